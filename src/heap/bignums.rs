//! Integers that are not immediate. A cell of kind `Bignum` has the sign in its tag, and its
//! fields are the limbs, so it is allocated and freed like any other.
//!
//! A huge integer would not fit in a cell, so its cell has the address and the number of the limbs.
//! A lazy scan never visits a dead cell, and could not free those: they are owned by [`Bignums`],
//! which is swept after each collection.

use super::{AllocationBuffer, Cell, Header, Integer, IntegerBuf, Kind, Limb, Value, WORD};
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};
use std::slice;

/// The most limbs that a cell holds itself. Beyond this a `malloc` costs little beside the
/// arithmetic, and a cell would be hard to place among the holes of a heap that does not move.
pub const MOST_INLINE_LIMBS: usize = 2048;

/// The bits of the tag.
const NEGATIVE: usize = 1;
const EXTERNAL: usize = 2;

/// The header of the cell for `integer`.
#[inline]
pub fn bignum_header(integer: Integer) -> Header {
    let sign = if integer.is_negative { NEGATIVE } else { 0 };
    match integer.limbs.len() {
        limbs @ ..=MOST_INLINE_LIMBS => Header::new(Kind::Bignum, limbs, sign, 0),
        _ => Header::new(Kind::Bignum, 2, sign | EXTERNAL, 0),
    }
}

/// The integer in a copy of a cell, unless its limbs are outside the heap.
pub fn inline_integer(header: Header, limbs: &[Limb]) -> Option<Integer<'_>> {
    let is_negative = header.tag() & NEGATIVE != 0;
    (header.tag() & EXTERNAL == 0).then_some(Integer { is_negative, limbs })
}

/// The fields of a cell that borrows `limbs`.
pub(super) fn external_fields(limbs: &[Limb]) -> [u64; 2] {
    [limbs.as_ptr().expose_provenance() as u64, limbs.len() as u64]
}

impl Cell {
    /// # Safety
    /// The cell must be of kind `Bignum`, and stay live and in place while the result is used.
    #[inline]
    pub unsafe fn bignum<'a>(self) -> Integer<'a> {
        // SAFETY: the fields are the limbs, or locate limbs that are kept while the cell is live.
        unsafe {
            let header = self.header();
            debug_assert_eq!(header.kind(), Kind::Bignum);
            let (address, count) = if header.tag() & EXTERNAL == 0 {
                (self.address() + WORD, header.size() - 1)
            } else {
                std::hint::cold_path();
                (self.field(0).bits() as usize, self.field(1).bits() as usize)
            };
            let limbs = slice::from_raw_parts(with_exposed_provenance(address), count);
            Integer { is_negative: header.tag() & NEGATIVE != 0, limbs }
        }
    }

    /// The bytes that it accounts for, a bignum's external limbs included.
    ///
    /// # Safety
    /// The cell must be live.
    #[inline]
    pub unsafe fn bytes(self) -> usize {
        // SAFETY: the kind is tested before the fields are read as a number.
        unsafe {
            let header = self.header();
            let is_external = header.kind() == Kind::Bignum && header.tag() & EXTERNAL != 0;
            header.size() * WORD + if is_external { external_bytes(self.bignum().limbs) } else { 0 }
        }
    }
}

impl AllocationBuffer {
    /// The fields that the next cell will have, so that a result can be computed in its place
    /// before its size is known.
    ///
    /// # Safety
    /// The buffer must be free memory with room for a header and `count` fields. The slice must not
    /// be used once anything is allocated.
    #[inline]
    pub unsafe fn next_limbs<'a>(self, count: usize) -> &'a mut [Limb] {
        debug_assert!(self.has_room(1 + count));
        // SAFETY: the words are mapped and free, and any bits are a limb.
        unsafe { slice::from_raw_parts_mut(with_exposed_provenance_mut(self.next + WORD), count) }
    }
}

/// The limbs of huge integers.
#[derive(Debug, Default)]
pub struct Bignums {
    /// In the order that they were made.
    entries: Vec<(Cell, Box<[Limb]>)>,
    /// How many entries the last sweep left.
    swept: usize,
    bytes: usize,
}

fn external_bytes(limbs: &[Limb]) -> usize {
    size_of::<(Cell, Box<[Limb]>)>() + size_of_val(limbs)
}

impl Bignums {
    /// Makes `integer` the number in a cell. Returns the bytes that it takes outside the cell.
    ///
    /// # Safety
    /// `cell` must be new, and have the [`bignum_header`] of `integer`.
    pub unsafe fn attach(&mut self, cell: Cell, integer: IntegerBuf) -> usize {
        let fill = |words: &[u64]| {
            for (index, &word) in words.iter().enumerate() {
                // SAFETY: the header counts these fields, and no collector reads them as values.
                unsafe { cell.set_field(index, Value::from_bits(word)) };
            }
        };
        if integer.limbs.len() <= MOST_INLINE_LIMBS {
            fill(&integer.limbs);
            return 0;
        }
        let bytes = external_bytes(&integer.limbs);
        fill(&external_fields(&self.entries.push_mut((cell, integer.limbs)).1));
        self.bytes += bytes;
        bytes
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Frees the limbs whose cells have no `survivor`: among all, or those made since the last
    /// sweep.
    ///
    /// # Safety
    /// A cell that has no survivor must never be read again.
    pub unsafe fn sweep(&mut self, all: bool, mut survivor: impl FnMut(Cell) -> Option<Cell>) {
        let first = if all { 0 } else { self.swept };
        let dead = self
            .entries
            .extract_if(first.., |(cell, _)| survivor(*cell).map(|moved| *cell = moved).is_none());
        self.bytes -= dead.map(|(_, limbs)| external_bytes(&limbs)).sum::<usize>();
        self.swept = self.entries.len();
    }
}
