//! Finds where the code of one definition holds a long structure while other code walks it.
//!
//! A function *walks* a parameter if it recurses on a part of it before returning, as `length` does
//! and `map` does not, or hands the parameter to a function that walks it. Every answer is only a
//! hint: to float a binding is always correct.

use super::signatures::{Argument, Signature, Signatures, UnknownCalls};
use super::structure::{AbstractValue, Structures};
use crate::compile::core::{Case, Definition, Expr, Family, Global, Pattern, Primitive, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// Some children of an expression hold structures that are `walked` while those children wait.
pub struct Conflict {
    /// In the order of [`Expr::for_each_child`].
    pub children: Range<usize>,
    pub walked: Structures,
}

/// The abstract values of one definition's variables, and its conflicts.
pub struct Analysis<'a> {
    pub signatures: &'a Signatures,
    /// The number of the definition's recursive group.
    group: usize,
    values: FxHashMap<Var, AbstractValue>,
    /// The variables that are bound by patterns, and so are smaller than what was matched.
    fields: FxHashSet<Var>,
    /// How many structures have been given a bit.
    structures: usize,
    /// The structures that may be long.
    long: Structures,
    /// What is walked on the way to the expression in hand, and on the way to each label's jumps.
    walked_so_far: Structures,
    walked_before: FxHashMap<Var, Structures>,
    /// Whether the expression in hand is within a field of a constructor.
    is_in_field: bool,
    pub result: AbstractValue,
    /// By the address of the parent expression.
    pub conflicts: FxHashMap<*const Expr, Vec<Conflict>>,
    /// What its calls pass, by function and place.
    pub arguments: Vec<((Global, usize), Argument)>,
}

impl<'a> Analysis<'a> {
    pub fn of(definition: &Definition, global: Global, signatures: &'a Signatures) -> Self {
        let mut analysis = Analysis {
            signatures,
            group: signatures.group_of[global.index()],
            values: FxHashMap::default(),
            fields: FxHashSet::default(),
            structures: 0,
            long: Structures::GENERATED | Structures::CONSTANTS,
            walked_so_far: Structures::NONE,
            walked_before: FxHashMap::default(),
            is_in_field: false,
            result: AbstractValue::default(),
            conflicts: FxHashMap::default(),
            arguments: Vec::new(),
        };
        // One structure stands for whatever the aliased parameters have in common.
        let common = analysis.new_structure(true);
        for (place, &var) in definition.parameters().iter().enumerate() {
            let argument = signatures.arguments.get(&(global, place)).copied().unwrap_or_default();
            let only_if = |holds, structures| if holds { structures } else { Structures::NONE };
            let value = AbstractValue {
                holds: only_if(argument.is_aliased, common),
                extent: only_if(argument.is_aliased, common),
                walks: only_if(argument.walks_alias, common),
                ..AbstractValue::default()
            };
            analysis.bind(var, value);
            analysis.long |= only_if(argument.is_long, analysis.values[&var].is);
        }
        analysis.result = analysis.expr(definition.code());
        analysis
    }

    /// The value of a [trivial](Expr::is_trivial) expression.
    pub fn value(&self, expr: &Expr) -> AbstractValue {
        match expr {
            Expr::Var(var) => self.values.get(var).copied().unwrap_or_default(),
            Expr::Global(global) => {
                let mut value = self.signatures.signatures[global.index()].value;
                if self.is_in_group(*global) && self.signatures.arities.of(*global) == 0 {
                    value.extent |= Structures::UNBOUNDED_CALL;
                }
                AbstractValue { is_scalar: self.signatures.scalars.contains(expr), ..value }
            }
            // The parts of a tuple, as of one from `unzip`, may come from one traversal.
            Expr::Select { tuple, .. } => {
                let mut part = AbstractValue::default();
                part.may_return(self.value(tuple));
                part
            }
            _ => AbstractValue::default(),
        }
    }

    pub fn is_recursive_call(&self, expr: &Expr) -> bool {
        matches!(expr.as_call(), Some((callee, [_, ..])) if self.is_in_group(callee))
    }

    fn is_in_group(&self, global: Global) -> bool {
        self.signatures.group_of[global.index()] == self.group
    }

    fn new_structure(&mut self, is_long: bool) -> Structures {
        self.structures += 1;
        let structure = Structures::local(self.structures);
        if is_long {
            self.long |= structure;
        }
        structure
    }

    /// Makes `var` a structure of its own, unless it is a scalar.
    fn bind(&mut self, var: Var, mut value: AbstractValue) {
        value.is_scalar = self.signatures.scalars.contains(&Expr::Var(var));
        if value.is_scalar {
            value.extent = Structures::NONE;
        } else {
            value.identify(self.new_structure(value.extent.meets(self.long)));
        }
        self.values.insert(var, value);
    }

