//! How control passes between the engines and the run-time system.

use super::{Label, SafepointId};
use crate::heap::{Header, Value};

/// What is to happen next. In all but `Resume`, the current frame is a new one, which returns to
/// the safepoint below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// Reduce a supercombinator, whose arguments are in the frame.
    Call(SafepointId),
    Return(Value),
    /// Return the value of this.
    Enter(Value),
    /// Apply an evaluated function to this many arguments, which are in the frame.
    Apply(Value, u32),
    /// Do an instruction by the slow path, with its operands in the frame.
    SlowPath(Label),
    /// Go on from an instruction of the current frame.
    Resume(Label),
    Halt,
}

/// A place where one engine can take over from the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Call(SafepointId),
    Return(SafepointId),
    /// Entering a thunk or selector, or calling a function, that has this header.
    Cell(Header),
    Resume(Label),
}
