//! Chooses the instructions for the body of one supercombinator.

mod cells;
mod choice;

use super::assembler::{Assembler, Listing};
use super::cheap::Eagerness;
use super::link::Linked;
use crate::compile::code::{
    Code, Label, Move, NameId, Op, Operand, Routine, SafepointId, Slot, SlowPath, Unary,
};
use crate::compile::core::{Parameter, Primitive, Site, Var};
use crate::compile::lift::{Atom, Binding, Expr, Program};
use crate::heap::{Header, Value};
use rustc_hash::FxHashMap;

pub(super) fn emit(
    code: &mut Code,
    program: &Program,
    linked: &Linked,
    eagerness: &Eagerness,
    index: usize,
) -> Listing {
    let out = Assembler::new(code, linked.functions[index]);
    let mut emitter = Emitter {
        out,
        program,
        linked,
        eagerness,
        unrolling: Unrolling {
            supercombinator: index,
            rounds: eagerness.rounds(index),
            awaits_call: false,
        },
        headers: FxHashMap::default(),
        environment: Environment::default(),
    };
    let supercombinator = &program.supercombinators[index];
    for &parameter in &supercombinator.parameters {
        emitter.fresh(parameter);
    }
    emitter.emit_to(&supercombinator.body, Destination::Return);
    emitter.out.listing
}

struct Emitter<'a> {
    out: Assembler<'a>,
    program: &'a Program,
    linked: &'a Linked,
    eagerness: &'a Eagerness,
    unrolling: Unrolling,
    headers: FxHashMap<*const Binding, Header>,
    environment: Environment,
}

/// How far the supercombinator that is being emitted may still run ahead of itself.
#[derive(Clone, Copy)]
struct Unrolling {
    supercombinator: usize,
    rounds: usize,
    /// Whether this is the thunk of a round, which has yet to make its call.
    awaits_call: bool,
}

#[derive(Default)]
struct Environment {
    variables: FxHashMap<Var, Operand>,
    joins: FxHashMap<Var, (Label, Vec<Slot>)>,
}

/// What becomes of the value of an expression.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    /// It goes to `slot`, and control to `label`. A `lazy` value need not be evaluated.
    Join {
        slot: Slot,
        label: Label,
        lazy: bool,
    },
}

/// Moves to the first slots of a frame, whose place is not known yet.
fn arguments_from(operands: Vec<Operand>) -> Box<[Move]> {
    operands.into_iter().zip(0..).map(|(from, to)| Move { to, from }).collect()
}

