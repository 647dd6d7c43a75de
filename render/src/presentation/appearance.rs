//! The styles of one solid. They are tied to where faces came from, so they outlast the features that split, trim and
//! renumber those faces.

use std::collections::BTreeMap;

use broach_brep::{Body, Edge, FeatureId, Origin, Role};
use broach_kernel::Point;
use broach_kernel::tolerance::PICK;

use super::Style;

/// An edge, by the faces that it lies between and a point that tells it from their other edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeKey {
    pub faces: [Origin; 2],
    pub through: Point,
}

/// A face that was read from a file, whichever feature brought it in.
fn as_read(origin: Origin) -> Origin {
    if let Role::Imported(number) = origin.role { Origin::imported(number) } else { origin }
}

impl EdgeKey {
    /// For an edge of a solid.
    pub fn of(body: &Body, edge: &Edge) -> Self {
        Self { faces: edge.faces.map(|face| body[face].origin), through: edge.midpoint() }
    }

    pub fn matches(&self, body: &Body, edge: &Edge) -> bool {
        let [left, right] = edge.faces.map(|face| body.face(face).map(|face| as_read(face.origin)));
        let [a, b] = self.faces.map(as_read).map(Some);
        // The point is sought on the whole curve: a feature may have cut away the stretch where it was.
        let on_curve = || {
            let foot = edge.curve.foot(&self.through, edge.curve.domain());
            (foot - self.through).norm() <= PICK + edge.tolerance
        };
        ([left, right] == [a, b] || [left, right] == [b, a]) && on_curve()
    }
}

/// A style on a face outranks one on its feature, and that one on the whole solid.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Appearance {
    pub whole: Style,
    pub features: BTreeMap<FeatureId, Style>,
    pub faces: BTreeMap<Origin, Style>,
    /// Later entries outrank earlier ones.
    pub edges: Vec<(EdgeKey, Style)>,
    pub vertices: Vec<(Point, Style)>,
}

impl Appearance {
    /// The styles given to a face or its feature, without those of the solid.
    pub fn own_style(&self, face: &Origin) -> Option<Style> {
        match (self.faces.get(face).or_else(|| self.faces.get(&as_read(*face))), self.features.get(&face.feature)) {
            (Some(own), Some(feature)) => Some(own.over(feature)),
            (own, feature) => own.or(feature).cloned(),
        }
    }

    pub fn of_face(&self, face: &Origin) -> Style {
        self.own_style(face).map_or_else(|| self.whole.clone(), |own| own.over(&self.whole))
    }

    /// The styles given to the edge itself.
    pub fn of_edge(&self, body: &Body, edge: &Edge) -> Style {
        let matching = self.edges.iter().filter(|(key, _)| key.matches(body, edge));
        matching.fold(Style::default(), |under, (_, style)| style.over(&under))
    }

    /// The styles given to the vertex at `point` itself.
    pub fn of_vertex(&self, point: &Point) -> Style {
        let matching = self.vertices.iter().filter(|(at, _)| (at - point).norm() <= PICK);
        matching.fold(Style::default(), |under, (_, style)| style.over(&under))
    }

    /// Lays each of `other`'s styles over that of the same item here.
    pub fn overlay(&mut self, other: &Self) {
        fn merge<K: Ord + Copy>(under: &mut BTreeMap<K, Style>, over: &BTreeMap<K, Style>) {
            for (key, style) in over {
                let slot = under.entry(*key).or_default();
                *slot = style.over(slot);
            }
        }
        self.whole = other.whole.over(&self.whole);
        merge(&mut self.features, &other.features);
        merge(&mut self.faces, &other.faces);
        self.edges.extend_from_slice(&other.edges);
        self.vertices.extend_from_slice(&other.vertices);
    }
}
