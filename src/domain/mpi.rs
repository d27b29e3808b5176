//! The transport between the ranks of an MPI job. The launcher starts and places the processes, and
//! ends them all if one dies.

use super::{DomainId, Transport};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, MatchedReceiveVec, Source};
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant};

/// What launchers set: MPICH's and Slurm's, Open MPI's, and those that use PMIx.
const RANK_VARIABLES: [&str; 3] = ["PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK"];
/// Sends are buffered, so that two ranks never wait for each other. Only what is used takes memory.
const BUFFER_BYTES: usize = 1 << 30;
/// MPI has no wait with a timeout. It is polled this long without a break, and then between sleeps.
const EAGER_POLLING: Duration = Duration::from_micros(200);
const SLEEP: Duration = Duration::from_micros(50);

/// This process's place in the job. When the last copy is dropped it leaves the job.
#[derive(Clone)]
pub struct Rank(Rc<Job>);

struct Job {
    world: SimpleCommunicator,
    /// It must outlive the communicator.
    _universe: Universe,
}

impl Rank {
    /// `None` unless a launcher started this process.
    pub fn of_process() -> Option<Rank> {
        RANK_VARIABLES.iter().find_map(std::env::var_os)?;
        let (mut universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)?;
        universe.set_buffer_size(BUFFER_BYTES);
        Some(Rank(Rc::new(Job { world: universe.world(), _universe: universe })))
    }

    /// The word that each rank gives, in order. Every rank must call it.
    pub fn gather(&self, word: u64) -> Vec<u64> {
        let mut all = vec![0; self.domains() as usize];
        self.0.world.all_gather_into(&word, &mut all[..]);
        all
    }
}

impl Transport for Rank {
    fn own_id(&self) -> DomainId {
        self.0.world.rank() as DomainId
    }

    fn domains(&self) -> DomainId {
        self.0.world.size() as DomainId
    }

    fn send(&mut self, to: DomainId, packet: Vec<u8>) {
        self.0.world.process_at_rank(to as i32).buffered_send(&packet[..]);
    }

    fn receive(&mut self, timeout: Duration) -> Option<(DomainId, Vec<u8>)> {
        let started = Instant::now();
        loop {
            if let Some(matched) = self.0.world.any_process().immediate_matched_probe() {
                let (packet, status) = matched.matched_receive_vec::<u8>();
                return Some((status.source_rank() as DomainId, packet));
            }
            match started.elapsed() {
                waited if waited >= timeout => return None,
                waited if waited >= EAGER_POLLING => thread::sleep(SLEEP),
                _ => thread::yield_now(),
            }
        }
    }
}

impl Job {
    /// Receives and drops all that is still on its way, since MPI will not finish until then. Each
    /// rank goes on receiving until it knows that every rank has done sending.
    fn drain(&self) {
        let mut barrier = Some(self.world.immediate_barrier());
        while let Some(waiting) = barrier.take() {
            barrier = waiting.test().err();
            while let Some(matched) = self.world.any_process().immediate_matched_probe() {
                matched.matched_receive_vec::<u8>();
            }
            thread::sleep(SLEEP);
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        // Without that, a panic would leave the other ranks waiting.
        if thread::panicking() {
            self.world.abort(101);
        }
        // What a rank sent before the first barrier has been announced by the end of the second.
        self.drain();
        self.drain();
    }
}
