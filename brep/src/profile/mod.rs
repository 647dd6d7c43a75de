//! Plane profiles, and the solids that they sweep out directly: extrusions, revolutions, and walls along an outline.

mod arrange;
mod extrude;
mod open_shell;
mod outline;
mod path;
pub mod region;
mod revolve;
mod ring;
mod simple;
mod stroke;
#[cfg(test)]
mod tests;
mod wall;
mod weld;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Curve, Frame, GeometryError, Point, Surface, Transform, Uv, Vector};

pub(crate) use arrange::{Stretch, stretches_among};
pub use arrange::{Windings, regions};
pub use extrude::extrude;
pub use outline::Outline;
pub use path::{Corner, cut_corners, polyline, round_corners};
pub use revolve::revolve;
pub use stroke::{Piece, Stroke, left};
pub use wall::Wall;
pub use weld::welded;

use crate::validate::Gate;
use crate::{Body, Builder, Coedge, Origin, Role};

/// Why a profile, or the solid swept from it, cannot be built.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ShapeError {
    #[error("{0} has no size")]
    Empty(&'static str),
    #[error("the profile is open: there is a gap of {gap:.3e} mm at ({:.4}, {:.4})", at.x, at.y)]
    Open { at: Uv, gap: f64 },
    #[error("the profile crosses or touches itself near ({:.4}, {:.4})", .0.x, .0.y)]
    Crossing(Uv),
    #[error("the island at ({:.4}, {:.4}) lies outside the outline or inside another island", .0.x, .0.y)]
    StrayIsland(Uv),
    #[error("a radius of {radius} mm does not fit the corner at ({:.4}, {:.4})", at.x, at.y)]
    CornerTooTight { at: Uv, radius: f64 },
    #[error("a chamfer of {distance} mm does not fit the corner at ({:.4}, {:.4})", at.x, at.y)]
    ChamferTooWide { at: Uv, distance: f64 },
    #[error("outlines come so close near ({:.4}, {:.4}) that it is unclear whether they meet", .0.x, .0.y)]
    Undecided(Uv),
    #[error("more than the limit of {} pairs of the profile's curves come near each other", arrange::MAX_PAIRS)]
    Tangled,
    #[error("the face is not flat, or does not lie level with the profile's plane")]
    Aslant,
    #[error("the direction of extrusion lies in the plane of the profile")]
    Edgewise,
    #[error("the profile crosses the axis of revolution")]
    CrossesAxis,
    #[error("the outline vanishes {0:.6} mm from its plane; lessen the draft, the blend or the depth")]
    Vanishes(f64),
    #[error(
        "offset by {inset:.6} mm, the outline folds or runs into itself near ({:.4}, {:.4}); lessen the draft or the blend",
        at.x, at.y
    )]
    Folds { at: Uv, inset: f64 },
    #[error(transparent)]
    Geometry(#[from] GeometryError),
    #[error(transparent)]
    Topology(#[from] crate::Error),
}

/// A connected region of the plane. The first loop is the outline and runs anticlockwise; islands run clockwise.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    loops: Vec<Vec<Piece>>,
}

impl Profile {
    /// The region bounded by closed loops in any order and direction, which must not cross or touch.
    pub fn new(loops: Vec<Vec<Piece>>) -> Result<Self, ShapeError> {
        let mut loops = loops.into_iter().map(tidied).collect::<Result<Vec<_>, _>>()?;
        let sizes = loops.iter().map(|pieces| area(pieces).abs()).enumerate();
        let (outer, _) = sizes.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or(ShapeError::Empty("the profile"))?;
        loops[..=outer].rotate_right(1);
        for (index, pieces) in loops.iter_mut().enumerate() {
            orient(pieces, index == 0);
        }
        let strokes: Vec<Vec<Stroke>> = loops.iter().map(|l| l.iter().map(|p| p.stroke.clone()).collect()).collect();
        simple::check(&strokes)?;
        Ok(Self { loops })
    }

    /// The region within one closed loop that is known not to cross itself.
    pub fn within(outline: Vec<Piece>) -> Result<Self, ShapeError> {
        let mut outline = tidied(outline)?;
        orient(&mut outline, true);
        Ok(Self { loops: vec![outline] })
    }

    pub fn loops(&self) -> &[Vec<Piece>] {
        &self.loops
    }

    /// The least x of its outline.
    pub fn least_x(&self) -> f64 {
        self.loops[0].iter().map(|piece| revolve::least_radius(&piece.stroke)).fold(f64::INFINITY, f64::min)
    }

