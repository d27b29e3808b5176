//! Haskell syntax that is made of Miranda's own tokens, each piece answered with its spelling here.
//!
//! Haskell's reserved words are ordinary names in Miranda, so they are suspected only once the
//! parser has failed. Symbols that Miranda lacks are met by the lexer.

use super::{ErrorContext, Phrase};
use crate::source::{Diagnostic, Span};
use crate::syntax::token::{Kind, Token};
use crate::syntax::tree::Operator;
use crate::syntax::with_initial;

const DASHES: Kind = Kind::Operator(Operator::Difference);

const GUARDS: &str = "write each case with a guard:\n  f x = a, if x > 0\n      = b, otherwise";

impl ErrorContext<'_, '_> {
    pub(super) fn haskell_syntax(&self) -> Option<Diagnostic> {
        (self.comment())
            .or_else(|| self.declaration_keyword())
            .or_else(|| self.expression_keyword())
            .or_else(|| self.punctuation())
            .or_else(|| self.capital_type())
    }

    /// A line that starts with another language's mark for a comment.
    fn comment(&self) -> Option<Diagnostic> {
        let found = self.found;
        // The refused token may be the end of a margin that the comment is left of.
        let (earlier, later) = self.written_around(found);
        let starts_line = earlier.last().is_none_or(|last| last.line < found.line);
        let is_mark = match later.first()?.kind {
            DASHES => true,
            Kind::Diagonal | Kind::Operator(Operator::Length) => {
                found.column <= 2 && self.phrase == Phrase::LeftSide
            }
            _ => false,
        };
        (is_mark && starts_line && self.failure.layout.output[0].kind != Kind::Start).then(|| {
            Diagnostic::error(format!("`{}` does not start a comment in Miranda", found.text))
                .at(found.span)
                .fix("a comment starts with `||`", [(found.span, "||")])
        })
    }

    /// `(a || b)`, where the comment that was meant as "or" takes the closing bracket with it.
    pub(super) fn cut_by_comment(&self) -> Option<Diagnostic> {
        let sources = self.failure.sources;
        let inside = &self.before[self.open_bracket()?..];
        let mut ends =
            inside.chunk_by(|first, next| first.line == next.line).filter_map(<[_]>::last);
        ends.find_map(|last| {
            let rest = last.span.up_to(sources.line(last.span).after());
            let comment = sources.text(rest).trim_start().strip_prefix("||")?;
            let count = |brackets: [char; 2]| comment.matches(brackets).count();
            let bars = sources.text(rest).match_indices("||").map(|(at, _)| {
                let start = rest.start as usize + at;
                Span::new(rest.file, start..start + "||".len())
            });
            let closer = sources.text(rest).rfind([')', ']'])? as u32 + rest.start;
            (count([')', ']']) > count(['(', '['])).then(|| {
                Diagnostic::error(format!("this `{}` is not closed", inside[0].text))
                    .at(inside[0].span)
                    .secondary(
                        bars.clone().next().unwrap_or(rest).to(rest.after()),
                        "`||` makes this a comment",
                    )
                    .fix(
                        "\"or\" is written `\\/`",
                        bars.filter(|it| it.start < closer).map(|it| (it, "\\/")),
                    )
            })
        })
    }

    /// `a || b, if c`, where the comment takes with it the guard that `refused` asks for.
    pub(super) fn guard_in_comment(&self, refused: Option<&Diagnostic>) -> Option<Diagnostic> {
        let (sources, value) = (self.failure.sources, refused?.span()?);
        let rest = value.up_to(sources.line(value.after()).after());
        let comment = sources.text(rest).trim_start();
        let start = rest.end - comment.len() as u32;
        let has_guard = comment.contains(", if ") || comment.ends_with(", otherwise");
        (comment.starts_with("||") && has_guard).then(|| {
            Diagnostic::error("`||` starts a comment, so this guard is left out")
                .at(Span { start, ..rest })
                .fix("\"or\" is written `\\/`", [(Span { start, end: start + 2, ..rest }, "\\/")])
        })
    }

    /// `--` subtracts lists, so a comment after code is read as an operand until it stops making sense.
    pub(super) fn with_comment_hint(&self, error: Diagnostic) -> Diagnostic {
        let line = if self.found.kind == Kind::End {
            self.last().unwrap_or(self.found)
        } else {
            self.found
        }
        .line;
        let mut on_line =
            self.before.iter().chain([&self.found]).filter(|token| token.line == line);
        match on_line.find(|token| token.kind == DASHES) {
            Some(dashes) if !error.hints.iter().any(|hint| hint.contains("||")) => {
                let hint = "if `--` was meant to start a comment, write `||`";
                let label = "this subtracts one list from another";
                if error.span() == Some(dashes.span) {
                    error
                } else {
                    error.secondary(dashes.span, label)
                }
                .fix(hint, [(dashes.span, "||")])
            }
            _ => error,
        }
    }

