//! Solids swept along a path or a helix, and lofts.

use super::{Path, Picks, Placement, Profile, Sheet, Xyz};
use crate::record;

record! {
    /// A disk swept along a path and kept normal to it, with a mitre at each corner. Its faces are `start`, `end`,
    /// `wall` and `bore`; the last two are numbered from 2 on further pieces of the path.
    Pipe {
        /// The path of its centre, in model coordinates.
        path: Path [Plain],
        /// Its outer radius.
        radius: f64 [Positive],
    } {
        /// The radius of a bore along it.
        inner_radius: Option<f64> [Positive] = None,
        /// The parameter, for messages, at the path's start and at the end of each segment; by default 0, 1, 2…
        parameters: Vec<f64> [Plain] = Vec::new(),
    }

    /// A profile swept along a path, with its origin on the path and its z along the tangent, and with a mitre at
    /// each corner. Its faces are `start`, `end`, and `side` and `corner`, numbered on from one piece of the path to
    /// the next.
    Sweep {
        /// The profile.
        profile: Profile [Plain],
        /// The path, in model coordinates.
        path: Path [Plain],
    } {
        /// The direction nearest to the profile's x at the start, from which it goes on without twist.
        x: Xyz [Direction] = [1.0, 0.0, 0.0],
        /// A surface that holds the path. If given, the profile's x follows its normal.
        surface: Option<Sheet> [Plain] = None,
        /// Whether the profile's x points against that normal.
        reversed: bool [Plain] = false,
        /// The angle by which the profile turns, right-handed about its z, evenly along the path.
        twist: f64 [Angle] = 0.0,
        /// The factor by which it grows about its origin, evenly along the path.
        scale: f64 [Factor] = 1.0,
        /// The parameter, for messages, at the path's start and at the end of each segment; by default 0, 1, 2…
        parameters: Vec<f64> [Plain] = Vec::new(),
    }

    /// A round wire wound about z, from the frame's x axis upward. Its faces are `start`, `end`, `wall` and `bore`.
    Spring {
        /// The distance from the axis to the middle of the wire.
        coil_radius: f64 [Positive],
        /// The radius of the wire.
        radius: f64 [Positive],
        /// The rise in one turn.
        pitch: f64 [Positive],
        /// How many turns it makes; it need not be whole.
        turns: f64 [Factor],
    } {
        /// The radius of a bore along the wire.
        inner_radius: Option<f64> [Positive] = None,
        /// Whether it turns clockwise, seen from above, as it rises.
        left_handed: bool [Plain] = false,
        /// The radius grows by the tangent of this angle times the rise.
        taper: f64 [Angle] = 0.0,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A profile screwed about z, as for a thread. Its faces are `start`, `end`, and `side` and `corner` with their
    /// numbers.
    Helix {
        /// The profile, at first in the frame's xz plane. Its x is the radius and its y the height.
        profile: Profile [Plain],
        /// The rise in one turn.
        pitch: f64 [Positive],
        /// How many turns it makes; it need not be whole.
        turns: f64 [Factor],
    } {
        /// Whether it turns clockwise, seen from above, as it rises.
        left_handed: bool [Plain] = false,
        /// The radius grows by the tangent of this angle times the rise.
        taper: f64 [Angle] = 0.0,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A solid through two or more sections. Its faces are `start`, `end`, and `wall` with numbers.
    Loft {
        /// The sections in order, each with the same number of islands.
        sections: Vec<LoftSection> [Plain],
    } {
        /// Whether it runs straight from each section to the next, and not smoothly through them all.
        ruled: bool [Plain] = false,
        /// Whether it runs on from the last section to the first, as a ring.
        closed: bool [Plain] = false,
        /// Paths in model coordinates that its walls follow. Each meets the outline of every section.
        guides: Vec<Path> [Plain] = Vec::new(),
    }

    /// One section of a loft: a `profile` with its frame, or at an end a `point`.
    LoftSection {
        /// The profile, in the frame's xy plane.
        profile: Profile [Plain] = Profile::default(),
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    } {
        /// The point, in the frame, in which the loft ends.
        point: Option<Xyz> [Length] = None,
        /// Points on or near the outline, each to be joined to the one with its place in every other section.
        matching: Vec<[f64; 2]> [Length] = Vec::new(),
        /// At an end, the direction of the walls in the frame; the longer it is, the further they keep to it. At a
        /// point, the axis of a rounded tip.
        tangent: Option<Xyz> [Direction] = None,
    }

    /// A screw thread with the basic profile of ISO 68-1, cut into a rod or a bore. Its faces are `flank1`, `flank2`
    /// and `root`, `end1` and `end2` where it stops short, and `crest` if the face is cut back.
    Thread {
        /// The cylinder: of the major diameter on a rod, and of the minor diameter in a bore.
        face: Picks [Faces],
        /// Metric as `M8` or `M10x1`; unified as `1/4-20`, `3/8 UNF` or `#6-32`.
        size: String [Plain],
    } {
        /// How far it runs from the face's free end; by default all over the face.
        length: Option<f64> [Positive] = None,
        /// Whether that length is measured from the other end.
        reversed: bool [Plain] = false,
        /// Whether it turns clockwise, seen from above, as it rises.
        left_handed: bool [Plain] = false,
        /// How far the whole profile is cut back, along the radius, to leave play.
        clearance: f64 [NonNegative] = 0.0,
    }
}

impl LoftSection {
    /// An end of a loft that is a point.
    pub fn tip(point: Xyz) -> Self {
        Self::new(Profile::default(), Placement::default()).point(point)
    }
}
