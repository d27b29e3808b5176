//! The simplifier's rules for constructors and `Case`.
//!
//! | rule | before | after |
//! |---|---|---|
//! | case of a known constructor | `case a : b of x : _ -> f x` | `f a` |
//! | case of case | `case (case c of A -> e; B -> []) of [] -> y; _ -> z` | `case c of A -> (case e of ..); B -> y` |
//! | a cell that exists is reused | `case l of x : xs -> f (x : xs)` | `case l of x : xs -> f l` |
//!
//! Case of case copies the outer `Case` into each branch, so its large branches become join points.

use super::environment::{Context, Environment, Float, Frame, InExpr, NEW};
use super::walk::{Walk, is_small};
use crate::compile::core::{Arm, Case, Expr, Literal, Pattern, Var};
use crate::compile::optimise::occurrences::Occurrence;
use crate::compile::optimise::path_key::PathKey;

/// The fields and the body of the branch that a value of this form takes, if that can be told.
fn branch_for<'a>(case: &'a Case, form: Option<&Expr>) -> Option<(&'a [Var], &'a Expr)> {
    for Arm { pattern, body } in &case.arms {
        let matches = match (pattern, form?) {
            (Pattern::Constructor(wanted, _), Expr::Construct { constructor, .. }) => {
                wanted.rank == constructor.rank && wanted.arity == constructor.arity
            }
            (Pattern::Integer(wanted), Expr::Literal(Literal::Integer(integer))) => {
                i32::try_from(integer) == Ok(*wanted)
            }
            (Pattern::Char(wanted), Expr::Literal(Literal::Char(code))) => wanted == code,
            _ => return None,
        };
        if matches {
            return Some((pattern.fields(), body));
        }
    }
    Some((&[], case.default.as_ref()?))
}

fn is_alike(one: &Pattern, other: &Pattern) -> bool {
    match (one, other) {
        (Pattern::Constructor(one, _), Pattern::Constructor(other, _)) => one.rank == other.rank,
        (Pattern::Integer(one), Pattern::Integer(other)) => one == other,
        (Pattern::Char(one), Pattern::Char(other)) => one == other,
        _ => false,
    }
}

/// Maps the arms and the default of `case`. A default is dropped if the arms cover every constructor.
fn map_branches<'a>(
    case: &'a Case,
    mut branch: impl FnMut(Option<&Pattern>, &'a Expr) -> (Option<Pattern>, Expr),
) -> (Vec<Arm>, Option<Expr>) {
    let arm = |arm: &'a Arm| {
        let (pattern, body) = branch(Some(&arm.pattern), &arm.body);
        Some(Arm { pattern: pattern?, body })
    };
    let mut arms = Vec::with_capacity(case.arms.len());
    arms.extend(case.arms.iter().filter_map(arm));
    let default = case.default.as_ref().filter(|_| case.constructors_left() != Some(0));
    (arms, default.map(|body| branch(None, body).1))
}

impl<'a> Walk<'a> {
    /// Simplifies a constructor in its context, which may select from it or match it.
    pub fn construct(&mut self, code: InExpr<'a>, mut context: Context<'a>) -> Expr {
        let Expr::Construct { constructor, fields, site } = code.expr else {
            unreachable!("only a constructor is passed")
        };
        let field = |expr| InExpr { expr, env: code.env };
        match context.last() {
            Some(&Frame::Select(_, index, _)) => {
                context.pop();
                return self.expr(field(&fields[index]), context);
            }
            // Nothing wants the cell, so each field goes straight to its uses.
            Some(&Frame::Case(case, Some(env)))
                if self.occurrence(case.binder, env) == Occurrence::Never
                    && let Some((vars, expr)) = branch_for(case, Some(code.expr)) =>
            {
                context.pop();
                self.changed = true;
                vars.iter().zip(fields).for_each(|(&var, expr)| self.bind(var, env, field(expr)));
                return self.expr(InExpr { expr, env }, context);
            }
            _ => {}
        }
        let fields = fields.iter().map(|expr| self.lazy(field(expr))).collect();
        let constructor = constructor.clone();
        let site = self.site(site, code.env);
        let new = Expr::Construct { constructor, fields, site };
        let new = self.already_built(&new).unwrap_or(new);
        match context.last() {
            Some(Frame::Case(case, _)) => {
                let atom = self.share(new, Some(case.binder));
                self.atom(atom, context, code.env)
            }
            _ => self.rebuild(new, context),
        }
    }

