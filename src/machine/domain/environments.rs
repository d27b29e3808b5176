//! What the jobs of one `parmap` have in common: the function, or the variables that it captured.
//!
//! That *environment* may be large, or costly to evaluate. So it is sent to a domain with the first
//! batch, and kept there. Later batches only name it, until the sender says that it has no more.
//!
//! Messages may overtake each other, so the sender does nothing with an environment until the last
//! batch that used it has been answered.

use super::Domain;
use crate::domain::message::Message;
use crate::domain::{DomainId, GlobalId};
use crate::heap::{Cell, Kind, Value};
use rustc_hash::FxHashMap;

/// An environment that another domain is keeping.
pub(super) struct Lent {
    /// The info table of the jobs. The same code relies on the same fields being evaluated.
    code: u32,
    /// Each value, with the field of a job that holds it.
    pub fields: Vec<(usize, Value)>,
    /// It tells this environment from earlier ones.
    generation: GlobalId,
    unanswered: Option<GlobalId>,
    /// The count of reductions when there was last a spark that has it.
    last_wanted: u64,
}

/// What a batch does with an environment.
#[derive(Clone, Copy)]
pub(super) enum Sharing<'a> {
    Nothing,
    Lends(&'a [(usize, Value)]),
    Names(u32, &'a [(usize, Value)]),
}

#[derive(Default)]
pub(super) struct Environments {
    lent: FxHashMap<DomainId, Lent>,
    kept: FxHashMap<DomainId, (GlobalId, Vec<Value>)>,
}

/// The fields in which two thunks of one expression hold the same cell.
///
/// # Safety
/// Both must be live.
pub(super) unsafe fn common_fields(job: Cell, other: Cell) -> Vec<(usize, Value)> {
    let both =
        job.held().zip(other.held()).map(|(one, another)| (one.followed(), another.followed()));
    let common = both.enumerate().filter(|(_, (one, another))| one == another && one.is_pointer());
    let are_thunks = [job, other].iter().all(|it| it.kind() == Kind::Thunk);
    common.filter(|_| are_thunks).map(|(index, (value, _))| (index, value)).collect()
}

impl Lent {
    /// # Safety
    /// The job must be live.
    pub unsafe fn is_that_of(&self, job: Cell) -> bool {
        let holds =
            |&(index, value): &(usize, Value)| job.field(index).followed() == value.followed();
        job.kind() == Kind::Thunk
            && job.header().info_index() == self.code
            && self.fields.iter().all(holds)
    }
}

impl Environments {
    pub fn roots(&mut self) -> impl Iterator<Item = &mut Value> {
        let lent = self.lent.values_mut().flat_map(|it| &mut it.fields).map(|field| &mut field.1);
        lent.chain(self.kept.values_mut().flat_map(|it| &mut it.1))
    }

    pub fn is_in_doubt(&self, thief: DomainId) -> bool {
        self.lent.get(&thief).is_some_and(|it| it.unanswered.is_some())
    }

    /// The environment that `thief` has, if it is that of this job.
    ///
    /// # Safety
    /// The job must be live.
    pub unsafe fn shared_with(&self, thief: DomainId, job: Cell) -> Option<&Lent> {
        self.lent.get(&thief).filter(|lent| lent.is_that_of(job))
    }

    /// Notes a batch, by its first ticket.
    pub fn note_batch(
        &mut self,
        thief: DomainId,
        ticket: GlobalId,
        code: u32,
        sharing: Sharing,
        now: u64,
    ) {
        match sharing {
            Sharing::Nothing => {}
            Sharing::Lends(fields) => {
                let (fields, unanswered) = (fields.to_vec(), Some(ticket));
                self.lent.insert(
                    thief,
                    Lent { code, fields, generation: ticket, unanswered, last_wanted: now },
                );
            }
            Sharing::Names(..) => {
                _ = self.lent.entry(thief).and_modify(|it| it.unanswered = Some(ticket))
            }
        }
    }

    pub fn note_answer(&mut self, thief: DomainId, ticket: GlobalId) {
        self.lent.entry(thief).and_modify(|lent| _ = lent.unanswered.take_if(|it| *it == ticket));
    }

    pub fn keep(&mut self, from: DomainId, generation: GlobalId, values: Vec<Value>) {
        self.kept.insert(from, (generation, values));
    }

    pub fn kept(&self, from: DomainId) -> &[Value] {
        self.kept.get(&from).map_or(&[], |it| &it.1)
    }

    pub fn release(&mut self, from: DomainId, generation: GlobalId) {
        if self.kept.get(&from).is_some_and(|it| it.0 == generation) {
            self.kept.remove(&from);
        }
    }
}

impl Domain {
    /// Lets go of each environment that has had no spark for `patience` reductions.
    pub(super) fn release_environments(
        &mut self,
        now: u64,
        patience: u64,
        has_spark: impl Fn(&Lent) -> bool,
    ) {
        let unwanted = self.environments.lent.extract_if(|_, lent| {
            lent.last_wanted = if has_spark(lent) { now } else { lent.last_wanted };
            lent.unanswered.is_none() && now - lent.last_wanted >= patience
        });
        for (thief, lent) in unwanted {
            self.post.send(thief, Message::Release(lent.generation));
        }
    }
}
