//! Single rows and columns.

use mdd::internal::{Access, Level, Watch};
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

fn line<W: Weight>(forest: &Forest, root: Edge<W>, state: &[u32], by_column: bool) -> Result<Vec<(Vec<u32>, f64)>> {
    let mut watch = Watch::new(forest.budget())?;
    let table = forest.lock();
    let path = table.check_state(state)?;
    let mut found = Vec::new();
    let mut other = Vec::new();
    // Each pending edge comes with the length of its path, and the value at the path's end.
    let mut pending = Vec::from_iter((!root.is_zero()).then_some((0usize, None, root)));
    while let Some((depth, value, edge)) = pending.pop() {
        other.truncate(depth.saturating_sub(1));
        other.extend(value);
        let Some(&given) = path.get(depth) else {
            found.push((table.order().state(other.clone()), edge.weight.value()));
            watch.count(other.len(), size_of::<(Vec<u32>, f64)>() + size_of_val(&other[..]))?;
            continue;
        };
        let mut node = Node::read(&table, edge, Level(depth as u32));
        watch.count(1 + node.entries.len(), 0)?;
        if by_column {
            node.entries.retain(|entry| entry.column == given);
            node.entries.iter_mut().for_each(|entry| std::mem::swap(&mut entry.row, &mut entry.column));
        }
        pending.extend(node.row(given).map(|(value, edge)| (depth + 1, Some(value), edge)));
    }
    found.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(found)
}
