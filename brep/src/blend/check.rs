//! The check that a pass has left a solid, and the one that was meant.
//!
//! A valid solid can still be the wrong one. A blend changes the body only in the wedges between its stripes and the
//! old faces (its reach), and there a convex one only takes material and a concave one only adds it (its sign).

use broach_kernel::{Aabb, Interval, Surface};

use super::assemble::Assembly;
use super::error::{Attempt, Fault};
use super::stripe::Stripe;
use super::surgery::Surgery;
use super::track::Pairing;
use crate::chart::InFace;
use crate::local::fold_at;
use crate::validate::{self, Defect, Flaw, Gate, crossing_between, piercing_point};
use crate::{Body, Coedge, FaceId};
use broach_kernel::tolerance::TANGENT;

/// How far past a spring, in widths, a stripe's face is looked for: clear of every tolerance, and short of any fold.
const PAST_SPRING: f64 = 0.01;

/// Where a face curves towards a chamfer, the chord comes back to it from the wrong side. Up to this angle that is the
/// sliver which any chamfer of a shallow edge has.
const RETURNING: f64 = 0.2;

pub fn check(surgery: &Surgery, assembly: &Assembly) -> Attempt<()> {
    let check = Check { surgery, assembly, old: surgery.body, new: &assembly.body };
    let (grown, sign) = check.trims_and_extensions();
    let gate = Gate::editing(check.old).allowing(surgery.allowance).extending(&grown).embedding(&surgery.embedded);
    gate.keeping_apart(&check.rests()).flaws(check.new).first().map_or(Ok(()), |flaw| Err(check.explained(flaw)))?;
    sign?;
    validate::regions(check.new, &check.faces_that_lost_loops())?;
    check.keeps_old_faces_near()?;
    check.faces().try_for_each(|(face, stripe)| check.reach(face, stripe))?;
    check.faces().try_for_each(|(face, stripe)| check.covers_what_has_gone(face, stripe))?;
    surgery.stripes.iter().try_for_each(|stripe| check.leaves_nothing(stripe))
}

struct Check<'a> {
    surgery: &'a Surgery<'a>,
    assembly: &'a Assembly,
    old: &'a Body,
    new: &'a Body,
}

