//! Sets up the front of a body and its moves.

use std::sync::Arc;

use broach_kernel::tolerance::{FIT, RESOLUTION, measured};
use broach_kernel::{Point, Surface, Vector};

use super::guide::Guide;
use super::index::{EdgeIx, FaceIx, HalfIx, VertexIx};
use super::topology::{Front, FrontEdge, FrontFace, FrontVertex, HalfEdge, STEP};
use crate::local::{self, FLUSH, SAMPLES, is_flush};
use crate::offset::error::{Cause, Failure};
use crate::offset::folds::Folds;
use crate::offset::freeform;
use crate::offset::motion::{Motion, Move, MovingSurface};
use crate::{Body, Coedge, Edge, EdgeId, FaceId, FeatureId, Origin, Role, VertexId};

/// Neighbours are carried on by this many times the furthest motion, which serves angles down to 20°.
const EXTENSION: f64 = 3.0;

/// Faces that fold by less than this anywhere along their edge cross too shallowly to be found from that alone.
const SHALLOW: f64 = 0.03;
/// The angles below which such an edge follows its guide: for exact faces, and for those with a gap.
pub const KINKS: [f64; 2] = [5e-4, 5e-3];

/// The normals of a spline from elsewhere may jump at its knots, and its offset by this share of the distance.
const ROUGH_FIT: f64 = 5e-6;

/// When tangent faces that move by different distances get a step between them.
#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    /// Never: if they cease to meet, that is an error.
    Never,
    /// Where they cease to meet.
    WhereApart,
    Always,
}

/// What a front does besides extending its faces.
#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    None,
    /// Faces that cease to meet are bridged, and folds trimmed away.
    Bridges,
    /// The same, and each part of a profile that was divided at a neck leaves out the rest.
    Necks,
}

/// The points at which an edge is tested.
pub fn samples(edge: &Edge) -> [Point; 3] {
    SAMPLES.map(|share| edge.curve.point(edge.range.at(share)))
}

pub fn front_edge(body: &Body, id: EdgeId) -> FrontEdge {
    let edge = &body[id];
    let (middle, heading) = edge.curve.first(edge.range.middle());
    FrontEdge { source: Some(id), ..FrontEdge::new(middle, heading.normalize(), edge.tolerance) }
}

pub fn front_vertex(body: &Body, id: VertexId) -> FrontVertex {
    FrontVertex {
        point: body[id].point,
        half: HalfIx::default(),
        source: Some(id),
        tolerance: body[id].tolerance,
        lean: Vector::zeros(),
    }
}

pub fn front_face(body: &Body, id: FaceId) -> FrontFace {
    let face = &body[id];
    let moving = MovingSurface::still(face.surface.clone(), face.sense());
    FrontFace {
        moving,
        source: id,
        origin: face.origin,
        given: face.origin,
        riser: false,
        step: false,
        whole: face.loop_count() == 0,
    }
}

