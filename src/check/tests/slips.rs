//! A beginner's slips, from `tests/slips/`: what is said of each, and that the advice works.
//!
//! In a `.cases` file a line `====` separates the scripts. Where a hint has no edits, the script is
//! followed by `---- as the hint says` and the result of doing so.

use super::super::{Options, script};
use crate::source::tests::follow_fixes;
use crate::source::{Diagnostic, FileId, Sources};
use std::fs;
use std::path::Path;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/slips");

fn diagnostics(sources: &Sources) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    script(&mut sources.clone(), FileId(0), &Options::default(), &mut found);
    found
}

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("main.m", text);
    sources
}

fn messages(sources: &Sources) -> String {
    diagnostics(sources).iter().map(|it| it.render(sources, false)).collect()
}

/// The script, its messages, and the script that its hints lead to, which must have none.
fn account(case: &str) -> String {
    let (text, by_hand) = case.split_once("---- as the hint says\n").unwrap_or((case, ""));
    let slip = sources(text);
    let found = diagnostics(&slip);
    let account = format!("----- source\n{text}\n----- messages\n{}", messages(&slip));
    assert!(!found.is_empty(), "there is no message for\n{text}");
    if found.iter().all(|it| it.hints.is_empty()) {
        return account;
    }
    let mended = match by_hand {
        "" => follow_fixes(slip, diagnostics),
        text => sources(text),
    };
    let text = mended.file(FileId(0)).text();
    assert_eq!(messages(&mended), "", "its hints do not mend\n{account}");
    account + &format!("----- mended\n{text}\n")
}

#[test]
fn each_slip_is_explained_and_its_hints_mend_it() {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots/slips"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    for path in fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        if path.is_file() && name != "innocent" {
            let cases = fs::read_to_string(&path).unwrap();
            let text: String = cases.split("====\n").map(account).collect();
            settings.bind(|| insta::assert_snapshot!(name, text));
        }
    }
}

#[test]
fn text_that_only_looks_like_a_slip_gets_no_warning() {
    for case in
        fs::read_to_string(Path::new(FOLDER).join("innocent.cases")).unwrap().split("====\n")
    {
        assert_eq!(messages(&sources(case)), "", "{case}");
    }
}
