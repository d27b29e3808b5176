//! Operations on huge integers, divided into pieces so that Ctrl-C and `--timeout` can stop them.
//!
//! One call of the bignum library cannot be interrupted, and on the largest integers it takes many
//! seconds. So the top levels of each divide-and-conquer algorithm are here, with a poll before
//! each piece that goes to the library. An operation on ordinary integers is a single piece.

use super::Fault;
use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

/// Called before each long piece of work. An error abandons the operation.
pub type Poll<'a> = &'a mut dyn FnMut() -> Result<(), Fault>;

/// Work on fewer bits than this takes a few milliseconds at most, and needs no poll.
const QUICK_BITS: usize = 1 << 20;
/// The largest product that is one piece, which takes about 0.2 s. Karatsuba's method does more
/// work than the library's transforms, so a power of the largest size takes 1.7 times as long.
const PIECE_BITS: usize = 1 << 26;
/// The extra bits of a truncated divisor that keep a quotient within one of the exact one.
const GUARD_BITS: usize = 64;

pub struct Interruptible<'a> {
    poll: Poll<'a>,
    piece_bits: usize,
}

impl<'a> Interruptible<'a> {
    pub fn new(poll: Poll<'a>) -> Self {
        Interruptible { poll, piece_bits: PIECE_BITS }
    }

    #[inline]
    fn begin_piece(&mut self, bits: usize) -> Result<(), Fault> {
        if bits > QUICK_BITS.min(self.piece_bits / 64) { (self.poll)() } else { Ok(()) }
    }

    /// Karatsuba's method, down to products of one piece.
    pub fn multiply(&mut self, a: &IBig, b: &IBig) -> Result<IBig, Fault> {
        let (a_bits, b_bits) = (a.bit_len(), b.bit_len());
        if a_bits + b_bits <= self.piece_bits {
            self.begin_piece(a_bits + b_bits)?;
            return Ok(a * b);
        } else if a_bits < b_bits {
            return self.multiply(b, a);
        }
        let half = a_bits / 2;
        let (a_high, a_low) = split(a, half);
        if b_bits <= half {
            return Ok((self.multiply(&a_high, b)? << half) + self.multiply(&a_low, b)?);
        }
        let (b_high, b_low) = split(b, half);
        let high = self.multiply(&a_high, &b_high)?;
        let low = self.multiply(&a_low, &b_low)?;
        let middle = self.multiply(&(a_high + a_low), &(b_high + b_low))? - &high - &low;
        Ok((((high << half) + middle) << half) + low)
    }

    /// The quotient, rounded toward zero, and the remainder. `b` must not be zero.
    pub fn divide(&mut self, a: &IBig, b: &IBig) -> Result<(IBig, IBig), Fault> {
        if a.bit_len() <= self.piece_bits / 4 {
            return self.divide_recursively(a, b);
        }
        let (quotient, remainder) =
            self.divide_recursively(&a.unsigned_abs().into(), &b.unsigned_abs().into())?;
        Ok((quotient * (a.sign() * b.sign()), remainder * a.sign()))
    }

    /// Burnikel and Ziegler's recursive division. Only a single piece may have negative operands.
    fn divide_recursively(&mut self, a: &IBig, b: &IBig) -> Result<(IBig, IBig), Fault> {
        // A division takes about four times as long as a product of the same size.
        if a.bit_len() <= self.piece_bits / 4 {
            self.begin_piece(a.bit_len())?;
            return Ok(a.div_rem(b));
        }
        let quotient_bits = a.bit_len().saturating_sub(b.bit_len());
        if let Some(excess @ 1..) = b.bit_len().checked_sub(quotient_bits + GUARD_BITS) {
            // The leading bits alone give the quotient, or one more than it.
            let (quotient, _) = self.divide_recursively(&(a >> excess), &(b >> excess))?;
            let remainder = a - self.multiply(&quotient, b)?;
            let is_exact = remainder >= IBig::ZERO;
            return Ok(if is_exact {
                (quotient, remainder)
            } else {
                (quotient - 1, remainder + b)
            });
        }
        let half = quotient_bits / 2;
        let (a_high, a_low) = split(a, half);
        let (high, carried) = self.divide_recursively(&a_high, b)?;
        let (low, remainder) = self.divide_recursively(&((carried << half) + a_low), b)?;
        Ok(((high << half) + low, remainder))
    }

    /// Repeated squaring. The result must fit in memory.
    pub fn power(&mut self, base: &IBig, exponent: usize) -> Result<IBig, Fault> {
        let bits = base.bit_len().saturating_mul(exponent);
        if bits <= self.piece_bits / 2 || exponent < 2 {
            self.begin_piece(bits)?;
            return Ok(base.pow(exponent));
        } else if let Some(twos @ 1..) = base.trailing_zeros() {
            return Ok(self.power(&(base >> twos), exponent)? << (twos * exponent));
        }
        let root = self.power(base, exponent / 2)?;
        let square = self.multiply(&root, &root)?;
        if exponent.is_multiple_of(2) { Ok(square) } else { self.multiply(&square, base) }
    }

    /// The most decimal digits that are converted as one piece.
    fn piece_digits(&self) -> usize {
        self.piece_bits / 32
    }

    /// Plans to halve a numeral of `digits` until the parts are pieces. Returns the width of a
    /// piece, and the powers of ten at which to split, smallest first.
    fn radix_powers(&mut self, digits: usize) -> Result<(usize, Vec<IBig>), Fault> {
        let pieces = digits.div_ceil(self.piece_digits()).next_power_of_two();
        let width = digits.div_ceil(pieces);
        let mut powers = Vec::new();
        for _ in 0..pieces.ilog2() {
            powers.push(match powers.last() {
                Some(last) => self.multiply(last, last)?,
                None => self.power(&IBig::from(10), width)?,
            });
        }
        Ok((width, powers))
    }

