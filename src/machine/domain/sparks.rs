//! Sparks, and how they are shared out: by work stealing, with standing requests in place of
//! repeated ones (Saraswat's *lifelines*).
//!
//! A spark is a weak reference to a thunk, so one that is evaluated or dies just drops out. Most stay
//! where they are, and so a job costs a message only if some domain has nothing else to do. Jobs go
//! in batches that are large enough to repay the journey, and tiny ones seldom go at all.

use super::environments::{Sharing, common_fields};
use super::pack::Cargo;
use super::run::{Goal, Outcome};
use super::{Domain, name_of, placeholder_id};
use crate::compile::core::Service;
use crate::domain::message::Message;
use crate::domain::{DomainId, FIRST, GlobalId};
use crate::heap::{Heap, Kind, Value};
use crate::machine::engines::Engines;
use crate::machine::{Host, Machine, Stop};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Further sparks are ignored.
const MOST_SPARKS: usize = 1 << 16;
/// How many items `parmap` starts ahead of its reader, for each domain.
const ITEMS_AHEAD: usize = 64;
/// The reductions that a batch should take: a few times as long as waking a thread.
const BATCH_WORK: u64 = 200_000;
/// A job of fewer reductions takes less time than its messages do.
const TINY_WORK: u64 = 1_000;
/// After tiny jobs, a domain makes this many reductions before it gives away any more.
const PAUSE_AFTER_TINY: usize = 4_000_000;
/// An environment is let go once there has been no spark for it in this many reductions.
const ENVIRONMENT_PATIENCE: usize = 4_000_000;
/// About as many reductions as take the time of packing and unpacking a word.
const WORK_A_WORD: u64 = 8;

#[derive(Default)]
pub(super) struct Market {
    /// The domains that want sparks, from the one that has waited longest.
    thieves: VecDeque<DomainId>,
    partners: FxHashMap<DomainId, Partner>,
    is_hungry: bool,
    stamp: u64,
    /// A running mean of the reductions that jobs have taken.
    usual_work: Option<u64>,
    /// The words of the last batch.
    last_words: u64,
    /// The count of reductions before which no spark is given away.
    next_gift: u64,
    /// The info tables of the thunks that have been sparked here.
    sparked_code: FxHashSet<u32>,
    /// The lists to look ahead in are among the sparks, and this is whether there may be any.
    has_lists: bool,
}

#[derive(Default)]
struct Partner {
    latest_stamp: u64,
    batches_sent: u64,
    batches_received: u64,
}

impl Market {
    pub fn note_request(&mut self, thief: DomainId, stamp: u64, is_hungry: bool, batches: u64) {
        let partner = self.partners.entry(thief).or_default();
        if stamp > partner.latest_stamp {
            partner.latest_stamp = stamp;
            self.thieves.retain(|&it| it != thief);
            self.thieves.extend((is_hungry && batches == partner.batches_sent).then_some(thief));
        }
    }

    pub fn note_job(&mut self, work: u64) {
        self.usual_work = Some(self.usual_work.map_or(work, |usual| usual / 4 * 3 + work / 4));
    }
}

impl Domain {
    pub(super) fn note_batch_from(&mut self, victim: DomainId) {
        self.market.partners.entry(victim).or_default().batches_received += 1;
        self.set_hunger(false);
    }

    /// Asks for sparks, or withdraws that: of the first domain, and of its neighbours in a hypercube.
    pub(super) fn set_hunger(&mut self, is_hungry: bool) {
        if std::mem::replace(&mut self.market.is_hungry, is_hungry) == is_hungry {
            return;
        }
        self.market.stamp += 1;
        let neighbours = (0..DomainId::BITS).map(|bit| self.id ^ 1 << bit);
        let victims = neighbours.filter(|&it| it != FIRST && it < self.count);
        for victim in victims.chain((self.id != FIRST).then_some(FIRST)) {
            let batches = self.market.partners.get(&victim).map_or(0, |it| it.batches_received);
            self.post.send(victim, Message::Steal { stamp: self.market.stamp, is_hungry, batches });
        }
    }
}

/// The suspension that a spark stands for, unless it has been begun.
unsafe fn unstarted(spark: Value) -> Option<Value> {
    let value = spark.followed();
    let is_suspension =
        || matches!(value.cell().kind(), Kind::Thunk | Kind::Selector | Kind::Paused);
    (!value.is_evaluated() && is_suspension()).then_some(value)
}

/// Those among the oldest few sparks that are still to be begun.
unsafe fn next_sparks(heap: &Heap) -> impl Iterator<Item = Value> {
    heap.weak.queue.iter().take(ITEMS_AHEAD).filter_map(|it| unstarted(it.0))
}

