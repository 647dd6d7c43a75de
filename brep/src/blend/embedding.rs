//! A proof that a fan of sectors does not cross itself, far cheaper than searching its nearly tangent faces.
//!
//! Give each point its distance from the tip and its azimuth about an axis n through it. That map is locally one to
//! one where the normal N leans towards n along the meridian: n · (N − r (N · r)) > 0, for the unit radius r. If the rim
//! also goes once round n and never back, n · (r × t) > 0, the map is one to one on the whole fan. Both conditions are
//! linear in n, so an axis exists when all those vectors lie in one half-space.

use std::f64::consts::TAU;

use broach_kernel::{Frame, NurbsSurface, Point, Uv, Vector};

/// Vectors whose hull comes nearer to the origin than this barely fit in a half-space, and prove nothing.
const MARGIN: f64 = 0.06;
/// The coarsest grid on a sector, and how often a cell of it may be halved.
const GRID: [u32; 2] = [8, 4];
const DEEPEST: u32 = 5;
/// The grid stops this short of the tip, where the directions have reached their limits.
const TIP: f64 = 0.999;
/// Steps towards the point of the vectors' hull that is nearest to the origin (Gilbert, 1966).
const STEPS: usize = 200;

/// The sectors have u along the rim, and v from the rim to the tip.
pub fn is_embedded(sectors: &[NurbsSurface], tip: &Point) -> bool {
    let lean = |sector: &NurbsSurface, u: f64, v: f64| {
        let (point, du, dv) = sector.first(sector.domain().at(u, v * TIP));
        let (normal, radius) = (du.cross(&dv).normalize(), (point - tip).normalize());
        normal - radius * normal.dot(&radius)
    };
    let onward = |sector: &NurbsSurface, u: f64, _: f64| {
        let (point, du, _) = sector.first(sector.domain().at(u, 0.0));
        (point - tip).normalize().cross(&du.normalize())
    };
    let share = |i: u32, axis: usize| f64::from(i) / f64::from(GRID[axis]);
    let mut vectors = Vec::new();
    for (sector, i) in sectors.iter().flat_map(|sector| (0..=GRID[0]).map(move |i| (sector, i))) {
        vectors.extend((0..=GRID[1]).map(|j| lean(sector, share(i, 0), share(j, 1))).chain([onward(
            sector,
            share(i, 0),
            0.0,
        )]));
    }
    let Some(axis) = common_direction(&vectors) else { return false };
    let size = Uv::new(share(1, 0), share(1, 1));
    let holds = |sector: &NurbsSurface| {
        (0..GRID[0]).all(|i| {
            let corner = |j: u32| Uv::new(share(i, 0), share(j, 1));
            is_positive(&|u, v| onward(sector, u, v).dot(&axis), corner(0), size, 0)
                && (0..GRID[1]).all(|j| is_positive(&|u, v| lean(sector, u, v).dot(&axis), corner(j), size, 0))
        })
    };
    let frame = Frame::with_axis(*tip, axis);
    let azimuth = |sector: &NurbsSurface, i: u32| {
        let local = frame.local(&sector.point(sector.domain().at(share(i, 0), 0.0)));
        local.y.atan2(local.x)
    };
    let steps = sectors
        .iter()
        .flat_map(|sector| (0..GRID[0]).map(move |i| (azimuth(sector, i + 1) - azimuth(sector, i)).rem_euclid(TAU)));
    sectors.iter().all(holds) && steps.sum::<f64>() < 1.5 * TAU
}

/// Whether `f` is further above zero at the corners and middle of a cell than it varies among them, or so in each quarter.
fn is_positive(f: &dyn Fn(f64, f64) -> f64, corner: Uv, size: Uv, depth: u32) -> bool {
    let values = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (0.5, 0.5)]
        .map(|(u, v)| f(corner.x + u * size.x, corner.y + v * size.y));
    let (least, most) =
        values.iter().fold((f64::INFINITY, 0.0_f64), |(least, most), &value| (least.min(value), most.max(value)));
    let quarters =
        [(0.0, 0.0), (0.5, 0.0), (0.0, 0.5), (0.5, 0.5)].map(|(u, v)| corner + Uv::new(u * size.x, v * size.y));
    values.iter().all(|&value| value > 0.0)
        && (2.0 * least > most
            || (depth < DEEPEST && quarters.iter().all(|&quarter| is_positive(f, quarter, size * 0.5, depth + 1))))
}

/// A unit vector that all of these lean towards.
fn common_direction(vectors: &[Vector]) -> Option<Vector> {
    let units: Vec<Vector> = vectors.iter().map(|vector| vector.try_normalize(0.0)).collect::<Option<_>>()?;
    let mut nearest = units.iter().sum::<Vector>() / units.len() as f64;
    for _ in 0..STEPS {
        let worst = units.iter().min_by(|a, b| a.dot(&nearest).total_cmp(&b.dot(&nearest)))?;
        let away = worst - nearest;
        if worst.dot(&nearest) > 0.8 * nearest.norm_squared() {
            break;
        }
        nearest += away * (-nearest.dot(&away) / away.norm_squared()).clamp(0.0, 1.0);
    }
    nearest.try_normalize(MARGIN).filter(|axis| units.iter().all(|unit| unit.dot(axis) > 0.0))
}
