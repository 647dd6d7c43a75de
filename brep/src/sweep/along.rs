//! A profile swept along a path, with mitres at its corners.

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Interval, Uv, Vector, roots};

use super::leg::{Leg, turned_to};
use super::mitre::Mitre;
use super::path::{Path, tangent};
use super::section::Section;
use super::tube::{Rim, Tube, on_leg, roles, stride};
use super::{Guide, Morph, Run, SweepError, fold};
use crate::profile::{Profile, Stroke, revolve};
use crate::{Body, Control, FeatureId, Origin, Role, boolean};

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
    along(&annulus(Uv::zeros(), radius, bore)?, path, &Guide::Untwisted(Vector::x()), Morph::NONE, feature)
}

/// The solid swept by `profile`, whose origin follows the path and whose z follows its tangent.
pub fn along(
    profile: &Profile,
    path: &[Run],
    guide: &Guide,
    morph: Morph,
    feature: FeatureId,
) -> Result<Body, SweepError> {
    let section = Section::new(profile);
    let path = Path::new(path, section.radius)?;
    let mut legs = legs(&path, &section, guide)?;
    if morph != Morph::NONE {
        morph.check(&section, Interval::new(0.0, 1.0))?;
        spread(morph, &mut legs, path.closed)?;
    }
    let tight = |leg: &Leg| leg.meridian(profile).filter(|(_, turned)| turned.least_x().abs() <= RESOLUTION);
    let tight = legs.iter().map(|leg| tight(leg).filter(|_| leg.reach == leg.range)).collect();
    let sweep = Sweep { legs, tight, path: &path, section: &section };
    sweep.check()?;
    let solid = sweep.build(feature)?;
    // The flat sides of a bar that bends in their plane are one face.
    Ok(if sweep.legs.len() > 1 && !section.round { boolean::unify(&solid)? } else { solid })
}

/// Gives each leg its share of a morph.
fn spread(morph: Morph, legs: &mut [Leg], closed: bool) -> Result<(), SweepError> {
    if let Some(leg) = legs.iter().find(|leg| leg.reach.low < leg.range.low) {
        return Err(SweepError::at(
            "cannot twist or scale round a sharp corner, such as that",
            leg.curve.point(leg.range.low),
        ));
    } else if closed && (morph.scale != 1.0 || (0.5 * morph.twist).sin().abs() > ANGULAR) {
        return Err(SweepError::Invalid("round a closed path the twist must be whole turns, and the scale 1".into()));
    }
    let lengths: Vec<f64> = legs.iter_mut().map(Leg::measure).collect();
    let (whole, mut done) = (lengths.iter().sum::<f64>(), 0.0);
    for (leg, length) in legs.iter_mut().zip(lengths) {
        (leg.morph, leg.shares) = (morph, Interval::new(done / whole, (done + length) / whole));
        done += length;
    }
    Ok(())
}

/// The frame at the start of a path and at `count` further places, with z along it and without twist. They are
/// `spacing` apart along it, or else share it evenly.
pub fn frames_along(path: &[Run], count: u32, spacing: Option<f64>) -> Result<Vec<Frame>, SweepError> {
    let (path, mut legs) = (Path::new(path, 1.0)?, Vec::<Leg>::new());
    for run in &path.runs {
        let heading = tangent(&run.0, run.1, run.1.low);
        let carried = legs.last().and_then(|leg| turned_to(&leg.frame(leg.range.high)?, heading));
        legs.push(Leg::new(&path, run, [0.0; 2], None, carried.map_or(Vector::x(), |frame| frame.x))?);
    }
    let mut starts = vec![0.0];
    legs.iter_mut().for_each(|leg| starts.push(starts[starts.len() - 1] + leg.measure()));
    let whole = starts[legs.len()];
    let spacing = spacing.unwrap_or(whole / (f64::from(count) + f64::from(u8::from(path.closed))));
    if spacing * f64::from(count) > whole + RESOLUTION {
        let cause = format!("the path is {whole:.6} mm long, which has room for {} copies", (whole / spacing).floor());
        return Err(SweepError::Invalid(cause));
    }
    let frame = |number: u32| {
        let length = spacing * f64::from(number);
        let index = starts[1..legs.len()].partition_point(|&start| start <= length + RESOLUTION);
        let (leg, within) = (&legs[index], length - starts[index]);
        let t = match [-within, starts[index + 1] - length] {
            [before, _] if before >= 0.0 => leg.range.low,
            [_, after] if after <= 0.0 => leg.range.high,
            values => roots::bracketed(leg.range, values, |t| (leg.length_to(t) - within, leg.curve.first(t).1.norm())),
        };
        frame_at(leg, t)
    };
    (0..=count).map(frame).collect()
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
    /// For each leg that bends about an axis which the profile touches, that axis and the profile as seen from it.
    tight: Vec<Option<(Frame, Profile)>>,
}

