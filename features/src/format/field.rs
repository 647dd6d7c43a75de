//! How each kind of value is read, written, described by the schema and checked against its type.

use std::collections::BTreeMap;

use broach_kernel::tolerance::RESOLUTION;
use serde_json::{Value as Json, json};

use super::{Key, Mistake, Node, Quantity, Scope, Syntax, Value, print, suggestion};
use crate::data::Picks;

/// Magnitude of a length in millimetres. Beyond it, neighbouring doubles lie about a resolution apart.
pub const MAX_LENGTH: f64 = 1e10;

/// What a field's numbers or picks stand for. It passes down through lists and options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Plain,
    /// A number above zero, without a unit.
    Factor,
    /// A number from 0 to 1.
    Share,
    /// A whole number above zero, which Rust callers give as a plain literal.
    Count,
    /// An optional name, which Rust callers give as text.
    Name,
    /// The names of one step or more, with commas between them. The model file has them as a list.
    Steps,
    /// The name or the path of a font.
    Font,
    Length,
    Positive,
    NonNegative,
    Angle,
    PositiveAngle,
    /// Components that are not all zero.
    Direction,
    Faces,
    Edges,
}

impl Unit {
    /// What the schema calls a number or a name of this unit.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Length => "length",
            Self::Positive => "length above 0",
            Self::NonNegative => "length from 0",
            Self::Angle => "angle",
            Self::PositiveAngle => "angle above 0",
            Self::Factor => "number above 0",
            Self::Share => "number from 0 to 1",
            Self::Faces => "faces",
            Self::Edges => "edges",
            Self::Plain | Self::Count | Self::Name | Self::Steps | Self::Font | Self::Direction => "number",
        }
    }
}

/// A value that breaks a rule.
#[derive(Clone, Debug, PartialEq)]
pub struct Violation {
    /// The keys and list positions that lead to it, joined by dots.
    pub path: String,
    pub message: String,
}

impl Violation {
    pub fn new(path: &str, message: impl Into<String>) -> Self {
        Self { path: path.into(), message: message.into() }
    }

    pub fn within(self, part: impl std::fmt::Display) -> Self {
        Self { path: if self.path.is_empty() { part.to_string() } else { format!("{part}.{}", self.path) }, ..self }
    }
}

/// The named parts of the schema.
pub type Definitions = BTreeMap<String, Json>;

pub trait Field: Sized {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake>;

    /// `None` for a value that is absent.
    fn write(&self, unit: Unit) -> Option<Node>;

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json;

    /// Checks the constraints of the value's type.
    fn check(&self, _unit: Unit) -> Result<(), Violation> {
        Ok(())
    }

    /// Visits every list of picks within the value.
    fn visit_picks(&mut self, _unit: Unit, _visit: &mut dyn FnMut(&mut Picks, Unit)) {}
}

/// A struct whose fields are the keys of a table, which may have other keys too.
pub trait Record: Field {
    const KEYS: &'static [&'static str];

    fn read_fields(node: &Node, scope: &Scope) -> Result<Self, Mistake>;

    /// Leaves out the fields that have their default.
    fn write_fields(&self) -> Vec<(Key, Node)>;

    fn table_schema(definitions: &mut Definitions) -> Json;
}

/// Refuses a key that is in none of the lists.
pub fn expect_keys(node: &Node, known: &[&[&str]]) -> Result<(), Mistake> {
    let known = || known.iter().copied().flatten();
    match node.entries()?.iter().find(|(key, _)| !known().any(|name| *name == key.name)) {
        Some((key, _)) => Err(key.mistake(format!("unknown key `{}`{}", key.name, suggestion(&key.name, known())))),
        None => Ok(()),
    }
}

/// The schema of a table, from the key, description and schema of each field, and the keys that it needs.
pub fn table_schema(description: &str, fields: Vec<(&str, &str, Json)>, required: &[&str]) -> Json {
    let described = |(key, description, mut schema): (&str, &str, Json)| {
        schema["description"] = description.trim().into();
        (key.to_owned(), schema)
    };
    let properties: serde_json::Map<_, _> = fields.into_iter().map(described).collect();
    json!({
        "type": "object", "description": description.trim(), "properties": properties, "required": required,
        "additionalProperties": false,
    })
}

/// The schema of a field, with its default if that is a value to speak of.
pub fn with_default(mut schema: Json, default: Option<Node>) -> Json {
    let default = default.and_then(|node| serde_json::from_str(&print(&node, Syntax::Json)).ok());
    if let Some(default) = default.filter(|default: &Json| *default != json!([]) && *default != json!({})) {
        schema["default"] = default;
    }
    schema
}

