//! Applying a function that is not known until run time. There is a path for a function of the
//! right arity, and one for each other shape of call that the instruction has met.

use super::{Reason, Translator};
use crate::compile::code::{Code, Label, Operand, SafepointId, Slot};
use crate::heap::{Header, Kind};
use crate::native::backend::ir::Ssa;
use crate::native::builder::ARGUMENT_REGISTERS;
use crate::native::feedback::Fact;
use crate::native::state::{Sort, SymbolicValue};

impl Translator<'_> {
    /// Applies `function` to the `count` arguments in the current frame.
    pub(super) fn apply(&mut self, label: Label, function: Ssa, count: u32) {
        self.state.keep(|slot| slot < count);
        let header = self.field(function, -1);
        for earlier in self.seen(label).partial_arguments() {
            let (mut other, partial) = (self.fork(), Code::partial(earlier as usize));
            let is_such = self.out.equals(header, partial.bits() as i64);
            self.require(is_such, &mut other);
            let fields = (0..=earlier as i32).map(|index| self.field(function, index));
            let fields: Vec<Ssa> = fields.collect();
            let later = self.arguments(count);
            self.receive(&fields[1..]);
            self.put_arguments(earlier, &later);
            let header = self.field(fields[0], -1);
            self.apply_function(label, [fields[0], header], count + earlier, earlier);
            self.follow(other);
        }
        self.apply_function(label, [function, header], count, 0);
    }

    fn arguments(&mut self, count: u32) -> Vec<SymbolicValue> {
        (0..count).map(|slot| self.read(Operand::slot(slot))).collect()
    }

    fn put_arguments(&mut self, first: Slot, arguments: &[SymbolicValue]) {
        arguments.iter().zip(first..).for_each(|(&argument, slot)| self.state.set(slot, argument));
    }

    /// Applies a cell of kind `Function`. `earlier` of the arguments came from a partial
    /// application.
    fn apply_function(
        &mut self,
        label: Label,
        [function, header]: [Ssa; 2],
        count: u32,
        earlier: u32,
    ) {
        let seen = self.seen(label);
        if seen.arities(earlier).any(|arity| arity == count) {
            let fits =
                |usual: Header| usual.kind() == Kind::Function && usual.tag() == count as usize;
            self.guess_cell(label, header, fits, |this, usual| this.open_function(usual, function));
        }
        let wanted = self.tag_of(function);
        for arity in
            [count].into_iter().chain(seen.arities(earlier).filter(|&arity| arity != count))
        {
            let (mut other, is_such) = (self.fork(), self.out.equals(wanted, arity.into()));
            self.require(is_such, &mut other);
            if arity > count {
                self.make_partial(function, count, seen.has(Fact::Update));
            } else {
                self.set_aside(arity, count);
                let address = self.code_of(header);
                self.transfer(address, &[function], (arity as usize).min(ARGUMENT_REGISTERS - 1));
            }
            self.follow(other);
        }
        self.out.go_cold();
        self.leave(Reason::Apply.with(count), Some(function));
    }

    fn make_partial(&mut self, function: Ssa, count: u32, update_is_likely: bool) {
        let (header, mut full) = (Code::partial(count as usize), self.fork());
        self.require_room(header.size() as u32, &mut full);
        self.state.set(count, SymbolicValue::word(function, Sort::Cell));
        let fields: Vec<Operand> = [count].into_iter().chain(0..count).map(Operand::slot).collect();
        let partial = self.build(header, &fields);
        self.return_value(partial, update_is_likely);
        self.follow(full);
        self.out.go_cold();
        self.leave(Reason::Apply.with(count), Some(function));
    }

    /// Moves any arguments beyond `arity` into frames below the others.
    fn set_aside(&mut self, arity: u32, count: u32) {
        if arity == count {
            return;
        }
        let arguments = self.arguments(count);
        let (taken, extra) = arguments.split_at(arity as usize);
        for group in extra.chunks(SafepointId::MOST_WAITING_ARGUMENTS).rev() {
            self.put_arguments(0, group);
            self.wait_at(SafepointId::apply_next(group.len()));
        }
        self.state.keep(|_| false);
        self.put_arguments(0, taken);
    }

    /// Adds what the function captured to its arguments, and reduces it.
    pub(super) fn open_function(&mut self, header: Header, function: Ssa) {
        let entry = self.code.info(header).entry;
        for (slot, index) in (header.tag() as Slot..self.code[entry].frame).zip(0..) {
            let captured = self.field(function, index);
            self.state.set(slot, SymbolicValue::word(captured, Sort::Unknown));
        }
        self.reduction(entry);
    }
}
