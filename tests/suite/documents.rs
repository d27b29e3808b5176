//! Runs the commands that the README and the pages of `docs/` show.
//!
//! In a block marked `console`, a line that starts with `$ ` is run by `sh`, in a folder that has
//! a copy of `examples/`. It must succeed, unless the output shown under it has an error. That
//! output, if there is any, must be what it prints, apart from spacing; a line `...` stands for
//! any lines. Where a command reports measurements, its figures and charts may differ.
//!
//! A block marked `miranda` whose first line is `|| NAME.m` is saved for the commands after it.

use crate::support::{CAULK, Folder, Outcome, files, project};
use std::fs;
use std::path::Path;

const MEASURING: [&str; 6] = ["compare", "profile", "graph", "--stats", "count", "-gc"];
const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "µs", "ms", "s"];

#[test]
fn the_commands_in_the_manual_do_as_it_shows() {
    let pages = files("docs", "md").into_iter().chain([project("README.md")]);
    let tried: usize = pages.map(|page| follow(&page)).sum();
    assert!(tried > 0);
}

/// Each has the form "So `EXPRESSION` is `VALUE`."
#[test]
fn the_examples_in_the_descriptions_of_the_library_are_true() {
    let page = fs::read_to_string(project("docs/library.md")).unwrap();
    let claims: Vec<_> = (page.split(" So `").skip(1))
        .map(|rest| rest.split_once("`. |").unwrap().0.replace("` is `", ") = ("))
        .collect();
    assert!(!claims.is_empty());
    let untrue = format!("[n | (n, False) <- zip2 [0..] [({})]]", claims.join("), ("));
    let outcome = Outcome::of(Folder::empty().command(CAULK).args(["eval", &untrue]), "");
    assert_eq!(outcome.success(), "[]\n", "{claims:#?}");
}

/// Returns the number of commands that it ran.
fn follow(page: &Path) -> usize {
    let folder = Folder::empty();
    for example in files("examples", "m") {
        let name = example.strip_prefix(project("")).unwrap().to_str().unwrap();
        folder.write(name, fs::read(&example).unwrap());
    }
    let text = fs::read_to_string(page).unwrap();
    let blocks = text.split("\n```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'));
    let mut tried = 0;
    for (language, body) in blocks {
        let name = body.lines().next().and_then(|line| line.strip_prefix("|| "));
        match (language, name.filter(|name| name.ends_with(".m") && !name.contains(' '))) {
            ("miranda", Some(name)) => folder.write(name, format!("{body}\n")),
            ("console", _) => {
                for step in format!("\n{body}").split("\n$ ").skip(1) {
                    let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                    let command = command.replace("cargo run --release -- ", "caulk ");
                    if !command.starts_with("cargo ") {
                        try_command(&folder, &command, shown, page);
                        tried += 1;
                    }
                }
            }
            _ => {}
        }
    }
    tried
}

fn try_command(folder: &Folder, command: &str, shown: &str, page: &Path) {
    let own = Path::new(CAULK).parent().unwrap().display();
    let path = format!("{own}:{}", std::env::var("PATH").unwrap());
    let line = format!("exec 2>&1; {command}");
    let outcome = Outcome::of(folder.command("sh").args(["-c", &line]).env("PATH", path), "");
    let context = format!("{}\n$ {command}\n{}", page.display(), outcome.stdout);
    let fails = shown.lines().any(|line| line.starts_with("error"));
    assert_eq!(outcome.status != Some(0), fails, "the status is wrong in {context}");
    let measures = MEASURING.iter().any(|word| command.contains(word));
    let [shown, printed] = [shown, &outcome.stdout].map(|text| essence(text, measures));
    assert!(shown.is_empty() || fits(&shown, &printed), "the output is not that in {context}");
}

/// The lines that are not blank, with single spaces, and without what a measurement may change.
fn essence(text: &str, measures: bool) -> Vec<String> {
    let varies = |it: char| it.is_ascii_digit() || ('─'..='▟').contains(&it) || ",.".contains(it);
    let line = |line: &str| {
        let mut words: Vec<String> = line.split_whitespace().map(Into::into).collect();
        if measures && words != ["..."] {
            words.iter_mut().for_each(|word| word.retain(|it| !varies(it)));
            words.retain(|word| !word.is_empty() && !UNITS.contains(&word.as_str()));
        }
        words.join(" ")
    };
    text.lines().map(line).filter(|line| !line.is_empty()).collect()
}

fn fits(shown: &[String], printed: &[String]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [gap, rest @ ..] if gap == "..." => (0..=printed.len()).any(|n| fits(rest, &printed[n..])),
        [line, rest @ ..] => printed.first() == Some(line) && fits(rest, &printed[1..]),
    }
}

#[test]
fn only_measurements_and_gaps_may_differ() {
    let agree =
        |shown, printed, measures| fits(&essence(shown, measures), &essence(printed, measures));
    assert!(agree("most live  1.5 MiB ▁█\n...\nend", "most live 312 B ▁▁\na\nb\nend\n", true));
    assert!(!agree("most live 1 B", "peak heap 1 B", true));
    assert!(!agree("5050", "5051", false));
    assert!(!agree("a", "a\nb", false));
}
