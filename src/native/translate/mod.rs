//! From the machine's code to the back end's, by running the instructions on a symbolic [`State`].
//!
//! Jumps go forward, so one pass in order of label sees all the paths to an instruction before
//! the instruction itself. Translating one ends the current path: it becomes an edge to a later
//! label, or it leaves the fragment.

mod application;
mod bignums;
mod calls;
mod cells;
mod choice;
mod evaluation;
mod floats;
mod integers;
mod loops;
mod numbers;
mod routines;
mod structures;

use super::backend::ir::{Block, Condition, Function, Ssa};
use super::builder::{ARGUMENT_REGISTERS, Builder};
use super::exit::Reason;
use super::feedback::{Fact, Feedback, Frequency, TypeProfile};
use super::linkage::{self, Linkage};
use super::liveness::Liveness;
use super::state::{Edge, Sort, State, SymbolicValue};
use super::table::Table;
use crate::compile::code::{
    Code, Label, Move, Op, Operand, Routine, SafepointId, Slot, SlowPath, Start,
};
use crate::heap::Value;
use loops::SelfCalls;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A fragment ends after this many instructions. Each safepoint that is returned to starts a
/// fragment of its own, so without a limit a long supercombinator would take quadratic time.
const MOST_INSTRUCTIONS: usize = 400;
/// With more values than this in registers, those of waiting frames are stored.
const SPARE_REGISTERS: usize = 5;
/// With more than this, the deepest are stored, whichever frame they are in.
const MOST_IN_REGISTERS: usize = 12;

pub(super) struct Inputs<'a> {
    pub code: &'a Code,
    pub feedback: &'a Feedback,
    pub table: &'a Table,
    pub linkage: Linkage,
    pub liveness: &'a mut FxHashMap<Label, Rc<Liveness>>,
}

struct Translator<'a> {
    out: Builder,
    linkage: Linkage,
    code: &'a Code,
    feedback: &'a Feedback,
    table: &'a Table,
    liveness: &'a mut FxHashMap<Label, Rc<Liveness>>,
    start: Start,
    state: State,
    /// The supercombinator that the fragment starts in, then those that are being inlined.
    activations: Vec<Activation>,
    /// The paths on which the innermost inlined call has returned.
    returned: Vec<Edge>,
    instructions: usize,
}

/// One supercombinator as it is being translated.
struct Activation {
    entry: SafepointId,
    liveness: Rc<Liveness>,
    /// The paths that have come to labels which are not yet translated.
    pending: BTreeMap<Label, Vec<Edge>>,
    self_calls: SelfCalls,
    /// How often the instruction that is being translated has been executed, if it chooses a path.
    chances: u32,
}

/// The way that control goes when a test fails, in the state from before the test. It has a block
/// only once some test does lead there.
struct Fork {
    block: Option<Block>,
    state: State,
}

pub(super) fn fragment(inputs: Inputs, start: Start) -> Function {
    let Inputs { code, feedback, table, linkage, liveness } = inputs;
    let (out, machine, arguments) = Builder::fragment(match start {
        Start::Call(entry) => (code[entry].frame as usize).min(ARGUMENT_REGISTERS),
        Start::Return(_) => 1,
        Start::Cell(header) if header.is_lazy() => 2,
        Start::Cell(header) => (1 + header.tag()).min(ARGUMENT_REGISTERS),
        Start::Resume(_) => 0,
    });
    let (state, activations, returned) = (State::new(machine), Vec::new(), Vec::new());
    let mut translator = Translator {
        out,
        linkage,
        code,
        feedback,
        table,
        liveness,
        start,
        state,
        activations,
        returned,
        instructions: 0,
    };
    translator.begin(&arguments);
    translator.out.finish()
}

