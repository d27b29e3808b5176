//! From a definition's syntax to its resolved tree: every name is tied to what it means.
//!
//! The same walk notes which definitions use which, so that they can be typed in order.

mod block;
mod expression;
mod pattern;

use super::index::{CursorContext, Meaning, Usage};
use super::names::{Names, Role};
use super::report::Report;
use super::tree::{Body, Conformal, Equation, Function, Local, LocalId, Rhs};
use super::{Type, ValueId, haskell};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self as syntax, Identifier};
use block::Block;
use pattern::UnitPattern;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// One equation of a function: its parameters, and the whole of it.
pub type Clause<'a> = (&'a [&'a syntax::Pattern<'a>], &'a syntax::Definition<'a>);

/// A top-level definition, resolved.
pub struct Resolved<T> {
    pub body: Body<T>,
    /// The top-level values that it mentions.
    pub uses: Vec<ValueId>,
    /// The text only happens to parse, as Haskell's `let` does, so type errors in it would be
    /// noise.
    pub poisoned: bool,
}

/// Resolves the top-level definitions of one file, one after another.
pub struct Resolver<'a> {
    names: Names<'a>,
    report: &'a mut Report,
    /// The undefined names that have been reported. Once for each is enough.
    reported: FxHashSet<&'a str>,
    locals: Vec<Local>,
    type_arguments: usize,
    uses: Vec<ValueId>,
    poisoned: bool,
    /// The local names in scope.
    bound: FxHashMap<&'a str, LocalId>,
    /// What each binding in force replaced in `bound`.
    shadowed: Vec<(&'a str, Option<LocalId>)>,
    /// The `where` blocks around the point reached, outermost first.
    blocks: Vec<Block>,
    /// For a local defined in one of `blocks`: which block, and which definition in it.
    owners: Vec<Option<(usize, usize)>>,
    /// The equations of the functions around the point reached.
    functions: Vec<Vec<Clause<'a>>>,
    /// How many times the text being resolved is copied, by generators with several patterns.
    copies: usize,
    /// The parameters after the one being resolved.
    later_parameters: &'a [&'a syntax::Pattern<'a>],
    /// What `()` means in the pattern being resolved.
    unit_pattern: UnitPattern,
    /// While a filter of a `//` comprehension is resolved, the locals that the generators after it
    /// bind.
    bound_later: Vec<Range<LocalId>>,
}

