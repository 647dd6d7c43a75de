use super::check;
use crate::explicit::tests::edited;
use crate::part21::File;

/// The rules that the edits break, besides the test solid's own polylines of two points.
fn broken(edits: &[(&str, &str)]) -> Vec<(u64, String)> {
    let violations = check(&File::parse(edited(edits)).unwrap()).0.into_iter();
    violations
        .filter(|found| found.rule != "advanced_face.WR10")
        .map(|found| (found.place.unwrap().id, found.rule))
        .collect()
}

#[test]
fn each_breach_is_reported_by_instance_and_rule() {
    assert_eq!(broken(&[]), []);
    assert_eq!(
        broken(&[("(#34,#35,#36)", "(#34,#36,#35)")]),
        ["path.WR1", "edge_loop.WR1"].map(|rule| (84, rule.to_owned()))
    );
    let cases = [
        ("(#86,#64)", "(#86,#61)", 89, "advanced_brep_shape_representation.WR1"),
        (
            "(#86,#64),#88);",
            "(#64),#88);#90=SHAPE_REPRESENTATION('',(#86),#88);",
            89,
            "advanced_brep_shape_representation.WR2",
        ),
        ("#84=ADVANCED_FACE", "#84=FACE_SURFACE", 89, "advanced_brep_shape_representation.WR3"),
        ("#85);", "#90);#90=ORIENTED_CLOSED_SHELL('',*,#85,.T.);", 89, "advanced_brep_shape_representation.WR4"),
        ("#64=", "#90=VECTOR('',#61,-2.);#64=", 90, "vector.WR1"),
        (
            "(0.,0.,0.)",
            "(0.,0.,0.));#90=CARTESIAN_POINT('',(0.,0.));#91=REPRESENTATION('',(#92),#88);#92=VERTEX_POINT('',#90",
            90,
            "compatible_dimension.WR1",
        ),
        ("(#86,#64),#88);", "(#86,#64),#88);#90=THING();#91=SHAPE_REPRESENTATION('',(#90),#88);", 90, "structure"),
        ("#64=", "#90=AXIS2_PLACEMENT_3D('',#1,#61,#61);#64=", 90, "axis2_placement_3d.WR4"),
        ("#64=", "#90=AXIS2_PLACEMENT_2D('',#1,$);#64=", 90, "axis2_placement_2d.WR1"),
        ("#64=", "#90=DIRECTION('',(0.,0.));#64=", 90, "direction.WR1"),
        (
            "#64=",
            "#90=CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,$,#1,-1.,$);#64=",
            90,
            "cartesian_transformation_operator.WR1",
        ),
        ("#64=", "#90=THING(#999);#64=", 90, "syntax"),
        ("(#81,#82,#83,#84)", "(#81,#82,#83)", 24, "solid"),
    ];
    for (from, to, instance, rule) in cases {
        assert_eq!(broken(&[(from, to)]), [(instance, rule.to_owned())]);
    }
}

#[test]
fn swept_solids_and_features_are_held_to_their_rules() {
    let swept = broken(&[("ADVANCED_BREP_SHAPE", "CURVE_SWEPT_SOLID_SHAPE")]);
    assert_eq!(swept, [2, 1].map(|rule| (89, format!("curve_swept_solid_shape_representation.WR{rule}"))));
    let boss = "#90=SOLID_WITH_RECTANGULAR_PROTRUSION('','',#86,#67,1.,0.,2.,2.,1.5);#89=SHAPE_REPRESENTATION('',(#90)";
    let found = broken(&[("#89=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#86,#64)", boss)]);
    assert_eq!(found, [(90, "solid_with_rectangular_protrusion.WR1".to_owned())]);
}

#[test]
fn instances_are_held_to_the_schema_that_the_file_declares() {
    let (ap242, ap214) = ("{ 1 0 10303 442 1 1 4 }", "{ 1 0 10303 214 3 1 1 }");
    let inch =
        "(CONVERSION_BASED_UNIT('',#91)LENGTH_UNIT()NAMED_UNIT(*));#91=MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#87)";
    let cases = [
        (ap214, inch, None),
        (ap242, inch, Some("named_unit.dimensions")),
        (ap214, "ELLIPSOID('',#64,1.,2.,3.)", Some("schema")),
        (ap242, "ELLIPSOID('',#64,1.,2.,3.)", None),
        (ap242, "OFFSET_FACE_SOLID('','',#86,((#81)),(1.))", Some("schema")),
        (ap242, "CIRCLE('',#64)", Some("schema")),
        (ap242, "CIRCLE('',#64,0.)", Some("circle.radius")),
        (ap242, "CIRCLE('',#1,1.)", Some("conic.position")),
        (ap242, "CLOSED_SHELL('',(#81,#81))", Some("connected_face_set.cfs_faces")),
        (ap242, "MEASURE_WITH_UNIT(1.,#87)", Some("measure_with_unit.value_component")),
    ];
    for (schema, instance, rule) in cases {
        let text = edited(&[("#64=", &format!("#90={instance};#64="))]).replace("'X'", &format!("'X {schema}'"));
        let mut found = check(&File::parse(text).unwrap()).0;
        found.retain(|violation| violation.rule != "advanced_face.WR10");
        assert_eq!(
            found.iter().map(|violation| &violation.rule[..]).collect::<Vec<_>>(),
            Vec::from_iter(rule),
            "{found:?}"
        );
    }
}

#[test]
fn rules_that_building_does_not_need_are_applied() {
    let blend = |edges: &str, ends: &str| {
        format!("(EDGE_BLENDED_SOLID(({edges}))TRACK_BLENDED_SOLID()TRACK_BLENDED_SOLID_WITH_END_CONDITIONS(({ends})))")
    };
    let extrusion = "EXTRUDED_FACE_SOLID_WITH_TRIM_CONDITIONS('',#82,#61,5.,0.,5.,.BLIND.,.BLIND.,0.,3.)";
    let flat = "SWEPT_DISK_SOLID('',#91,1.,$,0.,1.);#91=POLYLINE('',(#92,#92));#92=CARTESIAN_POINT('',(0.,0.))";
    let cases = [
        (blend("#21,#22,#23", "#24,#25"), "track_blended_solid.WR1"),
        (blend("#21,#24", "#5,#7"), "track_blended_solid_with_end_conditions.WR2"),
        (blend("#21,#24", "#7,#25"), "track_blended_solid_with_end_conditions.WR3"),
        (extrusion.into(), "extruded_face_solid_with_trim_conditions.WR4"),
        (flat.into(), "swept_disk_solid.WR1"),
    ];
    for (instance, rule) in cases {
        assert_eq!(broken(&[("#64=", &format!("#90={instance};#64="))]), [(90, rule.to_owned())]);
    }
}
