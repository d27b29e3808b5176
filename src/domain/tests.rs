//! Reference counts by themselves, in a network where any message may overtake any other: the
//! thesis's three examples, and random histories, which its "obvious solution" must fail.

use super::counts::Counts;
use super::{DomainId, GlobalId};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Note {
    Reference,
    Increment,
    Decrement,
}

/// A message: its sort, its object, its sender and its receiver.
type Letter = (Note, GlobalId, DomainId, DomainId);

/// A way of counting. Each method is something that happens in one domain, and may post letters.
trait Scheme {
    fn send(&mut self, id: GlobalId, from: DomainId, post: &mut Vec<Letter>);
    fn deliver(&mut self, letter: Letter, was_held: bool, post: &mut Vec<Letter>);
    fn release(&mut self, id: GlobalId, at: DomainId, post: &mut Vec<Letter>);
    fn exists(&self, id: GlobalId) -> bool;
}

struct Critchlow(Vec<Counts>);

impl Critchlow {
    fn flush(&mut self, from: DomainId, post: &mut Vec<Letter>) {
        for (to, ids) in self.0[from as usize].take_decrements() {
            post.extend(ids.into_iter().map(|id| (Note::Decrement, id, from, to)));
        }
    }
}

impl Scheme for Critchlow {
    fn send(&mut self, id: GlobalId, from: DomainId, _: &mut Vec<Letter>) {
        self.0[from as usize].send(id);
    }

    fn deliver(&mut self, (note, id, from, to): Letter, _: bool, post: &mut Vec<Letter>) {
        let counts = &mut self.0[to as usize];
        if note == Note::Reference {
            counts.receive(id, from)
        } else {
            counts.decrement(id).map(drop)
        }
        .unwrap();
        self.flush(to, post);
    }

    fn release(&mut self, id: GlobalId, at: DomainId, post: &mut Vec<Letter>) {
        self.0[at as usize].release(id);
        self.flush(at, post);
    }

    fn exists(&self, id: GlobalId) -> bool {
        self.0[id.owner() as usize].contains(id)
    }
}

/// Section 4.2: one count, at the owner, to which increments and decrements are both sent.
#[derive(Default)]
struct Obvious(HashMap<GlobalId, u32>);

impl Scheme for Obvious {
    fn send(&mut self, id: GlobalId, from: DomainId, post: &mut Vec<Letter>) {
        if from == id.owner() {
            *self.0.entry(id).or_default() += 1;
        } else {
            post.push((Note::Increment, id, from, id.owner()));
        }
    }

    fn deliver(&mut self, (note, id, _, to): Letter, was_held: bool, post: &mut Vec<Letter>) {
        match (note, self.0.get_mut(&id)) {
            (Note::Reference, _) if was_held || to == id.owner() => self.release(id, to, post),
            (Note::Increment, Some(count)) => *count += 1,
            (Note::Decrement, Some(1)) => _ = self.0.remove(&id),
            (Note::Decrement, Some(count)) => *count -= 1,
            _ => {}
        }
    }

    fn release(&mut self, id: GlobalId, at: DomainId, post: &mut Vec<Letter>) {
        post.push((Note::Decrement, id, at, id.owner()));
    }

    fn exists(&self, id: GlobalId) -> bool {
        self.0.contains_key(&id)
    }
}

struct Network<S> {
    scheme: S,
    post: Vec<Letter>,
    /// The placeholders that each domain has.
    held: Vec<(DomainId, GlobalId)>,
    delivered: Vec<Letter>,
}

impl<S: Scheme> Network<S> {
    fn new(scheme: S) -> Self {
        Network { scheme, post: Vec::new(), held: Vec::new(), delivered: Vec::new() }
    }

    fn send(&mut self, id: GlobalId, from: DomainId, to: DomainId) {
        self.scheme.send(id, from, &mut self.post);
        self.post.push((Note::Reference, id, from, to));
    }

    fn deliver(&mut self, index: usize) {
        let letter @ (note, id, _, to) = self.post.remove(index);
        let was_held = self.held.contains(&(to, id));
        self.held
            .extend((note == Note::Reference && !was_held && to != id.owner()).then_some((to, id)));
        self.scheme.deliver(letter, was_held, &mut self.post);
        self.delivered.push(letter);
    }

    fn release(&mut self, id: GlobalId, at: DomainId) {
        self.held.retain(|&it| it != (at, id));
        self.scheme.release(id, at, &mut self.post);
    }

