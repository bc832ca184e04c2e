//! Improves a line by moving each vertex to its cheapest place nearby. This is sifting, on the estimate instead of on a
//! diagram, where a swap takes a few additions.
//!
//! When a vertex passes another, only the cut between the two changes. It grows by the weight of the moving vertex's nets
//! in which the other is the first or the last of the remaining members, compared with the swap before.

use super::dice::Dice;
use super::effort::Effort;
use super::formula::positions;
use super::hypergraph::Hypergraph;
use crate::error::Result;

/// The most positions that a vertex moves at once. Further moves are made by its cluster, in a coarser hypergraph.
const REACH: usize = 64;
/// Beyond the ends of its nets a vertex only adds to the cuts. A few steps there can still pay, past smaller vertices.
const OVERSHOOT: usize = 2;
/// More passes gain less than another round of clustering does.
const PASSES: usize = 2;
/// Each net of a moving vertex has two ends, which are marked and then cleared.
const STEPS_PER_NET: usize = 4;

pub(super) fn refine(graph: &Hypergraph, order: Vec<u32>, dice: &mut Dice, effort: &mut Effort) -> Result<Vec<u32>> {
    let mut line = Line::new(graph, order);
    for _ in 0..PASSES {
        for vertex in dice.shuffled(graph.vertices()) {
            effort.spend(line.sift(vertex))?;
        }
    }
    debug_assert_eq!(line.cuts, graph.cuts(&line.order));
    Ok(line.order)
}

struct Line<'a> {
    graph: &'a Hypergraph,
    order: Vec<u32>,
    positions: Vec<u32>,
    cuts: Vec<i32>,
    /// The vertices of each net, in the order of the line.
    members: Vec<Vec<u32>>,
    /// By position, the weight of the moving vertex's nets whose other members begin there, plus those that end there.
    ends: Vec<i32>,
}

/// One swap of the moving vertex with the one at `position`.
struct Swap {
    position: usize,
    /// The gap between the two, and the cut there afterwards.
    gap: usize,
    cut: i32,
    cost: f64,
}

impl<'a> Line<'a> {
    fn new(graph: &'a Hypergraph, order: Vec<u32>) -> Self {
        let mut members = Vec::from_iter(graph.nets.iter().map(|net| Vec::with_capacity(net.vertices.len())));
        for &vertex in &order {
            for &net in &graph.incident[vertex as usize] {
                members[net as usize].push(vertex);
            }
        }
        Self {
            graph,
            positions: positions(&order),
            cuts: graph.cuts(&order),
            members,
            ends: vec![0; order.len()],
            order,
        }
    }

    /// Returns the steps that it took.
    fn sift(&mut self, vertex: u32) -> usize {
        let start = self.positions[vertex as usize] as usize;
        let nets = &self.graph.incident[vertex as usize];
        let mut lowest = start;
        let mut highest = start;
        for &net in nets {
            for position in self.ends_without(net, vertex) {
                self.ends[position] += self.graph.nets[net as usize].weight;
                lowest = lowest.min(position);
                highest = highest.max(position);
            }
        }
        let lowest = lowest.saturating_sub(OVERSHOOT).max(start.saturating_sub(REACH));
        let highest = (highest + OVERSHOOT).min(start + REACH).min(self.order.len() - 1);

        let mut target = start;
        let mut least = 0.0;
        for end in [lowest, highest] {
            let mut cost = 0.0;
            for swap in self.swaps(start, end) {
                cost += swap.cost;
                if cost < least {
                    least = cost;
                    target = swap.position;
                }
            }
        }
        let swaps = Vec::from_iter(self.swaps(start, target));
        for &net in nets {
            for position in self.ends_without(net, vertex) {
                self.ends[position] = 0;
            }
        }
        if target != start {
            for swap in swaps {
                self.cuts[swap.gap] = swap.cut;
            }
            self.shift(start, target);
        }
        highest - lowest + STEPS_PER_NET * nets.len()
    }

    /// The positions of the first and the last of a net's other members.
    fn ends_without(&self, net: u32, vertex: u32) -> [usize; 2] {
        let members = &self.members[net as usize];
        let last = members.len() - 1;
        let places = [usize::from(members[0] == vertex), last - usize::from(members[last] == vertex)];
        places.map(|place| self.positions[members[place] as usize] as usize)
    }

    /// The swaps that take the vertex at `start` to `end`.
    fn swaps(&self, start: usize, end: usize) -> impl Iterator<Item = Swap> {
        let graph = self.graph;
        let is_forward = end > start;
        // The gaps by which the moving vertex enters and leaves a position.
        let gaps = move |position| if is_forward { (position, position + 1) } else { (position + 1, position) };
        let own_size = graph.sizes[self.order[start] as usize];
        let (behind, ahead) = gaps(start);
        // How much larger a cut is with the moving vertex ahead of it than with it behind.
        let mut surplus = self.cuts[behind] - self.cuts[ahead];
        (1..=start.abs_diff(end)).map(move |distance| {
            let position = if is_forward { start + distance } else { start - distance };
            let (gap, next_gap) = gaps(position);
            let size = graph.sizes[self.order[position] as usize];
            let outer_change = graph.width(self.cuts[next_gap]) - graph.width(self.cuts[gap] + surplus);
            surplus += self.ends[position];
            let cut = self.cuts[next_gap] + surplus;
            let inner_change = graph.width(cut) - graph.width(self.cuts[gap]);
            Swap { position, gap, cut, cost: inner_change * (own_size + size) + outer_change * (own_size - size) }
        })
    }

    /// Moves the vertex at `start` to `target`, in everything but the cuts.
    fn shift(&mut self, start: usize, target: usize) {
        let rotate = |run: &mut [u32]| if target > start { run.rotate_left(1) } else { run.rotate_right(1) };
        let low = start.min(target);
        let high = start.max(target);
        for &net in &self.graph.incident[self.order[start] as usize] {
            let members = &mut self.members[net as usize];
            let first = members.partition_point(|&member| (self.positions[member as usize] as usize) < low);
            let end = members.partition_point(|&member| self.positions[member as usize] as usize <= high);
            rotate(&mut members[first..end]);
        }
        rotate(&mut self.order[low..=high]);
        for position in low..=high {
            self.positions[self.order[position] as usize] = position as u32;
        }
    }
}
