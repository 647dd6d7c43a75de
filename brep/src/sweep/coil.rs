//! A helix whose profile touches or overlaps its own later turns.
//!
//! In a plane through the axis the solid is a row of copies of the profile, one step apart. A stretch of the outline
//! that lies in the copy k turns on is hidden until the last k turns, and one that lies in the copy k turns back is
//! seen only in the first k. Each stretch sweeps a face while it is seen, and the faces are sewn where they meet.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Aabb, Frame, Interval, Point, Surface, Transform, Uv, UvBox};
use rustc_hash::FxHashMap;

use super::SweepError;
use super::section::Section;
use super::tube::{Carried, checked, simplest_wall};
use crate::profile::{Piece, Profile, Stretch, stretches_among};
use crate::validate::Gate;
use crate::{Body, BoxTree, Builder, Coedge, Edge, FeatureId, Origin, VertexId, boolean};

/// The most later turns that one may reach.
const MAX_OVERLAP: usize = 16;

/// `None` if no part of the outline is hidden and no two corners meet. `frame` places the profile after any number of turns, and one turn
/// moves it by `step` in its own plane.
pub(super) fn overlapping(
    profile: &Profile,
    step: Uv,
    turns: f64,
    frame: &dyn Fn(f64) -> Frame,
    feature: FeatureId,
) -> Result<Option<Body>, SweepError> {
    let outline = Section::new(profile).outline;
    // The outline's points may miss its extremes by a little.
    let extent = 1.01 * Interval::spanning(outline.iter().map(|at| at.dot(&step))).length() / step.norm_squared();
    let reach = extent.min(turns) as usize;
    if reach > MAX_OVERLAP {
        return Err(SweepError::Invalid(format!("the profile of a helix may span at most {MAX_OVERLAP} of its turns")));
    }
    let offsets: Vec<f64> = [0.0].into_iter().chain((1..=reach).flat_map(|k| [k as f64, -(k as f64)])).collect();
    let copy = |k: &f64| profile.transformed(&Transform::translation((step * *k).push(0.0))).loops().to_vec();
    let stretches =
        if reach == 0 { Vec::new() } else { stretches_among(&offsets.iter().map(copy).collect::<Vec<_>>())? };
    let seen = |stretch: &Stretch| {
        // Of two stretches that run together, that of the later turn is seen.
        let ahead = stretch.alongside.iter().filter(|&&copy| offsets[copy] > 0.0);
        stretch.beyond.iter().chain(ahead).map(|&copy| offsets[copy]).fold(Interval::new(0.0, turns), |seen, k| {
            seen.intersection(if k > 0.0 { Interval::new(turns - k, turns) } else { Interval::new(0.0, -k) })
        })
    };
    let is_later = |from: Uv, to: Uv| offsets[1..].iter().any(|k| (to - from - step * *k).norm() <= RESOLUTION);
    let overlaps = stretches.iter().any(|stretch| seen(stretch).length() < turns);
    let corners = || stretches.iter().map(|stretch| stretch.piece.stroke.start());
    if !overlaps && !corners().any(|from| corners().any(|to| is_later(from, to))) {
        return Ok(None);
    }
    let mut bands: Vec<(Piece, Interval)> = Vec::new();
    for stretch in &stretches {
        // A face cannot meet itself, as one would whose ends are whole steps apart.
        let Piece { stroke, role } = &stretch.piece;
        let meets_itself = stroke.is_closed() || (overlaps && is_later(stroke.start(), stroke.end()));
        let cuts = if meets_itself { &[0.0, 0.5, 1.0][..] } else { &[0.0, 1.0] };
        bands.extend(
            cuts.windows(2).map(|cut| (Piece { stroke: stroke.part(cut[0], cut[1]), role: *role }, seen(stretch))),
        );
    }
    bands.retain(|(_, seen)| seen.length() > FIT);
    let whole = Interval::new(0.0, turns);
    let walls = Carried::new(profile, &outline, &[0.0, turns], whole, &|turn| Some(frame(turn)))?;
    let mut coil =
        Coil { builder: Builder::new(), corners: BoxTree::default(), open: FxHashMap::default(), frame, walls };
    for (piece, seen) in &bands {
        for (at, turn) in
            [piece.stroke.start(), piece.stroke.end()].iter().flat_map(|at| [(at, seen.low), (at, seen.high)])
        {
            let point = frame(turn).point(at.x, at.y, 0.0);
            if coil.corner(&point).is_none() {
                coil.corners.insert(Aabb::of_point(point), coil.builder.vertex(point));
            }
        }
    }
    let mut stops: Vec<f64> = (0..=2 * reach).flat_map(|k| [k as f64, turns - k as f64]).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup_by(|a, b| *a - *b <= FIT);
    let mut rims = [Vec::new(), Vec::new()];
    for (piece, seen) in &bands {
        let [first, last] = [coil.across(piece, seen.low, false)?, coil.across(piece, seen.high, true)?];
        rims[usize::from(seen.low > 0.0)].push(first);
        rims[usize::from(seen.high == turns)].push(last);
        let forth = coil.rails(piece.stroke.end(), *seen, &stops, false, &bands)?;
        let back = coil.rails(piece.stroke.start(), *seen, &stops, true, &bands)?;
        let spline = coil.walls.swept(piece)?;
        let (surface, reversed) = simplest_wall(spline.trimmed(UvBox::new(*seen, spline.domain().along(1)))?);
        let ring = [first].into_iter().chain(forth).chain([last]).chain(back);
        coil.builder.face(surface, reversed, [ring], Origin { feature, role: piece.role, instance: 0 });
    }
    let [start, end] = rims;
    coil.cap(start, frame(0.0).flipped(), Origin::tool(feature, "start", 0));
    coil.cap(end, frame(turns), Origin::tool(feature, "end", 0));
    let solid = coil.builder.finish()?;
    checked(if overlaps { boolean::unify(&solid)? } else { solid }, Gate::new()).map(Some)
}

