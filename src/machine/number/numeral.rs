//! Numbers to text and back. Floats take the forms of C's `printf`, as they do in `mira`.

use super::{Fault, Interruptible, Number, NumberRef, Poll, finite, not_an_integer};
use crate::syntax::numeral::scaled;
use dashu_int::{IBig, UBig};
use std::ops::Range;

/// The significant digits with which `show` writes a float.
pub(super) const SHOWN_DIGITS: i32 = 16;
/// The powers of ten at which `show` writes no exponent.
pub(super) const UNSCALED_EXPONENTS: Range<i32> = -4..SHOWN_DIGITS;
/// The most decimal places that `showfloat` and `showscaled` will write.
const MAX_PLACES: i64 = 10_000;

pub(super) const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const MIN_EXPONENT: i64 = f64::MIN_EXP as i64 - 1;
pub(super) const MAX_EXPONENT: i64 = f64::MAX_EXP as i64 - 1;

pub fn shownum(a: NumberRef) -> String {
    match a {
        NumberRef::Small(n) => n.to_string(),
        NumberRef::Big(n) => n.to_ibig().to_string(),
        NumberRef::Float(x) => general(x),
    }
}

/// `%.16g`, with `.0` after a whole number.
fn general(x: f64) -> String {
    let (mantissa, exponent) = scientific(x, SHOWN_DIGITS as usize - 1);
    if !UNSCALED_EXPONENTS.contains(&exponent) {
        return with_exponent(mantissa.trim_end_matches('0').trim_end_matches('.'), exponent);
    }
    let mut text = mantissa;
    let first = usize::from(x.is_sign_negative());
    text.remove(first + 1);
    if exponent < 0 {
        text.insert_str(first, &"0.000"[..=exponent.unsigned_abs() as usize]);
    } else {
        text.insert(first + 1 + exponent as usize, '.');
    }
    text.truncate(text.trim_end_matches('0').len());
    if text.ends_with('.') {
        text.push('0');
    }
    text
}

fn scientific(x: f64, places: usize) -> (String, i32) {
    let mut text = format!("{x:.places$e}");
    let (mantissa, exponent) = text.rsplit_once('e').unwrap_or((&text, "0"));
    let exponent = exponent.parse().unwrap_or(0);
    text.truncate(mantissa.len());
    (text, exponent)
}

fn with_exponent(mantissa: &str, exponent: i32) -> String {
    format!("{mantissa}e{exponent:+03}")
}

/// `%.*f`
pub fn showfloat(places: NumberRef, a: NumberRef) -> Result<String, Fault> {
    let (places, x) = places_and_float(places, a, "showfloat")?;
    Ok(format!("{x:.places$}"))
}

/// `%.*e`
pub fn showscaled(places: NumberRef, a: NumberRef) -> Result<String, Fault> {
    let (places, x) = places_and_float(places, a, "showscaled")?;
    if x.is_infinite() {
        return Ok(x.to_string());
    }
    let (mantissa, exponent) = scientific(x, places);
    Ok(with_exponent(&mantissa, exponent))
}

/// An integer beyond `hugenum` becomes infinite, and is shown as `inf`.
fn places_and_float(places: NumberRef, a: NumberRef, user: &str) -> Result<(usize, f64), Fault> {
    let x = a.to_float();
    match places.saturated(user)? {
        // To `printf`, a negative precision means the default.
        ..0 => Ok((6, x)),
        places @ 0..=MAX_PLACES => Ok((places as usize, x)),
        _ => Err(Fault::Program(format!("`{user}` writes at most {MAX_PLACES} decimal places"))),
    }
}

pub fn showhex(a: NumberRef) -> String {
    match a {
        NumberRef::Small(n) => format!("{:#x}", IBig::from(n)),
        NumberRef::Big(n) => format!("{:#x}", n.to_ibig()),
        NumberRef::Float(x) => hexadecimal(x),
    }
}

