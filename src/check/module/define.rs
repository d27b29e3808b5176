//! The definitions of a file: resolved, typed in the order of their dependencies, and stored.

use super::declare::WrittenDefinition;
use super::{Checker, Module};
use crate::check::coverage::Coverage;
use crate::check::infer::{self, Code, Unit};
use crate::check::report::nearest;
use crate::check::resolve::{Resolved, Resolver};
use crate::check::{ConformalId, Definition, Entity, TypeId, ValueId};
use crate::dependencies::components;
use crate::source::Diagnostic;
use rustc_hash::FxHashMap;

impl Checker<'_> {
    pub(super) fn define_all(&mut self, module: &mut Module) {
        let (units, uses): (Vec<_>, Vec<_>) = self.resolve_all(module).into_iter().unzip();
        // A use of a name with a specification does not have to wait for its definition.
        let mut inferred_by = FxHashMap::default();
        for (index, unit) in units.iter().enumerate() {
            let values = unit.values().into_iter();
            let unspecified = values.filter(|id| self.script.value(*id).specification.is_none());
            inferred_by.extend(unspecified.map(|id| (id, index)));
        }
        let edges: Vec<Vec<usize>> = (uses.iter())
            .map(|uses| uses.iter().filter_map(|id| inferred_by.get(id).copied()).collect())
            .collect();
        let mut units: Vec<_> = units.into_iter().map(Some).collect();
        for component in components(&edges) {
            let group = component.members.iter().filter_map(|&index| units[index].take()).collect();
            self.define_group(module, group);
        }
        if !module.in_library {
            self.warn_of_undefined(module);
        }
    }

    /// Resolves the file's definitions. Returns each that is not poisoned, with the values that it
    /// uses.
    fn resolve_all(&mut self, module: &mut Module) -> Vec<(Unit, Vec<ValueId>)> {
        let sources = std::mem::take(&mut module.declared.definitions);
        let mut implements: FxHashMap<ValueId, &[TypeId]> = FxHashMap::default();
        for abstraction in &module.declared.abstractions {
            implements.extend(abstraction.signature.iter().map(|id| (*id, &abstraction.types[..])));
        }
        let mut resolver = Resolver::new(module.names(&self.script), &mut self.report);
        let mut units = Vec::with_capacity(sources.len());
        for source in sources {
            let function =
                |id, Resolved { body, uses, poisoned }| (Code::Function(id, body), uses, poisoned);
            let (code, uses, poisoned) = match source {
                WrittenDefinition::Function(id, name, clauses) => {
                    function(id, resolver.top_function(name, clauses))
                }
                WrittenDefinition::Binding(id, span, value) => {
                    function(id, resolver.binding(span, value))
                }
                WrittenDefinition::Conformal(values, pattern, rhs) => {
                    let Resolved { body, uses, poisoned } = resolver.top_conformal(pattern, rhs);
                    let parts = values.into_iter().zip(body.code.pattern.variables()).collect();
                    (Code::Conformal(parts, body), uses, poisoned)
                }
            };
            if !poisoned {
                let mut unit = Unit { code, revealed: Vec::new() };
                for types in unit.values().iter().filter_map(|id| implements.get(id)) {
                    unit.revealed.extend(*types);
                }
                units.push((unit, uses));
            }
        }
        units
    }

    fn define_group(&mut self, module: &Module, mut group: Vec<Unit>) {
        if !(module.in_library && group.iter_mut().all(|unit| self.is_trusted(unit))) {
            for (id, type_, origins) in
                infer::group(&self.script, self.sources, &mut self.report, &mut group)
            {
                self.script.values[id.index()].type_ = type_;
                self.script.origins.insert(id, origins);
            }
        }
        let find_missing_cases =
            self.options.missing_cases && !module.in_library && self.report.errors() == 0;
        for unit in group {
            if find_missing_cases {
                self.warn_of_missing_cases(&unit.code);
            }
            self.store(unit.code);
        }
    }

    /// Whether a definition of the library can skip inference, because its specification says all.
    /// A test checks those specifications.
    fn is_trusted(&self, unit: &mut Unit) -> bool {
        !self.verify_library
            && unit.type_arguments().is_empty()
            && unit.values().iter().all(|id| self.script.value(*id).specification.is_some())
    }

    fn warn_of_missing_cases(&mut self, code: &Code) {
        let (script, report) = (&self.script, &mut self.report);
        match code {
            Code::Function(id, body) => {
                let value = script.value(*id);
                Coverage { script, locals: &body.locals, report }.function(
                    &value.name,
                    value.span,
                    &body.code,
                );
            }
            Code::Conformal(_, body) => {
                Coverage { script, locals: &body.locals, report }.rhs(&body.code.rhs);
            }
        }
    }

    fn store(&mut self, code: Code) {
        match code {
            Code::Function(id, body) => {
                self.script.values[id.index()].definition = Definition::Function(body);
            }
            Code::Conformal(parts, body) => {
                let conformal = ConformalId(self.script.conformals.len() as u32);
                self.script.conformals.push(body);
                for (id, local) in parts {
                    self.script.values[id.index()].definition = Definition::Part(conformal, local);
                }
            }
        }
    }

    fn warn_of_undefined(&mut self, module: &Module) {
        let values = module.declared.own.iter().filter_map(|(_, entity)| match entity {
            Entity::Value(id) => Some((self.script.value(*id), entity)),
            _ => None,
        });
        let unspecified = values.clone().filter(|(value, _)| value.specification.is_none());
        for (value, entity) in values {
            if module.declared.defined.contains(entity)
                || module.missing.poisoned.contains(&value.name)
                || self.report.skipped.contains_key(&value.name)
            {
                continue;
            }
            let message = format!("`{}` is specified but not defined", value.name);
            let mut warning = Diagnostic::warning(message).at(value.span);
            if self.report.wants_suggestions()
                && let Some(other) =
                    nearest(&value.name, unspecified.clone().map(|(v, _)| &*v.name))
            {
                warning = warning.hint(format!("is this meant to be the type of `{other}`?"));
            }
            self.report.add(warning);
        }
    }
}
