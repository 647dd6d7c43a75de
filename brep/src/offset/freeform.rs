//! Surfaces with no offset in closed form: carried on past their rims, then fitted.

use broach_kernel::tolerance::{FIT, NUDGE, RESOLUTION};
use broach_kernel::{Curve, Foot, Frame, Interval, NurbsSurface, Point, Surface, Uv, UvBox, circumcentre, fit};
use nalgebra::Matrix3;

/// An offset must keep this share of each radius of curvature. Nearer to a fold, no fit of a useful size follows it.
const LEAST_STRETCH: f64 = 0.02;
/// A fit that asks for more points than this, and so many for each span of the surface, is chasing a singularity.
const MOST_SAMPLES: usize = 300_000;
const SAMPLES_PER_SPAN: usize = 1000;
/// How often an extension that cannot be made is halved.
const ATTEMPTS: i32 = 5;

/// The open directions of a spline surface, carried on by about `length` but by no more than their own size.
pub(crate) fn extended(surface: &Surface, length: f64) -> Option<Surface> {
    let domain = surface.domain();
    let longer = |curve: &Curve, range: Interval, shares: [f64; 2]| {
        let speed = |t: f64| curve.first(t).1.norm();
        let margin = |t: f64, share: f64| share * (length / speed(t)).min(range.length());
        let wider = Interval::new(range.low - margin(range.low, shares[0]), range.high + margin(range.high, shares[1]));
        match curve {
            Curve::Nurbs(spline) if !spline.is_closed() => Some((spline.extended(wider).ok()?.into(), wider)),
            _ => curve.period().filter(|&period| wider.length() < period).map(|_| (curve.clone(), wider)),
        }
    };
    let attempt = |share: f64| match surface {
        Surface::Extrusion { curve, direction, .. } if curve.period().is_none() => {
            Some(Surface::extrusion(&longer(curve, domain.u, [share; 2])?.0, *direction).ok()?.0)
        }
        Surface::Revolution { curve, range, frame, .. } => {
            let poles = surface.poles();
            let shares = [false, true].map(|high| if poles.iter().any(|pole| pole.high == high) { 0.0 } else { share });
            let (curve, wider) = longer(curve, *range, shares)?;
            turned(&curve, wider, range.middle(), frame)
        }
        Surface::Nurbs(spline) => {
            let [u, v] = [0, 1].map(|axis| domain.along(axis).grown(share * step_for(surface, domain, axis, length)));
            spline.extended(UvBox::new(u, v)).ok().map(Surface::from)
        }
        _ => None,
    };
    (0..ATTEMPTS).find_map(|halvings| attempt(0.5_f64.powi(halvings)))
}

/// The curve, carried on by about `length` past the ends of `range` if it is a spline that can be.
pub(super) fn longer_curve(curve: &Curve, range: Interval, length: f64) -> Curve {
    match curve {
        Curve::Nurbs(spline) if !spline.is_closed() => {
            let margin = (length / spline.first(range.middle()).1.norm()).min(0.5 * range.length());
            spline.extended(range.grown(margin)).map_or_else(|_| curve.clone(), Curve::from)
        }
        _ => curve.clone(),
    }
}

/// The change of one parameter that covers about `length` of the patch, or the patch's own size if that is less.
pub(super) fn step_for(surface: &Surface, patch: UvBox, axis: usize, length: f64) -> f64 {
    let speed = |share: f64| {
        let (_, du, dv) = surface.first(patch.at(share, share));
        [du, dv][axis].norm()
    };
    (3.0 * length / (speed(0.1) + speed(0.5) + speed(0.9))).min(patch.along(axis).length())
}

/// Whether the open directions of `patch` lie within the surface, to the resolution.
pub(super) fn covers(surface: &Surface, patch: UvBox) -> bool {
    (0..2).all(|axis| {
        let domain = surface.domain().along(axis).grown(step_for(surface, patch, axis, RESOLUTION));
        surface.periods()[axis].is_some()
            || (domain.contains(patch.along(axis).low) && domain.contains(patch.along(axis).high))
    })
}

