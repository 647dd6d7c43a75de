//! Stepping over blanks, comments, strings and nested lists. Every function stops at the end of the text.

use memchr::{memchr, memmem};

/// The position of the first byte from `at` that is neither white space nor in a comment.
#[inline]
pub fn blank(text: &[u8], mut at: usize) -> usize {
    loop {
        match text.get(at) {
            Some(&byte) if byte <= b' ' => at += 1,
            Some(b'/') if text.get(at + 1) == Some(&b'*') => at = comment(text, at),
            _ => return at,
        }
    }
}

/// The position after the comment that opens at `at`.
#[cold]
fn comment(text: &[u8], at: usize) -> usize {
    memmem::find(&text[at + 2..], b"*/").map_or(text.len(), |length| at + length + 4)
}

/// The position after the next apostrophe that ends a run of string text. A doubled one reads as two strings.
#[inline]
fn string(text: &[u8], at: usize) -> usize {
    if text.get(at + 1) == Some(&b'\'') { at + 2 } else { long_string(text, at) }
}

fn long_string(text: &[u8], at: usize) -> usize {
    let mut from = at + 1;
    while let Some(length) = memchr(b'\'', &text[from..]) {
        let (before, after) = (&text[at + 1..from + length], from + length + 1);
        // `\S\'` is a section sign, unless its first backslash is itself escaped or the attribute plainly ends.
        let shifted = before.ends_with(b"\\S\\")
            && !before.ends_with(b"\\\\S\\")
            && !matches!(text.get(after), Some(b',' | b')'));
        if !shifted {
            return after;
        }
        from = after;
    }
    text.len()
}

/// The position of the first byte from `at` that is one of `wanted`, eight bytes at a step.
#[inline(always)]
fn find<const N: usize>(text: &[u8], mut at: usize, wanted: [u8; N]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    while let Some(chunk) = text.get(at..).and_then(<[u8]>::first_chunk) {
        let word = u64::from_le_bytes(*chunk);
        // The lowest zero byte of x is the lowest whose top bit is set in (x − 1) & !x.
        let zeros = |x: u64| x.wrapping_sub(ONES) & !x;
        let hits = wanted.iter().fold(0, |hits, &byte| hits | zeros(word ^ (ONES * u64::from(byte)))) & (ONES << 7);
        if hits != 0 {
            return at + hits.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    (at..text.len()).find(|&at| wanted.contains(&text[at])).unwrap_or(text.len())
}

/// The position after the string or comment that may start at `at`, else after that byte.
#[inline]
fn opaque(text: &[u8], at: usize) -> usize {
    match text[at] {
        b'\'' => string(text, at),
        b'/' if text.get(at + 1) == Some(&b'*') => comment(text, at),
        _ => at + 1,
    }
}

/// The position of the semicolon that ends the statement.
#[inline]
pub fn statement_end(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at = find(text, at, [b';', b'\'', b'/']);
        if *text.get(at)? == b';' {
            return Some(at);
        }
        at = opaque(text, at);
    }
}

/// The position after the parenthesis that closes the one at `at`.
pub fn group_end(text: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0_usize;
    loop {
        at = find(text, at, [b'(', b')', b'\'', b'/']);
        match *text.get(at)? {
            b'(' => depth += 1,
            b')' if depth <= 1 => return Some(at + 1),
            b')' => depth -= 1,
            _ => {}
        }
        at = opaque(text, at);
    }
}

/// The position of the comma or parenthesis after the value that starts at `at`.
#[inline]
pub fn value_end(text: &[u8], mut at: usize) -> usize {
    loop {
        at = find(text, at, [b',', b')', b'(', b'\'', b'/']);
        at = match text.get(at) {
            None | Some(b',' | b')') => return at,
            Some(b'(') => group_end(text, at).unwrap_or(text.len()),
            Some(_) => opaque(text, at),
        }
    }
}

/// The number whose digits start at `at`, and the position after them. Line breaks between digits mean nothing.
#[inline]
pub fn digits(text: &[u8], mut at: usize) -> Option<(u64, usize)> {
    let (mut number, mut count) = (0_u64, 0);
    loop {
        match text.get(at) {
            Some(&byte @ b'0'..=b'9') => {
                number = number.wrapping_mul(10).wrapping_add(u64::from(byte - b'0'));
                count += 1;
            }
            Some(b'\r' | b'\n') => {}
            _ => return (1..=19).contains(&count).then_some((number, at)),
        }
        at += 1;
    }
}

/// The position of the parenthesis after the keyword at `at`, or of whatever else stops it.
#[inline]
pub fn keyword_end(text: &[u8], mut at: usize) -> usize {
    loop {
        at = find(text, at, [b'(', b';', b'/']);
        match text.get(at) {
            Some(b'/') => at = opaque(text, at),
            _ => return at,
        }
    }
}

/// A token in upper case, without its blanks and comments.
pub fn cleaned(text: &[u8]) -> String {
    let (mut token, mut at) = (String::new(), blank(text, 0));
    while let Some(&byte) = text.get(at) {
        token.push(char::from(byte.to_ascii_uppercase()));
        at = blank(text, at + 1);
    }
    token
}

/// The start of `text`, short and on one line, for a message.
pub fn excerpt(text: &[u8]) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(40)]).replace(char::is_control, " ");
    format!("`{}{}`", start.trim(), if text.len() > 40 { "..." } else { "" })
}

/// The offset after each line break: LF, CRLF or a lone CR.
pub fn line_starts(text: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'\n', b'\r', text)
        .filter(|&at| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n'))
        .map(|at| at + 1)
}
