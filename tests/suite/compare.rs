//! `caulk compare`.

use crate::support::{Folder, Outcome, project};
use serde_json::Value;

fn columns(outcome: &Outcome) -> Vec<Value> {
    let report: Value = serde_json::from_str(outcome.success()).unwrap();
    assert_eq!(
        (report["version"].as_u64(), report["outputs_agree"].as_bool()),
        (Some(1), Some(true))
    );
    report["columns"].as_array().unwrap().clone()
}

fn with_surprise() -> Folder {
    Folder::with_script(&std::fs::read_to_string(project("examples/surprise.m")).unwrap())
}

#[test]
fn by_default_leaky_stands_beside_fixed() {
    let outcome = with_surprise().run("compare main 200000");
    let lines: Vec<&str> = outcome.success().lines().collect();
    assert_eq!(lines[0].split_whitespace().collect::<Vec<_>>(), ["leaky", "fixed"]);
    assert!(lines[1].starts_with("most live") && lines[1].ends_with("times less"), "{lines:#?}");
    let residency = lines.iter().find(|line| line.starts_with("residency")).unwrap();
    assert!(residency.contains('█') && residency.ends_with("▁▁▁▁▁▁▁▁"), "{residency}");
    assert!(lines.last().unwrap().starts_with("Both runs printed the same 200,0"));
    assert_eq!(outcome.stderr, "");
}

#[test]
fn a_short_leak_is_measured_near_its_peak() {
    let leak = |size: u32| {
        columns(&with_surprise().run(&format!("compare --json main {size}")))[0]["max_live_bytes"]
            .as_u64()
            .unwrap()
    };
    assert!(leak(1000) > 3 * leak(300));
}

#[test]
fn a_stream_that_is_written_by_name_stays_out_of_the_report() {
    let folder =
        Folder::with_script("main = [Tofile \"/dev/stdout\" \"text\", Closefile \"/dev/stdout\"]");
    assert_eq!(columns(&folder.run("compare --json main"))[1]["output_bytes"], 4);
    assert!(folder.run("compare --stats main").stderr.starts_with("\nleaky:\nmost live"));
}

#[test]
fn a_run_too_short_to_collect_is_still_measured() {
    let folder = with_surprise();
    let columns = columns(&folder.run("compare --json main 50"));
    let [leaky, fixed] = [0, 1].map(|at| columns[at]["max_live_bytes"].as_u64().unwrap());
    assert!(fixed > 0 && leaky > 2 * fixed, "{leaky} and {fixed}");
    assert!(folder.run("compare main 50").success().contains("--collect-every"));
}

#[test]
fn a_column_that_runs_out_of_heap_says_so_and_the_rest_go_on() {
    let columns = columns(&with_surprise().run("compare --json --max-heap 4M main 500000"));
    assert_eq!([&columns[0]["ending"], &columns[1]["ending"]], ["out of heap", "finished"]);
}

#[test]
fn all_is_the_whole_family() {
    let folder = Folder::empty();
    let columns =
        columns(&folder.run("compare --all --json --collect-every 4k --eval sort[1..300]"));
    assert_eq!(columns.len(), 11);
    assert!(columns.iter().all(|column| column["collections"].as_u64() > Some(0)));
    let table = folder.run("compare --all --eval 1");
    assert!(table.success().contains("\ncompact stack ") && table.stdout.contains("All 11 runs"));
}

#[test]
fn input_is_shared_and_effects_happen_once() {
    let folder = Folder::with_script(
        "main = [Stdout $-, Appendfile \"log\", Tofile \"log\" \"file\\n\", Closefile \"log\",\n        \
         System \"echo command >> log\", Stdout (read \"log\")]",
    );
    let mut command = folder.caulk("compare --json --with -O0 --with");
    let columns = columns(&Outcome::of(command.args(["--collector copying", "main"]), "input\n"));
    assert_eq!([&columns[0]["name"], &columns[1]["name"]], ["-O0", "--collector copying"]);
    assert!(columns.iter().all(|column| column["output_bytes"] == 19));
    assert_eq!(folder.read("log"), "file\ncommand\n");
}

#[test]
fn results_that_differ_are_an_error() {
    let outcome =
        Folder::with_script("main = getenv \"HOME\"").run("compare --with --no-system main");
    assert!(outcome.failure().contains("`default` and `--no-system` differ"), "{outcome:?}");
}

#[test]
fn the_programs_own_error_is_shown_once() {
    let outcome = Folder::with_script("main = 1 div 0").run("compare main");
    assert_eq!(outcome.failure().matches("main.m:1").count(), 1);
}

#[test]
fn speculation_follows_the_fix_and_can_be_compared_by_itself() {
    let folder = Folder::with_script("mean xs = sum xs div #xs\nmain = mean [1..200000]");
    for with in [&[][..], &["--with", "--speculate off", "--with", "--speculate on"]] {
        let columns =
            columns(&Outcome::of(folder.caulk("compare --json").args(with).arg("main"), ""));
        let [off, on] = [0, 1].map(|at| columns[at]["max_live_bytes"].as_u64().unwrap());
        assert!(off > 4 << 20 && on < 3 << 19, "{off} and {on}");
        assert_eq!(columns[0]["speculation_attempts"], 0);
    }
}

#[test]
fn a_page_of_collectors_draws_their_costs_and_the_live_data_once() {
    let folder = Folder::empty();
    folder.write("main.m", std::fs::read(project("benches/collectors/deep.m")).unwrap());
    folder.run("compare --all --html page.html --svg chart.svg main 30000").success();
    for drawn in [folder.read("page.html"), folder.read("chart.svg")] {
        for heading in ["Collector time", "Marking space", "Heap and live data", "Pauses"] {
            assert!(drawn.contains(&format!(">{heading}<")), "{heading}");
        }
        assert_eq!(drawn.matches(r#"class="dots full" d="M"#).count(), 11);
        assert!(drawn.matches(r#"class="total""#).count() <= 1);
    }
}
