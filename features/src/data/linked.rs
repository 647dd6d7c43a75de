//! Another model file, and the values given to its parameters.

use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::sync::Arc;

use broach_brep::{Body, Control, Origin};

use crate::Fault;
use crate::format::{Definitions, Field, Json, Mistake, Node, Quantity, Scope, Unit, Value, Violation, json};
use crate::picks::Names;

/// A model that another one imports.
#[doc(hidden)]
pub trait Recipe: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    fn build(&self, settings: &Settings, control: &Control) -> Result<Arc<Imported>, Fault>;
    /// Its file, whole in itself.
    fn text(&self) -> Result<String, String>;
}

/// What an imported model gave.
#[doc(hidden)]
pub struct Imported {
    pub body: Body,
    pub names: Names,
    pub warnings: Vec<String>,
    /// Its styles, in a type that this crate does not know.
    pub styles: AssertUnwindSafe<Box<dyn std::any::Any + Send + Sync>>,
}

/// A solid whose faces keep the names that other steps gave them.
#[doc(hidden)]
#[derive(Debug)]
pub struct Named {
    pub body: Body,
    pub names: Names,
    /// Oldest first.
    pub steps: Vec<String>,
}

impl Imported {
    /// The origin that a face has once the step `id` has brought it in.
    pub fn stamped(origin: Origin, id: broach_brep::FeatureId) -> Origin {
        Origin { instance: origin.instance.wrapping_add(id.copy_key([0; 2])), ..origin }
    }
}

/// Values for parameters of another model, by their names, in millimetres and degrees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Settings(Vec<(String, Quantity)>);

impl Settings {
    /// Each name, with its value as a model file gives it.
    #[doc(hidden)]
    pub fn nodes(&self) -> impl Iterator<Item = (&str, Node)> {
        self.0.iter().map(|(name, quantity)| (name.as_str(), quantity.spelt().into()))
    }

    /// Whether it sets nothing.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<S: Into<String>, const N: usize> From<[(S, f64); N]> for Settings {
    fn from(values: [(S, f64); N]) -> Self {
        Self(values.into_iter().map(|(name, value)| (name.into(), Quantity::plain(value))).collect())
    }
}

impl Field for Settings {
    fn read(node: &Node, _: Unit, scope: &Scope) -> Result<Self, Mistake> {
        let values = node.entries()?.iter().map(|(key, value)| Ok((key.name.clone(), scope.quantity(value)?)));
        values.collect::<Result<_, _>>().map(Self)
    }

    fn write(&self, _: Unit) -> Option<Node> {
        Some(Value::Table(self.nodes().map(|(name, node)| (name.into(), node)).collect()).into())
    }

    fn schema(_: Unit, _: &mut Definitions) -> Json {
        let value = json!({ "type": ["number", "boolean", "string"] });
        json!({ "type": "object", "title": "table of numbers", "additionalProperties": value })
    }

    fn check(&self, _: Unit) -> Result<(), Violation> {
        let wrong = self.0.iter().find(|(_, quantity)| !quantity.value.is_finite());
        wrong.map_or(Ok(()), |(name, _)| Err(Violation::new(name, "must be a finite number")))
    }
}
