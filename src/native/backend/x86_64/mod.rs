//! The registers and instructions of x86-64. It uses nothing newer than SSE2, so the code runs on
//! every such processor.

mod encode;

use super::buffer::{Buffer, Label};
use super::ir::{Condition, Operation, Relation, Width};
use super::target::Target;
use super::{Location, MOST_ARGUMENTS, Register};
use crate::compile::core::Comparison;
use crate::heap::WORD;
pub(super) use encode::Assembler;
use encode::{Operand, Size};

const FIRST_FLOAT: u8 = 16;

const RAX: Register = Register(0);
const RCX: Register = Register(1);
const RDX: Register = Register(2);
const RBX: Register = Register(3);
const RSP: Register = Register(4);
const RBP: Register = Register(5);
const RSI: Register = Register(6);
const RDI: Register = Register(7);
const R8: Register = Register(8);
const R9: Register = Register(9);
const R10: Register = Register(10);
const R11: Register = Register(11);
const R12: Register = Register(12);
const R13: Register = Register(13);
const R14: Register = Register(14);

const TABLE: Register = Register(15);
const SCRATCH: Register = RAX;
const FLOAT_SCRATCH: Register = Register(FIRST_FLOAT);

/// The arguments come late, and last the one that division takes.
const WORDS: [Register; 13] = [R10, R11, R12, R13, R9, R8, RCX, RDI, RSI, R14, RBP, RBX, RDX];
/// Windows would have the others saved on every entry.
const FLOATS: usize = if cfg!(windows) { 5 } else { 15 };
/// The registers for floats, and then the others that a call may change.
const CALLER_SAVED: [Register; FLOATS + 8] = {
    let words = [RCX, RDX, RSI, RDI, R8, R9, R10, R11];
    let (mut all, mut index) = ([RAX; _], 0);
    while index < all.len() {
        all[index] = if index < FLOATS {
            Register(FIRST_FLOAT + 1 + index as u8)
        } else {
            words[index - FLOATS]
        };
        index += 1;
    }
    all
};
/// On Unix or on Windows.
const CALLEE_SAVED: [Register; 8] = [RBX, RBP, RSI, RDI, R12, R13, R14, TABLE];
/// The four words that Windows lends to a callee, and one that aligns the stack.
const FRAME_BYTES: i64 = 40;

/// The instructions of the form `left = left OP right`, by the number that selects each.
#[derive(Clone, Copy)]
enum Alu {
    Add = 0,
    Or = 1,
    And = 4,
    Subtract = 5,
    Xor = 6,
    Compare = 7,
}

impl From<Location> for Operand {
    fn from(location: Location) -> Operand {
        match location {
            Location::Register(register) => Operand::Register(register),
            Location::Table(index) => Operand::at(TABLE, index as i32 * WORD as i32),
            Location::Constant(constant) => Operand::Pooled(constant),
        }
    }
}

fn is_float(register: Register) -> bool {
    register.0 >= FIRST_FLOAT
}

/// The constant, if an instruction can hold it.
fn immediate(location: Location) -> Option<i32> {
    if let Location::Constant(constant) = location { constant.try_into().ok() } else { None }
}

impl Target for Assembler {
    const REGISTERS: usize = 2 * FIRST_FLOAT as usize;
    const TABLE: Register = TABLE;
    const SCRATCH: Register = SCRATCH;
    const ARGUMENTS: [Register; MOST_ARGUMENTS] = [RBX, RBP, R14, RSI, RDI, RCX, R8, R9];
    const NOT_AN_ARGUMENT: Register = R11;
    const FOREIGN_ARGUMENTS: [Register; 3] =
        if cfg!(windows) { [RCX, RDX, R8] } else { [RDI, RSI, RDX] };
    const REACH: usize = i32::MAX as usize;

