//! The simplifier's walk over one definition.
//!
//! It reads *old* code and writes *new* code, in which every variable is fresh. An old expression
//! comes with the [`Environment`] that says what its variables stand for, and the [`Context`] that
//! waits for its value. So `case f x of ..` is walked as `f`, with an `Apply` and a `Case` waiting.
//!
//! An *atom* is a new expression that is trivial. A *form* is a constructor or a partial application
//! of atoms, which a variable may be known to be bound to.

use super::environment::{Context, Environment, Float, Frame, InExpr, JoinPoint, NEW, Substitute};
use super::{Facts, fold, stops};
use crate::compile::core::{Binding, Definition, Expr, Global, Program, Var, Variables};
use crate::compile::optimise::occurrences::Occurrence;
use crate::compile::optimise::path_key::PathKey;
use crate::compile::space::MAX_CAPTURED;
use rustc_hash::FxHashMap;
use typed_arena::Arena;

/// The most nodes in an expression that is copied into several branches. A copy saves a thunk or a
/// jump, and grows the code.
const MAX_COPIED: usize = 12;

/// Walks the definition at `index`, which has `size` nodes. Returns its new body, whether another
/// walk may find more to do, and its new [height](Facts::height).
pub fn definition(
    program: &mut Program,
    facts: &[Facts],
    index: usize,
    size: usize,
) -> (Expr, bool, usize) {
    let arena = Arena::new();
    let definition = &program.definitions[index];
    let mut walk = Walk {
        definitions: &program.definitions,
        facts,
        variables: &mut program.variables,
        arena: &arena,
        envs: vec![Environment::default()],
        floats: Vec::new(),
        known: FxHashMap::default(),
        learnt: Vec::new(),
        wholes: FxHashMap::default(),
        size,
        height: facts[index].height,
        changed: false,
    };
    let env = walk.open(Environment::of(&facts[index].occurrences));
    let parameters = walk.rename_all(definition.parameters(), env);
    let code = walk.alone(InExpr { expr: definition.code(), env });
    let Definition { name, site, .. } = definition;
    (Definition::new(name.clone(), parameters, code, site.clone()).body, walk.changed, walk.height)
}

pub struct Walk<'a> {
    pub definitions: &'a [Definition],
    pub facts: &'a [Facts],
    pub variables: &'a mut Variables,
    /// New code that will be read again as if it were old.
    pub arena: &'a Arena<Expr>,
    pub envs: Vec<Environment<'a>>,
    /// The bindings that the expression in hand will be put under.
    pub floats: Vec<Float>,
    /// The new paths that are known to be evaluated, each with its form if that is known too.
    pub known: FxHashMap<PathKey, Option<&'a Expr>>,
    /// The changes to `known`, each with what it replaced, to be undone at the end of a block.
    learnt: Vec<(PathKey, Option<Option<&'a Expr>>)>,
    /// For the first field of a matched constructor, the path that was matched: `l` for `x`, within
    /// `case l of x : xs`.
    pub wholes: FxHashMap<Var, Expr>,
    /// An estimate of the size that the definition has grown to.
    pub size: usize,
    pub height: usize,
    pub changed: bool,
}

/// The lengths of `floats` and `learnt` at the start of a block.
#[derive(Clone, Copy)]
struct Mark {
    floats: usize,
    learnt: usize,
}

/// Whether `expr` may be copied: it has few nodes, and binds nothing.
pub fn is_small(expr: &Expr) -> bool {
    fn fits(expr: &Expr, room: &mut usize) -> bool {
        *room = room.saturating_sub(1);
        let mut small =
            *room > 0 && !matches!(expr, Expr::Let { .. } | Expr::Case(_) | Expr::Join { .. });
        expr.for_each_child(|child| small = small && fits(child, room));
        small
    }
    fits(expr, &mut (MAX_COPIED + 1))
}

