//! The transport between the threads of one process.

use super::{DomainId, Transport};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

type Packet = (DomainId, Vec<u8>);

pub struct Channels {
    own_id: DomainId,
    inbox: Receiver<Packet>,
    inboxes: Arc<[Sender<Packet>]>,
}

/// The ends of a network of `count` domains, in order.
pub fn network(count: usize) -> impl Iterator<Item = Channels> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..count).map(|_| mpsc::channel()).unzip();
    let inboxes: Arc<[_]> = senders.into();
    receivers.into_iter().zip(0..).map(move |(inbox, own_id)| Channels {
        own_id,
        inbox,
        inboxes: inboxes.clone(),
    })
}

impl Transport for Channels {
    fn own_id(&self) -> DomainId {
        self.own_id
    }

    fn domains(&self) -> DomainId {
        self.inboxes.len() as DomainId
    }

    fn send(&mut self, to: DomainId, packet: Vec<u8>) {
        _ = self.inboxes[to as usize].send((self.own_id, packet));
    }

    fn receive(&mut self, timeout: Duration) -> Option<Packet> {
        if timeout.is_zero() {
            self.inbox.try_recv().ok()
        } else {
            self.inbox.recv_timeout(timeout).ok()
        }
    }
}
