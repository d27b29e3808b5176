//! Mistakes in Miranda's own syntax that are common enough to have a message each.

use super::{ErrorContext, Phrase, can_quote, literate};
use crate::source::{Diagnostic, Fix};
use crate::syntax::token::{Kind, Special, Token};
use crate::syntax::tree::Operator;
use crate::syntax::with_initial;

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
                let semicolon = self.written_around(found).0.last()?.span;
                Diagnostic::error("a guard follows a comma, not a `;`")
                    .fix(format!("write `, {}`", found.text), [(semicolon, ",")])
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
                let error =
                    Diagnostic::error("`==` declares a type synonym, whose parameters are stars");
                match self.rest_of_line(found).iter().any(|it| it.kind == Kind::Arrow) {
                    true => error.hint("write a synonym as in `pair * == (*, *)`"),
                    false => error.fix("define a value with a single `=`", [(found.span, "=")]),
                }
            }
            Kind::HasType
                if self.expects("DEFINES") && self.before.len() > 1 && !self.lacks_right_side() =>
            {
                let parameters = self.before[0].span.up_to(self.last()?.span.after());
                Diagnostic::error("a specification names no parameters")
                    .at(self.before[1].span.to(parameters.after()))
                    .fix(
                        format!("write `{} ::` and then the type", self.before[0].text),
                        [(parameters, "")],
                    )
            }
            Kind::Defines
                if self.last()?.text == ":" && self.last()?.span.end == found.span.start =>
            {
                let symbol = self.last()?.span.to(found.span);
                let error = Diagnostic::error("Miranda has no `:=`").at(symbol);
                error.fix("a name is defined with `=`", [(symbol, "=")])
            }
            Kind::Operator(Operator::Append) if self.open_bracket().is_some() => Diagnostic::error(
                "`++` cannot take a list apart",
            )
            .hint("match it as `(x:xs)`; `init` and `last` return the parts at its other end"),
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
            Kind::Dots if !in_brackets => Diagnostic::error("`..` can stand only in a range")
                .hint("a range is written in square brackets, as in `[1..10]`"),
            Kind::DrawnFrom => {
                let error = Diagnostic::error("`<-` can stand only in a generator");
                let next = self.rest_of_line(self.found).get(1);
                match next.is_some_and(|next| next.span.start == self.found.span.end) {
                    true => error.fix(
                        "to compare with a negative number, leave a space: `x < -1`",
                        [(self.found.span, " < -")],
                    ),
                    false => error.hint("a generator follows the `|` of a list comprehension: `[x | x <- xs]`"),
                }
            }
            Kind::Operator(Operator::Length | Operator::Not) if self.expects("OTHER_INFIX") => {
                let sign = self.found.text;
                let message = format!("`{sign}` is a prefix operator, so cannot follow an operand");
                let hint = format!("an argument needs parentheses, as in `f ({sign}x)`");
                match self.rest_of_line(self.found) {
                    _ if sign == "~" && (last.is_name("and") || last.is_name("or")) => {
                        let ours = if last.is_name("and") { "&" } else { "\\/" };
                        let hint = format!("between two conditions, write `{ours}`");
                        let error = Diagnostic::error(format!("`{}` is not an operator", last.text));
                        error.at(last.span).fix(hint, [(last.span, ours)])
                    }
                    [sign, name, ..] if name.kind == Kind::Name => {
                        Diagnostic::error(message).fix(hint, sign.span.to(name.span).surrounded("(", ")"))
                    }
                    _ => Diagnostic::error(message).hint(hint),
                }
            }
            _ if let Some(bang) = self.bang_for_not() => {
                Diagnostic::error("`!` selects an item, and needs a list before it")
                    .at(bang.span)
                    .fix("\"not\" is written `~`", [(bang.span, "~")])
            }
            Kind::Operator(Operator::Less) if last.kind == Kind::EQUALS => {
                Diagnostic::error("Miranda has no operator `=<`")
                    .at(last.span.to(self.found.span))
                    .fix("\"less or equal\" is written `<=`", [(last.span.to(self.found.span), "<=")])
            }
            _ if self.ends_in_point() => Diagnostic::error("a numeral cannot end with a point")
                .primary(last.span, "this composes functions")
                .fix("write a digit after it, as in `3.0`", [(last.span.after(), "0")]),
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
        let name = word.text;
        let error =
            Diagnostic::error(format!("`{name}` is an operator, so goes between its operands"))
                .at(word.span);
        Some(match self.rest_of_line(word).get(1..)? {
            [left, right, ..] if is_quotable(left) && is_quotable(right) => error.fix(
                format!("write `{} {name} {}`", left.text, right.text),
                [(word.span.to(left.span), format!("{} {name}", left.text))],
            ),
            [next, ..] if is_atom(next) || next.kind == Kind::OpenParenthesis => {
                error.hint(format!("write `a {name} b`"))
            }
            _ => return None,
        })
    }

    /// A `!` that starts an operand, here or just before.
    fn bang_for_not(&self) -> Option<Token<'_>> {
        let (earlier, bang) = match (self.before, self.found.text) {
            (earlier, "!") => (earlier, self.found),
            ([earlier @ .., bang], _) if bang.text == "!" && self.found.kind != Kind::End => {
                (earlier, *bang)
            }
            _ => return None,
        };
        let starts_operand = |last: &Token| {
            matches!(
                last.kind,
                Kind::If | Kind::Semicolon | Kind::Operator(Operator::And | Operator::Or)
            )
        };
        earlier.last().is_none_or(starts_operand).then_some(bang)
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
        let equals = self.moved(*start, self.opener?.column.max(1), "= ");
        (guard.line < start.line).then(|| {
            Diagnostic::error("this line looks like an alternative, but has no `=`")
                .primary(start.span, "so it is read as more of the guard above")
                .fix("start each alternative with `=`, under the first one", [equals])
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
                let error =
                    Diagnostic::error("the name of a constructor starts with a capital letter");
                Some(error.at(first.span).with_fix(self.capitalised_constructors()))
            }
            (Kind::Comma, _) if !declares_constructors && self.open_bracket().is_none() => {
                let error =
                    Diagnostic::error("the types of a function's arguments are separated by `->`");
                let commas = self.rest_of_line(self.found).iter().scan(0, |depth, token| {
                    *depth += i32::from(token.kind.opens_bracket())
                        - i32::from(token.kind.closes_bracket());
                    Some((*depth == 0 && token.kind == Kind::Comma).then_some((token.span, " ->")))
                });
                let has_arrow =
                    self.rest_of_line(self.found).iter().any(|it| it.kind == Kind::Arrow);
                has_arrow.then(|| error.fix("write `->` in place of the comma", commas.flatten()))
            }
            _ => None,
        }
    }

    /// Gives a capital to each constructor of this declaration, there and in every definition.
    fn capitalised_constructors(&self) -> Fix {
        let column = self.failure.layout.output[0].column;
        let rest = self.written_around(self.opener.unwrap_or(self.found)).1;
        let pairs =
            rest.windows(2).take_while(|it| it[1].column > column && it[1].kind != Kind::Semicolon);
        let starts = pairs.filter(|it| matches!(it[0].kind, Kind::Bar | Kind::Comprises));
        let small: Vec<Token> = starts.map(|it| it[1]).filter(|it| it.kind == Kind::Name).collect();
        let is_definition = |line: &&[Token]| {
            line.iter().find(|it| it.kind.declares()).is_none_or(|it| it.kind == Kind::EQUALS)
                && line[0].kind != Kind::Bar
        };
        let uses = self.lines().filter(is_definition).flatten();
        let uses = uses
            .filter(|it| it.kind == Kind::Name && small.iter().any(|name| name.text == it.text));
        let capital = |name: &Token| with_initial(name.text, str::to_uppercase);
        let mut edits: Vec<_> = small.iter().chain(uses).map(|it| (it.span, capital(it))).collect();
        edits.sort();
        edits.dedup();
        let names: Vec<_> =
            small.iter().take(3).map(|name| format!("`{}`", capital(name))).collect();
        let more = if small.len() > names.len() { " and so on" } else { "" };
        Fix::new(format!("here and in each use, write {}{more}", names.join(", ")), edits)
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
