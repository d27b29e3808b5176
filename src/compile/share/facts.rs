//! What is known of each variable and top-level definition.

use super::levels::{Cost, Levels, Summary};
use crate::compile::core::{Expr, Global, Var};
use rustc_hash::FxHashSet;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binder {
    Local(Var),
    Global(Global),
}

impl Binder {
    pub fn named_by(expr: &Expr) -> Option<Binder> {
        match *expr {
            Expr::Var(var) => Some(Binder::Local(var)),
            Expr::Global(global) => Some(Binder::Global(global)),
            _ => None,
        }
    }

    pub fn mention(self) -> Expr {
        match self {
            Binder::Local(var) => Expr::Var(var),
            Binder::Global(global) => Expr::Global(global),
        }
    }
}

impl From<Var> for Binder {
    fn from(var: Var) -> Binder {
        Binder::Local(var)
    }
}

impl From<Global> for Binder {
    fn from(global: Global) -> Binder {
        Binder::Global(global)
    }
}

/// The numbers of arguments at which a function can start on some more of its work. It is {1} for
/// `grade marks x = x > mean marks`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Stages(u64);

impl Stages {
    pub const NONE: Stages = Stages(0);

    pub fn with(self, count: usize) -> Stages {
        Stages(self.0 | Stages(1).later_by(count).0)
    }

    /// Whether there is one from `given` arguments, exclusive, to `count`.
    pub fn any_between(self, given: usize, count: usize) -> bool {
        let later = self.after(given).0;
        later != 0 && given + later.trailing_zeros() as usize <= count
    }

    /// Those of the partial application to `given` arguments.
    pub fn after(self, given: usize) -> Stages {
        Stages(self.0.unbounded_shr(given as u32) & !1)
    }

