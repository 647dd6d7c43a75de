//! What the items of a shape representation contribute to its shape.

use rustc_hash::FxHashSet;

use crate::Result;
use crate::explicit;
use crate::part21::Instance;

const COMPOUND: &str = "COMPOUND_REPRESENTATION_ITEM";

/// The kinds of item that are neither solids nor mapped items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Placements, values and annotation.
    Shapeless,
    /// Faces, which may close round a solid.
    Faces,
    /// Triangles, which may too.
    Mesh,
    /// Points, curves, and surfaces that have no faces.
    Geometry,
    Unknown,
}

impl Kind {
    pub fn of(item: Instance) -> Self {
        const SHAPELESS: [&str; 14] = [
            "_PLACEMENT",
            "TRANSFORMATION_OPERATOR",
            "DIRECTION",
            "VECTOR",
            "STYLED_ITEM",
            "ANNOTATION",
            "CALLOUT",
            "CAMERA_",
            "LIGHT_SOURCE",
            "PLANAR_",
            "TEXT_",
            "CONSTRAINT",
            "_SELECTED_",
            "KINEMATIC",
        ];
        const GEOMETRY: [&str; 20] = [
            "POINT",
            "VERTEX",
            "CURVE",
            "LINE",
            "CIRCLE",
            "ELLIPSE",
            "BOLA",
            "EDGE",
            "PATH",
            "LOOP",
            "WIRE",
            "PLANE",
            "SURFACE",
            "FACE",
            "SHELL",
            "_SET",
            "SKETCH",
            "TESSELLATED",
            "COORDINATES",
            "_2D",
        ];
        let has = |words: &[&str]| item.entities().any(|entity| words.iter().any(|word| entity.contains(word)));
        let is_value = |entity: &str| {
            entity.ends_with("_REPRESENTATION_ITEM")
                && !["GEOMETRIC_", "TOPOLOGICAL_"].iter().any(|kind| entity.contains(kind))
        };
        if explicit::is_surface_model(item) {
            Self::Faces
        } else if explicit::is_mesh(item) {
            Self::Mesh
        } else if has(&SHAPELESS) || item.entities().any(is_value) {
            Self::Shapeless
        } else if has(&GEOMETRY) {
            Self::Geometry
        } else {
            Self::Unknown
        }
    }
}

/// The items of a representation, with the members of compound ones in their place.
pub fn items_of(representation: Instance<'_>) -> Result<Vec<Instance<'_>>> {
    let Some(listed) = representation.part("REPRESENTATION", 0)?.attr(1)?.optional() else { return Ok(Vec::new()) };
    let mut pending: Vec<Instance> =
        listed.list()?.filter(|item| !item.is_null()).map(|item| item.instance()).collect::<Result<_>>()?;
    pending.reverse();
    let (mut items, mut opened) = (Vec::new(), FxHashSet::default());
    while let Some(item) = pending.pop() {
        let members = if item.is(COMPOUND) {
            item.part(COMPOUND, 1)?
        } else if item.kind() == "TESSELLATED_GEOMETRIC_SET" {
            item.part(item.kind(), 1)?
        } else {
            items.push(item);
            continue;
        };
        if opened.insert(item.id()) {
            pending.extend(members.attr(0)?.instances()?.into_iter().rev());
        }
    }
    Ok(items)
}
