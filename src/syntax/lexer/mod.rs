//! From text to tokens.
//!
//! The lexer never stops at an error. Text that is no token becomes an invalid one, whose error is
//! reported only if the parser gets that far: the apostrophe in `-- don't` is not worth a message.

mod directive;
mod foreign;
mod insert;
mod literal;
mod literate;

pub use insert::{Folders, script};
pub use literate::is_literate;

use super::token::{Kind, Special, Token};
use super::tree::{Arena, Literal, Operator};
use crate::source::{Diagnostic, FileId, SourceFile, Sources, Span, TAB_STOP};
use std::ops::Range;

/// How nroff underlines the character that follows.
const UNDERLINE: &str = "_\u{8}";

/// The layout that takes no column: a vertical tab, a form feed and a byte-order mark.
const WITHOUT_WIDTH: [char; 3] = ['\u{b}', '\u{c}', '\u{feff}'];

#[derive(Default)]
pub struct Lexed<'a> {
    pub tokens: Vec<Token<'a>>,
    pub literals: Vec<Literal>,
    /// What is wrong with each invalid token.
    pub token_errors: Vec<Diagnostic>,
    /// Errors between tokens, which the parser will not meet.
    pub errors: Vec<Diagnostic>,
}

/// The tokens of an expression, which is never literate and has no directives.
pub fn expression<'a>(arena: &'a Arena<'a>, sources: &Sources, file: FileId) -> Lexed<'a> {
    let mut lexed = Lexed::default();
    let mut lexer = Lexer::new(arena, file, sources.file(file));
    lexer.in_script = false;
    lexer.run(&mut lexed);
    lexed
}

/// The tokens of a script, with the path of each `%insert` in place of the file.
pub fn one_file<'a>(arena: &'a Arena<'a>, sources: &Sources, file: FileId) -> Lexed<'a> {
    let mut lexed = Lexed::default();
    let mut lexer = Lexer::new(arena, file, sources.file(file));
    lexer.start_script(sources.file(file).path(), &mut lexed.errors);
    while let Some(path) = lexer.run(&mut lexed) {
        lexed.tokens.push(path);
    }
    lexed
}

/// Whether a line holds only layout and comments, so that the prompt and `readvals` skip it.
pub fn is_blank(line: &str) -> bool {
    let line = line.trim_start_matches(is_layout);
    line.is_empty() || line.starts_with("||")
}

/// The quote of the string or character that `line` continues by ending in `\` and a newline, if it
/// does. `open` is the same for the line before.
pub fn continued_quote(line: &str, mut open: Option<u8>) -> Option<u8> {
    let mut rest = line.strip_suffix('\n').filter(|line| line.ends_with('\\'))?.as_bytes();
    loop {
        rest = match (open, rest) {
            (Some(_), [b'\\']) => return open,
            (_, []) | (None, [b'|', b'|', ..]) => return None,
            (Some(_), [b'\\', _, rest @ ..]) => rest,
            (None, [quote @ (b'"' | b'\''), rest @ ..]) => {
                open = Some(*quote);
                rest
            }
            // A name may have a prime in it.
            (None, [first, ..]) if first.is_ascii_alphabetic() => {
                &rest[rest.iter().take_while(|&&byte| continues_name(byte)).count()..]
            }
            (_, [byte, rest @ ..]) => {
                open = open.filter(|quote| quote != byte);
                rest
            }
        };
    }
}

/// White space of any kind, and the marks that editors leave at the start and end of a file.
pub fn is_layout(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1a}')
}

/// The width of a line, as the offside rule counts it, once `text` follows the first `width`.
pub fn width_after(width: u32, text: &str) -> u32 {
    text.chars().fold(width, |width, character| match character {
        '\t' => (width - width % TAB_STOP).saturating_add(TAB_STOP),
        _ if WITHOUT_WIDTH.contains(&character) => width,
        _ => width.saturating_add(1),
    })
}

fn continues_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'')
}

/// The kind of a token that was read, or what is wrong with the text that was passed over.
type Scanned = Result<Kind, Box<Diagnostic>>;

/// Reads one file.
struct Lexer<'a> {
    file: FileId,
    text: &'a str,
    /// The next byte to read.
    at: usize,
    line: u32,
    /// The width of the current line as far as the byte `measured`.
    width: u32,
    measured: usize,
    /// Added to every column of an inserted file.
    indentation: u32,
    literate: bool,
    in_script: bool,
    paths: directive::Paths,
}

