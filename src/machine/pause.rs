//! Pausing: an evaluation is moved from the stack to the heap, and becomes a thunk again. It is the
//! device of GHC's `AP_STACK`.
//!
//! ```text
//!   stack:  barrier | update a | f | update b | g | h      heap:  a = PAUSED -> FRAME f -> b
//!                                                                 b = PAUSED -> FRAME g -> FRAME h
//! ```
//!
//! Each black hole above the barrier takes the frames above its own update frame. A frame is a cell
//! of its safepoint, its live slots and what it waits for, so none outgrows a header's limit on
//! size. The topmost frame's tag says how to go on. Anyone may enter the result, and the collector
//! may free it: there are no threads, owners or wait queues.
//!
//! A selector that is waiting for its tuple becomes a selector again, and not a frame. Otherwise
//! the collector could not reduce it, and pausing would undo Wadler's fix.

use super::{Host, Machine, Stop};
use crate::compile::code::{Code, Control, Label, Op, SafepointId};
use crate::heap::{Cell, Header, Kind, Value, WORD};
use rustc_hash::FxHashMap;

/// The tag of a frame that waits for the value of its last field.
const WAITING: usize = 0;
/// The tag of a frame at the entry of a supercombinator, which has yet to be reduced.
const CALLING: usize = 1;
/// The tag of a frame that holds the operands of a slow path, and then the instruction's label.
const BEFORE_SLOW_PATH: usize = 2;

/// How many slots of the current frame hold the operands of this instruction's slow path.
fn operand_count(op: &Op) -> u32 {
    match op {
        Op::Reserve { .. } | Op::Fail { .. } => 0,
        Op::Unary { .. } | Op::Recall { .. } | Op::ForceFields => 1,
        _ => 2,
    }
}

/// For each safepoint at which a selector's code has yet to get its tuple, a header for such
/// selectors.
#[derive(Default)]
pub(super) struct SelectorFrames {
    headers: FxHashMap<SafepointId, Header>,
    info_tables_seen: usize,
}

impl SelectorFrames {
    fn at(&mut self, code: &Code, safepoint: SafepointId) -> Option<Header> {
        let added = &code.info_tables[self.info_tables_seen..];
        for info in added.iter().filter(|info| info.header.kind() == Kind::Selector) {
            self.headers.insert(info.entry, info.header);
            if let Op::Evaluate { safepoint, .. } = code.ops[code[info.entry].resume as usize] {
                self.headers.insert(safepoint, info.header);
            }
        }
        self.info_tables_seen = code.info_tables.len();
        self.headers.get(&safepoint).copied()
    }
}

/// The safepoint of a cell of kind `Frame`.
///
/// # Safety
/// It must be live.
pub(super) unsafe fn safepoint_of(frame: Cell) -> SafepointId {
    // SAFETY: a frame's first field is the number of its safepoint.
    SafepointId(unsafe { frame.field(0) }.as_integer() as u32)
}

/// The frames of a paused evaluation, from the oldest.
///
/// # Safety
/// `rest` must be the first field of a paused evaluation, and stay live while they are used.
unsafe fn frames(rest: Value) -> impl Iterator<Item = Cell> {
    // SAFETY: a frame's last field is live, and only a frame points at a frame.
    unsafe {
        let as_frame =
            |it: Value| it.is_pointer().then(|| it.cell()).filter(|it| it.kind() == Kind::Frame);
        std::iter::successors(as_frame(rest), move |frame| {
            frame.held().next_back().and_then(as_frame)
        })
    }
}

