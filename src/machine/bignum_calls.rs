//! The [`BignumCalls`] that native code makes. Each does what the runtime call for its instruction
//! would, where that needs nothing of the machine but room in the allocation buffer.

use super::fast_paths::{integer_in, integer_result};
use super::number;
use crate::compile::core::Arithmetic;
use crate::heap::{AllocationBuffer, MOST_INLINE_LIMBS, Value};
use crate::native::{BignumCall, BignumCalls, Registers};

/// A function of its own for each operator saves a choice, which would be hard to predict.
macro_rules! arithmetic {
    ($operator:ident) => {{
        unsafe extern "C" fn call(a: Value, b: Value, registers: &mut Registers) -> u64 {
            if registers.is_speculating {
                return 0;
            }
            let buffer = &mut registers.buffer;
            // SAFETY: native code passes its own buffer, and operands that are evaluated.
            unsafe { arithmetic(Arithmetic::$operator, buffer, [a, b]) }.map_or(0, Value::bits)
        }
        call as BignumCall
    }};
}

pub(super) static BIGNUM_CALLS: BignumCalls = BignumCalls {
    add: arithmetic!(Add),
    subtract: arithmetic!(Subtract),
    multiply: arithmetic!(Multiply),
    quotient: arithmetic!(Quotient),
    remainder: arithmetic!(Remainder),
    compare,
};

/// # Safety
/// The buffer must be free memory, and the operands live and evaluated.
#[inline(always)]
unsafe fn arithmetic(
    operator: Arithmetic,
    buffer: &mut AllocationBuffer,
    [a, b]: [Value; 2],
) -> Option<Value> {
    let [a_limb, b_limb] = &mut [0; 2];
    // SAFETY: nothing collects, and the result is computed in the fields of the next cell.
    unsafe {
        let (a, b) = (integer_in(a, a_limb)?, integer_in(b, b_limb)?);
        let result = number::on_integers(operator, a, b, |limbs| {
            (limbs <= MOST_INLINE_LIMBS && buffer.has_room(1 + limbs))
                .then(|| buffer.next_limbs(limbs))
        })?;
        Some(integer_result(result, buffer))
    }
}

/// # Safety
/// The operands must be live and evaluated.
unsafe extern "C" fn compare(a: Value, b: Value, _: &mut Registers) -> u64 {
    let [a_limb, b_limb] = &mut [0; 2];
    // SAFETY: nothing collects while the operands are borrowed.
    let operands = unsafe { integer_in(a, a_limb).zip(integer_in(b, b_limb)) };
    operands.map_or(0, |(a, b)| Value::small(number::compare_integers(a, b) as i32).bits())
}
