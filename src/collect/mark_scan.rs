//! Mark-scan, the default: a marker, then a scanner.
//!
//! Allocation fills the holes from the lowest up, and then the wilderness above the last survivor.
//! Marks are sticky: a young collection does not clear them, so it stops at the old cells.
//!
//! Scattered survivors cost a cache miss each, both to the marker and to the program, and leave
//! holes that are too small to use. So, like Immix, it *defragments* when that pays: in a large
//! heap or a full one, it [`slide`]s them together. In a small heap no cell moves.

use super::marks::Marks;
use super::monitor::{Event, Monitor};
use super::pacing::{GENERATIONS_FROM, LARGEST_BUFFER, is_worth_trimming};
use super::pages::Pages;
use super::plan::{Constraints, Promotion};
use super::scanners::{Scan, USEFUL_HOLE};
use super::slide::slide;
use super::{Collection, Error, Extent, Plan, Policy, marking, verify};
use crate::heap::{Cell, Region, WORD};
use std::io;
use std::ops::Range;

/// Holes of this size are used too, once passing them over is making the heap grow.
const MODEST_HOLE: usize = 9 * WORD;

/// What allocation has found since the last collection.
#[derive(Default)]
struct Cycle {
    first_hole: Option<usize>,
    used: usize,
    /// The bytes of the small holes that it has passed over.
    wasted: usize,
    /// From the start of its first buffer to the end of its last.
    nursery: Range<usize>,
    /// Whether there are gaps between its buffers, where old cells may lie.
    is_broken: bool,
}

pub(super) struct MarkScan<M> {
    monitor: M,
    space: Region,
    marks: Marks,
    pages: Pages,
    scanner: Scan,
    defragments: bool,
    /// What is left of the hole that is being handed out.
    hole: Range<usize>,
    wilderness: Range<usize>,
    cycle: Cycle,
    /// Where the next scan starts. Until the next full collection, no hole below it is used.
    floor: usize,
    kept: usize,
    /// The end of the last survivor.
    frontier: usize,
    /// About how many bytes the holes below the floor have.
    abandoned: usize,
    /// Whether survivors are spread over more pages than they and the room should need.
    is_sparse: bool,
    /// Whether the wilderness has run out since much memory was last free.
    is_short: bool,
    /// Whether it acts as if that were always so, since it is being watched.
    is_always_short: bool,
    /// Whether the last collection was a full one.
    was_full: bool,
    /// Whether the last full collection slid its survivors.
    was_defragmented: bool,
}

impl<M: Monitor> MarkScan<M> {
    pub fn new(bytes: usize, policy: Policy, monitor: M) -> io::Result<Self> {
        let space = Region::reserve(bytes)?.with_large_pages();
        Ok(MarkScan {
            monitor,
            marks: Marks::new(space.addresses())?,
            pages: Pages::new(space.start()),
            scanner: Scan::new(policy.scanner),
            defragments: policy.defragment,
            hole: 0..0,
            wilderness: space.addresses(),
            cycle: Cycle::default(),
            floor: space.start(),
            kept: 0,
            frontier: space.start(),
            abandoned: 0,
            is_sparse: false,
            is_short: policy.is_watched,
            is_always_short: policy.is_watched,
            was_full: true,
            was_defragmented: false,
            space,
        })
    }

    fn take_wilderness(&mut self, least: usize, most: usize) -> Option<Range<usize>> {
        let taken = self.wilderness.start..self.wilderness.end.min(self.wilderness.start + most);
        let is_enough = taken.len() >= least && self.commit(taken.end).is_ok();
        self.is_short |= !is_enough;
        is_enough.then(|| {
            self.wilderness.start = taken.end;
            taken
        })
    }

    /// Commits the space as far as `end`, and its marks.
    fn commit(&mut self, end: usize) -> io::Result<()> {
        self.space.commit(end - self.space.start())?;
        self.marks.commit(end)
    }

    #[inline]
    fn next_hole(&mut self, longest: usize) -> Option<Range<usize>> {
        let smallest = match self.cycle {
            _ if self.is_short => 2 * WORD,
            // Young survivors can slide only if no old cell lies among them.
            _ if self.is_large() => LARGEST_BUFFER,
            Cycle { wasted, .. } if self.is_sparse || wasted > self.kept + LARGEST_BUFFER => {
                MODEST_HOLE
            }
            _ => USEFUL_HOLE,
        };
        self.scanner.next_hole(&self.marks, smallest, longest, &mut self.cycle.wasted)
    }

