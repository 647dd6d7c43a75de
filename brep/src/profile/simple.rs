//! Whether closed loops bound one region: they must not cross or touch, and islands must lie within the outline.
//!
//! Lines and arcs are tested exactly, splines and ellipses by their chords.

use std::f64::consts::TAU;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Uv};

use super::{ShapeError, Stroke, left};
use crate::BoxTree;

/// Neighbours are within the resolution of each other this far from their joint if they meet at half a degree.
const NEAR_JOINT: f64 = 100.0 * RESOLUTION;

/// The region must lie to the left of every loop.
pub(super) fn check(loops: &[Vec<Stroke>]) -> Result<(), ShapeError> {
    let loops: Vec<Vec<Stroke>> =
        loops.iter().filter(|l| !l.is_empty()).map(|l| l.iter().flat_map(atoms).collect()).collect();
    let mut seen = BoxTree::<(usize, usize)>::default();
    for (ring, strokes) in loops.iter().enumerate() {
        for (index, stroke) in strokes.iter().enumerate() {
            let (curve, range) = stroke.curve(&Frame::WORLD);
            let bounds = curve.bounds(range).grown(RESOLUTION);
            for &(other_ring, other) in seen.overlapping(bounds) {
                let follows = (other_ring == ring && other + 1 == index).then(|| stroke.start());
                let closes = (other_ring == ring && other == 0 && index + 1 == strokes.len()).then(|| stroke.end());
                let at_joint =
                    |p: &Uv| [follows, closes].iter().flatten().any(|joint| (p - joint).norm() <= NEAR_JOINT);
                if let Some(point) = contacts(stroke, &loops[other_ring][other]).find(|point| !at_joint(point)) {
                    return Err(ShapeError::Crossing(point));
                }
            }
            seen.insert(bounds, (ring, index));
        }
    }
    // Seen from one loop, the others wind once about an island and not at all about the outline.
    for (ring, strokes) in loops.iter().enumerate() {
        let point = strokes[0].start();
        let others = loops.iter().enumerate().filter(|(other, _)| *other != ring).flat_map(|(_, strokes)| strokes);
        let winding = (others.map(|stroke| angle_seen(stroke, point)).sum::<f64>() / TAU).round();
        let is_island = strokes.iter().map(|stroke| stroke.area_about(point)).sum::<f64>() < 0.0;
        if winding != f64::from(u8::from(is_island)) {
            return Err(ShapeError::StrayIsland(point));
        }
    }
    Ok(())
}

/// The stroke as lines and arcs.
fn atoms(stroke: &Stroke) -> Vec<Stroke> {
    let Stroke::Free { .. } = stroke else { return vec![stroke.clone()] };
    let mut points: Vec<Uv> = stroke.samples().into_iter().map(|t| stroke.point(t)).collect();
    points.dedup_by(|a, b| (*a - *b).norm() <= 10.0 * NEAR_JOINT);
    points.truncate(points.iter().rposition(|p| (p - stroke.end()).norm() > NEAR_JOINT).unwrap_or(0) + 1);
    points.push(stroke.end());
    points.windows(2).map(|pair| Stroke::Line { from: pair[0], to: pair[1] }).collect()
}

/// Points that lie on both of two lines or arcs.
fn contacts<'a>(a: &'a Stroke, b: &'a Stroke) -> impl Iterator<Item = Uv> {
    // Carriers that miss each other give their nearest approach.
    let chord =
        |foot: Uv, along: Uv, squared: f64| [-1.0, 1.0].map(|side| foot + along * (side * squared.max(0.0).sqrt()));
    let crossings = match (a, b) {
        (&Stroke::Line { from, to }, &Stroke::Line { from: start, to: end }) => {
            [from + (to - from) * ((start - from).perp(&(end - start)) / (to - from).perp(&(end - start))); 2]
        }
        (&Stroke::Line { from, to }, &Stroke::Arc { centre, radius, .. })
        | (&Stroke::Arc { centre, radius, .. }, &Stroke::Line { from, to }) => {
            let along = (to - from).normalize();
            let foot = from + along * along.dot(&(centre - from));
            chord(foot, along, radius * radius - (foot - centre).norm_squared())
        }
        (&Stroke::Arc { centre, radius, .. }, &Stroke::Arc { centre: other, radius: second, .. }) => {
            let (apart, toward) = ((other - centre).norm(), (other - centre).normalize());
            let reach = (apart * apart + radius * radius - second * second) / (2.0 * apart);
            chord(centre + toward * reach, left(toward), radius * radius - reach * reach)
        }
        _ => [a.start(); 2],
    };
    let candidates = crossings.into_iter().chain([a, b].into_iter().flat_map(|s| [s.start(), s.point(0.5), s.end()]));
    candidates.filter(move |&point| a.distance(point) <= RESOLUTION && b.distance(point) <= RESOLUTION)
}

/// The angle through which the ray from `eye` turns as it follows a line or arc.
fn angle_seen(stroke: &Stroke, eye: Uv) -> f64 {
    let (from, to) = (stroke.start() - eye, stroke.end() - eye);
    let angle = from.perp(&to).atan2(from.dot(&to));
    match *stroke {
        Stroke::Arc { centre, radius, sweep, .. } if (eye - centre).norm() < radius => {
            if stroke.is_closed() {
                sweep
            } else {
                (angle * sweep.signum()).rem_euclid(TAU) * sweep.signum()
            }
        }
        _ => angle,
    }
}
