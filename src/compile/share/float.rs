//! Moves an expression out of the functions that it does not depend on.
//!
//! It may name a variable that is bound inside those functions, by a `where` or a pattern, and
//! that does not depend on them either. Such a variable gets an *accessor* outside, a function
//! that returns its value. To move the binding itself would keep that value alive.
//!
//! ```text
//! \k -> let ns = [1..n] in k * sum ns + f k ns
//!
//! let ns' = \_ -> [1..n]
//!     total = let ns = ns' () in sum ns
//! in \k -> let ns = ns' () in k * total + f k ns
//! ```

use super::Sharer;
use super::facts::Value;
use super::levels::{Cost, Levels, Summary};
use crate::compile::core::{
    Arm, Binding, Case, Constructor, Expr, Mismatch, Pattern, Primitive, Site, Var,
};
use rustc_hash::FxHashMap;

/// A function that work floats out of.
pub struct Barrier {
    /// That of its first parameter.
    level: usize,
    /// What goes no further than just outside it.
    pub floats: Vec<Binding>,
    pub cost: Cost,
}

impl Barrier {
    pub fn at(level: usize) -> Barrier {
        Barrier { level, floats: Vec::new(), cost: Cost::FREE }
    }
}

impl Sharer<'_> {
    /// The outermost function that code of `levels` can leave, and code of `parent` cannot.
    pub(super) fn barrier(&self, levels: Levels, parent: Levels) -> Option<usize> {
        let between = levels.innermost() + 1..=parent.innermost();
        self.barriers.iter().position(|it| between.contains(&it.level)).filter(|_| !self.is_inert)
    }

    /// Notes that there is work to do as soon as the parameters of `levels` are known.
    pub(super) fn note_stage(&mut self, levels: Levels) {
        self.delaying |= Levels::only(levels.innermost() + 1);
        self.delayed += 1;
    }

    /// Floats `part` if it is work that can go further than its parent. Returns what is left.
    pub(super) fn settle(&mut self, part: &mut Expr, mut of: Summary, parent: Levels) -> Summary {
        if self.is_inert || of.cost < Cost::WORK || of.levels.innermost() >= parent.innermost() {
            return of;
        }
        if std::mem::take(&mut of.staged_cost) == Cost::WORK {
            self.note_stage(of.levels);
        }
        let Some(barrier) = self.barrier(of.levels, parent) else { return of };
        self.barriers[barrier].cost = Cost::WORK;
        if self.is_rewriting {
            self.float(part, of, barrier);
        }
        of.free_of_cost()
    }

    /// An atom can hold nothing, so a plain thunk will do for one. Anything else gets a cache.
    fn float(&mut self, expr: &mut Expr, summary: Summary, barrier: usize) {
        let var = self.variables.fresh(None);
        let site = self.widest_site(expr);
        let mut value = std::mem::replace(expr, Expr::Var(var));
        self.detach(&mut value, barrier);
        if summary.value != Value::Atom {
            let (constructor, fields) = (Constructor::cache(), vec![self.delayed(value, &site)]);
            value = Expr::Construct { constructor, fields, site: site.clone() };
            let operands = vec![expr.take()];
            *expr = Expr::Primitive { primitive: Primitive::Recall, operands, site };
        }
        self.land(Binding { var, value }, summary.levels, barrier);
    }

    fn land(&mut self, binding: Binding, levels: Levels, barrier: usize) {
        let barrier = &mut self.barriers[barrier];
        let facts = self.facts.of(binding.var);
        facts.levels = levels;
        facts.depth = barrier.level - 1;
        barrier.floats.push(binding);
    }

    /// The barrier that the variable `var` can be had outside of.
    fn barrier_of(&mut self, var: Var) -> usize {
        let levels = self.facts.of(var).levels;
        self.barrier(levels, self.here()).expect("what needs it has floated")
    }

    /// The variables of `expr` that are not in scope outside `barrier`.
    fn captives(&mut self, expr: &Expr, barrier: usize) -> Vec<Var> {
        let mut free = expr.free_variables(&[]).expect("a jump never floats");
        free.retain(|&var| self.facts.of(var).depth >= self.barriers[barrier].level);
        free
    }

    /// Makes `expr` fit to stand outside `barrier`.
    fn detach(&mut self, expr: &mut Expr, barrier: usize) {
        let site = self.site_of(expr);
        let mut copies = FxHashMap::default();
        let mut bindings = Vec::new();
        for var in self.captives(expr, barrier) {
            if self.facts.of(var).signature.arity() > 0 {
                self.wanted.insert(var);
            } else {
                let copy = self.variables.like(var);
                copies.insert(var, copy);
                bindings.push((copy, access(self.accessor(var), &site)));
            }
        }
        if bindings.is_empty() {
            return;
        }
        let code = if let Expr::Lambda { body, .. } = expr { body } else { expr };
        code.rewrite(&mut |expr| {
            if let Expr::Var(var) = expr {
                *var = copies.get(var).copied().unwrap_or(*var);
            }
        });
        *code = bindings.into_iter().fold(code.take(), |code, (var, it)| code.after_let(var, it));
    }

    /// The accessor is defined when the walk returns to the binding of `var`.
    fn accessor(&mut self, var: Var) -> Var {
        if let Some(&accessor) = self.accessors.get(&var) {
            return accessor;
        }
        let accessor = self.variables.like(var);
        let barrier = self.barrier_of(var);
        self.facts.of(accessor).depth = self.barriers[barrier].level - 1;
        self.accessors.insert(var, accessor);
        accessor
    }

    /// Settles the `value` of `var`, whose scope has been walked, and defines its accessor if it
    /// needs one.
    pub(super) fn export(
        &mut self,
        var: Var,
        value: &mut Expr,
        mut summary: Summary,
        parent: Levels,
    ) -> Summary {
        let Some(accessor) = self.accessors.remove(&var) else {
            return self.settle_named(var, value, summary, parent);
        };
        let barrier = self.barrier_of(var);
        // Accessors that each called two others could take exponential time.
        if self.captives(value, barrier).len() > 1 {
            summary.cost = Cost::WORK;
        }
        let is_work = summary.cost == Cost::WORK;
        let summary = self.settle_named(var, value, summary, self.here());
        let site = self.site_of(value);
        let mut code = match is_work || value.is_trivial() {
            true => value.clone(),
            false => std::mem::replace(value, access(accessor, &site)),
        };
        self.detach(&mut code, barrier);
        let value = self.delayed(code, &site);
        self.land(Binding { var: accessor, value }, summary.levels, barrier);
        summary
    }

    /// What floats from a definition takes its name, for dumps and profiles.
    fn settle_named(&mut self, var: Var, value: &mut Expr, of: Summary, parent: Levels) -> Summary {
        let left = self.settle(value, of, parent);
        if self.is_rewriting
            && left.cost < of.cost
            && let Some(name) = self.variables.name(var).cloned()
        {
            value.for_each_var(|float| self.variables.suggest_name(float, &name));
        }
        left
    }

    /// Defines the accessors of the variables of patterns. Each matches again, which cannot fail,
    /// since it is called only on behalf of code in its arm.
    pub(super) fn export_fields(&mut self, case: &Case) {
        for arm in &case.arms {
            let Pattern::Constructor(constructor, fields) = &arm.pattern else { continue };
            for (index, &field) in fields.iter().enumerate() {
                if !self.accessors.contains_key(&field) {
                    continue;
                }
                let fields: Vec<_> = fields.iter().map(|&it| self.variables.like(it)).collect();
                let body = Expr::Var(fields[index]);
                let failure =
                    Expr::Fail { failure: Mismatch::MissingCase, site: case.site.clone() };
                let mut value = Expr::Case(Box::new(Case {
                    scrutinee: Expr::Var(case.binder),
                    binder: self.variables.fresh(None),
                    arms: vec![Arm {
                        pattern: Pattern::Constructor(constructor.clone(), fields),
                        body,
                    }],
                    default: (constructor.family.size() > 1).then_some(failure),
                    site: case.site.clone(),
                }));
                let summary = Summary { levels: self.facts.of(field).levels, ..Summary::default() };
                self.export(field, &mut value, summary, self.here());
            }
        }
    }

    /// Moves a group of local functions out, if floated code needs any of them.
    pub(super) fn export_functions(&mut self, functions: &mut Vec<Binding>) {
        if functions.iter().filter(|function| self.wanted.remove(&function.var)).count() == 0 {
            return;
        }
        let barrier = self.barrier_of(functions[0].var);
        for function in functions.iter() {
            self.facts.of(function.var).depth = self.barriers[barrier].level - 1;
        }
        for mut function in functions.drain(..) {
            self.detach(&mut function.value, barrier);
            self.barriers[barrier].floats.push(function);
        }
    }

    fn delayed(&mut self, code: Expr, site: &Site) -> Expr {
        let parameters = vec![self.variables.fresh(None)];
        Expr::Lambda { parameters, body: Box::new(code), site: site.clone() }
    }

    /// The site of all of `expr`. Its own is that of its first step, such as the range that a fused
    /// loop counts through.
    fn widest_site(&self, expr: &Expr) -> Site {
        let mut widest = self.site_of(expr);
        expr.walk(&mut |part| {
            if !matches!(part, Expr::Let { .. } | Expr::Join { .. })
                && let Some(site) = part.site().filter(|site| site.span.encloses(widest.span))
            {
                widest = site.clone();
            }
        });
        widest
    }

    pub(super) fn site_of(&self, expr: &Expr) -> Site {
        expr.site().unwrap_or(&self.definitions[self.current].site).clone()
    }
}

fn access(accessor: Var, site: &Site) -> Expr {
    let unit = Expr::Construct {
        constructor: Constructor::tuple(0),
        fields: Vec::new(),
        site: site.clone(),
    };
    Expr::Var(accessor).applied_to(vec![unit], site)
}
