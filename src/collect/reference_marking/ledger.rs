//! What reference marking tells a [`Monitor`]: each step at a return, with its tables as they are.

use super::{Ownership, field_address};
use crate::collect::MOST_RECORDED_WORDS;
use crate::collect::monitor::{Event, Monitor};
use crate::heap::{Cell, Value, WORD};

#[derive(Clone, Debug)]
pub enum ReturnStep {
    /// With the values that the call still needs, of which the last is the result.
    Start(Vec<Value>),
    Condemned(Cell),
    Reprieved(Cell),
    Freed(Cell),
    End,
}

/// The tables of reference marking, for as much of the heap as a journal records.
#[derive(Clone, Debug)]
pub struct Ledger {
    /// The start of the heap.
    pub base: usize,
    /// The defining pointers that the newest activation holds.
    pub trees: Vec<Cell>,
    /// The address of each field that holds a defining pointer.
    pub defining: Vec<usize>,
    /// The cells on the free lists.
    pub free: Vec<Cell>,
}

impl Ownership {
    pub(super) fn tell(&self, monitor: &impl Monitor, step: impl FnOnce() -> ReturnStep) {
        monitor.note(|| Event::Return(step(), self.ledger()));
    }

    fn ledger(&self) -> Ledger {
        let base = self.owned.base();
        let cells = (0..MOST_RECORDED_WORDS).map(|word| Cell::at(base + word * WORD));
        // SAFETY: an owned cell has not been freed.
        let count = |cell: Cell| unsafe { cell.held() }.len();
        let fields = |cell: Cell| (0..count(cell)).map(move |it| field_address(cell, it));
        let fields = cells.filter(|&cell| self.is_owned(cell)).flat_map(fields);
        let link = |address: usize| (address != 0).then(|| Cell::at(address));
        // SAFETY: the first field of a free cell is the address of the next.
        let next = move |cell: &Cell| link(unsafe { cell.field(0) }.bits() as usize);
        Ledger {
            base,
            trees: self.trees[self.activations.last().map_or(0, |it| it.1)..].to_vec(),
            defining: fields.filter(|&field| self.bits.get(field) == Some(true)).collect(),
            free: self
                .free_lists
                .iter()
                .flat_map(|&it| std::iter::successors(link(it), next))
                .collect(),
        }
    }
}
