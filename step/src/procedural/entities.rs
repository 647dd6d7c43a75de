//! The procedural entities and their supertypes, so that simple and complex instances read alike.

use crate::Result;
use crate::part21::{Instance, Value};

/// An entity, its supertype, and how many attributes it declares. `~` stands for `SOLID_WITH_`.
type Row = (&'static str, &'static str, usize);

const ENTITIES: &[Row] = &[
    ("REPRESENTATION_ITEM", "", 1),
    ("GEOMETRIC_REPRESENTATION_ITEM", "REPRESENTATION_ITEM", 0),
    ("SOLID_MODEL", "GEOMETRIC_REPRESENTATION_ITEM", 0),
    ("MODIFIED_SOLID", "SOLID_MODEL", 2),
    ("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION", "MODIFIED_SOLID", 1),
    ("~DEPRESSION", "MODIFIED_SOLID_WITH_PLACED_CONFIGURATION", 1),
    ("~THROUGH_DEPRESSION", "~DEPRESSION", 1),
    ("~HOLE", "~DEPRESSION", 0),
    ("~STEPPED_ROUND_HOLE", "~HOLE", 3),
    ("~STEPPED_ROUND_HOLE_AND_CONICAL_TRANSITIONS", "~STEPPED_ROUND_HOLE", 1),
    ("~FLAT_BOTTOM_ROUND_HOLE", "~STEPPED_ROUND_HOLE", 1),
    ("~CONICAL_BOTTOM_ROUND_HOLE", "~STEPPED_ROUND_HOLE", 2),
    ("~SPHERICAL_BOTTOM_ROUND_HOLE", "~STEPPED_ROUND_HOLE", 1),
    ("~POCKET", "~DEPRESSION", 2),
    ("~RECTANGULAR_POCKET", "~POCKET", 3),
    ("~CIRCULAR_POCKET", "~POCKET", 1),
    ("~GENERAL_POCKET", "~POCKET", 2),
    ("~SLOT", "~DEPRESSION", 3),
    ("~STRAIGHT_SLOT", "~SLOT", 1),
    ("~CURVED_SLOT", "~SLOT", 1),
    ("~TRAPEZOIDAL_SECTION_SLOT", "~SLOT", 2),
    ("~TEE_SECTION_SLOT", "~SLOT", 2),
    ("~GROOVE", "~DEPRESSION", 5),
    ("~PROTRUSION", "MODIFIED_SOLID_WITH_PLACED_CONFIGURATION", 2),
    ("~RECTANGULAR_PROTRUSION", "~PROTRUSION", 3),
    ("~CIRCULAR_PROTRUSION", "~PROTRUSION", 1),
    ("~GENERAL_PROTRUSION", "~PROTRUSION", 2),
    ("~SHAPE_ELEMENT_PATTERN", "MODIFIED_SOLID_WITH_PLACED_CONFIGURATION", 1),
    ("~RECTANGULAR_PATTERN", "~SHAPE_ELEMENT_PATTERN", 4),
    ("~INCOMPLETE_RECTANGULAR_PATTERN", "~RECTANGULAR_PATTERN", 1),
    ("~CIRCULAR_PATTERN", "~SHAPE_ELEMENT_PATTERN", 4),
    ("~INCOMPLETE_CIRCULAR_PATTERN", "~CIRCULAR_PATTERN", 1),
    ("EDGE_BLENDED_SOLID", "MODIFIED_SOLID", 1),
    ("TRACK_BLENDED_SOLID", "EDGE_BLENDED_SOLID", 0),
    ("TRACK_BLENDED_SOLID_WITH_END_CONDITIONS", "TRACK_BLENDED_SOLID", 1),
    ("~VARIABLE_RADIUS_EDGE_BLEND", "TRACK_BLENDED_SOLID", 3),
    ("~CONSTANT_RADIUS_EDGE_BLEND", "EDGE_BLENDED_SOLID", 1),
    ("~CHAMFERED_EDGES", "EDGE_BLENDED_SOLID", 0),
    ("~SINGLE_OFFSET_CHAMFER", "~CHAMFERED_EDGES", 1),
    ("~DOUBLE_OFFSET_CHAMFER", "~CHAMFERED_EDGES", 2),
    ("~ANGLE_BASED_CHAMFER", "~CHAMFERED_EDGES", 3),
    ("SHELLED_SOLID", "MODIFIED_SOLID", 2),
    ("DOUBLE_OFFSET_SHELLED_SOLID", "SHELLED_SOLID", 1),
    ("COMPLEX_SHELLED_SOLID", "SHELLED_SOLID", 2),
    ("OFFSET_FACE_SOLID", "MODIFIED_SOLID", 2),
    ("SCULPTURED_SOLID", "MODIFIED_SOLID", 2),
    ("SCULPTURED_SOLID_WITH_SELECTION", "SCULPTURED_SOLID", 1),
    ("CSG_SOLID", "SOLID_MODEL", 1),
    ("SOLID_REPLICA", "SOLID_MODEL", 2),
    ("SWEPT_AREA_SOLID", "SOLID_MODEL", 1),
    ("EXTRUDED_AREA_SOLID", "SWEPT_AREA_SOLID", 2),
    ("REVOLVED_AREA_SOLID", "SWEPT_AREA_SOLID", 2),
    ("SURFACE_CURVE_SWEPT_AREA_SOLID", "SWEPT_AREA_SOLID", 4),
    ("RULED_SURFACE_SWEPT_AREA_SOLID", "SURFACE_CURVE_SWEPT_AREA_SOLID", 0),
    ("SWEPT_DISK_SOLID", "SOLID_MODEL", 5),
    ("SWEPT_FACE_SOLID", "SOLID_MODEL", 1),
    ("EXTRUDED_FACE_SOLID", "SWEPT_FACE_SOLID", 2),
    ("EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS", "EXTRUDED_FACE_SOLID", 6),
    ("EXTRUDED_FACE_SOLID_WITH_DRAFT_ANGLE", "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS", 1),
    ("EXTRUDED_FACE_SOLID_WITH_MULTIPLE_DRAFT_ANGLES", "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS", 2),
    ("REVOLVED_FACE_SOLID", "SWEPT_FACE_SOLID", 2),
    ("REVOLVED_FACE_SOLID_WITH_TRIM_CONDITIONS", "REVOLVED_FACE_SOLID", 2),
    ("BOOLEAN_RESULT", "GEOMETRIC_REPRESENTATION_ITEM", 3),
    ("BLOCK", "GEOMETRIC_REPRESENTATION_ITEM", 4),
    ("RIGHT_ANGULAR_WEDGE", "GEOMETRIC_REPRESENTATION_ITEM", 5),
    ("RIGHT_CIRCULAR_CYLINDER", "GEOMETRIC_REPRESENTATION_ITEM", 3),
    ("RIGHT_CIRCULAR_CONE", "GEOMETRIC_REPRESENTATION_ITEM", 4),
    ("SPHERE", "GEOMETRIC_REPRESENTATION_ITEM", 2),
    ("TORUS", "GEOMETRIC_REPRESENTATION_ITEM", 3),
    ("RECTANGULAR_PYRAMID", "GEOMETRIC_REPRESENTATION_ITEM", 4),
    ("ECCENTRIC_CONE", "GEOMETRIC_REPRESENTATION_ITEM", 7),
    ("ELLIPSOID", "GEOMETRIC_REPRESENTATION_ITEM", 4),
    ("FACETED_PRIMITIVE", "GEOMETRIC_REPRESENTATION_ITEM", 1),
    ("TETRAHEDRON", "FACETED_PRIMITIVE", 0),
    ("CONVEX_HEXAHEDRON", "FACETED_PRIMITIVE", 0),
    ("HALF_SPACE_SOLID", "GEOMETRIC_REPRESENTATION_ITEM", 2),
    ("BOXED_HALF_SPACE", "HALF_SPACE_SOLID", 1),
    ("PROCEDURAL_REPRESENTATION_SEQUENCE", "REPRESENTATION_ITEM", 3),
    ("PROCEDURAL_SHAPE_REPRESENTATION_SEQUENCE", "PROCEDURAL_REPRESENTATION_SEQUENCE", 0),
    ("PROCEDURAL_SOLID_REPRESENTATION_SEQUENCE", "PROCEDURAL_REPRESENTATION_SEQUENCE", 0),
];

