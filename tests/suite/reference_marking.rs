//! `--collector reference-marking`: what it frees as calls return, and what it leaves alone.

use crate::support::{Folder, Outcome};

/// Lists as in the paper's strict Lisp.
const STRICT_LISTS: &str = "
list ::= Nil | Cons num! list!

upto m n = Nil, if m > n
         = Cons m (upto (m+1) n), otherwise
append Nil y = y
append (Cons a x) y = Cons a (append x y)
cdr (Cons a x) = x
skip2 x = cdr (cdr x)
backwards onto Nil = onto
backwards onto (Cons a x) = backwards (Cons a onto) x
total Nil = 0
total (Cons a x) = a + total x
size = numval ($*!1)
";
const CONS_BYTES: u64 = 24;

fn run(main: &str, options: &str, size: u64) -> Outcome {
    let folder = Folder::with_script(&format!("{STRICT_LISTS}{main}\n"));
    folder.run(&format!("run --collector reference-marking --stats=json {options} main {size}"))
}

fn share_freed(outcome: &Outcome) -> f64 {
    outcome.figure("freed_at_return_bytes") as f64 / outcome.figure("allocated_bytes") as f64
}

/// The paper's example is `(skip2 (append (list a) (list b c)))`. Here the first list has any length.
#[test]
fn skip2_frees_the_copied_list_and_the_skipped_cells_and_keeps_the_shared_tail() {
    let main = "main = skip2 (append (upto 1 size) (upto (size+1) (size+2)))";
    let [short, long] = [1, 21].map(|size| run(main, "--verify-heap", size));
    assert_eq!(short.success(), "Cons 3 Nil");
    assert!(long.success().starts_with("Cons 3 (Cons 4 ") && long.stdout.contains("Cons 23 Nil"));
    assert_eq!([short.figure("collections"), long.figure("collections")], [0, 0]);
    // `(a)`, its copy and `b` die. Each further item dies only in the list that `append` copies.
    let [short, long] = [short, long].map(|it| it.figure("freed_at_return_bytes"));
    assert!(short >= 3 * CONS_BYTES, "{short}");
    assert!(long >= short + 20 * CONS_BYTES, "{short} {long}");
}

#[test]
fn a_strict_program_needs_almost_no_trace() {
    let main = "
round n = total (skip2 (backwards Nil (append (upto 1 n) (upto 1 size))))
main = sum [round (n mod 50) | n <- [1..500]]";
    for options in ["", "--verify-heap"] {
        let outcome = run(main, options, 300);
        assert_eq!(outcome.success(), "22483750");
        assert!(share_freed(&outcome) > 0.8, "{options}: {}", outcome.stderr);
    }
    // What is freed is used again.
    assert!(run(main, "", 300).figure("peak_heap_bytes") < 300 * 500 * CONS_BYTES / 10);
}

#[test]
fn a_loop_that_never_returns_frees_as_it_goes() {
    let main = "
turn 0 (Cons a x) = a
turn n (Cons a x) = turn (n-1) (Cons (a+1) (Cons n Nil)), if a mod 3 > 0
                  = turn (n-1) (backwards Nil (Cons n (Cons (a+1) Nil))), otherwise
main = turn size (Cons 0 Nil)";
    let outcome = run(main, "", 100_000);
    assert_eq!(outcome.success(), "100000");
    assert!(share_freed(&outcome) > 0.8, "{}", outcome.stderr);
}

/// Each of these breaks the paper's argument as it stands.
#[test]
fn laziness_and_sharing_lose_no_cell() {
    let cases = [
        // A thunk outlives its maker, and holds what that defined.
        ("later n = seq x (1, total x) where x = upto 1 n\nmain = snd (later size)", "5050"),
        // A borrowed thunk is updated, to point at cells that a newer call made.
        (
            "peek x = total (cdr x)\nmain = (peek x, total (upto 1 size), total x) where x = upto 1 size",
            "(5049,5050,5050)",
        ),
        // The part of an argument that the result borrows has itself borrowed from another part.
        (
            "pair ::= Pair list! list!\nboth x = Pair x (Cons 0 (cdr x))\nsecond (Pair x y) = y\n\
             main = total (append (second (both (upto 1 size))) (upto 1 size))",
            "10099",
        ),
        // A knot is tied while there are free cells to reuse.
        (
            "ring n = seq (total (upto 1 n)) xs where xs = n : ys; ys = 1 : xs\nmain = sum (take 10 (ring size))",
            "505",
        ),
        // The run-time system makes a partial application of an owned list.
        (
            "keep f n = seq x (f x) where x = upto 1 n\nmain = [total (g (upto 1 size)) | g <- map (converse keep size) [append, backwards]]",
            "[10100,10100]",
        ),
    ];
    for (main, printed) in cases {
        for level in ["-O0", "-O1"] {
            let outcome = run(main, &format!("--verify-heap {level}"), 100);
            assert_eq!(outcome.success(), printed, "{level} {main}");
        }
    }
}

#[test]
fn a_result_that_is_handed_up_a_deep_recursion_is_not_marked_at_every_level() {
    let main = "
grow 0 = Nil
grow n = seq (total x) (Cons (total (cdr x)) (grow (n-1))) where x = upto 1 2
main = total (grow size)";
    assert_eq!(run(main, "--collect-every 1G", 300_000).success(), "600000");
}

#[test]
fn the_other_collectors_free_nothing_at_a_return() {
    let outcome = Folder::empty().run("eval --stats=json sum[1..1000]");
    assert_eq!(outcome.figure("freed_at_return_bytes"), 0);
}

#[cfg(feature = "native")]
#[test]
fn it_refuses_the_native_engine() {
    let outcome = Folder::empty().run("eval --collector reference-marking --engine native 1");
    assert!(outcome.status != Some(0) && outcome.stderr.contains("only in the interpreter"));
}
