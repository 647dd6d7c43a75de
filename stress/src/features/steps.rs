//! Drawing small parts, and features to try on them, as steps of a model file.

use std::f64::consts::TAU;

use broach_brep::{Body, Coedge, EdgeId, FaceId};
use broach_features::Stage;
use broach_features::picks::{Namer, Names};
use broach_kernel::{Frame, Point, Surface, Vector};
use fastrand::Rng;
use serde_json::{Value, json};

use super::membership::Ridge;
use super::offsets::is_upright;

/// Sizes as people type them, so that a blend often equals a wall or a depth.
const ROUND_SIZES: [f64; 8] = [0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0];

/// Evenly spread between two bounds, to three decimals; or half of the time a multiple of a half.
fn length(rng: &mut Rng, low: f64, high: f64) -> f64 {
    let (value, grid) = (low + rng.f64() * (high - low), if rng.bool() { 2.0 } else { 1000.0 });
    Some((value * grid).round() / grid).filter(|&round| round >= low && round != 0.0).unwrap_or(value)
}

/// From a thousandth of the part to more than it has room for.
fn size(rng: &mut Rng, part: f64) -> f64 {
    match rng.u8(..8) {
        0..=2 => ROUND_SIZES[rng.usize(..ROUND_SIZES.len())],
        3 => length(rng, 0.1 * part, 0.5 * part),
        4 => format!("{:.2e}", part * 1e-3 * 30.0_f64.powf(rng.f64())).parse().unwrap_or(1.0),
        _ => length(rng, 0.01 * part, 0.15 * part),
    }
}

fn signed(rng: &mut Rng, value: f64) -> f64 {
    if rng.bool() { value } else { -value }
}

/// A polygon that every ray from `centre` leaves once.
fn star(rng: &mut Rng, centre: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    let (count, dent) = (rng.u32(3..8), if rng.bool() { 0.0 } else { 0.6 });
    let corner = |i: u32| {
        let (angle, reach) =
            (TAU * (f64::from(i) + 0.5 * dent * rng.f64()) / f64::from(count), radius * (1.0 - dent * rng.f64()));
        [centre[0] + reach * angle.cos(), centre[1] + reach * angle.sin()].map(|x| (x * 1e3).round() / 1e3)
    };
    (0..count).map(corner).collect()
}

fn outline(rng: &mut Rng, centre: [f64; 2], radius: f64) -> Value {
    let ([x, y], thin) = (centre, radius * [0.05, 0.3, 1.0][rng.usize(..3)]);
    match rng.u8(..4) {
        0 => json!({ "type": "circle", "radius": radius, "centre": centre }),
        1 => {
            json!({ "type": "polygon", "points": [[x - radius, y - thin], [x + radius, y - thin], [x + radius, y + thin], [x - radius, y + thin]] })
        }
        _ => json!({ "type": "polygon", "points": star(rng, centre, radius) }),
    }
}

/// A Boolean of two outlines on a grid, of which the second may be offset.
fn composite(rng: &mut Rng, radius: f64) -> Value {
    let (centre, distance) = ([(); 2].map(|()| f64::from(rng.i8(-4..=4))), length(rng, -1.5, 2.0));
    let (first, second) = (outline(rng, [0.0; 2], radius + 2.0), outline(rng, centre, radius));
    let second = if rng.bool() {
        second
    } else {
        json!({ "type": "offset", "of": second, "distance": distance, "joins": "round" })
    };
    let kind = ["union", "difference", "intersection"][rng.usize(..3)];
    json!({ "type": kind, "of": [first, second] })
}

