//! Text to models and properties: the PRISM language, JANI, PNML, and GreatSPN projects.
//!
//! ```
//! use formats::{ModelFile, Source};
//!
//! let text = "ctmc const int N; module queue n : [0..N]; [] n<N -> 1 : (n'=n+1); endmodule";
//! let file = ModelFile::read(Source::new("queue.sm", text), &[("N", 4.into())])?;
//! let space = file.model().explore(&Default::default())?;
//! let full = file.property("T=? [ F n=N ]")?;
//! assert!(space.analyse(Default::default()).check(full.expr())?.bounds().unwrap().contains(4.0));
//! # Ok::<(), formats::Error>(())
//! ```
//!
//! In reading order:
//!
//! - `error`, `constant` and `options`, and the `meter`, through which all reading obeys the limits
//! - `syntax`, which parses the expressions of every format; `json` and `xml`; `bytes`, `source` and `note`
//! - what readers find: the `contents` of a model with its `composition`, and the properties that are `found`
//! - `scope`, which gives expressions their meaning
//! - the readers `prism`, `jani`, `pnml`, `pnpro` and `contest`
//! - `file`, which chooses among them or names a `foreign` format, and `properties`

mod bytes;
mod composition;
mod constant;
mod contents;
mod contest;
mod error;
mod file;
mod foreign;
mod found;
mod jani;
mod json;
mod meter;
mod note;
mod options;
mod pnml;
mod pnpro;
mod prism;
mod properties;
mod scope;
mod source;
mod syntax;
mod xml;

pub use constant::Constant;
pub use error::{Error, Location, Result};
pub use file::ModelFile;
pub use found::Listing;
pub use model;
pub use note::Note;
pub use options::ReadOptions;
pub use pnpro::measures::SavedMeasures;
pub use properties::Property;
pub use source::Source;

/// What the other crates of md-core need. It is outside the promise of a stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::constant::constants_between;
    pub use crate::source::{is_jani, source_text};
}
