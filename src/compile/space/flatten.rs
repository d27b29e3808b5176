//! Flattening: takes away whatever would hide a tuple or a selection from the passes that follow,
//! or leave a selector stuck on a thunk that has no work to do.
//!
//! | rule | before | after |
//! |---|---|---|
//! | a name for a path is replaced | `let a = p.0 in f a` | `f p.0` |
//! | a `Case` on a tuple only evaluates it | `case p of (a, b) -> f a` | `eval p; f p.0` |
//! | bindings leave what needs no thunk | `f (let y = g x in (y, y))` | `let y = g x in f (y, y)` |
//! | a named closure is called directly | `let h = f a in h b` | `f a b` |
//! | a part of a constant is a constant | `main = f pair.0` | `first = pair.0; main = f first` |

use crate::compile::core::{
    Arities, Arm, Binding, Definition, Expr, Global, Pattern, Program, Site, Var, Variables,
};
use crate::source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// A longer path keeps its variable, so that copies of paths stay linear in the program.
const MAX_PATH: usize = 16;

/// The names that the source had for selections, by span and field. Flattening removes the `zs` of
/// `(ys, zs) = ..`, and the variable that is later made for that selection takes the name again.
#[derive(Default)]
pub struct PartNames(FxHashMap<(Span, usize), Name>);

impl PartNames {
    pub(super) fn variable(&self, variables: &mut Variables, site: &Site, index: usize) -> Var {
        variables.fresh(self.0.get(&(site.span, index)).cloned())
    }
}

pub fn flatten(program: &mut Program, names: &mut PartNames) {
    flatten_again(program, names, &[]);
}

/// Flattens a program, but for the functions that `is_flat` says have not changed since they were.
pub(super) fn flatten_again(program: &mut Program, names: &mut PartNames, is_flat: &[bool]) {
    let parts = name_parts_of_constants(program);
    let is_part: FxHashSet<_> = parts.values().copied().collect();
    let arities = program.arities();
    let mut flattener = Flattener {
        program,
        names,
        arities,
        parts,
        aliases: FxHashMap::default(),
        partials: FxHashMap::default(),
    };
    for index in 0..flattener.program.definitions.len() {
        let definition = &mut flattener.program.definitions[index];
        if is_flat.get(index) == Some(&true) && !definition.parameters().is_empty() {
            continue;
        }
        let code = definition.code_mut();
        if selection_of_constant(code).is_some() && is_part.contains(&Global(index as u32)) {
            continue;
        }
        let mut code = code.take();
        flattener.aliases = FxHashMap::default();
        flattener.partials = FxHashMap::default();
        flattener.strict(&mut code);
        *flattener.program.definitions[index].code_mut() = code;
    }
}

fn selection_of_constant(expr: &Expr) -> Option<(Global, usize)> {
    let Expr::Select { tuple, index, .. } = expr else { return None };
    let Expr::Global(constant) = **tuple else { return None };
    Some((constant, *index))
}

/// Returns the constant for each field of another constant, where there is one. Each field of a
/// top-level tuple is first moved to a constant of its own.
fn name_parts_of_constants(program: &mut Program) -> FxHashMap<(Global, usize), Global> {
    let mut parts = FxHashMap::default();
    let mut next = 0;
    while next < program.definitions.len() {
        let global = Global(next as u32);
        let mut unused = program.definitions.len() as u32..;
        let mut added = Vec::new();
        let Definition { name, body, shared, site } = &mut program.definitions[next];
        if let Some(selection) = selection_of_constant(body) {
            parts.entry(selection).or_insert(global);
        } else if let Expr::Construct { constructor, fields, .. } = body
            && constructor.is_tuple()
            && shared.is_none()
        {
            for (index, field) in fields.iter_mut().enumerate() {
                if !matches!(field, Expr::Global(_))
                    && let Some(part) = unused.next()
                {
                    let code = std::mem::replace(field, Expr::Global(Global(part)));
                    added.push(Definition::new(name.clone(), Vec::new(), code, site.clone()));
                }
                if let Expr::Global(part) = field {
                    parts.insert((global, index), *part);
                }
            }
        }
        program.definitions.append(&mut added);
        next += 1;
    }
    parts
}

struct Flattener<'a> {
    program: &'a mut Program,
    names: &'a mut PartNames,
    arities: Arities,
    /// The constant for each field of another constant.
    parts: FxHashMap<(Global, usize), Global>,
    /// The trivial expression that replaces each variable that is only a name for one.
    aliases: FxHashMap<Var, Expr>,
    /// The variables that are bound to a partial application whose arguments are trivial.
    partials: FxHashMap<Var, Expr>,
}

/// The bindings of a `Let`, and whether they are recursive.
type Group = (Vec<Binding>, bool);

