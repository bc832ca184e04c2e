//! Diagrams of any kind: many values, costs, and both meanings of a skipped variable.
//!
//! All edges lie in one arena, to which a swap only appends. It changes no older node until it has made all that it needs,
//! so it can be given up at any point.

use std::ops::Range;

use hashbrown::HashTable;

use super::diagrams::{Diagrams, EMPTY, Edge, FIRST_INNER, REST, Skip};
use super::levels::Levels;
use super::meter::{Meter, allocated};
use super::reduce::{hash, normalise, replacement};
use super::structure::{Purpose, Structure};
use super::supports::Supports;
use crate::error::{Error, Result};
use crate::hash::GOLDEN;

/// A trial is declined if it handles this many times the edges that there are. Few nodes can have very many edges, as when
/// a skipped variable of a billion values has to be listed.
const MAX_EDGE_GROWTH: usize = 16;
/// So many edges are never a reason to decline.
const FEW_EDGES: usize = 1 << 18;
/// The way back is not examined for a node whose edges before and after a trial make at most so many pairs. Fewer would slow
/// ordinary swaps, and more would let a return take more memory than the limits know of.
const FEW_PAIRS: usize = 1 << 16;
/// More edges could not go back into a forest. This also keeps the ids within 32 bits.
const MAX_EDGES: usize = 1 << 30;
/// The arena is compacted once it has this many edges more than twice those in use.
const TOLERATED_GARBAGE: usize = 1 << 10;
/// Memory is asked for in multiples of this, since each new peak costs a look at the limits.
const BYTES_AT_ONCE: usize = 1 << 12;
/// The table is made anew once it has room for this many times the nodes of a level, since clearing it takes that long.
const MAX_TABLE_ROOM: usize = 16;
/// Narrower levels count as this wide, so that small tables are not allocated again and again.
const MIN_TABLE_WIDTH: usize = 16;

#[derive(Clone, Copy)]
struct Node {
    variable: u32,
    skip: Skip,
    /// The edges and roots that lead here.
    references: u32,
    hash: u32,
    start: usize,
    len: u32,
}

impl Node {
    fn span(&self) -> Range<usize> {
        self.start..self.start + self.len as usize
    }
}

/// A path through the two levels of a swap.
#[derive(Clone, Copy)]
struct Path {
    /// The row and column of its lower edge.
    lower: [u32; 2],
    /// Its upper edge, with the cost of both and the child of the lower one.
    edge: Edge,
}

/// Lists that one swap after the other uses.
#[derive(Default)]
struct Scratch {
    paths: Vec<Path>,
    /// The upper edges that go on with every value that is free in the lower variable, or with its rest.
    defaults: Vec<Edge>,
    inner: Vec<Edge>,
    outer: Vec<Edge>,
}

/// Why a swap was given up.
enum Halt {
    Declined,
    Failed(Error),
}

/// One swap, until it takes effect.
struct Swap<'a> {
    upper: u32,
    lower: u32,
    purpose: Purpose<'a>,
    /// The edges that it has handled, or is about to.
    work: usize,
}

pub(super) struct General {
    levels: Levels,
    free_values: Vec<u32>,
    nodes: Vec<Node>,
    unused: Vec<u32>,
    edges: Vec<Edge>,
    edges_in_use: usize,
    /// The edges in use at the start.
    first_edges: usize,
    roots: Vec<u32>,
    /// The nodes of the variable for which nodes are being made.
    table: HashTable<u32>,
    /// New nodes, which don't yet count as references to their children.
    made: Vec<u32>,
    /// The nodes that a swap rewrites, each with what it becomes.
    rewritten: Vec<(u32, Node)>,
    scratch: Scratch,
    scratch_bytes: usize,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(GOLDEN)
}

