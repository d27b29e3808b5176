//! Speculation: when the heap grows, the suspensions that hold it are evaluated early, on a budget.
//! In `sum xs / #xs`, the suspension `#xs` is kept in step with `sum xs`, so the list dies behind
//! them. `docs/speculation.md` gives the method and its reasons.
//!
//! This file decides when to make an [`attempt`], which goes in rounds. Each [`round`] takes a
//! [`survey`] of the heap to find candidates, and [`advance`]s them one by one. A candidate is
//! paused before anything that only the program may do, or whose [`cost`] is too great, so no
//! result changes. All of it depends on bytes and reductions, never on time, so a run can be
//! repeated exactly.

#[allow(unsafe_code)]
mod advance;
#[allow(unsafe_code)]
mod attempt;
#[allow(unsafe_code)]
mod cost;
#[allow(unsafe_code)]
mod round;
#[allow(unsafe_code)]
mod survey;

use super::Machine;
use crate::heap::{Header, Kind, Value, WORD};

/// No attempt is made below this many live bytes, so a flat program pays nothing. Less would
/// disturb programs whose tables are modest, and more would push the work out of the cache.
pub const FLOOR: usize = 1 << 20;
/// In a heap that is limited to this much, no attempt could keep well clear of the limit.
const SMALLEST_CAPACITY: usize = 2 << 20;
/// What is allocated between collections while a small heap is kept in step. It fits in a cache.
const ROOM: usize = 768 << 10;
/// After this many collections in a row that need no attempt, a leak is taken to have ended.
const QUIET_COLLECTIONS: u32 = 16;
/// Up to this many live bytes an attempt is cheap, and is thorough. Above it, one that follows a
/// failure only probes, and another failure waits for four times as many bytes and not twice.
const SMALL_HEAP: usize = 3 << 19;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Off,
    #[default]
    On,
    /// For tests: an attempt at every full collection, on every suspension, for a few reductions.
    Stress,
}

/// What speculation has done in a run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub attempts: u64,
    pub freed_bytes: u64,
    /// The suspension that was advanced furthest in the last attempt that succeeded.
    pub kept_in_step: Option<Header>,
    /// Why the last attempt failed, if it did, and the suspension that was advanced furthest in it.
    pub gave_up: Option<(Obstacle, Option<Header>)>,
}

/// Why an attempt did not bring residency down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Frames and evaluated data hold the heap, and no suspension does.
    NothingSuspended,
    /// The suspension came to input, an error, a costly operation or a value under evaluation.
    Blocked,
    /// It would take many times the program's own work to catch up.
    TooSlow,
    /// Evaluating it makes the heap or the stack grow.
    Grows,
    /// It was evaluated, but the data is still needed.
    StillNeeded,
    /// The heap is too near its limit to risk an attempt.
    NearLimit,
}

/// What speculation keeps in the tag of a paused evaluation.
#[derive(Clone, Copy)]
struct History {
    /// How often it has outgrown its space, up to three.
    strikes: usize,
    /// Whether it stopped for want of fuel.
    was_slow: bool,
    /// The round that paused it, which does not resume it: that would pause all its frames again.
    round: usize,
}

impl History {
    /// Rounds are counted modulo this.
    const ROUNDS: usize = 1 << 13;

    /// `None` unless the header is that of a paused evaluation.
    fn of(header: Header) -> Option<History> {
        let (high, round) = (header.tag() / Self::ROUNDS, header.tag() % Self::ROUNDS);
        let history = History { strikes: high / 2, was_slow: high % 2 == 1, round };
        (header.kind() == Kind::Paused).then_some(history)
    }

    fn tag(self) -> usize {
        (self.strikes.min(3) * 2 + usize::from(self.was_slow)) * Self::ROUNDS + self.round
    }
}

/// A suspension that is waiting to be advanced. It is a root.
#[derive(Clone, Copy)]
struct Candidate {
    value: Value,
    /// Whether it was found in the result of the candidate before it, and shares that one's budget.
    is_in_result: bool,
    /// Whether the program holds it by way of no other suspension.
    is_on_fringe: bool,
}

pub(super) struct Speculation {
    mode: Mode,
    /// [`FLOOR`], unless the run is scaled down.
    floor: usize,
    state: State,
    /// What the last full collection found, and how much had been allocated by then.
    live: usize,
    allocated: u64,
    /// The most that has been live since the last attempt that succeeded.
    peak: usize,
    /// What the last attempt left, or the least that has been live since.
    baseline: usize,
    /// An attempt is due when the live bytes pass this multiple of the baseline, and the floor.
    growth_factor: usize,
    /// After an attempt that succeeded, the leak is likely to go on. So the floor is lower for this
    /// many more collections.
    in_step_for: u32,
    /// The bytes that failed attempts have added to the heap, and that may still be there.
    wasted: usize,
    /// The program's own work when the last attempt ended.
    work_at_attempt: u64,
    /// What a probe expects each reduction of promising work to free.
    bytes_a_reduction: u64,
    /// The number of the latest round, modulo [`History::ROUNDS`].
    round: usize,
    /// The last is the next to be advanced.
    candidates: Vec<Candidate>,
    /// Suspensions that the program holds, and so would hold the results of. They are roots too.
    watched: Vec<Value>,
    /// What the candidate that is running may still spend on large numbers.
    purse: cost::Purse,
    named_constants: survey::NamedConstants,
    pub summary: Summary,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Due,
    Active,
}

