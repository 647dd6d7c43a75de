//! An instance and its attributes.

use std::fmt;

use super::index::{Kind, Record};
use super::{File, List, Value, scan};
use crate::{Error, Place, Result};

/// An instance of a [`File`], or one entity's share of it. Cheap to copy.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    file: &'a File,
    position: u32,
    /// The offset of attribute 0, or [`WHOLE`].
    first: u32,
}

const WHOLE: u32 = u32::MAX;

impl<'a> Instance<'a> {
    #[inline]
    pub(super) fn new(file: &'a File, position: u32) -> Self {
        Self { file, position, first: WHOLE }
    }

    #[inline]
    fn record(&self) -> &'a Record {
        &self.file.index.records[self.position as usize]
    }

    #[inline]
    fn kinds(&self) -> &'a Kind {
        &self.file.index.kinds[self.record().kind as usize]
    }

    pub fn file(&self) -> &'a File {
        self.file
    }

    /// The number after `#`.
    #[inline]
    pub fn id(&self) -> u64 {
        self.record().id
    }

    pub fn line(&self) -> usize {
        self.file.line_of(self.record().start)
    }

    /// The entity's long name in upper case; empty for a complex instance.
    #[inline]
    pub fn kind(&self) -> &'a str {
        if self.is_complex() { "" } else { &self.kinds().entities[0] }
    }

    /// A number that instances share if their entities are spelt alike.
    pub fn kind_number(&self) -> u32 {
        self.record().kind
    }

    /// The one entity of a simple instance, or all those of a complex one.
    pub fn entities(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.kinds().entities.iter().map(String::as_str)
    }

    #[inline]
    pub fn is_complex(&self) -> bool {
        self.kinds().complex
    }

    /// Whether this is written as `entity` or has it as a part. Subtypes are not known.
    #[inline]
    pub fn is(&self, entity: &str) -> bool {
        self.kinds().entities.iter().any(|name| name == entity)
    }

    /// Whether it [is](Self::is) one of `entities`.
    pub fn is_any(&self, entities: &[&str]) -> bool {
        entities.iter().any(|entity| self.is(entity))
    }

    /// This instance, if it [is](Self::is) an `entity`.
    #[inline]
    pub fn expect(self, entity: &str) -> Result<Self> {
        if self.is(entity) { Ok(self) } else { Err(self.error(format!("found where {entity} is needed"))) }
    }

    /// The attributes that `entity` itself declares, counted from 0: that part of a complex instance, or what follows
    /// the first `inherited` attributes of a simple one.
    pub fn part(&self, entity: &str, inherited: usize) -> Result<Self> {
        let (text, open) = (self.bytes(), self.record().open as usize);
        let first = if self.is_complex() {
            let before = self.entities().position(|name| name == entity);
            let before = before.ok_or_else(|| self.error(format!("the part {entity} is missing")))?;
            let skip = |at, _| scan::group_end(text, at).unwrap_or(text.len());
            scan::keyword_end(text, (0..before).fold(open + 1, skip)) + 1
        } else {
            (0..inherited).fold(open + 1, |at, _| {
                let end = scan::value_end(text, at);
                end + usize::from(text.get(end) == Some(&b','))
            })
        };
        Ok(Self { first: first as u32, ..*self })
    }

    /// The attributes in order. A complex instance has none but those of its [parts](Self::part).
    #[inline]
    pub fn values(&self) -> List<'a> {
        let record = self.record();
        let first = match self.first {
            WHOLE if self.is_complex() => record.end,
            WHOLE => record.open + 1,
            first => first,
        };
        List::new(*self, self.bytes().get(first as usize..).unwrap_or_default())
    }

    /// The attribute at `index`, counted from 0. Each call scans from the first; [`Self::attrs`] scans once.
    #[inline]
    pub fn attr(&self, index: usize) -> Result<Value<'a>> {
        self.values().nth(index).ok_or_else(|| self.too_few(index + 1))
    }

    /// The first `N` attributes.
    #[inline]
    pub fn attrs<const N: usize>(&self) -> Result<[Value<'a>; N]> {
        let mut values = self.values();
        let mut found = [Value::new(*self, &[]); N];
        for slot in &mut found {
            *slot = values.next().ok_or_else(|| self.too_few(N))?;
        }
        Ok(found)
    }

    /// The instance that the attribute at `index` refers to.
    #[inline]
    pub fn get(&self, index: usize) -> Result<Self> {
        self.attr(index)?.instance()
    }

    /// The first attribute (of the representation item or representation, if complex) where it is text, else empty.
    pub fn name(&self) -> String {
        let named = self.part("REPRESENTATION_ITEM", 0).or_else(|_| self.part("REPRESENTATION", 0));
        named.and_then(|named| named.attr(0)?.string()).unwrap_or_default()
    }

    /// The instances that any attribute refers to, in order.
    pub fn references(&self) -> Vec<Self> {
        let mut found = Vec::new();
        for part in self.parts() {
            part.values().for_each(|value| value.collect_references(&mut found, 0));
        }
        found
    }

    pub fn place(&self) -> Place {
        Place { id: self.id(), entity: self.kinds().entities.join("+"), line: self.line() }
    }

    /// An error that names this instance and its line.
    #[cold]
    pub fn error(&self, message: impl fmt::Display) -> Error {
        Error::new(message).within(self.place())
    }

    #[cold]
    fn too_few(&self, wanted: usize) -> Error {
        if self.is_complex() && self.first == WHOLE {
            return self.error("this combination of entities is not supported here");
        }
        self.error(format!("has {} attributes where at least {wanted} are needed", self.values().count()))
    }

    fn parts(&self) -> impl Iterator<Item = Self> {
        self.entities().filter_map(|entity| self.part(entity, 0).ok())
    }

    pub(super) fn verify(&self) -> Result<()> {
        let text = self.text();
        if scan::group_end(text, 0).map(|end| scan::blank(text, end)) != Some(text.len()) {
            return Err(self.error("its parentheses do not match, or its semicolon is missing"));
        }
        self.parts().try_for_each(|part| part.values().try_for_each(|value| value.verify(0)))
    }

    /// From the opening parenthesis to the semicolon.
    pub(super) fn text(&self) -> &'a [u8] {
        &self.bytes()[self.record().open as usize..]
    }

    /// The file up to this instance's semicolon.
    #[inline]
    fn bytes(&self) -> &'a [u8] {
        &self.file.text.as_bytes()[..self.record().end as usize]
    }
}

impl PartialEq for Instance<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position
    }
}

impl Eq for Instance<'_> {}

impl fmt::Debug for Instance<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.place())
    }
}
