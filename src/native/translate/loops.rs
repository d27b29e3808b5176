//! The entry of a supercombinator, which is the head of a loop if it calls itself in tail position.
//!
//! Arguments that are floats on every iteration but the first stay unboxed. The first iteration is
//! then peeled off and translated apart, since it is often given an integer or a thunk.

use super::{Fork, MOST_IN_REGISTERS, Reason, Translator};
use crate::compile::code::SlotSet;
use crate::compile::code::{Op, Operand, SafepointId, Slot};
use crate::compile::core::Comparison;
use crate::native::backend::ir::Block;
use crate::native::state::{Edge, Form, Sort, State, SymbolicValue};

/// A larger loop is not worth translating twice.
const LARGEST_PEELED: usize = 100;

/// What becomes of a supercombinator's tail calls of itself.
#[derive(Default)]
pub(super) enum SelfCalls {
    /// They are calls like any other.
    #[default]
    Ordinary,
    /// They wait for a loop that is still to be begun.
    Gathered(Vec<Edge>),
    Looping(Loop),
}

#[derive(Clone)]
pub(super) struct Loop {
    head: Block,
    /// The arguments that change from one iteration to the next, and so are kept in registers, and
    /// whether each is an unboxed float.
    varying: Vec<(Slot, bool)>,
}

impl SelfCalls {
    /// Whether this is a loop that keeps the slot in the stack.
    pub fn is_invariant(&self, slot: Slot) -> bool {
        matches!(self, SelfCalls::Looping(looping) if looping.varying.iter().all(|each| each.0 != slot))
    }
}

impl Translator<'_> {
    /// Translates a supercombinator from its entry, with its arguments in the current frame.
    pub(super) fn reduction(&mut self, entry: SafepointId) {
        self.keep_arguments(entry);
        let Some(varying) = self.varying_arguments(entry) else {
            self.iteration(entry, SelfCalls::Ordinary);
            return;
        };
        let mut entrances = vec![self.edge()];
        if varying.iter().any(|&(_, is_float)| is_float)
            && let SelfCalls::Gathered(edges) =
                self.iteration(entry, SelfCalls::Gathered(Vec::new()))
        {
            entrances = edges;
        }
        let looping = Loop { head: self.out.block(), varying };
        let mut at_head = None;
        for edge in entrances {
            self.take_up(edge);
            at_head = self.jump_to_head(entry, &looping).or(at_head);
        }
        let Some(state) = at_head else { return };
        self.take_up(Edge { block: looping.head, state });
        self.state.heap = self.out.parameter(looping.head);
        self.state.fuel = self.out.parameter(looping.head);
        self.state.keep(|_| false);
        for &(slot, is_float) in &looping.varying {
            let argument = match is_float {
                true => SymbolicValue::float(self.out.float_parameter(looping.head)),
                false => SymbolicValue::word(self.out.parameter(looping.head), Sort::Unknown),
            };
            self.state.set(slot, argument);
        }
        self.iteration(entry, SelfCalls::Looping(looping));
    }

    fn keep_arguments(&mut self, entry: SafepointId) {
        let live = SlotSet::live_at(&self.code[entry]);
        self.state.keep(|slot| live.contains(slot));
    }

    /// Spends the fuel for one reduction. Returns the path on which there is none.
    fn spend(&mut self) -> Fork {
        let mut empty = self.fork();
        let has_fuel =
            self.out.compare(Comparison::Greater, self.state.fuel, self.state.spent.into());
        self.require(has_fuel, &mut empty);
        self.state.spent += 1;
        empty
    }

    /// Translates one reduction.
    fn iteration(&mut self, entry: SafepointId, self_calls: SelfCalls) -> SelfCalls {
        let empty = self.spend();
        let self_calls = self.activation(self.code[entry].resume, self_calls);
        self.follow(empty);
        self.out.go_cold();
        self.leave(Reason::Call.with(entry.0), None);
        self_calls
    }

    /// The arguments that change round the loop, and whether each is always a float. `None` if the
    /// supercombinator has not been seen to loop.
    fn varying_arguments(&self, entry: SafepointId) -> Option<Vec<(Slot, bool)>> {
        let (mut slots, mut self_calls, mut size) = (Vec::new(), Vec::new(), 0);
        for label in self.executed(entry) {
            size += 1;
            let mut op = self.code.ops[label as usize].clone();
            op.for_each_result(|slot| slots.push(*slot));
            match op {
                Op::TailCall { entry: callee, moves } if callee == entry => {
                    slots.extend(moves.iter().map(|each| each.to));
                    self_calls.push(self.seen(label));
                }
                Op::Call { safepoint, .. } | Op::Apply { safepoint, .. } => {
                    slots.push(self.code[safepoint].destination)
                }
                _ => {}
            }
        }
        slots.sort_unstable();
        let is_float =
            |slot| size <= LARGEST_PEELED && self_calls.iter().all(|seen| seen.passes_float(slot));
        let arguments = self.code[entry].stack_map.iter().map(|local| local.slot);
        let varying =
            arguments.filter(|slot| slots.binary_search(slot).is_ok()).take(MOST_IN_REGISTERS);
        (!self_calls.is_empty()).then(|| varying.map(|slot| (slot, is_float(slot))).collect())
    }

    /// At the head, all is in the stack but the varying arguments and the safepoints of waiting
    /// frames. Returns the state that it jumps in, unless the arguments can never be what the loop
    /// wants.
    fn jump_to_head(&mut self, entry: SafepointId, looping: &Loop) -> Option<State> {
        let mut other = self.fork();
        let mut floats = looping.varying.iter().filter(|&&(_, is_float)| is_float);
        let jumps = floats
            .all(|&(slot, _)| self.require_sort(Operand::slot(slot), Sort::Float, &mut other));
        let state = jumps.then(|| {
            let mut arguments =
                vec![self.state.next_free(&mut self.out), self.state.fuel_left(&mut self.out)];
            for &(slot, is_float) in &looping.varying {
                let known = self.read(Operand::slot(slot));
                arguments.push(if is_float {
                    known.to_float(&mut self.out)
                } else {
                    known.to_word(&mut self.out)
                });
                self.state.places.remove(self.state.place(slot));
            }
            let frame = self.state.frame;
            self.state.evict_where(&mut self.out, |place, known| {
                place >= frame || !matches!(known.form, Form::Constant(_))
            });
            self.out.jump(looping.head, &arguments);
            self.state.clone()
        });
        if self.follow(other) {
            self.out.go_cold();
            self.jump_to_entry(entry);
        }
        state
    }

    pub(super) fn tail_call(&mut self, entry: SafepointId) {
        if self.current().entry != entry {
            return self.call(entry);
        }
        self.keep_arguments(entry);
        let edge = self.edge();
        match &mut self.current().self_calls {
            SelfCalls::Ordinary => self.call(entry),
            SelfCalls::Gathered(edges) => edges.push(edge),
            SelfCalls::Looping(looping) => {
                let looping = looping.clone();
                self.jump_to_head(entry, &looping);
            }
        }
    }
}
