//! Edges of a face that cross themselves or each other.

use broach_kernel::tolerance::{PARAMETRIC, RESOLUTION};
use broach_kernel::{Aabb, Curve, Interval, Point, Polygon, Vector, intersect};
use smallvec::SmallVec;

use super::{Changed, Defect, Flaw, GRAZING, Gate, LEEWAY};
use crate::chart::InFace;
use crate::{Body, BoxTree, Coedge, Edge, FaceId, Vertex, VertexId};

/// With fewer edges than this, trying every pair of boxes is quicker than a tree.
const MANY_EDGES: usize = 24;
/// A spline that still turns back within a 2⁻¹⁶ part of itself has a cusp there, which is no crossing.
const DEEPEST: u32 = 16;

impl Gate<'_> {
    /// Looks at the new edges of a face.
    pub(super) fn edge_crossing(&self, body: &Body, &Changed { face, zone }: &Changed) -> Option<Flaw> {
        let zone = zone.unwrap_or(body[face].bounds);
        let coedges = body[face].loops_near(zone).flat_map(|ring| ring.coedges.iter().copied());
        let near: SmallVec<[Coedge; 8]> = coedges.filter(|coedge| body[coedge.edge].bounds.overlaps(&zone)).collect();
        let tree: Option<BoxTree<Coedge>> =
            (near.len() > MANY_EDGES).then(|| near.iter().map(|&coedge| (body[coedge.edge].bounds, coedge)).collect());
        near.iter().filter(|coedge| self.is_new_edge(coedge.edge)).find_map(|coedge| {
            let edge = &body[coedge.edge];
            if let Some(point) = (!coedge.reversed).then(|| self_crossing(body, edge)).flatten() {
                return Some(Flaw::new(Defect::EdgeCrossesItself, point, edge.faces));
            }
            let crossed = |other: &Coedge| {
                (other.edge < coedge.edge && body[other.edge].bounds.overlaps(&edge.bounds)).then_some(())?;
                let doubled = || (!self.only_trims).then(|| doubling_back(body, face, [*coedge, *other])).flatten();
                let point = crossing(body, [edge, &body[other.edge]]).or_else(doubled)?;
                Some(Flaw::new(Defect::EdgesCross, point, [face, body.face_of(other.twin())]))
            };
            match &tree {
                Some(tree) => tree.overlapping(edge.bounds).find_map(crossed),
                None => near.iter().find_map(crossed),
            }
        })
    }
}

/// A point at which two edges cross, away from their vertices.
pub(super) fn crossing(body: &Body, [a, b]: [&Edge; 2]) -> Option<Point> {
    if meet_only_at_ends(a, b) || keep_clear(a, b) {
        return None;
    }
    Pair::new(body, [a, b]).search([&Stretch::new(&a.curve, a.range), &Stretch::new(&b.curve, b.range)])
}

/// A point at which two edges run along one line or conic, with no width of their face between them. Where the face
/// lies outside both, they are a slit along which the solid touches itself.
fn doubling_back(body: &Body, face: FaceId, coedges: [Coedge; 2]) -> Option<Point> {
    /// How far from the edge the face is looked for, in tolerances: well clear of both edges.
    const INSET: f64 = 100.0;
    /// A Boolean may leave a sliver far thinner than the resolution, but the two sides of one are further apart.
    const SAME_CURVE: f64 = 1e-5 * RESOLUTION;
    let edges = coedges.map(|coedge| &body[coedge.edge]);
    let is_alike = std::mem::discriminant(&edges[0].curve) == std::mem::discriminant(&edges[1].curve);
    (0..2).filter(|_| is_alike && !matches!(edges[0].curve, Curve::Nurbs(_))).find_map(|side| {
        let (own, other) = (edges[side], edges[1 - side]);
        let (point, velocity) = own.curve.first(own.range.middle());
        let is_on = |point: Point| other.bounds.contains(&point) && other.gap(&point) <= SAME_CURVE;
        (is_on(point) && is_on(own.curve.point(own.range.at(0.55)))).then_some(())?;
        let left = body[face].normal_near(&point).cross(&velocity).normalize()
            * if coedges[side].reversed { -1.0 } else { 1.0 };
        let beside = point + left * (INSET * own.tolerance);
        (body.locate_in_face(&body[face], &beside, own.tolerance) == InFace::Outside).then_some(point)
    })
}

/// The gap that a reader would find at a vertex. Its tolerance may stem from edges that have since been removed.
fn gap_at(body: &Body, vertex: VertexId) -> f64 {
    let Vertex { point, tolerance, .. } = body[vertex];
    let edges = body.edges_near(Aabb::of_point(point).grown(LEEWAY * tolerance)).into_iter().map(|edge| &body[edge]);
    let gaps = edges.flat_map(|edge| {
        let ends = [edge.range.low, edge.range.high].into_iter().zip(edge.ends).filter(|end| end.1 == vertex);
        ends.map(|(t, _)| (edge.curve.point(t) - point).norm().max(edge.tolerance))
    });
    gaps.fold(0.0, f64::max).min(tolerance)
}

