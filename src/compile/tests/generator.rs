//! Well-typed Miranda scripts, made from a tape of random choices. A shorter or smaller tape
//! makes a simpler script, which is how `proptest` shrinks one.
//!
//! Every script ends, since recursion is structural and endless lists stand under `take`. Many
//! hold an error, which may or may not be demanded.

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Num,
    Bool,
    List,
    /// `(num,[num])`
    Pair,
    /// `((num,[num]),num)`
    Nest,
    /// `[(num,[num])]`
    Pairs,
    Record,
    Tree,
    /// `num->num`
    Function,
    /// `num->(num,[num])`
    Action,
}

use Type::*;

const SHOWN: [Type; 11] = [Num, List, Pair, Num, List, Pair, Bool, Nest, Pairs, Record, Tree];

const DECLARATIONS: &str = "\
record ::= R num (num,[num]) [num]
tree ::= Leaf | Node tree num! tree
key (R k p l) = k
inner (R k (a,b) l) = b
second = snd . fst
cond c a b = a, if c
           = b, otherwise
flat Leaf rest = rest
flat (Node l k r) rest = flat l (k : flat r rest)
tally (a,l) x = (a + x, x : l)
spread (a,l) = a * #l
turn f x = hd r + sum (tl r) where r = snd (f x)
andthen m f s = (b, l ++ r) where (a,l) = m s
                                  (b,r) = f a
";

impl Type {
    fn name(self) -> &'static str {
        match self {
            Num => "num",
            Bool => "bool",
            List => "[num]",
            Pair => "(num,[num])",
            Nest => "((num,[num]),num)",
            Pairs => "[(num,[num])]",
            Record => "record",
            Tree => "tree",
            Function => "(num->num)",
            Action => "(num->(num,[num]))",
        }
    }

    fn of(letter: char) -> Option<Type> {
        let types = [Num, Bool, List, Pair, Nest, Pairs, Record, Tree, Function, Action];
        "NBLPDSETFA".find(letter).map(|place| types[place])
    }

    /// The first is the simplest. `?N` is a part of type `Num`, and `?=` one of this type.
    /// `!N` is a new variable, and a form with one is a comprehension: its list, pattern,
    /// filter and item.
    #[rustfmt::skip]
    fn forms(self) -> &'static [&'static str] {
        match self {
            Num => &[
                "1", "0", "3", "?N + ?N", "?N - ?N", "?N * ?N mod 97", "?N div 2", "?N mod (?N + 7)",
                "fst ?P", "snd ?D", "key ?E", "# ?L", "sum ?L", "hd (?L ++ [2])", "?F ?N", "abs ?N",
                "foldl (+) ?N ?L", "foldr (converse const) ?N ?L", "foldr max2 ?N ?L", "last (?N : ?L)",
                "?N + 4611686018427387903", "iterate ?F ?N ! 2", "fst (foldl (const . ?A . fst) ?P ?L)",
                "spread (foldl tally (?N, ?L) ?L)", "turn ?A ?N",
            ],
            Bool => &[
                "True", "False", "?N < ?N", "?N = ?N", "?L = []", "?L <= ?L", "?P ~= ?P", "?B & ?B",
                "?B \\/ ?B", "~ ?B", "member ?L ?N", "and (map ((> 0) . ?F) ?L)",
            ],
            List => &[
                "[]", "[1..4]", "[3,1,2]", "?N : ?L", "?L ++ ?L", "[?N, ?N]", "snd ?P", "second ?D",
                "inner ?E", "map ?F ?L", "filter (~= ?N) ?L", "take (?N mod 5) ?L", "drop 1 ?L",
                "take 3 (iterate ?F ?N)", "take 2 [?N ..]", "reverse ?L", "map2 (+) ?L ?L", "flat ?T ?L",
                "map fst ?S", "concat (map snd ?S)", "takewhile (< ?N) ?L", "dropwhile (< ?N) ?L",
                "take 1 ?L", "rep 2 ?N", "[?N] !N ?B ?N",
                "scan (+) ?N ?L", "sort ?L", "?L !N ?B ?N", "?S (!N,!N:!L) ?B ?N",
            ],
            Pair => &["(2,[5])", "(?N, ?L)", "(?N, ?L)", "fst ?D", "?A ?N", "foldl tally ?P ?L", "hd (?S ++ [?P])"],
            Nest => &["((0,[]),6)", "(?P, ?N)"],
            Pairs => &["[(1,[]),(2,[3])]", "?P : ?S", "map ?A ?L", "zip2 ?L (repeat ?L)", "?L !N ?B ?P"],
            Record => &["R 1 (2,[3]) [4]", "R ?N ?P ?L"],
            Tree => &["Leaf", "Node ?T ?N ?T"],
            Function => &["id", "neg", "(+ ?N)", "const ?N", "?F . ?F", "max2 ?N", "fst . ?A"],
            Action => &["const (7,[8])", "const ?P", "andthen ?A ?A", "?A . ?F"],
        }
    }

    /// Patterns that cannot fail.
    fn patterns(self) -> &'static [&'static str] {
        match self {
            Pair => &["!=", "(!N,!L)", "(!N,!L)"],
            Nest => &["!=", "((!N,!L),!N)", "(!P,!N)"],
            Record => &["!=", "(R !N !P !L)", "(R !N (!N,!L) !L)"],
            _ => &["!="],
        }
    }
}

