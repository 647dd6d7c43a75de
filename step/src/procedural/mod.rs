//! Procedural solids: reading them as histories of features, and writing histories back.

mod entities;
mod local;
mod placed;
mod primitives;
mod shapes;
mod sweeps;
mod values;
mod write;

use std::sync::Arc;

use broach_features::History;
use broach_features::data::{Block, Combine, Feature, Replica, Source, Step, Trim};
use broach_features::sketch::motion_of;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::part21::Instance;
use crate::{Result, Units, explicit};
pub(crate) use entities::Entity;
pub(crate) use local::is_track;
use values::Values;
pub use write::Sequence;

const SEQUENCE: &str = "PROCEDURAL_REPRESENTATION_SEQUENCE";

fn is_named_solid(entity: &str) -> bool {
    entity.contains("SOLID")
        && !entity.starts_with("SOLID_ANGLE")
        && !entity.ends_with("REPRESENTATION")
        && entity != "TESSELLATED_SOLID"
}

/// Whether the item is a solid that is not given by its faces, even one that cannot be evaluated.
pub fn is_solid(item: Instance) -> bool {
    item.entities().any(|entity| is_named_solid(entity) || entities::is_procedural(entity))
}

/// The steps that make `item`, whose numbers are in `units`.
pub fn read(item: Instance, units: &Units) -> Result<History> {
    let mut reader = Reader::default();
    // Depth first, without recursion: a chain of bases may be 100,000 long.
    let mut pending = vec![(item, *units, None::<Entity>)];
    let mut open = FxHashSet::default();
    while let Some((item, units, entered)) = pending.pop() {
        if let Some(entity) = entered {
            let place = reader.emit(&entity, units).map_err(|error| error.within(item.place()))?;
            reader.places.insert(item.id(), place);
        } else if !reader.places.contains_key(&item.id()) {
            if !open.insert(item.id()) {
                return Err(item.error("it is built on itself"));
            }
            let entity = Entity::of(item);
            let sources = reader.sources(&entity, units).map_err(|error| error.within(item.place()))?;
            pending.push((item, units, Some(entity)));
            pending.extend(sources.into_iter().rev().map(|(source, units)| (source, units, None)));
        }
    }
    if let Some(&last) = reader.places.get(&item.id()).filter(|&&place| place + 1 != reader.steps.len()) {
        let step = Step::new("", Replica::new(reader.steps[last].name.clone())).combine(Combine::New);
        reader.push(step, item, None);
    }
    Ok(History { steps: reader.steps })
}

#[derive(Default)]
struct Reader {
    steps: Vec<Arc<Step>>,
    /// The step that gives each instance's solid.
    places: FxHashMap<u64, usize>,
    /// The last number given to a step of each name.
    names: FxHashMap<String, usize>,
    suppressed: FxHashSet<u64>,
    sequences: FxHashSet<u64>,
    picks: values::PickCache,
}

/// Whether a Boolean's second operand can be one step with the Boolean itself.
fn is_leaf(operand: &Entity) -> bool {
    let compound = ["MODIFIED_SOLID", "BOOLEAN_RESULT", "CSG_SOLID", "SOLID_REPLICA", "BOXED_HALF_SPACE", SEQUENCE];
    !compound.iter().any(|name| operand.is(name)) && !operand.instance.is("MAPPED_ITEM")
}

fn solid_at<'a>(value: crate::part21::Value<'a>) -> Result<Instance<'a>> {
    let item = value.instance()?;
    if is_solid(item) || explicit::is_solid(item) || item.is("MAPPED_ITEM") {
        Ok(item)
    } else {
        Err(item.error("is not a solid"))
    }
}

/// The operator of a `boolean_result`, its base and its tool.
fn operands<'a>(entity: &Entity<'a>) -> Result<(Combine, Instance<'a>, Entity<'a>)> {
    let [operator, first, second] = entity.own("BOOLEAN_RESULT")?;
    let combine = match operator.enumeration()?.as_str() {
        "UNION" => Combine::Add,
        "DIFFERENCE" => Combine::Cut,
        "INTERSECTION" => Combine::Common,
        other => return Err(entity.instance.error(format!("{other} is not UNION, DIFFERENCE or INTERSECTION"))),
    };
    let (first, second) = (solid_at(first)?, solid_at(second)?);
    let swap = combine == Combine::Common && first.is("HALF_SPACE_SOLID");
    Ok(if swap { (combine, second, Entity::of(first)) } else { (combine, first, Entity::of(second)) })
}

