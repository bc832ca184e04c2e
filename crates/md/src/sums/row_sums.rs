//! Row sums: into a vector, or as a diagonal matrix.

use mdd::internal::{Access, Budget, Map, OffsetDiagram, Root, Step, with_stack};
use mdd::{Error, Offsets, Result};
use smallvec::SmallVec;

use crate::algebra::{Algebra, Edge, Graph, Key, Link, Node};
use crate::handles::Matrix;

/// Sums over at most this many rows are kept, since small nodes recur most.
const SHORT: u64 = 512;
/// The most sums that are kept in all.
const KEPT: usize = 1 << 20;

impl Matrix {
    /// Adds the sum of each row of `rows` to its element of `sums`.
    pub fn add_row_sums(&self, rows: &Offsets, sums: &mut [f64]) -> Result<()> {
        Root::of(rows.set()).node_in(self.forest())?;
        if sums.len() as u64 != rows.len() {
            return Err(Error::WrongLength { expected: rows.len() as usize, found: sums.len() });
        }
        let graph = Graph::of(self);
        let budget = self.forest().budget();
        let mut walk = Walk { graph: &graph, rows, budget, starts: Map::default(), kept: Vec::new() };
        with_stack(self.forest().levels(), || walk.add(rows.snapshot().root(), graph.roots(), sums))?
    }

    /// The diagonal matrix of the row sums.
    pub fn row_sums(&self) -> Result<Self> {
        Self::compute(self.forest(), |algebra| algebra.row_sums(self.edge()))
    }
}

struct Walk<'a> {
    graph: &'a Graph,
    rows: &'a Offsets,
    budget: &'a Budget,
    /// Where in `kept` the sums of a set node and a matrix node start.
    starts: Map<(u32, u32), usize>,
    kept: Vec<f64>,
}

impl Walk<'_> {
    /// Adds the row sums of all `terms` over the set node `set`.
    fn add(&mut self, set: u32, terms: &[Link], sums: &mut [f64]) -> Result<()> {
        let mut open = SmallVec::<[Link; 8]>::new();
        for &term in terms {
            if term.node <= 1 {
                sums.iter_mut().for_each(|sum| *sum += term.weight * f64::from(term.node));
            } else if let Some(start) = self.kept_sums(set, term.node)? {
                sums.iter_mut().zip(&self.kept[start..]).for_each(|(sum, kept)| *sum += term.weight * kept);
            } else {
                open.push(term);
            }
        }
        if open.is_empty() { Ok(()) } else { self.descend(set, &open, sums) }
    }

    /// Where the sums of a node start in `kept`, unless they are not worth keeping.
    fn kept_sums(&mut self, set: u32, node: u32) -> Result<Option<usize>> {
        if self.rows.count(set) > SHORT {
            return Ok(None);
        }
        let known = self.starts.get(&(set, node)).copied();
        if known.is_some() || self.kept.len() > KEPT {
            return Ok(known);
        }
        let mut own = vec![0.0; self.rows.count(set) as usize];
        self.descend(set, &[Link { node, weight: 1.0 }], &mut own)?;
        let start = self.kept.len();
        self.starts.insert((set, node), start);
        self.kept.append(&mut own);
        Ok(Some(start))
    }

    /// Paths that meet in a node go on as one, so a dense matrix takes no longer than a sparse one with as many nodes.
    fn descend(&mut self, set: u32, terms: &[Link], sums: &mut [f64]) -> Result<()> {
        let Self { graph, rows, .. } = *self;
        if rows.count(set) > SHORT {
            self.budget.check()?;
        }
        let mut below = SmallVec::<[Link; 8]>::new();
        for (branch, &offset) in rows.snapshot().branches(set).iter().zip(rows.edge_offsets(set)) {
            below.clear();
            for term in terms {
                graph.for_each_in_row(term.node, rows.snapshot().level(set), branch.value, |_, link| {
                    below.push(Link { weight: term.weight * link.weight, ..link });
                });
            }
            below.sort_by_key(|link| link.node);
            below.dedup_by(|later, kept| {
                if later.node == kept.node {
                    kept.weight += later.weight;
                }
                later.node == kept.node
            });
            self.add(branch.child, &below, &mut sums[offset as usize..][..rows.count(branch.child) as usize])?;
        }
        Ok(())
    }
}

impl Algebra<'_, '_, f64> {
    /// The diagonal matrix of the row sums.
    pub fn row_sums(&mut self, matrix: Edge<f64>) -> Step<Edge<f64>> {
        if matrix.node.is_terminal() {
            return Ok(matrix);
        }
        let level = self.context.level(matrix.node);
        let sums = self.memoised(Key::RowSums(matrix.node), level, |this| {
            let node = Node::read(this.context, Edge::to(matrix.node), level);
            let mut result = Node::with_rest(this.row_sums(node.rest)?);
            let mut terms = Vec::new();
            for row in node.listed_rows() {
                for (_, edge) in node.row(row) {
                    terms.push((row, this.row_sums(edge)?));
                }
                this.push_row(&mut result, row, &mut terms)?;
            }
            Ok(result)
        })?;
        Ok(sums.scaled_like(matrix))
    }
}
