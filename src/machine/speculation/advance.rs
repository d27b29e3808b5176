//! Advances one candidate: evaluates it on the machine's own stack, above a barrier frame, until it
//! has a value or a reason to pause.
//!
//! It runs in slices, and is looked at between them but not paused: to resume a long chain from its
//! top for each slice would never reach the bottom.

use super::attempt::Attempt;
use super::{Candidate, History, Mode, ROOM};
use crate::compile::code::{Control, SafepointId};
use crate::heap::{Kind, Value};
use crate::machine::driver::entered;
use crate::machine::engines::Engines;
use crate::machine::{Cause, Host, Machine, Stop};

/// The reductions between two looks. A consumer can overtake its producer by this many items, and
/// each look costs about as much as twenty reductions.
const SLICE: u64 = 256;
/// One look in this many also tests whether the candidate is still heavy, which costs more.
const LOOKS_A_WEIGHING: u32 = 4;
/// A consumer may evaluate a few of the program's suspensions while it is still behind.
const NEGLIGIBLE_LEAD: usize = 4 << 10;
/// A candidate that has outgrown its space this often is allowed only a quarter as much.
const MOST_STRIKES: usize = 2;

/// Why a candidate stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Evaluated,
    /// It was a long chain of thunks, and has been evaluated.
    Collapsed,
    /// It holds little now, or has begun to evaluate what the program is waiting to consume.
    CaughtUp,
    /// Only the program may take its next step.
    Blocked,
    OutOfFuel,
    OutOfSpace,
}

impl Outcome {
    pub fn is_evaluated(self) -> bool {
        matches!(self, Outcome::Evaluated | Outcome::Collapsed)
    }
}

/// The history of a suspension that has been paused, or of the tuple that it selects from.
///
/// # Safety
/// The suspension must be live.
pub(super) unsafe fn history_of(mut suspension: Value) -> Option<History> {
    // Selectors can form a cycle, and few are nested deeper than this.
    for _ in 0..8 {
        // SAFETY: a live value that is not evaluated points at a cell, and a selector has a field.
        unsafe {
            let cell = Some(suspension.followed()).filter(|it| !it.is_evaluated())?.cell();
            if cell.kind() != Kind::Selector {
                return History::of(cell.header());
            }
            suspension = cell.field(0);
        }
    }
    None
}

/// The state of the candidate that is running.
struct Advance {
    /// It may add half this many bytes to the heap, and an eighth to the stack.
    space: usize,
    /// What it may add, to the heap and to the stack, if it turns out to be a chain.
    most_for_a_chain: usize,
    heap_at_start: usize,
    /// How far it has run ahead of the program, in bytes.
    lead: usize,
    looks: u32,
    /// The most bytes of stack that it has been seen to use.
    deepest: usize,
    /// What had been allocated when its stack was last shallow.
    allocated_when_shallow: u64,
}

