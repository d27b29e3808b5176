//! A beginner's slips that show only at run time, and the second run that diagnoses them.
//!
//! They are in `tests/slips/run_time/`. In a `.cases` file a line `====` separates the scripts.

use crate::support::{Folder, Outcome, files, snapshot, stem};
use std::fs;

const LIMITS: &str = "--max-stack 1MiB --max-reductions 1000000";

fn account(script: &str) -> String {
    let folder = Folder::with_script(script);
    let [optimised, plain] = ["-O1", "-O0"].map(|level| {
        let limits = if script.contains("100000") { "" } else { LIMITS };
        Outcome::of(&mut folder.caulk(&format!("run {level} {limits} main.m")), "hello\nhelp\n")
    });
    // Which calls are waiting depends on the level. The cause, the notes and the hints do not.
    let findings = |outcome: &Outcome| -> Vec<String> {
        let lines = outcome.failure().lines().map(str::trim_start);
        lines.filter(|it| it.starts_with("error") || it.starts_with('=')).map(Into::into).collect()
    };
    assert_eq!(findings(&plain), findings(&optimised), "{script}");
    format!("----- source\n{script}\n----- messages\n{}", optimised.stderr)
}

#[test]
fn each_slip_is_explained_at_both_levels() {
    for path in ["m", "cases"].into_iter().flat_map(|kind| files("tests/slips/run_time", kind)) {
        let text: String =
            fs::read_to_string(&path).unwrap().split("====\n").map(account).collect();
        snapshot("slips/run_time", stem(&path), &text);
    }
}

#[cfg(unix)]
#[test]
fn a_diagnosis_repeats_no_effect() {
    let folder = Folder::with_script(
        "main = [Stdout \"once\", Appendfile \"log\", Tofile \"log\" \"a\", Closefile \"log\",\n\
         \t\tSystem \"printf b >> log; rm data\", Stdout (only text)]\n\
         \t\twhere (text, errors, status) = system \"printf c >> log; printf xy\"\n\
         only [c] = [c]\n",
    );
    folder.write("data", "");
    let outcome = folder.run("run main.m");
    assert!(outcome.failure().contains("`only (\"xy\""), "{outcome:?}");
    assert_eq!((&*outcome.stdout, &*folder.read("log")), ("once", "abc"));
}

#[test]
fn a_failure_after_much_input_has_its_message_without_the_call() {
    let folder = Folder::with_script("count (c:cs) = count cs\nmain = count $- ++ \"\"");
    for (length, has_call) in [(1_000, true), (1_000_000, false)] {
        let outcome = Outcome::of(&mut folder.caulk("run main.m"), "a\n".repeat(length));
        assert!(outcome.failure().starts_with("error: missing case"), "{outcome:?}");
        assert_eq!(outcome.stderr.contains("`count []`"), has_call);
    }
}

#[test]
fn recursion_that_would_end_is_not_said_to_repeat() {
    let folder =
        Folder::with_script("size [] = 0\nsize (x:xs) = 1 + size xs\nmain = size [1..20000]");
    for limit in ["--max-stack 64KiB", "--max-reductions 5000"] {
        let outcome = folder.run(&format!("run -O0 {limit} main.m"));
        assert!(!outcome.failure().contains("the call"), "{outcome:?}");
    }
}

#[test]
fn recursion_that_fills_the_heap_shows_its_calls() {
    let folder = Folder::with_script(
        "onto [] done = done\nonto (x:xs) done = onto (x:xs) (x:done)\nmain = onto \"ab\" []",
    );
    let outcome = folder.run("run --max-heap 8MiB main.m");
    assert!(outcome.failure().contains("`onto \"ab\" []`, `onto \"ab\" \"a\"`"), "{outcome:?}");
}
