//! Checks that a body is a solid, over the whole of it or only where an operation worked.

mod crossing;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Point, Surface, Uv};
use rayon::prelude::*;
use smallvec::SmallVec;

pub use self::crossing::{Crossing, crossing_pairs, crossings};
pub(crate) use self::crossing::{crossing_between, edge_crossing};
use crate::chart::group_loops;
use crate::measure::PARALLEL_FACES;
use crate::partition::Partition;
use crate::{Body, BoxTree, Coedge, Containment, Edge, EdgeId, Error, Face, FaceId, FaceLabel, Loop};

/// Tolerances were measured at other samples than those tested here, and an edge and its face may each be a fit.
const LEEWAY: f64 = 4.0;
/// Where each smooth piece of an edge is tested: off the round shares at which fits are exact.
const SAMPLES: [f64; 2] = [0.27, 0.79];
/// A long spline is tested at no more pieces than this.
const MOST_PIECES: usize = 12;

fn fault(cause: impl Into<String>, near: Point, faces: &[&Face]) -> Result<(), Error> {
    Err(Error::Unsound { cause: cause.into(), near, faces: faces.iter().copied().map(FaceLabel::from).collect() })
}

/// Checks every face as [`faces`] and [`loops`] do, and that each shell holds material or is a void in another.
pub fn body(body: &Body) -> Result<(), Error> {
    let all: Vec<_> = body.faces().map(|(id, _)| id).collect();
    faces(body, &all)?;
    loops(body, &all)?;
    match &body.shells()[..] {
        [shell] if body.shell_volume(shell) > 0.0 => Ok(()),
        [shell] => fault("the shell is inside out or flat", body.point_on_shell(shell), &[]),
        _ => check_lumps(body),
    }
}

/// No lump may lie in the material of another.
fn check_lumps(body: &Body) -> Result<(), Error> {
    let lumps = body.lumps()?;
    let tree: BoxTree<usize> = lumps.iter().enumerate().map(|(i, lump)| (body.bounds_of(&lump.outer), i)).collect();
    let mut solids = vec![None; lumps.len()];
    for (i, lump) in lumps.iter().enumerate() {
        let point = body.point_on_shell(&lump.outer);
        for &other in tree.overlapping(Aabb::of_point(point)).filter(|&&other| other != i) {
            let solid = solids[other].get_or_insert_with(|| body.extract(lumps[other].faces()));
            if solid.classify(&point) == Ok(Containment::Inside) {
                return fault("one lump lies within another", point, &[]);
            }
        }
    }
    Ok(())
}

/// Checks that each edge of these faces has a face on its other side, ends at its vertices and lies on the surface,
/// and that the loops of each face bound one region.
pub fn faces(body: &Body, faces: &[FaceId]) -> Result<(), Error> {
    each(body, faces, &|face| check_face(body, face, None))
}

/// Checks only that the loops of each of these faces bound one region, for a caller that has measured the edges.
pub fn regions(body: &Body, faces: &[FaceId]) -> Result<(), Error> {
    each(body, faces, &|face| check_region(body, face, &face.loops().map(|ring| &**ring).collect::<SmallVec<[_; 4]>>()))
}

/// As [`faces`], but only for the edges that reach into `region`, so that a face of many loops costs little.
pub fn faces_within(body: &Body, faces: &[FaceId], region: Aabb) -> Result<(), Error> {
    each(body, faces, &|face| check_face(body, face, Some(region).filter(|region| !region.encloses(&face.bounds))))
}

/// Checks that the edges of each of these faces do not cross.
pub fn loops(body: &Body, faces: &[FaceId]) -> Result<(), Error> {
    each(body, faces, &|face| {
        crossing::loop_crossing(body, face).map_or(Ok(()), |near| fault("two edges cross", near, &[face]))
    })
}

/// Checks that none of these edges crosses another edge of one of its faces.
pub(crate) fn edges_uncrossed(body: &Body, edges: impl Iterator<Item = EdgeId>) -> Result<(), Error> {
    for (id, edge) in edges.map(|id| (id, &body[id])) {
        for face in edge.faces.map(|face| &body[face]) {
            let others = face.loops_near(edge.bounds).flat_map(|ring| &ring.coedges).map(|coedge| coedge.edge);
            let mut near = others.filter(|&other| other != id && body[other].bounds.overlaps(&edge.bounds));
            if let Some(point) = near.find_map(|other| crossing::edge_crossing(body, edge, &body[other])) {
                return fault("two edges cross", point, &[face]);
            }
        }
    }
    Ok(())
}

/// The first fault in the order of `faces`, on any number of threads.
fn each(body: &Body, faces: &[FaceId], check: &(dyn Fn(&Face) -> Result<(), Error> + Sync)) -> Result<(), Error> {
    let failure = |&id: &FaceId| check(&body[id]).err();
    let first = if faces.len() < PARALLEL_FACES {
        faces.iter().find_map(failure)
    } else {
        faces.par_iter().find_map_first(failure)
    };
    first.map_or(Ok(()), Err)
}

