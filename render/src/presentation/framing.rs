//! Cameras that show a whole scene.

use broach_kernel::{Aabb, Frame, Point, Uv, Vector};

use super::Camera;

/// The window's size over the scene's.
const ROOM: f64 = 1.1;
/// The eye's distance over the scene's diagonal: a mild perspective, like that of a long lens.
const DISTANCE: f64 = 2.0;

/// The direction from a model, which has z up and its front at −y, to the viewer.
pub fn named_direction(name: &str) -> Option<Vector> {
    let direction = match name {
        "iso" => [1.0, -1.0, 1.0],
        "front" => [0.0, -1.0, 0.0],
        "back" => [0.0, 1.0, 0.0],
        "left" => [-1.0, 0.0, 0.0],
        "right" => [1.0, 0.0, 0.0],
        "top" => [0.0, 0.0, 1.0],
        "bottom" => [0.0, 0.0, -1.0],
        _ => return None,
    };
    Some(direction.into())
}

/// Calls its argument with each of some points.
type Points<'a> = dyn Fn(&mut dyn FnMut(Point)) + 'a;

impl Camera {
    /// A camera on the side `from` of some points, whose window has the proportions of `shape` and just holds them. `None` if
    /// `from` is no direction.
    pub fn framing(points: &Points, [from, up]: [Vector; 2], shape: Uv, perspective: bool) -> Option<Self> {
        let level = Frame::new(Point::origin(), from, up.cross(&from));
        let axes = level.or_else(|| Frame::new(Point::origin(), from, Vector::x()))?;
        let mut bounds = Aabb::EMPTY;
        points(&mut |point| bounds = bounds.including(&axes.local(&point).into()));
        let bounds = if bounds.diagonal().is_normal() { bounds } else { Aabb::of_point(Point::origin()).grown(1.0) };
        let (centre, distance) = (bounds.centre(), DISTANCE * bounds.diagonal());
        let mut reach = bounds.size().xy() / 2.0;
        if perspective {
            points(&mut |point| {
                let arm = axes.local(&point) - centre.coords;
                reach = reach.sup(&(arm.xy().abs() * (distance / (distance - arm.z))));
            });
        }
        let target = axes.point(centre.x, centre.y, centre.z);
        let size = shape * (2.0 * ROOM * reach.component_div(&shape).max());
        Self::looking(target + axes.z * distance, target, axes.y, size, perspective)
    }
}
