//! Messages between ranks, over a communicator that nothing else uses.

use std::sync::Arc;

use kron::internal::Transport;
use mpi::request::scope;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};

use crate::mpi_turns::{in_turn, take_turn, wait};

/// The tag of all messages.
const DATA: mpi::Tag = 0;

#[derive(Clone)]
pub(super) struct Link {
    pub rank: usize,
    pub size: usize,
    pub longest_message: usize,
    pub communicator: Arc<Duplicate>,
}

/// It is `None` only while it is dropped.
pub(super) struct Duplicate(pub Option<SimpleCommunicator>);

// SAFETY: a communicator is a handle that any thread may use under `Threading::Serialized`, which `Ranks` has checked, as long as
// no two do so at once. `Link::call` and `drop`, its only users, take turns.
#[allow(unsafe_code)]
unsafe impl Send for Duplicate {}
// SAFETY: as for `Send`.
#[allow(unsafe_code)]
unsafe impl Sync for Duplicate {}

impl Drop for Duplicate {
    fn drop(&mut self) {
        let _turn = take_turn();
        let communicator = self.0.take();
        // A forest keeps its limits, and may outlive MPI.
        if mpi::environment::is_finalized() { std::mem::forget(communicator) } else { drop(communicator) }
    }
}

impl std::fmt::Debug for Link {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Link").finish_non_exhaustive()
    }
}

impl Link {
    /// `work` must not wait for another rank.
    fn call<T>(&self, work: impl FnOnce(&SimpleCommunicator) -> T) -> T {
        match &self.communicator.0 {
            Some(communicator) => in_turn(|| work(communicator)),
            None => unreachable!("the communicator is only taken when it is dropped"),
        }
    }
}

impl Transport for Link {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn all_gather(&self, own: &[u64], all: &mut [u64]) {
        scope(|scope| {
            let request = self.call(|communicator| communicator.immediate_all_gather_into(scope, own, all));
            wait(vec![request], &mut || false);
        });
    }

    fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut() -> bool,
    ) {
        scope(|scope| {
            let mut requests = Vec::new();
            self.call(|communicator| {
                // Messages between two ranks arrive in the order in which they were sent.
                for (rank, bytes) in receives {
                    let from = communicator.process_at_rank(*rank as i32);
                    let parts = bytes.chunks_mut(self.longest_message);
                    requests.extend(parts.map(|part| from.immediate_receive_into_with_tag(scope, part, DATA)));
                }
                for (rank, bytes) in sends {
                    let to = communicator.process_at_rank(*rank as i32);
                    let parts = bytes.chunks(self.longest_message);
                    requests.extend(parts.map(|part| to.immediate_send_with_tag(scope, part, DATA)));
                }
            });
            wait(requests, meanwhile);
        });
    }
}
