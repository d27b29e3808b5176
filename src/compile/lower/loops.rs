//! Comprehensions, and other lists that are only walked, as loops.
//!
//! ```text
//! [f x | x <- filter p xs]        rec loop l = case l
//!                                              | [] -> []
//!                                              | x : rest -> case p x
//!                                                | True -> f x : loop rest
//!                                                | False -> loop rest
//!                                 loop xs
//! ```
//!
//! A list is pushed item by item into a sink, which is told how to resume the loop. A range
//! counts, and `map`, `filter`, `concat` and the zips pass their items on, so none of them builds
//! a list. The loop evaluates just what the lists would have, and in the same order.

use super::Lowering;
use super::build::{apply, lambda};
use super::expression::Spine;
use crate::check::tree::{self, ExprKind, Qualifier};
use crate::compile::core::{Binding, Expr, Site, Var};

/// An expression, left as source for as long as its form may matter.
pub enum Term<'a> {
    Source(&'a tree::Expr),
    Core(Expr),
}

/// How to go on after an item: the continuation of a sink. It may be copied into several branches.
#[derive(Clone)]
pub struct Resume {
    pub next: Next,
    /// The running result of a left fold, which every loop passes on.
    pub state: Option<Expr>,
}

impl Resume {
    /// The end of a loop that has no state, with this atom as its result.
    pub fn ending(result: Expr) -> Resume {
        Resume { next: Next::End(result), state: None }
    }
}

#[derive(Clone)]
pub enum Next {
    /// A loop, and the arguments of its next round.
    Round(Var, Vec<Expr>),
    /// The items have ended, with this atom as the result.
    End(Expr),
    /// The items have ended, with the state as the result.
    State,
}

/// Returns the code for one item. It is called once, so that no code is copied.
pub type Sink<'s, 'a> = &'s mut dyn FnMut(&mut Lowering<'a>, Term<'a>, &Resume) -> Expr;

/// Returns the code for one combination of a qualifier's variables.
type Body<'s, 'a> = &'s mut dyn FnMut(&mut Lowering<'a>, &Resume) -> Expr;

/// A list whose items can be had without building it.
pub enum Producer<'a> {
    Comprehension(&'a tree::Expr, &'a [Qualifier]),
    Range,
    Map(&'a tree::Expr, &'a tree::Expr),
    Filter(&'a tree::Expr, &'a tree::Expr),
    Concat(&'a tree::Expr),
    /// Lists walked in step, with the function that combines their items if they are not tupled.
    Zip(Option<&'a tree::Expr>, Vec<&'a tree::Expr>),
}

impl<'a> Lowering<'a> {
    pub(super) fn producer(&self, list: &'a tree::Expr) -> Option<Producer<'a>> {
        let spine = Spine::of(list);
        Some(match (&list.kind, self.standard_name(&spine), &spine.arguments[..]) {
            (ExprKind::Comprehension { item, qualifiers, diagonal: false }, ..) => {
                Producer::Comprehension(item, qualifiers)
            }
            _ if self.is_for_stepping() => return None,
            (ExprKind::Range { .. }, ..) => Producer::Range,
            (_, Some("map"), [function, list]) => Producer::Map(function, list),
            (_, Some("filter"), [wanted, list]) => Producer::Filter(wanted, list),
            (_, Some("concat"), [lists]) => Producer::Concat(lists),
            (_, Some("map2"), [function, left, right]) => {
                Producer::Zip(Some(function), vec![left, right])
            }
            (_, Some("zip2"), [_, _]) | (_, Some("zip3"), [_, _, _]) => {
                Producer::Zip(None, spine.arguments)
            }
            _ => return None,
        })
    }

    /// The name of the function applied, if it belongs to the library.
    pub(super) fn standard_name(&self, spine: &Spine) -> Option<&'a str> {
        let ExprKind::Value(id) = spine.function.kind else { return None };
        let value = self.script.value(id);
        value.in_library.then_some(&value.name)
    }

