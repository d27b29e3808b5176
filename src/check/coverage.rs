//! Exhaustiveness checking: finds a call that no equation of a function matches (Maranget,
//! "Warnings for pattern matching").
//!
//! A warning is given only when it is certain: guards and repeated variables are assumed to succeed,
//! and numbers matched with `n+k` are assumed to be natural.

use super::report::Report;
use super::tree::{Function, Literal, Local, LocalDefinition, Pattern, PatternKind, Rhs};
use super::{ConstructorId, Definition, Script, TypeKind, ValueId};
use crate::source::{Diagnostic, Span};
use dashu_int::IBig;
use rustc_hash::FxHashMap;

/// The search can take exponential time, so it gives up after looking at this many patterns.
const MAX_STEPS: usize = 1_000_000;

/// The search recurses, so it also gives up on patterns that are nested or numerous beyond this.
const MAX_DEPTH: usize = 1_000;

/// Warns of the missing cases of a function and of all those local to it.
pub struct Coverage<'a> {
    pub script: &'a Script,
    pub locals: &'a [Local],
    pub report: &'a mut Report,
}

impl Coverage<'_> {
    pub fn function(&mut self, name: &str, span: Span, function: &Function) {
        let equations = &function.equations;
        if let Some(witnesses) = missing_case(self.script, function) {
            let mut call = name.to_owned();
            let mut writer = Writer { script: self.script, text: &mut call, variables: 0 };
            witnesses.iter().rev().for_each(|witness| writer.argument(witness));
            let mut warning =
                Diagnostic::warning(format!("the equations for `{name}` leave out a case"))
                    .primary(span, format!("none matches `{call}`"));
            let mut parameters = equations.iter().flat_map(|equation| &equation.parameters);
            if let Some(bracketed) = parameters.find(|pattern| pattern.is_bracketed_cons()) {
                warning = warning
                    .secondary(bracketed.span, "this is a list whose only item is a list")
                    .fix(
                        "a list's head and tail go in parentheses, as in `(x:xs)`",
                        bracketed.span.delimited("(", ")"),
                    );
            }
            self.report.add(warning);
        }
        equations.iter().for_each(|equation| self.rhs(&equation.rhs));
    }

    pub fn rhs(&mut self, rhs: &Rhs) {
        for definition in rhs.groups.iter().flat_map(|group| &group.definitions) {
            match definition {
                LocalDefinition::Function(local, function) => {
                    let local = &self.locals[local.index()];
                    self.function(&local.name, local.span, function);
                }
                LocalDefinition::Conformal(conformal) => self.rhs(&conformal.rhs),
            }
        }
    }
}

impl Script {
    /// Whether some equation of the value `id` matches every call.
    pub fn is_exhaustive(&self, id: ValueId) -> bool {
        !matches!(&self.value(id).definition, Definition::Function(body) if missing_case(self, &body.code).is_some())
    }
}

/// The arguments, last first, of a call that no equation matches.
fn missing_case(script: &Script, function: &Function) -> Option<Vec<Witness>> {
    let equations = &function.equations;
    let width = equations.iter().map(|equation| equation.parameters.len()).max().unwrap_or(0);
    let rows = equations.iter().map(|equation| {
        let padding = std::iter::repeat_n(Subpattern::Any, width - equation.parameters.len());
        padding.chain(equation.parameters.iter().rev().map(Subpattern::Pattern)).collect()
    });
    Search { script, steps: 0 }.missing(rows.collect(), width, 0)
}

