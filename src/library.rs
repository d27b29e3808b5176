//! The Miranda scripts that are embedded in the binary, and the words that no script declares.
//!
//! Every top-level name in them has a specification, so their bodies need no type inference when a
//! program starts. A name that is specified there and not defined is a primitive.

/// An embedded script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct File {
    /// Its name in messages.
    pub path: &'static str,
    pub text: &'static str,
}

/// The standard environment, which is in scope everywhere.
pub const STANDARD: File = File { path: "<stdenv>", text: include_str!("../library/stdenv.m") };

/// The names that only the compiler and the library see.
pub const INTERNAL: File = File { path: "<internal>", text: include_str!("../library/internal.m") };

/// The scripts that `%include <name>` can ask for.
pub const INCLUDABLE: [File; 2] =
    [File { path: "<gcut>", text: include_str!("../library/gcut.m") }, PARALLEL];

/// It came after the first release, so a script of that name in `$MIRALIB` is preferred to it.
pub const PARALLEL: File = File { path: "<parallel>", text: include_str!("../library/parallel.m") };

impl File {
    /// Whether `<name>` means this file. The name may end in `.m`.
    pub fn is_named(&self, name: &str) -> bool {
        self.path.trim_matches(['<', '>']) == name.strip_suffix(".m").unwrap_or(name)
    }
}

/// A word or symbol that is part of the language, and so is declared in no script.
#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub text: &'static str,
    /// Its type, if it is an operator or a value, or `type` if it is one.
    pub type_: Option<&'static str>,
    pub description: &'static str,
}

pub fn word(text: &str) -> Option<&'static Word> {
    WORDS.iter().find(|word| word.text == text)
}

const fn typed(text: &'static str, type_: &'static str, description: &'static str) -> Word {
    Word { text, type_: Some(type_), description }
}

const fn syntax(text: &'static str, description: &'static str) -> Word {
    Word { text, type_: None, description }
}

const ARITHMETIC: &str = "num->num->num";
const COMPARISON: &str = "*->*->bool";

#[rustfmt::skip]
pub const WORDS: &[Word] = &[
    typed(":", "*->[*]->[*]", "Puts an item before a list, or in a pattern takes the two apart. So `1 : [2,3]` is `[1,2,3]`."),
    typed("++", "[*]->[*]->[*]", "Joins two lists. So `[1,2] ++ [3]` is `[1,2,3]`."),
    typed("--", "[*]->[*]->[*]", "Removes one occurrence of each item of the second list from the first. So `[1,2,1] -- [1]` is `[2,1]`."),
    typed("#", "[*]->num", "The length of a list. So `#[7,8,9]` is `3`."),
    typed("!", "[*]->num->*", "The item of a list at a subscript, counted from 0. So `[7,8,9] ! 1` is `8`."),
    typed("\\/", "bool->bool->bool", "Or. The right side is evaluated only if the left is `False`."),
    typed("&", "bool->bool->bool", "And. The right side is evaluated only if the left is `True`."),
    typed("~", "bool->bool", "Not. So `~True` is `False`."),
    typed("=", COMPARISON, "In an expression, whether two values are equal. After a left-hand side, it defines."),
    typed("~=", COMPARISON, "Whether two values differ."),
    typed("<", COMPARISON, "Less than. Lists and tuples are ordered from the left, and comparisons can be chained, as in `0 < x < 9`."),
    typed("<=", COMPARISON, "Less than or equal."),
    typed(">", COMPARISON, "Greater than."),
    typed(">=", COMPARISON, "Greater than or equal."),
    typed("+", ARITHMETIC, "Adds. The pattern `n+1` matches an integer of at least 1."),
    typed("-", ARITHMETIC, "Subtracts, or negates what it stands before. A negative argument needs parentheses, as in `f (-1)`."),
    typed("*", ARITHMETIC, "Multiplies. In a type, `*`, `**`, `***` and so on each stand for any type."),
    typed("/", ARITHMETIC, "Divides, and returns a float. For an integer, use `div`. So `7 / 2` is `3.5`."),
    typed("div", ARITHMETIC, "Divides integers, and rounds down. So `7 div 2` is `3`."),
    typed("mod", ARITHMETIC, "The remainder that `div` leaves. So `7 mod 2` is `1`."),
    typed("^", ARITHMETIC, "Raises to a power. So `2 ^ 10` is `1024`."),
    typed(".", "(*->**)->(***->*)->***->**", "Composes functions: `(f . g) x` is `f (g x)`."),
    typed("True", "bool", "The value of a condition that holds."),
    typed("False", "bool", "The value of a condition that does not hold."),
    typed("show", "*->[char]", "A value as text. Each use in a script is for one type. So `show [1,2]` is `\"[1,2]\"`."),
    typed("readvals", "[char]->[*]", "A value for each line of the file at a path. Each use is for one type."),
    typed("$-", "[char]", "Standard input, as text."),
    typed("$:-", "[char]", "Standard input, with a character for each byte."),
    typed("$+", "[*]", "A value for each line of standard input."),
    typed("$*", "[[char]]", "The script's name, and then its arguments."),
    typed("num", "type", "Integers of any size, and floats."),
    typed("bool", "type", "`True` and `False`."),
    typed("char", "type", "Characters, such as `'a'`. A string, such as `\"abc\"`, is a `[char]`."),
    syntax("$$", "The last expression at the prompt."),
    syntax("$", "Makes a function infix: `a $f b` is `f a b`."),
    syntax("||", "Starts a comment, which runs to the end of the line. \"Or\" is written `\\/`."),
    syntax("if", "Starts a guard, after a comma: `f x = 1, if x > 0`."),
    syntax("otherwise", "The last guard, which always holds: `= 0, otherwise`."),
    syntax("where", "Starts the local definitions of one equation: `f x = y * y where y = x + 1`."),
    syntax("..", "Makes a range of numbers: `[1..9]`, `[1,3..9]`, or the endless `[1..]`."),
    syntax("|", "Follows the item of a list comprehension, as in `[x * x | x <- xs; x > 0]`, or separates constructors."),
    syntax("//", "In place of a comprehension's `|`, reaches every combination of endless lists."),
    syntax("<-", "In a list comprehension, draws each value of a list in turn: `x <- xs`."),
    syntax("::", "Specifies the type of a name: `double :: num->num`."),
    syntax("->", "The type of a function, from its argument to its result: `[char]->num`."),
    syntax("==", "Gives a type another name: `string == [char]`. In an expression, it is `=`."),
    syntax("::=", "Declares a type by its constructors: `shape ::= Circle num | Square num`."),
    syntax("type", "Declares a type that has no values yet: `widget :: type`."),
    syntax("abstype", "Declares a type whose representation only the names after `with` can see."),
    syntax("with", "Starts the signature of an `abstype`: the names that can see inside it."),
    syntax("%include", "Brings in the exports of another script: `%include \"file\"`."),
    syntax("%export", "Lists what a script offers to those that include it."),
    syntax("%free", "Leaves types and values to the script that includes this one."),
    syntax("%insert", "Puts the text of another file here."),
];
