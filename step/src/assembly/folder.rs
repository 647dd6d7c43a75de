//! Following references to other files, within the folder of the first.

use std::fmt;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::documents::is_step;
use super::{Assembly, Occurrence, Product, SolidItem, read};
use crate::part21::{File, Instance, load};
use crate::presentation::{InContext, Presentation};
use crate::{Error, Result, limits};

/// A file that an assembly refers to.
pub struct Referenced {
    /// Its path from the folder of the first file.
    pub name: String,
    pub file: File,
}

impl fmt::Debug for Referenced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// What such a file holds.
pub struct Contents {
    pub source: Arc<Referenced>,
    pub assembly: Assembly,
    presentation: Presentation,
    pub warnings: Vec<String>,
}

pub struct Folder {
    /// With links resolved; `None` if the first file came from a stream.
    root: Option<PathBuf>,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    done: FxHashMap<PathBuf, Rc<Contents>>,
    bytes: usize,
}

fn folder_of(file: &File) -> Option<PathBuf> {
    file.path()?.parent()?.join(".").canonicalize().ok()
}

impl Folder {
    pub fn around(first: &File) -> Self {
        let open = vec![first.path().and_then(|path| path.canonicalize().ok()).unwrap_or_default()];
        Self { root: folder_of(first), open, done: FxHashMap::default(), bytes: first.size() }
    }

    /// Whether no other file is being read.
    pub fn is_at_first(&self) -> bool {
        self.open.len() <= 1
    }

    /// The file that `from` calls `name`, or why it is not followed.
    pub fn find(&self, from: &File, name: &str) -> std::result::Result<PathBuf, &'static str> {
        const OUTSIDE: &str = "lies outside the folder of the first file";
        if !is_step(name) {
            return Err("is not a STEP file");
        }
        let (root, mut path) =
            self.root.as_ref().zip(folder_of(from)).ok_or("is not looked for, since a stream has no folder")?;
        let name = name.replace('\\', "/");
        let name = name.strip_prefix("file://").unwrap_or(&name);
        // The name is judged before the disk is asked, so that no answer tells what exists outside.
        for part in Path::new(name).components() {
            match part {
                Component::ParentDir => drop(path.pop()),
                part => path.push(part),
            }
        }
        if !path.starts_with(root) || (cfg!(unix) && name.contains(":/")) {
            return Err(OUTSIDE);
        }
        match path.canonicalize() {
            Ok(path) if !path.starts_with(root) => Err(OUTSIDE),
            Ok(path) if self.open.contains(&path) => Err("would be a part of itself"),
            Ok(path) if path.is_file() => Ok(path),
            _ => Err("is missing"),
        }
    }

    /// Reads a file that [`Self::find`] gave, once however often it is named.
    pub fn contents(
        &mut self,
        path: &Path,
        from: &File,
        is_history: &dyn Fn(Instance) -> bool,
    ) -> Result<Rc<Contents>> {
        let name = self.root.as_ref().and_then(|root| path.strip_prefix(root).ok()).unwrap_or(path);
        let name = name.display().to_string();
        let fault = |cause: &dyn fmt::Display| Error::new(format!("{name}: {cause}"));
        if let Some(known) = self.done.get(path) {
            return Ok(known.clone());
        } else if self.open.len() >= limits::FILE_NESTING || self.done.len() >= limits::FILES {
            let (count, depth) = (limits::FILES, limits::FILE_NESTING);
            return Err(fault(&format!("the assembly has more than {count} files, or they nest deeper than {depth}")));
        }
        let bytes = load(path).map_err(|cause| fault(&cause))?;
        let file = File::parse_encoded(bytes, from.encoding()).map_err(|cause| fault(&cause))?.found_at(Some(path));
        self.bytes += file.size();
        if self.bytes > limits::FILE_BYTES {
            let limit = limits::FILE_BYTES >> 20;
            return Err(fault(&format!("the files of the assembly are larger than the limit of {limit} MiB")));
        }
        let mut own = file.warnings().to_vec();
        self.open.push(path.to_owned());
        let assembly = read::within(self, &file, is_history, &mut own).map_err(|cause| fault(&cause))?;
        self.open.pop();
        let presentation = Presentation::read(&file, &assembly, &mut own);
        let warnings = own.iter().map(|warning| format!("{name}: {warning}")).collect();
        let contents =
            Rc::new(Contents { source: Arc::new(Referenced { name, file }), assembly, presentation, warnings });
        self.done.insert(path.to_owned(), contents.clone());
        Ok(contents)
    }

    /// Every file that has been read, in order of name.
    pub fn files(&self) -> Vec<Arc<Referenced>> {
        let mut files: Vec<_> = self.done.values().map(|contents| contents.source.clone()).collect();
        files.sort_by(|a, b| a.name.cmp(&b.name));
        files
    }
}

impl Assembly {
    /// Adds the products, solids and styles of another file; returns its roots.
    pub(super) fn graft(&mut self, contents: &Contents) -> Vec<usize> {
        let Contents { source, assembly, presentation, .. } = contents;
        let (first_product, first_solid) = (self.products.len(), self.solids.len());
        self.solids.extend(
            assembly.solids.iter().map(|solid| SolidItem {
                elsewhere: solid.elsewhere.clone().or(Some(source.clone())),
                ..solid.clone()
            }),
        );
        let moved = |child: &Occurrence| Occurrence {
            product: first_product + child.product,
            instances: Vec::new(),
            ..child.clone()
        };
        self.products.extend(assembly.products.iter().map(|product| Product {
            name: product.name.clone(),
            solids: product.solids.iter().map(|solid| first_solid + solid).collect(),
            children: product.children.iter().map(moved).collect(),
        }));
        self.inherited.solids.resize(first_solid, Default::default());
        self.inherited.solids.extend_from_slice(&presentation.solids);
        self.inherited.in_context.extend(presentation.in_context.iter().map(|styles| InContext {
            solid: first_solid + styles.solid,
            through: styles.through.iter().map(|&(user, index)| (first_product + user, index)).collect(),
            appearance: styles.appearance.clone(),
        }));
        assembly.roots.iter().map(|root| first_product + root).collect()
    }
}