impl General {
    pub fn new(diagrams: &Diagrams, free_values: &[u32], meter: &mut Meter) -> Result<Self> {
        let variables = free_values.len() as u32;
        let terminal = Node { variable: variables, skip: Skip::Free, references: 0, hash: 0, start: 0, len: 0 };
        let mut general = Self {
            levels: Levels::new(free_values.len()),
            free_values: free_values.to_vec(),
            nodes: vec![terminal; FIRST_INNER as usize],
            unused: Vec::new(),
            edges: Vec::new(),
            edges_in_use: 0,
            first_edges: 0,
            roots: Vec::new(),
            table: HashTable::new(),
            made: Vec::new(),
            rewritten: Vec::new(),
            scratch: Scratch::default(),
            scratch_bytes: 0,
        };
        let ids = diagrams.inner_nodes().end as usize;
        let held = diagrams.bytes() + ids * (size_of::<(u64, u32)>() + Supports::BYTES_PER_NODE);
        meter.allow(ids, held + general.bytes())?;

        // For each given node: the cost that moves above it, and its copy.
        let mut copies = Vec::from_iter((0..ids as u32).map(|node| (0, node)));
        let mut edges = Vec::new();
        for node in diagrams.inner_nodes() {
            let given = diagrams.edges(node);
            meter.allow(
                given.len(),
                (held + general.bytes() + 2 * size_of_val(given)).next_multiple_of(BYTES_AT_ONCE),
            )?;
            edges.clear();
            edges.extend(given.iter().map(|edge| {
                let (cost, child) = copies[edge.child as usize];
                Edge { cost: edge.cost.saturating_add(cost), child, ..*edge }
            }));
            copies[node as usize] = general.node(diagrams.variable(node), diagrams.skip(node), &mut edges);
        }
        general.table = HashTable::new();
        general.adopt_made();
        general.roots = Vec::from_iter(diagrams.roots.iter().map(|&root| copies[root as usize].1));
        for &root in general.roots.iter().filter(|&&root| root >= FIRST_INNER) {
            general.nodes[root as usize].references += 1;
        }
        (0..variables).for_each(|variable| general.remove_unreferenced(variable));
        general.first_edges = general.edges_in_use;

        general.levels.supports = Supports::of(&general.levels.nodes, general.nodes.len(), |node| {
            let children = general.edges_of(node).iter().map(|edge| edge.child).filter(|&child| child >= FIRST_INNER);
            children.map(|child| (child, general.nodes[child as usize].variable))
        });
        Ok(general)
    }

    /// Every id is below this.
    pub fn ids(&self) -> usize {
        self.nodes.len()
    }

    pub fn roots(&self) -> &[u32] {
        &self.roots
    }

    pub fn skip(&self, node: u32) -> Skip {
        self.nodes[node as usize].skip
    }

    pub fn edges_of(&self, node: u32) -> &[Edge] {
        &self.edges[self.nodes[node as usize].span()]
    }

    /// The least cost of `edges`, and the node that they make without it.
    fn node(&mut self, variable: u32, skip: Skip, edges: &mut Vec<Edge>) -> (u64, u32) {
        let cost = normalise(edges);
        if let Some(node) = replacement(edges, skip, self.free_values[variable as usize]) {
            return (cost, node);
        }
        let hash = hash(edges) ^ variable;
        let is_same = |&id: &u32| {
            let node = &self.nodes[id as usize];
            node.hash == hash && node.variable == variable && node.skip == skip && self.edges_of(id) == &edges[..]
        };
        if let Some(&id) = self.table.find(spread(hash), is_same) {
            return (cost, id);
        }
        let node = Node { variable, skip, references: 0, hash, start: self.edges.len(), len: edges.len() as u32 };
        self.edges.extend_from_slice(edges);
        let id = self.unused.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        self.nodes[id as usize] = node;
        self.enter(id);
        self.made.push(id);
        (cost, id)
    }

    fn enter(&mut self, id: u32) {
        let hash_of = |&id: &u32| spread(self.nodes[id as usize].hash);
        self.table.insert_unique(hash_of(&id), id, hash_of);
    }

