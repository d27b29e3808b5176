//! Mistakes in Miranda's own syntax that are common enough to have a message each.

use super::{ErrorContext, Phrase, can_quote, literate};
use crate::source::Diagnostic;
use crate::syntax::token::{Kind, Special, Token};
use crate::syntax::tree::Operator;

impl ErrorContext<'_, '_> {
    pub(super) fn common_mistake(&self) -> Option<Diagnostic> {
        let error = match self.phrase {
            Phrase::LeftSide => self.mistake_on_the_left(),
            Phrase::Expression => self.mistake_in_expression(),
            Phrase::Type => self.mistake_in_type(),
            Phrase::Directive => self.mistake_in_directive(),
        }?;
        Some(if error.span().is_some() { error } else { error.at(self.found.span) })
    }

    fn mistake_on_the_left(&self) -> Option<Diagnostic> {
        let found = self.found;
        let after_block =
            self.before.is_empty() && self.opener.is_some_and(|end| end.kind == Kind::End);
        Some(match found.kind {
            Kind::Alternative if after_block => {
                Diagnostic::error("an alternative cannot follow a `where` block")
                    .note("one `where` comes after the last alternative, and serves them all")
            }
            Kind::Where if after_block => {
                Diagnostic::error("a definition can have only one `where`")
                    .hint("put all its local definitions under the first")
            }
            Kind::Include | Kind::Export | Kind::Free if self.before.is_empty() => {
                Diagnostic::error(format!("`{}` can stand only at the top level", found.text))
            }
            _ if self.before.is_empty() && literate::is_mark(found) => literate::stray_mark(found),
            Kind::If | Kind::Otherwise if self.before.is_empty() && self.follows_semicolon() => {
                Diagnostic::error("a guard follows a comma, not a `;`")
                    .hint(format!("write `, {}`", found.text))
            }
            Kind::Semicolon if self.before.is_empty() => {
                Diagnostic::error("there is no definition left for this `;` to end")
            }
            _ if self.is_reserved_word() && !self.lacks_right_side() => self.reserved_word(),
            Kind::Operator(Operator::Subtract) if self.expects("DEFINES") => Diagnostic::error(
                "`-` cannot stand between patterns",
            )
            .hint(
                "a negative number needs parentheses, as in `f (-1)`; there is `n+1` but no `n-1`",
            ),
            Kind::DoubleEquals if self.expects("DEFINES") && !self.lacks_right_side() => {
                Diagnostic::error("`==` declares a type synonym, whose parameters are stars").hint(
                    "define a value with a single `=`, or write a synonym as in `pair * == (*, *)`",
                )
            }
            Kind::Comprises if self.expects("DEFINES") && !self.lacks_right_side() => {
                Diagnostic::error("the parameters of a type are written as stars")
                    .hint("write them `*`, `**` and so on, as in `pair * ** ::= Pair * **`")
            }
            _ if self.lacks_right_side() => self.line_without_equals(),
            _ => return None,
        })
    }

    pub(super) fn line_without_equals(&self) -> Diagnostic {
        let first = self.first();
        let line = self.before.iter().take_while(|token| token.line == first.line);
        Diagnostic::error("this is not a definition, since it has no `=`")
            .at(line.fold(first.span, |span, token| span.to(token.span)))
            .hint("a script holds only declarations, such as `name = expression`; a comment starts with `||`")
    }

    /// Whether the left-hand side ran on to the end of its block, or into the next declaration.
    fn lacks_right_side(&self) -> bool {
        let Some(first) = self.before.first() else { return false };
        let ran_on = |token: &Token| token.line > first.line && token.column <= first.column;
        self.expects("DEFINES")
            && (self.found.kind == Kind::End || self.before.iter().chain([&self.found]).any(ran_on))
    }

    fn follows_semicolon(&self) -> bool {
        self.written_around(self.found).0.last().is_some_and(|last| last.kind == Kind::Semicolon)
    }

    fn is_reserved_word(&self) -> bool {
        use Kind::*;
        matches!(self.found.kind, Abstype | If | Otherwise | Type | Where | With)
            || matches!(self.found.kind, Special(self::Special::Show | self::Special::ReadValues))
            || matches!(self.found.kind, Operator(self::Operator::Div | self::Operator::Mod))
    }

    fn reserved_word(&self) -> Diagnostic {
        Diagnostic::error(format!(
            "{} is a reserved word, so cannot be a name",
            self.quote(self.found)
        ))
    }

