//! Patterns and left-hand sides, converted from the expressions that they were read as.

use super::{Builder, SyntaxError};
use crate::source::{Diagnostic, Fix};
use crate::syntax::tree::{Expr, ExprKind, Lhs, Literal, Operator, Pattern, PatternKind};

/// The function at the head of an application, and all its arguments, however they were written:
/// `f a b`, `(f a) b`, `a $f b` or `(a $f) b`.
fn spine<'a>(mut head: &'a Expr<'a>) -> (&'a Expr<'a>, Vec<&'a Expr<'a>>) {
    let mut reversed = Vec::new();
    loop {
        match &head.kind {
            ExprKind::Apply(function, arguments) => {
                reversed.extend(arguments.iter().rev());
                head = function;
            }
            ExprKind::Infix { left, function, right } => {
                reversed.extend([right, left]);
                head = function;
            }
            ExprKind::LeftSection { operand, function } => {
                reversed.push(*operand);
                head = function;
            }
            _ => break,
        }
    }
    reversed.reverse();
    (head, reversed)
}

impl<'a> Builder<'a, '_> {
    pub(super) fn lhs(&self, written: &'a Expr<'a>) -> Result<Lhs<'a>, SyntaxError> {
        let (head, arguments) = spine(written);
        Ok(match head.kind {
            ExprKind::Variable(name) => {
                Lhs::Function { name, parameters: self.patterns(&arguments)? }
            }
            _ => Lhs::Conformal(self.pattern(written).map_err(|error| {
                match self.parenthesised_parameters(written) {
                    Some(fix) => Box::new(error.with_fix(fix)),
                    None => error,
                }
            })?),
        })
    }

    /// The fix for `zip x:xs y:ys`, which was read as `(zip x) : (xs y) : ys`.
    fn parenthesised_parameters(&self, written: &Expr) -> Option<Fix> {
        let (mut operands, mut pending) = (Vec::new(), vec![written]);
        while let Some(expr) = pending.pop() {
            match expr.kind {
                ExprKind::Infix { left, function, right }
                    if matches!(
                        function.kind,
                        ExprKind::Operator(Operator::Cons | Operator::Add)
                    ) =>
                {
                    pending.extend([right, left]);
                }
                _ => operands.push(expr),
            }
        }
        let extent = |expr: &Expr| self.sources.with_parentheses(expr.span);
        let ExprKind::Apply(Expr { kind: ExprKind::Variable(name), .. }, _) = operands[0].kind
        else {
            return None;
        };
        let mut edits = Vec::new();
        for (position, operand) in operands.iter().enumerate() {
            let (is_first, is_last) = (position == 0, position + 1 == operands.len());
            match &operand.kind {
                ExprKind::Apply(first, rest) if extent(operand) == operand.span => {
                    edits.extend((!is_first).then(|| (extent(first).after(), ")".into())));
                    let last = extent(rest.last()?);
                    edits.extend((!is_last).then(|| (last.before(), "(".into())));
                }
                _ if is_first => return None,
                _ => edits.extend(is_last.then(|| (extent(operand).after(), ")".into()))),
            }
        }
        // Python's `def f(x): return x` only looks like one.
        let reason = "a parameter made with `:` or `+` needs parentheses";
        (name.text != "def").then(|| self.sources.rewrite(reason, written.span, edits))
    }

    pub(super) fn patterns(
        &self,
        written: &[&'a Expr<'a>],
    ) -> Result<Vec<&'a Pattern<'a>>, SyntaxError> {
        written.iter().map(|each| self.pattern(each)).collect()
    }

    pub(super) fn pattern(&self, written: &'a Expr<'a>) -> Result<&'a Pattern<'a>, SyntaxError> {
        use Operator::{Add, Cons, Negate};
        let (head, arguments) = spine(written);
        let kind = match (&head.kind, &arguments[..]) {
            (ExprKind::Variable(name), []) => PatternKind::Variable(*name),
            (ExprKind::Constructor(name), _) => {
                PatternKind::Constructor(*name, self.patterns(&arguments)?)
            }
            (ExprKind::Literal(literal), []) if !matches!(literal, Literal::Float(_)) => {
                PatternKind::Literal(literal.clone())
            }
            (ExprKind::Input | ExprKind::InputBytes | ExprKind::Arguments, []) => {
                PatternKind::Equal(head)
            }
            (ExprKind::List(items), []) => PatternKind::List(self.patterns(items)?),
            (ExprKind::Tuple(parts), []) => PatternKind::Tuple(self.patterns(parts)?),
            (ExprKind::Operator(Cons), [head, tail]) => {
                PatternKind::Cons(self.pattern(head)?, self.pattern(tail)?)
            }
            (
                ExprKind::Operator(Add),
                [inner, Expr { kind: ExprKind::Literal(Literal::Integer(k)), .. }],
            ) => PatternKind::Successor(self.pattern(inner)?, k.clone()),
            (ExprKind::Prefix { function, operand }, [])
                if let ExprKind::Operator(Negate) = function.kind
                    && let ExprKind::Literal(Literal::Integer(n)) = &operand.kind =>
            {
                PatternKind::Literal(Literal::Integer(-n))
            }
            _ => return Err(not_a_pattern(written, head)),
        };
        Ok(self.arena.patterns.alloc(Pattern { kind, span: written.span }))
    }
}

fn not_a_pattern(written: &Expr, head: &Expr) -> SyntaxError {
    let is_float = |expr: &Expr| matches!(expr.kind, ExprKind::Literal(Literal::Float(_)));
    let float = || {
        Diagnostic::error("a pattern cannot hold a float")
            .hint("compare it in a guard, as in `f x = 0, if x = 1.5`")
    };
    let error = match &head.kind {
        _ if is_float(written) => float(),
        ExprKind::Prefix { operand, .. } if is_float(operand) => float(),
        ExprKind::Variable(name) => {
            Diagnostic::error(format!("`{}` cannot take arguments in a pattern", name.text))
                .note("only a constructor can, and its name starts with a capital letter")
        }
        ExprKind::Operator(Operator::Add) => {
            Diagnostic::error("in a pattern, `+` must be followed by a whole number")
        }
        _ => Diagnostic::error("this is not a pattern")
            .note("patterns are made of names, literals, constructors, tuples, lists, `:` and `+`"),
    };
    Box::new(error.at(written.span))
}
