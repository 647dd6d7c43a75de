//! Crossings of faces whose surfaces have no intersection in closed form, and of a face with itself.
//!
//! Pairs of cells are halved until their boxes part, or their normals show that they can meet in one arc at most
//! (Sederberg and Meyers, "Loop detection in surface patch intersections", 1988). That arc is an edge of both, or
//! Newton's method gives a point of it. Nothing is marched, so this does not share the intersector's blind spots.

use std::f64::consts::PI;

use broach_kernel::solve::{Condition, Newton};
use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Curve, Foot, Interval, Point, Pole, Surface, Uv, UvBox, Vector};
use smallvec::SmallVec;

use super::cells::{Cell, Cells, Chord, Shape};
use super::edges::Stretch;
use super::{Defect, Flaw, GRAZING, LEEWAY};
use crate::Edge;

/// Pairs of cells in one search. A thread of a thousand turns takes about a tenth of this.
const MOST_STEPS: usize = 20_000_000;
/// The same for each span of one face. Only along a fold do the cells pair off without end.
const STEPS_IN_SPAN: usize = 100_000;
/// A gap that a face's edges claim excuses nothing beyond this share of the face, or a tiny one could fold unseen.
const WIDEST_SHARE: f64 = 2e-4;

/// Neighbours whose normals all lie within this angle of each other are seen side by side from one direction. Any
/// angle below π would do, but for the rim that strays into a cell from just beside it.
const SIDE_BY_SIDE: f64 = 1.8;
/// Once their boxes overlap by less than this, cells that are nearly parallel are small enough for the gap between them
/// to be a paraboloid. Halving on until the boxes show a mere touch would take thirty times as many.
const SHALLOW: f64 = PICK;
/// Halvings of an edge between two knots, to bring it down to the size of a flat cell.
const EDGE_DEPTH: u32 = 6;
/// Halvings after which an arc along which a face meets itself has shown no point inside it.
const RIM_DEPTH: u8 = 6;

/// Whether a surface of this kind can fold or meet itself.
pub(super) fn may_cross_itself(surface: &Surface) -> bool {
    match surface {
        Surface::Extrusion { curve, .. } | Surface::Revolution { curve, .. } => matches!(**curve, Curve::Nurbs(_)),
        _ => matches!(surface, Surface::Nurbs(_)),
    }
}

pub(super) fn self_crossing(cells: &Cells) -> Option<Flaw> {
    let widest = cells.face.coedges().map(|coedge| cells.body[coedge.edge].tolerance).fold(RESOLUTION, f64::max);
    let steps_left = MOST_STEPS.min(STEPS_IN_SPAN * cells.span_count());
    let tolerance = widest.min(WIDEST_SHARE * cells.face.bounds.diagonal()).max(RESOLUTION);
    Search { faces: [cells; 2], tolerance, steps_left }.within(&cells.root).err()
}

/// A crossing along a closed curve or between shared vertices, or an overlap. Others show where an edge pierces a face.
pub(super) fn crossing(faces: [&Cells; 2], tolerance: f64) -> Option<Flaw> {
    Search { faces, tolerance, steps_left: MOST_STEPS }.between(faces.map(|cells| &cells.root)).err()
}

/// The ranges of an edge, in order, over which it may pass through a face. `joined` tells which of its ends are
/// vertices of that face.
pub(super) fn approaches(edge: &Edge, joined: [bool; 2], cells: &Cells, tolerance: f64) -> Vec<Interval> {
    let mut approach = Approach { edge, joined, cells, tolerance, ranges: Vec::new() };
    approach.search(&Stretch::new(&edge.curve, edge.range), 0, &cells.root);
    let mut ranges = approach.ranges;
    ranges.sort_by(|a, b| a.low.total_cmp(&b.low));
    ranges.dedup_by(|next, kept| next.low <= kept.high && (kept.high = kept.high.max(next.high), true).1);
    ranges
}

struct Approach<'s, 'a> {
    edge: &'s Edge,
    joined: [bool; 2],
    cells: &'s Cells<'a>,
    tolerance: f64,
    ranges: Vec<Interval>,
}

