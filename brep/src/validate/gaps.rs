//! That edges end at their vertices and lie on their surfaces, within gaps that something accounts for.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Interval, Point, Surface, Uv};

use super::{Changed, Defect, Flaw, Gate, LEEWAY};
use crate::{Body, Edge, FaceId};

/// How much wider a new gap may be than the widest that it stems from. An edge may stand in for another that was in
/// contact with it, each of them off its own surface by the leeway.
const GROWTH: f64 = 2.0 * LEEWAY;
/// With a gap beyond this share of its size, a body from elsewhere is a heap of faces.
const WIDEST_SHARE: f64 = 0.02;
/// Halvings of a piece of an edge, to bring its samples within a span of the surface of each other.
const DEEPEST: u32 = 10;

/// The allowance that caps the gaps of a body from elsewhere.
pub(super) fn widest_imported(body: &Body) -> f64 {
    WIDEST_SHARE * body.bounds().diagonal() / GROWTH
}

impl Gate<'_> {
    /// Looks at all edges of a new face, and the new edges of an old one.
    pub(super) fn gap_flaw(&self, body: &Body, &Changed { face, zone }: &Changed) -> Option<Flaw> {
        let loops = body[face].loops_near(zone.unwrap_or(body[face].bounds));
        let mut coedges = loops.flat_map(|ring| &ring.coedges).filter(|c| zone.is_none() || self.is_new_edge(c.edge));
        coedges.find_map(|coedge| {
            let edge = &body[coedge.edge];
            // The face on its left answers for the edge itself.
            let is_own = !coedge.reversed && self.is_new_edge(coedge.edge);
            let (defect, near) = if edge.faces.contains(&FaceId::NONE) {
                (Defect::OpenEdge, edge.midpoint())
            } else {
                is_own
                    .then(|| self.own_defect(body, edge))
                    .flatten()
                    .or_else(|| off_surface(edge, &body[face].surface))?
            };
            Some(Flaw::new(defect, near, [face]))
        })
    }

    fn own_defect(&self, body: &Body, edge: &Edge) -> Option<(Defect, Point)> {
        let (length, ends) = (edge.range.length(), edge.ends.map(|end| &body[end]));
        if !(length > 0.0 && length.is_finite()) || edge.curve.period().is_some_and(|turn| length > turn + RESOLUTION) {
            return Some((Defect::EdgeLength, ends[0].point));
        }
        for (t, vertex) in [edge.range.low, edge.range.high].into_iter().zip(ends) {
            let (gap, claimed) = ((edge.curve.point(t) - vertex.point).norm(), vertex.tolerance.max(edge.tolerance));
            if gap.is_nan() || gap > LEEWAY * claimed {
                return Some((Defect::OffVertex(gap), vertex.point));
            } else if claimed > GROWTH * self.allowance.max(RESOLUTION)
                && claimed > GROWTH * self.inherited_gap(body, edge)
            {
                return Some((Defect::WideGap(claimed), vertex.point));
            }
        }
        None
    }

    /// The widest gap of the operands' faces that those at a new edge stem from, or that pass near it.
    fn inherited_gap(&self, body: &Body, edge: &Edge) -> f64 {
        let around = edge.faces.iter().fold(edge.bounds, |all, &face| all.union(&body[face].bounds));
        let gaps = self.operands.iter().flat_map(|operand| {
            let coedges = operand.faces_near(around.grown(self.travel)).flat_map(|face| operand[face].coedges());
            coedges.map(|coedge| operand[coedge.edge].tolerance.max(operand[operand.start(coedge)].tolerance))
        });
        gaps.fold(0.0, f64::max)
    }
}

