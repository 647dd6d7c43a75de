//! An input that is either STEP or a model file, with the values that the command line sets in it.

use std::path::Path;

use broach::{Document, Error, Model, Shape, Syntax};

use crate::options::{Reading, standard_input};

#[derive(clap::Args, Clone, Default)]
pub struct Settings {
    /// Set a parameter, or FEATURE.KEY, to a number or an expression (mm and degrees unless it gives a unit)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

pub enum Input {
    Step(Document),
    Model(Box<Model>),
}

impl Settings {
    /// The file at `path`, or on standard input for `-`.
    pub fn load(&self, reading: &Reading, path: &Path) -> Result<Input, Error> {
        let mut input = match model_file(reading, path)? {
            Some(model) => Input::Model(model.into()),
            None => Input::Step(reading.open(path)?),
        };
        for (target, value) in &self.set {
            match &mut input {
                Input::Step(document) => document.set(target, value)?,
                Input::Model(model) => model.set(target, value)?,
            }
        }
        Ok(input)
    }
}

/// The model at `path`, or on standard input for `-`; `None` if that is not a model file.
pub fn model_file(reading: &Reading, path: &Path) -> Result<Option<Model>, Error> {
    match standard_input(path)? {
        Some(bytes) => syntax_in(bytes).map(|syntax| Model::parse(bytes, syntax, "")).transpose(),
        None => Model::syntax_of(path).map(|_| Model::open_with(path, &reading.options())).transpose(),
    }
}

/// The syntax of a model file, by its first sign; `None` for STEP, compressed or not.
fn syntax_in(bytes: &[u8]) -> Option<Syntax> {
    let is_packed = bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"PK\x03\x04");
    match bytes.iter().find(|byte| byte.is_ascii_graphic()).filter(|_| !is_packed)? {
        b'{' => Some(Syntax::Json),
        b'I' | b'i' | b'/' => None,
        _ => Some(Syntax::Toml),
    }
}

impl Input {
    pub fn evaluate(&mut self) -> Result<Shape, Error> {
        match self {
            Self::Step(document) => document.evaluate(),
            Self::Model(model) => model.evaluate(),
        }
    }

    pub fn into_model(self) -> Result<Model, Error> {
        match self {
            Self::Step(document) => Model::from_document(&document),
            Self::Model(model) => Ok(*model),
        }
    }
}
