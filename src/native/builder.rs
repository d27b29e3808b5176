//! A terse way to write the back end's [`ir`](super::backend::ir).
//!
//! A fragment takes the frame, the next free word of the heap and the fuel, and then a few values.
//! All travel in registers, so a jump need not pass those that its target will not read.

use super::backend::MOST_ARGUMENTS;
use super::backend::ir::{
    BasicBlock, Block, Condition, Edge, Function, Instruction, Operation, Relation, Ssa,
    Terminator, Width,
};
use crate::compile::core::Comparison;
use crate::heap::WORD;

/// How many values a fragment can take, after the machine's three registers.
pub(super) const ARGUMENT_REGISTERS: usize = MOST_ARGUMENTS - 3;

const UNUSED: Ssa = Ssa::Constant(0);

pub(super) struct Builder {
    function: Function,
    current: Block,
}

impl Builder {
    /// Starts a fragment. Returns the machine's three registers, and the arguments.
    pub fn fragment(arguments: usize) -> (Builder, [Ssa; 3], Vec<Ssa>) {
        assert!(arguments <= ARGUMENT_REGISTERS);
        let mut out = Builder::new();
        let machine = [(); 3].map(|()| out.parameter(out.current));
        let arguments = (0..arguments).map(|_| out.parameter(out.current)).collect();
        (out, machine, arguments)
    }

    /// Starts a function that Rust can call with the table and two words.
    pub fn foreign() -> (Builder, [Ssa; 2]) {
        let mut out = Builder::new();
        out.function.is_foreign = true;
        let arguments = [(); 2].map(|()| out.parameter(out.current));
        (out, arguments)
    }

    fn new() -> Builder {
        let mut out = Builder { function: Function::default(), current: Block(0) };
        out.block();
        out
    }

    pub fn finish(self) -> Function {
        self.function
    }

    pub fn block(&mut self) -> Block {
        self.function.blocks.push(BasicBlock::default());
        Block(self.function.blocks.len() as u32 - 1)
    }

    pub fn parameter(&mut self, block: Block) -> Ssa {
        self.add_parameter(block, false)
    }

    pub fn float_parameter(&mut self, block: Block) -> Ssa {
        self.add_parameter(block, true)
    }

    fn add_parameter(&mut self, block: Block, is_float: bool) -> Ssa {
        let variable = self.function.add_variable(is_float);
        self.function[block].parameters.push(variable);
        Ssa::Variable(variable)
    }

    pub fn current(&self) -> Block {
        self.current
    }

    pub fn switch_to(&mut self, block: Block) {
        self.current = block;
    }

    /// Moves what follows out of the way of the usual path.
    pub fn go_cold(&mut self) {
        let block = &self.function[self.current];
        if !block.is_cold && (!block.instructions.is_empty() || self.current == Block(0)) {
            let cold = self.block();
            self.jump(cold, &[]);
            self.switch_to(cold);
        }
        self.function[self.current].is_cold = true;
    }

    fn end(&mut self, terminator: Terminator) {
        let earlier = self.function[self.current].terminator.replace(terminator);
        assert!(earlier.is_none(), "a block is ended twice");
    }

    pub fn jump(&mut self, block: Block, arguments: &[Ssa]) {
        self.end(Terminator::Jump(Edge { block, arguments: arguments.to_vec() }));
    }

    /// Goes on in a new block if `condition` holds, and otherwise jumps.
    pub fn continue_if(&mut self, condition: Condition, otherwise: Block, arguments: &[Ssa]) {
        let (then, arguments) = (self.block(), arguments.to_vec());
        self.end(Terminator::Branch {
            condition,
            then,
            otherwise: Edge { block: otherwise, arguments },
        });
        self.switch_to(then);
    }

    pub fn tail_call(&mut self, address: Ssa, arguments: Vec<Ssa>) {
        self.end(Terminator::TailCall { address, arguments });
    }

    pub fn return_to_rust(&mut self, result: Ssa) {
        self.end(Terminator::Return(result));
    }

    fn emit(&mut self, operation: Operation, is_float: bool, operands: [Ssa; 2]) -> Ssa {
        let result = self.function.add_variable(is_float);
        let block = &mut self.function[self.current];
        assert!(block.terminator.is_none(), "an instruction follows the end of its block");
        block.instructions.push(Instruction { operation, result, operands });
        Ssa::Variable(result)
    }

    /// The value, in a form that a left operand may have.
    fn in_register(&mut self, value: Ssa, is_float: bool) -> Ssa {
        match value {
            Ssa::Variable(_) | Ssa::Table => value,
            _ => self.emit(Operation::Move, is_float, [Ssa::Table, value]),
        }
    }

