//! Whole models from their features to the validated solid. `compare.py` runs the same ones on Open CASCADE.

use broach::Model;
use broach::feature::{Axes, Block, Cylinder, Fillet, Hole, Query, RectangularPattern, Shell, Torus};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

/// A square plate with `side` × `side` through holes.
fn plate(side: u32, patterned: bool) -> Model {
    let (mut model, size) = (Model::new("plate"), 10.0 * f64::from(side + 1));
    model.add("stock", Block::new([size, size, 10.0]));
    for index in 0..if patterned { 1 } else { side * side } {
        let at = [10.0 * f64::from(1 + index % side), 10.0 * f64::from(1 + index / side), 10.0];
        model.add(&format!("hole{index}"), Hole::new(3.0, 10.0).through("stock.bottom").at(at));
    }
    if patterned {
        model.add(
            "grid",
            RectangularPattern::new("hole0").rows(side).row_spacing(10.0).columns(side).column_spacing(10.0),
        );
    }
    model
}

fn pipes(radius: f64) -> Model {
    let mut model = Model::new("pipes");
    model.add("run", Cylinder::new(10.0, 60.0).at(Axes::new().origin([-30.0, 0.0, 0.0]).z([1.0, 0.0, 0.0])));
    model.add("branch", Cylinder::new(radius, 60.0).at([0.0, 0.0, -30.0]));
    model
}

fn brick() -> Model {
    Model::new("brick").add("stock", Block::new([40.0, 30.0, 20.0])).clone()
}

fn models() -> Vec<(String, Model)> {
    let mut ring = Model::new("ring");
    ring.add("ring", Torus::new(20.0, 5.0)).cut("bore", Cylinder::new(3.0, 20.0).at([20.0, 0.0, -10.0]));
    let mut cup = brick();
    cup.add("round", Fillet::new(Query::new().parallel([0.0, 0.0, 1.0]), 5.0));
    cup.add("hollow", Shell::new(-2.0).open("stock.top"));
    let small = [
        ("cross-pipes", pipes(6.0)),
        ("equal-pipes", pipes(10.0)),
        ("flush-pocket", brick().cut("pocket", Block::new([20.0, 30.0, 10.0]).at([10.0, 0.0, 10.0])).clone()),
        ("torus-cut", ring),
        ("fillet-box", brick().add("round", Fillet::new(Query::new().convex(true), 3.0)).clone()),
        ("fillet-tee", pipes(6.0).add("round", Fillet::new("run.side|branch.side*", 1.5)).clone()),
        ("shell-cup", cup),
    ];
    let plates = [10, 32, 100].into_iter().flat_map(|side| {
        [("", true), ("-one-by-one", false)]
            .map(|(how, patterned)| (format!("holes-{}{how}", side * side), plate(side, patterned)))
    });
    let freeform = ["fillet-loft", "shell-loft", "thread"]
        .map(|name| (name, Model::open(format!("{}/benches/models/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()));
    plates.chain(small.into_iter().chain(freeform).map(|(name, model)| (name.to_owned(), model))).collect()
}

fn workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("workloads");
    group.sample_size(20);
    for (name, model) in models() {
        let mut is_reported = false;
        group.bench_function(&name, |bench| {
            // `compare.py` reads this line.
            if !std::mem::replace(&mut is_reported, true) {
                let figures = model.clone().evaluate().unwrap().properties().unwrap();
                println!("\nfigures {name} {} {}", figures.volume, figures.area);
            }
            // A model that has never been built has nothing to reuse.
            bench.iter_batched_ref(|| model.clone(), |model| model.evaluate().unwrap(), BatchSize::LargeInput);
        });
    }
    group.finish();
}

criterion_group!(benches, workloads);
criterion_main!(benches);
