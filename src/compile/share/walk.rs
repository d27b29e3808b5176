//! The walk over an expression, from the leaves up.
//!
//! A part floats when its parent depends on a function's parameter and it does not. So what floats
//! is a *maximal free expression*, and its own parts may have floated further.

use super::Sharer;
use super::facts::{Binder, Signature, Stages, Value};
use super::float::Barrier;
use super::levels::{Cost, Levels, Summary};
use crate::compile::core::{Binding, Case, Expr, Literal, Pattern, Primitive, Service, Var};

/// A power with a literal exponent up to this is only a few multiplications.
const MAX_CHEAP_EXPONENT: u8 = 64;

/// What the walk of a `Lambda` finds.
pub struct Function {
    pub summary: Summary,
    pub signature: Signature,
    /// What must be bound just outside it. These may name each other, and the function.
    pub floats: Vec<Binding>,
}

impl Sharer<'_> {
    /// If the value of `expr` is a function, it is given at least `call_arity` arguments at once.
    pub(super) fn visit(&mut self, expr: &mut Expr, call_arity: usize) -> Summary {
        let summary = match expr {
            Expr::Var(_) | Expr::Global(_) | Expr::Apply { .. } => self.call(expr, call_arity),
            Expr::Literal(Literal::String(_)) | Expr::Fail { .. } => Summary::default(),
            Expr::Literal(_) => Summary::default().returning(Value::Atom),
            Expr::Construct { constructor, fields, .. } => {
                let is_atom = constructor.family.compounds == 0;
                let parts: Vec<_> = fields.iter_mut().map(|it| self.escaping(it, 1)).collect();
                let own = if is_atom { Value::Atom } else { Value::Unknown };
                self.combine(Summary::default().returning(own), fields, &parts)
            }
            Expr::Select { tuple, .. } => self.visit(tuple, 1).returning(Value::Unknown),
            Expr::Lambda { .. } => {
                let Function { summary, floats, .. } = self.function(expr, None);
                *expr = expr.take().after_bindings(floats);
                summary
            }
            Expr::Let { .. } => self.bindings(expr, call_arity),
            Expr::Case(case) => self.case(case, call_arity),
            Expr::Primitive { primitive, operands, .. } => self.primitive(*primitive, operands),
            Expr::Join { parameters, target, body, .. } => {
                parameters.iter().for_each(|&var| self.declare(var, self.pinned()));
                let parts = [target, body].map(|part| {
                    let summary = self.visit(part, call_arity);
                    self.settle(part, summary, self.here())
                });
                parts[0].or(parts[1]).and(self.pinned())
            }
            Expr::Jump { arguments, .. } => {
                let parts: Vec<_> = arguments.iter_mut().map(|it| self.escaping(it, 1)).collect();
                self.combine(self.pinned(), arguments, &parts)
            }
        };
        self.pin_effect(summary)
    }

    /// The level of the innermost parameter.
    pub(super) fn here(&self) -> Levels {
        Levels::only(self.depth)
    }

    /// The summary of something that cannot leave the function that it is in.
    pub(super) fn pinned(&self) -> Summary {
        Summary { levels: self.here(), ..Summary::default() }
    }

    pub(super) fn pin_effect(&self, summary: Summary) -> Summary {
        if summary.has_effect { summary.and(self.pinned()) } else { summary }
    }

    /// Brings `var` into scope, with a value that is not a `Lambda`.
    pub(super) fn declare(&mut self, var: Var, value: Summary) {
        let facts = self.facts.of(var);
        facts.levels = value.levels;
        facts.depth = self.depth;
        // A variable is evaluated once, so only a call of it can repeat an effect.
        facts.has_effect = value.has_effect && value.value.is_function();
        facts.signature = Signature::of_value(value.value);
    }

    /// Notes that `expr` stands where only an atom can.
    pub(super) fn expect_atom(&mut self, expr: &Expr, summary: &mut Summary) {
        summary.value = Value::Atom;
        if let Some(binder) = Binder::named_by(expr) {
            self.facts.of(binder).is_atom = true;
        }
    }

    /// Visits an argument or a field.
    pub(super) fn escaping(&mut self, expr: &mut Expr, call_arity: usize) -> Summary {
        let summary = self.visit(expr, call_arity);
        if let Value::Function { arity, stages, .. } = summary.value {
            self.staged_function_escapes |= call_arity < arity && stages != Stages::NONE;
        }
        summary
    }

    /// The summary of a node, from its `own` and those of its parts. Floats the parts that can go
    /// further than the node.
    pub(super) fn combine(&mut self, own: Summary, parts: &mut [Expr], of: &[Summary]) -> Summary {
        let whole = self.pin_effect(of.iter().fold(own, |whole, &part| whole.and(part)));
        let parts = parts.iter_mut().zip(of);
        parts.fold(own, |own, (part, &summary)| own.and(self.settle(part, summary, whole.levels)))
    }

    /// Walks a `Lambda`, which is the worker of the function `name` if it has one.
    pub(super) fn function(&mut self, lambda: &mut Expr, name: Option<Binder>) -> Function {
        let Expr::Lambda { parameters, body, .. } = lambda else {
            unreachable!("it is a function")
        };
        let (outside, delayed) = (self.depth, self.delayed);
        let facts = name.map(|name| &*self.facts.of(name));
        let at_once = facts.and_then(|facts| facts.call_arity).unwrap_or(usize::MAX);
        let is_barrier = !facts.is_some_and(|facts| facts.is_one_shot) && outside < Levels::DEEPEST;
        if is_barrier {
            self.barriers.push(Barrier::at(outside + 1));
        }
        for (place, &parameter) in parameters.iter().enumerate() {
            self.depth += 1;
            if place >= at_once && !self.is_inert {
                self.late |= self.here();
            }
            self.declare(parameter, self.pinned());
        }
        let code = self.visit(body, 1);
        let code = self.settle(body, code, self.here());
        let stages = (1..parameters.len())
            .filter(|given| self.delaying.contains(outside + given + 1))
            .fold(Stages::NONE, Stages::with);
        if let Some(name) = name {
            self.facts.of(name).shared = self.delayed - delayed;
        }
        self.depth = outside;
        self.delaying = self.delaying.up_to(outside);
        self.late = self.late.up_to(outside);

        let barrier = self.barriers.pop_if(|_| is_barrier);
        let (cost, floats) = barrier.map(|it| (it.cost, it.floats)).unwrap_or_default();
        let parameters = parameters[..].into();
        let signature = Signature { parameters, stages, cost: code.cost, result: code.value };
        let summary = self.pin_effect(Summary {
            levels: code.levels.up_to(outside),
            has_effect: code.has_effect,
            value: Signature { stages: Stages::NONE, ..signature.clone() }.value(),
            ..Summary::costing(cost)
        });
        Function { summary, signature, floats }
    }

    fn case(&mut self, case: &mut Case, call_arity: usize) -> Summary {
        let mut scrutinee = self.visit(&mut case.scrutinee, 1);
        if let Some(arm) = case.arms.first()
            && !matches!(&arm.pattern, Pattern::Constructor(it, _) if it.family.compounds > 0)
        {
            self.expect_atom(&case.scrutinee, &mut scrutinee);
        }
        self.declare(case.binder, scrutinee);
        for &field in case.arms.iter().flat_map(|arm| arm.pattern.fields()) {
            self.declare(field, scrutinee.returning(Value::Unknown));
        }
        let branches: Vec<_> = case.branches_mut().map(|it| self.visit(it, call_arity)).collect();
        let levels = branches.iter().fold(scrutinee.levels, |levels, it| levels | it.levels);
        let taken = (case.branches_mut().zip(branches))
            .map(|(branch, summary)| self.settle(branch, summary, levels))
            .fold(Summary::default(), Summary::or);
        self.export_fields(case);
        let scrutinee = self.export(case.binder, &mut case.scrutinee, scrutinee, levels);
        taken.and(scrutinee).and(Summary::costing(Cost::STEP))
    }

    fn primitive(&mut self, primitive: Primitive, operands: &mut [Expr]) -> Summary {
        let fails = primitive == Primitive::Service(Service::Error);
        let was_inert = self.is_inert;
        self.is_inert |= fails;
        let mut parts: Vec<_> = operands.iter_mut().map(|it| self.visit(it, 1)).collect();
        let takes_atoms = match primitive {
            Primitive::Comparison(_) => parts.iter().any(|part| part.value == Value::Atom),
            Primitive::Service(_) | Primitive::ReadValue(_) => false,
            _ => returns_atom(primitive) && primitive != Primitive::Force,
        };
        if takes_atoms {
            operands.iter().zip(&mut parts).for_each(|(it, part)| self.expect_atom(it, part));
        }
        // To compare two lists may take any time. The library compares only where it loops anyway.
        let is_deep = matches!(primitive, Primitive::Comparison(_))
            && !takes_atoms
            && !self.is_inert
            && !operands.iter().any(is_small_datum);
        let own = Summary {
            has_effect: primitive.is_observable(),
            value: if returns_atom(primitive) { Value::Atom } else { Value::Unknown },
            ..Summary::costing(if is_deep { Cost::WORK } else { cost(primitive, operands) })
        };
        let whole = self.combine(own, operands, &parts);
        self.is_inert = was_inert;
        if fails { whole.free_of_cost() } else { whole }
    }
}