/// Cuts a spline into stretches that never turn back, and looks for two that cross.
fn self_crossing(body: &Body, edge: &Edge) -> Option<Point> {
    let Curve::Nurbs(_) = edge.curve else { return None };
    let (mut pending, mut simple) = (vec![(Stretch::new(&edge.curve, edge.range), 0)], Vec::new());
    while let Some((stretch, depth)) = pending.pop() {
        match depth == DEEPEST
            || stretch.bounds.diagonal() <= LEEWAY * edge.tolerance
            || stretch.advances(edge.tolerance)
        {
            true => simple.push(stretch),
            false => pending.extend(stretch.halves(&edge.curve).map(|half| (half, depth + 1))),
        }
    }
    let (pair, boxes) = (Pair::new(body, [edge; 2]), simple.iter().map(|stretch| stretch.bounds.grown(edge.tolerance)));
    let tree: BoxTree<usize> = boxes.zip(0..).collect();
    simple.iter().enumerate().find_map(|(i, stretch)| {
        let others = tree.overlapping(stretch.bounds).filter(|&&j| j > i);
        others.map(|&j| &simple[j]).find_map(|other| pair.search([stretch, other]))
    })
}

/// Whether shared vertices use up the meetings that two edges can have: one for two lines, and two for a circle and
/// a line or circle, where a tangency counts twice.
fn meet_only_at_ends(a: &Edge, b: &Edge) -> bool {
    let lines = match (&a.curve, &b.curve) {
        (Curve::Line { .. }, Curve::Line { .. }) => true,
        (Curve::Line { .. } | Curve::Circle { .. }, Curve::Line { .. } | Curve::Circle { .. }) => false,
        _ => return false,
    };
    let tangent = |edge: &Edge, end: usize| edge.curve.first([edge.range.low, edge.range.high][end]).1.normalize();
    let mut shared = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(i, j)| a.ends[i] == b.ends[j]);
    shared.next().is_some_and(|(i, j)| {
        lines || shared.any(|(k, _)| a.ends[k] != a.ends[i]) || tangent(a, i).cross(&tangent(b, j)).norm() < GRAZING
    })
}

/// Whether the whole line or circle of one edge keeps clear of the other, as round a concentric or a distant one.
fn keep_clear(a: &Edge, b: &Edge) -> bool {
    let (margin, [own, other]) = (a.tolerance + b.tolerance, if a.curve.period().is_some() { [a, b] } else { [b, a] });
    match (&own.curve, &other.curve) {
        (Curve::Line { origin, direction }, Curve::Line { .. }) => {
            let [from, to] =
                [other.range.low, other.range.high].map(|t| (other.curve.point(t) - origin).cross(direction));
            from.dot(&to) > 0.0 && from.norm_squared().min(to.norm_squared()) > margin * margin
        }
        (Curve::Circle { frame, radius }, Curve::Line { .. }) => {
            let is_within = |t: f64| (other.curve.point(t) - frame.origin).norm() < radius - margin;
            other.gap(&frame.origin) > radius + margin || (is_within(other.range.low) && is_within(other.range.high))
        }
        (Curve::Circle { frame, radius }, Curve::Circle { frame: second, radius: size }) => {
            let apart = (second.origin - frame.origin).norm();
            apart > radius + size + margin || apart < (radius - size).abs() - margin
        }
        _ => false,
    }
}

/// A part of an edge, with control points round it.
pub(super) struct Stretch {
    pub range: Interval,
    pub polygon: Polygon,
    pub bounds: Aabb,
}

impl Stretch {
    pub fn new(curve: &Curve, range: Interval) -> Self {
        let polygon = curve.polygon(range);
        Self { range, bounds: Aabb::spanning(polygon.iter().copied()), polygon }
    }

    pub fn chord(&self) -> Vector {
        self.polygon[self.polygon.len() - 1] - self.polygon[0]
    }

    /// Whether it runs along its chord throughout, and so cannot meet itself.
    fn advances(&self, tolerance: f64) -> bool {
        let along = self.chord().try_normalize(tolerance);
        along.is_some_and(|along| self.polygon.windows(2).all(|pair| (pair[1] - pair[0]).dot(&along) >= -tolerance))
    }

    /// Whether it is too short a part of its edge to be halved.
    pub fn is_point(&self, edge: &Edge) -> bool {
        self.range.length() <= PARAMETRIC * edge.range.length()
    }

    /// Whether it lies between two knots, or is no spline.
    pub fn is_one_piece(&self, curve: &Curve) -> bool {
        !matches!(curve, Curve::Nurbs(spline) if self.polygon.len() > spline.degree() + 1)
    }

