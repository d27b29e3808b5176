//! What may be copied to another domain, and how its code is named there.
//!
//! To evaluate a pure thunk in two domains wastes time, but to evaluate one that reads would lose
//! input. So code that can lead to an effect is *immovable*, and so is a cell that has such code or
//! must be copied together with such a cell. A constant that can is not computed again elsewhere,
//! but is passed as a reference, so the code that names it can move.

use crate::compile::code::{Code, ConstantId, Label, Op, Routine, SrtId, SrtNode};
use crate::compile::core::Service;
use crate::heap::{Cell, Header, Kind, Value, WORD};
use crate::machine::pause::safepoint_of;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

/// A piece of the code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// By its first label.
    Function(Label),
    Static(Cell),
    Constant(ConstantId),
}

pub(super) struct Mobility {
    immovable: FxHashSet<Part>,
    /// With the constants, and all that names them.
    impure: FxHashSet<Part>,
    /// How much of the code every domain has. `readvals` adds more in the first.
    info_tables: usize,
    labels: usize,
    /// The blocks of static cells with the place of each among all their words: in order of that,
    /// and in order of address.
    by_place: Vec<(usize, Range<usize>)>,
    by_address: Vec<(usize, Range<usize>)>,
    named: FxHashMap<SrtId, Rc<[ConstantId]>>,
}

/// Whether only `main` may take the instruction's slow path. An error is no effect: it is held back.
pub(super) fn has_effect(op: &Op) -> bool {
    use Service::*;
    match *op {
        Op::Routine { routine: Routine::Service(service), .. } => {
            service.has_effect()
                && !matches!(service, Error | Argument | ArgumentCount | Spark | LookAhead)
        }
        Op::Routine { routine: Routine::ReadValue(_), .. } => true,
        _ => false,
    }
}

fn function_at(code: &Code, label: Label) -> Part {
    Part::Function(code.function_at(label).ops.start)
}

fn code_of(code: &Code, header: Header) -> Option<Part> {
    let has_code = header.is_lazy() || header.kind() == Kind::Function;
    has_code.then(|| function_at(code, code[code.info(header).entry].resume))
}

/// The parts that lead to `seeds`, given the users of each, by way of parts that `pass` it on.
fn closure(
    seeds: &[Part],
    users: &FxHashMap<Part, Vec<Part>>,
    pass: fn(&Part) -> bool,
) -> FxHashSet<Part> {
    let (mut found, mut pending) = (FxHashSet::default(), seeds.to_vec());
    while let Some(part) = pending.pop() {
        if pass(&part) && found.insert(part) {
            pending.extend(users.get(&part).into_iter().flatten());
        }
    }
    found
}

impl Mobility {
    pub fn of(code: &Code) -> Mobility {
        let (mut seeds, mut users) = (Vec::new(), FxHashMap::<Part, Vec<Part>>::default());
        let mut note = |user: Part, used: Option<Part>| {
            used.into_iter().for_each(|it| users.entry(it).or_default().push(user))
        };
        let as_static = |value: Value| value.is_pointer().then(|| Part::Static(value.cell()));
        for function in &code.functions {
            let user = Part::Function(function.ops.start);
            for op in &code.ops[function.ops.start as usize..function.ops.end as usize] {
                seeds.extend(has_effect(op).then_some(user));
                note(
                    user,
                    match *op {
                        Op::Call { entry, .. } | Op::TailCall { entry, .. } => {
                            Some(function_at(code, code[entry].resume))
                        }
                        Op::Build { header, .. } => code_of(code, header),
                        Op::Constant { constant, .. } => Some(Part::Constant(constant)),
                        _ => None,
                    },
                );
                op.clone().map_operands(|operand| {
                    note(user, operand.as_slot().err().and_then(as_static));
                    operand
                });
            }
        }
        for cell in code.statics.cells().map(Value::cell) {
            // SAFETY: a static cell lives as long as its code.
            unsafe {
                note(Part::Static(cell), code_of(code, cell.header()));
                cell.held().for_each(|field| note(Part::Static(cell), as_static(field)));
            }
        }
        for (constant, id) in code.constants.iter().zip(0..) {
            note(Part::Constant(ConstantId(id)), code_of(code, constant.header));
            note(Part::Constant(ConstantId(id)), constant.selects_from.map(Part::Constant));
        }
        let mut words = 0;
        let placed = code.statics.blocks().map(|block| {
            words += block.len() / WORD;
            (words - block.len() / WORD, block)
        });
        let by_place: Vec<_> = placed.collect();
        let mut by_address = by_place.clone();
        by_address.sort_unstable_by_key(|(_, block)| block.start);
        Mobility {
            immovable: closure(&seeds, &users, |part| !matches!(part, Part::Constant(_))),
            impure: closure(&seeds, &users, |_| true),
            info_tables: code.info_tables.len(),
            labels: code.ops.len(),
            by_place,
            by_address,
            named: FxHashMap::default(),
        }
    }

