//! Comparing two constructor cells. Most such comparisons are part of a search, and are decided by
//! the tags, the first fields or the first few items of a list, so that much is inline.
//! The rest is left to the slow path.

use super::{Fork, Translator};
use crate::compile::code::{Label, Operand, SafepointId};
use crate::compile::core::Comparison;
use crate::heap::{Header, Kind, Value};
use crate::native::backend::ir::{Operation, Relation, Ssa};
use crate::native::state::{Sort, SymbolicValue};

/// Fewer than the slow path goes through in one reduction, so that the engines count alike.
const MOST_CELLS: i64 = 64;

impl Translator<'_> {
    /// Yields their ordering, as the slow path would, if two words decide it.
    pub(super) fn compare_structures(
        &mut self,
        label: Label,
        operands: [Operand; 2],
        safepoint: SafepointId,
        slow_path: &mut Fork,
    ) {
        if !operands.iter().all(|&operand| self.require_sort(operand, Sort::Cell, slow_path)) {
            return;
        }
        let [left, right] = operands.map(|operand| self.word(operand));
        let (turn, most) = (self.out.block(), Ssa::Constant(MOST_CELLS));
        self.out.jump(turn, &[left, right, most]);
        self.out.switch_to(turn);
        let (cells, remaining) =
            ([(); 2].map(|()| self.out.parameter(turn)), self.out.parameter(turn));
        let header = self.field(cells[0], -1);
        let kind = self.out.and(header, Header::KIND_MASK);
        let is_constructor = self.out.equals(kind, Kind::Constructor as i64);
        self.require(is_constructor, slow_path);

        let decided = self.out.block();
        let [left, right] = [(); 2].map(|()| self.out.parameter(decided));
        let go_on_if_equal = |this: &mut Self, words @ [left, right]: [Ssa; 2]| {
            let are_equal = this.out.relate(Relation::Signed(Comparison::Equal), left, right);
            this.out.continue_if(are_equal, decided, &words);
        };
        let tags = cells.map(|cell| self.tag_of(cell));
        go_on_if_equal(self, tags);
        let first = self.fields(cells, 0, slow_path);
        self.require_plain(first, slow_path);
        go_on_if_equal(self, first);
        let shifted = self.out.shift_right(header, Header::SIZE_SHIFT);
        let size = self.out.and(shifted, Header::MAX_FIELD as u64);
        let is_pair = self.out.equals(size, 3);
        self.require(is_pair, slow_path);
        let second = self.fields(cells, 1, slow_path);
        let remaining = self.out.add(remaining, -1);
        let is_last = self.out.equals(remaining, 0);
        self.require(!is_last, slow_path);
        let [one, other] = second.map(|field| self.out.add(field, -(Value::EVALUATED_TAG as i64)));
        let either = self.out.binary(Operation::Or, one, other);
        let not_both_cells = self.out.test(either, Value::TAG_MASK);
        self.out.continue_if(not_both_cells, turn, &[second[0], second[1], remaining]);
        self.require_plain(second, slow_path);
        self.out.jump(decided, &second);

        self.out.switch_to(decided);
        let ordering = self.out.binary(Operation::Ordering, left, right);
        let ordering = self.tag(ordering);
        self.yields(
            label,
            self.code[safepoint].destination,
            SymbolicValue::word(ordering, Sort::Integer),
        );
    }

    fn fields(&mut self, cells: [Ssa; 2], index: i32, otherwise: &mut Fork) -> [Ssa; 2] {
        cells.map(|cell| {
            let field = self.field(cell, index);
            self.past_indirection(field, otherwise)
        })
    }

    /// Goes on if both are small integers, or both are symbols.
    fn require_plain(&mut self, [left, right]: [Ssa; 2], otherwise: &mut Fork) {
        let (both, plain) = (self.out.binary(Operation::And, left, right), self.out.block());
        let are_integers = self.out.test(both, 1);
        self.out.continue_if(!are_integers, plain, &[]);
        // The fields have one type, so no symbol meets an integer that has the bits of its tag.
        let tag = self.out.and(both, Value::TAG_MASK);
        let are_symbols = self.out.equals(tag, Value::SYMBOL_TAG as i64);
        self.require(are_symbols, otherwise);
        self.out.jump(plain, &[]);
        self.out.switch_to(plain);
    }

    /// Follows one indirection. Any other lazy cell takes `otherwise`.
    fn past_indirection(&mut self, value: Ssa, otherwise: &mut Fork) -> Ssa {
        let done = self.out.block();
        let is_evaluated = self.test_sort(value, Sort::Evaluated);
        self.out.continue_if(!is_evaluated, done, &[value]);
        let header = self.out.load(value, 0);
        let is_indirection = !self.out.test(header, Header::KIND_MASK);
        self.require(is_indirection, otherwise);
        let target = self.out.load(value, 1);
        self.out.jump(done, &[target]);
        self.out.switch_to(done);
        self.out.parameter(done)
    }
}
