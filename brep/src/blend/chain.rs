//! Stringing the picked edges into tracks, each with its profile and its ends.

use broach_kernel::Point;
use broach_kernel::tolerance::{PICK, RESOLUTION, TANGENT};
use rustc_hash::{FxHashMap, FxHashSet};

use super::error::{BlendError, EdgeLabel};
use super::guide::Guide;
use super::radii::Radii;
use super::request::{BlendSet, End, Law, Profile};
use super::support::{fan, start_parameter};
use super::track::{Shape, Track, fold_range};
use crate::local::{are_tangent, heading, normals, sharp_fold};
use crate::{Body, Coedge, EdgeId, Place};

/// A picked edge and the index of its set.
pub type Pick = (Coedge, usize);

pub fn picks(sets: &[BlendSet]) -> Vec<Pick> {
    sets.iter().enumerate().flat_map(|(i, set)| set.edges.iter().map(move |&coedge| (coedge, i))).collect()
}

/// The sharp edge that goes on from the end of `coedge` with both faces tangent.
fn continuation(body: &Body, coedge: Coedge) -> Option<Coedge> {
    let t = start_parameter(body, coedge.twin());
    let (tangent, sides) = (heading(body, coedge, t), normals(body, coedge, t));
    let continues = |&next: &Coedge| {
        let t = start_parameter(body, next);
        heading(body, next, t).dot(&tangent) > 0.9
            && normals(body, next, t).iter().zip(&sides).all(|(a, b)| are_tangent(a, b))
    };
    (!are_tangent(&sides[0], &sides[1])).then(|| fan(body, coedge.twin()).into_iter().find(continues)).flatten()
}

/// Whether an edge gets no blend though it is picked, since it is smooth, or a fitted face wavers about being so.
pub fn is_left_out(body: &Body, edge: EdgeId) -> bool {
    /// Other systems fit their blends to about this angle.
    const WAVERING: f64 = 5.0 * TANGENT;
    let edge = &body[edge];
    sharp_fold(body, edge).is_none_or(|fold| {
        let folds = || fold_range(body, edge);
        fold.0.abs() < WAVERING && edge.tolerance > RESOLUTION && folds().low < TANGENT && folds().high < WAVERING
    })
}

/// Strings the picks into tracks. Whatever its set says, a track runs on along the edges from index `first_grown`.
pub fn tracks(
    body: &Body,
    sets: &[BlendSet],
    picks: &[Pick],
    first_grown: usize,
    scale: f64,
) -> Result<Vec<Track>, BlendError> {
    let owners: FxHashMap<EdgeId, usize> = picks.iter().rev().map(|&(coedge, set)| (coedge.edge, set)).collect();
    let (mut taken, mut tracks) = (FxHashSet::default(), Vec::new());
    for &(seed, index) in picks {
        let (set, fold) = (&sets[index], sharp_fold(body, &body[seed.edge]).map_or(0.0, |fold| fold.0));
        if is_left_out(body, seed.edge) || !taken.insert(seed.edge) {
            continue;
        }
        let (mut chains, mut capped, mut closed) = ([Vec::new(), Vec::new()], [false; 2], false);
        for end in [1, 0] {
            let mut last = if end == 1 { seed } else { seed.twin() };
            while !closed && let Some(next) = continuation(body, last) {
                closed = next == seed;
                let wanted = match owners.get(&next.edge) {
                    Some(&owner) => sets[owner].profile == set.profile,
                    None => set.propagate || next.edge.index() >= first_grown,
                };
                if closed || !wanted || !taken.insert(next.edge) {
                    capped[end] = !closed;
                    break;
                }
                chains[end].push(next);
                last = next;
            }
        }
        let coedges = chains[0].iter().rev().map(|coedge| coedge.twin()).chain([seed]).chain(chains[1].iter().copied());
        let guides = coedges.map(|coedge| Guide::new(body, coedge)).collect();
        let shape = match set.profile {
            Profile::Round { radius } => Shape::Round(Radii::Constant(radius * scale)),
            // Laid out below, once the track has its ends.
            Profile::VariableRound { .. } => Shape::Round(Radii::Constant(0.0)),
            Profile::Chamfer { left, right } => Shape::Chamfer([left * scale, right * scale]),
            Profile::AngleChamfer { distance, on_left, angle } => {
                Shape::Angled { distance: distance * scale, side: usize::from(!on_left), angle }
            }
        };
        let mut track = Track { closed, capped, set: index, ..Track::new(guides, shape, fold.signum()) };
        if let Profile::VariableRound { stations, laws } = &set.profile {
            lay_out_radii(&mut track, stations, laws, scale)?;
        }
        stop_at_points(&mut track, &set.ends)?;
        tracks.push(track);
    }
    match (tracks.is_empty(), picks.first()) {
        (true, Some((coedge, _))) => Err(BlendError::Invalid(format!(
            "the faces at {} are tangent: there is nothing to blend",
            EdgeLabel::of(body, coedge.edge)
        ))),
        _ => Ok(tracks),
    }
}

