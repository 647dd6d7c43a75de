//! The points at which the edges of each operand meet the other.
//!
//! One contact is often found several times, from different edges and faces. The steepest crossing locates it best,
//! so those are taken first; a later one falls to an existing node if the edge stays in contact all the way there.

use broach_kernel::intersect::{Hit, curve_hits, curve_surface};
use broach_kernel::solve::Newton;
use broach_kernel::tolerance::{CONVERGED, FIT, measured};
use broach_kernel::{Curve, Interval, Point};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::index::{EdgeIx, FaceIx, NodeIx, Side};
use super::nodes::{cut_edge, node_at, place_loose_vertex, place_on_edge, place_on_edges};
use super::scene::{LocalEdge, Scene, is_clear_of};
use super::sections::{Pair, add_nodes, follow_edges};
use super::twins;
use crate::local::crossing_direction;
use crate::parallel::map_all;
use crate::{Edge, Error};

/// Fewer edges than this are quicker on one thread.
const PARALLEL_EDGES: usize = 192;
/// An edge that meets a face at a smaller sine grazes it: it is in contact for a hundred tolerances or more.
const GRAZING: f64 = 1e-2;
/// A crossing with a section is taken as if it had at least this sine, and so before the grazes that it stands for.
const ACROSS_SECTION: f64 = GRAZING / 10.0;
/// The share of an edge within which the end of a stretch in contact is uncertain, as it parts to the third order.
const PARTING_ZONE: f64 = 0.02;

#[derive(Clone, Copy)]
enum Obstacle<'a> {
    Face(FaceIx),
    Edge(EdgeIx),
    /// This face, and its section with one of the edge's.
    Section(FaceIx, &'a (Curve, Interval)),
}

#[derive(Clone, Copy)]
struct Contact<'a> {
    edge: EdgeIx,
    t: f64,
    point: Point,
    sine: f64,
    /// See [`Hit::is_parting`].
    is_parting: bool,
    with: Obstacle<'a>,
}

