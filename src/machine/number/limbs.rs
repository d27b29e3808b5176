//! Natural numbers as slices of limbs, least significant first: the linear operations, and the
//! schoolbook product. The caller provides the memory for each result.
//!
//! Each loop takes several limbs at a time. Within such a block the compiler keeps a carry in the
//! processor's flag, where between two turns of a loop it moves it to a register and back.

use crate::heap::Limb;
use std::cmp::Ordering;

const SUM_BLOCK: usize = 8;
/// The products of a block, two limbs each, must all fit in registers.
const PRODUCT_BLOCK: usize = 4;
/// From this many limbs, it pays a square to compute each cross product only once.
const SHORTEST_SQUARE: usize = 8;

/// [`Limb::carrying_add`] or [`Limb::borrowing_sub`].
pub trait Step: Fn(Limb, Limb, bool) -> (Limb, bool) + Copy {}

impl<F: Fn(Limb, Limb, bool) -> (Limb, bool) + Copy> Step for F {}

/// Neither may have leading zeros.
#[inline]
pub fn compare(a: &[Limb], b: &[Limb]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// `out = a + b` or `out = a - b`, where `out` is as long as `a`, and `b` no longer. Returns the
/// carry or the borrow.
#[inline]
pub fn combine(out: &mut [Limb], a: &[Limb], b: &[Limb], step: impl Step) -> bool {
    let (out, out_high) = out.split_at_mut(b.len());
    let (a, a_high) = a.split_at(b.len());
    let (out_blocks, out_rest) = out.as_chunks_mut::<SUM_BLOCK>();
    let (a_blocks, a_rest) = a.as_chunks::<SUM_BLOCK>();
    let (b_blocks, b_rest) = b.as_chunks::<SUM_BLOCK>();
    let mut carry = false;
    for ((out, a), b) in out_blocks.iter_mut().zip(a_blocks).zip(b_blocks) {
        // The carry comes in last, and seldom passes a limb, so no block waits for the one before.
        let mut ripple = std::mem::take(&mut carry);
        for index in 0..SUM_BLOCK {
            (out[index], carry) = step(a[index], b[index], carry);
        }
        (out[0], ripple) = step(out[0], 0, ripple);
        if ripple {
            carry |= propagate(&mut out[1..], step);
        }
    }
    for ((out, &a), &b) in out_rest.iter_mut().zip(a_rest).zip(b_rest) {
        (*out, carry) = step(a, b, carry);
    }
    for (out, &a) in out_high.iter_mut().zip(a_high) {
        (*out, carry) = step(a, 0, carry);
    }
    carry
}

/// `a = b - a`, where the two are of one length and `b` is the greater.
pub fn subtract_from(a: &mut [Limb], b: &[Limb]) {
    let mut borrow = false;
    for (a, b) in a.iter_mut().zip(b) {
        (*a, borrow) = b.borrowing_sub(*a, borrow);
    }
}

/// `a += 1` or `a -= 1`. Returns the carry or the borrow.
#[cold]
#[inline(never)]
pub fn propagate(a: &mut [Limb], step: impl Step) -> bool {
    a.iter_mut().all(|limb| {
        let carry;
        (*limb, carry) = step(*limb, 0, true);
        carry
    })
}

/// `block * factor + carry`, and the limb that it carries out.
#[inline(always)]
fn block_product(
    block: &[Limb; PRODUCT_BLOCK],
    factor: Limb,
    mut carry: Limb,
) -> ([Limb; PRODUCT_BLOCK], Limb) {
    let products = block.map(|limb| limb.carrying_mul(factor, 0));
    let (mut sum, mut flag) = ([0; PRODUCT_BLOCK], false);
    for (limb, (low, high)) in sum.iter_mut().zip(products) {
        (*limb, flag) = low.carrying_add(carry, flag);
        carry = high;
    }
    (sum, carry + Limb::from(flag))
}

/// `out = a * factor`, where the two are of one length. Returns the limb that it carries out.
#[inline(always)]
fn scale(out: &mut [Limb], a: &[Limb], factor: Limb) -> Limb {
    let (out_blocks, out_rest) = out[..a.len()].as_chunks_mut();
    let (a_blocks, a_rest) = a.as_chunks();
    let mut carry = 0;
    for (out, a) in out_blocks.iter_mut().zip(a_blocks) {
        (*out, carry) = block_product(a, factor, carry);
    }
    for (out, a) in out_rest.iter_mut().zip(a_rest) {
        (*out, carry) = a.carrying_mul(factor, carry);
    }
    carry
}

/// `out += a * factor` or `out -= a * factor`, where the two are of one length. Returns the limb
/// that it carries out or borrows.
#[inline(always)]
pub fn accumulate(out: &mut [Limb], a: &[Limb], factor: Limb, step: impl Step) -> Limb {
    let (out_blocks, out_rest) = out[..a.len()].as_chunks_mut::<PRODUCT_BLOCK>();
    let (a_blocks, a_rest) = a.as_chunks();
    let mut carry = 0;
    for (out, a) in out_blocks.iter_mut().zip(a_blocks) {
        let (product, high) = block_product(a, factor, carry);
        let mut flag = false;
        for (out, limb) in out.iter_mut().zip(product) {
            (*out, flag) = step(*out, limb, flag);
        }
        carry = high + Limb::from(flag);
    }
    for (out, a) in out_rest.iter_mut().zip(a_rest) {
        let (low, high) = a.carrying_mul(factor, carry);
        let flag;
        (*out, flag) = step(*out, low, false);
        carry = high + Limb::from(flag);
    }
    carry
}

/// `out = a * b`, where `out` is as long as both together, and `b` is the shorter but not empty.
#[inline]
pub fn multiply(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    // A length that the compiler knows takes the loops out of each row.
    match a.len() {
        2 => multiply_by_rows(out, &a[..2], b),
        3 => multiply_by_rows(out, &a[..3], b),
        4 => multiply_by_rows(out, &a[..4], b),
        SHORTEST_SQUARE.. if std::ptr::eq(a, b) => square(out, a),
        _ => multiply_by_rows(out, a, b),
    }
}

#[inline(always)]
fn multiply_by_rows(out: &mut [Limb], a: &[Limb], b: &[Limb]) {
    out[a.len()] = scale(out, a, b[0]);
    for (row, &factor) in b.iter().enumerate().skip(1) {
        out[row + a.len()] = accumulate(&mut out[row..], a, factor, Limb::carrying_add);
    }
}

/// Sums the products of distinct limbs, doubles that, and adds the squares of the limbs.
#[inline(never)]
fn square(out: &mut [Limb], a: &[Limb]) {
    out[0] = 0;
    out[a.len()] = scale(&mut out[1..], &a[1..], a[0]);
    for (row, &factor) in a.iter().enumerate().skip(1) {
        let higher = &a[row + 1..];
        out[row + a.len()] =
            accumulate(&mut out[2 * row + 1..], higher, factor, Limb::carrying_add);
    }
    let mut carry = 0;
    for ([low, high], &limb) in out.as_chunks_mut().0.iter_mut().zip(a) {
        let cross = join(*high, *low);
        let (sum, overflows) = (cross << 1).overflowing_add(product(limb, limb) + carry);
        carry = (cross >> (u128::BITS - 1)) + u128::from(overflows);
        (*high, *low) = halves(sum);
    }
}

/// `out = a >> shift`, where the two are of one length and `shift` is less than a limb.
pub fn shift_right(out: &mut [Limb], a: &[Limb], shift: u32) {
    for (out, &[low, high]) in out.iter_mut().zip(a.array_windows()) {
        *out = (join(high, low) >> (shift % Limb::BITS)) as Limb;
    }
    if let (Some(out), Some(top)) = (out.last_mut(), a.last()) {
        *out = top >> shift;
    }
}

#[inline(always)]
pub fn join(high: Limb, low: Limb) -> u128 {
    u128::from(high) << Limb::BITS | u128::from(low)
}

/// The high limb and the low.
#[inline(always)]
pub fn halves(both: u128) -> (Limb, Limb) {
    ((both >> Limb::BITS) as Limb, both as Limb)
}

#[inline(always)]
pub fn product(a: Limb, b: Limb) -> u128 {
    u128::from(a) * u128::from(b)
}
