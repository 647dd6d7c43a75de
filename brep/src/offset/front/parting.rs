//! Faces that cease to meet part of the way along their motion, and are bridged from that moment on.

use broach_kernel::{Curve, Frame, Interval, Vector, circumcentre};

use super::index::{EdgeIx, HalfIx, VertexIx};
use super::topology::{Front, STEP, Stuck};
use crate::Origin;
use crate::offset::error::GATHER;
use crate::offset::freeform;
use crate::offset::motion::{Motion, MovingSurface};

/// Faces about to part have come this near to touching. The angle falls as the root of the time that is left.
const TOUCHING: f64 = 0.06;

impl Front {
    /// Bridges the faces at the `lost` vertices, on the way to the time `end`. False if none could be.
    pub fn bridge_lost(&mut self, lost: &[VertexIx], end: f64) -> Result<bool, Stuck> {
        let halves: Vec<HalfIx> = lost.iter().map(|&vertex| self.vertices[vertex].half).collect();
        let mut edges: Vec<EdgeIx> = halves.iter().flat_map(|&half| self.fan(half)).map(HalfIx::edge).collect();
        edges.sort_unstable();
        edges.dedup();
        let knives = edges.into_iter().filter(|&edge| self.bridge_knife_edge(edge, false).is_some()).count();
        if knives > 0 {
            self.gather_vertices();
            return self.split_vertices(end).map(|()| true);
        }
        let mut any = false;
        for half in halves {
            let vertex = self.halves[half].start;
            if let Some(tree) = self.bridging_tree(vertex, end, true) {
                self.grow(vertex, &tree);
                self.gather_vertices();
                any = true;
            }
        }
        Ok(any)
    }

    /// Where two faces have come to touch all along their edge, puts a face along their normals between them. It
    /// `is_turned` over if they are about to pass through each other and not to part.
    pub fn bridge_knife_edge(&mut self, edge: EdgeIx, is_turned: bool) -> Option<()> {
        let (sides, curve) = (self.sides(edge), self.line_or_circle(edge)?);
        let [left, right] = sides.map(|face| &self.faces[face].moving);
        let speed = 0.5 * (left.offset()? + right.offset()?);
        let touches = |t: f64| {
            let [one, other] = [left, right].map(|face| face.gap(&curve.0.point(t), self.time, &mut None));
            one.zip(other).is_some_and(|(a, b)| a.0.abs().max(b.0.abs()) < GATHER && (a.1 + b.1).norm() < TOUCHING)
        };
        [0.1, 0.5, 0.8].into_iter().all(|share| touches(curve.1.at(share))).then_some(())?;
        let (middle, tangent) = curve.0.first(curve.1.middle());
        let surface = freeform::along_normals(&curve.0, curve.1, left.surface(), 1.1 * self.reach)?;
        let outward =
            tangent.cross(&self.normal(sides[0], &middle)) * if is_turned == (speed < 0.0) { 1.0 } else { -1.0 };
        let sense = surface.foot(&middle, None).normal.dot(&outward).signum();
        // It moves as they do, and so was further back when they started.
        let at_start = surface.is_analytic().then(|| surface.offset(-speed * self.time * sense))??;
        let moving = MovingSurface::still(at_start, sense).moving(&Motion::Offset(speed))?;
        let origin = Origin::derived(self.feature, STEP, sides.map(|face| self.faces[face].given));
        self.edges[edge].guide = None;
        if is_turned {
            self.edges[edge].born = f64::INFINITY;
        }
        self.insert_riser(edge, moving, self.faces[sides[0]].source, origin);
        Some(())
    }

    /// The line or circle through an edge's ends and middle, with a range about the middle.
    fn line_or_circle(&self, edge: EdgeIx) -> Option<(Curve, Interval)> {
        let ([from, to], middle) = (self.end_points(edge), self.edges[edge].middle);
        let (back, ahead): (Vector, Vector) = (from - middle, to - middle);
        let (centre, axis) = match ahead.cross(&back) {
            _ if self.is_closed(edge) => (middle + back * 0.5, self.edges[edge].heading.cross(&back)),
            axis if axis.norm() < GATHER * GATHER * (to - from).norm() => return Some(Curve::segment(from, to)),
            axis => (circumcentre([from, middle, to]), axis),
        };
        let radius = (middle - centre).norm();
        let half = back.norm() / (2.0 * radius);
        Some((Curve::Circle { frame: Frame::new(centre, axis, middle - centre)?, radius }, Interval::new(-half, half)))
    }
}
