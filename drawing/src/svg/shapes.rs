//! Paths and the basic shapes, with arcs kept exact.

use std::f64::consts::TAU;

use broach_kernel::Uv;
use roxmltree::Node;
use svgtypes::{PathParser, PathSegment, PointsParser};

use super::pixels;
use crate::affine::Affine;
use crate::pen::Pen;

/// Draws an element, if it is a shape. `page` is what 100% stands for.
pub fn draw(node: Node, page: Uv, place: &Affine, pen: &mut Pen) -> Result<(), String> {
    let point = |x: &str, y: &str| {
        Ok::<_, String>(Uv::new(pixels(node, x, page.x)?.unwrap_or(0.0), pixels(node, y, page.y)?.unwrap_or(0.0)))
    };
    let radii = || {
        let (x, y) = (pixels(node, "rx", page.x)?, pixels(node, "ry", page.y)?);
        Ok::<_, String>(Uv::new(x.or(y).unwrap_or(0.0), y.or(x).unwrap_or(0.0)).sup(&Uv::zeros()))
    };
    let axes = |radii: Uv| [Uv::x() * radii.x, Uv::y() * radii.y];
    match node.tag_name().name() {
        "path" => path(node.attribute("d").unwrap_or_default(), place, pen)?,
        "line" => {
            pen.move_to(place.point(point("x1", "y1")?)?);
            pen.line_to(place.point(point("x2", "y2")?)?);
        }
        kind @ ("polyline" | "polygon") => {
            for (index, (x, y)) in PointsParser::from(node.attribute("points").unwrap_or_default()).enumerate() {
                let corner = place.point(Uv::new(x, y))?;
                if index == 0 { pen.move_to(corner) } else { pen.line_to(corner) }
            }
            if kind == "polygon" {
                pen.close();
            }
        }
        kind @ ("circle" | "ellipse") => {
            let radius = pixels(node, "r", page.norm() / 2.0_f64.sqrt())?.unwrap_or(0.0).max(0.0);
            let (centre, radii) = (point("cx", "cy")?, if kind == "circle" { Uv::repeat(radius) } else { radii()? });
            pen.move_to(place.point(centre + axes(radii)[0])?);
            place.conic(centre, axes(radii), 0.0, TAU)?.into_iter().for_each(|span| pen.span(span));
        }
        "rect" => {
            let half = point("width", "height")?.sup(&Uv::zeros()) * 0.5;
            let (middle, radii) = (point("x", "y")? + half, radii()?.inf(&half));
            let radii = if radii.min() > 0.0 { radii } else { Uv::zeros() };
            for (quarter, signs) in (0..).zip([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]) {
                let centre = middle + (half - radii).component_mul(&Uv::new(signs.0, signs.1));
                let start = 0.25 * TAU * f64::from(quarter);
                let first = place.point(centre + radii.component_mul(&Uv::new(start.cos(), start.sin())))?;
                if quarter == 0 {
                    pen.move_to(first)
                } else {
                    pen.line_to(first)
                }
                place.conic(centre, axes(radii), start, 0.25 * TAU)?.into_iter().for_each(|span| pen.span(span));
            }
            pen.close();
        }
        _ => {}
    }
    Ok(())
}

fn path(data: &str, place: &Affine, pen: &mut Pen) -> Result<(), String> {
    // With the last control point of a cubic and of a quadratic, which the next of its kind may reflect.
    let (mut start, mut at, mut last) = (Uv::zeros(), Uv::zeros(), [None; 2]);
    for segment in PathParser::from(data) {
        let segment = segment.map_err(|error| format!("the path is faulty: {error}"))?;
        let (from, [cubic, quadratic]) = (at, std::mem::take(&mut last));
        let given = |abs: bool, x: f64, y: f64| if abs { Uv::new(x, y) } else { from + Uv::new(x, y) };
        let reflected = |control: Option<Uv>| control.map_or(from, |control| from * 2.0 - control);
        let controls;
        (controls, at) = match segment {
            PathSegment::MoveTo { abs, x, y } => {
                (start, at) = (given(abs, x, y), given(abs, x, y));
                pen.move_to(place.point(at)?);
                continue;
            }
            PathSegment::ClosePath { .. } => {
                at = start;
                pen.close();
                continue;
            }
            PathSegment::EllipticalArc { abs, rx, ry, x_axis_rotation, large_arc, sweep, x, y } => {
                at = given(abs, x, y);
                let axes = Affine::turn(x_axis_rotation.to_radians()).after(&Affine::scaling(rx.abs(), ry.abs()));
                if let Some((centre, axes, sweep)) = arc([from, at], &axes, large_arc, sweep) {
                    place.conic(centre, axes, 0.0, sweep)?.into_iter().for_each(|span| pen.span(span));
                }
                ([None; 2], at)
            }
            PathSegment::LineTo { abs, x, y } => ([None; 2], given(abs, x, y)),
            PathSegment::HorizontalLineTo { abs, x } => ([None; 2], Uv::new(given(abs, x, 0.0).x, from.y)),
            PathSegment::VerticalLineTo { abs, y } => ([None; 2], Uv::new(from.x, given(abs, 0.0, y).y)),
            PathSegment::CurveTo { abs, x1, y1, x2, y2, x, y } => {
                ([Some(given(abs, x1, y1)), Some(given(abs, x2, y2))], given(abs, x, y))
            }
            PathSegment::SmoothCurveTo { abs, x2, y2, x, y } => {
                ([Some(reflected(cubic)), Some(given(abs, x2, y2))], given(abs, x, y))
            }
            PathSegment::Quadratic { abs, x1, y1, x, y } => ([Some(given(abs, x1, y1)), None], given(abs, x, y)),
            PathSegment::SmoothQuadratic { abs, x, y } => ([Some(reflected(quadratic)), None], given(abs, x, y)),
        };
        match controls {
            [Some(first), Some(second)] => {
                pen.cubic_to(place.point(first)?, place.point(second)?, place.point(at)?);
                last[0] = Some(second);
            }
            [Some(only), None] => {
                pen.quadratic_to(place.point(only)?, place.point(at)?);
                last[1] = Some(only);
            }
            _ => pen.line_to(place.point(at)?),
        }
    }
    Ok(())
}

/// The centre, two conjugate semi-axes and the angle of the arc between `ends`, on the image of a unit circle under
/// `axes`, which is enlarged if it is too small. `None` where a line stands for it.
fn arc([from, to]: [Uv; 2], axes: &Affine, is_large: bool, is_positive: bool) -> Option<(Uv, [Uv; 2], f64)> {
    /// A radius that rounding has left this near to half the chord is meant to be that.
    const HALF_TURN: f64 = 1e-9;
    let (chord, area) = (to - from, axes.x.perp(&axes.y));
    let half = Uv::new(chord.perp(&axes.y), axes.x.perp(&chord)) * (0.5 / area);
    half.norm().is_normal().then_some(())?;
    let (turn, left) = (if is_positive { 1.0 } else { -1.0 }, |vector: Uv| Uv::new(-vector.y, vector.x));
    let rise = if half.norm() > 1.0 - HALF_TURN { 0.0 } else { (1.0 - half.norm_squared()).sqrt() };
    let rise = if is_large { -rise } else { rise };
    let arm = -half - left(half).normalize() * (rise * turn);
    let semi_axes = [axes.vector(arm), axes.vector(left(arm) * turn)];
    Some((from - semi_axes[0], semi_axes, 2.0 * half.norm().atan2(rise)))
}