    pub(super) fn term(&mut self, term: Term<'a>) -> Expr {
        match term {
            Term::Source(expr) => self.expression(expr),
            Term::Core(expr) => expr,
        }
    }

    /// The code that goes on as `resume` says.
    pub(super) fn resume(&mut self, resume: &Resume, site: &Site) -> Expr {
        match &resume.next {
            Next::Round(function, arguments) => {
                let arguments = arguments.iter().chain(&resume.state).cloned().collect();
                apply(self.mention(*function), arguments, site)
            }
            Next::End(result) => result.clone(),
            Next::State => resume.state.clone().expect("a left fold has a state"),
        }
    }

    /// Whether `list` is a producer that does work, and may be shared by the rounds of a loop.
    pub(super) fn is_shared_producer(&self, list: &'a tree::Expr) -> bool {
        !matches!(self.producer(list), None | Some(Producer::Range | Producer::Zip(None, _)))
            && self.is_invariant(list)
    }

    /// Like `produce`, for a list that is only one of the inputs of a loop.
    fn produce_input(
        &mut self,
        list: Term<'a>,
        after: &Resume,
        site: &Site,
        sink: Sink<'_, 'a>,
    ) -> Expr {
        let list = match list {
            Term::Source(list) if self.is_shared_producer(list) => {
                Term::Core(self.expression(list))
            }
            _ => list,
        };
        self.produce(list, after, site, sink)
    }

    /// Pushes the items of `list` into `sink`, and then resumes `after`.
    pub(super) fn produce(
        &mut self,
        list: Term<'a>,
        after: &Resume,
        site: &Site,
        sink: Sink<'_, 'a>,
    ) -> Expr {
        let (producer, site) = match list {
            // A stepped loop goes by its comprehension, which is what its thunks stand for.
            Term::Source(list) if self.is_for_stepping() => (self.producer(list), site),
            Term::Source(list) => (self.producer(list), &self.site(list.span)),
            Term::Core(_) => (None, site),
        };
        match producer {
            // `x <- [e]` is how a comprehension names a value.
            None if let Term::Source(tree::Expr { kind: ExprKind::List(items), .. }) = list
                && let [only] = &items[..] =>
            {
                sink(self, Term::Source(only), after)
            }
            None | Some(Producer::Range) => {
                self.walk(vec![list], after, site, &mut |this, mut items, resume| {
                    sink(this, Term::Core(items.remove(0)), resume)
                })
            }
            Some(Producer::Comprehension(item, qualifiers)) => {
                self.comprehension(item, qualifiers, after, site, sink)
            }
            Some(Producer::Map(function, list)) => self.share_source(function, |this, function| {
                this.produce_input(Term::Source(list), after, site, &mut |this, item, resume| {
                    let mapped = apply(function.clone(), vec![this.term(item)], site);
                    sink(this, Term::Core(mapped), resume)
                })
            }),
            Some(Producer::Filter(wanted, list)) => self.share_source(wanted, |this, wanted| {
                this.produce_input(Term::Source(list), after, site, &mut |this, item, resume| {
                    let item = this.term(item);
                    this.share(item, |this, item| {
                        let test = apply(wanted.clone(), vec![item.clone()], site);
                        let kept = sink(this, Term::Core(item), resume);
                        let skipped = this.resume(resume, site);
                        this.branch(test, kept, skipped, site)
                    })
                })
            }),
            Some(Producer::Concat(lists)) => {
                self.produce(Term::Source(lists), after, site, &mut |this, list, resume| {
                    this.produce_input(list, resume, site, sink)
                })
            }
            Some(Producer::Zip(function, lists)) => {
                let lists = lists.into_iter().map(Term::Source).collect();
                let zip = |this: &mut Self, function: Option<Expr>| {
                    this.walk(lists, after, site, &mut |this, items, resume| {
                        let item = match &function {
                            Some(function) => apply(function.clone(), items, site),
                            None => this.tuple(items, site),
                        };
                        sink(this, Term::Core(item), resume)
                    })
                };
                match function {
                    Some(function) => self.share_source(function, |this, it| zip(this, Some(it))),
                    None => zip(self, None),
                }
            }
        }
    }

