//! Primitives, extrusions, revolutions and replicas, and the profiles and surfaces that features hold.

use broach_brep::{Builder, Coedge, Origin, Role};
use broach_features::data::{Combine, Extrude, Feature, Geometry, Limit, Motion, Profile, Revolve, Sheet, Step, Xyz};
use broach_features::{Cutter, Stage, sketch};
use broach_kernel::{Frame, Point, Surface, Transform, Vector};

use super::text::Parts;
use super::{Attempt, Obstacle, Scribe, Solid};
use crate::Error;
use crate::write::{Id, Real, WrittenSolid, list};

impl Scribe<'_> {
    pub(super) fn shape(&mut self, stage: &Stage, step: &Step) -> Attempt<Solid> {
        let (entity, place, sizes) = match &step.feature {
            Feature::Block(block) => {
                ("BLOCK", self.writer.placement(&stage.frame(&block.at)?), self.lengths(block.size))
            }
            Feature::Wedge(wedge) => {
                let sizes = self.lengths(wedge.size.into_iter().chain([wedge.back_length]));
                ("RIGHT_ANGULAR_WEDGE", self.writer.placement(&stage.frame(&wedge.at)?), sizes)
            }
            Feature::Cylinder(rod) => (
                "RIGHT_CIRCULAR_CYLINDER",
                self.writer.axis(&stage.frame(&rod.at)?),
                self.lengths([rod.height, rod.radius]),
            ),
            Feature::Cone(cone) => {
                // The entity only widens, so a cone that narrows is written from its other end.
                let (mut frame, mut radius) = (stage.frame(&cone.at)?, cone.radius);
                if cone.half_angle < 0.0 {
                    frame = frame.at(frame.point(0.0, 0.0, cone.height)).flipped();
                    radius = (radius + cone.height * cone.half_angle.tan()).max(0.0);
                }
                let sizes = format!("{},{}", self.lengths([cone.height, radius]), Real(cone.half_angle.abs()));
                ("RIGHT_CIRCULAR_CONE", self.writer.axis(&frame), sizes)
            }
            Feature::Torus(ring) => (
                "TORUS",
                self.writer.axis(&stage.frame(&ring.at)?),
                self.lengths([ring.major_radius, ring.minor_radius]),
            ),
            Feature::Pyramid(pyramid) => {
                ("RECTANGULAR_PYRAMID", self.writer.placement(&stage.frame(&pyramid.at)?), self.lengths(pyramid.size))
            }
            Feature::EccentricCone(cone) => {
                let sizes = self.lengths(cone.semi_axes.into_iter().chain([cone.height]).chain(cone.offset));
                (
                    "ECCENTRIC_CONE",
                    self.writer.placement(&stage.frame(&cone.at)?),
                    format!("{sizes},{}", Real(cone.ratio)),
                )
            }
            Feature::Ellipsoid(ellipsoid) => {
                ("ELLIPSOID", self.writer.placement(&stage.frame(&ellipsoid.at)?), self.lengths(ellipsoid.semi_axes))
            }
            Feature::Tetrahedron(solid) => return Ok(self.faceted("TETRAHEDRON", &solid.points, &step.name)),
            Feature::Hexahedron(solid) => return Ok(self.faceted("CONVEX_HEXAHEDRON", &solid.points, &step.name)),
            Feature::Sphere(sphere) => {
                let (radius, centre) =
                    (self.length(sphere.radius), self.writer.point(&stage.frame(&sphere.at)?.origin));
                return Ok(self.entity(Parts::named(&step.name).with("SPHERE", format!("{radius},{centre}")), false));
            }
            Feature::Extrude(extrusion) => return self.extrusion(stage, extrusion, &step.name),
            Feature::Revolve(revolution) => return self.revolution(stage, revolution, &step.name),
            Feature::Pipe(pipe) => return self.pipe(pipe, &step.name),
            Feature::Sweep(sweep) => return self.sweep(stage, sweep, &step.name),
            Feature::Import(import) => {
                return Ok(match import.file.geometry() {
                    Geometry::Solid(body) if import.motion == Motion::new() => self.explicit(body, &step.name)?,
                    _ => self.explicit(&stage.shape(&step.feature)?, &step.name)?,
                });
            }
            Feature::Replica(replica) => {
                let (parent, motion) = (self.solid(&replica.of)?, stage.transform(&replica.motion)?);
                return Ok(if motion == Transform::IDENTITY {
                    parent
                } else {
                    self.replica(parent, &motion, if step.combine == Combine::New { &step.name } else { "" })
                });
            }
            _ => return Err(Obstacle::NoEntity("STEP has no entity for it")),
        };
        Ok(self.entity(Parts::named(&step.name).with(entity, format!("{place},{sizes}")), false))
    }

    fn faceted(&mut self, entity: &'static str, corners: &[Xyz], name: &str) -> Solid {
        let corners = list(corners.iter().map(|&corner| self.writer.point(&corner.into())));
        self.entity(Parts::named(name).with("FACETED_PRIMITIVE", corners).with(entity, ""), false)
    }

    pub(super) fn entity(&mut self, parts: Parts, is_model: bool) -> Solid {
        Solid { id: parts.write(self.writer), is_model, is_placed: false }
    }

    pub(super) fn solid(&self, name: &str) -> Attempt<Solid> {
        self.solids.get(name).copied().ok_or(Obstacle::NoEntity("the step that it refers to is not written"))
    }

    fn as_model(&mut self, solid: Solid) -> Id {
        if solid.is_model { solid.id } else { self.writer.add(format_args!("CSG_SOLID('',{})", solid.id)) }
    }

    pub(super) fn replica(&mut self, parent: Solid, motion: &Transform, name: &str) -> Solid {
        let [x, y, z] =
            [Vector::x(), Vector::y(), Vector::z()].map(|axis| self.writer.direction(&motion.direction(&axis)));
        let (origin, scale, parent) =
            (self.writer.point(&motion.shift.into()), Real(motion.scale), self.as_model(parent));
        let operator =
            self.writer.add(format_args!("CARTESIAN_TRANSFORMATION_OPERATOR_3D('','',$,{x},{y},{origin},{scale},{z})"));
        self.entity(Parts::named(name).with("SOLID_REPLICA", format!("{parent},{operator}")), true)
    }

    /// The profile as a face in the xy plane of `frame`, and the number of the side that each edge of it is part of.
    pub(super) fn profile(&mut self, profile: &Profile, frame: &Frame) -> Attempt<(Id, Vec<(u32, Id)>)> {
        let (region, mut builder, mut sides, mut loops) = (
            sketch::region(profile).map_err(|_| Obstacle::NoEntity("its profile is not one plain area"))?,
            Builder::new(),
            Vec::new(),
            Vec::new(),
        );
        for pieces in region.loops() {
            let corners = pieces.iter().map(|piece| piece.stroke.start());
            let corners: Vec<_> = corners.map(|corner| builder.vertex(frame.point(corner.x, corner.y, 0.0))).collect();
            let mut ring = Vec::new();
            for (index, piece) in pieces.iter().enumerate() {
                let (curve, range) = piece.curve(frame);
                let edge = builder.edge(curve, range, [corners[index], corners[(index + 1) % corners.len()]]);
                sides.push((edge, if let Role::Tool { index, .. } = piece.role { index } else { 0 }));
                ring.push(Coedge::forward(edge));
            }
            loops.push(ring);
        }
        let face = builder.face(Surface::Plane { frame: *frame }, false, loops, Origin::default());
        let (sheet, mut written) = (builder.finish_sheet().map_err(Error::new)?, WrittenSolid::default());
        let face = self.writer.faces(&sheet, &[face], false, &mut written)?[0];
        Ok((face, written.edges.iter().map(|(edge, id)| (sides[edge.index()].1, *id)).collect()))
    }

    /// A surface, face or shell, and whether its front is meant to be the other side.
    pub(super) fn sheet(&mut self, stage: &Stage, sheet: &Sheet) -> Attempt<(Id, bool)> {
        Ok(match stage.cutter(sheet)? {
            Cutter::Surface(surface, flipped) => (self.writer.surface(&surface)?, flipped),
            Cutter::Faces(body) => {
                let faces: Vec<_> = body.faces().map(|(id, _)| id).collect();
                match self.writer.faces(&body, &faces, false, &mut WrittenSolid::default())?[..] {
                    [face] => (face, false),
                    ref faces => (self.writer.add(format_args!("SURFACED_OPEN_SHELL('',{})", list(faces))), false),
                }
            }
        })
    }

    /// A trim condition and its intent. `otherwise` is the length or angle that stands for no limit.
    fn limit(&mut self, stage: &Stage, limit: &Option<Limit>, otherwise: String) -> Attempt<(String, &'static str)> {
        let Some(limit) = limit else { return Ok((otherwise, "BLIND")) };
        let reaching = if limit.offset > 0.0 { "OFFSET" } else { "UP_TO_NEXT" };
        Ok(match limit {
            Limit { distance: Some(distance), .. } => (format!("LENGTH_MEASURE({})", self.length(*distance)), "BLIND"),
            Limit { angle: Some(angle), .. } => (format!("PLANE_ANGLE_MEASURE({})", Real(*angle)), "BLIND"),
            Limit { surface: Some(sheet), .. } => (self.sheet(stage, sheet)?.0.to_string(), reaching),
            Limit { solid: Some(name), .. } => (self.as_model(self.solid(name)?).to_string(), reaching),
            _ => (otherwise, "THROUGH_ALL"),
        })
    }

    fn extrusion(&mut self, stage: &Stage, extrusion: &Extrude, name: &str) -> Attempt<Solid> {
        if extrusion.twist != 0.0 || extrusion.scale != 1.0 {
            return Err(Obstacle::NoEntity("STEP has no entity for a twist or a scale"));
        }
        let (frame, [x, y, z], depth) =
            (stage.frame(&extrusion.at)?, extrusion.direction, self.length(extrusion.depth));
        let ((face, edges), direction) =
            (self.profile(&extrusion.profile, &frame)?, self.writer.direction(&frame.vector(x, y, z).normalize()));
        let mut parts = Parts::named(name)
            .with("SWEPT_FACE_SOLID", face)
            .with("EXTRUDED_FACE_SOLID", format!("{direction},{depth}"));
        let draft_of = |side: &u32| {
            extrusion.side_drafts.iter().find(|set| set.sides.contains(side)).map_or(extrusion.draft, |set| set.draft)
        };
        let drafted: Vec<_> =
            edges.iter().map(|(side, edge)| (draft_of(side), edge)).filter(|(draft, _)| *draft != 0.0).collect();
        if extrusion.from.is_some() || extrusion.to.is_some() || !drafted.is_empty() {
            let start = if extrusion.from.is_some() { format!("-{depth}") } else { "0.".into() };
            let (first, first_intent) = self.limit(stage, &extrusion.from, format!("LENGTH_MEASURE({start})"))?;
            let (second, second_intent) = self.limit(stage, &extrusion.to, format!("LENGTH_MEASURE({depth})"))?;
            let offsets = self.lengths(
                [&extrusion.from, &extrusion.to].map(|limit| limit.as_ref().map_or(0.0, |limit| limit.offset)),
            );
            parts.add(
                "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS",
                format!("{first},{second},.{first_intent}.,.{second_intent}.,{offsets}"),
            );
        }
        match drafted[..] {
            [] => {}
            [(draft, _), ..] if drafted.len() == edges.len() && drafted.iter().all(|other| other.0 == draft) => {
                parts.add("EXTRUDED_FACE_SOLID_WITH_DRAFT_ANGLE", Real(draft));
            }
            [_] => return Err(Obstacle::NoEntity("STEP has no entity for a draft on one side alone")),
            _ => {
                let (sets, drafts) = (
                    list(drafted.iter().map(|(_, edge)| list([edge]))),
                    list(drafted.iter().map(|(draft, _)| Real(*draft))),
                );
                parts.add("EXTRUDED_FACE_SOLID_WITH_MULTIPLE_DRAFT_ANGLES", format!("{sets},{drafts}"));
            }
        }
        Ok(self.entity(parts, true))
    }

    fn revolution(&mut self, stage: &Stage, revolution: &Revolve, name: &str) -> Attempt<Solid> {
        let frame = stage.frame(&revolution.at)?;
        let (face, _) = self.profile(&revolution.profile, &Frame { y: frame.z, z: -frame.y, ..frame })?;
        let (axis, angle) = (self.writer.axis(&frame), Real(revolution.angle));
        let mut parts =
            Parts::named(name).with("SWEPT_FACE_SOLID", face).with("REVOLVED_FACE_SOLID", format!("{axis},{angle}"));
        if revolution.from.is_some() || revolution.to.is_some() {
            let (first, _) = self.limit(stage, &revolution.from, "PLANE_ANGLE_MEASURE(0.)".into())?;
            let (second, _) = self.limit(stage, &revolution.to, format!("PLANE_ANGLE_MEASURE({angle})"))?;
            parts.add("REVOLVED_FACE_SOLID_WITH_TRIM_CONDITIONS", format!("{first},{second}"));
        }
        Ok(self.entity(parts, true))
    }

    pub(super) fn vertex(&mut self, point: &Point) -> Id {
        let point = self.writer.point(point);
        self.writer.add(format_args!("VERTEX_POINT('',{point})"))
    }
}
