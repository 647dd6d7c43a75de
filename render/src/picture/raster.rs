//! Shaded surfaces, by a depth buffer with nine samples to a pixel. Transparent layers are blended in order of depth.

use broach_kernel::{Interval, Vector};
use rayon::prelude::*;

use super::Panel;
use super::facets::Facet;
use super::projection::{Pixel, inner_sides};
use crate::presentation::{Colour, Shading};

/// Samples along each side of a pixel; odd, so that one lies at its centre.
const SAMPLES: usize = 3;
/// Rows of pixels that one thread draws at a time.
const BAND: usize = 16;
const NONE: u32 = u32::MAX;

/// A transparent facet over one sample, linked to the one found there before.
struct Veil {
    nearness: f64,
    facet: u32,
    earlier: u32,
}

/// The samples of one band.
struct Samples {
    /// The first row and the length of a row.
    top: usize,
    width: usize,
    nearest: Vec<(f64, u32)>,
    last_veil: Vec<u32>,
    veils: Vec<Veil>,
}

/// Draws the panel's background and surfaces over rows of `width` pixels.
pub fn draw_surfaces(panel: &Panel, pixels: &mut [[u8; 3]], width: usize) {
    let facets = &panel.facets;
    let mut bands = vec![Vec::new(); (pixels.len() / width).div_ceil(BAND)];
    let is_opaque = |facet: &Facet| facets.material(facet).opacity == 1.0;
    // Opaque facets go first, so that only veils in front of them are kept.
    for opaque in [true, false] {
        for (index, facet) in (0..).zip(&facets.all).filter(|(_, facet)| is_opaque(facet) == opaque) {
            let [first, last] = [facet.extent(1).low, facet.extent(1).high].map(|y| y as usize / BAND);
            bands.iter_mut().take(last + 1).skip(first).for_each(|band| band.push(index));
        }
    }
    let sides = inner_sides(&panel.outline);
    pixels.par_chunks_mut(width * BAND).zip(bands).enumerate().for_each(|(band, (pixels, members))| {
        let count = pixels.len() * SAMPLES * SAMPLES;
        let mut samples = Samples {
            top: band * BAND * SAMPLES,
            width: width * SAMPLES,
            nearest: vec![(f64::NEG_INFINITY, NONE); count],
            last_veil: vec![NONE; count],
            veils: Vec::new(),
        };
        for index in members {
            let facet = &facets.all[index as usize];
            samples.cover(facet, index, is_opaque(facet));
        }
        let (mut shades, mut layers) = (Vec::new(), Vec::new());
        for (index, pixel) in pixels.iter_mut().enumerate() {
            let (x, y) = (index % width, band * BAND + index / width);
            let in_view = || sides.iter().all(|[a, b, c]| a * (x as f64 + 0.5) + b * (y as f64 + 0.5) + c >= 0.0);
            let behind =
                panel.background.filter(|_| in_view()).unwrap_or(Colour(pixel.map(|byte| f64::from(byte) / 255.0)));
            *pixel = samples.resolve(panel, [x, y], behind, &mut shades, &mut layers).bytes();
        }
    });
}

/// The position in pixels of a sample's row or column.
fn position(sample: usize) -> f64 {
    (sample as f64 + 0.5) / SAMPLES as f64
}

/// The samples from `low` up to but not including `high`, so that neighbouring facets share none.
fn samples_in(range: Interval) -> std::ops::Range<usize> {
    let [first, end] = [range.low, range.high].map(|at| (at * SAMPLES as f64 - 0.5).ceil() as usize);
    first..end
}

