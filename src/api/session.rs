//! The compiler's stages, strung together: from an expression in a script's scope to code.

#[cfg(test)]
mod tests;

use super::stack::with_deep_stack;
use super::{Error, Program, Script};
use crate::check::{Context, Expression, Type};
use crate::compile::code::{Entry, Verified};
use crate::compile::lower::{self, Goal, Interface, Plan};
use crate::compile::{core, generate, lift, optimise, share, space, sparks};
use crate::source::{Diagnostic, Sources};
use std::sync::Arc;

/// The name of an expression in messages.
const EXPRESSION: &str = "<expression>";

/// A script, and the expressions that have been compiled in its scope. The last of them is `$$`.
#[derive(Clone)]
pub struct Session {
    script: Script,
    /// The script's files, and the text of each expression.
    pub(super) sources: Sources,
    pub(super) lowering: lower::Session,
    unit: Arc<Unit>,
}

/// The large parts of the script that expressions have reached, compiled once for those to come.
#[derive(Default)]
struct Unit {
    code: Verified,
    interface: Interface,
}

/// A stage that can be printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Core,
    Supercombinators,
    Code,
}

impl Session {
    pub fn new(script: Script) -> Session {
        let sources = Sources::clone(&script.sources);
        Session { script, sources, lowering: lower::Session::default(), unit: Arc::default() }
    }

    pub fn script(&self) -> &Script {
        &self.script
    }

    pub(super) fn main(&self) -> Result<Program, Error> {
        let main = self.script.checked.main().map_err(|errors| self.refusal(errors))?;
        self.program(Arc::new(main), |_| {})
    }

    /// Compiles `text` with all that it reaches, for a session that will have no other expression.
    pub(super) fn compile_whole(mut self, text: &str) -> Result<Program, Error> {
        let expression = Arc::new(self.expression(text)?);
        self.program(expression, |_| {})
    }

    /// Compiles `text`, which becomes `$$`. If it reaches much of the script, that code is kept.
    pub fn compile(&mut self, text: &str) -> Result<Program, Error> {
        let mut next = self.scope_for(text);
        let expression = Arc::new(next.expression(text)?);
        let program = with_deep_stack(|| next.linked(expression.clone()))?;
        next.lowering.remember(expression);
        *self = next;
        Ok(program)
    }

    /// The type of `text`, in Miranda's notation. It too becomes `$$`.
    pub fn type_of(&mut self, text: &str) -> Result<String, Error> {
        let mut next = self.scope_for(text);
        let expression = Arc::new(next.expression(text)?);
        let type_ = with_deep_stack(|| self.script.checked.notation(&expression.type_));
        next.lowering.remember(expression);
        *self = next;
        Ok(type_)
    }

    /// A stage of the program for `text`, or else for `main`, or else of every definition.
    pub fn dump(
        mut self,
        text: Option<&str>,
        stage: Stage,
        with_library: bool,
    ) -> Result<String, Error> {
        let expression = match text {
            Some(text) => Some(self.expression(text)?),
            None => self.script.checked.main().ok(),
        };
        with_deep_stack(|| {
            let goal = expression.as_ref().map_or(Goal::Everything, Goal::Print);
            let core = transform(self.clone().lower(goal), self.script.optimise);
            Ok(match stage {
                Stage::Core => {
                    core.display_where(|it| with_library || it.has_own_code()).to_string()
                }
                Stage::Supercombinators => lift::lift(core).display(with_library).to_string(),
                Stage::Code => {
                    let lifted = lift::lift(core);
                    let is_wanted = |place: usize| {
                        with_library || lifted.supercombinators[place].has_own_code()
                    };
                    self.code(&Verified::default(), &lifted)?.0.display_where(is_wanted).to_string()
                }
            })
        })
    }

    /// Only `$$` can reach the earlier expressions, so without it they need not pile up.
    fn scope_for(&self, text: &str) -> Session {
        if text.contains("$$") {
            self.clone()
        } else {
            Session { unit: self.unit.clone(), ..Session::new(self.script.clone()) }
        }
    }

    fn expression(&mut self, text: &str) -> Result<Expression, Error> {
        with_deep_stack(|| self.check(EXPRESSION, text, None))
            .map_err(|errors| self.refusal(errors))
    }

    /// Checks `text`, which messages will call `name`.
    pub(super) fn check(
        &mut self,
        name: &str,
        text: &str,
        wanted: Option<&Type>,
    ) -> Result<Expression, Vec<Diagnostic>> {
        let file = self.sources.add(name, text);
        let previous = self.lowering.previous().map(|previous| &previous.type_);
        let context = Context { previous, wanted };
        self.script.checked.expression(&self.sources, file, context)
    }

    /// Compiles a checked expression. `last_pass` runs on the core after the optimiser.
    pub(super) fn program(
        &self,
        expression: Arc<Expression>,
        last_pass: fn(&mut core::Program),
    ) -> Result<Program, Error> {
        with_deep_stack(|| {
            let mut session = self.clone();
            let core = session.lower(Goal::Print(&expression));
            session.finish(&Verified::default(), &self.lifted(core, last_pass), expression)
        })
    }

    /// Compiles a checked expression against the unit, if it reaches too much to compile whole.
    fn linked(&mut self, expression: Arc<Expression>) -> Result<Program, Error> {
        let goal = Goal::Print(&expression);
        let script = &self.script.checked;
        loop {
            match self.unit.interface.plan(script, goal, &self.lowering) {
                Plan::Whole => return self.program(expression, |_| {}),
                Plan::Link(core) => {
                    let lifted = self.lifted(core, |_| {});
                    return self.clone().finish(&self.unit.code, &lifted, expression);
                }
                Plan::Extend => {
                    let (core, interface) =
                        self.unit.interface.extended(script, goal, &self.lowering);
                    let (code, _) = self.code(&Verified::default(), &self.lifted(core, |_| {}))?;
                    self.unit = Arc::new(Unit { code, interface });
                }
            }
        }
    }

    /// The program for `expression`, whose code is added to `earlier`.
    fn finish(
        self,
        earlier: &Verified,
        lifted: &lift::Program,
        expression: Arc<Expression>,
    ) -> Result<Program, Error> {
        let (code, entry) = self.code(earlier, lifted)?;
        let runs_messages = self.script.checked.is_message_list(&expression.type_);
        Ok(Program {
            code: Arc::new(code),
            entry,
            session: Arc::new(self),
            expression,
            runs_messages,
        })
    }

    fn lifted(&self, core: core::Program, last_pass: fn(&mut core::Program)) -> lift::Program {
        let mut core = transform(core, self.script.optimise);
        last_pass(&mut core);
        lift::lift(core)
    }

    pub(super) fn lower(&mut self, goal: Goal) -> core::Program {
        lower::lower(&self.script.checked, goal, &mut self.lowering)
    }

    fn code(&self, earlier: &Verified, lifted: &lift::Program) -> Result<(Verified, Entry), Error> {
        generate::generate(earlier, lifted, self.script.optimise)
            .map_err(|error| self.refusal(vec![*error]))
    }

    fn refusal(&self, errors: Vec<Diagnostic>) -> Error {
        Error::refused(errors, &self.sources)
    }
}

/// The passes between lowering and lambda lifting.
pub(super) fn transform(mut program: core::Program, optimise: bool) -> core::Program {
    sparks::spark_early(&mut program);
    share::share(&mut program);
    space::protect(&mut program);
    if optimise {
        optimise::optimise(&mut program);
    } else {
        space::finish_unoptimised(&mut program);
    }
    program
}
