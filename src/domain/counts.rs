//! Critchlow's distributed reference counts, in the revised form of his section 4.3.3, where one
//! table serves for imports and exports.
//!
//! An increment that travelled could be overtaken by its own decrement. So a domain counts a
//! reference *before* it sends it, even one to another's object, and only decrements travel. Each
//! goes to the domain that counted the reference: at once if it is a duplicate, and otherwise when
//! the receiver and all to whom it has passed the reference have finished with it. The *contacts* of
//! an object thus form a tree, whose root is its owner.

use super::{DomainId, GlobalId};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

struct Entry {
    /// The domain that first sent the reference. The owner has none.
    contact: Option<DomainId>,
    /// The references that were sent from here, and that no decrement has answered.
    sent: u64,
    /// Whether this domain's heap has a placeholder for it.
    is_held: bool,
}

pub struct Counts {
    own_id: DomainId,
    last_serial: u64,
    entries: FxHashMap<GlobalId, Entry>,
    /// They wait here to go in batches (his 5.1.2).
    decrements: BTreeMap<DomainId, Vec<GlobalId>>,
}

/// A decrement or a reference that no correct domain could have sent.
#[derive(Debug, PartialEq, Eq)]
pub struct Uncounted;

impl Counts {
    pub fn new(own_id: DomainId) -> Counts {
        Counts {
            own_id,
            last_serial: 0,
            entries: FxHashMap::default(),
            decrements: BTreeMap::new(),
        }
    }

    /// A name that this domain owns. It has no entry until it is sent.
    pub fn fresh(&mut self) -> GlobalId {
        self.last_serial += 1;
        GlobalId::new(self.own_id, self.last_serial)
    }

    /// Counts a reference that is about to be sent.
    pub fn send(&mut self, id: GlobalId) {
        let entry = self.entries.entry(id).or_insert_with(|| {
            assert_eq!(id.owner(), self.own_id, "an import is sent while it is held");
            Entry { contact: None, sent: 0, is_held: false }
        });
        entry.sent += 1;
    }

    /// Takes in a reference. An import is then held until it is [released](Self::release).
    pub fn receive(&mut self, id: GlobalId, from: DomainId) -> Result<(), Uncounted> {
        let is_import = id.owner() != self.own_id;
        match self.entries.get_mut(&id) {
            Some(entry) => {
                entry.is_held = is_import;
                self.decrements.entry(from).or_default().push(id);
            }
            None if is_import => {
                _ = self.entries.insert(id, Entry { contact: Some(from), sent: 0, is_held: true })
            }
            None => return Err(Uncounted),
        }
        Ok(())
    }

    /// Notes that the heap has no placeholder for `id` any longer.
    pub fn release(&mut self, id: GlobalId) {
        if let Some(entry) = self.entries.get_mut(&id) {
            entry.is_held = false;
            self.reclaim_if_dead(id);
        }
    }

    /// Returns whether that has made garbage of an object that this domain owns.
    pub fn decrement(&mut self, id: GlobalId) -> Result<bool, Uncounted> {
        let entry = self.entries.get_mut(&id).ok_or(Uncounted)?;
        entry.sent = entry.sent.checked_sub(1).ok_or(Uncounted)?;
        Ok(self.reclaim_if_dead(id) && id.owner() == self.own_id)
    }

    fn reclaim_if_dead(&mut self, id: GlobalId) -> bool {
        let Entry { contact, sent: 0, is_held: false } = self.entries[&id] else { return false };
        self.entries.remove(&id);
        if let Some(contact) = contact {
            self.decrements.entry(contact).or_default().push(id);
        }
        true
    }

    /// The decrements that are due, in a batch for each domain.
    pub fn take_decrements(&mut self) -> BTreeMap<DomainId, Vec<GlobalId>> {
        std::mem::take(&mut self.decrements)
    }

    pub fn contains(&self, id: GlobalId) -> bool {
        self.entries.contains_key(&id)
    }

    #[cfg(test)]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.decrements.is_empty()
    }
}
