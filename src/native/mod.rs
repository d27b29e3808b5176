//! The native engine: the processor's own code, on the interpreter's stack and heap.
//!
//! The unit of compilation is a *fragment*: all that can run from one [`Start`] before control must
//! go through the stack. Fragments tail-call each other through a table of addresses, in which a
//! start that is not compiled has a stub that leaves the engine.
//!
//! A start is compiled when it has been reached often enough. Until then the interpreter gathers
//! type feedback, and the fragment is specialised to that: it leaves out paths that were never
//! taken, assumes the sorts of number that were seen, and inlines the usual callees. Each
//! assumption has a guard. A guard that fails takes a *side exit*, which writes out the frames and
//! resumes the interpreter: this is deoptimisation. A fragment that keeps doing so is compiled
//! again. With no warm-up nothing is assumed, and the interpreter runs no instruction at all.
//!
//! Both engines allocate the same cells and count the same reductions, so they collect at the same
//! moments and report the same figures.
#![allow(unsafe_code)]

mod backend;
mod builder;
mod compiler;
mod exit;
mod feedback;
mod linkage;
mod liveness;
mod pages;
mod perf_map;
mod runtime;
mod state;
mod table;
#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests;
mod translate;

use crate::compile::code::{Code, Control, Label, Op, SafepointId, Start};
use crate::heap::{RememberedSet, Value};
use builder::ARGUMENT_REGISTERS;
use compiler::Compiler;
use exit::Exit;
use feedback::Feedback;
use linkage::Linkage;
use runtime::Shared;
pub use runtime::{BignumCall, BignumCalls, Registers, Runtime};
use std::ptr::NonNull;
use table::Table;

pub struct Native {
    table: Table,
    feedback: Feedback,
    /// Made when it is first needed, so that a short run never pays for it.
    compiler: Option<Box<Compiler>>,
    /// Compiled code knows its address.
    shared: Box<Shared>,
}

impl Native {
    /// Compiles a start once it has been reached `warm_up` times.
    pub fn new(code: &Code, warm_up: u32) -> Native {
        Native {
            table: Table::new(code, warm_up),
            feedback: Feedback::new(code, warm_up > 0),
            compiler: None,
            shared: Box::default(),
        }
    }

    /// Makes room for code that has been added.
    pub fn extend(&mut self, code: &Code) {
        self.feedback.extend(code);
        if !self.table.covers(code) {
            self.table = self.table.enlarged(code);
            self.compiler = None;
        }
    }

    /// Counts an arrival at `start` in the interpreter, unless it should be left to this engine.
    #[inline]
    pub fn claims(&mut self, start: Start) -> bool {
        self.table.warm(start)
    }

    /// Notes what an instruction is about to meet in the interpreter.
    ///
    /// # Safety
    /// `frame` must be as the instruction expects it.
    #[inline]
    pub unsafe fn observe(&mut self, label: Label, op: &Op, frame: *const Value) {
        // SAFETY: the frame is as the instruction expects it.
        unsafe { self.feedback.observe(label, op, frame) }
    }

    /// Notes that an instruction took its slow path.
    pub fn observe_slow(&mut self, label: Label) {
        self.feedback.observe_slow(label);
    }

    /// Runs from `control` until there is something that it leaves to the run-time system or the
    /// interpreter. Returns `None` at once if that is so of `control` itself, and an error if
    /// machine code cannot be made or run here.
    ///
    /// # Safety
    /// The machine's frame must be as `control` says. A call must have fuel, an application the
    /// right arity, and no black hole or paused evaluation may be entered.
    #[inline]
    pub unsafe fn run(
        &mut self,
        runtime: &mut impl Runtime,
        control: Control,
    ) -> Result<Option<Control>, String> {
        let registers = runtime.registers();
        // SAFETY: the frame is as `control` says.
        let Some((start, arguments)) =
            (unsafe { prepare(registers.frame, runtime.remembered(), control) })
        else {
            return Ok(None);
        };
        if !self.table.is_hot(start) {
            return Ok(None);
        }
        let address = match self.table.address(start) {
            Some(address) => address,
            None => self.compile(runtime, start)?,
        };
        let Some(compiler) = &self.compiler else { return Ok(None) };
        self.shared.output.open(runtime);
        let mut borrowed: &mut dyn Runtime = runtime;
        self.shared.registers = registers;
        self.shared.runtime = NonNull::from(&mut borrowed).cast();
        // SAFETY: the fragment was compiled for this start, and this shared memory and table.
        let exit = unsafe { compiler.call(address, &mut self.table, &mut self.shared, arguments) };
        if let Some(panic) = self.shared.panic.take() {
            std::panic::resume_unwind(panic);
        }
        self.shared.output.drain(runtime);
        // SAFETY: compiled code stored the registers as it left.
        unsafe {
            runtime.set_registers(&self.shared.registers);
        }
        Ok(Some(match exit {
            Exit::To(control) => control,
            Exit::SideExit { label, fragment } => {
                if let Some(start) = self.table.note_side_exit(fragment, label) {
                    self.compile(runtime, start)?;
                }
                Control::Resume(label)
            }
        }))
    }

    #[cold]
    fn compile(&mut self, runtime: &impl Runtime, start: Start) -> Result<usize, String> {
        let code = runtime.code();
        let compiler = match &mut self.compiler {
            Some(compiler) => compiler,
            none => {
                let shared = std::ptr::from_mut(&mut *self.shared).expose_provenance();
                let linkage = Linkage {
                    shared,
                    mathematical: runtime.mathematical(),
                    bignum_calls: runtime.bignum_calls(),
                };
                none.insert(Box::new(Compiler::new(code, &mut self.table, linkage)?))
            }
        };
        compiler.compile(code, &self.feedback, &mut self.table, start)
    }
}

/// The fragment that does what `control` says, and the values that it takes in registers. Compiled
/// code has no write barrier, and leaves when it needs one, so an old cell is remembered here.
///
/// # Safety
/// `frame` must be the machine's, and be as `control` says. No black hole may be entered.
#[inline]
unsafe fn prepare(
    frame: *mut Value,
    remembered: &mut RememberedSet,
    control: Control,
) -> Option<(Start, [Value; ARGUMENT_REGISTERS])> {
    // SAFETY: there is a safepoint below the frame, and the stack has room for a few values in it.
    unsafe {
        let caller = SafepointId::from_word(*frame.sub(1));
        let mut arguments = *frame.cast::<[Value; ARGUMENT_REGISTERS]>();
        let start = match control {
            Control::Call(entry) => Start::Call(entry),
            Control::Return(value) if caller != SafepointId::UPDATE => {
                arguments[0] = value;
                Start::Return(caller)
            }
            Control::Enter(value) if !value.followed().is_evaluated() => {
                let cell = value.followed().cell();
                if caller == SafepointId::UPDATE {
                    remembered.remember(cell);
                }
                arguments[0] = cell.lazy();
                arguments[1] = Value::from_bits(cell.header().bits());
                Start::Cell(cell.header())
            }
            Control::Apply(function, _) => {
                arguments.copy_within(..ARGUMENT_REGISTERS - 1, 1);
                arguments[0] = function;
                Start::Cell(function.cell().header())
            }
            Control::Resume(label) => Start::Resume(label),
            _ => return None,
        };
        Some((start, arguments))
    }
}
