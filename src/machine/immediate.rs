//! Arithmetic and comparison of immediate values. Each function gives `None` where an operand or
//! the result is not immediate or there is an error, and leaves that to [`number`](super::number).

use super::number::{self, Number, NumberRef};
use crate::compile::code::{Mathematical, Unary};
use crate::compile::core::{Arithmetic, Service};
use crate::heap::Value;
use std::cmp::Ordering;
use std::num::NonZero;

#[inline(always)]
fn to_float(value: Value) -> Option<f64> {
    match value {
        _ if value.is_float() => Some(value.as_float()),
        _ => value.is_integer().then(|| value.as_integer() as f64),
    }
}

#[inline(always)]
pub fn arithmetic(operator: Arithmetic, left: Value, right: Value) -> Option<Value> {
    if left.is_integer() & right.is_integer() {
        // With the tag taken from one operand, a word overflows just when an integer would.
        let (tagged, doubled) = (left.bits() as i64, right.bits() as i64 - 1);
        let word = |word: i64| Value::from_bits(word as u64);
        let (a, b) = (left.as_integer(), right.as_integer());
        let rounds_up = || a % b != 0 && (a < 0) != (b < 0);
        return match operator {
            Arithmetic::Add => tagged.checked_add(doubled).map(word),
            Arithmetic::Subtract => tagged.checked_sub(doubled).map(word),
            Arithmetic::Multiply => a.checked_mul(doubled).map(|doubled| word(doubled | 1)),
            _ if b == 0 => None,
            Arithmetic::Quotient => Value::integer(a / b - i64::from(rounds_up())),
            Arithmetic::Remainder => Value::integer(a % b + if rounds_up() { b } else { 0 }),
            Arithmetic::Divide => Value::float(a as f64 / b as f64),
        };
    }
    let (a, b) = (to_float(left)?, to_float(right)?);
    Value::float(match operator {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide => a / b,
        Arithmetic::Quotient | Arithmetic::Remainder => return None,
    })
}

#[inline(always)]
pub fn unary(operator: Unary, operand: Value) -> Option<Value> {
    match operator {
        Unary::Negate if operand.is_integer() => Value::integer(-operand.as_integer()),
        Unary::Negate => Value::float(-to_float(operand)?),
        Unary::SquareRoot => Value::float(to_float(operand)?.sqrt()),
        Unary::IsInteger => (!operand.is_pointer()).then_some(Value::boolean(operand.is_integer())),
        Unary::Code => Value::integer(operand.as_symbol().into()),
        Unary::Decode => {
            let is_code =
                operand.is_integer() && (0..=char::MAX as i64).contains(&operand.as_integer());
            is_code.then_some(Value::char(operand.as_integer() as u32))
        }
    }
}

#[inline(always)]
fn to_number(value: Value) -> Option<NumberRef<'static>> {
    match value {
        _ if value.is_float() => Some(NumberRef::Float(value.as_float())),
        _ => value.is_integer().then(|| NumberRef::Small(value.as_integer())),
    }
}

#[inline(always)]
fn from_number(number: Number) -> Option<NonZero<u64>> {
    let value = match number {
        Number::Small(integer) => Value::integer(integer),
        Number::Float(float) => Value::float(float),
        _ => None,
    };
    NonZero::new(value?.bits())
}

/// A mathematical service, in the form in which both engines call it.
#[inline]
pub fn mathematical(service: Service) -> Option<Mathematical> {
    extern "C" fn power(base: Value, exponent: Value) -> Option<NonZero<u64>> {
        match (to_number(base)?, to_number(exponent)?) {
            // It would take long to find that the result is not immediate.
            (NumberRef::Small(_), NumberRef::Small(64..)) => None,
            (base, exponent) => from_number(number::power(base, exponent, &mut || Ok(())).ok()?),
        }
    }
    macro_rules! of_one_number {
        ($($service:ident),*) => {
            match service {
                Service::Power => Some(power),
                $(Service::$service => {
                    extern "C" fn call(operand: Value, _: Value) -> Option<NonZero<u64>> {
                        from_number(number::function(Service::$service)?(to_number(operand)?).ok()?)
                    }
                    Some(call)
                })*
                _ => None,
            }
        };
    }
    of_one_number!(Entier, Exp, Log, Log10, Sin, Cos, Arctan)
}

/// The operands must be evaluated, and of one type.
#[inline(always)]
pub fn compare(left: Value, right: Value) -> Option<Ordering> {
    if (left.is_integer() & right.is_integer()) || (left.is_symbol() & right.is_symbol()) {
        return Some((left.bits() as i64).cmp(&(right.bits() as i64)));
    }
    to_float(left)?.partial_cmp(&to_float(right)?)
}
