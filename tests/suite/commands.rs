//! The subcommands, their options and their exit statuses.

#[cfg(target_os = "linux")]
use crate::support::CAULK;
use crate::support::{Folder, Outcome, snapshot, wait};
use serde_json::{Value, json};
use std::io::Read;
use std::process::Stdio;

const ARGUMENTS: &str = "main = lay $*\n";

fn eval(expression: &str) -> Outcome {
    Outcome::of(Folder::empty().caulk("eval").arg(expression), "")
}

#[test]
fn all_that_follows_the_script_is_the_programs() {
    let folder = Folder::with_script(ARGUMENTS);
    let outcome = folder.run("run -O0 main.m --stats -- -h --gc");
    assert_eq!(outcome.success(), "main.m\n--stats\n--\n-h\n--gc\n");
    assert_eq!(outcome.stderr, "");
}

#[test]
fn the_suffix_may_be_left_off() {
    let folder = Folder::with_script(ARGUMENTS);
    assert_eq!(folder.run("run main").success(), "main\n");
    folder.write("main", "not the script");
    assert_eq!(folder.run("run main").success(), "main\n");
    folder.write("main", "#!/bin/caulk -exec\nmain = \"itself\"");
    assert_eq!(folder.run("run main").success(), "itself");
    assert!(folder.run("run absent").failure().contains("`absent.m`"));
}

#[test]
fn eval_prints_as_the_prompt_does_and_ends_its_line() {
    assert_eq!(eval("sum [1..100]").success(), "5050\n");
    assert_eq!(eval("-1").success(), "-1\n");
    assert_eq!(Folder::empty().run("eval -O0 -1").success(), "-1\n");
    assert_eq!(eval("\"text\"").success(), "text\n");
    assert_eq!(eval("lay [\"a\",\"b\"]").success(), "a\nb\n");
    assert_eq!(eval("[Stdout \"exact\"]").success(), "exact");
    assert_eq!(eval("[Exit 7]").status, Some(7));
    assert_eq!(Folder::with_script("x = 6").run("eval --script main x*7").success(), "42\n");
}

#[test]
fn a_wrong_command_line_is_status_2_with_the_reason() {
    let folder = Folder::with_script(ARGUMENTS);
    let mut transcript = String::new();
    for line in [
        "run --collector copying --scan lazy main",
        "run --collector copying --mark stack main",
        "run --collector compact --scan eager main",
        "run --gc leaky --selectors on main",
        "run --max-heap lots main",
        "run --timeout 0 main",
        "run -O2 main",
        "run",
        "run --stats json main",
        "eval --stast",
        "compare --gc leaky main",
        "compare --with --stats main",
        "compare --with --bogus main",
        "rnu main",
        "main.m 100",
        "--gc leaky run main",
        "-object",
        "-heap",
    ] {
        let outcome = folder.run(line);
        assert_eq!((outcome.status, &*outcome.stdout), (Some(2), ""), "{line}");
        transcript += &format!("$ caulk {line}\n{}\n\n", outcome.stderr.trim_end());
    }
    snapshot("commands", "wrong_command_lines", &transcript);
}

#[test]
fn run_time_errors_show_the_line_and_who_was_waiting() {
    for (name, options, script) in [
        (
            "error",
            "",
            "check n = error \"too big\", if n > 9\n        = n, otherwise\nmain = check 10",
        ),
        ("missing_case", "", "first (x:xs) = x\nmain = 1 + first []"),
        ("division", "", "mean xs = sum xs div #xs\nmain = mean []"),
        ("black_hole", "", "x = x + 1\nmain = 2 * x"),
        ("library", "", "initial name = code (hd name) + 1\nmain = map initial [\"a\",\"\"]"),
        ("undefined", "", "later :: num\nmain = later + 1"),
        ("conformal", "", "main = a + 1 where [a] = [1,2]"),
        ("stack", "--max-stack 1M", "deep n = 1 + deep (n+1)\nmain = deep 0"),
        ("reductions", "--max-reductions 1000", "spin n = spin n\nmain = spin 0 + 1"),
        ("no_system", "--no-system", "main = read \"main.m\""),
    ] {
        let folder = Folder::with_script(script);
        let [plain, optimised] =
            [0, 1].map(|level| folder.run(&format!("run -O{level} {options} main.m")));
        snapshot("commands", name, &format!("{script}\n\n{}", plain.failure()));
        // The optimiser may change who is waiting, but not what failed, or on which line.
        let opening = |message: &str| message.split(':').take(3).collect::<String>();
        assert_eq!(opening(plain.failure()), opening(optimised.failure()));
    }
}

