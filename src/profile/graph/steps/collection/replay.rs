//! The heap of a recorded collection at one moment, and the picture of it. The contents of each
//! cell are read from the recorded words. The events say only where it is, and what colour.

use crate::collect::{Event, Recording};
use crate::heap::{Flag, Header, Value, WORD};
use crate::profile::figures;
use crate::profile::graph::steps::image::{Image, Origin, RootImage};
use crate::profile::graph::steps::labels::Labels;
use crate::profile::graph::steps::notation::Notation;
use crate::profile::graph::steps::{Arrow, Key, Node, Scene, Slot, Space, State, Word};
use std::collections::BTreeMap;
use std::ops::Range;

/// The most roots that are drawn. The rest share one more box.
const MOST_ROOTS: usize = 11;

pub struct Tracked {
    pub image: Image,
    pub address: usize,
    pub state: State,
    /// Whether it has slid, which gives its fields the new addresses too.
    pub has_slid: bool,
    /// Whether its words have been reclaimed.
    pub is_gone: bool,
}

pub struct Replay<'a> {
    pub labels: &'a Labels<'a>,
    recording: &'a Recording,
    /// By the address that each had at the start, which is its *origin*.
    pub cells: BTreeMap<usize, Tracked>,
    /// The origin of the cell that is to have each new address.
    origins: BTreeMap<usize, usize>,
    /// Those that point into the heap, in the order that they are traced.
    pub roots: Vec<RootImage>,
    /// The roots as the machine had them after the collection, until they are drawn so.
    final_roots: Option<Vec<RootImage>>,
    /// The holes of the free list, and the buffers that the program has been given since.
    pub holes: Vec<Range<usize>>,
    pub buffers: Vec<Range<usize>>,
    memory: &'a [Vec<u64>],
}

