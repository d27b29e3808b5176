//! Demand analysis: what an expression evaluates first, and in what order. For
//! `case n = 0 of True -> a + b; False -> a - c` it finds `n`, and then `a`.
//!
//! The analysis runs the expression abstractly. It ends at the first thing that might evaluate
//! something else, fail, or touch the world, and where two branches part ways.

use super::settle;
use crate::compile::analysis::scalars;
use crate::compile::core::{
    Arithmetic, Arities, Case, Expr, Global, Literal, Primitive, Program, Var,
};
use crate::compile::optimise::path_key::PathKey;
use crate::dependencies::Component;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most nodes that one analysis looks at. It runs at every `Let`, so this keeps the pass linear,
/// and what lies further off stays lazy.
const FUEL: usize = 400;

/// Why the abstract run of an expression ended.
#[derive(Clone, Copy, Default, PartialEq)]
enum End {
    /// It returns its value, and has evaluated nothing else.
    Returns,
    /// It goes on to something that the analysis cannot see past.
    #[default]
    Unknown,
    /// It makes a recursive call of which nothing is known yet, and so agrees with any branch.
    Recurses,
}

/// For each function, the places of the parameters that it evaluates first, in that order.
pub struct DemandSignatures(Vec<(Vec<usize>, End)>);

impl DemandSignatures {
    /// `scalars` has those of each definition.
    pub fn of(
        program: &Program,
        groups: &[Component],
        scalars: &[FxHashSet<Var>],
    ) -> DemandSignatures {
        let arities = program.arities();
        let nothing = FxHashSet::default();
        let mut demands = DemandSignatures(vec![Default::default(); program.definitions.len()]);
        for group in groups {
            let is_function = |member: usize| arities.of(Global(member as u32)) > 0;
            for &member in group.members.iter().filter(|&&member| is_function(member)) {
                demands.0[member].1 = End::Recurses;
            }
            let settled = settle(group, |member| {
                if !is_function(member) {
                    return false;
                }
                let definition = &program.definitions[member];
                let mut analysis =
                    DemandAnalysis::new(&demands, &arities, &scalars[member], &nothing);
                let end = analysis.run(definition.code());
                let first = places_among(definition.parameters(), &analysis.order);
                let recurses = end == End::Recurses && first.len() == analysis.order.len();
                let found = (first, if recurses { End::Recurses } else { End::Unknown });
                std::mem::replace(&mut demands.0[member], found.clone()) != found
            });
            for &member in &group.members {
                let (first, end) = &mut demands.0[member];
                *end = End::Unknown;
                if !settled {
                    first.clear();
                }
            }
        }
        demands
    }

    pub fn first(&self, function: Global) -> &[usize] {
        &self.0[function.index()].0
    }
}

/// The places of the parameters that `order` begins with.
pub fn places_among(parameters: &[Var], order: &[&Expr]) -> Vec<usize> {
    let place = |path: &&Expr| parameters.iter().position(|&it| path.is_same_path(&Expr::Var(it)));
    order.iter().map_while(place).collect()
}

pub struct DemandAnalysis<'a> {
    demands: &'a DemandSignatures,
    arities: &'a Arities,
    scalars: &'a FxHashSet<Var>,
    /// The paths that were evaluated before the expression began.
    evaluated_before: &'a FxHashSet<PathKey>,
    /// The result so far: the paths from free variables that have been evaluated, in order.
    order: Vec<&'a Expr>,
    /// Every path that has been evaluated on the way here, those from bound variables too.
    evaluated: Vec<PathKey>,
    /// The variables that the expression binds, each with its value if that is in sight.
    bound: FxHashMap<Var, Option<&'a Expr>>,
    joins: FxHashMap<Var, (&'a [Var], &'a Expr)>,
    fuel: usize,
}

impl<'a> DemandAnalysis<'a> {
    pub fn new(
        demands: &'a DemandSignatures,
        arities: &'a Arities,
        scalars: &'a FxHashSet<Var>,
        evaluated_before: &'a FxHashSet<PathKey>,
    ) -> Self {
        DemandAnalysis {
            demands,
            arities,
            scalars,
            evaluated_before,
            order: Vec::new(),
            evaluated: Vec::new(),
            bound: FxHashMap::default(),
            joins: FxHashMap::default(),
            fuel: FUEL,
        }
    }

