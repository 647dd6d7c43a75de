//! Union, difference and intersection, and trimming by sheets: arrangements whose regions are kept by one table.

mod graft;
#[cfg(test)]
mod tests;
mod trim;

use broach_kernel::tolerance::RESOLUTION;

#[cfg(test)]
pub(crate) use self::trim::sheet_across;
pub use self::trim::{section, split, trim, trim_by_surface};
pub use crate::arrange::Op;
use crate::arrange::{Operands, Task, combine};
use crate::{Body, BoxTree, Control, Error};

/// A tool is tried in this many of the latest batches before it starts its own.
const OPEN_BATCHES: usize = 16;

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
    combine(Operands::new(body, &[], Task::Unify), &Control::default())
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
