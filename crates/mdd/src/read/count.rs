//! Exact counts of a set's states and nodes.
//!
//! A count is kept as digits times a power of two. Skipping Boolean levels then only raises the exponent, and most counts fit two
//! machine words however many levels there are.

use std::convert::Infallible;

use num_bigint::BigUint;

use crate::error::Result;
use crate::forest::Access;
use crate::hash::Map;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Level, NodeId, Numbers, Table};

impl Set {
    /// The exact number of states. No limit stops it; [`Self::try_count`] obeys them.
    pub fn count(&self) -> BigUint {
        let table = self.forest().lock();
        let Ok(count) = Counter::new(&table).count(&table, self.0.node(), Level(0), |_, _| Ok::<_, Infallible>(()));
        count
    }

    /// [`Self::count`], which fails if it meets a limit.
    pub fn try_count(&self) -> Result<BigUint> {
        let mut watch = Watch::new(self.forest().budget())?;
        let table = self.forest().lock();
        Counter::new(&table).count(&table, self.0.node(), Level(0), |steps, bytes| watch.count(steps, bytes))
    }

    /// The number of nodes in the diagram, without terminals. Every path has a node on every level;
    /// [`Self::decision_count`] leaves out those that decide nothing.
    pub fn node_count(&self) -> usize {
        self.forest().lock().quasi_reduced_nodes(self.0.node())
    }
}

/// Counts the states below stored nodes, and remembers what it has found. A collection makes it invalid.
#[doc(hidden)]
pub struct Counter {
    /// Seen from the node's own level.
    counts: Vec<Count>,
    numbers: Numbers,
    /// For each level and for the terminal, what the first sizes above it multiply to.
    above: Vec<Factors>,
    /// The odd part of the number of tuples on a run of skipped levels, by its first level and its end.
    odd_parts: Map<(usize, usize), BigUint>,
}

#[derive(Clone, Copy, Default)]
struct Factors {
    twos: u32,
    /// The sizes that are no power of two.
    others: u32,
}

impl Counter {
    pub fn new(table: &Table) -> Self {
        let mut above = vec![Factors::default()];
        for &size in &table.domain.first_sizes {
            let Factors { twos, others } = above[above.len() - 1];
            above.push(Factors { twos: twos + twos_in(size), others: others + u32::from(!size.is_power_of_two()) });
        }
        Self {
            counts: vec![Count::small(0), Count::small(1)],
            numbers: Numbers::new(),
            above,
            odd_parts: Map::default(),
        }
    }

    /// The number of states below a set node, seen from `level`. `watch` hears of the steps and the bytes as they come.
    pub fn count<E>(
        &mut self,
        table: &Table,
        root: NodeId,
        level: Level,
        mut watch: impl FnMut(usize, usize) -> Result<(), E>,
    ) -> Result<BigUint, E> {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let waiting = pending.len();
            if self.numbers.get(node).is_none() {
                pending.extend(table.children(node).filter(|&child| self.numbers.get(child).is_none()));
                if pending.len() > waiting {
                    continue;
                }
                let before = self.numbers.bytes();
                let mut total = Count::small(0);
                for child in table.children(node) {
                    self.add_known(table, child, table.level(node).next(), &mut total);
                }
                self.numbers.set(table, node, self.counts.len() as u32);
                let bytes = size_of::<Count>() + total.heap_bytes() + self.numbers.bytes().saturating_sub(before);
                watch(table.words(node).len() + total.heap_bytes() / size_of::<Count>(), bytes)?;
                self.counts.push(total);
            }
            pending.pop();
        }
        let mut total = Count::small(0);
        self.add_known(table, root, level, &mut total);
        Ok(total.digits.to_large() << total.twos)
    }

    #[inline]
    fn add_known(&mut self, table: &Table, node: NodeId, level: Level, total: &mut Count) {
        if node == NodeId::ZERO {
            return;
        }
        let start = level.index();
        let end = table.level(node).index().min(self.above.len() - 1);
        let own = &self.counts[self.numbers[node] as usize];
        let twos = own.twos + self.above[end].twos - self.above[start].twos;
        if self.above[end].others == self.above[start].others {
            return total.add(&own.digits, twos);
        }
        let odd = self.odd_parts.entry((start, end)).or_insert_with(|| odd_part(&table.domain.first_sizes[start..end]));
        total.add(&Digits::Large(own.digits.to_large() * &*odd), twos);
    }
}

fn twos_in(size: u32) -> u32 {
    if size == 0 { 0 } else { size.trailing_zeros() }
}

/// Equal sizes come in runs as a rule, and a power is quicker than its factors one by one.
fn odd_part(sizes: &[u32]) -> BigUint {
    sizes.chunk_by(|a, b| a == b).map(|run| BigUint::from(run[0] >> twos_in(run[0])).pow(run.len() as u32)).product()
}

/// `digits × 2^twos`.
struct Count {
    digits: Digits,
    twos: u32,
}

#[derive(Clone)]
enum Digits {
    Small(u128),
    Large(BigUint),
}

impl Digits {
    fn to_large(&self) -> BigUint {
        match self {
            Self::Small(small) => BigUint::from(*small),
            Self::Large(large) => large.clone(),
        }
    }
}

impl Count {
    fn small(digits: u128) -> Self {
        Self { digits: Digits::Small(digits), twos: 0 }
    }

    fn heap_bytes(&self) -> usize {
        match &self.digits {
            Digits::Small(_) => 0,
            Digits::Large(large) => large.bits().div_ceil(8) as usize,
        }
    }

    #[inline]
    fn add(&mut self, digits: &Digits, twos: u32) {
        if matches!(self.digits, Digits::Small(0)) {
            *self = Self { digits: digits.clone(), twos };
            return;
        }
        let least = self.twos.min(twos);
        let shifted = |small: u128, by: u32| (by < small.leading_zeros()).then(|| small << by);
        // Each term leaves the top bit clear, so their sum fits.
        if let (&Digits::Small(own), &Digits::Small(other)) = (&self.digits, digits)
            && let (Some(own), Some(other)) = (shifted(own, self.twos - least), shifted(other, twos - least))
        {
            let sum = own + other;
            *self = Self { digits: Digits::Small(sum >> sum.trailing_zeros()), twos: least + sum.trailing_zeros() };
        } else {
            self.add_large(digits, twos);
        }
    }

    fn add_large(&mut self, digits: &Digits, twos: u32) {
        let mut sum = match std::mem::replace(&mut self.digits, Digits::Small(0)) {
            Digits::Small(small) => BigUint::from(small),
            Digits::Large(large) => large,
        };
        if twos < self.twos {
            sum <<= self.twos - twos;
            self.twos = twos;
        }
        match digits {
            Digits::Small(small) => sum += BigUint::from(*small) << (twos - self.twos),
            Digits::Large(large) if twos == self.twos => sum += large,
            Digits::Large(large) => sum += large << (twos - self.twos),
        }
        self.digits = Digits::Large(sum);
    }
}
