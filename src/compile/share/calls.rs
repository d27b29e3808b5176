//! Calls. `f x` is a subexpression of `f x y`, and floats like any other if `f` can do some work
//! with `x` alone.
//!
//! ```text
//! \x -> grade marks x        let c = cache (\_ -> grade' marks) in \x -> recall c x
//! ```

use super::Sharer;
use super::facts::{Binder, Signature, Value};
use super::levels::{Cost, Levels, Summary};
use crate::compile::core::{Expr, Var};

/// How a call is divided.
struct Division {
    /// The numbers of arguments after which the call so far can float.
    cuts: Vec<usize>,
    /// How many arguments come before the first that may vary while they stay the same.
    call_arity: usize,
}

impl Sharer<'_> {
    /// Walks an `Apply`, or a name, which is a call with no arguments.
    pub(super) fn call(&mut self, expr: &mut Expr, call_arity: usize) -> Summary {
        let (mut function, mut arguments, site) = match expr.take() {
            Expr::Apply { function, arguments, site } => (*function, arguments, Some(site)),
            name => (name, Vec::new(), None),
        };
        let binder = Binder::named_by(&function);
        let (mut summary, callee) = match binder {
            Some(binder) => self.mention(binder),
            None => {
                let summary = self.visit(&mut function, 1);
                (summary, Signature::of_value(summary.value))
            }
        };
        let mut parts = Vec::with_capacity(arguments.len());
        for (place, argument) in arguments.iter_mut().enumerate() {
            let parameter = callee.parameters.get(place).copied();
            let call_arity = parameter.map_or(1, |parameter| self.call_arity(parameter));
            let mut part = self.escaping(argument, call_arity);
            if parameter.is_some_and(|parameter| self.facts.of(parameter).is_atom) {
                self.expect_atom(argument, &mut part);
            }
            parts.push(part);
        }
        let Division { cuts, call_arity: at_once } = self.divide(&callee, summary.levels, &parts);
        if let Some(binder) = binder {
            self.note_call_arity(binder, if arguments.is_empty() { call_arity } else { at_once });
            if self.is_rewriting && self.needs_entry(&callee, &arguments, &cuts, call_arity) {
                function = self.entry(binder).mention();
            }
        }

        let mut given = 0;
        let mut arguments = arguments.into_iter();
        for count in cuts.into_iter().chain([parts.len()]) {
            let Some(site) = &site else { break };
            let value = callee.applied_to(count);
            let mut own = Summary::costing(self.cost(&callee, given, count)).returning(value);
            let parts = &parts[given..count];
            let levels = parts.iter().fold(summary.levels, |levels, part| levels | part.levels);
            // A partial application is better made where it is used, so that the call of it is known.
            let is_closure = count < callee.arity() && own.cost < Cost::WORK;
            let parent = if is_closure { self.here() } else { levels };
            own = own.and(self.settle(&mut function, summary, parent));
            let mut next: Vec<_> = arguments.by_ref().take(parts.len()).collect();
            summary = (next.iter_mut().zip(parts))
                .fold(own, |own, (argument, &part)| own.and(self.settle(argument, part, parent)));
            function = function.applied_to(next, site);
            given = count;
        }
        *expr = function;
        summary
    }

    fn mention(&mut self, binder: Binder) -> (Summary, Signature) {
        let facts = self.facts.of(binder);
        let (levels, has_effect, callee) =
            (facts.levels, facts.has_effect, facts.signature.clone());
        let value = if facts.is_atom { Value::Atom } else { callee.value() };
        let summary = Summary { levels, has_effect, value, ..Summary::default() };
        // An inner loop goes on with the outer one just once, when it ends.
        let is_next_round = facts.is_loop && facts.depth < self.depth;
        (if is_next_round { summary.and(self.pinned()) } else { self.pin_effect(summary) }, callee)
    }

    pub(super) fn call_arity(&mut self, var: Var) -> usize {
        let facts = self.facts.of(var);
        facts.is_consulted = true;
        facts.call_arity.unwrap_or(usize::MAX)
    }

    fn note_call_arity(&mut self, binder: Binder, call_arity: usize) {
        let facts = self.facts.of(binder);
        if call_arity < facts.call_arity.unwrap_or(usize::MAX) {
            facts.call_arity = Some(call_arity);
            self.is_stale |= facts.is_consulted;
        }
    }

    /// Whether a partial application does some work as it goes from `given` arguments to `count`.
    fn gains(&self, callee: &Signature, given: usize, count: usize) -> bool {
        let is_unknown = callee.cost_at(count).is_none();
        !self.is_inert
            && (callee.all_stages().any_between(given, count)
                || is_unknown && self.staged_function_escapes)
    }

    /// That of going from `given` arguments to `count`.
    fn cost(&self, callee: &Signature, given: usize, count: usize) -> Cost {
        if self.gains(callee, given, count) {
            Cost::WORK
        } else if count < callee.arity() {
            Cost::FREE
        } else {
            callee.cost_at(count).map_or(Cost::WORK, |cost| cost + Cost::STEP)
        }
    }

    /// `levels` are those of the function, and `arguments` sum up its arguments.
    fn divide(
        &mut self,
        callee: &Signature,
        mut levels: Levels,
        arguments: &[Summary],
    ) -> Division {
        let mut division = Division { cuts: Vec::new(), call_arity: arguments.len() };
        let mut last_stage = 0;
        for (count, next) in arguments.iter().enumerate() {
            if count > 0 && levels.innermost() < next.levels.innermost() {
                if self.gains(callee, last_stage, count) {
                    self.note_stage(levels);
                    last_stage = count;
                }
                let can_float = self.barrier(levels, next.levels).is_some();
                let is_late =
                    self.late.up_to(next.levels.innermost()).innermost() > levels.innermost();
                if can_float || is_late {
                    division.call_arity = division.call_arity.min(count);
                }
                let last_cut = division.cuts.last().copied().unwrap_or(0);
                if can_float && self.gains(callee, last_cut, count) {
                    division.cuts.push(count);
                }
            }
            levels |= next.levels;
        }
        division
    }

    /// Whether the call should go to the staged entry of `callee`, and not to its worker.
    fn needs_entry(
        &self,
        callee: &Signature,
        arguments: &[Expr],
        cuts: &[usize],
        call_arity: usize,
    ) -> bool {
        if self.is_inert || !callee.has_stages() {
            return false;
        }
        let unchanged = static_arguments(arguments, &callee.parameters);
        let is_shared = |&count: &usize| count < callee.arity() && self.gains(callee, 0, count);
        cuts.iter().chain(&[arguments.len(), unchanged]).any(is_shared)
            || arguments.len().saturating_add(call_arity) < callee.arity()
    }
}

/// How many of the first arguments of a recursive call are the function's own parameters.
pub fn static_arguments(arguments: &[Expr], parameters: &[Var]) -> usize {
    let is_same = |(argument, parameter): &(&Expr, &Var)| matches!(argument, Expr::Var(var) if var == *parameter);
    arguments.iter().zip(parameters).take_while(is_same).count()
}