impl<'a> Replay<'a> {
    pub fn new(
        labels: &'a Labels,
        recording: &'a Recording,
        mut roots: Vec<RootImage>,
        after: Vec<RootImage>,
    ) -> Replay<'a> {
        roots.retain(|root| root.values.iter().any(|it| labels.target(it.1).is_some()));
        let origins = recording.entries.iter().filter_map(|entry| match entry.event {
            Event::Copied(cell, to) | Event::Moved(cell, to) => Some((to, cell.address())),
            _ => None,
        });
        let mut replay = Replay {
            labels,
            recording,
            cells: BTreeMap::new(),
            origins: origins.collect(),
            roots,
            final_roots: Some(after),
            holes: Vec::new(),
            buffers: Vec::new(),
            memory: recording.entries.first().map_or(&[], |entry| &entry.words),
        };
        let mut next = 0;
        for &address in &recording.occupied {
            if address >= next
                && let Some(image) = Image::read(address, |it| replay.word(it))
            {
                next = address + image.bytes();
                let cell = Tracked {
                    image,
                    address,
                    state: State::Plain,
                    has_slid: false,
                    is_gone: false,
                };
                replay.cells.insert(address, cell);
            }
        }
        replay
    }

    fn word(&self, address: usize) -> Option<u64> {
        let mut spaces = self.recording.spaces.iter().zip(self.memory);
        let (space, words) = spaces.find(|(space, _)| space.contains(&address))?;
        words.get((address - space.start) / WORD).copied()
    }

    pub fn heap(&self) -> Range<usize> {
        self.recording.spaces[0].clone()
    }

    pub fn to_space(&self) -> Option<&Range<usize>> {
        self.recording.spaces.get(1)
    }

    /// The number that an address is shown as. Those of to-space start at a round number.
    pub fn number(&self, address: usize) -> usize {
        match self.to_space().filter(|it| (it.start..=it.end).contains(&address)) {
            Some(space) => {
                (self.heap().len() / WORD + 1).next_multiple_of(100)
                    + (address - space.start) / WORD
            }
            None => self.labels.number(address),
        }
    }

    /// `#12`
    pub fn address(&self, address: usize) -> String {
        format!("#{}", self.number(address))
    }

    /// "the thunk #12"
    pub fn named(&self, origin: usize) -> String {
        let cell = self.cells.get(&origin);
        let noun = cell.map_or("cell".into(), |it| self.labels.noun(&it.image));
        format!("the {noun} {}", self.address(cell.map_or(origin, |it| it.address)))
    }

    pub fn paint(&mut self, origin: usize, state: State) {
        self.cells.entry(origin).and_modify(|cell| cell.state = state);
    }

    pub fn spaces(&self) -> Vec<Space> {
        let names: &[_] =
            if self.to_space().is_some() { &["From-space", "To-space"] } else { &["Heap"] };
        // One more word leaves room to point at the end.
        let space = |(&name, it): (&_, &Range<usize>)| {
            let run = self.number(it.start)..self.number(it.end) + 1;
            Space { name, runs: vec![run] }
        };
        names.iter().zip(&self.recording.spaces).map(space).collect()
    }

    /// The origin of the cell at `address`. After a slide that depends on whether the address `is_new`.
    pub fn origin(&self, address: usize, is_new: bool) -> Option<usize> {
        let is_new = is_new && self.to_space().is_none() || !self.heap().contains(&address);
        let moved = self.origins.get(&address).filter(|_| is_new).copied();
        moved.or(self.cells.contains_key(&address).then_some(address))
    }

    /// Reads each cell again, from the words of a later moment.
    pub fn advance(&mut self, memory: &'a [Vec<u64>]) {
        if memory.is_empty() {
            return;
        }
        self.memory = memory;
        let mut cells = std::mem::take(&mut self.cells);
        for cell in cells.values_mut().filter(|it| it.state != State::Garbage) {
            let Some(mut image) = Image::read(cell.address, |it| self.word(it)) else { continue };
            // `resolve` has a pointer reversal of its own, which would obscure the marker's.
            if image.header.has(Flag::Resolving) {
                image.fields[0] = cell.image.fields[0];
            }
            cell.image = image;
        }
        self.cells = cells;
    }

    /// Takes the roots from the machine, which has dropped the constants that are dead.
    pub fn finish_roots(&mut self) {
        let Some(after) = self.final_roots.take() else { return };
        let after: Vec<&RootImage> =
            after.iter().filter(|it| it.values.iter().any(|it| it.1.is_pointer())).collect();
        let mut rest = &after[..];
        for root in &mut self.roots {
            let place = rest.iter().position(|it| it.origin == root.origin);
            match place {
                Some(place) => (*root, rest) = (rest[place].clone(), &rest[place + 1..]),
                None => root.values.iter_mut().for_each(|it| it.1 = Value::UNIT),
            }
        }
    }

    /// The box that has root number `index`.
    pub fn root_key(&self, index: usize) -> Key {
        Key::Root(index.min(MOST_ROOTS))
    }

    pub fn key(&self, origin: usize) -> Key {
        Key::Cell(self.labels.number(origin))
    }

    /// The cell and the field that a reversed pointer leads back to.
    pub fn link(&self, link: Value) -> Option<(usize, usize)> {
        let (parent, index) =
            (link.is_link() && link != Value::NO_LINK).then(|| link.as_link(self.heap().start))?;
        Some((parent.address(), index))
    }

    pub fn slot(&self, value: Value, is_new: bool) -> Slot {
        let (address, arrow) = match self.link(value) {
            Some((parent, _)) => (parent, Arrow::Reversed),
            None if value == Value::NO_LINK => {
                return Slot { text: "top".into(), ..Slot::default() };
            }
            None if value.is_pointer()
                && self.to_space().is_some_and(|it| it.contains(&value.address())) =>
            {
                (value.address(), Arrow::Plain)
            }
            None if let Some(address) = self.labels.target(value) => (address, Arrow::Plain),
            None => {
                return Slot {
                    text: Notation::of_literals(self.labels).value(value),
                    ..Slot::default()
                };
            }
        };
        let origin = self.origin(address, is_new).filter(|origin| !self.cells[origin].is_gone);
        let is_stale = |origin| self.cells[&origin].address != address && origin == address;
        let arrow =
            origin.map(|it| (self.key(it), if is_stale(it) { Arrow::Stale } else { arrow }));
        let sign = if value.is_link() { "↩" } else { "#" };
        Slot { text: format!("{sign}{}", self.number(address)), arrow, ..Slot::default() }
    }

    pub fn scene(&self) -> Scene {
        let mut scene = Scene::default();
        for (index, root) in self.roots.iter().enumerate().take(MOST_ROOTS) {
            let mut node = self.labels.root(root, |it| self.slot(it, self.final_roots.is_none()));
            if matches!(root.origin, Origin::Constant(_)) && root.values[0].1 == Value::UNIT {
                node = Node { slots: Vec::new(), state: State::Garbage, ..node };
            }
            scene.nodes.insert(self.root_key(index), node);
        }
        if let Some(rest @ 1..) = self.roots.len().checked_sub(MOST_ROOTS) {
            let title = format!("{} more", figures::count(rest as u64));
            let node = Node { kind: "roots".into(), title, state: State::Root, ..Node::default() };
            scene.nodes.insert(self.root_key(MOST_ROOTS), node);
        }
        // A cell that has moved is drawn last, over what was there.
        let mut moved = Vec::new();
        for (&origin, cell) in &self.cells {
            let slot = |value| self.slot(value, cell.has_slid);
            let node = self.labels.node(self.number(cell.address), &cell.image, slot);
            let (key, node) = (self.key(origin), Node { state: cell.state, ..node });
            let words: Vec<_> = self.labels.words(key, &cell.image, &node).collect();
            if cell.address != origin {
                moved.extend(words);
                scene.words.extend(self.vacated(origin, cell));
            } else if !cell.is_gone {
                scene.words.extend(words);
            }
            if !cell.is_gone {
                scene.nodes.insert(key, node);
            }
        }
        scene.words.extend(moved);
        for hole in &self.holes {
            scene.words.extend(self.hole(hole));
        }
        for buffer in &self.buffers {
            scene.words.extend(self.run(buffer, State::Allocated, None, vec!["new".into()]));
        }
        scene
    }

    /// Words that are no cell's, the first of which have `texts`.
    pub fn run(
        &self,
        addresses: &Range<usize>,
        state: State,
        cell: Option<Key>,
        texts: Vec<String>,
    ) -> impl Iterator<Item = (usize, Word)> + use<> {
        let mut texts = texts.into_iter();
        let numbers = self.labels.number(addresses.start)
            ..self.labels.number(addresses.end.min(self.heap().end + WORD).max(addresses.start));
        let start = numbers.start;
        numbers.map(move |it| {
            (it, Word { text: texts.next().unwrap_or_default(), state, cell, first: it == start })
        })
    }

    /// What a cell has left in from-space, until that is free.
    fn vacated(&self, origin: usize, cell: &Tracked) -> impl Iterator<Item = (usize, Word)> {
        let header =
            self.word(origin).map(Header::from_bits).filter(|_| self.final_roots.is_some());
        let copy =
            header.zip(self.to_space()).map(|(it, space)| space.start + it.forwarded_offset());
        let texts = Vec::from_iter(copy.map(|copy| format!("→{}", self.number(copy))));
        let addresses = origin..origin + if copy.is_some() { cell.image.bytes() } else { 0 };
        self.run(&addresses, State::Vacated, Some(self.key(origin)), texts)
    }

    /// A hole starts with its end, and the start of the next.
    fn hole(&self, hole: &Range<usize>) -> impl Iterator<Item = (usize, Word)> {
        let number = |at| self.word(at).filter(|&it| it != 0).map(|it| self.number(it as usize));
        let end = format!("end {}", number(hole.start).unwrap_or_default());
        let next = number(hole.start + WORD).map_or("last".into(), |next| format!("#{next}"));
        self.run(hole, State::Hole, None, vec![end, next])
    }
}