    /// The path of an existing cell that is equal to `new`, since the fields of `new` came from it.
    /// To use that cell keeps no more alive than a copy would.
    fn already_built(&self, new: &Expr) -> Option<Expr> {
        let Expr::Construct { constructor, fields, .. } = new else { return None };
        match fields.first()? {
            Expr::Var(first) => {
                let whole = self.wholes.get(first)?;
                let form = (*self.known.get(&PathKey::of(whole)?)?)?;
                matches!(form, Expr::Construct { constructor: old, fields: parts, .. }
                    if old == constructor && parts.iter().zip(fields).all(|(a, b)| a.is_same_path(b)))
                .then(|| whole.clone())
            }
            Expr::Select { tuple: whole, constructor: old, .. } if old == constructor => {
                let is_part = |(place, field): (usize, &Expr)| {
                    matches!(field, Expr::Select { tuple, index, .. }
                        if *index == place && tuple.is_same_path(whole))
                };
                let is_evaluated = self.known.contains_key(&PathKey::of(whole)?);
                (is_evaluated && fields.iter().enumerate().all(is_part)).then(|| (**whole).clone())
            }
            _ => None,
        }
    }

    /// Simplifies a `Case` of an evaluated `atom`, by taking a branch if its `form` decides which.
    pub fn case_of_value(
        &mut self,
        atom: Expr,
        form: Option<&'a Expr>,
        mut context: Context<'a>,
    ) -> Expr {
        if let Some(&Frame::Case(case, env)) = context.last()
            && !matches!(atom, Expr::Literal(Literal::String(_)))
            && let Some((vars, expr)) = branch_for(case, form)
        {
            context.pop();
            self.changed = true;
            let env = env.unwrap_or_else(|| self.open(Environment::default()));
            self.substitute(case.binder, env, atom);
            if let Some(Expr::Construct { fields, .. }) = form {
                for (&var, field) in vars.iter().zip(fields) {
                    if let (Expr::Var(new), Some(name)) = (field, self.variables.name(var).cloned())
                    {
                        self.variables.suggest_name(*new, &name);
                    }
                    self.substitute(var, env, field.clone());
                }
            }
            return self.expr(InExpr { expr, env }, context);
        }
        self.rebuild(atom, context)
    }

    /// A `Case` that must be decided at run time. What waits for it goes into its branches.
    pub fn case(
        &mut self,
        scrutinee: Expr,
        case: &'a Case,
        env: Option<usize>,
        mut context: Context<'a>,
    ) -> Expr {
        let env = env.unwrap_or_else(|| self.open(Environment::default()));
        if case.branches().count() > 1 {
            context = self.copyable(context);
        }
        let binder = self.variables.like(case.binder);
        let value =
            if PathKey::of(&scrutinee).is_some() { scrutinee.clone() } else { Expr::Var(binder) };
        let mut branch = |pattern: Option<&Pattern>, body| {
            self.branch(case, env, [&scrutinee, &value], pattern, body, context.clone())
        };
        let (mut arms, mut default) = map_branches(case, &mut branch);
        // A second look at the same value is more arms of the first.
        if let Some(Expr::Case(next)) = &mut default
            && next.scrutinee.is_same_path(&value)
        {
            let is_new = |arm: &Arm| !arms.iter().any(|it| is_alike(&it.pattern, &arm.pattern));
            next.arms.retain(is_new);
            arms.append(&mut next.arms);
            default = next.default.take();
            self.changed = true;
        }
        match default {
            Some(rest) if arms.is_empty() && rest.is_same_path(&value) => scrutinee,
            Some(rest) if arms.is_empty() && rest.begins_by_evaluating(&scrutinee) => rest,
            _ => {
                let site = self.site(&case.site, env);
                Expr::Case(Box::new(Case { scrutinee, binder, arms, default, site }))
            }
        }
    }

