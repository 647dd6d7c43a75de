//! Writing a history as a sequence of procedural entities.
//!
//! A step that has no entity is written as the explicit solid that it gives. So is one whose entity turns out to give
//! another solid: the sequence is read back and built, and compared with the history, before it is written for good.

mod local;
mod placed;
mod shapes;
mod sweeps;
mod text;

use broach_brep::{Body, Control};
use broach_features::data::{Combine, Feature, Step};
use broach_features::{History, Regenerator, Stage};
use rustc_hash::FxHashMap;

use crate::part21::{File, quoted};
use crate::write::{Id, LengthUnit, Protocol, Writer, list};
use crate::{Error, Result, Units};
use text::Parts;

/// The share by which the figures of two builds of one solid may differ: both are integrated to eight digits.
const AGREEMENT: f64 = 1e-7;

/// Why a step is not written as an entity.
enum Obstacle {
    NoEntity(&'static str),
    Failed(Error),
}

type Attempt<T> = std::result::Result<T, Obstacle>;

impl From<Error> for Obstacle {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<broach_features::Fault> for Obstacle {
    fn from(fault: broach_features::Fault) -> Self {
        Self::Failed(Error::new(fault.message))
    }
}

/// A history all of whose steps are built, and how each is to be written.
pub struct Sequence<'a> {
    history: &'a History,
    built: &'a Regenerator,
    /// Whether each step must be explicit, whatever its kind.
    explicit: Vec<bool>,
}

impl<'a> Sequence<'a> {
    pub fn plan(history: &'a History, built: &'a Regenerator) -> Result<Self> {
        let mut plan = Self { history, built, explicit: vec![false; history.steps.len()] };
        // Each round makes one more step explicit.
        while let Some(index) = plan.first_misfit()? {
            plan.explicit[index] = true;
        }
        Ok(plan)
    }

    /// The first step that gives another solid when the sequence is read back.
    fn first_misfit(&self) -> Result<Option<usize>> {
        let mut writer = Writer::new(Protocol::Ap242, LengthUnit::Millimetre);
        let (sequence, _) = self.write(&mut writer, "")?;
        let file = File::parse(writer.finish(""))?;
        let again = super::read(
            file.get(sequence.0).ok_or_else(|| Error::new("no sequence was written"))?,
            &Units::MILLIMETRES,
        )?;
        let mut rebuilt = Regenerator::default();
        let outcome = rebuilt.regenerate(&again, &Control::default());
        if outcome.as_ref().is_ok_and(|body| agree(body, &self.built.last_good())) {
            return Ok(None);
        }
        let places: FxHashMap<_, _> = again.steps.iter().enumerate().map(|(place, step)| (&step.name, place)).collect();
        let differs = |index: &usize| {
            let (Some(&place), Some(due)) = (places.get(&self.history.steps[*index].name), self.built.output(*index))
            else {
                return false;
            };
            !self.explicit[*index] && rebuilt.output(place).is_none_or(|body| !agree(body, due))
        };
        let cause = outcome.err().map_or("it gives another solid".into(), |failure| failure.to_string());
        (0..self.explicit.len())
            .find(differs)
            .map(Some)
            .ok_or_else(|| Error::new(format!("the history cannot be read back: {cause}")))
    }

