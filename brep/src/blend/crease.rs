//! Setting the faces of a swallowtail between the stripes before and after it.

use super::error::{Attempt, Fault};
use super::index::TrackIx;
use super::surgery::Surgery;
use super::swallowtail::Swallowtail;
use crate::VertexId;

impl Surgery<'_> {
    /// Joins the finish of one of the `tracks` to the start of the other.
    pub fn close_crease(&mut self, tracks: [TrackIx; 2], bend: &Swallowtail) -> Attempt<()> {
        let (body, guide) = (self.body, self.tracks[tracks[0]].end_guide(1));
        let (looped, sound) = (bend.side, 1 - bend.side);
        let zone = bend.surfaces.iter().map(|surface| surface.bounds(surface.domain()));
        let zone = zone.fold(guide.curve.bounds(bend.range), |all, own| all.union(&own));
        if let Some(face) = body.faces_near(zone).find(|&face| zone.encloses(&body[face].bounds)) {
            return Err(Fault::at_face("the blend would swallow", body, face, zone.centre()));
        }
        if body.start(guide.coedge) == body.end(guide.coedge)
            && self.tracks.iter().all(|own| own.arm(0) != Some(guide.coedge))
        {
            self.flood_from(guide.coedge, tracks[0]);
        }
        let faces = bend.surfaces.clone().map(|surface| self.add_face(surface, true, "blend", &guide.faces));
        // The vertices on the left and the right: where the first stripe ends, at the tip, and where the second starts.
        let mut sections = [bend.section.contacts.map(|point| self.vertex_at(point, None)); 3];
        for half in 0..2 {
            let (index, end) = (self.end_stripe(tracks[half], 1 - half), 1 - half);
            let [beyond, own] = self.stripe_end(index, end, guide.coedge);
            let [left, right] = if end == 0 { [own, beyond] } else { [beyond, own] };
            let (stripe, ends): (_, [VertexId; 2]) = (&self.stripes[index], [left.vertex, right.vertex]);
            let section = stripe.cross_curve(stripe.range.at(end as f64), left.point, right.point);
            self.add_piece(section, ends, if half == 0 { [faces[0], stripe.face] } else { [stripe.face, faces[1]] });
            sections[2 * half] = ends;
        }
        self.add_piece(bend.section.curve(), sections[1], [faces[1], faces[0]]);
        let rims = [(0, sound, guide.faces[sound]), (1, sound, guide.faces[sound]), (0, looped, faces[1])];
        for (half, side, beyond) in rims {
            let (surface, ends) = (&bend.surfaces[half], [sections[half][side], sections[half + 1][side]]);
            let sides = if side == 0 { [beyond, faces[half]] } else { [faces[half], beyond] };
            self.add_piece((surface.iso_curve(1, side as f64), surface.domain().u), ends, sides);
        }
        Ok(())
    }
}
