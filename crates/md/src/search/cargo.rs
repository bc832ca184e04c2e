//! What a saturation carries along the events: plain states, or states with their distances (Ciardo and Siminiceanu 2002).
//!
//! With distances, a union becomes a minimum, and an event adds 1 where it starts. A node is saturated once no firing can lower any
//! of its values.

use mdd::internal::{Context, HasNodes, Level, NodeId, Pointwise, Step, Table, Valued};

/// An implementor holds the memo of `join`, and is reset at each collection.
pub(super) trait Cargo: Default {
    /// A diagram. The default is the empty one.
    type Child: Copy + Default + PartialEq + HasNodes;

    fn node(child: Self::Child) -> NodeId;

    /// What firing makes of `child`, given what it makes of its node.
    fn shifted(of_node: Self::Child, child: Self::Child) -> Self::Child;

    fn one_step_further(child: Self::Child) -> Self::Child;

    fn edge(table: &Table, node: NodeId, level: Level, position: usize) -> Option<(u32, Self::Child)>;

    fn join(&mut self, context: &mut Context, first: Self::Child, second: Self::Child) -> Step<Self::Child>;

    fn finish(
        context: &mut Context,
        level: Level,
        edges: impl Iterator<Item = (u32, Self::Child)>,
    ) -> Step<Self::Child>;
}

#[derive(Default)]
pub(super) struct States;

impl Cargo for States {
    type Child = NodeId;

    #[inline]
    fn node(child: NodeId) -> NodeId {
        child
    }

    #[inline]
    fn shifted(of_node: NodeId, _: NodeId) -> NodeId {
        of_node
    }

    #[inline]
    fn one_step_further(child: NodeId) -> NodeId {
        child
    }

    #[inline]
    fn edge(table: &Table, node: NodeId, level: Level, position: usize) -> Option<(u32, NodeId)> {
        table.edge(node, level, position)
    }

    #[inline]
    fn join(&mut self, context: &mut Context, first: NodeId, second: NodeId) -> Step<NodeId> {
        context.union(first, second)
    }

    #[inline]
    fn finish(context: &mut Context, level: Level, edges: impl Iterator<Item = (u32, NodeId)>) -> Step<NodeId> {
        context.set_node(level, edges)
    }
}

#[derive(Default)]
pub(super) struct Distances(Pointwise);

impl Cargo for Distances {
    type Child = Valued;

    fn node(child: Valued) -> NodeId {
        child.node
    }

    fn shifted(of_node: Valued, child: Valued) -> Valued {
        of_node.plus(child.offset)
    }

    fn one_step_further(child: Valued) -> Valued {
        child.plus(1)
    }

    fn edge(table: &Table, node: NodeId, level: Level, position: usize) -> Option<(u32, Valued)> {
        table.valued_edge(node, level, position)
    }

    fn join(&mut self, context: &mut Context, first: Valued, second: Valued) -> Step<Valued> {
        self.0.min(context, first, second)
    }

    fn finish(context: &mut Context, level: Level, edges: impl Iterator<Item = (u32, Valued)>) -> Step<Valued> {
        context.valued_node(level, Vec::from_iter(edges).into_iter())
    }
}
