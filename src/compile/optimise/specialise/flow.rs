//! What one function's own code does with its parameters, and what it returns. It changes only with
//! the function, so it is kept from round to round, and [`roles`](super::roles) joins the flows of
//! all functions with no walk over the program.

use crate::compile::core::{
    Arithmetic, Arities, Case, Definition, Expr, Family, Global, Literal, Pattern, Primitive, Var,
    Variables,
};
use crate::compile::optimise::occurrences::{Occurrence, Occurrences};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Flow {
    /// The places of the parameters that it calls, and of those that it selects from.
    pub called: Vec<usize>,
    pub selected: Vec<usize>,
    pub arguments: Vec<Argument>,
    /// Whether it returns a list cell whose tail is yet to be computed by a known call.
    pub produces: bool,
    /// Whether it returns a partial application.
    pub is_curried: bool,
    /// The functions that it calls last.
    pub tail_calls: Vec<usize>,
    /// The functions that it calls for the rest of its list.
    pub rounds: Vec<usize>,
}

/// What a call passes to `callee` as the parameter at `place`.
pub struct Argument {
    pub callee: Global,
    pub place: usize,
    pub form: Form,
}

/// Each number is the place of one of the caller's parameters.
#[derive(Clone, Copy)]
pub enum Form {
    /// The parameter, and whether this is its only use and the call is saturated.
    Parameter(usize, bool),
    /// A tail of the parameter, in its only use, in a saturated call.
    TailOf(usize),
    /// The parameter less one.
    Less(usize),
    Tuple,
    /// A partial application that captures a variable.
    Closure,
    /// The result of a call.
    Result,
}

impl Flow {
    pub fn of(
        function: &Definition,
        occurrences: &Occurrences,
        arities: &Arities,
        variables: &Variables,
    ) -> Flow {
        let own = function.parameters().iter().zip(0..);
        let provenances = own.map(|(&var, place)| (var, Provenance::Is(place))).collect();
        let mut tracer = Tracer { flow: Flow::default(), provenances, occurrences, arities };
        function.code().walk(&mut |expr| tracer.note(expr));
        let mut flow = tracer.flow;
        if !function.parameters().is_empty() {
            find_rounds(function.code(), &mut flow.rounds);
            function.code().for_each_tail(&mut |tail| flow.note_result(tail, arities, variables));
        }
        flow
    }

    fn note_result(&mut self, tail: &Expr, arities: &Arities, variables: &Variables) {
        match tail {
            Expr::Construct { constructor, fields, .. } if constructor.family == Family::LIST => {
                let rest = fields.last().and_then(Expr::as_call);
                // Fused, the consumer's frame would wait for a pinned item with the rest in hand.
                let mut is_pinned = false;
                if let Some(item) = fields.first() {
                    item.for_each_var(|var| is_pinned |= variables.is_pinned(var));
                }
                self.produces |= !is_pinned && rest.is_some_and(|(_, given)| !given.is_empty());
            }
            _ if arities.is_partial(tail) => self.is_curried = true,
            _ => self.tail_calls.extend(tail.as_call().map(|(callee, _)| callee.index())),
        }
    }
}

/// Finds the functions that `code` calls for the rest of its list: `f` in `x : y : f z`, or in `f z`.
fn find_rounds(code: &Expr, found: &mut Vec<usize>) {
    code.for_each_tail(&mut |tail| match tail {
        Expr::Construct { constructor, fields, .. } if constructor.family == Family::LIST => {
            fields.last().inspect(|rest| find_rounds(rest, found));
        }
        _ => found.extend(tail.as_call().map(|(callee, _)| callee.index())),
    });
}

/// Which parameter a variable comes from, by its place.
#[derive(Clone, Copy)]
enum Provenance {
    /// The parameter itself.
    Is(usize),
    /// What is left of a list after some cells.
    TailOf(usize),
}

/// Follows the parameters through a function's code.
struct Tracer<'a> {
    flow: Flow,
    provenances: FxHashMap<Var, Provenance>,
    occurrences: &'a Occurrences,
    arities: &'a Arities,
}

impl Tracer<'_> {
    fn provenance(&self, expr: &Expr) -> Option<Provenance> {
        let Expr::Var(var) = expr else { return None };
        self.provenances.get(var).copied()
    }

    /// The provenance of a variable that has no other use on this path.
    fn sole_provenance(&self, expr: &Expr) -> Option<Provenance> {
        self.provenance(expr).filter(
            |_| matches!(expr, Expr::Var(var) if self.occurrences.of(*var) < Occurrence::Many),
        )
    }

    fn note(&mut self, expr: &Expr) {
        match expr {
            Expr::Select { tuple, .. }
                if let Some(Provenance::Is(place)) = self.provenance(tuple) =>
            {
                self.flow.selected.push(place)
            }
            Expr::Case(case) => self.note_case(case),
            Expr::Apply { function, arguments, .. } => match **function {
                Expr::Global(callee) => self.note_call(callee, arguments),
                _ if let Some(Provenance::Is(place)) = self.provenance(function) => {
                    self.flow.called.push(place)
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn note_case(&mut self, case: &Case) {
        if let Some(Provenance::Is(list) | Provenance::TailOf(list)) =
            self.sole_provenance(&case.scrutinee)
        {
            for arm in &case.arms {
                if let Pattern::Constructor(constructor, fields) = &arm.pattern
                    && let (Family::LIST, &[_, tail]) = (constructor.family, &fields[..])
                {
                    self.provenances.insert(tail, Provenance::TailOf(list));
                }
            }
        }
    }

    fn note_call(&mut self, callee: Global, given: &[Expr]) {
        let arity = self.arities.of(callee);
        for (argument, place) in given.iter().zip(0..arity) {
            if let Some(form) = self.form(argument, given.len() >= arity) {
                self.flow.arguments.push(Argument { callee, place, form });
            }
        }
    }

    fn form(&self, argument: &Expr, is_saturated: bool) -> Option<Form> {
        match argument {
            Expr::Var(_) => {
                let provenance = self.provenance(argument)?;
                let is_sole = is_saturated && self.sole_provenance(argument).is_some();
                match provenance {
                    Provenance::Is(place) => Some(Form::Parameter(place, is_sole)),
                    Provenance::TailOf(place) => is_sole.then_some(Form::TailOf(place)),
                }
            }
            Expr::Primitive {
                primitive: Primitive::Arithmetic(Arithmetic::Subtract),
                operands,
                ..
            } => match (self.provenance(&operands[0])?, &operands[1]) {
                (Provenance::Is(place), Expr::Literal(Literal::Integer(it))) if it.is_one() => {
                    Some(Form::Less(place))
                }
                _ => None,
            },
            Expr::Construct { constructor, .. } => constructor.is_tuple().then_some(Form::Tuple),
            Expr::Apply { .. } if self.arities.is_partial(argument) => {
                let mut form = None;
                argument.for_each_var(|_| form = Some(Form::Closure));
                form
            }
            Expr::Apply { .. } => Some(Form::Result),
            _ => None,
        }
    }
}
