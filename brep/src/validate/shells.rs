//! That each shell holds material, or is a void in it.

use broach_kernel::Aabb;
use broach_kernel::tolerance::RESOLUTION;

use super::{Changed, Defect, Flaw, Gate};
use crate::partition::Partition;
use crate::{Body, BoxTree, FaceId};

/// A new edge shorter than this may belong to a splinter.
const SPLINTER: f64 = 100.0 * RESOLUTION;

/// Looks at the shells that are new throughout. One that keeps an old edge of an old face keeps its sense and place.
pub(super) fn check(gate: &Gate, body: &Body, changed: &[Changed]) -> Option<Flaw> {
    let flaw = |defect, shell: &[FaceId]| Flaw::new(defect, body.point_on_shell(shell), [shell[0]]);
    // A splinter may come off with an old edge, and be too thin to keep its sense.
    let has_tiny_edge = body.edges.iter_from(gate.first[1]).any(|(_, edge)| edge.bounds.diagonal() < SPLINTER);
    let is_changed = |face: &FaceId| changed.binary_search_by_key(face, |one| one.face).is_ok();
    let loose = match has_tiny_edge {
        true => body.shells().into_iter().filter(|shell| shell.iter().any(is_changed)).collect(),
        false => loose_shells(gate, body, changed),
    };
    match &loose[..] {
        [] => return None,
        [only] if only.len() == body.face_count() => {
            return match body.shell_faces_outward(only) {
                Some(is_lump) => (!is_lump).then(|| flaw(Defect::InsideOut, only)),
                None => Some(flaw(Defect::Flat, only)),
            };
        }
        _ => {}
    }
    let shells = body.shells();
    let tree: BoxTree<usize> = shells.iter().map(|shell| body.bounds_of(shell)).zip(0..).collect();
    // Each shell as a solid, and whether that took turning it inside out.
    let mut solids: Vec<Option<(Body, bool)>> = vec![None; shells.len()];
    loose.iter().find_map(|shell| {
        let Some(is_lump) = body.shell_faces_outward(shell) else { return Some(flaw(Defect::Flat, shell)) };
        let (is_void, mut depth) = (!is_lump, 0);
        for &other in
            tree.overlapping(Aabb::of_point(body.point_on_shell(shell))).filter(|&&i| shells[i][0] != shell[0])
        {
            let (solid, turned) = solids[other].get_or_insert_with(|| {
                let (solid, turned) =
                    (body.extract(shells[other].iter().copied()), body.shell_volume(&shells[other]) < 0.0);
                (if turned { solid.inside_out() } else { solid }, turned)
            });
            if body.shell_lies_in(shell, solid).unwrap_or(is_void && !*turned) {
                depth += if *turned { -1 } else { 1 };
            }
        }
        let defect = if is_void { Defect::InsideOut } else { Defect::MisplacedShell };
        (depth != i32::from(is_void)).then(|| flaw(defect, shell))
    })
}

/// The shells that are new throughout, each in order of index.
fn loose_shells(gate: &Gate, body: &Body, changed: &[Changed]) -> Vec<Vec<FaceId>> {
    let (anchor, mut parts) = (changed.len(), Partition::new(changed.len() + 1));
    for (i, one) in changed.iter().enumerate() {
        for coedge in body[one.face].coedges() {
            let beyond = changed.binary_search_by_key(&body.face_of(coedge.twin()), |other| other.face).ok();
            let other = beyond.filter(|_| gate.is_new_edge(coedge.edge) || gate.is_new_face(one.face));
            parts.join(i, other.unwrap_or(anchor));
            if other.is_none() {
                break;
            }
        }
    }
    let anchored = parts.root(anchor);
    let mut members: Vec<_> = (0..anchor).map(|i| (parts.root(i), i)).filter(|member| member.0 != anchored).collect();
    members.sort_unstable();
    members
        .chunk_by(|a, b| a.0 == b.0)
        .map(|shell| shell.iter().map(|member| changed[member.1].face).collect())
        .collect()
}
