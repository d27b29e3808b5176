//! Reference marking (Eckart and LeBlanc): cells are freed when a call returns, with no look at the
//! roots. Mark-scan backs it up.
//!
//! A cell is *owned* while it has one *defining* pointer, which is held by an activation or by
//! another owned cell. All other pointers to it are *borrowed*. So each activation owns some trees.
//! This invariant stands in for a trace:
//!
//! > A cell that an activation owns is pointed at only by that activation, by newer ones, and by
//! > the cells that those own.
//!
//! When a call returns, its trees pass to the caller, and there is no newer activation. Whatever
//! the result and the caller's variables do not reach of the caller's trees is then garbage.
//!
//! Only an update can make an old cell point at a new one. An owned thunk defines its value, which
//! so passes to the thunk's owner. Any other value is *disowned*, with all that it reaches, and
//! left to mark-scan.

mod ledger;

pub use ledger::{Ledger, ReturnStep};

use super::marks::Marks;
use super::monitor::Monitor;
use super::{Journal, verify};
use crate::heap::{AllocationBuffer, Cell, Header, Kind, Value, WORD};
use std::io;
use std::ops::Range;

/// The visits to cells that each new cell pays for. Without credit, marking waits for a later
/// return, so a result that is handed up a deep recursion is not marked at every level.
const VISITS_FOR_A_CELL: i64 = 24;
const FIRST_CREDIT: i64 = 1 << 12;
/// An activation with more trees than this is dealt with at its next tail call, as if it returned.
const MOST_TREES: usize = 64;
/// A new cell looks for its fields among this many of the newest trees, and borrows the others.
const RECENT_TREES: usize = 8;

/// Names an activation. A newer one has a greater number.
pub type Depth = usize;

/// Its unsafe methods all need live values and cells of the heap that it was made for.
pub struct Ownership {
    /// At a cell's header: it is owned.
    owned: Marks,
    /// At an owned cell's header: it is *condemned*, which is the paper's second colour. At one of
    /// its fields: the pointer there is defining.
    bits: Marks,
    /// The defining pointers that activations hold, from the oldest activation.
    trees: Vec<Cell>,
    /// Where the trees of each activation start.
    activations: Vec<(Depth, usize)>,
    /// By size. A free cell's first field is the address of the next, or zero.
    free_lists: Vec<usize>,
    /// When verifying: cells that are freed and poisoned, and wait for a check before any reuse.
    quarantine: Option<Vec<(Cell, Header)>>,
    /// The words that must come from the allocation buffer, since their addresses are already in use.
    promised_words: usize,
    credit: i64,
    pending: Vec<Cell>,
    journal: Option<Journal>,
    pub freed_bytes: u64,
    pub reused_bytes: u64,
}

fn field_address(cell: Cell, index: usize) -> usize {
    cell.address() + (1 + index) * WORD
}

/// A suspension only borrows what it captures, since it is overwritten when it is evaluated.
fn can_define(header: Header) -> bool {
    matches!(header.kind(), Kind::Constructor | Kind::Function | Kind::Indirection)
}

impl Ownership {
    pub(super) const BITS_FOR_A_WORD: usize = 2;

    pub(super) fn new(
        space: Range<usize>,
        verifies: bool,
        journal: Option<Journal>,
    ) -> io::Result<Ownership> {
        Ok(Ownership {
            owned: Marks::new(space.clone())?,
            bits: Marks::new(space)?,
            trees: Vec::new(),
            activations: Vec::new(),
            free_lists: Vec::new(),
            quarantine: verifies.then(Vec::new),
            promised_words: 0,
            credit: FIRST_CREDIT,
            pending: Vec::new(),
            journal,
            freed_bytes: 0,
            reused_bytes: 0,
        })
    }

    /// Commits its bits for the cells below `end`.
    pub(super) fn commit(&mut self, end: usize) -> io::Result<()> {
        self.owned.commit(end).and_then(|()| self.bits.commit(end))
    }

    fn is_owned(&self, cell: Cell) -> bool {
        self.owned.get(cell.address()) == Some(true)
    }

    fn owned_cell(&self, value: Value) -> Option<Cell> {
        value.is_pointer().then(|| value.cell()).filter(|&cell| self.is_owned(cell))
    }

    fn is_condemned(&self, cell: Cell) -> bool {
        self.is_owned(cell) && self.bits.get(cell.address()) == Some(true)
    }

    /// Gives the activation the trees of all newer ones, which have returned, and says where its
    /// trees start.
    fn inherit(&mut self, depth: Depth) -> usize {
        let mut first = self.trees.len();
        while let Some((_, start)) = self.activations.pop_if(|&mut (other, _)| other >= depth) {
            first = start;
        }
        self.activations.push((depth, first));
        first
    }

