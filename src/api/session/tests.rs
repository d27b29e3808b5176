//! Large scripts, which are compiled in parts: the parts must behave as the whole would.

use super::*;
use crate::{Io, Options, Run, Settings};

/// A chain of `length` functions, so that `name n` is `n`, and is large.
fn chain(name: &str, length: usize) -> String {
    let link =
        |it| format!("{name}{it} n = {name}{} n, if n >= 0\n  = n * {it}, otherwise\n", it + 1);
    let links: String = (0..length).map(link).collect();
    format!("{name} n = {name}0 n\n{links}{name}{length} n = n\n")
}

fn session(text: &str, optimise: bool) -> Session {
    let options = Options { optimise, ..Options::default() };
    Session::new(Script::from_text("large.m", text, &options).unwrap())
}

fn run(program: &Program, input: &str) -> (String, Run) {
    let mut output = Vec::new();
    let io = Io::new().input(input.as_bytes()).output(&mut output);
    let run = program.run(&Settings::default(), io).unwrap();
    (String::from_utf8(output).unwrap(), run)
}

fn value(session: &mut Session, text: &str) -> String {
    run(&session.compile(text).unwrap(), "abc").0
}

#[test]
fn a_large_part_is_compiled_once() {
    let text =
        format!("{}{}twice f x = f (f x)\nmore = (+ 1) . a", chain("a", 400), chain("b", 400));
    let mut session = session(&text, true);
    assert_eq!(value(&mut session, "twice (* 2) 3"), "12");
    assert!(session.unit.code.programs.is_empty(), "a small expression is compiled whole");

    assert_eq!(value(&mut session, "a 5"), "5");
    let first = session.unit.clone();
    assert_eq!(first.code.programs.len(), 1);
    for (text, expected) in [("map a [1, 2]", "[1,2]"), ("sum $$", "3"), ("twice more (a9 1)", "3")]
    {
        assert_eq!(value(&mut session, text), expected);
        assert!(Arc::ptr_eq(&session.unit, &first), "{text}");
    }

    assert_eq!(value(&mut session, "b 6"), "6");
    let second = session.unit.clone();
    assert_eq!(value(&mut session, "a 1 + b 2"), "3");
    assert!(Arc::ptr_eq(&session.unit, &second), "the new unit has the old one's exports too");
}

#[test]
fn an_expression_shares_constants_and_input_with_the_unit() {
    let text =
        chain("a", 400) + "(low, high) = (sum [1..100000], 2)\nuse n = a n div n + low + #$-";
    for optimise in [true, false] {
        let mut session = session(&text, optimise);
        let (output, once) = run(&session.compile("use 1").unwrap(), "abc");
        assert_eq!(output, "5000050004");
        let (output, both) = run(&session.compile("(use 1 - low, high, $-)").unwrap(), "abc");
        assert_eq!(output, "(4,2,\"abc\")");
        assert!(both.statistics.reductions < once.statistics.reductions + 1_000);
        let (_, failed) = run(&session.compile("1 + use 0").unwrap(), "");
        assert!(failed.failure().unwrap().to_string().contains("large.m"));
    }
}

#[test]
fn lists_that_pass_between_an_expression_and_the_unit_are_not_held() {
    let text = chain("a", 400)
        + "upto n = [1..a n]\nall = upto 1000000\ntotal = sum all\nmean xs = sum xs div #xs\n\
           wide xs = a (sum xs) div #xs\ncopy xs = map a (take 1 xs) ++ drop 1 xs";
    let mut session = session(&text, true);
    value(&mut session, "(take 0 [total, wide (copy [])], mean (upto 1))");
    for (text, expected) in [
        ("#all", "1000000"),
        ("mean (upto 1000000)", "500000"),
        ("wide [1..1000000]", "500000"),
        ("total div #all", "500000"),
        ("sum (copy xs) div #xs where xs = [1..1000000]", "500000"),
    ] {
        let program = session.compile(text).unwrap();
        assert_eq!(program.code.programs.len(), 2, "{text}");
        let (output, run) = run(&program, "");
        assert_eq!(output, expected);
        let live = run.statistics.max_live_bytes;
        assert!(live < 6 << 20, "{text} held {live} bytes");
    }
}

#[test]
fn a_call_of_an_import_is_fully_lazy() {
    let text = chain("a", 400) + "above n x = x > a (sum [1..n])";
    let program = session(&text, true).compile("#[x | x <- [1..1000]; above 10000 x]").unwrap();
    let (output, run) = run(&program, "");
    assert_eq!(output, "0");
    assert!(run.statistics.reductions < 100_000, "{}", run.statistics.reductions);
}

#[test]
fn a_function_with_an_effect_is_not_imported() {
    let mut session = session(&(chain("a", 400) + "look n = getenv (show (a n))"), true);
    let program = session.compile("[look 1 | x <- [1..3]]").unwrap();
    let constants = &program.code.programs[1].constants;
    let names = constants.iter().map(|&id| program.code.info(program.code[id].header).name);
    let names: Vec<&str> = names.filter_map(|it| program.code.name(it)).map(|it| &**it).collect();
    assert!(names.contains(&"a") && !names.contains(&"look"), "{names:?}");
}
