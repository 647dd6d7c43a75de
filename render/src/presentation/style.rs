//! How surfaces, curves and points look. Widths and sizes are millimetres of the presentation area.

use super::Colour;

/// The styles given to one item. What is `None` comes from the item that holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Style {
    /// The side that the outward normal points to.
    pub front: Option<SideStyle>,
    pub back: Option<SideStyle>,
    pub curve: Option<CurveStyle>,
    pub point: Option<PointStyle>,
    pub invisible: bool,
}

impl Style {
    /// Both sides in one colour.
    pub fn painted(colour: Colour, transparency: f64) -> Self {
        let rendering =
            Rendering { method: Shading::Normal, colour, transparency: Some(transparency), reflectance: None };
        let side = SideStyle {
            fill: Some(colour),
            rendering: (transparency > 0.0).then_some(rendering),
            ..SideStyle::default()
        };
        Self { front: Some(side.clone()), back: Some(side), ..Self::default() }
    }

    /// This style, with `under` wherever it says nothing.
    pub fn over(&self, under: &Self) -> Self {
        Self {
            front: self.front.as_ref().or(under.front.as_ref()).cloned(),
            back: self.back.as_ref().or(under.back.as_ref()).cloned(),
            curve: self.curve.as_ref().or(under.curve.as_ref()).cloned(),
            point: self.point.or(under.point),
            invisible: self.invisible || under.invisible,
        }
    }

    /// The colour and opacity of the outside, if it has a colour.
    pub fn paint(&self) -> Option<(Colour, f64)> {
        let side = self.front.as_ref()?;
        Some((side.colour()?, side.opacity()))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SideStyle {
    pub fill: Option<Colour>,
    pub rendering: Option<Rendering>,
    pub boundary: Option<CurveStyle>,
    pub silhouette: Option<CurveStyle>,
    /// The lines between the patches of a spline.
    pub segmentation: Option<CurveStyle>,
    pub control_grid: Option<CurveStyle>,
    pub parameter_lines: Option<ParameterLines>,
}

impl SideStyle {
    /// `None` if only lines are drawn.
    pub fn colour(&self) -> Option<Colour> {
        self.rendering.map(|rendering| rendering.colour).or(self.fill)
    }

    pub fn opacity(&self) -> f64 {
        1.0 - self.rendering.and_then(|rendering| rendering.transparency).unwrap_or(0.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ParameterLines {
    pub style: CurveStyle,
    /// The number of lines of constant u, and of constant v; 0 for none.
    pub counts: [u32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rendering {
    pub method: Shading,
    pub colour: Colour,
    /// From 0, opaque, to 1.
    pub transparency: Option<f64>,
    pub reflectance: Option<Reflectance>,
}

/// What is interpolated across a triangle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shading {
    /// Nothing: each triangle has one colour.
    Constant,
    /// The colours of its corners.
    Colour,
    /// The products of the normal with the directions to the lights.
    Dot,
    #[default]
    Normal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reflectance {
    pub ambient: f64,
    pub diffuse: Option<f64>,
    pub specular: Option<Specular>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Specular {
    pub reflectance: f64,
    pub exponent: f64,
    pub colour: Colour,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CurveStyle {
    pub colour: Option<Colour>,
    pub width: Option<f64>,
    pub font: Font,
    /// Given where the style is a `curve_style_rendering`: whether the colour varies along the curve.
    pub graded: Option<bool>,
}

impl CurveStyle {
    /// The colour and width of an edge whose style gives none.
    pub const INK: Colour = Colour([0.1, 0.11, 0.14]);
    pub const WIDTH: f64 = 0.35;
}

/// The lengths of a dash and the gap after it, repeated; empty for a continuous line.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Font(pub Vec<[f64; 2]>);

const FONTS: [(&str, &[[f64; 2]]); 5] = [
    ("continuous", &[]),
    ("dashed", &[[4.0, 1.5]]),
    ("chain", &[[7.0, 1.0], [1.0, 1.0]]),
    ("chain double dash", &[[7.0, 1.0], [1.0, 1.0], [1.0, 1.0]]),
    ("dotted", &[[1.0, 1.0]]),
];

impl Font {
    pub fn predefined(name: &str) -> Option<Self> {
        FONTS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, pattern)| Self(pattern.to_vec()))
    }

    pub fn predefined_name(&self) -> Option<&'static str> {
        FONTS.iter().find(|(_, pattern)| *pattern == self.0).map(|(name, _)| *name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointStyle {
    pub marker: Marker,
    pub size: f64,
    pub colour: Colour,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Dot,
    X,
    Plus,
    Asterisk,
    Ring,
    Square,
    Triangle,
}

const MARKERS: [(&str, Marker); 8] = [
    ("DOT", Marker::Dot),
    ("X", Marker::X),
    ("PLUS", Marker::Plus),
    ("ASTERISK", Marker::Asterisk),
    ("RING", Marker::Ring),
    ("SQUARE", Marker::Square),
    ("TRIANGLE", Marker::Triangle),
    ("CIRCLE", Marker::Ring),
];

impl Marker {
    pub fn parse(name: &str) -> Option<Self> {
        MARKERS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, marker)| *marker)
    }

    /// Its value of `marker_type`.
    pub fn name(self) -> &'static str {
        MARKERS[self as usize].0
    }
}
