//! Arithmetic that must fail: a recursive call that changes nothing, and a float for an integer.

use super::Linter;
use crate::check::Definition;
use crate::check::tree::{
    Equation, Expr, ExprKind, Function, LocalDefinition, LocalId, Operator, Pattern, PatternKind,
};
use crate::check::walk::{Infix, Node, descendants};
use crate::source::{Diagnostic, Span};

/// How many local definitions a number is followed through.
const MAX_DEFINITIONS: usize = 3;

impl<'a> Linter<'a> {
    fn local_functions(&self) -> impl Iterator<Item = (LocalId, &'a Function)> + use<'a> {
        let blocks = self.nodes.iter().flat_map(|node| match node {
            Node::Rhs(rhs) => &rhs.groups[..],
            _ => &[],
        });
        blocks.flat_map(|group| &group.definitions).filter_map(|definition| match definition {
            LocalDefinition::Function(local, function) => Some((*local, function)),
            LocalDefinition::Conformal(_) => None,
        })
    }

    /// `fac n = n * fac n-1`, where `fac n` is an operand of its own value.
    pub(super) fn endless_calls(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        let mut search = |function: &Function, is_own: &dyn Fn(&ExprKind) -> bool| {
            for equation in &function.equations {
                let values = equation.rhs.alternatives.iter().map(|it| &it.value);
                for infix in values.flat_map(|value| operations(value, Operator::is_arithmetic)) {
                    let calls = [infix.left, infix.right].into_iter();
                    let calls = calls.filter(|it| repeats(it, equation, is_own));
                    warnings.extend(calls.map(|call| self.endless_call(call, equation)));
                    if reorders(infix, equation, is_own) {
                        let warning = Diagnostic::warning("this recursion may never end")
                            .primary(infix.left.span, "this call only reorders its arguments");
                        warnings.push(self.with_parentheses(warning, infix.left));
                    }
                }
            }
        };
        if let Definition::Function(body) = &self.script.value(self.id).definition {
            search(&body.code, &|name| matches!(name, ExprKind::Value(id) if *id == self.id));
        }
        for (local, function) in self.local_functions() {
            search(function, &|name| matches!(name, ExprKind::Local(id) if *id == local));
        }
        warnings
    }

    fn endless_call(&self, call: &Expr, equation: &Equation) -> Diagnostic {
        let warning = Diagnostic::warning("this recursion never ends")
            .primary(call.span, "this call has the same arguments")
            .secondary(equation.span, "the call that is being computed");
        self.with_parentheses(warning, call)
    }

    /// Adds the fix that takes the operation after `call` into its last argument.
    fn with_parentheses(&self, warning: Diagnostic, call: &Expr) -> Diagnostic {
        let mut operations = self.expressions().filter_map(Expr::infix);
        let next = operations.find(|infix| infix.left.span.end == call.span.end);
        let (Some(Infix { symbol, right, .. }), Some((function, [.., last]))) = (next, call.call())
        else {
            return warning;
        };
        // In `f n * 2` the operator is more likely right, and the argument wrong.
        let [function, symbol] = [function, symbol].map(|it| self.sources.text(it.span));
        if symbol == "*" || self.sources.with_parentheses(call.span) != call.span {
            return warning;
        }
        // In `f n-1 * n`, only the `1` belongs to the argument.
        let mut first = right;
        while let Some(inner) = first.infix().filter(|it| it.left.span.start == first.span.start) {
            first = inner.left;
        }
        if first.call().is_some() {
            return warning;
        }
        let argument = last.span.to(self.sources.with_parentheses(first.span));
        let reason = format!("`{function}` is applied before `{symbol}`");
        let edits = argument.surrounded("(", ")");
        warning.with_fix(self.sources.rewrite(&reason, call.span.to(argument), edits))
    }

    /// `take (#xs / 2) xs`. The quotient is a float even where it is whole.
    pub(super) fn floats_for_integers(&self, expr: &'a Expr) -> Option<Diagnostic> {
        let ExprKind::Apply(function, arguments) = &expr.kind else { return None };
        arguments.iter().enumerate().find_map(|(position, argument)| {
            let is_known = self.needs_integer(function, position);
            if !is_known && !matches!(function.kind, ExprKind::Value(_)) {
                return None;
            }
            let slash = self.division(argument, if is_known { MAX_DEFINITIONS } else { 0 })?;
            let user = if is_known { function } else { self.integer_use(function, position)? };
            let label = format!("`{}` needs an integer", self.sources.text(user.span));
            Some(
                Diagnostic::warning("`/` returns a float, where an integer is needed")
                    .primary(slash, "even `4 / 2` is the float `2.0`")
                    .secondary(user.span, label)
                    .fix("to divide integers, write `div`", [self.sources.word(slash, "div")]),
            )
        })
    }

    fn needs_integer(&self, function: &Expr, position: usize) -> bool {
        match function.kind {
            ExprKind::Operator(Operator::Div | Operator::Mod) => true,
            ExprKind::Operator(Operator::Index) => position == 1,
            _ => {
                let name = self.script.library_name(function);
                position == 0 && matches!(name, Some("take" | "drop" | "rep" | "spaces" | "decode"))
            }
        }
    }

    /// The operator or standard function that needs an integer, and to which the user's `function`
    /// passes its parameter at `position`.
    fn integer_use(&self, function: &Expr, position: usize) -> Option<&'a Expr> {
        let ExprKind::Value(id) = function.kind else { return None };
        let value = Some(self.script.value(id)).filter(|value| !value.in_library)?;
        let Definition::Function(body) = &value.definition else { return None };
        let all = self.script.nodes(value).into_iter().filter_map(Node::expr);
        if all.clone().any(|expr| self.script.library_name(expr) == Some("integer")) {
            return None;
        }
        body.code.equations.iter().find_map(|equation| {
            let PatternKind::Variable(parameter) = equation.parameters.get(position)?.kind else {
                return None;
            };
            descendants([Node::Equation(equation)]).into_iter().find_map(|node| {
                let ExprKind::Apply(user, arguments) = &node.expr()?.kind else { return None };
                let at = arguments.iter().position(|argument| is_local(argument, parameter))?;
                self.needs_integer(user, at).then_some(&**user)
            })
        })
    }

