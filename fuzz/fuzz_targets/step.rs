//! Any bytes give a document or an error.

#![no_main]

use broach_step::Document;
use broach_step::part21::File;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(file) = File::parse(bytes) {
        file.verify();
        let _ = Document::read(file);
    }
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 2)
});