    /// Whether it keeps so much that where its cells lie matters more than the cost of moving them.
    fn is_large(&self) -> bool {
        self.defragments && self.kept >= GENERATIONS_FROM
    }

    /// The area to slide after a full collection, if that is worth it.
    fn fragmented_heap(&self, verifies: bool) -> Option<Range<usize>> {
        let all = self.space.start()..self.frontier;
        let is_scattered = || {
            let holes = self.marks.stretches(false, all.clone()).map(|hole| hole.len());
            let mut unusable = 0;
            holes.filter(|&hole| hole < LARGEST_BUFFER).any(|hole| {
                unusable += hole;
                unusable > self.kept / 8
            })
        };
        // Verification is to see cells move and stay alike, however small the heap.
        let is_due = self.is_short || verifies && !self.was_defragmented;
        (self.defragments && is_due || self.is_large() && is_scattered()).then_some(all)
    }

    /// The area to slide after a young collection, if that is possible and worth it.
    fn fragmented_nursery(&self, survivors: usize, verifies: bool) -> Option<Range<usize>> {
        let Cycle { ref nursery, is_broken, .. } = self.cycle;
        let is_worthwhile = self.is_large() && survivors < nursery.len() / 8 * 7;
        (!is_broken && !nursery.is_empty() && (is_worthwhile || self.defragments && verifies))
            .then(|| nursery.clone())
    }

    /// The end of the last survivor, after marking.
    fn find_frontier(&self, extent: Extent) -> usize {
        let start = self.space.start();
        match extent {
            Extent::Full => self
                .pages
                .iter()
                .rev()
                .find_map(|page| self.marks.last_marked(page))
                .unwrap_or(start),
            Extent::Young => self
                .marks
                .last_marked(self.frontier..self.wilderness.start)
                .map_or(self.frontier, |end| end.max(self.frontier)),
        }
    }

    /// Decides where to allocate after a young collection: in the same place again, which is in the
    /// cache, unless survivors have broken it up.
    fn move_floor(&mut self, survivors: usize) {
        let Cycle { first_hole, used, wasted, .. } = self.cycle;
        if wasted > used / 8 || self.is_large() {
            self.floor = self.hole.start;
            self.abandoned += used.saturating_sub(survivors);
        } else {
            self.floor = first_hole.unwrap_or(self.floor);
        }
    }

    fn find_buffer(&mut self, least: usize, most: usize) -> Option<Range<usize>> {
        let longest = least.max(LARGEST_BUFFER);
        let mut passed_over = 0;
        while self.hole.len() < least {
            // A large request overflows into the wilderness before it wastes many small holes.
            if least > USEFUL_HOLE
                && passed_over > least
                && let Some(overflow) = self.take_wilderness(least, least)
            {
                return Some(overflow);
            }
            let next = self.next_hole(longest);
            let next = next.or_else(|| self.take_wilderness(WORD, longest))?;
            self.monitor.note(|| Event::Found(next.clone()));
            if self.cycle.first_hole.is_none() {
                self.cycle.first_hole = Some(next.start);
                self.cycle.wasted = 0;
            }
            if next.start == self.hole.end {
                self.hole.end = next.end;
            } else {
                passed_over += std::mem::replace(&mut self.hole, next).len();
            }
        }
        let buffer = self.hole.start
            ..self.hole.end.min(self.hole.start + most.min(LARGEST_BUFFER).max(least));
        self.hole.start = buffer.end;
        self.cycle.used += buffer.len();
        Some(buffer)
    }

    /// Releases the empty pages, but for enough of the lowest to allocate `room` bytes in.
    ///
    /// # Safety
    /// Every live cell must be marked.
    unsafe fn trim(&mut self, mut room: usize) {
        let spare = self.pages.remove(|page| {
            let is_empty = self.marks.is_clear(page.clone());
            let is_spare = is_empty && room == 0;
            room = room.saturating_sub(if is_empty { page.len() } else { 0 });
            is_spare
        });
        for stretch in spare {
            self.marks.release(stretch.clone());
            // SAFETY: no word of these pages is marked, so no live cell is in them.
            unsafe { self.space.release(stretch) };
        }
    }
}

