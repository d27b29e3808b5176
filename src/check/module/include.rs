//! `%include`: the names that it brings into scope, and the values and types that it binds.

use super::declare::{TypeEquation, WrittenDefinition};
use super::{Checker, Interface, Module};
use crate::check::report::{count, suggest};
use crate::check::{Entity, Type, TypeId, TypeKind};
use crate::source::{Annotation, Diagnostic, Name, Span};
use crate::syntax::tree::{Binding, Declaration, FilePath, Identifier, Include, Modifier};
use rustc_hash::{FxHashMap, FxHashSet};

/// What one `%include` did.
pub struct Included<'a> {
    pub path: FilePath<'a>,
    /// After aliases.
    pub names: Vec<(Name, Entity)>,
    pub binds_types: bool,
}

impl Checker<'_> {
    pub(super) fn include_all<'a>(&mut self, module: &mut Module<'a>, all: &'a [Declaration<'a>]) {
        for declaration in all {
            if let Declaration::Include(include) = declaration {
                self.include(module, include);
            }
        }
        // An alias changes how a type or constructor is shown. The main script is checked last, so
        // its aliases prevail.
        for (name, entity) in module.includes.iter().flat_map(|included| &included.names) {
            match entity {
                Entity::Constructor(id) => {
                    self.script.constructors[id.index()].shown_name = name.clone();
                }
                Entity::Type(id) => self.script.types[id.index()].shown_name = name.clone(),
                Entity::Value(_) => {}
            }
        }
    }

    fn include<'a>(&mut self, module: &mut Module<'a>, include: &'a Include<'a>) {
        let path = include.path;
        let mut included = Included { path, names: Vec::new(), binds_types: false };
        match self.load(&path) {
            None => module.missing.incomplete = true,
            Some(interface) => {
                module.missing.incomplete |= interface.incomplete;
                if let Some(index) = &mut self.report.index {
                    index.note_include(include, &interface.exports, &interface.free);
                }
                included.binds_types = self.bind_free_names(module, include, &interface);
                included.names = self.apply_modifiers(module, include, &interface);
                self.import(module, &included);
                self.note_private_names(module, path.span, &interface);
            }
        }
        module.includes.push(included);
    }

    /// Matches the directive's bindings with the script's `%free` names. Returns whether any of
    /// those is a type.
    fn bind_free_names<'a>(
        &mut self,
        module: &mut Module<'a>,
        include: &'a Include<'a>,
        interface: &Interface,
    ) -> bool {
        let free: FxHashMap<&str, Entity> =
            interface.free.iter().map(|(name, entity)| (&**name, *entity)).collect();
        let mut binds_types = false;
        for entity in free.values() {
            if let Entity::Type(id) = entity {
                self.script.types[id.index()].kind = TypeKind::Synonym(Type::invalid());
                binds_types = true;
            }
        }
        let mut bound = FxHashMap::default();
        for binding in &include.bindings {
            let name = binding.name();
            let outcome = match (bound.insert(name.text, name.span), free.get(name.text)) {
                (Some(first), _) => Some(
                    Diagnostic::error(format!("`{}` is bound twice", name.text))
                        .secondary(first, "first bound here"),
                ),
                (None, Some(entity)) => self.bind(module, name, *entity, binding),
                (None, None) => {
                    let message = format!("`{}` is not free in the included script", name.text);
                    Some(suggest(Diagnostic::error(message), name, free.keys().copied()))
                }
            };
            outcome.into_iter().for_each(|error| self.report.add(error.at(name.span)));
        }
        for (name, entity) in interface.free.iter().filter(|(name, _)| !bound.contains_key(&**name))
        {
            let form = if matches!(entity, Entity::Type(_)) { "== type" } else { "= value" };
            self.report.add(
                Diagnostic::error(format!("this `%include` does not say what `{name}` is"))
                    .at(include.path.span)
                    .secondary(self.script.declaration(*entity).1, "it is declared free here")
                    .hint(format!("bind it in braces after the path: `{{ {name} {form}; }}`")),
            );
        }
        binds_types
    }

    /// Queues a binding to be checked once this file's names are declared, or returns what is wrong
    /// with it.
    fn bind<'a>(
        &self,
        module: &mut Module<'a>,
        name: Identifier<'a>,
        entity: Entity,
        binding: &'a Binding<'a>,
    ) -> Option<Diagnostic> {
        let text = name.text;
        let message = match (entity, binding) {
            (Entity::Value(id), Binding::Value { value, .. }) => {
                module.declared.definitions.push(WrittenDefinition::Binding(id, name.span, value));
                return None;
            }
            (Entity::Type(id), Binding::Type { form, body }) => {
                let arity = self.script.type_declaration(id).arity;
                if form.parameters.len() == arity {
                    module.declared.equations.push(TypeEquation { id, form, body });
                    return None;
                }
                format!("the free type `{text}` has {}", count(arity, "parameter"))
            }
            (Entity::Type(_), _) => format!("`{text}` is a type, and so is bound with `==`"),
            _ => format!("`{text}` is a value, and so is bound with `=`"),
        };
        let declaration = self.script.declaration(entity).1;
        Some(Diagnostic::error(message).secondary(declaration, "it is declared free here"))
    }

    /// The exports of `interface`, renamed and suppressed as the directive says.
    fn apply_modifiers(
        &mut self,
        module: &mut Module,
        include: &Include,
        interface: &Interface,
    ) -> Vec<(Name, Entity)> {
        let exports = &interface.exports;
        let mut changes: FxHashMap<&str, (Span, Option<&str>)> = FxHashMap::default();
        for modifier in &include.modifiers {
            let (old, new) = match modifier {
                Modifier::Alias { new, old } => (old, Some(new.text)),
                Modifier::Suppress(old) => (old, None),
            };
            let found = exports.binary_search_by(|(name, _)| (**name).cmp(old.text));
            let error = match (changes.get(old.text), found.map(|index| exports[index].1)) {
                (Some((first, _)), _) => {
                    Diagnostic::error(format!("`{}` is renamed or left out twice", old.text))
                        .secondary(*first, "the first time is here")
                }
                (None, Err(_)) if interface.incomplete => continue,
                (None, Err(_)) => {
                    let message = format!("the included script does not export `{}`", old.text);
                    let names = exports.iter().map(|(name, _)| &**name);
                    suggest(Diagnostic::error(message), *old, names)
                        .note("an alias is written `new/old`")
                }
                (None, Ok(entity)) if new.is_none() && self.real_type(entity).is_some() => {
                    Diagnostic::error(format!("the type `{}` cannot be left out", old.text))
                        .hint(format!("rename it instead: `other/{}`", old.text))
                }
                (None, Ok(_)) => {
                    changes.insert(old.text, (old.span, new));
                    let message = match new {
                        Some(new) => format!("it is renamed `{new}` here"),
                        None => "it is left out here".to_owned(),
                    };
                    module
                        .missing
                        .withheld
                        .insert(old.text.into(), Annotation { span: old.span, message });
                    continue;
                }
            };
            self.report.add(error.at(old.span));
            module.missing.poisoned.extend(new.map(Name::from));
        }
        let changed = |(name, entity): &(Name, Entity)| match changes.get(&**name) {
            Some((_, new)) => new.map(|new| (new.into(), *entity)),
            None => Some((name.clone(), *entity)),
        };
        exports.iter().filter_map(changed).collect()
    }

    /// The type that `entity` is, unless it is only a synonym.
    fn real_type(&self, entity: Entity) -> Option<TypeId> {
        let Entity::Type(id) = entity else { return None };
        (!matches!(self.script.type_declaration(id).kind, TypeKind::Synonym(_))).then_some(id)
    }

    fn import(&mut self, module: &mut Module, included: &Included) {
        let span = included.path.span;
        let mut clashes = Vec::new();
        let mut earlier = None;
        for (name, entity) in &included.names {
            if self.is_predefined(name) || module.scope.contains_key(name) {
                clashes.push(name);
                earlier = earlier.or(module.imported.get(name).copied());
                module.missing.poisoned.insert(name.clone());
            } else {
                module.scope.insert(name.clone(), *entity);
                module.imported.insert(name.clone(), span);
            }
        }
        let Some(first) = clashes.first() else { return };
        let mut error = Diagnostic::error(match clashes.len() - 1 {
            0 => format!("this `%include` brings in `{first}`, which is in scope already"),
            others => format!(
                "this `%include` brings in `{first}` and {}, which are in scope already",
                count(others, "other name")
            ),
        });
        if let Some(earlier) = earlier.filter(|earlier| *earlier != span) {
            error = error.secondary(earlier, "it clashes with this one");
        }
        self.report.add(error.at(span).hint(avoiding_a_clash(first)));
    }

    /// Remembers what the included script keeps to itself, in case this one tries to use it.
    fn note_private_names(&self, module: &mut Module, span: Span, interface: &Interface) {
        let exported: FxHashSet<_> = interface.exports.iter().map(|(name, _)| name).collect();
        for name in interface.scope.keys().filter(|name| !exported.contains(name)) {
            let message = format!("this script has `{name}`, but does not export it");
            module.missing.withheld.entry(name.clone()).or_insert(Annotation { span, message });
        }
    }

    /// Every type that an included name's type mentions must have exactly one name in this scope.
    pub(super) fn check_imported_types(&mut self, module: &Module) {
        let imports = module.includes.iter().flat_map(|included| {
            included.names.iter().map(|(name, entity)| (name, *entity, included.path.span))
        });
        let mut named: FxHashMap<TypeId, (&Name, Span)> = FxHashMap::default();
        for (name, entity, span) in imports.clone() {
            let Some(id) = self.real_type(entity) else { continue };
            let (first, first_span) = *named.entry(id).or_insert((name, span));
            if first != name {
                self.report.add(
                    Diagnostic::error(format!("one type has two names, `{first}` and `{name}`"))
                        .primary(span, format!("this brings it in as `{name}`"))
                        .secondary(first_span, format!("this brings it in as `{first}`"))
                        .note("only a synonym can have more than one name in a script"),
                );
            }
        }
        if module.missing.incomplete || module.includes.is_empty() {
            return;
        }
        let own = module.declared.own.iter().map(|(_, entity)| entity);
        let mut known: FxHashSet<_> = own.chain(self.script.standard.values()).copied().collect();
        known.extend(named.into_keys().map(Entity::Type));
        for (name, entity, span) in imports {
            let type_ = match entity {
                Entity::Value(id) => &self.script.value(id).type_,
                Entity::Constructor(id) => &self.script.constructor(id).type_,
                Entity::Type(id) => match &self.script.type_declaration(id).kind {
                    TypeKind::Synonym(type_) => type_,
                    _ => continue,
                },
            };
            type_.each_name(&mut |id| {
                if known.insert(Entity::Type(id)) {
                    let (missing, declaration) = self.script.declaration(Entity::Type(id));
                    self.report.add(orphan(name, span, missing, declaration));
                }
            });
        }
    }
}

fn orphan(name: &str, include: Span, missing: &str, declaration: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` needs the type `{missing}`, which has no name here"))
        .primary(include, format!("this brings in `{name}` without `{missing}`"))
        .secondary(declaration, "the type is declared here")
        .hint(format!(
            "`%export` the type with `{name}`, or `%include` the script that declares it"
        ))
}

/// How to keep an included `name` from clashing.
pub fn avoiding_a_clash(name: &str) -> String {
    if name.starts_with(char::is_uppercase) {
        format!("after the path, `Other/{name}` renames it")
    } else {
        format!("after the path, `other/{name}` renames it, and `-{name}` leaves out a value")
    }
}