    pub fn show_decimal(&mut self, n: &IBig) -> Result<String, Fault> {
        // This is a little over log10 2, so there may be leading zeros to trim.
        let digits = n.bit_len() / 3 + 1;
        if digits <= self.piece_digits() {
            self.begin_piece(n.bit_len())?;
            return Ok(n.to_string());
        }
        let (width, powers) = self.radix_powers(digits)?;
        let mut text = String::with_capacity(digits);
        self.write_digits(n.unsigned_abs().into(), width, &powers, &mut text)?;
        let zeros = text.len() - text.trim_start_matches('0').len();
        text.replace_range(..zeros, if *n < IBig::ZERO { "-" } else { "" });
        Ok(text)
    }

    /// Appends exactly `width << powers.len()` digits.
    fn write_digits(
        &mut self,
        n: IBig,
        width: usize,
        powers: &[IBig],
        text: &mut String,
    ) -> Result<(), Fault> {
        let Some((power, smaller)) = powers.split_last() else {
            self.begin_piece(n.bit_len())?;
            let digits = n.to_string();
            text.extend(std::iter::repeat_n('0', width - digits.len()));
            text.push_str(&digits);
            return Ok(());
        };
        let (high, low) = self.divide_recursively(&n, power)?;
        drop(n);
        self.write_digits(high, width, smaller, text)?;
        self.write_digits(low, width, smaller, text)
    }

    /// `digits` must be nothing but decimal digits. If there are none, the result is 0.
    pub fn read_decimal(&mut self, digits: &str) -> Result<IBig, Fault> {
        let (width, powers) = self.radix_powers(digits.len())?;
        self.read_digits(digits, width, &powers)
    }

    fn read_digits(&mut self, digits: &str, width: usize, powers: &[IBig]) -> Result<IBig, Fault> {
        let Some((power, smaller)) = powers.split_last() else {
            self.begin_piece(3 * digits.len())?;
            return Ok(digits.parse::<UBig>().unwrap_or_default().into());
        };
        let (high, low) = digits.split_at(digits.len().saturating_sub(width << smaller.len()));
        let high = self.read_digits(high, width, smaller)?;
        Ok(self.multiply(&high, power)? + self.read_digits(low, width, smaller)?)
    }
}

/// Returns `high` and `low` such that `n = high * 2^bits + low`. Both have the sign of `n`.
fn split(n: &IBig, bits: usize) -> (IBig, IBig) {
    let (low, high) = n.unsigned_abs().split_bits(bits);
    (IBig::from_parts(n.sign(), high), IBig::from_parts(n.sign(), low))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const SMALL_PIECE: usize = 1024;

    fn in_small_pieces<T>(work: impl FnOnce(&mut Interruptible) -> Result<T, Fault>) -> T {
        work(&mut Interruptible { poll: &mut || Ok(()), piece_bits: SMALL_PIECE }).unwrap()
    }

    /// Runs of ones and zeros provoke the carries and corrections that random bits seldom do.
    fn integer() -> impl Strategy<Value = IBig> {
        let byte = prop_oneof![Just(0), Just(0xff), any::<u8>()];
        let runs = prop::collection::vec((byte, 1..60usize), 0..25);
        runs.prop_map(|runs| {
            let bytes: Vec<u8> = runs.iter().flat_map(|&(byte, count)| vec![byte; count]).collect();
            IBig::from_le_bytes(&bytes)
        })
    }

    proptest! {
        #[test]
        fn pieces_agree_with_the_library(a in integer(), b in integer(), exponent in 0..12usize) {
            prop_assert_eq!(in_small_pieces(|it| it.multiply(&a, &b)), &a * &b);
            prop_assert_eq!(in_small_pieces(|it| it.power(&a, exponent)), a.pow(exponent));
            prop_assert_eq!(in_small_pieces(|it| it.show_decimal(&a)), a.to_string());
            let natural = IBig::from((&a).unsigned_abs());
            prop_assert_eq!(&in_small_pieces(|it| it.read_decimal(&natural.to_string())), &natural);
            for n in [a.clone(), &a * &b, &a * &b - 1].iter().filter(|_| !b.is_zero()) {
                prop_assert_eq!(in_small_pieces(|it| it.divide(n, &b)), n.div_rem(&b));
            }
        }
    }

    #[test]
    fn every_operation_stops_at_the_poll_that_fails() {
        let (a, b) = (IBig::from(3).pow(9000), IBig::from(7).pow(2000));
        type Operation<'a> = &'a dyn Fn(&mut Interruptible) -> Option<Fault>;
        let operations: [Operation; _] = [
            &|it| it.multiply(&a, &b).err(),
            &|it| it.divide(&a, &b).err(),
            &|it| it.power(&b, 5).err(),
            &|it| it.show_decimal(&a).err(),
            &|it| it.read_decimal(&a.to_string()).err(),
        ];
        for operation in operations {
            let mut polls = 0;
            let poll = &mut || {
                polls += 1;
                if polls < 10 { Ok(()) } else { Err(Fault::TimedOut) }
            };
            let stopped = operation(&mut Interruptible { poll, piece_bits: SMALL_PIECE });
            assert_eq!((stopped, polls), (Some(Fault::TimedOut), 10));
        }
    }
}
