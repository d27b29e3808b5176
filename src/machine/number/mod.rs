//! Miranda's `num`: an unbounded integer or a finite float, told apart at run time.
//!
//! The engines do small integers and floats themselves. This is the whole definition, which they
//! fall back on for overflow, mixed operands and errors. Integers of up to a few thousand bits, and
//! all linear operations, are done by [`integer`] on limbs that it borrows. The bignum library has
//! the long products and quotients, by way of [`interruptible`].

#![forbid(unsafe_code)]

mod division;
mod functions;
mod integer;
mod interruptible;
mod limbs;
mod numeral;
mod short_numeral;
#[cfg(test)]
mod tests;

pub use functions::{function, power, square_root};
pub use integer::{compare_integers, on_integers};
pub use interruptible::{Interruptible, Poll};
pub use numeral::{numval, showfloat, showhex, shownum, showoct, showscaled};
pub use short_numeral::ShortNumeral;

use super::service::Fault;
use crate::compile::core::Arithmetic;
use crate::heap::{Integer, IntegerBuf, Limb};
use dashu_int::IBig;
use std::cmp::Ordering;

/// The most bits that a product or a power may have: about 80 million decimal digits.
pub const MAX_BITS: usize = 1 << 28;

/// A result. `Big` is never an integer that fits in `Small`.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    Small(i64),
    Big(IntegerBuf),
    Float(f64),
}

/// An operand. `Big` may be an integer of any size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberRef<'a> {
    Small(i64),
    Big(Integer<'a>),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn as_ref(&self) -> NumberRef<'_> {
        match self {
            Number::Small(n) => NumberRef::Small(*n),
            Number::Big(n) => NumberRef::Big(n.as_ref()),
            Number::Float(x) => NumberRef::Float(*x),
        }
    }
}

impl From<Integer<'_>> for Number {
    fn from(n: Integer) -> Number {
        n.to_i64().map_or_else(|| Number::Big(n.into()), Number::Small)
    }
}

impl From<IBig> for Number {
    fn from(n: IBig) -> Number {
        Integer::from(&n).into()
    }
}

impl From<i128> for Number {
    fn from(n: i128) -> Number {
        IBig::from(n).into()
    }
}

