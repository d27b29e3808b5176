//! One round of an attempt: the order in which candidates are advanced, and how they share its
//! fuel.
//!
//! It begins with the heavy suspensions on the fringe. Those in a candidate's result come next,
//! depth first, and share its budget: that is how the lower levels of a tree are reached. A
//! candidate that has to pause, or that turns out to be an endless stream, is looked inside
//! instead.

use super::advance::{Outcome, history_of};
use super::attempt::{Attempt, PROBE};
use super::survey::{Found, is_suspension};
use super::{Candidate, History, Mode};

use crate::machine::engines::Engines;
use crate::machine::{Host, Machine, Stop};
use rustc_hash::FxHashSet;

/// A candidate that is evaluated in fewer reductions than this has let go of little. It was a step
/// of a producer, or the way to a holder. It is charged this much all the same.
const TRIVIAL_WORK: u64 = 32;
/// A candidate that takes this many reductions is worth the search that found it.
const SUBSTANTIAL_WORK: u64 = 256;
/// A stream has no end of results. One is taken for such after this many steps that neither branch
/// nor do substantial work, or an eighth as many trivial ones.
const LONGEST_PATH: u32 = 256;
/// How many streams a round looks inside, since each may lead to another.
const MOST_STREAMS: u32 = 64;

/// The effort of starting a candidate, as the cells that could be visited in the same time.
const STARTING_EFFORT: usize = 32;

/// The budget of one candidate together with those in its results, such as the levels of a tree.
struct Family {
    end: u64,
    /// The survey's effort to no effect at which it must stop, so that the others have their turn.
    most_effort: usize,
    /// How many more steps may be taken before it is taken for a stream.
    steps_left: u32,
    /// The work of the last of them that was evaluated.
    last_work: u64,
    /// The bytes of its results.
    results: usize,
}

impl Family {
    fn until(end: u64, most_effort: usize) -> Family {
        Family { end, most_effort, steps_left: LONGEST_PATH, last_work: 0, results: 0 }
    }

    /// Counts a member that took `work`, and has `heirs` heavy suspensions in its result.
    fn count_step(&mut self, work: u64, heirs: usize) {
        self.last_work = work;
        self.steps_left = match work {
            ..TRIVIAL_WORK => self.steps_left.saturating_sub(8),
            ..SUBSTANTIAL_WORK if heirs < 2 => self.steps_left - heirs as u32,
            _ => LONGEST_PATH,
        };
    }
}

/// How a round ended.
#[derive(PartialEq)]
pub(super) enum Round {
    NoCandidates,
    Finished,
    /// More fuel would take some candidate further.
    CutShort,
}

