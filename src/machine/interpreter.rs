//! The interpreter. It keeps the machine's registers in locals, does the common case of each
//! instruction, and hands all else back to the driver.

use super::stack::Frame;
use super::{Machine, immediate};
use crate::collect::Collector;
use crate::compile::code::{
    Control, InfoTable, Label, Move, Op, Operand, Safepoint, SafepointId, Slot, SlowPath, Start,
};
use crate::heap::{AllocationBuffer, Cell, Header, RememberedSet, Value, WORD, cache};

/// The next instruction, or else why the interpreter must stop.
type Next = Result<*const Op, Control>;

/// The next tier up: an engine which learns from the interpreter and takes over what runs hot.
pub(super) trait UpperTier {
    /// Whether the interpreter should stop at `start`.
    #[inline(always)]
    fn claims(&mut self, _start: Start) -> bool {
        false
    }

    /// # Safety
    /// The instruction must be about to run in `frame`.
    #[inline(always)]
    unsafe fn observe(&mut self, _label: Label, _op: &Op, _frame: Frame) {}

    #[inline(always)]
    fn observe_slow(&mut self, _label: Label) {}
}

impl UpperTier for () {}

/// What a collector that works while the program runs is told. The others, as `()`, pay nothing.
pub(super) trait Barriers {
    /// Whether the interpreter should leave every return, and so every update, to its caller.
    const STOPS_AT_RETURNS: bool = false;

    #[inline(always)]
    fn stops_at_call(&self) -> bool {
        false
    }

    /// The code has taken the address of a cell that is yet to be built in the allocation buffer.
    #[inline(always)]
    fn tie_knot(&mut self, _words_ahead: usize) {}

    /// # Safety
    /// As for [`AllocationBuffer::allocate`].
    #[inline(always)]
    unsafe fn allocate(&mut self, buffer: &mut AllocationBuffer, header: Header) -> Cell {
        // SAFETY: the contract is the same.
        unsafe { buffer.allocate(header) }
    }

    /// # Safety
    /// The cell must just have been filled in, and the frame be the current one.
    #[inline(always)]
    unsafe fn built(&mut self, _frame: Frame, _cell: Cell) {}

    /// # Safety
    /// The black hole, which another thunk is about to point at, must be live.
    #[inline(always)]
    unsafe fn share_update(&mut self, _black_hole: Value) {}
}

impl Barriers for () {}

/// Every unsafe method has the same contract: the frame must be as the next instruction expects it,
/// with room above for as many reductions as there is fuel. The verifier has checked that the code
/// then names only slots, safepoints and labels that exist, and types settle the fields.
struct Interpreter<'a, W, B> {
    upper_tier: &'a mut W,
    barriers: B,
    frame: Frame,
    buffer: AllocationBuffer,
    fuel: i64,
    ops: *const Op,
    safepoints: *const Safepoint,
    info_tables: *const InfoTable,
    constants: *const Value,
    remembered: &'a mut RememberedSet,
}

/// Goes on from `control` until there is one that it cannot deal with.
///
/// # Safety
/// The machine's frame must be as `control` says.
#[inline]
pub(super) unsafe fn run(
    machine: &mut Machine,
    upper_tier: &mut impl UpperTier,
    control: Control,
) -> Control {
    // SAFETY: the contract is the same.
    unsafe { run_with(machine, upper_tier, |_| (), control) }
}

/// # Safety
/// As for [`run`].
#[inline(never)]
pub(super) unsafe fn run_with<'a, B: Barriers>(
    machine: &'a mut Machine,
    upper_tier: &'a mut impl UpperTier,
    barriers: impl FnOnce(&'a mut Collector) -> B,
    control: Control,
) -> Control {
    let mut interpreter = Interpreter {
        upper_tier,
        barriers: barriers(&mut machine.collector),
        frame: machine.frame,
        buffer: machine.heap.buffer,
        fuel: machine.meter.fuel,
        ops: machine.code.ops.as_ptr(),
        safepoints: machine.code.safepoints.as_ptr(),
        info_tables: machine.code.info_tables.as_ptr(),
        constants: machine.constants.table(),
        remembered: &mut machine.heap.remembered,
    };
    // SAFETY: the frame is as `control` says, and the tables stay put while the machine is
    // borrowed.
    let Err(control) = unsafe { interpreter.execute(control) };
    let Interpreter { frame, buffer, fuel, .. } = interpreter;
    machine.frame = frame;
    machine.heap.buffer = buffer;
    machine.meter.fuel = fuel;
    control
}

