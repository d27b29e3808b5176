//! The prompt, colour and Ctrl-C, through a real pseudo-terminal.

use crate::support::{CAULK, Folder, wait};
use pty_process::Size;
use pty_process::blocking::{Command, Pty, open};
use std::io::{Read, Write};
use std::process::Child;
use std::sync::{Arc, mpsc};
use std::time::Duration;

const PROMPT: &str = "Miranda ";
const CONTROL_C: &str = "\x03";
const CONTROL_D: &str = "\x04";
const UP: &str = "\x1b[A";

struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    chunks: mpsc::Receiver<Vec<u8>>,
    unread: String,
}

impl Terminal {
    fn start(folder: &Folder, words: &[&str], variables: &[(&str, &str)]) -> Terminal {
        let (pty, other_end) = open().unwrap();
        pty.resize(Size::new(24, 100)).unwrap();
        let command = Command::new(CAULK).args(words).current_dir(folder.path("")).env_clear();
        let command = command.env("HOME", folder.path("")).env("TERM", "xterm");
        let child = command.envs(variables.iter().copied()).spawn(other_end).unwrap();
        let (pty, (sender, chunks)) = (Arc::new(pty), mpsc::channel());
        let screen = pty.clone();
        std::thread::spawn(move || {
            let mut chunk = [0; 4096];
            while let Ok(count @ 1..) = (&*screen).read(&mut chunk)
                && sender.send(chunk[..count].to_vec()).is_ok()
            {}
        });
        Terminal { pty, child, chunks, unread: String::new() }
    }

    fn at_prompt(folder: &Folder) -> Terminal {
        let mut terminal = Terminal::start(folder, &["main"], &[]);
        terminal.expect("/h");
        terminal.expect(PROMPT);
        terminal
    }

    fn press(&mut self, keys: &str) {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
    }

