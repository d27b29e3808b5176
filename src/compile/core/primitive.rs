//! The operations that core cannot define. The machine does the hot ones itself, and hands the
//! rest to a [`Service`].

use super::Service;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Arithmetic(Arithmetic),
    Negate,
    SquareRoot,
    /// A comparison of two values of any one type. It evaluates as far as the first difference.
    Comparison(Comparison),
    /// `integer`: whether a number is not a float.
    IsInteger,
    Code,
    Decode,
    /// Evaluates all of its operand and returns `()`.
    Force,
    /// `gcut`: returns its operand, and lets the collector reclaim what evaluating it allocated.
    GarbageCut,
    /// The value that a [cache](super::Constructor::cache) shares, made now if the cache is empty.
    Recall,
    /// Takes an input channel of `readvals`. Returns a list of its next value, of the type with
    /// this number, or `[]` at its end.
    ReadValue(u32),
    Service(Service),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// `/`
    Divide,
    /// `div`
    Quotient,
    /// `mod`
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// The comparison that returns the same answer with its operands the other way round.
    pub fn mirrored(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Equal | Comparison::NotEqual => self,
        }
    }

    #[inline]
    pub fn holds(self, ordering: std::cmp::Ordering) -> bool {
        match self {
            Comparison::Equal => ordering.is_eq(),
            Comparison::NotEqual => ordering.is_ne(),
            Comparison::Less => ordering.is_lt(),
            Comparison::LessOrEqual => ordering.is_le(),
            Comparison::Greater => ordering.is_gt(),
            Comparison::GreaterOrEqual => ordering.is_ge(),
        }
    }
}

impl Primitive {
    /// The primitive that the library means by a name which it specifies and does not define.
    pub fn named(name: &str) -> Option<Primitive> {
        Some(match name {
            "sqrt" => Primitive::SquareRoot,
            "integer" => Primitive::IsInteger,
            "code" => Primitive::Code,
            "decode" => Primitive::Decode,
            "gcut" => Primitive::GarbageCut,
            "evaluate_fully" => Primitive::Force,
            _ => Primitive::Service(Service::named(name)?),
        })
    }

    pub fn arity(self) -> usize {
        match self {
            Primitive::Arithmetic(_) | Primitive::Comparison(_) => 2,
            Primitive::Service(service) => service.parameters().len(),
            _ => 1,
        }
    }

    /// Whether it reads, writes or stops the program, so that nothing may move across it.
    pub fn has_effect(self) -> bool {
        match self {
            Primitive::ReadValue(_) => true,
            Primitive::Service(service) => service.has_effect(),
            _ => false,
        }
    }

    /// Whether a second evaluation could be told from the first. That is not so of `error`, and the
    /// arguments of a run never change.
    pub fn is_observable(self) -> bool {
        use Service::{Argument, ArgumentCount, Error};
        self.has_effect() && !matches!(self, Primitive::Service(Error | Argument | ArgumentCount))
    }
}
