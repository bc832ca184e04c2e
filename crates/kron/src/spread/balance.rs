//! Ranges of rows with equal work, and what each rank would have to receive. Both are read off the diagrams.

use md::internal::{Events, Graph, Map, OffsetDiagram, Summands, with_stack};
use md::{Offsets, Result};

use crate::compile::terms::{Counts, Diagrams, Triple};

/// What a row costs a solver besides its entries, in entries.
const WORK_PER_ROW: f64 = 6.0;
/// With more entries in a row a matrix is applied factor by factor, and all rows cost about the same.
const DENSE: f64 = 64.0;
/// A range ends with a node that has at most this share of a rank's rows. Whole nodes make better tiles.
const GRAIN: f64 = 1.0 / 256.0;

pub(super) fn even_starts(length: u64, ranks: usize) -> Vec<u64> {
    (0..=ranks as u128).map(|rank| (u128::from(length) * rank / ranks as u128) as u64).collect()
}

/// The entries of `matrix` among `states`.
pub(super) fn entry_count(matrix: &Summands, states: &Offsets) -> Result<f64> {
    let graph = Graph::of_sum(matrix);
    with_stack(matrix.forest().levels(), || {
        let mut scales = Scales::new(&graph, states);
        scales.entries(&scales.top())
    })
}

pub(super) fn balanced_starts(matrix: &Summands, states: &Offsets, ranks: usize) -> Result<Vec<u64>> {
    let graph = Graph::of_sum(matrix);
    with_stack(matrix.forest().levels(), || {
        let mut scales = Scales::new(&graph, states);
        let entries = scales.entries(&scales.top());
        let rows = states.len() as f64;
        if entries > DENSE * rows {
            return Ok(even_starts(states.len(), ranks));
        }
        let share = (entries + WORK_PER_ROW * rows) / ranks as f64;
        let goals = Vec::from_iter((1..ranks).map(|rank| share * rank as f64));
        let mut starts = vec![0];
        let top = Part { node: states.snapshot().root(), paths: scales.top(), row: 0, work_before: 0.0 };
        scales.find_rows(top, &goals, GRAIN * rows / ranks as f64, &mut starts);
        starts.push(states.len());
        Ok(starts)
    })?
}

/// Submatrices of one row node, each with the number of paths that lead to it.
type Paths = Map<Triple, u64>;

/// The rows below a node, somewhere in the matrix.
struct Part {
    node: u32,
    paths: Paths,
    row: u64,
    work_before: f64,
}

struct Scales<'a> {
    diagrams: Diagrams<'a>,
    counts: Counts,
}

impl<'a> Scales<'a> {
    fn new(graph: &'a Graph, states: &'a Offsets) -> Self {
        Self { diagrams: Diagrams { graph, rows: states, columns: states }, counts: Counts::default() }
    }

    fn top(&self) -> Paths {
        let mut paths = Paths::default();
        for root in self.diagrams.roots() {
            *paths.entry(root.below(self.diagrams.rows.snapshot().root())).or_default() += 1;
        }
        paths
    }

    fn entries(&mut self, paths: &Paths) -> f64 {
        let each = paths
            .iter()
            .map(|(&triple, &paths)| paths.saturating_mul(self.diagrams.count_all(triple, &mut self.counts)));
        each.fold(0, u64::saturating_add) as f64
    }

    /// For each of the ascending `goals`, appends the row before which there is about that much work. It starts a node of at most
    /// `grain` rows.
    fn find_rows(&mut self, part: Part, mut goals: &[f64], grain: f64, found: &mut Vec<u64>) {
        let rows = self.diagrams.rows;
        if part.node <= 1 || rows.count(part.node) as f64 <= grain {
            return found.extend(goals.iter().map(|_| part.row));
        }
        let branches = rows.snapshot().branches(part.node);
        let mut work_before = part.work_before;
        for (edge, branch) in branches.iter().enumerate() {
            if goals.is_empty() {
                break;
            }
            let mut paths = Paths::default();
            for (triple, &count) in &part.paths {
                self.diagrams.step(part.node, edge, &triple.at(0), |term| {
                    let own = paths.entry(term.below(branch.child)).or_default();
                    *own = own.saturating_add(count);
                });
            }
            let work_after = work_before + self.entries(&paths) + WORK_PER_ROW * rows.count(branch.child) as f64;
            let is_last = edge + 1 == branches.len();
            let own;
            (own, goals) = goals.split_at(goals.partition_point(|&goal| is_last || goal < work_after));
            let row = part.row + rows.edge_offsets(part.node)[edge];
            self.find_rows(Part { node: branch.child, paths, row, work_before }, own, grain, found);
            work_before = work_after;
        }
    }
}

/// One rank's part of a product.
#[doc(hidden)]
pub struct Load {
    pub rows: u64,
    /// The elements that it gets from other ranks.
    pub received: u64,
}

/// What each of `ranks` would have in a product with `matrix` among `states`. Only those that `is_wanted` are looked at.
pub(super) fn loads(
    matrix: &Summands,
    states: &Offsets,
    ranks: usize,
    is_wanted: impl Fn(usize) -> bool,
) -> Result<Vec<Load>> {
    let starts = balanced_starts(matrix, states, ranks)?;
    let mut events = Events::stored(matrix.forest(), &matrix.supports()?)?;
    let load = |rank: usize| {
        let rows = states.slice(starts[rank]..starts[rank + 1])?;
        let read = events.image(&rows, None)?.intersection(states.set())?;
        Ok(Load { rows: starts[rank + 1] - starts[rank], received: read.difference(&rows)?.offsets()?.len() })
    };
    (0..ranks).filter(|&rank| is_wanted(rank)).map(load).collect()
}
