//! The regions into which the imprinted pieces divide each face.

use std::sync::Arc;

use broach_kernel::{Aabb, Surface};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::fan;
use super::imprint::{Half, Pieces};
use super::index::{FaceIx, NodeIx, PieceIx, RegionIx};
use super::reach::Reach;
use super::scene::{LocalFace, LocalLoop, SAMPLE, Scene};
use crate::chart::{Trace, encloses, group_loops};
use crate::parallel::map_all;
use crate::partition::Partition;
use crate::table::Table;
use crate::{Error, Loop};

/// Fewer faces than this are quicker on one thread.
const PARALLEL_FACES: usize = 128;
/// Likewise for the loops of one face.
const PARALLEL_LOOPS: usize = 256;

pub(super) struct Cycle<'a> {
    pub halves: SmallVec<[Half; 4]>,
    /// The face's own loop, if no imprint touches it.
    pub ring: Option<&'a Arc<Loop>>,
}

pub(super) struct Region<'a> {
    pub face: FaceIx,
    pub cycles: Vec<Cycle<'a>>,
    /// Whether it holds all of the face's resting loops that no other region lists.
    pub is_heir: bool,
    pub resting: Vec<&'a Arc<Loop>>,
    pub reach: Reach,
}

pub(super) type Regions<'a> = Table<RegionIx, Region<'a>>;

impl Region<'_> {
    pub fn halves(&self) -> impl Iterator<Item = Half> {
        self.cycles.iter().flat_map(|cycle| cycle.halves.iter().copied())
    }
}

impl Cycle<'_> {
    pub fn trace(&self, scene: &Scene, pieces: &Pieces, local: &LocalFace) -> Trace {
        Trace::new(
            local.surface(),
            local.face.reversed,
            self.halves.iter().map(|&half| pieces.path(scene, half)).collect(),
        )
    }
}

/// The regions of all faces, face by face.
pub(super) fn divide<'a>(scene: &Scene<'a>, pieces: &Pieces) -> Result<Regions<'a>, Error> {
    let faces: Vec<FaceIx> = scene.faces.ids().collect();
    let mut regions = Vec::with_capacity(2 * faces.len());
    for found in map_all(&faces, PARALLEL_FACES, |&face| divide_face(scene, pieces, face)) {
        regions.extend(found?);
    }
    Ok(regions.into())
}

fn cycle_of<'a>(pieces: &Pieces, local: &LocalLoop<'a>) -> Cycle<'a> {
    let mut halves = SmallVec::new();
    for (coedge, &edge) in local.ring.coedges.iter().zip(&local.edges) {
        let forward = pieces.of_edge[edge].iter().copied();
        if coedge.reversed { halves.extend(forward.rev().map(Half::twin)) } else { halves.extend(forward) }
    }
    Cycle { halves, ring: Some(local.ring) }
}

