//! The grammar of names.
//!
//! ```text
//! face      = step copies "." part [ number | "(" face { "|" face } ")" ] | ( "#" | "face" ) number copies
//! copies    = { "[" step [ ":" number [ "," number ] ] "]" }
//! pick      = face [ "|" face ] [ qualifier ]
//! qualifier = "@" face | "#" number "/" number [ "x" | "y" | "z" ] | "*"
//! ```
//!
//! A face's name spells out its [`Origin`], so it can be turned into that origin's key without any table.

use broach_brep::{FeatureId, Origin, Role};

use super::ordinal::{AXES, Ordinal};
use crate::data::Step;

/// Faces grown from faces grown from others.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct FaceName<'a> {
    pub text: &'a str,
    /// The last step that had a hand in making it; empty for a face of a solid without a history.
    pub step: &'a str,
    pub key: u64,
    pub feature: FeatureId,
    pub instance: u64,
    pub role: Spelt<'a>,
}

/// A [`Role`], with its word in the text.
#[derive(Clone, Copy, Debug)]
pub enum Spelt<'a> {
    Imported(u64),
    Tool(&'a str, u32),
    Derived(&'a str, u64),
}

/// Which of the pieces that share a name are meant.
#[derive(Clone, Copy, Debug)]
pub enum Qualifier<'a> {
    None,
    All,
    /// The faces that border this one, or the edges that start at it.
    At(FaceName<'a>),
    Ordinal(Ordinal),
}

#[derive(Clone, Copy, Debug)]
pub struct Spelling<'a> {
    pub left: FaceName<'a>,
    /// For an edge.
    pub right: Option<FaceName<'a>>,
    pub qualifier: Qualifier<'a>,
}

pub fn parse(text: &str) -> Option<Spelling<'_>> {
    let mut rest = Cursor(text);
    let left = rest.face(0)?;
    let right = if rest.take('|') { Some(rest.face(0)?) } else { None };
    let qualifier = if rest.take('@') {
        Qualifier::At(rest.face(0)?)
    } else if rest.take('#') {
        let place = rest.number()?;
        let count = rest.take('/').then(|| rest.number())??;
        Qualifier::Ordinal(Ordinal { place, count, axis: AXES.into_iter().position(|axis| rest.take(axis)) })
    } else if rest.take('*') {
        Qualifier::All
    } else {
        Qualifier::None
    };
    rest.0.trim().is_empty().then_some(Spelling { left, right, qualifier })
}

/// Every word of a name that may be that of a step.
pub fn mentioned_steps(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c| !Step::is_name_character(c))
}

/// A name of faces or edges with `old` changed to `new` wherever it stands for a step; `None` for any other text. What
/// lies within one of the `imports` of model files belongs to that file, and stays.
pub fn with_step_renamed(name: &str, [old, new]: [&str; 2], imports: &[&str]) -> Option<String> {
    parse(name)?;
    // A step starts a face's name or a bracket. Parts and numbers follow other signs.
    let (mut renamed, mut may_be_step, mut rest) = (String::new(), true, name);
    // Whether the present face is foreign, and then each that it has grown into.
    let (mut is_foreign, mut within) = (false, Vec::new());
    for piece in name.split_inclusive(|c| !Step::is_name_character(c)) {
        let word = piece.trim_end_matches(|c| !Step::is_name_character(c));
        let sign = &piece[word.len()..];
        let copies = rest[word.len()..].split(['.', '|', '(', ')', '@']).next().unwrap_or_default();
        let is_own = !within.contains(&true) && !copies.split(['[', ']']).any(|step| imports.contains(&step.trim()));
        renamed.extend([if may_be_step && is_own && word == old { new } else { word }, sign]);
        is_foreign |= !is_own;
        match sign {
            "(" => within.push(std::mem::take(&mut is_foreign)),
            ")" => drop(within.pop()),
            "|" | "@" => is_foreign = false,
            _ => {}
        }
        may_be_step = ["|", "(", "[", "@"].contains(&sign) || (may_be_step && piece.trim().is_empty());
        rest = &rest[piece.len()..];
    }
    Some(renamed)
}

struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn take(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn run(&mut self, test: impl Fn(char) -> bool) -> Option<&'a str> {
        let text = self.0.trim_start();
        let run;
        (run, self.0) = text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()));
        Some(run).filter(|run| !run.is_empty())
    }

    fn number<T: std::str::FromStr>(&mut self) -> Option<T> {
        self.run(|c| c.is_ascii_digit())?.parse().ok()
    }

    fn face(&mut self, depth: usize) -> Option<FaceName<'a>> {
        let start = self.0.trim_start();
        let (is_instance, first) = (self.take('#'), self.run(Step::is_name_character).filter(|_| depth < MAX_DEPTH)?);
        let (mut step, mut instance) = ("", 0_u64);
        while self.take('[') {
            step = self.run(Step::is_name_character)?;
            let mut place = [0; 2];
            for (number, sign) in place.iter_mut().zip([':', ',']) {
                *number = if self.take(sign) { self.number()? } else { 0 };
            }
            instance = self.take(']').then(|| instance.wrapping_add(FeatureId::of(step).copy_key(place)))?;
        }
        let (feature, role) = if is_instance {
            (FeatureId::default(), Spelt::Imported(first.parse().ok()?))
        } else if self.take('.') {
            step = if step.is_empty() { first } else { step };
            (FeatureId::of(first), self.role(depth)?)
        } else {
            (FeatureId::default(), Spelt::Tool("face", first.strip_prefix("face")?.parse().ok()?))
        };
        let role_key = match role {
            Spelt::Imported(number) => Role::Imported(number).key(),
            Spelt::Tool(part, index) => Role::tool_key(part, index),
            Spelt::Derived(part, parents) => Role::derived_key(part, parents),
        };
        let text = start[..start.len() - self.0.len()].trim_end();
        Some(FaceName { text, step, key: Origin::key_from(feature, role_key, instance), feature, instance, role })
    }

    fn role(&mut self, depth: usize) -> Option<Spelt<'a>> {
        let part = self.run(|c| c.is_ascii_alphabetic() || c == '_' || c == ' ')?.trim_end();
        if self.take('(') {
            return Some(Spelt::Derived(part, self.parents(depth)?));
        }
        Some(match (part, self.number::<u64>().unwrap_or(0)) {
            ("face", number) => Spelt::Imported(number),
            (part, number) => Spelt::Tool(part, number.try_into().ok()?),
        })
    }

    /// The digest of the faces in brackets, which may be given outright as `~` and hexadecimal digits.
    fn parents(&mut self, depth: usize) -> Option<u64> {
        let mut digest = match self.take('~') {
            true => u64::from_str_radix(self.run(|c| c.is_ascii_hexdigit())?, 16).ok()?,
            false => self.face(depth + 1)?.key,
        };
        while self.take('|') {
            digest = digest.wrapping_add(self.face(depth + 1)?.key);
        }
        self.take(')').then_some(digest)
    }
}
