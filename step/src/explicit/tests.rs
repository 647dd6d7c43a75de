use approx::assert_relative_eq;
use broach_brep::Role;

use crate::Result;
use crate::part21::tests::wrapped;
use crate::write::tests::bodies_in;

/// The tetrahedron on the origin and the three points at 6 along the axes, whose volume is 36.
pub const TETRAHEDRON: &str = "\
#1=CARTESIAN_POINT('',(0.,0.,0.));#2=CARTESIAN_POINT('',(6.,0.,0.));#3=CARTESIAN_POINT('',(0.,6.,0.));
#4=CARTESIAN_POINT('',(0.,0.,6.));#5=VERTEX_POINT('',#1);#6=VERTEX_POINT('',#2);#7=VERTEX_POINT('',#3);
#8=VERTEX_POINT('',#4);#11=POLYLINE('',(#1,#2));#12=POLYLINE('',(#1,#3));#13=POLYLINE('',(#1,#4));
#14=POLYLINE('',(#2,#3));#15=POLYLINE('',(#3,#4));#16=POLYLINE('',(#4,#2));
#21=EDGE_CURVE('',#5,#6,#11,.T.);#22=EDGE_CURVE('',#5,#7,#12,.T.);#23=EDGE_CURVE('',#5,#8,#13,.T.);
#24=EDGE_CURVE('',#6,#7,#14,.T.);#25=EDGE_CURVE('',#7,#8,#15,.T.);#26=EDGE_CURVE('',#8,#6,#16,.T.);
#31=ORIENTED_EDGE('',*,*,#21,.T.);#32=ORIENTED_EDGE('',*,*,#22,.T.);#33=ORIENTED_EDGE('',*,*,#23,.T.);
#34=ORIENTED_EDGE('',*,*,#24,.T.);#35=ORIENTED_EDGE('',*,*,#25,.T.);#36=ORIENTED_EDGE('',*,*,#26,.T.);
#41=ORIENTED_EDGE('',*,*,#21,.F.);#42=ORIENTED_EDGE('',*,*,#22,.F.);#43=ORIENTED_EDGE('',*,*,#23,.F.);
#44=ORIENTED_EDGE('',*,*,#24,.F.);#45=ORIENTED_EDGE('',*,*,#25,.F.);#46=ORIENTED_EDGE('',*,*,#26,.F.);
#51=EDGE_LOOP('',(#32,#44,#41));#52=EDGE_LOOP('',(#33,#45,#42));#53=EDGE_LOOP('',(#31,#46,#43));
#54=EDGE_LOOP('',(#34,#35,#36));#55=FACE_BOUND('',#51,.T.);#56=FACE_BOUND('',#52,.T.);#57=FACE_BOUND('',#53,.T.);
#58=FACE_BOUND('',#54,.T.);#61=DIRECTION('',(1.,0.,0.));#62=DIRECTION('',(0.,1.,0.));#63=DIRECTION('',(1.,1.,1.));
#64=AXIS2_PLACEMENT_3D('',#1,$,$);#65=AXIS2_PLACEMENT_3D('',#1,#61,$);#66=AXIS2_PLACEMENT_3D('',#1,#62,$);
#67=AXIS2_PLACEMENT_3D('',#2,#63,$);#71=PLANE('',#64);#72=PLANE('',#65);#73=PLANE('',#66);#74=PLANE('',#67);
#81=ADVANCED_FACE('',(#55),#71,.F.);#82=ADVANCED_FACE('',(#56),#72,.F.);#83=ADVANCED_FACE('',(#57),#73,.F.);
#84=ADVANCED_FACE('',(#58),#74,.T.);#85=CLOSED_SHELL('',(#81,#82,#83,#84));#86=MANIFOLD_SOLID_BREP('corner',#85);
#87=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#88=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#87))REPRESENTATION_CONTEXT('',''));
#89=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#86,#64),#88);
";

pub fn edited(edits: &[(&str, &str)]) -> String {
    wrapped(&edits.iter().fold(TETRAHEDRON.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    }))
}

fn volume(edits: &[(&str, &str)]) -> Result<f64> {
    Ok(bodies_in(&edited(edits))?[0].measure().volume)
}

