//! Domains on real threads, and on real MPI ranks when that feature is on. The programs of
//! `tests/parallel` have a size and an output in `expected.tsv`.

use crate::support::{Folder, Outcome, project};
use std::fs;

const FOREVER: &str = "%include <parallel>\nforever n = forever (n + 1)\n";

fn script(main: &str) -> Folder {
    Folder::with_script(&format!("{FOREVER}{main}"))
}

/// Each program's path, its size and its output.
fn cases() -> Vec<[String; 3]> {
    let table = fs::read_to_string(project("tests/parallel/expected.tsv")).unwrap();
    let case = |row: &str| {
        let [name, size, output] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let path = project(&format!("tests/parallel/{name}.m"));
        [path.display().to_string(), size.into(), format!("{output}\n")]
    };
    table.lines().skip(1).map(case).collect()
}

#[test]
fn the_programs_print_the_same_with_any_number_of_domains() {
    for [path, size, output] in cases() {
        for options in ["1", "2 --collector copying", "8"] {
            let mut command =
                Folder::empty().caulk(&format!("run --stats=json --domains {options}"));
            let run = Outcome::of(command.current_dir("/").args([&path, &size]), "");
            assert_eq!(run.success(), output, "{path} with {options}");
            assert_eq!(run.figure("jobs_sent") > 0, options != "1", "{path} with {options}");
            assert!(run.figure("decrements") <= run.figure("references_sent"));
            assert!(run.figure("max_live_bytes") < 4 << 20, "{path}: {}", run.stderr);
        }
    }
}

#[test]
fn a_script_that_never_spawns_starts_no_domain() {
    let run = script("main = 1, if True\n     = spawn 2, otherwise")
        .run("run --domains 8 --stats=json main.m");
    assert_eq!((run.success(), run.figure("domains"), run.figure("messages")), ("1", 1, 0));
}

#[test]
fn spawned_values_start_together_but_not_before_their_guard() {
    let folder = script(
        "fib n = n, if n < 2\n      = a + b, otherwise\n        where a = spawn (fib (n-1))\n              b = spawn (fib (n-2))\n\
         main = fib 27",
    );
    let [alone, shared] =
        [1, 4].map(|count| folder.run(&format!("run --domains {count} --stats=json main.m")));
    assert_eq!([alone.success(), shared.success()], ["196418"; 2]);
    assert!(shared.figure("jobs_sent") > 1, "{}", shared.stderr);
    assert!(shared.figure("reductions") < 2 * alone.figure("reductions"), "{}", shared.stderr);
}

#[test]
fn a_local_value_starts_the_spawned_values_that_it_begins_with() {
    let folder = script(
        "main = first ++ second\n       where first = show (sum [1..1000])\n             second = seq b (error \"late\")\n             b = spawn (forever 0)",
    );
    let core = folder.run("dump -O0 --stage core main.m");
    let main = core.success().split("\nmain =").nth(1).unwrap();
    assert!(main.lines().any(|line| line.starts_with("  eval _ = %Spark (b")), "{main}");
}

#[test]
fn a_busy_domain_is_not_given_the_second_of_two_jobs() {
    let run = script(
        "main = a + b\n       where a = spawn (forever 0)\n             b = spawn (1 + forever 1)",
    )
    .run("run --domains 2 --max-reductions 30000000 --stats=json main.m");
    assert!(run.failure().contains("out of reductions"), "{}", run.stderr);
    assert_eq!(run.figure("jobs_sent"), 1, "{}", run.stderr);
}

#[test]
fn what_jobs_share_is_sent_once() {
    let run = script(
        "main = seq (force table) (sum (parmap look [1..400]))\n       \
         where table = [1..numval ($*!1)]\n             look k = sum [x mod k | x <- table]",
    )
    .run("run --domains 2 --stats=json main.m 20000");
    assert_eq!(run.success(), "796284074");
    assert!(run.figure("message_bytes") < 4 * 24 * 20_000, "{}", run.stderr);
}

#[test]
fn most_tiny_jobs_stay_at_home() {
    let run =
        script("main = sum (parmap (+ 1) [1..1000000])").run("run --domains 4 --stats=json main.m");
    assert_eq!(run.success(), "500001500000");
    assert!(run.figure("jobs_sent") < 20_000, "{}", run.stderr);
}

#[test]
fn an_error_reads_as_it_does_in_one_domain() {
    let folder = script("f n = 100 div (n - sum [1..3])\nmain = lay (map show (parmap f [1..9]))");
    let [alone, shared] = [1, 3].map(|count| folder.run(&format!("run --domains {count} main.m")));
    assert_eq!((&shared.stdout, shared.failure()), (&alone.stdout, alone.failure()));
}