    pub(super) fn declaration_keyword(&self) -> Option<Diagnostic> {
        let tokens = &self.failure.layout.output;
        let (first, second) = (tokens[0], tokens.get(1)?);
        let names_file = matches!(second.kind, Kind::Literal(_) | Kind::Operator(Operator::Less));
        let names_type =
            matches!(second.kind, Kind::Constructor | Kind::Name | Kind::OpenParenthesis);
        let hint = match first.text {
            "import" | "include" if names_file && self.opener.is_none() => INCLUDE,
            _ if !names_type || !matches!(first.kind, Kind::Name | Kind::Type) => return None,
            "type" => "a synonym is declared with `==`, as in `string == [char]`",
            "data" | "newtype"
                if second.kind == Kind::Constructor || self.found.kind == Kind::Bar =>
            {
                "declare the type with `::=`, as in `tree * ::= Leaf | Node (tree *) * (tree *)`"
            }
            _ if self.opener.is_some() && self.phrase != Phrase::Type => return None,
            "import" => INCLUDE,
            "module" => "a script needs no header; `%export` limits what others see of it",
            "class" | "instance" => {
                "there are no classes: comparison and `show` work on every type"
            }
            _ => return None,
        };
        let message = format!("Miranda has no `{}` declarations", first.text);
        Some(Diagnostic::error(message).at(first.span).hint(hint))
    }

    fn expression_keyword(&self) -> Option<Diagnostic> {
        let (keyword, name, hint) = match self.phrase {
            Phrase::Expression => self.keyword_in(self.before)?,
            // The rest of a `let`, `case` or `do` is often offside, and so fails as a declaration.
            Phrase::LeftSide => self.keyword_in(self.cut_off_phrase()?)?,
            _ => return None,
        };
        Some(Diagnostic::error(format!("Miranda has no {name} expressions")).at(keyword).hint(hint))
    }

    /// The place and name of the Haskell expression that `tokens` begin, and what to write instead.
    fn keyword_in(&self, tokens: &[Token]) -> Option<(Span, &'static str, &'static str)> {
        let word = |word| tokens.iter().find(|token| token.is_name(word)).map(|token| token.span);
        if let (Some(case), Some(_)) = (word("case"), word("of")) {
            return Some((case, "`case`", CASE));
        }
        if self.found.kind == Kind::If && self.phrase == Phrase::Expression {
            let ahead = self.written_around(self.found).1.iter();
            let mut near = ahead.take_while(|token| token.line <= self.found.line + 1);
            let starts_value =
                self.before.is_empty() || !(self.expects(",") || self.last()?.kind == Kind::Comma);
            if starts_value || near.any(|token| token.is_name("then")) {
                return Some((self.found.span, "`if`...`then`...`else`", GUARDS));
            }
        }
        let starts =
            |word| tokens.first().filter(|first| first.is_name(word)).map(|first| first.span);
        let binds = tokens.iter().any(|token| token.kind == Kind::EQUALS);
        (word("let").filter(|_| binds).or(starts("let")).map(|word| (word, "`let`", LET)))
            .or(starts("do").map(|word| (word, "`do`", DO)))
    }

    /// The right-hand side that ended because this left-hand side began left of its margin.
    fn cut_off_phrase(&self) -> Option<&[Token<'_>]> {
        let first = self.first();
        let margin = self.closed_by(first)?.margin;
        let earlier = self.written_around(first).0;
        let start = earlier.iter().rposition(|token| token.span == margin.first.span)?;
        (first.column > margin.declaration_column).then_some(&earlier[start..])
    }

    fn punctuation(&self) -> Option<Diagnostic> {
        let found = self.found;
        let in_brackets = self.open_bracket().map(|open| &self.before[open..]);
        if found.kind == Kind::Bar && in_brackets.is_none() && self.is_guard_bar() {
            let error = Diagnostic::error("a guard is not written with `|` in Miranda");
            return Some(error.at(found.span).hint(GUARDS));
        }
        if found.kind == Kind::Bar && self.phrase == Phrase::Expression && self.follows_condition()
        {
            let error = Diagnostic::error("`|` is not an operator").at(found.span);
            return Some(error.fix("\"or\" is written `\\/`", [(found.span, "\\/")]));
        }
        if found.kind == Kind::HasType && self.phrase == Phrase::LeftSide && in_brackets.is_some() {
            let error = Diagnostic::error("a pattern cannot be given a type").at(found.span);
            let hint = "a list's head and tail are joined by a single `:`";
            let is_type = self
                .rest_of_line(found)
                .get(1)
                .is_none_or(|it| super::symbols::is_surely_type(&[*it]));
            return Some(if is_type { error } else { error.fix(hint, [(found.span, ":")]) });
        }
        if found.kind == Kind::Stars && self.phrase == Phrase::Expression {
            let error = Diagnostic::error(format!("Miranda has no operator {}", self.quote(found)));
            return Some(error.at(found.span).fix("a power is written `^`", [(found.span, "^")]));
        }
        let comma = qualifier_comma(in_brackets?)?;
        let misplaced = self.expects("..") || self.expects("<-");
        let ends = matches!(
            found.kind,
            Kind::CloseBracket | Kind::Comma | Kind::DrawnFrom | Kind::Semicolon
        );
        (misplaced && ends).then(|| {
            Diagnostic::error("the qualifiers of a list comprehension are separated by `;`")
                .at(comma.span)
                .fix("write `;` in place of this comma", [(comma.span, ";")])
                .note("a comma is for `a, b <- list`, and for a recurrence such as `n <- 1, 2 * n ..`")
        })
    }

