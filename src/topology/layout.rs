//! What the handles of one shape share. All of it is worked out when it is first asked for.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use broach_brep::query::Index;
use broach_brep::{Body, BoxTree, EdgeId, FaceId, Lump, VertexId};
use broach_features::Regenerator;
use broach_features::picks::Namer;
use broach_kernel::{Aabb, Transform};
use broach_render::presentation::Appearance;
use broach_step::assembly::Placed;

use super::{Edge, Face, Part};
use crate::{Error, ErrorKind, Shape};

pub(crate) struct Layout {
    pub(super) shape: Shape,
    solids: Vec<Source>,
    pub(super) uses: Vec<Use>,
    /// The uses that make up each part.
    pub(super) parts: Vec<Range<usize>>,
    pub(super) tree: BoxTree<usize>,
}

/// A solid in its own coordinates. Its lists are in the order of the indices, which a placed copy keeps.
#[derive(Default)]
struct Source {
    built: OnceLock<Arc<Regenerator>>,
    ids: OnceLock<(Vec<FaceId>, Vec<EdgeId>)>,
    /// With the name of the step that made each.
    face_names: OnceLock<Vec<[String; 2]>>,
    edge_names: OnceLock<Vec<String>>,
}

/// With the lump of each face.
type Lumps = (Vec<Lump>, Vec<usize>);

/// A solid in one of its places.
pub(super) struct Use {
    placed: Placed,
    part: usize,
    pub bounds: Aabb,
    index: OnceLock<Index>,
    appearance: OnceLock<Appearance>,
    lumps: OnceLock<Result<Lumps, Error>>,
    edges_at: OnceLock<Vec<Vec<EdgeId>>>,
}

/// Holds no lock while it makes the value: that may be parallel work, and a thread that waits takes up other jobs.
fn once<T>(slot: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let value = make();
        slot.get_or_init(|| value)
    })
}

impl std::fmt::Debug for Layout {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Layout").finish_non_exhaustive()
    }
}

impl Layout {
    pub(super) fn of(shape: &Shape) -> Self {
        let (mut uses, mut parts) = (Vec::new(), Vec::new());
        let same_part = |a: &Placed, b: &Placed| (a.product, &a.path) == (b.product, &b.path);
        for part in shape.assembly.placed().chunk_by(same_part) {
            parts.push(uses.len()..uses.len() + part.len());
            uses.extend(part.iter().map(|placed| Use {
                placed: placed.clone(),
                part: parts.len() - 1,
                bounds: shape.bodies[placed.solid].bounds().transformed(&placed.transform),
                index: OnceLock::new(),
                appearance: OnceLock::new(),
                lumps: OnceLock::new(),
                edges_at: OnceLock::new(),
            }));
        }
        let filled = uses.iter().enumerate().filter(|(_, own)| !shape.bodies[own.placed.solid].is_empty());
        let tree = filled.map(|(number, own)| (own.bounds, number)).collect();
        let solids = shape.bodies.iter().map(|_| Source::default()).collect();
        Self { shape: Shape { layout: Arc::default(), ..shape.clone() }, solids, uses, parts, tree }
    }

    pub(crate) fn built(&self, solid: usize) -> &Arc<Regenerator> {
        once(&self.solids[solid].built, || self.shape.built(solid))
    }

    /// What `name` makes of each of some items, given the solid's namer.
    fn named<Id: Copy, T>(&self, solid: usize, ids: &[Id], name: impl Fn(&Namer, &Body, Id) -> T) -> Vec<T> {
        self.built(solid).inspect(|stage, names| {
            let namer = Namer::with(stage, names().into());
            ids.iter().map(|&id| name(&namer, stage.body, id)).collect()
        })
    }
}

/// One placed solid of a shape.
#[derive(Clone)]
pub(super) struct Site {
    layout: Arc<Layout>,
    pub number: usize,
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.layout, &other.layout) && self.number == other.number
    }
}

impl Eq for Site {}

impl std::hash::Hash for Site {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

impl Site {
    pub fn new(layout: &Arc<Layout>, number: usize) -> Self {
        Self { layout: layout.clone(), number }
    }

    fn own(&self) -> &Use {
        &self.layout.uses[self.number]
    }

    pub fn placed(&self) -> &Placed {
        &self.own().placed
    }

    pub fn part(&self) -> Part {
        Part { layout: self.layout.clone(), number: self.own().part }
    }

    fn is_moved(&self) -> bool {
        self.placed().transform != Transform::IDENTITY
    }

    pub fn index(&self) -> &Index {
        once(&self.own().index, || {
            let body = &self.layout.shape.bodies[self.placed().solid];
            Index::new(if self.is_moved() { body.transformed(&self.placed().transform) } else { body.clone() })
        })
    }

    pub fn body(&self) -> &Body {
        self.index().body()
    }

