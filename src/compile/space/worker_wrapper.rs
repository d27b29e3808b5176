//! Worker/wrapper: passes a function only what it uses of its arguments.
//!
//! ```text
//! finish unused b = b.1 + 1          finish zs = zs + 1
//! main q b = [finish q b]            main q b = [finish b.1]
//! ```
//!
//! The suspended call on the left holds all of `b`. On the right the selection stands at the call,
//! where it can float, and the unused parameter is gone. The function itself becomes the worker.
//! A wrapper with the old parameters is made only where the function is used as a value.

use super::flatten::{PartNames, flatten_again};
use super::parameter_usage::{Signature, signatures};
use super::usage::Usage;
use crate::compile::core::{Definition, Expr, Global, Program, Site, Variables};
use crate::source::Name;
use rustc_hash::FxHashMap;

/// The program must have been flattened, and is left so.
pub fn make_workers(program: &mut Program, names: &mut PartNames) {
    let (signatures, callees) = signatures(program);
    // How many parameters each function has up to the last that changes.
    let changing: Vec<usize> = (signatures.iter())
        .map(|usages| usages.iter().rposition(|it| !is_kept(it)).map_or(0, |last| last + 1))
        .collect();
    if changing.iter().all(|&count| count == 0) {
        return;
    }
    let Program { definitions, variables, .. } = program;
    let headings = definitions.iter().map(|it| (it.name.clone(), it.site.clone())).collect();
    let mut splitter = Splitter {
        variables,
        signatures: &signatures,
        changing: &changing,
        headings,
        wrappers: Vec::new(),
        wrapper_for: FxHashMap::default(),
    };
    let mut is_flat = Vec::new();
    for (index, definition) in definitions.iter_mut().enumerate() {
        let calls_worker = callees[index].iter().any(|callee| changing[callee.index()] > 0);
        if calls_worker {
            splitter.calls(&mut definition.body);
        }
        if changing[index] > 0 {
            take_parts(definition, &signatures[index], splitter.variables, names);
        }
        is_flat.push(!calls_worker && changing[index] == 0);
    }
    definitions.append(&mut splitter.wrappers);
    flatten_again(program, names, &is_flat);
}

fn is_kept(usage: &Option<Usage>) -> bool {
    usage.as_ref().is_some_and(Usage::is_whole)
}

/// Makes `definition` a worker, with a parameter for each part that it uses.
fn take_parts(
    definition: &mut Definition,
    signature: &Signature,
    variables: &mut Variables,
    names: &PartNames,
) {
    let Expr::Lambda { parameters, body, .. } = &mut definition.body else { return };
    let used =
        parameters.drain(..).zip(signature).filter_map(|(var, it)| Some((var, it.as_ref()?)));
    let mut pending: Vec<_> = used.rev().collect();
    let mut parts_of = FxHashMap::default();
    while let Some((var, usage)) = pending.pop() {
        match usage {
            Usage::Whole => parameters.push(var),
            Usage::Parts(_, parts) => pending.extend(parts.iter().rev().map(|(&index, part)| {
                let part_var = names.variable(variables, &part.site, index);
                parts_of.insert((var, index), part_var);
                (part_var, &part.usage)
            })),
        }
    }
    body.rewrite(&mut |expr| {
        if let Expr::Select { tuple, index, .. } = expr
            && let Expr::Var(var) = **tuple
            && let Some(&part) = parts_of.get(&(var, *index))
        {
            *expr = Expr::Var(part);
        }
    });
}

/// Rewrites calls to pass the parts that the workers take.
struct Splitter<'a> {
    variables: &'a mut Variables,
    signatures: &'a [Signature],
    changing: &'a [usize],
    /// The name and site of each definition, for its wrappers.
    headings: Vec<(Name, Site)>,
    wrappers: Vec<Definition>,
    wrapper_for: FxHashMap<(Global, usize), Global>,
}

impl Splitter<'_> {
    fn calls(&mut self, expr: &mut Expr) {
        let Some((callee, _)) = expr.as_call().filter(|(it, _)| self.changing[it.index()] > 0)
        else {
            return expr.for_each_child_mut(|child| self.calls(child));
        };
        expr.for_each_lazy_child_mut(|argument| self.calls(argument));
        let (given, site) = match expr.take() {
            Expr::Apply { arguments, site, .. } => (arguments, site),
            _ => (Vec::new(), self.headings[callee.index()].1.clone()),
        };
        let function = match given.len() {
            count if count < self.changing[callee.index()] => self.wrapper(callee, count),
            _ => callee,
        };
        let mut arguments = Vec::new();
        let mut tuples = Vec::new();
        for (place, argument) in given.into_iter().enumerate() {
            match self.signatures[callee.index()].get(place) {
                None => arguments.push(argument),
                Some(None) => {}
                Some(Some(usage)) if usage.leaves() == 1 || argument.is_trivial() => {
                    select(argument, usage, &mut arguments)
                }
                Some(Some(usage)) => {
                    let tuple = self.variables.fresh(None);
                    select(Expr::Var(tuple), usage, &mut arguments);
                    tuples.push((tuple, argument));
                }
            }
        }
        let call = Expr::Global(function).applied_to(arguments, &site);
        *expr = tuples.into_iter().fold(call, |call, (tuple, value)| call.after_let(tuple, value));
    }

    /// The wrapper for a partial application of `callee` to `given` arguments. It takes the parts of
    /// those, so that the closure holds no more, and then the other arguments whole.
    fn wrapper(&mut self, callee: Global, given: usize) -> Global {
        *self.wrapper_for.entry((callee, given)).or_insert_with(|| {
            let (early, late) = self.signatures[callee.index()].split_at(given);
            let split = early.iter().flatten().flat_map(|it| vec![Some(Usage::Whole); it.leaves()]);
            let mut parameters = Vec::new();
            let mut arguments = Vec::new();
            for usage in split.chain(late.iter().cloned()) {
                let parameter = self.variables.fresh(None);
                parameters.push(parameter);
                usage.inspect(|usage| select(Expr::Var(parameter), usage, &mut arguments));
            }
            let (name, site) = self.headings[callee.index()].clone();
            let call = Expr::Global(callee).applied_to(arguments, &site);
            self.wrappers.push(Definition::new(name, parameters, call, site));
            Global((self.signatures.len() + self.wrappers.len() - 1) as u32)
        })
    }
}

/// Adds a selection from `value` for each part that is used.
fn select(value: Expr, usage: &Usage, selections: &mut Vec<Expr>) {
    let Usage::Parts(constructor, parts) = usage else { return selections.push(value) };
    for ((&index, part), value) in parts.iter().zip(std::iter::repeat_n(value, parts.len())) {
        select(value.part(constructor, index, &part.site), &part.usage, selections);
    }
}
