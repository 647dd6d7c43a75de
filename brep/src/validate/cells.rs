//! A face divided on demand into cells of its parameters, with bounds on their place and normal from control points.

use std::sync::OnceLock;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Hull, Interval, Point, Surface, Uv, UvBox, Vector, perpendicular};

use crate::chart::{Step, Trace};
use crate::{Body, EdgeId, Face, FaceId, VertexId};

/// A cell whose normals keep within this angle of its own is near enough to a plane for Newton's method.
const FLAT: f64 = 0.3;
/// Halvings between two knots, after which a cell that is not flat holds a singular point of the surface.
const SINGULAR_DEPTH: u8 = 10;
/// Halvings of a flat cell. Its bow is then 4⁻²⁰ of what it was, far below the resolution.
const DEEPEST: u8 = 20;
/// A cell takes in the rim that passes within this share of its size. So one that has none is well clear of it.
const BORDER: f64 = 0.75;
/// Control points this close are one, as along a pole.
const COINCIDENT: f64 = 2.0 * RESOLUTION;

pub(super) struct Cells<'a> {
    pub body: &'a Body,
    pub id: FaceId,
    pub face: &'a Face,
    pub root: Cell<'a>,
    breaks: [Vec<f64>; 2],
}

pub(super) struct Cell<'a> {
    pub uv: UvBox,
    pub shape: Shape,
    /// The chords of the face's loops that may pass through it or its border.
    pub rim: Vec<Chord<'a>>,
    /// Whether one may pass through the cell itself.
    pub is_cut: bool,
    /// How often each parameter has been halved between two knots.
    pub depth: [u8; 2],
    is_outside: OnceLock<bool>,
    halves: OnceLock<Option<Box<[Cell<'a>; 2]>>>,
}

#[derive(Clone, Copy)]
pub(super) struct Chord<'a> {
    trace: &'a Trace,
    pub step: Step,
    /// `None` along a pole.
    pub edge: Option<EdgeId>,
    /// The vertices at its two ends, if they lie in the cell.
    pub vertices: [Option<VertexId>; 2],
}

/// Where a patch lies and which way it faces.
pub(crate) struct Shape {
    /// A box round it, whose third axis is its mean normal.
    pub centre: Point,
    pub axes: [Vector; 3],
    pub half: Vector,
    /// The greatest angle between that axis and a normal. It is finite only if the patch is shown to be one to one.
    pub spread: f64,
    /// Along u and along v: its length, and the angle through which it turns.
    pub lengths: [f64; 2],
    pub turns: [f64; 2],
}

/// Visits the differences of neighbouring control points along one parameter.
#[inline(always)]
fn differences(hull: &Hull, axis: usize, mut visit: impl FnMut(Vector)) {
    let (points, width) = (&hull.points[..], hull.width);
    let (stride, length) = if axis == 0 { (width, points.len()) } else { (1, width) };
    for line in points.chunks_exact(length) {
        for (from, to) in line.iter().zip(&line[stride..]) {
            visit(to - from);
        }
    }
}

impl Shape {
    pub fn of(hull: &Hull) -> Self {
        // The differences along each line add up to its chord.
        let (points, width) = (&hull.points[..], hull.width);
        let (mut u, mut v) = (Vector::zeros(), Vector::zeros());
        points[..width].iter().zip(&points[points.len() - width..]).for_each(|(first, last)| u += last - first);
        points.chunks_exact(width).for_each(|row| v += row[width - 1] - row[0]);
        let (u, v) = (u.try_normalize(0.0), v.try_normalize(0.0));
        let x = u.or(v).unwrap_or(Vector::x());
        let z = v.and_then(|v| x.cross(&v).try_normalize(f64::EPSILON.sqrt())).unwrap_or_else(|| perpendicular(&x));
        let (axes, origin) = ([x, z.cross(&x), z], hull.points[0]);
        let mut local = Aabb::of_point(Point::origin());
        for arm in points.iter().map(|point| point - origin) {
            local = local.including(&Point::new(arm.dot(&axes[0]), arm.dot(&axes[1]), arm.dot(&axes[2])));
        }
        let centre = origin + (0..3).map(|i| axes[i] * local.centre()[i]).sum::<Vector>();
        let [along_u, along_v] = [0, 1].map(|axis| course(hull, axis));
        let spread = u.zip(v).and_then(|(u, v)| spread(hull, [u, v, z])).unwrap_or(f64::INFINITY);
        Self {
            centre,
            axes,
            half: local.size() * 0.5,
            spread,
            lengths: [along_u.0, along_v.0],
            turns: [along_u.1, along_v.1],
        }
    }

