//! Typed indices into the tables of an arrangement.

use crate::table::table_index;

table_index!(FaceIx, EdgeIx, NodeIx, PieceIx, RegionIx, SewnEdgeIx, HalfEdgeIx);

/// The operand that something belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Target,
    Tool,
}

impl Side {
    pub fn opposite(self) -> Self {
        if self == Self::Target { Self::Tool } else { Self::Target }
    }
}
