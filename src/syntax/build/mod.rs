//! The grammar's actions: they make the nodes of the tree, and refuse what the grammar lets by.

mod declarations;
mod expressions;
mod operators;
mod patterns;
mod types;

pub use declarations::Guard;
pub use operators::ChainItem;

use super::tree::{Arena, Declaration, Expr, Literal, Rhs, Type};
use super::{MAX_DEPTH, Options};
use crate::source::{Diagnostic, Sources, Span};

pub type SyntaxError = Box<Diagnostic>;

/// What one run of the parser makes.
pub enum Unit<'a> {
    Declaration(Declaration<'a>),
    Expression(Rhs<'a>),
}

pub struct Builder<'a, 'b> {
    pub arena: &'a Arena<'a>,
    pub sources: &'b Sources,
    pub literals: &'b [Literal],
    pub options: Options,
    /// Accepts guards that are missing or out of order, which no change of one token would cure.
    pub is_repairing: bool,
}

/// A finished subtree, with what its parent needs to know of it.
#[derive(Clone, Copy)]
pub struct Built<T> {
    pub tree: T,
    /// Its span, with any parentheses around it.
    extent: Span,
    /// The length of its longest branch. Later stages recurse that deep, so it has a limit.
    depth: u32,
}

pub type Node<'a> = Built<&'a Expr<'a>>;
pub type Typed<'a> = Built<&'a Type<'a>>;

/// The depth of a node at `span` with these children.
fn depth_above(children: impl IntoIterator<Item = u32>, span: Span) -> Result<u32, SyntaxError> {
    let deepest = children.into_iter().max().unwrap_or(0);
    if deepest as usize > MAX_DEPTH {
        return Err(Box::new(
            Diagnostic::error("there are too many operators in a row here")
                .at(span)
                .note(format!("the limit is {MAX_DEPTH}, counting those around them"))
                .hint("split this into several definitions, or write a list with commas"),
        ));
    }
    Ok(deepest + 1)
}

fn depths<T>(nodes: &[Built<T>]) -> impl Iterator<Item = u32> {
    nodes.iter().map(|node| node.depth)
}

fn trees<T: Copy>(nodes: &[Built<T>]) -> Vec<T> {
    nodes.iter().map(|node| node.tree).collect()
}
