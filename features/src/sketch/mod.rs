//! From placements, paths and profiles as data to the kernel's geometry, and back.

mod contours;
mod regions;

use std::f64::consts::TAU;

use broach_brep::Place;
use broach_brep::profile::{Piece, Stroke};
use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Transform, Uv, Vector, cubic};

pub(crate) use self::contours::plane_pieces;
pub use self::regions::{MAX_NESTING, region};
pub(crate) use self::regions::{only, regions};
use crate::data::{Axes, Circle, Contour, Motion, Path, Placement, Segment, Xyz};
use crate::failure::{Fault, Outcome};

/// A curve over a range, run from low to high.
pub type Span = (Curve, Interval);

/// How far the ends of a conic may lie from those that its segment states. Drawings give about three decimals.
const CONIC_SLACK: f64 = 1e-3;

/// How far a profile may reach from its origin. Further out, rounding would swamp the fit of its offsets.
const MAX_REACH: f64 = 1e7;

/// The most pieces of one profile or path.
pub const MAX_PIECES: usize = 100_000;

fn check_pieces(count: usize) -> Outcome<()> {
    let fault = || Fault::new(format!("a path or profile has more than the limit of {MAX_PIECES} pieces"));
    if count > MAX_PIECES { Err(Fault { breaks_rule: true, ..fault() }) } else { Ok(()) }
}

fn check_reach(pieces: &[Piece]) -> Outcome<()> {
    let ends = pieces.iter().flat_map(|side| [side.stroke.start(), side.stroke.end()]);
    match ends.map(|end| end.amax()).find(|far| *far > MAX_REACH) {
        Some(far) => Err(Fault::new(format!(
            "a point lies {far:e} mm from the frame's origin; at most {MAX_REACH:e} mm is allowed"
        ))),
        None => Ok(()),
    }
}

/// The frame at `origin` with the axis `z` and the x that `axes` asks for.
pub(crate) fn frame_from(origin: Point, z: Vector, axes: &Axes) -> Outcome<Frame> {
    match axes.x {
        None if z == Vector::z() => Ok(Frame::WORLD.at(origin)),
        None => Ok(Frame::with_axis(origin, z)),
        Some(x) => Frame::new(origin, z, x.into()).ok_or_else(|| Fault::new("the frame's x runs along its z").at("at")),
    }
}

pub fn placement_of(frame: &Frame) -> Placement {
    let mut axes = Axes::new().origin(frame.origin).z(frame.z);
    if Frame::with_axis(frame.origin, frame.z).x != frame.x {
        axes.x = Some(frame.x.into());
    }
    axes.into()
}

pub fn motion_of(transform: &Transform) -> Motion {
    let (y, z) = (transform.direction(&Vector::y()), transform.direction(&Vector::z()));
    let frame = Frame { origin: transform.shift.into(), x: y.cross(&z), y, z };
    let mirror = transform.is_mirror().then_some([1.0, 0.0, 0.0]);
    Motion::new().mirror(mirror).scale(transform.scale).place(placement_of(&frame))
}

/// `place` is the frame of the motion's field of that name.
pub(crate) fn transform_of(motion: &Motion, place: &Frame) -> Transform {
    let about = Point::from(motion.about);
    let mirror = motion.mirror.map_or(Transform::IDENTITY, |normal| Transform::mirror(about, normal.into()));
    let turned = mirror.then(&Transform::scaling(about, motion.scale));
    let turned = if motion.turn == 0.0 {
        turned
    } else {
        turned.then(&Transform::rotation(about, motion.axis.into(), motion.turn))
    };
    turned.then(&Transform::translation(motion.shift.into())).then(&Transform::placing(place))
}