impl Emitter<'_> {
    fn bind(&mut self, var: Var, operand: Operand) {
        if let Ok(slot) = operand.as_slot()
            && self.out.listing.names[slot as usize] == NameId::NONE
        {
            self.out.listing.names[slot as usize] = self.name(var);
        }
        self.environment.variables.insert(var, operand);
    }

    fn name(&mut self, var: Var) -> NameId {
        self.out.code.add_name(self.program.variables.name(var))
    }

    fn fresh(&mut self, var: Var) -> Slot {
        let slot = self.out.slot();
        self.bind(var, Operand::slot(slot));
        slot
    }

    /// Emits an instruction that has a result.
    fn produce(&mut self, op: impl FnOnce(Slot) -> Op) -> Operand {
        let to = self.out.slot();
        self.out.emit(op(to));
        Operand::slot(to)
    }

    fn at<T>(&mut self, site: &Site, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.out.site, self.out.code.add_site(site));
        let result = work(self);
        self.out.site = outer;
        result
    }

    fn atom(&mut self, atom: Atom) -> Operand {
        match atom {
            Atom::Var(var) => self.environment.variables[&var],
            Atom::Data(data) => Operand::value(self.linked.data[data]),
            Atom::Constant(constant) => {
                let constant = self.linked.constants[constant];
                self.produce(|to| Op::Constant { to, constant })
            }
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    fn in_slot(&mut self, operand: Operand) -> Slot {
        operand.as_slot().unwrap_or_else(|value| {
            let to = self.out.slot();
            self.out.emit(Op::Load { to, value });
            to
        })
    }

    fn slow(&mut self) -> SlowPath {
        self.out.escape.map_or_else(|| SlowPath::Runtime(self.out.safepoint()), SlowPath::Escape)
    }

    fn jump(&mut self, target: Label) {
        self.out.emit(Op::Jump { moves: Box::default(), target });
    }

    fn deliver(&mut self, from: Operand, destination: Destination) {
        self.out.emit(match destination {
            Destination::Return => Op::Return { value: from },
            Destination::Join { slot, label, .. } => {
                Op::Jump { moves: [Move { to: slot, from }].into(), target: label }
            }
        });
    }

    /// Where to go instead, if this is eager code and `expr` is not cheap.
    fn escape_at(&self, expr: &Expr) -> Option<Label> {
        self.out.escape.filter(|_| self.eagerness.escapes_at(expr))
    }

    /// Emits code that sends the value of `expr` to `destination`, and does not come back.
    fn emit_to(&mut self, expr: &Expr, destination: Destination) {
        let tail = matches!(destination, Destination::Return);
        match expr {
            Expr::Call { callee, arguments, .. }
                if self.unrolling.awaits_call && *callee == self.unrolling.supercombinator =>
            {
                self.unrolling.awaits_call = false;
                let arguments = self.atoms(arguments);
                self.inline(*callee, &arguments, destination);
            }
            _ if let Some(escape) = self.escape_at(expr) => self.jump(escape),
            Expr::Evaluate(atom) if let Destination::Join { lazy: true, .. } = destination => {
                let operand = self.atom(*atom);
                self.deliver(operand, destination);
            }
            Expr::Evaluate(atom) if tail => {
                let operand = self.atom(*atom);
                let slot = self.in_slot(operand);
                self.out.emit(Op::Enter { slot });
            }
            Expr::Primitive { primitive: Primitive::Recall, operands, site } if tail => {
                self.at(site, |emitter| {
                    let held = emitter.recall(&operands[0]);
                    let slot = emitter.in_slot(held);
                    emitter.out.emit(Op::Enter { slot });
                })
            }
            Expr::Let { groups, body } => {
                groups.iter().for_each(|group| self.allocate(group));
                self.emit_to(body, destination);
            }
            Expr::Call { callee, arguments, .. } if self.out.escape.is_some() => {
                let arguments = self.atoms(arguments);
                self.inline(*callee, &arguments, destination);
            }
            Expr::Call { callee, arguments, site } if tail => self.at(site, |emitter| {
                let moves = arguments_from(emitter.atoms(arguments));
                emitter.out.emit(Op::TailCall { entry: emitter.linked.functions[*callee], moves });
            }),
            Expr::Apply { function, arguments, site } if tail => self.at(site, |emitter| {
                let (function, count, moves) = emitter.application(function, arguments);
                emitter.out.emit(Op::TailApply { function, count, moves });
            }),
            Expr::Case(case) => self.at(&case.site, |emitter| emitter.case(case, destination)),
            Expr::Primitive { primitive: Primitive::Comparison(comparison), operands, site } => {
                let otherwise = self.at(site, |emitter| emitter.compare(*comparison, operands));
                self.deliver(Operand::value(Value::TRUE), destination);
                self.out.place(otherwise);
                self.deliver(Operand::value(Value::FALSE), destination);
            }
            Expr::Join { label, parameters, target, body } => {
                let start = self.out.label();
                let slots = parameters.iter().map(|&parameter| self.fresh(parameter)).collect();
                self.environment.joins.insert(*label, (start, slots));
                self.emit_to(body, destination);
                self.out.place(start);
                self.emit_to(target, destination);
            }
            Expr::Jump { label, arguments } => {
                let arguments = self.atoms(arguments);
                let (target, slots) = &self.environment.joins[label];
                let moves =
                    slots.iter().zip(arguments).map(|(&to, from)| Move { to, from }).collect();
                self.out.emit(Op::Jump { moves, target: *target });
            }
            Expr::Fail { .. } if let Some(escape) = self.out.escape => self.jump(escape),
            Expr::Fail { failure, site } => self.at(site, |emitter| {
                let safepoint = emitter.out.safepoint();
                emitter.out.emit(Op::Fail { failure: *failure, safepoint });
            }),
            _ => {
                let value = self.value(expr);
                self.deliver(value, destination);
            }
        }
    }

    /// Emits code that computes the value of `expr` and goes on.
    fn value(&mut self, expr: &Expr) -> Operand {
        match expr {
            _ if let Some(escape) = self.escape_at(expr) => {
                self.jump(escape);
                Operand::value(Value::UNIT)
            }
            Expr::Value(atom) => self.atom(*atom),
            Expr::Evaluate(atom) => {
                let operand = self.atom(*atom);
                self.evaluate(operand)
            }
            Expr::Let { groups, body } => {
                groups.iter().for_each(|group| self.allocate(group));
                self.value(body)
            }
            Expr::Call { callee, arguments, site } if self.out.escape.is_none() => {
                self.at(site, |emitter| {
                    let arguments = emitter.atoms(arguments);
                    emitter.call(emitter.linked.functions[*callee], arguments)
                })
            }
            Expr::Apply { function, arguments, site } => self.at(site, |emitter| {
                let (function, count, moves) = emitter.application(function, arguments);
                emitter.wait_for(|safepoint| Op::Apply { function, count, moves, safepoint })
            }),
            Expr::Case(case) if let [only] = &case.arms[..] => self.at(&case.site, |emitter| {
                let scrutinee = emitter.scrutinee(case);
                emitter.unpack(scrutinee, only);
                emitter.value(&only.body)
            }),
            Expr::Primitive { primitive, operands, site }
                if !matches!(primitive, Primitive::Comparison(_)) =>
            {
                self.at(site, |emitter| emitter.primitive(*primitive, operands))
            }
            _ => {
                let (slot, label) = (self.out.slot(), self.out.label());
                self.emit_to(expr, Destination::Join { slot, label, lazy: false });
                self.out.place(label);
                Operand::slot(slot)
            }
        }
    }

    fn evaluate(&mut self, operand: Operand) -> Operand {
        if let Ok(slot) = operand.as_slot() {
            let op = match self.slow() {
                SlowPath::Runtime(safepoint) => Op::Evaluate { slot, safepoint },
                SlowPath::Escape(escape) => Op::Peek { slot, escape },
            };
            self.out.emit(op);
        }
        operand
    }

    fn wait_for(&mut self, call: impl FnOnce(SafepointId) -> Op) -> Operand {
        let (result, safepoint) = (self.out.slot(), self.out.safepoint());
        self.out.emit_with_result(call(safepoint), Some(result));
        Operand::slot(result)
    }

    fn call(&mut self, entry: SafepointId, arguments: Vec<Operand>) -> Operand {
        self.wait_for(|safepoint| Op::Call { entry, moves: arguments_from(arguments), safepoint })
    }

    fn application(&mut self, function: &Expr, arguments: &[Atom]) -> (Slot, u32, Box<[Move]>) {
        let function = self.value(function);
        (self.in_slot(function), arguments.len() as u32, arguments_from(self.atoms(arguments)))
    }

    fn routine(
        &mut self,
        routine: Routine,
        operands: &[Expr],
        parameters: &[Parameter],
    ) -> Operand {
        let mut arguments = [Operand::value(Value::UNIT); 2];
        for (index, parameter) in parameters.iter().enumerate() {
            arguments[index] = self.value(&operands[index]);
            if *parameter == Parameter::Text {
                self.call(SafepointId::FORCE, vec![arguments[index]]);
            }
        }
        let slow = self.slow();
        self.produce(|to| Op::Routine { routine, to, arguments, slow })
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expr]) -> Operand {
        match primitive {
            Primitive::Arithmetic(operator) => {
                let (left, right, slow) =
                    (self.value(&operands[0]), self.value(&operands[1]), self.slow());
                self.produce(|to| Op::Arithmetic { operator, to, left, right, slow })
            }
            Primitive::Negate => self.unary(Unary::Negate, &operands[0]),
            Primitive::SquareRoot => self.unary(Unary::SquareRoot, &operands[0]),
            Primitive::IsInteger => self.unary(Unary::IsInteger, &operands[0]),
            Primitive::Code => self.unary(Unary::Code, &operands[0]),
            Primitive::Decode => self.unary(Unary::Decode, &operands[0]),
            Primitive::Comparison(_) => unreachable!("a comparison is emitted as a branch"),
            Primitive::Force => {
                let value = self.value(&operands[0]);
                self.call(SafepointId::FORCE, vec![value])
            }
            Primitive::Recall => {
                let held = self.recall(&operands[0]);
                self.evaluate(held)
            }
            Primitive::GarbageCut => {
                self.routine(Routine::OpenCut, &[], &[]);
                let value = self.value(&operands[0]);
                self.routine(Routine::CloseCut, &[], &[]);
                value
            }
            Primitive::ReadValue(number) => {
                self.routine(Routine::ReadValue(number), operands, &[Parameter::Number])
            }
            Primitive::Service(service) => {
                self.routine(Routine::Service(service), operands, service.parameters())
            }
        }
    }

    fn unary(&mut self, operator: Unary, operand: &Expr) -> Operand {
        let (operand, slow) = (self.value(operand), self.slow());
        self.produce(|to| Op::Unary { operator, to, operand, slow })
    }
}
