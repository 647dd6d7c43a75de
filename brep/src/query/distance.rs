//! The nearest points of two boundaries, or of a boundary and a point, by branch and bound.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Curve, Interval, Point, Surface, Uv, UvBox};

use super::cell::{Cell, Element, Slab};
use super::descent::{Piece, nearest};
use super::{Group, Index, Members, Spot, box_gap};
use crate::{Containment, Control, Error, FaceId};

/// A pair that could be nearer by no more than this is passed over.
const MARGIN: f64 = 1e-3 * RESOLUTION;
/// How many pairs are opened between two looks at the control.
const PATIENCE: usize = 1024;

/// One side of a pair.
#[derive(Clone, Copy)]
enum Node<'a> {
    Point(&'a Point),
    Group(&'a Index, &'a Group),
    Cell(&'a Index, &'a Cell),
}

impl<'a> Node<'a> {
    fn slab(&self) -> Slab {
        match self {
            Self::Point(point) => Slab::from(&Aabb::of_point(**point)),
            Self::Group(_, group) => Slab::from(&group.bounds),
            Self::Cell(_, cell) => Slab::from(&cell.shape),
        }
    }

    fn size(&self) -> f64 {
        match self {
            Self::Point(_) => 0.0,
            Self::Group(_, group) => group.bounds.size().max(),
            Self::Cell(_, cell) => 2.0 * cell.shape.half.max(),
        }
    }

    /// No more than the distance between the two.
    fn gap(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Group(_, group), Self::Point(point)) => group.bounds.distance_squared(point).sqrt(),
            (_, Self::Point(point)) => self.slab().distance(point),
            (Self::Group(_, own), Self::Group(_, other)) => box_gap(&own.bounds, &other.bounds),
            _ => self.slab().gap(&other.slab()),
        }
    }

    /// What it divides into, unless it is ready for the solver. `has_foot` tells the cells that need no dividing.
    fn opened(&self, has_foot: bool) -> Option<[Option<Self>; 2]> {
        match *self {
            Self::Point(_) => None,
            Self::Group(index, group) => Some(match &group.members {
                Members::One(element) => [Some(Self::Cell(index, index.whole(*element))), None],
                Members::Two(halves) => halves.each_ref().map(|half| Some(Self::Group(index, half))),
            }),
            Self::Cell(_, cell) if cell.is_simple || has_foot => None,
            Self::Cell(index, cell) => {
                Some(cell.halves(&index.body)?.each_ref().map(|half| Some(Self::Cell(index, half))))
            }
        }
    }

    fn piece(&self) -> Option<(Piece<'a>, UvBox)> {
        let nowhere = Interval::new(0.0, 0.0);
        match *self {
            Self::Point(point) => Some((Piece::Point(*point), UvBox::new(nowhere, nowhere))),
            Self::Group(..) => None,
            Self::Cell(index, cell) => Some(match cell.element {
                Element::Face(id) => (Piece::Surface(&index.body[id].surface), cell.uv),
                Element::Edge(id) => (Piece::Curve(&index.body[id].curve), cell.uv),
            }),
        }
    }

    /// `None` for a point outside the face.
    fn spot(&self, (uv, point): (Uv, Point)) -> Option<Spot> {
        let Self::Cell(index, cell) = *self else { return Some(Spot { point, face: FaceId::NONE, edge: None }) };
        match cell.element {
            Element::Face(face) => index.holds(face, uv).then_some(Spot { point, face, edge: None }),
            Element::Edge(id) => Some(Spot { point, face: index.body[id].faces[0], edge: Some(id) }),
        }
    }
}

/// The nearest point of a whole face or edge on which the distance from a point has one minimum, in closed form.
fn foot([own, other]: &[Node; 2]) -> Option<[(Uv, Point); 2]> {
    let (&Node::Point(&point), Some((piece, range))) = (other, own.piece()) else { return None };
    let (uv, foot) = match piece {
        Piece::Curve(curve @ (Curve::Line { .. } | Curve::Circle { .. })) => {
            let t = curve.closest(&point, range.u);
            (Uv::new(t, 0.0), curve.point(t))
        }
        Piece::Surface(surface) if surface.is_analytic() => {
            let uv = surface.invert(&point);
            (uv, surface.point(uv))
        }
        _ => return None,
    };
    Some([(uv, foot), (Uv::zeros(), point)])
}

