//! Rough times in nanoseconds, by which a method is chosen. They come from sizes and not from a clock, so the choice is the
//! same in every run.

use crate::operator::system::System;

/// A step of uniformization.
pub(super) fn of_product(system: &System) -> f64 {
    const PER_CALL: f64 = 150.0;
    const PER_STATE: f64 = 0.8;
    const PER_ENTRY: f64 = 0.3;
    PER_CALL + PER_STATE * system.states() as f64 + PER_ENTRY * system.entry_count() as f64
}

/// Building a Krylov basis of `vectors` vectors.
pub(super) fn of_basis(system: &System, vectors: usize) -> f64 {
    /// A basis of more elements than this is read from memory and not from the cache.
    const CACHED_ELEMENTS: usize = 1 << 21;
    const PER_CACHED_ELEMENT: f64 = 0.4;
    const PER_OTHER_ELEMENT: f64 = 1.1;
    let elements = vectors * system.states() as usize;
    let per_element = if elements <= CACHED_ELEMENTS { PER_CACHED_ELEMENT } else { PER_OTHER_ELEMENT };
    vectors as f64 * (of_product(system) + per_element * elements as f64)
}

/// A step within a Krylov basis.
pub(super) const OF_SMALL_STEP: f64 = 60.0;

/// Squaring up to `mean` steps of uniformization.
pub(super) fn of_squaring(system: &System, mean: f64) -> f64 {
    const PER_MULTIPLICATION: f64 = 0.1;
    const TERMS_OF_THE_SERIES: f64 = 30.0;
    const PER_CALL: f64 = 50_000.0;
    let states = system.states() as f64 + 8.0;
    let squarings = (4.0 * mean).log2().max(0.0);
    let series = TERMS_OF_THE_SERIES * (system.entry_count() as f64 + 3.0 * states) * states;
    PER_CALL + PER_MULTIPLICATION * (squarings * states.powi(3) + 2.0 * series)
}

/// Adding a state to the likely part of a chain, and solving that part a few times over.
pub(super) const OF_LIKELY_STATE: f64 = 6000.0;
