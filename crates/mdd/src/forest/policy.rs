//! When a forest reorders by itself.
//!
//! It sifts once its live nodes have doubled. Only a collection tells how many are live, so there is a second, higher mark on
//! all nodes, at which it looks. An operation that passes that mark is given up and run again. What it has made so far takes part
//! in the sifting, since that is what has grown.

use super::rearrange::Rearranger;
use crate::error::{Error, Result};
use crate::hash::{GOLDEN, mix};
use crate::sifting::Effort;
use crate::table::{NodeId, Order, Table};

/// Fewer live nodes than this cost less to work on than to sift.
const FIRST_THRESHOLD: usize = 1 << 12;
/// The factor by which the live nodes grow from one sifting to the next.
const GROWTH: usize = 2;
/// The same after a sifting that gained little, which suggests that the diagrams are large in any order, or that was stopped.
const GROWTH_AFTER_SMALL_GAIN: usize = 3;
/// The gain is small if more than this share of the nodes is left.
const SMALL_GAIN: f64 = 0.85;
/// The next look, and the next attempt at an operation, each get at least this share of their mark as further room, as a divisor.
/// Less room would mean more collections and more attempts.
const ROOM: usize = 2;

pub(super) enum Policy {
    Never,
    Automatic(Marks),
    /// For tests.
    AtRandom(Dice),
}

pub(super) struct Marks {
    /// Live nodes.
    sift_at: usize,
    /// Nodes with garbage.
    look_at: usize,
}

impl Policy {
    pub fn automatic() -> Self {
        Self::Automatic(Marks { sift_at: FIRST_THRESHOLD, look_at: FIRST_THRESHOLD })
    }

    pub fn at_random(seed: u64) -> Self {
        Self::AtRandom(Dice(seed))
    }

    /// Reorders if that is due, and gives the number of nodes at which the operation is to be given up.
    #[inline]
    pub fn before_operation(&mut self, table: &mut Table, rearranger: Rearranger) -> Result<usize> {
        match self {
            Self::Never => Ok(usize::MAX),
            _ if table.domain.is_held() => Ok(usize::MAX),
            Self::Automatic(marks) => {
                if table.nodes() >= marks.look_at {
                    marks.look(table, rearranger, &[])?;
                }
                Ok(marks.look_at)
            }
            Self::AtRandom(dice) => dice.before_operation(table, rearranger),
        }
    }

    /// The same for an operation that was given up at `max_nodes`, and has left `unfinished` nodes. Its next attempt gets further.
    pub fn within_operation(
        &mut self,
        table: &mut Table,
        rearranger: Rearranger,
        unfinished: &[NodeId],
        max_nodes: usize,
    ) -> Result<usize> {
        match self {
            Self::Never => Ok(usize::MAX),
            Self::Automatic(marks) => {
                marks.look(table, rearranger, unfinished)?;
                Ok(marks.look_at.max(max_nodes + max_nodes / ROOM))
            }
            Self::AtRandom(dice) => dice.shuffle(table, rearranger).map(|()| usize::MAX),
        }
    }
}

impl Marks {
    fn look(&mut self, table: &mut Table, rearranger: Rearranger, unfinished: &[NodeId]) -> Result<()> {
        table.collect(unfinished, rearranger.budget);
        let before = table.nodes();
        let mut live = before;
        let mut outcome = Ok(());
        if live >= self.sift_at {
            match rearranger.sift(table, unfinished, Effort::Quick) {
                Ok(nodes) => live = nodes,
                // The marks move all the same, or else each later call with a short deadline would end here too.
                Err(error @ (Error::TimeLimit | Error::Cancelled)) => outcome = Err(error),
                // The operation may well succeed in the order that there is.
                Err(_) => {}
            }
            let growth = if live as f64 > SMALL_GAIN * before as f64 { GROWTH_AFTER_SMALL_GAIN } else { GROWTH };
            self.sift_at = FIRST_THRESHOLD.max(growth * live);
        }
        self.look_at = self.sift_at.max(live + self.sift_at / ROOM);
        outcome
    }
}

pub(super) struct Dice(u64);

impl Dice {
    /// An operation that is interrupted gets less work done than this.
    const WORK: u64 = 12;
    /// Of this many operations, one gets a new order before it starts and one is interrupted.
    const OPERATIONS: u64 = 4;

    fn roll(&mut self, sides: u64) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        (mix(self.0, 0) >> 32) % sides
    }

    fn before_operation(&mut self, table: &mut Table, rearranger: Rearranger) -> Result<usize> {
        match self.roll(Self::OPERATIONS) {
            0 => self.shuffle(table, rearranger)?,
            1 => {
                table.schedule.next_poll = table.schedule.work + self.roll(Self::WORK);
                return Ok(0);
            }
            _ => {}
        }
        Ok(usize::MAX)
    }

    fn shuffle(&mut self, table: &mut Table, rearranger: Rearranger) -> Result<()> {
        let mut blocks = Vec::from_iter(table.domain.blocks());
        blocks.sort_by_cached_key(|_| self.roll(u32::MAX.into()));
        let variables = blocks.into_iter().flat_map(|block| table.domain.variables(block));
        let order = Order::of(variables.map(|variable| variable as u32).collect());
        rearranger.move_to(table, order)
    }
}