/// A reference to the part of the schema called `name`, which `build` makes on first use.
pub fn define(name: &str, definitions: &mut Definitions, build: fn(&mut Definitions) -> Json) -> Json {
    if !definitions.contains_key(name) {
        definitions.insert(name.into(), Json::Null);
        let schema = build(definitions);
        definitions.insert(name.into(), schema);
    }
    json!({ "$ref": format!("#/$defs/{name}") })
}

/// A schema with its references spelt out and without bounds on its numbers. A part within itself may be anything.
pub fn unbounded(schema: &Json, definitions: &Definitions) -> Json {
    match schema {
        Json::Array(items) => items.iter().map(|item| unbounded(item, definitions)).collect(),
        Json::Object(all) => match all.get("$ref").and_then(|path| path.as_str()?.rsplit('/').next()) {
            Some(name) => {
                let mut others = definitions.clone();
                others.remove(name).map_or(json!({}), |part| unbounded(&part, &others))
            }
            None => {
                let kept =
                    all.iter().filter(|(key, _)| !["minimum", "exclusiveMinimum", "maximum"].contains(&key.as_str()));
                Json::Object(kept.map(|(key, value)| (key.clone(), unbounded(value, definitions))).collect())
            }
        },
        other => other.clone(),
    }
}

pub fn any_of(schemas: Vec<Json>) -> Json {
    json!({ "anyOf": schemas })
}

impl Field for f64 {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let quantity = scope.quantity(node)?;
        match unit {
            Unit::Length | Unit::Positive | Unit::NonNegative => quantity.measured_as(Quantity::LENGTH),
            Unit::Angle | Unit::PositiveAngle => quantity.measured_as(Quantity::ANGLE).map(f64::to_radians),
            Unit::Direction => Ok(quantity.value),
            _ => quantity.measured_as(Quantity::plain(1.0)),
        }
        .map_err(|message| node.mistake(message))
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        let value = if matches!(unit, Unit::Angle | Unit::PositiveAngle) { self.to_degrees() } else { *self };
        // Converting units leaves a few bits of noise, which would hide a round number.
        let round = (value * 1e6).round() / 1e6;
        let is_round = (round - value).abs() <= 4.0 * f64::EPSILON * value.abs().max(1.0);
        Some(Value::Number(if is_round { round + 0.0 } else { value }).into())
    }

    fn schema(unit: Unit, _: &mut Definitions) -> Json {
        let (bound, least) = match unit {
            Unit::Positive => ("exclusiveMinimum", RESOLUTION),
            Unit::Factor | Unit::PositiveAngle => ("exclusiveMinimum", 0.0),
            Unit::NonNegative | Unit::Share => ("minimum", 0.0),
            Unit::Angle => ("minimum", -MAX_LENGTH.to_degrees()),
            _ => ("minimum", -MAX_LENGTH),
        };
        let most = match unit {
            Unit::Share => 1.0,
            Unit::Angle | Unit::PositiveAngle => MAX_LENGTH.to_degrees(),
            _ => MAX_LENGTH,
        };
        json!({ "type": ["number", "string"], "title": unit.title(), bound: least, "maximum": most })
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        let value = *self;
        let message = match unit {
            _ if !value.is_finite() || value.abs() > MAX_LENGTH => {
                format!("is {value:e}, but must lie within ±{MAX_LENGTH:e}")
            }
            Unit::Positive if value <= 0.0 => format!("is {value} mm, but a positive_length_measure must be above 0"),
            Unit::Positive if value <= RESOLUTION => {
                format!("is {value:e} mm, but must be above the resolution, {RESOLUTION:e} mm")
            }
            Unit::NonNegative if value < 0.0 => {
                format!("is {value} mm, but a non_negative_length_measure must be 0 or more")
            }
            Unit::PositiveAngle if value <= 0.0 => {
                format!("is {}°, but a positive_plane_angle_measure must be above 0", value.to_degrees())
            }
            Unit::Factor if value <= 0.0 => format!("is {value}, but must be above 0"),
            Unit::Share if !(0.0..=1.0).contains(&value) => format!("is {value}, but must be from 0 to 1"),
            _ => return Ok(()),
        };
        Err(Violation::new("", message))
    }
}

impl Field for u32 {
    fn read(node: &Node, _: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let value = scope.quantity(node)?.value;
        if (value - value.round()).abs() < 1e-9 && (0.0..=f64::from(Self::MAX)).contains(&value) {
            return Ok(value.round() as Self);
        }
        Err(node.mistake(format!("expected a whole number from 0 to {}, found {value}", Self::MAX)))
    }