    /// Counts the edges of `node` as in use, or with -1 as no longer so.
    fn count_edges(&mut self, node: Node, change: i32) {
        for edge in &self.edges[node.span()] {
            let references = &mut self.nodes[edge.child as usize].references;
            *references = references.wrapping_add_signed(change);
        }
        self.edges_in_use = self.edges_in_use.wrapping_add_signed(change as isize * node.len as isize);
    }

    fn adopt_made(&mut self) {
        while let Some(id) = self.made.pop() {
            let node = self.nodes[id as usize];
            self.count_edges(node, 1);
            self.levels.add(node.variable, id);
        }
    }

    fn remove_unreferenced(&mut self, variable: u32) {
        let mut level = self.levels.take(variable);
        level.retain(|&id| {
            let node = self.nodes[id as usize];
            if node.references == 0 {
                self.count_edges(node, -1);
                self.unused.push(id);
            }
            node.references != 0
        });
        self.levels.put(variable, level);
    }

    /// Asks whether `swap` may handle so many more edges.
    fn allow(&self, swap: &mut Swap, edges: usize) -> Result<(), Halt> {
        swap.work += edges;
        match swap.purpose {
            Purpose::Return => return Ok(()),
            Purpose::Trial(_) if swap.work > FEW_EDGES.max(MAX_EDGE_GROWTH * self.first_edges) => {
                return Err(Halt::Declined);
            }
            _ if self.edges_in_use + swap.work > MAX_EDGES => {
                return Err(Halt::Failed(Error::TooLarge { what: "reordering takes at most 2^30 edges" }));
            }
            _ => {}
        }
        let bytes = self.bytes() + edges * (size_of::<Path>() + size_of::<Edge>());
        swap.purpose.allow(edges, bytes.next_multiple_of(BYTES_AT_ONCE)).map_err(Halt::Failed)
    }

    /// Fills `rewritten` and `made`.
    fn prepare(&mut self, swap: &mut Swap, scratch: &mut Scratch) -> Result<(), Halt> {
        let width = self.levels.nodes[swap.upper as usize].len();
        self.allow(swap, width)?;
        self.table.clear();
        if self.table.capacity() > MAX_TABLE_ROOM * width.max(MIN_TABLE_WIDTH) {
            self.table = HashTable::with_capacity(2 * width);
        }
        for index in 0..width {
            let id = self.levels.nodes[swap.upper as usize][index];
            if self.edges_of(id).iter().any(|edge| self.nodes[edge.child as usize].variable == swap.lower) {
                self.rewritten.push((id, self.nodes[id as usize]));
            } else {
                self.enter(id);
            }
        }
        let mut return_work = 0;
        for index in 0..self.rewritten.len() {
            let old = self.rewritten[index].1;
            self.list_paths(old, swap, scratch)?;
            self.regroup(old, swap, scratch)?;
            let outer = &scratch.outer;
            let hash = hash(outer) ^ swap.lower;
            let new = Node { variable: swap.lower, hash, start: self.edges.len(), len: outer.len() as u32, ..old };
            self.rewritten[index].1 = new;
            self.edges.extend_from_slice(outer);
            let lists = allocated(&scratch.defaults) + allocated(&scratch.inner) + allocated(outer);
            self.scratch_bytes = allocated(&scratch.paths) + lists;
            if (old.len as usize).saturating_mul(new.len as usize) > FEW_PAIRS
                && let Purpose::Trial(meter) = &mut swap.purpose
            {
                let purpose = Purpose::Trial(meter);
                let mut back = Swap { upper: swap.lower, lower: swap.upper, purpose, work: return_work };
                self.allow_return(new, &mut back, scratch)?;
                return_work = back.work;
            }
        }
        Ok(())
    }

