//! Verifies one supercombinator, by abstract interpretation of its frame. Jumps go forward, so one
//! pass in order sees every path to an instruction before the instruction itself.

use super::{LARGEST_FRAME, Malformed, callee, fields_of, require};
use crate::compile::code::{
    Code, Function, Label, Move, Op, Operand, Safepoint, SafepointId, Slot, SlotSet, SlowPath,
};
use crate::heap::{Header, Kind, Value};
use rustc_hash::FxHashMap;

/// What holds on every path to an instruction.
#[derive(Clone, Default)]
struct State {
    set: SlotSet,
    evaluated: SlotSet,
    /// The words of the allocation buffer that are reserved and not yet used.
    reserved: usize,
}

struct Flow<'a> {
    code: &'a Code,
    function: &'a Function,
    label: Label,
    state: State,
    at_targets: FxHashMap<Label, State>,
    /// For each `Address` whose cell is not built: the words before it, and whether it is
    /// evaluated.
    knots: Vec<(usize, bool)>,
    /// One more than the highest slot that is touched.
    extent: usize,
}

/// The words that the machine may put above a frame by itself: a safepoint, then an update frame or
/// the operands of a slow path.
const MACHINE_WORDS: usize = 6;

/// Returns the most words that a reduction of `function` can add to the stack.
pub(super) fn check(code: &Code, function: &Function) -> Result<usize, Malformed> {
    let mut flow = Flow {
        code,
        function,
        label: function.ops.start,
        state: State::default(),
        at_targets: FxHashMap::default(),
        knots: Vec::new(),
        extent: 0,
    };
    match flow.body() {
        Ok(()) => Ok(flow.extent + MACHINE_WORDS),
        Err(fault) => Err(format!("{fault}, at instruction {} in `{}`", flow.label, function.name)),
    }
}

impl State {
    fn meet(&mut self, other: &State) {
        self.set.intersect(&other.set);
        self.evaluated.intersect(&other.evaluated);
        self.reserved = self.reserved.min(other.reserved);
    }
}

impl<'a> Flow<'a> {
    fn body(&mut self) -> Result<(), Malformed> {
        for (&is_evaluated, slot) in self.function.evaluated.iter().zip(0..) {
            self.write(slot, is_evaluated)?;
        }
        self.suspend(&self.code[self.function.entry])?;
        let mut falls_in = true;
        for label in self.function.ops.clone() {
            self.label = label;
            let op = &self.code.ops[label as usize];
            let jumped = self.at_targets.remove(&label);
            let ties = matches!(op, Op::Address { .. } | Op::Build { .. } | Op::Constant { .. });
            require(self.knots.is_empty() || ties && jumped.is_none(), "a knot is left untied")?;
            match jumped {
                Some(state) if falls_in => self.state.meet(&state),
                Some(state) => self.state = state,
                None => require(falls_in, "no path leads here")?,
            }
            self.instruction(op)?;
            falls_in = op.continues();
        }
        require(!falls_in, "control runs off the end")
    }

