//! The search: each block of variables in turn tries the other positions, and stays where the diagrams are smallest.
//!
//! A block is a group of variables, or one variable that is in no group. The widest go first. A direction is given up when
//! the diagrams have grown too much, or when the nodes ahead are too few to make up for the growth (Drechsler, Günther and
//! Somenzi 2001). Symmetric neighbours hold each other in place, so they also try to move together (after Panda and Somenzi
//! 1995).

use std::cmp::Reverse;
use std::ops::Range;

use super::levels::Levels;
use super::meter::Meter;
use super::structure::{Purpose, Structure, Way};
use crate::error::Result;

/// About so many positions are tried in a pass. With thousands of variables, only the widest therefore go far.
const POSITIONS_PER_PASS: usize = 4_000_000;
/// A variable may always go this far.
const MIN_REACH: usize = 4;
/// The trial swaps of a whole search.
const MAX_SWAPS: usize = 8_000_000;
/// Growth by so few nodes never ends a direction.
const MIN_SLACK: usize = 8;
/// Nor does growth by so many levels of average width, which is more than the tolerated share where levels are few.
const SLACK_IN_LEVELS: f64 = 2.0;
/// Symmetric variables give a direction up after so many steps in which the other levels have not shrunk. They move by
/// swaps, which cost several times as much as a probe.
const PATIENCE: usize = 6;

/// How long to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// One pass as a rule, for automatic reordering while a program runs.
    Quick,
    /// Passes until they stop helping.
    Thorough,
}

impl Effort {
    /// The growth, as a share of the nodes, at which a direction is given up.
    fn tolerated_growth(self) -> f64 {
        match self {
            Self::Quick => 0.05,
            Self::Thorough => 0.5,
        }
    }

    /// Another pass follows one that leaves less than this share of the nodes.
    fn worth_another_pass(self) -> f64 {
        match self {
            Self::Quick => 0.6,
            Self::Thorough => 0.99,
        }
    }
}

/// Variables that stay together, in their order.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub first: u32,
    pub len: u32,
}

#[derive(Clone, Copy)]
struct Place {
    position: usize,
    size: usize,
}

/// Where a block may go, and for how long it tries.
#[derive(Clone, Copy)]
struct Bounds<'a> {
    component: &'a Range<usize>,
    /// See [`Way::slack`].
    slack: usize,
    /// It is content with the first direction that helps, and has little patience.
    is_hasty: bool,
}

pub(super) struct Search<'a> {
    structure: &'a mut dyn Structure,
    meter: &'a mut Meter,
    /// The block of each variable.
    blocks: &'a [Block],
    effort: Effort,
    reach: usize,
    swaps_left: usize,
    /// The variables that have moved with their symmetric neighbours in this pass.
    is_done: Vec<bool>,
}

impl<'a> Search<'a> {
    /// `components` are all that will be sifted.
    pub fn new(
        structure: &'a mut dyn Structure,
        meter: &'a mut Meter,
        blocks: &'a [Block],
        effort: Effort,
        components: &[Range<usize>],
    ) -> Self {
        let variables = components.iter().map(Range::len).sum::<usize>();
        let reach = (POSITIONS_PER_PASS / (2 * variables).max(1)).max(MIN_REACH);
        Self { structure, meter, blocks, effort, reach, swaps_left: MAX_SWAPS, is_done: vec![false; blocks.len()] }
    }

    fn levels(&self) -> &Levels {
        self.structure.levels()
    }

    fn block_at(&self, position: usize) -> Block {
        self.blocks[self.levels().order[position] as usize]
    }

    fn span(&self, block: Block) -> Range<usize> {
        let start = self.levels().position(block.first);
        start..start + block.len as usize
    }

    fn nodes_in(&self, positions: Range<usize>) -> usize {
        positions.map(|position| self.levels().width(position)).sum()
    }

    /// Sifts the blocks at these positions among themselves.
    pub fn sift(&mut self, component: &Range<usize>) -> Result<()> {
        let elsewhere = self.levels().size - self.nodes_in(component.clone());
        loop {
            let before = self.levels().size - elsewhere;
            self.pass(component, elsewhere)?;
            let after = self.levels().size - elsewhere;
            if after as f64 >= self.effort.worth_another_pass() * before as f64 {
                return Ok(());
            }
        }
    }

