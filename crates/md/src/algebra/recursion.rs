//! What the recursions on matrix diagrams share. They call each other, so they have one memo together.

use mdd::internal::{Context, Level, Memo, NodeId, Step, Stop};

use super::node::{Edge, Entry, Node, Weight};

/// What a step costs besides its entries, in edges visited.
const WORK_PER_STEP: usize = 8;

/// It lasts for one operation, during which nothing is collected.
pub(crate) struct Algebra<'c, 't, W> {
    pub context: &'c mut Context<'t>,
    results: Memo<Key, Edge<W>>,
    /// The operation gives up with [`Stop::Capacity`] once it has this many results.
    pub max_results: usize,
    /// It also gives up once its products have used up this many terms.
    pub terms_left: usize,
}

/// A call whose result is remembered. Weights appear as their bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Add(NodeId, u64, NodeId, u64),
    Intersection(NodeId, NodeId),
    Difference(NodeId, NodeId),
    Mult(NodeId, NodeId),
    EmptyRows(NodeId),
    Transpose(NodeId),
    OffDiagonal(NodeId),
    OnDiagonal(NodeId),
    Convert(NodeId),
    RowSums(NodeId),
    Reciprocal(NodeId),
    WithoutSmall(NodeId, u64),
    Diagonal(NodeId, Level),
    Restrict(NodeId, [NodeId; 2], Level),
    Between([NodeId; 2], Level),
}

impl<'c, 't, W: Weight> Algebra<'c, 't, W> {
    pub fn new(context: &'c mut Context<'t>) -> Self {
        Self { context, results: Memo::default(), max_results: usize::MAX, terms_left: usize::MAX }
    }

    /// What follows the base cases of every recursion: look up, else take one `step`, reduce its node, and remember.
    pub fn memoised(&mut self, key: Key, level: Level, step: impl FnOnce(&mut Self) -> Step<Node<W>>) -> Step<Edge<W>> {
        if let Some(result) = self.results.get(&key) {
            return Ok(result);
        }
        if self.result_count() >= self.max_results {
            return Err(Stop::Capacity);
        }
        self.context.check_stack()?;
        let node = step(self)?;
        self.context.charge(WORK_PER_STEP + node.entries.len())?;
        let result = node.write(self.context, level)?;
        self.results.put(self.context, key, result)?;
        Ok(result)
    }

    pub fn result_count(&self) -> usize {
        self.results.results()
    }

    /// Looks at the limits now and then while a node under construction grows to `entries`.
    #[inline]
    pub fn expect_entries(&mut self, entries: usize) -> Step<()> {
        const INTERVAL: usize = 1 << 14;
        if entries.is_multiple_of(INTERVAL) && entries > 0 {
            self.context.expect_bytes(entries * size_of::<Entry<W>>())?;
            self.context.charge(INTERVAL)?;
        }
        Ok(())
    }

    /// The higher of two nodes' levels.
    pub fn top(&self, a: NodeId, b: NodeId) -> Level {
        self.context.level(a).min(self.context.level(b))
    }
}
