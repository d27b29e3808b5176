//! The code that every machine starts with: what cannot be written in core because it works on
//! cells of any shape, and the frames that only the machine pushes.

use super::{
    Code, Function, InfoTable, Label, LiveSlot, Move, NameId, Op, Operand, Safepoint, SafepointId,
    SiteId, Slot, SlowPath, SrtId,
};
use crate::compile::core::{Arithmetic, Constructor};
use crate::heap::{Header, Kind, Value};
use std::ops::Range;

impl SafepointId {
    /// The bottom of the stack.
    pub const HALT: SafepointId = SafepointId(0);
    /// An update frame. Its one slot is the black hole to update.
    pub const UPDATE: SafepointId = SafepointId(1);
    /// Stands in for another safepoint, to tell when the stack has come down this far.
    pub const WATERMARK: SafepointId = SafepointId(2);
    /// The entry of `compare a b`, which returns -1, 0 or 1.
    pub const COMPARE: SafepointId = SafepointId(3);
    /// A pair of fields to compare if all before them are equal.
    pub const COMPARE_NEXT: SafepointId = SafepointId(6);
    /// The entry of `force a`.
    pub const FORCE: SafepointId = SafepointId(7);
    /// A field to force after those before it.
    pub const FORCE_NEXT: SafepointId = SafepointId(9);
    /// The entry of `recipe ()`, which is the thunk that a cache holds.
    pub const RECIPE: SafepointId = SafepointId(10);
    /// The frame below a speculation, which halts the engine when that returns.
    pub const BARRIER: SafepointId = SafepointId(12);
    /// A value to evaluate in place of the one that is returned to it.
    pub const ENTER_NEXT: SafepointId = SafepointId(13);
    /// The entry of `walk list count`, which evaluates that many cells of the list, and their items.
    pub const WALK: SafepointId = SafepointId(14);
    /// The most arguments that one frame keeps for a function that is still being computed.
    pub const MOST_WAITING_ARGUMENTS: usize = 4;

    /// False for the built-in frames that only the machine pushes.
    pub fn can_be_called(self) -> bool {
        [Self::COMPARE, Self::FORCE, Self::RECIPE].contains(&self)
            || self > Self::apply_next(Self::MOST_WAITING_ARGUMENTS)
    }

    /// A frame of `count` such arguments.
    pub fn apply_next(count: usize) -> SafepointId {
        SafepointId(16 + count as u32)
    }
}

impl Code {
    /// The headers of the cells that the machine makes by itself.
    pub const FLOAT: Header = Header::new(Kind::Float, 1, 0, 0);
    pub const CONS: Header = Header::new(Kind::Constructor, 2, 1, 1);

    /// The header of a partial application: a function and `count` of its arguments.
    pub fn partial(count: usize) -> Header {
        Header::new(Kind::Partial, 1 + count, 0, 0)
    }

    /// Adds the code of `f x1 ... xn`, and returns the header of its thunk, whose fields are the
    /// `count` arguments and then the function.
    pub fn add_application(&mut self, count: usize) -> Header {
        let (entry, function) = (SafepointId(self.safepoints.len() as u32), count as Slot);
        self.function("application", entry, function + 1, |code| {
            code.evaluate(function, 0..function);
            code.ops.push(Op::TailApply { function, count: function, moves: Box::default() });
        });
        let header = Header::new(Kind::Thunk, count + 1, 0, self.info_tables.len() as u32);
        let (srt, site, name) = (SrtId::NOTHING, SiteId::NONE, NameId::NONE);
        self.info_tables.push(InfoTable { header, entry, constructor: None, srt, site, name });
        header
    }

    /// Adds a safepoint that resumes at the next instruction.
    fn safepoint(&mut self, id: SafepointId, frame: Slot, live: Range<Slot>, destination: Slot) {
        assert_eq!(id.0 as usize, self.safepoints.len());
        let (site, srt) = (SiteId::NONE, SrtId::NOTHING);
        let stack_map =
            live.map(|slot| LiveSlot { slot, name: NameId::NONE, needed_at: site }).collect();
        let resume = self.ops.len() as Label;
        self.safepoints.push(Safepoint { resume, frame, destination, srt, site, stack_map });
    }

    /// Adds the code of a frame whose slots are all live.
    fn function(
        &mut self,
        name: &str,
        entry: SafepointId,
        slots: Slot,
        body: impl FnOnce(&mut Code),
    ) {
        let start = self.ops.len() as Label;
        self.safepoint(entry, slots, 0..slots, slots);
        body(self);
        self.functions.push(Function {
            name: name.into(),
            entry,
            ops: start..self.ops.len() as Label,
            evaluated: vec![false; slots as usize].into(),
        });
    }

