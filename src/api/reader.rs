//! The compiler's side of `readvals`: a line of input becomes a graph for the machine to build.
//!
//! Plain data is read directly. Any other line is checked, and becomes combinators. Only the first
//! few are compiled, since code is never freed.

use super::Session;
use super::session::transform;
use super::stack::with_deep_stack;
use crate::compile::graph::Node;
use crate::compile::lift;
use crate::compile::lower::{self, Combinator, Goal, PlainData};
use crate::machine::{self, Line, Reader};
use crate::source::{Diagnostic, Sources};
use rustc_hash::FxHashMap;

/// The name of a line in messages.
const INPUT: &str = "<input>";

/// How many lines of a run get code of their own. Such a line runs at full speed and an error can
/// point into it, but it takes about a millisecond to compile and stays in memory.
const COMPILED_LINES: usize = 32;

pub struct LineReader {
    session: Session,
    /// Made when the first line is read, since most runs read none.
    plain_data: Option<PlainData>,
    /// The number of the program that each combinator has been compiled to.
    combinators: FxHashMap<Combinator, usize>,
    compiled_lines: usize,
    /// The first error in the last line, if it was rejected, and the message that the machine got.
    refusal: Option<(Diagnostic, String)>,
}

impl LineReader {
    pub fn new(session: Session) -> LineReader {
        let combinators = FxHashMap::default();
        LineReader { session, plain_data: None, combinators, compiled_lines: 0, refusal: None }
    }

    pub fn sources(&self) -> &Sources {
        &self.session.sources
    }

    /// The compiler's diagnostic, if `failure` is a rejected line.
    pub fn refusal(&self, failure: &machine::Failure) -> Option<Diagnostic> {
        let (refusal, message) = self.refusal.as_ref()?;
        (*message == failure.message).then(|| refusal.clone())
    }

    fn compile(&mut self, type_number: u32, text: &str) -> Result<Line, Vec<Diagnostic>> {
        let wanted = self.session.lowering.read_type(type_number).clone();
        let expression = self.session.check(INPUT, text, Some(&wanted))?;
        if self.compiled_lines < COMPILED_LINES {
            let graph = vec![Node::Compiled(self.compiled_lines + self.combinators.len())];
            self.compiled_lines += 1;
            return Ok(Line { graph, programs: vec![self.program(Goal::Value(&expression))] });
        }
        let mut new = Vec::new();
        let number = &mut |combinator| {
            let next = self.compiled_lines + self.combinators.len();
            *self.combinators.entry(combinator).or_insert_with_key(|combinator| {
                new.push(combinator.clone());
                next
            })
        };
        let script = self.session.script().checked.clone();
        let graph = lower::graph(&script, &expression, &mut self.session.lowering, number);
        // Nothing points into the line's text, which would otherwise pile up.
        self.session.sources.remove_last();
        let programs = new.iter().map(|it| self.program(Goal::Combinator(it))).collect();
        Ok(Line { graph, programs })
    }

    fn program(&mut self, goal: Goal) -> lift::Program {
        lift::lift(transform(self.session.lower(goal), true))
    }
}

impl Reader for LineReader {
    fn read(&mut self, type_number: u32, text: &str) -> Result<Line, String> {
        // A rejected line was skipped, as on a terminal, so its text is not needed any longer.
        if self.refusal.take().is_some() {
            self.session.sources.remove_last();
        }
        let (script, text) = (&self.session.script().checked, text.trim_end());
        let plain_data = self.plain_data.get_or_insert_with(|| PlainData::new(script));
        let wanted = self.session.lowering.read_type(type_number);
        if let Some(graph) = plain_data.read(script, text, wanted) {
            return Ok(Line { graph, programs: Vec::new() });
        }
        with_deep_stack(|| self.compile(type_number, text)).map_err(|errors| {
            let message: String =
                errors.iter().map(|it| it.render(self.sources(), false)).collect();
            self.refusal = errors.into_iter().next().map(|first| (first, message.clone()));
            message
        })
    }
}
