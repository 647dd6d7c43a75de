//! Profiles that are made from others, from files, or from the solid so far.

use std::borrow::Cow;
use std::sync::Arc;

use broach_drawing::text::Font;

use super::{Contour, Picks, Placement, Profile};
use crate::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, json, read_file};
use crate::{keywords, record};

record! {
    /// A regular polygon. Its first corner lies on the x axis, and its sides are numbered anticlockwise from there.
    RegularPolygon {
        /// How many sides it has.
        sides: u32 [Count],
        /// The distance from its centre to a corner.
        radius: f64 [Positive],
    } {
        /// The radius of its corners.
        corner: f64 [NonNegative] = 0.0,
        /// How far from each corner a chamfer starts.
        chamfer: f64 [NonNegative] = 0.0,
        /// Its centre.
        centre: [f64; 2] [Length] = [0.0; 2],
    }

    /// An ellipse.
    Ellipse {
        /// Its semi-axes along x and y.
        radii: [f64; 2] [Positive],
    } {
        /// Its centre.
        centre: [f64; 2] [Length] = [0.0; 2],
    }

    /// What is in any of some profiles.
    Union {
        /// The profiles.
        of: Vec<Profile> [Plain],
    } {}

    /// What is in the first of some profiles, and in none of the others.
    Difference {
        /// The profiles.
        of: Vec<Profile> [Plain],
    } {}

    /// What is in all of some profiles.
    Intersection {
        /// The profiles.
        of: Vec<Profile> [Plain],
    } {}

    /// A profile grown or shrunk evenly.
    Offset {
        /// The profile.
        of: Profile [Plain],
        /// How far its outline moves: positive outward.
        distance: f64 [Length],
    } {
        /// What closes the gap where two sides part.
        joins: Joins [Plain] = Joins::Sharp,
    }

    /// A profile moved in its plane. It is mirrored, scaled and turned about the origin, then shifted.
    Moved {
        /// The profile.
        of: Profile [Plain],
    } {
        /// The normal of a line to mirror in.
        mirror: Option<[f64; 2]> [Direction] = None,
        /// A factor on all lengths.
        scale: f64 [Factor] = 1.0,
        /// An anticlockwise turn.
        turn: f64 [Angle] = 0.0,
        /// A translation.
        shift: [f64; 2] [Length] = [0.0; 2],
    }

    /// A profile and its copies, united. Each is the one before, turned about the origin and then shifted.
    Repeated {
        /// The profile.
        of: Profile [Plain],
        /// How many there are, the original included.
        count: u32 [Count],
    } {
        /// The turn from each to the next. Without it and without a shift they share a whole turn evenly.
        turn: Option<f64> [Angle] = None,
        /// The shift from each to the next.
        shift: [f64; 2] [Length] = [0.0; 2],
    }

    /// The outlines of text, shaped and kerned.
    Text {
        /// What it says, on one line or several.
        text: String [Plain],
        /// The size of the font: the height of its em, of which capitals take about 0.7.
        size: f64 [Positive],
    } {
        /// The name of an installed font, or the path of a font file relative to the model file.
        font: Asset [Font] = Asset::from("DejaVu Sans"),
        /// The point of the first baseline to which the lines are aligned.
        origin: [f64; 2] [Length] = [0.0; 2],
        /// Which part of each line lies at the origin.
        align: Align [Plain] = Align::Left,
        /// Whether the origin lies half way up the text, and not on its first baseline.
        middle: bool [Plain] = false,
        /// The length added between characters.
        spacing: f64 [Length] = 0.0,
        /// A factor on the distance between lines.
        leading: f64 [Factor] = 1.0,
    }

    /// The area within the outlines of a DXF or SVG file.
    Drawing {
        /// The path of the file, relative to the model file.
        file: Asset [Plain],
    } {
        /// The layers to take, or in SVG the ids or labels of groups; by default all that are shown.
        layers: Vec<String> [Plain] = Vec::new(),
        /// The length of one unit of its coordinates; by default what the file says.
        unit: Option<f64> [Positive] = None,
        /// The widest gap between two ends that is closed.
        tolerance: f64 [NonNegative] = 0.01,
        /// Whether the middle of its bounds is moved to the origin.
        centred: bool [Plain] = false,
    }

    /// The outline of flat faces of the solid so far, which lie level with the profile's plane. Its sides are named
    /// after the faces beyond them, as in `this.side(base.front)`.
    FaceOutline {
        /// The faces.
        face: Picks [Faces],
    } {
        /// Whether their holes are kept.
        holes: bool [Plain] = true,
    }

    /// The cut of the solid so far by a plane. Its sides are named after the faces that they lie in.
    Section {} {
        /// A frame whose xy plane cuts, level with the profile's own; by default that one.
        at: Option<Placement> [Plain] = None,
        /// Whether the holes in the cut are kept.
        holes: bool [Plain] = true,
    }
}

keywords! {
    /// What bridges two sides or faces that an offset parts.
    Joins {
        /// They are carried on until they meet.
        Sharp = "sharp",
        /// What a ball leaves about their corner.
        Round = "round",
    }
}

keywords! {
    /// Which part of a line of text lies at its origin.
    Align {
        /// Its left end.
        Left = "left",
        /// Its middle.
        Centre = "centre",
        /// Its right end.
        Right = "right",
    }
}

impl Contour {
    /// The profiles that it is made from.
    pub(crate) fn operands(&self) -> &[Profile] {
        match self {
            Self::Union(Union { of })
            | Self::Difference(Difference { of })
            | Self::Intersection(Intersection { of }) => of,
            Self::Offset(Offset { of, .. }) | Self::Moved(Moved { of, .. }) | Self::Repeated(Repeated { of, .. }) => {
                std::slice::from_ref(of)
            }
            _ => &[],
        }
    }
}

impl Profile {
    /// Whether any of it is taken from the solid so far.
    pub(crate) fn follows_solid(&self) -> bool {
        self.iter().any(|contour| {
            matches!(contour, Contour::FaceOutline(_) | Contour::Section(_))
                || contour.operands().iter().any(Self::follows_solid)
        })
    }
}

/// A drawing or a font, by its path or its name. A model file reads it at once; made from text, it is read when the
/// step is built, from the working folder.
#[derive(Clone, PartialEq)]
pub struct Asset {
    name: String,
    content: Option<Arc<[u8]>>,
}

impl std::fmt::Debug for Asset {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.name.fmt(f)
    }
}

impl<T: Into<String>> From<T> for Asset {
    fn from(name: T) -> Self {
        Self { name: name.into(), content: None }
    }
}

impl Asset {
    /// Its path or name, as given.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn content(&self) -> Result<Cow<'_, [u8]>, String> {
        self.content.as_deref().map_or_else(|| read_file(self.name.as_ref()).map(Cow::Owned), |own| Ok(own.into()))
    }
}

impl Field for Asset {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let name = node.text()?;
        let content = (unit != Unit::Font || Font::is_path(name)).then(|| scope.exchange.read(name));
        Ok(Self {
            name: name.into(),
            content: content.transpose().map_err(|cause| node.mistake(cause))?.map(Arc::from),
        })
    }

    fn write(&self, _: Unit) -> Option<Node> {
        Some(Node::of_text(&self.name))
    }

    fn schema(_: Unit, _: &mut Definitions) -> Json {
        json!({ "type": "string" })
    }
}
