//! From the syntax of one type to a type: each name is looked up, and its arguments are counted.

use crate::check::names::{Names, Role, basic_type};
use crate::check::report::{Report, count};
use crate::check::{Entity, Type};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self as syntax, Identifier, TypeForm, TypeVariable};
use rustc_hash::FxHashSet;

/// Reads written types, leaving their synonyms unexpanded.
pub struct Reader<'a> {
    names: Names<'a>,
    report: &'a mut Report,
    /// The unknown names that have been reported. Once for each is enough.
    reported: FxHashSet<&'a str>,
}

impl<'a> Reader<'a> {
    pub fn new(names: Names<'a>, report: &'a mut Report) -> Reader<'a> {
        Reader { names, report, reported: FxHashSet::default() }
    }

    /// On the right of `form`, a variable is one of its parameters. Elsewhere it can be any.
    pub fn read(&mut self, written: &syntax::Type<'a>, form: Option<&TypeForm>) -> Type {
        self.read_before(written, form, &[])
    }

    /// `later` are the fields that follow `written` in a constructor.
    pub fn read_before(
        &mut self,
        written: &syntax::Type<'a>,
        form: Option<&TypeForm>,
        later: &[syntax::Field],
    ) -> Type {
        match &written.kind {
            _ if self.report.is_damaged(written.span) => Type::invalid(),
            syntax::TypeKind::Variable(variable) => {
                let Some(form) = form else { return Type::Variable(variable.stars - 1) };
                match form.parameters.iter().position(|other| other.stars == variable.stars) {
                    Some(index) => Type::Variable(index as u32),
                    None => self.refuse(
                        Diagnostic::error(format!(
                            "this type variable is not a parameter of `{}`",
                            form.name.text
                        ))
                        .at(variable.span)
                        .secondary(form.span, "add it here, after the type's name"),
                    ),
                }
            }
            syntax::TypeKind::Named(name, arguments) => {
                let arguments = arguments.iter().map(|part| self.read(part, form)).collect();
                let advice = |arity| lacking_arguments(name.text, arity, form, later);
                self.named(*name, arguments, written.span, advice)
            }
            syntax::TypeKind::Function(parameter, result) => {
                Type::function(self.read(parameter, form), self.read(result, form))
            }
            syntax::TypeKind::List(item) => Type::list(self.read(item, form)),
            syntax::TypeKind::Tuple(parts) => {
                Type::Tuple(parts.iter().map(|part| self.read(part, form)).collect())
            }
        }
    }

    /// The type `name arguments`. `advice` makes the hint for a type constructor that is given no
    /// arguments, from its arity.
    fn named(
        &mut self,
        name: Identifier<'a>,
        arguments: Vec<Type>,
        span: Span,
        advice: impl FnOnce(usize) -> String,
    ) -> Type {
        let given = arguments.len();
        let (type_, arity) = match (self.names.lookup(name.text), basic_type(name.text)) {
            (_, Some(basic)) => (basic, 0),
            (Some(Entity::Type(id)), _) => {
                (Type::Named(id, arguments.into()), self.names.script.type_declaration(id).arity)
            }
            _ => {
                if self.reported.insert(name.text) {
                    let error = self.names.misuse(name, Role::Type, [].into_iter(), self.report);
                    error.into_iter().for_each(|error| self.report.add(error));
                }
                return Type::invalid();
            }
        };
        if given == arity {
            return type_;
        }
        let message = format!("the type `{}` takes {}", name.text, count(arity, "argument"));
        let error = Diagnostic::error(message)
            .primary(span, format!("here it is given {}", count(given, "argument")));
        self.refuse(match given {
            0 => error.hint(advice(arity)),
            _ if arity == 0 => error.hint("a `->` or a comma may be missing"),
            _ => error,
        })
    }

    fn refuse(&mut self, error: Diagnostic) -> Type {
        self.report.add(error);
        Type::invalid()
    }
}

/// What to write for `name`, which stands alone on the right of `form` and before the fields `later`.
fn lacking_arguments(
    name: &str,
    arity: usize,
    form: Option<&TypeForm>,
    later: &[syntax::Field],
) -> String {
    let stars = |variable: &TypeVariable| "*".repeat(variable.stars as usize);
    let as_argument = |field: &syntax::Field| match &field.declared.kind {
        syntax::TypeKind::Variable(variable) => Some(stars(variable)),
        syntax::TypeKind::Named(name, _) => basic_type(name.text).map(|_| name.text.to_owned()),
        _ => None,
    };
    let arguments: Vec<_> = match form {
        Some(form) if form.name.text == name => form.parameters.iter().map(stars).collect(),
        _ => later.iter().take(arity).map_while(as_argument).collect(),
    };
    if arguments.len() == arity {
        format!("write `({name} {})`, with the parentheses", arguments.join(" "))
    } else {
        format!("write, say, `({name}{})`", " num".repeat(arity))
    }
}
