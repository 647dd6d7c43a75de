//! Each rule on the numbers of a feature, with a value that breaks it and the nearest that does not.

use broach::{ErrorKind, Model, Syntax};

/// The keys of a step with `?` in the place of a value; a value that breaks a rule, and one that meets it; and the
/// words of the refusal.
#[rustfmt::skip]
const CASES: &[[&str; 4]] = &[
    ["type = 'wedge', size = [4, 4, 4], back_length = ?", "4", "3.9", "right_angular_wedge.WR1"],
    ["type = 'eccentric_cone', semi_axes = [2, 2], height = 3, ratio = ?", "-0.1", "0", "eccentric_cone.WR1"],
    ["type = 'torus', major_radius = 3, minor_radius = ?", "3", "2.9", "torus.WR1"],
    ["type = 'cone', radius = 1, height = 1, half_angle = ?", "90", "89", "between -90° and 90°"],
    ["type = 'cone', radius = 1, height = 1, half_angle = ?", "-46", "-45", "must be -45° or more"],
    ["type = 'pipe', path = { start = [0, 0], segments = { to = [9, 0] } }, radius = 2, inner_radius = ?", "2", "1.9", "swept_disk_solid.WR2"],
    ["type = 'spring', coil_radius = 9, pitch = 9, turns = 0.2, radius = 2, inner_radius = ?", "2", "1.9", "swept_disk_solid.WR2"],

    ["type = 'extrude', profile = 'dot', depth = 1, direction = [1, 0, ?]", "0", "0.1", "extruded_area_solid.WR1"],
    ["type = 'extrude', profile = 'dot', depth = 1, draft = ?", "-90", "-80", "the draft -90° must lie between"],
    ["type = 'extrude', profile = 'dot', depth = 1, draft = 1, direction = [?, 0, 1]", "0.1", "0", "at right angles"],
    ["type = 'extrude', profile = 'dot', depth = 1, to = { distance = 1, all = ? }", "true", "false", "exactly one of"],
    ["type = 'extrude', profile = 'dot', depth = 1, to = { ? = 1 }", "angle", "distance", "extruded_face_solid_with_trim_conditions.WR1"],
    ["type = 'extrude', profile = 'dot', depth = 1, from = { distance = 1 }, to = { distance = ? }", "1", "2", "extruded_face_solid_with_trim_conditions.WR5"],
    ["type = 'revolve', profile = 'dot', angle = ?", "361", "360", "within ±360°"],
    ["type = 'revolve', profile = 'dot', angle = ?", "0", "1", "not be 0"],
    ["type = 'revolve', profile = 'dot', to = { ? = 9 }", "distance", "angle", "revolved_face_solid_with_trim_conditions.WR1"],
    ["type = 'revolve', profile = 'dot', from = { angle = 9 }, to = { angle = ? }", "9", "10", "revolved_face_solid_with_trim_conditions.WR2"],

    ["type = 'hole', radius = [2, 1], depth = ?", "[1]", "[1, 1]", "2 radii and 1 depths"],
    ["type = 'hole', radius = 2, depth = 5, bottom = { type = 'flat' }, through = ?", "true", "false", "solid_with_stepped_round_hole.WR1"],
    ["type = 'hole', radius = 2, depth = 5, bottom = { type = 'flat', fillet = ? }", "2", "1.9", "solid_with_flat_bottom_round_hole.WR1"],
    ["type = 'hole', radius = 2, depth = 5, bottom = { type = 'cone', half_angle = 45, tip_radius = ? }", "2", "1.9", "solid_with_conical_bottom_round_hole.WR1"],
    ["type = 'hole', radius = 2, depth = 5, bottom = { type = 'cone', half_angle = ? }", "118", "59", "give 59°"],
    ["type = 'hole', radius = 2, depth = 5, bottom = { type = 'sphere', radius = ? }", "1.9", "2", "solid_with_spherical_bottom_round_hole.WR1"],
    ["type = 'hole', radius = 2, depth = 5, through = true, transitions = [ENTRY, EXIT ?]", ", ENTRY", "", "solid_with_stepped_round_hole_and_conical_transitions.WR1"],
    ["type = 'hole', radius = 2, depth = 5, through = ?, transitions = [ENTRY, EXIT]", "false", "true", "solid_with_stepped_round_hole_and_conical_transitions.WR2"],
    ["type = 'hole', radius = 2, depth = 5, transitions = ?", "EXIT", "ENTRY", "there is no transition 2"],
    ["type = 'hole', radius = 2, depth = 5, through = true, transitions = [ENTRY, ?]", "ENTRY", "EXIT", "transition 1 is given twice"],
    ["type = 'hole', radius = 2, depth = 5, transitions = { number = 1, half_angle = ?, radius = 3 }", "-45", "45", "its angle must be positive"],
    ["type = 'hole', radius = 2, depth = 5, transitions = { number = 1, half_angle = ?, radius = 3 }", "90", "89", "it is the half angle"],
    ["type = 'hole', radius = 2, depth = 5, transitions = { number = 1, half_angle = 45, radius = ? }", "2", "2.1", "must be above 2 mm"],
    ["type = 'hole', radius = [3, 2], depth = [2, 2], transitions = { number = 2, half_angle = 45, radius = ? }", "3.1", "3", "at most 3 mm (rule solid_with_stepped_round_hole_and_conical_transitions.WR3"],

    ["type = 'pocket', profile = 'dot', depth = 5, fillet = ?", "2.1", "2", "solid_with_circular_pocket.WR1"],
    ["type = 'pocket', profile = { type = 'rectangle', length = 6, width = 4, corner = ? }, depth = 1", "2.1", "2", "solid_with_rectangular_pocket.WR1"],
    ["type = 'pocket', profile = 'dot', depth = 2, draft = ?", "46", "45", "it may be at most 45°"],
    ["type = 'pocket', profile = 'dot', depth = 1, fillet = ?", "1.1", "1", "it may be at most 1.000000 mm"],
    ["type = 'protrusion', profile = { type = 'rectangle', length = 6, width = 4, corner = ? }, height = 1", "2.1", "2", "solid_with_rectangular_protrusion.WR1"],
    ["type = 'protrusion', profile = 'dot', height = 1, draft = ?", "-90", "-80", "the draft -90° must lie between"],
    ["type = 'slot', width = 2, depth = 4 ?", "", ", length = 5", "either `length` or `path`"],
    ["type = 'slot', width = 2, depth = 4, length = 5, through = true, open = [true, ?]", "true", "false", "solid_with_slot.WR1"],
    ["type = 'slot', width = 2, depth = 4, length = 5, tee = { width = 4, height = ? }", "4", "3.9", "solid_with_tee_section_slot.WR1"],
    ["type = 'slot', width = 2, depth = 4, length = 5, tee = { width = ?, height = 1 }", "2", "2.1", "solid_with_tee_section_slot.WR2"],
    ["type = 'slot', width = 2, depth = 4, length = 5, tee = { width = 4, height = 1 }, fillet = ?", "0.1", "0", "no draft and no fillet"],
    ["type = 'slot', width = 2, depth = 4, length = 5, fillet = ?", "1.1", "1", "it may be at most 1.000000 mm"],
    ["type = 'groove', radius = 3, width = 2, internal = true, depth = ?", "3.1", "3", "at most its radius 3 mm"],
    ["type = 'groove', radius = 3, width = 2, depth = 1, draft = ?", "46", "45", "it may be at most 45°"],

    ["type = 'rectangular_pattern', of = 'bore', column_spacing = 5, columns = ?", "1", "2", "solid_with_rectangular_pattern.WR1"],
    ["type = 'rectangular_pattern', of = 'bore', column_spacing = 5, columns = 3, omit = [[1, ?]]", "1", "2", "solid_with_incomplete_rectangular_pattern.WR1"],
    ["type = 'rectangular_pattern', of = 'bore', column_spacing = 5, columns = ?, omit = [[1, 2]]", "2", "3", "solid_with_incomplete_rectangular_pattern.WR2"],
    ["type = 'rectangular_pattern', of = 'bore', column_spacing = 5, columns = 3, omit = [[1, ?]]", "4", "3", "solid_with_incomplete_rectangular_pattern.WR3"],
    ["type = 'circular_pattern', of = 'bore', copies = ?, omit = 1", "1", "2", "solid_with_incomplete_circular_pattern.WR1"],
    ["type = 'circular_pattern', of = 'bore', copies = 2, omit = ?", "3", "2", "solid_with_incomplete_circular_pattern.WR2"],

    ["type = 'fillet', radius = 1, edges = [?]", "", "EDGE", "one edge or more"],
    ["type = 'chamfer', distance = 1, edges = [?]", "", "EDGE", "one edge or more"],
    ["type = 'chamfer', distance = 1, edges = EDGE, other = 2 ?", ", angle = 30", "", "`other` or `angle`, not both"],
    ["type = 'chamfer', distance = 1, edges = EDGE, angle = ?", "180", "60", "less than 180°"],
    ["type = 'variable_fillet', edges = EDGE, points = [[0, 0, 10], [40, 0, 10]], radius = ?", "[1]", "[1, 2]", "solid_with_variable_radius_edge_blend.WR1"],
    ["type = 'variable_fillet', edges = EDGE, points = [[0, 0, 10], [40, 0, 10]], radius = [1, 2], laws = ['cubic' ?]", ", 'cubic'", "", "solid_with_variable_radius_edge_blend.WR2"],
    ["type = 'shell', thickness = ?", "0", "-1", "(rule shelled_solid.WR1"],
    ["type = 'shell', thickness = -1, second = ?", "0", "0.5", "double_offset_shelled_solid.WR1"],
    ["type = 'shell', thickness = -1, second = ?", "-1", "-0.5", "double_offset_shelled_solid.WR2"],
    ["type = 'shell', thickness = -1, walls = { faces = 'stock.top', distance = ? }", "0", "-2", "complex_shelled_solid.WR2"],
    ["type = 'offset_faces', offsets = { faces = [?], distance = 1 }", "", "'stock.top'", "each offset needs one face"],
    ["type = 'draft', faces = [?], angle = 3", "", "'stock.left'", "a draft needs one face"],
    ["type = 'draft', faces = 'stock.left', angle = ?", "90", "3", "the draft 90° must lie between"],
];

