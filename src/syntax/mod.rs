//! From source text to a syntax tree.
//!
//! The `lexer` makes tokens, `layout` applies the offside rule to them, and the `parser` runs the
//! grammar in `grammar/`, whose actions are in `build`. When it fails, `explain` says why, and
//! for an editor `repair` makes a tree all the same.

mod build;
mod explain;
#[cfg(any(test, fuzzing))]
pub mod invariants;
pub mod items;
mod layout;
mod lexer;
pub mod numeral;
mod parser;
mod repair;
#[cfg(test)]
mod tests;
pub mod token;
pub mod tree;

use crate::source::{Diagnostic, FileId, Sources};
pub use lexer::{Folders, continued_quote, is_blank, is_layout, is_literate, width_after};
use parser::Parser;
pub use repair::Repair;
use token::Token;
pub use tree::Arena;
use tree::{Rhs, Script};

/// How deeply brackets and `where` blocks may be nested.
const MAX_NESTING: usize = 5_000;

/// How deep the tree of one expression, pattern or type may be. Each operator of a chain adds one.
const MAX_DEPTH: usize = 50_000;

/// How many syntax errors one script is searched for. A file with more is probably not Miranda.
const MAX_ERRORS: usize = 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// Lets a guard do without the word `if`, as mira's `-nostrictif` does.
    pub optional_if: bool,
    pub repair: Repair,
}

/// Parses `file`, adding to `sources` the files that it `%insert`s. It fails with every
/// independent error that it finds, unless it is to repair them.
pub fn parse_script<'a>(
    arena: &'a Arena<'a>,
    sources: &mut Sources,
    file: FileId,
    options: Options,
    folders: Folders,
) -> Result<Script<'a>, Vec<Diagnostic>> {
    let lexed = lexer::script(arena, sources, file, folders);
    Parser::new(arena, sources, &lexed, options).script()
}

/// Parses the whole of `file` as an expression, which may have guards and a `where` block.
pub fn parse_expression<'a>(
    arena: &'a Arena<'a>,
    sources: &Sources,
    file: FileId,
    options: Options,
) -> Result<Rhs<'a>, Vec<Diagnostic>> {
    let lexed = lexer::expression(arena, sources, file);
    Parser::new(arena, sources, &lexed, options).expression(file)
}

/// `line` as far as the end of its last token.
pub fn without_comment(line: &str) -> &str {
    let (arena, mut sources) = (Arena::default(), Sources::default());
    let file = sources.add("", line);
    let tokens = lexer::expression(&arena, &sources, file).tokens;
    tokens.last().and_then(|last| line.get(..last.span.end as usize)).unwrap_or_default()
}

/// The tokens of a script, without those of the files that it inserts.
pub fn tokens<'a>(arena: &'a Arena<'a>, sources: &Sources, file: FileId) -> Vec<Token<'a>> {
    lexer::one_file(arena, sources, file).tokens
}

/// The tokens of an expression, as they are written.
pub fn words(expression: &str) -> Vec<String> {
    let (arena, mut sources) = (Arena::default(), Sources::default());
    let file = sources.add("", expression);
    let tokens = lexer::expression(&arena, &sources, file).tokens;
    tokens.iter().map(|token| sources.text(token.span).into()).collect()
}

/// `name` with `change` made to its first letter.
pub fn with_initial(name: &str, change: fn(&str) -> String) -> String {
    let (initial, rest) = name.split_at_checked(1).unwrap_or(("", name));
    change(initial) + rest
}
