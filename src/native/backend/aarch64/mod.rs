//! The registers and instructions of AArch64. It uses nothing newer than Armv8.0, and keeps to the
//! conventions of Linux, Apple and Windows at once: it leaves `x18` alone, keeps a frame record in
//! `x29`, and keeps the stack aligned to 16 bytes.

mod encode;
#[cfg(test)]
mod tests;

use super::buffer::{Buffer, Label};
use super::ir::{Condition, Operation, Relation, Width};
use super::target::Target;
use super::{Location, MOST_ARGUMENTS, Register};
use crate::compile::core::Comparison;
use crate::heap::WORD;
pub(super) use encode::Assembler;
use encode::{Access, Alu, ConditionCode, Test, number};

/// Only the last sixteen are used, which no caller expects to be preserved.
const FIRST_FLOAT: u8 = 32;

const RESULT: Register = Register(0);
/// For a right operand that is neither in a register nor an immediate.
const OPERAND: Register = Register(16);
const FLOAT_OPERAND: Register = Register(FIRST_FLOAT);
/// For an address that is out of an offset's reach, and for a result on the way to another.
const ADDRESS: Register = Register(17);
const FRAME_POINTER: Register = Register(29);
const LINK: Register = Register(30);
/// Which of these two is meant depends on the instruction.
const ZERO: Register = Register(31);
const STACK_POINTER: Register = Register(31);

const fn registers<const N: usize>(numbers: [u8; N]) -> [Register; N] {
    let (mut all, mut index) = ([ZERO; N], 0);
    while index < N {
        all[index] = Register(numbers[index]);
        index += 1;
    }
    all
}

/// Those that a call preserves come first, and the arguments last.
const WORDS: [Register; 24] = registers([
    22, 23, 24, 25, 26, 27, 8, 9, 10, 11, 12, 13, 14, 2, 1, 0, 7, 6, 5, 4, 3, 21, 20, 19,
]);
const FLOATS: usize = 15;
/// The registers for floats, and then the others that a call may change.
const CALLER_SAVED: [Register; FLOATS + 15] = registers([
    33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, //
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14,
]);
const CALLEE_SAVED: [Register; 10] = registers([19, 20, 21, 22, 23, 24, 25, 26, 27, 28]);
/// The frame record, and then the registers that are saved.
const FRAME_WORDS: i32 = 2 + CALLEE_SAVED.len() as i32;

const MUL: u32 = 0x9b00_7c00;
const MSUB: u32 = 0x9b00_8000;
const SMULH: u32 = 0x9b40_7c00;
const UMULH: u32 = 0x9bc0_7c00;
const UDIV: u32 = 0x9ac0_0800;
const SDIV: u32 = 0x9ac0_0c00;
const UBFM: u32 = 0xd340_0000;
const SBFM: u32 = 0x9340_0000;
const EXTR: u32 = 0x93c0_0000;
const CSINC: u32 = 0x9a80_0400;
const CSINV: u32 = 0xda80_0000;
const FADD: u32 = 0x1e60_2800;
const FSUB: u32 = 0x1e60_3800;
const FMUL: u32 = 0x1e60_0800;
const FDIV: u32 = 0x1e60_1800;
const FSQRT: u32 = 0x1e61_c000;
const FCMP: u32 = 0x1e60_2000;
const SCVTF: u32 = 0x9e62_0000;
const FMOV: u32 = 0x1e60_4000;
const FMOV_FROM_WORD: u32 = 0x9e67_0000;
const FMOV_TO_WORD: u32 = 0x9e66_0000;
const STP: u32 = 0xa900_0000;
const STP_PRE_INDEX: u32 = 0xa980_0000;
const LDP: u32 = 0xa940_0000;
const LDP_POST_INDEX: u32 = 0xa8c0_0000;
const BR: u32 = 0xd61f_0000;
const BLR: u32 = 0xd63f_0000;
const RET: u32 = 0xd65f_0000;

