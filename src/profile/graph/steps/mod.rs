//! The machine at work, as a series of pictures: one [`collection`] or one evaluation by
//! [`reduction`]. Either makes a [`Story`], which becomes a [`page`] or [`text`].
//!
//! A cell goes by its address, counted in words from the start of the heap, and written `#12`.

mod collection;
mod image;
mod labels;
mod notation;
mod page;
mod phrase;
mod reduction;
mod text;

pub use collection::{CollectionRecorder, Scout, story_of_return};
pub use page::page;
pub use reduction::ReductionRecorder;

use serde::Serialize;
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Story {
    /// What it shows, such as "copying".
    pub name: String,
    /// How it ended, in a sentence or two.
    pub summary: String,
    /// The number of the first scene.
    first: u64,
    spaces: Vec<Space>,
    scenes: Vec<Scene>,
}

/// A part of memory that is drawn as a row of words.
#[derive(Serialize)]
struct Space {
    name: &'static str,
    /// The addresses that are drawn.
    runs: Vec<Range<usize>>,
}

/// One step, and the picture after it.
#[derive(Default)]
struct Scene {
    caption: Caption,
    nodes: BTreeMap<Key, Node>,
    /// A word that is missing is free.
    words: BTreeMap<usize, Word>,
}

#[derive(Default, Serialize)]
struct Caption {
    phase: &'static str,
    /// With code in backquotes.
    sentence: String,
    redex: Option<String>,
    source: Option<SourceLine>,
    /// The collector's registers, each with the address that it holds.
    registers: Vec<(&'static str, usize)>,
    /// What the collector keeps beside the heap, with its name.
    aside: Option<(&'static str, Vec<String>)>,
}

#[derive(Serialize)]
struct SourceLine {
    place: String,
    /// The text before the expression, its own, and what follows it.
    parts: [String; 3],
}

/// What a box is known by in every scene.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// By its position in the row of roots.
    Root(usize),
    /// By its first address.
    Cell(usize),
}

impl Serialize for Key {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Key::Root(position) => serializer.collect_str(&format_args!("r{position}")),
            Key::Cell(address) => serializer.collect_str(&format_args!("c{address}")),
        }
    }
}

#[derive(Clone, Default, PartialEq, Serialize)]
struct Node {
    /// Where it is now. A root has no address.
    address: Option<usize>,
    kind: String,
    title: String,
    slots: Vec<Slot>,
    state: State,
    current: bool,
}

#[derive(Clone, Default, PartialEq, Serialize)]
struct Slot {
    name: Option<String>,
    /// The value, or the address that it points at.
    text: String,
    arrow: Option<(Key, Arrow)>,
    current: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Arrow {
    Plain,
    /// The marker's way back.
    Reversed,
    /// It has the address that its cell has left.
    Stale,
    /// From a frame to a cell that it waits for, and does not hold.
    Waiting,
    /// Under reference marking, the one pointer that owns its cell.
    Defining,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    #[default]
    Plain,
    Root,
    /// Marked or copied, with fields still to follow: grey, in the tricolour abstraction.
    Grey,
    Black,
    /// An indirection that has been elided, or a selector that has been reduced.
    Bypassed,
    /// Owned by a call that is returning, and not yet marked.
    Condemned,
    Garbage,
    /// Words that a cell has left.
    Vacated,
    /// Words of the free list.
    Hole,
    /// Words that the program has been given since the collection.
    Allocated,
    New,
    /// A black hole.
    Entered,
    Updated,
}

#[derive(Clone, PartialEq, Serialize)]
struct Word {
    text: String,
    state: State,
    cell: Option<Key>,
    /// Whether a cell or a hole starts here.
    first: bool,
}

/// `text` in backquotes, as Markdown has them.
fn code(text: &str) -> String {
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}

/// "the first", for index 0.
fn ordinal(index: usize) -> String {
    let words = ["first", "second", "third", "fourth", "fifth", "sixth"];
    words.get(index).map_or("a later".into(), |word| format!("the {word}"))
}

/// "a", "a and b", or "a, b and c". Past a few, it counts the rest.
fn listed(mut items: Vec<String>) -> String {
    const MOST: usize = 5;
    if items.len() > MOST {
        let rest = items.split_off(MOST - 1).len();
        items.push(format!("{rest} more"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
