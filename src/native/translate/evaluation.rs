//! Evaluation: following indirections, and entering thunks and selectors.

use super::{Fork, Reason, Translator};
use crate::compile::code::{Label, Op, Operand, SafepointId, Slot};
use crate::compile::core::Comparison;
use crate::heap::{Flag, Header, Kind, WORD};
use crate::native::backend::ir::{Relation, Ssa};
use crate::native::feedback::{Fact, Frequency};
use crate::native::state::{Sort, SymbolicValue};

/// The path on which a value has turned out to need evaluating.
struct Suspended {
    fork: Fork,
    cell: Ssa,
    header: Ssa,
}

impl Translator<'_> {
    /// Follows indirections from what is in the slot. Translates `ready` where that returns a
    /// value, which is then in the slot, and `suspended` where it returns a cell to evaluate.
    pub(super) fn inspect(
        &mut self,
        label: Label,
        slot: Slot,
        ready: impl FnOnce(&mut Self),
        suspended: impl FnOnce(&mut Self, Ssa, Ssa),
    ) {
        let (place, seen) = (self.state.place(slot), self.seen(label));
        if self.state.at(place).sort != Sort::Unknown {
            return ready(self);
        }
        self.read(Operand::slot(slot));
        let (mut other, sort) = (self.fork(), self.expected_sort(label));
        if seen.indirections().max(seen.suspensions()) == Frequency::Never {
            self.require_sort(Operand::slot(slot), sort, &mut other);
            ready(self);
        } else {
            let Suspended { fork, cell, header } =
                self.follow_indirections(label, slot, sort, &mut other);
            ready(self);
            self.follow(fork);
            if seen.suspensions() < Frequency::Common {
                self.out.go_cold();
            }
            match seen.suspensions() {
                Frequency::Never => self.side_exit(label),
                _ => suspended(self, cell, header),
            }
        }
        if self.follow(other) {
            self.side_exit(label);
        }
    }

    /// The sort to test for in place of being evaluated, so that one test also serves what follows.
    fn expected_sort(&self, label: Label) -> Sort {
        match (self.seen(label).sort_found(), self.code.ops.get(label as usize + 1)) {
            (Sort::Cell, Some(Op::Switch { atoms: 1.., .. })) => Sort::Cell,
            (Sort::Cell, _) => Sort::Evaluated,
            _ if matches!(self.code.ops[label as usize], Op::Enter { .. }) => Sort::Evaluated,
            (sort, _) => sort,
        }
    }

    /// Goes on with a value of this sort in the slot. A value of any other takes `other`.
    fn follow_indirections(
        &mut self,
        label: Label,
        slot: Slot,
        sort: Sort,
        other: &mut Fork,
    ) -> Suspended {
        let (place, mut fork) = (self.state.place(slot), self.fork());
        let (known, first) = (self.state.at(place), self.word(Operand::slot(slot)));
        let (lazy, ready) = (self.out.block(), self.out.block());
        let (cell, value) = (self.out.parameter(lazy), self.out.parameter(ready));
        let test = self.test_sort(first, sort);
        self.out.continue_if(!test, ready, &[first]);
        let seen = self.seen(label);
        if seen.indirections().max(seen.suspensions()) < Frequency::Common {
            self.out.go_cold();
        }
        self.out.jump(lazy, &[first]);

        self.out.switch_to(lazy);
        if sort != Sort::Evaluated {
            // An indirection may be passed over, and then the first pointer need not be kept.
            other.state.set(slot, SymbolicValue::word(cell, Sort::Unknown));
            let is_evaluated = self.test_sort(cell, Sort::Evaluated);
            self.require(!is_evaluated, other);
        }
        let header = self.out.load(cell, 0);
        let is_indirection = !self.out.test(header, Header::KIND_MASK);
        self.require(is_indirection, &mut fork);
        let target = self.out.load(cell, 1);
        let test = self.test_sort(target, sort);
        self.out.continue_if(test, lazy, &[target]);
        // What a loop keeps in the stack is better stored this once than on every iteration.
        let is_invariant = self.current().self_calls.is_invariant(slot);
        let stays_clean = is_invariant && !known.is_dirty;
        if stays_clean {
            self.out.store(target, self.state.base, place);
        }
        self.out.jump(ready, &[target]);

        self.out.switch_to(ready);
        self.state.places.insert(
            place,
            SymbolicValue { is_dirty: !stays_clean, ..SymbolicValue::word(value, sort) },
        );
        fork.state.set(slot, SymbolicValue::word(cell, Sort::Unknown));
        Suspended { fork, cell, header }
    }

    pub(super) fn evaluate(&mut self, label: Label, slot: Slot, safepoint: SafepointId) {
        self.inspect(
            label,
            slot,
            |this| this.goto(label + 1),
            |this, cell, header| {
                this.waiting_at(safepoint, |this| {
                    this.state.keep(|_| false);
                    let is_common = this.seen(label).suspensions() == Frequency::Common;
                    let fits = |usual: Header| is_common && !usual.has_been_entered();
                    this.guess_cell(label, header, fits, |this, usual| {
                        let entered = this.out.or(header, Kind::BlackHole as u64);
                        this.out.store(entered, cell, 0);
                        let arguments = this.arguments_in(usual, cell);
                        this.open_thunk(usual, cell, &arguments);
                    });
                    this.jump_into(cell, header);
                });
            },
        );
    }

    pub(super) fn peek(&mut self, label: Label, slot: Slot, escape: Label) {
        self.inspect(label, slot, |this| this.goto(label + 1), |this, _, _| this.goto(escape));
    }

    pub(super) fn enter(&mut self, label: Label, slot: Slot) {
        let ready = |this: &mut Self| {
            let value = this.read(Operand::slot(slot));
            this.return_value(value, this.seen(label).has(Fact::Update));
        };
        self.inspect(label, slot, ready, |this, cell, header| {
            this.state.keep(|_| false);
            this.jump_into(cell, header);
        });
    }

    fn jump_into(&mut self, cell: Ssa, header: Ssa) {
        let address = self.code_of(header);
        self.transfer(address, &[cell, header], 0);
    }

    fn arguments_in(&mut self, header: Header, thunk: Ssa) -> Vec<Ssa> {
        let arity = self.code[self.code.info(header).entry].frame;
        (1..=arity as i32).map(|index| self.out.load(thunk, index)).collect()
    }

    /// Reduces a thunk's supercombinator above an update frame for `hole`.
    fn open_thunk(&mut self, header: Header, hole: Ssa, arguments: &[Ssa]) {
        self.state.set(0, SymbolicValue::word(hole, Sort::Unknown));
        self.wait_at(SafepointId::UPDATE);
        self.receive(arguments);
        self.reduction(self.code.info(header).entry);
    }

    /// Starts the fragment that enters the cells of one info table.
    pub(super) fn begin_thunk(&mut self, usual: Header, cell: Ssa, header: Ssa) {
        const { assert!(Kind::Selector as u8 | Kind::Thunk as u8 == Kind::BlackHole as u8) };
        let (mut refused, entered) = (self.fork(), self.out.or(header, Kind::BlackHole as u64));
        // A black hole, or a paused evaluation, has both bits already.
        let was_entered = self.out.relate(Relation::Signed(Comparison::Equal), entered, header);
        self.require(!was_entered, &mut refused);
        let arguments = self.arguments_in(usual, cell);

        let (shares, body) = (self.out.block(), self.out.block());
        let caller = self.out.load(self.state.base, -1);
        let is_update = self.out.equals(caller, SafepointId::UPDATE.0.into());
        self.out.continue_if(!is_update, shares, &[]);
        self.out.store(entered, cell, 0);
        self.out.jump(body, &[self.state.base, cell]);

        // Updates do not pile up. The frame below is taken off, and `open_thunk` puts it back.
        self.out.switch_to(shares);
        let is_old = self.out.test(header, Flag::Old as u64);
        self.require(!is_old, &mut refused);
        let (hole, frame) =
            (self.out.load(self.state.base, -2), self.out.add(self.state.base, -2 * WORD as i64));
        self.redirect(cell, header, hole);
        self.out.jump(body, &[frame, hole]);

        self.out.switch_to(body);
        self.state.base = self.out.parameter(body);
        let hole = self.out.parameter(body);
        self.open_thunk(usual, hole, &arguments);
        self.follow(refused);
        self.out.go_cold();
        self.leave(Reason::Cell.with(0), Some(cell));
    }
}
