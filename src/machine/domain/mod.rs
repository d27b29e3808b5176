//! A machine as one of several domains. `docs/parallel.md` gives the method and its reasons.
//!
//! A thunk that `spawn` or `parmap` offers is one of the [`sparks`]. It is evaluated where it is,
//! unless an idle domain takes it first. Then its graph is [`pack`]ed and sent, and it becomes a
//! placeholder. The domain that [`unpack`]s it exports it, and evaluates it as one of its [`tasks`].
//! A task [`run`]s as a speculation does, above a barrier, and is paused whenever it must wait.
//!
//! Only the first domain runs `main`, has effects or raises the program's errors. A task that comes
//! to one of those stops. If `main` then turns out to need it, it is sent to the first domain, which
//! goes on with it as its own. Code that can do input is never copied: see [`mobility`].
//!
//! This file has the state, and deals with each message. Every unsafe method of these modules has
//! the same contract: the machine must be suspended, and the caller must keep no pointer but in
//! the roots.
#![allow(unsafe_op_in_unsafe_fn, reason = "the module's comment gives the contract of them all")]

mod environments;
mod mobility;
mod pack;
mod run;
#[cfg(test)]
pub mod simulation;
mod sparks;
mod tasks;
#[cfg(test)]
mod tests;
mod unpack;
mod worker;

#[cfg(feature = "mpi")]
pub use worker::Worker;

use super::engines::Engines;
use super::{Cause, Failure, Host, Machine, Stop};
use crate::compile::code::{ConstantId, Control, SafepointId, SiteId};
use crate::domain::counts::Counts;
use crate::domain::message::{Message, Probe, Statistics};
use crate::domain::post::{Malformed, Post};
use crate::domain::{DomainId, FIRST, GlobalId, Transport};
use crate::heap::{Cell, Header, Kind, Value};
use environments::Environments;
use mobility::Mobility;
use rustc_hash::{FxHashMap, FxHashSet};
use sparks::Market;
use std::time::{Duration, Instant};
use tasks::{Export, Role, Schedule};

/// The longest that an idle domain sleeps before it looks at Ctrl-C and the deadline.
const NAP: Duration = Duration::from_millis(10);
/// After this many more naps, no further job is expected to want the constants of the last.
const NAPS_WITH_CONSTANTS: usize = 20;
/// How long the first domain waits at the end for the figures of the others. One that is in a long
/// operation on huge numbers is left to stop by itself.
const LAST_WAIT: Duration = Duration::from_millis(250);
/// The causes for which another domain may end the run, by their numbers in a message.
const CAUSES: [Cause; 6] = [
    Cause::System,
    Cause::OutOfHeap,
    Cause::OutOfStack,
    Cause::TooDeepToMark,
    Cause::Timeout,
    Cause::OutOfReductions,
];

pub(super) struct Domain {
    id: DomainId,
    count: DomainId,
    post: Post,
    counts: Counts,
    mobility: Mobility,
    market: Market,
    environments: Environments,
    /// Room for the packer, which is empty between graphs.
    forwarded: Vec<(Cell, Header)>,
    /// The values are roots.
    exports: FxHashMap<GlobalId, Export>,
    schedule: Schedule,
    /// The placeholders whose values have been asked for, and those whose values cannot come.
    fetched: FxHashSet<GlobalId>,
    immovable: FxHashSet<GlobalId>,
    /// The constants that the next job is expected to name. They are not collected meanwhile.
    pub kept_constants: Vec<ConstantId>,
    /// How many naps there have been since it last did anything, until it has let go of all it can.
    naps: Option<usize>,
    /// The reductions and live bytes that each domain has last reported.
    usage: FxHashMap<DomainId, (u64, u64)>,
    /// The sums over the domains that have stopped.
    stopped: Statistics,
}

