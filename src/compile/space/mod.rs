//! The passes that put what a program holds where the run-time system can release it. They run at
//! every optimisation level.
//!
//! The collector can reduce a `SEL` cell, and can do nothing about a thunk, a function or a frame
//! that holds a whole tuple in order to select from it later. These passes leave none of those:
//!
//! ```text
//! surprise xs =                    surprise xs =
//!   let b = break xs                 let b = break xs
//!   fst b ++ (text ++ snd b)         let zs = b.1
//!                                    b.0 ++ (text ++ zs)
//! ```
//!
//! In the same way speculation can evaluate a suspension that holds a list, and can do nothing about
//! a frame. [`consumers`] sees to that.

mod arity;
mod consumers;
mod flatten;
mod float_selections;
mod halves;
mod lambda_lift;
mod liveness;
mod parameter_usage;
mod selectors;
mod single_uses;
#[cfg(test)]
mod tests;
mod usage;
mod worker_wrapper;

pub use arity::raise_arity;
pub use consumers::{UnknownCalls, float_consumers};
pub use flatten::{PartNames, flatten};
pub use float_selections::float_selections;
pub use lambda_lift::MAX_CAPTURED;
pub use worker_wrapper::make_workers;

use super::core::Program;

/// Rewrites `program` so that nothing which only selects from a tuple holds the tuple. It leaves
/// no `Lambda` but those of top-level functions.
pub fn protect(program: &mut Program) {
    let mut names = PartNames::default();
    lambda_lift::lift_lambdas(program);
    single_uses::inline_single_uses(program);
    arity::raise_all(program);
    selectors::expose_selectors(program);
    halves::pair_halves(program);
    flatten(program, &mut names);
    make_workers(program, &mut names);
    float_consumers(program, &mut names, UnknownCalls::AreBrief);
    float_selections(program, &names);
}

/// Finishes a protected program that will not be optimised, so that its unknown calls stay unknown.
pub fn finish_unoptimised(program: &mut Program) {
    let mut names = PartNames::default();
    flatten(program, &mut names);
    float_consumers(program, &mut names, UnknownCalls::MayWalk);
    float_selections(program, &names);
}