/// Lines with sharp or rounded corners, or a spline; either may come back across itself.
fn path(rng: &mut Rng, rise: f64) -> Value {
    let (mut at, mut heading, corner) = (Point::origin(), 0.0_f64, [0.0, 2.0, 4.0][rng.usize(..3)]);
    let (bias, count) = (signed(rng, 1.0) * rng.f64(), rng.u32(2..6));
    let points = (0..count).map(|_| {
        at += Vector::new(heading.cos(), heading.sin(), rise * (rng.f64() - 0.5)) * length(rng, 8.0, 25.0);
        heading += 1.2 * bias + length(rng, -1.0, 1.0);
        [at.x, at.y, at.z]
    });
    let mut points: Vec<_> = points.collect();
    let last = points.pop();
    match rng.u8(..4) {
        0 => json!({ "start": [0, 0, 0], "segments": [{ "to": last, "through": points }] }),
        _ => {
            let segments = points.iter().map(|to| json!({ "to": to, "corner": corner })).chain([json!({ "to": last })]);
            json!({ "start": [0, 0, 0], "segments": segments.collect::<Vec<_>>() })
        }
    }
}

fn loft(rng: &mut Rng) -> Value {
    let (count, shape, points) = (rng.u32(2..5), rng.u8(..4), star(rng, [0.0; 2], 8.0));
    let (bend, mut height) = (if rng.u8(..4) == 0 { length(rng, 0.3, 2.0) } else { 0.0 }, 0.0);
    let section = |i: u32| {
        let (scale, (sin, cos)) = (length(rng, 0.4, 1.5), (0.05 * length(rng, -1.0, 1.0)).sin_cos());
        let turned: Vec<_> =
            points.iter().map(|[x, y]| [scale * (x * cos - y * sin), scale * (x * sin + y * cos)]).collect();
        let profile = match if shape == 3 { rng.u8(..2) } else { shape } {
            0 => json!({ "type": "circle", "radius": 6.0 * scale }),
            _ => json!({ "type": "polygon", "points": turned }),
        };
        height += length(rng, 2.0, 12.0);
        let ((sin, cos), reach) = ((bend * f64::from(i)).sin_cos(), length(rng, 8.0, 20.0));
        let at = match bend > 0.0 {
            true => json!({ "origin": [reach * cos, reach * sin, 0], "z": [-sin, cos, 0], "x": [0, 0, 1] }),
            false => json!([length(rng, -3.0, 3.0), length(rng, -3.0, 3.0), height]),
        };
        json!({ "profile": profile, "at": at })
    };
    let mut sections: Vec<_> = (0..count + 3 * u32::from(bend > 0.0)).map(section).collect();
    sections.extend((bend == 0.0 && rng.u8(..4) == 0).then(|| json!({ "point": [1, 0, height + 8.0] })));
    json!({ "type": "loft", "sections": sections, "ruled": rng.bool() })
}

