//! A text with its name. This is the one place where bytes become characters.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use model::internal::with_stack;

use crate::error::{Error, Location, Mistake, Result};
use crate::json;
use crate::syntax::STACK_DEPTH;

/// The largest text, after unpacking.
pub(crate) const MAX_BYTES: usize = 512 << 20;

/// The characters that an excerpt shows on either side of a place.
const CONTEXT: usize = 70;

/// A model or some properties as text, with a name for messages. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
    /// If the text is a GreatSPN project, where the only page of measures that is meant starts.
    pub(crate) page: Option<u32>,
    /// The names of the only properties that are meant.
    pub(crate) selection: Option<Arc<[String]>>,
}

impl Source {
    /// A text that is at hand. Its lines may end in any of the usual ways.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text =
            if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() };
        Self { name: name.into(), text, page: None, selection: None }
    }

    /// Reads a file, as [`Self::from_reader`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        Self::from_reader(&name, std::fs::File::open(path).map_err(|error| unreadable(&name, error))?)
    }

    /// Reads at most 512 MB of UTF-8, UTF-16 or Windows-1252, which may be packed with gzip.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        let mut bytes = read_all(name, reader)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = read_all(name, flate2::read::MultiGzDecoder::new(&bytes[..]))?;
        }
        let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
            (Some((marked, _)), _) => marked,
            (_, [0, 1..=255, ..]) => UTF_16BE,
            (_, [1..=255, 0, ..]) => UTF_16LE,
            _ => {
                return Ok(Self::new(
                    name,
                    &str::from_utf8(&bytes).map_or_else(|_| WINDOWS_1252.decode(&bytes).0, Into::into),
                ));
            }
        };
        Ok(Self::new(name, &encoding.decode(&bytes).0))
    }

    /// The name that messages use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Of this text's properties, means only those with these names, in this order. The others may be ones that cannot be read.
    ///
    /// ```
    /// use formats::{ModelFile, Source};
    ///
    /// let file = ModelFile::read(Source::new("coin.pm", "dtmc module m b : bool; [] true -> (b'=!b); endmodule"), &[])?;
    /// let all = Source::new("coin.pctl", r#""often": P=? [ G F b ]; "share": S=? [ b ];"#);
    /// assert_eq!(file.properties(&[all.select(["share"])], &[])?[0].text(), "S=? [ b ]");
    /// # Ok::<(), formats::Error>(())
    /// ```
    pub fn select(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { selection: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    pub(crate) fn selects(&self, name: Option<&str>) -> bool {
        self.selection.as_ref().is_none_or(|selection| selection.iter().any(|wanted| Some(&**wanted) == name))
    }

    /// The text, in which every line ends with `\n` alone.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The place of the word that starts at a byte.
    pub(crate) fn locate(&self, at: u32) -> Location {
        let at = (0..=self.text.len().min(at as usize)).rfind(|&at| self.text.is_char_boundary(at)).unwrap_or(0);
        let (before, after) = self.text.split_at(at);
        let (left, right) = (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""));
        let column = left.chars().count() + 1;
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let left: String = left.chars().skip(column.saturating_sub(CONTEXT + 1)).map(printable).collect();
        let right: String = right.chars().take(CONTEXT).map(printable).collect();
        let word = right.char_indices().skip(1).find(|(_, c)| !c.is_alphanumeric() && *c != '_');
        Location {
            file: self.name.to_string(),
            line: before.matches('\n').count() + 1,
            column,
            span: left.len()..left.len() + word.map_or(right.len(), |(end, _)| end),
            excerpt: left + &right,
        }
    }

    pub(crate) fn error(&self, Mistake { at, what }: Mistake) -> Error {
        self.placed(Error::new(what), at)
    }

    /// A JANI file may be one line, so its errors also give the path to the value.
    pub(crate) fn placed(&self, error: Error, at: u32) -> Error {
        let path = is_jani(self).then(|| with_stack(STACK_DEPTH, || json::path_to(&self.text, at)).ok()).flatten();
        let error = error.at(self.locate(at));
        if let Some(Some(path)) = path { error.with_advice(&format!("at {path}")) } else { error }
    }
}

/// Whether the text is JSON, which is read as JANI.
pub fn is_jani(source: &Source) -> bool {
    json::is_json(&source.text)
}

fn read_all(name: &str, reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, error))? {
        ..=MAX_BYTES => Ok(bytes),
        _ => Err(too_large(name)),
    }
}

pub(crate) fn too_large(name: &str) -> Error {
    Error::new(format!("{name} is larger than the limit of {} MB", MAX_BYTES >> 20))
}

fn unreadable(name: &str, error: std::io::Error) -> Error {
    Error::new(format!("cannot read {name}: {error}"))
}