/// The surface `distance` along the normal over `patch` and a margin round it; `None` if it folds there.
pub fn offset(surface: &Surface, patch: UvBox, distance: f64) -> Option<Surface> {
    offset_within(surface, patch, distance, FIT, false)
}

/// The same to a `tolerance`. If the face `is_unfolded`, what folds lies outside it and does no harm.
pub(super) fn offset_within(
    surface: &Surface,
    patch: UvBox,
    distance: f64,
    tolerance: f64,
    is_unfolded: bool,
) -> Option<Surface> {
    let patch = unfolded(surface, patch, distance).or_else(|| is_unfolded.then(|| with_margin(surface, patch, 0.0)))?;
    let poles = surface.poles();
    let moved = |uv: Uv| match poles.iter().find(|pole| uv[pole.axis] == pole.value) {
        Some(pole) => pole.point + surface.pole_normal(pole) * distance,
        None => surface.point(uv) + surface.normal(uv) * distance,
    };
    match surface {
        Surface::Extrusion { direction, .. } => {
            let section = fit::curve(&surface.breaks(0, patch.u), tolerance, |u| Some(moved(Uv::new(u, 0.0)))).ok()?;
            Some(Surface::extrusion(&section.into(), *direction).ok()?.0)
        }
        Surface::Revolution { curve, frame, .. } => turned_offset(curve, patch.v, frame, distance),
        _ => {
            let [u, v] = [0, 1].map(|axis| surface.breaks(axis, patch.along(axis)));
            let mut samples = 0..MOST_SAMPLES + SAMPLES_PER_SPAN * u.len() * v.len();
            let general = || fit::surface([&u, &v], tolerance, |uv| samples.next().map(|_| moved(uv))).ok();
            pipe_offset(surface, patch, distance, tolerance).or_else(general).map(Surface::from)
        }
    }
}

/// The offset of a blend, whose curves along v are the ball's great circles: each is scaled about its centre. That needs
/// no normals, whose errors in a fitted surface a second fit would have to follow.
fn pipe_offset(surface: &Surface, patch: UvBox, distance: f64, tolerance: f64) -> Option<NurbsSurface> {
    /// A fitted blend's normals miss its spine by up to this angle.
    const SKEW: f64 = 1e-4;
    let Surface::Nurbs(spline) = surface else { return None };
    let centre = |u: f64| circumcentre([0.2, 0.5, 0.8].map(|share| surface.point(Uv::new(u, patch.v.at(share)))));
    let radius = |uv: Uv| (surface.point(uv) - centre(uv.x)).dot(&surface.normal(uv));
    let own = (spline.degrees()[1] == 2 && spline.is_rational()).then(|| radius(patch.at(0.5, 0.5)))?;
    let is_round = |uv: Uv| {
        let arm = surface.point(uv) - centre(uv.x);
        (arm.norm() - own.abs()).abs() <= SKEW * own.abs() && (arm / own - surface.normal(uv)).norm() <= SKEW
    };
    [0.21, 0.37, 0.52, 0.66, 0.79]
        .iter()
        .all(|&u| [0.3, 0.5, 0.7].iter().all(|&v| is_round(patch.at(u, v))))
        .then_some(())?;
    let section = |u: f64| {
        let u = surface.periods()[0].map_or(u, |period| spline.domain().u.nearest_turn(u, period));
        spline.iso_curve(0, u).trimmed(patch.v)
    };
    let scaled = |u: f64| {
        let (arc, centre) = (section(u), centre(u));
        let factor = 1.0 + distance * own.signum() / (arc.point(patch.v.middle()) - centre).norm();
        Some(
            arc.control_points()
                .iter()
                .enumerate()
                .map(|(i, point)| (centre + (point - centre) * factor, arc.weight(i)))
                .collect(),
        )
    };
    fit::skin(&surface.breaks(0, patch.u), 2, section(patch.u.middle()).knots(), tolerance, scaled).ok()
}

