//! Shells, offsets and drafts by their definitions: what lies between a face and its moved self changes sides.

use broach_brep::local::sharp_fold;
use broach_brep::{Body, FaceId};
use broach_features::Stage;
use broach_features::data::Feature;
use broach_kernel::{Aabb, Frame, Point};

use super::membership::{Definition, Due, MARGIN, Ridge, height, keeps_to, lies_in};

/// Where faces are extended to meet, a corner reaches this many times as far as the mitre of one of its edges, which
/// also covers small faces that vanish between them.
const CORNER: f64 = 4.0;

enum Travel {
    Offset(f64),
    /// The neutral frame, and the tangent of the angle, for a face along the pull.
    Draft(Frame, f64),
}

struct Moved {
    body: Body,
    faces: Vec<(FaceId, Travel)>,
    /// Whether the result is what changes sides, as for a shell.
    is_wall: bool,
    /// Boxes round the blends that may be rolled again.
    blends: Vec<Aabb>,
}

pub fn definition(stage: &Stage, feature: &Feature) -> Option<Box<dyn Definition>> {
    let (body, mut faces) = (stage.body, Vec::new());
    match feature {
        Feature::Shell(shell) if shell.second.is_none() && shell.walls.is_empty() => {
            let open = stage.faces(&shell.open).ok()?;
            faces.extend(
                body.faces()
                    .filter(|face| !open.contains(&face.0))
                    .map(|face| (face.0, Travel::Offset(shell.thickness))),
            );
        }
        Feature::OffsetFaces(own) => {
            for set in &own.offsets {
                faces
                    .extend(stage.faces(&set.faces).ok()?.into_iter().map(|face| (face, Travel::Offset(set.distance))));
            }
        }
        Feature::Draft(draft) if !draft.parted => {
            let neutral = stage.frame(&draft.at).ok()?;
            for face in stage.faces(&draft.faces).ok()? {
                is_upright(body, face, &neutral).then_some(())?;
                faces.push((face, Travel::Draft(neutral, draft.angle.tan())));
            }
        }
        _ => return None,
    }
    let is_wall = matches!(feature, Feature::Shell(_));
    let mut moved = Moved { body: body.clone(), faces, is_wall, blends: Vec::new() };
    if !is_wall {
        moved.blends = moved.disturbed_blends();
    }
    Some(Box::new(moved))
}

pub fn is_upright(body: &Body, face: FaceId, neutral: &Frame) -> bool {
    let own = &body[face];
    let is_level = |point: Point| own.normal_near(&point).dot(&neutral.z).abs() < 1e-9;
    matches!(own.surface.kind(), "plane" | "cylinder" | "extrusion")
        && own.coedges().all(|c| is_level(body[c.edge].midpoint()))
}

impl Travel {
    fn at(&self, point: &Point) -> f64 {
        match self {
            Self::Offset(distance) => *distance,
            Self::Draft(neutral, slope) => -slope * neutral.local(point).z,
        }
    }
}

impl Definition for Moved {
    fn due(&self, point: &Point, was_inside: bool) -> Due {
        if self.blends.iter().any(|around| around.contains(point)) {
            return Due::Either;
        }
        let (mut must, mut may, mut is_opposed) = (false, false, false);
        for (face, travel) in &self.faces {
            let distance = travel.at(point);
            let is_near = self.is_near(*face, travel, point);
            if (distance < 0.0) == was_inside {
                may |= is_near;
                must |= is_near && self.sweeps(*face, distance, point);
            } else {
                is_opposed |= is_near;
            }
        }
        match (must, may) {
            (true, _) if !is_opposed => Due::of(self.is_wall || !was_inside),
            (_, false) => Due::of(!self.is_wall && was_inside),
            _ => Due::Either,
        }
    }

