//! A run of a program with probes in it, and the tree of calls that comes of that.

use super::program::Ended;
use super::stack::with_deep_stack;
use super::{Error, Program, Run, Settings};
use crate::compile::code::Verified;
use crate::compile::instrument::{self, Probes, Purpose};
use crate::compile::lower::{self, Goal};
use crate::compile::{core, generate, lift, space};
use crate::machine::world::World;
use crate::machine::{CallLog, Machine, Stop, Symptom};
use crate::source::Diagnostic;
use crate::trace::{self, Selection};
use std::sync::Arc;

pub struct Traced {
    pub run: Run,
    /// The calls, and what is to be said of them.
    pub tree: String,
}

impl Program {
    /// Runs the program, and logs its calls. A run that fails or is stopped returns those so far.
    pub(crate) fn trace_in(
        &self,
        selection: &Selection,
        settings: &Settings,
        world: &mut World,
    ) -> Result<Traced, Error> {
        let mut probes = Probes::new(Purpose::Trace, selection.only.clone());
        let program = self.with_probes(&mut probes)?;
        let is_probed = |name: &str| probes.functions.iter().any(|it| &*it.definition == name);
        if let Some(name) = selection.only.iter().find(|name| !is_probed(name)) {
            return Err(Error::Settings(format!(
                "`--only` names `{name}`, but the expression uses no such function of the script's own"
            )));
        }
        let ended =
            program.logging(CallLog::new(selection.calls, selection.width), settings, world)?;
        let mut run = ended.run();
        let tree = ended.machine.as_ref().and_then(Machine::view).map(|view| {
            let unmatched = match &ended.stop {
                Some(Stop::Failed(failure)) if failure.symptom == Some(Symptom::MissingCase) => {
                    view.last_hazard().and_then(|hazard| {
                        let function = view.call_log().calls[hazard.call?].function;
                        let failed = &probes.sites[hazard.site];
                        hazard.call.filter(|_| probes.functions.get(function) == Some(failed))
                    })
                }
                _ => None,
            };
            let script = self.session.script().checked.files.first().copied();
            trace::tree(view, &probes, unmatched, script, ended.reader.sources())
        });
        self.diagnose(&mut run, ended, settings, world);
        Ok(Traced { run, tree: tree.unwrap_or_default() })
    }

    /// The same program, with the probes that `probes` asks for.
    pub(super) fn with_probes(&self, probes: &mut Probes) -> Result<Program, Error> {
        with_deep_stack(|| {
            let (script, goal) = (&self.session.script().checked, Goal::Print(&self.expression));
            let core = lower::lower_with_probes(script, goal, &self.session.lowering, probes);
            let mut core = core.ok_or_else(|| {
                self.refusal(Diagnostic::error("a program that reads functions cannot be traced"))
            })?;
            instrument::pass_contexts(&mut core, probes);
            self.with_code(core)
        })
    }

    /// The same program, compiled from `core` with no pass that shares work or does it early.
    pub(super) fn with_code(&self, mut core: core::Program) -> Result<Program, Error> {
        space::protect(&mut core);
        space::finish_unoptimised(&mut core);
        let (code, entry) = generate::generate(&Verified::default(), &lift::lift(core), false)
            .map_err(|error| self.refusal(*error))?;
        Ok(Program { code: Arc::new(code), entry, ..self.clone() })
    }

    /// Runs instrumented code. Speculation is off, or values would show work that was not asked for.
    pub(super) fn logging(
        &self,
        log: CallLog,
        settings: &Settings,
        world: &mut World,
    ) -> Result<Ended, Error> {
        let settings = Settings { speculate: Some(false), domains: Some(1), ..settings.clone() };
        self.execute_with(log, &settings, world, None, None)
    }

    pub(super) fn refusal(&self, error: Diagnostic) -> Error {
        Error::refused(vec![error], &self.session.sources)
    }
}
