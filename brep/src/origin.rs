//! Where a face came from. Names and colours follow this record through every operation.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::{Body, FaceId};

/// Identifies a feature by its name, so that it survives the insertion and reordering of others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FeatureId(pub u64);

impl FeatureId {
    pub fn of(name: &str) -> Self {
        Self(mix_text(0, name))
    }

    /// What this pattern adds to [`Origin::instance`] for its copy at `place`.
    pub fn copy_key(self, place: [u32; 2]) -> u64 {
        mix(mix(self.0, place[0].into()), place[1].into())
    }
}

/// What a face is to the feature that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    #[default]
    Unknown,
    /// Read from a file, with its STEP instance number.
    Imported(u64),
    /// A face of a primitive, sweep or tool, such as `floor` or the third `wall`. Index 0 is for a part that is alone.
    Tool { part: &'static str, index: u32 },
    /// Grown from other faces, such as the `blend` between two or the `offset` of one. See [`Origin::derived`].
    Derived { part: &'static str, parents: u64 },
}

impl Role {
    /// A part that a user has named. Each distinct name is kept for good, so that roles stay plain values.
    pub fn part(name: &str) -> &'static str {
        static KNOWN: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = known.get(name).copied().unwrap_or_else(|| String::from(name).leak());
        known.insert(kept);
        kept
    }

    pub fn key(&self) -> u64 {
        match *self {
            Self::Unknown => 0,
            Self::Imported(number) => mix(1, number),
            Self::Tool { part, index } => Self::tool_key(part, index),
            Self::Derived { part, parents } => Self::derived_key(part, parents),
        }
    }

    /// The key of a role that is known only from a name.
    pub fn tool_key(part: &str, index: u32) -> u64 {
        mix(mix_text(2, part), index.into())
    }

    pub fn derived_key(part: &str, parents: u64) -> u64 {
        mix(mix_text(3, part), parents)
    }
}

/// The provenance of a face. The pieces of a split face share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin {
    pub feature: FeatureId,
    pub role: Role,
    /// The key of the pattern instance; 0 outside patterns.
    pub instance: u64,
}

impl Origin {
    pub fn imported(instance_number: u64) -> Self {
        Self { role: Role::Imported(instance_number), ..Self::default() }
    }

    pub fn tool(feature: FeatureId, part: &'static str, index: u32) -> Self {
        Self { feature, role: Role::Tool { part, index }, instance: 0 }
    }

    /// A face that grows from `parents`, whose order is of no account: one face, the two of an edge, or all the
    /// faces at a vertex.
    pub fn derived(feature: FeatureId, part: &'static str, parents: impl IntoIterator<Item = Self>) -> Self {
        Self { feature, role: Role::Derived { part, parents: Self::key_of(parents) }, instance: 0 }
    }

    /// A digest of a set of origins, the same on every run and platform.
    pub fn key_of(origins: impl IntoIterator<Item = Self>) -> u64 {
        origins.into_iter().fold(0, |sum, origin| sum.wrapping_add(origin.key()))
    }

    pub fn key(&self) -> u64 {
        Self::key_from(self.feature, self.role.key(), self.instance)
    }

    pub fn key_from(feature: FeatureId, role_key: u64, instance: u64) -> u64 {
        mix(mix(feature.0, role_key), instance)
    }
}

impl Body {
    /// The same body with other origins.
    pub fn relabelled(&self, origin: impl Fn(FaceId, Origin) -> Origin) -> Self {
        let mut body = self.clone();
        self.faces().for_each(|(id, face)| body.faces[id].origin = origin(id, face.origin));
        body
    }
}

/// One round of SplitMix64 on the state and the word.
fn mix(state: u64, word: u64) -> u64 {
    let z = (state.rotate_left(23) ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

fn mix_text(state: u64, text: &str) -> u64 {
    text.bytes().fold(state, |state, byte| mix(state, byte.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_derived_origin_depends_on_its_parents_but_not_their_order() {
        let [a, b, c] = [1, 2, 3].map(|index| Origin::tool(FeatureId::of("base"), "wall", index));
        let blend = |parents| Origin::derived(FeatureId::of("round"), "blend", parents);
        assert_eq!(blend([a, b]), blend([b, a]));
        assert_ne!(blend([a, b]), blend([a, c]));
    }
}
