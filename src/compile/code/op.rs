//! The instruction set. Operands are slots of the frame, so that an instruction does the work
//! of several of a stack machine, and the native engine can keep them in registers.
//!
//! Jumps only go forward. A loop is a tail call, so every loop counts reductions. An instruction
//! that may collect, call or fail has a safepoint.

use super::{ConstantId, SafepointId};
use crate::compile::core::{Arithmetic, Comparison, Mismatch, Service};
use crate::heap::{Header, Value};
use std::num::NonZero;

pub type Slot = u32;

/// The index of an instruction.
pub type Label = u32;

/// A slot, or a value that is immediate or static. No such value is tagged as a lazy pointer,
/// so that tag stands for a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand(Value);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub to: Slot,
    pub from: Operand,
}

/// What to do when the operands or the result are not immediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlowPath {
    /// Let the run-time system do it, and resume at the safepoint with the result.
    Runtime(SafepointId),
    /// Jump to where a thunk is built instead: the value was being computed eagerly in case that
    /// was cheap.
    Escape(Label),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    SquareRoot,
    IsInteger,
    Code,
    Decode,
}

/// Work that is left to the run-time system. Only a mathematical service may have an escape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    Service(Service),
    ReadValue(u32),
    /// The start of a garbage cut.
    OpenCut,
    /// The end of a garbage cut.
    CloseCut,
}

/// The fast path of a mathematical service. It returns the bits of the result, unless that or an
/// operand is not immediate, or there is an error.
pub type Mathematical = extern "C" fn(Value, Value) -> Option<NonZero<u64>>;

#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub enum Op {
    Load {
        to: Slot,
        value: Value,
    },
    Constant {
        to: Slot,
        constant: ConstantId,
    },
    /// Replaces what is in the slot by its value.
    Evaluate {
        slot: Slot,
        safepoint: SafepointId,
    },
    /// As `Evaluate` if that takes only following indirections, and otherwise jumps.
    Peek {
        slot: Slot,
        escape: Label,
    },
    /// Loads fields of an evaluated cell, each by index to a slot.
    Unpack {
        cell: Slot,
        fields: Box<[(u32, Slot)]>,
    },

    /// Makes room for all the cells that are built before the next safepoint.
    Reserve {
        words: u32,
        safepoint: SafepointId,
    },
    /// Points at a cell that is about to be built, `offset` words on, to tie a knot.
    Address {
        to: Slot,
        offset: u32,
        evaluated: bool,
    },
    Build {
        to: Slot,
        header: Header,
        fields: Box<[Operand]>,
    },
    /// Loads a part of the tuple if that is evaluated, and otherwise builds a selector.
    Select {
        to: Slot,
        header: Header,
        tuple: Slot,
    },

    /// Sees that the cache holds a value or its thunk. The thunk has `header`, and the recipe for
    /// its one field. No safepoint may come before the `Unpack` that reads it.
    Recall {
        cache: Slot,
        header: Header,
        safepoint: SafepointId,
    },

    Arithmetic {
        operator: Arithmetic,
        to: Slot,
        left: Operand,
        right: Operand,
        slow: SlowPath,
    },
    Unary {
        operator: Unary,
        to: Slot,
        operand: Operand,
        slow: SlowPath,
    },

    /// Compares two evaluated values. The slow path resumes at an `Ordered`, which comes next.
    Branch {
        comparison: Comparison,
        left: Slot,
        right: Operand,
        then: Label,
        otherwise: Label,
        slow: SlowPath,
    },
    /// Goes on if the comparison holds of an ordering, which is -1, 0 or 1.
    Ordered {
        comparison: Comparison,
        ordering: Slot,
        otherwise: Label,
    },
    /// Goes on if the slot holds the very word `value`.
    Match {
        slot: Slot,
        value: Value,
        otherwise: Label,
    },
    /// Jumps by the rank of a constructor, in a type whose atoms are numbered from `first_atom`.
    Switch {
        slot: Slot,
        first_atom: u32,

        atoms: u32,
        targets: Box<[Label]>,
    },
    /// Here and below, the moves are made one after another.
    Jump {
        target: Label,
        moves: Box<[Move]>,
    },

    /// The moves put the arguments above the safepoint's frame.
    Call {
        entry: SafepointId,
        safepoint: SafepointId,
        moves: Box<[Move]>,
    },
    TailCall {
        entry: SafepointId,
        moves: Box<[Move]>,
    },
    /// Calls an evaluated function, which is read before the moves, with `count` arguments.
    Apply {
        function: Slot,
        count: u32,
        safepoint: SafepointId,
        moves: Box<[Move]>,
    },
    TailApply {
        function: Slot,
        count: u32,
        moves: Box<[Move]>,
    },
    Return {
        value: Operand,
    },
    /// Evaluates what is in the slot as a tail call.
    Enter {
        slot: Slot,
    },

    Routine {
        to: Slot,
        routine: Routine,
        arguments: [Operand; 2],
        slow: SlowPath,
    },
    Fail {
        failure: Mismatch,
        safepoint: SafepointId,
    },
    /// Returns the ordering of the values in slots 0 and 1, by way of their fields.
    CompareFields,
    /// Evaluates all the fields of the value in slot 0, and returns `()`.
    ForceFields,
    Halt,
}

impl Operand {
    #[inline]
    pub const fn slot(slot: Slot) -> Operand {
        Operand(Value::from_bits((slot as u64) << 3))
    }

