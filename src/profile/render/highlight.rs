//! A line of Miranda as markup: its tokens coloured, and stretches of it marked.
//!
//! Colour needs no more than a glance at one line, so this does without the lexer, which drops
//! comments and follows `%insert`.

use super::escape;
use std::ops::Range;

const KEYWORDS: [&str; 8] = ["abstype", "div", "if", "mod", "otherwise", "type", "where", "with"];

/// A stretch of a line in bytes, and its class. Where two overlap the first wins.
pub type Mark = (Range<usize>, &'static str);

pub fn line(text: &str, is_prose: bool, marks: &[Mark]) -> String {
    let (mut markup, mut start) = (String::new(), 0);
    while start < text.len() {
        let (length, class) =
            if is_prose { (text.len(), "comment") } else { token(&text[start..]) };
        let end = start + length;
        while start < end {
            let edges = marks.iter().flat_map(|(range, _)| [range.start, range.end]);
            let until = edges.filter(|&edge| edge > start).fold(end, usize::min);
            let until = text.ceil_char_boundary(until);
            let mut piece = escape(&text[start..until]);
            if !class.is_empty() {
                piece = format!(r#"<span class="{class}">{piece}</span>"#);
            }
            if let Some((_, mark)) = marks.iter().find(|(range, _)| range.contains(&start)) {
                let open = format!(r#"<mark class="{mark}">"#);
                let is_open = markup.ends_with("</mark>")
                    && markup.rfind("<mark").is_some_and(|at| markup[at..].starts_with(&open));
                if is_open {
                    markup.truncate(markup.len() - "</mark>".len());
                } else {
                    markup += &open;
                }
                piece += "</mark>";
            }
            markup += &piece;
            start = until;
        }
    }
    markup
}

/// The pieces of `text`: its words and literals, and each other character.
pub fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let piece;
        (piece, text) = text.split_at(token(Some(text).filter(|it| !it.is_empty())?).0);
        Some(piece)
    })
}

/// The length and class of the token at the start of `text`, which is not empty.
fn token(text: &str) -> (usize, &'static str) {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '\'');
    let word = text.find(|c| !is_word(c)).unwrap_or(text.len());
    match text.chars().next().unwrap_or_default() {
        _ if text.starts_with("||") => (text.len(), "comment"),
        quote @ ('"' | '\'') => (quoted(text, quote), "literal"),
        '0'..='9' => (word, "literal"),
        'A'..='Z' => (word, "constructor"),
        _ if KEYWORDS.contains(&&text[..word]) => (word, "keyword"),
        other => (word.max(other.len_utf8()), ""),
    }
}

fn quoted(text: &str, quote: char) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((at, c)) = chars.next() {
        if c == quote {
            return at + 1;
        } else if c == '\\' {
            chars.next();
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_tokens_nest_and_text_stays_text() {
        assert_eq!(
            line(r#"f x' "<é>" || if"#, false, &[(2..7, "holds")]),
            "f <mark class=\"holds\">x&#39; <span class=\"literal\">&quot;&lt;</span></mark>\
             <span class=\"literal\">é&gt;&quot;</span> <span class=\"comment\">|| if</span>"
        );
    }
}
