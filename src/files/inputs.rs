//! The files that a job reads, and that its outputs must not replace.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use broach_features::format::{Node, Value, parse};
use broach_step::part21;

use crate::{Error, ErrorKind, Model, ReadOptions};

/// Words of the refusal, by which a batch knows to leave the outputs of the job alone.
pub const REPLACES_AN_INPUT: &str = "would replace an input";

/// Files, known by any path or link that leads to them.
pub struct Inputs(BTreeMap<Identity, PathBuf>);

#[cfg(unix)]
type Identity = (u64, u64);
#[cfg(not(unix))]
type Identity = PathBuf;

/// `None` for anything but a plain file.
#[cfg(unix)]
fn identity(path: &Path) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|data| (data.dev(), data.ino()))
}

#[cfg(not(unix))]
fn identity(path: &Path) -> Option<Identity> {
    fs::canonicalize(path).ok().filter(|path| path.is_file())
}

impl Inputs {
    /// Those of the paths that lead to a file.
    pub fn new(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self(paths.into_iter().filter_map(|path| Some((identity(path.as_ref())?, path.as_ref().into()))).collect())
    }

    /// Fails if one of `outputs` is one of these files.
    pub fn spare(&self, outputs: &[impl AsRef<Path>]) -> Result<(), Error> {
        outputs.iter().map(AsRef::as_ref).try_for_each(|output| {
            let Some(input) = identity(output).and_then(|identity| self.0.get(&identity)) else { return Ok(()) };
            let message = format!("this output {REPLACES_AN_INPUT}, {}; write to another file", input.display());
            Err(Error::new(ErrorKind::Usage, message).in_file(&output.display().to_string()))
        })
    }
}

/// The files that a model file uses, at any depth, found without building. None for STEP, or for malformed text.
pub fn imported_by(model: &Path, options: &ReadOptions) -> Vec<PathBuf> {
    let (mut paths, mut seen, mut next) = (named_by(model, options), BTreeSet::from([identity(model)]), 0);
    while let Some(path) = paths.get(next).cloned() {
        if seen.insert(identity(&path)) {
            paths.append(&mut named_by(&path, &ReadOptions::default()));
        }
        next += 1;
    }
    paths
}

fn named_by(model: &Path, options: &ReadOptions) -> Vec<PathBuf> {
    fn gather(node: &Node, folder: &Path, paths: &mut Vec<PathBuf>) {
        match &node.value {
            Value::List(items) => items.iter().for_each(|item| gather(item, folder, paths)),
            Value::Table(entries) => {
                let named = ["file", "geometry"].into_iter().filter_map(|key| node.get(key)?.text().ok());
                paths.extend(named.map(|path| folder.join(path)));
                entries.iter().for_each(|(_, item)| gather(item, folder, paths));
            }
            _ => {}
        }
    }
    let read = || {
        let syntax = Model::syntax_of(model).filter(|_| model.is_file())?;
        let (text, _) = part21::decode(super::read(model).ok()?, options.code_page().ok()?).ok()?;
        parse(&text.replace("\r\n", "\n").replace('\r', "\n"), syntax).ok()
    };
    let mut paths = Vec::new();
    for section in read().iter().flat_map(|root| ["profiles", "features", "parts"].map(|key| root.get(key))).flatten() {
        gather(section, model.parent().unwrap_or(Path::new("")), &mut paths);
    }
    paths
}
