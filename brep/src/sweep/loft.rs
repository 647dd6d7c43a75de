//! A solid through a row of plane sections.
//!
//! Loops are cut until each has as many pieces in every section, and turned to twist least. Matching pieces are put
//! on one knot vector and their control points interpolated, so the solid holds its sections exactly.

use std::f64::consts::TAU;

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{
    Curve, Frame, Interval, NurbsCurve, NurbsSurface, Point, Surface, Transform, Uv, Vector, fit, recognise,
};

use super::SweepError;
use super::section::Section;
use super::tube::{Tube, Walls, simplest_wall};
use crate::profile::{Piece, Profile, Stroke, polyline};
use crate::{Body, FeatureId, Place, Role, boolean};

/// Sections between each two given ones that are checked for folds, and the points on each piece of them.
const CHECKS: usize = 16;

/// A profile whose frame has z along the direction of travel.
struct Station {
    frame: Frame,
    loops: Vec<Vec<Piece>>,
    centre: Point,
}

/// The solid through `sections`, each a profile in the xy plane of its frame. It is smooth from end to end, or, if
/// `ruled`, straight from each section to the next. All sections have the same number of islands.
pub fn loft(sections: &[(Profile, Frame)], ruled: bool, feature: FeatureId) -> Result<Body, SweepError> {
    if sections.len() < 2 || sections.iter().any(|(profile, _)| profile.loops().len() != sections[0].0.loops().len()) {
        return Err(SweepError::Invalid(
            "a loft needs two or more sections, with the same number of islands in each".into(),
        ));
    }
    let mut stations = stations(sections)?;
    for l in 0..stations[0].loops.len() {
        match_loop(&mut stations, l);
    }
    let mut tube = Tube::new(feature);
    let placed = |station: &Station| {
        station.loops.iter().map(|l| l.iter().map(|piece| piece.curve(&station.frame)).collect()).collect()
    };
    let (last, step) = (stations.len() - 1, if ruled { 1 } else { stations.len() - 1 });
    let rims: Vec<_> = stations.iter().step_by(step).map(|station| tube.rim(placed(station), 0.0)).collect();
    tube.caps([&rims[0], &rims[rims.len() - 1]], [stations[0].frame, stations[last].frame]);
    let mut numbers = 1..;
    let mut wall = |_| Role::Tool { part: "wall", index: numbers.next().unwrap_or(0) };
    let roles: Vec<Vec<Role>> =
        stations[0].loops.iter().map(|pieces| (0..pieces.len()).map(&mut wall).collect()).collect();
    for (i, pair) in rims.windows(2).enumerate() {
        tube.walls(Some([&pair[0], &pair[1]]), &roles, &Skins::through(&stations[i * step..=(i + 1) * step])?)?;
    }
    let solid = tube.finish()?;
    Ok(if rims.len() > 2 { boolean::unify(&solid)? } else { solid })
}

fn stations(sections: &[(Profile, Frame)]) -> Result<Vec<Station>, SweepError> {
    let centre = |(profile, frame): &(Profile, Frame)| {
        let outline = Section::new(profile).outline;
        let middle = outline.iter().sum::<Uv>() / outline.len() as f64;
        frame.point(middle.x, middle.y, 0.0)
    };
    let centres: Vec<Point> = sections.iter().map(centre).collect();
    let station = |(i, (profile, frame)): (usize, &(Profile, Frame))| {
        let steps =
            [i.max(1), (i + 1).min(centres.len() - 1)].map(|next| (centres[next] - centres[next - 1]).dot(&frame.z));
        if steps[0] * steps[1] <= 0.0 || steps[0].abs().min(steps[1].abs()) <= RESOLUTION {
            return Err(SweepError::Invalid(format!(
                "the loft does not pass through the plane of its section {}",
                i + 1
            )));
        }
        let turned_over = || (profile.transformed(&Transform::mirror(Point::origin(), Vector::y())), frame.flipped());
        let (profile, frame) = if steps[0] > 0.0 { (profile.clone(), *frame) } else { turned_over() };
        Ok(Station { frame, loops: profile.loops().to_vec(), centre: centres[i] })
    };
    sections.iter().enumerate().map(station).collect()
}

impl Station {
    /// The directions from the middle of a loop to the starts of its pieces, as seen in the plane of `other`.
    fn spokes(&self, l: usize, other: &Frame) -> Vec<Uv> {
        let middle = loop_middle(&self.loops[l]);
        let frame = super::leg::turned_to(&self.frame, other.z).unwrap_or(self.frame);
        let spoke = |arm: Uv| other.local_vector(&frame.vector(arm.x, arm.y, 0.0)).xy().normalize();
        self.loops[l].iter().map(|piece| spoke(piece.stroke.start() - middle)).collect()
    }
}

fn loop_middle(pieces: &[Piece]) -> Uv {
    let points = pieces.iter().flat_map(|piece| (0..CHECKS).map(|i| piece.stroke.point(i as f64 / CHECKS as f64)));
    points.sum::<Uv>() / (CHECKS * pieces.len()) as f64
}