pub fn showoct(a: NumberRef) -> Result<String, Fault> {
    match a {
        NumberRef::Small(n) => Ok(format!("{:#o}", IBig::from(n))),
        NumberRef::Big(n) => Ok(format!("{:#o}", n.to_ibig())),
        NumberRef::Float(x) => Err(not_an_integer("showoct", x)),
    }
}

/// `%a`
fn hexadecimal(x: f64) -> String {
    let sign = if x.is_sign_negative() { "-" } else { "" };
    let bits = x.abs().to_bits();
    let (unit, exponent) = match (bits >> FRACTION_BITS) as i64 {
        0 if bits == 0 => (0, 0),
        0 => (0, MIN_EXPONENT),
        biased => (1, biased - MAX_EXPONENT),
    };
    let fraction = format!(".{:013x}", bits & ((1 << FRACTION_BITS) - 1));
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}0x{unit}{fraction}p{exponent:+}")
}

/// Reads a numeral as `mira` does, which is lenient: an integer may have no digits, and is then 0,
/// and so may an exponent. White space is allowed after the numeral too.
pub fn numval(text: &str, poll: Poll) -> Result<Number, Fault> {
    let numeral = text.trim();
    // In `mira` a plus sign makes a float.
    let may_be_integer = !numeral.starts_with('+');
    if may_be_integer && let Ok(n) = numeral.parse() {
        return Ok(Number::Small(n));
    }
    let is_negative = numeral.starts_with('-');
    let unsigned = numeral.strip_prefix(['-', '+']).unwrap_or(numeral);
    let (radix, digits) = match unsigned.get(..2) {
        Some("0x" | "0X") => (16, &unsigned[2..]),
        Some("0o" | "0O") => (8, &unsigned[2..]),
        _ => (10, unsigned),
    };
    if may_be_integer && has_only_digits(digits, radix) {
        let n = match radix {
            10 => Interruptible::new(poll).read_decimal(digits)?,
            _ => natural(digits, radix).into(),
        };
        return Ok(if is_negative { -n } else { n }.into());
    }
    let magnitude = match radix {
        10 => decimal_float(digits),
        16 => hexadecimal_float(digits),
        _ => None,
    };
    let Some(x) = magnitude else {
        let start: String = text.chars().take(60).collect();
        let more = if start.len() < text.len() { "..." } else { "" };
        return Err(Fault::Program(format!("`numval` cannot read {start:?}{more} as a number")));
    };
    finite(if is_negative { -x } else { x }, "numval")
}

fn has_only_digits(text: &str, radix: u32) -> bool {
    text.chars().all(|c| c.is_digit(radix))
}

/// The value of `digits`, which is 0 if there are none.
fn natural(digits: &str, radix: u32) -> UBig {
    UBig::from_str_radix(digits, radix).unwrap_or_default()
}

/// Removes an exponent that has no digits, as in `1e` or `1e+`.
fn without_empty_exponent(text: &str, letters: [char; 2]) -> &str {
    let mantissa = text.strip_suffix(['+', '-']).unwrap_or(text).strip_suffix(letters);
    mantissa.filter(|&mantissa| mantissa != "." && !mantissa.contains(letters)).unwrap_or(text)
}

fn decimal_float(text: &str) -> Option<f64> {
    // Rust would also read `inf`, `nan` and a second sign.
    let starts_well = text.starts_with(|c: char| c == '.' || c.is_ascii_digit());
    without_empty_exponent(text, ['e', 'E']).parse().ok().filter(|_| starts_well)
}

fn hexadecimal_float(text: &str) -> Option<f64> {
    let text = without_empty_exponent(text, ['p', 'P']);
    let (mantissa, exponent) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    let digits = format!("{whole}{fraction}");
    let is_numeral = has_only_digits(&digits, 16) && (!digits.is_empty() || text == ".");
    is_numeral.then(|| scaled(&natural(&digits, 16), exponent))
}