pub fn base(rng: &mut Rng) -> Value {
    let [x, y, z] = [(8.0, 30.0), (8.0, 25.0), (2.0, 15.0)].map(|(low, high)| length(rng, low, high));
    let (radius, thin) = (length(rng, 3.0, 10.0), length(rng, 0.5, 4.0));
    let extruded = |profile: Value| json!({ "type": "extrude", "profile": profile, "depth": z });
    match rng.u8(..36) {
        0..=6 => json!({ "type": "block", "size": [x, y, z] }),
        7..=11 => json!({ "type": "cylinder", "radius": radius, "height": z }),
        12 => {
            json!({ "type": "cone", "radius": radius + 3.0, "height": z.min(radius), "half_angle": -length(rng, 5.0, 40.0) })
        }
        13 => extruded(json!([{ "type": "circle", "radius": radius + thin }, { "type": "circle", "radius": radius }])),
        14 => extruded(
            json!({ "type": "polygon", "points": [[0, 0], [x, 0], [x, thin], [thin, thin], [thin, y], [0, y]] }),
        ),
        15 => extruded(json!({ "type": "rectangle", "length": x, "width": y, "corner": thin.min(3.5) })),
        16 => extruded(outline(rng, [0.0; 2], radius + 3.0)),
        17 => {
            json!({ "type": "extrude", "profile": outline(rng, [0.0; 2], radius + 3.0), "depth": z, "draft": length(rng, -20.0, 30.0) })
        }
        18 => {
            let points = star(rng, [0.0; 2], radius + 4.0);
            extruded(
                json!({ "type": "path", "start": points[0], "segments": [{ "to": points[0], "through": points[1..] }] }),
            )
        }
        19..=21 => {
            let (clear, angle) =
                ([0.0, thin, radius][rng.usize(..3)], [360.0, 90.0, length(rng, 10.0, 350.0)][rng.usize(..3)]);
            json!({ "type": "revolve", "profile": outline(rng, [thin + clear, 0.0], thin), "angle": angle })
        }
        22..=23 => json!({ "type": "pipe", "path": path(rng, 0.6), "radius": 0.7 * thin }),
        24..=26 => {
            json!({ "type": "sweep", "path": path(rng, 0.0), "profile": outline(rng, [0.0; 2], thin), "x": [0, 0, 1] })
        }
        27 => {
            let (profile, pitch) = (outline(rng, [radius, 0.0], 0.5 * thin), thin * length(rng, 0.5, 2.0));
            let taper = [0.0, length(rng, -10.0, 20.0)][rng.usize(..2)];
            json!({ "type": "helix", "profile": profile, "pitch": pitch, "turns": length(rng, 0.3, 2.5), "left_handed": rng.bool(), "taper": taper })
        }
        28..=30 => extruded(composite(rng, radius.round())),
        31 => {
            let (twist, scale) = (length(rng, -200.0, 200.0), length(rng, 0.4, 1.6));
            json!({ "type": "extrude", "profile": outline(rng, [1.0, 0.0], radius), "depth": x, "twist": twist, "scale": scale })
        }
        _ => loft(rng),
    }
}

fn sharp_edges(body: &Body) -> Vec<EdgeId> {
    body.edges().map(|(edge, _)| edge).filter(|&edge| Ridge::middle(body, edge).is_sharp()).collect()
}

/// A flat, notch, hole, boss or dimple on or near an edge.
pub fn detail(body: &Body, rng: &mut Rng) -> Option<Value> {
    let edge = rng.choice(sharp_edges(body))?;
    let (ridge, side) = (Ridge::at(body, edge, body[edge].range.at([0.5, rng.f64()][rng.usize(..2)])), rng.usize(..2));
    // x runs along the edge, y away from it over the face, and z out of that.
    let (up, away) = (ridge.normals[side], ridge.away(side));
    let frame = Frame::new(ridge.point, up, away.cross(&up))?;
    let at = |x: f64, y: f64, z: f64| {
        let [origin, z, x] = [frame.point(x, y, z).coords, frame.z, frame.x].map(<[f64; 3]>::from);
        json!({ "origin": origin, "z": z, "x": x })
    };
    let (radius, bite, height) = (length(rng, 0.5, 3.0), length(rng, 0.2, 2.5), length(rng, 0.5, 5.0));
    let (depth, inset) = (if rng.bool() { 50.0 } else { height }, radius + length(rng, -0.5 * radius, 3.0));
    Some(match rng.u8(..10) {
        0..=1 => {
            json!({ "type": "block", "size": [60, bite + 9.0, depth + 1.0], "at": at(-30.0, -9.0, -depth), "combine": "cut" })
        }
        2..=3 => {
            json!({ "type": "block", "size": [2.0 * radius, bite + 2.0, depth + 1.0], "at": at(-radius, -2.0, -depth), "combine": "cut" })
        }
        4..=5 => {
            json!({ "type": "cylinder", "radius": radius, "height": depth + 1.0, "at": at(0.0, inset, -depth), "combine": "cut" })
        }
        6 => json!({ "type": "cylinder", "radius": radius, "height": height + 1.0, "at": at(0.0, inset, -1.0) }),
        7 => {
            json!({ "type": "block", "size": [2.0 * radius, bite + 1.0, height + 1.0], "at": at(-radius, inset - radius, -1.0) })
        }
        8 => {
            json!({ "type": "block", "size": [2.0 * radius, bite + 1.0, depth + 1.0], "at": at(-radius, bite, -depth), "combine": "cut" })
        }
        _ => {
            json!({ "type": "sphere", "radius": radius, "at": at(0.0, inset, length(rng, -1.5, 0.7) * radius), "combine": "cut" })
        }
    })
}

