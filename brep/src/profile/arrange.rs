//! The regions that crossing loops bound.
//!
//! Loops are cut into monotone parts, and those wherever they meet. Parts that run together become one edge. A ray
//! from each edge gives the winding numbers on its two sides, and the edges between inside and outside are chained.

use std::f64::consts::{FRAC_PI_2, TAU};

use broach_kernel::intersect::curve_curve;
use broach_kernel::tolerance::{RESOLUTION, ROUNDING};
use broach_kernel::{Aabb, Curve, Frame, Interval, Point, Uv, roots};
use rustc_hash::FxHashMap;

use super::path::is_smooth;
use super::{Piece, Profile, ShapeError, Stroke, area, tidied};
use crate::BoxTree;

/// The angle of the rays, along which few outlines run.
const LEAN: f64 = 0.372;
/// No part shorter than this, in mm, is cut off to make a stroke monotone. It turns back by less than a resolution.
const STUB: f64 = 1e-4;
/// Places in each span of a spline at which its direction is looked at.
const LOOKS: u32 = 6;
/// The most pairs of parts that may come near each other. Their number can grow as the square of the input.
pub const MAX_PAIRS: usize = 2_000_000;

/// How often the loops of each operand wind about a point, in order of operand and without zeros.
pub type Windings = [(usize, i32)];

/// The coordinates along and across the rays.
fn leaned(point: Uv) -> Point {
    let (sin, cos) = LEAN.sin_cos();
    Point::new(cos * point.x + sin * point.y, cos * point.y - sin * point.x, 0.0)
}

/// A monotone part of a piece.
#[derive(Clone)]
struct Part<'a> {
    piece: &'a Piece,
    /// The parameters of the piece at which it starts and ends.
    span: [f64; 2],
    stroke: Stroke,
    nodes: [usize; 2],
    /// Each operand that runs along it: 1 for forward, −1 for backward.
    uses: Vec<(usize, i32)>,
}

impl Part<'_> {
    fn reversed(&self) -> Self {
        let (span, nodes) = ([self.span[1], self.span[0]], [self.nodes[1], self.nodes[0]]);
        Self { span, nodes, stroke: self.stroke.reversed(), ..self.clone() }
    }
}

#[derive(Default)]
pub(super) struct Nodes {
    pub points: Vec<Uv>,
    tree: BoxTree<usize>,
}

impl Nodes {
    /// The node within a resolution of `point`, which is new if there is none.
    pub fn at(&mut self, point: Uv) -> usize {
        let place = Aabb::of_point(leaned(point));
        let near = self.tree.overlapping(place.grown(RESOLUTION)).copied();
        let known = near.filter(|&node| (self.points[node] - point).norm() <= RESOLUTION).min();
        known.unwrap_or_else(|| {
            self.tree.insert(place, self.points.len());
            self.points.push(point);
            self.points.len() - 1
        })
    }

    fn bounds(&self, part: &Part) -> Aabb {
        Aabb::spanning(part.nodes.map(|node| leaned(self.points[node])))
    }
}

/// The connected parts of the region whose points pass the test. Each operand is any number of closed loops.
pub fn regions(
    operands: &[Vec<Vec<Piece>>],
    is_inside: impl Fn(&Windings) -> bool,
) -> Result<Vec<Profile>, ShapeError> {
    let (edges, nodes) = arranged(operands)?;
    let (all, mut boundary) = (Rays::new(&edges, &nodes), Vec::new());
    for (index, edge) in edges.iter().enumerate() {
        match all.sides(index).map(|windings| is_inside(&windings)) {
            [true, false] => boundary.push(edge.clone()),
            [false, true] => boundary.push(edge.reversed()),
            _ => {}
        }
    }
    let rings = chained(&boundary, &nodes)?;
    for (number, ring) in rings.iter().enumerate() {
        ring.iter().for_each(|&edge| boundary[edge].uses = vec![(number, 1)]);
    }
    let loops = rings.iter().map(|ring| tidied(rejoined(ring.iter().map(|&edge| &boundary[edge]), &nodes)));
    let loops = loops.collect::<Result<Vec<_>, _>>()?;
    // An island belongs to the smallest outline round it.
    let (areas, rays): (Vec<f64>, _) =
        (loops.iter().map(|pieces| area(pieces)).collect(), Rays::new(&boundary, &nodes));
    let mut families: Vec<Vec<Vec<Piece>>> = vec![Vec::new(); loops.len()];
    for (number, pieces) in loops.into_iter().enumerate() {
        if areas[number] > 0.0 {
            families[number].insert(0, pieces);
            continue;
        }
        let [round, _] = rays.sides(rings[number][0]);
        let outlines = round.iter().filter(|(_, winding)| *winding > 0).map(|(outline, _)| *outline);
        let parent = outlines.min_by(|&a, &b| areas[a].total_cmp(&areas[b]));
        families[parent.ok_or(ShapeError::Undecided(pieces[0].stroke.start()))?].push(pieces);
    }
    Ok(families.into_iter().filter(|loops| !loops.is_empty()).map(|loops| Profile { loops }).collect())
}

