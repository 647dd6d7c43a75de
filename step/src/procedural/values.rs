//! The values that features hold: placements, profiles, surfaces and picks.

use broach_features::data::{
    CylindricalSurface, Explicit, ExplicitSurface, Geometry, Likeness, Pick, Picks, Plane, Profile, Sheet,
    SphericalSurface, Xyz,
};
use broach_features::sketch::{self, Span, placement_of};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Frame, Surface, Transform};
use rustc_hash::FxHashMap;

use crate::part21::{Instance, Value};
use crate::{Result, Units, explicit, geometry};

/// Many features may share one picked face.
pub type PickCache = FxHashMap<u64, Pick>;

pub struct Values<'r> {
    pub units: Units,
    pub picks: &'r mut PickCache,
    /// The name of the step that gives a solid which has been read.
    pub name_of: &'r dyn Fn(Instance) -> String,
}

pub fn is_face(instance: Instance) -> bool {
    instance.is_any(&["ADVANCED_FACE", "FACE_SURFACE", "ORIENTED_FACE", "SUBFACE"])
}

pub fn is_edge(instance: Instance) -> bool {
    instance.is_any(&["EDGE_CURVE", "ORIENTED_EDGE", "SUBEDGE"])
}

/// A `positive_integer` or a count, of any size that can be checked later.
pub fn number(value: Value) -> Result<u32> {
    let number = value.integer()?;
    number
        .try_into()
        .map_err(|_| value.owner().error(format!("the count {number} must lie between 1 and {}", u32::MAX)))
}

/// A plane area: the frame of its plane, and its loops in space.
pub struct Area {
    pub frame: Frame,
    pub loops: Vec<Vec<geometry::Span>>,
}

impl Area {
    /// The profile in the xy plane of `frame`. `owner` is blamed if the area does not lie there.
    pub fn profile(&self, frame: &Frame, owner: Instance) -> Result<Profile> {
        let contour = |spans: &Vec<_>| Ok(sketch::contour_of(&flattened(spans, frame, owner, "profile")?));
        self.loops.iter().map(contour).collect::<Result<_>>().map(Profile)
    }
}

/// Curves in the coordinates of `frame`, in whose xy plane they must lie.
pub fn flattened(spans: &[geometry::Span], frame: &Frame, owner: Instance, what: &str) -> Result<Vec<Span>> {
    let into_frame = Transform::placing(frame).inverse();
    let local: Vec<_> =
        spans.iter().map(|span| span.transformed(&into_frame)).map(|span| (span.curve, span.range)).collect();
    let heights = local.iter().map(|(curve, range)| curve.bounds(*range)).map(|bounds| bounds.max.z.max(-bounds.min.z));
    match heights.fold(0.0, f64::max) {
        height if height <= PICK => Ok(local),
        height => Err(owner.error(format!("the {what} strays {height:.6} mm from the plane in which it must lie"))),
    }
}

