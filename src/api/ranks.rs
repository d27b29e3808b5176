//! A program as one of several processes, which must each have compiled the same code.

use super::{Error, Program, Run, Settings};
use crate::domain::Transport;
use crate::machine::CallLog;
use crate::machine::domain::Worker;
use crate::machine::world::World;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

impl Program {
    /// Of all that a message may rely on being the same at both ends. It is never zero.
    pub(crate) fn digest(&self, arguments: &[String]) -> u64 {
        let tables = [self.code.info_tables.len(), self.code.safepoints.len()];
        // The script's own name may differ from one machine to another.
        let parts = (
            env!("CARGO_PKG_VERSION"),
            self.code.display_where(|_| true).to_string(),
            tables,
            self.code.statics.digest(),
            arguments.get(1..),
        );
        FxBuildHasher.hash_one(parts) | 1
    }

    /// Runs it as the first domain.
    pub(crate) fn run_among(
        &self,
        settings: &Settings,
        world: &mut World,
        transport: Box<dyn Transport>,
    ) -> Result<Run, Error> {
        let domains = Some(transport.domains() as usize);
        let transport = Some(transport).filter(|it| it.domains() > 1);
        let ended = self.execute_with(
            CallLog::default(),
            &Settings { domains, ..settings.clone() },
            world,
            None,
            transport,
        )?;
        Ok(self.explained(ended, false, settings, world))
    }

    /// Serves as another domain, until the run ends.
    pub(crate) fn serve(
        &self,
        settings: &Settings,
        arguments: &[String],
        transport: Box<dyn Transport>,
    ) {
        let worker =
            Worker::new(self.code.clone(), &settings.for_machine(), arguments.to_vec(), transport);
        worker.into_iter().for_each(Worker::serve);
    }
}
