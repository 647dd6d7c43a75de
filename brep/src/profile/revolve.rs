//! A profile turned about an axis in its plane.

use std::f64::consts::{PI, TAU};

use broach_kernel::tolerance::{ANGULAR, FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, Surface};

use super::{Piece, Profile, ShapeError, Skin, Stroke, backward};
use crate::{Body, Coedge, FeatureId, Origin};

/// The solid swept by `profile` as it turns right-handed through `angle` about the z axis of `axis`. The profile's x is
/// the radius, at first along the frame's x, and its y is the height. A part turn has the caps `start` and `end`.
pub fn revolve(profile: &Profile, axis: &Frame, angle: f64, feature: FeatureId) -> Result<Body, ShapeError> {
    if angle.is_nan() || angle <= ANGULAR {
        return Err(ShapeError::Empty("the revolution"));
    }
    let mut turn = Turn { skin: Skin::new(false), axis, feature, caps: [Vec::new(), Vec::new()] };
    for pieces in profile.loops() {
        if pieces.iter().any(|piece| least_radius(&piece.stroke) < -RESOLUTION) {
            return Err(ShapeError::CrossesAxis);
        }
        let pieces: Vec<Piece> = pieces.iter().flat_map(cut_at_axis).collect();
        if angle >= TAU - ANGULAR { turn.whole(&pieces)? } else { turn.part(&pieces, angle)? }
    }
    let Turn { mut skin, caps: [start, end], .. } = turn;
    if !start.is_empty() {
        skin.flat(meridian(axis, 0.0), start, Origin::tool(feature, "start", 0));
        skin.flat(meridian(axis, angle).flipped(), end, Origin::tool(feature, "end", 0));
    }
    skin.finish()
}

struct Turn<'a> {
    skin: Skin,
    axis: &'a Frame,
    feature: FeatureId,
    caps: [Vec<Vec<Coedge>>; 2],
}

impl Turn<'_> {
    fn whole(&mut self, pieces: &[Piece]) -> Result<(), ShapeError> {
        let count = pieces.len();
        let mut ring = |piece: &Piece| {
            let corner = piece.stroke.start();
            (count > 1 && corner.x > RESOLUTION).then(|| {
                let vertex = self.skin.builder.vertex(self.axis.point(corner.x, 0.0, corner.y));
                let edge = self.skin.builder.edge(parallel(self.axis, corner.x, corner.y), Interval::TURN, [vertex; 2]);
                Coedge::forward(edge)
            })
        };
        let rings: Vec<_> = pieces.iter().map(&mut ring).collect();
        for (i, piece) in pieces.iter().enumerate().filter(|(_, piece)| !is_on_axis(&piece.stroke)) {
            let rims = [rings[i], rings[(i + 1) % count].map(Coedge::twin)];
            self.side(piece, rims.into_iter().flatten().map(|rim| vec![rim]).collect())?;
        }
        Ok(())
    }

    fn part(&mut self, pieces: &[Piece], angle: f64) -> Result<(), ShapeError> {
        let (count, planes) = (pieces.len(), [meridian(self.axis, 0.0), meridian(self.axis, angle)]);
        let builder = &mut self.skin.builder;
        let (mut vertices, mut laterals) = (Vec::new(), Vec::new());
        for corner in pieces.iter().map(|piece| piece.stroke.start()) {
            let (first, moves) = (builder.vertex(planes[0].point(corner.x, corner.y, 0.0)), corner.x > RESOLUTION);
            let ends = [first, if moves { builder.vertex(planes[1].point(corner.x, corner.y, 0.0)) } else { first }];
            let lateral = || builder.edge(parallel(self.axis, corner.x, corner.y), Interval::new(0.0, angle), ends);
            laterals.push((moves && count > 1).then(lateral).map(Coedge::forward));
            vertices.push(ends);
        }
        let (mut start, mut end) = (Vec::new(), Vec::new());
        for (i, piece) in pieces.iter().enumerate() {
            let next = (i + 1) % count;
            let mut rim = |level: usize| {
                let ((curve, range), ends) = (piece.curve(&planes[level]), [vertices[i][level], vertices[next][level]]);
                Coedge::forward(self.skin.builder.edge(curve, range, ends))
            };
            let (first, stays) = (rim(0), is_on_axis(&piece.stroke));
            let last = if stays { first } else { rim(1) };
            start.push(first);
            end.push(last);
            if count == 1 && vertices[0][0] != vertices[0][1] {
                self.side(piece, vec![vec![first.twin()], vec![last]])?;
            } else if !stays {
                let round = [Some(first.twin()), laterals[i], Some(last), laterals[next].map(Coedge::twin)];
                self.side(piece, vec![round.into_iter().flatten().collect()])?;
            }
        }
        self.caps[0].push(start);
        self.caps[1].push(backward(end));
        Ok(())
    }

    fn side(&mut self, piece: &Piece, loops: Vec<Vec<Coedge>>) -> Result<(), ShapeError> {
        let (middle, tangent, ..) = piece.stroke.jet(SAMPLE);
        let sample = (self.axis.point(middle.x, 0.0, middle.y), self.axis.vector(tangent.y, 0.0, -tangent.x));
        let origin = Origin { feature: self.feature, role: piece.role, instance: 0 };
        self.skin.face(revolved_surface(&piece.stroke, self.axis)?, sample, loops, origin);
        Ok(())
    }
}

