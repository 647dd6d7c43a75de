//! Parsing, reading and writing STEP, with `serde_json` on as many bytes of numbers for scale.

use std::hint::black_box;

use broach_brep::primitives::{cone, sphere, torus};
use broach_brep::{Body, FeatureId};
use broach_kernel::{Frame, Point, Vector};
use broach_step::Document;
use broach_step::assembly::Assembly;
use broach_step::part21::File;
use broach_step::write::{LengthUnit, Protocol, Writer};
use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};

/// Solids in general position, so that their numbers have all their digits.
fn solids(count: u32) -> Vec<Body> {
    let solid = |index: u32| {
        let (sin, cos) = f64::from(index).sin_cos();
        let frame = Frame::with_axis(Point::new(100.0 * cos, 100.0 * sin, sin * cos), Vector::new(sin, cos, 0.3));
        match index % 4 {
            0 => sphere(&frame, 2.0 + sin, FeatureId::default()),
            1 => torus(&frame, 3.0 + sin, 1.0, FeatureId::default()),
            _ => cone(&frame, [2.0 + sin, 4.0 + cos], 5.0, FeatureId::default()),
        }
    };
    (0..count).map(|index| solid(index).expect("the sizes are positive")).collect()
}

fn write(bodies: &[Body]) -> String {
    let mut writer = Writer::new(Protocol::Ap242, LengthUnit::Millimetre);
    writer.assembly(&Assembly::part("solids", bodies.len()), bodies).expect("primitives can be written");
    writer.finish("solids")
}

/// A list of points, about `bytes` long.
fn numeric_json(bytes: usize) -> String {
    let point = |index: usize| format!("{:?}", [1.0, 2.0, 3.0].map(|step| 100.0 * (index as f64 * step).sin()));
    let points: Vec<String> = (1..)
        .map(|index| point(index).replace(' ', ""))
        .scan(0, |length, point| {
            *length += point.len() + 1;
            (*length < bytes).then_some(point)
        })
        .collect();
    format!("[{}]", points.join(","))
}

fn step(criterion: &mut Criterion) {
    let bodies = solids(2000);
    let text = write(&bodies);
    let json = numeric_json(text.len());
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can be started");
    let mut group = criterion.benchmark_group("step");
    group.throughput(Throughput::Bytes(text.len() as u64)).sample_size(20);
    let parse = |text: String| File::parse(text).expect("our own text parses");
    group.bench_function("serde_json", |bench| {
        bench.iter_with_large_drop(|| serde_json::from_str::<serde_json::Value>(black_box(&json)).expect("it is JSON"));
    });
    let mut on_text = |name: &str, work: &(dyn Fn(String) + Sync)| {
        group.bench_function(name, |bench| {
            bench.iter_batched(|| text.clone(), |text| one_thread.install(|| work(text)), BatchSize::PerIteration);
        });
    };
    on_text("parse", &|text| drop(black_box(parse(text))));
    on_text("parse and decode every value", &|text| assert!(parse(text).verify().is_empty()));
    on_text("read solids", &|text| assert!(Document::read(parse(text)).is_ok()));
    group.bench_function("write", |bench| bench.iter(|| write(black_box(&bodies))));
    group.finish();
}

criterion_group!(benches, step);
criterion_main!(benches);
