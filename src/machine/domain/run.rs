//! Evaluates one value for a task, on the machine's own stack and above a barrier frame, until it
//! has a value or a reason to pause. Between slices of fuel it attends to messages.
//!
//! What `main` has not demanded may never be needed, so it is held to a share of the heap and the
//! stack, and may not begin an operation that would take long.

use super::tasks::{Export, Role};
use super::{mobility, placeholder_id};
use crate::compile::code::{Control, Label, SafepointId};
use crate::domain::GlobalId;
use crate::heap::{Header, Kind, Value};
use crate::machine::driver::entered;
use crate::machine::engines::Engines;
use crate::machine::{Cause, Host, Machine, Stop};

/// The reductions between two looks at the post.
const SLICE: usize = 20_000;
/// The reductions of a turn, which is a few milliseconds.
const QUANTUM: usize = 2_000_000;
/// The reductions that a task spends on parts while another domain is waiting for it.
pub(super) const CHUNK_WORK: usize = 1_000_000;
/// The most that jobs may add to the heap or stack, and the most that work ahead of a reader may.
/// The second is small, since running ahead of a stream is itself a leak.
const JOB_GROWTH: usize = 512 << 20;
const AHEAD_GROWTH: usize = 4 << 20;
/// The longest operation on large numbers that is begun without demand, in reductions.
const LONGEST_OPERATION: u64 = 20_000_000;

pub(super) enum Goal<'a> {
    Task(&'a mut Turn),
    /// The spine of a list, for as long as the fuel that is left lasts.
    Spine,
}

/// One turn of a task.
pub(super) struct Turn {
    id: GlobalId,
    pub is_root: bool,
    /// The count of reductions when it began, and at the last look.
    started: u64,
    looked: u64,
    heap_in_use: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Evaluated,
    /// It could have gone on.
    Preempted,
    Awaits(GlobalId),
    BlackHole,
    TooLarge,
    /// It came to an error, an effect, a long operation or a cycle of domains.
    Stuck,
}

impl Machine {
    pub(super) fn begin_turn(&mut self, id: GlobalId) -> Turn {
        self.grant_slice_to_task();
        let now = self.meter.reductions();
        Turn { id, is_root: true, started: now, looked: now, heap_in_use: self.meter.heap_in_use }
    }

    pub(super) fn grant_slice_to_task(&mut self) {
        let room = self.meter.limits.stack.saturating_sub(self.stack.depth(self.frame));
        let left = self.reductions_left().unwrap_or(0);
        self.grant_within(room, left.min(self.scaled(SLICE) as u64));
    }

    /// Whether what is running is not `main`, and may not take this slow path.
    ///
    /// # Safety
    /// The operands must be the instruction's.
    #[inline]
    pub(in crate::machine) unsafe fn is_denied_to_task(
        &self,
        label: Label,
        operands: [Value; 2],
    ) -> bool {
        let Some(domain) = &self.domain else { return false };
        let is_demanded = || {
            let task =
                domain.schedule.running.and_then(|id| domain.exports.get(&id)?.task.as_ref());
            !domain.schedule.is_looking_ahead && task.is_some_and(|task| task.demand.is_some())
        };
        (domain.schedule.running.is_some() || domain.schedule.is_looking_ahead)
            && (mobility::has_effect(&self.code.ops[label as usize])
                || self.work_of(label, operands).is_some_and(|work| work > LONGEST_OPERATION)
                    && !is_demanded())
    }

