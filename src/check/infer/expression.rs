//! The types of expressions.

use super::explain::Reason;
use super::table::{Head, Term};
use super::{Checked, Inference, TypeArgument, stop_at};
use crate::check::tree::{Expr, ExprKind, Literal, Operator, Qualifier, TypeArgumentId};
use crate::check::{ConstructorId, Entity, Type};
use crate::source::{Diagnostic, Span};

impl Inference<'_> {
    /// Requires `expr` to have the type `expected`, and returns whether it can.
    pub(super) fn check(&mut self, expr: &Expr, expected: Term, reason: Reason) -> Checked<bool> {
        let found = self.infer(expr)?;
        self.require(expr.span, found, expected, reason)
    }

    pub(super) fn check_basic(&mut self, expr: &Expr, head: Head, reason: Reason) -> Checked<bool> {
        let expected = self.table.known(head, &[], expr.span);
        self.check(expr, expected, reason)
    }

    pub(super) fn infer(&mut self, expr: &Expr) -> Checked<Term> {
        let span = expr.span;
        Ok(match &expr.kind {
            ExprKind::Local(local) => match self.locals[local.index()] {
                scheme if scheme.generalised => {
                    self.table.instantiate(scheme.term).map_err(stop_at(span))?
                }
                scheme => scheme.term,
            },
            ExprKind::Value(id) => match self.members.get(id) {
                Some(term) => *term,
                None => self.instance_of(Entity::Value(*id), &self.script.value(*id).type_, span),
            },
            ExprKind::Constructor(id) => self.constructor(*id, span),
            ExprKind::Operator(operator) => self.operator(*operator, span),
            ExprKind::Literal(literal) => self.literal(literal, span),
            ExprKind::Apply(function, arguments) => self.application(function, arguments)?,
            ExprKind::RightSection { function, operand } => self.section(function, operand)?,
            ExprKind::Comparisons(first, rest) => self.comparisons(first, rest, span)?,
            ExprKind::List(items) => self.list(items, span)?,
            ExprKind::Tuple(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|part| self.infer(part)).collect::<Checked<_>>()?;
                self.table.known(Head::Tuple, &parts, span)
            }
            ExprKind::Range { first, second, limit } => {
                for bound in [Some(first), second.as_ref(), limit.as_ref()].into_iter().flatten() {
                    if !self.check_basic(bound, Head::Num, Reason::Range)? {
                        return Ok(self.invalid());
                    }
                }
                self.instance(&Type::list(Type::Num), span)
            }
            ExprKind::Comprehension { item, qualifiers, .. } => {
                qualifiers.iter().try_for_each(|qualifier| self.qualifier(qualifier))?;
                let item = self.infer(item)?;
                self.table.known(Head::List, &[item], span)
            }
            ExprKind::Show(id) => {
                let parts = [self.type_argument(*id, span, true), self.string(span)];
                self.table.known(Head::Function, &parts, span)
            }
            ExprKind::ReadValues(id) => {
                let item = self.type_argument(*id, span, false);
                let parts = [self.string(span), self.table.known(Head::List, &[item], span)];
                self.table.known(Head::Function, &parts, span)
            }
            ExprKind::InputValues(id) => {
                let item = self.type_argument(*id, span, false);
                self.table.known(Head::List, &[item], span)
            }
            ExprKind::Input | ExprKind::InputBytes => self.string(span),
            ExprKind::Arguments => self.instance(&Type::list(Type::string()), span),
            ExprKind::Previous => self.previous(span),
            ExprKind::Invalid => self.invalid(),
        })
    }

    pub(super) fn constructor(&mut self, id: ConstructorId, span: Span) -> Term {
        self.instance_of(Entity::Constructor(id), &self.script.constructor(id).type_, span)
    }

    fn previous(&mut self, span: Span) -> Term {
        let Some(type_) = self.previous else {
            self.report.add(Diagnostic::error("there is no previous expression for `$$`").at(span));
            return self.invalid();
        };
        self.instance(type_, span)
    }

    fn type_argument(&mut self, id: TypeArgumentId, span: Span, shown: bool) -> Term {
        let term = self.table.unknown();
        self.type_arguments.push(TypeArgument { id, term, span, shown });
        term
    }

    fn string(&mut self, span: Span) -> Term {
        let character = self.table.known(Head::Char, &[], span);
        self.table.known(Head::List, &[character], span)
    }

    /// A list type, and the type of its items.
    pub(super) fn list_of_unknown(&mut self, span: Span) -> (Term, Term) {
        let item = self.table.unknown();
        (self.table.known(Head::List, &[item], span), item)
    }

    pub(super) fn literal(&mut self, literal: &Literal, span: Span) -> Term {
        let head = match literal {
            Literal::Integer(_) | Literal::Float(_) => Head::Num,
            Literal::Char(_) => Head::Char,
            Literal::Bool(_) => Head::Bool,
            Literal::String(_) => return self.string(span),
        };
        self.table.known(head, &[], span)
    }

    fn operator(&mut self, operator: Operator, span: Span) -> Term {
        use Operator::*;
        let (list, any) = self.list_of_unknown(span);
        let number = self.table.known(Head::Num, &[], span);
        let truth = self.table.known(Head::Bool, &[], span);
        let types: &[Term] = match operator {
            Cons => &[any, list, list],
            Append | Difference => &[list, list, list],
            Or | And => &[truth, truth, truth],
            Not => &[truth, truth],
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => &[any, any, truth],
            Add | Subtract | Multiply | Divide | Div | Mod | Power => &[number, number, number],
            Negate => &[number, number],
            Length => &[list, number],
            Index => &[list, number, any],
            Compose => {
                let (from, to) = (self.table.unknown(), self.table.unknown());
                &[self.curried(&[any, to], span), self.curried(&[from, any], span), from, to]
            }
        };
        self.curried(types, span)
    }

    /// The function from all but the last of `types` to the last.
    fn curried(&mut self, types: &[Term], span: Span) -> Term {
        let [parameter, rest @ ..] = types else { return self.table.unknown() };
        if rest.is_empty() {
            return *parameter;
        }
        let result = self.curried(rest, span);
        self.table.known(Head::Function, &[*parameter, result], span)
    }

    fn application(&mut self, function: &Expr, arguments: &[Expr]) -> Checked<Term> {
        let whole = self.infer(function)?;
        let mut rest = whole;
        for (position, argument) in arguments.iter().enumerate() {
            let reason = Reason::Argument { function, arguments, position };
            let Some((parameter, result)) = self.split(rest, function.span)? else {
                let error = self.too_many_arguments(function, arguments, position, whole);
                let error = error.map_err(stop_at(function.span))?;
                self.type_error(error, [self.table.origin(rest), Some(argument.span)]);
                return self.abandon(&arguments[position..]);
            };
            if !self.check(argument, parameter, reason)? {
                return self.abandon(&arguments[position + 1..]);
            }
            rest = result;
        }
        Ok(rest)
    }

    /// After an error in a call, checks its remaining arguments on their own and returns the
    /// poisoned type.
    fn abandon(&mut self, arguments: &[Expr]) -> Checked<Term> {
        arguments.iter().try_for_each(|argument| self.infer(argument).map(drop))?;
        Ok(self.invalid())
    }

    fn section(&mut self, function: &Expr, operand: &Expr) -> Checked<Term> {
        let [left, right, result] = [(); 3].map(|()| self.table.unknown());
        let binary = self.curried(&[left, right, result], function.span);
        let fits = self.check(function, binary, Reason::Infix)?
            & self.check(operand, right, Reason::Section(function))?;
        Ok(if fits { self.curried(&[left, result], function.span) } else { self.invalid() })
    }

    /// `a < b < c` means `a < b & b < c`, in which each `b` could have a type of its own.
    fn comparisons(
        &mut self,
        first: &Expr,
        rest: &[(Operator, Expr)],
        span: Span,
    ) -> Checked<Term> {
        let (mut left, mut left_span) = (self.infer(first)?, first.span);
        for (_, operand) in rest {
            let type_arguments = self.type_arguments.len();
            self.table.enter();
            let term = self.infer(operand)?;
            self.table.leave();
            // The operand is compiled once, so a `show` in it cannot have two types.
            if self.type_arguments.len() == type_arguments {
                self.table.generalise(term).map_err(stop_at(operand.span))?;
            } else {
                let outer = self.table.unknown();
                self.require(operand.span, outer, term, Reason::Definition)?;
            }
            let right = self.table.instantiate(term).map_err(stop_at(operand.span))?;
            self.require(operand.span, right, left, Reason::Compared(left_span))?;
            left = self.table.instantiate(term).map_err(stop_at(operand.span))?;
            left_span = operand.span;
        }
        Ok(self.table.known(Head::Bool, &[], span))
    }

    fn list(&mut self, items: &[Expr], span: Span) -> Checked<Term> {
        let (list, item_type) = self.list_of_unknown(span);
        let mut uniform = true;
        for item in items {
            uniform &= self.check(item, item_type, Reason::Item)?;
        }
        Ok(if uniform { list } else { self.invalid() })
    }

    fn qualifier(&mut self, qualifier: &Qualifier) -> Checked {
        match qualifier {
            Qualifier::Filter(test) => self.check_basic(test, Head::Bool, Reason::Filter).map(drop),
            Qualifier::Generator { pattern, list } => {
                let (expected, item) = self.list_of_unknown(list.span);
                self.check(list, expected, Reason::Generator)?;
                self.pattern(pattern, item)
            }
            Qualifier::Recurrence { pattern, first, next } => {
                let item = self.infer(first)?;
                self.pattern(pattern, item)?;
                self.check(next, item, Reason::Recurrence).map(drop)
            }
        }
    }
}
