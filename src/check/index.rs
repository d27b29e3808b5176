//! The cross-reference that an editor needs: what each name in the text means, and its type.
//!
//! The checker fills it in as it goes, so it knows all that the checker could make out, whether or
//! not the script is accepted.

use super::names::Names;
use super::{Entity, Type};
use crate::source::{FileId, Name, Span};
use crate::syntax::tree::{
    self as syntax, Binding, Declaration, ExportPart, Identifier, Include, Modifier, Specification,
    TypeKind,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Index {
    /// By the span of the name, without the `$` of an infix one.
    pub occurrences: BTreeMap<Span, Occurrence>,
    /// By the span of the name where it is declared.
    pub types: FxHashMap<Span, Inferred>,
    /// The path in each `%include`, and the file that it leads to.
    pub includes: Vec<(Span, FileId)>,
    /// A place of interest, at which `context` is noted.
    pub cursor: Option<Span>,
    pub context: Option<CursorContext>,
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub meaning: Meaning,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Global(Entity),
    /// The local that is bound at this span.
    Local(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// In a specification, or on the left of a declaration.
    Declaration,
    /// A local that a pattern binds.
    Pattern,
    /// The new name in an `%include`'s `new/old`.
    Alias,
    Reference,
}

pub struct Inferred {
    pub type_: Type,
    /// False if an error may have made it wrong, or too general.
    pub is_certain: bool,
}

/// What the name at the cursor stands in.
pub enum CursorContext {
    Type,
    /// With the locals in scope, and where each is bound.
    Expression(Vec<(Name, Span)>),
}

impl Index {
    /// The first meaning stays: a script with `%free` is checked more than once, and the variables
    /// of a top-level pattern are also the locals of its definition.
    pub(super) fn note(&mut self, name: Identifier, meaning: Option<Meaning>, usage: Usage) {
        if let Some(meaning) = meaning.filter(|_| name.text.starts_with(char::is_alphabetic)) {
            self.occurrences.entry(name.word()).or_insert(Occurrence { meaning, usage });
        }
    }

    pub(super) fn is_at_cursor(&self, name: Identifier) -> bool {
        self.cursor.is_some_and(|cursor| name.span.encloses(cursor))
    }

    fn note_global(&mut self, names: Names, name: Identifier, usage: Usage) {
        self.note(name, names.declared(name.text).map(Meaning::Global), usage);
    }

    /// Notes the names in `declaration`, but for those in expressions and parameters, which the
    /// resolver notes.
    pub(super) fn note_declaration(&mut self, names: Names, declaration: &Declaration) {
        let mut declared = Vec::new();
        let mut types = Vec::new();
        let mut specifications: &[Specification] = &[];
        match declaration {
            Declaration::Definition(definition) => declared = definition.lhs.names(),
            Declaration::Specification(it) => specifications = std::slice::from_ref(it),
            Declaration::Synonym { form, body } => {
                declared.push(form.name);
                types.push(*body);
            }
            Declaration::Algebraic { form, constructs } => {
                declared.extend(constructs.iter().map(|it| it.name).chain([form.name]));
                types.extend(constructs.iter().flat_map(|it| &it.fields).map(|it| it.declared));
            }
            Declaration::Abstract { forms, signature } => {
                declared.extend(forms.iter().map(|form| form.name));
                specifications = signature;
            }
            Declaration::Free { signature, .. } => specifications = signature,
            Declaration::Include(include) => {
                types.extend(include.bindings.iter().filter_map(|binding| match binding {
                    Binding::Type { body, .. } => Some(*body),
                    Binding::Value { .. } => None,
                }));
            }
            Declaration::Export { parts, .. } => {
                for part in parts {
                    if let ExportPart::Name(name) | ExportPart::Except(name) = part {
                        self.note_global(names, *name, Usage::Reference);
                    }
                }
            }
        }
        for specification in specifications {
            declared.extend(specification.names());
            if let Specification::Values { declared, .. } = specification {
                types.push(declared);
            }
        }
        declared.into_iter().for_each(|name| self.note_global(names, name, Usage::Declaration));
        self.note_types(names, types);
    }

    fn note_types(&mut self, names: Names, mut pending: Vec<&syntax::Type>) {
        while let Some(type_) = pending.pop() {
            match &type_.kind {
                TypeKind::Variable(_) => {}
                TypeKind::Named(name, arguments) => {
                    self.note_global(names, *name, Usage::Reference);
                    if self.is_at_cursor(*name) {
                        self.context = Some(CursorContext::Type);
                    }
                    pending.extend(arguments);
                }
                TypeKind::Function(parameter, result) => pending.extend([parameter, result]),
                TypeKind::List(item) => pending.push(item),
                TypeKind::Tuple(parts) => pending.extend(parts),
            }
        }
    }

    /// Notes the names in `include` that belong to the included script.
    pub(super) fn note_include(
        &mut self,
        include: &Include,
        exports: &[(Name, Entity)],
        free: &[(Name, Entity)],
    ) {
        let meaning = |names: &[(Name, Entity)], wanted: Identifier| {
            let found = names.iter().find(|(name, _)| **name == *wanted.text);
            found.map(|(_, entity)| Meaning::Global(*entity))
        };
        for name in include.bindings.iter().map(Binding::name) {
            self.note(name, meaning(free, name), Usage::Reference);
        }
        for modifier in &include.modifiers {
            let (Modifier::Alias { old, .. } | Modifier::Suppress(old)) = *modifier;
            self.note(old, meaning(exports, old), Usage::Reference);
            if let Modifier::Alias { new, .. } = *modifier {
                self.note(new, meaning(exports, old), Usage::Alias);
            }
        }
    }
}
