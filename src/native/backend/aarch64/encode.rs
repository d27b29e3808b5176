//! The format of A64 instructions (Arm's Architecture Reference Manual, chapter C4). Each is 32
//! bits, so it holds only some immediates, offsets and distances, and this module makes up the rest
//! from several instructions.

use super::{ADDRESS, FIRST_FLOAT, ZERO, is_float};
use crate::native::backend::Register;
use crate::native::backend::buffer::{Buffer, Jump, Label};
use crate::native::backend::ir::Width;

pub struct Assembler {
    pub(super) buffer: Buffer,
    /// What the flags say if the last checked operation overflowed.
    pub(super) overflow: ConditionCode,
}

/// The low bit negates each.
#[derive(Clone, Copy)]
pub(super) enum ConditionCode {
    Equal = 0x0,
    NotEqual = 0x1,
    HigherOrSame = 0x2,
    Lower = 0x3,
    Overflow = 0x6,
    Higher = 0x8,
    LowerOrSame = 0x9,
    GreaterOrEqual = 0xa,
    Less = 0xb,
    Greater = 0xc,
    LessOrEqual = 0xd,
}

/// What a conditional branch tests.
#[derive(Clone, Copy)]
pub(super) enum Test {
    Flags(ConditionCode),
    IsZero(Register),
    BitIsClear(Register, u32),
}

/// The instructions that take a register or an immediate, by their opcode for a register.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Alu {
    Add = 0x8b00_0000,
    AddSettingFlags = 0xab00_0000,
    Subtract = 0xcb00_0000,
    SubtractSettingFlags = 0xeb00_0000,
    And = 0x8a00_0000,
    Or = 0xaa00_0000,
    Xor = 0xca00_0000,
    AndSettingFlags = 0xea00_0000,
}

#[derive(Clone, Copy)]
pub(super) enum Access {
    Store = 0,
    Load = 1 << 22,
}

const INSTRUCTION: usize = 4;
const B: u32 = 0x1400_0000;
const B_COND: u32 = 0x5400_0000;
const CBZ: u32 = 0xb400_0000;
const TBZ: u32 = 0x3600_0000;
const MOVN: u32 = 0x9280_0000;
const MOVZ: u32 = 0xd280_0000;
const MOVK: u32 = 0xf280_0000;

/// The floats are `d16` to `d31`.
pub(super) fn number(register: Register) -> u32 {
    u32::from(if is_float(register) { register.0 - FIRST_FLOAT + 16 } else { register.0 })
}

/// The field for an addend, which has twelve bits and may be shifted by twelve.
fn arithmetic_immediate(addend: u64) -> Option<u32> {
    match addend {
        ..0x1000 => Some(addend as u32),
        _ if addend & !0xff_f000 == 0 => Some(1 << 12 | addend as u32 >> 12),
        _ => None,
    }
}

/// The fields `N:immr:imms` for a mask, which must repeat an element that is one rotated run of ones.
pub(super) fn logical_immediate(mask: u64) -> Option<u32> {
    if mask == 0 || mask == u64::MAX {
        return None;
    }
    let start_of_run = (mask & !mask.rotate_left(1)).trailing_zeros();
    let aligned = mask.rotate_right(start_of_run);
    let ones = aligned.trailing_ones();
    let size = ones + aligned.leading_zeros();
    (mask.rotate_right(size) == mask).then(|| {
        let rotation = start_of_run.wrapping_neg() & (size - 1);
        u32::from(size == 64) << 12 | rotation << 6 | (2 * size).wrapping_neg() & 0x3f | (ones - 1)
    })
}

impl Alu {
    /// The instruction but for its registers, if it can hold the constant.
    pub fn with_immediate(self, constant: i64) -> Option<u32> {
        let variant = self as u32 & 0xe000_0000;
        if matches!(self, Alu::And | Alu::Or | Alu::Xor | Alu::AndSettingFlags) {
            return Some(variant | 0x1200_0000 | logical_immediate(constant as u64)? << 10);
        }
        // To subtract the magnitude of a negative addend sets the same flags.
        let variant = variant ^ u32::from(constant < 0) << 30;
        Some(variant | 0x1100_0000 | arithmetic_immediate(constant.unsigned_abs())? << 10)
    }
}

impl Access {
    /// The form that has an offset of nine bits, which the other forms add to.
    fn opcode(self, width: Width, data: Register) -> u32 {
        0x3800_0000 | log_of_size(width) << 30 | u32::from(is_float(data)) << 26 | self as u32
    }
}

fn log_of_size(width: Width) -> u32 {
    match width {
        Width::Byte => 0,
        Width::Short => 1,
        Width::Word => 3,
    }
}

fn negated(branch: u32) -> u32 {
    branch ^ if branch >> 24 == B_COND >> 24 { 1 } else { 1 << 24 }
}

/// The lowest bit of a branch's displacement, and how many it has.
fn displacement_field(branch: u32) -> (u32, u32) {
    match branch {
        B => (0, 26),
        _ if branch & 0x7e00_0000 == TBZ => (5, 14),
        _ => (5, 19),
    }
}

fn displaced(branch: u32, bytes: isize) -> [u8; INSTRUCTION] {
    let (lowest, bits) = displacement_field(branch);
    let instructions = (bytes / INSTRUCTION as isize) as u32;
    (branch | (instructions & ((1 << bits) - 1)) << lowest).to_le_bytes()
}

