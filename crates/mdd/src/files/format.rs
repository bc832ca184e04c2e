//! The file format of one diagram. docs/export.md describes it; it must stay readable for good.
//!
//! Everything is a little-endian 32-bit word:
//!
//! ```text
//! | "mdco" | "re\r\n" | version | words in the body, low half | high half | CRC-32 of these five |
//! body:  | words in an edge | levels | size of each level | order | root | root's weight, two words | nodes ... |
//! node:  | level | edges | each edge's words, as in the arena |
//! | CRC-32 of the body |
//! ```
//!
//! Nodes are numbered from 2 in the order of the file, and a child comes before its parents. Levels are counted from the top, and
//! `order` has the variable of each. Version 1 lacks it, and is written whenever the order is the natural one.

use std::io::{Read, Write};
use std::ops::Range;

use super::listing::Listing;
use crate::error::{Error, Result};
use crate::forest::{Access, Forest};
use crate::limits::{Budget, Watch};
use crate::order::Diagram;
use crate::table::{Kind, Level, Order};

const MAGIC: [u32; 2] = [u32::from_le_bytes(*b"mdco"), u32::from_le_bytes(*b"re\r\n")];
const WITHOUT_ORDER: u32 = 1;
const WITH_ORDER: u32 = 2;
/// The words that are read between two looks at the limits.
const WORDS_AT_ONCE: u64 = 1 << 14;

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn damaged(what: &'static str) -> Error {
    Error::Damaged { what }
}

/// Reads `count` words and their checksum. Memory grows only with what is really there.
fn read_checked(reader: &mut impl Read, count: u64, watch: &mut Watch) -> Result<Vec<u32>> {
    let mut words = Vec::new();
    let mut hasher = crc32fast::Hasher::new();
    while (words.len() as u64) < count {
        let piece = read_words(reader, WORDS_AT_ONCE.min(count - words.len() as u64))?;
        watch.count(piece.len(), piece.len())?;
        hasher.update(&piece);
        words.extend(piece.as_chunks().0.iter().copied().map(u32::from_le_bytes));
    }
    if read_words(reader, 1)? == hasher.finalize().to_le_bytes() {
        Ok(words)
    } else {
        Err(damaged("its checksum does not match"))
    }
}

fn read_words(reader: &mut impl Read, count: u64) -> Result<Vec<u8>> {
    let length = count * size_of::<u32>() as u64;
    let mut found = Vec::new();
    reader.take(length).read_to_end(&mut found)?;
    if found.len() as u64 == length { Ok(found) } else { Err(Error::CutShort) }
}

impl Listing {
    pub fn save(&self, mut writer: impl Write) -> Result<()> {
        let mut body = vec![self.kind as u32, self.sizes.len() as u32];
        body.extend(&self.sizes);
        let version = if self.order.is_natural() { WITHOUT_ORDER } else { WITH_ORDER };
        if version == WITH_ORDER {
            body.extend(self.order.variables().map(|variable| variable as u32));
        }
        body.extend([self.root as u32, self.weight.to_bits() as u32, (self.weight.to_bits() >> 32) as u32]);
        for (level, words) in self.nodes() {
            body.extend([level.0, words.len() as u32 / self.kind as u32]);
            body.extend(words);
        }
        let header = [MAGIC[0], MAGIC[1], version, body.len() as u32, (body.len() as u64 >> 32) as u32];
        for part in [bytes(&header), bytes(&body)] {
            writer.write_all(&part)?;
            writer.write_all(&crc32fast::hash(&part).to_le_bytes())?;
        }
        Ok(writer.flush()?)
    }

