//! The other programs that the prompt starts: the user's shell, editor and pager.

use super::line::expand;
use crate::cli::interrupt;
use crate::cli::status::CommandError;
use crate::platform;
use std::io::Write;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::{env, fs};

const EDITOR_FILE: &str = ".caulk_editor";

/// The editors known to open a file at the line of a `+LINE` before it.
const PLUS_EDITORS: [&str; 14] = [
    "vi",
    "vim",
    "nvim",
    "gvim",
    "nano",
    "pico",
    "joe",
    "emacs",
    "emacsclient",
    "micro",
    "kak",
    "hx",
    "mg",
    "gedit",
];

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// Runs `line` in the user's own shell.
pub fn run(line: &str) -> Result<(), CommandError> {
    wait_for(&mut platform::own_shell(line)).map(drop)
}

fn wait_for(command: &mut Command) -> Result<ExitStatus, CommandError> {
    let status = command.spawn().and_then(|mut child| interrupt::leave_to(&mut child));
    status.map_err(|error| {
        CommandError::cannot(&format!("start {:?}", command.get_program()), &error)
    })
}

/// Shows `text` a screen at a time, and returns whether there was a pager to do it.
pub fn page(text: &str) -> bool {
    let pager = variable("VIEWER").or_else(|| variable("PAGER")).unwrap_or("more".into());
    let Ok(mut child) = platform::shell(&pager).stdin(Stdio::piped()).spawn() else { return false };
    // The reader may well leave before the end.
    let _ = child.stdin.take().map(|mut pipe| pipe.write_all(text.as_bytes()));
    interrupt::leave_to(&mut child).is_ok_and(|status| status.success())
}

/// A command that edits a file. As in mira, `%` in it stands for the file and `!` for the line.
pub struct Editor(pub String);

/// Where an editor is to open its file.
#[derive(Clone, Copy)]
pub enum At {
    Start,
    /// At this line, if the editor is known to be able to.
    Preferably(usize),
    Line(usize),
}

impl Editor {
    /// The editor that was last chosen with `/editor`, or else that of the environment.
    pub fn usual() -> Editor {
        let remembered =
            env::home_dir().and_then(|home| fs::read_to_string(home.join(EDITOR_FILE)).ok());
        let remembered = remembered.map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
        let named = || variable("VISUAL").or_else(|| variable("EDITOR"));
        Editor(remembered.or_else(named).unwrap_or(platform::DEFAULT_EDITOR.into()))
    }

    /// Makes it the editor of later sessions too, as mira does.
    pub fn remember(&self) -> Result<(), CommandError> {
        let Some(path) = env::home_dir().map(|home| home.join(EDITOR_FILE)) else { return Ok(()) };
        fs::write(&path, format!("{}\n", self.0)).map_err(|error| {
            CommandError::cannot(&format!("remember the editor in {path:?}"), &error)
        })
    }

    pub fn open(&self, path: &Path, at: At) -> Result<(), CommandError> {
        match wait_for(&mut platform::shell(&self.command(path, at)))?.code() {
            // The statuses of a shell that could not run its command.
            Some(126 | 127) => Err(CommandError::usage_with_hint(
                format!("the editor `{}` could not be started", self.0),
                "choose another with /editor, or set EDITOR",
            )),
            _ => Ok(()),
        }
    }

    fn command(&self, path: &Path, at: At) -> String {
        let template = &self.0;
        let has = |mark| expand(template, &[(mark, "")]) != expand(template, &[(mark, "?")]);
        let program = template.split_whitespace().next().map(Path::new).and_then(Path::file_stem);
        let known = program.is_some_and(|program| PLUS_EDITORS.iter().any(|it| *it == program));
        let (line, plus) = match at {
            At::Start => (1, false),
            At::Preferably(line) => (line, known),
            At::Line(line) => (line, true),
        };
        let line_part = if plus && !has('!') && !has('%') { " +!" } else { "" };
        let file_part = if has('%') { "" } else { " %" };
        let marks = [('!', &*line.to_string()), ('%', &*platform::quoted(path))];
        expand(&format!("{template}{line_part}{file_part}"), &marks)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn an_editor_is_told_the_line_in_its_own_way() {
        let command = |editor: &str, at| Editor(editor.into()).command(Path::new("a b.m"), at);
        assert_eq!(command("/bin/nano", At::Preferably(3)), "/bin/nano +3 'a b.m'");
        assert_eq!(command("nano", At::Start), "nano 'a b.m'");
        assert_eq!(command("other -w", At::Preferably(3)), "other -w 'a b.m'");
        assert_eq!(command("other", At::Line(3)), "other +3 'a b.m'");
        assert_eq!(command("code -g %:! &", At::Line(3)), "code -g 'a b.m':3 &");
        assert_eq!(command(r"ed -l! \%", At::Start), "ed -l1 % 'a b.m'");
    }
}
