//! Register allocation, by one greedy pass over the blocks that emits code as it goes.
//!
//! A live variable is in a register, or else in its spill slot. The first edge to reach a block
//! settles which, and every later edge moves its values to match. Hot blocks come first, so it is
//! the cold paths that pay. When no register is free, the one that has gone longest unused is
//! spilled: that is usually a value that only a side exit would want.

use super::buffer::{Buffer, Label};
use super::flow::{Flow, Variables};
use super::ir::{Block, Edge, Function, Instruction, Operation, Ssa, Terminator, Variable};
use super::moves::{self, Move};
use super::target::Target;
use super::{Host, Location, Register};
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Clone, Copy)]
struct Held {
    variable: Variable,
    /// Whether its spill slot has it too.
    is_saved: bool,
}

#[derive(Clone, Copy)]
struct RegisterFile([Option<Held>; Host::REGISTERS]);

/// Where a variable would best be put, so that no move is needed when it is passed on.
#[derive(Clone, Copy)]
enum Hint {
    Register(Register),
    SameAs(Variable),
}

struct Allocator<'a> {
    function: &'a Function,
    flow: &'a Flow,
    out: Host,
    file: RegisterFile,
    /// What each block expects, once some edge has reached it.
    expected: Vec<Option<RegisterFile>>,
    hints: Vec<Option<Hint>>,
    /// The instruction that last used each register, counted by `clock`.
    last_used: [u32; Host::REGISTERS],
    clock: u32,
    slots: FxHashMap<Variable, u32>,
    first_slot: u32,
    /// The moves of each conditional edge that has some, to be emitted after all the blocks.
    split_edges: Vec<(Label, Vec<Move>, Block)>,
}

/// The machine code of `function`, which can be copied to any address. It may use these words of
/// the table as spill slots, and fails only if it needs more, or is too long for its jumps.
pub fn assemble(function: &Function, slots: Range<u32>) -> Result<Vec<u8>, String> {
    let flow = Flow::of(function);
    let mut allocator = Allocator {
        function,
        flow: &flow,
        out: Host::new(Buffer::new(function.blocks.len())),
        file: RegisterFile([None; _]),
        expected: vec![None; function.blocks.len()],
        hints: hints(function, &flow),
        last_used: [0; _],
        clock: 0,
        slots: FxHashMap::default(),
        first_slot: slots.start,
        split_edges: Vec::new(),
    };
    allocator.enter();
    for (index, &block) in flow.order.iter().enumerate() {
        allocator.block(block, flow.order.get(index + 1).copied());
    }
    if allocator.slots.len() > slots.len() {
        return Err("a fragment has too many values".into());
    }
    let Allocator { mut out, split_edges, .. } = allocator;
    for (label, moves, block) in split_edges {
        out.buffer().bind(label);
        moves::make(&mut out, moves);
        out.jump(block.0);
    }
    let code = out.finish();
    if code.len() > Host::REACH { Err("a fragment is too long".into()) } else { Ok(code) }
}

/// The first use that has a preference decides, and hot blocks come first.
fn hints(function: &Function, flow: &Flow) -> Vec<Option<Hint>> {
    let mut hints = vec![None; function.variables()];
    let mut prefer = |value: Ssa, hint| {
        if let Ssa::Variable(variable) = value {
            hints[variable.index()].get_or_insert(hint);
        }
    };
    for &block in &flow.order {
        match function.terminator(block) {
            Terminator::Jump(edge) | Terminator::Branch { otherwise: edge, .. } => {
                let pairs = edge.arguments.iter().zip(&function[edge.block].parameters);
                pairs.for_each(|(&value, &parameter)| prefer(value, Hint::SameAs(parameter)));
            }
            Terminator::TailCall { arguments, .. } => {
                let pairs = arguments.iter().zip(Host::ARGUMENTS);
                pairs.for_each(|(&value, register)| prefer(value, Hint::Register(register)));
            }
            Terminator::Return(_) => {}
        }
    }
    hints
}

impl RegisterFile {
    fn at(&mut self, register: Register) -> &mut Option<Held> {
        &mut self.0[usize::from(register.0)]
    }

    fn is_free(&self, register: Register) -> bool {
        self.0[usize::from(register.0)].is_none()
    }

    fn find(&self, value: Ssa) -> Option<Register> {
        let Ssa::Variable(variable) = value else { return None };
        let holds = |held: &Option<Held>| held.is_some_and(|held| held.variable == variable);
        self.0.iter().position(holds).map(|index| Register(index as u8))
    }

    fn put(&mut self, register: Register, variable: Variable) {
        *self.at(register) = Some(Held { variable, is_saved: false });
    }

    fn keep(&mut self, live: &Variables) {
        self.0.iter_mut().for_each(|held| _ = held.take_if(|held| !live.contains(held.variable)));
    }
}

