//! One shell as other systems need it: every face a disc, perhaps with holes, in its surface's parameters.
//!
//! Faces are laid out one after another, and each may cut edges that its neighbours share. So a loop names ranges of
//! whole curves, and those are split into the final edges only when every cut is known.

use broach_brep::chart::{Path, Trace, encloses, signed_area};
use broach_brep::{Body, Coedge, EdgeId, FaceId, VertexId};
use broach_kernel::tolerance::ANGULAR;
use broach_kernel::{Curve, Interval, Point, Surface, UvBox};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{seam, sphere};
use crate::explicit::{joins_open_rims, without_seams};

/// How many times one face is cut through a hole that touches its rim.
const MOST_CUTS: usize = 8;

/// What becomes of a strip that winds round a quadric or torus several times, as the crest of a thread does.
#[derive(Clone, Copy, PartialEq)]
pub enum Turns {
    Whole,
    /// A face for each turn. Other systems integrate over such a surface as if a face had no more than one.
    Parted,
}

/// An edge of the body, or a seam.
pub struct Strand {
    pub source: Option<EdgeId>,
    pub curve: Curve,
    pub tolerance: f64,
    /// Parameters and vertices in order, the two ends included.
    pub stops: Vec<(f64, usize)>,
    /// Whether it is a whole conic whose vertex nothing else needs, so that a cut can take its place.
    pub floating: bool,
}

/// Part of a strand, from stop to stop, as a loop walks it.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub strand: usize,
    pub range: Interval,
    pub reversed: bool,
}

pub type Ring = Vec<Side>;

/// A face, or one of the pieces into which its seams part it.
pub struct Sheet {
    pub source: FaceId,
    pub surface: Surface,
    /// The range that each periodic parameter of the written surface is to have.
    pub windows: [Option<Interval>; 2],
    /// The outer one first.
    pub rings: Vec<Ring>,
    /// Whether it is one turn of a strip.
    pub is_turn: bool,
}

#[derive(Default)]
pub struct Layout {
    pub vertices: Vec<(Point, Option<VertexId>)>,
    pub strands: Vec<Strand>,
    pub sheets: Vec<Sheet>,
    /// The seams that part strips into turns.
    pub between_turns: FxHashSet<usize>,
}

impl Layout {
    pub fn of(body: &Body, faces: &[FaceId], turns: Turns) -> Result<Self, (FaceId, &'static str)> {
        let mut layout = Self::default();
        let (mut strands, mut vertices, mut degrees) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
        let mut side = |coedge: &Coedge| {
            let edge = &body[coedge.edge];
            let strand = *strands.entry(coedge.edge).or_insert_with(|| {
                let ends = edge.ends.map(|end| {
                    let vertex = *vertices.entry(end).or_insert_with(|| {
                        layout.vertices.push((body[end].point, Some(end)));
                        degrees.push(0);
                        layout.vertices.len() - 1
                    });
                    degrees[vertex] += 1;
                    vertex
                });
                let Path { curve, range, tolerance, .. } = body.path(*coedge);
                let stops = vec![(range.low, ends[0]), (range.high, ends[1])];
                layout.strands.push(Strand { source: Some(coedge.edge), curve, tolerance, stops, floating: false });
                layout.strands.len() - 1
            });
            Side { strand, range: edge.range, reversed: coedge.reversed }
        };
        let mut rings_of = |face: FaceId| -> Vec<Ring> {
            let loops: Vec<&[Coedge]> = body[face].loops().map(|ring| &ring.coedges[..]).collect();
            // Where a solid touches itself along a line, an edge may have one face on both sides.
            let is_slit = |edge: EdgeId| {
                body[edge].faces == [face; 2] && !joins_open_rims(&body[face].surface, &body[edge].midpoint())
            };
            match body[face].coedges().any(|coedge| is_slit(coedge.edge)) {
                true => {
                    without_seams(&loops, &is_slit).iter().map(|ring| ring.iter().map(&mut side).collect()).collect()
                }
                false => loops.iter().map(|ring| ring.iter().map(&mut side).collect()).collect(),
            }
        };
        let outlines: Vec<Vec<Ring>> = faces.iter().map(|&face| rings_of(face)).collect();
        for strand in &mut layout.strands {
            let vertex = strand.stops[0].1;
            strand.floating = vertex == strand.stops[1].1 && degrees[vertex] == 2 && strand.curve.semi_axes().is_some();
        }
        for (&id, rings) in faces.iter().zip(outlines) {
            layout.add_face(body, id, rings, turns).map_err(|cause| (id, cause))?;
        }
        Ok(layout)
    }