fn is_float(register: Register) -> bool {
    register.0 >= FIRST_FLOAT
}

fn table_offset(index: u32) -> i64 {
    i64::from(index) * WORD as i64
}

/// Floats use the signed codes, which are right for all but a NaN.
fn condition_code(comparison: Comparison, is_signed: bool) -> ConditionCode {
    use ConditionCode::*;
    let (signed, unsigned) = match comparison {
        Comparison::Equal => (Equal, Equal),
        Comparison::NotEqual => (NotEqual, NotEqual),
        Comparison::Less => (Less, Lower),
        Comparison::LessOrEqual => (LessOrEqual, LowerOrSame),
        Comparison::Greater => (Greater, Higher),
        Comparison::GreaterOrEqual => (GreaterOrEqual, HigherOrSame),
    };
    if is_signed { signed } else { unsigned }
}

impl Target for Assembler {
    const REGISTERS: usize = FIRST_FLOAT as usize + 1 + FLOATS;
    const TABLE: Register = Register(28);
    const SCRATCH: Register = Register(15);
    const ARGUMENTS: [Register; MOST_ARGUMENTS] = registers([19, 20, 21, 3, 4, 5, 6, 7]);
    const NOT_AN_ARGUMENT: Register = Register(14);
    const FOREIGN_ARGUMENTS: [Register; 3] = registers([0, 1, 2]);
    const REACH: usize = 128 << 20;

    fn allocatable(floats: bool) -> &'static [Register] {
        if floats { &CALLER_SAVED[..FLOATS] } else { &WORDS }
    }

    fn clobbered_by(operation: Operation) -> &'static [Register] {
        if matches!(operation, Operation::Call { .. }) { &CALLER_SAVED } else { &[] }
    }

    fn new(buffer: Buffer) -> Assembler {
        Assembler { buffer, overflow: ConditionCode::Overflow }
    }

    fn buffer(&mut self) -> &mut Buffer {
        &mut self.buffer
    }

    fn prologue(&mut self) {
        self.pair(STP_PRE_INDEX, [FRAME_POINTER, LINK], -FRAME_WORDS);
        self.alu(Alu::Add, FRAME_POINTER, STACK_POINTER, Location::Constant(0));
        self.callee_saved(STP);
        self.load(Self::TABLE, Location::Register(Self::FOREIGN_ARGUMENTS[0]));
    }

    fn epilogue(&mut self, result: Location) {
        self.load(RESULT, result);
        self.callee_saved(LDP);
        self.pair(LDP_POST_INDEX, [FRAME_POINTER, LINK], FRAME_WORDS);
        self.emit(RET | number(LINK) << 5);
    }

    fn copy(&mut self, to: Location, from: Location) {
        match to {
            Location::Register(to) => self.load(to, from),
            Location::Table(index) => {
                let from = self.in_register(from);
                self.access(Access::Store, Width::Word, from, Self::TABLE, table_offset(index));
            }
            Location::Constant(_) => unreachable!("a constant is not assigned to"),
        }
    }

    fn instruction(&mut self, operation: Operation, to: Register, left: Register, right: Location) {
        use Operation::*;
        match operation {
            Move => self.load(to, right),
            Add => self.alu(Alu::Add, to, left, right),
            Subtract => self.alu(Alu::Subtract, to, left, right),
            And => self.alu(Alu::And, to, left, right),
            Or => self.alu(Alu::Or, to, left, right),
            Xor => self.alu(Alu::Xor, to, left, right),
            Multiply => self.on_registers(MUL, to, left, right),
            MultiplyHigh => self.on_registers(UMULH, to, left, right),
            CheckedAdd => self.checked(Alu::AddSettingFlags, to, left, right),
            CheckedSubtract => self.checked(Alu::SubtractSettingFlags, to, left, right),
            CheckedMultiply => self.checked_multiply(to, left, right),
            Quotient { signed } => {
                self.on_registers(if signed { SDIV } else { UDIV }, to, left, right)
            }
            Remainder { signed } => {
                let (divisor, quotient) = (self.in_register(right), ADDRESS);
                self.binary(if signed { SDIV } else { UDIV }, quotient, left, divisor);
                self.binary(MSUB | number(left) << 10, to, quotient, divisor);
            }
            ShiftLeft | ShiftRight | ShiftLowHalfRight | RotateLeft => {
                self.shift(operation, to, left, right)
            }
            Ordering => {
                self.compare(left, right);
                self.binary(CSINC | (ConditionCode::LessOrEqual as u32) << 12, to, ZERO, ZERO);
                self.binary(CSINV | (ConditionCode::GreaterOrEqual as u32) << 12, to, to, ZERO);
            }
            FloatAdd => self.on_registers(FADD, to, left, right),
            FloatSubtract => self.on_registers(FSUB, to, left, right),
            FloatMultiply => self.on_registers(FMUL, to, left, right),
            FloatDivide => self.on_registers(FDIV, to, left, right),
            SquareRoot => self.unary(FSQRT, to, left),
            IntegerToFloat => self.unary(SCVTF, to, left),
            FloatFromBits | BitsOfFloat => self.load(to, Location::Register(left)),
            Load { width, offset } => self.access(Access::Load, width, to, left, offset.into()),
            LookUp { first } => {
                let words = self.address(Self::TABLE, table_offset(first));
                self.load_indexed(to, words, left);
            }
            Store { width, offset } => {
                let value = self.in_register(right);
                self.access(Access::Store, width, value, left, offset.into());
            }
            Call { .. } => unreachable!("a call has a method of its own"),
        }
    }

    fn call(&mut self, address: usize, result: Register) {
        self.constant(OPERAND, address as i64);
        self.emit(BLR | number(OPERAND) << 5);
        self.load(result, Location::Register(RESULT));
    }

    fn jump(&mut self, label: Label) {
        self.jump_always(label);
    }

    fn jump_to(&mut self, address: Location) {
        let address = self.in_register(address);
        self.emit(BR | number(address) << 5);
    }

    fn branch(&mut self, condition: Condition, left: Register, right: Location, label: Label) {
        let (test, wanted) = self.test(condition.relation, left, right);
        self.jump_if(test, wanted != condition.is_negated, label);
    }

    fn finish(self) -> Vec<u8> {
        self.link()
    }
}