    /// `value` must be live, and not evaluated.
    pub(super) unsafe fn evaluate(
        &mut self,
        value: Value,
        goal: Goal,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Outcome, Stop> {
        self.suspend(SafepointId::BARRIER);
        self.run_above_barrier(Control::Enter(value), value.cell().header(), goal, engines, host)
    }

    /// Evaluates `count` cells of a list and their items, without leaving the engine for each.
    /// `list` must be a live cell of a list.
    pub(super) unsafe fn walk(
        &mut self,
        list: Value,
        count: i32,
        goal: Goal,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Outcome, Stop> {
        self.suspend(SafepointId::BARRIER);
        self.frame.set(0, list);
        self.frame.set(1, Value::small(count));
        self.run_above_barrier(
            Control::Call(SafepointId::WALK),
            list.cell().header(),
            goal,
            engines,
            host,
        )
    }

    /// If it pauses, the frames are attributed to `owner`.
    unsafe fn run_above_barrier(
        &mut self,
        mut control: Control,
        owner: Header,
        mut goal: Goal,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Outcome, Stop> {
        let barrier = self.stack.depth(self.frame);
        let outcome = loop {
            match control {
                Control::Halt => return Ok(Outcome::Evaluated),
                Control::Call(entry) if self.meter.fuel <= 0 => {
                    let Goal::Task(turn) = &mut goal else { break Outcome::Preempted };
                    self.suspend(entry);
                    let verdict = self.between_slices(turn, barrier, engines, host)?;
                    self.frame = self.frame.below(self.code[entry].frame);
                    if let Some(outcome) = verdict {
                        break outcome;
                    }
                }
                Control::SlowPath(label)
                    if self.pending_result.is_none()
                        && self
                            .is_denied_to_task(label, [self.frame.get(0), self.frame.get(1)]) =>
                {
                    break Outcome::Stuck;
                }
                Control::Enter(value) if let Some(id) = placeholder_id(value) => {
                    break Outcome::Awaits(id);
                }
                Control::Enter(value)
                    if entered(value).is_some_and(|it| it.kind() == Kind::BlackHole) =>
                {
                    break Outcome::BlackHole;
                }
                _ => match self.step(engines, control, host) {
                    Ok(next) => control = next,
                    // An error leaves its operands in place, to be raised if `main` comes to it.
                    Err(Stop::Failed(failure)) if failure.cause == Cause::Program => {
                        break Outcome::Stuck;
                    }
                    Err(stop) => return Err(stop),
                },
            }
        };
        self.pause(control, owner, 0, host)?;
        Ok(outcome)
    }

    /// Returns why the task should stop, or else gives it more fuel.
    unsafe fn between_slices(
        &mut self,
        turn: &mut Turn,
        barrier: usize,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Option<Outcome>, Stop> {
        if self.speculation.is_due() {
            self.speculate(engines, host)?;
        }
        self.attend(engines, host)?;
        let verdict = self.verdict(turn, self.stack.depth(self.frame) - barrier);
        if verdict.is_none() {
            self.refuel(host)?;
            self.meter.grant((self.meter.fuel as u64).min(self.scaled(SLICE) as u64));
        }
        Ok(verdict)
    }

    fn verdict(&mut self, turn: &mut Turn, depth: usize) -> Option<Outcome> {
        let (now, heap_in_use) = (self.meter.reductions(), self.meter.heap_in_use);
        let [quantum, chunk_work, ahead_growth] =
            [QUANTUM, CHUNK_WORK, AHEAD_GROWTH].map(|it| self.scaled(it));
        let room = self
            .collector
            .capacity()
            .min(self.meter.limits.stack.saturating_sub(self.stack.depth(self.frame) - depth));
        let domain = self.domain.as_mut()?;
        let schedule = &mut domain.schedule;
        // Its export has been reclaimed, so its work stops.
        let Some(Export { task: Some(task), fetchers, .. }) = domain.exports.get_mut(&turn.id)
        else {
            return Some(Outcome::Preempted);
        };
        let work = now - std::mem::replace(&mut turn.looked, now);
        task.work_on_parts += if turn.is_root { 0 } else { work };
        task.growth = (task.growth + heap_in_use)
            .saturating_sub(std::mem::replace(&mut turn.heap_in_use, heap_in_use));
        schedule.wasted = schedule.wasted.min(heap_in_use);
        // To pause takes time in proportion to the stack, and as much heap.
        let is_turn_over = now - turn.started > (quantum + depth) as u64;
        if task.demand.is_some() && turn.is_root {
            return (is_turn_over && depth < AHEAD_GROWTH).then_some(Outcome::Preempted);
        }
        let share =
            (room / (4 * domain.count as usize)).min(JOB_GROWTH).saturating_sub(schedule.wasted);
        let is_awaited = task.role != Role::Ahead || !fetchers.is_empty();
        if task.growth + depth
            > if turn.is_root && is_awaited { share } else { share.min(ahead_growth) }
        {
            schedule.wasted += std::mem::take(&mut task.growth) + depth;
            return Some(Outcome::TooLarge);
        }
        let has_enough =
            !turn.is_root && !fetchers.is_empty() && task.work_on_parts > chunk_work as u64;
        let is_main_ready =
            schedule.awaited.is_some_and(|id| !self.heap.weak.table.contains_key(&id.0));
        let gives_way = schedule.has_urgent
            || !is_awaited && !schedule.ready.is_empty() && now - turn.started > quantum as u64 / 8;
        (is_turn_over || has_enough || is_main_ready || gives_way).then_some(Outcome::Preempted)
    }
}
