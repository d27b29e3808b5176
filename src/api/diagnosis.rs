//! Finds out more about a failure, by running the program again with probes in it.
//!
//! By the time that a call fails, its arguments and its tail callers are gone, and to keep them
//! would be a leak. So an ordinary run keeps nothing for its error message but the start of its
//! input. The second run has that input, no effects, and little time and memory. If it does not come
//! to the same end, the message stays as it was.

use super::program::Ended;
use super::stack::with_deep_stack;
use super::{Ending, Failure, Program, Run, Settings};
use crate::compile::core::Origin;
use crate::compile::instrument::{self, Probes, Purpose};
use crate::compile::lower::Goal;
use crate::machine::world::World;
use crate::machine::{self, Call, CallLog, Cause, Machine, Stop, Symptom, Term, View};
use crate::trace;
use rustc_hash::FxHashSet;
use std::time::Duration;

/// A run with more reductions would not be repeated in time, so the attempt is not worth the wait.
const LONGEST_REPEATED: u64 = 20_000_000;
/// The limits on the second run. A user who has set `--timeout` is kept waiting for less.
const TIME: Duration = Duration::from_secs(2);
const TIME_UNDER_TIMEOUT: Duration = Duration::from_millis(500);
const MOST_HEAP: usize = 512 << 20;
/// Recursion is taken to be endless if it needs this much stack, or if it is still going after this
/// many reductions in a run that met another limit.
const RUNAWAY_STACK: usize = 16 << 20;
const RUNAWAY_REDUCTIONS: u64 = 2_000_000;
/// The calls of a function among which its endless recursion must start.
const CALLS_SEARCHED: usize = 20_000;
/// A message shows this many calls from the start of an endless recursion, and one at this depth.
const CALLS_SHOWN: usize = 4;
const LATER_DEPTH: usize = 100;
/// About how many characters of each argument a message shows, of one call and of several.
const WIDTH: usize = 40;
const NARROW_WIDTH: usize = 16;

impl Program {
    /// Improves the message of `run`, if it failed. `ended` and `world` are as it left them.
    pub(super) fn diagnose(
        &self,
        run: &mut Run,
        ended: Ended,
        settings: &Settings,
        world: &mut World,
    ) {
        let Ended { stop: Some(Stop::Failed(mut failure)), machine, reader, is_cramped } = ended
        else {
            return;
        };
        drop(machine);
        if reader.refusal(&failure).is_some() {
            return;
        }
        let Ending::Failed(reported) = &mut run.ending else { return };
        let mut rerun = Rerun { program: self, settings: bounded(settings), world: world.sealed() };
        let note = match failure.cause {
            Cause::Program | Cause::System if run.statistics.reductions <= LONGEST_REPEATED => {
                let mut note = None;
                if let Some(Symptom::BlackHole(_)) = failure.symptom {
                    failure = rerun.black_hole().unwrap_or(failure);
                } else {
                    note = rerun.failing_call(&mut failure);
                }
                *reported = Failure::of(&failure, reader.sources(), is_cramped);
                note
            }
            Cause::OutOfStack | Cause::OutOfHeap | Cause::OutOfReductions | Cause::Timeout => {
                rerun.runaway(&failure)
            }
            _ => None,
        };
        reported.diagnostic.inner_mut().notes.splice(..0, note);
    }
}

fn bounded(settings: &Settings) -> Settings {
    Settings {
        engine: settings.engine,
        system: settings.system,
        max_heap: Some(settings.for_machine().max_heap.min(MOST_HEAP)),
        timeout: Some(settings.timeout.map_or(TIME, |_| TIME_UNDER_TIMEOUT)),
        ..Settings::default()
    }
}

struct Rerun<'a> {
    program: &'a Program,
    settings: Settings,
    world: World<'static>,
}

