//! Unpacking: a [`Graph`] becomes cells of this heap, and each reference a placeholder.
//!
//! The graph's shape is checked before any of it is built. Its types cannot be, any more than the
//! verifier checks those of code: for them a domain trusts the checksum, and the other domains.

use super::name_of;
use crate::compile::code::{Code, ConstantId};
use crate::domain::DomainId;
use crate::domain::message::{Graph, Link};
use crate::domain::post::Malformed;
use crate::heap::{Cell, Header, IntegerBuf, Kind, Value, WORD, bignum_header};
use crate::machine::{Host, Machine, Stop};

const PLACEHOLDER_WORDS: usize = 2;

/// Each cell's place and header, for as long as they fit in the words.
fn cells(words: &[u64]) -> impl Iterator<Item = (usize, Header)> {
    let at = |place: usize| {
        let header = Header::from_bits(*words.get(place)?);
        (header.size() >= 2 && place + header.size() <= words.len()).then_some((place, header))
    };
    std::iter::successors(at(0), move |&(place, header)| at(place + header.size()))
}

fn is_plausible(code: &Code, header: Header, fields: &[u64]) -> bool {
    let Some(info) = code.info_tables.get(header.info_index() as usize) else { return false };
    header == header.becoming(header.kind())
        && match header.kind() {
            Kind::Thunk | Kind::Selector | Kind::Function => header == info.header,
            Kind::Cache => header.size() == info.header.size(),
            Kind::Frame => fields.len() >= 2 && (fields[0] / 2) < code.safepoints.len() as u64,
            Kind::Indirection | Kind::Forwarded | Kind::Placeholder => false,
            _ => true,
        }
}

impl Machine {
    fn is_well_formed(&self, graph: &Graph, from: DomainId) -> bool {
        let Some(domain) = &self.domain else { return false };
        let Graph { words, references, constants, huge_integers, .. } = graph;
        let (mut is_start, mut end) = (vec![false; words.len()], 0);
        for (place, header) in cells(words) {
            is_start[place] =
                is_plausible(&self.code, header, &words[place + 1..place + header.size()]);
            end += if is_start[place] { header.size() } else { 0 };
        }
        let is_start = |place: usize| is_start.get(place) == Some(&true);
        let is_value = |&word: &u64| match Link::from_word(word) {
            Some(Link::Cell(place)) => is_start(place),
            Some(Link::Static(place)) => domain.mobility.static_at(place).is_some(),
            Some(Link::Reference(index)) => index < references.len(),
            Some(Link::Kept(index)) => index < domain.environments.kept(from).len(),
            None => Value::from_bits(word).immediate().is_some(),
        };
        let external = |header: Header| header.kind() == Kind::Bignum && header.tag() > 1;
        let huge = huge_integers.iter().map(|(place, is_negative, limbs)| {
            (
                *place as usize,
                bignum_header(crate::heap::Integer { is_negative: *is_negative, limbs }),
            )
        });
        end == words.len()
            && graph.roots.iter().all(is_value)
            && cells(words).all(|(place, header)| {
                words[place + 1..][..header.held_fields()].iter().all(is_value)
            })
            && cells(words).filter(|it| external(it.1)).eq(huge)
            && references.iter().all(|&(id, info)| {
                id.owner() < domain.count && (info as usize) < self.code.info_tables.len()
            })
            && constants.iter().all(|(id, link)| {
                (*id as usize) < self.code.constants.len() && link.iter().all(is_value)
            })
    }

    /// Returns the graph's roots. They are not roots of the heap.
    pub(super) unsafe fn unpack(
        &mut self,
        graph: Graph,
        from: DomainId,
        host: &mut Host,
    ) -> Result<Vec<Value>, Stop> {
        if !self.is_well_formed(&graph, from) {
            return Err(Malformed(from).into());
        }
        let Graph { words, roots, references, constants, huge_integers } = graph;
        let constant_words =
            constants.iter().map(|&(id, _)| self.code[ConstantId(id)].header.size());
        self.make_room(
            words.len() + references.len() * PLACEHOLDER_WORDS + constant_words.sum::<usize>(),
            host,
        )?;

        let mut referred = Vec::with_capacity(references.len());
        for (id, info) in references {
            let domain = self.domain.as_mut().expect("only a domain unpacks");
            domain.counts.receive(id, from).map_err(|_| Malformed(from))?;
            referred.push(match domain.exports.get(&id) {
                Some(export) => export.value,
                None => self
                    .heap
                    .weak
                    .table
                    .entry(id.0)
                    .or_insert_with(|| {
                        let cell =
                            self.heap.buffer.allocate(Header::new(Kind::Placeholder, 1, 0, info));
                        cell.set_field(0, name_of(id));
                        cell
                    })
                    .lazy(),
            });
        }
        let (base, domain) =
            (self.heap.buffer.next, self.domain.as_ref().expect("only a domain unpacks"));
        let value_of = |word: u64| match Link::from_word(word) {
            Some(Link::Cell(place)) => {
                let cell = Cell::at(base + place * WORD);
                if Header::from_bits(words[place]).is_lazy() {
                    cell.lazy()
                } else {
                    cell.evaluated()
                }
            }
            Some(Link::Static(place)) => {
                domain.mobility.static_at(place).map_or(Value::UNIT, Cell::evaluated)
            }
            Some(Link::Reference(index)) => referred[index],
            Some(Link::Kept(index)) => domain.environments.kept(from)[index],
            None => Value::from_bits(word),
        };
        for (place, header) in cells(&words) {
            let cell = self.heap.buffer.allocate(header);
            for (index, &word) in words[place + 1..place + header.size()].iter().enumerate() {
                let is_value = index < header.held_fields();
                cell.set_field(
                    index,
                    if is_value { value_of(word) } else { Value::from_bits(word) },
                );
            }
        }
        for (place, is_negative, limbs) in huge_integers {
            let cell = Cell::at(base + place as usize * WORD);
            let bytes =
                self.heap.bignums.attach(cell, IntegerBuf { is_negative, limbs: limbs.into() });
            self.collector.charge(bytes);
        }
        let roots = roots.into_iter().map(value_of).collect();
        let named = constants.into_iter().map(|(id, link)| (ConstantId(id), link.map(value_of)));
        self.constants.provide(&self.code, named, &mut self.heap.buffer);
        Ok(roots)
    }
}
