//! The control points that govern a part of a spline.

use smallvec::SmallVec;

use super::basis::Basis;
use super::net::project;
use super::surface::{BezierNet, transposed};
use super::{NurbsCurve, NurbsSurface};
use crate::{Hull, Interval, Polygon, UvBox};

/// The control points of one direction that count over a range.
struct Window {
    indices: SmallVec<[usize; 12]>,
    /// The span and the range within it, if there is only one. Its points are then cut down to that range.
    lone: Option<(usize, Interval)>,
}

impl Window {
    fn new(basis: &Basis, closed: bool, range: Interval) -> Self {
        let domain = basis.domain();
        let turns = if closed { ((range.low - domain.low) / domain.length()).floor() } else { 0.0 };
        let [low, high] = [range.low, range.high].map(|t| t - turns * domain.length());
        let spans = |low: f64, high: f64| {
            let first = basis.locate(low);
            [first, basis.locate(high.next_down()).max(first)]
        };
        let points = |[first, last]: [usize; 2]| basis.spans[first].first..=basis.spans[last].first + basis.degree;
        let (own, wraps) = (spans(low, high), closed && high > domain.high);
        let mut indices: SmallVec<[usize; 12]> = points(own).collect();
        if wraps {
            indices.extend(points(spans(domain.low, high - domain.length())));
        }
        let within = Interval::new(domain.clamp(low), domain.clamp(high));
        let is_lone = !wraps && own[0] == own[1] && within.length() > 0.0;
        Self { indices, lone: is_lone.then_some((own[0], within)) }
    }
}

impl NurbsCurve {
    /// See [`Curve::polygon`](crate::Curve::polygon).
    pub(crate) fn polygon(&self, range: Interval) -> Polygon {
        let window = Window::new(&self.basis, self.is_closed(), range);
        let mut points: BezierNet = window.indices.iter().map(|&i| self.net.homogeneous[i]).collect();
        if let Some((span, range)) = window.lone {
            self.basis.to_bezier(span, range, &mut points);
        }
        points.iter().map(project).collect()
    }
}

impl NurbsSurface {
    /// See [`Surface::hull`](crate::Surface::hull).
    pub(crate) fn hull(&self, patch: UvBox) -> Hull {
        let [u, v] = [0, 1].map(|axis| Window::new(&self.bases[axis], self.is_closed(axis), patch.along(axis)));
        let (stride, net) = (self.counts()[1], &self.net.homogeneous);
        let mut columns = BezierNet::with_capacity(u.indices.len() * v.indices.len());
        v.indices.iter().for_each(|j| columns.extend(u.indices.iter().map(|i| net[i * stride + j])));
        if let Some((span, range)) = v.lone {
            self.bases[1].to_bezier(span, range, &mut columns);
        }
        let mut rows = transposed(&columns, u.indices.len());
        if let Some((span, range)) = u.lone {
            self.bases[0].to_bezier(span, range, &mut rows);
        }
        Hull { points: rows.iter().map(project).collect(), width: v.indices.len() }
    }
}
