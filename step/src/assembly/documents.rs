//! The names of the files that hold the shapes which a file leaves out.

use rustc_hash::FxHashMap;

use super::links::Lists;
use crate::part21::{File, Instance};

const WITH_DOCUMENTS: &str = "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS";
pub const REFERENCES: [&str; 2] =
    ["PRODUCT_DEFINITION_REFERENCE", "PRODUCT_DEFINITION_REFERENCE_WITH_LOCAL_REPRESENTATION"];

#[derive(Default)]
pub struct Documents<'a> {
    /// The documents of a product definition or a representation, and the files of a managed document.
    attached: Lists<'a>,
    /// The path of a document file, where that is given apart from its identifier.
    paths: FxHashMap<u64, String>,
}

fn text(instance: Instance, index: usize) -> Option<String> {
    Some(instance.attr(index).ok()?.string().ok()?.trim().to_owned()).filter(|text| !text.is_empty())
}

fn members(instance: Instance<'_>, index: usize) -> Vec<Instance<'_>> {
    instance.attr(index).and_then(|list| list.instances()).unwrap_or_default()
}

/// Whether a name is that of a STEP file, perhaps compressed.
pub fn is_step(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let name = name.strip_suffix(".gz").or(name.strip_suffix(".zip")).unwrap_or(&name);
    [".step", ".stp", ".stpz", ".p21"].iter().any(|extension| name.ends_with(extension))
}

impl<'a> Documents<'a> {
    /// Links that cannot be read are passed over: the component is then reported as having no solid.
    pub fn of(file: &'a File) -> Self {
        let mut documents = Self::default();
        if file.matching(&|entity| entity.starts_with("DOCUMENT")).is_empty() {
            return documents;
        }
        let mut versions = Lists::default();
        for definition in file.all(WITH_DOCUMENTS) {
            for document in members(definition, 4) {
                documents.attached.add(definition, document);
                definition.get(2).into_iter().for_each(|formation| versions.add(formation, document));
            }
        }
        for link in file.all("DOCUMENT_PRODUCT_EQUIVALENCE") {
            if let (Ok(document), Ok(version)) = (link.get(2), link.get(3)) {
                let files = [versions.of(version), documents.attached.of(version)].concat();
                files.into_iter().for_each(|file| documents.attached.add(document, file));
            }
        }
        for link in file.all("APPLIED_DOCUMENT_REFERENCE") {
            for item in members(link, 2) {
                link.get(0).into_iter().for_each(|document| documents.attached.add(item, document));
            }
        }
        for link in file.all("PROPERTY_DEFINITION_REPRESENTATION") {
            if let (Ok(document), Ok(shape)) = (link.get(0).and_then(|property| property.get(2)), link.get(1))
                && document.is("DOCUMENT_FILE")
            {
                documents.attached.add(shape, document);
            }
        }
        for link in file.all("APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT") {
            // The source is the file's folder, or its whole path, or says nothing.
            let path = match (link.get(2).ok().and_then(|source| text(source, 0)), text(link, 0)) {
                (Some(whole), _) if is_step(&whole) => whole,
                (Some(folder), Some(name)) if !name.contains(['/', '\\']) => format!("{folder}/{name}"),
                (_, Some(name)) => name,
                _ => continue,
            };
            documents.paths.extend(members(link, 3).iter().map(|document| (document.id(), path.clone())));
        }
        documents
    }

    /// The files that are said to hold the shape of `definition`, whose representations are `shapes`.
    pub fn names(&self, definition: Instance<'a>, shapes: &[Instance<'a>]) -> Vec<String> {
        if definition.is_any(&REFERENCES) {
            return Vec::from_iter(definition.get(0).ok().and_then(|source| text(source, 0)));
        }
        let direct = shapes.iter().chain([&definition]).flat_map(|&holder| self.attached.of(holder));
        let mut names = Vec::new();
        for &document in direct.flat_map(|document| self.attached.of(*document).iter().chain([document])) {
            let own = || {
                let texts = || [0, 1].into_iter().filter_map(|index| text(document, index));
                texts().find(|name| is_step(name)).or_else(|| texts().next().filter(|_| document.is("DOCUMENT_FILE")))
            };
            let name = self.paths.get(&document.id()).cloned().or_else(own);
            names.extend(name.filter(|name| !names.contains(name)));
        }
        names
    }
}
