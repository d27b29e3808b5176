//! A cell is a header and then fields. A [`Cell`] is its address, and is like a raw pointer: safe
//! to make and compare, and unsafe to follow, since any collection may free or move what is there.
//! Code outside the collectors and engines reads the heap through `machine::View`, whose borrow
//! keeps the machine from collecting.
//!
//! A cell is *live* if it is static, or was kept by the last collection, or has been made since.

use super::{Header, Kind, Value, WORD};
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell(usize);

impl Cell {
    #[inline]
    pub fn at(address: usize) -> Cell {
        Cell(address)
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0
    }

    #[inline]
    pub fn lazy(self) -> Value {
        Value::from_bits(self.0 as u64)
    }

    #[inline]
    pub fn evaluated(self) -> Value {
        Value::from_bits(self.0 as u64 | Value::EVALUATED_TAG)
    }

    /// # Safety
    /// The cell must be live.
    #[inline]
    pub unsafe fn header(self) -> Header {
        // SAFETY: the first word of a live cell is its header.
        unsafe { *with_exposed_provenance(self.0) }
    }

    /// # Safety
    /// The cell must be in the heap, and `header` must describe its words.
    #[inline]
    pub unsafe fn set_header(self, header: Header) {
        // SAFETY: the heap is writable, and no reference points into it.
        unsafe { *with_exposed_provenance_mut(self.0) = header }
    }

    /// # Safety
    /// The cell must be live.
    #[inline]
    pub unsafe fn kind(self) -> Kind {
        // SAFETY: a live cell has a header.
        unsafe { self.header().kind() }
    }

    /// # Safety
    /// The cell must be live, and have this field.
    #[inline]
    pub unsafe fn field(self, index: usize) -> Value {
        // SAFETY: the field is one of the words that the header counts.
        unsafe {
            debug_assert!(index + 1 < self.header().size() || self.kind() == Kind::Forwarded);
            *with_exposed_provenance(self.0 + WORD * (1 + index))
        }
    }

    /// # Safety
    /// The cell must be in the heap and have this field, and `value` must be live. Outside a
    /// collection, an old cell may gain a pointer only through the write barrier.
    #[inline]
    pub unsafe fn set_field(self, index: usize, value: Value) {
        // SAFETY: the field is one of the words that the header counts, and the heap is writable.
        unsafe {
            debug_assert!(index + 1 < self.header().size());
            *with_exposed_provenance_mut(self.0 + WORD * (1 + index)) = value
        }
    }

    /// The values in its fields.
    ///
    /// # Safety
    /// The cell must stay live while the iterator is used.
    #[inline]
    pub unsafe fn held(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator {
        // SAFETY: each index is below the count in the cell's own header.
        unsafe { (0..self.header().held_fields()).map(move |index| self.field(index)) }
    }

    /// Replaces the values in its fields.
    ///
    /// # Safety
    /// The cell must be in the heap, and `replace` must return live values.
    #[inline]
    pub unsafe fn map_held(self, mut replace: impl FnMut(Value) -> Value) {
        // SAFETY: each index is below the count in the cell's own header.
        unsafe {
            for index in 0..self.header().held_fields() {
                self.set_field(index, replace(self.field(index)));
            }
        }
    }

    /// Copies the cell to `address`.
    ///
    /// # Safety
    /// The cell must be live, and as many words at `address` free.
    #[inline]
    pub unsafe fn copy_to(self, address: usize) -> Cell {
        let from = with_exposed_provenance::<u64>(self.0);
        // SAFETY: both ranges are mapped, and the destination holds nothing live.
        unsafe { std::ptr::copy(from, with_exposed_provenance_mut(address), self.header().size()) };
        Cell(address)
    }

    /// # Safety
    /// The cell must be live, and of kind `Float`.
    pub unsafe fn float(self) -> f64 {
        // SAFETY: the one field of a float is its bits.
        f64::from_bits(unsafe { self.field(0) }.bits())
    }
}