impl<'a> Walk<'a> {
    /// Simplifies `code` and what waits for it. The result is in the scope of `floats`.
    pub fn expr(&mut self, code: InExpr<'a>, mut context: Context<'a>) -> Expr {
        let InExpr { expr, env } = code;
        let inner = |expr| InExpr { expr, env };
        match expr {
            Expr::Var(var) => match self.envs[env].substitution.get(var).cloned() {
                Some(Substitute::Suspended(code)) => self.expr(code, context),
                Some(Substitute::Done(atom)) => self.atom(atom, context, env),
                None => self.atom(expr.clone(), context, env),
            },
            Expr::Global(_) | Expr::Literal(_) => self.atom(expr.clone(), context, env),
            Expr::Construct { .. } => self.construct(code, context),
            Expr::Select { tuple, constructor, index, site } => {
                context.push(Frame::Select(constructor, *index, self.site(site, env)));
                self.expr(inner(tuple), context)
            }
            Expr::Apply { function, arguments, site } => {
                let arguments = arguments.iter().map(inner);
                match context.last_mut() {
                    Some(Frame::Apply(later, _)) => drop(later.splice(..0, arguments)),
                    _ => context.push(Frame::Apply(arguments.collect(), self.site(site, env))),
                }
                self.expr(inner(function), context)
            }
            Expr::Let { bindings, recursive, body } => {
                if *recursive {
                    self.bind_recursive(bindings, env);
                } else {
                    bindings.iter().for_each(|it| self.bind(it.var, env, inner(&it.value)));
                }
                self.expr(inner(body), context)
            }
            Expr::Case(case) => {
                context.push(Frame::Case(case, Some(env)));
                self.expr(inner(&case.scrutinee), context)
            }
            Expr::Primitive { primitive, operands, site } => {
                let operands = operands.iter().map(|operand| self.alone(inner(operand))).collect();
                let site = self.site(site, env);
                let mut new = Expr::Primitive { primitive: *primitive, operands, site };
                self.changed |= fold::fold(&mut new, self.variables);
                match new {
                    _ if stops(&new) => new,
                    _ if new.is_trivial() => self.atom(new, context, env),
                    _ => self.rebuild(new, context),
                }
            }
            Expr::Join { label, parameters, target, body } => {
                let substitute = if self.occurrence(*label, env) == Occurrence::Once {
                    JoinPoint::Moved(parameters, target)
                } else {
                    context = self.copyable(context);
                    let parameters = self.rename_all(parameters, env);
                    let target = self.block(|walk| walk.expr(inner(target), context.clone()));
                    if is_small(&target) {
                        self.changed = true;
                        JoinPoint::Copied(parameters, self.arena.alloc(target))
                    } else {
                        let label = self.variables.like(*label);
                        self.floats.push(Float::Join(label, parameters, target));
                        JoinPoint::Renamed(label)
                    }
                };
                self.envs[env].labels.insert(*label, substitute);
                self.expr(inner(body), context)
            }
            Expr::Jump { label, arguments } => self.jump(*label, arguments, env, context),
            Expr::Fail { failure, site } => {
                Expr::Fail { failure: *failure, site: self.site(site, env) }
            }
            Expr::Lambda { .. } => unreachable!("every function is at the top level"),
        }
    }

    fn jump(&mut self, label: Var, given: &'a [Expr], env: usize, context: Context<'a>) -> Expr {
        let given = given.iter().map(|expr| InExpr { expr, env });
        match self.envs[env].labels.get(&label).cloned().unwrap_or(JoinPoint::Renamed(label)) {
            JoinPoint::Renamed(label) => {
                Expr::Jump { label, arguments: given.map(|code| self.lazy(code)).collect() }
            }
            JoinPoint::Moved(parameters, expr) => {
                parameters.iter().zip(given).for_each(|(&var, code)| self.bind(var, env, code));
                self.expr(InExpr { expr, env }, context)
            }
            JoinPoint::Copied(parameters, expr) => {
                let env = self
                    .open(Environment { depth: self.envs[env].depth, ..Environment::default() });
                parameters.iter().zip(given).for_each(|(&var, code)| self.bind(var, env, code));
                self.expr(InExpr { expr, env }, Vec::new())
            }
        }
    }

