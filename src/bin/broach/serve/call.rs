//! The methods of `broach serve`, with their parameters.

use std::path::PathBuf;

use broach::{Error, Section, WriteOptions};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::Refusal;
use crate::options::Meshing;

const METHODS: &[&str] = &[
    "open",
    "parameters",
    "set",
    "define",
    "features",
    "insert",
    "edit",
    "remove",
    "move",
    "suppress",
    "rename",
    "parts",
    "set_part",
    "remove_part",
    "undo",
    "redo",
    "regenerate",
    "faces",
    "edges",
    "mesh",
    "validate",
    "clashes",
    "export",
    "save",
    "shutdown",
];

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Call {
    Open {
        path: Option<PathBuf>,
        text: Option<String>,
        model: Option<Value>,
    },
    Parameters {},
    Set {
        values: Map<String, Value>,
    },
    Define {
        name: String,
        value: Value,
    },
    Features {},
    Insert {
        feature: Value,
        before: Option<String>,
    },
    Edit {
        name: String,
        #[serde(default)]
        set: Map<String, Value>,
        #[serde(default)]
        unset: Vec<String>,
    },
    Remove {
        name: String,
    },
    Move {
        name: String,
        before: Option<String>,
    },
    Suppress {
        name: String,
        suppressed: Option<bool>,
    },
    Rename {
        name: String,
        to: String,
    },
    Parts {},
    SetPart {
        part: Value,
    },
    RemovePart {
        name: String,
    },
    Undo {},
    Redo {},
    Regenerate {
        until: Option<String>,
        #[serde(default)]
        progress: bool,
    },
    Faces {
        pick: Option<Value>,
    },
    Edges {
        pick: Option<Value>,
    },
    Mesh {
        chord: Option<f64>,
        angle: Option<f64>,
        #[serde(default)]
        changes: bool,
    },
    Validate {},
    Clashes {},
    Export {
        path: PathBuf,
        #[serde(default)]
        options: Box<Options>,
    },
    Save {
        path: PathBuf,
        #[serde(default)]
        options: Box<Options>,
    },
    Shutdown {},
}

impl Call {
    pub fn read(method: &str, params: Value) -> Result<Self, Refusal> {
        if !METHODS.contains(&method) {
            let hint = broach_features::format::suggestion(method, METHODS);
            return Err(Refusal::new(Refusal::METHOD, format!("there is no method `{method}`{hint}")));
        }
        let params = if params.is_null() || params == json!([]) { json!({}) } else { params };
        serde_json::from_value(json!({ method: params })).map_err(|error| Refusal::new(Refusal::PARAMS, error))
    }
}

/// How to write a file, in the words of the Python package.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    unit: Option<String>,
    protocol: Option<String>,
    chord: Option<f64>,
    angle: Option<f64>,
    view: Option<String>,
    size: Option<[u32; 2]>,
    section: Option<[f64; 3]>,
    section_point: Option<[f64; 3]>,
    perspective: bool,
    colour_by_feature: bool,
    dash_hidden: bool,
}

impl Options {
    pub fn read(self) -> Result<WriteOptions, Error> {
        let mut options = WriteOptions::default();
        options.unit = self.unit.map_or(Ok(options.unit), |word| word.parse())?;
        options.protocol = self.protocol.map_or(Ok(options.protocol), |word| word.parse())?;
        options.mesh = Meshing { chord: self.chord, angle: self.angle }.options();
        let picture = &mut options.picture;
        (picture.view, picture.size, picture.perspective) = (self.view, self.size, self.perspective);
        picture.section = self.section.map(|normal| Section { normal, point: self.section_point });
        (picture.colour_by_feature, picture.dash_hidden) = (self.colour_by_feature, self.dash_hidden);
        Ok(options)
    }
}