fn model(keys: &str, value: &str) -> Model {
    let keys = (keys.replace('?', value).replace("EDGE", "'stock.top|stock.front'"))
        .replace("ENTRY", "{ number = 1, half_angle = 45, radius = 3 }")
        .replace("EXIT", "{ number = 2, half_angle = -45, radius = 3 }");
    let text = format!(
        "version = 1
        profiles = {{ dot = {{ type = 'circle', radius = 2, centre = [5, 5] }} }}
        features = [
          {{ name = 'stock', type = 'block', size = [40, 30, 10] }},
          {{ name = 'bore', type = 'hole', radius = 1, depth = 5, at = [20, 15, 10] }},
          {{ name = 'it', {keys} }},
        ]"
    );
    Model::parse(text, Syntax::Toml, "").unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_rule_refuses_what_breaks_it_and_passes_what_just_meets_it() {
    for [keys, wrong, right, words] in CASES {
        let error = model(keys, wrong).evaluate().expect_err(keys);
        assert_eq!((error.kind(), error.feature()), (ErrorKind::Input, Some("it")), "{error}");
        assert!(error.message().contains(words), "{error}");
        assert_eq!(model(keys, right).evaluate().err(), None, "{keys}");
    }
}

#[test]
fn each_labelled_rule_has_a_case() {
    let source = std::fs::read_to_string("features/src/rules.rs").unwrap();
    let labels: Vec<_> = source.split('"').filter(|text| text.contains(".WR") && !text.contains(' ')).collect();
    let lacking: Vec<_> = labels.iter().filter(|label| !CASES.iter().any(|case| case[3].ends_with(**label))).collect();
    assert!(labels.len() > 30 && lacking.is_empty(), "{lacking:?}");
}
