//! Usage analysis: which parts of each parameter a function uses, for worker/wrapper.
//!
//! `f p = g p.1` with `g q = q.0 + 1` uses only `p.1.0`.

use super::usage::Usage;
use crate::compile::core::{Definition, Expr, Global, Program, Var};
use rustc_hash::FxHashMap;

/// One parameter is split at most this many tuples deep, and into at most this many parts. More
/// would release more, at the cost of longer calls. The bounds also make the analysis end.
const MAX_DEPTH: usize = 4;
const MAX_PARTS: usize = 32;

/// The usage of each parameter of a function. `None` is no use.
pub type Signature = Vec<Option<Usage>>;
/// The index of a definition, and the place of one of its parameters.
type Parameter = (usize, usize);

/// The least fixed point over all known calls: a parameter that is only passed on has the usage of
/// the parameter that it is passed as. Also returns the definitions that each one names.
pub fn signatures(program: &Program) -> (Vec<Signature>, Vec<Vec<Global>>) {
    let unused = |definition: &Definition| vec![None; definition.parameters().len()];
    let mut analysis = UsageAnalysis {
        signatures: program.definitions.iter().map(unused).collect(),
        passed_to: FxHashMap::default(),
        changed: Vec::new(),
        callees: Vec::new(),
    };
    let mut callees = Vec::new();
    for (index, definition) in program.definitions.iter().enumerate() {
        let own = definition.parameters().iter().enumerate();
        let own: FxHashMap<_, _> = own.map(|(place, &var)| (var, (index, place))).collect();
        analysis.scan(definition.code(), &own);
        callees.push(std::mem::take(&mut analysis.callees));
    }
    analysis.settle();
    // Without a parameter, a function would turn into a constant, and keep its value.
    for index in 0..program.definitions.len() {
        let signature = &analysis.signatures[index];
        if !signature.is_empty() && signature.iter().all(Option::is_none) {
            analysis.add((index, signature.len() - 1), Usage::Whole);
        }
    }
    analysis.settle();
    (analysis.signatures, callees)
}

struct UsageAnalysis<'a> {
    signatures: Vec<Signature>,
    /// For each parameter, the arguments for it that are paths from a parameter of the caller.
    passed_to: FxHashMap<Parameter, Vec<(Parameter, &'a Expr)>>,
    /// The parameters whose usage has grown since their callers were told.
    changed: Vec<Parameter>,
    /// What the definition in hand names.
    callees: Vec<Global>,
}

impl<'a> UsageAnalysis<'a> {
    fn scan(&mut self, expr: &'a Expr, own: &FxHashMap<Var, Parameter>) {
        let root = |path: &Expr| path.path_root().and_then(|root| own.get(&root)).copied();
        if let Some(parameter) = root(expr) {
            self.add(parameter, Usage::Whole.through(expr));
        } else if let Some((callee, arguments)) = expr.as_call() {
            self.callees.push(callee);
            for (place, argument) in arguments.iter().enumerate() {
                match root(argument).filter(|_| place < self.signatures[callee.index()].len()) {
                    Some(parameter) => {
                        let passed = self.passed_to.entry((callee.index(), place)).or_default();
                        passed.push((parameter, argument));
                    }
                    None => self.scan(argument, own),
                }
            }
        } else {
            expr.for_each_child(|child| self.scan(child, own));
        }
    }

    fn add(&mut self, parameter: Parameter, mut usage: Usage) {
        usage.widen(MAX_DEPTH);
        let known = &mut self.signatures[parameter.0][parameter.1];
        match known {
            Some(known) if known.is_whole() => return,
            Some(known) => {
                if !known.add(usage) {
                    return;
                }
            }
            None => *known = Some(usage),
        }
        if known.as_ref().is_some_and(|usage| usage.leaves() > MAX_PARTS) {
            *known = Some(Usage::Whole);
        }
        self.changed.push(parameter);
    }

    fn settle(&mut self) {
        while let Some(parameter) = self.changed.pop() {
            let Some(usage) = self.signatures[parameter.0][parameter.1].clone() else { continue };
            let Some(passed) = self.passed_to.remove(&parameter) else { continue };
            passed.iter().for_each(|&(caller, path)| self.add(caller, usage.clone().through(path)));
            if !usage.is_whole() {
                self.passed_to.insert(parameter, passed);
            }
        }
    }
}
