//! The words that start with `%`, and the paths that follow some of them.

use super::{Lexer, Scanned, UNDERLINE};
use crate::source::Diagnostic;
use crate::syntax::token::Kind;

/// Whether `"` and `<` start a path at this point. A path has no escapes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paths {
    None,
    Include,
    Insert,
    /// In an `%export`, whose margin is known once it has a part.
    Export {
        margin: Option<u32>,
    },
}

impl Lexer<'_> {
    pub(super) fn directive(&mut self) -> Scanned {
        let start = self.at;
        self.at += if self.rest().starts_with('%') { 1 } else { UNDERLINE.len() + 1 };
        let word = self.underlined_word();
        let (kind, paths) = match word.as_str() {
            "include" => (Kind::Include, Paths::Include),
            "export" => (Kind::Export, Paths::Export { margin: None }),
            "free" => (Kind::Free, Paths::None),
            "insert" => (Kind::Marker, Paths::Insert),
            "list" | "nolist" => (Kind::Marker, self.paths),
            "bnf" | "lex" => return Err(self.unsupported(start, &word)),
            _ => {
                let error = Diagnostic::error(format!("there is no directive `%{word}`"))
                    .at(self.span(start))
                    .note(
                        "the directives are %include, %export, %free, %insert, %list and %nolist",
                    );
                let after_operand = self.text[..start].ends_with(|c: char| !c.is_whitespace());
                let hint = "the remainder of a division is written `a mod b`";
                return Err(Box::new(if after_operand {
                    error.fix(hint, [(self.span_of(start..start + 1), " mod ")])
                } else {
                    error
                }));
            }
        };
        let path_is_missing = matches!(paths, Paths::Include | Paths::Insert) && {
            let next = self.rest().trim_start_matches(|c| super::is_layout(c) || c == '>');
            !next.starts_with(['"', '<', '|', '“'])
        };
        let error = if !self.in_script {
            Diagnostic::error(format!("`%{word}` can be used only in a script"))
        } else if path_is_missing {
            Diagnostic::error(format!("`%{word}` needs a path in double quotes"))
                .hint(format!("write `%{word} \"file.m\"`"))
        } else {
            self.paths = paths;
            return Ok(kind);
        };
        Err(Box::new(error.at(self.span(start))))
    }

    /// Refuses a grammar or a lexer, and passes over it: the rules inside are not Miranda's.
    fn unsupported(&mut self, start: usize, word: &str) -> Box<Diagnostic> {
        let error = Diagnostic::error(format!("caulk does not support `%{word}`"))
            .at(self.span(start))
            .note("`%bnf` and `%lex` are extensions of mira that the Miranda manual leaves out");
        self.at += self.rest().find("%%").map_or(self.rest().len(), |end| end + 2);
        Box::new(error)
    }

    /// Reads a path, if one is due and starts here, in `column`.
    pub(super) fn path(&mut self, column: u32) -> Option<Scanned> {
        match std::mem::replace(&mut self.paths, Paths::None) {
            Paths::None => return None,
            Paths::Include | Paths::Insert => {}
            Paths::Export { margin } => {
                let margin = margin.unwrap_or(column);
                if column < margin || self.rest().starts_with(';') {
                    return None;
                }
                self.paths = Paths::Export { margin: Some(margin) };
            }
        }
        let (close, in_library) = match self.rest().as_bytes() {
            [b'"', ..] => ('"', false),
            [b'<', ..] => ('>', true),
            _ => return None,
        };
        let start = self.at;
        self.at += 1;
        self.skip_while(|byte| byte != b'\n' && char::from(byte) != close);
        if !self.rest().starts_with(close) {
            let error = Diagnostic::error(format!("this path is not closed by `{close}`"));
            return Some(Err(Box::new(error.at(self.span(start)))));
        }
        self.at += 1;
        Some(Ok(Kind::Path { in_library }))
    }
}
