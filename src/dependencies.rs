//! Graphs of what depends on what, for the checker and the compiler. Nodes are numbered from zero.
//! Nothing here recurses, since a chain of definitions may be as long as the script.

/// Nodes that all reach each other.
#[derive(Debug, PartialEq, Eq)]
pub struct Component {
    /// In ascending order.
    pub members: Vec<usize>,
    /// Whether a member reaches itself.
    pub cyclic: bool,
}

/// The strongly connected components of the graph in which node `n` points at `edges[n]`, by
/// Tarjan's algorithm. Each comes after all that it points at.
pub fn components(edges: &[Vec<usize>]) -> Vec<Component> {
    let mut found = Vec::new();
    for_each_component(edges, |members| {
        let cyclic = members.len() > 1 || edges[members[0]].contains(&members[0]);
        let mut members = members.to_vec();
        members.sort_unstable();
        found.push(Component { members, cyclic });
    });
    found
}

/// For each node, the place of its component among the [`components`].
pub fn component_numbers(edges: &[impl AsRef<[usize]>]) -> Vec<usize> {
    let mut numbers = vec![0; edges.len()];
    let mut count = 0;
    for_each_component(edges, |members| {
        members.iter().for_each(|&member| numbers[member] = count);
        count += 1;
    });
    numbers
}

fn for_each_component(edges: &[impl AsRef<[usize]>], mut visit: impl FnMut(&[usize])) {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // For an open node, the lowest place in `open`, counted from one, that it is known to reach.
    let mut lowest = vec![UNSEEN; edges.len()];
    let mut open = Vec::new();
    let mut path = Vec::new();
    for root in 0..edges.len() {
        let mut entered = (lowest[root] == UNSEEN).then_some(root);
        loop {
            if let Some(node) = entered.take() {
                open.push(node);
                lowest[node] = open.len();
                path.push((node, open.len(), edges[node].as_ref().iter()));
            }
            let Some((node, place, successors)) = path.last_mut() else { break };
            let (node, place) = (*node, *place);
            match successors.next() {
                Some(&next) if lowest[next] == UNSEEN => entered = Some(next),
                Some(&next) => lowest[node] = lowest[node].min(lowest[next]),
                None => {
                    path.pop();
                    if lowest[node] == place {
                        visit(&open[place - 1..]);
                        open.drain(place - 1..).for_each(|member| lowest[member] = DONE);
                    } else if let Some((parent, ..)) = path.last() {
                        lowest[*parent] = lowest[*parent].min(lowest[node]);
                    }
                }
            }
        }
    }
}

/// For each node, whether some path leads to it from one of `roots`.
pub fn reachable(edges: &[Vec<usize>], mut roots: Vec<usize>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    while let Some(node) = roots.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            roots.extend(&edges[node]);
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::collection::vec;
    use proptest::prelude::*;

    #[test]
    fn a_component_follows_all_that_it_points_at() {
        let edges = [vec![1], vec![2, 4], vec![3], vec![1], vec![], vec![5, 0]];
        let found: Vec<_> = components(&edges).into_iter().map(|c| (c.members, c.cyclic)).collect();
        let expected = [(vec![4], false), (vec![1, 2, 3], true), (vec![0], false), (vec![5], true)];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_long_chain_needs_no_stack() {
        let edges: Vec<_> = (0..500_000).map(|node| vec![(node + 1) % 500_000]).collect();
        assert_eq!(components(&edges).len(), 1);
    }

    proptest! {
        #[test]
        fn components_agree_with_reachability(edges in vec(vec(0..8usize, 0..3), 8)) {
            let components = components(&edges);
            let rank = |node| components.iter().position(|it| it.members.contains(&node));
            prop_assert_eq!(components.iter().flat_map(|it| &it.members).count(), edges.len());
            for from in 0..edges.len() {
                for (to, reached) in reachable(&edges, vec![from]).into_iter().enumerate() {
                    let mutual = reached && reachable(&edges, vec![to])[from];
                    prop_assert_eq!(rank(from) == rank(to), mutual);
                    prop_assert!(!reached || rank(to) <= rank(from));
                }
            }
        }
    }
}