    fn later_by(self, count: usize) -> Stages {
        Stages(self.0.unbounded_shl(count as u32))
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Value {
    #[default]
    Unknown,
    /// A number, a character or a constructor of a type without fields: it can hold no data.
    Atom,
    /// It takes at least `arity` arguments, and the last of those leads to a call of this `cost`.
    Function { arity: usize, stages: Stages, cost: Cost },
}

impl Value {
    pub fn is_function(self) -> bool {
        matches!(self, Value::Function { .. })
    }

    /// The branches of a `Case` have one type, so what is known of one holds for all.
    pub fn or(self, other: Value) -> Value {
        match (self, other) {
            (
                Value::Function { arity, stages, cost },
                Value::Function { arity: more, stages: others, cost: other },
            ) => Value::Function {
                arity: arity.max(more),
                stages: Stages(stages.0 | others.0),
                cost: if arity == more { cost.max(other) } else { Cost::WORK },
            },
            // Nothing is known of what the other branch's function does.
            (Value::Function { arity, stages, .. }, Value::Unknown)
            | (Value::Unknown, Value::Function { arity, stages, .. }) => {
                Value::Function { arity, stages, cost: Cost::WORK }
            }
            (Value::Unknown, _) => other,
            _ => self,
        }
    }
}

/// What a call does. A name that is not bound to a `Lambda` has no parameters.
#[derive(Clone, Default, PartialEq)]
pub struct Signature {
    pub parameters: Rc<[Var]>,
    /// Those before the last parameter.
    pub stages: Stages,
    /// That of a saturated call.
    pub cost: Cost,
    pub result: Value,
}

impl Signature {
    /// For a function that has not been surveyed yet, and which may be recursive.
    pub fn assumed(parameters: &[Var]) -> Signature {
        let cost = if parameters.is_empty() { Cost::FREE } else { Cost::WORK };
        Signature { parameters: parameters.into(), cost, ..Signature::default() }
    }

    pub fn of_value(result: Value) -> Signature {
        Signature { result, ..Signature::default() }
    }

    pub fn arity(&self) -> usize {
        self.parameters.len()
    }

    pub fn has_stages(&self) -> bool {
        self.stages != Stages::NONE
    }

    /// With the stages of the function that it returns, and its own last if that is work.
    pub fn all_stages(&self) -> Stages {
        let own =
            if self.cost == Cost::WORK { self.stages.with(self.arity()) } else { self.stages };
        match self.result {
            Value::Function { stages, .. } => Stages(own.0 | stages.later_by(self.arity()).0),
            _ => own,
        }
    }

    /// That of the call which takes argument number `count`, if the function is known so far.
    pub fn cost_at(&self, count: usize) -> Option<Cost> {
        match self.result {
            _ if count <= self.arity() => Some(self.cost),
            Value::Function { arity, .. } if count < self.arity() + arity => Some(self.cost),
            Value::Function { arity, cost, .. } if count == self.arity() + arity => {
                Some(self.cost + cost).filter(|&cost| cost < Cost::WORK)
            }
            _ => None,
        }
    }

    pub fn value(&self) -> Value {
        self.applied_to(0)
    }

    pub fn applied_to(&self, given: usize) -> Value {
        let (arity, stages, cost) = match self.result {
            _ if given == self.arity() => return self.result,
            Value::Function { arity, cost, .. } => (self.arity() + arity, self.all_stages(), cost),
            _ => (self.arity(), self.stages, self.cost),
        };
        match arity.checked_sub(given) {
            Some(arity @ 1..) => Value::Function { arity, stages: stages.after(given), cost },
            _ => Value::Unknown,
        }
    }
}

#[derive(Clone, Default)]
pub struct Facts {
    /// The parameters that its value depends on.
    pub levels: Levels,
    /// The level of the innermost parameter around its binding.
    pub depth: usize,
    /// Whether a call of it may read input or run a command.
    pub has_effect: bool,
    pub signature: Signature,
    /// About how many pieces of work its stages would share.
    pub shared: usize,
    /// The fewest arguments that it is given at once (Breitner's *call arity*), if it is used.
    pub call_arity: Option<usize>,
    /// Whether this survey has gone by `call_arity`.
    pub is_consulted: bool,
    /// Whether it is called at most once for each time that it is bound.
    pub is_one_shot: bool,
    /// Whether some use shows that it is an atom.
    pub is_atom: bool,
    /// Whether it is the loop of a comprehension.
    pub is_loop: bool,
    /// Whether it is in a recursive group that floats as a whole.
    pub is_tied: bool,
}

#[derive(Default)]
pub struct FactTable {
    locals: Vec<Facts>,
    globals: Vec<Facts>,
}

impl FactTable {
    pub fn of(&mut self, binder: impl Into<Binder>) -> &mut Facts {
        let (table, index) = match binder.into() {
            Binder::Local(var) => (&mut self.locals, var.0 as usize),
            Binder::Global(global) => (&mut self.globals, global.index()),
        };
        if table.len() <= index {
            table.resize(index + 1, Facts::default());
        }
        &mut table[index]
    }

    /// The levels and the effects of the recursive group that binds `members` to `values`. They
    /// are needed before the group is walked.
    pub fn dependencies<'e>(
        &mut self,
        values: impl Iterator<Item = &'e Expr>,
        members: &[Var],
    ) -> Summary {
        let mut bound: FxHashSet<Var> = members.iter().copied().collect();
        let mut found = Summary::default();
        let mut visit = |expr: &Expr| {
            expr.for_each_binder(|var| _ = bound.insert(var));
            match expr {
                Expr::Var(var) if bound.contains(var) => {}
                Expr::Primitive { primitive, .. } => found.has_effect |= primitive.is_observable(),
                _ => {
                    if let Some(facts) = Binder::named_by(expr).map(|binder| self.of(binder)) {
                        found.levels |= facts.levels;
                        found.has_effect |= facts.has_effect;
                    }
                }
            }
        };
        values.for_each(|value| value.walk(&mut visit));
        found
    }
}
