//! The decisions that all ranks must take alike, whether or not any vector is spread.
//!
//! Only here is the team of a forest's work looked up. Everything else meets other ranks by reducing a vector, some bounds or
//! a system's product, and each of those knows who shares it.

use kron::internal::{Access, Team};
use kron::md::Forest;

use crate::error::Result;

fn team(forest: &Forest) -> Team {
    Team::of(forest.budget())
}

pub(crate) fn count(forest: &Forest) -> usize {
    team(forest).size()
}

pub(crate) fn is_alone(forest: &Forest) -> bool {
    team(forest).is_alone()
}

/// Whether `own` is true on every rank.
#[track_caller]
pub(crate) fn all_agree(forest: &Forest, own: bool) -> bool {
    team(forest).all(own)
}

/// Runs `work` on every rank. If it fails on one, it fails on all.
#[track_caller]
pub(crate) fn together<T>(forest: &Forest, work: impl FnOnce() -> Result<T>) -> Result<T> {
    team(forest).together(work)
}

/// Runs `work` on the first rank only. The others make a `blank` result, and get the first's `numbers` into it.
#[track_caller]
pub(crate) fn on_first<T>(
    forest: &Forest,
    work: impl FnOnce() -> Result<T>,
    blank: impl FnOnce() -> Result<T>,
    numbers: impl FnOnce(&mut T) -> [&mut [f64]; 2],
) -> Result<T> {
    let team = team(forest);
    if team.is_alone() {
        return work();
    }
    let mut result = team.on_first(work)?.map_or_else(blank, Ok)?;
    for numbers in numbers(&mut result) {
        team.broadcast(0, bytemuck::cast_slice_mut(numbers));
    }
    forest.budget().check()?;
    Ok(result)
}
