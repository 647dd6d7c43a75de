//! The affine images of a cone and a sphere. Those that are not round are exact rational splines.

use std::f64::consts::FRAC_PI_2;

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, NurbsSurface, Surface, Vector};

use super::{cone, sphere};
use crate::profile::ShapeError;
use crate::{Body, Builder, Coedge, FeatureId, Origin};

/// A cone on the ellipse with these semi-axes about the frame's origin. Its top is `ratio` times as large, and has
/// its centre at `top` in the frame.
pub fn eccentric_cone(
    frame: &Frame,
    [a, b]: [f64; 2],
    top: Vector,
    ratio: f64,
    feature: FeatureId,
) -> Result<Body, ShapeError> {
    if (a - b).abs() <= FIT && top.xy().norm() <= FIT {
        return cone(frame, [a, a * ratio], top.z, feature);
    }
    let (rise, has_top) = (frame.vector(top.x, top.y, top.z), ratio * a.max(b) > RESOLUTION);
    if has_top && ratio * a.min(b) <= RESOLUTION {
        return Err(ShapeError::Empty("the top of the cone"));
    }
    let (mut builder, part) = (Builder::new(), |part| Origin::tool(feature, part, 0));
    let section = |centre, ratio: f64| Curve::conic(centre, frame.x * (a * ratio), frame.y * (b * ratio)).0;
    let base = builder.ring(section(frame.origin, 1.0));
    builder.face(Surface::Plane { frame: *frame }, true, [[Coedge::backward(base)]], part("bottom"));
    let mut rims = vec![[Coedge::forward(base)]];
    if has_top {
        let rim = builder.ring(section(frame.origin + rise, ratio));
        builder.face(
            Surface::Plane { frame: frame.at(frame.origin + rise) },
            false,
            [[Coedge::forward(rim)]],
            part("top"),
        );
        rims.push([Coedge::backward(rim)]);
    }
    let (side, flipped) = if (ratio - 1.0).abs() * a.max(b) <= FIT {
        Surface::extrusion(&section(frame.origin, 1.0), rise)?
    } else {
        let (ring, ratio) = (NurbsCurve::conic(frame, a, b, Interval::TURN)?, if has_top { ratio } else { 0.0 });
        let ruling = |point: &broach_kernel::Point| [*point, frame.origin + rise + (point - frame.origin) * ratio];
        let points = ring.control_points().iter().flat_map(ruling).collect();
        let weights = (0..ring.control_points().len()).flat_map(|index| [ring.weight(index); 2]).collect();
        let knots = [ring.knots().to_vec(), vec![0.0, 0.0, 1.0, 1.0]];
        (NurbsSurface::new([ring.degree(), 1], knots, points, Some(weights))?.into(), false)
    };
    builder.face(side, flipped, rims, part("side"));
    Ok(builder.finish()?)
}

pub fn ellipsoid(frame: &Frame, sizes: [f64; 3], feature: FeatureId) -> Result<Body, ShapeError> {
    const MERIDIAN: Interval = Interval { low: -FRAC_PI_2, high: FRAC_PI_2 };
    let axes = [frame.x, frame.y, frame.z];
    let is_round_about = |axis: &usize| (sizes[(axis + 1) % 3] - sizes[(axis + 2) % 3]).abs() <= FIT;
    let (surface, flipped) = match (0..3).filter(is_round_about).collect::<Vec<_>>()[..] {
        [] => {
            let [ring, half] =
                [Interval::TURN, MERIDIAN].map(|range| NurbsCurve::conic(&Frame::WORLD, 1.0, 1.0, range));
            let (ring, half, [a, b, c]) = (ring?, half?, sizes);
            let pairs =
                (0..ring.control_points().len()).flat_map(|i| (0..half.control_points().len()).map(move |j| (i, j)));
            let (points, weights) = pairs
                .map(|(i, j)| {
                    let (round, up) = (ring.control_points()[i], half.control_points()[j]);
                    (frame.point(a * round.x * up.x, b * round.y * up.x, c * up.y), ring.weight(i) * half.weight(j))
                })
                .unzip();
            let knots = [ring.knots().to_vec(), half.knots().to_vec()];
            (NurbsSurface::new([ring.degree(), half.degree()], knots, points, Some(weights))?.into(), false)
        }
        [axis] => {
            let [out, up] = [(axis + 1) % 3, axis].map(|index| axes[index] * sizes[index]);
            let meridian = Curve::conic(frame.origin, out, up).0;
            let south = meridian.closest(&(frame.origin - up), Interval::TURN);
            Surface::revolution(&meridian, Interval::new(south, south + MERIDIAN.length()), frame.origin, axes[axis])?
        }
        _ => return sphere(frame, sizes[0], feature),
    };
    let (mut builder, no_loops) = (Builder::new(), Vec::<[Coedge; 0]>::new());
    builder.face(surface, flipped, no_loops, Origin::tool(feature, "side", 0));
    Ok(builder.finish()?)
}