#[test]
fn a_bad_line_for_readvals_is_shown() {
    let folder = Folder::with_script("main = [Stdout (show (n+0)) | n <- $+]");
    let outcome = Outcome::of(&mut folder.caulk("run main"), "1\n|| note\n'a'\n");
    assert_eq!(outcome.stdout, "1");
    snapshot("commands", "readvals", outcome.failure());
}

#[test]
fn lines_of_plain_data_and_of_code_can_be_mixed() {
    let folder =
        Folder::with_script("t ::= A | B num [char]\nhalf n = B (6 div n) \"\"\nmain = A : $+");
    let input = "B (-1) \"a\"\nhalf 2\nA\nB (1+1) ['b']\nB (hd []) []\n";
    let outcome = Outcome::of(&mut folder.caulk("run main"), input);
    assert_eq!(outcome.stdout, r#"[A,B (-1) "a",B 3 "",A,B 2 "b",B "#);
    assert!(outcome.failure().contains("1 │ B (hd []) []"), "{}", outcome.stderr);
}

#[test]
fn statistics_are_the_last_line_however_the_run_ends() {
    for (main, status, ending) in [
        ("[Stderr \"no newline\"]", 0, "finished"),
        ("[Exit 4]", 4, "exit"),
        ("1 div 0", 1, "error"),
        ("#[1..]", 1, "out of time"),
    ] {
        let folder = Folder::with_script(&format!("main = {main}"));
        let timeout = if ending == "out of time" { "0.05" } else { "100" };
        let outcome = folder.run(&format!("run --stats=json --timeout {timeout} main"));
        assert_eq!(outcome.status, Some(status));
        let stats: Value = serde_json::from_str(outcome.stderr.lines().last().unwrap()).unwrap();
        assert_eq!((&stats["version"], &stats["ending"]), (&json!(1), &json!(ending)));
        let names = "max_live_bytes peak_heap_bytes allocated_bytes reductions collections \
            selectors_reduced indirections_elided caches_forgotten mark_stack_bytes \
            longest_pause_seconds gc_seconds seconds speculation_attempts \
            speculation_reductions speculation_freed_bytes freed_at_return_bytes";
        assert!(names.split_whitespace().all(|name| stats[name].is_number()), "{stats}");
    }
    assert!(Folder::empty().run("eval --stats 1").stderr.starts_with("most live"));
}

#[test]
fn check_reports_on_every_script_and_runs_none() {
    let folder = Folder::with_script("main = [Tofile \"ran\" \"\"]\nfirst (x:xs) = x\n");
    folder.write("bad.m", "n = 1\nm = n ++ \"a\"\n");
    let outcome = folder.run("check main");
    assert_eq!(outcome.success(), "");
    assert!(outcome.stderr.starts_with("warning"), "{}", outcome.stderr);
    assert!(!folder.path("ran").exists());

    let outcome = folder.run("check --json bad absent main");
    assert_eq!(outcome.failure(), "");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap();
    let brief = |it: &Value| json!([it["severity"], it["file"], it["line"]]);
    let found: Vec<Value> = report["diagnostics"].as_array().unwrap().iter().map(brief).collect();
    let expected =
        json!([["error", "bad.m", 2], ["error", "absent.m", null], ["warning", "main.m", 2]]);
    assert_eq!(json!(found), expected);
    assert_eq!((&report["version"], &report["ok"]), (&json!(1), &json!(false)));
    assert_eq!(report["scripts"][2], json!({"script": "main.m", "ok": true}));
}

#[test]
fn every_stage_can_be_dumped_even_without_main() {
    let folder = Folder::with_script("triangle 0 = 0\ntriangle n = n + triangle (n-1)\n");
    let dumps = ["core", "supercombinators", "code"]
        .map(|stage| folder.run(&format!("dump -O0 --stage {stage} main")).success().to_owned());
    assert!(dumps.iter().all(|dump| dump.contains("triangle")), "{dumps:?}");
    assert!(dumps[0] != dumps[1] && dumps[1] != dumps[2]);
}

#[test]
fn a_dump_has_the_library_only_if_that_is_asked_for() {
    let folder = Folder::with_script("twice xs = xs ++ xs\nmain = lay (twice $*)\n");
    for stage in ["core", "supercombinators", "code"] {
        let [own, all] = ["", "--library"].map(|flag| {
            folder.run(&format!("dump -O0 {flag} --stage {stage} main")).success().to_owned()
        });
        let defines = |dump: &str, name| dump.lines().any(|line| line.starts_with(name));
        assert!(defines(&own, "twice") && !defines(&own, "append"), "{own}");
        assert!(defines(&all, "twice") && defines(&all, "append"), "{all}");
    }
}

#[test]
fn a_dump_keeps_the_scripts_code_that_the_optimiser_has_put_in_the_librarys() {
    let folder =
        Folder::with_script("main = takewhile (~= \"x\") (iterate f \"\")\nf s = show (#s * 4321)");
    for stage in ["core", "supercombinators", "code"] {
        assert!(folder.run(&format!("dump --stage {stage} main")).success().contains("4321"));
    }
}

#[test]
fn completions_and_manual_pages_know_the_options() {
    let folder = Folder::empty();
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).success().contains("verify-heap"));
    }
    assert!(folder.run("manual").success().contains(".TH caulk 1"));
    folder.run("manual --into man").success();
    assert!(folder.read("man/caulk-run.1").contains(r"\-\-verify\-heap"));
}

