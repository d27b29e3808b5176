//! Speculation removes leaks, and does no harm.
//!
//! The programs of `tests/speculation/flat` hold ever more without it. Each in `unneeded` holds a
//! list through an expression that it never needs. The outputs in each `expected.tsv` were recorded
//! from Miranda 2.066.

use crate::support::{COLLECTORS, ENGINES, Folder, Outcome, matrix, project};
use sha2::{Digest, Sha256};
use std::fs;

const MIB: u64 = 1 << 20;
const MEAN: &str = "mean xs = sum xs div #xs\nmain = mean [1..numval ($*!1)]";

/// The name, the size, the start of the output's digest and, in `flat`, the most MiB that may be live.
fn rows(folder: &str) -> Vec<Vec<String>> {
    let table = fs::read_to_string(project(&format!("tests/speculation/{folder}/expected.tsv")));
    let row = |line: &str| line.split('\t').map(String::from).collect();
    table.unwrap().lines().skip(1).map(row).collect()
}

/// Checks the output, and that nothing but the statistics went to standard error.
fn run(folder: &str, row: &[String], options: &str) -> Outcome {
    let (place, script) = (Folder::empty(), format!("tests/speculation/{folder}/{}.m", row[0]));
    let mut command = place.caulk(&format!("run --stats=json {options}"));
    let run = Outcome::of(command.arg(project(&script)).arg(&row[1]), "");
    let digest = Sha256::digest(run.success());
    let digest: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(digest, row[2], "{} under `{options}`", row[0]);
    assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    run
}

fn assert_flat(row: &[String], options: &str) {
    let live = run("flat", row, options).figure("max_live_bytes");
    let most = row[3].parse::<u64>().unwrap() * MIB;
    assert!(live < most, "{} holds {live} bytes under `{options}`", row[0]);
}

#[test]
fn leaks_are_kept_in_step() {
    rows("flat").iter().for_each(|row| assert_flat(row, ""));
}

#[cfg(feature = "native")]
#[test]
fn as_native_code() {
    rows("flat").iter().for_each(|row| assert_flat(row, "--engine native"));
}

/// Each program takes the next setting in turn.
#[test]
fn across_the_settings() {
    let settings = matrix(COLLECTORS);
    for (row, setting) in rows("flat").iter().zip(settings.iter().cycle().skip(1)) {
        assert_flat(row, setting);
    }
}

#[test]
#[ignore = "takes minutes"]
fn under_every_setting() {
    for row in rows("flat") {
        matrix(COLLECTORS).iter().for_each(|setting| assert_flat(&row, setting));
    }
}

#[test]
fn what_is_never_needed_costs_a_bounded_multiple() {
    for row in rows("unneeded") {
        let [on, off] = ["on", "off"].map(|it| run("unneeded", &row, &format!("--speculate {it}")));
        let work = off.figure("reductions") + off.figure("allocated_bytes") / 16;
        assert!(on.figure("speculation_reductions") < 4 * work, "{}: {}", row[0], on.stderr);
        assert!(on.figure("peak_heap_bytes") < 3 * off.figure("peak_heap_bytes"), "{}", row[0]);
    }
}

#[test]
fn it_uses_up_no_limit() {
    for row in rows("unneeded") {
        let off = run("unneeded", &row, "--speculate off --collect-every 512k");
        let heap = off.figure("max_live_bytes") * 5 / 4 + MIB;
        let reductions = off.figure("reductions");
        let limits = format!("--max-heap {heap} --max-stack 64k --max-reductions {reductions}");
        run("unneeded", &row, &format!("--collector compact {limits}"));
    }
}

#[test]
fn a_leak_fits_in_a_small_heap() {
    let folder = Folder::with_script(MEAN);
    assert_eq!(folder.run("run --max-heap 4M main 1000000").success(), "500000");
    assert!(
        folder.run("run --max-heap 4M --speculate off main 1000000").failure().contains("heap")
    );
}

#[test]
fn it_follows_selectors_unless_it_is_chosen() {
    let folder = Folder::with_script(MEAN);
    let attempts = |options: &str| {
        folder
            .run(&format!("run --stats=json {options} main 200000"))
            .figure("speculation_attempts")
    };
    for options in ["", "--gc fixed", "--gc leaky --speculate on"] {
        assert!(attempts(options) > 0, "{options}");
    }
    for options in ["--gc leaky", "--selectors off", "--speculate off"] {
        assert_eq!(attempts(options), 0, "{options}");
    }
}

