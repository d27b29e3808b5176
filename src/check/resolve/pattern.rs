//! Patterns, and the variables that they bind.

use super::Resolver;
use super::expression::literal;
use crate::check::index::Usage;
use crate::check::names::{Role, truth_value};
use crate::check::report::count;
use crate::check::tree::{Literal, LocalId, Pattern, PatternKind};
use crate::check::{Entity, TypeKind};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self as syntax, Identifier};

/// The name of the variable that the pattern `()` binds.
pub const UNIT: &str = "()";

/// What `()` means in a pattern. It never evaluates anything.
#[derive(Clone, Copy)]
pub enum UnitPattern {
    /// As in mira, a variable of any type, for which `()` then stands: `f () = ()` is `id`.
    Variable,
    /// In a `where`, a variable of any type that nothing can name.
    Wildcard,
    /// The value of the type `()`.
    Tuple,
}

impl<'a> Resolver<'a> {
    /// The parameters of one equation for `function`.
    pub(super) fn parameters(
        &mut self,
        function: Identifier<'a>,
        written: &'a [&'a syntax::Pattern<'a>],
    ) -> Vec<Pattern> {
        let first = self.next_local();
        let resolve = |(position, pattern): (usize, &&'a syntax::Pattern<'a>)| {
            self.later_parameters = &written[position + 1..];
            self.pattern(pattern, first)
        };
        let parameters: Vec<_> = written.iter().enumerate().map(resolve).collect();
        // In `f Node l r`, the fields were read as more parameters, so the equation's type would
        // mislead.
        let lacks_parentheses = |(pattern, written): (&Pattern, &&syntax::Pattern)| {
            matches!(pattern.kind, PatternKind::Invalid(_))
                && matches!(&written.kind, syntax::PatternKind::Constructor(name, fields)
                    if fields.is_empty() && self.names.lookup(name.text).is_some())
        };
        self.poisoned |= parameters.iter().zip(written).any(lacks_parentheses);
        // In mira the name before the parameters counts as a repeated variable, unless it is infix.
        let is_infix = written.first().is_some_and(|left| left.span < function.span);
        if !is_infix
            && let Some(local) = self.bound.get(function.text).filter(|local| **local >= first)
        {
            let message = format!("`{}` has a parameter with its own name", function.text);
            let span = self.locals[local.index()].span;
            self.say(Diagnostic::error(message).at(span).hint("give the parameter another name"));
        }
        parameters
    }

    pub(super) fn conformal_pattern(
        &mut self,
        written: &'a syntax::Pattern<'a>,
        unit: UnitPattern,
    ) -> Pattern {
        let (first, errors) = (self.next_local(), self.report.errors());
        self.unit_pattern = unit;
        let pattern = self.pattern(written, first);
        self.unit_pattern = UnitPattern::Variable;
        if self.next_local() == first && self.report.errors() == errors {
            self.say(
                Diagnostic::error("this definition defines nothing")
                    .primary(written.span, "the pattern has no variables"),
            );
        }
        pattern
    }

    fn patterns(&mut self, written: &'a [&'a syntax::Pattern<'a>], first: LocalId) -> Vec<Pattern> {
        written.iter().map(|part| self.pattern(part, first)).collect()
    }

