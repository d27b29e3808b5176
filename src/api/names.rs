//! What a script says of its names, for the prompt and for `-exports`.

use super::{Place, Script};
use crate::check::{Definition, Entity, Subject, description};
use crate::source::Name;

/// A top-level name.
pub struct Named {
    pub name: String,
    /// As it was defined, before any alias.
    pub original: String,
    /// `map :: (*->**)->[*]->[**]`
    pub signature: String,
    pub place: Place,
    pub in_library: bool,
    pub is_type: bool,
    /// False for a name that is only specified.
    pub is_defined: bool,
}

impl Script {
    /// Every name in scope, in no particular order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.checked.names().map(|(name, _)| &**name)
    }

    pub(crate) fn lookup(&self, name: &str) -> Option<Named> {
        Some(self.named(name, self.checked.lookup(name)?))
    }

    /// What a name, an operator or a reserved word does, if anything says.
    pub(crate) fn description(&self, name: &str) -> Option<String> {
        let declared = self.checked.lookup(name).map(|entity| self.checked.subject(entity));
        description(&self.sources, declared.unwrap_or(Subject::Word(name)))
    }

    /// False if `name` is a function whose equations leave out a case.
    pub(crate) fn is_exhaustive(&self, name: &str) -> bool {
        let Some(Entity::Value(id)) = self.checked.lookup(name) else { return true };
        super::with_deep_stack(|| self.checked.is_exhaustive(id))
    }

    pub(crate) fn exports(&self) -> Vec<Named> {
        self.all_named(&self.checked.exports)
    }

    /// The names in the script's `%free`.
    pub(crate) fn free(&self) -> Vec<Named> {
        self.all_named(&self.checked.free)
    }

    /// The source around the definition of `name`, from blank line to blank line.
    pub(crate) fn paragraph_defining(&self, name: &str) -> Option<&str> {
        let (_, span) = self.checked.declaration(self.checked.lookup(name)?);
        let text = self.sources.file(span.file).text();
        let (before, after) = text.split_at_checked(span.start as usize)?;
        let start = before.rfind("\n\n").map_or(0, |blank| blank + 2);
        let end = after.find("\n\n").map_or(text.len(), |blank| before.len() + blank + 1);
        Some(&text[start..end])
    }

    fn all_named(&self, names: &[(Name, Entity)]) -> Vec<Named> {
        names.iter().map(|(name, entity)| self.named(name, *entity)).collect()
    }

    fn named(&self, name: &str, entity: Entity) -> Named {
        let (original, span) = self.checked.declaration(entity);
        let is_undefined = |id| matches!(self.checked.value(id).definition, Definition::Undefined);
        Named {
            name: name.into(),
            original: original.to_string(),
            signature: self.checked.describe(name, entity),
            place: Place::of(span, &self.sources),
            in_library: self.sources.file(span.file).in_library(),
            is_type: matches!(entity, Entity::Type(_)),
            is_defined: !matches!(entity, Entity::Value(id) if is_undefined(id)),
        }
    }
}
