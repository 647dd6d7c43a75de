//! Styles, cameras, lights and presentation areas: ISO 10303-518, and the styles that real files carry besides.

mod assign;
mod carry;
mod styles;
#[cfg(test)]
mod tests;
mod views;
mod write_styles;
mod write_views;

use broach_render::presentation::{Appearance, Area, Camera};

use crate::assembly::{Assembly, Placed};
use crate::part21::File;

/// A use of a product: the product that uses it, and its index among that one's children.
pub type Use = (usize, usize);

/// How an assembly looks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Presentation {
    /// For each of the assembly's solids; those past the end are plain.
    pub solids: Vec<Appearance>,
    /// Later ones outrank earlier ones.
    pub in_context: Vec<InContext>,
    pub areas: Vec<Area>,
    /// Those that no area shows.
    pub cameras: Vec<Camera>,
}

/// Styles that a solid has only where it is placed through all of some uses.
#[derive(Clone, Debug, PartialEq)]
pub struct InContext {
    pub solid: usize,
    pub through: Vec<Use>,
    pub appearance: Appearance,
}

impl Presentation {
    /// What can be read, with an error in `faults` for each style or view that cannot.
    pub fn read_strictly(file: &File, assembly: &Assembly, faults: &mut Vec<crate::Error>) -> Self {
        let mut presentation = assign::read(file, assembly, faults);
        (presentation.areas, presentation.cameras) = views::read(file, faults);
        presentation
    }

    /// A style or view that cannot be read is left out with a warning: it does not make the solids wrong.
    pub fn read(file: &File, assembly: &Assembly, warnings: &mut Vec<String>) -> Self {
        let mut faults = Vec::new();
        let presentation = Self::read_strictly(file, assembly, &mut faults);
        if let Some(first) = faults.first() {
            let others = if faults.len() > 1 { format!(" (and {} more)", faults.len() - 1) } else { String::new() };
            warnings.push(format!("part of the presentation is left out: {first}{others}"));
        }
        presentation
    }

    /// The positions in `in_context` of those that apply to a placed solid.
    pub fn contexts_of(&self, placed: &Placed) -> Vec<usize> {
        let applies = |styles: &InContext| {
            styles.solid == placed.solid && styles.through.iter().all(|used| placed.path.contains(used))
        };
        (0..self.in_context.len()).filter(|&index| applies(&self.in_context[index])).collect()
    }

    pub fn appearance(&self, solid: usize, contexts: &[usize]) -> Appearance {
        let mut appearance = self.solids.get(solid).cloned().unwrap_or_default();
        contexts.iter().for_each(|&index| appearance.overlay(&self.in_context[index].appearance));
        appearance
    }

    /// Those of the areas, then the others.
    pub fn all_cameras(&self) -> impl Iterator<Item = &Camera> {
        self.areas.iter().flat_map(|area| &area.views).map(|view| &view.camera).chain(&self.cameras)
    }
}
