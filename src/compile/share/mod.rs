//! Full laziness: work that does not depend on a function's last parameter is done once, and not
//! in every call (Hughes; Peyton Jones, *The Implementation of Functional Programming Languages*,
//! chapter 15).
//!
//! ```text
//! \xs -> let above = \x -> x > sort xs ! 9 in filter above xs
//!
//! \xs -> let c = cache (\_ -> sort xs ! 9)
//!            above = \x -> x > recall c in filter above xs
//! ```
//!
//! What floats out of a function is a *cache*, whose value the collector may forget. So sharing
//! cannot leak, and this pass need not guess at the size of a value.
//!
//! A function of several parameters keeps its saturated *worker*, which shares nothing between
//! them. If it has work to share there, it gets a curried copy too, its *staged entry*, which is
//! called where the first arguments stay the same.
//!
//! One walk does it all, in two modes. *Surveys* find the signature of each function, callees
//! first, and change nothing. Then each definition is rewritten.

mod bindings;
mod branches;
mod calls;
mod facts;
mod float;
mod levels;
mod one_shot;
mod stage;
#[cfg(test)]
mod tests;
mod walk;

use super::core::{Binding, Definition, Expr, Global, Linkage, Program, Var, Variables};
use crate::dependencies::{Component, components};
use facts::{Binder, FactTable, Signature};
use float::Barrier;
use levels::{Cost, Levels};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most surveys of one group of definitions. Signatures are only hints, so they need not settle.
const MAX_SURVEYS: usize = 8;
/// The most surveys of the whole program.
const MAX_SWEEPS: usize = 3;

/// The nodes that the staged entries of local functions may have, over the size of the program.
/// Without a limit, the code would double with each level of `where`.
const ALLOWANCE: usize = 20_000;

/// The library's lists that take a step or two for each cell, so that to make one again costs no
/// more than to walk it. Left in place, they can be fused with their consumers.
const CHEAP_LISTS: [&str; 17] = [
    "range_from",
    "range_to",
    "range_stepping",
    "range_stepping_to",
    "rep",
    "repeat",
    "spaces",
    "append",
    "postfix",
    "take",
    "index",
    "zip",
    "zip2",
    "zip3",
    "zip4",
    "zip5",
    "zip6",
];

pub fn share(program: &mut Program) {
    let mut edges = vec![Vec::new(); program.definitions.len()];
    for (definition, edges) in program.definitions.iter().zip(&mut edges) {
        definition.body.for_each_global(|global| edges.push(global.index()));
    }
    let groups = components(&edges);
    let mut sharer = Sharer::new(program);
    one_shot::mark(sharer.definitions, &groups, &mut sharer.facts);
    // How a function is called is known only after its callers, and so in the next sweep.
    for sweep in 0..MAX_SWEEPS {
        let escaped = sharer.staged_function_escapes;
        groups.iter().for_each(|group| sharer.survey(group));
        if sweep > 0 && escaped == sharer.staged_function_escapes {
            break;
        }
    }
    sharer.rewrite();
}

struct Sharer<'a> {
    definitions: &'a mut Vec<Definition>,
    variables: &'a mut Variables,
    facts: FactTable,
    is_rewriting: bool,
    /// Whether this survey has learnt something that it needed earlier.
    is_stale: bool,
    /// Whether a function with stages is used as a value, as any import may be. Only then can it pay
    /// to share `f x` in `f x y`, where `f` is unknown.
    staged_function_escapes: bool,
    /// Set in the library and in the message of an error, where nothing is worth sharing.
    is_inert: bool,
    /// The definition that is being walked.
    current: usize,
    /// The level of the innermost parameter in scope.
    depth: usize,
    /// The functions around the expression in hand that may be called more than once.
    barriers: Vec<Barrier>,
    /// The parameters in scope that some work waits for, though it does not depend on them.
    delaying: Levels,
    /// How many such pieces of work have been met.
    delayed: usize,
    /// The parameters in scope that some caller supplies later than the one before.
    late: Levels,
    /// The staged entry of each function that has been asked for one.
    entries: FxHashMap<Binder, Binder>,
    /// The top-level functions that have stages, as they were before they were rewritten.
    originals: FxHashMap<Global, Expr>,
    /// The definitions that are still to be rewritten.
    pending: Vec<usize>,
    /// For each variable that floated code needs, the function that returns its value out there.
    accessors: FxHashMap<Var, Var>,
    /// The local functions that floated code needs, and which must float too.
    wanted: FxHashSet<Var>,
    /// How many more nodes may be copied.
    room: usize,
}

