//! Core as text, for `caulk dump` and the snapshots.
//!
//! The text does not depend on how variables happen to be numbered: within a definition each
//! has its source name, or `v` if it has none, and a suffix tells those of one name apart.

use super::{
    Arithmetic, Case, Comparison, Constructor, Definition, Expr, Family, Literal, Pattern,
    Primitive, Program, Var,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{self, Display, Formatter, Result, Write};

/// Deeper code is indented no further, so that the text stays linear in the size of the code.
const MAX_INDENT: usize = 40;

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.display_where(|_| true).fmt(out)
    }
}

impl Definition {
    /// Whether the user wrote any of it. The optimiser may have put that in a copy of the library's code.
    pub fn has_own_code(&self) -> bool {
        let mut found = !self.site.in_library;
        self.body.walk(&mut |expr| found |= expr.site().is_some_and(|site| !site.in_library));
        found
    }
}

impl Program {
    /// The definitions that are `wanted`, with a blank line between them.
    pub fn display_where(&self, wanted: impl Fn(&Definition) -> bool) -> impl Display {
        fmt::from_fn(move |out| {
            let globals = self.global_names();
            let named = self.definitions.iter().zip(&globals);
            for (place, (definition, name)) in named.filter(|(it, _)| wanted(it)).enumerate() {
                out.write_str(if place == 0 { "" } else { "\n" })?;
                Printer::new(self, &globals, &definition.body, out)
                    .definition(name, &definition.body)?;
                out.write_char('\n')?;
            }
            Ok(())
        })
    }

    fn global_names(&self) -> Vec<String> {
        let mut names = Names::default();
        // The entry may be named after `main`, which has the better claim to the plain name.
        let mut order: Vec<usize> = (0..self.definitions.len()).collect();
        order.sort_by_key(|&index| index == self.entry.0 as usize);
        let mut globals = vec![String::new(); order.len()];
        for index in order {
            globals[index] = names.unique(&self.definitions[index].name);
        }
        globals
    }
}

/// How often each name has been used, so that the second `x` prints as `x~2`.
#[derive(Default)]
struct Names(FxHashMap<String, usize>);

impl Names {
    fn unique(&mut self, name: &str) -> String {
        let uses = self.0.entry(name.to_owned()).or_default();
        *uses += 1;
        if *uses == 1 { name.to_owned() } else { format!("{name}~{uses}") }
    }
}

struct Printer<'a, 'f> {
    program: &'a Program,
    globals: &'a [String],
    out: &'a mut Formatter<'f>,
    names: Names,
    locals: FxHashMap<Var, String>,
    used: FxHashSet<Var>,
    indent: usize,
}

impl<'a, 'f> Printer<'a, 'f> {
    fn new(
        program: &'a Program,
        globals: &'a [String],
        expr: &Expr,
        out: &'a mut Formatter<'f>,
    ) -> Self {
        let mut used = FxHashSet::default();
        let mut names = Names::default();
        expr.walk(&mut |expr| match expr {
            Expr::Var(var) | Expr::Jump { label: var, .. } => _ = used.insert(*var),
            // No local may look like a global that is named beside it.
            Expr::Global(global) => _ = names.0.insert(globals[global.index()].clone(), 1),
            _ => {}
        });
        Printer { program, globals, out, names, locals: FxHashMap::default(), used, indent: 0 }
    }

    fn text(&mut self, text: &str) -> Result {
        self.out.write_str(text)
    }

    fn line(&mut self, text: &str) -> Result {
        write!(self.out, "\n{:1$}{text}", "", 2 * self.indent.min(MAX_INDENT))
    }

    fn var(&mut self, var: Var) -> Result {
        if !self.used.contains(&var) {
            return self.text("_");
        }
        let name = self.program.variables.name(var).map_or("v", |name| name);
        self.out.write_str(self.locals.entry(var).or_insert_with(|| self.names.unique(name)))
    }

