//! Guesses from the text that an error points at.
//!
//! Text such as `[x:xs]` or `a and b` is well typed by itself, so the error comes later, often at
//! a call in another definition. Its labels lead back to the text, which is searched here.

use crate::check::names::basic_type;
use crate::check::tree::{Expr, ExprKind, Literal, Operator, Pattern, PatternKind};
use crate::check::walk::{Infix, Node};
use crate::check::{Entity, Script};
use crate::source::{Diagnostic, Edit, Fix, Sources, Span};
use crate::syntax::{self, Arena};

/// How many of the phrases around an error's labels are searched, in one definition.
const MAX_SUSPECTS: usize = 32;

pub struct Suspects<'a> {
    pub script: &'a Script,
    pub sources: &'a Sources,
    pub error: &'a Diagnostic,
}

impl Suspects<'_> {
    /// The guesses about text that is seldom meant, and then those about text that is usually right.
    pub fn guesses(&self, definitions: &[Vec<Node>]) -> Vec<Fix> {
        let (mut likely, mut possible) = (Vec::new(), Vec::new());
        for nodes in definitions {
            // The innermost come first.
            for &node in nodes.iter().rev().filter(|node| self.is_cited(**node)).take(MAX_SUSPECTS)
            {
                likely.extend(
                    self.throughout(nodes, node, |it| parenthesised_cons(self.sources, it)),
                );
                likely.extend(self.throughout(nodes, node, |it| self.single_quoted(it)));
                likely.extend(self.throughout(nodes, node, |it| self.capitalised(it)));
                let Node::Expr(expr) = node else { continue };
                let words = |it: Node| operator_words(self.script, it.expr()?);
                likely.extend(self.throughout(nodes, node, words));
                likely.extend(self.infix_word(expr));
                likely.extend(self.subscript(expr));
                likely.extend(self.implicit_operator(expr));
                let unspaced = |it: Node| self.unspaced_operation(it.expr()?);
                possible.extend(self.throughout(nodes, node, unspaced));
                possible.extend(self.operation_as_argument(expr));
                possible.extend(self.call_as_argument(expr));
                possible.extend(self.other_join(expr));
            }
        }
        possible.extend(self.error.labels().flat_map(|label| self.other_symbols(label.span)));
        possible.extend(self.decapitalised());
        possible.extend(self.type_variables());
        [likely, possible].concat()
    }

    fn is_cited(&self, node: Node) -> bool {
        let span = match node {
            Node::Expr(expr) => expr.span,
            Node::Pattern(pattern) => pattern.span,
            Node::Equation(equation) => equation.span,
            Node::Rhs(_) => return false,
        };
        self.error.labels().any(|label| span.encloses(label.span))
    }

    fn has_label(&self, expr: &Expr) -> bool {
        self.error.labels().any(|label| label.span.start == expr.span.start)
    }

    /// A slip is a habit, and to mend one instance may only set it against the next. So this returns
    /// the fix of `cited` extended to all its definition, and then that fix alone.
    fn throughout(
        &self,
        definition: &[Node],
        cited: Node,
        mend: impl Fn(Node) -> Option<Fix>,
    ) -> Vec<Fix> {
        let Some(alone) = mend(cited) else { return Vec::new() };
        let all = definition.iter().filter_map(|node| mend(*node));
        let mut edits: Vec<Edit> = all.flat_map(|fix| fix.edits).collect();
        edits.sort();
        edits.dedup();
        match edits.len() == alone.edits.len() {
            true => vec![alone],
            false => vec![Fix { hint: format!("{}, and so on", alone.hint), edits }, alone],
        }
    }

    /// `c = "a"`, for `c = 'a'`. What is joined with `++` is surely a string.
    fn single_quoted(&self, node: Node) -> Option<Fix> {
        let (Node::Expr(Expr { kind: ExprKind::Literal(Literal::String(codes)), span })
        | Node::Pattern(Pattern { kind: PatternKind::Literal(Literal::String(codes)), span })) =
            node
        else {
            return None;
        };
        let text = self.sources.file(span.file).text();
        let is_joined = text[..span.start as usize].trim_end().ends_with("++")
            || text[span.end as usize..].trim_start().starts_with("++");
        (codes.len() == 1 && !is_joined).then(|| {
            let edits = match self.sources.text(*span) {
                "\"'\"" => vec![(*span, r"'\''".into())],
                _ => span.delimited("'", "'"),
            };
            self.sources.rewrite("a character goes in single quotes", *span, edits)
        })
    }

    /// `name red = ...`, for the constructor `Red`.
    fn capitalised(&self, node: Node) -> Option<Fix> {
        let Node::Equation(equation) = node else { return None };
        let constructor = |pattern: &Pattern| {
            let name = syntax::with_initial(self.sources.text(pattern.span), str::to_uppercase);
            let is_constructor = matches!(self.script.lookup(&name), Some(Entity::Constructor(_)))
                || matches!(&*name, "True" | "False");
            (matches!(pattern.kind, PatternKind::Variable(_)) && is_constructor)
                .then_some((pattern.span, name))
        };
        let edits: Vec<_> = equation.parameters.iter().filter_map(constructor).collect();
        let reason = "with a small letter, a name is a variable and matches anything";
        Some(self.sources.rewrite(reason, edits.first()?.0, edits))
    }

    /// `double X = X + X`, and `Main = 1`.
    fn decapitalised(&self) -> Option<Fix> {
        let span = self.error.span()?;
        let name = self.sources.text(span);
        let is_word = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        let is_unknown = self.script.lookup(name).is_none() && !matches!(name, "True" | "False");
        (is_word && is_unknown && name.starts_with(char::is_uppercase)).then(|| {
            let (arena, small) = (Arena::default(), syntax::with_initial(name, str::to_lowercase));
            let uses = syntax::tokens(&arena, self.sources, span.file).into_iter();
            let uses = uses.filter(|token| token.text == name);
            let hint = format!("a variable or a function has a small letter: write `{small}`");
            Fix::new(hint, uses.map(|token| (token.identifier().word(), &small)))
        })
    }

    /// `(mod a b)` is a section, in which `a` is applied to `b`.
    fn infix_word(&self, expr: &Expr) -> Option<Fix> {
        let ExprKind::RightSection { function, operand } = &expr.kind else { return None };
        let (ExprKind::Operator(Operator::Div | Operator::Mod), (left, [_])) =
            (&function.kind, operand.call()?)
        else {
            return None;
        };
        let (word, left) = (self.sources.text(function.span), self.extent(left));
        let edits = vec![
            (function.span.to(left.before()), String::new()),
            (left.after(), format!(" {word}")),
        ];
        let reason = format!("`{word}` goes between its operands");
        Some(self.sources.rewrite(&reason, function.span.to(operand.span), edits))
    }

    /// `xs[0]`
    fn subscript(&self, expr: &Expr) -> Option<Fix> {
        let (function, arguments) = expr.call()?;
        let lists = [function].into_iter().chain(arguments);
        let (list, brackets, index) = lists.zip(arguments).find_map(|(list, next)| {
            let ExprKind::List(items) = &next.kind else { return None };
            let is_adjacent = self.extent(list).end == next.span.start;
            (is_adjacent && items.len() == 1).then(|| (self.extent(list), next.span, &items[0]))
        })?;
        let mut edits = match index.kind {
            ExprKind::Apply(..) => brackets.delimited(" ! (", ")"),
            _ => brackets.delimited(" ! ", ""),
        };
        if arguments.len() > 1 {
            edits.extend(list.to(brackets).surrounded("(", ")"));
        }
        Some(self.sources.rewrite("an item of a list is selected with `!`", expr.span, edits))
    }

    /// `2x` and `n(n+1)` lack a `*`, and `[1 2]` a comma. A `||` at the end of a line hides itself.
    fn implicit_operator(&self, expr: &Expr) -> Option<Fix> {
        let (function, arguments) = expr.call()?;
        let gap = self.extent(function).up_to(self.extent(&arguments[0]));
        let last = [function].into_iter().chain(arguments).zip(arguments);
        let mut gaps = last.map(|(a, b)| self.extent(a).up_to(self.extent(b)));
        if let Some(gap) = gaps.clone().find(|gap| self.sources.text(*gap).trim() == "||") {
            let bars = gap.start as usize + self.sources.text(gap).find("||")?;
            let hint = "`||` starts a comment; \"or\" is written `\\/`";
            return Some(Fix::new(hint, [(Span::new(gap.file, bars..bars + 2), "\\/")]));
        }
        match function.kind {
            ExprKind::Value(_) | ExprKind::Constructor(_) => None,
            _ if gap.range().is_empty() => Some(self.sources.rewrite(
                "a product needs its `*`",
                expr.span,
                vec![(gap, " * ".into())],
            )),
            ExprKind::Literal(_) => {
                let commas = gaps.by_ref().map(|gap| (gap.before(), ",".into())).collect();
                Some(self.sources.rewrite("commas separate items", expr.span, commas))
            }
            _ => None,
        }
    }

    /// `f n-1` for `f (n-1)`, and `f -1` for `f (-1)`.
    fn operation_as_argument(&self, expr: &Expr) -> Vec<Fix> {
        let Some(infix) = expr.infix() else { return Vec::new() };
        let last = self.last_operand(infix.left);
        let is_involved = [infix.symbol, last].into_iter().any(|it| self.has_label(it))
            || last.call().is_some_and(|call| call.1.iter().any(|it| self.has_label(it)));
        if !is_involved || self.extent(last) != last.span {
            return Vec::new();
        }
        let (right, first) = (self.extent(infix.right), self.first_word(infix.right));
        let mut fixes: Vec<_> =
            [right, first].iter().filter_map(|end| self.gathered(infix, *end)).collect();
        if infix.operator == Operator::Subtract {
            let edits = infix.symbol.span.to(first).surrounded("(", ")");
            let reason = "a negative argument needs parentheses";
            fixes.push(self.sources.rewrite(reason, last.span.to(right), edits));
        }
        fixes
    }

    /// `f m-1 n-1`, whose lack of spaces shows what was meant.
    fn unspaced_operation(&self, expr: &Expr) -> Option<Fix> {
        let infix = expr.infix().filter(|it| it.operator.is_arithmetic())?;
        let (left, right) = (self.extent(infix.left), self.first_word(infix.right));
        let is_unspaced = left.up_to(right) == infix.symbol.span;
        self.gathered(infix, right).filter(|_| is_unspaced)
    }

    /// Makes one argument of all from the last argument before the operator to `end`.
    fn gathered(&self, infix: Infix, end: Span) -> Option<Fix> {
        let call = Some(self.last_operand(infix.left)).filter(|it| self.extent(it) == it.span)?;
        let (function, [.., argument]) = call.call()? else { return None };
        let edits = self.extent(argument).to(end).surrounded("(", ")");
        let symbol = self.sources.text(infix.symbol.span);
        let reason = match function.kind {
            ExprKind::Literal(_) => format!("an argument with `{symbol}` needs parentheses"),
            _ => format!("`{}` is applied before `{symbol}`", self.sources.text(function.span)),
        };
        Some(self.sources.rewrite(&reason, call.span.to(self.extent(infix.right)), edits))
    }

    /// The operand that `expr` ends with, unless parentheses hold it.
    fn last_operand<'e>(&self, mut expr: &'e Expr) -> &'e Expr {
        while let Some(inner) = expr.infix().filter(|_| self.extent(expr) == expr.span) {
            expr = inner.right;
        }
        expr
    }

    /// The extent of the function, if `expr` is a call outside parentheses, or else of all of it.
    fn first_word(&self, expr: &Expr) -> Span {
        let call = expr.call().filter(|_| self.extent(expr) == expr.span);
        self.extent(call.map_or(expr, |(function, _)| function))
    }

    /// `xs : ys`, `xs : x`, `xs ++ x` and `x ++ xs`.
    fn other_join(&self, expr: &Expr) -> Vec<Fix> {
        let is_cited =
            |it: &Infix| [it.left, it.symbol, it.right].into_iter().any(|it| self.has_label(it));
        let Some(Infix { left, operator, symbol, right }) = expr.infix().filter(is_cited) else {
            return Vec::new();
        };
        let rewrite = |reason, edits| self.sources.rewrite(reason, expr.span, edits);
        let with = |text: &str| vec![(symbol.span, text.to_owned())];
        let listed = self.sources.bracketed(right.span);
        let mut fixes = match operator {
            Operator::Cons => vec![
                rewrite("`:` puts one item before a list, and `++` joins two lists", with("++")),
                rewrite(
                    "`:` puts an item before a list, and not after it",
                    [with("++"), listed].concat(),
                ),
            ],
            Operator::Append if !self.is_quoted(left) => {
                vec![rewrite(
                    "`++` joins two lists, and `:` puts one item before a list",
                    with(":"),
                )]
            }
            _ => Vec::new(),
        };
        // Either may be well typed. By custom `xs` is a list, and `x` an item.
        let is_item = matches!(right.kind, ExprKind::Local(_))
            && !self.sources.text(right.span).ends_with('s');
        if is_item && operator == Operator::Append && !self.is_quoted(left) {
            fixes.push(rewrite("`++` joins two lists", self.sources.bracketed(right.span)));
        }
        if is_item {
            fixes.reverse();
        }
        fixes
    }

    fn is_quoted(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Literal(Literal::String(_)))
    }

    /// `f :: [a] -> b`, for `f :: [*] -> **`.
    fn type_variables(&self) -> Option<Fix> {
        let is_letter = |name: &str| {
            matches!(name.as_bytes(), [b'a'..=b'z'])
                && !matches!(self.script.lookup(name), Some(Entity::Type(_)))
        };
        let span = self.error.span().filter(|span| is_letter(self.sources.text(*span)))?;
        let (arena, line) = (Arena::default(), self.sources.line(span));
        let tokens = syntax::tokens(&arena, self.sources, span.file).into_iter();
        let type_ = tokens.filter(|it| line.encloses(it.span)).skip_while(|it| it.text != "::");
        let mut letters = Vec::new();
        let edits = type_.filter(|token| is_letter(token.text)).map(|token| {
            let known = letters.iter().position(|letter| *letter == token.text);
            letters.extend(known.is_none().then_some(token.text));
            (token.span, "*".repeat(known.map_or(letters.len(), |index| index + 1)))
        });
        let fix = Fix::new("type variables are written `*`, `**`, `***` and so on", edits);
        (!fix.edits.is_empty()).then_some(fix)
    }

    /// `f g x`, for `f (g x)`.
    fn call_as_argument(&self, expr: &Expr) -> Vec<Fix> {
        let Some((_, arguments)) = expr.call() else { return Vec::new() };
        let mut fixes = Vec::new();
        for (position, inner) in arguments.iter().enumerate() {
            let is_name = matches!(
                inner.kind,
                ExprKind::Local(_)
                    | ExprKind::Value(_)
                    | ExprKind::Constructor(_)
                    | ExprKind::Show(_)
            );
            if is_name && arguments[position..].iter().take(3).any(|it| self.has_label(it)) {
                fixes.extend(arguments[position + 1..].iter().take(3).map(|last| {
                    let edits = inner.span.to(self.extent(last)).surrounded("(", ")");
                    let reason = "an argument that is itself a call needs parentheses";
                    self.sources.rewrite(reason, expr.span, edits)
                }));
            }
        }
        fixes
    }

    /// `f == num -> num`, `name :: [char]` and `name = [char]`, where another symbol was meant. The
    /// label must be on the name, or on a type that is taken for a value.
    fn other_symbols(&self, label: Span) -> Vec<Fix> {
        let is_type = |name: &str| {
            basic_type(name).is_some() || matches!(self.script.lookup(name), Some(Entity::Type(_)))
        };
        let line = self.sources.line(label);
        let words = syntax::words(self.sources.text(line).trim_start_matches('>'));
        let [name, symbol, rest @ ..] = &words[..] else { return Vec::new() };
        let cited = self.sources.text(label);
        let is_cited = cited == name || symbol == "=" && is_type(cited);
        if !is_cited
            || !rest.iter().any(|word| is_type(word))
            || !["=", "==", "::"].contains(&&**symbol)
        {
            return Vec::new();
        }
        let at = line.start as usize + self.sources.text(line).find(&**symbol).unwrap_or(0);
        let span = Span::new(line.file, at..at + symbol.len());
        [("==", "to give a type another name"), ("::", "to give the type of a value")]
            .into_iter()
            .filter(|&(meant, _)| meant != symbol && (symbol != "=" || meant == "=="))
            .map(|(meant, purpose)| {
                Fix::new(
                    format!("{purpose}, write `{meant}` in place of `{symbol}`"),
                    [(span, meant)],
                )
            })
            .collect()
    }

    fn extent(&self, expr: &Expr) -> Span {
        self.sources.with_parentheses(expr.span)
    }
}

