//! A STEP file that has been read.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use broach_brep::{Body, Measures};
use broach_features::{History, parse_value};
use broach_step::Source;
use broach_step::part21::{Encoding, File};

use crate::model::StepExchange;
use crate::{Control, Error, ErrorKind, Shape, files};

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The code page of raw 8-bit text, such as `shift_jis` or `windows-1251`. Without it, text that is not UTF-8 is
    /// read as `windows-1252`, with a warning.
    pub encoding: Option<String>,
}

impl ReadOptions {
    pub(crate) fn code_page(&self) -> Result<Option<Encoding>, Error> {
        self.encoding.as_deref().map(Encoding::named).transpose().map_err(|cause| Error::new(ErrorKind::Usage, cause))
    }

    fn parse(&self, bytes: Vec<u8>) -> Result<File, Error> {
        File::parse_encoded(bytes, self.code_page()?).map_err(|error| Error::step(ErrorKind::Input, &error))
    }
}

/// A STEP file in memory: its explicit solids are built, and its histories are ready to evaluate. Cheap to clone.
///
/// ```
/// let mut document = broach::Document::open("examples/plate.step", &Default::default())?;
/// let before = document.evaluate()?.properties()?.volume;
/// document.set("screw.radius.1", "0.25 in")?;
/// assert!(document.evaluate()?.properties()?.volume < before);
/// # Ok::<(), broach::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    pub(crate) name: String,
    pub(crate) step: Arc<broach_step::Document>,
    /// The file that it was read from, if that holds a history.
    pub(crate) history_file: Option<PathBuf>,
    /// The histories that have been edited, by the place of their solid.
    edited: BTreeMap<usize, History>,
}

