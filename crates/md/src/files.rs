//! Relations and matrices saved, loaded and drawn.

use std::io::{Read, Write};

use mdd::internal::{Archive, Kind, NodeId, Root, write_dot};
use mdd::{Forest, Result};

use crate::matrix::Matrix;
use crate::node::{Algebra, Edge, Node, Present, REST, Weight};
use crate::relation::Relation;

impl Relation {
    /// Writes the relation, as [`Set::save`](mdd::Set::save) writes a set.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Archive::write(&self.0, Kind::Relation, 1.0, writer)
    }

    /// Reads what [`Self::save`] wrote, as [`Set::load`](mdd::Set::load) reads a set.
    pub fn load(reader: impl Read, forest: Option<&Forest>) -> Result<Self> {
        load(reader, forest, |_| Present).map(|(root, _)| Self(root))
    }

    /// Writes the diagram for Graphviz. An edge shows `row→column`; `=` stands for the rest of the diagonal.
    pub fn write_dot(&self, writer: impl Write, names: &[&str]) -> Result<()> {
        write_dot(&self.0, Kind::Relation, "", writer, names, position)
    }
}

impl Matrix {
    /// Writes the matrix, as [`Set::save`](mdd::Set::save) writes a set.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Archive::write(self.root(), Kind::Matrix, self.edge().weight, writer)
    }

    /// Reads what [`Self::save`] wrote, as [`Set::load`](mdd::Set::load) reads a set.
    pub fn load(reader: impl Read, forest: Option<&Forest>) -> Result<Self> {
        load(reader, forest, |weight| weight).map(Self::from_parts)
    }

    /// Writes the diagram for Graphviz, like [`Relation::write_dot`], with six digits of each edge's factor unless it is 1.
    pub fn write_dot(&self, writer: impl Write, names: &[&str]) -> Result<()> {
        let label = |words: &[u32]| position(words) + &factor(f64::read(&words[2..]));
        write_dot(self.root(), Kind::Matrix, &factor(self.edge().weight), writer, names, label)
    }
}

fn position(words: &[u32]) -> String {
    if words[0] == REST { "=".into() } else { format!("{}→{}", words[0], words[1]) }
}

fn factor(weight: f64) -> String {
    if weight == 1.0 { String::new() } else { format!(" ×{:?}", format!("{weight:.5e}").parse().unwrap_or(weight)) }
}

/// Each node is reduced again, so that a file from elsewhere cannot break the uniqueness of nodes.
fn load<W: Weight>(reader: impl Read, forest: Option<&Forest>, weigh: fn(f64) -> W) -> Result<(Root, Edge<W>)> {
    let archive = Archive::read(W::KIND, reader)?;
    Algebra::run(&archive.forest(forest)?, |algebra| {
        let mut edges = vec![Edge::ZERO, Edge::to(NodeId::ONE)];
        for (level, words) in archive.nodes() {
            let mut node = Node::with_rest(Edge::ZERO);
            for words in words.chunks(W::KIND as usize) {
                let edge = edges[words[0] as usize].scaled(W::read(&words[3..]));
                if words[1] == REST { node.rest = edge } else { node.push(words[1], words[2], edge) }
            }
            edges.push(node.write(algebra.store, level)?);
        }
        Ok(edges[archive.root].scaled(weigh(archive.weight)))
    })
}
