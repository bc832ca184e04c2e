//! The order of the variables, and the list of each one's nodes.

use super::supports::Supports;

/// A list gives memory back once it has room for this many times its nodes.
const MAX_ROOM: usize = 3;
/// Room that any list may keep, so that short lists are not allocated again and again.
const FREE_ROOM: usize = 8;
/// What the order, its copies during a search, and an empty list take for each variable.
const BYTES_PER_VARIABLE: usize = 128;

pub(super) struct Levels {
    /// The variable at each position, from the top.
    pub order: Vec<u32>,
    /// The position of each variable, and last that of the terminals.
    pub positions: Vec<u32>,
    /// The nodes of each variable.
    pub nodes: Vec<Vec<u32>>,
    /// The number of all nodes.
    pub size: usize,
    pub supports: Supports,
}

impl Levels {
    pub fn new(variables: usize) -> Self {
        Self {
            order: Vec::from_iter(0..variables as u32),
            positions: Vec::from_iter(0..=variables as u32),
            nodes: vec![Vec::new(); variables],
            size: 0,
            supports: Supports::default(),
        }
    }

    pub fn add(&mut self, variable: u32, node: u32) {
        self.nodes[variable as usize].push(node);
        self.size += 1;
    }

    /// Takes away the list of a variable, until [`Self::put`].
    pub fn take(&mut self, variable: u32) -> Vec<u32> {
        let nodes = std::mem::take(&mut self.nodes[variable as usize]);
        self.size -= nodes.len();
        nodes
    }

    pub fn put(&mut self, variable: u32, mut nodes: Vec<u32>) {
        if nodes.capacity() > MAX_ROOM * nodes.len() + FREE_ROOM {
            nodes.shrink_to(nodes.len() + nodes.len() / 2);
        }
        self.size += nodes.len();
        self.nodes[variable as usize] = nodes;
    }

    #[inline]
    pub fn position(&self, variable: u32) -> usize {
        self.positions[variable as usize] as usize
    }

    #[inline]
    pub fn nodes_at(&self, position: usize) -> &[u32] {
        &self.nodes[self.order[position] as usize]
    }

    #[inline]
    pub fn width(&self, position: usize) -> usize {
        self.nodes_at(position).len()
    }

    /// Whether the variables at two positions interact.
    #[inline]
    pub fn interact(&self, first: usize, second: usize) -> bool {
        self.supports.interact(self.order[first], self.order[second])
    }

    /// Notes that the variables at `position` and below it have changed places.
    #[inline]
    pub fn exchange(&mut self, position: usize) {
        self.order.swap(position, position + 1);
        self.positions[self.order[position] as usize] -= 1;
        self.positions[self.order[position + 1] as usize] += 1;
    }

    /// Takes an order in which no two variables that interact have changed places.
    pub fn rearrange(&mut self, order: Vec<u32>) {
        for (position, &variable) in (0..).zip(&order) {
            self.positions[variable as usize] = position;
        }
        self.order = order;
    }

    pub fn bytes(&self) -> usize {
        self.order.len() * BYTES_PER_VARIABLE + self.size * MAX_ROOM * size_of::<u32>() + self.supports.bytes()
    }
}
