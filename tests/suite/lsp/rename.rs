//! Renaming, which must keep the meaning of every script or else refuse.

use super::client::Editor;
use super::queries::{SORTED, TWO_ORDERS};
use crate::support::project;
use serde_json::json;

fn rename(editor: &mut Editor, name: &str) -> Result<(), String> {
    editor.try_ask("rename", json!({"newName": name})).map(|edit| editor.apply(&edit))
}

#[test]
fn every_occurrence_changes_and_no_other() {
    for (text, name, expected) in [
        ("f ‸x = x + g 1 where g x = x", "n", "f n = n + g 1 where g x = x"),
        ("f x ‸x = x", "map", "f map map = map"),
        ("f = g 1 where ‸g 0 = 0; g n = n", "h", "f = h 1 where h 0 = 0; h n = n"),
        (
            "%export f\nf :: *->*->*\na $f b = a ‸$f b || f",
            "g",
            "%export g\ng :: *->*->*\na $g b = a $g b || f",
        ),
        ("(‸a, b) = (1, a)", "c", "(c, b) = (1, c)"),
        ("t ::= A | t $B t\nf (x ‸$B y) = B A A", "C", "t ::= A | t $C t\nf (x $C y) = C A A"),
        ("‸t ::= A t\nu == [t]\nf :: t->u", "v", "v ::= A v\nu == [v]\nf :: v->u"),
        ("f ‸x = y\n  where y = x\ng x = x", "n", "f n = y\n  where y = n\ng x = x"),
        ("‸sum = 1\nx = sum", "total", "total = 1\nx = total"),
        ("‸f = 1\ng x = [f, (x +\nh = f", "k", "k = 1\ng x = [k, (x +\nh = k"),
        (
            "abstype ‸s with shows :: s->[char]\ns == num\nshows = shownum",
            "t",
            "abstype t with showt :: t->[char]\nt == num\nshowt = shownum",
        ),
    ] {
        let mut editor = Editor::with(text);
        assert_eq!(rename(&mut editor, name), Ok(()), "{text}");
        assert_eq!(editor.text("main.m"), expected);
    }
}

#[test]
fn the_layout_follows_the_name() {
    for (text, name, expected) in [
        (
            "‸f x = a, if x\r\n    = b, otherwise\r\n      where a = 1\r\n            b = 2\r\n",
            "pick",
            "pick x = a, if x\r\n       = b, otherwise\r\n         where a = 1\r\n               b = 2\r\n",
        ),
        ("‸longer x\n  = y\n    where y = x", "f", "f x\n  = y\n    where y = x"),
        ("‸longer x = 1, if x\n      = 2, otherwise", "f", "f x = 1, if x\n    = 2, otherwise"),
        ("> ‸f x = y\n>       where y = x", "abc", "> abc x = y\n>         where y = x"),
        ("‸f x\t= y\n\t  where y = x", "abc", "abc x\t= y\n\t  where y = x"),
        ("‸f x\t= y\n\t  where y = x", "abcdefg", "abcdefg x\t= y\n\t          where y = x"),
        ("‸t ::= A |\n      B", "tree", "tree ::= A |\n         B"),
    ] {
        let mut editor = Editor::with(text);
        assert_eq!(rename(&mut editor, name), Ok(()), "{text}");
        assert_eq!(editor.text("main.m"), expected);
    }
}

#[test]
fn a_change_of_meaning_is_refused() {
    for (text, name, reason) in [
        ("‸f = 1\ng x = f + x", "x", "the `f` at main.m:2 would mean something else"),
        ("f ‸x = x + g\ng = 1", "g", "the `g` at main.m:1 would mean something else"),
        ("f ‸x = map x", "map", "the `map` at main.m:1 would mean something else"),
        ("f ‸x y = 1", "y", "the `y` at main.m:1 would mean something else"),
        ("‸f 0 = 1\ng n = 2", "g", "the `g` at main.m:2 would mean something else"),
        ("‸f = 1", "map", "`map` is a standard name"),
        ("t ::= ‸A", "True", "`True` is a standard name"),
        ("x = ‸map", "apply", "`map` is a standard name, and cannot be renamed"),
        ("x = ‸show 1", "s", "`show` is part of the language"),
        ("x = ‸y", "z", "there is no name here"),
        ("‸f = 1", "where", "`where` is reserved"),
        ("‸f = 1", "a b", "`a b` is not a name"),
        ("‸f = 1", "", "is not a name"),
        ("‸f = 1", "F", "would make it a constructor"),
        ("t ::= ‸A", "a", "must start with a capital"),
        ("f ‸x = g 1\n  2 x", "n", "a syntax error hides what `x` means at main.m:2"),
        ("abstype s with ‸shows :: s->[char]\ns == num\nshows = shownum", "p", "how `show` prints"),
    ] {
        let refusal = rename(&mut Editor::with(text), name).expect_err(text);
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
}

#[test]
fn scripts_that_are_not_open_change_too() {
    let renamed = |file: &str, marked: &str, name: &str| {
        let mut editor = Editor::new();
        editor.save("main.m", TWO_ORDERS);
        editor.save("lib/sorted.m", SORTED);
        editor.edit(file, &editor.text(file).replacen(&marked.replace('‸', ""), marked, 1));
        rename(&mut editor, name).map(|()| [editor.text("lib/sorted.m"), editor.text("main.m")])
    };
    assert_eq!(
        renamed("lib/sorted.m", "‸sorted []", "order").unwrap(),
        [
            SORTED.replace("sorted", "order"),
            TWO_ORDERS.replace("p/sorted", "p/order").replace("n/sorted", "n/order")
        ]
    );
    assert_eq!(
        renamed("main.m", "‸up [", "rising").unwrap(),
        [SORTED.into(), TWO_ORDERS.replace("up", "rising")]
    );
    assert_eq!(
        renamed("main.m", "‸before", "less").unwrap(),
        [SORTED, TWO_ORDERS].map(|text| text.replace("before", "less"))
    );
    let clash = renamed("lib/sorted.m", "‸tree", "main").unwrap_err();
    assert!(clash.contains("main.m"), "{clash}");
}

#[test]
fn a_script_does_the_same_with_every_name_changed() {
    for (script, argument) in [("benches/parser.m", "3"), ("benches/avl.m", "50")] {
        let original = std::fs::read_to_string(project(script)).unwrap();
        let mut editor = Editor::with(&original);
        let (mut offset, mut renamed) = (0, 0);
        let next_word = |text: &str, from: usize| {
            let rest = text[from..].trim_start_matches(char::is_alphanumeric);
            Some(text.len() - rest.len() + rest.find(char::is_alphabetic)?)
        };
        while let Some(start) = next_word(&editor.text("main.m"), offset) {
            let text = editor.text("main.m");
            let (before, after) = text.split_at(start);
            editor.edit("main.m", &format!("{before}‸{after}"));
            offset = start;
            if let Ok(prepared) = editor.try_ask("prepareRename", json!({}))
                && let Some(old) = prepared["placeholder"].as_str()
                && old != "main"
                && !old.contains('9')
            {
                renamed += 1;
                rename(&mut editor, &format!("{}9{renamed}", &old[..1])).unwrap();
            }
        }
        assert!(renamed > 50, "{renamed}");
        editor.folder.write("before.m", original);
        editor.folder.write("after.m", editor.text("main.m"));
        let [before, after] =
            ["before", "after"].map(|it| editor.folder.run(&format!("run {it} {argument}")));
        assert_eq!(before.success(), after.success());
    }
}