/// Two plane faces are nearest, or cross, at the rim of one of them.
fn is_settled_by_rims(pair: &[Node; 2]) -> bool {
    let is_plane = |node: &Node| matches!(node.piece(), Some((Piece::Surface(Surface::Plane { .. }), _)));
    pair.iter().all(is_plane)
}

/// The nearest points, if they are less than `limit` apart. It stops at the first that are within the resolution.
fn search(root: [Node; 2], limit: f64, control: &Control) -> Result<Option<(f64, [Spot; 2])>, Error> {
    let (mut least, mut best) = (limit, None);
    let (mut pairs, mut queue) = (Vec::with_capacity(128), BinaryHeap::with_capacity(128));
    pairs.push(root);
    // The bits of numbers that are not negative are in their order. Among equals the newest pair comes first.
    queue.push((Reverse(0_u64), 0));
    let mut opened = 0;
    while let Some((Reverse(bound), place)) = queue.pop()
        && f64::from_bits(bound) < least - MARGIN
        && (best.is_none() || least > 0.1 * RESOLUTION)
    {
        opened += 1;
        if opened % PATIENCE == 0 {
            control.check()?;
        }
        let pair = pairs[place];
        let (larger, direct) = (usize::from(pair[1].size() > pair[0].size()), foot(&pair));
        let parts =
            [larger, 1 - larger].into_iter().find_map(|side| Some((side, pair[side].opened(direct.is_some())?)));
        if let Some((side, parts)) = parts {
            for part in parts.into_iter().flatten() {
                let (gap, mut next) = (part.gap(&pair[1 - side]).max(f64::from_bits(bound)), pair);
                next[side] = part;
                if gap < least - MARGIN && !is_settled_by_rims(&next) {
                    queue.push((Reverse(gap.to_bits()), pairs.len()));
                    pairs.push(next);
                }
            }
        } else if let [Some(first), Some(second)] = pair.map(|node| node.piece()) {
            let [here, there] = direct.unwrap_or_else(|| nearest([first.0, second.0], [first.1, second.1]));
            let distance = (here.1 - there.1).norm();
            if distance < least - MARGIN
                && let Some(here) = pair[0].spot(here)
                && let Some(there) = pair[1].spot(there)
            {
                (least, best) = (distance, Some((distance, [here, there])));
            }
        }
    }
    Ok(best)
}

impl Index {
    /// The point of the boundary that is nearest to `point`, and its distance, if that is below `limit`.
    pub fn closest(&self, point: &Point, limit: f64) -> Option<(f64, Spot)> {
        let root = [Node::Group(self, self.tree()?), Node::Point(point)];
        let (distance, [spot, _]) = search(root, limit, &Control::default()).ok()??;
        Some((distance, spot))
    }

    /// The least distance between the two boundaries, and a point on each, if that is below `limit`.
    pub fn gap(&self, other: &Self, limit: f64, control: &Control) -> Result<Option<(f64, [Spot; 2])>, Error> {
        let Some((own, others)) = self.tree().zip(other.tree()) else { return Ok(None) };
        search([Node::Group(self, own), Node::Group(other, others)], limit, control)
    }

    /// For bodies whose boundaries do not meet: a point of this one's boundary that lies in the other's material.
    pub fn spot_within(&self, other: &Self) -> Result<Option<Spot>, Error> {
        let (body, outer) = (&self.body, &other.body);
        for shell in if body.bounds().overlaps(&outer.bounds()) { body.shells() } else { Vec::new() } {
            let point = body.point_on_shell(&shell);
            if outer.bounds().contains(&point) && outer.classify(&point)? != Containment::Outside {
                return Ok(Some(Spot { point, face: shell[0], edge: None }));
            }
        }
        Ok(None)
    }
}
