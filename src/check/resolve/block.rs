//! Functions, right-hand sides and the `where` blocks that they carry.

use super::{Clause, Resolver, UnitPattern};
use crate::check::index::Usage;
use crate::check::tree::{
    Alternative, Conformal, Equation, Function, Group, LocalDefinition, LocalId, Pattern, Rhs,
};
use crate::dependencies::{Component, components, reachable};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self as syntax, Identifier, Lhs};

/// The dependency graph of a `where` block, whose definitions are numbered in the order they are
/// written.
pub struct Block {
    /// What each definition resolved so far uses.
    finished: Vec<Vec<usize>>,
    /// What the text being resolved has used so far.
    current: Vec<usize>,
}

/// A local definition whose names are in scope, and whose right-hand sides are still to do.
enum Pending<'a> {
    Function(LocalId, Identifier<'a>, Vec<Clause<'a>>),
    Conformal(Pattern, &'a syntax::Rhs<'a>),
}

impl<'a> Resolver<'a> {
    pub(super) fn function(&mut self, name: Identifier<'a>, clauses: Vec<Clause<'a>>) -> Function {
        let mut equations: Vec<Equation> = Vec::with_capacity(clauses.len());
        let count = clauses.len();
        self.functions.push(clauses);
        for index in 0..count {
            let (parameters, written) = self.functions[self.functions.len() - 1][index];
            if let Some(before) = equations.last().filter(|before| self.cannot_fail(before)) {
                let is_variable =
                    |it: &&syntax::Pattern| matches!(it.kind, syntax::PatternKind::Variable(_));
                let is_general = parameters.iter().all(is_variable)
                    && written.rhs.alternatives.iter().any(|it| it.guard.is_none());
                self.say(unreachable_equation(name.text, before, written.span, is_general));
            }
            equations.push(self.scoped(|resolver| Equation {
                parameters: resolver.parameters(name, parameters),
                rhs: resolver.rhs(&written.rhs),
                span: written.span,
            }));
        }
        self.functions.pop();
        Function { equations }
    }

    fn cannot_fail(&self, equation: &Equation) -> bool {
        equation.rhs.alternatives.iter().any(|alternative| alternative.guard.is_none())
            && equation.parameters.iter().all(|pattern| self.is_irrefutable(pattern))
    }

    pub(super) fn rhs(&mut self, written: &'a syntax::Rhs<'a>) -> Rhs {
        if written.locals.is_empty() {
            return Rhs { alternatives: self.alternatives(written), groups: Vec::new() };
        }
        self.scoped(|resolver| resolver.block(written))
    }

    fn alternatives(&mut self, written: &'a syntax::Rhs<'a>) -> Vec<Alternative> {
        let alternative = |written: &syntax::Alternative<'a>| Alternative {
            value: self.expression(written.value),
            guard: written.guard.map(|guard| self.expression(guard)),
        };
        written.alternatives.iter().map(alternative).collect()
    }

    fn block(&mut self, written: &'a syntax::Rhs<'a>) -> Rhs {
        let errors = self.report.errors();
        let pending = self.bind_block(&written.locals);
        let depth = self.blocks.len();
        self.blocks.push(Block { finished: Vec::new(), current: Vec::new() });
        let alternatives = self.alternatives(written);
        let roots = std::mem::take(&mut self.blocks[depth].current);
        let mut definitions = Vec::with_capacity(pending.len());
        for definition in pending {
            definitions.push(Some(match definition {
                Pending::Function(local, name, clauses) => {
                    LocalDefinition::Function(local, self.function(name, clauses))
                }
                Pending::Conformal(pattern, rhs) => {
                    LocalDefinition::Conformal(Conformal { pattern, rhs: self.rhs(rhs) })
                }
            }));
            let Block { finished, current } = &mut self.blocks[depth];
            finished.push(std::mem::take(current));
        }
        let edges = self.blocks.swap_remove(depth).finished;

        // After an error, a definition may be unused only because a use is misspelt.
        if self.report.errors() == errors {
            let used = reachable(&edges, roots);
            for (definition, _) in definitions.iter().flatten().zip(used).filter(|(_, used)| !used)
            {
                self.say(self.unused(definition));
            }
        }
        let group = |Component { members, cyclic }| Group {
            recursive: cyclic,
            definitions: members.iter().filter_map(|&member| definitions[member].take()).collect(),
        };
        Rhs { alternatives, groups: components(&edges).into_iter().map(group).collect() }
    }

    /// Brings into scope all that a block defines, and gathers the equations of each function.
    fn bind_block(&mut self, written: &'a [syntax::Definition<'a>]) -> Vec<Pending<'a>> {
        let first = self.next_local();
        let mut pending = Vec::new();
        for definition in written {
            let (start, depth) = (self.locals.len(), self.shadowed.len());
            match (&definition.lhs, pending.last_mut()) {
                (Lhs::Function { name, parameters }, Some(Pending::Function(_, last, clauses)))
                    if last.text == name.text =>
                {
                    self.note(*name, Usage::Declaration);
                    clauses.push((&parameters[..], definition));
                }
                (Lhs::Function { name, parameters }, _) => {
                    let clauses = vec![(&parameters[..], definition)];
                    pending.push(Pending::Function(self.bind(*name), *name, clauses));
                    self.note(*name, Usage::Declaration);
                }
                (Lhs::Conformal(pattern), _) => {
                    let pattern = self.conformal_pattern(pattern, UnitPattern::Wildcard);
                    pending.push(Pending::Conformal(pattern, &definition.rhs));
                }
            }
            self.owners[start..].fill(Some((self.blocks.len(), pending.len() - 1)));
            for index in depth..self.shadowed.len() {
                if let (name, Some(earlier)) = self.shadowed[index]
                    && earlier >= first
                {
                    let span = |local: LocalId| self.locals[local.index()].span;
                    self.say(defined_twice(name, span(earlier), span(self.bound[name])));
                }
            }
        }
        pending
    }

    /// Notes a use of `local`, which may be one of a block's definitions.
    pub(super) fn use_local(&mut self, local: LocalId) {
        if let Some((block, definition)) = self.owners[local.index()] {
            self.blocks[block].current.push(definition);
        }
    }

    fn unused(&self, definition: &LocalDefinition) -> Diagnostic {
        match definition {
            LocalDefinition::Function(local, _) => {
                let local = &self.locals[local.index()];
                Diagnostic::warning(format!("the local definition of `{}` is not used", local.name))
                    .at(local.span)
            }
            LocalDefinition::Conformal(conformal) => {
                Diagnostic::warning("no variable of this local definition is used")
                    .at(conformal.pattern.span)
            }
        }
    }
}

fn defined_twice(name: &str, first: Span, second: Span) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is defined twice in one `where`"))
        .primary(second, "defined again here")
        .secondary(first, "first defined here")
        .note("the equations of a function must stand together")
}

/// The equation at `span` `is_general` if it too matches every call.
fn unreachable_equation(name: &str, before: &Equation, span: Span, is_general: bool) -> Diagnostic {
    if before.parameters.is_empty() {
        return Diagnostic::error(format!("`{name}` is defined twice"))
            .primary(span, "defined again here")
            .secondary(before.span, "first defined here")
            .note("a name has one value, which never changes");
    }
    Diagnostic::error(format!("this equation for `{name}` can never be reached"))
        .at(span)
        .secondary(before.span, "this one matches every call")
        .hint(match is_general {
            true => "remove one of the two, or give the first a guard, as in `, if x > 0`",
            false => "equations are tried in order, so put the most general one last",
        })
}
