//! Domains on one thread, over a network that delays and reorders packets as a seed dictates, so that
//! a failure can be replayed. The others take their turns whenever the first looks at its post.

use super::NAPS_WITH_CONSTANTS;
use super::worker::{NoReader, Worker};
use crate::collect::Extent;
use crate::domain::message::Statistics;
use crate::domain::{DomainId, FIRST, GlobalId, Transport};
use crate::machine::engines::Engines;
use crate::machine::world::{Input, Output, World};
use crate::machine::{Failure, Host, Machine, Stop};
use crate::{Program, Settings};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

/// What the network does to a message on its way.
pub type Damage = Box<dyn FnMut(&mut Vec<u8>)>;

/// A run in which the first domain looks at its post more often than this is taken to hang.
const MOST_TURNS: usize = 400_000;

struct Network {
    random: TestRng,
    /// The packets on their way to each domain, with their senders.
    in_flight: Vec<Vec<(DomainId, Vec<u8>)>>,
    /// Changes a packet as it is sent.
    damage: Option<Damage>,
    turns: usize,
}

impl Network {
    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }
}

type Workers = Rc<RefCell<Vec<(Worker, bool)>>>;

struct End {
    id: DomainId,
    network: Rc<RefCell<Network>>,
    /// The first domain's end has them, with whether each is still serving.
    workers: Option<Workers>,
}

impl Transport for End {
    fn own_id(&self) -> DomainId {
        self.id
    }

    fn domains(&self) -> DomainId {
        self.network.borrow().in_flight.len() as DomainId
    }

    fn send(&mut self, to: DomainId, mut packet: Vec<u8>) {
        let mut network = self.network.borrow_mut();
        network.damage.iter_mut().for_each(|damage| damage(&mut packet));
        network.in_flight[to as usize].push((self.id, packet));
    }

    fn receive(&mut self, timeout: Duration) -> Option<(DomainId, Vec<u8>)> {
        if let Some(workers) = &self.workers {
            let count = workers.borrow().len();
            for _ in 0..if timeout.is_zero() { count / 2 } else { count } {
                let chosen = self.network.borrow_mut().below(count);
                give_turn(&mut workers.borrow_mut(), chosen);
            }
        }
        let mut network = self.network.borrow_mut();
        network.turns += usize::from(self.id == FIRST);
        assert!(network.turns < MOST_TURNS, "the domains are waiting for each other");
        // Any packet may come next, or none yet.
        let waiting = network.in_flight[self.id as usize].len();
        let chosen = network.below(waiting + 1);
        (chosen < waiting).then(|| network.in_flight[self.id as usize].swap_remove(chosen))
    }
}

fn give_turn(workers: &mut [(Worker, bool)], chosen: usize) {
    let (worker, is_serving) = &mut workers[chosen];
    *is_serving = *is_serving && worker.take_turn();
    // No object is reclaimed while there is a placeholder for it. The first domain is running, and
    // cannot be looked at: if it reclaimed too soon, whoever needed the object would hang.
    for id in workers[chosen].0.machine.heap.weak.table.keys().map(|&id| GlobalId(id)) {
        if id.owner() != FIRST && id.owner() as usize != chosen + 1 {
            let owner = workers[id.owner() as usize - 1].0.machine.domain.as_ref().unwrap();
            assert!(owner.exports.contains_key(&id), "{id:?} was reclaimed while it was reachable");
        }
    }
}

pub struct Simulation {
    pub domains: usize,
    pub seed: u64,
    pub input: &'static str,
    pub damage: Option<Damage>,
}

pub struct Report {
    pub output: String,
    pub failure: Option<Failure>,
    /// The sums, once the program has let go of everything and the domains have come to rest.
    pub statistics: Statistics,
    /// The domains whose tables are not empty by then.
    pub unsettled: usize,
}

impl Simulation {
    pub fn new(domains: usize, seed: u64) -> Simulation {
        Simulation { domains, seed, input: "", damage: None }
    }

    pub fn run(self, program: &Program, settings: &Settings) -> Report {
        let Simulation { domains, seed, input, damage } = self;
        let settings =
            Settings { domains: Some(domains), max_heap: Some(256 << 20), ..settings.clone() };
        let ((code, entry), settings) = (program.code(), settings.for_machine());
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let network = Rc::new(RefCell::new(Network {
            random,
            in_flight: vec![Vec::new(); domains],
            damage,
            turns: 0,
        }));
        let end = |id, workers| Box::new(End { id, network: network.clone(), workers });
        let worker =
            |id| (Worker::new(code.clone(), &settings, Vec::new(), end(id, None)).unwrap(), true);
        let workers: Workers =
            Rc::new(RefCell::new((1..domains as DomainId).map(worker).collect()));
        let mut first = Machine::new(code.clone(), &settings).unwrap();
        if domains > 1 {
            first.join(end(FIRST, Some(workers.clone())));
        }

        let mut output = Vec::new();
        let [printed, errors] = [Output::writer(&mut output), Output::writer(std::io::sink())];
        let mut world = World::new(Vec::new(), Input::reader(input.as_bytes()), printed, errors);
        let host = &mut Host { world: &mut world, reader: &mut NoReader, observer: None };
        let failure = match first.drive(entry, host) {
            Err(Stop::Failed(failure)) => Some(*failure),
            _ => None,
        };
        let is_intact = failure.as_ref().is_none_or(|it| it.cause == crate::Cause::Program);
        if domains > 1 && is_intact {
            come_to_rest(&mut first, host, &network);
        }
        world.finish().unwrap();
        drop(world);

        let workers = workers.borrow();
        let all = || workers.iter().map(|it| &it.0.machine).chain([&first]);
        let mut statistics = Statistics::default();
        all().for_each(|machine| statistics += machine.domain_statistics());
        let is_settled = |machine: &&Machine| {
            let is_empty = |it: &super::Domain| it.exports.is_empty() && it.counts.is_empty();
            machine.domain.as_deref().is_none_or(is_empty) && machine.heap.weak.table.is_empty()
        };
        let unsettled = all().filter(|it| !is_settled(it)).count();
        Report { output: String::from_utf8(output).unwrap(), failure, statistics, unsettled }
    }
}

/// Drops all that `main` held, and lets the domains go on until they have long been silent.
fn come_to_rest(first: &mut Machine, host: &mut Host, network: &RefCell<Network>) {
    first.stack.clear_watermark();
    first.frame = first.stack.bottom();
    first.temporary_roots.clear();
    first.pending_result = None;
    first.heap.weak.queue.clear();
    let mut engines = Engines::new(&first.code, &first.settings);
    let mut silent_turns = 0;
    // SAFETY: an empty stack is suspended, and no pointer is kept.
    unsafe {
        first.collect(Extent::Full, host).unwrap();
        while silent_turns < 4 * NAPS_WITH_CONSTANTS {
            first.attend(&mut engines, host).unwrap();
            first.take_turn(&mut engines, host).unwrap();
            let is_silent = network.borrow().in_flight.iter().all(Vec::is_empty);
            silent_turns = if is_silent { silent_turns + 1 } else { 0 };
        }
    }
}
