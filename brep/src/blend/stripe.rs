//! A stripe: the blend surface between one pair of faces, with the two springs along which it meets them.
//!
//! Where sliding or turning carries both faces into themselves, the stripe is one section swept by that motion, and
//! exact. Otherwise it is a spline fitted through its sections.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{FIT, RESOLUTION, TANGENT};
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Surface, Uv, Vector, circumcentre, fit};
use smallvec::SmallVec;

use super::error::Fault;
use super::index::TrackIx;
use super::radii::Radii;
use super::section::{Section, Slicer};
use super::support::{Crossing, Support, crossings};
use super::track::{Pairing, Shape, Track};
use crate::{Body, Coedge, EdgeId, FaceId};

/// How far past its edge an exact stripe is searched, in widths: to an end face that leans by 88°.
const EXACT_OVERRUN: f64 = 30.0;
/// The same for a fitted stripe, which pays for its length: to 76°.
const FITTED_OVERRUN: f64 = 4.0;

#[derive(Clone)]
pub struct Stripe {
    pub sheet: Support,
    pub supports: [FaceId; 2],
    pub support_surfaces: [Support; 2],
    /// Whether each is another face than the edge's own.
    pub rolled: [bool; 2],
    /// The smooth edges of each that come near it, and may be rolled over.
    pub smooth_edges: [SmallVec<[Coedge; 2]>; 2],
    /// On the left and on the right, with one parameter u. A spring about an axis may have shrunk to a point.
    pub springs: [Curve; 2],
    /// Runs along its middle, with the same parameter.
    pub crest: Curve,
    /// The values of u that lie beside the edge.
    pub range: Interval,
    /// The values of u at which it exists.
    pub reach: Interval,
    /// Once its ends are known: the values of u that its face reaches, and those at which it spans both springs.
    pub extent: Interval,
    pub core: Interval,
    /// Whether it goes all the way round.
    pub ring: bool,
    /// 1 if it takes material away, −1 if it adds some.
    pub sign: f64,
    pub round: bool,
    pub width: f64,
    /// Its face in the new body, and the index of its track.
    pub face: FaceId,
    pub track: TrackIx,
    /// The index of the guide that it was grown from.
    pub guide: usize,
}

/// Where a point stands to a stripe.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub u: f64,
    /// From 0 on the left spring to 1 on the right.
    pub across: f64,
    /// Positive on the side of the edge.
    pub height: f64,
}

/// A rigid motion that may carry both faces into themselves.
#[derive(Clone, Copy)]
enum Motion {
    Slide(Vector),
    Turn(Point, Vector),
}

impl Motion {
    fn candidates(slicer: &Slicer) -> SmallVec<[Self; 4]> {
        let mut motions = SmallVec::new();
        for sheet in &slicer.supports {
            match &sheet.surface {
                Surface::Cylinder { frame, .. } => {
                    motions.extend([Self::Slide(frame.z), Self::Turn(frame.origin, frame.z)])
                }
                Surface::Cone { frame, .. } | Surface::Torus { frame, .. } | Surface::Revolution { frame, .. } => {
                    motions.push(Self::Turn(frame.origin, frame.z));
                }
                Surface::Extrusion { direction, .. } => motions.push(Self::Slide(*direction)),
                _ => {}
            }
        }
        match slicer.supports.each_ref().map(|sheet| &sheet.surface) {
            [Surface::Plane { frame: a }, Surface::Plane { frame: b }] => {
                motions.extend(a.z.cross(&b.z).try_normalize(0.0).map(Self::Slide))
            }
            [Surface::Plane { frame: plane }, Surface::Sphere { frame, .. }]
            | [Surface::Sphere { frame, .. }, Surface::Plane { frame: plane }] => {
                motions.push(Self::Turn(frame.origin, plane.z));
            }
            [Surface::Sphere { frame: a, .. }, Surface::Sphere { frame: b, .. }] => {
                motions.extend((b.origin - a.origin).try_normalize(0.0).map(|axis| Self::Turn(a.origin, axis)));
            }
            _ => {}
        }
        match &slicer.guide.curve {
            Curve::Line { direction, .. } => motions.push(Self::Slide(*direction)),
            Curve::Circle { frame, .. } => motions.push(Self::Turn(frame.origin, frame.z)),
            _ => {}
        }
        motions
    }