fn divide_face<'a>(scene: &Scene<'a>, pieces: &Pieces, face: FaceIx) -> Result<Vec<Region<'a>>, Error> {
    scene.control.check()?;
    let (local, imprints) = (&scene.faces[face], &pieces.imprints[face]);
    let own = local.loops.iter().map(|ring| cycle_of(pieces, ring));
    let collapsed: SmallVec<[PieceIx; 2]> =
        pieces.collapsed.iter().filter(|entry| entry.0 == face).map(|entry| entry.1).collect();
    let covered = covered_halves(scene, pieces, face, own.clone().flat_map(|cycle| cycle.halves));
    if imprints.is_empty() && collapsed.is_empty() && covered.is_none() {
        let reach = Reach::of_face(local.body, local.face);
        return Ok(vec![Region { face, cycles: own.collect(), is_heir: true, resting: Vec::new(), reach }]);
    }
    let both_ways = |&piece: &PieceIx| [false, true].map(|reversed| Half { piece, reversed });
    let mut loose: Vec<(Half, usize)> = imprints.iter().flat_map(both_ways).map(|half| (half, usize::MAX)).collect();
    loose.extend(covered.iter().flatten().map(|&half| (half, usize::MAX)));
    if covered.is_some() && loose.is_empty() {
        return Ok(Vec::new());
    }
    let mut touched: Vec<NodeIx> = loose.iter().flat_map(|&(half, _)| pieces.all[half.piece].ends).collect();
    touched.extend(collapsed.iter().flat_map(|&piece| pieces.all[piece].ends));
    touched.sort_unstable();
    let is_touched = |node: NodeIx| touched.binary_search(&node).is_ok();
    let mut cycles = Vec::new();
    for mut cycle in own.filter(|_| covered.is_none()) {
        if cycle.halves.iter().any(|&half| is_touched(pieces.start(half))) {
            cycle.halves.retain(|half| !collapsed.contains(&half.piece));
            let (first, count) = (loose.len(), cycle.halves.len());
            loose.extend(cycle.halves.iter().enumerate().map(|(i, &half)| (half, first + (i + 1) % count)));
        } else {
            cycles.push(cycle);
        }
    }
    let mut networks: Vec<usize> = (0..cycles.len()).map(|index| loose.len() + index).collect();
    let mut connected = relink(scene, pieces, face, &mut loose, &is_touched)?;
    let mut is_walked = vec![false; loose.len()];
    for start in 0..loose.len() {
        let chain = std::iter::successors(Some(start), |&index| Some(loose[index].1));
        let unwalked = chain.take_while(|&index| !std::mem::replace(&mut is_walked[index], true));
        let halves: SmallVec<_> = unwalked.map(|index| loose[index].0).collect();
        if !halves.is_empty() {
            cycles.push(Cycle { halves, ring: None });
            networks.push(connected.root(start));
        }
    }
    let fresh =
        map_all(&cycles, PARALLEL_LOOPS, |cycle| cycle.ring.is_none().then(|| cycle.trace(scene, pieces, local)));
    let cached = |cycle: &Cycle<'a>| cycle.ring.map(|ring| local.body.trace(local.face, ring));
    let traces: Vec<&Trace> =
        fresh.iter().zip(&cycles).filter_map(|(fresh, cycle)| fresh.as_ref().or(cached(cycle))).collect();
    let groups = group_loops(local.surface(), &traces, &networks).map_err(|stray| {
        let near =
            cycles[stray].halves.first().map_or(local.face.bounds.centre(), |half| pieces.all[half.piece].sample().0);
        scene.fault("a loop bounds no region", near, [face])
    })?;
    let members = |group: &[usize]| group.iter().map(|&member| traces[member]).collect::<Vec<_>>();
    let reach = |group: &Vec<usize>| Reach::of(local.surface(), |uv| encloses(local.surface(), &members(group), uv));
    let reaches: SmallVec<[Reach; 8]> = groups.iter().map(reach).collect();
    if covered.is_none() && !Reach::of_face(local.body, local.face).is_divided_into(&reaches) {
        return Err(scene.fault("two regions overlap", local.face.bounds.centre(), [face]));
    }
    let extent = |group: &[usize]| traces[group[0]].bounds.u.length() + traces[group[0]].bounds.v.length();
    let heir = (0..groups.len()).max_by(|&a, &b| extent(&groups[a]).total_cmp(&extent(&groups[b])));
    let active: FxHashSet<_> =
        local.loops.iter().filter(|_| local.has_resting_loops()).map(|ring| Arc::as_ptr(ring.ring)).collect();
    let mut cycles: Vec<_> = cycles.into_iter().map(Some).collect();
    let regions = groups.iter().enumerate().map(|(index, group)| {
        let is_heir = Some(index) == heir;
        let resting = if is_heir || !local.has_resting_loops() {
            Vec::new()
        } else {
            resting_loops_in(local, &members(group), &active)
        };
        Region {
            face,
            cycles: group.iter().filter_map(|&member| cycles[member].take()).collect(),
            is_heir,
            resting,
            reach: reaches[index],
        }
    });
    Ok(regions.collect())
}

