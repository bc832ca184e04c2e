//! Relations and matrices saved, loaded and drawn.

use std::io::{Read, Write};

use mdd::internal::{Kind, Listing, NodeId, Root};
use mdd::{Forest, Result};

use crate::algebra::{Edge, Node, Present, Weight, run};
use crate::handles::{Matrix, Relation};

impl Relation {
    /// Writes the relation, as [`Set::save`](mdd::Set::save) writes a set.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Listing::of(&self.0, Kind::Relation, 1.0).save(writer)
    }

    /// Reads what [`Self::save`] wrote, as [`Set::load`](mdd::Set::load) reads a set.
    pub fn load(reader: impl Read, forest: Option<&Forest>) -> Result<Self> {
        let build = |listing: &Listing, forest: &Forest| build::<Present>(listing, forest).map(|(root, _)| Self(root));
        Listing::load(reader, Kind::Relation, forest, build)
    }

    /// Writes the diagram for Graphviz. An edge shows `row→column`; `=` stands for the rest of the diagonal.
    pub fn write_dot(&self, writer: impl Write, names: &[&str]) -> Result<()> {
        Listing::of(&self.0, Kind::Relation, 1.0).write_dot("", writer, names, position)
    }
}

impl Matrix {
    /// Writes the matrix, as [`Set::save`](mdd::Set::save) writes a set.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Listing::of(self.root(), Kind::Matrix, self.edge().weight).save(writer)
    }

    /// Reads what [`Self::save`] wrote, as [`Set::load`](mdd::Set::load) reads a set.
    pub fn load(reader: impl Read, forest: Option<&Forest>) -> Result<Self> {
        Listing::load(reader, Kind::Matrix, forest, |listing, forest| build(listing, forest).map(Self::from_parts))
    }

    /// Writes the diagram for Graphviz, like [`Relation::write_dot`], with six digits of each edge's factor unless it is 1.
    pub fn write_dot(&self, writer: impl Write, names: &[&str]) -> Result<()> {
        let label = |words: &[u32]| position(words) + &factor(f64::read(&words[2..]));
        let listing = Listing::of(self.root(), Kind::Matrix, self.edge().weight);
        listing.write_dot(&factor(listing.weight), writer, names, label)
    }
}

fn position(words: &[u32]) -> String {
    if words[0] == Kind::REST { "=".into() } else { format!("{}→{}", words[0], words[1]) }
}

fn factor(weight: f64) -> String {
    if weight == 1.0 { String::new() } else { format!(" ×{:?}", format!("{weight:.5e}").parse().unwrap_or(weight)) }
}

/// Each node is reduced again, so that a file from elsewhere cannot break the uniqueness of nodes.
fn build<W: Weight>(listing: &Listing, forest: &Forest) -> Result<(Root, Edge<W>)> {
    run(forest, |algebra| {
        let mut edges = vec![Edge::ZERO, Edge::to(NodeId::ONE)];
        for (level, words) in listing.nodes() {
            let mut node = Node::with_rest(Edge::ZERO);
            for words in words.chunks(W::KIND as usize) {
                let edge = edges[words[0] as usize].scaled(W::read(&words[3..]));
                if words[1] == Kind::REST { node.rest = edge } else { node.push(words[1], words[2], edge) }
            }
            edges.push(node.write(algebra.context, level)?);
        }
        Ok(edges[listing.root].scaled(W::of(listing.weight)))
    })
}