impl Front {
    /// The front of a whole body. Steps between its faces belong to `feature`.
    pub fn of_body(
        body: &Body,
        moves: &[Move],
        steps: Steps,
        remedy: Remedy,
        feature: FeatureId,
    ) -> Result<Self, Failure> {
        let bridges = remedy != Remedy::None;
        let mut front = Self { bridges, feature, ..Self::default() };
        let [vertices, edges, faces] = body.index_bounds();
        let (mut vertex_of, mut half_of, mut face_of) =
            (vec![VertexIx::default(); vertices], vec![HalfIx::default(); edges], vec![FaceIx::default(); faces]);
        for (id, _) in body.faces() {
            face_of[id.index()] =
                front.faces.push(FrontFace { step: is_step(&body[id].origin, feature), ..front_face(body, id) });
        }
        for (id, _) in body.vertices() {
            vertex_of[id.index()] = front.vertices.push(front_vertex(body, id));
        }
        for (id, edge) in body.edges() {
            let (sides, ends) =
                (edge.faces.map(|face| face_of[face.index()]), edge.ends.map(|end| vertex_of[end.index()]));
            half_of[id.index()] = front.add_edge(front_edge(body, id), sides, ends);
        }
        let half = |coedge: &Coedge| half_of[coedge.edge.index()].twin_if(coedge.reversed);
        for ring in body.faces().flat_map(|(_, face)| face.loops()) {
            for (coedge, next) in ring.coedges.iter().zip(ring.coedges.iter().cycle().skip(1)) {
                front.link(half(coedge), half(next));
            }
        }
        front.gather_vertices();
        let mut held = front.faces.alongside(false);
        for one in moves {
            held[face_of[one.face.index()]] = matches!(one.motion, Motion::Held);
            front.set_in_motion(body, face_of[one.face.index()], one)?;
        }
        front.activate();
        front.prepare_splines(body, moves, remedy);
        for edge in front.edges.ids() {
            let [left, right] = front.sides(edge);
            let ([one, other], middle) =
                ([left, right].map(|face| &front.faces[face].moving), &front.edges[edge].middle);
            // Pieces of one surface need no edge between them, which only gives their vertices more faces.
            let are_alike = || {
                one.screw().is_none()
                    && other.screw().is_none()
                    && !one.is_still()
                    && one.keeps_pace_with(other, middle)
                    && one.surface().is_analytic()
                    && one.ends_as(other, middle, 1.0)
                    && front.normal(left, middle).dot(&front.normal(right, middle)) > 0.0
            };
            if left != right
                && ((one.is_replaced() && other.is_replaced())
                    || (bridges && !held[left] && !held[right] && are_alike()))
            {
                front.absorb(left.min(right), left.max(right));
            }
        }
        // An edge within one face marks where the body touches itself, which the motion ends.
        let is_imprint = |&edge: &EdgeIx| front.sides(edge)[0] == front.sides(edge)[1] && front.is_active(edge);
        let imprints: Vec<EdgeIx> = front.live_edges().filter(is_imprint).collect();
        if !imprints.is_empty() {
            imprints.into_iter().for_each(|edge| front.dissolve(edge));
            front.gather_vertices();
        }
        for edge in front.edges.ids() {
            let Some(source) = front.edges[edge].source.filter(|_| front.edges[edge].alive && front.is_active(edge))
            else {
                continue;
            };
            let is_trimmed = front.sides(edge).iter().any(|&face| front.faces[face].moving.is_trimmed());
            if is_trimmed && front.sine_across(edge, &body[source].midpoint()) > SHALLOW {
                front.edges[edge].source = None;
            } else if is_flush(body, &body[source]) {
                let is_held = front.sides(edge).iter().any(|&face| held[face]);
                front.prepare_smooth_edge(body, edge, source, if is_held { Steps::Always } else { steps }, feature)?;
            } else if !(bridges && front.prepare_knife_edge(body, edge, source)) {
                front.prepare_shallow_edge(body, edge, source);
            }
        }
        Ok(front)
    }

    pub fn set_in_motion(&mut self, body: &Body, index: FaceIx, moved: &Move) -> Result<(), Failure> {
        let (face, bounds) = (&mut self.faces[index], body[moved.face].bounds);
        let undraftable = || Failure::new(Cause::Undraftable, [moved.face], bounds.centre());
        face.moving = face.moving.clone().moving(&moved.motion).ok_or_else(undraftable)?;
        face.origin = moved.origin;
        face.moving.note_closing(&body.point_on_shell(&[moved.face]));
        let travels = bounds.corners().map(|corner| face.moving.travel(&corner).abs());
        self.reach = travels.into_iter().fold(self.reach.max(RESOLUTION), f64::max);
        Ok(())
    }

    /// Frees the vertices of the faces that move, and carries on the bounded surfaces that meet there.
    pub fn activate(&mut self) {
        for half in self.halves.iter() {
            if !self.faces[half.face].moving.is_still() {
                self.vertices[half.start].source = None;
            }
        }
        let mut woken = self.faces.alongside(false);
        for half in self.halves.iter().filter(|half| self.vertices[half.start].source.is_none()) {
            let moving = &mut self.faces[half.face].moving;
            if !std::mem::replace(&mut woken[half.face], true) && !moving.surface().is_analytic() {
                moving.extend(EXTENSION * self.reach);
            }
        }
    }

