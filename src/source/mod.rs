//! Source files, places in them, and the diagnostics that point at those places.

mod decode;
mod diagnostic;
mod edit;
mod encoding;
mod excerpt;
mod files;
mod render;
mod span;
#[cfg(test)]
pub mod tests;

pub use decode::{decode, with_newlines};
pub use diagnostic::{Annotation, Diagnostic, Severity};
pub use edit::{Edit, Fix};
pub use encoding::Encoding;
pub use files::{SourceFile, Sources, identity};
pub use span::{FileId, Span};

/// Tabs stop at multiples of this, for the offside rule and in messages.
pub const TAB_STOP: u32 = 8;

/// An identifier, cheap to copy and to send between threads.
pub type Name = std::sync::Arc<str>;
