//! The format of x86-64 instructions (Intel's manual, volume 2, chapter 2), and the displacements
//! of jumps and constants, which are filled in at the end.

use crate::native::backend::Register;
use crate::native::backend::buffer::{Buffer, Label};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Size {
    Byte,
    /// Also for an instruction whose opcode settles its size.
    Dword,
    Qword,
}

/// What the `r/m` field of an instruction names.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(Register),
    /// `base + index * scale + offset`
    Memory {
        base: Register,
        index: Option<(Register, u8)>,
        offset: i32,
    },
    /// A word that is put after the code. The instruction must have no immediate.
    Pooled(i64),
}

impl Operand {
    pub fn at(base: Register, offset: i32) -> Operand {
        Operand::Memory { base, index: None, offset }
    }
}

pub struct Assembler {
    pub(super) buffer: Buffer,
    /// The end of each displacement that is to lead to a pooled word.
    pub(super) to_pool: Vec<(usize, i64)>,
}

const REX: u8 = 0x40;

fn low_bits(register: Register) -> u8 {
    register.0 & 7
}

fn high_bit(register: Register) -> u8 {
    register.0 >> 3 & 1
}

impl Assembler {
    /// With no condition code, it always jumps.
    pub(super) fn jump_if(&mut self, condition_code: Option<u8>, label: Label) {
        match condition_code {
            Some(code) => self.buffer.jump(&[0x0f, 0x80 | code, 0, 0, 0, 0], true, label),
            None => self.buffer.jump(&[0xe9, 0, 0, 0, 0], false, label),
        }
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.buffer.bytes.extend_from_slice(bytes);
    }

    fn rex(&mut self, size: Size, extensions: u8) {
        let rex = REX | u8::from(size == Size::Qword) << 3 | extensions;
        // Without one, the bytes of four registers would be the second bytes of four others.
        if rex != REX || size == Size::Byte {
            self.buffer.bytes.push(rex);
        }
    }

    /// An instruction that has its register in its opcode.
    pub(super) fn short(&mut self, size: Size, opcode: u8, register: Register) {
        self.rex(size, high_bit(register));
        self.buffer.bytes.push(opcode | low_bits(register));
    }

    /// An SSE instruction.
    pub(super) fn prefixed(
        &mut self,
        prefix: u8,
        size: Size,
        opcode: u8,
        register: Register,
        operand: Operand,
    ) {
        self.buffer.bytes.push(prefix);
        self.encode(size, &[0x0f, opcode], register, operand);
    }

    /// For some opcodes `register` is a number that selects the operation.
    pub(super) fn encode(
        &mut self,
        size: Size,
        opcode: &[u8],
        register: Register,
        operand: Operand,
    ) {
        let extensions = match operand {
            Operand::Register(other) => high_bit(other),
            Operand::Memory { base, index, .. } => {
                high_bit(base) | index.map_or(0, |(index, _)| high_bit(index) << 1)
            }
            Operand::Pooled(_) => 0,
        };
        self.rex(size, high_bit(register) << 2 | extensions);
        self.bytes(opcode);
        // As a base, 4 means that a byte of scale, index and base follows. With no offset, 5 means
        // an address that is relative to the next instruction.
        const SIB: u8 = 4;
        const RELATIVE: u8 = 5;
        let mod_rm = |mode: u8, rm: u8| mode << 6 | low_bits(register) << 3 | rm;
        match operand {
            Operand::Register(other) => self.buffer.bytes.push(mod_rm(3, low_bits(other))),
            Operand::Pooled(constant) => {
                self.bytes(&[mod_rm(0, RELATIVE), 0, 0, 0, 0]);
                self.to_pool.push((self.buffer.bytes.len(), constant));
            }
            Operand::Memory { base, index, offset } => {
                let (mode, length) = match offset {
                    0 if low_bits(base) != RELATIVE => (0, 0),
                    -128..=127 => (1, 1),
                    _ => (2, 4),
                };
                match index.map(|(index, scale)| (scale.ilog2() as u8) << 3 | low_bits(index)) {
                    None if low_bits(base) != SIB => {
                        self.buffer.bytes.push(mod_rm(mode, low_bits(base)))
                    }
                    index => {
                        self.bytes(&[mod_rm(mode, SIB), index.unwrap_or(SIB) << 3 | low_bits(base)])
                    }
                }
                self.bytes(&offset.to_le_bytes()[..length]);
            }
        }
    }

    pub(super) fn link(self) -> Vec<u8> {
        let Assembler { buffer, mut to_pool } = self;
        let (mut code, jumps) = buffer.finish();
        fn point(code: &mut [u8], end: usize, target: usize) {
            code[end - 4..end].copy_from_slice(&(target as i32 - end as i32).to_le_bytes());
        }
        for (jump, target) in jumps {
            point(&mut code, jump.start + if jump.is_conditional { 6 } else { 5 }, target);
        }
        code.resize(code.len().next_multiple_of(8), 0xcc);
        to_pool.sort_unstable_by_key(|&(_, constant)| constant);
        for uses in to_pool.chunk_by(|one, other| one.1 == other.1) {
            let place = code.len();
            code.extend(uses[0].1.to_le_bytes());
            uses.iter().for_each(|&(end, _)| point(&mut code, end, place));
        }
        code
    }
}
