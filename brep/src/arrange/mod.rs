//! The one way to change topology: imprint, split, classify and sew.
//!
//! An operation hands over a target and its tools, and says which regions of their faces stay. Contacts are decided
//! once, in order of dimension, and recorded as shared nodes and pieces, so that faces that coincide or touch are the
//! ordinary case. Only the faces, and on a plane only the loops, that come near a tool are looked at. The scheme is
//! boundary evaluation, after Requicha and Voelcker (1985), with Weiler's radial order (1986) at each piece.

mod classify;
mod coincidence;
mod commit;
mod contacts;
mod fan;
mod imprint;
mod index;
mod nodes;
mod point_test;
mod radial;
mod reach;
mod rules;
mod scene;
mod sections;
mod sew;
mod split;
mod task;
mod twins;
mod untangle;

use broach_kernel::tolerance::{RESOLUTION, ROUNDING};
use broach_kernel::{Point, Surface};
use smallvec::SmallVec;

use self::imprint::Pieces;
use self::index::{RegionIx, Side};
pub(crate) use self::rules::Tangle;
use self::rules::{Coincidences, Rules};
use self::scene::Scene;
use self::split::Regions;
pub use self::task::Op;
pub(crate) use self::task::{State, Task};
use crate::table::{Ix, Table};
use crate::{Body, Control, Error, Face, FaceId};

/// Shapes that miss each other by about one resolution are both in contact and apart, depending on where one measures.
/// If that leaves the stages at odds, the contacts are decided again by these shares of it, at which they are apart.
const REFINEMENTS: [f64; 5] = [0.2, 0.02, 1e-3, 3e-5, 1e-6];
/// An edge's gap is that of its worst place, so it may make a contact where the edge is far better. Before the
/// resolution is refined, the gaps are cut down to these shares of the widest.
const NARROWINGS: [f64; 5] = [0.2, 0.03, 4e-3, 5e-4, 5e-5];

pub(crate) struct Operands<'a> {
    pub target: &'a Body,
    pub tools: &'a [&'a Body],
    pub task: Task,
    /// Surfaces of the target and of a tool that are known by construction to meet only along edges of the tool.
    pub known: &'a [[Surface; 2]],
    /// Faces of the target that are arranged against each other.
    pub tangle: Option<&'a Tangle>,
}

/// The faces of both operands, divided into regions wherever they meet.
pub(crate) struct Arrangement<'a> {
    scene: &'a Scene<'a>,
    pieces: &'a Pieces<'a>,
    regions: &'a Regions<'a>,
    states: &'a Table<RegionIx, State>,
}

/// What an operation may ask about a region.
#[derive(Clone, Copy)]
pub(crate) struct RegionView<'a> {
    pub is_tool: bool,
    pub id: FaceId,
    pub face: &'a Face,
    pub state: State,
}

/// A curve between regions: one of its points, and the indices of the regions round it.
pub(crate) struct Border {
    pub point: Point,
    pub regions: SmallVec<[usize; 4]>,
}

impl Arrangement<'_> {
    pub fn regions(&self) -> impl Iterator<Item = RegionView<'_>> {
        self.regions.iter().zip(self.states.iter()).map(|(region, &state)| {
            let local = &self.scene.faces[region.face];
            RegionView { is_tool: local.side == Side::Tool, id: local.id, face: local.face, state }
        })
    }

    pub fn borders(&self) -> Vec<Border> {
        let mut borders: Vec<_> =
            self.pieces.all.iter().map(|piece| Border { point: piece.sample().0, regions: SmallVec::new() }).collect();
        for (index, region) in self.regions.entries() {
            region.halves().for_each(|half| borders[half.piece.get()].regions.push(index.get()));
        }
        borders
    }

    /// The body that the kept regions bound, as a changed copy of the target.
    pub fn sew(&self, kept: &[bool]) -> Result<Body, Error> {
        commit::commit(self.scene, self.regions, sew::sew(self.scene, self.pieces, self.regions, kept)?)
    }
}

