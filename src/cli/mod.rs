//! The `caulk` command: one file for each subcommand, each a thin caller of the API.
//!
//! A command line that starts with no subcommand is mira's, and by default opens the prompt.

mod check;
mod compare;
mod completions;
mod console;
mod dump;
mod eval;
mod graph;
mod growth;
mod interrupt;
mod json;
mod lsp;
mod manual;
mod mira;
mod options;
mod pages;
mod profile;
mod progress;
mod prompt;
#[cfg(feature = "mpi")]
mod ranks;
mod rewrite;
mod run;
mod size;
mod stats;
mod status;
mod table;
mod target;
mod test;
mod trace;

use crate::api::with_deep_stack;
use crate::profile::figures;
use clap::{Parser, Subcommand};
use status::{CommandError, Outcome};
use std::ffi::OsString;
use std::io::IsTerminal;
use std::path::Path;
use std::process::ExitCode;

/// A Miranda system whose garbage collector fixes space leaks
#[derive(Parser)]
#[command(name = "caulk", bin_name = "caulk", version, after_help = AFTER_HELP)]
#[command(override_usage = "caulk <COMMAND>\n       caulk [OPTIONS] [FILE]")]
enum Command {
    Run(run::Run),
    Eval(eval::Eval),
    Check(check::Check),
    Test(test::Test),
    Trace(trace::Trace),
    Compare(compare::Compare),
    Profile(profile::Command),
    Graph(graph::Graph),
    Dump(dump::Dump),
    Repl(prompt::Repl),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
    Manual(manual::Manual),
}

const AFTER_HELP: &str = "\
With no command, caulk opens the prompt, as `caulk repl` does. It also takes mira's flags:
-exec, -exec2, -make, -exports, -sources, -count, -gc, -hush, -nostrictif and the rest.

Examples:
  caulk run primes.m 100
  caulk eval 'sum [1..100]'
  caulk test primes.m
  caulk trace --script sort.m 'isort [3,1,2]'
  caulk compare surprise.m 1000000
  caulk profile mean.m 1000000
  caulk primes.m";

/// Runs the process's command line. The `caulk` binary does nothing else.
///
/// It takes over Ctrl-C for the whole process, and is no part of the API.
#[doc(hidden)]
pub fn command_line() -> ExitCode {
    console::fail_plainly_without_memory();
    crate::platform::survive_file_size_limit();
    // Once for the whole command, or `readvals` would start a thread for each line.
    with_deep_stack(|| dispatch(std::env::args_os().collect()).unwrap_or_else(CommandError::report))
        .into()
}

fn dispatch(mut words: Vec<OsString>) -> Outcome {
    split_interpreter_line(&mut words);
    let called_mira = words.first().and_then(|name| Path::new(name).file_stem());
    let called_mira = called_mira.is_some_and(|name| name == "mira");
    let first = words.get(1).and_then(|word| word.to_str()).unwrap_or_default();
    let asks_about_caulk = matches!(first, "-h" | "--help" | "--version");
    // These commands need more, so `caulk test` alone can open `test.m`, as any other name would.
    let names_script = matches!(first, "test" | "trace")
        && words.len() == 2
        && Path::new(first).with_extension("m").exists();
    // Nor does a person at a terminal start the language server.
    let names_script = names_script
        || first == "lsp"
            && words.len() == 2
            && Path::new("lsp.m").exists()
            && std::io::stdin().is_terminal();
    let names_command = first == "help" || Command::has_subcommand(first) && !names_script;
    if !asks_about_caulk && (called_mira || !names_command) {
        return mira::run(words.into_iter().skip(1));
    }
    match first {
        "eval" | "trace" => words = eval::spell_out_levels(words),
        // These take many files. To the others a `*` may be Miranda, or the program's argument.
        "check" | "test" => words = crate::platform::expanded_arguments(),
        _ => {}
    }
    match Command::try_parse_from(&words)? {
        Command::Run(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Test(command) => command.run(&words[2..]),
        Command::Trace(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Profile(command) => command.run(),
        Command::Graph(command) => command.run(),
        Command::Dump(command) => command.run(),
        Command::Repl(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Manual(command) => command.run(),
    }
}

/// Linux passes all that follows the interpreter on a `#!` line as one word.
fn split_interpreter_line(words: &mut Vec<OsString>) {
    if let [_, first, _script, ..] = &words[..]
        && let Some(line) = first.to_str()
        && (line.starts_with('-') || line.starts_with("run -"))
    {
        let parts: Vec<OsString> = line.split_whitespace().map(Into::into).collect();
        words.splice(1..2, parts);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent_and_every_command_has_an_example() {
        Command::command().debug_assert();
        for command in Command::command().get_subcommands() {
            let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(after.contains(&format!("  caulk {} ", command.get_name())), "{command}");
        }
    }
}