    pub fn binary(&mut self, operation: Operation, mut left: Ssa, mut right: Ssa) -> Ssa {
        if operation.is_commutative() && !matches!(left, Ssa::Variable(_)) {
            (left, right) = (right, left);
        }
        let takes_float = match operation {
            Operation::BitsOfFloat => true,
            Operation::IntegerToFloat | Operation::FloatFromBits => false,
            _ => operation.returns_float(),
        };
        let left = self.in_register(left, takes_float);
        self.emit(operation, operation.returns_float(), [left, right])
    }

    pub fn unary(&mut self, operation: Operation, operand: Ssa) -> Ssa {
        self.binary(operation, operand, UNUSED)
    }

    pub fn add(&mut self, value: Ssa, addend: i64) -> Ssa {
        match value {
            _ if addend == 0 => value,
            Ssa::Constant(constant) => Ssa::Constant(constant.wrapping_add(addend)),
            _ => self.binary(Operation::Add, value, Ssa::Constant(addend)),
        }
    }

    pub fn and(&mut self, value: Ssa, mask: u64) -> Ssa {
        self.binary(Operation::And, value, Ssa::Constant(mask as i64))
    }

    pub fn or(&mut self, value: Ssa, bits: u64) -> Ssa {
        self.binary(Operation::Or, value, Ssa::Constant(bits as i64))
    }

    pub fn shift_left(&mut self, value: Ssa, bits: u32) -> Ssa {
        self.binary(Operation::ShiftLeft, value, Ssa::Constant(bits.into()))
    }

    /// An arithmetic shift, which keeps the sign.
    pub fn shift_right(&mut self, value: Ssa, bits: u32) -> Ssa {
        self.binary(Operation::ShiftRight, value, Ssa::Constant(bits.into()))
    }

    pub fn rotate_left(&mut self, value: Ssa, bits: u32) -> Ssa {
        self.binary(Operation::RotateLeft, value, Ssa::Constant(bits.into()))
    }

    pub fn relate(&mut self, relation: Relation, left: Ssa, right: Ssa) -> Condition {
        let left = self.in_register(left, matches!(relation, Relation::Float(_)));
        Condition { relation, operands: [left, right], is_negated: false }
    }

    /// A signed comparison.
    pub fn compare(&mut self, comparison: Comparison, value: Ssa, with: i64) -> Condition {
        self.relate(Relation::Signed(comparison), value, Ssa::Constant(with))
    }

    pub fn equals(&mut self, value: Ssa, constant: i64) -> Condition {
        self.compare(Comparison::Equal, value, constant)
    }

    /// An unsigned comparison.
    pub fn is_below(&mut self, value: Ssa, bound: u64) -> Condition {
        self.relate(Relation::Unsigned(Comparison::Less), value, Ssa::Constant(bound as i64))
    }

    /// Whether any bit of `mask` is set in the value.
    pub fn test(&mut self, value: Ssa, mask: u64) -> Condition {
        self.relate(Relation::Intersects, value, Ssa::Constant(mask as i64))
    }

    /// A checked operation. It goes on with the result, or jumps on an overflow.
    pub fn checked(&mut self, operation: Operation, operands: [Ssa; 2], overflow: Block) -> Ssa {
        let result = self.binary(operation, operands[0], operands[1]);
        let overflowed = self.relate(Relation::Overflowed, Ssa::Table, UNUSED);
        self.continue_if(!overflowed, overflow, &[]);
        result
    }

    pub fn load_at(&mut self, width: Width, address: Ssa, offset: i32) -> Ssa {
        self.unary(Operation::Load { width, offset }, address)
    }

    pub fn load(&mut self, address: Ssa, words: i32) -> Ssa {
        self.load_at(Width::Word, address, words * WORD as i32)
    }

    pub fn store_at(&mut self, width: Width, value: Ssa, address: Ssa, offset: i32) {
        self.binary(Operation::Store { width, offset }, address, value);
    }

    pub fn store(&mut self, value: Ssa, address: Ssa, words: i32) {
        self.store_at(Width::Word, value, address, words * WORD as i32);
    }

    /// A constant that is to be used several times as an address.
    pub fn address(&mut self, address: usize) -> Ssa {
        self.in_register(Ssa::Constant(address as i64), false)
    }

    /// Calls an `extern "C"` function.
    pub fn call(&mut self, function: *const (), arguments: [Ssa; 2]) -> Ssa {
        self.call_with(function, arguments, 0)
    }

    /// Calls one that has a third parameter.
    pub fn call_with(&mut self, function: *const (), arguments: [Ssa; 2], context: usize) -> Ssa {
        self.emit(
            Operation::Call { address: function.expose_provenance(), context },
            false,
            arguments,
        )
    }
}