#[test]
fn faces_keep_their_instance_numbers() {
    let body = bodies_in(&edited(&[])).unwrap().remove(0);
    assert!(body.faces().map(|(_, face)| face.origin.role).eq((81..=84).map(Role::Imported)));
}

#[test]
fn flaws_with_one_meaning_are_mended() {
    let flaws: [&[(&str, &str)]; 8] = [
        &[("#74,.T.", "#74,.F.")],
        &[("#54,.T.", "#54,.F.")],
        &[("#54,.T.", "#54,.F."), ("#74,.T.", "#74,.F.")],
        &[("(#34,#35,#36)", "(#34,#36,#35)")],
        &[("(#34,#35,#36)", "(#44,#35,#46)")],
        &[("'corner',#85);", "'',#90);#90=ORIENTED_CLOSED_SHELL('',*,#85,.F.);")],
        &[("#24,.T.);", "#90,.T.);#90=EDGE_CURVE('',#6,#7,#14,.T.);")],
        &[("#54=EDGE_LOOP('',(#34,#35,#36))", "#54=POLY_LOOP('',(#2,#3,#4))")],
    ];
    for edits in flaws {
        assert_relative_eq!(volume(edits).unwrap(), 36.0, max_relative = 1e-12);
    }
}

#[test]
fn a_gap_becomes_the_tolerance_of_the_edges_at_it() {
    let body =
        bodies_in(&edited(&[("#2,#63,$);", "#90,#63,$);#90=CARTESIAN_POINT('',(6.003,0.,0.));")])).unwrap().remove(0);
    let gap = 0.003 / 3_f64.sqrt();
    assert_eq!(body.edges().filter(|(_, edge)| (gap..3.0 * gap).contains(&edge.tolerance)).count(), 3);
    assert_eq!(body.edges().filter(|(_, edge)| edge.tolerance <= 1e-6).count(), 3);
}

#[test]
fn only_a_wide_gap_gets_a_warning() {
    let warnings = |x: &str| {
        let text = edited(&[("#2,#63,$);", &format!("#90,#63,$);#90=CARTESIAN_POINT('',({x},0.,0.));"))]);
        crate::Document::read(crate::part21::File::parse(text).unwrap()).unwrap().warnings
    };
    assert!(warnings("6.003").is_empty());
    assert!(warnings("6.1")[0].starts_with("#86: its faces meet only to within"));
}

#[test]
fn a_broken_solid_is_an_error_that_names_instance_and_line() {
    let faults = [
        (
            ("(#81,#82,#83,#84)", "(#81,#82,#83)"),
            "#24 EDGE_CURVE (line 11): the shell is open: the edge from (6, 0, 0) to (0, 6, 0)",
        ),
        (("#74=PLANE('',#67)", "#74=PLANE('',#64)"), "mm off the surface of its face, in #84 ADVANCED_FACE (line 22)"),
        (
            ("#74=PLANE", "#74=LOCALLY_REFINED_SPLINE_SURFACE"),
            "#74 LOCALLY_REFINED_SPLINE_SURFACE (line 20): is not a surface",
        ),
        (("(6.,0.,0.)", "(6.E300,0.,0.)"), "#2 CARTESIAN_POINT (line 6): the length 6e300 mm is beyond the limit"),
        (
            ("#34=ORIENTED_EDGE('',*,*,#24", "#34=ORIENTED_EDGE('',*,*,#34"),
            "#34 ORIENTED_EDGE (line 13): is defined by itself",
        ),
    ];
    for (edit, expected) in faults {
        let message = volume(&[edit]).unwrap_err().to_string();
        assert!(message.contains(expected) && message.ends_with("in #86 MANIFOLD_SOLID_BREP (line 22)"), "{message}");
    }
}

fn read(text: &str) -> Result<(Vec<f64>, Vec<String>)> {
    let document = crate::Document::read(crate::part21::File::parse(text)?)?;
    let rounded = |body: &broach_brep::Body| (body.measure().volume * 1e5).round() / 1e5;
    Ok((bodies_in(text)?.iter().map(rounded).collect(), document.warnings))
}