impl Flattener<'_> {
    /// Flattens `expr`, and keeps its bindings within it.
    fn strict(&mut self, expr: &mut Expr) {
        let mut groups = Vec::new();
        self.open(expr, &mut groups);
        for (bindings, recursive) in groups.into_iter().rev() {
            *expr = Expr::Let { bindings, recursive, body: Box::new(expr.take()) };
        }
    }

    /// Flattens `expr` in a lazy position. Its bindings go to `groups` if that saves a thunk.
    fn lazy(&mut self, expr: &mut Expr, groups: &mut Vec<Group>) {
        if self.needs_no_thunk(expr) { self.open(expr, groups) } else { self.strict(expr) }
    }

    fn needs_no_thunk(&self, mut expr: &Expr) -> bool {
        let mut all_cheap = true;
        while let Expr::Let { bindings, recursive, body } = expr {
            let value = &bindings[0].value;
            all_cheap &= !recursive && (value.is_trivial() || value.is_arithmetic());
            expr = body;
        }
        expr.is_trivial()
            || self.arities.is_built_at_once(expr)
            || all_cheap && expr.is_arithmetic()
    }

    /// Flattens `expr`, and moves the bindings at its top to `groups`.
    fn open(&mut self, expr: &mut Expr, groups: &mut Vec<Group>) {
        while let Expr::Let { bindings, recursive, body } = expr {
            let bindings = std::mem::take(bindings);
            if *recursive {
                self.recursive(bindings, groups);
            } else {
                bindings.into_iter().for_each(|binding| self.plain(binding, groups));
            }
            *expr = body.take();
        }
        match expr {
            Expr::Var(var) => {
                if let Some(path) = self.aliases.get(var) {
                    *expr = path.clone();
                }
            }
            Expr::Select { tuple, index, .. } => {
                self.open(tuple, groups);
                match &mut **tuple {
                    Expr::Construct { fields, .. } => *expr = fields[*index].take(),
                    &mut Expr::Global(constant) => self.select_from_constant(constant, expr),
                    _ => {}
                }
            }
            Expr::Case(_) => self.case(expr),
            _ => {
                expr.for_each_strict_child_mut(|child| self.strict(child));
                expr.for_each_lazy_child_mut(|child| self.lazy(child, groups));
                if let Expr::Apply { function, arguments, site } = expr
                    && let Expr::Var(var) = **function
                    && let Some(partial) = self.partials.get(&var)
                {
                    *expr = partial.clone().applied_to(std::mem::take(arguments), site);
                }
            }
        }
    }

    fn case(&mut self, expr: &mut Expr) {
        let Expr::Case(case) = expr else { return };
        self.strict(&mut case.scrutinee);
        let is_path =
            case.scrutinee.path_root().is_some() && self.alias(case.binder, &case.scrutinee);
        if let [Arm { pattern: Pattern::Constructor(constructor, fields), body }] =
            &mut case.arms[..]
            && constructor.is_tuple()
        {
            let tuple = if is_path { case.scrutinee.clone() } else { Expr::Var(case.binder) };
            let mut rest = body.take();
            for (index, &field) in fields.iter().enumerate() {
                let part = tuple.clone().part(constructor, index, &case.site);
                if !self.alias(field, &part) {
                    rest = rest.after_let(
                        field,
                        Expr::Var(case.binder).part(constructor, index, &case.site),
                    );
                }
            }
            case.arms = Vec::new();
            case.default = Some(rest);
        }
        case.branches_mut().for_each(|branch| self.strict(branch));
        if let ([], Some(rest)) = (&case.arms[..], &mut case.default)
            && is_path
            && rest.begins_by_evaluating(&case.scrutinee)
        {
            *expr = rest.take();
        }
    }

    fn plain(&mut self, mut binding: Binding, groups: &mut Vec<Group>) {
        self.lazy(&mut binding.value, groups);
        if let Some((_, given @ [_, ..])) = binding.value.as_call()
            && self.arities.is_partial(&binding.value)
            && given.len() <= MAX_PATH
            && given.iter().all(Expr::is_trivial)
        {
            self.partials.insert(binding.var, binding.value.clone());
        }
        if !self.alias(binding.var, &binding.value) {
            groups.push((vec![binding], false));
        }
    }

    fn recursive(&mut self, mut bindings: Vec<Binding>, groups: &mut Vec<Group>) {
        // A path is replaced after the one that it starts from, so those on a cycle stay.
        let mut paths: FxHashSet<_> =
            bindings.iter().filter(|it| it.value.path_root().is_some()).map(|it| it.var).collect();
        let mut inner = Vec::new();
        for _ in 0..MAX_PATH.min(paths.len()) {
            bindings.retain_mut(|Binding { var, value }| {
                let ready = value.path_root().is_some_and(|root| !paths.contains(&root));
                if ready && paths.remove(var) {
                    self.lazy(value, &mut inner);
                    return !self.alias(*var, value);
                }
                true
            });
        }
        bindings.iter_mut().for_each(|binding| self.lazy(&mut binding.value, &mut inner));
        bindings.extend(inner.into_iter().flat_map(|(bindings, _)| bindings));
        if !bindings.is_empty() {
            groups.push((bindings, true));
        }
    }

    /// Replaces `var` by `value` from here on, if that is trivial and short. Returns whether it is.
    fn alias(&mut self, var: Var, value: &Expr) -> bool {
        if !value.is_trivial() || value.under_selections().1 > MAX_PATH {
            return false;
        }
        if let (Expr::Select { index, site, .. }, Some(name)) =
            (value, self.program.variables.name(var))
        {
            self.names.0.entry((site.span, *index)).or_insert_with(|| name.clone());
        }
        self.aliases.insert(var, value.clone());
        true
    }

    fn select_from_constant(&mut self, mut constant: Global, selection: &mut Expr) {
        let Expr::Select { constructor, index, site, .. } = selection else { return };
        for _ in 0..MAX_PATH {
            let Expr::Global(other) = self.program.definitions[constant.index()].body else {
                break;
            };
            constant = other;
        }
        let part = *self.parts.entry((constant, *index)).or_insert_with(|| {
            let name = format!("{}.{index}", self.program.definitions[constant.index()].name);
            let code = Expr::Global(constant).part(constructor, *index, site);
            self.program.define(Definition::new(name.into(), Vec::new(), code, site.clone()))
        });
        *selection = Expr::Global(part);
    }
}