/// An entry of the pattern matrix: a pattern, or a piece of one that has no node of its own, such
/// as the tail of `[a, b]` or of `"ab"`.
#[derive(Clone, Copy)]
enum Subpattern<'a> {
    Any,
    Pattern(&'a Pattern),
    Items(&'a [Pattern]),
    Text(&'a [u32]),
    Char(u32),
}

/// The outermost constructor of a value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum HeadConstructor {
    Nil,
    Cons,
    Tuple(usize),
    Constructor(ConstructorId),
    Bool(bool),
    Char(u32),
    Integer(IBig),
    /// Any integer from this one up.
    AtLeast(IBig),
}

/// A value that no equation matches, with `None` for a part that can be anything.
#[derive(Clone)]
struct Witness(Option<(HeadConstructor, Vec<Witness>)>);

/// The patterns still to be matched by one equation, the next one last.
type Row<'a> = Vec<Subpattern<'a>>;

impl<'a> Subpattern<'a> {
    /// The constructor that this pattern requires and the patterns for its fields, or `None` if it
    /// matches anything.
    fn split(self) -> Option<(HeadConstructor, Vec<Subpattern<'a>>)> {
        let pattern = match self {
            Subpattern::Any => return None,
            Subpattern::Pattern(pattern) => pattern,
            Subpattern::Items([]) | Subpattern::Text([]) => {
                return Some((HeadConstructor::Nil, Vec::new()));
            }
            Subpattern::Items([head, tail @ ..]) => {
                return Some((
                    HeadConstructor::Cons,
                    vec![Subpattern::Pattern(head), Subpattern::Items(tail)],
                ));
            }
            Subpattern::Text([head, tail @ ..]) => {
                return Some((
                    HeadConstructor::Cons,
                    vec![Subpattern::Char(*head), Subpattern::Text(tail)],
                ));
            }
            Subpattern::Char(code) => return Some((HeadConstructor::Char(code), Vec::new())),
        };
        let head = match &pattern.kind {
            PatternKind::List(items) => return Subpattern::Items(items).split(),
            PatternKind::Literal(Literal::String(text)) => return Subpattern::Text(text).split(),
            PatternKind::Successor(_, least) => {
                return Some((HeadConstructor::AtLeast(least.clone()), Vec::new()));
            }
            PatternKind::Literal(Literal::Integer(value)) => {
                HeadConstructor::Integer(value.clone())
            }
            PatternKind::Literal(Literal::Char(code)) => HeadConstructor::Char(*code),
            PatternKind::Literal(Literal::Bool(truth)) => HeadConstructor::Bool(*truth),
            PatternKind::Constructor(id, _) => HeadConstructor::Constructor(*id),
            PatternKind::Cons(..) => HeadConstructor::Cons,
            PatternKind::Tuple(parts) => HeadConstructor::Tuple(parts.len()),
            _ => return None,
        };
        Some((head, pattern.parts().map(Subpattern::Pattern).collect()))
    }
}

struct Search<'a> {
    script: &'a Script,
    steps: usize,
}

