//! A record of one collection of a small heap, or of the first returns under reference marking:
//! each [`Event`], with the words of the heap as they were at that moment. So a picture shows what is
//! in memory, and not a model of it.

use super::monitor::{Event, Monitor};
use super::{Extent, Plan, Reached, ReturnStep, Roots, Tracer};
use crate::heap::{Cell, Value, WORD};
use std::ops::Range;
use std::ptr::with_exposed_provenance;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The largest heap that is recorded, which is about as much as a page can show.
pub const MOST_RECORDED_WORDS: usize = 384;

/// The most returns that are recorded.
const MOST_RETURNS: usize = 200;

/// Clones share one record.
#[derive(Clone, Default)]
pub struct Journal(Arc<Mutex<Log>>);

#[derive(Default)]
struct Log {
    state: State,
    /// The allocation buffers that have been filled since the last collection.
    filled: Vec<Range<usize>>,
    /// None if the heap was too large.
    recording: Option<Recording>,
    returns: Vec<Recording>,
    /// Whether the heap has been collected or has grown large, or there are enough returns.
    is_done_with_returns: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    /// The next collection is to be recorded.
    Armed,
    Collecting,
    /// The program has resumed, and lazy scanning may be going on.
    Allocating,
}

pub struct Recording {
    /// The start of each word that was part of a cell, live or dead, when the collection began.
    pub occupied: Vec<usize>,
    /// The addresses that are recorded: the heap, and then to-space if there is one.
    pub spaces: Vec<Range<usize>>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub event: Event,
    /// The words of each space, just before the event. There are none once the program resumes.
    pub words: Vec<Vec<u64>>,
}

impl Journal {
    fn log(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Records the next collection, and the allocation that follows until there is another.
    pub fn arm(&self) {
        self.log().state = State::Armed;
    }

    /// What was recorded, unless the heap was too large.
    pub fn take(&self) -> Option<Recording> {
        let mut log = self.log();
        log.state = State::Idle;
        log.recording.take()
    }

    /// The returns at which reference marking has marked, while the heap was new and small.
    pub fn take_returns(&self) -> Vec<Recording> {
        std::mem::take(&mut self.log().returns)
    }

    pub(super) fn records_returns(&self) -> bool {
        !self.log().is_done_with_returns
    }

    /// Called before each collection, when the heap has no allocation buffer.
    pub(super) fn begin(&self, plan: &dyn Plan) {
        let mut log = self.log();
        let filled = std::mem::take(&mut log.filled);
        log.is_done_with_returns = true;
        if std::mem::take(&mut log.state) != State::Armed {
            return;
        }
        let Range { start, end } = plan.space();
        let limit = start + MOST_RECORDED_WORDS * WORD;
        let is_occupied = |address: &usize| {
            plan.kept(*address) == Some(true) || filled.iter().any(|it| it.contains(address))
        };
        let words = (start..end.min(limit + WORD)).step_by(WORD);
        let occupied: Vec<usize> = words.filter(is_occupied).collect();
        let heap = start..occupied.last().map_or(start, |last| last + WORD);
        if filled.iter().chain([&heap]).all(|it| it.is_empty() || it.end <= limit) {
            log.state = State::Collecting;
            log.recording = Some(Recording { occupied, spaces: vec![heap], entries: Vec::new() });
        }
    }
}

impl Log {
    /// A heap that has never been collected has cells from its start, and then zeros.
    fn begin_return(&mut self, start: usize) {
        let limit =
            self.filled.last().map_or(start, |it| it.end).min(start + MOST_RECORDED_WORDS * WORD);
        let mut end = start;
        // SAFETY: it is asked only of an address within an allocation buffer, which is mapped.
        let size_at = |address| unsafe { Cell::at(address).header() }.size();
        while end < limit && size_at(end) != 0 {
            end += size_at(end) * WORD;
        }
        self.is_done_with_returns = end >= start + MOST_RECORDED_WORDS * WORD;
        if !self.is_done_with_returns {
            let (heap, entries) = (start..end, Vec::new());
            self.state = State::Collecting;
            self.recording = Some(Recording {
                occupied: heap.clone().step_by(WORD).collect(),
                spaces: vec![heap],
                entries,
            });
        }
    }

    fn end_return(&mut self) {
        self.state = State::Idle;
        self.returns.extend(self.recording.take());
        self.is_done_with_returns |= self.returns.len() == MOST_RETURNS;
    }

    fn record(&mut self, event: Event) {
        let is_in_pause = self.state == State::Collecting;
        let Some(Recording { spaces, entries, .. }) = &mut self.recording else { return };
        // SAFETY: each space is part of a heap that is being collected, so its words are mapped.
        let read = |address| unsafe { *with_exposed_provenance::<u64>(address) };
        let copy = |space: &Range<usize>| space.clone().step_by(WORD).map(read).collect();
        let words = spaces.iter().filter(|_| is_in_pause).map(copy).collect();
        match event {
            Event::Marked(cell) if !spaces[0].contains(&cell.address()) => {
                self.recording = None;
                return;
            }
            Event::Copied(cell, to) => {
                // SAFETY: the cell is about to be copied, so it still has its header.
                let end = to + unsafe { cell.header() }.size() * WORD;
                let start = spaces.drain(1..).next().map_or(to, |to_space| to_space.start);
                spaces.push(start..end);
            }
            Event::Collected => self.state = State::Allocating,
            _ => {}
        }
        entries.push(Entry { event, words });
    }
}

impl Monitor for Journal {
    fn note(&self, event: impl FnOnce() -> Event) {
        let (mut log, event) = (self.log(), event());
        if let Event::Buffer { unused, buffer, .. } = &event {
            if let Some(last) = log.filled.last_mut().filter(|last| last.end == unused.end) {
                last.end = unused.start;
            }
            log.filled.push(buffer.clone());
        }
        if let Event::Return(ReturnStep::Start(_), ledger) = &event {
            log.begin_return(ledger.base);
        }
        let ends_return = matches!(event, Event::Return(ReturnStep::End, _));
        if matches!(log.state, State::Collecting | State::Allocating) {
            log.record(event);
        }
        if ends_return {
            log.end_return();
        }
    }

    unsafe fn trace_roots(&self, roots: &mut dyn Roots, extent: Extent, tracer: &mut dyn Tracer) {
        // SAFETY: every root is passed on to the caller's tracer.
        unsafe { roots.trace(extent, &mut NotingTracer { journal: self, tracer }) }
    }
}

struct NotingTracer<'a> {
    journal: &'a Journal,
    tracer: &'a mut dyn Tracer,
}

impl Tracer for NotingTracer<'_> {
    unsafe fn trace(&mut self, root: Value) -> Value {
        self.journal.note(|| Event::Root(root));
        // SAFETY: the root is live and not yet traced, as the caller has promised.
        let traced = unsafe { self.tracer.trace(root) };
        self.journal.note(|| Event::Traced(traced));
        traced
    }

    fn next_code(&mut self) -> Option<Reached> {
        self.tracer.next_code()
    }
}
