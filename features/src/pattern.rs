//! Where the copies of a pattern go.

use std::f64::consts::TAU;

use broach_brep::FeatureId;
use broach_kernel::{Frame, Point, Transform};
use rustc_hash::FxHashSet;

use crate::data::Feature;

/// The most instances of one pattern, those of nested patterns counted.
pub const MAX_INSTANCES: u64 = 1_000_000;

/// One application of a pattern's tool.
#[derive(Clone, Copy)]
pub struct Instance {
    /// From the original.
    pub motion: Transform,
    pub key: u64,
}

pub const ORIGINAL: Instance = Instance { motion: Transform::IDENTITY, key: 0 };

/// How many instances a pattern has, with the original and any that are omitted.
pub fn size(pattern: &Feature) -> u64 {
    match pattern {
        Feature::RectangularPattern(grid) => u64::from(grid.rows) * u64::from(grid.columns),
        Feature::CircularPattern(ring) => u64::from(ring.copies) + 1,
        _ => 1,
    }
}

/// The row and column of each copy of a rectangular pattern, or its number and 0 in a circular one.
pub fn places(pattern: &Feature) -> Vec<[u32; 2]> {
    let (all, omitted): (Vec<_>, FxHashSet<_>) = match pattern {
        Feature::RectangularPattern(grid) => {
            let cells = (1..=grid.rows).flat_map(|row| (1..=grid.columns).map(move |column| [row, column]));
            (cells.skip(1).collect(), grid.omit.iter().copied().collect())
        }
        Feature::CircularPattern(ring) => (
            (1..=ring.copies).map(|number| [number, 0]).collect(),
            ring.omit.iter().map(|&number| [number, 0]).collect(),
        ),
        _ => return Vec::new(),
    };
    all.into_iter().filter(|place| !omitted.contains(place)).collect()
}

fn motion(pattern: &Feature, frame: &Frame, [first, second]: [u32; 2]) -> Transform {
    match pattern {
        Feature::RectangularPattern(grid) => {
            let (x, y) = (f64::from(second - 1) * grid.column_spacing, f64::from(first - 1) * grid.row_spacing);
            Transform::translation(frame.vector(x, y, 0.0))
        }
        Feature::CircularPattern(ring) => {
            let spacing = ring.spacing.unwrap_or(TAU / (f64::from(ring.copies) + 1.0));
            let turn = Transform::rotation(frame.origin, frame.z, f64::from(first) * spacing);
            ring.follow.map(Point::from).map_or(turn, |point| Transform::translation(turn.point(&point) - point))
        }
        _ => Transform::IDENTITY,
    }
}

/// The copies that a pattern in `frame` makes of the `seeds`.
pub fn copies(pattern: &Feature, id: FeatureId, frame: &Frame, seeds: &[Instance]) -> Vec<Instance> {
    let copies_at = |place| {
        let (motion, key) = (motion(pattern, frame, place), id.copy_key(place));
        seeds.iter().map(move |seed| Instance { motion: seed.motion.then(&motion), key: seed.key.wrapping_add(key) })
    };
    places(pattern).into_iter().flat_map(copies_at).collect()
}
