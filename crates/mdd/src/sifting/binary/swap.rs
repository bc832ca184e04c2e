//! Swaps in binary diagrams, and the way in and out.
//!
//! There is no lasting unique table: a swap makes nodes of one variable only, and fills a small table for them. Levels are
//! read as a whole, so from time to time the nodes are numbered anew, level by level.

use super::node::{Node, Pair, normalised, refer, release, split, target};
use super::pairs::{PairTable, partition};
use super::rise::Rise;
use super::sink::Sink;
use crate::error::{Error, Result};
use crate::sifting::diagrams::{Diagrams, EMPTY, Edge, FIRST_INNER, Skip};
use crate::sifting::levels::Levels;
use crate::sifting::meter::{Meter, allocated};
use crate::sifting::structure::{Purpose, Structure, Way};
use crate::sifting::supports::Supports;

/// An edge has 31 bits for an id, and a probe needs ids for up to two cofactors of each node.
const MAX_NODES: usize = 1 << 29;
const TOO_MANY_NODES: Error = Error::TooLarge { what: "sifting takes at most 2^29 nodes" };
/// The nodes are numbered anew once one in so many has been rewritten.
const NODES_PER_SCATTERED: usize = 4;

pub(in crate::sifting) struct Binary {
    levels: Levels,
    nodes: Vec<Node>,
    unused: Vec<u32>,
    roots: Vec<u32>,
    table: PairTable,
    /// The upper nodes that a swap rewrites, and those that it leaves.
    tangled: Vec<u32>,
    untangled: Vec<u32>,
    /// The edges of the two new children of each node that is rewritten.
    halves: Vec<Pair>,
    /// The nodes that were rewritten since all were last numbered.
    scattered: usize,
    sink: Sink,
    rise: Rise,
}

impl Binary {
    /// Whether all nodes are those of sets, over variables with the values 0 and 1.
    pub fn can_hold(diagrams: &Diagrams, free_values: &[u32]) -> bool {
        diagrams.inner_nodes().all(|node| {
            diagrams.skip(node) == Skip::Free
                && free_values[diagrams.variable(node) as usize] == 2
                && diagrams.edges(node).iter().all(|edge| edge.row < 2 && edge.cost == 0)
        })
    }

    pub fn new(diagrams: &Diagrams, variables: usize, meter: &mut Meter) -> Result<Self> {
        let ids = diagrams.inner_nodes().end as usize;
        if ids > MAX_NODES {
            return Err(TOO_MANY_NODES);
        }
        let mut binary = Self {
            levels: Levels::new(variables),
            nodes: vec![Node { edges: [0; 2], variable: variables as u32, references: 0 }],
            unused: Vec::new(),
            roots: Vec::new(),
            table: PairTable::default(),
            tangled: Vec::new(),
            untangled: Vec::new(),
            halves: Vec::new(),
            scattered: 0,
            sink: Sink::default(),
            rise: Rise::default(),
        };
        let bytes_per_node = size_of::<Node>() + 4 * size_of::<u32>() + Supports::BYTES_PER_NODE;
        let held = diagrams.bytes() + binary.bytes() + ids * bytes_per_node;
        meter.allow(ids, held)?;
        binary.nodes.reserve_exact(ids);

        let mut by_variable = vec![Vec::new(); variables];
        for node in diagrams.inner_nodes() {
            by_variable[diagrams.variable(node) as usize].push(node);
        }
        let mut copies = Vec::from_iter(0..ids as u32);
        for (variable, level) in (0..variables as u32).zip(by_variable).rev() {
            meter.allow(level.len(), held + binary.table.bytes() + binary.table.growth(level.len()))?;
            binary.table.reset(level.len());
            let mut made = Vec::new();
            for node in level {
                let mut edges = [EMPTY; 2];
                for edge in diagrams.edges(node) {
                    edges[edge.row as usize] = copies[edge.child as usize];
                }
                copies[node as usize] = binary.edge_to(variable, edges, &mut made);
            }
            binary.levels.put(variable, made);
        }
        binary.roots = Vec::from_iter(diagrams.roots.iter().map(|&root| copies[root as usize]));
        for &root in &binary.roots {
            refer(&mut binary.nodes, root);
        }
        for variable in 0..variables as u32 {
            let mut level = binary.levels.take(variable);
            binary.remove_unreferenced(&mut level);
            binary.levels.put(variable, level);
        }

        let nodes = &binary.nodes;
        binary.levels.supports = Supports::of(&binary.levels.nodes, nodes.len(), |node| {
            let children = nodes[node as usize].edges.into_iter().map(target).filter(|&child| child != 0);
            children.map(|child| (child as u32, nodes[child].variable))
        });
        Ok(binary)
    }

