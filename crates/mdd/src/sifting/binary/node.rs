//! A binary node. An edge is twice the id of a node, plus 1 for the complement, and node 0 is the empty set.

/// The edge for the value 0 is never a complement, so a set and its complement share their nodes.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Node {
    pub edges: Pair,
    pub variable: u32,
    /// The edges and roots that lead here. That of node 0 means nothing.
    pub references: u32,
}

/// The edges for the values 0 and 1.
pub(super) type Pair = [u32; 2];

#[inline]
pub(super) fn target(edge: u32) -> usize {
    (edge >> 1) as usize
}

/// The edges as a node stores them, and 1 if that node is their complement.
#[inline]
pub(super) fn normalised([low, high]: Pair) -> (Pair, u32) {
    let complement = low & 1;
    ([low ^ complement, high ^ complement], complement)
}

/// What `edge` leads to for either value of `variable`, above which it does not end.
#[inline]
pub(super) fn cofactors(nodes: &[Node], edge: u32, variable: u32) -> Pair {
    let node = &nodes[target(edge)];
    let children = [node.edges[0] ^ edge & 1, node.edges[1] ^ edge & 1];
    std::hint::select_unpredictable(node.variable == variable, children, [edge; 2])
}

/// For each value of `variable`, the pair of what the two edges lead to.
#[inline]
pub(super) fn split(nodes: &[Node], pair: Pair, variable: u32) -> [Pair; 2] {
    let low = cofactors(nodes, pair[0], variable);
    let high = cofactors(nodes, pair[1], variable);
    [[low[0], high[0]], [low[1], high[1]]]
}

#[inline]
pub(super) fn refer(nodes: &mut [Node], edge: u32) {
    let references = &mut nodes[target(edge)].references;
    *references = references.wrapping_add(1);
}

#[inline]
pub(super) fn release(nodes: &mut [Node], edge: u32) {
    let references = &mut nodes[target(edge)].references;
    *references = references.wrapping_sub(1);
}
