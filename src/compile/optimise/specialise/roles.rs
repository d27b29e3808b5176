//! What functions do with their parameters and what they return, which tells whether a copy for
//! some arguments would pay. In `map f xs`, `f` is called and `xs` is walked, so a call with a known
//! function or a known producer is worth a copy. These are only hints: any copy would be correct.

use super::flow::{Argument, Flow, Form};
use crate::compile::analysis::CallGraph;
use crate::compile::core::{Global, Program};
use crate::compile::optimise::simplify::Simplifier;
use crate::dependencies::component_numbers;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Other,
    /// A function that is called, and is the same in every round of a loop.
    Called,
    /// A list that is walked once by a loop.
    Walked,
    /// A tuple that a loop takes apart, and builds anew for the next round.
    Rebuilt,
    /// A number that a small loop takes one from in each round.
    CountedDown,
}

#[derive(Default)]
pub struct Roles {
    /// The flow of each definition, and the time by the simplifier's clock of the code it is from.
    flows: Vec<(Flow, usize)>,
    functions: Vec<FunctionRoles>,
}

#[derive(Clone, Default, PartialEq)]
struct FunctionRoles {
    /// Empty if no parameter has a role.
    parameters: Vec<Role>,
    /// Whether it may return a list cell whose tail is yet to be computed by a known call.
    is_producer: bool,
    /// Whether it may return a partial application.
    is_curried: bool,
}

impl Roles {
    /// Brings the roles up to date. Returns, for each definition, whether its roles have changed.
    pub fn renew(
        &mut self,
        program: &Program,
        graph: &CallGraph,
        simplifier: &Simplifier,
    ) -> Vec<bool> {
        let count = program.definitions.len();
        let arities = program.arities();
        self.flows.resize_with(count, Default::default);
        self.functions.resize_with(count, Default::default);
        for &index in &graph.order {
            let facts = simplifier.facts(Global(index as u32));
            if self.flows[index].1 != facts.simplified {
                let definition = &program.definitions[index];
                let flow = Flow::of(definition, &facts.occurrences, &arities, &program.variables);
                self.flows[index] = (flow, facts.simplified);
            }
        }
        let flows: Vec<_> = graph.order.iter().map(|&it| (it, &self.flows[it].0)).collect();
        let parameters = Parameters::of(program, graph, &flows);
        let roles = parameters.roles();
        let (producers, curried) = results(count, &flows, simplifier);
        let renew = |(index, old): (usize, &mut FunctionRoles)| {
            let own = &roles[parameters.first[index]..parameters.first[index + 1]];
            let has_any = own.iter().any(|&role| role != Role::Other);
            let new = FunctionRoles {
                parameters: if has_any { own.to_vec() } else { Vec::new() },
                is_producer: producers[index],
                is_curried: curried[index],
            };
            std::mem::replace(old, new) != *old
        };
        self.functions.iter_mut().enumerate().map(renew).collect()
    }

    /// A definition that was added since has no roles.
    pub fn role(&self, function: Global, place: usize) -> Role {
        let roles = self.functions.get(function.index());
        roles.and_then(|it| it.parameters.get(place)).copied().unwrap_or(Role::Other)
    }

    /// Whether a call of `function` can be worth a copy at all.
    pub fn has_any(&self, function: Global) -> bool {
        self.functions
            .get(function.index())
            .is_some_and(|it| it.is_curried || !it.parameters.is_empty())
    }

    pub fn is_producer(&self, function: Global) -> bool {
        self.functions.get(function.index()).is_some_and(|it| it.is_producer)
    }

    pub fn is_curried(&self, function: Global) -> bool {
        self.functions.get(function.index()).is_some_and(|it| it.is_curried)
    }
}

/// What a function's own code does with one parameter.
#[derive(Clone, Default)]
struct Uses {
    called: bool,
    selected: bool,
    /// A recursive call passes a tuple that it builds.
    given_tuple: bool,
    /// A recursive call passes a new closure, so copies for each function would never end.
    given_closure: bool,
    /// A recursive call passes the result of a call, so fusion would never end.
    given_result: bool,
    /// A recursive call passes the parameter less one.
    given_less: bool,
}

/// The graphs along which parameters are passed on. Parameters are numbered through the whole
/// program, and each table is indexed by those numbers.
struct Parameters {
    /// The number of the first parameter of each definition, and then the total.
    first: Vec<usize>,
    uses: Vec<Uses>,
    /// Each edge goes from a parameter to one that it is passed as.
    passed: Vec<Edge>,
    /// The same, where a parameter or its tail is passed in its only use.
    walked: Vec<Edge>,
    /// The edges of `walked` that pass a tail.
    steps: Vec<Edge>,
}

type Edge = (usize, usize);

