//! Building the features that are solids in their own right.

mod faceted;
mod limits;
mod sweeps;
mod tapered;

use broach_brep::boolean::{Op, boolean};
use broach_brep::parallel::try_map_all;
use broach_brep::profile::{Outline, Piece, Profile as Region, ShapeError, Stroke, Wall, extrude, revolve};
use broach_brep::sweep::Morph;
use broach_brep::{Body, Control, Origin, Role, primitives};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Interval, Transform, Uv, Vector};

use crate::data::{Extrude, Feature, Geometry, Import, Imported, Motion, Profile, Revolve, face_number};
use crate::failure::{Fault, Outcome};
use crate::format::MAX_LENGTH;
use crate::sketch;
use crate::stage::Stage;
use limits::Course;

pub fn build(stage: &Stage, feature: &Feature) -> Outcome<Body> {
    let id = stage.id;
    Ok(match feature {
        Feature::Block(block) => primitives::block(&stage.frame(&block.at)?, block.size, id)?,
        Feature::Wedge(wedge) => primitives::wedge(&stage.frame(&wedge.at)?, wedge.size, wedge.back_length, id)?,
        Feature::Cylinder(rod) => primitives::cylinder(&stage.frame(&rod.at)?, rod.radius, rod.height, id)?,
        Feature::Cone(cone) => {
            let top = (cone.radius + cone.height * cone.half_angle.tan()).max(0.0);
            primitives::cone(&stage.frame(&cone.at)?, [cone.radius, top], cone.height, id)?
        }
        Feature::Sphere(sphere) => primitives::sphere(&stage.frame(&sphere.at)?, sphere.radius, id)?,
        Feature::Torus(ring) => primitives::torus(&stage.frame(&ring.at)?, ring.major_radius, ring.minor_radius, id)?,
        Feature::Pyramid(pyramid) => primitives::pyramid(&stage.frame(&pyramid.at)?, pyramid.size, id)?,
        Feature::EccentricCone(cone) => {
            let top = Vector::new(cone.offset[0], cone.offset[1], cone.height);
            primitives::eccentric_cone(&stage.frame(&cone.at)?, cone.semi_axes, top, cone.ratio, id)?
        }
        Feature::Ellipsoid(ellipsoid) => primitives::ellipsoid(&stage.frame(&ellipsoid.at)?, ellipsoid.semi_axes, id)?,
        Feature::Tetrahedron(solid) => faceted::tetrahedron(&solid.points, id)?,
        Feature::Hexahedron(solid) => faceted::hexahedron(&solid.points, id)?,
        Feature::Extrude(extrusion) => extruded(stage, extrusion)?,
        Feature::Revolve(revolution) => revolved(stage, revolution)?,
        Feature::Pipe(pipe) => sweeps::pipe(stage, pipe)?,
        Feature::Sweep(swept) => sweeps::swept(stage, swept)?,
        Feature::Spring(spring) => sweeps::spring(stage, spring)?,
        Feature::Helix(helix) => sweeps::helix(stage, helix)?,
        Feature::Loft(loft) => sweeps::loft(stage, loft)?,
        Feature::Import(import) => imported(stage, import)?,
        Feature::Thicken(thicken) => crate::edits::thicken(stage, thicken)?,
        Feature::Replica(replica) => {
            let solid = stage.solid_of(&replica.of).map_err(|fault| fault.at("of"))?;
            if replica.motion == Motion::new() {
                return Ok(solid.clone());
            }
            let stamp =
                |origin: Origin| Origin { instance: origin.instance.wrapping_add(id.copy_key([0; 2])), ..origin };
            solid.copied(&stage.transform_for(&replica.motion, solid)?, false, stamp)
        }
        _ => return Err(Fault::new("it is not a shape")),
    })
}

