//! The files that `profile` and `compare` can write: a page and a chart.

use super::status::CommandError;
use crate::profile::render::{self, Costs, Panel};
use clap::{Args, ValueHint};
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = None)]
pub struct Pages {
    /// Write a page with the chart, the holders and the source
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Write the chart alone
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    svg: Option<PathBuf>,
}

impl Pages {
    pub fn are_wanted(&self) -> bool {
        self.html.is_some() || self.svg.is_some()
    }

    pub fn write(
        &self,
        title: &str,
        panels: &[Panel],
        costs: &[Costs],
    ) -> Result<(), CommandError> {
        let write = |path: &Option<PathBuf>, render: fn(&str, &[Panel], &[Costs]) -> String| {
            let Some(path) = path else { return Ok(()) };
            write_file(path, &render(title, panels, costs))
        };
        write(&self.html, render::html).and(write(&self.svg, render::svg))
    }
}

pub fn write_file(path: &Path, text: &str) -> Result<(), CommandError> {
    std::fs::write(path, text)
        .map_err(|error| CommandError::cannot(&format!("write {path:?}"), &error))
}