/// The rows that every item has.
const COMMON: usize = 2;

/// Subtypes that go with any of their siblings. All other siblings exclude each other, but for the sections of a slot.
const FREE: [&str; 3] = ["~THROUGH_DEPRESSION", "~STEPPED_ROUND_HOLE_AND_CONICAL_TRANSITIONS", "TRACK_BLENDED_SOLID"];

fn row(name: &str) -> Option<&'static Row> {
    match name.strip_prefix("SOLID_WITH_") {
        Some(rest) => ENTITIES.iter().find(|row| row.0.strip_prefix('~') == Some(rest)),
        None => ENTITIES.iter().find(|row| row.0 == name),
    }
}

/// An entity and its supertypes, upward.
pub(super) fn lineage(name: &str) -> impl Iterator<Item = &'static Row> + use<> {
    std::iter::successors(row(name), |below| row(below.1))
}

pub(super) fn spelt_out(name: &str) -> String {
    name.replace('~', "SOLID_WITH_")
}

pub(super) fn is_procedural(entity: &str) -> bool {
    row(entity).is_some_and(|found| !ENTITIES[..COMMON].contains(found))
}

/// An instance, with all the entities that it is one of.
#[derive(Clone)]
pub struct Entity<'a> {
    pub instance: Instance<'a>,
    rows: Vec<&'static Row>,
}