impl Search<'_> {
    /// Values for `width` columns that no row matches, the first column last.
    fn missing(&mut self, rows: Vec<Row>, width: usize, depth: usize) -> Option<Vec<Witness>> {
        if rows.is_empty() {
            return Some(vec![Witness(None); width]);
        }
        self.steps += rows.len() * width;
        if width == 0 || self.steps > MAX_STEPS || depth > MAX_DEPTH {
            return None;
        }
        let mut general = Vec::new();
        let mut particular: FxHashMap<HeadConstructor, Vec<Row>> = FxHashMap::default();
        for mut row in rows {
            let Some((head, fields)) = row.pop()?.split() else {
                general.push(row);
                continue;
            };
            row.extend(fields.into_iter().rev());
            particular.entry(head).or_default().push(row);
        }
        let heads = self.heads_to_try(&particular);
        if heads.is_empty() {
            let mut witnesses = self.missing(general, width - 1, depth + 1)?;
            witnesses.push(Witness(None));
            return Some(witnesses);
        }
        let ranges: Vec<_> = (particular.iter())
            .filter_map(|(head, rows)| match head {
                HeadConstructor::AtLeast(least) => Some((least, rows)),
                _ => None,
            })
            .collect();
        heads.into_iter().find_map(|head| {
            if self.steps > MAX_STEPS {
                return None;
            }
            let arity = self.arity(&head);
            let mut rows = particular.get(&head).cloned().unwrap_or_default();
            let widened = |row: &Row<'_>| row.len() + arity;
            rows.extend(general.iter().map(|row| {
                let mut row = row.clone();
                row.resize(widened(&row), Subpattern::Any);
                row
            }));
            if let HeadConstructor::Integer(value) = &head {
                let covering = ranges.iter().filter(|(least, _)| *least <= value);
                rows.extend(covering.flat_map(|(_, rows)| rows.iter().cloned()));
            }
            let mut witnesses = self.missing(rows, width - 1 + arity, depth + 1)?;
            let fields = witnesses.drain(width - 1..).rev().collect();
            witnesses.push(Witness(Some((head, fields))));
            Some(witnesses)
        })
    }

    /// The constructors that a witness might start with. If no row tests for one of them, it is the
    /// only one worth trying.
    fn heads_to_try(
        &self,
        demanded: &FxHashMap<HeadConstructor, Vec<Row>>,
    ) -> Vec<HeadConstructor> {
        let absent = |head: &HeadConstructor| !demanded.contains_key(head);
        let all = match demanded.keys().next() {
            None => return Vec::new(),
            Some(HeadConstructor::Nil | HeadConstructor::Cons) => {
                vec![HeadConstructor::Nil, HeadConstructor::Cons]
            }
            Some(HeadConstructor::Tuple(width)) => vec![HeadConstructor::Tuple(*width)],
            Some(HeadConstructor::Bool(_)) => {
                vec![HeadConstructor::Bool(false), HeadConstructor::Bool(true)]
            }
            Some(HeadConstructor::Constructor(id)) => {
                match &self.script.type_declaration(self.script.constructor(*id).owner).kind {
                    TypeKind::Algebraic(all) => {
                        all.iter().map(|id| HeadConstructor::Constructor(*id)).collect()
                    }
                    _ => Vec::new(),
                }
            }
            Some(HeadConstructor::Char(_)) => {
                return (u32::from('a')..)
                    .map(HeadConstructor::Char)
                    .find(absent)
                    .into_iter()
                    .collect();
            }
            // A larger number matches every `n+k` that a smaller one does. So of the numbers that
            // no pattern spells out, only the least is worth trying.
            Some(HeadConstructor::Integer(_) | HeadConstructor::AtLeast(_)) => {
                let naturals = (0usize..).map(|number| HeadConstructor::Integer(number.into()));
                let written = naturals.clone().take_while(|head| !absent(head)).count();
                return naturals.take(written + 1).collect();
            }
        };
        all.iter().find(|head| absent(head)).map(|head| vec![head.clone()]).unwrap_or(all)
    }

    fn arity(&self, head: &HeadConstructor) -> usize {
        match head {
            HeadConstructor::Cons => 2,
            HeadConstructor::Tuple(width) => *width,
            HeadConstructor::Constructor(id) => self.script.constructor(*id).fields.len(),
            _ => 0,
        }
    }
}

/// Writes witnesses as patterns, with a new variable for each part that can be anything.
struct Writer<'a> {
    script: &'a Script,
    text: &'a mut String,
    variables: u8,
}

impl Writer<'_> {
    fn argument(&mut self, witness: &Witness) {
        self.text.push(' ');
        self.write(witness, true);
    }

    fn write(&mut self, witness: &Witness, atomic: bool) {
        let Some((head, fields)) = &witness.0 else {
            self.text.push(char::from(b'a' + self.variables));
            self.variables = (self.variables + 1) % 26;
            return;
        };
        let bracketed = matches!(head, HeadConstructor::Tuple(_)) || (atomic && !fields.is_empty());
        self.text.extend(bracketed.then_some('('));
        match head {
            HeadConstructor::Nil => self.text.push_str("[]"),
            HeadConstructor::Cons | HeadConstructor::Tuple(_) => {
                let separator = if *head == HeadConstructor::Cons { ':' } else { ',' };
                for (index, field) in fields.iter().enumerate() {
                    self.text.extend((index > 0).then_some(separator));
                    self.write(field, index == 0 && *head == HeadConstructor::Cons);
                }
            }
            HeadConstructor::Constructor(id) => {
                self.text.push_str(&self.script.constructor(*id).shown_name);
                fields.iter().for_each(|field| self.argument(field));
            }
            HeadConstructor::Bool(truth) => {
                self.text.push_str(if *truth { "True" } else { "False" })
            }
            HeadConstructor::Char(code) => {
                match char::from_u32(*code).filter(char::is_ascii_graphic) {
                    Some(character) => self.text.push_str(&format!("'{character}'")),
                    None => self.text.push_str(&format!("'\\X{code:x}'")),
                }
            }
            HeadConstructor::Integer(value) | HeadConstructor::AtLeast(value) => {
                self.text.push_str(&value.to_string())
            }
        }
        self.text.extend(bracketed.then_some(')'));
    }
}
