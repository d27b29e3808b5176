//! What the three markers share: the step from a pointer to a newly marked cell, and the work
//! before and after the roots.

use super::caches::Caches;
use super::marks::Marks;
use super::monitor::{Event, Monitor};
use super::resolve::Resolver;
use super::roots::{Reached, ReachedCode, Tracer};
use super::{Collection, Error, Extent, Marker, for_each_cell, markers};
use crate::heap::{Cell, Flag, Kind, Value, WORD, cache};
use std::ops::Range;

/// The part of the heap that a collection works on. A cell outside it is static or old.
#[derive(Clone, Copy)]
pub(super) struct Area<'a> {
    marks: &'a Marks,
    start: usize,
    bytes: usize,
}

impl Area<'_> {
    #[inline]
    fn contains(self, cell: Cell) -> bool {
        cell.address().wrapping_sub(self.start) < self.bytes
    }

    /// Whether the cell is marked, or needs no mark.
    #[inline]
    fn is_settled(self, cell: Cell) -> bool {
        // SAFETY: the marks cover the area.
        !self.contains(cell) || unsafe { self.marks.is_marked(cell.address()) }
    }
}

pub(super) struct Marking<'a, M> {
    pub monitor: M,
    area: Area<'a>,
    marker: Marker,
    ages: bool,
    resolver: Resolver<M>,
    reached: &'a mut ReachedCode,
    caches: &'a mut Caches,
    marked_words: usize,
    /// Of the bignums that are marked.
    digit_bytes: usize,
    /// The most memory that the marker has used to find its way back.
    pub extra_bytes: usize,
    pub too_deep: bool,
    /// The way back of the stack marker: each cell, and the field to go on from.
    pub stack: Vec<(Cell, usize)>,
}

/// Marks the live cells among `addresses`, which `marks` must cover. Returns their bytes.
///
/// # Safety
/// Each cell of the heap must be among `addresses` or old, and each marked cell old.
pub(super) unsafe fn mark(
    collection: &mut Collection,
    marks: &Marks,
    addresses: Range<usize>,
    monitor: &impl Monitor,
) -> Result<usize, Error> {
    let mut marking = Marking {
        monitor: monitor.clone(),
        area: Area { marks, start: addresses.start, bytes: addresses.len() },
        marker: collection.policy.marker,
        ages: collection.ages,
        resolver: Resolver::new(collection.policy, monitor.clone()),
        reached: collection.reached,
        caches: collection.caches,
        marked_words: 0,
        digit_bytes: 0,
        extra_bytes: 0,
        too_deep: false,
        stack: Vec::new(),
    };
    // SAFETY: remembered cells are old, and so live. An update writes only the first field.
    unsafe {
        if collection.extent == Extent::Young {
            for &old in collection.heap.remembered.cells() {
                match old.kind() {
                    Kind::Cache => marking.caches.reach(old),
                    Kind::Indirection => old.set_field(0, marking.trace(old.field(0))),
                    // It has been paused, and perhaps resumed, and needs the write barrier again.
                    _ => {
                        old.set_header(old.header().with(Flag::Old, true));
                        old.map_held(|rest| marking.trace(rest));
                    }
                }
            }
        }
        monitor.trace_roots(collection.roots, collection.extent, &mut marking);
    }
    while marking.trace_next_cache() {}
    if marking.too_deep {
        return Err(Error::TooDeep);
    }
    marking.reduce_waiting_selectors();
    marking.resolver.report(collection.statistics);
    *collection.mark_stack_bytes = marking.extra_bytes;
    Ok(marking.marked_words * WORD)
}