    /// The frame of the motion whose x points at the section, or `None` if it does not move along `tangent` there.
    fn frame(self, section: &Section, tangent: &Vector) -> Option<Frame> {
        let (frame, along) = match self {
            Self::Slide(direction) => (Frame::with_axis(section.middle(), direction), direction),
            Self::Turn(origin, axis) => {
                // A ball's section is a meridian even where the edge lies in another.
                let far = section
                    .contacts
                    .into_iter()
                    .max_by(|a, b| (a - origin).cross(&axis).norm().total_cmp(&(b - origin).cross(&axis).norm()))?;
                let facing = axis.cross(&(far - origin)).dot(&axis.cross(&(section.origin - origin))).signum();
                let frame = Frame::new(origin, axis, (far - origin) * facing)?;
                (frame, frame.y)
            }
        };
        let lean = along.dot(tangent);
        (lean.abs() > 0.5).then(|| if lean > 0.0 { frame } else { frame.flipped() })
    }

    /// The path of a point of the section. One that lies beyond the axis gets a negative radius.
    fn orbit(self, frame: &Frame, point: Point) -> Curve {
        match self {
            Self::Slide(_) => Curve::Line { origin: point, direction: frame.z },
            Self::Turn(..) => {
                let local = frame.local(&point);
                let radius = if local.x.abs() <= 0.5 * RESOLUTION { 0.0 } else { local.x };
                Curve::Circle { frame: frame.at(frame.point(0.0, 0.0, local.z)), radius }
            }
        }
    }
}

/// The surface, the two springs and the crest, and the range and reach of their parameter.
type Form = (Surface, [Curve; 3], [Interval; 2]);

pub enum Unbuilt {
    /// The blend is larger than the bend that it would go round, so one spring runs backward.
    Folded(Fault),
    Failed(Fault),
}

impl From<Unbuilt> for Fault {
    fn from(unbuilt: Unbuilt) -> Self {
        let (Unbuilt::Folded(fault) | Unbuilt::Failed(fault)) = unbuilt;
        fault
    }
}

impl Stripe {
    /// The stripe between `supports` along one guide, grown both ways from the guide's parameter `seed`.
    pub fn new(
        body: &Body,
        track: &Track,
        guide: usize,
        supports: [FaceId; 2],
        seed: f64,
        ring: bool,
    ) -> Result<Self, Unbuilt> {
        let slicer = Slicer::new(body, track, &track.guides[guide], supports);
        let (near, tangent) = slicer.guide.at(seed);
        let misfit = || {
            let curved = supports.into_iter().find(|&face| !matches!(body[face].surface, Surface::Plane { .. }));
            Fault::at_face("the blend finds no room on", body, curved.unwrap_or(supports[0]), near)
        };
        let section = slicer.section(seed).ok_or_else(|| Unbuilt::Folded(misfit()))?;
        let is_uniform = !matches!(&track.shape, Shape::Round(_)) || track.shape.constant_radius().is_some();
        let mut motions = Motion::candidates(&slicer).into_iter().filter(|_| is_uniform);
        let (surface, [left, right, crest], [range, reach]) =
            match motions.find_map(|motion| swept(&slicer, motion, &section, &tangent, seed)) {
                Some(form) => form,
                None => fitted(&slicer, &section, seed, ring, supports == slicer.guide.faces)?,
            };
        if [&left, &right].iter().any(|spring| matches!(spring, Curve::Circle { radius, .. } if *radius < 0.0)) {
            return Err(Unbuilt::Folded(too_tight(near)));
        }
        let [a, b] = section.contacts;
        let reversed =
            surface.foot(&section.middle(), Some(Uv::new(seed, 0.5))).normal.dot(&(b - a).cross(&tangent)) < 0.0;
        Ok(Self {
            sheet: Support::new(surface, reversed),
            supports,
            rolled: [0, 1].map(|side| supports[side] != slicer.guide.faces[side]),
            smooth_edges: Default::default(),
            support_surfaces: slicer.supports,
            springs: [left, right],
            crest,
            range,
            reach,
            extent: range,
            core: range,
            ring,
            sign: track.sign,
            round: section.centre.is_some(),
            width: section.width(),
            face: FaceId::NONE,
            track: TrackIx::default(),
            guide,
        })
    }

    pub fn is_exact(&self) -> bool {
        self.sheet.surface.is_analytic()
    }

    /// Whether a spring has shrunk to a point.
    pub fn is_pinned(&self, side: usize) -> bool {
        matches!(self.springs[side], Curve::Circle { radius: 0.0, .. })
    }

