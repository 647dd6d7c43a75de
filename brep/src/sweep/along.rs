//! A profile swept along a path, with mitres at its corners.

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Uv, Vector};

use super::leg::{Leg, turned_to};
use super::mitre::Mitre;
use super::path::{Path, tangent};
use super::section::Section;
use super::tube::{Rim, Tube, roles};
use super::{Guide, Run, SweepError, fold};
use crate::profile::{Profile, Stroke};
use crate::{Body, FeatureId, boolean};

/// How much further than a straight leg's a curved leg's mitre is allowed to reach.
const OVERRUN: f64 = 2.0;

pub(super) fn annulus(centre: Uv, radius: f64, bore: Option<f64>) -> Result<Profile, SweepError> {
    let outer = vec![Stroke::circle(centre, radius).named("wall", 0)];
    Ok(match bore {
        Some(bore) => Profile::new(vec![outer, vec![Stroke::circle(centre, bore).named("bore", 0)]])?,
        None => Profile::within(outer)?,
    })
}

/// The solid swept by a disk, perhaps with a `bore` of that radius, kept normal to the path.
pub fn disk(path: &[Run], radius: f64, bore: Option<f64>, feature: FeatureId) -> Result<Body, SweepError> {
    along(&annulus(Uv::zeros(), radius, bore)?, path, &Guide::Untwisted(Vector::x()), feature)
}

/// The solid swept by `profile`, whose origin follows the path and whose z follows its tangent.
pub fn along(profile: &Profile, path: &[Run], guide: &Guide, feature: FeatureId) -> Result<Body, SweepError> {
    let section = Section::new(profile);
    let path = Path::new(path, section.radius)?;
    let sweep = Sweep { legs: legs(&path, &section, guide)?, path: &path, section: &section };
    sweep.check()?;
    let solid = sweep.build(feature)?;
    // The flat sides of a bar that bends in their plane are one face.
    Ok(if sweep.legs.len() > 1 && !section.round { boolean::unify(&solid)? } else { solid })
}

fn legs<'a>(path: &Path, section: &Section, guide: &'a Guide) -> Result<Vec<Leg<'a>>, SweepError> {
    let count = path.runs.len();
    // The length by which the walls may pass the start of each run, and last the end of the path.
    let mut overruns = vec![0.0; count + 1];
    for (joint, overrun) in overruns[..count].iter_mut().enumerate().skip(usize::from(!path.closed)) {
        let ((before, first), (after, second)) = (&path.runs[(joint + count - 1) % count], &path.runs[joint]);
        let (incoming, outgoing) = (tangent(before, *first, first.high), tangent(after, *second, second.low));
        if (incoming + outgoing).norm() <= ANGULAR.sqrt() {
            return Err(SweepError::at("folds onto itself, as the path doubles back,", after.point(second.low)));
        } else if (outgoing - incoming).norm() > path.smooth {
            let half_turn = (outgoing - incoming).norm() / (outgoing + incoming).norm();
            *overrun = OVERRUN * section.radius * half_turn.max(0.01);
        }
    }
    overruns[count] = overruns[0];
    let (mut x, guide) = match guide {
        Guide::Untwisted(x) => (*x, None),
        _ if section.round => (Vector::x(), None),
        Guide::Normal { surface, reversed } => (Vector::x(), Some((surface, if *reversed { -1.0 } else { 1.0 }))),
    };
    let mut legs: Vec<Leg> = Vec::with_capacity(count);
    for (i, run) in path.runs.iter().enumerate() {
        let carried =
            legs.last().and_then(|leg| turned_to(&leg.frame(leg.range.high)?, tangent(&run.0, run.1, run.1.low)));
        x = carried.map_or(x, |frame| frame.x);
        legs.push(Leg::new(path, run, [overruns[i], overruns[i + 1]], guide, x)?);
    }
    if let ([only], true) = (&mut legs[..], path.closed) {
        only.close();
    }
    Ok(legs)
}

struct Sweep<'a> {
    path: &'a Path,
    section: &'a Section<'a>,
    legs: Vec<Leg<'a>>,
}

