//! The STEP geometry that a model file names or holds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use broach_brep::{Body, FaceId};
use broach_features::data::Geometry;
use broach_features::format::Exchange;
use broach_render::presentation::Appearance;
use broach_step::part21::File;
use broach_step::write::{WrittenSolid, list};
use broach_step::{Units, explicit, geometry};

use crate::{Control, Document, ReadOptions, Shape, WriteOptions};

#[derive(Default)]
pub struct StepExchange {
    /// Where relative paths start.
    folder: PathBuf,
    /// The styles of each file that has been loaded.
    appearances: Mutex<BTreeMap<String, Appearance>>,
    /// The whole paths of those files, and of all that they refer to.
    loaded: Mutex<BTreeSet<PathBuf>>,
}

impl StepExchange {
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.into(), ..Self::default() }
    }

    pub fn loaded(&self) -> Vec<PathBuf> {
        self.loaded.lock().map(|paths| paths.iter().cloned().collect()).unwrap_or_default()
    }

    pub fn appearance(&self, path: &str) -> Option<Appearance> {
        self.appearances.lock().ok()?.get(path).cloned()
    }

    /// The first solid's styles are those of the whole; the others' go to their faces.
    fn keep_styles(&self, path: &str, shape: &Shape) {
        let mut all = shape.presentation.appearance(0, &[]);
        for (solid, body) in shape.bodies.iter().enumerate().skip(1) {
            let own = shape.presentation.appearance(solid, &[]);
            all.faces.extend(body.faces().map(|(_, face)| (face.origin, own.of_face(&face.origin))));
        }
        if let Ok(mut appearances) = self.appearances.lock() {
            appearances.insert(path.to_owned(), all);
        }
    }
}

/// Held geometry is the items of the one `representation` in its text, which is in millimetres and radians.
impl Exchange for StepExchange {
    fn load(&self, path: &str) -> Result<Body, String> {
        let shape =
            Document::open(self.folder.join(path), &ReadOptions::default()).and_then(|document| document.evaluate());
        if let (Ok(mut loaded), Ok(shape)) = (self.loaded.lock(), &shape) {
            loaded.extend(shape.sources.iter().cloned().chain(std::path::absolute(self.folder.join(path))));
        }
        shape
            .inspect(|shape| self.keep_styles(path, shape))
            .and_then(|shape| shape.united(&Control::new()))
            .map_err(|error| error.to_string())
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
        Geometry::Surface(surface, flipped) => {
            written.items.push(writer.surface(surface)?);
            name = if *flipped { "flipped" } else { "" };
        }
    }
    let context = writer.context(broach_kernel::tolerance::RESOLUTION);
    writer.add(format_args!("REPRESENTATION('{name}',{},{context})", list(&written.items)));
    Ok((writer.finish(""), written.faces.into_iter().map(|(face, _)| face).collect()))
}
