//! The instructions that build cells and take them apart.

use super::{Fork, Translator};
use crate::compile::code::{ConstantId, Label, Operand, SafepointId, Slot, SlowPath};
use crate::compile::core::Comparison;
use crate::heap::{Flag, Header, Value, WORD, cache};
use crate::native::backend::ir::{Operation, Relation, Ssa, Width};

use crate::native::runtime::Registers;
use crate::native::state::{Sort, SymbolicValue};
use crate::native::table::Table;
use std::mem::offset_of;

impl Translator<'_> {
    /// A field of an evaluated cell. The header is the one before the first.
    pub(super) fn field(&mut self, cell: Ssa, index: i32) -> Ssa {
        self.out.load_at(Width::Word, cell, (index + 1) * WORD as i32 - Value::EVALUATED_TAG as i32)
    }

    pub(super) fn tag_of(&mut self, cell: Ssa) -> Ssa {
        let offset = Header::TAG_SHIFT as i32 / 8 - Value::EVALUATED_TAG as i32;
        self.out.load_at(Width::Short, cell, offset)
    }

    pub(super) fn constant(&mut self, label: Label, to: Slot, constant: ConstantId) {
        let table = self.linkage.register(&mut self.out, offset_of!(Registers, constants));
        let cell = self.out.load(table, constant.0 as i32);
        self.yields(label, to, SymbolicValue::word(cell, Sort::Unknown));
    }

    pub(super) fn unpack(&mut self, label: Label, cell: Slot, fields: &[(u32, Slot)]) {
        let cell = self.word(Operand::slot(cell));
        for &(index, to) in fields {
            let field = self.field(cell, index as i32);
            self.state.set(to, SymbolicValue::word(field, Sort::Unknown));
        }
        self.goto(label + 1);
    }

    pub(super) fn require_room(&mut self, words: u32, full: &mut Fork) {
        let end = self.out.add(
            self.state.heap,
            (i64::from(self.state.allocated) + i64::from(words)) * WORD as i64,
        );
        let limit = Ssa::TableWord(Table::HEAP_LIMIT);
        let fits = self.out.relate(Relation::Unsigned(Comparison::LessOrEqual), end, limit);
        self.require(fits, full);
    }

    pub(super) fn reserve(&mut self, label: Label, words: u32, safepoint: SafepointId) {
        let mut full = self.fork();
        self.require_room(words, &mut full);
        self.goto(label + 1);
        self.follow(full);
        self.out.go_cold();
        self.slow_path(label, SlowPath::Runtime(safepoint), &[]);
    }

    /// A pointer to the cell that will be `offset` words on from the next.
    pub(super) fn address(&mut self, offset: i32, evaluated: bool) -> SymbolicValue {
        let (tag, sort) =
            if evaluated { (Value::EVALUATED_TAG, Sort::Cell) } else { (0, Sort::Unknown) };
        let bytes = i64::from(self.state.allocated + offset) * WORD as i64 + tag as i64;
        SymbolicValue::word(self.out.add(self.state.heap, bytes), sort)
    }

    pub(super) fn build(&mut self, header: Header, fields: &[Operand]) -> SymbolicValue {
        let (heap, start) = (self.state.heap, self.state.allocated);
        let word = Ssa::Constant(header.bits() as i64);
        self.out.store(word, heap, start);
        for (&field, place) in fields.iter().zip(start + 1..) {
            let word = self.word(field);
            self.out.store(word, heap, place);
        }
        let cell = self.address(0, !header.is_lazy());
        self.state.allocated += header.size() as i32;
        cell
    }

    pub(super) fn recall(
        &mut self,
        label: Label,
        slot: Slot,
        thunk: Header,
        safepoint: SafepointId,
    ) {
        const { assert!(cache::RECALLED << Header::TAG_SHIFT == 1 << 56) };
        let cell = self.word(Operand::slot(slot));
        let mut empty = self.fork();
        let value = self.field(cell, cache::VALUE as i32);
        let is_empty = self.out.equals(value, cache::EMPTY.bits() as i64);
        self.require(!is_empty, &mut empty);
        let (recalled, top_byte) = (Ssa::Constant(1), 7 - Value::EVALUATED_TAG as i32);
        self.out.store_at(Width::Byte, recalled, cell, top_byte);
        self.goto(label + 1);

        self.follow(empty);
        if self.seen(label).has_been_slow() {
            let mut slow_path = self.fork();
            self.fill(cell, thunk, &mut slow_path);
            self.goto(label + 1);
            self.follow(slow_path);
        }
        self.out.go_cold();
        self.slow_path(label, SlowPath::Runtime(safepoint), &[Operand::slot(slot)]);
    }

    /// Gives an empty cache a thunk of its recipe, unless that needs room or the write barrier.
    fn fill(&mut self, cell: Ssa, thunk: Header, slow_path: &mut Fork) {
        let header = self.field(cell, -1);
        let is_old = self.out.test(header, Flag::Old as u64);
        self.require(!is_old, slow_path);
        self.require_room(thunk.size() as u32, slow_path);
        let recipe = self.field(cell, cache::RECIPE as i32);
        let header = Ssa::Constant(thunk.bits() as i64);
        self.out.store(header, self.state.heap, self.state.allocated);
        self.out.store(recipe, self.state.heap, self.state.allocated + 1);
        let made = self.address(0, false).to_word(&mut self.out);
        self.state.allocated += thunk.size() as i32;
        let granted = self.linkage.register(&mut self.out, offset_of!(Registers, granted));
        let fuel = self.state.fuel_left(&mut self.out);
        let reductions = self.out.binary(Operation::Subtract, granted, fuel);
        let start = self.out.add(cell, -(Value::EVALUATED_TAG as i64));
        self.out.store(made, start, 1 + cache::VALUE as i32);
        self.out.store(reductions, start, 1 + cache::FILLED_AT as i32);
    }

    pub(super) fn select(&mut self, label: Label, to: Slot, header: Header, tuple: Slot) {
        let ready = |this: &mut Self| {
            let tuple = this.word(Operand::slot(tuple));
            let part = this.field(tuple, header.tag() as i32);
            this.yields(label, to, SymbolicValue::word(part, Sort::Unknown));
        };
        self.inspect(label, tuple, ready, |this, _, _| {
            let selector = this.build(header, &[Operand::slot(tuple)]);
            this.yields(label, to, selector);
        });
    }
}