impl<M: Monitor> Plan for MarkScan<M> {
    fn constraints(&self) -> Constraints {
        Constraints {
            words_for_64: if self.defragments { 66 } else { 65 },
            promotion: Promotion::WhenWorthwhile,
            has_garbage_cuts: false,
            moves_cells: self.defragments,
        }
    }

    unsafe fn next_buffer(
        &mut self,
        unused: Range<usize>,
        least: usize,
        most: usize,
    ) -> Option<Range<usize>> {
        if unused.end == self.hole.start {
            self.hole.start = unused.start;
        }
        if unused.end == self.cycle.nursery.end {
            self.cycle.nursery.end = unused.start;
        }
        let buffer = self.find_buffer(least, most)?;
        self.monitor.note(|| Event::Buffer { unused, least, buffer: buffer.clone() });
        if !buffer.is_empty() {
            self.pages.touch(buffer.clone());
            let Cycle { nursery, is_broken, .. } = &mut self.cycle;
            if nursery.end == 0 {
                *nursery = buffer.start..buffer.start;
            }
            *is_broken |= nursery.end != buffer.start;
            nursery.end = buffer.end;
        }
        Some(buffer)
    }

    unsafe fn collect(&mut self, mut collection: Collection) -> Result<usize, Error> {
        let is_full = collection.extent == Extent::Full;
        if is_full {
            self.pages.iter().for_each(|page| self.marks.clear(page));
            self.kept = 0;
            self.abandoned = 0;
            self.floor = self.space.start();
        }
        // SAFETY: the marks cover the whole space, and those that are set are of old cells.
        let marked = unsafe {
            marking::mark(&mut collection, &self.marks, self.space.addresses(), &self.monitor)?
        };
        self.kept += marked;
        let verifies = collection.policy.verify;
        let old_frontier = self.frontier;
        self.frontier = self.find_frontier(collection.extent);
        let fragmented = if is_full {
            self.fragmented_heap(verifies)
        } else {
            self.fragmented_nursery(marked, verifies)
        };
        self.was_full = is_full;
        if is_full {
            self.was_defragmented = fragmented.is_some();
        }
        if let Some(area) = fragmented {
            // SAFETY: the area has just been marked, and holds all the cells that are not old.
            let top = unsafe { slide(collection, &self.marks, area.clone(), &self.monitor) };
            self.marks.mark_only_below(top, area.clone());
            self.pages.touch(area.start..top);
            self.frontier = if is_full { top } else { top.max(old_frontier) };
            if is_full || self.is_large() {
                self.floor = top;
            }
            self.is_short &= !is_full;
        } else {
            if !is_full {
                self.move_floor(marked);
            }
            let is_marked = |cell: &Cell| self.marks.get(cell.address()) == Some(true);
            // SAFETY: an unmarked cell is dead.
            unsafe { collection.heap.sweep(is_full, |cell| Some(cell).filter(is_marked)) };
        }
        if verifies {
            let end = self.space.addresses().end;
            for free in self
                .pages
                .iter()
                .flat_map(|page| self.marks.stretches(false, page.start..page.end.min(end)))
            {
                // SAFETY: unmarked words are free.
                unsafe { verify::poison(free) };
            }
        }
        Ok(self.kept)
    }

    unsafe fn prepare(&mut self, room: usize, most: usize) {
        // Trimming looks at every page, which a young collection has no time for.
        if self.was_full
            && is_worth_trimming(self.pages.bytes(), self.kept.saturating_add(room), most)
        {
            // SAFETY: just after a collection, every live cell is marked.
            unsafe { self.trim(room) };
        }
        let all = self.space.addresses();
        self.is_short = self.is_always_short || self.is_short && self.kept > all.len() / 32;
        let frontier = self.frontier;
        let needed = self.kept.saturating_add(room);
        self.is_sparse = frontier - all.start > needed.saturating_add(needed / 4 + (2 << 20));
        // SAFETY: just after a collection, the unmarked words are free.
        unsafe {
            self.scanner.restart(&self.marks, self.floor.min(frontier)..frontier, &self.monitor)
        };
        self.cycle = Cycle::default();
        self.hole = 0..0;
        self.wilderness = frontier..all.end;
    }

    fn abandoned(&self) -> usize {
        self.abandoned
    }

    fn footprint(&self) -> usize {
        self.pages.bytes()
    }

    fn space(&self) -> Range<usize> {
        self.space.addresses()
    }

    fn kept(&self, address: usize) -> Option<bool> {
        self.marks.get(address)
    }
}
