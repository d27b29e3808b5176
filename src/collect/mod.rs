//! The garbage collectors. Each is a short composition of shared parts, and all of them pass
//! every pointer through `resolve`, which elides indirections and reduces selectors.
//!
//! A [`Collector`] hands the heap allocation buffers until it is time to collect, and then does.
#![allow(unsafe_code)]

mod caches;
mod compact;
mod copying;
mod journal;
mod mark_scan;
mod markers;
mod marking;
mod marks;
mod monitor;
mod pacing;
mod pages;
mod plan;
mod policy;
mod reference_marking;
mod resolve;
mod roots;
mod scanners;
mod slide;
#[cfg(test)]
mod tests;
mod verify;

pub use journal::{Entry, Journal, MOST_RECORDED_WORDS, Recording};
pub use markers::DEEPEST_RECURSION;
pub use monitor::{Event, WayBack};
pub use policy::{Family, Marker, Policy, Scanner};
pub use reference_marking::{Ledger, Ownership, ReturnStep};
pub use roots::{Reached, Roots, Tracer};

use crate::heap::{AllocationBuffer, Cell, Heap, WORD};
use caches::{Caches, Occasion, Retention};
use monitor::Monitor;
use pacing::{Outcome, Pacing};
use plan::{Collection, Constraints, Plan, Promotion};
use roots::ReachedCode;
use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

/// How much of the heap a collection looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Full,
    /// Only the cells made since the last collection. The others are taken to be live.
    Young,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// The recursive marker reached [`DEEPEST_RECURSION`]. The heap is no longer usable.
    TooDeep,
    /// What verifying the heap found.
    Corrupt(String),
}

/// What the collector has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub collections: u64,
    /// How many of those were young.
    pub young_collections: u64,
    pub selectors_reduced: u64,
    pub indirections_elided: u64,
    pub caches_forgotten: u64,
    pub freed_at_return_bytes: u64,
    pub mark_stack_bytes: usize,
    /// The largest that the heap has been since the last collection began.
    pub heap_bytes: usize,
    pub peak_heap_bytes: usize,
    pub longest_pause: Duration,
    pub time: Duration,
}

/// Its unsafe methods all need the one [`Heap`] that it has served, with every cell filled in.
pub struct Collector {
    policy: Policy,
    plan: Box<dyn Plan + Send>,
    /// What the plan tells of its steps, if it is watched.
    journal: Option<Journal>,
    constraints: Constraints,
    pacing: Pacing,
    reached: ReachedCode,
    caches: Caches,
    ownership: Option<Ownership>,
    /// How many cells the last check of what reference marking had freed went through.
    cells_checked: usize,
    /// The allocation buffer that the heap was last given.
    granted: Range<usize>,
    /// The bytes allocated before that buffer, and for bignums.
    allocated: u64,
    /// Whether the last collection left its survivors old.
    aged: bool,
    /// What the last full collection needed beside the heap to mark it.
    mark_stack_bytes: usize,
    statistics: Statistics,
}

impl Collector {
    /// Reserves address space for cells, bignums and roots of up to `limit` bytes in all.
    pub fn new(policy: Policy, limit: usize) -> io::Result<Collector> {
        let bytes = limit.max(1).next_multiple_of(marks::SPAN);
        let journal = policy.is_watched.then(Journal::default);
        let plan = match &journal {
            Some(journal) => plan::reserve(policy, bytes, journal.clone())?,
            None => plan::reserve(policy, bytes, ())?,
        };
        let constraints = plan.constraints();
        let ownership = (policy.family == Family::ReferenceMarking)
            .then(|| Ownership::new(plan.space(), policy.verify, journal.clone()))
            .transpose()?;
        let words_for_64 =
            constraints.words_for_64 + ownership.as_ref().map_or(0, |_| Ownership::BITS_FOR_A_WORD);
        Ok(Collector {
            policy,
            plan,
            journal,
            constraints,
            ownership,
            cells_checked: 0,
            pacing: Pacing::new(policy, limit * 64 / words_for_64),
            reached: ReachedCode::default(),
            caches: Caches::default(),
            granted: 0..0,
            allocated: 0,
            aged: false,
            mark_stack_bytes: 0,
            statistics: Statistics::default(),
        })
    }