    /// Settles how finely each spline is fitted. If the front bridges, splines run straight on, and leave out what folds.
    fn prepare_splines(&mut self, body: &Body, moves: &[Move], remedy: Remedy) {
        for face in self.faces.iter_mut().filter(|face| self.bridges && face.moving.is_still()) {
            face.moving.straighten(EXTENSION * self.reach, None);
        }
        for one in moves.iter().filter(|one| !body[one.face].surface.is_analytic()) {
            let (face, own) = (self.face_for(one.face), &body[one.face]);
            let gap = own.coedges().map(|coedge| measured(body[coedge.edge].tolerance)).fold(0.0, f64::max);
            let moving = &mut self.faces[face].moving;
            moving.tolerance = FIT.max(0.02 * gap).max(if self.bridges { ROUGH_FIT * self.reach } else { 0.0 });
            if self.bridges {
                let mut folds = one.motion.distance().and_then(|distance| Folds::of(body, own, distance));
                let is_alike = |coedge: Coedge| body[body.face_of(coedge.twin())].surface == own.surface;
                if let Some(folds) = folds.as_mut().filter(|folds| remedy == Remedy::Necks && !folds.is_closed) {
                    folds.is_alone = own.coedges().any(is_alike);
                }
                moving.straighten(EXTENSION * self.reach, folds.as_ref());
            }
        }
        for half in self.halves.ids() {
            let HalfEdge { face, start, .. } = self.halves[half];
            let gap = 2.0 * self.faces[face].moving.tolerance;
            self.edges[half.edge()].tolerance = self.edges[half.edge()].tolerance.max(gap);
            if self.vertices[start].source.is_none() {
                self.vertices[start].tolerance = self.vertices[start].tolerance.max(self.edges[half.edge()].tolerance);
            }
        }
    }

    fn sine_across(&self, edge: EdgeIx, point: &Point) -> f64 {
        let [left, right] = self.sides(edge).map(|face| self.normal(face, point));
        if left.dot(&right) > 0.0 { left.cross(&right).norm() } else { 1.0 }
    }

    /// Guides an edge whose faces move alike and are nearly tangent somewhere, unless they cross in a closed form.
    fn prepare_shallow_edge(&mut self, body: &Body, edge: EdgeIx, source: EdgeId) {
        let (own, sides) = (&body[source], self.sides(edge));
        let [left, right] = sides.map(|face| &self.faces[face].moving);
        let has_gap = measured(own.tolerance) > 0.0;
        let is_exact = !has_gap && !self.bridges && [left, right].iter().all(|face| face.surface().is_analytic());
        if is_exact
            || (left.is_plane() && right.is_plane())
            || left.offset().is_none()
            || left.offset() != right.offset()
            || left.is_still()
        {
            return;
        }
        if [0.0, 0.25, 0.5, 0.75, 1.0]
            .iter()
            .any(|&share| local::fold_at(body, own, own.range.at(share)).0.abs() < SHALLOW)
        {
            let curve = freeform::longer_curve(&own.curve, own.range, EXTENSION * self.reach);
            let guide = Guide::new(curve, own.range, self.faces[self.by_simplicity(sides)[0]].moving.surface().clone());
            self.edges[edge].guide = Some(Arc::new(Guide { kink: Some(KINKS[usize::from(has_gap)]), ..guide }));
            self.is_rough = true;
        }
    }

    /// Faces that touch back to back or front to front come to cross further in, or part. Then a face along their
    /// normals bridges them, which moves as they do. False if the edge is not such a cusp.
    fn prepare_knife_edge(&mut self, body: &Body, edge: EdgeIx, source: EdgeId) -> bool {
        let (own, sides) = (&body[source], self.sides(edge));
        let [left, right] = sides.map(|face| &self.faces[face].moving);
        let Some(rise) = left.offset().zip(right.offset()).map(|(a, b)| a + b).filter(|rise| *rise != 0.0) else {
            return false;
        };
        if local::folds(body, own).any(|fold| fold.0.cos() > 0.0 || fold.is_convex().is_some()) {
            return false;
        }
        // At x into the faces, the material between them is rise − curvature · x²/2 thick.
        let [start, end, middle] = [0.0, 1.0, 0.5].map(|share| {
            let (point, tangent) = own.curve.first(own.range.at(share));
            let inward = self.normal(sides[0], &point).cross(&tangent).normalize();
            (inward, left.curvature(&point, &inward) + right.curvature(&point, &inward))
        });
        if middle.1 * rise > 0.0 {
            let lean = |(inward, curvature): (Vector, f64)| inward * (2.0 * rise / curvature).abs().sqrt();
            let [start, end, middle] = [start, end, middle].map(lean);
            self.edges[edge].lean = middle;
            for (vertex, lean) in self.ends(edge).into_iter().zip([start, end]) {
                self.vertices[vertex].lean = lean;
            }
        } else if let Some(surface) = self.step_surface(own, left.surface()) {
            let outward = middle.0 * middle.1.signum();
            let sense = surface.foot(&own.midpoint(), None).normal.dot(&outward).signum();
            let Some(moving) = MovingSurface::still(surface, sense).moving(&Motion::Offset(0.5 * rise)) else {
                return true;
            };
            self.insert_riser(edge, moving, own.faces[0], step_origin(body, own, self.feature));
        }
        true
    }

