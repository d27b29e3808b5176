//! What domains say to each other, and how it gets there. A *domain* (Critchlow, 1992) is a machine
//! with a heap and a collector of its own. Domains copy data to each other, and share only *global
//! objects*: values that one exports, and for which others have placeholders.
//!
//! Nothing here touches a heap: that is `machine::domain`. [`counts`] is the distributed reference
//! counting that reclaims global objects, and [`post`] batches and checks the [`message`]s that a
//! [`Transport`] carries. No part of it needs messages to arrive in order.

pub mod counts;
pub mod message;
#[cfg(feature = "mpi")]
pub mod mpi;
pub mod post;
#[cfg(test)]
mod tests;
pub mod threads;

use serde::{Deserialize, Serialize};
use std::time::Duration;

pub type DomainId = u32;

/// The domain that runs `main`, and the only one that has effects.
pub const FIRST: DomainId = 0;
pub const MOST_DOMAINS: usize = 1 << 16;

/// The name of a global object: its owner, and a number that the owner never uses again. It fits in
/// an immediate integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GlobalId(pub u64);

impl GlobalId {
    const SERIAL_BITS: u32 = 46;

    fn new(owner: DomainId, serial: u64) -> GlobalId {
        GlobalId(u64::from(owner) << Self::SERIAL_BITS | serial)
    }

    pub fn owner(self) -> DomainId {
        (self.0 >> Self::SERIAL_BITS) as DomainId
    }
}

/// One domain's end of a network, which loses nothing but may delay and reorder.
pub trait Transport {
    fn own_id(&self) -> DomainId;

    fn domains(&self) -> DomainId;

    /// It never waits. A packet for a domain that has ended is dropped.
    fn send(&mut self, to: DomainId, packet: Vec<u8>);

    /// A packet and its sender, if one comes within `timeout`.
    fn receive(&mut self, timeout: Duration) -> Option<(DomainId, Vec<u8>)>;
}
