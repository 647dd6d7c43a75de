//! The parts, solids, faces, loops, edges and vertices of a [`Shape`], and their exact geometry.
//!
//! ```
//! use broach::topology::Surface;
//!
//! let shape = broach::evaluate("examples/flange.toml")?;
//! for face in shape.faces() {
//!     if let Surface::Cylinder { frame, radius, .. } = face.surface() {
//!         println!("{}: radius {radius} about {:?}, beside {} faces", face.name(), frame.z, face.neighbours().len());
//!     }
//! }
//! # Ok::<(), broach::Error>(())
//! ```
//!
//! Each is a handle: cheap to clone, equal only to itself, and free to outlive its shape. All figures are in the shape's
//! own coordinates, so each use of a part has faces of its own.
//!
//! There are no seams and no edges at poles. A cylindrical wall is one face with two loops, a closed edge starts and ends
//! at one vertex, and a whole sphere has no edge.

mod edge;
mod face;
mod geometry;
mod layout;
mod part;
mod search;

use std::sync::Arc;

use broach_features::format::{Field, Unit};

pub use self::edge::{Edge, Vertex};
pub use self::face::{Face, Loop};
pub use self::geometry::{Curvature, Curve, Frame, Surface, SurfaceDerivatives};
pub(crate) use self::layout::Layout;
use self::layout::Site;
pub use self::part::{Part, Solid};
pub use self::search::{Clash, Distance, Hit, Nearest};
use crate::feature::Picks;
use crate::model::{Finder, picked};
use crate::{Error, ErrorKind, Shape};

impl Shape {
    /// Every use of every product that has solids of its own.
    pub fn parts(&self) -> Vec<Part> {
        (0..self.layout().parts.len()).map(|number| Part { layout: self.layout().clone(), number }).collect()
    }

    /// The connected lumps of all parts. Fails if a shell is inside out.
    pub fn solids(&self) -> Result<Vec<Solid>, Error> {
        Ok(self.parts().iter().map(Part::solids).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The faces of all parts, in the order of [`Mesh::faces`](crate::Mesh::faces).
    pub fn faces(&self) -> Vec<Face> {
        self.sites().flat_map(|site| site.faces()).collect()
    }

    /// The edges of all parts.
    pub fn edges(&self) -> Vec<Edge> {
        self.sites().flat_map(|site| site.edges()).collect()
    }

    /// The vertices of all parts.
    pub fn vertices(&self) -> Vec<Vertex> {
        let of =
            |site: Site| site.body().vertices().map(|(id, _)| Vertex { site: site.clone(), id }).collect::<Vec<_>>();
        self.sites().flat_map(of).collect()
    }

    /// The faces that names or queries pick. Each pick must find some; a query sees each part in its own coordinates.
    ///
    /// ```
    /// let block = broach::Shape::of(broach::feature::Block::new([3.0, 2.0, 1.0]))?;
    /// assert_eq!(block.find_faces("block.top")?[0].area().round(), 6.0);
    /// assert_eq!(block.find_edges(broach::feature::Query::new().parallel([1.0, 0.0, 0.0]))?.len(), 4);
    /// # Ok::<(), broach::Error>(())
    /// ```
    pub fn find_faces(&self, picks: impl Into<Picks>) -> Result<Vec<Face>, Error> {
        self.found(&picks.into(), &|stage, picks| stage.faces(picks), |site, id| site.face(site.copy_of_face(id)))
    }

    /// The edges that names or queries pick, as [`Shape::find_faces`] gives faces.
    pub fn find_edges(&self, picks: impl Into<Picks>) -> Result<Vec<Edge>, Error> {
        let handle = |site: &Site, own: broach_brep::Coedge| site.edge(site.copy_of_edge(own.edge));
        self.found(&picks.into(), &|stage, picks| stage.edges(picks), handle)
    }

    fn found<T: Copy + Eq + std::hash::Hash, Handle>(
        &self,
        picks: &Picks,
        find: Finder<T>,
        handle: impl Fn(&Site, T) -> Handle,
    ) -> Result<Vec<Handle>, Error> {
        let usage = |fault: broach_features::Fault| Error::new(ErrorKind::Usage, fault.message);
        picks.check(Unit::Plain).map_err(|violation| usage(violation.into()))?;
        let solids: Vec<_> = (0..self.bodies.len()).map(|solid| &**self.layout().built(solid)).collect();
        let found = picked(&solids, picks, find).map_err(usage)?;
        let of = |site: Site| found[site.placed().solid].iter().map(|&id| handle(&site, id)).collect::<Vec<_>>();
        Ok(self.sites().flat_map(of).collect())
    }

    pub(crate) fn layout(&self) -> &Arc<Layout> {
        self.layout.get_or_init(|| Arc::new(Layout::of(self)))
    }

    fn sites(&self) -> impl Iterator<Item = Site> {
        (0..self.layout().uses.len()).map(|number| Site::new(self.layout(), number))
    }
}
