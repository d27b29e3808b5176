//! Barklund's collector: mark, compact and update. The live cells [`slide`] down, in order.
//!
//! Because order is kept, the newest cells are always those above some address: the black area. It
//! can be collected alone, with the remembered set giving the older cells that point into it. A
//! garbage cut starts a new black area, and collects it when its value has been computed.

use super::marks::{Marks, SPAN};
use super::monitor::Monitor;
use super::pages::Contiguous;
use super::plan::{Constraints, Promotion};
use super::slide::slide;
use super::{Collection, Error, Extent, Plan, for_each_cell, marking, verify};
use crate::heap::{Flag, Heap, Kind, WORD};
use std::io;
use std::ops::Range;

pub(super) struct Compact<M> {
    monitor: M,
    space: Contiguous,
    marks: Marks,
    /// The start of the black area.
    black: usize,
}

impl<M> Compact<M> {
    pub fn new(bytes: usize, monitor: M) -> io::Result<Self> {
        let space = Contiguous::new(bytes)?;
        Ok(Compact {
            monitor,
            marks: Marks::new(space.region.addresses())?,
            black: space.top,
            space,
        })
    }
}

impl<M: Monitor> Plan for Compact<M> {
    fn constraints(&self) -> Constraints {
        Constraints {
            words_for_64: 66,
            promotion: Promotion::Always,
            has_garbage_cuts: true,
            moves_cells: true,
        }
    }

    unsafe fn next_buffer(
        &mut self,
        unused: Range<usize>,
        least: usize,
        most: usize,
    ) -> Option<Range<usize>> {
        let base = self.marks.base();
        self.space.next_buffer(unused, least, most, |bytes| self.marks.commit(base + bytes))
    }

    unsafe fn collect(&mut self, mut collection: Collection) -> Result<usize, Error> {
        let is_full = collection.extent == Extent::Full;
        let area = if is_full { self.space.allocated() } else { self.black..self.space.top };
        // SAFETY: the marks cover the space and are clear, and the cells below the area are old.
        unsafe { marking::mark(&mut collection, &self.marks, area.clone(), &self.monitor)? };

        let verifies = collection.policy.verify;
        // SAFETY: the area has just been marked, and the cells below it are old.
        let top = unsafe { slide(collection, &self.marks, area.clone(), &self.monitor) };
        if verifies {
            // SAFETY: all that was live is below the top.
            unsafe { verify::poison(top..area.end) };
        }
        self.marks.clear(area);
        self.space.set_top(top);
        self.black = top;
        Ok(self.space.allocated().len())
    }

    unsafe fn prepare(&mut self, room: usize, most: usize) {
        let held = self.space.bytes();
        // SAFETY: the collection left every survivor below the top.
        unsafe { self.space.trim(room, most) };
        let start = self.space.region.start();
        self.marks.release(start + self.space.bytes()..start + held);
    }

    fn footprint(&self) -> usize {
        self.space.bytes() + self.space.bytes() / SPAN * WORD
    }

    fn space(&self) -> Range<usize> {
        self.space.region.addresses()
    }

    fn kept(&self, address: usize) -> Option<bool> {
        self.space.region.addresses().contains(&address).then_some(address < self.space.top)
    }

    unsafe fn open_cut(&mut self, heap: &mut Heap) {
        // Between a collection and the next buffer, all that is allocated lies below the top.
        let end = if heap.buffer.next == 0 { self.space.top } else { heap.buffer.next };
        // SAFETY: this collector allocates cells end to end. Once the black area starts above them
        // all, no older cell points into it, so the remembered set may be emptied.
        unsafe {
            for_each_cell(self.black..end, |cell| {
                let header = cell.header();
                let is_mutable = header.kind() == Kind::Cache
                    || header.is_lazy() && header.kind() != Kind::Indirection;
                cell.set_header(header.with(Flag::Old, is_mutable));
            });
            for &cell in heap.remembered.cells() {
                cell.set_header(cell.header().with(Flag::Old, cell.kind() != Kind::Indirection));
            }
            heap.remembered.clear();
        }
        self.black = end;
    }
}
