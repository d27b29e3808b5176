//! Hindley-Milner type inference, for one group of top-level definitions at a time.
//!
//! A name with a specification is used at that type even in its own definition, which allows
//! polymorphic recursion. Its equations are checked against the specification, whose variables are
//! rigid. In the equations that implement an abstract type, every type that comes from outside is
//! read with the representation in place of the abstract type.

mod definition;
mod explain;
mod expression;
mod remedy;
mod table;

use super::index::Inferred;
use super::report::Report;
use super::tree::{Body, Conformal, Function, Local, LocalId, Rhs, TypeArgumentId};
use super::types::TooLarge;
use super::{Context, Entity, Script, Type, TypeId, TypeKind, ValueId};
use crate::source::{Diagnostic, Sources, Span};
use explain::Reason;
use rustc_hash::{FxHashMap, FxHashSet};
pub use table::Origin;
use table::{Head, Numbering, Term, TypeTable, UnifyError};

/// A top-level definition.
pub struct Unit {
    pub code: Code,
    /// The abstract types whose representations it sees.
    pub revealed: Vec<TypeId>,
}

pub enum Code {
    Function(ValueId, Body<Function>),
    /// With the value that each variable of the pattern defines.
    Conformal(Vec<(ValueId, LocalId)>, Body<Conformal>),
}

impl Unit {
    /// The values that it defines.
    pub fn values(&self) -> Vec<ValueId> {
        match &self.code {
            Code::Function(id, _) => vec![*id],
            Code::Conformal(parts, _) => parts.iter().map(|(id, _)| *id).collect(),
        }
    }

    fn left_sides(&self) -> impl Iterator<Item = Span> {
        let (equations, pattern) = match &self.code {
            Code::Function(_, body) => (&body.code.equations[..], None),
            Code::Conformal(_, body) => (&[][..], Some(body.code.pattern.span)),
        };
        equations.iter().map(|equation| equation.span).chain(pattern)
    }

    pub fn type_arguments(&mut self) -> &mut [Type] {
        match &mut self.code {
            Code::Function(_, body) => &mut body.type_arguments,
            Code::Conformal(_, body) => &mut body.type_arguments,
        }
    }
}

/// Inference was abandoned, because the type at this span is too large.
struct Stopped(Span);

type Checked<T = ()> = Result<T, Stopped>;

fn stop_at(span: Span) -> impl Fn(TooLarge) -> Stopped {
    move |_| Stopped(span)
}

/// The type at which one `show`, `readvals` or `$+` is used. Code is generated for that type, so
/// inference must determine it.
struct TypeArgument {
    id: TypeArgumentId,
    term: Term,
    span: Span,
    shown: bool,
}

/// The type of a local, and whether it has been generalised.
#[derive(Clone, Copy)]
struct Scheme {
    term: Term,
    generalised: bool,
}

struct Inference<'a> {
    script: &'a Script,
    sources: &'a Sources,
    report: &'a mut Report,
    table: TypeTable,
    /// The members of the group that have no specification, and so one type within it.
    members: FxHashMap<ValueId, Term>,
    previous: Option<&'a Type>,
    /// A poisoned name or expression was used, so a type left undetermined is not worth an error.
    tainted: bool,
    /// How many type errors there have been, whether or not they were reported.
    type_errors: usize,
    /// The spans that reported errors have cited. Another error at one of them would be a cascade.
    blamed: FxHashSet<Span>,
    // The rest describes the definition being checked.
    locals: Vec<Scheme>,
    type_arguments: Vec<TypeArgument>,
    /// The alternatives whose value is just a variable.
    returned_variables: Vec<Span>,
    revealed: Vec<TypeId>,
    specification: Option<Span>,
}

