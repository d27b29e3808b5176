//! A Miranda system whose garbage collector fixes space leaks.
//!
//! A [`Script`] is read and checked once. It compiles a [`Program`] for its `main`, or for
//! any expression in its scope. A program is run under some [`Settings`] with its own [`Io`], any
//! number of times and on any threads, and each [`Run`] tells how it ended and what it cost.
//!
//! ```
//! use caulk::{Io, Options, Script, Settings};
//!
//! let text = r#"
//! split []        = ([], [])
//! split ('\n':cs) = ([], cs)
//! split (c:cs)    = (c:line, rest) where (line, rest) = split cs
//!
//! main = #(line ++ rest) where (line, rest) = split (rep 100000 'x')
//! "#;
//! let program = Script::from_text("split.m", text, &Options::default())?.main()?;
//!
//! let mut settings = Settings::default();
//! settings.collect_every = Some(64 * 1024);
//! let mut output = Vec::new();
//! let fixed = program.run(&settings, Io::new().output(&mut output))?;
//! assert_eq!(output, b"100000");
//!
//! settings.selectors = false;
//! let leaky = program.run(&settings, Io::new())?;
//! assert!(fixed.statistics.max_live_bytes * 100 < leaky.statistics.max_live_bytes);
//! # Ok::<(), caulk::Error>(())
//! ```

#![warn(missing_docs, unnameable_types)]

mod api;
mod check;
mod cli;
mod collect;
mod compile;
mod dependencies;
mod domain;
#[cfg(fuzzing)]
pub mod fuzzing;
mod heap;
mod library;
mod lsp;
mod machine;
#[cfg(feature = "native")]
mod native;
mod platform;
mod profile;
mod source;
mod syntax;
mod trace;

pub use api::{
    Diagnostic, Ending, Error, Failure, Growth, Io, Label, Options, Place, Profile, Program, Run,
    Script, Settings, Share, Statistics,
};
pub use cli::command_line;
pub use collect::{Family as Collector, Marker, Scanner};
pub use machine::world::LineEnds;
pub use machine::{Cause, Engine, Sample};
pub use profile::Verdict;
pub use profile::growth::Order;

/// Runs the Rust in the manual as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/commands.md")]
#[doc = include_str!("../docs/finding-a-leak.md")]
struct Manual;

// For the binary's allocator.
#[doc(hidden)]
pub use platform::address_space_limit;
