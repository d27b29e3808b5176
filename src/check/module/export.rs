//! `%export`: the names that a script offers to one that includes it.

use super::load::with_extension;
use super::{Checker, Module};
use crate::check::report::suggest;
use crate::check::{Entity, TypeKind};
use crate::source::{Diagnostic, Name};
use crate::syntax::tree::{Declaration, ExportPart, FilePath, Identifier};
use rustc_hash::{FxHashMap, FxHashSet};

impl Checker<'_> {
    /// The exports, sorted by name.
    pub(super) fn exports(
        &mut self,
        module: &Module,
        declarations: &[Declaration],
    ) -> Vec<(Name, Entity)> {
        let mut directives = declarations.iter().filter_map(|declaration| match declaration {
            Declaration::Export { parts, span } => Some((&parts[..], *span)),
            _ => None,
        });
        let (parts, directive) = directives.next().unzip();
        for ((_, second), first) in directives.zip(directive.iter().cycle()) {
            self.report.add(super::declare::repeated_directive("%export", *first, second));
        }

        let mut exports = self.listed(module, parts.unwrap_or_default());
        // Constructors go with their types, and only with them.
        exports.retain(|_, entity| !matches!(entity, Entity::Constructor(_)));
        let mut exports: Vec<_> = exports.into_iter().collect();
        for index in 0..exports.len() {
            if let Entity::Type(id) = exports[index].1
                && let TypeKind::Algebraic(constructors) = &self.script.type_declaration(id).kind
            {
                exports.extend(constructors.iter().map(|id| {
                    (self.script.constructor(*id).shown_name.clone(), Entity::Constructor(*id))
                }));
            }
        }
        exports.sort_by(|(first, _), (second, _)| first.cmp(second));
        exports.dedup_by(|(first, _), (second, _)| first == second);
        exports
    }

    fn listed(&mut self, module: &Module, parts: &[ExportPart]) -> FxHashMap<Name, Entity> {
        let mut listed = FxHashMap::default();
        let mut excepted = FxHashSet::default();
        // A list that only takes names away takes them from the script's own.
        if parts.iter().any(|part| matches!(part, ExportPart::Own))
            || parts.iter().all(|part| matches!(part, ExportPart::Except(_)))
        {
            listed.extend(module.declared.own.iter().cloned());
            for (name, _) in &module.declared.free {
                listed.remove(name);
            }
        }
        for part in parts {
            match part {
                ExportPart::Own => {}
                ExportPart::Name(name) => listed.extend(self.exportable(module, *name)),
                ExportPart::Except(name) => {
                    excepted.extend(self.exportable(module, *name).map(|(name, _)| name));
                }
                ExportPart::File(path) => listed.extend(self.passed_on(module, path).to_vec()),
            }
        }
        listed.retain(|name, _| !excepted.contains(name));
        listed
    }

    /// What a name in `%export` refers to. A standard name may be listed, to no effect.
    fn exportable(&mut self, module: &Module, name: Identifier) -> Option<(Name, Entity)> {
        if let Some((name, entity)) = module.scope.get_key_value(name.text) {
            return Some((name.clone(), *entity));
        }
        if !self.is_predefined(name.text)
            && !module.missing.incomplete
            && !self.report.skipped.contains_key(name.text)
        {
            let error = Diagnostic::error(format!("`{}` is not defined", name.text))
                .primary(name.span, "it is listed in `%export`");
            let candidates = module.scope.keys().filter(|_| self.report.wants_suggestions());
            self.report.add(suggest(error, name, candidates.map(|name| &**name)));
        }
        None
    }

    /// The names that came from the one `%include` of `path`.
    fn passed_on<'m>(&mut self, module: &'m Module, path: &FilePath) -> &'m [(Name, Entity)] {
        let name = with_extension(path);
        let mut includes = module.includes.iter().filter(|included| {
            included.path.in_library == path.in_library && with_extension(&included.path) == name
        });
        let error = match (includes.next(), includes.next()) {
            (Some(only), None) => return &only.names,
            (Some(first), Some(second)) => {
                Diagnostic::error(format!("`{name}` is exported, but is included more than once"))
                    .secondary(first.path.span, "once here")
                    .secondary(second.path.span, "and again here")
                    .hint("list the names to be exported")
            }
            (None, _) => Diagnostic::error(format!("`{name}` is exported, but is not included"))
                .hint("write its path just as the `%include` does"),
        };
        self.report.add(error.at(path.span));
        &[]
    }
}
