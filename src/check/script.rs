//! A checked script: tables of all that it, its includes and the library declare.

use super::Type;
use super::tree::{Body, Conformal, Function, LocalId, Rhs};
use crate::source::{FileId, Name, Span};
use rustc_hash::FxHashMap;

index! {
    /// An index into [`Script::values`].
    ValueId
}

index! {
    /// An index into [`Script::types`].
    TypeId
}

impl TypeId {
    /// See [`Type::invalid`].
    pub(super) const INVALID: TypeId = TypeId(u32::MAX);
}

index! {
    /// An index into [`Script::constructors`].
    ConstructorId
}

index! {
    /// An index into [`Script::conformals`].
    ConformalId
}

/// A script with `%free` appears in the tables once for each `%include` of it.
#[derive(Debug, Default)]
pub struct Script {
    pub values: Vec<Value>,
    pub types: Vec<TypeDeclaration>,
    pub constructors: Vec<Constructor>,
    /// The top-level conformal definitions.
    pub conformals: Vec<Body<Conformal>>,
    /// The main script's own names and those that it includes.
    pub(super) scope: SymbolTable,
    /// The standard environment, which is in scope everywhere. Empty if it is left out.
    pub(super) standard: SymbolTable,
    /// The names that only the library and the compiler see.
    pub(super) internal: SymbolTable,
    /// What the main script exports, sorted by name.
    pub exports: Vec<(Name, Entity)>,
    /// The names in the main script's `%free`.
    pub free: Vec<(Name, Entity)>,
    /// The main script's `%free`, which stops it from being run.
    pub(super) free_directive: Option<Span>,
    /// The main script, and then the files that it includes and inserts, but not the library's.
    pub files: Vec<FileId>,
    pub(super) options: super::Options,
    /// For each value whose type was inferred, where the parts of that type came from.
    pub(super) origins: FxHashMap<ValueId, Vec<super::infer::Origin>>,
    /// Whether the pattern `()` has the type `()`, as the manual says, or any type, as in mira.
    pub(super) typed_unit_patterns: bool,
}

pub(super) type SymbolTable = FxHashMap<Name, Entity>;

/// What a top-level name stands for. Types and values share one name space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    Value(ValueId),
    Constructor(ConstructorId),
    Type(TypeId),
}

#[derive(Debug)]
pub struct Value {
    /// As it was defined, before any alias.
    pub name: Name,
    /// The name in its first equation, or in its specification if it has no definition.
    pub span: Span,
    pub type_: Type,
    /// The type in its specification, if it has one.
    pub specification: Option<Span>,
    pub in_library: bool,
    pub definition: Definition,
}

#[derive(Debug)]
pub enum Definition {
    /// Equations, or the value that an `%include` binds to a free name.
    Function(Body<Function>),
    /// A variable of the pattern of a top-level conformal definition.
    Part(ConformalId, LocalId),
    /// Specified in the library but not defined there: the compiler supplies it.
    Primitive,
    /// Specified but not defined, or free in the main script.
    Undefined,
}

#[derive(Debug)]
pub struct TypeDeclaration {
    /// As it was declared, before any alias.
    pub name: Name,
    /// After aliases.
    pub shown_name: Name,
    pub span: Span,
    pub arity: usize,
    pub in_library: bool,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub enum TypeKind {
    /// The constructors, in the order of their declaration.
    Algebraic(Vec<ConstructorId>),
    Abstract {
        representation: Type,
        /// Takes a function to show each parameter, then the value.
        show: Option<ValueId>,
    },
    Placeholder,
    /// Synonyms are expanded, so no type of an accepted script mentions one.
    Synonym(Type),
}

#[derive(Debug)]
pub struct Constructor {
    /// As it was declared, before any alias.
    pub name: Name,
    /// After aliases: what `show` prints.
    pub shown_name: Name,
    pub span: Span,
    pub owner: TypeId,
    pub fields: Vec<Field>,
    pub type_: Type,
}

#[derive(Debug)]
pub struct Field {
    /// Its variables are the parameters of the constructor's owner.
    pub type_: Type,
    pub strict: bool,
}

/// An expression checked in the scope of a script.
#[derive(Debug)]
pub struct Expression {
    pub body: Body<Rhs>,
    pub type_: Type,
}

impl Script {
    pub fn value(&self, id: ValueId) -> &Value {
        &self.values[id.index()]
    }

    pub fn type_declaration(&self, id: TypeId) -> &TypeDeclaration {
        &self.types[id.index()]
    }

    pub fn constructor(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.index()]
    }

    pub fn conformal(&self, id: ConformalId) -> &Body<Conformal> {
        &self.conformals[id.index()]
    }

    /// What `name` means in the main script.
    pub fn lookup(&self, name: &str) -> Option<Entity> {
        self.scope.get(name).or_else(|| self.standard.get(name)).copied()
    }

    /// What `name` means in the library, its internal part included.
    pub fn lookup_in_library(&self, name: &str) -> Option<Entity> {
        self.standard.get(name).or_else(|| self.internal.get(name)).copied()
    }

    /// Every name in scope in the main script, in no particular order. `True`, `False`, `num`,
    /// `bool` and `char` are part of the language, and not among them.
    pub fn names(&self) -> impl Iterator<Item = (&Name, Entity)> {
        self.scope.iter().chain(&self.standard).map(|(name, entity)| (name, *entity))
    }

    /// The name that `entity` was declared with, and where.
    pub fn declaration(&self, entity: Entity) -> (&Name, Span) {
        match entity {
            Entity::Value(id) => (&self.value(id).name, self.value(id).span),
            Entity::Constructor(id) => (&self.constructor(id).name, self.constructor(id).span),
            Entity::Type(id) => (&self.type_declaration(id).name, self.type_declaration(id).span),
        }
    }

    /// Whether `type_` is `[sys_message]`, whose values are performed and not shown.
    pub fn is_message_list(&self, type_: &Type) -> bool {
        let Type::List(item) = type_ else { return false };
        let Type::Named(id, _) = **item else { return false };
        self.lookup_in_library("sys_message") == Some(Entity::Type(id))
    }
}