    /// An edge to the node with these edges. `level` and the table have the nodes of `variable`.
    #[inline(always)]
    fn edge_to(&mut self, variable: u32, edges: Pair, level: &mut Vec<u32>) -> u32 {
        if edges[0] == edges[1] {
            return edges[0];
        }
        let (edges, complement) = normalised(edges);
        let fresh = self.unused.last().copied().unwrap_or(self.nodes.len() as u32);
        let id = self.table.get_or_insert(edges, fresh);
        if id == fresh {
            let node = Node { edges, variable, references: 0 };
            match self.unused.pop() {
                Some(_) => self.nodes[id as usize] = node,
                None => self.nodes.push(node),
            }
            edges.into_iter().for_each(|edge| refer(&mut self.nodes, edge));
            level.push(id);
        }
        id << 1 | complement
    }

    fn remove_unreferenced(&mut self, level: &mut Vec<u32>) {
        level.retain(|&id| {
            let node = self.nodes[id as usize];
            if node.references == 0 {
                node.edges.into_iter().for_each(|edge| release(&mut self.nodes, edge));
                self.unused.push(id);
            }
            node.references != 0
        });
    }

    /// Rewrites the tangled nodes of `upper`, so that they test `lower` first.
    fn untangle(&mut self, upper: u32, lower: u32) {
        let mut uppers = self.levels.take(upper);
        uppers.clone_from(&self.untangled);
        self.halves.clear();
        for &id in &self.tangled {
            self.halves.extend(split(&self.nodes, self.nodes[id as usize].edges, lower));
        }
        self.table.reset_for(&self.halves, &uppers, &self.nodes);
        for index in 0..self.tangled.len() {
            let low = self.edge_to(upper, self.halves[2 * index], &mut uppers);
            let high = self.edge_to(upper, self.halves[2 * index + 1], &mut uppers);
            let node = &mut self.nodes[self.tangled[index] as usize];
            node.variable = lower;
            for old in std::mem::replace(&mut node.edges, [low, high]) {
                release(&mut self.nodes, old);
            }
            refer(&mut self.nodes, low);
            refer(&mut self.nodes, high);
        }
        self.levels.put(upper, uppers);
        let mut lowers = self.levels.take(lower);
        self.remove_unreferenced(&mut lowers);
        lowers.extend_from_slice(&self.tangled);
        self.levels.put(lower, lowers);
        self.scattered += self.tangled.len();
    }

    /// Numbers the nodes anew, level by level from the bottom.
    fn gather(&mut self) {
        let mut nodes = Vec::with_capacity(self.levels.size + 1);
        nodes.push(self.nodes[0]);
        let mut new_ids = vec![0; self.nodes.len()];
        let renamed = |new_ids: &[u32], edge: u32| new_ids[target(edge)] << 1 | edge & 1;
        for &variable in self.levels.order.iter().rev() {
            for id in &mut self.levels.nodes[variable as usize] {
                let old = self.nodes[*id as usize];
                new_ids[*id as usize] = nodes.len() as u32;
                *id = nodes.len() as u32;
                nodes.push(Node { edges: old.edges.map(|edge| renamed(&new_ids, edge)), ..old });
            }
        }
        for root in &mut self.roots {
            *root = renamed(&new_ids, *root);
        }
        self.nodes = nodes;
        self.unused.clear();
        self.scattered = 0;
    }
}

impl Structure for Binary {
    fn levels(&self) -> &Levels {
        &self.levels
    }

    fn levels_mut(&mut self) -> &mut Levels {
        &mut self.levels
    }

