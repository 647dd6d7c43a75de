//! Copies of seams. A script that picks all the edges of a face catches its seam too, which is no edge here.

use broach_brep::chart::InFace;
use broach_brep::{Body, Coedge, Face};
use broach_kernel::tolerance::PICK;
use broach_kernel::{Aabb, Point};

use super::Copied;
use crate::data::{Feature, Pick};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

impl Stage<'_> {
    /// As [`Stage::edges`], but passing over seams.
    pub fn edges_to_blend(&self, picks: &[Pick]) -> Outcome<Vec<Coedge>> {
        self.edges(picks).or_else(|_| {
            match &picks.iter().filter(|pick| seam_number(self.body, pick).is_none()).cloned().collect::<Vec<_>>()[..] {
                [] => Err(Fault::new("every pick is a seam within a face, so there is nothing to blend")),
                others => self.edges(others),
            }
        })
    }

    /// Adds to a blend's warning the seams that it has passed over.
    pub(crate) fn warn_of_seams(&self, feature: &Feature, warning: Option<String>) -> Option<String> {
        let picks = match feature {
            Feature::Fillet(fillet) => &fillet.edges,
            Feature::VariableFillet(fillet) => &fillet.edges,
            Feature::Chamfer(chamfer) => &chamfer.edges,
            _ => return warning,
        };
        let seams: Vec<String> =
            picks.iter().filter_map(|pick| Some(format!("#{}", seam_number(self.body, pick)?))).collect();
        let own = (!seams.is_empty())
            .then(|| format!("it leaves out the picks that are seams within a face: {}", seams.join(", ")));
        warning.into_iter().chain(own).reduce(|first, second| format!("{first}; {second}"))
    }
}

/// The instance number of a copy that matches no edge, and lies where a face might be cut open.
fn seam_number(body: &Body, pick: &Pick) -> Option<u64> {
    let Pick::Like(copy) = pick else { return None };
    let Copied::Edge { number, spans } = &*copy.0 else { return None };
    // Most picks are of lines and circles between planes, which have no seams.
    let (curve, range) = spans.first()?;
    let mut near = body.faces_near(Aabb::of_point(curve.point(range.middle())).grown(PICK));
    near.find(|&face| body[face].surface.periods() != [None; 2])?;
    let shares = [0.1, 0.3, 0.5, 0.7, 0.9];
    let points: Vec<Point> =
        spans.iter().flat_map(|(curve, range)| shares.map(|share| curve.point(range.at(share)))).collect();
    let mut near = body.faces_near(Aabb::of_point(*points.first()?).grown(PICK));
    (near.any(|face| is_seam_of(body, &body[face], &points)) && copy.0.edges(body).is_err()).then_some(*number)
}

/// Whether the points lie within a face that goes right round its surface, and not along that way round.
fn is_seam_of(body: &Body, face: &Face, points: &[Point]) -> bool {
    let (surface, periods) = (&face.surface, face.surface.periods());
    let is_within =
        |point: &Point| surface.gap(point) <= PICK && body.locate_in_face(face, point, PICK) == InFace::Inside;
    let crosses = |axis: usize, period: f64| {
        let other = broach_kernel::Interval::spanning(points.iter().map(|point| surface.invert(point)[1 - axis]));
        let (_, du, dv) = surface.first(surface.invert(&points[0]));
        body.uv_bounds(face).along(axis).length() >= period && other.length() * [dv, du][axis].norm() > PICK
    };
    periods != [None; 2]
        && points.iter().all(is_within)
        && (0..2).any(|axis| periods[axis].is_some_and(|period| crosses(axis, period)))
}
