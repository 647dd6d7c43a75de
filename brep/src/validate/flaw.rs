//! What the validator finds.

use std::fmt;

use broach_kernel::Point;
use smallvec::SmallVec;

use crate::{Body, Error, FaceId, FaceLabel};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defect {
    OpenEdge,
    EdgeLength,
    OffVertex(f64),
    OffSurface(f64),
    WideGap(f64),
    EdgeCrossesItself,
    EdgesCross,
    NoLoop,
    SeparateRegions,
    StrayLoop,
    Fold,
    FaceCrossesItself,
    FacesCross,
    /// The search for a crossing ran out of steps.
    Undecided,
    InsideOut,
    Flat,
    MisplacedShell,
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OffVertex(gap) => return write!(f, "an edge ends {gap:.3e} mm from its vertex"),
            Self::OffSurface(gap) => return write!(f, "an edge lies {gap:.3e} mm off its surface"),
            Self::WideGap(gap) => return write!(f, "the faces leave a gap of {gap:.3e} mm"),
            Self::OpenEdge => "an edge has a face on one side only",
            Self::EdgeLength => "an edge has no length, or runs round more than once",
            Self::EdgeCrossesItself => "an edge crosses itself",
            Self::EdgesCross => "two edges cross",
            Self::NoLoop => "an open surface has no loop",
            Self::SeparateRegions => "the loops of a face bound separate regions",
            Self::StrayLoop => "a loop runs the wrong way or lies outside its face",
            Self::Fold => "a face folds over",
            Self::FaceCrossesItself => "a face crosses itself",
            Self::FacesCross => "two faces cross",
            Self::Undecided => "faces run too close together to tell whether they cross",
            Self::InsideOut => "a shell is inside out",
            Self::Flat => "a shell encloses no volume",
            Self::MisplacedShell => "one lump lies within another, or a void within a void",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Flaw {
    pub defect: Defect,
    pub near: Point,
    /// The face that has it, then any that it runs into.
    pub faces: SmallVec<[FaceId; 2]>,
}

impl Flaw {
    pub(super) fn new(defect: Defect, near: Point, faces: impl IntoIterator<Item = FaceId>) -> Self {
        Self { defect, near, faces: faces.into_iter().filter(|&face| face != FaceId::NONE).collect() }
    }

    pub fn error(&self, body: &Body) -> Error {
        let faces = self.faces.iter().map(|&face| FaceLabel::from(&body[face])).collect();
        Error::Unsound { cause: self.defect.to_string(), near: self.near, faces }
    }
}
