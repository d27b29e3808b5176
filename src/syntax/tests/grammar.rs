//! What is accepted, and as what tree.

use super::{expression, files, parse_file, script};
use crate::source::Sources;
use crate::syntax::numeral::{self, Numeral};
use crate::syntax::{Options, is_blank};

#[track_caller]
fn expect(parse: fn(&str) -> Result<String, String>, cases: &[(&str, &str)]) {
    for (text, outline) in cases {
        assert_eq!(parse(text).unwrap_or_else(|errors| errors), *outline, "{text}");
    }
}

#[test]
fn operators_bind_as_the_manual_says() {
    expect(
        expression,
        &[
            ("a : b ++ c -- d -- e", "(Cons a (Append b (Difference c (Difference d e))))"),
            ("a \\/ b & ~c = d : e", "(Cons (Or a (And b (Not (Equal c d)))) e)"),
            ("a - b + c * d mod e", "(Add (Subtract a b) (Mod (Multiply c d) e))"),
            ("a ^ b ^ c . d . e", "(Power a (Power b (Compose (Compose c d) e)))"),
            ("a ! b ! c $f d $G e x", "(Index (Index a b) (f c (G d (e x))))"),
            (
                "a < b + 1 <= c == d & e > f",
                "(And (a Less (Add b 1) LessOrEqual c Equal d) (Greater e f))",
            ),
            ("(a < b) = c", "(Equal (Less a b) c)"),
        ],
    );
}

#[test]
fn a_prefix_operator_takes_all_that_binds_tighter() {
    expect(
        expression,
        &[
            ("-a * b + c", "(Add (Negate (Multiply a b)) c)"),
            ("a div -b * c", "(Div a (Negate (Multiply b c)))"),
            ("a ^ -b * c + d", "(Add (Power a (Negate (Multiply b c))) d)"),
            ("#a ! b . c", "(Compose (Length (Index a b)) c)"),
            ("a ! #b - - 1", "(Subtract (Index a (Length b)) (Negate 1))"),
            ("~ ~a & b", "(And (Not (Not a)) b)"),
            ("f -1", "(Subtract f 1)"),
        ],
    );
}

#[test]
fn sections_and_bare_operators() {
    expect(
        expression,
        &[
            ("(a * b +)", "(Add (Multiply a b))"),
            ("(* a + b)", "(Multiply _ (Add a b))"),
            ("((a -), (- a), (-))", "((Subtract a), (Negate a), Subtract)"),
            ("(($f a), (a $F), ($f))", "((f _ a), (F a), f)"),
            ("[+, #, ~, div, ==]", "[Add, Length, Not, Div, Equal]"),
        ],
    );
    for refused in ["(a + b *)", "(a : b :)", "(a < b <)", "(-a *)", "a $f -b", "f + +"] {
        assert!(expression(refused).is_err(), "{refused}");
    }
}

#[test]
fn lists_of_every_form() {
    expect(
        expression,
        &[
            ("([], (), [1..], [1, 3..9])", "([], (), (.. 1 _ _), (.. 1 3 9))"),
            (
                "[a | a, b <- x; a < b; n+1 : -1 : t <- y]",
                "[a | a, b <- x; (Less a b); (: (+ n 1) (: -1 t)) <- y]",
            ),
            ("[a // (a, b) <- p, f a ..]", "[a // (a, b) <- p, (f a) ..]"),
        ],
    );
}

#[test]
fn an_expression_may_have_guards_and_local_definitions() {
    expect(
        expression,
        &[
            ("f $$ where f x = y where y = x", "(f Previous) where {(f x) = y where {y = x}}"),
            ("a, if b; = c, otherwise || done", "a if b else c"),
            (
                "[show, readvals, $+, $-, $:-, $*]",
                "[Show, ReadValues, InputValues, Input, InputBytes, Arguments]",
            ),
        ],
    );
    assert!(is_blank(" \u{a0}|| only a comment") && is_blank("") && !is_blank("| x"));
}

#[test]
fn literals() {
    expect(
        expression,
        &[
            (
                "[007, 0xfF, 0O17, .5, 1e3, 25e-1, 0x1.8p1, 0x.4]",
                "[7, 255, 15, 0.5, 1000.0, 2.5, 3.0, 0.25]",
            ),
            ("[1..2]", "(.. 1 _ 2)"),
            (
                r#"[''', '\'', '"', 'é', '\xd800', '\X10ffff']"#,
                "[#39, #39, #34, #233, #55296, #1114111]",
            ),
            ("\"\\0651\\x00411\\1\\&2\\\n \\n\"", "#[65, 49, 65, 49, 1, 50, 32, 10]"),
        ],
    );
}

#[test]
fn hexadecimal_floats_round_to_nearest_even() {
    let cases = [
        ("0x1.fffffffffffffp1023", f64::MAX),
        ("0x1.fffffffffffff8p1023", f64::INFINITY),
        ("0x1p99999999999", f64::INFINITY),
        ("0x1.00000000000008p0", 1.0),
        ("0x1.000000000000081p0", 1.0 + f64::EPSILON),
        ("0x1.00000000000018p0", 1.0 + 2.0 * f64::EPSILON),
        ("0x3.p1", 6.0),
        ("0x1p-1022", f64::MIN_POSITIVE),
        ("0x1p-1074", f64::from_bits(1)),
        ("0x1.1p-1075", f64::from_bits(1)),
        ("0x1p-1075", 0.0),
        ("0x0.0p99999999999", 0.0),
    ];
    for (text, value) in cases {
        assert_eq!(numeral::read(text), Some((Numeral::Float(value), text.len())), "{text}");
    }
}

