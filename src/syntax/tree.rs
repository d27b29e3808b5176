//! The syntax tree: a script as it was written, with nothing resolved.
//!
//! Expressions, patterns and types live in an [`Arena`], so that a chain of ten thousand operators
//! is freed without recursion, and names borrow from the source text. Parentheses leave no node,
//! but are inside the span of whatever has them as an operand.

use crate::source::{Diagnostic, Span};
use dashu_int::IBig;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Owns the nodes of any number of trees, and keeps alive the texts that their names borrow.
#[derive(Default)]
pub struct Arena<'a> {
    pub(super) expressions: typed_arena::Arena<Expr<'a>>,
    pub(super) patterns: typed_arena::Arena<Pattern<'a>>,
    pub(super) types: typed_arena::Arena<Type<'a>>,
    pub(super) texts: typed_arena::Arena<Arc<str>>,
}

/// The name of a value, a type or a constructor. Written `$name`, the text has no `$`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identifier<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl Identifier<'_> {
    /// The span of the text alone, without the `$` of an infix name.
    pub fn word(self) -> Span {
        Span { start: self.span.end - self.text.len() as u32, ..self.span }
    }
}

#[derive(Debug)]
pub struct Script<'a> {
    /// In the order written, with those of `%insert`ed files in their place.
    pub declarations: Vec<Declaration<'a>>,
    /// About lines that are legal but probably a mistake.
    pub warnings: Vec<Diagnostic>,
    pub damage: Damage<'a>,
}

/// How far the tree of a [repaired](super::Repair) script can be trusted.
#[derive(Debug, Default)]
pub struct Damage<'a> {
    pub errors: Vec<Diagnostic>,
    /// The declarations whose trees are guesses.
    pub spans: Vec<Span>,
    /// The names that the tree leaves out. The text may have been meant to declare any of them.
    pub skipped: Vec<Identifier<'a>>,
    /// The tree leaves out an `%include`.
    pub lost_include: bool,
    /// Some declaration takes in a line that starts as far left as it does.
    pub has_run_on: bool,
}

#[derive(Debug)]
pub enum Declaration<'a> {
    Definition(Definition<'a>),
    Specification(Specification<'a>),
    /// `form == body`
    Synonym {
        form: TypeForm<'a>,
        body: &'a Type<'a>,
    },
    /// `form ::= constructs`, with at least one.
    Algebraic {
        form: TypeForm<'a>,
        constructs: Vec<Construct<'a>>,
    },
    /// `abstype forms with signature`. The signature holds only [`Specification::Values`].
    Abstract {
        forms: Vec<TypeForm<'a>>,
        signature: Vec<Specification<'a>>,
    },
    Include(Include<'a>),
    /// `%export parts`, with the span of the word `%export`.
    Export {
        parts: Vec<ExportPart<'a>>,
        span: Span,
    },
    /// `%free { signature }`, with the span of the word `%free`.
    Free {
        signature: Vec<Specification<'a>>,
        span: Span,
    },
}

/// One equation. The equations for a name are not yet gathered together.
#[derive(Debug)]
pub struct Definition<'a> {
    pub lhs: Lhs<'a>,
    pub rhs: Rhs<'a>,
    /// The left-hand side.
    pub span: Span,
}

impl Definition<'_> {
    /// From the left-hand side to the last expression.
    pub fn extent(&self) -> Span {
        let alternatives = self.rhs.alternatives.iter();
        let expressions = alternatives.flat_map(|it| it.guard.into_iter().chain([it.value]));
        let locals = self.rhs.locals.iter().map(Definition::extent);
        expressions.map(|it| it.span).chain(locals).fold(self.span, Span::to)
    }
}

#[derive(Debug)]
pub enum Lhs<'a> {
    /// `f p q`, `p $f q`, `(f p) q`, or a name alone.
    Function { name: Identifier<'a>, parameters: Vec<&'a Pattern<'a>> },
    /// Any other pattern. It may have no variables.
    Conformal(&'a Pattern<'a>),
}

