//! A STEP file as solids and histories in their assembly.

use broach_brep::Body;
use broach_features::History;

use crate::assembly::{self, Assembly};
use crate::explicit::{self, map_all};
use crate::part21::{File, Instance};
use crate::presentation::Presentation;
use crate::{Error, Result, Units, procedural};

/// What defines a solid.
pub enum Source {
    Explicit(Body),
    History(History),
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
        let sources = map_all(&assembly.solids, 1, |solid| {
            let (item, units) = item_in(&file, [solid.item, solid.representation])?;
            match explicit::is_solid(item) {
                true => explicit::solid(item, &units).map(Source::Explicit),
                false => procedural::read(item, &units).map(Source::History),
            }
        })?;
        let presentation = Presentation::read(&file, &assembly, &mut warnings);
        Ok(Self { file, assembly, sources, presentation, warnings })
    }

    /// The solids that the file gives as the result of a history.
    pub fn stated_result(&self, solid: usize) -> Result<Vec<Body>> {
        let read = |&ids| item_in(&self.file, ids).and_then(|(item, units)| explicit::solid(item, &units));
        self.assembly.solids[solid].stated_result.iter().map(read).collect()
    }
}

/// An item and the units of its representation.
fn item_in(file: &File, ids: [u64; 2]) -> Result<(Instance<'_>, Units)> {
    let [item, representation] = ids.map(|id| file.get(id).ok_or_else(|| Error::new(format!("#{id} is not defined"))));
    Ok((item?, Units::of_representation(representation?)?))
}
