//! All that the register allocator knows of a processor: its registers, and an assembler for each
//! piece of the [`ir`](super::ir). An operand or offset may have any size, so a target keeps
//! scratch registers for what its instructions cannot hold.

use super::buffer::{Buffer, Label};
use super::ir::{Condition, Operation};
use super::{Location, MOST_ARGUMENTS, Register};

pub(super) trait Target {
    /// Every [`Register`] has a number below this.
    const REGISTERS: usize;
    const TABLE: Register;
    /// It is never allocated, and holds the value that is put aside in a cycle of moves.
    const SCRATCH: Register;
    /// The first three are the machine's own, so a call of Rust should preserve them.
    const ARGUMENTS: [Register; MOST_ARGUMENTS];
    /// For the address of a fragment, while its arguments are passed.
    const NOT_AN_ARGUMENT: Register;
    /// Those of the system's `extern "C"` convention.
    const FOREIGN_ARGUMENTS: [Register; 3];
    /// The most bytes that a jump can cross.
    const REACH: usize;

    /// In the order that they are tried.
    fn allocatable(floats: bool) -> &'static [Register];

    /// The registers that must be vacated before the operation.
    fn clobbered_by(operation: Operation) -> &'static [Register];

    fn new(buffer: Buffer) -> Self;

    fn buffer(&mut self) -> &mut Buffer;

    /// Starts a foreign function, whose first argument is the table.
    fn prologue(&mut self);

    fn epilogue(&mut self, result: Location);

    /// Copies 64 bits. It may change [`Target::SCRATCH`] only to store a constant.
    fn copy(&mut self, to: Location, from: Location);

    /// Any operation but a call. `to` may be the register of either operand.
    fn instruction(&mut self, operation: Operation, to: Register, left: Register, right: Location);

    fn call(&mut self, address: usize, result: Register);

    fn jump(&mut self, label: Label);

    fn jump_to(&mut self, address: Location);

    /// Jumps if the condition holds of these operands.
    fn branch(&mut self, condition: Condition, left: Register, right: Location, label: Label);

    fn finish(self) -> Vec<u8>;
}
