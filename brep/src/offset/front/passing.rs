//! Walls and gaps that close, whose two sides then pass through each other.
//!
//! The face that ended the wall turns over, so the boundary stays closed and winds backwards round what is lost.

use super::index::{EdgeIx, HalfIx, VertexIx};
use super::tangency::Twins;
use super::topology::{Certificate, Front, Stuck};

impl Front {
    /// Whether one of them bounds a face that turns over.
    pub(super) fn has_turned_edge(&self, fan: &[HalfIx]) -> bool {
        fan.iter().any(|half| self.edges[half.edge()].born.is_infinite())
    }

    /// Mends the front at an event, on the way to the time `end`. The vertices `lost` cannot be found just after it.
    pub fn pass_event(
        &mut self,
        closing: &[Certificate],
        twins: &[Twins],
        lost: &[VertexIx],
        end: f64,
    ) -> Result<(), Stuck> {
        let before = self.may_tangle.then(|| self.clone());
        if let Err(collision) = self.collapse(closing, twins, end, false) {
            let Some(before) = before else { return Err(collision) };
            *self = Self { has_passed: true, ..before };
            let edges = self.edges_between(closing, &collision);
            if !edges.is_empty() && edges.iter().all(|&edge| self.may_turn(edge, lost)) {
                edges.into_iter().for_each(|edge| self.edges[edge].born = f64::INFINITY);
                return Ok(());
            }
            // A rounded end cannot turn over, so a flat one takes its place.
            self.collapse(closing, twins, end, true)?;
        }
        self.split_vertices(end)
    }

    /// Those of the `closing` edges that end on a face of the collision.
    fn edges_between(&self, closing: &[Certificate], collision: &Stuck) -> Vec<EdgeIx> {
        let edges = closing.iter().map(|&certificate| match certificate {
            Certificate::Edge(edge) => edge,
            Certificate::Band(half, _) => half.edge(),
        });
        let is_between = |edge: &EdgeIx| {
            let mut around = edge.halves().into_iter().flat_map(|half| self.fan(half));
            around.any(|half| collision.faces.contains(&self.halves[half].face))
        };
        edges.filter(is_between).collect()
    }

    fn may_turn(&self, edge: EdgeIx, lost: &[VertexIx]) -> bool {
        self.edges[edge].born.is_finite()
            && !self.ends(edge).iter().any(|end| lost.contains(end))
            && !self.sides(edge).iter().any(|&face| self.faces[face].moving.closes())
    }
}
