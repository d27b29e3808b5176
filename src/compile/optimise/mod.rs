//! The optimiser: passes from core to core that change no result and add no leak.
//!
//! It takes what [`space::protect`] leaves, so every function is at the top level and a closure
//! is a partial application. While it works, a selection is as cheap as a variable and is copied
//! to its uses. The last step floats selections out again, so no pass between has to mind them.
//! Nothing is ever moved out of a function, no two computations are merged into one, and a
//! [pinned](super::core::Variables::pin) binding stays a suspension.

mod occurrences;
mod path_key;
mod product_results;
mod sequence;
mod simplify;
mod sink;
mod specialise;
mod strictness;
#[cfg(test)]
mod tests;

use super::analysis::{CallGraph, call_graph};
use super::core::Program;
use super::space::{self, PartNames, UnknownCalls};
use simplify::Simplifier;
use specialise::Specialiser;

/// Each round of specialisation can fuse one more stage of a pipeline, and walks the program again.
const MAX_ROUNDS: usize = 8;

/// Optimises a program that has been through [`space::protect`], and protects it again.
pub fn optimise(program: &mut Program) {
    let mut names = PartNames::default();
    let mut simplifier = Simplifier::default();
    space::flatten(program, &mut names);
    let (graph, _) = specialise(program, &mut simplifier, MAX_ROUNDS);
    tidy(program, &graph, &mut names);
    // Specialisation shows what the functions that were passed as arguments walk.
    space::float_consumers(program, &mut names, UnknownCalls::AreBrief);
    strictness::evaluate_early(program, &CallGraph::of(program));

    // Strict calls show tuples that a loop builds for its next round, or for its caller.
    let (mut graph, is_specialised) = specialise(program, &mut simplifier, 1);
    if is_specialised | product_results::unbox_results(program, &graph) {
        graph = simplifier.run(program);
        tidy(program, &graph, &mut names);
        strictness::evaluate_early(program, &CallGraph::of(program));
        graph = simplifier.run(program);
    }
    call_graph::keep_only(program, graph.order);
    space::flatten(program, &mut names);
    space::make_workers(program, &mut names);
    for definition in &mut program.definitions {
        sequence::sequence(definition.code_mut(), &mut program.variables);
    }
    space::float_selections(program, &names);
}

/// Simplifies and specialises by turns. Returns the call graph of the result, and whether anything
/// was specialised.
fn specialise(
    program: &mut Program,
    simplifier: &mut Simplifier,
    most_rounds: usize,
) -> (CallGraph, bool) {
    let mut specialiser = Specialiser::new(simplifier.note_changes(program));
    let mut graph = simplifier.resume(program);
    let mut rounds = 0;
    while rounds < most_rounds && specialiser.run(program, &graph, simplifier) {
        graph = simplifier.resume(program);
        rounds += 1;
    }
    (graph, rounds > 0)
}

/// Drops the code and the parameters that are no longer used.
fn tidy(program: &mut Program, graph: &CallGraph, names: &mut PartNames) {
    call_graph::empty_unreached(program, graph);
    space::flatten(program, names);
    space::make_workers(program, names);
}
