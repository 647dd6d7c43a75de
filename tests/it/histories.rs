//! Procedural STEP as other systems write it.

use std::f64::consts::PI;
use std::fmt::Write;

use broach::{Document, Error, ReadOptions, Shape};

use crate::parts::{assert_refused, assert_volume, read_step, volume};

/// A file in millimetres and radians whose result is #99. #10 is a cube of 10 at the origin, #12 the middle of its top.
fn file(instances: &str) -> String {
    format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));ENDSEC;DATA;
        #1=CARTESIAN_POINT('',(0.,0.,0.));#2=DIRECTION('',(0.,0.,1.));#3=DIRECTION('',(1.,0.,0.));
        #4=AXIS2_PLACEMENT_3D('',#1,#2,#3);#5=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
        #6=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#5))REPRESENTATION_CONTEXT('',''));
        #7=SHAPE_REPRESENTATION('',(#99),#6);#10=BLOCK('cube',#4,10.,10.,10.);
        #11=CARTESIAN_POINT('',(5.,5.,10.));#12=AXIS2_PLACEMENT_3D('',#11,#2,#3);
        {instances}
        ENDSEC;END-ISO-10303-21;"
    )
}

fn evaluate(instances: &str) -> Result<Shape, Error> {
    Document::read(file(instances).as_bytes(), "part.step", &ReadOptions::default())?.evaluate()
}

#[track_caller]
fn gives(instances: &str, due: f64) {
    assert_volume(evaluate(instances).unwrap().properties().unwrap().volume, due);
}

/// #25 is a disk of radius 2 about (5, 0, 0) in the plane z = 0.
const DISK: &str = "#20=CARTESIAN_POINT('',(5.,0.,0.));#21=AXIS2_PLACEMENT_3D('',#20,#2,#3);#22=CIRCLE('',#21,2.);
    #23=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,#22);#24=OUTER_BOUNDARY_CURVE('',(#23),.F.);#26=PLANE('',#4);
    #25=CURVE_BOUNDED_SURFACE('',#26,(#24),.F.);";

#[test]
fn swept_areas() {
    gives(&format!("{DISK}#99=EXTRUDED_AREA_SOLID('',#25,#2,3.);"), 12.0 * PI);
    let axis = "#30=DIRECTION('',(0.,1.,0.));#31=AXIS1_PLACEMENT('',#1,#30);";
    gives(&format!("{DISK}{axis}#99=REVOLVED_AREA_SOLID('',#25,#31,2.);"), 40.0 * PI);
    let pocket = "#30=POSITIONED_SKETCH('',#25,());#99=SOLID_WITH_GENERAL_POCKET('','',#10,#12,3.,0.,0.,#30,#20);";
    gives(&format!("{DISK}{pocket}"), 1000.0 - 12.0 * PI);
}

#[test]
fn half_spaces() {
    let plane = "#20=CARTESIAN_POINT('',(0.,0.,3.));#21=AXIS2_PLACEMENT_3D('',#20,#2,#3);#22=PLANE('',#21);";
    let root = "#99=CSG_SOLID('',#30);";
    gives(
        &format!("{plane}#23=HALF_SPACE_SOLID('',#22,.T.);#30=BOOLEAN_RESULT('',.INTERSECTION.,#23,#10);{root}"),
        300.0,
    );
    gives(
        &format!("{plane}#23=HALF_SPACE_SOLID('',#22,.T.);#30=BOOLEAN_RESULT('',.DIFFERENCE.,#10,#23);{root}"),
        700.0,
    );
    let boxed = "#24=BOX_DOMAIN(#1,4.,20.,20.);#23=BOXED_HALF_SPACE('',#22,.F.,#24);";
    gives(&format!("{plane}{boxed}#30=BOOLEAN_RESULT('',.DIFFERENCE.,#10,#23);{root}"), 720.0);
}