    /// The length along the crest for each unit of u.
    pub fn speed(&self, u: f64) -> f64 {
        self.crest.first(u).1.norm()
    }

    /// A box round the stripe over `range` and the material that it adds or takes.
    pub fn bounds(&self, range: Interval) -> Aabb {
        let range = if self.is_exact() { range } else { range.intersection(self.reach) };
        self.springs
            .iter()
            .fold(self.crest.bounds(range), |all, spring| all.union(&spring.bounds(range)))
            .grown(self.width)
    }

    pub fn spring_parameter(&self, side: usize, point: &Point) -> f64 {
        self.springs[side].closest(point, self.reach)
    }

    /// The direction across a spring at `u` into the stripe.
    pub fn inward(&self, side: usize, u: f64) -> Vector {
        let (point, velocity) = self.springs[side].first(u);
        velocity.cross(&self.sheet.foot_from(&point, Some(Uv::new(u, side as f64))).normal)
            * if side == 0 { 1.0 } else { -1.0 }
    }

    /// The point nearest to `near` at which a spring passes through a surface.
    pub fn spring_meets(&self, side: usize, sheet: &Support, near: &Point) -> Option<Point> {
        self.spring_root(side, near, &|point| sheet.foot(point).distance, &|point| {
            sheet.foot(point).gap() <= RESOLUTION
        })
    }

    /// Of the points of a spring where `f` changes sign, the nearest to `near` that is accepted.
    pub fn spring_root(
        &self,
        side: usize,
        near: &Point,
        f: &dyn Fn(&Point) -> f64,
        accept: &dyn Fn(&Point) -> bool,
    ) -> Option<Point> {
        let spring = &self.springs[side];
        if self.is_pinned(side) {
            return Some(spring.point(0.0)).filter(|point| f(point).abs() <= RESOLUTION);
        }
        let u = self.spring_parameter(side, near);

        let whole = spring.period().map_or(self.reach, |period| Interval::new(u, u).grown(0.5 * period));
        // Most roots are near, and a short window does not pass over the two that a narrow surface has.
        let windows = [2.0, 16.0, f64::INFINITY]
            .map(|widths| Interval::new(u, u).grown(widths * self.width / spring.first(u).1.norm()));
        windows.into_iter().find_map(|window| {
            let points = crossings(spring, window.intersection(whole), 0.0, f).into_iter().map(|at| spring.point(at.t));
            points.filter(accept).min_by(|a, b| (a - near).norm().total_cmp(&(b - near).norm()))
        })
    }

    /// How far a point of one face lies outside the spring; negative on the side of the edge.
    pub fn beyond_spring(&self, side: usize, point: &Point) -> f64 {
        let (on_spring, velocity) = self.springs[side].first(self.spring_parameter(side, point));
        let away = self.support_surfaces[side].foot(&on_spring).normal.cross(&velocity).normalize();
        (point - on_spring).dot(&away) * if side == 0 { 1.0 } else { -1.0 }
    }

    /// The parameter at which a spring passes `point`, if it does.
    pub fn on_spring(&self, side: usize, point: &Point, tolerance: f64) -> Option<f64> {
        let u = self.spring_parameter(side, point);
        ((self.springs[side].point(u) - point).norm() <= tolerance).then_some(u)
    }

    /// Where an edge of one face passes the spring, each with the spring's parameter. It rises on leaving the blend.
    pub fn spring_crossings(
        &self,
        side: usize,
        body: &Body,
        edge: EdgeId,
        tolerance: f64,
    ) -> SmallVec<[(Crossing, f64); 2]> {
        if self.is_pinned(side) {
            return SmallVec::new();
        }
        let edge = &body[edge];
        let found = crossings(&edge.curve, edge.range, RESOLUTION, |point| self.beyond_spring(side, point));
        let gap = 2.0 * tolerance.max(edge.tolerance);
        found.into_iter().filter_map(|at| Some((at, self.on_spring(side, &edge.curve.point(at.t), gap)?))).collect()
    }

    pub fn height(&self, point: &Point) -> f64 {
        self.sheet.foot(point).distance * self.sign
    }