impl Parameters {
    fn of(program: &Program, graph: &CallGraph, flows: &[(usize, &Flow)]) -> Parameters {
        let mut first = vec![0];
        for definition in &program.definitions {
            first.push(first[first.len() - 1] + definition.parameters().len());
        }
        let mut uses = vec![Uses::default(); first[first.len() - 1]];
        let [mut passed, mut walked, mut steps] = [const { Vec::new() }; 3];
        let group_of = component_numbers(&graph.edges);
        for &(caller, flow) in flows {
            let own = first[caller];
            flow.called.iter().for_each(|place| uses[own + place].called = true);
            flow.selected.iter().for_each(|place| uses[own + place].selected = true);
            for &Argument { callee, place, form } in &flow.arguments {
                let callee = callee.index();
                let to = first[callee] + place;
                match form {
                    _ if to >= first[callee + 1] => {}
                    Form::Parameter(from, is_sole) => {
                        passed.push((own + from, to));
                        walked.extend(is_sole.then_some((own + from, to)));
                    }
                    Form::TailOf(from) => {
                        walked.push((own + from, to));
                        steps.push((own + from, to));
                    }
                    _ if group_of[callee] != group_of[caller] => {}
                    Form::Less(from) => {
                        uses[to].given_less |=
                            own + from == to && graph.sizes[caller] <= super::MAX_FUSED
                    }
                    Form::Tuple => uses[to].given_tuple = true,
                    Form::Closure => uses[to].given_closure = true,
                    Form::Result => uses[to].given_result |= callee == caller,
                }
            }
        }
        Parameters { first, uses, passed, walked, steps }
    }

    fn roles(&self) -> Vec<Role> {
        let having = |quality: fn(&Uses) -> bool| self.uses.iter().map(quality).collect();
        let passed = Reversed::of(self.uses.len(), &self.passed);
        let called = passed.spread(having(|uses| uses.called));
        let selected = passed.spread(having(|uses| uses.selected));
        let rebuilt = passed.spread(having(|uses| uses.given_tuple));
        let walked = Reversed::of(self.uses.len(), &self.walked);
        let loop_of = component_numbers(&walked.lists());
        let mut steps_round = vec![false; self.uses.len()];
        self.steps.iter().for_each(|&(from, to)| steps_round[from] |= loop_of[from] == loop_of[to]);
        let walked = walked.spread(steps_round);
        (self.uses.iter().enumerate())
            .map(|(parameter, uses)| match () {
                _ if called[parameter] && !uses.given_closure => Role::Called,
                _ if walked[parameter] && !uses.given_result => Role::Walked,
                _ if selected[parameter] && rebuilt[parameter] => Role::Rebuilt,
                _ if uses.given_less => Role::CountedDown,
                _ => Role::Other,
            })
            .collect()
    }
}

/// For each of `count` definitions, whether it is a producer, and whether it is curried.
fn results(
    count: usize,
    flows: &[(usize, &Flow)],
    simplifier: &Simplifier,
) -> (Vec<bool>, Vec<bool>) {
    let mut producers = vec![false; count];
    let mut curried = vec![false; count];
    let mut tail_calls = Vec::new();
    let mut rounds = vec![&[][..]; count];
    for &(index, flow) in flows {
        producers[index] = flow.produces;
        curried[index] = flow.is_curried;
        tail_calls.extend(flow.tail_calls.iter().map(|&callee| (index, callee)));
        rounds[index] = &flow.rounds;
    }
    let tail_calls = Reversed::of(count, &tail_calls);
    let mut producers = tail_calls.spread(producers);
    // Fusion follows the rounds of a loop. It would lose its way at any other recursive call.
    let loop_of = component_numbers(&rounds);
    let mut is_loop = vec![true; count];
    for index in (0..count).filter(|&index| producers[index]) {
        let within =
            |all: &[usize]| all.iter().filter(|&&it| loop_of[it] == loop_of[index]).count();
        let callees = &simplifier.facts(Global(index as u32)).callees;
        is_loop[loop_of[index]] &= within(callees) == within(rounds[index]);
    }
    producers.iter_mut().zip(loop_of).for_each(|(is_producer, it)| *is_producer &= is_loop[it]);
    (producers, tail_calls.spread(curried))
}

/// A graph with its edges turned round, and sorted by where they now start.
struct Reversed {
    /// Where the sources of each node start in `sources`, and then the total.
    starts: Vec<usize>,
    sources: Vec<usize>,
}

impl Reversed {
    fn of(nodes: usize, edges: &[Edge]) -> Reversed {
        let mut starts = vec![0; nodes + 1];
        edges.iter().for_each(|&(_, to)| starts[to] += 1);
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let mut sources = vec![0; edges.len()];
        for &(from, to) in edges {
            starts[to] -= 1;
            sources[starts[to]] = from;
        }
        Reversed { starts, sources }
    }

    fn sources(&self, node: usize) -> &[usize] {
        &self.sources[self.starts[node]..self.starts[node + 1]]
    }

    fn lists(&self) -> Vec<&[usize]> {
        (0..self.starts.len() - 1).map(|node| self.sources(node)).collect()
    }

    /// Marks every node that reaches a marked one.
    fn spread(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let mut pending: Vec<_> = (0..marked.len()).filter(|&node| marked[node]).collect();
        while let Some(node) = pending.pop() {
            let sources = self.sources(node).iter();
            pending.extend(sources.filter(|&&from| !std::mem::replace(&mut marked[from], true)));
        }
        marked
    }
}