/// Where a point that must lie on the track is.
fn place_on(track: &Track, point: &Point) -> Result<(usize, f64), BlendError> {
    match track.locate(point) {
        (index, u, gap) if gap <= PICK.max(track.guides[index].tolerance) => Ok((index, u)),
        (.., gap) => {
            Err(BlendError::Invalid(format!("the point {} lies {gap:.6} from the blended edges", Place(point))))
        }
    }
}

fn stop_at_points(track: &mut Track, ends: &[End; 2]) -> Result<(), BlendError> {
    let mut points = ends.each_ref().map(|end| match end {
        End::Point(point) | End::Vertex(point) => Some(point),
        End::Free | End::Edge(_) => None,
    });
    if let [Some(first), Some(second)] = points {
        let (first, second) = (place_on(track, first)?, place_on(track, second)?);
        if !track.closed && first == second {
            return Err(BlendError::Invalid("the blend starts and ends at one point".into()));
        } else if !track.closed && first > second {
            points.reverse();
        }
    }
    for (end, point) in points.into_iter().enumerate() {
        if let Some(point) = point {
            let (index, u) = place_on(track, point)?;
            track.stop(end, index, u);
        }
    }
    Ok(())
}

/// Measures the stations of a variable radius along the track, and splits its guides at them so that each has one law.
fn lay_out_radii(track: &mut Track, points: &[(Point, f64)], laws: &[Law], scale: f64) -> Result<(), BlendError> {
    if track.closed {
        let (index, u) = place_on(track, &points[0].0)?;
        track.stop(0, index, u);
        (track.closed, track.capped) = (true, [false; 2]);
    }
    let mut total = 0.0;
    for guide in &mut track.guides {
        guide.start = total;
        total = guide.length_to(guide.range.high);
    }
    let mut stations = Vec::new();
    for (i, (point, radius)) in points.iter().enumerate() {
        let (index, u) = place_on(track, point)?;
        let guide = &track.guides[index];
        let length = guide.length_to(u);
        let at_seam = track.closed && length.min(total - length) <= PICK;
        stations.push((if at_seam { if i == 0 { 0.0 } else { total } } else { length }, radius * scale));
        if length - guide.start > PICK && guide.length_to(guide.range.high) - length > PICK {
            track.guides.splice(index..=index, guide.split(u));
        }
    }
    let mut laws = laws.to_vec();
    if track.closed && stations.len() > 2 && stations[1].0 > stations[2].0 {
        // The list runs against the track.
        stations
            .iter_mut()
            .for_each(|station| station.0 = if station.0 % total == 0.0 { total - station.0 } else { station.0 });
    }
    if stations[0].0 > stations[1].0 {
        stations.reverse();
        laws.reverse();
    }
    if stations.windows(2).any(|pair| pair[1].0 - pair[0].0 <= RESOLUTION) {
        return Err(BlendError::Invalid("the points of the variable radius are not in order along the edges".into()));
    }
    let (first, last) = (stations[0], stations[stations.len() - 1]);
    if track.closed && (first.1 - last.1).abs() > RESOLUTION {
        return Err(BlendError::Invalid("a variable radius on a closed track must end as it starts".into()));
    }
    let last_index = stations.len() - 1;
    for (i, &(length, _)) in stations.iter().enumerate().filter(|(_, station)| station.1 == 0.0) {
        let end = usize::from(i == last_index);
        if track.arm(end).is_none() || (i > 0 && end == 0) || (length - total * end as f64).abs() > PICK {
            return Err(BlendError::Invalid("a radius of 0 must lie at a vertex where the edges end".into()));
        }
        let index = end * (track.guides.len() - 1);
        track.guides[index].runs_out[end] = true;
    }
    // Outside the stations the radius stays as it is.
    if first.0 > PICK {
        stations.insert(0, (0.0, first.1));
        laws.insert(0, Law::Linear);
    }
    if last.0 < total - PICK {
        stations.push((total, last.1));
        laws.push(Law::Linear);
    }
    let slope = |i: usize| match laws[i % laws.len()] {
        Law::Linear => {
            let [a, b] = [0, 1].map(|next| stations[i % laws.len() + next]);
            (b.1 - a.1) / (b.0 - a.0)
        }
        Law::Cubic => 0.0,
    };
    let smooth =
        (1..laws.len() + usize::from(track.closed)).all(|i| (slope(i) - slope(i - 1)).abs() * total <= RESOLUTION);
    let constant = stations.iter().all(|station| station.1 == first.1);
    track.shape =
        Shape::Round(if constant { Radii::Constant(first.1) } else { Radii::Varying { stations, laws, smooth } });
    Ok(())
}
