//! Machine code: the instructions that both engines run, and the tables that describe the stack
//! and the heap to the collector, to error messages and to the profiler.
//!
//! A frame is a row of slots. A call writes the number of a [`Safepoint`] just above the caller's
//! live slots, and the callee's frame starts above that word with its arguments:
//!
//! ```text
//!   ... | caller's slots | safepoint | arguments, then locals | ...
//!                                    ^ the callee's slot 0
//! ```
//!
//! The safepoint says how big the caller's frame is, which of its slots are live and where it goes
//! on. So the stack holds no address of code, either engine can resume it, and roots are exact.

mod built_in;
mod control;
mod op;
mod print;
mod slot_set;
mod srt;
mod verify;

pub use control::{Control, Start};
pub use op::{Label, Mathematical, Move, Op, Operand, Routine, Slot, SlowPath, Unary};
pub use slot_set::SlotSet;
pub use srt::{SrtId, SrtNode, StaticReferenceTable};
pub use verify::{LARGEST_FRAME, Verified};

use super::core::{Constructor, Site};
use crate::heap::{Header, Statics, Value};
use crate::source::Name;
use rustc_hash::FxHashMap;
use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

/// Code as the compiler builds it. A machine runs it only once it is [`Verified`].
#[derive(Clone, Debug)]
pub struct Code {
    pub ops: Vec<Op>,
    pub safepoints: Vec<Safepoint>,
    /// In the order of their instructions.
    pub functions: Vec<Function>,
    pub info_tables: Vec<InfoTable>,
    pub constants: Vec<Constant>,
    /// The constants that several programs name, by their key.
    pub shared: FxHashMap<u32, ConstantId>,
    pub programs: Vec<Program>,
    pub srt: StaticReferenceTable,
    pub sites: Vec<Site>,
    pub names: Vec<Name>,
    /// The name of each constructor without fields, by its number.
    pub atoms: FxHashMap<u32, Name>,
    pub statics: Statics,
}

/// One of the programs in a [`Code`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry(pub u32);

#[derive(Clone, Debug)]
pub struct Program {
    pub constants: Vec<ConstantId>,
    /// The constant whose evaluation runs it.
    pub root: ConstantId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SafepointId(pub u32);

impl SafepointId {
    /// As the stack holds it.
    #[inline]
    pub fn as_word(self) -> Value {
        Value::from_bits(self.0.into())
    }

    #[inline]
    pub fn from_word(word: Value) -> SafepointId {
        SafepointId(word.bits() as u32)
    }
}

/// A place where code can be entered or resumed, and so where the collector may find a frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Safepoint {
    pub resume: Label,
    /// How many slots are kept meanwhile. At the entry of a supercombinator, its arity.
    pub frame: Slot,
    /// Where the value that the frame waits for is put.
    pub destination: Slot,
    /// The constants that the rest of the code may name.
    pub srt: SrtId,
    pub site: SiteId,
    /// The slots that the rest of the code reads, which are the frame's roots.
    pub stack_map: Box<[LiveSlot]>,
}

/// A live slot, with what the profiler says of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LiveSlot {
    pub slot: Slot,
    pub name: NameId,
    /// Where it is next used.
    pub needed_at: SiteId,
}

/// An index into [`Code::sites`], or none for the machine's own code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SiteId(pub u32);

/// An index into [`Code::names`], or none for a value that has no name in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NameId(pub u32);

impl SiteId {
    pub const NONE: SiteId = SiteId(u32::MAX);
}

impl NameId {
    pub const NONE: NameId = NameId(u32::MAX);
}

/// A compiled supercombinator. It is known by the safepoint of its entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    pub entry: SafepointId,
    pub ops: Range<Label>,
    /// For each parameter, whether every caller passes a value, so that the code does not test it.
    pub evaluated: Box<[bool]>,
}

/// What all the cells that one expression makes have in common. A header holds its index.
#[derive(Clone, Debug, PartialEq)]
pub struct InfoTable {
    /// The header that they are made with.
    pub header: Header,
    /// The code that a thunk, selector or function runs.
    pub entry: SafepointId,
    pub constructor: Option<Arc<Constructor>>,
    /// The constants that the cell's code may name.
    pub srt: SrtId,
    pub site: SiteId,
    /// The variable that the cell was bound to.
    pub name: NameId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(pub u32);

/// A top-level value. Each machine makes its own cell for it.
#[derive(Clone, Debug)]
pub struct Constant {
    pub header: Header,
    /// The tuple, if the cell is a selector.
    pub selects_from: Option<ConstantId>,
    /// The node of the static reference table that names just this constant.
    pub need: SrtId,
    /// Whether it is never collected.
    pub kept: bool,
}

impl Code {
    pub fn site(&self, site: SiteId) -> Option<&Site> {
        self.sites.get(site.0 as usize)
    }

    pub fn name(&self, name: NameId) -> Option<&Name> {
        self.names.get(name.0 as usize)
    }

    #[inline]
    pub fn info(&self, header: Header) -> &InfoTable {
        &self.info_tables[header.info_index() as usize]
    }

    /// The supercombinator that an instruction belongs to.
    pub fn function_at(&self, label: Label) -> &Function {
        &self.functions[self.functions.partition_point(|function| function.ops.end <= label)]
    }

    /// Adds a safepoint whose frame is still to be worked out.
    pub fn add_safepoint(&mut self, site: SiteId) -> SafepointId {
        let (srt, stack_map) = (SrtId::NOTHING, Box::default());
        self.safepoints.push(Safepoint {
            resume: 0,
            frame: 0,
            destination: 0,
            srt,
            site,
            stack_map,
        });
        SafepointId(self.safepoints.len() as u32 - 1)
    }

    pub fn add_site(&mut self, site: &Site) -> SiteId {
        if !self.sites.last().is_some_and(|last| Arc::ptr_eq(last, site)) {
            self.sites.push(site.clone());
        }
        SiteId(self.sites.len() as u32 - 1)
    }

    pub fn add_name(&mut self, name: Option<&Name>) -> NameId {
        let Some(name) = name else { return NameId::NONE };
        self.names.push(name.clone());
        NameId(self.names.len() as u32 - 1)
    }
}

impl Index<SafepointId> for Code {
    type Output = Safepoint;

    #[inline]
    fn index(&self, safepoint: SafepointId) -> &Safepoint {
        &self.safepoints[safepoint.0 as usize]
    }
}

impl IndexMut<SafepointId> for Code {
    fn index_mut(&mut self, safepoint: SafepointId) -> &mut Safepoint {
        &mut self.safepoints[safepoint.0 as usize]
    }
}

impl Index<ConstantId> for Code {
    type Output = Constant;

    fn index(&self, constant: ConstantId) -> &Constant {
        &self.constants[constant.0 as usize]
    }
}
