//! The regions into which the imprinted pieces divide each face.

use std::sync::Arc;

use broach_kernel::{Aabb, Surface};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::pieces::{Half, Pieces};
use super::scene::{LocalFace, LocalLoop, Scene};
use super::{fan, map_all};
use crate::chart::{Trace, encloses, group_loops};
use crate::partition::Partition;
use crate::{Error, Loop};

/// Fewer faces than this are quicker on one thread.
const PARALLEL_FACES: usize = 128;
/// Likewise for the loops of one face.
const PARALLEL_LOOPS: usize = 256;

pub(super) struct Circuit<'a> {
    pub halves: SmallVec<[Half; 4]>,
    /// The face's own loop, if no imprint touches it.
    pub ring: Option<&'a Arc<Loop>>,
}

pub(super) struct Region<'a> {
    pub face: usize,
    pub circuits: Vec<Circuit<'a>>,
    /// Whether it holds all of the face's resting loops that no other region lists.
    pub is_heir: bool,
    pub resting: Vec<&'a Arc<Loop>>,
}

impl Region<'_> {
    pub fn halves(&self) -> impl Iterator<Item = Half> {
        self.circuits.iter().flat_map(|circuit| circuit.halves.iter().copied())
    }
}

impl Circuit<'_> {
    pub fn trace(&self, scene: &Scene, pieces: &Pieces, local: &LocalFace) -> Trace {
        Trace::new(
            local.surface(),
            local.face.reversed,
            self.halves.iter().map(|&half| pieces.path(scene, half)).collect(),
        )
    }
}

/// The regions of all faces, face by face.
pub(super) fn divide<'a>(scene: &Scene<'a>, pieces: &Pieces) -> Result<Vec<Region<'a>>, Error> {
    let faces: Vec<usize> = (0..scene.faces.len()).collect();
    let mut regions = Vec::with_capacity(2 * faces.len());
    for found in map_all(&faces, PARALLEL_FACES, |&face| divide_face(scene, pieces, face)) {
        regions.extend(found?);
    }
    Ok(regions)
}

fn circuit_of<'a>(pieces: &Pieces, local: &LocalLoop<'a>) -> Circuit<'a> {
    let mut halves = SmallVec::new();
    for (coedge, &edge) in local.ring.coedges.iter().zip(&local.edges) {
        let forward = pieces.of_edge[edge].iter().copied();
        if coedge.reversed { halves.extend(forward.rev().map(Half::twin)) } else { halves.extend(forward) }
    }
    Circuit { halves, ring: Some(local.ring) }
}

fn divide_face<'a>(scene: &Scene<'a>, pieces: &Pieces, face: usize) -> Result<Vec<Region<'a>>, Error> {
    scene.control.check()?;
    let (local, imprints) = (&scene.faces[face], &pieces.imprints[face]);
    let own = local.loops.iter().map(|ring| circuit_of(pieces, ring));
    if imprints.is_empty() {
        return Ok(vec![Region { face, circuits: own.collect(), is_heir: true, resting: Vec::new() }]);
    }
    let mut loose: Vec<Half> =
        imprints.iter().flat_map(|&piece| [false, true].map(|reversed| Half { piece, reversed })).collect();
    let mut touched: Vec<usize> = loose.iter().map(|&half| pieces.start(half)).collect();
    touched.sort_unstable();
    let mut circuits = Vec::new();
    for circuit in own {
        if circuit.halves.iter().any(|&half| touched.binary_search(&pieces.start(half)).is_ok()) {
            loose.extend(circuit.halves);
        } else {
            circuits.push(circuit);
        }
    }
    let mut networks: Vec<usize> = (0..circuits.len()).map(|index| loose.len() + index).collect();
    walk(scene, pieces, face, loose, &mut circuits, &mut networks)?;
    let fresh = map_all(&circuits, PARALLEL_LOOPS, |circuit| {
        circuit.ring.is_none().then(|| circuit.trace(scene, pieces, local))
    });
    let cached = |circuit: &Circuit<'a>| circuit.ring.map(|ring| local.body.trace(local.face, ring));
    let traces: Vec<&Trace> =
        fresh.iter().zip(&circuits).filter_map(|(fresh, circuit)| fresh.as_ref().or(cached(circuit))).collect();
    let groups = group_loops(local.surface(), &traces, &networks).map_err(|stray| {
        let near =
            circuits[stray].halves.first().map_or(local.face.bounds.centre(), |half| pieces.all[half.piece].sample().0);
        scene.fault("a loop bounds no region", near, [face])
    })?;
    let extent = |group: &[usize]| traces[group[0]].bounds.u.length() + traces[group[0]].bounds.v.length();
    let heir = (0..groups.len()).max_by(|&a, &b| extent(&groups[a]).total_cmp(&extent(&groups[b])));
    let active: FxHashSet<_> =
        local.loops.iter().filter(|_| local.has_resting_loops()).map(|ring| Arc::as_ptr(ring.ring)).collect();
    let mut circuits: Vec<_> = circuits.into_iter().map(Some).collect();
    let regions = groups.iter().enumerate().map(|(index, group)| {
        let is_heir = Some(index) == heir;
        let resting = if is_heir || !local.has_resting_loops() {
            Vec::new()
        } else {
            resting_loops_in(local, &group.iter().map(|&member| traces[member]).collect::<Vec<_>>(), &active)
        };
        Region {
            face,
            circuits: group.iter().filter_map(|&member| circuits[member].take()).collect(),
            is_heir,
            resting,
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
                encloses(surface, traces, surface.invert(&edge.curve.point(edge.range.at(super::pieces::SAMPLE))))
            })
    };
    local.face.loops_near(bounds).filter(is_within).collect()
}

