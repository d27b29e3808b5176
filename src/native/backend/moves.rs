//! Parallel moves: assignments that must seem to happen all at once, as where a jump passes
//! arguments. Each is made when no other still reads its destination, and a cycle is broken by
//! putting one value aside.

use super::target::Target;
use super::{Host, Location};

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub to: Location,
    pub from: Location,
}

/// No two may have the same destination.
pub(super) fn make(out: &mut Host, mut moves: Vec<Move>) {
    moves.retain(|each| each.to != each.from);
    // Nothing waits for a constant, and writing one may need the scratch register.
    let constants: Vec<Move> =
        moves.extract_if(.., |each| matches!(each.from, Location::Constant(_))).collect();
    while let Some(&Move { from: blocking, .. }) = moves.last() {
        let is_free = |each: &Move| moves.iter().all(|other| other.from != each.to);
        if let Some(index) = moves.iter().position(is_free) {
            let Move { to, from } = moves.swap_remove(index);
            out.copy(to, from);
            continue;
        }
        // Every destination is read by just one move, so they all lie on cycles.
        let aside = Location::Register(Host::SCRATCH);
        out.copy(aside, blocking);
        moves.iter_mut().filter(|each| each.from == blocking).for_each(|each| each.from = aside);
    }
    constants.into_iter().for_each(|Move { to, from }| out.copy(to, from));
}
