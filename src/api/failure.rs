//! A run-time error, put in terms of the user's source.

use super::Diagnostic;
use crate::compile::core::Origin;
use crate::machine::{self, Cause, Symptom};
use crate::source::{self, Sources};
use std::fmt;

/// The error that stopped a run. It displays as the commands show it.
///
/// ```
/// use caulk::{Cause, Io, Options, Script, Settings};
///
/// let script = Script::from_text("a.m", "first = hd []\nmain = 1 + first", &Options::default())?;
/// let run = script.main()?.run(&Settings::default(), Io::new())?;
/// let failure = run.failure().unwrap();
/// assert_eq!(failure.cause, Cause::Program);
/// assert_eq!(failure.diagnostic.place().unwrap().to_string(), "a.m:1:9");
/// # Ok::<(), caulk::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// The sort of error.
    pub cause: Cause,
    /// The message, at the nearest expression of the user's own that failed or was waiting.
    pub diagnostic: Diagnostic,
}

impl Failure {
    /// A run `is_cramped` if a limit on address space left it less heap than it was allowed.
    pub(super) fn of(failure: &machine::Failure, sources: &Sources, is_cramped: bool) -> Failure {
        let message = match failure.message.trim_end() {
            "" => "`error` was called with an empty message",
            message => message,
        };
        let mut diagnostic = source::Diagnostic::error(message);
        if let Some(user) = &failure.user_site {
            diagnostic = diagnostic.primary(user.span, label_text(failure, user, sources));
        }
        // A limit is reached at an arbitrary point, so the caller at that point explains nothing.
        let caller = failure.caller.as_ref().filter(|_| failure.cause == Cause::Program);
        if let Some((caller, name)) = caller.and_then(|it| Some((it, definition(it)?))) {
            diagnostic = diagnostic.secondary(caller.span, format!("needed by `{name}`"));
        }
        diagnostic.hints.extend(hint(failure.cause).map(Into::into));
        diagnostic.hints.extend(assignment_hint(failure, sources));
        // Both the machine and the library say this, and it is all that they have in common.
        if message.starts_with('`') && message.contains("` needs an integer, ") {
            diagnostic = diagnostic
                .hint("`/` always gives a float: `div` divides integers, and `entier` rounds down");
        }
        if matches!(failure.cause, Cause::OutOfHeap | Cause::OutOfStack) && is_cramped {
            diagnostic = diagnostic
                .note("`ulimit` is in force, and the heap gets only a part of what it allows");
        }
        Failure { cause: failure.cause, diagnostic: Diagnostic::new(diagnostic, sources) }
    }

    /// The failure of `readvals` on a line that the compiler rejected with `refusal`.
    pub(super) fn of_line(
        failure: &machine::Failure,
        mut refusal: source::Diagnostic,
        sources: &Sources,
    ) -> Failure {
        refusal.message = format!("a line of input is not a value: {}", refusal.message);
        if let Some(user) = &failure.user_site {
            refusal = refusal.secondary(user.span, "it is read here");
        }
        Failure { cause: failure.cause, diagnostic: Diagnostic::new(refusal, sources) }
    }
}

/// What to write beside the user's expression.
fn label_text(failure: &machine::Failure, user: &Origin, sources: &Sources) -> String {
    let in_library = failure.site.as_ref().filter(|site| site.in_library);
    // The outermost library function in the chain of inlined calls is the one that the user called.
    let called = in_library.and_then(|site| site.chain().take_while(|it| it.in_library).last());
    let called = called.filter(|called| is_standard(called, sources));
    let within = definition(user).map(|name| format!("in `{name}`"));
    let waiting = called.map(|called| format!("waiting for `{}`", called.definition));
    within.into_iter().chain(waiting).collect::<Vec<_>>().join(", ")
}

/// Whether `site` is in the part of the library that a script can name.
fn is_standard(site: &Origin, sources: &Sources) -> bool {
    sources.file(site.span.file).path() != std::path::Path::new(crate::library::INTERNAL.path)
}

/// The name of the definition around `site`. An expression that stands alone has none.
fn definition(site: &Origin) -> Option<&str> {
    Some(&*site.definition).filter(|name| !name.starts_with('<'))
}

/// For a black hole such as `n = n + 1`, which is an assignment in other languages.
fn assignment_hint(failure: &machine::Failure, sources: &Sources) -> Option<String> {
    let Some(Symptom::BlackHole(Some(name))) = &failure.symptom else { return None };
    let value = sources.text(failure.site.as_ref()?.span);
    let mut words = value.split(|it: char| !it.is_alphanumeric() && !"_'".contains(it));
    (value != &**name && words.any(|word| word == &**name)).then(|| {
        format!("`{name}` means the same on both sides of its `=`, so a new value needs a new name")
    })
}

fn hint(cause: Cause) -> Option<&'static str> {
    match cause {
        Cause::OutOfHeap => Some("`--max-heap SIZE` raises the limit"),
        Cause::OutOfStack => Some(
            "it may never reach a base case; if it should go this deep, raise `--max-stack` and `--max-heap`",
        ),
        Cause::TooDeepToMark => Some("`--mark reversal` and `--mark stack` go to any depth"),
        Cause::Timeout => Some("`--timeout SECONDS` sets the limit"),
        Cause::OutOfReductions => Some("`--max-reductions N` sets the limit"),
        Cause::Program | Cause::System => None,
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Failure {}
