//! Tests for the forms of expression that passes look for, and short ways to build them.
//!
//! A *path* is a variable under any number of selections, such as `p` or `p.1.0`. It costs nothing
//! to copy, and the passes treat it as a name for a part of a tuple.

use super::{
    Binding, Case, Constructor, Definition, Expr, Global, Linkage, Primitive, Program, Site, Var,
};
use crate::dependencies::components;
use crate::source::Name;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Expr {
    /// `self` applied to `arguments`, of which there may be none.
    pub fn applied_to(self, mut arguments: Vec<Expr>, site: &Site) -> Expr {
        match self {
            _ if arguments.is_empty() => self,
            Expr::Apply { function, arguments: mut all, .. } => {
                all.append(&mut arguments);
                Expr::Apply { function, arguments: all, site: site.clone() }
            }
            _ => Expr::Apply { function: Box::new(self), arguments, site: site.clone() },
        }
    }

    /// The selection of field `index` from `self`.
    pub fn part(self, constructor: &Arc<Constructor>, index: usize, site: &Site) -> Expr {
        let tuple = Box::new(self);
        let constructor = constructor.clone();
        Expr::Select { tuple, constructor, index, site: site.clone() }
    }

    /// `self`, in the scope of a binding that is not recursive.
    pub fn after_let(self, var: Var, value: Expr) -> Expr {
        Expr::Let { bindings: vec![Binding { var, value }], recursive: false, body: Box::new(self) }
    }

    /// `self`, in the scope of `bindings`, with a `Let` for each strongly connected component.
    pub fn after_bindings(self, mut bindings: Vec<Binding>) -> Expr {
        let places: FxHashMap<Var, usize> = bindings.iter().map(|it| it.var).zip(0..).collect();
        let mut edges = vec![Vec::new(); bindings.len()];
        for (binding, edges) in bindings.iter().zip(&mut edges) {
            binding.value.for_each_var(|var| edges.extend(places.get(&var)));
        }
        components(&edges).into_iter().rfold(self, |body, component| {
            let take = |&member: &usize| Binding {
                var: bindings[member].var,
                value: bindings[member].value.take(),
            };
            let bindings = component.members.iter().map(take).collect();
            Expr::Let { bindings, recursive: component.cyclic, body: Box::new(body) }
        })
    }

    /// `self`, once `scrutinee` has been evaluated.
    pub fn after_eval(self, binder: Var, scrutinee: Expr, site: &Site) -> Expr {
        let arms = Vec::new();
        let default = Some(self);
        let site = site.clone();
        Expr::Case(Box::new(Case { scrutinee, binder, arms, default, site }))
    }

    /// The function and the arguments of a call that names its function. A bare name is a call
    /// with no arguments.
    pub fn as_call(&self) -> Option<(Global, &[Expr])> {
        match self {
            Expr::Global(global) => Some((*global, &[])),
            Expr::Apply { function, arguments, .. } => match **function {
                Expr::Global(global) => Some((global, arguments)),
                _ => None,
            },
            _ => None,
        }
    }

    /// The expression under all selections, and their number: `(f x, 2)` for `(f x).1.0`.
    pub fn under_selections(&self) -> (&Expr, usize) {
        let mut root = self;
        let mut depth = 0;
        while let Expr::Select { tuple, .. } = root {
            root = tuple;
            depth += 1;
        }
        (root, depth)
    }

    /// The variable at the root of this path, if it is a path.
    pub fn path_root(&self) -> Option<Var> {
        match self.under_selections() {
            (Expr::Var(var), _) => Some(*var),
            _ => None,
        }
    }

    /// Whether this is the path `prefix` or a selection from it, as `p.1.0` is from `p.1`.
    pub fn starts_with(&self, prefix: &Expr) -> bool {
        let extra = self.under_selections().1.saturating_sub(prefix.under_selections().1);
        match self {
            Expr::Select { tuple, .. } if extra > 0 => tuple.starts_with(prefix),
            _ => self.is_same_path(prefix),
        }
    }

    pub fn is_same_path(&self, other: &Expr) -> bool {
        match (self, other) {
            (Expr::Var(var), Expr::Var(other)) => var == other,
            (Expr::Select { tuple, index, .. }, Expr::Select { tuple: from, index: at, .. }) => {
                index == at && tuple.is_same_path(from)
            }
            _ => false,
        }
    }

    /// Whether the first thing that it does is to evaluate `path`, as `case x + 1 of ..` does `x`.
    /// It looks only a short way down, since passes ask at every node, and so may wrongly say no.
    pub fn begins_by_evaluating(&self, path: &Expr) -> bool {
        const MAX_DEPTH: usize = 32;
        let mut expr = self;
        for _ in 0..MAX_DEPTH {
            expr = match expr {
                _ if expr.path_root().is_some() => return expr.starts_with(path),
                Expr::Let { body, .. } | Expr::Join { body, .. } => body,
                Expr::Select { tuple: first, .. } | Expr::Apply { function: first, .. } => first,
                Expr::Case(case) => &case.scrutinee,
                Expr::Primitive { operands, .. } => {
                    match operands.iter().find(|operand| !matches!(operand, Expr::Literal(_))) {
                        Some(first) => first,
                        None => break,
                    }
                }
                _ => break,
            };
        }
        false
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Whether it only names a value or a part of one, so that a copy of it repeats no work.
    pub fn is_trivial(&self) -> bool {
        match self.under_selections().0 {
            Expr::Var(_) | Expr::Global(_) => true,
            Expr::Literal(literal) => !matches!(literal, super::Literal::String(_)),
            Expr::Construct { fields, .. } => fields.is_empty(),
            _ => false,
        }
    }

    /// Whether it is arithmetic on trivial operands, which the machine may compute at once
    /// instead of suspending it.
    pub fn is_arithmetic(&self) -> bool {
        use Primitive::{Arithmetic, Code, Comparison, Decode, IsInteger, Negate, SquareRoot};
        matches!(self, Expr::Primitive {
            primitive: Arithmetic(_) | Comparison(_) | Negate | SquareRoot | IsInteger | Code | Decode,
            operands,
            ..
        } if operands.iter().all(|operand| operand.is_trivial() || operand.is_arithmetic()))
    }
}

impl Definition {
    /// Empty for a constant.
    pub fn parameters(&self) -> &[Var] {
        match &self.body {
            Expr::Lambda { parameters, .. } => parameters,
            _ => &[],
        }
    }

    /// The body, without the `Lambda` of a function.
    pub fn code(&self) -> &Expr {
        match &self.body {
            Expr::Lambda { body, .. } => body,
            body => body,
        }
    }

    pub fn code_mut(&mut self) -> &mut Expr {
        match &mut self.body {
            Expr::Lambda { body, .. } => body,
            body => body,
        }
    }

    pub fn has_linkage(&self, linkage: Linkage) -> bool {
        self.shared.is_some_and(|shared| shared.linkage == linkage)
    }

    /// A function, or a constant if there are no parameters.
    pub fn new(name: Name, parameters: Vec<Var>, code: Expr, site: Site) -> Definition {
        let body = match parameters[..] {
            [] => code,
            _ => Expr::Lambda { parameters, body: Box::new(code), site: site.clone() },
        };
        Definition { name, body, site, shared: None }
    }
}

/// How many parameters each definition had when the table was made.
pub struct Arities(Vec<usize>);

impl Arities {
    pub fn of(&self, global: Global) -> usize {
        self.0.get(global.index()).copied().unwrap_or(0)
    }

    /// Whether `expr` is a function with too few arguments, which is a value.
    pub fn is_partial(&self, expr: &Expr) -> bool {
        expr.as_call().is_some_and(|(global, arguments)| arguments.len() < self.of(global))
    }

    /// Whether `expr` is built at once in a lazy position, with its parts in lazy positions.
    pub fn is_built_at_once(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Construct { .. }) || self.is_partial(expr)
    }
}

impl Program {
    pub fn arities(&self) -> Arities {
        Arities(self.definitions.iter().map(|definition| definition.parameters().len()).collect())
    }

    pub fn define(&mut self, definition: Definition) -> Global {
        self.definitions.push(definition);
        Global(self.definitions.len() as u32 - 1)
    }
}
