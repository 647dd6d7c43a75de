//! The short names that the standard allows in place of entity names.

const SHORT_NAMES: &[(&str, &str)] = &[
    ("A2PL2D", "AXIS2_PLACEMENT_2D"),
    ("A2PL3D", "AXIS2_PLACEMENT_3D"),
    ("CRTPNT", "CARTESIAN_POINT"),
    ("DRCTN", "DIRECTION"),
];

/// The entity that `name` is short for.
pub fn expand(name: &str) -> Option<&'static str> {
    SHORT_NAMES.iter().find(|(short, _)| *short == name).map(|(_, long)| *long)
}
