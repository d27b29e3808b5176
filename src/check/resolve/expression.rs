//! Expressions, with operators and left sections turned into applications.

use super::Resolver;
use super::pattern::UNIT;
use crate::check::Entity;
use crate::check::index::Usage;
use crate::check::names::{Role, truth_value};
use crate::check::tree::{Expr, ExprKind, Literal, LocalId, Operator, Qualifier, TypeArgumentId};
use crate::source::{Diagnostic, Fix, Span};
use crate::syntax::tree::{self as syntax, ExprKind as Written, Identifier};

/// `a, b <- list` copies `list`, so generators inside such lists multiply.
const MAX_COPIES: usize = 4096;

pub fn literal(written: &syntax::Literal) -> Literal {
    match written {
        syntax::Literal::Integer(value) => Literal::Integer(value.clone()),
        syntax::Literal::Float(value) => Literal::Float(*value),
        syntax::Literal::Char(code) => Literal::Char(*code),
        syntax::Literal::String(codes) => Literal::String(codes.clone()),
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn expression(&mut self, written: &'a syntax::Expr<'a>) -> Expr {
        let kind = match &written.kind {
            Written::Variable(name) => self.variable(*name),
            Written::Constructor(name) => self.constructor(*name),
            Written::Operator(operator) => ExprKind::Operator(*operator),
            Written::Literal(value) => ExprKind::Literal(literal(value)),
            Written::Apply(function, arguments) => self.application(function, arguments),
            Written::Infix { left, function, right } => self.infix(left, function, right),
            Written::Prefix { function, operand } | Written::LeftSection { operand, function } => {
                self.application(function, &[operand])
            }
            Written::RightSection { function, operand } => ExprKind::RightSection {
                function: self.boxed(function),
                operand: self.boxed(operand),
            },
            Written::Comparisons(first, rest) => {
                let first = self.boxed(first);
                let rest = rest.iter().map(|(relation, next)| (*relation, self.expression(next)));
                ExprKind::Comparisons(first, rest.collect())
            }
            Written::List(items) => ExprKind::List(self.expressions(items)),
            Written::Tuple(parts) if parts.is_empty() && self.bound.contains_key(UNIT) => {
                ExprKind::Local(self.bound[UNIT])
            }
            Written::Tuple(parts) => ExprKind::Tuple(self.expressions(parts)),
            Written::Range { first, second, limit } => ExprKind::Range {
                first: self.boxed(first),
                second: second.map(|second| self.boxed(second)),
                limit: limit.map(|limit| self.boxed(limit)),
            },
            Written::Comprehension { item, qualifiers, diagonal } => self.scoped(|resolver| {
                let qualifiers = resolver.qualifiers(qualifiers, *diagonal);
                let item = resolver.boxed(item);
                ExprKind::Comprehension { item, qualifiers, diagonal: *diagonal }
            }),
            Written::Show => ExprKind::Show(self.type_argument()),
            Written::ReadValues => ExprKind::ReadValues(self.type_argument()),
            Written::InputValues => ExprKind::InputValues(self.type_argument()),
            Written::Input => ExprKind::Input,
            Written::InputBytes => ExprKind::InputBytes,
            Written::Arguments => ExprKind::Arguments,
            Written::Previous => ExprKind::Previous,
        };
        Expr { kind, span: written.span }
    }

    fn boxed(&mut self, written: &'a syntax::Expr<'a>) -> Box<Expr> {
        Box::new(self.expression(written))
    }

    fn expressions(&mut self, written: &[&'a syntax::Expr<'a>]) -> Vec<Expr> {
        written.iter().map(|item| self.expression(item)).collect()
    }

    fn application(
        &mut self,
        function: &'a syntax::Expr<'a>,
        arguments: &[&'a syntax::Expr<'a>],
    ) -> ExprKind {
        ExprKind::Apply(self.boxed(function), self.expressions(arguments))
    }

    fn infix(
        &mut self,
        left: &'a syntax::Expr<'a>,
        function: &'a syntax::Expr<'a>,
        right: &'a syntax::Expr<'a>,
    ) -> ExprKind {
        if matches!(function.kind, Written::Operator(Operator::Difference)) {
            self.refuse_comment(function.span, right);
        }
        self.application(function, &[left, right])
    }

    /// A Haskell comment parses as the subtraction of a list, made of names that are not defined.
    fn refuse_comment(&mut self, dashes: Span, after: &'a syntax::Expr<'a>) {
        let (first, rest) = match &after.kind {
            Written::Apply(first, rest) => (*first, &rest[..]),
            _ => (after, &[][..]),
        };
        let mut undefined = [first].into_iter().chain(rest.iter().copied()).filter_map(|word| {
            let (Written::Variable(name) | Written::Constructor(name)) = word.kind else {
                return None;
            };
            let known = self.bound.contains_key(name.text)
                || self.names.lookup(name.text).is_some()
                || truth_value(name.text).is_some();
            (!known).then_some(name)
        });
        let advice = "a comment starts with `||`";
        let error = match (undefined.next(), undefined.next()) {
            (Some(_), Some(_)) if !self.names.missing.incomplete => Some(
                Diagnostic::error("`--` does not start a comment in Miranda")
                    .primary(dashes, "this subtracts one list from another")
                    .fix(advice, [(dashes, "||")]),
            ),
            (Some(name), _) => self.misuse(name, Role::Value).map(|error| {
                let comment = Fix::new(advice, [(dashes, "||")]);
                if error.hints.is_empty() { error.with_fix(comment) } else { error.guess(comment) }
            }),
            (None, _) => None,
        };
        if let Some(error) = error {
            self.say(error);
            self.poisoned = true;
        }
    }

    fn variable(&mut self, name: Identifier<'a>) -> ExprKind {
        self.note(name, Usage::Reference);
        if let Some(&local) = self.bound.get(name.text) {
            self.use_local(local);
            self.warn_of_capture(name, local);
            return ExprKind::Local(local);
        }
        let Some(Entity::Value(id)) = self.names.lookup(name.text) else {
            return self.invalid(name, Role::Value);
        };
        self.uses.push(id);
        ExprKind::Value(id)
    }

    /// Warns if a filter's `name` means a later generator's `local`, and hides what a reader would
    /// take it for.
    fn warn_of_capture(&mut self, name: Identifier, local: LocalId) {
        if !self.bound_later.iter().any(|locals| locals.contains(&local)) {
            return;
        }
        let hidden = self.shadowed.iter().rfind(|(bound, _)| *bound == name.text);
        if hidden.is_some_and(|(_, outer)| outer.is_some())
            || self.names.lookup(name.text).is_some()
        {
            self.say(
                Diagnostic::warning(format!("this `{}` comes from a later generator", name.text))
                    .at(name.span)
                    .secondary(self.locals[local.index()].span, "it is bound here")
                    .note("the filters of a `//` comprehension see all its generators")
                    .hint("put the filter after that generator, or rename its variable"),
            );
        }
    }

    fn constructor(&mut self, name: Identifier<'a>) -> ExprKind {
        self.note(name, Usage::Reference);
        match (truth_value(name.text), self.names.lookup(name.text)) {
            (Some(truth), _) => ExprKind::Literal(Literal::Bool(truth)),
            (None, Some(Entity::Constructor(id))) => ExprKind::Constructor(id),
            (None, _) => self.invalid(name, Role::Constructor),
        }
    }

    fn invalid(&mut self, name: Identifier<'a>, role: Role) -> ExprKind {
        if let Some(error) = self.misuse(name, role) {
            self.say(error);
        }
        ExprKind::Invalid
    }

    fn type_argument(&mut self) -> TypeArgumentId {
        self.type_arguments += 1;
        TypeArgumentId(self.type_arguments as u32 - 1)
    }

    /// As in mira, a filter that follows a generator of a `diagonal` comprehension is moved after
    /// the last one, and sees the variables of them all.
    fn qualifiers(
        &mut self,
        written: &'a [syntax::Qualifier<'a>],
        diagonal: bool,
    ) -> Vec<Qualifier> {
        let mut qualifiers = Vec::with_capacity(written.len());
        let mut moved = Vec::new();
        for qualifier in written {
            let follows_generator = !matches!(qualifiers.last(), None | Some(Qualifier::Filter(_)));
            match qualifier {
                syntax::Qualifier::Filter(test) if diagonal && follows_generator => {
                    moved.push((test, self.next_local()));
                }
                syntax::Qualifier::Filter(test) => {
                    qualifiers.push(Qualifier::Filter(self.expression(test)));
                }
                syntax::Qualifier::Generator { patterns, list } => {
                    for pattern in patterns {
                        let list = self.copy(list, patterns.len());
                        let pattern = self.pattern(pattern, self.next_local());
                        qualifiers.push(Qualifier::Generator { pattern, list });
                    }
                }
                syntax::Qualifier::Recurrence { pattern, first, next } => {
                    let first = self.expression(first);
                    let pattern = self.pattern(pattern, self.next_local());
                    qualifiers.push(Qualifier::Recurrence {
                        pattern,
                        first,
                        next: self.boxed(next),
                    });
                }
            }
        }
        let end = self.next_local();
        for (test, start) in moved {
            self.bound_later.push(start..end);
            qualifiers.push(Qualifier::Filter(self.expression(test)));
            self.bound_later.pop();
        }
        qualifiers
    }

    /// One of the `copies` of a generator's list.
    fn copy(&mut self, list: &'a syntax::Expr<'a>, copies: usize) -> Expr {
        let outer = self.copies;
        if outer * copies > MAX_COPIES {
            self.say(
                Diagnostic::error("too many patterns draw from this list")
                    .at(list.span)
                    .note(format!("each pattern has a copy of it, and the limit is {MAX_COPIES}"))
                    .hint("give the list a name"),
            );
            return Expr { kind: ExprKind::Invalid, span: list.span };
        }
        self.copies = outer * copies;
        let list = self.expression(list);
        self.copies = outer;
        list
    }
}
