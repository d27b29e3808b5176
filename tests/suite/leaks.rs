//! The programs of `tests/leaks` hold no more at a large size than at a small one.
//!
//! They run without speculation, so it is the compiler and the collector that keep them flat.
//! Those named `inherent-*` cannot, and show that the measure sees a leak where there is one. The
//! outputs in `expected.tsv` were recorded from Miranda 2.066.

use crate::support::{COLLECTORS, Folder, Outcome, files, matrix, project, stem};
use sha2::{Digest, Sha256};
use std::fs;

const SMALL: u64 = 2_000;
const LARGE: u64 = 50_000;
/// Collections fall at different moments of the two runs, and find a few cells more or fewer.
const SLACK_BYTES: u64 = 1024;
const MOST_LIVE_BYTES: u64 = 16 * 1024;

/// Checks the output of a run, and returns the most that it held.
fn most_live(name: &str, size: u64, options: &str) -> u64 {
    // About as many collections at either size.
    let line = format!("run --stats=json --speculate off --collect-every {size} {options}");
    let script = project(&format!("tests/leaks/{name}.m"));
    let run = Outcome::of(Folder::empty().caulk(&line).arg(script).arg(size.to_string()), "");
    let digest = Sha256::digest(run.success());
    let digest: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    let expected = fs::read_to_string(project("tests/leaks/expected.tsv")).unwrap();
    let row = format!("\n{name}\t{size}\t{digest}\n");
    assert!(expected.contains(&row), "{name} {size} has the wrong output under `{options}`");
    run.figure("max_live_bytes")
}

fn assert_flat(name: &str, options: &str) {
    let [small, large] = [SMALL, LARGE].map(|size| most_live(name, size, options));
    let flat = large <= small + SLACK_BYTES && large < MOST_LIVE_BYTES;
    assert!(flat, "{name} holds {small} bytes, and then {large}, under `{options}`");
}

fn assert_grows(name: &str, options: &str) {
    let [small, large] = [SMALL, LARGE].map(|size| most_live(name, size, options));
    assert!(large > 15 * small, "{name} holds {small} bytes, and then {large}, under `{options}`");
}

fn assert_as_named(name: &str, options: &str) {
    if name.starts_with("inherent-") {
        assert_grows(name, options);
    } else if !name.starts_with("accumulator") || !options.contains("-O0") {
        // An accumulator needs strictness analysis.
        assert_flat(name, options);
    }
}

/// The recursive marker cannot follow what the inherent leaks hold.
fn settings() -> Vec<String> {
    matrix(COLLECTORS).into_iter().filter(|row| !row.contains("recursive")).collect()
}

#[test]
fn at_both_levels() {
    for path in files("tests/leaks", "m") {
        assert_as_named(stem(&path), "-O0");
        assert_as_named(stem(&path), "-O1");
    }
}

#[cfg(feature = "native")]
#[test]
fn as_native_code() {
    files("tests/leaks", "m")
        .iter()
        .for_each(|path| assert_as_named(stem(path), "--engine native"));
}

/// Each program takes the next setting in turn.
#[test]
fn across_the_settings() {
    for (path, row) in files("tests/leaks", "m").iter().zip(settings().iter().cycle()) {
        assert_as_named(stem(path), row);
    }
}

#[test]
#[ignore = "takes a minute"]
fn under_every_setting() {
    for path in files("tests/leaks", "m") {
        settings().iter().for_each(|row| assert_as_named(stem(&path), row));
    }
}

#[test]
fn it_is_the_collector_that_fixes_them() {
    assert_grows("surprise", "--gc leaky -O0");
    assert_grows("where-tuple", "--gc leaky -O1");
}
