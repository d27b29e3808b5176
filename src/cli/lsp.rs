//! `caulk lsp`: the language server, which an editor starts.

use super::console;
use super::options::CompileOptions;
use super::status::{CommandError, FAILURE, Outcome, SUCCESS};
use crate::{Options, lsp};
use clap::Args;
use std::io::{self, IsTerminal};

/// Serve an editor, by the Language Server Protocol on stdin and stdout
#[derive(Args)]
#[command(after_help = "\
It checks scripts as they are typed, and never runs them.

Examples:
  caulk lsp
  caulk lsp --no-strict-if")]
pub struct Lsp {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    compile: CompileOptions,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        if io::stdin().is_terminal() {
            console::print_to_stderr("caulk lsp is waiting for an editor. Ctrl-C ends it.\n");
        }
        let options = Options { missing_cases: true, ..self.compile.options() };
        let was_shut_down = lsp::serve(options.for_checker()).map_err(CommandError::Output)?;
        Ok(if was_shut_down { SUCCESS } else { FAILURE })
    }
}