impl Speculation {
    pub fn new(mode: Mode, scale_down: usize) -> Speculation {
        Speculation {
            mode,
            floor: FLOOR / scale_down,
            state: State::Idle,
            live: 0,
            allocated: 0,
            peak: 0,
            baseline: 0,
            growth_factor: 2,
            in_step_for: 0,
            wasted: 0,
            work_at_attempt: 0,
            bytes_a_reduction: survey::HEAVY as u64,
            round: 0,
            candidates: Vec::new(),
            watched: Vec::new(),
            purse: cost::Purse::default(),
            named_constants: survey::NamedConstants::default(),
            summary: Summary::default(),
        }
    }

    fn has_just_paused(&self, header: Header) -> bool {
        History::of(header).is_some_and(|history| history.round == self.round)
    }

    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        self.candidates.iter_mut().map(|it| &mut it.value).chain(&mut self.watched)
    }

    /// The values of its roots.
    pub fn held(&self) -> impl Iterator<Item = Value> {
        self.candidates.iter().map(|it| it.value).chain(self.watched.iter().copied())
    }

    /// `amount`, unless the run is scaled down so far that it exceeds `1 / parts` of the floor.
    fn within_floor(&self, amount: usize, parts: usize) -> usize {
        amount.min(self.floor / parts)
    }

    /// The bytes that the last full collection found live.
    pub fn live(&self) -> usize {
        self.live
    }

    pub fn is_due(&self) -> bool {
        self.state == State::Due
    }

    #[inline]
    pub fn is_active(&self) -> bool {
        self.state == State::Active
    }
}

impl Machine {
    fn speculation_floor(&self) -> usize {
        self.speculation.floor.min(self.collector.capacity() / 64)
    }

    /// The live bytes above which an attempt is due.
    fn speculation_threshold(&self) -> usize {
        let Speculation { mode, baseline, growth_factor, in_step_for, .. } = self.speculation;
        let floor = self.speculation_floor() / if in_step_for > 0 { 8 } else { 1 };
        match mode {
            Mode::Off => usize::MAX,
            Mode::On => floor.max(growth_factor * baseline),
            Mode::Stress => 0,
        }
    }

    /// The bytes that an attempt may add to the heap and stack. Speculation wastes no more than an
    /// eighth of the limit in a whole run, and never comes near the limit itself.
    fn speculation_stake(&self) -> usize {
        let capacity = self.collector.capacity();
        if capacity <= SMALLEST_CAPACITY {
            return 0;
        }
        let headroom = (capacity - capacity / 8).saturating_sub(self.speculation.live) / 2;
        headroom.min((self.collector.limit() / 8).saturating_sub(self.speculation.wasted))
    }

    /// A small heap is usually given much room, in which a leak would run far past the threshold.
    fn keep_heap_small(&mut self) {
        let Speculation { live, in_step_for, .. } = self.speculation;
        if in_step_for > 0 && live <= 2 * SMALL_HEAP {
            let room = ROOM.min(self.speculation_floor()).max(2 * live);
            self.collector.collect_fully_within(&self.heap, room);
        }
    }

    /// Takes in the result of a full collection. An attempt that it makes due starts at the next
    /// call.
    pub(super) fn consider_speculation(&mut self, live: usize) {
        let allocated = self.collector.allocated_bytes(&self.heap);
        let growth = live.saturating_sub(std::mem::replace(&mut self.speculation.live, live));
        let interval = allocated - std::mem::replace(&mut self.speculation.allocated, allocated);
        if self.speculation.is_active() {
            return;
        }
        self.speculation.baseline = self.speculation.baseline.min(live);
        self.speculation.wasted = self.speculation.wasted.min(live);
        let threshold = self.speculation_threshold();
        let peak = self.speculation.peak;
        self.speculation.peak = peak.max(live);
        if live > threshold {
            self.speculation.state = State::Due;
        } else if self.speculation.in_step_for > 0 {
            self.keep_heap_small();
            self.speculation.in_step_for -= 1;
        } else if threshold <= 2 * SMALL_HEAP && growth > 0 && live > peak {
            // Collect again when the threshold would be reached, if the growth goes on. A heap that
            // only swings soon stops making new peaks.
            let until_due = (threshold - live) as u64 * interval / growth as u64;
            let soonest = self.speculation_floor() / 2;
            self.collector.collect_early(&self.heap, soonest.max(until_due as usize));
        }
    }

    /// The program's reductions, and one for every two words that it has allocated, which take
    /// about as long. During an attempt, the allocation is speculation's too.
    fn own_work(&self) -> u64 {
        let allocated_words = self.collector.allocated_bytes(&self.heap) / WORD as u64;
        self.meter.reductions() - self.meter.speculative + allocated_words / 2
    }

    /// Records the end of an attempt that began with `before` bytes live.
    fn conclude_attempt(&mut self, before: usize, furthest: Option<Header>, obstacle: Obstacle) {
        let work = self.own_work();
        let it = &mut self.speculation;
        let freed = before.saturating_sub(it.live);
        let succeeded = freed > (before - it.baseline) / 4;
        it.in_step_for = if succeeded { QUIET_COLLECTIONS } else { 0 };
        it.growth_factor = if succeeded || it.live < SMALL_HEAP { 2 } else { 4 };
        it.wasted += it.live.saturating_sub(before);
        it.baseline = it.live;
        it.work_at_attempt = work;
        it.state = State::Idle;
        it.summary.freed_bytes += freed as u64;
        it.summary.gave_up = (!succeeded).then_some((obstacle, furthest));
        if succeeded {
            it.peak = it.live;
            it.summary.kept_in_step = furthest;
        }
        self.keep_heap_small();
    }
}