impl Assembler {
    /// Stores or loads two registers at a word of the stack.
    fn pair(&mut self, opcode: u32, [first, second]: [Register; 2], word: i32) {
        self.unary(
            opcode | (word as u32 & 0x7f) << 15 | number(second) << 10,
            first,
            STACK_POINTER,
        );
    }

    fn callee_saved(&mut self, opcode: u32) {
        for (&pair, word) in CALLEE_SAVED.as_chunks().0.iter().zip((2..).step_by(2)) {
            self.pair(opcode, pair, word);
        }
    }

    fn load(&mut self, to: Register, from: Location) {
        match from {
            Location::Register(from) if from == to => {}
            Location::Register(from) => match (is_float(to), is_float(from)) {
                (false, false) => self.binary(Alu::Or as u32, to, ZERO, from),
                (false, true) => self.unary(FMOV_TO_WORD, to, from),
                (true, false) => self.unary(FMOV_FROM_WORD, to, from),
                (true, true) => self.unary(FMOV, to, from),
            },
            Location::Table(index) => {
                self.access(Access::Load, Width::Word, to, Self::TABLE, table_offset(index))
            }
            Location::Constant(_) if is_float(to) => {
                let bits = self.in_register(from);
                self.unary(FMOV_FROM_WORD, to, bits);
            }
            Location::Constant(constant) => self.constant(to, constant),
        }
    }

    /// The register that holds a value, which is [`OPERAND`] if it has to be fetched.
    fn in_register(&mut self, value: Location) -> Register {
        match value {
            Location::Register(register) => register,
            Location::Constant(0) => ZERO,
            _ => {
                self.load(OPERAND, value);
                OPERAND
            }
        }
    }