    /// Asks for what the swap `back` would do to `node`. Nothing can stop a return, and it may be far more work than the trial:
    /// one edge that skipped a variable can become an edge for each value, all to one wide node.
    #[cold]
    fn allow_return(&self, node: Node, back: &mut Swap, scratch: &mut Scratch) -> Result<(), Halt> {
        self.list_paths(node, back, scratch)?;
        let has_default_rest = scratch.defaults.last().is_some_and(|last| last.row == REST);
        for same in scratch.paths.chunk_by(|first, second| first.lower == second.lower) {
            let takes_defaults = takes_defaults(same[0].lower, node.skip, self.free_values[back.lower as usize]);
            if takes_defaults {
                self.allow(back, scratch.defaults.len())?;
            }
            if same[same.len() - 1].edge.row == REST || takes_defaults && has_default_rest {
                self.allow(back, node.len as usize)?;
            }
        }
        Ok(())
    }

    /// Fills `paths`, sorted by their lower edges and then by their upper ones, and `defaults`.
    fn list_paths(&self, node: Node, swap: &mut Swap, scratch: &mut Scratch) -> Result<(), Halt> {
        let uppers = &self.edges[node.span()];
        let children = uppers.iter().map(|upper| &self.nodes[upper.child as usize]);
        let paths = children.map(|child| if child.variable == swap.lower { child.len as usize } else { 1 }).sum();
        self.allow(swap, paths)?;
        scratch.paths.clear();
        scratch.defaults.clear();
        for upper in uppers.iter().filter(|upper| upper.child != EMPTY) {
            if self.nodes[upper.child as usize].variable != swap.lower {
                scratch.defaults.push(*upper);
                continue;
            }
            for lower in self.edges_of(upper.child) {
                let edge = Edge { cost: upper.cost.saturating_add(lower.cost), child: lower.child, ..*upper };
                if lower.row == REST {
                    scratch.defaults.push(edge);
                } else {
                    scratch.paths.push(Path { lower: [lower.row, lower.column], edge });
                }
            }
        }
        scratch.paths.sort_by_key(|path| u64::from(path.lower[0]) << 32 | u64::from(path.lower[1]));
        Ok(())
    }

    /// Fills `outer` with the edges that `node` has once it tests the lower variable first.
    fn regroup(&mut self, node: Node, swap: &mut Swap, scratch: &mut Scratch) -> Result<(), Halt> {
        let Scratch { paths, defaults, inner, outer } = scratch;
        let free_values = self.free_values[swap.lower as usize];
        let is_free = node.skip == Skip::Free;
        outer.clear();
        let mut listed_free_values = 0;
        for same in paths.chunk_by(|first, second| first.lower == second.lower) {
            let [row, column] = same[0].lower;
            inner.clear();
            inner.extend(same.iter().map(|path| path.edge));
            if takes_defaults([row, column], node.skip, free_values) && !defaults.is_empty() {
                self.allow(swap, defaults.len())?;
                add_missing(inner, defaults.iter().copied());
                listed_free_values += 1;
            }
            let (cost, child) = self.inner_node(node, swap, inner)?;
            outer.push(Edge { row, column, cost, child });
        }
        if !defaults.is_empty() && (!is_free || listed_free_values < free_values) {
            let (cost, child) = self.inner_node(node, swap, defaults)?;
            let values = if is_free { 0..=free_values - 1 } else { REST..=REST };
            self.allow(swap, (values.end() - values.start()) as usize + 1)?;
            add_missing(outer, values.map(|row| Edge { row, column: row, cost, child }));
        }
        normalise(outer);
        Ok(())
    }

    /// The node of the upper variable with some of the edges of `old`, which lead on to other children.
    fn inner_node(&mut self, old: Node, swap: &mut Swap, edges: &mut Vec<Edge>) -> Result<(u64, u32), Halt> {
        if edges.last().is_some_and(|last| last.row == REST) {
            // The rest must not come to stand for the diagonal entries that have ended.
            self.allow(swap, old.len as usize)?;
            let diagonal = self.edges[old.span()].iter().filter(|edge| edge.is_diagonal());
            add_missing(edges, diagonal.map(|edge| Edge { child: EMPTY, ..*edge }));
        }
        Ok(self.node(swap.upper, old.skip, edges))
    }