/// What to spark for the item of `list`. A constructor is built at once and never suspended, so for
/// `spawn (a, b)` that is its fields.
unsafe fn sparks_in(list: Value) -> impl Iterator<Item = Value> {
    let item = list.cell().field(0).followed();
    let is_constructor = item.is_pointer() && item.cell().kind() == Kind::Constructor;
    let fields = is_constructor.then(|| item.cell().held()).into_iter().flatten();
    std::iter::once(item).chain(fields).filter_map(|it| unstarted(it))
}

impl Machine {
    /// The runtime call of `spark` or `look_ahead`. Returns false, and does nothing, if it needs
    /// [`Machine::offer_first`]: to start the domains, or for the first spark of some code.
    ///
    /// # Safety
    /// `list` must be a live list of one item.
    pub(in crate::machine) unsafe fn offer(&mut self, service: Service, list: Value) -> bool {
        if self.settings.domains == Some(1) {
            return true;
        }
        // A speculation may neither start threads nor send, so its sparks may be lost.
        let is_speculating = self.speculation.is_active();
        let Some(domain) = &mut self.domain else { return is_speculating };
        let queue = &mut self.heap.weak.queue;
        if service == Service::LookAhead {
            let rest = list.cell().field(0).followed();
            if rest.is_pointer() && !is_speculating {
                queue.push_back((rest, true));
                domain.market.has_lists = true;
                self.meter.check_soon();
            }
            return true;
        }
        let is_known =
            |spark: Value| domain.market.sparked_code.contains(&spark.cell().header().info_index());
        let is_routine = is_speculating || sparks_in(list).all(is_known);
        if is_routine && queue.len() < MOST_SPARKS {
            sparks_in(list).for_each(|spark| queue.push_back((spark, false)));
        }
        is_routine
    }

    /// Starts the domains if that has not been done, and sends the first spark of each piece of code
    /// at once to a domain that seems idle. It may be a stream, which would otherwise be begun here
    /// and could never move.
    ///
    /// # Safety
    /// See the module. `list` must be a live list of one item.
    pub(in crate::machine) unsafe fn offer_first(
        &mut self,
        service: Service,
        list: Value,
        host: &mut Host,
    ) -> Result<(), Stop> {
        if self.domain.is_none() {
            self.start_threads(host.world.arguments())?;
        }
        if self.offer(service, list) {
            return Ok(());
        }
        for spark in sparks_in(list) {
            let can_go = self.can_pack(spark);
            let Domain { market, id, count, .. } = self.domain();
            let turn = market.sparked_code.len() as DomainId;
            let untried = (turn < *count - 1).then(|| (*id + 1 + turn) % *count);
            if market.sparked_code.insert(spark.cell().header().info_index())
                && can_go
                && let Some(to) = market.thieves.front().copied().or(untried)
            {
                self.send_jobs(&[spark], to, Cargo::Jobs, None);
            }
        }
        self.offer(service, list);
        self.domain().flush();
        Ok(())
    }

    /// Moves suspensions to another domain, and leaves placeholders. Returns the words that it sent.
    /// `next` is a spark that stays for now, and has the same code as the last job.
    pub(super) unsafe fn send_jobs(
        &mut self,
        jobs: &[Value],
        to: DomainId,
        cargo: Cargo,
        next: Option<Value>,
    ) -> usize {
        let (last, now) = (jobs[jobs.len() - 1].cell(), self.meter.reductions());
        let (code, environments) = (last.header().info_index(), &self.domain().environments);
        let kept = environments.shared_with(to, last).map(|lent| lent.fields.clone());
        let common = next.map(|next| common_fields(last, next.cell())).unwrap_or_default();
        let sharing = match &kept {
            _ if environments.is_in_doubt(to) => Sharing::Nothing,
            Some(fields) => Sharing::Names(code, fields),
            None if common.is_empty() => Sharing::Nothing,
            None => Sharing::Lends(&common),
        };
        let graph = self.pack(jobs, cargo, sharing);
        let tickets: Vec<GlobalId> = jobs.iter().map(|_| self.domain().counts.fresh()).collect();
        self.domain().environments.note_batch(to, tickets[0], code, sharing, now);
        for (&job, &ticket) in jobs.iter().zip(&tickets) {
            if let Some(earlier) = placeholder_id(job) {
                self.heap.weak.table.remove(&earlier.0);
                self.domain().forget_placeholder(earlier);
            }
            self.heap.remembered.replace_by_placeholder(job.cell(), name_of(ticket));
            self.heap.weak.table.insert(ticket.0, job.cell());
        }
        let (words, market) = (graph.words.len(), &mut self.domain().market);
        market.partners.entry(to).or_default().batches_sent += 1;
        market.thieves.retain(|&it| it != to);
        self.domain().post.send(to, Message::Jobs { tickets, graph, has_more: next.is_some() });
        words
    }

