//! What each definition does with structures, and what its callers give it.
//!
//! Signatures go from callees to callers: `length` walks its argument, `map` passes its list on to
//! its result, and `range_to` generates a list that may be long. What a call shows of its arguments
//! goes the other way: in `f (tl xs) xs` the two parameters of `f` share cells.
//!
//! To *walk* a structure is to follow it cell by cell. A value's *extent* is the structures that
//! are walked when it is. A structure is *long* if it is made as it is walked and has no known end.

use super::structure::{AbstractValue, Structures};
use super::traversals::Analysis;
use crate::compile::analysis::{CallGraph, Scalars};
use crate::compile::core::{Arities, Expr, Global, Linkage, Program};
use rustc_hash::{FxHashMap, FxHashSet};

/// A recursive group whose signatures are still growing after this many sweeps keeps what it has.
/// Signatures only choose what is floated, so that can miss a leak but cannot change a result.
const MAX_SWEEPS: usize = 5;

/// What is assumed of a call whose function is not known.
#[derive(Clone, Copy, PartialEq)]
pub enum UnknownCalls {
    /// It may walk its arguments.
    MayWalk,
    /// It walks them only if it returns a scalar, for then it cannot leave the walk to its result.
    /// This is for the optimiser, which makes most calls known. To assume more would float `q s` in
    /// `orelse p q s = p s ++ q s`, which would cost a suspension wherever that is inlined.
    AreBrief,
}

#[derive(Clone, Default, PartialEq)]
pub struct Signature {
    /// For each parameter, whether a call may walk it.
    pub walked: Vec<bool>,
    /// For each parameter, whether it is in the extent of the result.
    pub in_extent: Vec<bool>,
    /// The value of the definition's name, in terms of constants.
    pub value: AbstractValue,
    /// Whether it may do anything with any number of arguments.
    pub is_opaque: bool,
}

impl Signature {
    /// Any import may be a long structure, or walk one, and all may share it.
    fn of_import() -> Signature {
        let value = AbstractValue {
            holds: Structures::IMPORTED,
            walks: Structures::IMPORTED,
            extent: Structures::IMPORTED | Structures::GENERATED,
            ..AbstractValue::default()
        };
        Signature { value, is_opaque: true, ..Signature::default() }
    }
}

/// What some call may pass for a parameter.
#[derive(Clone, Copy, Default)]
pub struct Argument {
    pub is_long: bool,
    /// It holds a long structure that another argument holds too.
    pub is_aliased: bool,
    /// It is a suspension that walks such a structure, as `sum xs` is in `f (sum xs) xs`.
    pub walks_alias: bool,
}

pub struct Signatures {
    pub signatures: Vec<Signature>,
    /// By function, and place among its parameters.
    pub arguments: FxHashMap<(Global, usize), Argument>,
    pub scalars: Scalars,
    pub arities: Arities,
    pub unknown_calls: UnknownCalls,
    /// The number of each definition's recursive group.
    pub group_of: Vec<usize>,
    /// Whether each group is recursive.
    is_cyclic: Vec<bool>,
}

impl Signatures {
    /// Looks only at the definitions in the order of `graph`.
    pub fn of(program: &Program, graph: &CallGraph, unknown_calls: UnknownCalls) -> Signatures {
        let (groups, group_of) = graph.groups();
        let mut all = Signatures {
            signatures: vec![Signature::default(); program.definitions.len()],
            arguments: FxHashMap::default(),
            scalars: Scalars::of(program, &graph.order),
            arities: program.arities(),
            unknown_calls,
            group_of,
            is_cyclic: groups.iter().map(|group| group.cyclic).collect(),
        };
        let analysed: FxHashSet<_> = graph.order.iter().copied().collect();
        let mut constants = 0;
        for mut group in groups {
            group.members.retain(|member| analysed.contains(member));
            for _ in 0..if group.cyclic { MAX_SWEEPS } else { 1 } {
                if group.members.iter().filter(|&&it| all.improve(program, it)).count() == 0 {
                    break;
                }
            }
            for member in group.members {
                let global = Global(member as u32);
                let value = &mut all.signatures[member].value;
                // A call is recursive only within its own group.
                value.extent = value.extent.without(Structures::UNBOUNDED_CALL);
                if all.scalars.contains(&Expr::Global(global)) {
                    value.extent = Structures::NONE;
                }
                // Consumers can share a constant. Bits are few, so only a long one gets a bit.
                let is_constant = all.arities.of(global) == 0;
                if is_constant && value.extent.meets(Structures::GENERATED) {
                    value.identify(Structures::constant(constants));
                    constants += 1;
                }
            }
        }
        for &index in &graph.order {
            let definition = &program.definitions[index];
            all.note_closures(definition.code(), definition.has_linkage(Linkage::Export));
        }
        all
    }

    /// A function that is used as a value has unknown callers, which may pass long structures. The
    /// optimiser makes the callers known, unless the function `is_stored` in an export, or in a
    /// field of a constructor. One that is deeper in a field's expression is judged by its own parent.
    fn note_closures(&mut self, expr: &Expr, is_stored: bool) {
        let Some((function, given)) = expr.as_call() else {
            let is_data = matches!(expr, Expr::Construct { .. });
            return expr.for_each_child(|child| self.note_closures(child, is_data));
        };
        if is_stored || self.unknown_calls == UnknownCalls::MayWalk {
            for place in given.len()..self.arities.of(function) {
                self.note((function, place), Argument { is_long: true, ..Argument::default() });
            }
        }
        given.iter().for_each(|argument| self.note_closures(argument, false));
    }

    /// Analyses one definition again. Returns whether its signature changed.
    fn improve(&mut self, program: &Program, index: usize) -> bool {
        let definition = &program.definitions[index];
        if definition.has_linkage(Linkage::Import) {
            self.signatures[index] = Signature::of_import();
            return false;
        }
        let analysis = Analysis::of(definition, Global(index as u32), self);
        let result = analysis.result;
        let parameters_in = |structures| {
            let parameters = definition.parameters().iter();
            parameters.map(|&var| analysis.value(&Expr::Var(var)).is.meets(structures)).collect()
        };
        let signature = Signature {
            walked: parameters_in(result.walks),
            in_extent: parameters_in(result.extent),
            value: AbstractValue {
                holds: result.holds.without(Structures::LOCAL),
                extent: result.extent.without(Structures::LOCAL),
                walks: result.walks.without(Structures::LOCAL),
                ..AbstractValue::default()
            },
            is_opaque: false,
        };
        std::mem::replace(&mut self.signatures[index], signature) != self.signatures[index]
    }

    pub fn is_recursive(&self, global: Global) -> bool {
        self.is_cyclic[self.group_of[global.index()]]
    }

    pub fn note(&mut self, parameter: (Global, usize), argument: Argument) {
        let known = self.arguments.entry(parameter).or_default();
        known.is_long |= argument.is_long;
        known.is_aliased |= argument.is_aliased;
        known.walks_alias |= argument.walks_alias;
    }
}
