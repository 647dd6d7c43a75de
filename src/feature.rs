//! Features as plain data. Lengths are in millimetres and angles in radians.
//!
//! Each struct has `new` for the fields that it needs, and for each of the others a method of the same name that sets
//! it. The fields are also the keys of the model file.
//!
//! ```
//! use broach::feature::{Axes, Pocket, Rectangle};
//!
//! let pocket = Pocket::new(Rectangle::new(30.0, 20.0).corner(4.0), 8.0)
//!     .at(Axes::new().on("base.top").origin([40.0, 30.0, 0.0]))
//!     .draft(3_f64.to_radians());
//! assert_eq!(pocket.depth, 8.0);
//! ```

#[doc(inline)]
pub use broach_features::data::{
    Align, Asset, Axes, BlendEnd, Block, Bottom, Chamfer, Circle, CircularPattern, Combine, Cone, ConicalBottom,
    Contour, Cylinder, CylindricalSurface, Difference, Draft, Drawing, EccentricCone, EdgeRadius, Ellipse, Ellipsoid,
    Explicit, ExplicitSurface, Extrude, FaceFillet, FaceOffset, FaceOutline, FaceSurface, Feature, Fillet, FlatBottom,
    FullRound, Groove, Helix, Hexahedron, Hole, Import, Intersection, Joins, Law, Lengths, Likeness, Limit, Loft,
    LoftSection, Mirror, Motion, Moved, Offset, OffsetFaces, Path, PathPattern, Pick, Picks, Pipe, Placement, Plane,
    Pocket, PointPattern, Polygon, Profile, Protrusion, Pyramid, Query, Rectangle, RectangularPattern, RegularPolygon,
    Repeated, Replica, Revolve, Section, Segment, Settings, Sheet, Shell, SideDraft, Slot, Sphere, SphericalBottom,
    SphericalSurface, SplineSurface, Spring, Step, Sweep, Tee, Tetrahedron, Text, Thread, Through, Torus, Transition,
    Trim, Union, VariableFillet, Wedge, Xyz,
};
#[doc(inline)]
pub use broach_features::data::{DeleteFaces, FaceJoins, MoveFaces, ReplaceFaces, Thicken};

pub use crate::model::{Part, Uses};
