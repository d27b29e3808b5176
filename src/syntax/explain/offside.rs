//! Errors that come of the offside rule. Each shows the margin and what set it.

use super::{ErrorContext, ParseFailure, Phrase};
use crate::source::{Diagnostic, Edit, Fix};
use crate::syntax::layout::{Closing, Margin};
use crate::syntax::token::{Kind, Token};

impl ParseFailure<'_, '_> {
    /// Nothing followed an `=`, so the next declaration set the margin and was read as its right side.
    pub(super) fn swallowed(&self) -> Option<Diagnostic> {
        use Kind::*;
        let tokens = &self.layout.output;
        let index = tokens.windows(2).take(self.at).position(|pair| {
            let (symbol, next) = (pair[0], pair[1]);
            matches!(
                symbol.kind,
                Defines | Alternative | HasType | DoubleEquals | Comprises | With | Export
            ) && next.kind != End
                && next.line > symbol.line
                && next.column <= tokens[0].column
        })?;
        let (symbol, next) = (tokens[index], tokens[index + 1]);
        let mut line = tokens[index + 1..].iter().take_while(|token| token.line == next.line);
        // A signature may well stand at the left edge, under its `with`.
        let is_accepted_signature = symbol.kind == With && self.expected.is_empty();
        let declares = line.any(|token| matches!(token.kind, Kind::EQUALS | HasType));
        (declares && !is_accepted_signature).then(|| {
            Diagnostic::error(format!("nothing follows this `{}`", symbol.text))
                .at(symbol.span)
                .secondary(next.span, "so this sets the margin, and is read as the rest of it")
                .hint("finish the declaration, or indent what belongs to it")
        })
    }
}

