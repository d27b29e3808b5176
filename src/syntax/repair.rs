//! Error repair: a tree for a declaration that the grammar refused, such as one that is half typed.
//!
//! Tokens are inserted and deleted where the parser stops, until it accepts. A missing operand
//! becomes a *hole*, which is a name with no text:
//!
//! ```text
//! f xs = map (g x, if        =>        f xs = map (g x, <hole>)
//! ```
//!
//! The result is a guess. It is good for finding names and their scopes, and is never compiled.

use super::build::{Builder, Unit};
use super::layout::Layout;
use super::parser::run_grammar;
use super::token::{Kind, Token};
use super::tree::{Damage, Declaration};
use lalrpop_util::ParseError;

/// Each repair parses the declaration again. One that needs more is hardly Miranda.
const MAX_REPAIRS: usize = 32;

/// The terminals that may be inserted, with those that finish a phrase soonest first.
const INSERTIONS: [(&str, Kind); 11] = [
    (")", Kind::CloseParenthesis),
    ("]", Kind::CloseBracket),
    ("}", Kind::CloseBrace),
    ("END", Kind::End),
    ("DEFINES", Kind::Defines),
    ("with", Kind::With),
    ("::", Kind::HasType),
    ("..", Kind::Dots),
    ("<-", Kind::DrawnFrom),
    ("Name", Kind::Constructor),
    ("name", Kind::Name),
];

/// What the parser does with the text of a declaration that has an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repair {
    /// Nothing, so that a script with a syntax error has no tree.
    #[default]
    Never,
    AfterErrors,
    /// Also divides a declaration that [runs on](runs_on), though it parses.
    AndRunOns,
}

/// Whether a declaration takes in a line that starts as far left as it does. That is legal, but is
/// also what an unfinished `f x =` does to the definitions under it.
pub fn runs_on(tokens: &[Token]) -> bool {
    tokens[0].kind != Kind::Free && paragraphs(tokens, tokens[0].column).nth(1).is_some()
}

/// If `stray` can only be the rest of the declaration `before` it, as an offside `where` is, returns
/// the two together, with the stray lines moved inside every margin.
pub fn rejoined<'a>(before: &[Token<'a>], stray: &[Token<'a>]) -> Option<Vec<Token<'a>>> {
    let (column, first) = (before.first()?.column, stray.first()?);
    if first.kind != Kind::Where && (first.column <= column || first.kind.can_start_declaration()) {
        return None;
    }
    let shift = before.iter().map(|token| token.column).max()?;
    let (lines, rest) = stray.split_at(paragraphs(stray, column).next()?.len());
    let moved = lines.iter().map(|it| Token { column: it.column.saturating_add(shift), ..*it });
    Some(before.iter().copied().chain(moved).chain(rest.iter().copied()).collect())
}

/// Divides `tokens` before each line that could start a declaration in `column`.
fn paragraphs<'a, 't>(
    tokens: &'t [Token<'a>],
    column: u32,
) -> impl Iterator<Item = &'t [Token<'a>]> {
    tokens.chunk_by(move |last, next| {
        next.line == last.line || next.column > column || !next.kind.can_start_declaration()
    })
}

impl<'a> Damage<'a> {
    /// Returns the declarations that can be made of `tokens`, where declarations start in `column`.
    pub(super) fn recover(
        &mut self,
        builder: &Builder<'a, '_>,
        tokens: &[Token<'a>],
        column: u32,
    ) -> Vec<Declaration<'a>> {
        let builder = Builder { is_repairing: true, ..*builder };
        let mut declarations = Vec::new();
        for (index, paragraph) in paragraphs(tokens, column).enumerate() {
            let mut layout = Layout::new(paragraph);
            let is_stray = paragraph[0].column > column;
            let repaired = (!is_stray && layout.declaration().is_ok())
                .then(|| self.repair(&builder, layout.output))
                .flatten();
            let is_intact = repaired.as_ref().is_some_and(|(_, repairs)| *repairs == 0);
            let rest = &paragraph[if repaired.is_some() { layout.next } else { 0 }..];
            if index == 0 || !is_intact || !rest.is_empty() {
                self.distrust(paragraph);
            }
            self.skip(rest);
            declarations.extend(repaired.map(|(declaration, _)| declaration));
        }
        declarations
    }

    pub(super) fn distrust(&mut self, tokens: &[Token]) {
        let by_file = tokens.chunk_by(|token, next| token.span.file == next.span.file);
        self.spans.extend(by_file.map(|part| part[0].span.to(part[part.len() - 1].span)));
    }

    pub(super) fn skip(&mut self, tokens: &[Token<'a>]) {
        let names = tokens.iter().filter(|token| token.kind.is_identifier());
        self.skipped.extend(names.map(|token| token.identifier()));
        self.lost_include |= tokens.iter().any(|token| token.kind == Kind::Include);
    }

    /// Returns the declaration, and the number of repairs that it needed.
    fn repair(
        &mut self,
        builder: &Builder<'a, '_>,
        mut tokens: Vec<Token<'a>>,
    ) -> Option<(Declaration<'a>, usize)> {
        for repairs in 0..MAX_REPAIRS {
            let (at, expected) = match run_grammar(builder, &tokens) {
                (Ok(Unit::Declaration(declaration)), _) => return Some((declaration, repairs)),
                (Err(ParseError::UnrecognizedEof { expected, .. }), taken) => (taken, expected),
                (Err(ParseError::UnrecognizedToken { expected, .. }), taken) => {
                    (taken - 1, expected)
                }
                (Err(ParseError::User { error }), _) => {
                    let fault = error.span()?;
                    let is_faulty =
                        |it: &mut Token| it.kind != Kind::End && fault.encloses(it.span);
                    self.skip(&tokens.extract_if(.., is_faulty).collect::<Vec<_>>());
                    continue;
                }
                (_, taken) => (taken.checked_sub(1)?, Vec::new()),
            };
            let last = tokens[at.checked_sub(1)?];
            match insertion(tokens.get(at), &expected) {
                Some(kind) => {
                    tokens.insert(at, Token { kind, text: "", span: last.span.after(), ..last });
                }
                None if at < tokens.len() => self.skip(&[tokens.remove(at)]),
                None => break,
            }
        }
        None
    }
}

/// What to insert before `found`, if that ends a phrase. Any other token is better deleted.
fn insertion(found: Option<&Token>, expected: &[String]) -> Option<Kind> {
    use Kind::*;
    let is_expected = |terminal| expected.iter().any(|it| it.trim_matches('"') == terminal);
    let (_, kind) = INSERTIONS.into_iter().find(|(terminal, _)| is_expected(*terminal))?;
    let Some(found) = found.map(|token| token.kind) else { return Some(kind) };
    let ends_phrase = matches!(found, End | Where | Alternative | Defines | Comma | Semicolon)
        || found.closes_bracket();
    (ends_phrase && (kind != End || found == CloseBrace)).then_some(kind)
}
