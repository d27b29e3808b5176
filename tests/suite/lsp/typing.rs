//! Scripts as they are while someone types them.

use super::client::{Editor, each};
use super::queries::{SORTED, TWO_ORDERS};
use crate::support::project;
use serde_json::json;

const LITERATE: &str = "\
> abstype stack * with empty :: stack *\r
>\t\t       push :: *->stack *->stack *\r
\r
A stack is a list 😀.\r
\r
> stack * == [*]\r
> empty = []\r
> push x s = x : s\r
> (a, n+1) = (\"😀\\n\", 0x1f $const '\\'')\r
";

fn example(name: &str) -> String {
    std::fs::read_to_string(project("examples").join(name)).unwrap()
}

/// Each prefix is checked, and gets one kind of request in turn.
#[test]
fn every_prefix_of_a_script_is_answered() {
    let mut editor = Editor::new();
    editor.save("lib/sorted.m", SORTED);
    let mut methods =
        ["completion", "hover", "references", "documentSymbol", "rename"].iter().cycle();
    for script in [&example("calculator.m"), &example("repmin.m"), SORTED, TWO_ORDERS, LITERATE] {
        for ((end, _), method) in script.char_indices().zip(&mut methods) {
            editor.edit("main.m", &format!("{}‸", &script[..end]));
            if let Err(error) = editor.try_ask(method, json!({"newName": "other"})) {
                assert_eq!(*method, "rename", "{error}");
            }
        }
        editor.edit("main.m", script);
        assert_eq!(editor.diagnostics("main.m"), [""; 0]);
    }
}

#[test]
fn a_definition_that_is_being_typed_costs_the_others_nothing() {
    const ABOVE: &str = "shape ::= Dot | Box num\n";
    const TYPED: &str = "\
grow :: [shape]->num->[shape]
grow (Box n:more) k = Box (m * k) : grow more k, if n > 0
                    = [s | s <- more; s ~= Dot], otherwise
                      where m = #\"a\" + n";
    for below in ["size Dot = 0\nsize (Box n) = n\n", "size :: shape->num\nsize s = 0\n"] {
        let mut editor = Editor::new();
        for (end, _) in TYPED.char_indices() {
            let text = format!("{ABOVE}{}\n{below}total = sum (map ‸size [Dot])\n", &TYPED[..end]);
            editor.edit("main.m", &text);
            let names = each(&editor.ask("documentSymbol"), "name");
            assert!(
                names[0] == "shape" && names.ends_with(&["size".into(), "total".into()]),
                "{text}"
            );
            assert!(editor.ask("hover").to_string().contains("size :: shape->num"), "{text}");
        }
    }
}
