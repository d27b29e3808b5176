//! Names for compiled code, in the file where Linux's `perf` looks for them. Without it a profile
//! shows each fragment as a bare address. It is written only if `CAULK_PERF_MAP` is set.

use crate::compile::code::{Code, Start};
use std::fs::File;
use std::io::Write;
use std::ops::Range;

pub(super) struct PerfMap(File);

impl PerfMap {
    pub fn if_requested() -> Option<PerfMap> {
        std::env::var_os("CAULK_PERF_MAP")?;
        File::create_new(format!("/tmp/perf-{}.map", std::process::id())).ok().map(PerfMap)
    }

    pub fn add(&mut self, code: &Code, start: Start, addresses: Range<usize>) {
        let (how, label) = match start {
            Start::Call(entry) => ("call", code[entry].resume),
            Start::Return(safepoint) => ("return", code[safepoint].resume),
            Start::Cell(header) => ("enter", code[code.info(header).entry].resume),
            Start::Resume(label) => ("resume", label),
        };
        let name = &code.function_at(label).name;
        // A profile without names is no reason to stop the program.
        _ = writeln!(self.0, "{:x} {:x} {how} {name} at {label}", addresses.start, addresses.len());
    }
}
