//! Eager scanning: the collector goes through the whole heap before the program resumes, and
//! threads a free list through it. Dead neighbours are joined into one hole, whose first two words
//! are its end and the start of the next.

use crate::collect::marks::Marks;
use crate::collect::monitor::{Event, Monitor};
use std::ops::Range;
use std::ptr::with_exposed_provenance_mut;

#[repr(C)]
#[derive(Clone, Copy)]
struct Hole {
    end: usize,
    next: usize,
}

const END_OF_LIST: usize = 0;

#[derive(Default)]
pub(in crate::collect) struct Eager {
    first: usize,
}

impl Eager {
    /// # Safety
    /// The unmarked words among `addresses` must be free words of the heap.
    pub unsafe fn restart(
        &mut self,
        marks: &Marks,
        addresses: Range<usize>,
        monitor: &impl Monitor,
    ) {
        self.first = END_OF_LIST;
        let mut last_link = &raw mut self.first;
        for free in marks.stretches(false, addresses).filter(|free| free.len() >= size_of::<Hole>())
        {
            monitor.note(|| Event::Threaded(free.clone()));
            let hole = with_exposed_provenance_mut::<Hole>(free.start);
            // SAFETY: unmarked words of the heap are free, and there are enough for a `Hole`.
            unsafe {
                *hole = Hole { end: free.end, next: END_OF_LIST };
                *last_link = free.start;
                last_link = &raw mut (*hole).next;
            }
        }
    }

    pub fn next_hole(&mut self) -> Option<Range<usize>> {
        let start = Some(self.first).filter(|&first| first != END_OF_LIST)?;
        // SAFETY: `restart` wrote it, and it has not been handed out.
        let hole = unsafe { *with_exposed_provenance_mut::<Hole>(start) };
        self.first = hole.next;
        Some(start..hole.end)
    }
}