/// The test file with `items` in place of its solid.
fn shape_of(items: &str, definitions: &str) -> String {
    edited(&[(
        "ADVANCED_BREP_SHAPE_REPRESENTATION('',(#86,#64),#88);",
        &format!("SHAPE_REPRESENTATION('',({items}),#88);{definitions}"),
    )])
}

#[test]
fn knots_that_differ_by_less_than_rounding_are_one() {
    let spline =
        "#11=B_SPLINE_CURVE_WITH_KNOTS('',1,(#1,#1,#2),.UNSPECIFIED.,.F.,.F.,(2,1,2),(-5.E-324,0.,1.),.UNSPECIFIED.)";
    assert_relative_eq!(volume(&[("#11=POLYLINE('',(#1,#2))", spline)]).unwrap(), 36.0, max_relative = 1e-12);
}

#[test]
fn no_item_is_left_out_without_a_word() {
    for other in ["NO_SUCH_ENTITY('',1.)", "GEOMETRIC_SET('',(#71))", "CIRCLE('',#64,1.)"] {
        let (volumes, warnings) = read(&shape_of("#86,#90", &format!("#90={other};"))).unwrap();
        assert!(volumes == [36.0] && warnings[0].contains("left out: #90"), "{warnings:?}");
        assert_eq!(read(&shape_of("#90", &format!("#90={other};"))).unwrap_err().place().unwrap().id, 90);
    }
    let compound = "#90=COMPOUND_REPRESENTATION_ITEM('',SET_REPRESENTATION_ITEM((#86,#90)));";
    assert_eq!(read(&shape_of("#64,#90", compound)).unwrap(), (vec![36.0], Vec::new()));
}

#[test]
fn a_cap_that_is_covered_twice_is_no_solid() {
    let caps = "#90=CIRCLE('',#64,6.);#91=EDGE_CURVE('',#6,#6,#90,.T.);#92=ORIENTED_EDGE('',*,*,#91,.T.);
        #93=EDGE_LOOP('',(#92));#94=FACE_BOUND('',#93,.T.);#95=FACE_BOUND('',#93,.F.);#96=SPHERICAL_SURFACE('',#64,6.);
        #97=SPHERICAL_SURFACE('',#67,6.);#98=SPHERICAL_SURFACE('',#65,6.);#101=ADVANCED_FACE('',(#94),#96,.T.);
        #102=ADVANCED_FACE('',(#95),#98,.F.);#103=CLOSED_SHELL('',(#101,#102));#104=MANIFOLD_SOLID_BREP('',#103);";
    assert_eq!(read(&shape_of("#104", caps)).unwrap_err().message(), "the shell encloses no volume");
}

#[test]
fn a_reversed_loop_or_face_on_a_torus_keeps_the_side_that_its_seam_is_on() {
    // A quarter of a ring of radii 6 and 1, from the plane y = 0 to x = 0.
    let bend = |along: &str, outward: &str| {
        format!(
        "#90=CARTESIAN_POINT('',(7.,0.,0.));#91=CARTESIAN_POINT('',(0.,7.,0.));#92=VERTEX_POINT('',#90);#93=VERTEX_POINT('',#91);
        #94=AXIS2_PLACEMENT_3D('',#2,#62,$);#95=AXIS2_PLACEMENT_3D('',#3,#61,$);#96=CIRCLE('',#94,1.);#97=CIRCLE('',#95,1.);
        #98=CIRCLE('',#64,7.);#101=EDGE_CURVE('',#92,#92,#96,.T.);#102=EDGE_CURVE('',#93,#93,#97,.T.);
        #103=EDGE_CURVE('',#92,#93,#98,.T.);#104=ORIENTED_EDGE('',*,*,#101,.T.);#105=ORIENTED_EDGE('',*,*,#102,.T.);
        #106=ORIENTED_EDGE('',*,*,#103,.T.);#107=ORIENTED_EDGE('',*,*,#103,.F.);#108=EDGE_LOOP('',(#106,#105,#107,#104));
        #109=EDGE_LOOP('',(#104));#110=EDGE_LOOP('',(#105));#111=FACE_BOUND('',#108,{along});#112=FACE_BOUND('',#109,.F.);
        #113=FACE_BOUND('',#110,.F.);#114=TOROIDAL_SURFACE('',#64,6.,1.);#115=ADVANCED_FACE('',(#111),#114,{outward});
        #116=ADVANCED_FACE('',(#112),#73,.F.);#117=ADVANCED_FACE('',(#113),#72,.F.);#118=CLOSED_SHELL('',(#115,#116,#117));
        #119=MANIFOLD_SOLID_BREP('',#118);"
    )
    };
    for (along, outward) in [(".T.", ".T."), (".F.", ".T."), (".F.", ".F."), (".T.", ".F.")] {
        let (volumes, _) = read(&shape_of("#119", &bend(along, outward))).unwrap();
        assert_relative_eq!(volumes[0], 3.0 * std::f64::consts::PI.powi(2), max_relative = 1e-6);
    }
}