    /// An instruction that has no form for an immediate.
    fn on_registers(&mut self, opcode: u32, to: Register, left: Register, right: Location) {
        let right = if is_float(left) && !matches!(right, Location::Register(_)) {
            self.load(FLOAT_OPERAND, right);
            FLOAT_OPERAND
        } else {
            self.in_register(right)
        };
        self.binary(opcode, to, left, right);
    }

    fn alu(&mut self, operation: Alu, to: Register, left: Register, right: Location) {
        match right {
            Location::Constant(constant)
                if let Some(opcode) = operation.with_immediate(constant) =>
            {
                self.unary(opcode, to, left)
            }
            _ => self.on_registers(operation as u32, to, left, right),
        }
    }

    fn compare(&mut self, left: Register, right: Location) {
        self.alu(Alu::SubtractSettingFlags, ZERO, left, right);
    }

    fn checked(&mut self, operation: Alu, to: Register, left: Register, right: Location) {
        self.alu(operation, to, left, right);
        self.overflow = ConditionCode::Overflow;
    }

    /// A product sets no flags. It fits if its high word is just the sign of its low word.
    fn checked_multiply(&mut self, to: Register, left: Register, right: Location) {
        const ASR_63: u32 = 2 << 22 | 63 << 10;
        let (right, high) = (self.in_register(right), ADDRESS);
        self.binary(SMULH, high, left, right);
        self.binary(MUL, to, left, right);
        self.binary(Alu::SubtractSettingFlags as u32 | ASR_63, ZERO, high, to);
        self.overflow = ConditionCode::NotEqual;
    }

    /// A shift is a move of a bit field, and a rotation is an extraction from a word and its copy.
    fn shift(&mut self, operation: Operation, to: Register, left: Register, right: Location) {
        let Location::Constant(bits) = right else { unreachable!("a shift is by a constant") };
        let (bits, complement) = (bits as u32, -bits as u32 % 64);
        let field = |rotation: u32, highest: u32| rotation << 16 | highest << 10;
        match operation {
            Operation::ShiftLeft => self.unary(UBFM | field(complement, 63 - bits), to, left),
            Operation::ShiftRight => self.unary(SBFM | field(bits, 63), to, left),
            Operation::ShiftLowHalfRight => self.unary(UBFM | field(bits, 31), to, left),
            _ => self.binary(EXTR | complement << 10, to, left, left),
        }
    }

    /// Returns a test, and its outcome when the relation holds. A branch can test for zero or for
    /// one bit by itself, and for the rest this sets the flags.
    fn test(&mut self, relation: Relation, left: Register, right: Location) -> (Test, bool) {
        use Comparison::*;
        let code = match (relation, right) {
            (Relation::Signed(comparison @ (Equal | NotEqual)), Location::Constant(0)) => {
                return (Test::IsZero(left), comparison == Equal);
            }
            (Relation::Signed(comparison @ (Less | GreaterOrEqual)), Location::Constant(0)) => {
                return (Test::BitIsClear(left, 63), comparison == GreaterOrEqual);
            }
            (Relation::Intersects, Location::Constant(mask)) if mask.count_ones() == 1 => {
                return (Test::BitIsClear(left, mask.trailing_zeros()), false);
            }
            (Relation::Intersects, _) => {
                self.alu(Alu::AndSettingFlags, ZERO, left, right);
                ConditionCode::NotEqual
            }
            (Relation::Signed(comparison) | Relation::Unsigned(comparison), _) => {
                self.compare(left, right);
                condition_code(comparison, matches!(relation, Relation::Signed(_)))
            }
            (Relation::Float(comparison), _) => {
                // It has no result, and that field must be zero.
                self.on_registers(FCMP, Register(0), left, right);
                condition_code(comparison, true)
            }
            (Relation::Overflowed, _) => self.overflow,
        };
        (Test::Flags(code), true)
    }
}
