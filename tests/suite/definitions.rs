//! Definitions at the prompt: which lines define, what they replace, and `/save`.

use crate::support::{Folder, Outcome, snapshot};
use std::fs;

fn converse(folder: &Folder, line: &str, input: &str) -> Outcome {
    Outcome::of(folder.caulk(line).env("SHELL", "/bin/sh"), input)
}

/// The words that a session with `script` prints. It must report nothing.
#[track_caller]
fn answers(script: &str, input: &str) -> String {
    let outcome = converse(&Folder::with_script(script), "main", input);
    assert_eq!(outcome.stderr, "");
    outcome.success().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_line_that_can_be_a_comparison_is_one() {
    assert_eq!(
        answers("x = 3\nf n = 2\n", "x = 3\nx = 4\nf 1 = 2\nf x = x\nx\n"),
        "True False True False 3"
    );
    assert_eq!(answers("", "x = 3\nx = 4\n/let x = 5\nx\nlet x = 6\nx\n"), "False 5 6");
    assert_eq!(answers("", "y = 1 where y = 1\n(a, b) = (1, 2)\n(a, b) = (1, 2)\n"), "True True");
}

#[test]
fn equations_that_are_typed_in_turn_make_one_function() {
    let fib = "fib 0 = 0\nfib 1 = 1\nfib 1 = 1\nfib n = fib (n-1) + fib (n-2)\nfib 10 = 55\n";
    assert_eq!(answers("", fib), "True True");
    let len = "len [] = 0\nlen []\nlen (x:xs) = 1 + len xs\nlen \"ab\" = 2\n";
    assert_eq!(answers("", len), "0 True");
    let sign = "sign n = 1, if n > 0\nsign 0 = 0\nsign n = -1, otherwise\nmap sign [5, 0, -5]\n";
    assert_eq!(answers("", sign), "[1,0,-1]");
}

#[test]
fn a_name_that_is_only_specified_is_defined_by_its_first_equation() {
    assert_eq!(
        answers("", "k :: num\nk = 1\nf :: num -> num\nf 0 = k\nf n = n\nf 0 = 1\n"),
        "True"
    );
}

#[test]
fn an_equation_replaces_its_equal_and_is_always_reached() {
    let input = "fac n = n + fac (n-1)\n/let fac 0 = 1\nfac 3\nfac k = k * fac (k-1)\nfac 3\n";
    assert_eq!(answers("", input), "7 6");
    let input = "len [] = 0\nlen (x:xs) = 7\ntwice xs = 2 * len xs\nlen xs = #xs\ntwice \"abc\"\n";
    assert_eq!(answers("", input), "6");
    assert_eq!(answers("", "f x = x\nf x y = x + y\nf 1 2\n"), "3");
    assert_eq!(answers("", "f x = 1\nf x = 2, if x > 0\n    = 3, otherwise\nf 0\n"), "3");
}

#[test]
fn a_definition_may_take_several_lines() {
    let input = "f x = y, if x > 0\r\n    = z, otherwise\r\n      where y = 1\r\n            z = 2\r\nf 0\r\n";
    assert_eq!(answers("", input), "2");
    let input = "/let\nev 0 = True\nev n = od (n-1)\nod 0 = False\nod n = ev (n-1)\n\nev 10\n";
    assert_eq!(answers("", input), "True");
    let input =
        "/let f x = y\n           where y = x\n/let g x = y\n      where y = x\nf 1 + g 2\n";
    assert_eq!(answers("", input), "3");
}

#[test]
fn types_can_be_declared_and_specified() {
    let input = "colour ::= Red\n           | Green\nname == [char]\nsay :: colour -> name\n\
                 say c = show c\nsay Green\ncolour ::= Red | Blue\nsay Blue\nsay ::\n";
    assert_eq!(answers("", input), "Green Blue colour->[char]");
    assert_eq!(
        answers("half :: num -> num\nhalf n = n div 2", "%include <gcut>\ngcut (half 4)\n"),
        "2"
    );
}

#[test]
fn a_definition_outlives_a_change_of_script_unless_the_script_takes_it_over() {
    let folder = Folder::with_script("base = 1\n");
    let input = "next = base + 1\n!echo 'base = 10' > %\nnext\n!echo 'next = 0' >> %\nnext\n\
                 /let base = 5\n!echo 'more = base' >> %\nmore\n/forget base\nmore\n";
    let outcome = converse(&folder, "main", input);
    assert_eq!(outcome.success(), "11\n0\n5\n10\n");
    snapshot("commands", "prompt_replacements", &format!("{input}\n{}", outcome.stderr));
}

#[test]
fn a_faulty_definition_is_explained_and_changes_nothing() {
    let folder = Folder::with_script("fac n = product [1..n]\nisa c = c = \"a\"\n");
    let input = "f x = x + 1\ng x = f x\nf x = \"a\" + x\nh x = 1 if x\nlen x:xs = 1\nfac 3 = 'a'\n\
                 sum xs = 0\n/forget f\n/forget fac\nfilter isa \"ab\"\nv c = c = 1 || c = 2\ng 1\n";
    let outcome = converse(&folder, "main", input);
    assert_eq!(outcome.success(), "2\n");
    snapshot("commands", "prompt_faulty_definitions", &format!("{input}\n{}", outcome.stderr));
}

#[test]
fn a_definition_can_mend_the_script() {
    let folder = Folder::with_script("main = helper 1\n");
    let outcome = converse(&folder, "main", "helper n = n + 1\nmain\n/save\n");
    assert_eq!(outcome.success(), "2\n");
    assert_eq!(folder.run("run main").success(), "2");
}

#[test]
fn questions_and_checks_see_the_definitions() {
    let input = "/nohush\n/check\n|| The first item.\nfirst (x:xs) = x\n?first\n??first\n/check\n\
                 n = 1\nn = 2\n";
    let outcome = converse(&Folder::with_script("k = 1\n"), "main", input);
    let text = format!("{input}\n{}\n{}", outcome.success(), outcome.stderr);
    snapshot("commands", "prompt_definitions", &text);
}

#[test]
fn save_appends_in_the_style_of_the_script() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let plain = "|| Café.\nf 0 = k\nf n = n\n";
    let cases: [(Vec<u8>, Vec<u8>); 5] = [
        ("k = 1\n".into(), format!("\n{plain}").into()),
        ("j = 0\r\nk = 1".into(), format!("\n\n{plain}").replace('\n', "\r\n").into()),
        ("> k = 1\n\nProse.\n".into(), "\n> || Café.\n> f 0 = k\n> f n = n\n".into()),
        (b"k = 1 || \xe9\n".into(), b"\n|| Caf\xe9.\nf 0 = k\nf n = n\n".into()),
        (utf16("\u{feff}k = 1\n"), utf16(&format!("\n{plain}"))),
    ];
    for (before, added) in cases {
        let folder = Folder::empty();
        folder.write("main.m", &before);
        let outcome = converse(&folder, "main", &format!("{plain}/save\nf 0\n?f\n"));
        assert_eq!(outcome.stderr, "");
        assert!(outcome.success().starts_with("1\nf :: num->num ||defined in \"main.m\""));
        assert_eq!(fs::read(folder.path("main.m")).unwrap(), [before, added].concat());
    }
}

#[test]
fn save_makes_a_script_that_does_not_exist() {
    let folder = Folder::empty();
    let outcome = converse(&folder, "", "/let a = 1\n/save\nb = a\n/save\n");
    assert_eq!((outcome.success(), &*outcome.stderr), ("", ""));
    assert_eq!(folder.read("script.m"), "a = 1\n\nb = a\n");
}

#[test]
fn save_never_harms_the_script() {
    let cases: [(&[u8], &str); 5] = [
        (b"k = 1\n", ""),
        (b"k = 1\n", "/let k = 2\n"),
        (b"k = (\n", "/let j = 2\n"),
        (b"k =\n1\n", "j = 2\n"),
        (b"k = 1 || \xe9\n", "j = \"λ\"\n"),
    ];
    let mut reasons = String::new();
    for (script, input) in cases {
        let folder = Folder::empty();
        folder.write("main.m", script);
        let stderr = converse(&folder, "main", &format!("{input}/save\n")).stderr;
        reasons += &stderr[stderr.rfind("error: ").unwrap()..];
        assert_eq!(fs::read(folder.path("main.m")).unwrap(), script);
    }
    snapshot("commands", "prompt_not_saved", &reasons);
}
