//! How one face moves: as the zero set of a distance that changes with time.

use std::sync::Arc;

use broach_kernel::solve::Condition;
use broach_kernel::tolerance::{ANGULAR, FIT, RESOLUTION};
use broach_kernel::{Aabb, Frame, Interval, Point, Surface, Uv, UvBox, Vector, intersect};

use super::folds::Folds;
use super::freeform;
use super::screw::Screw;
use super::straight::straightened;
use crate::local::FLUSH;
use crate::{Face, FaceId, Origin};

/// A face that keeps less than this share of a radius of curvature is closing.
const CLOSING: f64 = 0.1;

/// The slope that a draft gives to walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Draft {
    /// Each wall keeps its section with the plane z = 0. The z axis is the direction of pull.
    pub neutral: Frame,
    /// Between each wall and the pull. A positive angle narrows the material along the pull.
    pub angle: f64,
}

#[derive(Clone)]
pub enum Motion {
    /// Along the outward normal.
    Offset(f64),
    Tilt(Draft),
    Rigid(Screw),
    /// Onto a surface, with the factor from its normal to the outward one.
    Replace(Arc<Surface>, f64),
    /// Not yet: the face is to move later, by itself.
    Held,
}

impl Motion {
    /// What is left of it at `time`, if it [passes collisions](Self::passes_collisions).
    pub fn after(&self, time: f64) -> Self {
        self.distance().map_or_else(|| self.clone(), |distance| Self::Offset(distance * (1.0 - time)))
    }

    pub fn distance(&self) -> Option<f64> {
        if let Self::Offset(distance) = self { Some(*distance) } else { None }
    }

    /// Whether a face that makes it sweeps a slab on one side of itself.
    pub fn passes_collisions(&self) -> bool {
        !matches!(self, Self::Rigid(_) | Self::Replace(..))
    }

    pub fn is_outward(&self, face: &Face) -> bool {
        let moving = MovingSurface::still(face.surface.clone(), face.sense()).moving(self);
        moving.is_some_and(|moving| moving.travel(&face.bounds.centre()) > 0.0)
    }
}

/// A face's motion, and the origin that it has afterwards.
#[derive(Clone)]
pub struct Move {
    pub face: FaceId,
    pub motion: Motion,
    pub origin: Origin,
}

#[derive(Clone)]
enum Course {
    Still,
    Offset(f64),
    /// The wall turns about its section with the neutral plane. `upright` is that section extruded along the pull,
    /// and `angles` are the draft at times 0 and 1.
    Tilt {
        upright: Box<Surface>,
        neutral: Box<Frame>,
        angles: [f64; 2],
    },
    Rigid(Box<Screw>),
    /// The distance is a mean of those from the two surfaces.
    Replace(Arc<Surface>, f64),
}

#[derive(Clone)]
pub struct MovingSurface {
    surface: Surface,
    /// A bounded surface, carried on past its rim.
    extended: Option<Box<Surface>>,
    /// The factor, ±1, from the surface's normal to the outward one.
    sense: f64,
    course: Course,
    /// How closely a spline's offset is fitted.
    pub tolerance: f64,
    /// Whether it comes near to its centre of curvature.
    closes: bool,
    /// Whether `extended` leaves out a part that folds, and whether the face is known to have no other.
    is_trimmed: bool,
    is_unfolded: bool,
}

impl MovingSurface {
    pub fn still(surface: Surface, sense: f64) -> Self {
        Self {
            surface,
            extended: None,
            sense,
            course: Course::Still,
            tolerance: FIT,
            closes: false,
            is_trimmed: false,
            is_unfolded: false,
        }
    }

