//! Packing: part of the heap becomes a [`Graph`], breadth first, with its sharing and its cycles.
//! What is not copied is exported, and the graph has a reference to it. It allocates no cell.
//!
//! Meanwhile a constructor that has been copied holds its place in the graph, as a forwarding address.

use super::environments::Sharing;
use super::tasks::Role;
use super::{Domain, placeholder_id};
use crate::compile::code::{Code, SrtId};
use crate::domain::GlobalId;
use crate::domain::message::{Graph, Link};
use crate::heap::{Cell, Flag, Header, Kind, MOST_INLINE_LIMBS, Value, cache};
use crate::machine::Machine;
use crate::machine::constants::Constants;
use crate::machine::pause::safepoint_of;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A graph is cut off at about this many words. The rest is fetched if it is needed.
const MOST_WORDS: usize = 1 << 18;
/// Of the unevaluated parts of a result, this many at each end are started without being asked for.
/// That covers the rest of a list and the parts of a tuple, and bounds the work on a wide tree.
const STARTED_AHEAD: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cargo {
    /// Suspensions are copied, and so may be evaluated in both domains.
    Jobs,
    /// As `Jobs`, while nothing is running. A black hole is then a cycle, and is copied too.
    StuckTask,
    /// Suspensions stay.
    Result,
}

struct Packer<'a> {
    code: &'a Code,
    domain: &'a mut Domain,
    space: Range<usize>,
    cargo: Cargo,
    most_words: usize,
    graph: Graph,
    /// The constructors that are forwarded, with their own headers.
    forwarded: Vec<(Cell, Header)>,
    /// What other cells have become.
    links: FxHashMap<Cell, u64>,
    is_movable: FxHashMap<Cell, bool>,
    /// Where the first cell is whose fields are still pointers.
    unscanned: usize,
    srt_nodes: Vec<SrtId>,
    exported: Vec<GlobalId>,
}

impl Machine {
    /// Whether a value can be a root of a graph.
    pub(super) unsafe fn can_pack(&self, value: Value) -> bool {
        let can_move =
            |it: &Domain| it.mobility.can_move(&self.code, value.cell(), &mut FxHashMap::default());
        !value.is_pointer() || self.domain.as_deref().is_some_and(can_move)
    }

    fn packer(&mut self, cargo: Cargo) -> (Packer<'_>, &Constants) {
        let most_words = self.scaled(MOST_WORDS);
        let domain = self.domain.as_mut().expect("only a domain packs");
        let packer = Packer {
            code: &self.code,
            space: self.collector.space(),
            cargo,
            most_words,
            graph: Graph::default(),
            forwarded: std::mem::take(&mut domain.forwarded),
            domain,
            links: FxHashMap::default(),
            is_movable: FxHashMap::default(),
            unscanned: 0,
            srt_nodes: Vec::new(),
            exported: Vec::new(),
        };
        (packer, &self.constants)
    }

    /// Each root must be one that it [can pack](Self::can_pack), and not an indirection.
    pub(super) unsafe fn pack(&mut self, roots: &[Value], cargo: Cargo, sharing: Sharing) -> Graph {
        let (mut packer, constants) = self.packer(cargo);
        packer.graph.roots = roots.iter().map(|&root| packer.link(root, true)).collect();
        let kept_fields = match sharing {
            Sharing::Nothing => Vec::new(),
            Sharing::Lends(fields) => {
                for &(_, value) in fields {
                    let link = packer.link(value, value.is_evaluated());
                    packer.graph.roots.push(link);
                }
                Vec::new()
            }
            Sharing::Names(code, fields) => packer.blank_kept_fields(code, fields),
        };
        packer.scan();
        kept_fields
            .into_iter()
            .for_each(|(place, link)| packer.graph.words[place] = link.to_word());
        if cargo == Cargo::Result {
            let last = packer.exported.len().saturating_sub(STARTED_AHEAD);
            let ends = packer
                .exported
                .iter()
                .enumerate()
                .filter(|it| it.0 < STARTED_AHEAD || it.0 >= last);
            ends.for_each(|(_, &id)| packer.domain.start(id, Role::Ahead));
        }
        packer.name_constants(constants);
        packer.forwarded.drain(..).for_each(|(cell, header)| cell.set_header(header));
        packer.domain.forwarded = packer.forwarded;
        packer.graph
    }

    /// Exports a value and starts on it. Returns a graph that is just the reference.
    pub(super) unsafe fn pack_reference_to(&mut self, value: Value, role: Role) -> Graph {
        let (mut packer, _) = self.packer(Cargo::Result);
        packer.graph.roots = vec![packer.export(value)];
        packer.domain.start(packer.exported[0], role);
        packer.graph
    }
}

