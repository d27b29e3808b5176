//! Floats the consumers of a shared structure out of frames, so that speculation can reach them.
//!
//! ```text
//! mean xs =                     mean xs =
//!   sum xs / length xs            pin count = length xs
//!                                 sum xs / count
//! ```
//!
//! On the left, the frame that waits for `sum xs` holds `xs`, and nothing can be done about a
//! frame. On the right it holds a suspension, which the machine may evaluate in step with `sum`.
//! The same goes for a use under a guard that is not yet decided: a suspension that the program
//! turns out not to need does no harm.
//!
//! [`traversals`] finds the *conflicts*: code that holds a structure while other code walks it.
//! This file suspends that code. Each new binding is [pinned](Variables::pin), so the optimiser
//! leaves it a suspension. Nothing is floated if the structure itself is still wanted, as in
//! `[x - m | x <- xs]` after `m = sum xs`, or by the next round of a loop, so hot loops keep their
//! strict calls.

mod signatures;
mod structure;
mod traversals;

use super::flatten::{PartNames, flatten_again};
use crate::compile::analysis::CallGraph;
use crate::compile::core::{Binding, Expr, Global, MAX_ANALYSED, Program, Var, Variables};
use rustc_hash::FxHashSet;
use signatures::Signatures;
pub use signatures::UnknownCalls;
use structure::Structures;
use traversals::Analysis;

/// The program must have been flattened, and is left so.
pub fn float_consumers(program: &mut Program, names: &mut PartNames, unknown_calls: UnknownCalls) {
    let mut graph = CallGraph::of(program);
    graph.order.retain(|&index| graph.sizes[index] <= MAX_ANALYSED);
    let mut signatures = Signatures::of(program, &graph, unknown_calls);
    let mut is_flat = vec![true; program.definitions.len()];
    // Callers come first, since they tell which parameters may be long, and which may share cells.
    for &index in graph.order.iter().rev() {
        let definition = &mut program.definitions[index];
        let mut analysis = Analysis::of(definition, Global(index as u32), &signatures);
        let arguments = std::mem::take(&mut analysis.arguments);
        if !analysis.conflicts.is_empty() {
            definition.code_mut().rewrite(&mut |expr| {
                is_flat[index] &= !resolve_conflicts(expr, &analysis, &mut program.variables);
            });
        }
        arguments.into_iter().for_each(|(parameter, it)| signatures.note(parameter, it));
    }
    if is_flat.contains(&false) {
        flatten_again(program, names, &is_flat);
    }
}

/// Suspends, just before `expr`, the consumers in those of its children that are in conflict.
fn resolve_conflicts(expr: &mut Expr, analysis: &Analysis, variables: &mut Variables) -> bool {
    let Some(conflicts) = analysis.conflicts.get(&(expr as *const Expr)) else { return false };
    let mut floated = Vec::new();
    let mut changed = false;
    for conflict in conflicts {
        let mut floater = Floater {
            analysis,
            variables,
            walked: conflict.walked,
            dependent: FxHashSet::default(),
            floated: Vec::new(),
            to_pin: Vec::new(),
            is_futile: false,
        };
        expr.for_each_binder(|var| _ = floater.dependent.insert(var));
        let mut attempt = expr.clone();
        let mut place = 0..;
        attempt.for_each_child_mut(|child| {
            if place.next().is_some_and(|place| conflict.children.contains(&place)) {
                floater.float_scalars(child, false);
                floater.float_structures(child);
            }
        });
        if !floater.is_futile && !floater.to_pin.is_empty() {
            floated.append(&mut floater.floated);
            floater.to_pin.into_iter().for_each(|var| variables.pin(var));
            *expr = attempt;
            changed = true;
        }
    }
    for (bindings, recursive) in floated.into_iter().rev() {
        *expr = Expr::Let { bindings, recursive, body: Box::new(expr.take()) };
    }
    changed
}

