//! Text that is legal but seldom meant, such as `[x:xs]` and `(mod a b)`.
//!
//! Such text is well typed by itself, and the type error comes later. So it is noted on the way,
//! and an error that points into it is given the likely fix.

use super::Inference;
use super::table::Head;
use crate::check::Type;
use crate::check::tree::{Expr, ExprKind, Operator, Pattern};
use crate::source::{Diagnostic, Span};

pub struct LikelyMistake {
    span: Span,
    /// What the text means as it stands.
    meaning: String,
    cure: String,
}

impl Inference<'_> {
    pub(super) fn note_pattern_mistake(&mut self, pattern: &Pattern) {
        if !pattern.is_bracketed_cons() {
            return;
        }
        let inside =
            self.short_text(pattern.span).and_then(|it| it.strip_prefix('[')?.strip_suffix(']'));
        let inside = inside.unwrap_or("x:xs");
        self.likely_mistakes.push(LikelyMistake {
            span: pattern.span,
            meaning: format!("`[{inside}]` is a list whose only item is a list"),
            cure: format!("a list's head and tail go in parentheses: write `({inside})`"),
        });
    }

    pub(super) fn note_section_mistake(&mut self, function: &Expr, operand: &Expr, span: Span) {
        let (ExprKind::Operator(Operator::Div | Operator::Mod), ExprKind::Apply(left, rest)) =
            (&function.kind, &operand.kind)
        else {
            return;
        };
        let [right] = &rest[..] else { return };
        if self.is_known_function(left) {
            return;
        }
        let word = self.sources.text(function.span);
        let (a, b) = self.atom(left).zip(self.atom(right)).unwrap_or(("a", "b"));
        self.likely_mistakes.push(LikelyMistake {
            span,
            meaning: format!("`({word} {a} {b})` is a section, in which `{a}` is applied to `{b}`"),
            cure: format!("`{word}` goes between its operands: write `{a} {word} {b}`"),
        });
    }

    fn is_known_function(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Apply(..) => false,
            ExprKind::Local(local) => {
                self.table.head(self.locals[local.index()].term) == Some(Head::Function)
            }
            ExprKind::Value(id) => self.script.value(*id).type_ != Type::Num,
            _ => true,
        }
    }

    /// If `error` points into a likely mistake, replaces its general advice with the fix for that
    /// mistake.
    pub(super) fn with_likely_cause(&self, error: Diagnostic) -> Diagnostic {
        if !self.report.wants_suggestions() {
            return error;
        }
        let is_cited = |mistake: &&LikelyMistake| {
            let mut labels = error.primary.iter().chain(&error.secondary);
            labels.any(|label| mistake.span.encloses(label.span))
        };
        let Some(LikelyMistake { meaning, cure, .. }) = self.likely_mistakes.iter().rfind(is_cited)
        else {
            return error;
        };
        Diagnostic { notes: vec![meaning.clone()], ..error.without_hints() }.hint(cure)
    }
}