    pub fn value(value: Value) -> Operand {
        assert!(value.is_evaluated());
        Operand(value)
    }

    /// The value, or else the slot's distance in bytes from the first.
    #[inline]
    pub fn as_word(&self) -> &Value {
        &self.0
    }

    /// The slot, or else the value.
    #[inline]
    pub fn as_slot(self) -> Result<Slot, Value> {
        if self.0.is_evaluated() { Err(self.0) } else { Ok((self.0.bits() >> 3) as Slot) }
    }
}

impl Routine {
    pub fn service(self) -> Option<Service> {
        if let Routine::Service(service) = self { Some(service) } else { None }
    }
}

impl SlowPath {
    pub fn safepoint(self) -> Option<SafepointId> {
        if let SlowPath::Runtime(safepoint) = self { Some(safepoint) } else { None }
    }
}

impl Op {
    /// Lets `visit` replace everything that the instruction reads. A slot must stay a slot.
    pub fn map_operands(&mut self, mut visit: impl FnMut(Operand) -> Operand) {
        let (slot, operands, moves): (Option<&mut Slot>, &mut [Operand], &mut [Move]) = match self {
            Op::Evaluate { slot, .. }
            | Op::Peek { slot, .. }
            | Op::Unpack { cell: slot, .. }
            | Op::Select { tuple: slot, .. }
            | Op::Recall { cache: slot, .. }
            | Op::Match { slot, .. }
            | Op::Switch { slot, .. }
            | Op::Enter { slot } => (Some(slot), &mut [], &mut []),
            Op::Build { fields, .. } => (None, fields, &mut []),
            Op::Routine { arguments, .. } => (None, arguments, &mut []),
            Op::Arithmetic { left, right, .. } => {
                *left = visit(*left);
                (None, std::slice::from_mut(right), &mut [])
            }
            Op::Unary { operand, .. } | Op::Return { value: operand } => {
                (None, std::slice::from_mut(operand), &mut [])
            }
            Op::Branch { left, right, .. } => (Some(left), std::slice::from_mut(right), &mut []),
            Op::Jump { moves, .. } | Op::Call { moves, .. } | Op::TailCall { moves, .. } => {
                (None, &mut [], moves)
            }
            Op::Apply { function, moves, .. } | Op::TailApply { function, moves, .. } => {
                (Some(function), &mut [], moves)
            }
            Op::Load { value, .. } => {
                visit(Operand::value(*value));
                return;
            }
            _ => return,
        };
        if let Some(slot) = slot {
            *slot = visit(Operand::slot(*slot)).as_slot().unwrap_or(*slot);
        }
        let sources = moves.iter_mut().map(|each| &mut each.from);
        operands.iter_mut().chain(sources).for_each(|operand| *operand = visit(*operand));
    }

    /// Visits the slots of this frame that the instruction gives new contents.
    pub fn for_each_result(&mut self, mut visit: impl FnMut(&mut Slot)) {
        match self {
            Op::Load { to, .. }
            | Op::Constant { to, .. }
            | Op::Address { to, .. }
            | Op::Build { to, .. }
            | Op::Select { to, .. }
            | Op::Arithmetic { to, .. }
            | Op::Unary { to, .. }
            | Op::Routine { to, .. } => visit(to),
            Op::Unpack { fields, .. } => fields.iter_mut().for_each(|(_, to)| visit(to)),
            Op::Jump { moves, .. } => moves.iter_mut().for_each(|each| visit(&mut each.to)),
            _ => {}
        }
    }

    pub fn for_each_target(&mut self, mut visit: impl FnMut(&mut Label)) {
        match self {
            Op::Peek { escape: target, .. }
            | Op::Arithmetic { slow: SlowPath::Escape(target), .. }
            | Op::Unary { slow: SlowPath::Escape(target), .. }
            | Op::Routine { slow: SlowPath::Escape(target), .. }
            | Op::Ordered { otherwise: target, .. }
            | Op::Match { otherwise: target, .. }
            | Op::Jump { target, .. } => visit(target),
            Op::Branch { then, otherwise, slow, .. } => {
                visit(then);
                visit(otherwise);
                if let SlowPath::Escape(target) = slow {
                    visit(target);
                }
            }
            Op::Switch { targets, .. } => targets.iter_mut().for_each(visit),
            _ => {}
        }
    }

    pub fn safepoint(&self) -> Option<SafepointId> {
        match *self {
            Op::Evaluate { safepoint, .. }
            | Op::Reserve { safepoint, .. }
            | Op::Recall { safepoint, .. }
            | Op::Call { safepoint, .. }
            | Op::Apply { safepoint, .. }
            | Op::Fail { safepoint, .. } => Some(safepoint),
            Op::Arithmetic { slow, .. }
            | Op::Unary { slow, .. }
            | Op::Routine { slow, .. }
            | Op::Branch { slow, .. } => slow.safepoint(),
            _ => None,
        }
    }

    /// Whether control can go on to the next instruction.
    pub fn continues(&self) -> bool {
        match self {
            Op::Branch { slow, .. } => slow.safepoint().is_some(),
            Op::Switch { .. }
            | Op::Jump { .. }
            | Op::TailCall { .. }
            | Op::TailApply { .. }
            | Op::Return { .. }
            | Op::Enter { .. }
            | Op::Fail { .. }
            | Op::CompareFields
            | Op::ForceFields
            | Op::Halt => false,
            _ => true,
        }
    }
}
