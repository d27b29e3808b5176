//! The choice of a moment for the collection that a page shows. It is the first of its run, so that
//! every collector starts on the same heap, with all its garbage. A scout finds it by watching
//! another run, which collects at every chance.

use crate::machine::{Observer, Sample, View};
use crate::profile::graph::copy::{Field, Heap};
use crate::profile::graph::fates::has_reducible_selector;
use std::ops::ControlFlow;

/// The heap that fills a slide best, and the largest that is considered.
const BEST_BYTES: u64 = 360;
const MOST_BYTES: u64 = 640;
/// More pointers between live cells teach no more, and more frames and constants crowd the page.
const ENOUGH_POINTERS: usize = 9;
const ENOUGH_ROOTS: usize = 14;

#[derive(Default)]
pub struct Scout {
    has_selector: bool,
    allocated: u64,
    /// The greatest merit so far, and the bytes that had been allocated then.
    best: Option<(i64, u64)>,
    /// The collections that have followed no allocation.
    idle: usize,
}

impl Scout {
    /// The bytes to allocate before the collection.
    pub fn moment(&self) -> Option<usize> {
        self.best.map(|(_, allocated)| allocated as usize)
    }

    /// A pointer for the collector to follow is worth 32 bytes of difference from the best size, and a
    /// selector to reduce is worth five pointers.
    fn merit(&self, live: &Heap) -> i64 {
        let pointers =
            live.cells.iter().flat_map(|cell| &cell.fields).filter_map(Field::cell).count();
        let gain = pointers.min(ENOUGH_POINTERS) + if self.has_selector { 5 } else { 0 };
        let loss = live.roots.len().saturating_sub(ENOUGH_ROOTS);
        32 * (gain as i64 - loss as i64) - self.allocated.abs_diff(BEST_BYTES) as i64
    }
}

impl Observer for Scout {
    fn before(&mut self, view: View) {
        self.has_selector = Heap::of(view).is_some_and(|heap| has_reducible_selector(&heap));
    }

    fn after(&mut self, view: View, sample: Sample) -> ControlFlow<()> {
        // It is the stack that has grown then, which may never end.
        self.idle += usize::from(self.allocated == sample.allocated_bytes);
        self.allocated = sample.allocated_bytes;
        let fits = self.allocated <= MOST_BYTES;
        if fits || self.best.is_none() {
            let merit = Heap::of(view).map_or(i64::MIN, |live| self.merit(&live));
            self.best = self.best.max(Some((merit, self.allocated)));
        }
        if fits && self.idle < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
