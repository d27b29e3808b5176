//! Call-pattern specialisation: a function is copied for the shape of its arguments, and takes
//! the holes in that shape instead.
//!
//! ```text
//! each f (x:xs) = f x : each f xs        each' n (x:xs) = times n x : each' n xs
//! main n xs = each (times n) xs          main n xs = each' n xs
//! ```
//!
//! One mechanism does five jobs.
//!
//! | the call has | the copy |
//! |---|---|
//! | a known function | calls it directly, or has it inlined |
//! | a tuple built for it | is a worker on the tuple's parts |
//! | a call that produces a list | is the two loops fused, with no list between them |
//! | a small count, as in `take 1` | is one round of the loop, which soon unrolls whole |
//! | more arguments than it takes | builds no closure for them |
//!
//! A copy only unfolds definitions, so it evaluates what the call would have, in the same order.
//! Its own calls are specialised in turn, and a loop closes when a shape comes round again.

mod copy;
mod flow;
mod roles;

use super::simplify::Simplifier;
use crate::compile::analysis::CallGraph;
use crate::compile::core::{Constructor, Expr, Global, Literal, MAX_ANALYSED, Program, Site, Var};
use roles::{Role, Roles};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

// Each of these bounds trades the speed of the program against its size and the time to compile it.

/// All copies together may have as many nodes as the program, and this many more.
const ALLOWANCE: usize = 8_000;
/// The largest function that is copied, and the largest that is fused or unrolled.
const MAX_COPIED: usize = 1_000;
const MAX_FUSED: usize = 100;
/// The most rounds that a loop is unrolled for.
const MAX_COUNT: u8 = 3;
/// The most loops that are fused into one.
const MAX_STAGES: usize = 6;
/// The most functions and tuples in the shapes of one call, and the widest such tuple.
const MAX_FORMS: usize = 10;
const MAX_FIELDS: usize = 8;

/// The shape of one argument that a copy is made for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum ArgumentPattern {
    /// Anything. It becomes a parameter of the copy.
    Hole,
    /// This small integer.
    Count(u8),
    /// A known function, applied to too few arguments.
    Partial(Global, Vec<ArgumentPattern>),
    /// A tuple that is built for the call.
    Tuple(Arc<Constructor>, Vec<ArgumentPattern>),
    /// A saturated call of a producer, with a hole for each argument.
    Produced(Global),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct CallPattern {
    function: Global,
    /// At least one for each parameter.
    shapes: Vec<ArgumentPattern>,
}

#[derive(Default)]
pub struct Specialiser {
    copies: FxHashMap<CallPattern, Global>,
    /// For each copy that is a fusion, the loops that went into it.
    fused: FxHashMap<Global, Vec<Global>>,
    /// How many more nodes may be copied.
    room: usize,
    roles: Roles,
    /// When the calls in each definition were last looked at, by the simplifier's clock.
    visited: Vec<usize>,
}

impl Specialiser {
    /// For a program of `size` nodes.
    pub fn new(size: usize) -> Specialiser {
        Specialiser { room: ALLOWANCE + size, ..Specialiser::default() }
    }

    /// The original functions that `function` is a fusion of, or else itself.
    fn loops_in<'a>(&'a self, function: &'a Global) -> &'a [Global] {
        self.fused.get(function).map_or(std::slice::from_ref(function), |loops| loops)
    }

    /// A loop that is fused with itself would go on to unroll a recursion, round after round.
    fn may_fuse(&self, consumer: Global, producer: Global) -> bool {
        let consumers = self.loops_in(&consumer);
        let producers = self.loops_in(&producer);
        consumers.len() + producers.len() <= MAX_STAGES
            && !consumers.iter().any(|it| producers.contains(it))
    }

    /// Returns whether any call was changed.
    pub fn run(
        &mut self,
        program: &mut Program,
        graph: &CallGraph,
        simplifier: &mut Simplifier,
    ) -> bool {
        let has_new_roles = self.roles.renew(program, graph, simplifier);
        self.visited.resize(program.definitions.len(), 0);
        let mut round = Round {
            specialiser: self,
            program,
            simplifier,
            forms: FxHashMap::default(),
            wanted: Vec::new(),
            reached: graph.order.iter().copied().collect(),
            changed: false,
        };
        let mut any = false;
        for &index in &graph.order {
            // Later rounds change little, so most calls are as they were when they were passed over.
            let visited =
                std::mem::replace(&mut round.specialiser.visited[index], round.simplifier.now());
            let is_news = |&other: &usize| {
                has_new_roles[other]
                    || round.simplifier.facts(Global(other as u32)).simplified > visited
            };
            let callees = &round.simplifier.facts(Global(index as u32)).callees;
            if !is_news(&index) && !callees.iter().any(is_news)
                || !callees.iter().any(|&it| round.specialiser.roles.has_any(Global(it as u32)))
            {
                continue;
            }
            any |= round.definition(index);
            while let Some((pattern, copy)) = round.wanted.pop() {
                if let Some(pattern) = pattern {
                    copy::fill(round.program, round.simplifier, &pattern, copy);
                }
                round.simplifier.simplify(round.program, copy.index());
                round.definition(copy.index());
            }
        }
        any
    }
}

