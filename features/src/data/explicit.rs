//! Geometry that has no history.

use std::sync::Arc;

use broach_brep::{Body, Origin, Role};
use broach_kernel::Surface;

use super::Recipe;
use crate::format::{Definitions, Exchange, Field, Json, Mistake, Node, Scope, Unit, Value, expect_keys, json};

#[doc(hidden)]
#[derive(Debug)]
#[allow(clippy::large_enum_variant)]
pub enum Geometry {
    Solid(Body),
    /// A face or an open shell.
    Sheet(Body),
    /// A surface, and whether its normal is meant the other way.
    Surface(Surface, bool),
    /// A model file, which is built when it is imported.
    Model(Arc<dyn Recipe>),
    Named(super::Named),
}

/// An explicit solid or surface. A model file names the STEP file that it came from, or holds it as STEP text.
#[derive(Clone, Debug)]
pub struct Explicit {
    geometry: Arc<Geometry>,
    path: Option<String>,
}

#[doc(hidden)]
impl Explicit {
    pub fn new(geometry: Geometry) -> Self {
        Self { geometry: Arc::new(geometry), path: None }
    }

    pub fn path(&self) -> Option<&str> {
        self.path.as_deref()
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    pub fn recipe(&self) -> Option<&Arc<dyn Recipe>> {
        if let Geometry::Model(recipe) = self.geometry() { Some(recipe) } else { None }
    }

    /// Its plain value in a model file: its path if that may be kept, or else STEP text and the numbers of its faces.
    pub(crate) fn saved(&self, keep_path: bool, exchange: &dyn Exchange) -> Result<Value, String> {
        if let Some(path) = self.path.as_ref().filter(|_| keep_path || self.recipe().is_some()) {
            return Ok(Value::Text(path.clone()));
        }
        let (text, faces) = exchange.encode(self.geometry())?;
        let mut entries = vec![("step".into(), Node::of_text(text))];
        if let Geometry::Solid(body) = self.geometry() {
            let numbers: Vec<_> =
                faces.iter().map(|&face| face_number(face.index(), body[face].origin).to_string()).collect();
            entries.push(("faces".into(), Node::of_text(numbers.join(" "))));
        }
        Ok(Value::Table(entries))
    }
}

/// The number in the name of an explicit face: that of its instance, or else its place in the body.
pub(crate) fn face_number(index: usize, origin: Origin) -> u64 {
    if let Role::Imported(number) = origin.role { number } else { index as u64 + 1 }
}

impl PartialEq for Explicit {
    fn eq(&self, other: &Self) -> bool {
        let same_file = self.recipe().zip(other.recipe()).is_some_and(|(own, other)| Arc::ptr_eq(own, other));
        same_file || Arc::ptr_eq(&self.geometry, &other.geometry)
    }
}

impl Field for Explicit {
    fn read(node: &Node, unit: Unit, scope: &Scope) -> Result<Self, Mistake> {
        match &node.value {
            Value::Explicit(explicit) => Ok(explicit.clone()),
            Value::Text(path) => {
                let geometry = match unit {
                    Unit::Faces => scope.exchange.load_sheet(path).map(Geometry::Sheet),
                    _ => scope.exchange.load(path),
                };
                Ok(Self {
                    geometry: Arc::new(geometry.map_err(|message| node.mistake(message))?),
                    path: Some(path.clone()),
                })
            }
            _ => {
                expect_keys(node, &[&["step", "faces"]])?;
                let text = node.require("step")?;
                match (scope.exchange.decode(text.text()?).map_err(|message| text.mistake(message))?, node.get("faces"))
                {
                    (Geometry::Solid(body), Some(faces)) => renumbered(&body, faces).map(Geometry::Solid),
                    (geometry, _) => Ok(geometry),
                }
                .map(Self::new)
            }
        }
    }

    fn write(&self, _: Unit) -> Option<Node> {
        Some(Value::Explicit(self.clone()).into())
    }

    fn schema(_: Unit, _: &mut Definitions) -> Json {
        let text = json!({ "type": "string" });
        let held = json!({ "type": "object", "properties": { "step": text, "faces": text }, "required": ["step"] });
        json!({ "title": "path of a file", "anyOf": [text, held] })
    }
}

/// Writing a solid numbers its faces anew, so the file lists the numbers that its names use, in the order of the new.
fn renumbered(body: &Body, faces: &Node) -> Result<Body, Mistake> {
    let numbers: Vec<u64> = faces.text()?.split_whitespace().filter_map(|word| word.parse().ok()).collect();
    let mut written: Vec<_> = body.faces().map(|(_, face)| face.origin).collect();
    written.sort_unstable();
    written.dedup();
    if numbers.len() != written.len() {
        return Err(faces.mistake(format!("expected {} face numbers, found {}", written.len(), numbers.len())));
    }
    Ok(body.relabelled(|_, origin| Origin::imported(numbers[written.partition_point(|other| *other < origin)])))
}