    fn allocatable(floats: bool) -> &'static [Register] {
        if floats { &CALLER_SAVED[..FLOATS] } else { &WORDS }
    }

    fn clobbered_by(operation: Operation) -> &'static [Register] {
        use Operation::*;
        match operation {
            Call { .. } => &CALLER_SAVED,
            MultiplyHigh | Quotient { .. } | Remainder { .. } => &[RDX],
            _ => &[],
        }
    }

    fn new(buffer: Buffer) -> Assembler {
        Assembler { buffer, to_pool: Vec::new() }
    }

    fn buffer(&mut self) -> &mut Buffer {
        &mut self.buffer
    }

    fn prologue(&mut self) {
        CALLEE_SAVED.into_iter().for_each(|register| self.short(Size::Dword, 0x50, register));
        self.alu(Alu::Subtract, RSP, Location::Constant(FRAME_BYTES));
        self.load(TABLE, Location::Register(Self::FOREIGN_ARGUMENTS[0]));
    }

    fn epilogue(&mut self, result: Location) {
        self.load(RAX, result);
        self.alu(Alu::Add, RSP, Location::Constant(FRAME_BYTES));
        CALLEE_SAVED.into_iter().rev().for_each(|register| self.short(Size::Dword, 0x58, register));
        self.bytes(&[0xc3]);
    }

    fn call(&mut self, address: usize, result: Register) {
        self.encode(Size::Dword, &[0xff], Register(2), Operand::Pooled(address as i64));
        self.load(result, Location::Register(RAX));
    }

    fn jump(&mut self, label: Label) {
        self.jump_if(None, label);
    }

    fn jump_to(&mut self, address: Location) {
        self.encode(Size::Dword, &[0xff], Register(4), address.into());
    }

    fn copy(&mut self, to: Location, from: Location) {
        match to {
            Location::Register(to) => self.load(to, from),
            _ => self.store(to.into(), from),
        }
    }

    fn instruction(&mut self, operation: Operation, to: Register, left: Register, right: Location) {
        use Operation::*;
        let source = Location::Register(left);
        match (operation, right) {
            (Move, _) => self.load(to, right),
            (FloatFromBits | BitsOfFloat, _) => self.load(to, source),
            (Load { width, offset }, _) => {
                let opcode: &[u8] = match width {
                    Width::Byte => &[0x0f, 0xb6],
                    Width::Short => &[0x0f, 0xb7],
                    Width::Word => &[0x8b],
                };
                self.encode(Size::Qword, opcode, to, Operand::at(left, offset));
            }
            (LookUp { first }, _) => {
                let offset = first as i32 * WORD as i32;
                let word = Operand::Memory { base: TABLE, index: Some((left, WORD as u8)), offset };
                self.encode(Size::Qword, &[0x8b], to, word);
            }
            (Store { width: Width::Word, offset }, _) => {
                self.store(Operand::at(left, offset), right)
            }
            (Store { offset, .. }, _) => {
                self.load(SCRATCH, right);
                self.encode(Size::Dword, &[0x88], SCRATCH, Operand::at(left, offset));
            }
            (Add, _) if let Some(offset) = immediate(right) => {
                self.encode(Size::Qword, &[0x8d], to, Operand::at(left, offset))
            }
            (Add, Location::Register(right)) => {
                let sum = Operand::Memory { base: left, index: Some((right, 1)), offset: 0 };
                self.encode(Size::Qword, &[0x8d], to, sum);
            }
            (Multiply | CheckedMultiply, _) if let Some(factor) = immediate(right) => {
                self.encode(Size::Qword, &[0x69], to, source.into());
                self.bytes(&factor.to_le_bytes());
            }
            (MultiplyHigh | Quotient { .. } | Remainder { .. }, _) => {
                self.double_word(operation, to, left, right)
            }
            (Ordering, _) => {
                self.alu(Alu::Compare, left, right);
                self.encode(Size::Byte, &[0x0f, 0x9f], Register(0), Operand::Register(SCRATCH));
                self.encode(Size::Byte, &[0x0f, 0x9c], Register(0), Operand::Register(to));
                self.encode(Size::Byte, &[0x2a], SCRATCH, Operand::Register(to));
                self.encode(Size::Qword, &[0x0f, 0xbe], to, Operand::Register(SCRATCH));
            }
            (IntegerToFloat, _) => {
                // Clearing it spares a wait for whatever last wrote its upper half.
                self.encode(Size::Dword, &[0x0f, 0x57], to, Operand::Register(to));
                self.prefixed(0xf2, Size::Qword, 0x2a, to, source.into());
            }
            _ if to == left || right != Location::Register(to) => {
                self.load(to, source);
                self.in_place(operation, to, right);
            }
            _ if operation.is_commutative() => self.in_place(operation, to, source),
            _ => {
                let scratch = if is_float(to) { FLOAT_SCRATCH } else { SCRATCH };
                self.load(scratch, source);
                self.in_place(operation, scratch, right);
                self.load(to, Location::Register(scratch));
            }
        }
    }

    fn branch(&mut self, condition: Condition, left: Register, right: Location, label: Label) {
        use Comparison::*;
        let [overflow, equal, unequal] = [0x0, 0x4, 0x5];
        let code = |comparison, [less, not_less, not_greater, greater]: [u8; 4]| match comparison {
            Equal => equal,
            NotEqual => unequal,
            Less => less,
            GreaterOrEqual => not_less,
            LessOrEqual => not_greater,
            Greater => greater,
        };
        let (signed, unsigned) = ([0xc, 0xd, 0xe, 0xf], [0x2, 0x3, 0x6, 0x7]);
        let code = match condition.relation {
            Relation::Overflowed => overflow,
            Relation::Signed(comparison) => {
                self.alu(Alu::Compare, left, right);
                code(comparison, signed)
            }
            Relation::Unsigned(comparison) => {
                self.alu(Alu::Compare, left, right);
                code(comparison, unsigned)
            }
            Relation::Float(comparison) => {
                self.prefixed(0x66, Size::Dword, 0x2e, left, right.into());
                code(comparison, unsigned)
            }
            Relation::Intersects => {
                self.test(left, right);
                unequal
            }
        };
        self.jump_if(Some(code ^ u8::from(condition.is_negated)), label);
    }

    fn finish(self) -> Vec<u8> {
        self.link()
    }
}

