//! Warnings about definitions that are well typed, but hardly what was meant.
//!
//! Each of these gives a wrong answer, a run-time error far from its cause, or a run that never
//! ends. They are looked for only in a script that has no errors.

mod arithmetic;
mod or_comment;

use super::guess::operator_words;
use super::report::Report;
use super::tree::{Expr, ExprKind, Literal, Local};
use super::walk::Node;
use super::{Definition, Script, ValueId};
use crate::source::{Diagnostic, Sources, Span};

/// One top-level definition.
struct Linter<'a> {
    script: &'a Script,
    sources: &'a Sources,
    id: ValueId,
    locals: &'a [Local],
    nodes: &'a [Node<'a>],
}

pub fn lint(script: &Script, sources: &Sources, report: &mut Report) {
    let values = (0..).map(ValueId).zip(&script.values);
    for (id, value) in values.filter(|(_, value)| !value.in_library) {
        let locals = match &value.definition {
            Definition::Function(body) => &body.locals,
            Definition::Part(conformal, _) => &script.conformal(*conformal).locals,
            Definition::Primitive | Definition::Undefined => continue,
        };
        let linter = Linter { script, sources, id, locals, nodes: &script.nodes(value) };
        let warnings = [
            linter.or_comments(),
            linter.endless_calls(),
            linter.expressions().flat_map(|expr| linter.floats_for_integers(expr)).collect(),
            linter.expressions().flat_map(|expr| linter.words_between_comparisons(expr)).collect(),
            linter.expressions().filter_map(|expr| linter.three_dots(expr)).collect(),
        ];
        warnings.into_iter().flatten().for_each(|warning| report.add(warning));
    }
}

impl<'a> Linter<'a> {
    fn expressions(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        self.nodes.iter().filter_map(|node| node.expr())
    }

    /// `x > a and x < b`, which compares `x` and `b` with the call `a and x`.
    fn words_between_comparisons(&self, expr: &Expr) -> Vec<Diagnostic> {
        let warning = |operand: &Expr| {
            let (function, _) = operand.call()?;
            let fix = operator_words(self.script, operand)?;
            let name = self.sources.text(function.span);
            let warning = Diagnostic::warning(format!("`{name}` is used as a function here"))
                .primary(fix.edits[0].0, "this is its argument, and not an operator");
            matches!(function.kind, ExprKind::Local(_)).then(|| warning.with_fix(fix))
        };
        expr.compared().into_iter().filter_map(warning).collect()
    }

    /// `[1...5]`, which is the empty range from 1 to .5.
    fn three_dots(&self, expr: &Expr) -> Option<Diagnostic> {
        let ExprKind::Range { limit: Some(limit), .. } = &expr.kind else { return None };
        let ExprKind::Literal(Literal::Float(_)) = limit.kind else { return None };
        let point = Span { end: limit.span.start + 1, ..limit.span };
        self.sources.text(expr.span.before().to(point)).ends_with("...").then(|| {
            let fix =
                self.sources.rewrite("a range has two dots", expr.span, vec![(point, "".into())]);
            Diagnostic::warning("the third dot is a decimal point")
                .primary(limit.span, "so the range ends at this fraction")
                .with_fix(fix)
        })
    }
}
