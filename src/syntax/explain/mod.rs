//! Says why the parser stopped.
//!
//! The token that a parser cannot take is seldom the mistake. So the tokens before it are searched
//! for the wrong symbol in a declaration, another language's syntax, a margin that was crossed, a
//! common mistake and an open bracket, in that order, and only then is the token called unexpected.

mod haskell;
mod lints;
mod literate;
mod mistakes;
mod offside;
mod symbols;

pub use literate::unmarked_literate;

use super::layout::{Closing, Layout};
use super::token::{Kind, Token};
use crate::source::{Diagnostic, Sources};

pub struct ParseFailure<'a, 'f> {
    pub sources: &'f Sources,
    pub token_errors: &'f [Diagnostic],
    pub layout: &'f Layout<'a, 'f>,
    /// The margins that the first token of this declaration closed, innermost first.
    pub previous: &'f [Closing<'a>],
    /// The index in the layout's output of the token that was refused, or its length.
    pub at: usize,
    /// The terminals that the parser could have taken, as the grammar writes them.
    pub expected: Vec<String>,
}

/// What was being read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phrase {
    LeftSide,
    Expression,
    Type,
    /// The list after `%include` or `%export`.
    Directive,
}

/// The tokens around a failure.
struct ErrorContext<'a, 'f> {
    failure: &'f ParseFailure<'a, 'f>,
    /// The token that was refused. The end of the input is given as an `End`.
    found: Token<'a>,
    phrase: Phrase,
    /// The symbol that began the phrase, unless it began the declaration.
    opener: Option<Token<'a>>,
    /// The tokens of the phrase before `found`.
    before: &'f [Token<'a>],
}

impl<'a> ParseFailure<'a, '_> {
    /// The diagnostic for this failure. `refused` is the error of one of the grammar's actions, if
    /// that is what stopped the parser.
    pub fn explain(&self, refused: Option<Diagnostic>) -> Diagnostic {
        let context = self.context();
        let error = (context.wrong_symbol())
            .or_else(|| self.swallowed())
            .or_else(|| context.cut_by_comment())
            .or_else(|| context.guard_in_comment(refused.as_ref()))
            .or(refused)
            .or_else(|| context.haskell_syntax())
            .or_else(|| context.error(context.found))
            .or_else(|| context.offside())
            .or_else(|| context.common_mistake())
            .or_else(|| context.bracket())
            .unwrap_or_else(|| context.unexpected());
        context.with_comment_hint(error)
    }

    fn context(&self) -> ErrorContext<'a, '_> {
        let tokens = &self.layout.output;
        let found = tokens.get(self.at).copied();
        let found = found.unwrap_or_else(|| Token { kind: Kind::End, ..tokens[self.at - 1] });
        let (mut phrase, mut start) = (Phrase::LeftSide, 0);
        for (index, token) in tokens[..self.at].iter().enumerate() {
            phrase = match (token.kind, phrase) {
                (Kind::Start | Kind::Defines | Kind::Alternative, _) => Phrase::Expression,
                (Kind::HasType | Kind::Comprises | Kind::DoubleEquals, Phrase::LeftSide) => {
                    Phrase::Type
                }
                (Kind::End | Kind::Where | Kind::With | Kind::OpenBrace, _) => Phrase::LeftSide,
                (Kind::Include | Kind::Export | Kind::CloseBrace, _) => Phrase::Directive,
                _ => continue,
            };
            start = index + 1;
        }
        let opener = start.checked_sub(1).map(|index| tokens[index]);
        ErrorContext { failure: self, found, phrase, opener, before: &tokens[start..self.at] }
    }
}

