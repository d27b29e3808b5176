//! The language server: the front end's knowledge of a script, offered to an editor.
//!
//! It keeps only the texts that are open. Each request checks its script afresh, which takes
//! milliseconds, so no answer can be stale. It imports nothing that could run a script.

mod completion;
mod diagnostics;
mod document;
mod hover;
mod navigation;
mod outline;
mod protocol;
mod realign;
mod rename;
mod server;
mod transport;
mod uri;
mod workspace;

pub use server::serve;
