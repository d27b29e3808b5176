//! The verifier: the only way to make code that a machine will run. The engines index slots, labels
//! and tables without checks, and the collector believes the stack maps, so all that they assume of
//! the code's structure is checked here, in every build:
//!
//! - Each index names something that exists, and each header fits the code that its cell runs.
//! - Jumps go forward within their supercombinator, and control never runs off its end.
//! - A slot is set before it is read, and evaluated before it is used as a value.
//! - A stack map lists only slots that are set, and no other slot is read after its safepoint.
//! - A cell is built only in reserved room, and a knot is tied before anything can see it.
//!
//! Code is untyped, so one thing is left to the type checker: that a value has the shape which an
//! instruction expects, such as a list for an `Unpack` of a tail. The static reference table is
//! not trusted, since a constant that was freed too soon reads as a black hole.

mod flow;
#[cfg(test)]
mod tests;

use super::{Code, Function, SafepointId, SrtId, SrtNode};
use crate::compile::core::MAX_WIDTH;
use crate::heap::{Header, Kind, cache};
use std::ops::Deref;

/// Code that has passed the verifier, and cannot be changed. The default is the built-in code.
#[derive(Clone, Debug)]
pub struct Verified {
    code: Code,
    largest_frame: usize,
}

/// A fault of the compiler's: what is wrong with the code, and where.
pub type Malformed = String;

/// No reduction adds more words than this to the stack.
pub const LARGEST_FRAME: usize = 8 * MAX_WIDTH;

fn require(holds: bool, fault: &str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

impl Default for Verified {
    fn default() -> Verified {
        Verified { code: Code::default(), largest_frame: 16 }
    }
}

impl Deref for Verified {
    type Target = Code;

    #[inline]
    fn deref(&self) -> &Code {
        &self.code
    }
}

impl Verified {
    /// Verifies `code`, which must be this code with more added. So a machine that is running this
    /// can go on with the result.
    pub fn extended_to(&self, code: Code) -> Result<Verified, Malformed> {
        let is_longer = code.ops.starts_with(&self.ops)
            && code.safepoints.starts_with(&self.safepoints)
            && code.functions.starts_with(&self.functions)
            && code.info_tables.starts_with(&self.info_tables)
            && code.constants.len() >= self.constants.len()
            && code.statics.extends(&self.statics);
        require(is_longer, "earlier code has been changed")?;
        let added = &code.functions[self.functions.len()..];
        check_layout(&code, self.ops.len(), added)?;
        check_tables(&code)?;

        // Comparing two cells puts a frame of three words on the stack for each field.
        let widest = code.info_tables.iter().map(|info| 3 * info.header.size() + 1).max();
        let mut largest_frame = self.largest_frame.max(widest.unwrap_or(0));
        for function in added {
            largest_frame = largest_frame.max(flow::check(&code, function)?);
        }
        require(largest_frame <= LARGEST_FRAME, "a frame is too large")?;
        Ok(Verified { code, largest_frame })
    }

    /// The most words that one reduction can add to the stack.
    pub fn largest_frame(&self) -> usize {
        self.largest_frame
    }
}

/// The supercombinators must cover the instructions from `start`, each beginning at its entry.
fn check_layout(code: &Code, mut start: usize, functions: &[Function]) -> Result<(), Malformed> {
    for function in functions {
        let follows = function.ops.start as usize == start && !function.ops.is_empty();
        require(follows, "supercombinators overlap, or leave a gap")?;
        let entry = code.safepoints.get(function.entry.0 as usize);
        let is_entry = entry.is_some_and(|entry| {
            entry.resume == function.ops.start && entry.frame as usize == function.evaluated.len()
        });
        require(is_entry, "a supercombinator does not start at its entry")?;
        start = function.ops.end as usize;
    }
    require(start == code.ops.len(), "an instruction is in no supercombinator")
}

fn check_tables(code: &Code) -> Result<(), Malformed> {
    let is_srt = |id: SrtId| (id.0 as usize) < code.srt.count();
    let nodes_are_sound = (0..code.srt.count() as u32).all(|id| match code.srt.get(SrtId(id)) {
        SrtNode::Constant(constant) => (constant.0 as usize) < code.constants.len(),
        SrtNode::Both(parts) => parts.into_iter().all(is_srt),
    });
    let named = (code.safepoints.iter().map(|safepoint| safepoint.srt))
        .chain(code.info_tables.iter().map(|info| info.srt))
        .chain(code.constants.iter().map(|constant| constant.need));
    require(nodes_are_sound && { named }.all(is_srt), "a static reference leads nowhere")?;

    for header in
        code.statics.headers().filter(|&it| it.kind() != Kind::Bignum && it != Code::FLOAT)
    {
        let captured = fields_of(code, header)?;
        require(captured.is_empty(), "a static function captures variables")?;
    }
    for constant in &code.constants {
        let fields = fields_of(code, constant.header)?;
        let is_sound = match (constant.header.kind(), constant.selects_from) {
            (Kind::Thunk, None) => fields.is_empty(),
            (Kind::Selector, Some(tuple)) => {
                fields == [false] && (tuple.0 as usize) < code.constants.len()
            }
            _ => false,
        };
        require(is_sound, "a constant is neither a closed thunk nor a selector of a constant")?;
    }
    let named = code.programs.iter().flat_map(|it| it.constants.iter().chain([&it.root]));
    require({ named }.all(|id| (id.0 as usize) < code.constants.len()), "no such constant")
}

/// The supercombinator that starts at `entry`, if code may call it.
fn callee(code: &Code, entry: SafepointId) -> Result<&Function, Malformed> {
    let start = code.safepoints.get(entry.0 as usize).map(|entry| entry.resume);
    let function =
        start.filter(|&it| (it as usize) < code.ops.len()).map(|it| code.function_at(it));
    let function = function.filter(|it| it.entry == entry && entry.can_be_called());
    function.ok_or_else(|| "no supercombinator starts there".into())
}

/// Checks a header against its info table. Returns, for each field that the cell's code reads as
/// an argument, whether that code takes it to be evaluated.
fn fields_of(code: &Code, header: Header) -> Result<&[bool], Malformed> {
    let info = code.info_tables.get(header.info_index() as usize);
    let info =
        info.filter(|info| info.header == header).ok_or("a header is not its info table's")?;
    let fields = header.size() - 1;
    let (arguments, is_sound): (&[bool], _) = match header.kind() {
        Kind::Constructor => (&[], true),
        Kind::Cache => (&[], fields == cache::FIELDS && header.tag() == 0),
        Kind::Thunk => {
            let arguments = &callee(code, info.entry)?.evaluated;
            (arguments, fields == arguments.len().max(1))
        }
        Kind::Selector => {
            let arguments = &callee(code, info.entry)?.evaluated;
            (arguments, fields == 1 && arguments.len() == 1)
        }
        Kind::Function => {
            let parts = callee(code, info.entry)?.evaluated.split_at_checked(header.tag());
            let (own, captured) = parts.ok_or("a function wants more arguments than its code")?;
            (captured, !own.is_empty() && !own.contains(&true) && fields == captured.len().max(1))
        }
        _ => (&[], false),
    };
    require(is_sound, "a header does not fit its kind or its code")?;
    Ok(arguments)
}
