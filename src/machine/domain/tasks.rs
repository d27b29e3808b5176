//! Exports, and the tasks that evaluate them.
//!
//! A task evaluates its root, and then the parts of that, depth first, up to a budget. Whoever
//! fetches it gets what there is, with a reference for each part that is unevaluated, and tasks begin
//! on those. So an endless list flows in chunks, and is computed one chunk ahead of its reader.
//!
//! At any time `main` waits for at most one chain of tasks. Those are *demanded*, and come first.
//! The others take turns, since any of them may never end.

use super::environments::Sharing;
use super::pack::Cargo;
use super::run::{CHUNK_WORK, Goal, Outcome};
use super::{Domain, placeholder_id};
use crate::domain::message::{Message, Probe};
use crate::domain::{DomainId, FIRST, GlobalId};
use crate::heap::{Cell, Kind, Value};
use crate::machine::engines::Engines;
use crate::machine::{Host, Machine, Stop};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The most constructors that a task goes through.
const CHUNK_CELLS: usize = 4096;
/// How many cells of a list are evaluated at a time.
const STRIDE: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A spark that another domain has sent.
    Job,
    /// One of this domain's own sparks, taken up while it has nothing else to do.
    Spark,
    /// A part of a result.
    Ahead,
}

pub(super) struct Export {
    pub value: Value,
    /// The domains that are waiting for it.
    pub fetchers: Vec<DomainId>,
    pub task: Option<Task>,
    /// The reductions that it has taken, if it is a job.
    work: Option<u64>,
}

pub(super) struct Task {
    pub role: Role,
    /// What is still to be gone through. The last is next.
    parts: Vec<Value>,
    cells: usize,
    pub demand: Option<Probe>,
    /// The reductions that it has spent on parts, and the bytes that it has added to the heap.
    pub work_on_parts: u64,
    pub growth: usize,
    is_ready: bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// An entry may be stale, so it counts only if its task `is_ready`.
    pub ready: VecDeque<GlobalId>,
    /// By the placeholder that they wait for.
    waiting: FxHashMap<GlobalId, Vec<GlobalId>>,
    /// Those that can go no further unless they are demanded, or `main` does their work.
    stuck: Vec<GlobalId>,
    /// Those of them that met a black hole of `main`'s.
    behind_main: Vec<GlobalId>,
    /// Those whose answers are held back to grow, each with the count of reductions when it is due.
    held_back: VecDeque<(GlobalId, u64)>,
    /// A demanded task that `main` is to go on with.
    adopted: Option<GlobalId>,
    /// The placeholder that `main` is waiting for.
    pub awaited: Option<GlobalId>,
    pub running: Option<GlobalId>,
    pub is_looking_ahead: bool,
    /// Whether a task that someone is waiting for has become ready since this turn began.
    pub has_urgent: bool,
    /// The bytes that tasks had added to the heap when they were stopped for that.
    pub wasted: usize,
}

impl Export {
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        std::iter::once(&mut self.value).chain(self.task.iter_mut().flat_map(|it| &mut it.parts))
    }
}

impl Domain {
    pub(super) fn export(&mut self, value: Value) -> GlobalId {
        let id = self.counts.fresh();
        self.exports.insert(id, Export { value, fetchers: Vec::new(), task: None, work: None });
        id
    }

    /// Gives an export a task, unless it has one, and makes that ready.
    pub(super) fn start(&mut self, id: GlobalId, role: Role) {
        let Some(export) = self.exports.get_mut(&id) else { return };
        let parts = vec![export.value];
        export.task.get_or_insert(Task {
            role,
            parts,
            cells: 0,
            demand: None,
            work_on_parts: 0,
            growth: 0,
            is_ready: false,
        });
        export.work = export.work.or((role == Role::Job).then_some(0));
        self.make_ready(id);
    }

    pub(super) fn task(&mut self, id: GlobalId) -> Option<&mut Task> {
        self.exports.get_mut(&id)?.task.as_mut()
    }

