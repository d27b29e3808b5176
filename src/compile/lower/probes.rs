//! Probes in the script's own functions, which tell the machine's call log of each call, and of the
//! equation that it used. [`instrument`](crate::compile::instrument) completes them.
//!
//! ```text
//! double n = n + n          double n = eval call = probe_call () [0, n]
//!                                      let result = n + n
//!                                      seq (probe_result call [0, result]) result
//! ```
//!
//! Arguments and results are logged as suspensions, so a probe evaluates nothing, and a tail call
//! still takes no stack.

use super::build::{apply, evaluate_as, integer, lambda, primitive};
use super::{Goal, Item, Lowering, Session};
use crate::check::tree::Function;
use crate::check::{Script, Type, TypeId, TypeKind};
use crate::compile::core::{Expr, Primitive, Program, Service, Site, Var};
use crate::compile::instrument::{Clause, Guard, Probes, Purpose};
use crate::source::Span;

/// As [`lower`](super::lower), with the probes that `probes` asks for, which it then describes.
/// Returns `None` if `readvals` could read a function, since that would be compiled without them.
pub fn lower_with_probes(
    script: &Script,
    goal: Goal,
    session: &Session,
    probes: &mut Probes,
) -> Option<Program> {
    let mut read_types = session.read_types.clone();
    let mut lowering = Lowering::new(script, &session.history, &mut read_types);
    lowering.probes = Some(probes);
    let entry = lowering.global(Item::Entry);
    let mut definitions = Vec::new();
    while let Some(&item) = lowering.items.get(definitions.len()) {
        definitions.push(lowering.define(item, goal));
    }
    let Lowering { variables, loops, .. } = lowering;
    let reads_function = read_types.iter().any(|it| has_function(script, it, &mut Vec::new()));
    (!reads_function).then_some(Program { definitions, entry, variables, loops })
}

/// Whether a value of `type_` may hold a function. The types in `seen` have been looked into.
fn has_function(script: &Script, type_: &Type, seen: &mut Vec<TypeId>) -> bool {
    let mut parts: Vec<&Type> = type_.parts().collect();
    if let Type::Named(id, _) = *type_
        && !seen.contains(&id)
    {
        seen.push(id);
        match &script.type_declaration(id).kind {
            TypeKind::Algebraic(members) => {
                let fields = members.iter().flat_map(|&it| &script.constructor(it).fields);
                parts.extend(fields.map(|field| &field.type_));
            }
            TypeKind::Abstract { representation, .. } => parts.push(representation),
            TypeKind::Placeholder | TypeKind::Synonym(_) => {}
        }
    }
    matches!(type_, Type::Function(..))
        || parts.into_iter().any(|it| has_function(script, it, seen))
}

/// An equation of a function that has probes.
#[derive(Clone, Copy)]
pub struct ProbedEquation {
    /// What the probe of the call returned.
    pub call: Var,
    pub left: Span,
    pub has_guards: bool,
}

impl<'a> Lowering<'a> {
    /// The variable for a call of the function that is defined at `site`, if it is to have probes.
    pub(super) fn call_variable(&mut self, site: &Site) -> Option<Var> {
        let is_wanted = !site.in_library && self.probes.as_ref()?.wants(&site.definition);
        is_wanted.then(|| self.temporary().0)
    }

    /// `body`, after the probe that binds `call`.
    pub(super) fn probe_call(
        &mut self,
        call: Option<Var>,
        parameters: &[Var],
        body: Expr,
        site: &Site,
    ) -> Expr {
        let Some((call, probes)) = call.zip(self.probes.as_mut()) else { return body };
        probes.functions.push(site.clone());
        let number = integer(probes.functions.len() as i32 - 1);
        let arguments: Vec<Expr> = parameters.iter().map(|&var| self.mention(var)).collect();
        let arguments =
            arguments.into_iter().rfold(self.nil(site), |rest, it| self.cons(it, rest, site));
        let operands = vec![self.tuple(Vec::new(), site), self.cons(number, arguments, site)];
        let probe = primitive(Primitive::Service(Service::ProbeCall), operands, site);
        evaluate_as(call, probe, body, site)
    }

    /// `value`, which is the code of the alternative at `span`, after the probe of its result.
    pub(super) fn probe_result(
        &mut self,
        equation: Option<ProbedEquation>,
        span: Span,
        guard: Option<Span>,
        value: Expr,
    ) -> Expr {
        let probes = self.probes.as_mut().filter(|probes| probes.purpose == Purpose::Trace);
        let Some((equation, probes)) = equation.zip(probes) else { return value };
        let guard = match guard {
            Some(guard) => Guard::If(guard),
            None if equation.has_guards => Guard::Otherwise,
            None => Guard::None,
        };
        probes.clauses.push(Clause { left: equation.left, guard, value: span });
        let number = integer(probes.clauses.len() as i32 - 1);
        let site = &self.site(span);
        let (var, result) = self.temporary();
        let record = self.cons(number, self.cons(result.clone(), self.nil(site), site), site);
        let operands = vec![self.mention(equation.call), record];
        let probe = primitive(Primitive::Service(Service::ProbeResult), operands, site);
        let body = self.seq(probe, result, site);
        self.bind(var, value, body)
    }

    /// Whether the code is to be watched step by step, and so should build every list that its source does.
    pub(super) fn is_for_stepping(&self) -> bool {
        self.probes.as_ref().is_some_and(|probes| probes.purpose == Purpose::Clauses)
    }

    /// `value`, which is the code of the alternative at `span`, after the probe that marks it.
    pub(super) fn probe_clause(&mut self, span: Span, value: Expr) -> Expr {
        if !self.is_for_stepping() {
            return value;
        }
        let site = &self.site(span);
        self.seq(primitive(Primitive::Service(Service::ProbeClause), Vec::new(), site), value, site)
    }

    /// A top-level definition. If it has no parameters but its value is a function, as with
    /// `total = foldr (+) 0`, the probes are on the calls of that value, which is still shared.
    pub(super) fn top_level(&mut self, function: &'a Function, type_: &Type, site: &Site) -> Expr {
        let call = self.call_variable(site);
        let first = &function.equations[0];
        let results = std::iter::successors(Some(type_), |type_| match type_ {
            Type::Function(_, result) => Some(&**result),
            _ => None,
        });
        let arity = results.count() - 1;
        let is_point_free =
            arity > 0 && function.equations.iter().all(|it| it.parameters.is_empty());
        let Some(var) = call.filter(|_| is_point_free) else {
            return self.equations(function, call, site);
        };
        let value = self.equations(function, None, site);
        let (shared, callee) = self.temporary();
        let (parameters, arguments): (Vec<Var>, _) = (0..arity).map(|_| self.temporary()).unzip();
        let whole = &first.rhs.alternatives[0];
        let applied = apply(callee, arguments, &self.site(whole.value.span));
        let equation = ProbedEquation { call: var, left: first.span, has_guards: false };
        let body = self.probe_result(Some(equation), whole.value.span, None, applied);
        let body = self.probe_call(call, &parameters, body, site);
        self.bind(shared, value, lambda(parameters, body, site))
    }
}
