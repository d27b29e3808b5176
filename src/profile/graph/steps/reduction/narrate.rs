//! The words for a step of an evaluation: its redex, its line of source, and what it did.

use super::{Activation, Snapshot};
use crate::compile::code::Op;
use crate::compile::core::Primitive;
use crate::heap::{Kind, Value};
use crate::machine::{Executed, Next};
use crate::profile::figures::{count, counted};
use crate::profile::graph::steps::image::RootImage;
use crate::profile::graph::steps::labels::{Labels, is_selector_code};
use crate::profile::graph::steps::notation::Notation;
use crate::profile::graph::steps::phrase::binds_variables;
use crate::profile::graph::steps::{Caption, code, listed};
use crate::profile::render::tokens;
use crate::source::Span;

/// `first` is the number of the first step that was recorded.
pub(super) fn caption(
    labels: &Labels,
    before: Option<&Snapshot>,
    now: &Snapshot,
    first: u64,
) -> Caption {
    let Some(before) = before else {
        let sentence = match first {
            0 => "The expression is one thunk in the heap. Nothing is reduced until its value is needed.".into(),
            _ => format!("This is the graph after {}.", counted(first, "step")),
        };
        return Caption { phase: "Start", sentence, ..Caption::default() };
    };
    let (then, heap) = (|it| before.word(it), |it| now.word(it));
    let step = Step {
        labels,
        before,
        now,
        then: Notation::new(labels, &then),
        notation: Notation::new(labels, &heap),
    };
    let (mut caption, mut sentences) = (Caption::default(), Vec::new());
    if let Some((activation, executed)) = &now.work.shown {
        let is_resumed = activation.safepoint != activation.entry;
        caption.phase = if is_resumed { "Resume" } else { "Reduce" };
        caption.redex = Some(step.redex(activation));
        let place =
            expression(labels, activation).or(labels.site(activation.entry).map(|it| it.span));
        caption.source =
            place.filter(|_| !is_selector(labels, activation)).map(|it| labels.source_line(it));
        sentences.extend(step.instructions(executed));
    } else if !now.work.library.is_empty() {
        caption.phase = "Library";
        let names = listed(now.work.library.iter().map(|it| code(it)).collect());
        sentences.push(match now.work.reductions {
            0 => format!("The library goes on with {names}."),
            reductions => {
                format!("The library runs {names} ({}).", counted(reductions, "reduction"))
            }
        });
    } else {
        caption.phase = "Demand";
    }
    sentences.extend(step.outcome());
    if now.next == Next::Halt {
        caption.phase = "Done";
        sentences.push(format!(
            "Nothing is left to reduce: the graph is in normal form, {}.",
            result(labels, now)
        ));
    }
    Caption { sentence: sentences.join(" "), ..caption }
}

/// The whole expression, as far as it has been evaluated.
pub(super) fn result(labels: &Labels, now: &Snapshot) -> String {
    code(&Notation::new(labels, &|it| now.word(it)).value(now.root))
}

fn is_selector(labels: &Labels, activation: &Activation) -> bool {
    labels.site(activation.entry).is_some_and(is_selector_code)
}

/// What an activation is working out: the right-hand side that it has chosen, or its thunk's source.
pub(super) fn expression(labels: &Labels, activation: &Activation) -> Option<Span> {
    activation.clause.or_else(|| labels.expression(activation.entry))
}

fn variables(labels: &Labels, activation: &Activation) -> Vec<(String, Value)> {
    let named = activation
        .variables
        .iter()
        .rev()
        .map(|&(name, value)| Some((labels.code().name(name)?.to_string(), value)));
    named.flatten().collect()
}

/// The cell whose value a frame waits for while the frame `above` computes it, with the variable
/// that it is, and how often the frame's expression uses that.
pub(super) fn awaited(
    labels: &Labels,
    now: &Snapshot,
    activation: &Activation,
    above: &RootImage,
) -> Option<(Value, Option<String>, usize)> {
    let is_evaluating = matches!(activation.waiting_op(labels.code()), Some(Op::Evaluate { .. }));
    let &(_, cell) = above.values.last().filter(|_| above.updates && is_evaluating)?;
    let heap = |it| now.word(it);
    let notation = Notation::new(labels, &heap);
    let name = variables(labels, activation)
        .into_iter()
        .find(|it| notation.followed(it.1) == cell)
        .map(|it| it.0);
    let bound =
        || labels.code().name(labels.code().info(now.cells.get(&cell.address())?.header).name);
    let text = expression(labels, activation).map(|it| labels.quote(it)).unwrap_or_default();
    let uses =
        |name: &str| tokens(&text).filter(|it| *it == name && !binds_variables(&text)).count();
    let name = name.or(bound().filter(|it| uses(it) > 0).map(ToString::to_string));
    Some((cell, name.clone(), name.map_or(0, |it| uses(&it))))
}

