//! Signed arithmetic on borrowed integers, which allocates nothing. An operation asks its caller
//! for [`Room`] once it knows how much it needs, and leaves its result at the start of that. The
//! machine lends the fields of the next cell, so a result is computed where it is to stay.

use super::division;
use super::limbs::{self, halves, join};
use crate::compile::core::Arithmetic;
use crate::heap::{Integer, Limb};
use std::cmp::Ordering;

/// Beyond this many limbs in both factors, or in both divisor and quotient, the library's
/// sub-quadratic methods are faster than the schoolbook's.
pub(super) const LONGEST_SCHOOLBOOK: usize = 96;

/// Provides just so many limbs, which may hold anything, or refuses.
pub trait Room<'r>: FnOnce(usize) -> Option<&'r mut [Limb]> {}

impl<'r, F: FnOnce(usize) -> Option<&'r mut [Limb]>> Room<'r> for F {}

/// Returns `None` if it is refused room, for `/`, for a division by zero, and for operands that
/// are too long for the schoolbook's methods.
#[inline(always)]
pub fn on_integers<'r>(
    operator: Arithmetic,
    a: Integer,
    b: Integer,
    room: impl Room<'r>,
) -> Option<Integer<'r>> {
    match operator {
        Arithmetic::Add => add(a, b, room),
        Arithmetic::Subtract => add(a, b.negated(), room),
        Arithmetic::Multiply => multiply(a, b, room),
        Arithmetic::Divide => None,
        Arithmetic::Quotient | Arithmetic::Remainder if b.limbs.is_empty() => None,
        Arithmetic::Quotient => quotient(a, b, room),
        Arithmetic::Remainder => remainder(a, b, room),
    }
}

#[inline]
pub fn compare_integers(a: Integer, b: Integer) -> Ordering {
    match (a.is_negative, b.is_negative) {
        (false, false) => limbs::compare(a.limbs, b.limbs),
        (true, true) => limbs::compare(b.limbs, a.limbs),
        _ => b.is_negative.cmp(&a.is_negative),
    }
}

/// The nearest float, which is infinite beyond `hugenum`.
pub fn to_float(a: Integer) -> f64 {
    let magnitude = match *a.limbs {
        [] => 0.0,
        [limb] => limb as f64,
        [ref lower @ .., second, first] => {
            // The lower limbs can only break a tie, which one sticky bit does as well.
            let sticky = Limb::from(lower.iter().any(|&limb| limb != 0));
            join(first, second | sticky) as f64 * 2f64.powi(lower.len() as i32 * Limb::BITS as i32)
        }
    };
    if a.is_negative { -magnitude } else { magnitude }
}

#[inline(always)]
fn add<'r>(a: Integer, b: Integer, room: impl Room<'r>) -> Option<Integer<'r>> {
    if a.is_negative == b.is_negative {
        let (long, short) = if a.limbs.len() < b.limbs.len() { (b, a) } else { (a, b) };
        let length = long.limbs.len();
        let out = room(length + 1)?;
        let carry = limbs::combine(&mut out[..length], long.limbs, short.limbs, Limb::carrying_add);
        out[length] = 1;
        return Some(Integer { limbs: &out[..length + usize::from(carry)], ..a });
    }
    let (large, small) = if limbs::compare(a.limbs, b.limbs).is_lt() { (b, a) } else { (a, b) };
    let out = room(large.limbs.len())?;
    limbs::combine(out, large.limbs, small.limbs, Limb::borrowing_sub);
    Some(Integer::normalised(large.is_negative, out))
}

#[inline(always)]
fn multiply<'r>(a: Integer, b: Integer, room: impl Room<'r>) -> Option<Integer<'r>> {
    let (long, short) = if a.limbs.len() < b.limbs.len() { (b, a) } else { (a, b) };
    match short.limbs.len() {
        0 => Some(Integer::ZERO),
        1..=LONGEST_SCHOOLBOOK => {
            let out = room(long.limbs.len() + short.limbs.len())?;
            limbs::multiply(out, long.limbs, short.limbs);
            Some(Integer::normalised(a.is_negative != b.is_negative, out))
        }
        _ => None,
    }
}

