//! The `caulk` binary.

#[path = "heap/allocator/mod.rs"]
mod allocator;

#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() -> std::process::ExitCode {
    caulk::command_line()
}