impl<'a> Entity<'a> {
    pub fn of(instance: Instance<'a>) -> Self {
        let rows = if instance.is_complex() {
            instance.entities().filter_map(row).collect()
        } else {
            lineage(instance.kind()).collect()
        };
        Self { instance, rows }
    }

    pub fn is(&self, name: &str) -> bool {
        self.rows.iter().any(|row| row.0 == name)
    }

    /// The attributes that the entity `name` declares.
    pub fn own<const N: usize>(&self, name: &str) -> Result<[Value<'a>; N]> {
        let above = self.rows.iter().skip_while(|row| row.0 != name).skip(1);
        self.instance.part(&spelt_out(name), above.map(|row| row.2).sum())?.attrs()
    }

    /// The same, if the instance is one of that entity.
    pub fn given<const N: usize>(&self, name: &str) -> Result<Option<[Value<'a>; N]>> {
        self.is(name).then(|| self.own(name)).transpose()
    }

    /// Refuses a wrong number of attributes, and a complex instance of subtypes that exclude each other.
    pub fn check_form(&self) -> Result<()> {
        let (instance, lower) = (self.instance, |name: &str| spelt_out(name).to_lowercase());
        let (due, found) = (self.rows.iter().map(|row| row.2).sum::<usize>(), instance.values().count());
        if !instance.is_complex() && due > 0 && due != found {
            return Err(instance.error(format!("it has {found} attributes, but needs {due}")));
        }
        let group = |row: &Row| (row.1, row.0.ends_with("SECTION_SLOT"));
        let mut siblings = self.rows.iter().filter(|row| row.1 != ENTITIES[0].0 && !FREE.contains(&row.0));
        while let Some(first) = siblings.next() {
            if let Some(second) = siblings.clone().find(|other| group(other) == group(first)) {
                return Err(instance.error(format!(
                    "it cannot be both a {} and a {}",
                    lower(first.0),
                    lower(second.0)
                )));
            }
        }
        Ok(())
    }

    /// The error for an instance of an abstract entity alone.
    pub fn lacks_subtype(&self, of: &str) -> crate::Error {
        let subtypes = ENTITIES.iter().filter(|row| row.1 == of && !FREE.contains(&row.0));
        let names: Vec<_> = subtypes.map(|row| spelt_out(row.0).to_lowercase()).collect();
        self.instance.error(format!(
            "a {} has no shape unless it is one of {}",
            spelt_out(of).to_lowercase(),
            names.join(", ")
        ))
    }
}