/// Rounds down, so an inexact negative quotient is one further from zero than that of the
/// magnitudes. Each case leaves a leading zero bit for that carry.
#[inline(always)]
fn quotient<'r>(a: Integer, b: Integer, room: impl Room<'r>) -> Option<Integer<'r>> {
    let is_negative = a.is_negative != b.is_negative;
    let (a, b) = (a.limbs, b.limbs);
    let (out, is_exact) = match *b {
        _ if a.len() < b.len() => (double_limb(0, room)?, a.is_empty()),
        _ if !is_negative && let Some(shift) = power_of_two(b) => {
            let kept = &a[b.len() - 1..];
            let out = room(kept.len())?;
            limbs::shift_right(out, kept, shift);
            return Some(Integer::normalised(false, out));
        }
        _ if let (Some(a), Some(b)) = (to_double_limb(a), to_double_limb(b)) => {
            let quotient = a / b;
            (double_limb(quotient, room)?, quotient * b == a)
        }
        [divisor] => {
            let out = room(a.len())?;
            let remainder = division::by_limb(out, a, divisor);
            (out, remainder == 0)
        }
        _ if let Some(quotient) = division::short_quotient(a, b) => {
            (double_limb(quotient.into(), room)?, false)
        }
        _ => {
            let out = long_division(a, b, room)?;
            let is_exact = is_zero(&out[..b.len()]);
            let length = out.len() - b.len();
            out.copy_within(b.len().., 0);
            out[length] = 0;
            (&mut out[..=length], is_exact)
        }
    };
    if is_negative && !is_exact {
        limbs::propagate(out, Limb::carrying_add);
    }
    Some(Integer::normalised(is_negative, out))
}

/// Has the sign of the divisor.
#[inline(always)]
fn remainder<'r>(a: Integer, b: Integer, room: impl Room<'r>) -> Option<Integer<'r>> {
    let (is_negative, signs_differ) = (b.is_negative, a.is_negative != b.is_negative);
    if a.limbs.len() < b.limbs.len() {
        return add(a, if signs_differ && a != Integer::ZERO { b } else { Integer::ZERO }, room);
    }
    let (a, b) = (a.limbs, b.limbs);
    let out = match *b {
        _ if let Some(shift) = power_of_two(b) => {
            let out = room(b.len())?;
            out.copy_from_slice(&a[..b.len()]);
            out[b.len() - 1] &= (1 << shift) - 1;
            out
        }
        _ if let (Some(a), Some(b)) = (to_double_limb(a), to_double_limb(b)) => {
            double_limb(a % b, room)?
        }
        [divisor] => double_limb(division::remainder_by_limb(a, divisor).into(), room)?,
        _ if let Some(quotient) = division::short_quotient(a, b) => {
            let out = room(b.len())?;
            out.copy_from_slice(&a[..b.len()]);
            limbs::accumulate(out, b, quotient, Limb::borrowing_sub);
            out
        }
        _ => long_division(a, b, room)?,
    };
    let out = &mut out[..b.len()];
    if signs_differ && !is_zero(out) {
        limbs::subtract_from(out, b);
    }
    Some(Integer::normalised(is_negative, out))
}

/// The remainder, as long as `b`, and then the quotient.
#[inline(always)]
fn long_division<'r>(a: &[Limb], b: &[Limb], room: impl Room<'r>) -> Option<&'r mut [Limb]> {
    if b.len().min(a.len() - b.len()) > LONGEST_SCHOOLBOOK {
        return None;
    }
    let work = room(a.len() + 1)?;
    work[..a.len()].copy_from_slice(a);
    work[a.len()] = 0;
    division::long(work, b);
    Some(work)
}