    fn mistake_in_expression(&self) -> Option<Diagnostic> {
        let last = self.last()?;
        let in_brackets = self.open_bracket().is_some();
        Some(match self.found.kind {
            Kind::Otherwise if last.kind == Kind::If => {
                Diagnostic::error("`otherwise` stands without `if`")
                    .fix("write `, otherwise`", [(last.span.to(self.found.span), "otherwise")])
            }
            Kind::If | Kind::Otherwise if !in_brackets && self.expects(",") => {
                Diagnostic::error("a guard needs a comma before it")
                    .fix(format!("write `, {}`", self.found.text), [(last.span.after(), ",")])
            }
            Kind::Abstype | Kind::Type | Kind::With => self.reserved_word(),
            Kind::HasType => Diagnostic::error("an expression cannot be given a type").hint(
                "specify a top-level name on a line of its own, left of the margin, as in `n :: num`",
            ),
            Kind::Dots | Kind::DrawnFrom if !in_brackets || self.found.kind == Kind::DrawnFrom => {
                let (place, hint) = match self.found.kind {
                    Kind::Dots => ("a range", "a range is written in square brackets, as in `[1..10]`"),
                    _ => ("a generator", "to compare with a negative number, leave a space: `x < -1`"),
                };
                let message = format!("`{}` can stand only in {place}", self.found.text);
                Diagnostic::error(message).hint(hint)
            }
            Kind::Operator(Operator::Length | Operator::Not) if self.expects("OTHER_INFIX") => {
                let sign = self.found.text;
                Diagnostic::error(format!("`{sign}` is a prefix operator, so cannot follow an operand"))
                    .hint(format!("an argument needs parentheses, as in `f ({sign}x)`"))
            }
            Kind::Operator(Operator::Less) if last.kind == Kind::EQUALS => {
                Diagnostic::error("Miranda has no operator `=<`")
                    .at(last.span.to(self.found.span))
                    .hint("\"less or equal\" is written `<=`")
            }
            _ if self.ends_in_point() => Diagnostic::error("a numeral cannot end with a point")
                .primary(last.span, "this composes functions")
                .hint("write a digit after it, as in `3.0`"),
            Kind::Comma if !in_brackets => return self.alternative_without_equals(),
            Kind::CloseBrace => return self.before_brace(),
            _ => return self.operator_as_function(last).or_else(|| self.operator_as_function(self.found)),
        })
    }

    /// `div` or `mod` where an operand should start, and with one after it.
    fn operator_as_function(&self, word: Token) -> Option<Diagnostic> {
        if !matches!(word.kind, Kind::Operator(Operator::Div | Operator::Mod)) {
            return None;
        }
        let is_atom = |token: &Token| matches!(token.kind, Kind::Name | Kind::Literal(_));
        let is_quotable = |token: &Token| is_atom(token) && can_quote(token.text);
        let (left, right) = match self.rest_of_line(word).get(1..)? {
            [left, right, ..] if is_quotable(left) && is_quotable(right) => (left.text, right.text),
            [next, ..] if is_atom(next) || next.kind == Kind::OpenParenthesis => ("a", "b"),
            _ => return None,
        };
        let name = word.text;
        let error =
            Diagnostic::error(format!("`{name}` is an operator, so goes between its operands"));
        Some(error.at(word.span).hint(format!("write `{left} {name} {right}`")))
    }

    /// Whether the phrase so far ends in digits and a point, such as `3.`.
    fn ends_in_point(&self) -> bool {
        matches!(self.before, [.., digits, point] if point.text == "."
            && digits.span.end == point.span.start
            && digits.text.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// The refused comma is the second of its alternative, and on a later line than the first.
    fn alternative_without_equals(&self) -> Option<Diagnostic> {
        let guard = self.before.iter().rfind(|token| token.kind == Kind::If)?;
        let start = self.before.iter().find(|token| token.line == self.found.line)?;
        (guard.line < start.line).then(|| {
            Diagnostic::error("this line looks like an alternative, but has no `=`")
                .primary(start.span, "so it is read as more of the guard above")
                .hint("start each alternative with `=`, under the first one")
        })
    }

    fn mistake_in_type(&self) -> Option<Diagnostic> {
        let declares_constructors = self.opener?.kind == Kind::Comprises;
        let alternative = self.before.rsplit(|token| token.kind == Kind::Bar).next()?;
        match (self.found.kind, alternative.first()) {
            (Kind::CloseBrace, _) => self.before_brace(),
            (Kind::OpenBrace, _) if declares_constructors => {
                Some(Diagnostic::error("the fields of a constructor have no names").hint(
                    "list only their types, as in `Point num num`, and select them with patterns",
                ))
            }
            (Kind::Bar | Kind::End, Some(first))
                if declares_constructors && first.kind == Kind::Name =>
            {
                Some(
                    Diagnostic::error("the name of a constructor starts with a capital letter")
                        .at(first.span)
                        .hint(
                            "for another name for an existing type, write `==` in place of `::=`",
                        ),
                )
            }
            _ => None,
        }
    }

    fn before_brace(&self) -> Option<Diagnostic> {
        let in_braces = matches!(self.failure.layout.output[0].kind, Kind::Include | Kind::Free);
        (in_braces && self.expects("END")).then(|| {
            Diagnostic::error("the last item in braces must be ended like the others")
                .fix("write `;` before the `}`", [(self.found.span.before(), ";")])
        })
    }

    fn mistake_in_directive(&self) -> Option<Diagnostic> {
        Some(match self.found.kind {
            Kind::Comma => {
                Diagnostic::error("the items of a directive are separated by spaces alone")
            }
            Kind::Constructor if self.last()?.text != "/" => {
                Diagnostic::error("a constructor cannot be exported or left out on its own")
                    .note("constructors go wherever their type goes")
            }
            _ => return None,
        })
    }
}
