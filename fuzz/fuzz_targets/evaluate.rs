//! Any STEP or TOML file gives a shape or an error, and a shape can be measured and written.

#![no_main]

use broach::{Document, Error, Format, Model, Syntax};

fn evaluate(bytes: &[u8]) -> Result<(), Error> {
    let shape = match Document::read(bytes, "", &Default::default()) {
        Ok(document) => document.evaluate()?,
        Err(error) if broach_fuzz::imports(bytes) => return Err(error),
        Err(_) => Model::parse(bytes, Syntax::Toml, "")?.evaluate()?,
    };
    let properties = shape.properties()?;
    assert!(properties.volume.is_finite() && properties.area.is_finite());
    shape.to_bytes(Format::Step, &Default::default()).map(drop)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = evaluate(bytes);
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 32)
});
