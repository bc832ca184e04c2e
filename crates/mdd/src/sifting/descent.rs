//! An order for diagrams whose sets and functions count as quasi-reduced, with a node on every level of every path.
//!
//! Sifting counts stored nodes, which is far cheaper and nearly the same. Swaps of neighbours then finish the job. On each
//! level a quasi-reduced diagram has a node for every stored one that is *seen* there: that a root or an edge from above leads
//! to, and that lies no higher. A swap changes that number only on the lower of its two levels.

use std::ops::Range;

use super::diagrams::{Diagrams, EMPTY, FIRST_INNER, Skip, TERMINAL};
use super::general::General;
use super::meter::Meter;
use super::passes::Effort;
use super::sifter::Sifter;
use super::structure::{Purpose, Structure};
use crate::error::Result;
use crate::limits::Watch;

/// The descent ends after so many trials, which only thousands of variables need.
const MAX_TRIALS: usize = 2_000_000;

/// An order with no more nodes than the present one, and with no fewer after any swap of two neighbours that are in no group,
/// unless that trial is declined. Relations count as they are stored. If a limit stops the search, its error comes with the best
/// order so far.
///
/// The diagrams are reduced, and `has_full_set` tells whether the terminal is among the roots as a set or a function.
pub(crate) fn quasi_reduced_order(
    given: Diagrams,
    has_full_set: bool,
    free_values: &[u32],
    groups: &[Range<u32>],
    watch: Watch,
) -> Result<(Vec<u32>, Result<()>)> {
    let variables = free_values.len();
    let mut meter = Meter::new(watch);
    meter.set_aside(given.bytes())?;
    let mut sifter = Sifter::with_meter(&given, free_values, meter)?;
    let outcome = sifter.sift(groups, Effort::Thorough);
    let mut order = sifter.order();
    let (mut diagrams, mut meter) = sifter.into_parts();
    diagrams.number_variables_by(&order);
    if count(&given, has_full_set, variables) <= count(&diagrams, has_full_set, variables) {
        diagrams = given;
        order.sort_unstable();
    }

    let free_values = Vec::from_iter(order.iter().map(|&variable| free_values[variable as usize]));
    let general = match outcome.and_then(|()| General::new(&diagrams, &free_values, &mut meter)) {
        Ok(general) => general,
        Err(error) => return Ok((order, Err(error))),
    };
    let mut is_tied = vec![false; variables];
    for group in groups {
        is_tied[group.start as usize..group.end as usize].fill(true);
    }
    let is_tied = Vec::from_iter(order.iter().map(|&variable| is_tied[variable as usize]));
    let mut descent = Descent { general, is_tied, is_seen: Vec::new(), seen: Vec::new() };
    let outcome = descent.run(has_full_set, &mut meter);
    Ok((Vec::from_iter(descent.general.levels().order.iter().map(|&variable| order[variable as usize])), outcome))
}

/// The nodes of diagrams whose variables are numbered from the top.
fn count(diagrams: &Diagrams, has_full_set: bool, variables: usize) -> u64 {
    // For each node, the highest level on which it is seen.
    let mut highest = vec![variables as u32; diagrams.inner_nodes().end as usize];
    for &root in diagrams.roots.iter().filter(|&&root| root >= FIRST_INNER || has_full_set) {
        highest[root as usize] = 0;
    }
    let mut nodes = 0;
    for node in diagrams.inner_nodes().rev() {
        nodes += 1;
        if diagrams.skip(node) == Skip::Free {
            let level = diagrams.variable(node);
            nodes += u64::from(level.saturating_sub(highest[node as usize]));
            for edge in diagrams.edges(node) {
                highest[edge.child as usize] = highest[edge.child as usize].min(level + 1);
            }
        }
    }
    nodes + u64::from(variables as u32 - highest[TERMINAL as usize])
}

/// It goes from the top to the bottom, and one step back after each swap that pays.
struct Descent {
    general: General,
    /// The positions of the groups, which stay.
    is_tied: Vec<bool>,
    /// Whether a node is a root, or a child of a set or function above the present position.
    is_seen: Vec<bool>,
    /// Those nodes, in the order in which they were first seen.
    seen: Vec<u32>,
}

impl Descent {
    fn run(&mut self, has_full_set: bool, meter: &mut Meter) -> Result<()> {
        self.is_seen.resize(self.general.ids(), false);
        self.is_seen[EMPTY as usize] = true;
        for &root in self.general.roots().iter().filter(|&&root| root >= FIRST_INNER || has_full_set) {
            self.is_seen[root as usize] = true;
        }
        // For each level above the present position, how many nodes were seen before it.
        let mut marks = Vec::new();
        for _ in 0..MAX_TRIALS {
            let position = marks.len();
            if position + 1 >= self.general.levels().order.len() {
                break;
            }
            if !self.swap_if_better(position, meter)? {
                marks.push(self.seen.len());
                self.see_children(position);
            } else if let Some(mark) = marks.pop() {
                self.forget(mark);
            }
        }
        Ok(())
    }

    fn swap_if_better(&mut self, position: usize, meter: &mut Meter) -> Result<bool> {
        if self.is_tied[position] || self.is_tied[position + 1] {
            return Ok(false);
        }
        let before = self.changing_nodes(position);
        if !self.general.swap(position, Purpose::Trial(meter))? {
            return Ok(false);
        }
        self.is_seen.resize(self.general.ids(), false);
        let is_better = self.changing_nodes(position) < before;
        if !is_better {
            self.general.swap(position, Purpose::Return)?;
            self.is_seen.resize(self.general.ids(), false);
        }
        Ok(is_better)
    }

    /// The nodes on the level of `position` and the next, but for a number that a swap of the two does not change.
    fn changing_nodes(&mut self, position: usize) -> isize {
        let mark = self.seen.len();
        self.see_children(position);
        let newly_seen = self.seen.len() - mark;
        self.forget(mark);
        let nodes = |position, skip| {
            let level = self.general.levels().nodes_at(position);
            level.iter().filter(|&&node| self.general.skip(node) == skip).count()
        };
        let relations = nodes(position, Skip::Identity) + nodes(position + 1, Skip::Identity);
        (relations + newly_seen) as isize - nodes(position, Skip::Free) as isize
    }

    fn see_children(&mut self, position: usize) {
        let level = self.general.levels().nodes_at(position);
        for &node in level.iter().filter(|&&node| self.general.skip(node) == Skip::Free) {
            for edge in self.general.edges_of(node) {
                if !std::mem::replace(&mut self.is_seen[edge.child as usize], true) {
                    self.seen.push(edge.child);
                }
            }
        }
    }

    fn forget(&mut self, mark: usize) {
        for node in self.seen.drain(mark..) {
            self.is_seen[node as usize] = false;
        }
    }
}