    /// Tangent faces that move alike stay tangent. Otherwise they come to cross at an angle, or part.
    pub fn prepare_smooth_edge(
        &mut self,
        body: &Body,
        edge: EdgeIx,
        source: EdgeId,
        steps: Steps,
        feature: FeatureId,
    ) -> Result<(), Failure> {
        let (own, sides) = (&body[source], self.sides(edge));
        let ([left, right], simpler) = (sides.map(|face| &self.faces[face].moving), self.by_simplicity(sides)[0]);
        let screw = left.screw().or(right.screw()).copied();
        let keeps_up = match screw {
            Some(screw) => [left, right]
                .into_iter()
                .zip(own.faces)
                .all(|(moving, face)| moving.screw().is_some() || screw.preserves(body, &body[face])),
            None => {
                !left.is_replaced()
                    && !right.is_replaced()
                    && samples(own).iter().all(|point| left.keeps_pace_with(right, point))
            }
        };
        if keeps_up {
            let curve = freeform::longer_curve(&own.curve, own.range, EXTENSION * self.reach);
            let surface = self.faces[simpler].moving.surface().clone();
            self.edges[edge].guide = Some(Arc::new(Guide { screw, ..Guide::new(curve, own.range, surface) }));
            return Ok(());
        }
        let apart = || Failure::new(Cause::Apart, own.faces, own.midpoint());
        if screw.is_some() || [left, right].iter().any(|own| own.is_tilting() || own.is_replaced()) {
            return Err(apart());
        }
        // At x across the edge the faces stand at travel − curvature · x²/2. They cross on the more curved one.
        let rise = left.travel(&own.midpoint()) - right.travel(&own.midpoint());
        let lean = |t: f64| {
            let (point, tangent) = own.curve.first(t);
            let rightward = tangent.cross(&self.normal(simpler, &point)).try_normalize(0.0)?;
            let [on_left, on_right] = [left, right].map(|moving| moving.curvature(&point, &rightward));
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
                let surface = self.step_surface(own, self.faces[simpler].moving.surface()).ok_or_else(apart)?;
                let higher = own.faces[usize::from(rise < 0.0)];
                // It looks to the right if the left face rises.
                let rightward = self.edges[edge].heading.cross(&self.normal(sides[0], &own.midpoint()));
                let looks_right = surface.foot(&own.midpoint(), None).normal.dot(&rightward) > 0.0;
                let moving = MovingSurface::still(surface, if looks_right == (rise > 0.0) { 1.0 } else { -1.0 });
                self.insert_riser(edge, moving, higher, step_origin(body, own, feature));
            }
        }
        Ok(())
    }

    pub fn step_surface(&self, edge: &Edge, surface: &Surface) -> Option<Surface> {
        freeform::along_normals(&edge.curve, edge.range, surface, 1.1 * self.reach)
    }

    /// Doubles an edge and puts a face of no width between the two.
    pub fn insert_riser(&mut self, edge: EdgeIx, mut moving: MovingSurface, source: FaceId, origin: Origin) {
        let (copy, [_, right], mut ends) = (self.edges[edge].clone(), self.sides(edge), self.ends(edge));
        moving.extend(EXTENSION * self.reach);
        let (riser, back, is_ring) = (self.faces.next_id(), edge.backward(), self.is_ring(edge));
        self.faces.push(FrontFace { moving, source, origin, given: origin, riser: true, step: true, whole: false });
        for end in ends {
            self.vertices[end].source = None;
        }
        if is_ring {
            ends = [self.vertices.push(FrontVertex { half: self.halves.next_id(), ..self.vertices[ends[0]] }); 2];
        }
        let forward = self.add_edge(copy, [riser, right], ends);
        if !is_ring {
            self.insert_before(forward.twin(), back);
            self.unlink(back);
            self.link(back, forward);
            self.link(forward, back);
        }
        self.halves[back].face = riser;
    }
}

pub fn is_step(origin: &Origin, feature: FeatureId) -> bool {
    origin.feature == feature && matches!(origin.role, Role::Derived { part: STEP, .. })
}

pub fn step_origin(body: &Body, edge: &Edge, feature: FeatureId) -> Origin {
    Origin::derived(feature, STEP, edge.faces.iter().filter_map(|&face| Some(body.face(face)?.origin)))
}
