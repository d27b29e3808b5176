//! Type errors in words: the two types, the places that they come from, and the rule at work.

use super::table::{Head, Term};
use super::{Inference, TypeArgument};
use crate::check::report::{count, ordinal};
use crate::check::tree::{Equation, Expr, ExprKind};
use crate::check::types::TooLarge;
use crate::check::{Entity, Type, TypeKind};
use crate::source::{Diagnostic, Span};

/// Why a type is expected at some place.
#[derive(Clone, Copy)]
pub enum Reason<'a> {
    /// It is the value of a definition.
    Definition,
    /// It is the value of a conformal definition with this pattern.
    Pattern(Span),
    /// It is a pattern, and must suit the value that it is matched with.
    Matched,
    Argument {
        function: &'a Expr,
        arguments: &'a [Expr],
        position: usize,
    },
    /// It is the operand of a right section.
    Section(&'a Expr),
    /// It is the function of a right section.
    Infix,
    /// It is compared with this, in a chain of comparisons.
    Compared(Span),
    Item,
    Guard,
    Filter,
    Generator,
    Recurrence,
    Range,
    /// It is a line that `readvals` reads.
    Wanted,
}

impl Reason<'_> {
    /// The rule of the language that is at work.
    fn rule(self) -> Option<&'static str> {
        Some(match self {
            Reason::Infix => "the function in a section takes two arguments",
            Reason::Compared(_) => "`a < b = c` is a chain, which means `a < b & b = c`",
            Reason::Item => "all the items of a list have one type; a tuple can mix types",
            Reason::Guard => "a guard is a condition, which is `True` or `False`",
            Reason::Filter => "a qualifier without `<-` is a condition, which is `True` or `False`",
            Reason::Generator => "a generator draws its values from a list",
            Reason::Recurrence => "each value of a recurrence has the type of the first",
            Reason::Range => "a range is a list of numbers",
            Reason::Wanted => "each line must have the type of the values being read",
            _ => return None,
        })
    }
}

