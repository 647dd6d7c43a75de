//! The wedge of a stripe: a solid that holds all the material which the stripe takes, or the room which it fills.
//!
//! Its section is a triangle: the stripe's own, and two skirts from the spring curves to an apex beyond the edge. So
//! the skirts leave the faces steeply, and nothing coincides with those.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{FIT, RESOLUTION, measured};
use broach_kernel::{Curve, Frame, Interval, Point, Surface, Uv, fit};

use super::error::{Attempt, Fault};
use super::guide::Guide;
use super::stripe::Stripe;
use crate::validate::Gate;
use crate::{Body, Builder, Coedge, Origin};

/// The apex lies beyond the edge by this share of the edge's height over the chord.
const CLEARANCE: f64 = 0.61;

/// The origins of a wedge's faces.
pub struct Labels {
    pub blend: Origin,
    pub skirt: Origin,
    /// At the start and the finish.
    pub ends: [Origin; 2],
}

/// The wedge over `range` of the stripe's parameter, or all the way round if that is `None`.
pub fn wedge(stripe: &Stripe, guide: &Guide, range: Option<Interval>, labels: &Labels) -> Attempt<Body> {
    let span = range.unwrap_or_else(|| {
        let period = stripe.crest.period().unwrap_or(TAU);
        Interval::new(stripe.range.low, stripe.range.low + period)
    });
    let middle = stripe.range.intersection(span).middle();
    let fault = || Fault::new("the blend has no wedge", stripe.crest.point(middle));
    let (apex, [right, left]) = if stripe.is_exact() {
        swept_skirts(stripe, guide, middle)
    } else {
        fitted_skirts(stripe, guide, span, range.is_none())
    }
    .ok_or_else(fault)?;
    let (curves, gap) = ([stripe.springs[0].clone(), stripe.springs[1].clone(), apex], measured(guide.tolerance));
    let mut builder = Builder::new();
    let mut corners_at = |u: f64| {
        let points = curves.each_ref().map(|curve| curve.point(u));
        let is_point = (points[0] - points[1]).norm() <= RESOLUTION;
        if is_point {
            [builder.tolerant_vertex(points[0], gap); 3]
        } else {
            points.map(|point| builder.tolerant_vertex(point, gap))
        }
    };
    let start = corners_at(span.low);
    let corners = [start, if range.is_some() { corners_at(span.high) } else { start }];
    let long = [0, 1, 2].map(|k| builder.tolerant_edge(curves[k].clone(), span, corners.map(|end| end[k]), gap));
    let mut across = [None; 2];
    for end in (0..2).filter(|&end| range.is_some() && corners[end][0] != corners[end][1]) {
        let (u, ring) = (span.at(end as f64), corners[end]);
        let [a, b, p] = curves.each_ref().map(|curve| curve.point(u));
        let (curve, range) = stripe.cross_curve(u, a, b);
        let edges = [
            builder.edge(curve, range, [ring[0], ring[1]]),
            builder.line([ring[1], ring[2]]),
            builder.line([ring[2], ring[0]]),
        ];
        let frame = Frame::new(a, (b - a).cross(&(p - a)), b - a).ok_or_else(fault)?;
        let rim = if end == 0 { [2, 1, 0].map(|k| Coedge::backward(edges[k])) } else { edges.map(Coedge::forward) };
        builder.face(Surface::Plane { frame }, end == 0, [rim], labels.ends[end]);
        across[end] = Some(edges);
    }
    for (k, surface) in [stripe.sheet.surface.clone(), right, left].into_iter().enumerate() {
        let (onward, back) = (Coedge::forward(long[(k + 1) % 3]), Coedge::backward(long[k]));
        let finish = across[1].map(|edges| Coedge::backward(edges[k]));
        let rim = [Some(onward), finish, Some(back), across[0].map(|edges| Coedge::forward(edges[k]))];
        let loops =
            if range.is_some() { vec![rim.into_iter().flatten().collect()] } else { vec![vec![onward], vec![back]] };
        let ((from, forward), to) = (curves[k].first(middle), curves[(k + 1) % 3].point(middle));
        let normal = surface.foot(&from.lerp(&to, 0.5), Some(Uv::new(middle, 0.5))).normal;
        let reversed = if k == 0 { stripe.sheet.is_reversed() } else { normal.dot(&(to - from).cross(&forward)) < 0.0 };
        builder.face(surface, reversed, loops, if k == 0 { labels.blend } else { labels.skirt });
    }
    // So far the stripe faces as it will in the result, which is into a wedge that is taken away.
    let body = builder.finish()?;
    Ok(Gate::new().allowing(guide.tolerance).pass(if stripe.sign > 0.0 { body.inside_out() } else { body })?)
}