    /// `None` if the surface has no section that could be drafted.
    pub fn moving(self, motion: &Motion) -> Option<Self> {
        let course = match *motion {
            Motion::Rigid(screw) => Course::Rigid(Box::new(screw)),
            Motion::Replace(ref surface, sense) => Course::Replace(surface.clone(), sense),
            Motion::Held => Course::Still,
            Motion::Offset(distance) => Course::Offset(distance),
            Motion::Tilt(Draft { neutral, angle }) => {
                let (upright, rise) = upright(&self.surface, &neutral)?;
                let angles = [(rise * self.sense).asin(), angle];
                Course::Tilt { upright: Box::new(upright), neutral: Box::new(neutral), angles }
            }
        };
        Some(Self { course, ..self })
    }

    /// Carries a bounded surface on by about `length`, for its neighbours to meet.
    pub fn extend(&mut self, length: f64) {
        self.extended = freeform::extended(&self.surface, length).map(Box::new);
    }

    /// Has a surface that was carried on run straight instead, and leave out the `folds` at its sides.
    pub fn straighten(&mut self, length: f64, folds: Option<&Folds>) {
        let mut kept = [Interval::ALL; 2];
        if let Some(folds) = folds {
            kept[folds.axis] = folds.kept();
        }
        let is_trimmed = kept != [Interval::ALL; 2];
        if let Some(folds) = folds.filter(|folds| is_trimmed && self.surface.periods()[folds.axis].is_some()) {
            kept[folds.axis] = kept[folds.axis].intersection(folds.patch.along(folds.axis));
        }
        let straight = (is_trimmed || self.extended.is_some())
            .then(|| straightened(&self.surface, UvBox::new(kept[0], kept[1]), length));
        if let Some(straight) = straight.flatten() {
            (self.extended, self.is_trimmed) = (Some(Box::new(straight)), is_trimmed);
        }
        self.is_unfolded = is_trimmed == self.is_trimmed && folds.is_some_and(Folds::is_trimmed_away);
    }

    pub fn closes(&self) -> bool {
        self.closes
    }

    pub fn is_trimmed(&self) -> bool {
        self.is_trimmed
    }

    /// Notes whether the face is a rounding that closes, judged at a point of it.
    pub fn note_closing(&mut self, point: &Point) {
        let distance = self.offset().filter(|_| !self.is_plane()).unwrap_or(0.0) * self.sense;
        self.closes = distance != 0.0 && {
            let foot = self.surface.foot(point, self.surface.guess(point));
            freeform::least_stretch(&(self.surface.hessian(point, &foot) * distance)) < CLOSING
        };
    }

    /// Its distance, if it stays put or moves along its normals.
    pub fn offset(&self) -> Option<f64> {
        match self.course {
            Course::Still => Some(0.0),
            Course::Offset(distance) => Some(distance),
            _ => None,
        }
    }

    pub fn surface(&self) -> &Surface {
        self.extended.as_deref().unwrap_or(&self.surface)
    }

    pub fn is_still(&self) -> bool {
        matches!(self.course, Course::Still)
    }

    pub fn is_tilting(&self) -> bool {
        matches!(self.course, Course::Tilt { .. })
    }

    pub fn screw(&self) -> Option<&Screw> {
        if let Course::Rigid(screw) = &self.course { Some(screw) } else { None }
    }

    pub fn is_replaced(&self) -> bool {
        matches!(self.course, Course::Replace(..))
    }

    pub fn is_plane(&self) -> bool {
        let stays_flat = !matches!(&self.course, Course::Replace(new, _) if !matches!(**new, Surface::Plane { .. }));
        stays_flat && matches!(self.surface, Surface::Plane { .. })
    }

    pub fn complexity(&self) -> (bool, u8) {
        let kind = match self.surface {
            Surface::Plane { .. } => 0,
            Surface::Cylinder { .. } => 1,
            Surface::Sphere { .. } => 2,
            Surface::Cone { .. } => 3,
            Surface::Torus { .. } => 4,
            _ => 5,
        };
        (self.closes, kind)
    }

