//! Dense matrices, applied a few levels at a time.
//!
//! When many modules move at once, many rows need the product of the same submatrix with the same run of the input. Such a
//! *partial product* is computed once, and is then one stream for each who needs it. Partial products may in turn be made of
//! those at a lower level. For a Kronecker product this is the shuffle algorithm, but it needs no product of sets.

use std::sync::{Mutex, PoisonError};

use md::Result;
use md::internal::{Budget, OffsetDiagram};

use super::cuts::{Factoring, find_cuts};
use super::partials::Partials;
use super::terms::{Band, Counts, Diagrams, Source};
use super::tiling::Tiling;
use crate::tiles::layout::Layout;

/// All but the last of the layouts of a product.
pub(crate) struct Factors {
    /// From the lowest level up. The first reads `x`, and each other one reads `x` followed by the result before it.
    pub layouts: Vec<Layout>,
    /// The entries of the whole matrix.
    pub entries: u64,
    columns: usize,
    /// The inputs of every other layout take turns in two vectors. These wait for the next product.
    spare: Mutex<Option<[Vec<f64>; 2]>>,
}

impl Factors {
    /// The last layout of a product, and the others if it is worth having any.
    pub fn compile(source: &Source, factoring: Factoring, budget: &Budget) -> Result<(Layout, Option<Self>)> {
        let diagrams = Diagrams::of(source);
        let top = source.rows.snapshot().root();
        let mut counts = Counts::default();
        let mut bands = Vec::from_iter((top != 0).then(|| Band { node: top, terms: diagrams.roots().into() }));
        let mut layouts = Vec::new();
        let mut reservations = Vec::new();
        for cut in find_cuts(diagrams, factoring, &mut counts, budget)? {
            let mut partials = Partials::new(cut, source.columns.len(), budget);
            let layout =
                Tiling { diagrams, bands: &bands, partials: Some(&mut partials), budget }.compile(&mut counts)?;
            reservations.push(budget.reserve(layout.bytes() as u64)?);
            layouts.push(layout);
            bands = partials.bands;
        }
        layouts.push(Tiling { diagrams, bands: &bands, partials: None, budget }.compile(&mut counts)?);
        let last = layouts.remove(0);
        if layouts.is_empty() {
            return Ok((last, None));
        }
        layouts.reverse();
        let of_roots = diagrams.roots().into_iter().map(|root| diagrams.count_all(root.below(top), &mut counts));
        let entries = of_roots.fold(0, u64::saturating_add);
        Ok((last, Some(Self { layouts, entries, columns: source.columns.len() as usize, spare: Mutex::default() })))
    }

    /// The lengths of the two vectors.
    fn lengths(&self) -> [usize; 2] {
        [0, 1].map(|turn| {
            let results = self.layouts.iter().skip(turn).step_by(2);
            results.map(|layout| self.columns + layout.pieces.rows()).max().unwrap_or(0)
        })
    }

    pub fn bytes(&self) -> usize {
        self.layouts.iter().map(Layout::bytes).sum::<usize>() + size_of::<f64>() * self.lengths().iter().sum::<usize>()
    }

    /// Calls `work` with `x`, followed by the partial products that the last layout reads.
    pub fn with_partial_products<T>(&self, x: &[f64], work: impl FnOnce(&[f64]) -> T) -> T {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = spare().take();
        let mut vectors = kept.unwrap_or_else(|| self.lengths().map(|length| vec![0.0; length]));
        for vector in vectors.iter_mut().filter(|vector| !vector.is_empty()) {
            vector[..x.len()].copy_from_slice(x);
        }
        let [mut next, mut latest] = vectors.each_mut();
        let mut filled = None;
        for layout in &self.layouts {
            let end = x.len() + layout.pieces.rows();
            layout.multiply(filled.map_or(x, |filled| &latest[..filled]), &mut next[x.len()..end]);
            std::mem::swap(&mut next, &mut latest);
            filled = Some(end);
        }
        let result = work(filled.map_or(x, |filled| &latest[..filled]));
        *spare() = Some(vectors);
        result
    }
}
