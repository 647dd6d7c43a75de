//! Booleans and offsets of plane regions, and the regions that faces and sections of a solid cover.

use broach_kernel::tolerance::{ANGULAR, RESOLUTION};
use broach_kernel::{Frame, Surface, Transform, Uv, intersect};

use super::arrange::regions;
use super::path::{is_smooth, offset};
use super::stroke::meeting;
use super::weld::closed_up;
use super::{Piece, Profile, ShapeError, Stroke};
use crate::boolean::{Op, trim_by_surface};
use crate::{Body, Coedge, Control, FaceId, FeatureId, Origin, Role};

/// An offset is broken off at this share of the radius of curvature, short of the cusp at which it would stand still.
const NEAR_CUSP: f64 = 0.999;
/// Points of the evolute that stand in for each stretch of an offset that has folded.
const EVOLUTE_POINTS: u32 = 6;
/// Below this turn, in radians, a mitre and a round join differ by a hundred-millionth of the distance.
const SLIGHT: f64 = 3e-4;
/// A corner whose mitre would reach this many times the distance gets a round join.
const MITRE_LIMIT: f64 = 20.0;

pub fn loops_of(region: &[Profile]) -> Vec<Vec<Piece>> {
    region.iter().flat_map(|profile| profile.loops().iter().cloned()).collect()
}

/// What is in any of the regions, in the first and none of the others, or in all of them.
pub fn combined(operands: &[Vec<Profile>], op: Op) -> Result<Vec<Profile>, ShapeError> {
    let loops: Vec<_> = operands.iter().map(|region| loops_of(region)).collect();
    match op {
        Op::Union => united(&loops),
        Op::Difference => regions(&loops, |windings| matches!(windings, [(0, _)])),
        Op::Intersection => regions(&loops, |windings| windings.len() == operands.len()),
    }
}

/// The union of regions that are given by their loops. Many are united by halves, so that the crossings of sides which
/// are hidden anyway need not all be found.
pub fn united(operands: &[Vec<Vec<Piece>>]) -> Result<Vec<Profile>, ShapeError> {
    const AT_ONCE: usize = 16;
    if operands.len() <= AT_ONCE {
        return regions(operands, |windings| !windings.is_empty());
    }
    let (first, second) = operands.split_at(operands.len() / 2);
    united(&[loops_of(&united(first)?), loops_of(&united(second)?)])
}

/// The region without its holes.
pub fn filled(region: &[Profile]) -> Result<Vec<Profile>, ShapeError> {
    regions(&[region.iter().map(|profile| profile.loops()[0].clone()).collect()], |windings| !windings.is_empty())
}

/// The region grown by `distance`, or shrunk if that is negative. Sides that part are bridged by an arc about their
/// corner if the joins are `round`, and otherwise carried on until they meet.
///
/// Each raw offset winds about a point as often as its loop does, plus or minus the number of bands that hold it: one
/// between each piece and its offset, and one at each corner. So the result is where the winding number is positive.
pub fn grown(region: &[Profile], distance: f64, round: bool) -> Result<Vec<Profile>, ShapeError> {
    if distance.abs() <= RESOLUTION {
        return Ok(region.to_vec());
    }
    let raw = loops_of(region).iter().map(|pieces| raw_offset(pieces, -distance, round)).collect::<Result<_, _>>()?;
    regions(&[raw], |windings| matches!(windings, [(_, 1..)]))
}

/// How one piece of a raw offset leads to the next.
enum Join {
    /// They meet, with these parameters.
    Met([f64; 2]),
    Round,
    /// They overlap, and the way leads back through the corner.
    Back,
}

fn join(before: &Stroke, after: &Stroke, inset: f64, round: bool) -> Join {
    let (incoming, outgoing) = (before.tangent(1.0), after.tangent(0.0));
    let turn = incoming.perp(&outgoing).atan2(incoming.dot(&outgoing));
    if is_smooth(before, after) || (turn * inset).abs() <= 0.5 * RESOLUTION {
        return Join::Met([1.0, 0.0]);
    }
    let is_whole = |stroke: &Stroke, ends: [f64; 2]| ends.iter().all(|&t| stroke.jet(t).3 * inset < NEAR_CUSP);
    let met = meeting([before, after], [inset; 2], [1.0, 0.0])
        .filter(|(point, _)| (point - before.end()).norm() <= MITRE_LIMIT * inset.abs())
        .map(|(_, parameters)| parameters)
        .filter(|&[s, t]| is_whole(before, [s, 1.0]) && is_whole(after, [0.0, t]));
    // At a cusp the curvatures tell which way the outline turns.
    let is_cusp = (incoming + outgoing).norm() <= ANGULAR.sqrt();
    let side = if is_cusp { -(before.jet(1.0).3 + after.jet(0.0).3) } else { turn };
    match met {
        Some([s, t]) if side * inset > 0.0 && (0.5..=1.0).contains(&s) && (0.0..0.5).contains(&t) => Join::Met([s, t]),
        _ if side * inset > 0.0 => Join::Back,
        Some([s, t]) if (!round || turn.abs() < SLIGHT) && s >= 1.0 && t <= 0.0 => Join::Met([s, t]),
        _ => Join::Round,
    }
}

/// A loop under construction, in which a line leads to whatever does not start at its end.
struct Chain(Vec<Piece>);

impl Chain {
    fn line_to(&mut self, to: Uv, role: Role) {
        let from = self.0.last().map_or(to, |last| last.stroke.end());
        if self.0.is_empty() || (to - from).norm() > RESOLUTION {
            self.0.push(Piece { stroke: Stroke::Line { from, to }, role });
        }
    }