impl<'a> Lhs<'a> {
    /// The names that it defines, from left to right, each once.
    pub fn names(&self) -> Vec<Identifier<'a>> {
        use PatternKind::*;
        let mut pending = match self {
            Lhs::Function { name, .. } => return vec![*name],
            Lhs::Conformal(pattern) => vec![*pattern],
        };
        let mut names = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(pattern) = pending.pop() {
            match &pattern.kind {
                Variable(name) => names.extend(seen.insert(name.text).then_some(*name)),
                Literal(_) | Equal(_) => {}
                Constructor(_, parts) | List(parts) | Tuple(parts) => {
                    pending.extend(parts.iter().rev())
                }
                Cons(head, tail) => pending.extend([tail, head]),
                Successor(inner, _) => pending.push(inner),
            }
        }
        names
    }
}

#[derive(Debug)]
pub struct Rhs<'a> {
    /// At least one. Only the last may lack a guard.
    pub alternatives: Vec<Alternative<'a>>,
    /// The `where` block, empty if there is none.
    pub locals: Vec<Definition<'a>>,
}

#[derive(Debug)]
pub struct Alternative<'a> {
    pub value: &'a Expr<'a>,
    /// `None` for `otherwise`, and where there are no guards.
    pub guard: Option<&'a Expr<'a>>,
}

#[derive(Debug)]
pub enum Specification<'a> {
    /// `f, g :: declared`
    Values { names: Vec<Identifier<'a>>, declared: &'a Type<'a> },
    /// `tree *, key :: type`: placeholder types, or the type parameters of a `%free`.
    Types(Vec<TypeForm<'a>>),
}

impl<'a> Specification<'a> {
    pub fn names(&self) -> Vec<Identifier<'a>> {
        match self {
            Specification::Values { names, .. } => names.clone(),
            Specification::Types(forms) => forms.iter().map(|form| form.name).collect(),
        }
    }
}

/// `tree * **` or `* $tree **`, on the left of a type's declaration. Parameters may be repeated.
#[derive(Debug)]
pub struct TypeForm<'a> {
    pub name: Identifier<'a>,
    pub parameters: Vec<TypeVariable>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypeVariable {
    /// 1 for `*`, 2 for `**`, and so on.
    pub stars: u32,
    pub span: Span,
}

/// A constructor and its fields, whether it was written prefix or infix.
#[derive(Debug)]
pub struct Construct<'a> {
    pub name: Identifier<'a>,
    pub fields: Vec<Field<'a>>,
}

#[derive(Debug)]
pub struct Field<'a> {
    pub declared: &'a Type<'a>,
    /// Followed by `!`.
    pub strict: bool,
}

#[derive(Debug)]
pub struct Type<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind<'a> {
    Variable(TypeVariable),
    /// A type's name and its arguments, if any. `num`, `bool` and `char` are names too.
    Named(Identifier<'a>, Vec<&'a Type<'a>>),
    Function(&'a Type<'a>, &'a Type<'a>),
    List(&'a Type<'a>),
    /// No parts, or two or more.
    Tuple(Vec<&'a Type<'a>>),
}

/// `%include "path" { bindings } modifiers`
#[derive(Debug)]
pub struct Include<'a> {
    pub path: FilePath<'a>,
    pub bindings: Vec<Binding<'a>>,
    pub modifiers: Vec<Modifier<'a>>,
}

/// A path as written: no `.m` is added and no `~` expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FilePath<'a> {
    pub text: &'a str,
    /// Written `<path>`, and so relative to the library. Otherwise it is relative to `span.file`.
    pub in_library: bool,
    pub span: Span,
}

/// What an `%include` binds to one of the `%free` names of the script it includes.
#[derive(Debug)]
pub enum Binding<'a> {
    Value { name: Identifier<'a>, value: &'a Expr<'a> },
    Type { form: TypeForm<'a>, body: &'a Type<'a> },
}

impl<'a> Binding<'a> {
    pub fn name(&self) -> Identifier<'a> {
        match self {
            Binding::Value { name, .. } => *name,
            Binding::Type { form, .. } => form.name,
        }
    }
}

#[derive(Debug)]
pub enum Modifier<'a> {
    /// `new/old`: both are constructors, or neither is.
    Alias { new: Identifier<'a>, old: Identifier<'a> },
    /// `-name`, never a constructor.
    Suppress(Identifier<'a>),
}

