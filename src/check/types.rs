//! Types as the rest of the system sees them.

use super::TypeId;
use crate::source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// In an accepted script synonyms are expanded, and so are the free types of included scripts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Num,
    Bool,
    Char,
    /// `*` is 0 and `**` is 1. In a type's declaration, the position of a parameter.
    Variable(u32),
    List(Arc<Type>),
    /// No parts, or two or more.
    Tuple(Arc<[Type]>),
    Function(Arc<Type>, Arc<Type>),
    Named(TypeId, Arc<[Type]>),
}

impl Type {
    /// The limit on the size of a type, written out in full. A few short definitions can have a
    /// type too large for any memory.
    pub const MAX_PARTS: u32 = 20_000;

    /// Stands where an error was reported. It agrees with every type, so no second error follows.
    pub(super) fn invalid() -> Type {
        Type::Named(TypeId::INVALID, Arc::new([]))
    }

    pub fn list(item: Type) -> Type {
        Type::List(Arc::new(item))
    }

    pub fn string() -> Type {
        Type::list(Type::Char)
    }

    pub fn function(parameter: Type, result: Type) -> Type {
        Type::Function(Arc::new(parameter), Arc::new(result))
    }

    /// The types directly inside this one, from left to right.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Type> {
        let (first, second, rest): (_, _, &[Type]) = match self {
            Type::Num | Type::Bool | Type::Char | Type::Variable(_) => (None, None, &[]),
            Type::List(item) => (Some(&**item), None, &[]),
            Type::Function(parameter, result) => (Some(&**parameter), Some(&**result), &[]),
            Type::Tuple(parts) | Type::Named(_, parts) => (None, None, parts),
        };
        first.into_iter().chain(second).chain(rest)
    }

    /// This type with `change` applied to each type directly inside it.
    pub fn map_parts(&self, mut change: impl FnMut(&Type) -> Type) -> Type {
        match self {
            Type::Num | Type::Bool | Type::Char | Type::Variable(_) => self.clone(),
            Type::List(item) => Type::list(change(item)),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(change).collect()),
            Type::Function(parameter, result) => Type::function(change(parameter), change(result)),
            Type::Named(id, parts) => Type::Named(*id, parts.iter().map(change).collect()),
        }
    }

    /// This type with `Variable(i)` replaced by `arguments[i]`.
    pub fn substitute(&self, arguments: &[Type]) -> Type {
        match self {
            Type::Variable(index) => arguments[*index as usize].clone(),
            _ => self.map_parts(|part| part.substitute(arguments)),
        }
    }

    pub fn is_polymorphic(&self) -> bool {
        matches!(self, Type::Variable(_)) || self.parts().any(Type::is_polymorphic)
    }

    /// Whether no error has been reported about any part of it.
    pub fn is_valid(&self) -> bool {
        !matches!(self, Type::Named(TypeId::INVALID, _)) && self.parts().all(Type::is_valid)
    }

    /// Calls `visit` with each declared type that this one mentions.
    pub(super) fn each_name(&self, visit: &mut impl FnMut(TypeId)) {
        if let Type::Named(id, _) = self
            && *id != TypeId::INVALID
        {
            visit(*id);
        }
        self.parts().for_each(|part| part.each_name(visit));
    }

    /// This type with its variables numbered in the order they appear.
    pub(super) fn renumbered(&self) -> Type {
        fn renumber(type_: &Type, numbers: &mut FxHashMap<u32, u32>) -> Type {
            let next = numbers.len() as u32;
            match type_ {
                Type::Variable(index) => Type::Variable(*numbers.entry(*index).or_insert(next)),
                _ => type_.map_parts(|part| renumber(part, numbers)),
            }
        }
        renumber(self, &mut FxHashMap::default())
    }

    pub(super) fn measure(&self, steps: &mut StepBudget) -> Result<(), TooLarge> {
        steps.spend()?;
        self.parts().try_for_each(|part| part.measure(steps))
    }
}

/// Counts the nodes that one walk over a type visits, up to [`Type::MAX_PARTS`].
#[derive(Default)]
pub(super) struct StepBudget(u32);

impl StepBudget {
    pub fn spend(&mut self) -> Result<(), TooLarge> {
        self.0 += 1;
        if self.0 > Type::MAX_PARTS { Err(TooLarge) } else { Ok(()) }
    }
}

/// A type has more than [`Type::MAX_PARTS`] parts.
pub(super) struct TooLarge;

impl TooLarge {
    pub fn at(self, span: Span) -> Diagnostic {
        Diagnostic::error("a type here is too large")
            .at(span)
            .note(format!("written out in full, a type may have {} parts", Type::MAX_PARTS))
    }
}
