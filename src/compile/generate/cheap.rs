//! Cheap eagerness (Faxén): which supercombinators may be computed at once in place of a thunk.
//!
//! ```text
//!   let m = n + 1 in f m     =>     m = n + 1 if n is an evaluated small number,
//!                                       or else a thunk of it; then f m
//! ```
//!
//! Such a body is small and has no loop and no effect. The eager code *escapes*, and builds the
//! thunk after all, on meeting an operand that is not yet evaluated, a number that is not immediate
//! or anything that would fail. So it changes no result, and what it keeps is never more than a few
//! cells over what the thunk would have kept.
//!
//! A lazy loop, whose thunk is its own next round, is *unrolled* in the same way, a few rounds
//! deep. `append (x:xs) ys = x : append xs ys` then makes several cells for each thunk, wherever as
//! much of `xs` is evaluated already. A loop that selects from its next round is left alone: its
//! selectors are what caulk is there to show, and the collector reduces them.

use crate::compile::core::Primitive;
use crate::compile::lift::{Atom, CellKind, Expr, Group, Program};
use crate::dependencies::components;

/// The most instructions, roughly, that may be spent on a value which is perhaps never needed.
pub(super) const MOST_WORK: usize = 24;
const NEVER: usize = MOST_WORK + 1;
/// The work of a mathematical function, such as `exp`.
const MATHEMATICAL_WORK: usize = 8;
/// How far a lazy loop may run ahead, and the most work that may take. Further would save few more
/// thunks, and waste more on a list of which only the start is wanted.
const MOST_ROUNDS: usize = 3;
const MOST_UNROLLED_WORK: usize = 48;

/// How each supercombinator may be computed eagerly.
pub(super) struct Eagerness {
    /// The work of computing it eagerly, which is `NEVER` if it is not cheap.
    work: Vec<usize>,
    /// How many of its own rounds it computes ahead.
    rounds: Vec<usize>,
}

impl Eagerness {
    pub fn none(program: &Program) -> Eagerness {
        let count = program.supercombinators.len();
        Eagerness { work: vec![NEVER; count], rounds: vec![0; count] }
    }

    pub fn of(program: &Program) -> Eagerness {
        let mut eagerness = Eagerness::none(program);
        let callees: Vec<_> = program.supercombinators.iter().map(|it| callees(&it.body)).collect();
        for component in components(&callees) {
            for &member in &component.members {
                let body = &program.supercombinators[member].body;
                if component.cyclic {
                    eagerness.rounds[member] = eagerness.rounds_worth_unrolling(program, member);
                } else {
                    eagerness.work[member] = eagerness.work_of(body, NEVER).min(NEVER);
                }
            }
        }
        eagerness
    }

    pub fn is_cheap(&self, supercombinator: usize) -> bool {
        self.work[supercombinator] <= MOST_WORK
    }

    pub fn rounds(&self, supercombinator: usize) -> usize {
        self.rounds[supercombinator]
    }

