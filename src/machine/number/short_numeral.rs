//! The numerals that programs mostly write and read, handled with no allocation: integers of up to 128 bits,
//! and floats whose digits can be found exactly within 128 bits. Each function returns `None` for
//! any other, and otherwise the same result as its namesake in [`numeral`].

use super::limbs::join;
use super::numeral::{self, FRACTION_BITS, MAX_EXPONENT, SHOWN_DIGITS, UNSCALED_EXPONENTS};
use super::{Number, NumberRef};

/// A float's 53 bits times 5 to this power still fit in 128.
const MOST_PLACES: u32 = 32;
/// The digits that always fit in 64 bits.
const LIMB_DIGITS: u32 = u64::MAX.ilog10();
/// A sign, and the digits of 2^128.
const LONGEST: usize = 40;

const POWERS_OF_FIVE: [u128; MOST_PLACES as usize + 1] = {
    let (mut powers, mut index) = ([1; _], 1);
    while index < powers.len() {
        powers[index] = 5 * powers[index - 1];
        index += 1;
    }
    powers
};

/// Characters, which are written from the last to the first.
pub struct ShortNumeral {
    codes: [u32; LONGEST],
    start: usize,
}

impl ShortNumeral {
    pub const EMPTY: ShortNumeral = ShortNumeral { codes: [0; LONGEST], start: LONGEST };

    #[inline]
    pub fn shownum(&mut self, a: NumberRef) -> Option<&[u32]> {
        let is_negative = match a {
            NumberRef::Small(n) => {
                self.prepend_digits(n.unsigned_abs(), 1);
                n < 0
            }
            NumberRef::Big(n) => {
                self.prepend_wide(match *n.limbs {
                    [low] => low.into(),
                    [low, high] => join(high, low),
                    _ => return None,
                });
                n.is_negative
            }
            NumberRef::Float(x) => {
                self.prepend_general(x.abs())?;
                x.is_sign_negative()
            }
        };
        Some(self.signed(is_negative))
    }

    pub fn showfloat(&mut self, places: NumberRef, a: NumberRef) -> Option<&[u32]> {
        let (places, x) = (count(places)?, a.to_float());
        self.prepend_fixed(scaled(x.abs(), places)?, places);
        Some(self.signed(x.is_sign_negative()))
    }

    pub fn showscaled(&mut self, places: NumberRef, a: NumberRef) -> Option<&[u32]> {
        let (places, x) = (count(places).filter(|&it| it < LIMB_DIGITS)?, a.to_float());
        let (digits, exponent) = significant(x.abs(), places)?;
        self.prepend_exponent(exponent);
        self.prepend_fixed(digits, places);
        Some(self.signed(x.is_sign_negative()))
    }

    /// `None` too for an error.
    #[inline]
    pub fn numval(codes: impl Iterator<Item = u32>) -> Option<Number> {
        let (mut bytes, mut length) = ([0; LONGEST], 0);
        for code in codes {
            *bytes.get_mut(length)? = u8::try_from(code).ok().filter(u8::is_ascii)?;
            length += 1;
        }
        numeral::numval(str::from_utf8(&bytes[..length]).ok()?, &mut || Ok(())).ok()
    }

    /// `%.16g`, with `.0` after a whole number.
    fn prepend_general(&mut self, x: f64) -> Option<()> {
        let mut places = SHOWN_DIGITS - 1;
        let (mut digits, exponent) = significant(x, places as u32)?;
        let is_scaled = !UNSCALED_EXPONENTS.contains(&exponent);
        if is_scaled {
            self.prepend_exponent(exponent);
        } else {
            places -= exponent;
        }
        for zeros in [16, 8, 4, 2, 1] {
            if places >= zeros && digits.is_multiple_of(10u64.pow(zeros as u32)) {
                digits /= 10u64.pow(zeros as u32);
                places -= zeros;
            }
        }
        match places {
            0 if !is_scaled => self.prepend_fixed(10 * digits, 1),
            _ => self.prepend_fixed(digits, places as u32),
        }
        Some(())
    }

    /// `digits / 10^places`
    fn prepend_fixed(&mut self, mut digits: u64, places: u32) {
        for _ in 0..places {
            digits = self.prepend_digit(digits);
        }
        if places != 0 {
            self.prepend('.');
        }
        self.prepend_digits(digits, 1);
    }

    fn prepend_exponent(&mut self, exponent: i32) {
        self.prepend_digits(exponent.unsigned_abs().into(), 2);
        self.prepend(if exponent < 0 { '-' } else { '+' });
        self.prepend('e');
    }

    fn prepend_wide(&mut self, mut n: u128) {
        const BASE: u128 = 10u128.pow(LIMB_DIGITS);
        while n > u64::MAX.into() {
            self.prepend_digits((n % BASE) as u64, LIMB_DIGITS);
            n /= BASE;
        }
        self.prepend_digits(n as u64, 1);
    }

    /// With leading zeros, if it has fewer digits than `least`.
    #[inline]
    fn prepend_digits(&mut self, mut n: u64, least: u32) {
        let end = self.start;
        while n != 0 || end - self.start < least as usize {
            n = self.prepend_digit(n);
        }
    }

