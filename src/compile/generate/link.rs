//! Gives a program's supercombinators, constants and static data their places in the code, before
//! any instruction names them.

use crate::compile::code::{
    Code, Constant, ConstantId, InfoTable, NameId, SafepointId, SiteId, SrtId, SrtNode,
};
use crate::compile::core::{Constructor, Literal};
use crate::compile::lift::{self, Allocation, Atom, CellKind, Data, Form};
use crate::heap::{Header, Kind, Value, cache};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Each table is indexed as the program's own is.
#[derive(Default)]
pub(super) struct Linked {
    pub functions: Vec<SafepointId>,
    pub constants: Vec<ConstantId>,
    pub data: Vec<Value>,
    /// The constants that a static value may name, through the functions that it holds.
    static_srts: FxHashMap<Value, SrtId>,
}

pub(super) fn link(code: &mut Code, program: &lift::Program) -> Linked {
    let mut linked = Linked::default();
    for supercombinator in &program.supercombinators {
        let site = code.add_site(&supercombinator.site);
        let entry = code.add_safepoint(site);
        code[entry].frame = supercombinator.parameters.len() as u32;
        code[entry].srt = code.srt.add(SrtNode::NOTHING);
        linked.functions.push(entry);
    }
    linked.constants = program.constants.iter().map(|constant| place(code, constant)).collect();
    for (constant, &id) in program.constants.iter().zip(&linked.constants) {
        if constant.is_imported() {
            continue;
        }
        let (site, name) = (code.add_site(&constant.site), code.add_name(Some(&constant.name)));
        let header = linked.header(code, &constant.cell, site, name);
        let entry = &mut code.constants[id.0 as usize];
        entry.header = header;
        entry.kept |= constant.shared.is_some_and(|shared| shared.kept);
        entry.selects_from = match constant.cell.fields[..] {
            [Atom::Constant(tuple)] => Some(linked.constants[tuple]),
            _ => None,
        };
    }
    for data in &program.data {
        let value = linked.build(code, data);
        linked.data.push(value);
    }
    linked
}

/// The place of a constant: a new one, unless an earlier program shares it.
fn place(code: &mut Code, constant: &lift::Constant) -> ConstantId {
    let fresh = ConstantId(code.constants.len() as u32);
    let id =
        constant.shared.map_or(fresh, |shared| *code.shared.entry(shared.key).or_insert(fresh));
    if id == fresh {
        let need = code.srt.add(SrtNode::Constant(id));
        code.constants.push(Constant { header: Code::CONS, selects_from: None, need, kept: false });
    }
    id
}

/// The value of a constructor without fields.
pub(super) fn atom(code: &mut Code, constructor: &Constructor) -> Value {
    let number = constructor.family.first_atom + constructor.rank;
    code.atoms.entry(number).or_insert_with(|| constructor.name.clone());
    Value::atom(number)
}

/// The source of the cells that one expression makes.
type Maker = (SiteId, NameId);

/// Adds an info table for cells of `kind` with this many `fields`, and returns their header.
fn add_info_table(
    code: &mut Code,
    kind: Kind,
    fields: usize,
    tag: usize,
    (site, name): Maker,
) -> Header {
    let header = Header::new(kind, fields, tag, code.info_tables.len() as u32);
    let (entry, srt) = (SafepointId::HALT, SrtId::NOTHING);
    code.info_tables.push(InfoTable { header, entry, constructor: None, srt, site, name });
    header
}

/// Says that the cells with this header run the supercombinator at `entry`.
fn running(code: &mut Code, header: Header, entry: SafepointId) -> Header {
    let srt = code[entry].srt;
    let info = &mut code.info_tables[header.info_index() as usize];
    info.entry = entry;
    info.srt = srt;
    header
}

/// A header for cells of a constructor that no expression makes.
pub fn describe(code: &mut Code, constructor: &Arc<Constructor>) -> Header {
    constructor_header(code, constructor, SrtId::NOTHING, (SiteId::NONE, NameId::NONE))
}

/// The header of the thunk that a use of a cache at `site` stores in it.
pub(super) fn recipe_header(code: &mut Code, site: SiteId) -> Header {
    let header = add_info_table(code, Kind::Thunk, 1, 0, (site, NameId::NONE));
    running(code, header, SafepointId::RECIPE)
}

fn constructor_header(
    code: &mut Code,
    constructor: &Arc<Constructor>,
    srt: SrtId,
    maker: Maker,
) -> Header {
    let header = add_info_table(
        code,
        Kind::Constructor,
        constructor.arity,
        constructor.rank as usize,
        maker,
    );
    let info = &mut code.info_tables[header.info_index() as usize];
    info.constructor = Some(constructor.clone());
    info.srt = srt;
    header
}

impl Linked {
    /// The header, with a new info table, of the cells that one expression makes.
    pub fn header(&self, code: &mut Code, cell: &Allocation, site: SiteId, name: NameId) -> Header {
        let fields = cell.fields.len();
        let (kind, function, tag) = match cell.kind {
            CellKind::Constructor(ref constructor) if constructor.is_cache() => {
                return add_info_table(code, Kind::Cache, cache::FIELDS, 0, (site, name));
            }
            CellKind::Constructor(ref constructor) => {
                return constructor_header(code, constructor, SrtId::NOTHING, (site, name));
            }
            CellKind::Thunk(function) => (Kind::Thunk, function, 0),
            CellKind::Selector { index, code: function } => (Kind::Selector, function, index),
            CellKind::Function(function) => {
                (Kind::Function, function, code[self.functions[function]].frame as usize - fields)
            }
        };
        let header = add_info_table(code, kind, fields, tag, (site, name));
        running(code, header, self.functions[function])
    }

    pub fn static_srt(&self, value: Value) -> SrtId {
        self.static_srts.get(&value).copied().unwrap_or(SrtId::NOTHING)
    }

    fn build(&mut self, code: &mut Code, data: &Data) -> Value {
        let (header, fields) = match &data.form {
            Form::Literal(literal) => return build_literal(code, literal),
            Form::Construct(constructor, fields) if fields.is_empty() => {
                return atom(code, constructor);
            }
            Form::Construct(constructor, fields) => {
                let fields: Vec<Value> = fields.iter().map(|&field| self.data[field]).collect();
                let srt = fields.iter().map(|&field| self.static_srt(field));
                let srt = srt.fold(SrtId::NOTHING, |all, need| code.srt.union(all, need));
                let site = code.add_site(&data.site);
                (constructor_header(code, constructor, srt, (site, NameId::NONE)), fields)
            }
            Form::Function(function) => {
                let cell = Allocation { kind: CellKind::Function(*function), fields: Vec::new() };
                let site = code.add_site(&data.site);
                (self.header(code, &cell, site, NameId::NONE), Vec::new())
            }
        };
        let value = code.statics.cell(header, &fields);
        let srt = code.info(header).srt;
        if srt != SrtId::NOTHING {
            self.static_srts.insert(value, srt);
        }
        value
    }
}

fn build_literal(code: &mut Code, literal: &Literal) -> Value {
    let statics = &mut code.statics;
    match literal {
        Literal::Integer(integer) => (i64::try_from(integer).ok().and_then(Value::integer))
            .unwrap_or_else(|| statics.bignum(integer.into())),
        Literal::Float(float) => {
            Value::float(*float).unwrap_or_else(|| statics.float(Code::FLOAT, *float))
        }
        Literal::Char(character) => Value::char(*character),
        Literal::String(codes) => statics.string(Code::CONS, codes),
    }
}