fn check_face(body: &Body, face: &Face, region: Option<Aabb>) -> Result<(), Error> {
    let region_or_all = region.unwrap_or(face.bounds);
    let loops: SmallVec<[&Loop; 4]> = face.loops_near(region_or_all).map(|ring| &**ring).collect();
    let coedges = loops.iter().flat_map(|ring| ring.coedges.iter());
    let edges: SmallVec<[EdgeId; 16]> =
        coedges.map(|coedge| coedge.edge).filter(|&edge| body[edge].bounds.overlaps(&region_or_all)).collect();
    for &edge in &edges {
        check_edge(body, &body[edge], face)?;
    }
    if region.is_none() { check_region(body, face, &loops) } else { Ok(()) }
}

fn check_edge(body: &Body, edge: &Edge, face: &Face) -> Result<(), Error> {
    if edge.faces.contains(&FaceId::NONE) {
        return fault("an edge has a face on one side only", edge.midpoint(), &[face]);
    }
    let length = edge.range.length();
    if !(length > 0.0 && length.is_finite()) || edge.curve.period().is_some_and(|period| length > period + RESOLUTION) {
        return fault("an edge has no length, or runs round more than once", body[edge.ends[0]].point, &[face]);
    }
    let ends = [edge.range.low, edge.range.high].map(|t| edge.curve.point(t));
    for (end, vertex) in ends.iter().zip(edge.ends.map(|end| &body[end])) {
        let gap = (end - vertex.point).norm();
        if gap.is_nan() || gap > LEEWAY * vertex.tolerance.max(edge.tolerance) {
            return fault(format!("an edge ends {gap:.3e} mm from its vertex"), vertex.point, &[face]);
        }
    }
    let mut points: SmallVec<[Point; 16]> = SmallVec::new();
    if let (Curve::Line { .. }, Surface::Plane { .. }) = (&edge.curve, &face.surface) {
        points.extend(ends);
    } else {
        let breaks = edge.curve.breaks(edge.range);
        let pieces = breaks.windows(2).step_by((breaks.len() - 1).div_ceil(MOST_PIECES));
        points.extend(pieces.flat_map(|pair| SAMPLES.map(|s| edge.curve.point(pair[0] + s * (pair[1] - pair[0])))));
    }
    let start: Option<Uv> = (!face.surface.is_analytic()).then(|| face.surface.invert(&ends[0]));
    let (allowed, mut hint) = (LEEWAY * edge.tolerance, start);
    for point in points {
        let near = face.surface.foot(&point, hint);
        let foot = if near.gap() <= allowed || hint.is_none() { near } else { face.surface.foot(&point, None) };
        if foot.distance.is_nan() || foot.gap() > allowed {
            return fault(format!("an edge lies {:.3e} mm off its surface", foot.gap()), point, &[face]);
        }
        hint = Some(foot.hint);
    }
    Ok(())
}

/// For each loop, the least index among those joined to it through shared vertices.
pub(crate) fn networks<'a>(body: &Body, loops: impl ExactSizeIterator<Item = &'a [Coedge]>) -> Vec<usize> {
    let count = loops.len();
    let visits = loops.enumerate().flat_map(|(i, ring)| ring.iter().map(move |&coedge| (body.start(coedge), i)));
    let (mut visits, mut joined) = (visits.collect::<Vec<_>>(), Partition::new(count));
    visits.sort_unstable();
    visits.windows(2).filter(|pair| pair[0].0 == pair[1].0).for_each(|pair| joined.join(pair[0].1, pair[1].1));
    (0..count).map(|i| joined.root(i)).collect()
}

fn check_region(body: &Body, face: &Face, loops: &[&Loop]) -> Result<(), Error> {
    let on_loop = |index: usize| loops[index].coedges.first().map_or(face.bounds.centre(), |c| body[c.edge].midpoint());
    if loops.is_empty() {
        let closed = face.surface.is_closed();
        return if closed { Ok(()) } else { fault("an open surface has no loop", face.bounds.centre(), &[face]) };
    }
    let traces: SmallVec<[_; 4]> = loops.iter().map(|ring| body.trace(face, ring)).collect();
    let networks = if loops.len() == 1 { vec![0] } else { networks(body, loops.iter().map(|ring| &ring.coedges[..])) };
    match group_loops(&face.surface, &traces, &networks) {
        Ok(regions) if regions.len() == 1 => Ok(()),
        Ok(regions) => fault("the loops of a face bound separate regions", on_loop(regions[1][0]), &[face]),
        Err(stray) => fault("a loop runs the wrong way or lies outside its face", on_loop(stray), &[face]),
    }
}

#[cfg(test)]
mod tests {
    use broach_kernel::{Frame, Transform, Vector};

    use super::*;
    use crate::{Builder, FeatureId, Origin, primitives};