struct Coil<'a> {
    builder: Builder,
    corners: BoxTree<VertexId>,
    /// The unused sides of edges, by the vertices at which they start and end.
    open: FxHashMap<[VertexId; 2], Vec<Coedge>>,
    frame: &'a dyn Fn(f64) -> Frame,
    walls: Carried<'a>,
}

impl Coil<'_> {
    fn corner(&self, point: &Point) -> Option<VertexId> {
        self.corners.overlapping(Aabb::of_point(*point).grown(2.0 * RESOLUTION)).copied().min()
    }

    /// A side of the edge along a curve between two corners, which is new unless a face has left that side open. If
    /// it is `paired`, the other side is on the very same range of that curve.
    fn side(&mut self, (curve, range): super::Run, reversed: bool, paired: bool) -> Result<Coedge, SweepError> {
        let corner =
            |t: f64| self.corner(&curve.point(t)).ok_or_else(|| SweepError::at("runs into itself", curve.point(t)));
        let (ends, middle) = ([corner(range.low)?, corner(range.high)?], curve.point(range.middle()));
        let [from, to] = if reversed { [ends[1], ends[0]] } else { ends };
        let (body, waiting) = (self.builder.body(), self.open.entry([from, to]).or_default());
        let is_along = |edge: &Edge| edge.gap(&middle) <= 2.0 * RESOLUTION && (!paired || edge.range == range);
        if let Some(place) = waiting.iter().position(|side| is_along(&body[side.edge])) {
            return Ok(waiting.swap_remove(place));
        }
        let side = Coedge { edge: self.builder.edge(curve, range, ends), reversed };
        self.open.entry([to, from]).or_default().push(side.twin());
        Ok(side)
    }

    fn across(&mut self, piece: &Piece, turn: f64, reversed: bool) -> Result<Coedge, SweepError> {
        self.side(piece.curve(&(self.frame)(turn)), reversed, false)
    }

    /// The track of a corner, cut at those `stops` where it passes another. Where both of its own sides are seen they
    /// share it, so turns that only touch stay apart.
    fn rails(
        &mut self,
        at: Uv,
        seen: Interval,
        stops: &[f64],
        reversed: bool,
        bands: &[(Piece, Interval)],
    ) -> Result<Vec<Coedge>, SweepError> {
        let other = |piece: &Piece| if reversed { piece.stroke.end() } else { piece.stroke.start() };
        let neighbour = bands.iter().find(|(piece, _)| (other(piece) - at).norm() <= RESOLUTION).map(|band| band.1);
        let track = self.walls.track(at)?;
        let inner = stops.iter().filter(|&&t| seen.grown(-FIT).contains(t) && self.corner(&track.point(t)).is_some());
        let cuts: Vec<f64> = [seen.low].iter().chain(inner).chain([&seen.high]).copied().collect();
        let is_paired = |range: Interval| neighbour.is_some_and(|own| own.contains(range.middle()));
        let ranges = cuts.windows(2).map(|cut| Interval::new(cut[0], cut[1]));
        let sides = ranges.map(|range| self.side((track.clone(), range), reversed, is_paired(range)));
        let sides = sides.collect::<Result<Vec<_>, _>>()?;
        Ok(if reversed { sides.into_iter().rev().collect() } else { sides })
    }

    /// The plane faces that close those sides of a rim which no other wall has met.
    fn cap(&mut self, rim: Vec<Coedge>, frame: Frame, origin: Origin) {
        let body = self.builder.body();
        let mut sides: Vec<_> =
            rim.into_iter().map(Coedge::twin).filter(|&own| body.face(body.face_of(own)).is_none()).collect();
        let mut rings = Vec::new();
        while let Some(first) = sides.pop() {
            let mut ring = vec![first];
            while let end = body.end(ring[ring.len() - 1])
                && end != body.start(first)
                && let Some(next) = sides.iter().position(|&side| body.start(side) == end)
            {
                ring.push(sides.swap_remove(next));
            }
            let swept = |side: &Coedge| {
                let edge = &body[side.edge];
                let stroke = crate::profile::Stroke::of(
                    &edge.curve.transformed(&Transform::placing(&frame).inverse()),
                    edge.range,
                );
                stroke.area_about(Uv::zeros()) * if side.reversed { -1.0 } else { 1.0 }
            };
            let bounds = ring.iter().fold(Aabb::EMPTY, |all, side| all.union(&body[side.edge].bounds));
            rings.push((ring.iter().map(swept).sum::<f64>() > 0.0, bounds, ring));
        }
        let (outlines, mut islands): (Vec<_>, Vec<_>) = rings.into_iter().partition(|ring| ring.0);
        for (_, bounds, outline) in outlines {
            let within = islands.extract_if(.., |island| bounds.encloses(&island.1)).map(|island| island.2);
            self.builder.face(Surface::Plane { frame }, false, [outline].into_iter().chain(within), origin);
        }
    }
}
