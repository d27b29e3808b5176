//! `caulk profile`: whom it blames for leaks of many causes, its forms, and its checks.

use crate::support::{ENGINES, Folder, Outcome, files, project, snapshot, stem};
use caulk::{Collector, Io, Options, Profile, Program, Script, Settings, Verdict};
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const SIZE: &str = "20000";
const MEAN: &str = "mean xs = sum xs div #xs\nmain = mean [1..numval ($*!1)]\n";

fn compile(path: &Path, optimise: bool) -> Program {
    let mut options = Options::default();
    options.optimise = optimise;
    let text = fs::read_to_string(path).unwrap();
    Script::from_text(path.file_name().unwrap(), &text, &options).unwrap().main().unwrap()
}

fn io() -> Io<'static> {
    Io::new().arguments(["script", SIZE]).input(std::io::Cursor::new("a line\n".repeat(3000)))
}

fn profile(path: &str, optimise: bool, change: impl FnOnce(&mut Settings)) -> Profile {
    let mut settings = Settings::default();
    change(&mut settings);
    let profile = compile(&project(path), optimise).profile(&settings, io()).unwrap();
    assert!(profile.run.failure().is_none(), "{path}: {:?}", profile.run.ending);
    profile
}

fn json(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.stdout).expect(&outcome.stderr)
}

/// Each leak ends with a comment that names its first holder and the cause.
#[test]
fn each_leak_is_put_down_to_its_holder_and_its_cause() {
    let (mut blamed, mut expected) = (Vec::new(), Vec::new());
    for path in files("tests/profiles", "m") {
        let script = fs::read_to_string(&path).unwrap();
        let Some((_, expectation)) = script.split_once("|| expect: ") else { continue };
        let folder = Folder::with_script(&script);
        let mut command = folder.caulk(&format!("profile --json main {SIZE}"));
        let found = json(&Outcome::of(&mut command, "a line\n".repeat(3000)));
        let first = &found["holders"][0];
        let (name, cause) = (first["name"].as_str().unwrap(), first["cause"].as_str());
        blamed.push(format!("`{name}` at line {}, {}", first["line"], cause.unwrap_or("no cause")));
        expected.push(expectation.trim().to_owned());
        assert_eq!(found["verdict"], "grows", "{path:?}");
        let half = found["max_live_bytes"].as_u64().map(|it| it / 2);
        assert!(first["bytes"].as_u64() > half, "{path:?}");
        assert!(cause.is_some() || first["hint"].is_null(), "{path:?}");
    }
    assert_eq!(blamed, expected);
    assert!(blamed.len() >= 12);
}

#[test]
fn the_reports_point_into_the_source() {
    let mut reports = String::new();
    for path in files("tests/profiles", "m") {
        let report = compile(&path, true).profile(&Settings::default(), io()).unwrap().to_string();
        // The figures change with the size of a cell, and the words should not.
        let holders = report.split("\n\n").skip(2).filter(|it| !it.starts_with("Live at"));
        let lines = holders.flat_map(str::lines).map(|line| match line.contains(['│', '┌']) {
            true => line.trim_end().to_owned() + "\n",
            false => without_figures(line) + "\n",
        });
        reports += &format!("{}\n", lines.collect::<String>());
    }
    snapshot("profile", "holders", &reports);
}

