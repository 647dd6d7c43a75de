//! Surface against surface: a closed form, and marching on quadrics, tori and a node.

use broach_kernel::intersect::{Patch, Scope, surfaces};
use broach_kernel::tolerance::RESOLUTION;
use broach_kernel::{Aabb, Frame, Interval, Point, Surface, UvBox, Vector};
use criterion::{Criterion, criterion_group, criterion_main};

fn intersection(criterion: &mut Criterion) {
    let cylinder = |x: f64, axis: Vector, radius| Surface::Cylinder {
        frame: Frame::with_axis(Point::new(x, 0.0, 0.0), axis),
        radius,
    };
    let pairs = [
        ("equal cylinders", [cylinder(0.0, Vector::x(), 10.0), cylinder(0.0, Vector::z(), 10.0)]),
        ("unequal cylinders", [cylinder(0.0, Vector::x(), 10.0), cylinder(0.0, Vector::z(), 6.0)]),
        (
            "torus and cylinder",
            [Surface::Torus { frame: Frame::WORLD, major: 20.0, minor: 5.0 }, cylinder(20.0, Vector::z(), 3.0)],
        ),
        (
            "sphere and tangent cylinder",
            [Surface::Sphere { frame: Frame::WORLD, radius: 10.0 }, cylinder(5.0, Vector::z(), 5.0)],
        ),
    ];
    let scope =
        Scope { region: Aabb::of_point(Point::origin()).grown(30.0), tolerance: RESOLUTION, points: &[], curves: &[] };
    let mut group = criterion.benchmark_group("intersection");
    for (name, pair) in &pairs {
        let patches = pair.each_ref().map(|surface| {
            let UvBox { u, v } = surface.domain();
            Patch { surface, uv: UvBox::new(u, v.intersection(Interval::new(-30.0, 30.0))) }
        });
        group.bench_function(*name, |bench| bench.iter(|| surfaces(patches, &scope).unwrap()));
    }
    group.finish();
}

criterion_group!(benches, intersection);
criterion_main!(benches);