impl Assembler {
    fn load(&mut self, to: Register, from: Location) {
        match (is_float(to), from) {
            _ if from == Location::Register(to) => {}
            (true, Location::Register(source)) if is_float(source) => {
                self.encode(Size::Dword, &[0x0f, 0x28], to, from.into())
            }
            (true, Location::Register(_)) => {
                self.prefixed(0x66, Size::Qword, 0x6e, to, from.into())
            }
            (true, _) => self.prefixed(0xf2, Size::Dword, 0x10, to, from.into()),
            (false, Location::Register(source)) if is_float(source) => {
                self.prefixed(0x66, Size::Qword, 0x7e, source, Operand::Register(to))
            }
            (false, Location::Constant(constant)) => match u32::try_from(constant) {
                Ok(half) => {
                    self.short(Size::Dword, 0xb8, to);
                    self.bytes(&half.to_le_bytes());
                }
                Err(_) => {
                    self.short(Size::Qword, 0xb8, to);
                    self.bytes(&constant.to_le_bytes());
                }
            },
            (false, _) => self.encode(Size::Qword, &[0x8b], to, from.into()),
        }
    }

    fn store(&mut self, to: Operand, from: Location) {
        match from {
            Location::Register(from) if is_float(from) => {
                self.prefixed(0xf2, Size::Dword, 0x11, from, to)
            }
            Location::Register(from) => self.encode(Size::Qword, &[0x89], from, to),
            _ if let Some(constant) = immediate(from) => {
                self.encode(Size::Qword, &[0xc7], Register(0), to);
                self.bytes(&constant.to_le_bytes());
            }
            _ => {
                let scratch =
                    if matches!(from, Location::Constant(_)) { SCRATCH } else { FLOAT_SCRATCH };
                self.load(scratch, from);
                self.store(to, Location::Register(scratch));
            }
        }
    }

