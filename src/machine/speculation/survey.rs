//! Finds the suspensions that hold the heap.
//!
//! All that the program reaches without passing through a suspension is *held*, and the suspensions
//! at the edge of that are the *fringe*. One is *heavy* if a short walk from it finds many cells
//! that are not held. Each is tested by itself, so ten consumers of one list are all heavy. A light
//! one is likely to be a producer, and what it reaches is held too.
//!
//! ```text
//!   frame of `sum xs / #xs` ---> #xs (heavy) ---> 1 : 2 : 3 : ... : 9999 : [10000..] (light)
//!   frame of `sum`          ---------------------------------------------------^
//! ```
//!
//! A survey may be limited to the cells nearest the roots, so that its cost does not grow with the
//! heap. A suspension that reaches a large table may then be taken for heavy, which does no harm.
//!
//! Code holds the top-level constants that it names, so those count as fields. A survey knows cells
//! by address, and is good only until the next collection.

use super::Candidate;
use crate::compile::code::{Code, ConstantId, SafepointId, SrtId, SrtNode};
use crate::heap::{Cell, Kind, Value, WORD};
use crate::machine::Machine;
use crate::machine::pause::safepoint_of;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

/// The bytes that a suspension must reach to be heavy. A table of counters can keep this much for
/// each, so less is flatter, but would take more producers for holders.
pub(super) const HEAVY: usize = 512;
/// A look inside a suspension passes through this many cells, which is enough for a long label.
const MOST_LOOKED_AT: usize = 256;
/// It stops at this many heavy suspensions, since a list may have one in each item.
const MOST_FOUND_INSIDE: usize = 16;
/// A producer is within this many cells of a consumer that has kept up, though it makes a few at
/// once.
const NEAR: usize = 8;

/// The constants that each node of the static reference table leads to, as far as they are known.
#[derive(Default)]
pub(super) struct NamedConstants(Vec<Option<Rc<[ConstantId]>>>);

impl NamedConstants {
    fn of(&mut self, code: &Code, root: SrtId) -> &[ConstantId] {
        self.0.resize(code.srt.count(), None);
        self.0[root.0 as usize].get_or_insert_with(|| {
            let (mut seen, mut pending, mut found) = (FxHashSet::default(), vec![root], Vec::new());
            while let Some(node) = pending.pop() {
                match code.srt.get(node) {
                    _ if !seen.insert(node) => {}
                    SrtNode::Constant(constant) => found.push(constant),
                    SrtNode::Both(parts) => pending.extend(parts),
                }
            }
            found.into()
        })
    }
}

pub(super) struct Survey {
    named: NamedConstants,
    heavy: usize,
    /// The most cells that one walk may hold, and that testing its fringe may visit.
    limit: usize,
    /// The cells that all walks have visited.
    pub effort: usize,
    space: Range<usize>,
    /// A bit for every two words, the least that a cell has. It is set for the fringe too.
    held: Vec<u64>,
    /// The nodes of the static reference table whose constants are all held.
    held_code: FxHashSet<SrtId>,

    /// The worklist of a walk, and the cells that it has seen, kept to save allocating them.
    pending: VecDeque<Value>,
    seen: Vec<Cell>,
}

/// What extending the held cells has found.
#[derive(Default)]
pub(super) struct Found {
    pub bytes: usize,
    /// In the order that they were met.
    pub heavy: Vec<Value>,
}

impl Found {
    /// As candidates, with the first to be met last, so that it is advanced first.
    pub fn candidates(
        self,
        is_in_result: bool,
        is_on_fringe: bool,
    ) -> impl Iterator<Item = Candidate> {
        self.heavy.into_iter().rev().map(move |value| Candidate {
            value,
            is_in_result,
            is_on_fringe,
        })
    }
}

/// Every unsafe method has the same contract: the machine must be suspended, the values live, and
/// no collection have happened since the survey was begun.
#[allow(unsafe_op_in_unsafe_fn, reason = "they only read cells, which the contract keeps live")]
impl Survey {
    pub fn new(named: NamedConstants, heavy: usize, limit: usize) -> Survey {
        Survey {
            named,
            heavy,
            limit,
            effort: 0,
            space: 0..0,
            held: Vec::new(),
            held_code: FxHashSet::default(),

            pending: VecDeque::new(),
            seen: Vec::new(),
        }
    }

    pub fn into_named_constants(self) -> NamedConstants {
        self.named
    }

    /// Begins afresh from the program's roots, which are in the frames deeper than `barrier` bytes.
    /// The newest come first, so a producer is met before its consumers.
    pub unsafe fn begin(&mut self, machine: &mut Machine, barrier: usize) -> Found {
        self.space = machine.collector.space();
        self.held.clear();
        self.held_code.clear();
        // A producer that has been overtaken would now look heavy, so those that are watched stay
        // so.
        let evaluated =
            machine.speculation.watched.extract_if(.., |it| it.followed().is_evaluated());
        self.pending.extend(evaluated);
        machine.speculation.watched.iter().for_each(|it| self.set_held(it.followed().cell()));
        let frames = machine.stack.frames(&machine.code, machine.frame);
        let own = frames.filter(|&(frame, id)| {
            machine.stack.depth(frame) < barrier && id != SafepointId::UPDATE
        });
        for (frame, id) in own.take(self.limit / 4) {
            let safepoint = &machine.code[id];
            self.pending.extend(safepoint.stack_map.iter().map(|local| frame.get(local.slot)));
            self.hold_constants(machine, safepoint.srt);
        }
        let kept = machine.constants.live().filter(|&(id, _)| machine.code[id].kept);
        self.pending.extend(kept.map(|(_, value)| value));
        self.classify(machine, true)
    }

