//! Supercombinators as text, for `caulk dump`. A name ends in its index, since many share one.

use super::{Allocation, Atom, CellKind, Expr, Form, Pattern, Program, Supercombinator};
use crate::compile::core::{Literal, Var};
use std::fmt::{self, Display, Formatter, Result};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> Result {
        self.write(out, true)
    }
}

impl Supercombinator {
    /// Whether the user wrote any of it. The optimiser may have put that in a copy of the library's code.
    pub fn has_own_code(&self) -> bool {
        let mut found = !self.site.in_library;
        self.body.walk(&mut |expr| {
            found |= match expr {
                Expr::Call { site, .. }
                | Expr::Apply { site, .. }
                | Expr::Primitive { site, .. } => !site.in_library,
                Expr::Case(case) => !case.site.in_library,
                _ => false,
            }
        });
        found
    }
}

impl Program {
    pub fn display(&self, with_library: bool) -> impl Display {
        fmt::from_fn(move |out| self.write(out, with_library))
    }

    fn write(&self, out: &mut Formatter, with_library: bool) -> Result {
        let constants = self.constants.iter().enumerate();
        for (index, constant) in constants.filter(|(_, it)| with_library || !it.site.in_library) {
            writeln!(out, "{} = {}", self.atom(Atom::Constant(index)), self.cell(&constant.cell))?;
        }
        for (index, data) in self.data.iter().enumerate() {
            if let Form::Construct(constructor, fields) = &data.form
                && !fields.is_empty()
                && (with_library || !data.site.in_library)
            {
                let fields: Vec<_> = fields.iter().map(|&field| Atom::Data(field)).collect();
                writeln!(out, "data#{index} = {}{}", constructor.name, self.atoms(&fields))?;
            }
        }
        let all = self.supercombinators.iter().enumerate();
        for (index, supercombinator) in all.filter(|(_, it)| with_library || it.has_own_code()) {
            write!(out, "\n{}{} =", self.code(index), self.vars(&supercombinator.parameters))?;
            self.block(out, &supercombinator.body, 1)?;
            writeln!(out)?;
        }
        Ok(())
    }

    fn code(&self, index: usize) -> String {
        format!("{}#{index}", self.supercombinators[index].name)
    }

    fn var(&self, var: Var) -> String {
        format!("{}_{}", self.variables.name(var).map_or("", |name| name), var.0)
    }

    fn vars(&self, vars: &[Var]) -> String {
        vars.iter().map(|&var| format!(" {}", self.var(var))).collect()
    }

    fn atom(&self, atom: Atom) -> String {
        let character = |&code: &u32| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
        match atom {
            Atom::Var(var) => self.var(var),
            Atom::Constant(index) => format!("{}@{index}", self.constants[index].name),
            Atom::Data(index) => match &self.data[index].form {
                Form::Literal(Literal::Integer(integer)) => integer.to_string(),
                Form::Literal(Literal::Float(float)) => format!("{float:?}"),
                Form::Literal(Literal::Char(code)) => format!("{:?}", character(code)),
                Form::Literal(Literal::String(codes)) => {
                    format!("{:?}", codes.iter().map(character).collect::<String>())
                }
                Form::Construct(constructor, fields) if fields.is_empty() => {
                    constructor.name.to_string()
                }
                Form::Construct(..) => format!("data#{index}"),
                Form::Function(code) => self.code(*code),
            },
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| format!(" {}", self.atom(atom))).collect()
    }

    fn cell(&self, cell: &Allocation) -> String {
        let head = match &cell.kind {
            CellKind::Constructor(constructor) => constructor.name.to_string(),
            CellKind::Thunk(code) => format!("thunk {}", self.code(*code)),
            CellKind::Function(code) => format!("function {}", self.code(*code)),
            CellKind::Selector { index, .. } => format!("SEL {index}"),
        };
        head + &self.atoms(&cell.fields)
    }

    /// Writes `expr` from the start of a new line.
    fn block(&self, out: &mut Formatter, expr: &Expr, depth: usize) -> Result {
        new_line(out, depth)?;
        self.expr(out, expr, depth)
    }

    fn operand(&self, out: &mut Formatter, expr: &Expr, depth: usize) -> Result {
        if let Expr::Value(atom) = expr {
            return write!(out, " {}", self.atom(*atom));
        }
        write!(out, " (")?;
        self.expr(out, expr, depth + 2)?;
        write!(out, ")")
    }

    fn expr(&self, out: &mut Formatter, expr: &Expr, depth: usize) -> Result {
        match expr {
            Expr::Evaluate(atom) => write!(out, "eval {}", self.atom(*atom)),
            Expr::Value(atom) => write!(out, "{}", self.atom(*atom)),
            Expr::Let { groups, body } => {
                for binding in groups.iter().flat_map(|group| group.bindings()) {
                    write!(out, "let {} = {}", self.var(binding.var), self.cell(&binding.cell))?;
                    new_line(out, depth)?;
                }
                self.expr(out, body, depth)
            }
            Expr::Call { callee, arguments, .. } => {
                write!(out, "{}{}", self.code(*callee), self.atoms(arguments))
            }
            Expr::Apply { function, arguments, .. } => {
                write!(out, "apply")?;
                self.operand(out, function, depth)?;
                write!(out, "{}", self.atoms(arguments))
            }
            Expr::Case(case) => {
                write!(out, "case")?;
                self.operand(out, &case.scrutinee, depth)?;
                write!(out, " as {}", self.var(case.binder))?;
                for arm in &case.arms {
                    new_line(out, depth + 1)?;
                    match &arm.pattern {
                        Pattern::Constructor(constructor) => write!(out, "{}", constructor.name)?,
                        Pattern::Integer(integer) => write!(out, "{integer}")?,
                        Pattern::Char(code) => write!(out, "decode {code}")?,
                        Pattern::Any => write!(out, "any")?,
                    }
                    for &(index, var) in &arm.fields {
                        write!(out, " {index}:{}", self.var(var))?;
                    }
                    write!(out, " ->")?;
                    self.block(out, &arm.body, depth + 2)?;
                }
                Ok(())
            }
            Expr::Primitive { primitive, operands, .. } => {
                write!(out, "{primitive}")?;
                operands.iter().try_for_each(|operand| self.operand(out, operand, depth))
            }
            Expr::Join { label, parameters, target, body } => {
                self.expr(out, body, depth)?;
                new_line(out, depth)?;
                write!(out, "join {}{} ->", self.var(*label), self.vars(parameters))?;
                self.block(out, target, depth + 1)
            }
            Expr::Jump { label, arguments } => {
                write!(out, "jump {}{}", self.var(*label), self.atoms(arguments))
            }
            Expr::Fail { failure, .. } => write!(out, "fail {failure:?}"),
        }
    }
}

fn new_line(out: &mut Formatter, depth: usize) -> Result {
    // Deeper than this, indentation would only make the text quadratic.
    const DEEPEST: usize = 40;
    write!(out, "\n{:1$}", "", 2 * depth.min(DEEPEST))
}
