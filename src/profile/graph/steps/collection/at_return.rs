//! Reference marking at one return: the call's cells are condemned, those that it still needs are
//! marked, and the rest are freed.

use super::replay::Replay;
use crate::collect::{Entry, Event, Ledger, Recording, ReturnStep};
use crate::compile::code::NameId;
use crate::heap::{Cell, Value, WORD};
use crate::machine::View;
use crate::profile::figures::{self, counted};
use crate::profile::graph::steps::image::{Origin, RootImage};
use crate::profile::graph::steps::labels::Labels;
use crate::profile::graph::steps::{Arrow, Caption, Scene, State, Story, listed};
use crate::profile::naming::Namer;

/// A heap of up to this many words fits on a slide.
const SLIDE_WORDS: usize = 60;
/// To mark or to free more cells than this teaches no more.
const ENOUGH_CELLS: usize = 3;

/// The most instructive of the returns that a watched machine has recorded, if any freed a cell.
pub fn story_of_return(view: View, namer: Namer) -> Option<Story> {
    let count = |recording: &Recording, is_wanted: fn(&ReturnStep) -> bool| {
        recording.entries.iter().filter_map(parts).filter(|it| is_wanted(it.0)).count()
    };
    let freed = |it: &Recording| count(it, |step| matches!(step, ReturnStep::Freed(_)));
    let marked = |it: &Recording| count(it, |step| matches!(step, ReturnStep::Reprieved(_)));
    let merit = |it: &Recording| {
        let (freed, marked) = (freed(it).min(ENOUGH_CELLS), marked(it).min(ENOUGH_CELLS));
        (it.occupied.len() <= SLIDE_WORDS, marked > 0, freed + marked)
    };
    let returns = view.journal()?.take_returns().into_iter().filter(|it| freed(it) > 0);
    let recording = returns.max_by_key(merit)?;
    let labels = Labels { namer, heap: view.heap(), prints: true };
    let replay = Replay::new(&labels, &recording, Vec::new(), Vec::new());
    let spaces = replay.spaces();
    let mut narrator = Narrator { replay, live: &[], scenes: Vec::new(), freed_bytes: 0 };
    for (index, entry) in recording.entries.iter().enumerate() {
        let next = recording.entries.get(index + 1).unwrap_or(entry);
        narrator.step(parts(entry)?.0, parts(next)?, next);
    }
    let summary = format!(
        "At one return: {} marked, {} freed ({}).",
        counted(marked(&recording) as u64, "cell"),
        freed(&recording),
        figures::bytes(narrator.freed_bytes as u64),
    );
    Some(Story {
        name: "Reference marking".into(),
        summary,
        first: 0,
        spaces,
        scenes: narrator.scenes,
    })
}

fn parts(entry: &Entry) -> Option<(&ReturnStep, &Ledger)> {
    if let Event::Return(step, ledger) = &entry.event { Some((step, ledger)) } else { None }
}

struct Narrator<'a> {
    replay: Replay<'a>,
    /// The values that the call still needs.
    live: &'a [Value],
    scenes: Vec<Scene>,
    freed_bytes: usize,
}

