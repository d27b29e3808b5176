//! The two-space collector of Wadler's appendix, with Cheney's queue in place of its recursion.
//!
//! A copied cell leaves its new address in its old header and keeps its old fields. So a selector
//! can be reduced whether or not its tuple has been copied, and none ever has to wait.

use super::caches::Caches;
use super::monitor::{Event, Monitor, WayBack};
use super::pages::Contiguous;
use super::plan::{Constraints, Promotion};
use super::resolve::Resolver;
use super::roots::{Reached, ReachedCode, Tracer};
use super::{Collection, Error, Extent, Plan, verify};
use crate::heap::{Cell, Flag, Header, Kind, Value, WORD, cache};
use std::io;
use std::ops::Range;

pub(super) struct Copying<M> {
    monitor: M,
    /// The space that is being allocated in.
    active: Contiguous,
    reserve: Contiguous,
}

impl<M> Copying<M> {
    pub fn new(bytes: usize, monitor: M) -> io::Result<Self> {
        Ok(Copying {
            monitor,
            active: Contiguous::new(bytes / 2)?,
            reserve: Contiguous::new(bytes / 2)?,
        })
    }
}

/// One exists only during a collection, while the old space holds cells and the new one their
/// copies.
struct Evacuation<'a, M> {
    monitor: M,
    from_space: Range<usize>,
    to_space: usize,
    /// The copied cells whose fields still point into the old space.
    unscanned: Range<usize>,
    resolver: Resolver<M>,
    reached: &'a mut ReachedCode,
    caches: &'a mut Caches,
    /// Of the bignums that are copied.
    digit_bytes: usize,
}

impl<M: Monitor> Evacuation<'_, M> {
    fn scan(&mut self) {
        while !self.unscanned.is_empty() {
            let cell = Cell::at(self.unscanned.start);
            // SAFETY: the copies lie end to end, and the fields of this one are not yet traced.
            unsafe {
                self.unscanned.start += cell.header().size() * WORD;
                let fields = cell.header().strong_fields();
                for index in 0..fields {
                    self.monitor.note(|| Event::At(cell, index, WayBack::Queue));
                    cell.set_field(index, self.trace(cell.field(index)));
                }
                self.monitor.note(|| Event::At(cell, fields, WayBack::Queue));
            }
        }
    }

    /// Returns false if no cache is left. All that has been copied must have been scanned.
    fn trace_next_cache(&mut self) -> bool {
        // SAFETY: each cache that was reached is a copy whose value is not yet traced.
        unsafe {
            let Some(cell) = self.caches.next() else { return false };
            self.monitor.note(|| Event::Cache(cell));
            let before = self.kept_bytes();
            cell.set_field(cache::VALUE, self.trace(cell.field(cache::VALUE)));
            self.scan();
            let after = self.kept_bytes();
            self.caches.judge(cell, before, after);
        }
        true
    }

    fn kept_bytes(&self) -> usize {
        self.unscanned.end - self.to_space + self.digit_bytes
    }

    /// Where a cell of the old space has gone, if it has.
    ///
    /// # Safety
    /// The cell must have been live when the collection began.
    unsafe fn new_address(&self, cell: Cell) -> Option<usize> {
        // SAFETY: the old space keeps a header for each cell until the collection ends.
        let header = unsafe { cell.header() };
        (header.kind() == Kind::Forwarded).then(|| self.to_space + header.forwarded_offset())
    }
}