impl Sweep<'_> {
    /// The meeting of a leg with the one before.
    fn joint(&self, leg: usize) -> Mitre<'_> {
        let count = self.legs.len();
        Mitre { before: &self.legs[(leg + count - 1) % count], after: &self.legs[leg], section: self.section }
    }

    fn check(&self) -> Result<(), SweepError> {
        for (leg, _) in self.legs.iter().zip(&self.tight).filter(|(_, tight)| tight.is_none()) {
            if let Some((near, radius)) = fold::tightest_bend(leg, self.section) {
                let cause =
                    format!("folds onto itself, in a bend of radius {radius:.6} mm that is too tight for the profile,");
                return Err(SweepError::at(cause, near));
            }
        }
        // For each leg and each point of the outline, the range that its track keeps.
        let mut kept: Vec<_> = self.legs.iter().map(|leg| vec![leg.range; self.section.outline.len()]).collect();
        for (i, joint) in (usize::from(!self.path.closed)..self.legs.len()).map(|i| (i, self.joint(i))) {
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

    /// A tight bend has walls that shrink to nothing, so it is turned by itself and united with the rest.
    fn build(&self, feature: FeatureId) -> Result<Body, SweepError> {
        let count = self.legs.len();
        let Some(first) = self.tight.iter().position(Option::is_some) else {
            return self.tube(&Vec::from_iter(0..count), self.path.closed, feature);
        };
        let (first, stride) = (if self.path.closed { first } else { 0 }, stride(&roles(self.section.profile)));
        let part = |legs: &[usize]| {
            let Some((axis, profile)) = &self.tight[legs[0]] else { return self.tube(legs, false, feature) };
            Ok(revolve(profile, axis, self.legs[legs[0]].range.length(), feature)?.relabelled(|_, origin| {
                let is_cap = matches!(origin.role, Role::Tool { part: "start" | "end", .. });
                if is_cap { origin } else { Origin { role: on_leg(origin.role, legs[0] as u32, stride), ..origin } }
            }))
        };
        let order = Vec::from_iter((first..count).chain(0..first));
        let parts = order.chunk_by(|&a, &b| self.tight[a].is_none() && self.tight[b].is_none()).map(part);
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        let unite = |whole: Body, part| boolean::boolean(&whole, part, boolean::Op::Union, &Control::default());
        Ok(parts[1..].chunks(1).try_fold(parts[0].clone(), unite)?)
    }

    /// The solid along some legs in a row.
    fn tube(&self, legs: &[usize], closed: bool, feature: FeatureId) -> Result<Body, SweepError> {
        let (mut tube, roles) = (Tube::new(feature), roles(self.section.profile));
        if let ([only], true) = (&self.legs[..], closed) {
            tube.walls(None, &roles, &*only.walls(self.section)?)?;
            return tube.finish();
        }
        let placed = |leg: &Leg, t: f64, frame: &Frame| self.section.morphed(frame, &leg.morph.at(leg.share(t)));
        let mut rims: Vec<Rim> = Vec::new();
        for joint in legs[usize::from(!closed)..].iter().map(|&leg| self.joint(leg)) {
            let (leg, frame) = (joint.before, frame_at(joint.before, joint.before.range.high)?);
            let curves = if is_corner(&joint) { joint.rim(&frame)? } else { placed(leg, leg.range.high, &frame) };
            rims.push(tube.rim(curves, joint.gap()));
        }
        if !closed {
            let (first, last) = (&self.legs[legs[0]], &self.legs[legs[legs.len() - 1]]);
            let ends = [frame_at(first, first.range.low)?, frame_at(last, last.range.high)?];
            let start = tube.rim(placed(first, first.range.low, &ends[0]), 0.0);
            let end = tube.rim(placed(last, last.range.high, &ends[1]), 0.0);
            tube.caps([&start, &end], ends);
            rims.insert(0, start);
            rims.push(end);
        }
        for (i, &leg) in legs.iter().enumerate() {
            tube.legs = leg as u32;
            tube.walls(Some([&rims[i], &rims[(i + 1) % rims.len()]]), &roles, &*self.legs[leg].walls(self.section)?)?;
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
