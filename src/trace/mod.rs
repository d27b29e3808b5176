//! The text of a trace: the calls in a machine's [log](crate::machine::CallLog), as a tree, in
//! Miranda's notation. [`instrument`](crate::compile::instrument) says how they get there.

mod notation;
mod tree;

pub use notation::{call, quotation};
pub use tree::tree;

/// Which calls a trace shows, and how much of them.
#[derive(Clone, Debug)]
pub struct Selection {
    /// The names of the functions. If there are none, it is all the script's own.
    pub only: Vec<String>,
    pub calls: usize,
    /// About how many characters of each value.
    pub width: usize,
}