    fn instruction(&mut self, op: &Op) -> Result<(), Malformed> {
        match *op {
            Op::Load { to, value } => {
                self.literal(value)?;
                self.write(to, true)
            }
            Op::Constant { to, constant } => {
                require((constant.0 as usize) < self.code.constants.len(), "no such constant")?;
                self.write(to, false)
            }
            Op::Evaluate { slot, safepoint } => {
                self.read(Operand::slot(slot))?;
                self.wait_for(safepoint, Some(slot))
            }
            Op::Peek { slot, escape } => {
                self.read(Operand::slot(slot))?;
                self.jump(escape)?;
                self.write(slot, true)
            }
            Op::Unpack { cell, ref fields } => {
                self.values(&[Operand::slot(cell)])?;
                fields.iter().try_for_each(|&(_, to)| self.write(to, false))
            }

            Op::Reserve { words, safepoint } => {
                self.wait_for(safepoint, None)?;
                self.state.reserved = words as usize;
                Ok(())
            }
            Op::Address { to, offset, evaluated } => {
                self.knots.push((offset as usize, evaluated));
                self.write(to, evaluated)
            }
            Op::Build { to, header, ref fields } => {
                self.build(header, fields)?;
                self.write(to, !header.is_lazy())
            }
            Op::Select { to, header, tuple } => {
                require(header.kind() == Kind::Selector, "the header is not a selector's")?;
                self.build(header, &[Operand::slot(tuple)])?;
                self.write(to, false)
            }
            Op::Recall { cache, header, safepoint } => {
                self.values(&[Operand::slot(cache)])?;
                let is_thunk =
                    header.kind() == Kind::Thunk && fields_of(self.code, header)? == [false];
                let next = self.code.ops.get(self.label as usize + 1);
                let is_read = matches!(next, Some(Op::Unpack { cell, .. }) if *cell == cache);
                require(is_thunk && is_read, "a cache is not given a thunk and then read")?;
                self.wait_for(safepoint, None)
            }

            Op::Arithmetic { to, left, right, slow, .. } => self.compute(to, &[left, right], slow),
            Op::Unary { to, operand, slow, .. } => self.compute(to, &[operand], slow),
            Op::Routine { to, ref arguments, slow, .. } => self.compute(to, arguments, slow),

            Op::Branch { left, right, then, otherwise, slow, .. } => {
                self.values(&[Operand::slot(left), right])?;
                self.jump(then)?;
                self.jump(otherwise)?;
                match slow {
                    SlowPath::Escape(escape) => self.jump(escape),
                    SlowPath::Runtime(safepoint) => self.wait_for_result(safepoint),
                }
            }
            Op::Ordered { ordering: slot, otherwise, .. } | Op::Match { slot, otherwise, .. } => {
                self.values(&[Operand::slot(slot)])?;
                self.jump(otherwise)
            }
            Op::Switch { slot, atoms, ref targets, .. } => {
                self.values(&[Operand::slot(slot)])?;
                require(targets.len() >= atoms.max(1) as usize, "a switch has too few targets")?;
                targets.iter().try_for_each(|&target| self.jump(target))
            }
            Op::Jump { target, ref moves } => {
                self.make(moves)?;
                self.jump(target)
            }

            Op::Call { entry, safepoint, ref moves } => {
                self.make(moves)?;
                self.arguments(
                    self.safepoint(safepoint)?.frame + 1,
                    &callee(self.code, entry)?.evaluated,
                )?;
                self.wait_for_result(safepoint)
            }
            Op::TailCall { entry, ref moves } => {
                self.make(moves)?;
                self.arguments(0, &callee(self.code, entry)?.evaluated)
            }
            Op::Apply { function, count, safepoint, ref moves } => {
                self.application(function, moves, self.safepoint(safepoint)?.frame + 1, count)?;
                self.wait_for_result(safepoint)
            }
            Op::TailApply { function, count, ref moves } => {
                self.application(function, moves, 0, count)
            }
            Op::Return { value } => self.values(&[value]),
            Op::Enter { slot } => self.read(Operand::slot(slot)).map(drop),
            Op::Fail { safepoint, .. } => self.wait_for(safepoint, None),
            Op::CompareFields | Op::ForceFields | Op::Halt => {
                Err("only built-in code may do this".into())
            }
        }
    }

    fn literal(&self, value: Value) -> Result<(), Malformed> {
        require(self.code.statics.can_name(value), "a literal is neither immediate nor static")
    }

    /// Returns whether the operand is evaluated.
    fn read(&self, operand: Operand) -> Result<bool, Malformed> {
        match operand.as_slot() {
            Ok(slot) if self.state.set.contains(slot) => Ok(self.state.evaluated.contains(slot)),
            Ok(slot) => Err(format!("slot {slot} is read, but may hold nothing")),
            Err(value) => self.literal(value).map(|()| true),
        }
    }

    fn values(&self, operands: &[Operand]) -> Result<(), Malformed> {
        operands.iter().try_for_each(|&it| require(self.read(it)?, "an operand may be unevaluated"))
    }

    fn touch(&mut self, slot: usize) -> Result<(), Malformed> {
        self.extent = self.extent.max(slot + 1);
        require(slot < LARGEST_FRAME, "a frame is too large")
    }

    fn write(&mut self, slot: Slot, is_evaluated: bool) -> Result<(), Malformed> {
        self.touch(slot as usize)?;
        self.state.set.set(slot, true);
        self.state.evaluated.set(slot, is_evaluated);
        Ok(())
    }

    fn make(&mut self, moves: &[Move]) -> Result<(), Malformed> {
        moves.iter().try_for_each(|each| self.write(each.to, self.read(each.from)?))
    }