impl<'a> Sharer<'a> {
    fn new(program: &'a mut Program) -> Sharer<'a> {
        let Program { definitions, variables, loops, .. } = program;
        let mut facts = FactTable::default();
        std::mem::take(loops).into_iter().for_each(|var| facts.of(var).is_loop = true);
        for (definition, index) in definitions.iter().zip(0..) {
            facts.of(Global(index)).signature = Signature::assumed(definition.parameters());
        }
        let size: usize = definitions.iter().map(|definition| definition.body.size()).sum();
        let imports = definitions.iter().any(|it| it.has_linkage(Linkage::Import));
        Sharer {
            definitions,
            variables,
            facts,
            is_rewriting: false,
            is_stale: false,
            staged_function_escapes: imports,
            is_inert: false,
            current: 0,
            depth: 0,
            barriers: Vec::new(),
            delaying: Levels::NONE,
            delayed: 0,
            late: Levels::NONE,
            entries: FxHashMap::default(),
            originals: FxHashMap::default(),
            pending: Vec::new(),
            accessors: FxHashMap::default(),
            wanted: FxHashSet::default(),
            room: ALLOWANCE + size,
        }
    }

    fn survey(&mut self, group: &Component) {
        let globals = || group.members.iter().map(|&member| Global(member as u32));
        let bodies = group.members.iter().map(|&member| &self.definitions[member].body);
        let has_effect = self.facts.dependencies(bodies, &[]).has_effect;
        globals().for_each(|global| self.facts.of(global).has_effect = has_effect);
        for round in 0..MAX_SURVEYS {
            self.is_stale = false;
            for global in globals() {
                let mut signature = self.definition(global.index());
                let Definition { name, site, .. } = &self.definitions[global.index()];
                if site.in_library && CHEAP_LISTS.contains(&&**name) {
                    signature.cost = Cost::STEP;
                }
                // Until the costs of a cycle are known, every call within it looks like work.
                if group.cyclic && round == 0 {
                    signature.stages = facts::Stages::NONE;
                    self.is_stale = true;
                }
                let facts = self.facts.of(global);
                // A constant is evaluated once, so only a call of it can repeat an effect.
                facts.has_effect = has_effect && signature.value().is_function();
                self.is_stale |= group.cyclic && facts.signature != signature;
                facts.signature = signature;
            }
            if !self.is_stale {
                break;
            }
        }
    }

    fn rewrite(&mut self) {
        self.is_rewriting = true;
        for (definition, index) in self.definitions.iter().zip(0..) {
            if !definition.site.in_library {
                self.pending.push(index as usize);
            }
            if self.facts.of(Global(index)).signature.has_stages() {
                self.originals.insert(Global(index), definition.body.clone());
            }
        }
        self.pending.reverse();
        while let Some(index) = self.pending.pop() {
            self.definition(index);
        }
    }

    fn definition(&mut self, index: usize) -> Signature {
        self.current = index;
        self.is_inert = self.definitions[index].site.in_library;
        let mut body = self.definitions[index].body.take();
        let signature = if matches!(body, Expr::Lambda { .. }) {
            let function = self.function(&mut body, Some(Global(index as u32).into()));
            self.define_constants(function.floats, &mut body, index);
            function.signature
        } else {
            Signature::of_value(self.visit(&mut body, 1).value)
        };
        self.definitions[index].body = body;
        signature
    }

    /// Makes top-level definitions of what has floated out of `function`, the body of the
    /// definition `index`.
    fn define_constants(&mut self, floats: Vec<Binding>, function: &mut Expr, index: usize) {
        if floats.is_empty() {
            return;
        }
        let unused = (self.definitions.len() as u32..).map(Global);
        let globals: FxHashMap<_, _> = floats.iter().map(|float| float.var).zip(unused).collect();
        let mut rename = |expr: &mut Expr| {
            if let Expr::Var(var) = expr
                && let Some(&global) = globals.get(var)
            {
                *expr = Expr::Global(global);
            }
        };
        function.rewrite(&mut rename);
        for Binding { var, mut value } in floats {
            value.rewrite(&mut rename);
            let Definition { name, site, .. } = &self.definitions[index];
            let name = self.variables.name(var).unwrap_or(name).clone();
            let site = value.site().unwrap_or(site).clone();
            self.definitions.push(Definition::new(name, Vec::new(), value, site));
        }
    }
}
