//! A snapshot of each kind of message, under the source that causes it.

use super::{expression, files, script};
use crate::source::Sources;
use crate::source::tests::follow_fixes;
use crate::syntax::{Arena, MAX_DEPTH, MAX_NESTING, parse_script};

#[track_caller]
fn snapshot(name: &str, source: &str, parsed: Result<String, String>) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots/syntax"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let source = source.replace('\u{1b}', "␛").replace('\u{8}', "␈");
    let text = format!("----- source\n{source}\n\n----- messages\n{}", parsed.unwrap_err());
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// It also follows the fixes, which must lead to no new message.
#[track_caller]
fn refused(name: &str, source: &str) {
    snapshot(name, source, script(source));
    let mut sources = Sources::default();
    let file = sources.add("script.m", source);
    let check = |sources: &Sources| {
        let (arena, mut sources) = (Arena::default(), sources.clone());
        let parsed =
            parse_script(&arena, &mut sources, file, Default::default(), Default::default());
        parsed.map_or_else(|errors| errors, |script| script.warnings)
    };
    let before: Vec<_> = check(&sources).into_iter().map(|it| it.message).collect();
    let mended = follow_fixes(sources, check);
    for after in check(&mended) {
        let shown = after.render(&mended, false);
        assert!(before.contains(&after.message), "a fix in `{name}` leads to\n{shown}");
    }
}

#[test]
fn the_offside_rule() {
    refused("offside_where", "f x = y\n  where y = x");
    refused("offside_operand", "total = 1 +\n    2\nnext = 3");
    refused("offside_operator", "total = 1\n      + 2");
    refused("offside_argument", "f x = g x\n    (x + 1)\nh :: num");
    refused("offside_bracket", "xs = [1,\n      2\n]\nys = []");
    refused("offside_constructor", "colour ::= Red\n         | Green");
    refused("offside_local", "f x = y\n      where\n  y = 1");
    refused("offside_in_local", "f x = y\n      where\n      y = x *\n        2");
    refused("offside_after_tab", "f x =	y\n      where y = 1");
    refused("offside_signature", "abstype stack\nwith\n    empty ::\n  stack");
    refused("alternative_inside_margin", "f x = 1, if x > 0\n        = 2, otherwise");
    refused("nothing_after_symbol", "f ::\nf x = x");
}

#[test]
fn layout_that_parses_but_is_in_doubt() {
    refused("joins_next_definition", "f x = g x\n    y\nh z = z");
    refused("joins_next_pattern", "f x = g x\n    2\nh z = z");
    refused(
        "import_joins_next_definition",
        "import \"a\"\nf x = 1\nimport b\ng = 2\ninclude \"c\"\nh = 3",
    );
    refused("words_join_next_definition", "question 1\nf x = 1\ng x\n  y = 2");
    refused("joins_last_expression", "f x = y\n      where y = x\n                g (a:b) = a");
}

#[test]
fn habits_from_haskell() {
    refused("haskell_wildcard", "second _ y = y\nfirst x _y = x");
    refused("haskell_let", "f x = let y = x\n  in y");
    refused("haskell_case", "f x = case x of\n  [] -> 0\n  (a:b) -> a\ng x = case x of [] -> 0");
    refused("haskell_if", "f x = if x > 0 then x else -x");
    refused("haskell_lambda", "f = map (\\x -> x + 1)");
    refused(
        "haskell_comment",
        "-- Doesn't do much.\n-- Really.\nf x = x -- the same.\ng x = x -- this, too\n{- a long\none = ' -}",
    );
    refused("haskell_guards", "f x | x > 0 = 1\n    | otherwise = 0");
    refused("haskell_record", "point ::= Point {x :: num, y :: num}");
    refused("haskell_data", "data Shape = Circle | Square\n  deriving Show");
    refused(
        "haskell_declarations",
        "module Main where\nimport Data.List\ntype Name = String\nclass Sized a where",
    );
    refused("import_of_a_file", "import \"a\"\nf :: num\nimport <b>");
    refused("operator_as_function", "a = mod 7 2\nb = 1 + div (x + 1) 2\nc x = 1, if mod x 2 = 0");
    refused("haskell_backquotes", "a = x `div` 2\nb = x `max2` y");
    refused(
        "haskell_operators",
        "a = x /= y\nb = x && y\nc = xs !! 2\nd = f $ x\ne = 2 ** 3\ng = x % 2\nh = p >>= q",
    );
    refused("haskell_as_pattern", "f all@(x:xs) = all");
    refused(
        "haskell_types",
        "f :: Int -> Int\ng :: Eq a => a -> a\nTree * ::= Leaf\ntree a ::= Leaf",
    );
    refused("haskell_qualifiers", "a = [x | x <- xs, x > 1]\nb = [(x, y) | x <- xs, y <- ys]");
    refused("haskell_do", "main = do\n  line <- getLine");
    refused("haskell_annotation", "x = (1 :: num)");
}

#[test]
fn pasted_characters() {
    refused("curly_quotes", "a = “hello”\nb = \"hello”\nc = 'a’");
    refused("dashes", "a = 2 – 1\nb = xs — ys\nc = 2 − 1");
    refused("ligature", "a = ﬁlter odd");
    refused("invisible_character", "a = 1 +\u{200b} 2");
    refused("stray_characters", "naïve = 1\nb = 1 ? 2\nc = \u{1b}\nd = \u{1b}[31m1");
}

