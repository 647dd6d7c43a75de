//! Any bytes, taken for a DXF or SVG file, give a drawing or an error.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = broach_drawing::read(bytes, &Default::default());
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    broach_fuzz::mutate(bytes, size, most, seed, 2)
});