impl Check<'_> {
    /// The face that this one is a part of, before it came apart.
    fn whole(&self, face: FaceId) -> FaceId {
        self.assembly.parted.iter().find(|parted| parted.0 == face).map_or(face, |parted| parted.1)
    }

    /// The gate knows a changed face by its new edges. These have none to show, and may be left without a bound.
    fn faces_that_lost_loops(&self) -> Vec<FaceId> {
        let touched = self.surgery.cuts.keys().flat_map(|&edge| self.old[edge].faces);
        let has_lost =
            |&id: &FaceId| self.new.face(id).is_some_and(|face| face.loop_count() < self.old[id].loop_count());
        let mut faces: Vec<FaceId> = touched.filter(has_lost).collect();
        faces.dedup();
        faces
    }

    /// The faces that lie on stripes.
    fn faces(&self) -> impl Iterator<Item = (FaceId, &Stripe)> {
        let new = self.new.faces.iter_from(self.old.index_bounds()[2]);
        new.filter_map(|(face, _)| Some((face, self.surgery.stripe_of(self.whole(face))?)))
    }

    /// The faces of rounds, each after an analytic face that it rests on. The distance from such a surface is exact
    /// everywhere, and each ball has its centre at its radius from it, so none reaches through.
    fn rests(&self) -> Vec<[FaceId; 2]> {
        let mut pairs = Vec::new();
        for (face, stripe) in self.faces().filter(|(_, stripe)| stripe.round) {
            let is_measured = |&side: &usize| self.surgery.tracks[stripe.track].pairing != Pairing::Contact(side);
            let supports = (0..2).filter(is_measured).map(|side| stripe.supports[side]);
            pairs.extend(supports.filter(|&own| self.old[own].surface.is_analytic()).map(|own| [own, face]));
        }
        pairs.sort_unstable();
        pairs
    }

    fn explained(&self, flaw: &Flaw) -> Fault {
        let is_old = |face: &&FaceId| self.old.face(self.whole(**face)).is_some();
        let (words, face) = match (flaw.defect, &flaw.faces[..]) {
            (Defect::EdgesCross, [_, beyond]) => ("the blend runs into", beyond),
            (Defect::FacesCross, [first, ..]) => {
                flaw.faces.iter().find(is_old).map_or(("the blend crosses", first), |old| ("the blend runs into", old))
            }
            (Defect::EdgeCrossesItself | Defect::FaceCrossesItself | Defect::Fold, [first, ..]) => {
                ("the blend crosses itself on", flaw.faces.iter().min().unwrap_or(first))
            }
            (Defect::OffVertex(_) | Defect::WideGap(_), [first, ..]) => ("the blend leaves a gap at", first),
            (Defect::OffSurface(_) | Defect::SeparateRegions | Defect::StrayLoop | Defect::NoLoop, [first, ..]) => {
                ("the blend outgrows", first)
            }
            (defect, _) => return Fault::new(defect, flaw.near),
        };
        Fault::at_face(words, self.new, *face, flaw.near)
    }

    /// The old faces that have been extended, each with a box round that part; and whether the sign is right.
    ///
    /// Where a stripe that takes material meets an old face in a convex edge, it has cut that face, and in a concave
    /// one it has laid bare its extension. For a stripe that adds material it is the other way round.
    fn trims_and_extensions(&self) -> (Vec<(FaceId, Aabb)>, Attempt<()>) {
        let (mut grown, mut sign) = (Vec::new(), Ok(()));
        for (face, stripe) in self.faces() {
            for coedge in self.new[face].coedges() {
                let (edge, beyond) = (&self.new[coedge.edge], self.new.face_of(coedge.twin()));
                let (source, point) = (self.whole(beyond), edge.midpoint());
                let is_spring =
                    || (0..2).any(|side| stripe.supports[side] == source && self.is_on_spring(stripe, side, coedge));
                let Some(before) = self.old.face(source) else { continue };
                let fold = || fold_at(self.new, edge, edge.range.middle()).0 * stripe.sign;
                if is_spring() {
                    if sign.is_ok() && !stripe.round && fold() < -RETURNING {
                        sign = Err(self.wrong_sign(stripe, source, point));
                    }
                    continue;
                }
                let fold = fold();
                if fold < TANGENT {
                    grown.push((beyond, edge.bounds.grown(stripe.width).intersection(&self.new[beyond].bounds)));
                }
                let wrong_place = if fold > 0.0 { InFace::Outside } else { InFace::Inside };
                let place = || self.old.locate_in_face(before, &point, 4.0 * self.surgery.tolerance);
                if sign.is_ok() && fold.sin().abs() > TANGENT && place() == wrong_place {
                    sign = Err(self.wrong_sign(stripe, source, point));
                }
            }
        }
        (grown, sign)
    }

    fn is_on_spring(&self, stripe: &Stripe, side: usize, coedge: Coedge) -> bool {
        let edge = &self.new[coedge.edge];
        edge.curve == stripe.springs[side]
            || stripe.on_spring(side, &edge.midpoint(), 4.0 * self.surgery.tolerance).is_some()
    }

    fn wrong_sign(&self, stripe: &Stripe, face: FaceId, near: broach_kernel::Point) -> Fault {
        let words = if stripe.sign > 0.0 { "the blend would add material at" } else { "the blend would cut into" };
        Fault::at_face(words, self.old, face, near)
    }

    /// The face lies between the stripe's springs. Its edges do, and so what is past a spring is wholly in it or out.
    fn reach(&self, id: FaceId, stripe: &Stripe) -> Attempt<()> {
        let (face, tolerance) = (&self.new[id], 4.0 * self.surgery.tolerance);
        let outgrows = |side: usize, near| Fault::at_face("the blend outgrows", self.old, stripe.supports[side], near);
        let is_spring = |edge: &&crate::Edge| stripe.springs.contains(&edge.curve);
        for point in
            face.coedges().map(|c| &self.new[c.edge]).filter(|edge| !is_spring(edge)).map(|edge| edge.midpoint())
        {
            let station = stripe.station(&point);
            if !stripe.spans(&station, tolerance) {
                return Err(outgrows(usize::from(station.across > 0.5), point));
            }
        }
        // On these a face cannot hold more than its loops enclose, and a fitted stripe ends at its springs.
        if matches!(face.surface, Surface::Plane { .. } | Surface::Nurbs(_)) {
            return Ok(());
        }
        let u = stripe.range.middle();
        for side in (0..2).filter(|&side| !stripe.is_pinned(side)) {
            let (contact, pace) = stripe.springs[side].first(u);
            // A spring about an axis may be far narrower than the stripe.
            let room =
                if stripe.springs[side].period().is_some() { pace.norm().min(stripe.width) } else { stripe.width };
            let past = contact - stripe.inward(side, u).normalize() * (PAST_SPRING * room);
            if PAST_SPRING * room > tolerance && self.new.face_holds(face, face.surface.invert(&past)) {
                return Err(outgrows(side, contact));
            }
        }
        Ok(())
    }

    /// A loop that has turned over still bounds a face of a sphere or a torus: all the rest of that surface. An old face
    /// grows only within reach of the stripes, and beyond the solid only if one of them adds material.
    fn keeps_old_faces_near(&self) -> Attempt<()> {
        const SHARES: [f64; 4] = [0.1, 0.35, 0.6, 0.85];
        let adds = self.surgery.stripes.iter().any(|stripe| stripe.sign < 0.0);
        for id in
            self.faces().flat_map(|(face, _)| self.new[face].coedges()).map(|coedge| self.new.face_of(coedge.twin()))
        {
            let (face, source) = (&self.new[id], self.whole(id));
            let Some(before) = self.old.face(source).filter(|_| face.surface.is_closed()) else { continue };
            if before.bounds.encloses(&face.bounds) {
                continue;
            }
            let is_in_reach = |point: &_| {
                before.bounds.union(&face.loops.bounds()).contains(point)
                    || self.surgery.stripes.iter().any(|own| own.bounds(own.range).grown(own.width).contains(point))
            };
            for uv in SHARES.into_iter().flat_map(|u| SHARES.map(|v| face.surface.domain().at(u, v))) {
                let point = face.surface.point(uv);
                let is_allowed =
                    is_in_reach(&point) && (adds || self.old.bounds().grown(self.surgery.tolerance).contains(&point));
                if !is_allowed && self.new.face_holds(face, uv) {
                    return Err(Fault::at_face("the blend outgrows", self.old, source, face.loops.bounds().centre()));
                }
            }
        }
        Ok(())
    }

    /// The face passes through no edge or face that has gone. If it did, it would lie partly in the old material and
    /// partly in the air.
    fn covers_what_has_gone(&self, id: FaceId, stripe: &Stripe) -> Attempt<()> {
        let (surgery, bounds) = (self.surgery, self.new[id].bounds);
        let is_gone = |edge| !surgery.blended.contains(edge) && !self.assembly.remnants.contains_key(edge);
        for edge in surgery.cuts.keys().filter(|edge| is_gone(*edge)).map(|&edge| &self.old[edge]) {
            let tolerance = surgery.tolerance.max(edge.tolerance);
            if let Some(point) =
                edge.bounds.overlaps(&bounds).then(|| piercing_point(edge, (self.new, id), tolerance)).flatten()
            {
                return Err(self.wrong_sign(stripe, edge.faces[0], point));
            }
        }
        let bears_stripe = |face: FaceId| surgery.stripes.iter().any(|stripe| stripe.supports.contains(&face));
        let gone = self.assembly.consumed.iter().filter(|&&face| self.old.face(face).is_some() && !bears_stripe(face));
        // A plane has its extremes on its edges.
        let mut curved = gone.filter(|&&face| !matches!(self.old[face].surface, Surface::Plane { .. }));
        let flaw = curved.find_map(|&face| crossing_between([(self.old, face), (self.new, id)]));
        flaw.map_or(Ok(()), |flaw| Err(self.wrong_sign(stripe, flaw.faces[0], flaw.near)))
    }

    /// No old edge, and no face without edges, is left in the wedge.
    fn leaves_nothing(&self, stripe: &Stripe) -> Attempt<()> {
        let (around, core): (_, Interval) = (stripe.bounds(stripe.range), stripe.core);
        let is_inside =
            |point: &_| around.contains(point) && stripe.depth_in_wedge(point, core) > 4.0 * self.surgery.tolerance;
        for id in self.new.faces_near(around).filter(|&face| self.old.face(self.whole(face)).is_some()) {
            let face = &self.new[id];
            let coedges = face.loops_near(around).flat_map(|ring| ring.coedges.iter());
            let kept = coedges.filter(|coedge| self.old.edge(coedge.edge).is_some());
            let bare = (face.loop_count() == 0).then(|| face.surface.point(face.surface.domain().at(0.5, 0.5)));
            if let Some(point) = kept.map(|&coedge| self.new[self.new.start(coedge)].point).chain(bare).find(is_inside)
            {
                return Err(Fault::at_face("the blend would swallow", self.new, id, point));
            }
        }
        Ok(())
    }
}
