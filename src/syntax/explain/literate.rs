//! Scripts that are written as literate, but not marked so.
//!
//! Their prose is read as code, and what the parser makes of that is of no use to anyone.

use crate::source::Diagnostic;
use crate::syntax::token::{Kind, Token};
use crate::syntax::tree::Operator;

/// If a declaration stands behind a `>` in the first `refused` tokens, none of which parsed,
/// returns the one error that replaces all the others.
pub fn unmarked_literate(tokens: &[Token], refused: usize) -> Option<Diagnostic> {
    let declares = |token: &Token| token.kind.declares();
    let mut lines = tokens[..refused].chunk_by(|first, next| first.line == next.line);
    lines.clone().find(|line| is_mark(line[0]) && line.iter().any(declares))?;
    let mark = lines.find(|line| is_mark(line[0]))?[0];
    let error = stray_mark(mark);
    let is_after_prose = tokens[0].line < mark.line;
    Some(if is_after_prose {
        error.secondary(tokens[0].span, "so this is read as code")
    } else {
        error
    })
}

pub(super) fn is_mark(token: Token) -> bool {
    token.kind == Kind::Operator(Operator::Greater) && token.column == 1
}

pub(super) fn stray_mark(mark: Token) -> Diagnostic {
    Diagnostic::error("this line starts with `>`, but the script is not literate")
        .at(mark.span)
        .note("a script is literate if its first character is `>`, or its name ends in `.lit.m`")
        .hint(
            "start the file with the line `> || literate` and a blank line, and all code with `>`",
        )
}