impl Assembler {
    pub(super) fn emit(&mut self, instruction: u32) {
        self.buffer.bytes.extend(instruction.to_le_bytes());
    }

    pub(super) fn unary(&mut self, opcode: u32, to: Register, operand: Register) {
        self.emit(opcode | number(operand) << 5 | number(to));
    }

    pub(super) fn binary(&mut self, opcode: u32, to: Register, left: Register, right: Register) {
        self.unary(opcode | number(right) << 16, to, left);
    }

    /// Starts from all zeros or all ones, and sets each quarter of the word that differs.
    pub(super) fn constant(&mut self, to: Register, constant: i64) {
        let quarter = |index: u32| (constant >> (16 * index)) as u16;
        let differing = |fill: u16| (0..4).filter(move |&index| quarter(index) != fill);
        let fill = if differing(!0).count() < differing(0).count() { !0 } else { 0 };
        if differing(fill).count() > 1
            && let Some(opcode) = Alu::Or.with_immediate(constant)
        {
            return self.unary(opcode, to, ZERO);
        }
        let mut set = |opcode: u32, index: u32, bits: u16| {
            self.emit(opcode | index << 21 | u32::from(bits) << 5 | number(to))
        };
        let mut indices = differing(fill);
        let first = indices.next().unwrap_or(0);
        set(if fill == 0 { MOVZ } else { MOVN }, first, quarter(first) ^ fill);
        indices.for_each(|index| set(MOVK, index, quarter(index)));
    }

    /// A register that holds `base + offset`: the base itself, or [`ADDRESS`].
    pub(super) fn address(&mut self, mut base: Register, offset: i64) -> Register {
        let low = offset % 0x1000;
        if Alu::Add.with_immediate(offset - low).is_none() {
            self.constant(ADDRESS, offset);
            self.binary(Alu::Add as u32, ADDRESS, base, ADDRESS);
            return ADDRESS;
        }
        let parts = [offset - low, low].into_iter().filter(|&part| part != 0);
        for opcode in parts.filter_map(|part| Alu::Add.with_immediate(part)) {
            self.unary(opcode, ADDRESS, base);
            base = ADDRESS;
        }
        base
    }

    /// Loads or stores at `base + offset`. It may change [`ADDRESS`].
    pub(super) fn access(
        &mut self,
        access: Access,
        width: Width,
        data: Register,
        base: Register,
        offset: i64,
    ) {
        const SCALED: u32 = 1 << 24;
        let (opcode, size) = (access.opcode(width, data), 1 << log_of_size(width));
        let (opcode, excess) = if offset >= 0 && offset % size == 0 {
            let scaled = offset / size % 0x1000;
            (opcode | SCALED | (scaled as u32) << 10, offset - scaled * size)
        } else if (-256..256).contains(&offset) {
            (opcode | (offset as u32 & 0x1ff) << 12, 0)
        } else {
            (opcode | SCALED, offset)
        };
        let base = self.address(base, excess);
        self.unary(opcode, data, base);
    }

    pub(super) fn load_indexed(&mut self, to: Register, words: Register, index: Register) {
        self.binary(Access::Load.opcode(Width::Word, to) | 0x0020_7800, to, words, index);
    }

    pub(super) fn jump_always(&mut self, label: Label) {
        self.buffer.jump(&B.to_le_bytes(), false, label);
    }

    /// Jumps if the outcome of the test is `wanted`.
    pub(super) fn jump_if(&mut self, test: Test, wanted: bool, label: Label) {
        let branch = match test {
            Test::Flags(code) => B_COND | code as u32,
            Test::IsZero(register) => CBZ | number(register),
            Test::BitIsClear(register, bit) => {
                TBZ | bit >> 5 << 31 | (bit & 31) << 19 | number(register)
            }
        };
        let branch = if wanted { branch } else { negated(branch) };
        self.buffer.jump(&branch.to_le_bytes(), true, label);
    }

    /// Fills in the branches. A conditional one reaches only 1 MiB, or 32 KiB if it tests a bit, so
    /// one that might not reach is *relaxed*: its negation skips over a `b`. That at most doubles
    /// any distance, so one pass can tell which need it.
    pub(super) fn link(self) -> Vec<u8> {
        let (code, jumps) = self.buffer.finish();
        let branch_of =
            |jump: Jump| u32::from_le_bytes(code.as_chunks().0[jump.start / INSTRUCTION]);
        let is_far = |jump: Jump, target: usize| {
            let reach = INSTRUCTION << (displacement_field(branch_of(jump)).1 - 1);
            jump.is_conditional && 2 * jump.start.abs_diff(target) >= reach
        };
        let far: Vec<usize> =
            jumps.iter().filter(|it| is_far(it.0, it.1)).map(|it| it.0.start).collect();
        let (mut linked, mut copied) = (Vec::with_capacity(code.len()), 0);
        for (jump, target) in jumps {
            linked.extend(&code[copied..jump.start]);
            copied = jump.start + INSTRUCTION;
            let mut branch = branch_of(jump);
            if is_far(jump, target) {
                linked.extend(displaced(negated(branch), 2 * INSTRUCTION as isize));
                branch = B;
            }
            let target = target + INSTRUCTION * far.partition_point(|&start| start < target);
            linked.extend(displaced(branch, target as isize - linked.len() as isize));
        }
        linked.extend(&code[copied..]);
        linked
    }
}
