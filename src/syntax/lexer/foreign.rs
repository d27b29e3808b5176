//! Text that is not Miranda but plainly stands for some: the symbols of other languages, and the
//! characters that word processors and slides put in place of ASCII.

use super::{Lexer, continues_name};
use crate::source::{Diagnostic, Span};

/// A symbol of another language, what it means there, and Miranda's spelling. Longest first.
const SYMBOLS: &[(&str, &str, &str)] = &[
    ("/=", "\"not equal\"", "~="),
    ("!=", "\"not equal\"", "~="),
    ("<>", "\"not equal\"", "~="),
    ("&&", "\"and\"", "&"),
    ("/\\", "\"and\"", "&"),
    ("!!", "the subscript of a list", "!"),
    ("%", "the remainder of a division", "mod"),
];

/// A character, its name, and what to write in its place.
const LOOKALIKES: &[(char, &str, &str)] = &[
    ('“', "a curly opening quote", "\""),
    ('”', "a curly closing quote", "\""),
    ('„', "a low curly quote", "\""),
    ('″', "a double prime", "\""),
    ('‘', "a curly opening quote", "'"),
    ('’', "a curly apostrophe", "'"),
    ('′', "a prime", "'"),
    ('´', "an acute accent", "'"),
    ('‐', "a typeset hyphen", "-"),
    ('‑', "a non-breaking hyphen", "-"),
    ('‒', "a figure dash", "-"),
    ('–', "an en dash", "-"),
    ('—', "an em dash", "--"),
    ('−', "a typeset minus sign", "-"),
    ('ﬀ', "a ligature", "ff"),
    ('ﬁ', "a ligature", "fi"),
    ('ﬂ', "a ligature", "fl"),
    ('ﬃ', "a ligature", "ffi"),
    ('ﬄ', "a ligature", "ffl"),
    ('ﬅ', "a ligature", "st"),
    ('ﬆ', "a ligature", "st"),
    ('…', "an ellipsis", ".."),
    ('→', "an arrow", "->"),
    ('←', "an arrow", "<-"),
    ('≤', "a less-or-equal sign", "<="),
    ('≥', "a greater-or-equal sign", ">="),
    ('≠', "a not-equal sign", "~="),
    ('≡', "an identity sign", "=="),
    ('×', "a multiplication sign", "*"),
    ('∗', "a typeset star", "*"),
    ('÷', "a division sign", "/"),
    ('⁄', "a fraction slash", "/"),
    ('∧', "a logical and", "&"),
    ('∨', "a logical or", "\\/"),
    ('¬', "a not sign", "~"),
    ('˜', "a small tilde", "~"),
    ('∼', "a typeset tilde", "~"),
    ('ˆ', "a circumflex accent", "^"),
    ('↑', "an arrow", "^"),
    ('·', "a middle dot", "."),
    ('∘', "a ring", "."),
    ('∣', "a typeset bar", "|"),
    ('¦', "a broken bar", "|"),
    ('‖', "a double bar", "||"),
    ('∷', "a typeset double colon", "::"),
    ('\u{ad}', "a soft hyphen", ""),
    ('\u{200b}', "a zero-width space", ""),
    ('\u{200c}', "a zero-width non-joiner", ""),
    ('\u{200d}', "a zero-width joiner", ""),
    ('\u{200e}', "a left-to-right mark", ""),
    ('\u{2060}', "a word joiner", ""),
];

