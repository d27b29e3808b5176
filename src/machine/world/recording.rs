//! Record and replay, so that several runs of a program see one world and change it once.
//!
//! A run is given the recorded answers as far as they go. Beyond them it deals with the real world,
//! from where the earlier runs left it, and extends the recording: the first run may have stopped
//! short for want of memory.

use super::{Channel, Input, OpenStreams, Output, Request, World};
use crate::machine::service::{Datum, Fault, string};
use crate::platform::Block;
use rustc_hash::FxHashMap;
use std::io;

/// How much of its input every run keeps: enough for an exercise, and too little to count as a leak.
const PROLOGUE_BYTES: usize = 64 << 10;

/// The answers to the requests of a program's runs so far. The default is an empty recording.
#[derive(Default)]
pub struct Recording {
    open: OpenStreams,
    journal: Journal,
}

impl World<'_> {
    /// Makes the coming run repeat a recording, and add to it. All the runs must share one
    /// standard input, since a later run reads on from where the earlier ones stopped.
    pub fn replay(&mut self, recording: Recording) {
        let Recording { open, mut journal } = recording;
        journal.answers.values_mut().for_each(|tape| tape.position = 0);
        journal.writes.values_mut().for_each(|written| written.by_this_run = 0);
        self.open = open;
        self.journal = Some(journal);
    }

    pub fn into_recording(self) -> Recording {
        Recording { open: self.open, journal: self.journal.unwrap_or_default() }
    }

    /// Forgets the answers that the last run was given.
    pub fn begin_run(&mut self) {
        self.prologue = Prologue::default();
    }

    /// A world in which the last run can be repeated, once, without any effect. Its output is thrown
    /// away, and a request beyond the run's prologue is an error.
    pub fn sealed(&mut self) -> World<'static> {
        let nowhere = || Output::writer(io::sink());
        let input = Input::reader(io::empty());
        let mut world = World::new(self.arguments.clone(), input, nowhere(), nowhere());
        let Prologue { journal, refused, .. } = std::mem::take(&mut self.prologue);
        world.replay(Recording { journal, ..Recording::default() });
        world.seal = Some(Seal { refused });
        world
    }
}

/// The first answers that a run was given, kept in case it fails and is to be diagnosed.
#[derive(Default)]
pub struct Prologue {
    journal: Journal,
    bytes: usize,
    /// The request that failed, and so ended the run.
    refused: Option<(Request, Fault)>,
}

impl Prologue {
    pub fn record(&mut self, request: &Request, answer: &Result<Datum, Fault>) {
        match answer {
            _ if self.bytes >= PROLOGUE_BYTES => {}
            Ok(datum) => {
                let text = if let Datum::Text(codes) = datum { codes.len() } else { 0 };
                self.bytes += size_of::<Entry>() + text;
                self.journal.record(request.clone(), datum, Vec::new());
            }
            Err(fault) => self.refused = Some((request.clone(), fault.clone())),
        }
    }
}

/// What takes the place of the real world, beyond the end of a sealed world's journal.
pub struct Seal {
    refused: Option<(Request, Fault)>,
}

impl Seal {
    pub fn refuse(&self, request: &Request) -> Fault {
        match &self.refused {
            Some((refused, fault)) if refused == request => fault.clone(),
            _ => Fault::System("the request is beyond the end of the recording".into()),
        }
    }
}

/// Each request has a tape of its own, so runs need not ask in the same order.
#[derive(Default)]
pub struct Journal {
    answers: FxHashMap<Request, Tape>,
    writes: FxHashMap<Channel, Written>,
}

#[derive(Default)]
struct Tape {
    entries: Vec<Entry>,
    position: usize,
}

#[derive(Default)]
struct Written {
    by_any_run: u64,
    by_this_run: u64,
}

struct Entry {
    answer: Answer,
    /// What answering the request wrote to the standard streams, such as a command's output.
    printed: Box<[Block]>,
}

enum Answer {
    /// Nearly all of a recording is text, which is a quarter of the size as UTF-8.
    Text(Box<str>),
    Other(Datum),
}

impl Journal {
    pub fn next_answer(&mut self, request: &Request) -> Option<(Datum, Vec<Block>)> {
        let tape = self.answers.get_mut(request)?;
        let entry = tape.entries.get(tape.position)?;
        tape.position += 1;
        let datum = match &entry.answer {
            Answer::Text(text) => Datum::text(text),
            Answer::Other(datum) => datum.clone(),
        };
        Some((datum, entry.printed.to_vec()))
    }

    pub fn record(&mut self, request: Request, datum: &Datum, printed: Vec<Block>) {
        let answer = match datum {
            Datum::Text(codes) => Answer::Text(string(codes).into()),
            other => Answer::Other(other.clone()),
        };
        let tape = self.answers.entry(request).or_default();
        tape.entries.push(Entry { answer, printed: printed.into() });
        tape.position += 1;
    }

    /// Counts a byte for a file, and returns whether an earlier run has already written it.
    pub fn repeats_write(&mut self, channel: Channel) -> bool {
        let written = self.writes.entry(channel).or_default();
        written.by_this_run += 1;
        let repeated = written.by_this_run <= written.by_any_run;
        written.by_any_run = written.by_any_run.max(written.by_this_run);
        repeated
    }
}
