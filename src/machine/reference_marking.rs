//! The machine's side of [reference marking](Ownership). The interpreter tells of each cell that it
//! builds, and stops at each return, so that what has died can be freed before the caller goes on.
//!
//! Nothing else in the run-time system keeps track of ownership, so what it is handed is disowned.

use super::interpreter::{self, Barriers};
use super::stack::Frame;
use super::{Machine, Stop};
use crate::collect::{Collector, Ownership};
use crate::compile::code::{Control, Op, SafepointId};
use crate::heap::{AllocationBuffer, Cell, Header, Value};

impl Barriers for &mut Ownership {
    const STOPS_AT_RETURNS: bool = true;

    fn stops_at_call(&self) -> bool {
        self.is_overdue()
    }

    fn tie_knot(&mut self, words_ahead: usize) {
        self.promise(words_ahead + 1);
    }

    unsafe fn allocate(&mut self, buffer: &mut AllocationBuffer, header: Header) -> Cell {
        // SAFETY: the contracts are the same.
        unsafe { Ownership::allocate(self, buffer, header) }
    }

    unsafe fn built(&mut self, frame: Frame, cell: Cell) {
        // SAFETY: the current frame is the newest activation.
        unsafe { self.own(frame.address(), cell) }
    }

    unsafe fn share_update(&mut self, black_hole: Value) {
        // SAFETY: it is live. The thunk that is to point at it may have an older owner.
        unsafe { self.disown(black_hole) }
    }
}

fn ownership(collector: &mut Collector) -> &mut Ownership {
    collector.ownership().expect("only reference marking comes here")
}

impl Machine {
    /// Interprets from `control` until the run-time system is needed.
    ///
    /// # Safety
    /// The frame must be as `control` says, and the run-time system have nothing to do first.
    pub(super) unsafe fn execute_marking_references(
        &mut self,
        mut control: Control,
    ) -> Result<Control, Stop> {
        // SAFETY: each arm leaves the frame as its control says, and gives the live values that the
        // stack maps list.
        unsafe {
            loop {
                control = match interpreter::run_with(self, &mut (), ownership, control) {
                    Control::Return(value) => self.finish_call(value)?,
                    Control::Call(entry) if self.meter.fuel > 0 => {
                        self.suspend(entry);
                        self.reclaim(Value::UNIT)?;
                        self.frame = self.frame.below(self.code[entry].frame);
                        Control::Call(entry)
                    }
                    other => break self.hand_over(other),
                };
                if let Control::Return(_) = control {
                    break self.hand_over(control);
                }
            }
        }
    }

    /// Returns `value` through any update frames to the frame that waits for it, unless a watermark
    /// is in the way.
    ///
    /// # Safety
    /// `value` must be live and evaluated, and the current frame finished.
    unsafe fn finish_call(&mut self, value: Value) -> Result<Control, Stop> {
        // SAFETY: the frames below a finished one wait at their safepoints.
        unsafe {
            while self.frame.caller() == SafepointId::UPDATE {
                let (depth, thunk) = (self.frame.address(), self.frame.below(1).get(0).cell());
                ownership(&mut self.collector).reclaim(depth, [value].into_iter());
                self.verify_freed(value)?;
                ownership(&mut self.collector).update(depth, thunk, value);
                self.heap.remembered.update(thunk, value);
                self.frame = self.frame.below(1);
            }
            let caller = self.frame.caller();
            if caller == SafepointId::WATERMARK {
                return Ok(Control::Return(value));
            }
            self.reclaim(value)?;
            let caller = &self.code[caller];
            self.frame = self.frame.below(caller.frame);
            self.frame.set(caller.destination, value);
            Ok(Control::Resume(caller.resume))
        }
    }

    /// Frees what the newest waiting frame owns, and needs no more once it has `result`.
    ///
    /// # Safety
    /// The machine must be suspended, with no watermark on top, and `result` be live.
    unsafe fn reclaim(&mut self, result: Value) -> Result<(), Stop> {
        // SAFETY: the frame holds what its safepoint says.
        unsafe {
            let waiting = &self.code[self.frame.caller()];
            let frame = self.frame.below(waiting.frame);
            let live = waiting.stack_map.iter().map(|local| frame.get(local.slot)).chain([result]);
            ownership(&mut self.collector).reclaim(frame.address(), live);
            self.verify_freed(result)
        }
    }

    /// Disowns what the run-time system may keep, or store in a cell, as it deals with `control`.
    ///
    /// # Safety
    /// The frame must be as `control` says.
    unsafe fn hand_over(&mut self, control: Control) -> Result<Control, Stop> {
        // Speculation and the other domains may pause, copy or evaluate anything at all.
        let is_shared =
            self.speculation.is_active() || self.speculation.is_due() || self.domain.is_some();
        let ownership = ownership(&mut self.collector);
        // SAFETY: the operands and arguments that a control speaks of are live.
        unsafe {
            let operands = match control {
                Control::SlowPath(label) if self.code.ops[label as usize] == Op::ForceFields => 1,
                Control::SlowPath(_) => 2,
                Control::Apply(function, count) => {
                    ownership.disown(function);
                    count
                }
                _ => 0,
            };
            (0..operands).for_each(|slot| ownership.disown(self.frame.get(slot)));
            if is_shared || matches!(control, Control::Enter(_)) {
                ownership.disown_all();
            }
        }
        Ok(control)
    }
}
