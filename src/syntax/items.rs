//! A text divided into its top-level declarations, each with what it declares. The prompt keeps
//! its definitions so, to tell a further equation from a redefinition.

use super::tree::{
    Declaration, Definition, Lhs, Literal, Pattern, PatternKind, Specification, TypeForm,
};
use super::{Arena, Folders, Options, is_blank, parse_script};
use crate::source::{FileId, Sources, Span};
use dashu_int::IBig;

#[derive(Clone, Debug)]
pub struct Item {
    /// Whole lines, with the comments right above.
    pub text: String,
    pub names: Vec<String>,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// One equation of a function, or a constant.
    Equation(Equation),
    /// Any other definition of values or types, or several declarations on one line.
    Definition,
    /// A specification, or the signature of an abstract type.
    Specification,
    Directive,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    pub arity: usize,
    /// The parameters, in prefix notation.
    patterns: Vec<Symbol>,
    /// Whether a call can match the patterns and still fail, at a guard or a repeated variable.
    pub is_conditional: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Symbol {
    Variable,
    /// `n+k`
    AtLeast(IBig),
    Integer(IBig),
    Char(u32),
    /// With its number of fields. Lists and tuples have constructors too.
    Constructor(String, usize),
}

impl Equation {
    fn of(parameters: &[&Pattern], definition: &Definition) -> Equation {
        let (mut patterns, mut variables) = (Vec::new(), Vec::new());
        let constructor = |name: &str, fields| Symbol::Constructor(name.into(), fields);
        // An entry is a pattern, or a symbol of a list that was written with brackets.
        let mut pending: Vec<Result<&Pattern, Symbol>> = Vec::new();
        pending.extend(parameters.iter().rev().map(|it| Ok(*it)));
        while let Some(entry) = pending.pop() {
            let symbol = match entry.map(|pattern| &pattern.kind) {
                Err(symbol) => symbol,
                Ok(PatternKind::Variable(name)) => {
                    variables.push(name.text);
                    Symbol::Variable
                }
                Ok(PatternKind::Successor(_, least)) => Symbol::AtLeast(least.clone()),
                Ok(PatternKind::Literal(Literal::Integer(value))) => Symbol::Integer(value.clone()),
                Ok(PatternKind::Literal(Literal::Char(code))) => Symbol::Char(*code),
                Ok(PatternKind::Literal(Literal::String(codes))) => {
                    let cells = codes.iter().map(|code| [constructor(":", 2), Symbol::Char(*code)]);
                    patterns.extend(cells.flatten());
                    constructor("[]", 0)
                }
                Ok(PatternKind::Literal(Literal::Float(_)) | PatternKind::Equal(_)) => {
                    constructor("$", 0)
                }
                Ok(PatternKind::Cons(head, tail)) => {
                    pending.extend([Ok(*tail), Ok(*head)]);
                    constructor(":", 2)
                }
                Ok(PatternKind::List(items)) => {
                    pending.push(Err(constructor("[]", 0)));
                    let cells = items.iter().rev().map(|it| [Ok(*it), Err(constructor(":", 2))]);
                    pending.extend(cells.flatten());
                    continue;
                }
                Ok(PatternKind::Constructor(name, fields)) => {
                    pending.extend(fields.iter().rev().map(|it| Ok(*it)));
                    constructor(name.text, fields.len())
                }
                Ok(PatternKind::Tuple(parts)) => {
                    pending.extend(parts.iter().rev().map(|it| Ok(*it)));
                    constructor(",", parts.len())
                }
            };
            patterns.push(symbol);
        }
        variables.sort_unstable();
        let is_conditional = variables.windows(2).any(|pair| pair[0] == pair[1])
            || definition.rhs.alternatives.iter().all(|it| it.guard.is_some());
        Equation { arity: parameters.len(), patterns, is_conditional }
    }

    /// Whether it has parameters, and none of them has a variable.
    pub fn is_one_call(&self) -> bool {
        self.arity > 0 && !self.patterns.contains(&Symbol::Variable)
    }

