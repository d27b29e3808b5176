//! Single-stepping, for `caulk graph --reductions`. The interpreter gets one unit of fuel at a time,
//! and a tier above it that claims every return. So it stops before each supercombinator starts or
//! resumes, and the observer looks at the machine there.

use super::engines::Engines;
use super::interpreter::{self, UpperTier};
use super::stack::Frame;
use super::{Host, Machine, Stop, View};
use crate::compile::code::{Control, Entry, Label, Op, SafepointId, Slot, Start};
use crate::heap::{Value, WORD};
use std::ptr::with_exposed_provenance;

/// What an observer is told at a stop.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// Since the last stop.
    pub executed: &'a [Executed],
    pub next: Next,
    /// The words from the start of the heap that have been in use, garbage included.
    pub words: &'a [u64],
}

/// What a stopped machine is about to do.
#[derive(Clone, Copy, PartialEq)]
pub enum Next {
    /// Start the supercombinator whose arguments are in the newest frame.
    Call,
    /// Give this value to the newest frame. Any update frames have been dealt with.
    Return(Value),
    Halt,
}

/// An instruction that has been executed.
#[derive(Clone, Copy)]
pub struct Executed {
    pub label: Label,
    /// What it evaluated, compared or did arithmetic on.
    pub operands: [Value; 2],
    /// What it computed or built.
    pub result: Option<Value>,
}

#[derive(Default)]
struct Stepper {
    executed: Vec<Executed>,
    /// Where the last instruction puts its result.
    destination: Option<Slot>,
    /// Whether the next return is let through, as it has been seen or only ends a slow path.
    passes: bool,
    has_claimed: bool,
    /// The end of the highest allocation buffer that it has seen in this space.
    highest: usize,
}

impl UpperTier for Stepper {
    fn claims(&mut self, start: Start) -> bool {
        self.has_claimed = matches!(start, Start::Return(_)) && !std::mem::take(&mut self.passes);
        self.has_claimed
    }

    unsafe fn observe(&mut self, label: Label, op: &Op, frame: Frame) {
        // SAFETY: the instruction's operands are in the frame. So is the result of the one before,
        // since none that has a destination here leaves its frame.
        unsafe {
            if let Some((last, slot)) = self.executed.last_mut().zip(self.destination) {
                last.result = Some(frame.get(slot));
            }
            let operands;
            (operands, self.destination) = match op {
                Op::Evaluate { slot, .. } | Op::Enter { slot } => ([frame.get(*slot); 2], None),
                Op::Arithmetic { to, left, right, .. } => {
                    ([frame.read(left), frame.read(right)], Some(*to))
                }
                Op::Branch { left, right, .. } => ([frame.get(*left), frame.read(right)], None),
                Op::Build { to, .. } | Op::Select { to, .. } => ([Value::UNIT; 2], Some(*to)),
                _ => ([Value::UNIT; 2], None),
            };
            self.executed.push(Executed { label, operands, result: None });
        }
    }
}

impl Machine {
    /// Evaluates all of a program's root, in the order that printing it would, a step at a time. The
    /// root is held throughout. The stack must be empty.
    pub(super) fn drive_by_steps(&mut self, entry: Entry, host: &mut Host) -> Result<(), Stop> {
        assert_eq!(self.frame, self.stack.bottom());
        let (mut engines, mut stepper) =
            (Engines::new(&self.code, &self.settings), Stepper::default());
        // SAFETY: an empty stack is suspended, and has room for the argument of `force`. From there
        // on the frame is as each control says, and there is fuel for one reduction at a time.
        unsafe {
            let root = self.instantiate(entry, 0, host)?;
            self.temporary_roots.push(root);
            self.frame.set(0, root);
            self.meter.grant(0);
            let mut control = Control::Call(SafepointId::FORCE);
            loop {
                control = interpreter::run(self, &mut stepper, control);
                match control {
                    Control::Halt => {
                        self.suspend(SafepointId::HALT);
                        return self.show(Next::Halt, &mut stepper, host);
                    }
                    Control::Call(entry) => {
                        self.suspend(entry);
                        self.show(Next::Call, &mut stepper, host)?;
                        self.refuel(host)?;
                        self.meter.grant(1);
                        self.frame = self.frame.below(self.code[entry].frame);
                    }
                    Control::Return(value) if std::mem::take(&mut stepper.has_claimed) => {
                        if self.frame.caller() != SafepointId::HALT {
                            self.show(Next::Return(value), &mut stepper, host)?;
                        }
                        stepper.passes = true;
                    }
                    _ => {
                        let frame = self.frame;
                        let is_slow_path = matches!(control, Control::SlowPath(label) if self.code.ops[label as usize].safepoint().is_some());
                        control = self.step(&mut engines, control, host)?;
                        stepper.passes |= is_slow_path
                            && self.frame == frame
                            && matches!(control, Control::Return(_));
                    }
                }
            }
        }
    }

    /// # Safety
    /// The machine must be suspended.
    unsafe fn show(&self, next: Next, stepper: &mut Stepper, host: &mut Host) -> Result<(), Stop> {
        // SAFETY: the machine is suspended.
        let view = unsafe { View::of(self) };
        let heap = view.heap();
        let ends = [stepper.highest, self.heap.buffer.limit].into_iter();
        stepper.highest =
            ends.filter(|end| (heap.start..=heap.end).contains(end)).max().unwrap_or(heap.start);
        let count = (stepper.highest - heap.start) / WORD;
        // SAFETY: a space is mapped from its start up to its buffers, and the view keeps it still.
        let words =
            unsafe { std::slice::from_raw_parts(with_exposed_provenance(heap.start), count) };
        let step = Step { executed: &stepper.executed, next, words };
        let flow = host.observer.as_mut().map(|it| it.step(view, step));
        stepper.executed.clear();
        if flow.is_some_and(|flow| flow.is_break()) { Err(Stop::Exit(0)) } else { Ok(()) }
    }
}