impl<M: Monitor> Tracer for Evacuation<'_, M> {
    unsafe fn trace(&mut self, value: Value) -> Value {
        // SAFETY: it is a root or a field of a copy, and `scan` goes on to its own fields.
        let value = unsafe { self.resolver.resolve(value, |_| false) };
        if !value.is_pointer() {
            return value;
        }
        let cell = value.cell();
        // SAFETY: what a live value stands for is live.
        let (header, moved) = unsafe { (cell.header(), self.new_address(cell)) };
        if let Some(address) = moved {
            self.monitor.note(|| Event::Settled(cell));
            return value.moved_to(address);
        }
        let is_static = !self.from_space.contains(&cell.address());
        if is_static || matches!(header.kind(), Kind::Thunk | Kind::Function) {
            self.reached.meet(header);
        }
        if is_static {
            return value;
        }
        self.monitor.note(|| Event::Copied(cell, self.unscanned.end));
        // SAFETY: the new space is as large as the old, and each cell is copied once.
        unsafe {
            let copy = cell.copy_to(self.unscanned.end);
            copy.set_header(header.with(Flag::Stuck, false));
            self.unscanned.end += header.size() * WORD;
            match header.kind() {
                Kind::Frame => self.reached.meet_frame(copy.field(0)),
                Kind::Cache => self.caches.reach(copy),
                Kind::Bignum => self.digit_bytes += copy.bytes() - header.size() * WORD,
                _ => {}
            }
            cell.set_header(Header::forwarding(copy.address() - self.to_space));
            value.moved_to(copy.address())
        }
    }

    fn next_code(&mut self) -> Option<Reached> {
        self.scan();
        loop {
            let next = self.reached.next_unreported();
            if next.is_some() || !self.trace_next_cache() {
                return next;
            }
        }
    }
}

impl<M: Monitor> Plan for Copying<M> {
    fn constraints(&self) -> Constraints {
        Constraints {
            words_for_64: 128,
            promotion: Promotion::Never,
            has_garbage_cuts: false,
            moves_cells: true,
        }
    }

    unsafe fn next_buffer(
        &mut self,
        unused: Range<usize>,
        least: usize,
        most: usize,
    ) -> Option<Range<usize>> {
        self.active.next_buffer(unused, least, most, |bytes| self.reserve.region.commit(bytes))
    }

    unsafe fn collect(&mut self, collection: Collection) -> Result<usize, Error> {
        let to_space = self.reserve.region.start();
        let mut evacuation = Evacuation {
            monitor: self.monitor.clone(),
            from_space: self.active.allocated(),
            to_space,
            unscanned: to_space..to_space,
            resolver: Resolver::new(collection.policy, self.monitor.clone()),
            reached: collection.reached,
            caches: collection.caches,
            digit_bytes: 0,
        };
        // SAFETY: the roots point into the space that is being evacuated.
        unsafe { self.monitor.trace_roots(collection.roots, Extent::Full, &mut evacuation) };
        evacuation.scan();
        while evacuation.trace_next_cache() {}
        evacuation.resolver.report(collection.statistics);
        // SAFETY: the table has cells of the old space, and one that was not copied is dead.
        unsafe { collection.heap.sweep(true, |cell| evacuation.new_address(cell).map(Cell::at)) };
        if collection.policy.verify {
            // SAFETY: all that was live in it has been copied out.
            unsafe { verify::poison(self.active.allocated()) };
        }
        self.reserve.set_top(evacuation.unscanned.end);
        self.active.set_top(self.active.region.start());
        std::mem::swap(&mut self.active, &mut self.reserve);
        Ok(self.active.allocated().len())
    }

    unsafe fn prepare(&mut self, room: usize, most: usize) {
        // SAFETY: every survivor is below the top of the active space, and the reserve is empty.
        unsafe {
            self.active.trim(room, most);
            self.reserve.trim(self.active.allocated().len().saturating_add(room), most);
        }
    }

    fn footprint(&self) -> usize {
        self.active.bytes() + self.reserve.bytes()
    }

    fn space(&self) -> Range<usize> {
        self.active.region.addresses()
    }

    fn kept(&self, address: usize) -> Option<bool> {
        let is_in_heap = [&self.active, &self.reserve]
            .iter()
            .any(|space| space.region.addresses().contains(&address));
        is_in_heap.then(|| self.active.allocated().contains(&address))
    }
}
