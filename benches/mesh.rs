//! Meshing and drawing the examples.

use broach::{Format, MeshOptions, Mesher, Model, WriteOptions};
use criterion::{Criterion, criterion_group, criterion_main};

fn examples(criterion: &mut Criterion) {
    for name in ["bracket", "flange", "housing"] {
        let path = format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        let shape = Model::open(path).and_then(|mut model| model.evaluate()).expect("the example builds");
        let (mut options, mut mesher) = (MeshOptions::default(), Mesher::default());
        options.chord = Some(0.05);
        let mut group = criterion.benchmark_group(name);
        group.bench_function("mesh", |bencher| bencher.iter(|| shape.mesh(&options)));
        group.bench_function("mesh again", |bencher| bencher.iter(|| mesher.mesh(&shape, &options)));
        group
            .sample_size(10)
            .bench_function("png", |bencher| bencher.iter(|| shape.to_bytes(Format::Png, &WriteOptions::default())));
        group.finish();
    }
}

criterion_group!(benches, examples);
criterion_main!(benches);