impl<'a> ErrorContext<'a, '_> {
    pub(super) fn offside(&self) -> Option<Diagnostic> {
        self.cut_short().or_else(|| self.left_over()).or_else(|| self.alternative_inside_margin())
    }

    /// A margin closed in the middle of a phrase, and the phrase goes on beyond it.
    fn cut_short(&self) -> Option<Diagnostic> {
        let layout = self.failure.layout;
        let closing = layout.closings.iter().find(|closing| closing.end == self.failure.at)?;
        let index = closing.offside?;
        let token = layout.input[index];
        let awaited = self.before.is_empty() && token.column > closing.margin.declaration_column;
        (awaited || self.continues(index)).then(|| self.left_of_margin(token, closing.margin))
    }

    /// A margin closed after a whole phrase, and what closed it makes no sense as a new declaration.
    pub(super) fn left_over(&self) -> Option<Diagnostic> {
        let first = self.first();
        let closing = self.closed_by(first)?;
        let indented = first.column > closing.margin.declaration_column;
        let joins = matches!(first.kind, Kind::Where | Kind::Comma | Kind::Bar | Kind::Arrow)
            || (matches!(first.kind, Kind::Operator(_)) && first.text != ">" && first.text != "#");
        let stray = self.phrase == Phrase::LeftSide
            && first.kind != Kind::Alternative
            && !first.kind.closes_bracket()
            && (indented || joins)
            && self.continues(closing.offside?);
        stray.then(|| self.left_of_margin(first, closing.margin))
    }

    /// The innermost margin that `token` closed by being left of it.
    pub(super) fn closed_by(&self, token: Token) -> Option<&Closing<'a>> {
        let layout = self.failure.layout;
        let is_cause = |index: usize| layout.input[index].span == token.span;
        let mut closings = self.failure.previous.iter().chain(&layout.closings);
        closings.find(|closing| closing.offside.is_some_and(is_cause))
    }

    /// Whether the line from this index of the input on reads as more of what went before.
    fn continues(&self, index: usize) -> bool {
        let rest = &self.failure.layout.input[index..];
        let declares = |token: &Token| {
            use Kind::*;
            matches!(token.kind, Kind::EQUALS | DoubleEquals | HasType | Comprises | Abstype)
                || matches!(token.kind, Include | Export | Free | Marker)
        };
        let starts = rest[0].kind.can_start_declaration()
            || matches!(rest[0].kind, Kind::Marker | Kind::Invalid(_));
        !starts || !rest.iter().take_while(|token| token.line == rest[0].line).any(declares)
    }

    fn left_of_margin(&self, token: Token, margin: Margin) -> Diagnostic {
        // A margin is never left of the one around it, so this one may have been inherited. Blame
        // the token that set it.
        let margin = self.setter(margin);
        let (what, construct) = match margin.symbol.kind {
            Kind::EQUALS => ("the right-hand side", "definition"),
            Kind::With => ("the signature", "signature"),
            Kind::Include | Kind::Export => ("the list", "directive"),
            Kind::Comprises => ("the first constructor", "declaration"),
            _ => ("the type", "declaration"),
        };
        let column = margin.column;
        let error = Diagnostic::error(format!("{} is offside", self.quote(token)))
            .primary(token.span, format!("in column {}, left of the margin", token.column))
            .secondary(
                margin.first.span,
                format!("{what} starts here, and sets the margin at column {column}"),
            )
            .note(format!("anything left of the margin ends the {construct}, even inside brackets"))
            .with_fix(self.indented(token, margin));
        self.with_tab_note(error, [token, margin.first])
    }

    /// Moves the line of `token` to the margin, and with it the rest of the declaration if any of
    /// that is offside too.
    fn indented(&self, token: Token, margin: Margin) -> Fix {
        let starts = self.lines().map(|line| line[0]).skip_while(|it| it.line <= token.line);
        let continues = |next: &Token| {
            next.column > margin.declaration_column
                && (next.kind != Kind::EQUALS || next.column > token.column)
        };
        let mut lines: Vec<Token> =
            [token].into_iter().chain(starts.take_while(continues)).collect();
        if token.kind != Kind::Where && lines[1..].iter().all(|it| it.column >= margin.column) {
            lines.truncate(1);
        }
        let short = margin.column - lines.iter().map(|it| it.column).min().unwrap_or(token.column);
        let which = match lines.len() - 1 {
            0 => "this line".into(),
            1 => "this line and the next".into(),
            more => format!("this line and the next {more}"),
        };
        let plural = if short == 1 { "" } else { "s" };
        let edits = lines.iter().map(|it| (it.span.before(), " ".repeat(short as usize)));
        Fix::new(format!("indent {which} by at least {short} more column{plural}"), edits)
    }

    /// The edit that moves `token`, which starts its line, to `column`, and puts `text` before it.
    pub(super) fn moved(&self, token: Token, column: u32, text: &str) -> Edit {
        let sources = self.failure.sources;
        let indentation = sources.line(token.span).before().up_to(token.span);
        let mark = if sources.text(indentation).starts_with('>') { ">" } else { "" };
        (indentation, format!("{mark:width$}{text}", width = column as usize - 1))
    }

    /// The margin, this one or one around it, whose first token stands in this margin's column.
    fn setter(&self, margin: Margin<'a>) -> Margin<'a> {
        let closings = self.failure.layout.closings.iter().map(|closing| closing.margin);
        let sets = |outer: &Margin| {
            outer.first.column == margin.column && outer.first.line <= margin.first.line
        };
        std::iter::once(margin).chain(closings.rev()).find(sets).unwrap_or(margin)
    }

    /// An `=` that starts a line was meant to start an alternative, but was read as a comparison.
    fn alternative_inside_margin(&self) -> Option<Diagnostic> {
        let guard = self.before.iter().position(|token| token.kind == Kind::Comma)?;
        let starts_line =
            |pair: &&[Token]| pair[1].kind == Kind::EQUALS && pair[1].line > pair[0].line;
        let equals = match self.found.kind {
            Kind::Comma => self.before[guard..].windows(2).rfind(starts_line)?[1],
            _ => return None,
        };

        let error = Diagnostic::error("this `=` is too far right to start an alternative")
            .primary(
                equals.span,
                format!("in column {}, so it is read as a comparison", equals.column),
            )
            .fix(
                "move it left of the margin, under the `=` above",
                [self.moved(equals, self.opener?.column.max(1), "")],
            );
        Some(self.with_margin_of_phrase(error, equals))
    }

    /// Shows the margin of the right-hand side that is being read, which `token` is not left of.
    pub(super) fn with_margin_of_phrase(&self, error: Diagnostic, token: Token) -> Diagnostic {
        let first = self.first();
        let label = format!(
            "the right-hand side starts here, and sets the margin at column {}",
            first.column
        );
        self.with_tab_note(error.secondary(first.span, label), [token, first])
    }

    /// An editor with other tab stops shows other columns than the ones in the message.
    fn with_tab_note(&self, error: Diagnostic, tokens: [Token; 2]) -> Diagnostic {
        let follows_tab = |token: &Token| {
            let file = self.failure.sources.file(token.span.file);
            let start = token.span.start as usize;
            file.text()[file.line_range(file.line_index(start)).start..start].contains('\t')
        };
        if tokens.iter().any(follows_tab) {
            return error.note("a tab moves on to the next multiple of 8 columns");
        }
        error
    }
}
