use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use broach_kernel::{Curve, Point, Surface};

use super::{ParametrisedSurface, Span, path, path_between};
use crate::Units;
use crate::part21::tests::parsed;

const BASIS: &str = "#1=CARTESIAN_POINT('',(0.,0.,0.));#2=AXIS2_PLACEMENT_3D('',#1,$,$);
    #3=CARTESIAN_POINT('',(2.,0.,0.));#4=CARTESIAN_POINT('',(2.,2.,0.));#5=CARTESIAN_POINT('',(0.,2.,0.));";
const DEGREES: Units = Units { angle: PI / 180.0, ..Units::MILLIMETRES };

fn spans(data: &str) -> Vec<Span> {
    path(parsed(&format!("{BASIS}{data}")).get(99).unwrap(), &DEGREES).unwrap()
}

fn middle(span: &Span) -> Point {
    span.curve.point(span.range.middle())
}

fn assert_at(point: Point, expected: [f64; 3]) {
    assert_abs_diff_eq!((point - Point::from(expected)).norm(), 0.0, epsilon = 1e-6);
}

#[test]
fn implied_knots_give_the_textbook_midpoints() {
    let middle_of = |entity, degree| middle(&spans(&format!("#99={entity}('',{degree},(#1,#3,#4,#5),$,.F.,.F.);"))[0]);
    assert_at(middle_of("BEZIER_CURVE", 3), [1.5, 1.0, 0.0]);
    assert_at(middle_of("BEZIER_CURVE", 1), [2.0, 1.0, 0.0]);
    assert_at(middle_of("QUASI_UNIFORM_CURVE", 2), [2.0, 1.0, 0.0]);
    assert_at(middle_of("UNIFORM_CURVE", 3), [46.0 / 24.0, 1.0, 0.0]);
}

#[test]
fn trims_follow_sense_and_units() {
    let trimmed = |basis, from, to, sense| {
        let trims = format!("(PARAMETER_VALUE({from})),(PARAMETER_VALUE({to}))");
        spans(&format!("#9={basis};#99=TRIMMED_CURVE('',#9,{trims},{sense},.PARAMETER.);")).remove(0)
    };
    assert_at(middle(&trimmed("CIRCLE('',#2,2.)", 270, 90, ".T.")), [2.0, 0.0, 0.0]);
    assert_at(middle(&trimmed("CIRCLE('',#2,2.)", 270, 90, ".F.")), [-2.0, 0.0, 0.0]);
    assert_at(trimmed("ELLIPSE('',#2,1.,3.)", 0, 90, ".T.").end(), [0.0, 3.0, 0.0]);
    assert_at(middle(&trimmed("PARABOLA('',#2,2.)", 3, -1, ".F.")), [2.0, 4.0, 0.0]);
    let arc = trimmed("HYPERBOLA('',#2,2.,3.)", -1, 2, ".T.");
    let point = arc.curve.point(0.3);
    assert_abs_diff_eq!((point.x / 2.0).powi(2) - (point.y / 3.0).powi(2), 1.0, epsilon = 1e-12);
}

#[test]
fn a_composite_curve_counts_its_segments_own_parameters() {
    let file = parsed(&format!(
        "{BASIS}#6=POLYLINE('',(#3,#1));#7=CIRCLE('',#2,2.);#8=TRIMMED_CURVE('',#7,(#3),(#5),.T.,.CARTESIAN.);
        #9=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.F.,#6);#10=COMPOSITE_CURVE_SEGMENT(.DISCONTINUOUS.,.T.,#8);
        #11=COMPOSITE_CURVE('',(#9,#10),.F.);#12=TRIMMED_CURVE('',#12,(#3),(#5),.T.,.CARTESIAN.);"
    ));
    let part = path_between(file.get(11).unwrap(), &DEGREES, 0.5, 31.0).unwrap();
    assert_at(part[0].start(), [1.0, 0.0, 0.0]);
    assert_at(part[1].end(), [3_f64.sqrt(), 1.0, 0.0]);
    assert!(path(file.get(12).unwrap(), &DEGREES).unwrap_err().message().contains("itself"));
}

#[test]
fn a_line_round_a_cylinders_parameters_is_a_circle() {
    let ring = spans(
        "#6=CYLINDRICAL_SURFACE('',#2,2.);#7=DIRECTION('',(1.,0.));#8=VECTOR('',#7,1.);#9=LINE('',#1,#8);
        #10=DEFINITIONAL_REPRESENTATION('',(#9),$);#11=PCURVE('',#6,#10);#12=VERTEX_POINT('',#5);
        #99=EDGE_CURVE('',#12,#12,#11,.T.);",
    );
    assert!(matches!(ring[0].curve, Curve::Circle { .. }));
    assert_at(ring[0].curve.point(ring[0].range.at(0.25)), [-2.0, 0.0, 0.0]);
}

