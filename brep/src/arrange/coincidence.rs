//! Faces that are the same within the measured gaps of their rims.
//!
//! A file whose edges miss their faces says nothing of those faces to a finer degree. Where two of them overlap and
//! keep closer than that, they are one surface, whatever their parameters, and their rims are in contact within the
//! distance that was measured between them.

use broach_kernel::intersect::coincide;
use broach_kernel::tolerance::PICK;
use broach_kernel::{Interval, Point, Uv};

use super::index::{EdgeIx, Side};
use super::rules::Coincidences;
use super::scene::{LocalFace, Scene};

/// One bad edge does not excuse a whole face. Five micrometres is the coarsest accuracy that files commonly declare,
/// and finer than any cut that is meant.
const FURTHEST_APART: f64 = 5.0 * PICK;
/// The distance is measured at samples, and may be this much greater between them.
const BETWEEN_SAMPLES: f64 = 1.5;
/// Samples along a parameter: in each smooth piece, and at least in all.
const IN_PIECE: usize = 3;
const IN_ALL: usize = 8;

impl Coincidences {
    pub fn find(scene: &Scene) -> Self {
        let tools = scene.faces.iter().filter(|local| local.side == Side::Tool);
        let pairs = tools.flat_map(|tool| {
            let near = scene.face_trees[Side::Target as usize].overlapping(tool.face.bounds.grown(FURTHEST_APART));
            near.map(move |&index| [&scene.faces[index], tool])
        });
        // Each with its distance, once that is measured.
        let mut open: Vec<_> = pairs.filter(|&faces| may_coincide(faces)).map(|faces| (faces, None)).collect();
        let mut found = Self::default();
        // The rims of faces found to be one have a gap from then on, so their neighbours are tried again.
        loop {
            let count = found.pairs.len();
            open.retain_mut(|(faces, distance)| {
                // Each face may lie off the truth by its own gap.
                let (mut gaps, mut inherited) = ([0.0_f64; 2], 0.0_f64);
                for (operand, edge) in rims(scene, *faces).map(|(operand, edge)| (operand, &scene.edges[edge])) {
                    let ends = edge.ends.iter().map(|&end| scene.nodes[end].gap);
                    gaps[edge.side as usize] = ends.fold(gaps[edge.side as usize].max(edge.gap), f64::max);
                    inherited = inherited.max(found.at_edge(operand, edge.id));
                }
                let allowed = inherited.max(gaps[0] + gaps[1]);
                if allowed == 0.0 {
                    return true;
                }
                match *distance.get_or_insert_with(|| separation(*faces)) {
                    Some(distance) if distance <= allowed => {
                        found.add(scene, *faces, allowed.min(BETWEEN_SAMPLES * distance));
                        false
                    }
                    distance => distance.is_some(),
                }
            });
            if found.pairs.len() == count {
                return found;
            }
        }
    }

    fn add(&mut self, scene: &Scene, faces: [&LocalFace; 2], distance: f64) {
        self.pairs.insert(faces.map(LocalFace::key));
        if distance <= scene.tolerance {
            return;
        }
        self.widest = self.widest.max(distance);
        let widen = |gap: &mut f64| *gap = gap.max(distance);
        for (operand, local) in rims(scene, faces).map(|(operand, edge)| (operand, &scene.edges[edge])) {
            widen(self.edges.entry((operand, local.id)).or_default());
            local.edge.ends.into_iter().for_each(|end| widen(self.vertices.entry((operand, end)).or_default()));
        }
    }
}

/// The local edges of each face that come near the other, each with its operand.
fn rims<'a>(scene: &'a Scene, faces: [&'a LocalFace; 2]) -> impl Iterator<Item = (usize, EdgeIx)> + 'a {
    (0..2).flat_map(move |side| {
        let around = faces[1 - side].face.bounds.grown(FURTHEST_APART);
        let edges = faces[side].loops.iter().flat_map(|ring| ring.edges.iter().copied());
        edges
            .filter(move |&edge| scene.edges[edge].edge.bounds.overlaps(&around))
            .map(move |edge| (faces[side].operand, edge))
    })
}

fn may_coincide([a, b]: [&LocalFace; 2]) -> bool {
    let common = a.face.bounds.grown(FURTHEST_APART).intersection(&b.face.bounds);
    !(a.surface().is_analytic() && b.surface().is_analytic())
        || coincide(a.surface(), b.surface(), &common, FURTHEST_APART)
}

/// The greatest distance between two faces where they overlap; `None` if they do not, or are too far apart there.
fn separation([a, b]: [&LocalFace; 2]) -> Option<f64> {
    if a.surface() == b.surface() {
        return Some(0.0);
    }
    let mut greatest: Option<f64> = None;
    for [own, other] in [[a, b], [b, a]] {
        let around = other.face.bounds.grown(FURTHEST_APART);
        for (uv, point) in samples(own).filter(|(_, point)| around.contains(point)) {
            let foot = other.surface().foot(&point, None);
            let beside = if other.surface().is_analytic() { other.surface().invert(&point) } else { foot.hint };
            if foot.aside <= FURTHEST_APART
                && own.body.face_holds(own.face, uv)
                && other.body.face_holds(other.face, beside)
            {
                greatest = Some(greatest.unwrap_or(0.0).max(foot.distance.abs()));
                if foot.distance.abs() > FURTHEST_APART {
                    return None;
                }
            }
        }
    }
    greatest
}

/// A grid over the face's parameters.
fn samples<'a>(local: &'a LocalFace) -> impl Iterator<Item = (Uv, Point)> + 'a {
    let (surface, bounds) = (local.surface(), local.body.uv_bounds(local.face));
    let [us, vs] = [0, 1].map(|axis| {
        let breaks = surface.breaks(axis, bounds.along(axis));
        let count = IN_PIECE.max(IN_ALL.div_ceil(breaks.len() - 1));
        let within = |piece: Interval| (0..count).map(move |i| piece.at((i as f64 + 0.5) / count as f64));
        breaks.windows(2).flat_map(|piece| within(Interval::new(piece[0], piece[1]))).collect::<Vec<_>>()
    });
    (0..us.len() * vs.len()).map(move |i| Uv::new(us[i / vs.len()], vs[i % vs.len()])).map(|uv| (uv, surface.point(uv)))
}
