//! Takes faces out of a front, and extends their neighbours until the wound is closed.
//!
//! A strip, such as a blend or a chamfer, first gives way to an edge between the faces on its two sides. All other
//! edges of the wound are then contracted, which leaves one vertex for each hole, with the edges that ended on the
//! hole as its *spokes*. That vertex is resolved by clipping ears, as in a straight skeleton: two spokes in turn either
//! run into each other, or meet in a new vertex from which a new spoke starts.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Vector};
use rustc_hash::FxHashMap;

use super::constraints::Constraints;
use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use super::setup::{Remedy, Steps};
use super::topology::{Fan, Front, FrontEdge, FrontVertex};
use crate::local::{self, is_flush};
use crate::offset::error::{Cause, Failure};
use crate::table::Table;
use crate::{Body, Coedge, FaceId, FeatureId};

/// The sides of a strip meet within this many of its widths, which serves wedges down to 6°.
const FURTHEST_MEETING: f64 = 10.0;
/// A spoke seldom gets shorter, so each length that it loses counts as this many gained.
const RETREAT: f64 = 4.0;
/// The most ways to close one hole that are compared, and the most ears that are tried for each of its spokes.
const MOST_CLOSURES: usize = 12;
const EARS_PER_SPOKE: usize = 24;

/// Connected faces that go, and one way to close their wound.
#[derive(Clone)]
pub struct Wound {
    pub faces: Vec<FaceId>,
    /// Whether its strips give way to edges. Otherwise each loop of its rim closes by itself.
    pub joins_strips: bool,
    /// Which closure each hole takes, counted from the shortest.
    pub rank: usize,
}

#[derive(Clone, Copy)]
struct Spoke {
    /// The face before it, going round the hole.
    face: FaceIx,
    /// `None` for a new one.
    edge: Option<EdgeIx>,
    tip: Point,
    /// The unit direction in which it goes on, or zero if that is open.
    heading: Vector,
}

/// What becomes of the first two spokes, once the list has been turned left by the given count.
#[derive(Clone, Copy)]
enum Clip {
    /// They are one edge, and the faces beside them one face.
    Join(usize),
    Ear(usize, Point),
    /// All that are left end here.
    Close(Point),
}

type Closure = (f64, Vec<Clip>);
type Tips = FxHashMap<HalfIx, (Point, Vector)>;

impl Spoke {
    fn cost(&self, point: &Point) -> f64 {
        let way = point - self.tip;
        way.norm() * if way.dot(&self.heading) < 0.0 { RETREAT } else { 1.0 }
    }
}

impl Front {
    /// The front of `body` with the wounds closed.
    pub fn healed(body: &Body, wounds: &[Wound]) -> Result<Self, Failure> {
        let mut front = Self::of_body(body, &[], Steps::Never, Remedy::None, FeatureId::default())?;
        let mut wound_of = front.faces.alongside(None);
        for (index, wound) in wounds.iter().enumerate() {
            wound.faces.iter().for_each(|&face| wound_of[front.face_for(face)] = Some(index));
            front.reach = front.reach.max(0.5 * body.bounds_of(&wound.faces).diagonal());
        }
        let wound_at = |front: &Self, edge: EdgeIx| front.sides(edge).into_iter().find_map(|face| wound_of[face]);
        let doomed: Vec<EdgeIx> = front.live_edges().filter(|&edge| wound_at(&front, edge).is_some()).collect();
        let mut wound_at_vertex = front.vertices.alongside(0);
        for &edge in &doomed {
            for end in front.ends(edge) {
                (front.vertices[end].source, wound_at_vertex[end]) = (None, wound_at(&front, edge).unwrap_or(0));
            }
        }
        front.activate();
        let mut tips = Tips::default();
        for edge in front.edges.ids() {
            let Some(source) = front.edges[edge].source else { continue };
            if front.is_active(edge) && wound_at(&front, edge).is_none() {
                let own = &body[source];
                let heading = |t: f64| local::heading(body, Coedge::forward(source), t);
                let headings = [-heading(own.range.low), heading(own.range.high)];
                tips.extend(edge.halves().into_iter().zip(front.end_points(edge).into_iter().zip(headings)));
                if is_flush(body, own) {
                    front.prepare_smooth_edge(body, edge, source, Steps::Never, FeatureId::default())?;
                }
            }
        }
        let loops = front.loops();
        let strips = front.faces.ids().filter(|&face| wound_of[face].is_some_and(|own| wounds[own].joins_strips));
        let strips: Vec<_> = strips.filter_map(|face| front.strip(body, &loops[face], &wound_of)).collect();
        for [kept, dropped] in strips {
            front.join_strip(body, kept, dropped, &mut tips);
        }
        for edge in doomed {
            if front.edges[edge].alive && wound_at(&front, edge).is_some() {
                front.contract(edge);
            }
        }
        let ranks: FxHashMap<HalfIx, usize> =
            tips.keys().map(|&half| (half, wounds[wound_at_vertex[front.halves[half].start]].rank)).collect();
        front.gather_vertices();
        for vertex in front.vertices.ids() {
            if front.vertices[vertex].source.is_none() {
                front.close_hole(vertex, &tips, ranks.get(&front.vertices[vertex].half).copied().unwrap_or(0))?;
            }
        }
        front.gather_vertices();
        front.tidy();
        front.expect_bounded(body, &loops, &wound_of)?;
        // Faces may have come apart.
        front.last_event = 1.0;
        Ok(front)
    }