impl<'a> NumberRef<'a> {
    /// `None` for a float. The magnitude of a small integer is kept in `limb`.
    #[inline(always)]
    pub fn to_integer(self, limb: &'a mut Limb) -> Option<Integer<'a>> {
        match self {
            NumberRef::Small(n) => Some(Integer::small(n, limb)),
            NumberRef::Big(n) => Some(n),
            NumberRef::Float(_) => None,
        }
    }

    /// The nearest float, which is infinite for an integer beyond `hugenum`.
    #[inline]
    fn to_float(self) -> f64 {
        match self {
            NumberRef::Small(n) => n as f64,
            NumberRef::Big(n) => integer::to_float(n),
            NumberRef::Float(x) => x,
        }
    }

    /// The integer, clamped to an `i64`. A float is an error, which names the function `user`.
    pub fn saturated(self, user: &str) -> Result<i64, Fault> {
        match self {
            NumberRef::Small(n) => Ok(n),
            NumberRef::Big(n) => {
                Ok(n.to_i64().unwrap_or(if n.is_negative { i64::MIN } else { i64::MAX }))
            }
            NumberRef::Float(x) => Err(not_an_integer(user, x)),
        }
    }
}

pub fn arithmetic(
    operator: Arithmetic,
    a: NumberRef,
    b: NumberRef,
    poll: Poll,
) -> Result<Number, Fault> {
    let [a_limb, b_limb] = &mut [0; 2];
    match (operator, a.to_integer(a_limb), b.to_integer(b_limb)) {
        (Arithmetic::Divide, ..) => divide(a, b),
        (_, Some(a), Some(b)) => exact(operator, a, b, poll),
        (Arithmetic::Add, ..) => finite(a.to_float() + b.to_float(), "+"),
        (Arithmetic::Subtract, ..) => finite(a.to_float() - b.to_float(), "-"),
        (Arithmetic::Multiply, ..) => finite(a.to_float() * b.to_float(), "*"),
        (Arithmetic::Quotient | Arithmetic::Remainder, dividend, _) => {
            let user = if operator == Arithmetic::Quotient { "div" } else { "mod" };
            Err(not_an_integer(user, if dividend.is_none() { a } else { b }.to_float()))
        }
    }
}

/// Any operator but `/`.
fn exact(operator: Arithmetic, a: Integer, b: Integer, poll: Poll) -> Result<Number, Fault> {
    if operator == Arithmetic::Multiply && a.bits() + b.bits() > MAX_BITS + 1 {
        return Err(too_large("*"));
    }
    if let Some(result) = in_own_limbs(operator, a, b) {
        return Ok(result);
    }
    let (a, b) = (a.to_ibig(), b.to_ibig());
    if operator == Arithmetic::Multiply {
        return Interruptible::new(poll).multiply(&a, &b).map(Number::from);
    } else if b.is_zero() {
        return Err(division_by_zero());
    }
    let (quotient, remainder) = Interruptible::new(poll).divide(&a, &b)?;
    let was_rounded_up = !remainder.is_zero() && a.sign() != b.sign();
    Ok(Number::from(match operator {
        Arithmetic::Quotient => quotient - u8::from(was_rounded_up),
        _ if was_rounded_up => remainder + b,
        _ => remainder,
    }))
}

/// [`on_integers`], with room from the system's allocator.
fn in_own_limbs(operator: Arithmetic, a: Integer, b: Integer) -> Option<Number> {
    let mut limbs = Vec::new();
    let room = &mut limbs;
    let result = on_integers(operator, a, b, move |count| {
        *room = vec![0; count];
        Some(room)
    })?;
    if let Some(small) = result.to_i64() {
        return Some(Number::Small(small));
    }
    let (is_negative, length) = (result.is_negative, result.limbs.len());
    limbs.truncate(length);
    Some(Number::Big(IntegerBuf { is_negative, limbs: limbs.into() }))
}

fn divide(a: NumberRef, b: NumberRef) -> Result<Number, Fault> {
    let divisor = b.to_float();
    if divisor == 0.0 { Err(division_by_zero()) } else { finite(a.to_float() / divisor, "/") }
}

pub fn negate(a: NumberRef) -> Number {
    match a {
        NumberRef::Small(n) => Integer::small(n, &mut 0).negated().into(),
        NumberRef::Big(n) => n.negated().into(),
        NumberRef::Float(x) => Number::Float(-x),
    }
}

/// An integer that is compared with a float is converted first.
#[inline]
pub fn compare(a: NumberRef, b: NumberRef) -> Ordering {
    match (a.to_integer(&mut 0), b.to_integer(&mut 0)) {
        (Some(a), Some(b)) => compare_integers(a, b),
        // No number is a NaN.
        _ => a.to_float().partial_cmp(&b.to_float()).unwrap_or(Ordering::Equal),
    }
}

/// Miranda has no infinities and no NaNs.
#[inline]
fn finite(x: f64, user: &str) -> Result<Number, Fault> {
    if x.is_finite() { Ok(Number::Float(x)) } else { Err(overflow(user)) }
}

#[cold]
fn overflow(user: &str) -> Fault {
    Fault::Program(format!("floating-point overflow in `{user}`"))
}

#[cold]
fn division_by_zero() -> Fault {
    Fault::Program("division by zero".into())
}

#[cold]
fn not_an_integer(user: &str, x: f64) -> Fault {
    let shown = shownum(NumberRef::Float(x));
    Fault::Program(format!("`{user}` needs an integer, and was given the float {shown}"))
}

#[cold]
fn too_large(user: &str) -> Fault {
    Fault::Program(format!(
        "the result of `{user}` is too large: the limit on an integer is 2^{} bits",
        MAX_BITS.ilog2()
    ))
}
