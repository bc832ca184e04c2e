//! Subtraction-free elimination of states (Grassmann, Taksar and Heyman 1985), on sparse rows, or on the tiles of `tiled`.
//!
//! A pivot is the sum of its row's other rates, never a difference, so each step changes each entry by a few
//! roundings of its own size. The solution is a ratio of sums of products with one factor from each row, so
//! changing `m` rows by a share `ε` changes it by at most about `2 m ε` (O'Cinneide 1993). Adding that up over
//! the steps bounds the error of every element, however stiff the chain is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use kron::internal::Wide;

use super::tiled;
use crate::error::Result;
use crate::numbers::bounds::Bounds;
use crate::numbers::focus::Focus;
use crate::numbers::interval::{Interval, ROUNDING};
use crate::numbers::vector::{Vector, reserve};
use crate::operator::system::System;

/// A state's row, with its list of predecessors and its place in the queue; and an entry with its predecessor link.
const BYTES_PER_STATE: u64 = 200;
const BYTES_PER_ENTRY: u64 = 48;
/// A value beyond these may have lost digits on becoming an `f64`. The error of elimination is far below a factor of 2.
const ORDINARY: std::ops::RangeInclusive<f64> = 1e-300..=1e300;

#[derive(Clone)]
struct Row {
    /// By ascending column.
    entries: Vec<(u32, Wide)>,
    /// The rate of leaving the system, or in a closed system the time spent.
    other: Wide,
    earned: Wide,
    /// May list eliminated states too.
    predecessors: Vec<u32>,
    in_degree: u32,
    /// Set when the state is eliminated.
    pivot: Option<Wide>,
}

struct Elimination {
    rows: Vec<Row>,
    order: Vec<u32>,
    is_closed: bool,
    /// The relative error so far, in roundings.
    roundings: f64,
}

/// What the states of the focus earn, at the rates `b`, until the system is left.
pub(crate) fn absorption(system: &System, b: &[f64], focus: &Focus, max_work: u64) -> Result<Option<Bounds>> {
    let on_tiles = || {
        let Some(found) = tiled::solve(system, Some(&system.leak()?), [b])? else { return Ok(None) };
        let mut x = system.vector()?;
        x.copy_from_slice(found.values.as_flattened());
        picked(system, focus, &x, of_entries(system) + found.roundings).map(Some)
    };
    by_cheaper(system, max_work, |max_work| sparse_absorption(system, b, focus, max_work), on_tiles)
}

/// The long-run ratio of what a closed system earns at the rates `b` to the time that passes at the rates `time`.
pub(crate) fn long_run(system: &System, b: &[f64], time: &[f64], max_work: u64) -> Result<Option<Bounds>> {
    let on_tiles = || {
        let Some(found) = tiled::solve(system, None, [b, time])? else { return Ok(None) };
        let [earned, time] = found.values[0];
        Bounds::filled(system.forest(), 1, enclose(earned / time, of_entries(system) + found.roundings)).map(Some)
    };
    by_cheaper(system, max_work, |max_work| sparse_long_run(system, b, time, max_work), on_tiles)
}

/// Sparse rows get the work that tiles would take. They get all that is allowed where tiles fail.
fn by_cheaper(
    system: &System,
    max_work: u64,
    on_rows: impl Fn(u64) -> Result<Option<Bounds>>,
    on_tiles: impl FnOnce() -> Result<Option<Bounds>>,
) -> Result<Option<Bounds>> {
    if let Some(work) = tiled::work(system).filter(|&work| work <= max_work) {
        let found = on_rows(work).and_then(|found| found.map_or_else(on_tiles, |found| Ok(Some(found))));
        match found {
            Ok(None) => {}
            Err(error) if system.is_out_of_memory(&error) => {}
            found => return found,
        }
    }
    on_rows(max_work)
}

/// The error that the rounding of the entries themselves brings, in roundings.
fn of_entries(system: &System) -> f64 {
    2.0 * system.len() as f64 * system.rounding() / ROUNDING
}

