//! Instruments a program, for the tracer and for the diagnosis of a run that has failed. No
//! ordinary run has this code.
//!
//! The stack of a lazy program tells who needed a value, and not who made the call. So each argument
//! gets a *context* in front of it, which is the site of the application and the call that this is
//! written in. A function takes the context of its last argument for its own.
//!
//! ```text
//! twice f x = f (f x)          twice c1 f c2 x = eval call = probe_call c2 [0, f, x]
//!                                                f (1 : call) (f (0 : call) x)
//!
//! map f (x:xs) = f x : ..      map c1 f c2 (x:xs) = f c2 x : ..
//! ```
//!
//! A function without [probes](super::lower::lower_with_probes), such as `map`, passes its context
//! on. The result is Nilsson and Sparud's *evaluation dependence tree*: the calls of strict
//! evaluation, with the values of lazy evaluation.

use super::core::{
    Binding, Case, Constructor, Expr, Global, Literal, Parameter, Primitive, Program, Service,
    Site, Var, Variables,
};
use crate::source::Span;
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Each call is logged, and a context has the number that the log gave it.
    Trace,
    /// Only the context of a failure at this place is logged. It has the call itself, as a list of the
    /// function's number and its arguments, so a run keeps only the calls that can still fail.
    Failure(Span),
    /// Nothing is logged, and there are no contexts. A probe only marks each right-hand side, for an
    /// observer that is stepping the machine.
    Clauses,
}

/// Which probes a program is to have, and what the numbers that they log stand for.
pub struct Probes {
    pub purpose: Purpose,
    /// The names of the functions to probe. If there are none, all the script's own are.
    only: Vec<String>,
    /// The name in each function's definition.
    pub functions: Vec<Site>,
    pub clauses: Vec<Clause>,
    /// Within a definition, they are in the order of strict evaluation.
    pub sites: Vec<Site>,
}

/// An equation, and one of its alternatives.
pub struct Clause {
    pub left: Span,
    pub guard: Guard,
    pub value: Span,
}

pub enum Guard {
    None,
    If(Span),
    Otherwise,
}

impl Probes {
    pub fn new(purpose: Purpose, only: Vec<String>) -> Probes {
        Probes { purpose, only, functions: Vec::new(), clauses: Vec::new(), sites: Vec::new() }
    }

    pub fn wants(&self, function: &str) -> bool {
        self.purpose != Purpose::Clauses
            && (self.only.is_empty() || self.only.iter().any(|name| name == function))
    }
}

/// Passes a context with each argument, and probes each failed match, and the primitive that is
/// known to fail.
pub fn pass_contexts(program: &mut Program, probes: &mut Probes) {
    let variables = &mut program.variables;
    let mut threader = Threader { variables, probes, cons: Constructor::cons() };
    for definition in &mut program.definitions {
        threader.visit(&mut definition.body, Context::Within(None));
    }
}

/// Where the applications in a piece of code get their context.
#[derive(Clone, Copy)]
enum Context {
    /// Each makes its own, from its site and this call. The calls outside any are in call 0.
    Within(Option<Var>),
    Passed(Var),
}

struct Threader<'a> {
    variables: &'a mut Variables,
    probes: &'a mut Probes,
    cons: Arc<Constructor>,
}