/// The curves of a path in space. Corners can be rounded between any pieces in z = 0, and elsewhere between lines.
pub fn spans(path: &Path) -> Outcome<Vec<Span>> {
    if path.segments.iter().any(|segment| segment.chamfer > 0.0) {
        return Ok(plane_pieces(path, 0, false)?.iter().map(|piece| piece.curve(&Frame::WORLD)).collect());
    }
    let has_corners = path.segments.iter().any(|segment| segment.corner > 0.0);
    if has_corners && let Ok(pieces) = plane_pieces(path, 0, false) {
        return Ok(pieces.iter().map(|piece| piece.curve(&Frame::WORLD)).collect());
    }
    let (mut spans, mut from, mut radius) = (Vec::<Span>::new(), Point::from(path.start), 0.0);
    for segment in &path.segments {
        let mut next = segment_spans(from, segment)?;
        if let (true, Some(before), Some(after)) = (radius > 0.0, spans.last_mut(), next.first_mut()) {
            let bend = bend(before, after, radius)?;
            spans.extend(bend);
        }
        spans.append(&mut next);
        check_pieces(spans.len())?;
        (from, radius) = (segment.to.into(), segment.corner);
    }
    spans.retain(|(curve, range)| !matches!(curve, Curve::Line { .. }) || range.length() > RESOLUTION);
    Ok(spans)
}

/// Shortens two lines to make room for the arc that rounds their corner.
fn bend(before: &mut Span, after: &mut Span, radius: f64) -> Outcome<Option<Span>> {
    let corner = after.0.point(after.1.low);
    let (Curve::Line { direction: incoming, .. }, Curve::Line { direction: outgoing, .. }) = (&before.0, &after.0)
    else {
        return Err(Fault::new(format!(
            "outside z = 0 only lines can have a rounded corner, as at {}",
            Place(&corner)
        )));
    };
    let angle = incoming.cross(outgoing).norm().atan2(incoming.dot(outgoing));
    let (reach, inward) = (radius * (0.5 * angle).tan(), (outgoing - incoming * incoming.dot(outgoing)).normalize());
    if reach > before.1.length().min(after.1.length()) + RESOLUTION {
        return Err(Fault::new(format!("a radius of {radius} mm does not fit the corner at {}", Place(&corner))));
    } else if reach <= RESOLUTION {
        return Ok(None);
    }
    let frame = Frame {
        origin: corner - incoming * reach + inward * radius,
        x: -inward,
        y: *incoming,
        z: incoming.cross(&inward),
    };
    (before.1.high, after.1.low) = (before.1.high - reach, after.1.low + reach);
    Ok(Some((Curve::Circle { frame, radius }, Interval::new(0.0, angle))))
}

fn segment_spans(from: Point, segment: &Segment) -> Outcome<Vec<Span>> {
    let to = Point::from(segment.to);
    let with_ends =
        |inner: &[Xyz]| Vec::from_iter([from].into_iter().chain(inner.iter().map(|&p| p.into())).chain([to]));
    match (segment.via, segment.centre, &segment.through[..], &segment.control[..]) {
        (None, None, [], []) if (to - from).norm() <= RESOLUTION => Ok(Vec::new()),
        (None, None, [], []) => Ok(vec![Curve::segment(from, to)]),
        (Some(via), None, [], []) => {
            let on_a_line = || Fault::new(format!("the three points of the arc to {} lie on a line", Place(&to)));
            let (a, b) = (Point::from(via) - from, to - from);
            let frame = Frame::new(from, a.cross(&b), b).ok_or_else(on_a_line)?;
            let [a, b] = [a, b].map(|vector| frame.local_vector(&vector).xy());
            Ok(vec![Stroke::arc_through(Uv::zeros(), a, b).ok_or_else(on_a_line)?.curve(&frame)])
        }
        (None, Some(centre), [], []) => Ok(vec![conic(from, to, centre.into(), segment.axes)?]),
        (None, None, through, []) => Ok(smooth_parts(cubic::curve(&with_ends(through), [None; 2])?)),
        (None, None, [], control) => {
            let points: Vec<Point> = with_ends(control);
            let degree = (segment.degree as usize).min(points.len() - 1);
            let knots = if segment.knots.is_empty() { even_knots(degree, points.len()) } else { segment.knots.clone() };
            let weights = Some(segment.weights.clone()).filter(|weights| !weights.is_empty());
            Ok(smooth_parts(NurbsCurve::new(degree, knots, points, weights)?))
        }
        _ => Err(Fault::new("a segment takes only one of `via`, `centre`, `through` and `control`")),
    }
}

pub(crate) fn even_knots(degree: usize, points: usize) -> Vec<f64> {
    (0..points + degree + 1).map(|place| (place.clamp(degree, points) - degree) as f64).collect()
}