#[test]
fn a_numeral_ends_where_it_stops_making_sense() {
    let length = |text| numeral::read(text).map(|(_, length)| length);
    assert_eq!(["1e", "1.x", "0x", "0o8", "1E3", "1e+"].map(length), [Some(1); 6]);
    assert_eq!(["", ".", "e5", "-1", ".e1"].map(length), [None; 5]);
}

#[test]
fn left_hand_sides() {
    expect(
        script,
        &[
            (
                "f (x:xs) [a, 'b'] (n+1+2) (-1) () = 0",
                "(f (: x xs) [a, #98] (+ (+ n 1) 2) -1 ()) = 0",
            ),
            ("(a $f b) c = 0", "(f a b c) = 0"),
            ("a $f b $C -1 = 0", "(f a (C b -1)) = 0"),
            ("(x) = 0", "x = 0"),
            ("(C a) b : t = 0", "match (: (C a b) t) = 0"),
        ],
    );
}

#[test]
fn types() {
    expect(
        script,
        &[
            (
                "f, g :: (* -> **) -> t [*] () -> * $u (a, b)",
                "f, g :: (-> (-> * **) (-> (t [*] ()) (u * (a, b))))",
            ),
            ("* $p ** == (*, **)", "(p * **) == (*, **)"),
            ("t * ::= A | (B *!) [*] | t * $C num!", "(t *) ::= A | (B *! [*]) | (C (t *) num!)"),
            ("a *, b :: type", "(a *), b :: type"),
            (
                "abstype a, b * with x, y :: a\n                    z :: b a\nw = 1",
                "abstype a, (b *) {x, y :: a; z :: (b a)}; w = 1",
            ),
        ],
    );
}

#[test]
fn directives() {
    expect(
        script,
        &[
            ("%include <a/b> -f g/h X/Y\nz = 1", "include <a/b> {} {-f g/h X/Y}; z = 1"),
            (
                "%include \"a\\b\" {t * == [*]; p = +; } q/r",
                "include 'a\\b' {(t *) == [*]; p = Add} {q/r}",
            ),
            (
                "%export + -f g \"a\"\n        <b>\nh \"a\" = 1",
                "export + -f g 'a' <b>; (h #[97]) = 1",
            ),
            ("%free { t :: type\n        x :: t\n}\ny = x", "free {t :: type; x :: t}; y = x"),
            ("%nolist\nx = 1 + %list 2\n%list", "x = (Add 1 2)"),
        ],
    );
}

#[test]
fn the_offside_rule() {
    expect(
        script,
        &[
            ("  a = b\n       c\n d = e", "a = (b c); d = e"),
            ("a = b\n    = c", "a = (Equal b c)"),
            ("a = b, if c\n= d, if e\n =   f, otherwise", "a = b if c else d if e else f"),
            (
                "a = b where\n    b = c, if d\n    = e, otherwise\nf = g",
                "a = b where {b = c if d else e}; f = g",
            ),
            ("a = b where b = c; d = e;; f = g;", "a = b where {b = c; d = e}; f = g"),
            ("a = [b | c; d]; e = f, if g; = h, otherwise", "a = [b | c; d]; e = f if g else h"),
            ("a =\tb\n        c\n       d = e", "a = (b c); d = e"),
        ],
    );
}

#[test]
fn unusual_layout_changes_nothing() {
    let clean = "f x = y\n      where\n      y = x\ng = 1\n";
    let saved = [
        clean.replace(' ', "\u{a0}"),
        clean.replace("f x", "\u{c}f x").replace("g =", "\u{c}\n\u{feff}g ="),
        clean.trim_end().into(),
        format!("#!/usr/bin/mira -exec\n{clean}\u{1a}"),
        clean.replace("where", "_\u{8}w_\u{8}h_\u{8}e_\u{8}r_\u{8}e"),
    ];
    for text in saved {
        assert_eq!(script(&text), Ok("(f x) = y where {y = x}; g = 1".into()), "{text:?}");
    }
}

#[test]
fn literate_scripts() {
    expect(
        script,
        &[
            ("> a = b\n\nProse = \"\n > more\n\n>     c\n>\n\nThe end", "a = (b c)"),
            ("> a = b\n\u{c}>     c\n\u{c}\nProse", "a = (b c)"),
            ("#!mira\n>a =\tb\n>       c", "a = (b c)"),
            ("> a = \"\\\n>b\"", "a = #[98]"),
        ],
    );
    assert_eq!(files(&[("a.lit.m", "Prose first.\n\n> a = b\n")]), Ok("a = b".into()));
}

#[test]
fn inserted_text_is_indented_as_far_as_its_directive() {
    let parsed = files(&[
        ("main.m", "a = b\n    where\n    %insert \"sub/locals\"\nf = %insert \"sub/more\"\n    h"),
        ("sub/locals", "b = c\n    d\ne = %insert \"more\"\n"),
        ("sub/more", "> g"),
    ]);
    assert_eq!(parsed, Ok("a = b where {b = (c d); e = g}; f = (g h)".into()));
}

#[test]
fn an_option_lets_guards_do_without_if() {
    let mut sources = Sources::default();
    let file = sources.add("old.m", "a = b, c\n  = d, if e");
    let parsed =
        parse_file(&mut sources, file, Options { optional_if: true, ..Options::default() });
    assert_eq!(parsed, Ok("a = b if c else d if e".into()));
}
