//! The intermediate representation: blocks of instructions in single-assignment form, with
//! parameters in place of phi nodes. A value is a word or a float.

use crate::compile::core::Comparison;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ssa {
    Variable(Variable),
    /// A word, or the bits of a float.
    Constant(i64),
    /// The address of the table, which always has a register.
    Table,
    /// A word of the table. It is read where it is used, as part of that instruction.
    TableWord(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Byte,
    /// Two bytes. It is never stored.
    Short,
    Word,
}

/// Each takes a left operand, and most a right one. For a shift or a rotation that is a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// Puts the right operand in a register.
    Move,
    Add,
    Subtract,
    Multiply,
    /// These three come last in a block, whose branch tests for [`Relation::Overflowed`].
    CheckedAdd,
    CheckedSubtract,
    CheckedMultiply,
    /// The high word of the unsigned product.
    MultiplyHigh,
    /// These two round toward zero.
    Quotient {
        signed: bool,
    },
    Remainder {
        signed: bool,
    },
    And,
    Or,
    Xor,
    ShiftLeft,
    /// It keeps the sign.
    ShiftRight,
    /// The low 32 bits, shifted right with zeros.
    ShiftLowHalfRight,
    RotateLeft,
    /// -1, 0 or 1, by signed comparison.
    Ordering,

    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    SquareRoot,
    IntegerToFloat,
    FloatFromBits,
    BitsOfFloat,

    /// From the left operand plus `offset`, filled out with zeros.
    Load {
        width: Width,
        offset: i32,
    },
    /// The word of the table at `first` plus the left operand.
    LookUp {
        first: u32,
    },
    /// The right operand, to the left plus `offset`.
    Store {
        width: Width,
        offset: i32,
    },
    /// Calls an `extern "C"` function with both operands, and then `context`.
    Call {
        address: usize,
        context: usize,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub result: Variable,
    pub operands: [Ssa; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Signed(Comparison),
    Unsigned(Comparison),
    /// Neither operand may be a NaN.
    Float(Comparison),
    /// Some bit is set in both operands.
    Intersects,
    /// Of the checked operation that comes just before. It has no operands.
    Overflowed,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub relation: Relation,
    pub operands: [Ssa; 2],
    pub is_negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block(pub u32);

/// A jump, with an argument for each parameter of its block.
#[derive(Clone, Debug)]
pub struct Edge {
    pub block: Block,
    pub arguments: Vec<Ssa>,
}

#[derive(Clone, Debug)]
pub enum Terminator {
    Jump(Edge),
    /// Only this branch leads to `then`.
    Branch {
        condition: Condition,
        then: Block,
        otherwise: Edge,
    },
    /// Jumps to the fragment at an address.
    TailCall {
        address: Ssa,
        arguments: Vec<Ssa>,
    },
    /// Returns to the Rust that called the last foreign function.
    Return(Ssa),
}

#[derive(Default)]
pub struct BasicBlock {
    pub parameters: Vec<Variable>,
    pub instructions: Vec<Instruction>,
    /// Every block that can be reached has one in the end.
    pub terminator: Option<Terminator>,
    /// Whether it should be out of the way of the usual path.
    pub is_cold: bool,
}

#[derive(Default)]
pub struct Function {
    /// The first is the entry.
    pub blocks: Vec<BasicBlock>,
    /// Whether Rust calls it, with the address of the table first. Otherwise it is a fragment.
    pub is_foreign: bool,
    variables: u32,
}

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_float(self) -> bool {
        self.0 % 2 == 1
    }
}

impl Operation {
    pub fn returns_float(self) -> bool {
        use Operation::*;
        matches!(
            self,
            FloatAdd
                | FloatSubtract
                | FloatMultiply
                | FloatDivide
                | SquareRoot
                | IntegerToFloat
                | FloatFromBits
        )
    }

    pub fn is_commutative(self) -> bool {
        use Operation::*;
        matches!(
            self,
            Add | Multiply
                | CheckedAdd
                | CheckedMultiply
                | And
                | Or
                | Xor
                | FloatAdd
                | FloatMultiply
        )
    }

    /// Whether it must be done even if its result is not used.
    pub fn has_effect(self) -> bool {
        use Operation::*;
        matches!(self, CheckedAdd | CheckedSubtract | CheckedMultiply | Store { .. } | Call { .. })
    }
}

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition { is_negated: !self.is_negated, ..self }
    }
}

impl Function {
    pub fn add_variable(&mut self, is_float: bool) -> Variable {
        self.variables += 1;
        Variable((self.variables - 1) * 2 + u32::from(is_float))
    }

    pub fn variables(&self) -> usize {
        self.variables as usize
    }

    pub fn terminator(&self, block: Block) -> &Terminator {
        self[block].terminator.as_ref().expect("a block that can be reached has been ended")
    }
}

impl std::ops::Index<Block> for Function {
    type Output = BasicBlock;

    fn index(&self, block: Block) -> &BasicBlock {
        &self.blocks[block.0 as usize]
    }
}

impl std::ops::IndexMut<Block> for Function {
    fn index_mut(&mut self, block: Block) -> &mut BasicBlock {
        &mut self.blocks[block.0 as usize]
    }
}
