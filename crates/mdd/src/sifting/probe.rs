//! The size of binary diagrams for every position of one variable, without moving it.
//!
//! The width of a level depends only on the *set* of variables above it. So when a variable x travels, each level that it
//! passes changes once, and it is enough to count that change. Nothing is rewritten, and there is no way back to walk.
//!
//! - Downwards, a node of x is a pair of old nodes. It waits until x reaches the higher of the two, becomes a node of that
//!   level, and leaves two new pairs. An old node is gone if nothing but pairs leads to it.
//! - Upwards, each node that depends on x gives way to its two cofactors, and x has a node for each such node that an edge
//!   from further up still leads to.

use super::levels::Levels;
use super::meter::{Meter, allocated};
use super::pairs::PairTable;
use super::structure::Way;
use crate::error::Result;

/// The table of pairs has room for at least so many, so that narrow levels don't rebuild it all the time.
const MIN_PAIRS: usize = 256;
/// A rebuilt table has room for this many times the pairs that wait.
const ROOM_TO_WAIT: usize = 3;
/// The end of a list of pairs.
const NONE: u32 = u32::MAX;

/// An edge is twice the id of a node, plus 1 for the complement. Node 0 is the empty set. The edge for the value 0 is never a
/// complement.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub edges: [u32; 2],
    pub variable: u32,
    /// The edges and roots that lead here. That of node 0 means nothing.
    pub references: u32,
}

#[inline]
pub(super) fn target(edge: u32) -> usize {
    (edge >> 1) as usize
}

/// The edges as a node stores them, and 1 if that node is their complement.
#[inline]
pub(super) fn normalised([low, high]: [u32; 2]) -> ([u32; 2], u32) {
    let complement = low & 1;
    ([low ^ complement, high ^ complement], complement)
}

/// What `edge` leads to for either value of `variable`, above which it does not end.
#[inline]
pub(super) fn cofactors(nodes: &[Node], edge: u32, variable: u32) -> [u32; 2] {
    let node = &nodes[target(edge)];
    if node.variable == variable { node.edges.map(|child| child ^ edge & 1) } else { [edge; 2] }
}

#[derive(Clone, Copy)]
struct Waiting {
    pair: [u32; 2],
    next: u32,
}

/// What a probe notes about a node. Between probes it is all zero.
#[derive(Clone, Copy, Default)]
struct Note {
    /// Upwards: the bits in which an edge to each cofactor differs from an edge to the node.
    to_cofactors: [u32; 2],
    /// The references that it has lost, modulo 2^32.
    lost: u32,
}

#[derive(Default)]
pub(super) struct Probe {
    pub sizes: Vec<usize>,
    table: PairTable,
    notes: Vec<Note>,
    /// The nodes whose notes are to be cleared.
    noted: Vec<u32>,
    waiting: Vec<Waiting>,
    /// For each step of the way down, the first pair that waits there. The last list has those beyond the end.
    heads: Vec<u32>,
}

impl Probe {
    pub fn bytes(&self) -> usize {
        let lists = allocated(&self.noted) + allocated(&self.waiting) + allocated(&self.heads);
        self.table.bytes() + allocated(&self.notes) + allocated(&self.sizes) + lists
    }

    /// Fills `sizes`. `held` is the memory outside this probe.
    pub fn run(&mut self, nodes: &[Node], levels: &Levels, way: Way, meter: &mut Meter, held: usize) -> Result<()> {
        let more_notes = nodes.len().saturating_sub(self.notes.len());
        meter.allow(way.start.abs_diff(way.end), held + self.bytes() + more_notes * size_of::<Note>())?;
        self.notes.resize(nodes.len(), Note::default());
        self.sizes.clear();
        let outcome = if way.end > way.start {
            self.down(nodes, levels, way, meter, held)
        } else {
            self.up(nodes, levels, way, meter, held)
        };
        for node in self.noted.drain(..) {
            self.notes[node as usize] = Note::default();
        }
        outcome
    }

