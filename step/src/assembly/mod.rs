//! The product structure: which solids each part has, and where each use of a part lies.

mod documents;
mod folder;
mod items;
mod links;
mod omitted;
mod read;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use broach_brep::Body;
use broach_kernel::Transform;

pub use self::folder::Referenced;
pub(crate) use self::items::{Kind, items_of};
pub use self::read::read;
use crate::part21::{File, Instance};
use crate::presentation::Presentation;
use crate::{Error, Result, Units};

/// Products that share their parts. Every product comes after those that it uses.
#[derive(Clone, Debug, Default)]
pub struct Assembly {
    pub products: Vec<Product>,
    /// The products that no other uses.
    pub roots: Vec<usize>,
    pub solids: Vec<SolidItem>,
    /// The other files that it was read from.
    pub files: Vec<Arc<Referenced>>,
    /// The styles that solids bring from those.
    pub inherited: Presentation,
}

#[derive(Clone, Debug, Default)]
pub struct Product {
    pub name: String,
    /// Indices into the assembly's solids.
    pub solids: Vec<usize>,
    pub children: Vec<Occurrence>,
}

/// One use of a product within another.
#[derive(Clone, Debug)]
pub struct Occurrence {
    pub name: String,
    pub product: usize,
    /// From the product's space to its user's.
    pub transform: Transform,
    /// The usage, relationship or mapped item instances that stand for it in the file that was read.
    pub instances: Vec<u64>,
}

/// A solid item of a representation. The instance numbers are 0 for one that came from no file.
#[derive(Clone, Debug, Default)]
pub struct SolidItem {
    pub name: String,
    pub item: u64,
    pub representation: u64,
    /// For a history, the explicit solids that the file gives as its result, each with its representation.
    pub stated_result: Vec<[u64; 2]>,
    /// For surfaces and meshes, which have to be built before they are known to be solids.
    pub enclosed: Option<Enclosed>,
    /// The file that its instance numbers belong to, unless that is the first.
    pub elsewhere: Option<Arc<Referenced>>,
}

/// A solid that surfaces or meshes enclose.
#[derive(Clone, Debug)]
pub struct Enclosed {
    pub body: Body,
    /// The items that were sewn to give it, and perhaps others with it.
    pub items: Arc<[u64]>,
}

/// A solid where one path through the assembly puts it.
#[derive(Clone, Debug)]
pub struct Placed {
    pub solid: usize,
    pub transform: Transform,
    /// The product that holds the solid.
    pub product: usize,
    /// From a root down: each user product, and the index of the occurrence among its children.
    pub path: Vec<(usize, usize)>,
}

/// An item and the units of its representation, from their instance numbers.
pub(crate) fn item_in(file: &File, ids: [u64; 2]) -> Result<(Instance<'_>, Units)> {
    let [item, representation] = ids.map(|id| file.get(id).ok_or_else(|| Error::new(format!("#{id} is not defined"))));
    Ok((item?, Units::of_representation(representation?)?))
}

impl SolidItem {
    /// The instance and its units.
    pub fn locate<'a>(&'a self, first: &'a File) -> Result<(Instance<'a>, Units)> {
        item_in(self.file(first), [self.item, self.representation])
    }

    /// The file that holds it.
    pub fn file<'a>(&'a self, first: &'a File) -> &'a File {
        self.elsewhere.as_ref().map_or(first, |other| &other.file)
    }

    /// A message about it, led by the name of its file unless that is the first.
    pub fn attributed(&self, message: impl std::fmt::Display) -> String {
        self.elsewhere.as_ref().map_or(message.to_string(), |other| format!("{}: {message}", other.name))
    }

    pub(crate) fn blamed(&self, error: Error) -> Error {
        if self.elsewhere.is_some() { Error::new(self.attributed(error)) } else { error }
    }
}

impl Assembly {
    /// One part with `count` solids.
    pub fn part(name: &str, count: usize) -> Self {
        let product = Product { name: name.to_owned(), solids: (0..count).collect(), children: Vec::new() };
        Self { products: vec![product], roots: vec![0], solids: vec![SolidItem::default(); count], ..Self::default() }
    }

    /// Every use of every solid.
    pub fn placed(&self) -> Vec<Placed> {
        self.roots.iter().flat_map(|&root| self.placed_within(root)).collect()
    }

    /// Every use of every solid of one product, in its space.
    pub fn placed_within(&self, product: usize) -> Vec<Placed> {
        let (mut placed, mut pending) = (Vec::new(), vec![(product, Transform::IDENTITY, Vec::new())]);
        while let Some((product, transform, path)) = pending.pop() {
            let Product { solids, children, .. } = &self.products[product];
            placed.extend(solids.iter().map(|&solid| Placed { solid, transform, product, path: path.clone() }));
            pending.extend(children.iter().enumerate().rev().map(|(index, child)| {
                (child.product, child.transform.then(&transform), [&path[..], &[(product, index)]].concat())
            }));
        }
        placed
    }
}