impl Rerun<'_> {
    /// Runs `program`, which must fail.
    fn fail(
        &mut self,
        program: &Program,
        log: CallLog,
    ) -> Option<(Box<machine::Failure>, Machine)> {
        let ended = program.logging(log, &self.settings, &mut self.world);
        match ended.ok()? {
            Ended { stop: Some(Stop::Failed(failure)), machine, .. } => Some((failure, machine?)),
            _ => None,
        }
    }

    /// The black hole, under its own name.
    fn black_hole(&mut self) -> Option<Box<machine::Failure>> {
        let original = self.program;
        let program = with_deep_stack(|| {
            let mut session = (*original.session).clone();
            let mut core = session.lower(Goal::Print(&original.expression));
            instrument::separate_updates(&mut core);
            original.with_code(core)
        });
        let (failure, _) = self.fail(&program.ok()?, CallLog::new(0, WIDTH))?;
        let is_own = failure.site.as_ref().is_some_and(|site| !site.in_library);
        (is_own && matches!(failure.symptom, Some(Symptom::BlackHole(Some(_))))).then_some(failure)
    }

    /// Moves an error in the library to the script's expression that made the call, which may have
    /// been a tail call. Returns a note of the call that the error is in.
    fn failing_call(&mut self, failure: &mut machine::Failure) -> Option<String> {
        let mut probes = Probes::new(Purpose::Failure(failure.site.as_ref()?.span), Vec::new());
        let (again, machine) =
            self.fail(&self.program.with_probes(&mut probes).ok()?, CallLog::new(0, WIDTH))?;
        let hazard = machine.view()?.last_hazard()?;
        let failed = again.site.as_ref()?;
        if again.message != failure.message || probes.sites[hazard.site].span != failed.span {
            return None;
        }
        let own = &probes.sites[hazard.context_site];
        if failed.in_library && !own.in_library {
            let waiting = failure.user_site.replace(Origin::clone(own));
            let mut callers = waiting.into_iter().chain(failure.caller.take());
            failure.caller = callers.find(|caller| caller.definition != own.definition);
        }
        let (function, arguments) = hazard.application?;
        let function = &probes.functions[function];
        let call = trace::call(&function.definition, &arguments, &self.program.session.sources);
        let is_unknown = |term: &Term| *term == Term::Unevaluated;
        let legend = match arguments.iter().any(|it| it.has(&is_unknown)) {
            true => ", where `_` has not been evaluated",
            false => "",
        };
        if failure.symptom == Some(Symptom::MissingCase) && function.span == failed.span {
            (!arguments.is_empty())
                .then(|| format!("the call with no equation is `{call}`{legend}"))
        } else {
            (!arguments.iter().all(is_unknown))
                .then(|| format!("this is in the call `{call}`{legend}"))
        }
    }

    /// A note of the calls of the functions that a limit stopped, if they seem never to return.
    fn runaway(&mut self, failure: &machine::Failure) -> Option<String> {
        // The limit may have been reached in a helper of the function that repeats.
        let suspects = [Some(failure.user_site.as_ref()?), failure.caller.as_ref()];
        let names = suspects.into_iter().flatten().map(|site| site.definition.to_string());
        let mut probes = Probes::new(Purpose::Trace, names.collect());
        let program = self.program.with_probes(&mut probes).ok()?;
        self.settings.max_stack = Some(RUNAWAY_STACK);
        self.settings.max_reductions =
            (failure.cause != Cause::OutOfStack).then_some(RUNAWAY_REDUCTIONS);
        let (_, machine) = self.fail(&program, CallLog::new(CALLS_SEARCHED, NARROW_WIDTH))?;
        let view = machine.view()?;
        let chain = recursion(view)?;
        let shown = |call: &Call| {
            let name = &probes.functions[call.function].definition;
            format!("`{}`", trace::call(name, &view.arguments(call), &self.program.session.sources))
        };
        // Two functions that look the same may have captured different values.
        let is_vague = |term: &Term| {
            matches!(term, Term::Unevaluated | Term::Unfinished | Term::Elided | Term::Function(..))
        };
        let mut seen = FxHashSet::default();
        let repeated = (chain[..LATER_DEPTH].iter())
            .filter(|call| !view.arguments(call).iter().any(|argument| argument.has(&is_vague)))
            .find(|call| !seen.insert(shown(call)));
        Some(match repeated {
            Some(call) => format!("the call {} leads to the same call again", shown(call)),
            None => {
                let first: Vec<_> = chain[..CALLS_SHOWN].iter().map(|call| shown(call)).collect();
                let later = shown(chain[LATER_DEPTH]);
                format!(
                    "the calls go {}, and after {LATER_DEPTH} of them {later}",
                    first.join(", ")
                )
            }
        })
    }
}

/// The newest chain of unfinished calls, from where it starts to recur, if it then goes deeper than
/// [`LATER_DEPTH`].
fn recursion<'a>(view: View<'a>) -> Option<Vec<&'a Call>> {
    let calls = &view.call_log().calls;
    let is_unfinished = |call: &&Call| view.result(call) == Term::Unfinished;
    let newest = calls[1..].iter().rfind(is_unfinished);
    let parent = |call: &&Call| (call.parent > 0).then(|| &calls[call.parent]);
    let mut chain: Vec<_> =
        std::iter::successors(newest, parent).take_while(is_unfinished).collect();
    chain.reverse();
    let recurs =
        |call: &&Call| chain.iter().skip(LATER_DEPTH).any(|it| it.function == call.function);
    let start = chain.iter().take(LATER_DEPTH).position(recurs)?;
    Some(chain.split_off(start)).filter(|chain| chain.len() > LATER_DEPTH)
}