    /// The image under a similarity that keeps the plane z = 0.
    pub fn transformed(&self, by: &Transform) -> Self {
        let image = |(index, pieces): (usize, &Vec<Piece>)| {
            let mut pieces: Vec<_> = pieces.iter().map(|p| Piece { stroke: p.stroke.transformed(by), ..*p }).collect();
            orient(&mut pieces, index == 0);
            pieces
        };
        Self { loops: self.loops.iter().enumerate().map(image).collect() }
    }
}

/// The role with another first word in its part, if it has the word `old` there: `side_lip` becomes `corner_lip`.
pub fn renamed(role: Role, old: &str, new: &'static str) -> Role {
    let part = |part: &'static str| match part.strip_prefix(old) {
        Some("") => new,
        Some(rest) if rest.starts_with('_') => Role::part(&format!("{new}{rest}")),
        _ => part,
    };
    match role {
        Role::Tool { part: own, index } => Role::Tool { part: part(own), index },
        Role::Derived { part: own, parents } => Role::Derived { part: part(own), parents },
        other => other,
    }
}

fn area(pieces: &[Piece]) -> f64 {
    let origin = pieces[0].stroke.start();
    pieces.iter().map(|piece| piece.stroke.area_about(origin)).sum()
}

fn orient(pieces: &mut [Piece], anticlockwise: bool) {
    if (area(pieces) > 0.0) != anticlockwise {
        pieces.reverse();
        pieces.iter_mut().for_each(|piece| piece.stroke = piece.stroke.reversed());
    }
}

/// A closed loop without empty pieces, and with neighbours on one line or circle joined, so that no face is needless.
fn tidied(pieces: Vec<Piece>) -> Result<Vec<Piece>, ShapeError> {
    let mut pieces = path::joined(pieces)?;
    let (Some(first), Some(last)) = (pieces.first(), pieces.last()) else {
        return Err(ShapeError::Empty("a loop of the profile"));
    };
    path::expect_joint(&last.stroke, &first.stroke)?;
    if pieces.len() > 1
        && let Some(stroke) = last.stroke.joined(&first.stroke)
    {
        pieces[0].stroke = stroke;
        pieces.pop();
    }
    // A face cannot meet itself at a crease, so a single closed curve with a kink is cut in two. Each half
    // is an open spline, so that it has one tangent there and can be extended.
    if let [only] = &pieces[..]
        && !path::is_smooth(&only.stroke, &only.stroke)
    {
        let half = |low: f64, high: f64| {
            Ok::<_, ShapeError>(match only.stroke.part(low, high) {
                Stroke::Free { curve: Curve::Nurbs(spline), range } => {
                    Stroke::Free { curve: Curve::Nurbs(spline).to_nurbs(range)?.into(), range }
                }
                part => part,
            })
        };
        pieces = vec![Piece { stroke: half(0.0, 0.5)?, ..*only }, Piece { stroke: half(0.5, 1.0)?, ..*only }];
    }
    if area(&pieces).abs() > RESOLUTION * RESOLUTION { Ok(pieces) } else { Err(ShapeError::Empty("the profile")) }
}

/// Adds faces whose loops were laid out for a sweep along +z; a sweep the other way turns them all inside out.
struct Skin {
    builder: Builder,
    inverted: bool,
}

impl Skin {
    fn new(inverted: bool) -> Self {
        Self { builder: Builder::new(), inverted }
    }

    /// `outward` is roughly the face's normal at the point `on`, for a sweep along +z.
    fn face(&mut self, surface: Surface, (on, outward): (Point, Vector), mut loops: Vec<Vec<Coedge>>, origin: Origin) {
        let normal = surface.foot(&on, None).normal;
        if self.inverted {
            loops = loops.into_iter().map(backward).collect();
        }
        self.builder.face(surface, (normal.dot(&outward) < 0.0) != self.inverted, loops, origin);
    }

    fn finish(self) -> Result<Body, ShapeError> {
        Ok(Gate::new().pass(self.builder.finish()?)?)
    }

    /// A plane face with the normal z of `frame`, for a sweep along +z.
    fn flat(&mut self, frame: Frame, loops: Vec<Vec<Coedge>>, origin: Origin) {
        let surface = Surface::Plane { frame: if self.inverted { frame.flipped() } else { frame } };
        self.face(surface, (frame.origin, frame.z), loops, origin);
    }
}

fn backward(mut coedges: Vec<Coedge>) -> Vec<Coedge> {
    coedges.reverse();
    coedges.into_iter().map(Coedge::twin).collect()
}