impl Inference<'_> {
    /// The types of `terms`, with their unknowns named alike.
    fn types<const N: usize>(&mut self, terms: [Term; N]) -> Result<[Type; N], TooLarge> {
        let mut numbering = self.table.numbering_after_rigid();
        let mut types = [const { Type::Num }; N];
        for (type_, term) in types.iter_mut().zip(terms) {
            *type_ = self.table.export(term, &mut numbering)?;
        }
        Ok(types)
    }

    fn written(&self, type_: &Type) -> String {
        format!("`{}`", self.script.abridged_notation(type_))
    }

    /// The source text at `span` if it is short, or else `otherwise`.
    pub(super) fn quote(&self, span: Span, otherwise: &str) -> String {
        self.sources
            .short_text(span)
            .map_or_else(|| otherwise.to_owned(), |text| format!("`{text}`"))
    }

    /// `terms` are the type expected, the one found at `span`, and the parts of each that differ.
    pub(super) fn mismatch(
        &mut self,
        span: Span,
        terms: [Term; 4],
        reason: Reason,
    ) -> Result<Diagnostic, TooLarge> {
        let types = self.types(terms)?;
        let [expected, found, expected_part, found_part] =
            types.each_ref().map(|t| self.written(t));
        let subject = if matches!(reason, Reason::Matched) { "this pattern" } else { "this" };
        let mut error = Diagnostic::error(format!("expected type {expected}, but found {found}"))
            .primary(span, format!("{subject} has type {found}"));
        if let Some((place, demand)) = self.demand(reason, &expected) {
            error = error.secondary(place, demand);
        }
        error = self.cite_origin(error, terms[2], &expected_part);
        error = self.cite_origin(error, terms[3], &found_part);
        error = self.cite_callee(error, terms[2], &expected_part);
        error = self.cite_callee(error, terms[3], &found_part);
        if self.table.inherited(terms[2]).is_none() {
            error = self.cite_polymorphic_callee(error, reason);
        }
        error.notes.extend(reason.rule().map(str::to_owned));
        error.notes.extend(self.background(terms[3], terms[2]));
        Ok(self.with_remedies(error, span, [&types[0], &types[1]], reason))
    }

    /// The place that requires the type `expected`, and a label for it such as "`f` needs `num`".
    fn demand(&self, reason: Reason, expected: &str) -> Option<(Span, String)> {
        let needs = |function: &Expr, place: &str| {
            let name = self.quote(function.span, "this function");
            (function.span, format!("{name} needs {expected}{place}"))
        };
        Some(match reason {
            Reason::Argument { function, arguments, position } => {
                let infix = arguments[0].span.start < function.span.start;
                match position {
                    0 if infix => needs(function, " on its left"),
                    1 if infix => needs(function, " on its right"),
                    _ if arguments.len() == 1 => needs(function, ""),
                    _ => needs(function, &format!(" as its {} argument", ordinal(position + 1))),
                }
            }
            Reason::Section(function) => needs(function, " on its right"),
            Reason::Pattern(span) => (span, format!("this pattern has type {expected}")),
            Reason::Compared(span) => (span, format!("it is compared with this {expected}")),
            _ => return None,
        })
    }

    /// Adds the place that made `term` what it is, unless that place has a label already.
    fn cite_origin(&self, error: Diagnostic, term: Term, written: &str) -> Diagnostic {
        let Some(origin) = self.table.origin(term) else { return error };
        if self.specification == Some(origin) && !error.secondary.iter().any(|l| l.span == origin) {
            return error.secondary(origin, format!("the specification says {written}"));
        }
        let is_new = error.primary.iter().chain(&error.secondary).all(|l| !l.span.encloses(origin));
        if is_new { error.secondary(origin, format!("{written} comes from here")) } else { error }
    }

    /// If `term` is part of the type of one of the user's names, adds the place in its definition
    /// that made it so. If that place is the use of another name, adds the end of the chain too.
    fn cite_callee(&self, mut error: Diagnostic, term: Term, written: &str) -> Diagnostic {
        let origin = |(entity, position): (Entity, u32)| {
            let Entity::Value(id) = entity else { return None };
            self.script.origins.get(&id)?.get(position as usize)
        };
        let chain =
            std::iter::successors(self.table.inherited(term), |link| origin(*link)?.inherited);
        for link in chain.clone().take(1).chain(chain.skip(1).last()) {
            let (name, declaration) = self.script.declaration(link.0);
            let (span, label) = match (origin(link), link.0) {
                (Some(origin), _) => {
                    (origin.span, format!("{written} comes from here, in `{name}`"))
                }
                (None, Entity::Value(id))
                    if let Some(span) = self.script.value(id).specification =>
                {
                    (span, format!("the specification of `{name}` says {written}"))
                }
                _ => (declaration, format!("`{name}` is declared here")),
            };
            if error.labels().all(|label| label.span != span) {
                error = error.secondary(span, label);
            }
        }
        error
    }

    /// Adds the user's function that is called, when it is only by tying two of its arguments
    /// together that it expects a type.
    fn cite_polymorphic_callee(&self, error: Diagnostic, reason: Reason) -> Diagnostic {
        let Reason::Argument { function: &Expr { kind: ExprKind::Value(id), .. }, .. } = reason
        else {
            return error;
        };
        let value = self.script.value(id);
        let span = value.specification.unwrap_or(value.span);
        let is_cited = error.labels().any(|label| label.span == span);
        if value.in_library || self.members.contains_key(&id) || is_cited {
            return error;
        }
        let label = format!("`{}` has type {}", value.name, self.written(&value.type_));
        error.secondary(span, label)
    }

    /// A note on why two types differ, where that is not obvious: they share a name, or one is
    /// rigid or abstract.
    fn background(&self, found: Term, expected: Term) -> Option<String> {
        let heads = [self.table.head(found)?, self.table.head(expected)?];
        if let [Head::Named(first), Head::Named(second)] = heads {
            let [first, second] = [first, second].map(|id| self.script.type_declaration(id));
            if first.shown_name == second.shown_name {
                let [here, there] = [first, second].map(|type_| self.sources.location(type_.span));
                return Some(format!("these are two types, declared at {here} and at {there}"));
            }
        }
        heads.into_iter().find_map(|head| match head {
            Head::Rigid(index) => Some(format!(
                "a specification with {} promises that the definition works for any type there",
                self.written(&Type::Variable(index))
            )),
            Head::Named(id) => {
                let type_ = self.script.type_declaration(id);
                matches!(type_.kind, TypeKind::Abstract { .. }).then(|| {
                    let name = &type_.shown_name;
                    format!("`{name}` is abstract: only the names in its signature see inside it")
                })
            }
            _ => None,
        })
    }

    /// `terms` are the type expected, the one found, an unknown, and the type that contains it.
    pub(super) fn infinite_type(
        &mut self,
        span: Span,
        terms: [Term; 4],
        reason: Reason,
    ) -> Result<Diagnostic, TooLarge> {
        let (types, within) = (self.types(terms)?, terms[3]);
        let [.., part, whole] = types.each_ref().map(|type_| self.written(type_));
        let error = Diagnostic::error("a type here would have to contain itself")
            .primary(span, format!("{part} would be the same as {whole}"));
        let mut error = self.cite_origin(error, within, &whole);
        if let Reason::Argument { function, .. } = reason
            && !matches!(types[0], Type::List(_))
            && matches!(function.kind, ExprKind::Value(id) if self.members.contains_key(&id))
        {
            error = error.note("a recursive call can be at another type only with a specification");
        }
        error.guesses = self.remedies(span, [&types[0], &types[1]], reason);
        Ok(match self.table.head(within) {
            Some(Head::List) => {
                error.guesses.extend(self.results_in_brackets());
                error.hint("look for a list in place of an item, or for `:` in place of `++`")
            }
            Some(Head::Function) => error.hint("look for a missing or an extra argument"),
            _ => error,
        })
    }

    /// `function`, of type `whole`, has room for only the first `taken` of `arguments`.
    pub(super) fn too_many_arguments(
        &mut self,
        function: &Expr,
        arguments: &[Expr],
        taken: usize,
        whole: Term,
    ) -> Result<Diagnostic, TooLarge> {
        let [type_] = self.types([whole])?.map(|type_| self.written(&type_));
        let name = self.quote(function.span, "this expression");
        let given = count(arguments.len(), "argument");
        let extra = arguments[taken].span.to(arguments[arguments.len() - 1].span);
        let message = match taken {
            0 => format!("{name} is not a function, but is given {given}"),
            _ => format!("{name} takes {}, but is given {given}", count(taken, "argument")),
        };
        let mut error = Diagnostic::error(message)
            .primary(extra, "no argument is expected here")
            .secondary(function.span, format!("this has type {type_}"));
        error.guesses.extend(self.haskell_call(function, arguments));
        error = self.cite_callee(error, whole, &type_);
        Ok(match taken {
            0 => {
                self.cite_origin(error, whole, &type_).hint("an operator or a comma may be missing")
            }
            _ => error,
        })
    }

    /// The type `whole` has room for only `taken` parameters, after which `rest` is left.
    pub(super) fn too_many_parameters(
        &mut self,
        equation: &Equation,
        taken: usize,
        whole: Term,
        rest: Term,
    ) -> Result<Diagnostic, TooLarge> {
        let [type_, result] = self.types([whole, rest])?.map(|type_| self.written(&type_));
        let error = Diagnostic::error(format!(
            "this equation has {}, but its type {type_} allows {}",
            count(equation.parameters.len(), "parameter"),
            count(taken, "parameter"),
        ))
        .primary(equation.parameters[taken].span, "no parameter is expected here");
        let specified = self.table.origin(rest) == self.specification;
        Ok(self.cite_origin(error, rest, if specified { &type_ } else { &result }))
    }

    pub(super) fn ambiguous_type_argument(
        &self,
        argument: &TypeArgument,
        type_: &Type,
    ) -> Diagnostic {
        let word = self.sources.text(argument.span);
        let verb = if argument.shown { "show" } else { "read" };
        Diagnostic::error(format!("`{word}` cannot tell what type of value to {verb}"))
            .primary(argument.span, format!("the type here is {}", self.written(type_)))
            .note(format!("each use of `{word}` is for one type, which must be known"))
            .hint("fix the type with the specification of a top-level name, such as `xs :: [num]`")
    }
}
