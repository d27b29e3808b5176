//! The public API, which the commands call too: it strings the stages together, from a script
//! to a program to a run.

mod diagnosis;
mod diagnostic;
mod draft;
mod failure;
mod growth;
mod io;
mod names;
mod profile;
mod program;
#[cfg(feature = "mpi")]
mod ranks;
mod reader;
mod run;
mod script;
mod session;
mod settings;
mod stack;
mod steps;
mod trace;

pub use diagnostic::{Diagnostic, Error, Label, Place};
pub use draft::{APPENDIX, Draft};
pub use failure::Failure;
pub use growth::Growth;
pub use io::Io;
pub use names::Named;
pub use profile::{Profile, Share};
pub use program::Program;
pub use run::{Ending, Run, Statistics};
pub use script::{Options, Script};
pub use session::{Session, Stage};
pub use settings::Settings;
pub use stack::with_deep_stack;
pub use trace::Traced;
