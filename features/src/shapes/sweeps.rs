//! Building sweeps along paths and helices, and lofts.

use broach_brep::sweep::{self, Guide, Morph, SweepError};
use broach_brep::{Body, Place};
use broach_kernel::Point;

use super::{meridian, united};
use crate::data::{Helix, Loft, LoftSection, Path, Pipe, Spring, Sweep};
use crate::failure::{Fault, Outcome};
use crate::local::Cutter;
use crate::sketch;
use crate::stage::Stage;

pub fn pipe(stage: &Stage, pipe: &Pipe) -> Outcome<Body> {
    let spans = sketch::spans(&pipe.path).map_err(|fault| fault.at("path"))?;
    sweep::disk(&spans, pipe.radius, pipe.inner_radius, stage.id)
        .map_err(|error| on_path(error, &pipe.path, &pipe.parameters))
}

pub fn swept(stage: &Stage, swept: &Sweep) -> Outcome<Body> {
    let guide = match swept.surface.as_ref().map(|sheet| stage.cutter(sheet)).transpose()? {
        None => Guide::Untwisted(swept.x.into()),
        Some(Cutter::Surface(surface, flipped)) => Guide::Normal { surface, reversed: flipped != swept.reversed },
        Some(Cutter::Faces(_)) => {
            return Err(Fault::new("a sweep follows a whole surface, not a face or shell").at("surface"));
        }
    };
    let (regions, spans) =
        (sketch::regions(&swept.profile, None)?, sketch::spans(&swept.path).map_err(|fault| fault.at("path"))?);
    let morph = Morph { twist: swept.twist, scale: swept.scale };
    united(&regions, stage.control, |profile| {
        sweep::along(profile, &spans, &guide, morph, stage.id)
            .map_err(|error| on_path(error, &swept.path, &swept.parameters))
    })
}

pub fn spring(stage: &Stage, spring: &Spring) -> Outcome<Body> {
    let Spring { pitch, turns, left_handed, taper, .. } = *spring;
    let helix = sweep::Helix { axis: stage.frame(&spring.at)?, pitch, turns, left_handed, taper };
    helix.spring(spring.coil_radius, spring.radius, spring.inner_radius, stage.id).map_err(Fault::new)
}

pub fn helix(stage: &Stage, helix: &Helix) -> Outcome<Body> {
    let Helix { pitch, turns, left_handed, taper, .. } = *helix;
    let motion = sweep::Helix { axis: stage.frame(&helix.at)?, pitch, turns, left_handed, taper };
    let regions = stage.regions(&helix.profile, &meridian(&motion.axis))?;
    united(&regions, stage.control, |profile| motion.thread(profile, stage.id).map_err(Fault::new))
}

pub fn loft(stage: &Stage, loft: &Loft) -> Outcome<Body> {
    let section = |section: &LoftSection| {
        let frame = stage.frame(&section.at)?;
        let (profile, frame) = match (section.point, section.profile.is_empty()) {
            (None, false) => (Some(sketch::only(stage.regions(&section.profile, &frame)?)?), frame),
            (Some([x, y, z]), true) => (None, frame.at(frame.point(x, y, z))),
            _ => return Err(Fault::new("a section takes either `profile` or `point`")),
        };
        let marks = section.matching.iter().map(|&mark| mark.into()).collect();
        Ok(sweep::LoftSection {
            profile,
            frame,
            marks,
            tangent: section.tangent.map(|[x, y, z]| frame.vector(x, y, z)),
        })
    };
    let guides = loft.guides.iter().map(sketch::spans).collect::<Outcome<_>>().map_err(|fault| fault.at("guides"))?;
    let built = loft.sections.iter().map(section).collect::<Outcome<Vec<_>>>().and_then(|sections| {
        sweep::Loft { sections, ruled: loft.ruled, closed: loft.closed, guides }.build(stage.id).map_err(Fault::new)
    });
    built.map_err(|fault| Fault { key: "sections".into(), ..fault })
}

fn on_path(error: SweepError, path: &Path, parameters: &[f64]) -> Fault {
    let SweepError::OnPath { cause, near } = error else { return Fault::new(error) };
    let parameter = (parameter_near(path, parameters, &near) * 1e6).round() / 1e6;
    Fault::new(format!("the sweep {cause} at parameter {parameter} of its path, near {}", Place(&near))).at("path")
}

/// Within a segment the parameter runs in step with that of its curve.
fn parameter_near(path: &Path, parameters: &[f64], near: &Point) -> f64 {
    let at = |place: usize| parameters.get(place).copied().unwrap_or(place as f64);
    let (mut from, mut best) = (path.start, (f64::INFINITY, at(0)));
    for (place, segment) in path.segments.iter().enumerate() {
        let alone = Path::new(std::mem::replace(&mut from, segment.to), vec![segment.clone().corner(0.0).chamfer(0.0)]);
        let spans = sketch::spans(&alone).unwrap_or_default();
        let (whole, mut before) = (spans.iter().map(|(_, range)| range.length()).sum::<f64>(), 0.0);
        for (curve, range) in &spans {
            let t = curve.closest(near, *range);
            let (gap, share) = ((curve.point(t) - near).norm(), (before + t - range.low) / whole);
            best = if gap < best.0 { (gap, at(place) + share * (at(place + 1) - at(place))) } else { best };
            before += range.length();
        }
    }
    best.1
}
