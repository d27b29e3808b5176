//! The translation from core to supercombinators. An expression stands either where its value is
//! needed, and becomes code (`strict`), or in a lazy position, and becomes an atom and the cells that
//! the atom needs (`lazy`).

use super::{
    Allocation, Arm, Atom, Binding, Case, CellKind, Constant, Data, Expr, Form, Group, Pattern,
    Program, Supercombinator, free, statics,
};
use crate::compile::core::{self, Origin, Site, Var};
use crate::dependencies::components;
use crate::source::Name;
use rustc_hash::FxHashMap;

pub(super) fn lift(mut source: core::Program) -> Program {
    let mut lifter = Lifter {
        program: Program {
            supercombinators: Vec::new(),
            data: Vec::new(),
            constants: Vec::new(),
            entry: 0,
            variables: std::mem::take(&mut source.variables),
        },
        globals: vec![None; source.definitions.len()],
        functions: vec![None; source.definitions.len()],
        locals: FxHashMap::default(),
        selectors: FxHashMap::default(),
        site: source.definitions[source.entry.index()].site.clone(),
    };
    let (is_static, order) = statics::find(&source);
    let constants: Vec<usize> = (0..is_static.len()).filter(|&global| !is_static[global]).collect();
    for (index, &global) in constants.iter().enumerate() {
        lifter.globals[global] = Some(Atom::Constant(index));
    }
    lifter.program.entry = constants.partition_point(|&global| global < source.entry.index());
    for &global in &order {
        let definition = &source.definitions[global];
        lifter.begin(definition);
        match &definition.body {
            core::Expr::Lambda { parameters, .. } => {
                let code = lifter.declare(definition.name.clone(), parameters.clone());
                lifter.functions[global] = Some(code);
            }
            data => lifter.globals[global] = Some(lifter.atom(data, &mut Vec::new())),
        }
    }
    // Each body is dropped as soon as it is lifted, while it is in the processor's cache.
    for global in order {
        let Some(code) = lifter.functions[global] else { continue };
        let definition = &mut source.definitions[global];
        lifter.begin(definition);
        lifter.program.supercombinators[code].body = lifter.strict(&definition.code_mut().take());
    }
    constants.into_iter().for_each(|global| lifter.constant(&source.definitions[global]));
    lifter.program
}

struct Lifter {
    program: Program,
    /// The data or the constant that each top-level definition has become. A function gets its data
    /// when it is first used as a value, since only a function that has none can count on its callers
    /// to [evaluate](super::evaluated) its arguments.
    globals: Vec<Option<Atom>>,
    /// The supercombinator of each top-level function.
    functions: Vec<Option<usize>>,
    /// The atom that replaces each variable of the present definition, if it is not itself.
    locals: FxHashMap<Var, Atom>,
    /// The supercombinator that selects each part.
    selectors: FxHashMap<usize, usize>,
    /// The nearest site around the expression in hand.
    site: Site,
}

/// What an expression in a lazy position comes to.
enum Lazy {
    Atom(Atom),
    Allocation(Allocation),
}

fn atoms(variables: &[Var]) -> impl Iterator<Item = Atom> {
    variables.iter().map(|&var| Atom::Var(var))
}

/// `body`, once `cells` are allocated.
fn after(cells: Vec<Binding>, body: Expr) -> Expr {
    after_groups(cells.into_iter().map(Group::One).collect(), body)
}

fn after_groups(groups: Vec<Group>, body: Expr) -> Expr {
    if groups.is_empty() { body } else { Expr::Let { groups, body: Box::new(body) } }
}

impl Lifter {
    fn begin(&mut self, definition: &core::Definition) {
        self.locals = FxHashMap::default();
        self.site = definition.site.clone();
    }

    fn constant(&mut self, definition: &core::Definition) {
        self.begin(definition);
        let cell = match &definition.body {
            core::Expr::Select { tuple, index, .. }
                if let Some(tuple @ Atom::Constant(_)) = self.existing(tuple) =>
            {
                self.selector(tuple, *index)
            }
            body => self.thunk(body, definition.name.clone()),
        };
        let core::Definition { name, site, shared, .. } = definition;
        let constant = Constant { name: name.clone(), cell, site: site.clone(), shared: *shared };
        self.program.constants.push(constant);
    }

    /// Runs `work` with `site` as the nearest site, if there is one.
    fn at<T>(&mut self, site: Option<&Site>, work: impl FnOnce(&mut Self) -> T) -> T {
        let Some(site) = site else { return work(self) };
        let outer = std::mem::replace(&mut self.site, site.clone());
        let result = work(self);
        self.site = outer;
        result
    }