impl<'a> Lexer<'a> {
    fn new(arena: &'a Arena<'a>, file: FileId, source: &SourceFile) -> Lexer<'a> {
        Lexer {
            file,
            text: arena.texts.alloc(source.text().clone()),
            at: 0,
            line: 0,
            width: 0,
            measured: 0,
            indentation: 0,
            literate: false,
            in_script: true,
            paths: directive::Paths::None,
        }
    }

    /// Reads tokens to the end of the file, or as far as an `%insert`, whose path it returns.
    fn run(&mut self, lexed: &mut Lexed<'a>) -> Option<Token<'a>> {
        while self.skip_layout() {
            let (start, column) = (self.at, self.column());
            let inserting = self.paths == directive::Paths::Insert;
            let scanned = self.path(column).unwrap_or_else(|| self.scan(&mut lexed.literals));
            let kind = scanned.unwrap_or_else(|error| lexed.invalid(*error));
            let text = match kind {
                Kind::InfixName | Kind::InfixConstructor => &self.text[start + 1..self.at],
                Kind::Path { .. } => &self.text[start + 1..self.at - 1],
                _ => &self.text[start..self.at],
            };
            let token = Token { kind, text, span: self.span(start), line: self.line, column };
            if inserting && matches!(kind, Kind::Path { .. }) {
                return Some(token);
            }
            lexed.tokens.push(token);
        }
        None
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// The span from `start` to the next byte to read.
    fn span(&self, start: usize) -> Span {
        self.span_of(start..self.at)
    }

    fn span_of(&self, range: Range<usize>) -> Span {
        Span::new(self.file, range)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.rest().bytes().take_while(|&byte| wanted(byte)).count();
    }

    /// Skips white space, comments and prose, and says whether a token follows.
    fn skip_layout(&mut self) -> bool {
        loop {
            match self.text.as_bytes()[self.at..] {
                [] => return false,
                [b' ', ..] => self.at += 1,
                [b'\n', ..] => {
                    self.line += 1;
                    self.start_line(self.at + 1);
                }
                [b'|', b'|', ..] => self.at += self.rest_of_line().len(),
                [b'!'..=b'~', ..] => return true,
                _ => match self.rest().chars().next() {
                    Some(space) if is_layout(space) => self.at += space.len_utf8(),
                    _ => return true,
                },
            }
        }
    }

    /// Moves to the code of the line that starts at `start`, or of the next line that has any.
    fn start_line(&mut self, start: usize) {
        let line = if self.literate { literate::next_code_line(self.text, start) } else { start };
        (self.width, self.measured) = (0, line);
        self.at = self.text.len().min(line + usize::from(self.literate));
    }

    /// The column of the next byte to read.
    fn column(&mut self) -> u32 {
        self.width = width_after(self.width, &self.text[self.measured..self.at]);
        self.measured = self.at;
        self.indentation.saturating_add(self.width).saturating_add(1)
    }

    fn scan(&mut self, literals: &mut Vec<Literal>) -> Scanned {
        let literal = match self.text.as_bytes()[self.at..] {
            [b'a'..=b'z' | b'A'..=b'Z', ..] => return Ok(self.word()),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.numeral(),
            [b'"', ..] => self.string(),
            [b'\'', ..] => self.character(),
            [b'$', b'a'..=b'z' | b'A'..=b'Z', ..] => return self.infix_name(),
            [b'%', b'a'..=b'z', ..] | [b'%', b'_', 8, ..] | [b'_', 8, b'%', ..] => {
                return self.directive();
            }
            [b'_', 8, ..] => return self.underlined(),
            _ => return self.symbol(),
        }?;
        literals.push(literal);
        Ok(Kind::Literal(literals.len() as u32 - 1))
    }

    fn word(&mut self) -> Kind {
        let start = self.at;
        self.skip_while(continues_name);
        let word = &self.text[start..self.at];
        let capital = word.starts_with(|first: char| first.is_ascii_uppercase());
        if capital { Kind::Constructor } else { reserved(word).unwrap_or(Kind::Name) }
    }

    fn infix_name(&mut self) -> Scanned {
        let start = self.at;
        self.at += 1;
        let word = match self.word() {
            Kind::Name => return Ok(Kind::InfixName),
            Kind::Constructor => return Ok(Kind::InfixConstructor),
            reserved => reserved,
        };
        let name = &self.text[start + 1..self.at];
        let error = Diagnostic::error(format!("`{name}` is a reserved word, so cannot follow `$`"))
            .at(self.span(start));
        Err(Box::new(match word {
            Kind::Operator(_) => error.fix(
                format!("it is infix already: write `a {name} b`"),
                [(self.span(start), name)],
            ),
            _ => error,
        }))
    }

    /// A word with its underlining taken out.
    fn underlined_word(&mut self) -> String {
        let start = self.at;
        self.skip_while(|byte| continues_name(byte) || byte == 8);
        self.text[start..self.at].replace(UNDERLINE, "")
    }

    /// Scripts that were also typeset may underline reserved words, and `<` and `>` for `<=` and `>=`.
    fn underlined(&mut self) -> Scanned {
        let start = self.at;
        let word = self.underlined_word();
        let comparison = match self.rest().as_bytes() {
            [b'<', ..] if word.is_empty() => Operator::LessOrEqual,
            [b'>', ..] if word.is_empty() => Operator::GreaterOrEqual,
            _ => {
                let error = Diagnostic::error("only reserved words can be underlined");
                return reserved(&word).ok_or_else(|| Box::new(error.at(self.span(start))));
            }
        };
        self.at += 1;
        Ok(Kind::Operator(comparison))
    }

    fn symbol(&mut self) -> Scanned {
        use Operator::*;
        let (kind, length) = match self.text.as_bytes()[self.at..] {
            // No script has these pairs, and each is a symbol of some other language.
            [b'/' | b'!', b'=', ..] | [b'&', b'&', ..] | [b'!', b'!', ..] | [b'{', b'-', ..] => {
                return Err(self.foreign());
            }
            [b'=' | b'<' | b'>', b'>', ..] | [b'/', b'*' | b'\\', ..] => return Err(self.foreign()),
            [b'(', ..] => (Kind::OpenParenthesis, 1),
            [b')', ..] => (Kind::CloseParenthesis, 1),
            [b'[', ..] => (Kind::OpenBracket, 1),
            [b']', ..] => (Kind::CloseBracket, 1),
            [b'{', ..] => (Kind::OpenBrace, 1),
            [b'}', ..] => (Kind::CloseBrace, 1),
            [b',', ..] => (Kind::Comma, 1),
            [b';', ..] => (Kind::Semicolon, 1),
            [b'|', ..] => (Kind::Bar, 1),
            [b':', b':', b'=', ..] => (Kind::Comprises, 3),
            [b':', b':', ..] => (Kind::HasType, 2),
            [b':', ..] => (Kind::Operator(Cons), 1),
            [b'=', b'=', ..] => (Kind::DoubleEquals, 2),
            [b'=', ..] => (Kind::EQUALS, 1),
            [b'-', b'>', ..] => (Kind::Arrow, 2),
            [b'-', b'-', ..] => (Kind::Operator(Difference), 2),
            [b'-', ..] => (Kind::Operator(Subtract), 1),
            [b'+', b'+', ..] => (Kind::Operator(Append), 2),
            [b'+', ..] => (Kind::Operator(Add), 1),
            [b'*', b'*', ..] => {
                (Kind::Stars, self.rest().bytes().take_while(|&b| b == b'*').count())
            }
            [b'*', ..] => (Kind::Operator(Multiply), 1),
            [b'/', b'/', ..] => (Kind::Diagonal, 2),
            [b'/', ..] => (Kind::Operator(Divide), 1),
            [b'<', b'-', ..] => (Kind::DrawnFrom, 2),
            [b'<', b'=', ..] => (Kind::Operator(LessOrEqual), 2),
            [b'<', ..] => (Kind::Operator(Less), 1),
            [b'>', b'=', ..] => (Kind::Operator(GreaterOrEqual), 2),
            [b'>', ..] => (Kind::Operator(Greater), 1),
            [b'~', b'=', ..] => (Kind::Operator(NotEqual), 2),
            [b'~', ..] => (Kind::Operator(Not), 1),
            [b'.', b'.', ..] => (Kind::Dots, 2),
            [b'.', ..] => (Kind::Operator(Compose), 1),
            [b'\\', b'/', ..] => (Kind::Operator(Or), 2),
            [b'&', ..] => (Kind::Operator(And), 1),
            [b'^', ..] => (Kind::Operator(Power), 1),
            [b'#', ..] => (Kind::Operator(Length), 1),
            [b'!', ..] => (Kind::Operator(Index), 1),
            [b'$', b'+', ..] => (Kind::Special(Special::InputValues), 2),
            [b'$', b'-', ..] => (Kind::Special(Special::Input), 2),
            [b'$', b':', b'-', ..] => (Kind::Special(Special::InputBytes), 3),
            [b'$', b'*', ..] => (Kind::Special(Special::Arguments), 2),
            [b'$', b'$', ..] if !self.in_script => (Kind::Special(Special::Previous), 2),
            _ => return Err(self.foreign()),
        };
        self.at += length;
        Ok(kind)
    }
}

impl Lexed<'_> {
    fn invalid(&mut self, error: Diagnostic) -> Kind {
        self.token_errors.push(error);
        Kind::Invalid(self.token_errors.len() as u32 - 1)
    }
}

fn reserved(word: &str) -> Option<Kind> {
    Some(match word {
        "abstype" => Kind::Abstype,
        "div" => Kind::Operator(Operator::Div),
        "if" => Kind::If,
        "mod" => Kind::Operator(Operator::Mod),
        "otherwise" => Kind::Otherwise,
        "readvals" => Kind::Special(Special::ReadValues),
        "show" => Kind::Special(Special::Show),
        "type" => Kind::Type,
        "where" => Kind::Where,
        "with" => Kind::With,
        _ => return None,
    })
}
