//! Line drawings as SVG.

use rustc_hash::FxHashSet;

use super::hidden::Visibility;
use super::lines::Layer;
use super::strokes::{LEAST_WIDTH, VEILED_OPACITY};
use super::{HiddenLines, Picture};
use crate::markup::escaped;

/// The dash and gap, and the width, of a hidden line, in millimetres.
const HIDDEN_DASHES: [[f64; 2]; 1] = [[1.8, 1.2]];
const HIDDEN_WIDTH: f64 = 0.18;

impl Picture {
    pub fn svg(&self, hidden: HiddenLines) -> String {
        let [width, height] = self.size;
        let mut text = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"{}\"/>\n\
             <g fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n",
            escaped(&self.name),
            self.background.hex(),
        );
        for panel in &self.panels {
            if let Some(colour) = panel.background {
                let corners = panel.outline.map(|corner| format!("{:.2},{:.2}", corner.x, corner.y)).join(" ");
                text += &format!("<polygon points=\"{corners}\" fill=\"{}\"/>\n", colour.hex());
            }
            let is_shown = |layer: &&Layer| layer.visibility != Visibility::Hidden || hidden == HiddenLines::Dashed;
            text.extend(panel.layers.iter().filter(is_shown).map(|layer| path(layer, self.scale)));
        }
        text + "</g>\n</svg>\n"
    }
}

fn path(layer: &Layer, scale: f64) -> String {
    let pen = &layer.pen;
    let (class, width, dashes, opacity) = match layer.visibility {
        Visibility::Hidden => ("hidden", HIDDEN_WIDTH, &HIDDEN_DASHES[..], 0.7),
        Visibility::Veiled => ("veiled", pen.width, &pen.dashes[..], VEILED_OPACITY),
        Visibility::Visible => ("visible", pen.width, &pen.dashes[..], 1.0),
    };
    let width = (width * scale).max(LEAST_WIDTH);
    let mut text = format!("<path class=\"{class}\" stroke=\"{}\" stroke-width=\"{width:.2}\"", pen.colour.hex());
    if opacity < 1.0 {
        text += &format!(" stroke-opacity=\"{opacity}\"");
    }
    if !dashes.is_empty() {
        let lengths: Vec<_> = dashes.as_flattened().iter().map(|length| format!("{:.2}", length * scale)).collect();
        text += &format!(" stroke-dasharray=\"{}\"", lengths.join(" "));
    }
    // Lines that lie behind each other are drawn once, or their dashes would fill each other's gaps.
    let mut seen = FxHashSet::default();
    let mut data = Vec::new();
    for line in &layer.lines {
        let mut points: Vec<_> = line.iter().map(|point| format!("{:.2} {:.2}", point.x, point.y)).collect();
        if points.last() < points.first() {
            points.reverse();
        }
        let line = format!("M{}", points.join(" "));
        data.extend(seen.insert(line.clone()).then_some(line));
    }
    text + &format!(" d=\"{}\"/>\n", data.join("\n"))
}
