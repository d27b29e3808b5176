//! Closure conversion: from core to supercombinators, which have no free variables.
//!
//! ```text
//! double f x = f (x + x) : []        double#0 f x = let t = thunk double#1 f x
//!                                                   let c = (:) t []
//!                                                   c
//!                                    double#1 f x = let s = thunk double#2 x
//!                                                   apply (eval f) s
//!                                    double#2 x = + (eval x) (eval x)
//! ```
//!
//! Local functions are at the top level already, by `space::lambda_lift`. Here every suspended
//! expression and every partial application becomes a supercombinator of its own, and every
//! allocation becomes explicit.

mod evaluated;
mod free;
mod lifter;
mod print;
mod statics;

use super::core::{self, Constructor, Literal, Mismatch, Primitive, Shared, Site, Var, Variables};
use crate::source::Name;
use std::sync::Arc;

pub fn lift(program: core::Program) -> Program {
    let mut lifted = lifter::lift(program);
    evaluated::skip_needless_evaluation(&mut lifted);
    lifted
}

#[derive(Debug)]
pub struct Program {
    pub supercombinators: Vec<Supercombinator>,
    /// Each item comes after the items in its fields.
    pub data: Vec<Data>,
    pub constants: Vec<Constant>,
    /// The index of the constant whose evaluation runs the program.
    pub entry: usize,
    pub variables: Variables,
}

#[derive(Debug)]
pub struct Supercombinator {
    pub name: Name,
    /// Its own parameters, then the variables that it captured.
    pub parameters: Vec<Var>,
    /// For each parameter, whether it is always passed a value.
    pub evaluated: Vec<bool>,
    pub body: Expr,
    pub site: Site,
}

/// A value that is known whole before the program runs.
#[derive(Debug)]
pub struct Data {
    pub form: Form,
    pub site: Site,
}

#[derive(Debug)]
pub enum Form {
    Literal(Literal),
    /// With the index of the data in each field.
    Construct(Arc<Constructor>, Vec<usize>),
    /// A supercombinator that captured nothing.
    Function(usize),
}

/// A top-level value that is computed once, when it is first needed.
#[derive(Debug)]
pub struct Constant {
    pub name: Name,
    /// A thunk with no arguments, or a selector of another constant.
    pub cell: Allocation,
    pub site: Site,
    pub shared: Option<Shared>,
}

/// What can be passed or stored without allocating.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atom {
    Var(Var),
    Data(usize),
    Constant(usize),
}

/// A cell to be built in the heap.
#[derive(Debug)]
pub struct Allocation {
    pub kind: CellKind,
    pub fields: Vec<Atom>,
}

#[derive(Debug)]
pub enum CellKind {
    Constructor(Arc<Constructor>),
    /// The fields are all the arguments of this supercombinator.
    Thunk(usize),
    /// The fields are the last arguments of this supercombinator.
    Function(usize),
    /// Part `index` of the one field. Entering it runs the supercombinator `code`.
    Selector {
        index: usize,
        code: usize,
    },
}

#[derive(Debug)]
pub struct Binding {
    pub var: Var,
    pub cell: Allocation,
    pub site: Site,
}

/// Cells that are allocated together.
#[derive(Debug)]
pub enum Group {
    One(Binding),
    /// Cells that point at each other, so that all need addresses before any is filled in.
    Cycle(Vec<Binding>),
}

#[derive(Debug)]
pub enum Expr {
    /// An atom that may need evaluating. A variable then holds the value.
    Evaluate(Atom),
    /// An atom that is known to be evaluated.
    Value(Atom),
    Let {
        groups: Vec<Group>,
        body: Box<Expr>,
    },
    /// A supercombinator with all its arguments.
    Call {
        callee: usize,
        arguments: Vec<Atom>,
        site: Site,
    },
    Apply {
        function: Box<Expr>,
        arguments: Vec<Atom>,
        site: Site,
    },
    Case(Box<Case>),
    Primitive {
        primitive: Primitive,
        operands: Vec<Expr>,
        site: Site,
    },
    Join {
        label: Var,
        parameters: Vec<Var>,
        target: Box<Expr>,
        body: Box<Expr>,
    },
    Jump {
        label: Var,
        arguments: Vec<Atom>,
    },
    Fail {
        failure: Mismatch,
        site: Site,
    },
}

#[derive(Debug)]
pub struct Case {
    pub scrutinee: Expr,
    pub binder: Var,
    /// The last arm is taken if no other matches.
    pub arms: Vec<Arm>,
    pub site: Site,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    /// The fields that the arm names, by index.
    pub fields: Vec<(usize, Var)>,
    pub body: Expr,
}

#[derive(Debug)]
pub enum Pattern {
    Constructor(Arc<Constructor>),
    Integer(i32),
    Char(u32),
    Any,
}

impl Constant {
    /// Whether an earlier program has its code, and `cell` only holds its place.
    pub fn is_imported(&self) -> bool {
        self.shared.is_some_and(|shared| shared.linkage == core::Linkage::Import)
    }
}

impl Group {
    pub fn bindings(&self) -> &[Binding] {
        match self {
            Group::One(binding) => std::slice::from_ref(binding),
            Group::Cycle(bindings) => bindings,
        }
    }
}

impl CellKind {
    /// The supercombinator that the cell would run.
    pub fn code(&self) -> Option<usize> {
        match *self {
            CellKind::Constructor(_) => None,
            CellKind::Thunk(code) | CellKind::Function(code) | CellKind::Selector { code, .. } => {
                Some(code)
            }
        }
    }

    pub fn is_evaluated(&self) -> bool {
        matches!(self, CellKind::Constructor(_) | CellKind::Function(_))
    }
}

impl Expr {
    /// Visits this expression and all inside it, outermost first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        match self {
            Expr::Let { body: inner, .. } | Expr::Apply { function: inner, .. } => {
                inner.walk(visit)
            }
            Expr::Case(case) => {
                case.scrutinee.walk(visit);
                case.arms.iter().for_each(|arm| arm.body.walk(visit));
            }
            Expr::Primitive { operands, .. } => operands.iter().for_each(|each| each.walk(visit)),
            Expr::Join { target, body, .. } => {
                body.walk(visit);
                target.walk(visit);
            }
            _ => {}
        }
    }
}
