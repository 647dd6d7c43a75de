//! Antialiased lines drawn over pixels.

use broach_kernel::{Interval, Uv};

use super::hidden::Visibility;
use super::lines::Layer;
use crate::presentation::Colour;

/// How strongly a line shows through a transparent face.
pub const VEILED_OPACITY: f64 = 0.35;
/// In pixels: thinner lines would vanish.
pub const LEAST_WIDTH: f64 = 0.6;
/// Wider ones come from a mistake of units, and would take long to blot out the picture.
const GREATEST_WIDTH: f64 = 100.0;

/// Draws a layer over rows of `width` pixels, with `scale` of them to a millimetre. `cover` is scratch: a zero for
/// each pixel, before and after.
pub fn draw_layer(layer: &Layer, scale: f64, pixels: &mut [[u8; 3]], width: usize, cover: &mut [f32]) {
    let radius = 0.5 * (layer.pen.width * scale).clamp(LEAST_WIDTH, GREATEST_WIDTH);
    let height = pixels.len() / width;
    // Each pixel takes the most that any segment covers, so that joints are no darker than the rest.
    let mut touched = Vec::new();
    let mut stroke = |from: Uv, to: Uv| {
        let (way, reach) = (to - from, radius + 0.5);
        let indices = |range: Interval, count: usize| {
            (range.low - reach) as usize..((range.high + reach + 1.0) as usize).min(count)
        };
        for row in indices(Interval::spanning([from.y, to.y]), height) {
            let y = row as f64 + 0.5;
            let x = |y: f64| from.x + way.x * ((y - from.y) / way.y).clamp(0.0, 1.0);
            let across = if way.y == 0.0 { [from.x, to.x] } else { [x(y - reach), x(y + reach)] };
            for column in indices(Interval::spanning(across), width) {
                let arm = Uv::new(column as f64 + 0.5, y) - from;
                let share = (arm.dot(&way) / way.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
                let covered = (reach - (arm - way * share).norm()).min(1.0).min(2.0 * radius) as f32;
                let at = row * width + column;
                if covered > cover[at] {
                    touched.extend((cover[at] == 0.0).then_some(at));
                    cover[at] = covered;
                }
            }
        }
    };
    let pattern: Vec<f64> =
        layer.pen.dashes.as_flattened().iter().map(|length| (length * scale).max(LEAST_WIDTH)).collect();
    for line in &layer.lines {
        for_each_dash(line, &pattern, &mut stroke);
    }
    let opacity = if layer.visibility == Visibility::Visible { 1.0 } else { VEILED_OPACITY };
    for at in touched {
        let under = Colour(pixels[at].map(|byte| f64::from(byte) / 255.0));
        pixels[at] = under.mixed(layer.pen.colour, opacity * f64::from(std::mem::take(&mut cover[at]))).bytes();
    }
}

/// `pattern` holds the lengths of dashes and gaps in turn.
fn for_each_dash(line: &[Uv], pattern: &[f64], stroke: &mut dyn FnMut(Uv, Uv)) {
    let mut lengths = pattern.iter().copied().cycle();
    let (mut left, mut is_dash) = (lengths.next().unwrap_or(f64::INFINITY), true);
    for pair in line.windows(2) {
        let (mut at, mut rest) = (pair[0], (pair[1] - pair[0]).norm());
        while rest > left {
            let next = at.lerp(&pair[1], left / rest);
            if is_dash {
                stroke(at, next);
            }
            (at, rest, is_dash, left) = (next, rest - left, !is_dash, lengths.next().unwrap_or(f64::INFINITY));
        }
        if is_dash {
            stroke(at, pair[1]);
        }
        left -= rest;
    }
}