    /// As `share`, for an expression that is not yet lowered.
    pub(super) fn share_source(
        &mut self,
        expr: &'a tree::Expr,
        body: impl FnOnce(&mut Self, Expr) -> Expr,
    ) -> Expr {
        let value = self.expression(expr);
        self.share(value, body)
    }

    /// Pushes `item` into `sink` for each combination that `qualifiers` allow, and then resumes `after`.
    fn comprehension(
        &mut self,
        item: &'a tree::Expr,
        qualifiers: &'a [Qualifier],
        after: &Resume,
        site: &Site,
        sink: Sink<'_, 'a>,
    ) -> Expr {
        let Some((first, others)) = qualifiers.split_first() else {
            return sink(self, Term::Source(item), after);
        };
        self.qualifier(first, after, site, &mut |this, resume| {
            if !this.is_invariant_loop(item, others) {
                return this.comprehension(item, others, resume, site, sink);
            }
            let end = Resume { next: Next::End(this.nil(site)), state: None };
            let items = this.comprehension(item, others, &end, site, &mut |this, item, resume| {
                let (item, rest) = (this.term(item), this.resume(resume, site));
                this.cons(item, rest, site)
            });
            this.produce(Term::Core(items), resume, site, sink)
        })
    }

    pub(super) fn qualifier(
        &mut self,
        qualifier: &'a Qualifier,
        after: &Resume,
        site: &Site,
        body: Body<'_, 'a>,
    ) -> Expr {
        match qualifier {
            Qualifier::Filter(test) => {
                let condition = self.expression(test);
                let kept = body(self, after);
                let skipped = self.resume(after, site);
                self.branch(condition, kept, skipped, &self.site(test.span))
            }
            Qualifier::Generator { pattern, list } => {
                self.produce_input(Term::Source(list), after, site, &mut |this, item, resume| {
                    let item = this.term(item);
                    let skipped = this.resume(resume, site);
                    this.match_value(item, pattern, &skipped, |this| {
                        this.varying(pattern, |this| body(this, resume))
                    })
                })
            }
            Qualifier::Recurrence { pattern, first, next } => {
                let first = self.expression(first);
                let current = self.fresh(None);
                self.looping(vec![(current, first)], after, site, |this, function, after| {
                    let current = this.mention(current);
                    let ended = this.resume(after, site);
                    this.match_value(current, pattern, &ended, |this| {
                        this.varying(pattern, |this| {
                            this.share_source(next, |this, next| {
                                let next = Next::Round(function, vec![next]);
                                body(this, &Resume { next, state: after.state.clone() })
                            })
                        })
                    })
                })
            }
        }
    }

    /// Starts a loop with these parameters and first arguments. `round` is given the loop, and
    /// `after` as it is seen from inside.
    pub(super) fn looping(
        &mut self,
        starts: Vec<(Var, Expr)>,
        after: &Resume,
        site: &Site,
        round: impl FnOnce(&mut Self, Var, &Resume) -> Expr,
    ) -> Expr {
        let (mut parameters, mut arguments): (Vec<_>, Vec<_>) = starts.into_iter().unzip();
        let mut inside = after.clone();
        if let Some(state) = &mut inside.state {
            let (parameter, atom) = self.temporary();
            parameters.push(parameter);
            arguments.push(std::mem::replace(state, atom));
        }
        let var = self.fresh(Some("loop".into()));
        self.loops.push(var);
        let value = lambda(parameters, round(self, var, &inside), site);
        let body = Box::new(apply(self.mention(var), arguments, site));
        Expr::Let { bindings: vec![Binding { var, value }], recursive: true, body }
    }
}
