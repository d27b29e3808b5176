//! Types with unknown parts, and their unification.
//!
//! An *unknown* is a unification variable. Unknowns are solved in place, by union-find, and
//! generalised by levels (Rémy). Each node remembers the span that it came from, so that a type
//! error can name the two places that disagree. Nodes are shared, so a type can be exponentially
//! larger than the table: every walk over one counts its steps, and gives up at
//! [`Type::MAX_PARTS`].

use crate::check::types::{StepBudget, TooLarge};
use crate::check::{Entity, Type, TypeId};
use crate::source::Span;
use rustc_hash::FxHashMap;

index! {
    /// A type in a [`TypeTable`].
    Term
}

/// The outermost constructor of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Num,
    Bool,
    Char,
    List,
    Tuple,
    Function,
    Named(TypeId),
    /// A variable of the specification being checked, which is equal to nothing else.
    Rigid(u32),
}

#[derive(Clone, Copy)]
enum Node {
    /// `level` is the nesting depth of the outermost definition whose type mentions the unknown.
    Unknown {
        level: u32,
    },
    /// A generalised unknown, replaced afresh at each use.
    Generic,
    Same(Term),
    Known {
        head: Head,
        first_part: u32,
        parts: u32,
    },
}

/// Why two types cannot be made equal.
#[derive(Clone, Copy)]
pub enum UnifyError {
    /// These subterms of the two types have different constructors.
    Different {
        found: Term,
        expected: Term,
    },
    /// The occurs check failed: the unknown would have to contain itself.
    Infinite {
        unknown: Term,
        within: Term,
    },
    TooLarge,
}

impl From<TooLarge> for UnifyError {
    fn from(_: TooLarge) -> UnifyError {
        UnifyError::TooLarge
    }
}

/// The numbers given to unknowns as types are written out.
#[derive(Default)]
pub struct Numbering {
    /// The numbers below this belong to rigid variables.
    first: u32,
    given: FxHashMap<Term, u32>,
}

/// Where a part of a type came from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub span: Span,
    /// If `span` is the use of a name: that name, and which of the [`TypeTable::origins`] of its
    /// type this is.
    pub inherited: Option<(Entity, u32)>,
}

#[derive(Default)]
pub struct TypeTable {
    nodes: Vec<Node>,
    origins: Vec<Origin>,
    parts: Vec<Term>,
    /// What the current unification has overwritten, to be put back if it fails.
    trail: Vec<(Term, Node)>,
    level: u32,
    rigid_variables: u32,
}

impl TypeTable {
    pub fn unknown(&mut self) -> Term {
        self.add(Node::Unknown { level: self.level }, Span::default())
    }

    pub fn known(&mut self, head: Head, parts: &[Term], origin: Span) -> Term {
        if let Head::Rigid(index) = head {
            self.rigid_variables = self.rigid_variables.max(index + 1);
        }
        let first_part = self.parts.len() as u32;
        self.parts.extend(parts);
        self.add(Node::Known { head, first_part, parts: parts.len() as u32 }, origin)
    }

    fn add(&mut self, node: Node, origin: Span) -> Term {
        self.nodes.push(node);
        self.origins.push(Origin { span: origin, inherited: None });
        Term(self.nodes.len() as u32 - 1)
    }

    /// What is known of `term`, if anything.
    pub fn view(&self, term: Term) -> Option<(Head, &[Term])> {
        match self.nodes[self.representative(term).index()] {
            Node::Known { head, first_part, parts } => {
                Some((head, &self.parts[first_part as usize..][..parts as usize]))
            }
            _ => None,
        }
    }

    pub fn head(&self, term: Term) -> Option<Head> {
        self.view(term).map(|(head, _)| head)
    }

    /// The place that made `term` what it is.
    pub fn origin(&self, term: Term) -> Option<Span> {
        self.view(term).map(|_| self.origins[self.representative(term).index()].span)
    }

