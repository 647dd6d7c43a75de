//! Lines on a face along which some quantity is constant: silhouettes, parameter lines and hatching.

use broach_brep::mesh::{FaceMesh, MeshVertex};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Point, Pole, Surface, Vector};
use rustc_hash::FxHashMap;

/// Points of a line with the surface's normals there.
pub type Contour = Vec<(Point, Vector)>;

/// The lines on which `values`, given for each triangle's corners, is zero.
pub fn contours(patch: &FaceMesh, values: &dyn Fn([&MeshVertex; 3]) -> [f64; 3]) -> Vec<Contour> {
    // Each piece runs from one side of a triangle to another, with the positive values on its left.
    let mut pieces = Vec::new();
    for corners in patch.corners() {
        let values = values(corners);
        let mut ends = [None; 2];
        for (from, to) in [(0, 1), (1, 2), (2, 0)].into_iter().filter(|&(a, b)| (values[a] > 0.0) != (values[b] > 0.0))
        {
            let (a, b, share) = (corners[from], corners[to], values[from] / (values[from] - values[to]));
            let side = [a.same_as.min(b.same_as), a.same_as.max(b.same_as)];
            let point = (a.position + (b.position - a.position) * share, a.normal.lerp(&b.normal, share));
            ends[usize::from(values[to] > 0.0)] = Some((side, point));
        }
        if let [Some(start), Some(end)] = ends {
            pieces.push([start, end]);
        }
    }
    let mut starting: FxHashMap<_, _> = pieces.iter().enumerate().map(|(index, [start, _])| (start.0, index)).collect();
    let mut is_first = vec![true; pieces.len()];
    pieces.iter().filter_map(|[_, end]| starting.get(&end.0)).for_each(|&index| is_first[index] = false);
    let mut lines = Vec::new();
    // Open lines from their beginnings, then whatever is left, which is closed.
    for first in (0..pieces.len()).filter(|&index| is_first[index]).chain(0..pieces.len()) {
        let (mut side, start) = pieces[first][0];
        let mut line = vec![start];
        while let Some(index) = starting.remove(&side) {
            side = pieces[index][1].0;
            line.push(pieces[index][1].1);
        }
        lines.extend((line.len() > 1).then_some(line));
    }
    lines
}

/// The lines on which the surface's u (for axis 0) or v is `value`.
pub fn parameter_lines(patch: &FaceMesh, surface: &Surface, axis: usize, value: f64) -> Vec<Contour> {
    let (period, poles) = (surface.periods()[axis], surface.poles());
    // Every value of the parameter meets at a pole.
    let at_pole = |corner: &MeshVertex| poles.iter().any(|pole| pole.axis != axis && is_at(pole, corner));
    contours(patch, &|corners| {
        let nearest =
            |value: f64, to: f64| period.map_or(value, |period| value - period * ((value - to) / period).round());
        let first = nearest(corners[0].uv[axis], value);
        corners.map(|corner| if at_pole(corner) { 0.0 } else { nearest(corner.uv[axis], first) - value })
    })
}

/// The lines on which `facing`, the cosine between the normal and the line of sight, is zero.
pub fn silhouettes(patch: &FaceMesh, surface: &Surface, facing: &dyn Fn(&MeshVertex) -> f64) -> Vec<Contour> {
    // A surface that is edge-on throughout, to within this cosine, has no silhouette but its rim.
    const EDGE_ON: f64 = 1e-6;
    // Normals this near to a pole's mean normal make it a smooth point and not an apex.
    const SMOOTH: f64 = 0.999;
    let poles: Vec<_> = surface.poles().into_iter().map(|pole| (pole, surface.pole_normal(&pole))).collect();
    let at_apex = |corner: &MeshVertex| {
        poles.iter().any(|(pole, mean)| is_at(pole, corner) && mean.dot(&corner.normal).abs() < SMOOTH)
    };
    contours(patch, &|corners| corners.map(|corner| if at_apex(corner) { 0.0 } else { facing(corner) - EDGE_ON }))
}

fn is_at(pole: &Pole, corner: &MeshVertex) -> bool {
    (corner.position - pole.point).norm() <= PICK
}
