//! An integer of any size, as a sign and a magnitude: the form that a cell holds and that
//! arithmetic works on.

use dashu_base::Sign;
use dashu_int::IBig;

/// A digit in base 2^64.
pub type Limb = u64;

/// The limbs come least significant first, and the last is not zero. Zero has none, and is not
/// negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Integer<'a> {
    pub is_negative: bool,
    pub limbs: &'a [Limb],
}

/// An [`Integer`] that owns its limbs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IntegerBuf {
    pub is_negative: bool,
    pub limbs: Box<[Limb]>,
}

impl<'a> Integer<'a> {
    pub const ZERO: Integer<'static> = Integer { is_negative: false, limbs: &[] };

    /// Drops any leading zeros, and the sign of zero.
    #[inline]
    pub fn normalised(is_negative: bool, mut limbs: &'a [Limb]) -> Integer<'a> {
        while let [lower @ .., 0] = limbs {
            limbs = lower;
        }
        Integer { is_negative: is_negative && !limbs.is_empty(), limbs }
    }

    /// Keeps the magnitude of `n` in `limb`.
    #[inline]
    pub fn small(n: i64, limb: &'a mut Limb) -> Integer<'a> {
        *limb = n.unsigned_abs();
        Integer { is_negative: n < 0, limbs: &std::slice::from_ref(limb)[..usize::from(n != 0)] }
    }

    #[inline]
    pub fn to_i64(self) -> Option<i64> {
        match *self.limbs {
            [] => Some(0),
            [limb] if self.is_negative => 0i64.checked_sub_unsigned(limb),
            [limb] => limb.try_into().ok(),
            _ => None,
        }
    }

    /// A copy for the bignum library.
    pub fn to_ibig(self) -> IBig {
        IBig::from_sign_words(self.is_negative.into(), self.limbs)
    }

    /// The length of the magnitude.
    pub fn bits(self) -> usize {
        let unused = self.limbs.last().map_or(0, |top| top.leading_zeros());
        self.limbs.len() * Limb::BITS as usize - unused as usize
    }

    #[inline]
    pub fn negated(self) -> Integer<'a> {
        Integer { is_negative: !self.is_negative && !self.limbs.is_empty(), ..self }
    }
}

impl IntegerBuf {
    #[inline]
    pub fn as_ref(&self) -> Integer<'_> {
        Integer { is_negative: self.is_negative, limbs: &self.limbs }
    }
}

impl From<Integer<'_>> for IntegerBuf {
    fn from(integer: Integer) -> IntegerBuf {
        IntegerBuf { is_negative: integer.is_negative, limbs: integer.limbs.into() }
    }
}

impl<'a> From<&'a IBig> for Integer<'a> {
    fn from(integer: &'a IBig) -> Integer<'a> {
        let (sign, limbs) = integer.as_sign_words();
        Integer { is_negative: sign == Sign::Negative, limbs }
    }
}
