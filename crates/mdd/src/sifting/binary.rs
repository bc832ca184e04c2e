//! Sets over Boolean variables, as binary diagrams with complement edges.
//!
//! A set and its complement share their nodes. There is no lasting unique table: a swap makes nodes of one variable only,
//! and fills a small table for them.

use super::diagrams::{Diagrams, EMPTY, Edge, FIRST_INNER, Skip};
use super::levels::Levels;
use super::meter::{Meter, allocated};
use super::pairs::PairTable;
use super::probe::{Node, Probe, cofactors, normalised, target};
use super::structure::{Purpose, Structure, Way};
use super::supports::Supports;
use crate::error::{Error, Result};

/// An edge has 31 bits for an id, and a probe needs ids for up to two cofactors of each node.
const MAX_NODES: usize = 1 << 29;
const TOO_MANY_NODES: Error = Error::TooLarge { what: "sifting takes at most 2^29 nodes" };

pub(super) struct Binary {
    levels: Levels,
    nodes: Vec<Node>,
    unused: Vec<u32>,
    roots: Vec<u32>,
    table: PairTable,
    /// The nodes that a swap rewrites.
    tangled: Vec<u32>,
    probe: Probe,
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
            probe: Probe::default(),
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
        for index in 0..binary.roots.len() {
            binary.refer(binary.roots[index]);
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

    #[inline]
    fn refer(&mut self, edge: u32) {
        let references = &mut self.nodes[target(edge)].references;
        *references = references.wrapping_add(1);
    }

    #[inline]
    fn release(&mut self, edge: u32) {
        let references = &mut self.nodes[target(edge)].references;
        *references = references.wrapping_sub(1);
    }

    /// An edge to the node with these edges. `level` and the table have the nodes of `variable`.
    #[inline(always)]
    fn edge_to(&mut self, variable: u32, edges: [u32; 2], level: &mut Vec<u32>) -> u32 {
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
            edges.into_iter().for_each(|edge| self.refer(edge));
            level.push(id);
        }
        id << 1 | complement
    }

    fn remove_unreferenced(&mut self, level: &mut Vec<u32>) {
        level.retain(|&id| {
            let node = self.nodes[id as usize];
            if node.references == 0 {
                node.edges.into_iter().for_each(|edge| self.release(edge));
                self.unused.push(id);
            }
            node.references != 0
        });
    }

    /// Rewrites the nodes of `upper` that have a child of `lower`, so that they test `lower` first.
    fn untangle(&mut self, upper: u32, lower: u32) {
        let mut uppers = self.levels.take(upper);
        let mut tangled = std::mem::take(&mut self.tangled);
        tangled.clear();
        uppers.retain(|&id| {
            let [low, high] = self.nodes[id as usize].edges.map(|edge| self.nodes[target(edge)].variable);
            let is_tangled = low == lower || high == lower;
            if is_tangled {
                tangled.push(id);
            }
            !is_tangled
        });
        if !tangled.is_empty() {
            self.table.reset(uppers.len() + 2 * tangled.len());
            for &id in &uppers {
                self.table.get_or_insert(self.nodes[id as usize].edges, id);
            }
            for &id in &tangled {
                let old = self.nodes[id as usize].edges;
                let [low, high] = old.map(|edge| cofactors(&self.nodes, edge, lower));
                let edges = [0, 1].map(|value| self.edge_to(upper, [low[value], high[value]], &mut uppers));
                edges.into_iter().for_each(|edge| self.refer(edge));
                old.into_iter().for_each(|edge| self.release(edge));
                self.nodes[id as usize].edges = edges;
                self.nodes[id as usize].variable = lower;
            }
            let mut lowers = self.levels.take(lower);
            self.remove_unreferenced(&mut lowers);
            lowers.extend_from_slice(&tangled);
            self.levels.put(lower, lowers);
        }
        self.levels.put(upper, uppers);
        self.tangled = tangled;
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
            let most_made = 2 * self.levels.width(position);
            let more_ids = most_made.saturating_sub(self.unused.len());
            if self.nodes.len() + more_ids > MAX_NODES && !matches!(purpose, Purpose::Return) {
                return Err(TOO_MANY_NODES);
            }
            let growth = self.table.growth(most_made) + more_ids * size_of::<Node>() + most_made * size_of::<u32>();
            purpose.allow(most_made, self.bytes() + growth)?;
            self.untangle(self.levels.order[position], self.levels.order[position + 1]);
        } else {
            purpose.allow(1, 0)?;
        }
        self.levels.exchange(position);
        Ok(true)
    }

    fn can_probe(&self) -> bool {
        true
    }

    fn probe(&mut self, way: Way, meter: &mut Meter) -> Result<&[usize]> {
        let held = self.bytes() - self.probe.bytes();
        self.probe.run(&self.nodes, &self.levels, way, meter, held)?;
        Ok(&self.probe.sizes)
    }

    fn bytes(&self) -> usize {
        let lists = allocated(&self.unused) + allocated(&self.roots) + allocated(&self.tangled);
        self.levels.bytes() + size_of_val(&self.nodes[..]) + lists + self.table.bytes() + self.probe.bytes()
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
