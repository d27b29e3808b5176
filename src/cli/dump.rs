//! `caulk dump`: prints a stage of the compiler.

use super::options::{self, Choices, CompileOptions};
use super::status::{Outcome, SUCCESS};
use super::{console, target};
use crate::api::{Session, Stage};
use clap::Args;
use std::path::PathBuf;

const STAGES: Choices<Stage> = &[
    ("core", Stage::Core, "The core language, after the optimiser if that is on"),
    ("supercombinators", Stage::Supercombinators, "After lambda lifting"),
    ("code", Stage::Code, "The machine's register code"),
];

/// Print a stage of the compiler
#[derive(Args)]
#[command(after_help = "\
It shows the script's definitions that `main` or EXPR reaches, or with neither, all of them.
The notation may change from version to version.

Examples:
  caulk dump --stage core -O0 surprise.m
  caulk dump --stage code --eval 'fac 10' fac.m")]
pub struct Dump {
    /// The stage to print
    #[arg(long, value_parser = options::one_of(STAGES))]
    stage: Stage,
    /// Compile this in place of `main`
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    eval: Option<String>,
    /// Show the library's definitions that they reach too
    #[arg(long)]
    library: bool,
    /// The script, whose `.m` may be left off
    #[arg(required_unless_present = "eval")]
    file: Option<PathBuf>,
    #[command(flatten)]
    compile: CompileOptions,
}

impl Dump {
    pub fn run(self) -> Outcome {
        let script = target::load(self.file.as_deref(), &self.compile.options())?;
        console::print(Session::new(script).dump(
            self.eval.as_deref(),
            self.stage,
            self.library,
        )?)?;
        Ok(SUCCESS)
    }
}