    /// The header's info table, or a harmless one in place of one that only this domain has.
    pub fn shared_info(&self, header: Header) -> u32 {
        if (header.info_index() as usize) < self.info_tables { header.info_index() } else { 0 }
    }

    /// Whether the cell can be copied. Code may rely on a field being evaluated, and a placeholder is
    /// not, so the evaluated cells that it holds must go too. Only a constructor's fields are free.
    ///
    /// # Safety
    /// The cell must be live.
    pub unsafe fn can_move(
        &self,
        code: &Code,
        cell: Cell,
        known: &mut FxHashMap<Cell, bool>,
    ) -> bool {
        let (mut pending, mut seen) = (vec![cell], Vec::new());
        while let Some(cell) = pending.pop() {
            let header = cell.header();
            let label = match header.kind() {
                Kind::Constructor | Kind::Bignum | Kind::Float => continue,
                Kind::Frame => Some(code[safepoint_of(cell)].resume),
                Kind::Thunk | Kind::Selector | Kind::Function => {
                    Some(code[code.info(header).entry].resume)
                }
                _ => None,
            };
            let is_stuck = |label| {
                label as usize >= self.labels || self.immovable.contains(&function_at(code, label))
            };
            match known.get(&cell) {
                Some(true) => {}
                None if !label.is_some_and(is_stuck) => {
                    known.insert(cell, true);
                    seen.push(cell);
                    pending.extend(
                        cell.held()
                            .filter(|it| it.is_pointer() && it.is_evaluated())
                            .map(Value::cell),
                    );
                }
                // Some of those that were seen may be movable after all, but few are met again.
                _ => {
                    seen.iter().for_each(|it| _ = known.remove(it));
                    return false;
                }
            }
        }
        true
    }

    /// The place of a static cell that every domain has, and may use.
    pub fn place_of_static(&self, cell: Cell) -> Option<usize> {
        let index = self.by_address.partition_point(|(_, block)| block.end <= cell.address());
        let (place, block) =
            self.by_address.get(index).filter(|it| it.1.contains(&cell.address()))?;
        (!self.immovable.contains(&Part::Static(cell)))
            .then(|| place + (cell.address() - block.start) / WORD)
    }

    pub fn static_at(&self, place: usize) -> Option<Cell> {
        let index = self.by_place.partition_point(|&(first, _)| first <= place).checked_sub(1)?;
        let (first, block) = &self.by_place[index];
        (place - first < block.len() / WORD).then(|| Cell::at(block.start + (place - first) * WORD))
    }

    pub fn is_pure(&self, constant: ConstantId) -> bool {
        !self.impure.contains(&Part::Constant(constant))
    }

    /// The constants that a node of the static reference table leads to, and those that it takes to
    /// compute the pure ones again.
    pub fn named_by(&mut self, code: &Code, root: SrtId) -> Rc<[ConstantId]> {
        if let Some(known) = self.named.get(&root) {
            return known.clone();
        }
        let (mut seen, mut pending, mut found) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(node) = pending.pop() {
            match code.srt.get(node) {
                _ if !seen.insert(node) => {}
                SrtNode::Both(parts) => pending.extend(parts),
                SrtNode::Constant(id) => {
                    found.push(id);
                    if self.is_pure(id) {
                        pending.push(code.info(code[id].header).srt);
                        pending.extend(code[id].selects_from.map(|tuple| code[tuple].need));
                    }
                }
            }
        }
        self.named.entry(root).or_insert(found.into()).clone()
    }
}
