//! Row sums: into a vector, or as a diagonal matrix.

use mdd::internal::{Access, Budget, Map, Step, with_stack};
use mdd::{Error, Offsets, Result};

use crate::graph::{Graph, Link};
use crate::matrix::Matrix;
use crate::node::{Algebra, Edge, Key, Node};

/// Sums over at most this many rows are kept, since small nodes recur most.
const SHORT: u64 = 512;
/// The most sums that are kept in all.
const KEPT: usize = 1 << 20;

impl Matrix {
    /// Adds the sum of each row of `rows` to its element of `sums`.
    pub fn add_row_sums(&self, rows: &Offsets, sums: &mut [f64]) -> Result<()> {
        rows.set().root().node_in(self.forest())?;
        if sums.len() as u64 != rows.len() {
            return Err(Error::WrongLength { expected: rows.len() as usize, found: sums.len() });
        }
        let (graph, budget) = (Graph::of(self), self.forest().budget());
        let mut walk = Walk { graph: &graph, rows, budget, starts: Map::default(), kept: Vec::new() };
        with_stack(self.forest().levels(), || walk.add(rows.snapshot().root(), graph.root(), sums))?
    }

    /// The most roundings that a sum from [`Self::add_row_sums`] has met. It bounds them for a product with a vector too.
    #[doc(hidden)]
    pub fn row_sum_roundings(&self) -> f64 {
        let graph = Graph::of(self);
        f64::from(graph.entry_roundings()) + graph.longest_row()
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
    fn add(&mut self, set: u32, matrix: Link, sums: &mut [f64]) -> Result<()> {
        if matrix.node <= 1 {
            sums.iter_mut().for_each(|sum| *sum += matrix.weight * f64::from(matrix.node));
            return Ok(());
        }
        let start = match self.starts.get(&(set, matrix.node)) {
            Some(&start) => start,
            None if self.rows.count(set) > SHORT || self.kept.len() > KEPT => return self.descend(set, matrix, sums),
            None => {
                let mut own = vec![0.0; sums.len()];
                self.descend(set, Link { weight: 1.0, ..matrix }, &mut own)?;
                self.starts.insert((set, matrix.node), self.kept.len());
                self.kept.append(&mut own);
                self.kept.len() - sums.len()
            }
        };
        sums.iter_mut().zip(&self.kept[start..]).for_each(|(sum, kept)| *sum += matrix.weight * kept);
        Ok(())
    }

    fn descend(&mut self, set: u32, matrix: Link, sums: &mut [f64]) -> Result<()> {
        let Self { graph, rows, .. } = *self;
        if rows.count(set) > SHORT {
            self.budget.check()?;
        }
        let mut outcome = Ok(());
        for (branch, &offset) in rows.snapshot().branches(set).iter().zip(rows.edge_offsets(set)) {
            let part = &mut sums[offset as usize..][..rows.count(branch.child) as usize];
            graph.for_each_in_row(matrix.node, rows.snapshot().level(set), branch.value, |_, link| {
                if outcome.is_ok() {
                    outcome = self.add(branch.child, Link { weight: matrix.weight * link.weight, ..link }, part);
                }
            });
        }
        outcome
    }
}

impl Algebra<'_, f64> {
    /// The diagonal matrix of the row sums.
    pub fn row_sums(&mut self, matrix: Edge<f64>) -> Step<Edge<f64>> {
        if matrix.node.is_terminal() {
            return Ok(matrix);
        }
        let level = self.store.level(matrix.node);
        let sums = self.memoised(Key::RowSums(matrix.node), level, |this| {
            let node = Node::read(this.store, Edge::to(matrix.node), level);
            let (mut result, mut terms) = (Node::with_rest(this.row_sums(node.rest)?), Vec::new());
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
