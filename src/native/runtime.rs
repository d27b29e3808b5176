//! What compiled code asks of the machine. Most slow paths need no collection, and for those it
//! does not leave the engine: it makes a [`runtime_call`].

use super::builder::ARGUMENT_REGISTERS;
use crate::compile::code::{Code, Label, Mathematical};
use crate::compile::core::Service;
use crate::heap::{AllocationBuffer, RememberedSet, Value};
use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{NonNull, null, null_mut};

/// The machine, as this engine sees it.
pub trait Runtime {
    fn code(&self) -> &Code;

    fn remembered(&mut self) -> &mut RememberedSet;

    fn registers(&self) -> Registers;

    /// # Safety
    /// They must have come from [`Runtime::registers`], and been changed only by compiled code.
    unsafe fn set_registers(&mut self, registers: &Registers);

    /// Finds the fast path of a mathematical service.
    fn mathematical(&self) -> fn(Service) -> Option<Mathematical>;

    fn bignum_calls(&self) -> &'static BignumCalls;

    /// The channel to which bytes can be written by [`Runtime::append`] alone.
    fn appendable(&self) -> Option<i64>;

    fn append(&mut self, bytes: &[u8]);

    /// Takes an instruction's slow path, if that needs neither a collection nor the stack.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    unsafe fn runtime_call(&mut self, label: Label, operands: [Value; 2]) -> Option<Value>;

    /// Makes the runtime call that `shared` asks for, so that it takes only one dynamic call.
    ///
    /// # Safety
    /// Compiled code must have filled in the operands and the registers.
    unsafe fn serve_runtime_call(&mut self, shared: &mut Shared, label: Label) -> u64 {
        // Wide loads of words that were just stored one by one would stall.
        // SAFETY: a reference is valid to read.
        let word = |place: &Value| unsafe { std::ptr::from_ref(place).read_volatile() };
        // SAFETY: compiled code has just stored its frame, its next free word and its fuel.
        unsafe {
            self.set_registers(&shared.registers);
        }
        shared.output.drain(self);
        // SAFETY: compiled code has stored the operands of the instruction at this label.
        let result = unsafe { self.runtime_call(label, shared.operands.each_ref().map(word)) };
        shared.output.open(self);
        let Registers { buffer, fuel, granted, .. } = self.registers();
        shared.registers.buffer.next = buffer.next;
        shared.registers.fuel = fuel;
        shared.registers.granted = granted;

        // SAFETY: a mutable reference is valid to write.
        unsafe {
            std::ptr::from_mut(&mut shared.registers.buffer.limit).write_volatile(buffer.limit)
        };
        result.map_or(0, Value::bits)
    }
}

/// Compiled code keeps the frame, the next free word and the fuel in the processor's registers,
/// and stores them here when it leaves.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Registers {
    pub frame: *mut Value,
    pub buffer: AllocationBuffer,
    pub fuel: i64,
    /// All the fuel that has been handed out. Less `fuel`, it is the count of reductions.
    pub granted: u64,
    /// The cell of each constant.
    pub constants: *const Value,
    /// Speculation must pay for each operation on large integers, by a runtime call.
    pub is_speculating: bool,
}

/// Takes two evaluated operands, and returns the bits of the result. It returns zero, and has no
/// effect, unless both are integers and the result fits in the allocation buffer.
pub type BignumCall = unsafe extern "C" fn(Value, Value, &mut Registers) -> u64;

/// Direct calls for arithmetic on large integers, where the dispatch of a runtime call would take
/// longer than the work.
pub struct BignumCalls {
    pub add: BignumCall,
    pub subtract: BignumCall,
    pub multiply: BignumCall,
    pub quotient: BignumCall,
    pub remainder: BignumCall,
    pub compare: BignumCall,
}

/// All the memory that compiled code shares with Rust, besides the stack, the heap and the dispatch
/// table.
#[repr(C)]
pub struct Shared {
    pub registers: Registers,

    /// Those of the fragment that is entered.
    pub arguments: [Value; ARGUMENT_REGISTERS],
    pub operands: [Value; 2],
    /// The value that compiled code left with.
    pub result: u64,
    /// Points at a `&mut dyn Runtime` while compiled code runs.
    pub runtime: NonNull<()>,
    /// A panic in a runtime call, as in the caller's `Write`. It cannot unwind through compiled
    /// code, so it is kept here until compiled code has returned.
    pub panic: Option<Box<dyn Any + Send>>,
    pub output: OutputBuffer,
}

/// Where compiled code puts the bytes that it writes to one channel. They are passed on before the
/// run-time system does anything else, so it seems that each was written at once.
#[repr(C)]
pub struct OutputBuffer {
    /// As an integer of the program, or else `()`.
    pub channel: Value,
    pub length: usize,
    pub bytes: [u8; OutputBuffer::CAPACITY],
}

impl OutputBuffer {
    pub const CAPACITY: usize = 1024;

    #[inline]
    pub fn open(&mut self, runtime: &(impl Runtime + ?Sized)) {
        self.channel = runtime.appendable().and_then(Value::integer).unwrap_or(Value::UNIT);
    }

    #[inline]
    pub fn drain(&mut self, runtime: &mut (impl Runtime + ?Sized)) {
        if self.length != 0 {
            runtime.append(&self.bytes[..std::mem::take(&mut self.length)]);
        }
    }
}

impl Default for Shared {
    fn default() -> Shared {
        let registers = Registers {
            frame: null_mut(),
            buffer: AllocationBuffer::default(),
            fuel: 0,
            granted: 0,
            constants: null(),
            is_speculating: false,
        };
        Shared {
            registers,

            arguments: [Value::UNIT; _],
            operands: [Value::UNIT; 2],
            result: 0,
            runtime: NonNull::dangling(),
            panic: None,
            output: OutputBuffer { channel: Value::UNIT, length: 0, bytes: [0; _] },
        }
    }
}

/// Returns zero, which is no value, if the call could not finish.
///
/// # Safety
/// Only compiled code may call it, having filled in the operands and the registers.
pub(super) unsafe extern "C" fn runtime_call(shared: &mut Shared, label: Label) -> u64 {
    // SAFETY: whoever entered compiled code lent it the run-time system.
    let serve = || unsafe {
        shared.runtime.cast::<&mut dyn Runtime>().as_mut().serve_runtime_call(shared, label)
    };
    catch_unwind(AssertUnwindSafe(serve)).unwrap_or_else(|panic| {
        shared.panic = Some(panic);
        0
    })
}
