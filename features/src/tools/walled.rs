//! Tools that are a section moved along an outline: pockets, protrusions and slots.

use broach_brep::boolean::{Op, boolean};
use broach_brep::profile::{Outline, Piece, Profile, ShapeError, Stroke, Wall, polyline, renamed, round_corners};
use broach_brep::{Body, Control, FeatureId, Role};
use broach_kernel::{Frame, Transform, Uv};

use super::through::Passage;
use super::{Extent, Run};
use crate::data::{Pocket, Protrusion, Slot, Through};
use crate::failure::{Fault, Outcome};
use crate::sketch;
use crate::stage::Stage;

/// The name of the face that each part of an outline makes with the `wall`, `fillet`, `shoulder` and `head` of a
/// section.
const PARTS: [(&str, [&str; 4]); 7] = [
    ("side", ["wall", "fillet", "shoulder", "head"]),
    ("corner", ["corner", "fillet_corner", "shoulder", "head_corner"]),
    ("left", ["left", "fillet_left", "shoulder_left", "head_left"]),
    ("right", ["right", "fillet_right", "shoulder_right", "head_right"]),
    ("left_bend", ["left_bend", "fillet_left_bend", "shoulder_left_bend", "head_left_bend"]),
    ("right_bend", ["right_bend", "fillet_right_bend", "shoulder_right_bend", "head_right_bend"]),
    ("end", ["end", "fillet_end", "shoulder_end", "head_end"]),
];

/// How often a centreline is halved to find parts that keep clear of themselves.
const HALVINGS: u32 = 8;

fn role(outline: Role, section: Role) -> Role {
    let (Role::Tool { part, .. } | Role::Derived { part, .. }, Role::Tool { index: band, .. }) = (outline, section)
    else {
        return outline;
    };
    // The parts of a profile may have a name after them.
    let named = || PARTS[..2].iter().find(|(known, _)| part.starts_with(known));
    let entry = PARTS.iter().find(|(known, _)| *known == part).or_else(named);
    entry.map_or(outline, |(known, names)| renamed(outline, known, names[band as usize]))
}

/// A drafted wall from z = 0 to `height`, with a blend into the plane there.
fn trapezoid(height: f64, draft: f64, fillet: f64) -> Outcome<Vec<Piece>> {
    let foot = Uv::new(height.abs() * draft.tan(), height);
    let mut section = vec![Stroke::Line { from: Uv::zeros(), to: foot }.named("wall", 0)];
    if fillet > 0.0 {
        // The floor only guides the blend; this is longer than the blend's reach along it.
        let reach = 2.0 * fillet * (1.0 + 1.0 / draft.cos()) + 1.0;
        section.push(Stroke::Line { from: foot, to: foot + Uv::new(reach, 0.0) }.named("floor", 0));
        let blend = Role::Tool { part: "fillet", index: 1 };
        section = round_corners(&section, |place| (if place == 0 { fillet } else { 0.0 }, blend))?;
        section.pop();
    }
    Ok(section)
}

