//! Constant folding, and primitives that have a cheaper form. Nothing that could fail is folded.
//!
//! | before | after |
//! |---|---|
//! | `2 ^ 31 - 1` | `2147483647` |
//! | `xs = []` | `case xs of [] -> True; _ -> False` |
//! | `f x ^ 2` | `let y = f x in y * y` |

use crate::compile::core::{
    Arithmetic, Arm, Case, Comparison, Constructor, Expr, Literal, Pattern, Primitive, Service,
    Site, Variables,
};
use dashu_base::{BitTest, DivEuclid, RemEuclid};
use dashu_int::IBig;

/// The most bits of an integer that is folded: enough for the moduli and masks that programs write
/// as powers, and too few to take noticeable time or space.
const MOST_BITS: usize = 4096;

/// Returns whether `expr` was changed.
pub fn fold(expr: &mut Expr, variables: &mut Variables) -> bool {
    let Expr::Primitive { primitive, operands, site } = expr else { return false };
    let integer = |value: IBig| Expr::Literal(Literal::Integer(value));
    *expr = match (*primitive, &mut operands[..]) {
        (Primitive::Arithmetic(operator), [left, right])
            if let Some(result) = arithmetic(operator, left, right) =>
        {
            integer(result)
        }
        (Primitive::Negate, [operand]) if let Some(value) = short(operand) => integer(-value),
        (Primitive::Negate, [Expr::Literal(Literal::Float(value))]) if *value != 0.0 => {
            Expr::Literal(Literal::Float(-*value))
        }
        (Primitive::Code, [Expr::Literal(Literal::Char(code))]) => integer((*code).into()),
        (Primitive::IsInteger, [Expr::Literal(Literal::Integer(_))]) => truth(true, site),
        (Primitive::Comparison(comparison), [Expr::Literal(left), Expr::Literal(right)]) => {
            let ordering = match (left, right) {
                (Literal::Integer(left), Literal::Integer(right)) => Ord::cmp(left, right),
                (Literal::Char(left), Literal::Char(right)) => Ord::cmp(left, right),
                _ => return false,
            };
            truth(comparison.holds(ordering), site)
        }
        // `xs = []` is a match.
        (
            Primitive::Comparison(comparison @ (Comparison::Equal | Comparison::NotEqual)),
            [other, Expr::Construct { constructor, fields, .. }]
            | [Expr::Construct { constructor, fields, .. }, other],
        ) if fields.is_empty() => {
            let equal = comparison == Comparison::Equal;
            let site = site.clone();
            let pattern = Pattern::Constructor(constructor.clone(), Vec::new());
            let arms = vec![Arm { pattern, body: truth(equal, &site) }];
            let scrutinee = other.take();
            let default = Some(truth(!equal, &site));
            Expr::Case(Box::new(Case {
                scrutinee,
                binder: variables.fresh(None),
                arms,
                default,
                site,
            }))
        }
        (Primitive::Service(Service::Power), [base, exponent])
            if let Some(result) = power(base, exponent) =>
        {
            integer(result)
        }
        (Primitive::Service(Service::Power), [base, exponent])
            if short(exponent) == Some(&2.into()) =>
        {
            let var = variables.fresh(None);
            let primitive = Primitive::Arithmetic(Arithmetic::Multiply);
            let operands = vec![Expr::Var(var), Expr::Var(var)];
            Expr::Primitive { primitive, operands, site: site.clone() }.after_let(var, base.take())
        }
        _ => return false,
    };
    true
}

fn short(expr: &Expr) -> Option<&IBig> {
    let Expr::Literal(Literal::Integer(integer)) = expr else { return None };
    (integer.bit_len() <= MOST_BITS).then_some(integer)
}

fn arithmetic(operator: Arithmetic, left: &Expr, right: &Expr) -> Option<IBig> {
    let left = short(left)?;
    let right = short(right)?;
    match operator {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Quotient if *right > IBig::ZERO => Some(left.div_euclid(right)),
        Arithmetic::Remainder if *right > IBig::ZERO => Some(left.rem_euclid(right).into()),
        _ => None,
    }
}

/// A negative exponent makes a float, and is left alone.
fn power(base: &Expr, exponent: &Expr) -> Option<IBig> {
    let base = short(base)?;
    let exponent = usize::from(u16::try_from(short(exponent)?).ok()?);
    (base.bit_len() * exponent <= MOST_BITS).then(|| base.pow(exponent))
}

fn truth(truth: bool, site: &Site) -> Expr {
    Expr::Construct {
        constructor: Constructor::boolean(truth),
        fields: Vec::new(),
        site: site.clone(),
    }
}