#[test]
fn limits_hold_for_the_run_as_a_whole() {
    for (main, limit, message) in [
        ("spawn (forever 0) + 1", "--timeout 0.2", "out of time"),
        ("sum (parmap forever [1..9])", "--max-reductions 3000000", "out of reductions"),
        ("spawn (#(reverse [1..])) + 1", "--max-heap 16MiB", "out of heap"),
        ("spawn (foldr (+) 0 [1..]) + 1", "--max-stack 4MiB", "out of stack"),
    ] {
        let run = script(&format!("main = {main}"))
            .run(&format!("run --domains 4 --stats=json {limit} main.m"));
        assert!(run.failure().contains(message), "{}", run.stderr);
        assert!(
            !limit.contains("reductions") || run.figure("reductions") < 12_000_000,
            "{}",
            run.stderr
        );
    }
}

#[test]
fn what_is_never_needed_cannot_exhaust_a_limit_on_space() {
    let folder = script(
        "main = fst (spawn (sum [1..30000000], (#(reverse [1..]), foldr (+) 0 [1..], 3 ^ 10 ^ 9)))\n\
         \x20       + hd (parmap id [sum [1..9999999], #(reverse [1..]), foldr (+) 0 [1..]])",
    );
    let run = folder.run("run --domains 3 --max-heap 32MiB --max-stack 8MiB main.m");
    assert_eq!(run.success(), "500000010000000");
}

#[test]
fn a_library_script_of_the_same_name_is_preferred() {
    let folder = Folder::with_script("%include <parallel>\nmain = spawn 1");
    folder.write("library/parallel.m", "spawn x = x + 1");
    assert_eq!(
        Outcome::of(folder.caulk("run main.m").env("MIRALIB", "library"), "").success(),
        "2"
    );
    assert_eq!(Outcome::of(folder.caulk("run main.m").env("MIRALIB", "."), "").success(), "1");
}

#[cfg(feature = "mpi")]
mod mpi {
    use super::*;
    use crate::support::CAULK;

    /// Each part of `line` between colons is run on ranks of its own.
    fn mpirun(folder: &Folder, line: &str, input: &str) -> Outcome {
        let words = line.split(' ').map(|word| if word == "caulk" { CAULK } else { word });
        Outcome::of(folder.command("mpirun").args(words), input)
    }

    #[test]
    fn the_programs_print_the_same_on_ranks() {
        for [path, size, output] in cases() {
            let folder = Folder::with_script(&fs::read_to_string(path).unwrap());
            let run = mpirun(&folder, &format!("-n 3 caulk run --stats=json main.m {size}"), "");
            assert_eq!((run.success(), run.figure("domains")), (&*output, 3));
            assert!(run.figure("jobs_sent") > 0);
        }
    }

    #[test]
    fn the_first_rank_has_the_input_the_output_and_the_errors() {
        let folder = script("main = lay (parmap (show . (6 div) . numval) (lines $-))");
        let run = mpirun(&folder, "-n 2 caulk run main.m", "1\n2\n0\n");
        assert!(run.stdout.starts_with("6\n3\n"), "{run:?}");
        assert_eq!(run.failure().matches("error:").count(), 1, "{run:?}");
        let run = mpirun(&script("main = nothing"), "-n 3 caulk run main.m", "");
        assert_eq!(run.failure().matches("error:").count(), 1, "{run:?}");
    }

    #[test]
    fn ranks_with_different_code_refuse_to_start() {
        let folder = script("main = spawn (#\"one\")");
        folder.write("other.m", format!("{FOREVER}main = spawn (#\"two\")"));
        for (other, fault) in [("other.m", "has other code"), ("missing.m", "cannot read")] {
            let run =
                mpirun(&folder, &format!("-n 2 caulk run main.m : -n 1 caulk run {other}"), "");
            assert!(run.failure().contains(&format!("rank 2 {fault}")), "{run:?}");
            assert_eq!((run.stderr.matches("error:").count(), &*run.stdout), (1, ""));
        }
    }

    #[test]
    fn a_rank_that_dies_ends_the_run() {
        let folder = script("main = spawn (forever 0) + 1");
        let run =
            mpirun(&folder, "-n 1 caulk run main.m : -n 1 timeout -s KILL 2 caulk run main.m", "");
        assert!(run.status.is_none_or(|status| status != 0), "{run:?}");
    }
}
