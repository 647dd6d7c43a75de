//! Parts and solids.

use std::sync::Arc;

use super::layout::{Layout, Site, rgba};
use super::{Edge, Face};
use crate::{Error, Shape};

/// One use of a product that has solids of its own.
#[derive(Clone)]
pub struct Part {
    pub(super) layout: Arc<Layout>,
    pub(super) number: usize,
}

impl Part {
    fn sites(&self) -> impl Iterator<Item = Site> {
        self.layout.parts[self.number].clone().map(|number| Site::new(&self.layout, number))
    }

    fn first(&self) -> Site {
        Site::new(&self.layout, self.layout.parts[self.number].start)
    }

    /// The name of its product, which all its uses share.
    pub fn name(&self) -> &str {
        &self.layout.shape.assembly.products[self.first().placed().product].name
    }

    /// The names of the uses that lead to it from the top of the assembly; empty for a part that stands alone.
    pub fn path(&self) -> Vec<&str> {
        let products = &self.layout.shape.assembly.products;
        let name = |&(user, place): &(usize, usize)| {
            let child = &products[user].children[place];
            if child.name.is_empty() { products[child.product].name.as_str() } else { &child.name }
        };
        self.first().placed().path.iter().map(name).collect()
    }

    /// The three rows of the matrix that carries the product's own points into the shape.
    pub fn transform(&self) -> [[f64; 4]; 3] {
        let by = self.first().placed().transform;
        let entry = |row, column| if column == 3 { by.shift[row] } else { by.orthogonal[(row, column)] * by.scale };
        [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| entry(row, column)))
    }

    /// Red, green, blue and opacity from 0 to 1, if it has a colour as a whole.
    pub fn colour(&self) -> Option<[f64; 4]> {
        rgba(&self.first().appearance().whole)
    }

    /// Its connected lumps. Fails if a shell is inside out.
    pub fn solids(&self) -> Result<Vec<Solid>, Error> {
        let mut all = Vec::new();
        for site in self.sites() {
            all.extend((0..site.lumps()?.0.len()).map(|number| Solid { site: site.clone(), number }));
        }
        Ok(all)
    }

    /// Its faces.
    pub fn faces(&self) -> Vec<Face> {
        self.sites().flat_map(|site| site.faces()).collect()
    }

    /// Its edges.
    pub fn edges(&self) -> Vec<Edge> {
        self.sites().flat_map(|site| site.edges()).collect()
    }

    /// It alone, where it stands, with its names and colours.
    pub fn to_shape(&self) -> Shape {
        let mut all = Shape::of_body(self.name(), Default::default());
        (all.assembly, all.bodies) =
            (broach_step::assembly::Assembly::part(self.name(), self.sites().count()), Vec::new());
        for site in self.sites() {
            let mut own = site.extracted(site.body().faces().map(|(id, _)| id), "");
            all.bodies.append(&mut own.bodies);
            all.histories.append(&mut own.histories);
            all.presentation.solids.append(&mut own.presentation.solids);
        }
        all
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.first() == other.first()
    }
}

impl Eq for Part {}

impl std::hash::Hash for Part {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Part").field("name", &self.name()).field("path", &self.path()).finish()
    }
}

/// One connected lump of material, with its voids.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Solid {
    pub(super) site: Site,
    pub(super) number: usize,
}

impl Solid {
    fn lump(&self) -> impl Iterator<Item = &broach_brep::Lump> {
        self.site.lumps().into_iter().map(|(lumps, _)| &lumps[self.number])
    }

    /// The part that it belongs to.
    pub fn part(&self) -> Part {
        self.site.part()
    }

    /// The faces of its outer shell, then those of each void.
    pub fn shells(&self) -> Vec<Vec<Face>> {
        let shells = self.lump().flat_map(|lump| [&lump.outer].into_iter().chain(&lump.voids));
        shells.map(|shell| shell.iter().map(|&id| self.site.face(id)).collect()).collect()
    }

    /// The faces of all its shells.
    pub fn faces(&self) -> Vec<Face> {
        self.shells().concat()
    }

    /// It alone, where it stands, with its names and colours.
    pub fn to_shape(&self) -> Shape {
        self.site.extracted(self.lump().flat_map(|lump| lump.faces()), self.part().name())
    }
}

impl std::fmt::Debug for Solid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solid").field("part", &self.part().name()).field("number", &self.number).finish()
    }
}
