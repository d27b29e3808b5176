//! Declarations whose two sides make sense, but not with the symbol between them.
//!
//! `=`, `==`, `::=`, `::` and `:` are easily taken for each other. The parser trusts the symbol and
//! blames what follows, so here the sides are trusted and the symbol is blamed.

use super::ErrorContext;
use crate::source::Diagnostic;
use crate::syntax::token::{Kind, Token};
use crate::syntax::tree::Operator;

const COLON: Kind = Kind::Operator(Operator::Cons);

impl ErrorContext<'_, '_> {
    pub(super) fn wrong_symbol(&self) -> Option<Diagnostic> {
        let first = match self.failure.layout.output[0] {
            Token { kind: Kind::Abstype | Kind::Free, .. } => self.first(),
            first => first,
        };
        let (left, symbol, right) = sides(self.written_around(first).1)?;
        let has_parameters = left.iter().any(is_variable);
        let is_form = left[1..].iter().all(is_variable);
        let has_equation = self.symbols_after(first).any(|kind| kind == Kind::EQUALS);
        let has_arrow = right.iter().any(|token| token.kind == Kind::Arrow);
        let is_type = !right.iter().any(|token| token.kind == Kind::Constructor)
            && (is_surely_type(right)
                || right
                    .first()
                    .is_some_and(|it| it.text != first.text && self.declares_type(*it)))
            && !right.iter().any(|token| token.kind == Kind::Bar);
        let (message, meant) = match symbol.kind {
            COLON if !has_parameters && is_surely_type(right) => {
                ("a name is given its type with `::`", "::")
            }
            Kind::Comprises | Kind::EQUALS
                if !has_parameters
                    && has_equation
                    && is_type
                    && (has_arrow || symbol.kind == Kind::Comprises) =>
            {
                ("a name is given its type with `::`", "::")
            }
            Kind::EQUALS | Kind::DoubleEquals | Kind::HasType
                if is_form && lists_constructors(left, symbol, right) =>
            {
                ("a type with constructors is declared with `::=`", "::=")
            }
            Kind::Comprises | Kind::EQUALS
                if is_form
                    && is_type
                    && (has_parameters || has_arrow || symbol.kind == Kind::Comprises) =>
            {
                ("another name for a type is declared with `==`", "==")
            }
            _ => return None,
        };
        let meaning = match symbol.kind {
            COLON => "this puts an item before a list",
            Kind::DoubleEquals => "this gives another name to an existing type",
            Kind::HasType => "this gives the type of a value",
            Kind::Comprises => "this must be followed by constructors",
            _ => "this defines a value",
        };
        let hint = format!("write `{meant}` in place of `{}`", symbol.text);
        Some(
            Diagnostic::error(message)
                .primary(symbol.span, meaning)
                .fix(hint, [(symbol.span, meant)]),
        )
    }
}

type Tokens<'a, 't> = &'t [Token<'a>];

/// Divides the declaration that `tokens` start at its symbol, if all the rest could declare a type.
fn sides<'a, 't>(tokens: Tokens<'a, 't>) -> Option<(Tokens<'a, 't>, Token<'a>, Tokens<'a, 't>)> {
    let first = tokens.first().filter(|first| first.kind == Kind::Name)?;
    let ends = |token: &Token| {
        let starts_another = token.line > first.line && token.column <= first.column;
        token.kind == Kind::Semicolon || starts_another && token.kind != Kind::EQUALS
    };
    let tokens = &tokens[..tokens.iter().position(ends).unwrap_or(tokens.len())];
    let is_on_left =
        |token: &Token| matches!(token.kind, Kind::Name | Kind::Comma) || is_variable(token);
    let (left, rest) = tokens.split_at(tokens.iter().position(|token| !is_on_left(token))?);
    let (symbol, right) = rest.split_first()?;
    let is_application = left.windows(2).any(|pair| pair.iter().all(|it| it.kind == Kind::Name));
    (!is_application && right.iter().all(can_be_in_type)).then_some((left, *symbol, right))
}

fn is_variable(token: &Token) -> bool {
    matches!(token.kind, Kind::Stars | Kind::Operator(Operator::Multiply))
}

fn can_be_in_type(token: &Token) -> bool {
    use Kind::*;
    matches!(token.kind, Name | Constructor | Arrow | Comma | Bar | Operator(self::Operator::Index))
        || matches!(token.kind, OpenParenthesis | CloseParenthesis | OpenBracket | CloseBracket)
        || is_variable(token)
}

/// Whether `right` is one type. A name at its start could as well be a constructor, miswritten.
pub(super) fn is_surely_type(right: Tokens) -> bool {
    let is_basic = |token: &Token| ["num", "bool", "char"].iter().any(|name| token.is_name(name));
    let has = |kind| right.iter().any(|token| token.kind == kind);
    let starts_type = |it: &Token| it.kind.opens_bracket() || is_variable(it) || is_basic(it);
    !has(Kind::Bar) && (has(Kind::Arrow) || right.first().is_some_and(starts_type))
}

fn lists_constructors(left: Tokens, symbol: Token, right: Tokens) -> bool {
    let mut alternatives = right.split(|token| token.kind == Kind::Bar);
    let is_construct = |it: Tokens| it.first().is_some_and(|it| it.kind == Kind::Constructor);
    if !alternatives.clone().all(is_construct) {
        return false;
    }
    // `t = C x` may define a value, and `t == C` may be a type with a capital letter. So a lone
    // constructor counts only if it is named after the type, as in `pair * = Pair * *`.
    let declares_type = symbol.kind == Kind::DoubleEquals || left.len() > 1;
    let is_namesake = right.len() > 1 && right[0].text.eq_ignore_ascii_case(left[0].text);
    alternatives.nth(1).is_some() || declares_type && is_namesake
}
