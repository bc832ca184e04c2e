//! Sets saved, loaded and drawn.

use std::io::{Read, Write};

use super::listing::Listing;
use crate::error::Result;
use crate::forest::Forest;
use crate::sets::Set;
use crate::table::{Kind, NodeId};

impl Set {
    /// Writes the set, and the sizes and the order of the levels, in a format that every later version reads.
    pub fn save(&self, writer: impl Write) -> Result<()> {
        Listing::of(&self.0, Kind::Set, 1.0).save(writer)
    }

    /// Reads what [`Self::save`] wrote, and no further. The set goes into `forest`, whose levels grow as needed and keep
    /// their order, or else into a new forest with the file's order. A forest with another number of levels gives
    /// [`Error::WrongLength`](crate::Error::WrongLength).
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
        Listing::load(reader, Kind::Set, forest, |listing, forest| {
            forest.make_set(|context| {
                let mut nodes = vec![NodeId::ZERO, NodeId::ONE];
                for (level, words) in listing.nodes() {
                    let node =
                        context.set_node(level, words.chunks(2).map(|edge| (edge[1], nodes[edge[0] as usize])))?;
                    nodes.push(node);
                }
                Ok(nodes[listing.root])
            })
        })
    }

    /// Writes the diagram for Graphviz. `names` are those of the levels; a level without one shows its number.
    pub fn write_dot(&self, writer: impl Write, names: &[&str]) -> Result<()> {
        Listing::of(&self.0, Kind::Set, 1.0).write_dot("", writer, names, |words| words[0].to_string())
    }
}