    fn evaluate(&mut self, slot: Slot, live: Range<Slot>) {
        let safepoint = SafepointId(self.safepoints.len() as u32);
        self.ops.push(Op::Evaluate { slot, safepoint });
        self.safepoint(safepoint, live.end, live, slot);
    }

    fn add_built_in_functions(&mut self) {
        let tail_call = |entry| Op::TailCall { entry, moves: Box::default() };
        // The machine itself deals with a return to an update frame or a watermark.
        self.function("halt", SafepointId::HALT, 0, |code| code.ops.push(Op::Halt));
        self.function("update", SafepointId::UPDATE, 1, |code| code.ops.push(Op::Halt));
        self.function("watermark", SafepointId::WATERMARK, 0, |code| code.ops.push(Op::Halt));
        self.function("compare", SafepointId::COMPARE, 2, |code| {
            code.evaluate(0, 1..2);
            code.evaluate(1, 0..1);
            code.ops.push(Op::CompareFields);
        });
        self.function("compare next", SafepointId::COMPARE_NEXT, 2, |code| {
            let unequal = code.ops.len() as Label + 2;
            code.ops.push(Op::Match { slot: 2, value: Value::ZERO, otherwise: unequal });
            code.ops
                .extend([tail_call(SafepointId::COMPARE), Op::Return { value: Operand::slot(2) }]);
        });
        self.function("force", SafepointId::FORCE, 1, |code| {
            code.evaluate(0, 0..0);
            code.ops.push(Op::ForceFields);
        });
        self.function("force next", SafepointId::FORCE_NEXT, 1, |code| {
            code.ops.push(tail_call(SafepointId::FORCE))
        });
        self.function("recipe", SafepointId::RECIPE, 1, |code| {
            code.evaluate(0, 0..0);
            let moves = [Move { to: 0, from: Operand::value(Value::UNIT) }].into();
            code.ops.push(Op::TailApply { function: 0, count: 1, moves });
        });
        self.function("barrier", SafepointId::BARRIER, 0, |code| code.ops.push(Op::Halt));
        self.function("enter next", SafepointId::ENTER_NEXT, 1, |code| {
            code.ops.push(Op::Enter { slot: 0 })
        });
        self.function("walk", SafepointId::WALK, 2, |code| {
            let start = code.ops.len() as Label;
            let [cell, done, more] = [2, 6, 7].map(|offset| start + offset);
            let [left, right] = [Operand::slot(1), Operand::value(Value::small(1))];
            code.evaluate(0, 1..2);
            code.ops.push(Op::Switch {
                slot: 0,
                first_atom: Value::NIL.as_symbol(),
                atoms: 1,
                targets: [done, cell].into(),
            });
            code.ops.push(Op::Unpack { cell: 0, fields: [(0, 2), (1, 0)].into() });
            code.evaluate(2, 0..2);
            let slow = SlowPath::Escape(done);
            code.ops.push(Op::Arithmetic {
                operator: Arithmetic::Subtract,
                to: 1,
                left,
                right,
                slow,
            });
            code.ops.push(Op::Match { slot: 1, value: Value::ZERO, otherwise: more });
            code.ops.extend([
                Op::Return { value: Operand::value(Value::UNIT) },
                tail_call(SafepointId::WALK),
            ]);
        });
        for count in 1..=SafepointId::MOST_WAITING_ARGUMENTS as u32 {
            self.function("apply next", SafepointId::apply_next(count as usize), count, |code| {
                code.ops.push(Op::TailApply { function: count, count, moves: Box::default() });
            });
        }
    }
}

impl Default for Code {
    fn default() -> Code {
        let info = |header, constructor| InfoTable {
            header,
            entry: SafepointId::HALT,
            constructor,
            srt: SrtId::NOTHING,
            site: SiteId::NONE,
            name: NameId::NONE,
        };
        let atoms = [
            Constructor::boolean(false),
            Constructor::boolean(true),
            Constructor::nil(),
            Constructor::tuple(0),
        ];
        let mut code = Code {
            ops: Vec::new(),
            safepoints: Vec::new(),
            functions: Vec::new(),
            info_tables: vec![info(Code::FLOAT, None), info(Code::CONS, Some(Constructor::cons()))],
            constants: Vec::new(),
            shared: Default::default(),
            programs: Vec::new(),
            srt: Default::default(),
            sites: Vec::new(),
            names: Vec::new(),
            atoms: (0..).zip(atoms.map(|atom| atom.name.clone())).collect(),
            statics: Default::default(),
        };
        code.add_built_in_functions();
        code
    }
}