/// The offset of a meridian, turned about the frame's axis. A pointed tip stays pointed, as a cone's does: the offset
/// is cut short at the axis, or carried on until it gets there.
fn turned_offset(meridian: &Curve, range: Interval, frame: &Frame, distance: f64) -> Option<Surface> {
    let moved = |curve: &Curve, t: f64| {
        let normal = |t: f64| frame.y.cross(&curve.first(t).1).try_normalize(FIT / range.length());
        Some(curve.point(t) + normal(t).or_else(|| normal(t + NUDGE * (range.middle() - t)))? * distance)
    };
    let overrun = |t: f64| {
        let ((point, velocity), short) = (meridian.first(t), frame.local(&moved(meridian, t)?).x);
        let is_tip = frame.local(&point).x.abs() <= 2.0 * RESOLUTION;
        (is_tip && short > FIT).then(|| (2.0 * short / velocity.dot(&frame.x).abs()).min(range.length()))
    };
    let wider =
        Interval::new(range.low - overrun(range.low).unwrap_or(0.0), range.high + overrun(range.high).unwrap_or(0.0));
    let longer = match meridian {
        Curve::Nurbs(spline) if wider != range && !spline.is_closed() => spline.extended(wider).ok()?.into(),
        _ => meridian.clone(),
    };
    let section = fit::curve(&longer.breaks(wider), FIT, |t| moved(&longer, t)).ok()?;
    turned(&section.into(), wider, range.middle(), frame)
}

/// An extrusion along the pull, moved along its normal by `slope` times the height over the neutral plane.
pub(super) fn tilted(surface: &Surface, patch: UvBox, neutral: &Frame, slope: f64) -> Option<Surface> {
    let shift = |uv: Uv| slope * neutral.local(&surface.point(uv)).z;
    let reach = [0.0, 1.0].map(|share| shift(patch.at(0.0, share)));
    let patch = with_margin(surface, patch, reach[0].abs().max(reach[1].abs()));
    if [0.0, 1.0].iter().any(|&share| folds(surface, patch, shift(patch.at(0.0, share)))) {
        return None;
    }
    let ruling = |u: f64| {
        let end = |v: f64| Uv::new(u, v);
        Some(
            [patch.v.low, patch.v.high]
                .map(end)
                .map(|uv| (surface.point(uv) + surface.normal(uv) * shift(uv), 1.0))
                .to_vec(),
        )
    };
    let knots = [patch.v.low, patch.v.low, patch.v.high, patch.v.high];
    fit::skin(&surface.breaks(0, patch.u), 1, &knots, FIT, ruling).ok().map(Surface::from)
}

/// `patch` with as much of a margin as its offset takes without folding.
fn unfolded(surface: &Surface, patch: UvBox, distance: f64) -> Option<UvBox> {
    let margins = [1.0, 0.1, 0.0].map(|share| with_margin(surface, patch, share * distance.abs()));
    margins.into_iter().find(|&patch| !folds(surface, patch, distance))
}

fn with_margin(surface: &Surface, patch: UvBox, length: f64) -> UvBox {
    let [u, v] = [0, 1].map(|axis| {
        let (own, domain) = (patch.along(axis), surface.domain().along(axis));
        let wider = own.grown(step_for(surface, patch, axis, length).min(0.25 * own.length()));
        match surface.periods()[axis] {
            Some(period) if own.length() >= period * (1.0 - LEAST_STRETCH) => domain,
            Some(period) => wider.intersection(own.grown(0.25 * (period - own.length()))),
            None => wider.intersection(domain),
        }
    });
    UvBox::new(u, v)
}

/// Whether the offset passes a centre of curvature. It stretches the surface by I + distance · H, where H is the
/// Hessian of the distance, and both eigenvalues in the tangent plane must stay positive.
fn folds(surface: &Surface, patch: UvBox, distance: f64) -> bool {
    const SHARES: [f64; 6] = [0.01, 0.2, 0.4, 0.6, 0.8, 0.99];
    let [us, vs] = [0, 1].map(|axis| {
        let breaks = surface.breaks(axis, patch.along(axis));
        breaks
            .windows(2)
            .flat_map(|span| SHARES.map(|share| Interval::new(span[0], span[1]).at(share)))
            .collect::<Vec<_>>()
    });
    us.iter().any(|&u| vs.iter().any(|&v| folds_at(surface, Uv::new(u, v), distance)))
}

