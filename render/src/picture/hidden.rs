//! Which stretches of a line lie behind the facets.

use broach_kernel::Interval;

use super::facets::{Facet, Facets};
use super::projection::Pixel;

/// The side of a cell of the index, in pixels.
const CELL: f64 = 12.0;
/// Facets are taken to be this much larger, in their own weights, so that no line slips between two.
const OVERLAP: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visibility {
    Hidden,
    /// Behind transparent faces only.
    Veiled,
    Visible,
}

/// The facets that reach into each cell of the picture.
pub struct Occluders<'a> {
    facets: &'a Facets,
    size: [usize; 2],
    cells: Vec<Vec<u32>>,
}

impl<'a> Occluders<'a> {
    pub fn new(facets: &'a Facets, pixels: [f64; 2]) -> Self {
        let size = pixels.map(|length| (length / CELL) as usize + 1);
        let mut cells = vec![Vec::new(); size[0] * size[1]];
        for (index, facet) in (0..).zip(&facets.all) {
            cells_under(&facet.corners, size).for_each(|cell| cells[cell].push(index));
        }
        Self { facets, size, cells }
    }

    /// The segment cut into stretches of one visibility, each given by the share of the way at which it ends.
    pub fn stretches(&self, from: Pixel, to: Pixel) -> Vec<(f64, Visibility)> {
        let ends = [from, to];
        let mut near: Vec<u32> = cells_under(&ends, self.size).flat_map(|cell| &self.cells[cell]).copied().collect();
        near.retain(|&index| self.facets.all[index as usize].extent(2).high > from.z.min(to.z));
        near.sort_unstable();
        near.dedup();
        // Where the number of opaque (0) or transparent (1) facets in front changes, and by how much.
        let mut changes = Vec::new();
        for facet in near.iter().map(|&index| &self.facets.all[index as usize]) {
            let (covered, kind) = (behind(facet, from, to), usize::from(self.facets.material(facet).opacity < 1.0));
            if kind == 0 && covered == Interval::new(0.0, 1.0) {
                return vec![(1.0, Visibility::Hidden)];
            } else if !covered.is_empty() {
                changes.extend([(covered.low, kind, 1), (covered.high, kind, -1)]);
            }
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut stretches, mut in_front) = (Vec::<(f64, Visibility)>::new(), [0, 0]);
        for (share, kind, change) in changes.into_iter().chain([(1.0, 0, 0)]) {
            let visibility = match in_front {
                [0, 0] => Visibility::Visible,
                [0, _] => Visibility::Veiled,
                _ => Visibility::Hidden,
            };
            match stretches.last_mut() {
                Some(last) if last.1 == visibility => last.0 = share,
                last if share > last.as_ref().map_or(0.0, |last| last.0) => stretches.push((share, visibility)),
                _ => {}
            }
            in_front[kind] += change;
        }
        stretches
    }
}

/// The shares of the way along a segment at which it lies behind the facet.
fn behind(facet: &Facet, from: Pixel, to: Pixel) -> Interval {
    let [start, end] = [from, to].map(|at| {
        let [a, b, c] = facet.weights(at.x, at.y);
        let depth = a * (facet.corners[0].z - at.z) + b * (facet.corners[1].z - at.z) + c * (facet.corners[2].z - at.z);
        [a + OVERLAP, b + OVERLAP, c + OVERLAP, depth]
    });
    start.into_iter().zip(end).fold(Interval::new(0.0, 1.0), |range, (start, end)| match (start > 0.0, end > 0.0) {
        (true, true) => range,
        (false, false) => Interval::EMPTY,
        (false, true) => range.intersection(Interval::new(start / (start - end), 1.0)),
        (true, false) => range.intersection(Interval::new(0.0, start / (start - end))),
    })
}

/// The cells that a segment or triangle reaches into.
fn cells_under(corners: &[Pixel], [columns, rows]: [usize; 2]) -> impl Iterator<Item = usize> {
    let cells =
        |range: Interval, count: usize| (range.low / CELL) as usize..((range.high / CELL) as usize + 1).min(count);
    cells(Interval::spanning(corners.iter().map(|corner| corner.y)), rows).flat_map(move |row| {
        let strip = Interval::new(row as f64 * CELL, (row + 1) as f64 * CELL).grown(0.5);
        let across = corners.iter().zip(corners.iter().cycle().skip(1)).fold(Interval::EMPTY, |across, (a, b)| {
            let heights = Interval::spanning([a.y, b.y]).intersection(strip);
            let x = |y: f64| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
            match heights {
                _ if heights.is_empty() => across,
                _ if a.y == b.y => across.including(a.x).including(b.x),
                _ => across.including(x(heights.low)).including(x(heights.high)),
            }
        });
        cells(across, columns).map(move |column| row * columns + column)
    })
}
