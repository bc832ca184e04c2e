//! From a stream to a text, within the limits. This is the one place where bytes become characters.
//!
//! A stream may be packed, or have no end. So it is taken in pieces, and room is counted before it is made.

use std::io::{self, ErrorKind, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::error::{Error, Mistake, Result};
use crate::meter::Meter;

/// The largest text, after unpacking.
pub(crate) const MAX_BYTES: usize = 512 << 20;

/// The most that is read between two looks at the limits. More saves calls to the system, and delays a stop.
const PIECE_BYTES: usize = 64 << 10;

const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// The text in `stream`. `length` is its number of bytes, where that is known.
pub(crate) fn text_of(name: &str, stream: impl Read, length: Option<u64>, meter: &Meter) -> Result<String> {
    let mut bytes = read_all(name, stream, length, meter)?;
    if bytes.starts_with(&GZIP_MARK) {
        let unpacked = read_all(name, MultiGzDecoder::new(Watched { stream: &bytes[..], meter }), None, meter)?;
        meter.release(bytes.capacity());
        bytes = unpacked;
    }
    match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((marked, _)), _) if marked != UTF_8 => decoded(&bytes, marked, meter),
        (_, [0, 1..=255, ..]) => decoded(&bytes, UTF_16BE, meter),
        (_, [1..=255, 0, ..]) => decoded(&bytes, UTF_16LE, meter),
        (mark, _) => {
            let fallback = if mark.is_some() { UTF_8 } else { WINDOWS_1252 };
            String::from_utf8(bytes).or_else(|invalid| decoded(invalid.as_bytes(), fallback, meter))
        }
    }
}

fn decoded(bytes: &[u8], encoding: &'static Encoding, meter: &Meter) -> Result<String> {
    let longest = encoding.new_decoder().max_utf8_buffer_length(bytes.len());
    meter.hold(longest.unwrap_or(usize::MAX)).map_err(stopped)?;
    let text = encoding.decode(bytes).0.into_owned();
    meter.check().map_err(stopped)?;
    Ok(text)
}

/// The text without a byte order mark or DOS's mark of the end, and with `\n` at the end of each line. It takes no more room.
pub(crate) fn tidied(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\r') {
        let mut bytes = text.into_bytes();
        let mut follows_return = false;
        bytes.retain_mut(|byte| {
            let is_kept = !(follows_return && *byte == b'\n');
            follows_return = *byte == b'\r';
            if follows_return {
                *byte = b'\n';
            }
            is_kept
        });
        text = String::from_utf8(bytes).expect("only ASCII characters have changed");
    }
    text.shrink_to_fit();
    text
}

fn read_all(name: &str, stream: impl Read, length: Option<u64>, meter: &Meter) -> Result<Vec<u8>> {
    if length.is_some_and(|length| length > MAX_BYTES as u64) {
        return Err(too_large(name));
    }
    let mut stream = Watched { stream, meter };
    let mut piece = vec![0; PIECE_BYTES];
    let mut bytes = Vec::new();
    loop {
        let count = match stream.read(&mut piece) {
            Ok(0) => return Ok(bytes),
            Ok(count) => count,
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) => return Err(unreadable(name, error)),
        };
        let needed = bytes.len() + count;
        if needed > MAX_BYTES {
            return Err(too_large(name));
        } else if needed > bytes.capacity() {
            // Growing by half leaves less room unused than doubling does.
            let grown = (needed + bytes.len() / 2).min(MAX_BYTES);
            let room = length.map(|length| length as usize).filter(|&length| length >= needed).unwrap_or(grown);
            // The bytes may have to move, and are then in both places for a moment.
            meter.hold(room).map_err(stopped)?;
            meter.release(bytes.capacity());
            bytes.reserve_exact(room - bytes.len());
        }
        bytes.extend_from_slice(&piece[..count]);
        meter.report_bytes(bytes.len(), length).map_err(stopped)?;
    }
}

/// A stream that ends with an error once time is up. A decoder reads through one too, since it may take much and give nothing.
struct Watched<'a, R> {
    stream: R,
    meter: &'a Meter,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.meter.check().map_err(|limit| io::Error::other(limit.what))?;
        self.stream.read(buffer)
    }
}

/// The meter puts the limit itself in the place of this.
fn stopped(limit: Mistake) -> Error {
    Error::new(limit.what)
}

pub(crate) fn too_large(name: &str) -> Error {
    Error::new(format!("{name} is larger than the limit of {} MB", MAX_BYTES >> 20))
}

pub(crate) fn unreadable(name: &str, error: io::Error) -> Error {
    Error::new(format!("cannot read {name}: {error}"))
}
