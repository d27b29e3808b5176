//! One collection, step by step. The collector keeps a [`Journal`] of what it does, and of the heap
//! at each moment. [`replay`] draws those heaps, and [`narrate`] puts the events into words.

mod at_return;
mod narrate;
mod replay;
mod scout;

pub use at_return::story_of_return;
pub use scout::Scout;

use super::Story;
use super::image::{self, RootImage};
use super::labels::Labels;
use crate::collect::{Family, Journal, Marker, Policy, Scanner};
use crate::machine::{Observer, Sample, View};
use crate::profile::figures;
use crate::profile::graph::NoPicture;
use crate::profile::naming::Namer;
use narrate::Narrator;
use replay::Replay;
use std::ops::{ControlFlow, Range};

/// A stack deeper than this would take too long to follow.
const MOST_ROOTS: usize = 2_000;

/// Records one collection of a machine whose collector is watched.
pub struct CollectionRecorder {
    /// Counted from 1.
    wanted: u64,
    /// Whether the program goes on as far as the next collection, to show a lazy scan.
    goes_on: bool,
    collections: u64,
    before: Option<(Journal, Range<usize>, Vec<RootImage>)>,
    after: Option<(Sample, Vec<RootImage>)>,
}

impl CollectionRecorder {
    pub fn new(wanted: u64, goes_on: bool) -> CollectionRecorder {
        CollectionRecorder { wanted, goes_on, collections: 0, before: None, after: None }
    }

    pub fn story(self, namer: Namer, policy: Policy) -> Result<Story, NoPicture> {
        let ended = NoPicture::Ended(self.collections);
        let ((journal, heap, before), (sample, after)) =
            self.before.zip(self.after).ok_or(ended)?;
        let recording =
            journal.take().filter(|_| before.len() <= MOST_ROOTS).ok_or(NoPicture::TooLarge)?;
        let labels = Labels { namer, heap, prints: true };
        let replay = Replay::new(&labels, &recording, before, after);
        let spaces = replay.spaces();
        let (scenes, outcome) = Narrator::new(replay, policy).narrate(&recording.entries);
        let summary = format!(
            "Collection {}, after {} allocated: {outcome}.",
            figures::count(self.wanted),
            figures::bytes(sample.allocated_bytes)
        );
        Ok(Story { name: name(policy), summary, first: 0, spaces, scenes })
    }
}

impl Observer for CollectionRecorder {
    fn before(&mut self, view: View) {
        self.collections += 1;
        if let Some(journal) = view.journal().filter(|_| self.collections == self.wanted) {
            journal.arm();
            self.before = Some((journal.clone(), view.heap(), image::roots(view)));
        }
    }

    fn after(&mut self, view: View, sample: Sample) -> ControlFlow<()> {
        if self.collections == self.wanted {
            self.after = Some((sample, image::roots(view)));
        }
        let last = self.wanted + u64::from(self.goes_on);
        if self.collections < last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

fn name(policy: Policy) -> String {
    let marker = match policy.marker {
        Marker::Reversal => "pointer reversal",
        Marker::Stack => "a stack",
        Marker::Recursive => "recursion",
    };
    let name = match (policy.family, policy.scanner) {
        (Family::Copying, _) => "Copying".into(),
        (Family::ReferenceMarking, _) => {
            format!("Reference marking's backup: mark-scan by {marker}")
        }
        (Family::Compact, _) => format!("Compacting, marking by {marker}"),
        _ if policy.defragment => format!("Mark-scan by {marker}, defragmenting"),
        (_, Scanner::Lazy) => format!("Mark-scan by {marker}, with a lazy scan"),
        (_, Scanner::Eager) => format!("Mark-scan by {marker}, with an eager scan"),
    };
    name + if policy.selectors { "" } else { ", without Wadler's fix" }
}
