//! The back end: from the translator's [`ir`] to the processor's instructions, in one pass.
//!
//! A fragment is often a dozen instructions between two jumps. A general compiler gives each a
//! frame, saves registers for a caller that it does not have, and takes longer to compile it than
//! most programs spend running it. Here fragments share one frame and one set of registers, and
//! there is no optimiser: the translator has folded what can be folded.
//!
//! [`flow`] orders the blocks and finds what is live, [`allocate`] gives each variable a register,
//! and a [`target`] encodes each instruction as it goes. Only that last knows the processor.

#[cfg(any(test, target_arch = "aarch64"))]
mod aarch64;
mod allocate;
mod buffer;
mod flow;
pub(super) mod ir;
mod moves;
mod target;
#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests;
#[cfg(not(target_arch = "aarch64"))]
mod x86_64;

#[cfg(target_arch = "aarch64")]
use aarch64::Assembler as Host;
pub(super) use allocate::assemble;
#[cfg(not(target_arch = "aarch64"))]
use x86_64::Assembler as Host;

/// Whether this processor can run what the back end makes.
pub(super) const IS_SUPPORTED: bool =
    cfg!(all(any(target_arch = "x86_64", target_arch = "aarch64"), target_endian = "little"));

/// How many words a jump from one fragment to another can pass. All go in registers. It is the same
/// for every target, so that the translator's work is too.
pub(super) const MOST_ARGUMENTS: usize = 8;

/// A register of the processor, as its target numbers them.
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
