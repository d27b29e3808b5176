//! `caulk run` as one rank of an MPI job. Each rank compiles the script for itself, and they compare
//! digests of the code before they start. The first has the input and the output, and is the only
//! one to report an error.

use super::status::CommandError;
use crate::domain::mpi::Rank;
use crate::domain::{FIRST, Transport};
use crate::{Program, Settings};

/// Stands for the digest of a script that could not be compiled.
const NO_CODE: u64 = 0;

/// In the first rank, returns the program once every rank is known to have the same. In any other,
/// serves the first until the run ends, and returns `None`.
pub fn agree(
    rank: &Rank,
    program: Result<Program, CommandError>,
    settings: &Settings,
    arguments: &[String],
) -> Result<Option<Program>, CommandError> {
    let digests = rank.gather(program.as_ref().map_or(NO_CODE, |it| it.digest(arguments)));
    let differing = digests.iter().position(|&digest| digest != digests[0]);
    if rank.own_id() != FIRST {
        if let (Ok(program), None) = (program, differing) {
            program.serve(settings, arguments, Box::new(rank.clone()));
        }
        return Ok(None);
    }
    let program = program?;
    let Some(other) = differing else { return Ok(Some(program)) };
    let fault = match digests[other] {
        NO_CODE => "cannot read or compile the script",
        _ => "has other code or arguments than rank 0",
    };
    Err(CommandError::Failed(format!(
        "rank {other} {fault}: each rank needs the same caulk, files and command line"
    )))
}