    pub fn is_flat(&self) -> bool {
        self.spread <= FLAT
    }

    pub fn normal(&self) -> Vector {
        self.axes[2]
    }

    /// The widest gap between the two boxes along one of their axes, or across their lengths; negative if they overlap.
    pub fn clearance(&self, other: &Self, enough: f64) -> f64 {
        let between = other.centre - self.centre;
        let reach =
            |shape: &Self, way: &Vector| (0..3).map(|i| shape.half[i] * shape.axes[i].dot(way).abs()).sum::<f64>();
        let long = |shape: &Self| shape.axes[usize::from(shape.half.y > shape.half.x)];
        let own = (0..3).rev().flat_map(|i| [self.axes[i], other.axes[i]]);
        let mut widest = f64::NEG_INFINITY;
        for way in own.chain(std::iter::once_with(|| long(self).cross(&long(other)).try_normalize(FLAT)).flatten()) {
            widest = widest.max(between.dot(&way).abs() - reach(self, &way) - reach(other, &way));
            if widest > enough {
                break;
            }
        }
        widest
    }
}

/// The length and the turning of the net along one parameter, from its outer and middle lines. It guides the halving.
fn course(hull: &Hull, axis: usize) -> (f64, f64) {
    let counts = [hull.points.len() / hull.width, hull.width];
    let at = |along: usize, across: usize| {
        hull.points[if axis == 0 { along * hull.width + across } else { across * hull.width + along }]
    };
    let (last, side) = (counts[axis] - 1, counts[1 - axis] - 1);
    let unit = |vector: Vector| vector.try_normalize(COINCIDENT);
    let (mut longest, mut widest) = (0.0_f64, 0.0_f64);
    for across in [0, side / 2, side].into_iter().skip(usize::from(side < 2)) {
        let (mut length, mut turn, mut heading) = (0.0, 0.0, None);
        for step in (0..last).map(|along| at(along + 1, across) - at(along, across)) {
            let size = step.norm();
            length += size;
            if size > COINCIDENT {
                turn += heading.replace(step / size).map_or(0.0, |before: Vector| (step / size - before).norm());
            }
        }
        (longest, widest) = (longest.max(length), widest.max(turn));
    }
    let [first, last] = [0, last].map(|along| unit(at(along, side) - at(along, 0)));
    (longest, widest + first.zip(last).map_or(0.0, |(first, last)| (first - last).norm()))
}

/// The greatest angle between `n` and a normal, if the derivatives by u and by v keep to separate cones.
///
/// In the basis (u, v, n) each derivative by u is a multiple of (1, a, p), and each by v of (b, 1, q). The chord between
/// two points is a combination of one of each, and cannot vanish while ab < 1, so the patch is one to one. In the dual
/// basis their cross product is (aq − p, bp − q, 1 − ab).
fn spread(hull: &Hull, [u, v, n]: [Vector; 3]) -> Option<f64> {
    let area = u.cross(&v).dot(&n);
    let dual = [v.cross(&n) / area, n.cross(&u) / area];
    let cone = |axis: usize| {
        let (mut aside, mut rise, mut advances) = (Interval::new(0.0, 0.0), 0.0_f64, true);
        differences(hull, axis, |step| {
            if step.norm_squared() > COINCIDENT * COINCIDENT {
                let pace = 1.0 / step.dot(&dual[axis]);
                advances &= pace > 0.0 && pace.is_finite();
                (aside, rise) =
                    (aside.including(step.dot(&dual[1 - axis]) * pace), rise.max(step.dot(&n).abs() * pace));
            }
        });
        advances.then_some((aside, rise))
    };
    let ((a, p), (b, q)) = (cone(0)?, cone(1)?);
    let upright = Some(1.0 - (a.low * b.low).max(a.high * b.high)).filter(|&upright| upright > 0.0)?;
    let [x, y] = [dual[0] * (p + a.high.max(-a.low) * q), dual[1] * (q + b.high.max(-b.low) * p)];
    Some(((x + y).norm().max((x - y).norm()) / upright).atan())
}

