//! A part of 200 features: a full build, and the same after one edit. And full builds of some examples.

use broach::Model;
use broach::feature::{Block, ConicalBottom, Feature, Hole, Pocket, Protrusion, Rectangle, Slot};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

const FEATURES: u32 = 200;

fn part() -> Model {
    let mut model = Model::new("part");
    model.add("base", Block::new([420.0, 220.0, 20.0]));
    for place in 1..FEATURES {
        let at = [20.0 * f64::from(1 + place % 20), 20.0 * f64::from(1 + place / 20), 20.0];
        let feature: Feature = match place % 5 {
            0 => Pocket::new(Rectangle::new(14.0, 10.0).corner(3.0), 6.0).fillet(1.0).at(at).into(),
            1 => Hole::new(3.0, 10.0).bottom(ConicalBottom::new(1.0)).at(at).into(),
            2 => Slot::new(5.0, 6.0).length(8.0).at(at).into(),
            3 => Protrusion::new(Rectangle::new(10.0, 8.0), 5.0).draft(0.05).at(at).into(),
            _ => Hole::new([5.0, 3.0], [5.0, 15.0]).through("base.bottom").at(at).into(),
        };
        model.add(&format!("f{place}"), feature);
    }
    model
}

fn regeneration(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("regeneration");
    group.bench_function("full build", |bench| {
        bench.iter_batched_ref(part, |model| model.evaluate().unwrap(), BatchSize::LargeInput)
    });
    for (name, target) in [("edit the last feature", "f199.radius.2"), ("edit the first hole", "f1.radius")] {
        let (mut model, mut radii) = (part(), [2.0, 2.5].into_iter().cycle());
        model.evaluate().unwrap();
        group.bench_function(name, |bench| {
            bench.iter(|| {
                model.set(target, radii.next().unwrap()).unwrap();
                model.evaluate().unwrap()
            });
        });
    }
    group.finish();
}

/// The examples with threads, twists, lofts and text, each from its file.
fn products(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("products");
    for name in ["bolt", "bottle", "enclosure", "gear"] {
        let path = format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        group.sample_size(10).bench_function(name, |bench| bench.iter(|| broach::evaluate(&path).unwrap()));
    }
    group.finish();
}

criterion_group!(benches, regeneration, products);
criterion_main!(benches);