    pub fn inherited(&self, term: Term) -> Option<(Entity, u32)> {
        self.origins[self.representative(term).index()].inherited
    }

    /// The origin of each part of `term` that is known, in an order that depends only on its shape.
    pub fn origins(&self, term: Term) -> Vec<Origin> {
        self.known_parts(term).into_iter().map(|part| self.origins[part.index()]).collect()
    }

    /// Records that `instance` has just been made from the type of `entity`.
    pub fn inherit(&mut self, instance: Term, entity: Entity) {
        for (position, part) in (0..).zip(self.known_parts(instance)) {
            self.origins[part.index()].inherited = Some((entity, position));
        }
    }

    /// The size of `term` must have been checked.
    fn known_parts(&self, term: Term) -> Vec<Term> {
        let (mut found, mut pending) = (Vec::new(), vec![term]);
        while let Some(term) = pending.pop() {
            if let Some((_, parts)) = self.view(term) {
                found.push(self.representative(term));
                pending.extend(parts);
            }
        }
        found
    }

    fn representative(&self, mut term: Term) -> Term {
        while let Node::Same(next) = self.nodes[term.index()] {
            term = next;
        }
        term
    }

    /// Like `representative`, with path compression.
    fn find(&mut self, mut term: Term) -> Term {
        let root = self.representative(term);
        while let Node::Same(next) = self.nodes[term.index()]
            && next != root
        {
            self.overwrite(term, Node::Same(root));
            term = next;
        }
        root
    }

    fn overwrite(&mut self, term: Term, node: Node) {
        self.trail.push((term, std::mem::replace(&mut self.nodes[term.index()], node)));
    }

    /// Makes two types equal, or leaves both as they were.
    pub fn unify(&mut self, found: Term, expected: Term) -> Result<(), UnifyError> {
        self.trail.clear();
        let outcome = self.equate(found, expected, &mut StepBudget::default());
        if outcome.is_err() {
            while let Some((term, node)) = self.trail.pop() {
                self.nodes[term.index()] = node;
            }
        }
        outcome
    }

    fn equate(
        &mut self,
        found: Term,
        expected: Term,
        steps: &mut StepBudget,
    ) -> Result<(), UnifyError> {
        let (found, expected) = (self.find(found), self.find(expected));
        if found == expected {
            return Ok(());
        }
        match (self.nodes[found.index()], self.nodes[expected.index()]) {
            (Node::Unknown { level }, _) => self.solve(found, level, expected, steps),
            (_, Node::Unknown { level }) => self.solve(expected, level, found, steps),
            (
                Node::Known { head, first_part, parts },
                Node::Known { head: other_head, first_part: other_first, parts: other_parts },
            ) if head == other_head && parts == other_parts => {
                steps.spend()?;
                (0..parts).try_for_each(|offset| {
                    let part = |first: u32| self.parts[(first + offset) as usize];
                    let (found, expected) = (part(first_part), part(other_first));
                    self.equate(found, expected, steps)
                })
            }
            _ => Err(UnifyError::Different { found, expected }),
        }
    }

    fn solve(
        &mut self,
        unknown: Term,
        level: u32,
        solution: Term,
        steps: &mut StepBudget,
    ) -> Result<(), UnifyError> {
        let mut occurs = false;
        self.each_unknown(solution, steps, &mut |table, inner, inner_level| {
            occurs |= inner == unknown;
            if inner_level > level {
                table.overwrite(inner, Node::Unknown { level });
            }
        })?;
        if occurs {
            return Err(UnifyError::Infinite { unknown, within: solution });
        }
        self.overwrite(unknown, Node::Same(solution));
        Ok(())
    }

