//! The curves in which the surfaces of two faces meet, and their stretches between the nodes.

use broach_kernel::intersect::{self, Patch, Scope, Sections, Shared, coincide};
use broach_kernel::tolerance::FIT;
use broach_kernel::{Curve, GeometryError, Interval, Point, Surface};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::index::{EdgeIx, FaceIx, NodeIx, Side};
use super::nodes::node_at;
use super::scene::{LocalFace, SAMPLE, Scene, is_clear_of};
use crate::chart::InFace;
use crate::local::crossing_direction;
use crate::parallel::map_all;
use crate::{Edge, Error};

/// Fewer pairs of faces than this are quicker on one thread, unless they must be marched.
const PARALLEL_PAIRS: usize = 128;
const PARALLEL_MARCHES: usize = 8;
/// A node in contact with two faces lies off their section by its gap over the sine of their angle. Beyond this many
/// gaps it is another point.
pub(super) const FURTHEST_NODE: f64 = 30.0;
/// A section that passes a node within this share of the faces' size may have crossed a rim there.
const CLOSE_PASS: f64 = 0.01;

pub(super) const LEAVES_FACE: &str = "their intersection leaves a face between its points of contact";

/// A face of the target and a face of a tool.
pub(super) struct Pair {
    pub faces: [FaceIx; 2],
    pub relation: Relation,
    pub sections: Sections,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relation {
    Coincident,
    Solved,
    /// Two planes: their line matters only if it has nodes to run between.
    Planes,
    /// To be marched, once the points and edges that they share are known.
    General,
}

/// What the contacts of their edges say of a pair of faces.
#[derive(Default)]
struct Meeting {
    nodes: SmallVec<[NodeIx; 4]>,
    /// Local edges of one that lie in the other's surface.
    edges: SmallVec<[EdgeIx; 2]>,
}

/// A part of a section curve between neighbouring nodes, or a whole closed one with none.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub faces: [FaceIx; 2],
    pub curve: &'a Curve,
    pub range: Interval,
    pub ends: Option<[NodeIx; 2]>,
}

impl Stretch<'_> {
    /// Whether it lies in one of its two faces. Along the face's rim this may say either.
    pub fn lies_in(&self, scene: &Scene, side: usize) -> bool {
        let (face, point) = (&scene.faces[self.faces[side]], self.curve.point(self.range.at(SAMPLE)));
        // A conic may be on the other nappe of a cone.
        let is_on = || {
            !matches!(face.surface(), Surface::Cone { .. })
                || face.surface().gap(&point) <= FURTHEST_NODE * scene.tolerance.max(FIT)
        };
        face.holds(&point, scene.tolerance) && is_on()
    }

    /// Whether the curve is plainly in both faces on one side of `t` and out of one on the other, with no cut there.
    /// A graze of two crossings that was taken for one touch can lie off both their sections.
    fn leaves_faces_at(&self, scene: &Scene, t: f64, cuts: impl Iterator<Item = f64> + Clone, passed: &[f64]) -> bool {
        let period = self.curve.period().filter(|&period| self.range.length() >= period);
        let distance =
            |way: f64, other: f64| period.map_or(way * (other - t), |period| (way * (other - t)).rem_euclid(period));
        let is_inside = |way: f64| {
            let limit = period.unwrap_or(distance(way, if way > 0.0 { self.range.high } else { self.range.low }));
            let to_cut = cuts.clone().map(|cut| distance(way, cut)).filter(|&far| far >= 0.0).fold(limit, f64::min);
            let reach =
                passed.iter().map(|&other| distance(way, other)).filter(|&far| far > 0.0).fold(to_cut, f64::min);
            let point = self.curve.point(t + way * SAMPLE * reach);
            let places = self
                .faces
                .map(|face| &scene.faces[face])
                .map(|local| local.body.locate_in_face(local.face, &point, FURTHEST_NODE * scene.tolerance));
            if places.contains(&InFace::Outside) {
                Some(false)
            } else {
                (places == [InFace::Inside; 2]).then_some(true)
            }
        };
        is_inside(-1.0).zip(is_inside(1.0)).is_some_and(|(before, after)| before != after)
    }
}

fn scope<'a>(scene: &Scene, faces: [FaceIx; 2]) -> Scope<'a> {
    let [a, b] = faces.map(|face| scene.faces[face].face.bounds);
    Scope { region: a.intersection(&b), tolerance: scene.tolerance, points: &[], curves: &[] }
}

