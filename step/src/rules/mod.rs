//! Checking a file against the standards, and its solids against the validator.

mod brep;
mod features;
mod placements;
mod shaded;
mod signature;
mod spaces;
mod sweeps;
#[cfg(test)]
mod tests;
mod views;

use broach_brep::{Body, Control, validate};
use broach_features::Failure;

use crate::assembly::{Kind, SolidItem};
use crate::part21::{File, Instance};
use crate::presentation::Presentation;
use crate::{Error, Place, Result, Source, assembly, explicit, procedural};

/// A rule that an instance breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    /// `None` for the file as a whole.
    pub place: Option<Place>,
    /// An entity and the label of its WHERE rule, or of an attribute, or one of `syntax`, `schema`, `structure`,
    /// `presentation`, `feature` and `solid`.
    pub rule: String,
    pub message: String,
}

#[derive(Default)]
struct Findings(Vec<Violation>);

impl Findings {
    fn require(&mut self, holds: bool, instance: Instance, rule: &str, message: impl std::fmt::Display) {
        if !holds {
            self.0.push(Violation { place: Some(instance.place()), rule: rule.into(), message: message.to_string() });
        }
    }

    /// Records an error under the rule that its message ends with, or else under `rule`.
    fn add(&mut self, error: &Error, rule: &str) {
        let labelled = error.message().strip_suffix(')').and_then(|rest| rest.rsplit_once(" (rule "));
        let (message, rule) = labelled.unwrap_or((error.message(), rule));
        let place = error.place().cloned();
        if !self
            .0
            .iter()
            .any(|known| known.place == place && (known.message == message || labelled.is_some() && known.rule == rule))
        {
            self.0.push(Violation { place, rule: rule.into(), message: message.into() });
        }
    }

    fn each(&mut self, file: &File, entity: &str, check: fn(Instance, &mut Self) -> Result<()>) {
        for instance in file.all(entity) {
            if let Err(error) = check(instance, self) {
                self.add(&error, "syntax");
            }
        }
    }
}

/// Enough to mend before the rest are of interest.
const MOST_FAULTS: usize = 1000;

/// What the file breaks, in file order, and the warnings of reading it.
pub fn check(file: &File) -> (Vec<Violation>, Vec<String>) {
    let (mut findings, mut warnings) = (Findings::default(), file.warnings().to_vec());
    file.verify().iter().take(MOST_FAULTS).for_each(|error| findings.add(error, "syntax"));
    for check in [
        signature::check,
        spaces::check,
        placements::check,
        brep::check,
        shaded::check,
        views::check,
        sweeps::check,
        features::check,
        unknown_items,
    ] {
        check(file, &mut findings);
    }
    match assembly::read(file, &procedural::is_solid, &mut warnings) {
        Ok(assembly) => {
            let mut faults = Vec::new();
            Presentation::read_strictly(file, &assembly, &mut faults);
            faults.iter().take(MOST_FAULTS).for_each(|error| findings.add(error, "presentation"));
            for solid in &assembly.solids {
                if let Err(error) = check_solid(file, solid, &mut findings, &mut warnings) {
                    findings.add(&error, "solid");
                }
            }
        }
        Err(error) => findings.add(&error, "structure"),
    }
    findings.0.sort_by_key(|violation| violation.place.as_ref().map(|place| place.line));
    (findings.0, warnings)
}

fn unknown_items(file: &File, findings: &mut Findings) {
    for shape in spaces::representations(file)
        .into_iter()
        .filter(|own| own.entities().any(|name| name.ends_with("SHAPE_REPRESENTATION")))
    {
        for item in assembly::items_of(shape).unwrap_or_default() {
            let is_known = explicit::is_solid(item)
                || procedural::is_solid(item)
                || item.is("MAPPED_ITEM")
                || Kind::of(item) != Kind::Unknown;
            findings.require(
                is_known,
                item,
                "structure",
                format_args!("is an item of the shape #{}, but of no known kind", shape.id()),
            );
        }
    }
}

fn check_solid(file: &File, solid: &SolidItem, findings: &mut Findings, warnings: &mut Vec<String>) -> Result<()> {
    let at = |id: u64, message: &dyn std::fmt::Display| {
        solid.blamed(solid.file(file).get(id).map_or_else(|| Error::new(message), |item| item.error(message)))
    };
    let body: Body = match Source::read(file, solid)? {
        Source::Explicit(body) => body,
        Source::History(history) => {
            let located = |failure: Failure| {
                at(failure.step.source.as_ref().map_or(solid.item, |source| source.instance), &failure.fault.message)
            };
            history.violations().take(MOST_FAULTS).for_each(|failure| findings.add(&located(failure), "feature"));
            let evaluated = history.evaluate(&Control::default()).map_err(located)?;
            warnings.extend(evaluated.warnings);
            evaluated.body
        }
    };
    if body.is_empty() {
        return Ok(());
    }
    validate::body(&body).map_err(|cause| at(solid.item, &cause))
}

/// The representation that a mapped item shows.
fn mapped_representation(item: Instance<'_>) -> Result<Instance<'_>> {
    item.part("MAPPED_ITEM", 1)?.get(0)?.part("REPRESENTATION_MAP", 0)?.get(1)
}

fn items_of(representation: Instance<'_>) -> Result<Vec<Instance<'_>>> {
    representation.part("REPRESENTATION", 0)?.attr(1)?.instances()
}
