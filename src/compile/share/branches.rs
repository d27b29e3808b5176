//! A stage with much to share makes only the caches of the branches that it takes.
//!
//! Caches are made just outside the function that they float from, so a function of twenty equations
//! would make those of all twenty for each partial application. Here the function is moved inside
//! the choices that its own parameters play no part in, and each branch gets a function of its own.
//!
//! ```text
//! \s -> case e of A x -> f x s; B y -> g y s
//!
//! let chosen = case e of A x -> (\s -> f x s); B y -> (\s -> g y s) in \s -> chosen s
//! ```

use super::Sharer;
use crate::compile::core::{Expr, Site, Var};

/// With fewer pieces of work than this, to make all their caches costs less than the extra calls.
pub const MANY_SHARED: usize = 6;

struct Stage<'a> {
    parameters: &'a [Var],
    site: &'a Site,
    /// The join points that have become functions of the parameters.
    labels: Vec<Var>,
}

impl Stage<'_> {
    fn is_choice(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Case(case) => {
                matches!(case.scrutinee, Expr::Var(var) if !self.parameters.contains(&var))
            }
            Expr::Join { parameters, .. } => parameters.is_empty(),
            _ => false,
        }
    }

    fn call(&self, function: Var) -> Expr {
        let arguments = self.parameters.iter().copied().map(Expr::Var).collect();
        Expr::Var(function).applied_to(arguments, self.site)
    }
}

impl Sharer<'_> {
    /// Moves the choices that `body` starts with out of the function of `parameters` that it is the
    /// body of. Returns what must be bound outside the function. It is a suspension, so `seq` can tell
    /// no difference.
    pub(super) fn choose_outside(
        &mut self,
        parameters: &[Var],
        body: &mut Expr,
        site: &Site,
    ) -> Option<(Var, Expr)> {
        let mut stage = Stage { parameters, site, labels: Vec::new() };
        stage.is_choice(body).then(|| {
            let chosen = self.variables.fresh(None);
            let mut choices = std::mem::replace(body, stage.call(chosen));
            self.distribute(&mut choices, &mut stage);
            (chosen, choices)
        })
    }

    /// Makes `expr` the function of the stage's parameters that it was the body of.
    fn distribute(&mut self, expr: &mut Expr, stage: &mut Stage) {
        let is_choice = stage.is_choice(expr);
        *expr = match expr.take() {
            Expr::Case(mut case) if is_choice => {
                case.branches_mut().for_each(|branch| self.distribute(branch, stage));
                Expr::Case(case)
            }
            Expr::Join { label, mut target, mut body, .. } if is_choice => {
                stage.labels.push(label);
                self.distribute(&mut target, stage);
                self.distribute(&mut body, stage);
                body.after_let(label, *target)
            }
            Expr::Jump { label, .. } => Expr::Var(label),
            mut body => {
                body.rewrite(&mut |expr| match *expr {
                    Expr::Jump { label, .. } if stage.labels.contains(&label) => {
                        *expr = stage.call(label)
                    }
                    _ => {}
                });
                let (parameters, site) = (stage.parameters.to_vec(), stage.site.clone());
                let mut function = Expr::Lambda { parameters, body: Box::new(body), site };
                self.rename_binders(&mut function);
                function
            }
        }
    }
}
