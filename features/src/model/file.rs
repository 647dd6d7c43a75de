//! The top level of the model file.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use super::{Model, parameters, refusal};
use crate::History;
use crate::data::{Contour, Step};
use crate::format::{
    Definitions, Exchange, Field, Key, Mistake, Node, Syntax, Unit, Value, expect_keys, parse, print, unbounded,
};

const VERSION: u32 = 1;
const KEYS: &[&str] =
    &["version", "name", "parameters", "profiles", "features", "parts", "presentation", "files", "$schema"];

impl Model {
    /// `name` serves if the text gives none.
    pub fn parse(text: &str, syntax: Syntax, name: &str, exchange: Arc<dyn Exchange>) -> Result<Self, Mistake> {
        let root = parse(text, syntax)?;
        root.entries()?;
        match root.get("version") {
            Some(Node { value: Value::Number(version), .. }) if *version == f64::from(VERSION) => {}
            Some(version) => return Err(version.unexpected(&format!("version {VERSION}, the only one that is known"))),
            None => {
                expect_keys(&root, &[KEYS])?;
                return Err(root.mistake(format!("a model file starts with `version = {VERSION}`")));
            }
        }
        expect_keys(&root, &[KEYS])?;
        let table = |key| root.get(key).map_or(Ok(Vec::new()), |node| node.entries().map(<[_]>::to_vec));
        let mut model = Self::new(root.get("name").map_or(Ok(name), Node::text)?, History::default(), exchange);
        (model.definitions, model.profiles) = (table("parameters")?, table("profiles")?);
        (model.values, model.presentation) =
            (parameters::evaluate(&model.definitions)?, root.get("presentation").cloned());
        model.parts = root.get("parts").map_or(&[][..], Node::items).to_vec();
        for (path, text) in table("files")? {
            model.exchange.hold(&path.name, text.text()?);
        }
        for (_, profile) in &model.profiles {
            Vec::<Contour>::read(profile, Unit::Plain, &model.scope())?;
        }
        let mut names = FxHashSet::default();
        for node in root.get("features").map_or(&[][..], Node::items) {
            let (step, entry) = model.read_step(node.clone())?;
            if !names.insert(step.name.clone()) {
                return Err(node.nearest("name").mistake(format!("there is already a feature `{}`", step.name)));
            }
            model.history.steps.push(Arc::new(step));
            model.entries.push(entry);
        }
        Ok(model)
    }

    /// The model file. Imported solids go into it as STEP text, unless their paths may be kept. `files` are
    /// the texts of other files that it is to hold, by their paths.
    pub fn print(&mut self, syntax: Syntax, keep_paths: bool, files: Vec<(Key, Node)>) -> Result<String, Mistake> {
        self.bind();
        let mut features = Vec::new();
        for (index, step) in self.history.steps.iter().enumerate() {
            let mut node = self.node(index);
            if let (crate::data::Feature::Import(import), false) = (&step.feature, keep_paths) {
                node.set(&["file"], import.file.write(Unit::Plain)).map_err(refusal)?;
            }
            let saved = node.try_for_each(&mut |node| match &node.value {
                Value::Explicit(explicit) => {
                    explicit.saved(keep_paths, &*self.exchange).map(|value| node.value = value)
                }
                Value::Pick(_) => Err("its picks have no names, since an earlier step fails".into()),
                _ => Ok(()),
            });
            saved.map_err(|message| refusal(format!("{step}: {message}")))?;
            features.push(node);
        }
        let table = |entries: &Vec<_>| (!entries.is_empty()).then(|| Value::Table(entries.clone()).into());
        let sections = [
            ("version", VERSION.write(Unit::Plain)),
            ("name", self.name.write(Unit::Plain)),
            ("parameters", table(&self.definitions)),
            ("profiles", table(&self.profiles)),
            ("features", Some(Value::List(features).into())),
            ("parts", (!self.parts.is_empty()).then(|| Value::List(self.parts.clone()).into())),
            ("presentation", self.presentation.clone()),
            ("files", table(&files)),
        ];
        let sections = sections.into_iter().filter_map(|(key, node)| Some((key.into(), node?)));
        Ok(print(&Value::Table(sections.collect()).into(), syntax))
    }
}

/// The JSON Schema of the model file.
pub fn schema() -> Json {
    let mut definitions = Definitions::new();
    let (step, profile) =
        (Step::schema(Unit::Plain, &mut definitions), Vec::<Contour>::schema(Unit::Plain, &mut definitions));
    // A named profile is checked only where a step uses it.
    let profile = unbounded(&profile, &definitions);
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "Broach model",
        "description": "Numbers are millimetres and degrees. Any number may be an expression such as \"width / 2 - 3 mm\".",
        "type": "object",
        "required": ["version"],
        "additionalProperties": false,
        "properties": {
            "$schema": { "type": "string" },
            "version": { "const": VERSION },
            "name": { "type": "string", "description": "The name of the part." },
            "parameters": {
                "type": "object",
                "description": "Named numbers, flags and expressions.",
                "propertyNames": {
                    "pattern": r"^[^\x00-@\[-\^`{-\x7f][^\x00-/:-@\[-\^`{-\x7f]*$",
                    "not": { "enum": ["pi", "true", "false"] },
                },
                "additionalProperties": { "type": ["number", "boolean", "string"] },
            },
            "profiles": { "type": "object", "description": "Named profiles.", "additionalProperties": profile },
            "features": { "type": "array", "description": "The history. The first is the base solid.", "items": step },
            "files": {
                "type": "object",
                "description": "The texts of files that imports and parts name, to be used in their place.",
                "additionalProperties": { "type": "string" },
            },
            "presentation": { "type": "object", "description": "Colours, cameras and lights." },
        },
        "$defs": definitions,
    })
}
