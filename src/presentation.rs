//! Colours, cameras and lights for a [`Model`](crate::Model), as plain data: the table `presentation` of a model file.
//!
//! ```
//! use broach::feature::{Block, Hole};
//! use broach::presentation::{Colour, Presentation, Style};
//!
//! let mut model = broach::Model::new("plate");
//! model.add("base", Block::new([60.0, 40.0, 10.0])).add("bore", Hole::new(8.0, 5.0).at([30.0, 20.0, 10.0]));
//! model.present(&Presentation::new().styles([Style::new().feature("bore").colour(Colour([1.0, 0.5, 0.0]))]));
//!
//! let mesh = model.evaluate()?.mesh(&broach::MeshOptions::default())?;
//! assert_eq!(mesh.faces.iter().filter(|face| face.colour == Some([1.0, 0.5, 0.0, 1.0])).count(), 2);
//! # Ok::<(), broach::Error>(())
//! ```

use broach_features::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, Violation, json};
use broach_features::{keywords, record};
use broach_render::presentation as shaded;

use crate::feature::Picks;

/// Red, green and blue from 0 to 1. A model file may also give `"#rrggbb"` or a predefined name such as `"red"`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour(pub [f64; 3]);

impl Field for Colour {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let read = match node.text() {
            Ok(text) => shaded::Colour::parse(text).map(|colour| colour.0),
            Err(_) => Vec::<f64>::read(node, unit, scope)?.try_into().ok(),
        };
        let wanted =
            "a colour: [red, green, blue], \"#rrggbb\", or red, green, blue, yellow, magenta, cyan, black or white";
        read.map(Self).ok_or_else(|| node.unexpected(wanted))
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        self.0.write(unit)
    }

    fn schema(_: Unit, _: &mut Definitions) -> Json {
        let in_any_case =
            |name: &str| name.chars().map(|c| format!("[{c}{}]", c.to_ascii_uppercase())).collect::<String>();
        let names = ["red", "green", "blue", "yellow", "magenta", "cyan", "black", "white"].map(in_any_case).join("|");
        let level = json!({ "type": ["number", "string"], "minimum": 0, "maximum": 1 });
        let text = json!({ "type": "string", "pattern": format!("^(#([0-9a-fA-F]{{3}}){{1,2}}|{names})$") });
        json!({ "title": "colour", "anyOf": [text, { "type": "array", "items": level, "minItems": 3, "maxItems": 3 }] })
    }

    fn check(&self, _: Unit) -> Result<(), Violation> {
        let fits = self.0.iter().all(|level| (0.0..=1.0).contains(level));
        fits.then_some(()).ok_or_else(|| Violation::new("", format!("is {:?}, but each must be from 0 to 1", self.0)))
    }
}

keywords! {
    /// What is interpolated across a triangle.
    Shading {
        /// The normal.
        Normal = "normal",
        /// The products of the normal with the directions to the lights.
        Dot = "dot",
        /// The colours of its corners.
        Colour = "colour",
        /// Nothing.
        Constant = "constant",
    }
}

keywords! {
    /// The pattern of a line.
    Font {
        /// Unbroken.
        Continuous = "continuous",
        /// Dashes of 4 mm.
        Dashed = "dashed",
        /// A dash and a dot.
        Chain = "chain",
        /// A dash and two dots.
        ChainDoubleDash = "chain double dash",
        /// Dots.
        Dotted = "dotted",
    }
}

record! {
    /// Colours, cameras and lights.
    Presentation {} {
        /// The colour of every face that no style gives another.
        colour: Option<Colour> [Plain] = None,
        /// Later styles replace earlier ones, and those of faces replace those of the whole part.
        styles: Vec<Style> [Plain] = Vec::new(),
        /// Those with a viewport make up the picture; if none has one, the first fills it.
        cameras: Vec<Camera> [Plain] = Vec::new(),
        /// They light what every camera sees. With none, the light comes from beside the camera.
        lights: Vec<Light> [Plain] = Vec::new(),
        /// The colour behind the part.
        background: Option<Colour> [Plain] = None,
        /// The width and height of the picture on paper.
        size: [f64; 2] [Positive] = [300.0, 225.0],
    }

    /// How some faces or edges look; with no `feature`, `faces` or `edges`, the whole part.
    Style {} {
        /// The faces that this feature made, with their copies.
        feature: Option<String> [Name] = None,
        /// These faces.
        faces: Picks [Faces] = Picks::default(),
        /// These edges.
        edges: Picks [Edges] = Picks::default(),
        /// Their colour.
        colour: Option<Colour> [Plain] = None,
        /// From 0, opaque, to 1.
        transparency: f64 [Share] = 0.0,
        /// Whether pictures leave them out.
        invisible: bool [Plain] = false,
        /// What is interpolated across a triangle.
        shading: Shading [Plain] = Shading::Normal,
        /// The share of ambient light that is reflected; by default 1.
        ambient: Option<f64> [Share] = None,
        /// The share of other light that is scattered; by default 1.
        diffuse: Option<f64> [Share] = None,
        /// The share of other light that makes a highlight.
        specular: Option<f64> [Share] = None,
        /// The exponent of the highlight: the greater, the smaller it is.
        shininess: f64 [Factor] = 24.0,
        /// The colour of the faces' edges.
        line_colour: Option<Colour> [Plain] = None,
        /// The width of the edges on paper.
        line_width: Option<f64> [Positive] = None,
        /// The pattern of the edges.
        line_font: Font [Plain] = Font::Continuous,
    }

    /// A camera. What is not given is chosen so that it shows the whole part.
    Camera {} {
        /// The name by which a picture asks for it.
        name: String [Plain] = String::new(),
        /// The direction from the part to the camera.
        from: [f64; 3] [Direction] = [1.0, -1.0, 1.0],
        /// Where it stands; this replaces `from`.
        eye: Option<[f64; 3]> [Length] = None,
        /// The point that it looks at.
        target: Option<[f64; 3]> [Length] = None,
        /// The direction that is up in the picture.
        up: [f64; 3] [Direction] = [0.0, 0.0, 1.0],
        /// Whether it has perspective.
        perspective: bool [Plain] = false,
        /// The height of what it sees at the target.
        height: Option<f64> [Positive] = None,
        /// Nothing is drawn that lies more than this before the target.
        front: Option<f64> [Length] = None,
        /// Nothing is drawn that lies more than this behind the target.
        back: Option<f64> [Length] = None,
        /// Whether faces hide the lines behind them.
        hide_lines: bool [Plain] = true,
        /// The lower left and upper right corners of its image on the paper.
        viewport: Option<[[f64; 2]; 2]> [Length] = None,
    }

    /// A light: ambient, or directional if it has a `direction`, positional if a `position`, and a spot if both.
    Light {} {
        /// Its colour and strength.
        colour: Colour [Plain] = Colour([1.0; 3]),
        /// The way that the light travels.
        direction: Option<[f64; 3]> [Direction] = None,
        /// Where it is.
        position: Option<[f64; 3]> [Length] = None,
        /// With a position: the light is divided by the first plus the second times the distance in millimetres.
        attenuation: [f64; 2] [Plain] = [1.0, 0.0],
        /// For a spot: the angle from its axis to the edge of its cone.
        spread: f64 [PositiveAngle] = 30.0_f64.to_radians(),
        /// For a spot: the power of the cosine by which it fades from its axis.
        concentration: f64 [Plain] = 0.0,
    }
}
