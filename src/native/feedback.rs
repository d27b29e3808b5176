//! Type feedback: a profile for each instruction of what it has met in the interpreter, such as
//! "only small integers" or "always a thunk of one expression". The translator compiles just the
//! cases in the profile, and a side exit for the rest.

use super::state::Sort;
use crate::compile::code::{Code, Label, Op, Operand, SafepointId, Slot};
use crate::heap::{Flag, Header, Kind, Value};

/// Something that an instruction may have met.
#[derive(Clone, Copy)]
pub(super) enum Fact {
    /// All its operands were small integers.
    Integers,
    /// Its operands were characters or atoms.
    Symbols,
    /// Its operands were both constructor cells.
    Structures,
    /// Where the operands were floats or small integers, and not all integers, one was of this
    /// sort.
    LeftInteger,
    LeftFloat,
    RightInteger,
    RightFloat,
    /// A float operand was in a cell, being too large or small for an immediate.
    FloatCell,
    /// An operand was an integer too large for an immediate.
    Bignum,
    /// What it had to evaluate had a value already, of this sort or else one of `Integers`,
    /// `Symbols` and `LeftFloat`.
    Cell,
    /// It returned to an update frame.
    Update,
    /// It entered or called cells of more than one info table.
    ManyCells,
}

/// How often something has happened, out of the times that it could have.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Frequency {
    Never,
    /// Too seldom for its code to be worth a place in the fragment.
    Rare,
    /// Its code should be out of the way of the usual path.
    Uncommon,
    Common,
}