    /// The `/` that makes `expr` a float, perhaps in one of the next few local `definitions`.
    fn division(&self, expr: &Expr, definitions: usize) -> Option<Span> {
        // The operands of `div` and `mod` get a warning of their own.
        let keeps_float =
            |it: Operator| it.is_arithmetic() && !matches!(it, Operator::Div | Operator::Mod);
        let operations = operations(expr, keeps_float);
        if let Some(infix) = operations.iter().find(|it| it.operator == Operator::Divide) {
            return Some(infix.symbol.span);
        }
        let definitions = definitions.checked_sub(1)?;
        let mut operands = operations.iter().flat_map(|it| [it.left, it.right]).chain([expr]);
        operands.find_map(|operand| {
            let ExprKind::Local(local) = operand.kind else { return None };
            let (_, function) = self.local_functions().find(|(id, _)| *id == local)?;
            let [only] = &function.equations[0].rhs.alternatives[..] else { return None };
            self.division(&only.value, definitions)
        })
    }
}

/// The outermost operations in `expr`, as far down as their operators are `wanted`.
fn operations(expr: &Expr, wanted: fn(Operator) -> bool) -> Vec<Infix<'_>> {
    let (mut found, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        if let Some(infix) = expr.infix().filter(|it| wanted(it.operator)) {
            pending.extend([infix.left, infix.right]);
            found.push(infix);
        }
    }
    found
}

/// Whether `expr` is the left side of `equation` again.
fn repeats(expr: &Expr, equation: &Equation, is_own: &dyn Fn(&ExprKind) -> bool) -> bool {
    let Some((function, arguments)) = expr.call() else { return false };
    let is_same = |(argument, parameter): (&Expr, &Pattern)| matches!(parameter.kind, PatternKind::Variable(local) if is_local(argument, local));
    is_own(&function.kind)
        && arguments.len() == equation.parameters.len()
        && arguments.iter().zip(&equation.parameters).all(is_same)
}

/// Whether `infix` is like `gcd b a mod b`: a recursive call with only the parameters in another order,
/// which is then reduced by one of them.
fn reorders(infix: Infix, equation: &Equation, is_own: &dyn Fn(&ExprKind) -> bool) -> bool {
    let Some((function, arguments)) = infix.left.call() else { return false };
    let is_parameter = |expr: &Expr| {
        let mut parameters = equation.parameters.iter();
        parameters
            .any(|it| matches!(it.kind, PatternKind::Variable(local) if is_local(expr, local)))
    };
    matches!(infix.operator, Operator::Mod | Operator::Div | Operator::Subtract)
        && is_own(&function.kind)
        && arguments.iter().chain([infix.right]).all(is_parameter)
        && !repeats(infix.left, equation, is_own)
}

fn is_local(expr: &Expr, local: LocalId) -> bool {
    matches!(expr.kind, ExprKind::Local(id) if id == local)
}
