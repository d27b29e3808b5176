//! The first word of a cell.
//!
//! ```text
//!   63        48 47        32 31              8 7     4 3    0
//!  |    tag     |    size    |   info table    | flags | kind |
//! ```
//!
//! The collector needs only the kind, the size and the tag, so marking loads nothing but the
//! cells themselves. The info table names the expression that made the cell, and so its code.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Header(u64);

/// The first four, `Paused` and `Placeholder` are reached by lazy pointers, and the rest by evaluated ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Kind {
    /// A thunk or selector that has been updated. Its first field is what it stands for.
    Indirection,
    /// `SEL i`: field `tag` of the tuple that is its one field.
    Selector,
    /// A supercombinator with all its arguments.
    Thunk,
    /// A thunk or selector under evaluation. It holds nothing.
    BlackHole,
    /// A supercombinator with the variables that it captured. It wants `tag` more arguments.
    Function,
    /// A function, then some of its arguments.
    Partial,
    /// The fields of the constructor that has rank `tag` in its type.
    Constructor,
    /// An integer that is not immediate.
    Bignum,
    /// The bits of a float that is not immediate.
    Float,
    /// A shared value that the collector may forget: see [`cache`](super::cache).
    Cache,
    /// A frame of a paused evaluation: its safepoint, its live slots, and what it waits for.
    Frame,
    /// A black hole whose evaluation has been paused. Its first field is what remains to be done.
    Paused,
    /// Left behind by the copying collector. The rest of the header is where the cell went.
    Forwarded,
    /// It stands for a value in another domain. Its first field is the integer that names that.
    Placeholder = 15,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Flag {
    /// On the path of `resolve`; the first field holds the way back.
    Resolving = 0x10,
    /// A selector that cannot be reduced, and is not marked yet.
    Stuck = 0x20,
    /// A selector that wants a reversed field, or selects from one that does.
    Waiting = 0x40,
    /// The write barrier must put this cell in the remembered set.
    Old = 0x80,
}

impl Header {
    pub const KIND_MASK: u64 = 0x0f;
    pub const INFO_SHIFT: u32 = 8;
    pub const SIZE_SHIFT: u32 = 32;
    pub const TAG_SHIFT: u32 = 48;
    pub const MAX_INFO_TABLES: usize = 1 << 24;
    /// The greatest size and the greatest tag.
    pub const MAX_FIELD: usize = u16::MAX as usize;

    /// Every cell gets at least one field, to hold the value if it is updated.
    pub const fn new(kind: Kind, fields: usize, tag: usize, info: u32) -> Header {
        let size = 1 + if fields == 0 { 1 } else { fields };
        assert!(size <= Self::MAX_FIELD && tag <= Self::MAX_FIELD);
        assert!((info as usize) < Self::MAX_INFO_TABLES);
        Header(
            kind as u64
                | (info as u64) << Self::INFO_SHIFT
                | (size as u64) << Self::SIZE_SHIFT
                | (tag as u64) << Self::TAG_SHIFT,
        )
    }

    /// Says that the cell is now `offset` bytes into the heap.
    pub const fn forwarding(offset: usize) -> Header {
        Header((offset as u64) << 8 | Kind::Forwarded as u64)
    }

    pub const fn forwarded_offset(self) -> usize {
        (self.0 >> 8) as usize
    }

    pub const fn from_bits(bits: u64) -> Header {
        Header(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.0 & Self::KIND_MASK {
            0 => Kind::Indirection,
            1 => Kind::Selector,
            2 => Kind::Thunk,
            3 => Kind::BlackHole,
            4 => Kind::Function,
            5 => Kind::Partial,
            6 => Kind::Constructor,
            7 => Kind::Bignum,
            8 => Kind::Float,
            9 => Kind::Cache,
            10 => Kind::Frame,
            11 => Kind::Paused,
            15 => Kind::Placeholder,
            _ => Kind::Forwarded,
        }
    }

    /// Whether it is a thunk or a selector, in any state.
    #[inline]
    pub fn is_lazy(self) -> bool {
        self.0 & Self::KIND_MASK <= Kind::BlackHole as u64
            || matches!(self.kind(), Kind::Paused | Kind::Placeholder)
    }

    /// For a lazy cell, whether it is a black hole, is paused or is a placeholder. No engine may enter those.
    #[inline]
    pub fn has_been_entered(self) -> bool {
        const {
            assert!(
                Kind::Paused as u8 & Kind::Placeholder as u8 & Kind::BlackHole as u8
                    == Kind::BlackHole as u8
            )
        };
        self.0 & Kind::BlackHole as u64 == Kind::BlackHole as u64
    }

    /// In words, the header included.
    #[inline]
    pub fn size(self) -> usize {
        (self.0 >> Self::SIZE_SHIFT) as u16 as usize
    }

    #[inline]
    pub fn tag(self) -> usize {
        (self.0 >> Self::TAG_SHIFT) as usize
    }

    #[inline]
    pub fn info_index(self) -> u32 {
        self.0 as u32 >> Self::INFO_SHIFT
    }

    /// How many of the fields, from the first, hold values.
    #[inline]
    pub fn held_fields(self) -> usize {
        self.strong_fields() + usize::from(self.kind() == Kind::Cache)
    }

    /// How many of those the cell keeps alive: all but the value of a cache.
    #[inline]
    pub fn strong_fields(self) -> usize {
        const HOLDS_ALL: u32 = 1 << Kind::Selector as u32
            | 1 << Kind::Thunk as u32
            | 1 << Kind::Function as u32
            | 1 << Kind::Partial as u32
            | 1 << Kind::Constructor as u32
            | 1 << Kind::Frame as u32;
        if HOLDS_ALL >> (self.0 & Self::KIND_MASK) & 1 != 0 {
            self.size() - 1
        } else {
            usize::from(matches!(self.kind(), Kind::Indirection | Kind::Cache | Kind::Paused))
        }
    }

    /// The same cell in another state, with no flags.
    #[inline]
    pub fn becoming(self, kind: Kind) -> Header {
        Header(self.0 & !0xff | kind as u64)
    }

    /// The same cell as a black hole, which is as old as it was.
    #[inline]
    pub fn entered(self) -> Header {
        Header(self.0 & !Self::KIND_MASK | Kind::BlackHole as u64)
    }

    pub fn with_info_index(self, index: u32) -> Header {
        Header(self.0 & !0xffff_ff00 | u64::from(index) << Self::INFO_SHIFT)
    }

    #[inline]
    pub fn with_tag(self, tag: usize) -> Header {
        Header(self.0 << 16 >> 16 | (tag as u64) << Self::TAG_SHIFT)
    }

    #[inline]
    pub fn has(self, flag: Flag) -> bool {
        self.0 & flag as u64 != 0
    }

    #[inline]
    pub fn with(self, flag: Flag, set: bool) -> Header {
        Header(self.0 & !(flag as u64) | if set { flag as u64 } else { 0 })
    }
}
