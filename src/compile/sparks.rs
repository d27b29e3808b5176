//! Starts each `spawn` early. Left to lazy evaluation, `spawn e` would begin only when its value was
//! wanted, and then there would be nothing else to do.
//!
//! ```text
//!   let a = spawn x in            let a = x in
//!   let b = spawn y in     =>     let b = y in
//!   if c then 0                   if c then 0
//!   else a + b                    else seq (spark [a]) (seq (spark [b]) (a + b))
//! ```
//!
//! A *block* is code that runs without a choice: the body of a function, a `let` or an arm, or the
//! value of a binding. Each begins by sparking the spawned values that it names, or that a value
//! which it names begins with. So a guard that needs none starts none. To spark twice does no harm.

use super::core::{Constructor, Expr, Global, Primitive, Program, Service, Site, Var, Variables};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn spark_early(program: &mut Program) {
    let Program { definitions, variables, .. } = program;
    let is_spawn = |it: &super::core::Definition| it.site.in_library && &*it.name == "spawn";
    let Some(spawn) = definitions.iter().position(is_spawn) else { return };
    let mut pass = Pass {
        unvisited: FxHashMap::default(),
        visited: Vec::new(),
        spawn: Global(spawn as u32),
        spawned: FxHashMap::default(),
        leads_to: FxHashMap::default(),
        variables,
    };
    // A selector must stay one, so it could not spark its tuple.
    let roots = definitions.iter().map(|it| it.body.under_selections().0);
    let selected: FxHashSet<Name> = roots.filter_map(Name::of).collect();
    for (definition, index) in definitions.iter_mut().zip(0..) {
        let name = Name::Global(Global(index));
        if !selected.contains(&name) && Global(index) != program.entry {
            pass.note_spawn(name, &mut definition.body);
        }
        pass.unvisited.insert(Global(index), definition.body.take());
    }
    (0..definitions.len()).for_each(|index| pass.definition(Global(index as u32)));
    for (Global(index), body) in pass.visited {
        definitions[index as usize].body = body;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Var(Var),
    Global(Global),
}

impl Name {
    fn of(expr: &Expr) -> Option<Name> {
        match *expr {
            Expr::Var(var) => Some(Name::Var(var)),
            Expr::Global(global) => Some(Name::Global(global)),
            _ => None,
        }
    }

    fn to_expr(self) -> Expr {
        match self {
            Name::Var(var) => Expr::Var(var),
            Name::Global(global) => Expr::Global(global),
        }
    }
}

/// A spawned value that a block names. One that had no name is to be bound to `value`.
struct Use {
    name: Name,
    value: Option<Expr>,
}

struct Pass<'a> {
    spawn: Global,
    /// With the site of each `spawn`, and how many had been met before it.
    spawned: FxHashMap<Name, (Site, usize)>,
    /// For a value, the spawned ones from outside it that it begins by sparking.
    leads_to: FxHashMap<Name, Vec<Name>>,
    /// The bodies of the definitions.
    unvisited: FxHashMap<Global, Expr>,
    visited: Vec<(Global, Expr)>,
    variables: &'a mut Variables,
}

impl Pass<'_> {
    fn is_spawn(&self, expr: &Expr) -> bool {
        matches!(expr.as_call(), Some((callee, [_])) if callee == self.spawn)
    }

    /// If `value` is `spawn e`, makes it `e`, and remembers that its name is to be sparked.
    fn note_spawn(&mut self, name: Name, value: &mut Expr) {
        if self.is_spawn(value)
            && let Expr::Apply { mut arguments, site, .. } = value.take()
        {
            *value = arguments.remove(0);
            self.spawned.insert(name, (site, self.spawned.len()));
        }
    }

    fn definition(&mut self, global: Global) {
        if let Some(mut body) = self.unvisited.remove(&global) {
            // A selector must stay one.
            if !matches!(body, Expr::Select { .. }) {
                self.value(Name::Global(global), &mut body);
            }
            self.visited.push((global, body));
        }
    }

    fn value(&mut self, name: Name, value: &mut Expr) {
        let in_scope = self.spawned.len();
        let mut first = self.block(value, Vec::new());
        first.retain(|it| self.spawned[it].1 < in_scope);
        self.leads_to.insert(name, first);
    }

    /// `uses` are those that the block must spark besides its own. Returns all that it sparks before it
    /// makes a choice.
    fn block(&mut self, expr: &mut Expr, mut uses: Vec<Use>) -> Vec<Name> {
        let mut sparked = Vec::new();
        self.gather(expr, &mut uses, &mut sparked);
        sparked.splice(0..0, uses.iter().map(|it| it.name));
        for Use { name, value } in uses.into_iter().rev() {
            let site = self.spawned[&name].0.clone();
            let fields = vec![
                name.to_expr(),
                Expr::Construct {
                    constructor: Constructor::nil(),
                    fields: Vec::new(),
                    site: site.clone(),
                },
            ];
            let operands = vec![Expr::Construct {
                constructor: Constructor::cons(),
                fields,
                site: site.clone(),
            }];
            let primitive = Primitive::Service(Service::Spark);
            let spark = Expr::Primitive { primitive, operands, site: site.clone() };
            *expr = expr.take().after_eval(self.variables.fresh(None), spark, &site);
            if let (Name::Var(var), Some(value)) = (name, value) {
                *expr = expr.take().after_let(var, value);
            }
        }
        sparked
    }

    /// Finds the uses in a part of a block, and deals with the blocks inside it. What the body of a
    /// `let` sparks is added to `sparked`.
    fn gather(&mut self, expr: &mut Expr, uses: &mut Vec<Use>, sparked: &mut Vec<Name>) {
        match expr {
            _ if let Some(name) = Name::of(expr) => {
                if let Name::Global(global) = name {
                    self.definition(global);
                }
                // In a pipeline the earlier stage goes first, and so the last stays by its reader.
                let own = self.spawned.contains_key(&name).then_some(&name);
                for &name in self.leads_to.get(&name).into_iter().flatten().chain(own) {
                    if uses.iter().all(|it| it.name != name) {
                        uses.push(Use { name, value: None });
                    }
                }
            }
            _ if self.is_spawn(expr) => {
                let name = Name::Var(self.variables.fresh(None));
                let mut value = std::mem::replace(expr, name.to_expr());
                self.note_spawn(name, &mut value);
                self.block(&mut value, Vec::new());
                uses.push(Use { name, value: Some(value) });
            }
            Expr::Let { bindings, body, .. } => {
                bindings
                    .iter_mut()
                    .for_each(|it| self.note_spawn(Name::Var(it.var), &mut it.value));
                let mut selected = Vec::new();
                for binding in bindings {
                    match Name::of(binding.value.under_selections().0) {
                        Some(_) => self.gather(&mut binding.value, &mut selected, sparked),
                        None => self.value(Name::Var(binding.var), &mut binding.value),
                    }
                }
                sparked.extend(self.block(body, selected));
            }
            Expr::Case(case) => {
                self.gather(&mut case.scrutinee, uses, sparked);
                case.branches_mut().for_each(|branch| _ = self.block(branch, Vec::new()));
            }
            Expr::Lambda { .. } | Expr::Join { .. } => {
                expr.for_each_child_mut(|child| _ = self.block(child, Vec::new()))
            }
            _ => expr.for_each_child_mut(|child| self.gather(child, uses, sparked)),
        }
    }
}
