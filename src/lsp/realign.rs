//! Keeps the layout of a script when names change their length.
//!
//! A longer name pushes a margin to the right, and leaves the lines under it offside. So each line
//! moves with the token that it hangs from in the enclosing line, which is the nearest above that
//! starts further left:
//!
//! ```text
//! f x = y, if x > 0                  scale x = y, if x > 0
//!     = 0, otherwise        =>               = 0, otherwise
//!       where y = 1                            where y = 1
//! ```

use crate::source::{FileId, Sources, Span};
use crate::syntax::token::{Kind, Token};
use crate::syntax::{self, Arena, width_after};
use std::collections::BTreeMap;

/// The text to put in place of each span.
pub type Edits = BTreeMap<Span, String>;

/// A token that later lines can hang from, with its column before and after the edits.
struct Anchor {
    old: u32,
    new: u32,
    opens_block: bool,
}

/// Adds to `edits`, which replace names in `file`, the changes of indentation that they call for.
pub fn realign(sources: &Sources, file: FileId, edits: &mut Edits) {
    let (arena, source) = (Arena::default(), sources.file(file));
    let tokens = syntax::tokens(&arena, sources, file);
    let mut enclosing: Vec<Vec<Anchor>> = Vec::new();
    for line in tokens.chunk_by(|token, next| token.line == next.line) {
        let (mut column, start) = (line[0].column, line[0].span.start as usize);
        enclosing.truncate(enclosing.partition_point(|anchors| anchors[0].old < column));
        let indentation = Span::new(file, source.line_range(source.line_index(start)).start..start);
        if let Some(moved) = enclosing.last().map(|anchors| moved(anchors, column))
            && moved != column
            && let Some(edit) = indent(sources, indentation, moved)
        {
            edits.extend([edit]);
            column = moved;
        }
        enclosing.push(anchors(sources, line, column, edits));
    }
}

/// The first token of a line that now starts in `column`, and those from its first margin on. A line
/// that is merely indented does not follow the parameters above it.
fn anchors(sources: &Sources, line: &[Token], mut column: u32, edits: &Edits) -> Vec<Anchor> {
    let margin = line[..line.len() - 1].iter().position(opens_block).unwrap_or(line.len());
    let mut anchors = Vec::new();
    for (index, token) in line.iter().enumerate() {
        if index == 0 || index >= margin {
            anchors.push(Anchor {
                old: token.column,
                new: column,
                opens_block: opens_block(token),
            });
        }
        let end = line.get(index + 1).map_or(token.span.end, |next| next.span.start);
        let mut text = sources.text(Span { end, ..token.span }).to_owned();
        if token.kind.is_identifier()
            && let Some(name) = edits.get(&token.identifier().word())
        {
            text = text.replacen(token.text, name, 1);
        }
        column = width_after(column - 1, &text).saturating_add(1);
    }
    anchors
}

fn opens_block(token: &Token) -> bool {
    use Kind::*;
    matches!(token.kind, Kind::EQUALS | DoubleEquals | Comprises | HasType)
        || matches!(token.kind, Where | With | Include | Export)
}

/// The new place of `column`, which stays left of any margin that it was left of.
fn moved(anchors: &[Anchor], column: u32) -> u32 {
    let next = anchors.iter().position(|anchor| anchor.old > column).unwrap_or(anchors.len());
    let anchor = &anchors[next - 1];
    let limit = anchors.get(next).map_or(u32::MAX, |next| next.new - u32::from(!next.opens_block));
    anchor.new.saturating_add(column - anchor.old).min(limit)
}

/// The edit that makes `indentation` reach `column`. It keeps what it can, tabs included.
fn indent(sources: &Sources, indentation: Span, column: u32) -> Option<(Span, String)> {
    let mut kept = sources.text(indentation);
    // The line may be the rest of a string.
    if !kept.chars().all(|it| it == '>' || syntax::is_layout(it)) {
        return None;
    }
    while width_after(0, kept) >= column {
        kept = &kept[..kept.floor_char_boundary(kept.len() - 1)];
    }
    let padding = " ".repeat((column - 1 - width_after(0, kept)) as usize);
    Some((indentation, format!("{kept}{padding}")))
}