    pub fn station(&self, point: &Point) -> Station {
        let hint = (!self.is_exact()).then(|| Uv::new(self.crest.closest(point, self.reach), 0.5));
        let foot = self.sheet.foot_from(point, hint);
        let height = foot.distance * self.sign;
        if !self.is_exact() {
            let u = self.crest.period().map_or(foot.hint.x, |period| self.range.nearest_turn(foot.hint.x, period));
            return Station { u, across: foot.hint.y, height };
        }
        let u = match &self.crest {
            Curve::Line { origin, direction } => (point - origin).dot(direction),
            crest => {
                crest.closest(point, Interval::new(self.range.middle() - TAU / 2.0, self.range.middle() + TAU / 2.0))
            }
        };
        let [a, b] = self.springs.each_ref().map(|spring| spring.point(u));
        let behind = foot.normal.dot(&self.sheet.foot(&self.crest.point(u)).normal) < 0.0;
        let across = (point - foot.normal * foot.distance - a).dot(&(b - a)) / (b - a).norm_squared();
        Station { u, across: if behind { f64::INFINITY } else { across }, height }
    }

    /// Whether a station lies between the springs.
    pub fn spans(&self, station: &Station, tolerance: f64) -> bool {
        let [a, b] = self.springs.each_ref().map(|spring| spring.point(station.u));
        Interval::new(0.0, 1.0).grown(2.0 * tolerance / (b - a).norm()).contains(station.across)
            && self.reach.grown(tolerance / self.speed(station.u)).contains(station.u)
    }

    /// How deep a point lies in the wedge between the stripe and its two faces; negative outside.
    pub fn depth_in_wedge(&self, point: &Point, range: Interval) -> f64 {
        let station = self.station(point);
        if !(self.ring || range.contains(station.u)) || !Interval::new(-0.5, 1.5).contains(station.across) {
            return f64::NEG_INFINITY;
        }
        let [a, b] = self.springs.each_ref().map(|spring| spring.point(station.u));
        // Beyond the springs a round leaves its faces again; the chord shuts that part out.
        let past_chord = (point - a).dot(&(b - a).cross(&self.crest.first(station.u).1).normalize()) * self.sign;
        let reach = 2.0 * self.width.max((b - a).norm()) - station.height;
        // A face that it has rolled onto does not bound the part next to the edge.
        let own = self.support_surfaces.iter().zip(self.rolled).filter(|(_, rolled)| !rolled);
        let walls = own.map(|(sheet, _)| -sheet.distant_foot(point).distance * self.sign);
        walls.fold(station.height.min(past_chord).min(reach), f64::min)
    }

    /// The cross-section at `u`, drawn between two vertices on the springs.
    pub fn cross_curve(&self, u: f64, from: Point, to: Point) -> (Curve, Interval) {
        let centre = self.round.then(|| circumcentre([from, self.crest.point(u), to]));
        Section { origin: from, contacts: [from, to], centre }.curve()
    }
}

fn too_tight(near: Point) -> Fault {
    Fault::new("the edge bends more tightly than the blend can follow", near)
}

/// The section swept by `motion`, if that keeps it on both faces all along the guide.
fn swept(slicer: &Slicer, motion: Motion, section: &Section, tangent: &Vector, seed: f64) -> Option<Form> {
    /// Steps along the guide; on a full circle each is well under half a turn.
    const STEPS: usize = 5;
    let (guide, frame) = (slicer.guide, motion.frame(section, tangent)?);
    let [a, b] = section.contacts;
    let orbits =
        [a, b, section.middle(), section.centre.unwrap_or(section.origin)].map(|point| motion.orbit(&frame, point));
    let parameter = |point: Point, last: f64| {
        let local = frame.local(&point);
        match motion {
            Motion::Slide(_) => local.z,
            Motion::Turn(..) => Interval::new(last, last).nearest_turn(local.y.atan2(local.x), TAU),
        }
    };
    let holds = |u: f64, on_edge: Point| {
        let inner = orbits[3].point(u);
        let touches = |side: usize| {
            let contact = orbits[side].point(u);
            let foot = slicer.supports[side].foot(&contact);
            foot.distance.abs() <= 0.5 * guide.tolerance
                && (section.centre.is_none()
                    || foot.normal.cross(&(contact - inner).normalize()).norm() < 0.1 * TANGENT)
        };
        touches(0) && touches(1) && (section.centre.is_some() || (inner - on_edge).norm() <= 2.0 * guide.tolerance)
    };
    let mut ends = [0.0; 2];
    for (u, limit) in ends.iter_mut().zip([guide.range.low, guide.range.high]) {
        for step in 1..=STEPS {
            let on_edge = guide.curve.point(Interval::new(seed, limit).at(step as f64 / STEPS as f64));
            *u = parameter(on_edge, *u);
            holds(*u, on_edge).then_some(())?;
        }
    }
    let range = Interval::new(ends[0], ends[1]);
    let (surface, reach) = match (motion, section.centre) {
        (Motion::Slide(_), centre) => {
            let surface = match centre {
                Some(centre) => Surface::Cylinder {
                    frame: Frame::new(centre, frame.z, centre - section.middle())?,
                    radius: (a - centre).norm(),
                },
                None => Surface::Plane { frame: Frame::new(a, (b - a).cross(&frame.z), frame.z)? },
            };
            (surface, range.grown(EXACT_OVERRUN * section.width()))
        }
        (Motion::Turn(..), centre) => {
            let surface = match (centre, &orbits[3]) {
                (Some(centre), &Curve::Circle { frame, radius: major }) => {
                    let radius = (a - centre).norm();
                    if major == 0.0 {
                        Surface::Sphere { frame, radius }
                    } else {
                        Surface::Torus { frame, major, minor: radius }
                    }
                }
                _ => {
                    let (line, span) = Curve::segment(a, b);
                    Surface::revolution(&line, span, frame.origin, frame.z).ok()?.0
                }
            };
            (surface, range.grown((0.5 * (TAU - range.length())).max(0.0)))
        }
    };
    let [left, right, crest, _] = orbits;
    Some((surface, [left, right, crest], [range, reach]))
}