/// `[x:xs]`, for `(x:xs)`.
fn parenthesised_cons(sources: &Sources, node: Node) -> Option<Fix> {
    let is_cons = |item: &Expr| item.infix().is_some_and(|it| it.operator == Operator::Cons);
    let span = match node {
        Node::Pattern(pattern) if pattern.is_bracketed_cons() => pattern.span,
        Node::Expr(Expr { kind: ExprKind::List(items), span }) if matches!(&items[..], [item] if is_cons(item)) => {
            *span
        }
        _ => return None,
    };
    let reason = "a list's head and tail go in parentheses, as brackets make a list of that list";
    Some(sources.rewrite(reason, span, span.delimited("(", ")")))
}

/// `p and q`, which applies `p` to the function `and` and to `q`.
pub fn operator_words(script: &Script, expr: &Expr) -> Option<Fix> {
    let (_, [between @ .., _]) = expr.call()? else { return None };
    let words = between.iter().filter_map(|word| match script.library_name(word)? {
        "and" => Some((word.span, "and", "&")),
        "or" => Some((word.span, "or", "\\/")),
        _ => None,
    });
    let (_, word, symbol) = words.clone().next()?;
    let hint =
        format!("the function `{word}` takes a list; between two conditions, write `{symbol}`");
    Some(Fix::new(hint, words.map(|(span, _, symbol)| (span, symbol))))
}