    /// Whether eager code must escape at this expression, whatever the values of its variables.
    pub fn escapes_at(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Call { callee, .. } => !self.is_cheap(*callee),
            Expr::Apply { .. } => true,
            Expr::Let { groups, .. } => groups.iter().any(|it| matches!(it, Group::Cycle(_))),
            Expr::Primitive { primitive: Primitive::Service(service), .. } => {
                !service.is_mathematical()
            }
            Expr::Primitive { primitive, .. } => matches!(
                primitive,
                Primitive::Force
                    | Primitive::GarbageCut
                    | Primitive::Recall
                    | Primitive::ReadValue(_)
            ),
            _ => false,
        }
    }

    /// The size of the eager code for `body`, in which each place that must escape counts `escape`.
    fn work_of(&self, body: &Expr, escape: usize) -> usize {
        let mut work = 0;
        body.walk(&mut |expr| {
            work += match expr {
                _ if self.escapes_at(expr) => escape,
                Expr::Value(_) | Expr::Evaluate(_) | Expr::Join { .. } => 0,
                Expr::Case(case) => case.arms.len(),
                Expr::Call { callee, .. } => 1 + self.work[*callee],
                Expr::Let { groups, .. } => (groups.iter().flat_map(Group::bindings))
                    .map(|binding| match binding.cell.kind {
                        CellKind::Thunk(code) if self.is_cheap(code) => 1 + self.work[code],
                        CellKind::Thunk(_) => escape,
                        _ => 1 + binding.cell.fields.len() / 4,
                    })
                    .sum(),
                Expr::Primitive { primitive: Primitive::Service(_), .. } => MATHEMATICAL_WORK,
                _ => 1,
            }
        });
        work
    }

    fn rounds_worth_unrolling(&self, program: &Program, index: usize) -> usize {
        let body = &program.supercombinators[index].body;
        if selects_from_a_thunk(body) || !self.reaches_next_round(program, index, body) {
            return 0;
        }
        let (mut round, mut branching) = (self.work_of(body, 1), 0);
        body.walk(&mut |expr| {
            for code in thunks_in(expr).filter(|&code| is_round_of(program, code, index)) {
                branching += 1;
                if code != index {
                    round += self.work_of(&program.supercombinators[code].body, 1);
                }
            }
        });
        let mut total = 0;
        let fits = |_: &usize| {
            total = branching * (total + round);
            total <= MOST_UNROLLED_WORK
        };
        (0..MOST_ROUNDS).take_while(fits).count()
    }

    /// Whether eager code for `expr` can get as far as a thunk of the next round of `index`.
    fn reaches_next_round(&self, program: &Program, index: usize, expr: &Expr) -> bool {
        let reaches = |expr| self.reaches_next_round(program, index, expr);
        match expr {
            _ if self.escapes_at(expr) => false,
            Expr::Let { body, .. } => {
                thunks_in(expr).any(|code| is_round_of(program, code, index)) || reaches(body)
            }
            Expr::Case(case) => {
                self.work_of(&case.scrutinee, NEVER) <= MOST_WORK
                    && case.arms.iter().any(|arm| reaches(&arm.body))
            }
            Expr::Join { target, body, .. } => reaches(body) || reaches(target),
            _ => false,
        }
    }
}

/// Whether a thunk of `code` is a round of the loop `index`: a call of it, once its arguments have
/// been computed.
pub(super) fn is_round_of(program: &Program, code: usize, index: usize) -> bool {
    let mut last = &program.supercombinators[code].body;
    code == index
        || loop {
            last = match last {
                Expr::Let { body, .. } => body,
                Expr::Case(case) if let [only] = &case.arms[..] => &only.body,
                _ => break matches!(last, Expr::Call { callee, .. } if *callee == index),
            }
        }
}

/// Whether `body` builds so many cells that none is computed eagerly. Each would be a branch with
/// its own list of what is live, so a thousand in a row would take quadratic space to compile.
pub(super) fn is_too_wide(body: &Expr) -> bool {
    const MAX_BINDINGS: usize = 500;
    let mut bindings = 0;
    body.walk(&mut |expr| {
        if let Expr::Let { groups, .. } = expr {
            bindings += groups.len();
        }
    });
    bindings > MAX_BINDINGS
}

fn selects_from_a_thunk(body: &Expr) -> bool {
    let (mut thunks, mut selects) = (Vec::new(), false);
    body.walk(&mut |expr| {
        let Expr::Let { groups, .. } = expr else { return };
        for binding in groups.iter().flat_map(Group::bindings) {
            match binding.cell.kind {
                CellKind::Thunk(_) => thunks.push(Atom::Var(binding.var)),
                CellKind::Selector { .. } => selects |= thunks.contains(&binding.cell.fields[0]),
                _ => {}
            }
        }
    });
    selects
}

/// The code of each thunk that `expr` itself builds.
fn thunks_in(expr: &Expr) -> impl Iterator<Item = usize> {
    let groups = if let Expr::Let { groups, .. } = expr { &groups[..] } else { &[] };
    groups.iter().flat_map(Group::bindings).filter_map(|binding| match binding.cell.kind {
        CellKind::Thunk(code) => Some(code),
        _ => None,
    })
}

/// The supercombinators that computing `body` eagerly could inline.
fn callees(body: &Expr) -> Vec<usize> {
    let mut callees = Vec::new();
    body.walk(&mut |expr| match expr {
        Expr::Call { callee, .. } => callees.push(*callee),
        _ => callees.extend(thunks_in(expr)),
    });
    callees
}