/// A variable, or a function with some of its arguments.
#[derive(Clone)]
struct Named {
    text: String,
    parameters: Vec<Type>,
    result: Type,
}

pub fn script(tape: &[u16]) -> String {
    script_with(tape, false)
}

/// If it `spawns`, some expressions are given to `spawn`, and some maps are `parmap`. Neither is
/// defined.
pub fn script_with(tape: &[u16], spawns: bool) -> String {
    let mut generator = Generator { tape: tape.iter(), scope: Vec::new(), names: 0, spawns };
    let mut text = String::from(DECLARATIONS);
    for _ in 0..2 + generator.choose(5) {
        text += &generator.definition(0);
    }
    let mut shown = Vec::new();
    for named in generator.scope.clone().iter().rev().filter(|it| SHOWN.contains(&it.result)) {
        let name = generator.name();
        let value = generator.call(named, 2);
        text += &format!("{name} :: {}\n{name} = {value}\n", named.result.name());
        shown.push(format!("show {name}"));
    }
    text + &format!("main = lay [{}]\n", shown.join(", "))
}

struct Generator<'a> {
    tape: std::slice::Iter<'a, u16>,
    scope: Vec<Named>,
    names: usize,
    spawns: bool,
}

impl Generator<'_> {
    fn choose(&mut self, among: usize) -> usize {
        self.tape.next().map_or(0, |&choice| usize::from(choice) % among)
    }

    fn pick<T: Clone>(&mut self, among: &[T]) -> T {
        among[self.choose(among.len())].clone()
    }

    fn any_type(&mut self) -> Type {
        if self.choose(5) == 4 { self.pick(&[Function, Action]) } else { self.pick(&SHOWN) }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }

    /// Fills in a form. What it binds is left in scope.
    fn fill(&mut self, form: &str, own: Type, depth: usize) -> String {
        let mut text = String::new();
        let mut letters = form.chars().peekable();
        while let Some(letter) = letters.next() {
            let is_hole = "?!".contains(letter);
            match letters.next_if(|&it| is_hole && it != ' ').map(|it| Type::of(it).unwrap_or(own))
            {
                None => text.push(letter),
                Some(part) if letter == '?' => text += &self.expression(part, depth),
                Some(result) => {
                    let name = self.name();
                    text += &name;
                    self.scope.push(Named { text: name, parameters: Vec::new(), result });
                }
            }
        }
        text
    }

    fn expression(&mut self, wanted: Type, depth: usize) -> String {
        let fits = |it: &&Named| it.result == wanted && (depth > 0 || it.parameters.is_empty());
        let named: Vec<_> = self.scope.iter().rev().filter(fits).take(4).cloned().collect();
        let choice = self.choose(100);
        let outer = self.scope.len();
        let text = match depth.checked_sub(1) {
            _ if choice == 99 => "undef".into(),
            _ if !named.is_empty() && choice < if depth == 0 { 90 } else { 45 } => {
                let named = self.pick(&named);
                self.call(&named, depth.saturating_sub(1))
            }
            None => wanted.forms()[0].into(),
            Some(depth) => {
                let general =
                    ["cond ?B ?= ?=", "seq ?N ?=", "seq ?P ?=", "const ?= undef", "seq ?F ?="];
                let form = self.pick(if choice > 90 { &general } else { wanted.forms() });
                let text = match form.split(' ').collect::<Vec<_>>()[..] {
                    [list, pattern, test, item] if pattern.contains('!') => {
                        let [list, pattern, test, item] =
                            [list, pattern, test, item].map(|it| self.fill(it, wanted, depth));
                        format!("[{item} | {pattern} <- {list}; {test}]")
                    }
                    _ => self.fill(form, wanted, depth),
                };
                self.scope.truncate(outer);
                text
            }
        };
        match self.spawns && self.choose(3) == 1 {
            true if text.starts_with("map ") => format!("(par{text})"),
            true => format!("(spawn ({text}))"),
            false => format!("({text})"),
        }
    }

    fn call(&mut self, named: &Named, depth: usize) -> String {
        let arguments =
            named.parameters.iter().map(|&it| format!(" {}", self.expression(it, depth)));
        named.text.clone() + &arguments.collect::<String>()
    }

    /// A definition at some depth of `where`, which is then in scope.
    fn definition(&mut self, level: usize) -> String {
        let margin = " ".repeat(40 * level);
        let result = self.any_type();
        if self.choose(4) < level + 1 {
            let value = self.expression(result, 3);
            let pattern = self.pick(result.patterns());
            return format!("{margin}{} = {value}\n", self.fill(pattern, result, 0));
        }
        let name = self.name();
        let outer = self.scope.len();
        let others: Vec<_> = (0..self.choose(3)).map(|_| self.any_type()).collect();
        // Each equation's first pattern, and whether it recurses on the last variable of that.
        let (first, equations): (_, &[(&str, bool)]) = match self.choose(7) {
            0 => (self.any_type(), &[("!=", false)]),
            1 => (Pairs, &[("((!N,!L):!S)", true), ("[]", false)]),
            2 => (Tree, &[("Leaf", false), ("(Node !T !N !T)", true)]),
            3 => (List, &[("(0:!L)", true), ("(!N:!N:!L)", true), ("!L", false)]),
            _ => (List, &[("[]", false), ("(!N:!L)", true)]),
        };
        let mut text = String::new();
        for &(pattern, recurses) in equations {
            let mut patterns = self.fill(pattern, first, 0);
            let smaller = format!("{name} v{}", self.names);
            for &other in &others {
                let pattern = self.pick(other.patterns());
                patterns += &format!(" {}", self.fill(pattern, other, 0));
            }
            let again =
                recurses.then(|| Named { text: smaller, parameters: others.clone(), result });
            text +=
                &format!("{margin}{name} {patterns}\n{}", self.right_side(result, again, level));
            self.scope.truncate(outer);
        }
        let parameters = [&[first], &others[..]].concat();
        if level == 0 {
            let types: Vec<_> = parameters.iter().chain([&result]).map(|it| it.name()).collect();
            text += &format!("{name} :: {}\n", types.join("->"));
        }
        self.scope.push(Named { text: name, parameters, result });
        text
    }

    fn right_side(&mut self, result: Type, again: Option<Named>, level: usize) -> String {
        let margin = " ".repeat(40 * level + 2);
        self.scope.extend(again.clone());
        let count = if level < 2 { self.choose(3 - level) } else { 0 };
        let locals: String = (0..count).map(|_| self.definition(level + 1)).collect();
        let value = |generator: &mut Self| match (&again, generator.choose(4)) {
            (Some(again), 0) => generator.call(again, 2),
            (Some(again), 1) if result == List => {
                format!("{} : {}", generator.expression(Num, 2), generator.call(again, 1))
            }
            _ => generator.expression(result, 3),
        };
        let mut text = format!("{margin}= {}", value(self));
        if self.choose(2) == 1 {
            text +=
                &format!(", if {}\n{margin}= {}, otherwise", self.expression(Bool, 2), value(self));
        }
        if count == 0 { text + "\n" } else { format!("{text}\n{margin}  where\n{locals}") }
    }
}
