//! Diagrams that are being reordered.
//!
//! The order between two components means nothing to the nodes. So the structure has each component's variables side by
//! side, and they change places only among the positions that the component has in the true order. A variable without
//! nodes is a component of its own, and costs nothing.

use std::ops::Range;

use super::binary::Binary;
use super::diagrams::Diagrams;
use super::general::General;
use super::meter::Meter;
use super::passes::{Block, Effort, Search};
use super::structure::{Purpose, Structure};
use crate::error::Result;
use crate::limits::Watch;

/// After any error it still has the same diagrams, reduced, in the order that it tells.
pub(crate) struct Sifter {
    structure: Box<dyn Structure>,
    meter: Meter,
    /// The true order, from the top.
    order: Vec<u32>,
}

/// The components, side by side in the structure.
struct Layout {
    /// The component of each variable, named by one of its variables.
    component_of: Vec<u32>,
    /// The positions of each component that has several variables.
    spans: Vec<Range<usize>>,
    /// For each component's name, its first position.
    starts: Vec<usize>,
}

impl Sifter {
    /// Variables are numbered by their position at the start, and `free_values` has an entry for each. The diagrams need
    /// not be reduced, nor their costs normalised.
    pub fn new(diagrams: Diagrams, free_values: &[u32], watch: Watch) -> Result<Self> {
        Self::with_meter(&diagrams, free_values, Meter::new(watch))
    }

    pub(super) fn with_meter(diagrams: &Diagrams, free_values: &[u32], mut meter: Meter) -> Result<Self> {
        let structure: Box<dyn Structure> = if Binary::can_hold(diagrams, free_values) {
            Box::new(Binary::new(diagrams, free_values.len(), &mut meter)?)
        } else {
            Box::new(General::new(diagrams, free_values, &mut meter)?)
        };
        meter.settle(structure.bytes())?;
        Ok(Self { structure, meter, order: Vec::from_iter(0..free_values.len() as u32) })
    }

    /// Looks for an order with fewer nodes. `groups` are disjoint ranges of variables, which move as blocks and keep their
    /// inner order. After an error the order is the best that was reached, and the groups are together.
    pub fn sift(&mut self, groups: &[Range<u32>], effort: Effort) -> Result<()> {
        let blocks = self.blocks(groups);
        let layout = self.lay_out(&blocks);
        let mut search = Search::new(&mut *self.structure, &mut self.meter, &blocks, effort, &layout.spans);
        let outcome = layout.spans.iter().try_for_each(|span| search.sift(span));
        self.read_order(&blocks, layout);
        outcome
    }

    /// Moves to `order`, which names each variable once, from the top. After an error the order is arbitrary.
    pub fn move_to(&mut self, order: &[u32]) -> Result<()> {
        let blocks = self.blocks(&[]);
        let layout = self.lay_out(&blocks);
        let mut next_positions = layout.starts.clone();
        for &variable in order {
            let goal = &mut next_positions[layout.component_of[variable as usize] as usize];
            for position in (*goal..self.structure.levels().position(variable)).rev() {
                if let Err(error) = self.structure.swap(position, Purpose::Demand(&mut self.meter)) {
                    self.read_order(&blocks, layout);
                    return Err(error);
                }
            }
            *goal += 1;
        }
        self.order = order.to_vec();
        Ok(())
    }

    /// The variables from the top.
    pub fn order(&self) -> Vec<u32> {
        self.order.clone()
    }

    /// The inner nodes. Where all are those of Boolean sets, a set and its complement count as one.
    pub fn nodes(&self) -> usize {
        self.structure.levels().size
    }

    /// The diagrams, fully reduced, with the roots in the places where they were given. Each node has an edge of cost 0 that
    /// does not lead to the empty diagram; the cost that this moves above a root is dropped.
    pub fn into_diagrams(self) -> Diagrams {
        self.structure.to_diagrams()
    }

    pub(super) fn into_parts(self) -> (Diagrams, Meter) {
        (self.structure.to_diagrams(), self.meter)
    }

    /// The block of each variable: its neighbours in the order that are in its group.
    fn blocks(&self, groups: &[Range<u32>]) -> Vec<Block> {
        let mut group_of = Vec::from_iter(0..self.order.len() as u32);
        for group in groups {
            group_of[group.start as usize..group.end as usize].fill(group.start);
        }
        let mut blocks = vec![Block { first: 0, len: 0 }; self.order.len()];
        for run in self.order.chunk_by(|&upper, &lower| group_of[upper as usize] == group_of[lower as usize]) {
            for &variable in run {
                blocks[variable as usize] = Block { first: run[0], len: run.len() as u32 };
            }
        }
        blocks
    }

    fn lay_out(&mut self, blocks: &[Block]) -> Layout {
        let mut components = self.structure.levels().supports.components.clone();
        for (variable, block) in (0..).zip(blocks) {
            components.join(variable, block.first);
        }
        let component_of = Vec::from_iter((0..blocks.len() as u32).map(|variable| components.find(variable)));
        let mut order = self.order.clone();
        order.sort_by_key(|&variable| component_of[variable as usize]);
        let mut spans = Vec::new();
        let mut starts = vec![0; order.len()];
        let mut start = 0;
        for run in order.chunk_by(|&upper, &lower| component_of[upper as usize] == component_of[lower as usize]) {
            starts[component_of[run[0] as usize] as usize] = start;
            if run.len() > 1 {
                spans.push(start..start + run.len());
            }
            start += run.len();
        }
        self.structure.levels_mut().rearrange(order);
        Layout { component_of, spans, starts }
    }

    /// Gives each place of a block in the true order to the next block of the same component in the structure.
    fn read_order(&mut self, blocks: &[Block], layout: Layout) {
        let sifted = &self.structure.levels().order;
        let mut next_positions = layout.starts;
        let mut order = Vec::with_capacity(sifted.len());
        for &variable in self.order.iter().filter(|&&variable| blocks[variable as usize].first == variable) {
            let position = &mut next_positions[layout.component_of[variable as usize] as usize];
            let len = blocks[sifted[*position] as usize].len as usize;
            order.extend_from_slice(&sifted[*position..][..len]);
            *position += len;
        }
        self.order = order;
    }
}
