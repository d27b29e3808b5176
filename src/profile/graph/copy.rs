//! A copy of all that the roots reach, which outlives the collection.

use crate::compile::code::{Code, ConstantId, NameId, SafepointId, SiteId};
use crate::heap::{Header, Immediate, Kind};
use crate::machine::{Item, Node, View};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// The most cells and frames that are copied.
pub const MAX_COPIED: usize = 1_000_000;
/// The most characters of a string or a number that are shown.
pub const LONGEST_TEXT: usize = 24;

pub struct Heap {
    /// The frames from the newest, then the constants.
    pub roots: Vec<Root>,
    pub cells: Vec<CopiedCell>,
}

pub struct Root {
    pub origin: Origin,
    pub fields: Vec<(NameId, Field)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Frame(SafepointId, SiteId),
    Constant(ConstantId),
    /// The parts of a partial application that is being made.
    Held,
}

pub struct CopiedCell {
    pub header: Header,
    /// Where it is to go on, if it is a paused frame.
    pub safepoint: Option<SafepointId>,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub enum Field {
    Cell(usize),
    Char(u32),
    /// Any other value that takes no room in the heap, as Miranda writes it.
    Text(Box<str>),
}

impl Field {
    pub fn cell(&self) -> Option<usize> {
        if let Field::Cell(cell) = *self { Some(cell) } else { None }
    }
}

impl CopiedCell {
    pub fn is_cons(&self, code: &Code) -> bool {
        is_cons(self.header, code)
    }
}

fn is_cons(header: Header, code: &Code) -> bool {
    header.kind() == Kind::Constructor
        && code.info(header).constructor.as_ref().is_some_and(|it| &*it.name == "(:)")
}

impl Heap {
    /// None if it is too large.
    pub fn of(view: View) -> Option<Heap> {
        let (code, heap) = (view.code(), view.heap());
        let mut copier = Copier { code, heap, nodes: Vec::new(), places: FxHashMap::default() };
        let mut roots = Vec::new();
        for frame in view.frames().take(MAX_COPIED) {
            let fields = frame.locals().map(|(local, item)| (local.name, copier.field(item)));
            roots.push(Root {
                origin: Origin::Frame(frame.id, frame.site()),
                fields: fields.collect(),
            });
        }
        let held: Vec<_> = view.held().map(|item| (NameId::NONE, copier.field(item))).collect();
        if !held.is_empty() {
            roots.push(Root { origin: Origin::Held, fields: held });
        }
        for (constant, item) in view.constants() {
            let fields = vec![(NameId::NONE, copier.field(item))];
            roots.push(Root { origin: Origin::Constant(constant), fields });
        }
        let mut cells = Vec::new();
        while roots.len() + cells.len() < MAX_COPIED {
            let Some(&node) = copier.nodes.get(cells.len()) else {
                return Some(Heap { roots, cells });
            };
            let fields = node.held().map(|item| copier.field(item));
            let fields = fields.chain(number(node).map(|text| Field::Text(text.into()))).collect();
            cells.push(CopiedCell { header: node.header(), safepoint: node.safepoint(), fields });
        }
        None
    }
}

struct Copier<'a> {
    code: &'a Code,
    heap: Range<usize>,
    nodes: Vec<Node<'a>>,
    places: FxHashMap<Node<'a>, usize>,
}

impl<'a> Copier<'a> {
    fn field(&mut self, item: Item<'a>) -> Field {
        let text = match (item.immediate(), item.node()) {
            (_, Some(node)) if self.heap.contains(&node.address()) => {
                return Field::Cell(*self.places.entry(node).or_insert_with(|| {
                    self.nodes.push(node);
                    self.nodes.len() - 1
                }));
            }
            (_, Some(node)) => self.literal(node),
            (Some(Immediate::Char(code)), _) => return Field::Char(code),
            (Some(Immediate::Integer(integer)), _) => integer.to_string(),
            (Some(Immediate::Float(float)), _) => format!("{float:?}"),
            (Some(Immediate::Atom(atom)), _) if let Some(name) = self.code.atoms.get(&atom) => {
                name.to_string()
            }
            _ => "?".into(),
        };
        Field::Text(text.into())
    }

    /// A value that is part of the code.
    fn literal(&self, node: Node) -> String {
        let tail = |node: &Node<'_>| is_cons(node.header(), self.code);
        let list = std::iter::successors(Some(node), |node| node.held().last()?.node());
        let chars = list.take_while(tail).map_while(|node| match node.held().next()?.immediate() {
            Some(Immediate::Char(code)) => Some(code),
            _ => None,
        });
        let chars: Vec<u32> = chars.take(LONGEST_TEXT + 1).collect();
        let info = self.code.info(node.header());
        match &info.constructor {
            _ if !chars.is_empty() => string(&chars),
            Some(_) if tail(&node) => "[…]".into(),
            Some(constructor) => format!("({} …)", constructor.name),
            None => number(node).unwrap_or_else(|| {
                self.code.function_at(self.code[info.entry].resume).name.to_string()
            }),
        }
    }
}

fn number(node: Node) -> Option<String> {
    let integer = node.bignum().map(|integer| match integer.bits() {
        bits if bits > 3 * LONGEST_TEXT => format!("{bits} bits"),
        _ => integer.to_ibig().to_string(),
    });
    integer.or(node.float().map(|float| format!("{float:?}")))
}

pub fn character(code: u32) -> char {
    char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
}

pub fn string(codes: &[u32]) -> String {
    let shown: String = codes.iter().take(LONGEST_TEXT).map(|&code| character(code)).collect();
    format!("{:?}", shown + if codes.len() > LONGEST_TEXT { "…" } else { "" })
}