/// A blend, shell, offset, draft or thread of the solid so far.
pub fn feature(stage: &Stage, names: Names, rng: &mut Rng) -> Option<Value> {
    let (body, namer) = (stage.body, Namer::with(stage, names.into()));
    let (size, mut sharp) = (size(rng, body.bounds().size().mean()), sharp_edges(body));
    let mut faces: Vec<FaceId> = body.faces().map(|(face, _)| face).collect();
    rng.shuffle(&mut faces);
    rng.shuffle(&mut sharp);
    let named = |faces: &[FaceId]| faces.iter().map(|&face| namer.face(face)).collect::<Vec<_>>();
    let kind = rng.u8(..20);
    if let (Surface::Cylinder { radius, .. }, 0) = (&body[faces[0]].surface, rng.u8(..6)) {
        let pitch = radius * length(rng, 0.3, 0.6);
        let major = 2.0 * radius + if body[faces[0]].reversed { 0.625 * 3.0_f64.sqrt() * pitch } else { 0.0 };
        return Some(
            json!({ "type": "thread", "face": named(&faces[..1]), "size": format!("M{major}x{pitch}"), "left_handed": rng.bool() }),
        );
    }
    if kind < 13 {
        let first = *sharp.first()?;
        let picked: Vec<EdgeId> = match rng.u8(..10) {
            0..=5 => vec![first],
            6 => sharp.iter().copied().take(rng.usize(2..5)).collect(),
            7 => sharp.iter().copied().filter(|&edge| body[edge].ends.contains(&body[first].ends[0])).collect(),
            8 => sharp.iter().copied().filter(|&edge| body[edge].faces.contains(&body[first].faces[0])).collect(),
            _ => sharp.clone(),
        };
        let edges: Vec<_> = picked.iter().map(|&edge| namer.edge(namer.in_order(edge))).collect();
        let ends =
            [Coedge::forward(first), Coedge::backward(first)].map(|end| <[f64; 3]>::from(body[body.start(end)].point));
        return Some(match kind {
            0..=6 => json!({ "type": "fillet", "edges": edges, "radius": size }),
            7 if picked.len() == 1 && ends[0] != ends[1] => {
                json!({ "type": "variable_fillet", "edges": edges, "points": ends, "radius": [size, size * length(rng, 0.3, 1.0)] })
            }
            8 if picked.len() == 1 => {
                json!({ "type": "chamfer", "edges": edges, "distance": size, "other": size * length(rng, 0.3, 2.0) })
            }
            _ => json!({ "type": "chamfer", "edges": edges, "distance": size }),
        });
    }
    Some(match kind {
        13..=15 => {
            let thickness = 0.5 * if rng.u8(..4) == 0 { size } else { -size };
            json!({ "type": "shell", "open": named(&faces[..rng.usize(..3).min(faces.len() - 1)]), "thickness": thickness, "joins": joins(rng) })
        }
        16..=17 => {
            let count = [1, 1, 2, faces.len()][rng.usize(..4)].min(faces.len());
            json!({ "type": "offset_faces", "offsets": { "faces": named(&faces[..count]), "distance": signed(rng, 0.5 * size) }, "joins": joins(rng) })
        }
        _ => {
            faces.retain(|&face| is_upright(body, face, &Frame::WORLD));
            faces.truncate([1, 2, usize::MAX][rng.usize(..3)]);
            let (at, angle) = ([0.0, 0.0, body.bounds().min.z.round()], length(rng, 1.0, 20.0));
            faces.first()?;
            json!({ "type": "draft", "faces": named(&faces), "angle": signed(rng, angle), "at": at })
        }
    })
}

fn joins(rng: &mut Rng) -> &'static str {
    if rng.u8(..4) == 0 { "round" } else { "sharp" }
}