    fn vars(&mut self, vars: &[Var]) -> Result {
        vars.iter().try_for_each(|var| self.text(" ").and_then(|()| self.var(*var)))
    }

    fn definition(&mut self, name: &str, value: &Expr) -> Result {
        self.text(name)?;
        self.equation(value)
    }

    /// The parameters, the `=` and the body of a definition whose name has been written.
    fn equation(&mut self, value: &Expr) -> Result {
        let body = match value {
            Expr::Lambda { parameters, body, .. } => self.vars(parameters).map(|()| &**body)?,
            _ => value,
        };
        self.text(" =")?;
        self.nested(body)
    }

    /// Writes `expr` on the same line, or on lines of its own if it has bindings or branches.
    fn nested(&mut self, expr: &Expr) -> Result {
        self.indent += 1;
        if is_block(expr) {
            self.line("")?
        } else {
            self.text(" ")?
        }
        self.expr(expr)?;
        self.indent -= 1;
        Ok(())
    }

    fn expr(&mut self, expr: &Expr) -> Result {
        match expr {
            Expr::Var(var) => self.var(*var),
            Expr::Global(global) => self.out.write_str(&self.globals[global.index()]),
            Expr::Literal(literal) => self.literal(literal),
            Expr::Construct { constructor, fields, .. } => {
                self.construction(constructor, fields, Self::atom)
            }
            Expr::Select { tuple, index, .. } => {
                self.atom(tuple)?;
                write!(self.out, ".{index}")
            }
            Expr::Apply { function, arguments, .. } => {
                self.atom(function)?;
                self.atoms(arguments)
            }
            Expr::Lambda { parameters, body, .. } => {
                self.text("fun")?;
                self.vars(parameters)?;
                self.text(" ->")?;
                self.nested(body)
            }
            Expr::Let { bindings, recursive, body } => {
                for (place, binding) in bindings.iter().enumerate() {
                    match place {
                        0 if !recursive && self.program.variables.is_pinned(binding.var) => {
                            self.text("pin ")?
                        }
                        0 => self.text(if *recursive { "rec " } else { "let " })?,
                        _ => self.line("and ")?,
                    }
                    self.var(binding.var)?;
                    self.equation(&binding.value)?;
                }
                self.line("")?;
                self.expr(body)
            }
            Expr::Case(case) => self.case(case),
            Expr::Primitive { primitive, operands, .. } => self.primitive(*primitive, operands),
            Expr::Join { label, parameters, target, body } => {
                self.text("join ")?;
                self.var(*label)?;
                self.vars(parameters)?;
                self.text(" =")?;
                self.nested(target)?;
                self.line("")?;
                self.expr(body)
            }
            Expr::Jump { label, arguments } => {
                self.text("jump ")?;
                self.var(*label)?;
                self.atoms(arguments)
            }
            Expr::Fail { failure, .. } => write!(self.out, "fail {failure:?}"),
        }
    }

    fn case(&mut self, case: &Case) -> Result {
        if let ([], Some(rest)) = (&case.arms[..], &case.default) {
            self.text("eval ")?;
            self.var(case.binder)?;
            self.text(" =")?;
            self.nested(&case.scrutinee)?;
            self.line("")?;
            return self.expr(rest);
        }
        self.text("case")?;
        self.nested(&case.scrutinee)?;
        if self.used.contains(&case.binder) {
            self.text(" as ")?;
            self.var(case.binder)?;
        }
        for arm in &case.arms {
            self.line("| ")?;
            match &arm.pattern {
                Pattern::Constructor(constructor, fields) => {
                    self.construction(constructor, fields, |this, var| this.var(*var))?
                }
                Pattern::Integer(value) => write!(self.out, "{value}")?,
                Pattern::Char(code) => self.quoted('\'', &[*code])?,
            }
            self.text(" ->")?;
            self.nested(&arm.body)?;
        }
        case.default.iter().try_for_each(|default| {
            self.line("| _ ->")?;
            self.nested(default)
        })
    }