    fn commit(&mut self, upper: u32, lower: u32) {
        while let Some((id, new)) = self.rewritten.pop() {
            let old = std::mem::replace(&mut self.nodes[id as usize], new);
            self.count_edges(new, 1);
            self.count_edges(old, -1);
            self.levels.add(lower, id);
        }
        let mut uppers = self.levels.take(upper);
        uppers.retain(|&id| self.nodes[id as usize].variable == upper);
        self.levels.put(upper, uppers);
        self.adopt_made();
        self.remove_unreferenced(lower);
        if self.edges.len() > 2 * self.edges_in_use + self.levels.order.len() + TOLERATED_GARBAGE {
            self.compact();
        }
    }

    fn compact(&mut self) {
        let mut edges = Vec::with_capacity(self.edges_in_use);
        for &id in self.levels.nodes.iter().flatten() {
            let node = &mut self.nodes[id as usize];
            let span = node.span();
            node.start = edges.len();
            edges.extend_from_slice(&self.edges[span]);
        }
        self.edges.clear();
        self.edges.extend_from_slice(&edges);
    }
}

/// Whether a path that skips a variable, or takes its rest, can have this row and column there.
fn takes_defaults([row, column]: [u32; 2], skip: Skip, free_values: u32) -> bool {
    match skip {
        Skip::Free => row < free_values,
        Skip::Identity => row == column,
    }
}

/// Adds those of the sorted edges `more` whose labels the sorted `edges` don't have.
fn add_missing(edges: &mut Vec<Edge>, more: impl Iterator<Item = Edge>) {
    let known = edges.len();
    let mut next = 0;
    for edge in more {
        while next < known && edges[next].label() < edge.label() {
            next += 1;
        }
        if next == known || edges[next].label() != edge.label() {
            edges.push(edge);
        }
    }
    edges.sort_by_key(Edge::label);
}

impl Structure for General {
    fn levels(&self) -> &Levels {
        &self.levels
    }

    fn levels_mut(&mut self) -> &mut Levels {
        &mut self.levels
    }

    fn swap(&mut self, position: usize, mut purpose: Purpose) -> Result<bool> {
        purpose.allow(1, 0)?;
        if self.levels.interact(position, position + 1) {
            let upper = self.levels.order[position];
            let lower = self.levels.order[position + 1];
            let end_of_edges = self.edges.len();
            let mut scratch = std::mem::take(&mut self.scratch);
            let outcome = self.prepare(&mut Swap { upper, lower, purpose, work: 0 }, &mut scratch);
            self.scratch = scratch;
            if let Err(halt) = outcome {
                self.unused.append(&mut self.made);
                self.rewritten.clear();
                self.edges.truncate(end_of_edges);
                return match halt {
                    Halt::Declined => Ok(false),
                    Halt::Failed(error) => Err(error),
                };
            }
            if !self.rewritten.is_empty() {
                self.commit(upper, lower);
            }
        }
        self.levels.exchange(position);
        Ok(true)
    }

    fn bytes(&self) -> usize {
        // Compacting takes a second copy of the edges in use.
        let edges = (self.edges.len() + self.edges_in_use) * size_of::<Edge>();
        let lists = allocated(&self.unused) + allocated(&self.roots) + allocated(&self.made);
        let scratch = self.table.allocation_size() + allocated(&self.rewritten) + self.scratch_bytes;
        self.levels.bytes() + size_of_val(&self.nodes[..]) + edges + lists + scratch
    }

    fn to_diagrams(&self) -> Diagrams {
        let mut diagrams = Diagrams::new();
        let mut copies = Vec::from_iter(0..self.nodes.len() as u32);
        for &id in (0..self.levels.order.len()).rev().flat_map(|position| self.levels.nodes_at(position)) {
            let node = &self.nodes[id as usize];
            let edges = self.edges_of(id).iter().map(|edge| Edge { child: copies[edge.child as usize], ..*edge });
            copies[id as usize] = diagrams.push(node.variable, node.skip, edges);
        }
        diagrams.roots = Vec::from_iter(self.roots.iter().map(|&root| copies[root as usize]));
        diagrams
    }
}
