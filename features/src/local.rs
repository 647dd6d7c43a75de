//! The features that change faces directly: blends, offsets, trims and motions.

use broach_brep::boolean::{trim, trim_by_surface};
use broach_brep::{Body, Containment, Control, Origin, Place};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, NurbsSurface, Point, Surface};

use crate::data::{Feature, Geometry, Sheet, SplineSurface, Trim};
use crate::failure::{Fault, Outcome};
use crate::sketch::even_knots;
use crate::stage::{Built, Stage};

pub(crate) fn apply(stage: &Stage, feature: &Feature) -> Outcome<Built> {
    if stage.body.is_empty() {
        return Err(Fault::new("there is no solid to change"));
    }
    match feature {
        Feature::Trim(trim) => Ok(stage.replaced(trimmed(stage, trim)?)),
        Feature::Motion(motion) => {
            Ok(Built { body: stage.body.transformed(&stage.transform(motion)?), region: None, warning: None })
        }
        _ => Err(Fault::new("this feature is not supported")),
    }
}

/// What a solid can be cut with.
#[allow(clippy::large_enum_variant)]
pub enum Cutter {
    /// With whether its front is the side that its normal points away from.
    Surface(Surface, bool),
    Faces(Body),
}

impl Cutter {
    /// The new faces get `origin`, with numbers if there are several.
    pub fn trim(&self, body: &Body, keep_front: bool, origin: Origin, control: &Control) -> Outcome<Body> {
        Ok(match self {
            Self::Surface(surface, flipped) => trim_by_surface(body, surface, keep_front != *flipped, origin, control)?,
            Self::Faces(faces) => {
                let numbered = |face: broach_brep::FaceId, _| match origin.role {
                    broach_brep::Role::Tool { part, .. } if faces.face_count() > 1 => {
                        Origin::tool(origin.feature, part, face.index() as u32 + 1)
                    }
                    _ => origin,
                };
                trim(body, &faces.relabelled(numbered), keep_front, control)?
            }
        })
    }
}

impl Stage<'_> {
    pub fn cutter(&self, sheet: &Sheet) -> Outcome<Cutter> {
        let surface = match sheet {
            Sheet::Plane(plane) => Surface::Plane { frame: self.frame(&plane.at)? },
            Sheet::CylindricalSurface(round) => {
                Surface::Cylinder { frame: self.frame(&round.at)?, radius: round.radius }
            }
            Sheet::SphericalSurface(round) => Surface::Sphere { frame: self.frame(&round.at)?, radius: round.radius },
            Sheet::SplineSurface(spline) => spline_surface(spline)?,
            Sheet::FaceSurface(picked) => {
                let face = self.one_surface(&picked.face)?;
                return Ok(Cutter::Surface(face.surface.clone(), face.reversed));
            }
            Sheet::ExplicitSurface(explicit) => {
                return Ok(match explicit.geometry.geometry() {
                    Geometry::Surface(surface, flipped) => Cutter::Surface(surface.clone(), *flipped),
                    Geometry::Sheet(faces) | Geometry::Solid(faces) => Cutter::Faces(faces.clone()),
                });
            }
        };
        Ok(Cutter::Surface(surface, false))
    }
}

fn spline_surface(spline: &SplineSurface) -> Outcome<Surface> {
    let counts = [spline.control.len(), spline.control.first().map_or(0, Vec::len)];
    if counts.iter().any(|&count| count < 2) || spline.control.iter().any(|row| row.len() != counts[1]) {
        return Err(Fault::new("a spline surface needs 2 rows or more, all of one length of 2 points or more"));
    }
    let degrees = counts.map(|count| (spline.degree as usize).min(count - 1));
    let points = spline.control.iter().flatten().map(|&point| point.into()).collect();
    Ok(NurbsSurface::new(degrees, [0, 1].map(|axis| even_knots(degrees[axis], counts[axis])), points, None)?.into())
}

fn trimmed(stage: &Stage, trim: &Trim) -> Outcome<Body> {
    let cutter = stage.cutter(&trim.surface).map_err(|fault| fault.at("surface"))?;
    let body = cutter.trim(stage.body, trim.front, Origin::tool(stage.id, "cut", 0), stage.control)?;
    if let Some(point) = trim.keep.map(Point::from) {
        let lost = || Fault::new(format!("no lump of the trimmed solid lies at {}", Place(&point))).at("keep");
        return lump_at(&body, &point)?.ok_or_else(lost);
    }
    let after = Stage { body: &body, ..*stage };
    let mut faces = after.faces(&trim.keep_face).map_err(|fault| fault.at("keep_face"))?;
    faces.extend(
        after.edges(&trim.keep_edge).map_err(|fault| fault.at("keep_edge"))?.iter().map(|&edge| body.face_of(edge)),
    );
    if faces.is_empty() {
        return Ok(body);
    }
    let mut lumps = body.lumps()?;
    lumps.retain(|lump| lump.faces().any(|face| faces.contains(&face)));
    match &lumps[..] {
        [lump] => Ok(body.extract(lump.faces())),
        _ => Err(Fault::new(format!("the face or edge to keep lies on {} lumps; it must lie on one", lumps.len()))),
    }
}

/// The lump that holds `point`, or has a vertex where a copy of it might lie.
pub fn lump_at(body: &Body, point: &Point) -> Outcome<Option<Body>> {
    for lump in if body.is_empty() { Vec::new() } else { body.lumps()? } {
        let lump = body.extract(lump.faces());
        let on_edge =
            lump.edges_near(Aabb::of_point(*point).grown(PICK)).iter().any(|&edge| lump[edge].gap(point) <= PICK);
        if on_edge || lump.classify(point)? != Containment::Outside {
            return Ok(Some(lump));
        }
    }
    Ok(None)
}
