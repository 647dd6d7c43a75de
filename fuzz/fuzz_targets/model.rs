//! Any bytes give a model or an error, and a model that is saved can be read again.

#![no_main]

use broach::{Model, Syntax};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if broach_fuzz::imports(bytes) {
        return;
    }
    for syntax in [Syntax::Toml, Syntax::Json] {
        if let Ok(text) = Model::parse(bytes, syntax, "").and_then(|mut model| model.to_text(syntax)) {
            Model::parse(text, syntax, "").expect("a saved model is readable");
        }
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 2)
});
