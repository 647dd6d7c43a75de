//! Corners at which each blend tapers to nothing, and the vertex stays.
//!
//! A taper is the last section of its stripe, carried along the edge and shrunk towards it. So it keeps to a narrow
//! sector round its own edge, and needs nothing of the other faces at the vertex.

use broach_kernel::{Curve, Frame, Interval, Point, Surface, Vector, fit};

use super::error::{Attempt, Fault};
use super::index::TrackIx;
use super::radii::smoothstep;
use super::setback::SetBack;
use super::support::start_parameter;
use super::surgery::Surgery;
use crate::Coedge;
use crate::local::heading;

/// Edges that leave a vertex within this angle of each other have a cusp between them, which widens as the square of
/// the distance. A taper must then do so too.
const CUSP: f64 = 0.1;

impl Surgery<'_> {
    pub fn taper(&mut self, set_back: &SetBack) -> Attempt<()> {
        let (body, spokes) = (self.body, &set_back.corner.spokes);
        let leaving = |spoke: Coedge| heading(body, spoke, start_parameter(body, spoke));
        for &spoke in spokes {
            let Some((track, end)) = self.set_back_arm(spoke) else { continue };
            let is_cusp = |&other: &Coedge| other != spoke && (leaving(other) - leaving(spoke)).norm() < CUSP;
            let law = if spokes.iter().any(is_cusp) { smoothstep } else { |share: f64| share * (2.0 - share) };
            self.taper_arm(track, end, spoke, law)?;
        }
        Ok(())
    }

    /// `law` gives the scale of the section from the share of the way from the vertex. It ends level at 1.
    fn taper_arm(&mut self, track: TrackIx, end: usize, spoke: Coedge, law: fn(f64) -> f64) -> Attempt<()> {
        let (body, index, guide) = (self.body, self.end_stripe(track, end), self.tracks[track].end_guide(end));
        let (edge, vertex) = (&body[spoke.edge], body.start(spoke));
        // The right side comes first, looking out, so that the normal points out of the solid.
        let (faces, tip) = ([spoke.twin(), spoke].map(|side| body.face_of(side)), body[vertex].point);
        if [1 - end, end].map(|side| self.stripes[index].supports[side]) != faces {
            return Err(Fault::at_face("the blend has left its corner on", body, faces[0], tip));
        }
        let (nodes, stripe) = (self.stripe_end(index, end, spoke), &self.stripes[index]);
        let (section, beyond) =
            (stripe.cross_curve(stripe.range.at(end as f64), nodes[0].point, nodes[1].point), stripe.face);
        let span = Interval::new(start_parameter(body, spoke), guide.edge_parameter(guide.range.at(end as f64)));
        let supports = faces.map(|face| self.sheet(face));
        let frames = |share: f64| {
            let (point, tangent) = (edge.curve.point(span.at(share)), heading(body, spoke, span.at(share)));
            let [right, left] = supports.each_ref().map(|own| Frame::new(point, own.foot(&point).normal, tangent));
            Some([right?, left?])
        };
        let last = frames(1.0).ok_or_else(|| Fault::new("the blend cannot taper", tip))?;
        let arms = [0, 1].map(|side| last[side].local(&nodes[side].point));
        let levels = [0, 1].map(|side| [tip, nodes[side].point].map(|at| supports[side].distant_foot(&at).distance));
        let miss = tip - edge.curve.point(span.low);
        // For a round: the weight of the middle control point, and where that lies from the edge.
        let bulge = section.0.semi_axes().map(|(circle, ..)| {
            let (control, weight) = fit::arc(circle.origin, nodes[0].point, nodes[1].point)[1];
            (weight, last[0].local(&control))
        });
        let row = |share: f64| {
            let (frames, scale) = (frames(share)?, law(share));
            let carried = |side: usize, arm: &Vector| frames[side].vector(arm.x, arm.y, arm.z) * scale;
            let offsets = [0, 1].map(|side| carried(side, &arms[side]));
            let [right, left]: [Point; 2] = [0, 1].map(|side| {
                let point = frames[side].origin + offsets[side] + miss * (1.0 - share);
                let (foot, [first, last]) = (supports[side].foot(&point), levels[side]);
                point - foot.normal * (foot.distance - first - (last - first) * share)
            });
            let on_edge = right.lerp(&left, 0.5) - (offsets[0] + offsets[1]) * 0.5;
            let middle = bulge.map(|(weight, arm)| (on_edge + carried(0, &arm) * scale, weight));
            let row = [Some((right, 1.0)), middle, Some((left, 1.0))].into_iter().flatten();
            Some(row.map(|(point, weight)| (if share == 0.0 { tip } else { point }, weight)).collect())
        };
        let knots = edge.curve.breaks(Interval::spanning([span.low, span.high]));
        let mut breaks: Vec<f64> = knots.iter().map(|t| ((t - span.low) / span.length()).abs()).collect();
        breaks.sort_by(f64::total_cmp);
        let (degree, across): (_, &[f64]) = match section.0 {
            Curve::Circle { .. } => (2, &fit::ARC_KNOTS),
            _ => (1, &fit::LINE_KNOTS),
        };
        let surface = Surface::from(fit::skin(&breaks, degree, across, self.fit(), row)?);
        let springs = [0.0, 1.0].map(|v| (surface.iso_curve(1, v), Interval::new(0.0, 1.0)));
        let (face, [right, left]) = (self.add_face(surface, false, "corner", &faces), springs);
        self.add_piece(right, [vertex, nodes[0].vertex], [face, faces[0]]);
        self.add_piece(left, [vertex, nodes[1].vertex], [faces[1], face]);
        self.add_piece(section, nodes.map(|node| node.vertex), [face, beyond]);
        Ok(())
    }
}
