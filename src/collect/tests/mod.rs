//! The real collectors, on heaps that are built by hand.

mod agreement;
mod graph;
mod rig;
mod scale;

use super::{Family, Marker, Policy, Scanner};

/// Every composition of the parts.
fn family() -> impl Iterator<Item = Policy> {
    let marking = [
        (Family::MarkScan, Scanner::Lazy),
        (Family::MarkScan, Scanner::Eager),
        (Family::Compact, Scanner::Lazy),
    ];
    let markers = [Marker::Reversal, Marker::Stack, Marker::Recursive];
    let composed = marking.into_iter().flat_map(move |(family, scanner)| {
        markers.map(|marker| Policy { family, scanner, marker, ..Policy::default() })
    });
    composed.chain([
        Policy { defragment: false, ..Policy::default() },
        Policy { family: Family::Copying, ..Policy::default() },
    ])
}
