//! Mutations that keep a file well formed, so that they reach the code behind its parser.

use std::ops::Range;

use fastrand::Rng;

/// Values at which geometry degenerates or arithmetic overflows.
const NUMBERS: &[&str] = &[
    "0",
    "0.0",
    "1",
    "-1",
    "2",
    "0.5",
    "90.0",
    "180.0",
    "360.0",
    "3.141592653589793",
    "1.0E-6",
    "1.0E-9",
    "1.0E-300",
    "1000.0",
    "1.0E9",
    "-1.0E9",
    "1.0E300",
    "4294967295",
    "9223372036854775807",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Reference,
    Enumeration,
    Word,
}

/// The tokens of STEP, TOML or JSON, near enough.
fn tokens(text: &[u8]) -> Vec<(Kind, Range<usize>)> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    for token in text.split(|&byte| !byte.is_ascii_alphanumeric() && !b"#._-+".contains(&byte)) {
        let range = start..start + token.len();
        start = range.end + 1;
        match token.first() {
            None => {}
            Some(b'#') if text.get(range.end) == Some(&b'=') => {}
            Some(b'#') => tokens.push((Kind::Reference, range)),
            Some(b'.') => tokens.push((Kind::Enumeration, range)),
            Some(b'-' | b'0'..=b'9') => tokens.push((Kind::Number, range)),
            Some(_) => tokens.push((Kind::Word, range)),
        }
    }
    tokens
}

/// Replaces a token of the first `size` bytes by another of its kind, or one time in `plain` leaves the change to
/// libFuzzer. Returns the new size.
pub fn mutate(bytes: &mut [u8], size: usize, most: usize, seed: u32, plain: u8) -> usize {
    let (mut random, text) = (Rng::with_seed(seed.into()), &bytes[..size]);
    let tokens = tokens(text);
    let Some((kind, place)) = random.choice(&tokens).filter(|_| random.u8(..plain) > 0).cloned() else {
        return libfuzzer_sys::fuzzer_mutate(bytes, size, most);
    };
    let alike: Vec<_> = tokens.iter().filter(|other| other.0 == kind).collect();
    let replacement = match kind {
        Kind::Number if random.bool() => NUMBERS[random.usize(..NUMBERS.len())].as_bytes(),
        _ => &text[alike[random.usize(..alike.len())].1.clone()],
    };
    let mutated = [&text[..place.start], replacement, &text[place.end..]].concat();
    let size = mutated.len().min(most);
    bytes[..size].copy_from_slice(&mutated[..size]);
    size
}

/// Whether a model file might open a path that the fuzzer made up.
pub fn imports(bytes: &[u8]) -> bool {
    [&b"import"[..], b"drawing", b"font"].iter().any(|sought| bytes.windows(sought.len()).any(|word| word == *sought))
}
