//! A parsed file and the look-up of its instances.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::decode::{self, Encoding};
use super::index::{self, Index};
use super::{Instance, scan};
use crate::Result;

/// An exchange structure: its text, and where each instance lies.
pub struct File {
    pub(super) text: String,
    pub(super) index: Index,
    names: Names,
    line_starts: OnceLock<Vec<u32>>,
    warnings: Vec<String>,
    encoding: Option<Encoding>,
    path: Option<PathBuf>,
}

/// Instance names to positions among the records.
enum Names {
    /// Nearly every writer counts from one.
    Dense(Vec<u32>),
    Sparse(FxHashMap<u64, u32>),
}

const ABSENT: u32 = u32::MAX;

impl Names {
    /// Returns the position that `id` had before.
    #[inline]
    fn insert(&mut self, id: u64, position: u32) -> u32 {
        match self {
            Self::Dense(table) => std::mem::replace(&mut table[id as usize], position),
            Self::Sparse(map) => map.insert(id, position).unwrap_or(ABSENT),
        }
    }
}

impl File {
    /// Parses a file's bytes, which may be compressed or in UTF-16.
    pub fn parse(bytes: impl Into<Vec<u8>>) -> Result<Self> {
        Self::parse_encoded(bytes.into(), None)
    }

    /// As [`File::parse`], with the code page of raw 8-bit text given.
    pub fn parse_encoded(bytes: Vec<u8>, encoding: Option<Encoding>) -> Result<Self> {
        let (text, warning) = decode::decode(bytes, encoding)?;
        let index = index::index(text.as_bytes())?;
        let data = &index.records[index.header_count..];
        let names = match data.iter().map(|record| record.id).max().unwrap_or(0) {
            last if last < 16 * data.len() as u64 + 1024 => Names::Dense(vec![ABSENT; last as usize + 1]),
            _ => Names::Sparse(FxHashMap::default()),
        };
        let warnings = Vec::from_iter(warning);
        let mut file = Self { text, index, names, line_starts: OnceLock::new(), warnings, encoding, path: None };
        for position in file.index.header_count..file.index.records.len() {
            let earlier = file.names.insert(file.index.records[position].id, position as u32);
            if earlier != ABSENT {
                let (first, second) = (Instance::new(&file, earlier), Instance::new(&file, position as u32));
                if first.text() != second.text() {
                    return Err(second.error(format!("this name is already defined on line {}", first.line())));
                }
            }
        }
        Ok(file)
    }

    /// With the path that it was read from, without which its references to other files are not followed.
    #[must_use]
    pub fn found_at(self, path: Option<&Path>) -> Self {
        Self { path: path.map(Path::to_owned), ..self }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The code page that was given for it.
    pub fn encoding(&self) -> Option<Encoding> {
        self.encoding
    }

    /// The length of its text in bytes.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// The instance `#id`.
    #[inline]
    pub fn get(&self, id: u64) -> Option<Instance<'_>> {
        let position = match &self.names {
            Names::Dense(table) => *table.get(usize::try_from(id).ok()?)?,
            Names::Sparse(map) => *map.get(&id)?,
        };
        (position != ABSENT).then(|| Instance::new(self, position))
    }

    /// The instances of all DATA sections, in file order.
    pub fn instances(&self) -> impl ExactSizeIterator<Item = Instance<'_>> {
        (self.index.header_count..self.index.records.len()).map(|position| Instance::new(self, position as u32))
    }

    /// The instances of `entity`, complex ones included but not simple ones of its subtypes, in file order.
    pub fn all<'a>(&'a self, entity: &str) -> impl Iterator<Item = Instance<'a>> + use<'a> {
        self.matching(&|name| name == entity).into_iter()
    }

    /// The instances with an entity whose name passes the test, in file order.
    pub fn matching(&self, test: &dyn Fn(&str) -> bool) -> Vec<Instance<'_>> {
        let wanted: Vec<bool> =
            self.index.kinds.iter().map(|kind| kind.entities.iter().any(|name| test(name))).collect();
        if !wanted.contains(&true) {
            return Vec::new();
        }
        let records = self.index.records.iter().zip(0..).skip(self.index.header_count);
        records.filter(|(record, _)| wanted[record.kind as usize]).map(|(_, at)| Instance::new(self, at)).collect()
    }

    /// The header entry such as `FILE_NAME`.
    pub fn header(&self, entity: &str) -> Option<Instance<'_>> {
        (0..self.index.header_count as u32).map(|at| Instance::new(self, at)).find(|entry| entry.is(entity))
    }

    /// What had to be guessed to decode the text.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Decodes every attribute of every instance and follows every reference; returns what is wrong.
    pub fn verify(&self) -> Vec<crate::Error> {
        self.instances().filter_map(|instance| instance.verify().err()).collect()
    }

    pub(super) fn line_of(&self, offset: u32) -> usize {
        let starts =
            self.line_starts.get_or_init(|| scan::line_starts(self.text.as_bytes()).map(|at| at as u32).collect());
        1 + starts.partition_point(|&start| start <= offset)
    }
}
