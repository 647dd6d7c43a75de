//! Building sweeps along paths and helices, and lofts.

use broach_brep::sweep::{self, Guide, SweepError};
use broach_brep::{Body, Place};
use broach_kernel::Point;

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
    let (profile, spans) =
        (sketch::region(&swept.profile)?, sketch::spans(&swept.path).map_err(|fault| fault.at("path"))?);
    sweep::along(&profile, &spans, &guide, stage.id).map_err(|error| on_path(error, &swept.path, &swept.parameters))
}

pub fn spring(stage: &Stage, spring: &Spring) -> Outcome<Body> {
    let Spring { pitch, turns, left_handed, .. } = *spring;
    let helix = sweep::Helix { axis: stage.frame(&spring.at)?, pitch, turns, left_handed };
    helix.spring(spring.coil_radius, spring.radius, spring.inner_radius, stage.id).map_err(Fault::new)
}

pub fn helix(stage: &Stage, helix: &Helix) -> Outcome<Body> {
    let Helix { pitch, turns, left_handed, .. } = *helix;
    let motion = sweep::Helix { axis: stage.frame(&helix.at)?, pitch, turns, left_handed };
    motion.thread(&sketch::region(&helix.profile)?, stage.id).map_err(Fault::new)
}

pub fn loft(stage: &Stage, loft: &Loft) -> Outcome<Body> {
    let section = |section: &LoftSection| Ok((sketch::region(&section.profile)?, stage.frame(&section.at)?));
    let sections = loft.sections.iter().map(section).collect::<Outcome<Vec<_>>>();
    let built = sections.and_then(|sections| sweep::loft(&sections, loft.ruled, stage.id).map_err(Fault::new));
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
        let alone = Path::new(std::mem::replace(&mut from, segment.to), vec![segment.clone().corner(0.0)]);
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
