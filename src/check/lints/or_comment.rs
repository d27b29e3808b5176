//! `||` written for "or", which leaves a script that runs and gives wrong answers.
//!
//! A comment is taken for code only if it follows a condition and is one itself: it parses, all its
//! names are in scope, and its value would be a `bool`. Prose fails the first two tests.

use super::Linter;
use crate::check::tree::{Expr, ExprKind, Operator, Qualifier};
use crate::check::walk::Node;
use crate::check::{Entity, Type};
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::tree::{self as syntax_tree, ExprKind as Written};
use crate::syntax::{self, Arena};

/// A comment that is further than this from the code has been lined up, as no operator would be.
const MAX_GAP: usize = 3;

/// What can be told of whether an expression is a `bool`, without inferring its type.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IsCondition {
    No,
    /// It is a local, or a call of one or of a polymorphic function.
    Perhaps,
    Yes,
}

impl Linter<'_> {
    pub(super) fn or_comments(&self) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for node in self.nodes {
            let mut search = |expr: &Expr, is_condition: bool| {
                warnings.extend(self.or_comment(expr, is_condition));
            };
            match node {
                Node::Rhs(rhs) => rhs.alternatives.iter().for_each(|alternative| {
                    search(&alternative.value, false);
                    alternative.guard.iter().for_each(|guard| search(guard, true));
                }),
                Node::Expr(Expr { kind: ExprKind::Comprehension { qualifiers, .. }, .. }) => {
                    for qualifier in qualifiers {
                        if let Qualifier::Filter(test) = qualifier {
                            search(test, true);
                        }
                    }
                }
                Node::Expr(expr) => {
                    let logic = expr.infix().filter(|it| is_connective(it.operator));
                    logic.iter().for_each(|infix| search(infix.left, true));
                }
                _ => {}
            }
        }
        warnings
    }

    fn or_comment(&self, expr: &Expr, is_condition: bool) -> Option<Diagnostic> {
        let comment = self.comment_after(self.sources.with_parentheses(expr.span))?;
        let left = if is_condition { IsCondition::Yes } else { self.is_condition(expr) };
        if left == IsCondition::No {
            return None;
        }
        let bars = self.sources.text(comment).match_indices("||").map(|(at, _)| {
            let start = comment.start + at as u32;
            (Span { start, end: start + 2, ..comment }, "\\/")
        });
        // What follows a second `||` may be a real comment.
        let mut conditions = self.sources.text(comment).split("||").skip(1);
        let first = conditions.next().filter(|text| self.reads_as_condition(text, expr, left));
        let more = conditions.take_while(|text| self.reads_as_condition(text, expr, left)).count();
        first.map(|_| {
            Diagnostic::warning("`||` starts a comment, so this condition is left out")
                .at(comment)
                .fix("\"or\" is written `\\/`", bars.take(1 + more))
        })
    }

    /// The comment that is close after `code`, on its line or right under its start.
    fn comment_after(&self, code: Span) -> Option<Span> {
        let text = self.sources.file(code.file).text();
        let rest = text[code.end as usize..].trim_start_matches(' ');
        let below = rest.strip_prefix('\n').map(|it| it.trim_start_matches(['>', ' ']));
        let comment = below.unwrap_or(rest).strip_prefix("||")?;
        let start = text.len() - comment.len() - "||".len();
        let span = Span::new(code.file, start..start);
        let column = |span: Span| (span.start - self.sources.line(span).start) as usize;
        let is_close = match below {
            Some(_) => column(span) + MAX_GAP >= column(code) && column(span) > MAX_GAP,
            None => start - code.end as usize <= MAX_GAP,
        };
        is_close.then(|| span.to(self.sources.line(span).after()))
    }

    fn is_condition(&self, expr: &Expr) -> IsCondition {
        let (function, arguments) = match &expr.kind {
            ExprKind::Comparisons(..) => return IsCondition::Yes,
            ExprKind::Apply(function, arguments) => (&**function, arguments.len()),
            _ => (expr, 0),
        };
        match function.kind {
            ExprKind::Operator(operator) => is_logical(operator),
            ExprKind::Local(_) => IsCondition::Perhaps,
            ExprKind::Value(id) => returns_bool(&self.script.value(id).type_, arguments),
            _ => IsCondition::No,
        }
    }

    /// Whether the text of a comment could be the other operand of `before`.
    fn reads_as_condition(&self, text: &str, before: &Expr, left: IsCondition) -> bool {
        let is_local = |name: &str| self.locals.iter().any(|local| *local.name == *name);
        let is_name = |word: &&String| word.starts_with(|it: char| it.is_ascii_alphabetic());
        let words = syntax::words(text);
        let names = words.iter().filter(is_name).filter(|it| crate::library::word(it).is_none());
        let is_known = |name: &String| {
            is_local(name)
                || self.script.lookup(name).is_some_and(|it| !matches!(it, Entity::Type(_)))
        };
        // `x || x >= 0` says when `x` is the answer, and `a < b || a < b` repeats itself.
        let written = syntax::words(self.sources.text(before.span));
        let is_remark = words == written || matches!(&written[..], [only] if words.contains(only));
        let is_about_locals = self.locals.is_empty() || names.clone().any(|name| is_local(name));
        if names.clone().next().is_none()
            || !names.clone().all(is_known)
            || !is_about_locals
            || is_remark
        {
            return false;
        }
        let (arena, mut sources) = (Arena::default(), Sources::default());
        let file = sources.add("", text);
        let parsed = syntax::parse_expression(&arena, &sources, file, Default::default());
        let Some(value) = parsed.ok().map(|rhs| rhs.alternatives[0].value) else { return false };
        match (left, self.would_be_condition(value, &is_local)) {
            (_, IsCondition::No) => false,
            (IsCondition::Yes, _) => true,
            // `p || q`, where nothing but the missing `\/` would have made the result a `bool`.
            (_, right) => match returns(&self.script.value(self.id).type_) {
                Type::Bool => true,
                Type::Variable(_) => right == IsCondition::Perhaps,
                _ => false,
            },
        }
    }

    fn would_be_condition(
        &self,
        expr: &syntax_tree::Expr,
        is_local: &dyn Fn(&str) -> bool,
    ) -> IsCondition {
        let (function, arguments) = match &expr.kind {
            Written::Comparisons(..) => return IsCondition::Yes,
            Written::Apply(function, arguments) => (*function, arguments.len()),
            Written::Infix { function, .. } => (*function, 2),
            Written::Prefix { function, .. } => (*function, 1),
            _ => (expr, 0),
        };
        match function.kind {
            Written::Operator(operator) if arguments > 0 => is_logical(operator),
            Written::Variable(name) if is_local(name.text) => IsCondition::Perhaps,
            Written::Variable(name) => match self.script.lookup(name.text) {
                Some(Entity::Value(id)) => returns_bool(&self.script.value(id).type_, arguments),
                _ => IsCondition::No,
            },
            _ => IsCondition::No,
        }
    }
}

fn is_connective(operator: Operator) -> bool {
    matches!(operator, Operator::And | Operator::Or)
}

fn is_logical(operator: Operator) -> IsCondition {
    if operator.returns_bool() { IsCondition::Yes } else { IsCondition::No }
}

fn returns_bool(type_: &Type, arguments: usize) -> IsCondition {
    match (type_, arguments) {
        (Type::Bool, 0) => IsCondition::Yes,
        (Type::Variable(_), _) => IsCondition::Perhaps,
        (Type::Function(_, result), 1..) => returns_bool(result, arguments - 1),
        _ => IsCondition::No,
    }
}

/// What a function of this type returns, once it has all its arguments.
fn returns(type_: &Type) -> &Type {
    if let Type::Function(_, result) = type_ { returns(result) } else { type_ }
}