    /// Delivers everything, and returns the way that each decrement went.
    fn settle(&mut self) -> Vec<(DomainId, DomainId)> {
        let before = self.delivered.len();
        while !self.post.is_empty() {
            self.deliver(0);
        }
        let decrements = self.delivered[before..].iter().filter(|it| it.0 == Note::Decrement);
        decrements.map(|&(_, _, from, to)| (from, to)).collect()
    }

    fn is_safe(&self) -> bool {
        let in_flight = self.post.iter().filter(|it| it.0 == Note::Reference).map(|it| it.1);
        in_flight.chain(self.held.iter().map(|it| it.1)).all(|id| self.scheme.exists(id))
    }

    /// Returns whether no object was reclaimed while it could be reached.
    fn live_at_random(&mut self, domains: DomainId, seed: u64) -> bool {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let mut below = |bound: usize| random.next_u32() as usize % bound;
        (1..300).all(|serial| {
            let from = below(domains as usize) as DomainId;
            let other = |than: DomainId, step: usize| (than + 1 + step as DomainId) % domains;
            let step = below(domains as usize - 1);
            match (below(10), self.held.get(below(self.held.len() + 1)).copied()) {
                (0, _) => self.send(GlobalId::new(from, serial), from, other(from, step)),
                (1..3, Some((at, id))) => self.send(id, at, other(at, step)),
                (3..5, Some((at, id))) => self.release(id, at),
                _ if !self.post.is_empty() => self.deliver(below(self.post.len())),
                _ => {}
            }
            self.is_safe()
        })
    }
}

fn critchlow(domains: DomainId) -> Network<Critchlow> {
    Network::new(Critchlow((0..domains).map(Counts::new).collect()))
}

impl Network<Critchlow> {
    fn is_empty(&self) -> bool {
        self.scheme.0.iter().all(Counts::is_empty)
    }
}

#[test]
fn counts_are_safe_and_complete_with_one_decrement_for_each_reference() {
    for seed in 0..200 {
        let domains = 2 + seed as DomainId % 6;
        let mut network = critchlow(domains);
        assert!(network.live_at_random(domains, seed), "{seed}");
        network.settle();
        network.held.clone().into_iter().for_each(|(at, id)| network.release(id, at));
        network.settle();
        let count = |note| network.delivered.iter().filter(|it| it.0 == note).count();
        assert_eq!((count(Note::Decrement), count(Note::Increment)), (count(Note::Reference), 0));
        assert!(network.is_empty(), "{seed}");
    }
}

#[test]
fn the_obvious_solution_reclaims_what_can_be_reached() {
    let fails = |&seed: &u64| !Network::new(Obvious::default()).live_at_random(3, seed);
    assert!((0..200).filter(fails).count() > 20);
}

/// Section 4.4.1. The thesis has the maker import its own placeholder, and this has one domain to a
/// node, so a second domain takes that part.
#[test]
fn example_1_a_placeholder_is_made_and_dropped() {
    let (mut network, placeholder) = (critchlow(2), GlobalId::new(0, 1));
    network.send(placeholder, 0, 1);
    assert_eq!(network.settle(), []);
    network.release(placeholder, 1);
    assert!(network.scheme.exists(placeholder));
    assert_eq!(network.settle(), [(1, 0)]);
    assert!(network.is_empty());
}

#[test]
fn example_2_a_duplicate_is_answered_at_once() {
    let (mut network, closure) = (critchlow(2), GlobalId::new(1, 1));
    network.send(closure, 1, 0);
    assert_eq!(network.settle(), []);
    network.send(closure, 1, 0);
    assert_eq!(network.settle(), [(0, 1)]);
    assert!(network.scheme.exists(closure));
    network.release(closure, 0);
    assert_eq!(network.settle(), [(0, 1)]);
    assert!(network.is_empty());
}

#[test]
fn example_3_decrements_go_back_by_way_of_the_contacts() {
    let (mut network, [a, b, c]) = (critchlow(3), [0, 1, 2]);
    let [placeholder, domain_b] = [GlobalId::new(c, 1), GlobalId::new(b, 1)];
    network.send(domain_b, b, c);
    network.settle();
    network.send(placeholder, c, a);
    network.send(domain_b, c, a);
    network.settle();
    network.send(placeholder, a, b);
    network.release(domain_b, a);
    assert_eq!(network.settle(), [(a, c)]);
    network.release(placeholder, a);
    assert_eq!(network.settle(), []);
    assert!(network.scheme.exists(placeholder));
    network.release(placeholder, b);
    assert_eq!(network.settle(), [(b, a), (a, c)]);
    assert!(!network.scheme.exists(placeholder) && network.scheme.exists(domain_b));
}