/// One sweep over the program, and over the copies that it makes.
struct Round<'a> {
    specialiser: &'a mut Specialiser,
    program: &'a mut Program,
    simplifier: &'a mut Simplifier,
    /// The variables that are bound to a tuple or a partial application of trivial parts.
    forms: FxHashMap<Var, Expr>,
    /// Copies that have come to be called, each with its pattern if it has no code yet.
    wanted: Vec<(Option<CallPattern>, Global)>,
    /// The definitions that this round goes through.
    reached: FxHashSet<usize>,
    changed: bool,
}

impl Round<'_> {
    /// Specialises the calls in one definition. Returns whether any changed.
    fn definition(&mut self, index: usize) -> bool {
        if self.simplifier.facts(Global(index as u32)).size > MAX_ANALYSED {
            return false;
        }
        self.forms.clear();
        let mut code = self.program.definitions[index].code_mut().take();
        self.calls(&mut code);
        *self.program.definitions[index].code_mut() = code;
        if self.changed {
            self.simplifier.simplify(self.program, index);
        }
        std::mem::take(&mut self.changed)
    }

    fn calls(&mut self, expr: &mut Expr) {
        if let Expr::Let { bindings, recursive: false, .. } = expr {
            let value = &bindings[0].value;
            let mut is_flat = self.is_partial(value) || matches!(value, Expr::Construct { .. });
            value.for_each_child(|part| is_flat &= part.is_trivial());
            if is_flat {
                self.forms.insert(bindings[0].var, value.clone());
            }
        }
        if let Some(pattern) = self.pattern(expr)
            && let Some(copy) = self.copy(&pattern)
            && let Expr::Apply { arguments, site, .. } = expr
        {
            let mut holes = Vec::new();
            let is_saturated = arguments.len() == pattern.shapes.len();
            for (argument, shape) in arguments.iter_mut().zip(&pattern.shapes) {
                self.take_holes(argument.take(), shape, &mut holes);
            }
            if holes.is_empty() && is_saturated {
                holes.push(unit(site));
            }
            *expr = Expr::Global(copy).applied_to(holes, site);
            self.changed = true;
        }
        expr.for_each_child_mut(|child| self.calls(child));
    }

    fn arity(&self, function: Global) -> usize {
        self.program.definitions[function.index()].parameters().len()
    }

    fn is_partial(&self, expr: &Expr) -> bool {
        expr.as_call().is_some_and(|(function, given)| given.len() < self.arity(function))
    }

    /// The pattern of a call that is worth a copy.
    fn pattern(&self, call: &Expr) -> Option<CallPattern> {
        let (function, given @ [_, ..]) = call.as_call()? else { return None };
        if !self.specialiser.roles.has_any(function) {
            return None;
        }
        let is_curried =
            given.len() > self.arity(function) && self.specialiser.roles.is_curried(function);
        let mut shapes = self.shapes(function, given, &mut { MAX_FORMS });
        if !is_curried && shapes.iter().all(|shape| *shape == ArgumentPattern::Hole) {
            let mut fused = (0..given.len()).map(|place| self.producer(function, given, place));
            let (place, producer) = fused.find_map(|found| found)?;
            shapes[place] = ArgumentPattern::Produced(producer);
        }
        shapes.resize(given.len().max(self.arity(function)), ArgumentPattern::Hole);
        Some(CallPattern { function, shapes })
    }

    fn shapes(&self, function: Global, given: &[Expr], room: &mut usize) -> Vec<ArgumentPattern> {
        let shape = |(place, argument)| {
            self.shape(argument, self.specialiser.roles.role(function, place), room)
        };
        given.iter().enumerate().map(shape).collect()
    }

    fn shape(&self, argument: &Expr, role: Role, room: &mut usize) -> ArgumentPattern {
        match (role, self.form(argument)) {
            _ if *room == 0 => ArgumentPattern::Hole,
            (Role::Called, form)
                if self.is_partial(form)
                    && let Some((function, given)) = form.as_call() =>
            {
                *room -= 1;
                ArgumentPattern::Partial(function, self.shapes(function, given, room))
            }
            (Role::CountedDown, Expr::Literal(Literal::Integer(count)))
                if let Ok(count @ ..=MAX_COUNT) = u8::try_from(count) =>
            {
                ArgumentPattern::Count(count)
            }
            (Role::Rebuilt, Expr::Construct { constructor, fields, .. })
                if constructor.is_tuple() && fields.len() <= MAX_FIELDS =>
            {
                *room -= 1;
                ArgumentPattern::Tuple(
                    constructor.clone(),
                    vec![ArgumentPattern::Hole; fields.len()],
                )
            }
            _ => ArgumentPattern::Hole,
        }
    }

    /// What `argument` is known to be: the value that it is bound to, or else itself.
    fn form<'e>(&'e self, argument: &'e Expr) -> &'e Expr {
        match argument {
            Expr::Var(var) => self.forms.get(var).unwrap_or(argument),
            _ => argument,
        }
    }

    /// The producer that the argument at `place` calls, if `consumer` can be fused with it.
    fn producer(&self, consumer: Global, given: &[Expr], place: usize) -> Option<(usize, Global)> {
        let (producer, inner) = given[place].as_call()?;
        let fits = |function| self.simplifier.facts(function).size <= MAX_FUSED;
        let is_fusible = self.specialiser.roles.role(consumer, place) == Role::Walked
            && self.specialiser.roles.is_producer(producer)
            && (given.len(), inner.len()) == (self.arity(consumer), self.arity(producer))
            && self.specialiser.may_fuse(consumer, producer)
            && fits(consumer)
            && fits(producer)
            // A producer that is about to be specialised itself is fused in a later round.
            && self.shapes(producer, inner, &mut { MAX_FORMS }).iter().all(|it| *it == ArgumentPattern::Hole);
        is_fusible.then_some((place, producer))
    }

    /// Adds to `holes` the parts of `argument` that stand at the holes of `shape`.
    fn take_holes(&self, argument: Expr, shape: &ArgumentPattern, holes: &mut Vec<Expr>) {
        let mut form = match (&argument, shape) {
            (_, ArgumentPattern::Hole) => return holes.push(argument),
            (Expr::Var(_), _) => self.form(&argument).clone(),
            _ => argument,
        };
        let mut inner = match shape {
            ArgumentPattern::Partial(_, inner) | ArgumentPattern::Tuple(_, inner) => inner.iter(),
            _ => [].iter(),
        };
        form.for_each_lazy_child_mut(|part| {
            self.take_holes(part.take(), inner.next().unwrap_or(&ArgumentPattern::Hole), holes);
        });
    }

    /// The copy for `pattern`, which is declared now if it is new and there is room for it.
    fn copy(&mut self, pattern: &CallPattern) -> Option<Global> {
        if let Some(&copy) = self.specialiser.copies.get(pattern) {
            self.simplifier.keep_out_of_line(copy);
            // An earlier round inlined this copy everywhere, so its own calls are yet to be specialised.
            if self.reached.insert(copy.index()) {
                self.wanted.push((None, copy));
            }
            return Some(copy);
        }
        let size = |function| self.simplifier.facts(function).size;
        let mut cost = Some(size(pattern.function)).filter(|&size| size <= MAX_COPIED)?;
        for shape in &pattern.shapes {
            if let ArgumentPattern::Partial(function, _) | ArgumentPattern::Produced(function) =
                *shape
            {
                cost += size(function).min(MAX_FUSED);
            }
        }
        self.specialiser.room = self.specialiser.room.checked_sub(cost)?;
        let copy = copy::declare(self.program, pattern);
        self.simplifier.note_additions(self.program);
        for shape in &pattern.shapes {
            if let ArgumentPattern::Produced(producer) = shape {
                let loops = [&pattern.function, producer].map(|it| self.specialiser.loops_in(it));
                self.specialiser.fused.insert(copy, loops.concat());
            }
        }
        self.specialiser.copies.insert(pattern.clone(), copy);
        self.reached.insert(copy.index());
        self.wanted.push((Some(pattern.clone()), copy));
        Some(copy)
    }
}

/// `()`, the argument of a copy that has no holes. With no parameter it would become a constant, and
/// keep its result alive.
fn unit(site: &Site) -> Expr {
    Expr::Construct { constructor: Constructor::tuple(0), fields: Vec::new(), site: site.clone() }
}
