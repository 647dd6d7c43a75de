//! The model that `broach serve` holds, and what each call does to it.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;

use broach::files::Inputs;
use broach::{Control, Error, ErrorKind, Mesher, Model, Shape, Syntax};
use serde_json::{Value, json};

use super::Refusal;
use super::call::Call;
use super::mesh::Sent;
use crate::check::label;
use crate::options::{Meshing, error_data, say};

const NO_MODEL: i32 = -32000;
const NO_EDIT: i32 = -32005;
/// How many edits can be undone. The models share their solids, but each keeps those that its edit replaced.
const UNDO_DEPTH: usize = 200;

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Usage => Self::PARAMS,
            ErrorKind::Io => -32001,
            ErrorKind::Input => -32002,
            ErrorKind::Output => -32004,
            ErrorKind::Cancelled => -32800,
            _ => -32003,
        };
        Self { code, message: error.to_string(), data: error_data(&error) }
    }
}

/// What the last regeneration gave.
#[derive(Default)]
enum State {
    #[default]
    Edited,
    Built(Box<Shape>),
    Failed,
}

#[derive(Default)]
pub struct Session {
    model: Option<Model>,
    /// The file that it was read from.
    opened: Option<PathBuf>,
    /// The model before each of its edits, the latest last.
    past: VecDeque<Model>,
    /// The model before each `undo` since the last edit.
    future: VecDeque<Model>,
    state: State,
    mesher: Mesher,
    sent: Sent,
    pub is_over: bool,
}

/// A number, flag or expression as [`Model::set`] takes it.
fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

fn figures(shape: &Shape) -> Result<Value, Error> {
    let all = shape.properties()?;
    Ok(json!({
        "solids": all.solids, "faces": all.faces, "volume": all.volume, "area": all.area, "centroid": all.centroid,
        "bbox": all.bbox, "warnings": shape.warnings(),
    }))
}

pub fn parameters(model: &Model) -> Value {
    let all = model.parameters().into_iter();
    all.map(|one| json!({ "name": one.name, "definition": one.definition, "value": one.value })).collect()
}

/// The control with a notification for each step that the build comes to.
fn reporting(control: &Control, model: &Model, id: &Value) -> Control {
    let (steps, id): (BTreeSet<_>, _) = (model.steps().map(|step| step.name.clone()).collect(), id.clone());
    control.clone().with_progress(move |stage, done| {
        if steps.contains(stage) {
            say(json!({ "jsonrpc": "2.0", "method": "progress", "params": { "id": id, "feature": stage, "done": done } }));
        }
    })
}

impl Session {
    /// The result as JSON text. `id` is that of the request, for notifications about it.
    pub fn call(&mut self, call: Call, id: &Value, control: &Control) -> Result<String, Refusal> {
        let Call::Mesh { chord, angle, changes } = call else {
            return self.on_session(call, id, control).map(|result| result.to_string());
        };
        let shape = self.solid(true, control)?;
        let mesh = self.mesher.mesh(&shape, &Meshing { chord, angle }.options())?;
        Ok(self.sent.update(mesh, changes))
    }

    fn on_session(&mut self, call: Call, id: &Value, control: &Control) -> Result<Value, Refusal> {
        match call {
            Call::Shutdown {} => self.is_over = true,
            Call::Open { path, text, model } => {
                let model = match (&path, text, model) {
                    (Some(path), None, None) => Model::open(path)?,
                    (None, Some(text), None) if text.trim_start().starts_with('{') => {
                        Model::parse(text, Syntax::Json, "")?
                    }
                    (None, Some(text), None) => Model::parse(text, Syntax::Toml, "")?,
                    (None, None, Some(model)) => Model::parse(format!("{model:#}"), Syntax::Json, "")?,
                    _ => return Err(Refusal::new(Refusal::PARAMS, "give one of `path`, `text` and `model`")),
                };
                let names: Vec<_> = model.steps().map(|step| &step.name).collect();
                let summary = json!({ "name": model.name(), "parameters": parameters(&model), "features": names });
                (self.model, self.opened, self.state) = (Some(model), path, State::Edited);
                (self.past, self.future) = Default::default();
                return Ok(summary);
            }
            Call::Undo {} => return self.travel(true),
            Call::Redo {} => return self.travel(false),
            call => return self.on_model(call, id, control),
        }
        Ok(Value::Null)
    }

    fn model(&mut self) -> Result<&mut Model, Refusal> {
        self.model.as_mut().ok_or_else(|| Refusal::new(NO_MODEL, "no model is open; call `open` first"))
    }

    /// Undoes the last edit if it is to go `back`, and else does the last undone one again.
    fn travel(&mut self, back: bool) -> Result<Value, Refusal> {
        let present = self.model()?.clone();
        let (from, to, verb) =
            if back { (&mut self.past, &mut self.future, "undo") } else { (&mut self.future, &mut self.past, "redo") };
        let model = from.pop_back().ok_or_else(|| Refusal::new(NO_EDIT, format!("there is nothing to {verb}")))?;
        to.push_back(present);
        (self.model, self.state) = (Some(model), State::Edited);
        Ok(json!({ "undo": self.past.len(), "redo": self.future.len() }))
    }

