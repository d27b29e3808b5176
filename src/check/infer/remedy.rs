//! The edits that might cure a type mismatch, as the two types suggest them. They are only
//! [guesses](crate::check::guess), and so may be wrong.

use super::Inference;
use super::explain::Reason;
use crate::check::report::count;
use crate::check::tree::{Expr, ExprKind, Operator};
use crate::check::{Type, haskell};
use crate::source::{Diagnostic, Fix, Span};

/// An argument or an operand that has the wrong type.
#[derive(Clone, Copy)]
struct Argument<'a> {
    function: &'a Expr,
    all: &'a [Expr],
    position: usize,
}

impl Inference<'_> {
    /// The guesses for the value at `span`, whose type is not the one expected.
    pub(super) fn remedies(
        &self,
        span: Span,
        [expected, found]: [&Type; 2],
        reason: Reason,
    ) -> Vec<Fix> {
        let mut guesses = Vec::new();
        if let Reason::Argument { function, arguments, position } = reason {
            let argument = Argument { function, all: arguments, position };
            guesses.extend(self.haskell_call(function, arguments));
            guesses.extend(self.other_operator(argument, found));
            guesses.extend(self.regrouped(argument, expected));
            guesses.extend(self.swapped(argument));
        }
        if !matches!(reason, Reason::Matched) {
            guesses.extend(self.converted(span, expected, found, reason));
        }
        guesses
    }

    /// `insert x [] = x`, where the other equations return a list.
    pub(super) fn results_in_brackets(&self) -> impl Iterator<Item = Fix> {
        self.returned_variables.iter().map(|&span| {
            let edits = self.sources.bracketed(span);
            self.sources.rewrite("every case must return a list", span, edits)
        })
    }

    /// `error` with its guesses, and with a hint that holds if none of them does.
    pub(super) fn with_remedies(
        &self,
        mut error: Diagnostic,
        span: Span,
        [expected, found]: [&Type; 2],
        reason: Reason,
    ) -> Diagnostic {
        error.guesses = self.remedies(span, [expected, found], reason);
        let lacking = arity(found).saturating_sub(arity(expected));
        match (found, expected) {
            _ if matches!(reason, Reason::Matched) => error,
            _ if lacking > 0 => {
                let (name, lacking) = (self.quote(span, "this"), count(lacking, "more argument"));
                error.hint(format!("{name} is a function, and may be meant to have {lacking}"))
            }
            (_, Type::Function(..))
                if matches!(reason, Reason::Definition) && arity(found) < arity(expected) =>
            {
                error.hint(
                    "the equation may lack a parameter, or the type may have an `->` too many",
                )
            }
            (Type::Char, Type::Num) if matches!(reason, Reason::Range) => {
                error.hint("for a range of characters, write `map decode [code 'a'..code 'z']`")
            }
            _ => error,
        }
    }

    /// The value at `span`, turned into one of the type that is expected.
    fn converted(&self, span: Span, expected: &Type, found: &Type, reason: Reason) -> Vec<Fix> {
        let extent = self.sources.with_parentheses(span);
        let text = self.sources.text(extent);
        let rewrite = |reason, edits| self.sources.rewrite(reason, extent, edits);
        let applied = |function: &str| {
            let is_atom = extent != span || crate::syntax::words(text).len() == 1;
            let (open, close) = if is_atom { ("", "") } else { ("(", ")") };
            let call = |outer: (&str, &str)| {
                extent.surrounded(
                    &format!("{}{function} {open}", outer.0),
                    &format!("{close}{}", outer.1),
                )
            };
            // The first is enough, unless the value is an argument.
            [call(("", "")), call(("(", ")"))]
        };
        let is_operand = match reason {
            Reason::Argument { function, .. } | Reason::Section(function) => {
                matches!(function.kind, ExprKind::Operator(_))
            }
            _ => false,
        };
        let wants_string = *expected == Type::string();
        match (found, expected) {
            (Type::Char, Type::List(_)) if text.starts_with('\'') && text != "'\"'" => {
                vec![rewrite("a string goes in double quotes", extent.delimited("\"", "\""))]
            }
            (Type::Char, Type::Num) if is_operand => applied("code")
                .map(|it| rewrite("`code` returns the number of a character", it))
                .into(),
            (Type::Function(..), _) => Vec::new(),
            _ if wants_string && !matches!(found, Type::Char) => {
                applied("show").map(|it| rewrite("`show` turns a value into a string", it)).into()
            }
            (_, Type::List(item)) if **item == *found => {
                vec![rewrite("brackets make a list of one item", self.sources.bracketed(span))]
            }
            _ => Vec::new(),
        }
    }

    /// `+` for `++`, and `x = 1 \/ 2` for `x = 1 \/ x = 2`.
    fn other_operator(&self, argument: Argument, found: &Type) -> Vec<Fix> {
        let (&ExprKind::Operator(operator), [left, right]) =
            (&argument.function.kind, argument.all)
        else {
            return Vec::new();
        };
        let (symbol, extent) = (argument.function.span, self.sources.with_parentheses(right.span));
        let whole = self.sources.with_parentheses(left.span).to(extent);
        let rewrite = |reason, edits| self.sources.rewrite(reason, whole, edits);
        match (operator, argument.position) {
            (Operator::Add, _) if matches!(found, Type::List(_)) => {
                vec![rewrite("`++` joins lists and strings", vec![(symbol, "++".into())])]
            }
            (Operator::Or | Operator::And, 1) => {
                let Some(first) = left.infix().filter(|it| it.operator.is_comparison()) else {
                    return Vec::new();
                };
                let subject = self.sources.text(left.span.before().to(first.symbol.span));
                let edits = vec![(extent.before(), format!("{subject} "))];
                vec![rewrite("each side must be a whole condition", edits)]
            }
            _ => Vec::new(),
        }
    }

    /// `f x y` for `f (x, y)`, or the reverse.
    fn regrouped(&self, argument: Argument, expected: &Type) -> Option<Fix> {
        let (whole, rest) = (self.call(argument)?, &argument.all[argument.position..]);
        let extent = |expr: &Expr| self.sources.with_parentheses(expr.span);
        let (reason, edits) = match (expected, &rest[0].kind) {
            (Type::Tuple(parts), _) if parts.len() > 1 => {
                let parts = rest.get(..parts.len())?;
                let mut edits = extent(&parts[0]).to(extent(parts.last()?)).surrounded("(", ")");
                let commas = parts[..parts.len() - 1].iter();
                edits.extend(commas.map(|part| (extent(part).after(), ",".into())));
                ("a tuple is one argument, written with commas", edits)
            }
            (_, ExprKind::Tuple(parts)) if !parts.is_empty() => {
                let parts = parts.iter().map(|part| match self.sources.text(extent(part)) {
                    text if part.span == extent(part)
                        && matches!(part.kind, ExprKind::Apply(..)) =>
                    {
                        format!("({text})")
                    }
                    text => text.into(),
                });
                let gap = if argument.function.span.end == rest[0].span.start { " " } else { "" };
                let text = gap.to_owned() + &parts.collect::<Vec<_>>().join(" ");
                ("arguments are separated by spaces", vec![(rest[0].span, text)])
            }
            _ => return None,
        };
        Some(self.sources.rewrite(reason, whole, edits))
    }

    /// `member x xs`, for `member xs x`.
    fn swapped(&self, argument: Argument) -> Vec<Fix> {
        let Some(whole) = self.call(argument) else { return Vec::new() };
        let near = &argument.all[argument.position.saturating_sub(1)..];
        let pairs = near.windows(2).take(2).map(|pair| {
            let [first, second] = [0, 1].map(|at| self.sources.with_parentheses(pair[at].span));
            let moved = |from, to| (to, self.sources.text(from).to_owned());
            let edits = vec![moved(second, first), moved(first, second)];
            self.sources.rewrite("the arguments go in another order", whole, edits)
        });
        pairs.collect()
    }

    /// The span of the call that `argument` is in, unless its function is an operator.
    fn call(&self, argument: Argument) -> Option<Span> {
        let (function, last) = (argument.function, argument.all.last()?);
        let is_operator =
            matches!(function.kind, ExprKind::Operator(_)) || last.span < function.span;
        (!is_operator).then(|| function.span.to(self.sources.with_parentheses(last.span)))
    }

    pub(super) fn haskell_call(&self, function: &Expr, arguments: &[Expr]) -> Option<Fix> {
        let (ours, advice) = haskell::call(self.script.library_name(function)?, arguments.len())?;
        Some(Fix::new(advice, [(function.span, ours)]))
    }
}

/// How many arguments a value of this type takes.
fn arity(mut type_: &Type) -> usize {
    let mut arity = 0;
    while let Type::Function(_, result) = type_ {
        (arity, type_) = (arity + 1, result);
    }
    arity
}
