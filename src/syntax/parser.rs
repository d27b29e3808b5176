//! Runs the generated parser over one declaration at a time, and finds the next after an error.

use super::build::{Builder, SyntaxError, Unit};
use super::explain::{ParseFailure, unmarked_literate};
use super::layout::{Closing, Layout, TooDeep};
use super::lexer::Lexed;
use super::repair::{Repair, rejoined, runs_on};
use super::token::{Kind, Token};
use super::tree::{Arena, Damage, Rhs, Script};
use super::{MAX_ERRORS, MAX_NESTING, Options};
use crate::source::{Diagnostic, FileId, Sources, Span};
use lalrpop_util::{ParseError, lalrpop_mod};

lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/miranda.rs"
);

pub struct Parser<'a, 'b> {
    builder: Builder<'a, 'b>,
    lexed: &'b Lexed<'a>,
    layout: Layout<'a, 'b>,
    /// The margins that the end of the previous declaration closed, innermost first.
    previous: Vec<Closing<'a>>,
}

/// An error, and the first line on which another declaration may start.
struct Recovery {
    error: Box<Diagnostic>,
    resume: u32,
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(
        arena: &'a Arena<'a>,
        sources: &'b Sources,
        lexed: &'b Lexed<'a>,
        options: Options,
    ) -> Parser<'a, 'b> {
        let literals = &lexed.literals;
        let builder = Builder { arena, sources, literals, options, is_repairing: false };
        Parser { builder, lexed, layout: Layout::new(&lexed.tokens), previous: Vec::new() }
    }