    fn make_ready(&mut self, id: GlobalId) {
        let Some(task) = self.task(id) else { return };
        let was_ready = std::mem::replace(&mut task.is_ready, true);
        if task.demand.is_some() {
            self.hurry(id);
        } else if !was_ready {
            self.schedule.ready.push_back(id);
        }
    }

    fn hurry(&mut self, id: GlobalId) {
        if self.schedule.running != Some(id) {
            self.schedule.ready.push_front(id);
            self.schedule.has_urgent = true;
        }
    }

    /// Makes ready the tasks that wait for a placeholder.
    pub(super) fn wake(&mut self, placeholder: GlobalId) {
        let waiting = self.schedule.waiting.remove(&placeholder);
        waiting.into_iter().flatten().for_each(|id| self.make_ready(id));
    }

    pub(super) fn retry_tasks_behind_main(&mut self) {
        std::mem::take(&mut self.schedule.behind_main)
            .into_iter()
            .for_each(|id| self.make_ready(id));
    }

    pub(super) fn take_adopted(&mut self) -> Option<Value> {
        Some(self.exports.get(&self.schedule.adopted.take()?)?.value)
    }

    fn next_ready(&mut self) -> Option<GlobalId> {
        loop {
            let id = self.schedule.ready.pop_front()?;
            if self.task(id).is_some_and(|task| std::mem::take(&mut task.is_ready)) {
                return Some(id);
            }
        }
    }
}

impl Machine {
    /// The export, unless it has been reclaimed, and whether its root has been evaluated.
    unsafe fn export(&mut self, id: GlobalId) -> Option<(&mut Export, bool)> {
        let export = self.domain().exports.get_mut(&id)?;
        let is_evaluated = export.value.followed().is_evaluated();
        Some((export, is_evaluated))
    }

    /// A fetch may have been overtaken by the decrement that reclaimed its object.
    pub(super) unsafe fn serve_fetch(&mut self, id: GlobalId, from: DomainId) {
        let is_busy = self.domain().id == FIRST && self.domain().schedule.awaited.is_none();
        let is_running = self.domain().schedule.running == Some(id);
        let Some((export, is_evaluated)) = self.export(id) else { return };
        export.fetchers.push(from);
        let is_job = export.task.as_ref().map(|task| task.role == Role::Job);
        match is_job {
            _ if is_running => {}
            // The parts of a job may be all of its work.
            Some(true) if !(is_busy && is_evaluated) => {}
            _ if is_evaluated && export.task.as_ref().is_some_and(|task| task.is_ready) => {
                self.domain().hurry(id);
                self.answer_or_hold_back(id);
            }
            _ if is_evaluated => self.finish(id),
            _ => {
                self.domain().start(id, Role::Ahead);
                self.domain().hurry(id);
            }
        }
    }

    pub(super) unsafe fn serve_demand(&mut self, id: GlobalId, probe: Probe) {
        let Some((export, is_evaluated)) = self.export(id) else { return };
        if is_evaluated {
            if export.task.is_some() {
                self.domain().hurry(id);
            }
            return;
        }
        let domain = self.domain();
        domain.start(id, Role::Ahead);
        domain.task(id).into_iter().for_each(|task| task.demand = Some(probe));
        domain.make_ready(id);
    }

    /// Ends the task, and sends what there is to each domain that is waiting.
    unsafe fn finish(&mut self, id: GlobalId) {
        let Some((export, _)) = self.export(id) else { return };
        let (value, work) = (export.value.followed(), export.work);
        let fetchers = std::mem::take(&mut export.fetchers);
        if export.task.take().is_some_and(|task| task.role == Role::Spark) {
            self.domain().exports.remove(&id);
        }
        for to in fetchers {
            let message = match self.can_pack(value) {
                true => Message::Value {
                    id,
                    graph: self.pack(&[value], Cargo::Result, Sharing::Nothing),
                    work,
                },
                false => Message::Immovable(id),
            };
            self.domain().post.send(to, message);
        }
    }

