//! Facts about core that both the space passes and the optimiser need.

pub mod call_graph;
pub mod scalars;

pub use call_graph::{CallGraph, Summary};
pub use scalars::Scalars;
