//! A picture of the heap just before and just after one collection.
//!
//! The heap is copied at both moments. Cells may move in between, so the copies are matched by
//! walking them side by side, and what has no match was freed.

mod copy;
mod dot;
mod drawing;
mod fates;
pub mod steps;
mod text;

use super::figures;
use super::naming::Namer;
use super::outline::Outline;
use crate::compile::code::Code;
use crate::machine::{Observer, Sample, View};
use crate::source::Sources;
use copy::Heap;
use drawing::Drawing;
use fates::Fates;
use std::ops::ControlFlow;

/// How many collections are searched for a selector to reduce.
const MAX_SEARCHED: u64 = 1000;

/// Waits for a collection, and ends the run once it has seen it.
pub struct CollectionWatcher {
    /// Counted from 1. Without one it takes the first that has a selector to reduce, or else the
    /// fullest of those searched.
    wanted: Option<u64>,
    reduces_selectors: bool,
    collections: u64,
    before: Option<Heap>,
    best: Option<Capture>,
}

struct Capture {
    number: u64,
    sample: Sample,
    before: Heap,
    after: Heap,
}

/// Why there is no picture.
#[derive(Clone, Copy, Debug)]
pub enum NoPicture {
    /// The run ended after only so many collections.
    Ended(u64),
    TooLarge,
}

pub struct Picture {
    /// Which collection it was, and what it did.
    summary: String,
    before: Drawing,
    after: Drawing,
}

impl CollectionWatcher {
    pub fn new(wanted: Option<u64>, reduces_selectors: bool) -> CollectionWatcher {
        CollectionWatcher { wanted, reduces_selectors, collections: 0, before: None, best: None }
    }

    fn is_looking(&self) -> bool {
        self.wanted.is_none_or(|wanted| wanted == self.collections)
    }

    pub fn picture(
        self,
        code: &Code,
        sources: &Sources,
        outline: &Outline,
    ) -> Result<Picture, NoPicture> {
        let is_too_large = self.collections > 0 && self.is_looking();
        let missed =
            if is_too_large { NoPicture::TooLarge } else { NoPicture::Ended(self.collections) };
        let Capture { number, sample, before, after } = self.best.ok_or(missed)?;
        let fates = Fates::of(&before, &after, self.reduces_selectors);
        let summary = format!(
            "Collection {}, after {} allocated: {} reduced, {} freed, {} left live.",
            figures::count(number),
            figures::bytes(sample.allocated_bytes),
            figures::counted(fates.reduced() as u64, "selector"),
            figures::counted(fates.freed() as u64, "cell"),
            figures::bytes(sample.live_bytes),
        );
        let (before, after) =
            drawing::draw(Namer { code, sources, outline }, &before, &after, &fates);
        Ok(Picture { summary, before, after })
    }
}

impl Observer for CollectionWatcher {
    fn before(&mut self, view: View) {
        self.collections += 1;
        self.before = self.is_looking().then(|| Heap::of(view)).flatten();
    }

    fn after(&mut self, view: View, sample: Sample) -> ControlFlow<()> {
        if !self.is_looking() {
            return ControlFlow::Continue(());
        }
        let Some((before, after)) = self.before.take().zip(Heap::of(view)) else {
            return ControlFlow::Break(());
        };
        let is_it = self.wanted.is_some() || fates::has_reducible_selector(&before);
        if is_it || self.best.as_ref().is_none_or(|it| it.before.cells.len() < before.cells.len()) {
            self.best = Some(Capture { number: self.collections, sample, before, after });
        }
        let is_done = is_it || self.collections == MAX_SEARCHED;
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