impl<'a> Approach<'_, 'a> {
    fn search(&mut self, stretch: &Stretch, depth: u32, cell: &Cell<'a>) {
        let (shape, curve) = (&cell.shape, &self.edge.curve);
        let clears = |i: usize| {
            let heights = stretch.heights(&shape.centre, &shape.axes[i]);
            heights.low.max(-heights.high) > shape.half[i] + self.tolerance
        };
        if (0..3).rev().any(clears) || self.cells.excludes(cell) || self.leaves_at_vertex(stretch, shape) {
            return;
        }
        let is_longer = stretch.bounds.diagonal() > 2.0 * shape.half.norm();
        let finer = if shape.is_flat() || is_longer && depth < EDGE_DEPTH { None } else { self.cells.halves(cell) };
        if let Some(halves) = finer {
            halves.iter().for_each(|half| self.search(stretch, depth, half));
        } else if depth < EDGE_DEPTH && !stretch.is_point(self.edge) && (is_longer || !stretch.is_one_piece(curve)) {
            let deeper = depth + u32::from(stretch.is_one_piece(curve) || curve.breaks(stretch.range).len() == 2);
            stretch.halves(curve).iter().for_each(|half| self.search(half, deeper, cell));
        } else {
            self.ranges.push(stretch.range);
        }
    }

    /// Whether the stretch ends on the face and climbs away too steeply to meet the cell a second time.
    fn leaves_at_vertex(&self, stretch: &Stretch, shape: &Shape) -> bool {
        let ends = [(stretch.range.low, self.edge.range.low), (stretch.range.high, self.edge.range.high)];
        let is_in_box = |t: f64| {
            let arm = self.edge.curve.point(t) - shape.centre;
            (0..3).all(|i| arm.dot(&shape.axes[i]).abs() <= shape.half[i] * 1.5 + LEEWAY * self.tolerance)
        };
        let up = shape.normal() * stretch.chord().dot(&shape.normal()).signum();
        let climbs = |pair: &[Point]| (pair[1] - pair[0]).dot(&up) >= (pair[1] - pair[0]).norm() * shape.spread.sin();
        shape.spread.is_finite()
            && (0..2).any(|end| self.joined[end] && ends[end].0 == ends[end].1 && is_in_box(ends[end].0))
            && stretch.polygon.windows(2).all(climbs)
    }
}

/// What two cells have in common in the topology.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Bond {
    None,
    Vertex,
    Edge,
}

struct Search<'s, 'a> {
    faces: [&'s Cells<'a>; 2],
    tolerance: f64,
    steps_left: usize,
}