#[derive(Debug)]
pub enum ExportPart<'a> {
    /// A value or a type, never a constructor.
    Name(Identifier<'a>),
    /// `-name`
    Except(Identifier<'a>),
    /// All that comes from this included file.
    File(FilePath<'a>),
    /// `+`: all that the script itself defines.
    Own,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    Variable(Identifier<'a>),
    /// `True` and `False` are constructors too.
    Constructor(Identifier<'a>),
    /// An operator as a function: `(+)`, or the function of an `Infix`, a `Prefix` or a section.
    Operator(Operator),
    Literal(Literal),
    /// A function and at least one argument.
    Apply(&'a Expr<'a>, Vec<&'a Expr<'a>>),
    /// `left + right` or `left $f right`. The function is an `Operator`, a `Variable` or a
    /// `Constructor`, as it is in sections. A single comparison is one of these.
    Infix {
        left: &'a Expr<'a>,
        function: &'a Expr<'a>,
        right: &'a Expr<'a>,
    },
    /// `-x`, `~x` or `#x`. The function is an `Operator`.
    Prefix {
        function: &'a Expr<'a>,
        operand: &'a Expr<'a>,
    },
    /// `(operand +)`
    LeftSection {
        operand: &'a Expr<'a>,
        function: &'a Expr<'a>,
    },
    /// `(+ operand)`
    RightSection {
        function: &'a Expr<'a>,
        operand: &'a Expr<'a>,
    },
    /// `a < b <= c`, with at least two comparisons.
    Comparisons(&'a Expr<'a>, Vec<(Operator, &'a Expr<'a>)>),
    List(Vec<&'a Expr<'a>>),
    /// No parts, or two or more.
    Tuple(Vec<&'a Expr<'a>>),
    /// `[first, second .. limit]`
    Range {
        first: &'a Expr<'a>,
        second: Option<&'a Expr<'a>>,
        limit: Option<&'a Expr<'a>>,
    },
    /// `[item | qualifiers]`, or `[item // qualifiers]` if `diagonal`.
    Comprehension {
        item: &'a Expr<'a>,
        qualifiers: Vec<Qualifier<'a>>,
        diagonal: bool,
    },
    /// `show`
    Show,
    /// `readvals`
    ReadValues,
    /// `$+`
    InputValues,
    /// `$-`
    Input,
    /// `$:-`
    InputBytes,
    /// `$*`
    Arguments,
    /// `$$`, which the parser allows in an expression but not in a script.
    Previous,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Integer(IBig),
    /// Always finite.
    Float(f64),
    /// A code up to 0x10ffff. An escape can make a surrogate, so it is not a `char`.
    Char(u32),
    String(Arc<[u32]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Cons,
    Append,
    /// `--`
    Difference,
    Or,
    And,
    Not,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Negate,
    Multiply,
    /// `/`
    Divide,
    Div,
    Mod,
    Power,
    Compose,
    Length,
    Index,
}

impl Operator {
    pub fn is_comparison(self) -> bool {
        use Operator::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    pub fn returns_bool(self) -> bool {
        self.is_comparison() || matches!(self, Operator::And | Operator::Or | Operator::Not)
    }

    pub fn is_arithmetic(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Multiply | Divide | Div | Mod | Power)
    }
}

#[derive(Debug)]
pub enum Qualifier<'a> {
    Filter(&'a Expr<'a>),
    /// `a, b <- list`
    Generator {
        patterns: Vec<&'a Pattern<'a>>,
        list: &'a Expr<'a>,
    },
    /// `pattern <- first, next ..`
    Recurrence {
        pattern: &'a Pattern<'a>,
        first: &'a Expr<'a>,
        next: &'a Expr<'a>,
    },
}

#[derive(Debug)]
pub struct Pattern<'a> {
    pub kind: PatternKind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind<'a> {
    Variable(Identifier<'a>),
    /// Never a float. An integer may be negative.
    Literal(Literal),
    /// `$-`, `$:-` or `$*`, which match a value that equals theirs.
    Equal(&'a Expr<'a>),
    /// With as many patterns as were written, prefix or infix.
    Constructor(Identifier<'a>, Vec<&'a Pattern<'a>>),
    Cons(&'a Pattern<'a>, &'a Pattern<'a>),
    List(Vec<&'a Pattern<'a>>),
    /// No parts, or two or more.
    Tuple(Vec<&'a Pattern<'a>>),
    /// `pattern + k`, where `k` is not negative.
    Successor(&'a Pattern<'a>, IBig),
}
