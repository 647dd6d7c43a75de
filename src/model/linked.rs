//! A file that a model imports or uses as a part.

use std::panic::{AssertUnwindSafe, RefUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError};

use broach_features::Fault;
use broach_features::data::{Imported, Recipe, Settings};
use broach_render::presentation::{Appearance, EdgeKey};

use super::Model;
use crate::{Control, Error, ErrorKind, Format, Shape, Syntax};

#[derive(Debug)]
pub enum Linked {
    Step(Box<Shape>),
    Model(Box<LinkedModel>),
}

pub struct LinkedModel {
    pub model: Model,
    pub syntax: Syntax,
    /// The model as it was last built, from which the next build takes what its settings do not touch.
    last: Mutex<Option<Model>>,
    united: Mutex<Option<(Settings, Arc<Imported>)>>,
}

/// What changes in it is behind locks, and is replaced whole.
impl RefUnwindSafe for LinkedModel {}

impl std::fmt::Debug for LinkedModel {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.model.fmt(f)
    }
}

/// A copy of what a lock guards. No lock is held while building, since a waiting thread takes up other work.
fn copy<T: Clone>(lock: &Mutex<T>) -> T {
    lock.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

fn store<T>(lock: &Mutex<Option<T>>, value: T) {
    *lock.lock().unwrap_or_else(PoisonError::into_inner) = Some(value);
}

fn fault(error: Error) -> Fault {
    let (cancelled, breaks_rule) = (error.kind() == ErrorKind::Cancelled, error.kind() != ErrorKind::Build);
    // The line of the other file is given by its number; only that of the outermost is shown.
    let text = error.to_string();
    Fault { cancelled, breaks_rule, details: error.details(), ..Fault::new(text.lines().next().unwrap_or_default()) }
}

impl Linked {
    pub fn of_model(model: Model, syntax: Syntax) -> Self {
        Self::Model(LinkedModel { model, syntax, last: Mutex::default(), united: Mutex::default() }.into())
    }

    pub fn shape(&self, settings: &Settings, control: &Control) -> Result<Shape, Fault> {
        let linked = match self {
            Self::Step(shape) if settings.is_empty() => return Ok(Shape::clone(shape)),
            Self::Step(_) => return Err(Fault::new("only a model file has parameters").at("parameters")),
            Self::Model(linked) => linked,
        };
        let mut model = linked.model.clone();
        for (name, value) in settings.nodes() {
            model.inner.set(name, Some(value)).map_err(|mistake| {
                fault(model.mistake(ErrorKind::Usage, &mistake)).at(&format!("parameters.{name}"))
            })?;
        }
        copy(&linked.last).into_iter().for_each(|last| model.inner.take_solids(last.inner));
        let shape = model.evaluate_with(control).map_err(fault);
        store(&linked.last, model);
        shape
    }
}

impl Recipe for Linked {
    fn build(&self, settings: &Settings, control: &broach_brep::Control) -> Result<Arc<Imported>, Fault> {
        let memory = if let Self::Model(linked) = self { Some(&linked.united) } else { None };
        if let Some((_, known)) = memory.and_then(copy).filter(|(given, _)| given == settings) {
            return Ok(known);
        }
        let control = Control(control.clone());
        let shape = self.shape(settings, &control)?;
        let mut one = shape.united_with_names(&control).map_err(fault)?;
        let (names, styles) = (one.built(0).inspect(|_, names| names()), one.presentation.solids.remove(0));
        let (body, styles) = (one.bodies.remove(0), AssertUnwindSafe(Box::new(styles) as _));
        let imported = Arc::new(Imported { body, names, warnings: shape.warnings, styles });
        memory.into_iter().for_each(|memory| store(memory, (settings.clone(), imported.clone())));
        Ok(imported)
    }

    fn text(&self) -> Result<String, String> {
        let text = match self {
            Self::Step(shape) => {
                shape.to_bytes(Format::Step, &Default::default()).map(|bytes| String::from_utf8_lossy(&bytes).into())
            }
            Self::Model(linked) => linked.model.clone().to_text(linked.syntax),
        };
        text.map_err(|error| error.to_string())
    }
}

/// The styles of an imported model, for its faces as the step `id` has them.
pub fn styles_of(imported: &Imported, id: broach_brep::FeatureId) -> Appearance {
    let Some(own) = imported.styles.downcast_ref::<Appearance>() else { return Appearance::default() };
    let stamp = |origin| Imported::stamped(origin, id);
    let edge = |key: &EdgeKey| EdgeKey { faces: key.faces.map(stamp), ..*key };
    Appearance {
        faces: own.faces.iter().map(|(face, style)| (stamp(*face), style.clone())).collect(),
        edges: own.edges.iter().map(|(key, style)| (edge(key), style.clone())).collect(),
        ..Appearance::default()
    }
}