pub(super) fn folds_at(surface: &Surface, uv: Uv, distance: f64) -> bool {
    let foot = Foot { distance: 0.0, normal: surface.normal(uv), aside: 0.0, hint: uv };
    let mut hessian = surface.hessian(&surface.point(uv), &foot);
    if let Surface::Revolution { frame, .. } = surface {
        // Round the axis a fold is a crossing of the axis, where the surface is cut short.
        let round = frame.polar(uv.x).1;
        hessian -= round * round.transpose() * round.dot(&(hessian * round));
    }
    least_stretch(&(hessian * distance)) < LEAST_STRETCH
}

/// The lesser eigenvalue of I + `bend` in the tangent plane.
pub(super) fn least_stretch(bend: &Matrix3<f64>) -> f64 {
    let stretch = Matrix3::identity() + bend;
    let (sum, product) = (stretch.trace() - 1.0, stretch.determinant());
    0.5 * sum - (0.25 * sum * sum - product).max(0.0).sqrt()
}

/// The meridian turned about the frame's axis, over as much of `range` round `inside` as keeps off the axis.
pub(super) fn turned(meridian: &Curve, range: Interval, inside: f64, frame: &Frame) -> Option<Surface> {
    const SAMPLES: u32 = 64;
    let off_axis = |t: f64| frame.local(&meridian.point(t)).x;
    let limit = |end: f64| {
        let at = |i: u32| Interval::new(inside, end).at(f64::from(i) / f64::from(SAMPLES));
        let Some(beyond) = (1..=SAMPLES).find(|&i| off_axis(at(i)) < -FIT) else { return end };
        let halve = |span: Interval, _| match off_axis(span.middle()) > 0.0 {
            true => Interval::new(span.middle(), span.high),
            false => Interval::new(span.low, span.middle()),
        };
        (0..f64::MANTISSA_DIGITS).fold(Interval::new(at(beyond - 1), at(beyond)), halve).low
    };
    let range = Interval::new(limit(range.low), limit(range.high));
    let (surface, flipped) = Surface::revolution(meridian, range, frame.origin, frame.z).ok()?;
    (off_axis(inside) > 0.0 && !flipped).then_some(surface)
}

/// The ruled surface of the normals to `surface` along a curve that lies in it, reaching `height` to each side.
pub(super) fn along_normals(curve: &Curve, range: Interval, surface: &Surface, height: f64) -> Option<Surface> {
    let normal_at = |point: &Point| surface.foot(point, None).normal;
    let probes = [0.03, 0.37, 0.71, 0.97].map(|share| curve.point(range.at(share)));
    let (middle, normal) = (curve.point(range.middle()), normal_at(&curve.point(range.middle())));
    let exact = match curve {
        Curve::Circle { frame, radius } => {
            let ruling = Curve::Line { origin: middle, direction: normal };
            Surface::revolution(&ruling, Interval::new(-0.5 * radius, 0.5 * radius), frame.origin, frame.z)
        }
        _ => Surface::extrusion(curve, normal),
    };
    let holds_normals = |exact: &Surface| {
        let lies_along = |point: &Point| {
            let foot = exact.foot(point, None);
            foot.gap() <= RESOLUTION && (foot.normal.dot(&normal_at(point)) * height).abs() <= RESOLUTION
        };
        probes.iter().all(lies_along)
    };
    exact.ok().map(|exact| exact.0).filter(holds_normals).or_else(|| {
        let ruling = |t: f64| {
            let point = curve.point(t);
            Some([-height, height].map(|way| (point + normal_at(&point) * way, 1.0)).to_vec())
        };
        fit::skin(&curve.breaks(range), 1, &fit::LINE_KNOTS, FIT, ruling).ok().map(Surface::from)
    })
}
