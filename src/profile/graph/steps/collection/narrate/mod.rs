//! A scene and a sentence for each event of a collection that is worth one. An event is noted just
//! before it happens, so its picture is the heap as it was at the next.

mod reclaiming;
mod tracing;

use super::replay::Replay;
use crate::collect::{Entry, Event, Family, Policy};
use crate::heap::{Cell, Value, cache};
use crate::profile::figures::counted;
use crate::profile::graph::steps::{Caption, Scene, code, ordinal};
use crate::profile::render::capitalised;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// The place that holds the pointer in hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    /// A root, and which of its values.
    Root(usize, usize),
    /// The origin of a cell, and which of its fields.
    Field(usize, usize),
}

pub struct Narrator<'a> {
    replay: Replay<'a>,
    policy: Policy,
    scenes: Vec<Scene>,
    phase: &'static str,
    holder: Option<Holder>,
    /// The root that is being traced, and all that have been begun.
    root: Option<Holder>,
    traced_roots: FxHashSet<Holder>,
    /// The cells that the marker has begun and not finished, each with the field that it is at.
    path: Vec<(usize, usize)>,
    registers: Vec<(&'static str, usize)>,
    aside: Option<(&'static str, Vec<String>)>,
    /// The temporary area of a slide.
    forwarding: &'a [(Range<usize>, usize)],
    /// The addresses that the scanner works on.
    scanned: Range<usize>,
    elided: u64,
    reduced: u64,
}

/// A sentence, and the origin of the cell that it is about.
type Remark = (String, Option<usize>);

impl<'a> Narrator<'a> {
    pub fn new(replay: Replay<'a>, policy: Policy) -> Narrator<'a> {
        Narrator {
            replay,
            policy,
            scenes: Vec::new(),
            phase: "Start",
            holder: None,
            root: None,
            traced_roots: FxHashSet::default(),
            path: Vec::new(),
            registers: Vec::new(),
            aside: None,
            forwarding: &[],
            scanned: 0..0,
            elided: 0,
            reduced: 0,
        }
    }

    /// Returns the scenes, and what the collection achieved.
    pub fn narrate(mut self, entries: &'a [Entry]) -> (Vec<Scene>, String) {
        let cells = counted(self.replay.cells.len() as u64, "cell");
        self.say((format!("The program stops for a collection, with {cells} in the heap. The live ones are those that the roots, in the top row, can reach."), None));
        self.phase = if self.copies() { "Copy" } else { "Mark" };
        for (index, entry) in entries.iter().enumerate() {
            let later = &entries[index + 1..];
            let remark = self.apply(&entry.event, later);
            if let Some(next) = later.first() {
                self.replay.advance(&next.words);
                self.look_ahead(&next.event);
            }
            remark.into_iter().for_each(|remark| self.say(remark));
            if matches!(&entry.event, Event::Buffer { buffer, .. } if buffer.end > self.scanned.end)
            {
                break;
            }
        }
        self.conclude()
    }

    fn copies(&self) -> bool {
        self.policy.family == Family::Copying
    }

    fn say(&mut self, (sentence, subject): Remark) {
        let mut scene = self.replay.scene();
        if let Some(node) = subject.and_then(|it| scene.nodes.get_mut(&self.replay.key(it))) {
            node.current = true;
        }
        let held = self.holder.map(|holder| match holder {
            Holder::Root(root, index) => (self.replay.root_key(root), index),
            Holder::Field(origin, index) => (self.replay.key(origin), index),
        });
        if let Some((key, index)) = held
            && let Some(slot) = scene.nodes.get_mut(&key).and_then(|it| it.slots.get_mut(index))
        {
            slot.current = true;
        }
        let registers =
            self.registers.iter().map(|&(name, it)| (name, self.replay.number(it))).collect();
        let (phase, aside) = (self.phase, self.aside.clone());
        scene.caption = Caption { phase, sentence, registers, aside, ..Caption::default() };
        self.scenes.push(scene);
    }

    fn origin(&self, cell: Cell) -> Option<usize> {
        self.replay.origin(cell.address(), false)
    }

    fn value(&self, value: Value) -> String {
        let slot = self.replay.slot(value, false);
        if slot.arrow.is_some() { slot.text } else { code(&slot.text) }
    }

    /// "words 4 to 9"
    fn words(&self, addresses: &Range<usize>) -> String {
        format!(
            "words {} to {}",
            self.replay.number(addresses.start),
            self.replay.number(addresses.end) - 1
        )
    }

    /// "The first field of #12"
    fn holder(&self) -> String {
        match self.holder {
            Some(Holder::Field(origin, index)) => format!(
                "{} field of {}",
                capitalised(&ordinal(index)),
                self.replay.address(self.replay.cells[&origin].address)
            ),
            _ => "A root".into(),
        }
    }

    fn set_register(&mut self, name: &'static str, address: usize) {
        self.registers.retain(|it| it.0 != name);
        self.registers.push((name, address));
    }

    fn apply(&mut self, event: &'a Event, later: &[Entry]) -> Option<Remark> {
        if matches!(event, Event::Forwarding(_) | Event::Scan(_) | Event::Collected) {
            self.end_tracing();
        }
        match *event {
            Event::Root(value) => self.take_root(value),
            Event::Cache(cell) => {
                self.holder = self.origin(cell).map(|it| Holder::Field(it, cache::VALUE))
            }
            Event::At(cell, index, way_back) => {
                return self.at(self.origin(cell)?, index, way_back, later);
            }
            Event::Elided(cell) => return Some(self.elide(self.origin(cell)?)),
            Event::Reduced(cell, part) => return Some(self.reduce(self.origin(cell)?, part)),
            Event::Waiting(cell) => {
                let sentence = format!(
                    "The selector {} wants a field that holds a reversed pointer just now. It must wait until marking is over.",
                    self.replay.address(cell.address())
                );
                return Some((sentence, self.origin(cell)));
            }
            Event::Cycle(cell) => {
                let sentence = format!(
                    "{} stands for itself, by way of a cycle of selectors, so it has no value. It becomes a black hole.",
                    self.replay.address(cell.address())
                );
                return Some((sentence, self.origin(cell)));
            }
            Event::Marked(cell) => return Some(self.mark(self.origin(cell)?, later)),
            Event::Settled(cell) => return self.meet_again(self.origin(cell)?),
            Event::Copied(cell, to) => return Some(self.copy(self.origin(cell)?, to)),
            Event::Forwarding(ref table) => return Some(self.start_slide(table)),
            Event::Moved(cell, to) => return Some(self.slide(self.origin(cell)?, to)),
            Event::RootsMoved => return Some(self.end_slide()),
            Event::Scan(ref addresses) => return self.start_scan(addresses),
            Event::Threaded(ref hole) => return Some(self.thread(hole)),
            Event::Found(ref hole) => return self.find(hole, later),
            Event::Buffer { least: least @ 1.., ref buffer, .. } => {
                return self.allocate(least, buffer);
            }
            Event::Traced(_) | Event::Buffer { .. } | Event::Collected | Event::Return(..) => {}
        }
        None
    }

    /// Takes in where the collector is next, so that the picture of a step shows where it led.
    fn look_ahead(&mut self, next: &Event) {
        match *next {
            Event::At(cell, index, way_back) => self.show_way_back(cell, index, way_back),
            Event::Traced(value) => {
                if let Some(Holder::Root(root, index)) = self.root {
                    self.replay.roots[root].values[index].1 = value;
                }
                if let Some((_, entries)) = &mut self.aside {
                    entries.clear();
                }
            }
            _ => {}
        }
    }

    fn conclude(mut self) -> (Vec<Scene>, String) {
        self.reclaim(0..usize::MAX);
        self.replay.finish_roots();
        self.replay.buffers.clear();
        self.phase = "Done";
        self.aside = None;
        self.registers.retain(|it| it.0 != "scan");
        let (dead, live): (Vec<_>, Vec<_>) = self.replay.cells.values().partition(|it| it.is_gone);
        let outcome = format!(
            "{} kept, {} freed, {} elided, {} reduced",
            counted(live.len() as u64, "cell"),
            dead.len(),
            counted(self.elided, "indirection"),
            counted(self.reduced, "selector"),
        );
        let start = if self.copies() {
            "The spaces swap roles, and all of from-space is free."
        } else {
            "This is the heap that the collector left."
        };
        self.say((format!("{start} In all: {outcome}."), None));
        (self.scenes, outcome)
    }
}