impl Sweep<'_> {
    /// The meeting of each leg with the one before, by the later one's index.
    fn joints(&self) -> impl Iterator<Item = (usize, Mitre<'_>)> {
        let count = self.legs.len();
        let joint = move |i: usize| Mitre {
            before: &self.legs[(i + count - 1) % count],
            after: &self.legs[i],
            section: self.section,
        };
        (usize::from(!self.path.closed)..count).map(move |i| (i, joint(i)))
    }

    fn check(&self) -> Result<(), SweepError> {
        for leg in &self.legs {
            if let Some((near, radius)) = fold::tightest_bend(leg, self.section) {
                let cause =
                    format!("folds onto itself, in a bend of radius {radius:.6} mm that is too tight for the profile,");
                return Err(SweepError::at(cause, near));
            }
        }
        // For each leg and each point of the outline, the range that its track keeps.
        let mut kept: Vec<_> = self.legs.iter().map(|leg| vec![leg.range; self.section.outline.len()]).collect();
        for (i, joint) in self.joints() {
            let (end, start) =
                (frame_at(joint.before, joint.before.range.high)?, frame_at(joint.after, joint.after.range.low)?);
            let twist = turned_to(&end, start.z)
                .map_or(0.0, |frame| frame.x.angle(&start.x).min((frame.x - start.x).norm() * 2.0));
            if twist > 2.0 * self.path.smooth && !self.section.round {
                return Err(SweepError::at(
                    format!("turns its profile by {:.4}° all at once", twist.to_degrees()),
                    start.origin,
                ));
            }
            for (k, &at) in self.section.outline.iter().enumerate().filter(|_| is_corner(&joint)) {
                let (_, [high, low]) = joint
                    .meeting(at)
                    .ok_or_else(|| SweepError::at("folds onto itself, with no room for a mitre,", start.origin))?;
                (kept[(i + self.legs.len() - 1) % self.legs.len()][k].high, kept[i][k].low) = (high, low);
            }
        }
        for (leg, ranges) in self.legs.iter().zip(&kept) {
            let speed = leg.curve.first(leg.range.middle()).1.norm();
            if ranges.iter().any(|range| range.length() * speed <= RESOLUTION) {
                return Err(SweepError::at(
                    "folds onto itself, with no room for a mitre,",
                    leg.curve.point(leg.range.middle()),
                ));
            }
        }
        Ok(())
    }

    fn build(&self, feature: FeatureId) -> Result<Body, SweepError> {
        let (mut tube, roles) = (Tube::new(feature), roles(self.section.profile));
        if let ([only], true) = (&self.legs[..], self.path.closed) {
            tube.walls(None, &roles, &*only.walls(self.section)?)?;
            return tube.finish();
        }
        let (first, last) = (&self.legs[0], &self.legs[self.legs.len() - 1]);
        let ends = [frame_at(first, first.range.low)?, frame_at(last, last.range.high)?];
        let mut rims: Vec<Rim> = Vec::new();
        for (_, joint) in self.joints() {
            let frame = frame_at(joint.before, joint.before.range.high)?;
            let curves = if is_corner(&joint) { joint.rim(&frame)? } else { self.section.placed(&frame) };
            rims.push(tube.rim(curves, joint.gap()));
        }
        if !self.path.closed {
            let [start, end] = ends.map(|frame| tube.rim(self.section.placed(&frame), 0.0));
            tube.caps([&start, &end], ends);
            rims.insert(0, start);
            rims.push(end);
        }
        for (i, leg) in self.legs.iter().enumerate() {
            tube.walls(Some([&rims[i], &rims[(i + 1) % rims.len()]]), &roles, &*leg.walls(self.section)?)?;
        }
        tube.finish()
    }
}

fn frame_at(leg: &Leg, t: f64) -> Result<Frame, SweepError> {
    leg.frame(t).ok_or_else(|| SweepError::at("gets no direction from its reference surface", leg.curve.point(t)))
}

fn is_corner(joint: &Mitre) -> bool {
    joint.after.reach.low < joint.after.range.low
}