    pub fn statistics(&self, heap: &Heap) -> Statistics {
        let heap_bytes =
            self.statistics.heap_bytes.max(self.plan.footprint() + heap.bignums.bytes());
        Statistics {
            heap_bytes,
            peak_heap_bytes: self.statistics.peak_heap_bytes.max(heap_bytes),
            caches_forgotten: self.caches.forgotten,
            freed_at_return_bytes: self.ownership.as_ref().map_or(0, |it| it.freed_bytes),
            ..self.statistics
        }
    }

    pub fn journal(&self) -> Option<&Journal> {
        self.journal.as_ref()
    }

    pub fn collections(&self) -> u64 {
        self.statistics.collections
    }

    pub fn allocated_bytes(&self, heap: &Heap) -> u64 {
        self.consumed_bytes(heap) + self.ownership.as_ref().map_or(0, |it| it.reused_bytes)
    }

    /// What has been allocated, but for cells that were reused. Only this brings a collection nearer.
    fn consumed_bytes(&self, heap: &Heap) -> u64 {
        self.allocated + (heap.buffer.next - self.granted.start) as u64
    }

    /// The state of reference marking, if that is the family.
    pub fn ownership(&mut self) -> Option<&mut Ownership> {
        self.ownership.as_mut()
    }

    /// Whether, when verifying, reference marking has freed enough to be worth a walk of the heap.
    pub fn should_verify_freed(&self) -> bool {
        self.ownership.as_ref().is_some_and(|it| it.quarantined() > self.cells_checked / 32)
    }

    /// Checks that the roots reach no cell that reference marking has freed, and lets those be reused.
    ///
    /// # Safety
    /// The roots must be those of the heap that this collector serves, with every cell filled in.
    pub unsafe fn verify_freed(&mut self, roots: &mut dyn Roots) -> Result<(), Error> {
        self.cells_checked =
            verify::check_none_freed(self.space(), roots).map_err(Error::Corrupt)?;
        // SAFETY: no cell in quarantine has been reached.
        self.ownership.iter_mut().for_each(|it| unsafe { it.end_quarantine() });
        Ok(())
    }

    /// Whether the next collection may be a young one, which can skip the roots that are old.
    pub fn has_old_cells(&self) -> bool {
        self.aged
    }

    /// The addresses that live cells may have.
    pub fn space(&self) -> Range<usize> {
        self.plan.space()
    }

    /// Makes a full collection due after `bytes` more are allocated, unless another comes first.
    pub fn collect_within(&mut self, heap: &Heap, bytes: usize) {
        self.pacing.hasten(self.consumed_bytes(heap) + bytes as u64);
    }

    /// Adds a full collection after `bytes` more, unless another comes first. Unless that frees
    /// much, the regular ones then come when they would have.
    pub fn collect_early(&mut self, heap: &Heap, bytes: usize) {
        self.pacing.interpose();
        self.collect_within(heap, bytes);
    }

    /// Makes the next collection a full one, after at most `bytes` more, and forgets the room that
    /// a larger heap has lately had. Speculation keeps its work in the processor's cache by this.
    pub fn collect_fully_within(&mut self, heap: &Heap, bytes: usize) {
        self.pacing.interpose();
        self.pacing.confine(self.consumed_bytes(heap), bytes);
    }

    /// Undoes [`Collector::collect_fully_within`], if that collection has not happened.
    pub fn cancel_extra_collection(&mut self) {
        self.pacing.withdraw();
    }

    /// The most bytes that may be live.
    pub fn limit(&self) -> usize {
        self.pacing.limit()
    }

    /// The most live bytes that a collection is sure to cope with, whatever their shape.
    pub fn capacity(&self) -> usize {
        match self.policy.marker {
            Marker::Recursive => self.pacing.limit().min(DEEPEST_RECURSION * 2 * WORD),
            _ => self.pacing.limit(),
        }
    }

