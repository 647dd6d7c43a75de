//! Pictures of scenes, made with no GPU: shaded as PNG, as lines in SVG, and as a page to explore.

mod contours;
mod facets;
mod hidden;
mod html;
mod lines;
mod projection;
mod raster;
mod shade;
mod strokes;
mod svg;
#[cfg(test)]
mod tests;

use broach_kernel::Uv;
pub use html::{Stage, html};

use self::facets::Facets;
use self::hidden::{Occluders, Visibility};
use self::lines::{Draughtsman, Layer};
use self::projection::Projection;
use self::shade::Lighting;
use crate::Scene;
use crate::presentation::{Area, Colour};

/// The longest side of a picture, in pixels.
pub const LARGEST_SIDE: u32 = 8192;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PictureError {
    #[error("a picture must be from 1 to {LARGEST_SIDE} pixels each way, not {0} × {1}")]
    BadSize(u32, u32),
    #[error("the camera '{0}' shows nothing: its window is empty, or its eye lies in the view plane")]
    BadCamera(String),
}

pub fn check_size([width, height]: [u32; 2]) -> Result<(), PictureError> {
    let fits = [width, height].iter().all(|side| (1..=LARGEST_SIDE).contains(side));
    fits.then_some(()).ok_or(PictureError::BadSize(width, height))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HiddenLines {
    Removed,
    Dashed,
}

/// One view's part of a picture.
struct Panel {
    projection: Projection,
    lighting: Lighting,
    outline: [Uv; 4],
    background: Option<Colour>,
    facets: Facets,
    layers: Vec<Layer>,
}

/// A scene as an area's cameras see it, ready to be written.
pub struct Picture {
    name: String,
    size: [usize; 2],
    /// Pixels to a millimetre of the area.
    scale: f64,
    background: Colour,
    panels: Vec<Panel>,
}

impl Picture {
    /// The area is made as large as fits, and centred.
    pub fn new(scene: &Scene, area: &Area, [width, height]: [u32; 2]) -> Result<Self, PictureError> {
        check_size([width, height])?;
        let size = Uv::new(width.into(), height.into());
        let scale = size.component_div(&area.size).min();
        let mut panels = Vec::new();
        for mut view in area.views.iter().cloned() {
            view.viewport.corner += (size / scale - area.size) / 2.0;
            let camera = &view.camera;
            let projection =
                Projection::new(&view, size, scale).ok_or_else(|| PictureError::BadCamera(camera.name.clone()))?;
            let facets = Facets::new(scene, camera, &projection);
            let occluders = camera.remove_hidden.unwrap_or(true).then(|| Occluders::new(&facets, size.into()));
            let layers = Draughtsman { projection: &projection, occluders, scale }.draw(scene);
            let (lighting, outline) =
                (Lighting::new(&camera.lights, &projection), projection::outline(&view, size, scale));
            panels.push(Panel { projection, lighting, outline, background: view.background, facets, layers });
        }
        let background = area.background.unwrap_or(Colour::WHITE);
        Ok(Self { name: area.name.clone(), size: [width as usize, height as usize], scale, background, panels })
    }

    /// Red, green and blue, in rows from the top.
    pub fn pixels(&self) -> Vec<[u8; 3]> {
        let [width, height] = self.size;
        let (mut pixels, mut cover) = (vec![self.background.bytes(); width * height], vec![0.0; width * height]);
        for panel in &self.panels {
            raster::draw_surfaces(panel, &mut pixels, width);
            for layer in panel.layers.iter().filter(|layer| layer.visibility != Visibility::Hidden) {
                strokes::draw_layer(layer, self.scale, &mut pixels, width, &mut cover);
            }
        }
        pixels
    }

    pub fn png(&self) -> std::io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels().as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}
