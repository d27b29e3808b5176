//! The driver: the loop that passes control between the engines and the run-time system.

use super::engines::Engines;
use super::{Host, Machine, Stop};
use crate::compile::code::{Control, Entry, SafepointId};
use crate::heap::{Cell, Kind, Value};

impl Machine {
    /// Runs a program from its start. The stack must be empty.
    pub(super) fn drive(&mut self, entry: Entry, host: &mut Host) -> Result<(), Stop> {
        assert_eq!(self.frame, self.stack.bottom());
        self.schedule_observation(host);
        // SAFETY: an empty stack is suspended.
        let mut control = Control::Enter(unsafe { self.instantiate(entry, 0, host)? });
        let mut engines = Engines::new(&self.code, &self.settings);
        loop {
            // SAFETY: verified code keeps the frame as each control says, and the stack has room
            // for all the reductions that there is fuel for.
            control = unsafe {
                match control {
                    Control::Halt => {
                        self.suspend(SafepointId::HALT);
                        return Ok(());
                    }
                    Control::Call(entry) if self.meter.fuel <= 0 => {
                        self.suspend(entry);
                        if self.speculation.is_due() {
                            self.speculate(&mut engines, host)?;
                        }
                        if self.domain.is_some() {
                            // Another domain may have stopped for the same Ctrl-C.
                            self.poll(host)?;
                            self.attend(&mut engines, host)?;
                        }
                        self.refuel(host)?;
                        self.frame = self.frame.below(self.code[entry].frame);
                        control
                    }
                    _ => self.step(&mut engines, control, host)?,
                }
            }
        }
    }

    /// Does what `control` says, or lets an engine do it and go on. Returns what is to happen next.
    ///
    /// # Safety
    /// The frame must be as `control` says, which must be neither to halt nor a call without fuel.
    #[inline(always)]
    pub(super) unsafe fn step(
        &mut self,
        engines: &mut Engines,
        control: Control,
        host: &mut Host,
    ) -> Result<Control, Stop> {
        // SAFETY: each arm passes on the frame and the live values that its control describes.
        unsafe {
            match control {
                Control::SlowPath(label) => {
                    let info_tables = self.code.info_tables.len();
                    let next = self.slow_path(label, host)?;
                    // `readvals` may have added code, and all code has an info table.
                    if self.code.info_tables.len() != info_tables {
                        engines.extend(&self.code);
                    }
                    Ok(next)
                }
                Control::Apply(function, count)
                    if function.cell().header().tag() != count as usize =>
                {
                    self.apply(function, count as usize, host)
                }
                Control::Return(_) if self.frame.caller() == SafepointId::WATERMARK => {
                    self.stack.lower_watermark(&self.code);
                    Ok(control)
                }
                Control::Enter(value) if let Some(cell) = entered(value) => match cell.kind() {
                    Kind::Paused => {
                        let depth = self.depth_on_resuming(cell);
                        if depth > self.meter.limits.stack || self.stack.commit(depth).is_err() {
                            return Err(self.out_of_stack());
                        }
                        Ok(self.resume(cell))
                    }
                    Kind::Placeholder => self.wait_for(cell, engines, host),
                    _ => Err(self.black_hole(cell.header())),
                },
                _ if self.collector.ownership().is_some() => {
                    self.execute_marking_references(control)
                }
                _ => self.execute(engines, control, host.world),
            }
        }
    }

    /// Leaves the current frame waiting at `safepoint`. The machine is then *suspended*: every
    /// frame has a stack map, so the stack can be walked and the heap collected.
    ///
    /// # Safety
    /// The frame must be as the safepoint describes it.
    pub(super) unsafe fn suspend(&mut self, safepoint: SafepointId) {
        // SAFETY: the stack has room for a word above any frame.
        self.frame = unsafe { self.frame.push(safepoint, self.code[safepoint].frame) };
    }
}

/// The black hole, paused evaluation or placeholder that `value` stands for, if it does.
///
/// # Safety
/// `value` must be live.
pub(super) unsafe fn entered(value: Value) -> Option<Cell> {
    // SAFETY: a live value that is not evaluated points at a cell.
    unsafe {
        let value = value.followed();
        (!value.is_evaluated()).then(|| value.cell()).filter(|it| it.header().has_been_entered())
    }
}