/// The apex over the section at `u`, whose edge passes through `on_edge`. It lies in the plane of a round's arc.
fn apex(stripe: &Stripe, u: f64, on_edge: Point, clearance: f64) -> Point {
    let ([a, b], crest) = (stripe.springs.each_ref().map(|spring| spring.point(u)), stripe.crest.point(u));
    let normal = (b - a).cross(&(crest - a)).try_normalize(0.0).filter(|_| stripe.round).unwrap_or_default();
    let height = on_edge - a.lerp(&b, 0.5);
    a.lerp(&b, 0.5) + (height - normal * normal.dot(&height)) * (1.0 + clearance)
}

/// The path of the apex, and the skirts from the right spring curve to it and from it to the left.
type Skirts = (Curve, [Surface; 2]);

fn swept_skirts(stripe: &Stripe, guide: &Guide, u: f64) -> Option<Skirts> {
    let on_edge = guide.curve.foot(&stripe.crest.point(u), guide.range);
    let [a, b] = stripe.springs.each_ref().map(|spring| spring.point(u));
    match stripe.crest {
        Curve::Line { origin, direction } => {
            let tip = apex(stripe, u, on_edge, CLEARANCE);
            let start = tip - direction * (tip - origin).dot(&direction);
            let plane = |point: Point| {
                Some(Surface::Plane { frame: Frame::new(point, (tip - point).cross(&direction), direction)? })
            };
            Some((Curve::Line { origin: start, direction }, [plane(b)?, plane(a)?]))
        }
        Curve::Circle { frame, .. } if !(stripe.is_pinned(0) || stripe.is_pinned(1)) => {
            let (local, radial) = (frame.local(&on_edge), frame.polar(u).0);
            let on_edge = frame.origin + radial * local.x.hypot(local.y) + frame.z * local.z;
            // At the mouth of a narrow hole, the apex must keep off the axis.
            let [edge, chord] = [on_edge, a.lerp(&b, 0.5)].map(|point| (point - frame.origin).dot(&radial));
            let tip = apex(
                stripe,
                u,
                on_edge,
                if chord > edge { CLEARANCE.min(0.5 * edge / (chord - edge)) } else { CLEARANCE },
            );
            let cone = |point: Point| {
                let (line, span) = Curve::segment(point, tip);
                Some(Surface::revolution(&line, span, frame.origin, frame.z).ok()?.0)
            };
            let (radius, height) = ((tip - frame.origin).dot(&radial), (tip - frame.origin).dot(&frame.z));
            Some((Curve::Circle { frame: frame.at(frame.point(0.0, 0.0, height)), radius }, [cone(b)?, cone(a)?]))
        }
        _ => None,
    }
}

fn fitted_skirts(stripe: &Stripe, guide: &Guide, span: Interval, is_ring: bool) -> Option<Skirts> {
    let breaks = stripe.crest.breaks(span);
    let skirt = |side: usize| {
        let row = |u: f64| {
            let u = if is_ring && u == span.high { span.low } else { u };
            Some(vec![(stripe.springs[side].point(u), 1.0), (apex(stripe, u, guide.at(u).0, CLEARANCE), 1.0)])
        };
        fit::skin(&breaks, 1, &fit::LINE_KNOTS, FIT * guide.tolerance / RESOLUTION, row).ok().map(Surface::from)
    };
    let skirts = [skirt(1)?, skirt(0)?];
    Some((skirts[0].iso_curve(1, 1.0), skirts))
}
