//! The order of the levels for the numerics, which want another one than exploration does.
//!
//! A few orders are compiled, each within an allowance of work, and the one with the cheapest product is kept.
//! Work is counted, not timed, so the choice is the same in every run and on every rank. Among ranks, what they send each other
//! counts towards the cost.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use ctmc::Options;
use ctmc::internal::{Access, ChainExt};
use ctmc::kron::md;

use super::built::Built;
use crate::error::{Error, Result};
use crate::explore::StateSpace;
use crate::expr::Var;
use crate::order::{Levels, Order, SharedReads};

/// Below this many states any order is quick.
const LEAST_STATES: u64 = 10_000;
/// The work that all orders may take together: some tens of milliseconds, and as much as a few dozen products.
const BASE_WORK: i64 = 3_000_000;
const WORK_PER_STATE: i64 = 8;

/// What the numerics will mostly do.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Products,
    /// Gauss-Seidel sweeps. One sweep carries a value along a whole level only if no level above has to change
    /// back and forth on the way, so the longest levels go to the top.
    Sweeps,
}

/// The allowance grows no further beyond this many states, of which only a sample is compiled.
const MOST_PAYING_STATES: u64 = 1 << 26;
/// Beyond this many states no cluster has room for the vectors.
const MOST_STATES: u64 = 1 << 40;
/// What the leanest solver needs.
const BYTES_PER_STATE: u64 = 24;

/// The chain in the best order that fits the memory.
pub(super) fn build(space: &StateSpace, purpose: Purpose, options: Options) -> Result<Built> {
    let team = space.team();
    let room = team.min((space.forest().budget().available() / BYTES_PER_STATE) as f64) * team.size() as f64;
    let states = space.states().try_count()?;
    if states > (room as u64).into() {
        Built::new(space, options)
    } else if team.is_alone() {
        search(space, purpose, 1, options, Error::is_limit)
    } else {
        let is_spread = states >= team.least_spread().into();
        search(space, purpose, if is_spread { team.size() } else { 1 }, options, has_used_its_allowance)
    }
}

/// The chain in an order that no limit has a say in, so that what different runs export belongs together.
pub(super) fn build_reproducibly(space: &StateSpace, ranks: usize, options: Options) -> Result<Built> {
    search(space, Purpose::Products, ranks, options, has_used_its_allowance)
}

fn has_used_its_allowance(error: &Error) -> bool {
    matches!(error.diagram(), Some(md::Error::Cancelled))
}

/// An order whose error `is_passed_over` accepts is left out.
fn search(
    space: &StateSpace,
    purpose: Purpose,
    ranks: usize,
    options: Options,
    is_passed_over: fn(&Error) -> bool,
) -> Result<Built> {
    let states = u64::try_from(space.states().try_count()?).unwrap_or(u64::MAX);
    if !(LEAST_STATES..=MOST_STATES).contains(&states) || space.is_sorted() || space.settings().order == Order::Declared
    {
        return Built::new(space, options);
    }
    let (mut remaining, mut best) =
        (BASE_WORK + WORK_PER_STATE * states.min(MOST_PAYING_STATES) as i64, None::<(u64, Built)>);
    for levels in orders(space, purpose) {
        let granted = if best.is_some() { remaining } else { remaining.max(BASE_WORK) } * 2 / 3;
        let allowance = Arc::new(AtomicI64::new(granted));
        let left = allowance.clone();
        let tried = space.reordered(levels, move |work| left.fetch_sub(work as i64, Relaxed) > 0).and_then(|space| {
            let built = Built::new(&space, options)?;
            let sample = built.checker.chain().sample()?;
            allowance.fetch_sub(sample.bytes() as i64, Relaxed);
            Ok((sample.cost(ranks)?, built))
        });
        remaining -= granted - allowance.swap(i64::MAX, Relaxed);
        space.forest().budget().check()?;
        match tried {
            Ok(new) if best.as_ref().is_none_or(|best| new.0 < best.0) => best = Some(new),
            Err(error) if !is_passed_over(&error) => return Err(error),
            _ => {}
        }
        if remaining <= 0 && best.is_some() {
            break;
        }
    }
    best.map_or_else(|| Built::new(space, options), |best| Ok(best.1))
}

/// The explored order and the declared one, both ways up, and with their long levels moved to an end.
fn orders(space: &StateSpace, purpose: Purpose) -> Vec<Levels> {
    let (explored, sizes) = (space.layout(), space.value_counts());
    let mut declared = Vec::from_iter(explored.iter().flatten().map(|&variable| vec![variable]));
    declared.sort_by_key(|level| level[0].index());
    let mut sorted = Vec::from_iter(declared.iter().map(|level| sizes[level[0].index()]));
    sorted.sort_unstable();
    let long = (3 * sorted[sorted.len() / 4]).max(12);
    let is_long = |level: &Vec<Var>| level.iter().any(|variable| sizes[variable.index()] >= long);

    let reversed = |levels: &Levels| Vec::from_iter(levels.iter().rev().cloned());
    let plain = [declared.clone(), explored.clone(), reversed(&explored), reversed(&declared)];
    let moved = |to_top: bool| {
        plain.clone().map(|mut levels| {
            levels.sort_by_key(|level| is_long(level) != to_top);
            levels
        })
    };
    let shared = SharedReads::of(space.flat());
    let mut orders = Vec::new();
    for levels in if purpose == Purpose::Sweeps {
        moved(true).to_vec()
    } else {
        [plain.clone(), moved(false), moved(true)].concat()
    } {
        orders.extend(Some(shared.raised(levels)).filter(|levels| !orders.contains(levels)));
    }
    orders
}