/// Checks mutually recursive definitions, and fills in their type arguments. Returns the types of
/// the values that have no specification, and where the parts of each came from.
pub fn group(
    script: &Script,
    sources: &Sources,
    report: &mut Report,
    units: &mut [Unit],
) -> Vec<(ValueId, Type, Vec<Origin>)> {
    let unspecified: Vec<_> = (units.iter().flat_map(Unit::values))
        .filter(|id| script.value(*id).specification.is_none())
        .collect();
    let mut inference = Inference::new(script, sources, report);
    let types = inference.top_group(units, &unspecified).unwrap_or_else(|Stopped(span)| {
        inference.report.add(TooLarge.at(span));
        vec![Type::invalid(); unspecified.len()]
    });
    let with_origins = |(id, type_): (ValueId, Type)| {
        let origins = type_.is_valid().then(|| inference.table.origins(inference.members[&id]));
        (id, type_, origins.unwrap_or_default())
    };
    unspecified.into_iter().zip(types).map(with_origins).collect()
}

/// The type of an expression that belongs to no definition.
pub fn expression(
    script: &Script,
    sources: &Sources,
    report: &mut Report,
    body: &mut Body<Rhs>,
    context: Context,
) -> Type {
    let mut inference = Inference::new(script, sources, report);
    inference.previous = context.previous;
    inference.alone(body, context.wanted).unwrap_or_else(|Stopped(span)| {
        report.add(TooLarge.at(span));
        Type::invalid()
    })
}