    /// Whether the tokens before the refused one, on its line, have a comparison.
    fn follows_condition(&self) -> bool {
        let mut line = self.before.iter().filter(|token| token.line == self.found.line);
        line.any(|it| matches!(it.kind, Kind::Operator(it) if it.is_comparison()))
            && self.before.last().is_some_and(|last| !matches!(last.kind, Kind::Operator(_)))
    }

    /// Whether the refused `|` follows a left-hand side, or starts a line that has an `=`.
    fn is_guard_bar(&self) -> bool {
        let mut line = self.rest_of_line(self.found).iter();
        let follows_lhs = self.phrase == Phrase::LeftSide && !self.before.is_empty();
        self.phrase != Phrase::Type
            && !self.follows_condition()
            && (follows_lhs || line.any(|token| token.kind == Kind::EQUALS))
    }

    fn capital_type(&self) -> Option<Diagnostic> {
        if let Some(arrow) = self.rest_of_line(self.found).iter().find(|token| token.text == "=>") {
            return self.error(*arrow).filter(|_| self.phrase == Phrase::Type);
        }
        let declares_type =
            matches!(self.found.kind, Kind::Comprises | Kind::DoubleEquals | Kind::HasType)
                || self.found.text.starts_with('*');
        let name = match (self.phrase, self.before) {
            (Phrase::Type, _) => self.found,
            (Phrase::LeftSide, [abstype]) if abstype.kind == Kind::Abstype => self.found,
            (Phrase::LeftSide, [first, ..]) if declares_type && first.line == self.found.line => {
                *first
            }
            _ => return None,
        };
        if name.kind != Kind::Constructor {
            return None;
        }
        let what = if self.found.kind == Kind::HasType { "value" } else { "type" };
        let error = Diagnostic::error(format!("the name of a {what} starts with a small letter"))
            .primary(name.span, "a capital letter makes this a constructor");
        let small = with_initial(name.text, str::to_lowercase);
        let is_declared = self.phrase == Phrase::LeftSide
            || self.declares_type(name)
            || self.declares_type(Token { text: &small, ..name });
        let (hint, ours) = match name.text {
            _ if is_declared => (format!("write `{small}`"), &*small),
            "Bool" | "Boolean" => ("write `bool`".into(), "bool"),
            "Char" => ("write `char`".into(), "char"),
            "Int" | "Integer" | "Float" | "Double" | "Num" => {
                ("every number has the type `num`".into(), "num")
            }
            "String" => ("a string has the type `[char]`".into(), "[char]"),
            "IO" => {
                return Some(
                    error.hint("a program's output has the type `[char]` or `[sys_message]`"),
                );
            }
            _ => {
                return Some(
                    error.hint(format!("write `{small}`, and declare it with `::=` or `==`")),
                );
            }
        };
        Some(error.fix(hint, [(name.span, ours)]))
    }
}

const INCLUDE: &str = "bring in another script with `%include \"file\"`";
const CASE: &str =
    "define a function with an equation for each pattern:\n  f [] = 0\n  f (x:xs) = x";
const LET: &str = "put local definitions after the expression, as in `y * y where y = x + 1`";
const DO: &str = "`main` is a string or a list of messages, and the input is the string `$-`";

/// The first comma of the latest qualifier, in the tokens from the `[` of a comprehension on.
fn qualifier_comma<'a>(tokens: &[Token<'a>]) -> Option<Token<'a>> {
    let (mut depth, mut in_qualifiers, mut comma) = (0, false, None);
    for token in tokens {
        depth += i32::from(token.kind.opens_bracket()) - i32::from(token.kind.closes_bracket());
        match token.kind {
            _ if depth != 1 => {}
            Kind::Bar | Kind::Diagonal => in_qualifiers = true,
            Kind::Semicolon | Kind::DrawnFrom => comma = None,
            Kind::Comma if in_qualifiers => comma = comma.or(Some(*token)),
            _ => {}
        }
    }
    comma
}
