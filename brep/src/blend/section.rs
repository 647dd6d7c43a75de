//! The cross-section of a blend at one place along its edge.

use std::cell::Cell;

use broach_kernel::solve::Condition;
use broach_kernel::tolerance::{CONVERGED, RESOLUTION};
use broach_kernel::{Curve, Interval, Point, Vector, fit};

use super::guide::Guide;
use super::support::{Support, solve};
use super::track::{Pairing, Shape, Track};
use crate::{Body, FaceId};

#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// The point of the edge.
    pub origin: Point,
    /// Where it meets the left and the right face.
    pub contacts: [Point; 2],
    /// The centre of its arc; a chamfer has none.
    pub centre: Option<Point>,
}

impl Section {
    pub fn middle(&self) -> Point {
        self.at(0.5)
    }

    /// Its point over a `share` of the chord from left to right.
    pub fn at(&self, share: f64) -> Point {
        let [a, b] = self.contacts;
        let chord = a.lerp(&b, share);
        self.centre.map_or(chord, |centre| centre + (chord - centre).normalize() * (a - centre).norm())
    }

    /// How far the blend reaches from its edge.
    pub fn width(&self) -> f64 {
        self.contacts.iter().fold(0.0, |widest, contact| widest.max((contact - self.origin).norm()))
    }

    /// From left to right.
    pub fn curve(&self) -> (Curve, Interval) {
        let [from, to] = self.contacts;
        self.centre.and_then(|centre| Curve::arc(centre, from, to)).unwrap_or_else(|| Curve::segment(from, to))
    }

    /// The degree and the knots of its spline.
    pub fn basis(&self) -> (usize, &'static [f64]) {
        if self.centre.is_some() { (2, &fit::ARC_KNOTS) } else { (1, &fit::LINE_KNOTS) }
    }

    /// The control points and weights of its spline.
    pub fn row(&self) -> Vec<(Point, f64)> {
        let [a, b] = self.contacts;
        self.centre.map_or_else(|| vec![(a, 1.0), (b, 1.0)], |centre| fit::arc(centre, a, b).to_vec())
    }
}

/// Finds the sections between two faces, which need not be those of the guiding edge.
pub struct Slicer<'a> {
    pub track: &'a Track,
    pub guide: &'a Guide,
    pub supports: [Support; 2],
    /// The faces of the guide, if it is a spline whose own tangent is too rough to cut along.
    own: Option<[Support; 2]>,
    /// Whether the faces are those of the guide, and it is a spline along which they may be all but tangent.
    is_shallow: bool,
    /// The point of the edge and the centre of the ball that was last found.
    last_ball: Cell<Option<[Point; 2]>>,
}

impl<'a> Slicer<'a> {
    pub fn new(body: &Body, track: &'a Track, guide: &'a Guide, supports: [FaceId; 2]) -> Self {
        let sheets = |faces: [FaceId; 2]| faces.map(|face| Support::of(&body[face]));
        let own = guide.steered_by_faces.then(|| sheets(guide.faces));
        let is_shallow = supports == guide.faces && own.is_none() && matches!(guide.curve, Curve::Nurbs(_));
        Self { track, guide, supports: sheets(supports), own, is_shallow, last_ball: Cell::new(None) }
    }

    /// The point and unit tangent of the edge, which goes on beyond its ends.
    pub fn plane(&self, u: f64) -> Option<(Point, Vector)> {
        let (point, tangent) = self.guide.at(u);
        let Some([left, right]) = &self.own else { return Some((point, tangent)) };
        let tangent = left.foot(&point).normal.cross(&right.foot(&point).normal).try_normalize(0.0)? * self.track.sign;
        if matches!(self.track.shape, Shape::Round(_)) {
            return Some((point, tangent));
        }
        // A chamfer is measured from the true edge.
        let on_edge =
            |p: &Point| [left.condition(p, 0.0), right.condition(p, 0.0), ((p - point).dot(&tangent), tangent)];
        Some((solve(point, on_edge)?, tangent))
    }

    /// Starts the searches on the faces afresh, for a place that is far from the last.
    pub fn restart_at(&self, u: f64) {
        let point = self.guide.at(u).0;
        self.supports.iter().chain(self.own.iter().flatten()).for_each(|sheet| _ = sheet.distant_foot(&point));
    }

    /// The section at a place that is far from the last.
    pub fn fresh_section(&self, u: f64) -> Option<Section> {
        self.restart_at(u);
        self.section(u)
    }