/// One attempt to take the consumers of some structures out of code that would hold them.
struct Floater<'a> {
    analysis: &'a Analysis<'a>,
    variables: &'a mut Variables,
    walked: Structures,
    /// The variables that are bound too late for a floated binding to use.
    dependent: FxHashSet<Var>,
    /// Groups of bindings, each with whether it is recursive, the outermost first.
    floated: Vec<(Vec<Binding>, bool)>,
    to_pin: Vec<Var>,
    /// Whether the code still holds a walked structure itself, so that floating gains nothing.
    is_futile: bool,
}

impl Floater<'_> {
    /// Floats the consumers whose results are numbers or characters, as `sum xs` is in
    /// `"total " ++ shownum (sum xs)`. To evaluate one of these is sure to release what it holds.
    fn float_scalars(&mut self, expr: &mut Expr, is_scalar: bool) {
        if !self.holds(expr) {
            return;
        }
        self.float_independent_bindings(expr);
        if is_scalar && !matches!(expr, Expr::Primitive { .. }) && self.can_float(expr) {
            return self.suspend(expr);
        }
        expr.for_each_binder(|var| _ = self.dependent.insert(var));
        let mut are_scalar = Vec::new();
        expr.for_each_child(|_| {
            are_scalar.push(self.analysis.signatures.scalars.is_child(expr, are_scalar.len()))
        });
        let mut are_scalar = are_scalar.into_iter();
        expr.for_each_child_mut(|child| self.float_scalars(child, are_scalar.next() == Some(true)));
    }

    /// Floats the largest expressions that still mention a walked structure.
    fn float_structures(&mut self, expr: &mut Expr) {
        if expr.is_trivial() {
            let value = self.analysis.value(expr);
            self.is_futile |= value.is.meets(self.walked);
            if let Expr::Var(var) = *expr
                && value.is_suspension
                && value.holds.meets(self.walked)
            {
                self.to_pin.push(var);
            }
        } else if !self.analysis.signatures.arities.is_built_at_once(expr)
            && self.holds(expr)
            && self.can_float(expr)
        {
            self.suspend(expr)
        } else {
            self.is_futile |= self.analysis.is_recursive_call(expr) && self.holds(expr);
            expr.for_each_child_mut(|child| self.float_structures(child))
        }
    }

    /// Moves out the bindings at the top of `expr` that can move, since a consumer may need them.
    fn float_independent_bindings(&mut self, expr: &mut Expr) {
        while let Expr::Let { bindings, recursive, body } = expr
            && bindings.iter().all(|binding| self.is_independent(&binding.value))
        {
            self.floated.push((std::mem::take(bindings), *recursive));
            *expr = body.take();
        }
    }

    /// Whether `expr` mentions a walked structure, or passes to a call what is made from one.
    fn holds(&self, expr: &Expr) -> bool {
        self.holds_within(expr, false)
    }

    fn holds_within(&self, expr: &Expr, is_in_call: bool) -> bool {
        if expr.is_trivial() {
            let value = self.analysis.value(expr);
            let held = if is_in_call { value.holds } else { value.is };
            return !value.is_scalar && held.meets(self.walked);
        }
        let is_in_call = is_in_call || matches!(expr, Expr::Apply { .. });
        let mut holds = false;
        let mut place = 0..;
        expr.for_each_child(|child| {
            let is_scalar =
                place.next().is_some_and(|it| self.analysis.signatures.scalars.is_child(expr, it));
            holds =
                holds || !(is_scalar && child.is_trivial()) && self.holds_within(child, is_in_call);
        });
        holds
    }

    /// A round of a loop that holds the structure is no consumer: it would only pass it on.
    fn can_float(&self, expr: &Expr) -> bool {
        let mut loops = false;
        expr.walk(&mut |inner| loops |= self.analysis.is_recursive_call(inner));
        !expr.is_trivial() && !loops && self.is_independent(expr)
    }

    fn is_independent(&self, expr: &Expr) -> bool {
        let free = expr.free_variables(&[]);
        free.is_some_and(|free| !free.iter().any(|var| self.dependent.contains(var)))
    }

    fn suspend(&mut self, expr: &mut Expr) {
        let var = self.variables.fresh(None);
        let value = std::mem::replace(expr, Expr::Var(var));
        self.floated.push((vec![Binding { var, value }], false));
        self.to_pin.push(var);
    }
}
