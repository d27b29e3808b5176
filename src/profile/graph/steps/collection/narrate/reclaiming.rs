//! The steps that reclaim the garbage: a slide, or a scan and the allocation that follows it.

use super::{Narrator, Remark};
use crate::collect::{Entry, Event, Scanner};
use crate::heap::WORD;
use crate::profile::figures::counted;
use crate::profile::graph::steps::State;
use std::ops::Range;

impl<'a> Narrator<'a> {
    /// The garbage that starts among `addresses` is no more.
    pub(super) fn reclaim(&mut self, addresses: Range<usize>) {
        let cells = self.replay.cells.range_mut(addresses).map(|(_, cell)| cell);
        cells.for_each(|cell| cell.is_gone |= cell.state == State::Garbage);
    }

    pub(super) fn start_slide(&mut self, table: &'a [(Range<usize>, usize)]) -> Remark {
        (self.phase, self.forwarding) = ("Slide", table);
        let entry = |(span, first): &(Range<usize>, usize)| {
            format!("{} → {}", self.words(span), self.replay.address(*first))
        };
        self.aside = Some(("Temporary area", table.iter().map(entry).collect()));
        self.set_register("top", self.replay.heap().start);
        let sentence = match table {
            [] => {
                "No live cell lies above a gap, so none will move, and the temporary area is empty."
            }
            _ => {
                "The temporary area gets an entry for each 64 words: where the first live one among them will go. With the mark bits, that gives every new address in advance."
            }
        };
        (sentence.into(), None)
    }

    pub(super) fn slide(&mut self, origin: usize, to: usize) -> Remark {
        let (name, end) =
            (self.replay.named(origin), to + self.replay.cells[&origin].image.bytes());
        self.reclaim(0..end);
        self.replay
            .cells
            .entry(origin)
            .and_modify(|cell| (cell.address, cell.has_slid) = (to, true));
        self.set_register("top", end);
        let has_pointers = self.replay.cells[&origin]
            .image
            .held()
            .iter()
            .any(|&it| self.replay.labels.target(it).is_some());
        let sentence = match self.forwarding.iter().find(|it| it.0.contains(&origin)) {
            Some(&(_, first)) if to != origin => {
                let marked = counted(((to - first) / WORD) as u64, "marked word");
                format!(
                    "Next {name} slides to {}: its entry in the temporary area, {}, plus the {marked} before it.",
                    self.replay.address(to),
                    self.replay.number(first)
                )
            }
            _ => format!("There is no gap below {name}, so it stays."),
        };
        (
            sentence + if has_pointers { " Its pointers get their new addresses." } else { "" },
            Some(origin),
        )
    }

    pub(super) fn end_slide(&mut self) -> Remark {
        self.reclaim(0..usize::MAX);
        self.replay.finish_roots();
        ("The roots get their new addresses. The live cells lie together, in their old order, and all above the top is free.".into(), None)
    }

    pub(super) fn start_scan(&mut self, addresses: &Range<usize>) -> Option<Remark> {
        self.scanned = addresses.clone();
        self.replay.finish_roots();
        if self.phase == "Slide" {
            return None;
        }
        self.reclaim(addresses.end..usize::MAX);
        self.set_register("wilderness", addresses.end);
        self.set_register("scan", addresses.start);
        let sequel = match self.policy.scanner {
            Scanner::Lazy => {
                "The scan is lazy, so the program resumes at once, and the garbage below is left until room is needed."
            }
            Scanner::Eager => {
                "The scan is eager, so it goes through the rest now, before the program resumes."
            }
        };
        Some((format!("All above the last live cell is free: the wilderness. {sequel}"), None))
    }

    fn show_free_list(&mut self) {
        self.aside = Some((
            "Free list",
            self.replay.holes.iter().map(|it| self.replay.address(it.start)).collect(),
        ));
    }

    pub(super) fn thread(&mut self, hole: &Range<usize>) -> Remark {
        self.reclaim(hole.clone());
        self.replay.holes.push(hole.clone());
        self.set_register("scan", hole.end);
        self.show_free_list();
        (
            format!(
                "The scanner finds {} unmarked, and adds them to the free list as one hole. Its first two words hold its end and the next hole.",
                self.words(hole)
            ),
            None,
        )
    }

    pub(super) fn find(&mut self, hole: &Range<usize>, later: &[Entry]) -> Option<Remark> {
        (hole.start < self.scanned.end).then_some(())?;
        self.phase = "Allocate";
        let is_passed_over = later.first().is_some_and(|it| matches!(it.event, Event::Found(_)));
        let words = self.words(hole)
            + if is_passed_over { ". That is too small, and is passed over" } else { "" };
        if self.policy.scanner == Scanner::Eager {
            self.replay.holes.retain(|it| it != hole);
            self.registers.retain(|it| it.0 != "scan");
            self.show_free_list();
            return Some((
                format!(
                    "The program needs room, and the allocator takes the first hole off the free list: {words}."
                ),
                None,
            ));
        }
        self.reclaim(hole.clone());
        self.set_register("scan", hole.end);
        Some((
            format!(
                "The program needs room, so the scan goes on, past the marked words, to the next hole: {words}."
            ),
            None,
        ))
    }

    pub(super) fn allocate(&mut self, least: usize, buffer: &Range<usize>) -> Option<Remark> {
        (self.phase != "Slide").then_some(())?;
        self.phase = "Allocate";
        self.replay.buffers.push(buffer.clone());
        let needed = counted((least / WORD) as u64, "word");
        let sentence = match buffer.end > self.scanned.end {
            true => format!(
                "The program needs {needed} and no hole is left, so its new cells go in the wilderness."
            ),
            false => {
                format!("It needs {needed}, which fit. Its new cells go in {}.", self.words(buffer))
            }
        };
        Some((sentence, None))
    }
}