impl<'a> Cells<'a> {
    /// Of a plane, only the part within `region` is taken.
    pub fn new(body: &'a Body, id: FaceId, region: Option<Aabb>) -> Self {
        let face = &body[id];
        let (uv, region) = match (&face.surface, region) {
            (Surface::Plane { frame }, Some(region)) => {
                let [u, v] = [frame.x, frame.y].map(|way| region.extent_along(&frame.origin, &way));
                (UvBox::new(u, v), region.grown(region.diagonal()))
            }
            _ if face.loop_count() == 0 => (face.surface.domain(), face.bounds),
            _ => (body.uv_bounds(face), face.bounds),
        };
        let (domain, periods) = (face.surface.domain(), face.surface.periods());
        let [u, v] = [0, 1].map(|axis| match periods[axis] {
            Some(_) => uv.along(axis),
            None => Interval::new(
                domain.along(axis).clamp(uv.along(axis).low),
                domain.along(axis).clamp(uv.along(axis).high),
            ),
        });
        let chords = face.loops_near(region).flat_map(|ring| {
            let trace = body.trace(face, ring);
            trace.steps.iter().map(move |&step| {
                let edge = step.path.map(|path| ring.coedges[path as usize].edge);
                let vertex = |t: f64| {
                    let edge = &body[edge?];
                    [edge.range.low, edge.range.high].iter().position(|&end| end == t).map(|end| edge.ends[end])
                };
                Chord { trace, step, edge, vertices: step.t.map(vertex) }
            })
        });
        let (uv, surface) = (UvBox::new(u, v), &face.surface);
        let breaks =
            [0, 1].map(|axis| if surface.is_analytic() { Vec::new() } else { surface.breaks(axis, uv.along(axis)) });
        Self { body, id, face, root: Cell::new(surface, uv, [0; 2], chords), breaks }
    }

    pub fn span_count(&self) -> usize {
        self.breaks.iter().map(|breaks| breaks.len().max(2) - 1).product()
    }

    /// Whether no point of the cell is in the face.
    pub fn excludes(&self, cell: &Cell) -> bool {
        !cell.is_cut && *cell.is_outside.get_or_init(|| !self.body.face_holds(self.face, cell.middle()))
    }

    /// The parameter along which a cell is best halved: to flatten it, and once it is flat, to make its box thinner.
    pub fn cut_axis(&self, cell: &Cell) -> usize {
        /// Counts some length as turning, so that a straight direction is halved too in the end.
        const LEAST_TURN: f64 = 0.03;
        let Shape { lengths, turns, .. } = cell.shape;
        let merit = |axis: usize| match cell.shape.is_flat() {
            true => lengths[axis] * (turns[axis] + LEAST_TURN),
            false => turns[axis] + LEAST_TURN * lengths[axis] / (lengths[0] + lengths[1]),
        };
        usize::from(merit(1) > merit(0))
    }