    fn expr(&mut self, expr: &Expr) -> AbstractValue {
        if expr.is_trivial() {
            return self.value(expr);
        }
        let mut value = AbstractValue::default();
        match expr {
            Expr::Let { bindings, recursive, body } => {
                for binding in bindings.iter().filter(|_| *recursive) {
                    let extent = Structures::UNBOUNDED_CALL;
                    self.bind(binding.var, AbstractValue { extent, ..AbstractValue::default() });
                }
                for binding in bindings {
                    let mut bound = self.expr(&binding.value);
                    bound.is_suspension = !self.signatures.arities.is_built_at_once(&binding.value);
                    self.bind(binding.var, bound);
                }
                return self.expr(body);
            }
            Expr::Case(case) => return self.case(expr, case),
            Expr::Join { label, parameters, target, body } => {
                let outer = std::mem::take(&mut self.walked_so_far);
                value.may_return(self.expr(body));
                self.walked_so_far = outer;
                parameters.iter().for_each(|&var| self.bind(var, AbstractValue::default()));
                let target = self.expr(target);
                let walked = self.walked_before.get(label).copied().unwrap_or_default();
                self.note_conflict(expr, 0..1, target, walked);
                value.may_return(target);
            }
            Expr::Jump { label, .. } => {
                *self.walked_before.entry(*label).or_default() |= self.walked_so_far;
                expr.for_each_child(|argument| value.may_return(self.expr(argument)));
            }
            Expr::Primitive { primitive, operands, .. } => {
                return self.primitive(expr, *primitive, operands);
            }
            Expr::Select { tuple, .. } => value.may_return(self.expr(tuple)),
            _ => return self.siblings(expr, false),
        }
        value
    }

    /// The value of the child at `place` in `parent`, which may show that it is a scalar.
    fn child(&mut self, parent: &Expr, place: usize, child: &Expr) -> AbstractValue {
        if !self.signatures.scalars.is_child(parent, place) {
            return self.expr(child);
        }
        let is_call = matches!(child, Expr::Apply { .. });
        let value = if is_call { self.siblings(child, true) } else { self.expr(child) };
        AbstractValue { extent: Structures::NONE, ..value }
    }

    fn primitive(&mut self, expr: &Expr, primitive: Primitive, operands: &[Expr]) -> AbstractValue {
        let mut value = AbstractValue::default();
        let mut all_long = true;
        for (place, operand) in operands.iter().enumerate() {
            let operand = self.child(expr, place, operand);
            self.note_conflict(expr, place..place + 1, operand, value.walks);
            value.may_return(operand);
            all_long &= operand.extent.meets(self.long);
        }
        if all_long && matches!(primitive, Primitive::Comparison(_) | Primitive::Force) {
            value.walks |= std::mem::take(&mut value.extent);
        } else if let Primitive::Comparison(_) = primitive {
            value.extent = Structures::NONE;
        }
        value
    }

    fn case(&mut self, expr: &Expr, case: &Case) -> AbstractValue {
        let scrutinee = self.expr(&case.scrutinee);
        let mut matched =
            AbstractValue { walks: Structures::NONE, is_suspension: false, ..scrutinee };
        if !case.scrutinee.is_trivial() {
            matched.identify(self.new_structure(matched.extent.meets(self.long)));
        }
        let is_scalar = self.signatures.scalars.contains(&Expr::Var(case.binder));
        self.values.insert(case.binder, if is_scalar { AbstractValue::default() } else { matched });
        for arm in &case.arms {
            let Pattern::Constructor(constructor, fields) = &arm.pattern else { continue };
            self.fields.extend(fields);
            if let (Family::LIST, &[item, tail]) = (constructor.family, &fields[..]) {
                // To walk an item is not to walk the list.
                self.bind(item, AbstractValue::default());
                if matched.extent.meets(self.long) {
                    self.long |= self.values[&item].is;
                }
                self.values.insert(tail, matched);
            } else {
                let part = AbstractValue { extent: matched.extent, ..AbstractValue::default() };
                fields.iter().for_each(|&field| self.bind(field, part));
            }
        }
        let outer = self.walked_so_far;
        self.walked_so_far |= scrutinee.walks;
        let mut value = AbstractValue::default();
        case.branches().for_each(|branch| value.may_return(self.expr(branch)));
        self.walked_so_far = outer;
        self.note_conflict(expr, 1..usize::MAX, value, scrutinee.walks);
        value.may_evaluate(scrutinee);
        if case.arms.iter().any(|arm| !arm.pattern.fields().is_empty()) {
            value.extent |= scrutinee.extent;
        }
        value
    }

