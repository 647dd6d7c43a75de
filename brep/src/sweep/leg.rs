//! How the profile moves along one smooth run of a path.

use broach_kernel::quadrature::gauss;
use broach_kernel::tolerance::{FIT, PICK};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Transform, Vector};

use super::path::{Path, tangent};
use super::section::Section;
use super::tube::{Carried, Walls, rail_range};
use super::{Morph, Run, SweepError};
use crate::profile::Profile;

/// The most that the tangent turns between stations. The error of a double reflection goes as its fifth power.
const STATION_TURN: f64 = 0.04;
/// Halvings between stations, after which the tangent has not turned but jumped.
const DEEPEST: u32 = 20;

/// A surface that holds the path, and the factor, ±1, from its normal to the profile's x.
pub(super) type Reference<'a> = (&'a Surface, f64);

enum Motion<'a> {
    /// Slides along a line or turns about a circle's axis, from this frame at the low end of the range.
    Rigid(Frame),
    /// Rotation-minimising frames at the stations, and a steady twist that closes a ring.
    Untwisted {
        frames: Vec<Frame>,
        twist: f64,
    },
    Guided(Reference<'a>),
}

pub(super) struct Leg<'a> {
    /// Carried on past the range where a mitre needs it.
    pub curve: Curve,
    pub range: Interval,
    /// The range with what mitres may add.
    pub reach: Interval,
    /// Parameters over the reach, between which the path is nearly straight.
    pub stations: Vec<f64>,
    motion: Motion<'a>,
    /// The length of the path from the first station to each; empty until [`Leg::measure`].
    lengths: Vec<f64>,
    pub morph: Morph,
    /// The shares of the whole path at which it starts and ends, if there is a morph.
    pub shares: Interval,
}

/// `frame` carried to a nearby point and tangent by two reflections (Wang, Jüttler, Zheng and Liu, 2008).
fn reflected(frame: &Frame, origin: Point, z: Vector) -> Option<Frame> {
    let mirror = |vector: Vector, normal: Vector| vector - normal * (2.0 * normal.dot(&vector) / normal.norm_squared());
    let chord = origin - frame.origin;
    let chord = if chord.norm() > FIT { chord } else { frame.z };
    Frame::new(origin, z, mirror(mirror(frame.x, chord), z - mirror(frame.z, chord)))
}

/// `frame` turned by the least rotation that takes its z to `z`.
pub(super) fn turned_to(frame: &Frame, z: Vector) -> Option<Frame> {
    reflected(frame, frame.origin, z)
}

impl<'a> Leg<'a> {
    /// `overrun` is the length to add at each end. An unguided profile starts with its x nearest to `x`.
    pub fn new(
        path: &Path,
        run: &Run,
        overrun: [f64; 2],
        guide: Option<Reference<'a>>,
        x: Vector,
    ) -> Result<Self, SweepError> {
        let (mut curve, range) = run.clone();
        let beyond = |end: usize| {
            let inner = range.at([0.01, 0.99][end]);
            let added = overrun[end] / curve.first(inner).1.norm();
            if let Curve::Line { .. } = curve { added } else { added.min(2.0 * range.length()) }
        };
        let reach = Interval::new(range.low - beyond(0), range.high + beyond(1));
        if let Curve::Nurbs(spline) = &curve
            && reach != range
        {
            curve = spline.extended(reach)?.into();
        }
        let start = curve.point(range.low);
        let z = tangent(&curve, range, range.low);
        let first = Frame::new(start, z, x).unwrap_or(Frame::with_axis(start, z));
        let mut leg = Self {
            curve,
            range,
            reach,
            stations: vec![reach.low],
            motion: Motion::Rigid(first),
            lengths: Vec::new(),
            morph: Morph::NONE,
            shares: Interval::new(0.0, 1.0),
        };
        let mut breaks = leg.curve.breaks(reach).to_vec();
        breaks.push(range.low);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        for pair in breaks.windows(2) {
            leg.add_stations(Interval::new(pair[0], pair[1]), 0)
                .map_err(|t| SweepError::at("meets a cusp", leg.curve.point(t)))?;
        }
        let rigid = matches!(leg.curve, Curve::Line { .. } | Curve::Circle { .. });
        match guide {
            Some(guide) => leg.follow(path, guide, rigid)?,
            None if rigid => {}
            None => leg.motion = leg.untwisted(first).ok_or_else(|| SweepError::at("meets a cusp", start))?,
        }
        Ok(leg)
    }

