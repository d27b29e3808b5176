//! Schoolbook division of [`limbs`](super::limbs): Knuth's Algorithm D, with each limb of the
//! quotient found by a reciprocal (Möller and Granlund, "Improved division by invariant integers").
//!
//! Knuth shifts both operands until the divisor's top bit is set. Only the estimate of a limb
//! needs that, so here just the limbs that it reads are shifted, and the divisor is never copied.

use super::limbs::{accumulate, halves, join, product};
use crate::heap::Limb;
use std::hint::{cold_path, select_unpredictable};

/// From this many limbs, the steps that folding saves pay for the powers that it needs.
const SHORTEST_FOLD: usize = 9;

/// `high` after a shift to the left, which brings in bits of `low`.
#[inline(always)]
fn shifted(high: Limb, low: Limb, shift: u32) -> Limb {
    halves(join(high, low) << (shift % Limb::BITS)).0
}

/// `(2^128 - 1) / divisor - 2^64`, for a divisor whose top bit is set.
#[inline]
fn reciprocal(divisor: Limb) -> Limb {
    (join(!divisor, Limb::MAX) / u128::from(divisor)) as Limb
}

/// A divisor of one limb, shifted until its top bit is set.
struct ShortDivisor {
    shift: u32,
    divisor: Limb,
    reciprocal: Limb,
}

impl ShortDivisor {
    #[inline]
    fn new(divisor: Limb) -> ShortDivisor {
        let shift = divisor.leading_zeros();
        ShortDivisor { shift, divisor: divisor << shift, reciprocal: reciprocal(divisor << shift) }
    }

    /// Brings down `limb` beside `remainder`, which is kept shifted. Returns a limb of the quotient.
    #[inline(always)]
    fn step(&self, remainder: &mut Limb, limb: Limb) -> Limb {
        let &ShortDivisor { shift, divisor, reciprocal } = self;
        let (high, low) = (*remainder | shifted(0, limb, shift), limb << shift);
        let (estimate, fraction) = halves(product(reciprocal, high) + join(high, low));
        let rest = low.wrapping_sub(estimate.wrapping_add(1).wrapping_mul(divisor));
        let is_over = rest > fraction;
        *remainder = select_unpredictable(is_over, rest.wrapping_add(divisor), rest);
        if *remainder >= divisor {
            cold_path();
            *remainder -= divisor;
            return estimate + Limb::from(!is_over) + 1;
        }
        estimate + Limb::from(!is_over)
    }

    #[inline(always)]
    fn remainder(&self, a: &[Limb]) -> Limb {
        let mut remainder = 0;
        a.iter().rev().for_each(|&limb| _ = self.step(&mut remainder, limb));
        remainder >> self.shift
    }
}

/// `quotient = a / divisor`, where the two are of one length. Returns the remainder.
pub fn by_limb(quotient: &mut [Limb], a: &[Limb], divisor: Limb) -> Limb {
    let (divisor, mut remainder) = (ShortDivisor::new(divisor), 0);
    for (quotient, &limb) in quotient.iter_mut().zip(a).rev() {
        *quotient = divisor.step(&mut remainder, limb);
    }
    remainder >> divisor.shift
}

/// Folds a long dividend into two limbs first, by Horner's rule with the powers of 2^64 modulo the
/// divisor. The products of one step do not wait for each other, as those of a division do.
pub fn remainder_by_limb(a: &[Limb], divisor: Limb) -> Limb {
    let short = ShortDivisor::new(divisor);
    // Four products and a limb must fit in two limbs.
    if a.len() < SHORTEST_FOLD || divisor > Limb::MAX / 4 {
        return short.remainder(a);
    }
    let mut power = (1 % divisor) << short.shift;
    let powers = [(); 4].map(|()| {
        short.step(&mut power, 0);
        power >> short.shift
    });
    let (blocks, top) = a.as_chunks();
    let top = top.iter().rfold(0, |high, &limb| join(high as Limb, limb));
    let (high, low) = blocks.iter().rfold(halves(top), |(high, low), &[first, second, third]| {
        let terms = [second, third, low, high].into_iter().zip(powers);
        halves(terms.fold(first.into(), |sum, (limb, power)| sum + product(limb, power)))
    });
    short.remainder(&[low, high])
}

/// The first three limbs of `a`, from the top, with zeros after its end.
#[inline(always)]
fn leading(a: &[Limb]) -> [Limb; 3] {
    match *a {
        [.., third, second, first] => [first, second, third],
        [second, first] => [first, second, 0],
        _ => unreachable!("a long operand has two limbs"),
    }
}

