//! Evaluates accumulators: arguments of a recursive call that build on a parameter, and that are
//! certain to be needed if the function returns at all.
//!
//! ```text
//! count t [] = t                          count t [] = t
//! count t (x:xs) = count (t + f x) xs     count t (x:xs) = eval u = t + f x
//!                                                          count u xs
//! ```
//!
//! Left lazy, such an argument is a chain that grows with every round, and holds all that went
//! into it. A first value, or one that is passed on unchanged, is not evaluated: it is no chain, and
//! might force something out of turn.
//!
//! This is the one place where the order of evaluation changes, so a program that would fail anyway
//! may fail differently, or not stop. Speculation would bound the chains with no such change, but
//! only at a megabyte or so, and a loop that sums its input lines then took over twice as long.

use super::certain::{ALL, Demand, ParameterSet, StrictnessAnalysis, TRACKED};
use super::demand::DemandSignatures;
use super::{evaluate_arguments, is_suspended, settle};
use crate::compile::core::{Definition, Expr, Global, Program, Var, Variables};
use crate::dependencies::Component;

/// Returns the definitions in which an accumulator was found.
pub fn evaluate_accumulators(
    program: &mut Program,
    groups: &[Component],
    group_of: &[usize],
    demands: &DemandSignatures,
    entangled: &[ParameterSet],
) -> Vec<usize> {
    let arities = program.arities();
    let mut signatures = vec![Demand::EFFECT; program.definitions.len()];
    let mut changed = Vec::new();
    for group in groups {
        group.members.iter().for_each(|&member| signatures[member] = Demand::NO_RESULT);
        let settled = settle(group, |member| {
            let definition = &program.definitions[member];
            let demand = match definition.parameters() {
                [] => Demand::default(),
                _ => StrictnessAnalysis::new(definition, &signatures, &arities)
                    .demand(definition.code()),
            };
            std::mem::replace(&mut signatures[member], demand) != demand
        });
        if !settled {
            group.members.iter().for_each(|&member| signatures[member] = Demand::EFFECT);
        }
        for &member in group.members.iter().filter(|_| group.cyclic) {
            let definition = &mut program.definitions[member];
            let first = demands.first(Global(member as u32));
            let lazy =
                (0..definition.parameters().len().min(TRACKED)).filter(|it| !first.contains(it));
            let lazy = lazy.fold(0, |set, place| set | 1 << place);
            let mut rewriter = Rewriter {
                lazy,
                late: lazy & entangled[member],
                unchanged: unchanged_parameters(definition, Global(member as u32)),
                analysis: StrictnessAnalysis::new(definition, &signatures, &arities),
                variables: &mut program.variables,
                demands,
                is_in_group: &|callee| group_of[callee.index()] == group_of[member],
                thunks: Vec::new(),
                found: false,
            };
            rewriter.expr(definition.code_mut());
            changed.extend(rewriter.found.then_some(member));
        }
    }
    changed
}

/// Adds to each function's `entangled` parameters those that a call in `code`, from a `group` outside
/// its loop, fills from the same tuple as another, as in `zeros final ys where (ys, final) = number xs`.
///
/// To evaluate the accumulator there evaluates `final`, which runs through all of `ys` while the
/// loop's frame still holds it. Speculation cannot help, since `ys` is really needed later: over a
/// million items that took 19 MiB, against 1 KiB. So such an accumulator stays lazy, unless every
/// round adds to it.
pub fn find_entangled(
    code: &Expr,
    group: usize,
    group_of: &[usize],
    entangled: &mut [ParameterSet],
) {
    code.walk(&mut |expr| {
        let Some((callee, given @ [_, _, ..])) = expr.as_call() else { return };
        if group_of[callee.index()] == group {
            return;
        }
        let tuples = || given.iter().take(TRACKED).map(first_selected);
        for (place, tuple) in tuples().enumerate() {
            if tuple.is_some() && tuples().filter(|other| *other == tuple).count() > 1 {
                entangled[callee.index()] |= 1 << place;
            }
        }
    });
}

/// The tuple that `expr` or one of its children selects from: `p` for `p.1`, and for `f p.1`.
fn first_selected(expr: &Expr) -> Option<Var> {
    let root = |expr: &Expr| expr.path_root().filter(|_| matches!(expr, Expr::Select { .. }));
    let mut found = root(expr);
    expr.for_each_child(|child| found = found.or(root(child)));
    found
}

/// The parameters that some recursive call of `function` passes on as they are.
fn unchanged_parameters(definition: &Definition, function: Global) -> ParameterSet {
    let mut unchanged = 0;
    definition.body.walk(&mut |expr| {
        let Some((_, given)) = expr.as_call().filter(|call| call.0 == function) else { return };
        for (place, (argument, &var)) in (0..TRACKED).zip(given.iter().zip(definition.parameters()))
        {
            unchanged |= ParameterSet::from(argument.is_same_path(&Expr::Var(var))) << place;
        }
    });
    unchanged
}

/// Evaluates the accumulators in the recursive calls of one function.
struct Rewriter<'a> {
    analysis: StrictnessAnalysis<'a>,
    variables: &'a mut Variables,
    demands: &'a DemandSignatures,
    is_in_group: &'a dyn Fn(Global) -> bool,
    /// The parameters that the function does not evaluate at once.
    lazy: ParameterSet,
    /// The lazy parameters that are [entangled](find_entangled) with another.
    late: ParameterSet,
    /// The parameters that some rounds do not add to, so that their chains may be short.
    unchanged: ParameterSet,
    /// The variables that are bound to thunks.
    thunks: Vec<Var>,
    found: bool,
}

impl Rewriter<'_> {
    fn expr(&mut self, expr: &mut Expr) {
        self.analysis.bind(expr);
        if let Expr::Let { bindings, recursive: false, .. } = expr {
            self.thunks.push(bindings[0].var);
        }
        let accumulators = self.accumulators(expr);
        expr.for_each_child_mut(|child| self.expr(child));
        if let (Some(site), [_, ..]) = (expr.site().cloned(), &accumulators[..]) {
            evaluate_arguments(expr, &accumulators, self.variables, &site);
            self.found = true;
        }
    }

    /// The places of the arguments of `call` that are accumulators.
    fn accumulators(&mut self, call: &Expr) -> Vec<usize> {
        let Some((callee, given)) = call.as_call() else { return Vec::new() };
        let signature = self.analysis.signatures[callee.index()];
        let arities = self.analysis.arities;
        if !(self.is_in_group)(callee)
            || given.len() < arities.of(callee)
            || signature.parameters == ALL
        {
            return Vec::new();
        }
        let is_accumulator = |&place: &usize| {
            let is_thunk = match &given[place] {
                Expr::Var(var) => self.thunks.contains(var),
                argument => is_suspended(argument, arities),
            };
            if !is_thunk
                || !signature.includes(place)
                || self.demands.first(callee).contains(&place)
            {
                return false;
            }
            let needed = self.analysis.demand(&given[place]).parameters;
            let may_be_short = self.unchanged >> place & 1 == 1;
            needed & self.lazy != 0 && !(may_be_short && needed & self.late != 0)
        };
        (0..arities.of(callee)).filter(is_accumulator).collect()
    }
}