    /// Answers for a task that could go on, unless it has done little. A reader that is faster than
    /// its stream would otherwise get ever smaller chunks, and both would wait on the messages.
    unsafe fn answer_or_hold_back(&mut self, id: GlobalId) {
        let chunk_work = self.scaled(CHUNK_WORK) as u64;
        let due = self.meter.reductions() + chunk_work;
        match self.domain().task(id) {
            Some(task) if task.work_on_parts <= chunk_work => {
                self.domain().schedule.held_back.push_back((id, due))
            }
            _ => self.finish(id),
        }
    }

    /// Answers for tasks that other work has kept from their turns, and for those that were stuck on
    /// what `main` or another task has since evaluated.
    pub(super) unsafe fn answer_for_idle_tasks(&mut self) {
        let now = self.meter.reductions();
        while let Some((id, _)) = self.domain().schedule.held_back.pop_front_if(|it| it.1 <= now) {
            if self.domain().schedule.running != Some(id)
                && self.export(id).is_some_and(|(export, _)| !export.fetchers.is_empty())
            {
                self.finish(id);
            }
        }
        for id in std::mem::take(&mut self.domain().schedule.stuck) {
            match self.export(id) {
                Some((Export { task: Some(_), .. }, true)) => self.finish(id),
                Some((Export { task: Some(Task { is_ready: false, .. }), .. }, _)) => {
                    self.domain().schedule.stuck.push(id)
                }
                _ => {}
            }
        }
    }

