//! The simplifier's rule for a call of a top-level definition: inline it, if that is worth its size.
//!
//! ```text
//! abs n = case n < 0 of ..
//! main x = abs (x - 1)            main x = let n = x - 1 in case n < 0 of ..
//! ```

use super::environment::{Context, Environment, Frame, InExpr, Substitute};
use super::walk::Walk;
use super::{Facts, Inlining};
use crate::compile::core::{Expr, Global, Origin, Site};
use crate::compile::optimise::path_key::PathKey;

// These sizes are in nodes. Larger ones save more calls, and take longer to compile.

/// A function up to this size is inlined at every call.
const SMALL: usize = 36;
/// Up to this size, it is inlined where its arguments or its context let some of it fall away.
const PROMISING: usize = 120;
/// Up to this size, it is inlined at its only call.
const MOVED: usize = 600;

/// A definition that has grown to this size takes no more functions in.
const FULL: usize = 4_000;

/// A function is not moved to its only call if this many were moved into it, one within another.
/// Otherwise a long chain of functions would be walked again at every link.
const MAX_HEIGHT: usize = 4;

/// Data types can hide recursion from the loop breakers, so depth is bounded too.
const MAX_DEPTH: usize = 24;

impl Facts {
    /// Whether some call may find the definition worth inlining.
    pub(super) fn may_be_inlined(&self) -> bool {
        match self.inlining {
            Inlining::Never => false,
            Inlining::IfWorthIt => self.size <= PROMISING,
            Inlining::OnlyUse => self.size <= MOVED,
            Inlining::Always => true,
        }
    }
}

impl<'a> Walk<'a> {
    /// Simplifies a top-level name in its context. It stood in code whose environment is `from`.
    pub fn global(&mut self, global: Global, mut context: Context<'a>, from: usize) -> Expr {
        let definition = &self.definitions[global.index()];
        let facts = &self.facts[global.index()];
        let parameters = definition.parameters();
        let depth = self.envs[from].depth + 1;
        let may_inline = facts.inlining != Inlining::Never && depth <= MAX_DEPTH;
        // A part of a constant must stay a constant of its own, or the whole would be kept.
        if may_inline && definition.body.is_trivial() && definition.body.under_selections().1 == 0 {
            let env = self.open(Environment { depth, ..Environment::default() });
            return self.expr(InExpr { expr: &definition.body, env }, context);
        }
        let call = |frame: &mut Frame| matches!(frame, Frame::Apply(given, _) if given.len() >= parameters.len());
        let Some(Frame::Apply(mut given, site)) = context.pop_if(call) else {
            return self.rebuild(Expr::Global(global), context);
        };
        if facts.fails {
            return self.rebuild(Expr::Global(global), vec![Frame::Apply(given, site)]);
        }
        let is_promising = || {
            let is_inspected = match context.last() {
                Some(Frame::Case(case, _)) => !case.arms.is_empty(),
                frame => frame.is_some(),
            };
            is_inspected
                || given.len() > parameters.len()
                || given.iter().any(|&it| self.has_form(it))
        };
        let is_worth_it = facts.size <= SMALL
            || facts.inlining == Inlining::Always
            || facts.inlining == Inlining::OnlyUse
                && facts.size <= MOVED
                && facts.height < MAX_HEIGHT
            || facts.size <= PROMISING && is_promising();
        if parameters.is_empty() || !may_inline || !is_worth_it || self.size + facts.size > FULL {
            context.push(Frame::Apply(given, site));
            return self.rebuild(Expr::Global(global), context);
        }
        self.size += facts.size.saturating_sub(given.len() + 2).max(1);
        self.changed = true;
        if facts.size > SMALL {
            self.height = self.height.max(facts.height + 1);
        }
        let call = if site.in_library { site.inlined_at.clone() } else { Some(site.clone()) };
        let env = self.open(Environment { call, depth, ..Environment::of(&facts.occurrences) });
        let extra = given.split_off(parameters.len());
        parameters.iter().zip(given).for_each(|(&var, code)| self.bind(var, env, code));
        if !extra.is_empty() {
            context.push(Frame::Apply(extra, site));
        }
        self.expr(InExpr { expr: definition.code(), env }, context)
    }

    /// Whether an argument is plainly a constructor or a function.
    fn has_form(&self, InExpr { expr, env }: InExpr<'a>) -> bool {
        let is_known = |atom: &Expr| {
            let form = PathKey::of(atom).and_then(|key| self.known.get(&key));
            matches!(form, Some(Some(_)))
                || matches!(atom, Expr::Construct { .. })
                || self.is_form(atom)
        };
        match expr {
            Expr::Var(var) => match self.envs[env].substitution.get(var) {
                Some(Substitute::Suspended(code)) => self.has_form(*code),
                Some(Substitute::Done(atom)) => is_known(atom),
                None => is_known(expr),
            },
            _ => matches!(expr, Expr::Construct { .. }) || self.is_form(expr),
        }
    }

    /// The site in new code for a site in old code: inlined code remembers the user's call.
    pub fn site(&self, site: &Site, env: usize) -> Site {
        match &self.envs[env].call {
            Some(call) => Origin::inlined(site, call),
            None => site.clone(),
        }
    }
}