impl Allocator<'_> {
    fn enter(&mut self) {
        let registers = if self.function.is_foreign {
            self.out.prologue();
            &Host::FOREIGN_ARGUMENTS[1..]
        } else {
            &Host::ARGUMENTS
        };
        for (&parameter, &register) in self.function[Block(0)].parameters.iter().zip(registers) {
            self.file.put(register, parameter);
        }
        self.file.keep(self.flow.live_in(Block(0)));
        self.expected[0] = Some(self.file);
    }

    fn block(&mut self, block: Block, next: Option<Block>) {
        self.file = self.expected[block.0 as usize].expect("an earlier block leads here");
        self.out.buffer().bind(block.0);
        let mut live = Variables::default();
        self.flow.live_at_end(self.function, block, &mut live);
        let needed = self.function[block].instructions.iter().rev().filter_map(|instruction| {
            let is_used = live.remove(instruction.result);
            (is_used || instruction.operation.has_effect())
                .then(|| (instruction, is_used, instruction.operands.map(|it| live.insert(it))))
        });
        for (instruction, is_used, is_last_use) in needed.collect::<Vec<_>>().into_iter().rev() {
            self.instruction(instruction, is_used, is_last_use);
        }
        self.terminator(self.function.terminator(block), next);
    }

    fn instruction(&mut self, instruction: &Instruction, is_used: bool, is_last_use: [bool; 2]) {
        let &Instruction { operation, result, operands } = instruction;
        self.clock += 1;
        let free_operands = |this: &mut Self| {
            for (operand, _) in operands.into_iter().zip(is_last_use).filter(|it| it.1) {
                this.file.find(operand).map(|register| this.file.at(register).take());
            }
        };
        let to = if let Operation::Call { address, context } = operation {
            let operands = [operands[0], operands[1], Ssa::Constant(context as i64)];
            let arguments = self.passing(&operands, &Host::FOREIGN_ARGUMENTS);
            free_operands(self);
            self.spill(Host::clobbered_by(operation));
            moves::make(&mut self.out, arguments);
            let to = self.register_for(result, &[]);
            self.out.call(address, to);
            to
        } else {
            self.spill(Host::clobbered_by(operation));
            let (left, right) = self.operands(operands);
            // The left operand may just have been brought back to one of them.
            self.spill(Host::clobbered_by(operation));
            free_operands(self);
            // An instruction of two addresses needs no move if it can overwrite an operand.
            let reusable = match right {
                Location::Register(right) if operation.is_commutative() => [left, right],
                _ => [left; 2],
            };
            let to = match operation {
                Operation::Store { .. } => left,
                _ => self.register_for(result, &reusable),
            };
            self.out.instruction(operation, to, left, right);
            to
        };
        if is_used {
            self.file.put(to, result);
            self.last_used[usize::from(to.0)] = self.clock;
        }
    }

    fn terminator(&mut self, terminator: &Terminator, next: Option<Block>) {
        self.clock += 1;
        let go_to = |this: &mut Self, block: Block| {
            if next != Some(block) {
                this.out.jump(block.0);
            }
        };
        match terminator {
            Terminator::Jump(edge) => {
                let moves = self.follow(edge);
                moves::make(&mut self.out, moves);
                go_to(self, edge.block);
            }
            Terminator::Branch { condition, then, otherwise } => {
                let (left, right) = self.operands(condition.operands);
                self.follow(&Edge { block: *then, arguments: Vec::new() });
                let moves = self.follow(otherwise);
                if next == Some(otherwise.block) {
                    self.out.branch(*condition, left, right, then.0);
                    return moves::make(&mut self.out, moves);
                }
                let mut label = otherwise.block.0;
                if !moves.is_empty() {
                    label = self.out.buffer().label();
                    self.split_edges.push((label, moves, otherwise.block));
                }
                self.out.branch(!*condition, left, right, label);
                go_to(self, *then);
            }
            Terminator::TailCall { address, arguments } => {
                let mut moves = self.passing(arguments, &Host::ARGUMENTS);
                let mut address = self.locate(*address);
                if moves.iter().any(|each| each.to == address) {
                    let to = Location::Register(Host::NOT_AN_ARGUMENT);
                    moves.push(Move { to, from: std::mem::replace(&mut address, to) });
                }
                moves::make(&mut self.out, moves);
                self.out.jump_to(address);
            }
            Terminator::Return(value) => {
                let value = self.locate(*value);
                self.out.epilogue(value);
            }
        }
    }

    fn passing(&mut self, values: &[Ssa], registers: &[Register]) -> Vec<Move> {
        assert!(values.len() <= registers.len());
        let pairs = values.iter().zip(registers);
        pairs
            .map(|(&value, &to)| Move { to: Location::Register(to), from: self.locate(value) })
            .collect()
    }

    /// The moves that put each live value where the edge's block expects it.
    fn follow(&mut self, edge: &Edge) -> Vec<Move> {
        let expected = self.expected[edge.block.0 as usize];
        let is_first = expected.is_none();
        let expected = expected.unwrap_or_else(|| self.settle(edge));
        let mut moves = Vec::new();
        if is_first && edge.arguments.is_empty() {
            return moves;
        }
        for (variable, value) in self.flow.carried(self.function, edge) {
            let to = match expected.find(Ssa::Variable(variable)) {
                Some(register) => Location::Register(register),
                None => self.slot(variable),
            };
            let from = self.locate(value);
            if to != from {
                moves.push(Move { to, from });
            }
        }
        moves
    }

    /// Decides what a block expects, so that this first edge to it needs the fewest moves.
    fn settle(&mut self, edge: &Edge) -> RegisterFile {
        let (mut file, live) = (self.file, self.flow.live_in(edge.block));
        file.keep(live);
        if self.flow.is_join(edge.block) {
            file.0.iter_mut().flatten().for_each(|held| held.is_saved = false);
        }
        let pairs = self.function[edge.block].parameters.iter().zip(&edge.arguments);
        let mut homeless = Vec::new();
        for (&parameter, &argument) in pairs.filter(|pair| live.contains(*pair.0)) {
            match self.file.find(argument).filter(|&register| file.is_free(register)) {
                Some(register) => file.put(register, parameter),
                None => homeless.push(parameter),
            }
        }
        for parameter in homeless {
            if let Some(register) = self.free_register(&file, parameter, &[]) {
                file.put(register, parameter);
            }
        }
        for &parameter in &self.function[edge.block].parameters {
            self.hints[parameter.index()] = file.find(Ssa::Variable(parameter)).map(Hint::Register);
        }
        *self.expected[edge.block.0 as usize].insert(file)
    }

    fn slot(&mut self, variable: Variable) -> Location {
        let next = self.first_slot + self.slots.len() as u32;
        Location::Table(*self.slots.entry(variable).or_insert(next))
    }

    fn locate(&mut self, value: Ssa) -> Location {
        match (value, self.file.find(value)) {
            (_, Some(register)) => Location::Register(register),
            (Ssa::Variable(variable), None) => self.slot(variable),
            (Ssa::Constant(constant), _) => Location::Constant(constant),
            (Ssa::Table, _) => Location::Register(Host::TABLE),
            (Ssa::TableWord(index), _) => Location::Table(index),
        }
    }

    /// Brings the left operand to a register, and finds the right.
    fn operands(&mut self, [left, right]: [Ssa; 2]) -> (Register, Location) {
        for register in [left, right].into_iter().filter_map(|it| self.file.find(it)) {
            self.last_used[usize::from(register.0)] = self.clock;
        }
        let left = match (self.locate(left), left) {
            (Location::Register(register), _) => register,
            (slot, Ssa::Variable(variable)) => {
                let register = self.register_for(variable, &[]);
                self.out.copy(Location::Register(register), slot);
                *self.file.at(register) = Some(Held { variable, is_saved: true });
                self.last_used[usize::from(register.0)] = self.clock;
                register
            }
            _ => unreachable!("a left operand is a variable or the table"),
        };
        (left, self.locate(right))
    }

    fn hint(&self, mut variable: Variable) -> Option<Register> {
        // The parameters of a loop may be hints for each other.
        for _ in 0..8 {
            match self.hints[variable.index()]? {
                Hint::Register(register) => return Some(register),
                Hint::SameAs(other) => variable = other,
            }
        }
        None
    }

    fn free_register(
        &self,
        file: &RegisterFile,
        variable: Variable,
        good: &[Register],
    ) -> Option<Register> {
        let allowed = Host::allocatable(variable.is_float());
        let preferred = self.hint(variable).into_iter().chain(good.iter().copied());
        let mut candidates =
            preferred.filter(|it| allowed.contains(it)).chain(allowed.iter().copied());
        candidates.find(|&register| file.is_free(register))
    }

    /// A free register, which is made by a spill if there is none.
    fn register_for(&mut self, variable: Variable, good: &[Register]) -> Register {
        self.free_register(&self.file, variable, good).unwrap_or_else(|| {
            let allowed = Host::allocatable(variable.is_float()).iter().copied();
            let stalest = allowed.min_by_key(|register| self.last_used[usize::from(register.0)]);
            let register = stalest.expect("there are registers of each class");
            self.spill(&[register]);
            register
        })
    }

    fn spill(&mut self, registers: &[Register]) {
        for &register in registers {
            if let Some(Held { variable, is_saved: false }) = self.file.at(register).take() {
                let slot = self.slot(variable);
                self.out.copy(slot, Location::Register(register));
            }
        }
    }
}