    fn write(&self, _: Unit) -> Option<Node> {
        Some(Value::Number(f64::from(*self)).into())
    }

    fn schema(unit: Unit, _: &mut Definitions) -> Json {
        let least = u32::from(matches!(unit, Unit::Factor | Unit::Count));
        json!({ "type": ["integer", "string"], "minimum": least, "maximum": Self::MAX })
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        match (unit, self) {
            (Unit::Factor | Unit::Count, 0) => {
                Err(Violation::new("", "is 0, but a positive_integer must be 1 or more"))
            }
            _ => Ok(()),
        }
    }
}

impl Field for bool {
    fn read(node: &Node, _: Unit, scope: &Scope) -> Result<Self, Mistake> {
        Ok(scope.quantity(node)?.value != 0.0)
    }

    fn write(&self, _: Unit) -> Option<Node> {
        Some(Value::Flag(*self).into())
    }

    fn schema(_: Unit, _: &mut Definitions) -> Json {
        json!({ "type": ["boolean", "number", "string"] })
    }
}

impl Field for String {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        if unit != Unit::Steps {
            return node.text().map(Self::from);
        }
        match Vec::<Self>::read(node, Unit::Plain, scope)? {
            names if names.is_empty() || names.iter().any(|name| name.contains(',')) => {
                Err(node.unexpected("the name of a step, or a list of names"))
            }
            names => Ok(names.join(", ")),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        if unit == Unit::Steps && self.contains(',') {
            return Some(Value::List(self.split(',').map(|name| Node::of_text(name.trim())).collect()).into());
        }
        Some(Node::of_text(self))
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        if unit == Unit::Steps { Vec::<Self>::schema(Unit::Plain, definitions) } else { json!({ "type": "string" }) }
    }
}

impl<T: Field> Field for Option<T> {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        T::read(node, unit, scope).map(Some)
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        self.as_ref()?.write(unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        T::schema(unit, definitions)
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        self.as_ref().map_or(Ok(()), |value| value.check(unit))
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.iter_mut().for_each(|value| value.visit_picks(unit, visit));
    }
}

fn write_all<T: Field>(items: &[T], unit: Unit) -> Option<Node> {
    Some(Value::List(items.iter().filter_map(|item| item.write(unit)).collect()).into())
}

fn check_all<T: Field>(items: &[T], unit: Unit) -> Result<(), Violation> {
    items.iter().enumerate().try_for_each(|(index, item)| item.check(unit).map_err(|fault| fault.within(index + 1)))
}

impl<T: Field> Field for Vec<T> {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        node.items().iter().map(|item| T::read(item, unit, scope)).collect()
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_all(self, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let item = T::schema(unit, definitions);
        any_of(vec![json!({ "type": "array", "items": item }), item])
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        check_all(self, unit)
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.iter_mut().for_each(|item| item.visit_picks(unit, visit));
    }
}

impl<T: Field> Field for [T; 2] {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let [first, second] = node.items() else { return Err(node.unexpected("a list of 2")) };
        Ok([T::read(first, unit, scope)?, T::read(second, unit, scope)?])
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_all(self, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        json!({ "type": "array", "items": T::schema(unit, definitions), "minItems": 2, "maxItems": 2 })
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        check_all(self, unit)
    }

    fn visit_picks(&mut self, unit: Unit, visit: &mut dyn FnMut(&mut Picks, Unit)) {
        self.iter_mut().for_each(|item| item.visit_picks(unit, visit));
    }
}

/// A point or vector, whose z may be left out when it is 0.
impl Field for [f64; 3] {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match Vec::read(node, unit, scope)?[..] {
            [x, y] => Ok([x, y, 0.0]),
            [x, y, z] => Ok([x, y, z]),
            _ => Err(node.unexpected("a list of 2 or 3 coordinates")),
        }
    }

    fn write(&self, unit: Unit) -> Option<Node> {
        write_all(self, unit)
    }

    fn schema(unit: Unit, definitions: &mut Definitions) -> Json {
        let least = if unit == Unit::Positive { 3 } else { 2 };
        json!({ "type": "array", "items": f64::schema(unit, definitions), "minItems": least, "maxItems": 3 })
    }

    fn check(&self, unit: Unit) -> Result<(), Violation> {
        if unit == Unit::Direction && !self.iter().map(|c| c * c).sum::<f64>().is_normal() {
            return Err(Violation::new("", format!("is {self:?}, but a direction must have a length")));
        }
        check_all(self, unit)
    }
}
