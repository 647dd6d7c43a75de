//! The features that change faces directly: blends, offsets, trims and motions.

use broach_brep::blend::{self, BlendSet, End, Profile};
use broach_brep::boolean::{trim, trim_by_surface};
use broach_brep::{Body, Containment, Control, FaceId, Origin, Place};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, NurbsSurface, Point, Surface};

use crate::data::{
    BlendEnd, Chamfer, Feature, Fillet, Geometry, Law, Picks, Sheet, SplineSurface, Trim, VariableFillet,
};
use crate::edits;
use crate::failure::{Fault, Outcome};
use crate::picks::Namer;
use crate::sketch::even_knots;
use crate::stage::{Built, Stage};

pub(crate) fn apply(stage: &Stage, feature: &Feature) -> Outcome<Built> {
    if stage.body.is_empty() {
        return Err(Fault::new("there is no solid to change"));
    }
    match feature {
        Feature::Trim(trim) => Ok(stage.replaced(trimmed(stage, trim)?)),
        Feature::Motion(motion) => Ok(Built {
            body: stage.body.transformed(&stage.transform_for(motion, stage.body)?),
            reach: None,
            warning: None,
        }),
        Feature::Shell(_)
        | Feature::OffsetFaces(_)
        | Feature::Draft(_)
        | Feature::DeleteFaces(_)
        | Feature::MoveFaces(_)
        | Feature::ReplaceFaces(_) => Ok(stage.replaced(edits::apply(stage, feature)?)),
        Feature::FaceFillet(fillet) => {
            let faces = stage.exactly(&fillet.faces, "faces")?;
            Ok(stage.replaced(blend::face_fillet(stage.body, faces, fillet.radius, stage.id, stage.control)?))
        }
        Feature::FullRound(round) => {
            let ([face], sides) = (stage.exactly(&round.face, "face")?, stage.exactly(&round.sides, "sides")?);
            Ok(stage.replaced(blend::full_round(stage.body, face, sides, stage.id, stage.control)?))
        }
        _ => {
            blended(stage, feature).map(|built| Built { warning: stage.warn_of_seams(feature, built.warning), ..built })
        }
    }
}

pub(crate) fn blend_sets(stage: &Stage, feature: &Feature) -> Outcome<Vec<BlendSet>> {
    let set = |edges: &Picks, profile, ends: &Option<[BlendEnd; 2]>, propagate| {
        let edges = stage.edges_to_blend(edges).map_err(|fault| fault.at("edges"))?;
        let ends = match ends {
            Some([start, finish]) => [blend_end(stage, start)?, blend_end(stage, finish)?],
            None => Default::default(),
        };
        Ok::<_, Fault>(BlendSet { edges, profile, ends, propagate })
    };
    Ok(match feature {
        Feature::Fillet(Fillet { edges, radius, also, ends, propagate }) => {
            let others =
                also.iter().map(|more| set(&more.edges, Profile::Round { radius: more.radius }, &None, *propagate));
            [set(edges, Profile::Round { radius: *radius }, ends, *propagate)]
                .into_iter()
                .chain(others)
                .collect::<Outcome<_>>()?
        }
        Feature::VariableFillet(VariableFillet { edges, points, radius, laws, ends, propagate }) => {
            let law = |span| if laws.get(span) == Some(&Law::Cubic) { blend::Law::Cubic } else { blend::Law::Linear };
            let stations = points.iter().map(|&point| Point::from(point)).zip(radius.iter().copied()).collect();
            let profile = Profile::VariableRound { stations, laws: (0..points.len() - 1).map(law).collect() };
            vec![set(edges, profile, ends, *propagate)?]
        }
        &Feature::Chamfer(Chamfer { ref edges, distance, other, angle, right, ref ends, propagate }) => {
            let profile = match (angle, other.unwrap_or(distance)) {
                (Some(angle), _) => Profile::AngleChamfer { distance, on_left: !right, angle },
                (None, other) if right => Profile::Chamfer { left: other, right: distance },
                (None, other) => Profile::Chamfer { left: distance, right: other },
            };
            vec![set(edges, profile, ends, propagate)?]
        }
        _ => return Err(Fault::new("it is not a blend")),
    })
}

fn blended(stage: &Stage, feature: &Feature) -> Outcome<Built> {
    let sets = blend_sets(stage, feature)?;
    let body = blend::blend(stage.body, &sets, stage.id, stage.control)?;
    let picked = sets.iter().flat_map(|set| &set.edges).map(|coedge| stage.body[coedge.edge].bounds);
    let made = body.faces().filter(|(_, face)| face.origin.feature == stage.id).map(|(_, face)| face.bounds);
    let reach = Some(picked.chain(made).collect());
    let mut smooth: Vec<_> = sets.iter().flat_map(|set| set.edges.iter().copied()).collect();
    smooth.retain(|coedge| blend::is_left_out(stage.body, coedge.edge));
    let left_out = (!smooth.is_empty()).then(|| {
        format!("it leaves out the edges at which the faces meet smoothly: {}", Namer::new(stage).list_edges(&smooth))
    });
    let patched = match blend::patched_corners(&body, stage.id)[..] {
        [] => None,
        [tip] => Some(format!("no ball closes the corner near {}, so it has a set-back patch or tapers", Place(&tip))),
        ref tips => Some(format!(
            "no ball closes {} corners, one near {}, so they have set-back patches or tapers",
            tips.len(),
            Place(&tips[0])
        )),
    };
    let warning = left_out.into_iter().chain(patched).reduce(|first, second| format!("{first}; {second}"));
    Ok(Built { body, reach, warning })
}

fn blend_end(stage: &Stage, end: &BlendEnd) -> Outcome<End> {
    Ok(match (end.point, end.vertex, &stage.edges(&end.edge).map_err(|fault| fault.at("ends"))?[..]) {
        (None, None, []) => End::Free,
        (Some(point), None, []) => End::Point(point.into()),
        (None, Some(vertex), []) => End::Vertex(vertex.into()),
        (None, None, [coedge]) => End::Edge(coedge.edge),
        _ => return Err(Fault::new("an end takes one point, one vertex or one edge").at("ends")),
    })
}

/// What a solid can be cut with.
#[allow(clippy::large_enum_variant)]
pub enum Cutter {
    /// With whether its front is the side that its normal points away from.
    Surface(Surface, bool),
    Faces(Body),
}

impl Cutter {
    /// `None` if it is several faces.
    pub fn surface(&self) -> Option<&Surface> {
        match self {
            Self::Surface(surface, _) => Some(surface),
            Self::Faces(faces) => {
                faces.faces().next().filter(|_| faces.face_count() == 1).map(|(_, face)| &face.surface)
            }
        }
    }

    /// The new faces get `origin`, with numbers if there are several.
    pub fn trim(&self, body: &Body, keep_front: bool, origin: Origin, control: &Control) -> Outcome<Body> {
        Ok(match self {
            Self::Surface(surface, flipped) => trim_by_surface(body, surface, keep_front != *flipped, origin, control)?,
            Self::Faces(faces) => {
                let numbered = |face: FaceId, _| match origin.role {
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
    /// The faces that `key` picks, which must be just so many.
    fn exactly<const N: usize>(&self, picks: &Picks, key: &'static str) -> Outcome<[FaceId; N]> {
        let faces = self.faces(picks).map_err(|fault| fault.at(key))?;
        faces[..].try_into().map_err(|_| Fault::new(format!("it picks {} faces, and needs {N}", faces.len())).at(key))
    }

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
                    Geometry::Model(_) | Geometry::Named(_) => {
                        return Err(Fault::new("a model is no surface").at("geometry"));
                    }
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