    /// A call or a constructor. Its children may be evaluated in any order, and once it is inlined
    /// any of them may wait in a frame for any other.
    fn siblings(&mut self, expr: &Expr, is_scalar: bool) -> AbstractValue {
        let was_in_field = self.is_in_field;
        self.is_in_field |= matches!(expr, Expr::Construct { .. });
        let mut children = Vec::new();
        expr.for_each_child(|child| children.push(self.child(expr, children.len(), child)));
        self.is_in_field = was_in_field;
        let walks_of = |values: &[AbstractValue]| Overlap::of(values.iter().map(|it| it.walks));
        let mut walks = walks_of(&children);
        let mut before_call = None;
        let mut is_guard =
            matches!(expr, Expr::Construct { constructor, .. } if !constructor.is_tuple());
        if let Expr::Apply { arguments, .. } = expr {
            let may_walk = is_scalar || self.signatures.unknown_calls == UnknownCalls::MayWalk;
            // A loop is never inlined, so its own walk finds its other arguments still suspended.
            let is_loop =
                expr.as_call().is_some_and(|(callee, _)| self.signatures.is_recursive(callee));
            if is_loop && walks.any != Structures::NONE {
                before_call = Some(children.clone());
            }
            self.call(expr, arguments, &mut children, may_walk);
            if !is_loop {
                walks = walks_of(&children);
            }
            is_guard = expr.as_call().is_some() && !self.is_recursive_call(expr);
        }
        let is_built_at_once = self.signatures.arities.is_built_at_once(expr);
        let mut value = AbstractValue::default();
        for (place, &child) in children.iter().enumerate() {
            let own = before_call.as_ref().unwrap_or(&children)[place].walks;
            self.note_conflict(expr, place..place + 1, child, walks.without_one(own));
            value.may_return(child);
            if is_built_at_once {
                value.is |= child.is;
            }
        }
        if is_guard && value.extent.meets(Structures::UNBOUNDED_CALL) {
            value.extent |= Structures::GENERATED;
        }
        value
    }

    /// Adds to each of the `children` of a call, the function first, what the call does with it.
    /// `may_walk` is what to assume if the function is unknown.
    fn call(
        &mut self,
        call: &Expr,
        arguments: &[Expr],
        children: &mut [AbstractValue],
        may_walk: bool,
    ) {
        let (function, values) = children.split_at_mut(1);
        let callee = call.as_call().map(|(callee, _)| callee);
        let arity = callee.map_or(0, |callee| self.signatures.arities.of(callee));
        match callee {
            Some(callee) => self.note_arguments(callee, values),
            None => function[0].extent = Structures::NONE,
        }
        let is_recursive = self.is_recursive_call(call);
        let mut consumes = false;
        for (place, (argument, value)) in arguments.iter().zip(values).enumerate() {
            let fact = |facts: fn(&Signature) -> &[bool]| match callee {
                // A recursive function may have no signature yet.
                Some(callee) if place < arity => {
                    facts(&self.signatures.signatures[callee.index()]).get(place) == Some(&true)
                }
                Some(callee) => may_walk || self.signatures.signatures[callee.index()].is_opaque,
                None => may_walk,
            };
            let descends =
                is_recursive && value.extent != Structures::NONE && self.moves_on(argument);
            consumes |= descends;
            if fact(|it| &it.walked) || descends && !self.is_in_field {
                value.walks |= value.extent;
            }
            if !fact(|it| &it.in_extent) {
                value.extent = Structures::NONE;
            }
        }
        if is_recursive && !consumes {
            function[0].extent |= Structures::UNBOUNDED_CALL;
        }
    }

    /// Whether an argument of a recursive call may be further on in a structure, as `rest` and
    /// `drop 2 xs` are, and `x : done` and a parameter are not.
    fn moves_on(&self, argument: &Expr) -> bool {
        match argument {
            Expr::Var(var) => self.fields.contains(var) || self.value(argument).is_suspension,
            Expr::Apply { .. } if argument.as_call().is_none() => false,
            _ => !self.signatures.arities.is_built_at_once(argument),
        }
    }

    fn note_arguments(&mut self, callee: Global, values: &[AbstractValue]) {
        let held = Overlap::of(values.iter().map(|it| it.holds.among(self.long)));
        for (place, value) in values.iter().enumerate() {
            let others = held.without_one(value.holds);
            let argument = Argument {
                is_long: value.extent.meets(self.long),
                is_aliased: value.holds.meets(others),
                walks_alias: value.walks.meets(others),
            };
            if argument.is_long || argument.is_aliased {
                self.arguments.push(((callee, place), argument));
            }
        }
    }

    fn note_conflict(
        &mut self,
        parent: &Expr,
        children: Range<usize>,
        waiting: AbstractValue,
        walked: Structures,
    ) {
        let walked = walked.among(self.long);
        if waiting.holds.meets(walked) {
            self.conflicts.entry(parent).or_default().push(Conflict { children, walked });
        }
    }
}

/// The structures that are in any of some sets, and those that are in several.
#[derive(Clone, Copy, Default)]
struct Overlap {
    any: Structures,
    several: Structures,
}

impl Overlap {
    fn of(sets: impl Iterator<Item = Structures>) -> Overlap {
        sets.fold(Overlap::default(), |Overlap { any, several }, set| Overlap {
            any: any | set,
            several: several | any.among(set),
        })
    }

    /// The union of all the sets but `one`.
    fn without_one(self, one: Structures) -> Structures {
        self.several | self.any.without(one)
    }
}