    pub fn script(mut self) -> Result<Script<'a>, Vec<Diagnostic>> {
        let mut declarations = Vec::new();
        let mut errors = self.lexed.errors.clone();
        let mut warnings = Vec::new();
        let mut outer_column = u32::MAX;
        let mut first_accepted = self.lexed.tokens.len();
        let (tokens, repair) = (self.layout.input, self.builder.options.repair);
        let mut damage = Damage::default();
        // Where the declaration before began, in the tokens and in `declarations`.
        let (mut previous_start, mut previous_count) = (0, 0);
        while errors.len() < MAX_ERRORS {
            let (start, count) = (self.layout.next, declarations.len());
            let laid_out = self.layout.declaration();
            let Some(&first) = self.layout.output.first() else { break };
            let parsed = self.parse(laid_out);
            let lint =
                (warnings.len() < MAX_ERRORS).then(|| self.failure(0, Vec::new()).lint()).flatten();
            match parsed {
                Ok(unit) => {
                    first_accepted = first_accepted.min(start);
                    match lint {
                        Some(error) if error.is_error() => errors.push(error),
                        _ => warnings.extend(lint),
                    }
                    let written = &tokens[start..self.layout.next];
                    let is_run_on = repair != Repair::Never && runs_on(written);
                    damage.has_run_on |= is_run_on;
                    if is_run_on && repair == Repair::AndRunOns {
                        declarations.extend(damage.recover(&self.builder, written, first.column));
                    } else if let Unit::Declaration(declaration) = unit {
                        declarations.push(declaration);
                    }
                    let last = |closing: &&Closing| closing.offside == Some(self.layout.next);
                    self.previous.clear();
                    self.previous.extend(self.layout.closings.iter().filter(last));
                    outer_column = first.column;
                }
                Err(Recovery { error, resume }) => {
                    // A lint on a line before the error is probably its cause.
                    let differs = |lint: &Diagnostic| lint.message != error.message;
                    errors.extend(lint.filter(|lint| differs(lint) && lint.span() <= error.span()));
                    errors.push(*error);
                    self.previous.clear();
                    // What looked like a declaration may be a stray line of the one before.
                    let column = first.column.min(outer_column);
                    self.layout.next = self.next_declaration(start, resume, column);
                    outer_column = u32::MAX;
                    if repair == Repair::Never {
                        continue;
                    }
                    let (before, written) = tokens[..self.layout.next].split_at(start);
                    let before = &before[previous_start..];
                    if let Some(whole) = rejoined(before, written) {
                        declarations.truncate(previous_count);
                        declarations.extend(damage.recover(&self.builder, &whole, whole[0].column));
                        continue;
                    }
                    if first.column > column || !first.kind.can_start_declaration() {
                        damage.distrust(before);
                    }
                    declarations.extend(damage.recover(&self.builder, written, column));
                }
            }
            (previous_start, previous_count) = (start, count);
        }
        errors.sort_by_key(Diagnostic::span);
        if !errors.is_empty() {
            match unmarked_literate(tokens, first_accepted) {
                Some(only) => return Err(vec![only]),
                None if repair == Repair::Never => return Err(errors),
                None => damage.skip(&tokens[self.layout.next..]),
            }
        }
        Ok(Script { declarations, warnings, damage: Damage { errors, ..damage } })
    }

    pub fn expression(mut self, file: FileId) -> Result<Rhs<'a>, Vec<Diagnostic>> {
        let span = Span::new(file, 0..0);
        let start = Token { kind: Kind::Start, text: "", span, line: 0, column: 0 };
        let laid_out = self.layout.expression(start);
        match self.parse(laid_out).map_err(|recovery| vec![*recovery.error])? {
            Unit::Expression(rhs) => Ok(rhs),
            Unit::Declaration(_) => unreachable!("no declaration begins with `Start`"),
        }
    }

    /// Parses the output of the layout.
    fn parse(&self, laid_out: Result<(), TooDeep>) -> Result<Unit<'a>, Recovery> {
        let tokens = &self.layout.output;
        let (error, taken) = match run_grammar(&self.builder, tokens) {
            (Ok(unit), _) => return Ok(unit),
            (Err(error), taken) => (error, taken),
        };
        let last = tokens[taken - 1];
        let resume = last.line + u32::from(last.kind != Kind::End);
        let mut refused = None;
        let (at, expected) = match (error, laid_out) {
            (ParseError::User { error }, _) => {
                refused = Some(*error);
                (taken - 1, Vec::new())
            }
            (ParseError::UnrecognizedEof { .. }, Err(TooDeep(span))) => {
                return Err(Recovery { error: Box::new(too_deep(span)), resume });
            }
            (ParseError::UnrecognizedEof { expected, .. }, _) => (taken, expected),
            (ParseError::UnrecognizedToken { expected, .. }, _) => (taken - 1, expected),
            _ => (taken - 1, Vec::new()),
        };
        Err(Recovery { error: Box::new(self.failure(at, expected).explain(refused)), resume })
    }

    fn failure(&self, at: usize, expected: Vec<String>) -> ParseFailure<'a, '_> {
        ParseFailure {
            sources: self.builder.sources,
            token_errors: &self.lexed.token_errors,
            layout: &self.layout,
            previous: &self.previous,
            at,
            expected,
        }
    }

    /// The index of the first token after `start` that begins a line from `line` on, no further
    /// right than `column`, and that looks like the start of a declaration.
    fn next_declaration(&self, start: usize, line: u32, column: u32) -> usize {
        let tokens = self.layout.input;
        let begins = |&index: &usize| {
            let token = tokens[index];
            let plausible = token.kind.can_start_declaration()
                || matches!(
                    token.kind,
                    Kind::Marker | Kind::Invalid(_) | Kind::Type | Kind::Special(_)
                );
            plausible
                && token.line >= line
                && token.line > tokens[index - 1].line
                && token.column <= column
        };
        (start + 1..tokens.len()).find(begins).unwrap_or(tokens.len())
    }
}

/// Parses tokens that have been laid out. Also returns how many the parser took.
pub fn run_grammar<'a>(
    builder: &Builder<'a, '_>,
    tokens: &[Token<'a>],
) -> (Result<Unit<'a>, ParseError<(), Token<'a>, SyntaxError>>, usize) {
    let mut taken = 0;
    let stream = tokens.iter().copied().inspect(|_| taken += 1);
    (grammar::UnitParser::new().parse(builder, stream), taken)
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("brackets and `where` blocks are nested too deeply here")
        .at(span)
        .note(format!("the limit is {MAX_NESTING} levels"))
        .hint("give some of the inner parts names of their own")
}
