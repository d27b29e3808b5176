//! Machine code as text, for `caulk dump`. Slots are `r0`, `r1` and so on.

use super::{Code, ConstantId, Move, Op, Operand, Routine, SafepointId, SlowPath};
use crate::compile::core::Primitive;
use crate::heap::{Header, Immediate, Kind, Value};
use std::fmt::{self, Display, Formatter, Result};

impl Code {
    /// The supercombinators that are `wanted`, by their place among those that were compiled.
    pub fn display_where(&self, wanted: impl Fn(usize) -> bool) -> impl Display {
        fmt::from_fn(move |out| self.write(out, &wanted))
    }

    fn write(&self, out: &mut Formatter, wanted: impl Fn(usize) -> bool) -> Result {
        let compiled =
            self.functions.iter().filter(|function| self.site(self[function.entry].site).is_some());
        for (_, function) in compiled.enumerate().filter(|&(place, _)| wanted(place)) {
            writeln!(out, "{} of {}:", self.callee(function.entry), self[function.entry].frame)?;
            for label in function.ops.clone() {
                let op = &self.ops[label as usize];
                let text = self.instruction(op);
                match op.safepoint().map(|safepoint| &self[safepoint].stack_map) {
                    Some(live) if !live.is_empty() => {
                        let live = live.iter().map(|local| match self.name(local.name) {
                            Some(name) => format!("r{} {name}", local.slot),
                            None => format!("r{}", local.slot),
                        });
                        writeln!(out, "{label:6}  {text:48} keeps {}", list(live))?;
                    }
                    _ => writeln!(out, "{label:6}  {text}")?,
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl Code {
    /// A value that is not a pointer, as Miranda writes it.
    pub fn immediate(&self, immediate: Immediate) -> String {
        match immediate {
            Immediate::Integer(integer) => integer.to_string(),
            Immediate::Float(float) => format!("{float:?}"),
            Immediate::Char(code) if let Some(letter) = char::from_u32(code) => {
                format!("{letter:?}")
            }
            Immediate::Char(code) => format!("'\\x{code:x}'"),
            Immediate::Atom(number) => self.atoms.get(&number).map_or("?", |name| name).to_string(),
        }
    }

    /// The name of the supercombinator that starts at `entry`.
    pub fn function_name(&self, entry: SafepointId) -> &str {
        &self.function_at(self[entry].resume).name
    }

    fn callee(&self, entry: SafepointId) -> String {
        format!("{}@{}", self.function_name(entry), self[entry].resume)
    }

    fn value(&self, value: Value) -> String {
        value.immediate().map_or("static".into(), |immediate| self.immediate(immediate))
    }

    fn operand(&self, operand: Operand) -> String {
        operand.as_slot().map_or_else(|value| self.value(value), |slot| format!("r{slot}"))
    }

    fn operands(&self, operands: &[Operand]) -> String {
        list(operands.iter().map(|&operand| self.operand(operand)))
    }

    fn moves(&self, moves: &[Move]) -> String {
        moves.iter().map(|each| format!("r{} = {}; ", each.to, self.operand(each.from))).collect()
    }

    fn shape(&self, header: Header) -> String {
        let info = self.info(header);
        match (header.kind(), &info.constructor) {
            (_, Some(constructor)) => constructor.name.to_string(),
            (Kind::Cache, _) => "cache".into(),
            (Kind::Selector, _) => format!("SEL {}", header.tag()),
            (Kind::Function, _) => format!("function {}", self.callee(info.entry)),
            _ => format!("thunk {}", self.callee(info.entry)),
        }
    }

    /// The name of a constant in the source.
    pub fn constant_name(&self, constant: ConstantId) -> &str {
        self.name(self.info(self[constant].header).name).map_or("", |name| name)
    }

    fn instruction(&self, op: &Op) -> String {
        let escape = |slow: &SlowPath| match slow {
            SlowPath::Runtime(_) => String::new(),
            SlowPath::Escape(label) => format!(" if cheap, or {label}"),
        };
        match op {
            Op::Load { to, value } => format!("r{to} = {}", self.value(*value)),
            Op::Constant { to, constant } => {
                format!("r{to} = constant {}", self.constant_name(*constant))
            }
            Op::Evaluate { slot, .. } => format!("evaluate r{slot}"),
            Op::Peek { slot, escape } => format!("peek r{slot}, or {escape}"),
            Op::Unpack { cell, fields } => {
                list(fields.iter().map(|(index, to)| format!("r{to} = r{cell}[{index}]")))
            }
            Op::Reserve { words, .. } => format!("reserve {words}"),
            Op::Address { to, offset, .. } => format!("r{to} = address +{offset}"),
            Op::Build { to, header, fields } => {
                format!("r{to} = {} [{}]", self.shape(*header), self.operands(fields))
            }
            Op::Select { to, header, tuple } => {
                format!("r{to} = {} [r{tuple}]", self.shape(*header))
            }
            Op::Recall { cache, .. } => format!("recall r{cache}"),
            Op::Arithmetic { operator, to, left, right, slow } => {
                let (left, right) = (self.operand(*left), self.operand(*right));
                format!(
                    "r{to} = {left} {} {right}{}",
                    Primitive::Arithmetic(*operator),
                    escape(slow)
                )
            }
            Op::Unary { operator, to, operand, slow } => {
                format!("r{to} = {operator:?} {}{}", self.operand(*operand), escape(slow))
            }
            Op::Branch { comparison, left, right, then, otherwise, slow } => {
                let (comparison, right) =
                    (Primitive::Comparison(*comparison), self.operand(*right));
                format!(
                    "if r{left} {comparison} {right} then {then} else {otherwise}{}",
                    escape(slow)
                )
            }
            Op::Ordered { comparison, ordering, otherwise } => {
                format!(
                    "unless r{ordering} {} 0 jump {otherwise}",
                    Primitive::Comparison(*comparison)
                )
            }
            Op::Match { slot, value, otherwise } => {
                format!("unless r{slot} is {} jump {otherwise}", self.value(*value))
            }
            Op::Switch { slot, targets, .. } => format!("switch r{slot} {targets:?}"),
            Op::Jump { moves, target } => format!("{}jump {target}", self.moves(moves)),
            Op::Call { entry, moves, safepoint } => {
                format!(
                    "{}r{} = call {}",
                    self.moves(moves),
                    self[*safepoint].destination,
                    self.callee(*entry)
                )
            }
            Op::TailCall { entry, moves } => {
                format!("{}tail call {}", self.moves(moves), self.callee(*entry))
            }
            Op::Apply { function, count, moves, safepoint } => {
                let to = self[*safepoint].destination;
                format!("{}r{to} = apply r{function} to {count}", self.moves(moves))
            }
            Op::TailApply { function, count, moves } => {
                format!("{}tail apply r{function} to {count}", self.moves(moves))
            }
            Op::Return { value } => format!("return {}", self.operand(*value)),
            Op::Enter { slot } => format!("enter r{slot}"),
            Op::Routine { routine: Routine::Service(service), to, arguments, slow } => {
                let arguments = &arguments[..service.parameters().len()];
                format!("r{to} = {} [{}]{}", service.name(), self.operands(arguments), escape(slow))
            }
            Op::Routine { routine, to, arguments, .. } => {
                format!("r{to} = {routine:?} [{}]", self.operands(arguments))
            }
            Op::Fail { failure, .. } => format!("fail {failure:?}"),
            Op::CompareFields | Op::ForceFields | Op::Halt => format!("{op:?}"),
        }
    }
}