    /// Writes the last digit of `n`, and returns the rest.
    #[inline]
    fn prepend_digit(&mut self, n: u64) -> u64 {
        self.prepend((b'0' + (n % 10) as u8).into());
        n / 10
    }

    #[inline]
    fn prepend(&mut self, character: char) {
        self.start -= 1;
        self.codes[self.start] = character.into();
    }

    #[inline]
    fn signed(&mut self, is_negative: bool) -> &[u32] {
        if is_negative {
            self.prepend('-');
        }
        &self.codes[self.start..]
    }
}

fn count(places: NumberRef) -> Option<u32> {
    if let NumberRef::Small(places) = places { places.try_into().ok() } else { None }
}

/// The power of two of the leading bit of `x`, which must not be negative.
fn binary_exponent(x: f64) -> i32 {
    (x.to_bits() >> FRACTION_BITS) as i32 - MAX_EXPONENT as i32
}

/// `x * 10^places`, rounded exactly, with a tie going to the even integer.
fn scaled(x: f64, places: u32) -> Option<u64> {
    let mantissa = x.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let product = u128::from(mantissa) * POWERS_OF_FIVE.get(places as usize)?;
    match FRACTION_BITS as i32 - binary_exponent(x) - places as i32 {
        shift @ -63..=0 => u64::try_from(product).ok()?.checked_mul(1 << -shift),
        shift @ 1..=127 => {
            let (whole, fraction) = (product >> shift, product << (128 - shift));
            u64::try_from(whole + u128::from(fraction | whole & 1 > 1 << 127)).ok()
        }
        // Zero is among these, so its false leading bit does no harm.
        129.. => Some(0),
        _ => None,
    }
}

/// The first `1 + places` digits of `x`, rounded, and the power of ten of the first.
fn significant(x: f64, places: u32) -> Option<(u64, i32)> {
    if x == 0.0 {
        return Some((0, 0));
    }
    // The factor is log10 2. The leading bit gives the exponent, or one less than it.
    let least = (binary_exponent(x) * 78_913) >> 18;
    let digits_for = |exponent| scaled(x, places.checked_sub_signed(exponent)?);
    match digits_for(least)? {
        digits if digits < (POWERS_OF_FIVE[places as usize + 1] as u64) << (places + 1) => {
            Some((digits, least))
        }
        _ => Some((digits_for(least + 1)?, least + 1)),
    }
}

#[cfg(test)]
mod tests {
    use super::super::{showfloat, shownum, showscaled};
    use super::*;
    use crate::machine::service::string;
    use NumberRef::{Float, Small};
    use dashu_int::IBig;
    use proptest::prelude::*;

    fn short(write: impl FnOnce(&mut ShortNumeral) -> Option<&[u32]>) -> Option<String> {
        write(&mut { ShortNumeral::EMPTY }).map(string)
    }

    /// Ties, short decimals, and neighbours of the powers of ten, as well as any bits at all.
    fn float() -> impl Strategy<Value = f64> {
        let magnitude = prop_oneof![
            (0..1i64 << 53, 0..53, -130..20)
                .prop_map(|(n, cut, e)| (n >> cut) as f64 * 2f64.powi(e)),
            (0..2000, -20..20).prop_map(|(n, e)| f64::from(n) * 10f64.powi(e)),
            (-20..22, -9..9i64).prop_map(|(e, step)| {
                f64::from_bits(10f64.powi(e).to_bits().wrapping_add_signed(step))
            }),
            (0..f64::INFINITY.to_bits()).prop_map(f64::from_bits),
        ];
        (magnitude, any::<bool>()).prop_map(|(x, is_negative)| if is_negative { -x } else { x })
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(ProptestConfig::default().cases * 200))]

        #[test]
        fn floats_are_as_in_the_general_case(x in float(), places in -1..35i64) {
            let is_usual = x == 0.0 || (1e-15..1e15).contains(&x.abs());
            match short(|it| it.shownum(Float(x))) {
                Some(text) => prop_assert_eq!(text, shownum(Float(x))),
                None => prop_assert!(!is_usual),
            }
            match short(|it| it.showfloat(Small(places), Float(x))) {
                Some(text) => prop_assert_eq!(Ok(text), showfloat(Small(places), Float(x))),
                None => prop_assert!(!(is_usual && (0..4).contains(&places))),
            }
            if let Some(text) = short(|it| it.showscaled(Small(places), Float(x))) {
                prop_assert_eq!(Ok(text), showscaled(Small(places), Float(x)));
            }
        }
    }

    #[test]
    fn integers_of_up_to_128_bits() {
        let tens = (0..39).map(|exponent| IBig::from(10).pow(exponent));
        let twos = [63, 64, 127].map(|bit| IBig::ONE << bit);
        for edge in tens.chain(twos).chain([IBig::from(u128::MAX - 1)]) {
            for n in [-1i8, 0, 1].into_iter().flat_map(|step| [&edge + step, -&edge + step]) {
                let number = Number::from(n.clone());
                assert_eq!(short(|it| it.shownum(number.as_ref())), Some(n.to_string()));
            }
        }
    }
}