#[test]
fn a_nested_sequence_is_an_operand_and_keeps_its_suppression() {
    let history = "#20=SOLID_WITH_CIRCULAR_POCKET('','',#10,#12,2.,0.,0.,3.);
        #21=SOLID_WITH_CIRCULAR_PROTRUSION('','',#20,#12,4.,0.,1.);#22=USER_SELECTED_SHAPE_ELEMENTS('',(#12));
        #23=PROCEDURAL_SOLID_REPRESENTATION_SEQUENCE('',(#10,#20,#21,#22),(#20),'');
        #24=SPHERE('',3.,#1);#25=BOOLEAN_RESULT('',.DIFFERENCE.,#23,#24);
        #99=PROCEDURAL_SHAPE_REPRESENTATION_SEQUENCE('',(#23,#24,#25),(),'');";
    gives(history, 1000.0 + 4.0 * PI - 4.5 * PI);
}

#[test]
fn a_mapped_item_is_an_operand() {
    let mapped = "#20=REPRESENTATION('',(#10),#6);#21=REPRESENTATION_MAP(#12,#20);#22=MAPPED_ITEM('',#21,#4);
        #23=SPHERE('',2.,#1);#24=BOOLEAN_RESULT('',.DIFFERENCE.,#23,#22);#99=CSG_SOLID('',#24);";
    gives(mapped, 16.0 * PI / 3.0);
}

#[test]
fn broken_rules_are_named_with_their_values() {
    for (instance, phrases) in [
        ("SOLID_WITH_FLAT_BOTTOM_ROUND_HOLE('','',#10,#12,*,1,(2.),(5.),2.5)", ["2.5 mm", "round_hole.WR1"]),
        ("SOLID_WITH_FLAT_BOTTOM_ROUND_HOLE('','',#10,#12,*,1,(-2.),(5.),0.)", ["-2 mm", "positive_length_measure"]),
        ("SOLID_WITH_CONICAL_BOTTOM_ROUND_HOLE('','',#10,#12,*,1,(2.),(5.),2.,0.)", ["half angle", "give 57.29"]),
        ("SOLID_WITH_RECTANGULAR_POCKET('','',#10,#12,2.,0.,0.,6.,4.,2.)", ["less than 2 mm", "pocket.WR1"]),
        ("SOLID_WITH_CIRCULAR_POCKET('','',#10,#12,3.,0.,1.,3.)", ["closes the outline", "at most 45°"]),
        ("SOLID_WITH_CIRCULAR_POCKET('','',#99,#12,3.,0.,0.,3.)", ["built on", "itself"]),
        ("SOLID_WITH_CIRCULAR_POCKET('','',#10,#12,3.,0.,0.)", ["7 attributes", "needs 8"]),
        ("SOLID_WITH_POCKET('','',#10,#12,3.,0.,0.)", ["has no shape", "solid_with_circular_pocket"]),
        ("TORUS('',#4,1.,2.)", ["minor radius 2 mm", "torus.WR1"]),
    ] {
        assert_refused(evaluate(&format!("#99={instance};")), &["#99", phrases[0], phrases[1]]);
    }
}

#[test]
fn a_feature_that_changes_nothing_is_a_warning() {
    let shape = evaluate("#99=SOLID_WITH_CIRCULAR_POCKET('idle','',#10,#4,2.,0.,0.,3.);").unwrap();
    assert!(
        matches!(shape.warnings(), [warning] if warning.contains("`idle` (#99") && warning.contains("changes nothing"))
    );
}

#[test]
fn a_copied_edge_follows_an_edit_of_its_solid() {
    let chamfer = "#20=CARTESIAN_POINT('',(0.,0.,10.));#21=CARTESIAN_POINT('',(10.,0.,10.));#22=VERTEX_POINT('',#20);
        #23=VERTEX_POINT('',#21);#24=VECTOR('',#3,1.);#25=LINE('',#20,#24);#26=EDGE_CURVE('',#22,#23,#25,.T.);
        #99=SOLID_WITH_SINGLE_OFFSET_CHAMFER('bevel','',#10,(#26),2.);";
    let mut model = read_step(&file(chamfer)).unwrap();
    model.set("cube.z", "2 cm").unwrap();
    model.set("#99.offset_distance", 3).unwrap();
    assert_volume(volume(&mut model), 2000.0 - 45.0);
    assert!(model.step_json("bevel").unwrap().contains("cube.top|cube.front"));
}

