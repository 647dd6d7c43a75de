use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use broach_kernel::{Curve, Frame, Interval, NurbsCurve, Point, Surface, Transform, Uv, Vector, fit};

use super::Measures;
use crate::{Body, Builder, Coedge, Origin};

const NO_LOOPS: [[Coedge; 0]; 0] = [];

fn tilted() -> Frame {
    Frame::new(Point::new(100.0, -20.0, 7.0), Vector::new(1.0, 2.0, 2.0), Vector::x()).unwrap()
}

fn whole(surface: Surface) -> Body {
    let mut builder = Builder::new();
    builder.face(surface, false, NO_LOOPS, Origin::default());
    builder.finish().unwrap()
}

/// The part of a closed surface on the left of a circle, closed by a disc.
fn capped(surface: Surface, reversed: bool, frame: Frame, radius: f64) -> Body {
    let mut builder = Builder::new();
    let ring = builder.ring(Curve::Circle { frame, radius });
    builder.face(surface, reversed, [[Coedge::forward(ring)]], Origin::default());
    builder.face(Surface::Plane { frame }, true, [[Coedge::backward(ring)]], Origin::default());
    builder.finish().unwrap()
}

#[test]
fn a_torus_has_its_textbook_measures_and_box() {
    let (frame, major, minor) = (tilted(), 9.0, 2.0);
    let body = whole(Surface::Torus { frame, major, minor });
    let found = body.measure().transformed(&Transform::placing(&frame).inverse());
    let volume = 2.0 * PI * PI * major * minor * minor;
    assert_relative_eq!(found.volume, volume, max_relative = 1e-11);
    assert_relative_eq!(found.area, 4.0 * PI * PI * major * minor, max_relative = 1e-11);
    assert_relative_eq!(found.inertia[(2, 2)], volume * (81.0 + 3.0), max_relative = 1e-11);
    assert_relative_eq!(found.inertia[(0, 0)], volume * (40.5 + 2.5), max_relative = 1e-11);
    let half = frame.z.map(|z| major * (1.0 - z * z).sqrt() + minor);
    assert_relative_eq!(body.tight_bounds().size(), half * 2.0, max_relative = 1e-9);
}

#[test]
fn caps_of_a_sphere_are_right_wherever_its_poles_lie() {
    let half_circle = NurbsCurve::conic(&Frame::WORLD, 5.0, 5.0, Interval::new(0.0, PI)).unwrap();
    let meridian = Curve::from(half_circle);
    let (revolved, flipped) = Surface::revolution(&meridian, meridian.domain(), Point::origin(), -Vector::x()).unwrap();
    let ball = Surface::Sphere { frame: Frame::WORLD, radius: 5.0 };
    let spline = |swap: bool| {
        let place = |uv: Uv| if swap { Uv::new(uv.y, uv.x - PI / 2.0) } else { Uv::new(uv.x, uv.y - PI / 2.0) };
        let breaks: [&[f64]; 2] = if swap { [&[0.0, PI], &[0.0, TAU]] } else { [&[0.0, TAU], &[0.0, PI]] };
        (fit::surface(breaks, 1e-9, |uv| Some(ball.point(place(uv)))).unwrap().into(), swap)
    };
    for (surface, reversed) in [(ball.clone(), false), (revolved, flipped), spline(false), spline(true)] {
        // The third and fourth rims pass through a pole and just beside it.
        for (tilt, level) in
            [(0.0, 3.0), (1.5, -3.0), (0.6f64.acos(), 3.0), (0.9273, 3.0), (2.0, 0.0), (PI / 2.0, 0.0), (3.0, -4.0)]
        {
            let axis = Vector::new(tilt.sin() * 0.6, tilt.sin() * 0.8, tilt.cos());
            let frame = Frame::with_axis((axis * level).into(), axis);
            let body = capped(surface.clone(), reversed, frame, (25.0 - level * level).sqrt());
            let (found, height) = (body.measure(), 5.0 - level);
            let volume = PI * height * height * (5.0 - height / 3.0);
            let area = PI * (10.0 * height + 25.0 - level * level);
            let centroid = axis * 0.75 * (10.0 - height).powi(2) / (15.0 - height);
            let errors = [
                found.volume / volume - 1.0,
                found.area / area - 1.0,
                (found.centroid.unwrap().coords - centroid).norm(),
            ];
            assert!(errors.iter().all(|error| error.abs() < 2e-8), "{} at {tilt}: {errors:?}", surface.kind());
            let faces: Vec<_> = body.faces().map(|(id, _)| id).collect();
            assert_relative_eq!(body.shell_volume(&faces), volume, max_relative = 0.03);
        }
    }
}

#[test]
fn a_cone_holds_its_apex() {
    let frame = tilted();
    let cone = Surface::Cone { frame, radius: 3.0, half_angle: 0.75f64.atan() };
    let body = capped(cone, false, frame.flipped(), 3.0);
    let found = body.measure();
    assert_relative_eq!(found.volume, 12.0 * PI, max_relative = 1e-11);
    assert_relative_eq!(found.area, 24.0 * PI, max_relative = 1e-11);
    assert_relative_eq!(found.centroid.unwrap(), frame.point(0.0, 0.0, -1.0), epsilon = 1e-10);
    assert!(body.tight_bounds().grown(1e-9).contains(&frame.point(0.0, 0.0, -4.0)));
}

#[test]
fn bands_of_every_winding_class_take_their_share_of_a_torus() {
    let torus = Surface::Torus { frame: tilted(), major: 9.0, minor: 2.0 };
    for (p, q) in [(1.0, 0.0), (0.0, 1.0), (1.0, 1.0), (2.0, -1.0), (-1.0, 3.0)] {
        // Between two copies a fifth of the way to the next turn apart, with the band on the left of the first.
        let across = Uv::new(-q, p) * (0.2 * TAU / (p * p + q * q));
        let rim = |start: Uv| fit::curve(&[0.0, TAU], 1e-9, |t| Some(torus.point(start + Uv::new(p, q) * t))).unwrap();
        let start = Uv::new(2.5, 2.6);
        let area = |flip: bool| {
            let mut builder = Builder::new();
            let [a, b] = [start, start + across].map(|start| builder.ring(rim(start).into()));
            let loops = [[Coedge { edge: a, reversed: flip }], [Coedge { edge: b, reversed: !flip }]];
            let face = builder.face(torus.clone(), false, loops, Origin::default());
            builder.finish_sheet().unwrap().face_measures(face).0
        };
        let bulge = if q == 0.0 { TAU * 4.0 * ((start + across).y.sin() - start.y.sin()) } else { 0.0 };
        let whole = TAU * TAU * 18.0;
        assert_relative_eq!(area(false), 0.2 * whole + bulge, max_relative = 1e-9);
        assert_relative_eq!(area(true), 0.8 * whole - bulge, max_relative = 1e-9);
    }
}

#[test]
fn two_halves_combine_into_a_ball() {
    let (frame, ball) = (tilted(), Surface::Sphere { frame: Frame::WORLD.at(tilted().origin), radius: 2.0 });
    let halves = [frame, frame.flipped()].map(|frame| capped(ball.clone(), false, frame, 2.0).measure());
    let (sum, volume) = (Measures::combined(halves), 32.0 * PI / 3.0);
    assert_relative_eq!(sum.centroid.unwrap(), frame.origin, epsilon = 1e-9);
    assert_relative_eq!(sum.inertia, nalgebra::Matrix3::identity() * 1.6 * volume, epsilon = 1e-8);
}
