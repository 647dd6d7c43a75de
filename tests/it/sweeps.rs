//! Sweeps along a directrix from STEP, and helices and lofts from the model file, against closed forms.

use std::f64::consts::{PI, TAU};

use broach::feature::{Path, Pipe, Plane, Polygon, Segment, Sweep};
use broach::{Model, Syntax, WriteOptions};

use crate::parts::{assert_refused, assert_volume, read_step, volume};

/// A file in millimetres and radians whose item is #1. #10 is the origin, #11 its frame and #12 the plane z = 0.
/// #20 is a triangle in that plane, of area 3 and with its centroid at (1, 2/3).
fn part(instances: &str) -> Result<Model, broach::Error> {
    read_step(&format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF'));ENDSEC;DATA;\n{instances}\n\
        #10=CARTESIAN_POINT('',(0.,0.,0.));#11=AXIS2_PLACEMENT_3D('',#10,$,$);#12=PLANE('',#11);\n\
        #13=CARTESIAN_POINT('',(3.,0.,0.));#14=CARTESIAN_POINT('',(0.,2.,0.));#15=POLYLINE('',(#10,#13,#14,#10));\n\
        #16=BOUNDED_SURFACE_CURVE('',#15,(#12),.CURVE_3D.);#17=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,#16);\n\
        #18=OUTER_BOUNDARY_CURVE('',(#17),.F.);#20=CURVE_BOUNDED_SURFACE('',#12,(#18),.F.);\n\
        #21=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));#22=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));\n\
        #23=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#21,#22))REPRESENTATION_CONTEXT('',''));\n\
        #24=SHAPE_REPRESENTATION('part',(#1),#23);ENDSEC;END-ISO-10303-21;"
    ))
}

fn evaluated(instances: &str) -> Result<broach::Properties, broach::Error> {
    part(instances)?.evaluate()?.properties()
}

const ELL: &str = "#2=POLYLINE('',(#10,#3,#4));#3=CARTESIAN_POINT('',(40.,0.,0.));#4=CARTESIAN_POINT('',(40.,0.,20.));";

#[test]
fn a_swept_disk_runs_between_its_parameters() {
    let disk = |attributes: &str| evaluated(&format!("#1=SWEPT_DISK_SOLID('',#2,{attributes});{ELL}"));
    assert_volume(disk("2.,1.,0.5,2.").unwrap().volume, 3.0 * PI * 40.0);
    assert_volume(disk("2.,$,1.5,0.").unwrap().volume, 4.0 * PI * 50.0);
    assert_refused(disk("2.,2.,0.,2."), &["#1", "must be less than the radius 2 mm"]);
    assert_refused(disk("2.,$,0.,3."), &["#1", "not from 0 to 3"]);
    assert_refused(disk("2.,$,1.,1."), &["#1", "no length"]);
}

#[test]
fn a_fold_is_reported_at_the_files_parameter() {
    let parabola = "#1=SWEPT_DISK_SOLID('',#2,1.5,$,3.,7.);\
        #2=B_SPLINE_CURVE_WITH_KNOTS('',2,(#3,#4,#5),.UNSPECIFIED.,.F.,.F.,(3,3),(3.,7.),.UNSPECIFIED.);\
        #3=CARTESIAN_POINT('',(-10.,50.,0.));#4=CARTESIAN_POINT('',(0.,-50.,0.));#5=CARTESIAN_POINT('',(10.,50.,0.));";
    assert_refused(evaluated(parabola), &["#1", "folds onto itself", "at parameter 5 "]);
}

#[test]
fn an_area_follows_a_pcurve_with_its_x_along_the_normal() {
    // Three radians of a helix on a cylinder of radius 20, rising 10 per radian.
    let found = evaluated(
        "#1=SURFACE_CURVE_SWEPT_AREA_SOLID('',#20,#2,0.,1.,#3);#2=PCURVE('',#3,#4);#3=CYLINDRICAL_SURFACE('',#11,20.);\
        #4=DEFINITIONAL_REPRESENTATION('',(#5),#8);#5=POLYLINE('',(#6,#7));#6=CARTESIAN_POINT('',(0.,0.));\
        #7=CARTESIAN_POINT('',(3.,30.));\
        #8=(GEOMETRIC_REPRESENTATION_CONTEXT(2)PARAMETRIC_REPRESENTATION_CONTEXT()REPRESENTATION_CONTEXT('',''));",
    );
    // The centroid lies 1 outside a path whose curvature is 20 / (20² + 10²).
    let due = 3.0 * 3.0 * 500.0_f64.sqrt() * (1.0 + 20.0 / 500.0);
    assert!((found.unwrap().volume / due - 1.0).abs() < 1e-7);
}

#[test]
fn an_area_has_its_minus_y_along_the_ruling() {
    let ruled = |degree: u32, rows: &str| {
        evaluated(&format!(
            "#1=RULED_SURFACE_SWEPT_AREA_SOLID('',#20,#2,0.,1.,#4);#2=SURFACE_CURVE('',#3,(#4),.CURVE_3D.);\
            #3=BEZIER_CURVE('',1,(#10,#5),.UNSPECIFIED.,.F.,.F.);\
            #4=BEZIER_SURFACE('',{degree},1,({rows}),.UNSPECIFIED.,.F.,.F.,.F.);\
            #5=CARTESIAN_POINT('',(0.,0.,10.));#6=CARTESIAN_POINT('',(0.,-5.,1.));#7=CARTESIAN_POINT('',(0.,-5.,11.));"
        ))
    };
    for (rows, sign) in [("(#10,#5),(#6,#7)", 1.0), ("(#6,#7),(#10,#5)", -1.0)] {
        let [x, y, z] = ruled(1, rows).unwrap().centroid.unwrap();
        assert!((x - sign).abs() + (y - sign * 2.0 / 3.0).abs() + (z - 5.0).abs() < 1e-9, "{x} {y} {z}");
    }
    assert_refused(ruled(2, "(#10,#5),(#6,#7),(#6,#7)"), &["#1", "u_degree 2", "ruled_surface_swept_area_solid.WR1"]);
}