/// The spline through the sections, as far along the guide and beyond it as they exist.
fn fitted(slicer: &Slicer, section: &Section, seed: f64, ring: bool, is_own: bool) -> Result<Form, Unbuilt> {
    let guide = slicer.guide;
    let explored = [0, 1].map(|end| explore(slicer, section, seed, end, ring));
    let reach = Interval::new(explored[0], explored[1]);
    if reach.length() <= 0.0 || (ring && reach != guide.range) {
        return Err(Unbuilt::Folded(too_tight(
            guide.at(if reach.low > guide.range.low { reach.low } else { reach.high }).0,
        )));
    }
    // Far from its own edge a stripe may be too wild to fit, and is then cut back.
    let wanted = if is_own { guide.range } else { Interval::new(seed, seed) };
    let part = |share: f64| {
        let [low, high] =
            [(wanted.low, reach.low), (wanted.high, reach.high)].map(|(near, far)| near + share * (far - near));
        reach.intersection(Interval::new(low, high))
    };
    let (mut surface, mut fitted) = (skin(slicer, section, reach, ring), reach);
    for shorter in [0.3, 0.05].map(part) {
        if surface.is_err() && shorter != fitted && !ring {
            (surface, fitted) = (skin(slicer, section, shorter, ring), shorter);
        }
    }
    let (surface, reach) = (surface?, fitted);
    let curves = [0.0, 1.0, 0.5].map(|v| surface.iso_curve(1, v));
    Ok((surface, curves, [guide.range, reach]))
}