impl Frequency {
    pub fn of(count: u32, chances: u32) -> Frequency {
        match u64::from(count) {
            0 => Frequency::Never,
            count if count * 50 <= chances.into() => Frequency::Rare,
            count if count * 6 <= chances.into() => Frequency::Uncommon,
            _ => Frequency::Common,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct TypeProfile {
    facts: u16,
    executions: u32,
    /// How many of those met an indirection, and how many a suspension.
    indirections: u32,
    suspensions: u32,
    slow_paths: u32,
    cell: Option<Header>,
    /// For an application: bit `a - 1` of `arities[n]` says that it has applied a function of arity
    /// `a` that had been given `n` arguments before.
    arities: [u8; 5],
    /// For a tail call, a bit for each of the first arguments that was ever other than a float.
    not_floats: u8,
}

impl TypeProfile {
    const EVERYTHING: TypeProfile = TypeProfile {
        facts: !0,
        executions: 1,
        indirections: 1,
        suspensions: 1,
        slow_paths: 1,
        cell: None,
        arities: [0; 5],
        not_floats: !0,
    };

    pub fn has(self, fact: Fact) -> bool {
        self.facts >> fact as u16 & 1 != 0
    }

    pub fn executions(self) -> u32 {
        self.executions
    }

    pub fn indirections(self) -> Frequency {
        Frequency::of(self.indirections, self.executions)
    }

    pub fn suspensions(self) -> Frequency {
        Frequency::of(self.suspensions, self.executions)
    }

    pub fn slow_paths(self) -> Frequency {
        Frequency::of(self.slow_paths, self.executions)
    }

    pub fn has_been_slow(self) -> bool {
        self.slow_paths != 0
    }

    /// The sort of all the values that it found when it evaluated.
    pub fn sort_found(self) -> Sort {
        let sorts = [
            (Fact::Integers, Sort::Integer),
            (Fact::LeftFloat, Sort::Float),
            (Fact::Symbols, Sort::Symbol),
            (Fact::Cell, Sort::Cell),
        ];
        let mut found = sorts.into_iter().filter(|&(fact, _)| self.has(fact));
        match (found.next(), found.next()) {
            (Some((_, sort)), None) => sort,
            _ => Sort::Evaluated,
        }
    }

    /// The header of every cell that it entered or called, if they had just one.
    pub fn only_cell(self) -> Option<Header> {
        self.cell.filter(|_| !self.has(Fact::ManyCells))
    }

    pub fn passes_float(self, slot: Slot) -> bool {
        slot < u8::BITS && self.not_floats >> slot & 1 == 0
    }

    /// How many arguments were in the partial applications that it applied.
    pub fn partial_arguments(self) -> impl Iterator<Item = u32> {
        (1..self.arities.len() as u32).filter(move |&earlier| self.arities[earlier as usize] != 0)
    }

    /// The arities of the functions that it applied, where `earlier` arguments were given before.
    pub fn arities(self, earlier: u32) -> impl Iterator<Item = u32> {
        (1..=u8::BITS).filter(move |arity| self.arities[earlier as usize] >> (arity - 1) & 1 != 0)
    }

    /// # Safety
    /// `function` must be a live function or partial application.
    unsafe fn note_function(&mut self, function: Value) {
        // SAFETY: a partial application's first field is a live function.
        let (earlier, header) = unsafe {
            match function.cell() {
                cell if cell.kind() == Kind::Partial => {
                    (cell.held().len() - 1, cell.field(0).cell().header())
                }
                cell => (0, cell.header()),
            }
        };
        if let Some(arities) = self.arities.get_mut(earlier) {
            *arities |= 1u8.checked_shl(header.tag() as u32 - 1).unwrap_or(0);
        }
        self.note_cell(header);
    }

    #[inline]
    fn note(&mut self, fact: Fact) {
        self.facts |= 1 << fact as u16;
    }

    fn note_cell(&mut self, header: Header) {
        let header = header.with(Flag::Old, false);
        if *self.cell.get_or_insert(header) != header {
            self.note(Fact::ManyCells);
        }
    }

    /// # Safety
    /// The operands must be live and evaluated.
    unsafe fn note_operands(&mut self, left: Value, right: Value) {
        // SAFETY: a live pointer leads to a cell.
        let is_cell =
            |value: Value, kind| value.is_pointer() && unsafe { value.cell().kind() } == kind;
        let is_number =
            |value: Value| value.is_integer() || value.is_float() || is_cell(value, Kind::Float);
        if left.is_integer() && right.is_integer() {
            self.note(Fact::Integers);
        } else if left.is_symbol() && right.is_symbol() {
            self.note(Fact::Symbols);
        } else if is_cell(left, Kind::Constructor) && is_cell(right, Kind::Constructor) {
            self.note(Fact::Structures);
        } else if is_cell(left, Kind::Bignum) || is_cell(right, Kind::Bignum) {
            self.note(Fact::Bignum);
        } else if is_number(left) && is_number(right) {
            self.note(if left.is_integer() { Fact::LeftInteger } else { Fact::LeftFloat });
            self.note(if right.is_integer() { Fact::RightInteger } else { Fact::RightFloat });
            if left.is_pointer() || right.is_pointer() {
                self.note(Fact::FloatCell);
            }
        }
    }

    /// # Safety
    /// `value` must be live.
    unsafe fn note_lazy(&mut self, value: Value) {
        // SAFETY: a live value that is not evaluated points at a cell.
        unsafe {
            let found = value.followed();
            self.indirections = self.indirections.saturating_add((found != value).into());
            match found {
                _ if found.is_integer() => self.note(Fact::Integers),
                _ if found.is_float() => self.note(Fact::LeftFloat),
                _ if found.is_symbol() => self.note(Fact::Symbols),
                _ if found.is_evaluated() => self.note(Fact::Cell),
                _ => {
                    self.suspensions = self.suspensions.saturating_add(1);
                    self.note_cell(found.cell().header());
                }
            }
        }
    }
}

/// `None` where nothing is observed, and so anything may happen.
pub(super) struct Feedback(Option<Vec<TypeProfile>>);

impl Feedback {
    pub fn new(code: &Code, observes: bool) -> Feedback {
        Feedback(observes.then(|| vec![TypeProfile::default(); code.ops.len()]))
    }

    pub fn extend(&mut self, code: &Code) {
        if let Some(seen) = &mut self.0 {
            seen.resize(code.ops.len(), TypeProfile::default());
        }
    }

    pub fn is_observed(&self) -> bool {
        self.0.is_some()
    }

    pub fn at(&self, label: Label) -> TypeProfile {
        self.0.as_ref().map_or(TypeProfile::EVERYTHING, |seen| seen[label as usize])
    }

    pub fn observe_slow(&mut self, label: Label) {
        if let Some(seen) = &mut self.0 {
            let count = &mut seen[label as usize].slow_paths;
            *count = count.saturating_add(1);
        }
    }

    /// # Safety
    /// `frame` must be as the instruction expects it.
    pub unsafe fn observe(&mut self, label: Label, op: &Op, frame: *const Value) {
        let Some(seen) = self.0.as_mut().map(|seen| &mut seen[label as usize]) else { return };
        seen.executions = seen.executions.saturating_add(1);
        // SAFETY: the slots that an instruction reads hold live values, with a safepoint below
        // them.
        unsafe {
            let get = |slot: Slot| *frame.add(slot as usize);
            let read = |operand: Operand| operand.as_slot().map_or_else(|value| value, get);
            match *op {
                Op::Evaluate { slot, .. }
                | Op::Peek { slot, .. }
                | Op::Enter { slot }
                | Op::Select { tuple: slot, .. } => {
                    seen.note_lazy(get(slot));
                }
                Op::Arithmetic { left, right, .. } => seen.note_operands(read(left), read(right)),
                Op::Branch { left, right, .. } => seen.note_operands(get(left), read(right)),
                Op::Unary { operand, .. } => seen.note_operands(read(operand), read(operand)),
                Op::Apply { function, .. } | Op::TailApply { function, .. } => {
                    seen.note_function(get(function));
                }
                Op::TailCall { ref moves, .. } => {
                    // Slots beyond the arguments hold anything, but only their tags are looked at.
                    let mut floats = (0..u8::BITS)
                        .fold(0, |floats, slot| floats | u8::from(get(slot).is_float()) << slot);
                    for each in moves.iter().filter(|each| each.to < u8::BITS) {
                        floats = floats & !(1 << each.to)
                            | u8::from(read(each.from).is_float()) << each.to;
                    }
                    seen.not_floats |= !floats;
                }
                _ => {}
            }
            if matches!(op, Op::Return { .. } | Op::Enter { .. } | Op::TailApply { .. })
                && SafepointId::from_word(*frame.sub(1)) == SafepointId::UPDATE
            {
                seen.note(Fact::Update);
            }
        }
    }
}
