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
        ("(#34,#35,#36)", "(#34,#36,#35)", 84, "edge_loop.WR1"),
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