    fn jump(&mut self, target: Label) -> Result<(), Malformed> {
        let is_forward = self.label < target && target < self.function.ops.end;
        require(is_forward, "a jump does not go forward within its supercombinator")?;
        let there = self.at_targets.entry(target);
        there.and_modify(|state| state.meet(&self.state)).or_insert_with(|| self.state.clone());
        Ok(())
    }

    fn compute(&mut self, to: Slot, operands: &[Operand], slow: SlowPath) -> Result<(), Malformed> {
        self.values(operands)?;
        match slow {
            SlowPath::Escape(escape) => self.jump(escape).and_then(|()| self.write(to, true)),
            SlowPath::Runtime(safepoint) => self.wait_for(safepoint, Some(to)),
        }
    }

    /// Each operand must be set, and evaluated where `evaluated` says so.
    fn pass(
        &self,
        operands: impl Iterator<Item = Operand>,
        evaluated: &[bool],
    ) -> Result<(), Malformed> {
        operands.enumerate().try_for_each(|(index, operand)| {
            let suffices = self.read(operand)? || evaluated.get(index) != Some(&true);
            require(suffices, "an argument may be unevaluated, where the callee assumes not")
        })
    }

    fn arguments(&self, first: Slot, evaluated: &[bool]) -> Result<(), Malformed> {
        self.pass((first..).take(evaluated.len()).map(Operand::slot), evaluated)
    }

    fn application(
        &mut self,
        function: Slot,
        moves: &[Move],
        first: Slot,
        count: u32,
    ) -> Result<(), Malformed> {
        self.values(&[Operand::slot(function)])?;
        self.make(moves)?;
        require(count != 0, "an application has no argument")?;
        // Arguments beyond the function's arity are moved to frames of their own.
        self.touch(first as usize + 3 * count as usize)?;
        self.pass((first..first + count).map(Operand::slot), &[])
    }

    fn build(&mut self, header: Header, fields: &[Operand]) -> Result<(), Malformed> {
        self.pass(fields.iter().copied(), fields_of(self.code, header)?)?;
        require(fields.len() + 1 == header.size(), "a cell is not given all its fields")?;
        let left = self.state.reserved.checked_sub(header.size());
        self.state.reserved = left.ok_or("a cell is built in room that is not reserved")?;
        self.knots.retain(|&knot| knot != (0, !header.is_lazy()));
        for (before, _) in &mut self.knots {
            *before =
                before.checked_sub(header.size()).ok_or("an address is not that of its cell")?;
        }
        Ok(())
    }

    fn safepoint(&self, id: SafepointId) -> Result<&'a Safepoint, Malformed> {
        let found = self.code.safepoints.get(id.0 as usize);
        let is_own =
            |it: &&Safepoint| it.resume == self.label + 1 && (it.frame as usize) < LARGEST_FRAME;
        found.filter(is_own).ok_or_else(|| "the safepoint is not this instruction's".into())
    }

    /// A collection may happen, so only the slots of the stack map stay set, and no room reserved.
    fn suspend(&mut self, safepoint: &Safepoint) -> Result<(), Malformed> {
        self.touch(safepoint.frame as usize)?;
        // A paused frame is a cell, with a header and two fields of its own.
        require(safepoint.stack_map.len() + 3 <= Header::MAX_FIELD, "a frame is too large")?;
        let mut kept = SlotSet::default();
        for slot in safepoint.stack_map.iter().map(|live| live.slot) {
            let is_sound =
                slot < safepoint.frame && self.state.set.contains(slot) && !kept.contains(slot);
            require(is_sound, "a stack map lists a slot twice, or one that may hold nothing")?;
            kept.set(slot, true);
        }
        self.state.evaluated.intersect(&kept);
        self.state.set = kept;
        self.state.reserved = 0;
        Ok(())
    }

    /// The instruction's own `result` must be where a return to the safepoint puts its value.
    fn wait_for(&mut self, id: SafepointId, result: Option<Slot>) -> Result<(), Malformed> {
        let safepoint = self.safepoint(id)?;
        self.suspend(safepoint)?;
        let agrees = safepoint.destination == result.unwrap_or(safepoint.frame);
        require(agrees, "the safepoint puts the result in another slot")?;
        result.map_or(Ok(()), |slot| self.write(slot, true))
    }

    fn wait_for_result(&mut self, id: SafepointId) -> Result<(), Malformed> {
        self.wait_for(id, Some(self.safepoint(id)?.destination))
    }
}
