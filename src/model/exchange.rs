//! The geometry and the other files that a model file names or holds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use base64::prelude::{BASE64_STANDARD, Engine};
use broach_brep::{Body, FaceId};
use broach_features::data::Geometry;
use broach_features::format::{Exchange, read_file};
use broach_render::presentation::Appearance;
use broach_step::part21::File;
use broach_step::write::{WrittenSolid, list};
use broach_step::{Units, explicit, geometry};

use super::linked::Linked;
use crate::{Control, Document, Model, ReadOptions, Shape, WriteOptions, files};

/// Model files within model files. Reading and building recurse on them.
const MAX_NESTING: usize = 16;
/// What a held file that is no text starts with.
const BINARY: &str = "data:;base64,";

/// The model files that are being read, outermost first, and those that any of them has read.
#[derive(Clone, Default)]
pub struct Nesting {
    /// The whole path of each, unless its text is held by the one before.
    chain: Vec<Option<PathBuf>>,
    known: Arc<Mutex<BTreeMap<PathBuf, Weak<Linked>>>>,
}

impl Nesting {
    /// The nesting within one more file.
    pub fn within(&self, path: Option<&Path>) -> Result<Self, String> {
        let path = path.and_then(|path| path.canonicalize().ok());
        let chain = [&self.chain[..], std::slice::from_ref(&path)].concat();
        if let Some(first) = self.chain.iter().position(|outer| path.is_some() && *outer == path) {
            let names =
                chain[first..].iter().flatten().map(|path| path.file_name().unwrap_or_default().to_string_lossy());
            return Err(format!("these model files import each other: {}", Vec::from_iter(names).join(" → ")));
        } else if chain.len() > MAX_NESTING {
            return Err(format!("model files are nested more than {MAX_NESTING} deep"));
        }
        Ok(Self { chain, known: self.known.clone() })
    }
}

fn locked<T>(lock: &Mutex<T>) -> MutexGuard<'_, T> {
    lock.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Default)]
pub struct StepExchange {
    /// Where relative paths start.
    folder: PathBuf,
    /// The styles of each file that has been loaded.
    appearances: Mutex<BTreeMap<String, Appearance>>,
    /// The whole paths of those files, and of all that they refer to.
    loaded: Mutex<BTreeSet<PathBuf>>,
    nesting: Nesting,
    /// The texts that the model file holds in place of files.
    held: Mutex<BTreeMap<String, String>>,
    /// Model files, and the files of parts. Each is read once.
    links: Mutex<BTreeMap<String, Arc<Linked>>>,
    /// The drawings and fonts that have been read.
    assets: Mutex<BTreeMap<String, Vec<u8>>>,
}

impl StepExchange {
    pub fn in_folder(folder: &Path, nesting: Nesting) -> Self {
        Self { folder: folder.into(), nesting, ..Self::default() }
    }

    pub fn holds(&self, path: &str) -> bool {
        locked(&self.held).contains_key(path)
    }

    pub fn link(&self, path: &str) -> Result<Arc<Linked>, String> {
        if let Some(known) = locked(&self.links).get(path) {
            return Ok(known.clone());
        }
        let whole = self.folder.join(path).canonicalize().ok().filter(|_| !self.holds(path));
        let known = whole.as_ref().and_then(|whole| locked(&self.nesting.known).get(whole)?.upgrade());
        let linked = match (known, Model::syntax_of(path)) {
            (Some(known), _) => known,
            (None, Some(syntax)) => Arc::new(Linked::of_model(self.read_model(path, syntax)?, syntax)),
            (None, None) => Arc::new(Linked::Step(self.read_step(path)?.into())),
        };
        match &*linked {
            Linked::Model(linked) => locked(&self.loaded).extend(linked.model.imports()),
            Linked::Step(shape) => locked(&self.loaded).extend(shape.sources.iter().cloned()),
        }
        locked(&self.loaded).extend(whole.clone());
        locked(&self.nesting.known).extend(whole.map(|whole| (whole, Arc::downgrade(&linked))));
        locked(&self.links).insert(path.into(), linked.clone());
        Ok(linked)
    }

    fn read_model(&self, path: &str, syntax: crate::Syntax) -> Result<Model, String> {
        let (whole, held) = (self.folder.join(path), locked(&self.held).get(path).cloned());
        let nesting = self.nesting.within(held.is_none().then_some(&whole))?;
        let bytes = held.map_or_else(|| files::read(&whole), |text| Ok(text.into_bytes()));
        let model = bytes.and_then(|bytes| Model::of_file(bytes, &ReadOptions::default(), syntax, &whole, nesting));
        model.map_err(|error| error.to_string().lines().next().unwrap_or_default().into())
    }

    fn read_step(&self, path: &str) -> Result<Shape, String> {
        let (whole, options) = (self.folder.join(path), &ReadOptions::default());
        let held = locked(&self.held).get(path).cloned();
        let document =
            held.map_or_else(|| Document::open(&whole, options), |text| Document::read(text.as_bytes(), path, options));
        let shape = document.and_then(|document| document.evaluate()).map_err(|error| error.to_string())?;
        locked(&self.loaded).extend(shape.sources.iter().cloned().chain(std::path::absolute(whole)));
        Ok(shape)
    }

