//! What the top-level names mean in one file, and what to say of a name that means nothing.

use super::report::{Report, suggest};
use super::script::SymbolTable;
use super::{Entity, Script, Type, haskell};
use crate::source::{Annotation, Diagnostic, Fix, Name};
use crate::syntax::tree::Identifier;
use rustc_hash::{FxHashMap, FxHashSet};

/// The types that are part of the language.
const BASIC_TYPES: [(&str, Type); 3] =
    [("num", Type::Num), ("bool", Type::Bool), ("char", Type::Char)];

/// The constructors that are part of the language.
const TRUTH_VALUES: [(&str, bool); 2] = [("False", false), ("True", true)];

pub fn basic_type(name: &str) -> Option<Type> {
    BASIC_TYPES.into_iter().find(|(basic, _)| *basic == name).map(|(_, type_)| type_)
}

pub fn truth_value(name: &str) -> Option<bool> {
    TRUTH_VALUES.into_iter().find(|(truth, _)| *truth == name).map(|(_, value)| value)
}

/// What is known about names that a scope lacks.
#[derive(Default)]
pub struct MissingNames {
    /// An `%include` failed, so any name might have come from it.
    pub incomplete: bool,
    /// Names whose declarations had errors, so that their uses need no message.
    pub poisoned: FxHashSet<Name>,
    /// Names that an included script has but that are not in scope here, each with the reason.
    pub withheld: FxHashMap<Name, Annotation>,
}

/// The use that is made of a name.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Value,
    Constructor,
    Type,
}

#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub script: &'a Script,
    pub scope: &'a SymbolTable,
    pub missing: &'a MissingNames,
    pub in_library: bool,
}

impl<'a> Names<'a> {
    pub fn lookup(&self, name: &str) -> Option<Entity> {
        if self.missing.poisoned.contains(name) {
            return None;
        }
        self.declared(name)
    }

    /// What `name` means, even if its declaration had an error.
    pub fn declared(&self, name: &str) -> Option<Entity> {
        match self.scope.get(name) {
            Some(entity) => Some(*entity),
            None if self.in_library => self.script.lookup_in_library(name),
            None => self.script.standard.get(name).copied(),
        }
    }

    /// The error for a name that cannot play `role`, unless an earlier error explains that.
    pub fn misuse(
        &self,
        name: Identifier,
        role: Role,
        locals: impl Iterator<Item = &'a str>,
        report: &Report,
    ) -> Option<Diagnostic> {
        let Identifier { text, span } = name;
        let entity = self.lookup(text);
        if entity.is_some() || basic_type(text).is_some() {
            return Some(self.wrong_role(name, role, entity));
        }
        if self.missing.incomplete
            || self.missing.poisoned.contains(text)
            || report.skipped.contains_key(text)
        {
            return None;
        }
        let (message, advice) = match role {
            Role::Value => (format!("`{text}` is not defined"), haskell::value(text)),
            Role::Constructor => {
                (format!("there is no constructor `{text}`"), haskell::value(text))
            }
            Role::Type => {
                (format!("there is no type `{text}`"), haskell::type_name(text).map(str::to_owned))
            }
        };
        let error = Diagnostic::error(message).at(span);
        Some(if let Some(reason) = self.missing.withheld.get(text) {
            error.secondary(reason.span, &reason.message)
        } else if let Some(advice) = advice {
            let replaced = |ours| Fix::new(&advice, [(name.word(), ours)]);
            let guesses = haskell::replacements(text).into_iter().map(replaced).collect();
            Diagnostic { guesses, ..error }.hint(advice)
        } else if report.wants_suggestions() {
            let mut error = suggest(error, name, self.candidates(role == Role::Type).chain(locals));
            if error.hints.is_empty() && role == Role::Value {
                error.hints.extend(haskell::misspelt_value(text));
            }
            error
        } else {
            error
        })
    }

    fn wrong_role(&self, name: Identifier, role: Role, entity: Option<Entity>) -> Diagnostic {
        let Identifier { text, span } = name;
        let mut error = match role {
            Role::Type => Diagnostic::error(format!("`{text}` is a value, not a type")).at(span),
            _ => Diagnostic::error(format!("`{text}` is a type, not a value")).at(span),
        };
        if let Some(entity) = entity.filter(|_| self.scope.contains_key(text)) {
            error = error.secondary(self.script.declaration(entity).1, "it is declared here");
        } else if role == Role::Type {
            error.hints.extend(haskell::type_name(text).map(str::to_owned));
        }
        error
    }

    /// The names in scope that are types, or else those that are not.
    fn candidates(&self, types: bool) -> impl Iterator<Item = &'a str> {
        let declared = (self.scope.iter().chain(&self.script.standard))
            .filter(move |(_, entity)| matches!(entity, Entity::Type(_)) == types)
            .map(|(name, _)| &**name);
        let built_in = if types {
            BASIC_TYPES.map(|(name, _)| name).to_vec()
        } else {
            [TRUTH_VALUES.map(|(name, _)| name), ["show", "readvals"]].concat()
        };
        declared.chain(built_in)
    }
}