#[test]
fn the_marks_choose_the_nappe_and_the_part_of_a_torus() {
    let through = |entity: &str, mark: [f64; 3]| {
        let file = parsed(&format!(
            "{BASIS}#6=DIRECTION('',(0.,1.,0.));#7=AXIS1_PLACEMENT('',#3,#6);#8=CIRCLE('',#2,3.);#9={entity};"
        ));
        let (surface, _) = ParametrisedSurface::read(file.get(9).unwrap(), &DEGREES, 0)
            .unwrap()
            .surface(&|| vec![mark.into()])
            .unwrap();
        assert!(surface.gap(&mark.into()) < 1e-9, "{entity}");
        surface
    };
    through("CONICAL_SURFACE('',#2,1.,45.)", [2.0, 0.0, 1.0]);
    through("CONICAL_SURFACE('',#2,1.,45.)", [2.0, 0.0, -3.0]);
    assert!(matches!(through("TOROIDAL_SURFACE('',#2,-2.,3.)", [1.0, 0.0, 0.0]), Surface::Torus { major: -2.0, .. }));
    through("SURFACE_OF_REVOLUTION('',#8,#7)", [2.0, 0.0, 1.0]);
    through("SURFACE_OF_REVOLUTION('',#8,#7)", [2.0, 0.0, 5.0]);
}

#[test]
fn a_curve_that_is_symmetric_about_its_axis_gives_the_normal_of_the_half_that_is_used() {
    // About y, the ellipse's half at x > 0 sweeps a surface that faces out, and the other half one that faces in.
    let faces_out = |curve: &str, mark: [f64; 3]| {
        let file = parsed(&format!(
            "{BASIS}#6=DIRECTION('',(0.,1.,0.));#7=AXIS1_PLACEMENT('',#1,#6);#8=ELLIPSE('',#2,2.,1.);
            #10=TRIMMED_CURVE('',#8,(PARAMETER_VALUE(100.)),(PARAMETER_VALUE(170.)),.T.,.PARAMETER.);
            #9=SURFACE_OF_REVOLUTION('',{curve},#7);"
        ));
        let patch = ParametrisedSurface::read(file.get(9).unwrap(), &DEGREES, 0).unwrap();
        let (surface, flipped) = patch.surface(&|| vec![mark.into()]).unwrap();
        (surface.foot(&Point::new(0.0, 0.0, 2.0), None).normal.z > 0.0) != flipped
    };
    assert!(faces_out("#8", [2.0, 0.0, 0.0]) && !faces_out("#8", [-2.0, 0.0, 0.0]));
    assert!(faces_out("#8", [0.0, 0.0, 2.0]) && !faces_out("#10", [0.0, 0.0, 2.0]));
}

#[test]
fn offset_curves_lie_to_the_left_and_keep_their_parameter() {
    let file = crate::part21::tests::parsed(
        "#1=CARTESIAN_POINT('',(0.,0.,0.));#2=AXIS2_PLACEMENT_3D('',#1,$,$);#3=DIRECTION('',(0.,0.,-1.));
        #4=CIRCLE('',#2,5.);#5=ELLIPSE('',#2,5.,3.);#6=OFFSET_CURVE_2D('',#4,1.,.F.);#7=OFFSET_CURVE_3D('',#5,1.,.F.,#3);
        #8=POINT_ON_CURVE('',#6,0.);#9=POINT_ON_CURVE('',#7,1.5707963267948966);",
    );
    for (id, expected) in [(8, [4.0, 0.0, 0.0]), (9, [0.0, 4.0, 0.0])] {
        let found = super::point(file.get(id).unwrap(), &crate::Units::MILLIMETRES).unwrap();
        assert!((found - broach_kernel::Point::from(expected)).norm() < 1e-7, "{found}");
    }
}

#[test]
fn an_offset_of_a_swept_ellipse_keeps_its_distance_or_is_refused_where_it_folds() {
    let offset = |distance: f64| {
        let file = crate::part21::tests::parsed(&format!(
            "#1=CARTESIAN_POINT('',(0.,0.,0.));#2=AXIS2_PLACEMENT_3D('',#1,$,$);#3=DIRECTION('',(0.,0.,1.));
            #4=VECTOR('',#3,1.);#5=ELLIPSE('',#2,5.,3.);#6=SL('',#5,#4);#7=OFFSET_SURFACE('',#6,{distance:?},.F.);"
        ));
        super::surface(file.get(7).unwrap(), &crate::Units::MILLIMETRES)
    };
    let (surface, _) = offset(2.0).unwrap();
    assert!([[7.0, 0.0, 9.0], [0.0, -5.0, 0.0]].iter().all(|&point| surface.gap(&point.into()) < 1e-7));
    assert!(offset(-2.0).unwrap_err().message().contains("folds"));
}
