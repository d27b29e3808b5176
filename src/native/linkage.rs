//! The instructions by which compiled code meets Rust: entering, leaving, runtime calls and output.
//! All that passes between them goes through the [`Shared`] memory.

use super::backend::ir::{Block, Function, Operation, Relation, Ssa, Width};
use super::builder::{ARGUMENT_REGISTERS, Builder};
use super::runtime::{self, BignumCall, BignumCalls, OutputBuffer, Registers, Shared};
use super::table::Table;
use crate::compile::code::{Label, Mathematical};
use crate::compile::core::{Comparison, Service};
use crate::heap::WORD;
use std::mem::offset_of;

#[derive(Clone, Copy)]
pub(super) struct Linkage {
    /// The address of the [`Shared`] memory.
    pub shared: usize,
    /// Finds the fast path of a mathematical service.
    pub mathematical: fn(Service) -> Option<Mathematical>,
    pub bignum_calls: &'static BignumCalls,
}

/// The index of a word of the shared memory, which starts with the [`Registers`].
const fn word(offset: usize) -> i32 {
    (offset / WORD) as i32
}

const FRAME: i32 = word(offset_of!(Registers, frame));
const NEXT: i32 = word(offset_of!(Registers, buffer.next));
const FUEL: i32 = word(offset_of!(Registers, fuel));
const RESULT: i32 = word(offset_of!(Shared, result));

/// Returns to Rust, with the machine's registers stored.
pub(super) fn leave(out: &mut Builder, machine: [Ssa; 3], reason: i64, value: Option<Ssa>) {
    let arguments = machine.into_iter().chain([Ssa::Constant(reason)]).chain(value);
    out.tail_call(Ssa::TableWord(Table::WAY_BACK), arguments.collect());
}

/// Every allocation compares with the limit, so it is copied to where one instruction can do that.
fn copy_limit(out: &mut Builder, shared: Ssa) {
    let limit = out.load(shared, word(offset_of!(Registers, buffer.limit)));
    out.store(limit, Ssa::Table, Table::HEAP_LIMIT as i32);
}

impl Linkage {
    /// The function that Rust calls, with a fragment and the shared memory.
    pub fn trampoline(self) -> Function {
        let (mut out, [fragment, shared]) = Builder::foreign();
        copy_limit(&mut out, shared);
        let mut arguments = [FRAME, NEXT, FUEL].map(|index| out.load(shared, index)).to_vec();
        arguments.extend(
            (word(offset_of!(Shared, arguments))..)
                .take(ARGUMENT_REGISTERS)
                .map(|index| out.load(shared, index)),
        );
        out.tail_call(fragment, arguments);
        out.finish()
    }

    /// The fragment that [`leave`] jumps to.
    pub fn way_back(self) -> Function {
        let (mut out, [frame, next, fuel], arguments) = Builder::fragment(2);
        let shared = out.address(self.shared);
        for (value, index) in [(frame, FRAME), (next, NEXT), (fuel, FUEL), (arguments[1], RESULT)] {
            out.store(value, shared, index);
        }
        out.return_to_rust(arguments[0]);
        out.finish()
    }

    /// Loads the field of [`Registers`] at `offset`.
    pub fn register(self, out: &mut Builder, offset: usize) -> Ssa {
        out.load(Ssa::Constant((self.shared + offset) as i64), 0)
    }

    /// Makes the runtime call for an instruction's slow path. Returns the next free word, the fuel
    /// and the result.
    pub fn runtime_call(
        self,
        out: &mut Builder,
        label: Label,
        operands: &[Ssa],
        [next, fuel]: [Ssa; 2],
    ) -> [Ssa; 3] {
        let shared = out.address(self.shared);
        out.store(next, shared, NEXT);
        out.store(fuel, shared, FUEL);
        for (&operand, index) in operands.iter().zip(word(offset_of!(Shared, operands))..) {
            out.store(operand, shared, index);
        }
        let result =
            out.call(runtime::runtime_call as *const (), [shared, Ssa::Constant(label.into())]);
        let shared = out.address(self.shared);
        copy_limit(out, shared);
        [out.load(shared, NEXT), out.load(shared, FUEL), result]
    }

    /// Returns the next free word, and the result.
    pub fn bignum_call(
        self,
        out: &mut Builder,
        function: BignumCall,
        operands: [Ssa; 2],
        next: Ssa,
    ) -> [Ssa; 2] {
        let shared = out.address(self.shared);
        out.store(next, shared, NEXT);
        let result = out.call_with(function as *const (), operands, self.shared);
        [out.load(Ssa::Constant(self.shared as i64), NEXT), result]
    }

    /// Puts a byte in the [`OutputBuffer`], or jumps if that is full or is for another channel.
    pub fn write_byte(self, out: &mut Builder, channel: Ssa, byte: Ssa, otherwise: Block) {
        const LENGTH: i32 = word(offset_of!(OutputBuffer, length));
        let buffer = out.address(self.shared + offset_of!(Shared, output));
        let open = out.load(buffer, word(offset_of!(OutputBuffer, channel)));
        let is_open = out.relate(Relation::Signed(Comparison::Equal), open, channel);
        out.continue_if(is_open, otherwise, &[]);
        let length = out.load(buffer, LENGTH);
        let has_room = out.is_below(length, OutputBuffer::CAPACITY as u64);
        out.continue_if(has_room, otherwise, &[]);
        let (end, longer) = (out.binary(Operation::Add, buffer, length), out.add(length, 1));
        out.store_at(Width::Byte, byte, end, offset_of!(OutputBuffer, bytes) as i32);
        out.store(longer, buffer, LENGTH);
    }
}
