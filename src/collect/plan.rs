//! What a family of collector must provide, and what it declares about itself. Shared code reads
//! the [`Constraints`], and never asks which family it has.

use super::caches::Caches;
use super::compact::Compact;
use super::copying::Copying;
use super::mark_scan::MarkScan;
use super::monitor::Monitor;
use super::roots::ReachedCode;
use super::{Error, Extent, Family, Policy, Roots, Statistics};
use crate::heap::Heap;
use std::io;
use std::ops::Range;

#[derive(Clone, Copy)]
pub(super) struct Constraints {
    /// The memory that 64 words of cells take, with mark bits, tables and any copy reserve.
    pub words_for_64: usize,
    pub promotion: Promotion,
    /// Whether it can collect just what an expression allocated, for `gcut`.
    pub has_garbage_cuts: bool,
    /// Whether it moves cells, and so leaves its free space in one piece.
    pub moves_cells: bool,
}

/// When a plan makes its survivors old, so that the next collection can be a young one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Promotion {
    Never,
    /// Only beside much live data, because each old cell that is updated costs a write barrier.
    WhenWorthwhile,
    Always,
}

/// What one collection works with.
pub(super) struct Collection<'a> {
    pub policy: Policy,
    pub extent: Extent,
    /// Whether the survivors become old.
    pub ages: bool,
    pub heap: &'a mut Heap,
    pub roots: &'a mut dyn Roots,
    pub reached: &'a mut ReachedCode,
    pub caches: &'a mut Caches,
    pub statistics: &'a mut Statistics,
    /// Set by the plan: the memory that its marker used to find its way back.
    pub mark_stack_bytes: &'a mut usize,
}

/// A family of collector: where cells are put, and how the dead ones are reclaimed.
pub(super) trait Plan {
    fn constraints(&self) -> Constraints;

    /// Takes back the `unused` end of the last allocation buffer, and returns one of at least
    /// `least` bytes and preferably no more than `most`.
    ///
    /// # Safety
    /// No cell may lie in `unused`.
    unsafe fn next_buffer(
        &mut self,
        unused: Range<usize>,
        least: usize,
        most: usize,
    ) -> Option<Range<usize>>;

    /// Returns the bytes of all the cells that it keeps.
    ///
    /// # Safety
    /// The heap and the roots must be those that this plan serves, with every cell filled in.
    unsafe fn collect(&mut self, collection: Collection) -> Result<usize, Error>;

    /// Gets ready to allocate about `room` bytes. It releases the pages that those will not need,
    /// if they are many or it has more than `most` bytes.
    ///
    /// # Safety
    /// Nothing may have been allocated since `collect` succeeded.
    unsafe fn prepare(&mut self, room: usize, most: usize);

    /// The free bytes that it will not use before the next full collection.
    fn abandoned(&self) -> usize {
        0
    }

    /// The bytes of memory that it has in use.
    fn footprint(&self) -> usize;

    fn space(&self) -> Range<usize>;

    /// Whether the last collection kept a cell at `address`, or `None` if that is not in the heap.
    fn kept(&self, address: usize) -> Option<bool>;

    /// Starts a garbage cut, by making old all that has been allocated.
    ///
    /// # Safety
    /// The heap must be the one that this plan serves, with every cell filled in.
    unsafe fn open_cut(&mut self, _heap: &mut Heap) {}
}

/// Reserves address space for a heap of `bytes`.
pub(super) fn reserve(
    policy: Policy,
    bytes: usize,
    monitor: impl Monitor,
) -> io::Result<Box<dyn Plan + Send>> {
    Ok(match policy.family {
        Family::MarkScan | Family::ReferenceMarking => {
            Box::new(MarkScan::new(bytes, policy, monitor)?)
        }
        Family::Copying => Box::new(Copying::new(bytes, monitor)?),
        Family::Compact => Box::new(Compact::new(bytes, monitor)?),
    })
}