    /// How far `point` lies outside the face's surface at `time`, and the outward normal. `None` beyond its rim.
    pub fn gap(&self, point: &Point, time: f64, hint: &mut Option<Uv>) -> Option<Condition> {
        let motion = self.screw().map(|screw| screw.at(time));
        let point = &motion.map_or(*point, |motion| motion.inverse().point(point));
        let surface = match &self.course {
            Course::Tilt { upright, .. } if upright.is_analytic() => upright,
            _ => self.surface(),
        };
        // The search starts on the surface as given, since its continuation may curl back.
        let start =
            hint.or_else(|| self.extended.as_ref().filter(|_| !self.is_trimmed).map(|_| self.surface.invert(point)));
        let foot = surface.foot(point, start);
        *hint = Some(foot.hint);
        if !surface.is_analytic() && foot.aside > RESOLUTION + FLUSH * foot.distance.abs() && !self.is_replaced() {
            return None;
        }
        let (distance, normal) = (foot.distance * self.sense, foot.normal * self.sense);
        Some(match &self.course {
            Course::Still => (distance, normal),
            Course::Rigid(_) => (distance, motion?.direction(&normal)),
            Course::Replace(new, sense) => {
                let (foot, share) = (new.foot(point, None), time.min(1.0));
                let gradient = normal.lerp(&(foot.normal * *sense), share);
                let is_on = new.is_analytic() || foot.aside <= RESOLUTION + FLUSH * foot.distance.abs();
                (
                    (distance + (foot.distance * sense - distance) * share) / gradient.norm(),
                    gradient.try_normalize(FLUSH).filter(|_| is_on)?,
                )
            }
            Course::Offset(offset) => (distance - offset * time, normal),
            Course::Tilt { neutral, angles, .. } => {
                let (sin, cos) = between(angles, time).sin_cos();
                (distance * cos + neutral.local(point).z * sin, normal * cos + neutral.z * sin)
            }
        })
    }

    /// How far outward the face moves at `point`, between times 0 and 1. A rigid motion counts whichever way it goes.
    pub fn travel(&self, point: &Point) -> f64 {
        match &self.course {
            Course::Still => 0.0,
            Course::Offset(distance) => *distance,
            Course::Rigid(screw) => screw.velocity(point).norm(),
            Course::Replace(new, sense) => -sense * new.foot(point, None).distance,
            Course::Tilt { neutral, angles, .. } => neutral.local(point).z * (angles[0].tan() - angles[1].tan()),
        }
    }

    /// Whether two faces that are tangent at `point` stay so.
    pub fn keeps_pace_with(&self, other: &Self, point: &Point) -> bool {
        (self.travel(point) - other.travel(point)).abs() <= 0.5 * RESOLUTION
    }

    /// Whether two faces that touch at `point` lie on one surface at the time `end`.
    pub fn ends_as(&self, other: &Self, point: &Point, end: f64) -> bool {
        let finished = |moving: &Self| match moving.surface.is_analytic() {
            true => moving.finished(end, &|| UvBox::EMPTY),
            false => None,
        };
        match finished(self).zip(finished(other)) {
            Some((one, other)) => {
                let around = Aabb::of_point(*point).grown(1.0);
                intersect::coincide(&one.0, &other.0, &around, RESOLUTION)
            }
            None => self.surface == other.surface && self.keeps_pace_with(other, point),
        }
    }

    /// The curvature of the surface as given along the unit `direction`, positive where the face is convex.
    pub fn curvature(&self, point: &Point, direction: &Vector) -> f64 {
        let hessian = self.surface.hessian(point, &self.surface.foot(point, None));
        self.sense * direction.dot(&(hessian * direction))
    }

