//! Sets up the web of a body and its moves.

use std::sync::Arc;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Point, Surface, Vector};

use super::error::{Cause, Failure};
use super::freeform;
use super::locate::Guide;
use super::motion::{Motion, Move, Mover};
use super::web::{Web, WebEdge, WebFace, WebVertex};
use crate::local::{FLUSH, SAMPLES, is_flush};
use crate::{Body, Coedge, Edge, EdgeId, FaceId, FeatureId, Origin, Role, VertexId};

/// Neighbours are carried on by this many times the furthest motion, which serves angles down to 20°.
const EXTENSION: f64 = 3.0;

/// What a step between tangent faces is called in its origin.
const STEP: &str = "rim";

/// When tangent faces that move by different distances get a step between them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Steps {
    /// Never: if they cease to meet, that is an error.
    Never,
    /// Where they cease to meet.
    WhereApart,
    Always,
}

/// The points at which an edge is tested.
pub(super) fn samples(edge: &Edge) -> [Point; 3] {
    SAMPLES.map(|share| edge.curve.point(edge.range.at(share)))
}

pub(super) fn web_edge(body: &Body, id: EdgeId) -> WebEdge {
    let edge = &body[id];
    let (middle, heading) = edge.curve.first(edge.range.middle());
    WebEdge { source: Some(id), ..WebEdge::new(middle, heading.normalize(), edge.tolerance) }
}

pub(super) fn web_vertex(body: &Body, id: VertexId) -> WebVertex {
    WebVertex { point: body[id].point, half: 0, source: Some(id), tolerance: body[id].tolerance, lean: Vector::zeros() }
}

pub(super) fn web_face(body: &Body, id: FaceId) -> WebFace {
    let face = &body[id];
    let mover = Mover::still(face.surface.clone(), face.sense());
    WebFace { mover, source: id, origin: face.origin, riser: false, step: false, whole: face.loop_count() == 0 }
}

impl Web {
    /// The web of a whole body. Steps between its faces belong to `feature`.
    pub fn of_body(body: &Body, moves: &[Move], steps: Steps, feature: FeatureId) -> Result<Self, Failure> {
        let mut web = Self::default();
        let [mut vertex_of, mut half_of, mut face_of] = body.index_bounds().map(|count| vec![0; count]);
        for (id, _) in body.faces() {
            face_of[id.index()] = web.faces.len();
            web.faces.push(WebFace { step: is_step(&body[id].origin, feature), ..web_face(body, id) });
        }
        for (id, _) in body.vertices() {
            vertex_of[id.index()] = web.vertices.len();
            web.vertices.push(web_vertex(body, id));
        }
        for (id, edge) in body.edges() {
            let (sides, ends) =
                (edge.faces.map(|face| face_of[face.index()]), edge.ends.map(|end| vertex_of[end.index()]));
            half_of[id.index()] = web.add_edge(web_edge(body, id), sides, ends);
        }
        let half = |coedge: &Coedge| half_of[coedge.edge.index()] + usize::from(coedge.reversed);
        for ring in body.faces().flat_map(|(_, face)| face.loops()) {
            for (coedge, next) in ring.coedges.iter().zip(ring.coedges.iter().cycle().skip(1)) {
                web.link(half(coedge), half(next));
            }
        }
        web.gather_vertices();
        let mut held = vec![false; web.faces.len()];
        for one in moves {
            held[face_of[one.face.index()]] = matches!(one.motion, Motion::Held);
            web.set_in_motion(body, face_of[one.face.index()], one)?;
        }
        web.wake();
        // An edge within one face marks where the body touches itself, which the motion ends.
        let is_imprint = |&edge: &usize| web.sides(edge)[0] == web.sides(edge)[1] && web.is_active(edge);
        let imprints: Vec<usize> = web.live_edges().filter(is_imprint).collect();
        if !imprints.is_empty() {
            imprints.into_iter().for_each(|edge| web.dissolve(edge));
            web.gather_vertices();
        }
        for edge in 0..web.edges.len() {
            let Some(source) = web.edges[edge].source.filter(|_| web.edges[edge].alive && web.is_active(edge)) else {
                continue;
            };
            if is_flush(body, &body[source]) {
                let is_held = web.sides(edge).iter().any(|&face| held[face]);
                web.prepare_smooth_edge(body, edge, source, if is_held { Steps::Always } else { steps }, feature)?;
            }
        }
        Ok(web)
    }

    pub fn set_in_motion(&mut self, body: &Body, index: usize, moved: &Move) -> Result<(), Failure> {
        let (face, bounds) = (&mut self.faces[index], body[moved.face].bounds);
        let undraftable = || Failure::new(Cause::Undraftable, [moved.face], bounds.centre());
        face.mover = face.mover.clone().moving(moved.motion).ok_or_else(undraftable)?;
        face.origin = moved.origin;
        let travels = bounds.corners().map(|corner| face.mover.travel(&corner).abs());
        self.reach = travels.into_iter().fold(self.reach.max(RESOLUTION), f64::max);
        Ok(())
    }

