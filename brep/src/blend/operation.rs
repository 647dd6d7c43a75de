//! The blend as an operation: its request is checked and carried out, and a refusal gets the largest size that works.

use broach_kernel::Interval;

use super::chain::{picks, tracks};
use super::error::BlendError;
use super::plan::Plan;
use super::request::BlendSet;
use crate::advice::largest_size;
use crate::{Body, Control, EdgeId, FeatureId};

/// On splines, or with more edges than this, the search for the largest size asks plain surgery alone, which fails quickly.
const ADVISED_IN_FULL: usize = 16;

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
    let tracks = tracks(body, sets, &picks(sets), body.index_bounds()[1], 1.0).unwrap_or_default();
    tracks.iter().flat_map(|track| &track.guides).map(|guide| guide.coedge.edge).collect()
}

/// What `attempt` gives with its sizes scaled by 1, or else an error with the largest `size` that works.
pub(super) fn with_advice(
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