/// The pairs of faces that may meet, with all that closed forms tell of them.
pub(super) fn exact(scene: &Scene) -> Vec<Pair> {
    let mut candidates = Vec::new();
    for (b, tool) in scene.faces.entries().filter(|(_, local)| local.side == Side::Tool) {
        let may_meet = |&&a: &&FaceIx| {
            let target = &scene.faces[a];
            let common = target.face.bounds.intersection(&tool.face.bounds);
            scene.rules.coincidences.has([target, tool].map(LocalFace::key))
                || (!common.is_empty()
                    && !is_clear_of(&common, target.surface())
                    && !is_clear_of(&common, tool.surface()))
        };
        candidates.extend(
            scene.face_trees[Side::Target as usize].overlapping(tool.face.bounds).filter(may_meet).map(|&a| [a, b]),
        );
    }
    for (a, rivals) in scene.rivals.entries() {
        candidates.extend(rivals.iter().filter(|&&b| a < b).map(|&b| [a, b]));
    }
    map_all(&candidates, PARALLEL_PAIRS, |&faces| {
        let ([a, b], scope) = (faces.map(|face| scene.faces[face].face), scope(scene, faces));
        let smaller = if a.bounds.size().sum() < b.bounds.size().sum() { a.bounds } else { b.bounds };
        let (relation, sections) = match [&a.surface, &b.surface] {
            [a, b]
                if coincide(a, b, &smaller, scene.tolerance)
                    || scene.rules.coincidences.has(faces.map(|face| scene.faces[face].key())) =>
            {
                (Relation::Coincident, Sections::default())
            }
            [Surface::Plane { .. }, Surface::Plane { .. }] => (Relation::Planes, Sections::default()),
            _ if scene.is_known(faces) => (Relation::Solved, Sections::default()),
            surfaces => match intersect::closed_form(surfaces, &scope) {
                Some(sections) => (Relation::Solved, sections),
                None => (Relation::General, intersect::special(surfaces, &scope)),
            },
        };
        Pair { faces, relation, sections }
    })
}

/// Where two faces are tangent, a line or circle of contact is only known to lie somewhere in a strip. If an edge of
/// one runs along that strip, it is the section.
pub(super) fn follow_edges(scene: &Scene, pair: &mut Pair) {
    let surfaces = pair.faces.map(|face| scene.faces[face].surface());
    for (curve, range) in &mut pair.sections.curves {
        let middle = curve.point(range.middle());
        let [a, b] = surfaces.map(|surface| surface.foot(&middle, None).normal);
        if !matches!(curve, Curve::Line { .. } | Curve::Circle { .. }) || crossing_direction(&a, &b).is_some() {
            continue;
        }
        let is_circle = curve.period().is_some();
        let in_place_of = |edge: &Edge| {
            let whole = edge.curve.domain();
            let mut feet = [0.0, 0.3, 0.6, 1.0]
                .iter()
                .map(|&share| curve.point(range.at(share)))
                .map(|point| (point, edge.curve.foot(&point, whole)));
            let on_both = |point: Point| surfaces.iter().all(|surface| surface.gap(&point) <= scene.tolerance);
            let is_apart = feet.clone().any(|(point, foot)| (foot - point).norm() > scene.tolerance);
            (is_apart && feet.all(|(point, foot)| on_both(foot) && on_both(point.lerp(&foot, 0.5)))).then(|| {
                let ends = [range.low, range.high].map(|t| edge.curve.closest(&curve.point(t), whole));
                (edge.curve.clone(), if is_circle { whole } else { Interval::spanning(ends) })
            })
        };
        let near = scene.edge_tree.overlapping(curve.bounds(*range).grown(FURTHEST_NODE * scene.tolerance));
        let shared: SmallVec<[_; 4]> = near
            .map(|&index| &scene.edges[index])
            .filter(|local| {
                std::mem::discriminant(&local.edge.curve) == std::mem::discriminant(curve)
                    && (0..2)
                        .any(|i| local.faces.contains(&pair.faces[i]) && local.lies_in.contains(&pair.faces[1 - i]))
            })
            .collect();
        let is_had = shared.iter().any(|local| curve.gap(&local.edge.midpoint(), *range) <= 0.5 * scene.tolerance);
        if let Some(found) = shared.iter().filter(|_| !is_had).find_map(|local| in_place_of(local.edge)) {
            (*curve, *range) = found;
        }
    }
}