    /// Gives a turn to the next task, or else to a spark. Returns false if there is neither.
    pub(super) unsafe fn run_a_task(
        &mut self,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<bool, Stop> {
        // Work ahead on results may never end, so it does not keep the domain from other work.
        let domain = self.domain();
        let is_wanted = |id: &GlobalId| {
            let export = domain.exports.get(id);
            export.is_some_and(|it| {
                it.task.as_ref().is_some_and(|task| {
                    task.is_ready
                        && (task.role != Role::Ahead
                            || !it.fetchers.is_empty()
                            || task.demand.is_some())
                })
            })
        };
        let mut is_idle = !domain.schedule.ready.iter().any(is_wanted);
        if is_idle && let Some(spark) = self.take_spark() {
            let id = self.domain().export(spark);
            self.domain().start(id, Role::Spark);
            is_idle = false;
        }
        let domain = self.domain();
        domain.set_hunger(is_idle);
        let Some(id) = domain.next_ready() else { return Ok(false) };
        domain.schedule.has_urgent = false;
        domain.schedule.running = Some(id);
        domain.flush();
        let started = self.meter.reductions();
        let outcome = self.take_task_turn(id, engines, host)?;
        let work = self.meter.reductions() - started;
        self.domain().schedule.running = None;
        let Some((export, is_evaluated)) = self.export(id) else { return Ok(true) };
        export.work = export.work.map(|earlier| earlier + work);
        match outcome {
            Outcome::Preempted if !is_evaluated || export.fetchers.is_empty() => {
                self.defer(id, outcome)
            }
            Outcome::Preempted => {
                self.defer(id, outcome);
                self.answer_or_hold_back(id);
            }
            _ if is_evaluated => self.finish(id),
            _ => self.defer(id, outcome),
        }
        Ok(true)
    }

    /// Evaluates the root, and then its parts. The outcome is that of the last evaluation.
    unsafe fn take_task_turn(
        &mut self,
        id: GlobalId,
        engines: &mut Engines,
        host: &mut Host,
    ) -> Result<Outcome, Stop> {
        let [most_cells, stride] = [CHUNK_CELLS, STRIDE].map(|it| self.scaled(it));
        let (mut turn, code) = (self.begin_turn(id), self.code.clone());
        let is_list = |cell: Cell| {
            code.info(cell.header()).constructor.as_ref().is_some_and(|it| it.is_cons())
        };
        // The count of cells at which a list may next be walked.
        let mut next_walk = 0;
        loop {
            let Some(Export { value, task: Some(task), .. }) = self.domain().exports.get_mut(&id)
            else {
                return Ok(Outcome::Evaluated);
            };
            let is_root = !value.followed().is_evaluated();
            if is_root
                && task.demand.is_some_and(|probe| probe.has_passed(id))
                && placeholder_id(*value).is_none()
            {
                return Ok(Outcome::Stuck);
            }
            task.demand = task.demand.filter(|_| is_root);
            let next = loop {
                let Some(part) = task.parts.last().filter(|_| task.cells < most_cells) else {
                    return Ok(Outcome::Evaluated);
                };
                let part = part.followed();
                if !part.is_evaluated() {
                    break part;
                }
                let is_constructor = part.is_pointer() && part.cell().kind() == Kind::Constructor;
                if is_constructor && task.cells >= next_walk && is_list(part.cell()) {
                    next_walk = task.cells + stride;
                    break part;
                }
                task.parts.pop();
                if is_constructor {
                    task.cells += 1;
                    task.parts.extend(part.cell().held().rev().filter(|it| it.is_pointer()));
                }
            };
            turn.is_root = is_root;
            let is_walk = next.is_evaluated();
            let goal = Goal::Task(&mut turn);
            let outcome = if is_walk {
                self.walk(next, stride as i32, goal, engines, host)
            } else {
                self.evaluate(next, goal, engines, host)
            };
            match outcome? {
                Outcome::Evaluated => {}
                outcome @ (Outcome::Preempted | Outcome::TooLarge) => return Ok(outcome),
                outcome if is_root => return Ok(outcome),
                // The same obstacle will be met again, as a part.
                _ if is_walk => {}
                // The reader will ask for this part if it needs it.
                _ => _ = self.domain().task(id).map(|task| task.parts.pop()),
            }
        }
    }

    /// Decides what becomes of a task that has stopped short.
    unsafe fn defer(&mut self, id: GlobalId, outcome: Outcome) {
        let domain = self.domain();
        let Some(Export { value, task: Some(task), .. }) = domain.exports.get_mut(&id) else {
            return;
        };
        let (value, demand) = (value.followed(), task.demand);
        if task.role == Role::Spark {
            // It must not keep alive what the program has dropped.
            domain.exports.remove(&id);
            if let Outcome::Awaits(placeholder) = outcome {
                domain.fetch(placeholder);
            }
            self.heap.weak.queue.extend(
                (outcome == Outcome::Preempted && !value.is_evaluated()).then_some((value, false)),
            );
            return;
        }
        // A message may have asked for it while it ran.
        let is_asked_again = std::mem::take(&mut task.is_ready);
        match (outcome, demand) {
            (Outcome::Awaits(placeholder), _) if !domain.immovable.contains(&placeholder) => {
                domain.schedule.waiting.entry(placeholder).or_default().push(id);
                domain.fetch(placeholder);
                // To send a mere relay to the first domain would not shorten a cycle.
                let is_relay = placeholder_id(value).is_some();
                let onward = demand.map(|probe| if is_relay { probe } else { probe.passing(id) });
                onward.into_iter().for_each(|probe| domain.demand(placeholder, probe));
            }
            _ if outcome == Outcome::Preempted || is_asked_again => domain.make_ready(id),
            (_, None) => {
                domain.schedule.stuck.push(id);
                domain.schedule.behind_main.extend((outcome == Outcome::BlackHole).then_some(id));
            }
            (_, Some(_)) if domain.id == FIRST => {
                domain.schedule.stuck.push(id);
                domain.schedule.adopted = Some(id);
            }
            (_, Some(_)) => {
                // It goes on as a relay, and waits for what it has become.
                task.demand = Some(Probe::default());
                self.send_jobs(&[value], FIRST, Cargo::StuckTask, None);
                self.domain().make_ready(id);
            }
        }
    }
}
