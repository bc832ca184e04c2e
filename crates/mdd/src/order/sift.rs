//! Sifting (Rudell 1993): each level in turn tries the other positions, and stays where the diagrams are smallest.

use std::cmp::Reverse;

use super::layers::Layers;
use super::{Diagram, Reordering};
use crate::budget::Watch;
use crate::error::Result;
use crate::forest::{Access, Forest};

/// A level goes no further in one direction once the diagrams are this much larger than at the best position on that way.
const MAX_GROWTH: f64 = 1.5;
/// All levels are sifted again for as long as that leaves less than this share of the nodes.
const WORTH_ANOTHER_PASS: f64 = 0.99;
/// No further level is taken up after this many swaps. A pass over a thousand levels has about as many.
const MAX_SWAPS: usize = 2_000_000;

impl Reordering {
    /// An order in which some sets and relations of `forest` have fewer nodes together, or at worst as many as now.
    ///
    /// This is sifting, repeated for as long as it helps. With thousands of levels only the widest are moved.
    pub fn sift(forest: &Forest, diagrams: &[&dyn Diagram]) -> Result<Self> {
        let mut roots = Vec::new();
        for diagram in diagrams {
            let (root, kind) = diagram.top();
            roots.push((root.node_in(forest)?, kind));
        }
        let watch = Watch::new(forest.budget())?;
        let layers = Layers::of(&forest.lock(), &roots, watch)?;
        let mut sifting = Sifting { layers, swaps: 0 };
        loop {
            let before = sifting.layers.nodes;
            sifting.pass()?;
            if sifting.layers.nodes as f64 >= WORTH_ANOTHER_PASS * before as f64 {
                return Self::new(forest, sifting.layers.widths().map(|(level, _)| level.index()));
            }
        }
    }
}

struct Sifting {
    layers: Layers,
    swaps: usize,
}

impl Sifting {
    /// Sifts the widest levels first.
    fn pass(&mut self) -> Result<()> {
        let mut levels = Vec::from_iter(self.layers.widths());
        levels.sort_by_key(|&(_, width)| Reverse(width));
        for (level, _) in levels {
            if self.swaps >= MAX_SWAPS {
                break;
            }
            let position = self.layers.widths().take_while(|&(other, _)| other != level).count();
            self.sift(position)?;
        }
        Ok(())
    }

    fn sift(&mut self, start: usize) -> Result<()> {
        let last = self.layers.len() - 1;
        let mut position = start;
        let mut best = start;
        let mut fewest = self.layers.nodes;
        let ends = if start < last - start { [0, last] } else { [last, 0] };
        for end in ends {
            while position != start {
                position = self.step(position, start)?;
            }
            let mut fewest_this_way = self.layers.nodes;
            while position != end && self.layers.nodes as f64 <= MAX_GROWTH * fewest_this_way as f64 {
                position = self.step(position, end)?;
                fewest_this_way = fewest_this_way.min(self.layers.nodes);
                if self.layers.nodes < fewest {
                    fewest = self.layers.nodes;
                    best = position;
                }
            }
        }
        while position != best {
            position = self.step(position, best)?;
        }
        Ok(())
    }

    /// Moves the level at `position` one place towards `goal`, and gives its new position.
    fn step(&mut self, position: usize, goal: usize) -> Result<usize> {
        let next = if goal < position { position - 1 } else { position + 1 };
        self.layers.swap(position.min(next))?;
        self.swaps += 1;
        Ok(next)
    }
}
