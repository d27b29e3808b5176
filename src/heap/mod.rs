//! The heap: values, the cells that they point at, and the memory that holds the cells.
//!
//! It knows nothing of Miranda or the compiler, and it never decides to collect. It hands out
//! cells by bumping a pointer through the allocation buffer that the collector last gave it.
#![allow(unsafe_code)]

mod bignums;
pub mod cache;
mod cell;
mod header;
mod integer;
mod region;
mod statics;
mod value;
mod weak;

pub use bignums::{Bignums, MOST_INLINE_LIMBS, bignum_header, inline_integer};
pub use cell::Cell;
pub use header::{Flag, Header, Kind};
pub use integer::{Integer, IntegerBuf, Limb};
pub use region::{Region, usable_memory};
pub use statics::Statics;
pub use value::{Immediate, Value};

use std::ops::Range;
use weak::WeakReferences;

/// The size of a value, of a header, and of a granule of the heap.
pub const WORD: usize = 8;

/// The free words that allocation is bumping through.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct AllocationBuffer {
    pub next: usize,
    pub limit: usize,
}

impl AllocationBuffer {
    pub fn over(addresses: Range<usize>) -> AllocationBuffer {
        AllocationBuffer { next: addresses.start, limit: addresses.end }
    }

    #[inline]
    pub fn has_room(self, words: usize) -> bool {
        self.next + words * WORD <= self.limit
    }

    /// Takes a cell from the buffer, and writes its header.
    ///
    /// # Safety
    /// The buffer must be free memory with room for the cell, and the caller must fill every field
    /// before the next collection.
    #[inline]
    pub unsafe fn allocate(&mut self, header: Header) -> Cell {
        debug_assert!(self.has_room(header.size()));
        let cell = Cell::at(self.next);
        // SAFETY: the words are free, and the header makes them a cell.
        unsafe { cell.set_header(header) };
        self.next += header.size() * WORD;
        cell
    }
}

/// The old cells that were written since the last collection, which Barklund calls the trail. They
/// are the only old cells that can point at young ones. Outside the collector a finished cell gains
/// a pointer only through these methods, which are the write barrier.
#[derive(Debug, Default)]
pub struct RememberedSet(Vec<Cell>);

impl RememberedSet {
    pub fn cells(&self) -> &[Cell] {
        &self.0
    }

    /// # Safety
    /// A collection must just have traced the cells.
    pub unsafe fn clear(&mut self) {
        self.0.clear();
    }

    /// Records a cell that is about to be written, if it is old. It then needs no barrier until the
    /// next collection, so native code can write it.
    ///
    /// # Safety
    /// The cell must be live, and in the heap.
    #[inline]
    pub unsafe fn remember(&mut self, cell: Cell) {
        // SAFETY: only a flag of a live cell's header changes.
        unsafe {
            if cell.header().has(Flag::Old) {
                self.0.push(cell);
                cell.set_header(cell.header().with(Flag::Old, false));
            }
        }
    }

    /// Stores a new thunk in an empty cache.
    ///
    /// # Safety
    /// `cell` must be a live cache, and `thunk` live.
    pub unsafe fn fill(&mut self, cell: Cell, thunk: Value, reductions: u64) {
        // SAFETY: a cache has both fields, and is remembered before it gains the pointer.
        unsafe {
            self.remember(cell);
            cell.set_field(cache::VALUE, thunk);
            cell.set_field(cache::FILLED_AT, Value::from_bits(reductions));
        }
    }

    /// Makes a black hole a suspension again, with this header and first field.
    ///
    /// # Safety
    /// `cell` must be a live black hole, `header` that of a paused evaluation or a selector of its
    /// size, and `rest` live.
    pub unsafe fn pause(&mut self, cell: Cell, header: Header, rest: Value) {
        // SAFETY: every cell has a first field, and this one is remembered before it gains it.
        unsafe {
            self.remember(cell);
            cell.set_header(header);
            cell.set_field(0, rest);
        }
    }

    /// Makes a lazy cell a placeholder, which holds nothing.
    ///
    /// # Safety
    /// `cell` must be a live lazy cell, and not a black hole or an indirection.
    pub unsafe fn replace_by_placeholder(&mut self, cell: Cell, name: Value) {
        assert!(name.is_integer());
        // SAFETY: every cell has a first field. It is as old as it was, and gains no pointer.
        unsafe {
            let header = cell.header();
            cell.set_header(
                header.becoming(Kind::Placeholder).with(Flag::Old, header.has(Flag::Old)),
            );
            cell.set_field(0, name);
        }
    }

    /// Makes a lazy cell an indirection to `value`.
    ///
    /// # Safety
    /// `cell` must be a live thunk, selector or black hole, and `value` live.
    #[inline]
    pub unsafe fn update(&mut self, cell: Cell, value: Value) {
        // SAFETY: every cell has a first field, and an old one is remembered here.
        unsafe {
            let header = cell.header();
            if header.has(Flag::Old) {
                self.0.push(cell);
            }
            cell.set_header(header.becoming(Kind::Indirection));
            cell.set_field(0, value);
        }
    }
}

/// What the running program changes as it allocates and updates.
#[derive(Debug, Default)]
pub struct Heap {
    pub buffer: AllocationBuffer,
    pub remembered: RememberedSet,
    pub bignums: Bignums,
    pub weak: WeakReferences,
}

impl Heap {
    /// Brings up to date all that knows of cells without keeping them, given where each cell has gone
    /// if it has survived. Unless it `is_full`, the collection has kept all the older cells.
    ///
    /// # Safety
    /// A cell that has no survivor must never be read again.
    pub unsafe fn sweep(&mut self, is_full: bool, survivor: impl Fn(Cell) -> Option<Cell>) {
        self.weak.sweep(&survivor);
        // SAFETY: the cells whose limbs are freed are dead.
        unsafe { self.bignums.sweep(is_full, survivor) }
    }
}
