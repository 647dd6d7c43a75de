//! Any bytes give a model or an error, and a model that is saved can be read again.

#![no_main]

use broach::{Model, Syntax};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // An import would open whatever path the fuzzer makes up.
    if bytes.windows(6).any(|word| word == b"import") {
        return;
    }
    for syntax in [Syntax::Toml, Syntax::Json] {
        if let Ok(text) = Model::parse(bytes, syntax, "").and_then(|mut model| model.to_text(syntax)) {
            Model::parse(text, syntax, "").expect("a saved model is readable");
        }
    }
});
