//! The file format of one diagram. docs/export.md describes it; it must stay readable for good.
//!
//! Everything is a little-endian 32-bit word:
//!
//! ```text
//! | "mdco" | "re\r\n" | version | words in the body, low half | high half | CRC-32 of these five |
//! body:  | words in an edge | levels | size of each level | root | root's weight, two words | nodes ... |
//! node:  | level | edges | each edge's words, as in the arena |
//! | CRC-32 of the body |
//! ```
//!
//! Nodes are numbered from 2 in the order of the file, and a child comes before its parents.

use std::io::{Read, Write};

use crate::error::{Error, Result};
use crate::forest::{Forest, Root};
use crate::listing::Listing;
use crate::set::Set;
use crate::store::{Kind, Level, NodeId, Store};

const MAGIC: [u32; 2] = [u32::from_le_bytes(*b"mdco"), u32::from_le_bytes(*b"re\r\n")];
const VERSION: u32 = 1;

/// The contents of a file, whose structure has been checked.
#[doc(hidden)]
pub struct Archive {
    sizes: Vec<u32>,
    body: Vec<u32>,
    /// Each node's level, and where its edges lie in the body.
    nodes: Vec<(Level, std::ops::Range<usize>)>,
    pub root: usize,
    pub weight: f64,
}

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn damaged(what: &'static str) -> Error {
    Error::Damaged { what }
}

/// Reads `count` words and their checksum. Memory grows only with what is really there.
fn read_checked(reader: &mut impl Read, count: u64, check: impl Fn(&[u8]) -> Result<()>) -> Result<Vec<u32>> {
    let (mut found, length) = (Vec::new(), count.saturating_add(1).saturating_mul(4));
    reader.take(length).read_to_end(&mut found)?;
    check(&found)?;
    let Some((data, checksum)) = found.split_last_chunk().filter(|_| found.len() as u64 == length) else {
        return Err(Error::CutShort);
    };
    match crc32fast::hash(data) == u32::from_le_bytes(*checksum) {
        true => Ok(data.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()),
        false => Err(damaged("its checksum does not match")),
    }
}

impl Archive {
    pub fn write(root: &Root, kind: Kind, weight: f64, mut writer: impl Write) -> Result<()> {
        let listing = Listing::of(root, kind);
        let sizes = root.forest().sizes();
        let mut body = vec![kind as u32, sizes.len() as u32];
        body.extend(sizes);
        body.extend([listing.root, weight.to_bits() as u32, (weight.to_bits() >> 32) as u32]);
        for (level, words) in listing.nodes {
            body.extend([level.0, words.len() as u32 / kind as u32]);
            body.extend(words);
        }
        let header = [MAGIC[0], MAGIC[1], VERSION, body.len() as u32, (body.len() as u64 >> 32) as u32];
        for part in [bytes(&header), bytes(&body)] {
            writer.write_all(&part)?;
            writer.write_all(&crc32fast::hash(&part).to_le_bytes())?;
        }
        Ok(writer.flush()?)
    }

    pub fn read(kind: Kind, mut reader: impl Read) -> Result<Self> {
        let is_ours = |found: &[u8]| found.iter().zip(bytes(&MAGIC)).all(|(found, expected)| *found == expected);
        let header =
            read_checked(&mut reader, 5, |found| is_ours(found).then_some(()).ok_or(damaged("it is no diagram file")))?;
        match header[2] {
            VERSION => {}
            0 => return Err(damaged("there is no version 0")),
            version => return Err(Error::NewerFormat { version }),
        }
        let body = read_checked(&mut reader, u64::from(header[3]) | u64::from(header[4]) << 32, |_| Ok(()))?;
        if body.first() != Some(&(kind as u32)) {
            return Err(Error::WrongKind);
        }
        Self::parse(kind, body).ok_or(damaged("its nodes do not form a diagram"))
    }

