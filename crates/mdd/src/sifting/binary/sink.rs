//! The sizes for the positions below a variable x.
//!
//! As x sinks, each of its nodes is a pair of old nodes. The pair waits until x reaches the higher of the two, becomes a node
//! of that level, and leaves two new pairs. An old node is gone if nothing but pairs leads to it. To see that, the pairs
//! don't count as references, and the counts are put right at the end.

use super::node::{Node, Pair, normalised, refer, release, split, target};
use super::pairs::PairTable;
use crate::error::Result;
use crate::sifting::levels::Levels;
use crate::sifting::meter::{Meter, allocated};
use crate::sifting::structure::Way;

/// The table has room for at least so many new pairs, so that narrow levels don't rebuild it all the time.
const MIN_ROOM: usize = 128;
/// The lists of waiting pairs keep their memory for the next search, unless they have more room than this for each node and
/// each level.
const KEPT_ROOM_PER_NODE: usize = 4;
const KEPT_ROOM_PER_LEVEL: usize = 8;

#[derive(Default)]
pub(super) struct Sink {
    /// Every pair that waits, and some that no longer do.
    table: PairTable,
    /// For each position, the pairs that wait there. They are empty between searches.
    waiting: Vec<Vec<Pair>>,
    /// The pairs for which those lists have room.
    capacity: usize,
    /// The nodes that count as gone. Each has released its children, and has one reference so that it is counted once.
    gone: Vec<u32>,
    /// The edges that have taken the place of a pair of equal ones, and count as references.
    joined: Vec<u32>,
}

impl Sink {
    pub fn bytes(&self) -> usize {
        let waiting = allocated(&self.waiting) + self.capacity * size_of::<Pair>();
        self.table.bytes() + waiting + allocated(&self.gone) + allocated(&self.joined)
    }

    /// The size after each step of the way. `held` is the memory outside this search.
    pub fn sizes(
        &mut self,
        nodes: &mut [Node],
        levels: &Levels,
        way: Way,
        meter: &mut Meter,
        held: usize,
    ) -> Result<Vec<usize>> {
        self.waiting.resize(levels.order.len() + 1, Vec::new());
        for &id in levels.nodes_at(way.start) {
            self.wait(nodes[id as usize].edges, nodes, levels, way);
            self.remove(id, nodes);
        }
        let sizes = self.sink(nodes, levels, way, meter, held);

        for list in &mut self.waiting[way.start..=way.end + 1] {
            list.clear();
        }
        if self.capacity > KEPT_ROOM_PER_NODE * levels.size + KEPT_ROOM_PER_LEVEL * levels.order.len() {
            self.waiting.clear();
            self.capacity = 0;
        }
        for id in self.gone.drain(..) {
            release(nodes, id << 1);
            nodes[id as usize].edges.into_iter().for_each(|edge| refer(nodes, edge));
        }
        self.joined.drain(..).for_each(|edge| release(nodes, edge));
        sizes
    }

    fn sink(
        &mut self,
        nodes: &mut [Node],
        levels: &Levels,
        way: Way,
        meter: &mut Meter,
        held: usize,
    ) -> Result<Vec<usize>> {
        let mut sizes = Vec::new();
        let mut pairs = levels.width(way.start);
        let mut serial = 0;
        let mut room = 0;
        let mut size = levels.size;
        let mut fewest = size;
        let mut nodes_ahead = way.nodes_ahead;
        for position in way.start + 1..=way.end {
            let mut arrived = std::mem::take(&mut self.waiting[position]);
            if !arrived.is_empty() {
                pairs -= arrived.len();
                if room < 2 * arrived.len() {
                    room = (2 * arrived.len() + pairs).max(MIN_ROOM);
                    let growth = self.table.growth(room + pairs) + room * size_of::<Pair>();
                    if let Err(error) = meter.allow(room, held + self.bytes() + growth) {
                        self.waiting[position] = arrived;
                        return Err(error);
                    }
                    self.refill_table(position + 1, pairs, room);
                }
                let variable = levels.order[position];
                let gone_before = self.gone.len();
                let serial_before = serial;
                for &pair in &arrived {
                    for edge in pair {
                        let node = &nodes[target(edge)];
                        if (node.variable == variable) & (node.references == 0) {
                            self.remove(edge >> 1, nodes);
                        }
                    }
                    for half in split(nodes, pair, variable) {
                        if half[0] == half[1] {
                            refer(nodes, half[0]);
                            self.joined.push(half[0]);
                        } else if self.table.get_or_insert(normalised(half).0, serial + 1) == serial + 1 {
                            serial += 1;
                            self.wait(normalised(half).0, nodes, levels, way);
                        }
                    }
                }
                let made = (serial - serial_before) as usize;
                pairs += made;
                room -= made;
                size = size + made - (self.gone.len() - gone_before);
                arrived.clear();
            }
            self.waiting[position] = arrived;
            sizes.push(size);
            fewest = fewest.min(size);
            if levels.interact(way.start, position) {
                nodes_ahead -= levels.width(position);
            }
            // A level that is passed keeps at least half its width, since a pair has two nodes.
            let least_possible = size - pairs - nodes_ahead / 2;
            if pairs == 0 || size > fewest + way.slack || least_possible >= fewest.min(way.size_to_beat) {
                break;
            }
        }
        Ok(sizes)
    }

    /// The pairs that lie beyond the end of the way wait just after it.
    #[inline]
    fn wait(&mut self, pair: Pair, nodes: &[Node], levels: &Levels, way: Way) {
        let position = |edge| levels.position(nodes[target(edge)].variable);
        let list = &mut self.waiting[position(pair[0]).min(position(pair[1])).min(way.end + 1)];
        let before = list.capacity();
        list.push(pair);
        self.capacity += list.capacity() - before;
    }

    #[inline]
    fn remove(&mut self, id: u32, nodes: &mut [Node]) {
        refer(nodes, id << 1);
        nodes[id as usize].edges.into_iter().for_each(|edge| release(nodes, edge));
        self.gone.push(id);
    }

    /// Keeps only the `pairs` that wait from `position` on, since no other can come again.
    fn refill_table(&mut self, position: usize, pairs: usize, room: usize) {
        self.table.reset(pairs + room);
        for &pair in self.waiting[position..].iter().flatten().take(pairs) {
            self.table.get_or_insert(pair, 0);
        }
    }
}