/// Whether a comparison with `operand` must end within a few steps.
fn is_small_datum(operand: &Expr) -> bool {
    match operand {
        Expr::Construct { fields, .. } => fields.iter().all(is_small_datum),
        _ => matches!(operand, Expr::Literal(_)),
    }
}

fn returns_atom(primitive: Primitive) -> bool {
    use Service::{Arctan, Cos, Entier, Exp, Log, Log10, NumVal, Power, Sin};
    match primitive {
        Primitive::Service(service) => {
            matches!(service, Power | Entier | Exp | Log | Log10 | Sin | Cos | Arctan | NumVal)
        }
        Primitive::GarbageCut | Primitive::ReadValue(_) => false,
        _ => true,
    }
}

fn cost(primitive: Primitive, operands: &[Expr]) -> Cost {
    match (primitive, operands) {
        (Primitive::Service(Service::Power), [_, Expr::Literal(exponent)]) => match exponent {
            Literal::Integer(exponent) if *exponent > MAX_CHEAP_EXPONENT.into() => Cost::WORK,
            _ => Cost::STEP,
        },
        (Primitive::Service(Service::Power | Service::NumVal) | Primitive::Force, _) => Cost::WORK,
        (Primitive::Service(_), _) if !returns_atom(primitive) => Cost::WORK,
        _ => Cost::STEP,
    }
}
