//! Constructed product results: a loop that ends by building a tuple, for a caller that takes it
//! apart at once, builds none.
//!
//! ```text
//! both s k [] = (s, k)                     both' s k [] = s / k
//! both s k (x:xs) = both (s+x) (k+1) xs    both' s k (x:xs) = both' (s+x) (k+1) xs
//! mean xs =                                mean xs = both' 0 0 xs
//!   case both 0 0 xs of (s, k) -> s / k
//! ```
//!
//! The machine returns one value, so the parts are not returned: the caller's code moves to the end
//! of a copy of the loop. Strictness analysis can then see which of the loop's accumulators will be
//! needed. The copy holds as parameters just what the caller's frame would have held.

use super::simplify::stops;
use crate::compile::analysis::CallGraph;
use crate::compile::core::{Constructor, Definition, Expr, Global, Program, Site, Var};
use std::sync::Arc;

/// The largest loop that is copied, in nodes and in functions. Each caller has a copy of its own.
const MAX_COPIED: usize = 300;
const MAX_MEMBERS: usize = 6;
/// The most variables that a copy carries for its caller. Every round passes them on.
const MAX_CARRIED: usize = 8;

/// Returns whether any loop was copied.
pub fn unbox_results(program: &mut Program, graph: &CallGraph) -> bool {
    let count = program.definitions.len();
    let loops = (0..count).map(|index| Loop::of(program, Global(index as u32))).collect::<Vec<_>>();
    for &index in graph.order.iter().filter(|&&index| graph.is_analysed(index)) {
        if graph.edges[index].iter().any(|&callee| loops[callee].is_some()) {
            let mut code = program.definitions[index].code_mut().take();
            code.rewrite(&mut |expr| _ = move_into_loop(expr, &loops, program));
            *program.definitions[index].code_mut() = code;
        }
    }
    program.definitions.len() > count
}

/// Functions whose every result is a new tuple, a failure or a call of one of them. Specialising a
/// loop often leaves several. The first is the way in.
struct Loop {
    members: Vec<(Global, Definition)>,
    tuple: Arc<Constructor>,
    built_at: Site,
    /// How many of the members build the tuple.
    ends: usize,
}

impl Loop {
    fn of(program: &Program, first: Global) -> Option<Loop> {
        let definition_of = |function: Global| &program.definitions[function.index()];
        let mut members = vec![first];
        let mut built = None;
        let mut visited = 0;
        let mut rounds = 0;
        let mut ends = 0;
        let mut size = 0;
        while let Some(&member) = members.get(visited) {
            let mut builds = false;
            let mut others = 0;
            definition_of(member).code().for_each_tail(&mut |tail| match (tail, tail.as_call()) {
                (Expr::Construct { constructor, site, .. }, _) if constructor.is_tuple() => {
                    built = Some((constructor, site));
                    builds = true;
                }
                _ if stops(tail) => {}
                (_, Some((callee, arguments)))
                    if saturates(arguments, definition_of(callee))
                        && members.len() <= MAX_MEMBERS =>
                {
                    rounds += 1;
                    if !members.contains(&callee) {
                        members.push(callee);
                    }
                }
                _ => others += 1,
            });
            if others > 0 {
                return None;
            }
            visited += 1;
            ends += usize::from(builds);
        }
        let (tuple, built_at) = built.filter(|_| rounds >= members.len())?;
        let mut mentions = 0;
        for body in members.iter().map(|&member| &definition_of(member).body) {
            size += body.size();
            body.for_each_global(|global| mentions += usize::from(members.contains(&global)));
        }
        (mentions == rounds && size <= MAX_COPIED).then(|| Loop {
            members: members.iter().map(|&it| (it, definition_of(it).clone())).collect(),
            tuple: tuple.clone(),
            built_at: built_at.clone(),
            ends,
        })
    }
}

fn saturates(arguments: &[Expr], callee: &Definition) -> bool {
    !arguments.is_empty() && arguments.len() == callee.parameters().len()
}

/// If `expr` waits for a call of one of the `loops`, replaces it by a call of a copy of the loop
/// that ends with the rest of `expr`.
fn move_into_loop(expr: &mut Expr, loops: &[Option<Loop>], program: &mut Program) -> Option<()> {
    let (function, arguments) = awaited(expr)?.as_call()?;
    let Loop { members, tuple, built_at, ends } = loops.get(function.index())?.as_ref()?;
    if !saturates(arguments, &members[0].1) || *ends > 1 && expr.size() > MAX_COPIED {
        return None;
    }
    // The tuple takes the place of the call, and what is left is the rest of the caller.
    let parts: Vec<Var> = (0..tuple.arity).map(|_| program.variables.fresh(None)).collect();
    let fields = parts.iter().copied().map(Expr::Var).collect();
    let result = Expr::Construct { constructor: tuple.clone(), fields, site: built_at.clone() };
    let mut call = std::mem::replace(awaited(expr)?, result);
    let Some(carried) = expr.free_variables(&parts).filter(|it| it.len() <= MAX_CARRIED) else {
        *awaited(expr)? = call;
        return None;
    };

    let first_copy = program.definitions.len();
    let redirect = |call: &mut Expr| {
        if let Expr::Apply { function, arguments, .. } = call
            && let Expr::Global(callee) = &mut **function
            && let Some(place) = members.iter().position(|member| member.0 == *callee)
        {
            *callee = Global((first_copy + place) as u32);
            arguments.extend(carried.iter().copied().map(Expr::Var));
        }
    };
    redirect(&mut call);
    let rest = std::mem::replace(expr, call);
    for (_, definition) in members {
        let mut code = definition.code().clone();
        let mut label = None;
        code.for_each_tail_mut(&mut |tail| match tail {
            Expr::Construct { fields, .. } => {
                let label = *label.get_or_insert_with(|| program.variables.fresh(None));
                *tail = Expr::Jump { label, arguments: std::mem::take(fields) }
            }
            _ => redirect(tail),
        });
        if let Some(label) = label {
            let target = Box::new(rest.clone());
            let body = Box::new(code);
            code = Expr::Join { label, parameters: parts.clone(), target, body };
        }
        let parameters = [definition.parameters(), &carried].concat();
        let name = definition.name.clone();
        let site = definition.site.clone();
        program.define(Definition::new(name, parameters, code, site));
    }
    Some(())
}

/// The subexpression whose value `expr` takes apart.
fn awaited(expr: &mut Expr) -> Option<&mut Expr> {
    match expr {
        Expr::Case(case) => Some(&mut case.scrutinee),
        Expr::Select { tuple, .. } => Some(tuple),
        _ => None,
    }
}
