//! The messages between domains.

use super::GlobalId;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Debug, Serialize, Deserialize)]
pub enum Message {
    /// Asks for sparks until further notice, or withdraws that. The highest stamp is the latest.
    Steal {
        stamp: u64,
        is_hungry: bool,
        /// How many it has had from the receiver. If another is on its way, the request is stale.
        batches: u64,
    },
    /// Each root is a job. The sender has put a placeholder in its place, under a *ticket*: a name
    /// of the sender's own. The receiver answers with a value that is a reference to the job, and
    /// only then is there a count that a decrement could reach. Any further roots are an
    /// environment for later jobs, which the receiver keeps under the first ticket.
    Jobs {
        tickets: Vec<GlobalId>,
        graph: Graph,
        /// Whether the sender has more of the same code, so that its constants are worth keeping.
        has_more: bool,
    },
    /// No more jobs will name the environment that came with this ticket.
    Release(GlobalId),
    /// Asks the owner for as much of the value as it has soon after evaluating its root.
    Fetch(GlobalId),
    /// Says that `main` cannot go on without it.
    Demand(GlobalId, Probe),
    /// The one root is the value. A job says how many reductions it took.
    Value {
        id: GlobalId,
        graph: Graph,
        work: Option<u64>,
    },
    /// Answers a fetch of a function that only the first domain may run.
    Immovable(GlobalId),
    Decrement(Vec<GlobalId>),
    /// Tells the first domain what counts against the limits of the run.
    Usage {
        reductions: u64,
        live_bytes: u64,
    },
    /// A limit was reached, or the system failed. The program's own errors go home as jobs.
    Failed {
        cause: u8,
        site: u32,
        message: String,
    },
    Stop,
    Stopped(Statistics),
}

impl Message {
    /// Enough for it in a packet, unless it has many references or huge integers.
    pub fn estimated_bytes(&self) -> usize {
        const BESIDES_WORDS: usize = 256;
        match self {
            Message::Jobs { graph, .. } | Message::Value { graph, .. } => {
                size_of_val(&*graph.words) + BESIDES_WORDS
            }
            _ => BESIDES_WORDS,
        }
    }
}

/// Goes along with a demand, to find out whether that is going round a cycle, by Brent's method.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Probe {
    /// An object that the demand has passed through.
    landmark: Option<GlobalId>,
    hops: u64,
}

impl Probe {
    pub fn has_passed(self, id: GlobalId) -> bool {
        self.landmark == Some(id)
    }

    pub fn passing(self, id: GlobalId) -> Probe {
        let hops = self.hops.saturating_add(1);
        Probe { landmark: if hops.is_power_of_two() { Some(id) } else { self.landmark }, hops }
    }
}

/// A copy of part of a heap, with its sharing and its cycles.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    /// Cells, end to end. A field that held a pointer holds a [`Link`].
    #[serde(serialize_with = "write_words", deserialize_with = "read_words")]
    pub words: Vec<u64>,
    pub roots: Vec<u64>,
    /// Each has been counted by the sender. It comes with the info table of its placeholder.
    pub references: Vec<(GlobalId, u32)>,
    /// The constants that its code may name. Those that must not be computed again have a link.
    pub constants: Vec<(u32, Option<u64>)>,
    /// The limbs of each integer that is too large for its cell, by the place of that.
    pub huge_integers: Vec<(u64, bool, Vec<u64>)>,
}

/// As plain bytes, since a header is too long to gain from the usual variable length.
fn write_words<S: Serializer>(words: &[u64], serializer: S) -> Result<S::Ok, S::Error> {
    let bytes: Vec<[u8; 8]> = words.iter().map(|word| word.to_le_bytes()).collect();
    serializer.serialize_bytes(bytes.as_flattened())
}

fn read_words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u64>, D::Error> {
    let (words, _) = <&[u8]>::deserialize(deserializer)?.as_chunks();
    Ok(words.iter().copied().map(u64::from_le_bytes).collect())
}

/// What a pointer becomes in a [`Graph`]. As a word it has the tag of a lazy pointer, so it can be
/// told from an immediate.
#[derive(Clone, Copy)]
pub enum Link {
    /// The cell that starts at this word.
    Cell(usize),
    /// A static cell, by its place among all the words of those.
    Static(usize),
    Reference(usize),
    /// A value of the environment that the receiver is keeping for the sender.
    Kept(usize),
}

impl Link {
    pub fn to_word(self) -> u64 {
        let (index, sort) = match self {
            Link::Cell(index) => (index, 0),
            Link::Static(index) => (index, 1),
            Link::Reference(index) => (index, 2),
            Link::Kept(index) => (index, 3),
        };
        (index as u64) << 5 | sort << 3
    }

    pub fn from_word(word: u64) -> Option<Link> {
        let index = (word >> 5) as usize;
        match word & 0b11111 {
            0b00000 => Some(Link::Cell(index)),
            0b01000 => Some(Link::Static(index)),
            0b10000 => Some(Link::Reference(index)),
            0b11000 => Some(Link::Kept(index)),
            _ => None,
        }
    }
}

/// The figures of one domain, or their sums over several.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Statistics {
    pub domains: u64,
    pub jobs: u64,
    pub messages: u64,
    pub message_bytes: u64,
    pub references_sent: u64,
    pub decrements: u64,
    /// The batches that those went in.
    pub decrement_messages: u64,
    pub exports_left: u64,
    pub reductions: u64,
    pub allocated_bytes: u64,
    pub collections: u64,
    pub young_collections: u64,
    pub max_live_bytes: u64,
    pub peak_heap_bytes: u64,
}

impl std::ops::AddAssign for Statistics {
    fn add_assign(&mut self, other: Statistics) {
        macro_rules! add {
            ($($field:ident)*) => {
                *self = Statistics { $($field: self.$field.saturating_add(other.$field)),* }
            };
        }
        add!(domains jobs messages message_bytes references_sent decrements decrement_messages
             exports_left reductions allocated_bytes collections young_collections max_live_bytes
             peak_heap_bytes);
    }
}
