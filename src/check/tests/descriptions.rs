//! Which comment describes a name, and that the manual says what `?name` says.

use super::check;
use crate::check::{Context, Subject, description};
use crate::library::WORDS;

fn described(source: &str, name: &str) -> Option<String> {
    let checked = check(source);
    let script = checked.script();
    description(&checked.sources, script.subject(script.lookup(name).unwrap()))
}

#[test]
fn a_name_is_described_by_its_own_comment() {
    let cases = [
        ("|| A header.\n\n|| One.\n||   Two.\nf = 1", "f", Some("One.\n  Two.")),
        ("|| A header.\n\nf = 1", "f", None),
        ("|| About g.\ng = 1 || More.\nf = 1", "f", None),
        ("||-----\n|| Boxed.\n||-----\nf\n  :: num\nf = 1", "f", Some("Boxed.")),
        ("f :: num\n|| Below.\nf = 1", "f", Some("Below.")),
        ("f :: num || Beside.\nf = 1", "f", Some("Beside.")),
        ("f = \"||\" || Bars.", "f", Some("Bars.")),
        ("f 0 = 1 || The base case.\nf n = n", "f", None),
        ("|| Both.\n(f, g) = (1, 2)", "g", Some("Both.")),
        ("|| Trees.\nt ::= A || Empty.\n      | B", "t", Some("Trees.")),
        ("|| Trees.\nt ::= A || Empty.\n      | B", "A", Some("Empty.")),
        ("|| Trees.\nt ::= A || Empty.\n      | B", "B", None),
        ("> g = 1\n\nFirst.\n\nSome\nprose.\n\n> f = 1", "f", Some("Some\nprose.")),
        ("> || A comment.\n> f = 1", "f", Some("A comment.")),
        ("> g = 1\n\n> f = 1", "f", None),
        ("%include \"a\" f/g\n--- a.m\n|| Far.\ng = 1", "f", Some("Far.")),
    ];
    for (source, name, expected) in cases {
        assert_eq!(described(source, name).as_deref(), expected, "{name} in {source}");
    }
}

#[test]
fn the_language_has_the_types_that_its_descriptions_give() {
    let mut checked = check("");
    for word in WORDS.iter().filter(|word| !["readvals", "$+"].contains(&word.text)) {
        if let Some(type_) = word.type_.filter(|type_| *type_ != "type") {
            let found = checked.type_of(&format!("({})", word.text), Context::default());
            assert_eq!(found.as_deref(), Ok(type_), "{}", word.text);
        }
    }
}

#[test]
fn the_manual_has_a_row_for_each_description_and_no_other() {
    let checked = check("%include <gcut>");
    let (script, sources) = (checked.script(), &checked.sources);
    let row = |name: &str, type_: Option<&str>, subject| {
        let description = description(sources, subject);
        let description = description.unwrap_or_else(|| panic!("`{name}` has no description"));
        let type_ = type_.map(|type_| format!("`{type_}`"));
        let cells = [Some(format!("`{name}`")), type_, Some(description.replace('\n', " "))];
        let cells: Vec<_> = cells.iter().flatten().map(|cell| cell.replace('|', "\\|")).collect();
        format!("| {} |", cells.join(" | "))
    };
    let declared = script.names().map(|(name, entity)| {
        let signature = script.describe(name, entity);
        row(name, signature.split(" :: ").nth(1), script.subject(entity))
    });
    let words = WORDS.iter().map(|word| row(word.text, word.type_, Subject::Word(word.text)));
    let wanted: Vec<String> = declared.chain(words).collect();
    let page = include_str!("../../../docs/library.md").lines();
    let present: Vec<String> = page.filter(|it| it.starts_with("| `")).map(Into::into).collect();
    let only_in = |these: &[String], those: &[String]| -> String {
        these.iter().filter(|row| !those.contains(row)).map(|row| format!("{row}\n")).collect()
    };
    let (missing, stale) = (only_in(&wanted, &present), only_in(&present, &wanted));
    assert!(missing.is_empty() && stale.is_empty(), "add:\n{missing}\nremove:\n{stale}");
}
