//! Any text gives a value or an error.

#![no_main]

use broach_features::format::{Quantity, evaluate_expression};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = evaluate_expression(text, &mut |name| Ok(Quantity::plain(name.len() as f64)));
});