    /// The surface at `time`, and whether the face is reversed on it; `None` if it has collapsed or folds. One that
    /// is bounded covers the parameters `patch`.
    pub fn finished(&self, time: f64, patch: &dyn Fn() -> UvBox) -> Option<(Surface, bool)> {
        let surface = match &self.course {
            Course::Still if self.extended.is_none() || freeform::covers(&self.surface, patch()) => {
                self.surface.clone()
            }
            Course::Still => self.surface().clone(),
            Course::Rigid(screw) => {
                let is_enough = self.extended.is_none() || freeform::covers(&self.surface, patch());
                if is_enough { &self.surface } else { self.surface() }.transformed(&screw.at(time)).0
            }
            Course::Replace(new, sense) => return Some(((**new).clone(), *sense < 0.0)),
            Course::Offset(distance) if self.surface.is_analytic() => {
                self.surface.offset(distance * time * self.sense)?
            }
            Course::Offset(distance) => freeform::offset_within(
                self.surface(),
                patch(),
                distance * time * self.sense,
                self.tolerance,
                self.is_unfolded,
            )?,
            Course::Tilt { upright, neutral, angles } => {
                // How far the wall moves along the surface's own normal for each unit of height.
                let slope = -self.sense * between(angles, time).tan();
                match **upright {
                    Surface::Plane { frame } => {
                        let normal = frame.z - neutral.z * slope;
                        Surface::Plane { frame: Frame::new(frame.origin, normal, frame.x)? }
                    }
                    Surface::Cylinder { .. } if slope.abs() <= ANGULAR => (**upright).clone(),
                    Surface::Cylinder { frame, radius } => {
                        let frame = if slope > 0.0 { frame } else { frame.flipped() };
                        Surface::Cone { frame, radius, half_angle: slope.abs().atan() }
                    }
                    _ => freeform::tilted(self.surface(), patch(), neutral, slope)?,
                }
            }
        };
        Some((surface, self.sense < 0.0))
    }
}

fn between(angles: &[f64; 2], time: f64) -> f64 {
    angles[0] + time * (angles[1] - angles[0])
}

/// The section of `surface` with the neutral plane, extruded along the pull, and the part of the surface's normal
/// that lies along the pull.
fn upright(surface: &Surface, neutral: &Frame) -> Option<(Surface, f64)> {
    let pull = neutral.z;
    let is_upright = |axis: &Vector| axis.cross(&pull).norm() <= ANGULAR / FLUSH;
    let about_axis = |frame: &Frame, radius: f64| {
        let origin = frame.origin - frame.z * (neutral.local(&frame.origin).z / frame.z.dot(&pull));
        (radius > RESOLUTION).then_some(Surface::Cylinder { frame: Frame::new(origin, pull, frame.x)?, radius })
    };
    match surface {
        Surface::Plane { frame } => {
            let hinge = pull.cross(&frame.z).try_normalize(FLUSH)?;
            let uphill = frame.z.cross(&hinge);
            let origin = frame.origin - uphill * (neutral.local(&frame.origin).z / uphill.dot(&pull));
            Some((Surface::Plane { frame: Frame::new(origin, hinge.cross(&pull), hinge)? }, frame.z.dot(&pull)))
        }
        Surface::Cylinder { frame, radius } if is_upright(&frame.z) => Some((about_axis(frame, *radius)?, 0.0)),
        Surface::Cone { frame, radius, half_angle } if is_upright(&frame.z) => {
            let height = -neutral.local(&frame.origin).z / frame.z.dot(&pull);
            Some((about_axis(frame, radius + height * half_angle.tan())?, -half_angle.sin() * frame.z.dot(&pull)))
        }
        Surface::Extrusion { direction, .. } if is_upright(direction) => Some((surface.clone(), 0.0)),
        _ => None,
    }
}

/// If all are offsets to one side, whether that is the outside.
pub fn all_go_outward(moves: &[Move]) -> Option<bool> {
    let all_go = |way: f64| moves.iter().all(|one| one.motion.distance().is_some_and(|distance| distance * way > 0.0));
    [(1.0, true), (-1.0, false)].into_iter().find(|own| all_go(own.0)).map(|own| own.1)
}