    fn on_model(&mut self, call: Call, id: &Value, control: &Control) -> Result<Value, Refusal> {
        let model = self.model()?;
        let before = model.clone();
        match call {
            Call::Parameters {} => return Ok(parameters(model)),
            Call::Features {} => {
                let texts = model.steps().map(|step| model.step_json(&step.name)).collect::<Result<Vec<_>, _>>()?;
                return Ok(texts.iter().map(|text| serde_json::from_str::<Value>(text).unwrap_or_default()).collect());
            }
            Call::Set { values } => {
                let mut edited = model.clone();
                for (target, value) in values {
                    match target.split_once('.').filter(|_| value.is_array() || value.is_object()) {
                        Some((name, key)) => edited.edit_json(name, &json!({ key: value }).to_string(), &[])?,
                        None => edited.set(&target, plain(&value))?,
                    }
                }
                *model = edited;
            }
            Call::Define { name, value } => model.define(&name, plain(&value))?,
            Call::Insert { feature, before } => model.insert_json(&feature.to_string(), before.as_deref())?,
            Call::Edit { name, set, unset } => {
                let unset: Vec<_> = unset.iter().map(String::as_str).collect();
                model.edit_json(&name, &Value::Object(set).to_string(), &unset)?;
            }
            Call::Remove { name } => model.remove(&name)?,
            Call::Move { name, before } => model.reorder(&name, before.as_deref())?,
            Call::Suppress { name, suppressed } => model.suppress(&name, suppressed.unwrap_or(true))?,
            Call::Rename { name, to } => model.rename(&name, &to)?,
            Call::Parts {} => return Ok(serde_json::from_str(&model.parts_json()).unwrap_or_default()),
            Call::SetPart { part } => model.set_part_json(&part.to_string()).map(drop)?,
            Call::RemovePart { name } => model.remove_part(&name)?,
            Call::Save { path, options } => {
                let warnings = model.save(path, &options.read()?);
                self.state = State::Edited;
                return Ok(json!({ "warnings": warnings? }));
            }
            Call::Regenerate { until, progress } => {
                let control = if progress { reporting(control, model, id) } else { control.clone() };
                let mut result = figures(&self.regenerate(until.as_deref(), &control)?)?;
                result["built"] = self.model()?.steps_built().into();
                return Ok(result);
            }
            call => return self.on_solid(call, control),
        }
        self.past.push_back(before);
        self.past.drain(..self.past.len().saturating_sub(UNDO_DEPTH));
        (self.future, self.state) = (VecDeque::new(), State::Edited);
        Ok(Value::Null)
    }

    fn regenerate(&mut self, until: Option<&str>, control: &Control) -> Result<Shape, Refusal> {
        let model = self.model()?;
        match if let Some(name) = until { model.roll_back(name, control) } else { model.evaluate_with(control) } {
            Ok(shape) => {
                self.state = State::Built(shape.clone().into());
                Ok(shape)
            }
            Err(error) if error.kind() == ErrorKind::Usage => Err(error.into()),
            Err(error) => {
                let (is_cancelled, mut refusal) = (error.kind() == ErrorKind::Cancelled, Refusal::from(error));
                if !is_cancelled {
                    refusal.data["last_good"] = figures(&model.last_good()).unwrap_or_default();
                }
                self.state = if is_cancelled { State::Edited } else { State::Failed };
                Err(refusal)
            }
        }
    }

    /// After a failure a call that only looks gets the last good solid, but `export` never passes that off as the part.
    fn solid(&mut self, only_looks: bool, control: &Control) -> Result<Shape, Refusal> {
        match &self.state {
            State::Built(shape) => Ok(Shape::clone(shape)),
            State::Failed if only_looks => Ok(self.model()?.last_good()),
            _ => self.regenerate(None, control),
        }
    }

    fn on_solid(&mut self, call: Call, control: &Control) -> Result<Value, Refusal> {
        let shape = self.solid(matches!(call, Call::Faces { .. } | Call::Edges { .. }), control)?;
        let model = self.model()?;
        let picks = |pick: Option<Value>| model.picks_from_json(&pick.unwrap_or(json!([])).to_string());
        Ok(match call {
            Call::Faces { pick } => (model.faces(picks(pick)?)?.into_iter())
                .map(|face| {
                    json!({
                        "name": face.name, "feature": face.feature, "kind": face.kind, "area": face.area,
                        "centroid": face.centroid, "normal": face.normal, "part": face.part,
                    })
                })
                .collect(),
            Call::Edges { pick } => (model.edges(picks(pick)?)?.into_iter())
                .map(|edge| {
                    json!({
                        "name": edge.name, "kind": edge.kind, "length": edge.length, "points": edge.points,
                        "convex": edge.convex, "part": edge.part,
                    })
                })
                .collect(),
            Call::Validate {} => shape.validate().map(|()| Value::Null)?,
            Call::Clashes {} => (shape.clashes(control)?.iter())
                .map(|clash| json!({ "parts": clash.parts.each_ref().map(label), "point": clash.point, "volume": clash.volume }))
                .collect(),
            Call::Export { path, options } => {
                Inputs::new(&self.opened).spare(&[&path])?;
                shape.write(path, &options.read()?).map(|()| Value::Null)?
            }
            _ => Value::Null,
        })
    }
}