    /// The next `words` are to be allocated side by side.
    pub fn promise(&mut self, words: usize) {
        self.promised_words = self.promised_words.max(words);
    }

    /// # Safety
    /// As for [`AllocationBuffer::allocate`].
    pub unsafe fn allocate(&mut self, buffer: &mut AllocationBuffer, header: Header) -> Cell {
        let is_promised = self.promised_words > 0;
        self.promised_words = self.promised_words.saturating_sub(header.size());
        let list = self.free_lists.get_mut(header.size()).filter(|it| **it != 0 && !is_promised);
        // SAFETY: a cell on a free list is dead, and of the list's size. The buffer has room.
        unsafe {
            let Some(list) = list else { return buffer.allocate(header) };
            let cell = Cell::at(*list);
            *list = cell.field(0).bits() as usize;
            cell.set_header(header);
            self.reused_bytes += (header.size() * WORD) as u64;
            cell
        }
    }

    /// Makes a new cell a tree of the activation, which hands it the trees that it points at.
    ///
    /// # Safety
    /// The cell must just have been filled in, by the newest activation.
    pub unsafe fn own(&mut self, depth: Depth, cell: Cell) {
        let first = self.inherit(depth).max(self.trees.len().saturating_sub(RECENT_TREES));
        self.credit += VISITS_FOR_A_CELL;
        self.owned.set(cell.address(), true);
        self.bits.set(cell.address(), false);
        // SAFETY: the cell is live.
        let (header, fields) = unsafe { (cell.header(), cell.held()) };
        for (index, field) in fields.enumerate() {
            let tree = self.owned_cell(field).filter(|_| can_define(header));
            let place = tree.and_then(|tree| self.trees[first..].iter().position(|&it| it == tree));
            self.bits.set(field_address(cell, index), place.is_some());
            place.map(|place| self.trees.remove(first + place));
        }
        self.trees.push(cell);
    }

    /// Leaves to mark-scan all that `value` reaches.
    ///
    /// # Safety
    /// `value` must be live.
    pub unsafe fn disown(&mut self, value: Value) {
        self.pending.extend(self.owned_cell(value));
        while let Some(cell) = self.pending.pop() {
            self.owned.set(cell.address(), false);
            // SAFETY: an owned cell has not been freed.
            for field in unsafe { cell.held() } {
                self.pending.extend(self.owned_cell(field));
            }
        }
    }

    /// Leaves everything to mark-scan.
    ///
    /// # Safety
    /// No collection may have happened since a cell was last owned.
    pub unsafe fn disown_all(&mut self) {
        self.activations.clear();
        while let Some(tree) = self.trees.pop() {
            // SAFETY: an owned cell points only at cells that have not been freed.
            unsafe { self.disown(tree.lazy()) };
        }
    }

    /// Gets ready for a trace, which will find the free cells for itself.
    ///
    /// # Safety
    /// As for `disown_all`.
    pub(super) unsafe fn yield_to_trace(&mut self) {
        // SAFETY: no cell has moved yet.
        unsafe { self.disown_all() };
        self.free_lists.clear();
    }

    /// The barrier on an update: the activation is about to make `thunk` an indirection to `value`.
    ///
    /// # Safety
    /// Both must be live, and the activation the newest.
    pub unsafe fn update(&mut self, depth: Depth, thunk: Cell, value: Value) {
        let first = self.inherit(depth);
        match self.trees[first..] {
            // The value is made only of what the thunk could reach.
            [] if self.is_owned(thunk) => {}
            [tree] if self.is_owned(thunk) && self.owned_cell(value) == Some(tree) => {
                self.bits.set(field_address(thunk, 0), true);
                self.trees.pop();
            }
            // SAFETY: the value is live.
            _ => unsafe { self.disown(value) },
        }
    }

    /// Whether the newest activation has so many trees that it should not wait to return.
    pub fn is_overdue(&self) -> bool {
        let first = self.activations.last().map_or(0, |&(_, first)| first);
        self.trees.len() - first > MOST_TREES && self.credit > 0
    }

    /// Frees what the activation owns and `live` does not reach.
    ///
    /// # Safety
    /// It must be the newest activation, and `live` all the values that it will use again.
    pub unsafe fn reclaim(&mut self, depth: Depth, live: impl Iterator<Item = Value> + Clone) {
        let first = self.inherit(depth);
        let is_held = |&tree: &Cell| live.clone().any(|it| self.owned_cell(it) == Some(tree));
        // While every defining pointer is in use, nothing has died.
        if self.credit <= 0 || !self.is_overdue() && self.trees[first..].iter().all(is_held) {
            return;
        }
        // SAFETY: `live` is all that the activation will use again.
        unsafe {
            match self.journal.clone().filter(Journal::records_returns) {
                Some(journal) => self.collect_trees(first, live, &journal),
                None => self.collect_trees(first, live, &()),
            }
        }
    }

