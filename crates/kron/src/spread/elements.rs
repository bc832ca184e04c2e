//! Reading the elements of spread vectors, whichever rank has them. All ranks call these methods together.

use md::internal::{Access, OffsetDiagram};
use md::{Offsets, Result};

use super::halo::Halo;
use super::numbering::Numbering;
use crate::team::{Failure, Team};

/// The elements that travel at a time.
const CHUNK: u64 = 1 << 16;

impl Numbering {
    /// Calls `visit` for runs of the states that `wanted` has too: with a run's first index in `wanted`, and its elements in
    /// each of `vectors`. Each rank has its own `wanted`.
    pub fn for_each_run<const N: usize>(
        &self,
        vectors: [&[f64]; N],
        wanted: &Offsets,
        mut visit: impl FnMut(usize, [&[f64]; N]),
    ) -> Result<()> {
        let mut hand_on = |source: &Offsets, vectors: [&[f64]; N]| {
            wanted.for_each_common_run(source, |at, from, length| {
                visit(at as usize, vectors.map(|vector| &vector[from as usize..][..length as usize]));
            })
        };
        hand_on(self.own(), vectors)?;
        if self.is_whole() {
            return Ok(());
        }
        let mut halo = Halo::new(self, wanted.set())?;
        let length = halo.states().len() as usize;
        let forest = wanted.set().forest();
        let reserve = || forest.budget().reserve((N * length * size_of::<f64>()) as u64);
        let _room = reserve().or_else(|_| {
            forest.collect();
            reserve()
        })?;
        let fetched = vectors.map(|vector| {
            let mut received = vec![0.0; length];
            halo.fetch(vector, &mut received, &mut || false);
            received
        });
        hand_on(halo.states(), fetched.each_ref().map(Vec::as_slice))
    }

    /// Calls `visit` with the elements that some vectors have for each state, in order and on every rank.
    pub fn for_each_element<const N: usize, E: Failure>(
        &self,
        vectors: [&[f64]; N],
        mut visit: impl FnMut([f64; N]) -> Result<(), E>,
    ) -> Result<(), E> {
        let budget = self.set().forest().budget();
        let team = self.team();
        Team::of(budget).together(|| {
            for owner in 0..team.size() {
                let range = self.range_of(owner);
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
}