#[test]
fn a_chain_of_100_000_features_does_not_overflow_the_stack() {
    let (mut chain, last) = (String::from("#100=BLOCK('',#4,10.,10.,10.);"), 100_100);
    for id in 101..=last {
        writeln!(chain, "#{id}=SOLID_WITH_CIRCULAR_POCKET('','',#{},#12,2.,0.,0.,3.);", id - 1).unwrap();
    }
    let suppressed: Vec<_> = (102..=last).map(|id| format!("#{id}")).collect();
    gives(
        &format!("{chain}#99=PROCEDURAL_SHAPE_REPRESENTATION_SEQUENCE('',({0}),({0}),'');", suppressed.join(",")),
        1000.0 - 18.0 * PI,
    );
}

#[test]
fn entities_that_ap242_lacks_are_still_read() {
    let top = "#40=CARTESIAN_POINT('',(9.,5.,10.));#41=CARTESIAN_POINT('',(5.,9.,10.));#42=POLY_LOOP('',(#11,#40,#41));
        #43=FACE_BOUND('',#42,.T.);#44=PLANE('',#12);#45=FACE_SURFACE('',(#43),#44,.T.);";
    gives(&format!("{top}#99=OFFSET_FACE_SOLID('','',#10,((#45)),(2.));"), 1200.0);
    let cut = "#20=CARTESIAN_POINT('',(0.,0.,4.));#21=AXIS2_PLACEMENT_3D('',#20,#2,#3);#22=PLANE('',#21);";
    gives(&format!("{cut}#23=VERTEX_POINT('',#11);#99=SCULPTURED_SOLID_WITH_SELECTION('','',#10,#22,.T.,#23);"), 600.0);
}

#[test]
fn a_hexahedron_must_have_flat_faces_and_be_convex() {
    let hexahedron = |seventh: &str| {
        let corners = ["0.,0.,0.", "4.,0.,0.", "4.,4.,0.", "0.,4.,0.", "0.,0.,4.", "4.,0.,4.", seventh, "0.,4.,4."];
        let points: String = (21..).zip(corners).map(|(id, at)| format!("#{id}=CARTESIAN_POINT('',({at}));")).collect();
        format!("{points}#99=CONVEX_HEXAHEDRON('',(#21,#22,#23,#24,#25,#26,#27,#28));")
    };
    gives(&hexahedron("4.,4.,4."), 64.0);
    assert_refused(evaluate(&hexahedron("4.,4.,5.")), &["#99", "convex_hexahedron.WR3"]);
}

#[test]
fn a_picked_seam_is_passed_over_but_a_line_on_a_flat_face_is_not() {
    let chamfer = |base: &str| {
        evaluate(&format!(
            "#20=AXIS1_PLACEMENT('',#1,#2);#21=RIGHT_CIRCULAR_CYLINDER('',#20,10.,5.);#22=CARTESIAN_POINT('',(5.,0.,0.));
            #23=CARTESIAN_POINT('',(5.,0.,10.));#24=VERTEX_POINT('',#22);#25=VERTEX_POINT('',#23);#26=POLYLINE('',(#22,#23));
            #27=EDGE_CURVE('',#24,#25,#26,.T.);#28=CIRCLE('',#4,5.);#29=EDGE_CURVE('',#24,#24,#28,.T.);
            #99=SOLID_WITH_SINGLE_OFFSET_CHAMFER('','',{base},(#27,#29),1.);"
        ))
    };
    let rod = chamfer("#21").unwrap();
    assert_volume(rod.properties().unwrap().volume, 250.0 * PI - PI * (5.0 - 1.0 / 3.0));
    assert!(matches!(rod.warnings(), [only] if only.contains("seams within a face: #27")), "{:?}", rod.warnings());
    assert_refused(chamfer("#10"), &["#27", "matches no edge"]);
}
