//! One step of a history.

use std::fmt;

use super::*;
use crate::format::{Definitions, Field, Json, Mistake, Node, Scope, Unit, Value, Violation, any_of, choice, json};
use crate::keywords;

/// It lists the ASCII characters that a name cannot have, since validators differ on the classes of Unicode.
const NAME_PATTERN: &str = r"^[^\x00-,./:-@\[-\^`{-\x7f]+$";

choice! {
    /// A shape, or a change to the solid so far.
    Feature {
        Block = "block",
        Wedge = "wedge",
        Cylinder = "cylinder",
        Cone = "cone",
        Sphere = "sphere",
        Torus = "torus",
        Extrude = "extrude",
        Revolve = "revolve",
        Pipe = "pipe",
        Sweep = "sweep",
        Spring = "spring",
        Helix = "helix",
        Loft = "loft",
        Import = "import",
        Replica = "replica",
        Hole = "hole",
        Pocket = "pocket",
        Protrusion = "protrusion",
        Slot = "slot",
        Groove = "groove",
        RectangularPattern = "rectangular_pattern",
        CircularPattern = "circular_pattern",
        Mirror = "mirror",
        PointPattern = "point_pattern",
        PathPattern = "path_pattern",
        Thread = "thread",
        Fillet = "fillet",
        VariableFillet = "variable_fillet",
        FaceFillet = "face_fillet",
        FullRound = "full_round",
        Chamfer = "chamfer",
        Shell = "shell",
        OffsetFaces = "offset_faces",
        Draft = "draft",
        Trim = "trim",
        Motion = "move",
        Pyramid = "pyramid",
        EccentricCone = "eccentric_cone",
        Ellipsoid = "ellipsoid",
        Tetrahedron = "tetrahedron",
        Hexahedron = "hexahedron",
        DeleteFaces = "delete_faces",
        MoveFaces = "move_faces",
        ReplaceFaces = "replace_faces",
        Thicken = "thicken",
    }
}

keywords! {
    /// What a shape does to the solid so far. Other features pay it no heed.
    Combine {
        /// Unites with it.
        Add = "add",
        /// Is cut from it.
        Cut = "cut",
        /// Keeps what the two have in common.
        Common = "common",
        /// Starts a new solid; later steps can refer to the old one by name.
        New = "new",
    }
}

/// The STEP instance from which a step was read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Source {
    pub instance: u64,
    pub line: usize,
    /// The shape that a Boolean takes in as its second operand.
    pub operand: Option<u64>,
}

/// A named feature in a history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// Letters, digits, `_` and `-`; no two steps share one. Faces are named from it.
    pub name: String,
    /// What it makes or changes.
    pub feature: Feature,
    /// For a shape, what it does to the solid so far.
    pub combine: Combine,
    /// A suppressed step gives its base.
    pub suppressed: bool,
    /// The earlier step whose solid this one changes; by default the one before.
    pub base: Option<String>,
    #[doc(hidden)]
    pub source: Option<Source>,
}

impl Feature {
    /// Whether it is a solid in its own right, which [`Step::combine`] joins to the base.
    pub fn is_shape(&self) -> bool {
        use Feature::*;
        let is_change = matches!(
            self,
            Fillet(_)
                | VariableFillet(_)
                | FaceFillet(_)
                | FullRound(_)
                | Chamfer(_)
                | Shell(_)
                | OffsetFaces(_)
                | Draft(_)
                | Trim(_)
                | Motion(_)
        );
        !is_change
            && !matches!(self, Thread(_) | DeleteFaces(_) | MoveFaces(_) | ReplaceFaces(_))
            && self.placement().is_none()
            && self.replicated().is_none()
    }

    pub(crate) fn is_blend(&self) -> bool {
        matches!(self, Self::Fillet(_) | Self::VariableFillet(_) | Self::Chamfer(_))
    }