/// Part of the boundary of one region, as it lies among others.
pub(crate) struct Stretch {
    pub piece: Piece,
    /// The operands that hold what lies just outside it.
    pub beyond: Vec<usize>,
    /// Those whose boundaries run along it, the same way.
    pub alongside: Vec<usize>,
}

/// The loops of the first operand, cut wherever their relation to the other operands changes.
pub(crate) fn stretches_among(operands: &[Vec<Vec<Piece>>]) -> Result<Vec<Stretch>, ShapeError> {
    let (edges, nodes) = arranged(operands)?;
    let rays = Rays::new(&edges, &nodes);
    let relation = |(index, edge): (usize, &Part)| {
        let [_, outside] = rays.sides(index);
        let alongside = edge.uses[1..].iter().filter(|(_, sense)| *sense > 0).map(|(operand, _)| *operand);
        (index, (Vec::from_iter(outside.iter().map(|(operand, _)| *operand)), Vec::from_iter(alongside)))
    };
    let own: Vec<_> = edges.iter().enumerate().filter(|(_, edge)| edge.uses[0].0 == 0).map(relation).collect();
    let mut all = Vec::new();
    for run in own.chunk_by(|a, b| a.1 == b.1 && std::ptr::eq(edges[a.0].piece, edges[b.0].piece)) {
        let (beyond, alongside) = &run[0].1;
        let pieces = rejoined(run.iter().map(|own| &edges[own.0]), &nodes).into_iter();
        all.extend(pieces.map(|piece| Stretch { piece, beyond: beyond.clone(), alongside: alongside.clone() }));
    }
    Ok(all)
}

fn arranged(operands: &[Vec<Vec<Piece>>]) -> Result<(Vec<Part<'_>>, Nodes), ShapeError> {
    let (mut nodes, mut parts) = (Nodes::default(), Vec::new());
    for (operand, loops) in operands.iter().enumerate() {
        loops.iter().for_each(|pieces| parts.append(&mut monotone_parts(pieces, operand, &mut nodes)));
    }
    Ok((merged(cut_at_contacts(&parts, &mut nodes)?), nodes))
}

/// The parameters at which a stroke runs along or across the direction at the angle `lean`.
pub(super) fn turning_points(stroke: &Stroke, lean: f64) -> Vec<f64> {
    let along = Uv::new(lean.cos(), lean.sin());
    let heading = |t: f64| {
        let own = stroke.tangent(t);
        [along.dot(&own), along.perp(&own)]
    };
    let mut cuts: Vec<f64> = match *stroke {
        Stroke::Line { .. } => Vec::new(),
        Stroke::Arc { start, sweep, .. } => {
            let first = ((lean - start) * sweep.signum()).rem_euclid(FRAC_PI_2);
            (0..4).map(|quarter| (first + FRAC_PI_2 * f64::from(quarter)) / sweep.abs()).collect()
        }
        Stroke::Free { .. } => {
            let breaks = stroke.breaks();
            let spans = breaks.windows(2).map(|pair| Interval::new(pair[0], pair[1]));
            let looks = spans.flat_map(|span| (0..LOOKS).map(move |i| span.at(f64::from(i) / f64::from(LOOKS))));
            let looks: Vec<_> = looks.chain([1.0]).map(|t| (t, heading(t))).collect();
            let root = |pair: &[(f64, [f64; 2])], axis: usize| {
                let (span, values) = (Interval::new(pair[0].0, pair[1].0), [pair[0].1[axis], pair[1].1[axis]]);
                ((values[0] < 0.0) != (values[1] < 0.0))
                    .then(|| roots::bracketed_by_secant(span, values, |t| heading(t)[axis]))
            };
            looks.windows(2).flat_map(|pair| [root(pair, 0), root(pair, 1)]).flatten().collect()
        }
    };
    cuts.retain(|&t| t.min(1.0 - t) * stroke.jet(t).2 > STUB);
    cuts.sort_by(f64::total_cmp);
    cuts
}

