//! A directed piece of a curve.

use std::f64::consts::FRAC_PI_2;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Transform};

/// The part of a curve from `range.low` to `range.high`.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub curve: Curve,
    pub range: Interval,
    /// How far the file's own parameter advances along it.
    pub parameters: f64,
}

impl Span {
    pub(crate) fn segment(start: Point, end: Point) -> Option<Self> {
        let (curve, range) = Curve::segment(start, end);
        (range.length() > RESOLUTION).then_some(Self { curve, range, parameters: 1.0 })
    }

    pub fn start(&self) -> Point {
        self.curve.point(self.range.low)
    }

    pub fn end(&self) -> Point {
        self.curve.point(self.range.high)
    }

    pub fn reversed(&self) -> Self {
        Self { curve: self.curve.reversed(), range: Interval::new(-self.range.high, -self.range.low), ..*self }
    }

    pub fn transformed(&self, by: &Transform) -> Self {
        Self { curve: self.curve.transformed(by), range: self.curve.transformed_range(self.range, by), ..*self }
    }

    /// The same points, with an ellipse's longer axis along x, where the kernel wants it and files need not have it.
    pub(crate) fn tidied(self) -> Self {
        match self.curve {
            Curve::Ellipse { frame, major, minor } if major < minor => {
                let frame = Frame { x: frame.y, y: -frame.x, ..frame };
                let range = Interval::new(self.range.low - FRAC_PI_2, self.range.high - FRAC_PI_2);
                Self { curve: Curve::Ellipse { frame, major: minor, minor: major }, range, ..self }
            }
            _ => self,
        }
    }

    /// The piece of `curve` that a walk from `start` to `end` covers: along the curve if `forward`, and all the way
    /// round a closed one if the two are one point. An open curve leaves no choice of direction.
    pub(crate) fn between(curve: &Curve, scale: f64, [start, end]: [Point; 2], forward: bool) -> Self {
        let [first, last] = if forward { [start, end] } else { [end, start] };
        let ring = (first - last).norm() <= RESOLUTION;
        let low = foot(curve, &first, false);
        let high = match curve.period() {
            Some(period) if ring => low + period,
            Some(period) => match (foot(curve, &last, true) - low).rem_euclid(period) {
                0.0 => low + period,
                length => low + length,
            },
            None => foot(curve, &last, true),
        };
        let span = Self {
            curve: curve.clone(),
            range: Interval::spanning([low, high]),
            parameters: (high - low).abs() / scale,
        };
        if forward == (low <= high) { span } else { span.reversed() }
    }
}

/// The parameter of `point`, which is expected near the curve's high end or its low one.
fn foot(curve: &Curve, point: &Point, high: bool) -> f64 {
    let domain = curve.domain();
    match curve {
        Curve::Nurbs(spline) => end_foot(curve, spline, point, high).unwrap_or_else(|| curve.closest(point, domain)),
        _ => curve.closest(point, domain),
    }
}

/// Most splines end at their edge's vertices. Trying the expected end first spares a search, and tells apart the
/// two ends of a spline that nearly closes.
fn end_foot(curve: &Curve, spline: &NurbsCurve, point: &Point, high: bool) -> Option<f64> {
    /// The share of the last leg of the control polygon within which the curve is as good as straight.
    const NEAR: f64 = 0.02;
    let (points, domain) = (spline.control_points(), spline.domain());
    let (t, end, next) = match high {
        true => (domain.high, points[points.len() - 1], points[points.len() - 2]),
        false => (domain.low, points[0], points[1]),
    };
    match (end - point).norm() {
        gap if gap <= RESOLUTION => Some(t),
        gap if gap <= NEAR * (next - end).norm() && !spline.is_closed() => Some(curve.closest_near(point, t, domain)),
        _ => None,
    }
}

/// The same pieces walked from the other end.
pub fn reversed(spans: &[Span]) -> Vec<Span> {
    spans.iter().rev().map(Span::reversed).collect()
}

/// The file's parameter, counted from the start of the chain, of the point nearest to `point`; of equally near ones
/// the last if `late`.
pub fn chain_parameter(spans: &[Span], point: &Point, late: bool) -> f64 {
    let (mut before, mut best) = (0.0, (f64::INFINITY, 0.0));
    for span in spans {
        let own_end = if late { span.range.high } else { span.range.low };
        let at_end = (span.curve.point(own_end) - point).norm() <= RESOLUTION;
        let t = if at_end { own_end } else { span.curve.closest(point, span.range) };
        let gap = (span.curve.point(t) - point).norm();
        if gap < best.0 + if late { RESOLUTION } else { -RESOLUTION } {
            best = (gap, before + span.parameters * (t - span.range.low) / span.range.length());
        }
        before += span.parameters;
    }
    best.1
}

/// The pieces of a chain over a range of the file's parameter.
pub fn chain_part(spans: &[Span], range: Interval) -> Vec<Span> {
    let (mut before, mut part) = (0.0, Vec::new());
    for span in spans {
        let [low, high] = [range.low, range.high].map(|s| ((s - before) / span.parameters).clamp(0.0, 1.0));
        let kept = Interval::new(span.range.at(low), span.range.at(high));
        if (span.curve.point(kept.low) - span.curve.point(kept.middle())).norm() > RESOLUTION {
            part.push(Span { curve: span.curve.clone(), range: kept, parameters: span.parameters * (high - low) });
        }
        before += span.parameters;
    }
    part
}
