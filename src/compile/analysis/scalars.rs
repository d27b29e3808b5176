//! Finds the *scalars*: the variables that are plainly numbers or characters. To compare two of those
//! evaluates nothing further, where to compare two lists might evaluate anything. And a scalar holds
//! nothing once it is evaluated.
//!
//! Core has no types, but it was well typed: one use in arithmetic settles a variable everywhere.

use crate::compile::core::{Expr, Global, Literal, Parameter, Pattern, Primitive, Program, Var};
use rustc_hash::FxHashSet;

/// The scalars that `code` shows by itself.
pub fn find(code: &Expr) -> FxHashSet<Var> {
    let mut scalars = FxHashSet::default();
    let mut compared = Vec::new();
    let name = |expr: &Expr| if let Expr::Var(var) = *expr { Some(var) } else { None };
    code.walk(&mut |expr| match expr {
        Expr::Primitive { primitive: Primitive::Comparison(_), operands, .. } => {
            compared.push(operands)
        }
        Expr::Primitive { primitive, operands, .. } if is_numeric(*primitive) => {
            scalars.extend(operands.iter().filter_map(name))
        }
        Expr::Let { bindings, .. } if is_scalar(&bindings[0].value, &scalars) => {
            scalars.insert(bindings[0].var);
        }
        Expr::Case(case) => {
            let first = case.arms.first().map(|arm| &arm.pattern);
            if matches!(first, Some(Pattern::Integer(_) | Pattern::Char(_)))
                || is_scalar(&case.scrutinee, &scalars)
            {
                scalars.extend(name(&case.scrutinee).into_iter().chain([case.binder]));
            }
        }
        _ => {}
    });
    for operands in compared {
        if operands.iter().any(|operand| is_scalar(operand, &scalars)) {
            scalars.extend(operands.iter().filter_map(name));
        }
    }
    scalars
}

/// Whether the value of `expr` is known to be a number or a character.
pub fn is_scalar(expr: &Expr, scalars: &FxHashSet<Var>) -> bool {
    match expr {
        Expr::Var(var) => scalars.contains(var),
        Expr::Literal(literal) => !matches!(literal, Literal::String(_)),
        Expr::Primitive { primitive, .. } => is_numeric(*primitive),
        _ => false,
    }
}

fn is_numeric(primitive: Primitive) -> bool {
    use Primitive::{Arithmetic, Code, Decode, IsInteger, Negate, SquareRoot};
    matches!(primitive, Arithmetic(_) | Negate | SquareRoot | IsInteger | Code | Decode)
}

/// The scalars of a whole program: also what is passed as a scalar parameter, and constants.
pub struct Scalars {
    /// Whether each variable is one.
    variables: Vec<bool>,
    constants: FxHashSet<Global>,
    /// The parameters of each definition.
    parameters: Vec<Vec<Var>>,
}

impl Scalars {
    /// `order` has the definitions to look at, with callees before their callers.
    pub fn of(program: &Program, order: &[usize]) -> Scalars {
        let mut scalars = Scalars {
            variables: vec![false; program.variables.count()],
            constants: FxHashSet::default(),
            parameters: program.definitions.iter().map(|it| it.parameters().to_vec()).collect(),
        };
        for &index in order {
            let code = program.definitions[index].code();
            find(code).into_iter().for_each(|var| scalars.variables[var.index()] = true);
            code.walk(&mut |expr| {
                if !matches!(expr, Expr::Primitive { .. } | Expr::Apply { .. }) {
                    return;
                }
                let mut place = 0..;
                expr.for_each_child(|child| match (child, place.next()) {
                    (Expr::Var(var), Some(place)) if scalars.is_child(expr, place) => {
                        scalars.variables[var.index()] = true
                    }
                    (Expr::Global(global), Some(place)) if scalars.is_child(expr, place) => {
                        scalars.constants.insert(*global);
                    }
                    _ => {}
                });
            });
        }
        scalars
    }

    pub fn contains(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Global(global) => self.constants.contains(global),
            // A variable may have been made since.
            Expr::Var(var) => self.variables.get(var.index()) == Some(&true),
            _ => is_scalar(expr, &FxHashSet::default()),
        }
    }

    /// Whether the child of `parent` at `place`, in the order of [`Expr::for_each_child`], must be
    /// a scalar because of where it stands.
    pub fn is_child(&self, parent: &Expr, place: usize) -> bool {
        match parent {
            Expr::Primitive { primitive: Primitive::Comparison(_), operands, .. } => {
                operands.iter().any(|operand| self.contains(operand))
            }
            Expr::Primitive { primitive: Primitive::Service(service), .. } => {
                matches!(service.parameters()[place], Parameter::Number | Parameter::Char)
            }
            Expr::Primitive { primitive, .. } => is_numeric(*primitive),
            Expr::Apply { function, .. } if let Expr::Global(callee) = **function => {
                let parameter =
                    place.checked_sub(1).and_then(|it| self.parameters[callee.index()].get(it));
                parameter.is_some_and(|var| self.variables[var.index()])
            }
            _ => false,
        }
    }
}
