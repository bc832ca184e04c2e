//! The sizes for the positions above a variable x.
//!
//! As x rises, each node that depends on it gives way to its two cofactors. And x has a node for each such node that an edge
//! from further up still leads to.

use super::node::{Node, Pair, normalised, target};
use super::pairs::{PairTable, partition};
use crate::error::Result;
use crate::sifting::levels::Levels;
use crate::sifting::meter::{Meter, allocated};
use crate::sifting::structure::Way;

/// A node that depends on x.
#[derive(Clone, Copy)]
struct Dependent {
    id: u32,
    /// The bits in which an edge to each cofactor differs from an edge to the node.
    to_cofactors: Pair,
    /// Its references from above x.
    references: u32,
}

#[derive(Default)]
pub(super) struct Rise {
    table: PairTable,
    /// The first stands for every node that does not depend on x.
    dependents: Vec<Dependent>,
    /// For each node, its index among the dependents. All are 0 between searches.
    indices: Vec<u32>,
    /// Whether that index is not 0. This takes less of the cache.
    is_dependent: Vec<bool>,
    /// The nodes of one level that depend on x, and those that don't.
    changing: Vec<u32>,
    staying: Vec<u32>,
    /// The edges of the two cofactors of each node that changes.
    cofactors: Vec<Pair>,
}

impl Rise {
    pub fn bytes(&self) -> usize {
        let by_node = allocated(&self.dependents) + allocated(&self.indices) + allocated(&self.is_dependent);
        self.table.bytes() + by_node + allocated(&self.changing) + allocated(&self.staying) + allocated(&self.cofactors)
    }

    /// The size after each step of the way. `held` is the memory outside this search.
    pub fn sizes(
        &mut self,
        nodes: &[Node],
        levels: &Levels,
        way: Way,
        meter: &mut Meter,
        held: usize,
    ) -> Result<Vec<usize>> {
        self.indices.resize(nodes.len(), 0);
        self.is_dependent.resize(nodes.len(), false);
        self.dependents.push(Dependent { id: 0, to_cofactors: [0; 2], references: 0 });
        for &id in levels.nodes_at(way.start) {
            self.note(id, nodes[id as usize].edges, nodes);
        }
        let sizes = self.rise(nodes, levels, way, meter, held);
        for dependent in self.dependents.drain(..) {
            self.indices[dependent.id as usize] = 0;
            self.is_dependent[dependent.id as usize] = false;
        }
        sizes
    }

    #[inline]
    fn note(&mut self, id: u32, cofactors: Pair, nodes: &[Node]) {
        self.indices[id as usize] = self.dependents.len() as u32;
        self.is_dependent[id as usize] = true;
        let to_cofactors = [cofactors[0] ^ id << 1, cofactors[1] ^ id << 1];
        self.dependents.push(Dependent { id, to_cofactors, references: nodes[id as usize].references });
    }

    fn rise(
        &mut self,
        nodes: &[Node],
        levels: &Levels,
        way: Way,
        meter: &mut Meter,
        held: usize,
    ) -> Result<Vec<usize>> {
        let mut sizes = Vec::new();
        let mut own_width = levels.width(way.start);
        let mut others = levels.size - own_width;
        let mut fewest = levels.size;
        let mut nodes_ahead = way.nodes_ahead;
        // Cofactors that are no nodes yet get the ids after all nodes.
        let mut next_id = nodes.len() as u32;
        for position in (way.end..way.start).rev() {
            if levels.interact(way.start, position) {
                let level = levels.nodes_at(position);
                nodes_ahead -= level.len();
                partition(level, &mut self.changing, &mut self.staying, |id| {
                    let [low, high] = nodes[id as usize].edges;
                    self.is_dependent[target(low)] | self.is_dependent[target(high)]
                });
                let changing = self.changing.len();

                meter.allow(level.len(), held + self.bytes() + self.table.growth(2 * changing))?;
                if changing > 0 {
                    own_width = own_width + changing - self.list_cofactors(nodes);
                    let made = self.name_cofactors(nodes, next_id);
                    next_id += made;
                    others = others + made as usize - changing;
                }
            }
            let size = others + own_width;
            sizes.push(size);
            fewest = fewest.min(size);
            if size > fewest + way.slack || others - nodes_ahead >= fewest.min(way.size_to_beat) {
                break;
            }
        }
        Ok(sizes)
    }

    /// Fills `cofactors`, and gives the number of dependents that have lost their last reference from above.
    fn list_cofactors(&mut self, nodes: &[Node]) -> usize {
        let mut covered = 0;
        let mut follow = |edge: u32| {
            let index = self.indices[target(edge)];
            let dependent = &mut self.dependents[index as usize];
            dependent.references = dependent.references.wrapping_sub(1);
            covered += usize::from((index != 0) & (dependent.references == 0));
            [edge ^ dependent.to_cofactors[0], edge ^ dependent.to_cofactors[1]]
        };
        self.cofactors.clear();
        for &id in &self.changing {
            let low = follow(nodes[id as usize].edges[0]);
            let high = follow(nodes[id as usize].edges[1]);
            self.cofactors.extend([[low[0], high[0]], [low[1], high[1]]]);
        }
        covered
    }

    /// Notes the nodes that change, with an edge to each cofactor. Gives the number of new ids, from `first_id` on.
    fn name_cofactors(&mut self, nodes: &[Node], first_id: u32) -> u32 {
        self.table.reset_for(&self.cofactors, &self.staying, nodes);
        let mut next_id = first_id;
        for index in 0..self.changing.len() {
            let mut edge_to = |pair: Pair| {
                if pair[0] == pair[1] {
                    return pair[0];
                }
                let (pair, complement) = normalised(pair);
                let id = self.table.get_or_insert(pair, next_id);
                next_id += u32::from(id == next_id);
                id << 1 | complement
            };
            let cofactors = [edge_to(self.cofactors[2 * index]), edge_to(self.cofactors[2 * index + 1])];
            self.note(self.changing[index], cofactors, nodes);
        }
        next_id - first_id
    }
}
