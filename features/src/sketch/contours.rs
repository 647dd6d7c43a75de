//! Single loops and plane paths as pieces, with their corners cut and their sides numbered or named.

use std::f64::consts::TAU;

use broach_brep::profile::{Corner, Piece, Stroke, cut_corners, polyline};
use broach_brep::{Place, Role};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Interval, Point, Uv, Vector};

use super::{Span, check_pieces, check_reach, segment_spans};
use crate::data::{Contour, Path, Segment};
use crate::failure::{Fault, Outcome};

/// What a contour says of one of its sides.
#[derive(Clone, Copy, Default)]
struct Side<'a> {
    name: Option<&'a str>,
    /// These three are of the corner at its end.
    corner_name: Option<&'a str>,
    radius: f64,
    chamfer: f64,
}

/// The pieces, numbered from one above `numbered`, and how many numbers they take. `None` unless it is a single loop.
pub(super) fn contour_pieces(contour: &Contour, numbered: u32) -> Outcome<Option<(Vec<Piece>, u32)>> {
    let polygon = |points: &[Uv], sides: &[Side]| {
        let corners = (1..=points.len()).map(|n| (points[n % points.len()], "side", numbered + n as u32));
        Ok(Some((finished(&polyline(points[0], corners), numbered, sides)?, points.len() as u32)))
    };
    match contour {
        Contour::Circle(circle) => {
            Ok(Some((vec![Stroke::circle(circle.centre.into(), circle.radius).named("side", numbered + 1)], 1)))
        }
        Contour::Ellipse(oval) => {
            let ([x, y], centre) = (oval.radii, Point::from(Uv::from(oval.centre).push(0.0)));
            let (curve, _) = Curve::conic(centre, Vector::x() * x, Vector::y() * y);
            Ok(Some((vec![Stroke::of(&curve, Interval::TURN).named("side", numbered + 1)], 1)))
        }
        Contour::Rectangle(own) => {
            let (centre, x, y) = (Uv::from(own.centre), 0.5 * own.length, 0.5 * own.width);
            let side = Side { radius: own.corner, chamfer: own.chamfer, ..Side::default() };
            polygon(&[(-x, -y), (x, -y), (x, y), (-x, y)].map(|(x, y)| centre + Uv::new(x, y)), &[side; 4])
        }
        Contour::RegularPolygon(own) => {
            check_pieces(own.sides as usize)?;
            if own.sides < 3 {
                return Err(Fault::new("a regular polygon needs 3 sides or more"));
            }
            let angles = (0..own.sides).map(|n| TAU * f64::from(n) / f64::from(own.sides));
            let points: Vec<_> =
                angles.map(|a| Uv::from(own.centre) + Uv::new(a.cos(), a.sin()) * own.radius).collect();
            polygon(&points, &vec![Side { radius: own.corner, chamfer: own.chamfer, ..Side::default() }; points.len()])
        }
        Contour::Polygon(own) => {
            let count = own.points.len();
            if count < 3 || [&own.corner, &own.chamfer].iter().any(|sizes| sizes.len() > 1 && sizes.len() != count) {
                let message = "a polygon needs 3 points or more, and one corner radius or one for each point";
                return Err(Fault::new(message));
            } else if !own.names.is_empty() && own.names.len() != count {
                let message = format!(
                    "there are {count} points and {} names; give \"\" for a point without one",
                    own.names.len()
                );
                return Err(Fault::new(message));
            }
            let name = |point: usize| own.names.get(point).map(String::as_str).filter(|name| !name.is_empty());
            let side = |start: usize| {
                let end = (start + 1) % count;
                let [radius, chamfer] =
                    [&own.corner, &own.chamfer].map(|all| *all.get(end).or(all.first()).unwrap_or(&0.0));
                Side { name: name(start), corner_name: name(end), radius, chamfer }
            };
            let points: Vec<_> = own.points.iter().map(|&point| point.into()).collect();
            polygon(&points, &(0..count).map(side).collect::<Vec<_>>())
        }
        Contour::Path(path) => {
            let is_open = path.segments.last().is_some_and(|last| last.to != path.start);
            Ok(Some((plane_pieces(path, numbered, true)?, path.segments.len() as u32 + u32::from(is_open))))
        }
        _ => Ok(None),
    }
}

/// Cuts the corners and gives the names. A corner without a name takes the number of the side before it.
fn finished(pieces: &[Piece], numbered: u32, sides: &[Side]) -> Outcome<Vec<Piece>> {
    check_pieces(pieces.len())?;
    check_reach(pieces)?;
    let is_word = |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    if let Some(name) = sides.iter().filter_map(|side| side.name).find(|name| !is_word(name)) {
        return Err(Fault::new(format!("`{name}` cannot name a side; use the letters a to z and `_`")));
    } else if sides.iter().any(|side| side.radius > 0.0 && side.chamfer > 0.0) {
        return Err(Fault::new("a corner takes a radius or a chamfer, not both"));
    }
    let number = |piece: &Piece| if let Role::Tool { index, .. } = piece.role { index } else { numbered + 1 };
    let side = |piece: &Piece| sides.get((number(piece) - numbered - 1) as usize).copied().unwrap_or_default();
    let role = |part: &'static str, name: Option<&str>, index: u32| match name {
        Some(name) => Role::Tool { part: Role::part(&format!("{part}_{name}")), index: 0 },
        None => Role::Tool { part, index },
    };
    let named = |piece: &Piece| Piece { role: role("side", side(piece).name, number(piece)), ..piece.clone() };
    Ok(cut_corners(&pieces.iter().map(named).collect::<Vec<_>>(), |place| {
        let Side { corner_name, radius, chamfer, .. } = side(&pieces[place]);
        let corner = if chamfer > 0.0 { Corner::Chamfer(chamfer) } else { Corner::Round(radius) };
        (corner, role("corner", corner_name, number(&pieces[place])))
    })?)
}

/// A path in z = 0 with its corners cut, and with a line back to its start if it is to be `closed`.
pub(crate) fn plane_pieces(path: &Path, numbered: u32, closed: bool) -> Outcome<Vec<Piece>> {
    let (mut pieces, mut from) = (Vec::new(), Point::from(path.start));
    let closing = closed.then(|| Segment::new(path.start));
    for (place, segment) in path.segments.iter().chain(&closing).enumerate() {
        for span in segment_spans(from, segment)? {
            pieces.push(stroke_of(&span)?.named("side", numbered + place as u32 + 1));
        }
        from = segment.to.into();
    }
    fn side(segment: &Segment, is_named: bool) -> Side<'_> {
        let name = segment.name.as_deref().filter(|_| is_named);
        Side { name, corner_name: name, radius: segment.corner, chamfer: segment.chamfer }
    }
    let mut sides: Vec<_> = path.segments.iter().map(|segment| side(segment, closed)).collect();
    if let Some(last) = sides.last_mut().filter(|_| (from - Point::from(path.start)).norm() > RESOLUTION) {
        (last.radius, last.chamfer) = (0.0, 0.0);
    }
    finished(&pieces, numbered, &sides)
}

fn stroke_of((curve, range): &Span) -> Outcome<Stroke> {
    let bounds = curve.bounds(*range);
    if bounds.min.z.abs().max(bounds.max.z.abs()) > RESOLUTION {
        let place = Place(&curve.point(range.middle()));
        return Err(Fault::new(format!("the path leaves the plane z = 0 near {place}")));
    }
    Ok(Stroke::of(curve, *range))
}
