//! Plane outlines from DXF, SVG and fonts, and to DXF. All curves lie in z = 0 and are in millimetres.
//!
//! Internal to Broach: only the `broach` crate is a stable interface.

mod affine;
pub mod dxf;
mod pen;
pub mod svg;
pub mod text;

use broach_kernel::{Curve, Interval};

/// A curve over a range, run from low to high.
pub type Span = (Curve, Interval);

/// The most curves of one drawing, with every use of a block or symbol counted.
pub const MAX_CURVES: usize = 100_000;
/// The most entities or elements that are visited, which bounds blocks that multiply without drawing anything.
const MAX_VISITS: usize = 1_000_000;
/// How deep blocks, groups and symbols may nest.
const MAX_DEPTH: usize = 64;
/// The largest file, in bytes.
pub const MAX_BYTES: u64 = 64 << 20;

#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// Cut lines, in no order or direction. Their ends may only nearly meet.
    pub lines: Vec<Span>,
    /// Painted shapes, from the bottom up.
    pub fills: Vec<Fill>,
}

/// The area within closed loops, which may cross.
#[derive(Clone, Debug)]
pub struct Fill {
    pub loops: Vec<Vec<Span>>,
    /// Whether a point is inside when they wind an odd number of times about it, and not whenever they wind at all.
    pub even_odd: bool,
    /// Whether it is painted white, and so removes what lies under it.
    pub erases: bool,
}

/// What to take from a file.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a> {
    /// The length of one unit of its coordinates, in place of what the file says.
    pub unit: Option<f64>,
    /// Only these layers; all that are shown if there are none.
    pub layers: &'a [String],
}

/// Reads a DXF or SVG file, as its content shows.
pub fn read(bytes: &[u8], options: &Options) -> Result<Drawing, String> {
    let decoded = encoding_rs::Encoding::for_bom(bytes).map(|(encoding, _)| encoding.decode(bytes).0);
    let bytes = decoded.as_deref().map_or(bytes, str::as_bytes);
    match bytes.trim_ascii_start() {
        [] => Err("the file is empty".into()),
        text @ [b'<', ..] => svg::read(&String::from_utf8_lossy(text), options),
        [0x1f, 0x8b, ..] => Err("the file is compressed; save it as plain SVG or DXF".into()),
        [b'A', b'C', b'1', b'0', ..] => Err("the file is a DWG; save it as DXF".into()),
        text => dxf::read(text, options),
    }
}

/// Counts the work that a file asks for.
#[derive(Default)]
struct Budget {
    visits: usize,
    curves: usize,
}

impl Budget {
    fn visit(&mut self, depth: usize) -> Result<(), String> {
        self.visits += 1;
        if depth > MAX_DEPTH {
            return Err(format!("its blocks or groups hold themselves, or nest deeper than the limit of {MAX_DEPTH}"));
        } else if self.visits > MAX_VISITS {
            return Err(format!("it has more than the limit of {MAX_VISITS} items"));
        }
        Ok(())
    }

    fn draw(&mut self, spans: &[Span]) -> Result<(), String> {
        self.curves += spans.len();
        if self.curves > MAX_CURVES {
            return Err(format!("it has more than the limit of {MAX_CURVES} curves"));
        }
        Ok(())
    }
}

/// Refuses a wanted layer that is not among the `known` ones.
fn expect_layers(wanted: &[String], known: &std::collections::BTreeSet<&str>) -> Result<(), String> {
    match wanted.iter().find(|name| !known.iter().any(|known| known.eq_ignore_ascii_case(name))) {
        Some(name) => Err(format!("it has no layer `{name}`; its layers are {}", listed(known.iter().copied()))),
        None => Ok(()),
    }
}

/// The first few names, as messages give them.
fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.take(12).map(|name| format!("`{name}`")).collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}