fn imported(stage: &Stage, import: &Import) -> Outcome<Body> {
    let body = match import.file.geometry() {
        Geometry::Model(recipe) => {
            let built = recipe.build(&import.parameters, stage.control).map_err(|fault| fault.at("file"))?;
            built.body.relabelled(|_, origin| Imported::stamped(origin, stage.id))
        }
        _ if !import.parameters.is_empty() => {
            return Err(Fault::new("only a model file has parameters").at("parameters"));
        }
        Geometry::Solid(body) => body.relabelled(|face, origin| Origin {
            feature: stage.id,
            ..Origin::imported(face_number(face.index(), origin))
        }),
        Geometry::Named(named) => named.body.clone(),
        _ => return Err(Fault::new("the geometry is no solid")),
    };
    if import.motion == Motion::new() {
        return Ok(body);
    }
    Ok(body.transformed(&stage.transform_for(&import.motion, &body)?))
}

impl Stage<'_> {
    /// The connected parts of a profile that lies in the xy plane of `frame`.
    pub fn regions(&self, profile: &Profile, frame: &Frame) -> Outcome<Vec<Region>> {
        sketch::regions(profile, Some((self, frame)))
    }

    pub fn transform(&self, motion: &Motion) -> Outcome<Transform> {
        Ok(sketch::transform_of(motion, &self.frame(&motion.place)?))
    }

    /// The same, unless it would shrink an edge of `body` below the resolution or blow the body up beyond all limits.
    pub fn transform_for(&self, motion: &Motion, body: &Body) -> Outcome<Transform> {
        let size = body.bounds().diagonal();
        if motion.scale != 1.0 && !body.is_empty() {
            let lengths =
                body.edges().map(|(_, edge)| edge.curve.first(edge.range.middle()).1.norm() * edge.range.length());
            let (least, most) = (2.0 * RESOLUTION / lengths.fold(size, f64::min), MAX_LENGTH / size);
            if !(least.min(1.0)..=most.max(1.0)).contains(&motion.scale) {
                let message =
                    format!("the scale {:e} must lie between {least:.1e} and {most:.1e} for this solid", motion.scale);
                return Err(Fault::new(message).at("scale"));
            }
        }
        self.transform(motion)
    }
}

/// A point just inside a profile, and the profile's size.
fn inner_point(profile: &Region) -> (Uv, f64) {
    let outline = &profile.loops()[0];
    let size = outline.iter().map(|piece| piece.stroke.jet(0.5).2).sum::<f64>();
    let longest =
        outline.iter().max_by(|a, b| a.stroke.jet(0.5).2.total_cmp(&b.stroke.jet(0.5).2)).unwrap_or(&outline[0]);
    (longest.stroke.beside(0.43, 1e-4 * size).0, size)
}

fn extruded(stage: &Stage, extrusion: &Extrude) -> Outcome<Body> {
    let frame = stage.frame(&extrusion.at)?;
    let regions = stage.regions(&extrusion.profile, &frame)?;
    let roles: Vec<Role> =
        regions.iter().flat_map(|own| own.loops().iter().flatten()).map(|piece| piece.role).collect();
    let mut names = extrusion.side_drafts.iter().flat_map(|set| &set.names);
    if let Some(name) = names.find(|name| !roles.iter().any(|role| is_side(*role, &[], std::slice::from_ref(name)))) {
        return Err(Fault::new(format!("the profile has no side named `{name}`")).at("side_drafts"));
    }
    united(&regions, stage.control, |profile| extruded_region(stage, extrusion, frame, profile))
}

/// Whether a side, or the corner that goes with it, has one of these numbers or names.
fn is_side(role: Role, numbers: &[u32], names: &[String]) -> bool {
    let Role::Tool { part, index } = role else { return false };
    part.split_once('_').map_or(numbers.contains(&index), |(_, own)| names.iter().any(|name| name == own))
}

