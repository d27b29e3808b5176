//! A `where` block of any size compiles to code in proportion, whatever calls what.

use super::{compiled, lowered, on_a_deep_stack, printed};
use crate::Settings;
use crate::compile::{lift::lift, optimise::optimise, space::protect};

/// The result of `g`, its definitions numbered `#` (and `+#` for the next), and any others. `@`
/// stands for a list of every `f# k`, and `$` for one of every `v#`.
const BLOCKS: [(&str, &str, &str); 7] = [
    ("sum @", "f# x = x + v#; v# = k * #", ""),
    ("f0 k", "f# x = f+# (x + v#); v# = k * #", "fLAST x = x"),
    ("f0 k", "f# x = f+# (x + v * #)", "fLAST x = x; v = k"),
    ("f0 LAST", "f# 0 = v#; f# x = f+# (x - 1); v# = k * #", "fLAST x = f0 x"),
    ("sum @", "f# x = hub x + #; v# = k * #", "hub x = $ ! x"),
    ("v0", "f# x = v+# + x; v# = f# k", "vLAST = hd [k, v0]"),
    ("length (concat $)", "v# = show (k * #)", "length xs = sum [1 | x <- xs]"),
];

fn script((result, each, others): (&str, &str, &str), count: usize) -> String {
    let numbered = |text: &str, separator: &str| {
        let number =
            |n: usize| text.replace("+#", &(n + 1).to_string()).replace('#', &n.to_string());
        (0..count).map(number).collect::<Vec<_>>().join(separator)
    };
    let block = format!("{result} where {}; {others}", numbered(each, "; "))
        .replace('@', &format!("[{}]", numbered("f# k", ", ")))
        .replace('$', &format!("[{}]", numbered("v#", ", ")))
        .replace("LAST", &count.to_string());
    format!("main = g (#$*)\ng k = {}\n", block.trim_end_matches([';', ' ']))
}

/// If each function listed the variables of the others, it would take thousands of words.
#[test]
fn the_code_for_each_definition_is_small() {
    const COUNT: usize = 1600;
    on_a_deep_stack(|| {
        for block in BLOCKS {
            let mut program = lowered(&script(block, COUNT));
            for pass in [protect, optimise] {
                pass(&mut program);
                let words = lift(program.clone()).to_string().split_whitespace().count();
                assert!(words < 150 * COUNT, "{words} words for {block:?}");
            }
        }
    });
}

#[test]
fn functions_that_capture_much_compute_the_same() {
    on_a_deep_stack(|| {
        let results = ["10100", "9902", "9902", "0", "5350", "202", "245"];
        for (block, expected) in BLOCKS.into_iter().zip(results) {
            for optimise in [false, true] {
                let program = compiled(&script(block, 100), optimise);
                assert_eq!(printed(&program, &Settings::default(), "").0, expected, "{block:?}");
            }
        }
    });
}
