//! A profile that turns and grows on its way.

use std::f64::consts::TAU;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Interval, Point, Transform, Vector};

use super::section::Section;
use super::tube::{Carried, Tube, roles};
use super::{MAX_TURNS, SweepError};
use crate::profile::Profile;
use crate::{Body, FeatureId, Origin, Role};

/// A right-handed turn about the profile's z and a scaling about its origin, both reached evenly along the way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Morph {
    pub twist: f64,
    pub scale: f64,
}

impl Morph {
    pub const NONE: Self = Self { twist: 0.0, scale: 1.0 };

    /// What has become of the profile at a share of the way.
    pub(super) fn at(&self, share: f64) -> Transform {
        let turn = Transform::rotation(Point::origin(), Vector::z(), self.twist * share);
        turn.then(&Transform::scaling(Point::origin(), self.factor(share)))
    }

    fn factor(&self, share: f64) -> f64 {
        1.0 + (self.scale - 1.0) * share
    }

    /// The axes that place the profile there, which are as long as it has grown.
    pub(super) fn axes(&self, frame: &Frame, share: f64) -> Frame {
        let (x, y) = frame.polar(self.twist * share);
        Frame { x: x * self.factor(share), y: y * self.factor(share), ..*frame }
    }

    pub(super) fn check(&self, section: &Section, shares: Interval) -> Result<(), SweepError> {
        if self.factor(shares.low).min(self.factor(shares.high)) * section.radius <= 100.0 * RESOLUTION {
            return Err(SweepError::Invalid(
                "the scale shrinks the profile to nothing; a loft can end in a point".into(),
            ));
        } else if self.twist.abs() * shares.length() > MAX_TURNS * TAU {
            return Err(SweepError::Invalid(format!("a twist may make at most {MAX_TURNS} turns")));
        }
        Ok(())
    }

    /// The solid between two `shares` of the way along `shift`, from the frame's xy plane. `caps` names its ends.
    pub fn extrude(
        &self,
        profile: &Profile,
        frame: &Frame,
        shift: Vector,
        shares: Interval,
        caps: [&'static str; 2],
        feature: FeatureId,
    ) -> Result<Body, SweepError> {
        if shift.dot(&frame.z) < 0.0 {
            let turned_over = profile.transformed(&Transform::mirror(Point::origin(), Vector::y()));
            return Self { twist: -self.twist, ..*self }.extrude(
                &turned_over,
                &frame.flipped(),
                shift,
                shares,
                caps,
                feature,
            );
        }
        let (section, level) = (Section::new(profile), |share: f64| frame.at(frame.origin + shift * share));
        self.check(&section, shares)?;
        let ends = [shares.low, shares.high];
        let walls =
            Carried::new(profile, &section.outline, &ends, shares, &|share| Some(self.axes(&level(share), share)))?;
        let mut tube = Tube::new(feature);
        let [start, end] = ends.map(|share| tube.rim(section.morphed(&level(share), &self.at(share)), 0.0));
        tube.caps([&start, &end], ends.map(level));
        tube.walls(Some([&start, &end]), &roles(profile), &walls)?;
        Ok(tube.finish()?.relabelled(|_, origin| match origin.role {
            Role::Tool { part: "start", .. } => Origin::tool(feature, caps[0], 0),
            Role::Tool { part: "end", .. } => Origin::tool(feature, caps[1], 0),
            _ => origin,
        }))
    }
}