    /// The paths and texts of the drawings and fonts: of all, or of those that the model file held.
    pub fn assets(&self, only_held: bool) -> Vec<(String, String)> {
        let text = |bytes: &[u8]| match str::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => text.to_owned(),
            _ => format!("{BINARY}{}", BASE64_STANDARD.encode(bytes)),
        };
        let all = locked(&self.assets);
        all.iter()
            .filter(|own| !only_held || self.holds(own.0))
            .map(|(path, bytes)| (path.clone(), text(bytes)))
            .collect()
    }

    pub fn loaded(&self) -> Vec<PathBuf> {
        locked(&self.loaded).iter().cloned().collect()
    }

    pub fn appearance(&self, path: &str) -> Option<Appearance> {
        locked(&self.appearances).get(path).cloned()
    }

    /// The first solid's styles are those of the whole; the others' go to their faces.
    fn keep_styles(&self, path: &str, shape: &Shape) {
        let mut all = shape.presentation.appearance(0, &[]);
        for (solid, body) in shape.bodies.iter().enumerate().skip(1) {
            let own = shape.presentation.appearance(solid, &[]);
            all.faces.extend(body.faces().map(|(_, face)| (face.origin, own.of_face(&face.origin))));
        }
        locked(&self.appearances).insert(path.to_owned(), all);
    }
}

/// Held geometry is the items of the one `representation` in its text, which is in millimetres and radians.
impl Exchange for StepExchange {
    fn load(&self, path: &str) -> Result<Geometry, String> {
        if Model::syntax_of(path).is_some() {
            return Ok(Geometry::Model(self.link(path)?));
        }
        let shape = self.read_step(path)?;
        self.keep_styles(path, &shape);
        shape.united(&Control::new()).map(Geometry::Solid).map_err(|error| error.to_string())
    }

    fn hold(&self, path: &str, text: &str) {
        locked(&self.held).insert(path.into(), text.into());
    }

    fn read(&self, path: &str) -> Result<Vec<u8>, String> {
        let bytes = match locked(&self.held).get(path).map(|text| text.strip_prefix(BINARY).ok_or(text)) {
            Some(Ok(encoded)) => BASE64_STANDARD.decode(encoded).map_err(|error| format!("in `files`: {error}"))?,
            Some(Err(text)) => text.clone().into_bytes(),
            None => {
                locked(&self.loaded).extend(std::path::absolute(self.folder.join(path)));
                read_file(&self.folder.join(path))?
            }
        };
        locked(&self.assets).insert(path.into(), bytes.clone());
        Ok(bytes)
    }

    fn load_sheet(&self, path: &str) -> Result<Body, String> {
        let sheet = File::parse(self.read(path)?).and_then(|file| explicit::surface_model(&file));
        sheet.map_err(|error| format!("{path}: {error}"))
    }

    fn decode(&self, text: &str) -> Result<Geometry, String> {
        decode(text).map_err(|error| format!("in the STEP text: {error}"))
    }

    fn encode(&self, geometry: &Geometry) -> Result<(String, Vec<FaceId>), String> {
        encode(geometry).map_err(|error| error.to_string())
    }
}

fn decode(text: &str) -> broach_step::Result<Geometry> {
    let (file, units) = (File::parse(text)?, &Units::MILLIMETRES);
    let holder =
        file.all("REPRESENTATION").next().ok_or_else(|| broach_step::Error::new("there is no REPRESENTATION"))?;
    Ok(match holder.attr(1)?.instances()?[..] {
        [shell] if shell.is("OPEN_SHELL") => Geometry::Sheet(explicit::sheet(shell, units)?),
        [surface] if !explicit::is_solid(surface) => {
            let (surface, flipped) = geometry::surface(surface, units)?;
            Geometry::Surface(surface, flipped != (holder.name() == "flipped"))
        }
        ref lumps => {
            let lumps = lumps.iter().map(|&lump| explicit::solid(lump, units)).collect::<Result<Vec<_>, _>>()?;
            Geometry::Solid(crate::operations::side_by_side(&lumps).map_err(broach_step::Error::new)?)
        }
    })
}

fn encode(geometry: &Geometry) -> broach_step::Result<(String, Vec<FaceId>)> {
    let (mut writer, mut written, mut name) = (WriteOptions::default().writer(), WrittenSolid::default(), "");
    match geometry {
        Geometry::Solid(body) => written = writer.solid(body, "")?,
        Geometry::Sheet(body) => {
            let faces: Vec<_> = body.faces().map(|(id, _)| id).collect();
            let faces = list(writer.faces(body, &faces, false, &mut written)?);
            written.items.push(writer.add(format_args!("OPEN_SHELL('',{faces})")));
        }
        Geometry::Model(_) | Geometry::Named(_) => return Err(broach_step::Error::new("a model has no text as STEP")),
        Geometry::Surface(surface, flipped) => {
            written.items.push(writer.surface(surface)?);
            name = if *flipped { "flipped" } else { "" };
        }
    }
    let context = writer.context(broach_kernel::tolerance::RESOLUTION);
    writer.add(format_args!("REPRESENTATION('{name}',{},{context})", list(&written.items)));
    Ok((writer.finish(""), written.faces.into_iter().map(|(face, _)| face).collect()))
}