    /// Holds the result of a candidate. Its suspensions are watched if the program holds it.
    pub unsafe fn hold_result(
        &mut self,
        machine: &mut Machine,
        result: Value,
        is_on_fringe: bool,
    ) -> Found {
        self.pending.push_back(result);
        self.classify(machine, is_on_fringe)
    }

    /// Holds the results of the watched suspensions that have been evaluated. The bytes of those
    /// are how far speculation has run ahead of the program.
    pub unsafe fn poll(&mut self, machine: &mut Machine) -> Found {
        let evaluated =
            machine.speculation.watched.extract_if(.., |it| it.followed().is_evaluated());
        self.pending.extend(evaluated);
        self.classify(machine, true)
    }

    /// Holds what is pending, and sorts its fringe into heavy and light.
    unsafe fn classify(&mut self, machine: &mut Machine, watches: bool) -> Found {
        let (mut found, mut fringe) = (Found::default(), Vec::new());
        found.bytes += self.hold_pending(machine, &mut fringe, true);
        let end = self.effort.saturating_add(self.limit);
        for index in 0..fringe.len() {
            if self.effort >= end {
                break;
            }
            let suspension = fringe[index].cell();
            self.push_fields(machine, suspension);
            if self.pending_is_heavy(machine, suspension.bytes()) {
                found.heavy.push(fringe[index]);
            } else {
                self.hold_fields(machine, suspension);
                found.bytes += self.hold_pending(machine, &mut fringe, false);
            }
        }
        if watches {
            machine.speculation.watched.append(&mut fringe);
        }
        found
    }

    /// Holds what the pending values reach, breadth first, and adds the suspensions to
    /// `suspensions`. Returns the bytes.
    unsafe fn hold_pending(
        &mut self,
        machine: &mut Machine,
        suspensions: &mut Vec<Value>,
        stops_at_them: bool,
    ) -> usize {
        let (mut bytes, end) = (0, self.effort.saturating_add(self.limit));
        while self.effort < end
            && let Some(value) = self.pending.pop_front()
        {
            let Some(cell) = self.unheld(machine, value) else { continue };
            self.effort += 1;
            self.set_held(cell);
            bytes += cell.bytes();
            if cell.kind() == Kind::BlackHole {
                // The running candidate may be evaluating it.
                machine.speculation.watched.push(cell.lazy());
            } else if is_suspension(cell) {
                suspensions.push(cell.lazy());
                if stops_at_them {
                    continue;
                }
            }
            self.hold_fields(machine, cell);
        }
        self.pending.clear();
        bytes
    }

    #[inline]
    unsafe fn hold_fields(&mut self, machine: &Machine, cell: Cell) {
        pointers_in(cell).for_each(|it| self.pending.push_back(it));
        self.hold_constants(machine, code_of(&machine.code, cell));
    }

    #[inline]
    fn hold_constants(&mut self, machine: &Machine, code: SrtId) {
        if code != SrtId::NOTHING && self.held_code.insert(code) {
            self.push_named(machine, code);
        }
    }

    unsafe fn push_fields(&mut self, machine: &Machine, cell: Cell) {
        self.push_constants(machine, code_of(&machine.code, cell));
        pointers_in(cell).for_each(|it| self.pending.push_back(it));
    }

    fn push_constants(&mut self, machine: &Machine, code: SrtId) {
        if code != SrtId::NOTHING && !self.held_code.contains(&code) {
            self.push_named(machine, code);
        }
    }

    fn push_named(&mut self, machine: &Machine, code: SrtId) {
        let named = self.named.of(&machine.code, code);
        self.pending.extend(named.iter().map(|&id| machine.constants.get(id)));
    }

    /// Whether the frames above `barrier` are heavy, as the suspension would be if it were paused.
    pub unsafe fn is_running_heavy(&mut self, machine: &Machine, barrier: usize) -> bool {
        let frame_bytes = machine.stack.depth(machine.frame) - barrier;
        if frame_bytes < self.heavy {
            let frames = machine.stack.frames(&machine.code, machine.frame);
            for (frame, id) in frames.take_while(|&(_, id)| id != SafepointId::BARRIER) {
                let safepoint = &machine.code[id];
                self.pending.extend(safepoint.stack_map.iter().map(|local| frame.get(local.slot)));
                self.push_constants(machine, safepoint.srt);
            }
        }
        self.pending_is_heavy(machine, frame_bytes)
    }

