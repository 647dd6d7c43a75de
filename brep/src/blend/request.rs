//! What a blend is asked to do.

use std::f64::consts::PI;

use broach_kernel::Point;
use broach_kernel::tolerance::RESOLUTION;

use super::error::BlendError;
use crate::{Body, Coedge, EdgeId};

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

    pub(super) fn sizes(&self) -> Vec<f64> {
        match &self.profile {
            Profile::Round { radius: size } | Profile::AngleChamfer { distance: size, .. } => vec![*size],
            Profile::VariableRound { stations, .. } => stations.iter().map(|station| station.1).collect(),
            Profile::Chamfer { left, right } => vec![*left, *right],
        }
    }

    pub(super) fn check(&self, body: &Body) -> Result<(), BlendError> {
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