impl<'a> Inference<'a> {
    fn new(script: &'a Script, sources: &'a Sources, report: &'a mut Report) -> Inference<'a> {
        Inference {
            script,
            sources,
            report,
            table: TypeTable::default(),
            members: FxHashMap::default(),
            previous: None,
            tainted: false,
            type_errors: 0,
            blamed: FxHashSet::default(),
            locals: Vec::new(),
            type_arguments: Vec::new(),
            returned_variables: Vec::new(),
            revealed: Vec::new(),
            specification: None,
        }
    }

    fn top_group(&mut self, units: &mut [Unit], unspecified: &[ValueId]) -> Checked<Vec<Type>> {
        self.table.enter();
        self.members = unspecified.iter().map(|id| (*id, self.table.unknown())).collect();
        let mut type_arguments = Vec::with_capacity(units.len());
        let mut polymorphic_parts = Vec::new();
        let mut locals = Vec::new();
        for unit in units.iter() {
            self.revealed.clone_from(&unit.revealed);
            match &unit.code {
                Code::Function(id, body) => self.top_function(*id, body)?,
                Code::Conformal(parts, body) => {
                    polymorphic_parts.extend(self.top_conformal(parts, body)?);
                }
            }
            type_arguments.push(std::mem::take(&mut self.type_arguments));
            locals.extend(self.report.index.is_some().then(|| self.locals.clone()));
        }
        self.table.leave();
        for (found, specified, span) in polymorphic_parts {
            self.specification = self.table.origin(specified);
            self.table.generalise(found).map_err(stop_at(span))?;
            let found = self.table.instantiate(found).map_err(stop_at(span))?;
            self.require(span, found, specified, Reason::Definition)?;
        }
        for (unit, type_arguments) in units.iter_mut().zip(type_arguments) {
            self.settle(type_arguments, unit.type_arguments(), false)?;
        }
        let is_guess = units.iter().flat_map(Unit::left_sides).any(|it| self.report.is_damaged(it));
        let is_faulty = is_guess || self.type_errors > 0;
        for (unit, locals) in units.iter().zip(locals) {
            self.note_types(unit, &locals, is_faulty);
        }
        let mut types = Vec::with_capacity(unspecified.len());
        for id in unspecified {
            let type_ = self.export(self.members[id], self.script.value(*id).span)?;
            let unreliable = is_faulty || (self.tainted && type_.is_polymorphic());
            types.push(if unreliable { Type::invalid() } else { type_ });
        }
        Ok(types)
    }

    /// Tells the index the types of `unit` and its locals. They share one numbering, so that `*` is
    /// the same type in all.
    fn note_types(&mut self, unit: &Unit, schemes: &[Scheme], is_faulty: bool) {
        let Some(index) = &mut self.report.index else { return };
        let (Code::Function(_, Body { locals, .. }) | Code::Conformal(_, Body { locals, .. })) =
            &unit.code;
        let values = (unit.values().into_iter())
            .filter_map(|id| Some((self.script.value(id).span, *self.members.get(&id)?)));
        let locals = locals.iter().zip(schemes).map(|(local, scheme)| (local.span, scheme.term));
        let mut numbering = self.table.numbering_after_rigid();
        for (span, term) in values.chain(locals) {
            if let Ok(type_) = self.table.export(term, &mut numbering) {
                let is_certain = !(is_faulty || self.tainted && type_.is_polymorphic());
                index.types.entry(span).or_insert(Inferred { type_, is_certain });
            }
        }
    }

    fn start(&mut self, locals: &[Local]) {
        self.specification = None;
        self.returned_variables.clear();
        self.locals.clear();
        self.locals.resize(locals.len(), Scheme { term: Term(0), generalised: false });
    }

    fn top_function(&mut self, id: ValueId, body: &Body<Function>) -> Checked {
        self.start(&body.locals);
        let expected = self.own_type(id);
        self.function(&body.code, expected)
    }

    /// Each variable of the pattern is generalised separately, so one with a polymorphic
    /// specification can be checked only once the group is done. Returns the inferred type, the
    /// specified type and the span of each such variable.
    fn top_conformal(
        &mut self,
        parts: &[(ValueId, LocalId)],
        body: &Body<Conformal>,
    ) -> Checked<Vec<(Term, Term, Span)>> {
        self.start(&body.locals);
        let whole = self.table.unknown();
        self.pattern(&body.code.pattern, whole)?;
        let mut postponed = Vec::new();
        for &(id, local) in parts {
            let (found, expected) = (self.locals[local.index()].term, self.own_type(id));
            let value = self.script.value(id);
            if value.specification.is_some() && value.type_.is_polymorphic() {
                postponed.push((found, expected, value.span));
            } else {
                self.require(value.span, found, expected, Reason::Definition)?;
            }
        }
        self.rhs(&body.code.rhs, whole, Reason::Pattern(body.code.pattern.span))?;
        Ok(postponed)
    }

    /// The type that the definition of `id` must have.
    fn own_type(&mut self, id: ValueId) -> Term {
        let value = self.script.value(id);
        self.specification = value.specification;
        let Some(span) = value.specification else { return self.members[&id] };
        let mut rigid = |table: &mut TypeTable, index| table.known(Head::Rigid(index), &[], span);
        self.import(&value.type_, span, true, &mut rigid)
    }

    fn alone(&mut self, body: &mut Body<Rhs>, wanted: Option<&Type>) -> Checked<Type> {
        self.start(&body.locals);
        let span = body.code.alternatives[0].value.span;
        let (expected, reason) = match wanted {
            Some(wanted) => (self.instance(wanted, span), Reason::Wanted),
            None => (self.table.unknown(), Reason::Definition),
        };
        self.rhs(&body.code, expected, reason)?;
        let type_arguments = std::mem::take(&mut self.type_arguments);
        self.settle(type_arguments, &mut body.type_arguments, true)?;
        self.export(expected, span)
    }

    /// Writes the inferred `type_arguments` to `table`, and reports any that is ambiguous. At the
    /// prompt, `show` may be polymorphic.
    fn settle(
        &mut self,
        type_arguments: Vec<TypeArgument>,
        table: &mut [Type],
        at_prompt: bool,
    ) -> Checked {
        for argument in type_arguments {
            let type_ = self.export(argument.term, argument.span)?;
            let excused = self.tainted || self.type_errors > 0 || (at_prompt && argument.shown);
            let unsettled =
                if argument.shown { self.shows_variable(&type_) } else { type_.is_polymorphic() };
            if unsettled && !excused {
                self.report.add(self.ambiguous_type_argument(&argument, &type_));
            }
            table[argument.id.index()] = type_;
        }
        Ok(())
    }

    /// Whether showing a value of `type_` could mean showing one whose type is a variable.
    fn shows_variable(&self, type_: &Type) -> bool {
        let opaque = match type_ {
            Type::Variable(_) => return true,
            Type::Function(..) => true,
            Type::Named(id, _) => matches!(
                self.script.type_declaration(*id).kind,
                TypeKind::Abstract { show: None, .. } | TypeKind::Placeholder
            ),
            _ => false,
        };
        !opaque && type_.parts().any(|part| self.shows_variable(part))
    }

    fn export(&mut self, term: Term, span: Span) -> Checked<Type> {
        self.table.export(term, &mut Numbering::default()).map_err(stop_at(span))
    }

    /// `type_` with a new unknown for each variable.
    fn instance(&mut self, type_: &Type, origin: Span) -> Term {
        let mut unknowns = FxHashMap::default();
        self.import(type_, origin, true, &mut |table, index| {
            *unknowns.entry(index).or_insert_with(|| table.unknown())
        })
    }

    /// An instance of the type of `entity`, which is used at `span`.
    fn instance_of(&mut self, entity: Entity, type_: &Type, span: Span) -> Term {
        let instance = self.instance(type_, span);
        // A representation in place of an abstract type would give the instance another shape.
        let in_library = self.sources.file(self.script.declaration(entity).1.file).in_library();
        if !in_library && self.revealed.is_empty() {
            self.table.inherit(instance, entity);
        }
        instance
    }

    fn import(
        &mut self,
        type_: &Type,
        origin: Span,
        reveal: bool,
        variable: &mut dyn FnMut(&mut TypeTable, u32) -> Term,
    ) -> Term {
        let head = match type_ {
            Type::Variable(index) => return variable(&mut self.table, *index),
            Type::Named(TypeId::INVALID, _) => return self.invalid(),
            Type::Num => Head::Num,
            Type::Bool => Head::Bool,
            Type::Char => Head::Char,
            Type::List(_) => Head::List,
            Type::Tuple(_) => Head::Tuple,
            Type::Function(..) => Head::Function,
            Type::Named(id, _) => Head::Named(*id),
        };
        let parts: Vec<_> =
            type_.parts().map(|part| self.import(part, origin, reveal, variable)).collect();
        if let Head::Named(id) = head
            && reveal
            && self.revealed.contains(&id)
            && let TypeKind::Abstract { representation, .. } =
                &self.script.type_declaration(id).kind
        {
            return self
                .import(representation, origin, false, &mut |_, index| parts[index as usize]);
        }
        self.table.known(head, &parts, origin)
    }

    /// The poisoned type: a fresh unknown, for an expression about which an error has been
    /// reported.
    fn invalid(&mut self) -> Term {
        self.tainted = true;
        self.table.unknown()
    }

    /// Unifies `found`, the type of what is at `span`, with `expected`. Returns whether that
    /// succeeded.
    fn require(
        &mut self,
        span: Span,
        found: Term,
        expected: Term,
        reason: Reason,
    ) -> Checked<bool> {
        let (inner_found, inner_expected) = match self.table.unify(found, expected) {
            Ok(()) => return Ok(true),
            Err(UnifyError::TooLarge) => return Err(Stopped(span)),
            Err(UnifyError::Different { found, expected }) => (found, expected),
            Err(UnifyError::Infinite { unknown, within }) => {
                let error = self.infinite_type(span, [expected, found, unknown, within], reason);
                self.type_error(
                    error.map_err(stop_at(span))?,
                    [self.table.origin(within), Some(span)],
                );
                return Ok(false);
            }
        };
        let error = self.mismatch(span, [expected, found, inner_expected, inner_found], reason);
        let places = [inner_found, inner_expected].map(|term| self.table.origin(term));
        self.type_error(error.map_err(stop_at(span))?, places);
        Ok(false)
    }

    /// Reports a disagreement between two places, unless one has been cited already.
    fn type_error(&mut self, error: Diagnostic, places: [Option<Span>; 2]) {
        self.type_errors += 1;
        if !places.iter().flatten().any(|place| self.blamed.contains(place)) {
            self.report.add(error);
        }
        self.blamed.extend(places.into_iter().flatten());
    }

    /// The parameter and the result of `function`, unless it is known to be no function.
    fn split(&mut self, function: Term, origin: Span) -> Checked<Option<(Term, Term)>> {
        match self.table.view(function) {
            Some((Head::Function, &[parameter, result])) => Ok(Some((parameter, result))),
            Some(_) => Ok(None),
            None => {
                let (parameter, result) = (self.table.unknown(), self.table.unknown());
                let arrow = self.table.known(Head::Function, &[parameter, result], origin);
                self.require(origin, function, arrow, Reason::Definition)?;
                Ok(Some((parameter, result)))
            }
        }
    }
}
