//! Fast paths for the commonest runtime calls: arithmetic on integers that fit in a cell, numerals,
//! and the mathematical functions. They build a result in place, where the general [`slow_path`]
//! passes it through several layers in memory. Each returns `None`, and has no effect, where that
//! is needed.
//!
//! [`slow_path`]: super::slow_path

use super::Machine;
use super::number::{self, Number, NumberRef, ShortNumeral};
use super::slow_path::{codes_in, immediate_number, number_in};
use crate::compile::code::Code;
use crate::compile::core::{Arithmetic, Service};
use crate::heap::{AllocationBuffer, Integer, Kind, Limb, MOST_INLINE_LIMBS, Value, bignum_header};

/// `None` for a value of any other sort. The magnitude of a small integer is kept in `limb`.
///
/// # Safety
/// `value` must be live and evaluated, and the result be dropped before the next collection.
#[inline(always)]
pub(super) unsafe fn integer_in(value: Value, limb: &mut Limb) -> Option<Integer<'_>> {
    if value.is_integer() {
        return Some(Integer::small(value.as_integer(), limb));
    }
    // SAFETY: a live pointer leads to a cell, whose kind is tested before it is read as a number.
    unsafe {
        (value.is_pointer() && value.cell().kind() == Kind::Bignum).then(|| value.cell().bignum())
    }
}

/// An immediate if it fits in one, and otherwise the cell that its limbs are already in.
///
/// # Safety
/// Any limbs must be at the start of the buffer's [`AllocationBuffer::next_limbs`].
#[inline(always)]
pub(super) unsafe fn integer_result(result: Integer, buffer: &mut AllocationBuffer) -> Value {
    let immediate = result.to_i64().and_then(Value::integer);
    // SAFETY: the buffer has room for the cell, and the limbs fill its fields.
    immediate.unwrap_or_else(|| unsafe { buffer.allocate(bignum_header(result)) }.evaluated())
}

impl Machine {
    /// # Safety
    /// The operands must be live, evaluated numbers.
    #[inline(never)]
    pub(super) unsafe fn on_integers(
        &mut self,
        operator: Arithmetic,
        [a, b]: [Value; 2],
    ) -> Option<Value> {
        let [a_limb, b_limb] = &mut [0; 2];
        // SAFETY: finding room collects nothing, so the operands stay in place. The result is at
        // the start of that room, so it fills the fields of the next cell.
        unsafe {
            let (a, b) = (integer_in(a, a_limb)?, integer_in(b, b_limb)?);
            let result = number::on_integers(operator, a, b, |limbs| {
                (limbs <= MOST_INLINE_LIMBS && self.find_room(1 + limbs))
                    .then(|| self.heap.buffer.next_limbs(limbs))
            })?;
            Some(integer_result(result, &mut self.heap.buffer))
        }
    }

    /// Writes or reads a short numeral.
    ///
    /// # Safety
    /// The operands must be the service's.
    #[inline(never)]
    pub(super) unsafe fn on_numerals(
        &mut self,
        service: Service,
        [a, b]: [Value; 2],
    ) -> Option<Value> {
        let numeral = &mut { ShortNumeral::EMPTY };
        // SAFETY: each operand is read as the sort that the service takes, a sequel being a list of
        // one item. Room is found for the text before it is built.
        unsafe {
            let (codes, sequel) = match service {
                Service::ShowNum => (numeral.shownum(number_in(a))?, Value::NIL),
                Service::ShowNumBefore => (numeral.shownum(number_in(a))?, b.cell().field(0)),
                Service::ShowFloat => (numeral.showfloat(number_in(a), number_in(b))?, Value::NIL),
                Service::ShowScaled => {
                    (numeral.showscaled(number_in(a), number_in(b))?, Value::NIL)
                }
                Service::NumVal => return immediate_number(&ShortNumeral::numval(codes_in(a))?),
                _ => return None,
            };
            self.find_room(codes.len() * Code::CONS.size()).then(|| self.build_text(codes, sequel))
        }
    }

    /// A mathematical function whose result is a small integer or a float.
    ///
    /// # Safety
    /// The operands must be the service's.
    #[inline(never)]
    pub(super) unsafe fn on_plain_numbers(
        &mut self,
        service: Service,
        [a, b]: [Value; 2],
    ) -> Option<Value> {
        // SAFETY: a mathematical service takes evaluated numbers, and room is found for its result.
        unsafe {
            let result = match service {
                Service::Power => match (number_in(a), number_in(b)) {
                    (NumberRef::Big(_), _) | (NumberRef::Small(_), NumberRef::Small(64..)) => {
                        return None;
                    }
                    (base, exponent) => number::power(base, exponent, &mut || Ok(())),
                },
                _ => number::function(service)?(number_in(a)),
            };
            match result {
                Ok(Number::Small(integer)) => Value::integer(integer),
                Ok(Number::Float(float)) => Value::float(float).or_else(|| {
                    self.find_room(Code::FLOAT.size())
                        .then(|| self.build_number(Number::Float(float)))
                }),
                _ => None,
            }
        }
    }
}
