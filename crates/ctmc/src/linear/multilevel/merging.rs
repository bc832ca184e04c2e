//! Coarser chains: which states to merge, and the rates between the merged ones.

use smallvec::SmallVec;

use crate::operator::csr::Csr;

/// A step is strong if it has at least this share of its row's greatest rate. Only strong steps make pairs.
const STRONG: f64 = 0.25;
const UNASSIGNED: u32 = u32::MAX;

/// A chain whose rows have been scaled, each by a guess at the time that is spent in it.
pub(super) struct Coarse {
    pub rates: Csr,
    /// The rate of leaving the system, and that plus the sum of the row.
    pub leak: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// The factor of the long-run rate in each row.
    pub time: Vec<f64>,
}

/// How the rows of a chain go into those of the next.
pub(super) struct Merging {
    pub groups: Vec<u32>,
    pub weights: Vec<f64>,
}

/// A chain that is being added up from a finer one.
pub(super) struct Sums {
    rows: Vec<SmallVec<[(u32, f64); 4]>>,
    leak: Vec<f64>,
    time: Vec<f64>,
}

impl Sums {
    /// Roughly what a state takes while it is added up.
    pub const BYTES_PER_STATE: u64 = 128;

    pub fn new(groups: &[u32]) -> Self {
        let states = groups.iter().max().map_or(0, |&last| last as usize + 1);
        Self { rows: vec![SmallVec::new(); states], leak: vec![0.0; states], time: vec![0.0; states] }
    }

    pub fn add_state(&mut self, group: u32, leak: f64, time: f64) {
        self.leak[group as usize] += leak;
        self.time[group as usize] += time;
    }

    #[inline]
    pub fn add_step(&mut self, from: u32, to: u32, rate: f64) {
        /// A longer row is not searched. Its entries of one column are added up at the end.
        const SEARCHED: usize = 32;
        if from != to {
            let row = &mut self.rows[from as usize];
            match row.iter_mut().take(SEARCHED).find(|entry| entry.0 == to) {
                Some(entry) => entry.1 += rate,
                None => row.push((to, rate)),
            }
        }
    }

    pub fn finish(self) -> Coarse {
        let mut rates = Csr::empty();
        let mut diagonal = self.leak.clone();
        for (mut row, diagonal) in self.rows.into_iter().zip(&mut diagonal) {
            row.sort_by_key(|&(column, _)| column);
            row.dedup_by(|later, kept| {
                kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
                later.0 == kept.0
            });
            *diagonal += row.iter().map(|&(_, rate)| rate).sum::<f64>();
            rates.push_row(&mut row);
        }
        Coarse { rates, leak: self.leak, diagonal, time: self.time }
    }
}

impl Coarse {
    pub fn len(&self) -> usize {
        self.rates.len()
    }

    pub fn bytes(&self) -> u64 {
        self.rates.bytes() + 3 * size_of_val(&self.leak[..]) as u64
    }

    /// The chain of these groups.
    pub fn in_groups(&self, groups: Vec<u32>) -> (Merging, Self) {
        let weights = self.weights();
        let coarser = self.merged(&groups, |state| weights[state]);
        (Merging { groups, weights }, coarser)
    }

    /// Pairs of pairs, along the fastest steps.
    pub fn fours(&self) -> Vec<u32> {
        let first = pairs(&self.rates);
        let second = pairs(&self.merged(&first, |_| 1.0).rates);
        first.iter().map(|&pair| second[pair as usize]).collect()
    }

    /// Better factors for the rows: the time that probability spends in each state as it is pushed forwards and back. A
    /// group whose rarely visited states counted as much as the others would give corrections that are far too large.
    fn weights(&self) -> Vec<f64> {
        /// No state loses more than this factor, so that one which is never visited still has a row.
        const LEAST: f64 = 1e-6;
        let mut waiting = self.diagonal.clone();
        let mut weights = vec![LEAST; self.len()];
        for is_forward in [true, false] {
            for position in 0..self.len() {
                let state = if is_forward { position } else { self.len() - 1 - position };
                let time = std::mem::take(&mut waiting[state]) / self.diagonal[state];
                for (to, rate) in self.rates.row(state) {
                    waiting[to] += time * rate;
                }
                weights[state] += time;
            }
        }
        weights
    }

    fn merged(&self, groups: &[u32], weight: impl Fn(usize) -> f64) -> Self {
        let mut sums = Sums::new(groups);
        for (state, &group) in groups.iter().enumerate() {
            sums.add_state(group, weight(state) * self.leak[state], weight(state) * self.time[state]);
            for (to, rate) in self.rates.row(state) {
                sums.add_step(group, groups[to], weight(state) * rate);
            }
        }
        sums.finish()
    }
}

/// Puts each state with the free neighbour that it goes to fastest (Notay 2010). One that has none joins the group that it
/// goes to fastest, and those that go nowhere form one group.
pub(super) fn pairs(rates: &Csr) -> Vec<u32> {
    let mut groups = vec![UNASSIGNED; rates.len()];
    let mut count = 0;
    let mut dead_ends = None;
    let fastest = |steps: &mut dyn Iterator<Item = (usize, f64)>| steps.max_by(|a, b| a.1.total_cmp(&b.1));
    for state in 0..rates.len() {
        if groups[state] != UNASSIGNED {
            continue;
        }
        let Some((favourite, greatest)) = fastest(&mut rates.row(state)) else {
            groups[state] = *dead_ends.get_or_insert(count);
            count = count.max(groups[state] + 1);
            continue;
        };
        match fastest(&mut rates.row(state).filter(|&(to, rate)| groups[to] == UNASSIGNED && rate >= STRONG * greatest))
        {
            Some((partner, _)) => {
                groups[state] = count;
                groups[partner] = count;
                count += 1;
            }
            None => groups[state] = groups[favourite],
        }
    }
    groups
}