    /// The direction in which the section through these points, from left to right, is to advance at `u`.
    pub fn heading(&self, u: f64, [left, middle, right]: [Point; 3]) -> Vector {
        let across = (self.track.pairing == Pairing::Nearest)
            .then(|| (middle - left).cross(&(right - middle)).try_normalize(0.0));
        across.flatten().map_or_else(|| self.guide.at(u).1, |normal| normal * self.track.sign)
    }

    pub fn section(&self, u: f64) -> Option<Section> {
        let (origin, tangent) = self.plane(u)?;
        let straight = |contacts| Section { origin, contacts, centre: None };
        match &self.track.shape {
            Shape::Round(_) if self.guide.runs_out_at(u) => {
                let centre = origin - self.supports[0].foot(&origin).normal * self.track.sign;
                Some(Section { origin, contacts: [origin; 2], centre: Some(centre) })
            }
            Shape::Round(radii) => {
                let section = self.ball(u, origin, tangent, radii.at(self.guide, u))?;
                if radii.has_envelope() { self.tilted(section, u) } else { Some(section) }
            }
            Shape::Chamfer(distances) => {
                let [left, right] = [0, 1].map(|side| self.set_back(side, origin, tangent, distances[side]));
                Some(straight([left?, right?]))
            }
            &Shape::Angled { distance, side, angle } => {
                let mut contacts = [self.set_back(side, origin, tangent, distance)?; 2];
                contacts[1 - side] = self.ray(side, contacts[side], tangent, angle)?;
                Some(straight(contacts))
            }
        }
    }

    /// How far each face is taken to be moved so as to pass through the guide. Faces that cross at a small angle do so
    /// far from an edge that misses them by a little, or not at all.
    fn shifts(&self, u: f64) -> [f64; 2] {
        /// The angle at which half of the edge's gap counts.
        const SHALLOW: f64 = 0.02;
        if !self.is_shallow {
            return [0.0; 2];
        }
        let on_edge = self.guide.curve.point(self.guide.range.clamp(u));
        let feet = self.supports.each_ref().map(|sheet| sheet.foot(&on_edge));
        let share = 1.0 / (1.0 + ((feet[0].normal - feet[1].normal).norm() / SHALLOW).powi(4));
        feet.map(|foot| foot.distance * share)
    }

    /// The ball that touches both faces, and is paired with the edge's point.
    fn ball(&self, u: f64, origin: Point, tangent: Vector, radius: f64) -> Option<Section> {
        /// Within this share of the radius from the last ball, that is the better start.
        const NEIGHBOURING: f64 = 0.3;
        const GROWTH: [f64; 5] = [0.3, 0.6, 0.8, 0.9, 0.96];
        let shifts = self.shifts(u);
        let from = |start: Point| self.ball_from(start, (origin, tangent), radius, shifts);
        let last = self.last_ball.get().filter(|last| (last[0] - origin).norm() < NEIGHBOURING * radius);
        let section = match self.track.pairing {
            Pairing::Contact(side) => return self.ball_at_contact(side, (origin, tangent), radius),
            Pairing::Across => {
                last.and_then(|[on_edge, centre]| from(centre + (origin - on_edge))).or_else(|| from(origin))
            }
            // The ball is grown from the edge, which keeps it to the near side of a tightly bent spine.
            Pairing::Nearest => last.and_then(|[_, centre]| from(centre)).or_else(|| {
                let grown = |start: Point, share: f64| self.ball_from(start, (origin, tangent), share * radius, shifts);
                from(GROWTH.into_iter().try_fold(origin, |start, share| grown(start, share)?.centre)?)
            }),
        }?;
        self.last_ball.set(section.centre.map(|centre| [origin, centre]));
        Some(section)
    }

    fn ball_from(
        &self,
        start: Point,
        (origin, tangent): (Point, Vector),
        radius: f64,
        shifts: [f64; 2],
    ) -> Option<Section> {
        let depth = -self.track.sign * radius;
        let (mut normals, mut is_first) = ([Vector::zeros(); 2], true);
        let centre = solve(start, |centre| {
            let [left, right] = [0, 1].map(|side| {
                let (sheet, normal) = (&self.supports[side], normals[side]);
                // A ball as curved as its face lies on the axis, where a foot has no direction; so ask at the contact.
                let rests = !is_first && sheet.surface.is_analytic() && {
                    let foot = sheet.foot(&(centre - normal * depth));
                    foot.distance.abs().max((foot.normal - normal).norm() * radius) < CONVERGED
                };
                if rests { (0.0, normal) } else { sheet.condition(centre, depth + shifts[side]) }
            });
            (normals, is_first) = ([left.1, right.1], false);
            match self.track.pairing {
                Pairing::Nearest => [left, right, self.abreast(centre, &origin)],
                _ => [left, right, ((centre - origin).dot(&tangent), tangent)],
            }
        })?;
        let turn = normals[0].cross(&normals[1]).dot(&tangent) * self.track.sign;
        (turn > 0.0).then(|| Section { origin, contacts: normals.map(|n| centre - n * depth), centre: Some(centre) })
    }

