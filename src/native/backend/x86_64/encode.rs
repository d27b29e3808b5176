//! The format of x86-64 instructions (Intel's manual, volume 2, chapter 2), and the labels and
//! constants whose addresses are filled in at the end.

use crate::native::backend::Register;

/// A block has the label of its own number.
pub type Label = u32;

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
    code: Vec<u8>,
    labels: Vec<usize>,
    /// The end of each displacement that is to lead to a label, or to a pooled word.
    to_labels: Vec<(usize, Label)>,
    to_pool: Vec<(usize, i64)>,
}

const REX: u8 = 0x40;

fn low_bits(register: Register) -> u8 {
    register.0 & 7
}

fn high_bit(register: Register) -> u8 {
    register.0 >> 3 & 1
}

impl Assembler {
    pub fn new(labels: usize) -> Assembler {
        Assembler {
            code: Vec::new(),
            labels: vec![0; labels],
            to_labels: Vec::new(),
            to_pool: Vec::new(),
        }
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label as usize] = self.code.len();
    }

    pub fn jump(&mut self, label: Label) {
        self.bytes(&[0xe9, 0, 0, 0, 0]);
        self.to_labels.push((self.code.len(), label));
    }

    pub(super) fn jump_if(&mut self, condition_code: u8, label: Label) {
        self.bytes(&[0x0f, 0x80 | condition_code, 0, 0, 0, 0]);
        self.to_labels.push((self.code.len(), label));
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.code.extend_from_slice(bytes);
    }

    fn rex(&mut self, size: Size, extensions: u8) {
        let rex = REX | u8::from(size == Size::Qword) << 3 | extensions;
        // Without one, the bytes of four registers would be the second bytes of four others.
        if rex != REX || size == Size::Byte {
            self.code.push(rex);
        }
    }

    /// An instruction that has its register in its opcode.
    pub(super) fn short(&mut self, size: Size, opcode: u8, register: Register) {
        self.rex(size, high_bit(register));
        self.code.push(opcode | low_bits(register));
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
        self.code.push(prefix);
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
            Operand::Register(other) => self.code.push(mod_rm(3, low_bits(other))),
            Operand::Pooled(constant) => {
                self.bytes(&[mod_rm(0, RELATIVE), 0, 0, 0, 0]);
                self.to_pool.push((self.code.len(), constant));
            }
            Operand::Memory { base, index, offset } => {
                let (mode, length) = match offset {
                    0 if low_bits(base) != RELATIVE => (0, 0),
                    -128..=127 => (1, 1),
                    _ => (2, 4),
                };
                match index.map(|(index, scale)| (scale.ilog2() as u8) << 3 | low_bits(index)) {
                    None if low_bits(base) != SIB => self.code.push(mod_rm(mode, low_bits(base))),
                    index => {
                        self.bytes(&[mod_rm(mode, SIB), index.unwrap_or(SIB) << 3 | low_bits(base)])
                    }
                }
                self.bytes(&offset.to_le_bytes()[..length]);
            }
        }
    }

    pub fn finish(self) -> Vec<u8> {
        let Assembler { mut code, labels, to_labels, mut to_pool } = self;
        fn point(code: &mut [u8], end: usize, target: usize) {
            code[end - 4..end].copy_from_slice(&(target as i32 - end as i32).to_le_bytes());
        }
        for &(end, mut label) in &to_labels {
            // A jump to a jump goes straight to where that one leads.
            for _ in 0..4 {
                let start = labels[label as usize];
                match to_labels.binary_search_by_key(&(start + 5), |jump| jump.0) {
                    Ok(index) if code[start] == 0xe9 => label = to_labels[index].1,
                    _ => break,
                }
            }
            point(&mut code, end, labels[label as usize]);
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