/// The bounds of the focus, from the values of all states.
fn picked(system: &System, focus: &Focus, x: &Vector, roundings: f64) -> Result<Bounds> {
    let mut bounds = focus.bounds(system.forest(), Interval::ANYTHING)?;
    let mut values = focus.pick(x);
    bounds.update(|_, unknown| values.next().map_or(unknown, |value| enclose(value, roundings)));
    Ok(bounds)
}

fn sparse_absorption(system: &System, b: &[f64], focus: &Focus, max_work: u64) -> Result<Option<Bounds>> {
    let Some(done) = Elimination::run(system, b, &system.leak()?, false, max_work)? else { return Ok(None) };
    let mut values = vec![Wide::ZERO; done.rows.len()];
    // An element's error is its own row's, plus the largest among the elements that it reads.
    let (mut x, mut roundings) = (system.vector()?, system.vector()?);
    for &state in done.order.iter().rev() {
        let Row { entries, earned, pivot, .. } = &done.rows[state as usize];
        let sum = entries.iter().fold(*earned, |sum, &(column, rate)| sum + rate * values[column as usize]);
        values[state as usize] = sum / pivot.unwrap_or(Wide::ZERO);
        x[state as usize] = values[state as usize].to_f64();
        let inherited = entries.iter().map(|&(column, _)| roundings[column as usize]).fold(0.0, f64::max);
        roundings[state as usize] = inherited + 2.0 * entries.len() as f64 + 4.0;
    }
    picked(system, focus, &x, done.roundings + roundings.norm()).map(Some)
}

fn sparse_long_run(system: &System, b: &[f64], time: &[f64], max_work: u64) -> Result<Option<Bounds>> {
    let Some(done) = Elimination::run(system, b, time, true, max_work)? else { return Ok(None) };
    let last = done.order.last().map(|&last| &done.rows[last as usize]);
    last.map(|last| Bounds::filled(system.forest(), 1, enclose((last.earned / last.other).to_f64(), done.roundings)))
        .transpose()
}

impl Elimination {
    /// Eliminates every state, always one that makes the fewest new entries. `None` if that is too much work.
    fn run(system: &System, earned: &[f64], other: &[f64], is_closed: bool, max_work: u64) -> Result<Option<Self>> {
        let Some(listed) = system.entries() else { return Ok(None) };
        let states = system.len() as u64;
        let mut entries = listed.count();
        if entries > max_work / 4 || states > u64::from(u32::MAX) {
            return Ok(None);
        }
        let bytes = |entries: u64| BYTES_PER_STATE * states + BYTES_PER_ENTRY * entries;
        let mut reservation = reserve(system.forest(), bytes(entries))?;
        let row = |(&earned, &other)| {
            let (earned, other) = (Wide::new(earned), Wide::new(other));
            Row { entries: Vec::new(), other, earned, predecessors: Vec::new(), in_degree: 0, pivot: None }
        };
        let mut rows: Vec<_> = earned.iter().zip(other).map(row).collect();
        system.for_each_entry(&mut |from, to, rate| {
            if from != to {
                rows[from].entries.push((to as u32, Wide::new(rate)));
            }
        });
        for from in 0..rows.len() {
            let mut own = std::mem::take(&mut rows[from].entries);
            own.sort_unstable_by_key(|entry| entry.0);
            own.dedup_by(|later, kept| {
                kept.1 = if later.0 == kept.0 { kept.1 + later.1 } else { kept.1 };
                later.0 == kept.0
            });
            for &(to, _) in &own {
                rows[to as usize].predecessors.push(from as u32);
                rows[to as usize].in_degree += 1;
            }
            rows[from].entries = own;
        }

        let cost = |row: &Row| u64::from(row.in_degree) * row.entries.len() as u64;
        let mut queue: BinaryHeap<_> = (0u32..).zip(&rows).map(|(state, row)| Reverse((cost(row), state))).collect();
        let mut this = Self { rows, order: Vec::new(), is_closed, roundings: of_entries(system) };
        let mut work = 0;
        let mut next_check = 0;
        let mut spare = Vec::new();
        while let Some(Reverse((queued_cost, state))) = queue.pop() {
            let cost = cost(&this.rows[state as usize]);
            if cost > queued_cost {
                queue.push(Reverse((cost, state)));
                continue;
            }
            // A state without a way on, while others remain, is a bottom component that the caller did not know of.
            let Row { entries: onward, other, .. } = &this.rows[state as usize];
            if onward.is_empty() && if is_closed { !queue.is_empty() } else { other.is_zero() } {
                return Ok(None);
            }
            let (done, added) = this.eliminate(state, &mut spare);
            (work, entries) = (work + done, entries + added);
            // The cheapest step's cost hardly ever falls before the last few states, so this gives up early.
            if work + cost * (queue.len() as u64 / 8) > max_work {
                return Ok(None);
            }
            if work >= next_check {
                next_check = work + 100_000;
                reservation.resize(bytes(entries))?;
                system.budget().check()?;
                system.budget().report("states eliminated", this.order.len() as u64, Some(states));
            }
        }
        Ok(Some(this))
    }