impl Lexer<'_> {
    /// Passes over at least one character that starts no token, and says what is wrong with it.
    pub(super) fn foreign(&mut self) -> Box<Diagnostic> {
        let start = self.at;
        let (length, error) = (self.other_operator())
            .or_else(|| self.wildcard())
            .or_else(|| self.backquotes())
            .or_else(|| other_language(self.rest()))
            .unwrap_or_else(|| self.stray());
        self.at += length;
        let error = error.at(self.span(start));
        // What a comment says is not code, however many lines it takes.
        for (open, close) in [("{-", "-}"), ("/*", "*/")] {
            if self.text[start..].starts_with(open) {
                self.at += self.rest().find(close).map_or(self.rest().len(), |end| end + 2);
            }
        }
        Box::new(error)
    }

    /// The span of the next `length` bytes.
    fn ahead(&self, length: usize) -> Span {
        self.span_of(self.at..self.at + length)
    }

    fn other_operator(&self) -> Option<(usize, Diagnostic)> {
        let (symbol, meaning, ours) = SYMBOLS.iter().find(|it| self.rest().starts_with(it.0))?;
        let touches = self.text[..self.at].ends_with(|it: char| !it.is_whitespace());
        let text = if *ours == "mod" && touches { " mod " } else { ours };
        let error = Diagnostic::error(format!("Miranda has no operator `{symbol}`"));
        let hint = format!("{meaning} is written `{ours}`");
        Some((symbol.len(), error.fix(hint, [(self.ahead(symbol.len()), text)])))
    }

    /// Two `_` that became one name would have to match equal values, so each gets a new one.
    fn wildcard(&self) -> Option<(usize, Diagnostic)> {
        /// Only the text this near is searched for the name.
        const REACH: usize = 1000;
        (word(self.rest()) == "_").then(|| {
            let start = self.text.floor_char_boundary(self.at.saturating_sub(REACH));
            let near = &self.text[start..self.text.floor_char_boundary(self.at + REACH)];
            let mut name = "any".to_owned();
            while near
                .split(|it: char| !it.is_ascii() || !continues_name(it as u8))
                .any(|it| it == name)
            {
                name.push('\'');
            }
            let hint =
                format!("use a name that stands nowhere else in the equation, such as `{name}`");
            (1, Diagnostic::error("Miranda has no wildcard `_`").fix(hint, [(self.ahead(1), name)]))
        })
    }

    fn backquotes(&self) -> Option<(usize, Diagnostic)> {
        let rest = self.rest().strip_prefix('`')?;
        let name =
            Some(word(rest)).filter(|it| !it.is_empty() && rest[it.len()..].starts_with('`'))?;
        let infix = format!("{}{name}", if matches!(name, "div" | "mod") { "" } else { "$" });
        let length = name.len() + 2;
        let error = Diagnostic::error("Miranda has no backquotes");
        Some((length, error.fix(format!("write `a {infix} b`"), [(self.ahead(length), infix)])))
    }

    /// The length of the next character, and why it is out of place.
    fn stray(&self) -> (usize, Diagnostic) {
        let character = self.rest().chars().next().unwrap_or_default();
        let length = character.len_utf8();
        let Some((_, name, ours)) = LOOKALIKES.iter().find(|entry| entry.0 == character) else {
            return (length, meaningless(character, self.rest()));
        };
        let code = code_point(character);
        let mut edits = vec![(self.ahead(length), *ours)];
        if ours.is_empty() {
            let error =
                Diagnostic::error(format!("there is {name} ({code}) here, which cannot be seen"));
            return (length, error.fix("delete it, or type the line again", edits));
        }
        if matches!(*ours, "\"" | "'") {
            let is_same =
                |it: char| LOOKALIKES.iter().any(|entry| (entry.0, entry.2) == (it, ours));
            let closing = self.rest_of_line().match_indices(is_same).nth(1);
            let span = |(at, quote): (usize, &str)| self.at + at..self.at + at + quote.len();
            edits.extend(closing.map(|closing| (self.span_of(span(closing)), *ours)));
        }
        let hint = match (character, edits.len()) {
            ('–' | '—', _) => "replace it with `-`, or `--` to subtract lists".into(),
            (_, 1) => format!("replace it with `{ours}`"),
            _ => format!("replace it, and the one that closes it, with `{ours}`"),
        };
        let error =
            Diagnostic::error(format!("`{character}` is {name} ({code}), which is not Miranda"))
                .note("word processors and slides put such characters in place of plain ones");
        (length, error.fix(hint, edits))
    }
}

/// The name that `text` starts with.
fn word(text: &str) -> &str {
    &text[..text.bytes().take_while(|&byte| continues_name(byte)).count()]
}

fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// The length of another language's construct at the start of `text`, and what to write instead.
fn other_language(text: &str) -> Option<(usize, Diagnostic)> {
    let (length, message, hint): (_, _, String) = match text.as_bytes() {
        [b'_', ..] => (word(text).len(), "a name cannot start with `_`", "start it with a letter".into()),
        [b'\\', ..] | [0xce, 0xbb, ..] => (
            text.chars().next()?.len_utf8(),
            "Miranda has no lambda expressions",
            "name the function, as in `map f xs where f x = x + 1`, or use a section such as `(+ 1)`".into(),
        ),
        [b'`', ..] => (
            1,
            "Miranda has no backquotes",
            "a character is written `'a'`, and a function is made infix by `$`, as in `a $f b`".into(),
        ),
        [b'{', b'-', ..] | [b'/', b'*', ..] => (
            2,
            "Miranda has no block comments",
            "start each line of a comment with `||`".into(),
        ),
        [b'=', b'>', ..] => (
            2,
            "Miranda has no `=>`",
            "types have no class constraints, and \"greater or equal\" is written `>=`".into(),
        ),
        [b'>', b'>', ..] => (
            2,
            "Miranda has no operator `>>`",
            "output is a list of messages, as in `[Stdout \"a\", Stdout \"b\"]`".into(),
        ),
        [b'@', ..] => (
            1,
            "Miranda has no as-patterns",
            "repeat the pattern on the right, or take the value apart in a `where`".into(),
        ),
        [b'$', b'$', ..] => (
            2,
            "`$$` cannot be used in a script",
            "it stands for the last expression at the prompt; give the value a name".into(),
        ),
        [b'$', ..] => (
            1,
            "Miranda has no operator `$`",
            "write `f (g x)` for `f $ g x`; a `$` joined to a name makes it infix, as in `a $f b`".into(),
        ),
        _ => return None,
    };
    Some((length, Diagnostic::error(message).hint(hint)))
}

/// Why `character`, which starts `text`, is out of place.
fn meaningless(character: char, text: &str) -> Diagnostic {
    let code = code_point(character);
    if text.starts_with("\u{1b}[") {
        Diagnostic::error(format!("a terminal's colour code starts here, with {code}"))
            .hint("copy the script again, from where it is shown without colours")
    } else if character.is_alphabetic() {
        Diagnostic::error(format!("the letter `{character}` ({code}) cannot be part of a name"))
            .note("names are made of the letters a to z and A to Z, digits, `_` and `'`")
    } else if character.is_ascii_graphic() {
        Diagnostic::error(format!("`{character}` has no meaning in Miranda"))
    } else {
        Diagnostic::error(format!(
            "the character {code} can stand only in a comment or between quotes"
        ))
    }
}
