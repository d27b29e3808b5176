//! What the analysis of traversals knows of one value: which cells it may share with others.

use std::ops::{BitOr, BitOrAssign};

/// A set of lists, trees and other structures. Each has a bit. When the bits run out they are used
/// again, so two structures may be taken for one, which costs a needless suspension at worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Structures(u128);

/// The low bits are for the variables of one definition, and the next for top-level constants.
const LOCAL_BITS: usize = 96;
const CONSTANT_BITS: usize = 30;

impl Structures {
    pub const NONE: Structures = Structures(0);

    pub const LOCAL: Structures = Structures((1 << LOCAL_BITS) - 1);
    /// The result of a recursive call that consumes nothing, as `from (n + 1)` does not.
    pub const UNBOUNDED_CALL: Structures = Structures(1 << (LOCAL_BITS + CONSTANT_BITS));
    /// A structure that has such a call within it, as `n : from (n + 1)` has. It is made as it is
    /// walked, and may be of any length. No other structure is worth floating for.
    pub const GENERATED: Structures = Structures(2 << (LOCAL_BITS + CONSTANT_BITS));
    pub const CONSTANTS: Structures = Structures(((1 << CONSTANT_BITS) - 1) << LOCAL_BITS);
    /// What the imports from a unit may have in common.
    pub const IMPORTED: Structures = Structures::constant(CONSTANT_BITS - 1);

    pub fn local(number: usize) -> Structures {
        Structures(1 << (number % LOCAL_BITS))
    }

    pub const fn constant(number: usize) -> Structures {
        Structures(1 << (LOCAL_BITS + number % CONSTANT_BITS))
    }

    pub fn without(self, other: Structures) -> Structures {
        Structures(self.0 & !other.0)
    }

    pub fn among(self, other: Structures) -> Structures {
        Structures(self.0 & other.0)
    }

    pub fn meets(self, other: Structures) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Structures {
    type Output = Structures;

    fn bitor(self, other: Structures) -> Structures {
        Structures(self.0 | other.0)
    }
}

impl BitOrAssign for Structures {
    fn bitor_assign(&mut self, other: Structures) {
        self.0 |= other.0;
    }
}

/// The abstract value of a variable or an expression.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AbstractValue {
    /// The structures that it is, or has as fields. The tail of a list *is* that list.
    pub is: Structures,
    /// The structures that it may keep alive. `hd xs` holds `xs` until it is evaluated.
    pub holds: Structures,
    /// The structures that are walked when it is: `xs` for `map f xs`, and a tree for a subtree.
    pub extent: Structures,
    /// The structures that evaluating it may walk, as `sum xs` walks `xs`.
    pub walks: Structures,
    /// Whether it is a number or a character, which holds nothing once it is evaluated.
    pub is_scalar: bool,
    /// Whether it is a variable that is bound to a suspension.
    pub is_suspension: bool,
}

impl AbstractValue {
    /// Makes it a structure in its own right.
    pub fn identify(&mut self, structure: Structures) {
        self.is |= structure;
        self.holds |= structure;
        self.extent |= structure;
    }

    /// Adds a subexpression that it may evaluate.
    pub fn may_evaluate(&mut self, part: AbstractValue) {
        self.holds |= part.holds;
        self.walks |= part.walks;
    }

    /// Adds a subexpression that it may evaluate, and make its result of.
    pub fn may_return(&mut self, part: AbstractValue) {
        self.may_evaluate(part);
        self.extent |= part.extent;
    }
}
