//! Cuts a large program in two, so that two threads can compile it, where that costs the program
//! nothing.
//!
//! ```text
//! main = concat [report, index, appendix, errata]
//! ```
//!
//! The passes never see into a constant that is a list. So if `report` and `index` share no other
//! definition of the script with the rest, they can be a [unit](super::separate) that the rest imports.
//! Each half has its own copy of what it uses of the library. Any other program stays whole.

use super::separate::{keep_only_exports, link};
use super::session::standard_streams;
use super::{Goal, Interface, Item, Session, lower_items};
use crate::check::{Script, Type};
use crate::compile::analysis::{CallGraph, call_graph};
use crate::compile::core::{Global, Linkage, Program};

/// The fewest nodes in a half. A smaller one takes less time than it would to copy the program.
const LEAST_HALF: usize = 10_000;

/// As [`lower`](super::lower), but may also return a unit, which the program imports from.
pub fn lower_in_halves(
    script: &Script,
    goal: Goal,
    session: &mut Session,
) -> (Program, Option<Program>) {
    let (mut program, items) = lower_items(script, goal, session, &[], &Interface::default());
    session.share_constants(&mut program, &items, script, goal);
    let exports = if session.read_types.is_empty() { cut(&program, &items, script) } else { None };
    let Some(exports) = exports else { return (program, None) };
    let mut unit = program.clone();
    for global in exports {
        let definition = &mut program.definitions[global.index()];
        unit.define(link(&definition.site, global.0, global, Linkage::Export));
        *definition = link(&definition.site, global.0, global, Linkage::Import);
    }
    keep_only_exports(&mut unit);
    call_graph::prune(&mut program);
    (program, Some(unit))
}

/// The lists that cross the most even cut in the order of the call graph, if there is a cut.
fn cut(program: &Program, items: &[Item], script: &Script) -> Option<Vec<Global>> {
    let graph = CallGraph::of(program);
    let streams = standard_streams(script);
    let is_single =
        |&it: &usize| !program.definitions[it].site.in_library || streams.contains(&items[it]);
    let is_list = |index: usize| match items[index] {
        Item::Value(id) => matches!(script.value(id).type_, Type::List(_)),
        _ => false,
    };
    let order: Vec<usize> = graph.order.iter().copied().filter(is_single).collect();
    let mut places = vec![None; items.len()];
    order.iter().enumerate().for_each(|(place, &index)| places[index] = Some(place));

    // For each place, the last place that must be in the same half.
    let mut tied: Vec<usize> = (0..order.len()).collect();
    let mut crossings = Vec::new();
    for (from, &caller) in order.iter().enumerate() {
        for to in graph.edges[caller].iter().filter_map(|&callee| places[callee]) {
            if to < from && is_list(order[to]) {
                crossings.push((from, to));
            } else {
                tied[from.min(to)] = tied[from.min(to)].max(from.max(to));
            }
        }
    }
    let total: usize = order.iter().map(|&index| graph.sizes[index]).sum();
    let mut size = 0;
    let mut last_tied = 0;
    let cuts = order.iter().enumerate().filter_map(|(place, &index)| {
        size += graph.sizes[index];
        last_tied = tied[place].max(last_tied);
        (last_tied == place).then_some((size.min(total - size), place))
    });
    let (_, last) = cuts.max().filter(|&(smaller, _)| smaller >= LEAST_HALF)?;
    crossings.retain(|&(from, to)| to <= last && last < from);
    let mut exports: Vec<_> = crossings.iter().map(|&(_, to)| Global(order[to] as u32)).collect();
    exports.sort_unstable();
    exports.dedup();
    Some(exports)
}