impl Machine {
    /// Evaluates the candidate until the speculative clock reaches `limit`. Returns what stands for
    /// it afterwards: its value, or a suspension again.
    ///
    /// # Safety
    /// The machine must be suspended, and the candidate a live suspension.
    pub(super) unsafe fn advance(
        &mut self,
        attempt: &mut Attempt,
        candidate: Candidate,
        limit: u64,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<(Value, Outcome), Stop> {
        // SAFETY: the candidate is a temporary root throughout. Each control is passed on with the
        // frame that it describes, and `pause` is given only those that it can keep.
        unsafe {
            let header = candidate.value.cell().header();
            let strikes = history_of(candidate.value).map_or(0, |history| history.strikes);
            let mut advance = Advance {
                space: attempt.space / if strikes < MOST_STRIKES { 1 } else { 4 },
                most_for_a_chain: if strikes == 0 { attempt.most_growth } else { attempt.space },
                heap_at_start: self.meter.heap_in_use,
                lead: 0,
                looks: 0,
                deepest: 0,
                allocated_when_shallow: self.collector.allocated_bytes(&self.heap),
            };
            self.speculation.purse.limit = limit;
            self.speculation.purse.words = (advance.space / 8) as u64;
            self.speculation.purse.heap_ceiling = advance.heap_at_start + advance.space / 2;
            self.temporary_roots.push(candidate.value);
            self.suspend(SafepointId::BARRIER);
            self.grant_slice(attempt);
            let started = self.speculative_clock();
            let mut control = Control::Enter(candidate.value);
            let ending = loop {
                if self.collector.collections() != attempt.collections_paced {
                    attempt.collections_paced = self.collector.collections();
                    let room = self.speculation.live.max(ROOM).min(attempt.most_room);
                    self.collector.collect_fully_within(&self.heap, room);
                }
                match control {
                    // A link of a chain takes a few words of stack, and a few reductions.
                    Control::Halt
                        if advance.deepest as u64
                            >= SLICE.max(self.speculative_clock() - started) =>
                    {
                        break Ok(Outcome::Collapsed);
                    }
                    Control::Halt => break Ok(Outcome::Evaluated),
                    Control::Call(entry) if self.meter.fuel <= 0 => {
                        self.suspend(entry);
                        let verdict = self.look(attempt, &mut advance, host).transpose();
                        self.frame = self.frame.below(self.code[entry].frame);
                        match verdict {
                            Some(ending) => break ending,
                            None => self.grant_slice(attempt),
                        }
                    }
                    // Frames can allocate as they return, which takes no fuel and so brings no
                    // look.
                    Control::SlowPath(_)
                        if self.pending_result.is_none() && self.is_out_of_space() =>
                    {
                        break Ok(Outcome::OutOfSpace);
                    }
                    _ if self.must_wait(attempt, control) => break Ok(Outcome::Blocked),
                    _ => match self.step(engines, control, host) {
                        Ok(next) => control = next,
                        // An error leaves its operands in place, to be raised if the program comes.
                        Err(Stop::Failed(failure)) if failure.cause == Cause::Program => {
                            break Ok(Outcome::Blocked);
                        }
                        Err(stop) => return Err(stop),
                    },
                }
            };
            if !ending.as_ref().is_ok_and(|it| it.is_evaluated()) {
                let strikes = strikes + usize::from(matches!(ending, Ok(Outcome::OutOfSpace)));
                let was_slow = matches!(ending, Ok(Outcome::OutOfFuel));
                let history = History { strikes, was_slow, round: self.speculation.round };
                self.pause(control, header, history.tag(), host)?;
            }
            let value = self.temporary_roots.pop().unwrap_or(candidate.value).followed();
            Ok((value, ending?))
        }
    }

    /// Whether the speculation must pause before this step, though it would not fail.
    ///
    /// # Safety
    /// The frame must be as `control` says.
    unsafe fn must_wait(&self, attempt: &Attempt, control: Control) -> bool {
        // SAFETY: a slow path's operands are in the first two slots, and an entered value is live.
        unsafe {
            match control {
                Control::SlowPath(label) if self.pending_result.is_none() => {
                    self.affordable_work(label, [self.frame.get(0), self.frame.get(1)]).is_none()
                }
                Control::Enter(value) if let Some(cell) = entered(value) => {
                    cell.kind() != Kind::Paused
                        || self.speculation.has_just_paused(cell.header())
                        || self.depth_on_resuming(cell) > attempt.deepest_stack
                }
                _ => false,
            }
        }
    }

    fn grant_slice(&mut self, attempt: &Attempt) {
        let until_look = attempt.next_look.saturating_sub(self.meter.reductions());
        let left = self.speculation.purse.limit.saturating_sub(self.speculative_clock());
        let room = attempt.deepest_stack.saturating_sub(self.stack.depth(self.frame));
        self.grant_within(room, until_look.min(left).max(1));
    }

    /// Looks at the running candidate between two slices. Returns why it should stop, if it should.
    ///
    /// # Safety
    /// The machine must be suspended.
    unsafe fn look(
        &mut self,
        attempt: &mut Attempt,
        advance: &mut Advance,
        host: &mut Host,
    ) -> Result<Option<Outcome>, Stop> {
        let negligible_lead = self.speculation.within_floor(NEGLIGIBLE_LEAD, 4);
        if self.speculative_clock() >= self.speculation.purse.limit {
            return Ok(Some(Outcome::OutOfFuel));
        }
        // A chain may unfold before it collapses, as a chain of lists does into chains of items.
        let is_chain = advance.deepest > advance.space / 8;
        let most_growth = if is_chain { advance.most_for_a_chain } else { advance.space / 2 };
        self.speculation.purse.heap_ceiling = advance.heap_at_start + most_growth;
        // SAFETY: the machine is suspended.
        if self.is_out_of_space() || unsafe { self.is_stack_too_deep(attempt, advance) } {
            return Ok(Some(Outcome::OutOfSpace));
        }
        if self.meter.reductions() < attempt.next_look {
            return Ok(None);
        }
        advance.looks += 1;
        attempt.poll_now_and_then(self, host)?;
        // SAFETY: the machine is suspended, and the survey is brought up to date before it is used.
        let is_light = unsafe {
            attempt.refresh_survey(self);
            let found = attempt.survey.poll(self);
            advance.lead += found.bytes;
            if advance.lead <= negligible_lead {
                attempt.caught_up_at = self.speculative_clock();
            }
            // The root of a candidate that another has evaluated would keep all of its result.
            self.speculation.candidates.retain(|it| !it.value.followed().is_evaluated());
            self.speculation.candidates.extend(found.candidates(true, true));
            advance.looks.is_multiple_of(LOOKS_A_WEIGHING)
                && !attempt.survey.is_running_heavy(self, attempt.barrier)
        };
        // Looking takes time for each suspension that is watched or waiting, so slices grow with
        // them.
        let known = self.speculation.watched.len() + self.speculation.candidates.len();
        let slice = if self.speculation.mode == Mode::Stress {
            1
        } else {
            self.speculation.within_floor(SLICE as usize, 32).max(known) as u64
        };
        attempt.next_look = self.meter.reductions() + slice;
        Ok((is_light || advance.lead > negligible_lead.max(attempt.space / 64))
            .then_some(Outcome::CaughtUp))
    }

    /// A chain of thunks needs a stack of a few times its own size, and unwinds to nothing. Any
    /// other deep recursion is a leak of its own, and to pause it would keep it. A chain is told by
    /// its update frames, and by allocating little on the way down.
    ///
    /// # Safety
    /// The machine must be suspended.
    unsafe fn is_stack_too_deep(&self, attempt: &Attempt, advance: &mut Advance) -> bool {
        const FRAMES_A_LINK: usize = 32;
        let (depth, allocated) =
            (self.stack.depth(self.frame), self.collector.allocated_bytes(&self.heap));
        let own = depth - attempt.barrier;
        if depth >= attempt.deepest_stack.min(self.meter.limits.stack) {
            return true;
        }
        let deepest = advance.deepest;
        advance.deepest = deepest.max(own);
        if own <= advance.space / 8 {
            advance.allocated_when_shallow = allocated;
            return false;
        }
        if own <= deepest {
            return false;
        }
        // SAFETY: the frames of a suspended machine all wait at safepoints.
        let frames = unsafe { self.stack.frames(&self.code, self.frame) };
        let has_updates = frames.take(FRAMES_A_LINK).any(|(_, id)| id == SafepointId::UPDATE);
        let on_the_way = (allocated - advance.allocated_when_shallow) as usize;
        !has_updates || own + 2 * on_the_way > advance.most_for_a_chain
    }
}
