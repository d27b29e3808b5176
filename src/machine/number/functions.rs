//! Powers, roots, logarithms, trigonometry and `entier`.

use super::{
    Fault, Interruptible, MAX_BITS, Number, NumberRef, Poll, division_by_zero, finite, shownum,
    too_large,
};
use crate::compile::core::Service;
use dashu_base::EstimatedLog2;
use dashu_int::IBig;

type Function = fn(NumberRef) -> Result<Number, Fault>;

/// The function of one number that `service` stands for, if it is one.
#[inline]
pub fn function(service: Service) -> Option<Function> {
    Some(match service {
        Service::Entier => entier,
        Service::Exp => exp,
        Service::Log => log,
        Service::Log10 => log10,
        Service::Sin => sin,
        Service::Cos => cos,
        Service::Arctan => arctan,
        _ => return None,
    })
}

/// `^`, which is exact when both operands are integers and the exponent is not negative.
#[inline]
pub fn power(base: NumberRef, exponent: NumberRef, poll: Poll) -> Result<Number, Fault> {
    let odd = match exponent {
        NumberRef::Small(n) => n % 2 != 0,
        NumberRef::Big(n) => n.limbs.first().is_some_and(|low| low % 2 != 0),
        NumberRef::Float(_) if base.to_float() < 0.0 => {
            return Err(Fault::Program("`^` cannot raise a negative number to a float".into()));
        }
        NumberRef::Float(_) => false,
    };
    let y = exponent.to_float();
    match (base, exponent) {
        (NumberRef::Float(_), _) | (_, NumberRef::Float(_)) => float_power(base.to_float(), y, odd),
        _ if y < 0.0 => float_power(base.to_float(), y, odd),
        (NumberRef::Small(n), _) => {
            let exponent = exponent.saturated("^")?;
            match u32::try_from(exponent).ok().and_then(|exponent| n.checked_pow(exponent)) {
                Some(result) => Ok(Number::Small(result)),
                None => integer_power(&n.into(), exponent, odd, poll),
            }
        }
        (NumberRef::Big(n), _) => integer_power(&n.to_ibig(), exponent.saturated("^")?, odd, poll),
    }
}

/// `x ^ y`. `odd` is the parity of the exact exponent, which `y` loses from 2^53 up.
#[inline]
fn float_power(x: f64, y: f64, odd: bool) -> Result<Number, Fault> {
    if x == 0.0 && y < 0.0 {
        return Err(division_by_zero());
    }
    let magnitude = x.abs().powf(y);
    finite(if odd { magnitude.copysign(x) } else { magnitude }, "^")
}

fn integer_power(base: &IBig, exponent: i64, odd: bool, poll: Poll) -> Result<Number, Fault> {
    match i64::try_from(base) {
        _ if exponent == 0 => Ok(Number::Small(1)),
        Ok(unit @ -1..=1) => Ok(Number::Small(if odd { unit } else { unit.abs() })),
        _ if f64::from(base.log2_est()) * exponent as f64 > MAX_BITS as f64 => Err(too_large("^")),
        _ => Interruptible::new(poll).power(base, exponent as usize).map(Number::from),
    }
}

pub fn square_root(a: NumberRef) -> Result<Number, Fault> {
    let x = a.to_float();
    if x < 0.0 { Err(out_of_domain("sqrt", a)) } else { finite(x.sqrt(), "sqrt") }
}

#[inline]
pub fn entier(a: NumberRef) -> Result<Number, Fault> {
    match a {
        NumberRef::Small(n) => Ok(Number::Small(n)),
        NumberRef::Big(n) => Ok(n.into()),
        // Without SSE4, `floor` would be a call of the C library.
        NumberRef::Float(x) if x.abs() < i64::MAX as f64 => {
            let truncated = x as i64;
            Ok(Number::Small(truncated - i64::from(truncated as f64 > x)))
        }
        // A float of 2^63 or more has no fractional part.
        NumberRef::Float(x) => {
            IBig::try_from(x).map(Number::from).map_err(|_| out_of_domain("entier", a))
        }
    }
}

#[inline]
pub fn exp(a: NumberRef) -> Result<Number, Fault> {
    finite(a.to_float().exp(), "exp")
}

pub fn log(a: NumberRef) -> Result<Number, Fault> {
    logarithm(a, f64::ln, "log")
}

pub fn log10(a: NumberRef) -> Result<Number, Fault> {
    logarithm(a, f64::log10, "log10")
}

fn logarithm(a: NumberRef, of: fn(f64) -> f64, name: &str) -> Result<Number, Fault> {
    let x = a.to_float();
    match a {
        _ if x <= 0.0 => Err(out_of_domain(name, a)),
        // The integer overflows a float, so use log (m * 2^shift) = log m + shift * log 2.
        NumberRef::Big(n) if x.is_infinite() => {
            let shift = n.bits() - 1;
            let leading = (n.to_ibig() >> (shift - 64)).to_f64().value() / 2f64.powi(64);
            Ok(Number::Float((shift as f64).mul_add(of(2.0), of(leading))))
        }
        _ => Ok(Number::Float(of(x))),
    }
}

pub fn sin(a: NumberRef) -> Result<Number, Fault> {
    finite(a.to_float().sin(), "sin")
}

pub fn cos(a: NumberRef) -> Result<Number, Fault> {
    finite(a.to_float().cos(), "cos")
}

pub fn arctan(a: NumberRef) -> Result<Number, Fault> {
    finite(a.to_float().atan(), "arctan")
}

#[cold]
fn out_of_domain(name: &str, a: NumberRef) -> Fault {
    Fault::Program(match a {
        NumberRef::Big(n) if n.bits() > 128 => {
            format!("`{name}` is not defined for a negative number")
        }
        _ => format!("`{name}` is not defined for {}", shownum(a)),
    })
}
