//! Springs and threads: a profile carried by a screw motion.

use std::f64::consts::{PI, TAU};

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Interval, Point, Transform, Uv, Vector, roots};

use super::along::annulus;
use super::section::Section;
use super::tube::{Carried, Tube, roles};
use super::{SweepError, coil};
use crate::profile::Profile;
use crate::{Body, FeatureId};

pub const MAX_TURNS: f64 = 1000.0;

/// A screw motion about the z axis of `axis`, starting in the half-plane of its x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Helix {
    pub axis: Frame,
    /// The rise along z in one turn.
    pub pitch: f64,
    pub turns: f64,
    pub left_handed: bool,
    /// The radius grows by the tangent of this angle times the rise.
    pub taper: f64,
}

impl Helix {
    fn hand(&self) -> f64 {
        if self.left_handed { -1.0 } else { 1.0 }
    }

    /// How much the radius grows in one turn.
    fn growth(&self) -> f64 {
        self.pitch * self.taper.tan()
    }

    /// The axis's frame, turned and raised by so many turns.
    fn screwed(&self, turns: f64) -> Frame {
        let (x, y) = self.axis.polar(self.hand() * TAU * turns.fract());
        Frame { origin: self.axis.point(0.0, 0.0, self.pitch * turns), x, y, z: self.axis.z }
    }

    /// A round wire, perhaps with a `bore` of that radius, whose middle lies at `coil_radius` from the axis.
    pub fn spring(
        &self,
        coil_radius: f64,
        radius: f64,
        bore: Option<f64>,
        feature: FeatureId,
    ) -> Result<Body, SweepError> {
        self.check()?;
        let (rise, least) = (self.pitch / TAU, coil_radius + (self.growth() * self.turns).min(0.0));
        if least <= RESOLUTION || radius >= least + rise * rise / least - RESOLUTION {
            return Err(SweepError::Invalid(format!(
                "a wire of radius {radius} mm folds onto itself in a coil of radius {least} mm"
            )));
        }
        // Two points an angle a apart are nearest, short of a turn, where R² sin a + h² a = 0.
        let slope =
            |a: f64| (coil_radius.powi(2) * a.sin() + rise * rise * a, coil_radius.powi(2) * a.cos() + rise * rise);
        let (within, values) = (Interval::new(1.5 * PI, TAU), [slope(1.5 * PI).0, slope(TAU).0]);
        if values[0] < 0.0 && self.taper == 0.0 {
            let angle = roots::bracketed(within, values, slope);
            let largest = (coil_radius * (0.5 * angle).sin()).hypot(0.5 * rise * angle);
            if angle < self.turns * TAU && radius >= largest - RESOLUTION {
                let cause = format!(
                    "the coils run into each other: at this pitch the wire's radius must be below {largest:.6} mm"
                );
                return Err(SweepError::Invalid(cause));
            }
        }
        let frame = |turns: f64| {
            let (own, reach) = (self.screwed(turns), coil_radius + self.growth() * turns);
            let z = own.vector(self.growth() / TAU, self.hand() * reach, rise).normalize();
            let y = z.cross(&own.x).normalize();
            Frame { origin: own.point(reach, 0.0, 0.0), x: y.cross(&z), y, z }
        };
        self.sweep(&annulus(Uv::zeros(), radius, bore)?, &frame, feature)?.finish()
    }

    /// A profile that stays in a plane through the axis, with its x as the radius and its y as the height. It may touch
    /// or overlap its own later turns.
    pub fn thread(&self, profile: &Profile, feature: FeatureId) -> Result<Body, SweepError> {
        self.check()?;
        if profile.least_x() + (self.growth() * self.turns).min(0.0) <= RESOLUTION {
            return Err(SweepError::Invalid("the profile of a helix must stay clear of its axis".into()));
        }
        // The frame's z must lie along the direction of travel, which for a right-handed helix takes y downward.
        let frame = |turns: f64| {
            let own = self.screwed(turns);
            Frame {
                origin: own.point(self.growth() * turns, 0.0, 0.0),
                x: own.x,
                y: own.z * -self.hand(),
                z: own.y * self.hand(),
            }
        };
        let upside_down = Transform::mirror(Point::origin(), Vector::y());
        let profile = if self.left_handed { profile.clone() } else { profile.transformed(&upside_down) };
        let step = Uv::new(self.growth(), -self.hand() * self.pitch);
        match coil::overlapping(&profile, step, self.turns, &frame, feature)? {
            Some(solid) => Ok(solid),
            None => self.sweep(&profile, &frame, feature)?.finish_apart(),
        }
    }

    fn check(&self) -> Result<(), SweepError> {
        if self.pitch > RESOLUTION && self.pitch.is_finite() && self.turns > ANGULAR && self.turns <= MAX_TURNS {
            return Ok(());
        }
        Err(SweepError::Invalid(format!(
            "a helix needs a positive pitch, and more than 0 and at most {MAX_TURNS} turns"
        )))
    }

    fn sweep(&self, profile: &Profile, frame: &dyn Fn(f64) -> Frame, feature: FeatureId) -> Result<Tube, SweepError> {
        let (section, range, ends) =
            (Section::new(profile), Interval::new(0.0, self.turns), [0.0, self.turns].map(frame));
        let walls = Carried::new(profile, &section.outline, &[0.0, self.turns], range, &|turns| Some(frame(turns)))?;
        let mut tube = Tube::new(feature);
        let [start, end] = ends.map(|frame| tube.rim(section.placed(&frame), 0.0));
        tube.caps([&start, &end], ends);
        tube.walls(Some([&start, &end]), &roles(profile), &walls)?;
        Ok(tube)
    }
}