    /// So many nodes are `elsewhere`, in other components.
    fn pass(&mut self, component: &Range<usize>, elsewhere: usize) -> Result<()> {
        let mut blocks = Vec::from_iter(component.clone().map(|position| self.block_at(position)));
        blocks.dedup_by_key(|block| block.first);
        blocks.sort_by_cached_key(|&block| Reverse(self.nodes_in(self.span(block))));
        for block in &blocks {
            self.is_done[block.first as usize] = false;
        }
        let share = self.effort.tolerated_growth().max(SLACK_IN_LEVELS / component.len() as f64);
        for block in blocks {
            if self.is_done[block.first as usize] {
                continue;
            }
            let growth = share * (self.levels().size - elsewhere) as f64;
            let bounds = Bounds { component, slack: MIN_SLACK.max(growth as usize), is_hasty: false };
            self.sift_block(block, bounds)?;
            let run = self.symmetric_run(block, component);
            if run.len > block.len {
                for position in self.span(run) {
                    self.is_done[self.structure.levels().order[position] as usize] = true;
                }
                self.sift_block(run, Bounds { is_hasty: true, ..bounds })?;
            }
        }
        Ok(())
    }

    /// `block` with the neighbours that are symmetric to it, and with theirs. Groups take no part.
    fn symmetric_run(&self, block: Block, component: &Range<usize>) -> Block {
        let is_joined = |upper: usize| {
            self.block_at(upper).len == 1 && self.block_at(upper + 1).len == 1 && self.structure.are_symmetric(upper)
        };
        let mut span = self.span(block);
        while span.start > component.start && is_joined(span.start - 1) {
            span.start -= 1;
        }
        while span.end < component.end && is_joined(span.end - 1) {
            span.end += 1;
        }
        Block { first: self.levels().order[span.start], len: span.len() as u32 }
    }

    fn sift_block(&mut self, block: Block, bounds: Bounds) -> Result<()> {
        let Bounds { component, slack, is_hasty } = bounds;
        let span = self.span(block);
        let mut best = Place { position: span.start, size: self.levels().size };
        let own_share = POSITIONS_PER_PASS as u64 * self.nodes_in(span.clone()) as u64 / best.size.max(1) as u64;
        let reach = self.reach.max(own_share as usize);
        let top = span.start.saturating_sub(reach).max(component.start);
        let bottom = (span.end + reach).min(component.end) - span.len();
        let ends = if span.start - top < bottom - span.start { [top, bottom] } else { [bottom, top] };
        if block.len == 1 && self.structure.can_probe() {
            for end in ends {
                self.probe(self.way(block, end, best.size, slack), &mut best)?;
            }
            return self.go_to_probed(block, best);
        }
        for end in ends {
            if self.swaps_left == 0 || is_hasty && best.position != span.start {
                break;
            }
            self.return_to(block, span.start)?;
            let patience = if is_hasty { PATIENCE } else { usize::MAX };
            let outcome = self.walk(block, self.way(block, end, best.size, slack), patience, &mut best);
            if outcome.is_err() {
                return self.return_to(block, best.position).and(outcome);
            }
        }
        self.return_to(block, best.position)
    }

    /// The nodes at `position`, if they can change when `block` passes.
    fn nodes_at_stake(&self, block: Block, position: usize) -> usize {
        let levels = self.levels();
        let interacts = block.len > 1 || levels.supports.interact(block.first, levels.order[position]);
        if interacts { levels.width(position) } else { 0 }
    }

    fn way(&self, block: Block, end: usize, size_to_beat: usize, slack: usize) -> Way {
        let span = self.span(block);
        let ahead = if end < span.start { end..span.start } else { span.end..end + span.len() };
        let nodes_ahead = ahead.map(|position| self.nodes_at_stake(block, position)).sum();
        Way { start: span.start, end, nodes_ahead, size_to_beat, slack }
    }

    fn probe(&mut self, way: Way, best: &mut Place) -> Result<()> {
        if way.nodes_ahead == 0 {
            return Ok(());
        }
        let sizes = self.structure.probe(way, self.meter)?;
        for (steps, size) in (1..).zip(sizes) {
            if size < best.size {
                let position = if way.end < way.start { way.start - steps } else { way.start + steps };
                let passed = self.span(self.block_at(position));
                let is_between_blocks = position == if way.end < way.start { passed.start } else { passed.end - 1 };
                if is_between_blocks {
                    *best = Place { position, size };
                }
            }
        }
        Ok(())
    }