    pub fn order(mut self, expr: &'a Expr) -> Vec<&'a Expr> {
        self.run(expr);
        self.order
    }

    fn run(&mut self, expr: &'a Expr) -> End {
        let Some(fuel) = self.fuel.checked_sub(1) else { return End::Unknown };
        self.fuel = fuel;
        match expr {
            Expr::Literal(_) => End::Returns,
            _ if self.arities.is_built_at_once(expr) => End::Returns,
            Expr::Var(_) => self.path(expr),
            Expr::Select { tuple, .. } => self.run_all([&**tuple], |it| it.path(expr)),
            Expr::Apply { function, arguments, .. } => match **function {
                Expr::Global(callee) => {
                    let (first, end) = &self.demands.0[callee.index()];
                    self.run_all(first.iter().map(|&place| &arguments[place]), |_| *end)
                }
                _ => self.run_all([&**function], |_| End::Unknown),
            },
            Expr::Let { bindings, recursive, body } => {
                let value = |value| Some(value).filter(|_| !recursive);
                self.bound.extend(bindings.iter().map(|it| (it.var, value(&it.value))));
                self.run(body)
            }
            Expr::Case(case) => self.run_all([&case.scrutinee], |it| it.branches(case)),
            Expr::Primitive { primitive, operands, .. } => self.run_all(operands, |it| {
                if it.is_harmless(*primitive, operands) { End::Returns } else { End::Unknown }
            }),
            Expr::Join { label, parameters, target, body } => {
                self.joins.insert(*label, (parameters, target));
                self.run(body)
            }
            Expr::Jump { label, arguments }
                if let Some(&(parameters, target)) = self.joins.get(label) =>
            {
                self.bound.extend(parameters.iter().copied().zip(arguments.iter().map(Some)));
                self.run(target)
            }
            _ => End::Unknown,
        }
    }

    fn run_all(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        then: impl FnOnce(&mut Self) -> End,
    ) -> End {
        let unfinished =
            exprs.into_iter().map(|expr| self.run(expr)).find(|end| *end != End::Returns);
        unfinished.unwrap_or_else(|| then(self))
    }

    /// Evaluates the end of a path, whose tuple has been evaluated.
    fn path(&mut self, path: &'a Expr) -> End {
        let Some((place, root)) = PathKey::of(path).zip(path.path_root()) else {
            return End::Unknown;
        };
        if self.evaluated.contains(&place) || self.evaluated_before.contains(&place) {
            return End::Returns;
        }
        self.evaluated.push(place);
        match (self.bound.get(&root), path) {
            (None, _) => {
                self.order.push(path);
                End::Returns
            }
            (Some(&Some(value)), Expr::Var(_)) => self.run(value),
            _ => End::Unknown,
        }
    }

    fn branches(&mut self, case: &'a Case) -> End {
        self.evaluated.push(case.binder.into());
        self.bound.insert(case.binder, None);
        self.bound
            .extend(case.arms.iter().flat_map(|arm| arm.pattern.fields()).map(|&it| (it, None)));
        let ordered = self.order.len();
        let evaluated = self.evaluated.len();
        let mut agreed: Option<(Vec<&Expr>, End)> = None;
        for branch in case.branches() {
            let end = self.run(branch);
            let order = self.order.split_off(ordered);
            self.evaluated.truncate(evaluated);
            let both = match agreed {
                Some(earlier) => agree(earlier, (order, end)),
                None => (order, end),
            };
            if both.0.is_empty() && both.1 == End::Unknown {
                return End::Unknown;
            }
            agreed = Some(both);
        }
        let (order, end) = agreed.unwrap_or_default();
        self.evaluated.extend(order.iter().filter_map(|path| PathKey::of(path)));
        self.order.extend(order);
        end
    }

    /// Whether a primitive evaluates nothing but its operands, and fails only on an overflow or
    /// on a float where an integer is wanted.
    fn is_harmless(&self, primitive: Primitive, operands: &[Expr]) -> bool {
        match (primitive, operands) {
            (
                Primitive::Arithmetic(
                    Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply,
                ),
                _,
            ) => true,
            (Primitive::Arithmetic(_), [_, Expr::Literal(divisor)]) => {
                *divisor != Literal::Integer(0.into()) && *divisor != Literal::Float(0.0)
            }
            (Primitive::Comparison(_), _) => {
                operands.iter().any(|it| scalars::is_scalar(it, self.scalars))
            }
            _ => matches!(primitive, Primitive::Negate | Primitive::IsInteger | Primitive::Code),
        }
    }
}

/// The demands that two branches both begin with, and how they end. A branch that only recurses
/// agrees with the other.
fn agree<'a>(one: (Vec<&'a Expr>, End), other: (Vec<&'a Expr>, End)) -> (Vec<&'a Expr>, End) {
    let common =
        one.0.iter().zip(&other.0).take_while(|(one, other)| one.is_same_path(other)).count();
    let [one_ends, other_ends] =
        [&one, &other].map(|(order, end)| (order.len() == common).then_some(*end));
    match (one_ends, other_ends) {
        (Some(End::Returns), Some(End::Returns)) | (Some(End::Recurses), Some(End::Recurses)) => {
            one
        }
        (Some(End::Recurses), _) => (other.0, not_returning(other.1)),
        (_, Some(End::Recurses)) => (one.0, not_returning(one.1)),
        _ => (one.0[..common].to_vec(), End::Unknown),
    }
}

fn not_returning(end: End) -> End {
    if end == End::Returns { End::Unknown } else { end }
}
