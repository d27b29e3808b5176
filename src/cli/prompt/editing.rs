//! Line editing on a terminal: the history, and the completion of names, commands and files.

use super::commands::COMMANDS;
use super::line::is_in_name;
use crate::platform;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor, Helper};
use std::cell::RefCell;
use std::path::PathBuf;

const HISTORY_FILE: &str = ".caulk_history";
const HISTORY_LINES: usize = 1000;

pub struct LineEditor {
    editor: Editor<Completion, FileHistory>,
    history: Option<PathBuf>,
    /// All that the latest [`read`](LineEditor::read) took: a line, and any text that came with it.
    pub ahead: String,
    /// How many bytes at the end of that have not been shown.
    pub unseen: usize,
    /// Whether Ctrl-D followed it.
    pub has_ended: bool,
}

impl LineEditor {
    pub fn new() -> Result<LineEditor, ReadlineError> {
        let config = Config::builder().completion_type(CompletionType::List);
        let mut editor = Editor::with_config(config.max_history_size(HISTORY_LINES)?.build())?;
        let history = std::env::home_dir().map(|home| home.join(HISTORY_FILE));
        // The history is a convenience: the prompt works as well where it cannot be kept.
        if let Some(path) = &history {
            let _ = editor.load_history(path);
        }
        Ok(LineEditor { editor, history, ahead: String::new(), unseen: 0, has_ended: false })
    }

    /// Reads a line that begins with `start`, in which Tab completes `names`.
    pub fn read(
        &mut self,
        prompt: &str,
        start: &str,
        names: Vec<String>,
    ) -> Result<(), ReadlineError> {
        self.editor.set_helper(Some(Completion { names, line: RefCell::default() }));
        self.ahead.clear();
        self.line(prompt, start)?;
        let seen = self.ahead.len();
        self.has_ended = platform::without_waiting_or_output(|| self.drain()).unwrap_or(false);
        self.unseen = self.ahead.len() - seen;
        Ok(())
    }

    fn line(&mut self, prompt: &str, start: &str) -> Result<(), ReadlineError> {
        let line = self.editor.readline_with_initial(prompt, (start, ""))?;
        if self.editor.add_history_entry(&line)?
            && let Some(path) = &self.history
        {
            let _ = self.editor.append_history(path);
        }
        self.ahead.extend([line.strip_suffix('\n').unwrap_or(&line), "\n"]);
        Ok(())
    }

    /// The editor reads ahead into a buffer of its own, where `$-` would never find the text. Only
    /// by editing it, unseen, can that be had. Returns whether it ends in Ctrl-D.
    fn drain(&mut self) -> bool {
        let length = self.ahead.len();
        loop {
            let unfinished =
                |editor: &Editor<Completion, _>| editor.helper().map(|it| it.line.take());
            unfinished(&self.editor);
            match self.line("", "") {
                Ok(()) => {}
                Err(ReadlineError::Eof) => return true,
                Err(ReadlineError::Interrupted) => self.ahead.truncate(length),
                Err(_) => {
                    self.ahead.extend(unfinished(&self.editor));
                    return false;
                }
            }
        }
    }
}

struct Completion {
    names: Vec<String>,
    /// The line as it was last drawn.
    line: RefCell<String>,
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = line[..at].trim_start();
        let is_command = before.starts_with('/')
            && !["/find ", "/let ", "/forget "].iter().any(|it| before.starts_with(it));
        if before.starts_with('!') || before.contains("&>") || is_command && before.contains(' ') {
            return FilenameCompleter::new().complete_path(line, at);
        }
        let start = line[..at].trim_end_matches(is_in_name).len();
        let mut words: Vec<&str> = match is_command {
            true => COMMANDS.iter().map(|command| command.name).collect(),
            false => self.names.iter().map(String::as_str).collect(),
        };
        words.retain(|word| word.starts_with(&line[start..at]));
        words.sort_unstable();
        let pair = |word: &str| Pair { display: word.into(), replacement: word.into() };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;

    fn hint(&self, line: &str, _: usize, _: &Context) -> Option<String> {
        self.line.replace(line.into());
        None
    }
}
impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl Helper for Completion {}
