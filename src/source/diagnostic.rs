//! What the compiler or the machine has to say about a program, before it is rendered.

use super::{Fix, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Warning,
    Error,
}

/// A span, and the label to write beside it. The message may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// What is wrong, in plain words, with no capital letter and no full stop.
    pub message: String,
    /// The place at fault. A missing file has none.
    pub primary: Option<Annotation>,
    /// Other places that explain it.
    pub secondary: Vec<Annotation>,
    /// Facts that help to understand it.
    pub notes: Vec<String>,
    /// What to do about it.
    pub hints: Vec<String>,
    /// The hints that are exact enough to be carried out.
    pub fixes: Vec<Fix>,
    /// Edits that might cure it. One becomes a hint only when the checker has tried it.
    pub guesses: Vec<Fix>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            primary: None,
            secondary: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
            fixes: Vec::new(),
            guesses: Vec::new(),
        }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message) }
    }

    /// Sets the place at fault, with nothing written beside it.
    pub fn at(self, span: Span) -> Diagnostic {
        self.primary(span, "")
    }

    /// Sets the place at fault.
    pub fn primary(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.primary = Some(Annotation { span, message: message.into() });
        self
    }

    pub fn secondary(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.secondary.push(Annotation { span, message: message.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hints.push(hint.into());
        self
    }

    /// Adds a hint, with the edits that carry it out. An empty span inserts, and an empty text
    /// deletes.
    pub fn fix(
        self,
        hint: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, impl Into<String>)>,
    ) -> Diagnostic {
        self.with_fix(Fix::new(hint, edits))
    }

    pub fn with_fix(mut self, fix: Fix) -> Diagnostic {
        self.hints.push(fix.hint.clone());
        self.fixes.push(fix);
        self
    }

    pub fn guess(mut self, guess: Fix) -> Diagnostic {
        self.guesses.push(guess);
        self
    }

    /// For a caller that knows the cause better, and has other advice.
    pub fn without_hints(self) -> Diagnostic {
        Diagnostic { hints: Vec::new(), fixes: Vec::new(), guesses: Vec::new(), ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The place at fault, and then the others.
    pub fn labels(&self) -> impl Iterator<Item = &Annotation> {
        self.primary.iter().chain(&self.secondary)
    }

    /// The place at fault.
    pub fn span(&self) -> Option<Span> {
        self.primary.as_ref().map(|label| label.span)
    }
}
