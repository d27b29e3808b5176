//! Fusion by name: a standard consumer of a list that [need not be built](super::loops::Producer)
//! becomes a part of that list's loop.
//!
//! ```text
//! sum [f x | x <- xs]          rec loop l s = case l
//!                                             | [] -> s
//!                                             | x : rest -> eval t = s + f x
//!                                                           loop rest t
//!                              loop xs 0
//! ```
//!
//! `optimise::specialise` fuses too, by structure, and so serves the user's own functions. Both are
//! needed. That one copies code, so it takes only small loops, and it does not run at `-O0`. Without
//! this one, a ray tracer took 11% more instructions and an n-body simulation 8%, and at `-O0` the
//! queens benchmark took twice the reductions.

use super::Lowering;
use super::build::{apply, arithmetic, integer};
use super::expression::Spine;
use super::loops::{Next, Producer, Resume, Term};
use crate::check::tree::{self, ExprKind, Literal, Operator, Qualifier};
use crate::compile::core::{Arithmetic, Expr, Site};

impl<'a> Lowering<'a> {
    /// One loop for a standard function applied to a list that need not be built.
    pub(super) fn fuse(
        &mut self,
        call: &'a tree::Expr,
        spine: &Spine<'a>,
        site: &Site,
    ) -> Option<Expr> {
        let name = match spine.function.kind {
            ExprKind::Operator(Operator::Length) => "#",
            _ => self.standard_name(spine)?,
        };
        let (&list, others) = spine.arguments.split_last()?;
        self.producer(list).filter(|_| !self.is_for_stepping())?;
        let total = |this: &mut Self, operation, start| {
            this.fold(list, integer(start), site, &|this, total, item| {
                arithmetic(operation, total, this.term(item), site)
            })
        };
        Some(match (name, others) {
            ("map" | "filter", [_]) | ("concat", []) => self.collect(call, self.nil(site)),
            // In `sum [count d xs | d <- [0..9]]` the items must stay suspensions, if each walks a
            // long `xs`. The optimiser can tell, and fuses the loops if not.
            _ if self.maps_a_literal(list) => return None,
            ("and", []) => self.search(list, false, site),
            ("or", []) => self.search(list, true, site),
            ("sum", []) => total(self, Arithmetic::Add, 0),
            ("product", []) => total(self, Arithmetic::Multiply, 1),
            ("#", []) => self.fold(list, integer(0), site, &|_, count, _| {
                arithmetic(Arithmetic::Add, count, integer(1), site)
            }),
            ("foldl", [function, start]) if !self.is_shared_producer(list) => {
                self.share_source(function, |this, function| {
                    this.share_source(start, |this, start| {
                        this.fold(list, start, site, &|this, state, item| {
                            apply(function.clone(), vec![state, this.term(item)], site)
                        })
                    })
                })
            }
            _ => return None,
        })
    }

    /// Whether `list` computes an item for each of a few values that the source spells out.
    fn maps_a_literal(&self, list: &'a tree::Expr) -> bool {
        let source = match self.producer(list) {
            Some(Producer::Comprehension(_, [Qualifier::Generator { list, .. }, ..])) => list,
            Some(Producer::Map(_, list)) => list,
            _ => return false,
        };
        match &source.kind {
            ExprKind::List(items) => items.len() > 1,
            ExprKind::Literal(_) => true,
            ExprKind::Range { limit: Some(limit), .. } => {
                matches!(&limit.kind, ExprKind::Literal(Literal::Integer(last)) if u8::try_from(last).is_ok())
            }
            _ => false,
        }
    }

    /// The items of `list`, in front of `tail`.
    pub(super) fn collect(&mut self, list: &'a tree::Expr, tail: Expr) -> Expr {
        let site = &self.site(list.span);
        let (source, flatten) = match self.producer(list) {
            Some(Producer::Concat(lists)) => (lists, true),
            _ => (list, false),
        };
        self.share(tail, |this, tail| {
            this.produce(
                Term::Source(source),
                &Resume::ending(tail),
                site,
                &mut |this, item, resume| {
                    let rest = this.resume(resume, site);
                    match item {
                        Term::Source(items) if flatten => this.prepend(items, rest),
                        Term::Core(items) if flatten => this.append(items, rest, site),
                        _ => {
                            let item = this.term(item);
                            this.cons(item, rest, site)
                        }
                    }
                },
            )
        })
    }

    /// `or list` if `wanted`, and otherwise `and list`.
    fn search(&mut self, list: &'a tree::Expr, wanted: bool, site: &Site) -> Expr {
        let after = Resume::ending(self.truth(!wanted, site));
        self.produce(Term::Source(list), &after, site, &mut |this, item, resume| {
            let item = this.term(item);
            let rest = this.resume(resume, site);
            if wanted { this.either(item, rest, site) } else { this.both(item, rest, site) }
        })
    }

    /// A left fold from the atom `start`, which evaluates each step as `foldl` does.
    fn fold(
        &mut self,
        list: &'a tree::Expr,
        start: Expr,
        site: &Site,
        step: &dyn Fn(&mut Self, Expr, Term<'a>) -> Expr,
    ) -> Expr {
        let after = Resume { next: Next::State, state: Some(start) };
        self.produce(Term::Source(list), &after, site, &mut |this, item, resume| {
            let state = resume.state.clone().expect("every loop passes the state on");
            let stepped = step(this, state, item);
            this.evaluate(stepped, site, |this, state| {
                this.resume(&Resume { next: resume.next.clone(), state: Some(state) }, site)
            })
        })
    }
}