impl<'a> Search<'_, 'a> {
    fn is_one_face(&self) -> bool {
        std::ptr::eq(self.faces[0], self.faces[1])
    }

    fn flaw(&self, defect: Defect, near: Point) -> Flaw {
        let defect =
            if defect == Defect::FacesCross && self.is_one_face() { Defect::FaceCrossesItself } else { defect };
        Flaw::new(defect, near, self.faces.iter().take(2 - usize::from(self.is_one_face())).map(|cells| cells.id))
    }

    fn within(&mut self, cell: &Cell<'a>) -> Result<(), Flaw> {
        if cell.shape.spread.is_finite() || self.faces[0].excludes(cell) {
            return Ok(());
        }
        let Some([first, second]) = self.faces[0].halves(cell) else {
            return self.fold(cell).map_or(Ok(()), |near| Err(self.flaw(Defect::Fold, near)));
        };
        self.within(first)?;
        self.within(second)?;
        self.between([first, second])
    }

    /// A point of the face across which the normal turns over, in or beside a cell that holds a singular point.
    fn fold(&self, cell: &Cell) -> Option<Point> {
        let (cells, surface) = (self.faces[0], &self.faces[0].face.surface);
        let across = [-1.5, 0.0, 0.25, 0.5, 0.75, 1.0, 2.5].map(|share| match cells.cut_axis(cell) {
            0 => cell.uv.at(share, 0.5),
            _ => cell.uv.at(0.5, share),
        });
        let within = across.into_iter().filter(|&uv| cells.root.uv.contains(uv));
        let jets = within.map(|uv| (uv, surface.first(uv)));
        let inside = jets.filter(|(uv, (point, ..))| self.holds(0, point, *uv, LEEWAY * self.tolerance));
        let normals: Vec<_> =
            inside.filter_map(|(_, (point, du, dv))| Some((point, du.cross(&dv).try_normalize(0.0)?))).collect();
        normals.windows(2).find(|pair| pair[0].1.dot(&pair[1].1) < SIDE_BY_SIDE.cos()).map(|pair| pair[0].0)
    }

    fn between(&mut self, cells: [&Cell<'a>; 2]) -> Result<(), Flaw> {
        let [a, b] = cells.map(|cell| &cell.shape);
        self.steps_left = self.steps_left.saturating_sub(1);
        if self.steps_left == 0 {
            return Err(self.flaw(Defect::Undecided, a.centre));
        }
        let clearance = a.clearance(b, self.tolerance);
        if clearance > self.tolerance || (0..2).any(|side| self.faces[side].excludes(cells[side])) {
            return Ok(());
        }
        let cosine = a.normal().dot(&b.normal()) * self.faces[0].face.sense() * self.faces[1].face.sense();
        let (angle, spread) = (cosine.clamp(-1.0, 1.0).acos(), a.spread + b.spread);
        let (is_transverse, is_flat) = (angle.min(PI - angle) > spread + GRAZING, a.is_flat() && b.is_flat());
        let meet_once = is_transverse || angle + spread < SIDE_BY_SIDE;
        if meet_once || !self.is_one_face() {
            match self.bond(cells) {
                Bond::Edge if meet_once => return Ok(()),
                Bond::Vertex if (meet_once && !is_transverse && is_flat) || self.part_at_vertex(cells) => return Ok(()),
                _ => {}
            }
        }
        let size = |side: usize| cells[side].shape.half.norm();
        if is_flat && is_transverse {
            self.crossing_point(cells).map_or(Ok(()), |near| Err(self.flaw(Defect::FacesCross, near)))?;
            // No edges are tried against their own face, so an arc that ends at the rim must be found here.
            let at_rim = |cell: &&Cell| cell.is_cut && cell.depth[0].min(cell.depth[1]) < RIM_DEPTH;
            if !(self.is_one_face() && cells.iter().any(at_rim)) {
                return Ok(());
            }
        } else if is_flat {
            self.overlap(cells).map_or(Ok(()), |near| Err(self.flaw(Defect::FacesCross, near)))?;
            if clearance > -LEEWAY * self.tolerance || (clearance > -SHALLOW && self.keeps_to_one_side(cells)) {
                return Ok(());
            }
        }
        // The one that is bent, or the thicker, unless the other is far the larger.
        let need = |side: usize| match (cells[side].shape.is_flat(), is_flat && !is_transverse) {
            (_, true) => cells[side].shape.half.z + spread * size(side),
            (true, _) => size(side) / 8.0,
            (false, _) => size(side),
        };
        let first = usize::from(need(1) > need(0));
        let mut sides = [first, 1 - first].into_iter().filter(|&side| side == first || size(side) > size(first));
        let Some((side, halves)) = sides.find_map(|side| Some((side, self.faces[side].halves(cells[side])?))) else {
            return self.crossing_point(cells).map_or(Ok(()), |near| Err(self.flaw(Defect::FacesCross, near)));
        };
        halves.iter().try_for_each(|half| self.between(if side == 0 { [half, cells[1]] } else { [cells[0], half] }))
    }

    fn bond(&self, [a, b]: [&Cell; 2]) -> Bond {
        if self.is_one_face() {
            return if self.are_neighbours([a, b]) { Bond::Edge } else { Bond::None };
        } else if !std::ptr::eq(self.faces[0].body, self.faces[1].body) {
            return Bond::None;
        }
        let (body, mut bond) = (self.faces[0].body, Bond::None);
        let span = |chord: &Chord| Interval::spanning(chord.step.t);
        for chord in &a.rim {
            let is_shared = chord.edge.is_some_and(|edge| body[edge].faces.contains(&self.faces[1].id));
            let runs_along =
                |other: &Chord| other.edge == chord.edge && !span(chord).intersection(span(other)).is_empty();
            if is_shared && b.rim.iter().any(runs_along) {
                return Bond::Edge;
            } else if chord
                .vertices
                .iter()
                .flatten()
                .any(|&at| b.rim.iter().any(|other| other.vertices.contains(&Some(at))))
            {
                bond = Bond::Vertex;
            }
        }
        bond
    }

    /// Whether two cells of one face touch in its parameters or at a pole, or lie in a patch that is one to one.
    fn are_neighbours(&self, [a, b]: [&Cell; 2]) -> bool {
        let surface = &self.faces[0].face.surface;
        let ranges = [0, 1].map(|axis| {
            let (own, other) = (a.uv.along(axis), b.uv.along(axis));
            let shift =
                surface.periods()[axis].map_or(0.0, |turn| own.nearest_turn(other.middle(), turn) - other.middle());
            (own, Interval::new(other.low + shift, other.high + shift))
        });
        // The gaps between them, as shares of their joint extents.
        let gaps = ranges.map(|(own, other)| -own.intersection(other).length() / own.union(other).length());
        let at_pole = |pole: &Pole| [a, b].iter().all(|cell| cell.uv.along(pole.axis).contains(pole.value));
        let [u, v] = ranges.map(|(own, other)| own.union(other));
        gaps.iter().all(|&gap| gap <= f64::EPSILON.sqrt())
            || surface.poles().iter().any(at_pole)
            || (gaps.iter().all(|&gap| gap <= 0.75) && Shape::of(&surface.hull(UvBox::new(u, v))).spread.is_finite())
    }

    fn foot(&self, side: usize, point: &Point, hint: Uv) -> (Foot, Uv) {
        let surface = &self.faces[side].face.surface;
        let foot = surface.foot(point, Some(hint));
        (foot, if surface.is_analytic() { surface.invert(point) } else { foot.hint })
    }

    /// Whether the point with these parameters lies in one face, at least `margin` from its rim or apex.
    fn holds(&self, side: usize, point: &Point, uv: Uv, margin: f64) -> bool {
        let Cells { body, face, .. } = self.faces[side];
        // An apex has no normal to tell a touch from a crossing, and a crossing has other points.
        let is_apex =
            |pole: &Pole| matches!(face.surface, Surface::Cone { .. }) && (pole.point - point).norm() <= margin;
        body.face_holds(face, uv)
            && body.edge_at(face, point, margin).is_none()
            && !face.surface.poles().iter().any(is_apex)
    }

    /// The height of a point over one face's tangent plane, after one step of `uv` towards its foot. `None` once that
    /// has left the cell well behind, or the surface.
    fn tangent_plane(&self, side: usize, cell: &Cell, point: &Point, uv: &mut Uv) -> Option<Condition> {
        let surface = &self.faces[side].face.surface;
        if surface.is_analytic() {
            return Some(surface.foot(point, None).condition());
        }
        let (at, du, dv) = surface.first(*uv);
        let (arm, normal) = (point - at, du.cross(&dv));
        let step = Uv::new(arm.cross(&dv).dot(&normal), du.cross(&arm).dot(&normal)) / normal.norm_squared();
        for axis in 0..2 {
            let (own, next) = (cell.uv.along(axis), uv[axis] + step[axis]);
            own.grown(2.0 * own.length()).contains(next).then_some(())?;
            uv[axis] = if surface.periods()[axis].is_some() { next } else { surface.domain().along(axis).clamp(next) };
        }
        let (at, du, dv) = surface.first(*uv);
        let normal = du.cross(&dv).try_normalize(0.0)?;
        Some(((point - at).dot(&normal), normal))
    }

    /// Whether a plane through a vertex of both cells has their control points on opposite sides.
    fn part_at_vertex(&self, cells: [&Cell; 2]) -> bool {
        let vertices =
            |cell: &Cell| cell.rim.iter().flat_map(|chord| chord.vertices).flatten().collect::<SmallVec<[_; 8]>>();
        let (own, others) = (vertices(cells[0]), vertices(cells[1]));
        let Some(vertex) = own.iter().find(|vertex| others.contains(vertex)) else { return false };
        let origin = self.faces[0].body[*vertex].point;
        let hulls = [0, 1].map(|side| self.faces[side].face.surface.hull(cells[side].uv));
        let [a, b] =
            hulls.each_ref().map(|hull| hull.points.iter().map(|point| point - origin).sum::<Vector>().normalize());
        let keeps_to = |side: usize, way: Vector| {
            let heights = Interval::spanning(hulls[side].points.iter().map(|point| (point - origin).dot(&way)));
            heights.low >= -self.tolerance && heights.high > LEEWAY * self.tolerance
        };
        (a - b).try_normalize(GRAZING).is_some_and(|way| keeps_to(0, way) && keeps_to(1, -way))
    }

    /// A point inside both faces at which they cross, if Newton's method reaches one from the smaller cell.
    fn crossing_point(&self, cells: [&Cell; 2]) -> Option<Point> {
        let small = usize::from(cells[1].shape.half.norm() < cells[0].shape.half.norm());
        let (start, mut hints) = (self.faces[small].face.surface.point(cells[small].middle()), cells.map(Cell::middle));
        let newton = Newton {
            reach: 4.0 * cells[1 - small].shape.half.norm(),
            precision: 0.01 * RESOLUTION,
            steps: 12,
            ..Newton::DEFAULT
        };
        let point = newton.solve(start, |point| {
            let [first, second] = [0, 1].map(|side| self.tangent_plane(side, cells[side], point, &mut hints[side]));
            Some([first?, second?])
        })?;
        let feet = [0, 1].map(|side| self.foot(side, &point, hints[side]));
        let sine = feet[0].0.normal.cross(&feet[1].0.normal).norm();
        let is_inside = |side: usize| {
            feet[side].0.gap() <= self.tolerance
                && self.holds(side, &point, feet[side].1, LEEWAY * self.tolerance / sine)
        };
        // Faces that overlap by less than the tolerance only touch: this far on, they have crossed back.
        let [a, b] = feet.map(|foot| foot.0.normal);
        let side = |way: f64| {
            let beside = point + (b - a * a.dot(&b)) * (way * LEEWAY * self.tolerance / (sine * sine));
            let foot = self.foot(0, &beside, hints[0]).0;
            way * self.foot(1, &(beside - foot.normal * foot.distance), hints[1]).0.distance
        };
        (sine > GRAZING && (0..2).all(is_inside) && side(1.0) > 0.0 && side(-1.0) > 0.0).then_some(point)
    }

    /// Whether the smaller cell at most touches the other surface. The gap is taken along three lines each way, at
    /// their ends and middles and where a parabola through those has its vertex.
    fn keeps_to_one_side(&self, cells: [&Cell; 2]) -> bool {
        let small = usize::from(cells[1].shape.half.norm() < cells[0].shape.half.norm());
        let [own, other] = [small, 1 - small].map(|side| &self.faces[side].face.surface);
        let gap =
            |u: f64, v: f64| other.foot(&own.point(cells[small].uv.at(u, v)), Some(cells[1 - small].middle())).distance;
        let grid = [0.0, 0.5, 1.0].map(|u| [0.0, 0.5, 1.0].map(|v| gap(u, v)));
        let vertex =
            |[a, b, c]: [f64; 3]| Some(0.5 + 0.25 * (a - c) / (a - 2.0 * b + c)).filter(|at| (0.0..=1.0).contains(at));
        let lines = (0..3).flat_map(|i| {
            let share = 0.5 * i as f64;
            [vertex(grid[i]).map(|v| gap(share, v)), vertex(grid.map(|row| row[i])).map(|u| gap(u, share))]
        });
        let gaps = Interval::spanning(grid.as_flattened().iter().copied().chain(lines.flatten()));
        gaps.low.abs().min(gaps.high.abs()) <= LEEWAY * self.tolerance || gaps.low * gaps.high > 0.0
    }

    /// The middle of the smaller cell, if it lies on the other face from corner to corner.
    fn overlap(&self, cells: [&Cell; 2]) -> Option<Point> {
        /// Faces that touch along a line stay within the tolerance over a width of about √(tolerance · radius).
        const TOUCH_WIDTHS: f64 = 30.0;
        let width = |side: usize| cells[side].shape.lengths[0].min(cells[side].shape.lengths[1]);
        let small = usize::from(width(1) < width(0));
        let (own, cell) = (self.faces[small].face, cells[small]);
        let on_both = |(u, v): (f64, f64)| {
            let (uv, margin) = (cell.uv.at(u, v), LEEWAY * self.tolerance);
            let point = own.surface.point(uv);
            let (foot, other) = self.foot(1 - small, &point, cells[1 - small].middle());
            let is_elsewhere = || !self.is_one_face() || cells[1 - small].uv.contains(other);
            foot.gap() <= self.tolerance
                && is_elsewhere()
                && self.holds(small, &point, uv, margin)
                && self.holds(1 - small, &point, other, margin)
        };
        let is_wide = width(small) > TOUCH_WIDTHS * (self.tolerance * own.bounds.diagonal()).sqrt();
        let corners = [(0.5, 0.5), (0.1, 0.1), (0.9, 0.1), (0.1, 0.9), (0.9, 0.9)];
        (is_wide && corners.into_iter().all(on_both)).then(|| own.surface.point(cell.middle()))
    }
}