fn monotone_parts<'a>(pieces: &'a [Piece], operand: usize, nodes: &mut Nodes) -> Vec<Part<'a>> {
    let mut starts = Vec::new();
    for piece in pieces.iter().filter(|piece| !piece.stroke.is_point()) {
        let cuts: Vec<f64> = [0.0].into_iter().chain(turning_points(&piece.stroke, LEAN)).chain([1.0]).collect();
        starts.extend(cuts.windows(2).map(|cut| (piece, [cut[0], cut[1]], nodes.at(piece.stroke.point(cut[0])))));
    }
    let ends = starts.iter().cycle().skip(1).map(|start| start.2);
    let part = |(&(piece, span, from), to): (&(&'a Piece, [f64; 2], usize), usize)| Part {
        piece,
        span,
        stroke: piece.stroke.part(span[0], span[1]),
        nodes: [from, to],
        uses: vec![(operand, 1)],
    };
    starts.iter().zip(ends).map(part).filter(|part| part.nodes[0] != part.nodes[1]).collect()
}

fn cut_at_contacts<'a>(parts: &[Part<'a>], nodes: &mut Nodes) -> Result<Vec<Part<'a>>, ShapeError> {
    let curves: Vec<_> = parts.iter().map(|part| part.stroke.curve(&Frame::WORLD)).collect();
    let boxes: Vec<Aabb> = parts.iter().map(|part| nodes.bounds(part)).collect();
    let tree: BoxTree<usize> = boxes.iter().copied().zip(0..).collect();
    let near = |a: usize| tree.overlapping(boxes[a].grown(RESOLUTION)).copied().filter(move |&b| b > a);
    if (0..parts.len()).flat_map(near).nth(MAX_PAIRS).is_some() {
        return Err(ShapeError::Tangled);
    }
    let mut cuts: Vec<Vec<(f64, usize)>> = vec![Vec::new(); parts.len()];
    for (a, first) in parts.iter().enumerate() {
        for b in near(a) {
            // The ends first, since they locate a tangency better than the curves do.
            let (second, mut known) = (&parts[b], Vec::new());
            for (own, other) in [(a, b), (b, a)] {
                for node in parts[other].nodes {
                    let point = nodes.points[node];
                    if parts[own].nodes.contains(&node) {
                        known.push(point);
                    } else if boxes[own].grown(RESOLUTION).contains(&leaned(point))
                        && parts[own].stroke.distance(point) <= RESOLUTION
                    {
                        cuts[own].push((parts[own].stroke.closest(point), node));
                        known.push(point);
                    }
                }
            }
            let (common, own) = (boxes[a].intersection(&boxes[b]).size(), boxes[a].size().inf(&boxes[b].size()));
            if (0..2).any(|axis| common[axis] <= RESOLUTION && own[axis] > STUB) {
                continue;
            }
            for [t, _] in curve_curve((&curves[a].0, curves[a].1), (&curves[b].0, curves[b].1), RESOLUTION) {
                let point = curves[a].0.point(t).coords.xy();
                let t = first.stroke.closest(point);
                let runs_to = |contact: &Uv| {
                    let way = Interval::new(t, first.stroke.closest(*contact));
                    [0.3, 0.6]
                        .iter()
                        .all(|&share| second.stroke.distance(first.stroke.point(way.at(share))) <= RESOLUTION)
                };
                if !known.iter().any(runs_to) {
                    let node = nodes.at(point);
                    cuts[a].push((t, node));
                    cuts[b].push((second.stroke.closest(point), node));
                }
            }
        }
    }
    let mut all = Vec::with_capacity(parts.len());
    for (part, mut cuts) in parts.iter().zip(cuts) {
        cuts.retain(|(_, node)| !part.nodes.contains(node));
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts.dedup_by_key(|cut| cut.1);
        let cuts: Vec<_> = [(0.0, part.nodes[0])].into_iter().chain(cuts).chain([(1.0, part.nodes[1])]).collect();
        all.extend(cuts.windows(2).map(|pair| Part {
            span: [pair[0].0, pair[1].0].map(|t| part.span[0] * (1.0 - t) + part.span[1] * t),
            stroke: part.stroke.part(pair[0].0, pair[1].0),
            nodes: [pair[0].1, pair[1].1],
            ..part.clone()
        }));
    }
    Ok(all)
}