    /// Whether its faces, or one of its profiles, are taken from the solid so far.
    pub(crate) fn follows_solid(&self) -> bool {
        match self {
            Self::Extrude(Extrude { profile, .. })
            | Self::Revolve(Revolve { profile, .. })
            | Self::Helix(Helix { profile, .. })
            | Self::Pocket(Pocket { profile, .. })
            | Self::Protrusion(Protrusion { profile, .. }) => profile.follows_solid(),
            Self::Loft(loft) => loft.sections.iter().any(|section| section.profile.follows_solid()),
            _ => self.grows_from_base(),
        }
    }

    /// The frame of any feature that has one.
    pub(crate) fn frame(&self) -> Option<&Placement> {
        match self {
            Self::Block(Block { at, .. })
            | Self::Wedge(Wedge { at, .. })
            | Self::Cylinder(Cylinder { at, .. })
            | Self::Cone(Cone { at, .. })
            | Self::Sphere(Sphere { at, .. })
            | Self::Torus(Torus { at, .. })
            | Self::Pyramid(Pyramid { at, .. })
            | Self::EccentricCone(EccentricCone { at, .. })
            | Self::Ellipsoid(Ellipsoid { at, .. })
            | Self::Extrude(Extrude { at, .. })
            | Self::Revolve(Revolve { at, .. })
            | Self::Spring(Spring { at, .. })
            | Self::Helix(Helix { at, .. }) => Some(at),
            _ => self.placement(),
        }
    }

    /// Whether it is a shape that is made from the solid so far.
    pub(crate) fn grows_from_base(&self) -> bool {
        matches!(self, Self::Thicken(Thicken { file: None, .. }))
    }

    /// The model file that it imports, and the values for its parameters.
    pub(crate) fn recipe(&self) -> Option<(&dyn Recipe, &Settings)> {
        let Self::Import(import) = self else { return None };
        Some((&**import.file.recipe()?, &import.parameters))
    }

    /// Whether it is a depression or a protrusion.
    pub(crate) fn is_placed(&self) -> bool {
        self.placement().is_some() && self.replicated().is_none()
    }

    /// The frame of a depression, protrusion or pattern.
    #[doc(hidden)]
    pub fn placement(&self) -> Option<&Placement> {
        match self {
            Self::Hole(Hole { at, .. })
            | Self::Pocket(Pocket { at, .. })
            | Self::Protrusion(Protrusion { at, .. })
            | Self::Slot(Slot { at, .. })
            | Self::Groove(Groove { at, .. })
            | Self::RectangularPattern(RectangularPattern { at, .. })
            | Self::CircularPattern(CircularPattern { at, .. }) => Some(at),
            _ => None,
        }
    }

    /// The names of the steps that a pattern copies, with commas between them.
    #[doc(hidden)]
    pub fn replicated(&self) -> Option<&str> {
        match self {
            Self::RectangularPattern(RectangularPattern { of, .. })
            | Self::CircularPattern(CircularPattern { of, .. })
            | Self::Mirror(Mirror { of, .. })
            | Self::PointPattern(PointPattern { of, .. })
            | Self::PathPattern(PathPattern { of, .. }) => Some(of),
            _ => None,
        }
    }

    /// The name of each step that a pattern copies.
    pub(crate) fn copied(&self) -> impl Iterator<Item = &str> {
        self.replicated().into_iter().flat_map(|names| names.split(',')).map(str::trim)
    }

    /// The steps, other than its base, that it uses: each as the key that names it, and the name.
    pub(crate) fn references(&self) -> Vec<(&'static str, &str)> {
        match self {
            Self::Replica(replica) => vec![("of", &replica.of)],
            Self::Extrude(Extrude { from, to, .. }) | Self::Revolve(Revolve { from, to, .. }) => {
                let limits = [("from", from), ("to", to)].into_iter();
                limits.filter_map(|(key, limit)| Some((key, limit.as_ref()?.solid.as_deref()?))).collect()
            }
            _ => self.copied().map(|name| ("of", name)).collect(),
        }
    }
}

impl Step {
    const KEYS: &[&str] = &["name", "suppressed", "combine", "base"];

