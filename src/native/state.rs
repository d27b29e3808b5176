//! What the translator knows of the machine at one place in a [fragment](super).
//!
//! The stack is kept symbolically, and a word of it is stored only when control leaves the
//! fragment or registers run short. The safepoint that a frame waits at is such a word too. So a
//! call that is inlined costs no more than its instructions, and a side exit is still possible at
//! any of them.

use super::backend::ir::{Block, Operation, Ssa};
use super::builder::Builder;
use crate::compile::code::Slot;
use crate::heap::{Value, WORD};

/// What is known of a value's tag, so that a test of it can be left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Sort {
    #[default]
    Unknown,
    Evaluated,
    Integer,
    Float,
    Symbol,
    /// A pointer to an evaluated cell.
    Cell,
}

impl Sort {
    fn of(value: Value) -> Sort {
        match value {
            _ if value.is_integer() => Sort::Integer,
            _ if value.is_float() => Sort::Float,
            _ if value.is_symbol() => Sort::Symbol,
            _ => Sort::Cell,
        }
    }

    fn join(self, other: Sort) -> Sort {
        match (self, other) {
            _ if self == other => self,
            (Sort::Unknown, _) | (_, Sort::Unknown) => Sort::Unknown,
            _ => Sort::Evaluated,
        }
    }

    /// Whether a value of this sort is of the sort `wanted`, if that can be told.
    pub fn is(self, wanted: Sort) -> Option<bool> {
        match (self, wanted) {
            (Sort::Unknown, _) => None,
            (_, Sort::Evaluated) => Some(true),
            (Sort::Evaluated, _) => None,
            _ => Some(self == wanted),
        }
    }
}

/// A value's location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Form {
    #[default]
    InStack,
    Constant(Value),
    Word(Ssa),
    /// Unboxed. It is known to fit in an immediate.
    Float(Ssa),
}

/// The symbolic value of one word of the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct SymbolicValue {
    pub form: Form,
    pub sort: Sort,
    /// Whether it has yet to be stored in its place in the stack.
    pub is_dirty: bool,
}

impl SymbolicValue {
    pub fn constant(value: Value) -> SymbolicValue {
        SymbolicValue { form: Form::Constant(value), sort: Sort::of(value), is_dirty: true }
    }

    pub fn word(word: Ssa, sort: Sort) -> SymbolicValue {
        SymbolicValue { form: Form::Word(word), sort, is_dirty: true }
    }

    pub fn float(float: Ssa) -> SymbolicValue {
        SymbolicValue { form: Form::Float(float), sort: Sort::Float, is_dirty: true }
    }

    fn takes_register(self) -> bool {
        matches!(self.form, Form::Word(_))
    }

    /// The value as a word. It must have been fetched from the stack.
    pub fn to_word(self, out: &mut Builder) -> Ssa {
        match self.form {
            Form::InStack => unreachable!("a value is fetched before it is used"),
            Form::Constant(value) => Ssa::Constant(value.bits() as i64),
            Form::Word(word) => word,
            Form::Float(float) => {
                let bits = out.unary(Operation::BitsOfFloat, float);
                let biased = out.add(bits, Value::FLOAT_BIAS as i64);
                out.rotate_left(biased, Value::FLOAT_ROTATION)
            }
        }
    }

    /// The value, which must be an immediate float, unboxed.
    pub fn to_float(self, out: &mut Builder) -> Ssa {
        match self.form {
            Form::Constant(value) => Ssa::Constant(value.as_float().to_bits() as i64),
            Form::Float(float) => float,
            _ => {
                let word = self.to_word(out);
                let biased = out.rotate_left(word, u64::BITS - Value::FLOAT_ROTATION);
                let bits = out.add(biased, -(Value::FLOAT_BIAS as i64));
                out.unary(Operation::FloatFromBits, bits)
            }
        }
    }
}

/// The symbolic values by their places, in order. Every test makes a copy, and there are few.
#[derive(Clone, Default)]
pub(super) struct Places(Vec<(i32, SymbolicValue)>);

impl Places {
    fn find(&self, place: i32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&place, |entry| entry.0)
    }

    fn entry(&mut self, place: i32) -> &mut SymbolicValue {
        let index = self.find(place).unwrap_or_else(|index| {
            self.0.insert(index, (place, SymbolicValue::default()));
            index
        });
        &mut self.0[index].1
    }

    pub fn insert(&mut self, place: i32, known: SymbolicValue) {
        *self.entry(place) = known;
    }

    pub fn remove(&mut self, place: i32) {
        _ = self.find(place).map(|index| self.0.remove(index));
    }
}

#[derive(Clone)]
pub(super) struct State {
    /// The frame that the fragment was given. Places in the stack are counted from it, in words.
    pub base: Ssa,
    /// The place of the current frame.
    pub frame: i32,
    /// A place that is absent is in the stack, or is dead.
    pub places: Places,
    /// The next free word is `allocated` words on from here.
    pub heap: Ssa,
    pub allocated: i32,
    /// The fuel is `spent` less than this.
    pub fuel: Ssa,
    pub spent: i32,
}

/// A path that has come to a place where others may join it. Its block is not yet ended.
pub(super) struct Edge {
    pub block: Block,
    pub state: State,
}

impl State {
    pub fn new([base, heap, fuel]: [Ssa; 3]) -> State {
        State { base, frame: 0, places: Places::default(), heap, allocated: 0, fuel, spent: 0 }
    }

    pub fn place(&self, slot: Slot) -> i32 {
        self.frame + slot as i32
    }

