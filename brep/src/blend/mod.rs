//! Rounds and chamfers, by surgery on the faces along the edges.
//!
//! The picked edges are strung into tangent *tracks*. Rolling along a track gives its *stripes*, the new faces, with
//! the *spring curves* in which they meet the old ones. Then come the vertices: at the ends and corners, and wherever an old
//! edge comes out from under a stripe. Edges join them, loops follow from the edges, and the result is checked
//! against the rest of the body. Contacts are known by construction, so tangent surfaces are never intersected.
//!
//! What surgery refuses goes to `general`: an arrangement with wedges (`carve`), or corners that are set back
//! (`patch`, `taper`).

mod assemble;
mod carve;
mod check;
mod corner;
mod crease;
mod embedding;
mod error;
mod faces;
mod general;
mod inflection;
mod join;
mod order;
mod overflow;
mod pass;
mod patch;
mod pivot;
mod plan;
mod radii;
mod roll;
mod section;
mod setback;
mod stripe;
mod support;
mod surgery;
mod swallowtail;
mod taper;
#[cfg(test)]
mod tests;
mod tracer;
mod track;
mod trial;
mod trim;
mod wedge;

use std::f64::consts::PI;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Interval, Point};

pub use self::error::{BlendError, Cause, EdgeLabel};
pub use self::faces::{face_fillet, full_round};
pub use self::patch::patched_corners;
use self::plan::Plan;
pub use self::track::is_left_out;
use crate::advice::largest_size;
use crate::{Body, Coedge, Control, EdgeId, FeatureId};

/// On splines, or with more edges than this, the search for the largest size asks plain surgery alone, which fails quickly.
const ADVISED_IN_FULL: usize = 16;

/// How a radius changes between two stations, as a function of the length along the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    Linear,
    /// With zero slope at both stations.
    Cubic,
}

/// The cross-section of a blend. Left and right are as seen from outside, looking along the picked coedge.
#[derive(Clone, Debug, PartialEq)]
pub enum Profile {
    Round {
        radius: f64,
    },
    /// Points on the edges, in order, each with its radius; and one law for each interval between them.
    VariableRound {
        stations: Vec<(Point, f64)>,
        laws: Vec<Law>,
    },
    /// The distances from the edge on its left and right face.
    Chamfer {
        left: f64,
        right: f64,
    },
    /// The distance on one face, and the angle from that face.
    AngleChamfer {
        distance: f64,
        on_left: bool,
        angle: f64,
    },
}

/// How a track ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum End {
    /// Against the faces at its last vertex.
    #[default]
    Free,
    /// With a flat cap across the edge at this point.
    Point(Point),
    /// As a free end, but without running on past the vertex at this point.
    Vertex(Point),
    /// With a flat cap where the blend first reaches this edge.
    Edge(EdgeId),
}

/// Edges that get one profile.
#[derive(Clone, Debug, PartialEq)]
pub struct BlendSet {
    pub edges: Vec<Coedge>,
    pub profile: Profile,
    /// At the start and the finish of the track.
    pub ends: [End; 2],
    /// Whether the blend runs on along edges that continue these smoothly.
    pub propagate: bool,
}

impl BlendSet {
    /// A set with free ends that runs on along tangent edges.
    pub fn new(edges: impl IntoIterator<Item = Coedge>, profile: Profile) -> Self {
        Self { edges: edges.into_iter().collect(), profile, ends: Default::default(), propagate: true }
    }

    fn sizes(&self) -> Vec<f64> {
        match &self.profile {
            Profile::Round { radius: size } | Profile::AngleChamfer { distance: size, .. } => vec![*size],
            Profile::VariableRound { stations, .. } => stations.iter().map(|station| station.1).collect(),
            Profile::Chamfer { left, right } => vec![*left, *right],
        }
    }