    /// `None` once halving can show no more.
    pub fn halves<'c>(&self, cell: &'c Cell<'a>) -> Option<&'c [Cell<'a>; 2]> {
        let halve = || {
            let (axis, mut depth) = (self.cut_axis(cell), cell.depth);
            let (range, knots) = (cell.uv.along(axis), &self.breaks[axis]);
            let inner = knots.partition_point(|&t| t <= range.low)..knots.partition_point(|&t| t < range.high);
            let cut = if inner.is_empty() { range.middle() } else { knots[inner.start + inner.len() / 2] };
            depth[axis] += u8::from(inner.is_empty());
            let deepest = if cell.shape.is_flat() { DEEPEST } else { SINGULAR_DEPTH };
            (depth[axis] <= deepest && cell.shape.lengths[axis] > 10.0 * COINCIDENT).then(|| {
                Box::new([Interval::new(range.low, cut), Interval::new(cut, range.high)].map(|part| {
                    let uv = if axis == 0 { UvBox { u: part, ..cell.uv } } else { UvBox { v: part, ..cell.uv } };
                    Cell::new(&self.face.surface, uv, depth, cell.rim.iter().copied())
                }))
            })
        };
        cell.halves.get_or_init(halve).as_deref()
    }
}

impl<'a> Cell<'a> {
    fn new(surface: &Surface, uv: UvBox, depth: [u8; 2], chords: impl Iterator<Item = Chord<'a>>) -> Self {
        let half = Uv::new(uv.u.length(), uv.v.length()) * 0.5;
        let mut window = Window {
            surface,
            periods: surface.periods(),
            middle: uv.at(0.5, 0.5),
            half,
            rim: Vec::new(),
            is_cut: false,
        };
        chords.for_each(|chord| window.take(chord, 0));
        let shape = Shape::of(&surface.hull(uv));
        Self {
            uv,
            shape,
            rim: window.rim,
            is_cut: window.is_cut,
            depth,
            is_outside: OnceLock::new(),
            halves: OnceLock::new(),
        }
    }

    pub fn middle(&self) -> Uv {
        self.uv.at(0.5, 0.5)
    }
}

/// Gathers the chords that pass through a box of parameters.
struct Window<'a, 's> {
    surface: &'s Surface,
    periods: [Option<f64>; 2],
    middle: Uv,
    half: Uv,
    rim: Vec<Chord<'a>>,
    is_cut: bool,
}

impl<'a> Window<'a, '_> {
    /// From the middle of the box to the nearest copy of `uv`.
    fn offset(&self, uv: Uv) -> Uv {
        let apart = uv - self.middle;
        Uv::from_fn(|axis, _| {
            self.periods[axis].map_or(apart[axis], |turn| apart[axis] - turn * (apart[axis] / turn).round())
        })
    }

    /// Whether a step may pass through the box, grown by `border` times its size on each side.
    fn meets(&self, Step { from, to, slack, .. }: &Step, border: f64) -> bool {
        let (offset, arm, reach) =
            (self.offset((from + to) * 0.5), (to - from) * 0.5, self.half * (1.0 + 2.0 * border) + slack);
        // A chord and a box that together span a period may meet on the far side.
        let wraps = |axis: usize| self.periods[axis].is_some_and(|turn| arm[axis].abs() + reach[axis] >= 0.5 * turn);
        let is_beside =
            arm.perp(&offset).abs() > arm.x.abs() * reach.y + arm.y.abs() * reach.x && !wraps(0) && !wraps(1);
        !is_beside && (0..2).all(|axis| offset[axis].abs() <= arm[axis].abs() + reach[axis])
    }

    fn take(&mut self, mut chord: Chord<'a>, depth: u8) {
        let Step { from, to, slack, .. } = chord.step;
        if !self.meets(&chord.step, BORDER) {
            return;
        } else if depth < DEEPEST && (0..2).any(|axis| slack[axis] > self.half[axis]) {
            let [first, second] = chord.trace.halves(self.surface, &chord.step);
            self.take(Chord { step: first, vertices: [chord.vertices[0], None], ..chord }, depth + 1);
            return self.take(Chord { step: second, vertices: [None, chord.vertices[1]], ..chord }, depth + 1);
        }
        for (vertex, uv) in chord.vertices.iter_mut().zip([from, to]) {
            *vertex = vertex
                .filter(|_| (0..2).all(|axis| self.offset(uv)[axis].abs() <= self.half[axis] * (1.0 + 2.0 * BORDER)));
        }
        self.is_cut = self.is_cut || self.meets(&chord.step, 0.0);
        self.rim.push(chord);
    }
}
