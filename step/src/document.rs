//! A STEP file as solids and histories in their assembly.

use broach_brep::Body;
use broach_brep::parallel::try_map_all;
use broach_features::History;
use broach_kernel::tolerance::RESOLUTION;

use crate::assembly::{self, Assembly, SolidItem};
use crate::explicit;
use crate::part21::File;
use crate::presentation::Presentation;
use crate::{Result, procedural};

/// What defines a solid.
pub enum Source {
    Explicit(Body),
    History(History),
}

impl Source {
    pub fn read(file: &File, solid: &SolidItem) -> Result<Self> {
        let (item, units) = solid.locate(file)?;
        let source = match &solid.enclosed {
            Some(enclosed) => Ok(Self::Explicit(enclosed.body.clone())),
            None if explicit::is_solid(item) => explicit::solid(item, &units).map(Self::Explicit),
            None => procedural::read(item, &units).map(Self::History),
        };
        source.map_err(|error| solid.blamed(error))
    }

    /// A warning for an explicit solid whose gaps are wide enough to show in its figures.
    fn looseness(&self, solid: &SolidItem) -> Option<String> {
        /// Of the solid's size.
        const WIDE: f64 = 2e-3;
        let Self::Explicit(body) = self else { return None };
        let widest = body.edges().map(|(_, edge)| edge.tolerance).fold(0.0, f64::max);
        (widest > RESOLUTION.max(WIDE * body.bounds().diagonal())).then(|| {
            let cause = "its faces meet only to within";
            solid.attributed(format!(
                "#{}: {cause} {widest:.1e} mm, so its figures are no more exact than that",
                solid.item
            ))
        })
    }
}

pub struct Document {
    pub file: File,
    pub assembly: Assembly,
    /// One for each of the assembly's solids.
    pub sources: Vec<Source>,
    pub presentation: Presentation,
    pub warnings: Vec<String>,
}

impl Document {
    /// Builds the explicit solids and reads the histories.
    pub fn read(file: File) -> Result<Self> {
        let mut warnings = file.warnings().to_vec();
        let assembly = assembly::read(&file, &procedural::is_solid, &mut warnings)?;
        let sources = try_map_all(&assembly.solids, 2, |solid| Source::read(&file, solid))?;
        warnings.extend(sources.iter().zip(&assembly.solids).filter_map(|(source, solid)| source.looseness(solid)));
        let presentation = Presentation::read(&file, &assembly, &mut warnings);
        Ok(Self { file, assembly, sources, presentation, warnings })
    }

    /// The solids that the file gives as the result of a history.
    pub fn stated_result(&self, solid: usize) -> Result<Vec<Body>> {
        let solid = &self.assembly.solids[solid];
        let read = |&ids| {
            assembly::item_in(solid.file(&self.file), ids).and_then(|(item, units)| explicit::solid(item, &units))
        };
        solid.stated_result.iter().map(read).collect()
    }
}
