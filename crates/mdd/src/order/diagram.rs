//! The kinds of diagram, and moving one to the levels of another forest.

use crate::error::Result;
use crate::forest::{Access, Forest, Root, copy_in, copy_out};
use crate::function::Function;
use crate::sets::Set;
use crate::table::Kind;

/// A set, a function, a relation or a matrix. Only this library can implement it.
pub trait Diagram {
    #[doc(hidden)]
    fn top(&self) -> (&Root, Kind);

    /// The diagram in `target`, with each level where `new_levels` says. Those levels have all the values needed, and for a
    /// function they were made with the same sizes as its own.
    #[doc(hidden)]
    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self>
    where
        Self: Sized;
}

impl Diagram for Set {
    fn top(&self) -> (&Root, Kind) {
        (&self.0, Kind::Set)
    }

    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self> {
        self.copy_to(target, new_levels.iter().copied().enumerate())
    }
}

impl Diagram for Function {
    fn top(&self) -> (&Root, Kind) {
        (&self.root, Kind::Function)
    }

    fn moved(&self, target: &Forest, new_levels: &[usize]) -> Result<Self> {
        let source_order = self.forest().hold_order();
        let target_order = target.hold_order();
        let levels = Vec::from_iter(source_order.variables().map(|variable| target_order.level(new_levels[variable])));
        let mut from_the_top = Vec::from_iter(0..levels.len() as u32);
        from_the_top.sort_by_key(|&level| levels[level as usize]);
        let mut sifter = copy_out(&self.forest().lock(), &[self.root.node()], target.budget())?;
        sifter.move_to(&from_the_top)?;
        let diagrams = sifter.into_diagrams();
        let roots = [(diagrams.roots[0], None)];
        let root = target.make(|context| {
            let nodes = copy_in(context.table, &diagrams, Kind::Function, &roots, &levels)?;
            context.charge(diagrams.inner_nodes().len())?;
            Ok(nodes[0])
        })?;
        Ok(Self { root, least: self.least })
    }
}
