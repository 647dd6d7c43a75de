//! Typed indices into the tables of a front.

use crate::table::table_index;

table_index!(VertexIx, EdgeIx, HalfIx, FaceIx);

impl EdgeIx {
    /// The half that runs along the edge, in the face on its left.
    pub fn forward(self) -> HalfIx {
        HalfIx(2 * self.0)
    }

    pub fn backward(self) -> HalfIx {
        self.forward().twin()
    }

    pub fn halves(self) -> [HalfIx; 2] {
        [self.forward(), self.backward()]
    }
}

impl HalfIx {
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn twin_if(self, condition: bool) -> Self {
        if condition { self.twin() } else { self }
    }

    pub fn edge(self) -> EdgeIx {
        EdgeIx(self.0 / 2)
    }

    pub fn is_forward(self) -> bool {
        self.0.is_multiple_of(2)
    }
}
