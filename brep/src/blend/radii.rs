//! The radius of a round along its track.

use broach_kernel::tolerance::PICK;

use super::guide::Guide;
use super::request::Law;

#[derive(Clone, Debug, PartialEq)]
pub enum Radii {
    Constant(f64),
    /// Radii at ascending lengths along the track, and the law between each two.
    Varying {
        stations: Vec<(f64, f64)>,
        laws: Vec<Law>,
        smooth: bool,
    },
}

/// The cubic from 0 to 1 that is level at both ends.
pub fn smoothstep(share: f64) -> f64 {
    share * share * (3.0 - 2.0 * share)
}

impl Radii {
    /// Whether the radius changes with no jump in its slope, so that the balls have one unbroken envelope.
    pub fn has_envelope(&self) -> bool {
        matches!(self, Self::Varying { smooth: true, .. })
    }

    /// Beyond the ends of a guide its own law goes on, so that its surface stays smooth there.
    pub fn at(&self, guide: &Guide, u: f64) -> f64 {
        let (stations, laws) = match self {
            Self::Constant(radius) => return *radius,
            Self::Varying { stations, laws, .. } => (stations, laws),
        };
        let i = stations.partition_point(|station| station.0 <= guide.start + 2.0 * PICK).clamp(1, laws.len()) - 1;
        let (from, to) = (stations[i], stations[i + 1]);
        let t = (guide.length_to(u) - from.0) / (to.0 - from.0);
        let share = match laws[i] {
            Law::Linear => t,
            Law::Cubic => smoothstep(t),
        };
        from.1 + (to.1 - from.1) * share
    }
}
