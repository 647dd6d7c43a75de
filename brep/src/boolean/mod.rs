//! Union, difference and intersection, and trimming by sheets.
//!
//! One algorithm serves them all; [`combine`] lists its stages. Contacts are decided once, in order of dimension, and
//! recorded as shared nodes and pieces, so that faces that coincide or touch are the ordinary case. Only the faces,
//! and on a plane only the loops, that come near a tool are looked at.

mod coincidence;
mod commit;
mod contacts;
mod fan;
mod graft;
mod pieces;
mod probe;
mod reach;
mod regions;
mod scene;
mod sections;
mod select;
mod stitch;
#[cfg(test)]
mod tests;
mod trim;
mod twins;
mod wheel;

use broach_kernel::tolerance::{RESOLUTION, ROUNDING};

use self::coincidence::Coincidences;
use self::scene::{Rules, Scene};
#[cfg(test)]
pub(crate) use self::trim::sheet_across;
pub use self::trim::{section, split, trim, trim_by_surface};
use crate::{Body, BoxTree, Control, Error};

/// Shapes that miss each other by about one resolution are both in contact and apart, depending on where one measures.
/// If that leaves the stages at odds, the contacts are decided again by these shares of it, at which they are apart.
const REFINEMENTS: [f64; 5] = [0.2, 0.02, 1e-3, 3e-5, 1e-6];
/// An edge's gap is that of its worst place, so it may make a contact where the edge is far better. Before the
/// resolution is refined, the gaps are cut down to these shares of the widest.
const NARROWINGS: [f64; 5] = [0.2, 0.03, 4e-3, 5e-4, 5e-5];
/// A tool is tried in this many of the latest batches before it starts its own.
const OPEN_BATCHES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Union,
    Difference,
    Intersection,
}

/// What to do with a target and its tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Task {
    Solids(Op),
    /// The tool is a sheet, which stands for all that lies behind it.
    Sheet(Op),
    /// There is no tool: faces and edges on the same geometry are merged.
    Unify,
}

/// The target united with all the tools, less all of them, or what it has in common with all of them. The result may
/// be empty or have many lumps and voids. Faces that it leaves alone keep their indices.
pub fn boolean(target: &Body, tools: &[Body], op: Op, control: &Control) -> Result<Body, Error> {
    let batches = if op == Op::Intersection { tools.iter().map(|tool| vec![tool]).collect() } else { batches(tools) };
    let mut result = target.clone();
    for (index, batch) in batches.iter().enumerate() {
        control.report("Boolean", index as f64 / batches.len() as f64)?;
        result = graft::apply(&result, batch, Task::Solids(op), control)?;
    }
    control.report("Boolean", 1.0)?;
    Ok(result)
}

/// The body with neighbouring faces on one surface, and edges on one curve, merged.
pub fn unify(body: &Body) -> Result<Body, Error> {
    decide(body, &[], Task::Unify, &Control::default())
}

/// Groups of tools that keep clear of each other, so that each group can act as one.
fn batches(tools: &[Body]) -> Vec<Vec<&Body>> {
    let mut batches: Vec<(BoxTree<()>, Vec<&Body>)> = Vec::new();
    for tool in tools.iter().filter(|tool| !tool.is_empty()) {
        let bounds = tool.bounds().grown(4.0 * RESOLUTION);
        let mut open = batches.len().saturating_sub(OPEN_BATCHES)..batches.len();
        let index = open.find(|&i| batches[i].0.overlapping(bounds).next().is_none()).unwrap_or_else(|| {
            batches.push(Default::default());
            batches.len() - 1
        });
        batches[index].0.insert(bounds, ());
        batches[index].1.push(tool);
    }
    batches.into_iter().map(|(_, batch)| batch).collect()
}

fn decide(target: &Body, tools: &[&Body], task: Task, control: &Control) -> Result<Body, Error> {
    let none = Coincidences::default();
    let usual = Rules { tolerance: RESOLUTION, widest_gap: f64::INFINITY, coincidences: &none, spans_zones: false };
    let scene = Scene::gather(target, tools, task, usual, control);
    let widest_gap = scene.widest_gap();
    let coincidences = if widest_gap > 0.0 { Coincidences::find(&scene) } else { Coincidences::default() };
    let merging = Rules { coincidences: &coincidences, ..usual };
    let scene = if coincidences.is_empty() { scene } else { Scene::gather(target, tools, task, merging, control) };
    let first = match combine(scene) {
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
    for rules in attempts {
        if let done @ (Ok(_) | Err(Error::Cancelled)) = combine(Scene::gather(target, tools, task, rules, control)) {
            return done;
        }
    }
    Err(first)
}

/// The `scene` holds the faces near the other operand, with vertices that coincide made one node.
fn combine(mut scene: Scene) -> Result<Body, Error> {
    // Closed forms first, since they locate a tangency better than any edge that passes through it.
    let mut pairs = sections::exact(&scene);
    // Nodes on edges, edges through faces, edges across edges.
    contacts::find(&mut scene, &mut pairs)?;
    // Edges and section curves cut at the nodes; what runs together becomes one piece.
    let pieces = pieces::cut(&mut scene, pairs)?;
    // The parts into which those pieces divide each face.
    let regions = regions::divide(&scene, &pieces)?;
    // Inside, outside or on the other operand: keep or drop.
    let kept = select::kept(&scene, &pieces, &regions)?;
    // Neighbours paired along each piece, and merged where they lie on the same geometry.
    let quilt = stitch::stitch(&scene, &pieces, &regions, &kept)?;
    commit::commit(&scene, &regions, quilt)
}