impl Machine {
    /// Advances the heavy suspensions on the fringe, and then, depth first, those in their results.
    ///
    /// # Safety
    /// The machine must be suspended, and the caller must keep no pointer.
    pub(super) unsafe fn round(
        &mut self,
        attempt: &mut Attempt,
        fuel: u64,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Round, Stop> {
        self.speculation.round = (self.speculation.round + 1) % History::ROUNDS;
        attempt.collections_surveyed = self.collector.collections();
        // SAFETY: the machine is suspended.
        let found = unsafe { attempt.survey.begin(self, attempt.barrier) };
        attempt.survey.effort = 0;
        self.speculation.candidates = found.candidates(false, true).collect();
        if self.speculation.candidates.is_empty() {
            return Ok(Round::NoCandidates);
        }
        let heap_at_start = self.meter.heap_in_use;
        let mut end = self.speculative_clock() + fuel;
        let mut family = Family::until(end, usize::MAX);
        let (mut round, mut streams) = (Round::Finished, 0);
        // One stream often feeds on another, and that on the first again.
        let mut stream_code = FxHashSet::default();
        while let Some(mut candidate) = self.speculation.candidates.pop() {
            let now = self.speculative_clock();
            let most_growth =
                if attempt.promising_work == 0 { 2 * attempt.space } else { attempt.most_growth };
            let is_bloated = self.meter.heap_in_use > heap_at_start + most_growth;
            let is_futile = attempt.is_wary && attempt.survey.effort > 2 * PROBE;
            if is_futile || now >= end.min(attempt.end) || is_bloated {
                self.speculation.candidates.clear();
                return Ok(Round::CutShort);
            }
            // SAFETY: a candidate is a root, so it is live.
            candidate.value = unsafe { candidate.value.followed() };
            // SAFETY: a value that is not evaluated points at a cell.
            if candidate.value.is_evaluated() || !unsafe { is_suspension(candidate.value.cell()) } {
                continue;
            }
            if !candidate.is_in_result {
                // One that never ends must leave something for the others.
                family = if self.speculation.candidates.is_empty() {
                    Family::until(end, usize::MAX)
                } else {
                    let most_effort = if attempt.is_wary {
                        attempt.survey.effort / 2 + PROBE
                    } else {
                        usize::MAX
                    };
                    Family::until(now + (end - now) / 2, most_effort)
                };
            }
            // SAFETY: the candidate is live.
            let code = unsafe { candidate.value.cell().header() }.info_index();
            if family.steps_left == 0 {
                stream_code.insert(code);
            }
            let is_spent = now >= family.end
                || attempt.survey.effort > family.most_effort
                || family.results > attempt.space / 4;
            if is_spent || stream_code.contains(&code) {
                round = if is_spent { Round::CutShort } else { round };
                streams += 1;
                if streams <= MOST_STREAMS {
                    // SAFETY: the candidate is a live suspension.
                    let inner = unsafe { self.look_inside(attempt, candidate) };
                    // They wait for the rest of the fringe, since most are only the stream's own
                    // producers.
                    self.speculation.candidates.splice(..0, inner.candidates(false, false));
                }
                continue;
            }
            let promised = attempt.promising_work;
            // SAFETY: the machine is suspended, and the candidate is a live suspension.
            let outcome =
                unsafe { self.try_candidate(attempt, candidate, &mut family, engines, host)? };
            if outcome == Outcome::OutOfFuel {
                round = Round::CutShort;
            } else {
                // To catch up or collapse is what speculation is for, and costs only as much as the
                // heap that is walked, so the round is repaid.
                end += attempt.promising_work - promised;
                family.end += attempt.promising_work - promised;
            }
        }
        Ok(round)
    }

    /// Advances a candidate, and adds those that are found in its result or its paused frames.
    ///
    /// # Safety
    /// The machine must be suspended, and the candidate a live suspension.
    unsafe fn try_candidate(
        &mut self,
        attempt: &mut Attempt,
        candidate: Candidate,
        family: &mut Family,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Outcome, Stop> {
        let now = self.speculative_clock();
        // SAFETY: the candidate is live.
        let history = unsafe { history_of(candidate.value) };
        let limit = match self.speculation.mode {
            Mode::Stress => now + 1 + (now + self.speculation.summary.attempts) % 7,
            // It has had its turn in an attempt that failed, and may never end.
            _ if attempt.is_probe
                && attempt.promising_work == 0
                && history.is_some_and(|it| it.was_slow) =>
            {
                now + family.end.saturating_sub(now) / 8
            }
            // A chain that is paused half way is larger than before, so a part may take as long as
            // the whole did.
            _ => family.end.max(now + 2 * family.last_work).min(attempt.end),
        };
        // SAFETY: the candidate is live until it is advanced, and what stands for it is afterwards.
        unsafe {
            let header = candidate.value.cell().header();

            let (value, outcome) = self.advance(attempt, candidate, limit, engines, host)?;
            let work = self.speculative_clock() - now;
            if attempt.furthest.is_none_or(|(_, most, _)| work > most) {
                attempt.furthest = Some((header, work, outcome));
            }
            attempt.survey.effort += STARTING_EFFORT;
            let promising_work = match outcome {
                Outcome::CaughtUp | Outcome::Blocked => attempt.caught_up_at.saturating_sub(now),
                Outcome::Collapsed => work,
                Outcome::OutOfFuel if history.is_none() => work,
                _ => 0,
            };
            attempt.promising_work += promising_work;
            attempt.survey.effort = attempt.survey.effort.saturating_sub(promising_work as usize);
            self.speculation.purse.charged += TRIVIAL_WORK.saturating_sub(work);

            match outcome {
                Outcome::Evaluated | Outcome::Collapsed => {
                    attempt.refresh_survey(self);
                    let mut found = attempt.survey.hold_result(self, value, candidate.is_on_fringe);
                    // The items of a list before its tail, or they would all be unfolded at once.
                    found
                        .heavy
                        .sort_by_key(|it| it.cell().header().info_index() == header.info_index());
                    family.results += found.bytes;
                    family.count_step(work, found.heavy.len());
                    self.speculation
                        .candidates
                        .extend(found.candidates(true, candidate.is_on_fringe));
                }
                // What made it grow may be a leak of its own, with a holder in its frames.
                Outcome::CaughtUp | Outcome::Blocked | Outcome::OutOfSpace
                    if !value.is_evaluated() =>
                {
                    family.count_step(work, 0);
                    let inner = self.look_inside(attempt, Candidate { value, ..candidate });
                    self.speculation.candidates.extend(inner.candidates(false, false));
                }
                _ => {}
            }
            Ok(outcome)
        }
    }

    /// # Safety
    /// The machine must be suspended, and the candidate a live suspension.
    unsafe fn look_inside(&mut self, attempt: &mut Attempt, candidate: Candidate) -> Found {
        // SAFETY: the survey is brought up to date first, and neither step collects.
        unsafe {
            attempt.refresh_survey(self);
            attempt.survey.look_inside(self, candidate.value.cell())
        }
    }
}
