//! A diagram of any kind as a numbered list of nodes, which is what files and drawings show.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::forest::{Access, Forest, Root};
use crate::limits::Budget;
use crate::order::Diagram;
use crate::read::Snapshot;
use crate::sets::Set;
use crate::table::{Domain, Kind, Level, NodeId, Numbers, Order};

/// The nodes are numbered from 2, and children come first. A set has a node on every level of every path.
#[doc(hidden)]
pub struct Listing {
    pub(super) kind: Kind,
    pub(super) order: Order,
    /// From the top.
    pub(super) sizes: Vec<u32>,
    /// Each node's level, and where its edges lie in `words`.
    pub(super) nodes: Vec<(Level, Range<usize>)>,
    pub(super) words: Vec<u32>,
    pub root: usize,
    pub weight: f64,
}

impl Listing {
    pub fn of(root: &Root, kind: Kind, weight: f64) -> Self {
        let order = root.forest().hold_order();
        let sizes = root.forest().lock().sizes().to_vec();
        let mut listing =
            Self { kind, order: Order::clone(&order), sizes, nodes: Vec::new(), words: Vec::new(), root: 0, weight };
        if kind == Kind::Set {
            let snapshot = Snapshot::of(&Set(root.clone()));
            for node in snapshot.inner_nodes() {
                listing.push(
                    snapshot.level(node),
                    snapshot.branches(node).iter().flat_map(|edge| [edge.child, edge.value]),
                );
            }
            return Self { root: snapshot.root() as usize, ..listing };
        }
        let table = root.forest().lock();
        let mut numbers = Numbers::new();
        for (number, node) in (2..).zip(table.bottom_up(&[root.node()])) {
            let renumber = |(position, &word)| if position % kind as usize == 0 { numbers[NodeId(word)] } else { word };
            listing.push(table.level(node), table.words(node).iter().enumerate().map(renumber));
            numbers.set(&table, node, number);
        }
        Self { root: numbers[root.node()] as usize, ..listing }
    }

    fn push(&mut self, level: Level, words: impl Iterator<Item = u32>) {
        let start = self.words.len();
        self.words.extend(words);
        self.nodes.push((level, start..self.words.len()));
    }

    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = (Level, &[u32])> + ExactSizeIterator {
        self.nodes.iter().map(|(level, words)| (*level, &self.words[words.clone()]))
    }

    /// The diagram in the `given` forest, whose levels grow as needed, or else in a new one. `build` makes it in a forest that has
    /// the listing's order.
    pub(super) fn store<D: Diagram>(
        &self,
        given: Option<&Forest>,
        build: impl FnOnce(&Self, &Forest) -> Result<D>,
    ) -> Result<D> {
        let sizes = self.order.state(self.sizes.clone());
        let new_forest = |budget| Ok::<_, Error>(Forest::over(Domain::new(&sizes, self.order.clone())?, budget));
        let Some(forest) = given else { return build(self, &new_forest(Budget::default())?) };
        let order = forest.hold_order();
        if order.len() != sizes.len() {
            return Err(Error::WrongLength { expected: order.len(), found: sizes.len() });
        }
        sizes.iter().enumerate().try_for_each(|(variable, &size)| forest.grow(variable, size))?;
        if *order == self.order {
            return build(self, forest);
        }
        build(self, &new_forest(forest.budget().clone())?)?.moved(forest, &Vec::from_iter(0..sizes.len()))
    }
}
