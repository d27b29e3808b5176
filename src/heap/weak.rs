//! Weak references: they follow a cell when it moves, and do not keep it alive.

use super::{Cell, Value};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

#[derive(Debug, Default)]
pub struct WeakReferences {
    /// Pointers, each with a flag. One whose cell dies, or is static, is just dropped.
    pub queue: VecDeque<(Value, bool)>,
    /// Cells by a key. When one dies, its key goes to `cleared`.
    pub table: FxHashMap<u64, Cell>,
    pub cleared: Vec<u64>,
}

impl WeakReferences {
    pub(super) fn sweep(&mut self, survivor: impl Fn(Cell) -> Option<Cell>) {
        self.queue.retain_mut(|(value, _)| {
            survivor(value.cell()).map(|cell| *value = value.moved_to(cell.address())).is_some()
        });
        let dead = self.table.extract_if(|_, cell| survivor(*cell).map(|it| *cell = it).is_none());
        self.cleared.extend(dead.map(|(key, _)| key));
    }
}
