//! The dispatch table: for every [`Start`], the address of its fragment, and a counter that tells
//! when it is hot. Safepoints come first, then info tables, then instructions. Compiled code keeps
//! the table's address in a register, so a few other words that it needs come before them all.

use crate::compile::code::{Code, Label, SafepointId, Start};

use rustc_hash::FxHashMap;
use std::ops::Range;

/// How many side exits a fragment may take before it is compiled again. The limit doubles each
/// time, so that compiling costs a bounded share of the run.
const FIRST_SIDE_EXIT_LIMIT: u32 = 100;

pub(super) struct Table {
    warm_up: u32,
    first_info_table: usize,
    first_label: usize,
    heat: Box<[u32]>,
    /// Each address is that of a fragment or a stub. A stub could not tell which call or resumption
    /// it stood for, so a jump to one of those tests the address first.
    words: Box<[usize]>,
    return_stub: usize,
    cell_stub: usize,
    fragments: FxHashMap<usize, Fragment>,
}

struct Fragment {
    start: Start,
    side_exits: u32,
    side_exit_limit: u32,
}

impl Table {
    /// A copy of the allocation buffer's limit.
    pub const HEAP_LIMIT: u32 = 0;
    /// The address of the fragment that returns to Rust.
    pub const WAY_BACK: u32 = 1;
    /// Enough for the widest cell several times over. Only those that are used take memory.
    pub const SPILL_SLOTS: Range<u32> = 2..1 << 18;
    const FIRST_START: usize = Self::SPILL_SLOTS.end as usize;

    pub fn new(code: &Code, warm_up: u32) -> Table {
        Table::with_room([code.safepoints.len(), code.info_tables.len(), code.ops.len()], warm_up)
    }

    /// An empty table, with room for the code to go on growing.
    pub fn enlarged(&self, code: &Code) -> Table {
        Table::with_room(
            [code.safepoints.len(), code.info_tables.len(), code.ops.len()].map(|count| 2 * count),
            self.warm_up,
        )
    }

    fn with_room([safepoints, info_tables, labels]: [usize; 3], warm_up: u32) -> Table {
        let size = safepoints + info_tables + labels;
        Table {
            warm_up,
            first_info_table: safepoints,
            first_label: safepoints + info_tables,
            heat: vec![0; size].into(),
            words: vec![0; Self::FIRST_START + size].into(),
            return_stub: 0,
            cell_stub: 0,
            fragments: FxHashMap::default(),
        }
    }

    pub fn covers(&self, code: &Code) -> bool {
        code.safepoints.len() <= self.first_info_table
            && self.first_info_table + code.info_tables.len() <= self.first_label
            && self.first_label + code.ops.len() <= self.heat.len()
    }

    /// A safepoint that is an entry is never returned to, so the one stub serves all the
    /// safepoints.
    pub fn set_stubs(&mut self, way_back: usize, return_stub: usize, cell_stub: usize) {
        self.words[Self::WAY_BACK as usize] = way_back;
        self.return_stub = return_stub;
        self.cell_stub = cell_stub;
        let addresses = &mut self.words[Self::FIRST_START..];
        addresses[..self.first_info_table].fill(return_stub);
        addresses[self.first_info_table..self.first_label].fill(cell_stub);
    }

    #[inline]
    pub fn index(&self, start: Start) -> usize {
        match start {
            Start::Call(safepoint) | Start::Return(safepoint) => safepoint.0 as usize,
            Start::Cell(header) => self.first_info_table + header.info_index() as usize,
            Start::Resume(label) => self.first_label + label as usize,
        }
    }

    /// Counts an arrival, unless the start is hot already.
    #[inline]
    pub fn warm(&mut self, start: Start) -> bool {
        let heat = &mut self.heat[self.index(start)];
        let is_hot = *heat >= self.warm_up;
        *heat += u32::from(!is_hot);
        is_hot
    }

    #[inline]
    pub fn is_hot(&self, start: Start) -> bool {
        self.heat[self.index(start)] >= self.warm_up
    }

    #[inline]
    pub fn address(&self, start: Start) -> Option<usize> {
        Some(self.words[self.place_of(start) as usize])
            .filter(|address| ![0, self.return_stub, self.cell_stub].contains(address))
    }

    /// What the table holds for a call or a resumption that is not compiled.
    pub fn absent(&self, start: Start) -> usize {
        if matches!(start, Start::Call(_)) { self.return_stub } else { 0 }
    }

    /// The word that holds the address of `start`.
    #[inline]
    pub fn place_of(&self, start: Start) -> u32 {
        (Self::FIRST_START + self.index(start)) as u32
    }

    pub fn place_of_safepoints(&self) -> u32 {
        self.place_of(Start::Return(SafepointId(0)))
    }

    pub fn place_of_info_tables(&self) -> u32 {
        self.place_of_safepoints() + self.first_info_table as u32
    }

    pub fn words(&mut self) -> *mut usize {
        self.words.as_mut_ptr()
    }

    /// How many starts have been compiled.
    pub fn fragments(&self) -> usize {
        self.fragments.len()
    }

    pub fn install(&mut self, start: Start, address: usize) {
        let index = self.index(start);
        self.words[Self::FIRST_START + index] = address;
        self.fragments.entry(index).or_insert(Fragment {
            start,
            side_exits: 0,
            side_exit_limit: FIRST_SIDE_EXIT_LIMIT.min(self.warm_up),
        });
    }

    /// Deoptimises: sees that the interpreter runs the instruction at `label`, and so profiles it,
    /// and returns the start of a fragment that keeps taking side exits, to be compiled again.
    pub fn note_side_exit(&mut self, index: usize, label: Label) -> Option<Start> {
        self.heat[self.first_label + label as usize] = 0;
        let fragment = self.fragments.get_mut(&index)?;
        fragment.side_exits += 1;
        (fragment.side_exits >= fragment.side_exit_limit).then(|| {
            fragment.side_exits = 0;
            fragment.side_exit_limit = fragment.side_exit_limit.saturating_mul(2);
            fragment.start
        })
    }
}