/// How many evenly spread samples pin down the gap along one smooth piece of a curve.
///
/// Along a line or conic, an analytic surface's implicit equation is a polynomial or a trigonometric one. That is
/// determined by as many values as it has coefficients, so it is small throughout if it is small at those. The error
/// of a fitted spline swings about once for every two degrees between its knots.
fn samples(curve: &Curve, surface: &Surface) -> u32 {
    let degree = match surface {
        Surface::Plane { .. } => 1,
        Surface::Cylinder { .. } | Surface::Cone { .. } | Surface::Sphere { .. } => 2,
        _ => 4,
    };
    match curve {
        Curve::Line { .. } => degree + 1,
        // The terms of the highest order in a torus's equation are constant along a circle.
        Curve::Circle { .. } => 2 * degree.min(2) + 1,
        Curve::Ellipse { .. } => 2 * degree + 1,
        Curve::Nurbs(spline) => (spline.degree() as u32 / 2).max(2),
    }
}

fn off_surface(edge: &Edge, surface: &Surface) -> Option<(Defect, Point)> {
    let (curve, allowed, count) = (&edge.curve, LEEWAY * edge.tolerance, samples(&edge.curve, surface));
    let mut walk = Walk { curve, surface, allowed, last: None };
    if !matches!(curve, Curve::Nurbs(_)) {
        // The ends of a whole turn are one sample.
        let steps = if edge.ends[0] == edge.ends[1] { count } else { count - 1 };
        return (0..count).find_map(|i| walk.step(edge.range.at(f64::from(i) / f64::from(steps)), 0));
    } else if let Surface::Plane { frame } = surface
        && curve.polygon(edge.range).iter().all(|point| (point - frame.origin).dot(&frame.z).abs() <= allowed)
    {
        return None;
    }
    // Between the knots, since a fit is exact at those.
    let shares = (0..count).map(|i| (f64::from(i) + 0.54) / f64::from(count));
    let breaks = curve.breaks(edge.range);
    let mut places = breaks.windows(2).flat_map(|span| shares.clone().map(|at| Interval::new(span[0], span[1]).at(at)));
    places.find_map(|t| walk.step(t, 0))
}

/// A walk along a curve, with the foot on a surface following.
struct Walk<'a> {
    curve: &'a Curve,
    surface: &'a Surface,
    allowed: f64,
    last: Option<(f64, Uv)>,
}

impl Walk<'_> {
    /// Tests the point at `t`, and enough before it that no span of the surface is passed over.
    fn step(&mut self, t: f64, depth: u32) -> Option<(Defect, Point)> {
        let point = self.curve.point(t);
        let hint = self.last.map(|last| last.1).or_else(|| self.surface.guess(&point));
        let mut foot = self.surface.foot(&point, hint);
        if foot.gap() > self.allowed && hint.is_some() {
            foot = self.surface.foot(&point, None);
        }
        if foot.distance.is_nan() || foot.gap() > self.allowed {
            return Some((Defect::OffSurface(foot.gap()), point));
        } else if self.surface.is_analytic() {
            return None;
        }
        match self.last {
            Some((before, uv)) if depth < DEEPEST && self.skips_span(uv, foot.hint) => {
                self.step(0.5 * (before + t), depth + 1).or_else(|| self.step(t, depth + 1))
            }
            _ => {
                self.last = Some((t, foot.hint));
                None
            }
        }
    }

    fn skips_span(&self, from: Uv, to: Uv) -> bool {
        (0..2).any(|axis| {
            let knots = match (self.surface, axis) {
                (Surface::Nurbs(spline), _) => spline.breaks(axis),
                (Surface::Extrusion { curve, .. }, 0) | (Surface::Revolution { curve, .. }, 1) => match &**curve {
                    Curve::Nurbs(spline) => spline.breaks(),
                    _ => return false,
                },
                _ => return false,
            };
            let whole = Interval::new(knots[0], knots[knots.len() - 1]);
            let turn = |t: f64| ((t - whole.low) / whole.length()).floor();
            let place = |t: f64| {
                let passed = knots.partition_point(|&knot| knot <= t - turn(t) * whole.length());
                passed as f64 + turn(t) * (knots.len() - 1) as f64
            };
            (place(from[axis]) - place(to[axis])).abs() > 1.0
        })
    }
}