    pub fn at(&self, place: i32) -> SymbolicValue {
        self.places
            .find(place)
            .map_or_else(|_| SymbolicValue::default(), |index| self.places.0[index].1)
    }

    pub fn set(&mut self, slot: Slot, known: SymbolicValue) {
        self.places.insert(self.place(slot), SymbolicValue { is_dirty: true, ..known });
    }

    /// Loads what is at `place`, unless it is at hand.
    pub fn fetch(&mut self, out: &mut Builder, place: i32) -> SymbolicValue {
        let known = self.places.entry(place);
        if known.form == Form::InStack {
            known.form = Form::Word(out.load(self.base, place));
        }
        *known
    }

    /// Forgets the slots of the current frame, and of any above it, that are not live.
    pub fn keep(&mut self, is_live: impl Fn(Slot) -> bool) {
        self.places
            .0
            .retain(|&(place, _)| place < self.frame || is_live((place - self.frame) as Slot));
    }

    /// Stores each value for which `is_chosen` holds, and lets go of any register that held it.
    pub fn evict_where(
        &mut self,
        out: &mut Builder,
        is_chosen: impl Fn(i32, SymbolicValue) -> bool,
    ) {
        for (place, known) in self.places.0.iter_mut().filter(|it| is_chosen(it.0, it.1)) {
            if std::mem::take(&mut known.is_dirty) {
                let word = known.to_word(out);
                out.store(word, self.base, *place);
            }
            if !matches!(known.form, Form::Constant(_)) {
                known.form = Form::InStack;
            }
        }
    }

    /// Eases register pressure: evicts the deepest values below `ceiling`, until no more than
    /// `most` take registers.
    pub fn spill_deepest(&mut self, out: &mut Builder, ceiling: i32, most: usize) {
        let held = self.places.0.iter().filter(|(_, known)| known.takes_register()).map(|it| it.0);
        if let Some(last) = held.rev().nth(most) {
            self.evict_where(out, |place, known| {
                place <= last && place < ceiling && known.takes_register()
            });
        }
    }

    pub fn next_free(&mut self, out: &mut Builder) -> Ssa {
        self.heap =
            out.add(self.heap, i64::from(std::mem::take(&mut self.allocated)) * WORD as i64);
        self.heap
    }

    pub fn fuel_left(&mut self, out: &mut Builder) -> Ssa {
        self.fuel = out.add(self.fuel, -i64::from(std::mem::take(&mut self.spent)));
        self.fuel
    }

    /// Stores all that is dirty, and returns the machine's registers.
    pub fn flush(&mut self, out: &mut Builder) -> [Ssa; 3] {
        self.evict_where(out, |_, known| known.is_dirty);
        [
            out.add(self.base, i64::from(self.frame) * WORD as i64),
            self.next_free(out),
            self.fuel_left(out),
        ]
    }

    /// Joins paths that are in the same frame, and goes on from there.
    pub fn merge(out: &mut Builder, mut edges: Vec<Edge>) -> State {
        if edges.len() == 1
            && let Some(Edge { block, state }) = edges.pop()
        {
            out.switch_to(block);
            return state;
        }
        let (block, mut merged) = (out.block(), edges[0].state.clone());
        let mut arguments = vec![Vec::new(); edges.len()];
        let mut pass = |out: &mut Builder,
                        edges: &mut [Edge],
                        value: &dyn Fn(&mut Builder, &mut State) -> Ssa| {
            for (edge, arguments) in edges.iter_mut().zip(&mut arguments) {
                out.switch_to(edge.block);
                arguments.push(value(out, &mut edge.state));
            }
        };
        if edges
            .iter()
            .any(|edge| (edge.state.heap, edge.state.allocated) != (merged.heap, merged.allocated))
        {
            pass(out, &mut edges, &|out, state| state.next_free(out));
            (merged.heap, merged.allocated) = (out.parameter(block), 0);
        }
        if edges
            .iter()
            .any(|edge| (edge.state.fuel, edge.state.spent) != (merged.fuel, merged.spent))
        {
            pass(out, &mut edges, &|out, state| state.fuel_left(out));
            (merged.fuel, merged.spent) = (out.parameter(block), 0);
        }
        for &(place, known) in edges[1..].iter().flat_map(|edge| &edge.state.places.0) {
            merged.places.insert(place, known);
        }
        for &mut (place, ref mut known) in &mut merged.places.0 {
            let all: Vec<SymbolicValue> = edges.iter().map(|edge| edge.state.at(place)).collect();
            known.sort = all.iter().fold(known.sort, |sort, each| sort.join(each.sort));
            known.is_dirty = all.iter().any(|each| each.is_dirty);
            if all.iter().all(|each| each.form == known.form) {
                continue;
            }
            known.form = if !known.is_dirty && all.iter().any(|each| each.form == Form::InStack) {
                Form::InStack
            } else if known.sort == Sort::Float
                && all.iter().any(|each| matches!(each.form, Form::Float(_)))
            {
                pass(out, &mut edges, &|out, state| state.fetch(out, place).to_float(out));
                Form::Float(out.float_parameter(block))
            } else {
                pass(out, &mut edges, &|out, state| state.fetch(out, place).to_word(out));
                Form::Word(out.parameter(block))
            };
        }
        for (edge, arguments) in edges.iter().zip(arguments) {
            out.switch_to(edge.block);
            out.jump(block, &arguments);
        }
        out.switch_to(block);
        merged
    }
}
