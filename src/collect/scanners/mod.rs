//! Clack's two scanners, for cells of any size. Each turns marks into holes: stretches of free
//! words, which the allocator then bumps through.

mod eager;
mod lazy;

use super::Scanner;
use super::marks::Marks;
use super::monitor::{Event, Monitor};
use std::ops::Range;

/// A smaller hole takes longer to find than to fill, and scatters cells that belong together.
pub(super) const USEFUL_HOLE: usize = super::marks::SPAN / 2;

pub(super) enum Scan {
    Lazy(lazy::Lazy),
    Eager(eager::Eager),
}

impl Scan {
    pub fn new(scanner: Scanner) -> Scan {
        match scanner {
            Scanner::Lazy => Scan::Lazy(lazy::Lazy::default()),
            Scanner::Eager => Scan::Eager(eager::Eager::default()),
        }
    }

    /// Starts on the holes among `addresses`, after marking.
    ///
    /// # Safety
    /// The unmarked words among `addresses` must be free words of the heap.
    pub unsafe fn restart(
        &mut self,
        marks: &Marks,
        addresses: Range<usize>,
        monitor: &impl Monitor,
    ) {
        monitor.note(|| Event::Scan(addresses.clone()));
        match self {
            Scan::Lazy(lazy) => lazy.restart(addresses),
            // SAFETY: the unmarked words are free, so the list may be threaded through them.
            Scan::Eager(eager) => unsafe { eager.restart(marks, addresses, monitor) },
        }
    }

    /// The next hole of at least `least` bytes, which may be only the first `most` bytes of one.
    /// The bytes of smaller ones are added to `wasted`.
    #[inline]
    pub fn next_hole(
        &mut self,
        marks: &Marks,
        least: usize,
        most: usize,
        wasted: &mut usize,
    ) -> Option<Range<usize>> {
        loop {
            let hole = match self {
                Scan::Lazy(lazy) => {
                    *wasted += if least >= USEFUL_HOLE { lazy.skip_small_holes(marks) } else { 0 };
                    lazy.next_hole(marks, most)?
                }
                Scan::Eager(eager) => eager.next_hole()?,
            };
            if hole.len() >= least {
                return Some(hole);
            }
            *wasted += hole.len();
        }
    }
}
