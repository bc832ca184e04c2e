//! Finding the one node that has given contents.
//!
//! In a large forest, each search of a hash table waits for memory. But most nodes have a single parent, and an operation
//! that makes a node has just seen its children. So each node's header remembers one of its parents (after Pastva and
//! Henzinger 2023). A new node takes that place in its first child, or else in its last, and only if both are taken does it
//! go into the hash table. A search takes the same way, and ends at the first place that is vacant.

use std::hash::BuildHasher;

use super::header::{Header, Unique};
use super::ids::{Kind, Level, NodeId};
use super::nodes::Table;
use crate::error::{Step, Stop};
use crate::hash::{FixedState, mix};

/// Where a search ends.
enum Place {
    Found(NodeId),
    InChild(NodeId),
    InTable { hash: u32 },
}

#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Table {
    #[inline]
    pub(crate) fn intern_list(&mut self, kind: Kind, level: Level, words: &[u32]) -> Step<NodeId> {
        let header = Header::list(kind, level, self.words.len(), words.len()).ok_or(Stop::Capacity)?;
        let place = self.search_list(header, words);
        if !matches!(place, Place::Found(_)) {
            self.words.extend_from_slice(words);
        }
        self.settle(place, header)
    }

    #[inline(always)]
    pub(crate) fn intern_pair(&mut self, pair: Header) -> Step<NodeId> {
        self.settle(self.search_pair(pair), pair)
    }

    /// Whether a search for the contents of `node` finds that node, as it does unless there is a fault.
    pub(crate) fn is_unique(&self, node: NodeId) -> bool {
        matches!(self.search_like(node), Place::Found(found) if found == node)
    }

    /// Gives each node its place anew, after some were freed.
    pub(crate) fn rebuild_unique_table(&mut self) {
        self.unique.clear();
        for header in &mut self.headers {
            header.parent = NodeId::ZERO;
        }
        for node in (2..self.headers.len() as u32).map(NodeId) {
            if !self.headers[node.index()].is_free() {
                self.occupy(self.search_like(node), node);
            }
        }
    }

    pub(crate) fn shrink_unique_table(&mut self) {
        self.unique.shrink_to_fit(|entry| spread(entry.hash));
    }

    fn search_like(&self, node: NodeId) -> Place {
        let header = self.headers[node.index()];
        if header.is_pair() { self.search_pair(header) } else { self.search_list(header, self.words(node)) }
    }

    #[inline(always)]
    fn search_pair(&self, pair: Header) -> Place {
        // As one word the children stay in a register.
        let children = |header: &Header| u64::from(header.body[1]) << 32 | u64::from(header.body[0]);
        let wanted = children(&pair);
        let tag = pair.tag;
        let hash = move || (mix(wanted, tag) >> 32) as u32;
        self.search(pair.body, hash, move |other| children(other) == wanted && other.tag == tag)
    }

    #[inline]
    fn search_list(&self, header: Header, words: &[u32]) -> Place {
        let children = [words[0], words[words.len() - header.stride()]];
        let hash = || FixedState.hash_one((header.tag, words)) as u32;
        self.search(children, hash, |other| other.tag == header.tag && self.words[other.range()] == *words)
    }

    #[inline(always)]
    fn search(&self, children: [u32; 2], hash: impl FnOnce() -> u32, is_it: impl Fn(&Header) -> bool + Copy) -> Place {
        for child in children {
            if !NodeId(child).is_terminal() {
                let parent = self.headers[child as usize].parent;
                if parent == NodeId::ZERO {
                    return Place::InChild(NodeId(child));
                } else if is_it(&self.headers[parent.index()]) {
                    return Place::Found(parent);
                }
            }
        }
        let hash = hash();
        let found =
            self.unique.find(spread(hash), move |entry| entry.hash == hash && is_it(&self.headers[entry.node.index()]));
        found.map_or(Place::InTable { hash }, |entry| Place::Found(entry.node))
    }

    /// The node that was found, or else a new one with this header.
    #[inline(always)]
    fn settle(&mut self, place: Place, header: Header) -> Step<NodeId> {
        if let Place::Found(node) = place {
            return Ok(node);
        }
        let node = match self.free.take() {
            Some(node) => {
                self.headers[node.index()] = header;
                node
            }
            None if self.headers.len() >= NodeId::END as usize => return Err(Stop::Capacity),
            None => {
                self.headers.push(header);
                NodeId(self.headers.len() as u32 - 1)
            }
        };
        self.occupy(place, node);
        Ok(node)
    }

    #[inline(always)]
    fn occupy(&mut self, place: Place, node: NodeId) {
        match place {
            Place::Found(_) => {}
            Place::InChild(child) => self.headers[child.index()].parent = node,
            Place::InTable { hash } => {
                self.unique.insert_unique(spread(hash), Unique { node, hash }, |entry| spread(entry.hash));
            }
        }
    }
}