    /// The sequence, and a warning for each step that is not written as an entity.
    pub fn write(&self, writer: &mut Writer, name: &str) -> Result<(Id, Vec<String>)> {
        let mut scribe =
            Scribe { writer, elements: Vec::new(), solids: FxHashMap::default(), exits: FxHashMap::default() };
        let (mut last, mut suppressed, mut warnings) = (None, Vec::new(), Vec::new());
        for (index, step) in self.history.steps.iter().enumerate() {
            let base = step.base.as_ref().map_or(last, |name| scribe.solids.get(name).copied());
            let attempt = match self.explicit[index] {
                true => Err(Obstacle::NoEntity("its entity would give another solid")),
                false => self.built.inspect_step(index, |stage| scribe.step(stage, step, base, &mut warnings)),
            };
            last = match attempt {
                Ok(solid) if step.suppressed && base.is_some() => {
                    suppressed.push(solid.id);
                    Some(solid)
                }
                Ok(solid) if !step.suppressed => Some(solid),
                Ok(_) | Err(_) if step.suppressed => {
                    warnings
                        .push(format!("{step} is suppressed and is left out, since it cannot be written as an entity"));
                    base.map(|base| Solid { is_placed: false, ..base })
                }
                failed => {
                    let cause = match failed {
                        Err(Obstacle::NoEntity(cause)) => cause.into(),
                        Err(Obstacle::Failed(error)) => error.to_string(),
                        Ok(_) => String::new(),
                    };
                    warnings.push(format!("{step} is written as an explicit solid: {cause}"));
                    let output = self.built.output(index).ok_or_else(|| Error::new(format!("{step} is not built")))?;
                    Some(scribe.explicit(output, &step.name).map_err(|error| Error::new(format!("{step}: {error}")))?)
                }
            };
            if let Some(solid) = last
                .filter(|solid| scribe.elements.last() != Some(&solid.id) && Some(solid.id) != base.map(|base| base.id))
            {
                scribe.elements.push(solid.id);
            }
            scribe.solids.extend(last.map(|solid| (step.name.clone(), solid)));
        }
        let last = last.ok_or_else(|| Error::new("the model has no solid"))?;
        if scribe.elements.last() != Some(&last.id) {
            scribe.elements.push(last.id);
        }
        let (name, elements, suppressed) = (quoted(name), list(&scribe.elements), list(suppressed));
        Ok((
            writer.add(format_args!("PROCEDURAL_SHAPE_REPRESENTATION_SEQUENCE({name},{elements},{suppressed},'')")),
            warnings,
        ))
    }

    /// Writes the sequence in a representation of its own, tied to the representation `result` of its explicit solid.
    pub fn write_beside(&self, writer: &mut Writer, name: &str, result: Id, context: Id) -> Result<Vec<String>> {
        let (sequence, warnings) = self.write(writer, name)?;
        let history =
            writer.add(format_args!("PROCEDURAL_SHAPE_REPRESENTATION({},({sequence}),{context})", quoted(name)));
        writer.add(format_args!("EXPLICIT_PROCEDURAL_SHAPE_REPRESENTATION_RELATIONSHIP('','',{history},{result})"));
        Ok(warnings)
    }
}

fn agree(a: &Body, b: &Body) -> bool {
    // The figures of a solid with gaps are no better than those.
    let gap = a
        .edges()
        .chain(b.edges())
        .map(|(_, edge)| edge.tolerance - broach_kernel::tolerance::RESOLUTION)
        .fold(0.0, f64::max);
    let (a, b) = (a.measure(), b.measure());
    let share = AGREEMENT + gap * a.area / a.volume.max(f64::MIN_POSITIVE);
    let close = |a: f64, b: f64| (a - b).abs() <= share * a.abs().max(b.abs());
    let shift = a.centroid.zip(b.centroid).map_or(0.0, |(a, b)| (a - b).norm());
    close(a.volume, b.volume) && close(a.area, b.area) && shift <= share * a.area.sqrt()
}

/// An instance that is a solid.
#[derive(Clone, Copy)]
struct Solid {
    id: Id,
    /// Whether it is a `solid_model`, which primitives and Boolean results are not.
    is_model: bool,
    /// Whether a pattern can replicate it.
    is_placed: bool,
}

struct Scribe<'w> {
    writer: &'w mut Writer,
    elements: Vec<Id>,
    /// By the name of their step.
    solids: FxHashMap<String, Solid>,
    /// The exit faces written so far, by the keys of their origins.
    exits: FxHashMap<Vec<u64>, String>,
}

