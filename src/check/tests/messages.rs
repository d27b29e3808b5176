//! Each kind of message, in a snapshot that shows its source.

use super::check;
use crate::check::{Context, Type};

fn snapshot(name: &str, source: &str, messages: &str) {
    assert!(!messages.is_empty(), "`{name}` gives no message");
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots/check"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let text = format!("----- source\n{source}\n\n----- messages\n{messages}");
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// A test for each script, which is given line by line.
macro_rules! messages {
    ($($name:ident: [$($line:literal),+ $(,)?])*) => {$(
        #[test]
        fn $name() {
            let source = [$($line),+].join("\n");
            let checked = check(&source);
            snapshot(stringify!($name), &source, &checked.render(&checked.diagnostics));
        }
    )*};
}

// Names
messages! {
    misspelt_names: [
        "shape ::= Circle num | Square num",
        "area (Cirle radius) = pi * raduis ^ 2",
        "total = sum (mpa area [])",
        "yes = true",
        "sizes :: [shap]",
        "sizes = nowhere ++ nowhere",
    ]
    capital_letter_for_a_variable: ["double X = X + X", "Half n = n / 2"]
    where_of_another_equation: ["f 0 = k", "f n = k + n", "      where k = 1"]
    type_and_value_confused: ["size ::= Small | Large", "x = size", "y :: x", "y = 1"]
    haskell_functions: ["mean xs = sum xs / length xs", "dot = sum . zipWith (*)", "x = Just 1", "n = lenght []"]
    haskell_types: ["f :: int -> string", "f = show", "g :: a -> integer", "g x = 1"]
    haskell_calls: ["a = max 1 2", "b = zip [1] \"a\""]
    haskell_let: ["f x = let y = x + 1 in y * y"]
    haskell_data: ["data Point = Point Int Int"]
    haskell_comment: ["tries = 10 -- the most we try", "step = 1 -- increment"]
    equations_apart: ["f 0 = 1", "g = f 2", "f n = n"]
    declared_twice: ["size ::= Small | Large", "size = 3", "cup ::= Small | Tall", "x = [Small, size]"]
    defined_twice: ["x = 1", "x = 2", "y = a", "    where (a, b) = (1, 2)", "          a = 3"]
    specified_twice: ["x :: num", "x = 1", "x :: num"]
    standard_name: ["reverse [] = []", "reverse (x:xs) = reverse xs ++ [x]", "num = 3"]
    unreachable_equation: ["fact n = n * fact (n - 1)", "fact 0 = 1"]
    parameter_named_as_its_function: ["size size = size + 1"]
    definition_without_variables: ["[1, 2] = [1, 2]"]
    constructor_fields: ["pair ::= Pair num num", "f (Pair a) = a", "g Pair a b = a", "h = g (Pair 1 2) + 1"]
}

// Written types
messages! {
    type_arguments: ["box * ::= Box *", "crate ::= Crate box", "f :: num num -> num", "f x = x"]
    field_without_parentheses: ["tree * ::= Leaf | Node * tree * tree *", "wood ::= Wood tree char"]
    type_parameters: ["t ::= T *", "pair * * == (*, *)"]
    recursive_synonyms: ["tree == (num, forest)", "forest == [tree]", "x :: tree", "x = 1"]
    abstype_without_representation: ["abstype thing with one :: thing", "one = 1"]
    abstype_represented_by_itself: ["abstype t with none :: t", "t == [t]", "none = []"]
    abstype_with_other_parameters: ["abstype bag * with none :: bag *", "bag == [num]", "none = []"]
    abstype_with_constructors: ["abstype t with one :: t", "t ::= One", "one = One"]
    show_function_of_wrong_type: ["abstype t with showt :: t -> num", "t == num", "showt n = n"]
    type_too_large: ["a x = (x, x)", "b = a . a . a . a", "c = b . b . b . b", "d = c . c"]
}

// Inference
messages! {
    wrong_operand: ["greet n = \"number \" ++ (n + 1)", "join = \"a\" + \"b\"", "line s = s ++ '\\n'"]
    wrong_argument: ["xs = map [1, 2] neg", "n = code \"a\"", "m = subtract (1, 2)"]
    variable_used_two_ways: ["f x = x + 1, if x = 0", "    = # x, otherwise"]
    alternatives_disagree: ["sign 0 = \"zero\"", "sign n = 1, if n > 0", "       = -1, otherwise"]
    patterns_disagree: ["f [] = 0", "f (a, b) = 1"]
    conformal_disagrees: ["(a, b) = (1, 2, 3)"]
    mixed_list: ["xs = [1, 'a', 'b']"]
    conditions: ["f x = 1, if x + 1", "ys = [x | x <- [1..9]; x mod 2]"]
    generators_and_ranges: ["a = [x | x <- 10]", "b = ['a'..'z']", "c = [x | x <- 0, x > 1 ..]"]
    chain_of_comparisons: ["b = 1 < 2 = True"]
    sections: ["a = (+ 'c')", "b = ($neg 1)"]
    missing_argument: ["a = 1 + max2 3", "b = abs -1"]
    too_many_arguments: ["a = sqrt abs 2", "b = code 'a' 'b'", "c n = (n + 1) (n - 1)"]
    words_for_operators: ["a x = x > 0 and x < 9", "b x = letter x or digit x", "c = \"abc\"[0]"]
    tuple_taken_apart: ["add (a, b) = a + b", "three = add 1 2"]
    too_few_parameters: ["add :: num -> num -> num", "add a = a + 1"]
    too_many_parameters: ["add :: num -> num", "add a b = a + b"]
    cons_for_append: ["a = \"ab\" : \"cd\"", "rev [] = []", "rev (x:xs) = rev xs : x"]
    cons_at_the_end: ["a = [1,2] : 3", "b = \"ab\" : 'c'"]
    show_before_arithmetic: ["a = show 1 + 2", "b n = show (n + 1) * 2", "c m n = show m + n", "d = show 1 + \"s\""]
    brackets_around_cons: [
        "len [x:xs] = 1 + len xs",
        "total :: [num] -> num",
        "total [n:rest] = n",
        "elsewhere [x:xs] = 1 + 'a'",
    ]
    operator_as_function: ["a = (mod 7 2)", "b n = (div n 2) + 1", "c = (mod abs 'x')"]
    infinite_type: ["f x = x x", "nest * ::= Flat * | Deep (nest [*])", "depth (Deep n) = depth n"]
    specification_disagrees: ["size :: [*] -> bool", "size [] = 0", "size (x:xs) = 1 + # xs"]
    specification_too_general: ["double :: * -> *", "double x = x + x"]
    representation_is_hidden: ["abstype key with first :: key", "key == num", "first = 1", "next = first + 1"]
    polymorphic_show: ["describe x = \"it is \" ++ show x", "input = readvals \"data\""]
    errors_do_not_cascade: [
        "bad = 1 + \"one\"",
        "uses = (bad ++ \"\", bad + 1, show bad)",
        "lost = missing 1",
        "shown = show (hd lost)",
        "other = ~ 3",
    ]
}

// Warnings
messages! {
    unused_locals: ["f x = x", "      where spare = helper", "            helper = 2", "            (a, b) = x"]
    specified_but_not_defined: ["lenght_of :: [*] -> num", "length_of xs = # xs", "later :: num"]
    haskell_or: ["edge x = 1, if x = 0 || x = 9", "       = 0, if x > 0 || x is inside"]
    brackets_for_parentheses: ["first [x:xs] = x"]
    missing_cases: [
        "tree ::= Leaf | Node tree num tree",
        "least (Node Leaf n r) = n",
        "least Leaf = 0",
        "both [] [] = 0",
        "both (x:xs) (y:ys) = name x",
        "                     where name 0 = 1",
        "                           name 1 = 0",
        "answer (\"y\", True) = 1",
        "answer (\"\", b) = 1",
    ]
}

// Modules
messages! {
    include_missing: ["%include \"absent\"", "%include \"folder\"", "x = from_there", "--- folder.m/a.m", ""]
    include_library: ["%include <stdenv>", "%include <ex/matrix>"]
    filter_captured_by_a_later_generator: ["f y = [(x, y) // x <- [1, 2]; x > y; y <- [1, 2]]"]
    include_cycle: ["%include \"a\"", "--- a.m", "%include \"b\"", "--- b.m", "%include \"main\""]
    include_with_errors: ["%include \"a\"", "x = bad + good", "--- a.m", "bad = # 1", "good = 'c'"]
    include_clashes: ["%include \"a\"", "%include \"b\"", "z = 3", "--- a.m", "x = 1; y = 1; z = 1", "--- b.m", "x = 2; y = 2"]
    include_withholds: [
        "%include \"a\" new/old -gone",
        "x = (private, old, gone)",
        "--- a.m",
        "%export old gone",
        "private = 1; old = 2; gone = 3",
    ]
    bad_aliases: ["%include \"a\" v/valeu -t a/other b/other", "--- a.m", "t ::= T", "value = 1; other = 2"]
    type_with_two_names: ["%include \"a\"", "%include \"a\" u/t B/A", "--- a.m", "t ::= A"]
    type_orphan: ["%include \"a\"", "--- a.m", "%export make", "t ::= T num", "make = T"]
    two_types_with_one_name: [
        "%include \"a\" { same = is_a; } -f",
        "t ::= A",
        "is_a A = True",
        "--- a.m",
        "%export f",
        "%free { same :: t -> bool; }",
        "t ::= B",
        "f = same B",
    ]
    bad_exports: ["%export valeu \"b\" \"a\"", "%export +", "%include \"a\"", "%include \"a\"", "value = 1", "--- a.m", ""]
    bad_free: ["%free { n :: num; }", "%free { m :: num; }", "n = 1"]
    bad_bindings: [
        "%include \"a\" { t = 1; u == num; v == num; w = 1; w = 2; zeor = 0; }",
        "--- a.m",
        "%free { t, u * :: type; v, w, zero :: num; }",
    ]
    binding_of_wrong_type: ["%include \"a\" { t == num; zero = '0'; }", "--- a.m", "%free { t :: type; zero :: t; }"]
}

#[test]
fn scripts_that_cannot_be_run() {
    for (name, source) in [
        ("main_missing", "other = 1"),
        ("main_only_specified", "main :: [char]"),
        ("main_is_a_type", "main == num"),
        ("main_in_a_library", "%free { n :: num; }\nmain = n"),
    ] {
        let checked = check(source);
        snapshot(name, source, &checked.render(&checked.script().main().unwrap_err()));
    }
}

#[test]
fn expressions_that_do_not_fit() {
    let reading = Context { previous: None, wanted: Some(&Type::Num) };
    for (name, source) in [("no_previous_expression", "$$ + 1"), ("line_of_wrong_type", "'7'")] {
        snapshot(name, source, &check("").type_of(source, reading).unwrap_err());
    }
}
