//! Loops from loose strokes whose ends only nearly meet, as drawings have them.

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, NurbsCurve, Point, Uv};
use rustc_hash::FxHashMap;

use super::arrange::Nodes;
use super::{Piece, ShapeError, Stroke};
use crate::BoxTree;

/// Chains the pieces, in any direction, into closed loops. Loose ends within `tolerance` are joined. A piece that is
/// drawn twice counts once, unless it parts two loops.
pub fn welded(pieces: &[Piece], tolerance: f64) -> Result<Vec<Vec<Piece>>, ShapeError> {
    let mut nodes = Nodes::default();
    let all: Vec<(&Piece, [usize; 2])> = (pieces.iter().filter(|piece| !piece.stroke.is_point()))
        .map(|piece| (piece, [piece.stroke.start(), piece.stroke.end()].map(|end| nodes.at(end))))
        .collect();
    let (mut once, mut between) = (all.clone(), FxHashMap::<[usize; 2], Vec<&Stroke>>::default());
    once.retain(|(Piece { stroke, .. }, [from, to])| {
        let known = between.entry([*from.min(to), *from.max(to)]).or_default();
        let is_new = known.iter().all(|other| [0.3, 0.6].iter().any(|&t| other.distance(stroke.point(t)) > RESOLUTION));
        known.extend(is_new.then_some(stroke));
        is_new
    });
    chains(once, &nodes.points, tolerance).or_else(|error| chains(all, &nodes.points, tolerance).map_err(|_| error))
}

fn chains(mut links: Vec<(&Piece, [usize; 2])>, points: &[Uv], tolerance: f64) -> Result<Vec<Vec<Piece>>, ShapeError> {
    let mut is_loose = vec![false; points.len()];
    links.iter().flat_map(|link| link.1).for_each(|node| is_loose[node] ^= true);
    let place = |node: usize| Aabb::of_point(Point::from(points[node].push(0.0)));
    let loose: Vec<usize> = (0..points.len()).filter(|&node| is_loose[node]).collect();
    let tree: BoxTree<usize> = loose.iter().map(|&node| (place(node), node)).collect();
    let gap = |a: usize, b: usize| (points[a] - points[b]).norm();
    // A crowd of ends within the tolerance would make as many pairs squared.
    const NEIGHBOURS: usize = 32;
    let near =
        |&a: &usize| tree.overlapping(place(a).grown(tolerance)).take(NEIGHBOURS).map(move |&b| (gap(a, b), a, b));
    let mut pairs: Vec<_> = loose.iter().flat_map(near).filter(|(gap, a, b)| a < b && *gap <= tolerance).collect();
    pairs.sort_by(|p, q| p.0.total_cmp(&q.0).then((p.1, p.2).cmp(&(q.1, q.2))));
    let mut joined: Vec<usize> = (0..points.len()).collect();
    for (_, a, b) in pairs {
        if is_loose[a] && is_loose[b] {
            (is_loose[a], is_loose[b], joined[b]) = (false, false, a);
        }
    }
    if let Some(&end) = loose.iter().find(|&&node| is_loose[node]) {
        let others = loose.iter().filter(|&&other| other != end && is_loose[other]);
        return Err(ShapeError::Open {
            at: points[end],
            gap: others.map(|&b| gap(end, b)).fold(f64::INFINITY, f64::min),
        });
    }
    let mut at_node = vec![Vec::new(); points.len()];
    for (index, (_, ends)) in links.iter_mut().enumerate().rev() {
        *ends = ends.map(|node| joined[node]);
        ends.iter().for_each(|&node| at_node[node].push(index));
    }
    let (mut loops, mut is_used) = (Vec::new(), vec![false; links.len()]);
    for first in 0..links.len() {
        let (mut ring, mut node, mut next) = (Vec::new(), links[first].1[0], Some(first).filter(|&own| !is_used[own]));
        while let Some(index) = next {
            let (piece, [from, to]) = links[index];
            ring.push(if from == node { piece.clone() } else { Piece { stroke: piece.stroke.reversed(), ..*piece } });
            (is_used[index], node) = (true, if from == node { to } else { from });
            next = (node != links[first].1[0])
                .then(|| std::iter::from_fn(|| at_node[node].pop()).find(|&other| !is_used[other]))
                .flatten();
        }
        loops.extend((!ring.is_empty()).then(|| closed_up(ring)).transpose()?);
    }
    Ok(loops)
}

/// The loop with its gaps closed. Lines give way first, then splines, and arcs last.
pub(super) fn closed_up(pieces: Vec<Piece>) -> Result<Vec<Piece>, ShapeError> {
    let firmness = |stroke: &Stroke| match stroke {
        Stroke::Line { .. } => 0,
        Stroke::Free { .. } => 1,
        Stroke::Arc { .. } => 2,
    };
    let count = pieces.len();
    let corner = |index: usize| {
        let (before, after) = (&pieces[(index + count - 1) % count].stroke, &pieces[index % count].stroke);
        if firmness(before) > firmness(after) { before.end() } else { after.start() }
    };
    let mended = |(index, piece): (usize, &Piece)| {
        Ok(Piece { stroke: with_ends(&piece.stroke, corner(index), corner(index + 1))?, ..*piece })
    };
    pieces.iter().enumerate().map(mended).collect()
}

fn with_ends(stroke: &Stroke, from: Uv, to: Uv) -> Result<Stroke, ShapeError> {
    let shifts = [from - stroke.start(), to - stroke.end()];
    Ok(match *stroke {
        Stroke::Line { .. } => Stroke::Line { from, to },
        _ if shifts.iter().all(|shift| shift.norm() <= 0.1 * RESOLUTION) => stroke.clone(),
        Stroke::Arc { centre, radius, start, sweep } if from == to && sweep.abs() > 1.0 => {
            Stroke::Arc { centre, radius, start, sweep: std::f64::consts::TAU.copysign(sweep) }
        }
        Stroke::Arc { .. } => Stroke::arc_through(from, stroke.point(0.5), to).unwrap_or(Stroke::Line { from, to }),
        Stroke::Free { ref curve, range } => {
            let spline = curve.to_nurbs(range)?;
            let mut points = spline.control_points().to_vec();
            let last = points.len() - 1;
            // The next control point moves too where it can, so that the tangent stays.
            let reach = usize::from(last > 2);
            points[..=reach].iter_mut().for_each(|point| *point += shifts[0].push(0.0));
            points[last - reach..].iter_mut().for_each(|point| *point += shifts[1].push(0.0));
            let weights = spline.weights().map(<[f64]>::to_vec);
            let moved = NurbsCurve::new(spline.degree(), spline.knots().to_vec(), points, weights)?;
            Stroke::Free { range: moved.domain(), curve: moved.into() }
        }
    })
}