    /// The unknown is the contact q on one `side`. Its ball has the centre c = q + d·n, which moves by I + d·H with q.
    fn ball_at_contact(&self, side: usize, (origin, tangent): (Point, Vector), radius: f64) -> Option<Section> {
        let (own, other, depth) = (&self.supports[side], &self.supports[1 - side], -self.track.sign * radius);
        let contact = solve(origin, |point| {
            let (normal, hessian) = own.bend(point);
            let (gap, onward) = other.condition(&(point + normal * depth), depth);
            let gradient = onward + hessian * onward * depth;
            let touches = (gap / gradient.norm(), gradient.normalize());
            [own.condition(point, 0.0), touches, ((point - origin).dot(&tangent), tangent)]
        })?;
        let centre = contact + own.foot(&contact).normal * depth;
        let mut contacts = [contact; 2];
        contacts[1 - side] = centre - other.foot(&centre).normal * depth;
        let turn = (contacts[0] - centre).cross(&(contacts[1] - centre)).dot(&tangent) * self.track.sign;
        (turn > 0.0).then_some(Section { origin, contacts, centre: Some(centre) })
    }

    /// That `origin` lies in the plane across the spine at `centre`: (c − o) · (n₀ × n₁) = 0.
    fn abreast(&self, centre: &Point, origin: &Point) -> Condition {
        let ([(a, first), (b, second)], arm) = (self.supports.each_ref().map(|own| own.bend(centre)), centre - origin);
        let gradient = a.cross(&b) + first * b.cross(&arm) + second * arm.cross(&a);
        (arm.dot(&a.cross(&b)) / gradient.norm(), gradient.normalize())
    }

    /// A growing ball touches its envelope on a smaller circle, in the plane through the contacts across its path.
    fn tilted(&self, section: Section, u: f64) -> Option<Section> {
        /// The step of a central difference, as a share of the range: near the cube root of the rounding error.
        const STEP: f64 = 1e-5;
        let Shape::Round(radii) = &self.track.shape else { return Some(section) };
        let centre_at = |u: f64| {
            let (origin, tangent) = self.plane(u)?;
            self.ball(u, origin, tangent, radii.at(self.guide, u))?.centre
        };
        let (step, [a, b], centre) = (STEP * self.guide.range.length(), section.contacts, section.centre?);
        let (path, chord) = (centre_at(u + step)? - centre_at(u - step)?, (b - a).try_normalize(0.0)?);
        let normal = (path - chord * path.dot(&chord)).try_normalize(0.0)?;
        Some(Section { centre: Some(centre + normal * normal.dot(&(a - centre))), ..section })
    }

    /// The direction away from the edge along one face.
    fn away(&self, side: usize, normal: Vector, tangent: Vector) -> Option<Vector> {
        Some(normal.cross(&tangent).try_normalize(0.0)? * if side == 0 { 1.0 } else { -1.0 })
    }

    /// The point of a face, in the plane, at a straight-line `distance` from the edge.
    fn set_back(&self, side: usize, origin: Point, tangent: Vector, distance: f64) -> Option<Point> {
        let sheet = &self.supports[side];
        let away = self.away(side, sheet.foot(&origin).normal, tangent)?;
        let contact = solve(origin + away * distance, |point| {
            let arm = point - origin;
            [sheet.condition(point, 0.0), (arm.dot(&tangent), tangent), (arm.norm() - distance, arm.normalize())]
        })?;
        ((contact - origin).dot(&away) > 0.0).then_some(contact)
    }

    /// Where the line that leaves one face at `start`, at `angle` to it, meets the other.
    fn ray(&self, side: usize, start: Point, tangent: Vector, angle: f64) -> Option<Point> {
        let away = self.away(side, self.supports[side].foot(&start).normal, tangent)?;
        let outward = tangent.cross(&away) * if side == 0 { 1.0 } else { -1.0 };
        let direction = -away * angle.cos() - outward * (self.track.sign * angle.sin());
        let across = tangent.cross(&direction);
        let end = solve(start, |point| {
            let arm = point - start;
            [self.supports[1 - side].condition(point, 0.0), (arm.dot(&tangent), tangent), (arm.dot(&across), across)]
        })?;
        ((end - start).dot(&direction) > RESOLUTION).then_some(end)
    }
}