    /// Resolves a pattern. The locals from `first` on were bound by the same left-hand side, so to
    /// meet one again is a repeated variable.
    pub(super) fn pattern(&mut self, written: &'a syntax::Pattern<'a>, first: LocalId) -> Pattern {
        use syntax::PatternKind as Written;
        let kind = match &written.kind {
            Written::Variable(name) => match self.bound.get(name.text) {
                Some(&local) if local >= first => {
                    self.note(*name, Usage::Reference);
                    PatternKind::Repeated(local)
                }
                _ => {
                    let local = self.bind(*name);
                    self.note(*name, Usage::Pattern);
                    PatternKind::Variable(local)
                }
            },
            Written::Literal(value) => PatternKind::Literal(literal(value)),
            Written::Equal(value) => PatternKind::Equal(Box::new(self.expression(value))),
            Written::Constructor(name, fields) => {
                let fields = self.patterns(fields, first);
                self.constructor_pattern(*name, fields, written.span)
            }
            Written::Cons(head, tail) => {
                let head = Box::new(self.pattern(head, first));
                PatternKind::Cons(head, Box::new(self.pattern(tail, first)))
            }
            Written::List(items) => PatternKind::List(self.patterns(items, first)),
            Written::Tuple(parts) if parts.is_empty() => self.unit(written.span),
            Written::Tuple(parts) => PatternKind::Tuple(self.patterns(parts, first)),
            Written::Successor(inner, amount) => {
                PatternKind::Successor(Box::new(self.pattern(inner, first)), amount.clone())
            }
        };
        Pattern { kind, span: written.span }
    }

    fn unit(&mut self, span: Span) -> PatternKind {
        self.report.has_unit_patterns = true;
        let name = Identifier { text: UNIT, span };
        match self.unit_pattern {
            UnitPattern::Variable if !self.names.script.typed_unit_patterns => {
                PatternKind::Variable(self.bind(name))
            }
            UnitPattern::Wildcard if !self.names.script.typed_unit_patterns => {
                PatternKind::Variable(self.new_local(name))
            }
            _ => PatternKind::Tuple(Vec::new()),
        }
    }

    fn constructor_pattern(
        &mut self,
        name: Identifier<'a>,
        fields: Vec<Pattern>,
        span: Span,
    ) -> PatternKind {
        self.note(name, Usage::Reference);
        let given = fields.len();
        let wrong_arity = |arity: usize| {
            Diagnostic::error(format!("`{}` has {}", name.text, count(arity, "field")))
                .primary(span, format!("this pattern gives it {}", count(given, "field")))
        };
        let error = match (truth_value(name.text), self.names.lookup(name.text)) {
            (Some(truth), _) if given == 0 => return PatternKind::Literal(Literal::Bool(truth)),
            (Some(_), _) => Some(wrong_arity(0)),
            (None, Some(Entity::Constructor(id))) => {
                let constructor = self.names.script.constructor(id);
                if constructor.fields.len() == given {
                    return PatternKind::Constructor(id, fields);
                }
                let mut error = wrong_arity(constructor.fields.len());
                if !self.names.script.type_declaration(constructor.owner).in_library {
                    error = error.secondary(constructor.span, "it is declared here");
                }
                if given == 0 {
                    let hint = "put a constructor and its fields in parentheses";
                    let last = self.later_parameters.get(constructor.fields.len() - 1);
                    error = match last {
                        Some(last) => error.fix(hint, span.to(last.span).surrounded("(", ")")),
                        None => error.hint(hint),
                    };
                }
                Some(error)
            }
            (None, _) => self.misuse(name, Role::Constructor).map(|error| {
                if !error.hints.is_empty() {
                    return error;
                }
                error.note("a name that starts with a capital letter is always a constructor")
            }),
        };
        if let Some(error) = error {
            self.say(error);
        }
        PatternKind::Invalid(fields)
    }

    /// Whether `pattern` matches every value, as far as can be told from the text above it: mira
    /// does not count a sole constructor that is declared further down or in another file.
    pub(super) fn is_irrefutable(&self, pattern: &Pattern) -> bool {
        let product = match &pattern.kind {
            PatternKind::Variable(_) => return true,
            PatternKind::Tuple(parts) => !parts.is_empty(),
            PatternKind::Constructor(id, fields) => {
                let constructor = self.names.script.constructor(*id);
                let owner = &self.names.script.type_declaration(constructor.owner).kind;
                matches!(owner, TypeKind::Algebraic(all) if all.len() == 1)
                    && !fields.is_empty()
                    && constructor.span.file == pattern.span.file
                    && constructor.span.start < pattern.span.start
            }
            _ => false,
        };
        product && pattern.parts().all(|part| self.is_irrefutable(part))
    }
}
