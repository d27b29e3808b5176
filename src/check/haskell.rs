//! Names that people bring from Haskell, and what to write in Miranda instead.

use super::report::nearest;

/// Advice on a word that is a keyword in Haskell. The text around such a word only happens to
/// parse, so nothing else in its definition is worth reporting.
pub fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "let" => "put local definitions after the expression: `x + y where y = 1`",
        "in" => "a generator is written `x <- xs`, and the test for an item `member xs x`",
        "case" | "of" => "write a function with one equation for each pattern",
        "then" | "else" => "use guards: `= a, if condition` and, below it, `= b, otherwise`",
        "do" => "to print several things, make `main` a string or a list of messages",
        "data" | "newtype" => "declare a type with `::=`: `shape ::= Circle num | Square num`",
        "deriving" => "every type can be compared and shown without it",
        _ => return None,
    })
}

/// Haskell's functions, each with its spelling in Miranda.
const FUNCTIONS: &[(&str, &str)] = &[
    ("length", "#xs"),
    ("head", "hd"),
    ("tail", "tl"),
    ("not", "~"),
    ("null", "xs = []"),
    ("elem", "member xs x"),
    ("notElem", "~ member xs x"),
    ("zipWith", "map2"),
    ("takeWhile", "takewhile"),
    ("dropWhile", "dropwhile"),
    ("replicate", "rep"),
    ("flip", "converse"),
    ("maximum", "max"),
    ("minimum", "min"),
    ("negate", "neg"),
    ("nub", "mkset"),
    ("unlines", "lay"),
    ("ord", "code"),
    ("fromEnum", "code"),
    ("chr", "decode"),
    ("toEnum", "decode"),
    ("floor", "entier"),
    ("truncate", "entier"),
    ("round", "entier (x + 0.5)"),
    ("ceiling", "-entier (-x)"),
    ("atan", "arctan"),
    ("isDigit", "digit"),
    ("isAlpha", "letter"),
    ("undefined", "undef"),
    ("foldl'", "foldl"),
    ("scanl", "scan"),
    ("quot", "a div b"),
    ("rem", "a mod b"),
    ("succ", "(+ 1)"),
    ("pred", "subtract 1"),
    ("even", "n mod 2 = 0"),
    ("odd", "n mod 2 = 1"),
    ("concatMap", "concat (map f xs)"),
    ("all", "and (map p xs)"),
    ("any", "or (map p xs)"),
    ("cycle", "concat (repeat xs)"),
    ("splitAt", "(take n xs, drop n xs)"),
    ("span", "(takewhile p xs, dropwhile p xs)"),
    ("unzip", "(map fst pairs, map snd pairs)"),
    ("lookup", "[v | (k, v) <- pairs; k = key]"),
    ("getArgs", "tl $*"),
    ("getContents", "$-"),
    ("readFile", "read"),
    ("writeFile", "Tofile path text"),
];

/// Advice on a function or a constructor that Haskell has and Miranda lacks.
pub fn value(name: &str) -> Option<String> {
    match FUNCTIONS.iter().find(|(theirs, _)| *theirs == name) {
        Some((_, ours)) => Some(format!("Haskell's `{name}` is written `{ours}` in Miranda")),
        None => advice(name).map(str::to_owned),
    }
}

/// What could take the very place of the value or type `name`. An operator needs parentheses
/// where it has no operand.
pub fn replacements(name: &str) -> Vec<&'static str> {
    match (name, &*name.to_lowercase()) {
        ("length" | "len", _) => vec!["#", "(#)"],
        ("not", _) => vec!["~", "(~)"],
        ("str", _) => vec!["show", "[char]"],
        (_, "int" | "integer" | "float" | "double" | "real" | "number") => vec!["num"],
        (_, "string") => vec!["[char]"],
        (_, "boolean") => vec!["bool"],
        _ => {
            let same =
                FUNCTIONS.iter().filter(|(theirs, ours)| *theirs == name && !ours.contains(' '));
            same.map(|(_, ours)| *ours).collect()
        }
    }
}

/// Advice on the function of Haskell's that `name` may be a misspelling of.
pub fn misspelt_value(name: &str) -> Option<String> {
    /// A shorter name is near to one of them by chance.
    const SHORTEST: usize = 6;
    value(nearest(name, FUNCTIONS.iter().map(|(theirs, _)| *theirs))?)
        .filter(|_| name.len() >= SHORTEST)
}

fn advice(name: &str) -> Option<&'static str> {
    Some(match name {
        "print" | "putStr" | "putStrLn" | "return" | "interact" => {
            "the value of `main` is what gets printed: `main = show answer ++ \"\\n\"`"
        }
        "fromIntegral" | "fromInteger" | "toInteger" | "realToFrac" => {
            "leave it out: integers and floats are all of the one type `num`"
        }
        "len" => "the length of a list is written `#xs`",
        "range" => "a range of numbers is written `[0..n-1]`",
        "str" => "`show` turns a value into a string",
        "Just" | "Nothing" => "declare the type yourself: `maybe * ::= Nothing | Just *`",
        "Left" | "Right" => "declare the type yourself: `either * ** ::= Left * | Right **`",
        _ => return None,
    })
}

/// For a call of a standard function that takes other arguments in Haskell, the function that was
/// meant and the advice.
pub fn call(name: &str, arguments: usize) -> Option<(&'static str, &'static str)> {
    Some(match (name, arguments) {
        ("max", 2) => ("max2", "`max` takes a list; the greater of two values is `max2 a b`"),
        ("min", 2) => ("min2", "`min` takes a list; the lesser of two values is `min2 a b`"),
        ("zip", 2) => {
            ("zip2", "`zip` takes a pair of lists; for two arguments, write `zip2 xs ys`")
        }
        _ => return None,
    })
}

/// Advice on the name of a type, whatever its case.
pub fn type_name(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "int" | "integer" | "float" | "double" | "real" | "number" => {
            "the type of numbers is `num`"
        }
        "string" | "str" => "the type of strings is `[char]`; to name it, add `string == [char]`",
        "boolean" => "the type of `True` and `False` is `bool`",
        "list" => "a list type is written in brackets: `[num]`",
        "maybe" => "declare the type yourself: `maybe * ::= Nothing | Just *`",
        letter if letter.len() == 1 => "type variables are written `*`, `**`, `***` and so on",
        _ => return None,
    })
}
