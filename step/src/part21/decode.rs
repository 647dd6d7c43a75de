//! From a file's bytes to its text: compression, byte-order marks and code pages.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use super::scan;
use crate::{Error, Result, limits};

/// A code page for raw 8-bit text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl Encoding {
    /// The encoding with a label such as `shift_jis`, `gbk` or `windows-1251`.
    pub fn named(label: &str) -> std::result::Result<Self, String> {
        let known = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        known.map(Self).ok_or_else(|| format!("{label} is not a known encoding"))
    }
}

/// A file's bytes, unless there are more than the limit.
pub fn load(path: &Path) -> io::Result<Vec<u8>> {
    let file = std::fs::File::open(path)?;
    let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    load_stream(file, size)
}

/// A stream's bytes, unless there are, or are `expected` to be, more than the limit.
pub fn load_stream(stream: impl Read, expected: usize) -> io::Result<Vec<u8>> {
    let bytes = (expected <= limits::FILE_BYTES).then(|| read_up_to(stream, expected, limits::FILE_BYTES + 1));
    let bytes = bytes.transpose()?.filter(|bytes| bytes.len() <= limits::FILE_BYTES);
    bytes.ok_or_else(|| io::Error::new(io::ErrorKind::FileTooLarge, too_large()))
}

/// Takes no more memory than `most`, where `read_to_end` would take up to twice that.
fn read_up_to(mut stream: impl Read, expected: usize, most: usize) -> io::Result<Vec<u8>> {
    let (mut bytes, mut room) = (Vec::new(), most.min(expected.max(1 << 16) + 1));
    while room > 0 {
        bytes.try_reserve_exact(room)?;
        let is_full = stream.by_ref().take(room as u64).read_to_end(&mut bytes)? == room;
        room = if is_full { bytes.len().min(most - bytes.len()) } else { 0 };
    }
    Ok(bytes)
}

/// The text, and a warning if its code page was assumed.
pub fn decode(bytes: Vec<u8>, given: Option<Encoding>) -> Result<(String, Option<String>)> {
    let mut bytes = match bytes.as_slice() {
        [0x1F, 0x8B, ..] => inflate(&mut MultiGzDecoder::new(bytes.as_slice()))?,
        [b'P', b'K', 3, 4, ..] => unzip(&bytes)?,
        _ => bytes,
    };
    let (marked, mark_length) = match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(Error::new("UTF-32 is not read: save it as UTF-8"));
        }
        [0xEF, 0xBB, 0xBF, ..] => (Some(encoding_rs::UTF_8), 3),
        [0xFF, 0xFE, ..] => (Some(UTF_16LE), 2),
        [0xFE, 0xFF, ..] => (Some(UTF_16BE), 2),
        [_, 0, _, 0, ..] => (Some(UTF_16LE), 0),
        [0, _, 0, _, ..] => (Some(UTF_16BE), 0),
        _ => (given.map(|given| given.0), 0),
    };
    bytes.drain(..mark_length);
    let decoded = match marked.filter(|&encoding| encoding != encoding_rs::UTF_8) {
        Some(encoding) => (encoding.decode_without_bom_handling(&bytes).0.into_owned(), None),
        None => String::from_utf8(bytes).map_or_else(|error| mixed(error.as_bytes()), |text| (text, None)),
    };
    if decoded.0.len() > limits::FILE_BYTES { Err(too_large()) } else { Ok(decoded) }
}

/// UTF-8 where it is that, else the western code page, which holds the standard's own ISO 8859-1.
fn mixed(bytes: &[u8]) -> (String, Option<String>) {
    let mut text = String::with_capacity(bytes.len() + bytes.len() / 64);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    let first = bytes.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len());
    let line = 1 + scan::line_starts(&bytes[..first]).count();
    let warning =
        format!("line {line}: text that is not UTF-8 was read as windows-1252; give its encoding if names look wrong");
    (text, Some(warning))
}

fn too_large() -> Error {
    Error::new(format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20))
}

fn inflate(stream: &mut dyn Read) -> Result<Vec<u8>> {
    load_stream(stream, 0).map_err(|cause| match cause.kind() {
        io::ErrorKind::FileTooLarge | io::ErrorKind::OutOfMemory => Error::new(cause),
        _ => Error::new(format!("the compressed data is damaged or cut short: {cause}")),
    })
}

/// The one STEP file in a ZIP archive, which is what a `.stpZ` is when it is not gzip.
fn unzip(archive: &[u8]) -> Result<Vec<u8>> {
    let damaged = |cause| match cause {
        ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
            Error::new("the ZIP archive is encrypted, or packed by a method other than deflate")
        }
        _ => Error::new("the ZIP archive is damaged or cut short"),
    };
    let mut archive = ZipArchive::new(io::Cursor::new(archive)).map_err(damaged)?;
    let names =
        (0..archive.len()).filter_map(|index| Some((index, archive.name_for_index(index)?.ok()?.to_lowercase())));
    let mut entries: Vec<_> =
        names.filter(|(_, name)| !name.ends_with('/') && !name.starts_with("__macosx/")).collect();
    if entries.len() > 1 {
        entries.retain(|(_, name)| [".step", ".stp", ".p21"].iter().any(|extension| name.ends_with(extension)));
    }
    let [(entry, _)] = entries[..] else {
        return Err(Error::new(format!("the ZIP archive holds {} STEP files where one is needed", entries.len())));
    };
    inflate(&mut archive.by_index(entry).map_err(damaged)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endless_stream_takes_no_more_memory_than_the_limit() {
        let bytes = read_up_to(io::repeat(b' '), 0, 300_000).unwrap();
        assert_eq!((bytes.len(), bytes.capacity()), (300_000, 300_000));
    }
}
