//! The back end: from the translator's [`ir`] to the processor's instructions, in one pass.
//!
//! A fragment is often a dozen instructions between two jumps. A general compiler gives each a
//! frame, saves registers for a caller that it does not have, and takes longer to compile it than
//! most programs spend running it. Here fragments share one frame and one set of registers, and
//! there is no optimiser: the translator has folded what can be folded.
//!
//! [`flow`] orders the blocks and finds what is live, [`allocate`] gives each variable a register,
//! and the `target` encodes each instruction as it goes. Only that last knows the processor.

mod allocate;
mod flow;
pub(super) mod ir;
mod moves;
#[path = "x86_64/mod.rs"]
mod target;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub(super) use allocate::assemble;

/// Whether this processor can run what the back end makes.
pub(super) const IS_SUPPORTED: bool = cfg!(target_arch = "x86_64");

/// How many words a jump from one fragment to another can pass. All go in registers.
pub(super) const MOST_ARGUMENTS: usize = target::ARGUMENTS.len();

/// A register of the processor. Those for words come before those for floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Register(u8);

/// Where the value of an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Location {
    Register(Register),
    /// The word of the table at this index, which may be a spill slot.
    Table(u32),
    Constant(i64),
}

impl Register {
    const COUNT: usize = 2 * target::FIRST_FLOAT as usize;

    fn is_float(self) -> bool {
        self.0 >= target::FIRST_FLOAT
    }
}
