//! What still makes sense in a script that has errors, so that the prompt can offer that much.
//!
//! The definitions at fault are left out and the script is checked again, which then finds fault
//! with those that used them. What remains has passed the ordinary checker, and is as sound as any
//! other script. Errors of syntax, or in the declarations of types, leave nothing.

use super::module::Checker;
use super::{Options, Script};
use crate::source::{Diagnostic, FileId, Name, Sources, Span};
use crate::syntax::tree::{Declaration, Identifier, Specification};
use std::collections::BTreeSet;

/// Each round checks the whole script, so a large one gets fewer.
const MAX_BYTES_CHECKED: usize = 4 << 20;

/// The part of `file` that has no errors, with its sources and the names that were left out.
pub fn salvage(
    sources: &Sources,
    file: FileId,
    options: &Options,
) -> Option<(Script, Sources, Vec<Name>)> {
    let mut omission = Omission::default();
    let mut bytes_checked = 0;
    while bytes_checked < MAX_BYTES_CHECKED {
        let (mut sources, omitted) = (sources.clone(), omission.names.len());
        let mut checker = Checker::new(&mut sources, options);
        checker.omission = Some(&mut omission);
        let (script, report) = checker.check_main(file);
        if report.errors() == 0 {
            let names = omission.names.into_iter().map(|(_, name)| name);
            return Some((script, sources, names.collect()));
        }
        if omission.names.len() == omitted && !omission.faults.is_empty() {
            return None;
        }
        let errors = report.into_diagnostics().filter(Diagnostic::is_error);
        omission.faults = errors.filter_map(|error| error.span()).collect();
        bytes_checked += sources.files().map(|(_, file)| file.text().len()).sum::<usize>();
    }
    None
}

#[derive(Default)]
pub struct Omission {
    /// The spans of the errors that the last round found.
    faults: Vec<Span>,
    /// The names to leave out, each with the file that defines it.
    names: BTreeSet<(FileId, Name)>,
}

impl Omission {
    /// Of the names that `file` defines in `earlier`, those that `later` defines again.
    pub fn replaced(file: FileId, earlier: &[Declaration], later: &[Declaration]) -> Omission {
        let defined = |declarations: &[Declaration]| -> BTreeSet<_> {
            let names = declarations.iter().flat_map(|declaration| match declaration {
                Declaration::Definition(definition) => definition.lhs.names(),
                _ => Vec::new(),
            });
            names.map(|name| (file, Name::from(name.text))).collect()
        };
        Omission { faults: Vec::new(), names: &defined(earlier) & &defined(later) }
    }

    /// Removes from the declarations of `file` the definition and specification of each name that
    /// had an error.
    pub fn apply(&mut self, file: FileId, declarations: &mut Vec<Declaration>) {
        let key = |name: &Identifier| (file, Name::from(name.text));
        for (names, extent) in declarations.iter().filter_map(names_and_extent) {
            let is_inside = |it: &Span| it.file == extent.file && extent.to(*it) == extent;
            if self.faults.iter().any(is_inside) {
                self.names.extend(names.iter().map(key));
            }
        }
        let stays = |name: &Identifier| !self.names.contains(&key(name));
        let prune = |specification: &mut Specification| match specification {
            Specification::Values { names, .. } => {
                names.retain(stays);
                !names.is_empty()
            }
            Specification::Types(_) => true,
        };
        declarations.retain_mut(|declaration| match declaration {
            Declaration::Definition(definition) => definition.lhs.names().iter().all(stays),
            Declaration::Specification(specification) => prune(specification),
            Declaration::Abstract { signature, .. } => {
                signature.retain_mut(prune);
                true
            }
            _ => true,
        });
    }
}

/// The values that a declaration is about, and all of its text.
fn names_and_extent<'a>(declaration: &Declaration<'a>) -> Option<(Vec<Identifier<'a>>, Span)> {
    match declaration {
        Declaration::Definition(it) => Some((it.lhs.names(), it.extent())),
        Declaration::Specification(Specification::Values { names, declared }) => {
            Some((names.clone(), names.first()?.span.to(declared.span)))
        }
        _ => None,
    }
}
