//! A mesh in which every side has two triangles, even where the solid touches itself along an edge.

use broach_brep::mesh::Mesh;
use broach_kernel::Point;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Manifold {
    pub points: Vec<Point>,
    /// The triangles of each face.
    pub faces: Vec<Vec<[u32; 3]>>,
}

/// Corners are numbered three to a triangle, and a side by the corner at which it starts.
fn after(corner: usize) -> usize {
    corner - corner % 3 + (corner + 1) % 3
}

impl Manifold {
    pub fn of(mesh: &Mesh) -> Self {
        let (mut points, indices) = mesh.welded();
        let (mut corners, mut homes) = (Vec::new(), Vec::new());
        for (home, (face, indices)) in mesh.faces.iter().zip(&indices).enumerate() {
            corners.extend(face.patch.triangles.iter().flatten().map(|&corner| indices[corner as usize]));
            homes.resize(corners.len() / 3, home);
        }
        let mut middles = FxHashMap::default();
        let mut seen = FxHashSet::default();
        if !(0..corners.len()).all(|side| seen.insert([corners[side], corners[after(side)]])) {
            let twins = twins(mesh, &points, &corners, &homes);
            part_fans(&mut points, &mut corners, &twins);
            // Where the fans at both ends go right round, only a point between them can tell two sides apart.
            seen.clear();
            for (side, twin) in twins.iter().enumerate().filter_map(|(side, twin)| Some((side, (*twin)?))) {
                let [from, to] = [corners[side], corners[after(side)]];
                if from < to && !seen.insert([from, to]) {
                    middles.extend([side, twin].map(|side| (side, points.len() as u32)));
                    points.push(points[from as usize].lerp(&points[to as usize], 0.5));
                }
            }
        }
        let mut faces = vec![Vec::new(); mesh.faces.len()];
        for (triangle, (&own, home)) in corners.as_chunks::<3>().0.iter().zip(homes).enumerate() {
            let first = faces[home].len();
            faces[home].push(own);
            for (side, &middle) in (0..3).filter_map(|side| Some((side, middles.get(&(3 * triangle + side))?))) {
                halve(&mut faces[home], first, [own[side], own[(side + 1) % 3]], middle);
            }
        }
        Self { points, faces }
    }
}

/// For each side, the one that the solid joins it to.
fn twins(mesh: &Mesh, points: &[Point], corners: &[u32], homes: &[usize]) -> Vec<Option<usize>> {
    let key = |[a, b]: [usize; 2], from: &Point, to: &Point| {
        (a.min(b), a.max(b), <[f64; 3]>::from(from.coords + to.coords).map(f64::to_bits))
    };
    let sides =
        mesh.edges.iter().flat_map(|edge| edge.points.windows(2).map(|pair| key(edge.faces, &pair[0], &pair[1])));
    let joints: FxHashSet<_> = sides.collect();
    let mut waiting: FxHashMap<[u32; 2], Vec<usize>> = FxHashMap::default();
    (0..corners.len()).for_each(|side| waiting.entry([corners[side], corners[after(side)]]).or_default().push(side));
    let mut twins = vec![None; corners.len()];
    for side in 0..corners.len() {
        let [from, to] = [corners[side], corners[after(side)]];
        let Some(others) = waiting.get_mut(&[to, from]).filter(|others| from < to && !others.is_empty()) else {
            continue;
        };
        let is_joined = |other: &usize| {
            joints.contains(&key([homes[side / 3], homes[other / 3]], &points[from as usize], &points[to as usize]))
        };
        let twin = others.swap_remove(others.iter().position(is_joined).unwrap_or(0));
        (twins[side], twins[twin]) = (Some(twin), Some(side));
    }
    twins
}

/// Gives each fan of triangles round a point a copy of that point.
fn part_fans(points: &mut Vec<Point>, corners: &mut [u32], twins: &[Option<usize>]) {
    let (mut walked, mut taken) = (vec![false; corners.len()], vec![false; points.len()]);
    for first in 0..corners.len() {
        if walked[first] {
            continue;
        }
        let mut point = corners[first];
        if std::mem::replace(&mut taken[point as usize], true) {
            points.push(points[point as usize]);
            point = points.len() as u32 - 1;
        }
        let fan = std::iter::successors(Some(first), |&corner| twins[corner].map(after));
        fan.take_while(|&corner| !std::mem::replace(&mut walked[corner], true))
            .for_each(|corner| corners[corner] = point);
    }
}

/// Makes two of the triangle from `first` on that has this side.
fn halve(triangles: &mut Vec<[u32; 3]>, first: usize, [from, to]: [u32; 2], middle: u32) {
    if let Some(at) = (first..triangles.len()).find(|&at| triangles[at].contains(&from) && triangles[at].contains(&to))
    {
        let [early, late] =
            [to, from].map(|lost| triangles[at].map(|corner| if corner == lost { middle } else { corner }));
        triangles[at] = early;
        triangles.push(late);
    }
}
