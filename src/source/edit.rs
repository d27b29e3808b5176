//! Changes to source text, as hints ask for them.

use super::{Sources, Span};

/// A span, and the text to put in its place. An empty span inserts, and an empty text deletes.
pub type Edit = (Span, String);

/// Source text longer than this is pointed at and not quoted.
const LONGEST_QUOTATION: usize = 30;

/// A hint as a change to the text, which an editor offers as a quick fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub hint: String,
    /// Their spans do not overlap.
    pub edits: Vec<Edit>,
}

impl Fix {
    pub fn new(
        hint: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, impl Into<String>)>,
    ) -> Fix {
        let edits = edits.into_iter().map(|(span, text)| (span, text.into())).collect();
        Fix { hint: hint.into(), edits }
    }
}

impl Span {
    /// The edits that put `open` before it and `close` after it.
    pub fn surrounded(self, open: &str, close: &str) -> Vec<Edit> {
        vec![(self.before(), open.into()), (self.after(), close.into())]
    }

    /// The edits that put `open` and `close` in place of its own brackets or quotes.
    pub fn delimited(self, open: &str, close: &str) -> Vec<Edit> {
        let first = Span { end: self.start + 1, ..self };
        let last = Span { start: self.end - 1, ..self };
        vec![(first, open.into()), (last, close.into())]
    }

    /// The text from its end to the start of `later`.
    pub fn up_to(self, later: Span) -> Span {
        Span { start: self.end, end: later.start.max(self.end), ..self }
    }
}

impl Sources {
    /// The text of `span`, after those of `edits` that are inside it.
    pub fn edited_text(&self, span: Span, edits: &[Edit]) -> String {
        let mut inside: Vec<_> = edits.iter().filter(|edit| span.encloses(edit.0)).collect();
        inside.sort_by_key(|edit| edit.0);
        let (mut text, mut done) = (String::new(), span.before());
        for (replaced, replacement) in inside {
            text.extend([self.text(done.up_to(*replaced)), replacement]);
            done = *replaced;
        }
        text + self.text(done.up_to(span.after()))
    }

    /// The same files, after `edits`.
    pub fn edited(&self, edits: &[Edit]) -> Sources {
        let mut edited = self.clone();
        for (id, file) in self.files().filter(|(id, _)| edits.iter().any(|it| it.0.file == *id)) {
            edited.replace(id, &self.edited_text(Span::new(id, 0..file.text().len()), edits));
        }
        edited
    }

    /// The fix whose hint gives `reason`, and then shows what `edits` make of `span`.
    pub fn rewrite(&self, reason: &str, span: Span, edits: Vec<Edit>) -> Fix {
        let hint = match self.short_text(span) {
            Some(_) => format!("{reason}: write `{}`", self.edited_text(span, &edits)),
            None => reason.into(),
        };
        Fix { hint, edits }
    }

    /// The edit that puts `word` in place of a symbol, with spaces where it would touch a name.
    pub fn word(&self, symbol: Span, word: &str) -> Edit {
        let text = self.file(symbol.file).text();
        let gap = |touches: bool| if touches { " " } else { "" };
        let before = gap(!text[..symbol.start as usize].ends_with(char::is_whitespace));
        let after = gap(!text[symbol.end as usize..].starts_with(char::is_whitespace));
        (symbol, format!("{before}{word}{after}"))
    }

    /// The text at `span`, if a message has room for it.
    pub fn short_text(&self, span: Span) -> Option<&str> {
        let text = self.text(span);
        (text.len() <= LONGEST_QUOTATION && !text.contains('\n')).then_some(text)
    }

    /// The span of an expression or a pattern, widened to take in the parentheses around it.
    pub fn with_parentheses(&self, mut span: Span) -> Span {
        let text = self.file(span.file).text();
        while let Some(before) = text[..span.start as usize].trim_end().strip_suffix('(')
            && let Some(after) = text[span.end as usize..].trim_start().strip_prefix(')')
        {
            span = Span::new(span.file, before.len()..text.len() - after.len());
        }
        span
    }

    /// The edits that make a list of the expression at `span`, in place of any parentheses.
    pub fn bracketed(&self, span: Span) -> Vec<Edit> {
        match self.with_parentheses(span) {
            extent if extent == span => span.surrounded("[", "]"),
            extent => extent.delimited("[", "]"),
        }
    }

    /// The line on which `span` starts, without its newline.
    pub fn line(&self, span: Span) -> Span {
        let file = self.file(span.file);
        Span::new(span.file, file.line_range(file.line_index(span.start as usize)))
    }
}