    /// Waits for `text`, and returns all that was shown up to its end.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        loop {
            if let Some(at) = self.unread.find(text) {
                return self.unread.drain(..at + text.len()).collect();
            }
            let Ok(chunk) = self.chunks.recv_timeout(Duration::from_secs(60)) else {
                panic!("{text:?} never came after {:?}", self.unread)
            };
            self.unread += &String::from_utf8_lossy(&chunk);
        }
    }

    /// Types a line, and waits for `answer` on a line of its own and then for the next prompt.
    #[track_caller]
    fn ask(&mut self, keys: &str, answer: &str) {
        self.press(&format!("{keys}\r"));
        self.expect(&format!("\n{answer}\r\n"));
        self.expect(PROMPT);
    }

    fn status(mut self) -> Option<i32> {
        wait(&mut self.child).code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn names_are_completed_and_history_outlives_the_session() {
    let folder = Folder::with_script("triangular n = sum [1..n]\n");
    let mut terminal = Terminal::at_prompt(&folder);
    terminal.ask("/fil\t", "main.m");
    terminal.ask("1 + triang\t 4", "11");
    terminal.ask(&format!("{UP} + 1"), "12");
    terminal.press(CONTROL_D);
    assert_eq!(terminal.status(), Some(0));
    Terminal::at_prompt(&folder).ask(UP, "12");
}

#[test]
fn the_prompt_redraws_its_line_when_the_window_is_resized() {
    let mut terminal = Terminal::at_prompt(&Folder::empty());
    let line = format!("{}42", "0+".repeat(30));
    terminal.press(&line);
    terminal.expect("42");
    // The editor learns of the signal only while it is waiting for a key.
    std::thread::sleep(Duration::from_millis(500));
    terminal.pty.resize(Size::new(24, 40)).unwrap();
    terminal.expect(&format!("{PROMPT}{line}"));
}

#[test]
fn lines_that_are_typed_ahead_are_not_lost() {
    let mut terminal = Terminal::at_prompt(&Folder::empty());
    terminal.press("6*7\r$$+1\r/q\r");
    terminal.expect("\n43\r\n");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn lines_that_come_with_an_expression_reach_its_input() {
    let mut terminal = Terminal::at_prompt(&Folder::empty());
    terminal.press("\x1b[200~reverse (hd (lines $-))\rstressed\r6*7\r\x1b[201~\r");
    terminal.expect("\ndesserts\r\n");
    terminal.expect("42\r\n");
    terminal.expect(PROMPT);
    // Without the marks of a paste, and with the last line unfinished.
    terminal.press("reverse (hd (lines $-))\rdrawer\r7*");
    terminal.expect("\nreward\r\n");
    terminal.expect("7*");
    terminal.ask("11", "77");
    terminal.press(&format!("sum $+\r40\r4\r{CONTROL_D}"));
    terminal.expect("\n44\r\n");
    terminal.expect(PROMPT);
    terminal.ask("2+3", "5");
}

#[test]
fn a_definition_is_continued_line_by_line() {
    let mut terminal = Terminal::at_prompt(&Folder::empty());
    terminal.press("f x = y, if x > 0\r");
    terminal.expect("is not defined");
    terminal.expect(PROMPT);
    terminal.ask("      where y = 7", "f :: num->num");
    terminal.ask("f n = 0", "f :: num->num ||2 equations");
    terminal.press("/let\r");
    terminal.expect("| ");
    terminal.press("f n = 1\r");
    terminal.expect("\n");
    terminal.expect("| ");
    terminal.press(CONTROL_C);
    terminal.expect(PROMPT);
    terminal.ask("map f [0, 1]", "[0,7]");
}

#[test]
fn a_constant_that_was_interrupted_has_the_right_value_next_time() {
    let folder = Folder::with_script("total = 40 + #(hd (lines $-))\nspin n = spin n\n");
    let mut terminal = Terminal::at_prompt(&folder);
    for endless in ["show total", "spin 0"] {
        terminal.press(&format!("show (7*11) ++ {endless}\r"));
        terminal.expect("77");
        terminal.press(CONTROL_C);
        terminal.expect("interrupted");
        terminal.expect(PROMPT);
    }
    terminal.press(&format!("half a line{CONTROL_C}"));
    terminal.expect("\n");
    terminal.expect(PROMPT);
    terminal.press("show (7*11) ++ show total\r");
    terminal.expect("77");
    terminal.ask("ab", "42");
}

#[test]
fn the_end_of_input_holds_for_one_expression() {
    let folder = Folder::empty();
    let mut terminal = Terminal::at_prompt(&folder);
    for _ in 0..2 {
        terminal.press("show (7*11) ++ show (sum $+)\r");
        terminal.expect("77");
        terminal.press(&format!("1\r'a'\r2\r{CONTROL_D}"));
        terminal.expect("error");
        terminal.expect("\n3\r\n");
        terminal.expect(PROMPT);
    }
}

#[test]
fn a_script_changed_from_outside_is_loaded_and_background_work_is_finished() {
    let folder = Folder::with_script("n = 1\n");
    let mut terminal = Terminal::at_prompt(&folder);
    terminal.ask("n", "1");
    folder.write("main.m", "n = 2\n");
    terminal.ask("n", "2");
    terminal.press("#[n..1000000] &> out\r/q\r");
    assert_eq!(terminal.status(), Some(0));
    assert_eq!(folder.read("out"), "999999\n");
}

#[test]
fn the_editor_gets_the_terminal_and_its_work_is_loaded() {
    let folder = Folder::with_script("n = 1\nm = nope\n");
    folder.write("retype", "echo \"editing $1\"; read line; echo \"$line\" > \"$1\"");
    let variables = [("EDITOR", "/bin/sh retype")];
    let mut terminal = Terminal::start(&folder, &["--max-heap", "2M", "main"], &variables);
    terminal.expect("loaded without m");
    terminal.expect(PROMPT);
    terminal.press("/e\r");
    terminal.expect("editing main.m");
    terminal.ask("m = [1..]", "Loaded main.m");
    terminal.press("#m + hd m\r");
    terminal.expect("/heap SIZE");
    terminal.expect(PROMPT);
    terminal.ask("take 3 m", "[1,2,3]");
}

#[test]
fn ctrl_c_ends_a_run_with_130_and_its_figures() {
    let folder = Folder::with_script("main = \"started\" ++ spin 0\nspin n = spin n\n");
    for (command, started, report) in
        [("run", "started", "most live"), ("compare", "1 of 2", "interrupted")]
    {
        let mut terminal = Terminal::start(&folder, &[command, "--stats", "main"], &[]);
        terminal.expect(started);
        terminal.press(CONTROL_C);
        terminal.expect(report);
        assert_eq!(terminal.status(), Some(130));
    }
}

#[test]
fn colour_needs_a_terminal_and_no_objection() {
    let folder = Folder::empty();
    let coloured = |variables| {
        Terminal::start(&folder, &["eval", "nope"], variables).expect("nope").contains('\x1b')
    };
    assert!(coloured(&[]));
    assert!(!coloured(&[("NO_COLOR", "1")]));
    assert!(!folder.run("eval nope").failure().contains('\x1b'));
}

#[test]
fn a_profile_shows_progress_and_control_c_gives_the_report_so_far() {
    let folder = Folder::with_script("main = #[n | n <- [1..]; #(show n) = 0]\n");
    let mut terminal = Terminal::start(&folder, &["profile", "main"], &[]);
    terminal.expect("profiling: ");
    terminal.press(CONTROL_C);
    terminal.expect("Residency is flat");
    terminal.expect("so far");
    assert_eq!(terminal.status(), Some(130));
}