    /// Removes the oldest spark that is still to be begun. The oldest is likely to be the largest.
    pub(super) unsafe fn take_spark(&mut self) -> Option<Value> {
        let queue = &mut self.heap.weak.queue;
        let mut index = 0;
        while let Some(&(spark, is_list)) = queue.get(index) {
            if is_list {
                index += 1;
            } else if let Some(spark) = queue.remove(index).and(unstarted(spark)) {
                return Some(spark);
            }
        }
        None
    }

    /// Gives a batch to each domain that has asked, for as long as there are sparks.
    pub(super) unsafe fn feed_thieves(&mut self) {
        let now = self.meter.reductions();
        let (pause, mut sent_words) = (self.scaled(PAUSE_AFTER_TINY) as u64, 0);
        while let Market { thieves, usual_work, last_words, next_gift, .. } =
            &self.domain.as_ref().expect("only a domain has thieves").market
            && let Some(&thief) = thieves.front().filter(|_| now >= *next_gift)
        {
            let wanted = usual_work
                .map_or(1, |usual| BATCH_WORK.max(4 * WORK_A_WORD * last_words) / usual.max(1));
            let share = self.heap.weak.queue.len() / (2 * thieves.len());
            let is_tiny = usual_work.is_some_and(|usual| usual < TINY_WORK);
            let mut jobs = Vec::new();
            while jobs.len() < share.min(wanted as usize).max(1)
                && let Some(spark) = self.take_spark()
            {
                if self.can_pack(spark) && !jobs.contains(&spark) {
                    jobs.push(spark);
                }
            }
            let Some(code) = jobs.last().map(|job| job.cell().header().info_index()) else { break };
            let next = next_sparks(&self.heap).find(|it| it.cell().header().info_index() == code);
            let words = self.send_jobs(&jobs, thief, Cargo::Jobs, next) as u64;
            sent_words += words;
            let market = &mut self.domain().market;
            market.last_words = words;
            // So that packing takes a bounded share of the time.
            if is_tiny || sent_words * WORK_A_WORD > BATCH_WORK {
                market.next_gift =
                    now + if is_tiny { pause } else { 0 }.max(sent_words * WORK_A_WORD);
            }
        }
    }

    pub(super) unsafe fn release_unwanted_environments(&mut self) {
        let (now, patience) = (self.meter.reductions(), self.scaled(ENVIRONMENT_PATIENCE) as u64);
        if let Some(domain) = &mut self.domain {
            domain.release_environments(now, patience, |lent| {
                next_sparks(&self.heap).any(|it| lent.is_that_of(it.cell()))
            });
        }
    }

    /// Evaluates the spines of the lists that `parmap` has offered, which sparks their items. It is a
    /// speculation: the rest of a list may be an error, or never come.
    pub(super) unsafe fn look_ahead(
        &mut self,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<(), Stop> {
        let domain = self.domain();
        if domain.schedule.is_looking_ahead || !std::mem::take(&mut domain.market.has_lists) {
            return Ok(());
        }
        let items = (ITEMS_AHEAD * domain.count as usize).min(MOST_SPARKS / 4);
        let Some(index) = self.heap.weak.queue.iter().rposition(|it| it.1) else { return Ok(()) };
        let list = self.heap.weak.queue.remove(index).map_or(Value::NIL, |it| it.0);
        // The first stays where the list starts, and the second goes along it.
        self.temporary_roots.extend([list; 2]);
        self.domain().schedule.is_looking_ahead = true;
        self.grant_slice_to_task();
        let (mut left, mut outcome) = (items, Outcome::Evaluated);
        while left > 0 && outcome == Outcome::Evaluated {
            match self.last_root().followed() {
                Value::NIL => break,
                cons if cons.is_evaluated() => {
                    (*self.last_root(), left) = (cons.cell().field(1), left - 1)
                }
                rest => outcome = self.evaluate(rest, Goal::Spine, engines, host)?,
            }
        }
        self.temporary_roots.pop();
        let list = self.temporary_roots.pop().unwrap_or(Value::NIL).followed();
        let is_unfinished =
            matches!(outcome, Outcome::Preempted | Outcome::Awaits(_)) && list.is_pointer();
        self.heap.weak.queue.extend(is_unfinished.then_some((list, true)));
        let has_lists = self.heap.weak.queue.iter().rev().take(items).any(|it| it.1);
        let domain = self.domain();
        domain.market.has_lists |= has_lists;
        domain.schedule.is_looking_ahead = false;
        if let Outcome::Awaits(id) = outcome {
            domain.fetch(id);
        }
        self.meter.check_soon();
        Ok(())
    }
}
