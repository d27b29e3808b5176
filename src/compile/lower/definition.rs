//! Equations, guards and `where` blocks.
//!
//! ```text
//! f (x:xs) = y, if y > 0         f v = join next = 0
//!            where y = x - 1           case v
//! f xs = 0                             | x : _ -> let y = x - 1
//!                                                 case y > 0 | True -> y | False -> jump next
//!                                      | _ -> jump next
//! ```

use super::Lowering;
use super::build::{apply, lambda};
use super::probes::ProbedEquation;
use crate::check::tree::{Equation, ExprKind, Function, Group, LocalDefinition, LocalId, Rhs};
use crate::compile::core::{Binding, Expr, Mismatch, Origin, Site, Var};

impl<'a> Lowering<'a> {
    /// `site` names the function, for when no equation applies. It has probes if it has a `call`.
    pub(super) fn equations(
        &mut self,
        function: &'a Function,
        call: Option<Var>,
        site: &Site,
    ) -> Expr {
        let equations = &function.equations;
        let arity = equations.iter().map(|equation| equation.parameters.len()).max().unwrap_or(0);
        let rows = equations.iter().map(|equation| &equation.parameters[..]);
        let parameters: Vec<Var> = (0..arity).map(|_| self.fresh(None)).collect();
        let missing = Expr::Fail { failure: Mismatch::MissingCase, site: site.clone() };
        let body = self.match_rows(&parameters, rows, &missing, site, &mut |this, row, failure| {
            let Equation { parameters: patterns, rhs, span } = &equations[row];
            let has_guards = rhs.alternatives.len() > 1;
            let probed = call.map(|call| ProbedEquation { call, left: *span, has_guards });
            // A probe would hide from `space` that a function such as `fst` only selects.
            let is_variable = matches!(rhs.alternatives[0].value.kind, ExprKind::Local(_));
            let is_marked = equations.len() > 1 || arity > 0 && !is_variable;
            let surplus = &parameters[patterns.len()..];
            let lower =
                |this: &mut Self| this.alternatives(rhs, is_marked, surplus, failure, probed);
            match patterns.last() {
                Some(last) => this.varying(last, lower),
                None => lower(this),
            }
        });
        let body = self.probe_call(call, &parameters, body, site);
        lambda(parameters, body, site)
    }

    /// The guards and the `where` of what has no parameters.
    pub(super) fn right_hand_side(&mut self, rhs: &'a Rhs, failure: &Expr) -> Expr {
        self.alternatives(rhs, false, &[], failure, None)
    }

    /// The guards and the `where` of one equation. Its value is applied to `surplus`, the parameters
    /// that only longer equations name. `failure` is the code for when no guard holds. For stepping, a
    /// probe marks each alternative, if there are several or the equation `is_marked`.
    fn alternatives(
        &mut self,
        rhs: &'a Rhs,
        is_marked: bool,
        surplus: &[Var],
        failure: &Expr,
        probed: Option<ProbedEquation>,
    ) -> Expr {
        for definition in rhs.groups.iter().flat_map(|group| &group.definitions) {
            for local in defined_by(definition) {
                let name = self.scope.locals[local.index()].name.clone();
                self.scope.vars[local.index()] = Some(self.fresh(Some(name)));
            }
        }
        rhs.groups.iter().for_each(|group| self.note_variance(group));
        let mut guarded = Vec::new();
        let mut otherwise = None;
        for alternative in &rhs.alternatives {
            let guard = alternative.guard.as_ref();
            let guard = guard.map(|guard| (self.expression(guard), self.site(guard.span)));
            let mut value = self.expression(&alternative.value);
            if !surplus.is_empty() {
                let arguments = surplus.iter().map(|&var| self.mention(var)).collect();
                value = apply(value, arguments, &self.site(alternative.value.span));
            }
            let tested = alternative.guard.as_ref().map(|guard| guard.span);
            let value = self.probe_result(probed, alternative.value.span, tested, value);
            let value = match is_marked || rhs.alternatives.len() > 1 {
                true => self.probe_clause(alternative.value.span, value),
                false => value,
            };
            match guard {
                Some((guard, site)) => guarded.push((guard, value, site)),
                None => otherwise = Some(value),
            }
        }
        let otherwise = otherwise.unwrap_or_else(|| self.give_up(failure));
        let body = guarded
            .into_iter()
            .rfold(otherwise, |rest, (guard, value, site)| self.branch(guard, value, rest, &site));
        rhs.groups.iter().rfold(body, |body, group| self.group(group, body))
    }

    /// Binds one dependency group of a `where` around `body`, unless nothing uses it.
    fn group(&mut self, group: &'a Group, body: Expr) -> Expr {
        let mut locals = group.definitions.iter().flat_map(defined_by);
        if !locals.any(|local| self.is_mentioned(self.var_of(local))) {
            return body;
        }
        let mut bindings = Vec::new();
        for definition in &group.definitions {
            match definition {
                LocalDefinition::Function(local, function) => {
                    let value = self.local_function(*local, function);
                    bindings.push(Binding { var: self.var_of(*local), value });
                }
                LocalDefinition::Conformal(conformal) => {
                    self.local_conformal(conformal, group.recursive, &mut bindings);
                }
            }
        }
        if group.recursive {
            return Expr::Let { bindings, recursive: true, body: Box::new(body) };
        }
        bindings.into_iter().rfold(body, |body, Binding { var, value }| self.bind(var, value, body))
    }

    fn local_function(&mut self, local: LocalId, function: &'a Function) -> Expr {
        let local = &self.scope.locals[local.index()];
        // The library's own loops mean nothing to a user, so they go by the name around them.
        if self.scope.in_library {
            return self.equations(function, None, &self.site(local.span));
        }
        let around = self.scope.definition.clone();
        let has_parameters = function.equations.iter().any(|it| !it.parameters.is_empty());
        if has_parameters {
            self.scope.definition = local.name.clone();
        }
        let site =
            Origin { definition: local.name.clone(), ..Origin::clone(&self.site(local.span)) };
        let site = Site::new(site);
        let call = has_parameters.then(|| self.call_variable(&site)).flatten();
        let value = self.equations(function, call, &site);
        self.scope.definition = around;
        value
    }

    pub(super) fn var_of(&self, local: LocalId) -> Var {
        self.scope.vars[local.index()].expect("a local is bound before it is used")
    }
}

pub(super) fn defined_by(definition: &LocalDefinition) -> Vec<LocalId> {
    match definition {
        LocalDefinition::Function(local, _) => vec![*local],
        LocalDefinition::Conformal(conformal) => conformal.pattern.variables(),
    }
}
