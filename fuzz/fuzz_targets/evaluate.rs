//! Any STEP or TOML file gives a shape or an error, and a shape that is written reads back as the same.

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

/// The volume of a solid that was read with gaps between its faces is not sharply defined.
fn check_round_trip(shape: &Shape, may_have_gaps: bool) -> Result<(), Error> {
    /// The resolution holds up to this far from the origin, in millimetres.
    const REACH: f64 = 1e5;
    let (before, step) = (shape.properties()?, shape.to_bytes(Format::Step, &Default::default())?);
    assert!(before.volume.is_finite() && before.area.is_finite());
    if before.bbox.iter().flatten().all(|coordinate| coordinate.abs() <= REACH) {
        let read = Document::read(&step[..], "", &Default::default()).and_then(|document| document.evaluate());
        let after = read.and_then(|shape| shape.properties()).expect("what is written is readable");
        let allowed = 1e-6 * before.volume + 1e-5 * before.area;
        assert!(may_have_gaps || (after.volume - before.volume).abs() <= allowed, "{before:?} reads back as {after:?}");
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let Some(outcome) = evaluate(bytes) else { return Corpus::Reject };
    let is_explicit = bytes.windows(4).any(|word| word.eq_ignore_ascii_case(b"BREP"));
    let _ = outcome.and_then(|shape| check_round_trip(&shape, is_explicit));
    Corpus::Keep
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 32)
});
