//! Staged entries: copies of functions that take their arguments in several goes, so that work can
//! float to between them.
//!
//! A recursive call whose first arguments do not change stays in its stage, by Santos's *static
//! argument transformation*.
//!
//! ```text
//! f = \xs i -> if i < #xs then f xs (i+1) else i
//!
//! f' = \xs -> letrec f = \i -> if i < #xs then f (i+1) else i in f
//! ```

use super::Sharer;
use super::branches::MANY_SHARED;
use super::calls::static_arguments;
use super::facts::{Binder, Facts, Signature, Stages};
use super::levels::Cost;
use crate::compile::core::{Binding, Definition, Expr, Global, Var};
use rustc_hash::FxHashMap;

impl Sharer<'_> {
    /// The staged entry of `function`. A local one is defined when the walk returns to its group.
    pub(super) fn entry(&mut self, function: Binder) -> Binder {
        if let Some(&entry) = self.entries.get(&function) {
            return entry;
        }
        let entry = match function {
            Binder::Local(var) => {
                let entry = self.variables.like(var);
                *self.facts.of(entry) = self.facts.of(var).clone();
                Binder::Local(entry)
            }
            Binder::Global(global) => {
                let original = self.originals.remove(&global).expect("it has stages");
                let body = self.staged(function, original);
                let Definition { name, site, .. } = &self.definitions[global.index()];
                let entry = Definition::new(name.clone(), Vec::new(), body, site.clone());
                self.pending.push(self.definitions.len());
                self.definitions.push(entry);
                Binder::Global(Global(self.definitions.len() as u32 - 1))
            }
        };
        self.entries.insert(function, entry);
        entry
    }

    /// Curries `lambda`, a copy of `function`, at each of its stages.
    pub(super) fn staged(&mut self, function: Binder, mut lambda: Expr) -> Expr {
        self.rename_binders(&mut lambda);
        let Expr::Lambda { mut parameters, mut body, site } = lambda else {
            unreachable!("it is a function")
        };
        let signature = self.facts.of(function).signature.clone();
        for given in (1..parameters.len()).rev() {
            if !signature.stages.any_between(given - 1, given) {
                continue;
            }
            let later = parameters.split_off(given);
            let stage = self.variables.fresh(Some(site.definition.clone()));
            self.facts.of(stage).signature = Signature {
                parameters: later[..].into(),
                stages: Stages::NONE,
                cost: Cost::WORK,
                result: signature.applied_to(given + later.len()),
            };
            let is_recursive = redirect_static_calls(&mut body, function, &parameters, stage);
            let is_branched = !is_recursive && self.facts.of(function).shared >= MANY_SHARED;
            let chosen = is_branched.then(|| self.choose_outside(&later, &mut body, &site));
            let value = Expr::Lambda { parameters: later, body, site: site.clone() };
            body = Box::new(match chosen.flatten() {
                Some((var, choices)) => value.after_let(var, choices),
                None if is_recursive => {
                    let bindings = vec![Binding { var: stage, value }];
                    Expr::Let { bindings, recursive: true, body: Box::new(Expr::Var(stage)) }
                }
                None => value,
            });
        }
        Expr::Lambda { parameters, body, site }
    }

    /// Gives `expr` variables of its own, which inherit what the surveys found.
    pub(super) fn rename_binders(&mut self, expr: &mut Expr) {
        let mut pairs = Vec::new();
        expr.walk(&mut |expr| {
            expr.for_each_binder(|var| pairs.push((var, self.variables.like(var))))
        });
        let renaming: FxHashMap<Var, Var> = pairs.iter().copied().collect();
        let renamed = |var: &Var| renaming.get(var).copied().unwrap_or(*var);
        for (old, new) in pairs {
            let mut facts: Facts = self.facts.of(old).clone();
            facts.signature.parameters = facts.signature.parameters.iter().map(renamed).collect();
            *self.facts.of(new) = facts;
        }
        expr.rewrite(&mut |expr| {
            expr.for_each_binder_mut(|var| *var = renamed(var));
            if let Expr::Var(var) | Expr::Jump { label: var, .. } = expr {
                *var = renamed(var);
            }
        });
    }
}

/// Puts `stage` for each application of `function` to `parameters`. Returns whether there was one.
fn redirect_static_calls(
    code: &mut Expr,
    function: Binder,
    parameters: &[Var],
    stage: Var,
) -> bool {
    let mut found = false;
    code.rewrite(&mut |expr| {
        if let Expr::Apply { function: callee, arguments, site } = expr
            && Binder::named_by(callee) == Some(function)
            && static_arguments(arguments, parameters) == parameters.len()
        {
            *expr = Expr::Var(stage).applied_to(arguments.split_off(parameters.len()), site);
            found = true;
        }
    });
    found
}