    pub fn tangent(&self, t: f64) -> Vector {
        tangent(&self.curve, self.range, t)
    }

    fn add_stations(&mut self, span: Interval, depth: u32) -> Result<(), f64> {
        let [start, middle, end] = [span.low, span.middle(), span.high].map(|t| self.tangent(t));
        if depth >= 2 && (middle - start).norm() + (end - middle).norm() <= STATION_TURN {
            self.stations.push(span.high);
            return Ok(());
        } else if depth == DEEPEST {
            return Err(span.middle());
        }
        self.add_stations(Interval::new(span.low, span.middle()), depth + 1)?;
        self.add_stations(Interval::new(span.middle(), span.high), depth + 1)
    }

    fn untwisted(&self, first: Frame) -> Option<Motion<'a>> {
        let mut frames = vec![first; self.stations.len()];
        let start = self.stations.partition_point(|&t| t < self.range.low);
        for (from, to) in (start + 1..frames.len()).map(|i| (i - 1, i)).chain((0..start).rev().map(|i| (i + 1, i))) {
            frames[to] =
                reflected(&frames[from], self.curve.point(self.stations[to]), self.tangent(self.stations[to]))?;
        }
        Some(Motion::Untwisted { frames, twist: 0.0 })
    }

    /// Lets the guide turn the profile, unless that comes to the rigid motion.
    fn follow(&mut self, path: &Path, guide: Reference<'a>, rigid: bool) -> Result<(), SweepError> {
        self.motion = Motion::Guided(guide);
        let mut frames = Vec::new();
        for t in self
            .stations
            .iter()
            .copied()
            .filter(|&t| self.range.contains(t))
            .chain([self.range.at(0.37), self.range.high])
        {
            let point = self.curve.point(t);
            let gap = guide.0.gap(&point);
            if gap > PICK {
                return Err(SweepError::at(format!("lies {gap:.3e} mm off its reference surface"), point));
            }
            frames.push((
                t,
                self.frame(t).ok_or_else(|| SweepError::at("gets no direction from its reference surface", point))?,
            ));
        }
        if rigid {
            self.motion = Motion::Rigid(frames[0].1);
            if !frames
                .iter()
                .all(|(t, guided)| self.frame(*t).is_some_and(|own| (own.x - guided.x).norm() <= 0.2 * path.smooth))
            {
                self.motion = Motion::Guided(guide);
            }
        }
        Ok(())
    }

    /// Twists an unguided profile steadily, so that it comes back as it started.
    pub fn close(&mut self) {
        if let (Some(first), Some(last)) = (self.frame(self.range.low), self.frame(self.range.high))
            && let Motion::Untwisted { twist, .. } = &mut self.motion
        {
            *twist = first.x.dot(&last.y).atan2(first.x.dot(&last.x)) / self.range.length();
        }
    }

    /// `None` where the guide gives no direction across the path.
    pub fn frame(&self, t: f64) -> Option<Frame> {
        let (origin, z) = (self.curve.point(t), self.tangent(t));
        match (&self.motion, &self.curve) {
            (Motion::Rigid(first), Curve::Circle { frame, .. }) => Frame::new(
                origin,
                z,
                Transform::rotation(frame.origin, frame.z, t - self.range.low).direction(&first.x),
            ),
            (Motion::Rigid(first), _) => Some(first.at(origin)),
            (Motion::Untwisted { frames, twist }, _) => {
                let frame = reflected(&frames[self.stations[1..].partition_point(|&station| station <= t)], origin, z)?;
                let (x, y) = frame.polar(twist * (t - self.range.low));
                Some(Frame { x, y, ..frame })
            }
            (Motion::Guided((surface, sense)), _) => Frame::new(origin, z, surface.foot(&origin, None).normal * *sense),
        }
    }

    fn length_between(&self, low: f64, high: f64) -> f64 {
        gauss(8, Interval::new(low, high)).map(|(t, weight)| weight * self.curve.first(t).1.norm()).sum()
    }

    /// Its length, which also readies [`Self::length_to`].
    pub fn measure(&mut self) -> f64 {
        let mut lengths = vec![0.0];
        for pair in self.stations.windows(2) {
            lengths.push(lengths[lengths.len() - 1] + self.length_between(pair[0], pair[1]));
        }
        self.lengths = lengths;
        self.length_to(self.range.high)
    }

    /// The length from the first station.
    pub fn length_to(&self, t: f64) -> f64 {
        let station = self.stations[1..].partition_point(|&station| station <= t);
        self.lengths[station] + self.length_between(self.stations[station], t)
    }

    pub fn share(&self, t: f64) -> f64 {
        self.lengths.last().map_or(0.0, |whole| self.shares.at(self.length_to(t) / whole))
    }

    /// The axes that place the profile, with its morph.
    pub fn axes(&self, t: f64) -> Option<Frame> {
        self.frame(t)
            .map(|frame| if self.morph == Morph::NONE { frame } else { self.morph.axes(&frame, self.share(t)) })
    }

    /// If it turns the profile rigidly about an axis: that axis, and the profile as radius and height.
    pub fn meridian(&self, profile: &Profile) -> Option<(Frame, Profile)> {
        let (Motion::Rigid(first), Curve::Circle { frame, .. }) = (&self.motion, &self.curve) else { return None };
        let (x, y) = frame.polar(self.range.low);
        let plane = Transform::placing(&Frame { origin: frame.origin, x, y: frame.z, z: -y });
        let turned = || profile.transformed(&Transform::placing(first).then(&plane.inverse()));
        (self.morph == Morph::NONE).then(|| (Frame { x, y, ..*frame }, turned()))
    }

    pub fn slides(&self) -> bool {
        matches!((&self.motion, &self.curve), (Motion::Rigid(_), Curve::Line { .. }))
    }

    pub fn walls<'b>(&'b self, section: &'b Section) -> Result<Box<dyn Walls + 'b>, SweepError> {
        let profile = section.profile;
        Ok(match self.motion {
            Motion::Rigid(first) if self.morph == Morph::NONE => {
                Box::new(Rigid { profile, path: &self.curve, range: self.range, first })
            }
            _ => {
                let breaks = if let Curve::Nurbs(_) = self.curve {
                    self.curve.breaks(self.reach).to_vec()
                } else {
                    vec![self.reach.low, self.reach.high]
                };
                Box::new(Carried::new(profile, &section.outline, &breaks, self.range, &|t| self.axes(t))?)
            }
        })
    }
}