impl Samples {
    fn cover(&mut self, facet: &Facet, index: u32, opaque: bool) {
        let mut corners = facet.corners;
        corners.sort_by(|a, b| a.y.total_cmp(&b.y));
        let [upper, middle, lower] = corners;
        let rows = samples_in(Interval::new(upper.y, lower.y));
        for row in rows.start.max(self.top)..rows.end.min(self.top + self.nearest.len() / self.width) {
            let y = position(row);
            let crossing = |from: Pixel, to: Pixel| from + (to - from) * ((y - from.y) / (to.y - from.y));
            let (long, short) =
                (crossing(upper, lower), if y < middle.y { crossing(upper, middle) } else { crossing(middle, lower) });
            let (left, right) = if long.x < short.x { (long, short) } else { (short, long) };
            let (columns, slope) =
                (samples_in(Interval::new(left.x, right.x)), (right.z - left.z) / (right.x - left.x));
            for column in columns.start..columns.end.min(self.width) {
                let (nearness, at) =
                    (left.z + slope * (position(column) - left.x), (row - self.top) * self.width + column);
                if nearness > self.nearest[at].0 {
                    if opaque {
                        self.nearest[at] = (nearness, index);
                    } else {
                        let earlier = std::mem::replace(&mut self.last_veil[at], self.veils.len() as u32);
                        self.veils.push(Veil { nearness, facet: index, earlier });
                    }
                }
            }
        }
    }

    /// The mean of a pixel's samples. Each facet is shaded once, at the pixel's centre if it covers that.
    fn resolve(
        &self,
        panel: &Panel,
        [x, y]: [usize; 2],
        behind: Colour,
        shades: &mut Vec<(u32, Colour)>,
        layers: &mut Vec<(f64, u32)>,
    ) -> Colour {
        const COUNT: usize = SAMPLES * SAMPLES;
        shades.clear();
        let mut total = Colour::BLACK;
        for sample in (0..COUNT).map(|sample| (sample + COUNT / 2) % COUNT) {
            let (column, row) = (x * SAMPLES + sample % SAMPLES, y * SAMPLES + sample / SAMPLES);
            let at = (row - self.top) * self.width + column;
            layers.clear();
            layers.extend(Some(self.nearest[at]).filter(|nearest| nearest.1 != NONE));
            let veils = std::iter::successors(self.veils.get(self.last_veil[at] as usize), |veil| {
                self.veils.get(veil.earlier as usize)
            });
            layers.extend(veils.map(|veil| (veil.nearness, veil.facet)));
            layers.sort_by(|a, b| a.0.total_cmp(&b.0));
            let blend = |under: Colour, &(_, index): &(f64, u32)| {
                let facet = &panel.facets.all[index as usize];
                let shade = shades.iter().find(|known| known.0 == index).map(|known| known.1).unwrap_or_else(|| {
                    shades.push((index, shade(panel, facet, position(column), position(row))));
                    shades[shades.len() - 1].1
                });
                under.mixed(shade, panel.facets.material(facet).opacity)
            };
            total = total + layers.iter().fold(behind, blend);
        }
        total * (1.0 / COUNT as f64)
    }
}

fn shade(panel: &Panel, facet: &Facet, x: f64, y: f64) -> Colour {
    let (projection, material) = (&panel.projection, panel.facets.material(facet));
    let lit = |pixel: &Pixel, normal: Vector| {
        let point = projection.point(pixel);
        panel.lighting.shade(material, &point, &normal, &projection.towards_eye(&point))
    };
    let normals = facet.normals.map(|normal| normal.map(f64::from));
    let on_screen = facet.weights(x, y);
    let weights = Vector::from_fn(|k, _| on_screen[k] * projection.weight(&facet.corners[k]));
    let weights = weights / weights.sum();
    let normal = normals[0] * weights.x + normals[1] * weights.y + normals[2] * weights.z;
    let here = || Pixel::new(x, y, facet.nearness(x, y));
    match material.shading {
        Shading::Constant => {
            lit(&(facet.corners.iter().sum::<Pixel>() / 3.0), normals.iter().sum::<Vector>().normalize())
        }
        Shading::Colour => (0..3).fold(Colour::BLACK, |sum, k| sum + lit(&facet.corners[k], normals[k]) * weights[k]),
        // A product with the normal is linear in it, so interpolating the products is not normalising.
        Shading::Dot => lit(&here(), normal),
        Shading::Normal => lit(&here(), normal.normalize()),
    }
}
