//! Rays, closest points and least distances on the housing of the examples, once its index is warm.

use std::hint::black_box;

use broach::Control;
use broach::feature::Motion;
use criterion::{Criterion, criterion_group, criterion_main};

fn queries(criterion: &mut Criterion) {
    let shape = broach::evaluate("examples/housing.toml").unwrap();
    let bbox = shape.properties().unwrap().bbox.unwrap();
    // Points that fill twice its box evenly: steps by powers of the root of x⁴ = x + 1.
    let mut points = (0_u32..).map(|step| {
        let share = |axis: usize| (f64::from(step % 4096) / 1.220_744_f64.powi(axis as i32 + 1)).fract();
        [0, 1, 2].map(|axis| bbox[axis] + (2.0 * share(axis) - 0.5) * (bbox[axis + 3] - bbox[axis]))
    });
    let mut next = || points.next().unwrap();
    let other = shape.moved(&Motion::new().axis([1.0, 2.0, 3.0]).turn(1.0).shift([0.0, 0.0, 150.0])).unwrap();

    let mut group = criterion.benchmark_group("queries");
    group.bench_function("ray", |bencher| {
        bencher.iter(|| {
            let (from, to) = (next(), next());
            black_box(shape.first_hit(from, [0, 1, 2].map(|axis| to[axis] - from[axis])).unwrap())
        })
    });
    group.bench_function("closest", |bencher| bencher.iter(|| black_box(shape.closest(next()).unwrap())));
    group.bench_function("distance", |bencher| {
        bencher.iter(|| black_box(shape.distance(&other, &Control::new()).unwrap()))
    });
}

criterion_group!(benches, queries);
criterion_main!(benches);