impl Domain {
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        self.exports.values_mut().flat_map(Export::roots).chain(self.environments.roots())
    }

    fn flush(&mut self) {
        for (to, ids) in self.counts.take_decrements() {
            self.post.send(to, Message::Decrement(ids));
        }
        self.post.flush();
    }

    /// Whether this is a name that a job was sent under, and that has yet to be answered.
    fn is_ticket(&self, id: GlobalId) -> bool {
        id.owner() == self.id
    }

    fn fetch(&mut self, id: GlobalId) {
        if !self.is_ticket(id) && self.fetched.insert(id) {
            self.post.send(id.owner(), Message::Fetch(id));
        }
    }

    fn demand(&mut self, id: GlobalId, probe: Probe) {
        if !self.is_ticket(id) {
            self.post.send(id.owner(), Message::Demand(id, probe));
        }
    }

    /// Notes that the placeholder for `id` is one no longer, or is dead.
    fn forget_placeholder(&mut self, id: GlobalId) {
        self.fetched.remove(&id);
        self.immovable.remove(&id);
        self.counts.release(id);
        self.wake(id);
    }
}

/// The name in `value`, if it stands for a placeholder.
///
/// # Safety
/// `value` must be live.
unsafe fn placeholder_id(value: Value) -> Option<GlobalId> {
    let value = value.followed();
    (!value.is_evaluated() && value.cell().kind() == Kind::Placeholder)
        .then(|| GlobalId(value.cell().field(0).as_integer() as u64))
}

fn name_of(id: GlobalId) -> Value {
    Value::from_bits(id.0 << 1 | 1)
}

impl From<Malformed> for Stop {
    fn from(Malformed(from): Malformed) -> Stop {
        let message = format!("a message from domain {from} is malformed");
        Stop::Failed(Box::new(Failure::new(Cause::System, message)))
    }
}

impl Machine {
    /// Makes it one of the domains that `transport` connects. They must all have the same code.
    pub fn join(&mut self, transport: Box<dyn Transport>) {
        let (id, count) = (transport.own_id(), transport.domains());
        self.domain = Some(Box::new(Domain {
            id,
            count,
            post: Post::new(transport),
            counts: Counts::new(id),
            mobility: Mobility::of(&self.code),
            market: Market::default(),
            environments: Environments::default(),
            forwarded: Vec::new(),
            exports: FxHashMap::default(),
            schedule: Schedule::default(),
            fetched: FxHashSet::default(),
            immovable: FxHashSet::default(),
            kept_constants: Vec::new(),
            naps: None,
            usage: FxHashMap::default(),
            stopped: Statistics::default(),
        }));
    }

    fn domain(&mut self) -> &mut Domain {
        self.domain.as_mut().expect("only a domain has placeholders, tasks or messages")
    }

    /// An amount of work or of words, which a test makes small so that it is often reached.
    fn scaled(&self, amount: usize) -> usize {
        amount.div_ceil(self.settings.collector.scale_down)
    }

