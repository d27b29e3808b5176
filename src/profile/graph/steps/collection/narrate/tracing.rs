//! The steps that find what is live: marking and copying, and the cells that both pass over.

use super::{Holder, Narrator, Remark};
use crate::collect::{Entry, Event, Marker, WayBack};
use crate::heap::{Cell, Kind, Value};
use crate::profile::graph::steps::{Key, State, code, listed, ordinal};

impl Narrator<'_> {
    pub(super) fn take_root(&mut self, value: Value) {
        let roots = self.replay.roots.iter().enumerate();
        let holders = roots.flat_map(|(root, it)| {
            let values = it.values.iter().enumerate().filter(move |(_, it)| it.1 == value);
            values.map(move |(index, _)| Holder::Root(root, index))
        });
        self.holder = { holders }.find(|it| !self.traced_roots.contains(it));
        self.root = self.holder;
        self.traced_roots.extend(self.root);
    }

    pub(super) fn show_way_back(&mut self, cell: Cell, index: usize, way_back: WayBack) {
        let name = match way_back {
            WayBack::Queue => return,
            WayBack::Stack(depth) => {
                self.path.truncate(depth);
                self.path.push((cell.address(), index));
                if self.policy.marker == Marker::Recursive {
                    "Calls in progress"
                } else {
                    "Marker's stack"
                }
            }
            WayBack::Reversed(link) => {
                let above = |&(parent, index): &(usize, usize)| {
                    self.replay.link(self.replay.cells.get(&parent)?.image.fields[index])
                };
                self.path = std::iter::successors(self.replay.link(link), above).collect();
                self.path.reverse();
                self.path.push((cell.address(), index));
                "Way back"
            }
        };
        self.aside = Some((name, self.path.iter().map(|it| self.replay.address(it.0)).collect()));
    }

    /// The collector turns to a field of a cell, or has finished the cell.
    pub(super) fn at(
        &mut self,
        origin: usize,
        index: usize,
        way_back: WayBack,
        later: &[Entry],
    ) -> Option<Remark> {
        let cell = &self.replay.cells[&origin];
        let (address, end, fields) =
            (cell.address, cell.address + cell.image.bytes(), cell.image.header.strong_fields());
        self.holder = (index < fields).then_some(Holder::Field(origin, index));
        if self.copies() {
            self.set_register("scan", if index < fields { address } else { end });
        }
        if index < fields {
            return None;
        }
        self.replay.paint(origin, State::Black);
        let this = self.replay.address(address);
        let parent = self.path.iter().rev().nth(1).copied();
        self.holder = parent.map(|(parent, index)| Holder::Field(parent, index));
        let sentence = match (way_back, parent.map(|it| self.replay.address(it.0))) {
            (WayBack::Queue, _)
                if self.registers.iter().all(|it| it.1 == end)
                    && !later.iter().any(|it| matches!(it.event, Event::Copied(..))) =>
            {
                format!(
                    "The scan pointer passes {this}, and has caught up with the free pointer. Nothing is left to copy."
                )
            }
            (WayBack::Queue, _) => format!(
                "No field of {this} points into from-space now, so the scan pointer passes it."
            ),
            (_, None) => format!("{this} is finished, and so is all that this root reaches."),
            (WayBack::Reversed(_), Some(parent)) => format!(
                "{this} is finished. The marker goes back to {parent}, and turns its reversed field round to point at {this} again."
            ),
            (_, Some(parent)) if self.policy.marker == Marker::Recursive => {
                format!("{this} is finished, so its call returns to that for {parent}.")
            }
            (_, Some(parent)) => {
                format!("{this} is finished, and is popped. The marker goes on with {parent}.")
            }
        };
        Some((sentence, Some(origin)))
    }

    pub(super) fn elide(&mut self, origin: usize) -> Remark {
        self.elided += 1;
        self.replay.paint(origin, State::Bypassed);
        let (this, target) =
            (self.replay.address(origin), self.value(self.replay.cells[&origin].image.fields[0]));
        (
            format!(
                "On the way lies {this}, an indirection that an update left. It is elided: the collector goes straight on to {target}, and does not keep {this}."
            ),
            Some(origin),
        )
    }

    pub(super) fn reduce(&mut self, origin: usize, part: Value) -> Remark {
        self.reduced += 1;
        let cell = &self.replay.cells[&origin];
        let (title, tag) = (code(&self.replay.labels.title(&cell.image)), cell.image.header.tag());
        let is_kept = cell.state != State::Plain;
        let mut tuple = cell.image.fields[0];
        while let Some(next) = self
            .replay
            .cells
            .get(&tuple.address())
            .filter(|it| !tuple.is_evaluated() && it.image.kind() != Kind::BlackHole)
        {
            tuple = next.image.fields[0];
        }
        self.replay.cells.entry(origin).and_modify(|cell| cell.image.fields[0] = part);
        if !is_kept {
            self.replay.paint(origin, State::Bypassed);
        }
        let (this, tuple, part) =
            (self.replay.address(origin), self.value(tuple), self.value(part));
        (
            format!(
                "Wadler's step: {this}, {title}, selects {} part of {tuple}, which is evaluated. So it is reduced to that part, {part}, and no longer keeps the rest alive.",
                ordinal(tag)
            ),
            Some(origin),
        )
    }

    pub(super) fn mark(&mut self, origin: usize, later: &[Entry]) -> Remark {
        let is_leaf = self.replay.cells[&origin].image.header.strong_fields() == 0;
        self.replay.paint(origin, if is_leaf { State::Black } else { State::Grey });
        let start = format!(
            "{} leads to {}, so the marker marks it.",
            self.holder(),
            self.replay.named(origin)
        );
        let sequel = match (later.first().map(|it| &it.event), self.holder) {
            _ if is_leaf => " There are no fields to follow.".into(),
            (
                Some(Event::At(.., WayBack::Reversed(Value::NO_LINK))),
                Some(Holder::Field(parent, _)),
            ) => {
                self.replay.paint(parent, State::Black);
                " That was the last field of the topmost cell, so no way back is needed.".into()
            }
            (Some(Event::At(.., WayBack::Reversed(_))), Some(Holder::Field(..))) => {
                let above = self
                    .path
                    .iter()
                    .rev()
                    .nth(1)
                    .map_or("the top".into(), |it| self.replay.address(it.0));
                format!(" It goes down, and reverses the field to point back to {above}.")
            }
            (Some(Event::At(.., WayBack::Stack(_))), _)
                if self.policy.marker == Marker::Recursive =>
            {
                " It calls itself on each field.".into()
            }
            (Some(Event::At(.., WayBack::Stack(_))), _) => {
                " It pushes the cell, to follow its fields.".into()
            }
            _ => String::new(),
        };
        (start + &sequel, Some(origin))
    }

    pub(super) fn meet_again(&mut self, origin: usize) -> Option<Remark> {
        // Thousands of frames may share a few cells.
        if matches!(self.holder, Some(Holder::Root(root, _)) if self.replay.root_key(root) != Key::Root(root))
        {
            return None;
        }
        let (holder, cell) = (self.holder(), self.replay.address(origin));
        let sentence = match self.copies() {
            true => format!(
                "{holder} leads to {cell}, which has been copied already. It takes the forwarding address, {}, so the cell stays shared.",
                self.replay.address(self.replay.cells[&origin].address)
            ),
            false => format!(
                "{holder} leads to {cell}, which is marked already, so the marker goes no further."
            ),
        };
        Some((sentence, Some(origin)))
    }

    pub(super) fn copy(&mut self, origin: usize, to: usize) -> Remark {
        let sentence = format!(
            "{} leads to {}. It is copied to {}, and leaves that forwarding address in its old header.",
            self.holder(),
            self.replay.named(origin),
            self.replay.address(to)
        );
        self.replay.paint(origin, State::Grey);
        self.replay.cells.entry(origin).and_modify(|cell| cell.address = to);
        if self.registers.is_empty() {
            self.set_register("scan", to);
        }
        self.set_register("free", to + self.replay.cells[&origin].image.bytes());
        (sentence, Some(origin))
    }

    /// What has not been reached is now known to be garbage.
    pub(super) fn end_tracing(&mut self) {
        if !matches!(self.phase, "Mark" | "Copy") {
            return;
        }
        let mut dead = Vec::new();
        for (&origin, cell) in &mut self.replay.cells {
            if matches!(cell.state, State::Plain | State::Bypassed) {
                cell.state = State::Garbage;
                dead.push(origin);
            }
        }
        (self.holder, self.aside) = (None, None);
        let (verb, done) =
            if self.copies() { ("copied", "Copying") } else { ("marked", "Marking") };
        let sentence = match dead.len() {
            0 => format!("{done} is over. Every cell was {verb}, so there is no garbage."),
            _ => format!(
                "{done} is over. What was not {verb} is garbage: {}.",
                listed(dead.iter().map(|&it| self.replay.address(it)).collect())
            ),
        };
        self.say((sentence, None));
        self.phase = "Scan";
    }
}