impl Scribe<'_> {
    fn step(&mut self, stage: &Stage, step: &Step, base: Option<Solid>, warnings: &mut Vec<String>) -> Attempt<Solid> {
        if step.feature.is_shape() {
            return self.joined(stage, step, base, warnings);
        }
        let base = base.ok_or(Obstacle::NoEntity("it has no base"))?;
        if let Feature::Motion(motion) = &step.feature {
            return if step.suppressed {
                Err(Obstacle::NoEntity(""))
            } else {
                Ok(self.replica(base, &stage.transform(motion)?, &step.name))
            };
        }
        let mut parts = Parts::named(&step.name).with("MODIFIED_SOLID", format!("'',{}", base.id));
        let is_placed = self.placed(stage, &step.feature, &mut parts)?;
        if !is_placed {
            self.local(stage, &step.feature, &mut parts)?;
        }
        Ok(Solid { id: parts.write(self.writer), is_model: true, is_placed })
    }

    /// A shape, and the Boolean that joins it to the base.
    fn joined(
        &mut self,
        stage: &Stage,
        step: &Step,
        base: Option<Solid>,
        warnings: &mut Vec<String>,
    ) -> Attempt<Solid> {
        let base = base.filter(|_| step.combine != Combine::New);
        if step.suppressed && base.is_none() {
            return Err(Obstacle::NoEntity("it starts a solid"));
        }
        let (shape, is_own) = match self.shape(stage, step) {
            Err(Obstacle::NoEntity(cause)) => {
                warnings.push(format!("{step} is written as an explicit solid: {cause}"));
                (self.explicit(&stage.shape(&step.feature)?, &step.name)?, true)
            }
            shape => (shape?, !matches!(step.feature, Feature::Replica(_))),
        };
        let Some(base) = base else { return Ok(shape) };
        let operator = match step.combine {
            Combine::Cut => "DIFFERENCE",
            Combine::Common => "INTERSECTION",
            _ => "UNION",
        };
        let name = quoted(if is_own && !shape.is_model { "" } else { &step.name });
        Ok(self.boolean(&name, operator, base.id, shape.id))
    }

    fn boolean(&mut self, name: &str, operator: &str, first: Id, second: Id) -> Solid {
        let id = self.writer.add(format_args!("BOOLEAN_RESULT({name},.{operator}.,{first},{second})"));
        Solid { id, is_model: false, is_placed: false }
    }

    fn explicit(&mut self, body: &Body, name: &str) -> Result<Solid> {
        let is_one = body.lumps().map_err(Error::new)?.len() == 1;
        let lumps = self.writer.solid(body, if is_one { name } else { "" })?.items;
        let mut solid = Solid {
            id: *lumps.first().ok_or_else(|| Error::new("an empty solid cannot be written"))?,
            is_model: true,
            is_placed: false,
        };
        for (index, &lump) in lumps.iter().enumerate().skip(1) {
            solid = self.boolean(&quoted(if index + 1 == lumps.len() { name } else { "" }), "UNION", solid.id, lump);
        }
        Ok(solid)
    }

    /// Notes that these items were picked for the next step, and lists them.
    fn selected(&mut self, items: &[Id]) -> String {
        if !items.is_empty() {
            // A shape's sequence holds only geometry and topology, which the entity is not by itself.
            self.elements.push(self.writer.add(format_args!(
                "(GEOMETRIC_REPRESENTATION_ITEM()REPRESENTATION_ITEM('')USER_SELECTED_ELEMENTS({})USER_SELECTED_SHAPE_ELEMENTS())",
                list(items)
            )));
        }
        list(items)
    }

    fn faces(&mut self, body: &Body, faces: &[broach_brep::FaceId]) -> Result<String> {
        let written = self.writer.faces(body, faces, false, &mut Default::default())?;
        Ok(self.selected(&written))
    }

    fn length(&self, millimetres: f64) -> String {
        self.writer.length(millimetres).to_string()
    }

    /// Lengths with commas between them.
    fn lengths(&self, all: impl IntoIterator<Item = f64>) -> String {
        all.into_iter().map(|length| self.length(length)).collect::<Vec<_>>().join(",")
    }
}
