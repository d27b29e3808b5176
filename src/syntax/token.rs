//! Tokens: what the lexer makes, the offside rule adds to, and the grammar reads.

use super::tree::{FilePath, Identifier, Operator};
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As written, less the `$` of an infix name and the quotes of a path.
    pub text: &'a str,
    pub span: Span,
    /// Tells only which tokens share a line: it counts on through `%insert`ed files.
    pub line: u32,
    /// From 1, as the offside rule counts: with tab stops, and the indentation of an `%insert`.
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Constructor,
    InfixName,
    InfixConstructor,
    /// An index into [`Lexed::literals`](super::lexer::Lexed::literals).
    Literal(u32),
    Path {
        in_library: bool,
    },
    Special(Special),
    /// `-` is `Subtract`, `*` is `Multiply` even in a type, and `=` starts out as `Equal`.
    Operator(Operator),
    /// A type variable of two or more stars.
    Stars,

    OpenParenthesis,
    CloseParenthesis,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Semicolon,
    Bar,
    /// `//`
    Diagonal,
    /// `..`
    Dots,
    /// `<-`
    DrawnFrom,
    /// `->`
    Arrow,
    /// `::`
    HasType,
    /// `==`
    DoubleEquals,
    /// `::=`
    Comprises,

    Abstype,
    If,
    Otherwise,
    Type,
    Where,
    With,
    Export,
    Free,
    Include,

    /// Where `%list`, `%nolist` or `%insert` stood. It counts for the offside rule, which drops it.
    Marker,
    /// Text that is no token: an index into [`Lexed::token_errors`](super::lexer::Lexed::token_errors).
    Invalid(u32),

    /// Stands before an expression that is parsed on its own.
    Start,
    /// The `=` after a left-hand side.
    Defines,
    /// The `=` that starts a further guarded alternative.
    Alternative,
    /// A margin closes here.
    End,
}

/// The values that are written with a reserved word or symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    Show,
    ReadValues,
    InputValues,
    Input,
    InputBytes,
    Arguments,
    Previous,
}

impl Kind {
    pub const EQUALS: Kind = Kind::Operator(Operator::Equal);

    pub fn is_identifier(self) -> bool {
        matches!(self, Kind::Name | Kind::Constructor | Kind::InfixName | Kind::InfixConstructor)
    }

    /// Whether it can stand between the two sides of a declaration, before the layout has seen it.
    pub fn declares(self) -> bool {
        matches!(self, Kind::EQUALS | Kind::DoubleEquals | Kind::HasType | Kind::Comprises)
    }

    pub fn opens_bracket(self) -> bool {
        matches!(self, Kind::OpenParenthesis | Kind::OpenBracket | Kind::OpenBrace)
    }

    pub fn closes_bracket(self) -> bool {
        matches!(self, Kind::CloseParenthesis | Kind::CloseBracket | Kind::CloseBrace)
    }

    pub fn can_start_declaration(self) -> bool {
        use Kind::*;
        matches!(self, Name | Constructor | Literal(_) | OpenParenthesis | OpenBracket | Stars)
            || matches!(self, Operator(self::Operator::Subtract | self::Operator::Multiply))
            || matches!(self, Abstype | Export | Free | Include)
    }
}

impl<'a> Token<'a> {
    pub fn identifier(self) -> Identifier<'a> {
        Identifier { text: self.text, span: self.span }
    }

    pub fn file_path(self) -> FilePath<'a> {
        let in_library = self.kind == Kind::Path { in_library: true };
        FilePath { text: self.text, in_library, span: self.span }
    }

    /// Whether this is the name `word`, which another language may reserve.
    pub fn is_name(self, word: &str) -> bool {
        self.kind == Kind::Name && self.text == word
    }
}