    fn push(&mut self, stroke: Stroke, role: Role) {
        self.line_to(stroke.start(), role);
        self.0.push(Piece { stroke, role });
    }
}

fn raw_offset(pieces: &[Piece], inset: f64, round: bool) -> Result<Vec<Piece>, ShapeError> {
    let after = |index: usize| &pieces[(index + 1) % pieces.len()].stroke;
    let joins: Vec<_> = (0..pieces.len()).map(|i| join(&pieces[i].stroke, after(i), inset, round)).collect();
    let ends = |join: &Join| if let Join::Met(parameters) = join { *parameters } else { [1.0, 0.0] };
    let mut chain = Chain(Vec::new());
    for (index, Piece { stroke, role }) in pieces.iter().enumerate() {
        let span = [ends(&joins[(index + pieces.len() - 1) % pieces.len()])[1], ends(&joins[index])[0]];
        // A band ends at the centres of curvature. What lies beyond them is nearer to another piece.
        for ([low, high], is_folded) in stretches(stroke, span, inset) {
            if !is_folded {
                chain.push(offset(stroke, [low, high], inset)?, *role);
                continue;
            }
            for t in (0..=EVOLUTE_POINTS).map(|i| low + (high - low) * f64::from(i) / f64::from(EVOLUTE_POINTS)) {
                chain.line_to(stroke.beside(t, inset / (stroke.jet(t).3 * inset).max(1.0)).0, *role);
            }
        }
        match joins[index] {
            Join::Met(_) => {}
            Join::Back => chain.line_to(stroke.end(), *role),
            Join::Round => {
                let [from, to] = [stroke.beside(1.0, inset).0, after(index).beside(0.0, inset).0];
                chain.push(Stroke::arc(stroke.end(), from, to, inset < 0.0), super::renamed(*role, "side", "corner"));
            }
        }
    }
    chain.line_to(chain.0[0].stroke.start(), pieces[0].role);
    Ok(chain.0)
}

/// A span of a stroke cut where its offset starts or stops folding, each part with whether it folds.
fn stretches(stroke: &Stroke, [low, high]: [f64; 2], inset: f64) -> Vec<([f64; 2], bool)> {
    let Stroke::Free { .. } = stroke else {
        return vec![([low, high], stroke.jet(0.5).3 * (inset + RESOLUTION.copysign(inset)) >= 1.0)];
    };
    let folds = |t: f64| stroke.jet(t).3 * inset >= NEAR_CUSP;
    let (mut all, mut last) = (vec![([low, high], folds(low))], low);
    for t in stroke.samples().into_iter().filter(|&t| low < t && t < high).chain([high]) {
        let (count, is_folded) = (all.len(), folds(t));
        if is_folded != all[count - 1].1 {
            let mut bracket = [last, t];
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = 0.5 * (bracket[0] + bracket[1]);
                bracket[usize::from(folds(middle) == is_folded)] = middle;
            }
            // A hair on the side that does not fold, since the curvature may jump.
            let hair = 10.0 * RESOLUTION / stroke.jet(t).2;
            let cut = if is_folded { bracket[0] - hair } else { bracket[1] + hair };
            all[count - 1].0[1] = cut;
            all.push(([cut, high], is_folded));
        }
        last = t;
    }
    all.retain(|([low, high], is_folded)| *is_folded || low < high);
    all
}

/// The region that plane faces cover, seen along the z of `frame`, across which they must lie. Each side is named
/// after the face beyond its edge.
pub fn of_faces(body: &Body, faces: &[FaceId], frame: &Frame) -> Result<Vec<Profile>, ShapeError> {
    let (into_frame, mut operands) = (Transform::placing(frame).inverse(), Vec::new());
    for face in faces.iter().map(|&face| &body[face]) {
        let lean = |plane: &Frame| plane.z.cross(&frame.z).norm() * face.bounds.diagonal();
        if !matches!(&face.surface, Surface::Plane { frame: plane } if lean(plane) <= RESOLUTION) {
            return Err(ShapeError::Aslant);
        }
        let piece = |coedge: &Coedge| {
            let edge = &body[coedge.edge];
            let stroke = Stroke::of(&edge.curve.transformed(&into_frame), edge.range);
            let role = Origin::derived(FeatureId::default(), "side", [body[body.face_of(coedge.twin())].origin]).role;
            Piece { stroke: if coedge.reversed { stroke.reversed() } else { stroke }, role }
        };
        let loops = face.loops().map(|ring| closed_up(ring.coedges.iter().map(piece).collect()));
        operands.push(loops.collect::<Result<_, _>>()?);
    }
    united(&operands)
}

/// The region in which the xy plane of `frame` meets the solid. Faces of the solid in that plane count.
pub fn of_section(solid: &Body, frame: &Frame, control: &Control) -> Result<Vec<Profile>, ShapeError> {
    let (plane, mut halves) = (Surface::Plane { frame: *frame }, Vec::new());
    for keep_front in [false, true] {
        let half = trim_by_surface(solid, &plane, keep_front, Origin::default(), control)?;
        let level =
            half.faces().filter(|(_, face)| intersect::coincide(&face.surface, &plane, &face.bounds, RESOLUTION));
        halves.push(of_faces(&half, &level.map(|(id, _)| id).collect::<Vec<_>>(), frame)?);
    }
    combined(&halves, Op::Union)
}
