//! From supercombinators to the abstract machine's register code.
//!
//! ```text
//!   len xs = case xs of              0  evaluate r0
//!     [] -> 0                        1  unless r0 is [] jump 3
//!     y : ys -> 1 + len ys           2  return 0
//!                                    3  r0 = r0[1]
//!                                    4  r1 = r0; r0 = call len
//!                                    5  r0 = 1 + r0
//!                                    6  return r0
//! ```
//!
//! Each body is emitted with a fresh slot for every value. Liveness then tells each safepoint
//! exactly what its frame still needs, and the slots are packed so that frames are small.

mod assembler;
mod cheap;
mod emit;
mod link;
mod liveness;
mod moves;
mod orderings;
mod slots;

pub use link::describe;

use super::code::{Code, ConstantId, Entry, Function, Label, Program, Verified};
use super::core::{Constructor, MAX_WIDTH, Primitive, Site};
use super::lift::{self, CellKind, Expr, Form, Pattern};
use crate::heap::Header;
use crate::source::Diagnostic;
use cheap::Eagerness;

/// Returns `earlier` with `program` added, and the program's entry. With `cheap_eagerness`, a
/// suspension that is less work to compute than to build is computed at once if it can be.
pub fn generate(
    earlier: &Verified,
    program: &lift::Program,
    cheap_eagerness: bool,
) -> Result<(Verified, Entry), Box<Diagnostic>> {
    check_limits(earlier, program)?;
    let mut code = Code::clone(earlier);
    let entry = add_program(&mut code, program, cheap_eagerness);
    let verified = earlier.extended_to(code).map_err(|fault| {
        Diagnostic::error(format!(
            "the code failed verification, which is a fault in caulk: {fault}"
        ))
    })?;
    Ok((verified, entry))
}

fn add_program(code: &mut Code, program: &lift::Program, cheap_eagerness: bool) -> Entry {
    let first_srt = code.srt.count();
    let linked = link::link(code, program);
    let lazy = Eagerness::none(program);
    let eager = cheap_eagerness.then(|| Eagerness::of(program));
    for (index, supercombinator) in program.supercombinators.iter().enumerate() {
        let eagerness =
            eager.as_ref().filter(|_| !cheap::is_too_wide(&supercombinator.body)).unwrap_or(&lazy);
        let mut listing = emit::emit(code, program, &linked, eagerness, index);
        let liveness = liveness::analyse(code, &linked, &mut listing);
        let start = code.ops.len() as Label;
        slots::assign(code, listing, &liveness);
        orderings::share(code, start as usize);
        code.functions.push(Function {
            name: supercombinator.name.clone(),
            entry: linked.functions[index],
            ops: start..code.ops.len() as Label,
            evaluated: supercombinator.evaluated.clone().into(),
        });
    }
    code.srt.prune(first_srt);
    let root = linked.constants[program.entry];
    let mut constants = linked.constants;
    if program.constants.iter().any(lift::Constant::is_imported) {
        constants = (0..code.constants.len() as u32).map(ConstantId).collect();
    }
    code.programs.push(Program { constants, root });
    Entry(code.programs.len() as u32 - 1)
}

/// Refuses a program that the fields of a header could not describe.
fn check_limits(code: &Code, program: &lift::Program) -> Result<(), Box<Diagnostic>> {
    let mut info_tables = code.info_tables.len() + program.data.len() + program.constants.len();
    let mut too_wide = None;
    let mut check = |size: usize, site: &Site| {
        if size > MAX_WIDTH {
            too_wide = Some(site.in_user_code().unwrap_or(site).span);
        }
    };
    let width = |constructor: &Constructor| constructor.arity.max(constructor.family.size());
    for data in &program.data {
        if let Form::Construct(constructor, _) = &data.form {
            check(width(constructor), &data.site);
        }
    }
    for supercombinator in &program.supercombinators {
        check(supercombinator.parameters.len(), &supercombinator.site);
        supercombinator.body.walk(&mut |expr| match expr {
            Expr::Let { groups, .. } => {
                for binding in groups.iter().flat_map(|group| group.bindings()) {
                    info_tables += 1;
                    match &binding.cell.kind {
                        CellKind::Constructor(constructor) => {
                            check(width(constructor), &binding.site)
                        }
                        CellKind::Selector { index, .. } => check(*index, &binding.site),
                        // Computing it eagerly may build a few more cells.
                        CellKind::Thunk(_) => info_tables += cheap::MOST_WORK,
                        CellKind::Function(_) => {}
                    }
                }
            }
            Expr::Primitive { primitive: Primitive::Recall, .. } => info_tables += 1,
            Expr::Case(case) if let Pattern::Constructor(constructor) = &case.arms[0].pattern => {
                check(width(constructor), &case.site);
            }
            _ => {}
        });
    }
    if let Some(span) = too_wide {
        let message = format!("this has more than {MAX_WIDTH} fields, alternatives or variables");
        return Err(Diagnostic::error(message)
            .at(span)
            .hint("split it into smaller definitions")
            .into());
    }
    if info_tables > Header::MAX_INFO_TABLES {
        return Err(Diagnostic::error("the program has too many expressions to compile").into());
    }
    Ok(())
}
