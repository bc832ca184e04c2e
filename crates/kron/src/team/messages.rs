//! Reductions and exchanges among the ranks of a team. Each starts with a round, so none waits for a rank that has failed.

use std::panic::Location;

use md::Error;

use super::collective::Team;
use crate::machine::pieces::Merge;

impl Team {
    /// The words of all ranks, which each give equally many. After a failure there are only this rank's.
    #[track_caller]
    pub(crate) fn gather(&self, own: &[u64]) -> Vec<u64> {
        let place = Location::caller();
        self.0.as_ref().and_then(|shared| shared.round(&mut shared.state(), place, own)).unwrap_or_else(|| own.to_vec())
    }

    /// The results of all ranks, merged in their order.
    #[track_caller]
    pub fn merge<R: Merge>(&self, mut own: R) -> R {
        if self.is_alone() {
            return own;
        }
        let mut words = Vec::new();
        own.for_each_number(&mut |number| words.push(number.to_bits()));
        if words.is_empty() {
            return own;
        }
        let read = |mut words: &[u64]| {
            let mut result = own.clone();
            result.for_each_number(&mut |number| {
                *number = words.split_off_first().map_or(f64::NAN, |&bits| f64::from_bits(bits))
            });
            result
        };
        self.gather(&words).chunks(words.len()).map(read).reduce(R::merge).unwrap_or(own)
    }

    #[track_caller]
    fn reduce(&self, own: f64, function: impl Fn(f64, f64) -> f64) -> f64 {
        if self.is_alone() {
            return own;
        }
        self.gather(&[own.to_bits()]).into_iter().map(f64::from_bits).reduce(function).unwrap_or(own)
    }

    #[track_caller]
    pub fn max(&self, own: f64) -> f64 {
        self.reduce(own, f64::max)
    }

    #[track_caller]
    pub fn min(&self, own: f64) -> f64 {
        self.reduce(own, f64::min)
    }

    #[track_caller]
    pub fn sum(&self, own: f64) -> f64 {
        self.reduce(own, |sum, term| sum + term)
    }

    #[track_caller]
    pub fn all(&self, own: bool) -> bool {
        self.min(own.into()) > 0.0
    }

    /// Fails unless every rank has the same `fingerprint` of what it is about to work on.
    #[track_caller]
    pub fn expect_alike(&self, fingerprint: u64) -> md::Result<()> {
        if self.gather(&[fingerprint]).iter().all(|&other| other == fingerprint) {
            return Ok(());
        }
        let what = "the ranks have built different diagrams; give all the same input and flags, and enough memory";
        Err(Error::AmongRanks { what: what.into(), is_limit: true })
    }

    /// [`Transport::exchange`](super::Transport::exchange), once all ranks are known to take part. After a failure
    /// only `meanwhile` is done.
    #[track_caller]
    pub(crate) fn exchange(
        &self,
        sends: &[(usize, &[u8])],
        receives: &mut [(usize, &mut [u8])],
        meanwhile: &mut dyn FnMut() -> bool,
    ) {
        if let Some(shared) = &self.0 {
            let state = &mut *shared.state();
            if shared.round(state, Location::caller(), &[]).is_some() {
                return shared.transport.exchange(sends, receives, meanwhile);
            }
        }
        while meanwhile() {}
    }

    /// Overwrites `bytes` with those of the rank `from`.
    #[track_caller]
    pub fn broadcast(&self, from: usize, bytes: &mut [u8]) {
        if self.rank() == from {
            let others = (0..self.size()).filter(|&rank| rank != from);
            self.exchange(&Vec::from_iter(others.map(|rank| (rank, &*bytes))), &mut [], &mut || false);
        } else {
            self.exchange(&[], &mut [(from, bytes)], &mut || false);
        }
    }

    /// The first rank's `bytes`.
    #[track_caller]
    pub fn bytes_of_first(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        bytes.resize(self.gather(&[bytes.len() as u64])[0] as usize, 0);
        self.broadcast(0, &mut bytes);
        bytes
    }

    /// Sends each rank its message, and gives the one from each.
    #[track_caller]
    pub(crate) fn all_to_all(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let lengths = self.gather(&Vec::from_iter(messages.iter().map(|message| message.len() as u64)));
        let mut received = Vec::from_iter(lengths.chunks(self.size()).map(|sent| vec![0; sent[self.rank()] as usize]));
        let is_needed = |rank: usize, message: &[u8]| rank != self.rank() && !message.is_empty();
        let sends =
            Vec::from_iter(messages.iter().copied().enumerate().filter(|&(rank, message)| is_needed(rank, message)));
        let receives = received.iter_mut().map(Vec::as_mut_slice).enumerate();
        self.exchange(
            &sends,
            &mut Vec::from_iter(receives.filter(|(rank, message)| is_needed(*rank, message))),
            &mut || false,
        );
        received.resize(self.size(), Vec::new());
        received[self.rank()] = messages[self.rank()].to_vec();
        received
    }
}
