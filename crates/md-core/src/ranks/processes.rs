//! The ranks of a communicator, as a team that shares work.

use std::sync::Arc;

use formats::internal::source_text;
use formats::{Error, Result, Source};
use kron::internal::Team;
use mdd::Limits;
use mpi::Threading;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::link::{Duplicate, Link};
use crate::mpi_turns::{in_turn, take_turn, wait};

/// MPI counts in 32 bits, so a longer message goes in parts.
const LONGEST_MESSAGE: usize = 1 << 30;

/// The processes of a communicator, ready to share work. It is cheap to clone.
///
/// All ranks must make the same calls in the same order, on this and on all that works under its limits.
///
/// MPI is called from several threads, but from one at a time in the whole process, so several `Ranks` can work side by side.
/// A program that calls MPI itself while one of them is made, works or is dropped on another thread needs [`Threading::Multiple`].
#[derive(Clone, Debug)]
pub struct Ranks {
    team: Team,
    link: Link,
    on_this_machine: usize,
}

impl Ranks {
    /// Makes its own copy of `communicator`, so that no message can be taken for one of the caller's. MPI must have been
    /// started with at least [`Threading::Serialized`]. At that level, make one `Ranks` at a time, in the same order on all ranks.
    pub fn new(communicator: &impl Communicator) -> Result<Self> {
        Self::with_team(communicator, |link| Team::new(Box::new(link)))
    }

    fn with_team(communicator: &impl Communicator, team: impl FnOnce(Link) -> Team) -> Result<Self> {
        // Any thread may ask this at any time.
        let threading = mpi::environment::threading_support();
        if threading < Threading::Serialized {
            return Err(Error::new("MPI must let threads call it in turn (MPI_THREAD_SERIALIZED)"));
        }
        // Copying and splitting block until all ranks take part. A late one may be waiting for another thread of this process,
        // so the turn is only kept once all have come.
        wait(vec![in_turn(|| communicator.immediate_barrier())], &mut || false);
        let turn = (threading < Threading::Multiple).then(take_turn);
        let on_this_machine = communicator.split_shared(communicator.rank()).size() as usize;
        let link = Link {
            rank: communicator.rank() as usize,
            size: communicator.size() as usize,
            longest_message: LONGEST_MESSAGE,
            communicator: Arc::new(Duplicate(Some(communicator.duplicate()))),
        };
        drop(turn);
        Ok(Self { team: team(link.clone()), link, on_this_machine })
    }

    /// The number of ranks.
    pub fn count(&self) -> usize {
        self.link.size
    }

    /// Whether this is the rank that reads and prints.
    pub fn is_first(&self) -> bool {
        self.link.rank == 0
    }

    /// The number of ranks that share this one's memory, itself included.
    pub fn on_this_machine(&self) -> usize {
        self.on_this_machine
    }

    /// The same limits, which hold for each rank, for work that is shared.
    pub fn limits(&self, limits: Limits) -> Limits {
        self.team.limits(limits)
    }

    /// Runs `work` on every rank. If it fails on one it fails on all, and none is left waiting. The library's own calls do so
    /// already; this is for a program's own steps between them.
    pub fn together<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.team.together(work)
    }

    /// The text that `read` gives on the first rank. The others do not call it.
    pub fn source(&self, read: impl FnOnce() -> Result<Source>) -> Result<Source> {
        self.together(|| {
            let source = self.team.on_first(read)?.unwrap_or(Source::new("", ""));
            let [name, text] = [source.name(), source_text(&source)].map(|own| self.team.bytes_of_first(own.into()));
            Ok(Source::new(&String::from_utf8_lossy(&name), &String::from_utf8_lossy(&text)))
        })
    }
}

/// The team that works under the limits of `ranks`.
pub fn team_of(ranks: &Ranks) -> &Team {
    &ranks.team
}

/// Ranks that spread any vector of at least `least_spread` elements, and send at most `longest_message` bytes at a time.
pub fn ranks_for_small_tests(
    communicator: &impl Communicator,
    least_spread: u64,
    longest_message: usize,
) -> Result<Ranks> {
    Ranks::with_team(communicator, |link| {
        Team::spreading_from(least_spread, Box::new(Link { longest_message, ..link }))
    })
}