/// What `finish` makes of the operands' arrangement. If either fails, the contacts are decided again more finely.
pub(crate) fn decide<T>(
    Operands { target, tools, task, known, tangle }: Operands,
    control: &Control,
    finish: &dyn Fn(&Arrangement) -> Result<T, Error>,
) -> Result<T, Error> {
    let none = Coincidences::default();
    let usual = Rules {
        tolerance: RESOLUTION,
        widest_gap: f64::INFINITY,
        coincidences: &none,
        spans_zones: false,
        known,
        tangle,
    };
    let gather = |rules| Scene::gather(target, tools, task, rules, control);
    let scene = gather(usual);
    let widest_gap = scene.widest_gap();
    let coincidences = if widest_gap > 0.0 { Coincidences::find(&scene) } else { Coincidences::default() };
    let merging = Rules { coincidences: &coincidences, ..usual };
    let scene = if coincidences.is_empty() { scene } else { gather(merging) };
    let first = match arrange(scene, finish) {
        Err(error) if error != Error::Cancelled => error,
        done => return done,
    };
    let bounds = target.bounds();
    let finest = 8.0 * ROUNDING * bounds.min.coords.amax().max(bounds.max.coords.amax());
    let narrower = NARROWINGS.iter().map(|share| share * widest_gap).take_while(|&gap| gap > 0.1 * RESOLUTION);
    let finer = REFINEMENTS.iter().map(|share| share * RESOLUTION).filter(|&tolerance| tolerance > finest);
    let attempts = (coincidences.widest > 0.0).then_some(usual).into_iter();
    let attempts = attempts
        .chain(narrower.map(|widest_gap| Rules { widest_gap, ..merging }))
        .chain(finer.clone().map(|tolerance| Rules { tolerance, ..usual }))
        .chain([RESOLUTION].into_iter().chain(finer.take(1)).map(|tolerance| Rules {
            tolerance,
            spans_zones: true,
            ..merging
        }));
    // The caller that untangles has other ways to go on.
    for rules in attempts.take(if tangle.is_some() { 1 } else { usize::MAX }) {
        if let done @ (Ok(_) | Err(Error::Cancelled)) = arrange(gather(rules), finish) {
            return done;
        }
    }
    Err(first)
}

/// The `scene` holds the faces near the other operand, with vertices that coincide made one node.
fn arrange<T>(mut scene: Scene, finish: &dyn Fn(&Arrangement) -> Result<T, Error>) -> Result<T, Error> {
    // Closed forms first, since they locate a tangency better than any edge that passes through it.
    let mut pairs = sections::exact(&scene);
    // Nodes on edges, edges through faces, edges across edges.
    contacts::find(&mut scene, &mut pairs)?;
    // Edges and section curves cut at the nodes; what runs together becomes one piece.
    let pieces = imprint::cut(&mut scene, pairs)?;
    let regions = split::divide(&scene, &pieces)?;
    let states = classify::states(&scene, &pieces, &regions)?;
    finish(&Arrangement { scene: &scene, pieces: &pieces, regions: &regions, states: &states })
}

/// The body that the table of the `task` makes of the operands.
pub(crate) fn combine(operands: Operands, control: &Control) -> Result<Body, Error> {
    let task = operands.task;
    decide(operands, control, &|arrangement| {
        arrangement
            .sew(&arrangement.regions().map(|region| task.keeps(region.is_tool, region.state)).collect::<Vec<_>>())
    })
}

impl<'a> Operands<'a> {
    /// With nothing known of them beforehand.
    pub fn new(target: &'a Body, tools: &'a [&'a Body], task: Task) -> Self {
        Self { target, tools, task, known: &[], tangle: None }
    }
}

impl Tangle {
    /// What is left of the body, as a changed copy of it. Faces that have moved outward unite, and others intersect.
    pub fn resolve(&self, body: &Body, op: Op, control: &Control) -> Result<Body, Error> {
        combine(Operands { tangle: Some(self), ..Operands::new(body, &[], Task::Untangle(op)) }, control)
    }
}
