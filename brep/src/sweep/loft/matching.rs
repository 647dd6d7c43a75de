//! Which points of neighbouring sections are joined: loops are cut until each has as many pieces, and rotated.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{PICK, RESOLUTION};
use broach_kernel::{Frame, Interval, Point, Uv};

use super::{CHECKS, Station};
use crate::profile::{Piece, Stroke};
use crate::sweep::SweepError;
use crate::sweep::leg::turned_to;

/// Loops are copies of one outline if their angles, and their sides as shares of the whole, agree as well as this.
const SIMILAR: f64 = 2e-3;
/// The cosine of the most twist that is accepted for the sake of likeness alone: just under a quarter turn, so that a
/// wide rectangle still goes straight to a tall one.
const MOST_TWIST: f64 = 0.01;

impl Station {
    /// The directions from the middle of a loop to the starts of its pieces, as seen in the plane of `other`.
    fn spokes(&self, l: usize, other: &Frame) -> Vec<Uv> {
        let middle = loop_middle(&self.loops[l]);
        let frame = turned_to(&self.frame, other.z).unwrap_or(self.frame);
        let spoke = |arm: Uv| other.local_vector(&frame.vector(arm.x, arm.y, 0.0)).xy().normalize();
        self.loops[l].iter().map(|piece| spoke(piece.stroke.start() - middle)).collect()
    }
}

fn loop_middle(pieces: &[Piece]) -> Uv {
    let points = pieces.iter().flat_map(|piece| (0..CHECKS).map(|i| piece.stroke.point(i as f64 / CHECKS as f64)));
    points.sum::<Uv>() / (CHECKS * pieces.len()) as f64
}

fn length(piece: &Piece) -> f64 {
    let point = |i: usize| piece.stroke.point(i as f64 / CHECKS as f64);
    (0..CHECKS).map(|i| (point(i + 1) - point(i)).norm()).sum()
}

/// For each piece, what a turn or a scaling leaves alone: the angle of the corner at its start, the angle through
/// which it bends, and its share of the loop's length.
fn signature(pieces: &[Piece]) -> Vec<[f64; 3]> {
    let (whole, angle) = (pieces.iter().map(length).sum::<f64>(), |a: Uv, b: Uv| a.perp(&b).atan2(a.dot(&b)));
    let entry = |(before, piece): (&Piece, &Piece)| {
        let tangents = [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| piece.stroke.tangent(t));
        let bend = tangents.windows(2).map(|pair| angle(pair[0], pair[1])).sum();
        [angle(before.stroke.tangent(1.0), tangents[0]), bend, length(piece) / whole * pieces.len() as f64]
    };
    pieces.iter().cycle().skip(pieces.len() - 1).zip(pieces).map(entry).collect()
}

/// The rotation of a loop's pieces that joins like to like, and of those the one that twists least. Each loop is given
/// by its spokes and its signature.
fn best_shift([wanted, own]: [&[Uv]; 2], [model, signature]: [&[[f64; 3]]; 2]) -> usize {
    let count = own.len();
    let cosine =
        |shift: usize| (0..count).map(|i| wanted[i].dot(&own[(i + shift) % count])).sum::<f64>() / count as f64;
    let best = |test: &dyn Fn(usize) -> bool| {
        let passing = (0..count).filter(|&shift| test(shift)).map(|shift| (shift, cosine(shift)));
        passing.reduce(|best, next| if next.1 > best.1 + RESOLUTION / count as f64 { next } else { best })
    };
    let pairs = |shift: usize| model.iter().zip(signature.iter().cycle().skip(shift));
    let sign = |angle: f64| if angle.abs() <= SIMILAR { 0.0 } else { angle.signum() };
    let is_similar = |shift| pairs(shift).all(|(a, b)| (0..3).all(|k| (a[k] - b[k]).abs() <= SIMILAR));
    let turns_alike = |shift| pairs(shift).all(|(a, b)| (0..2).all(|k| sign(a[k]) == sign(b[k])));
    let least = best(&|_| true).map_or(0, |found| found.0);
    let copy = best(&is_similar).filter(|found| found.1 > MOST_TWIST || !turns_alike(least));
    copy.or_else(|| best(&turns_alike).filter(|found| found.1 > MOST_TWIST)).map_or(least, |found| found.0)
}

/// Makes one loop of every station match that of the station with the most pieces, working outward from it.
pub fn by_likeness(stations: &mut [Station], l: usize) {
    let richest = (0..stations.len()).rev().max_by_key(|&i| stations[i].loops[l].len()).unwrap_or(0);
    for (from, to) in (richest + 1..stations.len()).map(|i| (i - 1, i)).chain((0..richest).rev().map(|i| (i + 1, i))) {
        let (frame, wanted) = (stations[to].frame, stations[from].spokes(l, &stations[to].frame));
        let pieces = &mut stations[to].loops[l];
        if let Some(cut) = cut_at_spokes(pieces, &wanted) {
            *pieces = cut;
            continue;
        }
        *pieces = divided(pieces, wanted.len());
        let [model, own] = [from, to].map(|station| signature(&stations[station].loops[l]));
        let shift = best_shift([&wanted, &stations[to].spokes(l, &frame)], [&model, &own]);
        stations[to].loops[l].rotate_left(shift);
    }
}