    /// Whether its patterns match every call that those of `other` match.
    pub fn subsumes(&self, other: &Equation) -> bool {
        let mut theirs = other.patterns.iter();
        let matches = |ours: &Symbol| match (ours, theirs.next()) {
            (Symbol::Variable, Some(symbol)) => {
                let mut unread = symbol.fields();
                while unread > 0 {
                    unread = unread - 1 + theirs.next().map_or(0, Symbol::fields);
                }
                true
            }
            (Symbol::AtLeast(least), Some(Symbol::AtLeast(n) | Symbol::Integer(n))) => n >= least,
            (ours, symbol) => Some(ours) == symbol,
        };
        self.arity == other.arity && self.patterns.iter().all(matches)
    }
}

impl Symbol {
    fn fields(&self) -> usize {
        if let Symbol::Constructor(_, fields) = self { *fields } else { 0 }
    }
}

/// The declarations of `file`, unless it has errors of syntax.
pub fn items(sources: &Sources, file: FileId, options: Options) -> Option<Vec<Item>> {
    let (arena, mut sources) = (Arena::default(), sources.clone());
    let script = parse_script(&arena, &mut sources, file, options, Folders::default()).ok()?;
    let text = sources.file(file).text();
    let (mut items, mut starts) = (Vec::<Item>::new(), Vec::new());
    let summaries = script.declarations.iter().map(summary);
    for (span, item) in summaries.filter(|(span, _)| span.file == file) {
        let mut start = sources.line(span).start as usize;
        let above = text[..start].split_inclusive('\n').rev();
        start -=
            above.take_while(|it| is_blank(it) && it.contains("||")).map(str::len).sum::<usize>();
        match items.last_mut().filter(|_| starts.last() == Some(&start)) {
            Some(last) => {
                last.names.extend(item.names);
                last.kind = Kind::Definition;
            }
            None => {
                starts.push(start);
                items.push(item);
            }
        }
    }
    starts.push(text.len());
    starts[0] = 0;
    for (item, ends) in items.iter_mut().zip(starts.windows(2)) {
        item.text = text[ends[0]..ends[1]].trim_end().to_owned() + "\n";
    }
    Some(items)
}

/// A place on the first line of `declaration`, and its item without the text.
fn summary(declaration: &Declaration) -> (Span, Item) {
    let types = |forms: &[TypeForm]| forms.iter().map(|it| it.name.text.to_owned()).collect();
    let (span, names, kind): (_, Vec<String>, _) = match declaration {
        Declaration::Definition(it) => {
            let kind = match &it.lhs {
                Lhs::Function { parameters, .. } => Kind::Equation(Equation::of(parameters, it)),
                Lhs::Conformal(_) => Kind::Definition,
            };
            (it.span, it.lhs.names().iter().map(|name| name.text.into()).collect(), kind)
        }
        Declaration::Specification(Specification::Values { names, .. }) => (
            names[0].span,
            names.iter().map(|name| name.text.into()).collect(),
            Kind::Specification,
        ),
        Declaration::Specification(Specification::Types(forms)) => {
            (forms[0].span, types(forms), Kind::Definition)
        }
        Declaration::Abstract { forms, .. } => (forms[0].span, types(forms), Kind::Specification),
        Declaration::Synonym { form, .. } => {
            (form.span, vec![form.name.text.into()], Kind::Definition)
        }
        Declaration::Algebraic { form, constructs } => {
            let names = [form.name].into_iter().chain(constructs.iter().map(|it| it.name));
            (form.span, names.map(|name| name.text.into()).collect(), Kind::Definition)
        }
        Declaration::Include(include) => {
            (include.path.span, vec![include.path.text.into()], Kind::Directive)
        }
        Declaration::Export { span, .. } | Declaration::Free { span, .. } => {
            (*span, Vec::new(), Kind::Directive)
        }
    };
    (span, Item { text: String::new(), names, kind })
}