/// The parts with those that run together made one, which is the first of them.
fn merged(parts: Vec<Part>) -> Vec<Part> {
    let (mut edges, mut between) = (Vec::<Part>::new(), FxHashMap::<[usize; 2], Vec<usize>>::default());
    for part in parts {
        let [from, to] = part.nodes;
        let known = between.entry([from.min(to), from.max(to)]).or_default();
        let is_along =
            |edge: &Part| [0.3, 0.6].iter().all(|&t| edge.stroke.distance(part.stroke.point(t)) <= 2.0 * RESOLUTION);
        if let Some(&same) = known.iter().find(|&&edge| is_along(&edges[edge])) {
            let sense = if edges[same].nodes == part.nodes { 1 } else { -1 };
            edges[same].uses.push((part.uses[0].0, sense));
        } else {
            known.push(edges.len());
            edges.push(part);
        }
    }
    edges
}

/// Counts the edges that rays cross. A ray level with a node passes just above it.
struct Rays<'a> {
    edges: &'a [Part<'a>],
    nodes: &'a Nodes,
    tree: BoxTree<usize>,
}

impl<'a> Rays<'a> {
    fn new(edges: &'a [Part<'a>], nodes: &'a Nodes) -> Self {
        Self { edges, nodes, tree: edges.iter().map(|edge| nodes.bounds(edge)).zip(0..).collect() }
    }

    fn ends(&self, edge: &Part) -> [Point; 2] {
        edge.nodes.map(|node| leaned(self.nodes.points[node]))
    }

    /// 1 if the ray from `eye` meets the edge on its way up, −1 on its way down, else 0.
    fn crossing(&self, edge: &Part, eye: &Point) -> i32 {
        let [from, to] = self.ends(edge);
        let sense = i32::from(to.y > eye.y) - i32::from(from.y > eye.y);
        if sense == 0 || from.x.min(to.x) > eye.x + RESOLUTION {
            return sense;
        }
        let height = |t: f64| leaned(edge.stroke.point(t)).y - eye.y;
        let t = match [height(0.0), height(1.0)] {
            values @ [a, b] if a * b < 0.0 => roots::bracketed_by_secant(Interval::new(0.0, 1.0), values, height),
            [a, b] => f64::from(u8::from(b.abs() < a.abs())),
        };
        if leaned(edge.stroke.point(t)).x > eye.x { sense } else { 0 }
    }

    /// The winding numbers to the left of an edge and to its right.
    fn sides(&self, index: usize) -> [Vec<(usize, i32)>; 2] {
        let own = &self.edges[index];
        let (eye, [from, to]) = (leaned(own.stroke.point(0.5)), self.ends(own));
        let (ray, mut found) = (Aabb::of_point(eye).including(&Point::new(f64::MAX, eye.y, 0.0)), Vec::new());
        for edge in self.tree.overlapping(ray).filter(|&&other| other != index).map(|&other| &self.edges[other]) {
            let sense = self.crossing(edge, &eye);
            found.extend(edge.uses.iter().map(|&(operand, count)| (operand, count * sense)));
        }
        // The ray starts ahead of an edge that it is level with, and otherwise above or below all of it.
        let starts_left = match [from.y > eye.y, to.y > eye.y] {
            [a, b] if a != b => a,
            [is_below, _] => is_below != (to.x > from.x),
        };
        let across = own.uses.iter().map(|&(operand, count)| (operand, if starts_left { -count } else { count }));
        let beyond = found.iter().copied().chain(across).collect();
        (if starts_left { [found, beyond] } else { [beyond, found] }).map(|mut terms: Vec<(usize, i32)>| {
            terms.sort_unstable();
            let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum()));
            sums.filter(|sum| sum.1 != 0).collect()
        })
    }
}