/// With `N` for each word that is a count or a percentage.
fn without_figures(line: &str) -> String {
    let is_figure = |word: &str| {
        word.len() > 2
            && word.starts_with(|c: char| c.is_ascii_digit())
            && word.chars().all(|c| c.is_ascii_digit() || ",%".contains(c))
    };
    line.split(' ')
        .map(|word| if is_figure(word) { "N" } else { word })
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_classic_leaks_are_named_with_and_without_the_optimiser() {
    for optimise in [true, false] {
        let first = |name: &str, selectors| {
            let path = format!("tests/leaks/{name}.m");
            let profile = profile(&path, optimise, |it| it.selectors = selectors);
            assert_eq!(profile.verdict, Verdict::Grows);
            let holder = &profile.holders[0];
            format!("{} at {}", holder.name, holder.place.as_ref().unwrap())
        };
        assert_eq!(first("inherent-mean", true), "xs at inherent-mean.m:4:23");
        let after = r"after '\n' xs at inherent-before-after.m:7:29";
        assert_eq!(first("inherent-before-after", true), after);
        assert_eq!(first("surprise", false), "snd b at surprise.m:4:28");
    }
}

#[test]
fn the_blame_does_not_depend_on_where_the_last_census_falls() {
    let text = "spread xs = sum xs + #(show xs)\nmain = spread [1..numval ($*!1)]";
    let program = Script::from_text("a.m", text, &Options::default()).unwrap().main().unwrap();
    for size in (10_000..14_000).step_by(250) {
        let io = Io::new().arguments(["a.m".into(), size.to_string()]);
        let report = program.profile(&Settings::default(), io).unwrap().to_string();
        assert!(report.contains("in a call of `spread` that is waiting for `sum xs`"), "{report}");
    }
}

#[test]
fn what_does_not_leak_is_flat_and_gets_no_hint() {
    let streams =
        files("tests/leaks", "m").into_iter().filter(|it| !stem(it).starts_with("inherent"));
    for path in streams.chain([project("tests/profiles/table.m")]) {
        let profile = profile(path.to_str().unwrap(), true, |_| {});
        assert_eq!(profile.verdict, Verdict::Flat, "{path:?}\n{profile}");
        assert!(!profile.to_string().contains("hint"), "{profile}");
    }
}

#[test]
fn the_profiled_program_does_just_what_the_plain_one_does() {
    for path in files("tests/profiles", "m") {
        let (program, settings) = (compile(&path, true), Settings::default());
        let (mut plain, mut watched) = (Vec::new(), Vec::new());
        let run = program.run(&settings, io().output(&mut plain)).unwrap();
        let profile = program.profile(&settings, io().output(&mut watched)).unwrap();
        assert_eq!(plain, watched, "{path:?}");
        // A collection that reduces a selector early may spare the program a cell.
        let (plain, watched) = (run.statistics, profile.run.statistics);
        let difference = plain.allocated_bytes.abs_diff(watched.allocated_bytes);
        assert!(difference * 100 <= plain.allocated_bytes, "{path:?}");
        let produced: u64 = profile.producers.iter().map(|it| it.bytes).sum();
        assert_eq!(produced, watched.max_live_bytes, "{path:?}");
    }
}

#[test]
fn indirections_are_blamed_when_they_are_not_elided() {
    let report = profile("tests/leaks/surprise.m", true, |it| it.elide = false).to_string();
    assert!(report.contains("hint: `--elide on`"), "{report}");
}

#[test]
fn a_snapshot_is_the_same_for_every_collector_engine_and_folder() {
    let mean = "tests/leaks/inherent-mean.m";
    let expected = profile(mean, true, |_| {}).snapshot();
    snapshot("profile", "snapshot", &expected);
    for collector in [Collector::Copying, Collector::Compact] {
        assert_eq!(profile(mean, true, |it| it.collector = collector).snapshot(), expected);
    }
    for engine in ENGINES {
        let mut command = Folder::empty().caulk(&format!("profile --snapshot --engine {engine}"));
        let command = command.current_dir("/").arg(project(mean)).arg(SIZE);
        assert_eq!(Outcome::of(command, "").success(), expected);
    }
}

#[test]
fn a_short_run_has_enough_samples_and_a_long_one_not_too_many() {
    let folder = Folder::with_script(MEAN);
    let samples = |line| json(&folder.run(line))["samples"].as_array().unwrap().clone();
    assert!(samples("profile --json main 200").len() >= 30);
    let long = "profile --json --eval #(show[1..200000]) main";
    assert!((100..=256).contains(&samples(long).len()));
    assert_eq!(samples("profile --json main 5000"), samples("profile --json main 5000"));
}

#[test]
fn json_has_a_version_and_places() {
    let found = json(&Folder::with_script(MEAN).run("profile --json main 10000"));
    assert_eq!(found["version"], 1);
    let peak = found["samples"].as_array().unwrap().iter().map(|it| it["live_bytes"].as_u64());
    assert_eq!(peak.max().unwrap(), found["max_live_bytes"].as_u64());
    let place =
        |it: &Value| format!("{} {}:{}:{}", it["name"], it["file"], it["line"], it["column"]);
    assert_eq!(place(&found["holders"][0]), r#""xs" "main.m":1:23"#);
    assert_eq!(place(&found["producers"][0]), r#""[1..numval ($*!1)]" "main.m":2:13"#);
    assert_eq!(found["holders"][0]["definition"], "mean");
    assert_eq!(found["constructors"][0]["name"], "(:)");
    assert_eq!(found["kinds"][0]["name"], "constructor");
}

#[test]
fn a_check_that_fails_exits_with_3_and_still_reports() {
    let folder = Folder::with_script(MEAN);
    for (line, status, complaint) in [
        ("--expect flat main 10000", 3, "residency grows"),
        ("--max-live 10k main 10000", 3, "`--max-live` allows 10,240"),
        ("--max-live 1M main 10000", 0, ""),
        ("--expect flat --max-live 1k --eval sum[1..10000] main", 0, ""),
        ("--expect flat --eval mean[1..10000]+hd[] main", 1, "hd []"),
        ("--eval [Exit(7)]", 7, ""),
        ("--html missing/page.html main 10", 1, "missing/page.html"),
    ] {
        let outcome = folder.run(&format!("profile {line}"));
        assert_eq!(outcome.status, Some(status), "{line}: {}", outcome.stderr);
        assert!(outcome.stderr.contains(complaint) && outcome.stdout.contains("\nResidency "));
        assert_eq!(outcome.stderr.is_empty(), complaint.is_empty());
    }
}

#[test]
fn a_full_heap_or_stack_still_gives_the_report() {
    let folder = Folder::with_script(&format!("{MEAN}down n = 1 + down (n + 1)"));
    for (line, holder, error) in [
        ("--speculate off --max-heap 2M main 1000000", "`xs` holds", "out of heap"),
        ("--max-stack 1M --eval down(0) main", "wait at `down (n + 1)`", "out of stack"),
    ] {
        let outcome = folder.run(&format!("profile {line}"));
        assert!(outcome.failure().contains(error));
        assert!(outcome.stdout.contains("Residency grows") && outcome.stdout.contains("so far"));
        assert!(outcome.stdout.contains(holder), "{}", outcome.stdout);
    }
}

#[test]
fn a_plain_run_that_is_out_of_heap_names_the_largest_holder() {
    let folder = Folder::empty();
    let mut errors = String::new();
    for script in ["leaks/inherent-mean", "leaks/inherent-before-after", "profiles/reverse"] {
        folder.write("main.m", fs::read(project(&format!("tests/{script}.m"))).unwrap());
        errors += folder.run("run --speculate off --max-heap 2M main 10000000").failure();
    }
    snapshot("profile", "out_of_heap", &errors);
}

#[test]
fn the_prompt_profiles_an_expression_and_keeps_its_value_out() {
    let folder = Folder::with_script(MEAN);
    let input = "/profile mean [1..9000]\n/profile\n6 * 7\n";
    let outcome = Outcome::of(&mut folder.caulk("main"), input);
    assert!(outcome.stdout.contains("made by `[1..9000]` (<expression>:1:6)"), "{outcome:?}");
    assert!(outcome.stdout.contains("in a call of `mean` that is waiting for `sum xs`"));
    assert!(outcome.stdout.contains("42\n") && !outcome.stdout.contains("4500"));
    assert!(outcome.stderr.contains("/profile needs an expression"));
}

#[test]
fn compare_charts_its_runs_on_the_same_axes() {
    let folder = Folder::empty();
    folder.write("main.m", fs::read(project("examples/surprise.m")).unwrap());
    folder.run("compare --html page.html --svg chart.svg main 20000").success();
    let chart = folder.read("chart.svg");
    let ticks = |panel: &str| -> Vec<String> {
        let ticks = panel.split(r#"<text class="tick""#).skip(1);
        ticks.map(|it| it.split('<').next().unwrap().into()).collect()
    };
    let panels: Vec<&str> = chart.split(r#"class="caption""#).skip(1).collect();
    assert!(panels[0].contains(">leaky: ") && panels[1].contains(">fixed: "));
    assert!(ticks(panels[0]).len() > 4 && ticks(panels[0]) == ticks(panels[1]));
    assert!(folder.read("page.html").contains("The selector <code>snd b</code> holds"));
}

#[test]
fn a_leak_that_speculation_keeps_in_step_is_flat_and_named() {
    let folder = Folder::with_script(MEAN);
    for size in [50_000, 70_000, 300_000] {
        let outcome = folder.run(&format!("profile --expect flat --html page.html main {size}"));
        assert!(outcome.success().contains("Speculation keeps `#xs` (main.m:1:22) in step"));
        assert!(folder.read("page.html").contains("Speculation keeps <code>#xs</code>"));
        assert!(!outcome.stdout.contains("hint") && !outcome.stdout.contains("gave up"));
    }
    let found = &json(&folder.run("profile --json main 100000"))["speculation"];
    assert_eq!((&found["kept_in_step"]["name"], &found["gave_up"]), (&"#xs".into(), &Value::Null));
}

#[test]
fn a_run_under_the_floor_says_that_speculation_was_not_tried() {
    let folder = Folder::with_script(MEAN);
    let small = folder.run("profile main 10000");
    assert!(small.success().contains("Residency grows") && small.stdout.contains("was not tried"));
    assert!(!folder.run("profile --speculate off main 10000").success().contains("Speculation"));
}

#[test]
fn growth_that_remains_says_why_speculation_gave_up() {
    let folder = Folder::with_script(&format!(
        "{MEAN}asks xs = show (sum xs) ++ show (seq $- (#xs))\n\
         n = numval ($*!1)"
    ));
    for (expression, obstacle, words) in [
        ("#(reverse[1..n])", "nothing-suspended", "there is nothing to evaluate early"),
        ("(mean[1..n],#(reverse[1..n]))", "nothing-suspended", "Speculation keeps `#xs`"),
        ("asks[1..n]", "blocked", "cannot be evaluated early"),
    ] {
        let line = format!("--eval {expression} main 150000");
        let found = json(&folder.run(&format!("profile --json {line}")));
        assert_eq!(found["verdict"], "grows", "{expression}");
        assert_eq!(found["speculation"]["gave_up"], obstacle, "{expression}");
        let report = folder.run(&format!("profile {line}"));
        assert!(report.success().contains(words), "{report:?}");
    }
}

/// Each script in `mended/` is the leak of the same name, changed as its hint says.
#[test]
fn each_kind_of_hint_mends_its_leak() {
    let (mut given, mut tried) = (BTreeSet::new(), BTreeSet::new());
    let mut settings = Settings::default();
    settings.speculate = Some(false);
    let run = |path: &Path| {
        let mut output = Vec::new();
        let profile = compile(path, true).profile(&settings, io().output(&mut output)).unwrap();
        (profile, output)
    };
    for path in files("tests/profiles", "m") {
        let (leak, output) = run(&path);
        let report = leak.to_string();
        let Some((_, hint)) = report.lines().find_map(|line| line.split_once("= hint: ")) else {
            continue;
        };
        let kind: String = hint.split('`').step_by(2).collect();
        given.insert(kind.clone());
        let mended = project("tests/profiles/mended").join(path.file_name().unwrap());
        if mended.exists() {
            let (profile, same) = run(&mended);
            assert!(same == output, "{mended:?} prints something else");
            if hint.contains("before it is stored") {
                // The results themselves are still stored.
                let [before, after] = [leak, profile].map(|it| it.run.statistics.max_live_bytes);
                assert!(after * 20 < before, "{mended:?}: {before}, then {after}");
            } else {
                assert_eq!(profile.verdict, Verdict::Flat, "{mended:?}\n{profile}");
            }
            tried.insert(kind);
        }
    }
    assert_eq!(given, tried);
    assert!(tried.len() >= 9, "{tried:#?}");
}

#[test]
fn the_cause_is_the_same_at_every_size() {
    for name in ["copy-count", "deep-pattern", "min-max", "pretty", "split-on"] {
        let script = fs::read_to_string(project(&format!("tests/profiles/{name}.m"))).unwrap();
        let folder = Folder::with_script(&script);
        for size in [9_000, 13_000, 31_000] {
            let found = json(&folder.run(&format!("profile --json --speculate off main {size}")));
            let cause = found["holders"][0]["cause"].as_str().unwrap_or("no cause");
            assert!(script.ends_with(&format!(", {cause}\n")), "{name} at {size}: {cause}");
        }
    }
}