struct Step<'a> {
    labels: &'a Labels<'a>,
    before: &'a Snapshot,
    now: &'a Snapshot,
    /// For the heap before the step, and after it.
    then: Notation<'a>,
    notation: Notation<'a>,
}

impl Step<'_> {
    fn address(&self, address: usize) -> String {
        format!("#{}", self.labels.number(address))
    }

    /// A value, with its address if it has one.
    fn value(&self, value: Value) -> String {
        let text = code(&self.notation.value(value));
        match self.labels.target(value) {
            Some(address) if text.len() > 40 || text == code(&self.address(address)) => {
                self.address(address)
            }
            Some(address) => format!("{} {text}", self.address(address)),
            None => text,
        }
    }

    /// A call with its arguments, or an expression with the values of its variables.
    fn redex(&self, activation: &Activation) -> String {
        let (labels, Activation { entry, arguments, .. }) = (self.labels, activation);
        let waited = self.before.frames.first().filter(|_| activation.safepoint != *entry);
        let (Some(whole), Next::Return(_)) =
            (waited.and_then(|it| expression(labels, &it.1)), self.before.next)
        else {
            return self.then.redex(*entry, arguments);
        };
        // A call that has returned is written as its value.
        let (mut source, mut variables) = (labels.quote(whole), variables(labels, activation));
        for (index, &(safepoint, value)) in activation.results.iter().enumerate().rev() {
            let call = labels.site(safepoint).filter(|it| whole.encloses(it.span));
            let call = call.map(|it| labels.quote(it.span));
            if let Some(call) = call.filter(|it| source.matches(it).count() == 1) {
                let name = format!("the_result_{index}");
                source = source.replace(&call, &name);
                variables.push((name, value));
            }
        }
        let text = self.then.substituted(&source, &variables);
        if activation.clause.is_some() { text } else { self.then.applied(*entry, &text, arguments) }
    }

    /// What is worth saying of the instructions that ran.
    fn instructions(&self, executed: &[Executed]) -> Vec<String> {
        let (mut sentences, mut built) = (Vec::new(), Vec::new());
        for (index, &Executed { label, operands, result }) in executed.iter().enumerate() {
            let [left, right] = operands.map(|it| self.notation.operand(it));
            let kind =
                |value| self.before.cells.get(&self.labels.target(value)?).map(|it| it.kind());
            match (&self.labels.code().ops[label as usize], result) {
                (Op::Evaluate { .. } | Op::Enter { .. }, _)
                    if kind(operands[0]) == Some(Kind::Indirection)
                        && self.then.followed(operands[0]).is_evaluated() =>
                {
                    let cell = self.address(operands[0].address());
                    sentences.push(format!(
                        "{cell} has been evaluated already, so its value is shared: {}.",
                        code(&self.then.value(operands[0]))
                    ));
                }
                (&Op::Arithmetic { operator, .. }, Some(result)) => {
                    let operator = Primitive::Arithmetic(operator);
                    sentences.push(format!(
                        "{} is {}.",
                        code(&format!("{left} {operator} {right}")),
                        code(&self.notation.value(result))
                    ));
                }
                (&Op::Branch { comparison, then, .. }, _)
                    if let Some(next) = executed.get(index + 1) =>
                {
                    let (comparison, truth) = (
                        Primitive::Comparison(comparison),
                        if next.label == then { "True" } else { "False" },
                    );
                    sentences.push(format!(
                        "{} is `{truth}`.",
                        code(&format!("{left} {comparison} {right}"))
                    ));
                }
                (Op::Build { .. } | Op::Select { .. }, Some(cell))
                    if !self.before.cells.contains_key(&cell.address()) =>
                {
                    built.extend(
                        self.labels
                            .target(cell)
                            .and_then(|it| Some((it, self.now.cells.get(&it)?))),
                    );
                }
                _ => {}
            }
        }
        let name = |(address, image)| {
            let noun = format!("the {} {}", self.labels.noun(image), self.address(address));
            if image.kind() == Kind::Constructor {
                noun
            } else {
                format!("{noun} {}", code(&self.labels.title(image)))
            }
        };
        if !built.is_empty() {
            sentences.push(format!("It builds {}.", listed(built.into_iter().map(name).collect())));
        }
        sentences.dedup();
        sentences
    }

    /// The updates, and what is to happen next.
    fn outcome(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        let field = |address: &usize| self.now.cells[address].fields[0];
        let (updated, entered): (Vec<_>, Vec<_>) = self
            .now
            .updated(self.before)
            .into_iter()
            .partition(|it| self.notation.followed(field(it)).is_evaluated());
        match updated[..] {
            [] if let Next::Return(value) = self.now.next => {
                sentences.push(format!("It returns {}.", self.value(value)))
            }
            [] => {}
            [cell] => sentences.push(format!(
                "{} is updated with the value {}{}",
                self.address(cell),
                self.value(field(&cell)),
                self.sharing(cell)
            )),
            _ => sentences.push(format!(
                "{} are updated with their values.",
                listed(updated.iter().map(|&it| self.address(it)).collect())
            )),
        }
        let newest =
            self.now.frames.first().filter(|it| self.now.next == Next::Call && it.1.is_shown);
        let hole = newest
            .and_then(|(frame, _)| frame.values.last().filter(|_| frame.updates))
            .map(|it| it.1.address());
        let is_fresh = |hole: &usize| {
            self.before.cells.get(hole).is_none_or(|it| it.kind() != Kind::BlackHole)
        };
        match (newest, hole.filter(is_fresh), entered.last()) {
            (Some(_), Some(hole), _) => sentences.push(self.demand(hole)),
            (Some(_), None, Some(cell)) => sentences.push(format!("Its value will be that of {0}, so {0} becomes an indirection to the black hole {1}, and is reduced in its place.", self.address(*cell), self.address(field(cell).address()))),
            (Some((_, activation)), ..) => sentences.push(format!("It calls {}.", code(&self.notation.redex(activation.entry, &activation.arguments)))),
            (None, ..) if self.now.next == Next::Call => sentences.push(match self.now.frames.first().and_then(|it| self.labels.site(it.1.entry)).filter(|it| it.in_library) {
                Some(site) => format!("It needs the library's {}.", code(&site.definition)),
                None => "It needs a comparison, or all of a value.".into(),
            }),
            (None, ..) => {}
        }
        sentences
    }

    /// Who wants the thunk that has just become a black hole.
    fn demand(&self, hole: usize) -> String {
        let name = match &self.now.frames[..] {
            [(above, _), (_, waiting), ..] => {
                awaited(self.labels, self.now, waiting, above).and_then(|it| it.1)
            }
            _ => None,
        };
        let (cell, by_name) = (
            self.address(hole),
            name.map(|it| format!("{}, which is ", code(&it))).unwrap_or_default(),
        );
        let is_printing = self.now.work.shown.is_none() && self.now.frames.len() == 1;
        let is_matching = |it: &Activation| {
            it.clause.is_none()
                && self.labels.function_name(it.entry).is_some()
                && !it.arguments.is_empty()
                && !is_selector(self.labels, it)
        };
        let who = match &self.now.work.shown {
            _ if is_printing => "Printing the result",
            Some((activation, _)) if is_matching(activation) => "To choose a right-hand side, it",
            _ => "It",
        };
        format!(
            "{who} needs {by_name}{cell}: the next redex, and a black hole until it is updated."
        )
    }

    /// The end of the sentence on an update: who shares it.
    fn sharing(&self, cell: usize) -> String {
        let waited = self.now.frames.first().zip(self.before.frames.first());
        let waited = waited.and_then(|((_, waiting), (above, _))| {
            awaited(self.labels, self.before, waiting, above)
        });
        let frames =
            self.now.frames.iter().flat_map(|(frame, _)| frame.values.iter().map(|it| it.1));
        let fields = self.now.live.iter().flat_map(|it| self.now.cells[it].held().iter().copied());
        let pointers =
            frames.chain(fields).filter(|&it| self.labels.target(it) == Some(cell)).count() as u64;
        match waited.filter(|it| it.0.address() == cell) {
            Some((_, Some(name), 2)) => {
                format!(". Both uses of {} share it, so it is computed only once.", code(&name))
            }
            Some((_, Some(name), uses @ 3..)) => format!(
                ". All {uses} uses of {} share it, so it is computed only once.",
                code(&name)
            ),
            _ if pointers > 1 => format!(", which the {} pointers to it share.", count(pointers)),
            _ => ".".into(),
        }
    }
}
