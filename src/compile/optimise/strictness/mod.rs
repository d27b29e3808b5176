//! Strictness: computes a value in place of suspending it.
//!
//! ```text
//! later a b = b + a
//! main f = later (f 1) (f 2)          main f = eval b = f 2
//!                                              eval a = f 1
//!                                              later a b
//! ```
//!
//! To know that a value will be needed is not enough, for the order of evaluation is a part of a
//! program's space. A value is computed early only if [`demand`] analysis finds it among the very
//! next things to be evaluated, and then in its turn. The one exception is [`accumulators`].

mod accumulators;
mod certain;
mod demand;

use super::path_key::PathKey;
use super::sink;
use crate::compile::analysis::{CallGraph, scalars};
use crate::compile::core::{Arities, Expr, Program, Site, Var, Variables};
use crate::dependencies::Component;
use accumulators::evaluate_accumulators;
use demand::{DemandAnalysis, DemandSignatures};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn evaluate_early(program: &mut Program, graph: &CallGraph) {
    let (mut groups, group_of) = graph.groups();
    for group in &mut groups {
        group.members.retain(|&member| graph.sizes[member] > 0 && graph.is_analysed(member));
    }
    let members = || groups.iter().flat_map(|group| &group.members).copied();
    let mut scalars = vec![FxHashSet::default(); program.definitions.len()];
    let mut entangled = vec![0; program.definitions.len()];
    for index in members() {
        let code = program.definitions[index].code_mut();
        sink::sink(code, &program.variables);
        scalars[index] = scalars::find(code);
        accumulators::find_entangled(code, group_of[index], &group_of, &mut entangled);
    }
    let mut demands = DemandSignatures::of(program, &groups, &scalars);
    let changed = evaluate_accumulators(program, &groups, &group_of, &demands, &entangled);
    if !changed.is_empty() {
        for index in changed {
            scalars[index] = scalars::find(program.definitions[index].code());
        }
        demands = DemandSignatures::of(program, &groups, &scalars);
    }
    let arities = program.arities();
    for index in members() {
        let definition = &mut program.definitions[index];
        let mut rewriter = Rewriter {
            variables: &mut program.variables,
            arities: &arities,
            demands: &demands,
            scalars: std::mem::take(&mut scalars[index]),
            evaluated: FxHashSet::default(),
            joins: FxHashMap::default(),
            site: definition.site.clone(),
            suspends: false,
        };
        rewriter.expr(definition.code_mut());
        // A binding that waited for another's value may now be next in turn.
        if rewriter.suspends {
            sink::sink(definition.code_mut(), rewriter.variables);
            rewriter.scalars = scalars::find(definition.code());
            rewriter.expr(definition.code_mut());
        }
    }
}

/// Iterates to a fixed point over a recursive group. `improve` analyses one member again, and says
/// whether its signature changed. Returns false if the group is slow to settle, and the caller must
/// then forget its signatures, which are still too hopeful.
fn settle(group: &Component, mut improve: impl FnMut(usize) -> bool) -> bool {
    const MAX_SWEEPS: usize = 12;
    (0..MAX_SWEEPS).any(|_| {
        let changes = group.members.iter().filter(|&&member| improve(member)).count();
        changes == 0 || !group.cyclic
    })
}

/// Whether `expr` would be a thunk or a `SEL` cell in a lazy position.
fn is_suspended(expr: &Expr, arities: &Arities) -> bool {
    !matches!(expr, Expr::Var(_) | Expr::Global(_) | Expr::Literal(_))
        && !arities.is_built_at_once(expr)
}

/// Makes a call or a jump evaluate the arguments at `places` first, in that order.
fn evaluate_arguments(call: &mut Expr, places: &[usize], variables: &mut Variables, site: &Site) {
    let (Expr::Apply { arguments, .. } | Expr::Jump { arguments, .. }) = call else { return };
    let mut early = Vec::new();
    for &place in places {
        let binder = variables.fresh(None);
        early.push((binder, std::mem::replace(&mut arguments[place], Expr::Var(binder))));
    }
    *call = early
        .into_iter()
        .rfold(call.take(), |rest, (binder, value)| rest.after_eval(binder, value, site));
}