    fn construction<T>(
        &mut self,
        constructor: &Constructor,
        fields: &[T],
        field: impl Fn(&mut Self, &T) -> Result,
    ) -> Result {
        let (open, between, close) = match constructor.family {
            _ if fields.is_empty() => return self.text(&constructor.name),
            Family::LIST => ("", " : ", ""),
            _ if is_plain_tuple(constructor) => ("(", ", ", ")"),
            _ => self.text(&constructor.name).map(|()| (" ", " ", ""))?,
        };
        for (place, part) in fields.iter().enumerate() {
            self.text(if place == 0 { open } else { between })?;
            field(self, part)?;
        }
        self.text(close)
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Expr]) -> Result {
        if let (Some(symbol), [left, right]) = (symbol(primitive), operands) {
            self.atom(left)?;
            write!(self.out, " {symbol} ")?;
            return self.atom(right);
        }
        write!(self.out, "{primitive}")?;
        self.atoms(operands)
    }

    fn atoms(&mut self, exprs: &[Expr]) -> Result {
        exprs.iter().try_for_each(|expr| self.text(" ").and_then(|()| self.atom(expr)))
    }

    /// Writes `expr` as an operand, in parentheses if it needs them.
    fn atom(&mut self, expr: &Expr) -> Result {
        match expr {
            Expr::Var(_) | Expr::Global(_) | Expr::Literal(_) | Expr::Select { .. } => {
                return self.expr(expr);
            }
            Expr::Construct { constructor, fields, .. }
                if fields.is_empty() || is_plain_tuple(constructor) =>
            {
                return self.expr(expr);
            }
            _ => {}
        }
        self.text("(")?;
        if is_block(expr) {
            self.nested(expr)?
        } else {
            self.expr(expr)?
        }
        self.text(")")
    }

    fn literal(&mut self, literal: &Literal) -> Result {
        match literal {
            Literal::Integer(value) => write!(self.out, "{value}"),
            Literal::Float(value) => write!(self.out, "{value:?}"),
            Literal::Char(code) => self.quoted('\'', &[*code]),
            Literal::String(codes) => self.quoted('"', codes),
        }
    }

    fn quoted(&mut self, quote: char, codes: &[u32]) -> Result {
        self.out.write_char(quote)?;
        for &code in codes {
            match char::from_u32(code) {
                Some(letter) => write!(self.out, "{}", letter.escape_debug())?,
                None => write!(self.out, "\\u{{{code:x}}}")?,
            }
        }
        self.out.write_char(quote)
    }
}

impl Display for Primitive {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match (self, symbol(*self)) {
            (_, Some(symbol)) => write!(out, "{symbol}"),
            (Primitive::Service(service), _) => write!(out, "%{service:?}"),
            _ => write!(out, "%{self:?}"),
        }
    }
}

fn is_block(expr: &Expr) -> bool {
    matches!(expr, Expr::Let { .. } | Expr::Case(_) | Expr::Join { .. })
}

fn is_plain_tuple(constructor: &Constructor) -> bool {
    constructor.name.starts_with("(,")
}

fn symbol(primitive: Primitive) -> Option<&'static str> {
    Some(match primitive {
        Primitive::Arithmetic(Arithmetic::Add) => "+",
        Primitive::Arithmetic(Arithmetic::Subtract) => "-",
        Primitive::Arithmetic(Arithmetic::Multiply) => "*",
        Primitive::Arithmetic(Arithmetic::Divide) => "/",
        Primitive::Arithmetic(Arithmetic::Quotient) => "div",
        Primitive::Arithmetic(Arithmetic::Remainder) => "mod",
        Primitive::Comparison(Comparison::Equal) => "=",
        Primitive::Comparison(Comparison::NotEqual) => "~=",
        Primitive::Comparison(Comparison::Less) => "<",
        Primitive::Comparison(Comparison::LessOrEqual) => "<=",
        Primitive::Comparison(Comparison::Greater) => ">",
        Primitive::Comparison(Comparison::GreaterOrEqual) => ">=",
        _ => return None,
    })
}
