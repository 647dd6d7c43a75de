//! Tools that are turned: holes and grooves.

use std::f64::consts::TAU;

use broach_brep::boolean::trim_by_surface;
use broach_brep::profile::{Piece, Profile, Stroke, polyline, revolve, round_corners};
use broach_brep::{Body, Control, FeatureId, Origin, Role};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Frame, Surface, Uv};

use super::Run;
use crate::data::{Bottom, Groove, Hole, Transition};
use crate::failure::{Fault, Outcome};

/// A point of the outline as radius and height, with the name of the face that leads to it.
type Corner = (Uv, &'static str, u32);

pub fn tool(hole: &Hole, frame: &Frame, run: Option<Run>, id: FeatureId) -> Outcome<Body> {
    let stated: f64 = hole.depth.iter().sum();
    let Some(Run { length, flush }) = run else { return turned(hole, frame, wall(hole, stated)?, id) };
    // A cone at the exit goes with a flat exit face. At any other it stays put, and its rim runs on.
    let has_exit_cone = hole.transitions.iter().any(|cone| cone.number as usize > hole.radius.len());
    let depth = if has_exit_cone && !flush { stated.min(length) } else { length };
    match wall(hole, depth) {
        Ok(mut corners) => {
            let rim = corners[corners.len() - 1].0.x;
            corners.extend((length > depth).then_some((Uv::new(rim, -length), "exit", 0)));
            turned(hole, frame, corners, id)
        }
        Err(_) if length < stated => {
            let exit = Surface::Plane { frame: frame.at(frame.point(0.0, 0.0, -length)) };
            let whole = turned(hole, frame, wall(hole, stated)?, id)?;
            Ok(trim_by_surface(&whole, &exit, true, Origin::tool(id, "floor", 0), &Control::default())?)
        }
        Err(fault) => Err(fault),
    }
}

/// The outline from the axis at the entry to the foot of the last segment, which lies at `depth`.
fn wall(hole: &Hole, depth: f64) -> Outcome<Vec<Corner>> {
    let (count, mut z) = (hole.radius.len(), 0.0);
    let mut corners = Vec::with_capacity(2 * count + 4);
    for level in 0..=count {
        let number = level as u32 + 1;
        let (above, below) = (hole.radius[level.max(1) - 1], hole.radius[level.min(count - 1)]);
        let (lead, lead_number) = if level == 0 { ("mouth", 0) } else { ("wall", number - 1) };
        let first = corners.len();
        match hole.transitions.iter().find(|cone| cone.number == number) {
            None => corners.extend([(Uv::new(above, z), lead, lead_number), (Uv::new(below, z), "step", number)]),
            Some(&Transition { half_angle, radius, .. }) if half_angle > 0.0 => corners.extend([
                (Uv::new(above.max(radius), z), lead, lead_number),
                (Uv::new(radius, z), "step", number),
                (Uv::new(below, z - (radius - below) / half_angle.tan()), "chamfer", number),
            ]),
            Some(&Transition { half_angle, radius, .. }) => corners.extend([
                (Uv::new(above, z - (radius - above) / half_angle.tan()), lead, lead_number),
                (Uv::new(radius, z), "chamfer", number),
                (Uv::new(below.max(radius), z), "step", number),
            ]),
        }
        if level > 0 && corners[first].0.y > corners[first - 1].0.y + RESOLUTION {
            let lack = corners[first].0.y - corners[first - 1].0.y;
            return Err(Fault::new(format!("segment {level} is {lack:.6} mm too short for its cones")).at("depth"));
        }
        z = if level + 1 < count { z - hole.depth[level] } else { -depth };
    }
    Ok(corners)
}

/// Closes the outline with the bottom, and turns it.
fn turned(hole: &Hole, frame: &Frame, mut corners: Vec<Corner>, id: FeatureId) -> Outcome<Body> {
    let foot = corners[corners.len() - 1].0;
    // A ball on the axis, from the point of its meridian that is `reach` round from the lowest.
    let ball = |height: f64, radius: f64, reach: f64| {
        Stroke::Arc { centre: Uv::new(0.0, height), radius, start: reach - 0.25 * TAU, sweep: -reach }.named("tip", 0)
    };
    let tip = match &hole.bottom {
        Some(Bottom::ConicalBottom(cone)) => {
            let centre = foot.y - foot.x / cone.half_angle.tan() + cone.tip_radius / cone.half_angle.sin();
            let tip = ball(centre, cone.tip_radius, 0.25 * TAU - cone.half_angle);
            corners.push((tip.stroke.start(), "point", 0));
            Some(tip)
        }
        Some(Bottom::SphericalBottom(sphere)) => {
            let radius = if sphere.radius - foot.x <= 0.1 * RESOLUTION { foot.x } else { sphere.radius };
            let rise = ((radius - foot.x) * (radius + foot.x)).sqrt();
            Some(ball(foot.y + rise, radius, foot.x.atan2(rise)))
        }
        _ => {
            corners.push((Uv::new(0.0, foot.y), "floor", 0));
            None
        }
    };
    let mut pieces = polyline(Uv::zeros(), corners);
    pieces.extend(tip.filter(|tip| !tip.stroke.is_point()));
    let lowest = pieces.last().map_or(Uv::zeros(), |piece| piece.stroke.end());
    pieces.extend(polyline(lowest, [(Uv::zeros(), "axis", 0)]));
    if let Some(Bottom::FlatBottom(flat)) = &hole.bottom
        && flat.fillet > 0.0
    {
        let radius = |place: usize| if place + 3 == pieces.len() { flat.fillet } else { 0.0 };
        pieces = round_corners(&pieces, |place| (radius(place), Role::Tool { part: "fillet", index: 0 }))
            .map_err(|_| Fault::new(format!("the last segment is too short for a fillet of {} mm", flat.fillet)))?;
    }
    Ok(revolve(&Profile::within(pieces)?, frame, TAU, id)?)
}

pub fn groove(groove: &Groove, frame: &Frame, id: FeatureId) -> Outcome<Body> {
    let mouth = (groove.radius + if groove.internal { -groove.depth } else { groove.depth }).max(0.0);
    let (wide, narrow) = (0.5 * groove.width, (0.5 * groove.width - groove.depth * groove.draft.tan()).max(0.0));
    let corners = [
        (Uv::new(groove.radius, -narrow), "wall", 1),
        (Uv::new(groove.radius, narrow), "floor", 0),
        (Uv::new(mouth, wide), "wall", 2),
        (Uv::new(mouth, -wide), "mouth", 0),
    ];
    let sides: Vec<Piece> = polyline(Uv::new(mouth, -wide), corners);
    let radius = |place: usize| if place < 2 && sides.len() == 4 { groove.fillet } else { 0.0 };
    let pieces =
        round_corners(&sides, |place| (radius(place), Role::Tool { part: "fillet", index: place as u32 + 1 }))?;
    Ok(revolve(&Profile::within(pieces)?, frame, TAU, id)?)
}