#[allow(unsafe_op_in_unsafe_fn, reason = "the type's comment gives the one reason for all of it")]
impl<W: UpperTier, B: Barriers> Interpreter<'_, W, B> {
    #[inline(always)]
    unsafe fn execute(&mut self, control: Control) -> Result<std::convert::Infallible, Control> {
        let mut at = match control {
            Control::Call(entry) => self.call(entry)?,
            Control::Apply(function, count) => self.apply(function, count)?,
            Control::Resume(label) if !self.upper_tier.claims(Start::Resume(label)) => {
                self.jump(label)?
            }
            Control::Return(value) => self.return_value(value)?,
            Control::Enter(value) => self.enter(value)?,
            Control::Resume(_) | Control::SlowPath(_) | Control::Halt => return Err(control),
        };
        loop {
            at = self.step(at)?;
        }
    }

    #[inline(always)]
    unsafe fn step(&mut self, at: *const Op) -> Next {
        let frame = self.frame;
        self.upper_tier.observe(self.label_of(at), &*at, frame);
        match *at {
            Op::Load { to, value } => frame.set(to, value),
            Op::Constant { to, constant } => {
                frame.set(to, *self.constants.add(constant.0 as usize))
            }
            Op::Evaluate { slot, safepoint } => {
                if !frame.get(slot).is_evaluated() {
                    let value = frame.get(slot).followed();
                    if !value.is_evaluated() {
                        self.wait_at(safepoint);
                        return self.reduce(value.cell());
                    }
                    frame.set(slot, value);
                }
            }
            Op::Peek { slot, escape } => {
                let value = frame.get(slot).followed();
                frame.set(slot, value);
                if !value.is_evaluated() {
                    return self.jump(escape);
                }
            }
            Op::Unpack { cell, ref fields } => {
                let cell = frame.get(cell).cell();
                fields.iter().for_each(|&(index, to)| frame.set(to, cell.field(index as usize)));
            }

            Op::Reserve { words, safepoint } => {
                if !self.buffer.has_room(words as usize) {
                    return self.slow_path(at, SlowPath::Runtime(safepoint), [Value::UNIT; 2]);
                }
            }
            Op::Address { to, offset, evaluated } => {
                self.barriers.tie_knot(offset as usize);
                let cell = Cell::at(self.buffer.next + offset as usize * WORD);
                frame.set(to, if evaluated { cell.evaluated() } else { cell.lazy() });
            }
            Op::Build { to, header, ref fields } => frame.set(to, self.build(header, fields)),
            Op::Select { to, header, tuple } => {
                let tuple = frame.get(tuple).followed();
                frame.set(
                    to,
                    if tuple.is_evaluated() {
                        tuple.cell().field(header.tag())
                    } else {
                        let selector = self.barriers.allocate(&mut self.buffer, header);
                        selector.set_field(0, tuple);
                        self.barriers.built(frame, selector);
                        selector.lazy()
                    },
                );
            }

            Op::Recall { cache, safepoint, .. } => {
                let (cell, operands) = (frame.get(cache).cell(), [frame.get(cache); 2]);
                if cell.field(cache::VALUE) == cache::EMPTY {
                    return self.slow_path(at, SlowPath::Runtime(safepoint), operands);
                }
                cell.set_header(cell.header().with_tag(cell.header().tag() | cache::RECALLED));
            }

            Op::Arithmetic { operator, to, ref left, ref right, slow } => {
                let (left, right) = (frame.read(left), frame.read(right));
                match immediate::arithmetic(operator, left, right) {
                    Some(result) => frame.set(to, result),
                    None => return self.slow_path(at, slow, [left, right]),
                }
            }
            Op::Unary { operator, to, ref operand, slow } => {
                let operand = frame.read(operand);
                match immediate::unary(operator, operand) {
                    Some(result) => frame.set(to, result),
                    None => return self.slow_path(at, slow, [operand; 2]),
                }
            }

            Op::Branch { comparison, left, ref right, then, otherwise, slow } => {
                let (left, right) = (frame.get(left), frame.read(right));
                return match immediate::compare(left, right) {
                    Some(ordering) if comparison.holds(ordering) => self.jump(then),
                    Some(_) => self.branch_away(otherwise),
                    None => self.slow_path(at, slow, [left, right]),
                };
            }
            Op::Ordered { comparison, ordering, otherwise } => {
                if !comparison.holds(frame.get(ordering).as_integer().cmp(&0)) {
                    return self.branch_away(otherwise);
                }
            }
            Op::Match { slot, value, otherwise } => {
                if frame.get(slot) != value {
                    return self.branch_away(otherwise);
                }
            }
            Op::Switch { slot, first_atom, ref targets, .. } => {
                let value = frame.get(slot);
                let rank = if value.is_pointer() {
                    value.cell().header().tag()
                } else {
                    (value.as_symbol() - first_atom) as usize
                };
                return self.jump(*targets.get_unchecked(rank));
            }
            Op::Jump { target, ref moves } => {
                self.make(moves);
                return self.jump(target);
            }

            Op::Call { entry, safepoint, ref moves } => {
                self.make(moves);
                self.wait_at(safepoint);
                return self.call(entry);
            }
            Op::TailCall { entry, ref moves } => {
                self.make(moves);
                return self.call(entry);
            }
            Op::Apply { function, count, safepoint, ref moves } => {
                let function = frame.get(function);
                self.make(moves);
                self.wait_at(safepoint);
                return self.apply(function, count);
            }
            Op::TailApply { function, count, ref moves } => {
                let function = frame.get(function);
                self.make(moves);
                return self.apply(function, count);
            }
            Op::Return { ref value } => return self.return_value(frame.read(value)),
            Op::Enter { slot } => return self.enter(frame.get(slot)),

            Op::Routine { routine, to, ref arguments, slow } => {
                let operands @ [first, second] = arguments.each_ref().map(|it| frame.read(it));
                let function = routine.service().and_then(immediate::mathematical);
                match function.and_then(|function| function(first, second)) {
                    Some(bits) => frame.set(to, Value::from_bits(bits.get())),
                    None => return self.slow_path(at, slow, operands),
                }
            }
            Op::Fail { safepoint, .. } => {
                return self.slow_path(at, SlowPath::Runtime(safepoint), [Value::UNIT; 2]);
            }
            Op::CompareFields | Op::ForceFields => {
                return Err(Control::SlowPath(self.label_of(at)));
            }
            Op::Halt => return Err(Control::Halt),
        }
        Ok(at.add(1))
    }

    #[inline(always)]
    unsafe fn safepoint(&self, safepoint: SafepointId) -> &Safepoint {
        &*self.safepoints.add(safepoint.0 as usize)
    }

    #[inline(always)]
    unsafe fn label_of(&self, at: *const Op) -> Label {
        at.offset_from(self.ops) as Label
    }

    #[inline(always)]
    unsafe fn jump(&self, label: Label) -> Next {
        Ok(self.ops.add(label as usize))
    }

    /// The hint keeps the choice a branch, which is predicted, and not a move, which is waited for.
    #[inline(always)]
    unsafe fn branch_away(&self, label: Label) -> Next {
        std::hint::black_box(());
        self.jump(label)
    }

    #[inline(always)]
    unsafe fn make(&self, moves: &[Move]) {
        moves.iter().for_each(|each| self.frame.set(each.to, self.frame.read(&each.from)));
    }

    #[inline(always)]
    unsafe fn build(&mut self, header: Header, fields: &[Operand]) -> Value {
        let cell = self.barriers.allocate(&mut self.buffer, header);
        fields
            .iter()
            .enumerate()
            .for_each(|(index, field)| cell.set_field(index, self.frame.read(field)));
        self.barriers.built(self.frame, cell);
        if header.is_lazy() { cell.lazy() } else { cell.evaluated() }
    }

    #[inline(always)]
    unsafe fn wait_at(&mut self, safepoint: SafepointId) {
        self.frame = self.frame.push(safepoint, self.safepoint(safepoint).frame);
    }

    #[inline(always)]
    unsafe fn slow_path(&mut self, at: *const Op, slow: SlowPath, operands: [Value; 2]) -> Next {
        self.upper_tier.observe_slow(self.label_of(at));
        match slow {
            SlowPath::Escape(label) => self.jump(label),
            SlowPath::Runtime(safepoint) => {
                self.wait_at(safepoint);
                self.frame.set(0, operands[0]);
                self.frame.set(1, operands[1]);
                Err(Control::SlowPath(self.label_of(at)))
            }
        }
    }

    #[inline(always)]
    unsafe fn resume(&mut self, safepoint: SafepointId) -> Next {
        self.jump(self.safepoint(safepoint).resume)
    }

    #[inline(always)]
    unsafe fn call(&mut self, entry: SafepointId) -> Next {
        if self.upper_tier.claims(Start::Call(entry)) || self.barriers.stops_at_call() {
            return Err(Control::Call(entry));
        }
        self.begin(entry)
    }

    #[inline(always)]
    unsafe fn begin(&mut self, entry: SafepointId) -> Next {
        if self.fuel <= 0 {
            return Err(Control::Call(entry));
        }
        self.fuel -= 1;
        self.resume(entry)
    }

    /// Copies a cell's fields to the slots from `first`, and returns the code that wants them.
    #[inline(always)]
    unsafe fn load(&self, cell: Cell, header: Header, first: Slot) -> SafepointId {
        // Most cells are small, and a loop that is seen to copy would become a call.
        self.frame.set(first, cell.field(0));
        for index in 1..header.size() - 1 {
            self.frame.slot(first + index as Slot).write_volatile(cell.field(index));
        }
        (*self.info_tables.add(header.info_index() as usize)).entry
    }

    #[inline(always)]
    unsafe fn apply(&mut self, function: Value, count: u32) -> Next {
        // The tag of a partial application is zero.
        let header = function.cell().header();
        if header.tag() != count as usize || self.upper_tier.claims(Start::Cell(header)) {
            return Err(Control::Apply(function, count));
        }
        self.begin(self.load(function.cell(), header, count))
    }

    /// Evaluates a thunk or selector under an update frame of its own.
    #[inline(always)]
    unsafe fn reduce(&mut self, cell: Cell) -> Next {
        let header = cell.header();
        if header.has_been_entered() || self.upper_tier.claims(Start::Cell(header)) {
            return Err(Control::Enter(cell.lazy()));
        }
        self.frame.set(0, cell.lazy());
        self.frame = self.frame.push(SafepointId::UPDATE, 1);
        cell.set_header(header.entered());
        self.begin(self.load(cell, header, 0))
    }

    #[inline(always)]
    unsafe fn enter(&mut self, value: Value) -> Next {
        let value = value.followed();
        if value.is_evaluated() {
            return self.return_value(value);
        }
        let (cell, header) = (value.cell(), value.cell().header());
        if self.frame.caller() != SafepointId::UPDATE || header.has_been_entered() {
            return self.reduce(cell);
        }
        if self.upper_tier.claims(Start::Cell(header)) {
            return Err(Control::Enter(value));
        }
        // Updates do not pile up: the cell will have the value that the frame below waits for.
        let entry = self.load(cell, header, 0);
        let black_hole = self.frame.below(1).get(0);
        self.barriers.share_update(black_hole);
        self.remembered.update(cell, black_hole);
        self.begin(entry)
    }

    /// Returns an evaluated value.
    #[inline(always)]
    unsafe fn return_value(&mut self, value: Value) -> Next {
        if B::STOPS_AT_RETURNS {
            return Err(Control::Return(value));
        }
        let mut caller = self.frame.caller();
        while caller == SafepointId::UPDATE {
            self.frame = self.frame.below(1);
            self.remembered.update(self.frame.get(0).cell(), value);
            caller = self.frame.caller();
        }
        if caller == SafepointId::WATERMARK || self.upper_tier.claims(Start::Return(caller)) {
            return Err(Control::Return(value));
        }
        let &Safepoint { frame, destination, .. } = self.safepoint(caller);
        self.frame = self.frame.below(frame);
        self.frame.set(destination, value);
        self.resume(caller)
    }
}