#[test]
fn literals() {
    refused("unclosed_string", "a = \"no end\nb = 1");
    refused("bad_characters", "a = 'ab'\nb = '\\'");
    refused("bad_escapes", "a = \"a\\qb\"\nb = \"\\xyz\"\nc = '\\X110000'");
    refused("bad_numerals", "a = 0o18\nb = 0x\nc = 2e\nd = 0x1p\ne = 1e400");
}

#[test]
fn guards_and_blocks() {
    refused("guard_without_if", "f x = 1, x > 0");
    refused("guard_without_comma", "f x = 1 if x > 0");
    refused("guard_in_brackets", "f x = (1, if x > 0)");
    refused("if_otherwise", "f x = 1, if otherwise");
    refused("alternative_without_guard", "f x = 1, if x > 0\n    = 2\ng x = 1\n    = 2, otherwise");
    refused("alternative_after_otherwise", "f x = 1, otherwise\n    = 2, if x > 0");
    refused("alternative_after_where", "f x = y, if x > 0\n      where y = 1\n    = 2, otherwise");
    refused("second_where", "f = a where a = b; where b = 1");
    refused(
        "local_declarations",
        "f = y where y :: num\ng = y where t == num\nh = y where %include \"a\"",
    );
    refused("spare_semicolon", "a = 1;;");
}

#[test]
fn expressions() {
    refused("brackets", "a = [1, 2\nb = (1 + 2]\nc = (1 + 2))");
    refused("missing_operand", "a = 1 +\nb = [1, 2, ]\nc = 1 + * 2");
    refused("section_without_parentheses", "f = (1 + 2 *)");
    refused("misplaced_prefix", "a = x = ~y\nb = f #xs");
    refused("misplaced_arrows_and_dots", "a = x<-1\nb = 1..10");
    refused("bad_ranges", "a = [1, 2, 3..9]\nb = [x | x, y <- 1, 2 ..]");
    refused("reserved_words", "f with = 1\nshow x = 1\ng = a $div b");
    refused("last_expression_in_script", "a = $$");
    refused("underlined_name", "a = _\u{8}b");
}

#[test]
fn slips_in_guards_and_operators() {
    refused("alternative_without_equals", "f x = 1, if x > 0\n      2, otherwise");
    refused("guard_after_semicolon", "f x = 1; if x > 0");
    refused("else_for_otherwise", "f x = 1, if x > 0\n    = 2, else");
    refused("reversed_comparison", "small x = x =< 9");
    refused("numeral_ending_in_point", "half = 1. / 2\nthree = 3.");
}

#[test]
fn declarations() {
    refused(
        "bad_patterns",
        "f 1.5 = 0\ng x:xs = 0\nh -1 = 0\ni = [x | x * 2 <- y]\nj = [x | x + y <- z]",
    );
    refused("not_a_definition", "Exercise 1\nf :: num");
    refused("double_equals", "f x == 1");
    refused(
        "bad_types",
        "a :: [num, bool]\nb * :: num\nc :: num ->\nd ::= leaf | Node\nabstype e with f :: type",
    );
    refused("unmarked_literate", "|| A comment.\n\n> a = 1");
    refused("prose_before_literate_code", "Here's my work.\n\n> main = 1\n\nAnd more.\n\n> b = 2");
    refused("literate_mark_after_code", "a = 1\nb = (\nc = 2\n> d = 3");
    refused("prose_touching_code", "> a = 1\nb = 2\n\nMore.\n> c = 3");
}

#[test]
fn one_symbol_for_another() {
    refused(
        "symbol_for_constructors",
        "a == Leaf | Node a\nb = Leaf | Node b\nc * = Leaf\n    | Node *\npoint == Point num num\nname == String",
    );
    refused("symbol_for_synonym", "string ::= [char]\nage ::= num\npair * = (*, *)\nunit ::= unit");
    refused(
        "symbol_for_specification",
        "f : num -> num\nf x = x\nn, m : [num]\nk : num\nk = 1\nabstype t with g : t -> t",
    );
}

#[test]
fn directives() {
    refused(
        "bad_directives",
        "%import \"a\"\n%include a\n%include \"a\n%export A\n%export a, b\n%insert <a>",
    );
    refused("unended_braces", "%include \"a\" {b = 1}\n%free {c :: num}");
    refused(
        "grammars_and_lexers",
        "%bnf\nsum: term \"+\" sum = $1 + $3;\n%%\nwords = %lex `a-z`+ -> $$ %%",
    );
}

#[test]
fn inserted_files() {
    let main = "%insert \"absent\"\n%insert \"wrong\"\n%insert \"wrong.m\"\n%insert \"main.m\"";
    let source = format!("{main}\n\n----- wrong.m\na = )");
    snapshot("bad_inserts", &source, files(&[("main.m", main), ("wrong.m", "a = )")]));
}

#[test]
fn expressions_on_their_own() {
    let lines = ["", "1 +", "f x where", "1; 2", "%include \"a\""];
    let errors = lines.map(|line| expression(line).unwrap_err()).concat();
    snapshot("lone_expressions", &lines.join("\n"), Err(errors));
}

#[test]
fn limits() {
    let nested = format!("a = {}", "(".repeat(2 * MAX_NESTING));
    snapshot("too_deep", "a = (((((…", script(&nested));
    let chain = format!("a = {}[]", "1 : ".repeat(MAX_DEPTH + 1));
    snapshot("too_many_operators", "a = 1 : 1 : … : []", script(&chain));
}
