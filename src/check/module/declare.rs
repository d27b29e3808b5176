//! The first pass over a file: each top-level name gets an entry in the script's tables.
//!
//! Nothing on a right-hand side is read yet, because it may use a name that is declared later.

use super::include::avoiding_a_clash;
use super::{Checker, Module};
use crate::check::names::{basic_type, truth_value};
use crate::check::report::count;
use crate::check::resolve::Clause;
use crate::check::{
    Constructor, ConstructorId, Definition, Entity, Type, TypeDeclaration, TypeId, TypeKind, Value,
    ValueId,
};
use crate::source::{Diagnostic, Name, Span};
use crate::syntax::tree::{self as syntax, Declaration, Identifier, Lhs, Specification, TypeForm};
use rustc_hash::FxHashSet;

/// The syntax of a top-level definition, with the values that it defines.
pub enum WrittenDefinition<'a> {
    Function(ValueId, Identifier<'a>, Vec<Clause<'a>>),
    Conformal(Vec<ValueId>, &'a syntax::Pattern<'a>, &'a syntax::Rhs<'a>),
    /// The value that an `%include` binds to a free name, with the span of that name in the
    /// binding.
    Binding(ValueId, Span, &'a syntax::Expr<'a>),
}

/// `form == body`: a synonym, a representation, or the binding of a free type.
pub struct TypeEquation<'a> {
    pub id: TypeId,
    pub form: &'a TypeForm<'a>,
    pub body: &'a syntax::Type<'a>,
}

/// One `abstype`.
pub struct Abstraction {
    pub types: Vec<TypeId>,
    pub signature: Vec<ValueId>,
}

/// What a file declares, sorted for the later passes.
#[derive(Default)]
pub struct Declared<'a> {
    pub own: Vec<(Name, Entity)>,
    pub free: Vec<(Name, Entity)>,
    pub free_directive: Option<Span>,
    pub definitions: Vec<WrittenDefinition<'a>>,
    pub specifications: Vec<(Vec<ValueId>, &'a syntax::Type<'a>)>,
    pub equations: Vec<TypeEquation<'a>>,
    pub constructors: Vec<(ConstructorId, &'a TypeForm<'a>, &'a syntax::Construct<'a>)>,
    pub abstractions: Vec<Abstraction>,
    /// The values that have a definition or are free, and the types that have an `==`.
    pub defined: FxHashSet<Entity>,
}