impl Document {
    /// Reads a file, which may be compressed with gzip or ZIP. Its extension is of no account. The files that an
    /// assembly refers to are read too, if they lie in or below its folder.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        let document = Self::parse(files::read(path)?, &path.display().to_string(), Some(path), options)?;
        let has_history = document.step.sources.iter().any(|source| matches!(source, Source::History(_)));
        Ok(Self { history_file: std::path::absolute(path).ok().filter(|_| has_history), ..document })
    }

    /// Reads a stream or a slice of bytes to its end. Messages call it `name`.
    pub fn read(stream: impl Read, name: &str, options: &ReadOptions) -> Result<Self, Error> {
        Self::parse(files::read_stream(stream, name)?, name, None, options)
    }

    fn parse(bytes: Vec<u8>, name: &str, path: Option<&Path>, options: &ReadOptions) -> Result<Self, Error> {
        let read = |file: File| {
            broach_step::Document::read(file.found_at(path)).map_err(|error| Error::step(ErrorKind::Input, &error))
        };
        let step = options.parse(bytes).and_then(read).map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), step: Arc::new(step), history_file: None, edited: BTreeMap::new() })
    }

    /// Sets `FEATURE.ATTRIBUTE` in every history that has the feature, as [`Model::set`](crate::Model::set) does.
    pub fn set(&mut self, target: &str, value: impl std::fmt::Display) -> Result<(), Error> {
        let usage = |message: &str| Error::new(ErrorKind::Usage, message).in_file(&self.name);
        let (feature, _) =
            target.split_once('.').ok_or_else(|| usage("STEP has no parameters; set FEATURE.ATTRIBUTE"))?;
        let (mut edited, mut unknown) = (Vec::new(), "the file has no features".to_owned());
        for (solid, source) in self.step.sources.iter().enumerate() {
            let Source::History(history) = source else { continue };
            let history = self.history(solid).unwrap_or(history).clone();
            let mut model = broach_features::Model::new("", history, Arc::new(StepExchange::default()));
            if let Err(mistake) = model.place_of(feature) {
                unknown = mistake.message;
                continue;
            }
            model.set(target, Some(parse_value(&value.to_string()))).map_err(|mistake| usage(&mistake.message))?;
            edited.push((solid, model.history().clone()));
        }
        if edited.is_empty() {
            return Err(usage(&unknown));
        }
        self.edited.extend(edited);
        Ok(())
    }

    /// The history of a solid, if it has been edited.
    pub(crate) fn history(&self, solid: usize) -> Option<&History> {
        self.edited.get(&solid)
    }

    /// The other files that its assembly was read from.
    pub(crate) fn referenced_files(&self) -> impl Iterator<Item = PathBuf> {
        self.step.assembly.files.iter().filter_map(|other| other.file.path().map(PathBuf::from))
    }

    /// Whether it is one solid where it stands.
    pub(crate) fn is_one_part(&self) -> bool {
        let placed = self.step.assembly.placed();
        self.step.sources.len() == 1
            && matches!(&placed[..], [only] if only.transform == broach_kernel::Transform::IDENTITY)
    }

    /// Evaluates the histories, and gives every solid in its place.
    pub fn evaluate(&self) -> Result<Shape, Error> {
        self.evaluate_with(&Control::new())
    }

    /// As [`Document::evaluate`], with a way to cancel it and to hear of its progress.
    pub fn evaluate_with(&self, control: &Control) -> Result<Shape, Error> {
        let (mut histories, mut presentation) = (vec![None; self.step.sources.len()], self.step.presentation.clone());
        let (mut bodies, mut warnings) = (Vec::new(), self.step.warnings.clone());
        for (solid, source) in self.step.sources.iter().enumerate() {
            bodies.push(match source {
                Source::Explicit(body) => body.clone(),
                Source::History(history) => {
                    let file =
                        self.step.assembly.solids[solid].elsewhere.as_ref().map_or(&self.name, |other| &other.name);
                    let built = self.history(solid).unwrap_or(history).evaluate(&control.0);
                    let mut built = built.map_err(|failure| Error::failure(&failure).in_file(file))?;
                    warnings.append(&mut built.warnings);
                    if self.history(solid).is_none() {
                        warnings.extend(self.disagreement(solid, &built.body));
                    }
                    if presentation.styles_parts_of(solid) {
                        let stated = self.step.stated_result(solid).unwrap_or_default();
                        stated.iter().for_each(|stated| presentation.carry(solid, stated, &built.body));
                    }
                    histories[solid] = Some(Arc::new(built.built));
                    built.body
                }
            });
        }
        Ok(Shape {
            assembly: self.step.assembly.clone(),
            bodies,
            histories,
            presentation,
            warnings,
            sources: self.referenced_files().chain(self.history_file.clone()).collect(),
            layout: Arc::default(),
            gauges: Arc::default(),
        })
    }

    /// How a history's solid differs from the explicit result that the file gives for it.
    fn disagreement(&self, solid: usize, body: &Body) -> Option<String> {
        /// Writers refit curves, which moves the figures by up to about this share.
        const AGREEMENT: f64 = 1e-5;
        let item = self.step.assembly.solids[solid].item;
        let stated = match self.step.stated_result(solid) {
            Ok(stated) if stated.is_empty() => return None,
            Ok(stated) => Measures::combined(stated.iter().map(Body::measure)),
            Err(error) => return Some(format!("the explicit result of #{item} cannot be read: {error}")),
        };
        let built = body.measure();
        let close = |a: f64, b: f64| (a - b).abs() <= AGREEMENT * a.abs().max(b.abs());
        let shift = built.centroid.zip(stated.centroid).map_or(0.0, |(a, b)| (a - b).norm());
        let agrees = close(built.volume, stated.volume)
            && close(built.area, stated.area)
            && shift <= AGREEMENT * built.area.sqrt();
        (!agrees).then(|| format!(
            "the history #{item} differs from its explicit result: volume {:.6} against {:.6} mm³, area {:.6} against \
            {:.6} mm², centroids {shift:.6} mm apart",
            built.volume, stated.volume, built.area, stated.area
        ))
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").field("name", &self.name).finish_non_exhaustive()
    }
}