/// The walls of a profile that slides along a line or turns along a circle.
struct Rigid<'a> {
    profile: &'a Profile,
    path: &'a Curve,
    range: Interval,
    first: Frame,
}

impl Walls for Rigid<'_> {
    fn rail(&self, [l, i]: [usize; 2], ends: Option<[Point; 2]>) -> Result<(Curve, Interval), SweepError> {
        let at = self.profile.loops()[l][i].stroke.start();
        let origin = self.first.point(at.x, at.y, 0.0);
        let curve = match self.path {
            Curve::Circle { frame, .. } => {
                let centre = frame.point(0.0, 0.0, frame.local(&origin).z);
                let (x, y) = frame.polar(self.range.low);
                Curve::Circle { frame: Frame { origin: centre, x, y, z: frame.z }, radius: (origin - centre).norm() }
            }
            _ => Curve::Line { origin, direction: self.first.z },
        };
        let range = rail_range(&curve, Interval::new(0.0, self.range.length()), ends);
        Ok((curve, range))
    }

    fn surface(&self, [l, i]: [usize; 2]) -> Result<(Surface, bool), SweepError> {
        let (curve, range) = self.profile.loops()[l][i].curve(&self.first);
        Ok(match self.path {
            Curve::Circle { frame, .. } => {
                let (surface, flipped) = Surface::revolution(&curve, range, frame.origin, frame.z)?;
                (surface, !flipped)
            }
            _ => Surface::extrusion(&curve, self.first.z)?,
        })
    }
}