impl Packer<'_> {
    /// The word that stands for `value`. If it `must_copy`, a reference will not do.
    #[inline]
    unsafe fn link(&mut self, value: Value, must_copy: bool) -> u64 {
        let value = value.followed();
        if !value.is_pointer() {
            return value.bits();
        }
        let (cell, header, place) = (value.cell(), value.cell().header(), self.graph.words.len());
        match header.kind() {
            Kind::Forwarded => Link::Cell(header.forwarded_offset()).to_word(),
            Kind::Constructor
                if self.space.contains(&cell.address())
                    && (must_copy || place < self.most_words) =>
            {
                let link = self.copy(cell);
                self.forwarded.push((cell, header));
                cell.set_header(Header::forwarding(place));
                link
            }
            _ => self.link_rarer_cell(value, must_copy),
        }
    }

    unsafe fn link_rarer_cell(&mut self, value: Value, must_copy: bool) -> u64 {
        let (cell, kind) = (value.cell(), value.cell().kind());
        if let Some(&link) = self.links.get(&cell) {
            return link;
        }
        if let Some(place) = self.domain.mobility.place_of_static(cell) {
            self.note_code(self.code.info(cell.header()).srt);
            return Link::Static(place).to_word();
        }
        let is_copied = match kind {
            Kind::Placeholder => false,
            _ if must_copy => true,
            _ if self.graph.words.len() >= self.most_words => false,
            Kind::Constructor => true,
            Kind::BlackHole => self.cargo == Cargo::StuckTask,
            _ if !value.is_evaluated() && self.cargo == Cargo::Result => false,
            _ => self.domain.mobility.can_move(self.code, cell, &mut self.is_movable),
        };
        let link = match placeholder_id(value) {
            _ if is_copied => self.copy(cell),
            Some(id) if !self.domain.is_ticket(id) => self.refer(id, value),
            _ => self.export(value),
        };
        // Another field may yet need a copy of an evaluated cell.
        if is_copied || !value.is_evaluated() {
            self.links.insert(cell, link);
        }
        link
    }

    unsafe fn export(&mut self, value: Value) -> u64 {
        let id = self.domain.export(value);
        self.exported.push(id);
        self.refer(id, value)
    }

    unsafe fn refer(&mut self, id: GlobalId, value: Value) -> u64 {
        self.domain.counts.send(id);
        let info = if value.is_evaluated() {
            0
        } else {
            self.domain.mobility.shared_info(value.cell().header())
        };
        self.graph.references.push((id, info));
        Link::Reference(self.graph.references.len() - 1).to_word()
    }

    #[inline(always)]
    unsafe fn copy(&mut self, cell: Cell) -> u64 {
        let (header, place) = (cell.header(), self.graph.words.len());
        let info = self.domain.mobility.shared_info(header);
        self.graph.words.push(header.with(Flag::Old, false).with_info_index(info).bits());
        self.graph.words.extend((0..header.size() - 1).map(|index| cell.field(index).bits()));
        let fields = &mut self.graph.words[place + 1..];
        match header.kind() {
            Kind::Thunk | Kind::Function => self.note_code(self.code.info(header).srt),
            Kind::Frame => self.note_code(self.code[safepoint_of(cell)].srt),
            Kind::Cache => fields[cache::FILLED_AT] = 0,
            Kind::BlackHole | Kind::Paused => fields[header.held_fields()..].fill(0),
            Kind::Bignum if cell.bignum().limbs.len() > MOST_INLINE_LIMBS => {
                fields.fill(0);
                let integer = cell.bignum();
                self.graph.huge_integers.push((
                    place as u64,
                    integer.is_negative,
                    integer.limbs.into(),
                ));
            }
            _ => {}
        }
        Link::Cell(place).to_word()
    }

    /// Hides from `scan` the fields of the roots that the receiver has already. Returns their places.
    unsafe fn blank_kept_fields(
        &mut self,
        code: u32,
        fields: &[(usize, Value)],
    ) -> Vec<(usize, Link)> {
        let Graph { roots, words, .. } = &mut self.graph;
        let mut blanked = Vec::new();
        for root in roots.iter() {
            let Some(Link::Cell(start)) = Link::from_word(*root) else { continue };
            let header = Header::from_bits(words[start]);
            let is_alike = header.kind() == Kind::Thunk && header.info_index() == code;
            for (kept, &(index, value)) in fields.iter().enumerate().filter(|_| is_alike) {
                let place = start + 1 + index;
                if Value::from_bits(words[place]).followed() == value.followed() {
                    words[place] = Value::UNIT.bits();
                    blanked.push((place, Link::Kept(kept)));
                }
            }
        }
        blanked
    }

    /// Replaces the pointers in the copies by links, which may make more copies.
    unsafe fn scan(&mut self) {
        while let Some(&bits) = self.graph.words.get(self.unscanned) {
            let header = Header::from_bits(bits);
            for place in (self.unscanned + 1..).take(header.held_fields()) {
                let field = Value::from_bits(self.graph.words[place]);
                let must_copy = field.is_evaluated() && header.kind() != Kind::Constructor;
                self.graph.words[place] = self.link(field, must_copy);
            }
            self.unscanned += header.size();
        }
    }

    fn note_code(&mut self, srt: SrtId) {
        if srt != SrtId::NOTHING && self.srt_nodes.last() != Some(&srt) {
            self.srt_nodes.push(srt);
        }
    }

    /// A constant goes as a reference if it may do input, or another domain has begun on it.
    unsafe fn name_constants(&mut self, constants: &Constants) {
        let (mut nodes, mut named) = (FxHashSet::default(), FxHashSet::default());
        for node in std::mem::take(&mut self.srt_nodes).into_iter().filter(|&it| nodes.insert(it)) {
            for &id in self
                .domain
                .mobility
                .named_by(self.code, node)
                .iter()
                .filter(|&&it| named.insert(it))
            {
                let value = constants.get(id).followed();
                let link = match placeholder_id(value) {
                    Some(_) => Some(self.link(value, false)),
                    None if self.domain.mobility.is_pure(id) => None,
                    None if value.is_pointer() => Some(self.export(value)),
                    None => Some(value.bits()),
                };
                self.graph.constants.push((id.0, link));
            }
        }
    }
}
