//! What a file holds besides its solids. None of it is dropped without a word.

use super::items::Kind;
use crate::Error;
use crate::part21::Instance;

#[derive(Default)]
pub struct Omitted<'a> {
    pub items: Vec<Instance<'a>>,
    /// Why some surfaces or meshes give no solid.
    pub unclosed: Vec<Error>,
    /// The references to files that were not followed.
    pub unreached: Vec<String>,
}

impl Omitted<'_> {
    /// The error for a file in which no solid was found, if this explains it.
    pub fn refusal(&self) -> Option<Error> {
        if !self.unreached.is_empty() {
            return Some(Error::new(format!("no solid was found: {}", self.unreached.join("; "))));
        }
        let other = || Some(self.items.first()?.error("is not a solid, and the file holds none"));
        self.unclosed.first().cloned().or_else(other)
    }

    pub fn report(mut self, warnings: &mut Vec<String>) {
        let others = |count: usize| if count > 1 { format!(" and {} more", count - 1) } else { String::new() };
        warnings.append(&mut self.unreached);
        if let Some(first) = self.unclosed.first() {
            warnings
                .push(format!("surfaces that enclose no solid are left out: {first}{}", others(self.unclosed.len())));
        }
        self.items.sort_by_key(Instance::id);
        self.items.dedup();
        for (kinds, what) in [
            (&[Kind::Faces, Kind::Mesh][..], "surfaces and meshes are not solids and"),
            (&[Kind::Geometry], "points, curves and loose surfaces are not solids and"),
            (&[Kind::Unknown], "items of an unknown kind, which may be solids,"),
        ] {
            let items: Vec<_> = self.items.iter().filter(|&&item| kinds.contains(&Kind::of(item))).collect();
            if let Some(first) = items.first() {
                warnings.push(format!("{what} are left out: {}{}", first.place(), others(items.len())));
            }
        }
    }
}