    fn add_face(
        &mut self,
        body: &Body,
        source: FaceId,
        mut rings: Vec<Ring>,
        turns: Turns,
    ) -> Result<(), &'static str> {
        let face = &body[source];
        let (surface, periods) = (&sphere::upright(body, face), face.surface.periods());
        self.stop_at_poles(surface, &rings);
        let is_pinched = |ring: &Ring| self.pinch(ring, &|_| true).is_some();
        if periods == [None; 2] && rings.len() == 1 && !is_pinched(&rings[0]) {
            self.sheets.push(Sheet { source, surface: surface.clone(), windows: [None; 2], rings, is_turn: false });
            return Ok(());
        }
        let (first_seam, mut windows) = (self.strands.len(), [None; 2]);
        let mut traces = self.retrace(surface, face.reversed, &mut rings);
        // A ring that meets itself round the surface leaves readers in doubt of the turn on which each edge lies.
        let meets_itself = [0, 1].map(|axis| {
            let winds =
                |part: &[Side]| self.retrace(surface, face.reversed, &mut [part.to_vec()])[0].winding[axis] != 0;
            periods[axis].is_some() && rings.iter().any(|ring| self.pinch(ring, &winds).is_some())
        });
        let is_strip = [0, 1].map(|axis| {
            // Less than half a turn more is the overlap at the ends of a single one.
            let winds_on = |period: f64| traces.iter().any(|trace| trace.bounds.along(axis).length() > 1.5 * period);
            turns == Turns::Parted && surface.is_analytic() && periods[axis].is_some_and(winds_on)
        });
        while let Some(axis) = (0..2).find(|&axis| {
            windows[axis].is_none()
                && (meets_itself[axis] || is_strip[axis] || needs_seam(surface, &traces, axis, windows))
        }) {
            let start = seam::cut(self, surface, axis, None, &mut rings, &traces)?;
            let domain = surface.domain().along(axis);
            windows[axis] =
                Some(if start == domain.low { domain } else { Interval::new(start, start + domain.length()) });
            traces = self.retrace(surface, face.reversed, &mut rings);
        }
        // Readers find touching rings to cross where their own fits of them do. Only on a plane are those exact.
        for _ in 0..if matches!(surface, Surface::Plane { .. }) { 0 } else { MOST_CUTS } {
            let Some(hole) = self.touching_hole(surface, face.reversed, &rings, first_seam) else { break };
            let (axis, strands, mut cut) = (usize::from(periods[0].is_some()), self.strands.len(), rings.clone());
            match seam::cut(self, surface, axis, Some(hole.along(axis)), &mut cut, &traces) {
                Ok(_) => rings = cut,
                Err(_) => self.strands.truncate(strands),
            }
            traces = self.retrace(surface, face.reversed, &mut rings);
        }
        if self.part_pinches(surface, face.reversed, &mut rings, first_seam) {
            traces = self.retrace(surface, face.reversed, &mut rings);
        }
        let is_outer = |index: &usize| match self.strands.len() > first_seam {
            true => rings[*index].iter().any(|side| side.strand >= first_seam),
            false => signed_area(surface, &[&traces[*index]]) > 0.0,
        };
        let (outers, holes): (Vec<usize>, Vec<usize>) =
            (0..rings.len()).partition(|index| rings.len() == 1 || is_outer(index));
        let mut pieces: Vec<Vec<usize>> = outers.iter().map(|&outer| vec![outer]).collect();
        for hole in holes {
            let step = traces[hole].steps.iter().find(|step| step.path.is_some()).ok_or("a loop is empty")?;
            let probe = traces[hole].at(surface, step, 0.5);
            let holds = |&outer: &usize| outers.len() == 1 || encloses(surface, &[&traces[outer]], probe);
            pieces[outers.iter().position(holds).ok_or("a hole lies in no outer loop")?].push(hole);
        }
        let is_turn = is_strip != [false; 2] && pieces.len() > 1;
        self.between_turns.extend((first_seam..self.strands.len()).filter(|_| is_turn));
        for piece in pieces {
            let bounds = traces[piece[0]].bounds;
            let windows = [0, 1].map(|axis| windows[axis].or_else(|| window_round(surface, bounds, axis)));
            self.sheets.push(Sheet {
                source,
                surface: surface.clone(),
                windows,
                is_turn,
                rings: piece.iter().map(|&ring| std::mem::take(&mut rings[ring])).collect(),
            });
        }
        Ok(())
    }

    /// Makes a ring of its own of each hole that touches another ring, since readers mend a ring that passes a vertex
    /// twice, and not always rightly. Returns whether there was any.
    fn part_pinches(&self, surface: &Surface, reversed: bool, rings: &mut Vec<Ring>, first_seam: usize) -> bool {
        let traced = |part: &[Side]| self.retrace(surface, reversed, &mut [part.to_vec()]).remove(0);
        // A slit between two coincident edges encloses nothing, and stays in its ring.
        let is_hole_or_rim = |part: &[Side], ring: &[Side]| {
            part.iter().all(|side| side.strand < first_seam) && {
                let trace = traced(part);
                let (area, whole) = (signed_area(surface, &[&trace]), signed_area(surface, &[&traced(ring)]));
                let least = ANGULAR * trace.bounds.u.length().hypot(trace.bounds.v.length()).powi(2);
                trace.winding == [0, 0]
                    && !trace.jumps_between_poles(surface)
                    && area.abs().min((whole - area).abs()) > least
            }
        };
        let count = rings.len();
        for index in 0..count {
            let seam = rings[index].iter().position(|side| side.strand >= first_seam);
            rings[index].rotate_left(seam.unwrap_or(0));
            while let Some(part) = self.pinch(&rings[index], &|part| is_hole_or_rim(part, &rings[index])) {
                let part = rings[index].drain(part).collect();
                rings.push(part);
            }
        }
        rings.len() > count
    }

    /// The box of a hole that touches another ring.
    fn touching_hole(&self, surface: &Surface, reversed: bool, rings: &[Ring], first_seam: usize) -> Option<UvBox> {
        rings.iter().find_map(|ring| {
            let mut parts = vec![ring.clone()];
            self.part_pinches(surface, reversed, &mut parts, first_seam).then_some(())?;
            parts.retain(|part| part.iter().all(|side| side.strand < first_seam));
            let traces = self.retrace(surface, reversed, &mut parts);
            traces.iter().find(|trace| signed_area(surface, &[trace]) < 0.0).map(|trace| trace.bounds)
        })
    }

    /// The first run of sides, short of the whole ring, that comes back to its vertex and passes the test.
    fn pinch(&self, ring: &Ring, test: &dyn Fn(&[Side]) -> bool) -> Option<std::ops::Range<usize>> {
        let mut visits = FxHashMap::default();
        let starts = ring.iter().chain(ring.first()).map(|side| {
            let (stops, t) =
                (&self.strands[side.strand].stops, if side.reversed { side.range.high } else { side.range.low });
            stops[stops.partition_point(|stop| stop.0 < t)].1
        });
        let mut runs = starts.enumerate().filter_map(|(index, vertex)| Some(visits.insert(vertex, index)?..index));
        runs.find(|run| run.len() < ring.len() && test(&ring[run.clone()]))
    }

    /// Gives the rings a vertex wherever they pass a pole.
    fn stop_at_poles(&mut self, surface: &Surface, rings: &[Ring]) {
        for pole in surface.poles() {
            for side in rings.iter().flatten() {
                let Strand { curve, tolerance, .. } = &self.strands[side.strand];
                let t = curve.closest(&pole.point, side.range);
                if (curve.point(t) - pole.point).norm() <= 2.0 * tolerance {
                    self.stop(side.strand, t);
                }
            }
        }
    }

    /// Brings the rings up to date with the cuts made so far, and traces them.
    fn retrace(&self, surface: &Surface, reversed: bool, rings: &mut [Ring]) -> Vec<Trace> {
        let path = |side: &Side| {
            let Strand { curve, tolerance, .. } = &self.strands[side.strand];
            Path { curve: curve.clone(), range: side.range, reversed: side.reversed, tolerance: *tolerance }
        };
        let traces = rings.iter_mut().map(|ring| {
            *ring = ring.iter().flat_map(|side| self.pieces(side).map(|(_, piece)| piece)).collect();
            Trace::new(surface, reversed, ring.iter().map(path).collect())
        });
        traces.collect()
    }

    /// The side from stop to stop, in the order walked, each piece with the index of its lower stop.
    pub fn pieces(&self, side: &Side) -> impl Iterator<Item = (usize, Side)> {
        let stops = &self.strands[side.strand].stops;
        let [first, last] = [side.range.low, side.range.high].map(|t| stops.partition_point(|stop| stop.0 < t));
        (first..last).map(move |index| {
            let index = if side.reversed { first + last - 1 - index } else { index };
            (index, Side { range: Interval::new(stops[index].0, stops[index + 1].0), ..*side })
        })
    }

    /// The stop at `t`, made unless one lies within the strand's tolerance.
    pub fn stop(&mut self, strand: usize, t: f64) -> (f64, usize) {
        let Strand { curve, tolerance, stops, floating, .. } = &mut self.strands[strand];
        let (point, after) = (curve.point(t), stops.partition_point(|stop| stop.0 < t).clamp(1, stops.len() - 1));
        let is_near = |&index: &usize| {
            [stops[index].0, 0.5 * (t + stops[index].0)]
                .iter()
                .all(|&at| (curve.point(at) - point).norm() <= 4.0 * *tolerance)
        };
        if let Some(index) = [after - 1, after].into_iter().find(is_near) {
            *floating &= index != 0 && index != stops.len() - 1;
            return stops[index];
        }
        self.vertices.push((point, None));
        stops.insert(after, (t, self.vertices.len() - 1));
        stops[after]
    }
}