    /// Deals with all that has arrived and all that is due, and does not wait.
    ///
    /// # Safety
    /// See the module.
    pub(super) unsafe fn attend(
        &mut self,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<(), Stop> {
        while self.receive(Duration::ZERO, host)? {}
        for id in std::mem::take(&mut self.heap.weak.cleared) {
            // The reference may have come again since the collection.
            if !self.heap.weak.table.contains_key(&id) {
                self.domain().forget_placeholder(GlobalId(id));
            }
        }
        self.answer_for_idle_tasks();
        self.look_ahead(engines, host)?;
        self.feed_thieves();
        self.release_unwanted_environments();
        self.report_usage();
        self.domain().flush();
        Ok(())
    }

    /// Returns whether a packet came.
    unsafe fn receive(&mut self, timeout: Duration, host: &mut Host) -> Result<bool, Stop> {
        let Some((from, messages)) = self.domain().post.receive(timeout)? else { return Ok(false) };
        self.domain().naps = Some(0);
        messages.into_iter().try_for_each(|message| self.take_in(from, message, host))?;
        Ok(true)
    }

    unsafe fn take_in(
        &mut self,
        from: DomainId,
        message: Message,
        host: &mut Host,
    ) -> Result<(), Stop> {
        let domain = self.domain();
        match message {
            Message::Steal { stamp, is_hungry, batches } => {
                domain.market.note_request(from, stamp, is_hungry, batches)
            }
            Message::Jobs { tickets, graph, has_more } => {
                domain.note_batch_from(from);
                let named = graph.constants.iter().map(|&(id, _)| ConstantId(id));
                let kept = named.filter(|_| has_more).collect();
                let mut jobs = self.unpack(graph, from, host)?;
                let first = *tickets
                    .first()
                    .filter(|_| tickets.len() <= jobs.len())
                    .ok_or(Malformed(from))?;
                if tickets.len() < jobs.len() {
                    self.domain().environments.keep(from, first, jobs.split_off(tickets.len()));
                }
                self.domain().kept_constants = kept;
                for (ticket, job) in tickets.into_iter().zip(jobs) {
                    let graph = self.pack_reference_to(job, Role::Job);
                    self.domain().post.send(from, Message::Value { id: ticket, graph, work: None });
                }
            }
            Message::Release(generation) => domain.environments.release(from, generation),
            Message::Fetch(id) => self.serve_fetch(id, from),
            Message::Demand(id, probe) => self.serve_demand(id, probe),
            Message::Value { id, graph, work } => {
                work.into_iter().for_each(|work| domain.market.note_job(work));
                domain.environments.note_answer(from, id);
                let [value] = self.unpack(graph, from, host)?[..] else {
                    return Err(Malformed(from).into());
                };
                if let Some(placeholder) = self.heap.weak.table.remove(&id.0) {
                    self.heap.remembered.update(placeholder, value);
                    let domain = self.domain();
                    domain.forget_placeholder(id);
                    // The result of a job comes without waiting to be needed.
                    placeholder_id(value).into_iter().for_each(|job| domain.fetch(job));
                }
            }
            Message::Immovable(id) => {
                if domain.fetched.contains(&id) {
                    domain.immovable.insert(id);
                    domain.wake(id);
                }
            }
            Message::Decrement(ids) => {
                for id in ids {
                    if domain.counts.decrement(id).map_err(|_| Malformed(from))? {
                        domain.exports.remove(&id);
                    }
                }
            }
            Message::Usage { reductions, live_bytes } => {
                self.take_usage(from, reductions, live_bytes)?
            }
            Message::Failed { cause, site, message } => {
                let cause = *CAUSES.get(usize::from(cause)).ok_or(Malformed(from))?;
                return Err(self.failure_at(SiteId(site), cause, message));
            }
            Message::Stop if from == FIRST => return Err(Stop::Exit(0)),
            Message::Stop => return Err(Malformed(from).into()),
            Message::Stopped(statistics) => domain.stopped += statistics,
        }
        Ok(())
    }

    /// Tells the first domain when this one has used much more of either limit.
    fn report_usage(&mut self) {
        const PARTS: u64 = 64;
        let now = (self.meter.own_reductions(), self.speculation.live() as u64);
        let steps = (
            self.settings.max_reductions.unwrap_or(u64::MAX) / PARTS,
            self.meter.limits.heap as u64 / PARTS,
        );
        let domain = self.domain();
        let (reductions, live_bytes) = domain.usage.get(&domain.id).copied().unwrap_or_default();
        if domain.id != FIRST
            && (now.0 - reductions > steps.0 || now.1.abs_diff(live_bytes) > steps.1)
        {
            domain.usage.insert(domain.id, now);
            domain.post.send(FIRST, Message::Usage { reductions: now.0, live_bytes: now.1 });
        }
    }

    fn take_usage(&mut self, from: DomainId, reductions: u64, live_bytes: u64) -> Result<(), Stop> {
        let usage = &mut self.domain().usage;
        let known = usage.entry(from).or_default();
        // A report that has been overtaken is out of date.
        if reductions >= known.0 {
            *known = (reductions, live_bytes);
        }
        let sum =
            |part: fn(&(u64, u64)) -> u64| usage.values().map(part).fold(0, u64::saturating_add);
        let (reductions, live_bytes) = (sum(|it| it.0), sum(|it| it.1));
        self.meter.elsewhere = reductions;
        if live_bytes.saturating_add(self.speculation.live() as u64) > self.meter.limits.heap as u64
        {
            return Err(self.out_of_heap());
        }
        self.reductions_left().map(drop)
    }

    /// Does one thing of use, or else waits a little for a message.
    unsafe fn take_turn(&mut self, engines: &mut Engines, host: &mut Host) -> Result<(), Stop> {
        if self.run_a_task(engines, host)? {
            self.domain().naps = Some(0);
            return Ok(());
        }
        self.domain().flush();
        if self.receive(NAP, host)? {
            return Ok(());
        }
        self.poll(host)?;
        // An idle domain must collect, or its dead imports would last for ever (Critchlow's 5.1.1).
        // It waits for about as long as that will take.
        let delay = self.meter.heap_in_use >> 22;
        let may_hold_garbage = !self.heap.weak.table.is_empty() || self.domain().id != FIRST;
        let domain = self.domain();
        domain.naps = domain.naps.map(|naps| naps + 1);
        let is_abandoned =
            domain.naps.take_if(|naps| *naps > delay + NAPS_WITH_CONSTANTS).is_some();
        if is_abandoned {
            domain.kept_constants.clear();
            domain.release_environments(u64::MAX, 0, |_| false);
        }
        if may_hold_garbage && (is_abandoned || domain.naps == Some(delay + 1)) {
            self.collect(crate::collect::Extent::Full, host)?;
        }
        Ok(())
    }

    /// Lets `main` enter a placeholder. It does other work until the value has come, or until there
    /// is a task that only it can go on with.
    ///
    /// # Safety
    /// See the module. The current frame must be a new one, and the placeholder live.
    pub(super) unsafe fn wait_for(
        &mut self,
        placeholder: Cell,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Control, Stop> {
        self.temporary_roots.push(placeholder.lazy());
        self.domain().retry_tasks_behind_main();
        let mut demanded = None;
        let adopted = loop {
            let Some(id) = placeholder_id(*self.last_root()) else { break None };
            let domain = self.domain();
            domain.schedule.awaited = Some(id);
            if demanded.replace(id) != Some(id) {
                domain.fetch(id);
                domain.demand(id, Probe::default());
            }
            self.attend(engines, host)?;
            if let Some(task) = self.domain().take_adopted() {
                break Some(task);
            }
            if placeholder_id(*self.last_root()) == Some(id) {
                self.take_turn(engines, host)?;
            }
        };
        let domain = self.domain();
        domain.schedule.awaited = None;
        domain.set_hunger(false);
        domain.flush();
        // The fuel that is left was measured against another stack.
        self.meter.check_soon();
        let value = self.temporary_roots.pop().unwrap_or(Value::UNIT);
        let Some(task) = adopted else { return Ok(Control::Enter(value)) };
        self.frame.set(0, value);
        self.suspend(SafepointId::ENTER_NEXT);
        Ok(Control::Enter(task))
    }

    /// Stops the other domains, and gathers their figures.
    pub(super) fn stop_domains(&mut self) {
        let Some(domain) = &mut self.domain else { return };
        (1..domain.count).for_each(|to| domain.post.send(to, Message::Stop));
        domain.flush();
        let deadline = Instant::now() + LAST_WAIT;
        while domain.stopped.domains + 1 < domain.count.into() && Instant::now() < deadline {
            for message in domain.post.receive(NAP).ok().flatten().into_iter().flat_map(|it| it.1) {
                if let Message::Stopped(statistics) = message {
                    domain.stopped += statistics;
                }
            }
        }
    }

    /// The figures of this domain's messages, and all those of the domains that have stopped.
    pub(super) fn domain_statistics(&self) -> Statistics {
        let Some(domain) = &self.domain else {
            return Statistics { domains: 1, ..Statistics::default() };
        };
        let exports_left =
            domain.exports.keys().filter(|&&id| domain.counts.contains(id)).count() as u64;
        let mut all = Statistics { exports_left, ..domain.post.statistics };
        all += domain.stopped;
        Statistics { domains: if domain.id == FIRST { domain.count.into() } else { 1 }, ..all }
    }
}