#[test]
fn parts_of_edges_and_faces_take_their_geometry_from_their_parents() {
    let part = "#21=SUBEDGE('',#5,#6,#90);#90=EDGE_CURVE('',#93,#5,#91,.T.);#91=POLYLINE('',(#92,#1));
        #92=CARTESIAN_POINT('',(9.,0.,0.));#93=VERTEX_POINT('',#92)";
    let face = "#81=SUBFACE('',(#55),#94);#94=ADVANCED_FACE('',(),#71,.F.)";
    let edits = [("#21=EDGE_CURVE('',#5,#6,#11,.T.)", part), ("#81=ADVANCED_FACE('',(#55),#71,.F.)", face)];
    assert_relative_eq!(volume(&edits).unwrap(), 36.0, max_relative = 1e-12);
}

#[test]
fn a_surface_model_gives_the_solid_that_it_closes_round() {
    // The slanted face is turned over, and has corners of its own that miss by 1e-4 mm, with one more in a side.
    let lid =
        "#90=CARTESIAN_POINT('',(6.0001,0.,0.));#91=CARTESIAN_POINT('',(3.,3.,0.));#92=CARTESIAN_POINT('',(0.,6.,0.));
        #93=CARTESIAN_POINT('',(0.,0.,6.));#94=POLY_LOOP('',(#93,#92,#91,#90));#95=FACE_BOUND('',#94,.T.);
        #96=FACE_SURFACE('',(#95),#74,.F.);#97=OPEN_SHELL('',(#96));#98=OPEN_SHELL('',(#81,#82,#83));
        #101=SHELL_BASED_SURFACE_MODEL('',(#97));#102=SHELL_BASED_SURFACE_MODEL('',(#98));
        #103=SHELL_BASED_SURFACE_MODEL('',(#85));";
    assert_eq!(read(&shape_of("#103", lid)).unwrap(), (vec![36.0], Vec::new()));
    assert_relative_eq!(read(&shape_of("#101,#102", lid)).unwrap().0[0], 36.0, max_relative = 1e-4);
    assert!(read(&shape_of("#102", lid)).unwrap_err().message().contains("open: the edge from (6, 0, 0) to (0, 6, 0)"));
    assert!(read(&shape_of("#86,#103", lid)).unwrap().1[0].contains("left out: #103"));
}

#[test]
fn a_tessellated_solid_gives_one_face_for_each_flat_region() {
    let pyramid = |fan: &str| {
        shape_of(
            "#93",
            &format!(
                "#90=COORDINATES_LIST('',6,((0.,0.,0.),(3.,0.,0.),(3.,3.,0.),(0.,3.,0.),(1.,1.,4.),(3.,0.,0.)));
        #91=TRIANGULATED_FACE('',#90,4,(),$,(1,6,3,4),((1,3,2),(1,4,3)));
        #92=COMPLEX_TRIANGULATED_FACE('',#90,6,(),$,(),((1,2,5,3)),({fan}));#93=TESSELLATED_SOLID('',(#91,#92),$);"
            ),
        )
    };
    let body = bodies_in(&pyramid("(5,3,4,1)")).unwrap().remove(0);
    assert_eq!((body.face_count(), body.edge_count()), (5, 8));
    assert_relative_eq!(body.measure().volume, 12.0, max_relative = 1e-12);
    assert!(read(&pyramid("(5,3,4)")).unwrap_err().message().contains("the shell is open: the edge from"));
    assert!(read(&pyramid("(5,3,7)")).unwrap_err().message().contains("the point 7"));
}
