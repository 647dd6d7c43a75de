//! Springs and threads: a profile carried by a screw motion.

use std::f64::consts::{PI, TAU};

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Interval, Transform, Uv, Vector, roots};

use super::SweepError;
use super::along::annulus;
use super::section::Section;
use super::tube::{Carried, Tube, roles};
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
}

impl Helix {
    fn hand(&self) -> f64 {
        if self.left_handed { -1.0 } else { 1.0 }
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
        let rise = self.pitch / TAU;
        if radius >= coil_radius + rise * rise / coil_radius - RESOLUTION {
            return Err(SweepError::Invalid(format!(
                "a wire of radius {radius} mm folds onto itself in a coil of radius {coil_radius} mm"
            )));
        }
        // Two points an angle a apart are nearest, short of a turn, where R² sin a + h² a = 0.
        let slope =
            |a: f64| (coil_radius.powi(2) * a.sin() + rise * rise * a, coil_radius.powi(2) * a.cos() + rise * rise);
        let (within, values) = (Interval::new(1.5 * PI, TAU), [slope(1.5 * PI).0, slope(TAU).0]);
        if values[0] < 0.0 {
            let angle = roots::bracketed(within, values, slope);
            let largest = (coil_radius * (0.5 * angle).sin()).hypot(0.5 * rise * angle);
            if angle < self.turns * TAU && radius >= largest - RESOLUTION {
                let cause = format!(
                    "the coils run into each other: at this pitch the wire's radius must be below {largest:.6} mm"
                );
                return Err(SweepError::Invalid(cause));
            }
        }
        let tangent = self.axis.vector(0.0, self.hand() * coil_radius, rise).normalize();
        let first = Frame {
            origin: self.axis.point(coil_radius, 0.0, 0.0),
            x: self.axis.x,
            y: tangent.cross(&self.axis.x),
            z: tangent,
        };
        self.sweep(&annulus(Uv::zeros(), radius, bore)?, first, feature)
    }

    /// A profile that stays in a plane through the axis, with its x as the radius and its y as the height.
    pub fn thread(&self, profile: &Profile, feature: FeatureId) -> Result<Body, SweepError> {
        self.check()?;
        let section = Section::new(profile);
        if section.outline.iter().any(|at| at.x <= RESOLUTION) {
            return Err(SweepError::Invalid("the profile of a helix must stay clear of its axis".into()));
        }
        let height = Interval::spanning(section.outline.iter().map(|at| at.y)).length();
        for turn in
            (1..).map(f64::from).take_while(|turn| *turn <= self.turns && turn * self.pitch <= height + RESOLUTION)
        {
            let shifted = |sign: f64| section.outline.iter().map(move |at| at + Uv::y() * (sign * turn * self.pitch));
            let touches = |at: Uv| {
                section.covers(at, 0.0)
                    || profile.loops()[0].iter().any(|piece| piece.stroke.distance(at) <= RESOLUTION)
            };
            if shifted(1.0).chain(shifted(-1.0)).any(touches) {
                let cause = format!(
                    "the turns run into each other: the profile is {height:.6} mm high and the pitch {} mm",
                    self.pitch
                );
                return Err(SweepError::Invalid(cause));
            }
        }
        // The frame's z must lie along the direction of travel, which for a right-handed helix takes y downward.
        let axis = &self.axis;
        let first = Frame { origin: axis.origin, x: axis.x, y: axis.z * -self.hand(), z: axis.y * self.hand() };
        let upside_down = Transform::mirror(Frame::WORLD.origin, Vector::y());
        self.sweep(&if self.left_handed { profile.clone() } else { profile.transformed(&upside_down) }, first, feature)
    }

    fn check(&self) -> Result<(), SweepError> {
        if self.pitch > RESOLUTION && self.pitch.is_finite() && self.turns > ANGULAR && self.turns <= MAX_TURNS {
            return Ok(());
        }
        Err(SweepError::Invalid(format!(
            "a helix needs a positive pitch, and more than 0 and at most {MAX_TURNS} turns"
        )))
    }

    fn sweep(&self, profile: &Profile, first: Frame, feature: FeatureId) -> Result<Body, SweepError> {
        let frame = |turns: f64| {
            let turn = Transform::rotation(self.axis.origin, self.axis.z, self.hand() * TAU * turns.fract());
            first.transformed(&turn.then(&Transform::translation(self.axis.z * (self.pitch * turns))))
        };
        let (section, range, ends) =
            (Section::new(profile), Interval::new(0.0, self.turns), [first, frame(self.turns)]);
        let walls = Carried::new(profile, &section.outline, &[0.0, self.turns], range, &|turns| Some(frame(turns)))?;
        let mut tube = Tube::new(feature);
        let [start, end] = ends.map(|frame| tube.rim(section.placed(&frame), 0.0));
        tube.caps([&start, &end], ends);
        tube.walls(Some([&start, &end]), &roles(profile), &walls)?;
        tube.finish()
    }
}
