//! What reading a value can refer to: parameters, named profiles and files.

use std::cell::{Cell, RefCell};
use std::path::Path;

use broach_brep::{Body, FaceId};
use broach_drawing::MAX_BYTES;

use super::{Mistake, Node, Quantity, Value, evaluate_expression, suggestion};
use crate::data::Geometry;
use crate::sketch::{MAX_NESTING, MAX_PIECES};

/// Reads and writes the STEP geometry that a model file names or holds.
pub trait Exchange: Send + Sync {
    /// All solids of a STEP file as one body, or a model file.
    fn load(&self, path: &str) -> Result<Geometry, String>;
    /// Takes `text` for the content of the file at `path`.
    fn hold(&self, _path: &str, _text: &str) {}
    /// The faces of all surface models in a file, sewn together.
    fn load_sheet(&self, _path: &str) -> Result<Body, String> {
        Err(NO_STEP.into())
    }
    fn decode(&self, text: &str) -> Result<Geometry, String>;
    /// The text, and for each face in it, in order, the face of the body that it stands for.
    fn encode(&self, geometry: &Geometry) -> Result<(String, Vec<FaceId>), String>;

    /// The content of a drawing or a font.
    fn read(&self, path: &str) -> Result<Vec<u8>, String> {
        read_file(path.as_ref())
    }
}

/// The content of a drawing or a font, within the limit on their size.
pub fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let fault = |cause: &dyn std::fmt::Display| format!("cannot read {}: {cause}", path.display());
    match std::fs::metadata(path).map_err(|error| fault(&error))? {
        other if !other.is_file() => Err(fault(&"it is no regular file")),
        file if file.len() > MAX_BYTES => {
            Err(fault(&format_args!("it is larger than the limit of {} MiB", MAX_BYTES >> 20)))
        }
        _ => std::fs::read(path).map_err(|error| fault(&error)),
    }
}

/// For models that hold no explicit geometry.
pub struct NoExchange;

const NO_STEP: &str = "STEP geometry cannot be used here";

impl Exchange for NoExchange {
    fn load(&self, _: &str) -> Result<Geometry, String> {
        Err(NO_STEP.into())
    }

    fn decode(&self, _: &str) -> Result<Geometry, String> {
        Err(NO_STEP.into())
    }

    fn encode(&self, _: &Geometry) -> Result<(String, Vec<FaceId>), String> {
        Err(NO_STEP.into())
    }
}

pub struct Scope<'a> {
    /// Sorted by name.
    parameters: &'a [(String, Quantity)],
    profiles: &'a [(super::Key, Node)],
    pub exchange: &'a dyn Exchange,
    /// The places in `parameters` of those that have been read.
    used: RefCell<Vec<usize>>,
    /// How deep within a profile the reading is, and how many parts of that profile it has met.
    nesting: Cell<[usize; 2]>,
}

impl<'a> Scope<'a> {
    pub fn new(
        parameters: &'a [(String, Quantity)],
        profiles: &'a [(super::Key, Node)],
        exchange: &'a dyn Exchange,
    ) -> Self {
        Self { parameters, profiles, exchange, used: RefCell::default(), nesting: Cell::default() }
    }

    /// The parameters read since the last call.
    pub fn take_used(&self) -> Vec<usize> {
        let mut used = self.used.take();
        used.sort_unstable();
        used.dedup();
        used
    }

    /// The value of a number, a flag or an expression.
    pub fn quantity(&self, node: &Node) -> Result<Quantity, Mistake> {
        let mut look_up = |name: &str| match self.parameters.binary_search_by(|(known, _)| known.as_str().cmp(name)) {
            Ok(place) => {
                self.used.borrow_mut().push(place);
                Ok(self.parameters[place].1)
            }
            Err(_) => {
                let known = self.parameters.iter().map(|(name, _)| name);
                Err(format!("there is no parameter `{name}`{}", suggestion(name, known)))
            }
        };
        match &node.value {
            Value::Number(number) => Ok(Quantity::plain(*number)),
            Value::Flag(flag) => Ok(Quantity::truth(*flag)),
            Value::Text(text) => evaluate_expression(text, &mut look_up).map_err(|message| node.mistake(message)),
            _ => Err(node.unexpected("a number or an expression")),
        }
    }

    /// Reads the profile that `node` is or names. Named profiles may hold each other, but not without end.
    pub fn read_profile<T>(&self, node: &Node, read: impl FnOnce(&Node) -> Result<T, Mistake>) -> Result<T, Mistake> {
        let [depth, count] = self.nesting.get();
        if depth > MAX_NESTING || count > MAX_PIECES {
            let limits = format!("the limits of {MAX_NESTING} levels and {MAX_PIECES} parts");
            return Err(node.mistake(format!("the profile holds itself, or passes {limits}")));
        }
        self.nesting.set([depth + 1, count + 1]);
        let outcome = self.profile(node).and_then(read);
        self.nesting.set([depth, if depth == 0 { 0 } else { self.nesting.get()[1] }]);
        outcome
    }

    fn profile<'n>(&'n self, node: &'n Node) -> Result<&'n Node, Mistake> {
        let Value::Text(name) = &node.value else { return Ok(node) };
        let found = self.profiles.iter().find(|(key, _)| key.name == *name).map(|(_, profile)| profile);
        found.ok_or_else(|| {
            let known = self.profiles.iter().map(|(key, _)| &key.name);
            node.mistake(format!("there is no profile `{name}`{}", suggestion(name, known)))
        })
    }
}
