//! Which top-level definitions are static: functions, and data that holds nothing to compute.
//! They need no cell in the heap and no place among the constants.

use crate::compile::core::{Expr, Linkage, Program};
use crate::dependencies::components;

/// Whether each definition is static, and an order in which each static one follows its parts.
pub(super) fn find(program: &Program) -> (Vec<bool>, Vec<usize>) {
    let parts: Vec<Option<Vec<usize>>> = (program.definitions.iter())
        .map(|definition| {
            let mut parts = Vec::new();
            let is_function = matches!(definition.body, Expr::Lambda { .. });
            let is_exported = definition.has_linkage(Linkage::Export);
            (is_function || !is_exported && is_data(&definition.body, &mut parts)).then_some(parts)
        })
        .collect();
    let edges: Vec<_> = parts.iter().map(|parts| parts.clone().unwrap_or_default()).collect();
    let mut is_static = vec![false; parts.len()];
    let mut order = Vec::new();
    for component in components(&edges).into_iter().filter(|component| !component.cyclic) {
        let global = component.members[0];
        if global != program.entry.index()
            && parts[global].as_ref().is_some_and(|parts| parts.iter().all(|&part| is_static[part]))
        {
            is_static[global] = true;
            order.push(global);
        }
    }
    (is_static, order)
}

/// Whether `expr` is static provided that the definitions which it adds to `parts` are.
fn is_data(expr: &Expr, parts: &mut Vec<usize>) -> bool {
    match expr {
        Expr::Literal(_) => true,
        Expr::Global(global) => {
            parts.push(global.index());
            true
        }
        Expr::Construct { constructor, fields, .. } => {
            !constructor.is_cache() && fields.iter().all(|field| is_data(field, parts))
        }
        _ => false,
    }
}
