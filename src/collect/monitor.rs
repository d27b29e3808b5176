//! The hook by which `caulk graph --html` watches a collector work.
//!
//! Each plan is generic over a [`Monitor`], which it tells of every step *just before* taking it.
//! In an ordinary run the monitor is `()`, and the calls compile to nothing. The other monitor is a
//! [`Journal`](super::Journal).

use super::{Extent, Ledger, ReturnStep, Roots, Tracer};
use crate::heap::{Cell, Value};
use std::ops::Range;

#[derive(Clone, Debug)]
pub enum Event {
    /// A root is to be traced.
    Root(Value),
    /// That root is to hold this from now on.
    Traced(Value),
    /// The weak pointer of a cache is to be traced.
    Cache(Cell),
    /// A field of the cell is to be followed. If it has no such field, the cell is finished.
    At(Cell, usize, WayBack),
    /// An indirection is passed over.
    Elided(Cell),
    /// A selector is replaced by the part that it selects.
    Reduced(Cell, Value),
    /// A selector must wait until marking ends, since its part is a reversed pointer.
    Waiting(Cell),
    /// A cycle of selectors and indirections is broken by making this cell a black hole.
    Cycle(Cell),
    Marked(Cell),
    /// The pointer leads to a cell that is marked or copied already, or is not in the heap.
    Settled(Cell),
    /// A cell is copied to this address of to-space.
    Copied(Cell, usize),
    /// The temporary area of a slide: each span of the heap, and where its first live word goes.
    Forwarding(Vec<(Range<usize>, usize)>),
    /// A cell slides to this address, and its fields are updated.
    Moved(Cell, usize),
    /// The roots are updated after a slide.
    RootsMoved,
    /// A scanner starts on these addresses. All above them is wilderness.
    Scan(Range<usize>),
    /// The eager scanner adds a hole to its free list.
    Threaded(Range<usize>),
    /// The allocator has found a hole, or taken some wilderness.
    Found(Range<usize>),
    /// It takes back the `unused` end of a buffer, and hands out another for `least` bytes.
    Buffer {
        unused: Range<usize>,
        least: usize,
        buffer: Range<usize>,
    },
    /// The pause is over.
    Collected,
    /// Reference marking takes a step at a return.
    Return(ReturnStep, Ledger),
}

/// Where a collector keeps its place in the cells that it has begun and not finished.
#[derive(Clone, Copy, Debug)]
pub enum WayBack {
    /// In so many entries of a stack.
    Stack(usize),
    /// In a chain of reversed fields that starts with this link.
    Reversed(Value),
    /// In Cheney's queue, which needs none.
    Queue,
}

pub(super) trait Monitor: Clone + Send + 'static {
    fn note(&self, event: impl FnOnce() -> Event);

    /// As [`Roots::trace`], with a note of each root.
    ///
    /// # Safety
    /// `tracer` must be that of a collection of the heap that the roots point into.
    unsafe fn trace_roots(&self, roots: &mut dyn Roots, extent: Extent, tracer: &mut dyn Tracer);
}

impl Monitor for () {
    #[inline(always)]
    fn note(&self, _: impl FnOnce() -> Event) {}

    #[inline(always)]
    unsafe fn trace_roots(&self, roots: &mut dyn Roots, extent: Extent, tracer: &mut dyn Tracer) {
        // SAFETY: the caller's tracer is that of the roots' heap.
        unsafe { roots.trace(extent, tracer) }
    }
}
