//! An evaluation, step by step. The machine stops whenever a supercombinator starts or resumes, and
//! a step is what it does between two stops. All that the library does in a row is one step, unless
//! it is asked for. [`draw`] makes a picture of each stop, and [`narrate`] says what led to it.

mod draw;
mod narrate;
mod snapshot;

use super::image::{self, Origin, RootImage};
use super::labels::{Labels, is_selector_code};
use super::{Space, Story};
use crate::compile::code::{Code, NameId, Op, Routine, SafepointId};
use crate::compile::core::Service;
use crate::heap::Value;
use crate::machine::{Executed, Next, Observer, Sample, Step, View};
use crate::profile::figures;
use crate::profile::naming::Namer;
use crate::source::{Name, Span};
use snapshot::Snapshot;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{ControlFlow, Range};

/// The record stops at this many steps, or when this many cells have been drawn.
const MOST_STEPS: u64 = 200;
const MOST_CELLS_IN_ALL: usize = 200;
/// The most stops that are folded into one step, and the most if they only walk the result.
const MOST_FOLDED: u64 = 500_000;
const MOST_WALKED: u64 = 5_000;

/// A call of a supercombinator that has not yet returned.
#[derive(Clone)]
struct Activation {
    /// The bytes of stack below its frame.
    depth: usize,
    entry: SafepointId,
    /// Where it is to start or resume.
    safepoint: SafepointId,
    /// Whether each of its steps is shown.
    is_shown: bool,
    arguments: Vec<Value>,
    /// The variables that it has been seen to have, the latest last.
    variables: Vec<(NameId, Value)>,
    /// The right-hand side that it has chosen.
    clause: Option<Span>,
    /// What its calls have returned.
    results: Vec<(SafepointId, Value)>,
}

impl Activation {
    /// The instruction that it waits in.
    fn waiting_op<'a>(&self, code: &'a Code) -> Option<&'a Op> {
        let before = code[self.safepoint].resume.checked_sub(1)?;
        code.ops.get(before as usize).filter(|op| op.safepoint() == Some(self.safepoint))
    }
}

#[derive(Default)]
struct Work {
    /// What ran, and its instructions, if it is shown.
    shown: Option<(Activation, Vec<Executed>)>,
    /// Otherwise the library's functions that ran, and how many reductions they made.
    library: Vec<Name>,
    reductions: u64,
    stops: u64,
}

/// Why the record ends before the evaluation does.
#[derive(Clone, Copy)]
enum Limit {
    Steps,
    Cells,
    Folded,
    Walked,
    Collection,
}

pub struct ReductionRecorder {
    /// The number of the first step to record.
    first: u64,
    shows_library: bool,
    /// The number of the step in progress.
    step: u64,
    reductions: u64,
    activations: Vec<Activation>,
    work: Work,
    heap: Range<usize>,
    snapshots: Vec<Snapshot>,
    drawn: BTreeSet<usize>,
    limit: Option<Limit>,
}

impl ReductionRecorder {
    pub fn new(first: u64, shows_library: bool) -> ReductionRecorder {
        ReductionRecorder {
            first,
            shows_library,
            step: 0,
            reductions: 0,
            activations: Vec::new(),
            work: Work::default(),
            heap: 0..0,
            snapshots: Vec::new(),
            drawn: BTreeSet::new(),
            limit: None,
        }
    }

    /// `failure` is the message of the error that ended the run, if one did. Without a story, it
    /// returns how many steps there were.
    pub fn story(self, namer: Namer, failure: Option<&str>) -> Result<Story, u64> {
        let last = self.snapshots.last().ok_or(self.step.saturating_sub(1))?;
        let labels = Labels { namer, heap: self.heap.clone(), prints: false };
        let mut scenes = Vec::new();
        let mut words = BTreeMap::new();
        for (index, now) in self.snapshots.iter().enumerate() {
            let before = index.checked_sub(1).map(|it| &self.snapshots[it]);
            let mut scene = draw::scene(&labels, before, now, &mut words);
            scene.caption = narrate::caption(&labels, before, now, self.first);
            scenes.push(scene);
        }
        let smaller = "To see a smaller part, give `--eval` a smaller expression";
        let onward = format!("{smaller}. `--from {}` goes on from here.", self.step - 1);
        let summary = match (self.limit, failure) {
            (Some(Limit::Steps), _) => format!("It stops after {MOST_STEPS} steps. {onward}"),
            (Some(Limit::Cells), _) => {
                format!("It stops after {MOST_CELLS_IN_ALL} cells. {onward}")
            }
            (Some(Limit::Walked), _) => format!(
                "It stops, as printing meets only cells that are evaluated. The value is a cycle, or very long: {}.",
                narrate::result(&labels, last)
            ),
            (Some(Limit::Folded), _) => format!(
                "It stops, as the library is still at work after {} reductions. {smaller}.",
                figures::count(self.work.reductions)
            ),
            (Some(Limit::Collection), _) => {
                format!("It stops, as the heap has filled and been collected. {smaller}.")
            }
            (None, Some(message)) => format!("The next step fails: {message}"),
            (None, None) if last.next != Next::Halt => "It was interrupted.".into(),
            (None, None) => format!(
                "The value is {}, after {}.",
                narrate::result(&labels, last),
                figures::counted(self.reductions, "reduction")
            ),
        };
        let mut runs: Vec<Range<usize>> = Vec::new();
        for &word in words.keys() {
            match runs.last_mut() {
                Some(run) if run.end == word => run.end += 1,
                _ => runs.push(word..word + 1),
            }
        }
        let spaces = vec![Space { name: "Heap", runs }];
        Ok(Story { name: "Graph reduction".into(), summary, first: self.first, spaces, scenes })
    }

