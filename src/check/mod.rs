//! Scopes, modules and types: from syntax trees to a script that is known to make sense.
//!
//! Each file goes through the same steps, driven by `module`: its includes are checked, its
//! top-level names declared and its written types expanded; then `resolve` binds every name in its
//! definitions, and `infer` finds their types. A faulty name, expression or type is *poisoned*:
//! replaced by one that agrees with every use, so that one run finds all the independent errors and
//! none that merely follow from them.

/// Declares a number that indexes one table.
macro_rules! index {
    ($(#[$documentation:meta])* $name:ident) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

mod analysis;
mod coverage;
mod description;
mod guess;
mod haskell;
pub mod index;
mod infer;
mod lints;
mod module;
mod names;
mod notation;
mod report;
mod resolve;
mod salvage;
mod script;
#[cfg(test)]
mod tests;
pub mod tree;
mod types;
mod walk;

pub use analysis::{Analysis, Purpose, analyse};
pub use description::{Subject, description};
pub use salvage::salvage;
pub use script::{
    ConformalId, Constructor, ConstructorId, Definition, Entity, Expression, Field, Script,
    TypeDeclaration, TypeId, TypeKind, Value, ValueId,
};
pub use types::Type;

use crate::source::{Diagnostic, FileId, Sources};
use crate::syntax;
use module::Checker;
use names::{MissingNames, Names};
use report::Report;
use resolve::{Resolved, Resolver};
use std::path::PathBuf;
use tree::{Body, Expr, ExprKind};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub syntax: syntax::Options,
    /// Warn of functions whose equations leave out a case.
    pub missing_cases: bool,
    /// Leave the standard environment out of scope, unless a script says `%include <stdenv>`.
    pub no_standard_environment: bool,
    /// Where `%include <name>` looks for a script that is not embedded.
    pub library_folder: Option<PathBuf>,
    /// What `~` stands for at the start of an included path.
    pub home: Option<PathBuf>,
    /// Declarations that are checked as part of the main script, whose definitions they replace.
    pub appendix: Option<FileId>,
}

/// What an expression is checked against, besides its script.
#[derive(Clone, Copy, Debug, Default)]
pub struct Context<'a> {
    /// The type of `$$`.
    pub previous: Option<&'a Type>,
    /// The type that it must have, which has no variables.
    pub wanted: Option<&'a Type>,
}

/// Parses and checks `file`, all that it includes, and the library. There is a script unless an
/// error was added to `diagnostics`.
pub fn script(
    sources: &mut Sources,
    file: FileId,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Script> {
    let (script, report) = check(sources, file, options, |_| {});
    let accepted = report.errors() == 0;
    diagnostics.extend(report.into_diagnostics());
    accepted.then_some(script)
}

/// Checks a script. Then it finds hints for the errors, or if there are none it looks for lints.
fn check(
    sources: &mut Sources,
    file: FileId,
    options: &Options,
    prepare: impl Fn(&mut Checker),
) -> (Script, Report) {
    let (script, mut report) = scopes_and_types(sources, file, options, prepare);
    if report.errors() == 0 {
        lints::lint(&script, sources, &mut report);
    } else {
        guess::try_guesses(report.diagnostics(), &script, None, sources, |edited| {
            scopes_and_types(edited, file, options, |_| {}).1.into_diagnostics().collect()
        });
    }
    (script, report)
}

fn scopes_and_types(
    sources: &mut Sources,
    file: FileId,
    options: &Options,
    prepare: impl Fn(&mut Checker),
) -> (Script, Report) {
    let run = |mut checker: Checker| {
        prepare(&mut checker);
        checker.check_main(file)
    };
    let mut unchecked = sources.clone();
    let (script, report) = run(Checker::new(sources, options));
    // In mira the pattern `()` fits any type. A script that was written to the manual may need its
    // type, say to settle a `show`, so it gets a second try.
    if report.errors() > 0 && report.has_unit_patterns {
        let typed = run(Checker::new(&mut unchecked, options).with_typed_unit_patterns());
        if typed.1.errors() == 0 {
            return typed;
        }
    }
    (script, report)
}

impl Script {
    /// The expression `main`, if this script can be run.
    pub fn main(&self) -> Result<Expression, Vec<Diagnostic>> {
        let undefined = Diagnostic::error("the script does not define `main`");
        let refusal = match (self.free_directive, self.lookup("main")) {
            (Some(span), _) => Diagnostic::error("this script is a library, and cannot be run")
                .primary(span, "only a script that is included can have this")
                .hint("`%include` it from a script that defines `main`"),
            (None, Some(Entity::Value(id))) => {
                let Value { span, type_, definition, .. } = self.value(id);
                if !matches!(definition, Definition::Undefined) {
                    let code = Expr { kind: ExprKind::Value(id), span: *span }.into();
                    let body = Body { code, locals: Vec::new(), type_arguments: Vec::new() };
                    return Ok(Expression { body, type_: type_.clone() });
                }
                undefined.primary(*span, "it is only specified")
            }
            (None, Some(type_)) => undefined.primary(self.declaration(type_).1, "this is a type"),
            (None, None) => undefined
                .note("running a script prints the value of `main`, or performs its messages")
                .hint("define it, as in `main = \"hello\\n\"`, or evaluate an expression instead"),
        };
        Err(vec![refusal])
    }

    /// Parses the whole of `file` as an expression, and checks it in the main script's scope.
    pub fn expression(
        &self,
        sources: &Sources,
        file: FileId,
        context: Context,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let (expression, mut errors) = self.resolve_and_infer(sources, file, context)?;
        if errors.is_empty() {
            return Ok(expression);
        }
        let root = Some(walk::Node::Rhs(&expression.body.code));
        // The cure may be in the script, which must then be checked again too.
        guess::try_guesses(&mut errors, self, root, sources, |edited| {
            let (script, report) = scopes_and_types(edited, self.files[0], &self.options, |_| {});
            let found = script.resolve_and_infer(edited, file, context);
            report.into_diagnostics().chain(found.map_or_else(|errors| errors, |it| it.1)).collect()
        });
        Err(errors)
    }

    /// An expression that parses, with its errors of scope and type.
    fn resolve_and_infer(
        &self,
        sources: &Sources,
        file: FileId,
        context: Context,
    ) -> Result<(Expression, Vec<Diagnostic>), Vec<Diagnostic>> {
        let arena = syntax::Arena::default();
        let written = syntax::parse_expression(&arena, sources, file, self.options.syntax)?;
        let missing = MissingNames::default();
        let names =
            Names { script: self, scope: &self.scope, missing: &missing, in_library: false };
        let mut report = Report::default();
        let Resolved { mut body, poisoned, .. } = Resolver::new(names, &mut report).alone(&written);
        let type_ = match poisoned {
            true => Type::invalid(),
            false => infer::expression(self, sources, &mut report, &mut body, context),
        };
        let errors = report.into_diagnostics().filter(Diagnostic::is_error).collect();
        Ok((Expression { body, type_ }, errors))
    }
}
