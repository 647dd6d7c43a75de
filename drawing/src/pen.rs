//! Paths of lines, Bézier curves and arcs, as fonts and SVG give them.
//!
//! Their coordinates are rounded, which leaves a slight kink at joints that were drawn smooth. Those are made smooth
//! again, and each smooth run of Bézier curves becomes one spline, so that it sweeps out one face.

use broach_kernel::tolerance::{FIT, RESOLUTION};
use broach_kernel::{Curve, NurbsCurve, Point, Vector};

use crate::Span;

/// The widest angle, in radians, that rounding is taken to explain.
const KINK: f64 = 0.1;
/// A handle of no length, at which the curve would stand still, gets this share of the way to the other handle.
const LEAST_HANDLE: f64 = 1e-3;

#[allow(clippy::large_enum_variant)]
enum Stretch {
    Exact(Span),
    Cubic([Point; 4]),
}

impl Stretch {
    /// The direction of travel at the start or the end, as long as the handle there if it has one.
    fn heading(&self, at_end: bool) -> Vector {
        match self {
            Self::Exact((curve, range)) => curve.first(if at_end { range.high } else { range.low }).1.normalize(),
            Self::Cubic([a, b, c, d]) => [b - a, d - c][usize::from(at_end)],
        }
    }

    /// How far the curve moves if its handle there is turned by a radian; infinite if it has none.
    fn stiffness(&self, at_end: bool) -> f64 {
        if let Self::Cubic(_) = self { 4.0 / 9.0 * self.heading(at_end).norm() } else { f64::INFINITY }
    }

    fn aim(&mut self, at_end: bool, direction: Vector) {
        let handle = direction * self.heading(at_end).norm();
        match self {
            Self::Cubic([.., c, d]) if at_end => *c = *d - handle,
            Self::Cubic([a, b, ..]) => *b = *a + handle,
            Self::Exact(_) => {}
        }
    }
}

pub struct Pen {
    /// How far a curve may be moved to make a joint smooth.
    slack: f64,
    start: Point,
    at: Point,
    stretches: Vec<Stretch>,
    paths: Vec<Vec<Span>>,
    /// Whether each path is closed with a line, as for filling.
    closes: bool,
}

impl Pen {
    pub fn new(slack: f64, closes: bool) -> Self {
        Self { slack, start: Point::origin(), at: Point::origin(), stretches: Vec::new(), paths: Vec::new(), closes }
    }

    pub fn move_to(&mut self, to: Point) {
        self.lift();
        (self.start, self.at) = (to, to);
    }

    pub fn line_to(&mut self, to: Point) {
        if (to - self.at).norm() > RESOLUTION {
            self.span(Curve::segment(self.at, to));
        }
    }

    /// Any curve that starts where the pen is.
    pub fn span(&mut self, span: Span) {
        self.at = span.0.point(span.1.high);
        self.stretches.push(Stretch::Exact(span));
    }

    pub fn quadratic_to(&mut self, control: Point, to: Point) {
        self.cubic_to(self.at.lerp(&control, 2.0 / 3.0), to.lerp(&control, 2.0 / 3.0), to);
    }

    pub fn cubic_to(&mut self, first: Point, second: Point, to: Point) {
        let (from, chord) = (self.at, to - self.at);
        let is_on_chord = |point: &Point| match chord.try_normalize(RESOLUTION) {
            Some(along) => (point - from).cross(&along).norm() <= RESOLUTION,
            None => (point - from).norm() <= RESOLUTION,
        };
        if is_on_chord(&first) && is_on_chord(&second) {
            return self.line_to(to);
        }
        let handle = |end: Point, own: Point, other: Point| {
            if (own - end).norm() > RESOLUTION { own } else { end.lerp(&other, LEAST_HANDLE) }
        };
        self.stretches.push(Stretch::Cubic([from, handle(from, first, second), handle(to, second, first), to]));
        self.at = to;
    }

    /// Relative coordinates add up their rounding, so a path that ends within the slack of its start ends there.
    pub fn close(&mut self) {
        let (start, gap) = (self.start, self.start - self.at);
        match self.stretches.last_mut().filter(|_| gap.norm() <= self.slack) {
            Some(Stretch::Cubic([.., c, d])) => (*c, *d) = (*c + gap, start),
            Some(Stretch::Exact(span @ (Curve::Line { .. }, _))) if span.1.length() > 2.0 * self.slack => {
                *span = Curve::segment(span.0.point(span.1.low), start);
            }
            _ => self.line_to(start),
        }
        self.at = start;
        self.end_path();
    }

    fn lift(&mut self) {
        if self.closes { self.close() } else { self.end_path() }
    }

    pub fn finish(mut self) -> Vec<Vec<Span>> {
        self.lift();
        self.paths
    }

    fn end_path(&mut self) {
        let mut stretches = std::mem::take(&mut self.stretches);
        let (count, is_loop) = (stretches.len(), (self.at - self.start).norm() <= RESOLUTION);
        // Whether each stretch is a cubic that runs on smoothly from the one before.
        let mut follows = vec![false; count];
        for after in usize::from(!is_loop)..count {
            let before = (after + count - 1) % count;
            let [incoming, outgoing] = [stretches[before].heading(true), stretches[after].heading(false)];
            let [first, second] = [stretches[before].stiffness(true), stretches[after].stiffness(false)];
            let angle = incoming.cross(&outgoing).norm().atan2(incoming.dot(&outgoing));
            if angle <= KINK && angle.max(FIT * FIT) / (first.recip() + second.recip()) <= self.slack {
                let direction = match (first.is_finite(), second.is_finite()) {
                    (true, true) => incoming + outgoing,
                    (true, false) => outgoing,
                    _ => incoming,
                };
                stretches[before].aim(true, direction.normalize());
                stretches[after].aim(false, direction.normalize());
                follows[after] = first.is_finite() && second.is_finite();
            }
        }
        let first = follows.iter().position(|follows| !follows).unwrap_or(0);
        let mut linked: Vec<_> = stretches.into_iter().zip(follows).collect();
        linked.rotate_left(first);
        let spans: Vec<Span> = linked.chunk_by(|_, next| next.1).filter_map(joined).collect();
        self.paths.extend((!spans.is_empty()).then_some(spans));
    }
}

fn joined(run: &[(Stretch, bool)]) -> Option<Span> {
    let (mut points, mut knots, mut speed) = (Vec::new(), vec![0.0; 4], None::<f64>);
    for (stretch, _) in run {
        let [a, b, c, d] = match stretch {
            Stretch::Exact(span) => return Some(span.clone()),
            Stretch::Cubic(points) => *points,
        };
        // The speed is continuous, unless that would make it drift far from 1.
        let rough = (b - a).norm() + (c - b).norm() + (d - c).norm();
        let matched = speed.map(|speed| 3.0 * (b - a).norm() / speed);
        let length = matched.filter(|length| (0.2..5.0).contains(&(length / rough))).unwrap_or(rough);
        points.extend(points.is_empty().then_some(a).into_iter().chain([b, c, d]));
        knots.extend([knots[knots.len() - 1] + length; 3]);
        speed = Some(3.0 * (d - c).norm() / length);
    }
    knots.push(knots[knots.len() - 1]);
    let spline = NurbsCurve::new(3, knots, points, None).ok()?;
    let range = spline.domain();
    Some((spline.into(), range))
}
