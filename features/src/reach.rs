//! The space in which the material has a bearing on a step.

use broach_kernel::{Aabb, Frame, Point, Vector};

use crate::data::{Feature, Through};

const EVERYWHERE: Aabb = Aabb { min: Aabb::EMPTY.max, max: Aabb::EMPTY.min };

/// The reach of a tool of `feature` that lies in `frame` and within `bounds`.
///
/// The length of a tool that runs through follows from the solid's size, but what it cuts depends only on the material
/// along its way. Where the length makes a difference, as with a draft, the whole solid does.
pub fn of_tool(feature: &Feature, frame: &Frame, bounds: Aabb) -> Aabb {
    let onward = |bounds: Aabb, through: &Through, draft: f64| match through {
        Through::No => bounds,
        _ if draft != 0.0 => EVERYWHERE,
        _ => swept(bounds, frame.z),
    };
    match feature {
        _ if feature.follows_solid() => EVERYWHERE,
        Feature::Thread(_) => EVERYWHERE,
        Feature::Hole(hole) => onward(bounds, &hole.through, 0.0),
        Feature::Pocket(pocket) => onward(bounds, &pocket.through, pocket.draft),
        Feature::Slot(slot) if slot.open.iter().all(|end| *end == Through::No) => {
            onward(bounds, &slot.through, slot.draft)
        }
        Feature::Slot(slot) if slot.path.is_none() => onward(swept(bounds, frame.x), &slot.through, slot.draft),
        Feature::Slot(_) => EVERYWHERE,
        Feature::Extrude(extrusion) if extrusion.from.iter().chain(&extrusion.to).any(|limit| limit.all) => EVERYWHERE,
        _ => bounds,
    }
}

/// A box round all that `bounds` passes on a line along `direction`.
fn swept(bounds: Aabb, direction: Vector) -> Aabb {
    // A lean of this much takes the box no further than a resolution within the largest part.
    const LEAN: f64 = 1e-12;
    let side =
        |own: Point, far: f64| own.coords.zip_map(&direction, |own, step| if step.abs() > LEAN { far } else { own });
    Aabb { min: side(bounds.min, f64::NEG_INFINITY).into(), max: side(bounds.max, f64::INFINITY).into() }
}
