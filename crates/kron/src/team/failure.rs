//! Errors as words that travel between ranks. A limit arrives as itself, and any other error as its text.

use md::Error;

/// The longest text of an error that travels.
const ERROR_BYTES: usize = 1000;

/// An error of which other ranks can be told.
#[doc(hidden)]
pub trait Failure: From<Error> + std::fmt::Display {
    /// The error of the lowest layer, if it is one.
    fn of_diagrams(&self) -> Option<&Error>;

    fn is_limit(&self) -> bool;
}

impl Failure for Error {
    fn of_diagrams(&self) -> Option<&Error> {
        Some(self)
    }

    fn is_limit(&self) -> bool {
        Error::is_limit(self)
    }
}

/// An error travels as its kind, two numbers, and a text.
pub(super) const ERROR_WORDS: usize = 3 + ERROR_BYTES.div_ceil(8);
const OUT_OF_MEMORY: u64 = 0;
const OUT_OF_TIME: u64 = 1;
const CANCELLED: u64 = 2;
const OTHER: u64 = 3;

pub(super) fn encode(error: &impl Failure) -> Vec<u64> {
    match error.of_diagrams() {
        Some(&Error::MemoryLimit { limit, needed }) => vec![OUT_OF_MEMORY, limit, needed],
        Some(Error::TimeLimit) => vec![OUT_OF_TIME],
        Some(Error::Cancelled) => vec![CANCELLED],
        _ => {
            let mut text = error.to_string().into_bytes();
            text.truncate(ERROR_BYTES);
            let mut words = vec![OTHER, error.is_limit().into(), text.len() as u64];
            words.resize(ERROR_WORDS, 0);
            bytemuck::cast_slice_mut(&mut words[3..])[..text.len()].copy_from_slice(&text);
            words
        }
    }
}

pub(super) fn decode(words: &[u64]) -> Error {
    match words[0] {
        OUT_OF_MEMORY => Error::MemoryLimit { limit: words[1], needed: words[2] },
        OUT_OF_TIME => Error::TimeLimit,
        CANCELLED => Error::Cancelled,
        _ => {
            let text = &bytemuck::cast_slice(&words[3..])[..words[2] as usize];
            Error::AmongRanks { what: String::from_utf8_lossy(text).into(), is_limit: words[1] == 1 }
        }
    }
}