impl Checker<'_> {
    pub(super) fn declare_all<'a>(&mut self, module: &mut Module<'a>, all: &'a [Declaration<'a>]) {
        for declaration in all {
            match declaration {
                Declaration::Definition(definition) => self.declare_definition(module, definition),
                Declaration::Specification(specification) => {
                    self.declare_specification(module, specification);
                }
                Declaration::Synonym { form, body } => self.declare_synonym(module, form, body),
                Declaration::Algebraic { form, constructs } => {
                    self.declare_algebraic(module, form, constructs);
                }
                Declaration::Abstract { forms, signature } => {
                    self.declare_abstraction(module, forms, signature);
                }
                Declaration::Free { signature, span } => {
                    self.declare_free(module, signature, *span)
                }
                Declaration::Include(_) | Declaration::Export { .. } => {}
            }
        }
    }

    fn declare_definition<'a>(
        &mut self,
        module: &mut Module<'a>,
        written: &'a syntax::Definition<'a>,
    ) {
        let source = match (&written.lhs, module.declared.definitions.last_mut()) {
            (
                Lhs::Function { name, parameters },
                Some(WrittenDefinition::Function(_, last, clauses)),
            ) if last.text == name.text => {
                return clauses.push((parameters, written));
            }
            (Lhs::Function { name, parameters }, _) => WrittenDefinition::Function(
                self.define_value(module, *name),
                *name,
                vec![(parameters, written)],
            ),
            (Lhs::Conformal(pattern), _) => {
                let names = written.lhs.names().into_iter();
                let values = names.map(|name| self.define_value(module, name)).collect();
                WrittenDefinition::Conformal(values, pattern, &written.rhs)
            }
        };
        module.declared.definitions.push(source);
    }

    /// What `name` means, if this file has declared it.
    fn own(module: &Module, name: Identifier) -> Option<Entity> {
        module.scope.get(name.text).copied().filter(|_| !module.imported.contains_key(name.text))
    }

    fn define_value(&mut self, module: &mut Module, name: Identifier) -> ValueId {
        let id = match Self::own(module, name) {
            Some(entity @ Entity::Value(id)) if !module.declared.defined.contains(&entity) => id,
            _ => self.new_value(module, name),
        };
        module.declared.defined.insert(Entity::Value(id));
        self.script.values[id.index()].span = name.span;
        id
    }

    fn specify_value(
        &mut self,
        module: &mut Module,
        name: Identifier,
        span: Span,
    ) -> Option<ValueId> {
        let id = match Self::own(module, name) {
            Some(Entity::Value(id)) => id,
            _ => self.new_value(module, name),
        };
        let specification = &mut self.script.values[id.index()].specification;
        if let Some(first) = *specification {
            self.report.add(
                Diagnostic::error(format!("the type of `{}` is specified twice", name.text))
                    .primary(name.span, "specified again here")
                    .secondary(first, "first specified here"),
            );
            return None;
        }
        *specification = Some(span);
        Some(id)
    }

    fn new_value(&mut self, module: &mut Module, name: Identifier) -> ValueId {
        let id = ValueId(self.script.values.len() as u32);
        let value = Value {
            name: self.enter(module, name, Entity::Value(id)),
            span: name.span,
            type_: Type::invalid(),
            specification: None,
            in_library: module.in_library,
            definition: if module.in_library {
                Definition::Primitive
            } else {
                Definition::Undefined
            },
        };
        self.script.values.push(value);
        id
    }

    /// Returns the values or types that the specification names.
    fn declare_specification<'a>(
        &mut self,
        module: &mut Module<'a>,
        specification: &'a Specification<'a>,
    ) -> Vec<Entity> {
        match specification {
            Specification::Values { names, declared } => {
                let specify = |name: &Identifier| self.specify_value(module, *name, declared.span);
                let values: Vec<_> = names.iter().filter_map(specify).collect();
                module.declared.specifications.push((values.clone(), declared));
                values.into_iter().map(Entity::Value).collect()
            }
            Specification::Types(forms) => (forms.iter())
                .map(|form| Entity::Type(self.new_type(module, form, TypeKind::Placeholder)))
                .collect(),
        }
    }

    fn new_type(&mut self, module: &mut Module, form: &TypeForm, kind: TypeKind) -> TypeId {
        let id = TypeId(self.script.types.len() as u32);
        let name = self.enter(module, form.name, Entity::Type(id));
        self.check_parameters(form);
        self.script.types.push(TypeDeclaration {
            shown_name: name.clone(),
            name,
            span: form.name.span,
            arity: form.parameters.len(),
            in_library: module.in_library,
            kind,
        });
        id
    }

    pub(super) fn check_parameters(&mut self, form: &TypeForm) {
        let mut seen = FxHashSet::default();
        for repeat in form.parameters.iter().filter(|parameter| !seen.insert(parameter.stars)) {
            self.report.add(
                Diagnostic::error(format!("`{}` has the same parameter twice", form.name.text))
                    .at(repeat.span)
                    .hint("call them `*`, `**`, `***` and so on"),
            );
        }
    }

    /// An abstract type is declared by `abstype` and by `==`, in either order. If `form` is the
    /// second of the two, returns the type that the first declared.
    fn abstract_type_being_completed(
        &mut self,
        module: &Module,
        form: &TypeForm,
        is_wanted: impl Fn(Entity, &TypeKind) -> bool,
    ) -> Option<TypeId> {
        let entity @ Entity::Type(id) = Self::own(module, form.name)? else { return None };
        let first = self.script.type_declaration(id);
        if !is_wanted(entity, &first.kind) {
            return None;
        }
        if first.arity != form.parameters.len() {
            let [before, here] =
                [first.arity, form.parameters.len()].map(|n| count(n, "parameter"));
            self.report.add(
                Diagnostic::error(format!(
                    "`{}` must have the same parameters each time",
                    first.name
                ))
                .primary(form.span, format!("here it has {here}"))
                .secondary(first.span, format!("here it has {before}")),
            );
        }
        Some(id)
    }

    fn declare_synonym<'a>(
        &mut self,
        module: &mut Module<'a>,
        form: &'a TypeForm<'a>,
        body: &'a syntax::Type<'a>,
    ) {
        let lacks_representation = |entity, kind: &TypeKind| {
            matches!(kind, TypeKind::Abstract { .. }) && !module.declared.defined.contains(&entity)
        };
        let id = (self.abstract_type_being_completed(module, form, lacks_representation))
            .unwrap_or_else(|| self.new_type(module, form, TypeKind::Synonym(Type::invalid())));
        module.declared.defined.insert(Entity::Type(id));
        module.declared.equations.push(TypeEquation { id, form, body });
    }

    fn declare_abstraction<'a>(
        &mut self,
        module: &mut Module<'a>,
        forms: &'a [TypeForm<'a>],
        specifications: &'a [Specification<'a>],
    ) {
        let mut signature = Vec::new();
        for specification in specifications {
            for entity in self.declare_specification(module, specification) {
                if let Entity::Value(id) = entity {
                    signature.push(id);
                }
            }
        }
        let mut types = Vec::new();
        for form in forms {
            self.check_parameters(form);
            let id = (self.abstract_type_being_completed(module, form, |_, kind| {
                matches!(kind, TypeKind::Synonym(_))
            }))
            .unwrap_or_else(|| self.new_type(module, form, TypeKind::Placeholder));
            self.script.types[id.index()].kind =
                TypeKind::Abstract { representation: Type::invalid(), show: None };
            types.push(id);
        }
        module.declared.abstractions.push(Abstraction { types, signature });
    }

    fn declare_algebraic<'a>(
        &mut self,
        module: &mut Module<'a>,
        form: &'a TypeForm<'a>,
        constructs: &'a [syntax::Construct<'a>],
    ) {
        let first = self.script.constructors.len() as u32;
        let ids: Vec<_> = (first..).map(ConstructorId).take(constructs.len()).collect();
        let owner = self.new_type(module, form, TypeKind::Algebraic(ids.clone()));
        for (id, construct) in ids.into_iter().zip(constructs) {
            let name = self.enter(module, construct.name, Entity::Constructor(id));
            self.script.constructors.push(Constructor {
                shown_name: name.clone(),
                name,
                span: construct.name.span,
                owner,
                fields: Vec::new(),
                type_: Type::invalid(),
            });
            module.declared.constructors.push((id, form, construct));
        }
    }

    fn declare_free<'a>(
        &mut self,
        module: &mut Module<'a>,
        all: &'a [Specification<'a>],
        span: Span,
    ) {
        if let Some(first) = module.declared.free_directive.replace(span) {
            self.report.add(repeated_directive("%free", first, span));
        }
        for specification in all {
            for entity in self.declare_specification(module, specification) {
                let (name, definition) = self.script.declaration(entity);
                if !module.declared.defined.insert(entity) {
                    self.report.add(free_and_defined(name, definition, span));
                }
                module.declared.free.push((name.clone(), entity));
            }
        }
    }

    /// Whether every script starts with `name` in scope.
    pub(super) fn is_predefined(&self, name: &str) -> bool {
        self.script.standard.contains_key(name)
            || basic_type(name).is_some()
            || truth_value(name).is_some()
    }

    /// Brings one of the file's own names into scope, or says why it cannot be.
    fn enter(&mut self, module: &mut Module, name: Identifier, entity: Entity) -> Name {
        let text = Name::from(name.text);
        if let Some(error) = self.clash(module, name, entity) {
            self.report.add(error);
            module.missing.poisoned.insert(text.clone());
        }
        module.imported.remove(&text);
        module.scope.insert(text.clone(), entity);
        module.declared.own.push((text.clone(), entity));
        text
    }

    fn clash(&self, module: &Module, name: Identifier, entity: Entity) -> Option<Diagnostic> {
        let Identifier { text, span } = name;
        let Some(&earlier) = module.scope.get(text) else {
            return self.is_predefined(text).then(|| {
                let mut error = Diagnostic::error(format!("`{text}` is a standard name"))
                    .primary(span, "it cannot be declared again at the top level");
                if let Some(standard) = self.script.standard.get(text) {
                    error = error.note(self.script.describe(text, *standard));
                }
                error.hint("choose another name")
            });
        };
        if let Some(include) = module.imported.get(text) {
            return Some(
                Diagnostic::error(format!("`{text}` is declared here, and is also included"))
                    .at(span)
                    .secondary(*include, format!("this brings in `{text}`"))
                    .hint(avoiding_a_clash(text)),
            );
        }
        let first = self.script.declaration(earlier).1;
        if let Some(directive) = module.declared.free_directive
            && module.declared.free.iter().any(|(_, free)| *free == earlier)
        {
            return Some(free_and_defined(text, span, directive));
        }
        let error = Diagnostic::error(format!("`{text}` is declared twice"))
            .primary(span, "declared again here")
            .secondary(first, "first declared here");
        Some(match (earlier, entity) {
            (Entity::Value(_), Entity::Value(_)) => {
                error.note("the equations of a function must stand together")
            }
            (Entity::Value(_), _) | (_, Entity::Value(_)) => {
                error.note("a type and a value cannot have the same name")
            }
            (Entity::Type(id), _)
                if matches!(self.script.type_declaration(id).kind, TypeKind::Abstract { .. }) =>
            {
                error.note("an abstract type has one representation, which is given with `==`")
            }
            _ => error,
        })
    }
}

fn free_and_defined(name: &str, definition: Span, directive: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is free, and so cannot be defined in this script"))
        .at(definition)
        .secondary(directive, "this leaves it to the script that includes this one")
}

pub fn repeated_directive(directive: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::error(format!("a script can have only one `{directive}`"))
        .at(second)
        .secondary(first, "the first is here")
}