impl Threader<'_> {
    fn visit(&mut self, expr: &mut Expr, context: Context) {
        match expr {
            Expr::Lambda { parameters, body, site } => {
                let mut inner = context;
                for parameter in std::mem::take(parameters) {
                    let passed = self.variables.fresh(None);
                    parameters.extend([passed, parameter]);
                    inner = Context::Passed(passed);
                }
                // An error in a section or a comprehension belongs to the call that it is written in.
                let is_lexical = self.probes.purpose != Purpose::Trace && !site.in_library;
                self.visit(body, if is_lexical { context } else { inner });
            }
            Expr::Case(case) if is_call_probe(&case.scrutinee) => {
                let Case { scrutinee, binder, default, site, .. } = &mut **case;
                let (Expr::Primitive { operands, .. }, Some(body)) = (scrutinee, default) else {
                    unreachable!("a probe is followed by the function's body")
                };
                self.visit(body, Context::Within(Some(*binder)));
                match self.probes.purpose {
                    Purpose::Trace => operands[0] = self.context_at(site, context),
                    Purpose::Failure(_) | Purpose::Clauses => {
                        let bindings = vec![Binding { var: *binder, value: operands[1].take() }];
                        *expr = Expr::Let { bindings, recursive: false, body: body.take().into() };
                    }
                }
            }
            Expr::Join { target, body, .. } => {
                self.visit(body, context);
                self.visit(target, context);
            }
            _ => {
                expr.for_each_child_mut(|child| self.visit(child, context));
                self.rewrite(expr, context);
            }
        }
    }

    fn rewrite(&mut self, expr: &mut Expr, context: Context) {
        match expr {
            Expr::Apply { arguments, site, .. } => {
                let passed = self.context_at(site, context);
                let given = std::mem::take(arguments).into_iter();
                arguments.extend(given.flat_map(|argument| [passed.clone(), argument]));
            }
            Expr::Fail { site, .. } => {
                let site = site.clone();
                *expr = self.after_probe(expr.take(), &site, context);
            }
            // The operands come first, since they may come to the same probe.
            Expr::Primitive { primitive, operands, site }
                if self.probes.purpose == Purpose::Failure(site.span) =>
            {
                let site = site.clone();
                let mut steps = Vec::new();
                for operand in operands {
                    let var = self.variables.fresh(None);
                    steps.push((var, std::mem::replace(operand, Expr::Var(var))));
                    if let Primitive::Service(service) = primitive
                        && service.parameters() == [Parameter::Text]
                    {
                        let force = operation(Primitive::Force, vec![Expr::Var(var)], &site);
                        steps.push((self.variables.fresh(None), force));
                    }
                }
                let last = self.after_probe(expr.take(), &site, context);
                *expr = (steps.into_iter())
                    .rfold(last, |body, (var, value)| evaluate(var, value, body, &site));
            }
            _ => {}
        }
    }

    fn after_probe(&mut self, fallible: Expr, site: &Site, context: Context) -> Expr {
        let operands = vec![self.context_at(site, context), self.number(site)];
        let probe = operation(Primitive::Service(Service::ProbeFailure), operands, site);
        evaluate(self.variables.fresh(None), probe, fallible, site)
    }

    fn context_at(&mut self, site: &Site, context: Context) -> Expr {
        match context {
            Context::Passed(var) => Expr::Var(var),
            Context::Within(call) => {
                let fields = vec![self.number(site), call.map_or(integer(0), Expr::Var)];
                Expr::Construct { constructor: self.cons.clone(), fields, site: site.clone() }
            }
        }
    }

    fn number(&mut self, site: &Site) -> Expr {
        self.probes.sites.push(site.clone());
        integer(self.probes.sites.len() - 1)
    }
}

fn is_call_probe(expr: &Expr) -> bool {
    matches!(expr, Expr::Primitive { primitive: Primitive::Service(Service::ProbeCall), .. })
}

/// Sees that each of the script's constants and recursive values has an update frame of its own, by
/// never entering one as a tail call. Otherwise its black hole is that of whatever was waiting for
/// it, and has that one's name.
pub fn separate_updates(program: &mut Program) {
    let Program { definitions, variables, .. } = program;
    let constants: FxHashSet<Global> = (definitions.iter().zip(0..))
        .filter(|(it, _)| !it.site.in_library && it.parameters().is_empty())
        .map(|(_, index)| Global(index))
        .collect();
    for definition in definitions.iter_mut().filter(|it| !it.site.in_library) {
        let mut recursive = FxHashSet::default();
        definition.body.walk(&mut |expr| {
            if let Expr::Let { bindings, recursive: true, .. } = expr {
                let values = bindings.iter().filter(|it| !matches!(it.value, Expr::Lambda { .. }));
                recursive
                    .extend(values.map(|it| it.var).filter(|&it| variables.name(it).is_some()));
            }
        });
        let is_named = |expr: &Expr| match expr {
            Expr::Var(var) => recursive.contains(var),
            Expr::Global(global) => constants.contains(global),
            _ => false,
        };
        await_each(&mut definition.body, &definition.site, &is_named, variables);
    }
}

/// `site` is the nearest around `expr`.
fn await_each(
    expr: &mut Expr,
    site: &Site,
    is_named: &impl Fn(&Expr) -> bool,
    variables: &mut Variables,
) {
    let site = &expr.site().unwrap_or(site).clone();
    if is_named(expr) {
        // Without something to do in between, a later pass would make it a tail call again.
        let pause = operation(Primitive::Force, vec![integer(0)], site);
        let var = variables.fresh(None);
        let after = evaluate(variables.fresh(None), pause, Expr::Var(var), site);
        *expr = evaluate(var, expr.take(), after, site);
    } else {
        expr.for_each_child_mut(|child| await_each(child, site, is_named, variables));
    }
}

fn integer(value: usize) -> Expr {
    Expr::Literal(Literal::Integer(value.into()))
}

fn operation(primitive: Primitive, operands: Vec<Expr>, site: &Site) -> Expr {
    Expr::Primitive { primitive, operands, site: site.clone() }
}

fn evaluate(binder: Var, scrutinee: Expr, body: Expr, site: &Site) -> Expr {
    let default = Some(body);
    Expr::Case(Box::new(Case { scrutinee, binder, arms: Vec::new(), default, site: site.clone() }))
}