    /// A step that builds on the one before, and adds its shape if it is one.
    pub fn new(name: impl Into<String>, feature: impl Into<Feature>) -> Self {
        let (name, feature) = (name.into(), feature.into());
        Self { name, feature, combine: Combine::Add, suppressed: false, base: None, source: None }
    }

    /// With a shape that is cut, kept in common or set apart.
    #[must_use]
    pub fn combine(self, combine: Combine) -> Self {
        Self { combine, ..self }
    }

    /// Turned off or on.
    #[must_use]
    pub fn suppressed(self, suppressed: bool) -> Self {
        Self { suppressed, ..self }
    }

    /// Building on the step of this name.
    #[must_use]
    pub fn base(self, base: impl Into<String>) -> Self {
        Self { base: Some(base.into()), ..self }
    }

    /// Whether it has no base.
    pub(crate) fn starts_anew(&self) -> bool {
        self.feature.is_shape() && self.combine == Combine::New && !self.suppressed && !self.feature.grows_from_base()
    }

    #[doc(hidden)]
    pub fn is_name_character(c: char) -> bool {
        c.is_alphanumeric() || c == '_' || c == '-'
    }
}

/// As messages name it.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} `{}`", self.feature.kind().replace('_', " "), self.name)?;
        match self.source {
            Some(Source { instance, line, operand: Some(shape) }) => {
                write!(f, " (#{shape} in #{instance}, line {line})")
            }
            Some(Source { instance, line, .. }) => write!(f, " (#{instance}, line {line})"),
            None => Ok(()),
        }
    }
}

impl Field for Step {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let feature = Feature::read_among(node, Self::KEYS, scope)?;
        let mut step = Self::new(node.require("name")?.text()?, feature);
        for (key, given) in node.entries()? {
            match key.name.as_str() {
                "combine" if !step.feature.is_shape() => return Err(key.mistake("only a shape has `combine`")),
                "combine" => step.combine = Field::read(given, unit, scope)?,
                "suppressed" => step.suppressed = Field::read(given, unit, scope)?,
                "base" => step.base = Field::read(given, unit, scope)?,
                _ => {}
            }
        }
        Ok(step)
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        let Value::Table(mut entries) = self.feature.write(unit)?.value else { return None };
        entries.insert(0, ("name".into(), Node::of_text(&self.name)));
        let others = [
            ("combine", self.combine.write(unit).filter(|_| self.combine != Combine::Add && self.feature.is_shape())),
            ("base", self.base.write(unit)),
            ("suppressed", self.suppressed.write(unit).filter(|_| self.suppressed)),
        ];
        entries.splice(2..2, others.into_iter().filter_map(|(key, node)| Some((key.into(), node?))));
        Some(Value::Table(entries).into())
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let mut tables = Feature::table_schemas(definitions);
        for table in &mut tables {
            let keys = &mut table["properties"];
            keys["name"] =
                json!({ "type": "string", "pattern": NAME_PATTERN, "description": "Letters, digits, `_` and `-`." });
            keys["base"] =
                json!({ "type": "string", "description": "The step to build on; by default the one before." });
            keys["suppressed"] = bool::schema(unit, definitions);
            keys["combine"] = Combine::schema(unit, definitions);
            table["required"].as_array_mut().into_iter().for_each(|keys| keys.push("name".into()));
        }
        let kinds: Vec<_> = tables.iter().map(|table| table["properties"]["type"]["const"].clone()).collect();
        tables.push(json!({
            "type": "object",
            "description": "A step that may be suppressed. Its values are checked only when it is built.",
            "properties": { "type": { "enum": kinds }, "suppressed": { "not": { "enum": [false, 0] } } },
            "required": ["name", "type", "suppressed"],
        }));
        any_of(tables)
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if self.name.is_empty() || !self.name.chars().all(Self::is_name_character) {
            return Err(Violation::new("name", "must be made of letters, digits, `_` and `-`"));
        }
        self.feature.check(unit)
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.feature.visit_picks(unit, visit);
    }
}
