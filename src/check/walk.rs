//! A walk over all of a resolved definition, for the passes that look for one shape of text.

use super::tree::{Equation, Expr, ExprKind, LocalDefinition, Operator, Pattern, Qualifier, Rhs};
use super::{Definition, Script, Value};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Equation(&'a Equation),
    Rhs(&'a Rhs),
    Expr(&'a Expr),
    Pattern(&'a Pattern),
}

impl<'a> Node<'a> {
    fn children(self, into: &mut Vec<Node<'a>>) {
        match self {
            Node::Equation(equation) => {
                into.extend(equation.parameters.iter().map(Node::Pattern));
                into.push(Node::Rhs(&equation.rhs));
            }
            Node::Rhs(rhs) => {
                into.extend(rhs.expressions().map(Node::Expr));
                for definition in rhs.groups.iter().flat_map(|group| &group.definitions) {
                    match definition {
                        LocalDefinition::Function(_, function) => {
                            into.extend(function.equations.iter().map(Node::Equation));
                        }
                        LocalDefinition::Conformal(it) => {
                            into.extend([Node::Pattern(&it.pattern), Node::Rhs(&it.rhs)]);
                        }
                    }
                }
            }
            Node::Expr(expr) => {
                if let ExprKind::Comprehension { qualifiers, .. } = &expr.kind {
                    into.extend(qualifiers.iter().filter_map(|qualifier| match qualifier {
                        Qualifier::Generator { pattern, .. }
                        | Qualifier::Recurrence { pattern, .. } => Some(Node::Pattern(pattern)),
                        Qualifier::Filter(_) => None,
                    }));
                }
                into.extend(expr.parts().into_iter().map(Node::Expr));
            }
            Node::Pattern(pattern) => into.extend(pattern.parts().map(Node::Pattern)),
        }
    }

    pub fn expr(self) -> Option<&'a Expr> {
        if let Node::Expr(expr) = self { Some(expr) } else { None }
    }
}

/// `roots` and all that is inside them. A node comes before its parts.
pub fn descendants<'a>(roots: impl IntoIterator<Item = Node<'a>>) -> Vec<Node<'a>> {
    let mut nodes: Vec<_> = roots.into_iter().collect();
    let mut next = 0;
    while let Some(&node) = nodes.get(next) {
        node.children(&mut nodes);
        next += 1;
    }
    nodes
}

impl Script {
    /// All the nodes of the definition of `value`.
    pub(super) fn nodes<'a>(&'a self, value: &'a Value) -> Vec<Node<'a>> {
        match &value.definition {
            Definition::Function(body) => {
                descendants(body.code.equations.iter().map(Node::Equation))
            }
            Definition::Part(id, _) => {
                let conformal = &self.conformal(*id).code;
                descendants([Node::Pattern(&conformal.pattern), Node::Rhs(&conformal.rhs)])
            }
            Definition::Primitive | Definition::Undefined => Vec::new(),
        }
    }

    /// The name of `expr`, if it is a value of the library.
    pub(super) fn library_name(&self, expr: &Expr) -> Option<&str> {
        let ExprKind::Value(id) = expr.kind else { return None };
        Some(self.value(id)).filter(|value| value.in_library).map(|value| &*value.name)
    }
}

/// `left operator right`
#[derive(Clone, Copy)]
pub struct Infix<'a> {
    pub left: &'a Expr,
    pub operator: Operator,
    pub symbol: &'a Expr,
    pub right: &'a Expr,
}

impl Expr {
    pub(super) fn infix(&self) -> Option<Infix<'_>> {
        let ExprKind::Apply(symbol, operands) = &self.kind else { return None };
        let (&ExprKind::Operator(operator), [left, right]) = (&symbol.kind, &operands[..]) else {
            return None;
        };
        (left.span < symbol.span).then_some(Infix { left, operator, symbol, right })
    }

    /// The function and the arguments of `f x y`, written in that order.
    pub(super) fn call(&self) -> Option<(&Expr, &[Expr])> {
        let ExprKind::Apply(function, arguments) = &self.kind else { return None };
        let is_prefix = function.span < arguments[0].span;
        (is_prefix && !matches!(function.kind, ExprKind::Operator(_)))
            .then_some((function, arguments))
    }

    /// The operands of `a < b`, or of a chain of comparisons.
    pub(super) fn compared(&self) -> Vec<&Expr> {
        match (&self.kind, self.infix()) {
            (ExprKind::Comparisons(..), _) => self.parts(),
            (_, Some(it)) if it.operator.is_comparison() => vec![it.left, it.right],
            _ => Vec::new(),
        }
    }
}
