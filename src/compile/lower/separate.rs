//! Separate compilation, so that the prompt need not compile a large script for every expression.
//!
//! An expression that reaches little is compiled whole, as `main` is. When one reaches much, all that
//! it reaches is compiled as a *unit*, which is kept. The unit exports:
//!
//! - each *large* function, which is one that reaches more than [`LARGE`] nodes, unless a call of it
//!   may have an effect, which full laziness must see;
//! - each constant, since a second copy would be computed, or read, a second time.
//!
//! That expression and later ones import those, and are compiled with their own copies of the rest.
//! So small functions are still inlined and specialised, and only a call of a large one is unknown.
//! An export is a [shared](Shared) constant whose value is the function or the constant, and the
//! passes over the unit treat it as any other value that has unknown users.

use super::session::standard_streams;
use super::{Goal, Item, Session, lower_items};
use crate::check::Script;
use crate::compile::analysis::{Summary, call_graph};
use crate::compile::core::{Definition, Expr, Global, Linkage, Program, Shared, Site};
use crate::dependencies::reachable;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many nodes of a script are compiled afresh for an expression. This is some 300 lines, and
/// takes some 20 ms.
const LARGE: usize = 3_000;

/// What a unit offers to the programs that are compiled after it.
#[derive(Default)]
pub struct Interface {
    exports: FxHashMap<Item, Export>,
    /// All the script's definitions that it has compiled, exported or not.
    compiled: FxHashSet<Item>,
}

struct Export {
    key: u32,
    site: Site,
    /// How many nodes it reaches, counted no further than just past [`LARGE`].
    reach: usize,
}

/// How to compile an expression.
pub enum Plan {
    /// With all that it reaches.
    Whole,
    /// As this program, which imports from the unit.
    Link(Program),
    /// After [`Interface::extended`], since it reaches much that the unit lacks.
    Extend,
}

impl Interface {
    pub fn plan(&self, script: &Script, goal: Goal, session: &Session) -> Plan {
        let mut session = session.clone();
        let (program, items) = lower_items(script, goal, &mut session, &[], self);
        let mut known = 0;
        let mut new = 0;
        for (definition, item) in program.definitions.iter().zip(&items) {
            match self.exports.get(item) {
                Some(export) => known += export.reach,
                None if self.compiled.contains(item) => known += definition.body.size(),
                None if is_scripts(*item, definition) => new += definition.body.size(),
                None => {}
            }
        }
        // The lines that `readvals` reads may name any constant, and share them in their own way.
        if known + new <= LARGE || !session.read_types.is_empty() {
            Plan::Whole
        } else if new > LARGE {
            Plan::Extend
        } else {
            Plan::Link(program)
        }
    }

    /// A new unit and its interface: all that this one exports, and all that `goal` reaches.
    pub fn extended(&self, script: &Script, goal: Goal, session: &Session) -> (Program, Interface) {
        let mut roots: Vec<_> = self.exports.iter().collect();
        roots.sort_unstable_by_key(|(_, export)| export.key);
        let roots: Vec<Item> = roots.into_iter().map(|(&item, _)| item).collect();
        let (mut unit, items) =
            lower_items(script, goal, &mut session.clone(), &roots, &Interface::default());
        let is_own: Vec<bool> =
            items.iter().zip(&unit.definitions).map(|(&item, it)| is_scripts(item, it)).collect();
        let summaries: Vec<_> = unit.definitions.iter().map(|it| Summary::of(&it.body)).collect();
        let reaches = reaches(&summaries, &is_own);
        let has_effect = effects(&unit, &summaries);
        let streams = standard_streams(script);
        let mut interface = Interface::default();
        for (index, item) in items.into_iter().enumerate() {
            interface.compiled.extend(is_own[index].then_some(item));
            let definition = &unit.definitions[index];
            let is_constant = !matches!(definition.body, Expr::Lambda { .. } | Expr::Literal(_));
            let reach = reaches[index];
            if is_own[index] && (is_constant || reach > LARGE && !has_effect[index])
                || streams.contains(&item)
            {
                let export = Export { key: index as u32, site: definition.site.clone(), reach };
                unit.define(link(&export.site, export.key, Global(index as u32), Linkage::Export));
                interface.exports.insert(item, export);
            }
        }
        keep_only_exports(&mut unit);
        (unit, interface)
    }

    /// The definition of `global`, which stands for `item`, if that is to be imported.
    pub(super) fn import(&self, item: Item, global: Global) -> Option<Definition> {
        self.exports
            .get(&item)
            .map(|export| link(&export.site, export.key, global, Linkage::Import))
    }
}

/// The export of `global` under `key`, or the import that takes its place.
pub(super) fn link(site: &Site, key: u32, global: Global, linkage: Linkage) -> Definition {
    Definition {
        name: site.definition.clone(),
        body: Expr::Global(global),
        site: site.clone(),
        shared: Some(Shared { key, kept: false, linkage }),
    }
}

/// Drops what only the entry reaches. A unit's entry is never run.
pub(super) fn keep_only_exports(unit: &mut Program) {
    unit.definitions[unit.entry.index()].body = Expr::Global(unit.entry);
    call_graph::prune(unit);
}

/// Whether a definition is the script's, and not the library's or an expression's.
fn is_scripts(item: Item, definition: &Definition) -> bool {
    !matches!(item, Item::Entry | Item::Earlier(_)) && !definition.site.in_library
}

/// For each definition, how many nodes of the script's own it reaches, up to just past [`LARGE`].
fn reaches(summaries: &[Summary], is_own: &[bool]) -> Vec<usize> {
    let mut reaches = vec![0; is_own.len()];
    let mut reached_from = vec![usize::MAX; is_own.len()];
    // Lowering adds a definition after one that names it, so callees mostly come first here.
    for root in (0..is_own.len()).rev() {
        let mut pending = vec![root];
        let mut reach = 0;
        while reach <= LARGE
            && let Some(next) = pending.pop()
        {
            if is_own[next] && std::mem::replace(&mut reached_from[next], root) != root {
                reach = reaches[next].max(reach + summaries[next].size);
                pending.extend(&summaries[next].callees);
            }
        }
        reaches[root] = reach;
    }
    reaches
}

/// For each definition, whether it names input or a command, directly or through functions.
fn effects(program: &Program, summaries: &[Summary]) -> Vec<bool> {
    let mut callers = vec![Vec::new(); summaries.len()];
    let mut direct = Vec::new();
    for (index, definition) in program.definitions.iter().enumerate() {
        if !definition.parameters().is_empty() {
            summaries[index].callees.iter().for_each(|&callee| callers[callee].push(index));
            definition.body.walk(&mut |expr| match expr {
                Expr::Primitive { primitive, .. } if primitive.is_observable() => {
                    direct.push(index)
                }
                _ => {}
            });
        }
    }
    reachable(&callers, direct)
}