    /// Calls `visit` with each unknown in `term`, and its level.
    fn each_unknown(
        &mut self,
        term: Term,
        steps: &mut StepBudget,
        visit: &mut impl FnMut(&mut TypeTable, Term, u32),
    ) -> Result<(), TooLarge> {
        steps.spend()?;
        let term = self.find(term);
        match self.nodes[term.index()] {
            Node::Unknown { level } => visit(self, term, level),
            Node::Known { first_part, parts, .. } => {
                for index in first_part..first_part + parts {
                    self.each_unknown(self.parts[index as usize], steps, visit)?;
                }
            }
            Node::Generic | Node::Same(_) => {}
        }
        Ok(())
    }

    /// Starts on a group of definitions whose types will be generalised.
    pub fn enter(&mut self) {
        self.level += 1;
    }

    pub fn leave(&mut self) {
        self.level -= 1;
    }

    /// Makes generic the unknowns that belong only to the group just left.
    pub fn generalise(&mut self, term: Term) -> Result<(), TooLarge> {
        self.each_unknown(term, &mut StepBudget::default(), &mut |table, unknown, level| {
            if level > table.level {
                table.nodes[unknown.index()] = Node::Generic;
            }
        })
    }

    /// `term` with new unknowns in place of its generic variables.
    pub fn instantiate(&mut self, term: Term) -> Result<Term, TooLarge> {
        self.copy(term, &mut FxHashMap::default(), &mut StepBudget::default())
    }

    fn copy(
        &mut self,
        term: Term,
        fresh: &mut FxHashMap<Term, Term>,
        steps: &mut StepBudget,
    ) -> Result<Term, TooLarge> {
        steps.spend()?;
        let term = self.find(term);
        match self.nodes[term.index()] {
            Node::Generic => Ok(*fresh.entry(term).or_insert_with(|| self.unknown())),
            Node::Known { head, first_part, parts } => {
                let mut copies = Vec::with_capacity(parts as usize);
                let mut changed = false;
                for index in first_part..first_part + parts {
                    let part = self.find(self.parts[index as usize]);
                    let copy = self.copy(part, fresh, steps)?;
                    changed |= copy != part;
                    copies.push(copy);
                }
                Ok(if changed {
                    let origin = self.origins[term.index()];
                    let copy = self.known(head, &copies, origin.span);
                    self.origins[copy.index()] = origin;
                    copy
                } else {
                    term
                })
            }
            Node::Unknown { .. } | Node::Same(_) => Ok(term),
        }
    }

    /// A numbering for messages, under which no unknown looks like a rigid variable.
    pub fn numbering_after_rigid(&self) -> Numbering {
        Numbering { first: self.rigid_variables, given: FxHashMap::default() }
    }

    /// `term` as it now stands, with its unknowns as variables.
    pub fn export(&mut self, term: Term, numbering: &mut Numbering) -> Result<Type, TooLarge> {
        self.write_out(term, numbering, &mut StepBudget::default())
    }

    fn write_out(
        &mut self,
        term: Term,
        numbering: &mut Numbering,
        steps: &mut StepBudget,
    ) -> Result<Type, TooLarge> {
        steps.spend()?;
        let term = self.find(term);
        let Node::Known { head, first_part, parts } = self.nodes[term.index()] else {
            let next = numbering.first + numbering.given.len() as u32;
            return Ok(Type::Variable(*numbering.given.entry(term).or_insert(next)));
        };
        let mut part = |offset: u32| {
            self.write_out(self.parts[(first_part + offset) as usize], numbering, steps)
        };
        Ok(match head {
            Head::Num => Type::Num,
            Head::Bool => Type::Bool,
            Head::Char => Type::Char,
            Head::Rigid(index) => Type::Variable(index),
            Head::List => Type::list(part(0)?),
            Head::Function => Type::function(part(0)?, part(1)?),
            Head::Tuple => Type::Tuple((0..parts).map(part).collect::<Result<_, _>>()?),
            Head::Named(id) => Type::Named(id, (0..parts).map(part).collect::<Result<_, _>>()?),
        })
    }
}
