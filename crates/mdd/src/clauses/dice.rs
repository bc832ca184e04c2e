//! Random choices that are the same in every run.

use crate::hash::mix;

#[derive(Default)]
pub(super) struct Dice {
    throws: u64,
}

impl Dice {
    pub fn below(&mut self, end: usize) -> usize {
        self.throws += 1;
        (((mix(self.throws, 0) >> 32) * end as u64) >> 32) as usize
    }

    /// The numbers below `end`, in any order.
    pub fn shuffled(&mut self, end: usize) -> Vec<u32> {
        let mut numbers = Vec::from_iter(0..end as u32);
        for last in 1..end {
            numbers.swap(last, self.below(last + 1));
        }
        numbers
    }
}
