//! Which variables have to do with each other. That is the same in every order.
//!
//! Two variables *interact* if one diagram depends on both; otherwise they change places without touching a node. Each
//! variable has a bit for each diagram that depends on it. Very many diagrams share bits, which only makes more variables
//! seem to interact. Variables that no chain of edges connects lie in different *components*, which are ordered apart.

use super::meter::allocated;

/// The words of bits for one variable. More tell more diagrams apart, and each takes a walk over all nodes.
const MAX_WORDS: usize = 16;

/// Disjoint sets of variables.
#[derive(Clone, Default)]
pub(super) struct Components {
    parents: Vec<u32>,
}

impl Components {
    /// The least variable in the component of `variable`.
    pub fn find(&mut self, mut variable: u32) -> u32 {
        while self.parents[variable as usize] != variable {
            let grandparent = self.parents[self.parents[variable as usize] as usize];
            self.parents[variable as usize] = grandparent;
            variable = grandparent;
        }
        variable
    }

    pub fn join(&mut self, first: u32, second: u32) {
        let first = self.find(first);
        let second = self.find(second);
        self.parents[first.max(second) as usize] = first.min(second);
    }
}

#[derive(Default)]
pub(super) struct Supports {
    pub components: Components,
    words: usize,
    bits: Vec<u64>,
}

impl Supports {
    /// What [`Self::of`] needs for each node while it runs.
    pub const BYTES_PER_NODE: usize = size_of::<u64>() + size_of::<u32>() + size_of::<bool>();

    /// `nodes` has the nodes of each variable from the top, all below `ids`. `children` gives a node's inner children,
    /// each with its variable.
    pub fn of<I: Iterator<Item = (u32, u32)>>(nodes: &[Vec<u32>], ids: usize, children: impl Fn(u32) -> I) -> Self {
        let mut components = Components { parents: Vec::from_iter(0..nodes.len() as u32) };
        let mut has_parent = vec![false; ids];
        let mut tops = Vec::new();
        for (variable, level) in (0..).zip(nodes) {
            let mut last_joined = variable;
            for &node in level {
                if !has_parent[node as usize] && children(node).next().is_some() {
                    tops.push(node);
                }
                for (child, other) in children(node) {
                    has_parent[child as usize] = true;
                    if other != last_joined {
                        components.join(variable, other);
                        last_joined = other;
                    }
                }
            }
        }

        let words = tops.len().div_ceil(64).min(MAX_WORDS);
        let tops_per_bit = tops.len().div_ceil(64 * MAX_WORDS).max(1);
        let mut bits = vec![0; words * nodes.len()];
        let mut reached_from = vec![0u64; ids];
        for (word, tops) in tops.chunks(64 * tops_per_bit).enumerate() {
            for (index, &top) in tops.iter().enumerate() {
                reached_from[top as usize] = 1 << (index / tops_per_bit);
            }
            for (variable, level) in nodes.iter().enumerate() {
                for &node in level {
                    let from = std::mem::take(&mut reached_from[node as usize]);
                    if from != 0 {
                        bits[variable * words + word] |= from;
                        children(node).for_each(|(child, _)| reached_from[child as usize] |= from);
                    }
                }
            }
        }
        Self { components, words, bits }
    }

    #[inline]
    pub fn interact(&self, first: u32, second: u32) -> bool {
        let bits = |variable: u32| &self.bits[variable as usize * self.words..][..self.words];
        bits(first).iter().zip(bits(second)).any(|(first, second)| first & second != 0)
    }

    pub fn bytes(&self) -> usize {
        allocated(&self.bits) + allocated(&self.components.parents)
    }
}
