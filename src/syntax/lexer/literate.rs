//! Literate scripts, in which a line is code only if it starts with `>`.

use super::{Lexer, WITHOUT_WIDTH, is_blank, is_layout};
use crate::source::Diagnostic;
use std::path::Path;

/// Where the `>` is of the first line of code from the line at `start` on, or the end of the text.
pub fn next_code_line(text: &str, start: usize) -> usize {
    let prose = text[start..].split_inclusive('\n').take_while(|line| !is_code(line));
    text.len() - first_column(&text[start + prose.map(str::len).sum::<usize>()..]).len()
}

fn is_code(line: &str) -> bool {
    first_column(line).starts_with('>')
}

fn first_column(line: &str) -> &str {
    line.trim_start_matches(WITHOUT_WIDTH)
}

pub fn is_literate(path: &Path, text: &str) -> bool {
    is_code(&text[preamble_length(text)..])
        || path.as_os_str().as_encoded_bytes().ends_with(b".lit.m")
}

/// That of a `#!` line. As under mira's `-exec`, a blank line or a comment may stand in its place.
fn preamble_length(text: &str) -> usize {
    let is_preamble = |line: &&str| line.starts_with("#!") || is_blank(line);
    text.split_inclusive('\n').next().filter(is_preamble).map_or(0, str::len)
}

impl Lexer<'_> {
    /// Passes over a `#!` line, and decides from what follows whether the script is literate.
    pub(super) fn start_script(&mut self, path: &Path, errors: &mut Vec<Diagnostic>) {
        let start = preamble_length(self.text);
        self.literate = is_literate(path, self.text);
        if self.literate {
            errors.extend(self.prose_touching_code(start).take(crate::syntax::MAX_ERRORS));
        }
        self.start_line(start);
    }

    /// Prose must keep a blank line from code, so that a forgotten `>` does not go unnoticed.
    fn prose_touching_code(&self, start: usize) -> impl Iterator<Item = Diagnostic> {
        let lines = self.text[start..].split_inclusive('\n').scan(start, |next, line| {
            let start = std::mem::replace(next, *next + line.len());
            Some((start, line))
        });
        lines.filter_map(|(start, line)| {
            let prose = line.trim_end_matches(is_layout);
            if prose.is_empty() || is_code(prose) {
                return None;
            }
            let above = self.text[..start].lines().next_back().unwrap_or_default();
            let side = match (is_code(above), &self.text[start + line.len()..]) {
                (true, _) => "above",
                (false, below) if is_code(below) => "below",
                _ => return None,
            };
            let error = Diagnostic::error("prose must be kept apart from code by a blank line")
                .primary(
                    self.span_of(start..start + prose.len()),
                    format!("touches the code {side}"),
                )
                .note("in a literate script, only lines with `>` in the first column are code")
                .hint("start this line with `>` if it is code, or else add a blank line");
            Some(error)
        })
    }
}
