//! Bending the walls of a loft to follow guide curves.
//!
//! Each guide has a rail of the plain loft, which meets it at every section. In between, each cross-section is carried
//! along by the shifts from rails to guides: by an affine map if one will do, so that an ellipse stays an ellipse.

use broach_kernel::cubic::{self, Ends};
use broach_kernel::tolerance::{FIT, PICK, RESOLUTION};
use broach_kernel::{Frame, Interval, NurbsCurve, Point, Surface, Uv, Vector, fit, intersect, roots};
use nalgebra::{DMatrix, DVector};
use rustc_hash::FxHashMap;

use super::Station;
use super::skins::Skins;
use crate::sweep::path::tangent;
use crate::sweep::{Run, SweepError};

/// The weight of a warp beside that of an affine map. Less would cost digits, and more would show.
const WARP: f64 = 1e-5;
/// The widest angle between the pieces of a guide. A wall takes on that crease without an edge.
const KINK: f64 = 1e-4;

/// Where a guide passes through the frame's xy plane, or ends on it.
fn crossings(guide: &[Run], frame: &Frame) -> Vec<Point> {
    let plane = Surface::Plane { frame: *frame };
    let hits =
        guide.iter().flat_map(|(curve, range)| intersect::curve_surface(curve, *range, &plane, FIT / 100.0).hits);
    let hits: Vec<Point> = hits.map(|hit| hit.point).collect();
    let ends = guide.iter().flat_map(|(curve, range)| [range.low, range.high].map(|t| curve.point(t)));
    let is_new =
        |end: &Point| frame.local(end).z.abs() <= PICK && hits.iter().all(|hit| (hit - end).norm() > 10.0 * PICK);
    ends.filter(is_new).chain(hits.iter().copied()).collect()
}

/// The point of a station's outline that a guide passes through; otherwise by how much it misses.
pub fn mark(guide: &[Run], station: &Station) -> Result<Point, f64> {
    let gap = |point: &Point| {
        let at = station.frame.local(point).xy();
        station.loops[0].iter().map(|piece| piece.stroke.distance(at)).fold(f64::INFINITY, f64::min)
    };
    let nearest = crossings(guide, &station.frame).into_iter().min_by(|a, b| gap(a).total_cmp(&gap(b)));
    nearest.filter(|point| gap(point) <= PICK).ok_or(nearest.as_ref().map_or(f64::INFINITY, gap))
}

/// The share of each guide's shift that a point of the section takes: 1 at its own mark and 0 at the others.
struct Shares {
    /// About their mean, in units of the section's size.
    marks: Vec<Uv>,
    inverse: DMatrix<f64>,
}

impl Shares {
    /// For `count` marks. An affine map always does for two.
    fn kernel(a: &Uv, b: &Uv, count: usize) -> f64 {
        1.0 + a.dot(b) + if count > 2 { WARP / (1.0 + (a - b).norm_squared()) } else { 0.0 }
    }

    fn new(marks: Vec<Uv>) -> Option<Self> {
        let inverse =
            DMatrix::from_fn(marks.len(), marks.len(), |i, j| Self::kernel(&marks[i], &marks[j], marks.len()))
                .try_inverse()?;
        Some(Self { marks, inverse })
    }

    fn at(&self, point: Uv) -> DVector<f64> {
        &self.inverse
            * DVector::from_iterator(
                self.marks.len(),
                self.marks.iter().map(|mark| Self::kernel(mark, &point, self.marks.len())),
            )
    }
}

