//! Sorting loops on one surface into the connected regions that they bound.

use broach_kernel::{Aabb, Point, Surface};

use super::inside::{encloses, signed_area, whole_area};
use super::trace::Trace;
use crate::BoxTree;

/// Where along a step a hole is probed: away from the middle, where symmetric shapes touch.
const PROBE: f64 = 0.418;

/// The regions that `loops`, which do not cross, have on their left, each as indices into `loops`; or the index of a
/// loop that bounds none. Loops that share vertices, directly or through others, have the same number in `networks`.
pub fn group_loops(surface: &Surface, loops: &[&Trace], networks: &[usize]) -> Result<Vec<Vec<usize>>, usize> {
    let (mut regions, mut holes, mut winding) = (Vec::new(), Vec::new(), Vec::new());
    for (index, trace) in loops.iter().enumerate() {
        match (trace.winding == [0, 0]).then(|| signed_area(surface, &[trace])) {
            Some(area) if area > 0.0 => regions.push((area, vec![index])),
            Some(_) => holes.push(index),
            None => winding.push(index),
        }
    }
    regions.extend(bands(surface, loops, winding)?);
    let closed = surface.is_closed();
    if !holes.is_empty() {
        // Holes that no outer loop holds are in what remains of a closed surface.
        let mut remainder = Vec::new();
        let homes = homes(surface, loops, networks, &regions, &holes);
        for (hole, home) in holes.into_iter().zip(homes) {
            match home {
                Some(region) => regions[region].1.push(hole),
                None if closed => remainder.push(hole),
                None => return Err(hole),
            }
        }
        regions.extend((!remainder.is_empty()).then_some((0.0, remainder)));
    }
    Ok(regions.into_iter().map(|(_, members)| members).collect())
}

/// An area, and the indices of the loops round it.
type Region = (f64, Vec<usize>);

/// Pairs each loop that winds round the surface with the next one on its left. A loop left over caps a pole.
fn bands(surface: &Surface, loops: &[&Trace], winding: Vec<usize>) -> Result<Vec<Region>, usize> {
    let rises = |&index: &usize| {
        let [u, v] = loops[index].winding;
        loops[index].sense * if u != 0 { u } else { -v } > 0
    };
    let (rising, mut falling): (Vec<_>, Vec<_>) = winding.into_iter().partition(rises);
    let (whole, poles, mut regions) = (whole_area(surface), surface.poles(), Vec::new());
    let cap = |index: usize, high: bool| {
        let pole = poles.iter().find(|pole| pole.high == high).ok_or(index)?;
        let strip = pole.value * surface.domain().along(1 - pole.axis).length();
        Ok::<_, usize>((loops[index].chord_area.value + if high { strip } else { -strip }, vec![index]))
    };
    let all_falling = falling.clone();
    for low in rising {
        let between = all_falling.iter().map(|&high| {
            let area = signed_area(surface, &[loops[low], loops[high]]);
            (whole.map_or(area, |whole| area.rem_euclid(whole)), high)
        });
        match between.filter(|(area, _)| *area > 0.0).min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((area, high)) => {
                falling.swap_remove(falling.iter().position(|&other| other == high).ok_or(low)?);
                regions.push((area, vec![low, high]));
            }
            None => regions.push(cap(low, true)?),
        }
    }
    match falling[..] {
        [] => {}
        [last] => regions.push(cap(last, false)?),
        [_, extra, ..] => return Err(extra),
    }
    Ok(regions)
}

/// For each hole, the smallest region that holds it.
fn homes(
    surface: &Surface,
    loops: &[&Trace],
    networks: &[usize],
    regions: &[Region],
    holes: &[usize],
) -> Vec<Option<usize>> {
    let periodic = surface.periods() != [None; 2];
    let tree: BoxTree<usize> = (regions.iter().enumerate())
        .map(|(index, (_, members))| {
            let bounds = loops[members[0]].bounds;
            let corner = |u, v| if periodic { Point::origin() } else { Point::new(u, v, 0.0) };
            (Aabb { min: corner(bounds.u.low, bounds.v.low), max: corner(bounds.u.high, bounds.v.high) }, index)
        })
        .collect();
    let home = |&hole: &usize| {
        let trace = loops[hole];
        let step = trace
            .steps
            .iter()
            .filter(|step| step.path.is_some())
            .max_by(|a, b| (a.to - a.from).norm_squared().total_cmp(&(b.to - b.from).norm_squared()))?;
        let uv = trace.at(surface, step, PROBE);
        let probe = Aabb::of_point(if periodic { Point::origin() } else { Point::new(uv.x, uv.y, 0.0) });
        let holds = |&region: &usize| {
            let members = &regions[region].1;
            members.iter().all(|&member| networks[member] != networks[hole])
                && encloses(
                    surface,
                    &members.iter().map(|&member| loops[member]).collect::<smallvec::SmallVec<[_; 2]>>(),
                    uv,
                )
        };
        // Nested regions may differ by less than the error of their rough areas.
        let area = |region: usize| {
            let (rough, members) = &regions[region];
            rough + members.iter().map(|&m| loops[m].exact_area(surface).value - loops[m].chord_area.value).sum::<f64>()
        };
        tree.overlapping(probe).copied().filter(holds).min_by(|&a, &b| area(a).total_cmp(&area(b)))
    };
    holes.iter().map(home).collect()
}