/// Makes nodes of the pair's singular points that lie in both faces. Returns whether there are any.
pub(super) fn add_nodes(scene: &mut Scene, pair: &Pair) -> bool {
    let mut added = false;
    for point in &pair.sections.nodes {
        if pair.faces.iter().all(|&face| scene.reaches(face, point, scene.tolerance)) {
            let node = node_at(scene, *point, 0.0, None);
            pair.faces.into_iter().for_each(|face| scene.nodes[node].add_face(face));
            added = true;
        }
    }
    added
}

/// Finds the remaining sections, and cuts all at the nodes.
pub(super) fn complete<'a>(scene: &mut Scene, pairs: &'a mut [Pair]) -> Result<Vec<Stretch<'a>>, Error> {
    let mut met = meetings(scene);
    let general: Vec<usize> = (0..pairs.len()).filter(|&index| pairs[index].relation == Relation::General).collect();
    let marched =
        map_all(&general, PARALLEL_MARCHES, |&index| march(scene, &pairs[index], met.get(&pairs[index].faces)));
    let mut has_new_nodes = false;
    for (index, sections) in general.into_iter().zip(marched) {
        let sections = sections?;
        pairs[index].sections.curves.extend(sections.curves);
        pairs[index].sections.nodes = sections.nodes;
        has_new_nodes |= add_nodes(scene, &pairs[index]);
    }
    if has_new_nodes {
        met = meetings(scene);
    }
    let nodes = |pair: &Pair| met.get(&pair.faces).map_or(&[][..], |meeting| &meeting.nodes);
    for pair in pairs.iter_mut().filter(|pair| pair.relation == Relation::Planes && nodes(pair).len() > 1) {
        let surfaces = pair.faces.map(|face| scene.faces[face].surface());
        pair.sections = intersect::closed_form(surfaces, &scope(scene, pair.faces)).unwrap_or_default();
    }
    let curves: Vec<_> =
        pairs.iter().flat_map(|pair| pair.sections.curves.iter().map(move |curve| (pair, curve))).collect();
    let cut = map_all(&curves, PARALLEL_PAIRS, |&(pair, (curve, range))| {
        stretches(scene, pair.faces, curve, *range, nodes(pair))
    });
    let mut all = Vec::with_capacity(cut.len());
    for stretches in cut {
        all.extend(stretches?);
    }
    Ok(all)
}

fn meetings(scene: &Scene) -> FxHashMap<[FaceIx; 2], Meeting> {
    let mut meetings: FxHashMap<_, Meeting> = FxHashMap::default();
    for (index, node) in scene.nodes.entries() {
        let on = |side| node.faces.iter().copied().filter(move |&face| scene.faces[face].side == side);
        for pair in on(Side::Tool).flat_map(|b| on(Side::Target).map(move |a| [a, b])) {
            meetings.entry(pair).or_default().nodes.push(index);
        }
        for &a in &node.faces {
            for &b in scene.rivals_of(a).iter().filter(|&&b| a < b && node.faces.contains(&b)) {
                meetings.entry([a, b]).or_default().nodes.push(index);
            }
        }
    }
    for (index, edge) in scene.edges.entries() {
        for (&own, &other) in edge.lies_in.iter().flat_map(|other| edge.faces.iter().map(move |own| (own, other))) {
            meetings.entry([own.min(other), own.max(other)]).or_default().edges.push(index);
        }
        if let [a, b] = edge.faces[..]
            && scene.rivals_of(a).contains(&b)
        {
            meetings.entry([a, b]).or_default().edges.push(index);
        }
    }
    meetings
}

