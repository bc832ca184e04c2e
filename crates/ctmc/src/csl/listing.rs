//! Going through a result state by state, without any rank holding all of it.

use kron::internal::{Access, Failure, Numbering, Team};
use kron::md::Set;

use crate::numbers::bounds::Bounds;
use crate::numbers::interval::Interval;

/// The elements that travel at a time.
const CHUNK: u64 = 1 << 16;

/// An interval for each of some states.
#[doc(hidden)]
#[derive(Debug)]
pub struct Listing {
    pub(super) states: Numbering,
    pub(super) bounds: Bounds,
    pub is_precise: bool,
}

impl Listing {
    pub fn states(&self) -> &Set {
        self.states.set()
    }

    /// Calls `visit` with each interval in order, on every rank.
    pub fn for_each<E: Failure>(&self, mut visit: impl FnMut(Interval) -> Result<(), E>) -> Result<(), E> {
        let ends = [&self.bounds.lower[..], &self.bounds.upper[..]];
        for_each_element(&self.states, ends, |[lower, upper]| visit(Interval { lower, upper }))
    }
}

/// Calls `visit` with the elements that some vectors have for each state, in order and on every rank.
pub(super) fn for_each_element<const N: usize, E: Failure>(
    states: &Numbering,
    vectors: [&[f64]; N],
    mut visit: impl FnMut([f64; N]) -> Result<(), E>,
) -> Result<(), E> {
    let budget = states.set().forest().budget();
    let team = states.team();
    Team::of(budget).together(|| {
        for owner in 0..team.size() {
            let range = states.range_of(owner);
            for start in range.clone().step_by(CHUNK as usize) {
                let mut chunk = vec![0.0; N * CHUNK.min(range.end - start) as usize];
                if owner == team.rank() {
                    for (index, elements) in ((start - range.start) as usize..).zip(chunk.as_chunks_mut::<N>().0) {
                        *elements = vectors.map(|vector| vector[index]);
                    }
                }
                team.broadcast(owner, bytemuck::cast_slice_mut(&mut chunk));
                budget.check()?;
                chunk.as_chunks::<N>().0.iter().copied().try_for_each(&mut visit)?;
            }
        }
        Ok(())
    })
}