/// The last parameter, going towards one end, up to which the sections exist, advance and lie on their faces.
fn explore(slicer: &Slicer, first: &Section, seed: f64, end: usize, ring: bool) -> f64 {
    /// A failed step is halved this often before the search gives up.
    const HALVINGS: usize = 8;
    let (guide, way) = (slicer.guide, if end == 0 { -1.0 } else { 1.0 });
    let rim = [guide.range.low, guide.range.high][end];
    let overrun = if ring || guide.stops_dead[end] || (guide.runs_out[end] && first.centre.is_some()) {
        0.0
    } else {
        let room = guide.curve.period().map_or(f64::INFINITY, |period| 0.45 * (period - guide.range.length()));
        slicer.restart_at(rim);
        let width = slicer.section(rim).map_or(first.width(), |section| section.width());
        ((FITTED_OVERRUN * width).max(slicer.track.overrun) / guide.curve.first(rim).1.norm()).min(room)
    };
    let count = (2 * guide.curve.breaks(guide.range).len()).clamp(8, 32);
    let inside =
        (1..=count).map(|i| if i == count { rim } else { Interval::new(seed, rim).at(i as f64 / count as f64) });
    let stops = inside.chain((1..=8).map(|i| rim + way * overrun * f64::from(i) / 8.0));
    // Round an edge that all but closes, the two ends must stop short of each other.
    let [own_end, far_end] = [rim, [guide.range.high, guide.range.low][end]]
        .map(|u| (overrun > 0.0).then(|| slicer.fresh_section(u)).flatten().map(|section| section.middle()));
    let nears_far_end = |point: Point, heading: &Vector| {
        own_end.zip(far_end).is_some_and(|(own, far)| {
            (far - point).norm() < 1.2 * (own - point).norm() && (far - point).normalize().dot(heading) > 0.5
        })
    };
    let (mut reached, mut last) = (seed, *first);
    // A spring that slows to this share of the edge's pace is about to turn back. The other pairings are last resorts.
    let slowest = if slicer.track.pairing == Pairing::Across { 0.02 } else { 1e-3 };
    slicer.restart_at(seed);
    let advance = |last: &Section, u: f64| {
        let points = |section: &Section| [section.contacts[0], section.middle(), section.contacts[1]];
        let section = slicer.section(u)?;
        let tangent = slicer.heading(u, points(&section)) * way;
        if (u - rim) * way > 0.0 && nears_far_end(section.middle(), &(section.middle() - last.middle()).normalize()) {
            return None;
        }
        let moved = (section.origin - last.origin).dot(&guide.at(u).1) * way;
        let advances =
            points(&section).iter().zip(points(last)).all(|(new, old)| (new - old).dot(&tangent) > slowest * moved);
        let on_faces = section
            .contacts
            .iter()
            .zip(&slicer.supports)
            .all(|(contact, sheet)| sheet.foot(contact).aside <= guide.tolerance);
        (advances && on_faces).then_some(section)
    };
    for stop in stops {
        if stop == reached {
            continue;
        }
        if let Some(section) = advance(&last, stop) {
            (reached, last) = (stop, section);
            continue;
        }
        let (safe, mut failed) = (reached, stop);
        for _ in 0..HALVINGS {
            let u = 0.5 * (reached + failed);
            match advance(&last, u) {
                Some(section) => (reached, last) = (u, section),
                None => failed = u,
            }
        }
        // Next to where they cease, sections change too fast to be fitted. An end may need all that it can get.
        let margin = if slicer.track.may_fall_short { 0.02 } else { 0.2 };
        return if (safe - rim) * way > 0.0 { safe } else { reached + margin * (safe - reached) };
    }
    reached
}

fn skin(slicer: &Slicer, first: &Section, reach: Interval, ring: bool) -> Result<Surface, Unbuilt> {
    let guide = slicer.guide;
    /// A fit that asks for more sections than these allow is chasing a jump or noise in the faces.
    const SECTIONS_PER_SPAN: usize = 100;
    const SPARE_SPANS: usize = 50;
    const BESIDE_TIP: f64 = 1e-4;
    let (breaks, (degree, knots)) = (guide.rough_breaks(reach), first.basis());
    let mut last = f64::INFINITY;
    let mut allowance = SECTIONS_PER_SPAN * (SPARE_SPANS + guide.curve.breaks(guide.range).len());
    let row = |u: f64| {
        allowance = allowance.checked_sub(1)?;
        let u = if ring && u == reach.high { reach.low } else { u };
        if (u - std::mem::replace(&mut last, u)).abs() > 0.1 * reach.length() {
            slicer.restart_at(u);
        }
        let section = slicer.section(u)?;
        if guide.runs_out_at(u) && matches!(slicer.track.shape, Shape::Round(Radii::Varying { .. })) {
            // The arc keeps its angle as its radius goes to nothing, so it takes the weights from just beside.
            let beside = slicer.section(u + BESIDE_TIP * (reach.middle() - u))?;
            return Some(beside.row().into_iter().map(|(_, weight)| (section.origin, weight)).collect());
        }
        Some(section.row())
    };
    let spline = fit::skin(&breaks, degree, knots, FIT * guide.tolerance / RESOLUTION, row);
    let spline = spline.map_err(|error| Unbuilt::Failed(error.into()))?;
    // A bend may be tight for less than a step of the exploration. The fit has put its knots there.
    let samples = spline
        .breaks(0)
        .windows(2)
        .flat_map(|span| [0.1, 0.5, 0.9].map(|share| Interval::new(span[0], span[1]).at(share)));
    for u in samples {
        let jets = [0.0, 0.5, 1.0].map(|v| spline.first(Uv::new(u, v)));
        let heading = slicer.heading(u, jets.map(|jet| jet.0));
        if jets.iter().any(|jet| jet.1.dot(&heading) <= 0.0) {
            return Err(Unbuilt::Folded(too_tight(guide.at(u).0)));
        }
    }
    Ok(spline.into())
}
