//! Definitions, their guards and `where` blocks, and specifications.

use super::{Builder, Node, SyntaxError};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{
    Alternative, Declaration, Definition, ExprKind, Rhs, Specification, TypeForm,
};

/// What follows the value of an alternative.
#[derive(Clone, Copy)]
pub enum Guard<'a> {
    None,
    If(Node<'a>),
    /// A test without the word `if`.
    Bare(Node<'a>),
    Otherwise(Span),
}

impl<'a> Builder<'a, '_> {
    pub fn definition(&self, lhs: Node<'a>, rhs: Rhs<'a>) -> Result<Declaration<'a>, SyntaxError> {
        Ok(Declaration::Definition(Definition { lhs: self.lhs(lhs.tree)?, rhs, span: lhs.extent }))
    }

    pub fn rhs(
        &self,
        written: Vec<(Node<'a>, Guard<'a>)>,
        block: Vec<Declaration<'a>>,
    ) -> Result<Rhs<'a>, SyntaxError> {
        let alternative = |(index, &(value, guard)): (usize, &(Node<'a>, Guard<'a>))| {
            let guard = match (guard, written.get(index + 1)) {
                (Guard::If(test), _) => Some(test.tree),
                (Guard::Bare(test), _) if self.options.optional_if || self.is_repairing => {
                    Some(test.tree)
                }
                _ if self.is_repairing => None,
                (Guard::Bare(test), _) if self.sources.text(test.extent) == "else" => {
                    let error = Diagnostic::error("Miranda has no `else`").at(test.extent);
                    return Err(Box::new(error.fix(
                        "the last guard is written `, otherwise`",
                        [(test.extent, "otherwise")],
                    )));
                }
                (Guard::Bare(test), _) => return Err(missing_if(test)),
                (Guard::Otherwise(_), None) => None,
                (Guard::Otherwise(word), Some((next, _))) => {
                    return Err(after_otherwise(word, next.extent));
                }
                (Guard::None, _) if written.len() == 1 => None,
                (Guard::None, next) => return Err(missing_guard(value.extent, next.is_none())),
            };
            Ok(Alternative { value: value.tree, guard })
        };
        let is_alone = block.len() == 1;
        Ok(Rhs {
            alternatives: written.iter().enumerate().map(alternative).collect::<Result<_, _>>()?,
            locals: block.into_iter().map(|it| local(it, is_alone)).collect::<Result<_, _>>()?,
        })
    }

    pub fn specification(
        &self,
        subjects: Vec<TypeForm<'a>>,
        declared: super::Typed<'a>,
    ) -> Result<Specification<'a>, SyntaxError> {
        if let Some(form) = subjects.iter().find(|form| !form.parameters.is_empty()) {
            return Err(Box::new(
                Diagnostic::error("only a name can be given a type")
                    .at(form.span)
                    .hint("a type is declared with `==` or `::=`, or left open by `:: type`"),
            ));
        }
        let names = subjects.iter().map(|form| form.name).collect();
        Ok(Specification::Values { names, declared: declared.tree })
    }

    pub fn abstract_type(
        &self,
        forms: Vec<TypeForm<'a>>,
        signature: Vec<Specification<'a>>,
    ) -> Result<Declaration<'a>, SyntaxError> {
        for specification in &signature {
            if let Specification::Types(inner) = specification {
                return Err(Box::new(
                    Diagnostic::error("the signature of an `abstype` cannot declare a type")
                        .at(inner[0].span)
                        .hint(
                            "name all the abstract types before `with`, with commas between them",
                        ),
                ));
            }
        }
        Ok(Declaration::Abstract { forms, signature })
    }
}

/// A declaration in a `where` block, and whether it is the only one.
fn local(declaration: Declaration, is_alone: bool) -> Result<Definition, SyntaxError> {
    let span = match declaration {
        Declaration::Definition(definition) => return Ok(definition),
        Declaration::Specification(Specification::Values { names, declared }) => {
            let span = names[0].span.to(declared.span);
            let error = Diagnostic::error("a local definition cannot have a type specification");
            let hint = "remove it, since the type is inferred, or move both to the top level";
            let error = if is_alone { error.hint(hint) } else { error.fix(hint, [(span, "")]) };
            return Err(Box::new(error.at(span)));
        }
        Declaration::Synonym { form, .. } | Declaration::Algebraic { form, .. } => form.span,
        Declaration::Specification(Specification::Types(forms))
        | Declaration::Abstract { forms, .. } => forms[0].span,
        Declaration::Include(include) => include.path.span,
        Declaration::Export { span, .. } | Declaration::Free { span, .. } => span,
    };
    Err(Box::new(
        Diagnostic::error("a type cannot be declared inside a `where`")
            .at(span)
            .hint("move it to the top level; a value is defined with a single `=`"),
    ))
}

fn missing_if(test: Node) -> SyntaxError {
    let error = Diagnostic::error("a guard needs the word `if`")
        .primary(test.extent, "this follows a comma, so it is a guard")
        .note("older scripts leave `if` out, and mira's option `-nostrictif` allows that");
    let is_condition = match test.tree.kind {
        ExprKind::Infix { function, .. } | ExprKind::Prefix { function, .. } => {
            matches!(function.kind, ExprKind::Operator(operator) if operator.returns_bool())
        }
        ref other => matches!(other, ExprKind::Comparisons(..)),
    };
    Box::new(match is_condition {
        true => error.fix("write `, if` before the test", [(test.extent.before(), "if ")]),
        false => error.hint("write `, if` before a test, or put parentheses around a tuple"),
    })
}

fn missing_guard(value: Span, is_last: bool) -> SyntaxError {
    let error = Diagnostic::error("this alternative has no guard")
        .at(value)
        .note("when a definition has several alternatives, every one needs a guard");
    Box::new(match is_last {
        true => error.fix("follow it with `, otherwise`", [(value.after(), ", otherwise")]),
        false => error.hint("follow it with `, if` and a test"),
    })
}

fn after_otherwise(word: Span, next: Span) -> SyntaxError {
    Box::new(
        Diagnostic::error("no alternative can follow `otherwise`")
            .primary(next, "this would never be chosen")
            .secondary(word, "this takes every case that is left"),
    )
}
