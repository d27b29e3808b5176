//! Generated scripts print the same, and fail or succeed alike, however they are run.

use super::evaluator::{Stop, evaluate};
use super::invariants::assert_well_formed;
use super::{ENGINES, check_cases, compiled, generator, lowered, printed};
use crate::compile::{optimise::optimise, share::share, space::protect};
use crate::machine::domain::simulation::Simulation;
use crate::{Cause, Collector, Engine, Marker, Scanner, Settings};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::sync::atomic::{AtomicU64, Ordering};

const FUEL: usize = 100_000;

fn scripts() -> impl Strategy<Value = String> {
    vec(any::<u16>(), 0..1500).prop_map(|tape| generator::script(&tape))
}

fn collectors() -> impl Strategy<Value = Settings> {
    let all = [
        (Collector::MarkScan, None, None),
        (Collector::MarkScan, Some(Marker::Stack), Some(Scanner::Eager)),
        (Collector::MarkScan, Some(Marker::Recursive), None),
        (Collector::Copying, None, None),
        (Collector::Compact, None, None),
        (Collector::ReferenceMarking, None, None),
    ];
    let intervals = [None, Some(0), Some(200), Some(2000)];
    let reductions = [(true, true), (true, true), (false, true), (true, false)];
    (select(all.to_vec()), select(intervals.to_vec()), select(reductions.to_vec())).prop_map(
        |((collector, marker, scanner), collect_every, (selectors, elide))| Settings {
            collector,
            marker,
            scanner,
            collect_every,
            selectors,
            elide,
            verify_heap: true,
            ..Settings::default()
        },
    )
}

fn engines_for(settings: &Settings) -> &'static [Engine] {
    if settings.collector == Collector::ReferenceMarking { &ENGINES[..1] } else { ENGINES }
}

#[test]
fn no_pass_changes_what_core_means() {
    check_cases(150, scripts(), |source| {
        let mut program = lowered(source);
        let expected = evaluate(&program, FUEL);
        for pass in [share, protect, optimise] {
            pass(&mut program);
            assert_well_formed(&program);
            if expected.1 != Err(Stop::OutOfFuel) {
                assert_eq!(evaluate(&program, 4 * FUEL), expected);
            }
        }
    });
}

#[test]
fn the_machine_agrees_with_the_evaluator() {
    check_cases(60, (scripts(), collectors()), |(source, settings)| {
        let (expected, ending) = evaluate(&lowered(source), FUEL);
        if ending == Err(Stop::OutOfFuel) {
            return;
        }
        for optimise in [false, true] {
            let program = compiled(source, optimise);
            for &engine in engines_for(settings) {
                let (output, run) =
                    printed(&program, &Settings { engine, warm_up: 2, ..*settings }, "");
                assert_eq!(
                    (&output, run.failure().is_some()),
                    (&expected, ending.is_err()),
                    "{engine:?}, optimised: {optimise}, {:?}",
                    run.failure()
                );
            }
        }
    });
}

#[test]
fn reference_marking_frees_no_cell_that_can_be_reached() {
    let freed = AtomicU64::new(0);
    check_cases(150, scripts(), |source| {
        let (expected, ending) = evaluate(&lowered(source), FUEL);
        for optimise in [false, true].into_iter().filter(|_| ending != Err(Stop::OutOfFuel)) {
            let collector = Collector::ReferenceMarking;
            let settings = Settings { collector, verify_heap: true, ..Settings::default() };
            let (output, run) = printed(&compiled(source, optimise), &settings, "");
            assert_eq!((&output, run.failure().is_some()), (&expected, ending.is_err()));
            assert!(run.failure().is_none_or(|it| it.cause == Cause::Program), "{run:?}");
            freed.fetch_add(run.statistics.freed_at_return_bytes, Ordering::Relaxed);
        }
    });
    assert!(freed.into_inner() > 50_000);
}

/// Speculation tries every suspension at every collection, and pauses after a few reductions.
#[test]
fn speculation_changes_no_output_and_no_error() {
    let paused_work = AtomicU64::new(0);
    check_cases(60, (scripts(), collectors(), 0..400usize), |(source, settings, interval)| {
        let (expected, ending) = evaluate(&lowered(source), FUEL);
        if ending == Err(Stop::OutOfFuel) {
            return;
        }
        for optimise in [false, true] {
            let program = compiled(source, optimise);
            let outcome = |speculate, engine| {
                let settings = Settings {
                    speculate: Some(speculate),
                    stress_speculation: true,
                    collect_every: Some(*interval),
                    engine,
                    warm_up: 2,
                    ..*settings
                };
                let (output, run) = printed(&program, &settings, "");
                assert_eq!((&output, run.failure().is_some()), (&expected, ending.is_err()));
                let work = [run.statistics.reductions, run.statistics.speculation_reductions];
                (run.failure().map(ToString::to_string), work)
            };
            let speculative = outcome(true, ENGINES[0]);
            assert_eq!(speculative.0, outcome(false, ENGINES[0]).0);
            engines_for(settings)[1..]
                .iter()
                .for_each(|&engine| assert_eq!(outcome(true, engine), speculative));
            paused_work.fetch_add(speculative.1[1], Ordering::Relaxed);
        }
    });
    assert!(paused_work.into_inner() > 1000);
}

#[test]
fn domains_change_no_output_and_no_error_and_reclaim_all_that_they_share() {
    let jobs = AtomicU64::new(0);
    let scripts = vec(any::<u16>(), 0..2000).prop_map(|tape| generator::script_with(&tape, true));
    check_cases(
        60,
        (scripts, collectors(), 2..6usize, any::<u64>()),
        |(source, settings, domains, seed)| {
            let (expected, ending) =
                evaluate(&lowered(&format!("spawn x = x\nparmap = map\n{source}")), FUEL);
            if ending == Err(Stop::OutOfFuel) {
                return;
            }
            for (optimise, scale_down) in [(false, 5000), (true, 1), (true, 20_000)] {
                let program = compiled(&format!("%include <parallel>\n{source}"), optimise);
                let settings = Settings { scale_down, warm_up: 2, ..*settings };
                let [alone, shared] =
                    [1, *domains].map(|it| Simulation::new(it, *seed).run(&program, &settings));
                assert_eq!(
                    (&shared.output, shared.failure.is_some()),
                    (&expected, ending.is_err())
                );
                assert_eq!(shared.failure.map(|it| it.message), alone.failure.map(|it| it.message));
                assert_eq!(shared.unsettled, 0);
                assert_eq!(shared.statistics.decrements, shared.statistics.references_sent);
                jobs.fetch_add(shared.statistics.jobs, Ordering::Relaxed);
            }
        },
    );
    assert!(jobs.into_inner() > 500);
}
