//! BinaryAdd (Miner 2002, Figure 4), and the other operations that go entry by entry.

use mdd::internal::Step;

use super::node::{Edge, Entry, Node, Present, Weight};
use super::recursion::{Algebra, Key};

impl<W: Weight> Algebra<'_, '_, W> {
    pub fn add(&mut self, a: Edge<W>, b: Edge<W>) -> Step<Edge<W>> {
        if a.is_zero() || b.is_zero() {
            return Ok(if a.is_zero() { b } else { a });
        }
        Ok(self.add_exact(a.as_exact(), b.as_exact())?.after(a.roundings.max(b.roundings)))
    }

    fn add_exact(&mut self, a: Edge<W>, b: Edge<W>) -> Step<Edge<W>> {
        if a.node == b.node {
            let (weight, roundings) = a.weight.plus(b.weight);
            return Ok(Edge::new(a.node, weight).after(roundings));
        }
        if a.weight == b.weight && a.weight != W::ONE {
            return Ok(self.add(Edge::to(a.node), Edge::to(b.node))?.scaled(a.weight));
        }
        let (a, b) = if a.node < b.node { (a, b) } else { (b, a) };
        let key = Key::Add(a.node, a.weight.value().to_bits(), b.node, b.weight.value().to_bits());
        self.entrywise(key, a, b, Self::add)
    }

    /// Adds neighbours in rounds, which keeps the operands small and of like size.
    pub fn sum(&mut self, mut terms: Vec<Edge<W>>) -> Step<Edge<W>> {
        terms.sort_by_key(|term| self.context.level(term.node));
        while terms.len() > 1 {
            let pairs = terms.chunks(2).map(|pair| self.add(pair[0], pair.get(1).copied().unwrap_or(Edge::ZERO)));
            terms = pairs.collect::<Step<_>>()?;
        }
        Ok(terms.pop().unwrap_or(Edge::ZERO))
    }

    /// Appends a row to `node`, adding the terms that share a column. Its diagonal is listed even if zero.
    pub fn push_row(&mut self, node: &mut Node<W>, row: u32, terms: &mut Vec<(u32, Edge<W>)>) -> Step<()> {
        terms.push((row, Edge::ZERO));
        terms.sort_by_key(|&(column, _)| column);
        for group in terms.chunk_by(|a, b| a.0 == b.0) {
            let sum = group.iter().try_fold(Edge::ZERO, |sum, &(_, edge)| self.add(sum, edge))?;
            node.push(row, group[0].0, sum);
        }
        terms.clear();
        Ok(())
    }

    fn entrywise(
        &mut self,
        key: Key,
        a: Edge<W>,
        b: Edge<W>,
        operation: impl Fn(&mut Self, Edge<W>, Edge<W>) -> Step<Edge<W>>,
    ) -> Step<Edge<W>> {
        let level = self.top(a.node, b.node);
        self.memoised(key, level, |this| {
            let (a, b) = (Node::read(this.context, a, level), Node::read(this.context, b, level));
            let mut result = Node::with_rest(operation(this, a.rest, b.rest)?);
            let (mut left, mut right) = (&a.entries[..], &b.entries[..]);
            while let Some(position) = [left, right].iter().filter_map(|side| side.first().map(Entry::position)).min() {
                let take = |side: &mut &[Entry<W>], node: &Node<W>| match side.first() {
                    Some(&entry) if entry.position() == position => {
                        *side = &side[1..];
                        entry.edge
                    }
                    _ => node.unlisted(position),
                };
                let edge = operation(this, take(&mut left, &a), take(&mut right, &b))?;
                result.push(position.0, position.1, edge);
            }
            Ok(result)
        })
    }
}

impl Algebra<'_, '_, Present> {
    pub fn intersection(&mut self, a: Edge<Present>, b: Edge<Present>) -> Step<Edge<Present>> {
        let (low, high) = (a.node.min(b.node), a.node.max(b.node));
        if a == b || a.is_zero() || b.is_zero() {
            return Ok(Edge::to(low));
        }
        self.entrywise(Key::Intersection(low, high), a, b, Self::intersection)
    }

    pub fn difference(&mut self, a: Edge<Present>, b: Edge<Present>) -> Step<Edge<Present>> {
        if a == b || a.is_zero() || b.is_zero() {
            return Ok(if a == b { Edge::ZERO } else { a });
        }
        self.entrywise(Key::Difference(a.node, b.node), a, b, Self::difference)
    }
}
