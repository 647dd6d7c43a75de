//! Any STEP or TOML file gives a shape or an error, and a shape can be measured and written.

#![no_main]

use broach::{Document, Error, Format, Model, Shape, Syntax};
use libfuzzer_sys::Corpus;

/// `None` for what cannot be read, which is the other targets' concern.
fn evaluate(bytes: &[u8]) -> Option<Result<Shape, Error>> {
    match Document::read(bytes, "", &Default::default()) {
        Ok(document) => Some(document.evaluate()),
        Err(_) if broach_fuzz::imports(bytes) => None,
        Err(_) => Some(Model::parse(bytes, Syntax::Toml, "").ok()?.evaluate()),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some(outcome) = evaluate(bytes) else { return Corpus::Reject };
    if let Ok(shape) = outcome
        && let Ok(properties) = shape.properties()
    {
        assert!(properties.volume.is_finite() && properties.area.is_finite());
        let _ = shape.to_bytes(Format::Step, &Default::default());
    }
    Corpus::Keep
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 32)
});