impl Translator<'_> {
    fn begin(&mut self, arguments: &[Ssa]) {
        match self.start {
            Start::Call(entry) => {
                self.receive(arguments);
                self.reduction(entry);
            }
            Start::Return(SafepointId::UPDATE) => {
                self.update_and_return(SymbolicValue::word(arguments[0], Sort::Evaluated))
            }
            Start::Return(safepoint) => {
                self.resume(safepoint, SymbolicValue::word(arguments[0], Sort::Evaluated));
                self.activation(self.code[safepoint].resume, SelfCalls::Ordinary);
            }
            Start::Cell(header) if header.is_lazy() => {
                self.begin_thunk(header, arguments[0], arguments[1])
            }
            Start::Cell(header) => {
                self.receive(&arguments[1..]);
                self.open_function(header, arguments[0]);
            }
            Start::Resume(label) => _ = self.activation(label, SelfCalls::Ordinary),
        }
    }

    fn receive(&mut self, arguments: &[Ssa]) {
        arguments.iter().zip(0..).for_each(|(&word, slot)| {
            self.state.set(slot, SymbolicValue::word(word, Sort::Unknown))
        });
    }

    fn liveness_at(&mut self, label: Label) -> Rc<Liveness> {
        let function = self.code.function_at(label);
        self.liveness
            .entry(function.ops.start)
            .or_insert_with(|| Rc::new(Liveness::of(self.code, function)))
            .clone()
    }

    /// Translates all of a supercombinator that can be reached from `first`.
    fn activation(&mut self, first: Label, self_calls: SelfCalls) -> SelfCalls {
        let (entry, liveness) = (self.code.function_at(first).entry, self.liveness_at(first));
        self.activations.push(Activation {
            entry,
            liveness,
            pending: BTreeMap::new(),
            self_calls,
            chances: 0,
        });
        self.goto(first);
        while let Some((label, edges)) = self.current().pending.pop_first() {
            self.state = State::merge(&mut self.out, edges);
            self.instructions += 1;
            if self.instructions > MOST_INSTRUCTIONS {
                self.jump_to(Start::Resume(label), 0, Reason::Resume.with(label));
                continue;
            }
            self.state.spill_deepest(&mut self.out, self.state.frame, SPARE_REGISTERS);
            self.state.spill_deepest(&mut self.out, i32::MAX, MOST_IN_REGISTERS);
            let executions = self.seen(label).executions();
            if Frequency::of(executions, self.seen(first).executions()) < Frequency::Common {
                self.out.go_cold();
            }
            let is_call = matches!(
                self.code.ops[label as usize],
                Op::Call { .. } | Op::Apply { .. } | Op::Evaluate { .. }
            );
            self.current().chances = if is_call { 0 } else { executions };
            self.instruction(label);
        }
        self.activations.pop().map(|activation| activation.self_calls).unwrap_or_default()
    }

    fn current(&mut self) -> &mut Activation {
        self.activations.last_mut().expect("an instruction is in a supercombinator")
    }

    fn instruction(&mut self, label: Label) {
        let code = self.code;
        match code.ops[label as usize] {
            Op::Load { to, value } => self.yields(label, to, SymbolicValue::constant(value)),
            Op::Constant { to, constant } => self.constant(label, to, constant),
            Op::Evaluate { slot, safepoint } => self.evaluate(label, slot, safepoint),
            Op::Peek { slot, escape } => self.peek(label, slot, escape),
            Op::Unpack { cell, ref fields } => self.unpack(label, cell, fields),
            Op::Reserve { words, safepoint } => self.reserve(label, words, safepoint),
            Op::Address { to, offset, evaluated } => {
                let cell = self.address(offset as i32, evaluated);
                self.yields(label, to, cell);
            }
            Op::Build { to, header, ref fields } => {
                let cell = self.build(header, fields);
                self.yields(label, to, cell);
            }
            Op::Select { to, header, tuple } => self.select(label, to, header, tuple),
            Op::Recall { cache, header, safepoint } => self.recall(label, cache, header, safepoint),
            Op::Arithmetic { operator, to, left, right, slow } => {
                self.arithmetic(label, operator, to, [left, right], slow)
            }
            Op::Unary { operator, to, operand, slow } => {
                self.unary(label, operator, to, operand, slow)
            }
            Op::Branch { comparison, left, right, then, otherwise, slow } => {
                self.branch(
                    label,
                    comparison,
                    [Operand::slot(left), right],
                    [then, otherwise],
                    slow,
                );
            }
            Op::Ordered { comparison, ordering, otherwise } => {
                let operands = [Operand::slot(ordering), Operand::value(Value::ZERO)];
                self.compare_words(comparison, operands, [label + 1, otherwise]);
            }
            Op::Match { slot, value, otherwise } => {
                self.matches(slot, value, [label + 1, otherwise])
            }
            Op::Switch { slot, first_atom, atoms, ref targets } => {
                self.switch(slot, first_atom, atoms, targets)
            }
            Op::Jump { target, ref moves } => {
                self.make(moves);
                self.goto(target);
            }
            Op::Call { entry, safepoint, ref moves } => {
                self.make(moves);
                self.waiting_at(safepoint, |this| this.call(entry));
            }
            Op::TailCall { entry, ref moves } => {
                self.make(moves);
                self.tail_call(entry);
            }
            Op::Apply { function, count, safepoint, ref moves } => {
                let function = self.word(Operand::slot(function));
                self.make(moves);
                self.waiting_at(safepoint, |this| this.apply(label, function, count));
            }
            Op::TailApply { function, count, ref moves } => {
                let function = self.word(Operand::slot(function));
                self.make(moves);
                self.apply(label, function, count);
            }
            Op::Return { value } => {
                let value = self.read(value);
                self.return_value(value, self.seen(label).has(Fact::Update));
            }
            Op::Enter { slot } => self.enter(label, slot),
            Op::Routine { routine, to, arguments, slow } => {
                self.routine(label, routine, to, arguments, slow)
            }
            Op::Fail { safepoint, .. } => self.slow_path(label, SlowPath::Runtime(safepoint), &[]),
            Op::CompareFields | Op::ForceFields => self.leave(Reason::SlowPath.with(label), None),
            Op::Halt => self.leave(Reason::Halt.with(0), None),
        }
    }

    fn seen(&self, label: Label) -> TypeProfile {
        self.feedback.at(label)
    }

    fn read(&mut self, operand: Operand) -> SymbolicValue {
        operand.as_slot().map_or_else(SymbolicValue::constant, |slot| {
            self.state.fetch(&mut self.out, self.state.place(slot))
        })
    }

    fn word(&mut self, operand: Operand) -> Ssa {
        self.read(operand).to_word(&mut self.out)
    }

    fn make(&mut self, moves: &[Move]) {
        for each in moves {
            let known = self.read(each.from);
            self.state.set(each.to, known);
        }
    }

    /// Goes on to the next instruction with a result.
    fn yields(&mut self, label: Label, to: Slot, result: SymbolicValue) {
        self.state.set(to, result);
        self.goto(label + 1);
    }

    fn goto(&mut self, label: Label) {
        self.forget_dead(label);
        match Frequency::of(self.seen(label).executions(), self.current().chances) {
            Frequency::Never => self.side_exit(label),

            Frequency::Rare => self.branch_off(label),
            _ => {
                let edge = self.edge();
                self.current().pending.entry(label).or_default().push(edge);
            }
        }
    }

    /// As `yields`, for a result that the instruction's fast path could not give.
    fn yields_slowly(&mut self, label: Label, to: Slot, result: SymbolicValue) {
        let is_number =
            matches!(self.code.ops[label as usize], Op::Arithmetic { .. } | Op::Unary { .. });
        self.state.set(to, result);
        if is_number && self.seen(label).slow_paths() == Frequency::Rare {
            self.forget_dead(label + 1);
            self.branch_off(label + 1);
        } else {
            self.goto(label + 1);
        }
    }

    fn forget_dead(&mut self, label: Label) {
        let liveness = self.current().liveness.clone();
        self.state.keep(|slot| liveness.before(label).contains(slot));
    }

    /// Leaves a rare path to a fragment of its own. If it joined the usual path again, all that is
    /// known there of the values that they share would be lost.
    fn branch_off(&mut self, label: Label) {
        self.out.go_cold();
        self.jump_to(Start::Resume(label), 0, Reason::Resume.with(label));
    }

    fn edge(&self) -> Edge {
        Edge { block: self.out.current(), state: self.state.clone() }
    }

    fn take_up(&mut self, edge: Edge) {
        self.out.switch_to(edge.block);
        self.state = edge.state;
    }

    fn fork(&self) -> Fork {
        Fork { block: None, state: self.state.clone() }
    }

    fn block_of(&mut self, fork: &mut Fork) -> Block {
        *fork.block.get_or_insert_with(|| self.out.block())
    }

    /// Goes on only if the test passes.
    fn require(&mut self, test: Condition, otherwise: &mut Fork) {
        let otherwise = self.block_of(otherwise);
        self.out.continue_if(test, otherwise, &[]);
    }

    /// Ends the current path by taking the fork.
    fn divert(&mut self, fork: &mut Fork) {
        let block = self.block_of(fork);
        self.out.jump(block, &[]);
    }

    /// Makes the fork the current path, if anything leads to it.
    fn follow(&mut self, fork: Fork) -> bool {
        let Some(block) = fork.block else { return false };
        self.take_up(Edge { block, state: fork.state });
        true
    }

    fn test_sort(&mut self, word: Ssa, sort: Sort) -> Condition {
        let mut has_tag = |tag: u64| {
            let difference = self.out.add(word, -(tag as i64));
            !self.out.test(difference, Value::TAG_MASK)
        };
        match sort {
            Sort::Float => has_tag(Value::FLOAT_TAG),
            Sort::Symbol => has_tag(Value::SYMBOL_TAG),
            Sort::Cell => has_tag(Value::EVALUATED_TAG),
            Sort::Integer => self.out.test(word, 1),
            Sort::Evaluated | Sort::Unknown => self.out.test(word, Value::TAG_MASK),
        }
    }

    /// Goes on only if the operand is of this sort. Returns false if it never is, and the path
    /// ends.
    fn require_sort(&mut self, operand: Operand, sort: Sort, otherwise: &mut Fork) -> bool {
        let known = self.read(operand);
        match (known.sort.is(sort), operand.as_slot()) {
            (None, Ok(slot)) => {
                let word = known.to_word(&mut self.out);
                let test = self.test_sort(word, sort);
                self.require(test, otherwise);
                self.state.places.insert(self.state.place(slot), SymbolicValue { sort, ..known });
            }
            (Some(true), _) => {}
            _ => {
                self.divert(otherwise);
                return false;
            }
        }
        true
    }

    /// Leaves the engine.
    fn leave(&mut self, reason: i64, value: Option<Ssa>) {
        let machine = self.state.flush(&mut self.out);
        linkage::leave(&mut self.out, machine, reason, value);
    }

    /// Takes a side exit, so that the interpreter goes on from `label`, and profiles what happens
    /// there.
    fn side_exit(&mut self, label: Label) {
        self.out.go_cold();
        let fragment = Ssa::Constant(self.table.index(self.start) as i64);
        self.leave(Reason::SideExit.with(label), Some(fragment));
    }

    fn has_runtime_call(&self, label: Label) -> bool {
        match self.code.ops[label as usize] {
            Op::Routine { routine, .. } => matches!(routine, Routine::Service(_)),
            Op::Fail { .. } => false,
            _ => true,
        }
    }

    /// Makes a runtime call, and goes on with the path where that could not finish.
    fn runtime_call(&mut self, label: Label, safepoint: SafepointId, operands: &[SymbolicValue]) {
        let operands: Vec<Ssa> =
            operands.iter().map(|operand| operand.to_word(&mut self.out)).collect();
        let machine = [self.state.next_free(&mut self.out), self.state.fuel_left(&mut self.out)];
        let result;
        [self.state.heap, self.state.fuel, result] =
            self.linkage.runtime_call(&mut self.out, label, &operands, machine);
        let mut failed = self.fork();
        let has_failed = self.out.equals(result, 0);
        self.require(!has_failed, &mut failed);
        self.yields_slowly(
            label,
            self.code[safepoint].destination,
            SymbolicValue::word(result, Sort::Evaluated),
        );
        self.follow(failed);
        self.out.go_cold();
    }

    /// Takes an instruction's slow path: an escape, or a runtime call and then a return to the
    /// driver.
    fn slow_path(&mut self, label: Label, slow: SlowPath, operands: &[Operand]) {
        let safepoint = match slow {
            SlowPath::Escape(escape) => return self.goto(escape),
            SlowPath::Runtime(safepoint) => safepoint,
        };
        let operands: Vec<SymbolicValue> =
            operands.iter().map(|&operand| self.read(operand)).collect();
        if self.seen(label).slow_paths() < Frequency::Common {
            self.out.go_cold();
        }
        self.bignum_call(label, safepoint, &operands);
        if self.has_runtime_call(label) {
            self.runtime_call(label, safepoint, &operands);
        }
        self.wait_at(safepoint);
        self.state.keep(|_| false);
        operands.into_iter().zip(0..).for_each(|(known, slot)| self.state.set(slot, known));
        self.leave(Reason::SlowPath.with(label), None);
    }
}
