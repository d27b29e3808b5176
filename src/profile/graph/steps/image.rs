//! Copies of cells and roots as the words that they are made of. Unlike a view of the machine, such
//! a copy can hold garbage, a reversed pointer or a forwarding address.

use crate::compile::code::{ConstantId, NameId, SafepointId};
use crate::heap::{Header, Kind, Value, WORD};
use crate::machine::{StackFrame, View};

#[derive(Clone, PartialEq)]
pub struct Image {
    pub header: Header,
    /// All the words after the header.
    pub fields: Vec<Value>,
}

impl Image {
    /// None if `word` cannot read it all, or the cell has been forwarded.
    pub fn read(address: usize, word: impl Fn(usize) -> Option<u64>) -> Option<Image> {
        let header = Header::from_bits(word(address)?);
        let field = |index| word(address + index * WORD).map(Value::from_bits);
        let fields = (1..header.size()).map(field);
        (header.kind() != Kind::Forwarded).then_some(())?;
        Some(Image { header, fields: fields.collect::<Option<_>>()? })
    }

    pub fn kind(&self) -> Kind {
        self.header.kind()
    }

    /// The fields that are values.
    pub fn held(&self) -> &[Value] {
        &self.fields[..self.header.held_fields()]
    }

    pub fn bytes(&self) -> usize {
        self.header.size() * WORD
    }
}

#[derive(Clone)]
pub struct RootImage {
    pub origin: Origin,
    pub values: Vec<(NameId, Value)>,
    /// Whether the last value is the black hole of the update frame below this frame.
    pub updates: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// With the bytes of stack below it.
    Frame(SafepointId, usize),
    Constant(ConstantId),
    /// What the run-time system is holding.
    Held,
    /// What reference marking starts from in place of the roots, by its name.
    Call(&'static str),
}

/// The frames from the newest, each with the update frame below it, if there is one.
pub fn frames(view: View) -> impl Iterator<Item = RootImage> {
    let values = |frame: StackFrame| -> Vec<_> {
        frame.locals().map(|(local, item)| (local.name, item.value())).collect()
    };
    let (mut frames, mut depth) = (view.frames().peekable(), view.stack_bytes());
    std::iter::from_fn(move || {
        let frame = frames.next()?;
        depth -= frame.bytes();
        let (origin, mut all) = (Origin::Frame(frame.id, depth), values(frame));
        let update = frames.next_if(|below| below.id == SafepointId::UPDATE);
        depth -= update.map_or(0, StackFrame::bytes);
        all.extend(update.into_iter().flat_map(values));
        Some(RootImage { origin, values: all, updates: update.is_some() })
    })
}

/// All the roots, in the order that a collector is given them.
pub fn roots(view: View) -> Vec<RootImage> {
    let root = |origin, values| RootImage { origin, values, updates: false };
    let held = root(Origin::Held, view.held().map(|it| (NameId::NONE, it.value())).collect());
    let constants = view
        .constants()
        .map(|(id, it)| root(Origin::Constant(id), vec![(NameId::NONE, it.value())]));
    [held].into_iter().chain(frames(view)).chain(constants).collect()
}
