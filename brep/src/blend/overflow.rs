//! Blends that are wider than their faces: across a hole, under a boss or over a far edge.

use broach_kernel::tolerance::TANGENT;
use broach_kernel::{Interval, Point};
use rustc_hash::FxHashMap;

use super::error::{Attempt, Fault};
use super::index::{StripeIx, TrackIx};
use super::support::{crossings, solve};
use super::surgery::{Overhang, Surgery};
use super::trim::Hit;
use crate::chart::InFace;
use crate::local::heading;
use crate::{Coedge, FaceId, Loop};

impl Surgery<'_> {
    /// Cuts the edges that the springs run over between their ends, and takes the loops that lie wholly under a stripe.
    pub fn overflow(&mut self) -> Attempt<()> {
        let (body, extents) = (self.body, self.spring_extents());
        let mut swallowed = Vec::new();
        for (index, extents) in self.stripes.ids().zip(extents) {
            let stripe = &mut self.stripes[index];
            let bulge = if stripe.ring { 0.0 } else { stripe.width / stripe.speed(stripe.range.middle()) };
            stripe.extent = extents[0].union(extents[1]).union(stripe.range).grown(bulge).intersection(stripe.reach);
            stripe.core = extents[0].intersection(extents[1]);
            for (side, extent) in extents.into_iter().enumerate() {
                let stripe = &self.stripes[index];
                let (around, track) = (stripe.bounds(extent), stripe.track);
                for ring in body[stripe.supports[side]].loops_near(around) {
                    for coedge in ring.coedges.iter().filter(|coedge| body[coedge.edge].bounds.overlaps(&around)) {
                        self.cut_across(index, side, extent, *coedge);
                    }
                    let start = body[body.start(ring.coedges[0])].point;
                    let untouched = ring.coedges.iter().all(|coedge| !self.cuts.contains_key(&coedge.edge));
                    let stripe = &self.stripes[index];
                    if untouched
                        && stripe.beyond_spring(side, &start) < -self.tolerance
                        && stripe.depth_in_wedge(&start, extent) >= -2.0 * self.tolerance
                    {
                        self.flood_from(ring.coedges[0], track);
                        swallowed.push((index, ring));
                    }
                }
            }
        }
        self.flood()?;
        std::mem::take(&mut self.overhangs).into_iter().try_for_each(|overhang| self.shorten(overhang))?;
        swallowed.into_iter().try_for_each(|(index, ring)| self.encircle(index, ring))
    }

    /// Ends the section of a joint on the wall beyond the rim that it overhangs.
    fn shorten(&mut self, Overhang { stripes, side, piece }: Overhang) -> Attempt<()> {
        let (body, section, stripe) = (self.body, &self.pieces[piece], &self.stripes[stripes[0]]);
        let (support, tip, faces) =
            (stripe.supports[side], self.point(section.ends[side]), stripes.map(|index| self.stripes[index].face));
        let forward = stripe.crest.first(stripe.range.high).1;
        let on_section = |point: &Point| {
            let t = section.curve.closest(point, section.range);
            ((section.curve.point(t) - point).norm() <= 2.0 * self.tolerance).then_some(t)
        };
        let loose = self
            .ports
            .iter()
            .filter(|port| port.heading.is_some() && port.faces.iter().any(|face| faces.contains(face)));
        let (t, vertex) =
            match loose.filter_map(|port| Some((on_section(&self.point(port.vertex))?, port.vertex))).next() {
                // The wall has an edge there, and each of its two faces meets one of the stripes.
                Some((t, vertex)) => {
                    for port in self.ports.iter_mut().filter(|port| port.vertex == vertex) {
                        let own = faces[usize::from(port.heading.is_some_and(|heading| heading.dot(&forward) > 0.0))];
                        port.faces = port.faces.map(|face| if faces.contains(&face) { own } else { face });
                    }
                    (t, vertex)
                }
                None => {
                    let rim = body[support]
                        .coedges()
                        .filter(|c| self.cuts.contains_key(&c.edge) && !self.blended.contains(&c.edge));
                    let wall = rim
                        .min_by(|a, b| body[a.edge].gap(&tip).total_cmp(&body[b.edge].gap(&tip)))
                        .map(|c| body.face_of(c.twin()));
                    let met = wall.and_then(|wall| {
                        let sheet = self.sheet(wall);
                        let found = crossings(&section.curve, section.range, 0.0, |point| sheet.foot(point).distance);
                        Some((wall, if side == 0 { found.first() } else { found.last() }?.t))
                    });
                    let (wall, t) = met.ok_or_else(|| Fault::at_face("the blend runs off", body, support, tip))?;
                    let vertex = self.vertex_at(section.curve.point(t), None);
                    self.open(vertex, &[faces[1 - side], wall, faces[side]]);
                    (t, vertex)
                }
            };
        let section = &mut self.pieces[piece];
        section.ends[side] = vertex;
        *[&mut section.range.low, &mut section.range.high][side] = t;
        Ok(())
    }

    /// For each stripe and spring, the parameters from its first port to its last.
    fn spring_extents(&self) -> Vec<[Interval; 2]> {
        let mut ends: FxHashMap<(FaceId, usize), [Option<f64>; 2]> = FxHashMap::default();
        for port in &self.ports {
            if let Some(at) = self.on_spring(port) {
                ends.entry((self.stripes[at.stripe].face, at.side)).or_default()[usize::from(!at.starts)] = Some(at.u);
            }
        }
        let extent = |face, side, range: Interval| {
            let [low, high] = ends.get(&(face, side)).copied().unwrap_or_default();
            Interval::new(low.unwrap_or(range.low), high.unwrap_or(range.high))
        };
        self.stripes.iter().map(|stripe| [0, 1].map(|side| extent(stripe.face, side, stripe.range))).collect()
    }

    fn cut_across(&mut self, index: StripeIx, side: usize, extent: Interval, coedge: Coedge) {
        let (stripe, edge) = (&self.stripes[index], &self.body[coedge.edge]);
        let is_straight = |curve| matches!(curve, &broach_kernel::Curve::Line { .. });
        let is_cut = self.cuts.get(&coedge.edge).is_some_and(|cuts| {
            let ends = cuts.iter().map(|cut| self.point(cut.vertex));
            // Two lines cross once.
            is_straight(&edge.curve)
                && is_straight(&stripe.springs[side])
                && ends.clone().any(|end| stripe.on_spring(side, &end, 2.0 * self.tolerance).is_some())
        });
        if is_cut || self.blended.contains(&coedge.edge) {
            return;
        }
        for (crossing, u) in stripe.spring_crossings(side, self.body, coedge.edge, self.tolerance) {
            let (stripe, point) = (&self.stripes[index], edge.curve.point(crossing.t));
            let inner = extent.grown(-2.0 * self.tolerance / stripe.springs[side].first(u).1.norm());
            let mut cuts = self.cuts.get(&coedge.edge).into_iter().flatten();
            let is_known = cuts.any(|cut| {
                cut.keeps_after == crossing.rising && (self.point(cut.vertex) - point).norm() <= self.joint_width(index)
            });
            let kept = Coedge { edge: coedge.edge, reversed: !crossing.rising };
            if (stripe.ring || inner.contains(u))
                && !is_known
                && !self.is_lost_to_corner(stripe.track, kept, crossing.t)
            {
                self.apply(kept, &Hit { stripe: index, point, t: Some(crossing.t), side: Some(side), u });
            }
        }
    }

    /// Whether `spoke` leaves a corner of the track, where it has been cut off beyond `t`. At a reflex corner, the
    /// spring of the narrower blend passes over the place where the wider has taken the edge.
    fn is_lost_to_corner(&self, track: TrackIx, spoke: Coedge, t: f64) -> bool {
        let mut arms = (0..2).filter_map(|end| self.tracks[track].arm(end));
        let way = if spoke.reversed { -1.0 } else { 1.0 };
        arms.any(|arm| self.body.start(arm) == self.body.start(spoke))
            && self.is_cut(spoke)
            && self.cuts[&spoke.edge].iter().all(|cut| (cut.t - t) * way > 0.0)
    }

    /// Cuts closer together than this are one, found from two stripes.
    fn joint_width(&self, index: StripeIx) -> f64 {
        (self.stripes[index].width * TANGENT).max(2.0 * self.tolerance)
    }

    /// Where a swallowed loop was all that one face had in common with the stripe's, the two meet in a ring.
    fn encircle(&mut self, index: StripeIx, ring: &Loop) -> Attempt<()> {
        let (body, stripe, coedge) = (self.body, &self.stripes[index], ring.coedges[0].twin());
        let wall = body.face_of(coedge);
        let is_gone = |coedge: Coedge| self.cuts.get(&coedge.edge).is_some_and(|cuts| cuts.is_empty());
        let vanishes = || body[wall].coedges().all(is_gone) && body[wall].surface.poles().is_empty();
        if self.ports.iter().any(|port| port.faces[0] == wall) || !is_gone(coedge) || vanishes() {
            return Ok(());
        }
        let t = body[coedge.edge].range.middle();
        let (start, tangent, sheet) = (body[coedge.edge].curve.point(t), heading(body, coedge, t), self.sheet(wall));
        let on_both = |point: &Point| {
            [sheet.condition(point, 0.0), stripe.sheet.condition(point, 0.0), ((point - start).dot(&tangent), tangent)]
        };
        let point = solve(start, on_both).filter(|point| stripe.spans(&stripe.station(point), self.tolerance));
        let point = point.ok_or_else(|| Fault::at_face("the blend would swallow", body, wall, start))?;
        let (faces, vertex) = ([wall, stripe.face], self.vertex_at(point, None));
        let section = self.closed_section(faces, point, tangent)?;
        self.add_piece(section, [vertex; 2], faces);
        Ok(())
    }

    /// Whether the spring of a stripe that goes all the way round, and meets no edge, lies on its face or along its rim.
    pub fn rests_on_face(&self, index: StripeIx, side: usize) -> bool {
        let stripe = &self.stripes[index];
        let face = &self.body[stripe.supports[side]];
        let loses_loop = face.loops().any(|ring| {
            ring.coedges.iter().all(|c| self.cuts.contains_key(&c.edge) && !self.blended.contains(&c.edge))
        });
        !loses_loop
            || self.body.locate_in_face(face, &stripe.springs[side].point(stripe.range.low), self.tolerance)
                != InFace::Outside
    }
}
