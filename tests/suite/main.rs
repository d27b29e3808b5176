//! The integration tests, as one binary so that they are linked once and run side by side.

mod api;
mod arithmetic;
#[cfg(unix)]
mod blocking;
#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod chromium;
mod commands;
mod compare;
mod conformance;
mod data_files;
#[cfg(unix)]
mod definitions;
mod documents;
mod examples;
mod failures;
mod graph;
mod growth;
#[cfg(unix)]
mod hard_use;
mod leaks;
#[cfg(unix)]
mod lsp;
mod mira;
mod parallel;
mod peaks;
mod profile;
mod prompt;
mod readvals;
mod reductions;
mod reference_marking;
mod residency;
mod scripts;
mod sharing;
mod slips;
mod speculation;
#[cfg(unix)]
mod stepped_pages;
pub mod support;
#[cfg(unix)]
mod terminal;
mod trace;
mod transcripts;
#[cfg(windows)]
mod windows;
