//! Compiled code against the interpreter. A short warm-up makes it assume the most, and so take
//! the most side exits. Whatever happens, the output, the error and every figure must be the same.

use crate::{Collector, Engine, Io, Options, Program, Script, Settings};
use std::path::Path;

fn outcome(
    program: &Program,
    argument: &str,
    settings: &Settings,
) -> (String, Option<String>, [u64; 6]) {
    let mut output = Vec::new();
    let run = program
        .run(settings, Io::new().arguments(["script", argument]).output(&mut output))
        .unwrap();
    let it = &run.statistics;
    let figures = [
        it.reductions,
        it.allocated_bytes,
        it.collections,
        it.max_live_bytes,
        it.selectors_reduced,
        it.speculation_reductions,
    ];
    (String::from_utf8(output).unwrap(), run.failure().map(ToString::to_string), figures)
}

fn check(path: &str, argument: &str, optimise: bool, warm_ups: &[u32]) {
    let options = Options { optimise, ..Options::default() };
    let script = Script::from_file(Path::new(env!("CARGO_MANIFEST_DIR")).join(path), &options);
    let program = script.and_then(|script| script.main()).unwrap_or_else(|error| panic!("{error}"));
    for (&warm_up, collector) in
        warm_ups.iter().zip([Collector::MarkScan, Collector::Compact].into_iter().cycle())
    {
        let base = Settings {
            collector,
            collect_every: Some(20_000),
            verify_heap: true,
            // Every other run also pauses and resumes wherever it can.
            stress_speculation: collector == Collector::Compact,
            ..Settings::default()
        };
        let engine = if warm_up == 0 { Engine::Native } else { Engine::Auto };
        let expected =
            outcome(&program, argument, &Settings { engine: Engine::Interpret, ..base.clone() });
        assert!(!expected.0.is_empty(), "{path}");
        let found = outcome(&program, argument, &Settings { engine, warm_up, ..base });
        assert!(
            found == expected,
            "{path} after a warm-up of {warm_up}: {:?}, not {:?}",
            (&found.1, found.2),
            (&expected.1, expected.2)
        );
    }
}

#[test]
fn code_that_meets_what_it_was_not_compiled_for() {
    for name in ["numbers", "functions", "data"] {
        check(&format!("tests/engines/{name}.m"), "", true, &[1, 0, 6, 40]);
        check(&format!("tests/engines/{name}.m"), "", false, &[3]);
    }
}

#[test]
fn the_benchmarks() {
    let sizes = [
        ("avl", 300),
        ("calls", 2),
        ("digits", 40),
        ("dynamic", 1),
        ("infer", 1),
        ("inliner", 20),
        ("interp", 1),
        ("modular", 1),
        ("nbody", 60),
        ("parser", 2),
        ("queens", 1),
        ("ray", 6),
        ("report", 30),
        ("sieve", 100),
        ("surprise", 3000),
        ("wordfreq", 300),
    ];
    for (name, size) in sizes {
        check(&format!("benches/{name}.m"), &size.to_string(), true, &[20]);
    }
}

#[test]
fn a_limit_on_reductions_stops_both_engines_at_the_same_place() {
    let script = Script::from_text("count.m", "main = [n * n | n <- [1..]]", &Options::default());
    let program = script.and_then(|script| script.main()).unwrap();
    for limit in 500..510 {
        let settings = |engine| Settings {
            engine,
            warm_up: 2,
            max_reductions: Some(limit),
            ..Settings::default()
        };
        let expected = outcome(&program, "", &settings(Engine::Interpret));
        assert_eq!((expected.1.is_some(), expected.2[0]), (true, limit));
        assert_eq!(outcome(&program, "", &settings(Engine::Auto)), expected);
    }
}
