//! Depressions, protrusions and their patterns. Each lies in a frame whose origin is on the entry surface and whose
//! z axis points out of the material.

use std::borrow::Cow;

use super::{Lengths, Path, Placement, Profile, Through, Xyz};
use crate::format::choice;
use crate::record;

record! {
    /// A round hole of one or more segments. Its faces are `wall`, `step` and `chamfer` with their numbers, then
    /// `floor`, `fillet`, `point` or `tip`.
    Hole {
        /// The radius of each segment, from the entry down, unless `diameter` is given.
        radius: Lengths [Positive] = Lengths::default(),
        /// The length of each segment. That of the last may be left out if it runs through.
        depth: Lengths [Positive] = Lengths::default(),
    } {
        /// The diameter of each segment, in place of `radius`.
        diameter: Lengths [Positive] = Lengths::default(),
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The shape of its bottom; by default flat.
        bottom: Option<Bottom> [Plain] = None,
        /// Countersinks and other cones between its segments.
        transitions: Vec<Transition> [Plain] = Vec::new(),
        /// Whether its last segment runs on through the solid, or through the given faces.
        through: Through [Faces] = Through::No,
    }

    /// A flat bottom.
    FlatBottom {} {
        /// The radius that rounds the corner between wall and bottom.
        fillet: f64 [NonNegative] = 0.0,
    }

    /// A drill point below the hole's full depth.
    ConicalBottom {
        /// The angle between the cone and its axis.
        half_angle: f64 [PositiveAngle],
    } {
        /// The radius of a ball that rounds the tip.
        tip_radius: f64 [NonNegative] = 0.0,
    }

    /// A spherical cap below the hole's full depth.
    SphericalBottom {
        /// The radius of the sphere.
        radius: f64 [Positive],
    } {}

    /// A cone at the top of a hole's segment.
    Transition {
        /// The number of the segment: 1 is the entry, and one more than there are segments the exit.
        number: u32 [Count],
        /// The angle between the cone and its axis; positive if it narrows downward, negative if upward.
        half_angle: f64 [Angle],
        /// The radius of the cone in the plane at the top of the segment.
        radius: f64 [Positive],
    } {}

    /// A pocket. Its faces are `floor`, and `wall`, `corner`, `fillet` and `fillet_corner` with their numbers.
    Pocket {
        /// Its outline at the entry, with any islands.
        profile: Profile [Plain],
        /// Its depth.
        depth: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The angle by which it narrows downward.
        draft: f64 [Angle] = 0.0,
        /// The radius of the blend between walls and floor.
        fillet: f64 [NonNegative] = 0.0,
        /// Whether it runs on through the solid, or through the given faces.
        through: Through [Faces] = Through::No,
    }

    /// A boss. Its faces are `top`, `bottom`, and `wall` and `corner` with their numbers.
    Protrusion {
        /// Its outline at the foot, with any islands.
        profile: Profile [Plain],
        /// Its height.
        height: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The angle by which it narrows upward.
        draft: f64 [Angle] = 0.0,
    }

    /// A slot along a centreline. Give either `length` or `path`. Its faces are `floor`, `left`, `right`, `end1` and
    /// `end2`, and the same after `fillet_`, `shoulder_` and `head_`.
    Slot {
        /// Its width at the entry.
        width: f64 [Positive],
        /// Its whole depth.
        depth: f64 [Positive],
    } {
        /// The length of a straight centreline along x, centred on the origin.
        length: Option<f64> [Positive] = None,
        /// A centreline in the frame's xy plane.
        path: Option<Path> [Plain] = None,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The angle by which it narrows downward; negative for a dovetail.
        draft: f64 [Angle] = 0.0,
        /// The radius of the blend between walls and floor.
        fillet: f64 [NonNegative] = 0.0,
        /// The head of a tee section.
        tee: Option<Tee> [Plain] = None,
        /// For each end, whether it runs on through the solid or through the given faces. Otherwise it is round.
        open: [Through; 2] [Faces] = [Through::No, Through::No],
        /// Whether it runs on downward through the solid, or through the given faces.
        through: Through [Faces] = Through::No,
    }

    /// The head of a tee slot.
    Tee {
        /// Its width.
        width: f64 [Positive],
        /// Its height.
        height: f64 [Positive],
    } {}

