//! Conformal definitions: those whose left-hand side is a pattern.
//!
//! ```text
//! (a, b) = e          let t = e; a = t.0; b = t.1
//! a : b = e           let t = (case e of x : y -> (x, y)); a = t.0; b = t.1
//! ```
//!
//! The variables of an irrefutable pattern select straight from the value. Any other pattern is
//! matched once into a tuple of its variables, and they select from that (Wadler, section 3).

use super::build::select;
use super::pattern::{Head, Pattern};
use super::{Item, Lowering};
use crate::check::ConformalId;
use crate::check::tree::{Conformal, LocalId};
use crate::compile::core::{Binding, Constructor, Expr, Mismatch, Site, Var};
use std::sync::Arc;

/// The selections that lead from what a conformal definition computes to one of its variables.
type Route = Vec<(Arc<Constructor>, usize)>;

/// A tuple on the way to a variable of a top-level pattern. It is a constant of its own, so that
/// what selects from it is a selector and not a suspension.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InnerTuple {
    conformal: ConformalId,
    /// The first variable inside it.
    toward: LocalId,
    /// How many selections lead to it.
    depth: usize,
}

impl<'a> Lowering<'a> {
    /// Adds the bindings for a definition in a `where`, each after those that it selects from.
    pub(super) fn local_conformal(
        &mut self,
        conformal: &'a Conformal,
        recursive: bool,
        bindings: &mut Vec<Binding>,
    ) {
        let site = self.site(conformal.pattern.span);
        let value = self.conformal(conformal, &site);
        let pattern = Pattern::Source(&conformal.pattern);
        if self.is_irrefutable(pattern) {
            return self.selectors(pattern, value, recursive, bindings, &site);
        }
        let locals = conformal.pattern.variables();
        if let [only] = locals[..] {
            return bindings.push(Binding { var: self.var_of(only), value });
        }
        let (var, tuple) = self.temporary();
        let constructor = self.constructors.tuple(locals.len());
        bindings.push(Binding { var, value });
        bindings.extend(locals.iter().enumerate().map(|(index, &local)| Binding {
            var: self.var_of(local),
            value: select(tuple.clone(), &constructor, index, &site),
        }));
    }

    /// Binds the variables of an irrefutable pattern to the parts of `value`.
    fn selectors(
        &mut self,
        pattern: Pattern<'a>,
        value: Expr,
        recursive: bool,
        bindings: &mut Vec<Binding>,
        site: &Site,
    ) {
        let Head::Product(constructor, parts) = self.head(pattern) else {
            let Some(var) = pattern.variable().map(|local| self.var_of(local)) else { return };
            // In a recursive group, a use may be yet to come.
            if recursive || self.is_mentioned(var) {
                bindings.push(Binding { var, value });
            }
            return;
        };
        let tuple = if matches!(value, Expr::Var(_) | Expr::Global(_)) {
            value
        } else {
            let (var, tuple) = self.temporary();
            bindings.push(Binding { var, value });
            tuple
        };
        for (index, part) in parts.into_iter().enumerate() {
            let site = match part {
                Pattern::Source(part) => self.site(part.span),
                _ => site.clone(),
            };
            let selector = select(tuple.clone(), &constructor, index, &site);
            self.selectors(part, selector, recursive, bindings, &site);
        }
    }

    /// The value that the variables select from. If a refutable pattern has only one variable, this
    /// is the value of that variable, with no tuple.
    fn conformal(&mut self, conformal: &'a Conformal, site: &Site) -> Expr {
        let fail = |failure| Expr::Fail { failure, site: site.clone() };
        let value = self.right_hand_side(&conformal.rhs, &fail(Mismatch::MissingCase));
        if self.is_irrefutable(Pattern::Source(&conformal.pattern)) {
            return value;
        }
        let locals = conformal.pattern.variables();
        let outside: Vec<Option<Var>> =
            locals.iter().map(|local| self.scope.vars[local.index()]).collect();
        let failure = fail(Mismatch::Conformal);
        let matched = self.match_value(value, &conformal.pattern, &failure, |this| {
            let mut parts: Vec<Expr> =
                locals.iter().map(|&local| this.mention(this.var_of(local))).collect();
            if parts.len() == 1 { parts.remove(0) } else { this.tuple(parts, site) }
        });
        for (local, var) in locals.iter().zip(outside) {
            self.scope.vars[local.index()] = var;
        }
        matched
    }

    pub(super) fn top_level_conformal(&mut self, id: ConformalId) -> (Expr, Site) {
        let site = self.begin_conformal(id);
        (self.conformal(&self.script.conformal(id).code, &site), site)
    }

    pub(super) fn inner_tuple(&mut self, tuple: InnerTuple) -> (Expr, Site) {
        let site = self.begin_conformal(tuple.conformal);
        let route = self.route(tuple.conformal, tuple.toward);
        (self.follow(tuple.conformal, &route[..tuple.depth], &site), site)
    }

    /// A variable of a top-level pattern.
    pub(super) fn part(&mut self, conformal: ConformalId, local: LocalId, site: &Site) -> Expr {
        let route = self.route(conformal, local);
        self.follow(conformal, &route, site)
    }

    /// A top-level pattern goes by the names of its first few variables.
    fn begin_conformal(&mut self, id: ConformalId) -> Site {
        const NAMED: usize = 4;
        let body = self.script.conformal(id);
        let locals = body.code.pattern.variables();
        let mut names: Vec<&str> =
            locals.iter().take(NAMED).map(|&local| &*body.local(local).name).collect();
        names.extend((locals.len() > NAMED).then_some(".."));
        let name = match names[..] {
            [only] => only.into(),
            _ => format!("({})", names.join(",")).into(),
        };
        let site = self.begin(name, body.code.pattern.span, false);
        self.enter(body);
        site
    }

    fn follow(
        &mut self,
        conformal: ConformalId,
        route: &[(Arc<Constructor>, usize)],
        site: &Site,
    ) -> Expr {
        let Some(((constructor, index), before)) = route.split_last() else {
            return Expr::Global(self.global(Item::Conformal(conformal)));
        };
        let source = if before.is_empty() {
            Item::Conformal(conformal)
        } else {
            let whole = &self.script.conformal(conformal).code.pattern;
            let inner =
                before.iter().try_fold(whole, |tuple, (_, index)| tuple.parts().nth(*index));
            let toward = inner.expect("the route follows the pattern").variables()[0];
            Item::InnerTuple(InnerTuple { conformal, toward, depth: before.len() })
        };
        select(Expr::Global(self.global(source)), constructor, *index, site)
    }

    fn route(&mut self, conformal: ConformalId, local: LocalId) -> Route {
        let pattern = &self.script.conformal(conformal).code.pattern;
        if self.is_irrefutable(Pattern::Source(pattern)) {
            let mut route = self.route_back(Pattern::Source(pattern), local).unwrap_or_default();
            route.reverse();
            return route;
        }
        let locals = pattern.variables();
        let index = locals.iter().position(|&other| other == local).filter(|_| locals.len() > 1);
        index.map(|index| (self.constructors.tuple(locals.len()), index)).into_iter().collect()
    }

    /// The route to `local` through an irrefutable pattern, the last selection first.
    fn route_back(&mut self, pattern: Pattern<'a>, local: LocalId) -> Option<Route> {
        let Head::Product(constructor, parts) = self.head(pattern) else {
            return (pattern.variable() == Some(local)).then(Vec::new);
        };
        parts.into_iter().enumerate().find_map(|(index, part)| {
            let mut route = self.route_back(part, local)?;
            route.push((constructor.clone(), index));
            Some(route)
        })
    }
}
