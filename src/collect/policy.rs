//! The choices that make a collector: its family, its parts, and what it simplifies as it goes.

/// The family of a collector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Mark the live cells and allocate in the gaps between them.
    #[default]
    MarkScan,
    /// Copy the live cells from one half of the heap to the other.
    Copying,
    /// Mark the live cells, then slide them together in order.
    Compact,
    /// Free cells as calls return, and leave the rest to mark-scan. It runs in the interpreter.
    ReferenceMarking,
}

/// How marking finds its way back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// By pointer reversal, in no extra space.
    #[default]
    Reversal,
    /// By a stack of its own.
    Stack,
    /// By the native stack, to a limited depth.
    Recursive,
}

/// When mark-scan looks for the gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scanner {
    /// As the allocator needs them.
    #[default]
    Lazy,
    /// All at once, into a free list.
    Eager,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    pub family: Family,
    /// Means nothing to the copying collector.
    pub marker: Marker,
    /// Means something to mark-scan alone.
    pub scanner: Scanner,
    /// Whether mark-scan slides its survivors together when they are scattered.
    pub defragment: bool,
    /// Reduce selectors of evaluated tuples.
    pub selectors: bool,
    /// Elide chains of indirections.
    pub elide: bool,
    /// Collect fully after this many bytes are allocated; zero means at every chance.
    pub collect_every: Option<usize>,
    /// Check the heap after each collection, and poison what was freed.
    pub verify: bool,
    /// Divides the allowances of caches and the floor of speculation, so that a small run behaves
    /// as a large one would.
    pub scale_down: usize,
    /// Keep a [`Journal`](super::Journal). Mark-scan then takes its small heap for a full one, in
    /// which every hole is worth using, and so is defragmenting.
    pub is_watched: bool,
}

impl Default for Policy {
    fn default() -> Self {
        Policy {
            family: Family::default(),
            marker: Marker::default(),
            scanner: Scanner::default(),
            defragment: true,
            selectors: true,
            elide: true,
            collect_every: None,
            verify: false,
            scale_down: 1,
            is_watched: false,
        }
    }
}