    /// Cut at the knot nearest to its middle, if it has one.
    pub fn halves(&self, curve: &Curve) -> [Self; 2] {
        let (range, middle) = (self.range, self.range.middle());
        let knot = match curve {
            Curve::Nurbs(spline) if !self.is_one_piece(curve) => {
                let (knots, turn) =
                    (spline.breaks(), curve.period().map_or(middle, |p| spline.domain().nearest_turn(middle, p)));
                let after = knots.partition_point(|&knot| knot < turn).clamp(1, knots.len() - 1);
                let inner = knots[after - 1..=after].iter().map(|knot| knot + (middle - turn));
                // A knot that rounding has moved just inside an end would be cut at again and again.
                let room = range.grown(-PARAMETRIC * range.length());
                let inner = inner.filter(|&knot| room.low < knot && knot < room.high);
                inner.min_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()))
            }
            _ => None,
        };
        let cut = knot.unwrap_or(middle);
        [Interval::new(range.low, cut), Interval::new(cut, range.high)].map(|range| Self::new(curve, range))
    }

    pub fn heights(&self, origin: &Point, way: &Vector) -> Interval {
        Interval::spanning(self.polygon.iter().map(|point| (point - origin).dot(way)))
    }
}

struct Pair<'a> {
    edges: [&'a Edge; 2],
    vertices: [Point; 4],
    tolerance: f64,
}

impl<'a> Pair<'a> {
    fn new(body: &Body, edges: [&'a Edge; 2]) -> Self {
        let ends = [0, 1, 2, 3].map(|i| edges[i / 2].ends[i % 2]);
        let own = edges[0].tolerance.max(edges[1].tolerance);
        let wide = ends.iter().filter(|&&end| body[end].tolerance > own);
        let tolerance = wide.fold(own, |widest, &end| widest.max(gap_at(body, end)));
        Self { edges, vertices: ends.map(|end| body[end].point), tolerance }
    }

    /// Halves the stretches until a plane parts them, or they are simple enough to intersect.
    fn search(&self, stretches: [&Stretch; 2]) -> Option<Point> {
        if !stretches[0].bounds.grown(self.tolerance).overlaps(&stretches[1].bounds) || self.are_parted(stretches) {
            return None;
        }
        // A stretch that holds a mere crumb of another span has nothing to gain by halving.
        let divisible = (0..2).filter(|&side| {
            let (curve, stretch) = (&self.edges[side].curve, stretches[side]);
            !stretch.is_one_piece(curve) && curve.breaks(stretch.range).len() > 2 && !stretch.is_point(self.edges[side])
        });
        let size = |&side: &usize| stretches[side].bounds.diagonal();
        let Some(side) = divisible.max_by(|a, b| size(a).total_cmp(&size(b))) else { return self.meeting(stretches) };
        let halves = stretches[side].halves(&self.edges[side].curve);
        halves.iter().find_map(|half| self.search(if side == 0 { [half, stretches[1]] } else { [stretches[0], half] }))
    }

    /// Whether they lie on two sides of a plane: one through a common end that they both leave, or one along a chord.
    fn are_parted(&self, [a, b]: [&Stretch; 2]) -> bool {
        let ends = |side: usize, range: Interval| {
            [(range.low, 1.0), (range.high, -1.0)].map(|(t, way)| {
                let (point, velocity) = self.edges[side].curve.first(t);
                (point, velocity.normalize() * way)
            })
        };
        let (own, others, slack) = (ends(0, a.range), ends(1, b.range), LEEWAY * self.tolerance);
        let at_common_end = |(point, leaving): &(Point, Vector)| {
            let mut common = others.iter().filter(|other| (other.0 - point).norm() <= slack);
            common.any(|other| {
                (leaving - other.1)
                    .try_normalize(GRAZING.sqrt())
                    .is_some_and(|way| a.heights(point, &way).low >= -slack && b.heights(point, &way).high <= slack)
            })
        };
        let between = (b.polygon[b.polygon.len() / 2] - a.polygon[a.polygon.len() / 2]).normalize();
        let along_chord = |chord: Vector| {
            let (origin, way) = (a.polygon[0], (between - chord * between.dot(&chord)).normalize());
            b.heights(&origin, &way).low - a.heights(&origin, &way).high > self.tolerance && way.x.is_finite()
        };
        own.iter().any(at_common_end) || [a, b].iter().any(|stretch| along_chord(stretch.chord().normalize()))
    }

    fn meeting(&self, stretches: [&Stretch; 2]) -> Option<Point> {
        let ([a, b], tolerance) = (self.edges, self.tolerance);
        let meetings =
            intersect::curve_curve((&a.curve, stretches[0].range), (&b.curve, stretches[1].range), tolerance);
        meetings.into_iter().find_map(|[s, t]| {
            let ((point, along), across) = (a.curve.first(s), b.curve.first(t).1);
            let sine = along.normalize().cross(&across.normalize()).norm();
            let is_clear =
                sine > GRAZING && self.vertices.iter().all(|end| (end - point).norm() * sine > LEEWAY * tolerance);
            // Edges that overlap by less than the tolerance only touch: this far on, they have crossed back.
            let step = LEEWAY * tolerance / (sine * along.norm());
            let side = |s: f64| a.curve.point(s) - b.curve.point(b.curve.closest_near(&a.curve.point(s), t, b.range));
            let is_elsewhere = !std::ptr::eq(a, b) || (s - t).abs() > 2.0 * step;
            (is_clear && is_elsewhere && side(s - step).dot(&side(s + step)) < 0.0).then_some(point)
        })
    }
}