/// `a / b` in constant time, if it is one limb and the leading limbs decide it. The remainder is
/// then not zero. `b` must have two limbs or more, and `a` at least as many.
#[inline]
pub fn short_quotient(a: &[Limb], b: &[Limb]) -> Option<Limb> {
    let [first, second, third] = match (a.len() - b.len(), leading(a)) {
        (0, [first, second, _]) => [0, first, second],
        (1, limbs) => limbs,
        _ => return None,
    };
    let [top, next, _] = leading(b);
    if first >= top {
        return None;
    }
    let shift = top.leading_zeros();
    let dividend = join(shifted(first, second, shift), shifted(second, third, shift));
    let divisor = shifted(top, next, shift);
    let quotient = (dividend / u128::from(divisor)) as Limb;
    // The whole divisor is less than `divisor + 1` in these units, so this bounds it from below.
    let remainder = (dividend as Limb).wrapping_sub(quotient.wrapping_mul(divisor));
    (remainder >= quotient).then_some(quotient)
}

/// The two leading limbs of a divisor, shifted until the top bit is set.
struct Estimator {
    shift: u32,
    divisor: u128,
    /// `(2^192 - 1) / divisor - 2^64`
    reciprocal: Limb,
}

impl Estimator {
    #[inline]
    fn new(divisor: &[Limb]) -> Estimator {
        let [first, second, third] = leading(divisor);
        let shift = first.leading_zeros();
        let (high, low) = (shifted(first, second, shift), shifted(second, third, shift));
        let divisor = join(high, low);
        // The reciprocal of the high limb alone is too large by at most four.
        let mut reciprocal = reciprocal(high);
        let (mut rest, overflows) = high.wrapping_mul(reciprocal).overflowing_add(low);
        if overflows {
            let twice = rest >= high;
            reciprocal -= 1 + Limb::from(twice);
            rest = rest.wrapping_sub(high).wrapping_sub(if twice { high } else { 0 });
        }
        let (rest, overflows) = product(reciprocal, low).overflowing_add(join(rest, 0));
        if overflows {
            reciprocal -= 1 + Limb::from(rest >= divisor);
        }
        Estimator { shift, divisor, reciprocal }
    }

    /// The quotient of a dividend that is one limb longer than the divisor, or one more than it.
    /// The quotient must be less than 2^64.
    #[inline(always)]
    fn estimate(&self, top: Limb, lower: &[Limb]) -> Limb {
        let &Estimator { shift, divisor, reciprocal } = self;
        let [second, third, fourth] = leading(lower);
        let (high, middle) = (shifted(top, second, shift), shifted(second, third, shift));
        if join(high, middle) >= divisor {
            cold_path();
            return Limb::MAX;
        }
        let (estimate, fraction) = halves(product(reciprocal, high) + join(high, middle));
        let rest = join(middle, shifted(third, fourth, shift))
            .wrapping_sub(divisor.wrapping_mul(estimate.into()))
            .wrapping_sub(divisor);
        let is_over = halves(rest).0 >= fraction;
        let rest = select_unpredictable(is_over, rest.wrapping_add(divisor), rest);
        let quotient = estimate + Limb::from(!is_over);
        if rest >= divisor {
            cold_path();
            return quotient + 1;
        }
        quotient
    }
}

/// Divides in place by a divisor of two limbs or more. `work` is the dividend and one more limb of
/// zero. It is left with the remainder, as long as the divisor, and then the quotient.
pub fn long(work: &mut [Limb], divisor: &[Limb]) {
    // A length that the compiler knows takes the loops out of each row.
    match divisor.len() {
        2 => divide_by_rows(work, &divisor[..2]),
        3 => divide_by_rows(work, &divisor[..3]),
        4 => divide_by_rows(work, &divisor[..4]),
        _ => divide_by_rows(work, divisor),
    }
}

#[inline(always)]
fn divide_by_rows(work: &mut [Limb], divisor: &[Limb]) {
    let estimator = Estimator::new(divisor);
    for place in (0..work.len() - divisor.len()).rev() {
        let (lower, top) = work[place..].split_at_mut(divisor.len());
        let mut quotient = estimator.estimate(top[0], lower);
        if quotient != 0 && accumulate(lower, divisor, quotient, Limb::borrowing_sub) > top[0] {
            cold_path();
            accumulate(lower, divisor, 1, Limb::carrying_add);
            quotient -= 1;
        }
        top[0] = quotient;
    }
}