impl Machine {
    /// Pauses all above the nearest barrier, and removes that. The frames' cells are attributed to
    /// the info table in `owner`, and the paused evaluations are given `tag`.
    ///
    /// # Safety
    /// The frame must be as `control` says, which must be a call, a slow path or the entry of a
    /// value. The caller must keep no pointer but in the roots.
    pub(super) unsafe fn pause(
        &mut self,
        control: Control,
        owner: Header,
        tag: usize,
        host: &mut Host,
    ) -> Result<(), Stop> {
        // SAFETY: each frame is left waiting, with a stack map, until its cell has been made. What
        // is made so far is the last temporary root, so a collection may come between any two.
        unsafe {
            match control {
                Control::Call(entry) => {
                    self.suspend(entry);
                    self.temporary_roots.push(Value::UNIT);
                    self.pause_frame(entry, CALLING, owner, host)?;
                }
                Control::SlowPath(label) => self.pause_before(label, owner, host)?,
                Control::Enter(value) => self.temporary_roots.push(value),
                _ => unreachable!("an evaluation is paused only at a safepoint"),
            }
            loop {
                // A collection may have set a watermark, which would hide a safepoint.
                self.stack.clear_watermark();
                match self.frame.caller() {
                    SafepointId::BARRIER => break,
                    SafepointId::UPDATE => self.pause_update(tag),
                    safepoint => self.pause_frame(safepoint, WAITING, owner, host)?,
                }
            }
        }
        self.temporary_roots.pop();
        self.frame = self.frame.below(0);
        Ok(())
    }

    /// Gives the black hole of the newest frame, an update frame, the last temporary root as what
    /// remains to be done. The hole takes the place of that root.
    ///
    /// # Safety
    /// The machine must be suspended, with such a frame on top.
    unsafe fn pause_update(&mut self, tag: usize) {
        self.frame = self.frame.below(1);
        // SAFETY: an update frame's one slot is a live black hole, and what remains is live.
        unsafe {
            let hole = self.frame.get(0);
            let rest = std::mem::replace(self.last_root(), hole);
            let (hole, header) = (hole.cell(), hole.cell().header());
            let original = self.code.info(header).header;
            let is_same_selection =
                |it: Header| it.kind() == Kind::Selector && it.tag() == original.tag();
            if original.kind() == Kind::Selector
                && !rest.is_evaluated()
                && is_same_selection(rest.cell().header())
            {
                self.heap.remembered.pause(hole, original, rest.cell().field(0));
            } else {
                self.heap.remembered.pause(hole, header.becoming(Kind::Paused).with_tag(tag), rest);
            }
        }
    }

    pub(super) fn last_root(&mut self) -> &mut Value {
        self.temporary_roots.last_mut().expect("what is paused so far is a root")
    }

    /// Moves the newest waiting frame into a cell, which takes the place of the last temporary root
    /// and holds it.
    ///
    /// # Safety
    /// The machine must be suspended, with that frame waiting at `id`.
    unsafe fn pause_frame(
        &mut self,
        id: SafepointId,
        tag: usize,
        owner: Header,
        host: &mut Host,
    ) -> Result<(), Stop> {
        if let Some(selector) = self.selector_frames.at(&self.code, id) {
            // SAFETY: a selector's frame holds its tuple at its entry, and afterwards waits for it.
            return unsafe { self.pause_selection(id, selector, host) };
        }
        let live = self.code[id].stack_map.len();
        let header = Header::new(Kind::Frame, live + 2, tag, owner.info_index());
        // SAFETY: room is made first, and then the cell is filled from the slots of the stack map.
        unsafe {
            self.make_room(header.size(), host)?;
            self.frame = self.frame.below(self.code[id].frame);
            let cell = self.heap.buffer.allocate(header);
            cell.set_field(0, Value::small(id.0 as i32));
            for (index, local) in self.code[id].stack_map.iter().enumerate() {
                cell.set_field(1 + index, self.frame.get(local.slot));
            }
            cell.set_field(1 + live, std::mem::replace(self.last_root(), cell.evaluated()));
        }
        Ok(())
    }

