//! Occurrence analysis: how often each variable of a definition is used. It also removes dead
//! bindings and cuts recursive groups down to what is truly recursive.
//!
//! No function is local, so no use is ever under a lambda, and a variable that is named once is
//! evaluated at most once.

use crate::compile::core::{Expr, Var};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Occurrence {
    Never,
    Once,
    /// In several branches, of which at most one is taken.
    OncePerBranch,
    Many,
}

/// The occurrence of each variable and label that is used, and the time of its latest use.
#[derive(Clone, Default)]
pub struct Occurrences(FxHashMap<Var, (Occurrence, u32)>);

/// What else the analysis finds of the code.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// The number of nodes that are left.
    pub size: usize,
    /// Whether a binding or a join point was dead, or is used at most once on any path. Without one,
    /// the simplifier would learn nothing from these occurrences that its last walk did not know.
    pub has_openings: bool,
}

impl Occurrences {
    /// Analyses `code`, which has about `size` nodes.
    pub fn renew(&mut self, code: &mut Expr, size: usize) -> Outcome {
        self.0.clear();
        self.0.reserve(size / 4);
        let mut analysis = Analysis { found: std::mem::take(self), ..Analysis::default() };
        analysis.expr(code);
        *self = analysis.found;
        analysis.outcome
    }

    /// How many variables and labels are used.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, var: Var) -> Occurrence {
        self.0.get(&var).map_or(Occurrence::Never, |found| found.0)
    }
}

#[derive(Default)]
struct Analysis {
    found: Occurrences,
    outcome: Outcome,
    /// How many uses of any variable have been seen.
    time: u32,
    /// For each `Case` around the expression in hand, the times that its earlier branches cover. A
    /// variable last used at such a time is not used twice on one path.
    other_branches: Vec<std::ops::Range<u32>>,
}

impl Analysis {
    fn mention(&mut self, var: Var) {
        let (occurrence, last) = self.found.0.entry(var).or_insert((Occurrence::Never, 0));
        *occurrence = match *occurrence {
            Occurrence::Never => Occurrence::Once,
            Occurrence::Many => Occurrence::Many,
            _ => {
                let around = self.other_branches.partition_point(|times| times.end <= *last);
                match self.other_branches.get(around) {
                    Some(times) if times.contains(last) => Occurrence::OncePerBranch,
                    _ => Occurrence::Many,
                }
            }
        };
        *last = self.time;
        self.time += 1;
    }

    fn is_dead(&self, var: Var) -> bool {
        self.found.of(var) == Occurrence::Never
    }

    fn expr(&mut self, expr: &mut Expr) {
        if let Expr::Let { bindings, recursive: true, body } = expr {
            *expr = body.take().after_bindings(std::mem::take(bindings));
        }
        self.outcome.size += 1;
        match expr {
            Expr::Var(var) => self.mention(*var),
            Expr::Let { bindings, body, .. } => {
                self.expr(body);
                self.outcome.has_openings |= self.found.of(bindings[0].var) < Occurrence::Many;
                if bindings.iter().all(|binding| self.is_dead(binding.var)) {
                    self.outcome.size -= 1;
                    *expr = body.take();
                } else {
                    bindings.iter_mut().for_each(|binding| self.expr(&mut binding.value));
                }
            }
            Expr::Join { label, target, body, .. } => {
                self.expr(body);
                self.outcome.has_openings |= self.found.of(*label) <= Occurrence::Once;
                if self.is_dead(*label) {
                    self.outcome.size -= 1;
                    *expr = body.take()
                } else {
                    self.expr(target)
                }
            }
            Expr::Jump { label, arguments } => {
                self.mention(*label);
                arguments.iter_mut().for_each(|argument| self.expr(argument));
            }
            Expr::Case(case) => {
                self.expr(&mut case.scrutinee);
                let start = self.time;
                for branch in case.branches_mut() {
                    self.other_branches.push(start..self.time);
                    self.expr(branch);
                    self.other_branches.pop();
                }
            }
            _ => expr.for_each_child_mut(|child| self.expr(child)),
        }
    }
}
