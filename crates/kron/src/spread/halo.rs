//! The elements of a spread vector that a rank needs from the others.

use md::internal::{Access, OffsetDiagram, Reservation};
use md::{Offsets, Result, Set};

use super::numbering::Numbering;
use crate::team::Team;

/// The first element of a run in its owner's part, and its length.
type Run = [u64; 2];

/// Who sends what to whom. It serves any number of vectors with one numbering.
pub(super) struct Halo {
    team: Team,
    states: Offsets,
    /// Each rank that has some of the states, and how many. They come in this order.
    sources: Vec<(usize, usize)>,
    /// Each rank that needs some of this one's part, and which.
    orders: Vec<(usize, Vec<Run>)>,
    /// Scattered runs are packed here. A single one is sent from where it is.
    packed: Vec<f64>,
    _reservation: Reservation,
}

impl Halo {
    /// For the states of `wanted` that other ranks have in `numbering`. All ranks call this, each with its own wishes.
    pub fn new(numbering: &Numbering, wanted: &Set) -> Result<Self> {
        let team = numbering.team().clone();
        let budget = wanted.forest().budget();
        let states = wanted.intersection(numbering.set())?.difference(numbering.own().set())?.offsets()?;
        let mut wishes = vec![Vec::<Run>::new(); team.size()];
        numbering.all().for_each_common_run(&states, |mut start, _, length| {
            let end = start + length;
            while start < end {
                let owner = numbering.owner(start);
                let range = numbering.range_of(owner);
                let run = [start - range.start, end.min(range.end) - start];
                match wishes[owner].last_mut() {
                    Some([first, length]) if *first + *length == run[0] => *length += run[1],
                    _ => wishes[owner].push(run),
                }
                start += run[1];
            }
        })?;
        let orders = team.all_to_all(&Vec::from_iter(wishes.iter().map(|runs| bytemuck::cast_slice(runs))));
        budget.check()?;
        let runs = |bytes: &Vec<u8>| Vec::from_iter(bytes.chunks(size_of::<Run>()).map(bytemuck::pod_read_unaligned));
        let orders = Vec::from_iter(orders.iter().map(runs).enumerate().filter(|(_, runs)| !runs.is_empty()));
        let sources = wishes.iter().map(|runs| length_of(runs)).enumerate().filter(|&(_, length)| length > 0).collect();
        let packed: usize = orders.iter().filter(|(_, runs)| runs.len() > 1).map(|(_, runs)| length_of(runs)).sum();
        let listed: usize = orders.iter().map(|(_, runs)| size_of_val(&runs[..])).sum();
        let reservation = budget.reserve((packed * size_of::<f64>() + listed) as u64)?;
        Ok(Self { team, states, sources, orders, packed: vec![0.0; packed], _reservation: reservation })
    }

    /// The states whose elements come.
    pub fn states(&self) -> &Offsets {
        &self.states
    }

    /// Hands out what the others need of `own`, and fills `received`. `meanwhile` is called until it has no more to do.
    pub fn fetch(&mut self, own: &[f64], mut received: &mut [f64], meanwhile: &mut dyn FnMut() -> bool) {
        let mut room = &mut self.packed[..];
        let mut sends = Vec::new();
        for (rank, runs) in &self.orders {
            let part = |&[first, length]: &Run| &own[first as usize..][..length as usize];
            if let [run] = &runs[..] {
                sends.push((*rank, bytemuck::cast_slice(part(run))));
                continue;
            }
            let packed;
            (packed, room) = room.split_at_mut(length_of(runs));
            let mut filled = 0;
            for part in runs.iter().map(part) {
                packed[filled..][..part.len()].copy_from_slice(part);
                filled += part.len();
            }
            sends.push((*rank, bytemuck::cast_slice(packed)));
        }
        let mut receives = Vec::new();
        for &(rank, length) in &self.sources {
            let part;
            (part, received) = received.split_at_mut(length);
            receives.push((rank, bytemuck::cast_slice_mut(part)));
        }
        self.team.exchange(&sends, &mut receives, meanwhile);
    }
}

fn length_of(runs: &[Run]) -> usize {
    runs.iter().map(|&[_, length]| length as usize).sum()
}
