//! The diagnostics of one run of the checker, and the wording that they share.

use super::index::Index;
use crate::source::{Diagnostic, Fix, Name, Severity, Span};
use crate::syntax::tree::{Damage, Identifier};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many errors are kept, and how many warnings. Nobody reads more, and the rest are counted.
pub const MAX_KEPT: usize = 100;

#[derive(Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    different_errors: usize,
    different_warnings: usize,
    /// The messages so far, to drop repeats: a script with `%free` is checked once for each
    /// `%include`.
    seen: FxHashSet<(Option<Span>, String)>,
    /// Whether some pattern is `()`, so that the errors might be due to the type that it is given.
    pub has_unit_patterns: bool,
    /// See [`Damage`].
    damaged: Vec<Span>,
    pub skipped: FxHashMap<Name, Vec<Span>>,
    pub has_run_on: bool,
    /// Kept only for an editor.
    pub index: Option<Index>,
}

impl Report {
    /// Adds a diagnostic, unless it rests on the parser's guess at a faulty declaration.
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let mut labels = diagnostic.primary.iter().chain(&diagnostic.secondary);
        if !labels.any(|label| self.is_damaged(label.span)) {
            self.keep(diagnostic);
        }
    }

    pub fn add_damage(&mut self, damage: Damage) {
        damage.errors.into_iter().for_each(|error| self.keep(error));
        self.damaged.extend(damage.spans);
        for name in damage.skipped {
            self.skipped.entry(name.text.into()).or_default().push(name.word());
        }
        self.has_run_on |= damage.has_run_on;
    }

    pub fn is_damaged(&self, span: Span) -> bool {
        self.damaged.iter().any(|damaged| damaged.encloses(span))
    }

    fn keep(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        if !self.seen.insert((diagnostic.span(), diagnostic.message.clone())) {
            return;
        }
        let different = match diagnostic.severity {
            Severity::Error => &mut self.different_errors,
            Severity::Warning => &mut self.different_warnings,
        };
        *different += 1;
        if *different <= MAX_KEPT {
            self.diagnostics.push(diagnostic);
        }
    }

    /// How many errors have been added, repeats included.
    pub fn errors(&self) -> usize {
        self.errors
    }

    /// A suggestion costs a look at every name in scope, so only the first few messages get one.
    pub fn wants_suggestions(&self) -> bool {
        self.diagnostics.len() < MAX_KEPT
    }

    /// Those that are kept, in the order of their places.
    pub fn diagnostics(&mut self) -> &mut [Diagnostic] {
        self.diagnostics.sort_by_key(Diagnostic::span);
        &mut self.diagnostics
    }

    /// In the order of their places.
    pub fn into_diagnostics(mut self) -> impl Iterator<Item = Diagnostic> {
        self.diagnostics.sort_by_key(Diagnostic::span);
        let rest = |different: usize, noun| {
            let rest = different.checked_sub(MAX_KEPT).filter(|&rest| rest > 0)?;
            Some(format!("{} not shown", count(rest, noun)))
        };
        (self.diagnostics.into_iter())
            .chain(rest(self.different_warnings, "more warning").map(Diagnostic::warning))
            .chain(rest(self.different_errors, "more error").map(Diagnostic::error))
    }
}

/// "no fields", "1 field", "2 fields".
pub fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// "1st", "2nd", "11th".
pub fn ordinal(number: usize) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    /// The distance takes time that is quadratic in the length.
    const LONGEST: usize = 64;
    let tolerance = (name.len() / 3).min(2);
    let folded = name.to_lowercase();
    candidates
        .filter(|other| *other != name && other.len() <= LONGEST)
        .filter(|other| other.len().abs_diff(name.len()) <= tolerance)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|&(distance, other)| (distance, strsim::osa_distance(name, other), other))
        .map(|(_, other)| other)
}

/// Adds the hint that names a likely spelling, if there is one. It is withdrawn if it fails its trial.
pub fn suggest<'a>(
    diagnostic: Diagnostic,
    name: Identifier,
    candidates: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    match nearest(name.text, candidates) {
        Some(other) => {
            let fix = Fix::new(format!("did you mean `{other}`?"), [(name.word(), other)]);
            diagnostic.with_fix(fix.clone()).guess(fix)
        }
        None => diagnostic,
    }
}
