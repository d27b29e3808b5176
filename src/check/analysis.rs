//! The checker as an editor runs it: on whatever the text is, keeping all that it finds out.

use super::index::Index;
use super::{Options, Script, check, scopes_and_types};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::syntax::Repair;

pub struct Analysis {
    pub sources: Sources,
    pub file: FileId,
    /// If there are errors, it has [invalid](super::Type::is_valid) types and cannot be compiled.
    pub script: Script,
    /// The errors that [`script`](super::script) reports, and also those that a syntax error
    /// elsewhere would hide.
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
    /// The names in text that could not be parsed, whose meaning is unknown.
    pub skipped: Vec<Span>,
    /// How the script was parsed for `index`.
    pub repair: Repair,
}

/// Trials of hints cost far more than the check itself, so each use says what it needs.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// The index, with no lints and no trials. If `cursor` is in a name, the index tells what could
    /// stand there.
    Names {
        cursor: Option<Span>,
    },
    Diagnostics,
}

pub fn analyse(
    mut sources: Sources,
    file: FileId,
    options: &Options,
    purpose: Purpose,
) -> Analysis {
    let mut run = |repair| {
        let mut options = options.clone();
        options.syntax.repair = repair;
        let (script, mut report) = match purpose {
            Purpose::Names { cursor } => {
                scopes_and_types(&mut sources, file, &options, |checker| {
                    checker.keep_index(Index { cursor, ..Index::default() });
                })
            }
            Purpose::Diagnostics => {
                check(&mut sources, file, &options, |checker| checker.keep_index(Index::default()))
            }
        };
        let skipped = report.skipped.values().flatten().copied().collect();
        (script, report.index.take().unwrap_or_default(), skipped, report)
    };
    let mut repair = Repair::AfterErrors;
    let (mut script, mut index, mut skipped, report) = run(repair);
    if matches!(purpose, Purpose::Names { .. }) && report.errors() > 0 && report.has_run_on {
        repair = Repair::AndRunOns;
        (script, index, skipped, _) = run(repair);
    }
    let diagnostics = report.into_diagnostics().collect();
    Analysis { sources, file, script, diagnostics, index, skipped, repair }
}
