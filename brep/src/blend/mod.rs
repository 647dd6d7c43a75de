//! Rounds and chamfers, by surgery on the faces along the edges.
//!
//! The picked edges are strung into tangent *tracks*. Rolling along a track gives its *stripes*, the new faces, with
//! the *spring curves* in which they meet the old ones. Then come the vertices: at the ends and corners, and wherever an old
//! edge comes out from under a stripe. Edges join them, loops follow from the edges, and the result is checked
//! against the rest of the body. Contacts are known by construction, so tangent surfaces are never intersected.
//!
//! What surgery refuses goes to `general`: an arrangement with wedges (`carve`), or corners that are set back
//! (`patch`, `taper`).
//!
//! Arrays of two are by `side`, 0 on the left of the track and 1 on the right, or by `end`, 0 at its start and 1 at its
//! finish.

mod assemble;
mod carve;
mod chain;
mod check;
mod corner;
mod crease;
mod embedding;
mod error;
mod faces;
mod general;
mod guide;
mod index;
mod inflection;
mod join;
mod operation;
mod order;
mod overflow;
mod pass;
mod patch;
mod pivot;
mod plan;
mod radii;
mod request;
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
mod weld;

pub use self::chain::is_left_out;
pub use self::error::{BlendError, Cause, EdgeLabel};
pub use self::faces::{face_fillet, full_round};
pub use self::operation::blend;
pub(crate) use self::operation::{by_surgery, edges_along};
pub use self::patch::patched_corners;
pub use self::request::{BlendSet, End, Law, Profile};