    /// Simplifies an atom or a literal in its context. `env` is that of the code where it stood.
    pub fn atom(&mut self, atom: Expr, mut context: Context<'a>, env: usize) -> Expr {
        if let Expr::Global(global) = atom {
            return self.global(global, context, env);
        }
        let known = PathKey::of(&atom).and_then(|key| self.known.get(&key)).copied();
        match (context.last(), known) {
            (Some(Frame::Select(..)), Some(Some(expr @ Expr::Construct { .. })))
            | (Some(Frame::Apply(..)), Some(Some(expr @ Expr::Apply { .. }))) => {
                self.changed = true;
                let env = self
                    .open(Environment { depth: self.envs[env].depth, ..Environment::default() });
                self.expr(InExpr { expr, env }, context)
            }
            (Some(Frame::Select(constructor, index, site)), _) => {
                let part = atom.part(constructor, *index, site);
                context.pop();
                self.atom(part, context, env)
            }
            (Some(Frame::Case(..)), _)
                if matches!(atom, Expr::Literal(_) | Expr::Construct { .. }) =>
            {
                let form = self.arena.alloc(atom.clone());
                self.case_of_value(atom, Some(form), context)
            }
            (Some(Frame::Case(..)), Some(form)) => self.case_of_value(atom, form, context),
            _ => self.rebuild(atom, context),
        }
    }

    /// Wraps its context around a new expression that can be simplified no further.
    pub fn rebuild(&mut self, mut new: Expr, mut context: Context<'a>) -> Expr {
        while let Some(frame) = context.pop() {
            new = match frame {
                Frame::Apply(arguments, site) => {
                    new.applied_to(arguments.into_iter().map(|it| self.lazy(it)).collect(), &site)
                }
                Frame::Select(constructor, index, site) => new.part(constructor, index, &site),
                Frame::Case(case, env) => return self.case(new, case, env, context),
            };
        }
        new
    }

    /// Simplifies `code` with nothing waiting for it.
    pub fn alone(&mut self, code: InExpr<'a>) -> Expr {
        self.block(|walk| walk.expr(code, Vec::new()))
    }

    /// Simplifies code in a lazy position. If it needs no thunk, its bindings stay in
    /// `floats`, so that what is known of them is known outside it.
    pub fn lazy(&mut self, code: InExpr<'a>) -> Expr {
        let mark = self.mark();
        let new = self.expr(code, Vec::new());
        let only_lets =
            || self.floats[mark.floats..].iter().all(|float| matches!(float, Float::Let(..)));
        if (new.is_trivial() || self.is_form(&new)) && only_lets() {
            new
        } else {
            self.close(mark, new)
        }
    }