impl<M: Monitor> Marking<'_, M> {
    /// What links are measured from.
    #[inline]
    pub fn base(&self) -> usize {
        self.area.start
    }

    /// Resolves `value` and marks its cell. Returns what it stands for, and how many fields of that
    /// the caller must now visit: none, unless it is newly marked.
    ///
    /// # Safety
    /// `value` must be live, and not a link.
    #[inline(always)]
    pub unsafe fn visit(&mut self, value: Value) -> (Value, usize) {
        let area = self.area;
        // SAFETY: the value is live, the caller will visit its fields, and `Stuck` is cleared
        // below.
        let value = unsafe { self.resolver.resolve(value, |cell| area.is_settled(cell)) };
        if !value.is_pointer() {
            return (value, 0);
        }
        let cell = value.cell();
        if area.is_settled(cell) {
            self.monitor.note(|| Event::Settled(cell));
            if !area.contains(cell) {
                // SAFETY: a cell outside the area is static or old.
                self.reached.meet(unsafe { cell.header() });
            }
            return (value, 0);
        }
        // SAFETY: what a live value stands for is live, and a cell that starts in the area ends in
        // it.
        unsafe {
            let header = cell.header();
            self.monitor.note(|| Event::Marked(cell));
            area.marks.mark(cell.address(), header.size());
            self.marked_words += header.size();
            if !value.is_evaluated() {
                let is_updatable = header.kind() != Kind::Indirection;
                cell.set_header(
                    header.with(Flag::Stuck, false).with(Flag::Old, self.ages && is_updatable),
                );
            }
            match header.kind() {
                Kind::Thunk | Kind::Function => self.reached.meet(header),
                Kind::Frame => self.reached.meet_frame(cell.field(0)),
                Kind::Cache => self.caches.reach(cell),
                Kind::Bignum => self.digit_bytes += cell.bytes() - header.size() * WORD,
                _ => {}
            }
            // The first field is visited at once, and the others can be on their way meanwhile.
            let fields = header.strong_fields();
            (1..fields).for_each(|index| cell.field(index).prefetch());
            (value, fields)
        }
    }

    /// Returns false if no cache is left.
    fn trace_next_cache(&mut self) -> bool {
        // SAFETY: each cache that was reached is live, and no pointer is reversed between roots.
        unsafe {
            let Some(cell) = self.caches.next().filter(|_| !self.too_deep) else { return false };
            self.monitor.note(|| Event::Cache(cell));
            let before = self.marked_words * WORD + self.digit_bytes;
            cell.set_field(cache::VALUE, self.trace(cell.field(cache::VALUE)));
            self.caches.judge(cell, before, self.marked_words * WORD + self.digit_bytes);
        }
        true
    }

    /// No pointer is reversed now, and all that these selectors can select is marked already. The
    /// next collection elides the indirections that they become.
    fn reduce_waiting_selectors(&mut self) {
        let Some(span) = self.resolver.waiting.take() else { return };
        let area = self.area;
        for stretch in area.marks.stretches(true, span.start..span.end.next_multiple_of(WORD)) {
            // SAFETY: marked words are whole live cells, and the span starts at one. `resolve`
            // sets no `Stuck` flag on a selector that was waiting.
            unsafe {
                let is_waiting = |cell: Cell| cell.header().has(Flag::Waiting);
                let is_settled = |cell: Cell| {
                    !area.contains(cell) || !(is_waiting(cell) || cell.kind() == Kind::Indirection)
                };
                for_each_cell(stretch, |cell| {
                    if is_waiting(cell) {
                        self.resolver.resolve(cell.lazy(), is_settled);
                    }
                });
            }
        }
    }
}

impl<M: Monitor> Tracer for Marking<'_, M> {
    unsafe fn trace(&mut self, root: Value) -> Value {
        // SAFETY: the root is live, and no pointer is reversed between roots.
        unsafe {
            match self.marker {
                Marker::Reversal => markers::reversal::mark(self, root),
                Marker::Stack => markers::stack::mark(self, root),
                Marker::Recursive => markers::recursive::mark(self, root),
            }
        }
    }

    fn next_code(&mut self) -> Option<Reached> {
        loop {
            let next = self.reached.next_unreported();
            if next.is_some() || !self.trace_next_cache() {
                return next;
            }
        }
    }
}