/// The holes of a plane face, other than the `active` ones, that lie within `traces`, of which the first is outermost.
fn resting_loops_in<'a>(
    local: &LocalFace<'a>,
    traces: &[&Trace],
    active: &FxHashSet<*const Loop>,
) -> Vec<&'a Arc<Loop>> {
    let surface: &Surface = local.surface();
    let bounds: Aabb = surface.bounds(traces[0].bounds);
    let is_within = |ring: &&Arc<Loop>| {
        !active.contains(&Arc::as_ptr(ring))
            && ring.coedges.first().is_some_and(|first| {
                let edge = &local.body[first.edge];
                encloses(surface, traces, surface.invert(&edge.curve.point(edge.range.at(SAMPLE))))
            })
    };
    local.face.loops_near(bounds).filter(is_within).collect()
}

/// Sets the successor of each half that ends at a touched node: the sharpest left turn, which keeps the region on the
/// left. Returns which halves are connected.
fn relink(
    scene: &Scene,
    pieces: &Pieces,
    face: FaceIx,
    halves: &mut [(Half, usize)],
    is_touched: &dyn Fn(NodeIx) -> bool,
) -> Result<Partition, Error> {
    // The node, whether the half arrives there, and its index.
    let ends = halves
        .iter()
        .enumerate()
        .flat_map(|(index, &(half, _))| [(pieces.start(half), false, index), (pieces.start(half.twin()), true, index)]);
    let mut ends: Vec<_> = ends.filter(|end| is_touched(end.0)).collect();
    ends.sort_unstable();
    let mut connected = Partition::new(halves.len());
    for at_node in ends.chunk_by(|a, b| a.0 == b.0) {
        let (node, (leaving, arriving)) =
            (&scene.nodes[at_node[0].0], at_node.split_at(at_node.partition_point(|end| !end.1)));
        let fault = || scene.fault("edges do not join up", node.point, [face]);
        let mut spokes: SmallVec<[Half; 6]> = leaving.iter().map(|end| halves[end.2].0).collect();
        for back in arriving.iter().map(|end| halves[end.2].0.twin()) {
            spokes.extend((!spokes.contains(&back)).then_some(back));
        }
        if spokes.len() > 2 {
            fan::sort(pieces, scene.faces[face].face, &node.point, scene.tolerance.max(node.gap), &mut spokes);
        }
        let mut free: SmallVec<[usize; 6]> = leaving.iter().map(|end| end.2).collect();
        for &(_, _, index) in arriving {
            let back = spokes.iter().position(|&spoke| spoke == halves[index].0.twin()).ok_or_else(fault)?;
            let turn = spokes[(back + spokes.len() - 1) % spokes.len()];
            halves[index].1 =
                free.swap_remove(free.iter().position(|&onward| halves[onward].0 == turn).ok_or_else(fault)?);
            connected.join(index, at_node[0].2);
        }
        if !free.is_empty() {
            return Err(fault());
        }
    }
    halves.iter().enumerate().for_each(|(index, &(_, next))| connected.join(index, next));
    Ok(connected)
}

/// For a face whose loops may cross or run backwards: each half of its `own` pieces that has the face on its left,
/// however often the loops wind round there.
fn covered_halves(scene: &Scene, pieces: &Pieces, face: FaceIx, own: impl Iterator<Item = Half>) -> Option<Vec<Half>> {
    let (tangle, id) = (scene.rules.tangle?, scene.faces[face].id);
    let (mut all, nodes): (Vec<PieceIx>, FxHashSet<NodeIx>) = own.map(|half| (half.piece, pieces.start(half))).unzip();
    (tangle.flawed.contains(&id) || (tangle.faces.contains(&id) && nodes.len() < all.len())).then_some(())?;
    all.sort_unstable();
    all.dedup();
    let is_covered = |half: &Half| {
        let (local, piece) = (&scene.faces[face], &pieces.all[half.piece]);
        let (point, along) = piece.sample();
        let width = if piece.is_snapped { scene.tolerance.max(piece.gap) } else { scene.tolerance };
        let step = 4.0 * width * if half.reversed { -1.0 } else { 1.0 };
        let left = point + local.face.normal_near(&point).cross(&along).normalize() * step;
        local.body.face_holds(local.face, local.surface().invert(&left))
    };
    let halves = all.into_iter().flat_map(|piece| [false, true].map(|reversed| Half { piece, reversed }));
    Some(halves.filter(is_covered).collect())
}
