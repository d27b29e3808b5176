//! A copy of as much of a value as a line has room for. Making one evaluates nothing, and its size
//! is bounded, so the value may be endless or a cycle.

use super::number::{self, NumberRef};
use super::{Item, Node};
use crate::compile::code::Code;
use crate::compile::core::{Family, Site};
use crate::heap::{Immediate, Kind, Value};
use crate::source::Name;

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Unevaluated,
    /// A black hole: it was being evaluated.
    Unfinished,
    /// There was no room for it.
    Elided,
    Number(String),
    Char(u32),
    /// The items, and the rest of the list unless that is `[]`.
    List(Vec<Term>, Option<Box<Term>>),
    Tuple(Vec<Term>),
    Constructor(Name, Vec<Term>),
    /// The expression that made it, and any arguments that it has been given since.
    Function(Option<Site>, Vec<Term>),
}

/// The most selectors of selectors that are looked through, since they may form a cycle.
const MOST_SELECTORS: usize = 16;
/// An integer with more limbs takes too long to write in decimal, for the few digits that are shown.
const MOST_LIMBS: usize = 1_000;

/// What `item` stands for, past indirections and the selectors that a collection would reduce.
pub(super) fn resolve(item: Item) -> Item {
    resolve_within(item, &mut { MOST_SELECTORS })
}

fn resolve_within<'a>(mut item: Item<'a>, selectors: &mut usize) -> Item<'a> {
    let step = |node: Node<'a>, selectors: &mut usize| match node.header().kind() {
        Kind::Indirection => node.held().next(),
        Kind::Selector => {
            *selectors = selectors.checked_sub(1)?;
            let tuple = resolve_within(node.held().next()?, selectors).node();
            let tuple = tuple.filter(|it| it.header().kind() == Kind::Constructor)?;
            tuple.held().nth(node.header().tag())
        }
        _ => None,
    };
    while let Some(next) = item.node().and_then(|node| step(node, selectors)) {
        item = next;
    }
    item
}

impl Term {
    /// It stops after about `width` characters.
    pub(super) fn of(item: Item, code: &Code, width: usize) -> Term {
        Copier { code, room: width }.copy(item)
    }

    /// Whether `test` holds of it, or of any part of it.
    pub fn has(&self, test: &impl Fn(&Term) -> bool) -> bool {
        test(self)
            || match self {
                Term::List(items, rest) => {
                    items.iter().chain(rest.as_deref()).any(|it| it.has(test))
                }
                Term::Tuple(parts) | Term::Constructor(_, parts) | Term::Function(_, parts) => {
                    parts.iter().any(|part| part.has(test))
                }
                _ => false,
            }
    }
}

struct Copier<'a> {
    code: &'a Code,
    /// Every part takes some, which bounds the depth of the recursion too.
    room: usize,
}

impl Copier<'_> {
    fn spend(&mut self, characters: usize) {
        self.room = self.room.saturating_sub(characters);
    }

    fn copy(&mut self, item: Item) -> Term {
        if self.room == 0 {
            return Term::Elided;
        }
        self.spend(1);
        let item = resolve(item);
        match (item.immediate(), item.node()) {
            (Some(Immediate::Integer(integer)), _) => self.number(NumberRef::Small(integer)),
            (Some(Immediate::Float(float)), _) => self.number(NumberRef::Float(float)),
            (Some(Immediate::Char(code)), _) => Term::Char(code),
            _ if is_nil(item) => Term::List(Vec::new(), None),
            (Some(Immediate::Atom(atom)), _) => match self.code.atoms.get(&atom) {
                Some(name) => self.constructor(name, std::iter::empty()),
                None => Term::Elided,
            },
            (None, node) => node.map_or(Term::Elided, |node| self.cell(item, node)),
        }
    }

    fn cell(&mut self, item: Item, node: Node) -> Term {
        if let Some(float) = node.float() {
            return self.number(NumberRef::Float(float));
        }
        if let Some(big) = node.bignum() {
            let is_short = big.limbs.len() <= MOST_LIMBS;
            return if is_short { self.number(NumberRef::Big(big)) } else { Term::Elided };
        }
        let info = self.code.info(node.header());
        match (node.header().kind(), &info.constructor) {
            (Kind::Constructor, Some(constructor)) => match constructor.family {
                Family::LIST => self.list(item),
                Family::TUPLE => Term::Tuple(node.held().map(|part| self.copy(part)).collect()),
                _ => self.constructor(&constructor.name, node.held()),
            },
            (Kind::Function, _) => Term::Function(self.code.site(info.site).cloned(), Vec::new()),
            (Kind::Partial, _) => {
                let mut fields = node.held();
                let function = fields.next().map_or(Term::Elided, |it| self.copy(it));
                let Term::Function(site, mut arguments) = function else { return Term::Elided };
                // Each argument follows its context.
                arguments.extend(fields.skip(1).step_by(2).map(|it| self.copy(it)));
                Term::Function(site, arguments)
            }
            (Kind::BlackHole, _) => Term::Unfinished,
            _ => Term::Unevaluated,
        }
    }

    fn number(&mut self, number: NumberRef) -> Term {
        let mut numeral = number::shownum(number);
        if matches!(number, NumberRef::Big(_)) && numeral.len() > self.room.max(24) {
            numeral.replace_range(self.room.max(24).., "…");
        }
        self.spend(numeral.len());
        Term::Number(numeral)
    }

    fn constructor<'a>(&mut self, name: &Name, fields: impl Iterator<Item = Item<'a>>) -> Term {
        self.spend(name.len());
        Term::Constructor(name.clone(), fields.map(|field| self.copy(field)).collect())
    }

    fn list(&mut self, mut list: Item) -> Term {
        let mut items = Vec::new();
        while self.room > 0
            && let Some(cell) = list.node().filter(|it| it.header().kind() == Kind::Constructor)
            && let Some((head, tail)) = cell.held().next().zip(cell.held().nth(1))
        {
            items.push(self.copy(head));
            list = resolve(tail);
        }
        Term::List(items, (!is_nil(list)).then(|| Box::new(self.copy(list))))
    }
}

fn is_nil(item: Item) -> bool {
    item.immediate() == Value::NIL.immediate()
}