/// Closed chains of edges. Where several meet, each turns as far left as it can, so regions that touch stay apart.
fn chained(edges: &[Part], nodes: &Nodes) -> Result<Vec<Vec<usize>>, ShapeError> {
    let mut leaving = vec![Vec::new(); nodes.points.len()];
    edges.iter().enumerate().for_each(|(index, edge)| leaving[edge.nodes[0]].push(index));
    let chord = |edge: usize| (edges[edge].stroke.end() - edges[edge].stroke.start()).norm();
    let next = |edge: usize| {
        let (node, stroke) = (edges[edge].nodes[1], &edges[edge].stroke);
        // Chords of one length also tell apart edges that leave along one tangent.
        let reach = 0.25 * leaving[node].iter().map(|&other| chord(other)).fold(chord(edge), f64::min);
        let back = stroke.point(1.0 - reach / chord(edge)) - nodes.points[node];
        let turn = |other: usize| {
            let onward = edges[other].stroke.point(reach / chord(other)) - nodes.points[node];
            back.perp(&onward).atan2(back.dot(&onward)).rem_euclid(TAU)
        };
        leaving[node].iter().copied().max_by(|&a, &b| turn(a).total_cmp(&turn(b)))
    };
    let (mut rings, mut is_used) = (Vec::new(), vec![false; edges.len()]);
    for first in 0..edges.len() {
        let (mut ring, mut edge) = (Vec::new(), first);
        while !std::mem::replace(&mut is_used[edge], true) {
            ring.push(edge);
            edge = next(edge).ok_or(ShapeError::Undecided(edges[edge].stroke.end()))?;
        }
        if edge != first {
            return Err(ShapeError::Undecided(edges[edge].stroke.start()));
        }
        rings.extend((!ring.is_empty()).then_some(ring));
    }
    Ok(rings)
}

/// A ring with the neighbouring parts of each piece made one again.
fn rejoined<'a>(ring: impl Iterator<Item = &'a Part<'a>>, nodes: &Nodes) -> Vec<Piece> {
    let join = |before: &Part<'a>, after: &Part<'a>| {
        let (stroke, step) = (&before.piece.stroke, before.span[1] - after.span[0]);
        let wraps = || step.fract() == 0.0 && stroke.is_closed() && is_smooth(stroke, stroke);
        let onward = (before.span[1] > before.span[0]) == (after.span[1] > after.span[0]);
        (std::ptr::eq(before.piece, after.piece) && onward && (step == 0.0 || wraps())).then(|| Part {
            span: [before.span[0], after.span[1] + step],
            nodes: [before.nodes[0], after.nodes[1]],
            ..before.clone()
        })
    };
    let mut runs: Vec<Part> = Vec::new();
    for part in ring {
        let whole = runs.last().and_then(|last| join(last, part));
        runs.truncate(runs.len() - usize::from(whole.is_some()));
        runs.push(whole.unwrap_or_else(|| part.clone()));
    }
    if let [first, .., last] = &runs[..]
        && let Some(whole) = join(last, first)
    {
        runs[0] = whole;
        runs.pop();
    }
    let mut pieces = Vec::with_capacity(runs.len());
    for run in &runs {
        let ([from, to], [low, high]) = (run.nodes.map(|node| nodes.points[node]), run.span);
        let (whole, role) = (&run.piece.stroke, run.piece.role);
        let part = |low: f64, high: f64| {
            if low < high { trimmed(whole, low, high) } else { trimmed(whole, high, low).reversed() }
        };
        let is_whole = whole.is_closed() && ((high - low).abs() - 1.0).abs() <= ROUNDING;
        let strokes = match whole {
            Stroke::Line { .. } => vec![Stroke::Line { from, to }],
            _ if is_whole && runs.len() == 1 && is_smooth(whole, whole) => {
                vec![if low < high { whole.clone() } else { whole.reversed() }]
            }
            // A face cannot meet itself at a corner.
            _ if from == to => vec![part(low, 0.5 * (low + high)), part(0.5 * (low + high), high)],
            _ => vec![part(low, high)],
        };
        pieces.extend(strokes.into_iter().map(|stroke| Piece { stroke, role }));
    }
    pieces
}

/// Part of a stroke. A spline is cut short, since the rest of it may cross that part.
fn trimmed(stroke: &Stroke, low: f64, high: f64) -> Stroke {
    let part = stroke.part(low, high);
    match &part {
        Stroke::Free { curve: curve @ Curve::Nurbs(_), range } if high - low < 1.0 => {
            curve.to_nurbs(*range).map_or(part.clone(), |own| Stroke::Free { range: own.domain(), curve: own.into() })
        }
        _ => part,
    }
}