    fn swap(&mut self, position: usize, mut purpose: Purpose) -> Result<bool> {
        if self.levels.interact(position, position + 1) {
            let lower = self.levels.order[position + 1];
            partition(self.levels.nodes_at(position), &mut self.tangled, &mut self.untangled, |id| {
                let [low, high] = self.nodes[id as usize].edges;
                (self.nodes[target(low)].variable == lower) | (self.nodes[target(high)].variable == lower)
            });

            let most_made = 2 * self.tangled.len();
            let more_ids = most_made.saturating_sub(self.unused.len());
            if self.nodes.len() + more_ids > MAX_NODES && !matches!(purpose, Purpose::Return) {
                return Err(TOO_MANY_NODES);
            }
            let growth = self.table.growth(most_made) + more_ids * size_of::<Node>() + most_made * size_of::<Pair>();
            purpose.allow(self.levels.width(position), self.bytes() + growth)?;
            if most_made > 0 {
                self.untangle(self.levels.order[position], lower);
            }
        } else {
            purpose.allow(1, 0)?;
        }
        self.levels.exchange(position);
        Ok(true)
    }

    /// Each upper node gives the same for 01 and 10, or for 00 and 11, and only such nodes lead to the lower ones. A
    /// variable's own node, with terminals as children, is left aside.
    fn are_symmetric(&self, position: usize) -> bool {
        if !self.levels.interact(position, position + 1) {
            return false;
        }
        let lower = self.levels.order[position + 1];
        let is_inner = |node: &&Node| node.edges != [0, 1];
        let nodes_at = |position| self.levels.nodes_at(position).iter().map(|&id| &self.nodes[id as usize]);
        let mut edges_between = 0;
        let mut is_tangled = false;
        for node in nodes_at(position).filter(is_inner) {
            let [low, high] = split(&self.nodes, node.edges, lower);
            if low[1] != high[0] && low[0] != high[1] {
                return false;
            }
            let children = node.edges.iter().map(|&edge| &self.nodes[target(edge)]);
            edges_between += children.filter(is_inner).filter(|child| child.variable == lower).count();
            is_tangled = true;
        }
        is_tangled
            && nodes_at(position + 1).filter(is_inner).map(|node| node.references as usize).sum::<usize>()
                == edges_between
    }

    fn can_probe(&self) -> bool {
        true
    }

    fn probe(&mut self, way: Way, meter: &mut Meter) -> Result<Vec<usize>> {
        if self.scattered > self.levels.size / NODES_PER_SCATTERED + self.levels.order.len() {
            let copy = self.levels.size * size_of::<Node>() + self.nodes.len() * size_of::<u32>();
            meter.allow(self.levels.size, self.bytes() + copy)?;
            self.gather();
        }
        meter.allow(way.start.abs_diff(way.end), self.bytes())?;
        if way.end > way.start {
            let held = self.bytes() - self.sink.bytes();
            self.sink.sizes(&mut self.nodes, &self.levels, way, meter, held)
        } else {
            let held = self.bytes() - self.rise.bytes();
            self.rise.sizes(&self.nodes, &self.levels, way, meter, held)
        }
    }

    fn bytes(&self) -> usize {
        let nodes =
            self.levels.bytes() + size_of_val(&self.nodes[..]) + allocated(&self.unused) + allocated(&self.roots);
        let swap = self.table.bytes() + allocated(&self.tangled) + allocated(&self.untangled) + allocated(&self.halves);
        nodes + swap + self.sink.bytes() + self.rise.bytes()
    }

    fn to_diagrams(&self) -> Diagrams {
        let edges_to = |position| self.levels.nodes_at(position).iter().flat_map(|&id| [id << 1, id << 1 | 1]);
        let children = |edge: u32| self.nodes[target(edge)].edges.map(|child| child ^ edge & 1);
        let positions = 0..self.levels.order.len();
        let mut is_needed = vec![false; 2 * self.nodes.len()];
        for &root in &self.roots {
            is_needed[root as usize] = true;
        }
        for edge in positions.clone().flat_map(edges_to) {
            if is_needed[edge as usize] {
                children(edge).into_iter().for_each(|child| is_needed[child as usize] = true);
            }
        }

        let mut diagrams = Diagrams::new();
        let mut copies = Vec::from_iter(0..FIRST_INNER);
        copies.resize(is_needed.len(), EMPTY);
        for edge in positions.rev().flat_map(edges_to).filter(|&edge| is_needed[edge as usize]) {
            let present = (0..).zip(children(edge)).filter(|&(_, child)| child != EMPTY);
            let edges = present.map(|(row, child)| Edge { row, column: row, cost: 0, child: copies[child as usize] });
            copies[edge as usize] = diagrams.push(self.nodes[target(edge)].variable, Skip::Free, edges);
        }
        diagrams.roots = Vec::from_iter(self.roots.iter().map(|&root| copies[root as usize]));
        diagrams
    }
}
