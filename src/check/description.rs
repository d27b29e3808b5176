//! What a name does, in words: for `?name` at the prompt, for an editor, and for the manual.
//!
//! A declared name is described by its comment, whether it is the user's or the library's. What is
//! part of the language has no declaration, and is described in `library`.

use super::{Entity, Script};
use crate::library;
use crate::source::{Sources, Span};
use crate::syntax::{self, is_layout};

/// What is asked about. Spans are enough, so the script may have errors.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    /// A value, a type or a constructor, at the top level or in a `where`.
    Declared {
        /// Its name, in its first equation or its declaration.
        name: Span,
        /// The name or the type in its specification.
        specification: Option<Span>,
    },
    /// An operator, a reserved word or another of [`library::WORDS`], as it is written.
    Word(&'a str),
}

impl Script {
    pub fn subject(&self, entity: Entity) -> Subject<'static> {
        let specification = match entity {
            Entity::Value(id) => self.value(id).specification,
            _ => None,
        };
        Subject::Declared { name: self.declaration(entity).1, specification }
    }
}

/// Lines of plain text, in which the library puts code between backquotes.
pub fn description(sources: &Sources, subject: Subject) -> Option<String> {
    let (name, specification) = match subject {
        Subject::Word(word) => return library::word(word).map(|word| word.description.into()),
        Subject::Declared { name, specification } => (name, specification),
    };
    let specified = specification.map(|span| Comments::around(sources, subject_of(sources, span)));
    let defined = Comments::around(sources, name);
    // The comment above `f = g where g = 1` or `t ::= A` is not about `g` or `A`.
    let heads_line = !defined.before.contains('=');
    // Beside one case of several, a comment is about that case.
    let next_word = defined.next_line.split([' ', '\t', '>']).find(|word| !word.is_empty());
    let is_one_case = next_word.is_some_and(|word| word == "=" || word == sources.text(name));
    (specified.as_ref().and_then(Comments::above))
        .or_else(|| defined.above().filter(|_| heads_line))
        .or_else(|| specified?.beside())
        .or_else(|| defined.beside().filter(|_| !is_one_case))
}

/// The place before the `::` that `span` follows, which may be on an earlier line, or else `span`.
fn subject_of(sources: &Sources, span: Span) -> Span {
    let before = &sources.file(span.file).text()[..span.start as usize];
    let before = before.trim_end_matches(|it| is_layout(it) || matches!(it, '>' | '('));
    let end = before.strip_suffix("::").map(|names| names.trim_end().len());
    end.map_or(span, |end| Span::new(span.file, end..end))
}

/// The text around one line of a script.
struct Comments<'a> {
    /// The lines before it.
    earlier: &'a str,
    line: &'a str,
    /// The part of the line before the name.
    before: &'a str,
    next_line: &'a str,
}

impl<'a> Comments<'a> {
    fn around(sources: &'a Sources, span: Span) -> Comments<'a> {
        let file = sources.file(span.file);
        let (text, index) = (file.text(), file.line_index(span.start as usize));
        let line = file.line_range(index);
        Comments {
            earlier: &text[..line.start],
            before: &text[line.start..span.start as usize],
            line: &text[line],
            next_line: &text[file.line_range(index + 1)],
        }
    }

    /// The lines of comment right above, or in a literate script the paragraph of prose.
    fn above(&self) -> Option<String> {
        let is_literate = self.line.starts_with('>');
        let lines = self.earlier.lines().rev();
        let comment = |line: &'a str| {
            let code = if is_literate { line.strip_prefix('>')? } else { line };
            code.trim_start_matches(is_layout).starts_with("||").then(|| without_mark(code))
        };
        let mut found: Vec<_> = lines.clone().map_while(comment).collect();
        if found.is_empty() && is_literate {
            let is_empty = |line: &&str| line.chars().all(is_layout);
            let prose = lines.skip_while(is_empty);
            found.extend(prose.take_while(|line| !is_empty(line) && !line.starts_with('>')));
        }
        found.reverse();
        text(found)
    }

    /// The comment at the end of the line.
    fn beside(&self) -> Option<String> {
        text(vec![without_mark(&self.line[syntax::without_comment(self.line).len()..])])
    }
}

fn without_mark(comment: &str) -> &str {
    comment.trim_start_matches(is_layout).trim_start_matches('|')
}

/// `lines` without the indentation that they share, and without those that only draw a rule.
fn text(mut lines: Vec<&str>) -> Option<String> {
    let is_rule = |line: &str| line.len() > 3 && line.chars().all(|it| " -=*|~#_".contains(it));
    lines.retain(|line| !is_rule(line));
    let indentation = |line: &&str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let shared = lines.iter().filter(|line| !line.trim().is_empty()).map(indentation).min()?;
    let lines = lines.iter().map(|line| line.get(shared..).unwrap_or_default().trim_end());
    Some(lines.collect::<Vec<_>>().join("\n").trim_matches('\n').into())
}
