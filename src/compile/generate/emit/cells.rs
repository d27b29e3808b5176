//! The instructions that allocate, and the [cheap eager code](super::super::cheap) that may make a
//! thunk needless.

use super::{Destination, Emitter, Environment, Unrolling};
use crate::compile::code::{Op, Operand};
use crate::compile::generate::{cheap, link};
use crate::compile::lift::{Binding, CellKind, Expr, Group};
use crate::heap::{Header, Kind, Value, cache};

impl Emitter<'_> {
    pub(super) fn allocate(&mut self, group: &Group) {
        match group {
            Group::One(binding) => self.at(&binding.site, |emitter| {
                let cell = emitter.allocate_one(binding);
                emitter.bind(binding.var, cell);
            }),
            Group::Cycle(bindings) => {
                let headers: Vec<Header> =
                    bindings.iter().map(|binding| self.header(binding)).collect();
                self.out.reserve(headers.iter().map(|header| header.size()).sum());
                let mut offset = 0;
                for (binding, header) in bindings.iter().zip(&headers) {
                    let to = self.fresh(binding.var);
                    self.out.emit(Op::Address { to, offset, evaluated: !header.is_lazy() });
                    offset += header.size() as u32;
                }
                for (binding, header) in bindings.iter().zip(headers) {
                    let fields = self.atoms(&binding.cell.fields);
                    self.build(header, fields);
                }
            }
        }
    }

    fn allocate_one(&mut self, binding: &Binding) -> Operand {
        let header = self.header(binding);
        self.out.reserve(header.size());
        let fields = self.atoms(&binding.cell.fields);
        match binding.cell.kind {
            CellKind::Selector { .. } => {
                let tuple = self.in_slot(fields[0]);
                self.produce(|to| Op::Select { to, header, tuple })
            }
            CellKind::Thunk(code) if self.eagerness.is_cheap(code) || self.is_unrolled(code) => {
                let unrolling = self.unrolling;
                let (slot, label, escape) = (self.out.slot(), self.out.label(), self.out.label());
                let destination = Destination::Join { slot, label, lazy: true };
                let outer = self.out.escape.replace(escape);
                if !self.eagerness.is_cheap(code) {
                    self.unrolling.rounds -= 1;
                    self.unrolling.awaits_call = code != unrolling.supercombinator;
                }
                self.inline(code, &fields, destination);
                self.out.place(escape);
                let thunk = self.build(header, fields);
                self.deliver(thunk, destination);
                self.out.place(label);
                self.out.escape = outer;
                self.unrolling = unrolling;
                Operand::slot(slot)
            }
            _ => self.build(header, fields),
        }
    }

    fn is_unrolled(&self, code: usize) -> bool {
        let Unrolling { supercombinator, rounds, .. } = self.unrolling;
        rounds > 0 && cheap::is_round_of(self.program, code, supercombinator)
    }

    /// Emits the body of a cheap supercombinator in place, to be computed eagerly.
    pub(super) fn inline(
        &mut self,
        callee: usize,
        arguments: &[Operand],
        destination: Destination,
    ) {
        let callee = &self.program.supercombinators[callee];
        let variables = callee.parameters.iter().copied().zip(arguments.iter().copied()).collect();
        let outer = std::mem::replace(
            &mut self.environment,
            Environment { variables, ..Environment::default() },
        );
        self.emit_to(&callee.body, destination);
        self.environment = outer;
    }

    /// Returns what the cache holds, which may still have to be evaluated.
    pub(super) fn recall(&mut self, cache: &Expr) -> Operand {
        let cache = self.value(cache);
        let cache = self.in_slot(cache);
        let header = link::recipe_header(self.out.code, self.out.site);
        let safepoint = self.out.safepoint();
        self.out.emit(Op::Recall { cache, header, safepoint });
        self.produce(|to| Op::Unpack { cell: cache, fields: [(cache::VALUE as u32, to)].into() })
    }

    /// Eager code may build one binding in several places. They share its info table, so that the
    /// profiler sees one producer.
    fn header(&mut self, binding: &Binding) -> Header {
        if let Some(&header) = self.headers.get(&std::ptr::from_ref(binding)) {
            return header;
        }
        let (site, name) = (self.out.code.add_site(&binding.site), self.name(binding.var));
        let header = self.linked.header(self.out.code, &binding.cell, site, name);
        self.headers.insert(binding, header);
        header
    }

    fn build(&mut self, header: Header, mut fields: Vec<Operand>) -> Operand {
        if header.kind() == Kind::Cache {
            fields.push(Operand::value(cache::EMPTY));
        }
        fields.resize(header.size() - 1, Operand::value(Value::ZERO));
        self.produce(|to| Op::Build { to, header, fields: fields.into() })
    }
}