#[derive(Default)]
struct Findings {
    contacts: SmallVec<[Contact<'static>; 2]>,
    lies_in: SmallVec<[FaceIx; 2]>,
}

pub(super) fn find(scene: &mut Scene, pairs: &mut [Pair]) -> Result<(), Error> {
    if scene.widest_gap() > 0.0 {
        twins::find(scene);
    }
    let near: Vec<EdgeIx> = scene.edges.ids().filter(|&edge| scene.edges[edge].is_near).collect();
    let findings =
        map_all(&near, PARALLEL_EDGES, |&edge| scene.control.check().map(|()| against_other_operand(scene, edge)));
    let mut contacts: Vec<Contact> = Vec::new();
    for (edge, found) in near.into_iter().zip(findings) {
        let found = found?;
        scene.edges[edge].lies_in = found.lies_in;
        found.contacts.into_iter().for_each(|contact| contacts.push(contact));
    }
    for node in scene.nodes.ids() {
        if scene.nodes[node].is_near {
            place_on_edges(scene, node);
            place_loose_vertex(scene, node);
        }
    }
    let grazing = contacts.iter().filter(|contact| contact.sine < GRAZING && !contact.is_parting);
    let grazes: FxHashSet<(EdgeIx, FaceIx)> = grazing
        .filter_map(|contact| if let Obstacle::Face(face) = contact.with { Some((contact.edge, face)) } else { None })
        .collect();
    pairs.iter_mut().for_each(|pair| follow_edges(scene, pair));
    for pair in &*pairs {
        add_nodes(scene, pair);
        pair.sections.curves.iter().for_each(|curve| across_section(scene, pair.faces, curve, &grazes, &mut contacts));
    }
    contacts.sort_by(|a, b| b.sine.total_cmp(&a.sine));
    for contact in contacts {
        let node = absorbing_node(scene, &contact).unwrap_or_else(|| {
            let gap = scene.edges[contact.edge].gap;
            let node = node_at(scene, contact.point, gap, Some(contact.edge));
            cut_edge(scene, contact.edge, contact.t, node);
            node
        });
        match contact.with {
            Obstacle::Face(face) | Obstacle::Section(face, _) => scene.nodes[node].add_face(face),
            Obstacle::Edge(other) => {
                // The node may be as far from the contact as the edges from each other.
                let gaps = scene.edges[other].gap + scene.edges[contact.edge].gap;
                place_on_edge(scene, node, other, scene.tolerance.max(2.0 * gaps))
            }
        }
    }
    Ok(())
}

fn against_other_operand(scene: &Scene, index: EdgeIx) -> Findings {
    let (local, tolerance) = (&scene.edges[index], scene.edge_tolerance(index));
    let (edge, mut found) = (local.edge, Findings::default());
    let mut neighbours: SmallVec<[EdgeIx; 8]> = SmallVec::new();
    let rivals = local.faces.iter().flat_map(|&own| scene.rivals_of(own)).copied();
    let mut rivals: Vec<FaceIx> = rivals.filter(|face| !local.faces.contains(face)).collect();
    rivals.retain(|&face| scene.faces[face].face.bounds.overlaps(&edge.bounds));
    rivals.sort_unstable();
    rivals.dedup();
    for &face in scene.face_trees[local.side.opposite() as usize].overlapping(edge.bounds).chain(&rivals) {
        // Such an edge meets the face only where it crosses one of its edges, and that one finds it.
        if local.side == Side::Target && local.faces.iter().any(|&own| scene.is_known([own, face])) {
            continue;
        }
        let other = &scene.faces[face];
        let range = match &edge.curve {
            Curve::Line { origin, direction } if !other.surface().is_analytic() => {
                let margin = 0.01 * other.face.bounds.diagonal() + tolerance;
                other.face.bounds.grown(margin).clip_line(origin, direction).intersection(edge.range)
            }
            _ => edge.range,
        };
        if range.length() <= 0.0 || is_clear_of(&edge.bounds.grown(scene.rules.coincidences.widest), other.surface()) {
            continue;
        }
        let contacts = curve_surface(&edge.curve, range, other.surface(), tolerance);
        let hits = contacts
            .hits
            .iter()
            .map(|hit| polished(scene, index, face, hit).unwrap_or(*hit))
            .filter(|hit| local.twins.is_empty() && scene.reaches(face, &hit.point, tolerance));
        found.contacts.extend(hits.map(|hit| Contact {
            edge: index,
            t: hit.t,
            point: hit.point,
            sine: hit.sine,
            is_parting: hit.is_parting,
            with: Obstacle::Face(face),
        }));
        if contacts.overlaps || local.twins.iter().any(|&twin| scene.edges[twin].faces.contains(&face)) {
            found.lies_in.push(face);
            neighbours.extend(
                scene
                    .edge_tree
                    .overlapping(edge.bounds)
                    .filter(|&&other| scene.edges[other].faces.contains(&face))
                    .copied(),
            );
        }
    }
    // An edge in a face's surface leaves the face across its edges.
    neighbours.sort_unstable();
    neighbours.dedup();
    for other in neighbours.into_iter().filter(|&other| local.twins.is_empty() && scene.edges[other].twins.is_empty()) {
        let (second, tolerance) = (scene.edges[other].edge, tolerance.max(local.gap + scene.edges[other].gap));
        found.contacts.extend(across_curve(
            index,
            edge,
            (&second.curve, second.range),
            tolerance,
            Obstacle::Edge(other),
        ));
    }
    found
}

fn across_curve<'a>(
    index: EdgeIx,
    edge: &Edge,
    curve: (&Curve, Interval),
    tolerance: f64,
    with: Obstacle<'a>,
) -> impl Iterator<Item = Contact<'a>> + use<'a> {
    let hits = curve_hits((&edge.curve, edge.range), curve, tolerance);
    hits.into_iter().map(move |Hit { t, point, sine, is_parting }| Contact {
        edge: index,
        t,
        point,
        sine,
        is_parting,
        with,
    })
}

/// An edge that grazes a face, as all do where two faces are tangent, is in contact over a wide zone. What matters is
/// where it crosses their `section`. `grazes` holds such edges, each with the face.
fn across_section<'a>(
    scene: &Scene,
    faces: [FaceIx; 2],
    section: &'a (Curve, Interval),
    grazes: &FxHashSet<(EdgeIx, FaceIx)>,
    contacts: &mut Vec<Contact<'a>>,
) {
    let point = section.0.point(section.1.middle());
    let [a, b] = faces.map(|face| scene.faces[face].surface().foot(&point, None).normal);
    let is_tangent = crossing_direction(&a, &b).is_none();
    if !is_tangent && grazes.is_empty() {
        return;
    }
    let region = scene.faces[faces[0]].face.bounds.intersection(&scene.faces[faces[1]].face.bounds);
    for &index in scene.edge_tree.overlapping(region.intersection(&section.0.bounds(section.1).grown(scene.tolerance)))
    {
        let (local, tolerance) = (&scene.edges[index], scene.edge_tolerance(index));
        let [is_in_first, is_in_second] = faces.map(|face| local.faces.contains(&face));
        let other = faces[usize::from(is_in_first)];
        if local.twins.is_empty() && is_in_first != is_in_second && (is_tangent || grazes.contains(&(index, other))) {
            let found =
                across_curve(index, local.edge, (&section.0, section.1), tolerance, Obstacle::Section(other, section));
            let reached = found.filter(|contact| scene.reaches(other, &contact.point, tolerance));
            contacts.extend(reached.map(|contact| Contact { sine: contact.sine.max(ACROSS_SECTION), ..contact }));
        }
    }
}

