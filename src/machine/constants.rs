//! The machine's cells for top-level constants. The table is weak: a full collection keeps only
//! the constants that some live code may still name, and clears the rest.

use super::{Host, Machine, Stop};
use crate::collect::{Reached, Tracer};
use crate::compile::code::{Code, ConstantId, Entry, SafepointId, SrtId, SrtNode};
use crate::heap::{AllocationBuffer, Cell, Header, Kind, Value};

/// Stands for a constant that has no cell. It is a black hole, which nothing ever writes, so a
/// fault in the static reference table would be an error and could not corrupt the heap.
fn absent() -> Value {
    static CELL: [u64; 2] = [Header::new(Kind::BlackHole, 1, 0, 0).bits(), Value::ZERO.bits()];
    Cell::at(CELL.as_ptr().expose_provenance()).lazy()
}

#[derive(Default)]
pub(super) struct Constants {
    table: Vec<Value>,
    /// The constants that have a cell.
    live: Vec<ConstantId>,
    is_reached: Vec<bool>,
    /// The nodes of the static reference table that this collection has reached. It is also the
    /// worklist, whose size thus depends on the code and not on the data.
    reached: Vec<SrtId>,
}

impl Constants {
    /// Indexed by [`ConstantId`].
    pub fn table(&self) -> *const Value {
        self.table.as_ptr()
    }

    /// A constant that has been freed reads as a black hole.
    pub fn get(&self, id: ConstantId) -> Value {
        self.table.get(id.0 as usize).copied().unwrap_or_else(absent)
    }

    pub fn live(&self) -> impl Iterator<Item = (ConstantId, Value)> {
        self.live.iter().map(|&id| (id, self.table[id.0 as usize]))
    }

    /// # Safety
    /// `replace` must return what stands for the value that it is given.
    pub unsafe fn replace(&mut self, mut replace: impl FnMut(Value) -> Value) {
        for id in &self.live {
            let value = &mut self.table[id.0 as usize];
            *value = replace(*value);
        }
    }

    /// Gives each of these constants that has no cell the value that comes with it, or else a new cell.
    ///
    /// # Safety
    /// The values must be live, and the buffer free memory with room for all the cells.
    pub unsafe fn provide(
        &mut self,
        code: &Code,
        constants: impl Iterator<Item = (ConstantId, Option<Value>)>,
        buffer: &mut AllocationBuffer,
    ) {
        self.table.resize(code.constants.len(), absent());
        let mut cells = Vec::new();
        for (id, value) in constants {
            if self.table[id.0 as usize] == absent() {
                self.table[id.0 as usize] = value.unwrap_or_else(|| {
                    // SAFETY: there is room, and the next loop fills the one field.
                    let cell = unsafe { buffer.allocate(code[id].header) };
                    cells.push((cell, code[id].selects_from));
                    cell.lazy()
                });
                self.live.push(id);
            }
        }
        for (cell, tuple) in cells {
            // SAFETY: every constant's cell has one field, and the table holds only live values.
            unsafe { cell.set_field(0, tuple.map_or(Value::ZERO, |tuple| self.get(tuple))) };
        }
    }

    /// Whether the constant has a cell.
    pub fn has(&self, id: ConstantId) -> bool {
        self.get(id) != absent()
    }

    pub fn start_collection(&mut self, code: &Code) {
        self.reached.drain(..).for_each(|node| self.is_reached[node.0 as usize] = false);
        self.is_reached.resize(code.srt.count(), false);
    }

    #[inline]
    pub fn reach(&mut self, node: SrtId) {
        if !std::mem::replace(&mut self.is_reached[node.0 as usize], true) {
            self.reached.push(node);
        }
    }

    /// Traces the constants that have been reached, and those that their cells reach in turn, and
    /// clears the others. Returns the number of nodes that it went through.
    ///
    /// # Safety
    /// `tracer` must be that of a full collection of the machine's heap.
    pub unsafe fn finish_collection(&mut self, code: &Code, tracer: &mut dyn Tracer) -> usize {
        let kept: Vec<SrtId> =
            self.live.iter().map(|&id| &code[id]).filter(|it| it.kept).map(|it| it.need).collect();
        kept.into_iter().for_each(|node| self.reach(node));
        let mut done = 0;
        loop {
            if let Some(&node) = self.reached.get(done) {
                done += 1;
                match code.srt.get(node) {
                    SrtNode::Both(parts) => parts.into_iter().for_each(|part| self.reach(part)),
                    SrtNode::Constant(id) => {
                        let value = &mut self.table[id.0 as usize];
                        // SAFETY: the cell was kept by the last collection, and each node is met
                        // once.
                        *value = unsafe { tracer.trace(*value) };
                    }
                }
            } else if let Some(reached) = tracer.next_code() {
                self.reach(match reached {
                    Reached::InfoTable(index) => code.info_tables[index as usize].srt,
                    Reached::Safepoint(index) => code[SafepointId(index)].srt,
                });
            } else {
                break;
            }
        }
        let dead = self.live.extract_if(.., |id| !self.is_reached[code[*id].need.0 as usize]);
        dead.for_each(|id| self.table[id.0 as usize] = absent());
        done
    }
}

impl Machine {
    /// Makes cells for those constants of a program that have none, and leaves room for `spare`
    /// more words. Returns the cell of its root.
    ///
    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer but in `temporary_roots`.
    pub(super) unsafe fn instantiate(
        &mut self,
        entry: Entry,
        spare: usize,
        host: &mut Host,
    ) -> Result<Value, Stop> {
        let code = self.code.clone();
        let program = &code.programs[entry.0 as usize];
        let words: usize = program.constants.iter().map(|&id| code[id].header.size()).sum();
        // SAFETY: the machine is suspended.
        unsafe { self.make_room(words + spare, host)? };
        let constants = program.constants.iter().map(|&id| (id, None));
        // SAFETY: there is room for them all.
        unsafe { self.constants.provide(&code, constants, &mut self.heap.buffer) };
        Ok(self.constants.get(program.root))
    }
}
