//! Just enough of the ZIP format for a 3MF package: deflated entries under 4 GiB, with no dates.

use std::io::{self, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, Crc};

pub fn zip(entries: &[(&str, Vec<u8>)]) -> io::Result<Vec<u8>> {
    const VERSION: [u8; 2] = [20, 0];
    // No flags, the method deflate, and midnight on the format's first day.
    const SETTINGS: [u8; 8] = [0, 0, 8, 0, 0, 0, 0x21, 0];
    let word = |length: usize| {
        u32::try_from(length)
            .map(u32::to_le_bytes)
            .map_err(|_| io::Error::other("the mesh is too large for a 3MF file"))
    };
    let (mut archive, mut directory) = (Vec::new(), Vec::new());
    for (name, content) in entries {
        let (mut encoder, mut checksum) = (DeflateEncoder::new(Vec::new(), Compression::new(3)), Crc::new());
        encoder.write_all(content)?;
        checksum.update(content);
        let packed = encoder.finish()?;
        let sizes = [checksum.sum().to_le_bytes(), word(packed.len())?, word(content.len())?, word(name.len())?];
        let header = [&VERSION[..], &SETTINGS, sizes.as_flattened()].concat();
        directory
            .extend([b"PK\x01\x02", &VERSION[..], &header, &[0; 10], &word(archive.len())?, name.as_bytes()].concat());
        archive.extend([b"PK\x03\x04", &header[..], name.as_bytes(), &packed].concat());
    }
    let count = (entries.len() as u16).to_le_bytes();
    let end =
        [b"PK\x05\x06", &[0; 4][..], &count, &count, &word(directory.len())?, &word(archive.len())?, &[0; 2]].concat();
    Ok([archive, directory, end].concat())
}
