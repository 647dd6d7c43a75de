//! The point and first derivatives of a rational bicubic surface of 16 × 16 control points, beside truck.

use std::hint::black_box;

use broach_kernel::{NurbsSurface, Point, Uv};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use truck_modeling::{BSplineSurface, KnotVec, Vector4};

const SIDE: usize = 16;
const SAMPLES: u32 = 1000;

fn evaluation(criterion: &mut Criterion) {
    let knots: Vec<f64> = (0..SIDE + 4).map(|i| (i.clamp(3, SIDE) - 3) as f64 / (SIDE - 3) as f64).collect();
    let grid = (0..SIDE * SIDE).map(|k| ((k / SIDE) as f64, (k % SIDE) as f64));
    let (points, weights): (Vec<_>, Vec<_>) =
        grid.map(|(x, y)| (Point::new(x, y, (0.7 * x).sin() * y.cos()), 1.0 + 0.4 * (x + 2.0 * y).sin())).unzip();
    let net: Vec<_> = points.iter().zip(&weights).map(|(p, &w)| Vector4::new(p.x, p.y, p.z, 1.0) * w).collect();
    let rows = net.chunks(SIDE).map(<[_]>::to_vec).collect();
    let truck_knots = (KnotVec::from(knots.clone()), KnotVec::from(knots.clone()));
    let theirs = truck_modeling::NurbsSurface::new(BSplineSurface::new(truck_knots, rows));
    let ours = NurbsSurface::new([3, 3], [knots.clone(), knots], points, Some(weights)).unwrap();
    // An additive recurrence by the plastic number, so that no two neighbours share a span.
    let scattered: Vec<Uv> =
        (0..SAMPLES).map(|i| Uv::new(0.754_877_666, 0.569_840_291).map(|step| (step * f64::from(i)).fract())).collect();
    let truck_first = |uv: &Uv| (theirs.subs(uv.x, uv.y), theirs.uder(uv.x, uv.y), theirs.vder(uv.x, uv.y));
    for uv in &scattered {
        let ((point, du, dv), (expected, expected_du, expected_dv)) = (ours.first(*uv), truck_first(uv));
        assert!((point.z - expected.z).abs() + (du.z - expected_du.z).abs() + (dv.z - expected_dv.z).abs() < 1e-11);
    }

    let mut group = criterion.benchmark_group("bicubic");
    group.throughput(Throughput::Elements(SAMPLES.into()));
    group.bench_function("truck", |bencher| {
        bencher.iter(|| scattered.iter().for_each(|uv| _ = black_box(truck_first(uv))))
    });
    group.bench_function("single", |bencher| {
        bencher.iter(|| scattered.iter().for_each(|&uv| _ = black_box(ours.first(uv))))
    });
    // As many points again, about fifteen to a span along each line.
    let [us, vs] =
        [5, 200].map(|count| (0..count).map(|i| (f64::from(i) + 0.5) / f64::from(count)).collect::<Vec<_>>());
    group.bench_function("grid", |bencher| bencher.iter(|| ours.first_grid(&us, black_box(&vs))));
    group.finish();
}

criterion_group!(benches, evaluation);
criterion_main!(benches);