    fn go_to_probed(&mut self, block: Block, goal: Place) -> Result<()> {
        let start = self.span(block).start;
        while self.span(block).start != goal.position {
            let position = self.span(block).start;
            let upper = if goal.position < position { position - 1 } else { position };
            if let Err(error) = self.structure.swap(upper, Purpose::Demand(self.meter)) {
                while self.span(block).start != start {
                    let position = self.span(block).start;
                    self.structure.swap(if start < position { position - 1 } else { position }, Purpose::Return)?;
                }
                return Err(error);
            }
        }
        debug_assert_eq!(self.levels().size, goal.size);
        Ok(())
    }

    /// Moves `block` along the way for as long as that may pay.
    fn walk(&mut self, block: Block, way: Way, patience: usize, best: &mut Place) -> Result<()> {
        let mut nodes_ahead = way.nodes_ahead;
        let mut fewest = self.levels().size;
        let mut fewest_others = fewest - self.nodes_in(self.span(block));
        let mut vain_steps = 0;
        while nodes_ahead > 0 && vain_steps < patience {
            let size = self.levels().size;
            let least_possible = size.saturating_sub(nodes_ahead + self.nodes_in(self.span(block)));
            if size > fewest + way.slack || least_possible >= best.size {
                break;
            }
            let (upper, lower) = self.with_neighbour(block, way.end);
            let neighbour = if upper.first == block.first { lower } else { upper };
            let passed = self.span(neighbour).map(|position| self.nodes_at_stake(block, position)).sum();
            nodes_ahead = nodes_ahead.saturating_sub(passed);
            if !self.try_exchange(upper, lower)? {
                break;
            }
            let others = self.levels().size - self.nodes_in(self.span(block));
            vain_steps = if others < fewest_others { 0 } else { vain_steps + 1 };
            fewest_others = fewest_others.min(others);
            fewest = fewest.min(self.levels().size);
            if self.levels().size < best.size {
                *best = Place { position: self.span(block).start, size: self.levels().size };
            }
        }
        Ok(())
    }

    /// `block` and its neighbour towards `goal`, the upper one first.
    fn with_neighbour(&self, block: Block, goal: usize) -> (Block, Block) {
        let span = self.span(block);
        if goal < span.start { (self.block_at(span.start - 1), block) } else { (block, self.block_at(span.end)) }
    }

    /// The positions of the swaps that exchange two neighbouring blocks. Exchanging them again passes the same orders.
    fn swaps(
        &self,
        upper: Block,
        lower: Block,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone + use<> {
        let start = self.span(upper).start;
        let upper_len = upper.len as usize;
        let lower_len = lower.len as usize;
        let is_rising = upper.first < lower.first;
        (0..upper_len * lower_len).map(move |swap| {
            // The block with the greater first variable crosses the other, one variable after the other.
            if is_rising {
                start + swap / upper_len + (upper_len - 1 - swap % upper_len)
            } else {
                start + (upper_len - 1 - swap / lower_len) + swap % lower_len
            }
        })
    }

    /// Exchanges two neighbouring blocks. If that fails or gives `false`, nothing has changed.
    fn try_exchange(&mut self, upper: Block, lower: Block) -> Result<bool> {
        let Some(swaps_left) = self.swaps_left.checked_sub(upper.len as usize * lower.len as usize) else {
            return Ok(false);
        };
        self.swaps_left = swaps_left;
        let swaps = self.swaps(upper, lower);
        for (done, position) in swaps.clone().enumerate() {
            let outcome = self.structure.swap(position, Purpose::Trial(self.meter));
            if outcome != Ok(true) {
                for position in swaps.take(done).rev() {
                    self.structure.swap(position, Purpose::Return)?;
                }
                return outcome;
            }
        }
        Ok(true)
    }

    /// Moves `block` to a position where it has been, through the same orders.
    fn return_to(&mut self, block: Block, goal: usize) -> Result<()> {
        while self.span(block).start != goal {
            let (upper, lower) = self.with_neighbour(block, goal);
            for position in self.swaps(upper, lower) {
                self.structure.swap(position, Purpose::Return)?;
            }
        }
        Ok(())
    }
}
