//! What the programs that one machine loads have in common: `$$`, the types that `readvals`
//! reads, and the constants that more than one of them may name.

use super::{Goal, Item, library_value};
use crate::check::tree::ExprKind;
use crate::check::{Expression, Script, Type};
use crate::compile::core::{Expr, Linkage, Primitive, Program, Service, Shared};
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Session {
    /// `$$` means the last of these, and in each of them the one before.
    pub(super) history: Vec<Arc<Expression>>,
    pub(super) read_types: Vec<Type>,
}

impl Session {
    /// Makes `expression` the meaning of `$$`.
    pub fn remember(&mut self, expression: Arc<Expression>) {
        self.history.push(expression);
    }

    pub fn previous(&self) -> Option<&Expression> {
        self.history.last().map(Arc::as_ref)
    }

    /// The type of the values that `Primitive::ReadValue(number)` reads.
    pub fn read_type(&self, number: u32) -> &Type {
        &self.read_types[number as usize]
    }

    /// Assigns keys to the script's constants, if `readvals` may load another program after this one.
    pub(super) fn share_constants(
        &self,
        program: &mut Program,
        items: &[Item],
        script: &Script,
        goal: Goal,
    ) {
        if self.read_types.is_empty() {
            return;
        }
        let streams = standard_streams(script);
        let reads = reads_input(program, |index| streams.contains(&items[index]));
        // To keep `main` would be to keep all that has been printed.
        let main = match goal {
            Goal::Print(expression) => match expression.body.code.alternatives[0].value.kind {
                ExprKind::Value(id) => Some(Item::Value(id)),
                _ => None,
            },
            _ => None,
        };
        for ((definition, &item), reads) in program.definitions.iter_mut().zip(items).zip(reads) {
            let key = match (item, &definition.body) {
                (_, Expr::Lambda { .. } | Expr::Literal(_) | Expr::Select { .. }) => continue,
                (Item::Value(id), _) => 2 * id.0,
                (Item::Conformal(id), _) => 2 * id.0 + 1,
                _ => continue,
            };
            let kept = reads && Some(item) != main;
            definition.shared = Some(Shared { key, kept, linkage: Linkage::Common });
        }
    }
}

/// The library's constants that read the standard input.
pub(super) fn standard_streams(script: &Script) -> [Item; 2] {
    ["standard_input", "standard_input_bytes"].map(|name| Item::Value(library_value(script, name)))
}

/// For each definition, whether evaluating it again could repeat input. Going through a standard
/// stream does not count, since the stream itself is kept.
fn reads_input(program: &Program, is_stream: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut users = vec![Vec::new(); program.definitions.len()];
    let mut pending = Vec::new();
    for (index, definition) in program.definitions.iter().enumerate() {
        definition.body.walk(&mut |expr| match expr {
            Expr::Global(global) if !is_stream(global.index()) => users[global.index()].push(index),
            Expr::Primitive { primitive, .. } if is_input(*primitive) => pending.push(index),
            _ => {}
        });
    }
    let mut reads = vec![false; users.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reads[index], true) {
            pending.extend(&users[index]);
        }
    }
    reads
}

fn is_input(primitive: Primitive) -> bool {
    use Service::{ReadBytes, ReadText};
    matches!(primitive, Primitive::ReadValue(_) | Primitive::Service(ReadText | ReadBytes))
}