/// Off the middle of a stroke, where a symmetric one may touch the axis.
const SAMPLE: f64 = 0.43;

/// The half-plane at `angle` about the axis, with x outward and y along the axis.
fn meridian(axis: &Frame, angle: f64) -> Frame {
    let (outward, onward) = axis.polar(angle);
    Frame { origin: axis.origin, x: outward, y: axis.z, z: -onward }
}

fn parallel(axis: &Frame, radius: f64, height: f64) -> Curve {
    Curve::Circle { frame: axis.at(axis.point(0.0, 0.0, height)), radius }
}

/// An arc that touches the axis sweeps a horn torus, whose two poles are that one point. An edge must not pass from one
/// to the other, so the arc is cut there, and a whole circle starts there.
fn cut_at_axis(piece: &Piece) -> Vec<Piece> {
    let parts = match piece.stroke {
        Stroke::Arc { centre, radius, start, sweep } if (centre.x - radius).abs() <= RESOLUTION => {
            let share = ((PI - start) * sweep.signum()).rem_euclid(TAU) / sweep.abs();
            let is_midway = share.min(1.0 - share) * sweep.abs() * radius > RESOLUTION;
            match (piece.stroke.is_closed(), is_midway) {
                (true, _) => vec![Stroke::Arc { centre, radius, start: PI, sweep }],
                (false, true) => vec![piece.stroke.part(0.0, share), piece.stroke.part(share, 1.0)],
                (false, false) => return vec![piece.clone()],
            }
        }
        _ => return vec![piece.clone()],
    };
    parts.into_iter().map(|stroke| Piece { stroke, ..*piece }).collect()
}

fn is_on_axis(stroke: &Stroke) -> bool {
    matches!(stroke, Stroke::Line { from, to } if from.x.max(to.x) <= RESOLUTION)
}

pub(super) fn least_radius(stroke: &Stroke) -> f64 {
    match stroke {
        Stroke::Line { from, to } => from.x.min(to.x),
        Stroke::Arc { .. } => {
            let (curve, range) = stroke.curve(&Frame::WORLD);
            curve.bounds(range).min.x
        }
        Stroke::Free { .. } => stroke.samples().into_iter().map(|t| stroke.point(t).x).fold(stroke.end().x, f64::min),
    }
}

/// The surface swept by a stroke, given as radius and height, about the z axis of `axis`.
pub(super) fn revolved_surface(stroke: &Stroke, axis: &Frame) -> Result<Surface, ShapeError> {
    let at = |height: f64| axis.at(axis.point(0.0, 0.0, height));
    Ok(match *stroke {
        Stroke::Line { from, to } if (to.y - from.y).abs() <= FIT => {
            Surface::Plane { frame: if to.x < from.x { at(from.y) } else { at(from.y).flipped() } }
        }
        Stroke::Line { from, to } if (to.x - from.x).abs() <= FIT => Surface::Cylinder { frame: *axis, radius: from.x },
        Stroke::Line { from, to } => {
            let (wide, narrow) = if from.x > to.x { (from, to) } else { (to, from) };
            let frame = if wide.y > narrow.y { at(wide.y) } else { at(wide.y).flipped() };
            Surface::Cone { frame, radius: wide.x, half_angle: (wide.x - narrow.x).atan2((wide.y - narrow.y).abs()) }
        }
        Stroke::Arc { centre, radius, .. } if centre.x.abs() <= FIT => Surface::Sphere { frame: at(centre.y), radius },
        Stroke::Arc { centre, radius, .. } => Surface::Torus { frame: at(centre.y), major: centre.x, minor: radius },
        Stroke::Free { .. } => {
            let (curve, range) = stroke.curve(&meridian(axis, 0.0));
            Surface::revolution(&curve, range, axis.origin, axis.z)?.0
        }
    })
}
