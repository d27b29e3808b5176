//! What the simplifier carries down its walk: the substitution for old variables, and the context.

use crate::compile::core::{Binding, Case, Constructor, Expr, Site, Var};
use crate::compile::optimise::occurrences::Occurrences;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::sync::Arc;

/// What the variables and labels of some old code stand for. The definition has an environment, and
/// so does each call that is inlined in it.
#[derive(Default)]
pub struct Environment<'a> {
    pub substitution: FxHashMap<Var, Substitute<'a>>,
    pub labels: FxHashMap<Var, JoinPoint<'a>>,
    /// How often each old variable is used. Without this, every variable is taken to be used many times.
    pub occurrences: Option<&'a Occurrences>,
    /// The call in the user's code that this is inlined at.
    pub call: Option<Site>,
    /// How many inlinings this is within.
    pub depth: usize,
}

impl<'a> Environment<'a> {
    /// An environment for code whose variables have these occurrences.
    pub fn of(occurrences: &'a Occurrences) -> Environment<'a> {
        let substitution = FxHashMap::with_capacity_and_hasher(occurrences.count(), FxBuildHasher);
        Environment { substitution, occurrences: Some(occurrences), ..Environment::default() }
    }
}

/// The index of the empty environment, in which new code is read again.
pub const NEW: usize = 0;

/// An old expression, with the index of its environment.
#[derive(Clone, Copy)]
pub struct InExpr<'a> {
    pub expr: &'a Expr,
    pub env: usize,
}

/// What replaces an old variable.
#[derive(Clone)]
pub enum Substitute<'a> {
    /// An atom.
    Done(Expr),
    /// The value of a variable that is used once, to be simplified in the context of that use.
    Suspended(InExpr<'a>),
}

/// What becomes of an old label.
#[derive(Clone)]
pub enum JoinPoint<'a> {
    /// It stays a join point, with this new label.
    Renamed(Var),
    /// There is one jump, which the target replaces.
    Moved(&'a [Var], &'a Expr),
    /// The target is new and small, and replaces every jump.
    Copied(Vec<Var>, &'a Expr),
}

/// A new binding that is waiting to be wrapped around the expression in hand.
pub enum Float {
    /// With whether it is recursive.
    Let(Vec<Binding>, bool),
    /// The label, the parameters and the target.
    Join(Var, Vec<Var>, Expr),
}

/// What is waiting for the value of the expression in hand, the innermost last.
pub type Context<'a> = Vec<Frame<'a>>;

#[derive(Clone)]
pub enum Frame<'a> {
    Apply(Vec<InExpr<'a>>, Site),
    Select(&'a Arc<Constructor>, usize, Site),
    /// With the environment of its branches. With none it is new, its branches are small, and it
    /// may be copied.
    Case(&'a Case, Option<usize>),
}