fn walled(
    outline: &Outline,
    section: &[Piece],
    frame: &Frame,
    caps: [&'static str; 2],
    id: FeatureId,
) -> Outcome<Body> {
    Ok(Wall { section, frame: *frame, feature: id, caps, role: &role }.along(outline)?)
}

pub fn pocket(pocket: &Pocket, profile: &Profile, frame: &Frame, run: Option<Run>, id: FeatureId) -> Outcome<Body> {
    let (depth, fillet) = run.map_or((pocket.depth, pocket.fillet), |run| (run.length, 0.0));
    let outline = Outline::of(profile);
    walled(&outline, &trapezoid(-depth, pocket.draft, fillet)?, frame, ["mouth", "floor"], id)
}

pub fn protrusion(boss: &Protrusion, profile: &Profile, frame: &Frame, id: FeatureId) -> Outcome<Body> {
    let outline = Outline::of(profile);
    walled(&outline, &trapezoid(boss.height, boss.draft, 0.0)?, frame, ["bottom", "top"], id)
}

fn centreline(slot: &Slot) -> Outcome<Vec<Piece>> {
    let pieces = match (&slot.path, 0.5 * slot.length.unwrap_or(0.0)) {
        (Some(path), _) => sketch::plane_pieces(path, 0, false).map_err(|fault| fault.at("path"))?,
        (None, half) => polyline(Uv::new(-half, 0.0), [(Uv::new(half, 0.0), "side", 0)]),
    };
    if pieces.is_empty() { Err(Fault::new("the centreline has no length")) } else { Ok(pieces) }
}

/// An end of a centreline, and the direction out of it.
fn tip(centreline: &[Piece], end: usize) -> (Uv, Uv) {
    match (end, &centreline[0].stroke, &centreline[centreline.len() - 1].stroke) {
        (0, first, _) => (first.start(), -first.tangent(0.0)),
        (_, _, last) => (last.end(), last.tangent(1.0)),
    }
}

fn slot_along(
    slot: &Slot,
    centreline: Vec<Piece>,
    rounded: [bool; 2],
    down: Option<Run>,
    frame: &Frame,
    id: FeatureId,
    control: &Control,
) -> Outcome<Body> {
    let (depth, fillet) = down.map_or((slot.depth, slot.fillet), |run| (run.length, 0.0));
    let section = match &slot.tee {
        Some(tee) if depth > slot.depth - tee.height => {
            let (neck, out) = (tee.height - slot.depth, 0.5 * (slot.width - tee.width));
            let corners = [(0.0, neck, "wall", 0), (out, neck, "shoulder", 2), (out, -depth, "head", 3)];
            polyline(Uv::zeros(), corners.map(|(inset, z, part, band)| (Uv::new(inset, z), part, band)))
        }
        _ => trapezoid(-depth, slot.draft, fillet)?,
    };
    let wall = Wall { section: &section, frame: *frame, feature: id, caps: ["mouth", "floor"], role: &role };
    band(&wall, centreline, 0.5 * slot.width, rounded, HALVINGS, control)
}

/// A band that overlaps itself, where its centreline crosses or comes close, is the union of its two halves.
fn band(
    wall: &Wall,
    mut line: Vec<Piece>,
    radius: f64,
    rounded: [bool; 2],
    halvings: u32,
    control: &Control,
) -> Outcome<Body> {
    control.check()?;
    let error = match Outline::around(line.clone(), radius, rounded).and_then(|outline| wall.along(&outline)) {
        Ok(body) => return Ok(body),
        Err(error @ (ShapeError::Crossing(_) | ShapeError::StrayIsland(_) | ShapeError::Folds { .. })) => error,
        Err(error) => return Err(error.into()),
    };
    if let [only] = &line[..] {
        let bends = |t: &f64| only.stroke.jet(*t).3.abs() * radius > 1.0;
        if let Some(at) = only.stroke.samples().into_iter().find(bends).map(|t| only.stroke.point(t)) {
            let place = format!("({:.4}, {:.4})", at.x, at.y);
            return Err(Fault::new(format!(
                "near {place} the centreline's radius is less than half the width, {radius} mm"
            ))
            .at("path"));
        }
        line =
            [(0.0, 0.5), (0.5, 1.0)].map(|(low, high)| Piece { stroke: only.stroke.part(low, high), ..*only }).into();
    }
    let halvings = halvings.checked_sub(1).ok_or(error)?;
    let rest = line.split_off(line.len() / 2);
    let halves = [
        band(wall, line, radius, [rounded[0], true], halvings, control)?,
        band(wall, rest, radius, [true, rounded[1]], halvings, control)?,
    ];
    Ok(boolean(&halves[0], &halves[1..], Op::Union, control)?)
}

pub fn slot(slot: &Slot, frame: &Frame, extent: &Extent, id: FeatureId, control: &Control) -> Outcome<Body> {
    let mut pieces = centreline(slot)?;
    // The run beyond an end takes the number 0 before the first piece, and the next free one after the last.
    let numbers = [0, slot.path.as_ref().map_or(0, |path| path.segments.len() as u32 + 1)];
    for (end, run) in extent.ends.iter().enumerate() {
        let (Some(run), (from, outward)) = (run, tip(&pieces, end)) else { continue };
        let onward = Stroke::Line { from, to: from + outward * run.length };
        match (end, &pieces[0]) {
            (0, Piece { stroke: Stroke::Line { .. }, role }) => {
                pieces.insert(0, Piece { stroke: onward.reversed(), role: *role })
            }
            (0, _) => pieces.insert(0, onward.reversed().named("side", numbers[0])),
            _ => pieces.push(onward.named("side", numbers[1])),
        }
    }
    slot_along(slot, pieces, extent.ends.map(|run| run.is_none()), extent.down, frame, id, control)
}

/// How far an end of a slot runs on, if it is open. `mirror` maps its centreline.
pub fn open_end(
    stage: &Stage,
    slot: &Slot,
    end: usize,
    frame: &Frame,
    mirror: &Transform,
    id: FeatureId,
    spared: &mut Vec<Body>,
) -> Outcome<Option<Run>> {
    if slot.open[end] == Through::No {
        return Ok(None);
    }
    let (from, outward) = tip(&centreline(slot)?, end);
    let probe = |length: f64| {
        let onward = Stroke::Line { from, to: from + outward * length }.named("side", 0);
        let onward = Piece { stroke: onward.stroke.transformed(mirror), ..onward };
        slot_along(slot, vec![onward], [false; 2], None, frame, id, stage.control)
    };
    let heading = Frame::with_axis(frame.point(from.x, from.y, 0.0), frame.vector(outward.x, outward.y, 0.0));
    let heading =
        heading.transformed(&Transform::placing(frame).inverse().then(mirror).then(&Transform::placing(frame)));
    Passage { stage, heading, stated: 0.0, probe: &probe }.run(&slot.open[end], spared)
}
