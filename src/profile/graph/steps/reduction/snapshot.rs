//! A copy of as much of a stopped machine as one picture shows.

use super::{Activation, Work};
use crate::heap::{Kind, Value, WORD};
use crate::machine::{Next, Step, View};
use crate::profile::graph::steps::image::{self, Image, Origin, RootImage};
use std::collections::{BTreeMap, BTreeSet};

/// The most cells that are drawn at once.
const MOST_CELLS: usize = 40;
/// The most frames that are drawn, from the newest.
const MOST_FRAMES: usize = 5;
/// The most cells that are looked at, to tell what is garbage.
const MOST_SEARCHED: usize = 2_000;

/// The machine at a stop, and how it came there from the last.
pub(super) struct Snapshot {
    pub next: Next,
    /// The cell of the whole expression.
    pub root: Value,
    /// The newest frames, from the newest, and how many others there are.
    pub frames: Vec<(RootImage, Activation)>,
    pub older_frames: usize,
    /// The live cells that are near the top of the stack, from the nearest.
    pub live: Vec<usize>,
    /// Those, and the cells that were drawn at the last stop or have been built since.
    pub cells: BTreeMap<usize, Image>,
    pub garbage: BTreeSet<usize>,
    pub work: Work,
}

impl Snapshot {
    pub fn of(
        view: View,
        Step { next, words, .. }: Step,
        activations: &[Activation],
        before: Option<&Snapshot>,
        work: Work,
    ) -> Snapshot {
        let code = view.code();
        let root = view.held().next().map_or(Value::UNIT, |it| it.value());
        let (mut frames, mut older_frames, mut pending) = (Vec::new(), 0, Vec::new());
        pending.extend(if let Next::Return(value) = next { Some(value) } else { None });
        for frame in image::frames(view) {
            let Origin::Frame(safepoint, depth) = frame.origin else { continue };
            pending.extend(frame.values.iter().map(|it| it.1));
            // The machine's own frames, which print and compare, are not drawn.
            let place = activations.binary_search_by_key(&depth, |it| it.depth).ok();
            match place.filter(|_| code.site(code[safepoint].site).is_some()) {
                Some(place) if frames.len() < MOST_FRAMES => {
                    frames.push((frame, Activation { safepoint, ..activations[place].clone() }));
                    pending.extend(Some(root).filter(|_| frames.len() == MOST_FRAMES));
                }
                Some(_) => older_frames += 1,
                None => {}
            }
        }
        let word =
            |address: usize| words.get(address.checked_sub(view.heap().start)? / WORD).copied();
        let read = |address| Image::read(address, word);
        let constants = view.constants().map(|(_, item)| item.value());
        let is_begun = |it: &Value| {
            it.is_pointer() && read(it.address()).is_some_and(|it| it.kind() != Kind::Thunk)
        };
        pending.extend([root].into_iter().chain(constants.filter(is_begun)));

        let (mut live, mut seen, mut searched) = (Vec::new(), BTreeSet::new(), 0);
        while let Some(&value) = pending.get(searched).filter(|_| live.len() < MOST_SEARCHED) {
            searched += 1;
            if value.is_pointer()
                && let Some(image) = read(value.address())
                && seen.insert(value.address())
            {
                live.push(value.address());
                pending.extend(image.held());
            }
        }
        let is_complete = live.len() < MOST_SEARCHED;
        live.truncate(MOST_CELLS);
        let executed = work.shown.iter().flat_map(|(_, executed)| executed);
        let touched = executed.flat_map(|it| it.operands.into_iter().chain(it.result));
        let mut others: BTreeSet<usize> =
            touched.filter(|it| it.is_pointer()).map(Value::address).collect();
        others.extend(before.into_iter().flat_map(|it| &it.live));
        // A value that the library has made and used up is still what an update points at.
        let updates =
            others.iter().filter_map(|&it| read(it)).filter(|it| it.kind() == Kind::Indirection);
        let values: Vec<Value> =
            updates.map(|it| it.fields[0]).filter(|it| it.is_pointer()).collect();
        others.extend(values.into_iter().map(Value::address));
        let cells: BTreeMap<_, _> =
            live.iter().chain(&others).filter_map(|&it| Some((it, read(it)?))).collect();
        let garbage =
            cells.keys().copied().filter(|it| is_complete && !seen.contains(it)).collect();
        Snapshot { next, root, frames, older_frames, live, cells, garbage, work }
    }

    /// A word of one of its cells.
    pub fn word(&self, address: usize) -> Option<u64> {
        let (start, image) = self.cells.range(..=address).next_back()?;
        match (address - start) / WORD {
            0 => Some(image.header.bits()),
            index => image.fields.get(index - 1).map(|it| it.bits()),
        }
    }

    /// The cells that have been updated since `before`, or have been entered in place of one that will be.
    pub fn updated(&self, before: &Snapshot) -> Vec<usize> {
        let was_lazy = |address| {
            before.cells.get(address).is_some_and(|it: &Image| it.kind() != Kind::Indirection)
        };
        let updated = self
            .cells
            .iter()
            .filter(|(address, it)| it.kind() == Kind::Indirection && was_lazy(address));
        updated.map(|(&address, _)| address).collect()
    }
}
