//! `caulk trace` and `/trace`.

use crate::support::{COLLECTORS, ENGINES, Folder, Outcome, files, snapshot};

const SCRIPT: &str = r#"isort [] = []
isort (x:xs) = insert x (isort xs)
insert x [] = [x]
insert x (y:ys) = x : y : ys, if x <= y
                = y : insert x ys, otherwise
from n = n : from (n + 1)
ones = 1 : ones
primes = sieve [2..] where sieve (p:xs) = p : sieve [x | x <- xs; x mod p ~= 0]
each f [] = []
each f (x:xs) = f x : each f xs
double x = 2 * x
add a b = a + b
squares = sum . map square where square x = x * x
tree * ::= Leaf | Node (tree *) * (tree *)
grow x Leaf = Node Leaf x Leaf
grow x (Node l y r) = Node (grow x l) y r, if x < y
                    = Node l y (grow x r), if x > y
fib n = n, if small n
      = fib (n - 1) + fib (n - 2), otherwise
small n = n < 2
split [] = ([], [])
split ('\n':cs) = ([], cs)
split (c:cs) = (c:a, b) where (a, b) = split cs
first a b = a
count n [] = n
count n (x:xs) = seq n (count (n + 1) xs)
spin n = spin (1 - n), if n < 2
"#;

fn trace(folder: &Folder, options: &str, expression: &str) -> Outcome {
    let mut command = folder.caulk(&format!("trace --script main.m {options}"));
    Outcome::of(command.arg(expression), "7\n8 + 1\n")
}

fn assert_traces(name: &str, cases: &[(&str, &str)]) {
    let folder = Folder::with_script(SCRIPT);
    let account = |&(options, expression): &(&str, &str)| {
        let Outcome { status, stdout, stderr } = trace(&folder, options, expression);
        format!("----- {options} {expression}: {}\n{stdout}{stderr}", status.unwrap())
    };
    snapshot("trace", name, &cases.iter().map(account).collect::<String>());
}

#[test]
fn calls_follow_the_structure_of_the_script() {
    assert_traces(
        "structure",
        &[
            ("", "isort [3,1,2]"),
            ("", "fib 2"),
            ("", "foldr grow Leaf [1,3,2]"),
            ("", "each double [1,-2]"),
            ("", "each (add 1) [1] ++ each (* 2) [1] ++ each (#) [[]]"),
            ("", "squares [1,2]"),
            ("", "take 3 primes"),
            ("", "f 1 where f x = g x + 1 where g y = x + y"),
            ("--only insert", "isort [3,1,2]"),
            ("--only small,double", "double (fib 2)"),
            ("", "1 + 2"),
        ],
    );
}

#[test]
fn values_are_shown_as_far_as_they_were_evaluated() {
    assert_traces(
        "values",
        &[
            ("", "take 2 (from 1)"),
            ("", "#(take 2 (each double (from 1)))"),
            ("", "first 1 undef"),
            ("", "first 1 (double 2)"),
            ("--width 12", "take 3 ones"),
            ("", "hd (fst (split \"ab\\ncd\"))"),
            ("", "first (2 ^ 70, 1.5e300, '\\'', \"a\\\"\\t\", (), True) [Node Leaf (-1) Leaf]"),
            ("--width 30", "first (10 ^ 50) 0 > 0"),
            ("", "each double $+"),
        ],
    );
}

#[test]
fn a_trace_is_bounded_and_outlasts_an_error() {
    assert_traces(
        "bounds",
        &[
            ("--calls 4 --only fib", "fib 20"),
            ("--calls 22 --max-reductions 1000", "spin 0"),
            ("", "foldr grow Leaf [1,2,1]"),
            ("", "each double [1, hd []]"),
            ("--only inser", "isort []"),
            ("", "hd $+ (double 1) + 1"),
        ],
    );
}

#[test]
fn a_guard_of_several_lines_is_quoted_on_one() {
    let script = "> f n = n, if n > 0 &  || why\r\n\r\nProse.\r\n\r\n>          n < 9\r\n";
    let outcome = trace(&Folder::with_script(script), "", "f 1");
    assert_eq!(outcome.success(), "f 1 = 1  || line 1: f n, if n > 0 & n < 9\n\n1\n");
}

#[test]
fn an_endless_list_is_cut_short() {
    let outcome = trace(&Folder::with_script(SCRIPT), "--calls 2", "from 1");
    assert!(outcome.success().starts_with("from 1 = [1,2,3,"), "{outcome:?}");
    assert!(outcome.stdout.contains("The run was stopped") && outcome.stdout.len() < 2_000);
}

#[test]
fn a_trace_does_not_hold_a_long_list() {
    let outcome = trace(&Folder::with_script(SCRIPT), "--max-heap 8MiB", "count 0 [1..1000000]");
    assert!(outcome.success().starts_with("count 0 [1,2,3,"), "{outcome:?}");
    assert!(outcome.stdout.contains("To save memory") && outcome.stdout.ends_with("\n1000000\n"));
}

#[test]
fn the_trace_is_the_same_under_every_engine_and_collector() {
    let folder = Folder::with_script(SCRIPT);
    let expression = "(isort (take 4 primes), fst (split \"ab\\nc\"), first 2.5e100 (fib 9))";
    let usual = trace(&folder, "", expression);
    for (collector, engine) in COLLECTORS.iter().rev().zip(ENGINES.iter().cycle()) {
        let options = format!("{collector} --engine {engine} --collect-every 0 --verify-heap");
        assert_eq!(trace(&folder, &options, expression).success(), usual.success(), "{options}");
    }
}

/// The examples use most of the language, and probes must change the result of none.
#[test]
fn a_traced_program_prints_what_it_would_have() {
    let folder = Folder::empty();
    let mut compared = 0;
    for example in files("examples", "m") {
        let text = std::fs::read_to_string(&example).unwrap();
        let expressions = text.lines().filter_map(|line| line.strip_prefix("|| >>> "));
        let is_plain = |it: &&str| !it.starts_with('/') && !it.ends_with("::") && !it.contains('$');
        for expression in expressions.filter(is_plain).take(2) {
            let [plain, traced] = ["eval", "trace --calls 1"].map(|command| {
                let mut command = folder.caulk(command);
                Outcome::of(command.arg("--script").arg(&example).arg(expression), "")
            });
            assert_eq!(traced.status, plain.status, "{expression}: {traced:?}");
            let start: String = plain.stdout.chars().take(500).collect();
            assert!(traced.stdout.contains(&start), "{expression}: {traced:?}");
            compared += 1;
        }
    }
    assert!(compared > 0);
}

#[cfg(unix)]
#[test]
fn ctrl_c_shows_the_calls_so_far() {
    let expression = "[System \"kill -INT $PPID\" | double 1 = 2] ++ spin 0";
    let outcome = trace(&Folder::with_script(SCRIPT), "--timeout 60", expression);
    assert_eq!(outcome.status, Some(130));
    assert!(outcome.stdout.starts_with("double 1 = 2"), "{outcome:?}");
}

#[test]
fn the_prompt_traces_its_own_definitions_too() {
    let lines = "quad x = double (double x)\n/trace quad 1\n/trace --only=double --calls 1 $$ + 1\n\
                 /trace\n/trace --only\n/trace -double 1\n";
    let outcome = Outcome::of(&mut Folder::with_script(SCRIPT).caulk("main.m"), lines);
    snapshot(
        "trace",
        "prompt",
        &format!("{lines}-----\n{}-----\n{}", outcome.stdout, outcome.stderr),
    );
}
