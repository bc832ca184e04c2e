//! The levels at which partial products pay.
//!
//! Going down level by level, two things are counted for each submatrix: the paths that lead to it since the last cut, and the
//! different runs of the input that it is applied to. Where there are several paths for each run, a cut saves work.

use std::collections::BTreeMap;

use md::Result;
use md::internal::{Budget, Level, OffsetDiagram};

use super::terms::{Counts, Diagrams, Triple};

/// A product of fewer entries takes less than a millisecond, and Gauss-Seidel is worth more than that.
const LEAST_SAVING: f64 = 2e6;
/// A matrix with fewer entries in a row is never cut.
const DENSE_MATRIX: f64 = 16.0;
/// A submatrix with this many is a partial product even if it is used once, so that it can be cut further down.
const DENSE_SUBMATRIX: f64 = 8.0;
/// A cut is made once its partial products are used this many times each, and it saves this share of the work.
const LEAST_USES: f64 = 4.0;
const LEAST_SHARE: f64 = 0.5;
/// What it costs, in entries, to store an element of a partial product, and to start on a stream.
const STORE_COST: f64 = 2.0;
const STREAM_COST: f64 = 16.0;
/// The search stops once it has taken a step for so many of the matrix's entries, unless that is hardly any time.
const ENTRIES_PER_STEP: f64 = 256.0;
const FREE_STEPS: f64 = 1e5;

/// Where a matrix is cut.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Factoring {
    WhereItPays,
    /// At each level, which lets small tests reach every case.
    Everywhere,
}

pub(crate) struct Cut {
    pub level: Level,
    /// The submatrices whose products are shared, in order.
    pub shared: Vec<Triple>,
}

/// How the submatrices of one level are reached.
#[derive(Default)]
struct Uses {
    paths: BTreeMap<Triple, f64>,
    /// For each set of submatrices, the number of runs of the input to which exactly those are applied.
    runs: BTreeMap<Vec<Triple>, f64>,
}

pub(crate) fn find_cuts(
    diagrams: Diagrams,
    factoring: Factoring,
    counts: &mut Counts,
    budget: &Budget,
) -> Result<Vec<Cut>> {
    let mut cuts = Vec::new();
    let top = diagrams.rows.snapshot().root();
    let most_entries = diagrams.graph.longest_row() * diagrams.rows.len() as f64;
    let is_forced = factoring == Factoring::Everywhere;
    if top <= 1 || !is_forced && (diagrams.graph.longest_row() < DENSE_MATRIX || most_entries < LEAST_SAVING) {
        return Ok(cuts);
    }
    let mut uses = Uses::default();
    for root in diagrams.roots() {
        *uses.paths.entry(root.below(top)).or_default() += 1.0;
    }
    uses.runs.insert(uses.paths.keys().copied().collect(), 1.0);
    let mut steps_left = FREE_STEPS + uses.work(diagrams, counts) / ENTRIES_PER_STEP;
    while uses.has_levels_left() && (is_forced || uses.may_pay(diagrams, counts)) {
        budget.check()?;
        let Some(below) = uses.descend(diagrams, &mut steps_left) else { break };
        uses = below;
        cuts.extend(uses.cut(diagrams, is_forced, counts));
    }
    Ok(cuts)
}

impl Uses {
    fn has_levels_left(&self) -> bool {
        self.paths.keys().any(|triple| triple.rows > 1)
    }

    /// The entries that the rest of the product has without a further cut.
    fn work(&self, diagrams: Diagrams, counts: &mut Counts) -> f64 {
        self.paths.iter().map(|(&triple, paths)| paths * diagrams.count_all(triple, counts) as f64).sum()
    }

    fn may_pay(&self, diagrams: Diagrams, counts: &mut Counts) -> bool {
        // Each path needs a stream at least, wherever the cut is.
        let of_streams: f64 = self
            .paths
            .iter()
            .map(|(triple, paths)| paths * (diagrams.rows.count(triple.rows) as f64 + STREAM_COST))
            .sum();
        let work = self.work(diagrams, counts);
        work - of_streams > LEAST_SAVING.max(LEAST_SHARE * work)
    }

    /// The next level, unless the steps run out on the way.
    fn descend(&self, diagrams: Diagrams, steps_left: &mut f64) -> Option<Self> {
        let for_each_child = |triple: Triple, visit: &mut dyn FnMut(Triple, u64)| {
            for (edge, branch) in diagrams.rows.snapshot().branches(triple.rows).iter().enumerate() {
                diagrams.step(triple.rows, edge, &triple.at(0), |term| visit(term.below(branch.child), term.offset));
            }
        };
        let mut next = Self::default();
        for (&triple, &paths) in &self.paths {
            for_each_child(triple, &mut |child, _| *next.paths.entry(child).or_default() += paths);
        }
        let mut children = Vec::new();
        for (triples, &runs) in &self.runs {
            children.clear();
            for &triple in triples {
                for_each_child(triple, &mut |child, offset| children.push((offset, child)));
            }
            *steps_left -= children.len() as f64;
            if *steps_left < 0.0 {
                return None;
            }
            children.sort_unstable();
            children.dedup();
            for of_one_run in children.chunk_by(|a, b| a.0 == b.0) {
                *next.runs.entry(of_one_run.iter().map(|&(_, child)| child).collect()).or_default() += runs;
            }
        }
        Some(next)
    }

    /// Cuts here if that pays. Only the partial products are then left.
    fn cut(&mut self, diagrams: Diagrams, is_forced: bool, counts: &mut Counts) -> Option<Cut> {
        let mut distinct = BTreeMap::<Triple, f64>::new();
        for (triples, runs) in &self.runs {
            for &triple in triples {
                *distinct.entry(triple).or_default() += runs;
            }
        }
        let (mut before, mut after, mut saving) = (0.0, 0.0, 0.0);
        distinct.retain(|triple, &mut runs| {
            let paths = self.paths[triple];
            let rows = diagrams.rows.count(triple.rows) as f64;
            let entries = diagrams.count_all(*triple, counts) as f64;
            let own = (paths - runs) * entries - paths * (rows + STREAM_COST) - runs * rows * STORE_COST;
            let is_shared = is_forced && triple.matrix > 1 || own > 0.0 || entries >= DENSE_SUBMATRIX * rows;
            if is_shared {
                before += paths * entries;
                after += runs * entries;
                saving += own;
            }
            is_shared
        });
        let pays = before >= LEAST_USES * after && saving > LEAST_SAVING.max(LEAST_SHARE * self.work(diagrams, counts));
        if !pays && !is_forced {
            return None;
        }
        let shared = Vec::from_iter(distinct.keys().copied());
        for (mut triples, runs) in std::mem::take(&mut self.runs) {
            triples.retain(|triple| distinct.contains_key(triple));
            *self.runs.entry(triples).or_default() += runs;
        }
        self.paths = distinct;
        Some(Cut { level: diagrams.rows.snapshot().level(shared.first()?.rows), shared })
    }
}