    fn data(&mut self, form: Form) -> Atom {
        self.program.data.push(Data { form, site: self.site.clone() });
        Atom::Data(self.program.data.len() - 1)
    }

    /// Adds a supercombinator whose body the caller must supply.
    fn declare(&mut self, name: Name, parameters: Vec<Var>) -> usize {
        let body = Expr::Value(Atom::Data(usize::MAX));
        let site = self.site.clone();
        self.program.supercombinators.push(Supercombinator {
            evaluated: vec![false; parameters.len()],
            name,
            parameters,
            body,
            site,
        });
        self.program.supercombinators.len() - 1
    }

    /// Makes a supercombinator of `body`. Returns it with its free variables, which it takes after
    /// `parameters`.
    fn close(&mut self, name: Name, parameters: &[Var], body: Expr) -> (usize, Vec<Atom>) {
        let captured = free::variables(parameters, &body);
        let code = self.declare(name, [parameters, &captured].concat());
        self.program.supercombinators[code].body = body;
        (code, atoms(&captured).collect())
    }

    fn name_of(&self, var: Option<Var>) -> Name {
        var.and_then(|var| self.program.variables.name(var))
            .unwrap_or(&self.site.definition)
            .clone()
    }

    /// The atom that `expr` names, if it is a name that needs no cell.
    fn existing(&mut self, expr: &core::Expr) -> Option<Atom> {
        match expr {
            core::Expr::Var(var) => Some(self.locals.get(var).copied().unwrap_or(Atom::Var(*var))),
            core::Expr::Global(global) => self.globals[global.index()].or_else(|| {
                let code = self.functions[global.index()]?;
                let site = self.program.supercombinators[code].site.clone();
                let atom = self.at(Some(&site), |lifter| lifter.data(Form::Function(code)));
                Some(*self.globals[global.index()].insert(atom))
            }),
            _ => None,
        }
    }

    /// The supercombinator that `expr` names, if it names one, and its arity.
    fn known_function(&mut self, expr: &core::Expr) -> Option<(usize, usize)> {
        let code = match expr {
            core::Expr::Global(global) if let Some(code) = self.functions[global.index()] => code,
            _ => {
                let Atom::Data(data) = self.existing(expr)? else { return None };
                let Form::Function(code) = self.program.data[data].form else { return None };
                code
            }
        };
        Some((code, self.program.supercombinators[code].parameters.len()))
    }

    fn strict(&mut self, expr: &core::Expr) -> Expr {
        match expr {
            core::Expr::Let { bindings, recursive, body } => {
                let groups =
                    if *recursive { self.recursive(bindings) } else { self.plain(bindings) };
                after_groups(groups, self.strict(body))
            }
            core::Expr::Join { label, parameters, target, body } => Expr::Join {
                label: *label,
                parameters: parameters.clone(),
                body: Box::new(self.strict(body)),
                target: Box::new(self.strict(target)),
            },
            _ => self.at(expr.site(), |lifter| lifter.strict_at_site(expr)),
        }
    }

    fn strict_at_site(&mut self, expr: &core::Expr) -> Expr {
        let site = self.site.clone();
        let mut cells = Vec::new();
        let body = match expr {
            core::Expr::Select { tuple, index, .. } => {
                let tuple = self.strict(tuple);
                self.select(tuple, *index)
            }
            core::Expr::Apply { function, arguments, .. } => match self.known_function(function) {
                Some((_, arity)) if arguments.len() < arity => {
                    Expr::Evaluate(self.atom(expr, &mut cells))
                }
                Some((callee, arity)) => {
                    let mut arguments = self.atoms(arguments, &mut cells);
                    let extra = arguments.split_off(arity);
                    let call = Expr::Call { callee, arguments, site: site.clone() };
                    if extra.is_empty() {
                        call
                    } else {
                        Expr::Apply { function: Box::new(call), arguments: extra, site }
                    }
                }
                None => {
                    let arguments = self.atoms(arguments, &mut cells);
                    Expr::Apply { function: Box::new(self.strict(function)), arguments, site }
                }
            },
            core::Expr::Case(case) => self.case(case),
            core::Expr::Primitive { primitive, operands, .. } => {
                let operand = |operand: &core::Expr| match (primitive, operand) {
                    // The sequel of `shownum a ++ rest` is built first, so that while `a` is
                    // computed the frame holds the suspension `rest`, and not what that needs.
                    (core::Primitive::Service(_), core::Expr::Construct { .. }) => {
                        Expr::Evaluate(self.atom(operand, &mut cells))
                    }
                    _ => self.strict(operand),
                };
                let operands = operands.iter().map(operand).collect();
                Expr::Primitive { primitive: *primitive, operands, site }
            }
            core::Expr::Jump { label, arguments } => {
                Expr::Jump { label: *label, arguments: self.atoms(arguments, &mut cells) }
            }
            core::Expr::Fail { failure, .. } => Expr::Fail { failure: *failure, site },
            _ => Expr::Evaluate(self.atom(expr, &mut cells)),
        };
        after(cells, body)
    }

