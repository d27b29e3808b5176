//! From a checked script to a closed core program that holds only what its entry reaches.
//!
//! Patterns, guards, comprehensions and `show` all end here. A part of a tuple that is matched
//! lazily becomes a `Select` of a variable, which the collector can reduce.

mod build;
mod call;
mod combinators;
mod conformal;
mod constructors;
mod definition;
mod diagonal;
mod entry;
mod expression;
mod fusion;

mod invariants;
mod lists;
mod loops;
mod matching;
mod pattern;
mod plain_data;
mod probes;
mod separate;
mod session;
mod show;
#[cfg(test)]
mod tests;
mod walk;

pub use combinators::{Combinator, graph};
pub use entry::Goal;

pub use plain_data::PlainData;
pub use probes::lower_with_probes;
pub use separate::{Interface, Plan};
pub use session::Session;

use super::core::{Definition, Expr, Global, Origin, Program, Site, Var, Variables};
use super::instrument::Probes;
use crate::check::tree::{Body, Local};
use crate::check::{self, ConformalId, Entity, Script, Type, TypeId, ValueId};
use crate::source::{Name, Span};
use constructors::Constructors;
use rustc_hash::FxHashMap;

pub fn lower(script: &Script, goal: Goal, session: &mut Session) -> Program {
    let (mut program, items) = lower_items(script, goal, session, &[], &Interface::default());
    session.share_constants(&mut program, &items, script, goal);
    program
}

/// Lowers what `goal` and `roots` reach, and stops at what `imports` offers. Returns the program, and
/// what each of its definitions stands for.
fn lower_items(
    script: &Script,
    goal: Goal,
    session: &mut Session,
    roots: &[Item],
    imports: &Interface,
) -> (Program, Vec<Item>) {
    let history = session.history.clone();
    let mut lowering = Lowering::new(script, &history, &mut session.read_types);
    let entry = lowering.global(Item::Entry);
    roots.iter().for_each(|&root| _ = lowering.global(root));
    let mut definitions = Vec::new();
    while let Some(&item) = lowering.items.get(definitions.len()) {
        let import = imports.import(item, Global(definitions.len() as u32));
        definitions.push(import.unwrap_or_else(|| lowering.define(item, goal)));
    }
    let Lowering { items, variables, loops, .. } = lowering;
    (Program { definitions, entry, variables, loops }, items)
}

/// What a top-level definition of the program stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Entry,
    /// What the entry returns. If this is a function, it is then one that is used as a value, and
    /// the passes do not change how it is called.
    Result,
    Value(ValueId),
    /// What the variables of a top-level pattern select from.
    Conformal(ConformalId),
    InnerTuple(conformal::InnerTuple),
    /// The function that shows an algebraic type.
    Show(TypeId),
    /// An expression of the session's history, for `$$`.
    Earlier(usize),
}

struct Lowering<'a> {
    script: &'a Script,
    history: &'a [std::sync::Arc<check::Expression>],
    read_types: &'a mut Vec<Type>,
    constructors: Constructors,
    /// All that has been reached, by its `Global`. It is also the queue of work.
    items: Vec<Item>,
    globals: FxHashMap<Item, Global>,
    variables: Variables,
    loops: Vec<Var>,
    /// Whether each variable has been used yet. Bodies are lowered before the bindings around
    /// them, so that a binding which nothing uses is never made.
    mentioned: Vec<bool>,
    scope: DefinitionScope<'a>,
    probes: Option<&'a mut Probes>,
}

/// The top-level piece of code that is being lowered.
#[derive(Default)]
struct DefinitionScope<'a> {
    locals: &'a [Local],
    type_arguments: &'a [Type],
    /// The variable that stands for each local whose binding has been reached.
    vars: Vec<Option<Var>>,
    /// How many functions and generators are around the code in hand.
    depth: usize,
    /// For each local, the depth of the last parameter or generator that it varies with, or 0.
    depths: Vec<usize>,
    definition: Name,
    in_library: bool,
    /// How many expressions of the history came before this code.
    earlier: usize,
}

impl<'a> Lowering<'a> {
    fn new(
        script: &'a Script,
        history: &'a [std::sync::Arc<check::Expression>],
        read_types: &'a mut Vec<Type>,
    ) -> Self {
        Lowering {
            script,
            history,
            read_types,
            constructors: Constructors::new(script),
            items: Vec::new(),
            globals: FxHashMap::default(),
            variables: Variables::default(),
            loops: Vec::new(),
            mentioned: Vec::new(),
            scope: DefinitionScope::default(),
            probes: None,
        }
    }

    fn define(&mut self, item: Item, goal: Goal<'a>) -> Definition {
        let (body, site) = match item {
            Item::Entry => self.entry(goal),
            Item::Result => self.result(goal),
            Item::Value(id) => self.value(id),
            Item::Conformal(id) => self.top_level_conformal(id),
            Item::InnerTuple(tuple) => self.inner_tuple(tuple),
            Item::Show(id) => self.show_function(id),
            Item::Earlier(place) => self.prompt_expression(&self.history[place], place),
        };
        Definition { name: site.definition.clone(), body, site, shared: None }
    }

    fn value(&mut self, id: ValueId) -> (Expr, Site) {
        let value = self.script.value(id);
        let site = self.begin(value.name.clone(), value.span, value.in_library);
        let body = match &value.definition {
            check::Definition::Function(body) => {
                self.enter(body);
                self.top_level(&body.code, &value.type_, &site)
            }
            check::Definition::Part(conformal, local) => self.part(*conformal, *local, &site),
            check::Definition::Primitive | check::Definition::Undefined => {
                Expr::Fail { failure: super::core::Mismatch::Undefined, site: site.clone() }
            }
        };
        (body, site)
    }

    /// Starts on a top-level definition, and returns its site.
    fn begin(&mut self, definition: Name, span: Span, in_library: bool) -> Site {
        self.scope = DefinitionScope { definition, in_library, ..DefinitionScope::default() };
        self.site(span)
    }

    fn enter<T>(&mut self, body: &'a Body<T>) {
        self.scope.locals = &body.locals;
        self.scope.type_arguments = &body.type_arguments;
        self.scope.vars = vec![None; body.locals.len()];
        self.scope.depths = vec![0; body.locals.len()];
    }

    fn site(&self, span: Span) -> Site {
        let DefinitionScope { definition, in_library, .. } = &self.scope;
        let definition = definition.clone();
        let in_library = *in_library;
        Site::new(Origin { span, definition, in_library, inlined_at: None })
    }

    fn global(&mut self, item: Item) -> Global {
        *self.globals.entry(item).or_insert_with(|| {
            self.items.push(item);
            Global(self.items.len() as u32 - 1)
        })
    }

    /// A function or constant of the library.
    fn library(&mut self, name: &str) -> Expr {
        Expr::Global(self.global(Item::Value(library_value(self.script, name))))
    }

    fn call_library(&mut self, name: &str, arguments: Vec<Expr>, site: &Site) -> Expr {
        let callee = self.value_callee(library_value(self.script, name));
        self.call(callee, arguments, site)
    }
}

fn library_value(script: &Script, name: &str) -> ValueId {
    match script.lookup_in_library(name) {
        Some(Entity::Value(id)) => id,
        _ => unreachable!("the library specifies `{name}`"),
    }
}
