//! The core language: a small, untyped, lazy lambda calculus.
//!
//! Lowering produces it, each optimiser pass rewrites it, and `lift` consumes it.
//! Arguments, fields and `Let` bindings are lazy and may be any expression. Only `Case` and
//! `Primitive` evaluate. Within a definition no variable or label is bound twice.

mod constructor;
mod forms;
mod primitive;
mod print;
mod service;
mod site;
mod traverse;

pub use constructor::{Constructor, Family};
pub use forms::Arities;
pub use primitive::{Arithmetic, Comparison, Primitive};
pub use service::{Parameter, Service};
pub use site::{Origin, Site};

use crate::source::Name;
use dashu_int::IBig;
use std::sync::Arc;

/// The most fields of a constructor, and the most variables that a closure or a frame holds.
pub const MAX_WIDTH: usize = 30_000;

/// A definition with more nodes is a table, not a loop, and the passes that are not linear in the
/// size of a definition leave it as it is. That keeps them linear in the size of the program.
pub const MAX_ANALYSED: usize = 10_000;

/// A closed program: all that `entry` reaches, the library included.
#[derive(Clone, Debug)]
pub struct Program {
    pub definitions: Vec<Definition>,
    /// A constant. Evaluating it runs the program, by way of primitives that have effects.
    pub entry: Global,
    pub variables: Variables,
    /// The local functions that lowering made for the loops of comprehensions.
    pub loops: Vec<Var>,
}

/// An index into [`Program::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global(pub u32);

impl Global {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A top-level definition: a function if its body is a `Lambda`, and otherwise a constant.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub body: Expr,
    pub site: Site,
    /// Set on a constant that programs loaded later into the same machine may name too. It
    /// must survive optimisation as a constant of its own.
    pub shared: Option<Shared>,
}

/// The identity of a constant across the programs that one machine loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shared {
    pub key: u32,
    /// Never collect it, because computing it again would repeat input.
    pub kept: bool,
    pub linkage: Linkage,
}

/// Which of the programs that share a constant have its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// Each has its own copy.
    Common,
    /// This one has, for later ones to import.
    Export,
    /// An earlier one has. Here the body only names itself, so that no pass learns anything from it.
    Import,
}

/// A local variable: an index into [`Variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The supply of variables, with what is recorded about each. Every walk of the simplifier renames
/// all that it meets, so a large program has millions, and each takes only a word.
#[derive(Clone, Debug, Default)]
pub struct Variables {
    infos: Vec<VariableInfo>,
    names: Vec<Name>,
}

#[derive(Clone, Copy, Debug)]
struct VariableInfo {
    /// The index in `names` of its name in the source, or [`UNNAMED`].
    name: u32,
    is_pinned: bool,
}

const UNNAMED: u32 = u32::MAX;

impl Variables {
    pub fn fresh(&mut self, name: Option<Name>) -> Var {
        let name = name.map_or(UNNAMED, |name| {
            self.names.push(name);
            self.names.len() as u32 - 1
        });
        self.infos.push(VariableInfo { name, is_pinned: false });
        Var(self.infos.len() as u32 - 1)
    }

    /// A new variable to take the place of `var`: it has the same name, and is pinned if `var` is.
    pub fn like(&mut self, var: Var) -> Var {
        self.infos.push(self.infos[var.index()]);
        Var(self.infos.len() as u32 - 1)
    }

    pub fn count(&self) -> usize {
        self.infos.len()
    }

    pub fn name(&self, var: Var) -> Option<&Name> {
        self.names.get(self.infos[var.index()].name as usize)
    }

    /// Names `var`, unless it has a name already.
    pub fn suggest_name(&mut self, var: Var, name: &Name) {
        if self.name(var).is_none() {
            self.infos[var.index()].name = self.names.len() as u32;
            self.names.push(name.clone());
        }
    }

    /// Marks the `Let` of `var` as a suspension that speculation may need. No pass may inline it,
    /// sink it or evaluate it early, for a frame would then hold what the suspension holds.
    pub fn pin(&mut self, var: Var) {
        self.infos[var.index()].is_pinned = true;
    }

    pub fn is_pinned(&self, var: Var) -> bool {
        self.infos[var.index()].is_pinned
    }
}

#[derive(Clone, Debug)]
pub enum Expr {
    Var(Var),
    Global(Global),
    Literal(Literal),
    /// A saturated constructor. It is always built at once, never suspended; strict fields are
    /// evaluated by a `Case` around it.
    Construct {
        constructor: Arc<Constructor>,
        fields: Vec<Expr>,
        site: Site,
    },
    /// A field of a value whose type has one constructor. In a lazy position it becomes a `SEL`
    /// cell if `tuple` is a variable or a constant, and an ordinary thunk otherwise.
    Select {
        tuple: Box<Expr>,
        constructor: Arc<Constructor>,
        index: usize,
        site: Site,
    },
    /// At least one argument.
    Apply {
        function: Box<Expr>,
        arguments: Vec<Expr>,
        site: Site,
    },
    /// At least one parameter.
    Lambda {
        parameters: Vec<Var>,
        body: Box<Expr>,
        site: Site,
    },
    /// Unless `recursive`, there is exactly one binding.
    Let {
        bindings: Vec<Binding>,
        recursive: bool,
        body: Box<Expr>,
    },
    Case(Box<Case>),
    /// A saturated primitive. It evaluates its operands from left to right.
    Primitive {
        primitive: Primitive,
        operands: Vec<Expr>,
        site: Site,
    },
    /// A join point: `target` is a continuation that `body` may jump to. It is not recursive.
    Join {
        label: Var,
        parameters: Vec<Var>,
        target: Box<Expr>,
        body: Box<Expr>,
    },
    /// Stands in tail position of its `Join`'s body. The arguments are lazy.
    Jump {
        label: Var,
        arguments: Vec<Expr>,
    },
    Fail {
        failure: Mismatch,
        site: Site,
    },
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub var: Var,
    pub value: Expr,
}

/// Evaluates `scrutinee`, names the value `binder`, and takes the arm that matches it.
/// With no arms it is `seq`. Without a `default` the arms cover every possible value.
#[derive(Clone, Debug)]
pub struct Case {
    pub scrutinee: Expr,
    pub binder: Var,
    pub arms: Vec<Arm>,
    pub default: Option<Expr>,
    pub site: Site,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub body: Expr,
}

/// The arms of one `Case` are of one sort, and no two are alike.
#[derive(Clone, Debug)]
pub enum Pattern {
    /// With a variable for each field.
    Constructor(Arc<Constructor>, Vec<Var>),
    /// Never matches a float. A literal beyond 32 bits is tested with primitives instead.
    Integer(i32),
    Char(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Integer(IBig),
    Float(f64),
    /// A code point. Unlike Rust's `char`, Miranda's includes the surrogates.
    Char(u32),
    /// A list of one or more characters.
    String(Arc<[u32]>),
}

/// Why control reached a `Fail`. The site names the definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mismatch {
    /// No equation or guard of a definition applies.
    MissingCase,
    /// The value of a conformal definition does not match its pattern.
    Conformal,
    /// A name is specified but not defined.
    Undefined,
}
