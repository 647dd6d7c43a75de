//! Reading and saving a model, as a model file or as procedural STEP.

use std::path::Path;
use std::sync::Arc;

use broach_features::History;
use broach_features::data::{Explicit, Geometry, Import, Step};
use broach_features::format::{Definitions, Field, Unit, locate};
use broach_features::sketch::motion_of;
use broach_kernel::Transform;
use broach_step::procedural::Sequence;
use broach_step::{Source, part21};

use super::{Model, StepExchange, pointed};
use crate::presentation::Presentation;
use crate::{Control, Document, Error, ErrorKind, Format, ReadOptions, Syntax, WriteOptions, files};

impl Model {
    /// Reads a model file, which has the extension `.toml` or `.json`, or else a STEP file of one solid.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// As [`Model::open`], for a file in a legacy code page.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let Some(syntax) = Self::syntax_of(path) else { return Self::from_document(&Document::open(path, options)?) };
        let (folder, stem) = (path.parent().unwrap_or(Path::new("")), path.file_stem().unwrap_or_default());
        let file = path.display().to_string();
        let model = Self::decode(files::read(path)?, options, syntax, &stem.to_string_lossy(), folder);
        Ok(Self {
            file: file.clone(),
            path: std::path::absolute(path).ok(),
            ..model.map_err(|error| error.in_file(&file))?
        })
    }

    /// The syntax that a path's extension names, in any case; `None` if it is not that of a model file.
    pub fn syntax_of(path: impl AsRef<Path>) -> Option<Syntax> {
        let extension = path.as_ref().extension()?;
        let known = [("toml", Syntax::Toml), ("json", Syntax::Json)];
        known.into_iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, syntax)| syntax)
    }

    /// Reads the content of a model file, in UTF-8 or UTF-16. The paths of its imports start from `folder`.
    pub fn parse(text: impl Into<Vec<u8>>, syntax: Syntax, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::decode(text.into(), &ReadOptions::default(), syntax, "model", folder.as_ref())
    }

    fn decode(bytes: Vec<u8>, options: &ReadOptions, syntax: Syntax, name: &str, folder: &Path) -> Result<Self, Error> {
        let (text, warning) =
            part21::decode(bytes, options.code_page()?).map_err(|error| Error::step(ErrorKind::Input, &error))?;
        let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
        let exchange = Arc::new(StepExchange::in_folder(folder));
        let inner = broach_features::Model::parse(&text, syntax, name, exchange.clone()).map_err(|mistake| {
            let hint = mistake.at.and_then(|at| misleading_text(&text, at, warning.is_some())).unwrap_or_default();
            pointed(Error::new(ErrorKind::Input, mistake.message + &hint), &text, mistake.at)
        })?;
        let warnings = warning.into_iter().collect();
        Ok(Self {
            inner,
            file: String::new(),
            path: None,
            text: text.into(),
            folder: folder.into(),
            document: None,
            from_step: Default::default(),
            exchange,
            warnings,
        })
    }

    /// The history of the one solid in a STEP file. An explicit solid becomes a step named `base`.
    pub fn from_document(document: &Document) -> Result<Self, Error> {
        let (assembly, placed) = (&document.step.assembly, document.step.assembly.placed());
        let [placed] = &placed[..] else {
            let message = format!("the file holds {} solids, but a model is the history of one", placed.len());
            return Err(Error::new(ErrorKind::Input, message).in_file(&document.name));
        };
        let mut history = match (document.history(placed.solid), &document.step.sources[placed.solid]) {
            (Some(history), _) | (_, Source::History(history)) => history.clone(),
            (_, Source::Explicit(body)) => {
                let import = Import::new(Explicit::new(Geometry::Solid(body.clone())));
                History { steps: vec![Arc::new(Step::new("base", import))] }
            }
        };
        if placed.transform != Transform::IDENTITY {
            history.steps.push(Arc::new(Step::new("assembly-placement", motion_of(&placed.transform))));
        }
        // Styles on the explicit result of a history are found again on the faces that it builds.
        let (own, solid) = (&document.step.presentation, &assembly.solids[placed.solid]);
        let needs_building = own.styles_parts_of(placed.solid) && !solid.stated_result.is_empty();
        let built = needs_building.then(|| document.evaluate().ok()).flatten();
        let from_step = built.map_or_else(|| own.clone(), |shape| shape.presentation);
        let model = Self::of(&assembly.products[placed.product].name, history);
        Ok(Self {
            file: document.name.clone(),
            path: document.history_file.clone(),
            document: Some(document.clone()),
            from_step,
            warnings: document.step.warnings.clone(),
            ..model
        })
    }

    /// The JSON Schema of the model file.
    pub fn schema() -> String {
        let (mut schema, mut definitions) = (broach_features::schema(), Definitions::new());
        schema["properties"]["presentation"] = Presentation::schema(Unit::Plain, &mut definitions);
        definitions.into_iter().for_each(|(name, definition)| schema["$defs"][name] = definition);
        format!("{schema:#}")
    }

    /// The model file, whole in itself: it holds its imported solids as STEP text. A model read from STEP may have to
    /// be evaluated, to name what its features pick.
    pub fn to_text(&mut self, syntax: Syntax) -> Result<String, Error> {
        self.print(syntax, false)
    }

    /// Gives the styles that were read from STEP by the names of their faces.
    pub(super) fn adopt_presentation(&mut self) {
        if self.inner.presentation.is_none() && self.from_step != Default::default() && self.evaluate().is_ok() {
            self.inner.presentation = self.presentation_from_step().and_then(|read| read.write(Unit::Plain));
        }
    }

    fn print(&mut self, syntax: Syntax, keep_paths: bool) -> Result<String, Error> {
        self.adopt_presentation();
        self.inner.print(syntax, keep_paths).map_err(|mistake| self.mistake(ErrorKind::Output, &mistake))
    }

    /// STEP text with both the history and its explicit result, and a warning for each step that had to be written
    /// as an explicit solid. STEP has no parameters, so the history holds their present values.
    pub fn to_step(&mut self, options: &WriteOptions) -> Result<(String, Vec<String>), Error> {
        if options.protocol != crate::Protocol::Ap242 {
            return Err(Error::new(ErrorKind::Usage, "only AP242 has entities for a history"));
        }
        self.evaluate()?;
        let body = self.inner.roll_back(usize::MAX, &Control::new().0).map_err(|failure| self.failure(&failure))?;
        let (mut shape, mut writer) = (self.plain_shape(body), options.writer());
        self.dress(&mut shape, true)?;
        let mut write = || {
            let sequence = Sequence::plan(self.inner.history(), self.inner.regenerator())?;
            let written = shape.write_into(&mut writer)?;
            let product = written.products.iter().flatten().find(|product| !product.solids.is_empty());
            let product = product.ok_or_else(|| broach_step::Error::new("the model has no solid"))?;
            sequence.write_beside(&mut writer, self.name(), product.representation, written.context)
        };
        let warnings = write().map_err(|error| Error::step(ErrorKind::Output, &error).in_file(&self.file))?;
        Ok((writer.finish(self.name()), warnings))
    }

    /// Writes a model file or procedural STEP, as the extension says, and returns the warnings. The file appears whole
    /// or not at all. In the model's own folder its imports stay paths. It may replace the model's own file, but none that
    /// the model imports.
    pub fn save(&mut self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<String>, Error> {
        let path = path.as_ref();
        files::Inputs::new(self.imports()).spare(&[path])?;
        let (text, warnings) = match Self::syntax_of(path) {
            Some(syntax) => {
                let [from, to] = [&*self.folder, path.parent().unwrap_or(Path::new(""))]
                    .map(|folder| folder.join(".").canonicalize().ok());
                (self.print(syntax, from.is_some() && from == to)?, Vec::new())
            }
            None if Format::of(path).is_ok_and(|format| format == Format::Step) => self.to_step(options)?,
            None => {
                let error = Error::new(ErrorKind::Usage, "a model is saved as .toml, .json or .step");
                return Err(error.in_file(&path.display().to_string()));
            }
        };
        files::write_all([(path, text.as_bytes())]).map(|()| warnings)
    }
}

/// What makes the line that holds the byte `at` other than it looks, to be added to a message about it.
fn misleading_text(text: &str, at: usize, is_guessed: bool) -> Option<String> {
    let (_, _, line) = locate(text, at);
    if is_guessed && !line.is_ascii() {
        return Some("; the file is not UTF-8, and was read as windows-1252: give its encoding".into());
    }
    // The spaces, dashes and quotation marks of word processors.
    let stranger = line.chars().find(|c| matches!(c, '\u{A0}' | '\u{2000}'..='\u{201F}' | '\u{2212}' | '\u{3000}'))?;
    Some(format!("; the line holds U+{:04X}, which only looks like an ASCII character", u32::from(stranger)))
}