fn needs_seam(surface: &Surface, traces: &[Trace], axis: usize, windows: [Option<Interval>; 2]) -> bool {
    let Some(period) = surface.periods()[axis] else { return false };
    if traces.iter().any(|trace| trace.winding != [0, 0]) {
        return traces.iter().any(|trace| trace.winding[axis] != 0);
    }
    // A strip may wind round a quadric several times, but a spline has only one turn to give.
    let is_confined = !surface.is_analytic() || windows != [None; 2];
    let is_closed = surface.domain().along(1 - axis).length().is_finite() && windows == [None; 2];
    (is_confined && traces.iter().any(|trace| trace.bounds.along(axis).length() >= period))
        || (is_closed && traces.iter().all(|trace| signed_area(surface, &[trace]) <= 0.0))
}

/// A range of a periodic parameter that holds `bounds`, unless the surface's own does.
fn window_round(surface: &Surface, bounds: UvBox, axis: usize) -> Option<Interval> {
    let (period, domain, range) = (surface.periods()[axis]?, surface.domain().along(axis), bounds.along(axis));
    let middle = domain.nearest_turn(range.middle(), period);
    let range = Interval::new(middle, middle).grown(0.5 * range.length());
    if domain.low < range.low && range.high < domain.high {
        return None;
    }
    // A spline is left open, so that no point of the face has two pairs of parameters.
    Some(range.grown((period - range.length()) * if surface.is_analytic() { 0.5 } else { 0.25 }))
}