    /// A trapezoid turned about the frame's z axis, symmetric about z = 0. Its faces are `floor`, and `wall` and
    /// `fillet` 1 (below) and 2 (above).
    Groove {
        /// The radius of its floor.
        radius: f64 [Positive],
        /// Its width at the mouth.
        width: f64 [Positive],
        /// The distance from its mouth to its floor.
        depth: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The angle by which it narrows toward the floor.
        draft: f64 [Angle] = 0.0,
        /// The radius of the blend between walls and floor.
        fillet: f64 [NonNegative] = 0.0,
        /// Whether it is cut outward into a bore, not inward into a shaft.
        internal: bool [Plain] = false,
    }

    /// Copies of a feature in rows and columns. Their faces are named as in `hole[grid:2,3].wall1`.
    RectangularPattern {
        /// The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        of: String [Steps],
    } {
        /// How many there are along x, the original included.
        columns: u32 [Count] = 1,
        /// The step along x.
        column_spacing: f64 [Length] = 0.0,
        /// How many there are along y, the original included.
        rows: u32 [Count] = 1,
        /// The step along y.
        row_spacing: f64 [Length] = 0.0,
        /// The frame that gives x and y.
        at: Placement [Plain] = Placement::default(),
        /// The row and column, from 1, of each copy to leave out.
        omit: Vec<[u32; 2]> [Factor] = Vec::new(),
    }

    /// Copies of a feature about the frame's z axis. Their faces are named as in `hole[ring:4].wall1`.
    CircularPattern {
        /// The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        of: String [Steps],
        /// How many copies there are, without the original.
        copies: u32 [Count],
    } {
        /// The angle from each to the next; by default they share a whole turn evenly.
        spacing: Option<f64> [Angle] = None,
        /// The frame that gives the axis.
        at: Placement [Plain] = Placement::default(),
        /// If given, the copies are not turned, but shifted as far as the turn moves this point.
        follow: Option<Xyz> [Length] = None,
        /// The number, from 1, of each copy to leave out.
        omit: Vec<u32> [Factor] = Vec::new(),
    }

    /// One copy, mirrored in the frame's xy plane. Its faces are named as in `hole[this].wall1`.
    Mirror {
        /// The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        of: String [Steps],
    } {
        /// The frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// Copies at listed points. Their faces are named as in `hole[this:4].wall1`.
    PointPattern {
        /// The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        of: String [Steps],
        /// Where each copy goes, without the original.
        points: Vec<Xyz> [Length],
    } {
        /// The point of the original that is carried to them; by default the origin of the first step's frame.
        from: Option<Xyz> [Length] = None,
    }

    /// Copies along a path, each moved as the path's start is. Their faces are named as in `hole[this:4].wall1`.
    PathPattern {
        /// The step to copy, or several: depressions, protrusions, shapes, threads, blends and patterns.
        of: String [Steps],
        /// The path, in model coordinates.
        path: Path [Plain],
        /// How many copies there are, without the original.
        copies: u32 [Count],
    } {
        /// The length of path from each to the next; by default they share it evenly.
        spacing: Option<f64> [Positive] = None,
        /// Whether they turn with the path.
        turn: bool [Plain] = true,
    }
}

impl Hole {
    /// A plain hole right through the solid.
    pub fn through_all(diameter: f64) -> Self {
        Self::new(Lengths::default(), Lengths::default()).diameter(diameter).through(true)
    }

    /// With a radius and a depth for each segment. That of a last one that runs through is of no account.
    #[doc(hidden)]
    pub fn spelt_out(&self) -> Cow<'_, Self> {
        let mut hole = Cow::Borrowed(self);
        if self.radius.is_empty() {
            hole.to_mut().radius = Lengths(self.diameter.iter().map(|diameter| 0.5 * diameter).collect());
        }
        if self.through != Through::No && hole.radius.len() == self.depth.len() + 1 {
            let nominal = hole.radius[self.depth.len()];
            hole.to_mut().depth.0.push(nominal);
        }
        hole
    }
}

choice! {
    /// The bottom of a blind hole.
    Bottom {
        FlatBottom = "flat",
        ConicalBottom = "cone",
        SphericalBottom = "sphere",
    }
}