    fn check(&self, body: &Body) -> Result<(), BlendError> {
        let stops = self.ends.iter().filter_map(|end| if let End::Edge(edge) = end { Some(*edge) } else { None });
        let is_solid_edge =
            |edge| body.edge(edge).is_some_and(|edge| edge.faces.iter().all(|&face| body.face(face).is_some()));
        let may_vanish =
            matches!(self.profile, Profile::VariableRound { .. }) && self.sizes().iter().any(|&size| size > 0.0);
        let is_size = |size: f64| size.is_finite() && (size > RESOLUTION || (size == 0.0 && may_vanish));
        let cause = match (&self.profile, self.sizes().into_iter().find(|size| !is_size(*size))) {
            (_, Some(size)) => format!("the size of a blend must be a positive length, not {size}"),
            (Profile::VariableRound { stations, laws }, _)
                if stations.len() < 2 || laws.len() + 1 != stations.len() =>
            {
                "a variable radius needs two or more points, and one law for each interval between them".into()
            }
            (Profile::AngleChamfer { angle, .. }, _) if !(0.0 < *angle && *angle < PI) => {
                format!("the angle of a chamfer must lie between 0° and 180°, not {}°", angle.to_degrees())
            }
            _ if self.edges.is_empty() => "there is no edge to blend".into(),
            _ if !self.edges.iter().map(|coedge| coedge.edge).chain(stops).all(is_solid_edge) => {
                "an edge to blend is not on the solid".into()
            }
            _ => return Ok(()),
        };
        Err(BlendError::Invalid(cause))
    }
}

/// Blends the edges of all the sets at once. If that fails, the error gives the largest size with which it does not.
pub fn blend(body: &Body, sets: &[BlendSet], feature: FeatureId, control: &Control) -> Result<Body, BlendError> {
    sets.iter().try_for_each(|set| set.check(body))?;
    let size = sets.iter().flat_map(BlendSet::sizes).fold(0.0, f64::max);
    let faces = || sets.iter().flat_map(|set| &set.edges).flat_map(|coedge| body[coedge.edge].faces);
    let is_small = faces().count() <= 2 * ADVISED_IN_FULL && faces().all(|face| body[face].surface.is_analytic());
    with_advice(size, control, |scale| Plan { sets, scale, feature, control }.carry_out(body, scale == 1.0 || is_small))
}

/// As [`blend`], by surgery alone: no patch stands in for the ball anywhere.
pub(crate) fn by_surgery(
    body: &Body,
    sets: &[BlendSet],
    feature: FeatureId,
    control: &Control,
) -> Result<Body, BlendError> {
    sets.iter().try_for_each(|set| set.check(body))?;
    Plan { sets, scale: 1.0, feature, control }.carry_out(body, false)
}

/// The edges that the sets blend: those that they pick, and those along which they run on.
pub(crate) fn edges_along(body: &Body, sets: &[BlendSet]) -> Vec<EdgeId> {
    let tracks = track::tracks(body, sets, &track::picks(sets), body.index_bounds()[1], 1.0).unwrap_or_default();
    tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge).collect()
}

/// What `attempt` gives with its sizes scaled by 1, or else an error with the largest `size` that works.
fn with_advice(
    size: f64,
    control: &Control,
    attempt: impl Fn(f64) -> Result<Body, BlendError>,
) -> Result<Body, BlendError> {
    let (edge, cause) = match attempt(1.0) {
        Err(BlendError::Unsolved { edge, cause }) if control.wants_advice() => (edge, cause),
        outcome => return outcome,
    };
    let works = |smaller: f64| match attempt(smaller / size) {
        Err(BlendError::Cancelled) => Err(BlendError::Cancelled),
        outcome => Ok(outcome.is_ok()),
    };
    Err(match largest_size(Interval::new(0.0, size), 4, works)? {
        Some(largest) => BlendError::TooLarge { edge, obstacle: cause, size, largest },
        None => BlendError::Unsolved { edge, cause },
    })
}