    pub fn face(&self, id: FaceId) -> Face {
        Face { site: self.clone(), id }
    }

    pub fn edge(&self, id: EdgeId) -> Edge {
        Edge { site: self.clone(), id }
    }

    pub fn faces(&self) -> Vec<Face> {
        self.body().faces().map(|(id, _)| self.face(id)).collect()
    }

    pub fn edges(&self) -> Vec<Edge> {
        self.body().edges().map(|(id, _)| self.edge(id)).collect()
    }

    fn source(&self) -> &Source {
        &self.layout.solids[self.placed().solid]
    }

    fn source_ids(&self) -> &(Vec<FaceId>, Vec<EdgeId>) {
        let body = &self.layout.shape.bodies[self.placed().solid];
        once(&self.source().ids, || {
            (body.faces().map(|(id, _)| id).collect(), body.edges().map(|(id, _)| id).collect())
        })
    }

    /// The place among `all` of the source of a face or edge.
    fn rank<Id: Copy + Ord + Into<u32>>(&self, id: Id, all: &[Id]) -> usize {
        if self.is_moved() { id.into() as usize } else { all.partition_point(|&other| other < id) }
    }

    fn copy_of<Id: Copy + Ord + From<u32>>(&self, source: Id, all: &[Id]) -> Id {
        if self.is_moved() { Id::from(all.partition_point(|&other| other < source) as u32) } else { source }
    }

    pub fn copy_of_face(&self, source: FaceId) -> FaceId {
        self.copy_of(source, &self.source_ids().0)
    }

    pub fn copy_of_edge(&self, source: EdgeId) -> EdgeId {
        self.copy_of(source, &self.source_ids().1)
    }

    /// Its own name, and that of its step.
    pub fn face_names(&self, id: FaceId) -> &[String; 2] {
        let (all, solid) = (&self.source_ids().0, self.placed().solid);
        let name = |namer: &Namer, body: &Body, id| [namer.face(id), namer.names.step(&body[id].origin).into()];
        &once(&self.source().face_names, || self.layout.named(solid, all, name))[self.rank(id, all)]
    }

    pub fn edge_name(&self, id: EdgeId) -> &str {
        let (all, solid) = (&self.source_ids().1, self.placed().solid);
        let name = |namer: &Namer, _: &Body, id| namer.edge(namer.in_order(id));
        &once(&self.source().edge_names, || self.layout.named(solid, all, name))[self.rank(id, all)]
    }

    pub fn appearance(&self) -> &Appearance {
        let (presentation, placed) = (&self.layout.shape.presentation, self.placed());
        once(&self.own().appearance, || presentation.appearance(placed.solid, &presentation.contexts_of(placed)))
    }

    pub fn lumps(&self) -> Result<&Lumps, Error> {
        let find = || {
            let lumps = self.body().lumps().map_err(|cause| Error::new(ErrorKind::Build, cause))?;
            let mut homes = vec![0; self.body().index_bounds()[2]];
            (0..).zip(&lumps).for_each(|(number, lump)| lump.faces().for_each(|face| homes[face.index()] = number));
            Ok((lumps, homes))
        };
        once(&self.own().lumps, find).as_ref().map_err(Error::clone)
    }

    pub fn edges_at(&self, vertex: VertexId) -> &[EdgeId] {
        let gather = || {
            let mut all = vec![Vec::new(); self.body().index_bounds()[0]];
            self.body().edges().for_each(|(id, edge)| edge.ends.iter().for_each(|end| all[end.index()].push(id)));
            all.iter_mut().for_each(Vec::dedup);
            all
        };
        &once(&self.own().edges_at, gather)[vertex.index()]
    }

    /// Some of its faces, which bound solids, as a shape of their own with their names and styles.
    pub fn extracted(&self, faces: impl Iterator<Item = FaceId>, name: &str) -> Shape {
        let (all, built) = (&self.source_ids().0, self.layout.built(self.placed().solid));
        let body = built.last_good().extract(faces.map(|id| all[self.rank(id, all)]));
        let body = if self.is_moved() { body.transformed(&self.placed().transform) } else { body };
        let mut shape = Shape::of_body(name, body.clone());
        shape.histories = vec![Some(Arc::new(built.standing_for(body)))];
        shape.presentation.solids = vec![self.appearance().clone()];
        shape
    }
}

/// The items without repeats, in the order of their first appearance.
pub(super) fn distinct<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
    let mut seen = std::collections::HashSet::new();
    items.filter(move |&item| seen.insert(item))
}

/// Red, green, blue and opacity.
pub(super) fn rgba(style: &broach_render::presentation::Style) -> Option<[f64; 4]> {
    style.paint().map(|(colour, opacity)| [colour.0[0], colour.0[1], colour.0[2], opacity])
}