    /// One branch of `case`, where `scrutinee` has been evaluated and the path `value` names it.
    fn branch(
        &mut self,
        case: &'a Case,
        env: usize,
        [scrutinee, value]: [&Expr; 2],
        pattern: Option<&Pattern>,
        body: &'a Expr,
        context: Context<'a>,
    ) -> (Option<Pattern>, Expr) {
        let mut pattern = pattern.cloned();
        let form = pattern.as_mut().map(|pattern| match pattern {
            Pattern::Constructor(constructor, fields) => {
                *fields = self.rename_all(fields, env);
                self.wholes.extend(fields.first().map(|&first| (first, value.clone())));
                let fields = fields.iter().copied().map(Expr::Var).collect();
                Expr::Construct {
                    constructor: constructor.clone(),
                    fields,
                    site: case.site.clone(),
                }
            }
            Pattern::Integer(integer) => Expr::Literal(Literal::Integer((*integer).into())),
            Pattern::Char(code) => Expr::Literal(Literal::Char(*code)),
        });
        let body = self.block(|walk| {
            let form = form.map(|form| &*walk.arena.alloc(form));
            PathKey::of(value).inspect(|&key| walk.learn(key, form));
            PathKey::for_each_evaluated_by(scrutinee, &mut |key| walk.learn(key, None));
            walk.substitute(case.binder, env, value.clone());
            walk.expr(InExpr { expr: body, env }, context)
        });
        (pattern, body)
    }

    /// The same context, made small enough to copy: arguments are bound, and the branches of a
    /// `Case` become join points.
    pub fn copyable(&mut self, mut context: Context<'a>) -> Context<'a> {
        let mut copy = Vec::new();
        while let Some(frame) = context.pop() {
            copy.push(match frame {
                Frame::Apply(arguments, site) => {
                    let share = |code| {
                        let new = self.lazy(code);
                        InExpr { expr: self.arena.alloc(self.share(new, None)), env: NEW }
                    };
                    Frame::Apply(arguments.into_iter().map(share).collect(), site)
                }
                Frame::Case(case, Some(env)) => {
                    self.changed = true;
                    Frame::Case(
                        self.with_join_points(case, env, std::mem::take(&mut context)),
                        None,
                    )
                }
                _ => frame,
            });
        }
        copy.reverse();
        copy
    }

    /// A copy of `case` whose branches, with `context` in them, are small or are jumps.
    fn with_join_points(
        &mut self,
        case: &'a Case,
        env: usize,
        mut context: Context<'a>,
    ) -> &'a Case {
        if case.branches().count() > 1 {
            context = self.copyable(context);
        }
        let binder = self.variables.like(case.binder);
        let mut branch = |pattern: Option<&Pattern>, body| {
            let own = self.variables.like(binder);
            let value = &Expr::Var(own);
            let (pattern, mut body) =
                self.branch(case, env, [value; 2], pattern, body, context.clone());
            if !is_small(&body) {
                let mut unused =
                    [pattern.as_ref().map_or(&[][..], Pattern::fields), &[own]].concat();
                let mut parameters = Vec::new();
                body.for_each_var(|var| {
                    let place = unused.iter().position(|&it| it == var);
                    parameters.extend(place.map(|place| unused.swap_remove(place)));
                });
                let label = self.variables.fresh(None);
                let jump = Expr::Jump {
                    label,
                    arguments: parameters.iter().copied().map(Expr::Var).collect(),
                };
                self.floats.push(Float::Join(
                    label,
                    parameters,
                    std::mem::replace(&mut body, jump),
                ));
            }
            body.rewrite(&mut |expr| {
                if expr.is_same_path(value) {
                    *expr = Expr::Var(binder);
                }
            });
            (pattern, body)
        };
        let (arms, default) = map_branches(case, &mut branch);
        let scrutinee = Expr::Var(binder);
        let site = self.site(&case.site, env);
        match self.arena.alloc(Expr::Case(Box::new(Case {
            scrutinee,
            binder,
            arms,
            default,
            site,
        }))) {
            Expr::Case(case) => case,
            _ => unreachable!("a `Case` was stored"),
        }
    }
}