    /// Whether `expr` is a constructor with fields or a partial application.
    pub fn is_form(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Construct { fields, .. } if !fields.is_empty())
            || expr.as_call().is_some_and(|(callee, given)| given.len() < self.arity(callee))
    }

    pub fn arity(&self, global: Global) -> usize {
        self.definitions[global.index()].parameters().len()
    }

    /// Substitutes `value` for the old variable `var` of `env`, or binds a new variable to it.
    pub fn bind(&mut self, var: Var, env: usize, value: InExpr<'a>) {
        let substitute = match self.occurrence(var, env) {
            Occurrence::Never => return,
            _ if self.variables.is_pinned(var) => {
                let new = self.lazy(value);
                Substitute::Done(self.share(new, Some(var)))
            }
            Occurrence::Once => Substitute::Suspended(value),
            occurrence => match self.lazy(value) {
                new if occurrence == Occurrence::OncePerBranch
                    && !new.is_trivial()
                    && is_small(&new) =>
                {
                    Substitute::Suspended(InExpr { expr: self.arena.alloc(new), env: NEW })
                }
                new => Substitute::Done(self.share(new, Some(var))),
            },
        };
        self.envs[env].substitution.insert(var, substitute);
    }

    /// Returns an atom for the new expression `value`: itself, or a variable like `like` that is
    /// bound to it.
    pub fn share(&mut self, mut value: Expr, like: Option<Var>) -> Expr {
        if value.is_trivial() {
            return value;
        }
        let var = match like {
            Some(like) => self.variables.like(like),
            None => self.variables.fresh(None),
        };
        // Each call of a known closure spells out all that it captured.
        let is_wide = value.as_call().is_some_and(|(_, given)| given.len() > MAX_CAPTURED);
        if self.is_form(&value) && !is_wide {
            value.for_each_lazy_child_mut(|part| *part = self.share(part.take(), None));
            self.learn(var.into(), Some(self.arena.alloc(value.clone())));
        }
        self.floats.push(Float::Let(vec![Binding { var, value }], false));
        Expr::Var(var)
    }

    fn bind_recursive(&mut self, bindings: &'a [Binding], env: usize) {
        let vars: Vec<_> = bindings.iter().map(|binding| self.rename(binding.var, env)).collect();
        let before = self.floats.len();
        let mut group = Vec::new();
        for (var, binding) in vars.into_iter().zip(bindings) {
            group.push(Binding { var, value: self.lazy(InExpr { expr: &binding.value, env }) });
        }
        for float in self.floats.drain(before..) {
            if let Float::Let(mut inner, _) = float {
                group.append(&mut inner);
            }
        }
        self.floats.push(Float::Let(group, true));
    }

    pub fn occurrence(&self, var: Var, env: usize) -> Occurrence {
        self.envs[env].occurrences.map_or(Occurrence::Many, |found| found.of(var))
    }

    pub fn open(&mut self, env: Environment<'a>) -> usize {
        self.envs.push(env);
        self.envs.len() - 1
    }

    pub fn substitute(&mut self, var: Var, env: usize, atom: Expr) {
        if self.occurrence(var, env) != Occurrence::Never {
            self.envs[env].substitution.insert(var, Substitute::Done(atom));
        }
    }

    pub fn rename(&mut self, var: Var, env: usize) -> Var {
        let new = self.variables.like(var);
        self.substitute(var, env, Expr::Var(new));
        new
    }

    pub fn rename_all(&mut self, vars: &[Var], env: usize) -> Vec<Var> {
        vars.iter().map(|&var| self.rename(var, env)).collect()
    }

    /// Notes that the path `key` is evaluated, until the end of the block.
    pub fn learn(&mut self, key: PathKey, form: Option<&'a Expr>) {
        if form.is_some() || !self.known.contains_key(&key) {
            self.learnt.push((key, self.known.insert(key, form)));
        }
    }

    /// Runs `build`, wraps its result in the floats that it added, and forgets what it learnt.
    pub fn block(&mut self, build: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let mark = self.mark();
        let new = build(self);
        self.close(mark, new)
    }

    fn mark(&self) -> Mark {
        Mark { floats: self.floats.len(), learnt: self.learnt.len() }
    }

    fn close(&mut self, mark: Mark, new: Expr) -> Expr {
        for (key, before) in self.learnt.drain(mark.learnt..).rev() {
            match before {
                Some(form) => self.known.insert(key, form),
                None => self.known.remove(&key),
            };
        }
        self.floats.drain(mark.floats..).rfold(new, |body, float| match float {
            Float::Let(bindings, recursive) => {
                Expr::Let { bindings, recursive, body: Box::new(body) }
            }
            Float::Join(label, parameters, target) => {
                Expr::Join { label, parameters, target: Box::new(target), body: Box::new(body) }
            }
        })
    }
}
