//! Attribute values, decoded from the text on demand.

use super::{Instance, scan, string};
use crate::{Error, Result, limits};

/// An attribute or a member of a list. Cheap to copy. Errors name the instance that holds it.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    owner: Instance<'a>,
    /// Starts at the value; may end in blanks and comments.
    text: &'a [u8],
}

/// The members of a list, or the attributes of an instance.
#[derive(Clone)]
pub struct List<'a> {
    owner: Instance<'a>,
    rest: &'a [u8],
}

impl<'a> List<'a> {
    /// `text` starts after the opening parenthesis.
    #[inline]
    pub(super) fn new(owner: Instance<'a>, text: &'a [u8]) -> Self {
        Self { owner, rest: text }
    }
}

impl<'a> Iterator for List<'a> {
    type Item = Value<'a>;

    #[inline]
    fn next(&mut self) -> Option<Value<'a>> {
        let start = scan::blank(self.rest, 0);
        if *self.rest.get(start)? == b')' {
            return None;
        }
        let end = scan::value_end(self.rest, start);
        let value = Value::new(self.owner, &self.rest[start..end]);
        self.rest = if self.rest.get(end) == Some(&b',') { &self.rest[end + 1..] } else { &[] };
        Some(value)
    }
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn new(owner: Instance<'a>, text: &'a [u8]) -> Self {
        Self { owner, text }
    }

    pub fn owner(&self) -> Instance<'a> {
        self.owner
    }

    /// Whether this is `$` (not given) or `*` (derived).
    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self.text.first(), Some(b'$' | b'*'))
    }

    pub fn is_derived(&self) -> bool {
        self.text.first() == Some(&b'*')
    }

    /// Its text without blanks and comments.
    pub fn spelling(&self) -> String {
        scan::cleaned(self.text)
    }

    pub fn is_reference(&self) -> bool {
        self.text.first() == Some(&b'#')
    }

    pub fn is_list(&self) -> bool {
        self.text.first() == Some(&b'(')
    }

    /// `None` if it [is null](Self::is_null).
    #[inline]
    pub fn optional(self) -> Option<Self> {
        (!self.is_null()).then_some(self)
    }

    /// The type's name in upper case and the value within, for such as `LENGTH_MEASURE(2.5)`.
    pub fn typed(&self) -> Option<(String, Self)> {
        if !self.text.first()?.is_ascii_alphabetic() {
            return None;
        }
        let open = scan::keyword_end(self.text, 0);
        let inner = List::new(self.owner, self.text.get(open + 1..)?).next()?;
        Some((scan::cleaned(&self.text[..open]), inner))
    }

    /// The value without the types that wrap it.
    fn bare(&self) -> Self {
        let layers = std::iter::successors(Some(*self), |value| Some(value.typed()?.1));
        layers.take(limits::NESTING).last().unwrap_or(*self)
    }

    /// A finite real, which may be written as an integer or wrapped in a type.
    #[inline]
    pub fn real(&self) -> Result<f64> {
        match fast_float2::parse::<f64, _>(self.text) {
            Ok(number) if number.is_finite() => Ok(number),
            _ => self.untidy_real(),
        }
    }

    fn untidy_real(&self) -> Result<f64> {
        let text = self.bare().text;
        let number = fast_float2::parse::<f64, _>(text.trim_ascii_end());
        let number = number.or_else(|_| fast_float2::parse(scan::cleaned(text)));
        number.ok().filter(|number| number.is_finite()).ok_or_else(|| self.mismatch("a finite number"))
    }

    /// A whole number, which may be written as a real.
    pub fn integer(&self) -> Result<i64> {
        match self.real() {
            Ok(number) if number as i64 as f64 == number => Ok(number as i64),
            _ => Err(self.mismatch("a whole number")),
        }
    }

    /// A whole number that is not negative.
    pub fn count(&self) -> Result<usize> {
        usize::try_from(self.integer()?).map_err(|_| self.mismatch("a whole number that is not negative"))
    }

    /// The name between the dots, in upper case.
    pub fn enumeration(&self) -> Result<String> {
        let token = scan::cleaned(self.bare().text);
        let name = token.strip_prefix('.').and_then(|rest| rest.strip_suffix('.'));
        name.map(str::to_owned).ok_or_else(|| self.mismatch("an enumeration"))
    }

    /// `.T.`, `.F.`, or `None` for `.U.`.
    pub fn logical(&self) -> Result<Option<bool>> {
        match self.enumeration().as_deref() {
            Ok("T" | "TRUE") => Ok(Some(true)),
            Ok("F" | "FALSE") => Ok(Some(false)),
            Ok("U" | "UNKNOWN") => Ok(None),
            _ => Err(self.mismatch(".T. or .F.")),
        }
    }

    #[inline]
    pub fn boolean(&self) -> Result<bool> {
        match self.text.trim_ascii_end() {
            b".T." => Ok(true),
            b".F." => Ok(false),
            _ => self.logical()?.ok_or_else(|| self.mismatch(".T. or .F.")),
        }
    }

    /// The text with its escapes decoded; empty for `$`.
    pub fn string(&self) -> Result<String> {
        if self.is_null() {
            return Ok(String::new());
        }
        string::unquoted(&String::from_utf8_lossy(self.bare().text)).ok_or_else(|| self.mismatch("a string"))
    }

    /// The instance referred to.
    #[inline]
    pub fn instance(&self) -> Result<Instance<'a>> {
        match scan::digits(self.text, 1) {
            Some((id, end)) if self.text[0] == b'#' && scan::blank(self.text, end) == self.text.len() => self
                .owner
                .file()
                .get(id)
                .ok_or_else(|| self.owner.error(format!("refers to #{id}, which is not defined"))),
            _ => Err(self.mismatch("a reference to an instance")),
        }
    }

    #[inline]
    pub fn list(&self) -> Result<List<'a>> {
        let value = if self.is_list() { *self } else { self.bare() };
        if value.is_list() { Ok(List::new(self.owner, &value.text[1..])) } else { Err(self.mismatch("a list")) }
    }

    /// The instances that a list refers to.
    pub fn instances(&self) -> Result<Vec<Instance<'a>>> {
        self.list()?.map(|value| value.instance()).collect()
    }

    pub fn reals(&self) -> Result<Vec<f64>> {
        self.list()?.map(|value| value.real()).collect()
    }

    #[cold]
    fn mismatch(&self, wanted: &str) -> Error {
        self.owner.error(format!("expected {wanted}, found {}", scan::excerpt(self.text)))
    }

    pub(super) fn collect_references(&self, found: &mut Vec<Instance<'a>>, depth: usize) {
        let value = self.bare();
        if value.is_reference() {
            found.extend(value.instance().ok());
        } else if value.is_list() && depth < limits::NESTING {
            List::new(self.owner, &value.text[1..]).for_each(|member| member.collect_references(found, depth + 1));
        }
    }

    pub(super) fn verify(&self, depth: usize) -> Result<()> {
        if depth >= limits::NESTING {
            return Err(self.owner.error(format!("its values nest deeper than {}", limits::NESTING)));
        }
        match self.text.first() {
            Some(b'#') => self.instance().map(drop),
            Some(b'(') => self.list()?.try_for_each(|member| member.verify(depth + 1)),
            Some(b'\'') => self.string().map(drop),
            Some(b'.') => self.enumeration().map(drop).or_else(|_| self.real().map(drop)),
            Some(b'$' | b'*' | b'"') => Ok(()),
            _ => self.typed().map_or_else(|| self.real().map(drop), |(_, inner)| inner.verify(depth + 1)),
        }
    }
}