    /// Whether `bytes` and the unheld cells that the pending values reach come to a heavy load.
    unsafe fn pending_is_heavy(&mut self, machine: &Machine, mut bytes: usize) -> bool {
        while bytes < self.heavy
            && let Some(value) = self.pending.pop_back()
        {
            if let Some(cell) = self.unheld(machine, value)
                && !self.seen.contains(&cell)
            {
                self.seen.push(cell);
                // Static cells take no heap, but a long table of them must not take long.
                bytes += if self.space.contains(&cell.address()) { cell.bytes() } else { WORD };
                self.push_fields(machine, cell);
            }
        }
        self.pending.clear();
        self.effort += self.seen.len();
        self.seen.clear();
        bytes >= self.heavy
    }

    /// The nearest heavy suspensions inside one that will go no further. The real holder may be
    /// such, as `drop k xs` is in `ys ++ drop k xs`.
    ///
    /// The suspension is watched from now on, and so are those that it holds directly, such as
    /// `ys`: to evaluate those would be to run ahead of it.
    pub unsafe fn look_inside(&mut self, machine: &mut Machine, suspension: Cell) -> Found {
        let mut found = Found::default();
        self.watch_near(machine, suspension);
        self.push_fields(machine, suspension);
        let mut queue: VecDeque<(Value, bool)> =
            self.pending.drain(..).map(|it| (it, true)).collect();
        let mut looked_at = 0;
        while looked_at < MOST_LOOKED_AT
            && found.heavy.len() < MOST_FOUND_INSIDE
            && let Some((value, is_direct)) = queue.pop_front()
        {
            let Some(cell) = self.unheld(machine, value) else { continue };
            looked_at += 1;
            self.push_fields(machine, cell);
            if !is_suspension(cell) || machine.speculation.has_just_paused(cell.header()) {
                let is_direct = is_direct && cell.kind() != Kind::Constructor;
                queue.extend(self.pending.drain(..).map(|it| (it, is_direct)));
            } else if self.pending_is_heavy(machine, cell.bytes()) {
                self.set_held(cell);
                found.heavy.push(cell.lazy());
                machine.speculation.watched.extend(is_direct.then(|| cell.lazy()));
            } else if is_direct {
                self.hold_result(machine, cell.lazy(), true);
            }
        }
        found
    }

    /// Watches a suspension and those just behind it. One of them may be its producer, which no
    /// walk has found if that is heavy too, and which another consumer must not be let drive far
    /// ahead.
    unsafe fn watch_near(&mut self, machine: &mut Machine, suspension: Cell) {
        machine.speculation.watched.push(suspension.lazy());
        self.push_fields(machine, suspension);
        for _ in 0..NEAR {
            let Some(value) = self.pending.pop_front() else { break };
            if let Some(cell) = self.unheld(machine, value) {
                machine.speculation.watched.extend(is_suspension(cell).then(|| cell.lazy()));
                self.push_fields(machine, cell);
            }
        }
        self.pending.clear();
    }

    /// The cell that `value` stands for, unless it is held, or is static and names no constant.
    #[inline]
    unsafe fn unheld(&self, machine: &Machine, value: Value) -> Option<Cell> {
        let cell = Some(value.followed()).filter(|it| it.is_pointer())?.cell();
        if !self.space.contains(&cell.address()) {
            let code = machine.code.info(cell.header()).srt;
            return (code != SrtId::NOTHING && !self.held_code.contains(&code)).then_some(cell);
        }
        let (index, bit) = self.locate(cell);
        self.held.get(index).is_none_or(|word| word & bit == 0).then_some(cell)
    }

    #[inline]
    fn set_held(&mut self, cell: Cell) {
        if self.space.contains(&cell.address()) {
            let (index, bit) = self.locate(cell);
            if index >= self.held.len() {
                self.held.resize(index + 1, 0);
            }
            self.held[index] |= bit;
        }
    }

    #[inline]
    fn locate(&self, cell: Cell) -> (usize, u64) {
        let place = (cell.address() - self.space.start) / (2 * WORD);
        (place / 64, 1 << (place % 64))
    }
}

/// # Safety
/// The cell must be live.
pub(super) unsafe fn is_suspension(cell: Cell) -> bool {
    // SAFETY: a live cell has a header.
    matches!(unsafe { cell.kind() }, Kind::Thunk | Kind::Selector | Kind::Paused)
}

/// The value of a cache is left out, since the collector can forget it.
///
/// # Safety
/// The cell must stay live while they are used.
#[inline]
unsafe fn pointers_in(cell: Cell) -> impl Iterator<Item = Value> {
    // SAFETY: the strong fields are the first of those that hold values.
    unsafe { cell.held().take(cell.header().strong_fields()).filter(|it| it.is_pointer()) }
}

/// The constants that a cell's code may name.
///
/// # Safety
/// The cell must be live.
#[inline]
unsafe fn code_of(code: &Code, cell: Cell) -> SrtId {
    // SAFETY: the kind is tested before the cell is read as a frame.
    unsafe {
        match cell.kind() {
            // A static constructor's info table names the constants of the functions in it.
            Kind::Thunk | Kind::Function | Kind::Constructor => code.info(cell.header()).srt,
            Kind::Frame => code[safepoint_of(cell)].srt,
            _ => SrtId::NOTHING,
        }
    }
}