    /// If a face meets the rest of the body in just two stretches, a half from each, lying opposite.
    fn strip(&self, body: &Body, loops: &[Fan], wound_of: &Table<FaceIx, Option<usize>>) -> Option<[HalfIx; 2]> {
        let is_inner = |half: &HalfIx| wound_of[self.halves[half.twin()].face].is_some();
        let edge = |half: &HalfIx| self.edges[half.edge()].source.map(|source| &body[source]);
        let stretches = |is_break: &dyn Fn(&HalfIx) -> bool| -> Vec<Vec<HalfIx>> {
            let of_loop = |halves: &Fan| {
                let mut halves = halves.to_vec();
                let first = halves.iter().position(is_break).unwrap_or(0);
                halves.rotate_left(first);
                halves.split(is_break).filter(|run| !run.is_empty()).map(<[HalfIx]>::to_vec).collect::<Vec<_>>()
            };
            loops.iter().flat_map(of_loop).collect()
        };
        // The sides of a blend are smooth, and its end may be on the rim too.
        let smooth =
            stretches(&|half| is_inner(half) || edge(half).is_none_or(|own| local::sharp_fold(body, own).is_some()));
        let mut sides: [Vec<HalfIx>; 2] = smooth.try_into().or_else(|_| stretches(&is_inner).try_into()).ok()?;
        sides.sort_by_key(Vec::len);
        let length = |half: &HalfIx| edge(half).map_or(0.0, |own| own.bounds.diagonal());
        let kept = *sides[1].iter().max_by(|a, b| length(a).total_cmp(&length(b)))?;
        let gap = |half: &HalfIx| edge(half).map_or(f64::INFINITY, |own| own.gap(&self.edges[kept.edge()].middle));
        let dropped = *sides[0].iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        Some([kept, dropped])
    }

    /// Puts one edge in the place of two, if the faces beyond them meet nearby.
    fn join_strip(&mut self, body: &Body, kept: HalfIx, dropped: HalfIx, tips: &mut Tips) -> Option<()> {
        let (edge, opposite) = (kept.edge(), &body[self.edges[dropped.edge()].source?]);
        let faces = [kept, dropped].map(|half| self.halves[half.twin()].face);
        let onto = |point: Point| {
            let across = opposite.curve.foot(&point, opposite.range) - point;
            let found = Constraints::new(self, faces, [], opposite.tolerance).solve(0.0, point + across * 0.5)?;
            let [left, right] = faces.map(|face| self.normal(face, &found));
            let is_near = (found - point).norm() <= FURTHEST_MEETING * across.norm() + RESOLUTION;
            (is_near && local::crossing_direction(&left, &right).is_some()).then_some(found)
        };
        let middle = onto(self.edges[edge].middle)?;
        let ends = self.end_points(edge).map(|end| onto(end).unwrap_or(middle));
        tips.extend(edge.halves().into_iter().zip(ends.map(|end| (end, Vector::zeros()))));
        self.edges[edge] = FrontEdge::new(middle, self.edges[edge].heading, RESOLUTION);
        self.zip(kept, dropped);
        Some(())
    }