impl Values<'_> {
    pub fn length(&self, value: Value) -> Result<f64> {
        self.units.length(value)
    }

    pub fn lengths(&self, value: Value) -> Result<Vec<f64>> {
        value.list()?.map(|length| self.length(length)).collect()
    }

    pub fn angle(&self, value: Value) -> Result<f64> {
        self.units.angle(value)
    }

    pub fn point(&self, value: Value) -> Result<Xyz> {
        Ok(geometry::point(value.instance()?, &self.units)?.into())
    }

    /// An `axis2_placement_3d`.
    pub fn frame(&self, value: Value) -> Result<Frame> {
        self.units.placement(value.instance()?.expect("AXIS2_PLACEMENT_3D")?)
    }

    /// An `axis1_placement`, or any other.
    pub fn axis(&self, value: Value) -> Result<Frame> {
        self.units.placement(value.instance()?)
    }

    pub fn face(&mut self, face: Instance) -> Result<Pick> {
        if !is_face(face) {
            return Err(face.error("is not a face_surface"));
        } else if let Some(known) = self.picks.get(&face.id()) {
            return Ok(known.clone());
        }
        let pick = Pick::Like(Likeness::of_face(face.id(), explicit::face(face, &self.units)?));
        self.picks.insert(face.id(), pick.clone());
        Ok(pick)
    }

    pub fn edge(&self, edge: Instance) -> Result<Pick> {
        if !is_edge(edge) {
            return Err(edge.error("is not an edge_curve"));
        }
        let spans = geometry::path(edge, &self.units)?.into_iter().map(|span| (span.curve, span.range));
        Ok(Pick::Like(Likeness::of_edge(edge.id(), spans.collect())))
    }

    /// A set of faces that may be empty.
    pub fn any_faces(&mut self, value: Value) -> Result<Picks> {
        value.list()?.map(|face| self.face(face.instance()?)).collect::<Result<_>>().map(Picks)
    }

    pub fn faces(&mut self, value: Value) -> Result<Picks> {
        let faces = self.any_faces(value)?;
        if faces.is_empty() {
            Err(value.owner().error("a set of faces is empty, but needs one or more"))
        } else {
            Ok(faces)
        }
    }

    /// A surface, face or shell, and whether its front is meant to be the other side.
    pub fn sheet(&self, value: Value) -> Result<(Sheet, bool)> {
        let instance = value.instance()?;
        let held = |geometry| (ExplicitSurface::new(Explicit::new(geometry)).into(), false);
        if is_face(instance) {
            return Ok(held(Geometry::Sheet(explicit::face(instance, &self.units)?)));
        } else if instance.entities().any(|entity| entity.ends_with("_SHELL") || entity == "CONNECTED_FACE_SET") {
            return Ok(held(Geometry::Sheet(explicit::sheet(instance, &self.units)?)));
        }
        Ok(match geometry::surface(instance, &self.units)? {
            (Surface::Plane { frame }, flipped) => (Plane::new().at(placement_of(&frame)).into(), flipped),
            (Surface::Cylinder { frame, radius }, flipped) => {
                (CylindricalSurface::new(radius).at(placement_of(&frame)).into(), flipped)
            }
            (Surface::Sphere { frame, radius }, flipped) => {
                (SphericalSurface::new(radius).at(placement_of(&frame)).into(), flipped)
            }
            (surface, flipped) => held(Geometry::Surface(surface, flipped)),
        })
    }

    /// A `curve_bounded_surface` or `face_surface` on a plane, or a `positioned_sketch` of one.
    pub fn area(&self, value: Value) -> Result<Area> {
        let mut area = value.instance()?;
        if area.is("POSITIONED_SKETCH") {
            area = area.part("POSITIONED_SKETCH", 1)?.get(0)?;
        }
        let (surface, curves) = if area.is("CURVE_BOUNDED_SURFACE") {
            let [surface, boundaries] = area.part("CURVE_BOUNDED_SURFACE", 1)?.attrs()?;
            (surface.instance()?, boundaries.instances()?)
        } else if is_face(area) {
            let bounds = area.part("FACE", 1)?.attr(0)?.instances()?;
            let loops = bounds.into_iter().map(|bound| bound.part("FACE_BOUND", 1)?.get(0)).collect::<Result<_>>()?;
            (area.part("FACE_SURFACE", 2)?.get(0)?, loops)
        } else {
            return Err(area.error("is neither a curve_bounded_surface nor a face_surface"));
        };
        let (Surface::Plane { frame }, flipped) = geometry::surface(surface, &self.units)? else {
            let rule = match (value.instance()? != area, is_face(area)) {
                (true, false) => "positioned_sketch.WR1",
                (true, true) => "positioned_sketch.WR2",
                (false, false) => "swept_area_solid.WR1",
                (false, true) => "swept_face_solid.WR1",
            };
            return Err(area.error(format!("a profile must lie on a plane (rule {rule})")));
        };
        let mut loops = Vec::new();
        for curve in curves {
            let spans = geometry::path(curve, &self.units)?;
            let gaps = spans.iter().zip(spans.iter().cycle().skip(1)).map(|(a, b)| (a.end() - b.start()).norm());
            match gaps.fold(0.0, f64::max) {
                gap if gap <= PICK && !spans.is_empty() => loops.push(spans),
                gap => return Err(curve.error(format!("the boundary is not closed: it has a gap of {gap:.6} mm"))),
            }
        }
        Ok(Area { frame: if flipped { frame.flipped() } else { frame }, loops })
    }
}