    fn down(&mut self, nodes: &[Node], levels: &Levels, way: Way, meter: &mut Meter, held: usize) -> Result<()> {
        let steps = way.end - way.start;
        let step_of = |pair: [u32; 2]| {
            let [low, high] = pair.map(|edge| levels.position(nodes[target(edge)].variable));
            (low.min(high) - way.start - 1).min(steps)
        };
        self.waiting.clear();
        self.heads.clear();
        self.heads.resize(steps + 1, NONE);
        self.table.reset(0);
        for &node in levels.nodes_at(way.start) {
            let pair = nodes[node as usize].edges;
            self.wait(pair, step_of(pair));
            pair.into_iter().for_each(|edge| self.lose(edge, 1));
        }
        let mut pairs = self.waiting.len();
        let mut room = 0;
        let mut size = levels.size;
        let mut fewest = size;
        let mut nodes_ahead = way.nodes_ahead;
        for step in 0..steps {
            let position = way.start + 1 + step;
            let variable = levels.order[position];
            let mut next = self.heads[step];
            let mut work = 1;
            while next != NONE {
                if room < 2 {
                    let wanted = (ROOM_TO_WAIT * pairs).max(MIN_PAIRS);
                    let growth = self.table.growth(wanted) + wanted * size_of::<Waiting>();
                    meter.allow(pairs, held + self.bytes() + growth)?;
                    room = self.rebuild_table(step + 1, wanted);
                }
                let Waiting { pair, next: after } = self.waiting[next as usize];
                next = after;
                pairs -= 1;
                work += 1;
                for edge in pair {
                    let node = &nodes[target(edge)];
                    if node.variable == variable && self.notes[target(edge)].lost == node.references {
                        // One more, so that it is not counted again.
                        self.notes[target(edge)].lost += 1;
                        node.edges.into_iter().for_each(|child| self.lose(child, 1));
                        size -= 1;
                    }
                }
                let [low, high] = pair.map(|edge| cofactors(nodes, edge, variable));
                for pair in [[low[0], high[0]], [low[1], high[1]]] {
                    if pair[0] == pair[1] {
                        self.lose(pair[0], 1u32.wrapping_neg());
                        continue;
                    }
                    let (pair, _) = normalised(pair);
                    let index = self.waiting.len() as u32;
                    if self.table.get_or_insert(pair, index) == index {
                        self.wait(pair, step_of(pair));
                        pairs += 1;
                        room -= 1;
                        size += 1;
                    }
                }
            }
            meter.allow(work, 0)?;
            self.sizes.push(size);
            fewest = fewest.min(size);
            if levels.interact(way.start, position) {
                nodes_ahead -= levels.width(position);
            }
            // A level that is passed keeps at least half its width, since a pair has two nodes.
            let least_possible = size - pairs - nodes_ahead / 2;
            if size > fewest + way.slack || least_possible >= fewest.min(way.size_to_beat) {
                break;
            }
        }
        Ok(())
    }

    #[inline]
    fn wait(&mut self, pair: [u32; 2], step: usize) {
        let next = std::mem::replace(&mut self.heads[step], self.waiting.len() as u32);
        self.waiting.push(Waiting { pair, next });
    }

    #[inline]
    fn lose(&mut self, edge: u32, references: u32) {
        let note = &mut self.notes[target(edge)];
        note.lost = note.lost.wrapping_add(references);
        self.noted.push(edge >> 1);
    }

    /// Keeps only the pairs that wait from `first_step` on, since no other can come again. Gives the room that is left.
    fn rebuild_table(&mut self, first_step: usize, pairs: usize) -> usize {
        self.table.reset(pairs);
        let mut room = self.table.room();
        for &head in &self.heads[first_step..] {
            let mut index = head;
            while index != NONE {
                let waiting = self.waiting[index as usize];
                self.table.get_or_insert(waiting.pair, index);
                index = waiting.next;
                room -= 1;
            }
        }
        room
    }

    fn up(&mut self, nodes: &[Node], levels: &Levels, way: Way, meter: &mut Meter, held: usize) -> Result<()> {
        for &node in levels.nodes_at(way.start) {
            self.notes[node as usize].to_cofactors = nodes[node as usize].edges.map(|edge| edge ^ node << 1);
            self.noted.push(node);
        }
        let mut own_width = levels.width(way.start);
        let mut others = levels.size - own_width;
        let mut fewest = levels.size;
        let mut nodes_ahead = way.nodes_ahead;
        // Cofactors that are no nodes yet get the ids after all nodes.
        let mut next_id = nodes.len() as u32;
        for position in (way.end..way.start).rev() {
            if levels.interact(way.start, position) {
                let level = levels.nodes_at(position);
                meter.allow(level.len(), held + self.bytes() + self.table.growth(2 * level.len()))?;
                nodes_ahead -= level.len();
                let is_dependent = |notes: &[Note], node: u32| {
                    let [low, high] = nodes[node as usize].edges.map(|edge| notes[target(edge)].to_cofactors);
                    low[0] | low[1] | high[0] | high[1] != 0
                };
                let first = self.noted.len();
                self.noted.extend(level.iter().filter(|&&node| is_dependent(&self.notes, node)));
                let dependents = self.noted.len() - first;
                if dependents > 0 {
                    self.table.reset(level.len() + dependents);
                }
                if dependents > 0 && dependents < level.len() {
                    for &node in level.iter().filter(|&&node| !is_dependent(&self.notes, node)) {
                        self.table.get_or_insert(nodes[node as usize].edges, node);
                    }
                }
                let first_id = next_id;
                for &node in &self.noted[first..] {
                    let [low, high] = nodes[node as usize].edges.map(|edge| {
                        let note = &mut self.notes[target(edge)];
                        if note.to_cofactors != [0; 2] {
                            note.lost += 1;
                            own_width -= usize::from(note.lost == nodes[target(edge)].references);
                        }
                        note.to_cofactors.map(|bits| edge ^ bits)
                    });
                    self.notes[node as usize].to_cofactors = [0, 1].map(|value| {
                        if low[value] == high[value] {
                            return low[value] ^ node << 1;
                        }
                        let (pair, complement) = normalised([low[value], high[value]]);
                        let id = self.table.get_or_insert(pair, next_id);
                        next_id += u32::from(id == next_id);
                        (id ^ node) << 1 | complement
                    });
                    own_width += 1;
                }
                others = others + (next_id - first_id) as usize - dependents;
            }
            let size = others + own_width;
            self.sizes.push(size);
            fewest = fewest.min(size);
            if size > fewest + way.slack || others - nodes_ahead >= fewest.min(way.size_to_beat) {
                break;
            }
        }
        Ok(())
    }
}
