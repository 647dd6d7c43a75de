//! What a client of `broach serve` can do to a model.

use broach::{Control, Error, Model};
use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Edit {
    Define {
        name: String,
        value: f64,
    },
    Set {
        target: String,
        value: f64,
    },
    Change {
        name: String,
        set: Value,
        unset: Vec<String>,
    },
    Insert {
        step: Value,
        before: Option<String>,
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
        suppressed: bool,
    },
    Rename {
        name: String,
        to: String,
    },
    RollBack {
        name: String,
    },
    /// A regeneration that is cancelled when it comes to this step.
    Cancel {
        name: String,
    },
}

impl Edit {
    pub fn changes_the_model(&self) -> bool {
        !matches!(self, Self::RollBack { .. } | Self::Cancel { .. })
    }

    pub fn apply(&self, model: &mut Model) -> Result<(), Error> {
        match self {
            Self::Define { name, value } => model.define(name, value),
            Self::Set { target, value } => model.set(target, value),
            Self::Change { name, set, unset } => {
                model.edit_json(name, &set.to_string(), &unset.iter().map(String::as_str).collect::<Vec<_>>())
            }
            Self::Insert { step, before } => model.insert_json(&step.to_string(), before.as_deref()),
            Self::Remove { name } => model.remove(name),
            Self::Move { name, before } => model.reorder(name, before.as_deref()),
            Self::Suppress { name, suppressed } => model.suppress(name, *suppressed),
            Self::Rename { name, to } => model.rename(name, to),
            Self::RollBack { name } => model.roll_back(name, &Control::new()).map(drop),
            Self::Cancel { name } => {
                let (switch, name) = (Control::new(), name.clone());
                let control = switch.clone().with_progress(move |stage, _| {
                    if stage == name {
                        switch.cancel();
                    }
                });
                model.evaluate_with(&control).map(drop)
            }
        }
    }
}
