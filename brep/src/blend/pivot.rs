//! Corners that the ball itself closes as it passes from one stripe to another: by rolling round a third, or by
//! resting where two earlier rounds of its own radius meet.

use broach_kernel::{Curve, Frame, NurbsCurve, Point, Surface, Vector};

use super::error::{Attempt, Fault};
use super::guide::Guide;
use super::stripe::Stripe;
use super::support::fold_at_start;
use super::surgery::{Arm, Surgery};
use super::track::Track;
use crate::VertexId;

impl Surgery<'_> {
    /// The centre of a stripe's ball when it touches the face on one `side` at `contact`.
    fn ball_centre(&self, stripe: &Stripe, side: usize, contact: &Point) -> Option<Point> {
        let radius = self.tracks[stripe.track].shape.constant_radius()?;
        Some(contact - stripe.support_surfaces[side].distant_foot(contact).normal * (radius * stripe.sign))
    }

    /// The ball of the second and third arm rolls from one to the other, on the first arm's stripe and the face
    /// opposite. The arms are counter-clockwise, and `junctions` are where the first meets the other two.
    pub fn roll_round(&mut self, [odd, left, right]: [&Arm; 3], junctions: [Point; 2], origin: Point) -> Attempt<()> {
        let fault = || Fault::new("the blends cannot roll round their corner", origin);
        let (over, stripes) = (self.stripes[odd.stripe].face, [left, right].map(|arm| &self.stripes[arm.stripe]));
        // For each of the two, the spring curves next to the odd one and opposite it.
        let sides = [[1 - left.end, left.end], [right.end, 1 - right.end]];
        let stations = [0, 1].map(|i| stripes[i].spring_parameter(sides[i][0], &junctions[i]));
        let [Some(from), Some(to)] = [0, 1].map(|i| self.ball_centre(stripes[i], sides[i][0], &junctions[i])) else {
            return Err(fault());
        };
        let outward = |i: usize, arm: &Arm| {
            stripes[i].crest.first(stations[i]).1.normalize()
                * ((to - from).norm() / if arm.end == 0 { 3.0 } else { -3.0 })
        };
        let control = vec![from, from - outward(0, left), to - outward(1, right), to];
        let spine = NurbsCurve::new(3, vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0], control, None)?;
        let (own, opposite) = (&self.tracks[stripes[0].track], stripes[0].supports[sides[0][1]]);
        let guide = Guide::along(own.guides[0].coedge, spine.into(), [over, opposite], self.tolerance);
        let track = Track { guides: vec![guide], closed: false, ..own.clone() };
        let rolled = Stripe::new(self.builder.body(), &track, 0, [over, opposite], 0.5, false)?;
        let contacts = [0, 1].map(|i| stripes[i].springs[sides[i][1]].point(stations[i]));
        let sections = [0, 1].map(|i| stripes[i].cross_curve(stations[i], junctions[i], contacts[i]));
        let (faces, beside) = (stripes.map(|stripe| stripe.face), [0, 1].map(|i| stripes[i].supports[sides[i][0]]));
        let face = self.add_face(rolled.sheet.surface.clone(), rolled.sheet.is_reversed(), "blend", &[over, opposite]);
        let [near, far] = [junctions, contacts].map(|points| points.map(|point| self.vertex_at(point, None)));
        self.open(near[0], &[over, beside[0], faces[0]]);
        self.open(near[1], &[faces[1], beside[1], over]);
        self.open(far[0], &[faces[0], opposite]);
        self.open(far[1], &[opposite, faces[1]]);
        let ([over_spring, opposite_spring], [first, second]) = (rolled.springs, sections);
        self.add_piece((over_spring, rolled.range), near, [over, face]);
        self.add_piece((opposite_spring, rolled.range), far, [face, opposite]);
        self.add_piece(first, [near[0], far[0]], [face, faces[0]]);
        self.add_piece(second, [near[1], far[1]], [faces[1], face]);
        Ok(())
    }

    /// Closes a round with a sphere where it runs into the mitre of two others of its radius. False if it does not.
    pub fn rest_in_mitre(&mut self, arm: &Arm) -> bool {
        let (body, stripe) = (self.body, &self.stripes[arm.stripe]);
        let &[left, mitre, right] = &arm.spokes[..] else { return false };
        let rest = || {
            [left, right].iter().all(|&spoke| fold_at_start(body, spoke).is_smooth()).then_some(())?;
            let hits = [self.hit(arm.stripe, left, false)?, self.hit(arm.stripe, right, false)?];
            let (centre, top) = (self.ball_centre(stripe, arm.end, &hits[0].point)?, body[body.end(mitre)].point);
            let other = self.ball_centre(stripe, 1 - arm.end, &hits[1].point)?;
            let (radius, normal) = ((hits[0].point - centre).norm(), body[body.face_of(mitre)].normal_near(&top));
            let touches = (top - normal * (radius * stripe.sign) - centre).norm() <= 4.0 * self.tolerance;
            let rim = [hits[1].point, hits[0].point, top];
            let arcs = [0, 1, 2].map(|i| Curve::arc(centre, rim[i], rim[(i + 1) % 3]));
            let arcs = arcs.into_iter().collect::<Option<Vec<_>>>()?;
            let outward: Vector = rim.iter().map(|point| point - centre).sum();
            let frame = Frame::new(centre, (rim[1] - rim[0]).cross(&outward).cross(&outward), -outward)?;
            (touches && (other - centre).norm() <= 4.0 * self.tolerance).then_some(())?;
            Some(([hits[0].t?, hits[1].t?], rim, arcs, Surface::Sphere { frame, radius }))
        };
        let Some((cuts, rim, arcs, sphere)) = rest() else { return false };
        let neighbours = [stripe.face, body.face_of(left), body.face_of(mitre)];
        let (supports, is_hollow) = ([arm.end, 1 - arm.end].map(|side| stripe.supports[side]), stripe.sign < 0.0);
        let face =
            self.add_face(sphere, is_hollow, "corner", &[supports[0], supports[1], neighbours[1], neighbours[2]]);
        let ends: [VertexId; 3] =
            [self.vertex_at(rim[0], Some(right.edge)), self.vertex_at(rim[1], Some(left.edge)), body.end(mitre)];
        self.cut(left, cuts[0], ends[1]);
        self.cut(right, cuts[1], ends[0]);
        self.blended.insert(mitre.edge);
        self.cuts.entry(mitre.edge).or_default();
        self.open(ends[1], &[neighbours[0], supports[0]]);
        self.open(ends[0], &[supports[1], neighbours[0]]);
        for (i, curve) in arcs.into_iter().enumerate() {
            self.add_piece(curve, [ends[i], ends[(i + 1) % 3]], [face, neighbours[i]]);
        }
        true
    }
}