impl<'a> Narrator<'a> {
    /// Shows `step`, with the heap and the tables as they were at the entry `after` it.
    fn step(
        &mut self,
        step: &'a ReturnStep,
        (next, ledger): (&ReturnStep, &Ledger),
        after: &'a Entry,
    ) {
        for (&address, cell) in &mut self.replay.cells {
            cell.is_gone = ledger.free.contains(&Cell::at(address));
            if cell.is_gone {
                cell.state = State::Garbage;
            }
        }
        self.replay.advance(&after.words);
        let (phase, sentence, subject) = match *step {
            ReturnStep::Start(ref live) => {
                self.live = live;
                ("Return", "A call returns. Each cell that it owns has one defining pointer, drawn bold, and the other pointers are borrowed. Some of those cells may have died, and no root is needed to tell which.".into(), None)
            }
            ReturnStep::Condemned(cell) => {
                self.replay.paint(cell.address(), State::Condemned);
                if matches!(next, ReturnStep::Condemned(_)) {
                    return;
                }
                let condemned =
                    self.replay.cells.iter().filter(|(_, it)| it.state == State::Condemned);
                let cells = listed(condemned.map(|(&it, _)| self.replay.address(it)).collect());
                (
                    "Condemn",
                    format!(
                        "The defining pointers lead to all that the call owns, which is condemned: {cells}. No other cell is looked at."
                    ),
                    None,
                )
            }
            ReturnStep::Reprieved(cell) => {
                self.replay.paint(cell.address(), State::Black);
                let from =
                    match self.live.iter().position(|&it| it.is_pointer() && it.cell() == cell) {
                        Some(index) if index + 1 == self.live.len() => "The result is",
                        Some(_) => "A live variable holds",
                        None => "A marked cell points at",
                    };
                (
                    "Mark",
                    format!(
                        "{from} {}, so that is marked, and is kept.",
                        self.replay.named(cell.address())
                    ),
                    Some(cell),
                )
            }
            ReturnStep::Freed(cell) => {
                self.replay.cells.entry(cell.address()).and_modify(|it| {
                    it.is_gone = false;
                    self.freed_bytes += it.image.bytes();
                });
                (
                    "Free",
                    format!(
                        "Marking has not reached {}, so it is freed at once, to the free list for its size.",
                        self.replay.named(cell.address())
                    ),
                    Some(cell),
                )
            }
            ReturnStep::End => {
                let freed = figures::bytes(self.freed_bytes as u64);
                (
                    "Done",
                    format!(
                        "The program goes on, with {freed} freed and no trace from the roots. Garbage that no call owns is left to mark-scan."
                    ),
                    None,
                )
            }
        };
        let mut scene = self.scene(ledger);
        if let Some(node) =
            subject.and_then(|it| scene.nodes.get_mut(&self.replay.key(it.address())))
        {
            node.current = true;
        }
        let free = ledger.free.iter().map(|it| self.replay.address(it.address()));
        let aside = Some(("Free lists", free.collect()));
        scene.caption = Caption { phase, sentence, aside, ..Caption::default() };
        self.scenes.push(scene);
    }

    fn scene(&mut self, ledger: &Ledger) -> Scene {
        let root = |title, values: &[Value]| RootImage {
            origin: Origin::Call(title),
            values: values.iter().map(|&it| (NameId::NONE, it)).collect(),
            updates: false,
        };
        let (variables, result) = self.live.split_at(self.live.len().saturating_sub(1));
        let mut trees: Vec<Value> = ledger
            .trees
            .iter()
            .map(|it| it.lazy())
            .filter(|it| !ledger.free.contains(&it.cell()))
            .collect();
        trees.sort_by_key(|it| it.bits());
        trees.dedup();
        self.replay.roots = vec![root("defining pointers", &trees), root("result", result)];
        self.replay
            .roots
            .extend((!variables.is_empty()).then(|| root("live variables", variables)));
        let mut scene = self.replay.scene();
        for (key, node) in &mut scene.nodes {
            let cell = node.address.map(|number| ledger.base + number * WORD);
            for (index, slot) in node.slots.iter_mut().enumerate() {
                let is_defining =
                    cell.is_some_and(|it| ledger.defining.contains(&(it + (1 + index) * WORD)));
                if is_defining || *key == self.replay.root_key(0) {
                    slot.arrow = slot.arrow.map(|(to, _)| (to, Arrow::Defining));
                }
            }
        }
        for (&address, cell) in self.replay.cells.iter().filter(|(_, it)| it.is_gone) {
            scene.words.extend(self.replay.run(
                &(address..address + cell.image.bytes()),
                State::Hole,
                None,
                vec!["free".into()],
            ));
        }
        scene
    }
}
