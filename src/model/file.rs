//! Reading and saving a model, as a model file or as procedural STEP.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use broach_features::History;
use broach_features::data::{Explicit, Feature, Geometry, Import, Recipe, Step};
use broach_features::format::{Definitions, Field, Key, Node, Unit, locate};
use broach_features::sketch::motion_of;
use broach_kernel::Transform;
use broach_step::procedural::Sequence;
use broach_step::write::WrittenProduct;
use broach_step::{Source, part21};

use super::exchange::Nesting;
use super::{Model, Part, StepExchange, pointed};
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
        let nesting = Nesting::default().within(Some(path)).map_err(|cause| Error::new(ErrorKind::Input, cause))?;
        Self::of_file(files::read(path)?, options, syntax, path, nesting)
    }

    pub(super) fn of_file(
        bytes: Vec<u8>,
        options: &ReadOptions,
        syntax: Syntax,
        path: &Path,
        nesting: Nesting,
    ) -> Result<Self, Error> {
        let (folder, stem) = (path.parent().unwrap_or(Path::new("")), path.file_stem().unwrap_or_default());
        let file = path.display().to_string();
        let model = Self::decode(bytes, options, syntax, &stem.to_string_lossy(), folder, nesting);
        Ok(Self {
            file: file.clone(),
            path: std::path::absolute(path).ok(),
            ..model.map_err(|error| error.in_file(&file))?
        })
    }

    /// The feature that imports a STEP file or a model file. A relative path starts from this model's folder.
    ///
    /// ```
    /// let mut model = broach::Model::new("wide");
    /// let bracket = model.import("examples/bracket.toml")?.parameters([("width", 120.0)]);
    /// let bbox = model.add("bracket", bracket).evaluate()?.properties()?.bbox.unwrap();
    /// assert!((bbox[3] - bbox[0] - 120.0).abs() < 1e-9);
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn import(&self, path: impl AsRef<Path>) -> Result<Import, Error> {
        let path = Node::of_text(path.as_ref().to_string_lossy());
        let file = Explicit::read(&path, Unit::Plain, &self.inner.scope());
        file.map(Import::new).map_err(|mistake| self.mistake(ErrorKind::Input, &mistake))
    }

    /// The syntax that a path's extension names, in any case; `None` if it is not that of a model file.
    pub fn syntax_of(path: impl AsRef<Path>) -> Option<Syntax> {
        let extension = path.as_ref().extension()?;
        let known = [("toml", Syntax::Toml), ("json", Syntax::Json)];
        known.into_iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, syntax)| syntax)
    }

    /// Reads the content of a model file, in UTF-8 or UTF-16. The paths of its imports start from `folder`.
    pub fn parse(text: impl Into<Vec<u8>>, syntax: Syntax, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::decode(text.into(), &ReadOptions::default(), syntax, "model", folder.as_ref(), Nesting::default())
    }

    fn decode(
        bytes: Vec<u8>,
        options: &ReadOptions,
        syntax: Syntax,
        name: &str,
        folder: &Path,
        nesting: Nesting,
    ) -> Result<Self, Error> {
        let (text, warning) =
            part21::decode(bytes, options.code_page()?).map_err(|error| Error::step(ErrorKind::Input, &error))?;
        let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
        let exchange = Arc::new(StepExchange::in_folder(folder, nesting));
        let inner = broach_features::Model::parse(&text, syntax, name, exchange.clone()).map_err(|mistake| {
            let hint = mistake.at.and_then(|at| misleading_text(&text, at, warning.is_some())).unwrap_or_default();
            pointed(Error::new(ErrorKind::Input, mistake.message + &hint), &text, mistake.at)
        })?;
        let warnings = warning.into_iter().collect();
        let model = Self { inner, text: text.into(), folder: folder.into(), exchange, warnings, ..Self::new("") };
        model.parts().map(|_| model)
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
        schema["properties"]["parts"] = Vec::<Part>::schema(Unit::Plain, &mut definitions);
        definitions.into_iter().for_each(|(name, definition)| schema["$defs"][name] = definition);
        format!("{schema:#}")
    }

    /// The model file, whole in itself: it holds the files that it uses. A model read from STEP may have to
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
        let files = self.files_to_hold(keep_paths).map_err(|cause| Error::new(ErrorKind::Output, cause))?;
        self.inner.print(syntax, keep_paths, files).map_err(|mistake| self.mistake(ErrorKind::Output, &mistake))
    }

    /// The texts of the imported models, drawings, fonts and parts, but for those that their paths will still lead to.
    fn files_to_hold(&self, keep_paths: bool) -> Result<Vec<(Key, Node)>, String> {
        let mut files = BTreeMap::<&str, Arc<dyn Recipe>>::new();
        for step in self.steps() {
            if let Feature::Import(Import { file, .. }) = &step.feature
                && let Some(path) = file.path()
            {
                match file.recipe() {
                    Some(recipe) => files.extend([(path, recipe.clone())]),
                    None if keep_paths && self.exchange.holds(path) => {
                        files.extend([(path, self.exchange.link(path)? as _)])
                    }
                    None => {}
                }
            }
        }
        for path in self.inner.parts.iter().filter_map(|part| part.get("file")?.text().ok()) {
            files.insert(path, self.exchange.link(path)?);
        }
        files.retain(|path, _| !keep_paths || self.exchange.holds(path));
        let assets =
            self.exchange.assets(keep_paths).into_iter().map(|(path, text)| Ok(((&*path).into(), Node::of_text(text))));
        files.into_iter().map(|(path, file)| Ok((path.into(), Node::of_text(file.text()?)))).chain(assets).collect()
    }

    /// STEP text with both the history and its explicit result, and a warning for each step that had to be written
    /// as an explicit solid. STEP has no parameters, so the history holds their present values.
    pub fn to_step(&mut self, options: &WriteOptions) -> Result<(String, Vec<String>), Error> {
        if options.protocol != crate::Protocol::Ap242 {
            return Err(Error::new(ErrorKind::Usage, "only AP242 has entities for a history"));
        }
        self.evaluate()?;
        self.inner.roll_back(usize::MAX, &Control::new().0).map_err(|failure| self.failure(&failure))?;
        let (shape, mut writer) = (self.result(true, &Control::new())?, options.writer());
        let mut write = || {
            let (written, mut warnings) = (shape.write_into(&mut writer)?, Vec::new());
            for own in &self.shown {
                let history = own.built.history();
                let sequence = Sequence::plan(&history, &own.built)?;
                let holds = |product: &&WrittenProduct| product.solids.iter().any(|(solid, _)| *solid == own.solid);
                let product = written.products.iter().flatten().find(holds);
                let product = product.ok_or_else(|| broach_step::Error::new("the model has no solid"))?;
                warnings.extend(sequence.write_beside(
                    &mut writer,
                    &own.part,
                    product.representation,
                    product.context,
                )?);
            }
            Ok(warnings)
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