    /// Frees the vertices of the faces that move, and carries on the bounded surfaces that meet there.
    pub fn wake(&mut self) {
        for half in &self.halves {
            if !self.faces[half.face].mover.is_still() {
                self.vertices[half.start].source = None;
            }
        }
        let mut woken = vec![false; self.faces.len()];
        for half in self.halves.iter().filter(|half| self.vertices[half.start].source.is_none()) {
            let mover = &mut self.faces[half.face].mover;
            if !std::mem::replace(&mut woken[half.face], true) && !mover.surface().is_analytic() {
                mover.extend(EXTENSION * self.reach);
            }
        }
    }

    /// Tangent faces that move alike stay tangent. Otherwise they come to cross at an angle, or part.
    pub fn prepare_smooth_edge(
        &mut self,
        body: &Body,
        edge: usize,
        source: EdgeId,
        steps: Steps,
        feature: FeatureId,
    ) -> Result<(), Failure> {
        let (own, sides) = (&body[source], self.sides(edge));
        let ([left, right], simpler) = (sides.map(|face| &self.faces[face].mover), self.by_simplicity(sides)[0]);
        if samples(own).iter().all(|point| left.keeps_pace_with(right, point)) {
            let curve = freeform::longer_curve(&own.curve, own.range, EXTENSION * self.reach);
            let surface = self.faces[simpler].mover.surface().clone();
            self.edges[edge].guide = Some(Arc::new(Guide { curve, range: own.range, surface }));
            return Ok(());
        }
        let apart = || Failure::new(Cause::Apart, own.faces, own.midpoint());
        if left.is_tilting() || right.is_tilting() {
            return Err(apart());
        }
        // At x across the edge the faces stand at travel − curvature · x²/2. They cross on the more curved one.
        let rise = left.travel(&own.midpoint()) - right.travel(&own.midpoint());
        let lean = |t: f64| {
            let (point, tangent) = own.curve.first(t);
            let rightward = tangent.cross(&self.normal(simpler, &point)).try_normalize(0.0)?;
            let [on_left, on_right] = [left, right].map(|mover| mover.curvature(&point, &rightward));
            let sharpest = on_left.abs().max(on_right.abs());
            let way = (2.0 * rise / (on_left - on_right)).sqrt().min(0.8 / sharpest);
            let crosses = (on_left - on_right) * rise.signum() > FLUSH * sharpest;
            crosses.then(|| rightward * if on_right.abs() > on_left.abs() { way } else { -way })
        };
        match [0.0, 1.0, 0.5].map(|share| lean(own.range.at(share))) {
            [Some(start), Some(end), Some(middle)] if steps != Steps::Always => {
                self.edges[edge].lean = middle;
                for (vertex, lean) in self.ends(edge).into_iter().zip([start, end]) {
                    let sum = self.vertices[vertex].lean + lean;
                    self.vertices[vertex].lean = sum.cap_magnitude(lean.norm());
                }
            }
            _ if steps == Steps::Never => return Err(apart()),
            _ => {
                let surface = self.step_surface(own, self.faces[simpler].mover.surface()).ok_or_else(apart)?;
                let higher = own.faces[usize::from(rise < 0.0)];
                self.insert_riser(edge, surface, higher, step_origin(body, own, feature), rise > 0.0);
                self.faces.last_mut().into_iter().for_each(|riser| riser.mover.extend(EXTENSION * self.reach));
            }
        }
        Ok(())
    }

    pub fn step_surface(&self, edge: &Edge, surface: &Surface) -> Option<Surface> {
        freeform::along_normals(&edge.curve, edge.range, surface, 1.1 * self.reach)
    }

    /// Doubles an edge and puts a face of no width between the two. It looks to the right if the left face rises.
    fn insert_riser(&mut self, edge: usize, surface: Surface, source: FaceId, origin: Origin, left_rises: bool) {
        let (copy, [left, right], mut ends) = (self.edges[edge].clone(), self.sides(edge), self.ends(edge));
        let rightward = copy.heading.cross(&self.normal(left, &copy.middle));
        let looks_right = surface.foot(&copy.middle, None).normal.dot(&rightward) > 0.0;
        let mover = Mover::still(surface, if looks_right == left_rises { 1.0 } else { -1.0 });
        let (riser, back, is_ring) = (self.faces.len(), 2 * edge + 1, self.is_ring(edge));
        self.faces.push(WebFace { mover, source, origin, riser: true, step: true, whole: false });
        for end in ends {
            self.vertices[end].source = None;
        }
        if is_ring {
            self.vertices.push(WebVertex { half: self.halves.len(), ..self.vertices[ends[0]] });
            ends = [self.vertices.len() - 1; 2];
        }
        let forward = self.add_edge(copy, [riser, right], ends);
        if !is_ring {
            self.insert_before(forward + 1, back);
            self.unlink(back);
            self.link(back, forward);
            self.link(forward, back);
        }
        self.halves[back].face = riser;
    }
}

pub(super) fn is_step(origin: &Origin, feature: FeatureId) -> bool {
    origin.feature == feature && matches!(origin.role, Role::Derived { part: STEP, .. })
}

pub(super) fn step_origin(body: &Body, edge: &Edge, feature: FeatureId) -> Origin {
    Origin::derived(feature, STEP, edge.faces.map(|face| body[face].origin))
}
