//! The cases of `tests/conformance`, under each setting that could change a result.

use crate::support::{COLLECTORS, Folder, Outcome, files, matrix, stem};
use std::fs;

#[derive(Default)]
struct Case {
    name: String,
    files: Vec<(String, String)>,
    arguments: Vec<String>,
    stdin: String,
    stdout: String,
    status: i32,
    /// For a script that is refused, the place that the message must name.
    rejected_at: Option<String>,
}

/// Splits text into headings and bodies, at the lines that start with `marker`.
fn sections<'a>(marker: &str, text: &'a str) -> Vec<(&'a str, String)> {
    let mut sections: Vec<(&str, String)> = Vec::new();
    for line in text.split_inclusive('\n') {
        match line.strip_prefix(marker) {
            Some(heading) => sections.push((heading.trim(), String::new())),
            None => sections.last_mut().expect("a heading comes first").1 += line,
        }
    }
    sections
}

impl Case {
    fn parse(name: String, text: &str) -> Case {
        let mut case = Case { name, ..Case::default() };
        for (heading, body) in sections("--- ", text) {
            match heading.split_whitespace().collect::<Vec<_>>()[..] {
                ["args"] => case.arguments = body.lines().map(String::from).collect(),
                ["stdin"] => case.stdin = body,
                ["stdout"] => case.stdout = body,
                ["exit", status] => case.status = status.parse().unwrap(),
                ["fails"] => case.status = 1,
                ["rejected"] => (case.status, case.rejected_at) = (1, Some(String::new())),
                ["rejected", line] => {
                    (case.status, case.rejected_at) = (1, Some(format!("main.m:{line}:")));
                }
                [file] if file.contains('.') => case.files.push((file.into(), body)),
                _ => panic!("{}: unknown section {heading:?}", case.name),
            }
        }
        case
    }

    /// The commands in the cases are for a Unix shell, so this is any that mentions a way to run one.
    fn needs_unix(&self) -> bool {
        self.files.iter().any(|(_, text)| text.contains("System ") || text.contains("system "))
    }

    fn run(&self, command: &str) -> Outcome {
        let folder = Folder::empty();
        self.files.iter().for_each(|(name, text)| folder.write(name, text));
        Outcome::of(folder.caulk(command).arg("main.m").args(&self.arguments), &self.stdin)
    }

    /// Notes what went wrong, if anything.
    fn check(&self, command: &str, faults: &mut Vec<String>) -> Outcome {
        let (got, Case { name, status, stdout, .. }) = (self.run(command), self);
        if got.status != Some(*status)
            || got.stdout != *stdout
            || self.rejected_at.as_ref().is_some_and(|place| !got.stderr.contains(place))
        {
            faults
                .push(format!("{name}, `{command}`: wanted {status} and {stdout:?}, got {got:?}"));
        }
        got
    }
}

fn cases() -> Vec<Case> {
    let mut cases = Vec::new();
    for path in files("tests/conformance", "cases") {
        for (name, text) in sections("=== ", &fs::read_to_string(&path).unwrap()) {
            cases.push(Case::parse(format!("{}/{name}", stem(&path)), &text));
        }
    }
    cases.retain(|case| cfg!(unix) || !case.needs_unix());
    cases
}

/// The heap is checked after about this many collections, however little a case allocates.
const COLLECTIONS: u64 = 100;

fn settings() -> Vec<String> {
    matrix(&[COLLECTORS, &["--selectors off --elide off"]].concat())
}

/// Runs each case with `command`, and then under stress with the settings chosen for its index.
/// The first run paces the collections, so it must not be one that the optimiser has spared them.
fn all_pass(command: &str, settings_for: impl Fn(usize) -> Vec<String>) {
    let mut faults = Vec::new();
    for (index, case) in cases().iter().enumerate() {
        let outcome = case.check(&format!("{command} --stats=json"), &mut faults);
        if case.rejected_at.is_none() && outcome.status == Some(case.status) {
            let every = outcome.figure("allocated_bytes") / COLLECTIONS;
            for row in settings_for(index) {
                case.check(
                    &format!("run --verify-heap --collect-every {every} {row}"),
                    &mut faults,
                );
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each case takes the next setting in turn.
#[test]
fn unoptimised_and_across_the_settings() {
    let settings = settings();
    all_pass("run -O0", |index| vec![settings[index % settings.len()].clone()]);
}

/// Speculation tries every suspension at every collection, and pauses after a few reductions.
#[test]
fn with_speculation_everywhere() {
    let settings = settings();
    all_pass("run -O0", |index| {
        let row = &settings[(index + 7) % settings.len()];
        vec![format!("--speculate on --stress-speculation {row}")]
    });
}

#[test]
fn by_default() {
    all_pass("run", |_| Vec::new());
}

/// With few collections, which would leave every survivor to mark-scan.
#[test]
fn under_reference_marking() {
    for level in ["-O0", "-O1"] {
        all_pass(&format!("run {level} --collector reference-marking --verify-heap"), |_| {
            Vec::new()
        });
    }
}

#[cfg(feature = "native")]
#[test]
fn as_native_code() {
    all_pass("run --engine native", |_| Vec::new());
}

#[test]
#[ignore = "takes minutes"]
fn under_every_setting() {
    all_pass("run -O0", |_| settings());
}