/// Joins the points of the outlines that are nearest to the marks, of which each station has as many. Gives the piece
/// that starts at each mark.
pub fn by_marks(stations: &mut [Station], marks: &[Vec<Point>]) -> Result<Vec<usize>, SweepError> {
    let (mut runs, mut order) = (Vec::new(), Vec::new());
    for (index, (station, marks)) in stations.iter().zip(marks).enumerate() {
        let flat: Vec<Uv> = marks.iter().map(|mark| station.frame.local(mark).xy()).collect();
        let (own_order, own_runs) = cut_at_marks(&station.loops[0], &flat);
        if own_runs.iter().any(Vec::is_empty) || (index > 0 && own_order != order) {
            let cause = "the points or guides to match must be apart, and in the same order round every section";
            return Err(SweepError::Invalid(cause.into()));
        }
        order = own_order;
        runs.push(own_runs);
    }
    stations.iter_mut().for_each(|station| station.loops[0].clear());
    let mut starts = vec![0; order.len()];
    for (run, mark) in order.into_iter().enumerate() {
        starts[mark] = stations[0].loops[0].len();
        let richest = runs.iter().map(|own| &own[run]).max_by_key(|pieces| pieces.len()).unwrap_or(&runs[0][run]);
        for (station, own) in stations.iter_mut().zip(&runs) {
            station.loops[0].extend(match &own[run][..] {
                [only] => in_proportion(only, richest),
                pieces => divided(pieces, richest.len()),
            });
        }
    }
    Ok(starts)
}

/// The marks in their order round a loop, from the first, and the pieces from each to the next.
fn cut_at_marks(pieces: &[Piece], marks: &[Uv]) -> (Vec<usize>, Vec<Vec<Piece>>) {
    let count = pieces.len();
    // The whole part of a place counts the pieces before it.
    let place = |mark: &Uv| {
        let gaps = pieces.iter().map(|piece| piece.stroke.distance(*mark)).enumerate();
        let index = gaps.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |nearest| nearest.0);
        let (stroke, t) = (&pieces[index].stroke, pieces[index].stroke.closest(*mark));
        let is_at_corner = (stroke.point(t) - stroke.point(t.round())).norm() <= 10.0 * PICK;
        (index as f64 + if is_at_corner { t.round() } else { t }) % count as f64
    };
    let (first, mut places): (f64, Vec<(f64, usize)>) = (place(&marks[0]), marks.iter().map(place).zip(0..).collect());
    places.iter_mut().filter(|own| own.0 < first).for_each(|own| own.0 += count as f64);
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ends = places.iter().skip(1).map(|own| own.0).chain([first + count as f64]);
    let run = |(&(low, _), high): (&(f64, usize), f64)| {
        let part = |index: usize, low: f64, high: f64| {
            let piece = &pieces[index % count];
            Some(Piece { stroke: piece.stroke.part(low, high), ..*piece }).filter(|part| !part.stroke.is_point())
        };
        if count == 1 {
            return Vec::from_iter(part(0, low, high));
        }
        let covered = low as usize..high.ceil() as usize;
        covered.filter_map(|i| part(i, (low - i as f64).max(0.0), (high - i as f64).min(1.0))).collect()
    };
    (places.iter().map(|own| own.1).collect(), places.iter().zip(ends).map(run).collect())
}

/// A piece cut as the `model` is.
fn in_proportion(piece: &Piece, model: &[Piece]) -> Vec<Piece> {
    let (whole, mut done) = (model.iter().map(length).sum::<f64>(), 0.0);
    let part = |own: &Piece| {
        let low = done / whole;
        done += length(own);
        Piece { stroke: piece.stroke.part(low, done / whole), ..*piece }
    };
    model.iter().map(part).collect()
}

/// A loop of one smooth piece, cut where it lies in the direction of each spoke, if those come in order.
fn cut_at_spokes(pieces: &[Piece], spokes: &[Uv]) -> Option<Vec<Piece>> {
    const TRIES: u32 = 64;
    let ([Piece { stroke, role }], middle) = (pieces, loop_middle(pieces)) else { return None };
    let parameter = |spoke: &Uv| {
        let angle = |t: f64| {
            let arm = stroke.point(t) - middle;
            spoke.perp(&arm).atan2(spoke.dot(&arm))
        };
        let spans =
            (0..TRIES).map(|i| Interval::new(f64::from(i) / f64::from(TRIES), f64::from(i + 1) / f64::from(TRIES)));
        let mut ends =
            spans.map(|span| (span, [angle(span.low), angle(if span.high < 1.0 { span.high } else { 0.0 })]));
        let (span, values) = ends.find(|(_, [a, b])| a * b <= 0.0 && a != b && (a - b).abs() < TAU / 4.0)?;
        Some(broach_kernel::roots::bracketed_by_secant(span, values, angle))
    };
    let mut cuts = spokes.iter().map(parameter).collect::<Option<Vec<f64>>>()?;
    let first = cuts[0];
    cuts.iter_mut().for_each(|cut| *cut = first + (*cut - first).rem_euclid(1.0));
    cuts.push(first + 1.0);
    let wraps = !matches!(stroke, Stroke::Free { curve, .. } if curve.period().is_none());
    let ordered = cuts.windows(2).all(|pair| pair[1] - pair[0] > RESOLUTION.sqrt());
    (wraps && ordered)
        .then(|| cuts.windows(2).map(|pair| Piece { stroke: stroke.part(pair[0], pair[1]), role: *role }).collect())
}

/// The loop with its longest pieces cut evenly, until there are `count`.
fn divided(pieces: &[Piece], count: usize) -> Vec<Piece> {
    let mut parts = vec![1_u32; pieces.len()];
    for _ in pieces.len()..count {
        let length = |&i: &usize| pieces[i].stroke.jet(0.5).2 / f64::from(parts[i]);
        let longest = (0..pieces.len()).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
        parts[longest] += 1;
    }
    let part = |piece: &Piece, i: u32, of: u32| Piece {
        stroke: piece.stroke.part(f64::from(i) / f64::from(of), f64::from(i + 1) / f64::from(of)),
        ..*piece
    };
    pieces.iter().zip(parts).flat_map(|(piece, of)| (0..of).map(move |i| part(piece, i, of))).collect()
}
