//! The loop at the source of a comprehension: it takes lists apart, and counts through ranges.
//!
//! ```text
//! [.. | (i, x) <- zip2 [1..n] xs]       rec loop i l = case i > n
//!                                                      | True -> <after>
//!                                                      | False -> case l
//!                                                        | [] -> <after>
//!                                                        | x : rest -> .. loop (i + 1) rest ..
//!                                       loop 1 xs
//! ```

use super::Lowering;
use super::build::{arithmetic, compare, evaluate_as, integer};
use super::loops::{Next, Resume, Term};
use crate::check::tree::{self, ExprKind};
use crate::compile::core::{Arithmetic, Arm, Comparison, Expr, Pattern, Site, Var};

/// Returns the code for an item of each list.
type Visit<'s, 'a> = &'s mut dyn FnMut(&mut Lowering<'a>, Vec<Expr>, &Resume) -> Expr;

/// A parameter of a loop: what is left of a list, or the next number of a range.
struct Cursor {
    position: Var,
    /// For a range, the step and the test for its end.
    count: Option<(Expr, Option<Expr>)>,
}

impl<'a> Lowering<'a> {
    /// Walks `lists` in step until one ends, looking at them from left to right.
    pub(super) fn walk(
        &mut self,
        lists: Vec<Term<'a>>,
        after: &Resume,
        site: &Site,
        visit: Visit<'_, 'a>,
    ) -> Expr {
        let mut cursors = Vec::new();
        let mut starts = Vec::new();
        let mut setups = Vec::new();
        for list in lists {
            let mut setup = Vec::new();
            let (cursor, start) = self.cursor(list, &mut setup, site);
            starts.push((cursor.position, start));
            cursors.push(cursor);
            setups.push(setup);
        }
        let walk = self.looping(starts, after, site, |this, function, after| {
            this.round(function, cursors, after, site, visit)
        });
        // Only the first list is sure to be looked at, so only its bounds are computed early.
        setups.into_iter().enumerate().rfold(walk, |body, (place, setup)| {
            setup.into_iter().rfold(body, |body, (var, value)| match place {
                0 => evaluate_as(var, value, body, site),
                _ => self.bind(var, value, body),
            })
        })
    }

    /// A cursor for `list` and its first value. The bounds and step of a range are added to `setup`,
    /// to be bound before the loop.
    fn cursor(
        &mut self,
        list: Term<'a>,
        setup: &mut Vec<(Var, Expr)>,
        site: &Site,
    ) -> (Cursor, Expr) {
        let (position, current) = self.temporary();
        let list = if self.is_for_stepping() { Term::Core(self.term(list)) } else { list };
        let Term::Source(tree::Expr { kind: ExprKind::Range { first, second, limit }, .. }) = list
        else {
            return (Cursor { position, count: None }, self.term(list));
        };
        let mut constant = |this: &mut Self, value: Expr| {
            if matches!(value, Expr::Literal(_)) {
                return value;
            }
            let (var, atom) = this.temporary();
            setup.push((var, value));
            atom
        };
        let first = self.expression(first);
        let first = constant(self, first);
        let step = second.as_ref().map(|second| {
            let step =
                arithmetic(Arithmetic::Subtract, self.expression(second), first.clone(), site);
            constant(self, step)
        });
        let ended = limit.as_ref().map(|limit| {
            let limit = self.expression(limit);
            let limit = constant(self, limit);
            let past = |comparison| compare(comparison, current.clone(), limit.clone(), site);
            let Some(step) = &step else { return past(Comparison::Greater) };
            let falling = compare(Comparison::Less, step.clone(), integer(0), site);
            self.branch(falling, past(Comparison::Less), past(Comparison::Greater), site)
        });
        (Cursor { position, count: Some((step.unwrap_or(integer(1)), ended)) }, first)
    }

    /// The body of the loop `function`: it tests each cursor for its end, and then visits the items.
    fn round(
        &mut self,
        function: Var,
        cursors: Vec<Cursor>,
        after: &Resume,
        site: &Site,
        visit: Visit<'_, 'a>,
    ) -> Expr {
        let mut items = Vec::new();
        let mut advanced = Vec::new();
        let mut cells = Vec::new();
        for Cursor { position, count } in &cursors {
            let current = Expr::Var(*position);
            let mut cell = Vec::new();
            if let Some((step, _)) = count {
                advanced.push(arithmetic(Arithmetic::Add, current.clone(), step.clone(), site));
                items.push(current);
            } else {
                cell.extend([self.fresh(None), self.fresh(None)]);
                items.push(self.mention(cell[0]));
                advanced.push(self.mention(cell[1]));
            }
            cells.push(cell);
        }
        let resume = Resume { next: Next::Round(function, advanced), state: after.state.clone() };
        let body = visit(self, items, &resume);
        cursors.into_iter().zip(cells).rfold(body, |body, (Cursor { position, count }, cell)| {
            let current = Expr::Var(position);
            let done = self.resume(after, site);
            match count {
                Some((_, Some(ended))) => self.branch(ended, done, body, site),
                Some((step, None)) => {
                    let body = self.evaluate(step, site, |_, _| body);
                    self.seq(current, body, site)
                }
                None => {
                    let nil = Pattern::Constructor(self.constructors.nil.clone(), Vec::new());
                    let cons = Pattern::Constructor(self.constructors.cons.clone(), cell);
                    let arms = vec![Arm { pattern: nil, body: done }, Arm { pattern: cons, body }];
                    self.case(current, arms, None, site)
                }
            }
        })
    }
}