    fn alu(&mut self, operation: Alu, left: Register, right: Location) {
        let (selector, operand) = (Register(operation as u8), Operand::Register(left));
        match immediate(right).map(|wide| (wide, i8::try_from(wide))) {
            Some((_, Ok(byte))) => {
                self.encode(Size::Qword, &[0x83], selector, operand);
                self.bytes(&byte.to_le_bytes());
            }
            Some((wide, _)) => {
                self.encode(Size::Qword, &[0x81], selector, operand);
                self.bytes(&wide.to_le_bytes());
            }
            None => self.encode(Size::Qword, &[(operation as u8) << 3 | 3], left, right.into()),
        }
    }

    /// An operation of two addresses, whose result replaces its left operand.
    fn in_place(&mut self, operation: Operation, left: Register, right: Location) {
        use Operation::*;
        let mut shift = |size, selector| {
            self.encode(size, &[0xc1], Register(selector), Operand::Register(left));
            self.bytes(&[immediate(right).expect("a shift is by a constant") as u8]);
        };
        match operation {
            RotateLeft => shift(Size::Qword, 0),
            ShiftLeft => shift(Size::Qword, 4),
            ShiftLowHalfRight => shift(Size::Dword, 5),
            ShiftRight => shift(Size::Qword, 7),
            Add | CheckedAdd => self.alu(Alu::Add, left, right),
            Subtract | CheckedSubtract => self.alu(Alu::Subtract, left, right),
            And => self.alu(Alu::And, left, right),
            Or => self.alu(Alu::Or, left, right),
            Xor => self.alu(Alu::Xor, left, right),
            Multiply | CheckedMultiply => {
                self.encode(Size::Qword, &[0x0f, 0xaf], left, right.into())
            }
            SquareRoot => self.prefixed(0xf2, Size::Dword, 0x51, left, Operand::Register(left)),
            FloatAdd => self.prefixed(0xf2, Size::Dword, 0x58, left, right.into()),
            FloatMultiply => self.prefixed(0xf2, Size::Dword, 0x59, left, right.into()),
            FloatSubtract => self.prefixed(0xf2, Size::Dword, 0x5c, left, right.into()),
            FloatDivide => self.prefixed(0xf2, Size::Dword, 0x5e, left, right.into()),
            _ => unreachable!("{operation:?} has an encoding of its own"),
        }
    }

    /// The operations that work on `RDX:RAX`. `right` is in neither.
    fn double_word(&mut self, operation: Operation, to: Register, left: Register, right: Location) {
        use Operation::*;
        self.load(RAX, Location::Register(left));
        let selector = match operation {
            Quotient { signed: true } | Remainder { signed: true } => {
                self.bytes(&[0x48, 0x99]);
                7
            }
            Quotient { .. } | Remainder { .. } => {
                self.encode(Size::Dword, &[0x33], RDX, Operand::Register(RDX));
                6
            }
            _ => 4,
        };
        self.encode(Size::Qword, &[0xf7], Register(selector), right.into());
        self.load(
            to,
            Location::Register(if matches!(operation, Quotient { .. }) { RAX } else { RDX }),
        );
    }

    fn test(&mut self, left: Register, right: Location) {
        match right {
            Location::Constant(mask) if let Ok(mask) = u8::try_from(mask) => {
                self.encode(Size::Byte, &[0xf6], Register(0), Operand::Register(left));
                self.bytes(&[mask]);
            }
            Location::Constant(mask) if let Ok(mask) = u32::try_from(mask) => {
                self.encode(Size::Dword, &[0xf7], Register(0), Operand::Register(left));
                self.bytes(&mask.to_le_bytes());
            }
            _ => self.encode(Size::Qword, &[0x85], left, right.into()),
        }
    }
}