/// `rails` has, for each guide, the piece of the outline that starts on it.
pub fn follow(skins: &mut Skins, stations: &[Station], guides: &[Vec<Run>], rails: &[usize]) -> Result<(), SweepError> {
    for [(before, first), (after, second)] in guides.iter().flat_map(|runs| runs.array_windows()) {
        if (tangent(before, *first, first.high) - tangent(after, *second, second.low)).norm() > KINK {
            return Err(SweepError::at("needs smooth guides, but one has a corner", after.point(second.low)));
        }
    }
    let sites = skins.sites.clone();
    let normals: Vec<Vector> = stations.iter().map(|station| station.frame.z).collect();
    let normals = cubic::controls(&sites, &normals, Ends::Open([None; 2])).into_iter().map(Point::from).collect();
    let normal = NurbsCurve::new(3, cubic::knots(&sites), normals, None)?;
    let rails: Vec<NurbsCurve> = rails.iter().map(|&piece| skins.walls[0][piece].iso_curve(1, 0.0)).collect();
    let plane = |g: usize, u: f64| Frame::with_axis(rails[g].point(u), normal.point(u).coords);
    let raw = |g: usize, u: f64| {
        let plane = plane(g, u);
        crossings(&guides[g], &plane)
            .into_iter()
            .map(|point| point - plane.origin)
            .min_by(|a, b| a.norm().total_cmp(&b.norm()))
    };
    // What a guide misses a section by is taken off, so that the section stays exact.
    let misses = |g: usize| sites.iter().map(|&u| raw(g, u).filter(|miss| miss.norm() <= 20.0 * PICK)).collect();
    let misses: Option<Vec<Vec<Vector>>> = (0..guides.len()).map(misses).collect();
    let misses =
        misses.ok_or_else(|| SweepError::Invalid("each guide must reach the point in which the loft ends".into()))?;
    let shift = |g: usize, u: f64| {
        let span = sites[1..sites.len() - 1].partition_point(|&site| site <= u);
        Some(
            raw(g, u)?
                - misses[g][span].lerp(&misses[g][span + 1], (u - sites[span]) / (sites[span + 1] - sites[span])),
        )
    };
    let mut breaks = sites.clone();
    for (g, (curve, range)) in guides.iter().enumerate().flat_map(|(g, runs)| runs.iter().map(move |run| (g, run))) {
        for knot in curve.breaks(*range).into_iter().map(|t| curve.point(t)) {
            let height = |u: f64| plane(g, u).local(&knot).z;
            let spans =
                sites.windows(2).map(|pair| (Interval::new(pair[0], pair[1]), [height(pair[0]), height(pair[1])]));
            let across = spans.filter(|(_, [a, b])| *a > PICK && *b < -PICK);
            breaks.extend(across.map(|(span, values)| roots::bracketed_by_secant(span, values, height)));
        }
    }
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|a, b| *a - *b <= RESOLUTION);
    let model = usize::from(stations[0].is_tip);
    let flat = |point: &Point| stations[model].frame.local(point).xy();
    let marks: Vec<Uv> = rails.iter().map(|rail| flat(&rail.point(sites[model]))).collect();
    let middle = marks.iter().sum::<Uv>() / marks.len() as f64;
    let size = stations[model].loops[0].iter().map(|own| (own.stroke.point(0.5) - middle).norm()).fold(PICK, f64::max);
    let shares = Shares::new(marks.iter().map(|mark| (mark - middle) / size).collect());
    let shares = shares.ok_or_else(|| SweepError::Invalid("two guides meet a section at one point".into()))?;
    let mut known = FxHashMap::<u64, Option<Vec<Vector>>>::default();
    for wall in skins.walls.iter_mut().flatten() {
        let own = wall.iso_curve(0, sites[model]);
        let own: Vec<_> = own.control_points().iter().map(|point| shares.at((flat(point) - middle) / size)).collect();
        let section = |u: f64| {
            let shifts = known.entry(u.to_bits()).or_insert_with(|| (0..guides.len()).map(|g| shift(g, u)).collect());
            let (shifts, row) = (shifts.as_ref()?, wall.iso_curve(0, u));
            let moved = |j: usize| shifts.iter().zip(&own[j]).map(|(shift, share)| shift * *share).sum::<Vector>();
            Some(row.control_points().iter().enumerate().map(|(j, point)| (point + moved(j), row.weight(j))).collect())
        };
        let bent = fit::skin(&breaks, wall.degrees()[1], wall.knots(1), FIT, section);
        *wall =
            bent.map_err(|_| SweepError::Invalid("each guide must run steadily on from section to section".into()))?;
    }
    Ok(())
}
