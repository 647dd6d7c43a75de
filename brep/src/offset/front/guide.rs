//! The second equation of an edge between tangent faces, which give only one between them.

use broach_kernel::solve::Condition;
use broach_kernel::{Curve, Interval, Point, Surface, Uv};

use crate::offset::screw::Screw;

/// The ruled surface of normals along an edge between tangent faces.
pub struct Guide {
    pub curve: Curve,
    /// The part of the curve that the edge covered.
    pub range: Interval,
    /// The simpler of the two surfaces.
    pub surface: Surface,
    /// The motion of a face that slides along the other, and takes the edge with it.
    pub screw: Option<Screw>,
    /// If the faces are only nearly tangent: the angle below which the guide counts for more than their crossing.
    pub kink: Option<f64>,
}

impl Guide {
    pub fn new(curve: Curve, range: Interval, surface: Surface) -> Self {
        Self { curve, range, surface, screw: None, kink: None }
    }

    /// The parameter of the nearest point, on the curve's continuation if need be.
    pub fn parameter(&self, point: &Point, hint: Option<f64>) -> f64 {
        let whole = match self.curve.period() {
            Some(period) => Interval::new(self.range.middle() - 0.5 * period, self.range.middle() + 0.5 * period),
            None => self.curve.domain(),
        };
        match self.curve {
            Curve::Line { .. } | Curve::Circle { .. } => self.curve.closest(point, whole),
            _ => {
                let start = hint.unwrap_or_else(|| self.curve.closest(point, self.range));
                self.curve.closest_near(point, start, if self.curve.period().is_some() { Interval::ALL } else { whole })
            }
        }
    }

    /// The distance from the guide, and its gradient.
    pub fn gap(&self, point: &Point, time: f64, hint: &mut Option<(f64, Uv)>) -> Option<Condition> {
        let motion = self.screw.map(|screw| screw.at(time));
        let point = &motion.map_or(*point, |motion| motion.inverse().point(point));
        let t = self.parameter(point, hint.map(|hint| hint.0));
        let (on_edge, tangent) = self.curve.first(t);
        let foot = self.surface.foot(&on_edge, hint.map(|hint| hint.1));
        *hint = Some((t, foot.hint));
        let across = tangent.cross(&foot.normal).try_normalize(0.0)?;
        Some(((point - on_edge).dot(&across), motion.map_or(across, |motion| motion.direction(&across))))
    }
}
