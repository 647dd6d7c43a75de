//! The one pass over the text, which finds the sections and the instances.

use rustc_hash::FxHashMap;

use super::{scan, short_names};
use crate::{Error, Result};

/// Where an instance lies in the text.
#[derive(Clone, Copy)]
pub struct Record {
    pub id: u64,
    /// The offset of the `#`.
    pub start: u32,
    /// The offset of the parenthesis that opens the attributes, or the parts of a complex instance.
    pub open: u32,
    /// The offset of the semicolon.
    pub end: u32,
    pub kind: u32,
}

/// The entity of a simple instance, or those of a complex one in file order.
pub struct Kind {
    pub entities: Vec<String>,
    pub complex: bool,
}

#[derive(Default)]
pub struct Index {
    /// The header's entries come first.
    pub records: Vec<Record>,
    pub header_count: usize,
    pub kinds: Vec<Kind>,
}

struct Indexer<'a> {
    text: &'a [u8],
    index: Index,
    /// By spelling, so that case and short names are sorted out once per spelling.
    simple: FxHashMap<&'a [u8], u32>,
    complex: FxHashMap<Vec<u32>, u32>,
}

pub fn index(text: &[u8]) -> Result<Index> {
    let mut indexer =
        Indexer { text, index: Index::default(), simple: FxHashMap::default(), complex: FxHashMap::default() };
    indexer.sections()?;
    Ok(indexer.index)
}

impl<'a> Indexer<'a> {
    fn sections(&mut self) -> Result<()> {
        let mut at = match self.statement(0) {
            Ok((word, next)) if word == "ISO-10303-21" => next,
            _ if scan::blank(self.text, 0) == self.text.len() => return Err(Error::new("the file is empty")),
            _ => return Err(Error::new("not a STEP file: it does not start with ISO-10303-21;")),
        };
        loop {
            let (word, next) = self.statement(at)?;
            at = match word.as_str() {
                "HEADER" if self.index.records.is_empty() => self.header(next)?,
                "DATA" => self.data(next)?,
                "ANCHOR" | "REFERENCE" | "SIGNATURE" => self.skip_section(next)?,
                "END-ISO-10303-21" => return Ok(()),
                _ => return Err(self.unexpected(at, "a section or END-ISO-10303-21")),
            };
        }
    }

    /// The keyword of the statement at `at`, and the position after the statement.
    fn statement(&self, at: usize) -> Result<(String, usize)> {
        let end = self.end_of(at)?;
        let word = &self.text[at..scan::keyword_end(&self.text[..end], at)];
        Ok((scan::cleaned(word), end + 1))
    }

    #[inline]
    fn end_of(&self, at: usize) -> Result<usize> {
        scan::statement_end(self.text, at)
            .ok_or_else(|| self.error(at, "the file is cut short, or a string or comment is never closed"))
    }

    fn skip_section(&self, mut at: usize) -> Result<usize> {
        loop {
            let (word, next) = self.statement(at)?;
            if word == "ENDSEC" {
                return Ok(next);
            }
            at = next;
        }
    }

    fn header(&mut self, mut at: usize) -> Result<usize> {
        loop {
            let (word, next) = self.statement(at)?;
            if word == "ENDSEC" {
                self.index.header_count = self.index.records.len();
                return Ok(next);
            }
            at = self.record(0, at, scan::blank(self.text, at))?;
        }
    }

    fn data(&mut self, mut at: usize) -> Result<usize> {
        let text = self.text;
        self.index.records.reserve((text.len() - at) / 64);
        loop {
            let start = scan::blank(text, at);
            if text.get(start) != Some(&b'#') {
                let (word, next) = self.statement(start)?;
                return if word == "ENDSEC" { Ok(next) } else { Err(self.unexpected(start, "an instance or ENDSEC")) };
            }
            let named = scan::digits(text, start + 1).map(|(id, after)| (id, scan::blank(text, after)));
            let Some((id, equals)) = named.filter(|&(_, equals)| text.get(equals) == Some(&b'=')) else {
                self.end_of(start)?;
                return Err(self.unexpected(start, "an instance name and ="));
            };
            at = self.record(id, start, scan::blank(text, equals + 1))?;
        }
    }

    /// Records the instance whose entity starts at `at`; returns the position after it.
    #[inline]
    fn record(&mut self, id: u64, start: usize, at: usize) -> Result<usize> {
        let open = scan::keyword_end(self.text, at);
        let end = self.end_of(open).or_else(|_| self.end_of(start))?;
        let kind = match self.text.get(open) {
            Some(b'(') if open == at => self.complex_kind(open, end),
            Some(b'(') => self.simple_kind(&self.text[at..open]),
            _ => None,
        };
        let kind = kind.ok_or_else(|| self.unexpected(start, "an entity and its attributes"))?;
        self.index.records.push(Record { id, start: start as u32, open: open as u32, end: end as u32, kind });
        Ok(end + 1)
    }

    #[inline]
    fn simple_kind(&mut self, spelling: &'a [u8]) -> Option<u32> {
        self.simple.get(spelling).copied().or_else(|| self.new_simple_kind(spelling))
    }

    #[cold]
    fn new_simple_kind(&mut self, spelling: &'a [u8]) -> Option<u32> {
        let name = scan::cleaned(spelling);
        let body = name.strip_prefix('!').unwrap_or(&name);
        if body.is_empty() || !body.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
            return None;
        }
        let kind = self.index.kinds.len() as u32;
        let entity = short_names::expand(&name).map_or(name, str::to_owned);
        self.index.kinds.push(Kind { entities: vec![entity], complex: false });
        self.simple.insert(spelling, kind);
        Some(kind)
    }

    fn complex_kind(&mut self, open: usize, end: usize) -> Option<u32> {
        let text = &self.text[..end];
        let (mut parts, mut at) = (Vec::new(), scan::blank(text, open + 1));
        while *text.get(at)? != b')' {
            let open = scan::keyword_end(text, at);
            parts.push(self.simple_kind(&text[at..open])?);
            at = scan::blank(text, scan::group_end(text, open)?);
        }
        parts.first()?;
        let kinds = &mut self.index.kinds;
        Some(*self.complex.entry(parts).or_insert_with_key(|parts| {
            let entities = parts.iter().map(|&part| kinds[part as usize].entities[0].clone()).collect();
            kinds.push(Kind { entities, complex: true });
            kinds.len() as u32 - 1
        }))
    }

    #[cold]
    fn unexpected(&self, at: usize, wanted: &str) -> Error {
        let found = scan::excerpt(&self.text[scan::blank(self.text, at)..]);
        self.error(at, &format!("expected {wanted}, found {found}"))
    }

    #[cold]
    fn error(&self, at: usize, message: &str) -> Error {
        let line = 1 + scan::line_starts(&self.text[..scan::blank(self.text, at)]).count();
        Error::new(format!("line {line}: {message}"))
    }
}
