//! A compiled program, and the machine that each run of it gets.

use super::reader::LineReader;
use super::{Ending, Error, Failure, Io, Run, Session, Settings, Statistics};
use crate::check::Expression;
use crate::compile::attribute;
use crate::compile::code::{Entry, Verified};
use crate::domain::Transport;
use crate::machine::world::World;
use crate::machine::{CallLog, Cause, Host, Machine, Observer, Stop};
use crate::platform;
use crate::profile::{self, Outline};
use std::fmt;
use std::sync::Arc;

/// A program that is ready to run. Running never changes it, and clones share it, so several
/// threads can run it at once.
///
/// ```
/// use caulk::{Io, Options, Script, Settings};
///
/// let text = "main = sum [1 .. numval (last $*)]";
/// let program = Script::from_text("sum.m", text, &Options::default())?.main()?;
/// let sum_to = |limit| {
///     let mut output = Vec::new();
///     let io = Io::new().arguments(["sum.m", limit]).output(&mut output);
///     program.run(&Settings::default(), io).map(|_| output)
/// };
/// std::thread::scope(|scope| {
///     let other = scope.spawn(|| sum_to("100"));
///     assert_eq!(sum_to("10")?, b"55");
///     assert_eq!(other.join().unwrap()?, b"5050");
///     Ok::<(), caulk::Error>(())
/// })?;
/// # Ok::<(), caulk::Error>(())
/// ```
#[derive(Clone)]
pub struct Program {
    pub(super) code: Arc<Verified>,
    pub(super) entry: Entry,
    /// The compiler's state after this program, in which `readvals` compiles its lines.
    pub(super) session: Arc<Session>,
    pub(super) expression: Arc<Expression>,
    pub(super) runs_messages: bool,
}

impl Program {
    /// Runs the program to its end, on this thread, in a heap of its own.
    ///
    /// It is an error only if the settings contradict each other. A program that fails has still
    /// run, and [`Run::ending`] tells of it.
    pub fn run(&self, settings: &Settings, io: Io) -> Result<Run, Error> {
        self.run_in(settings, &mut io.into_world())
    }

    pub(crate) fn run_in(&self, settings: &Settings, world: &mut World) -> Result<Run, Error> {
        self.run_observed(settings, world, None)
    }

    pub(crate) fn run_observed(
        &self,
        settings: &Settings,
        world: &mut World,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Run, Error> {
        let is_observed = observer.is_some();
        let ended = self.execute(settings, world, observer)?;
        Ok(self.explained(ended, is_observed, settings, world))
    }

    /// The run, with all that can be found out about a failure.
    pub(super) fn explained(
        &self,
        ended: Ended,
        is_observed: bool,
        settings: &Settings,
        world: &mut World,
    ) -> Run {
        let mut run = ended.run();
        let holds_most = |machine: &&Machine| {
            let statistics = machine.statistics();
            statistics.max_live_bytes >= statistics.domains.max_live_bytes
        };
        if let Ending::Failed(Failure { cause: Cause::OutOfHeap, diagnostic }) = &mut run.ending
            // Only the first domain's heap can be looked at, and it may not be the one that is full.
&& let Some(view) = ended.machine.as_ref().filter(holds_most).and_then(Machine::view)
        {
            let (sources, outline) = (ended.reader.sources(), &self.outline());
            profile::blame(diagnostic.inner_mut(), view, settings.selectors, sources, outline);
        }
        if !is_observed {
            self.diagnose(&mut run, ended, settings, world);
        }
        run
    }

    pub(super) fn execute(
        &self,
        settings: &Settings,
        world: &mut World,
        observer: Option<&mut dyn Observer>,
    ) -> Result<Ended, Error> {
        self.execute_with(CallLog::default(), settings, world, observer, None)
    }

    /// The machine starts with `call_log`, which only instrumented code adds to. Without a
    /// `transport`, any other domains are threads.
    pub(super) fn execute_with(
        &self,
        call_log: CallLog,
        settings: &Settings,
        world: &mut World,
        observer: Option<&mut dyn Observer>,
        transport: Option<Box<dyn Transport>>,
    ) -> Result<Ended, Error> {
        settings.validate()?;
        world.begin_run();
        world.allow_system(settings.system);
        world.set_text_options(settings.text_options());
        let mut reader = LineReader::new(Session::clone(&self.session));
        let mut settings = settings.for_machine();
        settings.domains = settings.domains.or(observer.is_some().then_some(1));
        let is_cramped =
            platform::address_space_limit().is_some_and(|limit| limit < settings.address_space());
        let (stop, machine) = match Machine::new(self.code.clone(), &settings) {
            Ok(mut machine) => {
                machine.call_log = call_log;
                transport.into_iter().for_each(|it| machine.join(it));
                let observer = observer.map(|observer| observer as _);
                let host = Host { world, reader: &mut reader, observer };
                (machine.run(self.entry, host).err(), Some(machine))
            }
            Err(stop) => (Some(stop), None),
        };
        Ok(Ended { stop, machine, reader, is_cramped })
    }

    /// The same program, with the library's code tied to the user's calls of it.
    pub(super) fn attributed(&self) -> Result<Program, Error> {
        self.session.program(self.expression.clone(), attribute::attribute)
    }

    pub(super) fn outline(&self) -> Outline {
        Outline::of(&self.session.script().checked, &self.expression)
    }

    #[cfg(test)]
    pub(crate) fn code(&self) -> (Arc<Verified>, Entry) {
        (self.code.clone(), self.entry)
    }

    /// Whether its value is a list of `sys_message`.
    pub(crate) fn runs_messages(&self) -> bool {
        self.runs_messages
    }
}

/// The final state of a run. `machine` is `None` if there was no memory for one.
pub(super) struct Ended {
    pub stop: Option<Stop>,
    pub machine: Option<Machine>,
    pub reader: LineReader,
    pub is_cramped: bool,
}

impl Ended {
    pub fn run(&self) -> Run {
        let Ended { stop, machine, reader, is_cramped } = self;
        let ending = match stop {
            None => Ending::Finished,
            Some(Stop::Exit(status)) => Ending::Exit(*status),
            Some(Stop::ClosedPipe) => Ending::ClosedPipe,
            Some(Stop::Interrupted) => Ending::Interrupted,
            Some(Stop::Failed(failure)) => Ending::Failed(match reader.refusal(failure) {
                Some(refusal) => Failure::of_line(failure, refusal, reader.sources()),
                None => Failure::of(failure, reader.sources(), *is_cramped),
            }),
        };
        let statistics =
            machine.as_ref().map(|it| Statistics::of(it.statistics())).unwrap_or_default();
        let residency = machine.as_ref().map(|it| it.residency().to_vec()).unwrap_or_default();
        Run { ending, statistics, residency }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Program").field("script", self.session.script()).finish_non_exhaustive()
    }
}
