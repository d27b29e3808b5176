//! `caulk graph --reductions`, as text.

use crate::support::{Folder, Outcome, snapshot};

const SCRIPT: &str = "\
square x = x * x
fac 0 = 1
fac n = n * fac (n-1)
from n = n : from (n+1)
ones = 1 : ones
halve xs = (ys, zs) where (ys, zs) = (take 1 xs, drop 1 xs)
main = square (3+4)
twice f = f . f
";

fn reduce(options: &str, expression: &str) -> Outcome {
    let folder = Folder::with_script(SCRIPT);
    let mut command = folder.caulk(&format!("graph --reductions {options} --eval"));
    Outcome::of(command.args([expression, "main.m"]), "")
}

fn last_line(outcome: &Outcome) -> &str {
    outcome.stdout.lines().last().unwrap_or_default()
}

#[test]
fn an_argument_that_is_used_twice_is_computed_once() {
    let steps = reduce("", "square (3+4)");
    assert_eq!(steps.success().matches("`3 + 4` is `7`").count(), 1);
    snapshot("profile", "reductions", &steps.stdout);
    let main = Folder::with_script(SCRIPT).run("graph --reductions main");
    assert_eq!(last_line(&main), last_line(&steps));
}

#[test]
fn each_step_has_the_equation_that_was_chosen() {
    let steps = reduce("", "fac 1");
    assert!(
        steps.success().contains("  fac 1\n     main.m:3: fac n = n * fac (n-1)\n"),
        "{steps:?}"
    );
    assert!(steps.stdout.contains("  fac 0\n     main.m:2: fac 0 = 1\n"), "{steps:?}");
}

#[test]
fn a_function_with_no_name_is_written_with_its_arguments() {
    for (expression, redexes) in [
        ("foldr (+) 0 [1, 2]", &["(+) 2 0", "(+) 1 2"][..]),
        ("filter ((=0) . (mod 2)) [1]", &["((=0) . (mod 2)) 1", "(=0) ((mod 2) 1)", "(=0) 1"]),
        ("twice (+1) 3", &["twice (+1) 3", "(+1) ((+1) 3)", "(+1) 4"]),
        ("map (max2 1) [2]", &["(max2 1) 2"]),
        ("(square . fac) 0", &["square (fac 0)"]),
        ("map (max2 (fac 0) . (2*)) [3]", &["(max2 (fac 0) . (2*)) 3", "(max2 (fac 0)) ((2*) 3)"]),
        ("fac 0 + square 2", &["1 + square 2", "1 + 4"]),
    ] {
        let steps = reduce("", expression);
        for redex in redexes {
            assert!(steps.success().contains(&format!("  {redex}\n")), "{redex} {steps:?}");
        }
    }
    let captured = reduce("", "map (max2 (fac 0) . (2*)) [3]");
    assert!(!captured.success().contains("(max2 (fac 0)) 3"), "{captured:?}");
    assert!(reduce("", "twice (+1) 3").success().contains("thunk `f …` 3 f=(+1)"));
}

#[test]
fn it_ends_with_the_value_that_eval_prints_and_names_every_cell() {
    let expressions = [
        "take 3 (map square (from 1))",
        "halve \"ab\"",
        "[(x, y) | x <- [1..2]; y <- \"ab\"; x ~= 1]",
        "map (+1) [2^70, -3]",
        "foldr ((:) . square) [] [1.5, 1e30]",
        "sort [[2], [1, 3], []] = []",
    ];
    for expression in expressions {
        let folder = Folder::with_script(SCRIPT);
        let value = Outcome::of(folder.caulk("eval --script main.m").arg(expression), "");
        let wanted = format!("The value is `{}`", value.success().trim());
        for options in ["", "--library"] {
            let steps = reduce(options, expression);
            assert!(last_line(&steps).starts_with(&wanted), "{wanted} {steps:?}");
            assert!(!steps.success().contains("<expression>"), "{steps:?}");
        }
    }
}

#[test]
fn the_librarys_steps_are_folded_unless_they_are_asked_for() {
    let [folded, all] = ["", "--library"].map(|options| reduce(options, "reverse [1, 2, 3]"));
    assert!(folded.success().contains("The library runs `reverse`"), "{folded:?}");
    assert!(!all.success().contains("The library runs") && all.stdout.contains("reverse [1,2,3]"));
    assert_eq!(last_line(&folded), last_line(&all));
}

#[test]
fn what_has_no_end_stops_and_says_how_to_go_on() {
    let start = reduce("", "fac (-1)");
    assert!(last_line(&start).contains("200 steps") && last_line(&start).contains("`--from 200`"));
    let numbered = |outcome: &Outcome, step| outcome.stdout.split(step).nth(1).map(str::to_owned);
    let [here, there] =
        [reduce("--from 150", "fac (-1)"), start].map(|it| numbered(&it, "\n199  "));
    assert_eq!(here.unwrap().lines().next(), there.unwrap().lines().next());

    assert!(last_line(&reduce("", "from 1")).contains("smaller expression"));
    assert!(last_line(&reduce("", "ones")).contains("a cycle"));
    assert!(last_line(&reduce("", "#ones")).contains("the library is still at work"));
    assert!(reduce("--from 99", "fac 1").failure().contains("there is no step 99"));
}

#[test]
fn a_failure_comes_after_the_steps_that_led_to_it() {
    let steps = reduce("", "square (1 div 0)");
    assert!(steps.status == Some(1) && steps.stderr.contains("division by zero"), "{steps:?}");
    assert!(last_line(&steps).starts_with("The next step fails"), "{steps:?}");
    assert!(reduce("", "square").failure().contains("this is a function"));
    assert_eq!(reduce("--collector copying", "fac 1").status, Some(2));
}
