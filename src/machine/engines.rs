//! The choice between the engines. They are tiers: the interpreter runs all code at first, and
//! gathers type feedback for the native engine, which takes over whatever has run hot.

use super::bignum_calls::BIGNUM_CALLS;
use super::interpreter::{self, UpperTier};
use super::stack::Frame;
use super::world::World;
use super::{Cause, Engine, Machine, Phase, Settings, Stop, immediate};
use crate::compile::code::{Code, Control, Label, Mathematical, Op, Start};
use crate::compile::core::Service;
use crate::heap::{RememberedSet, Value};
use crate::native::{BignumCalls, Native, Registers, Runtime};

pub(super) struct Engines {
    native: Option<Native>,
    /// Whether to go on with the interpreter if machine code cannot be run here.
    may_fall_back: bool,
}

impl UpperTier for Native {
    #[inline(always)]
    fn claims(&mut self, start: Start) -> bool {
        self.claims(start)
    }

    #[inline(always)]
    unsafe fn observe(&mut self, label: Label, op: &Op, frame: Frame) {
        // SAFETY: the instruction is about to run in this frame.
        unsafe { self.observe(label, op, frame.slot(0)) }
    }

    fn observe_slow(&mut self, label: Label) {
        self.observe_slow(label);
    }
}

/// The machine and its world, as the native engine borrows them while it runs.
struct Borrowed<'a, 'io> {
    machine: &'a mut Machine,
    world: &'a mut World<'io>,
}

impl Runtime for Borrowed<'_, '_> {
    fn code(&self) -> &Code {
        &self.machine.code
    }

    fn remembered(&mut self) -> &mut RememberedSet {
        &mut self.machine.heap.remembered
    }

    #[inline]
    fn registers(&self) -> Registers {
        let Machine { frame, heap, meter, constants, .. } = &*self.machine;
        Registers {
            frame: frame.slot(0),
            buffer: heap.buffer,
            fuel: meter.fuel,
            granted: meter.granted,
            constants: constants.table(),
            is_speculating: self.machine.speculation.is_active(),
        }
    }

    #[inline]
    unsafe fn set_registers(&mut self, registers: &Registers) {
        let Machine { frame, heap, meter, .. } = &mut *self.machine;
        // Compiled code never changes the limit of the buffer.
        *frame = Frame::at(registers.frame);
        heap.buffer.next = registers.buffer.next;
        meter.fuel = registers.fuel;
    }

    fn mathematical(&self) -> fn(Service) -> Option<Mathematical> {
        immediate::mathematical
    }

    fn bignum_calls(&self) -> &'static BignumCalls {
        &BIGNUM_CALLS
    }

    #[inline]
    fn appendable(&self) -> Option<i64> {
        self.world.appendable().filter(|_| !self.machine.speculation.is_active())
    }

    fn append(&mut self, bytes: &[u8]) {
        self.world.append(bytes);
    }

    #[inline]
    unsafe fn runtime_call(&mut self, label: Label, operands: [Value; 2]) -> Option<Value> {
        // SAFETY: native code passes the operands of the instruction at `label`.
        unsafe { self.machine.runtime_call(label, operands, self.world) }
    }
}

impl Engines {
    pub fn new(code: &Code, settings: &Settings) -> Engines {
        let warm_up = match settings.engine {
            Engine::Auto => Some(settings.warm_up.max(1)),
            Engine::Native => Some(0),
            Engine::Interpret => None,
        };
        let native = warm_up.map(|warm_up| Native::new(code, warm_up));
        Engines { native, may_fall_back: settings.engine == Engine::Auto }
    }

    /// Makes room for code that has been added.
    pub fn extend(&mut self, code: &Code) {
        if let Some(native) = &mut self.native {
            native.extend(code);
        }
    }
}

impl Machine {
    /// Lets an engine go on from `control` for as long as it can.
    ///
    /// # Safety
    /// The frame must be as `control` says, and the run-time system have nothing to do first.
    #[inline]
    pub(super) unsafe fn execute(
        &mut self,
        engines: &mut Engines,
        control: Control,
        world: &mut World,
    ) -> Result<Control, Stop> {
        // SAFETY: either engine takes the frame as `control` says, and both run verified code.
        unsafe {
            let Some(native) = &mut engines.native else {
                return Ok(interpreter::run(self, &mut (), control));
            };
            match native.run(&mut Borrowed { machine: self, world }, control) {
                Ok(Some(next)) => Ok(next),
                Ok(None) => Ok(interpreter::run(self, native, control)),
                Err(reason) if !engines.may_fall_back => {
                    self.phase = Phase::Broken;
                    Err(self
                        .failure(Cause::System, format!("the native engine cannot run: {reason}")))
                }
                Err(_) => {
                    engines.native = None;
                    Ok(control)
                }
            }
        }
    }
}