impl<'a> ErrorContext<'a, '_> {
    /// The first token of the phrase.
    fn first(&self) -> Token<'a> {
        self.before.first().copied().unwrap_or(self.found)
    }

    /// The token before the one that was refused.
    fn last(&self) -> Option<Token<'a>> {
        self.before.last().copied().or(self.opener)
    }

    /// A token as a message quotes it.
    fn quote(&self, token: Token) -> String {
        let text = self.failure.sources.text(token.span);
        match token.kind {
            _ if can_quote(text) => format!("`{text}`"),
            Kind::Literal(_) if text.starts_with('"') => "this string".into(),
            Kind::Literal(_) => "this literal".into(),
            _ => "this name".into(),
        }
    }

    /// The tokens as they were written, from `token` to the end of its line.
    fn rest_of_line(&self, token: Token) -> &[Token<'a>] {
        let rest = self.written_around(token).1;
        &rest[..rest.partition_point(|later| later.line == token.line)]
    }

    /// The tokens as they were written: those before `token`, and those from it on.
    fn written_around(&self, token: Token) -> (&[Token<'a>], &[Token<'a>]) {
        let input = self.failure.layout.input;
        let is_token = |written: &Token| (written.span, written.line) == (token.span, token.line);
        input.split_at(input.iter().position(is_token).unwrap_or(input.len()))
    }

    /// The script's lines, as tokens.
    fn lines(&self) -> impl Iterator<Item = &[Token<'a>]> + Clone {
        self.failure.layout.input.chunk_by(|first, next| first.line == next.line)
    }

    /// The symbol after the left side of each line that starts with `name`, apart from its own.
    fn symbols_after(&self, name: Token) -> impl Iterator<Item = Kind> {
        let others =
            self.lines().filter(move |it| it[0].text == name.text && it[0].span != name.span);
        others.filter_map(|line| line.iter().map(|token| token.kind).find(|kind| kind.declares()))
    }

    fn declares_type(&self, name: Token) -> bool {
        self.symbols_after(name).any(|kind| matches!(kind, Kind::Comprises | Kind::DoubleEquals))
    }

    fn expects(&self, terminal: &str) -> bool {
        self.failure.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    /// The lexer's error, if `token` is an invalid one.
    fn error(&self, token: Token) -> Option<Diagnostic> {
        let Kind::Invalid(index) = token.kind else { return None };
        Some(self.failure.token_errors[index as usize].clone())
    }

    /// The index in `before` of the innermost bracket that is still open.
    fn open_bracket(&self) -> Option<usize> {
        let mut depth = 0;
        self.before.iter().rposition(|token| {
            depth += i32::from(token.kind.closes_bracket()) - i32::from(token.kind.opens_bracket());
            depth < 0
        })
    }

    fn bracket(&self) -> Option<Diagnostic> {
        let found = self.found;
        let Some(open) = self.open_bracket().map(|index| self.before[index]) else {
            let stray = matches!(found.kind, Kind::CloseParenthesis | Kind::CloseBracket);
            let message = format!("this `{}` has nothing to close", found.text);
            return stray.then(|| Diagnostic::error(message).at(found.span));
        };
        let (closer, text) = match open.kind {
            Kind::OpenParenthesis => (Kind::CloseParenthesis, ")"),
            _ => (Kind::CloseBracket, "]"),
        };
        let error = Diagnostic::error(format!("this `{}` is not closed", open.text)).at(open.span);
        match found.kind {
            kind if kind == closer => None,
            Kind::End => {
                let last = self.last().filter(|last| last.span != open.span);
                let label = format!("expected `{text}` after this");
                Some(last.into_iter().fold(error, |error, last| error.secondary(last.span, &label)))
            }
            Kind::CloseParenthesis | Kind::CloseBracket | Kind::Alternative | Kind::Defines => {
                Some(error.secondary(found.span, format!("expected `{text}` before this")))
            }
            Kind::If | Kind::Otherwise | Kind::Where => Some(
                error
                    .secondary(found.span, format!("expected `{text}` before this"))
                    .note("guards and `where` belong to a whole definition, never inside brackets"),
            ),
            _ => None,
        }
    }

    fn unexpected(&self) -> Diagnostic {
        let wanted = self.wanted();
        let found = self.found;
        match self.last() {
            Some(last) if last.kind == Kind::Start && found.kind == Kind::End => {
                Diagnostic::error("expected an expression").at(found.span)
            }
            Some(last) if found.kind == Kind::End && last.kind != Kind::End => {
                Diagnostic::error(format!("expected {wanted} after {}", self.quote(last)))
                    .at(last.span)
            }
            _ if found.kind == Kind::End => {
                Diagnostic::error(format!("expected {wanted} after this")).at(found.span)
            }
            _ => Diagnostic::error(format!("expected {wanted}, but found {}", self.quote(found)))
                .at(found.span),
        }
    }

    /// What could have come next, in a few words.
    fn wanted(&self) -> String {
        let after_operand = self.before.last().is_some_and(|last| {
            use Kind::*;
            matches!(last.kind, Name | Constructor | Literal(_) | Special(_) | Path { .. } | Stars)
                || last.kind.closes_bracket()
                || (last.text == "*" && self.phrase != Phrase::Expression)
        });
        if !after_operand && self.expects("name") {
            return match self.phrase {
                Phrase::Expression => "an expression",
                Phrase::Type if self.expects("Name") => "a constructor",
                Phrase::Type => "a type",
                Phrase::LeftSide if self.before.is_empty() && self.expects("literal") => {
                    "a definition"
                }
                Phrase::LeftSide if self.expects("literal") => "a pattern",
                Phrase::LeftSide | Phrase::Directive => "a name",
            }
            .into();
        }
        let ends = match self.phrase {
            Phrase::Type => "the end of the type",
            Phrase::Directive => "the end of the directive",
            _ if self.failure.layout.output[0].kind == Kind::Start => "the end of the expression",
            _ => "the end of the definition",
        };
        let choices = [
            ("OTHER_INFIX", "an operator"),
            ("->", "`->`"),
            ("DEFINES", "`=`"),
            ("::", "`::`"),
            ("with", "`with`"),
            ("path", "a path"),
            ("{", "`{`"),
            (")", "`)`"),
            ("]", "`]`"),
            ("}", "`}`"),
            ("END", ends),
        ];
        let rarer = [
            ("literal", "a number"),
            ("name", "a name"),
            ("Name", "a constructor"),
            ("/", "`/`"),
            ("..", "`..`"),
            ("<-", "`<-`"),
            ("**", "a type variable"),
            ("$name", "`$` and a name"),
        ];
        let pick = |choices: &[(&str, &'static str)]| -> Vec<&str> {
            choices.iter().filter(|choice| self.expects(choice.0)).map(|choice| choice.1).collect()
        };
        let common = pick(&choices);
        match if common.is_empty() { pick(&rarer) } else { common }.split_last() {
            None => ends.into(),
            Some((only, [])) => (*only).into(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

fn can_quote(text: &str) -> bool {
    text.len() <= 24 && !text.contains(char::is_control)
}