/// The place of the one bit that is set, in the top limb.
#[inline]
fn power_of_two(a: &[Limb]) -> Option<u32> {
    let (top, lower) = a.split_last()?;
    (top.is_power_of_two() && is_zero(lower)).then(|| top.trailing_zeros())
}

#[inline]
fn is_zero(a: &[Limb]) -> bool {
    a.iter().all(|&limb| limb == 0)
}

#[inline(always)]
fn to_double_limb(a: &[Limb]) -> Option<u128> {
    match *a {
        [low] => Some(low.into()),
        [low, high] => Some(join(high, low)),
        _ => None,
    }
}

#[inline(always)]
fn double_limb<'r>(both: u128, room: impl Room<'r>) -> Option<&'r mut [Limb]> {
    let out = room(2)?;
    (out[1], out[0]) = halves(both);
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::*;
    use dashu_base::RemEuclid;
    use dashu_int::IBig;
    use proptest::prelude::*;

    /// Limbs near zero, a half and the top provoke the carries and corrections that random ones
    /// almost never do.
    fn integer(most_limbs: usize) -> impl Strategy<Value = IBig> {
        let power = (0..Limb::BITS, -1..=1i64)
            .prop_map(|(bit, step)| Limb::wrapping_add_signed(1 << bit, step));
        let edge = prop::sample::select(&[0, 0, 1, 1 << 63, Limb::MAX - 1, Limb::MAX, Limb::MAX]);
        let limbs = prop::collection::vec(prop_oneof![edge, power, any::<Limb>()], 0..=most_limbs);
        (any::<bool>(), limbs).prop_map(|(sign, limbs)| Integer::normalised(sign, &limbs).to_ibig())
    }

    fn operands() -> impl Strategy<Value = (IBig, IBig)> {
        prop_oneof![(integer(4), integer(3)), (integer(24), integer(2)), (integer(24), integer(24))]
    }

    fn check(operator: Arithmetic, a: &IBig, b: &IBig, expected: IBig) {
        let mut dirty = [0xdead_beef_dead_beef; 128];
        let start = dirty.as_ptr();
        let result = on_integers(operator, a.into(), b.into(), |count| dirty.get_mut(..count));
        assert_eq!(result, Some((&expected).into()), "{a:#x} {operator:?} {b:#x}");
        assert!(result.is_some_and(|it| it.limbs.is_empty() || it.limbs.as_ptr() == start));
    }

    fn check_division(a: &IBig, b: &IBig) {
        if b.is_zero() {
            return;
        }
        let remainder = IBig::from((a * b.signum()).rem_euclid(b)) * b.signum();
        check(Arithmetic::Quotient, a, b, (a - &remainder) / b);
        check(Arithmetic::Remainder, a, b, remainder);
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(ProptestConfig::default().cases * 20))]

        #[test]
        fn arithmetic_agrees_with_the_library((a, b) in operands()) {
            check(Arithmetic::Add, &a, &b, &a + &b);
            check(Arithmetic::Subtract, &a, &b, &a - &b);
            check(Arithmetic::Subtract, &(&a + &b), &a, b.clone());
            check(Arithmetic::Multiply, &a, &b, &a * &b);
            check(Arithmetic::Multiply, &a, &a, &a * &a);
            prop_assert_eq!(compare_integers((&a).into(), (&b).into()), a.cmp(&b));
            prop_assert_eq!(compare_integers((&a).into(), (&(&a + &b)).into()), IBig::ZERO.cmp(&b));
            prop_assert_eq!(to_float((&a).into()), a.to_f64().value());
        }

        #[test]
        fn division_agrees_with_the_library((a, b) in operands(), short in integer(1)) {
            check_division(&a, &b);
            check_division(&b, &a);
            // An estimate is most often wrong beside a multiple of the divisor.
            for (quotient, divisor) in [(&a, &b), (&b, &a), (&short, &a)] {
                for step in [-1, 0, 1] {
                    check_division(&(quotient * divisor + step), divisor);
                }
            }
        }
    }
}
