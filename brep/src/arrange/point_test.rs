//! Classifying regions by points inside them.

use broach_kernel::Point;

use super::imprint::Pieces;
use super::index::Side;
use super::reach::SPREAD;
use super::scene::{SAMPLE, Scene};
use super::split::Region;
use super::task::{State, Task};
use crate::chart::{InFace, Trace, encloses};
use crate::{Body, Error, Face};

/// Points of a region that are tried before it counts as lying on the other operand.
const POINTS: usize = 4;
/// A step into a region shrinks by a third each time that it overshoots.
const STEPS_IN: i32 = 20;

/// The state of a connected set of regions. A point that is clear of the other operand decides it, since the regions
/// may touch that anywhere without crossing.
pub(super) fn state(
    scene: &Scene,
    pieces: &Pieces,
    regions: &mut dyn Iterator<Item = &Region>,
) -> Result<State, Error> {
    let (mut on, mut last) = (None, None);
    for region in regions {
        let local = &scene.faces[region.face];
        last = Some(region);
        let traces: Vec<Trace> = region.cycles.iter().map(|cycle| cycle.trace(scene, pieces, local)).collect();
        for point in inner_points(scene, pieces, region, &traces.iter().collect::<Vec<_>>()).take(POINTS) {
            let other = match (local.side, scene.task) {
                (Side::Target, Task::Sheet(_)) => scene.tools[0],
                (Side::Target, _) => match scene.zones.overlapping(broach_kernel::Aabb::of_point(point)).next() {
                    Some(&tool) => scene.tools[tool],
                    None => return Ok(State::Outside),
                },
                _ => scene.target,
            };
            let is_inside = match other.face_at(&point, scene.tolerance) {
                Some(face) => {
                    let agreement = other[face].normal_near(&point).dot(&local.face.normal_near(&point));
                    on = Some(if agreement > 0.0 { State::Along } else { State::Against });
                    continue;
                }
                None if local.side == Side::Target && matches!(scene.task, Task::Sheet(_)) => {
                    is_behind(other, &point, scene.tolerance)
                }
                None => other.surrounds(&point, scene.tolerance)?,
            };
            return Ok(if is_inside { State::Inside } else { State::Outside });
        }
    }
    on.ok_or_else(|| {
        let near = last
            .and_then(|region| region.halves().next())
            .map_or(scene.target.bounds().centre(), |half| pieces.all[half.piece].sample().0);
        scene.fault("a region is too thin to classify", near, last.map(|region| region.face))
    })
}

/// Points well inside the region: a step in from each of its pieces, or spread over a face with no rim.
fn inner_points<'a>(
    scene: &'a Scene,
    pieces: &'a Pieces,
    region: &'a Region,
    traces: &'a [&Trace],
) -> impl Iterator<Item = Point> + 'a {
    let local = &scene.faces[region.face];
    let (surface, shares) = (local.surface(), [SAMPLE, 0.21, 0.74]);
    let holds = move |point: &Point| {
        encloses(surface, traces, surface.invert(point))
            && (!local.has_resting_loops() || local.holds(point, scene.tolerance))
    };
    let from_rim = shares.into_iter().flat_map(|share| region.halves().map(move |half| (share, half))).filter_map(
        move |(share, half)| {
            let piece = &pieces.all[half.piece];
            let (start, velocity) = piece.curve.first(piece.range.at(share));
            let inward =
                local.face.normal_near(&start).cross(&velocity).normalize() * if half.reversed { -1.0 } else { 1.0 };
            let step = |shrunk: i32| {
                surface
                    .point(surface.invert(&(start + inward * (0.2 * local.face.bounds.diagonal() / 3f64.powi(shrunk)))))
            };
            // One step short of the first that stays inside is clear of the far side too.
            let first = (0..STEPS_IN).find(|&shrunk| holds(&step(shrunk)) && holds(&step(shrunk + 1)))?;
            Some(step(first + 1))
        },
    );
    let spread = SPREAD.into_iter().filter(|_| region.cycles.is_empty());
    from_rim.chain(spread.map(|(u, v)| surface.point(surface.domain().at(u, v))))
}

/// Whether the point is behind the face of the sheet that is nearest to it.
fn is_behind(sheet: &Body, point: &Point, tolerance: f64) -> bool {
    let measure = |face: &Face| {
        let foot = face.surface.foot(point, None);
        let distance =
            if sheet.locate_in_face(face, &(point - foot.normal * foot.distance), tolerance) == InFace::Outside {
                // Of the faces at the nearest edge, the one that the point faces most squarely tells its side.
                let to_rim = face.coedges().map(|coedge| sheet[coedge.edge].gap(point)).fold(f64::INFINITY, f64::min);
                to_rim + tolerance * (1.0 - foot.distance.abs() / to_rim)
            } else {
                foot.gap()
            };
        (distance, foot.distance * face.sense() < 0.0)
    };
    sheet.faces().map(|(_, face)| measure(face)).min_by(|a, b| a.0.total_cmp(&b.0)).is_some_and(|nearest| nearest.1)
}
