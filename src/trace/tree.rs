//! Lays out the calls of a run. Each stands under the call whose equation made it, and those of one
//! equation are in the order of strict evaluation, whatever order they were needed in.
//!
//! ```text
//! isort [1,2] = [1,2]          || line 2: isort (x:xs)
//!   isort [2] = [2]            || line 2: isort (x:xs)
//!     isort [] = []            || line 1: isort []
//!     insert 2 [] = [2]        || line 3: insert x []
//!   insert 1 [2] = [1,2]       || line 4: insert x (y:ys), if x <= y
//! ```

use super::notation::{self, quotation};
use crate::compile::instrument::{Clause, Guard, Probes};
use crate::machine::{Call, Term, View};
use crate::profile::figures;
use crate::source::{FileId, Sources, Span};

/// The levels of indentation after which it starts again from the left, with the depth in figures.
const LEVELS: usize = 20;
/// A line that is longer than this does not push the equations of the others to the right.
const WIDEST_ALIGNED: usize = 60;

/// `script` is the file whose lines need no name. `unmatched` is the call that had no equation.
pub fn tree(
    view: View,
    probes: &Probes,
    unmatched: Option<usize>,
    script: Option<FileId>,
    sources: &Sources,
) -> String {
    let log = view.call_log();
    let mut children = vec![Vec::new(); log.calls.len()];
    for (number, call) in log.calls.iter().enumerate().skip(1) {
        children[call.parent].push(number);
    }
    // Of two calls from one site, as in `foldr insert []`, one may match the result of the other.
    let order = |call: &Call| (call.site, call.turn.unwrap_or(usize::MAX));
    children.iter_mut().for_each(|it| it.sort_by_key(|&child| order(&log.calls[child])));

    let mut page = Page { view, probes, script, sources, rows: Vec::new(), terms: Vec::new() };
    let mut path = vec![(0, children[0].iter())];
    while let Some((number, rest)) = path.last_mut() {
        let (number, next, depth) = (*number, rest.next(), path.len() - 1);
        if let Some(&child) = next {
            page.call(&log.calls[child], depth, unmatched == Some(child));
            path.push((child, children[child].iter()));
        } else {
            page.left_out(log.calls[number].left_out, depth);
            path.pop();
        }
    }
    page.aligned() + &page.legend()
}

struct Page<'a> {
    view: View<'a>,
    probes: &'a Probes,
    script: Option<FileId>,
    sources: &'a Sources,
    /// Each line, and the comment that goes beside it.
    rows: Vec<(String, Option<String>)>,
    /// All the values that have been shown.
    terms: Vec<Term>,
}

impl Page<'_> {
    fn row(&mut self, depth: usize, text: String, comment: Option<String>) {
        let figure = if depth < LEVELS { String::new() } else { format!("[{depth}] ") };
        self.rows.push((format!("{figure}{}{text}", "  ".repeat(depth % LEVELS)), comment));
    }

    fn call(&mut self, call: &Call, depth: usize, is_unmatched: bool) {
        let function = &self.probes.functions[call.function];
        let (arguments, result) = (self.view.arguments(call), self.view.result(call));
        let left = notation::call(&function.definition, &arguments, self.sources);
        let text = format!("{left} = {}", notation::value(&result, self.sources));
        let comment = match call.clause {
            Some(clause) => self.clause(&self.probes.clauses[clause]),
            None if is_unmatched => format!("{}: no equation applies", self.line(function.span)),
            None => format!("{}: still choosing an equation", self.line(function.span)),
        };
        self.row(depth, text, Some(comment));
        self.terms.extend(arguments.into_iter().chain([result]));
    }

    fn left_out(&mut self, count: u64, depth: usize) {
        if count > 0 {
            self.row(depth, format!("… {} left out", figures::counted(count, "call")), None);
        }
    }

    fn clause(&self, clause: &Clause) -> String {
        let left = quotation(clause.left, self.sources);
        match clause.guard {
            Guard::None => format!("{}: {left}", self.line(clause.left)),
            Guard::Otherwise => format!("{}: {left}, otherwise", self.line(clause.value)),
            Guard::If(guard) => {
                format!(
                    "{}: {left}, if {}",
                    self.line(clause.value),
                    quotation(guard, self.sources)
                )
            }
        }
    }

    fn line(&self, span: Span) -> String {
        let file = self.sources.file(span.file);
        let line = file.line_index(span.start as usize) + 1;
        if self.script == Some(span.file) {
            format!("line {line}")
        } else {
            format!("{}:{line}", file.path().display())
        }
    }

    fn aligned(&self) -> String {
        let widths = self.rows.iter().map(|(text, _)| text.chars().count());
        let width = widths.filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
        let line = |(text, comment): &(String, Option<String>)| match comment {
            Some(comment) => format!("{text:width$}  || {comment}\n"),
            None => format!("{text}\n"),
        };
        self.rows.iter().map(line).collect()
    }

    /// What the marks mean that have been used, and what has been left out.
    fn legend(&self) -> String {
        let log = self.view.call_log();
        let shown = log.calls.len() as u64 - 1;
        let made = shown + log.calls.iter().map(|call| call.left_out).sum::<u64>();
        let is_used = |mark: Term| self.terms.iter().any(|term| term.has(&|part| *part == mark));
        let bound = format!(
            "These are the first {} of {}: `--calls N` shows more, and `--only NAME` chooses.",
            figures::count(shown),
            figures::counted(made, "call"),
        );
        let notes = [
            (made == 0, "There were no calls to show."),
            (is_used(Term::Unevaluated), "`_` was never evaluated."),
            (is_used(Term::Unfinished), "`?` was being evaluated when the run stopped."),
            (is_used(Term::Elided), "`…` is the rest of a long value: `--width N` shows more."),
            (
                log.has_let_go(),
                "To save memory, some values are as they were part of the way through.",
            ),
            (made > shown, &bound),
        ];
        let notes = notes.into_iter().filter(|(applies, _)| *applies);
        let text: String = notes.map(|(_, note)| format!("{note}\n")).collect();
        if made == 0 || text.is_empty() { text } else { format!("\n{text}") }
    }
}
