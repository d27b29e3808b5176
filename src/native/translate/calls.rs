//! Calls and returns. A small supercombinator is inlined, and any other is reached by a jump
//! through the table.

use super::{Reason, Translator};
use crate::compile::code::SlotSet;
use crate::compile::code::{Label, SafepointId, Start};
use crate::heap::{Flag, Header, Kind};
use crate::native::backend::ir::{Operation, Ssa};
use crate::native::builder::ARGUMENT_REGISTERS;

use crate::native::state::{Form, Sort, SymbolicValue};

/// How many instructions a fragment may grow to by inlining. It falls from the first budget to the
/// last as fragments are compiled: the more code is hot, the less each piece repays the time.
const FIRST_BUDGET: usize = 64;
const LAST_BUDGET: usize = 12;
const DEEPEST_INLINING: usize = 3;

impl Translator<'_> {
    /// The instructions of a supercombinator that have been executed.
    pub(super) fn executed(&self, entry: SafepointId) -> impl Iterator<Item = Label> {
        let labels = self.code.function_at(self.code[entry].resume).ops.clone();
        labels.filter(|&label| self.seen(label).executions() != 0)
    }

    pub(super) fn is_worth_inlining(&self, entry: SafepointId) -> bool {
        let size = self.executed(entry).take(FIRST_BUDGET + 1).count();
        let budget = FIRST_BUDGET.saturating_sub(self.table.fragments() / 2).max(LAST_BUDGET);
        self.feedback.is_observed()
            && size != 0
            && self.instructions + size <= budget
            && self.activations.len() <= DEEPEST_INLINING
            && self.activations.iter().filter(|activation| activation.entry == entry).count() < 2
    }

    /// Calls a supercombinator, whose arguments are in the current frame.
    pub(super) fn call(&mut self, entry: SafepointId) {
        let arity = self.code[entry].frame;
        self.state.keep(|slot| slot < arity);
        if self.is_worth_inlining(entry) {
            self.reduction(entry);
        } else {
            self.jump_to_entry(entry);
        }
    }

    pub(super) fn jump_to_entry(&mut self, entry: SafepointId) {
        let in_registers = (self.code[entry].frame as usize).min(ARGUMENT_REGISTERS);
        self.jump_to(Start::Call(entry), in_registers, Reason::Call.with(entry.0));
    }

    /// Jumps to a start that has no stub, or leaves for `reason` if it is not compiled.
    pub(super) fn jump_to(&mut self, start: Start, in_registers: usize, reason: i64) {
        let address = Ssa::TableWord(self.table.place_of(start));
        // A start that has been compiled stays so.
        if self.table.address(start).is_some()
            || self.table.index(start) == self.table.index(self.start)
        {
            return self.transfer(address, &[], in_registers);
        }
        let mut absent = self.fork();
        let address = self.out.load(Ssa::Table, self.table.place_of(start) as i32);
        let is_compiled = !self.out.equals(address, self.table.absent(start) as i64);
        self.require(is_compiled, &mut absent);
        self.transfer(address, &[], in_registers);
        if self.follow(absent) {
            self.out.go_cold();
            self.leave(reason, None);
        }
    }

    /// Jumps to a fragment with `values`, and then the first `slots` of the frame, in registers.
    pub(super) fn transfer(&mut self, address: Ssa, values: &[Ssa], slots: usize) {
        let mut arguments = values.to_vec();
        for place in (self.state.frame..).take(slots) {
            arguments.push(self.state.fetch(&mut self.out, place).to_word(&mut self.out));
            self.state.places.remove(place);
        }
        arguments.splice(0..0, self.state.flush(&mut self.out));
        self.out.tail_call(address, arguments);
    }

    /// The address of the code for a cell, by the info table in its header.
    pub(super) fn code_of(&mut self, header: Ssa) -> Ssa {
        const { assert!(Header::MAX_INFO_TABLES << Header::INFO_SHIFT == 1 << 32) };
        let info = self.out.binary(
            Operation::ShiftLowHalfRight,
            header,
            Ssa::Constant(Header::INFO_SHIFT.into()),
        );
        self.out.unary(Operation::LookUp { first: self.table.place_of_info_tables() }, info)
    }

    /// An inline cache: if the instruction has met cells of only one info table, calls `inline` on
    /// the path where this cell is such, and goes on with the other path.
    pub(super) fn guess_cell(
        &mut self,
        label: Label,
        header: Ssa,
        fits: impl Fn(Header) -> bool,
        inline: impl FnOnce(&mut Self, Header),
    ) {
        let usual = self.seen(label).only_cell().filter(|&usual| fits(usual));
        let Some(usual) =
            usual.filter(|&usual| self.is_worth_inlining(self.code.info(usual).entry))
        else {
            return;
        };
        // The kind and the info table are the low half, and settle the rest.
        let (mut other, difference) =
            (self.fork(), self.out.add(header, -i64::from(usual.bits() as i32)));
        let differs = self.out.test(difference, (!(Flag::Old as u32)).into());
        self.require(!differs, &mut other);
        inline(self, usual);
        self.follow(other);
        self.out.go_cold();
    }

    /// Leaves the current frame waiting at `safepoint`, and makes current the one above it.
    pub(super) fn wait_at(&mut self, safepoint: SafepointId) {
        let (size, live) = (self.code[safepoint].frame, SlotSet::live_at(&self.code[safepoint]));
        self.state.keep(|slot| slot > size || live.contains(slot));
        self.state.set(size, SymbolicValue::constant(safepoint.as_word()));
        self.state.frame += size as i32 + 1;
    }

    /// Translates `callee` above a frame that waits at `safepoint`, and goes on where it returns.
    pub(super) fn waiting_at(&mut self, safepoint: SafepointId, callee: impl FnOnce(&mut Self)) {
        self.wait_at(safepoint);
        let outer = std::mem::take(&mut self.returned);
        callee(self);
        for edge in std::mem::replace(&mut self.returned, outer) {
            self.take_up(edge);
            self.goto(self.code[safepoint].resume);
        }
    }

    /// Drops the current frame, and returns a value to the one that waits at `safepoint`.
    pub(super) fn resume(&mut self, safepoint: SafepointId, value: SymbolicValue) {
        let safepoint = &self.code[safepoint];
        self.state.frame -= safepoint.frame as i32 + 1;
        self.state.keep(|slot| slot < safepoint.frame);
        let sort = if value.sort == Sort::Unknown { Sort::Evaluated } else { value.sort };
        self.state.set(safepoint.destination, SymbolicValue { sort, ..value });
    }

    /// Returns an evaluated value. If an update frame `is_likely`, updating it is inline.
    pub(super) fn return_value(&mut self, value: SymbolicValue, is_likely: bool) {
        self.state.keep(|_| false);
        let Form::Constant(caller) = self.state.at(self.state.frame - 1).form else {
            let caller = self.out.load(self.state.base, self.state.frame - 1);
            if is_likely {
                let (mut other, is_update) =
                    (self.fork(), self.out.equals(caller, SafepointId::UPDATE.0.into()));
                self.require(is_update, &mut other);
                self.update_and_return(value);
                self.follow(other);
            }
            let (address, value) = (
                self.out
                    .unary(Operation::LookUp { first: self.table.place_of_safepoints() }, caller),
                value.to_word(&mut self.out),
            );
            return self.transfer(address, &[value], 0);
        };
        match SafepointId::from_word(caller) {
            SafepointId::UPDATE => self.update_and_return(value),
            safepoint => {
                self.resume(safepoint, value);
                self.returned.push(self.edge());
            }
        }
    }

    /// Returns by way of the update frame that is below the current one. An old cell needs the
    /// write barrier, so then it leaves the update to the interpreter.
    pub(super) fn update_and_return(&mut self, value: SymbolicValue) {
        let hole = self.state.fetch(&mut self.out, self.state.frame - 2).to_word(&mut self.out);
        let (word, header) = (value.to_word(&mut self.out), self.out.load(hole, 0));
        let (mut old, is_old) = (self.fork(), self.out.test(header, Flag::Old as u64));
        self.require(!is_old, &mut old);
        self.redirect(hole, header, word);
        self.state.frame -= 2;
        self.return_value(value, false);
        if self.follow(old) {
            self.out.go_cold();
            self.leave(Reason::Return.with(0), Some(word));
        }
    }

    /// Turns a cell that is not old into an indirection.
    pub(super) fn redirect(&mut self, cell: Ssa, header: Ssa, target: Ssa) {
        const { assert!(Kind::Indirection as u8 == 0) };
        let indirection = self.out.and(header, !Header::KIND_MASK);
        self.out.store(indirection, cell, 0);
        self.out.store(target, cell, 1);
    }
}