/// The one solid that a `mapped_item` shows, and its units.
fn mapped_solid<'a>(item: Instance<'a>, units: &Units) -> Result<(Instance<'a>, Units)> {
    let (representation, _) = units.mapping(item)?;
    let mut items = representation.part("REPRESENTATION", 0)?.attr(1)?.instances()?;
    items.retain(|&item| is_solid(item) || explicit::is_solid(item) || item.is("MAPPED_ITEM"));
    match items[..] {
        [solid] => Ok((solid, Units::of_representation(representation)?)),
        _ => Err(item.error(format!("as an operand it must show one solid, not {}", items.len()))),
    }
}

impl Reader {
    /// The solids that must be read before this one.
    fn sources<'a>(&mut self, entity: &Entity<'a>, units: Units) -> Result<Vec<(Instance<'a>, Units)>> {
        entity.check_form()?;
        let mut sources = Vec::new();
        if let Some([_, base]) = entity.given("MODIFIED_SOLID")? {
            sources.push(solid_at(base)?);
            if let Some([seed]) = entity.given("~SHAPE_ELEMENT_PATTERN")? {
                sources.push(solid_at(seed)?);
            }
        } else if entity.is("BOOLEAN_RESULT") {
            let (_, base, tool) = operands(entity)?;
            sources.push(base);
            sources.extend(if is_leaf(&tool) { shapes::limiting_solids(&tool)? } else { vec![tool.instance] });
        } else if entity.instance.is("MAPPED_ITEM") {
            return Ok(vec![mapped_solid(entity.instance, &units)?]);
        } else if let Some([parent]) = entity.given("SOLID_REPLICA")? {
            sources.push(solid_at(parent)?);
        } else {
            self.note_suppressed(entity)?;
            sources.extend(self.value_of(entity)?);
            sources.extend(shapes::limiting_solids(entity)?);
        }
        Ok(sources.into_iter().map(|source| (source, units)).collect())
    }

    /// Notes what a sequence, and those within it, suppress.
    fn note_suppressed(&mut self, entity: &Entity) -> Result<()> {
        let mut pending = vec![entity.clone()];
        while let Some(sequence) = pending.pop() {
            let Some([elements, suppressed]) = sequence.given(SEQUENCE)? else { continue };
            if !self.sequences.insert(sequence.instance.id()) {
                continue;
            }
            let (elements, suppressed) = (elements.instances()?, suppressed.instances()?);
            let listed: FxHashSet<_> = elements.iter().map(Instance::id).collect();
            if let Some(stray) = suppressed.iter().find(|item| !listed.contains(&item.id())) {
                let rule = "rule procedural_representation_sequence.WR1";
                return Err(sequence
                    .instance
                    .error(format!("it suppresses #{}, which must be one of its elements ({rule})", stray.id())));
            }
            // A sequence that is suppressed as a whole takes back each of its changes.
            let is_off = self.suppressed.contains(&sequence.instance.id());
            self.suppressed.extend(if is_off { &elements } else { &suppressed }.iter().map(Instance::id));
            pending.extend(
                elements
                    .into_iter()
                    .filter(|element| element.entities().any(|name| name.ends_with("_SEQUENCE")))
                    .map(Entity::of),
            );
        }
        Ok(())
    }

    /// The solid that a `csg_solid` or a sequence stands for.
    fn value_of<'a>(&self, entity: &Entity<'a>) -> Result<Option<Instance<'a>>> {
        if let Some([root]) = entity.given("CSG_SOLID")? {
            return solid_at(root).map(Some);
        }
        let Some([elements]) = entity.given(SEQUENCE)? else { return Ok(None) };
        let counts = |item: &Instance| {
            let is_gone = self.suppressed.contains(&item.id()) && is_leaf(&Entity::of(*item));
            (is_solid(*item) || explicit::is_solid(*item) || item.is("MAPPED_ITEM")) && !is_gone
        };
        elements
            .instances()?
            .into_iter()
            .rfind(counts)
            .map(Some)
            .ok_or_else(|| entity.instance.error("it lists no solid"))
    }

    fn name_of(&self, item: Instance) -> String {
        self.places.get(&item.id()).map_or(String::new(), |&place| self.steps[place].name.clone())
    }

    /// Adds the steps of one instance, whose sources have been read.
    fn emit(&mut self, entity: &Entity, units: Units) -> Result<usize> {
        let item = entity.instance;
        if let Some(place) = self.value_of(entity)?.and_then(|value| self.places.get(&value.id())) {
            return Ok(*place);
        }
        let mut picks = std::mem::take(&mut self.picks);
        let mut values = Values { units, picks: &mut picks, name_of: &|item| self.name_of(item) };
        let new = |feature: Feature| Step::new("", feature).combine(Combine::New);
        let (mut operand, mut box_first) = (None, None);
        let mut step = if let Some([_, base]) = entity.given("MODIFIED_SOLID")? {
            let is_placed = entity.is("MODIFIED_SOLID_WITH_PLACED_CONFIGURATION");
            let feature =
                if is_placed { placed::read(entity, &mut values)? } else { local::read(entity, &mut values)? };
            Step::new("", feature).base(self.name_of(base.instance()?))
        } else if entity.is("BOOLEAN_RESULT") {
            let (combine, base, tool) = operands(entity)?;
            let feature = if !is_leaf(&tool) {
                Replica::new(self.name_of(tool.instance)).into()
            } else if tool.is("HALF_SPACE_SOLID") && combine != Combine::Add {
                half_space(&tool, combine == Combine::Common, &mut values)?.into()
            } else {
                operand = Some(tool.instance);
                tool.check_form()
                    .and_then(|()| shapes::read(&tool, &mut values))
                    .map_err(|error| error.within(tool.instance.place()))?
            };
            Step::new("", feature)
                .combine(combine)
                .base(self.name_of(base))
                .suppressed(self.suppressed.contains(&tool.instance.id()))
        } else if let Some([enclosure]) = entity.given("BOXED_HALF_SPACE")? {
            let [corner, x, y, z] = enclosure.instance()?.expect("BOX_DOMAIN")?.attrs()?;
            let size = [units.length(x)?, units.length(y)?, units.length(z)?];
            box_first = Some(new(Block::new(size).at(values.point(corner)?).into()));
            Step::new("", half_space(entity, true, &mut values)?)
        } else if item.is("MAPPED_ITEM") {
            let of = self.name_of(mapped_solid(item, &units)?.0);
            new(Replica::new(of).motion(motion_of(&units.mapping(item)?.1)).into())
        } else if let Some([parent, transformation]) = entity.given("SOLID_REPLICA")? {
            let motion = motion_of(&units.transformation(transformation.instance()?)?);
            new(Replica::new(self.name_of(parent.instance()?)).motion(motion).into())
        } else {
            new(shapes::read(entity, &mut values)?)
        };
        self.picks = picks;
        step.suppressed |= self.suppressed.contains(&item.id()) && step.base.is_some();
        if let Some(enclosure) = box_first {
            self.push(enclosure, item, None);
        }
        Ok(self.push(step, item, operand))
    }

    /// Names the step after its instance, or the operand that it takes in, and adds it.
    fn push(&mut self, mut step: Step, item: Instance, operand: Option<Instance>) -> usize {
        let labels = operand.into_iter().chain([item]).map(|named| named.name());
        let label =
            labels.into_iter().find(|label| !label.trim().is_empty()).unwrap_or_else(|| step.feature.kind().into());
        let stem: String = label.trim().chars().map(|c| if Step::is_name_character(c) { c } else { '_' }).collect();
        step.name = stem.clone();
        while self.names.contains_key(&step.name) {
            let number = self.names.entry(stem.clone()).and_modify(|number| *number += 1).or_default();
            step.name = format!("{stem}-{number}");
        }
        self.names.insert(step.name.clone(), 1);
        step.base.take_if(|base| self.steps.last().is_some_and(|last| last.name == *base));
        if self.steps.is_empty() || !step.feature.is_shape() {
            step.combine = Combine::Add;
        }
        step.source =
            Some(Source { instance: item.id(), line: item.line(), operand: operand.map(|operand| operand.id()) });
        self.steps.push(Arc::new(step));
        self.steps.len() - 1
    }
}

/// The trim that keeps what is `inside` a half-space, or outside it.
fn half_space(entity: &Entity, inside: bool, values: &mut Values) -> Result<Trim> {
    let [surface, is_behind] = entity.own("HALF_SPACE_SOLID")?;
    let (sheet, flipped) = values.sheet(surface)?;
    Ok(Trim::new(sheet).front(is_behind.boolean()? ^ inside ^ flipped))
}
