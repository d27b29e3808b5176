//! The simplifier, after Peyton Jones and Marlow's "Secrets of the Glasgow Haskell Compiler
//! inliner": inlining, case of a known constructor, case of case, constant folding and dead code,
//! in one walk that carries a substitution and the context of the expression in hand.
//!
//! ```text
//! main a b = hd (tl [a, b]) + 2 * 3          main a b = b + 6
//! ```
//!
//! This file decides what to walk and when. Callees come before their callers, so what is inlined
//! has been simplified, and a definition is walked again only if it, or something that it names, has
//! changed. A fingerprint of each definition tells which ones the other passes have changed.

mod case;
mod defaults;
mod environment;
mod fold;
mod inline;
mod walk;

use super::occurrences::{Occurrences, Outcome};
use crate::compile::analysis::{CallGraph, Summary};
use crate::compile::core::{Definition, Expr, Global, MAX_ANALYSED, Primitive, Program, Service};
use crate::compile::space::raise_arity;
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// The most walks over one definition at a time. One walk uncovers work for the next, but seldom for
/// long, and each costs as much to compile as the first.
const MAX_WALKS: usize = 4;

#[derive(Default)]
pub struct Simplifier {
    facts: Vec<Facts>,
    /// A clock that ticks when a definition is simplified or improved.
    time: usize,
}

/// What is known of a definition.
#[derive(Clone, Default)]
pub struct Facts {
    pub size: usize,
    /// As in a [`Summary`].
    pub callees: Vec<usize>,
    fingerprint: u64,
    pub occurrences: Occurrences,
    /// Whether all that it does is to stop the program.
    fails: bool,
    inlining: Inlining,
    /// The longest chain of large functions that have been inlined in it, one within another.
    height: usize,
    /// When it was last simplified, or 0 if it has changed since.
    pub simplified: usize,
    /// When it last changed in a way that its callers could gain by.
    improved: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Inlining {
    #[default]
    Never,
    IfWorthIt,
    /// It is named once, so it would be moved and not copied.
    OnlyUse,
    /// It was made to be inlined.
    Always,
}

impl Simplifier {
    /// Simplifies a program, and returns the call graph of the result.
    pub fn run(&mut self, program: &mut Program) -> CallGraph {
        self.note_changes(program);
        self.resume(program)
    }

    /// Forgets the facts of the definitions that other passes have changed. Returns the size of the
    /// program.
    pub fn note_changes(&mut self, program: &Program) -> usize {
        self.note_additions(program);
        for (facts, definition) in self.facts.iter_mut().zip(&program.definitions) {
            let (Summary { size, callees }, fingerprint) = summarise(&definition.body);
            if facts.fingerprint != fingerprint {
                *facts = Facts { size, callees, fingerprint, ..Facts::default() };
            }
            facts.height = 0;
        }
        self.facts.iter().map(|facts| facts.size).sum()
    }

    /// As [`run`](Self::run), for a program whose changes have all been noted or simplified.
    pub fn resume(&mut self, program: &mut Program) -> CallGraph {
        self.note_additions(program);
        let graph = self.call_graph(program);
        for &index in graph.order.iter().filter(|&&index| graph.breakers[index]) {
            self.keep_out_of_line(Global(index as u32));
        }
        for &index in &graph.order {
            let Facts { simplified, inlining: before, .. } = self.facts[index];
            let is_news = |&callee: &usize| self.facts[callee].improved > simplified;
            if simplified == 0 || graph.edges[index].iter().any(is_news) {
                self.simplify(program, index);
            }
            if self.facts[index].size <= MAX_ANALYSED && raise_arity(program, index) {
                self.simplify(program, index);
                self.improve(index);
            }
            self.facts[index].inlining = match graph.mentions[index] {
                _ if graph.breakers[index] || program.definitions[index].shared.is_some() => {
                    Inlining::Never
                }
                1 => Inlining::OnlyUse,
                _ => Inlining::IfWorthIt,
            };
            if self.facts[index].inlining > before && self.facts[index].may_be_inlined() {
                self.improve(index);
            }
        }
        self.call_graph(program)
    }

    /// The call graph, from the facts and with no walk over the program.
    fn call_graph(&self, program: &Program) -> CallGraph {
        CallGraph::from_summaries(program, |index| match self.facts.get(index) {
            Some(Facts { size: size @ 1.., callees, .. }) => {
                Summary { size: *size, callees: callees.clone() }
            }
            _ => Summary::of(&program.definitions[index].body),
        })
    }

