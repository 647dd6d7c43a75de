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
        (("(#81,#82,#83,#84)", "(#81,#82,#83)"), "#24 EDGE_CURVE (line 11): the shell is open"),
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
