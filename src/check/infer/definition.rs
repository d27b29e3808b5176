//! The types of equations, `where` blocks and patterns.

use super::explain::Reason;
use super::table::{Head, Term};
use super::{Checked, Inference, Scheme, stop_at};
use crate::check::tree::{
    ExprKind, Function, Group, LocalDefinition, LocalId, Pattern, PatternKind, Rhs,
};
use crate::source::Span;

impl Inference<'_> {
    pub(super) fn function(&mut self, function: &Function, expected: Term) -> Checked {
        for equation in &function.equations {
            let mut rest = expected;
            for (taken, pattern) in equation.parameters.iter().enumerate() {
                let (parameter, result) = match self.split(rest, equation.span)? {
                    Some(parts) => parts,
                    None => {
                        let error = self.too_many_parameters(equation, taken, expected, rest);
                        let error = error.map_err(stop_at(equation.span))?;
                        self.type_error(error, [self.table.origin(rest), Some(equation.span)]);
                        (self.invalid(), self.invalid())
                    }
                };
                self.pattern(pattern, parameter)?;
                rest = result;
            }
            self.rhs(&equation.rhs, rest, Reason::Definition)?;
        }
        Ok(())
    }

    pub(super) fn rhs(&mut self, rhs: &Rhs, expected: Term, reason: Reason) -> Checked {
        rhs.groups.iter().try_for_each(|group| self.local_group(group))?;
        for alternative in &rhs.alternatives {
            if let ExprKind::Local(_) = alternative.value.kind {
                self.returned_variables.push(alternative.value.span);
            }
            self.check(&alternative.value, expected, reason)?;
            if let Some(guard) = &alternative.guard {
                self.check_basic(guard, Head::Bool, Reason::Guard)?;
            }
        }
        Ok(())
    }

    fn local_group(&mut self, group: &Group) -> Checked {
        let type_errors = self.type_errors;
        self.table.enter();
        let mut defined: Vec<(LocalId, Span)> = Vec::new();
        let mut terms = Vec::with_capacity(group.definitions.len());
        for definition in &group.definitions {
            let term = self.table.unknown();
            terms.push(term);
            match definition {
                LocalDefinition::Function(local, function) => {
                    self.locals[local.index()] = Scheme { term, generalised: false };
                    defined.push((*local, function.equations[0].span));
                }
                LocalDefinition::Conformal(conformal) => {
                    self.pattern(&conformal.pattern, term)?;
                    let variables = conformal.pattern.variables().into_iter();
                    defined.extend(variables.map(|local| (local, conformal.pattern.span)));
                }
            }
        }
        for (definition, term) in group.definitions.iter().zip(terms) {
            match definition {
                LocalDefinition::Function(_, function) => self.function(function, term)?,
                LocalDefinition::Conformal(conformal) => {
                    self.rhs(&conformal.rhs, term, Reason::Pattern(conformal.pattern.span))?;
                }
            }
        }
        if self.type_errors > type_errors {
            for (local, _) in &defined {
                self.locals[local.index()].term = self.invalid();
            }
        }
        self.table.leave();
        for (local, span) in defined {
            let scheme = &mut self.locals[local.index()];
            scheme.generalised = true;
            self.table.generalise(scheme.term).map_err(stop_at(span))?;
        }
        Ok(())
    }

    /// Assigns types to the variables of `pattern`, which is matched with a value of type
    /// `expected`.
    pub(super) fn pattern(&mut self, pattern: &Pattern, expected: Term) -> Checked {
        let span = pattern.span;
        // The type of the pattern's outermost constructor, and the types of that constructor's
        // fields.
        let (found, parts) = match &pattern.kind {
            PatternKind::Variable(local) => {
                self.locals[local.index()] = Scheme { term: expected, generalised: false };
                return Ok(());
            }
            PatternKind::Repeated(local) => (self.locals[local.index()].term, Vec::new()),
            PatternKind::Literal(literal) => (self.literal(literal, span), Vec::new()),
            PatternKind::Equal(value) => (self.infer(value)?, Vec::new()),
            PatternKind::Constructor(id, _) => {
                let mut rest = self.constructor(*id, span);
                let mut fields = Vec::new();
                while let Some((Head::Function, &[field, result])) = self.table.view(rest) {
                    fields.push(field);
                    rest = result;
                }
                (rest, fields)
            }
            PatternKind::Cons(..) => {
                let (list, item) = self.list_of_unknown(span);
                (list, vec![item, list])
            }
            PatternKind::List(items) => {
                let (list, item) = self.list_of_unknown(span);
                (list, vec![item; items.len()])
            }
            PatternKind::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|_| self.table.unknown()).collect();
                (self.table.known(Head::Tuple, &parts, span), parts)
            }
            PatternKind::Successor(..) => {
                let number = self.table.known(Head::Num, &[], span);
                (number, vec![number])
            }
            PatternKind::Invalid(parts) => {
                (self.invalid(), parts.iter().map(|_| self.invalid()).collect())
            }
        };
        self.require(span, found, expected, Reason::Matched)?;
        pattern.parts().zip(parts).try_for_each(|(part, term)| self.pattern(part, term))
    }
}