fn march(scene: &Scene, pair: &Pair, meeting: Option<&Meeting>) -> Result<Sections, Error> {
    scene.control.check()?;
    let (nodes, edges) = meeting.map_or((&[][..], &[][..]), |meeting| (&meeting.nodes, &meeting.edges));
    let points: Vec<Point> = nodes.iter().map(|&node| scene.nodes[node].point).collect();
    let along_edges = edges.iter().map(|&index| {
        let edge = scene.edges[index].edge;
        Shared { curve: &edge.curve, range: edge.range, tolerance: scene.edge_tolerance(index) }
    });
    let special =
        pair.sections.curves.iter().map(|(curve, range)| Shared { curve, range: *range, tolerance: scene.tolerance });
    let curves: Vec<Shared> = along_edges.chain(special).collect();
    let patches =
        pair.faces.map(|face| Patch { surface: scene.faces[face].surface(), uv: scene.faces[face].uv_bounds() });
    let scope = Scope { points: &points, curves: &curves, ..scope(scene, pair.faces) };
    // A branch that is lost outside the faces comes back into them, if at all, at a node.
    let matters =
        |point: &Point| pair.faces.iter().all(|&face| scene.reaches(face, point, FURTHEST_NODE * scene.tolerance));
    intersect::traced_where(patches, &scope, &matters).map_err(|error| {
        let near = if let GeometryError::NoConvergence { near, .. } = error { near } else { scope.region.centre() };
        scene.fault("their intersection could not be followed", near, pair.faces)
    })
}

fn stretches<'a>(
    scene: &Scene,
    faces: [FaceIx; 2],
    curve: &'a Curve,
    range: Interval,
    nodes: &[NodeIx],
) -> Result<SmallVec<[Stretch<'a>; 2]>, Error> {
    // Where it passes a node that is not on it; and that node, if the faces stay in contact from there to the curve.
    let mut passed: SmallVec<[(f64, Option<NodeIx>); 2]> = SmallVec::new();
    let size = faces.iter().fold(f64::INFINITY, |least, &face| least.min(scene.faces[face].face.bounds.diagonal()));
    let on_curve = |&index: &NodeIx| {
        let node = &scene.nodes[index];
        let t = curve.closest(&node.point, range);
        let (miss, tolerance) = ((curve.point(t) - node.point).norm(), scene.tolerance.max(node.gap).max(node.play));
        let feet = |point: &Point| faces.map(|face| scene.faces[face].surface().foot(point, None));
        let is_explained = || {
            let [a, b] = feet(&node.point);
            (miss - 2.0 * scene.tolerance.max(node.gap).max(FIT)) * a.normal.cross(&b.normal).norm()
                <= 2.0 * (a.gap() + b.gap())
        };
        let is_in_zone =
            || feet(&node.point.lerp(&curve.point(t), 0.5)).iter().all(|foot| foot.gap() <= 2.0 * tolerance);
        let is_on =
            miss <= scene.tolerance.max(node.gap) || (miss <= FURTHEST_NODE * tolerance.max(FIT) && is_explained());
        passed.extend((!is_on && miss <= CLOSE_PASS * size).then(|| (t, is_in_zone().then_some(index))));
        is_on.then_some((t, index, miss))
    };
    let beside: SmallVec<[(f64, NodeIx, f64); 4]> = nodes.iter().filter_map(on_curve).collect();
    // Of nodes side by side, the curve passes through the nearest.
    let is_nearest = |&&(t, _, miss): &&(f64, NodeIx, f64)| {
        miss <= scene.tolerance
            || beside.iter().all(|other| other.2 >= miss || (curve.point(other.0) - curve.point(t)).norm() > miss)
    };
    let mut cuts: SmallVec<[(f64, NodeIx); 4]> =
        beside.iter().filter(is_nearest).map(|&(t, node, _)| (t, node)).collect();
    let whole = Stretch { faces, curve, range, ends: None };
    let places: SmallVec<[f64; 2]> = passed.iter().map(|pass| pass.0).collect();
    for (t, node) in passed {
        if whole.leaves_faces_at(scene, t, cuts.iter().map(|cut| cut.0), &places) {
            cuts.push((t, node.ok_or_else(|| scene.fault(LEAVES_FACE, curve.point(t), faces))?));
        }
    }
    cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
    match (curve.period().filter(|&period| range.length() >= period), cuts.first().copied()) {
        (Some(_), None) => return Ok(smallvec![whole]),
        (Some(period), Some((t, node))) => cuts.push((t + period, node)),
        _ => {}
    }
    let spans = cuts.windows(2).filter(|pair| pair[1].0 > pair[0].0);
    let between = |pair: &[(f64, NodeIx)]| Stretch {
        range: Interval::new(pair[0].0, pair[1].0),
        ends: Some([pair[0].1, pair[1].1]),
        ..whole
    };
    Ok(spans.map(between).collect())
}