/// The point of all three surfaces at which a fitted edge crosses a face. At a shallow angle the error of the fit
/// would move it far along the edge.
fn polished(scene: &Scene, edge: EdgeIx, face: FaceIx, hit: &Hit) -> Option<Hit> {
    const STEPS: usize = 6;
    let LocalEdge { edge, ref faces, .. } = scene.edges[edge];
    let is_fitted = matches!(edge.curve, Curve::Nurbs(_)) && measured(edge.tolerance) == 0.0;
    let (&[a, b], true) = (&faces[..], is_fitted && edge.range.low < hit.t && hit.t < edge.range.high) else {
        return None;
    };
    // The fit is within the tolerance of the truth, and a touch has no simple root.
    let reach = (scene.tolerance.max(FIT) / hit.sine).min(hit.sine * edge.bounds.diagonal());
    let precision = scene.tolerance * (CONVERGED / FIT);
    let mut hints = [None; 3];
    let point = Newton { reach, precision, steps: STEPS, ..Newton::DEFAULT }.solve(hit.point, |point| {
        let feet = [0, 1, 2].map(|i| scene.faces[[a, b, face][i]].surface().foot(point, hints[i]));
        hints = feet.map(|foot| Some(foot.hint));
        Some(feet.map(|foot| foot.condition()))
    })?;
    let t = edge.curve.closest_near(&point, hit.t, edge.range);
    ((edge.curve.point(t) - point).norm() <= scene.tolerance.max(2.0 * FIT)).then_some(Hit { t, point, ..*hit })
}

/// The node next to the contact along its edge, if the edge stays in contact up to there.
fn absorbing_node(scene: &Scene, contact: &Contact) -> Option<NodeIx> {
    let local = &scene.edges[contact.edge];
    let place = local.cuts.partition_point(|cut| cut.0 < contact.t);
    let before = place.checked_sub(1).map_or((local.edge.range.low, local.ends[0]), |i| local.cuts[i]);
    let after = local.cuts.get(place).copied().unwrap_or((local.edge.range.high, local.ends[1]));
    let absorbs = |&(t, node): &(f64, NodeIx)| {
        let node = &scene.nodes[node];
        let mut tolerance = scene.edge_tolerance(contact.edge).max(node.gap);
        let gap = |point: &Point| match contact.with {
            Obstacle::Face(face) => scene.faces[face].surface().gap(point),
            Obstacle::Edge(other) => scene.edges[other].edge.gap(point),
            Obstacle::Section(_, (curve, range)) => curve.gap(point, *range),
        };
        match contact.with {
            Obstacle::Edge(other) => tolerance = tolerance.max(scene.edge_tolerance(other) + local.gap),
            // Where the edge has met the rim of the face, it has met the face, though the rim lies off it by its gap.
            Obstacle::Face(face) if node.faces.contains(&face) => {
                tolerance = tolerance.max(local.gap + node.play.min(scene.rules.widest_gap));
            }
            _ => {}
        }
        let between = Interval::new(contact.t, t);
        let apart = (node.point - contact.point).norm();
        let stays =
            || [1.0, 0.5, 0.23].iter().all(|&share| gap(&local.edge.curve.point(between.at(share))) <= tolerance);
        let is_within_reach = !contact.is_parting || apart <= PARTING_ZONE * local.edge.bounds.diagonal();
        t == contact.t || apart <= tolerance || (is_within_reach && stays())
    };
    let nearer_first = if contact.t - before.0 <= after.0 - contact.t { [before, after] } else { [after, before] };
    nearer_first.into_iter().find(absorbs).map(|(_, node)| node)
}