#[test]
fn help_is_as_it_was() {
    let folder = Folder::empty();
    let help = ["-h", "compare -h"].map(|line| folder.run(line).success().to_owned());
    snapshot("commands", "help", &help.join("\n"));
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let folder = Folder::empty();
    let mut command = folder.caulk("eval [1..]");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert_eq!(wait(&mut child).code(), Some(1));
    assert_eq!(child.wait_with_output().unwrap().stderr, b"");
}

#[cfg(target_os = "linux")]
#[test]
fn no_failed_write_passes_for_success() {
    let folder = Folder::with_script(ARGUMENTS);
    for line in [
        "run main",
        "eval 1",
        "check --json main",
        "compare main",
        "dump --stage core main",
        "completions bash",
        "manual",
        "--help",
        "-exports main",
        "main < lines",
    ] {
        folder.write("lines", "?\n1\n");
        let line = format!("\"$0\" {line} > /dev/full");
        let outcome = Outcome::of(folder.command("sh").args(["-c", &line, CAULK]), "");
        let message = "error: cannot write to standard output: no space left on device";
        assert_eq!(outcome.failure().trim_end(), message, "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_compiler_that_runs_out_of_address_space_fails_with_no_signal() {
    let folder = Folder::with_script(&format!("main = #[0{}]", ",(1,2)".repeat(1_000_000)));
    let line = "ulimit -v 100000; exec \"$0\" run main";
    let outcome = Outcome::of(folder.command("sh").args(["-c", line, CAULK]), "");
    assert!(outcome.failure().contains("memory"), "{}", outcome.stderr);
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_address_space_leaves_room_to_compile_and_run() {
    for kibibytes in [100_000, 600_000] {
        let line = format!("ulimit -v {kibibytes}; exec \"$0\" eval 'sum [1..100000]'");
        let outcome = Outcome::of(Folder::empty().command("sh").args(["-c", &line, CAULK]), "");
        assert_eq!(outcome.success(), "5000050000\n");
    }
}