    fn select(&mut self, tuple: Expr, index: usize) -> Expr {
        let [binder, part] = [None, None].map(|name| self.program.variables.fresh(name));
        let body = Expr::Evaluate(Atom::Var(part));
        let arms = vec![Arm { pattern: Pattern::Any, fields: vec![(index, part)], body }];
        Expr::Case(Box::new(Case { scrutinee: tuple, binder, arms, site: self.site.clone() }))
    }

    fn case(&mut self, case: &core::Case) -> Expr {
        let scrutinee = self.strict(&case.scrutinee);
        // A variable is evaluated in place, so the binder would be a second name for it.
        if let Expr::Evaluate(atom @ (Atom::Var(_) | Atom::Data(_))) = scrutinee {
            self.locals.insert(case.binder, atom);
        }
        let mut arms = Vec::with_capacity(case.arms.len() + 1);
        for arm in &case.arms {
            let pattern = match &arm.pattern {
                core::Pattern::Constructor(constructor, _) => {
                    Pattern::Constructor(constructor.clone())
                }
                core::Pattern::Integer(integer) => Pattern::Integer(*integer),
                core::Pattern::Char(code) => Pattern::Char(*code),
            };
            let fields = arm.pattern.fields().iter().copied().enumerate().collect();
            arms.push(Arm { pattern, fields, body: self.strict(&arm.body) });
        }
        if let Some(default) = &case.default {
            arms.push(Arm {
                pattern: Pattern::Any,
                fields: Vec::new(),
                body: self.strict(default),
            });
        }
        Expr::Case(Box::new(Case { scrutinee, binder: case.binder, arms, site: case.site.clone() }))
    }

    fn plain(&mut self, bindings: &[core::Binding]) -> Vec<Group> {
        let mut cells = Vec::new();
        for binding in bindings {
            let atom = self.bind(&binding.value, Some(binding.var), &mut cells);
            self.locals.insert(binding.var, atom);
        }
        cells.into_iter().map(Group::One).collect()
    }

    /// The cells of a recursive `Let`, in groups that are each allocated after those it points at.
    fn recursive(&mut self, bindings: &[core::Binding]) -> Vec<Group> {
        let mut cells = Vec::new();
        for core::Binding { var, value } in bindings {
            self.at(value.site(), |lifter| {
                // Others may name the variable already, so it must have a cell of its own.
                let cell = match lifter.lazy(value, Some(*var), &mut cells) {
                    Lazy::Allocation(cell) => cell,
                    Lazy::Atom(atom) => {
                        lifter.suspend(lifter.name_of(Some(*var)), Expr::Evaluate(atom))
                    }
                };
                cells.push(Binding { var: *var, cell, site: lifter.site.clone() });
            });
        }
        let places: FxHashMap<Var, usize> = cells.iter().map(|cell| cell.var).zip(0..).collect();
        let place =
            |atom: &Atom| if let Atom::Var(var) = atom { places.get(var).copied() } else { None };
        let edges: Vec<Vec<usize>> = cells
            .iter()
            .map(|binding| binding.cell.fields.iter().filter_map(place).collect())
            .collect();
        let mut cells: Vec<_> = cells.into_iter().map(Some).collect();
        let mut groups = Vec::new();
        for component in components(&edges) {
            let members = component.members.iter().filter_map(|&member| cells[member].take());
            if component.cyclic {
                groups.push(Group::Cycle(members.collect()));
            } else {
                groups.extend(members.map(Group::One));
            }
        }
        groups
    }

    fn atoms(&mut self, exprs: &[core::Expr], cells: &mut Vec<Binding>) -> Vec<Atom> {
        exprs.iter().map(|expr| self.atom(expr, cells)).collect()
    }

    fn atom(&mut self, expr: &core::Expr, cells: &mut Vec<Binding>) -> Atom {
        self.bind(expr, None, cells)
    }

