//! A domain's post: messages wait until it is flushed, and then go in one packet to each domain. A
//! packet ends with a checksum, so that damage is an error and never a wrong answer.

use super::message::{Message, Statistics};
use super::{DomainId, Transport};
use rustc_hash::FxBuildHasher;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::time::Duration;

pub struct Post {
    transport: Box<dyn Transport>,
    outbox: BTreeMap<DomainId, Vec<Message>>,
    /// Of what it has sent.
    pub statistics: Statistics,
}

/// A packet from this domain made no sense.
#[derive(Debug, PartialEq, Eq)]
pub struct Malformed(pub DomainId);

fn checksum(bytes: &[u8]) -> [u8; 8] {
    FxBuildHasher.hash_one(bytes).to_le_bytes()
}

pub fn seal(messages: &[Message]) -> Vec<u8> {
    // A packet that grew as it was written would keep taking pages from the system.
    let room = Vec::with_capacity(messages.iter().map(Message::estimated_bytes).sum());
    let mut packet =
        postcard::to_extend(messages, room).expect("a vector has room for any message");
    packet.extend(checksum(&packet));
    packet
}

pub fn open(packet: &[u8]) -> Option<Vec<Message>> {
    let (body, sum) = packet.split_last_chunk()?;
    (*sum == checksum(body)).then(|| postcard::from_bytes(body).ok())?
}

impl Post {
    pub fn new(transport: Box<dyn Transport>) -> Post {
        let statistics = Statistics { domains: 1, ..Statistics::default() };
        Post { transport, outbox: BTreeMap::new(), statistics }
    }

    pub fn send(&mut self, to: DomainId, message: Message) {
        let statistics = &mut self.statistics;
        statistics.messages += 1;
        match &message {
            Message::Jobs { tickets, graph, .. } => {
                statistics.jobs += tickets.len() as u64;
                statistics.references_sent += graph.references.len() as u64;
            }
            Message::Value { graph, .. } => {
                statistics.references_sent += graph.references.len() as u64
            }
            Message::Decrement(ids) => {
                statistics.decrements += ids.len() as u64;
                statistics.decrement_messages += 1;
            }
            _ => {}
        }
        self.outbox.entry(to).or_default().push(message);
    }

    pub fn flush(&mut self) {
        while let Some((to, messages)) = self.outbox.pop_first() {
            let packet = seal(&messages);
            self.statistics.message_bytes += packet.len() as u64;
            self.transport.send(to, packet);
        }
    }

    /// The messages of the next packet and their sender, if one comes within `timeout`.
    pub fn receive(
        &mut self,
        timeout: Duration,
    ) -> Result<Option<(DomainId, Vec<Message>)>, Malformed> {
        let Some((from, packet)) = self.transport.receive(timeout) else { return Ok(None) };
        open(&packet).map(|messages| Some((from, messages))).ok_or(Malformed(from))
    }
}