    /// # Safety
    /// The trees from `first` must be the newest activation's, and `live` all that it will use again.
    unsafe fn collect_trees(
        &mut self,
        first: usize,
        live: impl Iterator<Item = Value> + Clone,
        monitor: &impl Monitor,
    ) {
        let old = first..self.trees.len();
        self.tell(monitor, || ReturnStep::Start(live.clone().collect()));
        // SAFETY: by the module's invariant, only `live` can lead to the activation's trees.
        unsafe {
            self.walk_trees(old.clone(), false, |it, cell| {
                it.tell(monitor, || ReturnStep::Condemned(cell));
                it.bits.set(cell.address(), true)
            });
            live.for_each(|value| self.mark(value, monitor));
            self.walk_trees(old.clone(), true, |it, cell| {
                it.tell(monitor, || ReturnStep::Freed(cell));
                it.free(cell)
            });
            self.trees.drain(old);
            while self.trees.len() > first + MOST_TREES / 2 {
                let tree = self.trees.swap_remove(first + MOST_TREES / 2);
                self.disown(tree.lazy());
            }
        }
        self.tell(monitor, || ReturnStep::End);
    }

    /// Visits the cells that some trees define, as far as they are condemned or as far as they are not.
    ///
    /// # Safety
    /// `visit` may free a cell only if it is dead.
    unsafe fn walk_trees(
        &mut self,
        trees: Range<usize>,
        condemned: bool,
        visit: impl Fn(&mut Ownership, Cell),
    ) {
        self.pending.extend(&self.trees[trees]);
        while let Some(cell) = self.pending.pop() {
            self.credit -= 1;
            if self.is_owned(cell) && self.is_condemned(cell) == condemned {
                // SAFETY: an owned cell has not been freed.
                let fields = unsafe { cell.held() }.enumerate();
                let is_defining = |index| self.bits.get(field_address(cell, index)) == Some(true);
                let defined = fields.filter(|&(index, _)| is_defining(index));
                self.pending.extend(defined.map(|(_, field)| field.cell()));
                visit(self, cell);
            }
        }
    }

    /// Reprieves the condemned cells that `value` reaches. The first pointer to each defines it.
    ///
    /// # Safety
    /// `value` must be live.
    unsafe fn mark(&mut self, value: Value, monitor: &impl Monitor) {
        self.reprieve(value, false, monitor);
        while let Some(cell) = self.pending.pop() {
            self.credit -= 1;
            // SAFETY: nothing has been freed since it was condemned.
            let (header, fields) = unsafe { (cell.header(), cell.held()) };
            for (index, field) in fields.enumerate() {
                let is_defining = self.reprieve(field, can_define(header), monitor);
                self.bits.set(field_address(cell, index), is_defining);
            }
        }
    }

    /// Returns whether the pointer has become defining. If it may not, the activation takes the cell.
    fn reprieve(&mut self, value: Value, may_define: bool, monitor: &impl Monitor) -> bool {
        let Some(cell) = self.owned_cell(value).filter(|&cell| self.is_condemned(cell)) else {
            return false;
        };
        self.tell(monitor, || ReturnStep::Reprieved(cell));
        self.bits.set(cell.address(), false);
        self.pending.push(cell);
        self.trees.extend((!may_define).then_some(cell));
        may_define
    }

    /// # Safety
    /// The cell must be dead.
    unsafe fn free(&mut self, cell: Cell) {
        self.owned.set(cell.address(), false);
        // SAFETY: the words of a dead cell are free.
        unsafe {
            let header = cell.header();
            self.freed_bytes += (header.size() * WORD) as u64;
            match &mut self.quarantine {
                Some(quarantine) => {
                    quarantine.push((cell, header));
                    verify::poison(cell.address()..cell.address() + header.size() * WORD);
                }
                None => self.add_to_free_list(cell, header),
            }
        }
    }

    /// # Safety
    /// The cell must be dead, and have had this header.
    unsafe fn add_to_free_list(&mut self, cell: Cell, header: Header) {
        self.free_lists.resize(self.free_lists.len().max(header.size() + 1), 0);
        let next = std::mem::replace(&mut self.free_lists[header.size()], cell.address());
        // SAFETY: every cell has a first field.
        unsafe {
            cell.set_header(header);
            cell.set_field(0, Value::from_bits(next as u64));
        }
    }

    /// The cells that wait to be checked.
    pub(super) fn quarantined(&self) -> usize {
        self.quarantine.as_ref().map_or(0, Vec::len)
    }

    /// # Safety
    /// The cells in quarantine must be dead.
    pub(super) unsafe fn end_quarantine(&mut self) {
        while let Some((cell, header)) = self.quarantine.as_mut().and_then(Vec::pop) {
            // SAFETY: it is dead, and that was its header.
            unsafe { self.add_to_free_list(cell, header) };
        }
    }
}