    fn parse(kind: Kind, body: Vec<u32>) -> Option<Self> {
        let (sizes, rest) = body.get(2..)?.split_at_checked(*body.get(1)? as usize)?;
        let (&[root, low, high], mut rest) = rest.split_first_chunk()?;
        let mut nodes = Vec::<(Level, _)>::new();
        let level_of = |nodes: &[(Level, _)], node: u32| {
            node.checked_sub(2).map_or(Some(sizes.len()), |node| Some(nodes.get(node as usize)?.0.index()))
        };
        while let Some((&[level, count], later)) = rest.split_first_chunk() {
            let (start, size, words);
            (start, size) = (body.len() - later.len(), *sizes.get(level as usize)?);
            (words, rest) = later.split_at_checked((count as usize).checked_mul(kind as usize)?)?;
            let labels = |edge: &[u32]| (edge[1], edge.get(2).copied().unwrap_or(edge[1]));
            for edge in words.chunks(kind as usize) {
                let (below, (row, column)) = (level_of(&nodes, edge[0])?, labels(edge));
                let is_right = match kind {
                    Kind::Set => edge[0] != 0 && below == level as usize + 1 && row < size,
                    _ => below > level as usize && (row.max(column) < size || row.min(column) == u32::MAX),
                };
                is_right.then_some(())?;
            }
            (count > 0 && words.chunks(kind as usize).map(labels).is_sorted_by(|a, b| a < b)).then_some(())?;
            nodes.push((Level(level), start..start + words.len()));
        }
        let is_whole = level_of(&nodes, root)? == 0 || root == 0 || kind != Kind::Set;
        (is_whole && rest.is_empty() && sizes.iter().all(|&size| size <= Store::MAX_SIZE)).then_some(())?;
        let weight = f64::from_bits(u64::from(low) | u64::from(high) << 32);
        Some(Self { sizes: sizes.to_vec(), nodes, root: root as usize, weight, body })
    }

    /// The given forest with its levels grown to those of the file, or else a new one.
    pub fn forest(&self, given: Option<&Forest>) -> Result<Forest> {
        let Some(forest) = given else { return Forest::new(&self.sizes) };
        if forest.levels() != self.sizes.len() {
            return Err(Error::WrongLength { expected: forest.levels(), found: self.sizes.len() });
        }
        self.sizes.iter().enumerate().try_for_each(|(level, &size)| forest.grow(level, size))?;
        Ok(forest.clone())
    }

    pub fn nodes(&self) -> impl Iterator<Item = (Level, &[u32])> {
        self.nodes.iter().map(|(level, words)| (*level, &self.body[words.clone()]))
    }
}

impl Set {
    /// Writes the set, and the sizes of the levels, in a format that every later version reads.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Archive::write(&self.0, Kind::Set, 1.0, writer)
    }

    /// Reads what [`Self::save`] wrote, and no further. The set goes into `forest`, whose levels grow as needed, or
    /// else into a new forest.
    ///
    /// ```
    /// # use mdd::{Forest, Set};
    /// let (forest, mut file) = (Forest::new(&[2, 3])?, Vec::new());
    /// let set = forest.set_of([[0, 2], [1, 1]])?;
    /// set.save(&mut file)?;
    /// assert_eq!(Set::load(&file[..], Some(&forest))?, set);
    /// assert_eq!(Set::load(&file[..9], None), Err(mdd::Error::CutShort));
    /// # Ok::<(), mdd::Error>(())
    /// ```
    pub fn load(reader: impl Read, forest: Option<&Forest>) -> Result<Self> {
        let archive = Archive::read(Kind::Set, reader)?;
        let build = |store: &mut Store| {
            let mut nodes = vec![NodeId::ZERO, NodeId::ONE];
            for (level, words) in archive.nodes() {
                let mark = store.begin();
                words.chunks(2).for_each(|edge| store.push_edge(edge[1], nodes[edge[0] as usize]));
                nodes.push(store.finish(Kind::Set, level, mark)?);
            }
            Ok(nodes[archive.root])
        };
        archive.forest(forest)?.make_set(build)
    }
}