/// Turns the `Let`s and the arguments of one definition into evaluations, where they are next in turn.
struct Rewriter<'a> {
    variables: &'a mut Variables,
    arities: &'a Arities,
    demands: &'a DemandSignatures,
    scalars: FxHashSet<Var>,
    /// The paths that have been evaluated on the way to the expression in hand.
    evaluated: FxHashSet<PathKey>,
    /// The parameters that each join point evaluates first.
    joins: FxHashMap<Var, Vec<usize>>,
    site: Site,
    /// Whether a `Let` still makes a thunk.
    suspends: bool,
}

impl Rewriter<'_> {
    fn analysis(&self) -> DemandAnalysis<'_> {
        DemandAnalysis::new(self.demands, self.arities, &self.scalars, &self.evaluated)
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Let { bindings, recursive: false, body }
                if is_suspended(&bindings[0].value, self.arities)
                    && !self.variables.is_pinned(bindings[0].var) =>
            {
                let var = bindings[0].var;
                let order = self.analysis().order(body);
                match order.iter().position(|it| it.is_same_path(&Expr::Var(var))) {
                    Some(turn) => {
                        let earlier: Vec<_> = order[..turn].iter().map(|&it| it.clone()).collect();
                        let site = bindings[0].value.site().unwrap_or(&self.site).clone();
                        let rest = body.take().after_eval(var, bindings[0].value.take(), &site);
                        *expr = earlier.into_iter().rfold(rest, |rest, path| {
                            rest.after_eval(self.variables.fresh(None), path, &site)
                        });
                        return self.expr(expr);
                    }
                    None if let Some((binder, first)) = self.take_earlier_operand(body, var) => {
                        let site = first.site().unwrap_or(&self.site).clone();
                        *expr = expr.take().after_eval(binder, first, &site);
                        return self.expr(expr);
                    }
                    None => self.suspends = true,
                }
            }
            Expr::Case(case) => {
                self.expr(&mut case.scrutinee);
                let mut learnt = Vec::new();
                let mut learn =
                    |place| learnt.extend(self.evaluated.insert(place).then_some(place));
                learn(case.binder.into());
                PathKey::for_each_evaluated_by(&case.scrutinee, &mut learn);
                case.branches_mut().for_each(|branch| self.expr(branch));
                learnt.iter().for_each(|place| _ = self.evaluated.remove(place));
                return;
            }
            Expr::Join { label, parameters, target, .. } => {
                let first = demand::places_among(parameters, &self.analysis().order(target));
                self.joins.insert(*label, first);
            }
            _ => {}
        }
        if self.strict_call(expr) {
            self.expr(expr)
        } else {
            expr.for_each_child_mut(|child| self.expr(child))
        }
    }

    /// Takes out the first operand that `expr` evaluates, if a later one mentions `var`, and returns
    /// it with the variable that replaces it. In `let y = .. in f 1 < y`, once `f 1` is evaluated
    /// beforehand, `y` is next in turn.
    fn take_earlier_operand(&mut self, expr: &mut Expr, var: Var) -> Option<(Var, Expr)> {
        let operands = match expr {
            Expr::Case(case) => return self.take_earlier_operand(&mut case.scrutinee, var),
            Expr::Primitive { operands, .. } => operands,
            _ => return None,
        };
        let user = operands.iter().position(|operand| operand.mentions(var))?;
        let is_done = |operand: &Expr| match PathKey::of(operand) {
            Some(place) => self.evaluated.contains(&place),
            None => matches!(operand, Expr::Literal(_)),
        };
        let Some(first) = operands[..user].iter().position(|it| !is_done(it)) else {
            return self.take_earlier_operand(&mut operands[user], var);
        };
        let binder = self.variables.fresh(None);
        Some((binder, std::mem::replace(&mut operands[first], Expr::Var(binder))))
    }

    /// Evaluates the arguments that the callee would evaluate first, up to the last of them that
    /// would be a thunk. Returns whether there was one.
    fn strict_call(&mut self, call: &mut Expr) -> bool {
        let (first, given) = match &*call {
            Expr::Jump { label, arguments } => (&self.joins[label][..], &arguments[..]),
            _ => match call.as_call() {
                Some((callee, given)) if given.len() >= self.arities.of(callee) => {
                    (self.demands.first(callee), given)
                }
                _ => return false,
            },
        };
        let Some(last) = first.iter().rposition(|&place| is_suspended(&given[place], self.arities))
        else {
            return false;
        };
        let site = call.site().unwrap_or(&self.site).clone();
        evaluate_arguments(call, &first[..=last], self.variables, &site);
        true
    }
}