    /// Makes a selector in place of the newest waiting frame, and of the last temporary root.
    ///
    /// # Safety
    /// The machine must be suspended, with that frame at `id` in the code of such a selector.
    unsafe fn pause_selection(
        &mut self,
        id: SafepointId,
        header: Header,
        host: &mut Host,
    ) -> Result<(), Stop> {
        // SAFETY: room is made first. The tuple is the frame's one live slot, or else what it waits
        // for.
        unsafe {
            self.make_room(header.size(), host)?;
            self.frame = self.frame.below(self.code[id].frame);
            let cell = self.heap.buffer.allocate(header);
            let awaited = std::mem::replace(self.last_root(), cell.lazy());
            let own = self.code[id].stack_map.first().map(|local| self.frame.get(local.slot));
            cell.set_field(0, own.unwrap_or(awaited));
        }
        Ok(())
    }

    /// Moves the operands of a slow path into a cell, which becomes the last temporary root.
    ///
    /// # Safety
    /// The machine must be suspended at the instruction, with its operands in the current frame.
    unsafe fn pause_before(
        &mut self,
        label: Label,
        owner: Header,
        host: &mut Host,
    ) -> Result<(), Stop> {
        let (first, count) =
            (self.temporary_roots.len(), operand_count(&self.code.ops[label as usize]));
        let header =
            Header::new(Kind::Frame, count as usize + 2, BEFORE_SLOW_PATH, owner.info_index());
        // SAFETY: the operands are roots while room is made, and then fill the cell.
        unsafe {
            self.temporary_roots.push(Value::small(SafepointId::HALT.0 as i32));
            self.temporary_roots.extend((0..count).map(|slot| self.frame.get(slot)));
            self.temporary_roots.push(Value::small(label as i32));
            self.make_room(header.size(), host)?;
            let cell = self.heap.buffer.allocate(header);
            for (index, field) in self.temporary_roots.drain(first..).enumerate() {
                cell.set_field(index, field);
            }
            self.temporary_roots.push(cell.evaluated());
        }
        Ok(())
    }

    /// How deep the stack would be with the frames of a paused evaluation put back.
    ///
    /// # Safety
    /// `paused` must be a live cell of that kind.
    pub(super) unsafe fn depth_on_resuming(&self, paused: Cell) -> usize {
        // SAFETY: nothing collects while the frames are read.
        let sizes = unsafe { frames(paused.field(0)).map(|it| self.code[safepoint_of(it)].frame) };
        self.stack.depth(self.frame) + sizes.map(|size| (size as usize + 1) * WORD).sum::<usize>()
    }

    /// Enters a paused evaluation: makes it a black hole again, and puts its frames back.
    ///
    /// # Safety
    /// `paused` must be a live cell of that kind, the current frame a new one, and the stack have
    /// room for [`Machine::depth_on_resuming`].
    pub(super) unsafe fn resume(&mut self, paused: Cell) -> Control {
        // The fuel that is left was measured against a shallower stack.
        self.meter.check_soon();
        // SAFETY: each frame gets back the slots of its stack map, and nothing collects meanwhile.
        unsafe {
            let mut rest = paused.field(0);
            if self.frame.caller() == SafepointId::UPDATE {
                // As for a thunk, updates do not pile up.
                self.heap.remembered.update(paused, self.frame.below(1).get(0));
            } else {
                paused.set_header(paused.header().entered());
                self.frame.set(0, paused.lazy());
                self.suspend(SafepointId::UPDATE);
            }
            for frame in frames(rest) {
                let (id, last) = (safepoint_of(frame), frame.header().size() - 2);
                rest = frame.field(last);
                if frame.header().tag() == BEFORE_SLOW_PATH {
                    (1..last)
                        .for_each(|index| self.frame.set(index as u32 - 1, frame.field(index)));
                    return Control::SlowPath(rest.as_integer() as Label);
                }
                for (index, local) in self.code[id].stack_map.iter().enumerate() {
                    self.frame.set(local.slot, frame.field(1 + index));
                }
                if frame.header().tag() == CALLING {
                    return Control::Call(id);
                }
                self.suspend(id);
            }
            Control::Enter(rest)
        }
    }
}
