//! Programs in a hard world: full disks, closed pipes, slow input, little memory, deep recursion.

use crate::support::{CAULK, ENGINES, Folder, Outcome, wait};
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

/// Runs a line of the shell, in which `$0` is caulk.
fn shell(folder: &Folder, line: &str) -> Outcome {
    Outcome::of(folder.command("/bin/sh").args(["-c", line, CAULK]), "")
}

/// Starts `main.m` on pipes. The time limit ends a run that a failing test leaves behind.
fn start(folder: &Folder, options: &str) -> Child {
    let mut command = folder.caulk(&format!("run --timeout 60 {options} main.m"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[track_caller]
fn expect(child: &mut Child, text: &str) {
    let mut bytes = vec![0; text.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
    assert_eq!(String::from_utf8_lossy(&bytes), text);
}

fn interrupt(child: &mut Child) -> Option<i32> {
    let line = format!("kill -INT {}", child.id());
    assert!(Command::new("/bin/sh").args(["-c", &line]).status().unwrap().success());
    wait(child).code()
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    for (script, redirection) in [
        ("main = \"short\"", "> /dev/full"),
        ("main = repeat 'a'", "> /dev/full"),
        ("main = [Stdout \"short\", Exit 0]", "> /dev/full"),
        ("main = [Tofile \"/dev/full\" \"short\"]", ""),
        ("main = [Tofile \"/dev/full\" \"short\", Closefile \"/dev/full\", Exit 0]", ""),
    ] {
        let line = format!("\"$0\" run main.m {redirection}");
        let outcome = shell(&Folder::with_script(script), &line);
        assert!(outcome.failure().contains("no space left on device"), "{script}: {outcome:?}");
    }
    let folder = Folder::with_script("main = [Stderr \"short\"]");
    assert_eq!(shell(&folder, "\"$0\" run main.m 2> /dev/full").status, Some(1));
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error() {
    let folder = Folder::with_script("main = [Tofile \"large\" (repeat 'a')]");
    let outcome = shell(&folder, "ulimit -f 8; \"$0\" run main.m");
    assert!(outcome.failure().contains("cannot write to \"large\""), "{outcome:?}");
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let folder =
        Folder::with_script("main = [Tofile \"log\" \"kept\", Stdout (lay (map show [1..]))]");
    let mut child = start(&folder, "");
    expect(&mut child, "1\n2\n");
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.code().is_some_and(|status| status != 0), "{ended:?}");
    assert_eq!(String::from_utf8_lossy(&ended.stderr), "");
    assert_eq!(folder.read("log"), "kept");
}

#[test]
fn an_unreadable_file_is_an_error() {
    let folder = Folder::with_script("main = \"before \" ++ read ($*!1)");
    folder.write("private", "text");
    fs::set_permissions(folder.path("private"), PermissionsExt::from_mode(0o000)).unwrap();
    std::os::unix::fs::symlink("loop", folder.path("loop")).unwrap();
    // The superuser can read the first.
    let names = ["private", "loop", "main.m/below"].into_iter();
    for name in names.filter(|name| fs::read(folder.path(name)).is_err()) {
        let outcome = folder.run(&format!("run main.m {name}"));
        assert!(outcome.failure().contains(&format!("cannot read {name:?}: ")), "{outcome:?}");
        assert_eq!(outcome.stdout, "before ");
    }
}

#[test]
fn half_read_files_do_not_use_up_descriptors() {
    let folder = Folder::with_script(
        "main = show (#[k | k <- [1..300]; hd (read (name k)) = 'a'])\nname k = \"f\" ++ show (k mod 2)",
    );
    folder.write("f0", "a small file");
    folder.write("f1", "a".repeat(100_000));
    assert_eq!(shell(&folder, "ulimit -n 100; \"$0\" run main.m").success(), "300");
}

#[test]
fn a_question_appears_before_its_answer_is_read() {
    let folder = Folder::with_script(
        "main = \"name? \" ++ concat [\"hello \" ++ name ++ \"\\nname? \" | name <- lines $-]",
    );
    let mut child = start(&folder, "");
    expect(&mut child, "name? ");
    for name in ["Ada", "Zoë"] {
        writeln!(child.stdin.as_mut().unwrap(), "{name}").unwrap();
        expect(&mut child, &format!("hello {name}\nname? "));
    }
    assert_eq!(interrupt(&mut child), Some(130));
}

#[test]
fn output_appears_while_a_loop_that_allocates_nothing_runs() {
    let folder = Folder::with_script("spin n = spin (1 - n), if n < 2\nmain = \"begun\" ++ spin 0");
    for engine in ENGINES {
        let mut child = start(&folder, &format!("--engine {engine}"));
        expect(&mut child, "begun");
        assert_eq!(interrupt(&mut child), Some(130), "{engine}");
    }
}

/// A terminal signals both processes, and the command may be the first to go.
#[test]
fn an_interrupt_that_ends_a_command_ends_the_program() {
    let folder = Folder::with_script(
        "main = [System \"kill -INT $PPID $$\", System \"touch late\", Stdout \"late\"]",
    );
    for _ in 0..20 {
        let outcome = folder.run("run main.m");
        assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(130), ""));
    }
    assert!(!folder.path("late").exists());
}

#[test]
fn the_time_limit_ends_a_wait() {
    for script in [
        "main = $-",
        "main = show (3 ^ 160000000)",
        "main = [System \"exec sleep 100\"]",
        "main = show (system \"exec sleep 100\")",
    ] {
        let folder = Folder::with_script(script);
        let mut command = folder.caulk("run --timeout 0.1 main.m");
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        assert_eq!(wait(&mut child).code(), Some(1), "{script}");
    }
}

#[test]
fn recursion_five_million_deep() {
    let folder = Folder::with_script("main = show (foldr (+) 0 [1..5000000])");
    for engine in ENGINES {
        let outcome = folder.run(&format!("run --engine {engine} main.m"));
        assert_eq!(outcome.success(), "12500002500000");
    }
}

const ENDLESS: &str = "depth n = 1 + depth (n + 1)\nmain = \"begun\" ++ show (depth 0)";
const GREEDY: &str = "xs = [1..]\nmain = \"begun\" ++ show (#reverse xs)";

#[test]
#[ignore = "takes over a gigabyte"]
fn endless_recursion_ends_at_the_default_limit() {
    let outcome = Folder::with_script(ENDLESS).run("run main.m");
    assert!(outcome.failure().contains("stack"), "{outcome:?}");
    assert_eq!(outcome.stdout, "begun");
}

#[test]
fn a_full_heap_is_an_error_under_every_collector_and_engine() {
    let folder = Folder::with_script(GREEDY);
    for collector in ["mark-scan", "copying", "compact"] {
        for engine in ENGINES {
            let line =
                format!("run --max-heap 4MB --collector {collector} --engine {engine} main.m");
            let outcome = folder.run(&line);
            assert!(outcome.failure().contains("--max-heap"), "{outcome:?}");
            assert_eq!(outcome.stdout, "begun");
        }
    }
}

/// Each survivor is followed by a hole that the cells of the next item do not fit in.
#[test]
fn a_heap_that_is_full_of_gaps_does_not_thrash() {
    let folder = Folder::with_script(
        "pairs = [(n, shownum n) | n <- [10^6..]]\n\
         main = show (#ns + hd ns) where ns = [n | (n,s) <- pairs; #s > 0] ++ [0 | x <- []]",
    );
    let run = |option: &str| {
        folder.run(&format!("run --speculate off --max-heap 6MiB --stats=json {option} main.m"))
    };
    let outcome = run("--defragment off");
    assert!(outcome.failure().contains("with the gaps between its cells"), "{}", outcome.stderr);
    assert!(outcome.figure("collections") < 200, "{}", outcome.stderr);
    // Defragmenting, it stops only when the live data has filled the heap.
    let outcome = run("");
    assert!(outcome.failure().contains("does not fit in 6 MiB\n"), "{}", outcome.stderr);
    assert!(outcome.figure("max_live_bytes") > 11 << 19, "{}", outcome.stderr);
    assert!(outcome.figure("collections") < 200, "{}", outcome.stderr);
}

#[test]
fn a_number_that_only_a_loop_holds_counts_against_the_heap() {
    let folder = Folder::with_script(
        "grow 0 x = x\ngrow k x = grow (k - 1) (x * x)\nmain = grow 24 3 mod 7",
    );
    let outcome = folder.run("run --max-heap 256k main.m");
    assert!(outcome.failure().contains("`x * x` holds 99%"), "{}", outcome.stderr);
}

#[cfg(target_os = "linux")]
#[test]
fn a_tight_limit_on_address_space() {
    for limit in ["-v 80000", "-d 40000"] {
        let line = format!("ulimit {limit}; \"$0\" run main.m");
        let modest = shell(&Folder::with_script("main = show (sum [1..100000])"), &line);
        assert_eq!(modest.success(), "5000050000");
        for script in
            [GREEDY, ENDLESS, "main = \"begun\" ++ show (2 ^ 250000000 > 0 & 3 ^ 160000000 > 0)"]
        {
            let outcome = shell(&Folder::with_script(script), &line);
            assert!(outcome.failure().starts_with("error"), "{outcome:?}");
            assert_eq!(outcome.stdout, "begun");
        }
    }
}

/// All that a collector needs counts: its tables, its copy reserve and its marker's stack.
#[cfg(target_os = "linux")]
#[test]
fn a_full_heap_takes_about_as_much_memory_as_its_limit() {
    const LIMIT_KIB: u64 = 100 << 10;
    let folder = Folder::with_script(
        r#"
deep 0 = 0
deep n = 1 + deep (n - 1)
peak = hd [l | l <- lines (read "/proc/self/status"); take 5 l = "VmHWM"]
main = show (deep (numval ($*!1))) ++ " " ++ show (#xs + #xs) ++ " " ++ filter digit peak
       where xs = reverse [1..numval ($*!2)]
"#,
    );
    let peak_kib = |line: &str| -> u64 {
        let outcome = folder.run(&format!("run --max-heap {LIMIT_KIB}KiB {line}"));
        outcome.success().rsplit(' ').next().unwrap().parse().unwrap()
    };
    let idle = peak_kib("main 10000 10000");
    for line in [
        "main 0 3500000",
        "main 10000000 3500000",
        "--collector compact main 0 3500000",
        "--collector copying main 0 1800000",
        "--mark stack main 0 2200000",
    ] {
        let used = peak_kib(line) - idle;
        assert!(used < LIMIT_KIB + LIMIT_KIB / 10, "{line}: {used} KiB");
    }
}
