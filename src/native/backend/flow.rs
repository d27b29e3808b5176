//! What the register allocator must know before it starts: the order of the blocks, and the
//! variables that are live at the start of each. What only dead code reads is dead too.

use super::ir::{Block, Edge, Function, Ssa, Terminator, Variable};

/// Few variables are live at once, so a sorted list is quicker than a bit for each.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Variables(Vec<Variable>);

impl Variables {
    fn find(&self, variable: Variable) -> Result<usize, usize> {
        self.0.binary_search_by_key(&variable.index(), |each| each.index())
    }

    pub fn contains(&self, variable: Variable) -> bool {
        self.find(variable).is_ok()
    }

    /// Returns whether `value` is a variable that was absent.
    pub fn insert(&mut self, value: Ssa) -> bool {
        let Ssa::Variable(variable) = value else { return false };
        self.find(variable).map_err(|index| self.0.insert(index, variable)).is_err()
    }

    /// Returns whether it was present.
    pub fn remove(&mut self, variable: Variable) -> bool {
        self.find(variable).map(|index| self.0.remove(index)).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = Variable> {
        self.0.iter().copied()
    }
}

pub(super) struct Flow {
    /// The blocks that can be reached: the hot ones in reverse postorder, and then the cold ones.
    /// So each comes after a block that leads to it.
    pub order: Vec<Block>,
    predecessors: Vec<u32>,
    /// With the parameters that are used.
    live_in: Vec<Variables>,
}

fn successors(terminator: &Terminator) -> impl Iterator<Item = Block> {
    let (first, second) = match terminator {
        Terminator::Jump(edge) => (Some(edge.block), None),
        Terminator::Branch { then, otherwise, .. } => (Some(*then), Some(otherwise.block)),
        Terminator::TailCall { .. } | Terminator::Return(_) => (None, None),
    };
    first.into_iter().chain(second)
}

/// A branch's `then` is visited last, so that in reverse it comes straight after the branch.
fn postorder(function: &Function) -> Vec<Block> {
    let mut is_visited = vec![false; function.blocks.len()];
    let (mut order, mut pending) = (Vec::new(), vec![(Block(0), false)]);
    while let Some((block, is_finished)) = pending.pop() {
        if is_finished {
            order.push(block);
        } else if !std::mem::replace(&mut is_visited[block.0 as usize], true) {
            pending.push((block, true));
            pending.extend(successors(function.terminator(block)).map(|next| (next, false)));
        }
    }
    order
}

impl Flow {
    pub fn of(function: &Function) -> Flow {
        let (postorder, count) = (postorder(function), function.blocks.len());
        let mut flow = Flow {
            order: Vec::new(),
            predecessors: vec![0; count],
            live_in: vec![Variables::default(); count],
        };
        let (mut follows_hot, mut is_placed) = (vec![false; count], vec![false; count]);
        let (mut cold, mut has_loop) = (Vec::new(), false);
        for &block in postorder.iter().rev() {
            let is_hot =
                block == Block(0) || follows_hot[block.0 as usize] && !function[block].is_cold;
            if is_hot { &mut flow.order } else { &mut cold }.push(block);
            is_placed[block.0 as usize] = true;
            for Block(next) in successors(function.terminator(block)) {
                flow.predecessors[next as usize] += 1;
                follows_hot[next as usize] |= is_hot;
                has_loop |= is_placed[next as usize];
            }
        }
        flow.order.extend(cold);
        while flow.propagate(function, &postorder) && has_loop {}
        flow
    }

    /// Returns whether anything changed.
    fn propagate(&mut self, function: &Function, postorder: &[Block]) -> bool {
        let (mut changed, mut live) = (false, Variables::default());
        for &block in postorder {
            self.live_at_end(function, block, &mut live);
            for instruction in function[block].instructions.iter().rev() {
                if live.remove(instruction.result) || instruction.operation.has_effect() {
                    instruction.operands.into_iter().for_each(|operand| _ = live.insert(operand));
                }
            }
            // The sets only grow.
            let known = &mut self.live_in[block.0 as usize];
            if known.0.len() != live.0.len() {
                known.0.clone_from(&live.0);
                changed = true;
            }
        }
        changed
    }

    pub fn live_in(&self, block: Block) -> &Variables {
        &self.live_in[block.0 as usize]
    }

    pub fn is_join(&self, block: Block) -> bool {
        self.predecessors[block.0 as usize] > 1
    }

    /// Sets `live` to what is live just before the block's terminator.
    pub fn live_at_end(&self, function: &Function, block: Block, live: &mut Variables) {
        live.0.clear();
        let reads = match function.terminator(block) {
            Terminator::Jump(edge) => {
                self.carried(function, edge).for_each(|(_, value)| _ = live.insert(value));
                &[][..]
            }
            Terminator::Branch { condition, then, otherwise } => {
                live.0.extend(self.live_in(*then).iter());
                self.carried(function, otherwise).for_each(|(_, value)| _ = live.insert(value));
                &condition.operands
            }
            Terminator::TailCall { address, arguments } => {
                live.insert(*address);
                arguments
            }
            Terminator::Return(value) => std::slice::from_ref(value),
        };
        reads.iter().for_each(|&value| _ = live.insert(value));
    }

    /// Each variable that is live where the edge leads, and the value that it is to have there.
    pub fn carried(
        &self,
        function: &Function,
        edge: &Edge,
    ) -> impl Iterator<Item = (Variable, Ssa)> {
        let parameters = &function[edge.block].parameters;
        self.live_in(edge.block).iter().map(|variable| {
            let position = parameters.iter().position(|&parameter| parameter == variable);
            (variable, position.map_or(Ssa::Variable(variable), |index| edge.arguments[index]))
        })
    }
}
