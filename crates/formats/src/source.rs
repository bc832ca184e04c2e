//! A text with its name.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use model::ctmc::kron::md::mdd::Limits;

use crate::bytes::{MAX_BYTES, text_of, tidied, too_large, unreadable};
use crate::error::{Error, Location, Mistake, Result};
use crate::json;
use crate::meter::Meter;

/// The characters that an excerpt shows on either side of a place.
const CONTEXT: usize = 70;

/// A model or some properties as text, with a name for messages. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    text: Arc<String>,
    /// If the text is a GreatSPN project, where the only page of measures that is meant starts.
    pub(crate) page: Option<u32>,
    /// The names of the only properties that are meant.
    pub(crate) selection: Option<Arc<[String]>>,
}

impl Source {
    /// A text that is at hand. Its lines may end in any of the usual ways.
    pub fn new(name: &str, text: &str) -> Self {
        Self::of_string(name, text.into())
    }

    fn of_string(name: &str, text: String) -> Self {
        Self { name: name.into(), text: Arc::new(tidied(text)), page: None, selection: None }
    }

    /// Reads a file, as [`Self::from_reader`] does.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_within(path, &Limits::default())
    }

    /// Reads a file, as [`Self::from_reader_within`] does.
    pub fn load_within(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, error))?;
        let length = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        Self::of_stream(&name, file, length, limits)
    }

    /// Reads at most 512 MB of UTF-8, UTF-16 or Windows-1252, which may be packed with gzip.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        Self::from_reader_within(name, reader, &Limits::default())
    }

    /// Reads as [`Self::from_reader`] does, and fails where one of `limits` is met. They are looked at between two calls of
    /// `reader`, so a call that blocks is waited for.
    ///
    /// ```
    /// use formats::Source;
    /// use formats::model::ctmc::kron::md::mdd::Limits;
    ///
    /// let endless = std::io::repeat(b' ');
    /// assert!(Source::from_reader_within("spaces", endless, &Limits::default().memory(1 << 20)).unwrap_err().is_limit());
    /// ```
    pub fn from_reader_within(name: &str, reader: impl Read, limits: &Limits) -> Result<Self> {
        Self::of_stream(name, reader, None, limits)
    }

    fn of_stream(name: &str, stream: impl Read, length: Option<u64>, limits: &Limits) -> Result<Self> {
        Ok(Self::of_string(name, Meter::run(limits, |meter| text_of(name, stream, length, meter))?))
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

    pub(crate) fn text(&self) -> &str {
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
        let error = error.at(self.locate(at));
        if !is_jani(self) {
            return error;
        }
        match Meter::read(&Limits::default(), |meter| json::path_to(&self.text, at, meter)) {
            Ok(Some(path)) => error.with_advice(&format!("at {path}")),
            _ => error,
        }
    }

    /// Runs a reader of this text within `limits`, and gives its mistake a place.
    pub(crate) fn read<T: Send>(
        &self,
        limits: &Limits,
        read: impl FnOnce(&Meter) -> Result<T, Mistake> + Send,
    ) -> Result<T> {
        if self.text.len() > MAX_BYTES {
            return Err(too_large(&self.name));
        }
        let outcome = Meter::read(limits, |meter| meter.hold(self.text.len()).and_then(|()| read(meter)))?;
        outcome.map_err(|mistake| self.error(mistake))
    }
}

/// The text, in which every line ends with `\n` alone.
pub fn source_text(source: &Source) -> &str {
    source.text()
}

/// Whether the text is JSON, which is read as JANI.
pub fn is_jani(source: &Source) -> bool {
    json::is_json(&source.text)
}