#[test]
fn pipes_and_guided_sweeps_are_written_as_their_entities() {
    let path = Path::new([0.0; 3], [Segment::new([30.0, 0.0, 0.0]).corner(10.0), Segment::new([30.0, 30.0, 0.0])]);
    let triangle = Polygon::new([[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]]);
    let (mut pipe, mut bar) = (Model::new("pipe"), Model::new("bar"));
    pipe.add("it", Pipe::new(path.clone(), 2.0).inner_radius(1.0));
    bar.add("it", Sweep::new(triangle, path).surface(broach::feature::Sheet::from(Plane::new())).reversed(true));
    // The bar's x is down, so its y is to the left, inside the bend.
    for (mut model, entity, due) in [
        (pipe, "SWEPT_DISK_SOLID", 3.0 * PI * (40.0 + 5.0 * PI)),
        (bar, "SURFACE_CURVE_SWEPT_AREA_SOLID", 4.5 * (40.0 + 4.5 * PI)),
    ] {
        let (step, warnings) = model.to_step(&WriteOptions::default()).unwrap();
        assert!(warnings.is_empty() && step.contains(entity), "{warnings:?}");
        assert_volume(volume(&mut read_step(&step).unwrap()), due);
    }
}

#[test]
fn springs_threads_and_lofts_come_from_the_model_file() {
    let built = |features: &str| {
        volume(&mut Model::parse(format!("version = 1\nfeatures = [{features}]"), Syntax::Toml, "").unwrap())
    };
    let spring = r#"{ name = "it", type = "spring", coil_radius = 10, radius = 1, pitch = 4, turns = 1.5 }"#;
    assert!((built(spring) / (PI * 1.5 * (TAU * 10.0).hypot(4.0)) - 1.0).abs() < 1e-7);
    let screw = r#"{ name = "core", type = "cylinder", radius = 5, height = 10 },
        { name = "thread", type = "helix", pitch = 3, turns = 2, profile = { type = "polygon", points = [[5, 1], [6.5, 2], [5, 3]] } }"#;
    assert!((built(screw) / (250.0 * PI + 1.5 * 5.5 * 2.0 * TAU) - 1.0).abs() < 1e-7);
    let funnel = r#"{ name = "it", type = "loft", sections = [
        { profile = { type = "circle", radius = 2 }, at = [0, 0, 0] },
        { profile = { type = "circle", radius = 1 }, at = [4, 0, 3] }] }"#;
    assert_volume(built(funnel), 7.0 * PI);
}

#[test]
fn the_wire_of_the_sheathed_cable_has_its_section_times_its_length() {
    let whole = include_str!("../../examples/sheathed-cable.step");
    let speed = |t: f64| {
        let blend = |a: f64, b: f64, c: f64| 3.0 * (a * (1.0 - t) * (1.0 - t) + 2.0 * b * t * (1.0 - t) + c * t * t);
        blend(60.0, 80.0, 60.0).hypot(blend(40.0, 20.0, -60.0))
    };
    let length: f64 = (0..100_000).map(|i| speed((f64::from(i) + 0.5) * 1e-5) * 1e-5).sum();
    assert_volume(volume(&mut read_step(&whole.replace("(#60,#61)", "(#61)")).unwrap()), 9.0 * PI * length);
    assert_eq!(
        read_step(&whole.replace("(#60,#61)", "(#60)")).unwrap().evaluate().unwrap().properties().unwrap().faces,
        7
    );
}

#[test]
fn a_path_or_profile_may_not_pass_the_limit_on_pieces() {
    use broach::feature::{Extrude, Path, Pipe, Polygon, Segment};

    let zigzag = (1..=100_001).map(|step| [f64::from(step), f64::from(step % 2)]);
    let segments: Vec<_> = zigzag.clone().map(|[x, y]| Segment::new([x, y, 0.0])).collect();
    assert_refused(broach::Shape::of(Pipe::new(Path::new([0.0; 3], segments), 0.1)), &["limit of 100000 pieces"]);
    let polygon = Polygon::new(zigzag.collect::<Vec<_>>());
    assert_refused(broach::Shape::of(Extrude::new(polygon, 1.0)), &["limit of 100000 pieces"]);
}

#[test]
fn the_box_of_a_loft_holds_a_bulge_between_its_sections() {
    let text = r#"version = 1
        features = [{ name = "a", type = "loft", sections = [
            { at = [-2, 1, 6], profile = { type = "polygon", points = [[8.628, 1.808], [-5.245, 9.054], [-3.918, -7.747]] } },
            { at = [2.5, -1.793, 14.5], profile = { type = "circle", radius = 8.082 } },
            { at = [1.5, 2.5, 17.938], profile = { type = "polygon", points = [[3.126, 0.892], [-2.167, 3.193], [-1.237, -2.953]] } },
            { at = [2.684, -2.039, 22.938], profile = { type = "polygon", points = [[8.548, 2.103], [-5.548, 8.854], [-3.641, -7.867]] } },
        ] }]"#;
    let shape = broach::Model::parse(text, broach::Syntax::Toml, "").unwrap().evaluate().unwrap();
    let least = shape.mesh(&Default::default()).unwrap().positions.iter().map(|point| point[0]).fold(0.0, f64::min);
    assert!((0.0..0.05).contains(&(least - shape.properties().unwrap().bbox.unwrap()[0])));
}
