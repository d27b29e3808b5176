//! The call graph: which definitions name which, the order in which to visit them, and where the
//! recursion is.

use crate::compile::core::{Expr, Global, MAX_ANALYSED, Mismatch, Program};
use crate::dependencies::{Component, components};

/// What one walk over a definition's body tells of it.
#[derive(Clone, Default)]
pub struct Summary {
    /// The number of nodes.
    pub size: usize,
    /// The definitions that it names, in ascending order, with a repeat for each further mention.
    pub callees: Vec<usize>,
}

impl Summary {
    pub fn of(body: &Expr) -> Summary {
        Summary::visiting(body, |_| {})
    }

    /// Also shows each node to `visit`, which saves its caller another walk.
    pub fn visiting(body: &Expr, mut visit: impl FnMut(&Expr)) -> Summary {
        let mut summary = Summary::default();
        body.walk(&mut |expr| {
            summary.size += 1;
            if let Expr::Global(global) = expr {
                summary.callees.push(global.index());
            }
            visit(expr);
        });
        summary.callees.sort_unstable();
        summary
    }
}

pub struct CallGraph {
    /// What each definition names, without repeats. Empty for one that nothing reaches.
    pub edges: Vec<Vec<usize>>,
    /// How often each definition is named.
    pub mentions: Vec<usize>,
    /// The number of nodes in each definition. Zero for one that nothing reaches.
    pub sizes: Vec<usize>,
    /// Whether each definition is a *loop breaker*. Every cycle has one, and it is never inlined.
    pub breakers: Vec<bool>,
    /// The definitions that can be reached, with callees first, except that a loop breaker comes
    /// after those in its cycle.
    pub order: Vec<usize>,
}

impl CallGraph {
    pub fn of(program: &Program) -> CallGraph {
        CallGraph::from_summaries(program, |index| Summary::of(&program.definitions[index].body))
    }

    /// A depth-first search, in which the target of a back edge is the head of a loop.
    pub fn from_summaries(program: &Program, summary: impl Fn(usize) -> Summary) -> CallGraph {
        let count = program.definitions.len();
        let mut graph = CallGraph {
            edges: vec![Vec::new(); count],
            mentions: vec![0; count],
            sizes: vec![0; count],
            breakers: vec![false; count],
            order: Vec::new(),
        };
        let mut seen = vec![false; count];
        let mut open = vec![false; count];
        let shared = (0..count).filter(|&index| program.definitions[index].shared.is_some());
        for root in std::iter::once(program.entry.index()).chain(shared) {
            let mut path = Vec::new();
            let mut entered = Some(root).filter(|&root| !seen[root]);
            loop {
                if let Some(node) = entered.take() {
                    seen[node] = true;
                    open[node] = true;
                    graph.add(node, summary(node));
                    path.push((node, 0..graph.edges[node].len()));
                }
                let Some((node, rest)) = path.last_mut() else { break };
                match rest.next().map(|edge| graph.edges[*node][edge]) {
                    Some(next) if !seen[next] => entered = Some(next),
                    Some(next) => graph.breakers[next] |= open[next],
                    None => {
                        open[*node] = false;
                        graph.order.push(*node);
                        path.pop();
                    }
                }
            }
        }
        graph
    }

    fn add(&mut self, node: usize, Summary { size, mut callees }: Summary) {
        callees.iter().for_each(|&callee| self.mentions[callee] += 1);
        callees.dedup();
        self.edges[node] = callees;
        self.sizes[node] = size;
    }

    /// Whether a definition is small enough for the passes that are not linear in its size.
    pub fn is_analysed(&self, index: usize) -> bool {
        self.sizes[index] <= MAX_ANALYSED
    }

    /// The groups of mutually recursive definitions, and the number of the group of each.
    pub fn groups(&self) -> (Vec<Component>, Vec<usize>) {
        let mut groups = components(&self.edges);
        let mut group_of = vec![0; self.edges.len()];
        let mut place = vec![0; self.edges.len()];
        self.order.iter().enumerate().for_each(|(at, &node)| place[node] = at);
        for (number, group) in groups.iter_mut().enumerate() {
            group.members.iter().for_each(|&member| group_of[member] = number);
            group.members.sort_unstable_by_key(|&member| place[member]);
        }
        (groups, group_of)
    }
}

/// Empties the definitions that nothing reaches. Unlike [`prune`], it renumbers no others.
pub fn empty_unreached(program: &mut Program, graph: &CallGraph) {
    let unreached = program.definitions.iter_mut().zip(&graph.sizes).filter(|it| *it.1 == 0);
    for (definition, _) in unreached {
        definition.body =
            Expr::Fail { failure: Mismatch::Undefined, site: definition.site.clone() };
    }
}

/// Removes the definitions that nothing reaches.
pub fn prune(program: &mut Program) {
    keep_only(program, CallGraph::of(program).order);
}

/// Removes all definitions but the `live` ones, which must name no others.
pub fn keep_only(program: &mut Program, mut live: Vec<usize>) {
    if live.len() == program.definitions.len() {
        return;
    }
    live.sort_unstable();
    let mut renamed = vec![None; program.definitions.len()];
    live.iter().zip(0..).for_each(|(&old, new)| renamed[old] = Some(Global(new)));
    let rename = |global: &mut Global| *global = renamed[global.index()].unwrap_or(*global);
    let mut kept = renamed.iter();
    program.definitions.retain(|_| kept.next().is_some_and(Option::is_some));
    rename(&mut program.entry);
    for definition in &mut program.definitions {
        definition.body.rewrite(&mut |expr| {
            if let Expr::Global(global) = expr {
                rename(global);
            }
        });
    }
}
