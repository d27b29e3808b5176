//! From a checked script to machine code, by way of the core language.
//!
//! | stage | from | to |
//! |---|---|---|
//! | [`lower`] | the checked syntax tree | [`core`] |
//! | [`space`] | core | core with no local functions, whose leaks the run-time system can mend |
//! | [`optimise`] | such core | faster core of the same kind, at `-O1` only |
//! | [`lift`] | core | supercombinators, with every allocation spelled out |
//! | [`generate`] | supercombinators | [`code`] for the register machine |

mod analysis;
pub mod attribute;
pub mod code;
pub mod core;
pub mod generate;
pub mod graph;
pub mod instrument;
pub mod lift;
pub mod lower;
pub mod optimise;
pub mod share;
pub mod space;
pub mod sparks;
#[cfg(test)]
mod tests;
