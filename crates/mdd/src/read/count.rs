//! Exact counts of a set's states and nodes.
//!
//! A count is kept as digits times a power of two. Skipping Boolean levels then only raises the exponent, and most counts fit two
//! machine words however many levels there are.

use std::convert::Infallible;

use num_bigint::BigUint;

use crate::error::{Error, Result};
use crate::forest::Access;
use crate::hash::Map;
use crate::limits::Watch;
use crate::sets::Set;
use crate::table::{Level, NodeId, Numbers, Table};

/// With this many levels, the digits of all nodes can take far more memory than the nodes. Below, freeing them is not worth a pass.
const MANY_LEVELS: usize = 2048;

impl Set {
    /// The exact number of states. No limit stops it; [`Self::try_count`] obeys them.
    pub fn count(&self) -> BigUint {
        let table = self.forest().lock();
        let Ok(count) = Counter::of_one(&table, self.0.node())
            .count(&table, self.0.node(), Level(0), |_, _| Ok::<_, Infallible>(()));
        count
    }

    /// [`Self::count`], which fails if it meets a limit.
    ///
    /// ```
    /// let set = mdd::Forest::new(&[10; 3])?.all_different(0..3)?;
    /// let minute = mdd::Limits::default().timeout(std::time::Duration::from_secs(60));
    /// assert_eq!(minute.scope(|| set.try_count())?, 720u32.into());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn try_count(&self) -> Result<BigUint> {
        let attempt = || {
            let mut watch = Watch::new(self.forest().budget())?;
            let table = self.forest().table_within_limits()?;
            let mut held = 0usize;
            Counter::of_one(&table, self.0.node()).count(&table, self.0.node(), Level(0), |steps, bytes| {
                let before = std::mem::replace(&mut held, bytes);
                watch.release(before.saturating_sub(bytes));
                watch.count(steps, bytes.saturating_sub(before))
            })
        };
        match attempt() {
            Err(Error::MemoryLimit { .. }) => {
                self.forest().collect();
                attempt()
            }
            outcome => outcome,
        }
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
    /// If only one diagram is counted, and counts can be long: for each node, the edges to it that are still to come.
    uses_left: Option<Numbers>,
    digit_bytes: usize,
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
            uses_left: None,
            digit_bytes: 0,
        }
    }

    /// A counter for just one count, of `root`. It can let a node's digits go once all its parents are done.
    fn of_one(table: &Table, root: NodeId) -> Self {
        let mut counter = Self::new(table);
        if table.sizes().len() >= MANY_LEVELS {
            let mut uses = Numbers::new();
            for child in table.bottom_up(&[root]).into_iter().flat_map(|node| table.children(node)) {
                uses.set(table, child, uses.get(child).unwrap_or(0) + 1);
            }
            counter.uses_left = Some(uses);
        }
        counter
    }

    fn bytes(&self) -> usize {
        let uses = self.uses_left.as_ref().map_or(0, Numbers::bytes);
        size_of_val(&self.counts[..]) + self.digit_bytes + self.numbers.bytes() + uses
    }

    fn note_use(&mut self, table: &Table, node: NodeId) {
        let Some(uses) = self.uses_left.as_mut().filter(|_| !node.is_terminal()) else { return };
        uses.set(table, node, uses[node] - 1);
        if uses[node] == 0 {
            let count = std::mem::replace(&mut self.counts[self.numbers[node] as usize], Count::small(0));
            self.digit_bytes -= count.heap_bytes();
        }
    }

    /// The number of states below a set node, seen from `level`. `watch` hears of new steps, and of all bytes that are held.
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
                let mut total = Count::small(0);
                for child in table.children(node) {
                    self.add_known(table, child, table.level(node).next(), &mut total);
                    self.note_use(table, child);
                }
                self.numbers.set(table, node, self.counts.len() as u32);
                self.digit_bytes += total.heap_bytes();
                watch(table.words(node).len() + total.heap_bytes() / size_of::<Count>(), self.bytes())?;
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
