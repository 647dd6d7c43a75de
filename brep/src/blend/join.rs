//! Joining ports in pairs: along the springs, and along the curves in which other faces meet.

use broach_kernel::intersect::{self, Scope};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Vector};

use super::error::{Attempt, Fault};
use super::index::StripeIx;
use super::surgery::{Port, Surgery};
use super::tracer::{ACROSS, Tracer};
use crate::FaceId;

/// The share of a turn by which a port may lie outside its stripe: a few resolutions, on a ring of a millimetre.
const LEAN: f64 = 1e-6;

/// A port on a spring.
#[derive(Clone, Copy)]
pub struct SpringPort {
    pub stripe: StripeIx,
    pub side: usize,
    /// Whether its edge runs towards greater u.
    pub starts: bool,
    pub u: f64,
}

/// A curve from a port, the index of the port that it reaches, and whether it runs against its own parameter.
type Section = ((Curve, Interval), usize, bool);

impl Surgery<'_> {
    pub fn on_spring(&self, port: &Port) -> Option<SpringPort> {
        (0..2).find_map(|at: usize| {
            let stripe = self.stripe_of(port.faces[at])?;
            let side = stripe.supports.iter().position(|&support| support == port.faces[1 - at])?;
            let mut u = stripe.on_spring(side, &self.point(port.vertex), 4.0 * self.tolerance)?;
            let starts = at != side;
            // A stripe of one whole turn starts and ends at one point.
            if let Some(period) = stripe.springs[side].period().filter(|_| !stripe.ring) {
                let lean = if starts { -LEAN } else { LEAN } * period;
                u = Interval::new(stripe.range.low + lean, stripe.range.high + lean).nearest_turn(u, period);
            }
            Some(SpringPort { stripe: self.stripe_index(stripe.face)?, side, starts, u })
        })
    }

    /// Turns all ports into edges.
    pub fn join_ports(&mut self) -> Attempt<()> {
        let (mut springs, mut others) = (self.stripes.alongside([Vec::new(), Vec::new()]), Vec::new());
        for port in &self.ports {
            match self.on_spring(port) {
                Some(at) => springs[at.stripe][at.side].push((at, port.vertex)),
                None => others.push(*port),
            }
        }
        for run in self.runs.iter() {
            let rests = |index: StripeIx, side: usize| {
                !springs[index][side].is_empty() || (self.stripes[index].ring && self.rests_on_face(index, side))
            };
            if !run.iter().any(|&index| rests(index, 0) || rests(index, 1)) {
                let stripe = &self.stripes[run[0]];
                let near = self.tracks[stripe.track].end_point(0);
                return Err(Fault::at_face(
                    "the blend is wider than both its faces, one of them",
                    self.body,
                    stripe.supports[0],
                    near,
                ));
            }
        }
        for index in springs.ids() {
            std::mem::take(&mut springs[index])
                .into_iter()
                .enumerate()
                .try_for_each(|(side, ports)| self.lay_spring(index, side, ports))?;
        }
        let pair = |port: &Port| (port.faces[0].min(port.faces[1]), port.faces[0].max(port.faces[1]));
        others.sort_by_key(pair);
        others.chunk_by(|a, b| pair(a) == pair(b)).try_for_each(|ports| self.lay_sections(ports.to_vec()))
    }

    fn lay_spring(
        &mut self,
        index: StripeIx,
        side: usize,
        mut ports: Vec<(SpringPort, crate::VertexId)>,
    ) -> Attempt<()> {
        let stripe = &self.stripes[index];
        let (spring, support) = (stripe.springs[side].clone(), stripe.supports[side]);
        let faces = if side == 0 { [support, stripe.face] } else { [stripe.face, support] };
        if stripe.is_pinned(side) {
            return Ok(());
        } else if ports.is_empty() {
            if stripe.ring && self.rests_on_face(index, side) {
                let range = stripe.range;
                let vertex = self.vertex_at(spring.point(range.low), None);
                self.add_piece((spring, range), [vertex; 2], faces);
            }
            return Ok(());
        }
        ports.sort_by(|a, b| a.0.u.total_cmp(&b.0.u));
        // An edge of no length, or no gap between two: either way nothing starts or ends there.
        while let Some(i) = ports.windows(2).position(|pair| {
            pair[0].1 == pair[1].1
                && pair[0].0.starts != pair[1].0.starts
                && self.is_short(&spring, Interval::new(pair[0].0.u, pair[1].0.u), pair[0].1)
        }) {
            ports.drain(i..i + 2);
        }
        if let (true, Some(period), Some((first, _))) =
            (stripe.ring, spring.period(), ports.first_mut().filter(|first| !first.0.starts))
        {
            first.u += period;
            ports.rotate_left(1);
        }
        for pair in ports.chunks(2) {
            match *pair {
                [(from, start), (to, end)] if from.starts && !to.starts => {
                    self.add_piece((spring.clone(), Interval::new(from.u, to.u)), [start, end], faces)
                }
                _ => {
                    return Err(Fault::at_face(
                        "the blends overrun each other on",
                        self.body,
                        support,
                        self.point(pair[0].1),
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether a curve that starts and ends at `vertex` stays there.
    pub fn is_short(&self, curve: &Curve, range: Interval, vertex: crate::VertexId) -> bool {
        (curve.point(range.middle()) - self.point(vertex)).norm() <= 4.0 * self.tolerance
    }

    /// Joins the ports that lie between the same two faces.
    fn lay_sections(&mut self, mut ports: Vec<Port>) -> Attempt<()> {
        let opposed = |a: &Port, b: &Port| a.faces != b.faces;
        while let Some((i, j)) = (0..ports.len()).find_map(|i| {
            Some((i, (0..i).find(|&j| ports[j].vertex == ports[i].vertex && opposed(&ports[i], &ports[j]))?))
        }) {
            ports.remove(i);
            ports.remove(j);
        }
        ports.sort_by_key(|port| port.heading.is_some());
        while let Some(port) = ports.pop() {
            let goals: Vec<usize> = (0..ports.len()).filter(|&i| opposed(&port, &ports[i])).collect();
            let targets: Vec<Point> = goals.iter().map(|&i| self.point(ports[i].vertex)).collect();
            let (curve, reached, backward) =
                self.section(port.faces, self.point(port.vertex), port.heading, &targets)?;
            let (mut ends, mut faces) = ([port.vertex, ports.remove(goals[reached]).vertex], port.faces);
            if backward {
                ends.reverse();
                faces.reverse();
            }
            self.add_piece(curve, ends, faces);
        }
        Ok(())
    }

    /// The closed curve between two faces through `point`, leaving it along `heading`.
    pub fn closed_section(&self, faces: [FaceId; 2], point: Point, heading: Vector) -> Attempt<(Curve, Interval)> {
        let ((curve, range), _, backward) = self.section(faces, point, Some(heading), &[point])?;
        Ok(if backward { (curve.reversed(), Interval::new(-range.high, -range.low)) } else { (curve, range) })
    }

    /// The curve between two faces from `start` to the first of the `targets` on its way.
    fn section(
        &self,
        faces: [FaceId; 2],
        start: Point,
        heading: Option<Vector>,
        targets: &[Point],
    ) -> Attempt<Section> {
        let stripes = faces.map(|face| self.stripe_of(face));
        let within_stripes = |(curve, range): &(Curve, Interval)| {
            let middle = curve.point(range.middle());
            stripes.iter().flatten().all(|stripe| stripe.spans(&stripe.station(&middle), 4.0 * self.tolerance))
        };
        let traced = || {
            let scale = stripes.iter().flatten().map(|stripe| stripe.width).fold(f64::INFINITY, f64::min);
            let (curve, reached) = Tracer { sheets: faces.map(|face| self.sheet(face)), tolerance: self.tolerance }
                .trace(start, heading, targets, scale)?;
            within_stripes(&curve).then_some((curve, reached, false))
        };
        let plane_mitre = || {
            let (&[end], [Some(first), Some(_)]) = (targets, stripes) else { return None };
            let tracer = Tracer { sheets: faces.map(|face| self.sheet(face)), tolerance: self.tolerance };
            Some((tracer.across(first, start, end)?, 0, false))
        };
        let mut exact = self.exact_sections(faces, start, heading, targets);
        exact.retain(|section| within_stripes(&section.0));
        let length = |((curve, range), ..): &Section| curve.first(range.middle()).1.norm() * range.length();
        exact
            .into_iter()
            .min_by(|a, b| length(a).total_cmp(&length(b)))
            .or_else(traced)
            .or_else(plane_mitre)
            .ok_or_else(|| {
                let body = self.builder.body();
                Fault::at_face("the blend cannot be trimmed by", body, faces[0].min(faces[1]), start)
            })
    }

    /// The ways from `start` to a target along lines and conics.
    fn exact_sections(
        &self,
        faces: [FaceId; 2],
        start: Point,
        heading: Option<Vector>,
        targets: &[Point],
    ) -> Vec<Section> {
        let surfaces = faces.map(|face| &self.builder.body()[face].surface);
        let region = Aabb::spanning(targets.iter().copied().chain([start]));
        let scope = Scope {
            region: region.grown(0.1 * region.diagonal() + self.tolerance),
            tolerance: RESOLUTION,
            points: &[],
            curves: &[],
        };
        let curves = match (surfaces, targets) {
            ([Surface::Plane { .. }, Surface::Plane { .. }], &[end]) => vec![Curve::segment(start, end)],
            _ => intersect::closed_form(surfaces, &scope).unwrap_or_default().curves,
        };
        let mut sections = Vec::new();
        for (curve, range) in curves {
            let range = if curve.period().is_some() { curve.domain() } else { range };
            let place = |point: &Point| {
                Some(curve.closest(point, range)).filter(|&t| (curve.point(t) - point).norm() <= 2.0 * self.tolerance)
            };
            let Some(from) = place(&start) else { continue };
            let lean = heading.map_or(0.0, |heading| heading.dot(&curve.first(from).1.normalize()));
            for way in [1.0, -1.0].into_iter().filter(|way| way * lean > -ACROSS) {
                let span_to = |target: &Point| {
                    let span = (place(target)? - from) * way;
                    curve
                        .period()
                        .map_or((span > 0.0).then_some(span), |period| Some(period - (-span).rem_euclid(period)))
                };
                let spans = targets.iter().enumerate().filter_map(|(i, target)| Some((span_to(target)?, i)));
                if let Some((span, reached)) = spans.min_by(|a, b| a.0.total_cmp(&b.0)) {
                    sections.push(((curve.clone(), Interval::spanning([from, from + way * span])), reached, way < 0.0));
                }
            }
        }
        sections
    }
}
