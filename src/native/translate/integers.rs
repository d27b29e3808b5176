//! Arithmetic on small integers, which stay tagged: `n` is the word `2n + 1`.

use super::{Fork, Translator};
use crate::compile::core::{Arithmetic, Comparison};
use crate::native::backend::ir::{Operation, Ssa};
use crate::native::state::{Form, SymbolicValue};

fn constant_in(known: SymbolicValue) -> Option<i64> {
    if let Form::Constant(value) = known.form { Some(value.as_integer()) } else { None }
}

impl Translator<'_> {
    /// Any operator but `/`. It takes `slow` on an overflow or a division by zero.
    pub(super) fn on_integers(
        &mut self,
        operator: Arithmetic,
        mut left: SymbolicValue,
        mut right: SymbolicValue,
        slow: &mut Fork,
    ) -> Ssa {
        if matches!(operator, Arithmetic::Add | Arithmetic::Multiply) && constant_in(left).is_some()
        {
            (left, right) = (right, left);
        }
        let (left, constant) = (left.to_word(&mut self.out), constant_in(right));
        match (operator, constant) {
            (Arithmetic::Add, Some(addend)) => return self.add_constant(left, 2 * addend, slow),
            (Arithmetic::Subtract, Some(subtrahend))
                if let Some(addend) = subtrahend.checked_mul(-2) =>
            {
                return self.add_constant(left, addend, slow);
            }
            (Arithmetic::Multiply, Some(factor)) => {
                let (doubled, factor) = (self.out.add(left, -1), Ssa::Constant(factor));
                return self.multiply(doubled, factor, slow);
            }
            (Arithmetic::Quotient | Arithmetic::Remainder, Some(divisor @ 1..)) => {
                return self.divide_by_constant(operator, left, divisor as u64);
            }
            _ => {}
        }
        let right = right.to_word(&mut self.out);
        let doubled = self.out.add(right, -1);
        match operator {
            Arithmetic::Add => self.checked(Operation::CheckedAdd, [left, doubled], slow),
            Arithmetic::Subtract => self.checked(Operation::CheckedSubtract, [left, doubled], slow),
            Arithmetic::Multiply => {
                let factor = self.out.shift_right(left, 1);
                self.multiply(doubled, factor, slow)
            }
            _ => self.divide(operator, left, right, slow),
        }
    }

    fn checked(&mut self, operation: Operation, operands: [Ssa; 2], slow: &mut Fork) -> Ssa {
        let overflow = self.block_of(slow);
        self.out.checked(operation, operands, overflow)
    }

    fn add_constant(&mut self, word: Ssa, addend: i64, slow: &mut Fork) -> Ssa {
        self.checked(Operation::CheckedAdd, [word, Ssa::Constant(addend)], slow)
    }

    fn multiply(&mut self, doubled: Ssa, factor: Ssa, slow: &mut Fork) -> Ssa {
        let product = self.checked(Operation::CheckedMultiply, [doubled, factor], slow);
        self.out.add(product, 1)
    }

    pub(super) fn tag(&mut self, integer: Ssa) -> Ssa {
        let doubled = self.out.binary(Operation::Add, integer, integer);
        self.out.add(doubled, 1)
    }

    /// Rounds down, where the processor rounds toward zero.
    fn divide(&mut self, operator: Arithmetic, left: Ssa, right: Ssa, slow: &mut Fork) -> Ssa {
        let [dividend, divisor] = [left, right].map(|word| self.out.shift_right(word, 1));
        let is_zero = self.out.equals(divisor, 0);
        self.require(!is_zero, slow);
        let (signed, done) = (self.out.block(), self.out.block());
        let either = self.out.binary(Operation::Or, left, right);
        let is_negative = self.out.compare(Comparison::Less, either, 0);
        self.out.continue_if(!is_negative, signed, &[]);
        let is_quotient = operator == Arithmetic::Quotient;
        let result = if is_quotient {
            self.out.binary(Operation::Quotient { signed: false }, dividend, divisor)
        } else {
            self.out.binary(Operation::Remainder { signed: false }, dividend, divisor)
        };
        self.out.jump(done, &[result]);

        self.out.switch_to(signed);
        self.out.go_cold();
        let remainder = self.out.binary(Operation::Remainder { signed: true }, dividend, divisor);
        let signs = self.out.binary(Operation::Xor, remainder, divisor);
        let negated = self.out.binary(Operation::Subtract, Ssa::Constant(0), remainder);
        let is_inexact = self.out.binary(Operation::Or, remainder, negated);
        let both = self.out.binary(Operation::And, signs, is_inexact);
        // All ones if the quotient was rounded up, and otherwise zero.
        let excess = self.out.shift_right(both, 63);
        let (rounded, correction) = if is_quotient {
            (self.out.binary(Operation::Quotient { signed: true }, dividend, divisor), excess)
        } else {
            (remainder, self.out.binary(Operation::And, divisor, excess))
        };
        let result = self.out.binary(Operation::Add, rounded, correction);
        self.checked(Operation::CheckedAdd, [result; 2], slow);
        self.out.jump(done, &[result]);

        self.out.switch_to(done);
        let result = self.out.parameter(done);
        self.tag(result)
    }

    /// Multiplies by a reciprocal (Granlund and Montgomery). The complement of a negative dividend
    /// has the complement of its quotient.
    fn divide_by_constant(&mut self, operator: Arithmetic, word: Ssa, divisor: u64) -> Ssa {
        let bits = divisor.next_power_of_two().ilog2();
        match operator {
            Arithmetic::Remainder if divisor.is_power_of_two() => {
                return self.out.and(word, 2 * divisor - 1);
            }
            _ if divisor.is_power_of_two() => {
                let shifted = self.out.shift_right(word, bits);
                return self.out.or(shifted, 1);
            }
            _ => {}
        }
        let (dividend, sign) = (self.out.shift_right(word, 1), self.out.shift_right(word, 63));
        let magnitude = self.out.binary(Operation::Xor, dividend, sign);
        let reciprocal = Ssa::Constant((1u128 << (62 + bits)).div_ceil(divisor.into()) as i64);
        let high = self.out.binary(Operation::MultiplyHigh, magnitude, reciprocal);
        let shifted = self.out.shift_right(high, bits - 2);
        let quotient = self.out.binary(Operation::Xor, shifted, sign);
        if operator == Arithmetic::Quotient {
            return self.tag(quotient);
        }
        let doubled = Ssa::Constant(2 * divisor as i64);
        let multiple = self.out.binary(Operation::Multiply, quotient, doubled);
        self.out.binary(Operation::Subtract, word, multiple)
    }
}