    /// Returns an atom for `expr`. If that needs a cell, it is added to `cells`, bound to `var` or to
    /// a fresh variable.
    fn bind(&mut self, expr: &core::Expr, var: Option<Var>, cells: &mut Vec<Binding>) -> Atom {
        self.at(expr.site(), |lifter| match lifter.lazy(expr, var, cells) {
            Lazy::Atom(atom) => atom,
            Lazy::Allocation(cell) => {
                let var = var.unwrap_or_else(|| lifter.program.variables.fresh(None));
                cells.push(Binding { var, cell, site: lifter.site.clone() });
                Atom::Var(var)
            }
        })
    }

    fn lazy(&mut self, expr: &core::Expr, var: Option<Var>, cells: &mut Vec<Binding>) -> Lazy {
        match expr {
            _ if let Some(atom) = self.existing(expr) => Lazy::Atom(atom),
            core::Expr::Literal(literal) => Lazy::Atom(self.data(Form::Literal(literal.clone()))),
            core::Expr::Construct { constructor, fields, .. } => {
                let fields = self.atoms(fields, cells);
                let data =
                    |atom: &Atom| if let Atom::Data(data) = *atom { Some(data) } else { None };
                match fields
                    .iter()
                    .map(data)
                    .collect::<Option<_>>()
                    .filter(|_| !constructor.is_cache())
                {
                    Some(data) => Lazy::Atom(self.data(Form::Construct(constructor.clone(), data))),
                    None => Lazy::Allocation(Allocation {
                        kind: CellKind::Constructor(constructor.clone()),
                        fields,
                    }),
                }
            }
            core::Expr::Select { tuple, index, .. } if let Some(tuple) = self.existing(tuple) => {
                match tuple {
                    Atom::Data(data)
                        if let Form::Construct(_, fields) = &self.program.data[data].form =>
                    {
                        Lazy::Atom(Atom::Data(fields[*index]))
                    }
                    _ => Lazy::Allocation(self.selector(tuple, *index)),
                }
            }
            core::Expr::Lambda { .. } => unreachable!("every function is at the top level"),
            core::Expr::Apply { function, arguments, .. }
                if let Some((callee, arity)) = self.known_function(function)
                    && arguments.len() < arity =>
            {
                // A function that waits for the rest is called like any other, where a partial
                // application would have to be unpacked.
                let mut arguments = self.atoms(arguments, cells);
                let rest: Vec<Var> =
                    (arguments.len()..arity).map(|_| self.program.variables.fresh(None)).collect();
                arguments.extend(atoms(&rest));
                let name = self.program.supercombinators[callee].name.clone();
                let call = Expr::Call { callee, arguments, site: self.site.clone() };
                let (code, fields) = self.close(name, &rest, call);
                if fields.is_empty() {
                    Lazy::Atom(self.data(Form::Function(code)))
                } else {
                    Lazy::Allocation(Allocation { kind: CellKind::Function(code), fields })
                }
            }
            _ => Lazy::Allocation(self.thunk(expr, self.name_of(var))),
        }
    }

    fn thunk(&mut self, expr: &core::Expr, name: Name) -> Allocation {
        let body = self.strict(expr);
        self.suspend(name, body)
    }

    fn suspend(&mut self, name: Name, body: Expr) -> Allocation {
        match body {
            // A call of variables is already a supercombinator with its arguments.
            Expr::Call { callee, arguments, .. }
                if arguments.iter().all(|atom| matches!(atom, Atom::Var(_))) =>
            {
                Allocation { kind: CellKind::Thunk(callee), fields: arguments }
            }
            _ => {
                let (code, fields) = self.close(name, &[], body);
                Allocation { kind: CellKind::Thunk(code), fields }
            }
        }
    }

    fn selector(&mut self, tuple: Atom, index: usize) -> Allocation {
        if !self.selectors.contains_key(&index) {
            // One supercombinator serves every selector of this part, so it is nobody's code.
            let name = Name::from(format!("SEL {index}"));
            let span = self.site.span;
            let definition = name.clone();
            let site = Site::new(Origin { span, definition, in_library: true, inlined_at: None });
            let code = self.at(Some(&site), |lifter| {
                let parameter = lifter.program.variables.fresh(None);
                let body = lifter.select(Expr::Evaluate(Atom::Var(parameter)), index);
                lifter.close(name, &[parameter], body).0
            });
            self.selectors.insert(index, code);
        }
        Allocation {
            kind: CellKind::Selector { index, code: self.selectors[&index] },
            fields: vec![tuple],
        }
    }
}
