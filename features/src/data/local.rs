//! Changes to chosen edges and faces, and trims.

use super::{Explicit, Lengths, Motion, Picks, Placement, Sheet, Xyz};
use crate::{keywords, record};

record! {
    /// A rolling-ball blend of constant radius. Its faces are `blend`, `corner` and `cap`, with those that they grow
    /// from, as in `this.blend(base.front|base.top)`.
    Fillet {
        /// The edges.
        edges: Picks [Edges],
        /// The radius of the ball.
        radius: f64 [Positive],
    } {
        /// More edges with other radii, blended at once so that they share corners.
        also: Vec<EdgeRadius> [Plain] = Vec::new(),
        /// Where the blend starts and stops, if the edges form one track.
        ends: Option<[BlendEnd; 2]> [Plain] = None,
        /// Whether it runs on along edges that continue the picked ones smoothly.
        propagate: bool [Plain] = true,
    }

    /// Edges with a radius of their own.
    EdgeRadius {
        /// The edges.
        edges: Picks [Edges],
        /// Their radius.
        radius: f64 [Positive],
    } {}

    /// A blend whose radius varies along a track of edges. Its faces are named as those of a fillet.
    VariableFillet {
        /// The edges, in order.
        edges: Picks [Edges],
        /// Points along the track.
        points: Vec<Xyz> [Length],
        /// The radius at each point. At an end of the track it may be 0.
        radius: Lengths [NonNegative],
    } {
        /// The law between each two points; by default linear.
        laws: Vec<Law> [Plain] = Vec::new(),
        /// Where the blend starts and stops.
        ends: Option<[BlendEnd; 2]> [Plain] = None,
        /// Whether it runs on along edges that continue the picked ones smoothly.
        propagate: bool [Plain] = true,
    }

    /// A rolling-ball blend between two faces that need share no edge. What lies between them goes. Its face is
    /// `blend`, with those two.
    FaceFillet {
        /// The two faces.
        faces: Picks [Faces],
        /// The radius of the ball.
        radius: f64 [Positive],
    } {}

    /// Replaces a narrow face by the round that touches it and the two faces beside it. Its faces are named as those of
    /// a fillet.
    FullRound {
        /// The face that goes.
        face: Picks [Faces],
        /// The two faces beside it.
        sides: Picks [Faces],
    } {}

    /// A chamfer. Of an edge named `a|b`, the face `a` is on the left. Its faces are named as those of a fillet.
    Chamfer {
        /// The edges.
        edges: Picks [Edges],
        /// The distance from the edge on both faces, or on the left one if `other` or `angle` is given.
        distance: f64 [Positive],
    } {
        /// The distance on the other face.
        other: Option<f64> [Positive] = None,
        /// The angle from the face on which `distance` lies.
        angle: Option<f64> [PositiveAngle] = None,
        /// Whether `distance` lies on the right face instead.
        right: bool [Plain] = false,
        /// Where the chamfer starts and stops, if the edges form one track.
        ends: Option<[BlendEnd; 2]> [Plain] = None,
        /// Whether it runs on along edges that continue the picked ones smoothly.
        propagate: bool [Plain] = true,
    }

    /// One end of a blend's track. With nothing given, it ends as usual.
    BlendEnd {} {
        /// A point of the track at which it stops with a flat cap.
        point: Option<Xyz> [Length] = None,
        /// A vertex of the track at which it ends as usual.
        vertex: Option<Xyz> [Length] = None,
        /// An edge at which it stops on first reaching it.
        edge: Picks [Edges] = Picks::default(),
    }

    /// Hollows the solid, leaving a wall between each face and its offset. Its faces are `offset`, `second offset`
    /// and `rim`, with those that they grow from, as in `this.offset(base.front)`.
    Shell {
        /// The offset: negative inward, positive outward.
        thickness: f64 [Length],
    } {
        /// The faces to leave open. With none the hollow is a closed void.
        open: Picks [Faces] = Picks::default(),
        /// A second offset, at which the wall starts in place of the face itself.
        second: Option<f64> [Length] = None,
        /// Faces with offsets of their own.
        walls: Vec<FaceOffset> [Plain] = Vec::new(),
        /// How faces that part are joined. Round joins are named as the faces of a fillet.
        joins: FaceJoins [Plain] = FaceJoins::Sharp,
    }

    /// Faces and how far they move.
    FaceOffset {
        /// The faces.
        faces: Picks [Faces],
        /// The distance along their outward normal.
        distance: f64 [Length],
    } {}

    /// Moves faces along their normals. Their neighbours are extended or trimmed, and all keep their names.
    OffsetFaces {
        /// Each set of faces, with its distance.
        offsets: Vec<FaceOffset> [Plain],
    } {
        /// How faces that part are joined. Round joins are named as the faces of a fillet.
        joins: FaceJoins [Plain] = FaceJoins::Sharp,
    }

    /// Removes faces, and extends their neighbours until the wound is closed. Those keep their names.
    DeleteFaces {
        /// The faces: all of a hole, pocket or boss, or blends and chamfers.
        faces: Picks [Faces],
    } {}

    /// Moves faces rigidly, and finds their edges again. They keep their names, and so do blends that follow them.
    MoveFaces {
        /// The faces.
        faces: Picks [Faces],
        /// A motion with no mirror and no scale.
        motion: Motion [Plain],
    } {}

    /// Gives faces a new surface. They keep their names, and those that meet become one.
    ReplaceFaces {
        /// The faces.
        faces: Picks [Faces],
        /// The surface.
        surface: Sheet [Plain],
    } {}

    /// The wall between faces and their offset, closed along the normals. The faces keep their names, and the others
    /// are `offset` and `rim`, with those that they grow from, as in `this.offset(base.front)`.
    Thicken {
        /// The offset along the outward normal.
        thickness: f64 [Length],
    } {
        /// Faces of the solid so far.
        faces: Picks [Faces] = Picks::default(),
        /// In their place, the surface model in a STEP file.
        file: Option<Explicit> [Faces] = None,
    }

    /// Tilts faces about their crossing with a neutral plane. They keep their names.
    Draft {
        /// The faces.
        faces: Picks [Faces],
        /// The angle by which the solid narrows along the frame's z.
        angle: f64 [Angle],
    } {
        /// The frame whose xy plane is neutral.
        at: Placement [Plain] = Placement::default(),
        /// Whether faces are split by that plane, and each half narrows away from it.
        parted: bool [Plain] = false,
    }

    /// Cuts the solid with a surface, and keeps one side. The new faces are named `cut`.
    Trim {
        /// The surface.
        surface: Sheet [Plain],
    } {
        /// Whether to keep the side that the normal points to, not the side behind the surface.
        front: bool [Plain] = false,
        /// A point in or on the one lump to keep.
        keep: Option<Xyz> [Length] = None,
        /// A face of the one lump to keep.
        keep_face: Picks [Faces] = Picks::default(),
        /// An edge of the one lump to keep.
        keep_edge: Picks [Edges] = Picks::default(),
    }
}

keywords! {
    /// How the gap between two faces that move apart is closed.
    FaceJoins {
        /// They are extended until they meet.
        Sharp = "sharp",
        /// By what a ball leaves about their edge or vertex.
        Round = "round",
    }
}

keywords! {
    /// How a radius varies between two points.
    Law {
        /// In proportion to the length along the track.
        Linear = "linear",
        /// By the cubic that is level at both points.
        Cubic = "cubic",
    }
}
