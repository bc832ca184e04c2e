//! The levels that diagrams depend on, and the nodes in which they do.

use std::convert::Infallible;

use super::diagram::Diagram;
use crate::error::Result;
use crate::forest::{Access, Forest};
use crate::function::Function;
use crate::sets::Set;
use crate::table::{Kind, NodeId, Table};

impl Forest {
    /// The levels that any of the diagrams depends on, by ascending number. For a relation or a matrix, those that it does not
    /// leave alone.
    pub fn support<'a, D: Diagram + ?Sized + 'a>(
        &self,
        diagrams: impl IntoIterator<Item = &'a D>,
    ) -> Result<Vec<usize>> {
        let roots = self.roots_of(diagrams)?;
        Ok(support(&*self.table_within_limits()?, &roots))
    }

    /// The nodes of some diagrams that [decide something](crate::Decisions), without terminals. A node that several share
    /// counts once. This is the size that [`Self::reorder`] makes small.
    ///
    /// ```
    /// let forest = mdd::Forest::new(&[2; 100])?;
    /// let low = forest.value_in(42, [1])?;
    /// let both = forest.value_in(7, [1])?.intersection(&low)?;
    /// assert_eq!(forest.decision_count([&low, &both])?, 2);
    /// assert_eq!(forest.support([&low, &both])?, [7, 42]);
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn decision_count<'a, D: Diagram + ?Sized + 'a>(
        &self,
        diagrams: impl IntoIterator<Item = &'a D>,
    ) -> Result<usize> {
        let roots = self.roots_of(diagrams)?;
        Ok(deciding_variables(&*self.table_within_limits()?, &roots).len())
    }

    pub(super) fn roots_of<'a, D: Diagram + ?Sized + 'a>(
        &self,
        diagrams: impl IntoIterator<Item = &'a D>,
    ) -> Result<Vec<Top>> {
        let top = |diagram: &D| {
            let (root, kind) = diagram.top();
            Ok((root.node_in(self)?, kind))
        };
        diagrams.into_iter().map(top).collect()
    }
}

/// A terminal does not tell its kind.
type Top = (NodeId, Kind);

impl Set {
    /// The levels that this set depends on, by ascending number. On the others it is free.
    pub fn support(&self) -> Vec<usize> {
        support(&self.forest().lock(), &[(self.0.node(), Kind::Set)])
    }

    /// The number of nodes that [decide something](crate::Decisions), without terminals.
    pub fn decision_count(&self) -> usize {
        deciding_variables(&self.forest().lock(), &[(self.0.node(), Kind::Set)]).len()
    }
}

impl Function {
    /// The levels that this function depends on, by ascending number.
    pub fn support(&self) -> Vec<usize> {
        support(&self.forest().lock(), &[(self.root.node(), Kind::Function)])
    }

    /// The number of nodes that [decide something](crate::Decisions), without terminals.
    pub fn decision_count(&self) -> usize {
        deciding_variables(&self.forest().lock(), &[(self.root.node(), Kind::Function)]).len()
    }
}

fn support(table: &Table, roots: &[Top]) -> Vec<usize> {
    let mut variables = deciding_variables(table, roots);
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The variable of each node that decides something.
fn deciding_variables(table: &Table, roots: &[Top]) -> Vec<usize> {
    let (stored, others): (Vec<Top>, Vec<Top>) =
        roots.iter().partition(|(_, kind)| kind.has_columns() || table.one_is_all());
    let nodes = |roots: Vec<Top>| Vec::from_iter(roots.into_iter().map(|(node, _)| node));
    let stored = table.bottom_up(&nodes(stored)).into_iter().map(|node| table.level(node));
    let Ok(others) = table.decisions(&nodes(others), |_, _| Ok::<_, Infallible>(()));
    stored.chain(others.items().iter().map(|seen| seen.level)).map(|level| table.order().variable(level)).collect()
}