/// Chains the halves into circuits that keep their region on the left, by always taking the sharpest left turn. Adds
/// to `networks` a number for each that it shares with the circuits it is connected to.
fn walk(
    scene: &Scene,
    pieces: &Pieces,
    face: usize,
    mut halves: Vec<Half>,
    circuits: &mut Vec<Circuit>,
    networks: &mut Vec<usize>,
) -> Result<(), Error> {
    let count = halves.len();
    halves.sort_by_key(|&half| pieces.start(half));
    let mut arrivals: Vec<usize> = (0..count).collect();
    arrivals.sort_by_key(|&index| pieces.start(halves[index].twin()));
    let (mut next, mut connected, mut first) = (vec![0; count], Partition::new(count), 0);
    for leaving in halves.chunk_by(|&a, &b| pieces.start(a) == pieces.start(b)) {
        let node = pieces.start(leaving[0]);
        let (point, arriving) = (&scene.nodes[node].point, &arrivals[first..first + leaving.len()]);
        let fault = || scene.fault("edges do not join up", *point, [face]);
        if arriving.iter().any(|&index| pieces.start(halves[index].twin()) != node) {
            return Err(fault());
        }
        let mut spokes: SmallVec<[Half; 6]> = leaving.iter().copied().collect();
        spokes.extend(arriving.iter().map(|&index| halves[index].twin()).filter(|back| !leaving.contains(back)));
        if leaving.len() > 1 && spokes.len() > 2 {
            fan::sort(pieces, scene.faces[face].face, point, scene.tolerance.max(scene.nodes[node].gap), &mut spokes);
        }
        let mut taken: SmallVec<[usize; 6]> = SmallVec::new();
        for &index in arriving {
            let back = spokes.iter().position(|&spoke| spoke == halves[index].twin()).ok_or_else(fault)?;
            let turn = spokes[(back + spokes.len() - 1) % spokes.len()];
            let onward = leaving
                .iter()
                .position(|&half| half == turn)
                .filter(|onward| !taken.contains(onward))
                .ok_or_else(fault)?;
            taken.push(onward);
            next[index] = first + onward;
            connected.join(index, first);
            connected.join(first + onward, first);
        }
        first += leaving.len();
    }
    let mut walked = vec![false; count];
    for start in 0..count {
        let unwalked = std::iter::successors(Some(start), |&index| Some(next[index]));
        let chain = unwalked.take_while(|&index| !std::mem::replace(&mut walked[index], true));
        let circuit = Circuit { halves: chain.map(|index| halves[index]).collect(), ring: None };
        if !circuit.halves.is_empty() {
            circuits.push(circuit);
            networks.push(connected.root(start));
        }
    }
    Ok(())
}