#[test]
fn runs_repeat_and_the_engines_agree() {
    let names = "reductions speculation_reductions speculation_attempts speculation_freed_bytes \
        allocated_bytes collections max_live_bytes";
    for row in rows("flat").iter().step_by(7) {
        let figures = |engine: &&str| -> Vec<u64> {
            let run = run("flat", row, &format!("--engine {engine}"));
            names.split_whitespace().map(|name| run.figure(name)).collect()
        };
        let all: Vec<_> = ENGINES.iter().chain(&["interpret"]).map(figures).collect();
        assert!(all.iter().all(|each| *each == all[0]), "{}: {all:?}", row[0]);
    }
}

/// The second consumer meets its error long before the first has finished.
#[test]
fn an_error_waits_until_the_program_needs_it() {
    for failure in ["error \"bad\"", "1 div (x - x)", "hd []", "late", "missing x", "numval \"x\""]
    {
        let folder = Folder::with_script(&format!(
            "missing 0 = 0\n\
             late = late + 1\n\
             check x = {failure}, if x = 1000\n\
             \x20       = x, otherwise\n\
             report xs = show (#xs) ++ \" \" ++ show (sum (map check xs))\n\
             main = report [1..200000]"
        ));
        let [on, off] = ["on", "off"].map(|it| folder.run(&format!("run --speculate {it} main")));
        assert_eq!((&on.stdout[..], on.failure()), ("200000 ", off.failure()));
        assert!(folder.run("run --stats=json main").figure("speculation_reductions") >= 1000);
    }
}

#[cfg(unix)]
#[test]
fn input_and_commands_keep_their_order() {
    let folder = Folder::with_script(
        "after xs text = seq (#xs) text\n\
         report xs = [Stdout (show (sum xs)), Tofile \"made\" \"!\", Closefile \"made\",\n\
         \x20            Stdout (after xs (read \"made\")), Stdout (after xs listing)]\n\
         \x20           where (listing, errors, status) = after xs (system \"ls made\")\n\
         main = report [1..200000]",
    );
    let run = folder.run("run --stats=json main");
    assert_eq!(run.success(), "20000100000!made\n");
    assert!(run.figure("speculation_reductions") > 0);
}

#[test]
fn several_consumers_of_standard_input_stream() {
    let script = project("tests/speculation/flat/wc.m");
    let source = fs::read_to_string(script).unwrap().replace("main =", "main = wc $-\nunused =");
    let input = "the quick brown fox\njumps over it\n".repeat(50_000);
    let folder = Folder::with_script(&source);
    let run = Outcome::of(&mut folder.caulk("run --stats=json main"), input);
    assert_eq!(run.success(), "100000 350000 1700000");
    assert!(run.figure("max_live_bytes") < 2 * MIB);
}

/// `count` is tried while `table` is built, and pauses at `getenv`. It must still be a selector when
/// the program goes on to walk `items`.
#[test]
fn a_paused_selector_is_still_reduced() {
    let folder = Folder::with_script(
        "split xs = ([1..1000000], #xs), if getenv \"UNSET\" = \"\"\n\
         \x20        = split (tl xs), otherwise\n\
         start xs = seq (sum xs) (build 100000 [] items count) where (items, count) = split xs\n\
         build n table items count = walk table count items, if n = 0\n\
         \x20                         = build (n - 1) (n : table) items count, otherwise\n\
         walk table count [] = count + #table\n\
         walk table count (x:xs) = walk table count xs, if hd table + x > 0\n\
         \x20                       = 0, otherwise\n\
         main = start (map (* 2) [1..1000])",
    );
    let run = folder.run("run --stats=json main");
    assert_eq!(run.success(), "101000");
    assert!(run.figure("speculation_reductions") > 0);
    assert!(run.figure("max_live_bytes") < 3 * MIB, "{}", run.stderr);
}

/// Each return from `grow` makes a large number, and there is no call between them.
#[test]
fn a_speculation_that_only_returns_is_kept_to_its_space() {
    let folder = Folder::with_script(
        "grow [] = [3 ^ 100000]\n\
         grow (x:xs) = extend (grow xs)\n\
         extend (h:t) = seq v (v:h:t) where v = -h\n\
         build n table unused = unused, if n < 0\n\
         \x20                    = #table, if n = 0\n\
         \x20                    = build (n - 1) (n : table) unused, otherwise\n\
         start xs = seq (sum xs) (build 400000 [] (#grow xs))\n\
         main = start (map (* 2) [1..3000])",
    );
    for engine in ENGINES {
        let run = folder.run(&format!("run --stats=json --max-heap 32M --engine {engine} main"));
        assert_eq!(run.success(), "400000");
        assert!(run.figure("speculation_reductions") > 3000);
    }
}