    fn close_hole(&mut self, vertex: VertexIx, tips: &Tips, rank: usize) -> Result<(), Failure> {
        let mut halves = self.fan(self.vertices[vertex].half).to_vec();
        let FrontVertex { point, tolerance, .. } = self.vertices[vertex];
        let spoke = |half: &HalfIx| {
            let (tip, heading) = tips.get(half).copied().unwrap_or((point, Vector::zeros()));
            Spoke { face: self.halves[*half].face, edge: Some(half.edge()), tip, heading }
        };
        let (spokes, mut closures): (Vec<Spoke>, _) = (halves.iter().map(spoke).collect(), Vec::new());
        self.closures(&spokes, tolerance, (0.0, Vec::new()), &mut (EARS_PER_SPOKE * spokes.len()), &mut closures);
        closures.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, clips)) = closures.get(rank).or(closures.last()) else {
            return Err(Failure::new(Cause::Unclosed, spokes.iter().map(|own| self.faces[own.face].source), point));
        };
        for &clip in clips {
            match clip {
                Clip::Join(turn) => {
                    halves.rotate_left(turn);
                    self.join_spokes(&mut halves, tips);
                }
                Clip::Ear(turn, point) => {
                    halves.rotate_left(turn);
                    let tip = self.vertices.push(FrontVertex { point, ..self.vertices[vertex] });
                    let [first, second, third] = [0, 1, 2].map(|i| halves[i]);
                    let sides = [third, first].map(|half| self.halves[half].face);
                    let edge = FrontEdge { stale: true, ..FrontEdge::new(point, Vector::zeros(), RESOLUTION) };
                    let new = self.add_edge(edge, sides, [tip, vertex]);
                    self.insert_before(new, third);
                    self.insert_before(new.twin(), first);
                    (self.halves[first].start, self.halves[second].start) = (tip, tip);
                    halves.splice(..2, [new.twin()]);
                }
                Clip::Close(point) => self.vertices[vertex].point = point,
            }
        }
        Ok(())
    }

    /// Makes one edge of the first two halves, and takes them off the list.
    fn join_spokes(&mut self, halves: &mut Vec<HalfIx>, tips: &Tips) {
        let (mut kept, mut dropped) = (halves[0], halves[1]);
        if let Some(&third) = halves.get(2) {
            self.link(self.halves[kept].previous, third);
            self.link(dropped.twin(), kept);
            let [one, other] = [kept, third].map(|half| self.halves[half].face);
            self.absorb(one.min(other), one.max(other));
        }
        halves.drain(..2);
        if kept.edge() == dropped.edge() {
            let vertex = self.vertices[self.halves[kept].start];
            let ring =
                self.vertices.push(FrontVertex { point: tips.get(&kept).map_or(vertex.point, |tip| tip.0), ..vertex });
            (self.halves[kept].start, self.halves[dropped].start) = (ring, ring);
            return;
        }
        if self.edges[kept.edge()].heading == Vector::zeros() || self.edges[dropped.edge()].source.is_some() {
            (kept, dropped) = (dropped, kept);
        }
        // The far end of the dropped edge may be a spoke too, here or at a hole that is still open.
        let far = dropped.twin();
        halves.iter_mut().filter(|half| **half == far).for_each(|half| *half = kept);
        let start = self.halves[far].start;
        self.contract(dropped.edge());
        self.halves[kept].start = start;
        if self.vertices[start].half == far {
            self.vertices[start].half = kept;
        }
        let tolerance = self.edges[dropped.edge()].tolerance;
        let edge = &mut self.edges[kept.edge()];
        (edge.stale, edge.tolerance) = (true, edge.tolerance.max(tolerance));
    }

    /// Adds to `found` the ways to close `spokes`, each after the clips `done`, cheapest clips first.
    fn closures(&self, spokes: &[Spoke], tolerance: f64, done: Closure, budget: &mut usize, found: &mut Vec<Closure>) {
        let count = spokes.len();
        if count == 0 {
            return found.push(done);
        }
        let mut clips: Vec<(f64, Clip)> = Vec::new();
        if count >= 3 {
            let faces = spokes.iter().map(|own| own.face);
            clips.extend(self.common_point(faces, spokes, tolerance).map(|(cost, point)| (cost, Clip::Close(point))));
        }
        for turn in 0..if count == 2 { 1 } else { count } {
            let [first, second, third] = [0, 1, 2].map(|i| spokes[(turn + i) % count]);
            let [before, after] = [first, third].map(|own| &self.faces[own.face].moving);
            let face_alike = || self.normal(first.face, &first.tip).dot(&self.normal(third.face, &first.tip)) > 0.0;
            if first.face == third.face || (before.ends_as(after, &first.tip, 0.0) && face_alike()) {
                let cost = 0.5 * (first.cost(&second.tip) + second.cost(&first.tip));
                clips.extend((count.is_multiple_of(2) || count > 3).then_some((cost, Clip::Join(turn))));
            } else if count > 3 {
                let ear =
                    self.common_point([first.face, second.face, third.face].into_iter(), &[first, second], tolerance);
                clips.extend(ear.map(|(cost, point)| (cost, Clip::Ear(turn, point))));
            }
        }
        let urgency = |clip: &(f64, Clip)| if let Clip::Close(_) = clip.1 { 0.0 } else { clip.0 };
        clips.sort_by(|a, b| urgency(a).total_cmp(&urgency(b)));
        for (cost, clip) in clips {
            let mut rest = spokes.to_vec();
            match clip {
                Clip::Close(_) => rest.clear(),
                Clip::Join(turn) => {
                    rest.rotate_left(turn);
                    rest.drain(..2);
                }
                Clip::Ear(turn, tip) => {
                    rest.rotate_left(turn);
                    let new = Spoke { face: rest[0].face, edge: None, tip, heading: Vector::zeros() };
                    rest.splice(..2, [new]);
                }
            }
            if *budget == 0 || found.len() == MOST_CLOSURES {
                return;
            }
            *budget -= 1;
            self.closures(&rest, tolerance, (done.0 + cost, [&done.1[..], &[clip]].concat()), budget, found);
            if let Clip::Close(_) = clip {
                return;
            }
        }
    }

    /// The point on all the faces that the spokes reach soonest, and their cost in getting there.
    fn common_point(
        &self,
        faces: impl Iterator<Item = FaceIx>,
        spokes: &[Spoke],
        tolerance: f64,
    ) -> Option<(f64, Point)> {
        let constraints = Constraints::new(self, faces, spokes.iter().filter_map(|own| own.edge), tolerance);
        let centre = Point::from(spokes.iter().map(|own| own.tip.coords).sum::<Vector>() / spokes.len() as f64);
        let seeds = [centre, spokes[0].tip, spokes[1].tip].into_iter();
        let points =
            seeds.filter_map(|seed| constraints.solve(0.0, seed)).filter(|point| constraints.is_rigid(0.0, point));
        points
            .map(|point| (spokes.iter().map(|own| own.cost(&point)).sum::<f64>(), point))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Drops new edges of no length, and finds a middle for each edge that has none or has left it behind.
    fn tidy(&mut self) {
        for edge in self.edges.ids() {
            if !self.edges[edge].alive || !self.is_active(edge) || self.is_closed(edge) {
                continue;
            }
            let ([from, to], own) = (self.end_points(edge), &self.edges[edge]);
            let tolerance = self.ends(edge).iter().fold(0.0, |most, &end| self.vertices[end].tolerance.max(most));
            let Some(along) = (to - from).try_normalize(2.0 * tolerance) else {
                self.contract(edge);
                continue;
            };
            let (centre, is_new) = (from + (to - from) * 0.5, own.heading == Vector::zeros());
            let is_beyond = (own.middle - from).dot(&(own.middle - to)) >= 0.0 && own.heading.dot(&along) > 0.9;
            if is_new || is_beyond {
                let middle = Constraints::of_edge(self, edge).across(centre, along).solve(0.0, centre);
                (self.edges[edge].middle, self.edges[edge].heading) = (middle.unwrap_or(centre), along);
            }
        }
        self.gather_vertices();
    }

    /// A face that stays and has lost its whole boundary must cover a closed surface.
    fn expect_bounded(
        &mut self,
        body: &Body,
        before: &Table<FaceIx, Vec<Fan>>,
        wound_of: &Table<FaceIx, Option<usize>>,
    ) -> Result<(), Failure> {
        let loops = self.loops();
        for face in self.faces.ids() {
            let is_merged = || before[face].iter().flatten().any(|&half| self.halves[half].face != face);
            if wound_of[face].is_some() {
                self.faces[face].whole = false;
            } else if loops[face].is_empty() && !is_merged() {
                let source = self.faces[face].source;
                if !body[source].surface.is_closed() {
                    return Err(Failure::new(Cause::Unclosed, [source], body.point_on_shell(&[source])));
                }
                self.faces[face].whole = true;
            }
        }
        Ok(())
    }
}
