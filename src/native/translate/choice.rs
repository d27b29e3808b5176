//! The instructions that choose by a whole word, or by the rank of a constructor.

use super::Translator;
use crate::compile::code::{Label, Operand, Slot};
use crate::compile::core::Comparison;
use crate::heap::Value;
use crate::native::backend::ir::{Condition, Relation, Ssa};
use crate::native::state::{Form, Sort, SymbolicValue};

/// Consecutive constructors that lead to one place.
struct Run {
    /// The number after that of the last.
    end: i64,
    target: Label,
    weight: u64,
}

impl Translator<'_> {
    pub(super) fn choose(&mut self, test: Condition, [then, otherwise]: [Label; 2]) {
        let mut fails = self.fork();
        self.require(test, &mut fails);
        self.goto(then);
        self.follow(fails);
        self.goto(otherwise);
    }

    /// Compares two small integers, or two symbols.
    pub(super) fn compare_words(
        &mut self,
        comparison: Comparison,
        operands: [Operand; 2],
        targets: [Label; 2],
    ) {
        if let [Form::Constant(left), Form::Constant(right)] =
            operands.map(|operand| self.read(operand).form)
        {
            let holds = comparison.holds((left.bits() as i64).cmp(&(right.bits() as i64)));
            return self.goto(targets[usize::from(!holds)]);
        }
        let [left, right] = operands.map(|operand| self.word(operand));
        let holds = self.out.relate(Relation::Signed(comparison), left, right);
        self.choose(holds, targets);
    }

    pub(super) fn matches(&mut self, slot: Slot, value: Value, targets: [Label; 2]) {
        if self.state.at(self.state.place(slot)).sort.is(SymbolicValue::constant(value).sort)
            == Some(false)
        {
            return self.goto(targets[1]);
        }
        self.compare_words(
            Comparison::Equal,
            [Operand::slot(slot), Operand::value(value)],
            targets,
        );
    }

    pub(super) fn switch(&mut self, slot: Slot, first_atom: u32, atoms: u32, targets: &[Label]) {
        let (of_atoms, of_cells) = targets.split_at(atoms as usize);
        let value = self.word(Operand::slot(slot));
        let mut is_atom = self.fork();
        let may_be_cell = match (of_atoms, of_cells) {
            (_, []) => {
                self.divert(&mut is_atom);
                false
            }
            ([], _) => true,
            _ => self.require_sort(Operand::slot(slot), Sort::Cell, &mut is_atom),
        };
        if may_be_cell {
            self.dispatch(of_cells, atoms, |this| this.tag_of(value));
        }
        if self.follow(is_atom) {
            self.dispatch(of_atoms, first_atom, |this| {
                this.out.shift_right(value, Value::SYMBOL_SHIFT)
            });
        }
    }

    /// Goes to one of `targets`, which are numbered from `first`.
    fn dispatch(&mut self, targets: &[Label], first: u32, number: impl FnOnce(&mut Self) -> Ssa) {
        let mut end = i64::from(first);
        let runs = targets.chunk_by(PartialEq::eq).map(|run| {
            end += run.len() as i64;
            Run { end, target: run[0], weight: 1 + u64::from(self.seen(run[0]).executions()) }
        });
        let runs: Vec<Run> = runs.collect();
        if let [only] = &runs[..] {
            return self.goto(only.target);
        }
        let number = number(self);
        self.search(&runs, number);
    }

    /// A binary search that is balanced by weight, so that the usual arms take the fewest tests.
    fn search(&mut self, runs: &[Run], number: Ssa) {
        if let [only] = runs {
            return self.goto(only.target);
        }
        let (total, mut before) = (runs.iter().map(|run| run.weight).sum::<u64>(), 0);
        let middle = (1..runs.len()).min_by_key(|&index| {
            before += runs[index - 1].weight;
            total.abs_diff(2 * before)
        });
        let (low, high) = runs.split_at(middle.unwrap_or(1));
        let mut higher = self.fork();
        let is_low = self.out.compare(Comparison::Less, number, low[low.len() - 1].end);
        self.require(is_low, &mut higher);
        self.search(low, number);
        self.follow(higher);
        self.search(high, number);
    }
}