impl<'a> Resolver<'a> {
    pub fn new(names: Names<'a>, report: &'a mut Report) -> Resolver<'a> {
        Resolver {
            names,
            report,
            reported: FxHashSet::default(),
            locals: Vec::new(),
            type_arguments: 0,
            uses: Vec::new(),
            poisoned: false,
            bound: FxHashMap::default(),
            shadowed: Vec::new(),
            blocks: Vec::new(),
            owners: Vec::new(),
            functions: Vec::new(),
            copies: 1,
            later_parameters: &[],
            unit_pattern: UnitPattern::Variable,
            bound_later: Vec::new(),
        }
    }

    pub fn top_function(
        &mut self,
        name: Identifier<'a>,
        clauses: Vec<Clause<'a>>,
    ) -> Resolved<Function> {
        // Haskell's `data T = C` parses as an equation.
        if let Some(syntax::PatternKind::Constructor(constructor, _)) =
            clauses[0].0.first().map(|pattern| &pattern.kind)
            && matches!(name.text, "data" | "newtype")
            && self.names.lookup(constructor.text).is_none()
        {
            self.foreign_keyword(name);
        }
        let function = self.function(name, clauses);
        self.finish(function)
    }

    pub fn top_conformal(
        &mut self,
        pattern: &'a syntax::Pattern<'a>,
        rhs: &'a syntax::Rhs<'a>,
    ) -> Resolved<Conformal> {
        // The right-hand side sees the pattern's variables as top-level names.
        let pattern =
            self.scoped(|resolver| resolver.conformal_pattern(pattern, UnitPattern::Tuple));
        let rhs = self.rhs(rhs);
        self.finish(Conformal { pattern, rhs })
    }

    /// The value that an `%include` binds to a free name, as a definition of that name.
    pub fn binding(&mut self, name: Span, value: &'a syntax::Expr<'a>) -> Resolved<Function> {
        let rhs = Rhs::from(self.expression(value));
        let equation = Equation { parameters: Vec::new(), rhs, span: name };
        self.finish(Function { equations: vec![equation] })
    }

    /// An expression that belongs to no definition.
    pub fn alone(&mut self, written: &'a syntax::Rhs<'a>) -> Resolved<Rhs> {
        let rhs = self.rhs(written);
        self.finish(rhs)
    }

    fn finish<T>(&mut self, code: T) -> Resolved<T> {
        use std::mem::take;
        self.owners.clear();
        let type_arguments = vec![Type::Num; take(&mut self.type_arguments)];
        let body = Body { code, locals: take(&mut self.locals), type_arguments };
        Resolved { body, uses: take(&mut self.uses), poisoned: take(&mut self.poisoned) }
    }

    /// Runs `inner`, then forgets the names that it bound.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.shadowed.len();
        let result = inner(self);
        for (name, outer) in self.shadowed.drain(depth..).rev() {
            match outer {
                Some(local) => self.bound.insert(name, local),
                None => self.bound.remove(name),
            };
        }
        result
    }

    fn bind(&mut self, name: Identifier<'a>) -> LocalId {
        let local = self.new_local(name);
        self.shadowed.push((name.text, self.bound.insert(name.text, local)));
        local
    }

    /// Tells the index, if there is one, what `name` means at the point reached.
    fn note(&mut self, name: Identifier, usage: Usage) {
        let Some(index) = &mut self.report.index else { return };
        let meaning = match self.bound.get(name.text) {
            Some(local) => Some(Meaning::Local(self.locals[local.index()].span)),
            None => self.names.declared(name.text).map(Meaning::Global),
        };
        index.note(name, meaning, usage);
        if usage == Usage::Reference && index.is_at_cursor(name) {
            let locals = self.bound.values().map(|local| &self.locals[local.index()]);
            let locals = locals.map(|local| (local.name.clone(), local.span));
            index.context = Some(CursorContext::Expression(locals.collect()));
        }
    }

    /// A local that is not in scope.
    fn new_local(&mut self, name: Identifier) -> LocalId {
        let local = self.next_local();
        self.locals.push(Local { name: name.text.into(), span: name.span });
        self.owners.push(None);
        local
    }

    fn next_local(&self) -> LocalId {
        LocalId(self.locals.len() as u32)
    }

    fn say(&mut self, diagnostic: Diagnostic) {
        if !self.poisoned {
            self.report.add(diagnostic);
        }
    }

    /// Reports `word` if it is one of Haskell's keywords.
    fn foreign_keyword(&mut self, word: Identifier) {
        if let Some(advice) = haskell::keyword(word.text) {
            let message = format!("Miranda has no `{}`", word.text);
            self.say(Diagnostic::error(message).at(word.span).hint(advice));
            self.poisoned = true;
        }
    }

    /// The error for a name that cannot play `role`, unless enough has been said already.
    fn misuse(&mut self, name: Identifier<'a>, role: Role) -> Option<Diagnostic> {
        if self.names.lookup(name.text).is_none() && !self.names.missing.incomplete {
            self.foreign_keyword(name);
        }
        if self.poisoned || !self.reported.insert(name.text) {
            return None;
        }
        let error = self.names.misuse(name, role, self.bound.keys().copied(), self.report)?;
        let Some(local) = self.in_other_equation(name.text) else { return Some(error) };
        Some(
            error
                .without_hints()
                .secondary(local, "this definition belongs to another equation")
                .note("a `where` covers one equation, with all its guards"),
        )
    }

    /// Where `name` is defined under some equation of a function that is being resolved.
    fn in_other_equation(&self, name: &str) -> Option<Span> {
        if !self.report.wants_suggestions() {
            return None;
        }
        (self.functions.iter().flatten())
            .flat_map(|(_, equation)| &equation.rhs.locals)
            .flat_map(|local| local.lhs.names())
            .find_map(|local| (local.text == name).then_some(local.span))
    }
}