fn conic(from: Point, to: Point, centre: Point, axes: Option<[Xyz; 2]>) -> Outcome<Span> {
    let arm = from - centre;
    let [a, b] = axes.map_or([arm, Vector::z().cross(&arm)], |axes| axes.map(Vector::from));
    let (curve, _) = Curve::conic(centre, a, b);
    let off = |what: &str| Fault::new(format!("the arc about {} {what}", Place(&centre)));
    let (frame, major, minor) =
        curve.semi_axes().filter(|(.., minor)| *minor > RESOLUTION).ok_or_else(|| off("has no size"))?;
    let [low, high] = [from, to].map(|end| frame.local(&end)).map(|end| (end.y / minor).atan2(end.x / major));
    if (curve.point(low) - from).norm().max((curve.point(high) - to).norm()) > CONIC_SLACK {
        return Err(off("does not pass through both its ends"));
    }
    let sweep = if (to - from).norm() <= RESOLUTION { TAU } else { (high - low).rem_euclid(TAU) };
    Ok((curve, Interval::new(low, low + sweep)))
}

/// A spline cut at its kinks, with the straight parts as lines.
fn smooth_parts(spline: NurbsCurve) -> Vec<Span> {
    let (knots, points, degree) = (spline.knots(), spline.control_points(), spline.degree());
    let kinks = (1..points.len() - 1).filter(|&i| knots[i + 1] == knots[i + degree]).filter(|&i| {
        let (before, after) = (points[i] - points[i - 1], points[i + 1] - points[i]);
        before.cross(&after).norm() > FIT * before.norm() * after.norm() || before.dot(&after) <= 0.0
    });
    let cuts: Vec<f64> =
        [knots[0]].into_iter().chain(kinks.map(|i| knots[i + 1])).chain([knots[points.len()]]).collect();
    let part = |cut: &[f64]| {
        let (range, [from, to]) = (Interval::new(cut[0], cut[1]), [cut[0], cut[1]].map(|t| spline.point(t)));
        let part = spline.trimmed(range);
        let is_on_chord = |point: &Point| (point - from).cross(&(to - from)).norm() < FIT * (to - from).norm();
        if part.control_points().iter().all(is_on_chord) { Curve::segment(from, to) } else { (part.into(), range) }
    };
    cuts.windows(2).filter(|cut| cut[0] < cut[1]).map(part).collect()
}

/// The path along curves that run head to tail. With `flat`, it is put into z = 0.
pub fn path_of(spans: &[Span], flat: bool) -> Path {
    let vector = |v: Vector| [v.x, v.y, if flat { 0.0 } else { v.z }];
    let point = |p: Point| vector(p.coords);
    let segment = |(curve, range): &Span| {
        let (from, to) = (curve.point(range.low), curve.point(range.high));
        let segment = Segment::new(point(to));
        match (curve, curve.semi_axes()) {
            (Curve::Circle { .. }, _) if range.length() < 0.9 * TAU => segment.via(point(curve.point(range.middle()))),
            (_, Some((frame, a, b))) => {
                segment.centre(point(frame.origin)).axes([frame.x * a, frame.y * b].map(vector))
            }
            (Curve::Nurbs(spline), _) if spline.control_points().len() > 2 && from.coords.sum().is_finite() => {
                let spline = curve.to_nurbs(*range).unwrap_or_else(|_| spline.trimmed(*range));
                let points = spline.control_points();
                let control: Vec<_> = points[1..points.len() - 1].iter().map(|&p| point(p)).collect();
                let weights = spline.weights().unwrap_or_default();
                segment.control(control).degree(spline.degree() as u32).knots(spline.knots()).weights(weights)
            }
            _ => segment,
        }
    };
    let start = spans.first().map_or(Point::origin(), |(curve, range)| curve.point(range.low));
    Path::new(point(start), spans.iter().map(segment).collect::<Vec<_>>())
}

/// The contour along curves that close a loop in z = 0.
pub fn contour_of(spans: &[Span]) -> Contour {
    if let [(Curve::Circle { frame, radius }, range)] = spans
        && (range.length() - TAU).abs() * radius <= RESOLUTION
    {
        return Circle::new(*radius).centre([frame.origin.x, frame.origin.y]).into();
    }
    let mut path = path_of(spans, true);
    if let Some(last) = path.segments.last_mut() {
        last.to = path.start;
    }
    path.into()
}
