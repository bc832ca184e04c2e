//! Sets from conditions on some levels. The other levels are free: they take every value that they have now.

use std::ops::RangeBounds;

use super::tuples::Tuples;
use crate::context::Context;
use crate::error::{Result, Step};
use crate::forest::{Access, Forest};
use crate::limits::Watch;
use crate::sets::{Costs, Set, Span, paths_within};
use crate::table::{Kind, Level, NodeId, Table};

impl Forest {
    /// The states whose values on `levels` satisfy a predicate, which gets them in the order given.
    ///
    /// It is asked about every tuple on those levels, so they should be few. For more, see [`Self::accepted_by`].
    pub fn satisfying(
        &self,
        levels: impl IntoIterator<Item = usize>,
        mut predicate: impl FnMut(&[u32]) -> bool,
    ) -> Result<Set> {
        let tuples = Tuples::new(self, levels)?;
        let mut watch = Watch::new(self.budget())?;
        let mut verdicts = Vec::new();
        tuples.for_each(&mut watch, |tuple, watch| {
            verdicts.push(predicate(tuple));
            watch.count(0, size_of::<bool>())
        })?;
        self.make_set(|context| {
            let node = from_table(context, &tuples.levels, &tuples.sizes, &verdicts)?;
            context.free_other_levels(node, &tuples.levels)
        })
    }

    /// The states in which the sum of `coefficient × value` over the `(level, coefficient)` terms lies in `range`: `..=c`
    /// for at most c, `c..` for at least c, and `c..=c` for exactly c. The sum is exact, and cannot overflow.
    ///
    /// ```
    /// // Ways to pay 100 with coins of 1, 5, 10, 25 and 50.
    /// let forest = mdd::Forest::new(&[101; 5])?;
    /// let change = forest.linear([1, 5, 10, 25, 50].into_iter().enumerate(), 100..=100)?;
    /// assert_eq!(change.count(), 292u32.into());
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn linear(&self, terms: impl IntoIterator<Item = (usize, i64)>, range: impl RangeBounds<i64>) -> Result<Set> {
        let terms = self.merged_terms(terms)?;
        let wanted = Span::of(range);
        self.make_set(|context| {
            let sum = Sum::new(context, &terms);
            let node = paths_within(context, &sum, 0, wanted)?;
            let levels = Vec::from_iter(sum.terms.iter().map(|&(level, _)| level));
            context.free_other_levels(node, &levels)
        })
    }

    /// The states in which no two of `levels` have the same value.
    ///
    /// The diagram has a node for each set of values that the upper levels can use up, so 20 levels of 20 values take a
    /// million nodes.
    pub fn all_different(&self, levels: impl IntoIterator<Item = usize>) -> Result<Set> {
        let levels = Vec::from_iter(levels);
        let order = self.hold_order();
        let mut levels = order.check_distinct(levels)?;
        levels.sort_unstable();
        let sizes = levels.iter().map(|&level| self.size_of(order.variable(level))).collect::<Result<Vec<_>>>()?;
        let mut ascending = sizes.clone();
        ascending.sort_unstable();
        if ascending.iter().zip(0..).any(|(&size, smaller_levels)| size <= smaller_levels) {
            return self.make_set(|_| Ok(NodeId::ZERO));
        }
        // A value that no later level has is forgotten.
        let mut later_values = vec![0; levels.len()];
        for position in (1..levels.len()).rev() {
            later_values[position - 1] = later_values[position].max(sizes[position]);
        }
        self.accepted_on(&levels, Vec::new(), |used: &Vec<u32>, depth, value| {
            let at = used.binary_search(&value).err()?;
            let mut next = [&used[..at], &[value], &used[at..]].concat();
            next.retain(|&value| value < later_values[depth]);
            Some(next)
        })
    }

    /// One term for each variable that is named.
    pub(crate) fn merged_terms(&self, terms: impl IntoIterator<Item = (usize, i64)>) -> Result<Vec<(usize, i128)>> {
        let mut terms = Vec::from_iter(terms);
        terms.sort_unstable();
        let merge = |same: &[(usize, i64)]| {
            Ok((self.check_variable(same[0].0)?, same.iter().map(|term| i128::from(term.1)).sum()))
        };
        terms.chunk_by(|a, b| a.0 == b.0).map(merge).collect()
    }
}

/// The node of a truth table in lexicographic order.
fn from_table(context: &mut Context, levels: &[Level], sizes: &[u32], verdicts: &[bool]) -> Step<NodeId> {
    if !verdicts.contains(&true) {
        return Ok(NodeId::ZERO);
    }
    let Some((&level, below)) = levels.split_first() else { return Ok(NodeId::ONE) };
    context.check_stack()?;
    context.expect_edges(sizes[0])?;
    let mark = context.begin();
    for (value, part) in (0..).zip(verdicts.chunks(verdicts.len() / sizes[0] as usize)) {
        let child = from_table(context, below, &sizes[1..], part)?;
        context.push_edge(value, child);
    }
    context.finish(Kind::Set, level, mark)
}

/// A linear sum as a chain. Node `k` is term `k`, and the node after the last term is the terminal.
struct Sum {
    /// From the top.
    terms: Vec<(Level, i128)>,
    /// For each node, what the terms from there on can add up to.
    spans: Vec<Span>,
}

impl Sum {
    fn new(table: &Table, terms: &[(usize, i128)]) -> Self {
        let mut terms = Vec::from_iter(terms.iter().map(|&(variable, factor)| (table.order().level(variable), factor)));
        terms.sort_unstable();
        let mut spans = vec![Span { least: 0, most: 0 }; terms.len() + 1];
        for (position, &(level, coefficient)) in terms.iter().enumerate().rev() {
            let extreme = coefficient * i128::from(table.sizes()[level.index()].saturating_sub(1));
            let Span { least, most } = spans[position + 1];
            spans[position] = Span { least: least + extreme.min(0), most: most + extreme.max(0) };
        }
        Self { terms, spans }
    }
}

impl Costs for Sum {
    fn level(&self, _: &Table, node: u32) -> Level {
        self.terms.get(node as usize).map_or(Level::TERMINAL, |&(level, _)| level)
    }

    fn edge(&self, table: &Table, node: u32, position: u32) -> Option<(u32, i128, u32)> {
        let (level, coefficient) = self.terms[node as usize];
        (position < table.sizes()[level.index()]).then(|| (position, coefficient * i128::from(position), node + 1))
    }

    fn span(&self, node: u32) -> Span {
        self.spans[node as usize]
    }
}
