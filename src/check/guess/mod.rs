//! Hints that are tried before they are given (Lerner and others, "Searching for type-error
//! messages").
//!
//! An error of scope or type has many possible causes, and advice for the wrong one leads to
//! another error. So the checker only *guesses* at edits: `infer` from the types that clashed, and
//! `suspects` from the text that the error points at. Each guess is applied to a copy of the
//! source, which is checked again. The first that cures the error, and causes no other, is the hint.

mod suspects;

use super::Script;
use super::walk::{Node, descendants};
use crate::source::{Diagnostic, Edit, Fix, Sources};
use crate::syntax::Repair;
use rustc_hash::FxHashSet;
use suspects::Suspects;
pub use suspects::operator_words;

/// How much checking the trials of one run may do. Each checks the library and all the user's source
/// again, which took 15 ms for a script of 48 kB.
struct Budget {
    /// Of the user's source.
    bytes: usize,
    trials: usize,
}

/// An editor checks at each key, and has a tenth of a second in all.
const EDITOR: Budget = Budget { bytes: 160_000, trials: 24 };
const COMMAND: Budget = Budget { bytes: 2_000_000, trials: 200 };

/// However large the program, its first error gets this many.
const MIN_TRIALS: usize = 2;

/// Gives hints to the errors among `diagnostics`, which are those of `script` or of an `expression`
/// in its scope. `check` returns the diagnostics of an edited copy.
pub fn try_guesses(
    diagnostics: &mut [Diagnostic],
    script: &Script,
    expression: Option<Node>,
    sources: &Sources,
    check: impl Fn(&mut Sources) -> Vec<Diagnostic>,
) {
    let errors = diagnostics.iter().filter(|it| it.is_error());
    let before: Vec<_> = errors.map(|error| Symptom::of(error, sources)).collect();
    let budget = if script.options.syntax.repair == Repair::Never { COMMAND } else { EDITOR };
    let size: usize = script.files.iter().map(|file| sources.file(*file).text().len()).sum();
    let mut trials = (budget.bytes / size.max(1)).clamp(MIN_TRIALS, budget.trials);
    let own = script.values.iter().filter(|value| !value.in_library);
    let definitions = own.map(|value| script.nodes(value)).chain([descendants(expression)]);
    let definitions: Vec<_> = definitions.collect();
    let mut cures: Vec<Trial> = Vec::new();
    for error in diagnostics.iter_mut().filter(|it| it.is_error()) {
        // The parser's fixes are certain, and may uncover errors that were there all along.
        if trials == 0 || error.guesses.is_empty() && !error.fixes.is_empty() {
            continue;
        }
        let mut guesses = Suspects { script, sources, error }.guesses(&definitions);
        guesses.extend(error.guesses.iter().cloned());
        // While one error in a definition remains, nearly any edit seems to cure another.
        let symptom = Symptom::of(error, sources);
        if let Some(cure) = cures.iter().find(|cure| !cure.after.contains(&symptom)) {
            let same = guesses.into_iter().find(|guess| guess.edits == cure.edits);
            *error = same.into_iter().fold(error.clone().without_hints(), Diagnostic::with_fix);
            continue;
        }
        let mut tried = FxHashSet::default();
        for guess in guesses.into_iter().filter(|it| tried.insert(it.edits.clone())).take(trials) {
            trials -= 1;
            let mut edited = sources.edited(&guess.edits);
            let errors = check(&mut edited).into_iter().filter(Diagnostic::is_error);
            let after = errors.map(|error| Symptom::of(&error, &edited)).collect();
            let trial = Trial { edits: guess.edits.clone(), after };
            if trial.cures(error, &symptom, before.clone()) {
                *error = with_cure(error.clone(), guess, sources);
                cures.push(trial);
                break;
            } else if error.fixes.contains(&guess) {
                *error = error.clone().without_hints();
            }
        }
    }
}

/// An error, in terms that an edit elsewhere leaves alone.
#[derive(Clone, PartialEq)]
struct Symptom {
    message: String,
    /// The text at fault, and its line.
    text: String,
    line: usize,
}

impl Symptom {
    fn of(error: &Diagnostic, sources: &Sources) -> Symptom {
        let place = |span| (sources.text(span).to_owned(), sources.location(span).line);
        let (text, line) = error.span().map(place).unwrap_or_default();
        Symptom { message: error.message.clone(), text, line }
    }
}

/// The errors that are left once some edits have been made.
struct Trial {
    edits: Vec<Edit>,
    after: Vec<Symptom>,
}

impl Trial {
    /// Whether its errors are among those that were there `before`, less `error`.
    fn cures(&self, error: &Diagnostic, symptom: &Symptom, mut before: Vec<Symptom>) -> bool {
        // An undefined name is reported once, so to replace it shows its next use.
        let is_replaced = self.edits.iter().any(|edit| Some(edit.0) == error.span());
        let is_next_use =
            |it: &Symptom| is_replaced && it.message == symptom.message && it.text == symptom.text;
        self.after.iter().filter(|it| !is_next_use(it)).chain([symptom]).all(|it| {
            let earlier = before.iter().position(|earlier| earlier == it);
            earlier.map(|index| before.swap_remove(index)).is_some()
        })
    }
}

/// `error` with `cure` as its only hint, and a label that shows the line to change.
fn with_cure(mut error: Diagnostic, cure: Fix, sources: &Sources) -> Diagnostic {
    let lines: Vec<_> = error.labels().map(|label| sources.line(label.span)).collect();
    if !cure.edits.iter().any(|edit| lines.contains(&sources.line(edit.0))) {
        let (first, last) = (cure.edits[0].0, cure.edits[cure.edits.len() - 1].0);
        let span = if sources.line(first) == sources.line(last) { first.to(last) } else { first };
        error = error.secondary(span, "the cause may be here");
    }
    error.without_hints().with_fix(cure)
}