    fn size(&self) -> f64 {
        let corners =
            |(face, travel): &(FaceId, Travel)| self.body[*face].bounds.corners().map(|at| travel.at(&at).abs());
        1.5 * self.faces.iter().flat_map(corners).fold(0.0, f64::max)
    }

    fn sites(&self) -> Vec<Point> {
        let edges =
            self.faces.iter().flat_map(|(face, _)| self.body[*face].coedges()).map(|coedge| &self.body[coedge.edge]);
        edges.flat_map(|edge| [0.0, 0.3, 0.6].map(|share| edge.curve.point(edge.range.at(share)))).collect()
    }
}

impl Moved {
    fn moves(&self, face: FaceId) -> bool {
        self.faces.iter().any(|own| own.0 == face)
    }

    /// A box round each curved face that stays put and that smooth edges join to a moving one, and the way it may go.
    fn disturbed_blends(&self) -> Vec<Aabb> {
        let (body, mut next) = (&self.body, 0);
        let mut reached: Vec<FaceId> = self.faces.iter().map(|own| own.0).collect();
        while let Some(&face) = reached.get(next) {
            for coedge in body[face].coedges().filter(|c| sharp_fold(body, &body[c.edge]).is_none()) {
                let beyond = body.face_of(coedge.twin());
                if body[beyond].surface.kind() != "plane" && !reached.contains(&beyond) {
                    reached.push(beyond);
                }
            }
            next += 1;
        }
        reached[self.faces.len()..].iter().map(|&face| body[face].bounds.grown(CORNER * self.size())).collect()
    }

    /// Whether a point lies in the slab over a face, clear of the neighbours that stay put and so cut it short.
    fn sweeps(&self, face: FaceId, distance: f64, point: &Point) -> bool {
        let Some((height, normal)) = height(&self.body, face, point) else { return false };
        let foot = point - normal * height;
        let is_clear = |(id, other): (FaceId, &broach_brep::Face)| {
            let same_side = |a: f64, b: f64| a * b > 0.0;
            let [from, to] = [&foot, point].map(|end| other.surface.foot(end, None).distance);
            // A neighbour at a shallow angle is extended far beyond its box.
            let is_neighbour = self.body[face].coedges().any(|coedge| self.body.face_of(coedge.twin()) == id);
            let is_far = !is_neighbour && !other.bounds.grown(CORNER * distance.abs()).contains(point);
            self.moves(id) || is_far || same_side(from, to)
        };
        (MARGIN..distance.abs() - MARGIN).contains(&(height * distance.signum()))
            && lies_in(&self.body, face, &foot)
            && self.body.faces().all(is_clear)
            && keeps_to(&self.body, distance < 0.0, &foot, point)
    }

    /// Whether a face, or its extension as far as its neighbours, may have passed a point.
    fn is_near(&self, face: FaceId, travel: &Travel, point: &Point) -> bool {
        let (body, distance) = (&self.body, travel.at(point).abs() + MARGIN);
        let over = height(body, face, point);
        let is_pointed = || body[face].surface.poles().iter().any(|pole| (pole.point - point).norm() < 30.0 * distance);
        if over
            .is_some_and(|(height, normal)| height.abs() <= distance && lies_in(body, face, &(point - normal * height)))
        {
            return true;
        }
        // Whatever a face sweeps, its surface sweeps too.
        let is_swept = over.is_none_or(|(height, _)| height.abs() <= distance);
        let mut edges = body[face].coedges().map(|coedge| (coedge.edge, body.face_of(coedge.twin())));
        is_pointed() && matches!(body[face].surface.kind(), "cone" | "revolution" | "spline")
            || is_swept
                && edges.any(|(edge, beyond)| {
                    let ridge = Ridge::nearest(body, edge, point);
                    let slant = if self.moves(beyond) { (0.5 * ridge.turn()).cos() } else { ridge.turn().sin().abs() };
                    (point - ridge.point).norm() * slant <= CORNER * distance.max(travel.at(&ridge.point).abs())
                })
    }
}