/// The union of the solids that the parts of a profile give.
pub(crate) fn united(
    regions: &[Region],
    control: &Control,
    solid: impl Fn(&Region) -> Outcome<Body> + Sync + Send,
) -> Outcome<Body> {
    let solids = try_map_all(regions, 4, |region| control.check().map_err(Fault::from).and_then(|()| solid(region)))?;
    if let [only] = &solids[..] {
        return Ok(only.clone());
    }
    Ok(boolean(&solids[0], &solids[1..], Op::Union, control)?)
}

fn extruded_region(stage: &Stage, extrusion: &Extrude, frame: Frame, profile: &Region) -> Outcome<Body> {
    let morph = Morph { twist: extrusion.twist, scale: extrusion.scale };
    let local = Vector::from(extrusion.direction).normalize();
    let direction = frame.vector(local.x, local.y, local.z);
    let drafted = extrusion.draft != 0.0 || !extrusion.side_drafts.is_empty();
    let sweep = |range: Interval, caps: [&'static str; 2]| {
        if morph != Morph::NONE {
            let shares = Interval::new(range.low / extrusion.depth, range.high / extrusion.depth);
            return morph
                .extrude(profile, &frame, direction * extrusion.depth, shares, caps, stage.id)
                .map_err(Fault::new);
        } else if !drafted {
            let start = frame.at(frame.origin + direction * range.low);
            return Ok(extrude(profile, &start, direction * range.length(), caps, stage.id)?);
        }
        // The section rises at 45°, and each side follows it at the rate of its own draft.
        let slope = |piece: &Piece| {
            let own = extrusion.side_drafts.iter().find(|set| is_side(piece.role, &set.sides, &set.names));
            own.map_or(extrusion.draft, |set| set.draft).tan()
        };
        let [from, to] = [range.low, range.high].map(|t| Uv::new(t, t * local.z));
        let section = [Stroke::Line { from, to }.named("side", 0)];
        let wall = Wall { section: &section, frame, feature: stage.id, caps, role: &|side, _| side };
        wall.along(&Outline::with_rates(profile, slope)).or_else(|error| {
            let is_parting = matches!(error, ShapeError::Folds { .. }) && local.z.abs() == 1.0;
            let prism = || tapered::prism(stage, profile, &frame, direction, range, caps, &slope);
            is_parting.then(prism).flatten().ok_or(error.into())
        })
    };
    let (inner, size) = inner_point(profile);
    let path = Curve::Line { origin: frame.point(inner.x, inner.y, 0.0), direction };
    Course { stage, path, size, sweep: &sweep }.between([&extrusion.from, &extrusion.to], extrusion.depth)
}

fn revolved(stage: &Stage, revolution: &Revolve) -> Outcome<Body> {
    let frame = stage.frame(&revolution.at)?;
    let regions = stage.regions(&revolution.profile, &meridian(&frame))?;
    united(&regions, stage.control, |profile| revolved_region(stage, revolution, frame, profile))
}

/// The frame whose xy plane is the xz plane of `axis`.
fn meridian(axis: &Frame) -> Frame {
    Frame { y: axis.z, z: -axis.y, ..*axis }
}

fn revolved_region(stage: &Stage, revolution: &Revolve, frame: Frame, profile: &Region) -> Outcome<Body> {
    let sweep = |range: Interval, caps: [&'static str; 2]| {
        let (x, y) = frame.polar(range.low);
        Ok(revolve(profile, &Frame { x, y, ..frame }, range.length(), stage.id)?.relabelled(|_, origin| {
            match origin.role {
                Role::Tool { part: "start", .. } => Origin::tool(stage.id, caps[0], 0),
                Role::Tool { part: "end", .. } => Origin::tool(stage.id, caps[1], 0),
                _ => origin,
            }
        }))
    };
    let (inner, size) = inner_point(profile);
    let path = Curve::Circle { frame: frame.at(frame.point(0.0, 0.0, inner.y)), radius: inner.x };
    Course { stage, path, size, sweep: &sweep }.between([&revolution.from, &revolution.to], revolution.angle)
}
