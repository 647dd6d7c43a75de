//! Finding the faces and edges that a feature refers to: by name, by query, or by a copy of their geometry.

mod copies;
mod named;
mod names;
mod ordinal;
mod query;
mod seams;
mod spelling;

use broach_brep::{Coedge, Face, FaceId};
use broach_kernel::Point;
use rustc_hash::FxHashSet;

pub use copies::Copied;
pub use named::Namer;
pub(crate) use named::names_faces_of;
pub use names::Names;
pub(crate) use names::parent_sets;
pub use query::{convexity, curve_kind};
pub(crate) use spelling::{mentioned_steps, with_step_renamed};

use crate::data::{Pick, Picks};
use crate::failure::{Fault, Outcome};
use crate::stage::Stage;

impl<'a> Stage<'a> {
    /// Without repeats, in the order of the picks.
    pub fn faces(&self, picks: &[Pick]) -> Outcome<Vec<FaceId>> {
        let mut faces = Vec::new();
        for pick in picks {
            faces.extend(match pick {
                Pick::Name(name) => self.faces_named(name)?,
                Pick::Query(query) => self.faces_passing(query)?,
                Pick::Like(copy) => copy.0.faces(self.body)?,
            });
        }
        let mut seen = FxHashSet::default();
        faces.retain(|&face| seen.insert(face));
        Ok(faces)
    }

    /// Without repeats, in the order of the picks, and each in the direction of its pick.
    pub fn edges(&self, picks: &[Pick]) -> Outcome<Vec<Coedge>> {
        let mut edges = Vec::new();
        for pick in picks {
            edges.extend(match pick {
                Pick::Name(name) => self.edges_named(name)?,
                Pick::Query(query) => self.edges_passing(query)?,
                Pick::Like(copy) => copy.0.edges(self.body)?,
            });
        }
        let mut seen = FxHashSet::default();
        edges.retain(|coedge| seen.insert(coedge.edge));
        Ok(edges)
    }

    /// One face or more from each surface that a pick lies on. It does not search the whole solid if it can help it;
    /// `hint` is where the face may well be.
    pub fn some_faces(&self, pick: &Pick, hint: Point) -> Outcome<Vec<FaceId>> {
        let quick = match pick {
            Pick::Name(name) => self.a_face_named(name, hint),
            Pick::Like(copy) => copy.0.a_face(self.body),
            Pick::Query(_) => None,
        };
        quick.map_or_else(|| self.faces(std::slice::from_ref(pick)), |face| Ok(vec![face]))
    }

    /// A face that stands for picked ones, which must share their surface.
    pub(crate) fn one_surface(&self, picks: &Picks) -> Outcome<&'a Face> {
        let mut faces = Vec::new();
        for pick in picks.iter() {
            faces.append(&mut self.some_faces(pick, Point::origin())?);
        }
        let first = &self.body[*faces.first().ok_or_else(|| Fault::new("no face is picked"))?];
        if faces[1..].iter().all(|&other| copies::lies_on(self.body, other, first)) {
            return Ok(first);
        }
        let names = Namer::new(self).list_faces(&faces);
        Err(Fault::new(format!("the pick is ambiguous, since its faces lie on different surfaces: {names}")))
    }
}
