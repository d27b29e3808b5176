//! Floats on their way into an instruction and out of it. A result stays unboxed in a register
//! if it would fit in an immediate, and is otherwise put in a cell at once.

use super::{Fork, Translator};
use crate::compile::code::{Code, Label, Operand, Slot, SlowPath};
use crate::heap::{Header, Kind, Value};
use crate::native::backend::ir::{Operation, Ssa};
use crate::native::feedback::Fact;
use crate::native::state::{Form, Sort, SymbolicValue};

impl Translator<'_> {
    /// Whether the instruction deals with floats in cells. Cheap eager code does not: it escapes.
    pub(super) fn takes_cells(&self, label: Label, slow: SlowPath) -> bool {
        self.seen(label).has(Fact::FloatCell) && slow.safepoint().is_some()
    }

    /// Goes on only if the operands are of the sorts that the instruction has met in arithmetic on
    /// floats.
    pub(super) fn as_floats(
        &mut self,
        label: Label,
        [left, right]: [Operand; 2],
        slow: SlowPath,
        other: &mut Fork,
    ) -> Option<[Ssa; 2]> {
        let (seen, cells) = (self.seen(label), self.takes_cells(label, slow));
        let sorts = |float, integer| {
            let all = [
                (Sort::Float, seen.has(float)),
                (Sort::Integer, seen.has(integer)),
                (Sort::Cell, cells && seen.has(float)),
            ];
            all.into_iter().filter_map(|(sort, is_seen)| is_seen.then_some(sort)).collect()
        };
        let first = self.as_float(left, sorts(Fact::LeftFloat, Fact::LeftInteger), other)?;
        if left == right {
            return Some([first; 2]);
        }
        Some([first, self.as_float(right, sorts(Fact::RightFloat, Fact::RightInteger), other)?])
    }

    fn as_float(
        &mut self,
        operand: Operand,
        mut sorts: Vec<Sort>,
        other: &mut Fork,
    ) -> Option<Ssa> {
        let known = self.read(operand);
        sorts.retain(|&sort| known.sort.is(sort) != Some(false));
        let Some((&last, earlier)) = sorts.split_last() else {
            self.divert(other);
            return None;
        };
        if earlier.is_empty() {
            self.require_sort(operand, last, other);
            let (known, float) = (self.read(operand), self.float_in(known, last, other));
            if let (Ok(slot), Form::Word(_), Sort::Float) = (operand.as_slot(), known.form, last) {
                self.state.places.insert(
                    self.state.place(slot),
                    SymbolicValue { form: Form::Float(float), ..known },
                );
            }
            return Some(float);
        }
        let (word, done) = (known.to_word(&mut self.out), self.out.block());
        for &sort in &sorts {
            let next = if sort == last { self.block_of(other) } else { self.out.block() };
            let test = self.test_sort(word, sort);
            self.out.continue_if(test, next, &[]);
            let float = self.float_in(known, sort, other);
            self.out.jump(done, &[float]);
            self.out.switch_to(next);
        }
        self.out.switch_to(done);
        Some(self.out.float_parameter(done))
    }

    /// A number of this sort as a float. A cell that holds something else takes the fork.
    pub(super) fn float_in(&mut self, number: SymbolicValue, sort: Sort, other: &mut Fork) -> Ssa {
        if sort == Sort::Float {
            return number.to_float(&mut self.out);
        }
        if let (Form::Constant(value), Sort::Integer) = (number.form, sort) {
            return Ssa::Constant((value.as_integer() as f64).to_bits() as i64);
        }
        let word = number.to_word(&mut self.out);
        if sort == Sort::Integer {
            let integer = self.out.shift_right(word, 1);
            return self.out.unary(Operation::IntegerToFloat, integer);
        }
        let header = self.field(word, -1);
        let kind = self.out.and(header, Header::KIND_MASK);
        let is_float = self.out.equals(kind, Kind::Float as i64);
        self.require(is_float, other);
        let bits = self.field(word, 0);
        self.out.unary(Operation::FloatFromBits, bits)
    }

    /// Goes on to the next instruction with a float, or takes `slow_path`. A sum or product of two
    /// immediates is never huge, but another result may be, or be no number at all.
    pub(super) fn yields_float(
        &mut self,
        (label, to, slow): (Label, Slot, SlowPath),
        float: Ssa,
        may_be_huge: bool,
        slow_path: &mut Fork,
    ) {
        // Where the tag is before the word is rotated.
        const TAG_SHIFT: u32 = u64::BITS - Value::FLOAT_ROTATION;
        const BIAS_LESS_TAG: u64 = Value::FLOAT_BIAS.wrapping_sub(Value::FLOAT_TAG << TAG_SHIFT);
        let makes_cells = self.seen(label).has_been_slow() && slow.safepoint().is_some();
        let mut unusual = self.fork();
        let bits = self.out.unary(Operation::BitsOfFloat, float);
        let difference = self.out.add(bits, BIAS_LESS_TAG as i64);
        let wrong_tag = self.out.test(difference, Value::TAG_MASK << TAG_SHIFT);
        self.require(!wrong_tag, if makes_cells { &mut unusual } else { slow_path });
        if may_be_huge || self.takes_cells(label, slow) {
            self.require_below(
                float,
                Value::HUGE_FLOAT,
                if makes_cells { &mut unusual } else { slow_path },
            );
        }
        self.yields(label, to, SymbolicValue::float(float));
        if self.follow(unusual) {
            self.out.go_cold();
            self.require_below(float, f64::INFINITY, slow_path);
            self.require_room(Code::FLOAT.size() as u32, slow_path);
            let bits = self.out.unary(Operation::BitsOfFloat, float);
            self.state.set(to, SymbolicValue::word(bits, Sort::Unknown));
            let cell = self.build(Code::FLOAT, &[Operand::slot(to)]);
            self.yields_slowly(label, to, cell);
        }
    }

    fn require_below(&mut self, float: Ssa, bound: f64, otherwise: &mut Fork) {
        let bits = self.out.unary(Operation::BitsOfFloat, float);
        let magnitude = self.out.shift_left(bits, 1);
        let is_below = self.out.is_below(magnitude, bound.to_bits() << 1);
        self.require(is_below, otherwise);
    }
}