    /// The time by the clock of [`Facts::simplified`].
    pub fn now(&self) -> usize {
        self.time
    }

    /// Simplifies one definition and renews its facts. This must follow any change to it, before
    /// another is simplified.
    pub fn simplify(&mut self, program: &mut Program, index: usize) {
        self.note_additions(program);
        let inlining = std::mem::take(&mut self.facts[index].inlining);
        let mut has_changed = false;
        let mut is_settled = true;
        let mut size = self.facts[index].size;
        if size <= MAX_ANALYSED {
            size = self.analyse(program, index, size).size;
        }
        for _ in 0..MAX_WALKS {
            if size > MAX_ANALYSED {
                break;
            }
            let (body, changed, height) = walk::definition(program, &self.facts, index, size);
            self.facts[index].height = height;
            program.definitions[index].body = body;
            let code = program.definitions[index].code_mut();
            let has_new_arms = defaults::spell_out(code, &mut program.variables);
            let outcome = self.analyse(program, index, size);
            size = outcome.size;
            has_changed |= changed || has_new_arms;
            is_settled = !(has_new_arms || changed && outcome.has_openings);
            if is_settled {
                break;
            }
        }
        let (Summary { size, callees }, fingerprint) = summarise(&program.definitions[index].body);
        let fails = self.fails(program, program.definitions[index].code());
        let facts = &mut self.facts[index];
        let newly_fails = fails && !facts.fails;
        facts.size = size;
        facts.callees = callees;
        facts.fingerprint = if is_settled { fingerprint } else { 0 };
        facts.fails = fails;
        facts.inlining = inlining;
        if has_changed && facts.may_be_inlined() || newly_fails {
            self.improve(index);
        }
        self.time += 1;
        self.facts[index].simplified = self.time;
    }

    /// Makes room for the facts of new definitions. They are not inlined before the next run.
    pub fn note_additions(&mut self, program: &Program) {
        self.facts.resize_with(program.definitions.len(), Facts::default);
    }

    /// Stops `function` from being inlined until the next run finds the loop breakers. This must be
    /// called for a function that may have become the head of a loop.
    pub fn keep_out_of_line(&mut self, function: Global) {
        self.facts[function.index()].inlining = Inlining::Never;
    }

    pub fn facts(&self, global: Global) -> &Facts {
        &self.facts[global.index()]
    }

    /// A copy of a function that is inlined wherever it is called, even if the function loops.
    pub fn unrolling(&mut self, program: &mut Program, function: Global) -> Global {
        self.note_additions(program);
        self.facts.push(Facts { inlining: Inlining::Always, ..self.facts(function).clone() });
        program.define(Definition::clone(&program.definitions[function.index()]))
    }

    /// Renews the occurrences of a definition of about `size` nodes.
    fn analyse(&mut self, program: &mut Program, index: usize, size: usize) -> Outcome {
        let definition = &mut program.definitions[index];
        let lambda = usize::from(!definition.parameters().is_empty());
        let outcome = self.facts[index].occurrences.renew(definition.code_mut(), size);
        Outcome { size: lambda + outcome.size, ..outcome }
    }

    fn improve(&mut self, index: usize) {
        self.time += 1;
        self.facts[index].improved = self.time;
    }

    fn fails(&self, program: &Program, code: &Expr) -> bool {
        let mut fails = true;
        code.for_each_tail(&mut |tail| {
            fails &= stops(tail)
                || tail.as_call().is_some_and(|(callee, given)| {
                    let arity = program.definitions[callee.index()].parameters().len();
                    self.facts(callee).fails && given.len() >= arity
                });
        });
        fails
    }
}

/// The summary of `body`, and a hash of its shape and its variables.
fn summarise(body: &Expr) -> (Summary, u64) {
    let mut hasher = FxHasher::default();
    let summary = Summary::visiting(body, |expr| {
        std::mem::discriminant(expr).hash(&mut hasher);
        expr.for_each_binder(|var| var.hash(&mut hasher));
        match expr {
            Expr::Var(var) => var.hash(&mut hasher),
            Expr::Global(global) => global.hash(&mut hasher),
            Expr::Select { index, .. } => index.hash(&mut hasher),
            Expr::Apply { arguments, .. } => arguments.len().hash(&mut hasher),
            _ => {}
        }
    });
    (summary, hasher.finish())
}

/// Whether `expr` is one of the forms that end the program.
pub fn stops(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::Fail { .. }
            | Expr::Primitive { primitive: Primitive::Service(Service::Error | Service::Exit), .. }
    )
}
