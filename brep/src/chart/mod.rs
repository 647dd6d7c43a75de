//! Faces in the parameters of their surfaces: derived from the curves in space, and cached.

mod inside;
mod regions;
#[cfg(test)]
mod tests;
mod trace;

use broach_kernel::tolerance::measured;
use broach_kernel::{Aabb, Interval, Point, Surface, Uv, UvBox};
use smallvec::SmallVec;

pub(crate) use self::inside::{base, indicator};
pub use self::inside::{encloses, signed_area};
pub use self::regions::group_loops;
pub use self::trace::{Path, Step, Trace};
use crate::{Body, Coedge, EdgeId, Face, Loop};

/// Where a point of a face's surface lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InFace {
    Inside,
    On(EdgeId),
    Outside,
}

impl Body {
    pub fn path(&self, coedge: Coedge) -> Path {
        let edge = &self[coedge.edge];
        let tolerance = edge.ends.iter().fold(edge.tolerance, |widest, &end| widest.max(self[end].tolerance));
        Path { curve: edge.curve.clone(), range: edge.range, reversed: coedge.reversed, tolerance }
    }

    /// The trace of one of the face's loops; its paths are the loop's coedges.
    pub fn trace<'a>(&self, face: &Face, ring: &'a Loop) -> &'a Trace {
        ring.trace.get_or_init(|| {
            Trace::new(&face.surface, face.reversed, ring.coedges.iter().map(|&c| self.path(c)).collect())
        })
    }

    pub fn traces<'a>(&'a self, face: &'a Face) -> impl Iterator<Item = &'a Trace> {
        face.loops().map(move |ring| self.trace(face, ring))
    }

    /// Whether the point with the parameters `uv` is in the face. On the rim the answer may be either.
    pub fn face_holds(&self, face: &Face, uv: Uv) -> bool {
        let traces: SmallVec<[_; 8]> = match &face.surface {
            // On a plane only the loops round the point count.
            Surface::Plane { .. } => {
                face.loops_near(Aabb::of_point(face.surface.point(uv))).map(|ring| self.trace(face, ring)).collect()
            }
            _ => self.traces(face).collect(),
        };
        encloses(&face.surface, &traces, uv)
    }

    /// An edge of the face that passes within `tolerance` of the point, or within its own where that is a measured gap.
    pub fn edge_at(&self, face: &Face, point: &Point, tolerance: f64) -> Option<EdgeId> {
        let around = Aabb::of_point(*point).grown(tolerance);
        let mut near = face.loops_near(around).flat_map(|ring| ring.coedges.iter()).map(|coedge| coedge.edge);
        near.find(|&id| {
            let edge = &self[id];
            edge.bounds.overlaps(&around) && edge.gap(point) <= tolerance.max(measured(edge.tolerance))
        })
    }

    /// Where the foot of `point` on the face's surface lies.
    pub fn locate_in_face(&self, face: &Face, point: &Point, tolerance: f64) -> InFace {
        match self.edge_at(face, point, tolerance) {
            Some(edge) => InFace::On(edge),
            None if self.face_holds(face, face.surface.invert(point)) => InFace::Inside,
            None => InFace::Outside,
        }
    }

    /// A finite box of parameters round the face. It reaches the poles that the face holds, and is one period long
    /// where the face goes all the way round.
    pub fn uv_bounds(&self, face: &Face) -> UvBox {
        let (surface, traces) = (&face.surface, self.traces(face).collect::<SmallVec<[_; 8]>>());
        let (domain, periods) = (surface.domain(), surface.periods());
        let is_outer = |trace: &&&Trace| trace.winding == [0, 0] && inside::signed_area(surface, &[trace]) > 0.0;
        let winds = |axis: usize| traces.iter().any(|trace| trace.winding[axis] != 0);
        let mut bounds = traces.iter().fold(UvBox::EMPTY, |all, trace| all.union(trace.bounds));
        if periods == [None; 2] {
            return bounds;
        } else if let Some(outer) = traces.iter().find(is_outer) {
            bounds = outer.bounds;
        } else if !winds(0) && !winds(1) {
            return if domain.v.length().is_finite() { domain } else { bounds };
        } else if let [Some(_), Some(_)] = periods {
            // A band on a torus reaches from the loop that has it on the high side to the next copy of the other.
            let across = usize::from(winds(0));
            let rim =
                |turn: i32| traces.iter().find(|trace| trace.turn() == turn).map(|trace| trace.bounds.along(across));
            let band = match (rim(1), rim(-1), winds(0) != winds(1)) {
                (Some(low), Some(high), true) => {
                    let shift = f64::from(inside::base(
                        surface,
                        &traces.iter().copied().filter(|t| t.turn() != 0).collect::<Vec<_>>(),
                    ));
                    Interval::new(low.low, high.high + shift * domain.along(across).length())
                }
                _ => domain.along(across),
            };
            bounds = if across == 1 { UvBox::new(domain.u, band) } else { UvBox::new(band, domain.v) };
        } else {
            let turn: i32 = traces.iter().map(|trace| trace.turn()).sum();
            for pole in surface.poles().iter().filter(|pole| turn != 0 && pole.high == (turn > 0)) {
                let mut corner = bounds.at(0.0, 0.0);
                corner[pole.axis] = pole.value;
                bounds = bounds.including(corner);
            }
        }
        let [u, v] = [0, 1].map(|axis| match periods[axis] {
            Some(period) if winds(axis) || bounds.along(axis).length() > period => domain.along(axis),
            Some(_) => bounds.along(axis),
            None => bounds.along(axis).intersection(domain.along(axis)),
        });
        UvBox::new(u, v)
    }
}
