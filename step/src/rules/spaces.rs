//! Every point and direction against the dimension of the space that it is used in.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Findings, MOST_FAULTS, items_of};
use crate::part21::{File, Instance};

const CONTEXT: &str = "GEOMETRIC_REPRESENTATION_CONTEXT";

fn is_representation(entity: &str) -> bool {
    let is_link = entity.ends_with("DEFINITION_REPRESENTATION") || entity.starts_with("CONTEXT_DEPENDENT");
    !is_link
        && (["REPRESENTATION", "PRESENTATION_AREA", "PRESENTATION_VIEW", "DRAUGHTING_MODEL"]
            .iter()
            .any(|end| entity.ends_with(end)))
}

pub fn representations(file: &File) -> Vec<Instance<'_>> {
    file.matching(&is_representation)
}

/// Visits the items of a representation and all that they are made of, short of other representations and of those
/// that have been `seen`.
pub fn founded<'a>(representation: Instance<'a>, seen: &mut FxHashSet<u64>, visit: &mut dyn FnMut(Instance<'a>)) {
    let mut pending = items_of(representation).unwrap_or_default();
    while let Some(item) = pending.pop() {
        let is_apart = |entity: &str| {
            is_representation(entity)
                || ["_MAP", "CAMERA_USAGE", "VIEW_VOLUME", "_RELATIONSHIP"].iter().any(|end| entity.ends_with(end))
                || entity.starts_with("PRESENTATION_STYLE")
        };
        if !item.entities().any(is_apart) && seen.insert(item.id()) {
            visit(item);
            pending.extend(item.references());
        }
    }
}

/// The number of coordinates of a point or direction.
pub fn coordinates(item: Instance) -> Option<usize> {
    let entity = ["CARTESIAN_POINT", "DIRECTION"].into_iter().find(|entity| item.is(entity))?;
    Some(item.part(entity, 1).ok()?.attr(0).ok()?.list().ok()?.count())
}

pub fn check(file: &File, findings: &mut Findings) {
    let (mut seen, limit) = (FxHashMap::<usize, FxHashSet<u64>>::default(), findings.0.len() + MOST_FAULTS);
    for representation in representations(file) {
        let context =
            representation.part("REPRESENTATION", 0).and_then(|part| part.get(2)).and_then(|own| own.expect(CONTEXT));
        let Ok(dimension) = context.and_then(|context| context.part(CONTEXT, 2)?.attr(0)?.count()) else { continue };
        founded(representation, seen.entry(dimension).or_default(), &mut |item| {
            if let Some(count) = coordinates(item).filter(|_| findings.0.len() < limit) {
                let rule = if item.is("DIRECTION") { "compatible_dimension.WR2" } else { "compatible_dimension.WR1" };
                let message = format_args!(
                    "has {count} coordinates, but #{} puts it in a space of {dimension}",
                    representation.id()
                );
                findings.require(count == dimension, item, rule, message);
            }
        });
    }
}