    /// Redirects every step into `state`. Gives the work done, and the number of new entries.
    fn eliminate(&mut self, state: u32, spare: &mut Vec<(u32, Wide)>) -> (u64, u64) {
        let row = &mut self.rows[state as usize];
        let (onward, predecessors) = (std::mem::take(&mut row.entries), std::mem::take(&mut row.predecessors));
        let (other, earned) = (row.other, row.earned);
        let pivot = pairwise_sum(&onward) + if self.is_closed { Wide::ZERO } else { other };
        row.pivot = Some(pivot);
        self.roundings += 2.0 * f64::from(row.in_degree + 1) * (f64::from((onward.len() + 1).ilog2()) + 6.0);
        let (mut work, mut added) = (1, 0);
        for from in predecessors {
            let row = &mut self.rows[from as usize];
            let (None, Ok(at)) = (row.pivot, row.entries.binary_search_by_key(&state, |entry| entry.0)) else {
                continue;
            };
            let share = row.entries.remove(at).1 / pivot;
            (row.other, row.earned) = (row.other + share * other, row.earned + share * earned);
            let old = std::mem::take(&mut row.entries);
            let mut rest = &old[..];
            for &(to, rate) in onward.iter().filter(|entry| entry.0 != from) {
                while let Some((&entry, later)) = rest.split_first().filter(|(entry, _)| entry.0 < to) {
                    spare.push(entry);
                    rest = later;
                }
                if let Some((entry, later)) = rest.split_first().filter(|(entry, _)| entry.0 == to) {
                    spare.push((to, entry.1 + share * rate));
                    rest = later;
                } else {
                    spare.push((to, share * rate));
                    self.rows[to as usize].predecessors.push(from);
                    self.rows[to as usize].in_degree += 1;
                    added += 1;
                }
            }
            spare.extend_from_slice(rest);
            work += spare.len() as u64 + 1;
            let entries = &mut self.rows[from as usize].entries;
            *entries = old;
            entries.clear();
            entries.append(spare);
        }
        onward.iter().for_each(|&(to, _)| self.rows[to as usize].in_degree -= 1);
        // Only going back to find each state's value needs the row again.
        if !self.is_closed {
            self.rows[state as usize].entries = onward;
        }
        self.order.push(state);
        (work, added)
    }
}

/// The interval of a computed value, which may have left the range of `f64`.
fn enclose(value: f64, roundings: f64) -> Interval {
    if value.is_nan() {
        Interval::ANYTHING
    } else if value < *ORDINARY.start() {
        Interval { lower: 0.0, upper: 2.0 * ORDINARY.start() }
    } else if value > *ORDINARY.end() {
        Interval { lower: ORDINARY.end() / 2.0, upper: f64::INFINITY }
    } else {
        Interval::around(value, (roundings * ROUNDING).exp_m1())
    }
}

fn pairwise_sum(entries: &[(u32, Wide)]) -> Wide {
    match entries {
        [] => Wide::ZERO,
        [(_, rate)] => *rate,
        _ => pairwise_sum(&entries[..entries.len() / 2]) + pairwise_sum(&entries[entries.len() / 2..]),
    }
}