    /// Gives the heap a buffer with room for `words`, unless it is time to collect.
    ///
    /// # Safety
    /// `heap` must be the one that this collector serves.
    pub unsafe fn refill(&mut self, heap: &mut Heap, words: usize) -> bool {
        let least = words * WORD;
        let Some(most) = self.pacing.allowance(self.consumed_bytes(heap), least) else {
            return false;
        };
        let unused = self.retire_buffer(heap);
        // SAFETY: allocation has not reached the rest of the last buffer.
        let buffer = unsafe { self.plan.next_buffer(unused, least, most / WORD * WORD) };
        let is_committed = |buffer: &Range<usize>| {
            self.ownership.as_mut().is_none_or(|it| it.commit(buffer.end).is_ok())
        };
        let Some(buffer) = buffer.filter(is_committed) else {
            self.pacing.run_short();
            return false;
        };
        heap.buffer = AllocationBuffer::over(buffer.clone());
        self.granted = buffer;
        true
    }

    fn retire_buffer(&mut self, heap: &mut Heap) -> Range<usize> {
        self.allocated = self.consumed_bytes(heap);
        let unused = heap.buffer.next..self.granted.end;
        heap.buffer = AllocationBuffer::default();
        self.granted = 0..0;
        unused
    }

    /// Counts the digits of a new bignum as allocation.
    pub fn charge(&mut self, bytes: usize) {
        self.allocated += bytes as u64;
    }

    /// Lets nothing more be allocated from the allocation buffer, if digits have made a collection
    /// due.
    pub fn end_buffer_if_due(&self, heap: &mut Heap) {
        if self.pacing.allowance(self.consumed_bytes(heap), 0).is_none() {
            heap.buffer.limit = heap.buffer.next;
        }
    }

    /// The extent that the next collection should have.
    pub fn due(&self) -> Extent {
        self.pacing.due()
    }

    /// Starts a garbage cut.
    ///
    /// # Safety
    /// `heap` must be the one that this collector serves, with every cell filled in.
    pub unsafe fn open_cut(&mut self, heap: &mut Heap) {
        if self.constraints.has_garbage_cuts {
            // SAFETY: the collector's heap is its plan's.
            unsafe { self.plan.open_cut(heap) };
            self.aged = true;
        }
    }

    /// The collection that should end a garbage cut, if this collector makes them.
    pub fn cut(&self) -> Option<Extent> {
        self.constraints.has_garbage_cuts.then(|| self.pacing.due_at_cut())
    }

    /// Collects, and returns the bytes that remain: cells, digits and roots.
    ///
    /// # Safety
    /// `heap` must be the one that this collector serves, with every cell filled in, and no pointer
    /// into it but the roots may be used afterwards. After an error, none may.
    pub unsafe fn collect(
        &mut self,
        heap: &mut Heap,
        roots: &mut dyn Roots,
        extent: Extent,
    ) -> Result<usize, Error> {
        let started = Instant::now();
        if self.ownership.as_ref().is_some_and(|it| it.quarantined() > 0) {
            // SAFETY: the roots are this heap's.
            unsafe { self.verify_freed(roots)? };
        }
        // SAFETY: no cell has moved yet.
        self.ownership.iter_mut().for_each(|it| unsafe { it.yield_to_trace() });
        self.statistics.heap_bytes = 0;
        self.statistics = self.statistics(heap);
        let unused = self.retire_buffer(heap);
        let ages = match self.constraints.promotion {
            Promotion::Never => false,
            Promotion::WhenWorthwhile => self.policy.verify || self.pacing.wants_old_cells(),
            Promotion::Always => true,
        };
        let extent = if self.aged { extent } else { Extent::Full };
        // SAFETY: the collector's heap is its plan's, and it has no allocation buffer now.
        let cells = unsafe {
            self.plan.next_buffer(unused, 0, 0);
            self.journal.iter().for_each(|journal| journal.begin(&*self.plan));
            // The remembered set is checked only by relying on it, which a small heap never does.
            if self.policy.verify && self.aged && extent == Extent::Full {
                self.run_plan(heap, roots, Extent::Young, true, Retention::All)?;
            }
            self.run_plan_until_settled(heap, roots, extent, ages)?
        };
        self.statistics = self.statistics(heap);
        let digits = heap.bignums.bytes();
        let live = cells + digits + roots.bytes();
        let outcome = Outcome {
            extent,
            live,
            digits,
            mark_stack: self.mark_stack_bytes,
            abandoned: self.plan.abandoned(),
            effort: roots.effort(),
            aged: ages,
        };
        let room = self.pacing.record(self.allocated, outcome);
        // SAFETY: the plan has just collected.
        unsafe { self.plan.prepare(room, self.pacing.limit().saturating_sub(live - cells)) };
        self.journal.iter().for_each(|journal| journal.note(|| Event::Collected));

        let pause = started.elapsed();
        self.statistics.collections += 1;
        self.statistics.young_collections += u64::from(extent == Extent::Young);
        self.statistics.time += pause;
        self.statistics.longest_pause = self.statistics.longest_pause.max(pause);
        Ok(live)
    }

