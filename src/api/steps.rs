//! Runs that are recorded step by step, for `caulk graph`: one collection, or an evaluation.

use super::program::Ended;
use super::stack::with_deep_stack;
use super::{Error, Program, Run, Settings};
use crate::check::Type;
use crate::compile::core::Expr;
use crate::compile::instrument::{Probes, Purpose};
use crate::compile::lower::{self, Goal};
use crate::machine::Machine;
use crate::machine::world::World;
use crate::profile::Namer;
use crate::profile::graph::NoPicture;
use crate::profile::graph::steps::{self, CollectionRecorder, ReductionRecorder, Scout, Story};
use crate::source::Diagnostic;
use crate::{Collector, Engine};

/// How long the program may go on after a collection, for its allocation to show the scan.
const REDUCTIONS_AFTER: u64 = 10_000;
/// How long it runs in search of a return at which reference marking frees cells.
const REDUCTIONS_FOR_RETURNS: u64 = 100_000;
/// The allocation between the collections of a stepped run, each of which would end its story.
const STEPPED_ROOM: usize = 256 << 20;

impl Program {
    /// How many bytes to allocate before a first collection that is worth watching.
    pub(crate) fn watchable_moment(
        &self,
        settings: &Settings,
        world: &mut World,
    ) -> Result<Option<usize>, Error> {
        let mut scout = Scout::default();
        self.execute(
            &Settings { collect_every: Some(0), ..settings.clone() },
            world,
            Some(&mut scout),
        )?;
        Ok(scout.moment())
    }

    /// Runs the program as far as a collection, counted from 1, and records that. Given the `earlier`
    /// run that did so, it goes on a little further, and records what the allocator does too.
    pub(crate) fn collection_steps(
        &self,
        collection: u64,
        earlier: Option<&Run>,
        settings: &Settings,
        world: &mut World,
    ) -> Result<(Run, Result<Story, NoPicture>), Error> {
        let further = earlier.map(|run| run.statistics.reductions + REDUCTIONS_AFTER);
        let settings = Settings {
            is_watched: true,
            // A small heap is not defragmented, and verifying would add collections of its own.
            defragment: settings.defragment.or(matches!(
                settings.collector,
                Collector::MarkScan | Collector::ReferenceMarking
            )
            .then_some(false)),
            verify_heap: false,
            max_reductions: further.or(settings.max_reductions),
            ..settings.clone()
        };
        let mut recorder = CollectionRecorder::new(collection, further.is_some());
        let ended = self.execute(&settings, world, Some(&mut recorder))?;
        let story = self
            .with_namer(&ended, |namer| recorder.story(namer, settings.for_machine().collector))
            .unwrap_or(Err(NoPicture::Ended(0)));
        Ok((ended.run(), story))
    }

    /// Runs the start of the program under reference marking, and records a return that frees cells.
    pub(crate) fn return_steps(
        &self,
        settings: &Settings,
        world: &mut World,
    ) -> Result<(Run, Option<Story>), Error> {
        let max_reductions = Some(REDUCTIONS_FOR_RETURNS);
        let settings =
            Settings { is_watched: true, verify_heap: false, max_reductions, ..settings.clone() };
        // Returns are recorded only until the first collection, so the run can end there.
        let ended = self.execute(&settings, world, Some(&mut CollectionRecorder::new(1, false)))?;
        let view = ended.machine.as_ref().and_then(Machine::view);
        let story = self.with_namer(&ended, |namer| steps::story_of_return(view?, namer)).flatten();
        Ok((ended.run(), story))
    }

    /// Evaluates the expression without printing it, and records the steps from number `first`. If
    /// there are not so many, it returns their number in place of a story.
    pub(crate) fn reduction_steps(
        &self,
        first: u64,
        shows_library: bool,
        settings: &Settings,
        world: &mut World,
    ) -> Result<(Run, Result<Story, u64>), Error> {
        let settings = Settings {
            engine: Engine::Interpret,
            speculate: Some(false),
            domains: Some(1),
            collect_every: Some(STEPPED_ROOM),
            ..settings.clone()
        };
        let mut recorder = ReductionRecorder::new(first, shows_library);
        let ended = self.for_stepping()?.execute(&settings, world, Some(&mut recorder))?;
        let run = ended.run();
        let failure = run.failure().map(|failure| failure.diagnostic.message());
        let story = self.with_namer(&ended, |namer| recorder.story(namer, failure));
        Ok((run, story.unwrap_or(Err(0))))
    }

    /// What `tell` makes of the names in a run's code, if its machine was started.
    fn with_namer<T>(&self, ended: &Ended, tell: impl FnOnce(Namer) -> T) -> Option<T> {
        let (code, sources) = (ended.machine.as_ref()?.code(), ended.reader.sources());
        Some(tell(Namer { code, sources, outline: &self.outline() }))
    }

    /// The expression alone, unoptimised, with a probe that tells which equation is chosen.
    fn for_stepping(&self) -> Result<Program, Error> {
        if matches!(self.expression.type_, Type::Function(..)) {
            let span = self.expression.body.code.alternatives[0].value.span;
            let error =
                Diagnostic::error("this is a function, so there is nothing to reduce").at(span);
            return Err(self.refusal(error.hint("apply it to its arguments, with `--eval`")));
        }
        with_deep_stack(|| {
            let (script, goal) = (&self.session.script().checked, Goal::Bare(&self.expression));
            let mut probes = Probes::new(Purpose::Clauses, Vec::new());
            let core = lower::lower_with_probes(script, goal, &self.session.lowering, &mut probes);
            let mut core = core.ok_or_else(|| {
                self.refusal(Diagnostic::error("a program that reads functions cannot be stepped"))
            })?;
            // An expression that only names a constant needs no cell besides the constant's.
            if let Expr::Global(constant) = core.definitions[core.entry.index()].body {
                core.entry = constant;
            }
            self.with_code(core)
        })
    }

    /// The page for stories of this program.
    pub(crate) fn page_of_steps(&self, stories: &[Story], arguments: &[String]) -> String {
        let sources = &self.session.sources;
        let script = self.session.script().checked.files.first().copied();
        let script = script.filter(|&file| !sources.file(file).text().is_empty());
        steps::page(&self.title(arguments), stories, script.map(|file| (sources, file)))
    }
}