    /// A cylinder of radius 2 and height 3, unless its wall is given another radius or sense.
    fn can(wall_radius: f64, wall_reversed: bool) -> Body {
        let (mut builder, origin) = (Builder::new(), Origin::default());
        let [bottom, top] = [0.0, 3.0].map(|z| Frame::WORLD.at(Point::new(0.0, 0.0, z)));
        let [low, high] = [bottom, top].map(|frame| builder.ring(Curve::Circle { frame, radius: 2.0 }));
        builder.face(Surface::Plane { frame: bottom }, true, [[Coedge::backward(low)]], origin);
        builder.face(Surface::Plane { frame: top }, false, [[Coedge::forward(high)]], origin);
        let wall = Surface::Cylinder { frame: bottom, radius: wall_radius };
        builder.face(wall, wall_reversed, [[Coedge::forward(low)], [Coedge::backward(high)]], origin);
        builder.finish().unwrap()
    }

    fn complaint(solid: &Body) -> String {
        body(solid).unwrap_err().to_string()
    }

    #[test]
    fn each_breakage_of_a_sound_solid_is_named() {
        assert_eq!(body(&can(2.0, false)), Ok(()));
        assert!(complaint(&can(2.001, false)).contains("1.000e-3 mm off its surface"));
        assert!(complaint(&can(2.0, true)).contains("runs the wrong way"));
        assert!(complaint(&can(2.0, false).inside_out()).contains("inside out"));
        assert!(complaint(&can(2.0, false).extract([FaceId::from(0)])).contains("one side only"));
    }

    #[test]
    fn solids_may_touch_but_not_cross() {
        let id = FeatureId::default();
        let at = |x: f64, y: f64, z: f64| Frame::WORLD.at(Point::new(x, y, z));
        let block = |frame: Frame| primitives::block(&frame, [4.0; 3], id).unwrap();
        let ball = |frame: Frame| primitives::sphere(&frame, 1.0, id).unwrap();
        let beside_block = |other: Body| {
            let mut builder = Builder::editing(&block(Frame::WORLD));
            builder.append(&other, &Transform::IDENTITY, false, &|origin| origin);
            crossings(&builder.finish().unwrap()).is_ok()
        };
        let diamond =
            |z: f64| block(Frame::new(Point::new(2.0, 2.0, z), Vector::new(1.0, 0.0, 1.0), Vector::y()).unwrap());
        assert!(
            [block(at(4.0, 4.0, 1.0)), ball(at(2.0, 2.0, 5.0)), ball(at(4.8, 4.8, 2.0)), diamond(4.0)]
                .map(beside_block)
                == [true; 4]
        );
        assert!(
            [block(at(3.0, 3.0, 3.0)), block(at(4.0, 0.0, 0.0)), ball(at(2.0, 2.0, 4.999)), diamond(3.999)]
                .map(beside_block)
                == [false; 4]
        );
    }

    #[test]
    fn a_hole_may_cross_the_rim_by_less_than_the_resolution_only() {
        let with_hole = |centre: f64, radius: f64| {
            let mut builder = Builder::new();
            let [rim, hole] = [(0.0, 2.0), (centre, radius)].map(|(y, radius)| {
                builder.ring(Curve::Circle { frame: Frame::WORLD.at(Point::new(0.0, y, 0.0)), radius })
            });
            let rings = [[Coedge::forward(rim)], [Coedge::backward(hole)]];
            let face = builder.face(Surface::Plane { frame: Frame::WORLD }, false, rings, Origin::default());
            loops(&builder.finish_sheet().unwrap(), &[face])
        };
        assert_eq!(with_hole(1.75 + 7e-7, 0.25), Ok(()));
        for (centre, radius) in [(1.75 + 1e-5, 0.25), (1.85, 0.25), (1.1, 1.0)] {
            assert!(with_hole(centre, radius).unwrap_err().to_string().contains("two edges cross"));
        }
    }

    #[test]
    fn a_void_belongs_to_the_innermost_lump_round_it() {
        let nest = |shells: &[(f64, f64, bool)]| {
            let mut builder = Builder::new();
            for &(scale, x, void) in shells {
                let by =
                    Transform::scaling(Point::new(0.0, 0.0, 1.5), scale).then(&Transform::translation(Vector::x() * x));
                builder.append(&can(2.0, false), &by, void, &|origin| origin);
            }
            builder.finish().unwrap()
        };
        let nested =
            nest(&[(1.0, 0.0, true), (4.0, 0.0, false), (2.0, 0.0, false), (3.0, 0.0, true), (1.0, 20.0, false)]);
        let volumes = nested.lumps().unwrap().into_iter().map(|lump| nested.extract(lump.faces()).measure().volume);
        let unit = 12.0 * std::f64::consts::PI;
        assert_eq!(volumes.map(|volume| (volume / unit).round()).collect::<Vec<_>>(), [37.0, 7.0, 1.0]);
        assert_eq!(body(&nested), Ok(()));
        assert!(complaint(&nest(&[(2.0, 0.0, false), (1.0, 0.0, false)])).contains("within another"));
        assert!(complaint(&nest(&[(2.0, 0.0, false), (1.0, 20.0, true)])).contains("inside out"));
    }
}