    /// The bytes that cells and roots may grow to before the next full collection.
    pub fn ceiling(&self) -> usize {
        self.pacing.ceiling()
    }

    /// Whether the last collection left too little room to go on.
    pub fn is_exhausted(&self) -> bool {
        self.pacing.is_exhausted()
    }

    /// Whether much of a full heap is free, in holes that are too small to use.
    pub fn is_fragmented(&self) -> bool {
        !self.constraints.moves_cells && self.pacing.is_fragmented()
    }

    /// Whether the last collection kept shared values, which the next could forget.
    pub fn keeps_caches(&self) -> bool {
        self.caches.kept_bytes != 0
    }

    /// Runs the plan again while much of what it kept is values that it then forgot. Several caches
    /// can hold one structure, and each run finds only the first, so the third forgets them all.
    ///
    /// # Safety
    /// The heap must be this collector's, and have no allocation buffer.
    unsafe fn run_plan_until_settled(
        &mut self,
        heap: &mut Heap,
        roots: &mut dyn Roots,
        extent: Extent,
        ages: bool,
    ) -> Result<usize, Error> {
        let retentions: &[Retention] = match extent {
            Extent::Young => &[Retention::All],
            Extent::Full if self.pacing.is_short() => &[Retention::Nothing],
            Extent::Full => &[Retention::ByUse, Retention::ByUse, Retention::Nothing],
        };
        let mut kept = 0;
        for &retention in retentions {
            // SAFETY: a run leaves the heap and the roots ready for another.
            kept = unsafe { self.run_plan(heap, roots, extent, ages, retention)? };
            let all = kept + heap.bignums.bytes() + roots.bytes();
            let tolerated = if all > self.pacing.limit() / 2 { 0 } else { all / 4 };
            if self.caches.forgotten_bytes <= tolerated {
                break;
            }
            self.statistics = self.statistics(heap);
        }
        Ok(kept)
    }

    /// # Safety
    /// The heap must be this collector's, and have no allocation buffer.
    unsafe fn run_plan(
        &mut self,
        heap: &mut Heap,
        roots: &mut dyn Roots,
        extent: Extent,
        ages: bool,
        retention: Retention,
    ) -> Result<usize, Error> {
        let occasion = Occasion {
            retention,
            allocated: self.allocated,
            reductions: roots.reductions(),
            limit: self.pacing.limit().saturating_sub(roots.bytes()),
            ages,
            scale_down: self.policy.scale_down,
        };
        self.caches.restart(occasion, self.pacing.live());
        self.reached.restart(roots);
        let mut mark_stack_bytes = 0;
        let Collector { policy, reached, caches, statistics, .. } = self;
        let collection = Collection {
            policy: *policy,
            extent,
            ages,
            heap,
            roots,
            reached,
            caches,
            statistics,
            mark_stack_bytes: &mut mark_stack_bytes,
        };
        // SAFETY: the collector's heap is its plan's, and the plan traces the remembered set.
        let kept = unsafe {
            let kept = self.plan.collect(collection)?;
            heap.remembered.clear();
            kept
        };
        self.statistics.mark_stack_bytes = self.statistics.mark_stack_bytes.max(mark_stack_bytes);
        if extent == Extent::Full {
            self.mark_stack_bytes = mark_stack_bytes;
        }
        self.aged = ages;
        if self.policy.verify {
            verify::check(&*self.plan, roots, kept).map_err(Error::Corrupt)?;
        }
        Ok(kept)
    }
}

/// Visits the cells that fill `addresses` from end to end.
///
/// # Safety
/// They must do so, at least until `visit` has been given each.
unsafe fn for_each_cell(addresses: Range<usize>, mut visit: impl FnMut(Cell)) {
    let mut address = addresses.start;
    while address < addresses.end {
        let cell = Cell::at(address);
        // SAFETY: a cell starts where the one before it ends.
        address += unsafe { cell.header() }.size() * WORD;
        visit(cell);
    }
}