/// Makes one loop of every station match that of the station with the most pieces, working outward from it.
fn match_loop(stations: &mut [Station], l: usize) {
    let richest = (0..stations.len()).rev().max_by_key(|&i| stations[i].loops[l].len()).unwrap_or(0);
    for (from, to) in (richest + 1..stations.len()).map(|i| (i - 1, i)).chain((0..richest).rev().map(|i| (i + 1, i))) {
        let (frame, wanted) = (stations[to].frame, stations[from].spokes(l, &stations[to].frame));
        let pieces = &mut stations[to].loops[l];
        if let Some(cut) = cut_at_spokes(pieces, &wanted) {
            *pieces = cut;
            continue;
        }
        *pieces = divided(pieces, wanted.len());
        let own = stations[to].spokes(l, &frame);
        let agreement = |shift: usize| {
            wanted.iter().enumerate().map(|(i, spoke)| spoke.dot(&own[(i + shift) % own.len()])).sum::<f64>()
        };
        let best = (0..own.len())
            .fold(0, |best, shift| if agreement(shift) > agreement(best) + RESOLUTION { shift } else { best });
        stations[to].loops[l].rotate_left(best);
    }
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

/// The walls through some stations, by loop and piece.
struct Skins(Vec<Vec<NurbsSurface>>);

/// A piece as a spline whose end weights are 1, so that neighbouring walls get the same rail.
fn spline_of(piece: &Piece, frame: &Frame) -> Result<NurbsCurve, SweepError> {
    let (curve, range) = piece.curve(frame);
    let spline = curve.to_nurbs(range)?;
    if [0, spline.control_points().len() - 1].iter().all(|&end| spline.weight(end) == 1.0) {
        return Ok(spline);
    }
    Ok(fit::curve(spline.breaks(), FIT, |t| Some(spline.point(t)))?)
}

impl Skins {
    fn through(stations: &[Station]) -> Result<Self, SweepError> {
        let mut sites = vec![0.0];
        for pair in stations.windows(2) {
            sites.push(sites[sites.len() - 1] + (pair[1].centre - pair[0].centre).norm());
        }
        let skin = |l: usize, i: usize| -> Result<NurbsSurface, SweepError> {
            let splines = stations.iter().map(|station| spline_of(&station.loops[l][i], &station.frame));
            Ok(fit::through_sections(&sites, &splines.collect::<Result<Vec<_>, _>>()?)?)
        };
        let ring = |(l, pieces): (usize, &Vec<Piece>)| (0..pieces.len()).map(|i| skin(l, i)).collect();
        let skins = Self(stations[0].loops.iter().enumerate().map(ring).collect::<Result<_, _>>()?);
        for (span, pair) in sites.windows(2).zip(stations.windows(2)) {
            for share in (0..=CHECKS).map(|i| i as f64 / CHECKS as f64) {
                let frame = Frame::with_axis(
                    pair[0].centre.lerp(&pair[1].centre, share),
                    pair[0].frame.z.lerp(&pair[1].frame.z, share),
                );
                skins.check(Interval::new(span[0], span[1]).at(share), &frame)?;
            }
        }
        Ok(skins)
    }

    /// Fails unless the section at `u` moves along the frame's z and, seen along that, is a proper profile.
    fn check(&self, u: f64, frame: &Frame) -> Result<(), SweepError> {
        let folds = |near: &Point| SweepError::Invalid(format!("the loft folds onto itself near {}", Place(near)));
        let mut loops = Vec::new();
        for (l, skins) in self.0.iter().enumerate() {
            let jets =
                skins.iter().flat_map(|skin| (0..CHECKS).map(|i| skin.first(Uv::new(u, i as f64 / CHECKS as f64))));
            let seen = |(point, du, _): (Point, Vector, Vector)| {
                if du.dot(&frame.z) > 0.0 { Ok(frame.local(&point).xy()) } else { Err(folds(&point)) }
            };
            let points = jets.map(seen).collect::<Result<Vec<Uv>, _>>()?;
            let area: f64 = points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| a.perp(b)).sum();
            if (area > 0.0) != (l == 0) {
                return Err(folds(&frame.origin));
            }
            loops.push(polyline(points[points.len() - 1], points.iter().map(|&point| (point, "wall", 0))));
        }
        Profile::new(loops).map(|_| ()).map_err(|_| folds(&frame.origin))
    }
}

impl Walls for Skins {
    fn rail(&self, [l, i]: [usize; 2], _: Option<[Point; 2]>) -> Result<(Curve, Interval), SweepError> {
        let rail = Curve::from(self.0[l][i].iso_curve(1, 0.0));
        let range = rail.domain();
        Ok(recognise::curve(&rail, range, FIT).unwrap_or((rail, range)))
    }

    fn surface(&self, [l, i]: [usize; 2]) -> Result<(Surface, bool), SweepError> {
        Ok(simplest_wall(self.0[l][i].clone()))
    }
}