    /// Adds to the step in progress what the newest activation has just done.
    fn account(&mut self, code: &Code, executed: &[Executed]) {
        let Some(running) = self.activations.last_mut() else { return };
        let site = code.site(code[running.entry].site);
        let is_reduction = site.is_some() && running.safepoint == running.entry;
        self.reductions += u64::from(is_reduction);
        self.work.reductions += u64::from(is_reduction);
        self.work.stops += 1;
        if running.is_shown {
            let clause = |it: &Executed| match &code.ops[it.label as usize] {
                op @ Op::Routine { routine: Routine::Service(Service::ProbeClause), .. } => {
                    Some(code.site(code[op.safepoint()?].site)?.span)
                }
                _ => None,
            };
            running.clause = executed.iter().find_map(clause).or(running.clause);
            self.work.shown = Some((running.clone(), executed.to_vec()));
        } else if let Some(site) = site.filter(|it| !self.work.library.contains(&it.definition)) {
            self.work.library.push(site.definition.clone());
        }
    }

    /// Brings the activations up to date with the newest frame.
    fn activate(&mut self, view: View, next: Next) {
        let Some(RootImage { origin: Origin::Frame(safepoint, depth), mut values, updates }) =
            image::frames(view).next()
        else {
            return self.activations.clear();
        };
        values.truncate(values.len() - usize::from(updates));
        let code = view.code();
        let entry = code.function_at(code[safepoint].resume).entry;
        let is_over = |it: &mut Activation| {
            it.depth > depth || it.depth == depth && (next == Next::Call || it.entry != entry)
        };
        while self.activations.pop_if(is_over).is_some() {}
        if self.activations.last().is_none_or(|it| it.depth != depth) {
            let is_shown = code.site(code[entry].site).is_some_and(|site| {
                self.shows_library || !site.in_library || is_selector_code(site)
            });
            let arguments =
                view.frames().next().filter(|_| is_shown).map(|it| it.arguments().collect());
            let (arguments, variables) = (arguments.unwrap_or_default(), Vec::new());
            self.activations.push(Activation {
                depth,
                entry,
                safepoint,
                is_shown,
                arguments,
                variables,
                clause: None,
                results: Vec::new(),
            });
        }
        if let Some(newest) = self.activations.last_mut() {
            newest.safepoint = safepoint;
            newest.variables.extend(values.into_iter().filter(|_| newest.is_shown));
            if let (Next::Return(value), true) = (next, newest.is_shown)
                && let Some(Op::Call { .. } | Op::Apply { .. }) = newest.waiting_op(code)
            {
                newest.results.push((safepoint, value));
            }
        }
    }
}

impl Observer for ReductionRecorder {
    fn is_stepping(&self) -> bool {
        true
    }

    fn step(&mut self, view: View, step: Step) -> ControlFlow<()> {
        let Step { executed, next, .. } = step;
        self.heap = view.heap();
        self.account(view.code(), executed);
        self.activate(view, next);
        let is_shown = self.activations.last().is_none_or(|it| it.is_shown);
        if self.work.shown.is_some() || is_shown || self.step == 0 {
            if self.step >= self.first {
                let work = std::mem::take(&mut self.work);
                let snapshot =
                    Snapshot::of(view, step, &self.activations, self.snapshots.last(), work);
                self.drawn.extend(snapshot.cells.keys());
                self.snapshots.push(snapshot);
            }
            self.work = Work::default();
            self.step += 1;
        }
        self.limit = match () {
            _ if next == Next::Halt => None,
            _ if self.snapshots.len() as u64 > MOST_STEPS => Some(Limit::Steps),
            _ if self.drawn.len() > MOST_CELLS_IN_ALL => Some(Limit::Cells),
            _ if self.work.stops > MOST_WALKED && self.work.library.is_empty() => {
                Some(Limit::Walked)
            }
            _ if self.work.stops > MOST_FOLDED => Some(Limit::Folded),
            _ => None,
        };
        self.limit.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    /// A collection frees addresses, by which cells are known.
    fn after(&mut self, _: View, _: Sample) -> ControlFlow<()> {
        for activation in &mut self.activations {
            activation.arguments.clear();
            activation.variables.clear();
            activation.results.clear();
        }
        self.limit = self.snapshots.last().map(|_| Limit::Collection);
        self.limit.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }
}
