//! Which slow paths a speculation may take. It may have no effect, and one operation on large
//! numbers must not outrun its budget, as `3 ^ 100000000` would in a single reduction.

use crate::compile::code::{Label, Op, Routine, Unary};
use crate::compile::core::{Arithmetic, Service};
use crate::heap::Value;
use crate::machine::Machine;
use crate::machine::number::NumberRef;
use crate::machine::slow_path::{codes_in, number_in};

/// What the running candidate may spend.
#[derive(Clone, Copy, Default)]
pub(super) struct Purse {
    /// The count of reductions, with `charged` added, at which it runs out.
    pub limit: u64,
    /// The work on large numbers in the whole run, as the reductions that would take as long.
    pub charged: u64,
    /// The most words that one result may have.
    pub words: u64,
    /// It may allocate no more once a collection has found more than this live.
    pub heap_ceiling: usize,
}

/// An estimate for one operation: the reductions that would take as long, and the result's words.
struct Cost {
    work: u64,
    words: u64,
}

impl Cost {
    const NOTHING: Cost = Cost { work: 0, words: 0 };

    /// Sub-quadratic multiplication takes about the longer length times the root of the shorter.
    fn product(one: u64, other: u64) -> Cost {
        let work = one.max(other).saturating_mul(one.min(other).isqrt()) / 2;
        Cost { work, words: one.saturating_add(other) }
    }

    /// Conversion between a number and a list of this many digits.
    fn numeral(digits: u64) -> Cost {
        let work = Cost::product(digits / 16, digits / 16).work.saturating_add(digits / 4);
        Cost { work, words: digits.saturating_mul(3) }
    }
}

fn bits(number: NumberRef) -> u64 {
    match number {
        NumberRef::Small(integer) => (u64::BITS - integer.unsigned_abs().leading_zeros()).into(),
        NumberRef::Big(integer) => 8 * size_of_val(integer.limbs) as u64,
        NumberRef::Float(_) => 0,
    }
}

/// How many times, or to how many places, a number asks for something to be done.
fn count(number: NumberRef) -> u64 {
    match number {
        NumberRef::Small(count) => count.max(0) as u64,
        NumberRef::Big(_) => u64::MAX,
        NumberRef::Float(_) => 0,
    }
}

impl Machine {
    /// `None` if only the program itself may take the instruction's slow path.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    unsafe fn cost(&self, label: Label, [first, second]: [Value; 2]) -> Option<Cost> {
        use Service::*;
        // SAFETY: each operand is read as the sort that its instruction or service takes.
        unsafe {
            let digits = |value| bits(number_in(value)) / 3;
            Some(match self.code.ops[label as usize] {
                Op::Arithmetic { operator, .. } => {
                    let [one, other] = [first, second].map(|it| bits(number_in(it)) / 64);
                    match operator {
                        Arithmetic::Add | Arithmetic::Subtract => Cost::product(one.max(other), 1),
                        _ => Cost::product(one, other),
                    }
                }
                Op::Unary { operator: Unary::Negate, .. } => {
                    Cost::product(bits(number_in(first)) / 64, 1)
                }
                Op::Routine { routine: Routine::ReadValue(_), .. } => return None,
                Op::Routine { routine: Routine::Service(service), .. } => match service {
                    Argument | ArgumentCount | Spark | LookAhead => Cost::NOTHING,
                    _ if service.has_effect() => return None,
                    Power => {
                        let base = bits(number_in(first));
                        let bits = if base > 1 {
                            base.saturating_mul(count(number_in(second)))
                        } else {
                            0
                        };
                        Cost::product(bits / 128, bits / 128)
                    }
                    ShowNum | ShowNumBefore | ShowHex | ShowOct => Cost::numeral(digits(first)),
                    ShowFloat | ShowScaled => Cost::numeral(count(number_in(first))),
                    NumVal => Cost { words: 0, ..Cost::numeral(codes_in(first).count() as u64) },
                    _ => Cost::NOTHING,
                },
                _ => Cost::NOTHING,
            })
        }
    }

    /// The work of a slow path that has no effect, as the reductions that would take as long.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    pub(in crate::machine) unsafe fn work_of(
        &self,
        label: Label,
        operands: [Value; 2],
    ) -> Option<u64> {
        // SAFETY: the operands are the instruction's.
        unsafe { self.cost(label, operands) }.map(|cost| cost.work)
    }

    /// The work of the slow path, if the speculation may take it.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    pub(super) unsafe fn affordable_work(&self, label: Label, operands: [Value; 2]) -> Option<u64> {
        let purse = self.speculation.purse;
        let left = purse.limit.saturating_sub(self.speculative_clock());
        // SAFETY: the operands are the instruction's.
        let cost = unsafe { self.cost(label, operands)? };
        (cost.work <= left && cost.words <= purse.words && !self.is_out_of_space())
            .then_some(cost.work)
    }

    /// Charges for the slow path, or returns false if the speculation must pause before it.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    #[cold]
    pub(in crate::machine) unsafe fn pay_to_speculate(
        &mut self,
        label: Label,
        operands: [Value; 2],
    ) -> bool {
        // SAFETY: the operands are the instruction's.
        let work = unsafe { self.affordable_work(label, operands) };
        self.speculation.purse.charged += work.unwrap_or(0);
        work.is_some()
    }

    pub(super) fn is_out_of_space(&self) -> bool {
        self.meter.heap_in_use > self.speculation.purse.heap_ceiling
    }

    /// The time by which an attempt's budgets are kept: reductions, and work on large numbers.
    pub(super) fn speculative_clock(&self) -> u64 {
        self.meter.reductions() + self.speculation.purse.charged
    }
}
