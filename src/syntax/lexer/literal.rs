//! Numerals, characters and strings.

use super::{Lexer, continues_name};
use crate::source::Diagnostic;
use crate::syntax::numeral::{self, Numeral};
use crate::syntax::tree::Literal;

type Scanned<T> = Result<T, Box<Diagnostic>>;

impl Lexer<'_> {
    pub(super) fn numeral(&mut self) -> Scanned<Literal> {
        let start = self.at;
        let Some((numeral, length)) = numeral::read(self.rest()) else {
            return Err(self.foreign());
        };
        self.at += length;
        if let Some(hint) = unfinished(&self.text[start..self.at], self.rest()) {
            self.skip_while(continues_name);
            let error = Diagnostic::error("this numeral is not well formed").at(self.span(start));
            return Err(Box::new(error.hint(hint)));
        }
        match numeral {
            Numeral::Integer(value) => Ok(Literal::Integer(value)),
            Numeral::Float(value) if value.is_finite() => Ok(Literal::Float(value)),
            Numeral::Float(_) => Err(Box::new(
                Diagnostic::error("this number is too large for a float")
                    .at(self.span(start))
                    .note("the largest is `hugenum`, about 1.8e308; integers such as `10^400` can be larger"),
            )),
        }
    }

    pub(super) fn string(&mut self) -> Scanned<Literal> {
        let start = self.at;
        self.at += 1;
        let mut codes = Vec::new();
        // The string is read to its end even after a bad escape, so that what follows is not text.
        let mut error = None;
        loop {
            match self.rest().chars().next() {
                None | Some('\n') => {
                    return Err(error.unwrap_or_else(|| self.unclosed_string(start)));
                }
                Some('"') => break,
                Some(first) => match self.quoted(first) {
                    Ok(code) => codes.extend(code),
                    Err(bad_escape) => error = error.or(Some(bad_escape)),
                },
            }
        }
        self.at += 1;
        error.map_or_else(|| Ok(Literal::String(codes.into())), Err)
    }

    fn unclosed_string(&self, start: usize) -> Box<Diagnostic> {
        let written = &self.text[start..self.at];
        let error = Diagnostic::error("this string is not closed on its line").at(self.span(start));
        Box::new(match written.rfind(['“', '”']) {
            Some(curly) => {
                let curly = self.span_of(start + curly..start + curly + '”'.len_utf8());
                let hint = "replace the curly quote with a straight `\"`";
                error.secondary(curly, "a curly quote").fix(hint, [(curly, "\"")])
            }
            None => error.hint("end it with `\"`, or continue it by ending the line with `\\`"),
        })
    }

    pub(super) fn character(&mut self) -> Scanned<Literal> {
        let start = self.at;
        self.at += 1;
        while self.rest().starts_with("\\\n") {
            self.quoted('\\')?;
        }
        let inside = self.at;
        if let Some(first) = self.rest().chars().next().filter(|&first| first != '\n')
            && let Some(code) = self.quoted(first)?
            && self.rest().starts_with('\'')
        {
            self.at += 1;
            return Ok(Literal::Char(code));
        }
        self.at = inside;
        self.skip_while(|byte| !matches!(byte, b'\'' | b'\n'));
        let written = &self.text[inside..self.at];
        let error = if written != "\\" && self.rest().starts_with('\'') {
            self.at += 1;
            let string = format!("\"{}\"", written.replace('"', "\\\""));
            let hint = "a string is written in double quotes, as in `\"text\"`";
            Diagnostic::error("single quotes must hold exactly one character")
                .fix(hint, [(self.span(start), string)])
        } else if let Some((at, curly)) = written.match_indices(['‘', '’']).next() {
            let curly = self.span_of(inside + at..inside + at + curly.len());
            Diagnostic::error("this character is closed by a curly quote")
                .fix("replace the curly quote with a straight `'`", [(curly, "'")])
        } else {
            Diagnostic::error("this character is not closed")
                .hint("a character is written between single quotes, as in `'a'` or `'\\\\'`")
        };
        Err(Box::new(error.at(self.span(start))))
    }

    /// Reads the character or escape that starts with `first`. Some escapes stand for nothing.
    fn quoted(&mut self, first: char) -> Scanned<Option<u32>> {
        let start = self.at;
        self.at += first.len_utf8();
        let Some(escape) = self.rest().chars().next().filter(|_| first == '\\') else {
            return Ok(Some(first.into()));
        };
        if escape.is_ascii_digit() {
            return self.code(start, 10, 3).map(Some);
        }
        self.at += escape.len_utf8();
        let character = match escape {
            'x' => return self.code(start, 16, 4).map(Some),
            'X' => return self.code(start, 16, 6).map(Some),
            '&' => return Ok(None),
            '\n' => {
                self.start_line(self.at);
                return Ok(None);
            }
            'a' => '\u{7}',
            'b' => '\u{8}',
            'f' => '\u{c}',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\u{b}',
            '\\' | '\'' | '"' | '`' => escape,
            _ => {
                let shown = escape.escape_debug();
                return Err(Box::new(
                    Diagnostic::error(format!("`\\{shown}` is not an escape"))
                        .at(self.span(start))
                        .note(r#"the escapes are \a \b \f \n \r \t \v \\ \' \" and codes, as in \65 or \x41"#)
                        .fix(r"write `\\` for a backslash", [(self.span(start).before(), "\\")]),
                ));
            }
        };
        Ok(Some(character.into()))
    }

    /// The digits of a numeric escape whose backslash is at `start`.
    fn code(&mut self, start: usize, radix: u32, most_digits: usize) -> Scanned<u32> {
        let digits =
            self.rest().chars().take(most_digits).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&self.rest()[..digits], radix);
        self.at += digits;
        let error = match code {
            Ok(code) if code <= u32::from(char::MAX) => return Ok(code),
            Ok(_) => {
                Diagnostic::error("no character has this code").note(r"the last is `\X10ffff`")
            }
            Err(_) => Diagnostic::error("this escape needs hexadecimal digits")
                .hint(r"write a code such as `\x41`, or `\\` for a backslash"),
        };
        Err(Box::new(error.at(self.span(start))))
    }
}

/// Says what `numeral` lacks, if `rest` starts with what must have been meant as part of it.
fn unfinished(numeral: &str, rest: &str) -> Option<&'static str> {
    match (numeral.as_bytes(), rest.as_bytes()) {
        (b"0", [b'x' | b'X', ..]) => Some("`0x` is followed by hexadecimal digits, as in `0xff`"),
        (b"0", [b'o' | b'O', ..]) | ([b'0', b'o' | b'O', ..], [b'8' | b'9', ..]) => {
            Some("`0o` is followed by digits from 0 to 7, as in `0o17`")
        }
        ([b'0', b'o' | b'O', ..], _) => None,
        ([b'0', b'x' | b'X', ..], [b'p', ..]) if !numeral.contains('p') => {
            Some("`p` is followed by a power of two, as in `0x1.8p3`")
        }
        (_, [b'e', ..]) if !numeral.contains(['e', 'p']) => {
            Some("`e` is followed by a power of ten, as in `2e6`; put a space before a name")
        }
        _ => None,
    }
}
