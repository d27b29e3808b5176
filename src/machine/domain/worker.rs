//! The domains other than the first. Each is a machine with no `main` and no streams, which serves
//! the others until it is told to stop.

use super::CAUSES;
use crate::compile::code::{SiteId, Verified};
use crate::domain::message::{Message, Statistics};
use crate::domain::post::seal;
use crate::domain::{FIRST, Transport, threads};
use crate::machine::engines::Engines;
use crate::machine::world::{Input, Output, World, describe_error};
use crate::machine::{Cause, Host, Line, Machine, Phase, Reader, Settings, Stop};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::{io, thread};

pub struct Worker {
    pub(super) machine: Machine,
    engines: Engines,
    world: World<'static>,
}

/// Code that reads never leaves the first domain.
pub(super) struct NoReader;

impl Reader for NoReader {
    fn read(&mut self, _: u32, _: &str) -> Result<Line, String> {
        Err("only the first domain can read".into())
    }
}

impl Worker {
    /// If there is no memory for one, it tells the first domain so.
    pub fn new(
        code: Arc<Verified>,
        settings: &Settings,
        arguments: Vec<String>,
        mut transport: Box<dyn Transport>,
    ) -> Option<Worker> {
        // The first domain keeps the time.
        let settings = Settings { timeout: None, domains: None, ..*settings };
        let mut machine = match Machine::new(code, &settings) {
            Ok(machine) => machine,
            Err(stop) => {
                let stopped = Message::Stopped(Statistics { domains: 1, ..Statistics::default() });
                transport.send(FIRST, seal(&[failed(&stop, SiteId::NONE)?, stopped]));
                return None;
            }
        };
        machine.phase = Phase::Running;
        machine.join(transport);
        let [output, errors] = [(); 2].map(|()| Output::writer(io::sink()));
        let world = World::new(arguments, Input::reader(io::empty()), output, errors);
        Some(Worker { engines: Engines::new(&machine.code, &settings), machine, world })
    }

    /// Serves until the run ends.
    pub fn serve(mut self) {
        if catch_unwind(AssertUnwindSafe(|| while self.take_turn() {})).is_err() {
            self.machine.phase = Phase::Broken;
            let message = format!(
                "domain {} broke down, which is a fault in caulk",
                self.machine.domain().id
            );
            self.stop(self.machine.failure(Cause::System, message));
        }
    }

    /// Does a bounded amount of work. Returns false once it has stopped.
    pub(super) fn take_turn(&mut self) -> bool {
        let Worker { machine, engines, world } = self;
        let host = &mut Host { world, reader: &mut NoReader, observer: None };
        // SAFETY: between turns the stack is empty, and no pointer is kept.
        let turn = unsafe {
            machine.attend(engines, host).and_then(|()| machine.take_turn(engines, host))
        };
        turn.map_err(|stop| self.stop(stop)).is_ok()
    }

    fn stop(&mut self, stop: Stop) {
        let origin =
            if let Stop::Failed(failure) = &stop { failure.user_site.as_ref() } else { None };
        let is_there = |site: &crate::compile::core::Site| site.in_user_code() == origin;
        let site = self.machine.code.sites.iter().position(is_there).filter(|_| origin.is_some());
        let own = self.machine.statistics();
        let statistics = Statistics {
            reductions: own.reductions,
            allocated_bytes: own.allocated_bytes,
            collections: own.collector.collections,
            young_collections: own.collector.young_collections,
            max_live_bytes: own.max_live_bytes,
            peak_heap_bytes: own.collector.peak_heap_bytes as u64,
            ..own.domains
        };
        let domain = self.machine.domain();
        let failure = failed(&stop, site.map_or(SiteId::NONE, |index| SiteId(index as u32)));
        failure
            .into_iter()
            .chain([Message::Stopped(statistics)])
            .for_each(|it| domain.post.send(FIRST, it));
        domain.post.flush();
    }
}

/// The message for a stop that the first domain does not know of.
fn failed(stop: &Stop, site: SiteId) -> Option<Message> {
    let (cause, message) = match stop {
        Stop::Failed(failure) => (failure.cause, failure.message.clone()),
        Stop::Interrupted => (Cause::System, "another domain was interrupted".into()),
        Stop::Exit(_) | Stop::ClosedPipe => return None,
    };
    let cause = CAUSES.iter().position(|&it| it == cause).unwrap_or(0) as u8;
    Some(Message::Failed { cause, site: site.0, message })
}

impl Machine {
    /// Starts the other domains, each on a thread, unless there is to be only one.
    pub(super) fn start_threads(&mut self, arguments: &[String]) -> Result<(), Stop> {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let count = *self.settings.domains.get_or_insert_with(cores);
        let mut ends = threads::network(count);
        let Some(first) = ends.next().filter(|_| count > 1) else { return Ok(()) };
        self.join(Box::new(first));
        for end in ends {
            let (code, settings, arguments) =
                (self.code.clone(), self.settings, arguments.to_vec());
            let serve =
                move || Worker::new(code, &settings, arguments, Box::new(end)).map(Worker::serve);
            // A signal must reach the first domain, which may be waiting for input.
            let started = crate::platform::without_signals(|| thread::Builder::new().spawn(serve));
            started.map_err(|error| {
                self.failure(Cause::System, describe_error("start a domain", &error))
            })?;
        }
        Ok(())
    }
}
