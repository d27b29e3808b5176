//! What the compiler knows of a data constructor once types are gone.

use crate::source::Name;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub name: Name,
    pub arity: usize,
    /// Its place in the order of its type: by number of fields, then by declaration.
    pub rank: u32,
    pub family: Family,
}

/// The constructors of one algebraic type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Family {
    /// The constructors without fields are numbered from here, by rank. No two types of a
    /// program share a number, so a picture of the heap can name them.
    pub first_atom: u32,
    /// How many constructors have no fields.
    pub atoms: u32,
    /// How many constructors have fields.
    pub compounds: u32,
}

impl Family {
    pub const BOOL: Family = Family { first_atom: 0, atoms: 2, compounds: 0 };
    pub const LIST: Family = Family { first_atom: 2, atoms: 1, compounds: 1 };
    pub const UNIT: Family = Family { first_atom: 3, atoms: 1, compounds: 0 };
    pub const TUPLE: Family = Family { first_atom: 4, atoms: 0, compounds: 1 };
    /// The family of cache cells, which no pattern can match.
    const CACHE: Family = Family { first_atom: 4, atoms: 0, compounds: 0 };
    /// The `first_atom` of the first declared type.
    pub const FIRST_DECLARED_ATOM: u32 = 4;

    pub fn size(self) -> usize {
        (self.atoms + self.compounds) as usize
    }
}

impl Constructor {
    pub fn boolean(truth: bool) -> Arc<Constructor> {
        Self::built_in(if truth { "True" } else { "False" }, 0, truth.into(), Family::BOOL)
    }

    pub fn nil() -> Arc<Constructor> {
        Self::built_in("[]", 0, 0, Family::LIST)
    }

    pub fn cons() -> Arc<Constructor> {
        Self::built_in("(:)", 2, 1, Family::LIST)
    }

    /// The tuple of `width` parts. With none it is `()`.
    pub fn tuple(width: usize) -> Arc<Constructor> {
        let name = format!("({})", ",".repeat(width.saturating_sub(1)));
        Self::built_in(&name, width, 0, if width == 0 { Family::UNIT } else { Family::TUPLE })
    }

    /// An empty cache. Its field is the recipe: a function of one ignored argument, whose result
    /// [`Recall`](super::Primitive::Recall) shares. No `Case` takes a cache apart, and to build it
    /// twice loses the sharing.
    pub fn cache() -> Arc<Constructor> {
        Self::built_in("cache", 1, 0, Family::CACHE)
    }

    pub fn is_cache(&self) -> bool {
        self.family == Family::CACHE
    }

    fn built_in(name: &str, arity: usize, rank: u32, family: Family) -> Arc<Constructor> {
        Arc::new(Constructor { name: name.into(), arity, rank, family })
    }

    /// Whether it has fields and is alone in its type, so that it matches lazily and the
    /// collector reduces its selectors.
    pub fn is_cons(&self) -> bool {
        self.family == Family::LIST && self.arity == 2
    }

    pub fn is_tuple(&self) -> bool {
        self.arity > 0 && self.family.size() == 1
    }
}