    /// Reads a file and checks its structure. Then `build` makes the diagram, in a forest that has the file's order.
    pub fn load<D: Diagram>(
        mut reader: impl Read,
        kind: Kind,
        forest: Option<&Forest>,
        build: impl FnOnce(&Self, &Forest) -> Result<D>,
    ) -> Result<D> {
        let mut watch = Watch::new(&forest.map_or_else(Budget::default, |forest| forest.budget().clone()))?;
        let mut start = Vec::new();
        reader.by_ref().take(size_of_val(&MAGIC) as u64).read_to_end(&mut start)?;
        if !bytes(&MAGIC).starts_with(&start) {
            return Err(damaged("it is no diagram file"));
        }
        let header = read_checked(&mut start.as_slice().chain(&mut reader), 5, &mut watch)?;
        let has_order = match header[2] {
            0 => return Err(damaged("there is no version 0")),
            WITHOUT_ORDER => false,
            WITH_ORDER => true,
            version => return Err(Error::NewerFormat { version }),
        };
        let body = read_checked(&mut reader, u64::from(header[3]) | u64::from(header[4]) << 32, &mut watch)?;
        if body.first() != Some(&(kind as u32)) {
            return Err(Error::WrongKind);
        }
        // The smallest node has a level, a count and one edge.
        let most_nodes = body.len() / (2 + kind as usize);
        watch.count(0, most_nodes * size_of::<(Level, Range<usize>)>())?;
        Self::parse(kind, has_order, body).ok_or(damaged("its nodes do not form a diagram"))?.store(forest, build)
    }

    fn parse(kind: Kind, has_order: bool, body: Vec<u32>) -> Option<Self> {
        let levels = *body.get(1)? as usize;
        let (sizes, rest) = body.get(2..)?.split_at_checked(levels)?;
        let (variables, rest) = rest.split_at_checked(if has_order { levels } else { 0 })?;
        let mut order = Order::natural(levels);
        if has_order {
            order = order.rearranged(&Vec::from_iter(variables.iter().map(|&variable| variable as usize))).ok()?;
        }
        let (&[root, low, high], mut rest) = rest.split_first_chunk()?;
        let weight = f64::from_bits(u64::from(low) | u64::from(high) << 32);
        let mut listing = Self {
            kind,
            order,
            sizes: sizes.to_vec(),
            nodes: Vec::new(),
            words: Vec::new(),
            root: root as usize,
            weight,
        };
        while let Some((&[level, count], later)) = rest.split_first_chunk() {
            let (words, after) = later.split_at_checked((count as usize).checked_mul(kind as usize)?)?;
            if !listing.is_a_node(level as usize, words) {
                return None;
            }
            let start = body.len() - later.len();
            listing.nodes.push((Level(level), start..start + words.len()));
            rest = after;
        }
        let is_whole = listing.level_of(root)? == 0 || root == 0 || kind != Kind::Set;
        let is_sound = is_whole && rest.is_empty() && sizes.iter().all(|&size| size <= Level::MAX_SIZE);
        is_sound.then_some(Self { words: body, ..listing })
    }

    /// `None` if there is no such node so far.
    fn level_of(&self, node: u32) -> Option<usize> {
        let Some(inner) = node.checked_sub(2) else { return Some(self.sizes.len()) };
        Some(self.nodes.get(inner as usize)?.0.index())
    }

    /// Whether `words` are sorted edges of `level`, which lead to earlier nodes.
    fn is_a_node(&self, level: usize, words: &[u32]) -> bool {
        let Some(&size) = self.sizes.get(level) else { return false };
        let labels = |edge: &[u32]| (edge[1], edge.get(2).copied().unwrap_or(edge[1]));
        let is_an_edge = |edge: &[u32]| {
            let Some(below) = self.level_of(edge[0]) else { return false };
            let (row, column) = labels(edge);
            match self.kind {
                Kind::Set => edge[0] != 0 && below == level + 1 && row < size,
                _ => below > level && (row.max(column) < size || row.min(column) == Kind::REST),
            }
        };
        let edges = || words.chunks(self.kind as usize);
        !words.is_empty() && edges().all(is_an_edge) && edges().map(labels).is_sorted_by(|a, b| a < b)
    }
}
