//! Arithmetic and comparison of large integers, by a [`BignumCall`].

use super::Translator;
use crate::compile::code::{Label, Op, SafepointId};
use crate::compile::core::Arithmetic;

use crate::native::feedback::Fact;
use crate::native::runtime::BignumCall;
use crate::native::state::{Sort, SymbolicValue};

impl Translator<'_> {
    /// The instruction's call, if it is likely to be of use.
    fn bignum_function(&self, label: Label) -> Option<BignumCall> {
        let (seen, calls) = (self.seen(label), self.linkage.bignum_calls);
        match self.code.ops[label as usize] {
            Op::Branch { .. } if seen.has(Fact::Bignum) => Some(calls.compare),
            // Small integers come to the slow path when they overflow.
            Op::Arithmetic { operator, .. }
                if seen.has(Fact::Bignum) || seen.has(Fact::Integers) =>
            {
                match operator {
                    Arithmetic::Add => Some(calls.add),
                    Arithmetic::Subtract => Some(calls.subtract),
                    Arithmetic::Multiply => Some(calls.multiply),
                    Arithmetic::Quotient => Some(calls.quotient),
                    Arithmetic::Remainder => Some(calls.remainder),
                    Arithmetic::Divide => None,
                }
            }
            _ => None,
        }
    }

    /// Begins a slow path with the instruction's direct call, if it has one, and goes on with the
    /// path where that could not finish.
    pub(super) fn bignum_call(
        &mut self,
        label: Label,
        safepoint: SafepointId,
        operands: &[SymbolicValue],
    ) {
        let (Some(function), &[left, right]) = (self.bignum_function(label), operands) else {
            return;
        };
        let operands = [left, right].map(|operand| operand.to_word(&mut self.out));
        // A call that fails allocates nothing, so the state from before it is still right.
        let next = self.state.next_free(&mut self.out);
        let mut failed = self.fork();
        let result;
        [self.state.heap, result] =
            self.linkage.bignum_call(&mut self.out, function, operands, next);
        let has_failed = self.out.equals(result, 0);
        self.require(!has_failed, &mut failed);
        let destination = self.code[safepoint].destination;
        self.yields_slowly(label, destination, SymbolicValue::word(result, Sort::Evaluated));
        self.follow(failed);
        self.out.go_cold();
    }
}
