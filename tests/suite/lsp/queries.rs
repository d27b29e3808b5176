//! Diagnostics, quick fixes, hover, navigation, completion and the outline.

use super::client::{Editor, each};
use serde_json::{Value, json};

const NONE: [&str; 0] = [];

pub const SORTED: &str = "\
%export sorted tree
%free { key :: type; before :: key->key->bool; }
tree ::= Tip | Fork tree key tree
|| Puts keys in order.
sorted [] = []
sorted (x:xs) = sorted [y | y <- xs; before y x] ++ x : sorted [y | y <- xs; ~before y x]
";

pub const TWO_ORDERS: &str = "\
%include \"lib/sorted\" { key == num; before = (<); } up/sorted
%include \"lib/sorted\" { key == char; before = (>); } down/sorted t/tree T/Tip F/Fork
main = (up [2,1], down \"ab\", Tip, T)
";

/// The hover, without the fences around its code.
fn hover(editor: &mut Editor) -> String {
    let value = editor.ask("hover")["contents"]["value"].as_str().unwrap_or_default().to_owned();
    value.replace("```miranda\n", "").replace("\n```", "")
}

#[test]
fn a_syntax_error_hides_no_other_error_and_causes_none() {
    for (text, expected) in [
        ("f x = (x +\ng = f 1 ++ h\n", &["(: this `(` is not closed", "h: `h` is not defined"][..]),
        ("f :: num ->\nf x = x\ng = f 1 2\n", &["->: expected a type after `->`"]),
        ("t ::= A | B (\nf (B x y) = A\n", &["(: this `(` is not closed"]),
        ("%include \"li\nf = theirs\n", &["\"li: this path is not closed by `\"`"]),
    ] {
        assert_eq!(Editor::with(text).diagnostics("main.m"), expected);
    }
    let offside = Editor::with("f x = y + 1\n  where y = x\ng = f 1\n").diagnostics("main.m");
    assert!(matches!(&offside[..], [only] if only.starts_with("where")), "{offside:?}");
}

#[test]
fn positions_count_utf16_in_any_kind_of_script() {
    for text in [
        "x = 1\r\ny\t=\t\"😀é\" ++ lenght ‸x\r\n",
        "> x = 1\n\nProse 😀.\n\n> y =\t\"😀\" ++ lenght ‸x\n",
        "\u{feff}x = 1; y = \"😀\" ++ lenght ‸x",
    ] {
        let mut editor = Editor::with(text);
        assert_eq!(editor.diagnostics("main.m"), ["lenght: `lenght` is not defined"]);
        let definition = editor.ask("definition");
        assert_eq!(editor.place(&definition), "main.m:1 x");
    }
}

#[test]
fn an_included_file_is_read_from_the_editor_while_it_is_open() {
    let mut editor = Editor::with("%include \"lib\"\nmain = ‸one + 1\n");
    assert!(editor.diagnostics("main.m")[0].starts_with("\"lib\": there is no file"));
    editor.edit("lib.m", "one = 1\n");
    assert_eq!(editor.diagnostics("main.m"), NONE);
    editor.edit("lib.m", "one = 1\ntwo = (\n");
    assert_eq!(editor.diagnostics("main.m"), ["\"lib\": lib.m:2: this `(` is not closed"]);
    assert_eq!(hover(&mut editor), "one :: num");
    editor.save("lib.m", "uno = 1\n");
    editor.close("lib.m");
    assert_eq!(editor.diagnostics("main.m"), ["one: `one` is not defined"]);
    assert_eq!(editor.diagnostics("lib.m"), NONE);
    editor.save("lib.m", "one = 1\n");
    editor.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(editor.diagnostics("main.m"), NONE);
}

#[test]
fn a_quick_fix_cures_its_error() {
    for (text, fixed) in [
        ("s = \"😀\" $cosnt 1‸", "s = \"😀\" $const 1"),
        ("‸f x = 1 if x\n", "f x = 1, if x\n"),
        ("‸f x = 'a' ++ x\n", "f x = 'a' : x\n"),
        ("‸t = A | B\n", "t ::= A | B\n"),
    ] {
        let mut editor = Editor::with(text);
        let range = json!({"start": editor.cursor["position"], "end": editor.cursor["position"]});
        let actions = editor.try_ask("codeAction", json!({"range": range})).unwrap();
        editor.apply(&actions[0]["edit"]);
        assert_eq!(editor.text("main.m"), fixed);
        assert!(editor.diagnostics("main.m").iter().all(|it| it.contains("case")));
    }
}

#[test]
fn hover_shows_the_type_and_the_description() {
    const UNCERTAIN: &str = "\nAn error makes this type uncertain.";
    for (text, expected) in [
        ("|| Twice *x*.\nf x = 2 * x\ng = ‸f", "f :: num->num\nTwice \\*x\\*."),
        ("|| Not about y.\nf x ‸y = (x, y)", "y :: **"),
        ("f :: *->[**]->num\nf x ys = #‸ys", "ys :: [**]"),
        ("f x = ‸g 1\n      where\n      || Adds.\n      g y = x + y", "g :: num->num\nAdds."),
        ("f s = [‸c | c <- s; c ~= 'a']", "c :: char"),
        ("(a, ‸b) = (1, 'x')", "b :: char"),
        ("a $plus b = a + b\nx = 1 ‸$plus 2", "plus :: num->num->num"),
        ("t * ::= A | B *\nf (‸B x) = x", "B :: *->t *"),
        ("t * ::= A | B *\nf :: ‸t num", "t * :: type\nA :: t *\nB :: *->t *"),
        ("word == [char]\nf :: ‸word", "word == [char]"),
        ("f :: nothing->num\nf x = 1\ng = ‸f", "f :: nothing->num"),
        ("f x = (x + 1) * (\ng y = ‸y ++ \"a\"", "y :: [char]"),
        ("f ‸x = x + (", &format!("x :: num{UNCERTAIN}")),
        ("f =\ng y = ‸h y\nh z = z + 1\nmain = g 1", "h :: num->num"),
        ("x = 1 || ‸x", ""),
    ] {
        assert_eq!(hover(&mut Editor::with(text)), expected, "{text}");
    }
    for (text, start) in
        [("x = ‸map", "map :: (*->**)->[*]->[**]\n"), ("x = a‸++b", "++ :: [*]->[*]->[*]\n")]
    {
        let shown = hover(&mut Editor::with(text));
        assert!(shown.starts_with(start) && shown.len() > start.len() + 10, "{shown}");
    }
}

#[test]
fn navigation_crosses_includes_aliases_and_free_names() {
    let mut editor = Editor::new();
    editor.save("lib/sorted.m", SORTED);
    for (word, expected) in [
        ("down \"", "lib/sorted.m:5 sorted"),
        ("sorted t/", "lib/sorted.m:5 sorted"),
        ("T)", "lib/sorted.m:3 Tip"),
        ("key == char", "lib/sorted.m:2 key"),
        ("before = (<)", "lib/sorted.m:2 before"),
        ("lib/sorted\" { key == num", "lib/sorted.m:1 "),
    ] {
        editor.edit("main.m", &TWO_ORDERS.replace(word, &format!("‸{word}")));
        let definition = editor.ask("definition");
        assert_eq!(editor.place(&definition), expected);
    }
    editor.edit("main.m", &TWO_ORDERS.replace("down \"", "‸down \""));
    assert_eq!(
        hover(&mut editor),
        "down :: [char]->[char]\nPuts keys in order.  \n  \nIt is declared as `sorted`, at sorted.m:5."
    );

    editor.save("main.m", TWO_ORDERS);
    editor.close("main.m");
    editor.edit("lib/sorted.m", &SORTED.replace("Tip", "T‸ip"));
    let mut references = |with_declaration| {
        let context = json!({"context": {"includeDeclaration": with_declaration}});
        let found = editor.try_ask("references", context).unwrap();
        found.as_array().unwrap().iter().map(|it| editor.place(it)).collect::<Vec<_>>().join(", ")
    };
    let uses = "main.m:2 T, main.m:2 Tip, main.m:3 Tip, main.m:3 T";
    assert_eq!(references(false), uses);
    assert_eq!(references(true), format!("lib/sorted.m:3 Tip, {uses}"));
}

#[test]
fn completion_offers_what_is_in_scope() {
    const REST: &str = "\nshape ::= Dot\nlater y = y\nmain = later 1\n";
    for (text, offered, withheld) in [
        ("f count = ‸", "count later Dot map True", "y shape num"),
        ("f count = foldr (g c‸", "count f later", "y c cx"),
        ("f (x:xs) = a, if x > 0\n         = ‸", "x xs", "y"),
        ("f n = [‸ | item <- n]", "item n", "y"),
        ("f n = [item | item <- n; ‸", "item n", "y"),
        ("f n = a\n      where a = ‸\n            b k = k", "a b n", "k"),
        ("f n = a\n      where b k = k + ‸", "b k n", "y"),
        ("f n = a\n  where a = ‸", "a n later", "y"),
        ("f :: num -> ‸", "shape num sys_message", "later Dot map where"),
        ("la‸", "later", "la lax"),
        ("f = 1 || ‸", "", "f map"),
        ("f = \"a ‸\"", "", "f map"),
    ] {
        let labels = each(&Editor::with(&format!("{text}{REST}")).ask("completion"), "label");
        let is_offered = |name: &str| labels.iter().any(|label| label == name);
        assert!(offered.split_whitespace().all(is_offered), "{text}: {labels:?}");
        assert!(!withheld.split_whitespace().any(is_offered), "{text}: {labels:?}");
    }
}

#[test]
fn the_outline_nests_and_survives_an_error() {
    fn outline(symbols: &Value) -> String {
        let symbol = |it: &Value| {
            let [first, last] = ["start", "end"].map(|end| &it["range"][end]["line"]);
            format!("{} {first}-{last}{}", it["name"].as_str().unwrap(), outline(&it["children"]))
        };
        let all: Vec<_> = symbols.as_array().unwrap().iter().map(symbol).collect();
        if all.is_empty() { String::new() } else { format!(" ({})", all.join(", ")) }
    }
    let mut editor = Editor::with(
        "‸t ::= A | B num\nabstype s with new :: s\ns == num\nnew = 0\nhalf x =\n\
         f :: t->num\nf A = 0\nf (B n) = m\n          where m = n\n(p, q) = (1, 2)\nplanned :: num\n",
    );
    let symbols = editor.ask("documentSymbol");
    assert_eq!(
        outline(&symbols),
        " (t 0-0 (A 0-0, B 0-0), s 1-1 (new 1-1), new 3-3, half 4-4, f 6-8 (m 8-8), p 9-9, q 9-9, \
         planned 10-10)"
    );
    assert_eq!(symbols[4]["detail"], ":: t->num");
}
