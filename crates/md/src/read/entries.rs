//! Single rows and columns.

use mdd::internal::{Access, Level, NodeId, Watch, Wide};
use mdd::{Forest, Result};

use crate::algebra::{Edge, Node, Weight};
use crate::handles::{Matrix, Relation};

impl Matrix {
    /// The non-zero entries in the row of `state`, by ascending column.
    pub fn row(&self, state: &[u32]) -> Result<Vec<(Vec<u32>, f64)>> {
        line(self.forest(), self.edge(), state, false)
    }

    /// The non-zero entries in the column of `state`, by ascending row.
    pub fn column(&self, state: &[u32]) -> Result<Vec<(Vec<u32>, f64)>> {
        line(self.forest(), self.edge(), state, true)
    }
}

impl Relation {
    /// The states that `state` is related to, ascending.
    pub fn successors(&self, state: &[u32]) -> Result<Vec<Vec<u32>>> {
        Ok(line(self.forest(), self.edge(), state, false)?.into_iter().map(|(state, _)| state).collect())
    }

    /// The states that are related to `state`, ascending.
    pub fn predecessors(&self, state: &[u32]) -> Result<Vec<Vec<u32>>> {
        Ok(line(self.forest(), self.edge(), state, true)?.into_iter().map(|(state, _)| state).collect())
    }
}

/// A path that is still to be followed.
struct Pending {
    depth: usize,
    /// The value at its end.
    value: Option<u32>,
    node: NodeId,
    product: Product,
}

/// The weights along a path. They come in the order of the levels, so a part of them may well leave the range of `f64`.
#[derive(Clone, Copy)]
struct Product {
    size: Wide,
    sign: f64,
}

impl Product {
    fn of(weight: f64) -> Self {
        Self { size: Wide::new(weight.abs()), sign: weight.signum() }
    }

    fn times(self, weight: f64) -> Self {
        Self { size: self.size * Wide::new(weight.abs()), sign: self.sign * weight.signum() }
    }

    /// An entry that underflows is kept as the least `f64`.
    fn to_f64(self) -> f64 {
        self.sign * self.size.to_f64().max(0f64.next_up())
    }
}

fn line<W: Weight>(forest: &Forest, root: Edge<W>, state: &[u32], by_column: bool) -> Result<Vec<(Vec<u32>, f64)>> {
    let mut watch = Watch::new(forest.budget())?;
    let table = forest.lock();
    let path = table.check_state(state)?;
    let mut found = Vec::new();
    let mut other = Vec::new();
    let top = Pending { depth: 0, value: None, node: root.node, product: Product::of(root.weight.value()) };
    let mut pending = Vec::from_iter((!root.is_zero()).then_some(top));
    while let Some(Pending { depth, value, node, product }) = pending.pop() {
        other.truncate(depth.saturating_sub(1));
        other.extend(value);
        let Some(&given) = path.get(depth) else {
            found.push((table.order().state(other.clone()), product.to_f64()));
            watch.count(other.len(), size_of::<(Vec<u32>, f64)>() + size_of_val(&other[..]))?;
            continue;
        };
        let mut node = Node::<W>::read(&table, Edge::to(node), Level(depth as u32));
        watch.count(1 + node.entries.len(), 0)?;
        if by_column {
            node.entries.retain(|entry| entry.column == given);
            node.entries.iter_mut().for_each(|entry| std::mem::swap(&mut entry.row, &mut entry.column));
        }
        pending.extend(node.row(given).map(|(value, edge)| Pending {
            depth: depth + 1,
            value: Some(value),
            node: edge.node,
            product: product.times(edge.weight.value()),
        }));
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}
