//! Compiles fragments, and the few pieces of code that every run needs: the trampoline from Rust,
//! the way back to it, and the stubs that stand for code that is not compiled.

use super::backend::ir::Function;
use super::builder::{ARGUMENT_REGISTERS, Builder};
use super::exit::{Exit, Reason};
use super::feedback::Feedback;
use super::linkage::Linkage;
use super::liveness::Liveness;
use super::pages::Pages;
use super::perf_map::PerfMap;
use super::runtime::Shared;
use super::table::Table;
use super::translate::{self, Inputs};
use super::{backend, linkage};
use crate::compile::code::{Code, Label, SafepointId, Start};
use crate::heap::Value;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Takes the table, a fragment and the shared memory. Returns the reason that it left with.
/// Compiled code knows that memory's address, but Rust's optimiser must see that it is passed.
type Trampoline = unsafe extern "C" fn(*mut usize, usize, *mut Shared) -> u64;

pub(super) struct Compiler {
    pages: Pages,
    perf_map: Option<PerfMap>,
    linkage: Linkage,
    trampoline: usize,
    /// The liveness of each supercombinator that has been compiled, by its first label.
    liveness: FxHashMap<Label, Rc<Liveness>>,
}

impl Compiler {
    pub fn new(code: &Code, table: &mut Table, linkage: Linkage) -> Result<Compiler, String> {
        if !backend::IS_SUPPORTED {
            return Err("it supports only x86-64 and AArch64 processors".into());
        }
        let mut compiler = Compiler {
            pages: Pages::default(),
            perf_map: PerfMap::if_requested(),
            linkage,
            trampoline: 0,
            liveness: FxHashMap::default(),
        };
        compiler.trampoline = compiler.install(linkage.trampoline())?.start;
        let [leave, return_stub, cell_stub] =
            [linkage.way_back(), stub(Reason::Return), stub(Reason::Cell)]
                .map(|it| compiler.install(it));
        table.set_stubs(leave?.start, return_stub?.start, cell_stub?.start);
        compiler.compile(
            code,
            &Feedback::new(code, false),
            table,
            Start::Return(SafepointId::UPDATE),
        )?;
        Ok(compiler)
    }

    pub fn compile(
        &mut self,
        code: &Code,
        feedback: &Feedback,
        table: &mut Table,
        start: Start,
    ) -> Result<usize, String> {
        let inputs =
            Inputs { code, feedback, table, linkage: self.linkage, liveness: &mut self.liveness };
        let function = translate::fragment(inputs, start);
        let addresses = self.install(function)?;
        if let Some(map) = &mut self.perf_map {
            map.add(code, start, addresses.clone());
        }
        table.install(start, addresses.start);
        Ok(addresses.start)
    }

    /// # Safety
    /// `address` must be a fragment of this compiler's, given the state that its start promises.
    /// The table and the shared memory must be those that it was compiled for.
    #[inline]
    pub unsafe fn call(
        &self,
        address: usize,
        table: &mut Table,
        shared: &mut Shared,
        arguments: [Value; ARGUMENT_REGISTERS],
    ) -> Exit {
        // SAFETY: the trampoline is a function of this type, which uses the memory that is
        // borrowed here.
        unsafe {
            shared.arguments = arguments;
            std::ptr::from_mut(shared).expose_provenance();
            let trampoline: Trampoline =
                std::mem::transmute(std::ptr::with_exposed_provenance::<u8>(self.trampoline));
            let reason = trampoline(table.words(), address, shared);
            Exit::decode(reason, Value::from_bits(shared.result))
        }
    }

    /// Assembles a function, and makes it executable.
    fn install(&mut self, function: Function) -> Result<std::ops::Range<usize>, String> {
        let bytes = backend::assemble(&function, Table::SPILL_SLOTS)?;
        let added = self.pages.add(&bytes);
        let start =
            added.map_err(|error| format!("the system refuses executable memory ({error})"))?;
        Ok(start..start + bytes.len())
    }
}

fn stub(reason: Reason) -> Function {
    let (mut out, machine @ [frame, ..], arguments) = Builder::fragment(ARGUMENT_REGISTERS);
    // A function's first arguments follow it in registers. For the rest these are not read.
    arguments[1..].iter().zip(0..).for_each(|(&argument, slot)| out.store(argument, frame, slot));
    linkage::leave(&mut out, machine, reason.with(0), Some(arguments[0]));
    out.finish()
}
