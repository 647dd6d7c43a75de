//! Solids in their own right.

use std::f64::consts::TAU;

use super::{Explicit, Motion, Placement, Profile, Sheet, Xyz};
use crate::record;

record! {
    /// A block with a corner at its origin. Its faces are `left` and `right` (across x), `front` and `back` (across
    /// y), `bottom` and `top`.
    Block {
        /// Its size along x, y and z.
        size: Xyz [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A block whose size along x changes from front to back. Its faces are those of a block.
    Wedge {
        /// Its size along x, y and z.
        size: Xyz [Positive],
    } {
        /// The size along x at the back.
        back_length: f64 [NonNegative] = 0.0,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A cylinder that rises from its origin along z. Its faces are `bottom`, `side` and `top`.
    Cylinder {
        /// Its radius.
        radius: f64 [Positive],
        /// Its height.
        height: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A cone or frustum that rises from its origin along z. Its faces are `bottom`, `side` and `top`.
    Cone {
        /// The radius at the origin.
        radius: f64 [NonNegative],
        /// Its height.
        height: f64 [Positive],
        /// The angle between its side and its axis; negative if it narrows as it rises.
        half_angle: f64 [Angle],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A sphere about its origin. Its face is `side`.
    Sphere {
        /// Its radius.
        radius: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A torus about z. Its face is `side`.
    Torus {
        /// The radius of the tube's centre line.
        major_radius: f64 [Positive],
        /// The radius of the tube.
        minor_radius: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
    }

    /// A profile swept along a line. Its faces are `start`, `end`, and `side` and `corner` with their numbers.
    Extrude {
        /// The profile, in the frame's xy plane.
        profile: Profile [Plain],
        /// How far it goes, unless `to` is given.
        depth: f64 [Positive],
    } {
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// The direction, in the frame.
        direction: Xyz [Direction] = super::Z,
        /// An angle by which the sides lean inward along the direction.
        draft: f64 [Angle] = 0.0,
        /// Sides with drafts of their own.
        side_drafts: Vec<SideDraft> [Plain] = Vec::new(),
        /// The angle by which the profile turns, right-handed about its z, evenly along the depth.
        twist: f64 [Angle] = 0.0,
        /// The factor by which it grows about its origin, evenly along the depth.
        scale: f64 [Factor] = 1.0,
        /// Where it starts; by default at the profile.
        from: Option<Limit> [Plain] = None,
        /// Where it ends.
        to: Option<Limit> [Plain] = None,
    }

    /// A draft for some sides of an extrusion.
    SideDraft {
        /// The numbers of the sides.
        sides: Vec<u32> [Factor] = Vec::new(),
        /// Their draft.
        draft: f64 [Angle],
    } {
        /// The names of sides that have one.
        names: Vec<String> [Plain] = Vec::new(),
    }

    /// A profile turned about the z axis. The profile's x is the radius and its y the height. Its faces are
    /// `start`, `end`, and `side` and `corner` with their numbers.
    Revolve {
        /// The profile, at first in the frame's xz plane.
        profile: Profile [Plain],
    } {
        /// How far it turns, right-handed, unless `to` is given.
        angle: f64 [Angle] = TAU,
        /// Its frame.
        at: Placement [Plain] = Placement::default(),
        /// Where it starts; by default at the profile.
        from: Option<Limit> [Plain] = None,
        /// Where it ends.
        to: Option<Limit> [Plain] = None,
    }

    /// One end of an extrusion or revolution. Give one of `distance`, `angle`, `surface`, `solid` and `all`.
    Limit {} {
        /// A signed distance from the profile, for an extrusion.
        distance: Option<f64> [Length] = None,
        /// A signed angle from the profile, for a revolution.
        angle: Option<f64> [Angle] = None,
        /// A surface to stop at.
        surface: Option<Sheet> [Plain] = None,
        /// An earlier step, at whose solid it stops.
        solid: Option<String> [Name] = None,
        /// Whether an extrusion goes through all of the solid so far.
        all: bool [Plain] = false,
        /// How far short of the surface or solid an extrusion stops.
        offset: f64 [NonNegative] = 0.0,
    }

    /// The solid of another file. Faces from STEP are `face` with their instance numbers; those from a model file are
    /// named as in `base[this].top`.
    Import {
        /// The path of a STEP file or a model file, relative to this one.
        file: Explicit [Plain],
    } {
        /// Values for parameters of that model file.
        parameters: super::Settings [Plain] = super::Settings::default(),
        /// How it is moved.
        motion: Motion [Plain] = Motion::new(),
    }

    /// The solid of an earlier step, perhaps moved. The faces of a moved one are named as in `base[this].top`.
    Replica {
        /// The name of that step.
        of: String [Plain],
    } {
        /// How it is moved.
        motion: Motion [Plain] = Motion::new(),
    }
}
