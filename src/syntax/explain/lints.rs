//! Lints: warnings about text that parses, but hardly as it was meant.
//!
//! A line that is indented a little too far or not far enough often still makes a definition. The
//! checker then finds undefined names and wrong types, and only a warning can give the cause.

use super::{ErrorContext, ParseFailure};
use crate::source::{Diagnostic, Severity};
use crate::syntax::token::{Kind, Token};

impl ParseFailure<'_, '_> {
    /// A warning about the first suspicious line of the declaration, if it has one. It is an error
    /// only if an unfinished definition takes in several others, as no script that runs would do.
    pub fn lint(mut self) -> Option<Diagnostic> {
        let lint = first_lint(&self.layout.output);
        self.at = self.layout.output.len();
        if let Some(swallowed) = self.swallowed() {
            let is_error = matches!(lint, Some((_, Lint::JoinsLastExpression)));
            let severity = if is_error { Severity::Error } else { Severity::Warning };
            return Some(Diagnostic { severity, ..swallowed });
        }
        let (at, lint) = lint?;
        self.at = at;
        let context = self.context();
        let warning = match lint {
            Lint::JoinsNextDefinition => context.left_over()?.secondary(
                context.found.span,
                "so that line is read as the start of a definition that goes on here",
            ),
            Lint::LacksRightSide => (context
                .declaration_keyword()
                .unwrap_or_else(|| context.line_without_equals()))
            .secondary(context.found.span, "so this is read as a parameter, and is not defined"),
            Lint::JoinsLastExpression => context.definition_inside_margin(),
        };
        Some(Diagnostic { severity: Severity::Warning, ..warning })
    }
}

enum Lint {
    /// A left-hand side goes on in a line that is further left than its start.
    JoinsNextDefinition,
    /// A line of words has no `=`, and so takes that of the definition under it.
    LacksRightSide,
    /// A line of a right-hand side starts as a definition would, and is read as an argument.
    JoinsLastExpression,
}

/// The first lint that applies, with the index of the token that starts its line.
fn first_lint(tokens: &[Token]) -> Option<(usize, Lint)> {
    let ends_phrase = |token: &Token| {
        matches!(token.kind, Kind::Defines | Kind::Alternative | Kind::Where | Kind::End)
    };
    let mut start = 0;
    let mut in_expression = false;
    for phrase in tokens.split_inclusive(ends_phrase) {
        let mut line_starts = (1..phrase.len()).filter(|&at| phrase[at].line > phrase[at - 1].line);
        let end = phrase.last()?.kind;
        let found = if in_expression {
            let at = line_starts.find(|&at| reads_as_definition(phrase, at));
            at.map(|at| (start + at, Lint::JoinsLastExpression))
        } else {
            let further_left =
                |token: Token| token.column < phrase[0].column && !ends_phrase(&token);
            let at = line_starts.find(|&at| end == Kind::Defines && further_left(phrase[at]));
            at.map(|at| (start + at, Lint::JoinsNextDefinition)).or_else(|| {
                let at = under_bare_words(phrase).filter(|_| end == Kind::Defines)?;
                Some((start + at, Lint::LacksRightSide))
            })
        };
        if found.is_some() {
            return found;
        }
        start += phrase.len();
        in_expression = matches!(end, Kind::Defines | Kind::Alternative);
    }
    None
}

/// The index of a name that stands right under a first line of nothing but names and literals.
fn under_bare_words(phrase: &[Token]) -> Option<usize> {
    let first = phrase.first().filter(|first| first.kind == Kind::Name)?;
    let is_word = |it: &Token| matches!(it.kind, Kind::Name | Kind::Constructor | Kind::Literal(_));
    let at = phrase.iter().position(|token| token.line > first.line || !is_word(token))?;
    (phrase[at].kind == Kind::Name && phrase[at].column == first.column).then_some(at)
}

/// Whether the line at `start` follows a whole operand, and begins with a name, patterns and `=`.
fn reads_as_definition(phrase: &[Token], start: usize) -> bool {
    use Kind::*;
    let follows_operand = matches!(
        phrase[start - 1].kind,
        Name | Constructor | Literal(_) | CloseParenthesis | CloseBracket
    );
    let mut depth = 0;
    let mut line = phrase[start..].iter().take_while(|token| token.line == phrase[start].line);
    let after_patterns = line.find(|token| {
        depth += i32::from(token.kind.opens_bracket()) - i32::from(token.kind.closes_bracket());
        let is_pattern =
            token.kind.closes_bracket() || matches!(token.kind, Name | Constructor | Literal(_));
        depth < 0 || (depth == 0 && !is_pattern)
    });
    follows_operand
        && phrase[start].kind == Name
        && after_patterns.is_some_and(|token| token.kind == Kind::EQUALS)
}

impl ErrorContext<'_, '_> {
    fn definition_inside_margin(&self) -> Diagnostic {
        let message = "this line looks like a definition, but continues the one above";
        let mut margins = self.failure.layout.closings.iter().map(|closing| closing.margin);
        let margin = margins.find(|margin| margin.first.span == self.first().span);
        let hint = "to start a new definition, move it left of the margin";
        let error = Diagnostic::error(message).primary(
            self.found.span,
            format!("in column {}, so its `=` is a comparison", self.found.column),
        );
        let error =
            match margin.filter(|margin| (1..margin.column).contains(&margin.declaration_column)) {
                Some(margin) => {
                    error.fix(hint, [self.moved(self.found, margin.declaration_column, "")])
                }
                None => error,
            };
        self.with_margin_of_phrase(error, self.found)
    }
}
